//! Writes a program's own traffic to a file that `Capture` and Wireshark read.

use std::fmt;
use std::io::{self, Write};
use std::time::Duration;

use etherparse::PacketBuilder;
use pcap_file::DataLink;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionBlock;

use crate::{Direction, Layer};

/// A turn longer than any block is broken into lines.
const LONGEST_TURN: usize = 128 * 1024;
const TELNET_PORT: u16 = 23;
/// A piece of a stream that is longer is broken into TCP segments.
const LONGEST_SEGMENT: usize = 32 * 1024;

/// Saves traffic as it passes.
///
/// | Layer | Each call of [`record`](Self::record) takes | The file |
/// |---|---|---|
/// | `Sdlc` | One frame, with no flags or check sequence | pcapng |
/// | `Tn3270` | Any piece of the telnet stream | pcapng, of a made-up connection to port 23 |
/// | `Dlsw` | Any piece of a switch's stream | pcapng, of one made-up connection to port 2065 |
/// | `Bsc`, `SdlcBits` | Any piece of the stream | Hex text, a line for each side's turn |
/// | The others | One PIU or record | Hex text, a line for each |
///
/// **The file has every byte, passwords too.** Give it a writer that buffers, and that other users
/// cannot read.
pub struct Recorder<W: Write> {
    format: Format<W>,
}

enum Format<W: Write> {
    Frames(PcapNgWriter<W>),
    Segments(PcapNgWriter<W>, Connection),
    Text(Lines<W>),
}

impl<W: Write> Recorder<W> {
    /// Writes the file's heading.
    pub fn new(mut out: W, layer: Layer) -> io::Result<Self> {
        let format = match layer {
            Layer::Sdlc => Format::Frames(begin_pcapng(out, DataLink::SDLC)?),
            Layer::Tn3270 | Layer::Dlsw => {
                let port = if layer == Layer::Dlsw { bluewire_dlsw::PORT } else { TELNET_PORT };
                let connection = Connection { port, number: 0, next: None };
                Format::Segments(begin_pcapng(out, DataLink::RAW)?, connection)
            }
            _ => {
                writeln!(out, "# bluewire capture --layer {layer} (< from the host, > to it)")?;
                let joins_pieces = matches!(layer, Layer::Bsc | Layer::SdlcBits);
                let (direction, turn) = (Direction::FromHost, Vec::new());
                Format::Text(Lines { out, joins_pieces, direction, turn })
            }
        };
        Ok(Self { format })
    }

    /// Saves bytes that passed at `now`, which readers take for the time since 1970.
    pub fn record(&mut self, now: Duration, direction: Direction, bytes: &[u8]) -> io::Result<()> {
        match &mut self.format {
            Format::Frames(file) => write_packet(file, now, direction, bytes),
            Format::Segments(file, connection) => connection.send(file, now, direction, bytes),
            Format::Text(lines) => lines.add(direction, bytes),
        }
    }

    /// Keeps the bytes so far apart from those that come next. Call it when the line is lost.
    pub fn record_line_lost(&mut self) -> io::Result<()> {
        match &mut self.format {
            Format::Frames(_) => Ok(()),
            Format::Segments(_, connection) => {
                connection.number += 1;
                connection.next = None;
                Ok(())
            }
            Format::Text(lines) => lines.end_turn(),
        }
    }

    /// Writes out all but a turn of the host's on a BSC line, of which more may be on its way.
    pub fn flush(&mut self) -> io::Result<()> {
        match &mut self.format {
            Format::Frames(file) | Format::Segments(file, _) => file.get_mut().flush(),
            Format::Text(lines) => {
                if lines.direction == Direction::ToHost {
                    lines.end_turn()?;
                }
                lines.out.flush()
            }
        }
    }

    /// Completes the file, and gives the writer back.
    pub fn finish(mut self) -> io::Result<W> {
        self.record_line_lost()?;
        self.flush()?;
        Ok(match self.format {
            Format::Frames(file) | Format::Segments(file, _) => file.into_inner(),
            Format::Text(lines) => lines.out,
        })
    }
}

impl<W: Write> fmt::Debug for Recorder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recorder").finish_non_exhaustive()
    }
}

fn begin_pcapng<W: Write>(out: W, link: DataLink) -> io::Result<PcapNgWriter<W>> {
    let mut file = PcapNgWriter::new(out).map_err(io::Error::other)?;
    file.write_pcapng_block(InterfaceDescriptionBlock::new(link, 0)).map_err(io::Error::other)?;
    Ok(file)
}

fn write_packet<W: Write>(
    file: &mut PcapNgWriter<W>,
    now: Duration,
    direction: Direction,
    bytes: &[u8],
) -> io::Result<()> {
    const INBOUND: u32 = 1;
    const OUTBOUND: u32 = 2;
    // Wireshark takes an outbound frame for the primary's.
    let flags = if direction == Direction::FromHost { OUTBOUND } else { INBOUND };
    let packet = EnhancedPacketBlock {
        interface_id: 0,
        timestamp: now,
        original_len: bytes.len() as u32,
        data: bytes.into(),
        options: vec![EnhancedPacketOption::Flags(flags)],
    };
    file.write_pcapng_block(packet).map(drop).map_err(io::Error::other)
}

/// The TCP connection that is made up to carry a stream.
struct Connection {
    /// The host's port, by which a reader knows the protocol.
    port: u16,
    /// How many came before it. Each has a port of its own.
    number: u64,
    /// The host's next sequence number and the terminal's, once the handshake is written.
    next: Option<[u32; 2]>,
}

impl Connection {
    fn send<W: Write>(
        &mut self,
        file: &mut PcapNgWriter<W>,
        now: Duration,
        direction: Direction,
        bytes: &[u8],
    ) -> io::Result<()> {
        if self.next.is_none() {
            for direction in [Direction::ToHost, Direction::FromHost] {
                write_packet(file, now, direction, &self.segment(direction, &[])?)?;
            }
            self.next = Some([1, 1]);
        }
        for data in bytes.chunks(LONGEST_SEGMENT) {
            write_packet(file, now, direction, &self.segment(direction, data)?)?;
        }
        Ok(())
    }

    /// An IP packet with `data`, or before the handshake one with SYN.
    fn segment(&mut self, direction: Direction, data: &[u8]) -> io::Result<Vec<u8>> {
        // The addresses are those that RFC 5737 keeps for documents.
        let host = ([192, 0, 2, 1], self.port);
        let terminal = ([192, 0, 2, 2], 49_152 + (self.number % 16_384) as u16);
        let (from, to, side) = match direction {
            Direction::FromHost => (host, terminal, 0),
            Direction::ToHost => (terminal, host, 1),
        };
        let tcp = |sequence| PacketBuilder::ipv4(from.0, to.0, 64).tcp(from.1, to.1, sequence, !0);
        let header = match &mut self.next {
            None if direction == Direction::ToHost => tcp(0).syn(),
            None => tcp(0).syn().ack(1),
            Some(next) => {
                let header = tcp(next[side]).psh().ack(next[1 - side]);
                next[side] = next[side].wrapping_add(data.len() as u32);
                header
            }
        };
        let mut packet = Vec::new();
        header.write(&mut packet, data).map_err(io::Error::other)?;
        Ok(packet)
    }
}

/// Hex text, for the layers that pcapng has no link type for.
struct Lines<W> {
    out: W,
    /// A line is all that one side sent in its turn, however the bytes came.
    joins_pieces: bool,
    direction: Direction,
    turn: Vec<u8>,
}

impl<W: Write> Lines<W> {
    fn add(&mut self, direction: Direction, bytes: &[u8]) -> io::Result<()> {
        if direction != self.direction || self.turn.len() >= LONGEST_TURN {
            self.end_turn()?;
        }
        self.direction = direction;
        self.turn.extend_from_slice(bytes);
        if self.joins_pieces { Ok(()) } else { self.end_turn() }
    }

    fn end_turn(&mut self) -> io::Result<()> {
        if self.turn.is_empty() {
            return Ok(());
        }
        self.out.write_all(if self.direction == Direction::FromHost { b"<" } else { b">" })?;
        for byte in self.turn.drain(..) {
            write!(self.out, " {byte:02X}")?;
        }
        writeln!(self.out)
    }
}
