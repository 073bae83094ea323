//! Sizes, margins and tab stops (PTS-100 3274 Remote Emulator, 3.5.3).

use alloc::vec::Vec;

use super::error::{PrintError, within};
use super::options::Options;
use crate::Format;

/// One direction of the form. Positions count from 1.
#[derive(Clone, Debug, Default)]
pub(super) struct Axis {
    /// MPP or MPL; 0 for continuous paper.
    pub(super) size: u8,
    /// The left or top margin, which is also a tab stop.
    pub(super) first: u8,
    /// The last position that is printed on; 0 for continuous paper.
    pub(super) last: u8,
    /// In the host's order, which numbers the channels. A zero sets no stop.
    pub(super) stops: Vec<u8>,
}

impl Axis {
    pub(super) fn horizontal(options: &Options) -> Self {
        let size = options.line_length.max(1);
        Self { size, first: 1, last: size, stops: Vec::new() }
    }

    pub(super) fn vertical(options: &Options) -> Self {
        let size = page_size(options.page_length);
        let last = default_bottom(size, 1, options);
        let is_on_page = |&stop: &u8| stop != 0 && (last == 0 || stop <= last);
        let stops = options.vertical_tabs.into_iter().filter(is_on_page).collect();
        Self { size, first: 1, last, stops }
    }

    pub(super) fn set_horizontal(
        &mut self,
        format: Format<'_>,
        options: &Options,
        offset: usize,
    ) -> Result<(), PrintError> {
        let check = checker(options, offset);
        let size = check("SHF line length", format.size(), (1, options.max_line_length))?;
        let size = size.unwrap_or(options.line_length.max(1));
        let first = check("SHF left margin", format.start_margin(), (1, size))?.unwrap_or(1);
        // A printer that does not use the right margin does not check it either.
        let range = if options.wrap_at_right_margin { (first, size) } else { (1, u8::MAX) };
        let right = check("SHF right margin", format.end_margin(), range)?;
        let last = right.filter(|_| options.wrap_at_right_margin).unwrap_or(size);

        let stops = format.tab_stops();
        let range = (0, options.max_horizontal_tabs);
        within(offset, "number of SHF tab stops", stops.len() as u16, range)?;
        let range = (if options.strict_formats { 2 } else { 1 }, size);
        for &stop in stops {
            check("SHF tab stop", Some(stop), range)?;
        }
        self.set(size, first, last, stops);
        Ok(())
    }

    pub(super) fn set_vertical(
        &mut self,
        format: Format<'_>,
        options: &Options,
        offset: usize,
    ) -> Result<(), PrintError> {
        let check = checker(options, offset);
        let given = check("SVF page length", format.size(), (1, options.max_page_length))?;
        let size = page_size(given.unwrap_or(options.page_length));
        let limit = given.unwrap_or(if size == 0 { options.max_page_length } else { size });
        let first = check("SVF top margin", format.start_margin(), (1, limit))?.unwrap_or(1);
        let bottom = check("SVF bottom margin", format.end_margin(), (first, limit))?;
        let last = bottom.map_or(default_bottom(size, first, options), |bottom| {
            if size == 0 { page_size(bottom) } else { bottom }
        });
        for &stop in format.tab_stops() {
            check("SVF tab stop", Some(stop), (first, limit))?;
        }
        self.set(size.max(last), first, last, format.tab_stops());
        Ok(())
    }

    fn set(&mut self, size: u8, first: u8, last: u8, stops: &[u8]) {
        (self.size, self.first, self.last) = (size, first, last);
        self.stops.clear();
        self.stops.extend_from_slice(stops);
    }

    /// The nearest tab stop beyond `position`.
    pub(super) fn stop_after(&self, position: usize) -> Option<usize> {
        let stops = self.stops.iter().chain([&self.first]).map(|&stop| usize::from(stop));
        stops.filter(|&stop| stop > position).min()
    }
}

/// A page of one line is the manuals' way of saying that no length is set.
fn page_size(lines: u8) -> u8 {
    if lines > 1 { lines } else { 0 }
}

fn default_bottom(size: u8, top: u8, options: &Options) -> u8 {
    if size == 0 { 0 } else { size.saturating_sub(options.perforation_skip).max(top) }
}

/// Checks one parameter against its range, giving `None` where the default applies.
fn checker(
    options: &Options,
    offset: usize,
) -> impl Fn(&'static str, Option<u8>, (u8, u8)) -> Result<Option<u8>, PrintError> {
    move |name, value, range| {
        let value = value.filter(|&value| value != 0 || options.strict_formats);
        value.map(|value| within(offset, name, value, range)).transpose()
    }
}
