//! Field attributes, and the extended attributes of fields and characters.

use core::fmt;

use super::encoding::coded;
use super::{write_list, write_words};

bitflags::bitflags! {
    /// A field attribute. With no bit set, the field is unprotected and of normal brightness.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Attribute: u8 {
        /// The operator cannot change the field.
        const PROTECTED = 0x20;
        /// The field takes digits.
        const NUMERIC = 0x10;
        /// Protected and numeric: the cursor skips the field.
        const SKIP = 0x30;
        /// Bright, unless `DETECTABLE` is set too. Test it with [`Self::is_intensified`].
        const INTENSIFIED = 0x08;
        /// Selectable, unless `INTENSIFIED` is set too. Test it with [`Self::is_detectable`].
        const DETECTABLE = 0x04;
        /// Both display bits: the field is neither shown nor printed.
        const NON_DISPLAY = 0x0C;
        /// The modified data tag (MDT).
        const MODIFIED = 0x01;
    }
}

impl Attribute {
    /// With the top two bits set so that the byte is an EBCDIC graphic, as BSC needs.
    pub const fn coded(self) -> Self {
        Self::from_bits_retain(coded(self.bits()))
    }

    /// Whether the field is shown bright.
    pub const fn is_intensified(self) -> bool {
        self.bits() & Self::NON_DISPLAY.bits() == Self::INTENSIFIED.bits()
    }

    /// Whether the selector pen or Cursor Select can choose the field.
    pub const fn is_detectable(self) -> bool {
        self.intersects(Self::NON_DISPLAY) && !self.contains(Self::NON_DISPLAY)
    }
}

impl fmt::Display for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (protected, skip) = (self.contains(Self::PROTECTED), self.contains(Self::SKIP));
        let words = [
            (!protected, "unprotected"),
            (protected, "protected"),
            (skip, "skip"),
            (!skip && self.contains(Self::NUMERIC), "numeric"),
            (self.is_intensified(), "intensified"),
            (self.is_detectable() && !self.is_intensified(), "detectable"),
            (self.contains(Self::NON_DISPLAY), "non-display"),
            (self.contains(Self::MODIFIED), "MDT"),
        ];
        write_words(f, &words)
    }
}

codes! {
    /// The type in an attribute pair.
    AttributeType {
        ALL = 0x00 "all",
        HIGHLIGHT = 0x41 "highlight",
        FOREGROUND = 0x42 "foreground",
        CHARACTER_SET = 0x43 "character set",
        BACKGROUND = 0x45 "background",
        TRANSPARENCY = 0x46 "transparency",
        FIELD = 0xC0 "field",
        VALIDATION = 0xC1 "validation",
        OUTLINING = 0xC2 "outlining",
        INPUT_CONTROL = 0xFE "input control",
    }
}

codes! {
    /// A foreground or background colour.
    Color {
        DEFAULT = 0x00 "default",
        NEUTRAL_BLACK = 0xF0 "neutral black",
        BLUE = 0xF1 "blue",
        RED = 0xF2 "red",
        PINK = 0xF3 "pink",
        GREEN = 0xF4 "green",
        TURQUOISE = 0xF5 "turquoise",
        YELLOW = 0xF6 "yellow",
        NEUTRAL_WHITE = 0xF7 "neutral white",
        BLACK = 0xF8 "black",
        DEEP_BLUE = 0xF9 "deep blue",
        ORANGE = 0xFA "orange",
        PURPLE = 0xFB "purple",
        PALE_GREEN = 0xFC "pale green",
        PALE_TURQUOISE = 0xFD "pale turquoise",
        GREY = 0xFE "grey",
        WHITE = 0xFF "white",
    }
}

codes! {
    /// How a field or character is made to stand out, other than by colour.
    Highlight {
        DEFAULT = 0x00 "default",
        NORMAL = 0xF0 "normal",
        BLINK = 0xF1 "blink",
        REVERSE = 0xF2 "reverse",
        UNDERLINE = 0xF4 "underline",
        INTENSIFY = 0xF8 "intensify",
    }
}

codes! {
    /// The local ID of a character set. `ALTERNATE` is the APL set that Graphic Escape reaches.
    CharacterSet {
        BASE = 0x00 "base",
        ALTERNATE = 0xF1 "APL",
        DOUBLE_BYTE = 0xF8 "double-byte",
    }
}

codes! {
    /// Whether what lies behind a character, such as graphics, shows through its background.
    Transparency {
        DEFAULT = 0x00 "default",
        OR = 0xF0 "transparent (OR)",
        XOR = 0xF1 "transparent (XOR)",
        OPAQUE = 0xFF "opaque",
    }
}

bitflags::bitflags! {
    /// The lines that are drawn around a field.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Outlining: u8 {
        /// Below the field's characters.
        const UNDER = 0x01;
        /// Through the next field's attribute position.
        const RIGHT = 0x02;
        /// Above the field's characters.
        const OVER = 0x04;
        /// Through the field's own attribute position.
        const LEFT = 0x08;
    }

    /// What a field demands of the operator.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Validation: u8 {
        /// The field is sent to the host as soon as the cursor leaves it. A buffer keeps this bit,
        /// but does not act on it.
        const TRIGGER = 0x01;
        /// The screen cannot be sent until the field has been modified.
        const MANDATORY_ENTRY = 0x02;
        /// Once the field has been changed, the cursor cannot leave it until it is full.
        const MANDATORY_FILL = 0x04;
    }
}

impl fmt::Display for Outlining {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = [
            (Self::LEFT, "left"),
            (Self::OVER, "over"),
            (Self::RIGHT, "right"),
            (Self::UNDER, "under"),
        ];
        write_words(f, &words.map(|(bit, word)| (self.contains(bit), word)))
    }
}

impl fmt::Display for Validation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = [
            (Self::MANDATORY_FILL, "mandatory fill"),
            (Self::MANDATORY_ENTRY, "mandatory entry"),
            (Self::TRIGGER, "trigger"),
        ];
        write_words(f, &words.map(|(bit, word)| (self.contains(bit), word)))
    }
}

/// An attribute type and its value, as in SA, SFE and MF.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pair {
    /// What the value is.
    pub kind: AttributeType,
    /// An [`Attribute`], [`Color`], [`Highlight`], [`CharacterSet`] or other value.
    pub value: u8,
}

impl fmt::Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { kind, value } = *self;
        match kind {
            AttributeType::FIELD => Attribute::from_bits_retain(value).fmt(f),
            AttributeType::ALL if value == 0 => f.write_str("all default"),
            AttributeType::FOREGROUND | AttributeType::BACKGROUND => {
                write!(f, "{kind} {}", Color(value))
            }
            AttributeType::HIGHLIGHT => write!(f, "{kind} {}", Highlight(value)),
            AttributeType::CHARACTER_SET => write!(f, "{kind} {}", CharacterSet(value)),
            AttributeType::TRANSPARENCY => write!(f, "{kind} {}", Transparency(value)),
            _ => write!(f, "{kind} X'{value:02X}'"),
        }
    }
}

/// Up to 255 pairs of bytes that follow a count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pairs<'a>(pub(crate) &'a [[u8; 2]]);

impl<'a> Pairs<'a> {
    /// Each item is a type and a value. There is no form for more than 255.
    pub const fn new(pairs: &'a [[u8; 2]]) -> Option<Self> {
        if pairs.len() > 255 { None } else { Some(Self(pairs)) }
    }

    /// The pairs in order.
    pub fn iter(self) -> impl ExactSizeIterator<Item = Pair> + 'a {
        self.0.iter().map(|&[kind, value]| Pair { kind: AttributeType(kind), value })
    }

    /// The bytes of each pair.
    pub const fn as_slice(self) -> &'a [[u8; 2]] {
        self.0
    }

    pub(crate) const fn count(self) -> u8 {
        self.0.len() as u8
    }
}

impl fmt::Display for Pairs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_list(f, self.iter())
    }
}

/// The extended attributes of a field or a character. A character's defaults take its field's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
// Aligned so that runs are filled and compared a word at a time.
#[repr(align(4))]
pub struct Style {
    /// The colour of the character.
    pub foreground: Color,
    /// The colour behind it.
    pub background: Color,
    /// Blink, reverse, underline or intensify.
    pub highlight: Highlight,
    /// The set that the code point belongs to.
    pub character_set: CharacterSet,
}

impl Style {
    /// No extended attribute.
    pub const DEFAULT: Self = Self {
        foreground: Color::DEFAULT,
        background: Color::DEFAULT,
        highlight: Highlight::DEFAULT,
        character_set: CharacterSet::BASE,
    };

    /// With this foreground colour.
    pub const fn with_foreground(self, foreground: Color) -> Self {
        Self { foreground, ..self }
    }

    /// With this background colour.
    pub const fn with_background(self, background: Color) -> Self {
        Self { background, ..self }
    }

    /// With this highlighting.
    pub const fn with_highlight(self, highlight: Highlight) -> Self {
        Self { highlight, ..self }
    }

    /// With this character set.
    pub const fn with_character_set(self, character_set: CharacterSet) -> Self {
        Self { character_set, ..self }
    }

    /// The type and value of each attribute.
    pub(crate) const fn pairs(self) -> [[u8; 2]; 4] {
        [
            [AttributeType::FOREGROUND.0, self.foreground.0],
            [AttributeType::BACKGROUND.0, self.background.0],
            [AttributeType::HIGHLIGHT.0, self.highlight.0],
            [AttributeType::CHARACTER_SET.0, self.character_set.0],
        ]
    }

    /// Lends `write` the pairs of the SFE that starts a field of this style.
    pub(crate) fn with_field_pairs<T>(
        self,
        attribute: Attribute,
        write: impl FnOnce(Pairs<'_>) -> T,
    ) -> T {
        let mut pairs = [[AttributeType::FIELD.0, attribute.coded().bits()]; 5];
        let mut count = 1;
        for pair in self.pairs().into_iter().filter(|&[_, value]| value != 0) {
            pairs[count] = pair;
            count += 1;
        }
        write(Pairs(&pairs[..count]))
    }
}

impl Default for Style {
    fn default() -> Self {
        Self::DEFAULT
    }
}
