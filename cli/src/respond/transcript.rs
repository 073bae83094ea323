//! The output: hex text that `decode` reads, with everything else in comments.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};

use bluewire_capture::Position;
use bluewire_capture::page::Omission;
use bluewire_controller::text;
use bluewire_ds3270::Buffer;
use bluewire_termtables::CodePage;

/// What one line of the script has led to. Writing to a `String` cannot fail.
#[derive(Default)]
pub(super) struct Transcript {
    text: String,
    position: Option<Position>,
}

impl Transcript {
    pub(super) fn begin(&mut self, position: Position) {
        self.position = Some(position);
    }

    pub(super) fn host(&mut self, bytes: &[u8]) {
        self.hex('<', bytes);
        self.text.push('\n');
    }

    pub(super) fn answer(&mut self, bytes: &[u8], explanation: impl Display) {
        self.hex('>', bytes);
        self.text.push_str("  ");
        self.comment(explanation);
    }

    /// Something that the line of the script caused, besides transmissions.
    pub(super) fn note(&mut self, note: impl Display) {
        match self.position {
            Some(position) => self.comment(format_args!("{position}: {note}")),
            None => self.comment(note),
        }
    }

    pub(super) fn comment(&mut self, comment: impl Display) {
        let comment = comment.to_string().replace(char::is_control, " ");
        let _ = writeln!(self.text, "# {}", comment.trim_end());
    }

    /// The rows down to the last that shows anything, and the cursor.
    pub(super) fn screen(&mut self, screen: &Buffer, page: &'static CodePage) {
        let (size, (row, column)) = (screen.size(), screen.size().row_column(screen.cursor()));
        self.note(format_args!("{size} screen, cursor at row {}, column {}", row + 1, column + 1));
        let row_text = |row| text::of_row(page, screen.row(row));
        let rows: Vec<String> = (0..size.rows()).map(row_text).collect();
        let used = rows.iter().rposition(|row| !row.trim().is_empty()).map_or(0, |last| last + 1);
        rows[..used].iter().for_each(|row| self.comment(format_args!("|{row}")));
        if page.double_byte().is_none() && screen.has_double_byte_text() {
            self.comment(Omission::DoubleByte);
        }
    }

    /// Writes at once, as a program may be waiting for the answer before it sends more.
    pub(super) fn flush_to(&mut self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(self.text.as_bytes())?;
        self.text.clear();
        out.flush()
    }

    fn hex(&mut self, direction: char, bytes: &[u8]) {
        self.text.push(direction);
        for byte in bytes {
            let _ = write!(self.text, " {byte:02X}");
        }
    }
}
