//! The blocks of a pcapng file.
//!
//! Only the fields that are needed are read. General parsers refuse a file for a reserved field
//! that is not zero, or a comment that is not UTF-8, and real files have both.

use std::time::Duration;

use nom::bytes::complete::take;
use nom::number::{Endianness, complete as number};
use nom::{IResult, Parser};
use pcap_file::DataLink;

use super::Direction;
use super::error::Cause;
use super::packets::Packet;

pub(super) const SECTION_HEADER: u32 = 0x0A0D_0D0A;
const INTERFACE_DESCRIPTION: u32 = 1;
const OBSOLETE_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
const ENHANCED_PACKET: u32 = 6;

/// A block's type and length, and the first word of its body or its length again.
pub(super) const SHORTEST_BLOCK: usize = 12;
/// The most interfaces in a section.
const INTERFACE_LIMIT: usize = 1024;

type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

/// What the blocks so far have said of those to come.
pub(super) struct Section {
    order: Endianness,
    interfaces: Vec<Interface>,
}

#[derive(Clone, Copy)]
struct Interface {
    link: DataLink,
    ticks_per_second: u128,
    /// Seconds to add to each time.
    offset: i64,
}

impl Section {
    pub(super) fn new() -> Self {
        Self { order: Endianness::Little, interfaces: Vec::new() }
    }

    /// The length of the block that begins with `start`.
    pub(super) fn block_length(&self, start: &[u8]) -> u32 {
        let order = self.order_of(start);
        let heading: Parsed<'_, _> = (number::u32(order), number::u32(order)).parse(start);
        heading.map_or(0, |(_, (_, length))| length)
    }

    /// Takes a block, and gives its packet if it has one.
    pub(super) fn read<'a>(
        &mut self,
        block: &'a [u8],
    ) -> Result<Option<(Packet, &'a [u8])>, Cause> {
        let damaged = |problem: &str| Cause::Damaged(problem.into());
        let too_short = |_| damaged("the block is too short for its fields");
        self.order = self.order_of(block);
        let word = || number::u32(self.order);
        let whole: Parsed<'_, _> =
            (word(), word(), take(block.len() - SHORTEST_BLOCK), word()).parse(block);
        let (_, (kind, length, body, length_again)) = whole.map_err(too_short)?;
        if (length as usize) < SHORTEST_BLOCK {
            return Err(damaged("the block's length is too short for any block"));
        }
        if length != length_again {
            return Err(damaged("the lengths at the block's two ends don't match"));
        }
        let fields = match kind {
            SECTION_HEADER
                if !matches!(body, [0x1A, 0x2B, 0x3C, 0x4D, ..] | [0x4D, 0x3C, 0x2B, 0x1A, ..]) =>
            {
                return Err(damaged("the section header does not give a byte order"));
            }
            SECTION_HEADER => {
                self.interfaces.clear();
                return Ok(None);
            }
            INTERFACE_DESCRIPTION if self.interfaces.len() == INTERFACE_LIMIT => {
                return Err(Cause::TooManyInterfaces(INTERFACE_LIMIT));
            }
            INTERFACE_DESCRIPTION => {
                self.interfaces.push(self.interface(body).map_err(too_short)?.1);
                return Ok(None);
            }
            ENHANCED_PACKET | OBSOLETE_PACKET => self.packet(kind, body),
            SIMPLE_PACKET => self.simple_packet(body),
            _ => return Ok(None),
        };
        let (_, Fields { interface, ticks, length, data, direction }) =
            fields.map_err(too_short)?;
        let Some(described) = self.interfaces.get(interface as usize) else {
            return Err(Cause::Damaged(format!(
                "no block describes its interface ID: {interface}"
            )));
        };
        let time = ticks.map(|ticks| described.time(ticks));
        Ok(Some((Packet { link: described.link, time, length: length as usize, direction }, data)))
    }

    /// A section header gives the byte order of itself and of what follows.
    fn order_of(&self, block: &[u8]) -> Endianness {
        match block {
            [0x0A, 0x0D, 0x0D, 0x0A, _, _, _, _, 0x1A, ..] => Endianness::Big,
            [0x0A, 0x0D, 0x0D, 0x0A, ..] => Endianness::Little,
            _ => self.order,
        }
    }

    fn interface<'a>(&self, body: &'a [u8]) -> Parsed<'a, Interface> {
        const RESOLUTION: u16 = 9;
        const TIME_OFFSET: u16 = 14;
        const POWER_OF_TWO: u8 = 0x80;
        let (options, (link, _)) = (number::u16(self.order), take(6usize)).parse(body)?;
        let ticks_per_second = match self.option(options, RESOLUTION) {
            Some(&[power]) if power & POWER_OF_TWO != 0 => 1 << (power & !POWER_OF_TWO),
            Some(&[power]) => 10u128.saturating_pow(power.into()),
            _ => 1_000_000,
        };
        let offset = self.option(options, TIME_OFFSET).unwrap_or_default();
        let offset: Parsed<'_, _> = number::i64(self.order).parse(offset);
        let offset = offset.map_or(0, |(_, seconds)| seconds);
        Ok((&[], Interface { link: u32::from(link).into(), ticks_per_second, offset }))
    }

    fn packet<'a>(&self, kind: u32, body: &'a [u8]) -> Parsed<'a, Fields<'a>> {
        const FLAGS: u16 = 2;
        let (half, word) = (|| number::u16(self.order), || number::u32(self.order));
        let (rest, interface) = match kind {
            OBSOLETE_PACKET => (half(), half()).map(|(id, _drops)| id.into()).parse(body)?,
            _ => word().parse(body)?,
        };
        let (rest, (high, low, captured, length)) = (word(), word(), word(), word()).parse(rest)?;
        let (rest, data) = take(captured).parse(rest)?;
        let options = rest.get(padding(data)..).unwrap_or_default();
        let flags: Parsed<'_, _> = word().parse(self.option(options, FLAGS).unwrap_or_default());
        // As in Wireshark, and in 3270 usage, what is outbound comes from the host.
        let direction = match flags.map(|(_, flags)| flags & 3) {
            Ok(1) => Some(Direction::ToHost),
            Ok(2) => Some(Direction::FromHost),
            _ => None,
        };
        let ticks = Some(u64::from(high) << 32 | u64::from(low));
        Ok((&[], Fields { interface, ticks, length, data, direction }))
    }

    fn simple_packet<'a>(&self, body: &'a [u8]) -> Parsed<'a, Fields<'a>> {
        let (padded, length) = number::u32(self.order).parse(body)?;
        let data = &padded[..padded.len().min(length as usize)];
        Ok((&[], Fields { interface: 0, ticks: None, length, data, direction: None }))
    }

    /// The value of an option. The search ends at one that is malformed.
    fn option<'a>(&self, mut options: &'a [u8], wanted: u16) -> Option<&'a [u8]> {
        loop {
            let heading: Parsed<'_, _> =
                (number::u16(self.order), number::u16(self.order)).parse(options);
            let (rest, (code, length)) = heading.ok().filter(|(_, (code, _))| *code != 0)?;
            let (value, rest) = rest.split_at_checked(length.into())?;
            if code == wanted {
                return Some(value);
            }
            options = rest.get(padding(value)..)?;
        }
    }
}

/// What the three kinds of packet block have in common.
struct Fields<'a> {
    interface: u32,
    ticks: Option<u64>,
    length: u32,
    data: &'a [u8],
    direction: Option<Direction>,
}

impl Interface {
    fn time(&self, ticks: u64) -> Duration {
        let (ticks, per_second) = (u128::from(ticks), self.ticks_per_second);
        let seconds = ((ticks / per_second) as u64).saturating_add_signed(self.offset);
        Duration::new(seconds, (ticks % per_second * 1_000_000_000 / per_second) as u32)
    }
}

/// The bytes that fill a value out to a whole word.
fn padding(value: &[u8]) -> usize {
    value.len().next_multiple_of(4) - value.len()
}
