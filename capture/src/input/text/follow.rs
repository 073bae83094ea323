//! Wireshark's Follow TCP Stream, and `tshark -z follow`: a hex dump, raw hex, C arrays or YAML.
//!
//! These tell the two peers apart, but not which is the host. So their data is put back into TCP
//! segments, and is then judged as a capture's is.

use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use etherparse::PacketBuilder;
use memchr::memmem;
use pcap_file::DataLink;

use super::cells::{Cells, is_pair};
use super::literal::Literal;
use super::output::Output;
use super::pasted::{self, Pasted};
use super::{Form, HeldLine};
use crate::input::error::Cause;
use crate::input::lines::Line;
use crate::input::{Position, hex};

/// The most data that is put in one segment.
const SEGMENT: usize = 16 * 1024;
/// How many rows of one peer may come before the other's first.
const LOOK_AHEAD: usize = 4096;

pub(super) fn recognise(text: &str) -> Option<Box<dyn Form>> {
    let text = text.trim();
    if text.starts_with("Follow: ") || text == "peers:" || peer_of(text).is_some() {
        return Some(Box::<Follow>::default());
    }
    let is_first_row = row_offset(text) == Some(0);
    is_first_row.then(|| Box::new(DumpOrFollow::Unsure(Vec::new())) as _)
}

/// The offset of a row in the style of this hex dump, which has no bars around its text.
fn row_offset(text: &str) -> Option<u64> {
    let (digits, rest) = hex::split_digits(text.trim());
    let first_cell = rest.strip_prefix("  ")?.split(' ').next()?;
    let has_bars = rest.ends_with('|') && rest.contains("  |");
    let is_row = digits.len() == 8 && is_pair(first_cell) && !has_bars;
    u64::from_str_radix(digits, 16).ok().filter(|_| is_row)
}

/// The peer in `char peer1_0[] = {`, or in older YAML's `peer1_0: !!binary |`.
fn peer_of(text: &str) -> Option<usize> {
    match text.strip_prefix("char ").unwrap_or(text).as_bytes() {
        [b'p', b'e', b'e', b'r', peer @ (b'0' | b'1'), b'_', ..] => Some((peer - b'0').into()),
        _ => None,
    }
}

fn indent(text: &str) -> usize {
    text.len() - text.trim_start().len()
}

/// The hex dump that Wireshark saves has no heading. It is an ordinary dump, unless a row with
/// another indent starts from zero.
enum DumpOrFollow {
    Unsure(Vec<HeldLine>),
    Sure(Box<dyn Form>),
}

impl DumpOrFollow {
    fn settle(&mut self, mut form: Box<dyn Form>, out: &mut Output) {
        if let Self::Unsure(held) = self {
            for held in held {
                form.read(held.line(), out);
            }
            *self = Self::Sure(form);
        }
    }
}

impl Form for DumpOrFollow {
    fn read(&mut self, line: Line<'_>, out: &mut Output) {
        let held = match self {
            Self::Sure(form) => return form.read(line, out),
            Self::Unsure(_) if line.text.trim().is_empty() => return,
            Self::Unsure(held) => held,
        };
        held.push(HeldLine::of(line));
        let (first, this) = (indent(&held[0].text), indent(line.text));
        let offset = row_offset(line.text).filter(|_| line.text.len() < 200);
        match offset {
            // A tab is `tshark`'s indent, and four spaces are Wireshark's.
            Some(0) if matches!(first.abs_diff(this), 1 | 4) => {
                let follow = Follow { margin: first.min(this), ..Follow::default() };
                self.settle(Box::new(follow), out);
            }
            Some(0) if held.len() == 1 => {}
            Some(1..) if held.len() < LOOK_AHEAD => {}
            _ => self.settle(Box::<Pasted>::default(), out),
        }
    }

    fn finish(&mut self, out: &mut Output) {
        self.settle(Box::<Pasted>::default(), out);
        if let Self::Sure(form) = self {
            form.finish(out);
        }
    }
}

/// What the lines that come next are.
#[derive(Default)]
enum Part {
    /// Rows or raw hex, indented for the second peer.
    #[default]
    Hex,
    Array(Literal),
    YamlKeys,
    Base64,
    /// A form that has lost its bytes, and has been reported.
    Lossy,
}

#[derive(Default)]
struct Follow {
    part: Part,
    /// The indent of the first peer's lines.
    margin: usize,
    /// The number of the stream, once it has had data.
    stream: Option<u32>,
    ports: [Option<u16>; 2],
    /// How far each peer's sequence numbers have come.
    sent: [u32; 2],
    /// The offset that would continue each peer's rows.
    offsets: [u64; 2],
    peer: usize,
    time: Option<Duration>,
    /// What `peer` has sent since the last segment, and where that starts.
    data: Vec<u8>,
    position: Option<Position>,
}

impl Form for Follow {
    fn read(&mut self, line: Line<'_>, out: &mut Output) {
        if let Err(cause) = self.read_line(line, out) {
            self.send(out);
            out.fault(cause, line.position);
        }
        if self.data.len() >= SEGMENT {
            self.send(out);
        }
    }

    fn finish(&mut self, out: &mut Output) {
        if let (Part::Array(literal), Some(position)) =
            (std::mem::take(&mut self.part), self.position)
            && let Err(cause) = literal.finish()
        {
            out.fault(cause, position);
        }
        self.send(out);
    }
}

impl Follow {
    fn read_line(&mut self, line: Line<'_>, out: &mut Output) -> Result<(), Cause> {
        let text = line.text.trim();
        if let Some(mode) = text.strip_prefix("Follow: ") {
            self.start_stream(out);
            self.margin = indent(line.text);
            if !mode.ends_with(",hex") && !mode.ends_with(",raw") {
                self.part = Part::Lossy;
                return Err(Cause::Unreadable(
                    "a stream that is followed as text has lost bytes; give tshark -z follow,tcp,raw,N",
                ));
            }
            return Ok(());
        }
        if text == "peers:" {
            self.start_stream(out);
            self.part = Part::YamlKeys;
        } else if let Some(peer) = peer_of(text) {
            self.turn_to(peer, out);
            let is_array = text.starts_with("char ");
            self.part = if is_array { Part::Array(Literal::default()) } else { Part::Base64 };
        }
        // Telnet's commands start with two slashes in base64.
        let is_base64 = matches!(self.part, Part::Base64) && text.starts_with("//");
        if text.is_empty() || pasted::is_comment(text) && !is_base64 || text.starts_with("Filter: ")
        {
            return Ok(());
        }
        match &mut self.part {
            Part::Lossy => {}
            Part::Array(literal) => {
                self.position.get_or_insert(line.position);
                let mut arrays = Vec::new();
                let result = literal.read(text, &mut arrays);
                self.data.extend(arrays.concat());
                result?;
            }
            Part::Base64 if !text.contains(':') => {
                self.position.get_or_insert(line.position);
                let bytes = BASE64_STANDARD.decode(text);
                self.data.extend(bytes.map_err(|_| Cause::Unreadable("the line is not base64"))?);
            }
            Part::Base64 | Part::YamlKeys => self.read_key(text, out),
            Part::Hex => self.read_hex(line, out)?,
        }
        Ok(())
    }

    fn read_key(&mut self, text: &str, out: &mut Output) {
        self.send(out);
        let Some((key, value)) = text.trim_start_matches("- ").split_once(": ") else { return };
        match key {
            "peer" => self.peer = usize::from(value == "1"),
            "port" => self.ports[self.peer] = value.parse().ok(),
            "timestamp" => {
                self.time = value.parse().ok().and_then(|it| Duration::try_from_secs_f64(it).ok());
            }
            "data" => self.part = Part::Base64,
            _ => {}
        }
    }

    fn read_hex(
        &mut self,
        Line { text, position }: Line<'_>,
        out: &mut Output,
    ) -> Result<(), Cause> {
        if let Some(node) = text.trim().strip_prefix("Node ") {
            let port = node.rsplit(':').next().and_then(|port| port.parse().ok());
            self.ports[usize::from(node.starts_with('1'))] = port;
            return Ok(());
        }
        let peer = usize::from(indent(text) > self.margin);
        if peer != self.peer {
            self.turn_to(peer, out);
        }
        let mut bytes = Vec::new();
        let (digits, rest) = hex::split_digits(text.trim_start());
        let offset = u64::from_str_radix(digits, 16).ok().filter(|_| !rest.trim().is_empty());
        if let Some(offset) = offset {
            Cells::Hex.read(text, rest, &mut bytes)?;
            let expected = self.offsets[peer];
            self.offsets[peer] = offset.saturating_add(bytes.len() as u64);
            if offset < expected {
                return Err(Cause::WrongOffset { found: offset, expected });
            } else if offset > expected {
                // A gap in the sequence numbers is reported in its place in the stream.
                self.send(out);
                self.sent[peer] = self.sent[peer].wrapping_add((offset - expected) as u32);
            }
        } else {
            hex::parse_line(text, &mut bytes)?;
        }
        self.position.get_or_insert(position);
        self.data.extend(&bytes);
        // Only a full row may be followed by more of the same packet.
        if offset.is_none() || bytes.len() < 16 {
            self.send(out);
        }
        Ok(())
    }

    fn start_stream(&mut self, out: &mut Output) {
        self.finish(out);
        *self = Self::default();
    }

    fn turn_to(&mut self, peer: usize, out: &mut Output) {
        self.finish(out);
        self.peer = peer;
    }

    /// Gives what the peer has sent, less the words that Wireshark puts in the place of lost bytes.
    fn send(&mut self, out: &mut Output) {
        const LOST: &[u8] = b" bytes missing in capture file]";
        let data = std::mem::take(&mut self.data);
        let Some(position) = self.position.take() else { return };
        let mut rest = &data[..];
        while let Some(end) = memmem::find(rest, LOST) {
            let start = memchr::memrchr(b'[', &rest[..end]).unwrap_or(0);
            let count = rest.get(start + 1..end).and_then(|count| str::from_utf8(count).ok());
            self.send_segments(&rest[..start], position, out);
            let count = count.and_then(|count| count.parse().ok()).unwrap_or(1);
            self.sent[self.peer] = self.sent[self.peer].wrapping_add(count);
            rest = &rest[end + LOST.len()..];
            rest = rest.strip_prefix(&[0]).unwrap_or(rest);
        }
        self.send_segments(rest, position, out);
    }

    fn send_segments(&mut self, data: &[u8], position: Position, out: &mut Output) {
        let stream = self.stream.get_or_insert_with(|| out.number_stream()).to_be_bytes();
        // The first peer is most often the caller, and the lower port is guessed to be the host's.
        let ports = [self.ports[0].unwrap_or(49152), self.ports[1].unwrap_or(1024)];
        let (from, to) = (self.peer, 1 - self.peer);
        let address = |peer: usize| [peer as u8, stream[1], stream[2], stream[3]];
        for payload in data.chunks(SEGMENT) {
            let headers = PacketBuilder::ipv4(address(from), address(to), 64)
                .tcp(ports[from], ports[to], self.sent[from], u16::MAX)
                .ack(self.sent[to]);
            let mut packet = Vec::new();
            if headers.write(&mut packet, payload).is_ok() {
                out.packet(DataLink::RAW, packet, self.time, position);
            }
            self.sent[from] = self.sent[from].wrapping_add(payload.len() as u32);
        }
    }
}
