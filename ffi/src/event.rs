//! Events
//!
//! An event may have text, data and strikes. They stay in the controller or printer that gave it
//! until the next event is asked for, and its `_event_*` functions copy them out.

use std::ffi::c_int;

use bluewire_controller::termtables::CodePage;
use bluewire_controller::text;
use bluewire_controller::{Event, Fault, scs};

use crate::boundary::{Record, flags_of};

/// The host has contacted the controller.
pub const BW_EVENT_LINK_UP: c_int = 1;
/// The link is down or restarting. In SNA that ends every session.
pub const BW_EVENT_LINK_DOWN: c_int = 2;
/// An application has bound the device. `value` is the LU type: 1, 2 or 3.
pub const BW_EVENT_SESSION_UP: c_int = 3;
/// The device's LU-LU session has ended.
pub const BW_EVENT_SESSION_DOWN: c_int = 4;
/// A screen has changed. The data is the numbers of the rows; with none, only the cursor has moved.
pub const BW_EVENT_SCREEN: c_int = 5;
/// A display sounds its alarm, or a printer its bell.
pub const BW_EVENT_ALARM: c_int = 6;
/// A device's status or the state of its keyboard has changed.
pub const BW_EVENT_STATUS: c_int = 7;
/// A printer starts on the SCS that is the data. Its lines follow as events.
pub const BW_EVENT_PRINT_DATA: c_int = 8;
/// A printer has finished a line, which has text and strikes. The data is the host's code points.
pub const BW_EVENT_LINE: c_int = 9;
/// A printer ejects the page.
pub const BW_EVENT_PAGE_END: c_int = 10;
/// The data is for the printer itself, from TRN. `value` is the print position's column, from 0.
pub const BW_EVENT_TRANSPARENT: c_int = 11;
/// The same, from ATRN.
pub const BW_EVENT_ASCII_TRANSPARENT: c_int = 12;
/// A printer has ended a bracket, a local copy or, outside SNA, one printout.
pub const BW_EVENT_JOB_END: c_int = 13;
/// Something was refused or discarded, and the text says why. `value` is the four bytes of SNA
/// sense that this calls for, or 0.
pub const BW_EVENT_FAULT: c_int = 14;
/// A TN3270 connection is of no more use, and the text says why. Send what is left to transmit,
/// close it, and call `bw_controller_handle_line_lost`.
pub const BW_EVENT_CONNECTION_FAILED: c_int = 15;

/// The character shares its column with the one that the line's text shows.
pub const BW_STRIKE_OVERPRINT: u32 = 0x01;
/// The code is half of a double-byte character, which is not translated.
pub const BW_STRIKE_DOUBLE_BYTE: u32 = 0x02;

/// Something that happened. Later versions will have more kinds: ignore those you do not know.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct bw_event {
    /// `BW_EVENT_*`.
    pub kind: c_int,
    /// The device, or -1.
    pub port: c_int,
    /// As the kind says, or 0.
    pub value: u32,
    /// For a line or a page end: the columns in a line.
    pub line_length: u8,
    /// The lines in a page, or 0 on continuous paper.
    pub page_length: u8,
    /// The points, of 1/72 inch, from this line to the next.
    pub line_height: u8,
    /// The characters in an inch.
    pub pitch: u8,
}

/// One character struck on a line.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct bw_strike {
    /// The character.
    pub unicode: u32,
    /// `BW_STRIKE_*`.
    pub flags: u32,
    /// The column, from 0.
    pub column: c_int,
    /// The host's code point.
    pub code: u8,
    /// As in `bw_cell`, or 0.
    pub color: u8,
    /// 0xF4 is underline.
    pub highlight: u8,
    /// 0xF1 is the graphic-escape set.
    pub character_set: u8,
}

// SAFETY: `repr(C)` integers: three words, then four bytes.
unsafe impl Record for bw_event {
    const FIRST_SIZE: usize = 16;
}

// SAFETY: `repr(C)` integers: three words, then four bytes.
unsafe impl Record for bw_strike {
    const FIRST_SIZE: usize = 16;
}

/// What the latest event carries. Rust events only lend it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Payload {
    pub(crate) text: String,
    pub(crate) data: Vec<u8>,
    pub(crate) strikes: Vec<bw_strike>,
}

fn event(kind: c_int, port: Option<u8>, value: u32) -> bw_event {
    bw_event { kind, port: port.map_or(-1, c_int::from), value, ..bw_event::default() }
}

impl Payload {
    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.data.clear();
        self.strikes.clear();
    }

    /// `None` is an event that has no kind in C.
    pub(crate) fn keep(&mut self, from: Event<'_>, page: &CodePage) -> Option<bw_event> {
        let plain = |kind, port| event(kind, Some(port), 0);
        Some(match from {
            Event::LinkUp => event(BW_EVENT_LINK_UP, None, 0),
            Event::LinkDown => event(BW_EVENT_LINK_DOWN, None, 0),
            Event::SessionUp { port, lu_type, .. } => {
                event(BW_EVENT_SESSION_UP, Some(port), lu_type.into())
            }
            Event::SessionDown { port, .. } => plain(BW_EVENT_SESSION_DOWN, port),
            Event::ScreenChanged { port, rows, .. } => {
                self.data.extend(rows);
                plain(BW_EVENT_SCREEN, port)
            }
            Event::Alarm { port, .. } => plain(BW_EVENT_ALARM, port),
            Event::StatusChanged { port, .. } => plain(BW_EVENT_STATUS, port),
            Event::PrintData { port, scs, .. } => {
                self.data.extend(scs);
                plain(BW_EVENT_PRINT_DATA, port)
            }
            Event::Printed { port, output, .. } => self.keep_output(Some(port), output, page)?,
            Event::JobEnded { port, .. } => plain(BW_EVENT_JOB_END, port),
            Event::Fault { port, fault, .. } => self.keep_fault(port, fault),
            _ => return None,
        })
    }

    pub(crate) fn keep_fault(&mut self, port: Option<u8>, fault: Fault) -> bw_event {
        self.text = fault.to_string();
        let sense = match fault {
            Fault::Tn3270Failed(_) => return event(BW_EVENT_CONNECTION_FAILED, port, 0),
            Fault::Refused { sense, .. } => sense.get(),
            Fault::DeviceRefused(sense) | Fault::HostRefused(sense) => sense.get(),
            Fault::DataStream(error) => u32::from(error.fault().sense()) << 16,
            Fault::Scs(error) => u32::from(error.sense()) << 16,
            _ => 0,
        };
        event(BW_EVENT_FAULT, port, sense)
    }

    pub(crate) fn keep_output(
        &mut self,
        port: Option<u8>,
        output: scs::Event<'_>,
        page: &CodePage,
    ) -> Option<bw_event> {
        let measured = |kind, geometry: scs::Geometry| bw_event {
            line_length: geometry.line_length,
            page_length: geometry.page_length.unwrap_or(0),
            line_height: geometry.line_height,
            pitch: geometry.characters_per_inch,
            ..event(kind, port, 0)
        };
        Some(match output {
            scs::Event::Line(line) => {
                self.data.extend(line.text());
                for strike in line.strikes() {
                    text::put_strike(page, strike, |character| self.text.push(character));
                }
                self.strikes.extend(line.strikes().map(|top| strike(top, false, page)));
                self.strikes
                    .extend(line.overprint().iter().map(|&under| strike(under, true, page)));
                measured(BW_EVENT_LINE, line.geometry())
            }
            scs::Event::PageEnd(geometry) => measured(BW_EVENT_PAGE_END, geometry),
            scs::Event::Transparent { data, ascii, column, .. } => {
                self.data.extend(data);
                let kind = if ascii { BW_EVENT_ASCII_TRANSPARENT } else { BW_EVENT_TRANSPARENT };
                event(kind, port, column.saturating_sub(1).try_into().unwrap_or(u32::MAX))
            }
            scs::Event::Bell => event(BW_EVENT_ALARM, port, 0),
            _ => return None,
        })
    }
}

fn strike(from: scs::Strike, overprint: bool, page: &CodePage) -> bw_strike {
    bw_strike {
        unicode: text::of_strike(page, from).into(),
        flags: flags_of([
            (overprint, BW_STRIKE_OVERPRINT),
            (from.style.double_byte, BW_STRIKE_DOUBLE_BYTE),
        ]),
        column: c_int::from(from.column) - 1,
        code: from.code,
        color: from.style.color,
        highlight: from.style.highlight,
        character_set: from.style.character_set,
    }
}
