//! Transmission headers (PTS-100 3274 Remote Emulator, 6.2.3.1; SNA Formats, GA27-3136).

use core::fmt;

use super::codec::{Layout, Writer};
use super::error::ParseError;
use super::macros::emitters;
use super::text::words;

/// The mapping field: which part of a basic information unit (BIU), an RH and its RU, a PIU
/// carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Segment {
    /// Neither the first segment nor the last.
    Middle = 0,
    /// The last of several segments.
    Last = 1,
    /// The first of several segments.
    First = 2,
    /// The whole BIU, which was not cut into segments.
    Whole = 3,
}

impl Segment {
    /// The segment that does or does not begin and end its BIU.
    pub const fn new(begins: bool, ends: bool) -> Self {
        match (begins, ends) {
            (false, false) => Self::Middle,
            (false, true) => Self::Last,
            (true, false) => Self::First,
            (true, true) => Self::Whole,
        }
    }

    /// Whether it begins a BIU, and so has an RH.
    pub const fn begins(self) -> bool {
        matches!(self, Self::First | Self::Whole)
    }

    /// Whether it ends a BIU.
    pub const fn ends(self) -> bool {
        matches!(self, Self::Last | Self::Whole)
    }

    const fn from_byte(byte: u8) -> Self {
        Self::new(byte & 0x08 != 0, byte & 0x04 != 0)
    }
}

impl fmt::Display for Segment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["middle-segment", "last-segment", "first-segment", "whole"][*self as usize])
    }
}

/// A FID2 transmission header, which is what a type 2 node sends and receives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Th {
    /// Whether the PIU carries all of its RU, or which part.
    pub segment: Segment,
    /// The origin/destination assignor indicator, which says which node chose the addresses. It was
    /// once reserved, and some hosts leave it set.
    pub odai: bool,
    /// The PIU is on the expedited flow, which overtakes data.
    pub expedited: bool,
    /// Byte 1, which has no meaning and is kept as it came.
    pub reserved: u8,
    /// The destination address field: an LU's address, or 0 for the PU or the SSCP.
    pub daf: u8,
    /// The origin address field: the sender's address.
    pub oaf: u8,
    /// The sequence number field. It counts requests on the normal flow, and a response repeats it.
    pub snf: u16,
}

impl Th {
    /// The header's length in bytes.
    pub const LEN: usize = 6;

    /// The header of a whole BIU on the normal flow.
    pub const fn new(daf: u8, oaf: u8, snf: u16) -> Self {
        Self { segment: Segment::Whole, odai: false, expedited: false, reserved: 0, daf, oaf, snf }
    }

    /// The header of the response to this request. ODAI is clear, as a 3274 sends it.
    pub const fn reply(self) -> Self {
        Self { expedited: self.expedited, ..Self::new(self.oaf, self.daf, self.snf) }
    }

    /// Parses the header that begins `input`.
    #[inline]
    pub fn parse(input: &[u8]) -> Result<Self, ParseError> {
        match *input {
            [first, ..] if first >> 4 != 2 => Err(ParseError::UnsupportedFid(first >> 4)),
            [first, reserved, daf, oaf, high, low, ..] => Ok(Self {
                segment: Segment::from_byte(first),
                odai: first & 0x02 != 0,
                expedited: first & 0x01 != 0,
                reserved,
                daf,
                oaf,
                snf: u16::from_be_bytes([high, low]),
            }),
            _ => Err(ParseError::Truncated { offset: 0, field: "TH" }),
        }
    }

    /// The header as it is sent.
    pub const fn to_bytes(self) -> [u8; Self::LEN] {
        let first = 0x20 | (self.segment as u8) << 2 | (self.odai as u8) << 1;
        let [high, low] = self.snf.to_be_bytes();
        [first | self.expedited as u8, self.reserved, self.daf, self.oaf, high, low]
    }
}

impl fmt::Display for Th {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        AnyTh(&self.to_bytes()).fmt(f)
    }
}

/// A transmission header of FID type 0, 1, 2, 3 or 4, read in place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AnyTh<'a>(&'a [u8]);

impl<'a> AnyTh<'a> {
    /// Parses the header that begins `input`. The BIU follows at `encoded_len()`.
    pub fn parse(input: &'a [u8]) -> Result<Self, ParseError> {
        let len = match input.first().map(|first| first >> 4) {
            Some(0 | 1) => 10,
            Some(2) | None => Th::LEN,
            Some(3) => 2,
            Some(4) => 26,
            Some(fid) => return Err(ParseError::UnsupportedFid(fid)),
        };
        input.get(..len).map(Self).ok_or(ParseError::Truncated { offset: 0, field: "TH" })
    }

    emitters!();

    /// The format identifier, from 0 to 4, which says how the header is laid out.
    pub const fn fid(&self) -> u8 {
        self.0[0] >> 4
    }

    /// Whether the PIU carries all of its RU, or which part.
    pub fn segment(&self) -> Segment {
        Segment::from_byte(self.flags())
    }

    /// Whether the PIU is on the expedited flow, which overtakes data.
    pub fn expedited(&self) -> bool {
        self.flags() & 0x01 != 0
    }

    /// The destination and origin addresses, which in FID4 are element addresses. FID3 has none.
    pub fn addresses(&self) -> Option<(u16, u16)> {
        match self.fid() {
            0 | 1 => Some((self.word(2), self.word(4))),
            2 => Some((self.0[2].into(), self.0[3].into())),
            4 => Some((self.word(18), self.word(20))),
            _ => None,
        }
    }

    /// The destination and origin subareas of FID4.
    pub fn subareas(&self) -> Option<(u32, u32)> {
        let long = |at| u32::from(self.word(at)) << 16 | u32::from(self.word(at + 2));
        (self.fid() == 4).then(|| (long(8), long(12)))
    }

    /// The local session identifier of FID3.
    pub fn lsid(&self) -> Option<u8> {
        (self.fid() == 3).then(|| self.0[1])
    }

    /// The sequence number. FID3 has none.
    pub fn snf(&self) -> Option<u16> {
        match self.fid() {
            2 => Some(self.word(4)),
            3 => None,
            _ => Some(self.word(self.0.len() - 4)),
        }
    }

    /// The data count of FID0, FID1 and FID4: the length of the BIU or segment.
    pub fn dcf(&self) -> Option<u16> {
        matches!(self.fid(), 0 | 1 | 4).then(|| self.word(self.0.len() - 2))
    }

    fn flags(&self) -> u8 {
        self.0[if self.fid() == 4 { 16 } else { 0 }]
    }

    fn word(&self, at: usize) -> u16 {
        u16::from_be_bytes([self.0[at], self.0[at + 1]])
    }
}

impl Layout for AnyTh<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        out.put(self.0);
    }
}

impl fmt::Display for AnyTh<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "FID{}", self.fid())?;
        if let Some((dsaf, osaf)) = self.subareas() {
            write!(f, " DSAF={dsaf:08X} OSAF={osaf:08X}")?;
        }
        match (self.fid(), self.addresses()) {
            (2, Some((daf, oaf))) => write!(f, " DAF={daf:02X} OAF={oaf:02X}"),
            (4, Some((def, oef))) => write!(f, " DEF={def:04X} OEF={oef:04X}"),
            (_, Some((daf, oaf))) => write!(f, " DAF={daf:04X} OAF={oaf:04X}"),
            (_, None) => write!(f, " LSID={:02X}", self.0[1]),
        }?;
        self.snf().map_or(Ok(()), |snf| write!(f, " SNF={snf}"))?;
        self.dcf().map_or(Ok(()), |dcf| write!(f, " DCF={dcf}"))?;
        let odai = self.fid() == 2 && self.flags() & 0x02 != 0;
        words(f, &[(odai, "ODAI"), (self.expedited(), "EXP")])?;
        match self.segment() {
            Segment::Whole => Ok(()),
            segment => write!(f, " {segment}"),
        }
    }
}
