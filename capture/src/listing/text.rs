//! The listing: a line for each layer of a frame, with runs of idle frames folded.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::time::Duration;

use bluewire_ds3270::Order;
use bluewire_sdlc::{Address, Control, Sender, Supervisory};
use bluewire_sna::ru::Ru;
use bluewire_tn3270::{Command, Message};

use super::items::{Bytes, Item, Items};
use super::{Decoded, FrameOutlet, Info, lan};
use crate::Error;
use crate::pipeline::{DeviceId, Event, Frame, Link, Stream};
use crate::report::{Observed, Outlet};

/// Lines are broken between words or orders to keep within this, but never inside text.
const WIDTH: usize = 110;

/// Writes the listing.
pub(crate) struct Text<'a, W: Write> {
    listing: Listing,
    to: Observed<'a, W>,
}

impl<'a, W: Write> Text<'a, W> {
    pub(crate) fn new(fold: bool, to: Observed<'a, W>) -> Self {
        Self { listing: Listing::new(fold), to }
    }
}

impl<W: Write> FrameOutlet for Text<'_, W> {
    fn frame(&mut self, decoded: &Decoded<'_>) -> io::Result<()> {
        self.listing.write(decoded, &mut self.to.out)
    }

    fn unfinished(&mut self, records: &[(DeviceId, Items<'_>)]) -> io::Result<()> {
        self.listing.unfinished(records, &mut self.to.out)
    }

    fn finish(&mut self) -> io::Result<()> {
        self.listing.unfold(&mut self.to.out)?;
        self.to.flush()
    }
}

impl<W: Write> Outlet for Text<'_, W> {
    fn fault(&mut self, fault: Error) -> io::Result<()> {
        self.listing.unfold(&mut self.to.out)?;
        self.to.fault(fault)
    }

    fn note(&mut self, note: &str) -> io::Result<()> {
        self.to.note(note)
    }

    fn remark(&mut self, remark: &str) -> io::Result<()> {
        writeln!(self.to.out, "# {remark}")
    }

    /// A run of idle frames stays folded, so the listing is the same however the input arrives.
    fn flush(&mut self) -> io::Result<()> {
        self.to.flush()
    }
}

#[derive(Clone)]
pub(super) struct Listing {
    fold: bool,
    /// The time of the first frame, once there has been one.
    start: Option<Option<Duration>>,
    lines: Lines,
    run: Run,
    /// A BSC poll is idle only if EOT answers it, so its lines wait here.
    poll: Option<(u64, String)>,
    /// Each end's last SDLC header and its words. Most of a capture is the same poll and answer.
    headers: [(Option<Header>, String); 2],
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
    alone: String,
}

impl Listing {
    pub(super) fn new(fold: bool) -> Self {
        let (lines, run, headers) = Default::default();
        Self { fold, start: None, lines, run, poll: None, headers }
    }

    pub(super) fn write(&mut self, decoded: &Decoded<'_>, out: &mut impl Write) -> io::Result<()> {
        let frame = decoded.frame;
        if self.start.is_none() {
            self.start = Some(frame.time);
            self.lines.margin = if frame.time.is_some() { 20 } else { 9 };
            let inferred = if frame.inferred { " (inferred)" } else { "" };
            writeln!(out, "# < from the host, > to the host{inferred}")?;
        }
        if !self.fold || decoded.errors().next().is_some() {
            self.unfold(out)?;
            return out.write_all(self.render(decoded).as_bytes());
        }
        use bluewire_bsc::Frame::{Eot, Poll};
        if let Some((number, lines)) = self.poll.take() {
            if matches!(frame.link, Link::Bsc(Eot, _)) {
                self.run.add(number, false);
            } else {
                self.unfold(out)?;
                out.write_all(lines.as_bytes())?;
            }
        }
        let repeated = matches!(frame.event, Event::Retransmission(_));
        if matches!(frame.link, Link::Bsc(Poll { .. }, _)) {
            self.poll = Some((frame.number, self.render(decoded).to_owned()));
        } else if repeated || is_idle(frame) {
            if self.run.add(frame.number, repeated) == 1 && !repeated {
                self.render(decoded);
                std::mem::swap(&mut self.run.alone, &mut self.lines.text);
            }
        } else {
            self.unfold(out)?;
            out.write_all(self.render(decoded).as_bytes())?;
        }
        Ok(())
    }

    /// Writes what folding has held back.
    pub(super) fn unfold(&mut self, out: &mut impl Write) -> io::Result<()> {
        let Run { first, last, idle, retransmissions, .. } = self.run;
        (self.run.idle, self.run.retransmissions) = (0, 0);
        let count = |n: u64, what| format!("{n} {what}{}", if n == 1 { "" } else { "s" });
        let folded = match (idle, retransmissions) {
            (0, 0) => None,
            (1, 0) => out.write_all(self.run.alone.as_bytes()).map(|()| None)?,
            (_, 0) => Some(count(idle, "idle frame")),
            (0, _) => Some(count(retransmissions, "retransmission")),
            _ => Some(
                count(retransmissions, "retransmission") + " and " + &count(idle, "idle frame"),
            ),
        };
        if let Some(folded) = folded {
            let margin = self.lines.margin;
            write!(out, "{:margin$}...   {folded} folded ({first}", "")?;
            if first == last { writeln!(out, ")") } else { writeln!(out, " to {last})") }?;
        }
        self.poll.take().map_or(Ok(()), |(_, lines)| out.write_all(lines.as_bytes()))
    }

    /// Lists what there is of host records that will not be finished.
    pub(super) fn unfinished(
        &mut self,
        records: &[(DeviceId, Items<'_>)],
        out: &mut impl Write,
    ) -> io::Result<()> {
        self.unfold(out)?;
        for (device, items) in records {
            self.lines.text.clear();
            self.lines.fresh = false;
            self.lines.items("3270", items);
            write!(out, "# this record to device {device} does not end")?;
            writeln!(out, "{}", self.lines.text)?;
        }
        Ok(())
    }

    fn render(&mut self, decoded: &Decoded<'_>) -> &str {
        let (frame, lines) = (decoded.frame, &mut self.lines);
        lines.begin(frame, self.start.flatten());
        match frame.link {
            Link::None => {}
            Link::Sdlc { frame: link, .. } => {
                let sender = if frame.is_from_host() { Sender::Primary } else { Sender::Secondary };
                let header = Some((link.address, link.control, link.poll_final));
                let (last, words) = &mut self.headers[usize::from(frame.is_from_host())];
                if std::mem::replace(last, header) != header {
                    words.clear();
                    let _ = write!(words, " {}", link.display(sender));
                }
                lines.label("SDLC");
                lines.text.push_str(words);
                match &decoded.info {
                    Some(Info::Xid(xid)) => lines.word(xid),
                    Some(Info::Frmr(reject)) => lines.word(reject),
                    None if link.info.is_empty() || frame.sna.is_some() => {}
                    None => lines.word(format_args!("({})", Bytes(link.info.len()))),
                }
            }
            Link::Bsc(link, code) => lines.layer("BSC", link.display(code)),
            Link::Llc(link, stations) => {
                lines
                    .layer("LLC", format_args!("{} to {}, SAP {link}", stations.from, stations.to));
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
        lines.text.push('\n');
        &lines.text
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

/// The lines of one frame. Writing to a `String` cannot fail, so those results are dropped.
#[derive(Clone, Default)]
struct Lines {
    text: String,
    /// The width of the number, time and direction.
    margin: usize,
    /// Where the present line starts.
    start: usize,
    /// The first line has no layer yet.
    fresh: bool,
}

impl Lines {
    const LABEL: usize = 5;

    fn begin(&mut self, frame: &Frame<'_>, start: Option<Duration>) {
        self.text.clear();
        (self.start, self.fresh) = (0, true);
        self.number(frame.number, 6, ' ', ' ');
        if let Some(start) = start {
            let time = frame.time.unwrap_or(start).saturating_sub(start);
            self.number(time.as_secs(), 6, ' ', '.');
            self.number(time.subsec_millis().into(), 3, '0', ' ');
        }
        self.text.push_str(if frame.is_from_host() { "< " } else { "> " });
    }

    /// Pads on the left to `width`, as `write!` would in several times the time.
    fn number(&mut self, value: u64, width: usize, pad: char, after: char) {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(value);
        (digits.len()..width).for_each(|_| self.text.push(pad));
        self.text.push_str(digits);
        self.text.push(after);
    }

    #[inline(always)]
    fn label(&mut self, label: &str) {
        const SPACES: &str = "                    ";
        if !std::mem::take(&mut self.fresh) {
            self.text.push('\n');
            self.start = self.text.len();
            self.text.push_str(&SPACES[..self.margin]);
        }
        self.text.push_str(label);
        self.text.push_str(&SPACES[..Self::LABEL - label.len()]);
    }

    fn layer(&mut self, label: &str, words: impl Display) {
        self.label(label);
        let _ = write!(self.text, " {words}");
    }

    /// Adds to the line, or to a new one if this one would be too long.
    fn word(&mut self, word: impl Display) {
        let at = self.text.len();
        let _ = write!(self.text, " {word}");
        // Moving a word that is too long for any line would only part it from its orders.
        let indent = self.margin + Self::LABEL;
        if self.text.len() - self.start > WIDTH && indent + self.text.len() - at <= WIDTH {
            let word = self.text.split_off(at);
            self.label("");
            self.text.push_str(&word);
        }
    }

    /// Adds a sentence, which may be broken between any two words.
    fn words(&mut self, words: Option<String>) {
        for word in words.iter().flat_map(|words| words.split(' ')) {
            self.word(word);
        }
    }

    /// Starts a line at each command, structured field and move to a new address.
    fn items(&mut self, label: &str, items: &Items<'_>) {
        self.label(label);
        let mut ended = false;
        for (index, item) in items.list.iter().enumerate() {
            let heads = matches!(
                item,
                Item::Command(_) | Item::Aid(..) | Item::Structured(_) | Item::Transfer(_)
            );
            let moves = matches!(item, Item::Order(Order::SetBufferAddress(_), ..));
            if index > 0 && (ended || heads || moves) {
                self.label("");
            }
            self.word(item);
            ended = heads || ends_line(item);
        }
    }
}

fn ends_line(item: &Item<'_>) -> bool {
    match item {
        Item::Control(character, _) => matches!(character.name(), Some("NL" | "LF" | "FF")),
        Item::Words(words) => matches!(words.as_str(), "NL" | "LF" | "FF" | "IRS" | "RNL" | "RFF"),
        _ => false,
    }
}
