//! The BSC Copy command (Alfaskop System 41 Reference Manual, chapter 4, "Copy Command").

use super::Buffer;
use super::error::CopyError;
use super::stream::Outcome;
use crate::{Attribute, Ccc, Command};

impl Buffer {
    /// Takes the attributes, the cursor and the text that `ccc` names from another buffer. A
    /// host forbids that with a protected alphanumeric attribute at position 0.
    pub fn copy_from(&mut self, source: &Self, ccc: Ccc) -> Result<Outcome, CopyError> {
        if source.is_copy_locked() {
            return Err(CopyError::Locked);
        }
        // Extended attributes go only to a printer, in a printout of the whole screen (3270 Data
        // Stream Programmer's Reference, "Local Copy Command in the BSC Environment").
        let prints_all = ccc.contains(Ccc::START_PRINT | Ccc::PROTECTED | Ccc::UNPROTECTED);
        let is_local_copy = prints_all && self.is_printer() && !source.is_printer();
        if source.has_uncopyable_attributes() && !is_local_copy {
            return Err(CopyError::Extended);
        }
        let (wanted, sizes) = (source.size(), [self.default, self.alternate]);
        let same = sizes.into_iter().find(|&size| size == wanted);
        let size = same.or(sizes.into_iter().find(|size| size.cells() >= wanted.cells()));
        self.grid.copy_from(&source.grid, size.ok_or(CopyError::TooLarge(wanted))?);
        self.cursor = source.cursor;
        self.sscp_start = self.sscp_start.and(Some(self.cursor));
        Ok(Outcome { erased: true, ..self.keep_only(ccc) })
    }

    /// Does a Copy whose source is this device, which erases the text that `ccc` does not name.
    pub fn copy_within(&mut self, ccc: Ccc) -> Result<Outcome, CopyError> {
        if self.is_copy_locked() {
            return Err(CopyError::Locked);
        }
        if self.has_uncopyable_attributes() {
            return Err(CopyError::Extended);
        }
        Ok(self.keep_only(ccc))
    }

    /// Whether the buffer is strict, and has had an extended order or an APL character.
    const fn has_uncopyable_attributes(&self) -> bool {
        self.options().strict && (self.has_extended_orders || self.grid.has_styles())
    }

    fn is_copy_locked(&self) -> bool {
        self.grid.attribute(0).is_some_and(|first| first & Attribute::SKIP == Attribute::PROTECTED)
    }

    fn keep_only(&mut self, ccc: Ccc) -> Outcome {
        for (kind, protected) in [(Ccc::PROTECTED, true), (Ccc::UNPROTECTED, false)] {
            if !ccc.contains(kind) {
                self.grid.erase_where(0..self.grid.len(), protected);
            }
        }
        self.address = 0;
        self.keyboard.primed = None;
        // The read states came with the extended data stream. Older machines keep a pending AID.
        if self.options.extended {
            self.acknowledge_all();
        }
        Outcome { command: Some(Command::COPY), wcc: ccc.wcc(), ..Outcome::default() }
    }
}
