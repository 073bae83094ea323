//! The header of Load Programmed Symbols, by which a host defines characters of its own
//! (3270 Data Stream Programmer's Reference, chapter 5).

use core::fmt;

use nom::combinator::{cond, map_opt, rest};
use nom::multi::length_data;
use nom::number::complete::be_u8;
use nom::{IResult, Parser};

use super::attribute::CharacterSet;
use super::error::{EmitError, Put};

const EXTENDED: u8 = 0x80;
const CLEAR: u8 = 0x40;
const SKIP_SUPPRESS: u8 = 0x20;
const FORMAT: u8 = 0x1F;

/// Load Programmed Symbols. The definitions themselves are left as bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LoadSymbols<'a> {
    /// Whether the characters that are not loaded are erased.
    pub clear: bool,
    /// Whether rows of these characters touch, with no gap between them.
    pub skip_suppress: bool,
    /// How the definitions are coded, from 1 to 31. Formats 2, 4 and 6 are compressed.
    pub format: u8,
    /// The ID by which SA and SFE will name the set, or `FF` to free its store.
    pub set: CharacterSet,
    /// The first code point that is defined.
    pub first: u8,
    /// Which of the device's stores is loaded.
    pub store: u8,
    /// What follows the length in the extended form: flags, a character's width and height, the
    /// subsection, the colour plane and more. Those at the end may be left out.
    pub extension: Option<&'a [u8]>,
    /// The definitions.
    pub data: &'a [u8],
}

impl<'a> LoadSymbols<'a> {
    /// The points across and down each character, where the extended form gives them.
    pub const fn character_size(&self) -> Option<(u8, u8)> {
        match self.extension {
            Some(&[_, width @ 1..=255, height @ 1..=255, ..]) => Some((width, height)),
            _ => None,
        }
    }

    pub(crate) fn parse(input: &'a [u8]) -> IResult<&'a [u8], Self, ()> {
        let (input, (flags, set, first, store)) = (be_u8, be_u8, be_u8, be_u8).parse(input)?;
        // The length counts itself.
        let extension = length_data(map_opt(be_u8, |len: u8| len.checked_sub(1)));
        let (input, (extension, data)) =
            (cond(flags & EXTENDED != 0, extension), rest).parse(input)?;
        let load = Self {
            clear: flags & CLEAR != 0,
            skip_suppress: flags & SKIP_SUPPRESS != 0,
            format: flags & FORMAT,
            set: CharacterSet::new(set),
            first,
            store,
            extension,
            data,
        };
        Ok((input, load))
    }

    pub(crate) fn check(self) -> Result<(), EmitError> {
        if self.format > FORMAT {
            return Err(EmitError::TooLarge("format of the symbols"));
        }
        if self.extension.is_some_and(|extension| extension.len() > 254) {
            return Err(EmitError::TooLarge("extension of Load Programmed Symbols"));
        }
        Ok(())
    }

    pub(crate) fn write(self, put: Put<'_>) {
        let mut flags = self.format;
        for (bit, is_set) in [
            (EXTENDED, self.extension.is_some()),
            (CLEAR, self.clear),
            (SKIP_SUPPRESS, self.skip_suppress),
        ] {
            if is_set {
                flags |= bit;
            }
        }
        put(&[flags, self.set.get(), self.first, self.store]);
        if let Some(extension) = self.extension {
            put(&[(extension.len() + 1) as u8]);
            put(extension);
        }
        put(self.data);
    }
}

impl fmt::Display for LoadSymbols<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { set, store, first, format, .. } = *self;
        write!(f, "set {set} in store {store}, from X'{first:02X}', format {format}")?;
        if let Some((width, height)) = self.character_size() {
            write!(f, ", {width} by {height} points")?;
        }
        if self.clear {
            f.write_str(", clear")?;
        }
        write!(f, ", {} bytes", self.data.len())
    }
}
