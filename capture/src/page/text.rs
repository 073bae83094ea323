//! Printed pages as UTF-8, with a form feed at the end of each.

use std::fmt;
use std::io::{self, Write};

use bluewire_controller::text::of_strike;
use bluewire_scs::{Event, Line};
use bluewire_termtables::CodePage;

use super::Omission;

/// Large enough that system calls cost little, and small enough to stay in the cache.
const BLOCK: usize = 64 * 1024;

/// Stands for a character that has no byte of its own. Like the rest of Latin-1, it is not ASCII.
const WIDE: u8 = 0x80;

/// Writes pages as UTF-8, with a form feed at the end of each.
///
/// A column has the last character that was struck in it, but an underscore never replaces a
/// letter. Colour, underlining and density are left out, and no control but LF and FF is written.
pub struct TextWriter<W> {
    out: W,
    page: &'static CodePage,
    /// The ASCII of each pair of codes. Look-ups are most of the time that a report takes.
    pairs: Box<[[u8; 2]; 1 << 16]>,
    /// Lines in the host's code, translated a block at a time. They hold no code below `40`, so
    /// ASCII's LF and FF can stand among them.
    codes: Vec<u8>,
    block: Vec<u8>,
    transparent_bytes: usize,
}

impl<W: Write> TextWriter<W> {
    /// A writer for a job in the code page `page`.
    pub fn new(out: W, page: &'static CodePage) -> Self {
        let ascii: [u8; 256] = std::array::from_fn(|code| match code as u8 {
            code if is_end(code) => code,
            code => u8::try_from(page.printable(code)).unwrap_or(WIDE),
        });
        let pairs = ascii.iter().flat_map(|&second| ascii.map(|first| [first, second]));
        let pairs = pairs.collect::<Vec<_>>().try_into().expect("256 codes make 65,536 pairs");
        Self { out, page, pairs, codes: Vec::new(), block: Vec::new(), transparent_bytes: 0 }
    }

    /// Adds what a printer has done.
    #[inline]
    pub fn write(&mut self, event: Event<'_>) -> io::Result<()> {
        match event {
            Event::Line(line) => return self.line(line),
            Event::PageEnd(_) => return self.end_with(b'\x0C'),
            Event::Transparent { data, .. } => self.transparent_bytes += data.len(),
            _ => {}
        }
        Ok(())
    }

    /// Writes out the rest, and says what the text could not show.
    pub fn finish(mut self) -> io::Result<Vec<Omission>> {
        self.flush()?;
        Ok(Vec::from_iter(Omission::of_transparent(self.transparent_bytes)))
    }

    #[inline]
    fn line(&mut self, line: Line<'_>) -> io::Result<()> {
        if line.styles().is_empty() {
            self.codes.extend_from_slice(line.text());
        } else {
            self.translate_codes();
            for strike in line.strikes() {
                self.block.extend(of_strike(self.page, strike).encode_utf8(&mut [0; 4]).bytes());
            }
        }
        self.end_with(b'\n')
    }

    #[inline]
    fn end_with(&mut self, byte: u8) -> io::Result<()> {
        self.codes.push(byte);
        if self.codes.len() + self.block.len() >= BLOCK { self.flush() } else { Ok(()) }
    }

    fn translate_codes(&mut self) {
        // Most text is ASCII: translate a run blindly, and redo it only if that was wrong.
        for run in self.codes.chunks(256) {
            let (mut ascii, (pairs, odd)) = ([[0; 2]; 128], run.as_chunks());
            for (to, &pair) in ascii.iter_mut().zip(pairs) {
                *to = self.pairs[usize::from(u16::from_le_bytes(pair))];
            }
            let ascii = ascii[..pairs.len()].as_flattened();
            let rest = if ascii.is_ascii() {
                self.block.extend_from_slice(ascii);
                odd
            } else {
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

fn is_end(code: u8) -> bool {
    matches!(code, b'\n' | b'\x0C')
}
