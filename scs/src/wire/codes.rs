//! One-byte codes: plain controls, vertical channels and kinds of movement.

pub(super) const ATRN: u8 = 0x03;
pub(super) const VCS: u8 = 0x04;
pub(super) const GE: u8 = 0x08;
pub(super) const SA: u8 = 0x28;
/// The control sequence prefix: a class, a count and parameters follow.
pub(super) const CSP: u8 = 0x2B;
pub(super) const PP: u8 = 0x34;
pub(super) const TRN: u8 = 0x35;

pub(super) const SHF: u8 = 0xC1;
pub(super) const SVF: u8 = 0xC2;
pub(super) const SLD: u8 = 0xC6;
/// SPD shares its class with other controls, and its first parameter tells them apart.
pub(super) const SPD: u8 = 0xD2;
pub(super) const SPD_TYPE: u8 = 0x29;

/// The EBCDIC space, and the lowest code that is text.
pub(crate) const BLANK: u8 = 0x40;

macro_rules! named_codes {
    ($type:ident { $($name:ident = $code:literal, $meaning:literal;)* }) => {
        impl $type {
            $(#[doc = $meaning] pub const $name: Self = Self($code);)*

            /// The code on the wire.
            pub const fn get(self) -> u8 {
                self.0
            }

            /// The mnemonic, if this crate knows the code.
            pub const fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($code => Some(stringify!($name)),)*
                    _ => None,
                }
            }
        }
    };
}

/// A control of one byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Control(u8);

named_codes!(Control {
    NUL = 0x00, "Null: does nothing.";
    HT = 0x05, "Horizontal Tab: to the next tab stop on the line.";
    RNL = 0x06, "Required New Line: on a printer, the same as New Line.";
    VT = 0x0B, "Vertical Tab: down to the next vertical tab stop.";
    FF = 0x0C, "Form Feed: to the start of the next page.";
    CR = 0x0D, "Carriage Return: to the left margin of this line.";
    SO = 0x0E, "Shift Out: double-byte text follows.";
    SI = 0x0F, "Shift In: single-byte text follows.";
    ENP = 0x14, "Enable Presentation: does nothing on a printer.";
    NL = 0x15, "New Line: to the left margin of the next line.";
    BS = 0x16, "Back Space: one column left.";
    IRS = 0x1E, "Interchange Record Separator: a new line.";
    INP = 0x24, "Inhibit Presentation: does nothing on a printer.";
    LF = 0x25, "Line Feed: one line down, in the same column.";
    BEL = 0x2F, "Bell: sounds the alarm.";
    RFF = 0x3A, "Required Form Feed: on a printer, the same as Form Feed.";
});

impl Control {
    /// The control with this code, or `None` if the code is text or starts a longer control.
    #[inline]
    pub const fn new(code: u8) -> Option<Self> {
        match code {
            ATRN | VCS | GE | SA | CSP | PP | TRN | BLANK.. => None,
            _ => Some(Self(code)),
        }
    }
}

/// What a Presentation Position control does with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Movement(u8);

named_codes!(Movement {
    AHPP = 0xC0, "Absolute horizontal: go to a column.";
    AVPP = 0xC4, "Absolute vertical: go to a line.";
    RHPP = 0xC8, "Relative horizontal: go right by a number of columns.";
    RVPP = 0x4C, "Relative vertical: go down by a number of lines.";
});

impl Movement {
    /// The movement with this code, assigned or not.
    pub const fn new(code: u8) -> Self {
        Self(code)
    }
}

/// The parameter of Vertical Channel Select: `81` to `89` are channels 1 to 9, and `7A` to `7C`
/// are 10 to 12.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Channel(u8);

impl Channel {
    /// The channel with this code, assigned or not.
    pub const fn new(code: u8) -> Self {
        Self(code)
    }

    /// The channel with this number, if it is from 1 to 12.
    pub const fn from_number(number: u8) -> Option<Self> {
        match number {
            1..=9 => Some(Self(0x80 | number)),
            10..=12 => Some(Self(0x70 | number)),
            _ => None,
        }
    }

    /// The code on the wire.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The channel's number from 1 to 12, if the code is assigned.
    pub const fn number(self) -> Option<u8> {
        match self.0 {
            0x81..=0x89 | 0x7A..=0x7C => Some(self.0 & 0x0F),
            _ => None,
        }
    }
}
