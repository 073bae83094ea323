//! The control field (PTS-100 3274 Remote Emulator, 6.2.2.2 and figure 6-3).

use core::fmt;

use nom::IResult;
use nom::number::complete::u8 as byte;

use super::error::EmitError;
use super::frame::Sender;

const POLL_FINAL: u8 = 0x10;

/// How far sequence numbers count, which sets the length of I and S control fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Modulus {
    /// 0 to 7, in one byte. Set by SNRM.
    #[default]
    Eight,
    /// 0 to 127, in two bytes. Set by SNRME.
    Extended,
}

impl Modulus {
    /// The most I-frames that may be unacknowledged: 7 or 127.
    pub const fn max_window(self) -> u8 {
        match self {
            Self::Eight => 7,
            Self::Extended => 127,
        }
    }
}

impl fmt::Display for Modulus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "modulo {}", self.max_window() + 1)
    }
}

/// A send or receive count (Ns or Nr), 0 to 127.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sequence(u8);

impl Sequence {
    /// The count after a mode-setting command.
    pub const ZERO: Self = Self(0);

    /// The count `value`, if it is under 128.
    pub const fn new(value: u8) -> Option<Self> {
        if value < 128 { Some(Self(value)) } else { None }
    }

    /// The count as a number.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The count `frames` later.
    #[must_use]
    pub const fn advance(self, frames: u8, modulus: Modulus) -> Self {
        Self(self.0.wrapping_add(frames) & modulus.max_window())
    }

    /// How many frames this count is ahead of `earlier`.
    pub const fn since(self, earlier: Self, modulus: Modulus) -> u8 {
        self.0.wrapping_sub(earlier.0) & modulus.max_window()
    }

    /// The count that starts at bit `shift` of `byte`.
    pub(crate) const fn unpack(byte: u8, shift: u8, modulus: Modulus) -> Self {
        Self((byte >> shift) & modulus.max_window())
    }

    /// The count moved to bit `shift`.
    pub(crate) fn pack(self, shift: u8, modulus: Modulus) -> Result<u8, EmitError> {
        if self.0 > modulus.max_window() {
            return Err(EmitError::SequenceTooLarge(self));
        }
        Ok(self.0 << shift)
    }
}

impl fmt::Display for Sequence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The code of an S-frame: its first control byte without Nr and P/F.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Supervisory(u8);

impl Supervisory {
    /// Receive Ready.
    pub const RR: Self = Self(0x01);
    /// Receive Not Ready.
    pub const RNR: Self = Self(0x05);
    /// Reject: send again from Nr.
    pub const REJ: Self = Self(0x09);

    /// The code `value`, assigned or not, if it has the S format.
    pub const fn new(value: u8) -> Option<Self> {
        if value & 0x03 == 0x01 { Some(Self(value)) } else { None }
    }

    /// The code as a byte.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The mnemonic, if SDLC assigns this code.
    pub const fn name(self) -> Option<&'static str> {
        match self {
            Self::RR => Some("RR"),
            Self::RNR => Some("RNR"),
            Self::REJ => Some("REJ"),
            _ => None,
        }
    }
}

/// The code of a U-frame: its control byte without P/F.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Unnumbered(u8);

impl Unnumbered {
    /// Unnumbered Information.
    pub const UI: Self = Self(0x03);
    /// Set Initialization Mode.
    pub const SIM: Self = Self(0x07);
    /// Request Initialization Mode: SIM's code, as a response.
    pub const RIM: Self = Self::SIM;
    /// Disconnected Mode.
    pub const DM: Self = Self(0x0F);
    /// Unnumbered Poll.
    pub const UP: Self = Self(0x23);
    /// Disconnect.
    pub const DISC: Self = Self(0x43);
    /// Request Disconnect: DISC's code, as a response.
    pub const RD: Self = Self::DISC;
    /// Unnumbered Acknowledgment.
    pub const UA: Self = Self(0x63);
    /// Set Normal Response Mode.
    pub const SNRM: Self = Self(0x83);
    /// Frame Reject. Its information field is a [`FrameReject`](crate::FrameReject).
    pub const FRMR: Self = Self(0x87);
    /// Exchange Station Identification.
    pub const XID: Self = Self(0xAF);
    /// Configure, on a loop.
    pub const CFGR: Self = Self(0xC7);
    /// Set Normal Response Mode Extended (modulo 128).
    pub const SNRME: Self = Self(0xCF);
    /// Link test.
    pub const TEST: Self = Self(0xE3);
    /// Beacon, on a loop.
    pub const BCN: Self = Self(0xEF);

    /// The code `value`, assigned or not, if it has the U format and no P/F bit.
    pub const fn new(value: u8) -> Option<Self> {
        if value & (POLL_FINAL | 0x03) == 0x03 { Some(Self(value)) } else { None }
    }

    /// The code as a byte.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The mnemonic, if SDLC assigns this code. Two codes have one name in each direction.
    pub const fn name(self, sender: Sender) -> Option<&'static str> {
        Some(match (self, sender) {
            (Self::UI, _) => "UI",
            (Self::SIM, Sender::Primary) => "SIM",
            (Self::RIM, Sender::Secondary) => "RIM",
            (Self::DM, _) => "DM",
            (Self::UP, _) => "UP",
            (Self::DISC, Sender::Primary) => "DISC",
            (Self::RD, Sender::Secondary) => "RD",
            (Self::UA, _) => "UA",
            (Self::SNRM, _) => "SNRM",
            (Self::FRMR, _) => "FRMR",
            (Self::XID, _) => "XID",
            (Self::CFGR, _) => "CFGR",
            (Self::SNRME, _) => "SNRME",
            (Self::TEST, _) => "TEST",
            (Self::BCN, _) => "BCN",
            _ => return None,
        })
    }
}

/// A control field, less its P/F bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Control {
    /// An I-frame: numbered data.
    Information {
        /// This frame's number.
        ns: Sequence,
        /// The number of the next frame that the sender expects.
        nr: Sequence,
    },
    /// An S-frame: acknowledgment and flow control.
    Supervisory {
        /// RR, RNR or REJ.
        code: Supervisory,
        /// The number of the next frame that the sender expects.
        nr: Sequence,
    },
    /// A U-frame: link management. One byte under either modulus.
    Unnumbered(Unnumbered),
}

impl Control {
    /// The receive count, which U-frames lack.
    pub const fn nr(self) -> Option<Sequence> {
        match self {
            Self::Information { nr, .. } | Self::Supervisory { nr, .. } => Some(nr),
            Self::Unnumbered(_) => None,
        }
    }

    pub(crate) const fn encoded_len(self, modulus: Modulus) -> usize {
        match (self, modulus) {
            (Self::Unnumbered(_), _) | (_, Modulus::Eight) => 1,
            _ => 2,
        }
    }

    /// Parses the field and its P/F bit.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn parse(input: &[u8], modulus: Modulus) -> IResult<&[u8], (Self, bool), ()> {
        let numbered = |first: u8, nr| match Supervisory::new(first) {
            Some(code) => Self::Supervisory { code, nr },
            None => Self::Information { ns: Sequence::unpack(first, 1, modulus), nr },
        };
        let (rest, first) = byte(input)?;
        let poll_final = first & POLL_FINAL != 0;
        match (Unnumbered::new(first & !POLL_FINAL), modulus) {
            (Some(code), _) => Ok((rest, (Self::Unnumbered(code), poll_final))),
            (None, Modulus::Eight) => {
                let nr = Sequence::unpack(first, 5, modulus);
                Ok((rest, (numbered(first & 0x0F, nr), poll_final)))
            }
            (None, Modulus::Extended) => {
                let (rest, second) = byte(rest)?;
                let nr = Sequence::unpack(second, 1, modulus);
                Ok((rest, (numbered(first, nr), second & 1 != 0)))
            }
        }
    }

    /// The field's bytes. The second is zero where the field has only one.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn encode(self, poll_final: bool, modulus: Modulus) -> Result<[u8; 2], EmitError> {
        let bit = if poll_final { POLL_FINAL } else { 0 };
        let (first, nr) = match self {
            Self::Unnumbered(code) => return Ok([code.0 | bit, 0]),
            Self::Information { ns, nr } => (ns.pack(1, modulus)?, nr),
            Self::Supervisory { code, nr } => (code.0, nr),
        };
        match modulus {
            Modulus::Eight if first > 0x0F => Err(EmitError::CodeTooLarge(first)),
            Modulus::Eight => Ok([nr.pack(5, modulus)? | bit | first, 0]),
            Modulus::Extended => Ok([first, nr.pack(1, modulus)? | u8::from(poll_final)]),
        }
    }
}
