//! The parts of a buffer that a small device can leave out of its program.

use core::ops::Range;

use super::Buffer;
use super::error::WriteError;
use super::query::QuerySet;
use super::read::Reply;
use super::structured::Framing;
use crate::wire::error::Put;
use crate::{Aid, Key, KeyError};

/// Styles, structured fields, strict checks and field validation. They are called only through this
/// table, which [`Buffer::basic`] does not name, so the linker drops them from a program that has no
/// other kind of buffer.
#[derive(Debug)]
pub(crate) struct Extension<const MINIMAL: bool = false> {
    pub(super) take_structured:
        fn(&mut Buffer<MINIMAL>, Framing, &mut &[u8]) -> Result<(), WriteError>,
    pub(super) end_structured: fn(&mut Buffer<MINIMAL>, Framing) -> Result<(), WriteError>,
    pub(super) put_query_replies: fn(&Buffer<MINIMAL>, QuerySet, Put<'_>),
    pub(super) do_orders: DoOrders<MINIMAL>,
    pub(super) put_styled_characters: fn(&mut Reply<'_, MINIMAL>, Range<usize>),
    pub(super) put_extended_field: fn(&mut Reply<'_, MINIMAL>, usize),
    pub(crate) do_key_validated: fn(&mut Buffer<MINIMAL>, Key) -> Result<Option<Aid>, KeyError>,
}

type DoOrders<const MINIMAL: bool> =
    for<'a> fn(&mut Buffer<MINIMAL>, &'a [u8], usize) -> Result<&'a [u8], WriteError>;

pub(super) static EXTENSION: Extension = Extension {
    take_structured: Buffer::take_structured,
    end_structured: Buffer::end_structured,
    put_query_replies: Buffer::put_query_replies,
    do_orders: Buffer::do_extended_orders,
    put_styled_characters: |reply, range| reply.styled_characters(range),
    put_extended_field: |reply, field| reply.extended_field(field),
    do_key_validated: Buffer::do_key_validated,
};
