//! Set and Test Sequence Numbers (STSN), by which two LUs find out what was lost when a session
//! failed (Systems Network Architecture Formats, GA27-3136).

use core::fmt;

use nom::Parser;
use nom::number::complete::{be_u16, u8};

use crate::wire::codec::{Layout, Writer};
use crate::wire::parse::{Parsed, field};

/// What an STSN request asks about one of the session's two sequence numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StsnAction {
    /// Leave the number as it is.
    Ignore,
    /// Set the number to the value given.
    Set,
    /// Report the number in the response.
    Sense,
    /// Set it, and report whether the value is the one that was expected.
    SetAndTest,
}

/// What the response to STSN says about one of the two sequence numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StsnResult {
    /// The secondary has started afresh, and has no number.
    Reset,
    /// The value agrees with the secondary's.
    Positive,
    /// The secondary cannot give or accept a number.
    Invalid,
    /// The value does not agree, or was asked for: the response has the secondary's.
    Negative,
}

/// The body of STSN or of its response. `Code` is [`StsnAction`] or [`StsnResult`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stsn<Code> {
    /// The code and the number for the flow from the secondary to the primary.
    pub inbound: (Code, u16),
    /// The same for the flow from the primary to the secondary.
    pub outbound: (Code, u16),
}

/// One of the two kinds of two-bit code.
pub(super) trait TwoBits: Copy + PartialEq + 'static {
    /// The values in the order of their bits, with their names.
    const ALL: [(Self, &'static str); 4];

    /// The code in the low two bits.
    fn from_bits(bits: u8) -> Self {
        Self::ALL[usize::from(bits & 3)].0
    }

    fn bits(self) -> usize {
        Self::ALL.iter().position(|&(code, _)| code == self).unwrap_or(0)
    }
}

impl TwoBits for StsnAction {
    const ALL: [(Self, &'static str); 4] = [
        (Self::Ignore, "ignore"),
        (Self::Set, "set"),
        (Self::Sense, "sense"),
        (Self::SetAndTest, "set and test"),
    ];
}

impl TwoBits for StsnResult {
    const ALL: [(Self, &'static str); 4] = [
        (Self::Reset, "reset"),
        (Self::Positive, "positive"),
        (Self::Invalid, "invalid"),
        (Self::Negative, "negative"),
    ];
}

/// Whether a body has both numbers, and no reserved bit set. Any other stays untyped.
pub(super) const fn is_whole(body: &[u8]) -> bool {
    matches!(body, [codes, _, _, _, _] if *codes & 0x0F == 0)
}

pub(super) fn read<Code: TwoBits>(input: &[u8]) -> Parsed<'_, Stsn<Code>> {
    let (input, codes) = field("action code", u8).parse(input)?;
    let (input, inbound_number) = field("sequence number", be_u16).parse(input)?;
    let (input, outbound_number) = field("sequence number", be_u16).parse(input)?;
    let inbound = (Code::from_bits(codes >> 6), inbound_number);
    let outbound = (Code::from_bits(codes >> 4), outbound_number);
    Ok((input, Stsn { inbound, outbound }))
}

impl<Code: TwoBits> Layout for Stsn<Code> {
    fn write(&self, out: &mut Writer<'_>) {
        out.put(&[(self.inbound.0.bits() << 6 | self.outbound.0.bits() << 4) as u8]);
        out.words(&[self.inbound.1, self.outbound.1]);
    }
}

/// Writes both numbers, each behind a blank.
pub(super) fn describe<Code: TwoBits>(f: &mut fmt::Formatter<'_>, stsn: Stsn<Code>) -> fmt::Result {
    for (flow, (code, number)) in [("inbound", stsn.inbound), ("outbound", stsn.outbound)] {
        write!(f, " {flow}={number} ({})", Code::ALL[code.bits()].1)?;
    }
    Ok(())
}
