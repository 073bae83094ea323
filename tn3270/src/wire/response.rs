//! How a record fared: a TN3270E response (RFC 2355, 10.4.1), or a plain printer's status (RFC 1646).

use core::fmt;

use super::codes::{DataType, Fault};
use super::header::{Header, ResponseFlag};

/// A plain printer's status is SOH `%` `R`, a status byte and a sense byte.
const STATUS_HEADING: [u8; 3] = [0x01, 0x6C, 0xD9];
const DEVICE_END: u8 = 0x02;
const UNIT_SPECIFY: u8 = 0x04;
const COMMAND_REJECT: u8 = 0x20;
const INTERVENTION_REQUIRED: u8 = 0x10;
const COMPONENT_DISCONNECTED: u8 = 0x08;
const OPERATION_CHECK: u8 = 0x01;

/// The answer to a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Response {
    /// Device end: the record was processed.
    Positive,
    /// The record was not processed, for this reason.
    Negative(Fault),
}

impl Response {
    /// Reads a RESPONSE record. `None` if it is of another type, or is not a valid response.
    pub fn parse(header: &Header, data: &[u8]) -> Option<Self> {
        match (header.data_type, header.response_flag, data) {
            (DataType::RESPONSE, ResponseFlag::POSITIVE, _) => Some(Self::Positive),
            (DataType::RESPONSE, ResponseFlag::NEGATIVE, &[code, ..]) => {
                Some(Self::Negative(Fault::new(code)))
            }
            _ => None,
        }
    }

    /// The header and the data of the record that answers record `sequence`.
    pub const fn to_record(self, sequence: u16) -> (Header, [u8; 1]) {
        let (response_flag, code) = match self {
            Self::Positive => (ResponseFlag::POSITIVE, 0),
            Self::Negative(fault) => (ResponseFlag::NEGATIVE, fault.get()),
        };
        (Header { response_flag, sequence, ..Header::new(DataType::RESPONSE) }, [code])
    }

    pub(crate) fn parse_status(record: &[u8]) -> Option<Self> {
        let &[status, sense] = record.strip_prefix(&STATUS_HEADING)? else { return None };
        Some(match (status & UNIT_SPECIFY, sense) {
            (0, _) => Self::Positive,
            _ if sense & COMMAND_REJECT != 0 => Self::Negative(Fault::COMMAND_REJECT),
            _ if sense & INTERVENTION_REQUIRED != 0 => Self::Negative(Fault::INTERVENTION_REQUIRED),
            _ if sense & COMPONENT_DISCONNECTED != 0 => {
                Self::Negative(Fault::COMPONENT_DISCONNECTED)
            }
            _ => Self::Negative(Fault::OPERATION_CHECK),
        })
    }

    pub(crate) fn to_status(self) -> [u8; 5] {
        let (status, sense) = match self {
            Self::Positive => (DEVICE_END, 0),
            Self::Negative(Fault::COMMAND_REJECT) => (UNIT_SPECIFY, COMMAND_REJECT),
            Self::Negative(Fault::INTERVENTION_REQUIRED) => (UNIT_SPECIFY, INTERVENTION_REQUIRED),
            Self::Negative(Fault::COMPONENT_DISCONNECTED) => (UNIT_SPECIFY, COMPONENT_DISCONNECTED),
            Self::Negative(_) => (UNIT_SPECIFY, OPERATION_CHECK),
        };
        let [soh, percent, r] = STATUS_HEADING;
        [soh, percent, r, status, sense]
    }
}

impl fmt::Display for Response {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Positive => f.write_str("DEVICE-END"),
            Self::Negative(fault) => fault.fmt(f),
        }
    }
}
