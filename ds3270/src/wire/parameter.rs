//! Self-defining parameters: the optional parts of a structured field, each with its own length and
//! ID (3270 Data Stream Programmer's Reference, "Structured Field Self-Defining Parameters").

use nom::bytes::complete::take;
use nom::combinator::{map_opt, rest};
use nom::multi::length_data;
use nom::{IResult, Parser};

/// One optional part of a structured field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameter<'a> {
    /// What it is, which depends on the field.
    pub id: u16,
    /// What follows the ID.
    pub value: &'a [u8],
}

/// A list of self-defining parameters, each of which is known to be whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Parameters<'a> {
    bytes: &'a [u8],
    /// Whether each length and each ID takes two bytes, and not one.
    wide: bool,
}

impl<'a> Parameters<'a> {
    /// Parameters that each begin with a byte of length, which counts itself, and a byte of ID.
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        Self { bytes, wide: false }.checked()
    }

    /// The same with two bytes of each, as the descriptors of Device Characteristics have.
    pub fn descriptors(bytes: &'a [u8]) -> Option<Self> {
        Self { bytes, wide: true }.checked()
    }

    fn checked(self) -> Option<Self> {
        let mut left = self.bytes;
        while !left.is_empty() {
            (left, _) = self.parameter(left).ok()?;
        }
        Some(self)
    }

    fn parameter(self, input: &'a [u8]) -> IResult<&'a [u8], Parameter<'a>, ()> {
        let width = if self.wide { 2 } else { 1 };
        let number = move || {
            take(width)
                .map(|bytes: &[u8]| bytes.iter().fold(0, |n, &byte| n << 8 | u16::from(byte)))
        };
        let body = length_data(map_opt(number(), |len| usize::from(len).checked_sub(width)));
        body.and_then((number(), rest)).map(|(id, value)| Parameter { id, value }).parse(input)
    }

    /// The parameters in order.
    pub fn iter(self) -> impl Iterator<Item = Parameter<'a>> + Clone {
        let mut left = self.bytes;
        core::iter::from_fn(move || {
            let parameter;
            (left, parameter) = self.parameter(left).ok()?;
            Some(parameter)
        })
    }

    /// The value of the first parameter with this ID.
    pub fn get(self, id: u16) -> Option<&'a [u8]> {
        self.iter().find(|parameter| parameter.id == id).map(|parameter| parameter.value)
    }

    /// The bytes as they are sent.
    pub const fn as_bytes(self) -> &'a [u8] {
        self.bytes
    }

    /// Parses all that is left of a field.
    pub(crate) fn parse(input: &'a [u8]) -> IResult<&'a [u8], Self, ()> {
        map_opt(rest, Self::new).parse(input)
    }
}
