//! The type 1 header, which chooses a destination and its data stream.

use core::fmt;

use nom::combinator::rest;

use crate::wire::codec::{Layout, Writer};
use crate::wire::macros::codes;
use crate::wire::parse::{Parsed, array};

const FOR_RECEIVER: u8 = 0x80;
const COMPRESSED: u8 = 0x04;
const COMPACTED: u8 = 0x02;

codes! {
    /// The kind of device that data is for. A 3270 printer is its own console.
    Medium(u8) {
        CONSOLE = 0x0, "console";
        EXCHANGE = 0x1, "exchange";
        CARD = 0x2, "card";
        DOCUMENT = 0x3, "document";
    }
}

codes! {
    /// The data stream that follows a type 1 header.
    StreamProfile(u8) {
        DEFAULT = 0x0, "default data stream";
        STRUCTURED_FIELDS = 0xB, "structured fields";
        IPDS = 0xD, "IPDS";
    }
}

codes! {
    /// What a type 1 header does to its destination.
    Selection(u8) {
        RESUME = 0, "resume";
        END = 1, "end";
        BEGIN = 2, "begin";
        BEGIN_AND_END = 3, "begin and end";
        SUSPEND = 4, "suspend";
        ABORT = 5, "abort";
        CONTINUE = 6, "continue";
    }
}

/// A type 1 header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Destination<'a> {
    /// Bytes 2 to 5.
    fixed: [u8; 4],
    rest: &'a [u8],
}

impl<'a> Destination<'a> {
    /// The header of one chain for console 0, as a host sends it to a 3270 printer. Only the low
    /// four bits of `profile` count.
    pub const fn new(profile: StreamProfile) -> Self {
        Self { fixed: [0, profile.0 & 0x0F, Selection::BEGIN_AND_END.0 << 5, 0], rest: &[] }
    }

    /// The same header as the reply to it carries.
    #[must_use]
    pub const fn for_reply(mut self) -> Self {
        self.fixed[1] |= FOR_RECEIVER;
        self
    }

    /// With another medium and subaddress, of which the low four bits count.
    #[must_use]
    pub const fn with_medium(mut self, medium: Medium, subaddress: u8) -> Self {
        self.fixed[0] = medium.0 << 4 | subaddress & 0x0F;
        self
    }

    /// With another selection, of which the low three bits count.
    #[must_use]
    pub const fn with_selection(mut self, selection: Selection) -> Self {
        self.fixed[2] = selection.0 << 5 | self.fixed[2] & 0x1F;
        self
    }

    /// Reads what follows the header's type.
    pub(super) fn read(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, fixed) = array::<4>(input)?;
        let (input, rest) = rest(input)?;
        Ok((input, Self { fixed, rest }))
    }

    /// The kind of device.
    pub const fn medium(&self) -> Medium {
        Medium(self.fixed[0] >> 4)
    }

    /// Which device of that kind.
    pub const fn subaddress(&self) -> u8 {
        self.fixed[0] & 0x0F
    }

    /// Whether the header refers to a destination that its receiver chose, as a reply does.
    pub const fn is_reply(&self) -> bool {
        self.fixed[1] & FOR_RECEIVER != 0
    }

    /// The data stream.
    pub const fn profile(&self) -> StreamProfile {
        StreamProfile(self.fixed[1] & 0x0F)
    }

    /// Whether the destination begins here, ends here, and so on.
    pub const fn selection(&self) -> Selection {
        Selection(self.fixed[2] >> 5)
    }

    /// Whether the data is compressed or compacted, and so is not plain.
    pub const fn is_packed(&self) -> bool {
        self.fixed[2] & (COMPRESSED | COMPACTED) != 0
    }

    /// The length of a card or an exchange record, or 0 for the default.
    pub const fn record_length(&self) -> u8 {
        self.fixed[3]
    }

    /// What follows the sixth byte, where a longer header names its destination.
    pub const fn rest(&self) -> &'a [u8] {
        self.rest
    }
}

impl Layout for Destination<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        out.put(&self.fixed);
        out.put(self.rest);
    }
}

impl fmt::Display for Destination<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (selection, medium) = (self.selection(), self.medium());
        write!(f, "{selection}, {medium} {}, {}", self.subaddress(), self.profile())?;
        if self.is_packed() {
            f.write_str(", compressed")?;
        }
        if self.is_reply() {
            f.write_str(", reply")?;
        }
        Ok(())
    }
}
