//! One screen position, as the caller wants it shown.

/// A 3270 colour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Color {
    /// For text, the base colour that protection and intensity select.
    #[default]
    Default,
    /// Neutral black, `F0`.
    NeutralBlack,
    /// Blue, `F1`.
    Blue,
    /// Red, `F2`.
    Red,
    /// Pink, `F3`.
    Pink,
    /// Green, `F4`.
    Green,
    /// Turquoise, `F5`.
    Turquoise,
    /// Yellow, `F6`.
    Yellow,
    /// Neutral white, `F7`.
    NeutralWhite,
    /// Black, `F8`.
    Black,
    /// Deep blue, `F9`.
    DeepBlue,
    /// Orange, `FA`.
    Orange,
    /// Purple, `FB`.
    Purple,
    /// Pale green, `FC`.
    PaleGreen,
    /// Pale turquoise, `FD`.
    PaleTurquoise,
    /// Grey, `FE`.
    Grey,
    /// White, `FF`.
    White,
}

impl Color {
    /// The colour with this data stream code, F0 to FF. Any other code is the default.
    pub fn from_code(code: u8) -> Self {
        use Color::*;
        #[rustfmt::skip]
        const CODED: [Color; 16] = [
            NeutralBlack, Blue, Red, Pink, Green, Turquoise, Yellow, NeutralWhite,
            Black, DeepBlue, Orange, Purple, PaleGreen, PaleTurquoise, Grey, White,
        ];
        code.checked_sub(0xF0).map_or(Self::Default, |index| CODED[usize::from(index)])
    }
}

bitflags::bitflags! {
    /// A cell's highlighting and its place in a field.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct CellFlags: u8 {
        /// The field is intensified.
        const INTENSIFIED = 0x01;
        /// Blinking.
        const BLINK = 0x02;
        /// Reverse video.
        const REVERSE = 0x04;
        /// Underscored.
        const UNDERLINE = 0x08;
        /// The field is protected.
        const PROTECTED = 0x10;
        /// The position holds a field attribute. It shows as a blank, and its other flags
        /// describe the field that it starts.
        const ATTRIBUTE = 0x20;
        /// The position is the second of a double-byte character, which the one before it holds.
        /// Its own character is shown only if that one is narrow.
        const SECOND_HALF = 0x40;
    }
}

/// One screen position. Give a blank for a null and for non-display text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Cell {
    /// The character. One that the terminal cannot safely show is replaced.
    pub character: char,
    /// The colour of the character.
    pub foreground: Color,
    /// The colour behind it.
    pub background: Color,
    /// Highlighting and field.
    pub flags: CellFlags,
}

impl Cell {
    /// An empty position.
    pub const BLANK: Self = Self::new(' ', CellFlags::empty());

    /// A cell in the default colours.
    pub const fn new(character: char, flags: CellFlags) -> Self {
        Self { character, foreground: Color::Default, background: Color::Default, flags }
    }

    /// This cell in other colours.
    #[must_use]
    pub const fn colored(self, foreground: Color, background: Color) -> Self {
        Self { foreground, background, ..self }
    }
}

impl Default for Cell {
    fn default() -> Self {
        Self::BLANK
    }
}
