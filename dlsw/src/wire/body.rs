//! What follows a message's header.

use core::fmt;

use bytes::BufMut;
use nom::Parser;
use nom::number::complete::{be_u16, be_u32, u8 as byte};

use super::address::{Address, MacAddress};
use super::capabilities::Capabilities;
use super::error::{EmitError, ParseError, check_room};
use super::kind::MessageType;
use super::packet::Message;
use super::{Parsed, array};

/// A message's data, taken apart according to its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Body<'a> {
    /// The data of CAP_EXCHANGE.
    Capabilities(Capabilities<'a>),
    /// Why a circuit is halted. Only switches of version 2 say.
    Halt(HaltReason),
    /// A NetBIOS frame, which keeps the header that it had on the LAN.
    NetBios(LanHeader, &'a [u8]),
    /// A PIU, an XID, a datagram or nothing: whatever the stations sent.
    Data(&'a [u8]),
}

impl<'a> Message<'a> {
    /// Takes the data apart. Offsets in an error count from the start of the data.
    pub fn body(&self) -> Result<Body<'a>, ParseError> {
        let cut_short = |field| move |_| ParseError::Truncated { offset: 0, field };
        let has_lan_header = self.control.is_some_and(|control| control.lan_header_len != 0);
        match self.kind {
            MessageType::CAP_EXCHANGE => Capabilities::parse(self.data).map(Body::Capabilities),
            MessageType::HALT_DL | MessageType::HALT_DL_NOACK if !self.data.is_empty() => {
                let (_, reason) = HaltReason::parse(self.data).map_err(cut_short("halt reason"))?;
                Ok(Body::Halt(reason))
            }
            kind if kind.is_netbios() || (kind == MessageType::DATAFRAME && has_lan_header) => {
                let (data, header) =
                    LanHeader::parse(self.data).map_err(cut_short("LAN header"))?;
                Ok(Body::NetBios(header, data))
            }
            _ => Ok(Body::Data(self.data)),
        }
    }
}

impl Body<'_> {
    /// The number of bytes that [`emit`](Self::emit) writes.
    pub const fn encoded_len(&self) -> usize {
        match self {
            Self::Capabilities(capabilities) => capabilities.encoded_len(),
            Self::Halt(_) => HaltReason::LEN,
            Self::NetBios(_, data) => LanHeader::LEN + data.len(),
            Self::Data(data) => data.len(),
        }
    }

    /// Writes the bytes for a message's data.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        check_room(out, self.encoded_len())?;
        match self {
            Self::Capabilities(capabilities) => capabilities.emit(out)?,
            Self::Halt(reason) => {
                out.put_u16(reason.cause.get());
                out.put_u32(reason.vendor_detail);
            }
            Self::NetBios(header, data) => {
                header.write(out);
                out.put_slice(data);
            }
            Self::Data(data) => out.put_slice(data),
        }
        Ok(())
    }
}

codes! {
    /// The standard part of a halt's reason (RFC 2166, section 2).
    HaltCause(u16) {
        /// The switch does not know.
        UNKNOWN = 1, "an unknown error";
        /// The station sent DISC.
        DISCONNECT = 2, "the station disconnected";
        /// The link between the switch and its station failed.
        LINK_ERROR = 3, "an error on the station's link";
        /// A rule of circuits, such as pacing, was broken.
        PROTOCOL_ERROR = 4, "a protocol error on the circuit";
        /// An operator ended the circuit.
        OPERATOR = 5, "an operator's command";
    }
}

/// Why a switch halts a circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct HaltReason {
    /// The reason in the standard's terms.
    pub cause: HaltCause,
    /// A code whose meaning the switch's vendor defines.
    pub vendor_detail: u32,
}

impl HaltReason {
    const LEN: usize = 6;

    fn parse(input: &[u8]) -> Parsed<'_, Self> {
        let (input, (cause, vendor_detail)) = (be_u16.map(HaltCause::new), be_u32).parse(input)?;
        Ok((input, Self { cause, vendor_detail }))
    }
}

impl fmt::Display for HaltReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (vendor's code {:08X})", self.cause, self.vendor_detail)
    }
}

/// The Token Ring and LLC headers of a NetBIOS frame (RFC 1795, sections 3.1 and 3.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LanHeader {
    /// The ring's access control byte, which a receiver ignores.
    pub access_control: u8,
    /// The ring's frame control byte, which a receiver ignores.
    pub frame_control: u8,
    /// Whom the frame is for.
    pub destination: Address,
    /// Who sent it.
    pub source: Address,
    /// The routing information field, padded to its greatest length.
    pub route: [u8; 18],
    /// The LLC control byte.
    pub control: u8,
}

impl LanHeader {
    const LEN: usize = 35;

    fn parse(input: &[u8]) -> Parsed<'_, Self> {
        let (input, (access_control, frame_control)) = (byte, byte).parse(input)?;
        let (input, (destination, source)) = (MacAddress::parse, MacAddress::parse).parse(input)?;
        let (input, route) = array(input)?;
        let (input, (destination_sap, source_sap, control)) = (byte, byte, byte).parse(input)?;
        let destination = Address { mac: destination, sap: destination_sap };
        let source = Address { mac: source, sap: source_sap };
        Ok((input, Self { access_control, frame_control, destination, source, route, control }))
    }

    fn write(&self, out: &mut impl BufMut) {
        out.put_slice(&[self.access_control, self.frame_control]);
        out.put_slice(&self.destination.mac.0);
        out.put_slice(&self.source.mac.0);
        out.put_slice(&self.route);
        out.put_slice(&[self.destination.sap, self.source.sap, self.control]);
    }
}
