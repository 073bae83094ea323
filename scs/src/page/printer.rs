//! The stream in, and lines and pages out.

use alloc::borrow::ToOwned;
use alloc::vec::Vec;

use super::carriage::Carriage;
use super::error::PrintError;
use super::escape::{ESC, Escape};
use super::line::{Geometry, Line};
use super::options::{HYPHEN, Options};
use crate::wire::codes::BLANK;
use crate::{Control, Decoder, Element};

/// What a printer puts out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The next line of the page. Blank lines, those of the top margin too, come one by one.
    Line(Line<'a>),
    /// The page is ejected, by the host or at the bottom margin. The rest of it is blank.
    PageEnd(Geometry),
    /// Data for the device itself. It takes no columns, and comes before the line it was in.
    #[non_exhaustive]
    Transparent {
        /// Up to 255 bytes, which may be anything.
        data: &'a [u8],
        /// Whether it came in ATRN, not TRN.
        ascii: bool,
        /// The print position's column, from 1.
        column: usize,
    },
    /// The host has sent BEL, to sound the printer's alarm.
    Bell,
    /// Under [`Options::pass_through`], the text that came before an escape or transparent data.
    /// The line's later events have blanks in its place.
    LinePart(Line<'a>),
    /// Under [`Options::pass_through`], a piece of an escape sequence. It takes no columns, and no
    /// line ends inside it. A sequence is ESC and one character, or has the syntax of PCL.
    #[non_exhaustive]
    Escape {
        /// ESC, which is `27`, or characters in the host's code page.
        text: &'a [u8],
        /// The print position's column, from 1.
        column: usize,
    },
}

/// The page model: SCS in, finished lines and page ends out.
///
/// 1. Call [`print`](Self::print) with each piece of the stream until it returns `None`. To hold
///    the printer, stop calling and keep the rest of the input.
/// 2. Call [`end_chain`](Self::end_chain) where a control cannot go on, or after giving up on one.
/// 3. At the end of a job, call [`flush`](Self::flush) until it returns `None`.
///
/// Formats and the place on the page last from job to job. A new session takes a new `Printer`.
#[derive(Clone, Debug)]
pub struct Printer {
    decoder: Decoder,
    carriage: Carriage,
    /// The data of the last TRN or ATRN, or the last piece of an escape sequence.
    transparent: Vec<u8>,
    /// How much of its end is still to be printed as text.
    unprinted: usize,
    /// A control for the device that waits to be taken.
    signal: Option<Signal>,
    /// How far an unfinished escape sequence has come.
    escape: Option<Escape>,
}

#[derive(Clone, Copy, Debug)]
enum Signal {
    Bell,
    Transparent { ascii: bool },
    Escape,
}

impl Default for Printer {
    fn default() -> Self {
        Self::new(Options::default())
    }
}

impl Printer {
    /// A printer at line 1, column 1, with its default formats.
    pub fn new(options: Options) -> Self {
        let carriage = Carriage::new(options);
        Self {
            decoder: Decoder::new(),
            carriage,
            transparent: Vec::new(),
            unprinted: 0,
            signal: None,
            escape: None,
        }
    }

    /// Prints from `input` up to the next event or error, or returns `None` once `input` is used
    /// up and no event waits.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn print(&mut self, input: &mut &[u8]) -> Option<Result<Event<'_>, PrintError>> {
        match self.advance(input) {
            Ok(_) => self.take_event().map(Ok),
            Err(error) => Some(Err(error)),
        }
    }

    /// The first half of [`print`](Self::print): returns whether an event waits for
    /// [`take_event`](Self::take_event). Apart, the two let a caller lend the event on.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn advance(&mut self, input: &mut &[u8]) -> Result<bool, PrintError> {
        while !self.has_event() {
            if self.unprinted > 0 {
                self.print_transparent();
                continue;
            }
            if let Some(escape) = self.escape.filter(|_| !input.is_empty()) {
                self.continue_escape(escape, input);
                continue;
            }
            // Nearly all of a report is text and NL, and no option bears on them.
            let text = self.decoder.take_text(input, self.carriage.room());
            if !text.is_empty() {
                self.carriage.put(text);
                if self.has_event() {
                    break;
                }
            }
            if self.decoder.take_control(input, |control| control == Control::NL).is_some() {
                self.carriage.new_line();
                break;
            }
            if text.is_empty() && !self.do_control(input)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Carries out the control that comes next, and says whether `input` had the whole of one.
    #[inline(never)]
    fn do_control(&mut self, input: &mut &[u8]) -> Result<bool, PrintError> {
        let offset = self.decoder.offset();
        let Some(element) = self.decoder.decode(input) else { return Ok(false) };
        let element = element?;
        self.carriage.end_character();
        let passes = self.carriage.options.pass_through;
        match element {
            Element::Control(control) if passes && control.get() == ESC => {
                [ESC][..].clone_into(&mut self.transparent);
                self.carriage.paper.release_part();
                self.signal = Some(Signal::Escape);
                self.escape = Some(Escape::Begun);
            }
            Element::Transparent(data) | Element::AsciiTransparent(data) if passes => {
                let ascii = matches!(element, Element::AsciiTransparent(_));
                data.clone_into(&mut self.transparent);
                self.carriage.paper.release_part();
                self.signal = Some(Signal::Transparent { ascii });
            }
            element if !self.carriage.admit(&element, offset)? => {}
            Element::Control(Control::BEL) => self.signal = Some(Signal::Bell),
            element @ (Element::Transparent(data) | Element::AsciiTransparent(data)) => {
                let ascii = matches!(element, Element::AsciiTransparent(_));
                data.clone_into(&mut self.transparent);
                if ascii || !self.carriage.options.print_transparent {
                    self.signal = Some(Signal::Transparent { ascii });
                } else {
                    self.unprinted = data.len();
                }
            }
            element => self.carriage.obey(element, offset)?,
        }
        Ok(true)
    }

    /// Drops a control that is not whole, which is an error, and counts offsets from 0 again.
    pub fn end_chain(&mut self) -> Result<(), PrintError> {
        Ok(self.decoder.finish()?)
    }

    /// Finishes a line that the host left open, and returns the events that this makes one by one.
    /// The page stays in the printer.
    pub fn flush(&mut self) -> Option<Event<'_>> {
        self.advance_to_end();
        self.take_event()
    }

    /// The first half of [`flush`](Self::flush), as [`advance`](Self::advance) is of `print`.
    pub fn advance_to_end(&mut self) -> bool {
        while self.unprinted > 0 && !self.has_event() {
            self.print_transparent();
        }
        if !self.has_event() {
            self.escape = None;
            self.carriage.carriage_return();
            if self.carriage.paper.has_print() {
                self.carriage.paper.feed();
            }
        }
        self.has_event()
    }

    /// The event that waits, if there is one.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn take_event(&mut self) -> Option<Event<'_>> {
        // The part of a line that came before a signal goes first.
        let signal = if self.carriage.paper.has_output() { None } else { self.signal.take() };
        match signal {
            Some(Signal::Escape) => {
                Some(Event::Escape { text: &self.transparent, column: self.carriage.column })
            }
            Some(Signal::Bell) => Some(Event::Bell),
            Some(Signal::Transparent { ascii }) => {
                let (data, column) = (&self.transparent, self.carriage.column);
                Some(Event::Transparent { data, ascii, column })
            }
            None => {
                let output = self.carriage.paper.take_output(&self.carriage.geometry)?;
                match output {
                    Event::Line(line) => log!(trace, "line of {} columns", line.text().len()),
                    Event::PageEnd(geometry) => log!(debug, "page ended: {geometry:?}"),
                    _ => {}
                }
                Some(output)
            }
        }
    }

    #[inline]
    fn has_event(&self) -> bool {
        self.carriage.paper.has_output() || self.signal.is_some()
    }

    fn continue_escape(&mut self, escape: Escape, input: &mut &[u8]) {
        let len;
        (len, self.escape) = escape.scan(input);
        if let text @ [_, ..] = self.decoder.take_text(input, len) {
            text.clone_into(&mut self.transparent);
            self.signal = Some(Signal::Escape);
        }
    }

    fn print_transparent(&mut self) {
        let code = self.transparent[self.transparent.len() - self.unprinted];
        self.carriage.put(&[if code < BLANK { HYPHEN } else { code }]);
        self.unprinted -= 1;
    }
}
