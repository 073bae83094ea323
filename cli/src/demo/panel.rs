//! The window's layout: the screen, its status line, the line's traffic, and the printer's paper.

use bluewire_capture::Direction;
use bluewire_controller::Status;
use bluewire_ds3270::Inhibit;
use bluewire_termtables::{Cell, CellFlags, Color, Painter};

use super::host::ROWS;
use super::line::BITS_PER_SECOND;
use super::log::{COLUMNS, Entry, Kind};
use super::system::{DISPLAY, System};

/// The most rows and columns that are used.
pub(super) const LARGEST: (u16, u16) = (200, 132);
/// A window with this many rows has room for the whole screen, and not just the part that is used.
const TALL: usize = 48;
const SCREEN_COLUMNS: usize = 80;
const KEYS: &str = " Esc Reset  Ctrl-C Quit ";

const fn ink(color: Color) -> Cell {
    Cell::BLANK.colored(color, Color::Default)
}

const FAINT: Cell = ink(Color::Grey);
const BAR: Cell = Cell::new(' ', CellFlags::REVERSE).colored(Color::Blue, Color::Default);
const PAPER: Cell = Cell::new(' ', CellFlags::REVERSE).colored(Color::NeutralWhite, Color::Default);

pub(super) fn draw(window: &mut Painter, screen: &[Cell], system: &System) {
    let controller = &system.controller;
    let (rows, columns) = (usize::from(window.size().0), usize::from(window.size().1));
    let shown = if rows >= TALL { screen.len() / SCREEN_COLUMNS } else { rows.min(ROWS.into()) };
    let cursor = usize::from(controller.screen(DISPLAY).map_or(0, |screen| screen.cursor()));
    // The view follows a cursor that leaves it.
    let top = (cursor / SCREEN_COLUMNS + 1).saturating_sub(shown);
    window.set_cursor((cursor / SCREEN_COLUMNS - top) as u16, (cursor % SCREEN_COLUMNS) as u16);

    window.cells_mut().fill(Cell::BLANK);
    let mut rows: Vec<_> = window.cells_mut().chunks_mut(columns).collect();
    let (above, below) = rows.split_at_mut(shown);
    for (row, cells) in above.iter_mut().zip(screen.chunks(SCREEN_COLUMNS).skip(top)) {
        row[..SCREEN_COLUMNS].copy_from_slice(cells);
    }
    let [status_row, title, traffic @ ..] = below else { return };
    if let Some(status) = controller.status(DISPLAY) {
        let text = controller.profile().status_line(status).to_string();
        write(status_row, 0, &text, ink(Color::NeutralWhite));
        if let Some(hint) = lock_hint(status) {
            draw_hint(status_row, &text, hint);
        }
    }
    draw_title(title, system);
    let hidden = system.log.entries.len().saturating_sub(traffic.len());
    for (row, entry) in traffic.iter_mut().zip(system.log.entries.iter().skip(hidden)) {
        draw_entry(row, entry);
    }
    draw_paper(traffic, &system.paper);
}

/// Why the keyboard is locked and what to do, for someone who cannot read the machine's own words.
fn lock_hint(status: Status) -> Option<&'static str> {
    let mut reasons = status.inhibit;
    if status.type_ahead {
        reasons -= Inhibit::WAIT;
    }
    let ends_by_itself = Inhibit::WAIT | Inhibit::SYSTEM | Inhibit::HELD | Inhibit::PRINTER_BUSY;
    Some(match reasons {
        _ if reasons.is_empty() => return None,
        _ if reasons.contains(Inhibit::PROTECTED) => "Not a field: Esc, then Tab",
        _ if reasons.contains(Inhibit::NUMERIC) => "Digits only: press Esc",
        _ if reasons.contains(Inhibit::OVERFLOW) => "Field is full: press Esc",
        _ if !ends_by_itself.contains(reasons) => "Keyboard locked: press Esc",
        _ if reasons.contains(Inhibit::PRINTER_BUSY) => "Waiting for the printer",
        _ => "Waiting for the host",
    })
}

/// Puts a hint in the first gap that each machine's layout leaves after its first indicator, or
/// else over the end of the row.
fn draw_hint(row: &mut [Cell], indicators: &str, hint: &str) {
    let hint = format!(" {hint} ");
    let line = format!("{indicators:SCREEN_COLUMNS$}");
    let first = line.len() - line.trim_start().len();
    let gap = line[first..].find(&" ".repeat(hint.len()));
    let column = gap.map_or(row.len() - hint.len(), |offset| first + offset);
    write(row, column, &hint, ink(Color::Yellow));
}

fn draw_title(row: &mut [Cell], system: &System) {
    let (name, line) = (system.link_name, &system.line);
    let mut title = format!(" {name} {BITS_PER_SECOND} bit/s  {} sent", line.transmissions);
    if line.damaged > 0 {
        title += &format!(", {} damaged", line.damaged);
    }
    row.fill(BAR);
    write(row, 0, &title, BAR);
    write(row, row.len() - KEYS.len(), KEYS, BAR);
}

fn draw_entry(row: &mut [Cell], entry: &Entry) {
    let style = ink(match entry.kind {
        Kind::Frame(Direction::FromHost) => Color::Turquoise,
        Kind::Frame(Direction::ToHost) => Color::Green,
        Kind::Noise => Color::Red,
        Kind::HostFault | Kind::UnitFault => Color::Yellow,
    });
    let mut at = write(row, 0, &format!("{:7.2} ", entry.time.as_secs_f64()), FAINT);
    at = write(row, at, &format!("{:7}  ", entry.mark()), style);
    let bytes_at = at + COLUMNS.0 + COLUMNS.1;
    at = write(row, at, &format!("{:1$} ", entry.link, COLUMNS.0), style);
    if at > row.len() + 1 {
        write(row, row.len() - 3, "...", style);
    }
    at = write(row, at, &entry.session, ink(Color::NeutralWhite));
    at = write(row, at, &entry.repeats(), FAINT).max(bytes_at);
    for byte in entry.bytes.iter().take(row.len().saturating_sub(at) / 3) {
        at = write(row, at, &format!(" {byte:02X}"), FAINT);
    }
}

/// Lays the start of the printout over the right of the traffic, until the next key.
fn draw_paper(rows: &mut [&mut [Cell]], paper: &[String]) {
    let Some(width) = paper.iter().map(|line| line.trim_end().chars().count()).max() else {
        return;
    };
    let (width, margin) = (width.min(SCREEN_COLUMNS - 8), [String::new()]);
    for (row, line) in rows.iter_mut().zip(margin.iter().chain(paper).chain(&margin)) {
        let text = format!(" o  {line:width$.width$}  o ");
        let left = row.len() - text.chars().count();
        write(row, left.saturating_sub(1), " ", Cell::BLANK);
        write(row, left, &text, PAPER);
    }
}

/// Writes as much of `text` as fits, in the style of `pen`, and returns the column after it.
fn write(row: &mut [Cell], column: usize, text: &str, pen: Cell) -> usize {
    for (cell, character) in row.iter_mut().skip(column).zip(text.chars()) {
        *cell = Cell::new(character, pen.flags).colored(pen.foreground, pen.background);
    }
    column + text.chars().count()
}
