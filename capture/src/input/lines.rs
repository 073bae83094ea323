//! Lines of text, however an editor saved them.
//!
//! UTF-8, UTF-16 and UTF-32 are read with or without a byte-order mark, and a line that is not
//! valid UTF-8 is taken as Latin-1. LF, CRLF and CR all end a line.

use std::fmt;
use std::io::Read;

use super::Position;
use super::error::{Cause, Error};
use super::source::Source;

/// The most bytes in a line: room for a 256 KiB record written as `0xC1, `.
pub(super) const LINE_LIMIT: usize = 2 * 1024 * 1024;

#[derive(Clone, Copy)]
struct Encoding {
    width: usize,
    big_endian: bool,
}

impl Encoding {
    /// The encoding and the length of its mark. Text with no mark is taken to begin in ASCII.
    fn detect(start: &[u8]) -> (Self, usize) {
        let (width, big_endian, mark) = match start {
            [0xEF, 0xBB, 0xBF, ..] => (1, false, 3),
            [0xFF, 0xFE, 0, 0, ..] => (4, false, 4),
            [0, 0, 0xFE, 0xFF, ..] => (4, true, 4),
            // Not a mark, but telnet's IAC DON'T and then another command.
            [0xFF, 0xFE, 0..50, 0xFF, ..] => (1, false, 0),
            [0xFF, 0xFE, ..] => (2, false, 2),
            [0xFE, 0xFF, ..] => (2, true, 2),
            [9..0x7F, 0, 0, 0, ..] => (4, false, 0),
            [0, 0, 0, 9..0x7F, ..] => (4, true, 0),
            [9..0x7F, 0, ..] => (2, false, 0),
            [0, 9..0x7F, ..] => (2, true, 0),
            _ => (1, false, 0),
        };
        (Self { width, big_endian }, mark)
    }

    fn units(self, bytes: &[u8]) -> impl Iterator<Item = u32> {
        let shift_in = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
        bytes.chunks_exact(self.width).map(move |unit| match self.big_endian {
            true => unit.iter().fold(0, shift_in),
            false => unit.iter().rev().fold(0, shift_in),
        })
    }

    fn find_line_end(self, bytes: &[u8]) -> Option<usize> {
        match self.width {
            1 => memchr::memchr2(b'\n', b'\r', bytes),
            _ => Some(self.units(bytes).position(|unit| matches!(unit, 10 | 13))? * self.width),
        }
    }

    fn decode(self, bytes: &[u8], text: &mut String) {
        const UNKNOWN: char = char::REPLACEMENT_CHARACTER;
        match (self.width, str::from_utf8(bytes)) {
            (1, Ok(valid)) => text.push_str(valid),
            (2, _) => {
                let units = self.units(bytes).map(|unit| unit as u16);
                text.extend(char::decode_utf16(units).map(|c| c.unwrap_or(UNKNOWN)));
            }
            _ => text.extend(self.units(bytes).map(|unit| char::from_u32(unit).unwrap_or(UNKNOWN))),
        }
        if !bytes.len().is_multiple_of(self.width) {
            text.push(UNKNOWN);
        }
    }
}

/// One line of text.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Line<'a> {
    /// Its characters, without the line's ending or a terminal's colours.
    pub text: &'a str,
    /// Its number and offset.
    pub position: Position,
}

/// Reads lines in UTF-8, UTF-16, UTF-32 or Latin-1, with any line ending.
///
/// Each is given as soon as it has ended, so this can follow a pipe or a keyboard.
pub struct Lines {
    pub(super) source: Source,
    encoding: Option<Encoding>,
    place: Place,
    number: u64,
    offset: u64,
    raw: Vec<u8>,
    text: String,
}

/// Where reading has stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    BetweenLines,
    /// An LF that comes next belongs to the same ending.
    AfterCr,
    InLine,
    /// In a line that has been reported as too long.
    InExcess,
    /// The file has turned out not to be text.
    Stopped,
}

impl Lines {
    /// Lines from `reader`, which needs no buffer of its own.
    pub fn new(reader: impl Read + Send + 'static) -> Self {
        Self::of(Source::new(reader))
    }

    /// The next line. One of more than 2 MiB is an error, and reading goes on after it.
    pub fn next_line(&mut self) -> Option<Result<Line<'_>, crate::Error>> {
        Some(self.advance()?.map(|()| self.current()).map_err(Into::into))
    }

    pub(super) fn of(source: Source) -> Self {
        let (raw, text) = (Vec::new(), String::new());
        Self { source, encoding: None, place: Place::BetweenLines, number: 0, offset: 0, raw, text }
    }

    /// Makes the next line the [`current`](Self::current) one.
    pub(super) fn advance(&mut self) -> Option<Result<(), Error>> {
        match self.read() {
            Ok(found) => found.then_some(Ok(())),
            Err(cause) => Some(Err(cause.at(self.current().position))),
        }
    }

    /// The line that was read last.
    pub(super) fn current(&self) -> Line<'_> {
        // Files that were joined with `cat` have marks in the middle.
        let text = self.text.trim_start_matches('\u{FEFF}');
        Line { text, position: Position::Line { number: self.number, offset: self.offset } }
    }

    /// Turns the current line's no-break spaces, which web pages add, into plain ones.
    #[inline]
    pub(super) fn make_spaces_plain(&mut self) {
        if !self.text.is_ascii() {
            self.text = self.text.replace('\u{A0}', " ");
        }
    }

    fn encoding(&mut self) -> Result<Encoding, Cause> {
        if let Some(encoding) = self.encoding {
            return Ok(encoding);
        }
        let (encoding, mark) = Encoding::detect(self.source.fill(4)?);
        self.source.take(mark);
        Ok(*self.encoding.insert(encoding))
    }

    /// Whether there was another line. After an error it goes on from where it stopped.
    fn read(&mut self) -> Result<bool, Cause> {
        let encoding = self.encoding()?;
        let width = encoding.width;
        loop {
            match self.place {
                Place::Stopped => return Ok(false),
                Place::AfterCr => {
                    if encoding.units(self.source.fill_or_announce(width)?).next() == Some(10) {
                        self.source.take(width);
                    }
                    self.place = Place::BetweenLines;
                }
                Place::BetweenLines => {
                    self.number += 1;
                    self.offset = self.source.offset();
                    self.raw.clear();
                    self.text.clear();
                    self.place = Place::InLine;
                }
                Place::InExcess => {
                    self.raw.clear();
                    self.read_run(encoding)?;
                }
                Place::InLine => {
                    self.read_run(encoding)?;
                    if self.raw.len() > LINE_LIMIT {
                        return Err(self.refuse_long_line(encoding));
                    }
                    if self.place != Place::InLine {
                        break;
                    }
                }
            }
        }
        encoding.decode(&self.raw, &mut self.text);
        if self.text.contains('\x1B') {
            self.text = without_colours(&self.text);
        }
        Ok(self.source.offset() > self.offset)
    }

    /// Adds the bytes at hand to `raw`, up to the end of the line or the file.
    #[inline]
    fn read_run(&mut self, encoding: Encoding) -> Result<(), Cause> {
        let width = encoding.width;
        let bytes = self.source.fill_or_announce(width)?;
        let end = encoding.find_line_end(bytes);
        let whole_units = bytes.len() - bytes.len() % width;
        let length = end.unwrap_or(if whole_units == 0 { bytes.len() } else { whole_units });
        self.raw.extend_from_slice(self.source.take(length));
        if end.is_some() {
            let is_cr = encoding.units(self.source.take(width)).next() == Some(13);
            self.place = if is_cr { Place::AfterCr } else { Place::BetweenLines };
        } else if length == 0 {
            self.place = Place::BetweenLines;
        }
        Ok(())
    }

    /// Gives up on a line without waiting for its end, which `/dev/zero` never reaches.
    fn refuse_long_line(&mut self, encoding: Encoding) -> Cause {
        encoding.decode(&self.raw[..LINE_LIMIT], &mut self.text);
        if self.text.starts_with('\0') && self.text.ends_with('\0') && self.number == 1 {
            self.place = Place::Stopped;
            return Cause::NotText(LINE_LIMIT);
        }
        if self.place == Place::InLine {
            self.place = Place::InExcess;
        }
        Cause::LongLine(LINE_LIMIT)
    }
}

impl fmt::Debug for Lines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lines").field("number", &self.number).finish_non_exhaustive()
    }
}

/// `text` less the sequences with which `xxd`, `grep` and the like colour their output.
fn without_colours(text: &str) -> String {
    let mut parts = text.split("\x1B[");
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let after = part.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';');
        match after.strip_prefix(['m', 'K']) {
            Some(rest) => plain.push_str(rest),
            None => plain.extend(["\x1B[", part]),
        }
    }
    plain
}
