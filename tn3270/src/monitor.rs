//! Judging the headers of a recorded TN3270E session, by the rules that its two ends keep.

use crate::session::{Functions, SEQUENCE_MASK, Session};
use crate::wire::codes::DataType;
use crate::wire::header::Header;
use crate::wire::response::Response;

/// How a record's header breaks the rules of its session.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Breach {
    /// The agreed functions do not let this end send that type of data (RFC 2355, 9 and 10).
    #[error("the session does not carry {0} in this direction")]
    Unsupported(DataType),
    /// With the BIND-IMAGE function, LU-LU data is valid only between BIND and UNBIND.
    #[error("LU-LU data came with no BIND image before it")]
    NotBound,
    /// With the RESPONSES function, each end numbers its data (RFC 2355, 10.4).
    #[error("the record has number {found}, and {due} was due")]
    #[non_exhaustive]
    Sequence {
        /// The number in the header.
        found: u16,
        /// The number after that of the sender's last record.
        due: u16,
    },
}

/// Watches the records of one TN3270E session, and sends nothing.
///
/// Give it each header in the order of the recording. A breach that the sender keeps up is
/// reported once.
#[derive(Clone, Debug)]
pub struct Monitor {
    session: Session,
    /// The server has bound the session, or has sent data as if it had.
    was_ever_bound: bool,
    /// The server's count, and the client's.
    counts: [Count; 2],
}

#[derive(Clone, Copy, Debug)]
enum Count {
    Unseen,
    Next(u16),
    /// The last record was out of sequence. Two in a row must be in sequence to end this state.
    Broken(Option<u16>),
}

impl Monitor {
    /// Watches a session from its FUNCTIONS IS, which has this `list` of functions.
    pub fn new(device_type: &str, list: &[u8]) -> Self {
        let session = Session::new(device_type, None, Some(Functions::parse(list).0));
        Self { session, was_ever_bound: false, counts: [Count::Unseen; 2] }
    }

    /// What the two ends have agreed.
    pub const fn session(&self) -> &Session {
        &self.session
    }

    /// Whether the sender of the record with this header wants this response to it.
    pub fn wants(&self, header: &Header, response: Response) -> bool {
        self.has_responses() && self.session.wants(header, response)
    }

    /// Takes the header of a record that the server sent.
    pub fn handle_server_header(&mut self, header: &Header) -> Option<Breach> {
        let is_carried = match header.data_type {
            DataType::RESPONSE => self.has_responses(),
            data_type => self.session.carries(data_type),
        };
        let is_bound = self.session.check_bound(header.data_type).is_ok();
        self.session.note(header.data_type);
        self.was_ever_bound |= self.session.check_bound(DataType::DATA_3270).is_ok();
        self.judge(0, header, is_carried, is_bound)
    }

    /// Takes the header of a record that the client sent.
    pub fn handle_client_header(&mut self, header: &Header) -> Option<Breach> {
        let is_carried = match header.data_type {
            DataType::RESPONSE | DataType::REQUEST => self.has_responses(),
            data_type => self.session.carries_from_client(data_type),
        };
        // Input may cross an UNBIND.
        let is_bound = self.was_ever_bound || self.session.check_bound(header.data_type).is_ok();
        self.was_ever_bound |= !is_bound;
        self.judge(1, header, is_carried, is_bound)
    }

    fn has_responses(&self) -> bool {
        self.session.functions().contains(Functions::RESPONSES)
    }

    fn judge(&mut self, end: usize, header: &Header, carried: bool, bound: bool) -> Option<Breach> {
        let is_counted = self.has_responses() && self.session.is_numbered(header.data_type);
        let miscount = if is_counted { self.counts[end].take(header.sequence) } else { None };
        match (carried, bound) {
            (false, _) => Some(Breach::Unsupported(header.data_type)),
            (_, false) => Some(Breach::NotBound),
            _ => miscount,
        }
    }
}

impl Count {
    fn take(&mut self, found: u16) -> Option<Breach> {
        let next = found.wrapping_add(1) & SEQUENCE_MASK;
        match *self {
            Self::Next(due) if due != found => {
                *self = Self::Broken(None);
                return Some(Breach::Sequence { found, due });
            }
            Self::Broken(due) if due != Some(found) => *self = Self::Broken(Some(next)),
            _ => *self = Self::Next(next),
        }
        None
    }
}
