//! Bytes 16 to 71 of a control message's header (RFC 1795, section 3.1).

use bytes::BufMut;
use nom::Parser;
use nom::number::complete::{be_u16, be_u32, u8 as byte};

use super::address::{Address, Link, MacAddress};
use super::kind::MessageType;
use super::{Parsed, array};

const PROTOCOL_ID: u8 = 0x42;
const HEADER_NUMBER: u8 = 0x01;
const EXPLORER_FLAG: u8 = 0x80;

codes! {
    /// Which way a control message goes. The origin is the switch that started the circuit.
    Direction(u8) {
        /// From the origin. A capabilities request has it too.
        FROM_ORIGIN = 0x01, "from the origin";
        /// From the target. A capabilities response has it too.
        FROM_TARGET = 0x02, "from the target";
    }
}

impl Direction {
    /// The direction of an answer.
    pub(crate) const fn reversed(self) -> Self {
        match self {
            Self::FROM_TARGET => Self::FROM_ORIGIN,
            _ => Self::FROM_TARGET,
        }
    }
}

/// A switch's own name for a circuit. The other switch only echoes it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CircuitId {
    /// The DLC port ID.
    pub port: u32,
    /// The data link correlator.
    pub correlator: u32,
}

/// What a control message says of one end of its circuit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct CircuitEnd {
    /// The station.
    pub address: Address,
    /// Its switch's name for the circuit.
    pub id: CircuitId,
    /// Its switch's name for the TCP connection.
    pub transport_id: u32,
}

/// The largest frame that a route carries, in the six-bit code of IEEE 802.1D. A larger code means
/// a larger frame (RFC 1795, section 3.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FrameSize(u8);

impl FrameSize {
    /// The smallest size that the code has.
    pub const SMALLEST: Self = Self(0x00);
    /// The largest size that the code has.
    pub const LARGEST: Self = Self(0x3F);
    /// Beside the size: the target may answer with a smaller one.
    pub(crate) const NEGOTIABLE: u8 = 0x80;

    /// The size in the six low bits of `code`.
    pub const fn new(code: u8) -> Self {
        Self(code & Self::LARGEST.0)
    }

    /// The code as it is sent.
    pub const fn get(self) -> u8 {
        self.0
    }
}

/// What a control message has beyond the 16 bytes that every message starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ControlHeader {
    /// Always 42.
    pub protocol_id: u8,
    /// Always 1.
    pub header_number: u8,
    /// A [`FrameSize`], and in its first bit whether the target may lower it.
    pub largest_frame: u8,
    /// The flags. Only the first is assigned: see [`is_explorer`](Self::is_explorer).
    pub flags: u8,
    /// The circuit's priority, from 1 (low) to 4, or 0 where a switch has no priorities.
    pub priority: u8,
    /// The type again, for switches older than RFC 1795. A receiver ignores it.
    pub old_type: MessageType,
    /// Which end sent the message.
    pub direction: Direction,
    /// The length of the LAN header at the start of the data: 35 for NetBIOS, and 0 for SNA.
    pub lan_header_len: u16,
    /// The end that started the circuit.
    pub origin: CircuitEnd,
    /// The other end.
    pub target: CircuitEnd,
    /// Bytes 18 and 19, 39 to 41, and 68 to 71.
    reserved: ([u8; 2], [u8; 3], [u8; 4]),
}

impl ControlHeader {
    pub(crate) const LEN: usize = 56;

    /// The header of a message that `sender` sends to `receiver`.
    pub const fn new(
        kind: MessageType,
        direction: Direction,
        sender: CircuitEnd,
        receiver: CircuitEnd,
    ) -> Self {
        let (origin, target) = match direction {
            Direction::FROM_TARGET => (receiver, sender),
            _ => (sender, receiver),
        };
        Self {
            protocol_id: PROTOCOL_ID,
            header_number: HEADER_NUMBER,
            largest_frame: 0,
            flags: 0,
            priority: 0,
            old_type: kind,
            direction,
            lan_header_len: 0,
            origin,
            target,
            reserved: ([0; 2], [0; 3], [0; 4]),
        }
    }

    /// The end that sent the message.
    pub const fn sender(&self) -> CircuitEnd {
        match self.direction {
            Direction::FROM_TARGET => self.target,
            _ => self.origin,
        }
    }

    /// The end that the message is for.
    pub const fn receiver(&self) -> CircuitEnd {
        match self.direction {
            Direction::FROM_TARGET => self.origin,
            _ => self.target,
        }
    }

    /// Whether the message only looks for a station, and starts no circuit.
    pub const fn is_explorer(&self) -> bool {
        self.flags & EXPLORER_FLAG != 0
    }

    /// The same header with the explorer flag.
    pub const fn with_explorer_flag(mut self) -> Self {
        self.flags |= EXPLORER_FLAG;
        self
    }

    /// The data link, as the receiver of the message sees it.
    pub(crate) fn link_at_receiver(&self) -> Link {
        let plain = |address: Address| Address { mac: address.mac.without_route_bit(), ..address };
        Link { local: plain(self.receiver().address), remote: plain(self.sender().address) }
    }

    /// The header of an answer, which echoes both ends.
    pub(crate) const fn answer(&self, kind: MessageType) -> Self {
        Self::new(kind, self.direction.reversed(), self.receiver(), self.sender())
    }

    pub(crate) fn parse(input: &[u8]) -> Parsed<'_, Self> {
        let (input, (protocol_id, header_number, reserved_18)) =
            (byte, byte, array).parse(input)?;
        let (input, (largest_frame, flags, priority)) = (byte, byte, byte).parse(input)?;
        let (input, old_type) = byte.map(MessageType::new).parse(input)?;
        let (input, (target_mac, origin_mac)) =
            (MacAddress::parse, MacAddress::parse).parse(input)?;
        let (input, (origin_sap, target_sap)) = (byte, byte).parse(input)?;
        let (input, direction) = byte.map(Direction::new).parse(input)?;
        let (input, (reserved_39, lan_header_len)) = (array, be_u16).parse(input)?;
        let (input, origin) = circuit_end(Address { mac: origin_mac, sap: origin_sap }, input)?;
        let (input, target) = circuit_end(Address { mac: target_mac, sap: target_sap }, input)?;
        let (input, reserved_68) = array(input)?;
        let header = Self {
            protocol_id,
            header_number,
            largest_frame,
            flags,
            priority,
            old_type,
            direction,
            lan_header_len,
            origin,
            target,
            reserved: (reserved_18, reserved_39, reserved_68),
        };
        Ok((input, header))
    }

    pub(crate) fn write(&self, out: &mut impl BufMut) {
        let (reserved_18, reserved_39, reserved_68) = &self.reserved;
        out.put_slice(&[self.protocol_id, self.header_number]);
        out.put_slice(reserved_18);
        out.put_slice(&[self.largest_frame, self.flags, self.priority, self.old_type.get()]);
        out.put_slice(&self.target.address.mac.0);
        out.put_slice(&self.origin.address.mac.0);
        out.put_slice(&[self.origin.address.sap, self.target.address.sap, self.direction.get()]);
        out.put_slice(reserved_39);
        out.put_u16(self.lan_header_len);
        for end in [self.origin, self.target] {
            out.put_u32(end.id.port);
            out.put_u32(end.id.correlator);
            out.put_u32(end.transport_id);
        }
        out.put_slice(reserved_68);
    }
}

fn circuit_end(address: Address, input: &[u8]) -> Parsed<'_, CircuitEnd> {
    let (input, (port, correlator, transport_id)) = (be_u32, be_u32, be_u32).parse(input)?;
    Ok((input, CircuitEnd { address, id: CircuitId { port, correlator }, transport_id }))
}
