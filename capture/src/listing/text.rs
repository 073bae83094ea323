//! The listing: a line for each layer of a frame, with runs of idle frames folded.

use std::io::{self, Write};
use std::time::Duration;

use bluewire_sdlc::{Address, Control, Sender, Supervisory};
use bluewire_sna::ru::Ru;
use bluewire_tn3270::{Command, Message};

use super::items::{Bytes, Items};
use super::lines::{self, Lines};
use super::{Decoded, FrameOutlet, Info, lan};
use crate::Error;
use crate::pipeline::{DeviceId, Event, Frame, Link, Stream};
use crate::report::{Observed, Outlet};

/// Writes the listing.
pub(crate) struct Text<'a, W: Write> {
    listing: Listing,
    /// Lines are laid out here, and written once they would fill the writer's buffer and so pass it by.
    pending: Vec<u8>,
    to: Observed<'a, W>,
}

impl<'a, W: Write> Text<'a, W> {
    pub(crate) fn new(fold: bool, to: Observed<'a, W>) -> Self {
        Self { listing: Listing::new(fold), pending: Vec::new(), to }
    }

    fn write_if_full(&mut self) -> io::Result<()> {
        if self.pending.len() < self.to.out.capacity() { Ok(()) } else { self.write_pending() }
    }

    fn write_pending(&mut self) -> io::Result<()> {
        let written = self.to.out.write_all(&self.pending);
        self.pending.clear();
        written
    }
}

impl<W: Write> FrameOutlet for Text<'_, W> {
    #[inline(always)]
    fn frame(&mut self, decoded: &Decoded<'_>) -> io::Result<()> {
        self.listing.write(decoded, &mut self.pending);
        self.write_if_full()
    }

    fn unfinished(&mut self, records: &[(DeviceId, Items<'_>)]) -> io::Result<()> {
        records.chunks(1).try_for_each(|record| {
            self.listing.unfinished(record, &mut self.pending);
            self.write_if_full()
        })
    }

    fn finish(&mut self) -> io::Result<()> {
        self.listing.unfold(&mut self.pending);
        self.flush()
    }
}

impl<W: Write> Outlet for Text<'_, W> {
    fn fault(&mut self, fault: Error) -> io::Result<()> {
        self.listing.unfold(&mut self.pending);
        self.write_pending()?;
        self.to.fault(fault)
    }

    fn note(&mut self, note: &str) -> io::Result<()> {
        self.write_pending()?;
        self.to.note(note)
    }

    fn remark(&mut self, remark: &str) -> io::Result<()> {
        writeln!(self.pending, "# {remark}")
    }

    /// A run of idle frames stays folded, so the listing is the same however the input arrives.
    fn flush(&mut self) -> io::Result<()> {
        self.write_pending()?;
        self.to.flush()
    }
}

/// Adds frames to a text. Writing to a `Vec` cannot fail, so those results are dropped.
#[derive(Clone)]
pub(super) struct Listing {
    fold: bool,
    /// The time of the first frame, once there has been one.
    start: Option<Option<Duration>>,
    run: Run,
    /// A BSC poll is idle only if EOT answers it, so its lines wait here.
    poll: Option<(u64, Vec<u8>)>,
    /// Each end's last SDLC header and its words. Most of a capture is the same poll and answer.
    headers: [(Option<Header>, Vec<u8>); 2],
}

/// An SDLC frame's address, control field and P/F bit.
type Header = (Address, Control, bool);

/// Frames that are being folded.
#[derive(Clone, Default)]
struct Run {
    first: u64,
    last: u64,
    idle: u64,
    retransmissions: u64,
    /// The first frame's lines, which take no more room than a fold if it stays alone.
    alone: Vec<u8>,
}

impl Listing {
    pub(super) fn new(fold: bool) -> Self {
        let (run, headers) = Default::default();
        Self { fold, start: None, run, poll: None, headers }
    }

    #[inline(always)]
    pub(super) fn write(&mut self, decoded: &Decoded<'_>, out: &mut Vec<u8>) {
        if self.start.is_none() {
            self.start = Some(decoded.frame.time);
            let inferred = if decoded.frame.inferred { " (inferred)" } else { "" };
            let _ = writeln!(out, "# < from the host, > to the host{inferred}");
        }
        if self.fold { self.write_or_fold(decoded, out) } else { self.render(decoded, out) }
    }

    #[inline(never)]
    fn write_or_fold(&mut self, decoded: &Decoded<'_>, out: &mut Vec<u8>) {
        use bluewire_bsc::Frame::{Eot, Poll};
        let frame = decoded.frame;
        if decoded.has_errors() {
            self.unfold(out);
            return self.render(decoded, out);
        }
        if let Some((number, lines)) = self.poll.take() {
            if matches!(frame.link, Link::Bsc(Eot, _)) {
                self.run.add(number, false);
            } else {
                self.unfold(out);
                out.extend(lines);
            }
        }
        let repeated = matches!(frame.event, Event::Retransmission(_));
        if matches!(frame.link, Link::Bsc(Poll { .. }, _)) {
            let mut lines = Vec::new();
            self.render(decoded, &mut lines);
            self.poll = Some((frame.number, lines));
        } else if repeated || is_idle(frame) {
            if self.run.add(frame.number, repeated) == 1 && !repeated {
                let mut lines = std::mem::take(&mut self.run.alone);
                lines.clear();
                self.render(decoded, &mut lines);
                self.run.alone = lines;
            }
        } else {
            self.unfold(out);
            self.render(decoded, out);
        }
    }

    /// Writes what folding has held back.
    pub(super) fn unfold(&mut self, out: &mut Vec<u8>) {
        let Run { first, last, idle, retransmissions, .. } = self.run;
        (self.run.idle, self.run.retransmissions) = (0, 0);
        let count = |n: u64, what| format!("{n} {what}{}", if n == 1 { "" } else { "s" });
        let folded = match (idle, retransmissions) {
            (0, 0) => None,
            (1, 0) => {
                out.extend_from_slice(&self.run.alone);
                None
            }
            (_, 0) => Some(count(idle, "idle frame")),
            (0, _) => Some(count(retransmissions, "retransmission")),
            _ => Some(
                count(retransmissions, "retransmission") + " and " + &count(idle, "idle frame"),
            ),
        };
        if let Some(folded) = folded {
            let margin = self.margin();
            let _ = write!(out, "{:margin$}...   {folded} folded ({first}", "");
            let _ = if first == last { writeln!(out, ")") } else { writeln!(out, " to {last})") };
        }
        if let Some((_, lines)) = self.poll.take() {
            out.extend(lines);
        }
    }

    /// Lists what there is of host records that will not be finished.
    pub(super) fn unfinished(&mut self, records: &[(DeviceId, Items<'_>)], out: &mut Vec<u8>) {
        self.unfold(out);
        for (device, items) in records {
            let _ = write!(out, "# this record to device {device} does not end");
            Lines::below(out, self.margin()).items("3270", items);
            out.push(b'\n');
        }
    }

    fn margin(&self) -> usize {
        lines::margin(self.start.flatten())
    }

    fn render(&mut self, decoded: &Decoded<'_>, out: &mut Vec<u8>) {
        let frame = decoded.frame;
        let mut lines = Lines::begin(out, frame, self.start.flatten());
        if let Link::Sdlc { frame: link, .. } = &frame.link {
            lines.label("SDLC");
            lines.push(self.header_words(link, frame.is_from_host()));
        }
        if !frame.is_supervisory() {
            describe(decoded, lines);
        }
        out.push(b'\n');
    }

    #[inline]
    fn header_words(&mut self, link: &bluewire_sdlc::Frame<'_>, is_from_host: bool) -> &[u8] {
        let header = Some((link.address, link.control, link.poll_final));
        let (last, words) = &mut self.headers[usize::from(is_from_host)];
        if *last != header {
            *last = header;
            let sender = if is_from_host { Sender::Primary } else { Sender::Secondary };
            words.clear();
            let _ = write!(words, " {}", link.display(sender));
        }
        words
    }
}

/// Adds all that there is to say of a frame, besides an SDLC header.
#[inline(never)]
fn describe(decoded: &Decoded<'_>, mut lines: Lines<'_>) {
    let frame = decoded.frame;
    match frame.link {
        Link::None => {}
        Link::Sdlc { frame: link, .. } => match &decoded.info {
            Some(Info::Xid(xid)) => lines.word(xid),
            Some(Info::Frmr(reject)) => lines.word(reject),
            None if link.info.is_empty() || frame.sna.is_some() => {}
            None => lines.word(format_args!("({})", Bytes(link.info.len()))),
        },
        Link::Bsc(link, code) => lines.layer("BSC", link.display(code)),
        Link::Llc(link, stations) => {
            lines.layer("LLC", format_args!("{} to {}, SAP {link}", stations.from, stations.to));
            lines.words(lan::contents(decoded));
        }
        Link::Dlsw(packet) => {
            lines.layer("DLSw", packet);
            lines.words(lan::contents(decoded));
        }
        Link::Telnet(_, Some(header)) => lines.layer("TN-E", header),
        Link::Telnet(Message::Record([]), _) => lines.layer("TN", "empty record"),
        Link::Telnet(Message::Record(_) | Message::Text(_), _) => {}
        Link::Telnet(message, _) => lines.layer("TN", decoded.telnet_words(message)),
    }
    match (frame.event, frame.device.map(|device| device.id)) {
        (Event::Retransmission(of), _) => {
            lines.word(format_args!("(retransmission of frame {of})"));
        }
        (Event::OutOfSequence, _) => lines.word("(out of sequence; sent again later)"),
        (Event::Data(_), Some(id @ (DeviceId::Bsc { .. } | DeviceId::Circuit { .. }))) => {
            lines.word(format_args!("(device {id})"));
        }
        _ => {}
    }
    if let Some(sna) = frame.sna {
        sna.th.inspect(|th| lines.layer("TH", th));
        sna.rh.inspect(|rh| lines.layer("RH", rh));
        for header in decoded.fm_headers() {
            lines.layer("FMH", decoded.fm_header_words(header));
        }
        match decoded.ru {
            Some(ru @ Ru::Exception { .. }) => lines.layer("RU", ru),
            Some(ru) => {
                lines.label("RU");
                lines.words(Some(ru.to_string()));
            }
            None if sna.ru.is_empty() || sna.has_fm_headers => {}
            None if matches!(frame.event, Event::Data(_) | Event::Orphan(_)) => {}
            None => lines.layer("RU", Bytes(sna.ru.len())),
        }
    }
    match frame.event {
        Event::Data(data) => {
            let label = match data.stream {
                Stream::Ds3270 => "3270",
                Stream::Scs => "SCS",
                Stream::Sscp => "SSCP",
                Stream::Nvt => "NVT",
                Stream::Text => "text",
                Stream::Opaque => "data",
                Stream::StructuredFields => "SF",
            };
            let length = Bytes(data.bytes.len());
            match (decoded.items.list.is_empty(), data.last) {
                (false, _) => lines.items(label, &decoded.items),
                (_, true) => lines.layer(label, length),
                _ => lines.layer(label, format_args!("{length}, listed where the record ends")),
            }
        }
        Event::Orphan(bytes) => {
            let length = Bytes(bytes.len());
            lines.layer("data", format_args!("{length} of a record whose start is missing"));
            lines.items("", &decoded.items);
        }
        _ => {}
    }
    decoded.errors().for_each(|error| lines.layer("error", error));
    if let Some(DeviceId::Connection(number @ 2..)) = frame.device.map(|device| device.id) {
        lines.layer("", format_args!("(connection {number})"));
    }
}

pub(super) fn is_idle(frame: &Frame<'_>) -> bool {
    match frame.link {
        Link::Sdlc { frame, .. } => {
            matches!(frame.control, Control::Supervisory { code: Supervisory::RR, .. })
                && frame.info.is_empty()
        }
        Link::Bsc(link, _) => link == bluewire_bsc::Frame::Eot && !frame.ends_job,
        Link::Telnet(message, _) => message == Message::Command(Command::NOP),
        Link::Llc(frame, _) => lan::is_idle_llc(&frame),
        Link::Dlsw(packet) => lan::is_idle_dlsw(&packet),
        Link::None => false,
    }
}

impl Run {
    /// Gives the number of frames in the run.
    fn add(&mut self, number: u64, retransmission: bool) -> u64 {
        if self.idle + self.retransmissions == 0 {
            self.first = number;
        }
        self.last = number;
        *(if retransmission { &mut self.retransmissions } else { &mut self.idle }) += 1;
        self.idle + self.retransmissions
    }
}
