//! How stations are named (RFC 1795, section 3.2).

use core::fmt;
use core::str::FromStr;

use nom::Parser;

use super::{Parsed, array};

/// A station's address on a LAN, in Token Ring bit order, which is also called non-canonical.
///
/// DLSw always uses that order. Ethernet sends each byte the other way round, so an address read
/// from an Ethernet frame needs [`bit_reversed`](Self::bit_reversed).
///
/// ```
/// use bluewire_dlsw::MacAddress;
///
/// let ethernet: MacAddress = "02:00:8c:2e:00:80".parse()?;
/// assert_eq!(ethernet.bit_reversed().to_string(), "4000.3174.0001");
/// # Ok::<(), bluewire_dlsw::MacAddressError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MacAddress(pub [u8; 6]);

impl MacAddress {
    /// The same address in the other bit order.
    pub fn bit_reversed(self) -> Self {
        Self(self.0.map(u8::reverse_bits))
    }

    /// The address without its first bit. On a Token Ring that bit says that a route follows, and
    /// is no part of a station's name (RFC 2166, section 16, on 3.2).
    pub const fn without_route_bit(mut self) -> Self {
        self.0[0] &= 0x7F;
        self
    }

    pub(crate) fn parse(input: &[u8]) -> Parsed<'_, Self> {
        array.map(Self).parse(input)
    }
}

impl fmt::Display for MacAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b, c, d, e, g] = self.0;
        write!(f, "{a:02X}{b:02X}.{c:02X}{d:02X}.{e:02X}{g:02X}")
    }
}

/// Text that is not a MAC address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a MAC address is twelve hex digits, such as 4000.3174.0001")]
#[non_exhaustive]
pub struct MacAddressError;

impl FromStr for MacAddress {
    type Err = MacAddressError;

    /// Reads twelve hex digits, which dots, colons or hyphens may divide.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut digits = text.chars().filter(|character| !".:-".contains(*character));
        let mut bytes = [0; 6];
        for byte in &mut bytes {
            for _ in 0..2 {
                let digit = digits.next().and_then(|digit| digit.to_digit(16));
                *byte = *byte << 4 | digit.ok_or(MacAddressError)? as u8;
            }
        }
        match digits.next() {
            None => Ok(Self(bytes)),
            Some(_) => Err(MacAddressError),
        }
    }
}

/// One end of a data link: a station, and a service access point (SAP) within it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    /// The station.
    pub mac: MacAddress,
    /// Which of its services is meant, as a port does in TCP. SNA most often has 04.
    pub sap: u8,
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} SAP {:02X}", self.mac, self.sap)
    }
}

/// A data link between two stations, seen from our switch. It has at most one circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Link {
    /// The station on our side.
    pub local: Address,
    /// The station behind the other switch.
    pub remote: Address,
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", self.local, self.remote)
    }
}
