//! Dumps, in which one frame takes several rows and each row starts with its offset.
//!
//! Nothing says whether offsets are hex, octal or decimal, so rows are kept until the dump ends, and
//! then laid out in the radix that fits their lengths.

use super::FRAME_LIMIT;
use super::cells::{Cells, is_pair};
use crate::input::error::{Cause, Error};
use crate::input::hex::{self, is_space, split_digits};
use crate::input::{Direction, Position};

/// An offset's digits, as if they were hex.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Offset(pub(super) u64);

impl Offset {
    fn in_radix(self, radix: u64) -> Option<u64> {
        if radix == 16 {
            return Some(self.0);
        }
        let mut digits = (0..16).rev().map(|place| self.0 >> (4 * place) & 0xF);
        digits.try_fold(0, |value, digit| (digit < radix).then_some(value * radix + digit))
    }
}

/// The family of programs that lays a row out in this way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// `xxd` and `tcpdump`: a colon follows the offset.
    Colon,
    /// `od` and plain `hexdump`: an offset of seven digits, or six with `od -Ax`.
    Od,
    /// `hexdump -C`, Wireshark and most others.
    Spaced,
}

/// A line of a dump.
#[derive(Clone, Copy)]
pub(super) enum Row<'a> {
    Bytes(Bytes<'a>),
    /// `*`: the row before repeats up to the next offset.
    Repeat,
    /// The offset alone, with which `od` and `hexdump` end.
    End(Offset),
}

#[derive(Clone, Copy)]
pub(super) struct Bytes<'a> {
    pub(super) offset: Offset,
    pub(super) digits: usize,
    pub(super) style: Style,
    /// The line after the offset and its colon.
    pub(super) rest: &'a str,
    /// It may be a line of plain hex that starts with zeros.
    pub(super) is_doubtful: bool,
}

impl<'a> Row<'a> {
    /// Recognises a row in `text`, which follows any direction mark, given the dump that is open.
    pub(super) fn parse(text: &'a str, open: Option<&Dump>) -> Option<Self> {
        let (digits, after) = split_digits(text.strip_prefix("0x").unwrap_or(text));
        if !(4..=16).contains(&digits.len()) {
            return open.filter(|_| text.trim_end_matches(is_space) == "*").map(|_| Self::Repeat);
        }
        let offset = Offset(u64::from_str_radix(digits, 16).ok()?);
        let open = open.filter(|dump| dump.digits.abs_diff(digits.len()) <= 1);
        let continues = open.is_some_and(|dump| dump.may_continue_at(offset));
        if after.trim_start_matches(is_space).is_empty() {
            let is_end = digits.len() == 7 && open.is_some() || digits.len() >= 6 && continues;
            return is_end.then_some(Self::End(offset));
        }
        let rest = after.strip_prefix(':').unwrap_or(after);
        let cells = rest.trim_start_matches(is_space);
        let gap = rest[..rest.len() - cells.len()].chars().count();
        let style = match digits.len() {
            _ if gap == 0 => return None,
            _ if rest.len() < after.len() => Style::Colon,
            7 => Style::Od,
            6 if gap == 1 && !cells.bytes().take(20).any(|it| it.is_ascii_uppercase()) => Style::Od,
            _ => Style::Spaced,
        };
        // Without a colon, an offset of whole bytes looks like data, so more is asked of the line.
        let has_pairs = cells.split(is_space).next().is_some_and(is_pair);
        let has_bar = || cells.split_once('|').is_some_and(|(cells, _)| !cells.contains('#'));
        let skips_rows = || open.is_some_and(|dump| dump.may_skip_to(offset));
        let is_sure = style == Style::Colon
            || digits.len() == 7 && (offset.0 == 0 || continues || offset.0 < 0x10_0000)
            || continues && offset.0 != 0
            || has_pairs && (gap >= 2 && (offset.0 == 0 || skips_rows()) || has_bar());
        let row = Bytes { offset, digits: digits.len(), style, rest, is_doubtful: !is_sure };
        (is_sure || offset.0 == 0).then_some(Self::Bytes(row))
    }
}

/// Where a row stands, in the file and in the dump.
struct Place {
    offset: Offset,
    length: usize,
    follows_star: bool,
    position: Position,
}

/// A dump that is being read.
pub(super) struct Dump {
    pub(super) position: Position,
    pub(super) direction: Option<Direction>,
    style: Style,
    digits: usize,
    /// `None` while `xxd`'s rows have not shown their byte order.
    cells: Option<Cells>,
    /// The bytes of the rows as they stand, without repeats.
    bytes: Vec<u8>,
    rows: Vec<Place>,
    /// Where a `*` stands that no offset has followed yet.
    star: Option<Position>,
    has_end: bool,
    /// The first line as plain hex, which it is if no row follows.
    as_plain_hex: Option<Vec<u8>>,
    /// The first bad row. The rest are then passed over, and there is no frame.
    fault: Option<Error>,
}

impl Dump {
    /// A dump to which `first`, which is part of `line`, has still to be added.
    pub(super) fn new(
        line: &str,
        first: Bytes<'_>,
        direction: Option<Direction>,
        at: Position,
    ) -> Self {
        let as_plain_hex = || {
            let mut bytes = vec![0; first.digits / 2];
            let span = line.len() - first.rest.len()..line.len();
            hex::parse_span(line, span, &mut bytes).ok().map(|()| bytes)
        };
        Self {
            position: at,
            direction,
            style: first.style,
            digits: first.digits,
            cells: match first.style {
                Style::Od => Some(Cells::of_od(first.rest)),
                // `tcpdump`'s offsets are shorter than `xxd`'s.
                Style::Colon if first.digits >= 7 => None,
                Style::Colon | Style::Spaced => Some(Cells::Hex),
            },
            bytes: Vec::new(),
            rows: Vec::new(),
            star: None,
            has_end: false,
            as_plain_hex: first.is_doubtful.then(as_plain_hex).flatten(),
            fault: None,
        }
    }

    fn most_padding(&self) -> usize {
        self.cells.map_or(0, |cells| cells.padding().1)
    }

    fn may_continue_at(&self, offset: Offset) -> bool {
        let Some(last) = self.rows.last() else { return false };
        let lengths = last.length.saturating_sub(self.most_padding()) as u64..=last.length as u64;
        let step = |radix| offset.in_radix(radix)?.checked_sub(last.offset.in_radix(radix)?);
        match self.star.is_some() || self.fault.is_some() && self.as_plain_hex.is_none() {
            true => offset > last.offset,
            false => [16, 8, 10].into_iter().filter_map(step).any(|step| lengths.contains(&step)),
        }
    }

    /// Whether a row at `offset` would be one of this dump's, after some that are missing.
    fn may_skip_to(&self, offset: Offset) -> bool {
        let step = self.rows.last().and_then(|last| offset.0.checked_sub(last.offset.0));
        step.is_some_and(|step| step < 0x1000 && step.is_multiple_of(16))
    }

    /// Whether `row` belongs to this dump, and does not begin another.
    pub(super) fn owns(&self, row: Row<'_>) -> bool {
        match (row, self.rows.first()) {
            (Row::Bytes(row), Some(first)) => row.offset > first.offset,
            _ => true,
        }
    }

    pub(super) fn starts_at_zero(&self) -> bool {
        self.rows.first().is_none_or(|first| first.offset.0 == 0)
    }

    /// Whether a line with no offset gives the row above it in another type, as `od -tx1 -c` does.
    pub(super) fn is_second_type(&self, line: &str) -> bool {
        let indent = line.len() - line.trim_start_matches(' ').len();
        self.style == Style::Od && self.as_plain_hex.is_none() && indent > self.digits
    }

    /// Whether the last row is plainly the last, so that a live pipe need not wait for more.
    pub(super) fn is_complete(&self) -> bool {
        let is_short = |row: &Place| row.length < 16 && row.length != 8;
        self.has_end || self.digits == 4 && self.rows.last().is_some_and(is_short)
    }

    /// Adds `row`, which is part of `line`.
    pub(super) fn add(&mut self, line: &str, row: Row<'_>, position: Position) {
        if !self.rows.is_empty() {
            self.as_plain_hex = None;
        }
        self.has_end = matches!(row, Row::End(_));
        if self.fault.is_some() {
            return;
        }
        let (offset, read) = match row {
            Row::Repeat => return self.star = Some(position),
            Row::End(offset) => (offset, Ok(0)),
            Row::Bytes(row) => (row.offset, self.read_cells(line, row.rest)),
        };
        let follows_star = self.star.take().is_some();
        let length = *read.as_ref().unwrap_or(&0);
        self.rows.push(Place { offset, length, follows_star, position });
        self.fault = read.err().map(|cause| cause.at(position));
    }

    /// Appends a row's bytes, and says how many it has.
    fn read_cells(&mut self, line: &str, rest: &str) -> Result<usize, Cause> {
        if self.cells.is_none() {
            self.cells = Cells::of_xxd(rest);
            if let Some(Cells::SwappedHex(size)) = self.cells {
                self.bytes.chunks_mut(size).for_each(<[u8]>::reverse);
            }
        }
        let before = self.bytes.len();
        self.cells.unwrap_or(Cells::Hex).read(line, rest, &mut self.bytes)?;
        match self.bytes.len() - before {
            0 => Err(Cause::Unreadable("the row has an offset and no bytes")),
            _ if self.bytes.len() > FRAME_LIMIT => Err(Cause::LongDump(FRAME_LIMIT)),
            length => Ok(length),
        }
    }

    /// The frame that the rows make.
    pub(super) fn into_bytes(mut self) -> Result<Vec<u8>, Error> {
        if let Some(bytes) = self.as_plain_hex.take() {
            return Ok(bytes);
        }
        if let Some(fault) = self.fault.take().or(self.star.map(|at| Cause::OpenRepeat.at(at))) {
            return Err(fault);
        }
        let (padding, most) = self.cells.map_or((0, 0), Cells::padding);
        if most > 0 && !self.has_end && self.bytes.last() == Some(&padding) {
            let text = "the dump lacks its last line, whose offset tells data from padding";
            return Err(Cause::Unreadable(text).at(self.position));
        }
        // Only `od` writes plain pairs after seven digits, and never with hex offsets.
        let (likely, others): (&[u64], &[u64]) = match (self.style, self.digits, self.cells) {
            (Style::Od, 7, Some(Cells::Hex)) => (&[8, 10], &[16]),
            (Style::Od, 7, _) => (&[8, 16, 10], &[]),
            _ => (&[16], &[10]),
        };
        let mut layouts = likely.iter().flat_map(|&radix| self.lay_out(radix));
        let Some(bytes) = layouts.next() else {
            let other = others.iter().find_map(|&radix| self.lay_out(radix).ok());
            return other.map_or_else(|| self.lay_out(likely[0]), Ok);
        };
        if layouts.any(|other| other != bytes) {
            let text = "the offsets fit more than one radix, so the repeats at `*` cannot be \
                        counted; dump the bytes again with -v";
            return Err(Cause::Unreadable(text).at(self.position));
        }
        Ok(bytes)
    }

    /// The bytes with their repeats filled in, if the offsets fit when they are read in `radix`.
    fn lay_out(&self, radix: u64) -> Result<Vec<u8>, Error> {
        let value = |row: &Place| row.offset.in_radix(radix);
        let start = self.rows.first().and_then(value).unwrap_or(0);
        let mut frame = Vec::with_capacity(self.bytes.len());
        let (mut rest, mut last_length) = (&self.bytes[..], 0);
        for row in &self.rows {
            let wanted = value(row).and_then(|offset| offset.checked_sub(start));
            if let (true, Some(wanted), 1..) = (row.follows_star, wanted, last_length) {
                if wanted > FRAME_LIMIT as u64 {
                    return Err(Cause::LongDump(FRAME_LIMIT).at(row.position));
                }
                while frame.len() + last_length <= wanted as usize {
                    frame.extend_from_within(frame.len() - last_length..);
                }
            }
            let padding = if row.length == 0 { self.most_padding() } else { 0 };
            match wanted.and_then(|wanted| (frame.len() as u64).checked_sub(wanted)) {
                Some(excess) if excess <= padding as u64 => {
                    frame.truncate(frame.len() - excess as usize);
                }
                _ => {
                    let found = value(row).unwrap_or(row.offset.0);
                    let expected = start.saturating_add(frame.len() as u64);
                    return Err(Cause::WrongOffset { found, expected }.at(row.position));
                }
            }
            frame.extend(&rest[..row.length]);
            rest = &rest[row.length..];
            last_length = row.length;
        }
        Ok(frame)
    }
}
