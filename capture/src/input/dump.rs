//! The dumps of `xxd`, `hexdump -C` and Wireshark, where one frame takes several lines.

use super::error::Cause;
use super::hex::{self, is_space, split_digits};
use super::{Direction, Position};

/// The most bytes in one dump. A `*` line can stand for any number.
pub(super) const DUMP_LIMIT: usize = 1024 * 1024;

/// A line of a dump.
#[derive(Clone, Copy)]
pub(super) enum Row<'a> {
    /// An offset, and the rest of the line from its first byte.
    Bytes { offset: u64, rest: &'a str },
    /// `*`: the row before repeats up to the next offset.
    Repeat,
    /// The offset alone, with which `hexdump` ends.
    End(u64),
}

impl<'a> Row<'a> {
    /// Recognises a row in `text`, which follows any direction mark, given the dump that is open.
    pub(super) fn parse(text: &'a str, open: Option<&Dump>) -> Option<Self> {
        if text.trim_end_matches(is_space) == "*" {
            return open.map(|_| Self::Repeat);
        }
        let (digits, after) = split_digits(text);
        let offset = u64::from_str_radix(digits, 16).ok().filter(|_| digits.len() >= 4)?;
        let continues = open.is_some_and(|dump| dump.may_continue_at(offset));
        let rest = after.strip_prefix(':').unwrap_or(after).trim_start_matches(is_space);
        let gap = &after[..after.len() - rest.len()];
        if rest.is_empty() {
            return (continues && digits.len() >= 6).then_some(Self::End(offset));
        }
        // Without a colon, an offset looks like data, so more is asked of the line.
        let pairs = split_digits(rest).0.len() == 2;
        let is_row = match gap.strip_prefix(':') {
            Some(space) => !space.is_empty(),
            None if rest.contains('|') && !rest.split('|').next()?.contains('#') => pairs,
            None => pairs && gap.chars().count() >= 2 && (offset == 0 || continues),
        };
        is_row.then_some(Self::Bytes { offset, rest })
    }
}

/// The length of the hex that begins `rest`. The text column follows a bar or a wider gap.
fn hex_length(rest: &str) -> usize {
    let group = |text: &str| {
        let gap = |&(at, c): &(usize, char)| {
            c == '|' || is_space(c) && text[at + c.len_utf8()..].starts_with(is_space)
        };
        text.char_indices().find(gap).map_or(text.len(), |(at, _)| at)
    };
    let pairs = |text: &str| -> Option<usize> {
        let words = text.split(is_space).filter(|word| !word.is_empty());
        words.map(|word| (word.len() == 2 && split_digits(word).1.is_empty()).then_some(1)).sum()
    };
    let first = group(rest);
    // `hexdump -C` and Wireshark leave a gap of two after the eighth byte.
    let second = rest[first..].trim_start_matches(is_space);
    let start = rest.len() - second.len();
    let is_middle = pairs(&rest[..first]) == Some(8)
        && rest[first..start].chars().count() == 2
        && pairs(&second[..group(second)]).is_some();
    if is_middle { start + group(second) } else { first }
}

/// A dump that is being read.
pub(super) struct Dump {
    pub(super) position: Position,
    pub(super) direction: Option<Direction>,
    pub(super) bytes: Vec<u8>,
    /// Where a `*` stands that no offset has followed yet.
    pub(super) repeat: Option<Position>,
    /// A row was bad, so the rest are passed over and there is no frame.
    pub(super) spoilt: bool,
    start: u64,
    last_row: usize,
}

impl Dump {
    pub(super) fn new(position: Position, direction: Option<Direction>, start: u64) -> Self {
        let bytes = Vec::new();
        Self { position, direction, bytes, repeat: None, spoilt: false, start, last_row: 0 }
    }

    fn end(&self) -> u64 {
        self.start.saturating_add(self.bytes.len() as u64)
    }

    fn may_continue_at(&self, offset: u64) -> bool {
        offset == self.end() || (self.repeat.is_some() || self.spoilt) && offset > self.end()
    }

    /// Whether `row` belongs to this dump, and does not begin another.
    pub(super) fn owns(&self, row: Row<'_>) -> bool {
        match row {
            Row::Bytes { offset, .. } => {
                offset > self.start || self.bytes.is_empty() && !self.spoilt
            }
            Row::Repeat | Row::End(_) => true,
        }
    }

    /// Adds `row`, which is part of `line`.
    pub(super) fn add(&mut self, line: &str, row: Row<'_>, at: Position) -> Result<(), Cause> {
        let result = match row {
            _ if self.spoilt => Ok(()),
            Row::Repeat => {
                self.repeat = Some(at);
                Ok(())
            }
            Row::End(offset) => self.reach(offset),
            Row::Bytes { offset, rest } => {
                self.reach(offset).and_then(|()| self.append(line, rest))
            }
        };
        self.spoilt |= result.is_err();
        result
    }

    fn append(&mut self, line: &str, rest: &str) -> Result<(), Cause> {
        let (start, before) = (line.len() - rest.len(), self.bytes.len());
        hex::parse_span(line, start..start + hex_length(rest), &mut self.bytes)?;
        self.last_row = self.bytes.len() - before;
        if self.bytes.len() > DUMP_LIMIT { Err(Cause::LongDump(DUMP_LIMIT)) } else { Ok(()) }
    }

    /// Checks that the bytes so far end at `offset`, once any repeats are filled in.
    fn reach(&mut self, offset: u64) -> Result<(), Cause> {
        if self.repeat.take().is_some() && self.last_row > 0 {
            if offset.saturating_sub(self.start) > DUMP_LIMIT as u64 {
                return Err(Cause::LongDump(DUMP_LIMIT));
            }
            for _ in 0..offset.saturating_sub(self.end()) / self.last_row as u64 {
                self.bytes.extend_from_within(self.bytes.len() - self.last_row..);
            }
        }
        match self.end() {
            expected if expected == offset => Ok(()),
            expected => Err(Cause::WrongOffset { found: offset, expected }),
        }
    }
}
