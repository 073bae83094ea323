//! Reads a pcap or pcapng file a packet at a time.

use std::time::Duration;

use pcap_file::pcap::{PcapHeader, PcapParser, PcapTsResolution};
use pcap_file::{DataLink, Endianness};

use super::error::{Cause, Error};
use super::packets::{Packet, Packets};
use super::pcapng::{SECTION_HEADER, SHORTEST_BLOCK, Section};
use super::source::Source;
use super::{Content, Next, Position, Unit};

/// The most bytes in a pcap packet or a pcapng block: four times libpcap's largest snapshot.
const BLOCK_LIMIT: usize = 1024 * 1024;
const PACKET_HEADER_LEN: usize = 16;

pub(super) enum Format {
    /// It has a layout once its header has been read.
    Pcap(Option<Layout>),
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

    /// The next packet, if it is an SDLC frame that is whole and has already been read. Anything
    /// else is left for [`next`](Self::next), which takes longer than a poll does to list.
    #[inline(always)]
    pub(super) fn frame_at_hand(&mut self) -> Option<Unit<'_>> {
        let Some(Format::Pcap(Some(layout))) = self.format else { return None };
        let (header, rest) = self.source.at_hand().split_first_chunk()?;
        let (packet, captured) = layout.parse(header).ok()?;
        if packet.link != DataLink::SDLC || !(packet.length..=rest.len()).contains(&captured) {
            return None;
        }
        let position =
            Position::Packet { number: self.packets.count_frame(), offset: self.source.offset() };
        let bytes = &self.source.take(PACKET_HEADER_LEN + captured)[PACKET_HEADER_LEN..];
        Some(Unit { bytes, content: Content::Sdlc, direction: None, time: packet.time, position })
    }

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
            Self::Pcap(Some(layout)) => {
                let header = peek(source, PACKET_HEADER_LEN, "packet header")?;
                let (packet, captured) = layout.parse(&header.as_chunks().0[0])?;
                let record = take(source, PACKET_HEADER_LEN + captured, "packet")?;
                Ok(Some((packet, &record[PACKET_HEADER_LEN..])))
            }
            Self::Pcap(layout) => {
                let (_, parser) =
                    PcapParser::new(take(source, 24, "file header")?).map_err(damaged)?;
                *layout = Some(Layout::of(parser.header()));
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

/// What a pcap file's header says of all its packets.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    link: DataLink,
    endianness: Endianness,
    resolution: PcapTsResolution,
}

impl Layout {
    fn of(header: PcapHeader) -> Self {
        // The link type's high bits describe the FCS.
        let link = DataLink::from(u32::from(header.datalink) & 0xFFFF);
        Self { link, endianness: header.endianness, resolution: header.ts_resolution }
    }

    /// Reads a packet's header, and says how many of its bytes were captured. That is not checked
    /// against the file's snapshot length, which many writers exceed.
    #[inline(always)]
    fn parse(self, header: &[u8; PACKET_HEADER_LEN]) -> Result<(Packet, usize), Cause> {
        let number = |index: usize| match self.endianness {
            Endianness::Big => u32::from_be_bytes(header.as_chunks().0[index]),
            Endianness::Little => u32::from_le_bytes(header.as_chunks().0[index]),
        };
        let (seconds, fraction, captured, length) = (number(0), number(1), number(2), number(3));
        if captured == 0 && seconds == 0 && length == 0 {
            return Err(Cause::Damaged("the packet header is all zeros".into()));
        }
        let fraction = match self.resolution {
            PcapTsResolution::MicroSecond => Duration::from_micros(fraction.into()),
            PcapTsResolution::NanoSecond => Duration::from_nanos(fraction.into()),
        };
        let time = Some(Duration::from_secs(seconds.into()) + fraction);
        let packet = Packet { link: self.link, time, length: length as usize, direction: None };
        Ok((packet, within_limit(captured, "packet")?))
    }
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
