//! The status line, as a list of texts and the conditions that show them.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::fmt;

use crate::ds3270::Inhibit;
use crate::{Owner, Status};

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
    /// `{}` in it stands for the two digits of the display's printer. A character that is not
    /// printable ASCII shows as `?`, and what lies past column 79 is cut off.
    pub fn new(column: u8, when: Condition, text: impl Into<Cow<'static, str>>) -> Self {
        Self { column, when, text: text.into() }
    }
}

/// Indicators from a table of columns, conditions and texts.
pub(super) fn indicators(table: &[(u8, Condition, &'static str)]) -> Vec<Indicator> {
    table.iter().map(|&(column, when, text)| Indicator::new(column, when, text)).collect()
}

pub(super) struct Line([u8; COLUMNS]);

impl Line {
    pub(super) fn new(indicators: &[Indicator], status: Status) -> Self {
        let (mut line, mut taken) = ([b' '; COLUMNS], [false; COLUMNS]);
        let id = status.print_id.map_or(*b"__", |id| [b'0' + id / 10 % 10, b'0' + id % 10]);
        let plain = |c: char| if c.is_ascii() && !c.is_ascii_control() { c as u8 } else { b'?' };
        for Indicator { column, when, text } in indicators {
            let column = usize::from(*column);
            if !status.powered || !when.holds(status) || taken.get(column) != Some(&false) {
                continue;
            }
            taken[column] = true;
            let (before, id, after) = match text.split_once("{}") {
                Some((before, after)) => (before, &id[..], after),
                None => (&**text, &[][..], ""),
            };
            let bytes = before.chars().map(plain).chain(id.iter().copied());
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
