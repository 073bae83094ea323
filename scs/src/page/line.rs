//! One line of print: its characters, their styles, and what was struck over them.

use alloc::vec::Vec;

use crate::wire::codes::BLANK;

/// The underscore has this code in every EBCDIC code page.
const UNDERSCORE: u8 = 0x6D;

/// Eight passes over the longest line.
const MAX_OVERPRINT: usize = 2048;

/// How a character is printed. Values are those of the 3270 data stream, and 0 is the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Style {
    /// `F4` is underlining.
    pub highlight: u8,
    /// `F1` to `F7` are blue, red, pink, green, turquoise, yellow and neutral.
    pub color: u8,
    /// `F1` is the graphic-escape set.
    pub character_set: u8,
    /// The code is half of a character that fills two columns: one between SO and SI, or in
    /// character set `F8`. See [`Strike::half`].
    pub double_byte: bool,
}

impl Style {
    pub(super) const GRAPHIC_ESCAPE: u8 = 0xF1;
    pub(super) const DOUBLE_BYTE: u8 = 0xF8;

    /// Whether the character is underlined.
    pub fn is_underlined(self) -> bool {
        self.highlight == 0xF4
    }

    /// Whether the code belongs to the graphic-escape set, not to the host's code page.
    pub fn is_graphic_escape(self) -> bool {
        self.character_set == Self::GRAPHIC_ESCAPE
    }
}

/// One of the two columns of a double-byte character, with the whole character's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Half {
    /// The left column.
    First([u8; 2]),
    /// The right column.
    Second([u8; 2]),
}

/// One character struck on a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Strike {
    /// The column, from 1.
    pub column: u8,
    /// The host's code point.
    pub code: u8,
    /// How it is printed.
    pub style: Style,
    /// Its place in a double-byte character. A double-byte blank has none, nor has a first byte
    /// whose second never came.
    pub half: Option<Half>,
}

/// The sizes in force when a line or a page was finished.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Geometry {
    /// Columns in a line (MPP).
    pub line_length: u8,
    /// Lines in a page (MPL), or `None` on continuous paper.
    pub page_length: Option<u8>,
    /// Points, of 1/72 inch, from this line to the next: 12 unless SLD says otherwise. Never 0.
    pub line_height: u8,
    /// The pitch: 10 unless SPD says otherwise. Never 0.
    pub characters_per_inch: u8,
}

/// A finished line, in the host's code points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line<'a> {
    pub(crate) row: &'a Row,
    pub(crate) geometry: &'a Geometry,
}

impl<'a> Line<'a> {
    /// One code point from `40` up for each column, without trailing blanks.
    ///
    /// Of several characters in one column this has the last, except that an underscore never
    /// hides another character, and nothing hides half of a double-byte one. The others are in
    /// [`overprint`](Self::overprint), and a column that has only those is a blank here.
    #[inline]
    pub fn text(&self) -> &'a [u8] {
        &self.row.text
    }

    /// The style of each byte of [`text`](Self::text), or nothing if all have the default.
    #[inline]
    pub fn styles(&self) -> &'a [Style] {
        &self.row.styles
    }

    /// The characters of [`text`](Self::text) with their columns and styles.
    pub fn strikes(&self) -> impl Iterator<Item = Strike> + use<'a> {
        let row = self.row;
        (0..row.text.len()).map(|index| row.strike_at(index))
    }

    /// The characters that share a column with one in [`text`](Self::text): at most 2,048.
    pub fn overprint(&self) -> &'a [Strike] {
        &self.row.overprint
    }

    /// How many more there were than [`overprint`](Self::overprint) can hold.
    pub fn overprint_lost(&self) -> usize {
        self.row.lost
    }

    /// The sizes in force.
    #[inline]
    pub fn geometry(&self) -> Geometry {
        *self.geometry
    }
}

/// The storage of a line, reused from one to the next.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Row {
    text: Vec<u8>,
    /// Empty until a character has a style; may be shorter than `text` until `finish`.
    styles: Vec<Style>,
    /// Empty until a character is double-byte, and may be shorter than `text`.
    halves: Vec<Option<Half>>,
    overprint: Vec<Strike>,
    lost: usize,
}

impl Row {
    pub(super) const EMPTY: &'static Self = &Self {
        text: Vec::new(),
        styles: Vec::new(),
        halves: Vec::new(),
        overprint: Vec::new(),
        lost: 0,
    };

    #[inline]
    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.styles.clear();
        self.halves.clear();
        self.overprint.clear();
        self.lost = 0;
    }

    /// Whether anything shows. Call `finish` first.
    pub(super) fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    /// Prints `text` from `index`, which counts from 0.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn put(&mut self, index: usize, text: &[u8], style: Style) {
        if index >= self.text.len() && style == Style::default() {
            self.text.resize(index, BLANK);
            self.text.extend_from_slice(text);
        } else {
            self.strike_each(index, text, style);
        }
    }

    fn strike_each(&mut self, index: usize, text: &[u8], style: Style) {
        (index..).zip(text).for_each(|(index, &code)| self.strike(index, code, style, None));
    }

    /// Prints a double-byte character from `index`, so that the line's text never has half of one.
    pub(super) fn put_pair(&mut self, index: usize, code: [u8; 2], style: Style) {
        if code == [BLANK; 2] {
            return self.put(index, &code, style);
        }
        let splits_another = matches!(self.half_at(index), Some(Half::Second(_)))
            || matches!(self.half_at(index + 1), Some(Half::First(_)));
        self.text.resize(self.text.len().max(index + 2), BLANK);
        let halves = [Half::First(code), Half::Second(code)].map(Some);
        for (index, (code, half)) in (index..).zip(code.into_iter().zip(halves)) {
            if splits_another {
                self.keep_beneath(Strike { column: index as u8 + 1, code, style, half });
            } else {
                self.strike(index, code, style, half);
            }
        }
    }

    #[inline]
    fn half_at(&self, index: usize) -> Option<Half> {
        self.halves.get(index).copied().flatten()
    }

    fn strike(&mut self, index: usize, code: u8, style: Style, half: Option<Half>) {
        if index >= self.text.len() {
            self.text.resize(index + 1, BLANK);
        }
        let old = self.strike_at(index);
        let new = Strike { code, style, half, ..old };
        if !new.shows() {
            return;
        }
        let (top, under) = if new.rank() >= old.rank() { (new, old) } else { (old, new) };
        self.text[index] = top.code;
        if top.style != old.style {
            self.styles.resize(self.text.len(), Style::default());
            self.styles[index] = top.style;
        }
        if top.half != old.half {
            self.halves.resize(self.text.len(), None);
            self.halves[index] = top.half;
        }
        if under.shows() {
            self.keep_beneath(under);
        }
    }

    fn keep_beneath(&mut self, strike: Strike) {
        if self.overprint.len() < MAX_OVERPRINT {
            self.overprint.push(strike);
        } else {
            self.lost = self.lost.saturating_add(1);
        }
    }

    #[inline]
    fn strike_at(&self, index: usize) -> Strike {
        let style = self.styles.get(index).copied().unwrap_or_default();
        Strike { column: index as u8 + 1, code: self.text[index], style, half: self.half_at(index) }
    }

    /// Drops trailing blanks, and gives every column a style if any has one.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn finish(&mut self) {
        if !self.styles.is_empty() || self.text.last() == Some(&BLANK) {
            self.trim();
        }
    }

    fn trim(&mut self) {
        if self.styles.is_empty() {
            // Reports are often padded to the full line, so take blanks a word at a time.
            let mut text = &self.text[..];
            while let Some(rest) = text.strip_suffix(&[BLANK; 8]) {
                text = rest;
            }
            let last = text.iter().rposition(|&code| code != BLANK);
            self.text.truncate(last.map_or(0, |last| last + 1));
        } else {
            let last = (0..self.text.len()).rfind(|&index| self.strike_at(index).shows());
            // A double-byte character that lies beneath another can reach one column past it.
            let columns = self.overprint.iter().map(|strike| usize::from(strike.column));
            self.text.truncate(columns.chain(last.map(|last| last + 1)).max().unwrap_or(0));
            self.styles.resize(self.text.len(), Style::default());
        }
    }
}

impl Strike {
    /// A blank leaves no mark unless it is highlighted.
    fn shows(self) -> bool {
        self.code != BLANK || self.half.is_some() || !matches!(self.style.highlight, 0x00 | 0xF0)
    }

    /// Which of two characters in a column a reader would rather see.
    fn rank(self) -> u8 {
        match self.code {
            _ if self.half.is_some() => 3,
            BLANK => 0,
            UNDERSCORE if !self.style.is_graphic_escape() && !self.style.double_byte => 1,
            _ => 2,
        }
    }
}
