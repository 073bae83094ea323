//! Following a transfer from the fields of both ends, and judging whether its file is whole.

use super::event::Events;
use super::{Direction, Error, ErrorCode, Event, Field, Outcome, Parsed, Request};
use super::{host_fields, terminal_fields};

/// "File transfer complete", and the same "with records segmented".
const SUCCESSES: [&[u8]; 2] = [b"TRANS03", b"TRANS04"];

/// What the host has open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Stage {
    #[default]
    Idle,
    File(Direction),
    /// The file is closed, and the message has yet to be opened.
    Closed,
    Message,
}

/// Recovers the files that pass between a host and a terminal, without taking part.
///
/// Give it every record of one session in order, calling [`poll_event`](Self::poll_event) until
/// `None` after each. Call [`handle_session_lost`](Self::handle_session_lost) at the end. A block
/// that the terminal sends again is given once.
#[derive(Clone, Debug, Default)]
pub struct Monitor {
    pub(super) stage: Stage,
    pub(super) events: Events,
    /// The number of blocks so far, since the last Open.
    pub(super) blocks: u32,
    /// What will be reported even if the host says that all went well.
    trouble: Option<Outcome>,
    /// The direction in which the caller is the sender, and so is not given the data.
    sending: Option<Direction>,
}

impl Monitor {
    /// A monitor that has seen nothing.
    pub fn new() -> Self {
        Self::default()
    }

    pub(super) fn for_sender(direction: Direction) -> Self {
        Self { sending: Some(direction), ..Self::default() }
    }

    /// Takes a record from the host. One with no part of a transfer changes nothing.
    pub fn handle_host_record(&mut self, record: &[u8]) -> Result<(), Error> {
        self.observe_all(host_fields(record))
    }

    /// Takes a record from the terminal. One with no part of a transfer changes nothing.
    pub fn handle_terminal_record(&mut self, record: &[u8]) -> Result<(), Error> {
        self.observe_all(terminal_fields(record))
    }

    /// Ends a transfer that is under way as [`Outcome::CutShort`].
    pub fn handle_session_lost(&mut self) {
        if self.is_active() {
            self.finish(Outcome::CutShort, &[]);
        }
    }

    /// Notes that records were lost, so that a file under way is not taken for whole.
    pub fn handle_gap(&mut self) {
        if matches!(self.stage, Stage::File(_)) {
            self.spoil(Outcome::DataLost);
        }
    }

    /// Whether a transfer has begun and not finished.
    pub fn is_active(&self) -> bool {
        self.stage != Stage::Idle
    }

    /// The next thing that happened. It is never [`Event::DataWanted`].
    pub fn poll_event(&mut self) -> Option<Event<'_>> {
        self.events.pop()
    }

    fn observe_all<'a>(&mut self, fields: impl Iterator<Item = Parsed<'a>>) -> Result<(), Error> {
        self.events.start_record()?;
        for field in fields {
            let field = field.inspect_err(|_| self.handle_gap())?;
            self.observe(field);
        }
        Ok(())
    }

    pub(super) fn observe(&mut self, field: Field<'_>) {
        match (self.stage, field) {
            (_, Field::Open(open)) if open.is_message() => self.open_message(),
            (_, Field::Open(open)) => self.open_file(open.direction()),
            (Stage::Message, Field::InsertData(message)) => {
                let success = SUCCESSES.iter().any(|code| message.starts_with(code));
                self.finish(if success { Outcome::Complete } else { Outcome::Failed }, message);
            }
            (_, Field::InsertData(data)) => self.add_block(Direction::Download, data),
            // The host did not get the block, and asked again with Read Modified.
            (Stage::File(Direction::Upload), Field::UploadData { number, .. })
                if number == self.blocks => {}
            (_, Field::UploadData { number, data }) => {
                self.add_block(Direction::Upload, data);
                self.check_number(number);
            }
            (Stage::File(_), Field::Inserted(number)) => self.check_number(number),
            (_, Field::Refused { request: Request::GET, code: ErrorCode::END_OF_FILE }) => {}
            (Stage::File(_) | Stage::Closed, Field::Refused { code, .. }) => {
                self.spoil(Outcome::Refused(code));
            }
            (Stage::File(_), Field::Close) => {
                self.stage = Stage::Closed;
                self.events.push(Event::Closed);
            }
            _ => {}
        }
    }

    fn open_file(&mut self, direction: Direction) {
        self.handle_session_lost();
        self.stage = Stage::File(direction);
        self.blocks = 0;
        self.events.push(Event::Started(direction));
    }

    fn open_message(&mut self) {
        self.stage = Stage::Message;
        self.blocks = 0;
    }

    fn add_block(&mut self, direction: Direction, data: &[u8]) {
        // A recording can start in the middle of a file.
        if self.stage != Stage::File(direction) {
            self.open_file(direction);
            self.spoil(Outcome::DataLost);
        }
        self.blocks = self.blocks.wrapping_add(1);
        if self.sending != Some(direction) {
            self.events.push_data(data);
        }
    }

    /// The terminal counts the blocks too, which shows one that went astray.
    fn check_number(&mut self, number: u32) {
        if number != self.blocks {
            self.blocks = number;
            self.spoil(Outcome::DataLost);
        }
    }

    pub(super) fn spoil(&mut self, trouble: Outcome) {
        self.trouble.get_or_insert(trouble);
    }

    pub(super) fn is_spoilt(&self) -> bool {
        self.trouble.is_some()
    }

    pub(super) fn finish(&mut self, outcome: Outcome, message: &[u8]) {
        self.stage = Stage::Idle;
        self.events.push_finished(self.trouble.take().unwrap_or(outcome), message);
    }
}
