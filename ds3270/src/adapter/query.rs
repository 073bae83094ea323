//! Query replies, made to say what the host may really use
//! (3270 Data Stream Programmer's Reference, chapter 6).

use alloc::vec::Vec;

use super::inset;
use super::orders::Dialects;
use crate::{
    Aid, CharacterSet, Encoding, Inbound, QueryCode, QueryReply, Size, Structured, StructuredField,
};

/// The replies that are true of a plain terminal behind an adapter.
const PLAIN_REPLIES: [QueryCode; 6] = [
    QueryCode::SUMMARY,
    QueryCode::USABLE_AREA,
    QueryCode::CHARACTER_SETS,
    QueryCode::REPLY_MODES,
    QueryCode::IMPLICIT_PARTITION,
    QueryCode::NULL,
];
/// Where the buffer's size is in Usable Area, after the units, the distances and the cell's size.
const BUFFER_SIZE_AT: usize = 11;
/// The flags of Character Sets for graphic escape, and for descriptors that name their code page.
const HAS_GRAPHIC_ESCAPE: u16 = 0x8000;
const NAMES_CODE_PAGES: u16 = 0x0200;
/// Where a descriptor has the local ID of its set, and how long the name of its code page is.
const LOCAL_ID_AT: usize = 2;
const CODE_PAGE_LEN: usize = 4;

/// Writes a whole query reply for the host. `sizes` are those of the session.
pub(super) fn put_reply(reply: &[u8], dialects: &Dialects, sizes: (Size, Size), out: &mut Vec<u8>) {
    let Ok(record) = Inbound::parse(reply, Encoding::Ebcdic) else { return };
    out.push(Aid::STRUCTURED_FIELD.get());
    let empty_len = out.len();
    let mut scratch = Vec::new();
    let mut fields = record.structured_fields();
    loop {
        let start = fields.offset();
        let mut field = match fields.next() {
            Some(Ok(field)) => field,
            // What cannot be read is the host's to judge.
            _ => break out.extend_from_slice(&reply[start..]),
        };
        if let Structured::QueryReply(one) = field.content {
            let Some(adapted) = adapt(one, dialects, sizes, &mut scratch) else { continue };
            field.content = Structured::QueryReply(adapted);
        }
        // No field has grown, so its length still fits.
        _ = field.emit(out);
    }
    if out.len() == empty_len {
        _ = StructuredField::from(Structured::QueryReply(QueryReply::Null)).emit(out);
    }
}

/// One reply as the host should have it, or `None` if it should not. Changed bytes go in `scratch`.
fn adapt<'a>(
    mut reply: QueryReply<'a>,
    dialects: &Dialects,
    (default, alternate): (Size, Size),
    scratch: &'a mut Vec<u8>,
) -> Option<QueryReply<'a>> {
    let is_true = |code| dialects.terminal_is_extended() || PLAIN_REPLIES.contains(&code);
    if !is_true(reply.code()) {
        return None;
    }
    let host = &dialects.host;
    let largest =
        if host.alternate.cells() < host.default.cells() { host.default } else { host.alternate };
    let terminal = &dialects.terminal;
    let is_larger = [terminal.default, terminal.alternate]
        .iter()
        .any(|&size| size != largest && inset::holds(size, largest));
    let rows_and_columns = |size: Size| (u16::from(size.rows()), u16::from(size.columns()));
    scratch.clear();
    match &mut reply {
        QueryReply::Summary(codes) => {
            scratch.extend(codes.iter().filter(|&&code| is_true(QueryCode::new(code))));
            *codes = scratch;
        }
        QueryReply::UsableArea { rows, columns, geometry, .. }
            if (*rows, *columns) != rows_and_columns(largest) =>
        {
            (*rows, *columns) = rows_and_columns(largest);
            scratch.extend_from_slice(geometry);
            if let Some(buffer_size) = scratch.get_mut(BUFFER_SIZE_AT..BUFFER_SIZE_AT + 2) {
                buffer_size.copy_from_slice(&largest.cells().to_be_bytes());
            }
            *geometry = scratch;
        }
        QueryReply::AlphanumericPartitions { storage, .. } if is_larger => {
            *storage = largest.cells().min(*storage);
        }
        QueryReply::ImplicitPartition { default: told_default, alternate: told_alternate } => {
            *told_default = rows_and_columns(default);
            *told_alternate = rows_and_columns(alternate);
        }
        QueryReply::CharacterSets { flags, descriptor_len: len @ 3.., descriptors, .. } => {
            let has_escape = host.options.graphic_escape && dialects.terminal_has_escape();
            if !has_escape {
                *flags &= !HAS_GRAPHIC_ESCAPE;
            }
            let names_host_page = dialects.translation.is_some() && *flags & NAMES_CODE_PAGES != 0;
            for descriptor in descriptors.chunks(usize::from(*len)) {
                let set = descriptor.get(LOCAL_ID_AT).copied().map(CharacterSet::new);
                if set == Some(CharacterSet::ALTERNATE) && !has_escape {
                    continue;
                }
                scratch.extend_from_slice(descriptor);
                let has_name = descriptor.len() > LOCAL_ID_AT + CODE_PAGE_LEN;
                if set == Some(CharacterSet::BASE) && names_host_page && has_name {
                    let (character_set, page) = host.options.code_page;
                    scratch.truncate(scratch.len() - CODE_PAGE_LEN);
                    scratch.extend(character_set.to_be_bytes());
                    scratch.extend(page.to_be_bytes());
                }
            }
            *descriptors = scratch;
        }
        _ => {}
    }
    Some(reply)
}
