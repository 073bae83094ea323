//! A printer on a line of its own (IBM 3708 Description, "Printers" and "Printer Input").

use core::time::Duration;

use super::TerminalError;
use super::spool::Spool;
use crate::ds3270::{Aid, Key};
use crate::termtables::{PortOptions, Printer, PrinterKey};
use crate::{Action, ActionError, Controller, Event};

/// An ASCII printer on one of a [`Controller`]'s printer ports.
///
/// Its XOFF makes the host wait, and after ten minutes tells the host that it needs intervention.
/// If it has a keyboard, `H` holds the printing and `E` lets it go on. While an SCS printout is
/// held, `C` cancels the rest of the host's chain, and `1` and `2` are the PA1 and PA2 keys.
///
/// # Calling order
/// 1. Give it the printer's bytes with [`handle_input`](Self::handle_input).
/// 2. Give it each of the controller's events with [`handle_event`](Self::handle_event), and then
///    call [`update`](Self::update). If that is called only once the events have run out, the host
///    is answered one RU before the printer has it.
/// 3. Write out [`poll_transmit`](Self::poll_transmit) while the printer can take it. That lets the
///    controller print on, so it may have more events.
#[derive(Clone, Debug)]
pub struct AsciiPrinter {
    line: Printer,
    spool: Spool,
}

impl AsciiPrinter {
    /// Plugs a printer into `port`. Switching the port on is the caller's choice. Of `options`, it
    /// uses those of the printer and the translate table.
    pub fn new(
        controller: &Controller,
        port: u8,
        options: &PortOptions,
    ) -> Result<Self, TerminalError> {
        if !controller.is_printer(port) {
            return Err(ActionError::NotPrinter(port).into());
        }
        Ok(Self {
            line: Printer::new(options.printer.clone()),
            spool: Spool::new(port, controller.profile().print_code_page(), options),
        })
    }

    /// The printer's port.
    pub fn port(&self) -> u8 {
        self.spool.port()
    }

    /// Takes all of `input`: XON, XOFF and the keys. Anything else is ignored.
    pub fn handle_input(&mut self, now: Duration, input: &mut &[u8], controller: &mut Controller) {
        if input.is_empty() {
            return;
        }
        while let Some(key) = self.line.handle_input(input) {
            self.press(key, controller);
        }
        self.spool.note_input(now, self.line.is_stopped());
        self.update(controller);
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    pub fn poll_timeout(&self) -> Option<Duration> {
        self.spool.poll_timeout()
    }

    /// Gives up on a printer that has long been stopped. Follow it with [`update`](Self::update).
    pub fn handle_timeout(&mut self, now: Duration) {
        self.spool.handle_timeout(now);
    }

    /// Takes an event of the controller. Those of other ports are ignored.
    pub fn handle_event(&mut self, event: &Event<'_>) {
        self.spool.handle_event(event, &mut self.line);
    }

    /// Lets the controller print on, or makes it wait for the printer.
    pub fn update(&mut self, controller: &mut Controller) {
        // The host is answered, and so paced, only as the data leaves (chapter 3, "Pacing").
        let must_wait = self.line.is_held() || !self.line.is_idle();
        self.spool.update(controller, &mut self.line, must_wait);
    }

    /// Up to `max` bytes for the printer. A small `max` lets XOFF take effect sooner.
    pub fn poll_transmit(&mut self, max: usize, controller: &mut Controller) -> Option<&[u8]> {
        self.update(controller);
        self.line.poll_transmit(max)
    }

    /// Leaves the controller's printer ready for whatever is plugged in next.
    pub fn unplug(mut self, controller: &mut Controller) {
        self.spool.release(controller);
    }

    fn press(&mut self, key: PrinterKey, controller: &mut Controller) {
        let port = self.port();
        let is_scs = controller.lu_status(port).is_some_and(|lu| lu.lu_type == Some(1));
        match key {
            // Outside an SCS session only Hold and Enable work, so a PA key ends no hold.
            _ if !is_scs => self.line.hold(),
            PrinterKey::Cancel => {
                self.spool.discard(&mut self.line);
                // With no chain under way there is nothing more to cancel.
                _ = controller.press(port, Action::CancelPrint);
            }
            PrinterKey::Pa(number) => {
                if let Some(aid) = Aid::pa(number) {
                    // Before data traffic has started, there is nobody to tell.
                    _ = controller.press(port, Key::Aid(aid));
                }
            }
            _ => {}
        }
    }
}
