//! The type 5 header of LU type 6.2, which starts a conversation between two programs.

use core::fmt;

use nom::Parser;
use nom::combinator::{cond, rest, verify};
use nom::number::complete::{be_u16, u8};

use crate::wire::codec::{Layout, Writer};
use crate::wire::macros::codes;
use crate::wire::parse::{Parsed, counted, field, invalid, run};
use crate::wire::{Name, ParseError};

/// The command code of Attach. LU type 6.1 has others.
const ATTACH: u16 = 0x02FF;
/// The fixed parameters: the kind of conversation, a reserved byte and the sync level.
const FIXED_LEN: u8 = 3;

// The types of the security field's subfields.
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

    /// Reads what follows the header's type.
    pub(super) fn read(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, start) = Self::read_start(input)?;
        let (input, security) =
            cond(!input.is_empty(), counted.and_then(Security::read)).parse(input)?;
        let (input, rest) = rest(input)?;
        Ok((input, Self { security, rest, ..start }))
    }

    /// Reads up to the end of the program's name.
    fn read_start(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, _command) = verify(be_u16, |&command| command == ATTACH).parse(input)?;
        let (input, modifiers) = u8(input)?;
        let (input, _fixed_len) = verify(u8, |&len| len == FIXED_LEN).parse(input)?;
        let (input, conversation) = u8.map(Conversation).parse(input)?;
        let (input, reserved) = u8(input)?;
        let (input, sync) = u8(input)?;
        let (input, program) = counted.map(Name).parse(input)?;
        let start = Self {
            modifiers,
            sync_level: SyncLevel(sync >> 6),
            reserved: [reserved, sync & 0x3F],
            ..Self::new(program, conversation)
        };
        Ok((input, start))
    }
}

/// The secret parts of `body`, which is what follows a type 5 header's type.
pub(super) fn secrets(body: &[u8]) -> impl Iterator<Item = &[u8]> {
    let (security, doubtful) = match (Attach::read(body), Attach::read_start(body)) {
        (Ok((_, attach)), _) => (attach.security, None),
        // The security field is malformed, so a password may be anywhere after the name.
        (Err(_), Ok((after_name, _))) => (None, Some(after_name)),
        // Not even the name can be found. Only the command code is surely no secret.
        (Err(_), Err(_)) => (None, body.get(size_of_val(&ATTACH)..)),
    };
    let subfields = security.into_iter().flat_map(Security::subfields);
    let passwords = subfields.filter(|(kind, _)| !matches!(*kind, PROFILE | USER));
    passwords.map(|(_, value)| value).chain(doubtful).filter(|secret| !secret.is_empty())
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
        run(Self::read, subfields)
    }

    /// Takes all of the input, once every subfield in it has been seen to parse.
    fn read(subfields: &'a [u8]) -> Parsed<'a, Self> {
        let mut input = subfields;
        while !input.is_empty() {
            (input, _) = Self::read_subfield(input)?;
        }
        Ok((input, Self(subfields)))
    }

    /// One subfield's type and value.
    fn read_subfield(start: &'a [u8]) -> Parsed<'a, (u8, &'a [u8])> {
        let (input, subfield) = field("security subfield", counted).parse(start)?;
        match subfield.split_first() {
            Some((&kind, value)) => Ok((input, (kind, value))),
            None => invalid(start, "subfield's length", 0),
        }
    }

    fn subfields(self) -> impl Iterator<Item = (u8, &'a [u8])> {
        let mut input = self.0;
        core::iter::from_fn(move || {
            let (after, subfield) = Self::read_subfield(input).ok()?;
            input = after;
            Some(subfield)
        })
    }

    fn find(self, wanted: u8) -> Option<&'a [u8]> {
        self.subfields().find_map(|(kind, value)| (kind == wanted).then_some(value))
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
