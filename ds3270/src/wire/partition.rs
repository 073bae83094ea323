//! The layout of an explicit partition (3270 Data Stream Programmer's Reference, chapter 2, and
//! "Create Partition" and "Modify Partition" in chapter 5).

use core::fmt;

use nom::combinator::opt;
use nom::number::complete::{be_u8, be_u16};
use nom::{IResult, Parser};

use super::error::{EmitError, Put};
use super::parameter::Parameters;

/// What Create Partition or Modify Partition says of a partition.
///
/// A *partition* is a buffer of its own, of which a *window* shows in a *viewport* on the screen.
/// A field may stop after any parameter, so those that are present must come first. In Modify
/// Partition, `mode`, `rows` and `columns` are reserved and sent as 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Partition<'a> {
    /// Its ID, from 0 to 126.
    pub id: u8,
    /// The unit of measure in the high four bits, where 0 is cells. In the low four, 0 for 12-bit
    /// and 14-bit addresses, 1 for 16-bit addresses and 2 for text.
    pub mode: Option<u8>,
    /// `40` protects it, `20` makes a local copy take all of it and not just the viewport, and the
    /// low three bits choose its base character set.
    pub flags: Option<u8>,
    /// The buffer's height.
    pub rows: Option<u16>,
    /// The buffer's width.
    pub columns: Option<u16>,
    /// The viewport's distance from the top of the screen.
    pub viewport_row: Option<u16>,
    /// The viewport's distance from the left of the screen.
    pub viewport_column: Option<u16>,
    /// The viewport's height.
    pub viewport_rows: Option<u16>,
    /// The viewport's width.
    pub viewport_columns: Option<u16>,
    /// The window's distance from the top of the buffer.
    pub window_row: Option<u16>,
    /// The window's distance from the left of the buffer.
    pub window_column: Option<u16>,
    /// How far one scroll moves the window up or down.
    pub scroll_rows: Option<u16>,
    /// The same across. The reference's last edition reserves it.
    pub scroll_columns: Option<u16>,
    /// The points across a character cell.
    pub cell_width: Option<u16>,
    /// The points down a character cell.
    pub cell_height: Option<u16>,
    /// What follows all of the above, such as the kinds of data that it holds.
    pub parameters: Parameters<'a>,
}

impl<'a> Partition<'a> {
    /// A partition whose parameters are all left to the device.
    pub fn new(id: u8) -> Self {
        Self { id, ..Self::default() }
    }

    /// The two-byte parameters, in the order in which they are sent.
    const fn words(&mut self) -> [&mut Option<u16>; 12] {
        [
            &mut self.rows,
            &mut self.columns,
            &mut self.viewport_row,
            &mut self.viewport_column,
            &mut self.viewport_rows,
            &mut self.viewport_columns,
            &mut self.window_row,
            &mut self.window_column,
            &mut self.scroll_rows,
            &mut self.scroll_columns,
            &mut self.cell_width,
            &mut self.cell_height,
        ]
    }

    pub(crate) fn parse(input: &'a [u8]) -> IResult<&'a [u8], Self, ()> {
        let (mut input, (id, mode, flags)) = (be_u8, opt(be_u8), opt(be_u8)).parse(input)?;
        let mut partition = Self { id, mode, flags, ..Self::default() };
        for word in partition.words() {
            (input, *word) = opt(be_u16).parse(input)?;
        }
        (input, partition.parameters) = Parameters::parse(input)?;
        Ok((input, partition))
    }

    /// Fails if a parameter is absent although a later one is present.
    pub(crate) fn check(mut self) -> Result<(), EmitError> {
        let bytes = [self.mode.is_some(), self.flags.is_some()];
        let has_parameters = !self.parameters.as_bytes().is_empty();
        let words = self.words().map(|word| word.is_some());
        let present = bytes.into_iter().chain(words).chain([has_parameters]);
        if present.is_sorted_by(|earlier, later| earlier >= later) {
            Ok(())
        } else {
            Err(EmitError::MissingParameter)
        }
    }

    pub(crate) fn write(mut self, put: Put<'_>) {
        put(&[self.id]);
        put(self.mode.as_slice());
        put(self.flags.as_slice());
        for word in self.words().into_iter().flatten() {
            put(&word.to_be_bytes());
        }
        put(self.parameters.as_bytes());
    }
}

/// Such as `1: 48x80, viewport 12x80 at (13,1)`. Rows and columns count from 1.
impl fmt::Display for Partition<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.id)?;
        let mut separator = ": ";
        let mut separate =
            |f: &mut fmt::Formatter<'_>| f.write_str(core::mem::replace(&mut separator, ", "));
        let place = |row: u16, column: u16| (u32::from(row) + 1, u32::from(column) + 1);
        if let (Some(rows @ 1..), Some(columns)) = (self.rows, self.columns) {
            separate(f)?;
            write!(f, "{rows}x{columns}")?;
        }
        if let (Some(row), Some(column)) = (self.viewport_row, self.viewport_column) {
            separate(f)?;
            f.write_str("viewport ")?;
            if let (Some(rows), Some(columns)) = (self.viewport_rows, self.viewport_columns) {
                write!(f, "{rows}x{columns} ")?;
            }
            let (row, column) = place(row, column);
            write!(f, "at ({row},{column})")?;
        }
        if let (Some(row), Some(column)) = (self.window_row, self.window_column) {
            separate(f)?;
            let (row, column) = place(row, column);
            write!(f, "window at ({row},{column})")?;
        }
        if self.flags.is_some_and(|flags| flags & 0x40 != 0) {
            separate(f)?;
            f.write_str("protected")?;
        }
        Ok(())
    }
}
