//! How a row of a dump spells its bytes, after its offset.

use crate::input::error::Cause;
use crate::input::hex::{self, is_space, split_digits};

const UNKNOWN: Cause = Cause::Unreadable(
    "the row's numbers are not hex, octal or unsigned words; dump the bytes with `od -tx1`",
);
/// The cells in a row of `od -c` or `hexdump -c`.
const CHARACTERS_IN_A_ROW: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cells {
    /// Hex digits in groups of any size, and perhaps a column of text.
    Hex,
    /// `xxd -e`: each group of this many bytes is a little-endian number.
    SwappedHex(usize),
    /// `xxd -b`.
    Bits,
    /// `od` and `hexdump`: each number is a little-endian word. The last is padded with zeros.
    Words { radix: u32, size: usize },
    /// `od -c` and `od -b`: characters, C's escapes and octal bytes, four columns to each.
    Characters,
}

impl Cells {
    /// The cells of `od` or `hexdump`, by the widths in their first row.
    pub(super) fn of_od(rest: &str) -> Self {
        let widest = numbers(rest).map(str::len).max().unwrap_or(0);
        let (radix, size) = match widest {
            _ if numbers(rest).next().is_some_and(is_pair) && !rest.starts_with("  ") => {
                return Self::Hex;
            }
            2 if numbers(rest).all(is_pair) => (16, 1),
            ..=3 => return Self::Characters,
            4 | 8 | 16 => (16, widest / 2),
            5 => (10, 2),
            11 => (8, 4),
            _ => (8, 2),
        };
        Self::Words { radix, size }
    }

    /// The cells of `xxd`, if this row shows which they are. Only its text tells `-e` from `-g4`.
    pub(super) fn of_xxd(rest: &str) -> Option<Self> {
        let (cells, text) = split_text(rest.trim_start_matches(is_space));
        let is_bits = |cell: &str| cell.len() == 8 && cell.bytes().all(|it| it | 1 == b'1');
        if numbers(cells).all(is_bits) && text.trim().len() <= numbers(cells).count() {
            return Some(Self::Bits);
        }
        let first = rest.trim_start_matches(' ');
        let size = (rest.len() - split_digits(first).1.len()).saturating_sub(1) / 2;
        if !matches!(size, 2 | 4 | 8 | 16)
            || numbers(cells).next().is_some_and(is_pair) && size == 2
        {
            return None;
        }
        let mut straight = Vec::new();
        let is_straight = hex::parse_line(cells, &mut straight).is_ok() && shows(text, &straight);
        let (swapped, swapped_text) = swapped_groups(rest, size);
        match (is_straight, !swapped.is_empty() && shows(swapped_text, &swapped)) {
            (true, false) => Some(Self::Hex),
            (false, true) => Some(Self::SwappedHex(size)),
            _ => None,
        }
    }

    /// Appends the bytes of `rest`, which is the end of `line`.
    pub(super) fn read(self, line: &str, rest: &str, out: &mut Vec<u8>) -> Result<(), Cause> {
        match self {
            Self::Hex => {
                let rest = rest.trim_start_matches(is_space);
                let start = line.len() - rest.len();
                hex::parse_span(line, start..start + split_text(rest).0.len(), out)?;
            }
            Self::SwappedHex(size) => out.extend(swapped_groups(rest, size).0),
            Self::Bits => {
                for cell in numbers(split_text(rest.trim_start_matches(is_space)).0) {
                    out.push(u8::from_str_radix(cell, 2).map_err(|_| UNKNOWN)?);
                }
            }
            Self::Words { radix, size } => {
                for cell in numbers(rest) {
                    // Only decimal numbers come without their leading zeros.
                    let is_whole = radix != 16 || cell.len() == 2 * size;
                    let word = u64::from_str_radix(cell, radix).ok().filter(|_| is_whole);
                    let word = word.ok_or(UNKNOWN)?.to_le_bytes();
                    if word[size..].iter().any(|&byte| byte != 0) {
                        return Err(UNKNOWN);
                    }
                    out.extend(&word[..size]);
                }
            }
            Self::Characters => {
                let row_end = out.len() + CHARACTERS_IN_A_ROW;
                for cell in rest.trim_end().as_bytes().chunks(4) {
                    out.push(character(cell).ok_or(UNKNOWN)?);
                }
                // Blanks at the end of a row cannot be seen. The last offset says how many are real.
                out.resize(row_end.max(out.len()), b' ');
            }
        }
        Ok(())
    }

    /// The byte that pads the last row, and the most that there can be of it.
    pub(super) fn padding(self) -> (u8, usize) {
        match self {
            Self::Words { size, .. } => (0, size - 1),
            Self::Characters => (b' ', CHARACTERS_IN_A_ROW - 1),
            _ => (0, 0),
        }
    }
}

pub(super) fn is_pair(word: &str) -> bool {
    word.len() == 2 && is_hex(word)
}

pub(super) fn is_hex(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// The words before the text column of `od -z`.
fn numbers(rest: &str) -> impl Iterator<Item = &str> {
    let cells = rest.split_once("  >").filter(|_| rest.trim_end().ends_with('<'));
    cells.map_or(rest, |(cells, _)| cells).split(is_space).filter(|word| !word.is_empty())
}

fn character(cell: &[u8]) -> Option<u8> {
    match cell.trim_ascii_start() {
        [] => Some(b' '),
        &[plain] => Some(plain),
        &[b'\\', letter] => super::literal::escape(letter.into()),
        octal @ [_, _, _] => u8::from_str_radix(str::from_utf8(octal).ok()?, 8).ok(),
        _ => None,
    }
}

/// Whether `text` is what `xxd` prints beside `bytes`.
fn shows(text: &str, bytes: &[u8]) -> bool {
    let printed = bytes.iter().map(|&byte| if matches!(byte, 32..127) { byte } else { b'.' });
    printed.collect::<Vec<_>>().trim_ascii() == text.as_bytes().trim_ascii()
}

/// The bytes of a row of `xxd -e`, and its text. A short last group is aligned to the right.
fn swapped_groups(mut rest: &str, size: usize) -> (Vec<u8>, &str) {
    let mut bytes = Vec::new();
    while let Some((cell, after)) = rest.split_at_checked(2 * size + 1) {
        let digits = cell.trim_start_matches(' ');
        let is_short = digits.len() < 2 * size;
        // Text that looks like a short group has no more text after it.
        let is_text = is_short && !after.starts_with("  ") && !after.trim().is_empty()
            || is_short && !bytes.is_empty() && shows(rest, &bytes);
        let mut group = Vec::new();
        if is_text || !is_hex(digits) || hex::parse_line(digits, &mut group).is_err() {
            break;
        }
        bytes.extend(group.iter().rev());
        rest = after;
        if is_short {
            break;
        }
    }
    (bytes, rest)
}

/// Parts the hex that begins `rest` from the text column, which follows a bar or a wider gap.
pub(super) fn split_text(rest: &str) -> (&str, &str) {
    let group = |text: &str| {
        let gap = |&(at, c): &(usize, char)| {
            c == '|' || c == '*' || is_space(c) && text[at + c.len_utf8()..].starts_with(is_space)
        };
        text.char_indices().find(gap).map_or(text.len(), |(at, _)| at)
    };
    let pairs = |text: &str| -> Option<usize> {
        let words = text.split(is_space).filter(|word| !word.is_empty());
        words.map(|word| is_pair(word).then_some(1)).sum()
    };
    // IBM's dumps have words of four bytes, gaps of any width, and their text between stars.
    if split_digits(rest).0.len() == 8
        && rest.trim_end().ends_with('*')
        && let Some((words, _)) = rest.split_once(" *")
        && words.split(is_space).all(|word| is_hex(word) && !word.contains(char::is_lowercase))
    {
        return rest.split_at(words.len());
    }
    let first = group(rest);
    // `hexdump -C` and Wireshark leave a gap of two after the eighth byte.
    let second = rest[first..].trim_start_matches(is_space);
    let start = rest.len() - second.len();
    let is_middle = pairs(&rest[..first]) == Some(8)
        && rest[first..start].chars().count() == 2
        && pairs(&second[..group(second)]).is_some();
    rest.split_at(if is_middle { start + group(second) } else { first })
}
