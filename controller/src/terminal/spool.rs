//! What the controller prints, on its way to an ASCII printer: one on a line of its own, or one
//! behind a display (IBM 3708 Description, "Printers" and "Displays with Printers").

use alloc::collections::VecDeque;
use alloc::string::String;
use alloc::vec::Vec;
use core::iter::repeat_n;
use core::time::Duration;

use crate::termtables::{CodePage, PortOptions, Printer, TranslateTable};
use crate::{Controller, Event, PrinterState, scs};

/// A printer that is silent for so long after XOFF needs its operator (chapter 3, sense X'0802').
const LONGEST_XOFF: Duration = Duration::from_secs(10 * 60);

/// Output that the printer's queue had no room for.
#[derive(Clone, Debug)]
enum Held {
    Text(String),
    Transparent(Vec<u8>),
    /// Line feeds to the top of the next page, whose length the host may have set.
    PageFeed(Option<u8>),
}

const HOST_ESC: u8 = 0x27;

/// Where the printer's XON and XOFF have left it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Pacing {
    Flowing,
    /// It has sent XOFF, and has until then to send anything more.
    Stopped(Duration),
    /// That time has passed.
    TimedOut,
}

#[derive(Clone, Debug)]
pub(super) struct Spool {
    port: u8,
    page: &'static CodePage,
    /// Takes the place of `page`.
    table: Option<TranslateTable>,
    scs_form_feeds: bool,
    /// The printer is bound as LU type 1.
    is_scs: bool,
    held: VecDeque<Held>,
    pacing: Pacing,
    /// The state that the controller's printer was last put in.
    state: PrinterState,
    text: String,
}

impl Spool {
    pub(super) fn new(port: u8, page: &'static CodePage, options: &PortOptions) -> Self {
        Self {
            port,
            page,
            table: options.translate_to_terminal.clone(),
            scs_form_feeds: options.printer.scs_form_feeds,
            is_scs: false,
            held: VecDeque::new(),
            pacing: Pacing::Flowing,
            state: PrinterState::Ready,
            text: String::new(),
        }
    }

    pub(super) fn port(&self) -> u8 {
        self.port
    }

    /// Queues what the controller's printer has put out. Other ports' events are ignored.
    pub(super) fn handle_event(&mut self, event: &Event<'_>, printer: &mut Printer) {
        match *event {
            Event::SessionUp { port, lu_type } if port == self.port => self.is_scs = lu_type == 1,
            Event::Printed { port, output } if port == self.port => self.print(output, printer),
            _ => {}
        }
    }

    /// Takes note that bytes have come from the printer's line, and whether they left it in XOFF.
    pub(super) fn note_input(&mut self, now: Duration, is_stopped: bool) {
        self.pacing = match self.pacing {
            _ if !is_stopped => Pacing::Flowing,
            // Only XON shows that the printer works again.
            Pacing::TimedOut => Pacing::TimedOut,
            _ => Pacing::Stopped(now.saturating_add(LONGEST_XOFF)),
        };
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        if let Pacing::Stopped(deadline) = self.pacing { Some(deadline) } else { None }
    }

    pub(super) fn handle_timeout(&mut self, now: Duration) {
        if self.poll_timeout().is_some_and(|deadline| deadline <= now) {
            self.pacing = Pacing::TimedOut;
        }
    }

    /// Drops what has yet to be printed.
    pub(super) fn discard(&mut self, printer: &mut Printer) {
        self.held.clear();
        printer.discard();
    }

    /// Passes on what was held. The controller's printer waits while any is left, or `must_wait`.
    pub(super) fn update(
        &mut self,
        controller: &mut Controller,
        printer: &mut Printer,
        must_wait: bool,
    ) {
        self.is_scs = controller.lu_status(self.port).is_some_and(|lu| lu.lu_type == Some(1));
        self.pass_on_held(printer);
        let state = if self.pacing == Pacing::TimedOut {
            PrinterState::PaperOut
        } else if must_wait || !self.held.is_empty() {
            PrinterState::Busy
        } else {
            PrinterState::Ready
        };
        self.set_state(state, controller);
    }

    /// Leaves the controller's printer ready for its next user.
    pub(super) fn release(&mut self, controller: &mut Controller) {
        self.set_state(PrinterState::Ready, controller);
    }

    fn set_state(&mut self, state: PrinterState, controller: &mut Controller) {
        if core::mem::replace(&mut self.state, state) != state {
            // A port that is no printer's has no state, and prints nothing.
            _ = controller.set_printer_state(self.port, state);
        }
    }

    fn print(&mut self, output: scs::Event<'_>, printer: &mut Printer) {
        self.text.clear();
        match output {
            scs::Event::Line(line) => {
                self.spell(line.strikes().chain(line.overprint().iter().copied()));
                self.text.push_str("\r\n");
            }
            scs::Event::PageEnd(geometry) if self.is_scs && !self.scs_form_feeds => {
                self.held.push_back(Held::PageFeed(geometry.page_length));
                self.pass_on_held(printer);
            }
            scs::Event::PageEnd(_) => self.text.push('\x0C'),
            scs::Event::Bell => self.text.push('\x07'),
            scs::Event::Transparent { data, .. } => self.send_transparent(data, printer),
            // The rest of the line will start with blanks, which leave this part as it is.
            scs::Event::LinePart(line) => {
                self.spell(line.strikes().chain(line.overprint().iter().copied()));
                self.text.push('\r');
            }
            scs::Event::Escape { text: [HOST_ESC], .. } => self.send_transparent(b"\x1B", printer),
            scs::Event::Escape { text, .. } => {
                self.send_transparent(self.page.decode(text).as_bytes(), printer);
            }
            _ => {}
        }
        let taken = if self.held.is_empty() { printer.send_text(&self.text) } else { 0 };
        if taken < self.text.len() {
            self.held.push_back(Held::Text(self.text[taken..].into()));
        }
    }

    fn send_transparent(&mut self, data: &[u8], printer: &mut Printer) {
        let taken = if self.held.is_empty() { printer.send_transparent(data) } else { 0 };
        if taken < data.len() {
            self.held.push_back(Held::Transparent(data[taken..].into()));
        }
    }

    /// Spells strikes as a print head makes them: one that lies behind it takes a carriage return.
    fn spell(&mut self, strikes: impl Iterator<Item = scs::Strike>) {
        let mut head = 1;
        for strike in strikes {
            let column = usize::from(strike.column);
            if column < head {
                self.text.push('\r');
                head = 1;
            }
            self.text.extend(repeat_n(' ', column.saturating_sub(head)));
            match &self.table {
                Some(table) if !strike.style.double_byte => {
                    self.text.push(table.printable(strike.code))
                }
                _ => crate::text::put_strike(self.page, strike, |c| self.text.push(c)),
            }
            head = column + 1;
        }
    }

    fn pass_on_held(&mut self, printer: &mut Printer) {
        while let Some(held) = self.held.front_mut() {
            let is_all_taken = match held {
                Held::Text(text) => {
                    text.drain(..printer.send_text(text));
                    text.is_empty()
                }
                Held::Transparent(data) => {
                    data.drain(..printer.send_transparent(data));
                    data.is_empty()
                }
                Held::PageFeed(page_length) => printer.feed_to_next_page(*page_length),
            };
            if !is_all_taken {
                return;
            }
            self.held.pop_front();
        }
    }
}
