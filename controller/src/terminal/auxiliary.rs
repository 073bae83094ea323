//! The printer behind a display (IBM 3708 Description, "Displays with Printers").

use alloc::collections::VecDeque;
use alloc::string::String;
use alloc::vec::Vec;
use core::iter::repeat_n;

use crate::termtables::{CodePage, Printer};
use crate::{Controller, PrinterState, scs};

/// Output that the terminal's queue had no room for.
#[derive(Clone, Debug)]
enum Held {
    Text(String),
    Transparent(Vec<u8>),
}

#[derive(Clone, Debug)]
pub(super) struct Auxiliary {
    pub(super) port: u8,
    held: VecDeque<Held>,
    /// The controller's printer has been stopped until `held` is empty.
    holding: bool,
    text: String,
}

impl Auxiliary {
    pub(super) fn new(port: u8) -> Self {
        Self { port, held: VecDeque::new(), holding: false, text: String::new() }
    }

    pub(super) fn print(&mut self, output: scs::Event<'_>, page: &CodePage, printer: &mut Printer) {
        self.text.clear();
        match output {
            scs::Event::Line(line) => {
                strike(
                    line.strikes().chain(line.overprint().iter().copied()),
                    page,
                    &mut self.text,
                );
                self.text.push_str("\r\n");
            }
            scs::Event::PageEnd(_) => self.text.push('\x0C'),
            scs::Event::Bell => self.text.push('\x07'),
            scs::Event::Transparent { data, .. } => {
                let taken = if self.held.is_empty() { printer.send_transparent(data) } else { 0 };
                if taken < data.len() {
                    self.held.push_back(Held::Transparent(data[taken..].into()));
                }
            }
            _ => {}
        }
        let taken = if self.held.is_empty() { printer.send_text(&self.text) } else { 0 };
        if taken < self.text.len() {
            self.held.push_back(Held::Text(self.text[taken..].into()));
        }
    }

    /// Passes on what was held, and stops the controller's printer while any is left.
    pub(super) fn update(&mut self, controller: &mut Controller, printer: &mut Printer) {
        while let Some(held) = self.held.front_mut() {
            let left = match held {
                Held::Text(text) => {
                    text.drain(..printer.send_text(text));
                    text.len()
                }
                Held::Transparent(data) => {
                    data.drain(..printer.send_transparent(data));
                    data.len()
                }
            };
            if left > 0 {
                break;
            }
            self.held.pop_front();
        }
        if self.holding == self.held.is_empty() {
            self.holding ^= true;
            let state = if self.holding { PrinterState::Busy } else { PrinterState::Ready };
            // Only a printer's output is ever held.
            _ = controller.set_printer_state(self.port, state);
        }
    }
}

/// Spells strikes as a print head makes them: one that lies behind it takes a carriage return.
fn strike(strikes: impl Iterator<Item = scs::Strike>, page: &CodePage, text: &mut String) {
    let mut head = 1;
    for strike in strikes {
        let column = usize::from(strike.column);
        if column < head {
            text.push('\r');
            head = 1;
        }
        text.extend(repeat_n(' ', column.saturating_sub(head)));
        text.push(crate::text::of_strike(page, strike));
        head = column + 1;
    }
}
