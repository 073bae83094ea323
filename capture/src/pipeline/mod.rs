//! From a file's units to frames, each taken apart by layer, with every device's data given once
//! and in order.
//!
//! The first units are kept as a sample until they show which layer they are. From then on each
//! goes to the reader of its link, which hands frames to a [`Sink`].

mod bsc;
mod detect;
mod device;
mod direction;
mod dlsw;
mod fm_headers;
mod frame;
mod line;
mod llc;
mod output;
mod readers;
mod sdlc;
mod sna;
mod telnet;

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use crate::input::{Content, Joint, Unit};
use crate::options::Machine;
use crate::report::Outlet;
use crate::{Direction, Error, FrameCheck, Layer, Options, Position};
pub use device::DeviceId;
pub(crate) use device::{Device, Size};
pub use frame::Stream;
pub(crate) use frame::{Data, Event, Fault, Frame, Link, Sna};
use output::{Output, Progress};
use readers::Readers;

/// The most units, and about the most bytes, from which the layer and its form are told.
const SAMPLE_UNITS: usize = 256;
const SAMPLE_BYTES: usize = 256 * 1024;
/// The most bytes of a stream that an iterator reads at once. Five can make a screen, and all that
/// they make must wait in its queue.
const SMALL_STEP: usize = 2048;

/// A consumer of frames. It sees every one, idle polls and retransmissions too.
pub(crate) trait Sink {
    /// Takes the next frame. The pipeline reports `frame.fault`, and the sink faults in the data.
    fn frame(&mut self, frame: &Frame<'_>) -> io::Result<()>;

    /// Takes a frame that is not for the chosen device.
    fn pass_over(&mut self, _frame: &Frame<'_>) {}

    /// No more frames will come.
    fn finish(&mut self) -> io::Result<()>;

    /// Where faults and notes go, in order with the sink's own results.
    fn outlet(&mut self) -> &mut dyn Outlet;
}

/// The calling order: [`push`](Self::push) each unit, calling [`work`](Self::work) in between until
/// it has no more to do; at the end of the input [`start`](Self::start), `work` again, and
/// [`finish`](Self::finish).
#[derive(Clone)]
pub(crate) struct Pipeline {
    options: Options,
    machine: Machine,
    /// `None` while the sample is being taken.
    readers: Option<Readers>,
    /// The sample, or what has been pushed and not yet read.
    backlog: VecDeque<Result<Held, Error>>,
    progress: Progress,
    small_steps: bool,
}

/// A unit that waits to be read.
#[derive(Clone)]
struct Held {
    origin: Origin,
    content: Content,
    bytes: Vec<u8>,
}

impl Pipeline {
    pub(crate) fn new(options: Options) -> Result<Self, Error> {
        let machine = Machine::new(&options)?;
        let progress = Progress::new(&options, &machine);
        let backlog = VecDeque::new();
        Ok(Self { options, machine, readers: None, backlog, progress, small_steps: false })
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    pub(crate) fn machine(&self) -> &Machine {
        &self.machine
    }

    /// Makes each call give few frames, for a sink that keeps its results.
    pub(crate) fn take_small_steps(&mut self) {
        self.small_steps = true;
    }

    /// Whether units may be pushed one after another, with no [`work`](Self::work) in between.
    pub(crate) fn reads_at_once(&self) -> bool {
        self.readers.is_some() && !self.small_steps
    }

    // A poll takes less time to read than to copy from call to call, so its whole path is inlined.
    #[inline(always)]
    pub(crate) fn push(&mut self, unit: Unit<'_>, sink: &mut dyn Sink) -> Result<(), Error> {
        let (origin, Unit { content, bytes, .. }) = (Origin::of(&unit), unit);
        let Some(readers) = &mut self.readers else {
            return self.add_to_sample(origin, content, bytes, sink);
        };
        if self.small_steps && bytes.len() > SMALL_STEP {
            self.backlog.push_back(Ok(Held { origin, content, bytes: bytes.to_vec() }));
            return Ok(());
        }
        Ok(readers.push(origin, content, bytes, &mut self.progress.output(sink))?)
    }

    #[cold]
    fn add_to_sample(
        &mut self,
        origin: Origin,
        content: Content,
        bytes: &[u8],
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        match self.backlog.back_mut() {
            Some(Ok(start)) if content == Content::Raw && origin.direction.is_none() => {
                start.bytes.extend_from_slice(bytes);
            }
            _ => self.backlog.push_back(Ok(Held { origin, content, bytes: bytes.to_vec() })),
        }
        let size: usize = self.backlog.iter().flatten().map(|held| held.bytes.len()).sum();
        let needs_no_sample = !matches!(content, Content::Hex | Content::Raw | Content::Sdlc)
            || matches!(
                self.options.layer,
                Some(Layer::Sna | Layer::Ds3270 | Layer::Scs | Layer::Dlsw)
            );
        if needs_no_sample || self.backlog.len() >= SAMPLE_UNITS || size >= SAMPLE_BYTES {
            self.start(sink)?;
        }
        Ok(())
    }

    /// Takes a part of the file that could not be read, in its place among the units.
    pub(crate) fn push_fault(&mut self, fault: Error, sink: &mut dyn Sink) -> Result<(), Error> {
        if let Some(readers) = &mut self.readers {
            return Ok(readers.damage(fault, &mut self.progress.output(sink))?);
        }
        let has_unit = self.backlog.iter().any(Result::is_ok);
        // However much is unreadable, something readable may follow.
        if !has_unit && self.backlog.len() == SAMPLE_UNITS / 2 {
            self.report_held_faults(sink)?;
        }
        self.backlog.push_back(Err(fault));
        if self.backlog.len() >= SAMPLE_UNITS { self.start(sink) } else { Ok(()) }
    }

    /// Ends the sample early if it leaves no doubt, as more input may be long in coming.
    pub(crate) fn start_if_clear(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        if self.readers.is_some() {
            return Ok(());
        }
        let units: Vec<_> = self.backlog.iter().flatten().collect();
        let is_clear = readers::is_clear(&units, &self.options, &self.machine);
        if is_clear { self.start(sink) } else { Ok(()) }
    }

    /// Ends the sample, and chooses the readers by it.
    pub(crate) fn start(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        if self.readers.is_some() {
            return Ok(());
        }
        let units: Vec<_> = self.backlog.iter().flatten().collect();
        if units.is_empty() {
            return match self.backlog.pop_front() {
                Some(Err(fault)) => Err(Error::content(fault)),
                _ => Ok(sink.outlet().note("the input has no data")?),
            };
        }
        match Readers::choose(&units, &self.options, &self.machine, sink.outlet()) {
            Ok(readers) => self.readers = Some(readers),
            Err(error) => {
                self.report_held_faults(sink)?;
                return Err(error);
            }
        }
        Ok(())
    }

    /// Reads one unit of the backlog, and says whether there was one to read.
    #[inline]
    pub(crate) fn work(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        let Some(readers) = &mut self.readers else { return Ok(false) };
        let Some(next) = self.backlog.pop_front() else { return Ok(false) };
        let mut out = self.progress.output(sink);
        match next {
            Ok(mut held) => {
                let is_long = self.small_steps && held.bytes.len() > SMALL_STEP;
                if is_long && readers.takes_pieces(held.content) {
                    self.backlog.push_front(Ok(held.split_off(SMALL_STEP)));
                }
                readers.push(held.origin, held.content, &held.bytes, &mut out)?;
            }
            Err(fault) => readers.damage(fault, &mut out)?,
        }
        Ok(true)
    }

    /// Gives out what the readers still hold. It is an error if the chosen device never came.
    pub(crate) fn finish(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        let Some(readers) = &mut self.readers else { return Ok(()) };
        readers.finish(&mut self.progress.output(sink))?;
        self.progress.expect_chosen_device()
    }

    fn report_held_faults(&mut self, sink: &mut dyn Sink) -> io::Result<()> {
        let mut faults = self.backlog.drain(..).filter_map(Result::err);
        faults.try_for_each(|fault| sink.outlet().fault(fault))
    }
}

impl Held {
    /// Keeps the first `at` bytes of a stream, and gives the rest.
    fn split_off(&mut self, at: usize) -> Self {
        let mut content = self.content;
        match &mut content {
            Content::Telnet(piece) => piece.joint = Joint::Sound,
            Content::Dlsw(piece) => piece.joint = Joint::Sound,
            _ => {}
        }
        Self { origin: self.origin.advance(at), content, bytes: self.bytes.split_off(at) }
    }
}

/// Where and when some bytes were found.
#[derive(Clone, Copy)]
struct Origin {
    direction: Option<Direction>,
    time: Option<Duration>,
    position: Position,
    /// Each packet is one frame, and lends it its number.
    numbered: bool,
}

impl Origin {
    fn of(&Unit { direction, time, position, content, .. }: &Unit<'_>) -> Self {
        Self {
            direction,
            time,
            position,
            numbered: matches!(content, Content::Sdlc | Content::Llc(_)),
        }
    }

    /// The place `bytes` further into a plain file.
    fn advance(mut self, bytes: usize) -> Self {
        if let Position::Byte(offset) = &mut self.position {
            *offset += bytes as u64;
        }
        self
    }

    /// An index for what is kept by direction.
    fn side(self) -> usize {
        usize::from(self.direction == Some(Direction::ToHost))
    }
}
