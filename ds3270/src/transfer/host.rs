//! The host's side of a transfer, which leads it.

use alloc::vec::Vec;

use super::{DEFAULT_BUFFER, UPLOAD_HEADERS, terminal_fields, usable_buffer};
use super::{Direction, Error, ErrorCode, Event, Field, Monitor, Open, Outcome, Request};

/// Write Structured Field, and a write that restores the keyboard so that the terminal may answer.
const HEADING: [u8; 7] = [0xF3, 0x00, 0x06, 0x40, 0x00, 0xF1, 0xC2];
/// The heading, Insert, and the headers of its data.
const DOWNLOAD_HEADERS: usize = HEADING.len() + 20;

/// IND$FILE pads its messages with blanks to this length.
const MESSAGE_LEN: usize = 85;
const COMPLETE: &str = "TRANS03   File transfer complete";
const UPLOAD_FAILED: &str = "TRANS13   Error writing file to host: file transfer canceled";
const DOWNLOAD_FAILED: &str = "TRANS14   Error reading file from host: file transfer canceled";

/// The request that is next, or that waits for its reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    OpenFile,
    Get,
    /// The caller has yet to supply the block to insert.
    NeedsData,
    Insert,
    Close,
    OpenMessage,
    Message,
    Finished,
}

/// The host's side of one transfer: what the program IND$FILE does once it has read its command.
///
/// 1. Send the terminal what [`poll_transmit`](Self::poll_transmit) gives, which is a whole record.
/// 2. Give its reply to [`handle_record`](Self::handle_record).
/// 3. Call [`poll_event`](Self::poll_event) until `None`. Answer [`Event::DataWanted`] with
///    [`send`](Self::send), now or later. Go back to step 1, until [`Event::Finished`].
#[derive(Clone, Debug)]
pub struct Host {
    monitor: Monitor,
    direction: Direction,
    buffer_size: u16,
    step: Step,
    /// Whether the step's request has been taken, and its reply has not come.
    awaiting_reply: bool,
    record: Vec<u8>,
    /// The message that ends a transfer which has been given up.
    failure: Option<[u8; MESSAGE_LEN]>,
}

impl Host {
    /// A transfer with a terminal whose DDM query reply gives `buffer_size` as its limit in that
    /// direction. Sizes are brought within 256 to 32,767, and 0 means the largest.
    pub fn new(direction: Direction, buffer_size: u16) -> Self {
        Self {
            monitor: Monitor::for_sender(Direction::Download),
            direction,
            buffer_size: usable_buffer(buffer_size),
            step: Step::OpenFile,
            awaiting_reply: false,
            record: Vec::new(),
            failure: None,
        }
    }

    /// The next record for the terminal, unless a reply or a block is awaited.
    pub fn poll_transmit(&mut self) -> Option<&[u8]> {
        if self.awaiting_reply {
            return None;
        }
        // A host that gives up goes straight to its message, without closing the file.
        if self.failure.is_some() && !matches!(self.step, Step::Message | Step::Finished) {
            self.step = Step::OpenMessage;
        }
        match self.step {
            Step::OpenFile => self.make_request(&[Field::Open(self.open())]),
            Step::Get => self.make_request(&[Field::SET_CURSOR, Field::GET]),
            // `send` has made it.
            Step::Insert => {}
            Step::Close => self.make_request(&[Field::Close]),
            Step::OpenMessage => self.make_request(&[Field::Open(Open::MESSAGE)]),
            Step::Message => {
                self.make_request(&[Field::INSERT, Field::InsertData(&self.message())])
            }
            Step::NeedsData | Step::Finished => return None,
        }
        self.awaiting_reply = true;
        Some(&self.record)
    }

    /// Takes the terminal's reply. One that cannot be parsed is an error, and fails the transfer.
    pub fn handle_record(&mut self, record: &[u8]) -> Result<(), Error> {
        self.monitor.events.start_record()?;
        let reply = terminal_fields(record).next().filter(|_| self.awaiting_reply);
        let result = match reply.ok_or(Error::NotAReply)? {
            Ok(reply) => {
                self.step = self.take_reply(reply).ok_or(Error::NotAReply)?;
                Ok(())
            }
            Err(error) => {
                self.monitor.spoil(Outcome::DataLost);
                Err(error.into())
            }
        };
        self.awaiting_reply = false;
        if self.monitor.is_spoilt() {
            self.abort(match self.direction {
                Direction::Upload => UPLOAD_FAILED,
                Direction::Download => DOWNLOAD_FAILED,
            });
        }
        if self.step == Step::NeedsData && self.failure.is_none() {
            self.monitor.events.push(Event::DataWanted { limit: self.block_limit() });
        }
        result
    }

    /// Ends the transfer as [`Outcome::CutShort`], unless it has finished.
    pub fn handle_session_lost(&mut self) {
        if self.step != Step::Finished {
            self.monitor.finish(Outcome::CutShort, &[]);
        }
        self.step = Step::Finished;
        self.awaiting_reply = false;
    }

    /// The next thing that happened.
    pub fn poll_event(&mut self) -> Option<Event<'_>> {
        self.monitor.poll_event()
    }

    /// Supplies the block that [`Event::DataWanted`] asked for. An empty one ends the file.
    pub fn send(&mut self, data: &[u8]) -> Result<(), Error> {
        let limit = self.block_limit();
        if self.step != Step::NeedsData {
            return Err(Error::DataNotWanted);
        }
        if data.len() > limit {
            return Err(Error::TooLong { len: data.len(), limit });
        }
        if data.is_empty() {
            self.step = Step::Close;
        } else {
            self.make_request(&[Field::INSERT, Field::InsertData(data)]);
            self.step = Step::Insert;
        }
        Ok(())
    }

    /// Gives up, and tells the terminal why in up to 84 characters of ASCII, such as `TRANS17
    /// Missing or incorrect TSO data set name`. It has no effect once a message has been sent.
    pub fn abort(&mut self, message: &str) {
        let told =
            self.step == Step::Finished || (self.step == Step::Message && self.awaiting_reply);
        if !told {
            self.failure.get_or_insert(padded(message));
        }
    }

    /// Returns the next step, or `None` if `reply` does not answer this one.
    fn take_reply(&mut self, reply: Field<'_>) -> Option<Step> {
        const END_OF_FILE: Field<'_> =
            Field::Refused { request: Request::GET, code: ErrorCode::END_OF_FILE };
        let (request, next) = match (self.step, reply) {
            (Step::OpenFile, Field::Opened | Field::Refused { .. }) => match self.direction {
                Direction::Upload => (Field::Open(self.open()), Step::Get),
                Direction::Download => (Field::Open(self.open()), Step::NeedsData),
            },
            (Step::Get, END_OF_FILE) => (Field::GET, Step::Close),
            (Step::Get, Field::UploadData { .. } | Field::Refused { .. }) => {
                (Field::GET, Step::Get)
            }
            (Step::Insert, Field::Inserted(_) | Field::Refused { .. }) => {
                // The monitor only counts the blocks that the caller sends.
                (Field::InsertData(&[]), Step::NeedsData)
            }
            (Step::Close, Field::Closed | Field::Refused { .. }) => {
                (Field::Close, Step::OpenMessage)
            }
            (Step::OpenMessage, Field::Opened) => (Field::Open(Open::MESSAGE), Step::Message),
            // A terminal that refuses the message does not undo the transfer.
            (Step::OpenMessage, Field::Refused { .. })
            | (Step::Message, Field::Inserted(_) | Field::Refused { .. }) => {
                let outcome =
                    if self.failure.is_some() { Outcome::Failed } else { Outcome::Complete };
                self.monitor.finish(outcome, &self.message());
                return Some(Step::Finished);
            }
            _ => return None,
        };
        self.monitor.observe(request);
        self.monitor.observe(reply);
        // "End of file" answers only Get, and is a refusal like any other elsewhere.
        if reply == END_OF_FILE && self.step != Step::Get {
            self.monitor.spoil(Outcome::Refused(ErrorCode::END_OF_FILE));
        }
        Some(next)
    }

    fn open(&self) -> Open {
        let is_large = self.buffer_size > DEFAULT_BUFFER;
        Open::file(self.direction, is_large.then_some(self.buffer_size - UPLOAD_HEADERS))
    }

    fn block_limit(&self) -> usize {
        usize::from(self.buffer_size) - DOWNLOAD_HEADERS
    }

    fn message(&self) -> [u8; MESSAGE_LEN] {
        self.failure.unwrap_or_else(|| padded(COMPLETE))
    }

    fn make_request(&mut self, fields: &[Field<'_>]) {
        self.record.clear();
        self.record.extend(HEADING);
        for field in fields {
            // A vector has room, and no block is too long for a field.
            let _ = field.emit(&mut self.record);
        }
    }
}

/// A message as IND$FILE sends it: the text, `$`, and blanks.
fn padded(text: &str) -> [u8; MESSAGE_LEN] {
    let mut message = [b' '; MESSAGE_LEN];
    let ended = text.bytes().take(MESSAGE_LEN - 1).chain([b'$']);
    for (slot, byte) in message.iter_mut().zip(ended) {
        *slot = byte;
    }
    message
}
