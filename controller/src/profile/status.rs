//! The status line, as a list of texts and the conditions that show them.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::fmt;

use crate::ds3270::Inhibit;
use crate::{Notice, Owner, Status};

const COLUMNS: usize = 80;

/// When an [`Indicator`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// The device is on.
    Always,
    /// The link is up.
    LinkUp,
    /// The link is down.
    LinkDown,
    /// The device has this owner.
    Owner(Owner),
    /// The keyboard is locked for any of these reasons.
    Inhibit(Inhibit),
    /// The keyboard is in insert mode.
    Insert,
    /// The host has announced a message.
    MessageWaiting,
    /// The display has a printer or a class of printers.
    PrinterAssigned,
    /// The device is printing, or being printed.
    Printing,
    /// The host has activated the physical unit of an SNA attachment.
    PuActive,
    /// The device has this owner, and is attached by SNA.
    SnaOwner(Owner),
    /// The controller has this to tell the operator.
    Notice(Notice),
    /// The display has the number of a program check.
    ProgramCheck,
    /// The display has the number of a communication check.
    CommunicationCheck,
}

impl Condition {
    fn holds(self, status: Status) -> bool {
        match self {
            Self::Always => true,
            Self::LinkUp => status.link_up,
            Self::LinkDown => !status.link_up,
            Self::Owner(owner) => status.owner == owner,
            Self::Inhibit(reasons) if status.type_ahead => {
                status.inhibit.intersects(reasons - Inhibit::WAIT)
            }
            Self::Inhibit(reasons) => status.inhibit.intersects(reasons),
            Self::Insert => status.insert,
            Self::MessageWaiting => status.message_waiting,
            Self::PrinterAssigned => status.print_id.is_some(),
            Self::Printing => status.printing,
            Self::PuActive => status.pu_active,
            Self::SnaOwner(owner) => status.pu_active && status.owner == owner,
            Self::Notice(notice) => status.notice == Some(notice),
            Self::ProgramCheck => matches!(status.check, Some(..500)),
            Self::CommunicationCheck => matches!(status.check, Some(500..)),
        }
    }
}

/// One text of a status line. Of those that share a column, the first whose condition holds shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Indicator {
    column: u8,
    when: Condition,
    text: Cow<'static, str>,
}

impl Indicator {
    /// Shows `text` from `column`, counted from 0.
    ///
    /// It may hold one number: `{}` is the two digits of the display's printer, `{p}` those of
    /// [`Status::subject`] if there is one, `{nnn}` the number of a check and `{nn}` its last two
    /// digits. A character that is not printable ASCII shows as `?`, and what lies past column 79 is
    /// cut off.
    pub fn new(column: u8, when: Condition, text: impl Into<Cow<'static, str>>) -> Self {
        Self { column, when, text: text.into() }
    }
}

/// Indicators from a table of columns, conditions and texts.
pub(super) fn indicators(table: &[(u8, Condition, &'static str)]) -> Vec<Indicator> {
    table.iter().map(|&(column, when, text)| Indicator::new(column, when, text)).collect()
}

/// A number in an indicator's text.
#[derive(Clone, Copy)]
struct Number {
    value: Option<u16>,
    width: u32,
}

impl Number {
    /// Its last digits, or underscores if it has no value.
    fn digits(self) -> impl Iterator<Item = u8> {
        (0..self.width).rev().map(move |place| match self.value {
            Some(value) => b'0' + (value / 10u16.pow(place) % 10) as u8,
            None => b'_',
        })
    }
}

/// The text before its placeholder, the number that goes there, and the text after it.
fn split_at_number(text: &str, status: Status) -> (&str, Number, &str) {
    let placeholders = [
        ("{}", status.print_id.map(u16::from), 2),
        ("{p}", status.subject.or(status.print_id).map(u16::from), 2),
        ("{nn}", status.check, 2),
        ("{nnn}", status.check, 3),
    ];
    for (placeholder, value, width) in placeholders {
        if let Some((before, after)) = text.split_once(placeholder) {
            return (before, Number { value, width }, after);
        }
    }
    (text, Number { value: None, width: 0 }, "")
}

pub(super) struct Line([u8; COLUMNS]);

impl Line {
    pub(super) fn new(indicators: &[Indicator], status: Status) -> Self {
        let (mut line, mut taken) = ([b' '; COLUMNS], [false; COLUMNS]);
        let plain = |c: char| if c.is_ascii() && !c.is_ascii_control() { c as u8 } else { b'?' };
        for Indicator { column, when, text } in indicators {
            let column = usize::from(*column);
            if !status.powered || !when.holds(status) || taken.get(column) != Some(&false) {
                continue;
            }
            taken[column] = true;
            let (before, number, after) = split_at_number(text, status);
            let bytes = before.chars().map(plain).chain(number.digits());
            let bytes = bytes.chain(after.chars().map(plain));
            line[column..].iter_mut().zip(bytes).for_each(|(cell, byte)| *cell = byte);
        }
        Self(line)
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(str::from_utf8(self.0.trim_ascii_end()).map_err(|_| fmt::Error)?)
    }
}
