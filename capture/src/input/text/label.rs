//! The words before the hex in a session log, such as `12:00:01 Host -> terminal (5 bytes):`.
//!
//! Only a word that names an end gives a direction. `TX`, `received` and a bare arrow depend on who
//! wrote the log, so the direction is then left to be inferred.

use nom::branch::alt;
use nom::bytes::complete::take_while_m_n;
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{not, opt, recognize};
use nom::{IResult, Parser};

use super::cells::is_hex;
use crate::input::Direction::{self, FromHost, ToHost};
use crate::input::hex::is_space;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Word {
    /// An end, by the direction in which it sends.
    End(Direction),
    /// A letter, which stands for an end only beside an arrow: `S` may be "server" or "sent".
    Initial(Direction),
    From,
    To,
    Sends,
    Receives,
    /// An arrow of two characters or more.
    Right,
    Left,
    /// A lone `<` or `>`.
    Mark(Direction),
    /// It shows that the line is a label, and no more.
    Neutral,
    Time,
    Length(usize),
    Filler,
}

pub(super) struct Label<'a> {
    pub(super) direction: Option<Direction>,
    /// The number of bytes, if it is stated.
    pub(super) length: Option<usize>,
    /// Whether it has more than a time.
    pub(super) has_side: bool,
    /// The line after the label.
    pub(super) rest: &'a str,
}

impl<'a> Label<'a> {
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        const MOST_WORDS: usize = 24;
        let mut words = Vec::new();
        let (mut ahead, mut rest) = (text, text);
        for _ in 0..MOST_WORDS {
            ahead = ahead.trim_start_matches(is_punctuation);
            if let Some((word, after)) = word(ahead) {
                words.push(word);
                ahead = after;
                rest = after;
                continue;
            }
            // Between its time and its side, a log may name its program or its thread.
            let (unknown, after) = ahead.split_once(is_punctuation).unwrap_or((ahead, ""));
            let is_preamble = words.contains(&Word::Time) && !has_side(&words);
            if !is_preamble || is_hex(unknown) && unknown.len() <= 2 {
                break;
            }
            ahead = after;
        }
        let length = words.iter().find_map(|word| match word {
            Word::Length(length) => Some(*length),
            _ => None,
        });
        let has_side = has_side(&words);
        let rest = rest.trim_start_matches(|c| is_space(c) || ":)]|=-,".contains(c));
        let label = Self { direction: direction(&words), length, has_side, rest };
        (has_side || words.contains(&Word::Time)).then_some(label)
    }
}

fn has_side(words: &[Word]) -> bool {
    use Word::*;
    words.iter().any(|word| !matches!(word, Time | Length(_) | Filler | From | To))
}

fn direction(words: &[Word]) -> Option<Direction> {
    use Word::*;
    let reverse = |direction| if direction == FromHost { ToHost } else { FromHost };
    let telling = |word: &&Word| !matches!(word, Time | Length(_) | Filler | Neutral);
    let words: Vec<Word> = words.iter().filter(telling).copied().collect();
    let words = match &words[..] {
        [Sends | Receives, rest @ ..] if matches!(rest, [From | To, ..]) => rest,
        words => words,
    };
    match *words {
        [Mark(direction)] | [Mark(direction), Sends | Receives] => Some(direction),
        [Sends | Receives, Mark(direction)] => Some(direction),
        [End(one) | Initial(one), Right | To | Mark(ToHost), End(other) | Initial(other)] => {
            (one != other).then_some(one)
        }
        [End(one) | Initial(one), Left | Mark(FromHost), End(other) | Initial(other)] => {
            (one != other).then_some(other)
        }
        [End(sender)] | [From, End(sender), ..] => Some(sender),
        [End(sender), Sends | Right | Mark(ToHost), ..] => Some(sender),
        [To, End(receiver), ..] | [End(receiver), Receives, ..] => Some(reverse(receiver)),
        _ => None,
    }
}

fn is_punctuation(c: char) -> bool {
    is_space(c) || matches!(c, ':' | ',' | '(' | ')' | '[' | ']' | '|')
}

/// The word that starts `text`, and what follows it.
fn word(text: &str) -> Option<(Word, &str)> {
    use Word::*;
    if let Ok((after, _)) = alt((time, date)).parse(text) {
        return Some((Time, after));
    }
    let (sign, after) = split_while(text, |c| "<>-=→←".contains(c));
    let points = |heads: [char; 2]| sign.contains(heads);
    match (sign, points(['>', '→']), points(['<', '←'])) {
        ("", ..) => {}
        ("<", ..) => return Some((Mark(FromHost), after)),
        (">", ..) => return Some((Mark(ToHost), after)),
        (_, true, false) => return Some((Right, after)),
        (_, false, true) => return Some((Left, after)),
        _ => return Some((Filler, after)),
    }
    let (name, after) = split_while(text, |c| c.is_ascii_alphanumeric());
    let (unit, after_unit) = split_while(after.trim_start(), |c| c.is_ascii_alphabetic());
    if let Ok(length) = name.parse()
        && (unit.eq_ignore_ascii_case("bytes") || unit.eq_ignore_ascii_case("byte"))
    {
        return Some((Length(length), after_unit));
    }
    let (number, after_number) = split_while(after.get(1..).unwrap_or(""), |c| c.is_ascii_digit());
    let is_setting = after.starts_with('=') && !number.is_empty();
    let word = match name.to_ascii_lowercase().as_str() {
        "len" | "length" | "size" if is_setting => {
            return Some((Length(number.parse().ok()?), after_number));
        }
        _ if is_setting && !name.is_empty() => return Some((Filler, after_number)),
        "host" | "server" | "mainframe" | "primary" | "plu" => End(FromHost),
        "terminal" | "term" | "client" | "emulator" | "controller" | "cu" | "secondary" | "slu"
        | "device" | "printer" => End(ToHost),
        "h" | "s" => Initial(FromHost),
        "t" | "c" => Initial(ToHost),
        "from" => From,
        "to" => To,
        "tx" | "send" | "sends" | "sent" | "sending" | "snd" | "xmit" | "write" | "wrote" => Sends,
        "rx" | "recv" | "rcv" | "rcvd" | "receive" | "receives" | "received" | "read" => Receives,
        "in" | "out" | "inbound" | "outbound" | "r" | "w" => Neutral,
        "data" | "hex" | "bytes" | "the" | "debug" | "trace" | "info" => Filler,
        _ => return None,
    };
    // A letter alone may be half a byte of mistyped hex.
    let is_stray = name.len() == 1
        && after.starts_with(' ')
        && after[1..].starts_with(char::is_alphanumeric)
        && is_hex(name);
    (!is_stray).then_some((word, after))
}

fn split_while(text: &str, keep: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.len() - text.trim_start_matches(keep).len())
}

fn digits<'a>(count: usize) -> impl Parser<&'a str, Output = &'a str, Error = ()> {
    take_while_m_n(count, count, |c: char| c.is_ascii_digit())
}

/// `12:00:01` or `12:00:01.250`, but not the start of `12:00:01:ff`.
fn time(text: &str) -> IResult<&str, &str, ()> {
    let clock = (digits(2), char(':'), digits(2), char(':'), digits(2));
    let more_hex = (char(':'), one_of("0123456789abcdefABCDEF"));
    let zone =
        alt((recognize(char('Z')), recognize((one_of("+-"), digit1, opt((char(':'), digit1))))));
    recognize((clock, opt((one_of(".,"), digit1)), not(more_hex), opt(zone))).parse(text)
}

/// `2024-03-01`, `2024/03/01`, or seconds with a fraction.
fn date(text: &str) -> IResult<&str, &str, ()> {
    let day = (digits(4), one_of("-/"), digits(2), one_of("-/"), digits(2), opt(char('T')));
    alt((recognize(day), recognize((digit1, char('.'), digits(3), opt(digit1))))).parse(text)
}

/// Whether a time and then more start the line. Its colons would pass for those between bytes.
pub(super) fn starts_with_time(text: &str) -> bool {
    let text = text.strip_prefix('[').unwrap_or(text);
    alt((time, date)).parse(text).is_ok_and(|(after, _)| !after.trim_end().is_empty())
}
