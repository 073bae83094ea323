//! A buffer whose options are known when it is compiled, so that no other machine's rules are linked.

use core::ops::Deref;

use super::Buffer;
use crate::{Commands, Options, Size};

/// An IBM 3274's display on SNA, with the base data stream.
const MINIMAL_OPTIONS: Options = Options {
    commands: Commands::all().difference(Commands::COPY),
    extended: false,
    graphic_escape: false,
    ..Options::IBM_3274
};

/// A buffer's options. Those of a minimal buffer are a constant, so the compiler settles each test
/// of them and drops the branch that is not taken.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules<const MINIMAL: bool>(pub(super) Options);

impl<const MINIMAL: bool> Rules<MINIMAL> {
    /// As `deref`, for a `const fn`.
    #[inline(always)]
    pub(crate) const fn get(&self) -> &Options {
        if MINIMAL { &MINIMAL_OPTIONS } else { &self.0 }
    }
}

impl<const MINIMAL: bool> Deref for Rules<MINIMAL> {
    type Target = Options;

    #[inline(always)]
    fn deref(&self) -> &Options {
        self.get()
    }
}

/// A [`Buffer`] whose options are fixed, for firmware. [`Buffer::minimal`] makes one.
pub type MinimalBuffer = Buffer<true>;

impl MinimalBuffer {
    /// The display's buffer that takes least code. It behaves as a [`basic`](Buffer::basic) one
    /// with the default options and no Copy command, and links nothing for any other option.
    ///
    /// It takes records and keys, and is read and shown, as any buffer is. It has no methods for
    /// printing, copying, replaying, cards or another [`Environment`](crate::Environment).
    pub fn minimal(default: Size, alternate: Size) -> Self {
        Self::empty(default, alternate, MINIMAL_OPTIONS)
    }
}
