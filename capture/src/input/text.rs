//! A text file, which its lines show to be hex or an x3270 trace.

use std::collections::VecDeque;

use super::dump::{Dump, Row};
use super::error::{Cause, Error};
use super::hex::{self, split_direction};
use super::lines::{Line, Lines};
use super::source::Source;
use super::trace::{self, Trace};
use super::{Content, Direction, Next, Position, Unit};

/// How many bad lines may yet turn out to be the commentary before a trace's first data.
const COMMENTARY_LIMIT: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Undecided,
    Hex,
    Trace,
    Ended,
}

pub(super) struct Text {
    pub(super) lines: Lines,
    form: Form,
    compressed: bool,
    /// The current line has still to be dealt with.
    again: bool,
    /// Bad lines from before the form was known.
    doubts: VecDeque<Error>,
    hex: HexText,
    trace: Trace,
}

impl Text {
    pub(super) fn new(mut source: Source) -> Self {
        // gzip, zip, zstd and xz.
        let magics: [&[u8]; 4] = [b"\x1F\x8B\x08", b"PK\x03\x04", b"\x28\xB5\x2F\xFD", b"\xFD7zX"];
        let start = source.fill(4).unwrap_or_default();
        Self {
            compressed: magics.iter().any(|magic| start.starts_with(magic)),
            lines: Lines::of(source),
            form: Form::Undecided,
            again: false,
            doubts: VecDeque::new(),
            hex: HexText::default(),
            trace: Trace::default(),
        }
    }

    pub(super) fn first_line(&mut self) -> &str {
        match self.lines.advance() {
            Some(Ok(())) => self.again = true,
            Some(Err(error)) => self.doubt(error),
            None => self.form = Form::Ended,
        }
        if self.again { self.lines.current().text } else { "" }
    }

    pub(super) fn next(&mut self, out: &mut Vec<u8>) -> Next {
        loop {
            if self.form != Form::Undecided
                && let Some(error) = self.doubts.pop_front()
            {
                return Some(Err(error));
            }
            if self.form == Form::Ended {
                return self.hex.close_dump(out);
            }
            if !std::mem::take(&mut self.again) {
                match self.lines.advance() {
                    Some(Ok(())) => {}
                    Some(Err(error @ Error { cause: Cause::AboutToRead { .. }, .. })) => {
                        return Some(Err(error));
                    }
                    Some(Err(error)) if self.form == Form::Undecided => {
                        self.doubt(error);
                        continue;
                    }
                    Some(Err(error)) => return Some(Err(error)),
                    None => self.form = Form::Ended,
                }
            }
            let next = match self.form {
                Form::Hex => self.hex.line(self.lines.current(), out, &mut self.again),
                Form::Trace => self.trace.line(self.lines.current(), out, &mut self.again),
                Form::Undecided => {
                    self.decide(out);
                    None
                }
                Form::Ended => None,
            };
            if next.is_some() {
                return next;
            }
        }
    }

    fn decide(&mut self, scratch: &mut Vec<u8>) {
        let Line { text, position } = self.lines.current();
        if trace::recognise(text) {
            self.doubts.clear();
            (self.form, self.again) = (Form::Trace, true);
            return;
        }
        scratch.clear();
        let is_row = Row::parse(split_direction(text).1, None).is_some();
        match hex::parse_line(text, scratch) {
            Ok(None) if scratch.is_empty() => self.trace.comment(text),
            Err(error) if !is_row => {
                self.trace.comment(text);
                self.doubt(Cause::Hex(error).at(position));
            }
            _ => (self.form, self.again) = (Form::Hex, true),
        }
    }

    /// Keeps a bad line's error, unless the line shows that the file is not text at all.
    fn doubt(&mut self, error: Error) {
        let binary = |c: char| c.is_ascii_control() && !hex::is_space(c) && c != '\x1B';
        if self.compressed || self.lines.current().text.contains(binary) {
            let cause = if self.compressed { Cause::Compressed } else { Cause::Binary };
            self.doubts = [cause.at(error.position)].into();
            self.form = Form::Ended;
        } else {
            self.doubts.push_back(error);
            if self.doubts.len() == COMMENTARY_LIMIT {
                self.form = Form::Hex;
            }
        }
    }
}

/// Hex text, in which each line or dump is a frame.
#[derive(Default)]
struct HexText {
    dump: Option<Dump>,
    /// A `<` or `>` alone on the line before, which a dump may follow.
    mark: Option<Direction>,
}

impl HexText {
    /// Reads a line into `out`. If it ends a dump, that comes first and `again` is set.
    fn line(&mut self, line: Line<'_>, out: &mut Vec<u8>, again: &mut bool) -> Next {
        let Line { text, position } = line;
        let (direction, rest) = split_direction(text);
        let row = Row::parse(rest, self.dump.as_ref());
        if let Some(dump) = &mut self.dump {
            return match row {
                Some(row)
                    if dump.owns(row) && (direction.is_none() || direction == dump.direction) =>
                {
                    dump.add(text, row, position).err().map(|cause| Err(cause.at(position)))
                }
                // Mail and editors put blank lines and notes between rows.
                None if direction.is_none() && (rest.is_empty() || rest.starts_with('#')) => None,
                _ => {
                    *again = true;
                    self.close_dump(out)
                }
            };
        }
        if let Some(row @ Row::Bytes { offset, .. }) = row {
            let direction = direction.or(self.mark.take());
            let dump = self.dump.insert(Dump::new(position, direction, offset));
            return dump.add(text, row, position).err().map(|cause| Err(cause.at(position)));
        }
        out.clear();
        match hex::parse_line(text, out) {
            Ok(_) if out.is_empty() => {
                self.mark = direction.or(self.mark);
                None
            }
            result => {
                let mark = self.mark.take();
                let direction = result.map_err(|error| Cause::Hex(error).at(position));
                Some(direction.map(|marked| unit(marked.or(mark), position)))
            }
        }
    }

    fn close_dump(&mut self, out: &mut Vec<u8>) -> Next {
        let dump = self.dump.take().filter(|dump| !dump.spoilt && !dump.bytes.is_empty())?;
        if let Some(position) = dump.repeat {
            return Some(Err(Cause::OpenRepeat.at(position)));
        }
        *out = dump.bytes;
        Some(Ok(unit(dump.direction, dump.position)))
    }
}

fn unit(direction: Option<Direction>, position: Position) -> Unit<'static> {
    Unit { bytes: &[], content: Content::Hex, direction, time: None, position }
}
