//! Keeping track of the rows that must be painted again.

use core::ops::Range;

use super::Grid;
use crate::buffer::rows::Rows;

/// What has changed on the screen.
#[derive(Clone, Debug, Default)]
pub(super) struct Changes {
    rows: Rows,
    /// The latest changes, which adjoin. They are not yet in `rows`, as that takes some arithmetic.
    run: Range<usize>,
    /// Whether a field began or ceased in `run`, which changes the look of what follows.
    run_has_field: bool,
}

impl<const MINIMAL: bool> Grid<MINIMAL> {
    /// Notes a change to `range`, which is not empty, and whether a field began or ceased there.
    #[inline]
    pub(super) fn touch(&mut self, range: Range<usize>, has_field: bool) {
        match &mut self.changes {
            Some(changes) if changes.run.end == range.start => {
                changes.run.end = range.end;
                changes.run_has_field |= has_field;
            }
            Some(_) => self.start_run(range, has_field),
            None => {}
        }
    }

    /// Adds the rows of the run of changes, and starts the next run.
    fn start_run(&mut self, next: Range<usize>, has_field: bool) {
        let Some(Changes { mut rows, run, run_has_field }) = self.changes.take() else { return };
        let mut count = run.len();
        if run_has_field {
            if !self.is_formatted() {
                return;
            }
            count = self.len.min(count + self.rest_of_field(self.wrap(run.end)));
        }
        let columns = self.columns();
        for range in self.span(run.start, count).iter().filter(|range| !range.is_empty()) {
            rows.insert((range.start / columns) as u8..range.end.div_ceil(columns) as u8);
        }
        self.changes = Some(Changes { rows, run: next, run_has_field: has_field });
    }

    pub(crate) fn take_changed(&mut self) -> Rows {
        self.start_run(0..0, false);
        match self.changes.replace(Changes::default()) {
            Some(changes) => changes.rows,
            None => self.all_rows(),
        }
    }

    pub(crate) fn all_rows(&self) -> Rows {
        let mut rows = Rows::default();
        rows.insert(0..self.size.rows());
        rows
    }
}
