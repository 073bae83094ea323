//! Courier, which every PDF reader has, and the characters that it can show.

use pdf_writer::{Chunk, Name, Ref};

/// Courier's glyphs beyond Latin-1 that the code pages use, with their names in the font.
#[rustfmt::skip]
const EXTRA: [(char, &str); 72] = [
    ('Ă', "Abreve"), ('ă', "abreve"), ('Ą', "Aogonek"), ('ą', "aogonek"), ('Ć', "Cacute"),
    ('ć', "cacute"), ('Č', "Ccaron"), ('č', "ccaron"), ('Ď', "Dcaron"), ('ď', "dcaron"),
    ('Đ', "Dcroat"), ('đ', "dcroat"), ('Ę', "Eogonek"), ('ę', "eogonek"), ('Ě', "Ecaron"),
    ('ě', "ecaron"), ('Ğ', "Gbreve"), ('ğ', "gbreve"), ('İ', "Idotaccent"), ('ı', "dotlessi"),
    ('Ĺ', "Lacute"), ('ĺ', "lacute"), ('Ľ', "Lcaron"), ('ľ', "lcaron"), ('Ł', "Lslash"),
    ('ł', "lslash"), ('Ń', "Nacute"), ('ń', "nacute"), ('Ň', "Ncaron"), ('ň', "ncaron"),
    ('Ő', "Ohungarumlaut"), ('ő', "ohungarumlaut"), ('Œ', "OE"), ('œ', "oe"),
    ('Ŕ', "Racute"), ('ŕ', "racute"),
    ('Ř', "Rcaron"), ('ř', "rcaron"), ('Ś', "Sacute"), ('ś', "sacute"), ('Ş', "Scedilla"),
    ('ş', "scedilla"), ('Š', "Scaron"), ('š', "scaron"), ('Ţ', "Tcommaaccent"),
    ('ţ', "tcommaaccent"), ('Ť', "Tcaron"), ('ť', "tcaron"), ('Ů', "Uring"), ('ů', "uring"),
    ('Ű', "Uhungarumlaut"), ('ű', "uhungarumlaut"), ('Ÿ', "Ydieresis"),
    ('Ź', "Zacute"), ('ź', "zacute"),
    ('Ż', "Zdotaccent"), ('ż', "zdotaccent"), ('Ž', "Zcaron"), ('ž', "zcaron"), ('ˇ', "caron"),
    ('˘', "breve"), ('˙', "dotaccent"), ('˛', "ogonek"), ('˝', "hungarumlaut"),
    ('‘', "quoteleft"), ('’', "quoteright"), ('•', "bullet"), ('€', "Euro"), ('∆', "Delta"),
    ('≠', "notequal"), ('≤', "lessequal"), ('≥', "greaterequal"),
];
const FIRST_EXTRA: u8 = 0x21;

/// A face and an encoding: Latin-1, or [`EXTRA`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Font {
    pub(super) bold: bool,
    pub(super) extra: bool,
}

impl Font {
    pub(super) const ALL: [Self; 4] = [
        Self { bold: false, extra: false },
        Self { bold: false, extra: true },
        Self { bold: true, extra: false },
        Self { bold: true, extra: true },
    ];

    /// The font and the code in it that show `character`.
    pub(super) fn find(character: char, bold: bool) -> Option<(Self, u8)> {
        if let Ok(code) = u8::try_from(character) {
            return Some((Self { bold, extra: false }, code));
        }
        let index = EXTRA.binary_search_by_key(&character, |&(character, _)| character).ok()?;
        Some((Self { bold, extra: true }, FIRST_EXTRA + index as u8))
    }

    pub(super) fn name(self) -> Name<'static> {
        Name([[b"R1", b"R2"], [b"B1", b"B2"]][usize::from(self.bold)][usize::from(self.extra)])
    }

    pub(super) fn write(self, chunk: &mut Chunk, id: Ref) {
        let mut font = chunk.type1_font(id);
        font.base_font(Name(if self.bold { b"Courier-Bold" } else { b"Courier" }));
        if self.extra {
            let names = EXTRA.iter().map(|(_, name)| Name(name.as_bytes()));
            font.encoding_custom().differences().consecutive(FIRST_EXTRA, names);
        } else {
            font.encoding_predefined(Name(b"WinAnsiEncoding"));
        }
    }
}
