//! The units of a telnet stream (RFC 854, 855 and 885).

use core::fmt;

use bytes::BufMut;
use memchr::memchr_iter;

use super::codes::{Command, EOR, IAC, SB, SE, TelnetOption};
use super::error::{EmitError, check_room};
use super::subnegotiation::Subnegotiation;

/// What one end says about an option.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verb {
    /// The sender offers or agrees to use it.
    Will = 251,
    /// The sender refuses or ceases to use it.
    Wont = 252,
    /// The sender asks or allows the receiver to use it.
    Do = 253,
    /// The sender forbids the receiver to use it.
    Dont = 254,
}

impl fmt::Display for Verb {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Will => "WILL",
            Self::Wont => "WON'T",
            Self::Do => "DO",
            Self::Dont => "DON'T",
        })
    }
}

/// One unit of a telnet stream. Its data is as the application sees it, with no doubled IAC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Message<'a> {
    /// Data ended by IAC EOR. In TN3270E it begins with a [`Header`](crate::Header).
    Record(&'a [u8]),
    /// Data outside records, which is ASCII text.
    Text(&'a [u8]),
    /// A command that stands alone, such as Interrupt Process.
    Command(Command),
    /// One end offers, asks for or refuses an option.
    Negotiation(Verb, TelnetOption),
    /// The parameters between IAC SB and IAC SE.
    Subnegotiation(Subnegotiation<'a>),
}

impl Message<'_> {
    /// For those who watch a connection: whether later records, in both directions, begin with a
    /// TN3270E header. `None` if this message does not bear on that.
    pub fn headers_follow(&self) -> Option<bool> {
        match self {
            Self::Negotiation(Verb::Wont | Verb::Dont, TelnetOption::TN3270E) => Some(false),
            Self::Subnegotiation(
                Subnegotiation::DeviceTypeIs { .. }
                | Subnegotiation::FunctionsRequest(_)
                | Subnegotiation::FunctionsIs(_),
            ) => Some(true),
            _ => None,
        }
    }

    /// The number of bytes that [`emit`](Self::emit) writes.
    pub fn encoded_len(&self) -> usize {
        match self {
            Self::Record(data) => escaped_len(data) + 2,
            Self::Text(data) => escaped_len(data),
            Self::Command(_) => 2,
            Self::Negotiation(..) => 3,
            Self::Subnegotiation(sub) => 5 + sub.parts().map(escaped_len).iter().sum::<usize>(),
        }
    }

    /// Writes the message with its framing, doubling IAC in data.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        check_room(out, self.encoded_len())?;
        match *self {
            Self::Record(data) => {
                put_escaped(out, data);
                out.put_slice(&[IAC, EOR]);
            }
            Self::Text(data) => put_escaped(out, data),
            Self::Command(command) if command.get() >= SB => {
                return Err(EmitError::NotACommand(command.get()));
            }
            Self::Command(command) => out.put_slice(&[IAC, command.get()]),
            Self::Negotiation(verb, option) => out.put_slice(&[IAC, verb as u8, option.get()]),
            Self::Subnegotiation(sub) => {
                sub.check_names()?;
                out.put_slice(&[IAC, SB, sub.option().get()]);
                sub.parts().iter().for_each(|part| put_escaped(out, part));
                out.put_slice(&[IAC, SE]);
            }
        }
        Ok(())
    }
}

/// The RFCs' notation, such as `DO TN3270E`. Control characters in text are escaped.
impl fmt::Display for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Record([_]) => f.write_str("record of 1 byte"),
            Self::Record(data) => write!(f, "record of {} bytes", data.len()),
            Self::Text(text) => write!(f, "NVT \"{}\"", text.escape_ascii()),
            Self::Command(command) => command.fmt(f),
            Self::Negotiation(verb, option) => write!(f, "{verb} {option}"),
            Self::Subnegotiation(sub) => write!(f, "SB {sub}"),
        }
    }
}

pub(crate) fn escaped_len(data: &[u8]) -> usize {
    data.len() + memchr_iter(IAC, data).count()
}

pub(crate) fn put_escaped(out: &mut impl BufMut, data: &[u8]) {
    let mut start = 0;
    for at in memchr_iter(IAC, data) {
        // The runs overlap, so each IAC goes out twice.
        out.put_slice(&data[start..=at]);
        start = at;
    }
    out.put_slice(&data[start..]);
}
