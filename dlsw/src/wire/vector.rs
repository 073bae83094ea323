//! The control vectors of a capabilities request (RFC 1795, section 7.6; RFC 2166, section 11.1).

use bytes::BufMut;
use nom::Parser;
use nom::combinator::{all_consuming, rest};
use nom::number::complete::{be_u16, u8 as byte};

use super::address::MacAddress;
use super::capabilities::Capabilities;
use super::error::{EmitError, ParseError, check_room, length_u8};
use super::{Parsed, array};

const VENDOR: u8 = 0x81;
const VERSION: u8 = 0x82;
const PACING_WINDOW: u8 = 0x83;
const VERSION_STRING: u8 = 0x84;
const MAC_EXCLUSIVITY: u8 = 0x85;
const SAPS: u8 = 0x86;
const TCP_CONNECTIONS: u8 = 0x87;
const NETBIOS_EXCLUSIVITY: u8 = 0x88;
const MAC_ADDRESSES: u8 = 0x89;
const NETBIOS_NAME: u8 = 0x8A;
const VENDOR_CONTEXT: u8 = 0x8B;
const MULTICAST: u8 = 0x8C;

/// The length and the key.
const HEADER_LEN: usize = 2;
const FIELD: &str = "control vector";

/// Which of the 128 even SAPs a switch carries: one bit each, from the first byte's high bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SapList(pub [u8; 16]);

impl SapList {
    /// Every SAP but F0, which is NetBIOS.
    pub(crate) const WITHOUT_NETBIOS: Self = {
        let mut bits = [0xFF; 16];
        bits[0xF] = 0x7F;
        Self(bits)
    };

    /// Whether the list has `sap`. Its lowest bit is no part of the address.
    pub const fn contains(&self, sap: u8) -> bool {
        let (byte, bit) = (sap as usize / 16, sap % 16 / 2);
        self.0[byte] & 0x80 >> bit != 0
    }
}

/// One thing that a switch says about itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vector<'a> {
    /// Its maker's IEEE organizationally unique identifier, or zero.
    Vendor([u8; 3]),
    /// The version of the standard that it follows.
    Version {
        /// 1 for RFC 1795, and 2 for RFC 2166.
        version: u8,
        /// Zero in both.
        release: u8,
    },
    /// How many messages its first grant on each circuit is worth.
    PacingWindow(u16),
    /// The name and version of its software, in ASCII.
    VersionString(&'a [u8]),
    /// 1 if it reaches only the MAC addresses that it lists, and 0 if it may reach more.
    MacExclusivity(u8),
    /// The SAPs that it carries.
    Saps(SapList),
    /// 1 if it can do with one TCP connection, and 2 if it needs both.
    TcpConnections(u8),
    /// 1 if it reaches only the NetBIOS names that it lists, and 0 if it may reach more.
    NetBiosExclusivity(u8),
    /// A range of MAC addresses that it reaches.
    MacAddresses {
        /// What an address in the range gives when masked.
        value: MacAddress,
        /// The bits that count.
        mask: MacAddress,
    },
    /// A NetBIOS name that it reaches.
    NetBiosName {
        /// 1 for a group's name, and 0 for a station's.
        group: u8,
        /// The name in ASCII, in which `?` and a last `*` are wild.
        name: &'a [u8],
    },
    /// Whose vendor-specific vectors follow.
    VendorContext([u8; 3]),
    /// The version of the multicast services that it offers.
    Multicast(u8),
    /// A vendor's own vector, with a key from D0 to FD, or an unassigned one.
    Unknown {
        /// Its key.
        key: u8,
        /// What follows the key.
        data: &'a [u8],
    },
}

impl<'a> Vector<'a> {
    /// The byte that says which vector it is.
    pub const fn key(&self) -> u8 {
        match self {
            Self::Vendor(_) => VENDOR,
            Self::Version { .. } => VERSION,
            Self::PacingWindow(_) => PACING_WINDOW,
            Self::VersionString(_) => VERSION_STRING,
            Self::MacExclusivity(_) => MAC_EXCLUSIVITY,
            Self::Saps(_) => SAPS,
            Self::TcpConnections(_) => TCP_CONNECTIONS,
            Self::NetBiosExclusivity(_) => NETBIOS_EXCLUSIVITY,
            Self::MacAddresses { .. } => MAC_ADDRESSES,
            Self::NetBiosName { .. } => NETBIOS_NAME,
            Self::VendorContext(_) => VENDOR_CONTEXT,
            Self::Multicast(_) => MULTICAST,
            Self::Unknown { key, .. } => *key,
        }
    }

    /// The number of bytes that [`emit`](Self::emit) writes.
    pub fn encoded_len(&self) -> usize {
        HEADER_LEN + self.with_value(|first, second| first.len() + second.len())
    }

    /// Writes the vector with its length and key.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        let len = length_u8(FIELD, self.encoded_len())?;
        check_room(out, len.into())?;
        out.put_slice(&[len, self.key()]);
        self.with_value(|first, second| {
            out.put_slice(first);
            out.put_slice(second);
        });
        Ok(())
    }

    fn parse_value(key: u8, input: &'a [u8]) -> Parsed<'a, Self> {
        match key {
            VENDOR => array.map(Self::Vendor).parse(input),
            VERSION => (byte, byte)
                .map(|(version, release)| Self::Version { version, release })
                .parse(input),
            PACING_WINDOW => be_u16.map(Self::PacingWindow).parse(input),
            VERSION_STRING => rest.map(Self::VersionString).parse(input),
            MAC_EXCLUSIVITY => byte.map(Self::MacExclusivity).parse(input),
            SAPS => array.map(SapList).map(Self::Saps).parse(input),
            TCP_CONNECTIONS => byte.map(Self::TcpConnections).parse(input),
            NETBIOS_EXCLUSIVITY => byte.map(Self::NetBiosExclusivity).parse(input),
            MAC_ADDRESSES => (MacAddress::parse, MacAddress::parse)
                .map(|(value, mask)| Self::MacAddresses { value, mask })
                .parse(input),
            NETBIOS_NAME => {
                (byte, rest).map(|(group, name)| Self::NetBiosName { group, name }).parse(input)
            }
            VENDOR_CONTEXT => array.map(Self::VendorContext).parse(input),
            MULTICAST => byte.map(Self::Multicast).parse(input),
            _ => rest.map(|data| Self::Unknown { key, data }).parse(input),
        }
    }

    /// Lends `read` the bytes after the key, in two parts.
    fn with_value<T>(&self, read: impl FnOnce(&[u8], &[u8]) -> T) -> T {
        match *self {
            Self::Vendor(vendor) | Self::VendorContext(vendor) => read(&vendor, &[]),
            Self::Version { version, release } => read(&[version], &[release]),
            Self::PacingWindow(window) => read(&window.to_be_bytes(), &[]),
            Self::VersionString(data) | Self::Unknown { data, .. } => read(data, &[]),
            Self::MacExclusivity(value)
            | Self::TcpConnections(value)
            | Self::NetBiosExclusivity(value)
            | Self::Multicast(value) => read(&[value], &[]),
            Self::Saps(saps) => read(&saps.0, &[]),
            Self::MacAddresses { value, mask } => read(&value.0, &mask.0),
            Self::NetBiosName { group, name } => read(&[group], name),
        }
    }
}

/// The vectors of a request, as an iterator that ends after an error.
///
/// Offsets count from the start of the request, as in a negative response.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vectors<'a> {
    unread: &'a [u8],
    offset: usize,
}

impl<'a> Vectors<'a> {
    /// The vectors in `bytes`, as [`Vector::emit`] writes them.
    pub const fn new(bytes: &'a [u8]) -> Self {
        Self { unread: bytes, offset: Capabilities::HEADER_LEN }
    }

    /// Where the next vector starts.
    pub const fn offset(&self) -> usize {
        self.offset
    }

    pub(crate) const fn unread(&self) -> &'a [u8] {
        self.unread
    }

    fn parse_next(&mut self, len: usize) -> Result<Vector<'a>, ParseError> {
        let offset = self.offset;
        let bad_length = ParseError::BadLength { offset, field: FIELD, len };
        let vector =
            self.unread.split_off(..len).ok_or(ParseError::Truncated { offset, field: FIELD })?;
        self.offset += len;
        let [_, key, ref value @ ..] = *vector else { return Err(bad_length) };
        let parsed = all_consuming(|input| Vector::parse_value(key, input)).parse(value);
        parsed.map(|(_, vector)| vector).map_err(|_| bad_length)
    }
}

impl<'a> Iterator for Vectors<'a> {
    type Item = Result<Vector<'a>, ParseError>;

    fn next(&mut self) -> Option<Self::Item> {
        let len = *self.unread.first()?;
        Some(self.parse_next(len.into()).inspect_err(|_| self.unread = &[]))
    }
}
