//! The request/response header (PTS-100 3274 Remote Emulator, 6.2.4).

use core::fmt;

use super::text::words;

/// Which layer an RU belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Category {
    /// Function management data: a user's data, or a request to or from the SSCP's services.
    Fmd = 0,
    /// Network control: commands between the network's own nodes, which a terminal never takes.
    Nc = 1,
    /// Data flow control: commands that manage chains, brackets and turns, such as BID.
    Dfc = 2,
    /// Session control: commands that start, reset and end sessions, such as BIND.
    Sc = 3,
}

impl fmt::Display for Category {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["FMD", "NC", "DFC", "SC"][*self as usize])
    }
}

bitflags::bitflags! {
    /// A request/response header. The empty value is an FMD request in the middle of a chain.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Rh: u32 {
        /// A response, not a request.
        const RESPONSE = 0x80_0000;
        /// Format indicator: the RU begins with a request code or an FM header.
        const FI = 0x08_0000;
        /// Sense data included: the RU begins with a sense code.
        const SDI = 0x04_0000;
        /// Begin chain: this is the first RU of a chain.
        const BC = 0x02_0000;
        /// End chain: this is the last RU of a chain.
        const EC = 0x01_0000;
        /// Definite response 1: the request wants a response. A response repeats the flag.
        const DR1 = 0x8000;
        /// Length-checked compression: the RU is compressed.
        const LCC = 0x4000;
        /// Definite response 2: a second way to ask for a response, whose meaning the two ends
        /// agree.
        const DR2 = 0x2000;
        /// In a request, only a negative response is wanted. A response with it is negative.
        const EXCEPTION = 0x1000;
        /// Request larger window: under adaptive pacing, the sender asks to send more at a time.
        const RLW = 0x0400;
        /// Queued response: the response must wait in line behind requests, and not overtake them.
        const QRI = 0x0200;
        /// In a request, the sender asks for its next pacing window. In a response, that is
        /// granted.
        const PACING = 0x0100;
        /// Begin bracket: this chain begins a transaction or a print job.
        const BB = 0x80;
        /// End bracket: the bracket ends with this chain.
        const EB = 0x40;
        /// Change direction: after this chain it is the other end's turn to send.
        const CD = 0x20;
        /// Code selection: the RU is in the alternate code.
        const CSI = 0x08;
        /// Enciphered data: the RU is encrypted with the session's key.
        const EDI = 0x04;
        /// Padded data: the RU was lengthened to a multiple of eight bytes, to be enciphered.
        const PDI = 0x02;
        /// Conditional end bracket: the way in which LU type 6.2 ends a bracket.
        const CEB = 0x01;
        // The category and the reserved bits.
        const _ = 0xFF_FFFF;
    }
}

impl Rh {
    /// The header's length.
    pub const LEN: usize = 3;
    /// Only in chain: both [`BC`](Self::BC) and [`EC`](Self::EC).
    pub const OIC: Self = Self::BC.union(Self::EC);
    /// An isolated pacing response, which grants a pacing window and answers no request.
    pub const IPR: Self = Self::RESPONSE.union(Self::OIC).union(Self::PACING);

    /// Reads a header.
    pub const fn from_bytes([a, b, c]: [u8; Self::LEN]) -> Self {
        Self::from_bits_retain(u32::from_be_bytes([0, a, b, c]))
    }

    /// The header as it is sent.
    pub const fn to_bytes(self) -> [u8; Self::LEN] {
        let [_, a, b, c] = self.bits().to_be_bytes();
        [a, b, c]
    }

    /// The RU category.
    pub const fn category(self) -> Category {
        match self.bits() >> 21 & 3 {
            0 => Category::Fmd,
            1 => Category::Nc,
            2 => Category::Dfc,
            _ => Category::Sc,
        }
    }

    /// The same header in another category.
    #[must_use]
    pub const fn with_category(self, category: Category) -> Self {
        Self::from_bits_retain(self.bits() & !0x60_0000 | (category as u32) << 21)
    }

    /// Whether this is a response.
    pub const fn is_response(self) -> bool {
        self.contains(Self::RESPONSE)
    }

    /// Whether this is a negative response.
    pub const fn is_negative(self) -> bool {
        self.contains(Self::RESPONSE.union(Self::EXCEPTION))
    }

    /// Whether this request may be answered at all, be it always or only to refuse it.
    pub const fn allows_response(self) -> bool {
        !self.is_response() && self.intersects(Self::DR1.union(Self::DR2))
    }

    /// Whether this request must be answered even when all is well.
    pub const fn wants_definite_response(self) -> bool {
        self.allows_response() && !self.contains(Self::EXCEPTION)
    }

    /// The header of the positive response to this request. It keeps the category, FI, DR1, DR2
    /// and QRI.
    #[must_use]
    pub const fn positive_response(self) -> Self {
        let kept = self.intersection(Self::FI.union(Self::DR1).union(Self::DR2).union(Self::QRI));
        kept.union(Self::RESPONSE).union(Self::OIC).with_category(self.category())
    }

    /// The header of the negative response to this request.
    #[must_use]
    pub const fn negative_response(self) -> Self {
        self.positive_response().union(Self::SDI).union(Self::EXCEPTION)
    }
}

impl fmt::Display for Rh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let has = |flag| self.contains(flag);
        let form = usize::from(has(Self::DR1)) + 2 * usize::from(has(Self::DR2));
        let chain = ["MIC", "LIC", "FIC", "OIC"][(self.bits() >> 16 & 3) as usize];
        if self.is_response() {
            let sign = if self.is_negative() { '-' } else { '+' };
            write!(f, "{sign}RSP {}", self.category())?;
            words(f, &[(!has(Self::OIC), chain), (has(Self::DR1), "DR1"), (has(Self::DR2), "DR2")])
        } else if has(Self::EXCEPTION) {
            let form = ["RQN ERI", "RQE1", "RQE2", "RQE3"][form];
            write!(f, "RQ {} {chain} {form}", self.category())
        } else {
            write!(f, "RQ {} {chain} {}", self.category(), ["RQN", "RQD1", "RQD2", "RQD3"][form])
        }?;
        let shown = Self::RESPONSE | Self::OIC | Self::DR1 | Self::DR2 | Self::EXCEPTION;
        self.difference(shown).iter_names().try_for_each(|(name, _)| words(f, &[(true, name)]))
    }
}
