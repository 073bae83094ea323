//! The information field of XID (IBM 3708 Description, chapter 3; SNA Formats, GA27-3136).

use core::fmt;

use nom::Parser;
use nom::bytes::complete::take;
use nom::combinator::{peek, rest};

use super::codec::{Layout, Writer};
use super::error::ParseError;
use super::macros::emitters;
use super::parse::{Parsed, array, field, invalid, padded, run};
use super::text::{hex_field, words};

/// A node's identity: VTAM's IDBLK, which names the product, and IDNUM.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct NodeId(pub u32);

impl NodeId {
    /// `None` unless `block` fits 12 bits and `number` fits 20.
    pub const fn new(block: u16, number: u32) -> Option<Self> {
        if block > 0xFFF || number > 0xF_FFFF {
            None
        } else {
            Some(Self((block as u32) << 20 | number))
        }
    }

    /// The block number, VTAM's IDBLK, which names the product: `0x017` is a 3274.
    pub const fn block(self) -> u16 {
        (self.0 >> 20) as u16
    }

    /// The identification number, VTAM's IDNUM, which tells one machine of a product from another.
    pub const fn number(self) -> u32 {
        self.0 & 0xF_FFFF
    }
}

impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "IDBLK={:03X} IDNUM={:05X}", self.block(), self.number())
    }
}

/// What XID format 1 says of the sender's link station.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct XidLink {
    /// The station is a primary.
    pub primary: bool,
    /// It can send and receive at once.
    pub two_way_simultaneous: bool,
    /// How it assembles segments: 0 passes them on, 1 by station, 2 by session, 3 takes none.
    pub segment_assembly: u8,
    /// The longest information field that it receives, up to 32,767.
    pub max_info: u16,
    /// It supports SIM and RIM.
    pub initialization_mode: bool,
    /// How many I-frames it receives before it must acknowledge, up to 127.
    pub max_frames: u8,
}

/// The length of format 0, which begins every format.
const FORMAT_0: usize = 6;
/// The length of the fixed part of format 1.
const FORMAT_1: usize = 18;

/// The information field of an XID frame. Formats 0 and 1 are read in full, and formats 2 and 3 as
/// far as the node's identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Xid<'a> {
    fixed: [u8; FORMAT_1],
    fixed_len: u8,
    rest: &'a [u8],
}

impl<'a> Xid<'a> {
    /// Format 0 from a type 2 node.
    pub const fn new(node: NodeId) -> Self {
        let [a, b, c, d] = node.0.to_be_bytes();
        let fixed = [0x02, 0, a, b, c, d, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        Self { fixed, fixed_len: FORMAT_0 as u8, rest: &[] }
    }

    /// Parses an information field. The null XID, which has none, is an error here.
    pub fn parse(input: &'a [u8]) -> Result<Self, ParseError> {
        run(Self::read, input)
    }

    fn read(whole: &'a [u8]) -> Parsed<'a, Self> {
        let (_, [format_and_type, stated_len, ..]) =
            peek(field("XID", array::<FORMAT_0>)).parse(whole)?;
        let format = format_and_type >> 4;
        if format > 3 {
            return invalid(whole, "XID format", format.into());
        }
        // Byte 1 is reserved in format 0.
        if format != 0 && usize::from(stated_len) != whole.len() {
            return invalid(&whole[1..], "XID length", stated_len.into());
        }
        let fixed_len = if format == 1 { whole.len().min(FORMAT_1) } else { FORMAT_0 };
        let (input, fixed) = take(fixed_len).map(padded).parse(whole)?;
        let (input, rest) = rest(input)?;
        Ok((input, Self { fixed, fixed_len: fixed_len as u8, rest }))
    }

    emitters!();

    /// The format, 0 to 3.
    pub const fn format(&self) -> u8 {
        self.fixed[0] >> 4
    }

    /// The sender's node type: 1, 2, or 4 for a subarea node.
    pub const fn node_type(&self) -> u8 {
        self.fixed[0] & 0x0F
    }

    /// Sets the node type, up to 15.
    #[must_use]
    pub fn with_node_type(mut self, node_type: u8) -> Self {
        self.fixed[0] = self.fixed[0] & 0xF0 | node_type.min(0x0F);
        self
    }

    /// The sender's identity.
    pub const fn node(&self) -> NodeId {
        let [_, _, a, b, c, d, ..] = self.fixed;
        NodeId(u32::from_be_bytes([a, b, c, d]))
    }

    /// The link station's properties, in format 1. Those that a short field lacks read as zero.
    pub fn link(&self) -> Option<XidLink> {
        let [.., role, node, high, low, _, modes, _, _, frames, _] = self.fixed;
        (self.format() == 1).then_some(XidLink {
            primary: role & 0x20 != 0,
            two_way_simultaneous: role & 0x0F == 1,
            segment_assembly: node >> 4 & 3,
            max_info: u16::from_be_bytes([high & 0x7F, low]),
            initialization_mode: modes & 0x20 != 0,
            max_frames: frames & 0x7F,
        })
    }

    /// Makes this format 1, with `rest` after its fixed part. A number that is too large for its
    /// field becomes the largest that fits.
    #[must_use]
    pub fn with_link(self, link: XidLink, rest: &'a [u8]) -> Self {
        let mut fixed: [u8; FORMAT_1] = padded(&self.fixed[..FORMAT_0]);
        fixed[0] = 0x10 | self.node_type();
        fixed[1] = (FORMAT_1 + rest.len()) as u8;
        fixed[8] = u8::from(link.primary) << 5 | u8::from(link.two_way_simultaneous);
        fixed[9] = link.segment_assembly.min(3) << 4;
        [fixed[10], fixed[11]] = link.max_info.min(0x7FFF).to_be_bytes();
        fixed[13] = u8::from(link.initialization_mode) << 5;
        fixed[16] = link.max_frames.min(0x7F);
        Self { fixed, fixed_len: FORMAT_1 as u8, rest }
    }

    /// What follows the fields above: in format 1, an SDLC address and dial digits.
    pub const fn rest(&self) -> &'a [u8] {
        self.rest
    }
}

impl Layout for Xid<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        if self.format() != 0 {
            out.limit("XID", usize::from(self.fixed_len) + self.rest.len(), 255);
        }
        out.put(&self.fixed[..self.fixed_len.into()]);
        out.put(self.rest);
    }
}

impl fmt::Display for Xid<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "XID{} T{} {}", self.format(), self.node_type(), self.node())?;
        if let Some(link) = self.link() {
            let role = if link.primary { "primary" } else { "secondary" };
            write!(f, " {role} MAXDATA={} MAXOUT={}", link.max_info, link.max_frames)?;
            let whole = (link.segment_assembly == 3, "whole-BIUs");
            words(
                f,
                &[(link.two_way_simultaneous, "TWS"), (link.initialization_mode, "SIM"), whole],
            )?;
        }
        hex_field(f, "rest", self.rest)
    }
}
