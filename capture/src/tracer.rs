//! Lists a program's own traffic as it runs.

use std::fmt;
use std::time::Duration;

use crate::input::{Content, TelnetPiece, Unit};
use crate::listing::{Lister, OwnedFrames};
use crate::pipeline::{Pipeline, Sink};
use crate::{Direction, Error, Frame, FrameCheck, Layer, Options, Position};

/// Takes traffic as it passes, and gives the frames that [`Capture`](crate::Capture) would find in
/// a recording of it. Printing them gives the listing of `bluewire decode --all`.
///
/// ```
/// use std::time::Duration;
///
/// use bluewire_capture::{Direction, Layer, Options, Tracer};
///
/// let mut tracer = Tracer::new(Layer::Sdlc, Options::default())?;
/// let mut listing = String::new();
/// for frame in tracer.record(Duration::ZERO, Direction::FromHost, &[0xC1, 0x93]) {
///     listing += &frame?.to_string();
/// }
/// assert!(listing.contains("< SDLC  C1 SNRM P"));
/// # Ok::<(), bluewire_capture::Error>(())
/// ```
#[derive(Clone)]
pub struct Tracer {
    pipeline: Pipeline,
    sink: Lister<OwnedFrames>,
    content: Content,
    /// How many bytes have been recorded, which is where the next ones would lie in a file.
    offset: u64,
}

impl Tracer {
    /// A tracer of `layer`. BSC is taken to have no check characters unless the options say so.
    pub fn new(layer: Layer, mut options: Options) -> Result<Self, Error> {
        options.layer = Some(layer);
        let content = match layer {
            Layer::Bsc => {
                options.check.get_or_insert(FrameCheck::None);
                Content::Raw
            }
            Layer::Tn3270 => Content::Telnet(TelnetPiece::of_connection(1)),
            _ => Content::Hex,
        };
        let pipeline = Pipeline::new(options)?;
        let sink = Lister::new(pipeline.machine().clone(), OwnedFrames::default());
        Ok(Self { pipeline, sink, content, offset: 0 })
    }

    /// Takes bytes that passed at `now`, and gives the frames and faults that they complete. Those
    /// that are not taken are dropped.
    ///
    /// The bytes are one SDLC frame without its flags, one PIU or one record; or any piece of a
    /// BSC, telnet or bit stream. A frame may come out only at a later call: one in the middle of a
    /// host's record waits for the next, and one after a gap waits until the gap is explained.
    pub fn record(
        &mut self,
        now: Duration,
        direction: Direction,
        bytes: &[u8],
    ) -> impl Iterator<Item = Result<Frame, Error>> + use<> {
        let position = Position::Byte(self.offset);
        self.offset += bytes.len() as u64;
        let (content, direction, time) = (self.content, Some(direction), Some(now));
        let result = self.read(Unit { bytes, content, direction, time, position });
        self.take_frames(result)
    }

    /// Gives the frames that were waiting, and the faults of those that never ended.
    pub fn finish(mut self) -> impl Iterator<Item = Result<Frame, Error>> {
        let result = self.read_to_end();
        self.take_frames(result)
    }

    fn read(&mut self, unit: Unit<'_>) -> Result<(), Error> {
        self.pipeline.push(unit, &mut self.sink)?;
        self.pipeline.start_if_clear(&mut self.sink)?;
        while self.pipeline.work(&mut self.sink)? {}
        Ok(())
    }

    fn read_to_end(&mut self) -> Result<(), Error> {
        self.pipeline.start(&mut self.sink)?;
        while self.pipeline.work(&mut self.sink)? {}
        let finished = self.pipeline.finish(&mut self.sink);
        self.sink.finish()?;
        finished
    }

    fn take_frames(
        &mut self,
        result: Result<(), Error>,
    ) -> impl Iterator<Item = Result<Frame, Error>> + use<> {
        let frames: Vec<_> = std::iter::from_fn(|| self.sink.outlet.take()).collect();
        frames.into_iter().chain(result.err().map(Err))
    }
}

impl fmt::Debug for Tracer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tracer").field("offset", &self.offset).finish_non_exhaustive()
    }
}
