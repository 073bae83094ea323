//! The wire, the page and the options, against the manuals.

mod options;
mod page;
mod properties;
mod wire;

use bluewire_scs::{Event, Options, Printer};

/// Bytes from words: hex pairs, or capital letters and `_` after a quote, with `.` for a blank.
fn bytes(source: &str) -> Vec<u8> {
    let word = |word: &str| match word.strip_prefix('\'') {
        Some(text) => {
            text.chars().map(|c| (0x40..=0xFF).find(|&b| glyph(b) == c).unwrap()).collect()
        }
        None => vec![u8::from_str_radix(word, 16).unwrap()],
    };
    source.split_whitespace().flat_map(word).collect()
}

fn glyph(code: u8) -> char {
    char::from(match code {
        0x40 => b'.',
        0x60 => b'-',
        0x6D => b'_',
        0xC1..=0xC9 => b'A' + (code - 0xC1),
        0xD1..=0xD9 => b'J' + (code - 0xD1),
        0xE2..=0xE9 => b'S' + (code - 0xE2),
        _ => b'?',
    })
}

/// The job as text: `|` ends a line and `#` a page; other events and sense codes are in brackets.
fn printed_with(options: Options, source: &str) -> String {
    let show = |event: Event<'_>| match event {
        Event::Line(line) => line.text().iter().map(|&code| glyph(code)).chain(['|']).collect(),
        Event::LinePart(line) => line.text().iter().map(|&code| glyph(code)).collect(),
        Event::Escape { text, column, .. } => format!("<{text:02X?} at {column}>"),
        Event::PageEnd(_) => "#".to_owned(),
        Event::Transparent { data, ascii, column, .. } => {
            format!("<{} {data:02X?} at {column}>", if ascii { "ATRN" } else { "TRN" })
        }
        other => format!("<{other:?}>"),
    };
    let (mut printer, job, mut out) = (Printer::new(options), bytes(source), String::new());
    let mut input = &job[..];
    while let Some(result) = printer.print(&mut input) {
        out += &result.map_or_else(|error| format!("<{:X}>", error.sense()), show);
    }
    if let Err(error) = printer.end_chain() {
        out += &format!("<{:X}>", error.sense());
    }
    while let Some(event) = printer.flush() {
        out += &show(event);
    }
    out
}

fn printed(source: &str) -> String {
    printed_with(Options::default(), source)
}
