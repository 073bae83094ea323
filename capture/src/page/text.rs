//! Printed pages as UTF-8, with a form feed at the end of each.

use std::fmt;
use std::io::{self, Write};

use bluewire_controller::text::put_strike;
use bluewire_scs::{Event, Line, Strike};
use bluewire_termtables::CodePage;

use super::Omission;
use crate::report::BLOCK;

/// How many codes are gathered and then translated: few enough to be still in the fastest cache.
const BATCH: usize = 4 * 1024;

/// How much is translated on the guess that it is all ASCII.
const RUN: usize = 512;

/// Stands for a character that has no byte of its own. Like the rest of Latin-1, it is not ASCII.
const WIDE: u8 = 0x80;

const BLANK: u8 = 0x40;
const HOST_ESC: u8 = 0x27;

/// Writes pages as UTF-8, with a form feed at the end of each.
///
/// A column has the last character that was struck in it, but an underscore never replaces a
/// letter. Colour, underlining and density are left out, and no control but LF and FF is written.
pub struct TextWriter<W> {
    out: W,
    page: &'static CodePage,
    /// The ASCII of each pair of codes. Look-ups are most of the time that a report takes.
    pairs: Box<[[u8; 2]; 1 << 16]>,
    /// Lines in the host's code, translated a batch at a time. They hold no code below `40`, so
    /// ASCII's LF and FF can stand among them.
    codes: Vec<u8>,
    block: Vec<u8>,
    transparent_bytes: usize,
    lacked_double_byte: bool,
    passes_through: bool,
    /// The columns of this line that were written before something was passed through.
    columns_written: usize,
}

impl<W: Write> TextWriter<W> {
    /// A writer for a job in the code page `page`.
    pub fn new(out: W, page: &'static CodePage) -> Self {
        let pairs = ascii_pairs(page);
        Self {
            out,
            page,
            pairs,
            codes: Vec::new(),
            block: Vec::new(),
            transparent_bytes: 0,
            lacked_double_byte: false,
            passes_through: false,
            columns_written: 0,
        }
    }

    /// A writer that also passes on escape sequences, translated as text is, and transparent data,
    /// unchanged. The events must come from a printer with
    /// [`pass_through`](bluewire_scs::Options::pass_through) set.
    ///
    /// The host then decides every byte of the output, so never write it to a terminal.
    pub fn pass_through(out: W, page: &'static CodePage) -> Self {
        Self { passes_through: true, ..Self::new(out, page) }
    }

    /// Changes the code page of what is written from now on.
    #[inline(always)]
    pub fn set_code_page(&mut self, page: &'static CodePage) {
        if page.number() != self.page.number() {
            self.translate_codes();
            self.page = page;
            self.pairs = ascii_pairs(page);
        }
    }

    /// Adds what a printer has done.
    #[inline]
    pub fn write(&mut self, event: Event<'_>) -> io::Result<()> {
        match event {
            Event::Line(line) => return self.write_line(line),
            Event::PageEnd(_) => return self.end_with(b'\x0C'),
            Event::LinePart(line) => {
                self.continue_line(line);
                return self.flush_if_full();
            }
            Event::Transparent { data, column, .. } if self.passes_through => {
                self.move_to(column);
                self.block.extend_from_slice(data);
                return self.flush_if_full();
            }
            Event::Escape { text, column, .. } if self.passes_through => {
                self.move_to(column);
                match text {
                    [HOST_ESC] => self.block.push(0x1B),
                    _ => self.page.decode_into(text, &mut self.block),
                }
                return self.flush_if_full();
            }
            Event::Transparent { data, .. } | Event::Escape { text: data, .. } => {
                self.transparent_bytes += data.len();
            }
            _ => {}
        }
        Ok(())
    }

    /// Writes out the rest, and says what the text could not show.
    pub fn finish(mut self) -> io::Result<Vec<Omission>> {
        self.flush()?;
        let double_byte = self.lacked_double_byte.then_some(Omission::DoubleByte);
        Ok(double_byte
            .into_iter()
            .chain(Omission::of_transparent(self.transparent_bytes))
            .collect())
    }

    #[inline(always)]
    pub(super) fn write_line(&mut self, line: Line<'_>) -> io::Result<()> {
        if line.styles().is_empty() && self.columns_written == 0 {
            self.codes.extend_from_slice(line.text());
        } else {
            self.continue_line(line);
        }
        self.end_with(b'\n')
    }

    /// Writes a line's characters, leaving out the blanks that stand for what is already written.
    fn continue_line(&mut self, line: Line<'_>) {
        self.lacked_double_byte |= Omission::lacks_double_byte(self.page, line);
        let written = self.columns_written;
        let is_written =
            |strike: &Strike| strike.code == BLANK && usize::from(strike.column) <= written;
        let mut strikes = line.strikes().skip_while(is_written).peekable();
        let Some(first) = strikes.peek() else { return };
        self.move_to(first.column.into());
        for strike in strikes {
            let put = |c: char| self.block.extend(c.encode_utf8(&mut [0; 4]).bytes());
            put_strike(self.page, strike, put);
        }
        self.columns_written = line.text().len();
    }

    /// Brings the output to a column, counted from 1.
    fn move_to(&mut self, column: usize) {
        self.translate_codes();
        if column <= self.columns_written {
            self.block.push(b'\r');
            self.columns_written = 0;
        }
        self.block.resize(self.block.len() + column - 1 - self.columns_written, b' ');
        self.columns_written = column - 1;
    }

    #[inline(always)]
    fn end_with(&mut self, byte: u8) -> io::Result<()> {
        self.codes.push(byte);
        self.columns_written = 0;
        if self.codes.len() >= BATCH || self.block.len() >= BLOCK {
            self.flush_if_full()
        } else {
            Ok(())
        }
    }

    #[inline(never)]
    fn flush_if_full(&mut self) -> io::Result<()> {
        self.translate_codes();
        if self.block.len() >= BLOCK { self.flush() } else { Ok(()) }
    }

    fn translate_codes(&mut self) {
        // Most text is ASCII: translate a run blindly, and redo it only if that was wrong.
        for run in self.codes.chunks(RUN) {
            let (start, (fours, odd)) = (self.block.len(), run.as_chunks());
            let ascii = |pair: u32| self.pairs[usize::from(pair as u16)];
            self.block.extend(fours.iter().flat_map(|&four| {
                let four = u32::from_le_bytes(four);
                let ([a, b], [c, d]) = (ascii(four), ascii(four >> 16));
                [a, b, c, d]
            }));
            let rest = if self.block[start..].is_ascii() {
                odd
            } else {
                self.block.truncate(start);
                run
            };
            for line in rest.split_inclusive(|&code| is_end(code)) {
                let (text, end) =
                    line.split_at(line.len() - usize::from(is_end(line[line.len() - 1])));
                self.page.decode_into(text, &mut self.block);
                self.block.extend_from_slice(end);
            }
        }
        self.codes.clear();
    }

    /// Writes out the lines that are buffered.
    pub fn flush(&mut self) -> io::Result<()> {
        self.translate_codes();
        let written = self.out.write_all(&self.block);
        self.block.clear();
        written.and_then(|()| self.out.flush())
    }
}

impl<W> fmt::Debug for TextWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TextWriter").finish_non_exhaustive()
    }
}

fn ascii_pairs(page: &CodePage) -> Box<[[u8; 2]; 1 << 16]> {
    let ascii: [u8; 256] = std::array::from_fn(|code| match code as u8 {
        code if is_end(code) => code,
        code => u8::try_from(page.printable(code)).unwrap_or(WIDE),
    });
    let pairs = ascii.iter().flat_map(|&second| ascii.map(|first| [first, second]));
    pairs.collect::<Vec<_>>().try_into().expect("256 codes make 65,536 pairs")
}

fn is_end(code: u8) -> bool {
    matches!(code, b'\n' | b'\x0C')
}
