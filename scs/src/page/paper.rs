//! Vertical movement, and the finished lines and pages that wait for the caller.

use alloc::boxed::Box;
use core::mem;

use super::axis::Axis;
use super::line::{Geometry, Line, Row};
use super::printer::Event;

/// The form in the printer. One control moves it at most once, and what that finishes is taken
/// before the next control is read, so one of each kind of output is all that can wait.
#[derive(Clone, Debug, Default)]
pub(super) struct Paper {
    pub(super) format: Axis,
    /// The line under the print head. It changes places with `finished` at every line, and boxes
    /// make that cheap.
    pub(super) row: Box<Row>,
    /// Its number, from 1.
    line: usize,
    /// Blank lines above it that are reported only once it is, so that a margin alone starts no page.
    skipped: usize,
    /// Whether a page has ended and no line has since.
    turned: bool,

    due_blanks: usize,
    due_row: bool,
    /// Whether that row is only the start of its line.
    due_part: bool,
    due_page_end: bool,
    finished: Box<Row>,
}

impl Paper {
    pub(super) fn new(format: Axis) -> Self {
        Self { format, line: 1, ..Self::default() }
    }

    #[inline]
    pub(super) fn line(&self) -> usize {
        self.line
    }

    /// After SVF the current line is line 1, but a page that was just turned to starts at the new
    /// top margin.
    pub(super) fn restart_count(&mut self) {
        if self.turned { self.start_page_at(self.format.first.into()) } else { self.line = 1 }
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn feed(&mut self) {
        self.down_to(self.line.saturating_add(1));
    }

    /// Moves down to `line`, or to the next page if that is past the bottom margin.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn down_to(&mut self, line: usize) {
        self.row.finish();
        self.release_row();
        if self.format.last != 0 && line > self.format.last.into() {
            self.end_page(self.format.first.into());
        } else {
            self.skipped = (line - self.line).saturating_sub(1);
            self.line = line;
        }
    }

    /// Moves to `line` of the next page.
    pub(super) fn next_page(&mut self, line: usize) {
        if self.has_print() {
            self.release_row();
        }
        self.end_page(line);
    }

    /// Whether the line under the print head shows anything.
    pub(super) fn has_print(&mut self) -> bool {
        self.row.finish();
        !self.row.is_empty()
    }

    /// Gives up what the line holds so far, and the blank lines above it, without moving.
    pub(super) fn release_part(&mut self) {
        if self.has_print() || self.skipped > 0 {
            self.release_row();
            self.due_part = true;
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn release_row(&mut self) {
        mem::swap(&mut self.row, &mut self.finished);
        self.row.clear();
        self.due_blanks = mem::take(&mut self.skipped);
        self.due_row = true;
        self.turned = false;
    }

    fn end_page(&mut self, line: usize) {
        self.due_page_end = true;
        self.turned = true;
        self.start_page_at(line);
    }

    fn start_page_at(&mut self, line: usize) {
        (self.line, self.skipped) = (line, line - 1);
    }

    #[inline]
    pub(super) fn has_output(&self) -> bool {
        self.due_row | self.due_page_end
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn take_output<'a>(&'a mut self, geometry: &'a Geometry) -> Option<Event<'a>> {
        if self.due_blanks > 0 {
            self.due_blanks -= 1;
            Some(Event::Line(Line { row: Row::EMPTY, geometry }))
        } else if mem::take(&mut self.due_row) {
            let line = Line { row: &self.finished, geometry };
            Some(if mem::take(&mut self.due_part) {
                Event::LinePart(line)
            } else {
                Event::Line(line)
            })
        } else {
            mem::take(&mut self.due_page_end).then_some(Event::PageEnd(*geometry))
        }
    }
}
