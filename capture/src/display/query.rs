//! What a terminal's query reply says of its screen size and its code page.

use bluewire_ds3270::{QueryReply, Size};
use bluewire_termtables::{ASCII, CodePage, GRAPHIC_ESCAPE};

/// The alternate size that `reply` gives.
pub(crate) fn alternate_size(reply: &QueryReply<'_>) -> Option<Size> {
    match *reply {
        QueryReply::UsableArea { rows, columns, .. }
        | QueryReply::ImplicitPartition { alternate: (rows, columns), .. } => {
            super::size((rows, columns))
        }
        _ => None,
    }
}

/// The code page that `reply` names, if it is one of ours. Where several pages go by the same
/// numbers, `current` is kept.
///
/// Each character set has a descriptor: three bytes of IDs and flags, then the parts that the
/// reply's own flags announce (3270 Data Stream Programmer's Reference, "Query Reply (Character
/// Sets)").
pub(super) fn code_page(
    reply: &QueryReply<'_>,
    current: &'static CodePage,
) -> Option<&'static CodePage> {
    const SLOT_SIZES: u16 = 0x0800;
    const TWO_BYTE_SETS: u16 = 0x0400;
    const GLOBAL_IDS: u16 = 0x0200;
    let &QueryReply::CharacterSets { flags, descriptor_len: len @ 1.., descriptors, .. } = reply
    else {
        return None;
    };
    if flags & GLOBAL_IDS == 0 {
        return None;
    }
    let at = 3 + 2 * (flags & (SLOT_SIZES | TWO_BYTE_SETS)).count_ones() as usize;
    // The numbers of each character set and its code page. The base set comes first.
    let ids = descriptors.chunks_exact(len.into()).filter_map(|descriptor| {
        let &[a, b, c, d] = descriptor.get(at..)?.first_chunk()?;
        Some((u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d])))
    });
    let base = ids.clone().next()?;
    let with_double_bytes = ids.skip(1).find_map(|(_, page)| CodePage::by_ids(base.1, Some(page)));
    let alone = || match current.ids() == base {
        true => Some(current),
        false => CodePage::by_ids(base.1, None),
    };
    with_double_bytes.or_else(alone).filter(|&page| *page != ASCII && *page != GRAPHIC_ESCAPE)
}
