//! Picks out the TCP connections that carry telnet or DLSw, and gives their streams as units.

use std::collections::{HashMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::net::SocketAddr;

use memchr::memmem;

use super::error::{Cause, Error};
use super::reassembly::{Piece, Reassembly};
use super::segment::Segment;
use super::skipped::{Kind, Skipped};
use super::{Content, Direction, DlswPiece, Joint, Next, TelnetPiece, Unit};

/// Past this the connection that has been idle longest is forgotten, other protocols first.
const CONNECTION_LIMIT: usize = 1024;
/// The bytes of all connections that may wait for an earlier segment. Past this, the one that a new
/// segment would wait for is reported as lost.
const MEMORY_LIMIT: usize = 16 * 1024 * 1024;
/// A connection that shows no sign of either in this many pieces or bytes is passed over.
const SNIFF_PIECES: usize = 64;
const SNIFF_BYTES: usize = 16 * 1024;
const TELNET_PORTS: [u16; 2] = [23, 3270];
/// RFC 1795's, and the one that RFC 2166 adds.
const DLSW_PORTS: [u16; 2] = [bluewire_dlsw::PORT, 2067];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Protocol {
    Undecided,
    Telnet { number: u32, host: usize, is_guess: bool },
    Dlsw { number: u32 },
    Other,
}

struct Connection {
    ends: [SocketAddr; 2],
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
            ends,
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
        let lower_port = usize::from(self.ends[1].port() < self.ends[0].port());
        let known = self.called.or(asker).or(self.telnet_port());
        Some((known.unwrap_or(lower_port), known.is_none()))
    }

    fn telnet_port(&self) -> Option<usize> {
        self.ends.iter().position(|end| TELNET_PORTS.contains(&end.port()))
    }

    /// Whether it is between two switches: by its port, or by the long header that they start with.
    fn is_dlsw(&self) -> bool {
        let is_control = |piece: &Piece| {
            piece.bytes.starts_with(&[0x31, 0x48]) && piece.bytes.get(16) == Some(&0x42)
        };
        let is_message = |piece: &Piece| matches!(piece.bytes[..], [0x31, 0x10 | 0x48, ..]);
        let has_port = self.ends.iter().any(|end| DLSW_PORTS.contains(&end.port()));
        let mut pieces = self.stream.pieces.iter();
        if has_port { pieces.any(is_message) } else { pieces.any(is_control) }
    }

    /// Whether a side starts with a TLS record.
    fn is_tls(&self) -> bool {
        let mut starts =
            (0..2).filter_map(|side| self.stream.pieces.iter().find(|it| it.side == side));
        starts.any(|piece| matches!(piece.bytes[..], [0x14..=0x17, 3, 0..=4, ..=0x48, _, ..]))
    }

    fn pass_over(&mut self, kind: Kind, skipped: &mut Skipped) {
        skipped.add(kind);
        self.protocol = Protocol::Other;
        self.stream.forget_data();
    }
}

/// Units with their bytes, and gaps, ready to be given out.
#[derive(Default)]
struct Output {
    queue: VecDeque<Result<(Unit<'static>, Vec<u8>), Error>>,
    telnet_connections: u32,
    dlsw_connections: u32,
}

impl Output {
    /// Takes the pieces that `connection` has in order, once its protocol is known.
    fn collect(&mut self, connection: &mut Connection, skipped: &mut Skipped) {
        if connection.protocol == Protocol::Undecided && !connection.stream.pieces.is_empty() {
            self.sniff(connection, skipped);
        }
        if matches!(connection.protocol, Protocol::Undecided | Protocol::Other) {
            return;
        }
        let mut pieces = std::mem::take(&mut connection.stream.pieces);
        for piece in pieces.drain(..) {
            // Telnet's START-TLS option has turned the rest of the connection over to TLS.
            if matches!(piece.bytes[..], [0x16, 3, 1..=4, ..=0x40, _, 1 | 2, 0, _, _, 3, ..]) {
                return connection.pass_over(Kind::TlsConnection, skipped);
            }
            self.give(connection, piece);
        }
        pieces.shrink_to(4);
        connection.stream.pieces = pieces;
    }

    fn sniff(&mut self, connection: &mut Connection, skipped: &mut Skipped) {
        let pieces = &connection.stream.pieces;
        let bytes: usize = pieces.iter().map(|piece| piece.bytes.len()).sum();
        if connection.is_tls() {
            connection.pass_over(Kind::TlsConnection, skipped);
        } else if connection.is_dlsw() {
            self.dlsw_connections = self.dlsw_connections.saturating_add(1);
            connection.protocol = Protocol::Dlsw { number: self.dlsw_connections };
        } else if let Some((host, is_guess)) = connection.telnet_host() {
            self.telnet_connections = self.telnet_connections.saturating_add(1);
            connection.protocol =
                Protocol::Telnet { number: self.telnet_connections, host, is_guess };
        } else if pieces.len() > SNIFF_PIECES || bytes > SNIFF_BYTES {
            connection.pass_over(Kind::OtherConnection, skipped);
        }
    }

    fn give(&mut self, connection: &mut Connection, piece: Piece) {
        let Piece { side, missing, bytes, time, position } = piece;
        let after_gap = std::mem::replace(&mut connection.lost[side], missing > 0);
        let joint = if after_gap { Joint::Broken } else { Joint::Sound };
        let (number, content, direction, sender) = match connection.protocol {
            Protocol::Telnet { number, host, is_guess } => {
                let mut piece = TelnetPiece::of_connection(number);
                piece.joint = joint;
                piece.ends_are_guessed = is_guess;
                match side == host {
                    true => (number, Content::Telnet(piece), Some(Direction::FromHost), "host"),
                    false => (number, Content::Telnet(piece), Some(Direction::ToHost), "terminal"),
                }
            }
            Protocol::Dlsw { number } => {
                let mut switches = DefaultHasher::new();
                connection.ends.map(|end| end.ip()).hash(&mut switches);
                let stream = u64::from(number) << 1 | side as u64;
                let piece = DlswPiece { switches: switches.finish(), stream, joint };
                (number, Content::Dlsw(piece), None, "DLSw switch")
            }
            Protocol::Undecided | Protocol::Other => return,
        };
        self.queue.push_back(match missing {
            0 => Ok((Unit { bytes: &[], content, direction, time, position }, bytes)),
            _ => Err(Cause::Gap { connection: number, sender, missing }.at(position)),
        });
    }

    fn close(&mut self, mut connection: Connection, skipped: &mut Skipped) {
        connection.stream.give_up_until(0);
        self.collect(&mut connection, skipped);
        if !connection.stream.pieces.is_empty() {
            skipped.add(Kind::OtherConnection);
        }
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
    pub(super) fn add(&mut self, segment: Segment, skipped: &mut Skipped) {
        let ends = [segment.from.min(segment.to), segment.from.max(segment.to)];
        match self.open.get(&ends) {
            Some(connection) if connection.is_replaced_by(&segment) => self.close(ends, skipped),
            None if segment.is_empty() => return,
            None if self.open.len() == CONNECTION_LIMIT => self.close_idlest(skipped),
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
        self.output.collect(connection, skipped);
        self.waiting_bytes += connection.stream.waiting_bytes;
    }

    /// Gives up waiting, as the capture has ended.
    pub(super) fn finish(&mut self, skipped: &mut Skipped) {
        let mut open: Vec<_> = self.open.drain().map(|(_, connection)| connection).collect();
        open.sort_by_key(|connection| connection.last_used);
        open.into_iter().for_each(|connection| self.output.close(connection, skipped));
    }

    #[inline]
    pub(super) fn next(&mut self, out: &mut Vec<u8>) -> Next {
        Some(self.output.queue.pop_front()?.map(|(unit, bytes)| {
            *out = bytes;
            unit
        }))
    }

    fn close(&mut self, ends: [SocketAddr; 2], skipped: &mut Skipped) {
        if let Some(connection) = self.open.remove(&ends) {
            self.waiting_bytes -= connection.stream.waiting_bytes;
            self.output.close(connection, skipped);
        }
    }

    fn close_idlest(&mut self, skipped: &mut Skipped) {
        let worth = |connection: &Connection| {
            (
                matches!(connection.protocol, Protocol::Telnet { .. } | Protocol::Dlsw { .. }),
                connection.last_used,
            )
        };
        if let Some((&ends, _)) = self.open.iter().min_by_key(|(_, connection)| worth(connection)) {
            self.close(ends, skipped);
        }
    }
}
