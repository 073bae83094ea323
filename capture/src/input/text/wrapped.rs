//! `xxd -p` and `od -An -tx1`, which wrap one frame over lines that have no offsets.
//!
//! Such lines could each be a frame. They are joined only if they have just the shape that those
//! programs give: a paragraph of their own, with every line but the last full.

use super::FRAME_LIMIT;
use super::cells::is_pair;
use super::output::Output;
use crate::input::error::Cause;
use crate::input::lines::Line;
use crate::input::{Direction, Position, hex};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Program {
    Xxd,
    Od,
}

impl Program {
    fn bytes_in_a_line(self) -> usize {
        match self {
            Self::Xxd => 30,
            Self::Od => 16,
        }
    }

    /// How many bytes a line has, if this program could have written it.
    fn count(self, text: &str) -> Option<usize> {
        let is_lower = |word: &str| word.bytes().all(|it| matches!(it, b'0'..=b'9' | b'a'..=b'f'));
        let count = match self {
            Self::Xxd => (text.len().is_multiple_of(2) && is_lower(text)).then_some(text.len() / 2),
            Self::Od => {
                let words = text.strip_prefix(' ')?.split(' ');
                words.map(|word| (is_pair(word) && is_lower(word)).then_some(1)).sum()
            }
        };
        count.filter(|count| (1..=self.bytes_in_a_line()).contains(count))
    }
}

pub(super) struct Wrapped {
    program: Program,
    direction: Option<Direction>,
    bytes: Vec<u8>,
    lines: Vec<Position>,
    /// Why there is no frame.
    fault: Option<(Cause, Position)>,
}

impl Wrapped {
    /// A frame that starts with `text`, if that is a full line. It has still to be added.
    pub(super) fn start(text: &str, direction: Option<Direction>) -> Option<Self> {
        // Most lines of hex are dismissed by their length.
        if !matches!(text.trim_ascii_end().len(), 48 | 60) {
            return None;
        }
        let is_full = |it: &Program| it.count(text.trim_end()) == Some(it.bytes_in_a_line());
        let program = [Program::Xxd, Program::Od].into_iter().find(is_full)?;
        Some(Self { program, direction, bytes: Vec::new(), lines: Vec::new(), fault: None })
    }

    /// Takes the line, if it continues the frame.
    pub(super) fn add(&mut self, Line { text, position }: Line<'_>) -> bool {
        if self.program == Program::Od && text.trim() == "*" {
            let text = "without offsets, the repeats at `*` cannot be counted; give od -v";
            self.fault.get_or_insert((Cause::Unreadable(text), position));
            return true;
        }
        let has_ended = !self.bytes.len().is_multiple_of(self.program.bytes_in_a_line());
        if has_ended || self.program.count(text.trim_end()).is_none() {
            return false;
        }
        if self.bytes.len() > FRAME_LIMIT {
            self.fault.get_or_insert((Cause::LongDump(FRAME_LIMIT), position));
        } else if hex::parse_line(text, &mut self.bytes).is_ok() {
            self.lines.push(position);
        }
        true
    }

    /// The frames. If more hex follows at once, the lines were no paragraph, and each is a frame.
    pub(super) fn into_frames(
        self,
        hex_follows: bool,
        out: &mut Output,
    ) -> Vec<(Vec<u8>, Option<Direction>, Position)> {
        if let Some((cause, position)) = self.fault {
            out.fault(cause, position);
            return Vec::new();
        }
        if hex_follows || self.lines.len() == 1 {
            let mut direction = self.direction;
            let lines = self.bytes.chunks(self.program.bytes_in_a_line()).zip(self.lines);
            return lines.map(|(bytes, at)| (bytes.to_vec(), direction.take(), at)).collect();
        }
        let note = format!(
            "{} lines are joined, as xxd -p or od -An wraps them; if each is a frame, put blank \
             lines between them",
            self.lines.len()
        );
        out.note(&note, self.lines[0]);
        vec![(self.bytes, self.direction, self.lines[0])]
    }
}
