//! Bytes as programs spell them: the arrays of `xxd -i`, C, Java, Go and Rust, and escaped strings.

use super::FRAME_LIMIT;
use super::cells::is_hex;
use crate::input::error::Cause;
use crate::input::hex::{self, is_space, split_digits};

const NOT_A_BYTE: Cause = Cause::Unreadable("the array has something other than a byte's number");
const BAD_STRING: Cause = Cause::Unreadable(
    "the string has a character that is not ASCII, or an unknown escape; write each byte as \\xNN",
);

/// The byte for which a backslash and `letter` stand.
pub(super) fn escape(letter: char) -> Option<u8> {
    Some(match letter {
        '0' => 0,
        'a' => 7,
        'b' => 8,
        't' => 9,
        'n' => 10,
        'v' => 11,
        'f' => 12,
        'r' => 13,
        'e' => 27,
        '\\' | '\'' | '"' | '?' => letter as u8,
        _ => return None,
    })
}

/// What follows the `=` of a declaration.
fn initialiser(text: &str) -> Option<&str> {
    let (name, value) = text.split_once('=')?;
    let is_name = |c: char| c.is_ascii_alphanumeric() || is_space(c) || "_[]*&:;<>.+'".contains(c);
    let starts_as_name = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    (starts_as_name && name.chars().all(is_name)).then_some(value.trim_start())
}

/// Whether a line starts a literal that a line of plain hex cannot be taken for.
pub(super) fn starts(text: &str) -> bool {
    let text = text.trim_end();
    if let Some(value) = initialiser(text) {
        return value.is_empty() || value.contains(['{', '[', '"', '\'']) || value.ends_with('(');
    }
    let before_comment = text.split('#').next().unwrap_or_default();
    let before_comment = before_comment.split("//").next().unwrap_or_default().trim_end();
    let is_left_open = text.starts_with(['{', '[', '(']) && !text.contains(['}', ']', ')']);
    // `xxd -i` gives the rows alone when it reads a pipe.
    let is_row = text.starts_with("0x")
        && before_comment.ends_with(',')
        && before_comment.matches("0x").count() >= 8;
    let is_number = |escape: &str| escape.starts_with(|c| matches!(c, 'x' | 'X' | '0'..='7'));
    let has_escape = before_comment.split('\\').skip(1).any(is_number)
        || text.contains("\\x") && text.starts_with(['b', '"', '\'']);
    is_left_open || is_row || has_escape && !is_escaped_hex(text) || text.contains("fromhex(")
}

/// Whether it is the line with which `xxd -i` ends.
pub(super) fn is_length(text: &str) -> bool {
    text.starts_with("unsigned int ") && text.to_ascii_lowercase().contains("_len = ")
}

/// Whether a line is `\xC1 \x93` or `\xC193`, with no quotes and no characters that stand for
/// themselves.
fn is_escaped_hex(text: &str) -> bool {
    let runs = || text.split("\\x").skip(1).map(|run| split_digits(run).0.len());
    !text.contains(['"', '\''])
        && hex::parse_line(text, &mut Vec::new()).is_ok()
        && (runs().count() == 1 || runs().all(|digits| digits <= 2))
}

/// A literal that is being read. A list of arrays or strings has a frame for each.
#[derive(Default)]
pub(super) struct Literal {
    bytes: Vec<u8>,
    /// The brackets that are open.
    depth: usize,
    /// It follows a name and `=`, so that a bare number is decimal.
    is_declared: bool,
    /// The quote of a string that a backslash has carried over the end of a line.
    open_quote: Option<char>,
    in_comment: bool,
    last: Token,
    /// It has had a fault, so the rest is passed over.
    is_spoilt: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Token {
    #[default]
    None,
    Number,
    String,
    /// `=`, `+`, a comma after a number, or a backslash: more must follow.
    Joiner,
    /// A closing bracket or a semicolon.
    End,
}

impl Literal {
    /// Whether the next line is part of the literal.
    pub(super) fn is_continued_by(&self, text: &str) -> bool {
        let is_string = text.trim_start_matches(['b', '+', ' ']).starts_with(['"', '\'']);
        let is_appended = text.split_once("+=").is_some_and(|_| initialiser(text).is_some());
        match self.last {
            _ if self.in_comment || self.open_quote.is_some() || is_appended => true,
            _ if initialiser(text).is_some() => false,
            _ if self.depth > 0 => true,
            Token::Joiner => is_string || text.starts_with(['0', '{', '[', '(', '\\']),
            Token::String => is_string && (self.is_declared || text.starts_with('+')),
            Token::None | Token::Number | Token::End => false,
        }
    }

    /// Whether it has plainly ended, so that a live pipe need not wait for another line.
    pub(super) fn is_complete(&self) -> bool {
        self.depth == 0 && self.last == Token::End
    }

    /// Reads a line, and adds the frames that it ends to `frames`.
    pub(super) fn read(&mut self, text: &str, frames: &mut Vec<Vec<u8>>) -> Result<(), Cause> {
        let mut result = Ok(());
        let mut rest = text.trim_end();
        if let Some(value) = initialiser(rest).filter(|_| self.open_quote.is_none()) {
            self.is_declared = true;
            self.last = Token::Joiner;
            rest = value;
        } else if rest.starts_with('\\') && self.open_quote.is_none() {
            // Escapes with no quotes around them.
            self.open_quote = Some('\n');
        }
        while !rest.is_empty() {
            rest = self.read_token(rest, frames).unwrap_or_else(|cause| {
                if !std::mem::replace(&mut self.is_spoilt, true) {
                    result = Err(cause);
                }
                self.open_quote = None;
                // Brackets are still counted, to find where the literal ends.
                let mut after = rest.chars();
                after.next();
                after.as_str().trim_start_matches(|c| !"{}[]()".contains(c))
            });
        }
        result
    }

    /// The last frame.
    pub(super) fn finish(self) -> Result<Vec<u8>, Cause> {
        match self.depth {
            _ if self.is_spoilt => Ok(Vec::new()),
            _ if self.in_comment => Err(Cause::Unreadable("the comment is never closed")),
            0 => Ok(self.bytes),
            _ => Err(Cause::Unreadable("the array's closing bracket is missing")),
        }
    }

    fn end_frame(&mut self, frames: &mut Vec<Vec<u8>>) {
        let bytes = std::mem::take(&mut self.bytes);
        if !self.is_spoilt && !bytes.is_empty() {
            frames.push(bytes);
        }
    }

    /// Reads what starts `text`, and gives the rest.
    fn read_token<'a>(
        &mut self,
        text: &'a str,
        frames: &mut Vec<Vec<u8>>,
    ) -> Result<&'a str, Cause> {
        if self.bytes.len() > FRAME_LIMIT {
            self.bytes.clear();
            return Err(Cause::LongDump(FRAME_LIMIT));
        }
        if self.in_comment || self.open_quote.is_none() && text.starts_with("/*") {
            let after = text.split_once("*/").map(|(_, after)| after);
            self.in_comment = after.is_none();
            return Ok(after.unwrap_or_default());
        }
        if let Some(quote) = self.open_quote.take() {
            return self.read_string(text, quote);
        }
        if let Some(after) = text.strip_prefix("(byte)") {
            return Ok(after);
        }
        let mut characters = text.chars();
        let first = characters.next().unwrap_or_default();
        let after = characters.as_str();
        match first {
            '#' => return Ok(""),
            '/' if after.starts_with('/') => return Ok(""),
            '"' | '\'' => return self.read_quoted(after, first),
            '“' => return self.read_quoted(after, '”'),
            '‘' => return self.read_quoted(after, '’'),
            '{' | '[' | '(' => self.depth += 1,
            '}' | ']' | ')' | ';' => {
                self.depth = self.depth.saturating_sub((first != ';').into());
                self.last = Token::End;
                self.end_frame(frames);
            }
            ',' if self.last == Token::String => self.end_frame(frames),
            ',' if self.last == Token::End => {}
            ',' | '+' | '\\' => self.last = Token::Joiner,
            '&' | '*' => {}
            _ if is_space(first) => {}
            _ => return self.read_word(text),
        }
        Ok(after)
    }

    /// Reads a number, or passes over a word such as `new`, `vec!` or `bytes(`.
    fn read_word<'a>(&mut self, text: &'a str) -> Result<&'a str, Cause> {
        let after =
            text.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "_.!-".contains(c));
        let word = &text[..text.len() - after.len()];
        let is_name = word.starts_with(|c: char| c.is_ascii_alphabetic());
        let is_keyword = matches!(word, "new" | "printf" | "echo" | "-e" | "-n" | "-ne" | "-en");
        if is_keyword || is_name && after.trim_start().starts_with(['(', '[', '{', '"', '\'']) {
            // The size in `new byte[5]` is not data.
            let size = after.strip_prefix('[').filter(|_| word == "byte");
            return Ok(size.and_then(|it| it.split_once(']')).map_or(after, |(_, after)| after));
        }
        let number = word.trim_end_matches("u8").trim_end_matches(['_', 'u', 'U']);
        let byte = match number.strip_prefix("0x").or(number.strip_prefix("0X")) {
            Some(digits) => u8::from_str_radix(digits, 16).ok(),
            None if !self.is_declared => {
                u8::from_str_radix(number, 16).ok().filter(|_| number.len() == 2)
            }
            None if number.starts_with('0') => u8::from_str_radix(number, 8).ok(),
            // Java's bytes are signed.
            None => number.parse().ok().or(number.parse().ok().map(i8::cast_unsigned)),
        };
        self.bytes.push(byte.ok_or(NOT_A_BYTE)?);
        self.last = Token::Number;
        Ok(after)
    }

    /// Reads a string from after its first quote. One with no escape is hex, as in `fromhex("C193")`.
    fn read_quoted<'a>(&mut self, text: &'a str, quote: char) -> Result<&'a str, Cause> {
        match text.split_once(quote) {
            Some((body, after)) if !body.contains('\\') && !body.is_empty() => {
                let is_hex_text = body.split(' ').all(is_hex);
                if !is_hex_text && !self.bytes.is_empty() {
                    return self.read_string(text, quote);
                }
                hex::parse_line(body, &mut self.bytes).map_err(|_| BAD_STRING)?;
                self.last = Token::String;
                Ok(after)
            }
            _ => self.read_string(text, quote),
        }
    }

    fn read_string<'a>(&mut self, mut text: &'a str, quote: char) -> Result<&'a str, Cause> {
        self.last = Token::String;
        loop {
            let (byte, length) = match *text.as_bytes() {
                [] if quote == '\n' => return Ok(""),
                [] => return Err(Cause::Unreadable("the string's closing quote is missing")),
                _ if text.starts_with(quote) => return Ok(&text[quote.len_utf8()..]),
                [b'\\'] => {
                    self.open_quote = Some(quote);
                    return Ok("");
                }
                [b'\\', b'x' | b'X', ..] => {
                    let digits =
                        text[2..].bytes().take(2).take_while(u8::is_ascii_hexdigit).count();
                    (u8::from_str_radix(&text[2..2 + digits], 16).ok(), 2 + digits)
                }
                [b'\\', b'0'..=b'7', ..] => {
                    let is_octal = |digit: &u8| matches!(digit, b'0'..=b'7');
                    let digits = text[1..].bytes().take(3).take_while(is_octal).count();
                    (u8::from_str_radix(&text[1..=digits], 8).ok(), 1 + digits)
                }
                [b'\\', letter, ..] => (escape(letter.into()), 2),
                [plain, ..] => (plain.is_ascii().then_some(plain), 1),
            };
            self.bytes.push(byte.ok_or(BAD_STRING)?);
            text = &text[length..];
        }
    }
}
