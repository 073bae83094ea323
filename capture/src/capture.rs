//! An open file, and the things that can be made of it.

use std::io::{self, Read, Write};
use std::path::Path;
use std::{fmt, fs};

use crate::check::{self, Checker};
use crate::input::{Input, Step};
use crate::listing::{self, Lister, OwnedFrames};
use crate::options::Machine;
use crate::pipeline::{Pipeline, Sink};
use crate::print::{OwnedLines, Pages, Spool};
use crate::report::{Observed, Queue};
use crate::screen::{Displays, Written};
use crate::transfer::{Folder, Saving};
use crate::{
    Error, Finding, FindingFormat, Frame, ListingFormat, Observer, Options, PageFormat,
    PrintedLine, Screen, ScreenFormat, ScreenSelection, heading,
};

/// A capture, trace or dump that is ready to be read once, from start to end.
///
/// [`frames`](Self::frames), [`screens`](Self::screens) and [`printed_lines`](Self::printed_lines)
/// give owned values. A fault in the input is an item, and the rest follows it; any other error is
/// the last item. The `write_*` methods are faster, as they keep nothing. They buffer their output,
/// and flush it whenever they may have to wait for input.
pub struct Capture {
    input: Input,
    pipeline: Pipeline,
    stage: Stage,
    folder: Option<Folder>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Reading,
    /// The input has ended, and the pipeline has yet to give out all that it holds.
    Draining,
    Ended,
}

impl Capture {
    /// Opens a file, and tells its form from its first bytes.
    pub fn open(path: impl AsRef<Path>, options: Options) -> Result<Self, Error> {
        let path = path.as_ref();
        let file = match path.is_dir() {
            true => Err(io::ErrorKind::IsADirectory.into()),
            false => fs::File::open(path),
        };
        let named = |error: io::Error| {
            io::Error::new(error.kind(), format!("cannot read {}: {error}", path.display()))
        };
        Self::from_reader(file.map_err(named)?, options)
    }

    /// Reads from a pipe, a socket or memory. It waits for the first bytes, to tell their form.
    pub fn from_reader(
        reader: impl Read + Send + 'static,
        mut options: Options,
    ) -> Result<Self, Error> {
        let mut input = Input::new(reader, options.raw)?;
        heading::apply(input.first_line(), &mut options)?;
        input.announce_reads();
        Ok(Self { input, pipeline: Pipeline::new(options)?, stage: Stage::Reading, folder: None })
    }

    /// Has the files of IND$FILE transfers saved in `folder` while the capture is read, as `bluewire
    /// decode --files` does. The folder is made if need be.
    ///
    /// A whole file gets a name such as `upload-0001.bin` that is not yet taken, and a note. Any
    /// other transfer is a fault, and leaves nothing. The files are not masked.
    pub fn save_files_in(mut self, folder: impl AsRef<Path>) -> Result<Self, Error> {
        self.folder = Some(Folder::create(folder.as_ref())?);
        Ok(self)
    }

    /// Every frame, taken apart by layer. Idle polls and retransmissions are among them.
    pub fn frames(self) -> Frames {
        let sink = Lister::new(self.machine(), OwnedFrames::default());
        Frames { capture: self.in_small_steps(), sink }
    }

    /// Every screen of every display that differs from that display's last.
    pub fn screens(self) -> Screens {
        let sink =
            Displays::new(self.machine(), self.options(), ScreenSelection::All, Queue::default());
        Screens { capture: self.in_small_steps(), sink }
    }

    /// The lines of every print job: SCS, 3270 writes that start a printer, and BSC Copy commands.
    pub fn printed_lines(self) -> PrintedLines {
        let sink = Spool::new(self.machine(), self.options(), OwnedLines::default());
        PrintedLines { capture: self.in_small_steps(), sink }
    }

    /// Every breach of a protocol's rules by either end, in the order in which they come to light.
    /// A frame that the line damaged is neither a finding nor a fault, and is counted in a note.
    pub fn findings(self) -> Findings {
        let sink = Checker::new(self.machine(), self.options(), Queue::default());
        Findings { capture: self.in_small_steps(), sink }
    }

    /// Writes the [`findings`](Self::findings), as `bluewire check` does, and gives their number.
    pub fn write_findings(
        self,
        format: FindingFormat,
        out: impl Write,
        observer: &mut dyn Observer,
    ) -> Result<u64, Error> {
        let written = check::Written { format, to: Observed::new(out, observer) };
        let mut checker = Checker::new(self.machine(), self.options(), written);
        self.run(&mut checker)?;
        Ok(checker.findings)
    }

    /// Lists the frames, as `bluewire decode` does.
    pub fn write_listing(
        self,
        format: ListingFormat,
        out: impl Write,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let (machine, out) = (self.machine(), Observed::new(out, observer));
        match format {
            ListingFormat::Json => self.run(&mut Lister::new(machine, listing::Json::new(out))),
            ListingFormat::Folded | ListingFormat::Full => {
                let text = listing::Text::new(format == ListingFormat::Folded, out);
                self.run(&mut Lister::new(machine, text))
            }
        }
    }

    /// Shows screens, as `bluewire screen` does. It is an error if the capture has none.
    pub fn write_screens(
        self,
        selection: ScreenSelection,
        format: ScreenFormat,
        out: impl Write,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let written = Written::new(format, selection, Observed::new(out, observer));
        let mut displays = Displays::new(self.machine(), self.options(), selection, written);
        self.run(&mut displays)?;
        displays.expect_a_screen()
    }

    /// Prints every job, as `bluewire print` does, and says whether there was a line or a page.
    /// If there was none, nothing has been written.
    pub fn write_pages(
        self,
        format: PageFormat,
        out: impl Write,
        observer: &mut dyn Observer,
    ) -> Result<bool, Error> {
        let pages = Pages::new(format, out, self.machine().text.codepage, self.options(), observer);
        let mut spool = Spool::new(self.machine(), self.options(), pages);
        if format == PageFormat::PassThrough {
            spool.pass_through();
        }
        self.run(&mut spool)?;
        Ok(spool.outlet.has_printed())
    }

    fn machine(&self) -> Machine {
        self.pipeline.machine().clone()
    }

    fn options(&self) -> &Options {
        self.pipeline.options()
    }

    fn in_small_steps(mut self) -> Self {
        self.pipeline.take_small_steps();
        self
    }

    /// Gives `sink` every frame.
    fn run(mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        while self.stage != Stage::Ended {
            self.advance(sink)?;
        }
        Ok(())
    }

    /// Reads a little further. `sink` is finished at the end of the input, or before an error.
    fn advance(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        // Taking even an absent folder copies its bytes, which is too dear to do at every frame.
        let folder = if self.folder.is_some() { self.folder.take() } else { None };
        let Some(mut folder) = folder else { return self.advance_into(sink) };
        let result = self.advance_into(&mut Saving { folder: &mut folder, sink });
        self.folder = Some(folder);
        result
    }

    fn advance_into(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        let result = self.step(sink);
        if result.is_err() {
            self.stage = Stage::Ended;
        }
        if self.stage == Stage::Ended {
            let finished = sink.finish();
            return result.and(finished.map_err(Error::from));
        }
        Ok(())
    }

    fn step(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        if self.pipeline.work(sink)? {
            return Ok(());
        }
        if self.stage == Stage::Draining {
            self.stage = Stage::Ended;
            return self.pipeline.finish(sink);
        }
        self.push_frames_at_hand(sink)?;
        match self.input.step() {
            Step::Unit(unit) => self.pipeline.push(unit, sink),
            Step::Fault(fault) => self.pipeline.push_fault(fault.into(), sink),
            Step::Note(note) => Ok(sink.outlet().note(&note)?),
            Step::AboutToRead { may_wait } => {
                if may_wait {
                    self.pipeline.start_if_clear(sink)?;
                    while self.pipeline.work(sink)? {}
                }
                Ok(sink.outlet().flush()?)
            }
            Step::End => {
                self.stage = Stage::Draining;
                self.pipeline.start(sink)
            }
        }
    }

    /// Most of a line's capture is polls, each so little work that it needs a tight loop.
    fn push_frames_at_hand(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        while self.pipeline.reads_at_once()
            && let Some(frame) = self.input.frame_at_hand()
        {
            self.pipeline.push(frame, sink)?;
        }
        Ok(())
    }

    /// Reads until `take` finds an item in `sink`, or nothing is left.
    fn next_item<S: Sink, T>(
        &mut self,
        sink: &mut S,
        take: fn(&mut S) -> Option<Result<T, Error>>,
    ) -> Option<Result<T, Error>> {
        loop {
            let item = take(sink);
            if item.is_some() || self.stage == Stage::Ended {
                return item;
            }
            if let Err(error) = self.advance(sink) {
                // A queue takes anything.
                let _ = sink.outlet().fault(error);
            }
        }
    }
}

/// The frames of a [`Capture`].
pub struct Frames {
    capture: Capture,
    sink: Lister<OwnedFrames>,
}

impl Frames {
    /// What [`Observer::note`] would have heard so far. Look once the last item is out.
    pub fn notes(&self) -> &[String] {
        self.sink.outlet.notes()
    }
}

impl Iterator for Frames {
    type Item = Result<Frame, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.capture.next_item(&mut self.sink, |sink| sink.outlet.take())
    }
}

/// The screens of a [`Capture`].
pub struct Screens {
    capture: Capture,
    sink: Displays<Queue<Screen>>,
}

impl Screens {
    /// What [`Observer::note`] would have heard so far. Look once the last item is out.
    pub fn notes(&self) -> &[String] {
        &self.sink.outlet.notes
    }
}

impl Iterator for Screens {
    type Item = Result<Screen, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.capture.next_item(&mut self.sink, |sink| sink.outlet.items.pop_front())
    }
}

/// The printed lines of a [`Capture`].
pub struct PrintedLines {
    capture: Capture,
    sink: Spool<OwnedLines>,
}

impl PrintedLines {
    /// What [`Observer::note`] would have heard so far. Look once the last item is out.
    pub fn notes(&self) -> &[String] {
        self.sink.outlet.notes()
    }
}

impl Iterator for PrintedLines {
    type Item = Result<PrintedLine, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.capture.next_item(&mut self.sink, |sink| sink.outlet.take())
    }
}

/// The findings of a [`Capture`].
pub struct Findings {
    capture: Capture,
    sink: Checker<Queue<Finding>>,
}

impl Findings {
    /// What [`Observer::note`] would have heard so far. Look once the last item is out.
    pub fn notes(&self) -> &[String] {
        &self.sink.outlet.notes
    }
}

impl Iterator for Findings {
    type Item = Result<Finding, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.capture.next_item(&mut self.sink, |sink| sink.outlet.items.pop_front())
    }
}

/// Their buffers hold unmasked bytes, so `Debug` gives only the name.
macro_rules! debug_by_name {
    ($($name:ident),*) => {$(
        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

debug_by_name!(Capture, Frames, Screens, PrintedLines, Findings);
