//! Puts TCP segments back in order, and picks out the connections that carry telnet.

use std::collections::{HashMap, VecDeque};
use std::net::SocketAddr;
use std::time::Duration;

use memchr::memmem;

use super::error::{Cause, Error};
use super::segment::Segment;
use super::{Content, Direction, Joint, Next, Position, TelnetPiece, Unit};

/// Past this the connection that has been idle longest is forgotten, other protocols first.
const CONNECTION_LIMIT: usize = 1024;
/// The segments of one connection, and the bytes of all, that may wait for an earlier segment.
/// Past either, that segment is reported as lost.
const WAITING_LIMIT: usize = 256;
const MEMORY_LIMIT: usize = 16 * 1024 * 1024;
/// The segments that are looked at to find the start of a stream whose SYN was not captured.
const START_WINDOW: usize = 16;
/// A connection that shows no sign of telnet in this many pieces or bytes is passed over.
const SNIFF_PIECES: usize = 64;
const SNIFF_BYTES: usize = 16 * 1024;
const TELNET_PORTS: [u16; 2] = [23, 3270];

/// How far sequence number `a` is past `b`.
fn past(a: u32, b: u32) -> i32 {
    a.wrapping_sub(b) as i32
}

/// The next part of one direction's stream.
struct Piece {
    side: usize,
    /// How many bytes are missing here. A piece has either these or `bytes`.
    missing: u32,
    bytes: Vec<u8>,
    time: Option<Duration>,
    position: Position,
}

/// Both directions of a connection, merged in the order in which their ends saw them.
#[derive(Default)]
struct Reassembly {
    /// For each side, the sequence number that is due.
    due: [Option<u32>; 2],
    /// Whether the wait for a missing SYN is over.
    started: bool,
    waiting: Vec<Segment>,
    waiting_bytes: usize,
    pieces: Vec<Piece>,
}

impl Reassembly {
    fn add(&mut self, segment: Segment, short_of_memory: bool) {
        if segment.syn {
            self.due[segment.side()].get_or_insert(segment.sequence);
        }
        if segment.length() > 0 {
            self.waiting_bytes += segment.bytes.len();
            self.waiting.push(segment);
        }
        self.release();
        let limit = if short_of_memory { 0 } else { WAITING_LIMIT };
        if self.waiting.len() > START_WINDOW {
            self.find_starts();
        }
        self.give_up_until(limit);
    }

    /// A segment waits for the bytes before it, and for those that it acknowledges.
    fn is_ready(&self, segment: &Segment) -> bool {
        let other = 1 - segment.side();
        let answers_unseen = || match (segment.ack, self.due[other]) {
            (Some(ack), Some(due)) => past(ack, due) > 0,
            (Some(_), None) => !self.started || self.earliest(other).is_some(),
            (None, _) => false,
        };
        self.due[segment.side()].is_some_and(|due| past(segment.sequence, due) <= 0)
            && !answers_unseen()
    }

    fn release(&mut self) {
        while let Some(index) = self.waiting.iter().position(|segment| self.is_ready(segment)) {
            self.deliver(index);
        }
    }

    /// The index of the waiting segment that comes first in a side's stream.
    fn earliest(&self, side: usize) -> Option<usize> {
        let of_side = self.waiting.iter().enumerate().filter(|(_, each)| each.side() == side);
        let origin = self.due[side].or(of_side.clone().next().map(|(_, first)| first.sequence))?;
        of_side.min_by_key(|(_, segment)| past(segment.sequence, origin)).map(|(index, _)| index)
    }

    fn find_starts(&mut self) {
        self.started = true;
        for side in 0..2 {
            if self.due[side].is_none() {
                let first = self.earliest(side).map(|index| &self.waiting[index]);
                // A keep-alive puts a zero in the place of the last byte that was sent.
                self.due[side] =
                    first.map(|first| first.sequence.wrapping_add((first.bytes == [0]).into()));
            }
        }
        self.release();
    }

    /// Stops waiting for what has not come, until at most `limit` segments wait.
    fn give_up_until(&mut self, limit: usize) {
        if self.waiting.len() > limit {
            self.find_starts();
        }
        while self.waiting.len() > limit {
            self.deliver(self.earliest(self.waiting[0].side()).unwrap_or(0));
            self.release();
        }
    }

    fn deliver(&mut self, index: usize) {
        let segment = self.waiting.remove(index);
        self.waiting_bytes -= segment.bytes.len();
        let (side, end) = (segment.side(), segment.sequence.wrapping_add(segment.length()));
        let Segment { sequence, mut bytes, uncaptured, time, position, .. } = segment;
        let due = self.due[side].unwrap_or(sequence);
        if past(end, due) <= 0 {
            return;
        }
        self.due[side] = Some(end);
        let repeated = past(due, sequence).max(0) as usize;
        let cut = uncaptured.saturating_sub(repeated.saturating_sub(bytes.len()) as u32);
        bytes.drain(..repeated.min(bytes.len()));
        let gap = past(sequence, due).max(0) as u32;
        for (missing, bytes) in [(gap, Vec::new()), (0, bytes), (cut, Vec::new())] {
            if missing > 0 || !bytes.is_empty() {
                self.pieces.push(Piece { side, missing, bytes, time, position });
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Protocol {
    Undecided,
    Telnet { number: u32, host: usize, is_guess: bool },
    Other,
}

struct Connection {
    ports: [u16; 2],
    /// The side that was called, if the handshake was captured.
    called: Option<usize>,
    /// Each side's first sequence number, which tells a repeated SYN from a new connection.
    first: [Option<u32>; 2],
    protocol: Protocol,
    stream: Reassembly,
    lost: [bool; 2],
    last_used: u64,
}

impl Connection {
    fn new(ends: [SocketAddr; 2]) -> Self {
        Self {
            ports: ends.map(|end| end.port()),
            called: None,
            first: [None; 2],
            protocol: Protocol::Undecided,
            stream: Reassembly::default(),
            lost: [false; 2],
            last_used: 0,
        }
    }

    fn is_replaced_by(&self, segment: &Segment) -> bool {
        let side = segment.side();
        let under_way = self.stream.due[side].is_some();
        segment.syn && self.first[side].map_or(under_way, |first| first != segment.sequence)
    }

    /// The host's side and whether that is only a guess, if what has been sent so far is telnet.
    fn telnet_host(&self) -> Option<(usize, bool)> {
        let sent = [0, 1].map(|side| {
            let pieces = self.stream.pieces.iter().filter(|piece| piece.side == side);
            pieces.flat_map(|piece| &piece.bytes).copied().collect::<Vec<u8>>()
        });
        let negotiates = |bytes: &Vec<u8>| {
            let greeting = bytes.iter().take_while(|byte| matches!(byte, 7..=13 | 27 | 32..127));
            matches!(bytes[greeting.count()..], [0xFF, 0xFA..=0xFE, 0..=49, ..])
        };
        let ends_record = |piece: &Piece| piece.bytes.ends_with(&[0xFF, 0xEF]);
        let missed_start =
            self.called.is_none() || self.stream.pieces.iter().any(|p| p.missing > 0);
        if !(sent.iter().any(negotiates)
            || missed_start && self.stream.pieces.iter().any(ends_record))
        {
            return None;
        }
        // Only a host sends DO TERMINAL-TYPE or DO TN3270E, and only a terminal answers WILL.
        let says = |side: usize, verb: u8| {
            [24, 40]
                .iter()
                .any(|&option| memmem::find(&sent[side], &[0xFF, verb, option]).is_some())
        };
        let asker = (0..2).find(|&side| says(side, 0xFD) || says(1 - side, 0xFB));
        let lower_port = usize::from(self.ports[1] < self.ports[0]);
        let known = self.called.or(asker).or(self.telnet_port());
        Some((known.unwrap_or(lower_port), known.is_none()))
    }

    fn telnet_port(&self) -> Option<usize> {
        self.ports.iter().position(|port| TELNET_PORTS.contains(port))
    }
}

/// Units with their bytes, and gaps, ready to be given out.
#[derive(Default)]
struct Output {
    queue: VecDeque<Result<(Unit<'static>, Vec<u8>), Error>>,
    connections: u32,
}

impl Output {
    /// Takes the pieces that `connection` has in order, once it is known to be telnet.
    fn collect(&mut self, connection: &mut Connection) {
        let pieces = &connection.stream.pieces;
        if connection.protocol == Protocol::Undecided && !pieces.is_empty() {
            let bytes: usize = pieces.iter().map(|piece| piece.bytes.len()).sum();
            if let Some((host, is_guess)) = connection.telnet_host() {
                self.connections = self.connections.saturating_add(1);
                connection.protocol = Protocol::Telnet { number: self.connections, host, is_guess };
            } else if pieces.len() > SNIFF_PIECES || bytes > SNIFF_BYTES {
                connection.protocol = Protocol::Other;
                connection.stream = Reassembly { due: connection.stream.due, ..Default::default() };
            }
        }
        let Protocol::Telnet { number, host, is_guess } = connection.protocol else { return };
        for Piece { side, missing, bytes, time, position } in connection.stream.pieces.drain(..) {
            let (direction, sender) = match side == host {
                true => (Some(Direction::FromHost), "host"),
                false => (Some(Direction::ToHost), "terminal"),
            };
            let after_gap = std::mem::replace(&mut connection.lost[side], missing > 0);
            let content = Content::Telnet(TelnetPiece {
                joint: if after_gap { Joint::Broken } else { Joint::Sound },
                ends_are_guessed: is_guess,
                ..TelnetPiece::of_connection(number)
            });
            self.queue.push_back(match missing {
                0 => Ok((Unit { bytes: &[], content, direction, time, position }, bytes)),
                _ => Err(Cause::Gap { connection: number, sender, missing }.at(position)),
            });
        }
    }

    fn close(&mut self, mut connection: Connection) {
        connection.stream.give_up_until(0);
        self.collect(&mut connection);
    }
}

/// Every TCP connection of a capture.
#[derive(Default)]
pub(super) struct Connections {
    open: HashMap<[SocketAddr; 2], Connection>,
    waiting_bytes: usize,
    clock: u64,
    output: Output,
}

impl Connections {
    pub(super) fn add(&mut self, segment: Segment) {
        let ends = [segment.from.min(segment.to), segment.from.max(segment.to)];
        match self.open.get(&ends) {
            Some(connection) if connection.is_replaced_by(&segment) => self.close(ends),
            None if self.open.len() == CONNECTION_LIMIT => self.close_idlest(),
            _ => {}
        }
        self.clock += 1;
        let connection = self.open.entry(ends).or_insert_with(|| Connection::new(ends));
        connection.last_used = self.clock;
        if connection.protocol == Protocol::Other {
            return;
        }
        if segment.syn {
            let side = segment.side();
            connection.first[side] = Some(segment.sequence);
            connection.called = Some(if segment.ack.is_some() { side } else { 1 - side });
        }
        let short_of_memory = self.waiting_bytes > MEMORY_LIMIT;
        self.waiting_bytes -= connection.stream.waiting_bytes;
        connection.stream.add(segment, short_of_memory);
        self.output.collect(connection);
        self.waiting_bytes += connection.stream.waiting_bytes;
    }

    /// Gives up waiting, as the capture has ended.
    pub(super) fn finish(&mut self) {
        let mut open: Vec<_> = self.open.drain().map(|(_, connection)| connection).collect();
        open.sort_by_key(|connection| connection.last_used);
        open.into_iter().for_each(|connection| self.output.close(connection));
    }

    pub(super) fn next(&mut self, out: &mut Vec<u8>) -> Next {
        Some(self.output.queue.pop_front()?.map(|(unit, bytes)| {
            *out = bytes;
            unit
        }))
    }

    fn close(&mut self, ends: [SocketAddr; 2]) {
        if let Some(connection) = self.open.remove(&ends) {
            self.waiting_bytes -= connection.stream.waiting_bytes;
            self.output.close(connection);
        }
    }

    fn close_idlest(&mut self) {
        let worth = |connection: &Connection| {
            (matches!(connection.protocol, Protocol::Telnet { .. }), connection.last_used)
        };
        if let Some((&ends, _)) = self.open.iter().min_by_key(|(_, connection)| worth(connection)) {
            self.close(ends);
        }
    }
}
