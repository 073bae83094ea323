//! File transfer with the host program IND$FILE, in its structured-field form (DFT).
//!
//! The operator types a command such as `IND$FILE PUT name`. The host queries the terminal, finds
//! that it has Distributed Data Management (DDM), and then leads this exchange. Each line is one
//! host record and its reply:
//!
//! | Host | Terminal | |
//! |---|---|---|
//! | Open `FT:DATA` | Opened | Says which way the file goes |
//! | Insert, with data | Inserted | Each block of a download |
//! | Set Cursor and Get | Data | Each block of an upload |
//! | Set Cursor and Get | Refused: end of file | Ends an upload |
//! | Close | Closed | Left out if the transfer has failed |
//! | Open `FT:MSG` | Opened | |
//! | Insert, with a message | Inserted | `TRANS03` and `TRANS04` mean success |
//!
//! [`Field`] is the wire form. [`Terminal`] and [`Host`] are the two ends, and [`Monitor`] follows
//! both in a recording. None holds more than one block, whatever the size of the file. The data is
//! never translated: the command's `ASCII` and `CRLF` options are the host program's work.
//!
//! ```
//! use bluewire_ds3270::transfer::{Direction, Event, Host, Outcome, Terminal};
//!
//! let mut host = Host::new(Direction::Download, 4096);
//! let mut terminal = Terminal::new(4096);
//! let (mut unsent, mut received) = (&b"HELLO"[..], Vec::new());
//! while let Some(request) = host.poll_transmit() {
//!     terminal.handle_record(request)?;
//!     while let Some(event) = terminal.poll_event() {
//!         match event {
//!             Event::Data(data) => received.extend_from_slice(data),
//!             Event::Finished { outcome, .. } => assert_eq!(outcome, Outcome::Complete),
//!             _ => {}
//!         }
//!     }
//!     host.handle_record(terminal.poll_transmit().unwrap())?;
//!     while let Some(event) = host.poll_event() {
//!         if let Event::DataWanted { limit } = event {
//!             // An empty block ends the file.
//!             let block;
//!             (block, unsent) = unsent.split_at(limit.min(unsent.len()));
//!             host.send(block)?;
//!         }
//!     }
//! }
//! assert_eq!(received, b"HELLO");
//! # Ok::<(), bluewire_ds3270::transfer::Error>(())
//! ```

mod event;
mod host;
mod monitor;
mod terminal;

pub use crate::wire::transfer::{Direction, ErrorCode, Field, Open, Request};
pub use event::{Error, Event, Outcome, OwnedEvent};
pub use host::Host;
pub use monitor::Monitor;
pub use terminal::Terminal;

use crate::{Encoding, Inbound, Outbound, ParseError, StructuredFields};

/// The smallest buffer that leaves a useful block after the headers.
const MIN_BUFFER: u16 = 256;
/// The largest buffer that IND$FILE uses.
const MAX_BUFFER: u16 = 32767;
/// The buffer that both ends assume when Open gives no size.
const DEFAULT_BUFFER: u16 = 2048;
/// The AID and the headers before the data of an upload.
const UPLOAD_HEADERS: u16 = 17;

/// Brings the limit of a DDM query reply, where 0 means none, within what IND$FILE can use.
fn usable_buffer(size: u16) -> u16 {
    if size == 0 { MAX_BUFFER } else { size.clamp(MIN_BUFFER, MAX_BUFFER) }
}

type Parsed<'a> = Result<Field<'a>, ParseError>;

/// The transfer's fields in a host record, which may be any record.
fn host_fields(record: &[u8]) -> impl Iterator<Item = Parsed<'_>> {
    let record = Outbound::parse(record, Encoding::Ebcdic).ok();
    record.into_iter().flat_map(|record| transfer_fields(record.structured_fields()))
}

/// The transfer's fields in a terminal's record, which may be any record.
fn terminal_fields(record: &[u8]) -> impl Iterator<Item = Parsed<'_>> {
    let record = Inbound::parse(record, Encoding::Ebcdic).ok();
    record.into_iter().flat_map(|record| transfer_fields(record.structured_fields()))
}

fn transfer_fields(mut fields: StructuredFields<'_>) -> impl Iterator<Item = Parsed<'_>> {
    core::iter::from_fn(move || {
        let offset = fields.offset();
        let field = fields.next()?;
        Some(field.and_then(|field| Field::within(field.content, offset)).transpose())
    })
    .flatten()
}
