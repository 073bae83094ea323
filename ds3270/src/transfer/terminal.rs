//! The terminal's side of a transfer, which answers the host's requests.

use alloc::vec::Vec;

use super::monitor::Stage;
use super::{DEFAULT_BUFFER, UPLOAD_HEADERS, host_fields, usable_buffer};
use super::{Direction, Error, ErrorCode, Event, Field, Monitor, Request};
use crate::{Aid, Command};

/// The reply that the host waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reply {
    /// There is none.
    None,
    /// It is known, but is made only when it is taken, so that `abort` can still change it.
    Due(Request, Field<'static>),
    /// The caller has yet to supply the block that Get asks for.
    NeedsData,
    /// It is in `record`, and has yet to be taken.
    Made,
    /// It is in `record`, and has been taken. Read Modified asks for it again.
    Sent,
}

/// The terminal's side of IND$FILE.
///
/// The host starts a transfer only if the query reply offers one: see
/// [`Options::file_transfer`](crate::Options). Then, for each host record:
///
/// 1. Call [`handle_record`](Self::handle_record). Give the record to the
///    [`Buffer`](crate::Buffer) too, as it may also hold a write.
/// 2. Call [`poll_event`](Self::poll_event) until `None`. Answer [`Event::DataWanted`] with
///    [`send`](Self::send), now or later.
/// 3. Send what [`poll_transmit`](Self::poll_transmit) gives as an inbound record.
///
/// Any host can start a transfer, so [`abort`](Self::abort) one that the operator did not ask for.
#[derive(Clone, Debug)]
pub struct Terminal {
    monitor: Monitor,
    buffer_size: u16,
    /// The most data in a block of this upload.
    block_limit: usize,
    reply: Reply,
    record: Vec<u8>,
    /// Whether the caller has given up this file, and the host has yet to be told.
    aborting: bool,
}

impl Terminal {
    /// A terminal whose query reply gives `buffer_size` as its limit. Sizes are brought within 256
    /// to 32,767.
    pub fn new(buffer_size: u16) -> Self {
        Self {
            monitor: Monitor::for_sender(Direction::Upload),
            buffer_size: usable_buffer(buffer_size),
            block_limit: 0,
            reply: Reply::None,
            record: Vec::new(),
            aborting: false,
        }
    }

    /// Takes any host record, and returns whether this side will answer it. That includes a Read
    /// Modified that asks for the last reply again, which the buffer must then not answer.
    ///
    /// A request that cannot be parsed is an error, and is also refused to the host.
    pub fn handle_record(&mut self, record: &[u8]) -> Result<bool, Error> {
        self.monitor.events.start_record()?;
        if is_read_modified(record) && self.reply != Reply::None {
            if self.reply == Reply::Sent {
                self.reply = Reply::Made;
            }
            return Ok(true);
        }
        // Any other record shows that the host has the last reply.
        if self.reply == Reply::Sent {
            self.reply = Reply::None;
        }
        let mut answered = false;
        for field in host_fields(record) {
            let field = field.inspect_err(|_| self.refuse_malformed())?;
            answered |= self.take_request(field);
        }
        Ok(answered)
    }

    /// Ends a transfer that is under way as [`Outcome::CutShort`](super::Outcome::CutShort).
    pub fn handle_session_lost(&mut self) {
        self.monitor.handle_session_lost();
        self.reply = Reply::None;
    }

    /// Whether a transfer has begun and not finished.
    pub fn is_active(&self) -> bool {
        self.monitor.is_active()
    }

    /// The next thing that happened.
    pub fn poll_event(&mut self) -> Option<Event<'_>> {
        self.monitor.poll_event()
    }

    /// Supplies the block that [`Event::DataWanted`] asked for. An empty one ends the file.
    pub fn send(&mut self, data: &[u8]) -> Result<(), Error> {
        if self.reply != Reply::NeedsData {
            return Err(Error::DataNotWanted);
        }
        if data.len() > self.block_limit {
            return Err(Error::TooLong { len: data.len(), limit: self.block_limit });
        }
        self.make_reply(match data {
            [] => Field::Refused { request: Request::GET, code: ErrorCode::END_OF_FILE },
            _ => Field::UploadData { number: self.monitor.blocks.wrapping_add(1), data },
        });
        Ok(())
    }

    /// Gives up the file by refusing the request that waits, or else the next one. The host then
    /// sends its message, which brings [`Event::Finished`].
    pub fn abort(&mut self) {
        self.aborting = self.has_file();
    }

    /// The inbound record that answers the host, once it is known.
    pub fn poll_transmit(&mut self) -> Option<&[u8]> {
        match self.reply {
            Reply::Due(request, _) if self.aborting && self.has_file() => self.give_up(request),
            Reply::NeedsData if self.aborting => self.give_up(Request::GET),
            Reply::Due(_, field) => self.make_reply(field),
            Reply::Made => {}
            Reply::None | Reply::NeedsData | Reply::Sent => return None,
        }
        self.reply = Reply::Sent;
        Some(&self.record)
    }

    fn has_file(&self) -> bool {
        matches!(self.monitor.stage, Stage::File(_) | Stage::Closed)
    }

    /// Does one request, and returns whether it calls for a reply.
    fn take_request(&mut self, field: Field<'_>) -> bool {
        self.reply = match (field, self.monitor.stage) {
            (Field::Open(open), _) => {
                let host_limit = open.record_size().unwrap_or(DEFAULT_BUFFER - UPLOAD_HEADERS);
                self.block_limit = host_limit.clamp(1, self.buffer_size - UPLOAD_HEADERS).into();
                self.aborting = false;
                self.monitor.observe(field);
                Reply::Due(Request::OPEN, Field::Opened)
            }
            (Field::Get(_), Stage::File(Direction::Upload)) => {
                self.monitor.events.push(Event::DataWanted { limit: self.block_limit });
                Reply::NeedsData
            }
            (Field::InsertData(_), Stage::File(Direction::Download) | Stage::Message) => {
                let number = self.monitor.blocks.wrapping_add(1);
                self.monitor.observe(field);
                Reply::Due(Request::INSERT, Field::Inserted(number))
            }
            // Some hosts close the message too, after the transfer has finished.
            (Field::Close, _) => {
                self.monitor.observe(field);
                Reply::Due(Request::CLOSE, Field::Closed)
            }
            (Field::Get(_), _) => refusal(Request::GET, ErrorCode::OUT_OF_SEQUENCE),
            (Field::InsertData(_), _) => refusal(Request::INSERT, ErrorCode::OUT_OF_SEQUENCE),
            // Set Cursor and Insert only lead up to the field after them.
            _ => return false,
        };
        true
    }

    /// Refuses the request that the host most likely meant, so that it does not wait for ever.
    fn refuse_malformed(&mut self) {
        let request = match self.monitor.stage {
            Stage::Idle => return,
            Stage::Closed => Request::OPEN,
            Stage::File(Direction::Upload) => Request::GET,
            Stage::File(Direction::Download) | Stage::Message => Request::INSERT,
        };
        self.monitor.handle_gap();
        self.reply = refusal(request, ErrorCode::SYNTAX);
    }

    /// Each request has its own few codes that it may be refused with.
    fn give_up(&mut self, request: Request) {
        let code = match request {
            Request::OPEN => ErrorCode::FAILED,
            Request::INSERT => ErrorCode::NOT_AUTHORIZED,
            _ => ErrorCode::SYNTAX,
        };
        self.aborting = false;
        self.make_reply(Field::Refused { request, code });
    }

    fn make_reply(&mut self, field: Field<'_>) {
        self.monitor.observe(field);
        self.record.clear();
        self.record.push(Aid::STRUCTURED_FIELD.get());
        // A vector has room, and no block is too long for a field.
        let _ = field.emit(&mut self.record);
        self.reply = Reply::Made;
    }
}

fn refusal(request: Request, code: ErrorCode) -> Reply {
    Reply::Due(request, Field::Refused { request, code })
}

fn is_read_modified(record: &[u8]) -> bool {
    let &[code] = record else { return false };
    matches!(Command::new(code).remote(), Command::READ_MODIFIED | Command::READ_MODIFIED_ALL)
}
