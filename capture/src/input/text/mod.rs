//! A text file. Its first line that is in a known form chooses the [`Form`] that reads the rest.
//!
//! In Markdown, each fenced block is such a file of its own.

mod cells;
mod dump;
mod follow;
mod hercules;
mod label;
mod listing;
mod literal;
mod output;
mod pasted;
mod trace;
mod vtam;
mod wrapped;

use super::error::{Cause, Error};
use super::lines::{Line, Lines};
use super::source::Source;
use super::{Next, Position, gzip, hex};
use output::Output;
use trace::Trace;

/// How many bad lines may yet turn out to be the commentary before a file's first data.
const COMMENTARY_LIMIT: usize = 1000;
/// The most bytes in a frame that takes several lines. A dump's `*` can stand for any number.
const FRAME_LIMIT: usize = 1024 * 1024;

/// The reader of one form of text.
trait Form: Send {
    /// Takes the next line, and gives `out` whatever that completes.
    fn read(&mut self, line: Line<'_>, out: &mut Output);

    /// Gives `out` what is still held, as no more lines will come.
    fn finish(&mut self, out: &mut Output);

    /// Whether the line shows that all before it was the preamble of another form.
    fn was_preamble(&self, _text: &str) -> bool {
        false
    }
}

/// A reader, if the line shows that the text is in its form.
type Recognise = fn(&str) -> Option<Box<dyn Form>>;

/// The most particular first. An x3270 trace comes before them all.
const FORMS: [Recognise; 4] =
    [hercules::recognise, vtam::recognise, follow::recognise, pasted::recognise];

enum State {
    /// No line has shown the form yet.
    Undecided,
    Reading(Box<dyn Form>),
    /// In an x3270 trace, whose reader has also seen the commentary before its first data.
    Tracing,
    /// After a fenced block of Markdown, and before the next.
    InProse,
    Ended,
}

pub(super) struct Text {
    pub(super) lines: Lines,
    state: State,
    is_compressed: bool,
    /// The current line has been looked at, and has still to be read.
    is_peeked: bool,
    is_in_fence: bool,
    /// Bad lines from before the form was known.
    doubts: Vec<Error>,
    trace: Trace,
    output: Output,
}

impl Text {
    pub(super) fn new(mut source: Source) -> Self {
        Self {
            is_compressed: gzip::is_compressed(source.fill(4).unwrap_or_default()),
            lines: Lines::of(source),
            state: State::Undecided,
            is_peeked: false,
            is_in_fence: false,
            doubts: Vec::new(),
            trace: Trace::default(),
            output: Output::default(),
        }
    }

    pub(super) fn first_line(&mut self) -> &str {
        match self.lines.advance() {
            Some(Ok(())) => self.is_peeked = true,
            Some(Err(error)) => self.doubt(error),
            None => self.end(),
        }
        if self.is_peeked { self.lines.current().text } else { "" }
    }

    pub(super) fn next(&mut self, bytes: &mut Vec<u8>) -> Next {
        loop {
            if let Some(next) = self.output.next(bytes) {
                return Some(next);
            }
            if matches!(self.state, State::Ended) {
                return None;
            }
            let is_peeked = std::mem::take(&mut self.is_peeked);
            match if is_peeked { Some(Ok(())) } else { self.lines.advance() } {
                Some(Ok(())) => self.read_line(),
                Some(Err(error @ Error { cause: Cause::AboutToRead { .. }, .. })) => {
                    return Some(Err(error));
                }
                Some(Err(error)) => self.lose_line(error),
                None => self.end(),
            }
        }
    }

    fn read_line(&mut self) {
        self.lines.make_spaces_plain();
        let line = self.lines.current();
        if is_fence(line.text) {
            return self.cross_fence();
        }
        match &mut self.state {
            State::Reading(form) if form.was_preamble(line.text) => self.choose_form(),
            State::Reading(form) => form.read(line, &mut self.output),
            State::Tracing => self.trace.read(line, &mut self.output),
            State::Undecided => self.choose_form(),
            State::InProse if line.text.trim().is_empty() => {}
            State::InProse => self.output.pass_over(line.position),
            State::Ended => {}
        }
    }

    /// Reports a line that is too long, or that could not be read.
    fn lose_line(&mut self, error: Error) {
        match (&mut self.state, &error.cause) {
            (State::Undecided, Cause::LongLine(_) | Cause::NotText(_)) => self.doubt(error),
            // What was read before the line must be judged before the loss is.
            (State::Reading(form), _) => {
                form.finish(&mut self.output);
                self.output.report(error);
            }
            _ => self.output.report(error),
        }
    }

    fn choose_form(&mut self) {
        let Line { text, position } = self.lines.current();
        if trace::recognise(text) {
            self.doubts.clear();
            self.state = State::Tracing;
            return self.read_line();
        }
        if let Some(form) = FORMS.iter().find_map(|recognise| recognise(text)) {
            // A tool's own output has commentary, but among plain frames it may be a mistyped one.
            if pasted::is_frame(text) && !listing::is_heading(text) {
                self.report_doubts();
            }
            self.doubts.clear();
            self.state = State::Reading(form);
            return self.read_line();
        }
        self.trace.comment(text);
        if let Err(error) = hex::parse_line(text, &mut Vec::new())
            && !pasted::is_comment(text)
        {
            let cause = if pasted::is_event(text) { Cause::UnknownText } else { error.into() };
            self.doubt(cause.at(position));
        }
    }

    /// Keeps a bad line's error, unless the line shows that the file is not text at all.
    fn doubt(&mut self, error: Error) {
        let binary = |c: char| c.is_ascii_control() && !hex::is_space(c) && c != '\x1B';
        if self.is_compressed || self.lines.current().text.contains(binary) {
            let cause = if self.is_compressed { Cause::Compressed } else { Cause::Binary };
            self.output.fault(cause, error.position);
            self.state = State::Ended;
            return;
        }
        self.doubts.push(error);
        if self.doubts.len() == COMMENTARY_LIMIT {
            self.report_doubts();
        }
    }

    fn report_doubts(&mut self) {
        for doubt in self.doubts.drain(..) {
            match doubt.cause {
                // A line of a log, with its time and no bytes.
                Cause::UnknownText => self.output.pass_over(doubt.position),
                _ => self.output.report(doubt),
            }
        }
    }

    fn cross_fence(&mut self) {
        if !self.is_in_fence {
            for prose in self.doubts.drain(..) {
                self.output.pass_over(prose.position);
            }
        }
        self.finish_form();
        self.is_in_fence = !self.is_in_fence;
        self.state = if self.is_in_fence { State::Undecided } else { State::InProse };
    }

    fn finish_form(&mut self) {
        if let State::Reading(form) = &mut self.state {
            form.finish(&mut self.output);
        }
        // A line or two may be mistyped hex, whose errors say where.
        if let [first, _, _, ..] = &self.doubts[..] {
            self.output.fault(Cause::UnknownText, first.position);
            self.doubts.clear();
        }
        self.report_doubts();
    }

    fn end(&mut self) {
        self.finish_form();
        self.output.finish(self.lines.current().position);
        self.state = State::Ended;
    }
}

/// Whether a line opens or closes a block of code in Markdown.
fn is_fence(text: &str) -> bool {
    let text = text.trim_ascii_start();
    text.starts_with("~~~")
        || text.starts_with("```") && !text.trim_start_matches('`').contains('`')
}

/// A line that waits for a later one to show what it means.
struct HeldLine {
    text: String,
    position: Position,
}

impl HeldLine {
    fn of(line: Line<'_>) -> Self {
        Self { text: line.text.to_owned(), position: line.position }
    }

    fn line(&self) -> Line<'_> {
        Line { text: &self.text, position: self.position }
    }
}
