//! The lines of Hercules' log that have data.

use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_while_m_n, take_while1};
use nom::character::complete::{char, digit1, hex_digit1, one_of, space0, space1};
use nom::combinator::{opt, rest, value};
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};

use crate::input::Direction::{self, FromHost, ToHost};

type Parsed<'a, T> = IResult<&'a str, T, ()>;

/// The width of the hex in a row of a storage display. Its text may follow after a single space.
const STORAGE_COLUMNS: usize = 36;

#[derive(Clone, Copy)]
pub(super) enum Message<'a> {
    Device(u16, Record<'a>),
    Storage {
        address: u64,
        digits: &'a str,
    },
    /// Its number says that it has data, but its layout is wrong.
    Damaged,
    Other,
}

#[derive(Clone, Copy)]
pub(super) enum Record<'a> {
    /// `Writ : Dump of 6 (6) byte(s)`
    DumpLength(usize),
    /// `Writ : 0000: 3740407F 7F2D`
    DumpRow { direction: Direction, offset: u64, digits: &'a str },
    /// `WR: 1F00 3809 0800 0001 0006 6B8000 0D0101 ACTLU`
    Piu { direction: Direction, digits: &'a str },
    /// `CCW=01000600 60000006=>3740407F ...`
    Ccw { ccw: [u8; 8], digits: &'a str },
    /// `Stat=0C00 Count=00F7 =>016CD902 ...`
    Status { residual: usize, digits: &'a str },
}

/// The message on a line, if the line is Hercules'.
pub(super) fn parse(line: &str) -> Option<Message<'_>> {
    // A time and a thread's number may come first.
    let is_stamp =
        |word: &str| word.starts_with(|c: char| c.is_ascii_digit()) && !word.ends_with(':');
    let mut text = line.trim_start();
    if let Ok((_, (device, record @ Record::Piu { .. }))) = (device, record).parse(text) {
        return Some(Message::Device(device, record));
    }
    for _ in 0..3 {
        if let Some((_, after)) = text.split_once(' ').filter(|(word, _)| is_stamp(word)) {
            text = after.trim_start();
        }
    }
    let (text, number) = opt(number).parse(text).ok()?;
    // The status at the end of a chain repeats its last command's.
    if matches!(number, Some("CP049I" | "01313I")) {
        return Some(Message::Other);
    }
    let of_device = (device, record).map(|(device, record)| Message::Device(device, record));
    match alt((of_device, storage)).parse(text) {
        Ok((_, message)) => Some(message),
        Err(_) if matches!(number?, "01062D" | "CP048I" | "01315I") => Some(Message::Damaged),
        Err(_) => Some(Message::Other),
    }
}

/// How many bytes a command such as `r 610.36` or `r 610-645` displays, if the line echoes one.
pub(super) fn displayed_length(line: &str) -> Option<usize> {
    let mut words = line.split_whitespace().rev();
    let (_, (start, form, last)) = (hex, one_of(".-"), hex).parse(words.next()?).ok()?;
    let length = if form == '.' { last } else { last.checked_sub(start)?.checked_add(1)? };
    let is_display = matches!(words.next()?, "r" | "v" | "abs" | "R" | "V");
    usize::try_from(length).ok().filter(|_| is_display)
}

/// `HHCCA300D` or `HHC01050D`, less its first letters.
fn number(text: &str) -> Parsed<'_, &str> {
    let rest = take_while_m_n(6, 6, |c: char| c.is_ascii_uppercase() || c.is_ascii_digit());
    terminated(preceded(tag("HHC"), rest), space1).parse(text)
}

fn hex(text: &str) -> Parsed<'_, u64> {
    hex_digit1.map_res(|digits| u64::from_str_radix(digits, 16)).parse(text)
}

fn colon(text: &str) -> Parsed<'_, ()> {
    value((), (space0, char(':'), space0)).parse(text)
}

/// `0604:`, or Hyperion's `0:0604 COMM: `.
fn device(text: &str) -> Parsed<'_, u16> {
    let number = take_while_m_n(4, 4, |c: char| c.is_ascii_hexdigit());
    let number = number.map_res(|digits| u16::from_str_radix(digits, 16));
    let channel_set = opt((one_of("0123"), char(':')));
    let component = opt((space1, alt((tag("COMM"), tag("CA"), tag("CHAN")))));
    (channel_set, number, component, colon).map(|(_, number, _, ())| number).parse(text)
}

fn record(text: &str) -> Parsed<'_, Record<'_>> {
    alt((dump, piu, ccw, status)).parse(text)
}

/// A line also dumps what comes from its socket, as `RECV`, before the channel reads it.
fn dump(text: &str) -> Parsed<'_, Record<'_>> {
    let writes = value(FromHost, (tag_no_case("writ"), opt(tag_no_case("e"))));
    let reads = value(ToHost, tag_no_case("read"));
    let quote = || opt(char('\''));
    let (text, (_, direction, _, (), _)) =
        (quote(), alt((writes, reads)), quote(), colon, opt(colon)).parse(text)?;
    let length = preceded(tag_no_case("dump of "), digit1.map_res(str::parse));
    let row = (hex, colon, rest).map(|(offset, (), digits)| Record::DumpRow {
        direction,
        offset,
        digits,
    });
    alt((length.map(Record::DumpLength), row)).parse(text)
}

fn piu(text: &str) -> Parsed<'_, Record<'_>> {
    let direction = alt((value(FromHost, tag("WR")), value(ToHost, tag("RD"))));
    (direction, colon, rest)
        .map(|(direction, (), digits)| Record::Piu { direction, digits })
        .parse(text)
}

/// The hex and the text that follow `=>`, if the line has them.
fn data(text: &str) -> Parsed<'_, &str> {
    opt(preceded((space0, tag("=>")), rest)).map(Option::unwrap_or_default).parse(text)
}

fn ccw(text: &str) -> Parsed<'_, Record<'_>> {
    let (text, (_, _, high, _, low, digits)) =
        (tag_no_case("ccw"), one_of("= "), hex, space1, hex, data).parse(text)?;
    Ok((text, Record::Ccw { ccw: (high << 32 | low).to_be_bytes(), digits }))
}

fn status(text: &str) -> Parsed<'_, Record<'_>> {
    let gap = take_while1(|c| c == ',' || c == ' ');
    let unit_status = (tag_no_case("stat"), one_of("= "), hex, gap);
    let (text, (_, _, _, residual, digits)) =
        (unit_status, tag_no_case("count"), one_of("= "), hex, data).parse(text)?;
    Ok((text, Record::Status { residual: residual as usize, digits }))
}

/// `R:00000610:K:06=F5C31D60 ...`, or Hyperion's row, which is blank before its first byte.
fn storage(text: &str) -> Parsed<'_, Message<'_>> {
    let (text, (_, _, address)) = (one_of("RVA"), char(':'), hex).parse(text)?;
    let key = value(true, (tag(":K:"), hex, char('=')));
    let (text, has_key) = alt((key, value(false, tag("  ")))).parse(text)?;
    if text.starts_with("K:") {
        return Ok((text, Message::Other));
    }
    let digits = text.get(..STORAGE_COLUMNS).unwrap_or(text);
    // Four bytes take nine columns.
    let blanks = if has_key { 0 } else { digits.len() - digits.trim_start().len() };
    let skipped = (blanks / 9 * 4 + blanks % 9 / 2) as u64;
    Ok(("", Message::Storage { address: address.saturating_add(skipped), digits }))
}
