//! The type 5 header of LU type 6.2, which starts a conversation between two programs.

use core::fmt;
use core::ops::Range;

use crate::wire::codec::{Layout, Reader, Writer};
use crate::wire::macros::codes;
use crate::wire::{Name, ParseError};

/// The command code of Attach. LU type 6.1 has others.
const ATTACH: u16 = 0x02FF;
/// The fixed parameters: the kind of conversation, a reserved byte and the sync level.
const FIXED_LEN: u8 = 3;
const PROFILE: u8 = 0x00;
const PASSWORD: u8 = 0x01;
const USER: u8 = 0x02;

codes! {
    /// The kind of conversation. In a mapped one the LU frames the program's records.
    Conversation(u8) {
        BASIC = 0xD0, "basic";
        MAPPED = 0xD1, "mapped";
        FULL_DUPLEX_BASIC = 0xD2, "full-duplex basic";
        FULL_DUPLEX_MAPPED = 0xD3, "full-duplex mapped";
    }
}

codes! {
    /// How far the two programs keep in step.
    SyncLevel(u8) {
        NONE = 0, "none";
        CONFIRM = 1, "confirm";
        SYNC_POINT = 2, "sync point";
    }
}

/// An Attach header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attach<'a> {
    /// Byte 4: `80` says that the user is already verified, and `08` that initialization parameters
    /// follow the header.
    pub modifiers: u8,
    /// The kind of conversation.
    pub conversation: Conversation,
    /// How far the programs keep in step.
    pub sync_level: SyncLevel,
    /// The transaction program to start.
    pub program: Name<'a>,
    /// Who asks for it. A header may end before this.
    pub security: Option<Security<'a>>,
    /// What follows the security field: the unit of work and the correlator, each behind its length.
    pub rest: &'a [u8],
    /// Byte 7, and the low six bits of byte 8.
    reserved: [u8; 2],
}

impl<'a> Attach<'a> {
    /// A header with no security field and no synchronization.
    pub const fn new(program: Name<'a>, conversation: Conversation) -> Self {
        Self {
            modifiers: 0,
            conversation,
            sync_level: SyncLevel::NONE,
            program,
            security: None,
            rest: &[],
            reserved: [0; 2],
        }
    }

    pub(super) fn read(mut body: Reader<'a>) -> Result<Self, ParseError> {
        let mut attach = Self::read_start(&mut body)?;
        if !body.rest.is_empty() {
            let security = Security(body.counted("security field")?);
            security.check()?;
            attach.security = Some(security);
        }
        attach.rest = body.remainder();
        Ok(attach)
    }

    /// Reads up to the end of the program's name.
    fn read_start(body: &mut Reader<'a>) -> Result<Self, ParseError> {
        let offset = body.offset;
        let command = body.u16("command code")?;
        let [modifiers, fixed_len, conversation, reserved, sync] =
            body.array("fixed parameters")?;
        if command != ATTACH || fixed_len != FIXED_LEN {
            return Err(ParseError::Invalid {
                offset,
                field: "command code",
                value: command.into(),
            });
        }
        Ok(Self {
            modifiers,
            sync_level: SyncLevel(sync >> 6),
            reserved: [reserved, sync & 0x3F],
            ..Self::new(Name(body.counted("program name")?), Conversation(conversation))
        })
    }
}

/// The places of the secrets in what follows a type 5 header's type.
pub(super) fn secrets(body: Reader<'_>) -> impl Iterator<Item = Range<usize>> + use<'_> {
    let end = body.offset + body.rest.len();
    let mut after_name = body;
    let has_name = Attach::read_start(&mut after_name).is_ok();
    let (security, doubtful) = match Attach::read(body) {
        Ok(attach) => (attach.security, end..end),
        Err(_) if has_name => (None, after_name.offset..end),
        // The command code is no secret.
        Err(_) => (None, body.offset + 2..end),
    };
    let subfields = security.into_iter().flat_map(|security| security.subfields());
    let passwords = subfields.filter(|(kind, ..)| !matches!(*kind, PROFILE | USER));
    let first = after_name.offset + 1;
    let passwords = passwords.map(move |(_, at, value)| first + at..first + at + value.len());
    passwords.chain([doubtful]).filter(|range| !range.is_empty())
}

impl Layout for Attach<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        out.at_most("sync level", self.sync_level.0.into(), 3);
        out.words(&[ATTACH]);
        out.put(&[self.modifiers, FIXED_LEN, self.conversation.0, self.reserved[0]]);
        out.put(&[self.sync_level.0 << 6 | self.reserved[1]]);
        out.counted("program name", self.program.0);
        if self.security.is_some() || !self.rest.is_empty() {
            out.counted("security field", self.security.unwrap_or_default().0);
        }
        out.put(self.rest);
    }
}

/// Only `{:#}` shows the password.
impl fmt::Display for Attach<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "attach program={} {}", self.program, self.conversation)?;
        if self.sync_level != SyncLevel::NONE {
            write!(f, " sync={}", self.sync_level)?;
        }
        let security = self.security.unwrap_or_default();
        for (label, name) in [("user", security.user()), ("profile", security.profile())] {
            if let Some(name) = name {
                write!(f, " {label}={name}")?;
            }
        }
        match security.password() {
            Some(password) if f.alternate() => write!(f, " password={}", Name(password)),
            Some(_) => f.write_str(" password=(hidden)"),
            None => Ok(()),
        }
    }
}

/// The access security field of an Attach: subfields, each a length, a type and a value.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Security<'a>(&'a [u8]);

impl<'a> Security<'a> {
    /// Takes the subfields, without the length byte that comes before them all.
    pub fn parse(subfields: &'a [u8]) -> Result<Self, ParseError> {
        Self(subfields).check().map(|()| Self(subfields))
    }

    fn check(self) -> Result<(), ParseError> {
        let mut input = Reader::new(self.0);
        while !input.rest.is_empty() {
            let offset = input.offset;
            if input.counted("security subfield")?.is_empty() {
                return Err(ParseError::Invalid { offset, field: "subfield's length", value: 0 });
            }
        }
        Ok(())
    }

    /// Each subfield's type, the offset of its value, and the value.
    fn subfields(self) -> impl Iterator<Item = (u8, usize, &'a [u8])> {
        let mut input = Reader::new(self.0);
        core::iter::from_fn(move || {
            let offset = input.offset + 2;
            let (&kind, value) = input.counted("security subfield").ok()?.split_first()?;
            Some((kind, offset, value))
        })
    }

    fn find(self, wanted: u8) -> Option<&'a [u8]> {
        self.subfields().find_map(|(kind, _, value)| (kind == wanted).then_some(value))
    }

    /// The user's ID.
    pub fn user(self) -> Option<Name<'a>> {
        self.find(USER).map(Name)
    }

    /// The user's security profile.
    pub fn profile(self) -> Option<Name<'a>> {
        self.find(PROFILE).map(Name)
    }

    /// The password, or what stands in for it.
    pub fn password(self) -> Option<&'a [u8]> {
        self.find(PASSWORD)
    }
}

impl fmt::Debug for Security<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Security")
            .field("user", &self.user())
            .field("profile", &self.profile())
            .finish_non_exhaustive()
    }
}
