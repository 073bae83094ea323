//! Reads a pcap or pcapng file a packet at a time.

use std::time::Duration;

use pcap_file::pcap::{PcapParser, PcapTsResolution};
use pcap_file::{DataLink, Endianness};

use super::error::{Cause, Error};
use super::packets::{Packet, Packets};
use super::pcapng::{SECTION_HEADER, SHORTEST_BLOCK, Section};
use super::source::Source;
use super::{Next, Position};

/// The most bytes in a pcap packet or a pcapng block: four times libpcap's largest snapshot.
const BLOCK_LIMIT: usize = 1024 * 1024;

pub(super) enum Format {
    /// It has a parser once its header has been read.
    Pcap(Option<PcapParser>),
    PcapNg(Section),
}

pub(super) fn recognise(start: &[u8]) -> Option<Format> {
    match u32::from_be_bytes(*start.first_chunk()?) {
        0xA1B2_C3D4 | 0xD4C3_B2A1 | 0xA1B2_3C4D | 0x4D3C_B2A1 => Some(Format::Pcap(None)),
        SECTION_HEADER => Some(Format::PcapNg(Section::new())),
        _ => None,
    }
}

pub(super) struct Pcap {
    pub(super) source: Source,
    /// `None` once the file has ended.
    format: Option<Format>,
    packets: Packets,
    /// What ended the file, kept until all that came before it is out.
    damage: Option<Error>,
}

impl Pcap {
    pub(super) fn new(source: Source, format: Format) -> Self {
        Self { source, format: Some(format), packets: Packets::default(), damage: None }
    }

    // Inlined, as is `Packets::add`, since a poll takes less time to read than its unit to copy.
    #[inline(always)]
    pub(super) fn next(&mut self, out: &mut Vec<u8>) -> Next {
        loop {
            if let Some(next) = self.packets.next(out) {
                return Some(next);
            }
            let offset = self.source.offset();
            let position = Position::Packet { number: self.packets.count() + 1, offset };
            let Some(format) = &mut self.format else {
                return self.damage.take().or_else(|| self.packets.summary(position)).map(Err);
            };
            let read = match self.source.fill_or_announce(1) {
                Ok([]) => {
                    self.end(None);
                    continue;
                }
                Ok(_) => format.read(&mut self.source),
                Err(cause) => Err(cause),
            };
            match read {
                Ok(None) => {}
                Ok(Some((packet, bytes))) => {
                    out.clear();
                    out.extend_from_slice(bytes);
                    if let Some(next) = self.packets.add(packet, out, position) {
                        return Some(next);
                    }
                }
                Err(cause @ Cause::AboutToRead { .. }) => return Some(Err(cause.at(position))),
                Err(cause) if offset == 0 => self.end(Some(cause.at(Position::Byte(0)))),
                Err(cause) => self.end(Some(cause.at(position))),
            }
        }
    }

    fn end(&mut self, damage: Option<Error>) {
        self.format = None;
        self.damage = damage;
        self.packets.finish();
    }
}

impl Format {
    /// Reads a header or block, and gives its packet if it has one.
    fn read<'a>(&mut self, source: &'a mut Source) -> Result<Option<(Packet, &'a [u8])>, Cause> {
        match self {
            Self::Pcap(Some(parser)) => read_pcap(parser, source).map(Some),
            Self::Pcap(parser) => {
                let header = take(source, 24, "file header")?;
                *parser = Some(PcapParser::new(header).map_err(damaged)?.1);
                Ok(None)
            }
            Self::PcapNg(section) => {
                let length = section.block_length(peek(source, SHORTEST_BLOCK, "block")?);
                let length = within_limit(length, "block")?.max(SHORTEST_BLOCK);
                section.read(take(source, length, "block")?)
            }
        }
    }
}

fn read_pcap<'a>(parser: &PcapParser, source: &'a mut Source) -> Result<(Packet, &'a [u8]), Cause> {
    const HEADER_LEN: usize = 16;
    let header = parser.header();
    let start = peek(source, HEADER_LEN, "packet header")?;
    let length = std::array::from_fn(|index| start[8 + index]);
    let length = match header.endianness {
        Endianness::Big => u32::from_be_bytes(length),
        Endianness::Little => u32::from_le_bytes(length),
    };
    let record = take(source, HEADER_LEN + within_limit(length, "packet")?, "packet")?;
    // The raw form, as many writers state a snapshot length that they then exceed.
    let (_, raw) = parser.next_raw_packet(record).map_err(damaged)?;
    if raw.incl_len == 0 && raw.ts_sec == 0 && raw.orig_len == 0 {
        return Err(Cause::Damaged("the packet header is all zeros".into()));
    }
    let fraction = match header.ts_resolution {
        PcapTsResolution::MicroSecond => Duration::from_micros(raw.ts_frac.into()),
        PcapTsResolution::NanoSecond => Duration::from_nanos(raw.ts_frac.into()),
    };
    // The link type's high bits describe the FCS.
    let link = DataLink::from(u32::from(header.datalink) & 0xFFFF);
    let time = Some(Duration::from_secs(raw.ts_sec.into()) + fraction);
    let packet = Packet { link, time, length: raw.orig_len as usize, direction: None };
    Ok((packet, &record[HEADER_LEN..]))
}

#[inline]
fn peek<'a>(source: &'a mut Source, needed: usize, part: &'static str) -> Result<&'a [u8], Cause> {
    let bytes = source.fill_or_announce(needed)?;
    match bytes.get(..needed) {
        Some(bytes) => Ok(bytes),
        None => Err(Cause::CutShort { part, needed, left: bytes.len() }),
    }
}

#[inline]
fn take<'a>(source: &'a mut Source, needed: usize, part: &'static str) -> Result<&'a [u8], Cause> {
    peek(source, needed, part)?;
    Ok(source.take(needed))
}

fn within_limit(length: u32, part: &'static str) -> Result<usize, Cause> {
    match length as usize {
        length @ ..=BLOCK_LIMIT => Ok(length),
        _ => Err(Cause::Oversize { part, length, limit: BLOCK_LIMIT }),
    }
}

/// The innermost of pcap-file's errors is the one that names the fault.
fn damaged(error: impl std::error::Error) -> Cause {
    let mut cause: &dyn std::error::Error = &error;
    while let Some(inner) = cause.source() {
        cause = inner;
    }
    Cause::Damaged(cause.to_string())
}
