//! Printing a buffer (PTS-100 3274 Remote Emulator, 3.5; IBM 3708 Description, "Formatted
//! Printout" and "Unformatted Printout"; Alfaskop System 41, "Printout Format Orders").

mod head;
pub(crate) mod options;
pub(crate) mod scs_fields;

use alloc::vec::Vec;

use crate::buffer::view::{DUP, FIELD_MARK};
use crate::{Buffer, Cell, CharacterSet, Encoding, Half, Style, Wcc};
use head::{CR, ESC, FF, Head, LF, NL, VT};
use options::{PrintOptions, PrintOrders};

const EM: u8 = 0x19;
const ASCII_NL: u8 = 0x0A;
const ASCII_ESC: u8 = 0x1B;
const ASTERISK: u8 = 0x5C;
const SEMICOLON: u8 = 0x5E;

/// Code page 037 for ASCII `20` to `7E`.
const FROM_ASCII: &[u8; 95] = b"\
    \x40\x5A\x7F\x7B\x5B\x6C\x50\x7D\x4D\x5D\x5C\x4E\x6B\x60\x4B\x61\
    \xF0\xF1\xF2\xF3\xF4\xF5\xF6\xF7\xF8\xF9\x7A\x5E\x4C\x7E\x6E\x6F\
    \x7C\xC1\xC2\xC3\xC4\xC5\xC6\xC7\xC8\xC9\xD1\xD2\xD3\xD4\xD5\xD6\
    \xD7\xD8\xD9\xE2\xE3\xE4\xE5\xE6\xE7\xE8\xE9\xBA\xE0\xBB\xB0\x6D\
    \x79\x81\x82\x83\x84\x85\x86\x87\x88\x89\x91\x92\x93\x94\x95\x96\
    \x97\x98\x99\xA2\xA3\xA4\xA5\xA6\xA7\xA8\xA9\xC0\x4F\xD0\xA1";

impl Buffer {
    /// Appends the buffer's printout to `out` as an SNA character string (SCS), so that one page
    /// model, such as that of `bluewire-scs`, serves LU type 1, LU type 3 and local copy.
    ///
    /// `wcc` is that of [`Outcome::print`](crate::Outcome::print), or of [`Ccc::wcc`](crate::Ccc::wcc).
    /// With a line length the printout is *formatted*: the whole buffer, cut into lines of that
    /// length. With none it is *unformatted*: NL, CR and FF lay it out, and EM ends it.
    ///
    /// Text keeps its code points, except that ASCII becomes code page 037. The controls are NL, CR,
    /// FF, VT, LF, GE, SA, SO and SI. The printout starts and ends in column 1 with default attributes.
    ///
    /// ```
    /// use bluewire_ds3270::{Buffer, PrintOptions};
    ///
    /// // Erase/Write with Start Print: "A", NL, "B", EM.
    /// let mut buffer = Buffer::default();
    /// let outcome = buffer.apply(&[0xF5, 0xC8, 0xC1, 0x15, 0xC2, 0x19])?;
    /// let mut scs = Vec::new();
    /// if let Some(wcc) = outcome.print() {
    ///     buffer.print(wcc, &PrintOptions::default(), &mut scs);
    /// }
    /// assert_eq!(scs, [0xC1, 0x15, 0xC2, 0x15]);
    /// # Ok::<(), bluewire_ds3270::WriteError>(())
    /// ```
    pub fn print(&self, wcc: Wcc, options: &PrintOptions, out: &mut Vec<u8>) {
        Printout::new(self, wcc.line_length(), options, out).run();
    }

    /// As [`print`](Self::print), for the Print key: formatted, with a line for each row.
    pub fn print_screen(&self, options: &PrintOptions, out: &mut Vec<u8>) {
        Printout::new(self, Some(self.size().columns()), options, out).run();
    }
}

struct Printout<'a> {
    buffer: &'a Buffer,
    options: &'a PrintOptions,
    head: Head<'a>,
    formatted: bool,
    width: usize,
    /// The positions of a formatted line that came before a form feed. They count towards its length.
    passed: usize,
    /// Whether NL, EM and CR are obeyed.
    free: bool,
    null_lines: bool,
}

impl<'a> Printout<'a> {
    fn new(
        buffer: &'a Buffer,
        format: Option<u8>,
        options: &'a PrintOptions,
        out: &'a mut Vec<u8>,
    ) -> Self {
        let formatted = format.is_some();
        Self {
            buffer,
            options,
            head: Head::new(out),
            formatted,
            width: format.unwrap_or(options.line_length).max(1).into(),
            passed: 0,
            free: !formatted || options.orders_when_formatted,
            null_lines: match formatted {
                true => options.formatted_null_lines,
                false => options.unformatted_null_lines,
            },
        }
    }

    fn run(mut self) {
        if self.formatted && self.options.leading_new_line {
            self.head.control(NL);
        }
        let reveal = self.options.reveal;
        let cells = self.buffer.cells(0, u16::MAX);
        let mut cells = cells.map(|c| if reveal { c.revealed() } else { c }).enumerate().peekable();
        while let Some((position, cell)) = cells.next() {
            if !self.free || self.options.full_line_ends_at_once {
                self.wrap();
            }
            match self.order(cell, position) {
                None => self.character(cell),
                Some(EM) => break,
                // The order is printed as a space at the left margin of the next page (3270 Data
                // Stream Programmer's Reference, chapter 8, "Introduction").
                Some(FF) if !self.free => {
                    self.passed += self.head.column;
                    self.head.control(FF);
                    self.head.column = 1;
                }
                // Lines are cut at fixed places, so an order's position is still a column.
                Some(order) if !self.free => {
                    let column = self.head.column;
                    self.head.control(order);
                    self.head.column = column + 1;
                }
                Some(NL) if self.options.orders.contains(PrintOrders::NL_PAIRS) => {
                    match cells.next_if(|(_, next)| matches!(next.code(), DUP | FIELD_MARK)) {
                        Some((_, next)) if next.code() == DUP => {
                            self.head.control(CR);
                            self.head.control(VT);
                        }
                        Some(_) => self.head.control(FF),
                        None => self.head.control(NL),
                    }
                }
                Some(order) => self.head.control(order),
            }
        }
        self.head.restyle(Style::DEFAULT);
        let final_line = self.options.final_new_line && !self.formatted;
        self.head.end_line(final_line || (self.null_lines && self.head.column > 0));
    }

    /// The order that a cell gives here, by its EBCDIC code.
    fn order(&self, cell: Cell, position: usize) -> Option<u8> {
        let has = |order| self.options.orders.contains(order);
        let code = match (self.buffer.options().encoding, cell.code()) {
            (Encoding::Ascii, ASCII_NL) => NL,
            (Encoding::Ascii, NL | LF) => return None,
            (_, code) => code,
        };
        match code {
            FF if self.formatted && !self.options.form_feed_when_formatted => None,
            _ if cell.half().is_some() => None,
            FF if position == 0 || !self.options.form_feed_only_first => Some(FF),
            VT if has(PrintOrders::VT) => Some(VT),
            _ if !self.free || cell.is_hidden() => None,
            NL | EM => Some(code),
            CR if has(PrintOrders::CR) => Some(CR),
            LF if has(PrintOrders::LF) => Some(LF),
            FIELD_MARK if has(PrintOrders::IRS) => Some(NL),
            _ => None,
        }
    }

    fn wrap(&mut self) {
        // Only the printer knows how wide such a line is, and no line may end inside a sequence.
        if self.head.has_escape && !self.formatted {
            return;
        }
        if self.passed + self.head.column >= self.width {
            self.passed = 0;
            self.head.end_line(self.null_lines);
        }
    }

    fn character(&mut self, cell: Cell) {
        self.wrap();
        let mut style = cell.style();
        if !self.options.attributes {
            style = Style::DEFAULT.with_character_set(style.character_set);
        }
        let escape =
            if self.buffer.options().encoding == Encoding::Ascii { ASCII_ESC } else { ESC };
        let code = match (cell.half(), cell.code()) {
            _ if cell.is_hidden() => None,
            (Some(Half::First(code)), _) => {
                // A formatted line is cut at a fixed place, so there the character overhangs it.
                if !self.formatted && self.head.column + 1 == self.width && self.width > 1 {
                    self.head.end_line(self.null_lines);
                }
                return self.head.strike_pair(code, style);
            }
            (Some(Half::Second(_)), _) => None,
            (None, _) if cell.is_graphic() => self.graphic(cell),
            (None, code) if code == escape && self.options.pass_through => Some(ESC),
            (None, DUP) => Some(ASTERISK),
            (None, FIELD_MARK) if self.options.field_mark_as_asterisk => Some(ASTERISK),
            (None, FIELD_MARK) => Some(SEMICOLON),
            _ => None,
        };
        match code {
            Some(code) => self.head.strike(code, style),
            None => self.head.column += 1,
        }
    }

    fn graphic(&self, cell: Cell) -> Option<u8> {
        let fold = self.options.upper_case && cell.style().character_set == CharacterSet::BASE;
        match (self.buffer.options().encoding, cell.code()) {
            // Synchronous DATASPEED 40/4 Stations, "Printer Vocabulary".
            (Encoding::Ascii, code @ 0x60..=0x7E) if fold => {
                Some(FROM_ASCII[usize::from(code - 0x40)])
            }
            (Encoding::Ascii, code) => {
                FROM_ASCII.get(usize::from(code.wrapping_sub(0x20))).copied()
            }
            (_, code @ (0x81..=0x89 | 0x91..=0x99 | 0xA2..=0xA9)) if fold => Some(code | 0x40),
            (_, code) => Some(code),
        }
    }
}
