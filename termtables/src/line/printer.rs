//! An ASCII printer (3708 Description, "Printers").

use core::iter::repeat_n;

use super::flow::{Flow, Outbox, Pacing};
use crate::TranslateTable;
use crate::paint::glyph::Repertoire;

/// The 3708's device buffer.
pub(super) const DEVICE_BUFFER: usize = 2000;

/// Idle characters that give a print head time to move. The default is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Delays {
    /// How many follow a carriage return.
    pub carriage_return: u8,
    /// How many follow a form feed.
    pub form_feed: u8,
    /// The idle character: DEL, or NUL (nonstandard operation 4), or XON (10).
    pub idle: u8,
}

impl Default for Delays {
    fn default() -> Self {
        Self { carriage_return: 0, form_feed: 0, idle: 0x7F }
    }
}

/// How a [`Printer`] is driven.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PrinterOptions {
    /// The delays. That for a carriage return shrinks with the distance that the head travels.
    pub delays: Delays,
    /// The width of the platen, in characters: 132.
    pub platen: u8,
    /// The printer's XOFF stops output until its XON: on.
    pub receive_pacing: bool,
    /// Transparent data goes through this table (nonstandard operation 8): none.
    pub translate_transparent: Option<TranslateTable>,
    /// A page of an SCS printout may be ended with a form feed: on. Otherwise line feeds take the
    /// paper to the next page; see [`Printer::feed_to_next_page`].
    pub scs_form_feeds: bool,
    /// The lines of a page, where the host sets none: 66.
    pub page_length: u8,
}

impl Default for PrinterOptions {
    fn default() -> Self {
        Self {
            delays: Delays::default(),
            platen: 132,
            receive_pacing: true,
            translate_transparent: None,
            scs_form_feeds: true,
            page_length: 66,
        }
    }
}

/// What the operator of a held printer asks of the host. Only an SCS session acts on these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PrinterKey {
    /// Discard the rest of the chain.
    Cancel,
    /// Send `APAK 01` or `APAK 02`.
    Pa(u8),
}

/// The queue of a printer, on its own line or behind a [`Port`](crate::Port).
///
/// `send_*` take what fits and say how many bytes that was; offer the rest after transmitting.
#[derive(Clone, Debug)]
pub struct Printer {
    options: PrinterOptions,
    pub(super) repertoire: Repertoire,
    pub(super) queue: Outbox,
    flow: Flow,
    column: u8,
    /// Line feeds since the top of a page.
    lines: usize,
    held: bool,
}

impl Printer {
    /// An idle printer with its head at the left margin.
    pub fn new(options: PrinterOptions) -> Self {
        Self {
            flow: Flow::new(Pacing { receive: options.receive_pacing, transmit_at: None }, false),
            options,
            repertoire: Repertoire::default(),
            queue: Outbox::default(),
            column: 0,
            lines: 0,
            held: false,
        }
    }

    /// Queues text. BEL, BS, CR, LF and FF pass; any other control prints as a blank.
    pub fn send_text(&mut self, text: &str) -> usize {
        let Delays { carriage_return, form_feed, idle } = self.options.delays;
        let platen = usize::from(self.options.platen.max(1));
        let queue = self.queue.tail();
        for (offset, character) in text.char_indices() {
            if queue.len() >= DEVICE_BUFFER {
                return offset;
            }
            let (byte, delay) = match character {
                '\r' => {
                    let travel = usize::from(core::mem::take(&mut self.column)).min(platen);
                    (b'\r', (usize::from(carriage_return) * travel).div_ceil(platen))
                }
                '\x0C' => {
                    self.lines = 0;
                    (0x0C, form_feed.into())
                }
                '\n' => {
                    self.lines = self.lines.wrapping_add(1);
                    (b'\n', 0)
                }
                '\x07' => (0x07, 0),
                '\x08' => {
                    self.column = self.column.saturating_sub(1);
                    (0x08, 0)
                }
                _ => {
                    self.column = self.column.saturating_add(1);
                    (self.repertoire.safe(character) as u8, 0)
                }
            };
            queue.push(byte);
            queue.extend(repeat_n(idle, delay));
        }
        text.len()
    }

    /// Queues the line feeds that take the paper to the top of the next page, for a printer that
    /// has no form feed, and returns whether there was room (3708 Description, "Form Feed (FF)").
    /// `page_length` is the host's, if it has set one. The head must be at the left margin.
    #[must_use]
    pub fn feed_to_next_page(&mut self, page_length: Option<u8>) -> bool {
        if self.queue.len() >= DEVICE_BUFFER {
            return false;
        }
        let length = usize::from(page_length.unwrap_or(self.options.page_length).max(1));
        let feeds = match core::mem::take(&mut self.lines) {
            // A page that has nothing on it is left blank, as a form feed would leave it.
            0 => length,
            lines => lines.next_multiple_of(length) - lines,
        };
        let Delays { form_feed, idle, .. } = self.options.delays;
        self.queue.tail().extend(repeat_n(b'\n', feeds).chain(repeat_n(idle, form_feed.into())));
        true
    }

    /// Queues the data of an SCS transparency control, which may hold anything.
    pub fn send_transparent(&mut self, data: &[u8]) -> usize {
        let count = data.len().min(DEVICE_BUFFER.saturating_sub(self.queue.len()));
        let table = self.options.translate_transparent.as_ref();
        let translate = |&byte: &u8| table.map_or(byte, |table| table.to_ascii[usize::from(byte)]);
        self.queue.tail().extend(data[..count].iter().map(translate));
        count
    }

    /// Takes bytes from a printer on its own line: pacing, or `H`, `E`, `C`, `1` or `2`. It advances
    /// `input` past the next key for the host. `None` means that `input` is used up.
    pub fn handle_input(&mut self, input: &mut &[u8]) -> Option<PrinterKey> {
        core::iter::from_fn(|| input.split_off_first()).find_map(|&byte| self.receive(byte))
    }

    fn receive(&mut self, byte: u8) -> Option<PrinterKey> {
        match byte & 0x7F {
            _ if self.flow.take(byte) => {}
            b'H' => self.held = true,
            b'E' => self.held = false,
            b'C' if self.held => return Some(PrinterKey::Cancel),
            digit @ (b'1' | b'2') if self.held => {
                self.held = false;
                return Some(PrinterKey::Pa(digit - b'0'));
            }
            _ => {}
        }
        None
    }

    /// Drops what is queued, as when a job is cancelled.
    pub fn discard(&mut self) {
        self.queue.clear();
    }

    /// Stops printing until the operator's `E`, as the operator's `H` does.
    pub fn hold(&mut self) {
        self.held = true;
    }

    /// Whether the operator has stopped the printing with `H`.
    pub fn is_held(&self) -> bool {
        self.held
    }

    /// Whether a printer on its own line has sent XOFF, and no XON since.
    pub fn is_stopped(&self) -> bool {
        self.flow.stopped
    }

    /// Whether everything queued has been transmitted.
    pub fn is_idle(&self) -> bool {
        self.queue.is_empty()
    }

    /// Up to `max` bytes for a printer on its own line.
    pub fn poll_transmit(&mut self, max: usize) -> Option<&[u8]> {
        if self.held || self.flow.stopped { None } else { self.queue.take(max) }
    }
}
