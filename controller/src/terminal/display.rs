//! Protocol conversion (IBM 3708 Description, chapter 4).

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::time::Duration;

use super::TerminalError;
use super::spool::Spool;
use crate::ds3270::{self, Attribute, Highlight, Inhibit};
use crate::sna::management::AlertCode;
use crate::termtables::{
    Cell, CellFlags, CodePage, Color, Key, LineError, Painter, Port, PortEvent, PortOptions,
    Printer, Terminal, TranslateTable,
};
use crate::{Action, ActionError, Controller, Event, Profile};

/// Where the terminal's own marks go in the status line, counted from 0 (figure 4-4).
const CONDITION: usize = 10;
const NULL_BLANK: usize = 40;
const TYPE_AHEAD: usize = 44;
const PRINTER: usize = 60;

/// The print IDs that name classes of printers, and not ports.
const CLASSES: core::ops::RangeInclusive<u8> = 70..=85;

/// The Ident key is followed by the two digits of a print ID ("Changing the Print ID").
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Ident {
    Off,
    AwaitingTens,
    AwaitingUnits { tens: u8 },
}

/// A full-screen ASCII terminal on one of a [`Controller`]'s displays: its bytes become keys, and
/// the screen and status line are painted on it.
///
/// # Calling order
/// 1. Give it the terminal's bytes with [`handle_input`](Self::handle_input).
/// 2. Give it each of the controller's events with [`handle_event`](Self::handle_event).
/// 3. Call [`update`](Self::update). It may press keys that were typed ahead, so the controller may
///    have more events.
/// 4. Write out [`poll_transmit`](Self::poll_transmit) while the terminal can take it. Screens that
///    a slow terminal has no time for are skipped.
///
/// ```
/// use bluewire_controller::termtables::{PortOptions, Terminal};
/// use bluewire_controller::{AsciiTerminal, Attachment, Config, Controller, bsc::Form};
/// use core::time::Duration;
///
/// let mut controller = Controller::new(Config::new(Attachment::bsc(Form::Bare)))?;
/// let vt100 = Terminal::builtin("vt100").unwrap();
/// let mut terminal = AsciiTerminal::new(&mut controller, 0, &vt100, PortOptions::default())?;
///
/// terminal.handle_input(Duration::ZERO, &mut &b"HELLO"[..], &mut controller);
/// while let Some(event) = controller.poll_event() {
///     terminal.handle_event(&event);
/// }
/// terminal.update(&mut controller);
/// let painted = terminal.poll_transmit(usize::MAX, &controller).unwrap();
/// assert!(painted.windows(5).any(|bytes| bytes == b"HELLO"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct AsciiTerminal {
    port: u8,
    line: Port,
    page: &'static CodePage,
    options: PortOptions,
    auxiliary: Option<Spool>,
    ident: Ident,
    /// The next change of the screen is the operator's doing, and not the host's.
    has_pressed: bool,
    /// An error of the terminal's own, which Reset clears.
    condition: Option<&'static str>,
    stale: bool,
    quit: bool,
}

impl AsciiTerminal {
    /// Plugs a terminal into the display on `port`. Switching the display on is the caller's choice.
    pub fn new(
        controller: &mut Controller,
        port: u8,
        terminal: &Terminal,
        options: PortOptions,
    ) -> Result<Self, TerminalError> {
        let (size, _) = controller.display(port)?.buffer.sizes();
        let mut line = Port::new(terminal, options.clone());
        line.painter().resize(size.rows().into(), size.columns().into())?;
        let mut terminal = Self {
            port,
            line,
            page: controller.profile().print_code_page(),
            options,
            auxiliary: None,
            ident: Ident::Off,
            has_pressed: false,
            condition: None,
            stale: true,
            quit: false,
        };
        terminal.update(controller);
        Ok(terminal)
    }

    /// Sends what the printer on `port` prints to the terminal's auxiliary port.
    ///
    /// The printer is held while the terminal is behind. If [`update`](Self::update) is called only
    /// once the events have run out, one RU's or buffer's printout may wait here. After ten
    /// minutes of XOFF the host is told that the printer needs intervention.
    pub fn connect_printer(&mut self, port: u8) {
        self.auxiliary = Some(Spool::new(port, self.page, &self.options));
    }

    /// The queue of the printer on the terminal's auxiliary port.
    pub(super) fn printer(&mut self) -> &mut Printer {
        self.line.printer()
    }

    /// Appends what is left of the last painting, so that no control sequence is cut short.
    pub(super) fn flush(&mut self, out: &mut Vec<u8>) {
        while let Some(bytes) = self.line.poll_transmit(usize::MAX) {
            out.extend_from_slice(bytes);
        }
    }

    /// Whether the terminal has sent XOFF, which stops its printer too.
    pub(super) fn is_stopped(&self) -> bool {
        self.line.is_stopped()
    }

    /// The display's port.
    pub fn port(&self) -> u8 {
        self.port
    }

    /// The painter, to give it the window's size or to [`finish`](Painter::finish).
    pub fn painter(&mut self) -> &mut Painter {
        self.line.painter()
    }

    /// Whether the operator has pressed [`Key::Quit`]. Keys after it are ignored.
    pub fn has_quit(&self) -> bool {
        self.quit
    }

    /// Takes all of `input`, and presses its keys or holds them as type-ahead.
    pub fn handle_input(&mut self, now: Duration, input: &mut &[u8], controller: &mut Controller) {
        while !input.is_empty() {
            self.line.handle_input(now, input);
            if let Some(auxiliary) = &mut self.auxiliary {
                auxiliary.note_input(now, self.line.is_stopped());
            }
            self.update(controller);
        }
    }

    /// Takes a fault or a Break from the terminal's line.
    pub fn handle_line_error(&mut self, now: Duration, error: LineError) {
        self.line.handle_line_error(now, error);
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    pub fn poll_timeout(&self) -> Option<Duration> {
        let printer = self.auxiliary.as_ref().and_then(Spool::poll_timeout);
        self.line.poll_timeout().into_iter().chain(printer).min()
    }

    /// Resolves a lone ESC whose time is up, and gives up on a printer that has long been stopped.
    pub fn handle_timeout(&mut self, now: Duration) {
        self.line.handle_timeout(now);
        if let Some(auxiliary) = &mut self.auxiliary {
            auxiliary.handle_timeout(now);
        }
    }

    /// Takes an event of the controller. Those of other ports are ignored.
    pub fn handle_event(&mut self, event: &Event<'_>) {
        if let Some(auxiliary) = &mut self.auxiliary {
            auxiliary.handle_event(event, self.line.printer());
        }
        match *event {
            _ if event.port() != Some(self.port) => {}
            Event::ScreenChanged { .. } => {
                self.stale = true;
                // A write from the host ends the typing of a print ID.
                if !core::mem::take(&mut self.has_pressed) {
                    self.ident = Ident::Off;
                }
            }
            Event::StatusChanged { .. } => self.stale = true,
            Event::Alarm { .. } => self.line.painter().ring(),
            _ => {}
        }
    }

    /// Presses the keys that can be pressed now, and lets the auxiliary printer go on or holds it.
    pub fn update(&mut self, controller: &mut Controller) {
        if let Some(auxiliary) = &mut self.auxiliary {
            auxiliary.update(controller, self.line.printer(), false);
        }
        while let Some(screen) = controller.screen(self.port) {
            let (inhibit, null_blank) = (screen.inhibit(), screen.is_null_blank_mode());
            // Power off resets the buffer's mode, and the terminal's choice outlives that.
            if null_blank != self.line.null_blank() {
                controller.toggle_null_blank(self.port);
            }
            self.line.set_locked(inhibit.intersects(Inhibit::SYSTEM | Inhibit::WAIT));
            match self.line.poll_event() {
                None => return,
                Some(PortEvent::Key(key)) if !self.quit => self.press(key, controller),
                Some(PortEvent::Key(_)) => {}
                Some(PortEvent::Overflow) => {
                    self.condition = Some("X OVRFLO");
                    controller.raise_alert(self.port, AlertCode::RECEIVE_QUEUE_OVERRUN, None);
                }
                Some(PortEvent::LineError(LineError::Parity(_))) => {
                    self.condition = Some("X PARITY");
                    controller.count_damaged_characters(self.port, 1);
                }
                Some(PortEvent::LineError(LineError::Framing(_))) => {
                    self.condition = Some("X FRAME");
                    controller.count_damaged_characters(self.port, 1);
                }
                Some(_) => self.condition = Some("X ?+"),
            }
            self.stale = true;
        }
    }

    /// Up to `max` bytes for the terminal. A small `max` lets XOFF take effect sooner.
    pub fn poll_transmit(&mut self, max: usize, controller: &Controller) -> Option<&[u8]> {
        if core::mem::take(&mut self.stale) {
            self.draw(controller);
        }
        self.line.poll_transmit(max)
    }

    fn press(&mut self, key: Key, controller: &mut Controller) {
        let ident = core::mem::replace(&mut self.ident, Ident::Off);
        match (key, ident) {
            (Key::Quit, _) => self.quit = true,
            (Key::Reset, _) => {
                self.condition = None;
                self.press_3270_key(key, controller);
            }
            _ if self.condition.is_some() => self.line.painter().ring(),
            (Key::Ident, Ident::Off) if self.line.painter().is_status_on() => {
                self.ident = Ident::AwaitingTens;
            }
            (Key::Ident, Ident::Off) => self.refuse("X STATLN"),
            // These two work as usual during Ident, and end it.
            (Key::Attn | Key::DeviceCancel, _) | (_, Ident::Off) => {
                self.press_3270_key(key, controller);
            }
            (Key::Char(digit @ '0'..='9'), Ident::AwaitingTens) => {
                self.ident = Ident::AwaitingUnits { tens: digit as u8 - b'0' };
            }
            (Key::Char(digit @ '0'..='9'), Ident::AwaitingUnits { tens }) => {
                self.choose_printer(tens * 10 + (digit as u8 - b'0'), controller);
            }
            (Key::Char(_), _) => self.refuse("X OP#?"),
            _ => self.refuse("X ?+"),
        }
    }

    /// Locks the keyboard until Reset, with this word on the status line.
    fn refuse(&mut self, condition: &'static str) {
        self.condition = Some(condition);
        self.line.painter().ring();
    }

    fn choose_printer(&mut self, id: u8, controller: &mut Controller) {
        if id < controller.profile().ports || CLASSES.contains(&id) {
            // A printer that the display may not use is the controller's to refuse.
            _ = controller.press(self.port, Action::Ident(id));
        } else {
            self.refuse("X OP#?");
        }
    }

    fn press_3270_key(&mut self, key: Key, controller: &mut Controller) {
        self.has_pressed = true;
        // A key that is refused sounds the alarm, which comes back as an event.
        _ = match (key, Action::of_terminal(key)) {
            (_, Some(action)) => controller.press(self.port, action),
            (Key::Char(typed), _) => self.type_character(typed, controller),
            (Key::Backspace, _) => self.backspace(controller),
            // The port has toggled the mode already.
            (Key::TypeAhead | Key::NullBlank, _) => return,
            _ => return self.line.painter().ring(),
        };
    }

    fn type_character(&self, typed: char, controller: &mut Controller) -> Result<(), ActionError> {
        let Some(table) = &self.options.translate_to_host else {
            return controller.type_text(self.port, typed.encode_utf8(&mut [0; 4]));
        };
        let code = table.to_ebcdic.get(typed as usize).ok_or(ActionError::Unmapped(typed))?;
        controller.press(self.port, ds3270::Key::Character(*code))
    }

    /// Erases the character before the cursor, and stays put at the start of a field.
    fn backspace(&mut self, controller: &mut Controller) -> Result<(), ActionError> {
        let screen = &controller.display(self.port)?.buffer;
        let before = screen.cursor().checked_sub(1).and_then(|at| screen.cells(at, 1).next());
        if before.is_none_or(|cell| cell.is_attribute() || is_protected(cell)) {
            return Ok(());
        }
        controller.press(self.port, ds3270::Key::Left)?;
        controller.press(self.port, ds3270::Key::Delete)
    }

    fn draw(&mut self, controller: &Controller) {
        let (Some(screen), Some(status)) =
            (controller.screen(self.port), controller.status(self.port))
        else {
            return;
        };
        let mut text = format!("{}", controller.profile().status_line(status));
        let ident = match self.ident {
            Ident::Off => None,
            Ident::AwaitingTens => Some("P __".into()),
            Ident::AwaitingUnits { tens } => Some(format!("P {tens}_")),
        };
        for (column, mark) in [
            (CONDITION, self.condition),
            (NULL_BLANK, self.line.null_blank().then_some("N/B")),
            (TYPE_AHEAD, self.line.type_ahead().then_some("TYP")),
            (PRINTER, ident.as_deref()),
        ] {
            if let Some(mark) = mark {
                text = overlay(&text, column, mark);
            }
        }
        let waiting = Inhibit::SYSTEM | Inhibit::WAIT | Inhibit::HELD | Inhibit::PRINTER_BUSY;
        let alert = self.condition.is_some() || !(status.inhibit - waiting).is_empty();

        let painter = self.line.painter();
        let size = screen.size();
        // A terminal that lacks the size keeps the one it has, and shows the top left corner.
        _ = painter.resize(size.rows().into(), size.columns().into());
        let columns = usize::from(painter.size().1);
        let table = self.options.translate_to_terminal.as_ref();
        for (row, cells) in (0..=u8::MAX).zip(painter.cells_mut().chunks_mut(columns)) {
            let mut shown = screen.row(row).map(|cell| convert(cell, controller.profile(), table));
            cells.fill_with(|| shown.next().unwrap_or(Cell::BLANK));
        }
        let width = u16::from(size.columns());
        painter.set_cursor(screen.cursor() / width, screen.cursor() % width);
        painter.set_status(&text, alert);
    }
}

/// Writes `mark` over the words of `text` that it would touch.
fn overlay(text: &str, column: usize, mark: &str) -> String {
    let after: String = text.chars().skip(column + mark.len()).collect();
    let covered = after.find("  ").unwrap_or(after.len());
    format!("{text:column$.column$}{mark}{:covered$}{}", "", &after[covered..])
}

fn is_protected(cell: ds3270::Cell) -> bool {
    cell.field().contains(Attribute::PROTECTED)
}

fn convert(cell: ds3270::Cell, profile: &Profile, table: Option<&TranslateTable>) -> Cell {
    let style = cell.style();
    let mut flags = match style.highlight {
        Highlight::BLINK => CellFlags::BLINK,
        Highlight::REVERSE => CellFlags::REVERSE,
        Highlight::UNDERLINE => CellFlags::UNDERLINE,
        _ => CellFlags::empty(),
    };
    let starts_bright = cell.is_attribute() && cell.field().is_intensified();
    flags.set(CellFlags::INTENSIFIED, cell.is_intensified() || starts_bright);
    flags.set(CellFlags::PROTECTED, is_protected(cell));
    flags.set(CellFlags::ATTRIBUTE, cell.is_attribute());
    flags.set(CellFlags::SECOND_HALF, matches!(cell.half(), Some(ds3270::Half::Second(_))));
    let [foreground, background] =
        [style.foreground, style.background].map(|color| Color::from_code(color.get()));
    let character = match table {
        Some(table) if cell.half().is_none() => cell.to_char(|code, _| table.printable(code)),
        _ => crate::text::of_cell(profile.code_page, cell),
    };
    Cell::new(character, flags).colored(foreground, background)
}
