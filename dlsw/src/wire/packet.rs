//! A whole packet of the switch-to-switch protocol (RFC 1795, section 3.1; RFC 2166, section 11.3).

use core::fmt;

use bytes::BufMut;
use nom::Parser;
use nom::combinator::{cond, eof};
use nom::number::complete::{be_u16, be_u32, u8 as byte};

use super::error::{EmitError, ParseError, check_room, length_u8, length_u16};
use super::flow::FlowControl;
use super::header::{CircuitId, ControlHeader};
use super::kind::MessageType;
use super::{Parsed, array};

const STANDARD_VERSION: u8 = 0x31;
const VENDOR_VERSION: u8 = 0x32;
const LAST_VERSION: u8 = 0x3F;

/// The four bytes that every packet starts with, and that say how long it is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prefix {
    version: u8,
    header_len: usize,
    data_len: usize,
}

impl Prefix {
    pub(crate) const LEN: usize = 4;

    pub(crate) fn parse(input: &[u8]) -> Result<Self, ParseError> {
        let parsed: Parsed<'_, _> = (byte, byte, be_u16).parse(input);
        let (_, (version, header_len, data_len)) =
            parsed.map_err(|_| ParseError::Truncated { offset: 0, field: "header" })?;
        let (header_len, data_len) = (usize::from(header_len), usize::from(data_len));
        if !(STANDARD_VERSION..=LAST_VERSION).contains(&version) {
            return Err(ParseError::BadVersion(version));
        }
        if header_len < Self::LEN {
            return Err(ParseError::BadLength { offset: 0, field: "header", len: header_len });
        }
        Ok(Self { version, header_len, data_len })
    }

    pub(crate) const fn packet_len(&self) -> usize {
        self.header_len + self.data_len
    }

    /// Writes the prefix if its lengths fit and `out` has room for the whole packet.
    fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        let header_len = length_u8("header", self.header_len)?;
        let data_len = length_u16("message's data", self.data_len)?;
        check_room(out, self.packet_len())?;
        out.put_slice(&[self.version, header_len]);
        out.put_u16(data_len);
        Ok(())
    }
}

/// Anything that one switch sends another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Packet<'a> {
    /// A message of the standard.
    Message(Message<'a>),
    /// A packet whose meaning its vendor defines.
    Vendor {
        /// The vendor's IEEE organizationally unique identifier.
        vendor: [u8; 3],
        /// The rest of the header.
        header: &'a [u8],
        /// What follows the header.
        data: &'a [u8],
    },
    /// A packet of a version, or with a length of header, that neither RFC defines.
    Unknown {
        /// The version number.
        version: u8,
        /// The header, after its first four bytes.
        header: &'a [u8],
        /// What follows the header.
        data: &'a [u8],
    },
}

impl<'a> Packet<'a> {
    /// Parses exactly one packet, such as a [`Decoder`](crate::Decoder) gives.
    pub fn parse(input: &'a [u8]) -> Result<Self, ParseError> {
        let prefix = Prefix::parse(input)?;
        let (header, data) = input
            .split_at_checked(prefix.header_len)
            .ok_or(ParseError::Truncated { offset: 0, field: "header" })?;
        let (offset, field) = (prefix.header_len, "message's data");
        if data.len() < prefix.data_len {
            return Err(ParseError::Truncated { offset, field });
        }
        if data.len() > prefix.data_len {
            return Err(ParseError::BadLength { offset, field, len: data.len() });
        }
        let (version, header) = (prefix.version, &header[Prefix::LEN..]);
        let known = match version {
            STANDARD_VERSION => {
                Message::parse_header(header, data).map(|(_, message)| Self::Message(message))
            }
            VENDOR_VERSION => {
                array(header).map(|(header, vendor)| Self::Vendor { vendor, header, data })
            }
            _ => Err(nom::Err::Error(())),
        };
        Ok(known.unwrap_or(Self::Unknown { version, header, data }))
    }

    /// The number of bytes that [`emit`](Self::emit) writes.
    pub const fn encoded_len(&self) -> usize {
        self.prefix().packet_len()
    }

    /// Writes the packet.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        self.prefix().emit(out)?;
        match *self {
            Self::Message(message) => message.write_after_prefix(out),
            Self::Vendor { vendor, header, data } => {
                out.put_slice(&vendor);
                out.put_slice(header);
                out.put_slice(data);
            }
            Self::Unknown { header, data, .. } => {
                out.put_slice(header);
                out.put_slice(data);
            }
        }
        Ok(())
    }

    const fn prefix(&self) -> Prefix {
        let (version, header_len, data) = match *self {
            Self::Message(message) => (STANDARD_VERSION, message.header_len(), message.data),
            Self::Vendor { vendor, header, data } => {
                (VENDOR_VERSION, Prefix::LEN + vendor.len() + header.len(), data)
            }
            Self::Unknown { version, header, data } => (version, Prefix::LEN + header.len(), data),
        };
        Prefix { version, header_len, data_len: data.len() }
    }
}

impl fmt::Display for Packet<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Message(message) => message.fmt(f),
            Self::Vendor { vendor: [a, b, c], .. } => {
                write!(f, "packet of vendor {a:02X}{b:02X}{c:02X}")
            }
            Self::Unknown { version, .. } => write!(f, "unknown packet of version {version:02X}"),
        }
    }
}

/// A switch-to-switch message, borrowing its data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message<'a> {
    /// What it is for.
    pub kind: MessageType,
    /// The receiving switch's name for the circuit.
    pub circuit: CircuitId,
    /// The grant and acknowledgement that it carries.
    pub flow: FlowControl,
    /// The rest of a 72-byte header, or `None` if the header has 16 bytes.
    pub control: Option<ControlHeader>,
    /// What follows the header. [`body`](Self::body) takes it apart.
    pub data: &'a [u8],
    reserved: u16,
}

impl<'a> Message<'a> {
    const SHORT_HEADER_LEN: usize = 16;

    /// A message with the short header.
    pub const fn information(kind: MessageType, circuit: CircuitId, data: &'a [u8]) -> Self {
        Self { kind, circuit, flow: FlowControl(0), control: None, data, reserved: 0 }
    }

    /// A message with the long header, of the type that the header was made for.
    pub const fn control(header: ControlHeader, data: &'a [u8]) -> Self {
        Self {
            control: Some(header),
            ..Self::information(header.old_type, header.receiver().id, data)
        }
    }

    /// The number of bytes that [`emit`](Self::emit) writes.
    pub const fn encoded_len(&self) -> usize {
        self.header_len() + self.data.len()
    }

    /// Writes the message.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        Packet::Message(*self).emit(out)
    }

    pub(crate) const fn header_len(&self) -> usize {
        match self.control {
            Some(_) => Self::SHORT_HEADER_LEN + ControlHeader::LEN,
            None => Self::SHORT_HEADER_LEN,
        }
    }

    /// Parses the header from its byte 4. It must be all of `input`.
    fn parse_header(input: &'a [u8], data: &'a [u8]) -> Parsed<'a, Self> {
        let (input, (correlator, port, reserved)) = (be_u32, be_u32, be_u16).parse(input)?;
        let (input, kind) = byte.map(MessageType::new).parse(input)?;
        let (input, flow) = byte.map(FlowControl).parse(input)?;
        let (input, control) = cond(!input.is_empty(), ControlHeader::parse).parse(input)?;
        let (input, _) = eof(input)?;
        let circuit = CircuitId { port, correlator };
        Ok((input, Self { kind, circuit, flow, control, data, reserved }))
    }

    fn write_after_prefix(&self, out: &mut impl BufMut) {
        out.put_u32(self.circuit.correlator);
        out.put_u32(self.circuit.port);
        out.put_u16(self.reserved);
        out.put_slice(&[self.kind.get(), self.flow.0]);
        if let Some(control) = &self.control {
            control.write(out);
        }
        out.put_slice(self.data);
    }
}

/// The header in the RFC's words. Data is never shown, as it may hold passwords.
impl fmt::Display for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.kind.fmt(f)?;
        if let Some(control) = &self.control
            && matches!(self.kind, MessageType::CANUREACH | MessageType::ICANREACH)
        {
            let suffix = if control.is_explorer() { "ex" } else { "cs" };
            write!(f, "_{suffix} {} to {}", control.sender().address, control.receiver().address)?;
        }
        if let Some(operator) = self.flow.grant() {
            write!(f, " FCIND({operator})")?;
        }
        if self.flow.is_acknowledgement() {
            f.write_str(" FCACK")?;
        }
        Ok(())
    }
}
