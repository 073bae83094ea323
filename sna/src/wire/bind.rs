//! BIND (Alfaskop System 41 Reference Manual, appendix 5; SNA Formats, GA27-3136).

use core::fmt;

use nom::Parser;
use nom::bytes::complete::take;

use super::codec::{Layout, Writer};
use super::error::ParseError;
use super::macros::emitters;
use super::parse::{Parsed, field, invalid, padded, run};
use super::text::{Name, hex_field, words};

bitflags::bitflags! {
    /// What one half-session may send: BIND byte 4 for the primary, byte 5 for the secondary.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Protocols: u8 {
        /// Chains of more than one RU.
        const MULTIPLE_RU_CHAINS = 0x80;
        /// Further requests before a definite response has come.
        const DELAYED_REQUESTS = 0x40;
        /// Chains that ask for a definite response.
        const DEFINITE_RESPONSE = 0x20;
        /// Chains that ask for an exception response.
        const EXCEPTION_RESPONSE = 0x10;
        /// It may take part in a two-phase commit.
        const TWO_PHASE_COMMIT = 0x08;
        /// It may send compressed data.
        const COMPRESSION = 0x02;
        /// It may end a bracket.
        const END_BRACKET = 0x01;
        const _ = !0;
    }

    /// What binds both half-sessions: BIND bytes 6 and 7.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct CommonProtocols: u16 {
        /// The sender of the BIND takes no segments.
        const WHOLE_BIUS = 0x8000;
        /// FM headers are allowed.
        const FM_HEADERS = 0x4000;
        /// Brackets are used, and the session starts between them.
        const BRACKETS = 0x2000;
        /// Bracket termination rule 1: a chain that asks for a definite response ends its bracket
        /// only if it is accepted.
        const CONDITIONAL_TERMINATION = 0x1000;
        /// The alternate code may be used.
        const ALTERNATE_CODE = 0x0800;
        /// Sequence numbers are available for resynchronization.
        const SEQUENCE_NUMBERS = 0x0400;
        /// Bracket Initiation Stopped (BIS) was sent.
        const BIS_SENT = 0x0200;
        /// The BIND may be queued.
        const QUEUE_BIND = 0x0100;
        /// Both ends recover from errors, not the contention loser alone.
        const SYMMETRIC_RECOVERY = 0x0020;
        /// The primary is the first speaker and wins contention.
        const PRIMARY_FIRST_SPEAKER = 0x0010;
        /// The alternate code is ASCII-8, not ASCII-7.
        const ASCII_8 = 0x0004;
        /// Control vectors follow the SLU name.
        const CONTROL_VECTORS = 0x0002;
        /// The primary sends first after a reset, in flip-flop mode.
        const PRIMARY_SENDS_FIRST = 0x0001;
        const _ = !0;
    }
}

/// Who may send on the normal flow: the top two bits of BIND byte 7.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SendReceiveMode {
    /// Both ends may send at once.
    FullDuplex = 0,
    /// Whoever starts a chain first.
    Contention = 1,
    /// By turns, passed with change direction.
    FlipFlop = 2,
    /// The unassigned value.
    Reserved = 3,
}

/// A maximum RU size as BIND codes it: the high four bits times two to the power of the low four.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RuSize(u8);

impl RuSize {
    /// No maximum is given.
    pub const UNSPECIFIED: Self = Self(0);

    /// From the coded byte, such as `0x87` for 1,024.
    pub const fn new(code: u8) -> Self {
        Self(code)
    }

    /// The largest size that is not over `bytes`. `None` below 8, the smallest there is.
    pub const fn at_most(bytes: usize) -> Option<Self> {
        match (bytes / 8).checked_ilog2() {
            None => None,
            Some(16..) => Some(Self(0xFF)),
            Some(exponent) => Some(Self(((bytes >> exponent) as u8) << 4 | exponent as u8)),
        }
    }

    /// The coded byte.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The size in bytes. `None` if the top bit is clear, which gives no maximum.
    pub const fn bytes(self) -> Option<usize> {
        if self.0 < 0x80 { None } else { Some(((self.0 >> 4) as usize) << (self.0 & 0x0F)) }
    }
}

impl fmt::Display for RuSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.bytes() {
            Some(bytes) => write!(f, "{bytes}"),
            None => f.write_str("any"),
        }
    }
}

/// The size of a screen or a print buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScreenSize {
    /// The number of lines.
    pub rows: u8,
    /// Positions on a line.
    pub columns: u8,
}

impl ScreenSize {
    /// A size of `rows` by `columns`.
    pub const fn new(rows: u8, columns: u8) -> Self {
        Self { rows, columns }
    }
}

impl fmt::Display for ScreenSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.rows, self.columns)
    }
}

/// What BIND bytes 20 to 24 ask of an LU of type 0, 2 or 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ScreenSizes {
    /// `00`: the device's own.
    Unspecified,
    /// `01`: 12x40, the screen of a model 1 display.
    Model1,
    /// `02`: 24x80, the screen of a model 2 display.
    Model2,
    /// `03`: 24x80, and the alternate size that the device gives in its query reply.
    Query,
    /// `7E`: the one size that bytes 20 and 21 give.
    Fixed(ScreenSize),
    /// `7F`: the default size and the alternate size.
    Switchable(ScreenSize, ScreenSize),
    /// An unassigned value of byte 24.
    Other(u8),
}

impl ScreenSizes {
    /// The size after Erase/Write, where the BIND settles it.
    pub const fn default_size(self) -> Option<ScreenSize> {
        match self {
            Self::Model1 => Some(ScreenSize::new(12, 40)),
            Self::Model2 | Self::Query => Some(ScreenSize::new(24, 80)),
            Self::Fixed(size) | Self::Switchable(size, _) => Some(size),
            Self::Unspecified | Self::Other(_) => None,
        }
    }

    /// The size after Erase/Write Alternate, where the BIND settles it.
    pub const fn alternate_size(self) -> Option<ScreenSize> {
        match self {
            Self::Query => None,
            Self::Switchable(_, size) => Some(size),
            _ => self.default_size(),
        }
    }
}

impl fmt::Display for ScreenSizes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self, self.default_size()) {
            (Self::Switchable(default, alternate), _) => write!(f, "{default}/{alternate}"),
            (Self::Query, _) => f.write_str("24x80/query"),
            (Self::Other(code), _) => write!(f, "{code:02X}"),
            (_, Some(size)) => size.fmt(f),
            (_, None) => f.write_str("unspecified"),
        }
    }
}

/// Bytes 0 to 7, which every BIND has.
const SHORTEST: usize = 8;
/// Bytes 0 to 26, which have fixed positions. `fields!` below is their table.
const FIXED: usize = 27;
/// The fields that follow them, each behind a length byte.
const COUNTED: [&str; 4] = ["PLU name", "user data", "user request correlation", "SLU name"];

/// A BIND request, or the image in the response to a negotiable one.
///
/// A BIND may stop after any byte from 7 on. Fields past its end read as zero or empty, and
/// setting one lengthens it. Parsing judges only the format: what an LU accepts is the LU's rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bind<'a> {
    fixed: [u8; FIXED],
    fixed_len: u8,
    crypto: &'a [u8],
    counted: [&'a [u8]; 4],
    counted_len: u8,
    rest: &'a [u8],
}

/// A getter and a setter for each field that is some bits of one byte.
macro_rules! fields {
    ($($(#[$doc:meta])* $get:ident, $set:ident: $type:ident = $at:literal & $mask:literal;)*) => {$(
        $(#[$doc])*
        pub const fn $get(&self) -> $type {
            let bits = (self.fixed[$at] & $mask) >> u8::trailing_zeros($mask);
            fields!(@from $type bits)
        }

        #[doc = concat!("Sets [`", stringify!($get), "`](Self::", stringify!($get), ").")]
        #[must_use]
        pub const fn $set(self, value: $type) -> Self {
            self.with_bits($at, $mask, fields!(@into $type value))
        }
    )*};
    (@from u8 $bits:ident) => { $bits };
    (@from bool $bits:ident) => { $bits != 0 };
    (@from RuSize $bits:ident) => { RuSize($bits) };
    (@from Protocols $bits:ident) => { Protocols::from_bits_retain($bits) };
    (@into u8 $value:ident) => { $value };
    (@into bool $value:ident) => { $value as u8 };
    (@into RuSize $value:ident) => { $value.0 };
    (@into Protocols $value:ident) => { $value.bits() };
}

impl<'a> Bind<'a> {
    /// The usual BIND for a 3270 LU of `lu_type` 1, 2 or 3: profiles 3, protocols `B1 90 30 80`,
    /// RUs of 1,024 bytes, no pacing, no names, and 24x80 for type 2.
    pub const fn new(lu_type: u8) -> Self {
        let mut fixed = [0; FIXED];
        let start = [0x31, 0x01, 0x03, 0x03, 0xB1, 0x90, 0x30, 0x80, 0x00, 0x00, 0x87, 0x87];
        fixed.split_at_mut(start.len()).0.copy_from_slice(&start);
        fixed[14] = lu_type;
        fixed[24] = if lu_type == 2 { 0x02 } else { 0x00 };
        let none: &[u8] = &[];
        let fixed_len = FIXED as u8;
        Self { fixed, fixed_len, crypto: none, counted: [none; 4], counted_len: 0, rest: none }
    }

    /// Parses an RU from its request code on.
    ///
    /// Terminals do not look past byte 26, so a later field that overruns the RU is no error: it
    /// is kept in [`rest`](Self::rest).
    pub fn parse(input: &'a [u8]) -> Result<Self, ParseError> {
        run(Self::read, input)
    }

    pub(super) fn read(whole: &'a [u8]) -> Parsed<'a, Self> {
        let fixed_len = whole.len().clamp(SHORTEST, FIXED);
        let (mut input, fixed) = field("BIND", take(fixed_len)).parse(whole)?;
        let mut bind = Self { fixed: padded(fixed), fixed_len: fixed_len as u8, ..Self::new(0) };
        let [code, .., cryptography_options] = bind.fixed;
        if code != 0x31 {
            return invalid(whole, "BIND code", code.into());
        }

        // From here on, the first field that is missing or cut short ends the parsing.
        // It is no error, so nom is not used: its errors would cost firmware 400 bytes.
        let crypto_len = usize::from(cryptography_options & 0x0F);
        if let Some((crypto, after)) = input.split_at_checked(crypto_len) {
            input = after;
            bind.crypto = crypto;
            for slot in &mut bind.counted {
                let Some((&len, after)) = input.split_first() else { break };
                let Some((bytes, after)) = after.split_at_checked(len.into()) else { break };
                input = after;
                *slot = bytes;
                bind.counted_len += 1;
            }
        }
        bind.rest = input;
        Ok((&input[input.len()..], bind))
    }

    emitters!();

    fields! {
        /// The format, which is 0.
        format, with_format: u8 = 1 & 0xF0;
        /// 0 for negotiable, 1 for non-negotiable.
        bind_type, with_bind_type: u8 = 1 & 0x0F;
        /// The function management profile.
        fm_profile, with_fm_profile: u8 = 2 & 0xFF;
        /// The transmission services profile.
        ts_profile, with_ts_profile: u8 = 3 & 0xFF;
        /// What the primary may send.
        primary_protocols, with_primary_protocols: Protocols = 4 & 0xFF;
        /// What the secondary may send.
        secondary_protocols, with_secondary_protocols: Protocols = 5 & 0xFF;
        /// Whether pacing towards the primary has two stages.
        secondary_two_stage, with_secondary_two_stage: bool = 8 & 0x80;
        /// The pacing window for what the secondary sends, up to 63; 0 for no pacing.
        secondary_send_window, with_secondary_send_window: u8 = 8 & 0x3F;
        /// Whether adaptive pacing is supported.
        adaptive_pacing, with_adaptive_pacing: bool = 9 & 0x80;
        /// The pacing window for what the secondary receives, up to 63; 0 for no pacing.
        secondary_receive_window, with_secondary_receive_window: u8 = 9 & 0x3F;
        /// The longest RU that the secondary may send.
        secondary_ru_size, with_secondary_ru_size: RuSize = 10 & 0xFF;
        /// The longest RU that the primary may send.
        primary_ru_size, with_primary_ru_size: RuSize = 11 & 0xFF;
        /// Whether pacing towards the secondary has one stage.
        primary_one_stage, with_primary_one_stage: bool = 12 & 0x80;
        /// The pacing window for what the primary sends, up to 63.
        primary_send_window, with_primary_send_window: u8 = 12 & 0x3F;
        /// The pacing window for what the primary receives, up to 63.
        primary_receive_window, with_primary_receive_window: u8 = 13 & 0x3F;
        /// The LU type: 1 for SCS, 2 for a display, 3 for a 3270 printer.
        lu_type, with_lu_type: u8 = 14 & 0x7F;
        /// Whether an LU of type 0, 2 or 3 may be sent Read Partition Query.
        query_supported, with_query_supported: bool = 15 & 0x80;
        /// The private and session-level cryptography options; 0 for none.
        cryptography, with_cryptography: u8 = 26 & 0xF0;
    }

    /// Bytes 0 to 26, or as many as the BIND has, for checks that go by position.
    pub(crate) const fn fixed_bytes(&self) -> &[u8] {
        self.fixed.split_at(self.fixed_len as usize).0
    }

    /// What binds both half-sessions. The bits of the send/receive mode are in it, unnamed.
    pub const fn common_protocols(&self) -> CommonProtocols {
        CommonProtocols::from_bits_retain(u16::from_be_bytes([self.fixed[6], self.fixed[7]]))
    }

    /// Sets all of bytes 6 and 7, and so the send/receive mode too.
    #[must_use]
    pub const fn with_common_protocols(self, protocols: CommonProtocols) -> Self {
        self.with_bytes(6, &protocols.bits().to_be_bytes())
    }

    /// Who may send on the normal flow.
    pub const fn send_receive_mode(&self) -> SendReceiveMode {
        use SendReceiveMode::{Contention, FlipFlop, FullDuplex, Reserved};
        [FullDuplex, Contention, FlipFlop, Reserved][(self.fixed[7] >> 6) as usize]
    }

    /// Sets who may send on the normal flow.
    #[must_use]
    pub const fn with_send_receive_mode(self, mode: SendReceiveMode) -> Self {
        self.with_bits(7, 0xC0, mode as u8)
    }

    /// Bytes 14 to 25, the PSERVIC of a VTAM logon mode: the LU type and its usage field.
    pub fn presentation_services(&self) -> [u8; 12] {
        padded(&self.fixed[14..])
    }

    /// Sets bytes 14 to 25.
    #[must_use]
    pub const fn with_presentation_services(self, bytes: [u8; 12]) -> Self {
        self.with_bytes(14, &bytes)
    }

    /// The sizes for an LU of type 0, 2 or 3.
    pub const fn screen_sizes(&self) -> ScreenSizes {
        let [.., rows, columns, alternate_rows, alternate_columns, code, _, _] = self.fixed;
        let default = ScreenSize::new(rows, columns);
        match code {
            0x00 => ScreenSizes::Unspecified,
            0x01 => ScreenSizes::Model1,
            0x02 => ScreenSizes::Model2,
            0x03 => ScreenSizes::Query,
            0x7E => ScreenSizes::Fixed(default),
            0x7F => {
                ScreenSizes::Switchable(default, ScreenSize::new(alternate_rows, alternate_columns))
            }
            _ => ScreenSizes::Other(code),
        }
    }

    /// Sets bytes 20 to 24.
    #[must_use]
    pub const fn with_screen_sizes(self, sizes: ScreenSizes) -> Self {
        let bytes = match sizes {
            ScreenSizes::Unspecified => [0, 0, 0, 0, 0x00],
            ScreenSizes::Model1 => [0, 0, 0, 0, 0x01],
            ScreenSizes::Model2 => [0, 0, 0, 0, 0x02],
            ScreenSizes::Query => [0, 0, 0, 0, 0x03],
            ScreenSizes::Fixed(size) => [size.rows, size.columns, 0, 0, 0x7E],
            ScreenSizes::Switchable(a, b) => [a.rows, a.columns, b.rows, b.columns, 0x7F],
            ScreenSizes::Other(code) => [0, 0, 0, 0, code],
        };
        self.with_bytes(20, &bytes)
    }

    /// The cipher options and session key that follow byte 26.
    pub const fn cryptography_data(&self) -> &'a [u8] {
        self.crypto
    }

    /// Sets the cipher options and session key. More than 15 bytes do not emit.
    #[must_use]
    pub const fn with_cryptography_data(self, crypto: &'a [u8]) -> Self {
        Self { crypto, ..self.with_bits(26, 0x0F, crypto.len() as u8) }
    }

    /// The name of the primary LU, which is the application.
    pub const fn plu_name(&self) -> Name<'a> {
        Name(self.counted[0])
    }

    /// Sets the name of the primary LU.
    #[must_use]
    pub const fn with_plu_name(self, name: Name<'a>) -> Self {
        self.with_counted(0, name.0)
    }

    /// Data that the application passes to the LU, and that SNA does not look at.
    pub const fn user_data(&self) -> &'a [u8] {
        self.counted[1]
    }

    /// Sets the user data.
    #[must_use]
    pub const fn with_user_data(self, data: &'a [u8]) -> Self {
        self.with_counted(1, data)
    }

    /// The user request correlation, which ties the BIND to an INIT-SELF.
    pub const fn correlation(&self) -> &'a [u8] {
        self.counted[2]
    }

    /// Sets the user request correlation.
    #[must_use]
    pub const fn with_correlation(self, data: &'a [u8]) -> Self {
        self.with_counted(2, data)
    }

    /// The name of the secondary LU.
    pub const fn slu_name(&self) -> Name<'a> {
        Name(self.counted[3])
    }

    /// Sets the name of the secondary LU.
    #[must_use]
    pub const fn with_slu_name(self, name: Name<'a>) -> Self {
        self.with_counted(3, name.0)
    }

    /// What follows the last whole field: control vectors, if it is the SLU name.
    pub const fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// Sets the control vectors that follow the SLU name.
    #[must_use]
    pub const fn with_rest(self, rest: &'a [u8]) -> Self {
        Self { rest, ..self.with_counted(3, self.counted[3]) }
    }

    /// A value that is too large for its bits becomes the largest that fits.
    const fn with_bits(mut self, at: usize, mask: u8, value: u8) -> Self {
        let shift = mask.trailing_zeros();
        let bits = if value > mask >> shift { mask } else { value << shift };
        self.fixed[at] = self.fixed[at] & !mask | bits;
        if self.fixed_len as usize <= at {
            self.fixed_len = at as u8 + 1;
        }
        self
    }

    const fn with_bytes(mut self, mut at: usize, mut bytes: &[u8]) -> Self {
        while let [byte, rest @ ..] = bytes {
            self = self.with_bits(at, 0xFF, *byte);
            at += 1;
            bytes = rest;
        }
        self
    }

    const fn with_counted(mut self, index: u8, bytes: &'a [u8]) -> Self {
        self.counted[index as usize] = bytes;
        if self.counted_len <= index {
            // Anything left over was a broken field, which this one replaces.
            self.rest = &[];
            self.counted_len = index + 1;
        }
        self.with_cryptography_data(self.crypto)
    }
}

impl Layout for Bind<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        out.put(self.fixed_bytes());
        out.limit("cryptography data", self.crypto.len(), 15);
        out.put(self.crypto);
        for (bytes, field) in self.counted.iter().zip(COUNTED).take(self.counted_len.into()) {
            out.counted(field, bytes);
        }
        out.put(self.rest);
    }
}

impl fmt::Display for Bind<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "BIND LU{}", self.lu_type())?;
        for (label, name) in [("PLU", self.plu_name()), ("SLU", self.slu_name())] {
            if !name.0.is_empty() {
                write!(f, " {label}={name}")?;
            }
        }
        write!(f, " FM={} TS={}", self.fm_profile(), self.ts_profile())?;
        hex_field(f, "PRIPROT", &self.fixed[4..5])?;
        hex_field(f, "SECPROT", &self.fixed[5..6])?;
        hex_field(f, "COMPROT", &self.fixed[6..8])?;
        let common = self.common_protocols();
        let modes = ["FDX", "HDX-contention", "HDX-FF", "reserved-mode"];
        words(
            f,
            &[
                (self.bind_type() == 0, "negotiable"),
                (true, modes[self.send_receive_mode() as usize]),
                (common.contains(CommonProtocols::BRACKETS), "brackets"),
                (common.contains(CommonProtocols::FM_HEADERS), "FM-headers"),
                (common.contains(CommonProtocols::ALTERNATE_CODE), "alternate-code"),
                (self.cryptography() != 0, "cryptography"),
            ],
        )?;
        write!(f, " RU-in={} RU-out={}", self.secondary_ru_size(), self.primary_ru_size())?;
        let (inbound, outbound) = (self.secondary_send_window(), self.secondary_receive_window());
        write!(f, " pacing-in={inbound} pacing-out={outbound}")?;
        if matches!(self.lu_type(), 0 | 2 | 3) {
            write!(f, " screen={}", self.screen_sizes())?;
            words(f, &[(self.query_supported(), "query")])?;
        } else {
            hex_field(f, "PSERVIC", &self.presentation_services())?;
        }
        // User data may hold a password, so only its length shows.
        if !self.user_data().is_empty() {
            write!(f, " user-data=({} bytes)", self.user_data().len())?;
        }
        hex_field(f, "URC", self.correlation())?;
        match self.rest.len() {
            // A field that is cut short may be the user data.
            len @ 1.. if self.counted_len < 2 => write!(f, " rest=({len} bytes)"),
            _ => hex_field(f, "rest", self.rest),
        }
    }
}
