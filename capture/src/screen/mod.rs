//! The screens of a capture: a display for each device, and the forms that a screen is written in.

mod ansi;
mod html;
mod json;
mod picture;
mod written;

use std::{fmt, io};

use bluewire_ds3270::Field;

use crate::display::Terminal;
use crate::options::Machine;
use crate::pipeline::{Event, Frame, Sink};
use crate::report::{Outlet, Queue};
use crate::table::{Budget, Table};
use crate::{DeviceId, Direction, Error, Options, Stream};
use picture::Picture;
pub use written::ScreenFormat;
pub(crate) use written::Written;

/// Which screens [`Capture::write_screens`](crate::Capture::write_screens) writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ScreenSelection {
    /// What the display that was used last shows at the end.
    Last,
    /// Every screen of every display that differs from that display's last, under a heading.
    All,
}

/// What a display showed at one moment, with its secrets taken out.
///
/// `Display` gives its rows without trailing blanks, each on a line.
#[derive(Clone, PartialEq, Eq)]
pub struct Screen {
    moment: Moment,
    picture: Picture,
    fields: Vec<Field>,
}

impl Screen {
    /// The display.
    pub fn device(&self) -> DeviceId {
        self.moment.device
    }

    /// The number of the frame that last changed it.
    pub fn frame(&self) -> u64 {
        self.moment.frame
    }

    /// Whether that frame was the host's write or the operator's entry.
    pub fn direction(&self) -> Direction {
        self.moment.direction
    }

    /// Its width.
    pub fn columns(&self) -> usize {
        self.picture.columns()
    }

    /// The text of each row, at the full width. No character is a control, and a double-byte one
    /// takes two columns.
    pub fn rows(&self) -> impl Iterator<Item = String> {
        self.picture.rows()
    }

    /// The cursor's row and column, from 0.
    pub fn cursor(&self) -> (usize, usize) {
        (self.picture.cursor / self.columns(), self.picture.cursor % self.columns())
    }

    /// Each field, and its text without trailing blanks.
    pub fn fields(&self) -> impl Iterator<Item = (Field, String)> {
        self.fields.iter().map(|&field| (field, self.picture.text_of(field)))
    }

    /// The screen in one of the forms of `bluewire screen`.
    pub fn render(&self, format: ScreenFormat) -> String {
        written::alone(self, format)
    }
}

impl fmt::Display for Screen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rows().try_for_each(|row| writeln!(f, "{}", row.trim_end()))
    }
}

impl fmt::Debug for Screen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows: Vec<_> = self.rows().collect();
        f.debug_struct("Screen").field("moment", &self.moment).field("rows", &rows).finish()
    }
}

/// The frame that last changed a screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Moment {
    device: DeviceId,
    frame: u64,
    direction: Direction,
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cause = match self.direction {
            Direction::FromHost => "the host's write",
            Direction::ToHost => "the operator's entry",
        };
        write!(f, "device {} after {cause} in frame {}", self.device, self.frame)
    }
}

/// Takes the screens that were selected.
pub(crate) trait ScreenOutlet: Outlet {
    fn screen(&mut self, screen: &Screen) -> io::Result<()>;

    fn finish(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl ScreenOutlet for Queue<Screen> {
    fn screen(&mut self, screen: &Screen) -> io::Result<()> {
        self.items.push_back(Ok(screen.clone()));
        Ok(())
    }
}

struct Display {
    terminal: Terminal,
    /// The last screen that was handed on.
    shown: Option<Screen>,
}

/// Follows every display of a capture.
pub(crate) struct Displays<O> {
    pub(crate) outlet: O,
    machine: Machine,
    selection: ScreenSelection,
    /// The caller has named a device, which is shown even if it is a printer.
    chosen: bool,
    displays: Table<DeviceId, Display>,
    last: Option<Moment>,
    /// Some data was for a printer.
    printed: bool,
    /// The user has been told how to see double-byte text.
    hinted: bool,
}

impl<O: ScreenOutlet> Displays<O> {
    pub(crate) fn new(
        machine: Machine,
        options: &Options,
        selection: ScreenSelection,
        outlet: O,
    ) -> Self {
        let (chosen, displays) = (
            options.device.is_some(),
            Table::within(Budget::Devices, |it: &Display| it.terminal.weight()),
        );
        Self {
            outlet,
            machine,
            selection,
            chosen,
            displays,
            last: None,
            printed: false,
            hinted: false,
        }
    }

    pub(crate) fn expect_a_screen(&self) -> Result<(), Error> {
        let message = match (self.last, self.printed) {
            (Some(_), _) => return Ok(()),
            (None, true) => "the capture has no screen, only printing; try `bluewire print`",
            (None, false) => "the capture has no screen; `bluewire decode` lists what it has",
        };
        Err(Error::content(message))
    }

    /// Hands on a device's screen, unless it is the one that was last handed on.
    fn show(&mut self, moment: Moment) -> io::Result<()> {
        let Some(display) = self.displays.get_mut(moment.device) else { return Ok(()) };
        let picture = Picture::of(&display.terminal, self.machine.text);
        let is_input = moment.direction == Direction::ToHost;
        let repeats = match &display.shown {
            Some(shown) => shown.picture == picture,
            None => self.selection == ScreenSelection::All && picture.is_blank() && is_input,
        };
        if repeats {
            return Ok(());
        }
        let needs_hint = picture.lacks_double_byte && !self.hinted;
        let fields = display.terminal.buffer().fields().collect();
        self.outlet.screen(display.shown.insert(Screen { moment, picture, fields }))?;
        if needs_hint {
            self.hinted = true;
            self.outlet.note(crate::DOUBLE_BYTE_NOTE)?;
        }
        Ok(())
    }
}

impl<O: ScreenOutlet> Sink for Displays<O> {
    fn frame(&mut self, frame: &Frame<'_>) -> io::Result<()> {
        let Some(device) = &frame.device else { return Ok(()) };
        let is_printer = device.is_printer() && !self.chosen;
        let ends = match frame.event {
            Event::Data(data) if data.stream == Stream::Scs || is_printer => {
                self.printed = true;
                return Ok(());
            }
            Event::Data(data) if matches!(data.stream, Stream::Ds3270 | Stream::Sscp) => data.last,
            Event::Cancel if self.displays.get_mut(device.id).is_some() => true,
            _ => return Ok(()),
        };
        let display = self.displays.entry(device.id, || Display {
            terminal: Terminal::new(&self.machine, frame),
            shown: None,
        });
        let result = display.terminal.take(&self.machine, frame);
        let moment = Moment { device: device.id, frame: frame.number, direction: frame.direction };
        self.last = Some(moment);
        if self.selection == ScreenSelection::All && ends {
            self.show(moment)?;
        }
        result.or_else(|error| self.outlet.fault(frame.error(error)))
    }

    fn finish(&mut self) -> io::Result<()> {
        let Some(last) = self.last else { return Ok(()) };
        self.show(last)?;
        self.outlet.finish()?;
        if let Some(note) = self.displays.note_on_forgotten("displays") {
            self.outlet.note(&note)?;
        }
        let others = self.displays.iter_mut().filter(|&(id, _)| id != last.device);
        let others: Vec<_> = others.take(32).map(|(id, _)| id.to_string()).collect();
        if self.selection == ScreenSelection::Last && !others.is_empty() {
            self.outlet.note(&format!(
                "this is device {}, the last in use; --device chooses another: {}",
                last.device,
                others.join(", ")
            ))?;
        }
        Ok(())
    }

    fn outlet(&mut self) -> &mut dyn Outlet {
        &mut self.outlet
    }
}
