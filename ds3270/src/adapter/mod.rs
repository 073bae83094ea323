//! Rewriting records between a host and a terminal that can do less.
//!
//! The terminal owns the screen. The adapter applies the host's records to a copy, which tells it
//! where each order lands and whether the record is valid. The copy never sees the operator's
//! typing, so no text that the host receives comes from it.

mod inbound;
mod inset;
mod orders;
mod outbound;
mod query;
mod translation;

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::vec::Vec;

pub use self::inbound::InboundError;
use self::inbound::PendingRead;
use self::inset::Inset;
use self::orders::Dialects;
pub use self::translation::Translation;
use crate::{Buffer, Command, Commands, Options, Outcome, Size};

/// One end of an [`Adapter`]: the device that the host believes it has, or the real terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AdapterEnd {
    /// The device's code, commands and orders.
    pub options: Options,
    /// The screen after Erase/Write.
    pub default: Size,
    /// The screen after Erase/Write Alternate.
    pub alternate: Size,
    /// Whether the terminal's line carries any byte. On a BSC line without transparency it does
    /// not, and control codes that the line would act on become blanks. True by default.
    pub transparent: bool,
}

impl AdapterEnd {
    /// A device with these rules, and its default and alternate sizes.
    pub const fn new(options: Options, (default, alternate): (Size, Size)) -> Self {
        Self { options, default, alternate, transparent: true }
    }
}

/// A record that an [`Adapter`] has ready.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Adapted<'a> {
    /// A record for the terminal.
    ToTerminal(&'a [u8]),
    /// For the host: the answer to its last read or query.
    Reply(&'a [u8]),
    /// For the host: what the operator has entered, or a structured field that the terminal sent
    /// of its own accord.
    Input(&'a [u8]),
}

/// What an [`Adapter`] made of a host record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Relayed {
    /// What the record does. If it has a [`read`](Outcome::read), an [`Adapted::Reply`] follows,
    /// at once or when the terminal has answered.
    pub outcome: Outcome,
    /// Whether it holds structured fields that only the terminal can judge, such as those of
    /// file transfer and graphics. They are passed on unchanged.
    pub opaque: bool,
}

/// Which kind of [`Adapted`] a record is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Destination {
    Terminal,
    Reply,
    Input,
}

/// The records made by the last call, end to end in one buffer.
#[derive(Clone, Debug, Default)]
struct Output {
    bytes: Vec<u8>,
    /// Where each record ends.
    ends: VecDeque<(Destination, usize)>,
    /// Where the next record to be polled starts.
    polled: usize,
}

impl Output {
    fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
        self.polled = 0;
    }

    /// Where the record that is being written starts.
    fn record_start(&self) -> usize {
        self.ends.back().map_or(0, |&(_, end)| end)
    }

    /// Makes a record of what has been written since the last one, if that is anything.
    fn end_record(&mut self, destination: Destination) {
        if self.bytes.len() > self.record_start() {
            self.ends.push_back((destination, self.bytes.len()));
        }
    }

    fn discard_record(&mut self) {
        self.bytes.truncate(self.record_start());
    }
}

/// Rewrites a host's records for a terminal that can do less, and the terminal's for the host.
///
/// Where the two ends agree, records pass byte for byte. Otherwise:
///
/// | The terminal lacks | The adapter |
/// |---|---|
/// | Extended orders | Turns Start Field Extended and Modify Field into Start Field, and drops Set Attribute |
/// | Structured fields | Unwraps the writes and reads in them, answers queries, and refuses the rest |
/// | Graphic escape | Draws lines with `+`, `-` and a bar, and other such characters as blanks |
/// | The host's code or code page | Translates orders, and text by a [`Translation`] |
/// | A command | Uses the nearest that it has. A channel's codes become the remote ones |
/// | The screen size, but has a larger one | Lays the screen out in the top left corner |
///
/// A relayed query reply is changed to give the host end's sizes.
///
/// In a corner, each row of a field is a field to the terminal: Insert and Delete act on one row,
/// and a write that cuts a field short forgets that the rows cut off were typed in.
///
/// # Calling order
/// After each [`handle_outbound`](Self::handle_outbound) or [`handle_inbound`](Self::handle_inbound),
/// even one that fails, call [`poll_adapted`](Self::poll_adapted) until it returns `None`. Either
/// call can give records for either end.
///
/// ```
/// use bluewire_ds3270::{Adapted, Adapter, AdapterEnd, Options, Size};
///
/// let host = AdapterEnd::new(Options::default(), (Size::MODEL_2, Size::MODEL_2));
/// let mut terminal = host;
/// terminal.options.extended = false;
/// let mut adapter = Adapter::new(host, terminal);
///
/// // Erase/Write, with a red protected field that says HI.
/// adapter.handle_outbound(b"\xF5\xC3\x29\x02\xC0\x60\x42\xF2\xC8\xC9")?;
/// assert_eq!(adapter.poll_adapted(), Some(Adapted::ToTerminal(b"\xF5\xC3\x1D\x60\xC8\xC9")));
/// # Ok::<(), bluewire_ds3270::WriteError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Adapter {
    dialects: Dialects,
    /// The host's records, applied by the host end's rules.
    copy: Buffer,
    /// Set while the terminal's screen is larger than the host's.
    inset: Option<Inset>,
    /// The reads that the terminal has yet to answer, in the order in which it got them.
    reads: VecDeque<PendingRead>,
    /// The terminal has sent an AID, and no write has restored its keyboard since.
    aid_sent: bool,
    /// The host has set a reply mode, which a plain terminal knows nothing of.
    reply_mode_set: bool,
    /// The next record starts at the current buffer address.
    chained: bool,
    output: Output,
}

impl Adapter {
    /// An adapter for a terminal whose screen is empty and in its default size.
    pub fn new(host: AdapterEnd, terminal: AdapterEnd) -> Self {
        let mut adapter = Self {
            dialects: Dialects { host, terminal, translation: None },
            copy: Buffer::new(host.default, host.alternate, host.options),
            inset: None,
            reads: VecDeque::new(),
            aid_sent: false,
            reply_mode_set: false,
            chained: false,
            output: Output::default(),
        };
        adapter.follow_erase(false);
        adapter
    }

    /// Translates text from now on. Without this, text is changed only between ASCII and EBCDIC,
    /// and only the capitals, digits and signs that all 3270s share survive.
    pub fn set_translation(&mut self, translation: Translation) {
        self.dialects.translation = Some(Box::new(translation));
    }

    /// Begins a session, in which each end has these default and alternate sizes. The screen and
    /// the reply mode are forgotten, and so are replies that have yet to come.
    pub fn restart(&mut self, host: (Size, Size), terminal: (Size, Size)) {
        self.copy = Buffer::new(host.0, host.1, self.dialects.host.options);
        self.dialects.terminal.default = terminal.0;
        self.dialects.terminal.alternate = terminal.1;
        self.reads.iter_mut().for_each(PendingRead::abandon);
        self.reply_mode_set = false;
        self.chained = false;
        self.follow_erase(false);
    }

    /// Marks the host's next record as chained: see [`Buffer::chain`]. The terminal need know
    /// nothing of chaining.
    pub fn chain(&mut self) {
        self.chained = true;
    }

    /// Says that the host no longer waits for the answer to its read, which is dropped if it comes.
    pub fn abandon_read(&mut self) {
        self.reads.iter_mut().filter(|read| read.is_for_host()).for_each(PendingRead::abandon);
    }

    /// The copy: what the host has written, without what the operator has typed. It is for putting
    /// back a screen that the terminal has lost.
    pub fn screen(&self) -> &Buffer {
        &self.copy
    }

    /// The next record that the last call has made.
    pub fn poll_adapted(&mut self) -> Option<Adapted<'_>> {
        let (destination, end) = self.output.ends.pop_front()?;
        let start = core::mem::replace(&mut self.output.polled, end);
        let record = &self.output.bytes[start..end];
        Some(match destination {
            Destination::Terminal => Adapted::ToTerminal(record),
            Destination::Reply => Adapted::Reply(record),
            Destination::Input => Adapted::Input(record),
        })
    }

    /// Chooses the terminal's screen for the copy, which has just been erased, and gives the
    /// command that erases to it. `alternate` says which size the host asked for.
    fn follow_erase(&mut self, alternate: bool) -> Command {
        let AdapterEnd { default, options, .. } = self.dialects.terminal;
        let mut screens = [
            (Command::ERASE_WRITE, default),
            (Command::ERASE_WRITE_ALTERNATE, self.dialects.terminal.alternate),
        ];
        if !options.commands.contains(Commands::ERASE_WRITE_ALTERNATE) {
            screens[1] = screens[0];
        }
        let wanted = self.copy.size();
        let as_asked = screens[usize::from(alternate)];
        let same = [as_asked].into_iter().chain(screens).find(|&(_, size)| size == wanted);
        let larger = screens.into_iter().find(|&(_, size)| inset::holds(size, wanted));
        let (command, size) = same.or(larger).unwrap_or(as_asked);
        // A terminal that is too small gets the records as they are, and refuses what it must.
        self.inset = (same.is_none() && larger.is_some()).then(|| Inset::new(wanted, size));
        command
    }
}
