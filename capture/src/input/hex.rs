//! One line of hex, as people paste it.

use std::ops::Range;

use super::Direction;

/// Why a line is not hex. Columns count characters from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum HexError {
    /// A character is neither a digit nor a separator.
    #[error("column {column}: {found:?} is not a hex digit")]
    NotHex {
        /// Where it is.
        column: usize,
        /// The character.
        found: char,
    },
    /// A run of digits ends in half a byte.
    #[error("column {column}: an odd number of hex digits ({digits}) does not make whole bytes")]
    OddDigits {
        /// Where the run starts.
        column: usize,
        /// Its length.
        digits: usize,
    },
}

/// Appends the bytes of a line to `out`, and gives the direction if the line is marked with one:
/// `<` is from the host, and `>` is to it.
///
/// A blank line or a comment has no bytes. Bytes may be run together, parted by spaces, commas,
/// semicolons or colons, prefixed with `0x` or `\x`, quoted as `X'..'`, or put in brackets.
pub fn parse_line(line: &str, out: &mut Vec<u8>) -> Result<Option<Direction>, HexError> {
    let (direction, rest) = split_direction(line);
    parse_span(line, line.len() - rest.len()..line.len(), out)?;
    Ok(direction)
}

/// Parts a line into its `<` or `>` and the rest, less the space before it.
pub(super) fn split_direction(line: &str) -> (Option<Direction>, &str) {
    let line = line.trim_start_matches(is_space);
    let direction = match line.as_bytes().first() {
        Some(b'<') => Direction::FromHost,
        Some(b'>') => Direction::ToHost,
        _ => return (None, line),
    };
    (Some(direction), line[1..].trim_start_matches(is_space))
}

/// Appends the bytes that `span` of `line` spells, up to any comment.
pub(super) fn parse_span(
    line: &str,
    span: Range<usize>,
    out: &mut Vec<u8>,
) -> Result<(), HexError> {
    let column = |rest: &str| line[..span.end - rest.len()].chars().count() + 1;
    let mut rest = &line[span.clone()];
    while let Some(first) = rest.chars().next() {
        let prefix = match rest.as_bytes() {
            [b'#', ..] | [b'/', b'/', ..] => break,
            [b'0' | b'\\', b'x' | b'X', digit, ..] if digit.is_ascii_hexdigit() => 2,
            [digit, ..] if digit.is_ascii_hexdigit() => 0,
            [b'x' | b'X', ..] if rest[1..].starts_with(is_quote) => 1,
            _ if is_separator(first) => {
                rest = &rest[first.len_utf8()..];
                continue;
            }
            _ => return Err(HexError::NotHex { column: column(rest), found: first }),
        };
        let (digits, after) = split_digits(&rest[prefix..]);
        match (digits.as_bytes(), after.chars().next()) {
            // C drops a leading zero.
            (&[digit], _) if prefix == 2 => out.push(value(digit)),
            (digits, _) if digits.len().is_multiple_of(2) => {
                out.extend(digits.chunks_exact(2).map(|pair| value(pair[0]) << 4 | value(pair[1])));
            }
            (_, Some(found)) if !is_separator(found) && found != '#' => {
                return Err(HexError::NotHex { column: column(after), found });
            }
            _ => return Err(HexError::OddDigits { column: column(rest), digits: digits.len() }),
        }
        rest = after;
    }
    Ok(())
}

/// Parts the hex digits that begin `text` from the rest.
pub(super) fn split_digits(text: &str) -> (&str, &str) {
    let count = text.bytes().take_while(u8::is_ascii_hexdigit).count();
    // In `0xC10x93` the last zero belongs to the next byte.
    let next_prefix = count > 1 && matches!(text.as_bytes()[count - 1..], [b'0', b'x' | b'X', ..]);
    text.split_at(count - usize::from(next_prefix && count % 2 == 1))
}

fn value(digit: u8) -> u8 {
    (digit & 0x0F) + if digit > b'9' { 9 } else { 0 }
}

/// Web pages add zero-width characters, and DOS ends a file with Ctrl-Z.
pub(super) fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200B}' | '\u{FEFF}' | '\u{1A}')
}

fn is_quote(c: char) -> bool {
    matches!(c, '\'' | '"' | '‘' | '’' | '“' | '”')
}

fn is_separator(c: char) -> bool {
    is_space(c) || is_quote(c) || matches!(c, ',' | ';' | ':' | '[' | ']' | '{' | '}')
}
