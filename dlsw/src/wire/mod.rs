//! The wire floor: formats that parse and emit, and know nothing of peers or circuits.

pub(crate) mod address;
pub(crate) mod body;
pub(crate) mod capabilities;
pub(crate) mod decoder;
pub(crate) mod error;
pub(crate) mod flow;
pub(crate) mod header;
pub(crate) mod kind;
pub mod llc;
pub(crate) mod packet;
pub(crate) mod vector;

use nom::Parser;
use nom::bytes::complete::take;

/// A parser's result. It needs no detail: its caller knows the field and the offset.
type Parsed<'a, T> = nom::IResult<&'a [u8], T, ()>;

/// Parses a field of `N` bytes.
fn array<const N: usize>(input: &[u8]) -> Parsed<'_, [u8; N]> {
    take(N).map_opt(|bytes: &[u8]| bytes.try_into().ok()).parse(input)
}
