//! Codes for which a machine has no character (Alfaskop System 41 Reference Manual, appendix 2;
//! PTS-100 3274 Remote Emulator, its I/O interface code charts; IBM 3708 Description, figure F-1).

use super::Buffer;
use super::error::WriteError;
use crate::{Encoding, Options, Order};

/// A set of code points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CodeSet([u8; 32]);

impl CodeSet {
    /// No code.
    pub const EMPTY: Self = Self([0; 32]);

    /// The EBCDIC codes of the first 3270s: the space, 94 graphics, and the null, FF, NL, EM, DUP
    /// and Field Mark. National versions have other characters at the same codes.
    pub const BASE: Self = Self::EMPTY
        .with(&[0x00, 0x0C, 0x15, 0x19, 0x1C, 0x1E, 0x40, 0xE0])
        .with_range(0x4A, 0x50)
        .with_range(0x5A, 0x61)
        .with_range(0x6A, 0x6F)
        .with_range(0x79, 0x7F)
        .with_range(0x81, 0x89)
        .with_range(0x91, 0x99)
        .with_range(0xA1, 0xA9)
        .with_range(0xC0, 0xC9)
        .with_range(0xD0, 0xD9)
        .with_range(0xE2, 0xE9)
        .with_range(0xF0, 0xF9);

    /// This set with further codes.
    #[must_use]
    pub const fn with(mut self, mut codes: &[u8]) -> Self {
        while let [code, rest @ ..] = codes {
            self.0[*code as usize / 8] |= 1 << (*code % 8);
            codes = rest;
        }
        self
    }

    /// Whether the set has a code.
    pub const fn contains(&self, code: u8) -> bool {
        self.0[code as usize / 8] & 1 << (code % 8) != 0
    }

    const fn with_range(mut self, first: u8, last: u8) -> Self {
        let mut code = first;
        while code <= last {
            self = self.with(&[code]);
            code += 1;
        }
        self
    }
}

/// What an EBCDIC buffer does with a code that is not among [`Options::defined_codes`]. Unless it
/// shows them, its keyboard cannot type them either.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UndefinedCodes {
    /// Keeps it, and shows whatever the caller's code page has there.
    Shown,
    /// Keeps it for reads, and shows and prints a blank.
    Blank,
    /// Stores this code in its place, so that reads return that.
    Replaced(u8),
}

impl Options {
    pub(crate) fn is_undefined(&self, code: u8) -> bool {
        self.undefined_codes != UndefinedCodes::Shown
            && self.encoding == Encoding::Ebcdic
            && !self.defined_codes.contains(code)
    }

    /// The code that is stored for an undefined one.
    pub(crate) const fn stand_in(&self) -> Option<u8> {
        match self.undefined_codes {
            UndefinedCodes::Replaced(code) => Some(code),
            _ => None,
        }
    }

    /// Whether a Graphic Escape that the machine cannot obey is stored as an undefined code is.
    pub(crate) const fn replaces_escapes(&self) -> bool {
        self.graphic_escape_is_undefined && !self.graphic_escape && self.stand_in().is_some()
    }
}

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// Does an order with `stand_in` for each undefined character in it.
    pub(super) fn do_order_replacing(
        &mut self,
        order: Order<'_>,
        stand_in: u8,
        offset: usize,
    ) -> Result<(), WriteError> {
        let replaces_escapes = self.options.replaces_escapes();
        let is_undefined = |buffer: &Self, code| buffer.options.is_undefined(code);
        match order {
            Order::Text(text) => {
                let defined = self.options.defined_codes;
                for run in text.chunk_by(|&a, &b| defined.contains(a) && defined.contains(b)) {
                    let stored = if is_undefined(self, run[0]) { &[stand_in] } else { run };
                    self.do_order_with_extras(Order::Text(stored), offset)?;
                }
                Ok(())
            }
            Order::GraphicEscape(_) if replaces_escapes => {
                self.do_order_with_extras(Order::Text(&[stand_in]), offset)
            }
            Order::RepeatToAddress { stop, code, escaped }
                if escaped && replaces_escapes || !escaped && is_undefined(self, code) =>
            {
                let replaced = Order::RepeatToAddress { stop, code: stand_in, escaped: false };
                self.do_order_with_extras(replaced, offset)
            }
            _ => self.do_order_with_extras(order, offset),
        }
    }
}
