//! Screen sizes and buffer addresses (IBM 3708 Description, "12/14 Bit Addressing").

use core::fmt;

use super::encoding::{Encoding, coded};
use super::error::{EmitError, ParseError};

/// The rows and columns of a screen, each 1 to 255 as in a BIND.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Size {
    rows: u8,
    columns: u8,
}

impl Size {
    /// 12x40, the default size of a model 1.
    pub const SMALL: Self = Self { rows: 12, columns: 40 };
    /// 12x80, the alternate size of a model 1.
    pub const MODEL_1: Self = Self { rows: 12, columns: 80 };
    /// 24x80, which is also the default size of models 3 to 5.
    pub const MODEL_2: Self = Self { rows: 24, columns: 80 };
    /// 32x80, the alternate size of a model 3.
    pub const MODEL_3: Self = Self { rows: 32, columns: 80 };
    /// 43x80, the alternate size of a model 4.
    pub const MODEL_4: Self = Self { rows: 43, columns: 80 };
    /// 27x132, the alternate size of a model 5.
    pub const MODEL_5: Self = Self { rows: 27, columns: 132 };

    /// Any size with at least one row and one column.
    pub const fn new(rows: u8, columns: u8) -> Option<Self> {
        if rows == 0 || columns == 0 { None } else { Some(Self { rows, columns }) }
    }

    /// The default and alternate sizes of model 1 to 5.
    pub const fn of_model(model: u8) -> Option<(Self, Self)> {
        match model {
            1 => Some((Self::SMALL, Self::MODEL_1)),
            2 => Some((Self::MODEL_2, Self::MODEL_2)),
            3 => Some((Self::MODEL_2, Self::MODEL_3)),
            4 => Some((Self::MODEL_2, Self::MODEL_4)),
            5 => Some((Self::MODEL_2, Self::MODEL_5)),
            _ => None,
        }
    }

    /// The number of rows.
    pub const fn rows(self) -> u8 {
        self.rows
    }

    /// The number of columns.
    pub const fn columns(self) -> u8 {
        self.columns
    }

    /// The number of positions.
    pub const fn cells(self) -> u16 {
        self.rows as u16 * self.columns as u16
    }

    /// The position of a row and column, all counted from 0, if it is on the screen.
    pub const fn position(self, row: u8, column: u8) -> Option<u16> {
        if row < self.rows && column < self.columns {
            Some(row as u16 * self.columns as u16 + column as u16)
        } else {
            None
        }
    }

    /// The row and column of a position, all counted from 0. Positions past the end wrap.
    pub const fn row_column(self, position: u16) -> (u8, u8) {
        let (position, columns) = (position % self.cells(), self.columns as u16);
        ((position / columns) as u8, (position % columns) as u8)
    }

    /// The narrowest form of address that reaches every position.
    pub const fn addressing(self) -> Addressing {
        match self.cells() {
            ..=4096 => Addressing::Twelve,
            4097..=16384 => Addressing::Fourteen,
            _ => Addressing::Sixteen,
        }
    }

    /// The address of a position on this screen.
    pub(crate) const fn address(self, position: u16) -> Address {
        match self.addressing() {
            Addressing::Twelve => Address::twelve(position),
            _ => Address(position.to_be_bytes()),
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.rows, self.columns)
    }
}

/// The number of bits in an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Addressing {
    /// Two graphics of six bits each.
    Twelve,
    /// Binary, with the top two bits 0.
    Fourteen,
    /// Binary. Nothing in the bytes marks this form, so both ends must expect it.
    Sixteen,
}

/// The two bytes of a buffer address, in EBCDIC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address(pub [u8; 2]);

impl Address {
    /// The address of `position`, if that fits the form.
    pub const fn new(position: u16, addressing: Addressing) -> Option<Self> {
        match (addressing, position) {
            (Addressing::Twelve, ..4096) => Some(Self::twelve(position)),
            (Addressing::Fourteen, ..16384) | (Addressing::Sixteen, _) => {
                Some(Self(position.to_be_bytes()))
            }
            _ => None,
        }
    }

    const fn twelve(position: u16) -> Self {
        Self([coded((position >> 6) as u8), coded(position as u8)])
    }

    /// The position, counted from 0.
    ///
    /// Unless `addressing` is `Sixteen`, the top two bits choose between 12 and 14 bits, and the
    /// reserved value `10` gives `None`.
    #[inline]
    pub const fn position(self, addressing: Addressing) -> Option<u16> {
        match (addressing, self.0[0] >> 6) {
            (Addressing::Sixteen, _) | (_, 0b00) => Some(u16::from_be_bytes(self.0)),
            (_, 0b10) => None,
            _ => Some(self.low_twelve()),
        }
    }

    /// The position that the low six bits of each byte give.
    pub(crate) const fn low_twelve(self) -> u16 {
        (self.0[0] as u16 & 0x3F) << 6 | self.0[1] as u16 & 0x3F
    }

    /// The row and column from 1, as the manuals count them: `(24,80)`.
    pub fn display(self, size: Size) -> impl fmt::Display {
        OnScreen(self, size)
    }

    #[inline]
    pub(crate) fn parse(
        bytes: [u8; 2],
        encoding: Encoding,
        offset: usize,
    ) -> Result<Self, ParseError> {
        Ok(Self([encoding.decode(bytes[0], offset)?, encoding.decode(bytes[1], offset + 1)?]))
    }

    pub(crate) fn encode(self, encoding: Encoding) -> Result<[u8; 2], EmitError> {
        match encoding {
            Encoding::Ascii if self.0[0] & 0x40 == 0 => {
                Err(EmitError::NotInAscii("binary address"))
            }
            _ => Ok(self.0.map(|byte| encoding.encode_bits(byte))),
        }
    }
}

struct OnScreen(Address, Size);

impl fmt::Display for OnScreen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(address, size) = *self;
        match address.position(size.addressing()) {
            Some(position) if position < size.cells() => {
                let (row, column) = size.row_column(position);
                write!(f, "({},{})", row + 1, column + 1)
            }
            Some(position) => write!(f, "({position}, past the end of {size})"),
            None => write!(f, "(reserved X'{:04X}')", u16::from_be_bytes(address.0)),
        }
    }
}
