//! Commands and their control characters (Alfaskop System 41 Reference Manual, chapter 4).

use core::fmt;

use super::encoding::{Encoding, coded};
use super::error::ParseError;
use super::write_words;

codes! {
    /// A command code, in its remote (BSC and SNA) or local (channel) form.
    Command {
        WRITE = 0xF1 "Write",
        ERASE_WRITE = 0xF5 "Erase/Write",
        ERASE_WRITE_ALTERNATE = 0x7E "Erase/Write Alternate",
        ERASE_ALL_UNPROTECTED = 0x6F "Erase All Unprotected",
        READ_BUFFER = 0xF2 "Read Buffer",
        READ_MODIFIED = 0xF6 "Read Modified",
        READ_MODIFIED_ALL = 0x6E "Read Modified All",
        WRITE_STRUCTURED_FIELD = 0xF3 "Write Structured Field",
        COPY = 0xF7 "Copy",
        LOCAL_WRITE = 0x01 "Write (local)",
        LOCAL_ERASE_WRITE = 0x05 "Erase/Write (local)",
        LOCAL_ERASE_WRITE_ALTERNATE = 0x0D "Erase/Write Alternate (local)",
        LOCAL_ERASE_ALL_UNPROTECTED = 0x0F "Erase All Unprotected (local)",
        LOCAL_READ_BUFFER = 0x02 "Read Buffer (local)",
        LOCAL_READ_MODIFIED = 0x06 "Read Modified (local)",
        LOCAL_READ_MODIFIED_ALL = 0x0E "Read Modified All (local)",
        LOCAL_WRITE_STRUCTURED_FIELD = 0x11 "Write Structured Field (local)",
        NO_OPERATION = 0x03 "No Operation",
    }
}

impl Command {
    /// The remote form of a local code. Any other code is returned as it is.
    // Each inlined copy would bring its own table into firmware.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub const fn remote(self) -> Self {
        match self {
            Self::LOCAL_WRITE => Self::WRITE,
            Self::LOCAL_ERASE_WRITE => Self::ERASE_WRITE,
            Self::LOCAL_ERASE_WRITE_ALTERNATE => Self::ERASE_WRITE_ALTERNATE,
            Self::LOCAL_ERASE_ALL_UNPROTECTED => Self::ERASE_ALL_UNPROTECTED,
            Self::LOCAL_READ_BUFFER => Self::READ_BUFFER,
            Self::LOCAL_READ_MODIFIED => Self::READ_MODIFIED,
            Self::LOCAL_READ_MODIFIED_ALL => Self::READ_MODIFIED_ALL,
            Self::LOCAL_WRITE_STRUCTURED_FIELD => Self::WRITE_STRUCTURED_FIELD,
            _ => self,
        }
    }

    /// Whether a WCC and orders follow: Write, Erase/Write or Erase/Write Alternate.
    pub const fn is_write(self) -> bool {
        matches!(self.remote(), Self::WRITE | Self::ERASE_WRITE | Self::ERASE_WRITE_ALTERNATE)
    }

    /// Whether this is Read Buffer, Read Modified or Read Modified All.
    pub const fn is_read(self) -> bool {
        matches!(self.remote(), Self::READ_BUFFER | Self::READ_MODIFIED | Self::READ_MODIFIED_ALL)
    }

    pub(crate) fn parse(code: u8, encoding: Encoding, offset: usize) -> Result<Self, ParseError> {
        let known = |command: &Self| match command.remote() {
            Self::WRITE_STRUCTURED_FIELD => encoding == Encoding::Ebcdic,
            Self::ERASE_ALL_UNPROTECTED | Self::COPY | Self::NO_OPERATION => true,
            other => other.is_write() || other.is_read(),
        };
        let command = encoding.decode(code, offset).ok().map(Self);
        command.filter(known).ok_or(ParseError::UnknownCommand { offset, code })
    }
}

bitflags::bitflags! {
    /// The write control character.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Wcc: u8 {
        /// With an erasing write, return to field reply mode. Every graphic WCC has this bit.
        const RESET = 0x40;
        /// Print 40 characters a line.
        const LINE_40 = 0x10;
        /// Print 64 characters a line.
        const LINE_64 = 0x20;
        /// Print 80 characters a line. This is both of the other length bits.
        const LINE_80 = 0x30;
        /// Print the buffer after the write.
        const START_PRINT = 0x08;
        /// Sound the alarm.
        const ALARM = 0x04;
        /// Unlock the keyboard and reset the AID.
        const RESTORE = 0x02;
        /// Reset every modified data tag before the write.
        const RESET_MDT = 0x01;
    }
}

impl Wcc {
    /// With the top two bits set so that the byte is an EBCDIC graphic, as BSC needs.
    pub const fn coded(self) -> Self {
        Self::from_bits_retain(coded(self.bits()))
    }

    /// The length of a printed line, or `None` where NL and EM in the text decide it.
    pub const fn line_length(self) -> Option<u8> {
        match self.bits() & Self::LINE_80.bits() {
            0x00 => None,
            0x10 => Some(40),
            0x20 => Some(64),
            _ => Some(80),
        }
    }
}

impl fmt::Display for Wcc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("WCC(")?;
        let words = [
            (self.contains(Self::RESET), "reset"),
            (self.line_length() == Some(40), "40 a line"),
            (self.line_length() == Some(64), "64 a line"),
            (self.line_length() == Some(80), "80 a line"),
            (self.contains(Self::START_PRINT), "start print"),
            (self.contains(Self::ALARM), "alarm"),
            (self.contains(Self::RESTORE), "restore keyboard"),
            (self.contains(Self::RESET_MDT), "reset MDT"),
        ];
        write_words(f, &words)?;
        f.write_str(")")
    }
}

bitflags::bitflags! {
    /// The copy control character. Field attributes are always copied.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Ccc: u8 {
        /// Print 40 characters a line.
        const LINE_40 = 0x10;
        /// Print 64 characters a line.
        const LINE_64 = 0x20;
        /// Print 80 characters a line. This is both of the other length bits.
        const LINE_80 = 0x30;
        /// Print the buffer after the copy.
        const START_PRINT = 0x08;
        /// Sound the alarm.
        const ALARM = 0x04;
        /// Copy the text of protected fields.
        const PROTECTED = 0x02;
        /// Copy the text of unprotected fields.
        const UNPROTECTED = 0x01;
    }
}

impl Ccc {
    /// With the top two bits set so that the byte is an EBCDIC graphic, as BSC needs.
    pub const fn coded(self) -> Self {
        Self::from_bits_retain(coded(self.bits()))
    }

    /// The WCC that asks for the same printout and alarm.
    pub const fn wcc(self) -> Wcc {
        Wcc::from_bits_retain(self.bits() & 0x3C)
    }
}

impl fmt::Display for Ccc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("CCC(")?;
        let length = self.wcc().line_length();
        let words = [
            (length == Some(40), "40 a line"),
            (length == Some(64), "64 a line"),
            (length == Some(80), "80 a line"),
            (self.contains(Self::START_PRINT), "start print"),
            (self.contains(Self::ALARM), "alarm"),
            (true, "attributes"),
            (self.contains(Self::PROTECTED), "protected text"),
            (self.contains(Self::UNPROTECTED), "unprotected text"),
        ];
        write_words(f, &words)?;
        f.write_str(")")
    }
}
