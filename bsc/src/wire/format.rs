//! What surrounds a frame on real and emulated lines.

use super::code::Code;

/// What surrounds each frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// A real line, in whole bytes: SYNs, the frame with its parity and block check, and a PAD.
    /// A control sequence counts only if a PAD or SYN follows it, since it has no other check.
    #[default]
    Line,
    /// The frame alone. ASCII is sent without parity, and its eighth bit is ignored on receipt.
    Bare,
    /// The frame with its parity and block check, but no SYN or PAD.
    BareWithCheck,
    /// The TCP form of a Hercules 2703 line. It is [`Bare`](Self::Bare), except that the POLL
    /// channel command sends two SYNs and an address with no ENQ.
    ///
    /// A [`Tributary`](crate::Tributary) ends transparent text with DLE ITB and an empty plain block,
    /// which takes Hercules out of its text mode.
    Hercules2703,
    /// The TCP form of the IBM3705 emulator. It is [`Line`](Self::Line), except that frames may
    /// follow one another with no PAD or SYN between them. Send each frame in one write.
    Ibm3705,
}

/// How frames become bytes: the code, the form and the number of SYNs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Format {
    /// The character code.
    pub code: Code,
    /// What surrounds each frame.
    pub form: Form,
    /// The SYNs sent before a frame in the forms that have them. Fewer than two count as two.
    pub syn_count: u8,
    /// Whether the CRC after an ITB is tested on receipt. Otherwise it counts toward the one CRC
    /// that ends the block.
    pub checks_at_itb: bool,
}

impl Format {
    /// A format that sends two SYNs, if its form has any.
    pub const fn new(code: Code, form: Form) -> Self {
        Self { code, form, syn_count: 2, checks_at_itb: true }
    }

    pub(crate) const fn is_synchronous(self) -> bool {
        matches!(self.form, Form::Line | Form::Ibm3705)
    }

    pub(crate) const fn is_checked(self) -> bool {
        !matches!(self.form, Form::Bare | Form::Hercules2703)
    }

    pub(crate) const fn has_parity(self) -> bool {
        self.is_checked() && matches!(self.code, Code::Ascii)
    }

    /// Transparent text has no room for parity, so it takes a CRC in either code.
    pub(crate) const fn check_len(self, transparent: bool) -> usize {
        match self.is_checked() {
            false => 0,
            true if self.has_parity() && !transparent => 1,
            true => 2,
        }
    }
}

impl Default for Format {
    fn default() -> Self {
        Self::new(Code::Ebcdic, Form::Line)
    }
}
