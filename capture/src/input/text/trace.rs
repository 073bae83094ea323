//! The traces of x3270 and pr3287: lines such as `< 0x20  fff0fffa` among commentary.

use std::time::Duration;

use bluewire_termtables::{ASCII, CodePage};

use super::Form;
use super::output::Output;
use crate::input::error::Cause;
use crate::input::hex::{self, split_digits, split_direction};
use crate::input::lines::Line;
use crate::input::{Content, Direction, Joint, TelnetPiece, Terminal, Unit};

/// How many wrong offsets are told of. A trace that was thinned out may have thousands.
const WARNING_LIMIT: u32 = 10;

/// The direction, offset and remainder of a data line.
fn data_line(text: &str) -> Option<(Direction, u64, &str)> {
    let (direction, rest) = split_direction(text);
    let (offset, rest) = split_digits(rest.strip_prefix("0x")?);
    let offset = u64::from_str_radix(offset, 16).ok()?;
    (rest.is_empty() || rest.starts_with(hex::is_space)).then_some((direction?, offset, rest))
}

/// Whether a line shows that its file is a trace. `< 0x32 0x37` is hex text.
pub(super) fn recognise(text: &str) -> bool {
    let Some((_, offset, rest)) = data_line(text) else {
        return is_banner(text);
    };
    let (digits, after) = split_digits(rest.trim());
    let laid_out = text.contains(" 0x0 ") || offset.is_multiple_of(32) && rest.starts_with("  ");
    laid_out && digits.len() >= 2 && after.is_empty()
}

fn is_banner(text: &str) -> bool {
    text.starts_with("Trace started")
        || timestamp(text).is_some() && text.ends_with("Trace started")
}

/// `20241103.175904.105` at the start of a line, as a time since 1970.
fn timestamp(text: &str) -> Option<Duration> {
    let stamp = text.get(..19).filter(|stamp| stamp.as_bytes()[8] == b'.')?;
    let field = |at: usize, length: usize| stamp.get(at..at + length)?.parse::<u64>().ok();
    let (year, month, day) = (field(0, 4)?, field(4, 2)?, field(6, 2)?);
    // Years that begin in March put the leap day last.
    let (year, month) =
        if month > 2 { (year, month - 3) } else { (year.checked_sub(1)?, month + 9) };
    let days = year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day;
    let hours = days.checked_sub(719_469)? * 24 + field(9, 2)?;
    let seconds = (hours * 60 + field(11, 2)?) * 60 + field(13, 2)?;
    Some(Duration::from_millis(seconds * 1000 + field(16, 3)?))
}

#[derive(Default)]
pub(super) struct Trace {
    terminal: Terminal,
    time: Option<Duration>,
    connection: u32,
    connected: bool,
    /// For each direction, the offset that would continue its last line.
    expected: [u64; 2],
    joints: [Joint; 2],
    warnings: u32,
    /// A code page that the heading names and we lack, until the user has been told.
    unknown_page: Option<String>,
}

impl Trace {
    /// Notes what a line of commentary says of the time, the terminal and the connection.
    pub(super) fn comment(&mut self, text: &str) {
        let time = timestamp(text);
        self.time = time.or(self.time);
        let words = || text.split_whitespace().skip(usize::from(time.is_some()));
        // Newer traces put a category between the time and the message.
        let connects = |skip| words().skip(skip).take(2).eq(["Connected", "to"]);
        if is_banner(text) || connects(0) || time.is_some() && connects(1) {
            self.connected = false;
        }
        self.read_code_page(text.trim());
        let mut words = words();
        let words: [_; 6] = std::array::from_fn(|_| words.next().unwrap_or(""));
        let (rows, columns) = self.terminal.size.unwrap_or((24, 80));
        let size = match words {
            ["Model", name, rows, "rows", "x", columns] => {
                let model = name.trim_end_matches(',').split('-').nth(1);
                self.terminal.model = model.and_then(|model| model.parse().ok());
                rows.parse().ok().zip(columns.parse().ok())
            }
            ["//", "rows", rows, "", ..] => rows.parse().ok().zip(Some(columns)),
            ["//", "columns", columns, "", ..] => Some(rows).zip(columns.parse().ok()),
            _ => None,
        };
        self.terminal.size = size.or(self.terminal.size);
    }

    /// The heading names the page in up to three places. The model's line is the most exact.
    fn read_code_page(&mut self, text: &str) {
        let named = if text.starts_with("Model ") {
            let last = text.rsplit(", ").next().unwrap_or_default();
            last.strip_prefix("code page ").or(last.strip_suffix(" charset"))
        } else if text.starts_with("Command:") {
            let words = text.split_whitespace();
            words.skip_while(|&word| word != "-codepage" && word != "-charset").nth(1)
        } else {
            text.strip_prefix("Host codepage: ").filter(|_| self.terminal.code_page.is_none())
        };
        if let Some(name) = named {
            // A double-byte page may be given by its two halves, as in 1027+300.
            let by_halves = || {
                let (single, double) = name.split_once('+')?;
                CodePage::by_ids(single.parse().ok()?, Some(double.parse().ok()?))
            };
            let page = CodePage::by_name(name).or_else(by_halves);
            self.terminal.code_page = page.filter(|&page| *page != ASCII);
            let is_unknown = self.terminal.code_page.is_none();
            self.unknown_page = is_unknown.then(|| name.chars().take(40).collect());
        }
    }
}

impl Form for Trace {
    fn read(&mut self, Line { text, position }: Line<'_>, out: &mut Output) {
        let Some((direction, offset, rest)) = data_line(text) else {
            return self.comment(text);
        };
        let side = direction as usize;
        let expected = self.expected[side];
        if let Some(name) = self.unknown_page.take() {
            let note = format!("the trace's code page {name:?} is not known; --codepage names one");
            out.fault(Cause::Note(note), position);
        }
        // Either lines are missing, or someone has edited the bytes and not the offsets.
        if offset != 0 && offset != expected && self.joints[side] == Joint::Sound {
            self.joints[side] = Joint::Doubtful;
            self.warnings = self.warnings.saturating_add(1);
            if self.warnings <= WARNING_LIMIT {
                let cause = Cause::WrongOffset { found: offset, expected };
                let last =
                    if self.warnings == WARNING_LIMIT { ", here and from now on" } else { "" };
                out.note(&format!("{cause}; the bytes are joined all the same{last}"), position);
            }
        }
        let mut bytes = out.buffer();
        if let Err(error) = hex::parse_span(text, text.len() - rest.len()..text.len(), &mut bytes) {
            self.joints[side] = Joint::Broken;
            return out.fault(error, position);
        }
        self.expected[side] = offset.saturating_add(bytes.len() as u64);
        if !std::mem::replace(&mut self.connected, true) {
            self.connection = self.connection.saturating_add(1);
        }
        let content = Content::Telnet(TelnetPiece {
            joint: std::mem::take(&mut self.joints[side]),
            terminal: self.terminal,
            ..TelnetPiece::of_connection(self.connection)
        });
        let direction = Some(direction);
        out.unit(Unit { bytes: &[], content, direction, time: self.time, position }, bytes);
    }

    /// Each line is given as it is read.
    fn finish(&mut self, _: &mut Output) {}
}
