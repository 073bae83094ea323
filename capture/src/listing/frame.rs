//! A frame as a value of its own, for those who iterate.

use std::time::Duration;
use std::{fmt, io};

use bluewire_ds3270::{Aid, Command};
use bluewire_sna::{AnyTh, Rh};

use super::items::{self, Items};
use super::text::Listing;
use super::{Decoded, FrameOutlet, json, text};
use crate::pipeline::{self, Event};
use crate::report::{Outlet, Queue};
use crate::{DeviceId, Direction, Error, Position, Secret, Stream};

/// An SDLC frame, a BSC block or control sequence, a PIU, a telnet message or a bare record.
///
/// `Display` gives its lines in the listing of `bluewire decode --all`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    number: u64,
    position: Position,
    time: Option<Duration>,
    direction: Direction,
    device: Option<DeviceId>,
    link: Option<Link>,
    th: Vec<u8>,
    rh: Option<Rh>,
    fm_headers: Vec<String>,
    stream: Option<Stream>,
    items: Vec<Item>,
    retransmission_of: Option<u64>,
    idle: bool,
    bytes: Option<Vec<u8>>,
    listing: String,
    json: Vec<u8>,
}

/// The lowest layer of a [`Frame`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// An SDLC frame.
    #[non_exhaustive]
    Sdlc {
        /// The controller's station address, in both directions.
        address: bluewire_sdlc::Address,
        /// The kind of frame, and its counts.
        control: bluewire_sdlc::Control,
        /// The bit that hands the line to the other end.
        poll_final: bool,
    },
    /// A BSC block or control sequence.
    #[non_exhaustive]
    Bsc {
        /// EBCDIC or ASCII.
        code: bluewire_bsc::Code,
        /// What it is, in the manuals' words, such as `ACK1`.
        description: String,
    },
    /// A telnet record or command.
    #[non_exhaustive]
    Telnet {
        /// A record's TN3270E header, if it has one.
        header: Option<bluewire_tn3270::Header>,
    },
    /// An 802.2 frame on a LAN.
    #[non_exhaustive]
    Llc {
        /// The station that sent it.
        from: bluewire_dlsw::Address,
        /// The station that it is for.
        to: bluewire_dlsw::Address,
        /// The kind of frame, and its counts.
        control: bluewire_dlsw::llc::Control,
    },
    /// What one DLSw switch sends another.
    #[non_exhaustive]
    Dlsw {
        /// The type of message, unless the packet is a vendor's own.
        kind: Option<bluewire_dlsw::MessageType>,
    },
}

/// A part of a device's data. Where it holds words, they are the listing's.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Item {
    /// The command that begins a host's 3270 record.
    Command(Command),
    /// The attention identifier that begins a terminal's record, and names the key.
    Aid(Aid),
    /// A 3270 order, such as `SBA(4,16)`.
    Order(String),
    /// A structured field.
    StructuredField(String),
    /// Graphic characters.
    Text(String),
    /// A control character or an SCS control.
    Control(String),
    /// Characters that are not shown.
    #[non_exhaustive]
    Masked {
        /// How many bytes they take.
        length: usize,
        /// Why they are masked.
        reason: Secret,
    },
}

impl Frame {
    /// Its number, from 1. In a capture of SDLC alone it is Wireshark's.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Where it is in the file.
    pub fn position(&self) -> Position {
        self.position
    }

    /// When it passed, since 1970, if the file says. A trace gives local time.
    pub fn time(&self) -> Option<Duration> {
        self.time
    }

    /// Which way it went, as the file says or else as its contents show.
    pub fn direction(&self) -> Direction {
        self.direction
    }

    /// The display or printer that it concerns.
    pub fn device(&self) -> Option<DeviceId> {
        self.device
    }

    /// Its link's part. There is none if the file starts above the link, or the frame is damaged.
    pub fn link(&self) -> Option<&Link> {
        self.link.as_ref()
    }

    /// Its SNA transmission header, which has the session's addresses.
    pub fn th(&self) -> Option<AnyTh<'_>> {
        AnyTh::parse(&self.th).ok()
    }

    /// Its SNA request or response header. Of several segments, only the first has one.
    pub fn rh(&self) -> Option<Rh> {
        self.rh
    }

    /// The function management headers before its data, in the listing's words.
    pub fn fm_headers(&self) -> &[String] {
        &self.fm_headers
    }

    /// What kind of data it carries for its device, if any.
    pub fn stream(&self) -> Option<Stream> {
        self.stream
    }

    /// Its data. A 3270 record that spans frames is given by the one that ends it.
    pub fn items(&self) -> &[Item] {
        &self.items
    }

    /// The number of the frame that first carried its data, if it is a repeat.
    pub fn retransmission_of(&self) -> Option<u64> {
        self.retransmission_of
    }

    /// Whether it only keeps the line alive, as RR does in SDLC.
    pub fn is_idle(&self) -> bool {
        self.idle
    }

    /// Its bytes, only if [`show_secrets`](crate::Options::show_secrets) is set, and not for BSC or
    /// for telnet outside records.
    pub fn bytes(&self) -> Option<&[u8]> {
        self.bytes.as_deref()
    }

    /// Its line in the output of `bluewire decode --json`, which has every field of every layer.
    pub fn to_json(&self) -> String {
        String::from_utf8_lossy(self.json.trim_ascii_end()).into_owned()
    }

    fn new(decoded: &Decoded<'_>, listing: String) -> Self {
        let frame = decoded.frame;
        let mut th = Vec::new();
        if let Some(header) = frame.sna.and_then(|sna| sna.th) {
            // A `Vec` has room for any header.
            let _ = header.emit(&mut th);
        }
        Self {
            number: frame.number,
            position: frame.position,
            time: frame.time,
            direction: frame.direction,
            device: frame.device.map(|device| device.id),
            link: Link::of(frame.link),
            th,
            rh: frame.sna.and_then(|sna| sna.rh),
            fm_headers: decoded.fm_headers().map(|it| decoded.fm_header_words(it)).collect(),
            stream: match frame.event {
                Event::Data(data) => Some(data.stream),
                Event::Orphan(_) => Some(Stream::Opaque),
                _ => None,
            },
            items: decoded.items.list.iter().map(Item::of).collect(),
            retransmission_of: match frame.event {
                Event::Retransmission(number) => Some(number),
                _ => None,
            },
            idle: text::is_idle(frame),
            bytes: frame.bytes.filter(|_| decoded.reveal).map(<[u8]>::to_vec),
            listing,
            json: json::line(decoded),
        }
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.listing)
    }
}

impl Link {
    fn of(link: pipeline::Link<'_>) -> Option<Self> {
        Some(match link {
            pipeline::Link::None => return None,
            pipeline::Link::Sdlc { frame, .. } => {
                let bluewire_sdlc::Frame { address, control, poll_final, .. } = frame;
                Self::Sdlc { address, control, poll_final }
            }
            pipeline::Link::Bsc(frame, code) => {
                Self::Bsc { code, description: frame.display(code).to_string() }
            }
            pipeline::Link::Llc(frame, stations) => Self::Llc {
                from: bluewire_dlsw::Address { mac: stations.from, sap: frame.source_sap },
                to: bluewire_dlsw::Address { mac: stations.to, sap: frame.destination_sap },
                control: frame.control,
            },
            pipeline::Link::Dlsw(bluewire_dlsw::Packet::Message(message)) => {
                Self::Dlsw { kind: Some(message.kind) }
            }
            pipeline::Link::Dlsw(_) => Self::Dlsw { kind: None },
            pipeline::Link::Telnet(_, header) => Self::Telnet { header },
        })
    }
}

impl Item {
    fn of(item: &items::Item<'_>) -> Self {
        match *item {
            items::Item::Command(record) => Self::Command(record.command()),
            items::Item::Aid(record, _) => Self::Aid(record.aid()),
            items::Item::Order(..) => Self::Order(item.to_string()),
            items::Item::DoubleByte(ref text) => Self::Text(text.clone()),
            items::Item::Structured(_) | items::Item::Transfer(_) => {
                Self::StructuredField(item.to_string())
            }
            items::Item::Text(text, page) => Self::Text(page.decode(text)),
            items::Item::Control(..) | items::Item::Words(_) => Self::Control(item.to_string()),
            items::Item::Masked(length, reason) => Self::Masked { length, reason },
        }
    }
}

/// Turns each frame into a [`Frame`], and queues it.
#[derive(Clone)]
pub(crate) struct OwnedFrames {
    listing: Listing,
    queue: Queue<Frame>,
    /// The last frame stays in the queue, as it may yet have to list a record that never ends.
    holds_last: bool,
}

impl Default for OwnedFrames {
    fn default() -> Self {
        Self { listing: Listing::new(false), queue: Queue::default(), holds_last: false }
    }
}

impl OwnedFrames {
    pub(crate) fn take(&mut self) -> Option<Result<Frame, Error>> {
        let items = &mut self.queue.items;
        // Faults that come after a held frame go before it, so that they cannot pile up.
        let is_held = self.holds_last && items.iter().rposition(Result::is_ok) == Some(0);
        items.remove(usize::from(is_held))
    }

    pub(crate) fn notes(&self) -> &[String] {
        &self.queue.notes
    }
}

impl FrameOutlet for OwnedFrames {
    fn frame(&mut self, decoded: &Decoded<'_>) -> io::Result<()> {
        let mut lines = Vec::new();
        self.listing.write(decoded, &mut lines);
        let frame = Frame::new(decoded, String::from_utf8_lossy(&lines).into_owned());
        self.queue.items.push_back(Ok(frame));
        self.holds_last = decoded.within_record;
        Ok(())
    }

    fn unfinished(&mut self, records: &[(DeviceId, Items<'_>)]) -> io::Result<()> {
        let Some(last) = self.queue.items.iter_mut().flatten().next_back() else { return Ok(()) };
        let mut lines = Vec::new();
        self.listing.unfinished(records, &mut lines);
        last.listing += &String::from_utf8_lossy(&lines);
        last.json = json::add_unfinished(std::mem::take(&mut last.json), records);
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        self.holds_last = false;
        Ok(())
    }
}

impl Outlet for OwnedFrames {
    fn fault(&mut self, fault: Error) -> io::Result<()> {
        self.queue.fault(fault)
    }

    fn note(&mut self, note: &str) -> io::Result<()> {
        self.queue.note(note)
    }

    fn remark(&mut self, remark: &str) -> io::Result<()> {
        self.queue.note(remark)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
