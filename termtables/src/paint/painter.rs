//! Keeps a terminal showing a screen.

use alloc::{vec, vec::Vec};

use super::glyph::{Glyph, Pen, Repertoire};
use super::head::{Head, Known};
use crate::terminal::Controls;
use crate::{Cell, CellFlags, Control, TableFlags, Terminal};

/// The longest status text.
const STATUS_LIMIT: usize = 255;
/// A terminal's own status line takes 79 characters (3708 Description, "Status Line").
const OWN_STATUS: usize = 79;

/// A screen size that the terminal cannot show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the terminal cannot show a {rows}x{columns} screen")]
#[non_exhaustive]
pub struct SizeError {
    /// The rows asked for.
    pub rows: u16,
    /// The columns asked for.
    pub columns: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum StatusPlace {
    /// A line that STATUS LINE ON and OFF lead to and from.
    Own,
    /// The row under the screen.
    Below,
    /// Over the last row, when the operator wants it.
    Shared,
}

/// Sends a terminal only what has changed.
///
/// Set the cells, cursor and status in any order and as often as you like, then call
/// [`paint`](Self::paint). The first paint initialises the terminal. Nothing that a cell or the
/// status holds reaches the terminal as a control sequence.
#[derive(Clone, Debug)]
pub struct Painter {
    controls: Controls,
    repertoire: Repertoire,
    size: (u16, u16),
    window: Option<(u16, u16)>,
    cells: Vec<Cell>,
    cursor: (u16, u16),
    status: Vec<char>,
    alert: bool,
    status_wanted: bool,
    color: bool,
    bell: bool,
    dirty: bool,
    /// Whether the initialisation has been sent, and for which mode.
    started: Option<Control>,
    known: Known,
    /// What the terminal holds; empty when it must be cleared.
    shown: Vec<Glyph>,
    wanted: Vec<Glyph>,
    own_status_stale: bool,
    /// The attribute last sent for the field that wraps to the top.
    wrapped: Option<Pen>,
}

impl Painter {
    /// A painter with a blank screen of 24 rows and 80 columns.
    pub fn new(terminal: &Terminal) -> Self {
        let controls = terminal.controls.clone();
        Self {
            repertoire: Repertoire::of(&controls),
            size: (24, 80),
            window: controls.fixed_size,
            cells: vec![Cell::BLANK; 24 * 80],
            cursor: (0, 0),
            status: Vec::new(),
            alert: false,
            status_wanted: false,
            color: has_color(&controls),
            bell: false,
            dirty: true,
            started: None,
            known: Known::default(),
            shown: Vec::new(),
            wanted: Vec::new(),
            own_status_stale: true,
            wrapped: None,
            controls,
        }
    }

    /// The screen's rows and columns.
    pub fn size(&self) -> (u16, u16) {
        self.size
    }

    /// Changes the screen's size and blanks it. The present size changes nothing.
    pub fn resize(&mut self, rows: u16, columns: u16) -> Result<(), SizeError> {
        self.controls.mode(rows, columns).ok_or(SizeError { rows, columns })?;
        if self.size != (rows, columns) {
            (self.size, self.cursor) = ((rows, columns), (0, 0));
            self.cells.clear();
            self.cells.resize(usize::from(rows) * usize::from(columns), Cell::BLANK);
            self.refresh();
        }
        Ok(())
    }

    /// Gives the size of the terminal's window. What lies outside it is not painted, and the
    /// status line gets a row of its own if there is one to spare.
    pub fn set_window(&mut self, rows: u16, columns: u16) {
        // A tty that does not know its size reports zeros.
        let window = Some((rows, columns)).filter(|_| rows > 0 && columns > 0);
        if core::mem::replace(&mut self.window, window) != window {
            self.refresh();
        }
    }

    /// The screen, row after row.
    pub fn cells_mut(&mut self) -> &mut [Cell] {
        self.dirty = true;
        &mut self.cells
    }

    /// Places the cursor, counting from 0. A place off the screen becomes the nearest on it.
    pub fn set_cursor(&mut self, row: u16, column: u16) {
        self.cursor = (row, column);
        self.dirty = true;
    }

    /// Sets the status text. `alert` says that the operator must act, as on an input error: if
    /// the status line is hidden, the bell rings and the cursor waits in the last cell.
    pub fn set_status(&mut self, text: &str, alert: bool) {
        let text = text.chars().take(STATUS_LIMIT);
        if !text.clone().eq(self.status.iter().copied()) {
            self.status.clear();
            self.status.extend(text);
            (self.own_status_stale, self.dirty) = (true, true);
        }
        if core::mem::replace(&mut self.alert, alert) != alert {
            self.bell |= alert && !self.status_visible();
            self.dirty = true;
        }
    }

    /// Shows or hides a status line that has to share the last row. It starts hidden, and gives
    /// way while the cursor is in that row.
    pub fn toggle_status(&mut self) {
        self.status_wanted ^= true;
        self.dirty = true;
    }

    /// Whether the status line is on: it has a place of its own, or the operator has asked for it.
    pub fn is_status_on(&self) -> bool {
        self.status_place() != StatusPlace::Shared || self.status_wanted
    }

    /// Switches between colour and highlighting, on a terminal that has both.
    pub fn toggle_color(&mut self) {
        let highlights =
            self.controls.ansi_colors.is_some() || self.controls.has(Control::HighlightOn);
        if highlights && has_color(&self.controls) {
            self.color ^= true;
            self.refresh();
        }
    }

    /// Rings the bell, once, at the next paint.
    pub fn ring(&mut self) {
        (self.bell, self.dirty) = (true, true);
    }

    /// Makes the next paint clear the terminal and send everything.
    pub fn refresh(&mut self) {
        self.shown.clear();
        (self.known, self.dirty) = (Known::default(), true);
    }

    /// Makes the next paint begin with the initialisation sequences too.
    pub fn reinitialize(&mut self) {
        self.started = None;
        self.refresh();
    }

    /// Appends what brings the terminal up to date: nothing, if it is.
    pub fn paint(&mut self, out: &mut Vec<u8>) {
        if !core::mem::take(&mut self.dirty) {
            return;
        }
        let (rows, columns) = self.visible();
        let width = usize::from(columns);
        self.compose(rows, width);
        self.start(out);
        self.clear_if_cheaper(out);
        let cursor = match self.alert && !self.status_visible() {
            true => (rows - 1, columns - 1),
            false => (self.cursor.0.min(rows - 1), self.cursor.1.min(columns - 1)),
        };
        let scrolling_row = self.scrolling_row();
        let own_status = self.status_place() == StatusPlace::Own;
        let mut head = Head { controls: &self.controls, known: &mut self.known, out };

        let lines = self.shown.chunks_mut(width).zip(self.wanted.chunks(width));
        for (row, (shown, wanted)) in
            lines.enumerate().filter(|(_, (shown, wanted))| shown != wanted)
        {
            let scrolls = scrolling_row.is_some_and(|first| row >= usize::from(first));
            head.update_row(row as u16, shown, wanted, width - usize::from(scrolls));
        }
        if !self.controls.screen_attribute.is_empty() {
            let last = self.wanted.iter().rev().find_map(|glyph| match *glyph {
                Glyph::Attribute(pen) => Some(pen),
                _ => None,
            });
            let pen = last.unwrap_or(Pen::normal(&self.controls));
            if let (true, Pen::Table(control)) = (self.wrapped.replace(pen) != Some(pen), pen)
                && let Some(&code) = self.controls.get(control).last()
            {
                head.out.extend(self.controls.screen_attribute.iter().chain([&code]));
            }
        }
        if own_status && core::mem::take(&mut self.own_status_stale) {
            head.send(Control::StatusOn);
            for &character in self.status.iter().chain(core::iter::repeat(&' ')).take(OWN_STATUS) {
                head.put(Glyph::Text(self.repertoire.safe(character), None), 0);
            }
            head.send(Control::StatusOff);
        }
        head.move_to(cursor.0, cursor.1, &self.shown[usize::from(cursor.0) * width..][..width]);
        if core::mem::take(&mut self.bell) {
            head.send(Control::Bell);
        }
    }

    /// Appends what leaves the terminal clear and as it was found. A later paint starts afresh.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        let mut head = Head { controls: &self.controls, known: &mut Known::default(), out };
        head.send(Control::StopPrinter);
        head.send(Control::StatusOff);
        head.clear();
        out.extend(&self.controls.exit);
        self.reinitialize();
    }

    pub(crate) fn controls(&self) -> &Controls {
        &self.controls
    }

    /// Something else has written to the terminal.
    pub(crate) fn forget_cursor(&mut self) {
        self.known.cursor = None;
    }

    /// As much of the screen as the window holds.
    fn visible(&self) -> (u16, u16) {
        let (rows, columns) = self.window.unwrap_or(self.size);
        (rows.min(self.size.0), columns.min(self.size.1))
    }

    /// The first row in which a character in the last visible column would scroll the terminal.
    fn scrolling_row(&self) -> Option<u16> {
        let (rows, columns) = self.window.unwrap_or(self.size);
        let scrolls = self.controls.flags.contains(TableFlags::SCROLLS) && columns <= self.size.1;
        scrolls.then_some(rows - 1)
    }

    fn status_place(&self) -> StatusPlace {
        let addressable = self.controls.flags.contains(TableFlags::STATUS_LINE);
        match self.window {
            _ if addressable && self.controls.has(Control::StatusOn) => StatusPlace::Own,
            Some((rows, _)) if rows > self.size.0 => StatusPlace::Below,
            None if addressable => StatusPlace::Below,
            _ => StatusPlace::Shared,
        }
    }

    fn status_visible(&self) -> bool {
        let in_the_way = self.cursor.0 >= self.visible().0 - 1 && !self.alert;
        self.status_place() != StatusPlace::Shared || (self.status_wanted && !in_the_way)
    }

    /// Works out what every position should hold.
    fn compose(&mut self, rows: u16, width: usize) {
        let place = self.status_place();
        let with_status = place != StatusPlace::Own && self.status_visible();
        let rows = rows - u16::from(with_status && place == StatusPlace::Shared);
        let glyph = |cell| Glyph::of(cell, &self.controls, self.repertoire, self.color);
        self.wanted.clear();
        for line in self.cells.chunks(self.size.1.into()).take(rows.into()) {
            self.wanted.extend(line[..width].iter().copied().map(glyph));
        }
        // A fold has no branch, so this costs a single-byte screen next to nothing.
        let flags = self.cells.iter().fold(CellFlags::empty(), |all, cell| all | cell.flags);
        if flags.contains(CellFlags::SECOND_HALF) {
            self.join_halves(width);
        }
        let glyph = |cell| Glyph::of(cell, &self.controls, self.repertoire, self.color);
        if with_status {
            // The 3708 highlights it; where there is colour, red would read as an error.
            let flags = CellFlags::INTENSIFIED | CellFlags::PROTECTED;
            let text = self.status.iter().chain(core::iter::repeat(&' ')).take(width);
            self.wanted.extend(text.map(|&character| glyph(Cell::new(character, flags))));
        }
    }

    /// Gives each wide character both its positions in `wanted`, whose rows have `width` of them.
    fn join_halves(&mut self, width: usize) {
        let columns = usize::from(self.size.1);
        let scrolling_row = self.scrolling_row().map_or(usize::MAX, usize::from);
        for (first, pair) in self.cells.windows(2).enumerate() {
            if !pair[1].flags.contains(CellFlags::SECOND_HALF) {
                continue;
            }
            let writable = width - usize::from(first / columns >= scrolling_row);
            let split = first % columns + 1 >= writable;
            let glyphs = Glyph::wide(pair[0], &self.controls, self.color, split);
            for (position, glyph) in (first..).zip(glyphs.into_iter().flatten()) {
                let (row, column) = (position / columns, position % columns);
                if let Some(slot) =
                    self.wanted.get_mut(row * width + column).filter(|_| column < width)
                {
                    *slot = glyph;
                }
            }
        }
    }

    /// 3708 Description, "Initialization".
    fn start(&mut self, out: &mut Vec<u8>) {
        let mode = self.controls.mode(self.size.0, self.size.1).unwrap_or(Control::Model2);
        let previous = self.started.replace(mode);
        if previous.is_none() {
            for control in [Control::Init, Control::ActivateStatus, Control::StopPrinter] {
                out.extend(self.controls.get(control));
            }
        }
        if previous != Some(mode) {
            out.extend(self.controls.get(mode));
        }
    }

    /// A new screen often has less text than it has differences from the old one.
    fn clear_if_cheaper(&mut self, out: &mut Vec<u8>) {
        /// Roughly the bytes that a clear costs.
        const CLEAR: usize = 80;
        let changes = self.shown.iter().zip(&self.wanted).filter(|(old, new)| old != new).count();
        let text = self.wanted.iter().filter(|&&glyph| glyph != Glyph::Blank).count();
        if self.shown.is_empty() || text + CLEAR < changes {
            Head { controls: &self.controls, known: &mut self.known, out }.clear();
            self.shown.clear();
            self.shown.resize(self.wanted.len(), Glyph::Blank);
            (self.own_status_stale, self.wrapped) = (true, None);
        }
    }
}

fn has_color(controls: &Controls) -> bool {
    let four = [Control::Color1, Control::Color2, Control::Color3, Control::Color4];
    controls.ansi_colors.map_or(four.iter().all(|&c| controls.has(c)), |colors| colors >= 8)
}
