//! Lays out the lines of one frame in a listing.

use std::fmt::{self, Display, Write as _};
use std::time::Duration;

use bluewire_ds3270::Order;

use super::items::{Item, Items};
use crate::pipeline::Frame;

/// Lines are broken between words or orders to keep within this, but never inside text.
const WIDTH: usize = 110;
/// The width of a layer's name.
const LABEL: usize = 5;

/// The numbers below 1,000 in three columns. `write!` would take longer than all else for a poll.
static WITH_ZEROS: [[u8; 3]; 1000] = padded_numbers(b'0');
static WITH_SPACES: [[u8; 3]; 1000] = padded_numbers(b' ');

const fn padded_numbers(pad: u8) -> [[u8; 3]; 1000] {
    let (mut table, mut number) = ([[0; 3]; 1000], 0);
    while number < table.len() {
        let hundreds = if number < 100 { pad } else { b'0' + (number / 100) as u8 };
        let tens = if number < 10 { pad } else { b'0' + (number / 10 % 10) as u8 };
        table[number] = [hundreds, tens, b'0' + (number % 10) as u8];
        number += 1;
    }
    table
}

/// The width of a frame's number, time and direction, in a listing whose times count from `start`.
pub(super) fn margin(start: Option<Duration>) -> usize {
    if start.is_some() { 20 } else { 9 }
}

/// Adds lines of UTF-8 to a listing. That cannot fail, so the results of `write!` are dropped.
pub(super) struct Lines<'a> {
    text: &'a mut Vec<u8>,
    margin: usize,
    /// Where the present line starts.
    start: usize,
    /// The first line has no layer yet.
    fresh: bool,
}

impl<'a> Lines<'a> {
    /// Lines under one that the caller has begun.
    pub(super) fn below(text: &'a mut Vec<u8>, margin: usize) -> Self {
        Self { start: text.len(), text, margin, fresh: false }
    }

    /// Starts with the frame's number, its time since `start`, and its direction.
    #[inline(always)]
    pub(super) fn begin(text: &'a mut Vec<u8>, frame: &Frame<'_>, start: Option<Duration>) -> Self {
        let mut lines = Self { fresh: true, ..Self::below(text, margin(start)) };
        lines.number(frame.number, b' ');
        let arrow = if frame.is_from_host() { b'<' } else { b'>' };
        if let Some(start) = start {
            let time = frame.time.unwrap_or(start).saturating_sub(start);
            lines.number(time.as_secs(), b'.');
            let [hundreds, tens, units] = WITH_ZEROS[time.subsec_millis() as usize];
            lines.push(&[hundreds, tens, units, b' ']);
        }
        lines.push(&[arrow, b' ']);
        lines
    }

    /// Writes `value` in six columns, or more if it needs them, and then `after`.
    #[inline(always)]
    fn number(&mut self, value: u64, after: u8) {
        let (thousands, [hundreds, tens, units]) = match value {
            ..1000 => (*b"   ", WITH_SPACES[value as usize]),
            1000..1_000_000 => {
                (WITH_SPACES[value as usize / 1000], WITH_ZEROS[value as usize % 1000])
            }
            _ => {
                self.push(itoa::Buffer::new().format(value).as_bytes());
                return self.push(&[after]);
            }
        };
        self.push(&thousands);
        self.push(&[hundreds, tens, units, after]);
    }

    #[inline(always)]
    pub(super) fn push(&mut self, text: &[u8]) {
        self.text.extend_from_slice(text);
    }

    /// Starts a layer's line.
    #[inline(always)]
    pub(super) fn label(&mut self, label: &str) {
        if !std::mem::take(&mut self.fresh) {
            self.text.push(b'\n');
            self.start = self.text.len();
            self.text.resize(self.start + self.margin, b' ');
        }
        self.push(label.as_bytes());
        self.push(&[b' '; LABEL][label.len()..]);
    }

    pub(super) fn layer(&mut self, label: &str, words: impl Display) {
        self.label(label);
        let _ = write!(self, " {words}");
    }

    /// Adds to the line, or to a new one if this one would be too long.
    pub(super) fn word(&mut self, word: impl Display) {
        self.word_by(|lines| _ = write!(lines, "{word}"));
    }

    /// The same for a word that `write` adds.
    fn word_by(&mut self, write: impl FnOnce(&mut Self)) {
        let at = self.text.len();
        self.text.push(b' ');
        write(self);
        // Moving a word that is too long for any line would only part it from its orders.
        let (indent, end) = (self.margin + LABEL, self.text.len());
        if end - self.start > WIDTH && indent + end - at <= WIDTH {
            self.start = at + 1;
            self.text.resize(end + 1 + indent, b' ');
            self.text.copy_within(at..end, self.start + indent);
            self.text[at] = b'\n';
            self.text[self.start..][..indent].fill(b' ');
        }
    }

    /// Adds a sentence, which may be broken between any two words.
    pub(super) fn words(&mut self, words: Option<String>) {
        for word in words.iter().flat_map(|words| words.split(' ')) {
            self.word_by(|lines| lines.push(word.as_bytes()));
        }
    }

    /// Starts a line at each command, structured field and move to a new address.
    pub(super) fn items(&mut self, label: &str, items: &Items<'_>) {
        self.label(label);
        let mut ended = false;
        for (index, item) in items.list.iter().enumerate() {
            let heads = matches!(
                item,
                Item::Command(_) | Item::Aid(..) | Item::Structured(_) | Item::Transfer(_)
            );
            let moves = matches!(item, Item::Order(Order::SetBufferAddress(_), ..));
            if index > 0 && (ended || heads || moves) {
                self.label("");
            }
            match *item {
                Item::Text(text, page) => self.word_by(|lines| {
                    lines.text.push(b'"');
                    page.decode_into(text, lines.text);
                    lines.text.push(b'"');
                }),
                _ => self.word(item),
            }
            ended = heads || ends_line(item);
        }
    }
}

impl fmt::Write for Lines<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push(text.as_bytes());
        Ok(())
    }
}

fn ends_line(item: &Item<'_>) -> bool {
    match item {
        Item::Control(character, _) => matches!(character.name(), Some("NL" | "LF" | "FF")),
        Item::Words(words) => matches!(words.as_str(), "NL" | "LF" | "FF" | "IRS" | "RNL" | "RFF"),
        _ => false,
    }
}
