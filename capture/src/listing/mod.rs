//! The frames of a capture in words: as a listing, as JSON, or as values.

mod double_byte;
mod frame;
mod items;
mod json;
mod lan;
mod lines;
mod text;

use std::fmt::Display;
use std::io;

use bluewire_ds3270::transfer::Event as Step;
use bluewire_sdlc::{Control, FrameReject, Unnumbered};
use bluewire_sna::fmh::{FmHeader, FmHeaders};
use bluewire_sna::ru::Ru;
use bluewire_sna::{Rh, Xid};
use bluewire_tn3270::{Message, Subnegotiation};

use crate::display::{Pieces, Secret, Terminal};
use crate::options::{Machine, TextOptions};
use crate::pipeline::{self, Data, DeviceId, Event, Sink, Sna, Stream};
use crate::report::Outlet;
use crate::table::{Budget, Table};
use crate::transfer::{self, Transfers};
use double_byte::Width;
pub(crate) use frame::OwnedFrames;
pub use frame::{Frame, Item, Link};
use items::Items;
pub(crate) use json::Json;
pub(crate) use text::Text;

/// How [`Capture::write_listing`](crate::Capture::write_listing) writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ListingFormat {
    /// Text for people, with each run of idle polls and retransmissions folded into a line.
    Folded,
    /// The same with nothing folded.
    Full,
    /// A line of JSON for each frame.
    Json,
}

/// Takes frames once their secrets are masked.
pub(crate) trait FrameOutlet: Outlet {
    fn frame(&mut self, decoded: &Decoded<'_>) -> io::Result<()>;

    /// Takes host records that stop at or before the last frame, and will never end.
    fn unfinished(&mut self, records: &[(DeviceId, Items<'_>)]) -> io::Result<()>;

    fn finish(&mut self) -> io::Result<()>;
}

/// Follows every device, so as to list its data.
#[derive(Clone)]
pub(crate) struct Lister<O> {
    pub(crate) outlet: O,
    machine: Machine,
    devices: Table<DeviceId, Reading>,
    /// How many devices are in the middle of a host record.
    unfinished: usize,
    transfers: Transfers,
    /// The user has been told how to see double-byte text.
    hinted: bool,
}

/// What is kept for each device.
#[derive(Clone)]
struct Reading {
    terminal: Terminal,
    scs: bluewire_scs::Decoder,
    scs_width: Width,
    /// A printer's chains of structured fields so far: its own, then the host's.
    fields: [Pieces; 2],
}

impl Reading {
    /// About how many bytes it holds on the heap.
    fn weight(&self) -> usize {
        self.terminal.weight() + self.fields.iter().map(Pieces::weight).sum::<usize>()
    }
}

/// A frame with what it takes the device's state, or more parsing, to say about it.
pub(crate) struct Decoded<'a> {
    frame: &'a pipeline::Frame<'a>,
    /// The information field of an XID or FRMR.
    info: Option<Info<'a>>,
    /// An RU that is not a device's data.
    ru: Option<Ru<'a>>,
    items: Items<'a>,
    /// What is wrong above the link and the headers.
    error: Option<String>,
    /// Some device is in the middle of a host record, which may never end.
    within_record: bool,
    reveal: bool,
}

enum Info<'a> {
    Xid(Xid<'a>),
    Frmr(FrameReject),
}

impl<'a> Decoded<'a> {
    /// A frame of which nothing more is known yet.
    fn new(frame: &'a pipeline::Frame<'a>, text: TextOptions, within_record: bool) -> Self {
        let (items, reveal) = (Items::new(text), text.reveal);
        Self { frame, info: None, ru: None, items, error: None, within_record, reveal }
    }

    /// A telnet command in words. The data of an option that we do not know may be a password, as
    /// in NEW-ENVIRON, or a record that a lost IAC SE has let in. A window's size takes four bytes.
    fn telnet_words(&self, message: Message<'_>) -> String {
        match message {
            Message::Subnegotiation(sub @ Subnegotiation::Other { data, .. })
                if data.len() > 4 && !self.reveal =>
            {
                format!("SB {} {}", sub.option(), items::Item::Masked(data.len(), Secret::Unknown))
            }
            _ => message.to_string(),
        }
    }

    /// The function management headers that are whole in this frame.
    fn fm_headers(&self) -> impl Iterator<Item = FmHeader<'_>> {
        let sna = self.frame.sna.filter(|sna| sna.has_fm_headers);
        sna.into_iter().flat_map(|sna| FmHeaders::new(sna.ru).flatten())
    }

    /// A header in words, with its password only if the user has asked to see secrets.
    fn fm_header_words(&self, header: FmHeader<'_>) -> String {
        if self.reveal { format!("{header:#}") } else { header.to_string() }
    }

    fn has_errors(&self) -> bool {
        self.frame.fault.is_some() || self.error.is_some()
    }

    fn errors(&self) -> impl Iterator<Item = &dyn Display> {
        let fault = self.frame.fault.iter().map(|fault| fault as &dyn Display);
        fault.chain(self.error.iter().map(|error| error as &dyn Display))
    }
}

impl<O> Lister<O> {
    pub(crate) fn new(machine: Machine, outlet: O) -> Self {
        Self {
            outlet,
            machine,
            devices: Table::within(Budget::Devices, Reading::weight),
            unfinished: 0,
            transfers: Transfers::default(),
            hinted: false,
        }
    }
}

impl<O: FrameOutlet> Lister<O> {
    /// Lists a frame that may have more than a link's header.
    #[inline(never)]
    fn take_apart(&mut self, frame: &pipeline::Frame<'_>) -> io::Result<()> {
        let text = self.machine.text;
        let mut decoded = Decoded::new(frame, text, false);
        match info(frame.link) {
            Ok(info) => decoded.info = info,
            Err(error) => decoded.error = Some(error),
        }
        match frame.sna.and_then(ru) {
            Some(Ok(ru)) => decoded.ru = Some(ru),
            Some(Err(error)) => decoded.error = Some(format!("RU {error}")),
            None => {}
        }
        if let (Some(device), Event::Data(_) | Event::Orphan(_) | Event::Cancel) =
            (&frame.device, frame.event)
        {
            let Reading { terminal, scs, scs_width, fields } =
                self.devices.entry(device.id, || Reading {
                    terminal: Terminal::listed(&self.machine, frame),
                    scs: Default::default(),
                    scs_width: Width::default(),
                    fields: Default::default(),
                });
            let goes_on = matches!(frame.event, Event::Data(Data { first: false, .. }));
            if frame.is_from_host()
                && !goes_on
                && let Some(items) = Items::unfinished(terminal, text)
            {
                self.outlet.unfinished(&[(device.id, items)])?;
            }
            self.unfinished -= usize::from(terminal.unfinished().is_some());
            let applied = terminal.take(&self.machine, frame).err().map(|error| error.to_string());
            self.unfinished += usize::from(terminal.unfinished().is_some());
            let listed = match frame.event {
                Event::Data(data) if data.stream == Stream::Scs && frame.is_from_host() => {
                    decoded.items.width = *scs_width;
                    let listed = decoded.items.scs(scs, terminal.ebcdic_page(), data.bytes);
                    *scs_width = decoded.items.width;
                    listed
                }
                Event::Data(data) if data.stream == Stream::StructuredFields => {
                    let chain = &mut fields[usize::from(frame.is_from_host())];
                    chain.add(data);
                    let scs = frame.is_from_host().then_some(scs);
                    decoded.items.width = *scs_width;
                    let listed = chain.record(data).map_or(Ok(()), |chain| {
                        decoded.items.printer_fields(scs, terminal.ebcdic_page(), chain)
                    });
                    *scs_width = decoded.items.width;
                    listed
                }
                Event::Data(data) => decoded.items.data(terminal, frame.is_from_host(), data),
                Event::Orphan(bytes) => {
                    decoded.items.fragment(terminal, frame.is_from_host(), bytes);
                    Ok(())
                }
                _ => Ok(()),
            };
            decoded.error = decoded.error.or(listed.err()).or(applied);
        }

        self.transfers.follow(frame, &mut |_, step| {
            if let Step::Finished { outcome, message } = step {
                decoded.items.list.push(items::Item::Transfer(transfer::ending(outcome, message)));
            }
            Ok(())
        })?;

        decoded.within_record = self.unfinished > 0;
        self.outlet.frame(&decoded)?;
        if decoded.items.lacks_double_byte && !self.hinted {
            self.hinted = true;
            self.outlet.note(crate::DOUBLE_BYTE_NOTE)?;
        }
        decoded.error.map_or(Ok(()), |error| self.outlet.fault(frame.error(error)))
    }
}

impl<O: FrameOutlet> Sink for Lister<O> {
    fn frame(&mut self, frame: &pipeline::Frame<'_>) -> io::Result<()> {
        if frame.is_supervisory() {
            self.outlet.frame(&Decoded::new(frame, self.machine.text, self.unfinished > 0))
        } else {
            self.take_apart(frame)
        }
    }

    /// Lists what there is of the host's records that the capture leaves unfinished.
    fn finish(&mut self) -> io::Result<()> {
        let text = self.machine.text;
        let records: Vec<_> = (self.devices.iter_mut())
            .filter_map(|(id, reading)| Some((id, Items::unfinished(&reading.terminal, text)?)))
            .collect();
        if !records.is_empty() {
            self.outlet.unfinished(&records)?;
        }
        self.outlet.finish()?;
        if let Some(note) = self.devices.note_on_forgotten("devices") {
            self.outlet.note(&note)?;
        }
        self.transfers.finish(&mut |device, _| {
            self.outlet
                .note(&format!("the capture ends during an IND$FILE transfer of device {device}"))
        })
    }

    fn outlet(&mut self) -> &mut dyn Outlet {
        &mut self.outlet
    }
}

#[inline]
fn info<'a>(link: pipeline::Link<'a>) -> Result<Option<Info<'a>>, String> {
    // Formats 2 and 3 are for other types of node, and are listed by their length.
    let xid = |info: &'a [u8]| match info {
        [..0x20, ..] => Xid::parse(info).map(Info::Xid).map(Some).map_err(|e| format!("XID {e}")),
        _ => Ok(None),
    };
    let pipeline::Link::Sdlc { frame, .. } = link else {
        return lan::xid_of(link).map_or(Ok(None), xid);
    };
    match frame.control {
        Control::Unnumbered(Unnumbered::XID) => xid(frame.info),
        Control::Unnumbered(Unnumbered::FRMR) => FrameReject::parse(frame.info)
            .map(|reject| Some(Info::Frmr(reject)))
            .map_err(|error| format!("FRMR {error}")),
        _ => Ok(None),
    }
}

/// The command, response or sense data in a PIU, unless it goes on in another segment.
fn ru(sna: Sna<'_>) -> Option<Result<Ru<'_>, bluewire_sna::ParseError>> {
    let rh = match (sna.th, sna.rh) {
        (None, _) => bluewire_sna::RequestCode::BIND.rh(),
        (Some(th), rh) => rh.filter(|_| th.segment().ends())?,
    };
    match (sna.is_command, rh.contains(Rh::SDI)) {
        (true, _) if sna.ru.is_empty() && rh.is_response() => None,
        (true, _) => Some(Ru::parse(rh, sna.ru)),
        // What follows the sense data is the start of the refused data, and not a request code.
        (false, true) => Some(Ru::parse(rh - Rh::FI, sna.ru)),
        (false, false) => None,
    }
}
