//! What a device says of itself when the host asks (3270 Data Stream Programmer's Reference,
//! chapter 6).

use super::Buffer;
use crate::wire::error::{Put, measure};
use crate::wire::structured::QUERY_REPLY;
use crate::{Addressing, Aid, Options, QueryCode, QueryScope, Size};

/// Every reply that some device gives, in the order in which they are sent.
const REPLIES: [QueryCode; 14] = [
    QueryCode::SUMMARY,
    QueryCode::USABLE_AREA,
    QueryCode::CHARACTER_SETS,
    QueryCode::COLOR,
    QueryCode::HIGHLIGHTING,
    QueryCode::REPLY_MODES,
    QueryCode::FIELD_VALIDATION,
    QueryCode::FIELD_OUTLINING,
    QueryCode::DBCS_ASIA,
    QueryCode::DISTRIBUTED_DATA_MANAGEMENT,
    QueryCode::DEVICE_CHARACTERISTICS,
    QueryCode::DATA_STREAMS,
    QueryCode::IMPLICIT_PARTITION,
    QueryCode::TRANSPARENCY,
];

/// The fifteen colours, each shown as itself.
const COLORS: &[u8] = b"\
    \xF1\xF1\xF2\xF2\xF3\xF3\xF4\xF4\xF5\xF5\xF6\xF6\xF7\xF7\xF8\xF8\
    \xF9\xF9\xFA\xFA\xFB\xFB\xFC\xFC\xFD\xFD\xFE\xFE\xFF\xFF";
/// Five pairs: the default is normal, and blink, reverse, underline and intensify are themselves.
const HIGHLIGHTING: &[u8] = b"\x05\0\xF0\xF1\xF1\xF2\xF2\xF4\xF4\xF8\xF8";
/// Four pairs: the default is transparent, and the other values are themselves.
const TRANSPARENCY: &[u8] = b"\x04\0\xF0\xF0\xF0\xF1\xF1\xFF\xFF";
const CELL_WIDTH: u8 = 9;
const CELL_HEIGHT: u8 = 12;
/// The device's own ID for its double-byte character set.
const DOUBLE_BYTE_SET: u8 = 0x80;

/// The replies that the host has asked for: one bit for each of `REPLIES`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct QuerySet(u16);

impl QuerySet {
    /// What a Query List asks for, unless its scope is reserved. A plain Query is `EQUIVALENT`.
    pub(crate) fn new(scope: QueryScope, listed: &[u8]) -> Option<Self> {
        scope.name()?;
        let mut bits = 0;
        for (index, &code) in REPLIES.iter().enumerate() {
            let implied = match scope {
                QueryScope::ALL => true,
                // Transparency is sent only to a host that asks for it or for all (table 6-1).
                QueryScope::EQUIVALENT => code != QueryCode::TRANSPARENCY,
                _ => false,
            };
            bits |= u16::from(implied || listed.contains(&code.get())) << index;
        }
        Some(Self(bits))
    }

    fn codes(self) -> impl Iterator<Item = QueryCode> {
        let asked = (0..REPLIES.len()).filter(move |index| self.0 >> index & 1 != 0);
        asked.map(|index| REPLIES[index])
    }
}

/// What kind of device answers.
#[derive(Clone, Copy)]
pub(crate) enum Device {
    /// `surface` is the whole screen, of which a session may use only a part.
    Display { surface: Size, default: Size, alternate: Size },
    /// A printer of the 3270 data stream, with the sizes of its buffer.
    Printer { default: Size, alternate: Size },
    /// A printer of the SNA character string, with its largest page.
    ScsPrinter { page: Size },
}

/// All that the replies are made from.
pub(crate) struct Description<'a> {
    pub(crate) device: Device,
    pub(crate) options: &'a Options,
}

impl Description<'_> {
    /// Writes the replies as structured fields, with no AID before them.
    pub(crate) fn put_replies(&self, asked: QuerySet, put: Put<'_>) {
        let mut replies = asked.codes().filter(|&code| self.has(code)).peekable();
        if replies.peek().is_none() {
            put(&[0, 4, QUERY_REPLY, QueryCode::NULL.get()]);
        }
        for code in replies {
            let len = measure(|put| self.put_body(code, put));
            put(&[0, 4 + len as u8, QUERY_REPLY, code.get()]);
            self.put_body(code, put);
        }
    }

    fn has(&self, code: QueryCode) -> bool {
        let is_display = matches!(self.device, Device::Display { .. });
        let is_scs = matches!(self.device, Device::ScsPrinter { .. });
        match code {
            QueryCode::FIELD_VALIDATION => self.options.field_validation && is_display,
            QueryCode::FIELD_OUTLINING => self.options.field_outlining && !is_scs,
            QueryCode::TRANSPARENCY => self.options.transparency && !is_scs,
            QueryCode::DBCS_ASIA => self.options.double_byte.is_some(),
            QueryCode::DISTRIBUTED_DATA_MANAGEMENT => {
                self.options.file_transfer.is_some() && is_display
            }
            QueryCode::DEVICE_CHARACTERISTICS | QueryCode::DATA_STREAMS => is_scs,
            QueryCode::IMPLICIT_PARTITION => !is_scs,
            _ => true,
        }
    }

    fn put_body(&self, code: QueryCode, put: Put<'_>) {
        match code {
            QueryCode::SUMMARY => {
                for code in REPLIES.into_iter().filter(|&code| self.has(code)) {
                    put(&[code.get()]);
                }
            }
            QueryCode::USABLE_AREA => self.put_usable_area(put),
            QueryCode::CHARACTER_SETS => self.put_character_sets(put),
            QueryCode::COLOR => self.put_colors(put),
            QueryCode::HIGHLIGHTING => put(HIGHLIGHTING),
            // Field, extended field and character mode. The last also says that SA is understood.
            QueryCode::REPLY_MODES => put(&[0, 1, 2]),
            // Mandatory fill and mandatory entry, but no trigger.
            QueryCode::FIELD_VALIDATION => put(&[0x06]),
            // Vertical lines run through the middle of a cell, and horizontal ones along its foot.
            QueryCode::FIELD_OUTLINING => put(&[0, 0, CELL_WIDTH / 2, CELL_HEIGHT - 1, 0, 0]),
            QueryCode::DBCS_ASIA => {
                // No flags, and the set that Shift Out chooses.
                put(&[0, 3, 0x01, DOUBLE_BYTE_SET]);
                if let Device::Display { .. } = self.device {
                    // The host can let the operator create Shift Out and Shift In.
                    put(&[3, 0x02, 0x01]);
                }
            }
            QueryCode::DISTRIBUTED_DATA_MANAGEMENT => {
                let [high, low] = self.options.file_transfer.unwrap_or(0).to_be_bytes();
                // No flags, the same limit each way, and one subset: Copy Subset 1.
                put(&[0, 0, high, low, high, low, 1, 1]);
            }
            // The SNA character string is the only one.
            QueryCode::DATA_STREAMS => put(&[0]),
            QueryCode::TRANSPARENCY => put(TRANSPARENCY),
            _ => self.put_sizes(put),
        }
    }

    fn put_usable_area(&self, put: Put<'_>) {
        const HARD_COPY: u8 = 0x10;
        const NO_ADDRESSES: u8 = 0x0F;
        let addressing = |size: Size| if size.addressing() == Addressing::Sixteen { 3 } else { 1 };
        let (flags, columns, rows, buffer) = match self.device {
            Device::Display { surface, .. } => {
                (addressing(surface), surface.columns(), surface.rows(), surface.cells())
            }
            // Such a printer's width and height have no meaning, and are sent as zeros.
            Device::Printer { alternate, .. } => {
                (HARD_COPY | addressing(alternate), 0, 0, alternate.cells())
            }
            Device::ScsPrinter { page } => {
                (HARD_COPY | NO_ADDRESSES, page.columns(), page.rows(), 0)
            }
        };
        put(&[flags, 0, 0, columns, 0, rows]);
        // Millimetres, with points 1/3 apart across and 1/2 down.
        put(&[1, 0, 1, 0, 3, 0, 1, 0, 2, CELL_WIDTH, CELL_HEIGHT]);
        put(&buffer.to_be_bytes());
    }

    fn put_character_sets(&self, put: Put<'_>) {
        const GRAPHIC_ESCAPE: u8 = 0x80;
        const SEVERAL_SLOT_SIZES_AND_DOUBLE_BYTE: u8 = 0x0C;
        const HAS_GLOBAL_IDS: u8 = 0x02;
        const APL: (u16, u16) = (963, 310);

        let Options { graphic_escape, double_byte, code_page, .. } = *self.options;
        let mut flags = HAS_GLOBAL_IDS;
        let mut descriptor_len = 7;
        if graphic_escape {
            flags |= GRAPHIC_ESCAPE;
        }
        if double_byte.is_some() {
            flags |= SEVERAL_SLOT_SIZES_AND_DOUBLE_BYTE;
            descriptor_len += 4;
        }
        // Nothing can be loaded.
        put(&[flags, 0, CELL_WIDTH, CELL_HEIGHT, 0, 0, 0, 0, descriptor_len]);

        // A descriptor begins with the device's ID for the set, flags, and the ID that SA uses.
        let mut describe =
            |ids: [u8; 3], slot_and_first_bytes: [u8; 4], (set, page): (u16, u16)| {
                put(&ids);
                if double_byte.is_some() {
                    put(&slot_and_first_bytes);
                }
                put(&set.to_be_bytes());
                put(&page.to_be_bytes());
            };
        describe([0, 0x10, 0], [0; 4], code_page);
        if graphic_escape {
            describe([1, 0, 0xF1], [0; 4], APL);
        }
        if let Some(ids) = double_byte {
            describe([DOUBLE_BYTE_SET, 0x20, 0xF8], [2 * CELL_WIDTH, CELL_HEIGHT, 0x41, 0xFE], ids);
        }
    }

    fn put_colors(&self, put: Put<'_>) {
        if let Device::Display { .. } = self.device {
            // No flags and 16 pairs, of which the first makes the default green.
            put(&[0, 16, 0, 0xF4]);
            put(COLORS);
            // Backgrounds can be coloured, and are black by default.
            put(&[4, 0x02, 0, 0xF0]);
        } else {
            // A black ribbon is loaded, and the default is neutral, which prints black.
            put(&[0x40, 16, 0, 0xF7]);
            put(COLORS);
        }
    }

    /// The Implicit Partition reply or, from a printer with no buffer, Device Characteristics.
    fn put_sizes(&self, put: Put<'_>) {
        match self.device {
            Device::Display { default, alternate, .. } => {
                put(&[0, 0, 11, 0x01, 0]);
                for size in [default, alternate] {
                    put(&[0, size.columns(), 0, size.rows()]);
                }
            }
            Device::Printer { default, alternate } => {
                put(&[0, 0, 11, 0x03, 0]);
                for size in [default, alternate] {
                    put(&u32::from(size.cells()).to_be_bytes());
                }
            }
            Device::ScsPrinter { page } => {
                // Ten characters to the inch and lines of 12 points. The host may set either.
                put(&[0, 7, 0xFF, 0x01, 0x80, 10, page.columns()]);
                put(&[0, 7, 0xFF, 0x02, 0x80, 12, page.rows()]);
            }
        }
    }
}

/// The size with more positions.
pub(super) const fn larger(default: Size, alternate: Size) -> Size {
    if alternate.cells() < default.cells() { default } else { alternate }
}

impl Buffer {
    pub(super) fn put_query_replies(&self, asked: QuerySet, put: Put<'_>) {
        let (default, alternate) = self.sizes();
        let device = if self.is_printer() {
            Device::Printer { default, alternate }
        } else {
            // A caller may bind a buffer to a size that it was not made with.
            Device::Display {
                surface: larger(self.surface, larger(default, alternate)),
                default,
                alternate,
            }
        };
        put(&[Aid::STRUCTURED_FIELD.get()]);
        Description { device, options: &self.options }.put_replies(asked, put);
    }
}
