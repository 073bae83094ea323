//! The print jobs of a capture: a printer for each device, and the pages or lines that come out.

mod lines;
mod pages;
mod spool;

use std::io;

use bluewire_scs::{Event, Line};
use bluewire_termtables::CodePage;

use crate::DeviceId;
use crate::report::Outlet;
pub(crate) use lines::OwnedLines;
pub use lines::PrintedLine;
pub use pages::PageFormat;
pub(crate) use pages::Pages;
pub(crate) use spool::Spool;

/// Takes what the printers of a capture do.
pub(crate) trait PrintOutlet: Outlet {
    fn event(
        &mut self,
        device: DeviceId,
        page: &'static CodePage,
        event: Event<'_>,
    ) -> io::Result<()>;

    /// Takes an [`Event::Line`]. Nearly every event is one, so an outlet may have a quicker way.
    fn line(
        &mut self,
        device: DeviceId,
        page: &'static CodePage,
        line: Line<'_>,
    ) -> io::Result<()> {
        self.event(device, page, Event::Line(line))
    }

    fn finish(&mut self) -> io::Result<()>;
}
