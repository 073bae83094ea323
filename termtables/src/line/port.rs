//! A display's port in protocol conversion mode (3708 Description, chapter 4).

use alloc::collections::VecDeque;
use core::time::Duration;

use super::flow::{Flow, LineError, Outbox, Pacing};
use super::printer::{Printer, PrinterOptions};
use crate::paint::glyph::Repertoire;
use crate::{Control, Key, KeyDecoder, Painter, Terminal, TranslateTable};

/// The most that the auxiliary printer gets before the display has its turn.
const PRINT_BURST: usize = 256;
/// The most echoed bytes that wait for the line.
const ECHO_LIMIT: usize = 64;

/// How a [`Port`] behaves.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PortOptions {
    /// How many keys can wait: 79.
    pub max_queued: u16,
    /// How the flow of characters is paused and resumed, with XOFF and XON.
    pub pacing: Pacing,
    /// Type-ahead starts on (nonstandard operation 2).
    pub type_ahead: bool,
    /// Null/blank processing starts on (nonstandard operation 2).
    pub null_blank: bool,
    /// A parity or framing error is a NUL, and does not lock the keyboard (nonstandard operation 5).
    pub errors_as_null: bool,
    /// The printer on the display's auxiliary port.
    pub printer: PrinterOptions,
    /// The table for the text of the display and its printer, in place of a code page: none. The
    /// port deals in characters, so whoever has the host's bytes applies it.
    pub translate_to_terminal: Option<TranslateTable>,
    /// The same for what is typed: none.
    pub translate_to_host: Option<TranslateTable>,
}

impl Default for PortOptions {
    fn default() -> Self {
        Self {
            max_queued: 79,
            pacing: Pacing::default(),
            type_ahead: false,
            null_blank: false,
            errors_as_null: false,
            printer: PrinterOptions::default(),
            translate_to_terminal: None,
            translate_to_host: None,
        }
    }
}

/// What a [`Port`] passes to the display that it serves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PortEvent {
    /// A 3270 key. `TypeAhead` and `NullBlank` come too, once toggled, for the status line.
    Key(Key),
    /// Type-ahead overflowed (`X OVRFLO`). Further keys are refused until Reset.
    Overflow,
    /// `X PARITY`, `X FRAME` or, for Break, `X ?+`. Waiting keys have been dropped, and further
    /// keys are refused until Reset.
    LineError(LineError),
}

/// A [`KeyDecoder`], a [`Painter`] and a [`Printer`] that share one line, with type-ahead and
/// XON/XOFF. It acts on the keys that concern only the terminal, and rings for unknown ones.
///
/// 1. Give it input, line errors and timeouts.
/// 2. Apply each [`poll_event`](Self::poll_event) to the display, calling
///    [`set_locked`](Self::set_locked) whenever the display starts or stops waiting for the host.
/// 3. Copy the display to the [`painter`](Self::painter).
/// 4. Write out [`poll_transmit`](Self::poll_transmit) until it gives `None`.
///
/// Painting waits for the line, so a slow or stopped terminal skips screens and nothing piles up.
#[derive(Clone, Debug)]
pub struct Port {
    decoder: KeyDecoder,
    painter: Painter,
    printer: Printer,
    flow: Flow,
    keys: VecDeque<Key>,
    limit: usize,
    error: Option<PortEvent>,
    needs_reset: bool,
    locked: bool,
    type_ahead: bool,
    null_blank: bool,
    errors_as_null: bool,
    display_suspended: bool,
    printer_suspended: bool,
    echo: Outbox,
    out: Outbox,
}

/// Keys that act while the keyboard is locked, and so never wait.
fn is_urgent(key: &Key) -> bool {
    use Key::*;
    matches!(key, Reset | Attn | SysReq | DeviceCancel | TypeAhead | Quit)
}

impl Port {
    /// A port whose first transmission initialises the terminal.
    pub fn new(terminal: &Terminal, options: PortOptions) -> Self {
        let mut printer = Printer::new(options.printer);
        printer.repertoire = Repertoire::of(&terminal.controls).ascii();
        Self {
            decoder: KeyDecoder::new(terminal),
            painter: Painter::new(terminal),
            printer,
            flow: Flow::new(options.pacing, terminal.controls.utf8),
            keys: VecDeque::new(),
            limit: options.max_queued.max(1).into(),
            error: None,
            needs_reset: false,
            locked: false,
            type_ahead: options.type_ahead,
            null_blank: options.null_blank,
            errors_as_null: options.errors_as_null,
            display_suspended: false,
            printer_suspended: !terminal.controls.has(Control::StartPrinter),
            echo: Outbox::default(),
            out: Outbox::default(),
        }
    }

    /// The screen to show.
    pub fn painter(&mut self) -> &mut Painter {
        &mut self.painter
    }

    /// The auxiliary printer. Where the terminal has no START PRINTER, its data goes out only
    /// after the operator's Suspend Display and Resume Printer.
    pub fn printer(&mut self) -> &mut Printer {
        &mut self.printer
    }

    /// Whether type-ahead is on.
    pub fn type_ahead(&self) -> bool {
        self.type_ahead
    }

    /// Whether the operator wants null/blank processing, which the display carries out.
    pub fn null_blank(&self) -> bool {
        self.null_blank
    }

    /// Whether the terminal has sent XOFF, and no XON since.
    pub fn is_stopped(&self) -> bool {
        self.flow.stopped
    }

    /// Says whether the display is waiting for the host. With type-ahead, keys then wait too.
    pub fn set_locked(&mut self, locked: bool) {
        self.locked = locked;
    }

    /// Takes bytes from the terminal, and advances `input`. If some are left, events are ready:
    /// poll them and offer the rest.
    pub fn handle_input(&mut self, now: Duration, input: &mut &[u8]) {
        while let Some((&byte, rest)) = input.split_first() {
            if self.keys.len() >= self.limit && self.next_key().is_some() {
                return;
            }
            if !self.flow.take(byte) {
                self.decode(now, byte);
            }
            *input = rest;
        }
    }

    /// Takes a fault or a Break from the line.
    pub fn handle_line_error(&mut self, now: Duration, error: LineError) {
        if self.errors_as_null && error != LineError::Break {
            return self.decode(now, 0);
        }
        self.keys.clear();
        self.refuse(PortEvent::LineError(error));
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    pub fn poll_timeout(&self) -> Option<Duration> {
        self.decoder.poll_timeout()
    }

    /// Resolves a lone ESC whose time is up.
    pub fn handle_timeout(&mut self, now: Duration) {
        if let Some(key) = self.decoder.handle_timeout(now) {
            self.press(key);
        }
    }

    /// The next thing for the display to act on.
    pub fn poll_event(&mut self) -> Option<PortEvent> {
        if let Some(error) = self.error.take() {
            return Some(error);
        }
        let index = self.next_key()?;
        let key = self.keys.remove(index)?;
        match key {
            // Reset abandons what was typed ahead of it.
            Key::Reset => drop(self.keys.drain(..index)),
            Key::TypeAhead => self.type_ahead ^= true,
            Key::NullBlank => self.null_blank ^= true,
            _ => {}
        }
        Some(PortEvent::Key(key))
    }

    /// Up to `max` bytes for the terminal. A small `max` lets XOFF take effect sooner.
    pub fn poll_transmit(&mut self, max: usize) -> Option<&[u8]> {
        if max == 0 {
            return None;
        }
        if let Some(pacing) = self.flow.poll(self.keys.len(), self.limit) {
            return Some(pacing);
        }
        if self.flow.stopped {
            return None;
        }
        if self.out.is_empty() {
            self.refill();
        }
        self.out.take(max)
    }

    /// The display goes first (3708 Description, "How the 3708 Routes Data").
    fn refill(&mut self) {
        let out = self.out.tail();
        if !self.display_suspended {
            if let Some(echo) = self.echo.take(usize::MAX) {
                out.extend(echo);
                self.painter.forget_cursor();
            }
            self.painter.paint(out);
        }
        let controls = self.painter.controls();
        let routed = controls.has(Control::StartPrinter) || self.display_suspended;
        if out.is_empty()
            && routed
            && !self.printer_suspended
            && let Some(data) = self.printer.queue.take(PRINT_BURST)
        {
            out.extend(controls.get(Control::StartPrinter));
            out.extend(data);
            out.extend(controls.get(Control::StopPrinter));
            self.painter.forget_cursor();
        }
    }

    fn next_key(&self) -> Option<usize> {
        match self.locked && self.type_ahead {
            true => self.keys.iter().position(is_urgent),
            false => (!self.keys.is_empty()).then_some(0),
        }
    }

    fn decode(&mut self, now: Duration, byte: u8) {
        let mut input = &[byte][..];
        while let Some(key) = self.decoder.decode(now, &mut input) {
            self.press(key);
        }
    }

    fn refuse(&mut self, error: PortEvent) {
        self.error = Some(error);
        self.needs_reset = true;
        self.painter.ring();
    }

    fn press(&mut self, key: Key) {
        // One byte can end one key and be another, and Reset must get into a full queue.
        let room = self.keys.len() < self.limit + if is_urgent(&key) { 4 } else { 2 };
        match key {
            Key::ResumeDisplay => self.display_suspended = false,
            Key::SuspendPrinter => self.printer_suspended = true,
            Key::ResumePrinter => self.printer_suspended = false,
            _ if self.display_suspended && key != Key::Quit => self.painter.ring(),
            Key::SuspendDisplay => self.display_suspended = true,
            // 3708 Description, appendix D, "Protocol Conversion Features".
            Key::EnableFileTransfer => self.errors_as_null = true,
            Key::DisableFileTransfer => self.errors_as_null = false,
            Key::Status => self.painter.toggle_status(),
            Key::ColorToggle => self.painter.toggle_color(),
            Key::Refresh => self.painter.refresh(),
            Key::Reinitialize => self.painter.reinitialize(),
            Key::Echo if self.echo.len() < ECHO_LIMIT => {
                self.echo.tail().extend(self.decoder.sequence())
            }
            Key::Echo | Key::Unknown => self.painter.ring(),
            _ if is_urgent(&key) && room => {
                self.needs_reset &= key != Key::Reset;
                self.keys.push_back(key);
            }
            _ if self.needs_reset => self.painter.ring(),
            _ if !room || (self.keys.len() >= self.limit && self.next_key().is_none()) => {
                self.refuse(PortEvent::Overflow);
            }
            _ => self.keys.push_back(key),
        }
    }
}
