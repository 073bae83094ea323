//! What some bytes are, and which way they went.

use std::fmt;

pub use bluewire_controller::Direction;

/// The lowest protocol in some bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layer {
    /// Transmissions of Binary Synchronous Communications, in EBCDIC or ASCII.
    Bsc,
    /// Frames of Synchronous Data Link Control, from the address on.
    Sdlc,
    /// The bits of an SDLC line, in NRZ or NRZI and either bit order.
    SdlcBits,
    /// SNA path information units (PIUs), from the transmission header on.
    Sna,
    /// 3270 records, from the command or the attention identifier (AID) on.
    Ds3270,
    /// An SNA character string, which is what an SNA printer is sent.
    Scs,
    /// A telnet stream, with or without TN3270E.
    Tn3270,
    /// Data Link Switching: the TCP streams in which two routers carry SNA.
    Dlsw,
}

impl Layer {
    /// Every layer.
    pub const ALL: &[Self] = &[
        Self::Bsc,
        Self::Sdlc,
        Self::SdlcBits,
        Self::Sna,
        Self::Ds3270,
        Self::Scs,
        Self::Tn3270,
        Self::Dlsw,
    ];

    /// Its name in messages and headings, such as `sdlc-bits`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bsc => "bsc",
            Self::Sdlc => "sdlc",
            Self::SdlcBits => "sdlc-bits",
            Self::Sna => "sna",
            Self::Ds3270 => "3270",
            Self::Scs => "scs",
            Self::Tn3270 => "tn3270",
            Self::Dlsw => "dlsw",
        }
    }

    /// The layer with this [`name`](Self::name), in either case.
    pub fn by_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|layer| layer.name().eq_ignore_ascii_case(name))
    }
}

impl fmt::Display for Layer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Whether frames end in check characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FrameCheck {
    /// They do not.
    None,
    /// A frame check sequence in SDLC; a CRC-16, or parity and an LRC, in BSC.
    Crc,
}

impl FrameCheck {
    /// Its name in messages and headings: `none` or `crc`.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Crc => "crc",
        }
    }

    /// The value with this [`name`](Self::name), in either case.
    pub fn by_name(name: &str) -> Option<Self> {
        [Self::None, Self::Crc].into_iter().find(|check| check.name().eq_ignore_ascii_case(name))
    }
}
