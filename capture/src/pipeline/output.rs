//! What the readers of all links share: the devices, the count of frames, and the way to the sink.

use std::io;

use super::device::{Device, DeviceId, Devices, Piece};
use super::direction;
use super::frame::{Event, Frame, Link, Stream};
use super::{Origin, Sink};
use crate::options::Machine;
use crate::table::Table;
use crate::{Direction, Error, Options, Position};

/// What the frames so far have left behind.
#[derive(Clone)]
pub(super) struct Progress {
    devices: Devices,
    count: u64,
    filter: Option<Filter>,
    /// The user has been told that data of an unknown sender is masked.
    hinted: bool,
}

impl Progress {
    pub(super) fn new(options: &Options, machine: &Machine) -> Self {
        let filter = options.device.clone().map(Filter::new);
        Self {
            devices: Devices::new(machine.ascii, machine.text.reveal),
            count: 0,
            filter,
            hinted: false,
        }
    }

    pub(super) fn output<'a>(&'a mut self, sink: &'a mut dyn Sink) -> Output<'a> {
        let Self { devices, count, filter, hinted } = self;
        Output { sink, devices, count, filter, hinted }
    }

    pub(super) fn expect_chosen_device(&mut self) -> Result<(), Error> {
        self.filter.as_mut().map_or(Ok(()), Filter::expect_match)
    }
}

/// Numbers frames and hands them to the sink.
pub(super) struct Output<'a> {
    pub(super) sink: &'a mut dyn Sink,
    pub(super) devices: &'a mut Devices,
    count: &'a mut u64,
    filter: &'a mut Option<Filter>,
    hinted: &'a mut bool,
}

impl Output<'_> {
    /// The next frame, still empty. It went in direction `inferred`, unless the file knows better.
    #[inline(always)]
    pub(super) fn frame<'f>(&mut self, origin: Origin, inferred: Direction) -> Frame<'f> {
        *self.count = match origin.position {
            // Beside SDLC a file may have TCP packets, each of which can hold several frames.
            Position::Packet { number, .. } if origin.numbered => number.max(*self.count + 1),
            _ => *self.count + 1,
        };
        Frame {
            number: *self.count,
            position: origin.position,
            time: origin.time,
            direction: origin.direction.unwrap_or(inferred),
            inferred: origin.direction.is_none(),
            bytes: None,
            link: Link::None,
            sna: None,
            device: None,
            event: Event::None,
            ends_job: false,
            fault: None,
        }
    }

    #[inline(always)]
    pub(super) fn emit(&mut self, frame: &Frame<'_>) -> io::Result<()> {
        if self.filter.as_mut().is_none_or(|filter| filter.passes(frame)) {
            self.sink.frame(frame)?;
        } else {
            self.sink.pass_over(frame);
        }
        let is_in_doubt = self.devices.has_unknown_sender && !*self.hinted;
        if is_in_doubt || frame.fault.is_some() { self.report(frame) } else { Ok(()) }
    }

    /// Tells the user of a frame's fault, and of the first data whose sender is unknown.
    #[cold]
    fn report(&mut self, frame: &Frame<'_>) -> io::Result<()> {
        if self.devices.has_unknown_sender && !std::mem::replace(self.hinted, true) {
            self.sink.outlet().note(&format!(
                "{}: the file does not show for sure which end sent this data, so it is masked, as \
                 any more like it will be; in hex text put < before what the host sends and > \
                 before what a terminal sends, or give --reveal",
                frame.label()
            ))?;
        }
        match frame.fault {
            Some(fault) => self.sink.outlet().fault(frame.error(fault)),
            None => Ok(()),
        }
    }

    /// Hands on data that came with no link or session around it.
    pub(super) fn record(
        &mut self,
        origin: Origin,
        stream: Stream,
        bytes: &[u8],
        first: bool,
        last: bool,
    ) -> io::Result<()> {
        let inferred = match stream {
            _ if origin.direction.is_some() => Direction::FromHost,
            Stream::Ds3270 if first => self.devices.infer_record(DeviceId::Only, bytes),
            // The rest of a plain file goes the way of its start.
            _ if self.devices.get(DeviceId::Only).flow(Direction::ToHost, false).is_open() => {
                Direction::ToHost
            }
            _ if first && direction::is_surely_input(bytes) => Direction::ToHost,
            _ => Direction::FromHost,
        };
        let mut frame = self.frame(origin, inferred);
        let state = self.devices.get(DeviceId::Only);
        let (direction, stream) = (frame.direction, Some(stream));
        frame.bytes = Some(bytes);
        frame.event =
            state.take(Piece { direction, stream, sscp: false, ascii: false, bytes, first, last });
        frame.device = Some(state.device);
        self.emit(&frame)
    }
}

/// The device that was asked for, and those that the capture has.
#[derive(Clone)]
struct Filter {
    name: String,
    seen: Table<DeviceId, bool>,
    matched: bool,
}

impl Filter {
    fn new(name: String) -> Self {
        Self { name, seen: Table::default(), matched: false }
    }

    fn passes(&mut self, frame: &Frame<'_>) -> bool {
        let passes = frame
            .device
            .is_some_and(|Device { id, .. }| *self.seen.entry(id, || id.is_called(&self.name)));
        self.matched |= passes;
        passes
    }

    fn expect_match(&mut self) -> Result<(), Error> {
        if self.matched {
            return Ok(());
        }
        let names: Vec<_> = self.seen.iter_mut().take(32).map(|(id, _)| id.to_string()).collect();
        let others = match names.is_empty() {
            true => ", nor any other".to_owned(),
            false => format!("; it has {}", names.join(", ")),
        };
        Err(Error::options(format!("the capture has no device {}{others}", self.name)))
    }
}
