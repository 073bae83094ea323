//! What the nom parsers of all formats share: their error, and the shapes that SNA's fields have.
//!
//! A format's `read` is a nom parser with one line for each row of the format's table. Its public
//! `parse` hands that to [`run`], which turns a [`Fault`] into a [`ParseError`] with an offset.

use nom::bytes::complete::take;
use nom::error::{ContextError, ErrorKind, context};
use nom::multi::fill;
use nom::number::complete::{be_u16, u8};
use nom::{IResult, Offset, Parser};

use super::code::RequestCode;
use super::error::ParseError;

/// The input that a parser left, and the value that it read.
pub(super) type Parsed<'a, T> = IResult<&'a [u8], T, Fault<'a>>;

/// Why a parser failed. It cannot know its offset, so it keeps the input at which it stood.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fault<'a> {
    at: &'a [u8],
    field: Option<&'static str>,
    cause: Cause,
}

#[derive(Clone, Copy, Debug)]
enum Cause {
    Truncated,
    Invalid(u32),
    TooLong,
}

/// nom's own failures count as input that is cut short. A parser whose fault reaches the user
/// reports a wrong value with [`invalid`], and not through nom's `tag` or `verify`.
impl<'a> nom::error::ParseError<&'a [u8]> for Fault<'a> {
    fn from_error_kind(at: &'a [u8], _: ErrorKind) -> Self {
        Self { at, field: None, cause: Cause::Truncated }
    }

    fn append(_: &'a [u8], _: ErrorKind, inner: Self) -> Self {
        inner
    }
}

/// The innermost [`field`] gives a fault its name and its place.
impl<'a> ContextError<&'a [u8]> for Fault<'a> {
    fn add_context(at: &'a [u8], name: &'static str, inner: Self) -> Self {
        match inner.field {
            Some(_) => inner,
            None => Self { at, field: Some(name), cause: inner.cause },
        }
    }
}

impl Fault<'_> {
    /// The public form of a failure, with its offset from the start of `whole`.
    pub(super) fn locate(failure: nom::Err<Self>, whole: &[u8]) -> ParseError {
        let (nom::Err::Error(fault) | nom::Err::Failure(fault)) = failure else {
            return ParseError::Truncated { offset: whole.len(), field: "RU" };
        };
        let offset = whole.offset(fault.at);
        let field = fault.field.unwrap_or("RU");
        match fault.cause {
            Cause::Truncated => ParseError::Truncated { offset, field },
            Cause::Invalid(value) => ParseError::Invalid { offset, field, value },
            Cause::TooLong => ParseError::TooLong { offset, field },
        }
    }
}

/// Runs the parser of a whole format. Offsets in its error count from the start of `input`.
pub(super) fn run<'a, T>(
    parser: impl FnOnce(&'a [u8]) -> Parsed<'a, T>,
    input: &'a [u8],
) -> Result<T, ParseError> {
    match parser(input) {
        Ok((_, value)) => Ok(value),
        Err(failure) => Err(Fault::locate(failure, input)),
    }
}

/// Names a field for the error that says it is cut short.
pub(super) fn field<'a, P: Parser<&'a [u8], Error = Fault<'a>>>(
    name: &'static str,
    parser: P,
) -> impl Parser<&'a [u8], Output = P::Output, Error = Fault<'a>> {
    context(name, parser)
}

/// Fails because the field that begins `at` has a value that the format does not allow.
pub(super) fn invalid<'a, T>(at: &'a [u8], name: &'static str, value: u32) -> Parsed<'a, T> {
    Err(nom::Err::Error(Fault { at, field: Some(name), cause: Cause::Invalid(value) }))
}

/// Fails if any input is left, where the format called `name` should have ended.
pub(super) fn end_of<'a>(name: &'static str, input: &'a [u8]) -> Parsed<'a, ()> {
    if input.is_empty() {
        return Ok((input, ()));
    }
    Err(nom::Err::Error(Fault { at: input, field: Some(name), cause: Cause::TooLong }))
}

/// `N` bytes.
pub(super) fn array<const N: usize>(input: &[u8]) -> Parsed<'_, [u8; N]> {
    take(N).map(padded).parse(input)
}

/// `N` numbers of two bytes each.
pub(super) fn halfwords<const N: usize>(input: &[u8]) -> Parsed<'_, [u16; N]> {
    let mut numbers = [0; N];
    let (input, ()) = fill(be_u16, &mut numbers).parse(input)?;
    Ok((input, numbers))
}

/// A length byte that does not count itself, and that many bytes.
pub(super) fn counted(input: &[u8]) -> Parsed<'_, &[u8]> {
    let (input, len) = u8(input)?;
    take(len).parse(input)
}

/// The key and the data of a vector, which follow a length of `width` bytes that counts itself.
/// The key is as wide as the length.
pub(super) fn vector(width: usize) -> impl Fn(&[u8]) -> Parsed<'_, &[u8]> {
    move |start| {
        let (input, len) = take(width).map(number).parse(start)?;
        if (len as usize) < 2 * width {
            return invalid(start, "vector length", len);
        }
        take(len as usize - width).parse(input)
    }
}

/// The one or three bytes of a request code, which must be the `expected` one.
pub(super) fn request_code(expected: RequestCode) -> impl Fn(&[u8]) -> Parsed<'_, ()> {
    move |start| {
        let expected = expected.as_bytes();
        let (input, found) = field("request code", take(expected.len())).parse(start)?;
        if found != expected {
            return invalid(start, "request code", number(found));
        }
        Ok((input, ()))
    }
}

/// Up to four bytes as a number, the most significant first.
fn number(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u32::from(byte))
}

/// The first `N` bytes, with zeros for those that are missing.
pub(super) fn padded<const N: usize>(bytes: &[u8]) -> [u8; N] {
    let mut array = [0; N];
    let len = bytes.len().min(N);
    array[..len].copy_from_slice(&bytes[..len]);
    array
}
