//! pcap and pcapng files, and the link types in them.

use std::collections::HashSet;
use std::time::Duration;

use pcap_file::pcap::{PcapParser, PcapTsResolution};
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketOption;
use pcap_file::pcapng::blocks::packet::PacketOption;
use pcap_file::pcapng::blocks::{
    ENHANCED_PACKET_BLOCK, INTERFACE_DESCRIPTION_BLOCK, PACKET_BLOCK, SECTION_HEADER_BLOCK,
    SIMPLE_PACKET_BLOCK,
};
use pcap_file::pcapng::{Block, PcapNgParser};
use pcap_file::{DataLink, Endianness};

use super::error::{Cause, Error};
use super::segment::{Link, Segment};
use super::source::Source;
use super::tcp::Connections;
use super::{Content, Direction, Next, Position, Unit};

/// The most bytes in a pcap packet or a pcapng block: four times libpcap's largest snapshot.
const BLOCK_LIMIT: usize = 1024 * 1024;
/// The most interfaces in a pcapng section, and the most bytes that describe one.
const INTERFACE_LIMIT: usize = 1024;
const DESCRIPTION_LIMIT: usize = 16 * 1024;
/// The most unknown link types that are reported.
const LINK_TYPE_LIMIT: usize = 16;

/// The file's format, with its parser once the header has been read.
pub(super) enum Format {
    Pcap(Option<PcapParser>),
    PcapNg(Option<PcapNgParser>),
}

pub(super) fn recognise(start: &[u8]) -> Option<Format> {
    match u32::from_be_bytes(*start.first_chunk()?) {
        0xA1B2_C3D4 | 0xD4C3_B2A1 | 0xA1B2_3C4D | 0x4D3C_B2A1 => Some(Format::Pcap(None)),
        SECTION_HEADER_BLOCK => Some(Format::PcapNg(None)),
        _ => None,
    }
}

/// What the file says about a packet.
struct Packet {
    link: DataLink,
    time: Option<Duration>,
    /// Its length on the wire.
    length: u32,
    flags: Option<u32>,
}

pub(super) struct Pcap {
    pub(super) source: Source,
    /// `None` once the file has ended.
    format: Option<Format>,
    frames: u64,
    /// Whether any frame has been given out or explained.
    fruitful: bool,
    unknown_links: HashSet<u32>,
    connections: Connections,
    /// What ended the file, kept until all that came before it is out.
    damage: Option<Error>,
    /// What was passed over, which is told at the end.
    notes: Vec<String>,
}

impl Pcap {
    pub(super) fn new(source: Source, format: Format) -> Self {
        Self {
            source,
            format: Some(format),
            frames: 0,
            fruitful: false,
            unknown_links: HashSet::new(),
            connections: Connections::default(),
            damage: None,
            notes: Vec::new(),
        }
    }

    pub(super) fn next(&mut self, out: &mut Vec<u8>) -> Next {
        let next = loop {
            if let Some(next) = self.connections.next(out) {
                break next;
            }
            let offset = self.source.offset();
            let position = Position::Packet { number: self.frames + 1, offset };
            let Some(format) = &mut self.format else {
                if let Some(note) = self.notes.pop() {
                    return Some(Err(Cause::Note(note).at(position)));
                }
                let barren = !self.fruitful && self.frames > 0;
                let nothing = barren.then(|| Cause::NoTraffic(self.frames).at(position));
                break Err(self.damage.take().or(nothing)?);
            };
            let read = match self.source.fill_or_announce(1) {
                Ok([]) => {
                    self.end(None);
                    continue;
                }
                Ok(_) => format.read(&mut self.source, out),
                Err(cause) => Err(cause),
            };
            match read {
                Ok(None) => {}
                Ok(Some(packet)) => {
                    self.frames += 1;
                    if let Some(next) = self.route(&packet, out, position) {
                        break next;
                    }
                }
                Err(cause @ Cause::AboutToRead { .. }) => return Some(Err(cause.at(position))),
                Err(cause) if offset == 0 => self.end(Some(cause.at(Position::Byte(0)))),
                Err(cause) => self.end(Some(cause.at(position))),
            }
        };
        self.fruitful = true;
        Some(next)
    }

    fn end(&mut self, damage: Option<Error>) {
        (self.format, self.damage) = (None, damage);
        self.connections.finish();
    }

    fn route(&mut self, packet: &Packet, bytes: &[u8], position: Position) -> Next {
        let (captured, length) = (bytes.len(), packet.length as usize);
        if packet.link == DataLink::SDLC {
            if captured < length {
                return Some(Err(Cause::Snapped { captured, length }.at(position)));
            }
            // As in Wireshark, and in 3270 usage, what is outbound comes from the host.
            let direction = match packet.flags.map(|flags| flags & 3) {
                Some(1) => Some(Direction::ToHost),
                Some(2) => Some(Direction::FromHost),
                _ => None,
            };
            let time = packet.time;
            return Some(Ok(Unit {
                bytes: &[],
                content: Content::Sdlc,
                direction,
                time,
                position,
            }));
        }
        let Some(link) = Link::of(packet.link) else {
            let code = packet.link.into();
            let new = self.unknown_links.len() < LINK_TYPE_LIMIT && self.unknown_links.insert(code);
            return new.then(|| Err(Cause::LinkType(code).at(position)));
        };
        let uncaptured = length.saturating_sub(captured) as u32;
        self.connections.add(Segment::parse(link, bytes, uncaptured, packet.time, position)?);
        None
    }
}

impl Format {
    /// Reads a header or block. If that is a packet, its bytes are put in `out`.
    fn read(&mut self, source: &mut Source, out: &mut Vec<u8>) -> Result<Option<Packet>, Cause> {
        out.clear();
        match self {
            Self::Pcap(Some(parser)) => return read_pcap(parser, source, out).map(Some),
            Self::PcapNg(Some(parser)) => return read_pcapng(parser, source, out),
            Self::Pcap(parser) => {
                let header = take(source, 24, "file header")?;
                *parser = Some(PcapParser::new(header).map_err(damaged)?.1);
            }
            Self::PcapNg(parser) => {
                let (_, block) = take_block(source, Endianness::Big)?;
                *parser = Some(PcapNgParser::new(block).map_err(damaged)?.1);
            }
        }
        Ok(None)
    }
}

fn read_pcap(parser: &PcapParser, source: &mut Source, out: &mut Vec<u8>) -> Result<Packet, Cause> {
    let header = parser.header();
    let length = word(peek(source, 16, "packet header")?, 8, header.endianness);
    let length = within(length, BLOCK_LIMIT, "packet")?;
    // The raw form, as many writers state a snapshot length that they then exceed.
    let (_, raw) = parser.next_raw_packet(take(source, 16 + length, "packet")?).map_err(damaged)?;
    if raw.incl_len == 0 && raw.ts_sec == 0 && raw.orig_len == 0 {
        return Err(Cause::Damaged("the packet header is all zeros".into()));
    }
    let fraction = match header.ts_resolution {
        PcapTsResolution::MicroSecond => Duration::from_micros(raw.ts_frac.into()),
        PcapTsResolution::NanoSecond => Duration::from_nanos(raw.ts_frac.into()),
    };
    out.extend_from_slice(&raw.data);
    // The link type's high bits describe the FCS.
    let link = DataLink::from(u32::from(header.datalink) & 0xFFFF);
    let time = Some(Duration::from_secs(raw.ts_sec.into()) + fraction);
    Ok(Packet { link, time, length: raw.orig_len, flags: None })
}

fn read_pcapng(
    parser: &mut PcapNgParser,
    source: &mut Source,
    out: &mut Vec<u8>,
) -> Result<Option<Packet>, Cause> {
    let (kind, block) = take_block(source, parser.section().endianness)?;
    match kind {
        INTERFACE_DESCRIPTION_BLOCK if parser.interfaces().len() == INTERFACE_LIMIT => {
            return Err(Cause::TooManyInterfaces(INTERFACE_LIMIT));
        }
        INTERFACE_DESCRIPTION_BLOCK => {
            within(block.len() as u32, DESCRIPTION_LIMIT, "description of an interface")?;
        }
        SECTION_HEADER_BLOCK | ENHANCED_PACKET_BLOCK | SIMPLE_PACKET_BLOCK | PACKET_BLOCK => {}
        // A fault inside a block that is not needed should not end the file.
        _ => return parser.next_raw_block(block).map(|_| None).map_err(damaged),
    }
    let (interface, time, length, data, flags) = match parser.next_block(block).map_err(damaged)?.1
    {
        Block::EnhancedPacket(packet) => {
            let flags = packet.options.iter().find_map(|option| match option {
                EnhancedPacketOption::Flags(flags) => Some(*flags),
                _ => None,
            });
            (packet.interface_id, Some(packet.timestamp), packet.original_len, packet.data, flags)
        }
        Block::Packet(packet) => {
            let flags = packet.options.iter().find_map(|option| match option {
                PacketOption::Flags(flags) => Some(*flags),
                _ => None,
            });
            let interface = packet.interface_id.into();
            (interface, Some(packet.timestamp), packet.original_len, packet.data, flags)
        }
        Block::SimplePacket(packet) => (0, None, packet.original_len, packet.data, None),
        _ => return Ok(None),
    };
    let Some(description) = parser.interfaces().get(interface as usize) else {
        return Err(Cause::Damaged(format!("interface {interface} is not described")));
    };
    out.extend_from_slice(&data);
    Ok(Some(Packet { link: description.linktype, time, length, flags }))
}

/// The type and the bytes of the next pcapng block.
fn take_block(source: &mut Source, section: Endianness) -> Result<(u32, &[u8]), Cause> {
    let start = peek(source, 12, "block")?;
    let kind = word(start, 0, section);
    let order = match (kind, start[8]) {
        (SECTION_HEADER_BLOCK, 0x1A) => Endianness::Big,
        (SECTION_HEADER_BLOCK, _) => Endianness::Little,
        _ => section,
    };
    let length = within(word(start, 4, order), BLOCK_LIMIT, "block")?;
    Ok((kind, take(source, length.max(12), "block")?))
}

fn peek<'a>(source: &'a mut Source, needed: usize, part: &'static str) -> Result<&'a [u8], Cause> {
    let bytes = source.fill_or_announce(needed)?;
    bytes.get(..needed).ok_or(Cause::CutShort { part, needed, left: bytes.len() })
}

fn take<'a>(source: &'a mut Source, needed: usize, part: &'static str) -> Result<&'a [u8], Cause> {
    peek(source, needed, part)?;
    Ok(source.take(needed))
}

fn word(bytes: &[u8], at: usize, order: Endianness) -> u32 {
    let bytes = std::array::from_fn(|index| bytes[at + index]);
    match order {
        Endianness::Big => u32::from_be_bytes(bytes),
        Endianness::Little => u32::from_le_bytes(bytes),
    }
}

fn within(length: u32, limit: usize, part: &'static str) -> Result<usize, Cause> {
    let fits = length as usize <= limit;
    if fits { Ok(length as usize) } else { Err(Cause::Oversize { part, length, limit }) }
}

/// The innermost of pcap-file's errors is the one that names the fault.
fn damaged(error: impl std::error::Error) -> Cause {
    let mut cause: &dyn std::error::Error = &error;
    while let Some(inner) = cause.source() {
        cause = inner;
    }
    Cause::Damaged(cause.to_string())
}
