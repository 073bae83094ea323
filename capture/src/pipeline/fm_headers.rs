//! Function management (FM) headers, which come before a chain's data and say what that data is.

use bluewire_sna::fmh::{Content, FmHeaders, FmhType, StreamProfile};

use super::device::State;
use super::frame::Stream;

/// Whether an RU that begins a chain and has the format indicator starts with an FM header.
pub(super) fn starts(ru: &[u8], ends_chain: bool, lu_type: Option<u8>) -> bool {
    match lu_type {
        Some(1 | 6) => true,
        // The header's type has yet to come.
        None | Some(0) if ru.len() < 2 && !ends_chain => true,
        // Some hosts set the indicator on a plain 3270 record.
        _ => first_type(ru).is_some_and(|kind| matches!(kind.get(), 1..=12)),
    }
}

fn first_type(ru: &[u8]) -> Option<FmhType> {
    match *ru {
        [2..=255, kind, ..] => Some(FmhType::new(kind & 0x7F)),
        _ => None,
    }
}

/// Gives the data behind the headers of `ru`, and the stream that they announce.
///
/// A type 5 header may hold a password, and so may the data behind it. So whatever is not plainly
/// for a printer counts as opaque, and is masked.
pub(super) fn take<'a>(ru: &'a [u8], state: &mut State) -> (Stream, &'a [u8]) {
    if first_type(ru) == Some(FmhType::ATTACH) {
        state.expect_opaque_data();
    }
    let is_printer = state.device.lu_type == Some(1);
    let mut stream = if state.may_be_scs_printer() { Stream::Scs } else { Stream::Opaque };
    let mut headers = FmHeaders::new(ru);
    for header in &mut headers {
        // A header may go on in the next segment.
        let Ok(header) = header else { return (Stream::Opaque, ru) };
        stream = match (header.content, header.kind()) {
            _ if stream == Stream::Opaque => stream,
            (Content::Destination(to), _) if to.is_packed() => Stream::Opaque,
            (Content::Destination(to), _) => match to.profile() {
                StreamProfile::STRUCTURED_FIELDS => Stream::StructuredFields,
                StreamProfile::IPDS => Stream::Opaque,
                _ => Stream::Scs,
            },
            (_, FmhType::ATTACH) => Stream::Opaque,
            (_, FmhType::DATA_MANAGEMENT | FmhType::ALL_DESTINATIONS) => stream,
            _ if is_printer => stream,
            _ => Stream::Opaque,
        };
    }
    if stream != Stream::Opaque {
        state.expect_scs();
    }
    (stream, headers.data())
}
