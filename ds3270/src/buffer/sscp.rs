//! The screen while the SSCP owns it (IBM 3708 Description, "SSCP Communication to Displays").

use super::Buffer;
use super::error::WriteError;
use super::read::ReplyFormat;
use super::stream::Outcome;
use crate::wire::error::Put;
use crate::{Encoding, Outbound, SscpScreen, Style};

/// The longest RU of an SSCP-LU session.
const MAX_INPUT: usize = 256;

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// Whether the SSCP owns the screen.
    pub const fn is_sscp_mode(&self) -> bool {
        self.sscp_start.is_some()
    }

    /// Gives the screen to the SSCP or takes it back, as SysReq does. Either way the screen is
    /// erased and the keyboard restored.
    ///
    /// In SSCP mode Enter is the only key that sends, by [`Read::SSCP`](crate::Read::SSCP).
    pub fn set_sscp_mode(&mut self, on: bool) {
        self.sscp_start = on.then_some(0);
        self.format = ReplyFormat::FIELD;
        self.erase(if on && self.options.sscp_alternate_size {
            self.alternate
        } else {
            self.default
        });
        self.reset_read_state();
        self.keyboard.restored_by_host = false;
        self.keyboard.insert = false;
    }

    /// Shows a whole message from the SSCP at the cursor, and restores the keyboard. It enters
    /// SSCP mode if need be, and abandons a record that was being written.
    ///
    /// A message that is a 3270 write is done as one, and only such a message can fail.
    pub fn write_sscp(&mut self, message: &[u8]) -> Result<Outcome, WriteError> {
        self.abort();
        if !self.is_sscp_mode() {
            self.set_sscp_mode(true);
        }
        let result = if Outbound::is_3270_write(message, self.options.encoding) {
            self.apply(message)
        } else {
            self.show_message(message);
            Ok(Outcome::default())
        };
        self.sscp_start = Some(self.cursor);
        self.restore_keyboard();
        result
    }

    fn show_message(&mut self, message: &[u8]) {
        let columns = self.grid.columns();
        let new_line = if self.options.encoding == Encoding::Ascii { 0x0A } else { 0x15 };
        self.start_sscp_line();
        // ABC800 3270-simulering, 4.5.3.
        let ignores_controls = self.options.sscp_screen == SscpScreen::Lines;
        for &code in message {
            if ignores_controls && code != new_line && code < self.options.encoding.space() {
                continue;
            }
            let (code, count) =
                if code == new_line { (0, columns - self.cursor % columns) } else { (code, 1) };
            self.grid.fill(self.cursor..self.cursor + count, code, Style::DEFAULT);
            self.advance_sscp(count);
        }
        self.start_sscp_line();
    }

    /// On a screen of lines, moves to the start of a line if the cursor is not at one.
    pub(crate) fn start_sscp_line(&mut self) {
        let column = self.cursor % self.grid.columns();
        if self.options.sscp_screen == SscpScreen::Lines && column > 0 {
            self.advance_sscp(self.grid.columns() - column);
        }
    }

    fn advance_sscp(&mut self, count: usize) {
        let (len, columns) = (self.grid.len(), self.grid.columns());
        if self.cursor + count == len && self.options.sscp_screen == SscpScreen::Lines {
            self.grid.move_text(columns..len, 0);
            self.cursor = len - columns;
            self.grid.fill_nulls(self.cursor, columns);
        } else {
            self.cursor = self.grid.wrap(self.cursor + count);
        }
    }

    /// Where the host left the cursor or, if a 3270 write left it where nobody can type, the next
    /// input field.
    pub(super) fn sscp_input_start(&self) -> usize {
        let start = self.sscp_start.unwrap_or(self.cursor);
        if self.grid.is_input(start) { start } else { self.grid.next_input(start).unwrap_or(start) }
    }

    pub(super) fn put_sscp_input(&self, put: Put<'_>) {
        let (start, len) = (self.sscp_input_start(), self.grid.len());
        let limit = match self.options.sscp_screen {
            SscpScreen::Positions => start + MAX_INPUT,
            SscpScreen::ToCursor if self.cursor >= start => self.cursor,
            SscpScreen::ToCursor | SscpScreen::Characters => len,
            SscpScreen::Lines => (start + 1).next_multiple_of(self.grid.columns()),
        };
        let end = limit.min(len).min(start + self.grid.rest_of_field(start));
        let text = self.grid.codes()[start..end].iter().filter(|&&code| code != 0);
        text.take(MAX_INPUT).for_each(|&code| put(&[code]));
    }
}
