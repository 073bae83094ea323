//! REQMS and RECFMS (PTS-100 3274 Remote Emulator, 7.2.4).

use core::fmt;

use nom::Parser;
use nom::combinator::rest;
use nom::number::complete::{be_u16, be_u32, u8};

use super::{mask, masked};
use crate::wire::codec::{Layout, Writer, reproduces};
use crate::wire::macros::{codes, emitters};
use crate::wire::parse::{Parsed, array, field, halfwords, request_code, run};
use crate::wire::text::{counters, hex_field, words};
use crate::wire::{NodeId, ParseError, RequestCode};

codes! {
    /// Which statistics are meant. Codes have seven bits.
    StatisticsType(u8) {
        LINK_TEST = 0x01, "link-test";
        SUMMARY = 0x02, "summary";
        ADAPTER = 0x03, "adapter";
        PU_DEPENDENT = 0x04, "PU-dependent";
        EC_LEVELS = 0x05, "EC-levels";
    }
}

/// Request Maintenance Statistics (REQMS): the SSCP asks a PU for one kind of its counters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reqms<'a> {
    /// The resource, which is 0 for the PU itself.
    pub target: u16,
    /// Bytes 5 and 6, which the reply echoes: the procedure-related identifier.
    pub prid: u16,
    /// The counters are to be cleared once they are sent.
    pub reset: bool,
    /// Which statistics are wanted.
    pub kind: StatisticsType,
    /// Parameters, which only other types have.
    pub rest: &'a [u8],
}

impl<'a> Reqms<'a> {
    /// Parses an RU from its network services header on.
    pub fn parse(input: &'a [u8]) -> Result<Self, ParseError> {
        run(Self::read, input)
    }

    pub(in crate::wire) fn read(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, ()) = request_code(RequestCode::REQMS).parse(input)?;
        let (input, Header { target, prid, flag: reset, kind }) = Header::read(input)?;
        let (input, rest) = rest(input)?;
        Ok((input, Self { target, prid, reset, kind, rest }))
    }

    emitters!();

    /// The RECFMS that answers this request.
    pub const fn reply<'b>(&self, node: NodeId, statistics: Statistics<'b>) -> Recfms<'b> {
        Recfms {
            target: self.target,
            prid: self.prid,
            solicited: true,
            node,
            reserved: 0,
            statistics,
        }
    }
}

impl Layout for Reqms<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        out.put(RequestCode::REQMS.as_bytes());
        Header { target: self.target, prid: self.prid, flag: self.reset, kind: self.kind }
            .write(out);
        out.put(self.rest);
    }
}

impl fmt::Display for Reqms<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "REQMS type={} PRID={:04X}", self.kind, self.prid)?;
        words(f, &[(self.reset, "reset")])?;
        hex_field(f, "rest", self.rest)
    }
}

/// Record Formatted Maintenance Statistics (RECFMS): a PU reports one kind of its counters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Recfms<'a> {
    /// The resource, which is 0 for the PU itself.
    pub target: u16,
    /// Bytes 5 and 6 of the request.
    pub prid: u16,
    /// It answers a REQMS.
    pub solicited: bool,
    /// The sender, as in its XID.
    pub node: NodeId,
    /// Bytes 12 and 13.
    pub reserved: u16,
    /// The counters or other data that are reported.
    pub statistics: Statistics<'a>,
}

impl<'a> Recfms<'a> {
    /// Parses an RU from its network services header on.
    pub fn parse(input: &'a [u8]) -> Result<Self, ParseError> {
        run(Self::read, input)
    }

    pub(in crate::wire) fn read(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, ()) = request_code(RequestCode::RECFMS).parse(input)?;
        let (input, Header { target, prid, flag: solicited, kind }) = Header::read(input)?;
        let (input, node) = field("node ID", be_u32).map(NodeId).parse(input)?;
        let (input, reserved) = field("reserved field", be_u16).parse(input)?;
        let (input, data) = rest(input)?;
        let statistics = match Statistics::read(data, kind) {
            Ok((_, typed)) if reproduces(&typed, data) => typed,
            _ => Statistics::Other { kind, data },
        };
        Ok((input, Self { target, prid, solicited, node, reserved, statistics }))
    }

    emitters!();
}

impl Layout for Recfms<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        out.put(RequestCode::RECFMS.as_bytes());
        let kind = self.statistics.kind();
        Header { target: self.target, prid: self.prid, flag: self.solicited, kind }.write(out);
        out.put(&self.node.0.to_be_bytes());
        out.words(&[self.reserved]);
        self.statistics.write(out);
    }
}

impl fmt::Display for Recfms<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "RECFMS type={} PRID={:04X}", self.statistics.kind(), self.prid)?;
        words(f, &[(self.solicited, "solicited")])?;
        write!(f, " {}", self.node)?;
        match self.statistics {
            Statistics::LinkTest { received, sent } => {
                write!(f, " received={received} sent={sent}")
            }
            Statistics::Summary { machine_checks, communication_checks, sna_errors } => {
                let labels = ["machine-checks", "communication-checks", "SNA-errors"];
                counters(
                    f,
                    labels.into_iter().zip([machine_checks, communication_checks, sna_errors]),
                )
            }
            Statistics::Adapter(all) => {
                counters(f, AdapterCounters::LABELS.into_iter().zip(all.to_array()))
            }
            Statistics::EcLevels(data) | Statistics::Other { data, .. } => {
                hex_field(f, "data", data)
            }
        }
    }
}

/// Bytes 3 to 7 of both RUs: the communication network management (CNM) header.
struct Header {
    target: u16,
    prid: u16,
    /// The top bit of byte 7, which means "reset" in a request and "solicited" in a reply.
    flag: bool,
    kind: StatisticsType,
}

impl Header {
    fn read(input: &[u8]) -> Parsed<'_, Self> {
        let (input, (target, prid)) = field("CNM header", (be_u16, be_u16)).parse(input)?;
        let (input, type_code) = field("type code", u8).parse(input)?;
        let kind = StatisticsType(type_code & 0x7F);
        Ok((input, Self { target, prid, flag: type_code & 0x80 != 0, kind }))
    }
}

impl Layout for Header {
    fn write(&self, out: &mut Writer<'_>) {
        out.words(&[self.target, self.prid]);
        out.at_most("type code", self.kind.0.into(), 0x7F);
        out.put(&[u8::from(self.flag) << 7 | self.kind.0]);
    }
}

/// The body of a RECFMS. A counter that is `None` is sent as zero and marked as not valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statistics<'a> {
    /// Type 1: SDLC TEST frames.
    LinkTest {
        /// Commands received.
        received: u16,
        /// Responses sent.
        sent: u16,
    },
    /// Type 2: errors in sum.
    Summary {
        /// Faults of the product itself.
        machine_checks: Option<u16>,
        /// Errors on the link.
        communication_checks: Option<u16>,
        /// Negative responses sent.
        sna_errors: Option<u16>,
    },
    /// Type 3: errors of an SDLC adapter.
    Adapter(AdapterCounters),
    /// Type 5: engineering change levels, in a form that the product defines.
    EcLevels(&'a [u8]),
    /// Any other record, unchanged.
    Other {
        /// Its type.
        kind: StatisticsType,
        /// Bytes 14 on.
        data: &'a [u8],
    },
}

impl<'a> Statistics<'a> {
    /// The record's type.
    pub const fn kind(&self) -> StatisticsType {
        match *self {
            Self::LinkTest { .. } => StatisticsType::LINK_TEST,
            Self::Summary { .. } => StatisticsType::SUMMARY,
            Self::Adapter(_) => StatisticsType::ADAPTER,
            Self::EcLevels(_) => StatisticsType::EC_LEVELS,
            Self::Other { kind, .. } => kind,
        }
    }

    fn read(input: &'a [u8], kind: StatisticsType) -> Parsed<'a, Self> {
        match kind {
            StatisticsType::LINK_TEST => {
                let (input, received) = be_u16(input)?;
                let (input, sent) = be_u16(input)?;
                Ok((input, Self::LinkTest { received, sent }))
            }
            StatisticsType::SUMMARY => {
                let (input, [machine_checks, communication_checks, sna_errors]) =
                    masked(input, halfwords)?;
                Ok((input, Self::Summary { machine_checks, communication_checks, sna_errors }))
            }
            StatisticsType::ADAPTER => {
                let (input, _adapter_type) = u8(input)?;
                let (input, counters) = masked(input, array)?;
                Ok((input, Self::Adapter(AdapterCounters::from_array(counters))))
            }
            StatisticsType::EC_LEVELS => rest.map(Self::EcLevels).parse(input),
            _ => rest.map(|data| Self::Other { kind, data }).parse(input),
        }
    }
}

impl Layout for Statistics<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        match *self {
            Self::LinkTest { received, sent } => out.words(&[received, sent]),
            Self::Summary { machine_checks, communication_checks, sna_errors } => {
                let all = [machine_checks, communication_checks, sna_errors];
                out.words(&[mask(&all)]);
                out.put(&[0]);
                out.words(&all.map(Option::unwrap_or_default));
            }
            Self::Adapter(all) => {
                const SDLC_ADAPTER: u8 = 0x01;
                let [high, low] = mask(&all.to_array()).to_be_bytes();
                out.put(&[SDLC_ADAPTER, high, low, 0]);
                out.put(&all.to_array().map(Option::unwrap_or_default));
            }
            Self::EcLevels(data) | Self::Other { data, .. } => out.put(data),
        }
    }
}

macro_rules! adapter_counters {
    ($($(#[$doc:meta])* $field:ident $label:literal,)*) => {
        /// The error counters of an SDLC adapter, in the order of the record.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct AdapterCounters {
            $($(#[$doc])* pub $field: Option<u8>,)*
        }

        impl AdapterCounters {
            const LABELS: [&str; 11] = [$($label),*];

            const fn from_array([$($field),*]: [Option<u8>; 11]) -> Self {
                Self { $($field),* }
            }

            const fn to_array(self) -> [Option<u8>; 11] {
                [$(self.$field),*]
            }
        }
    };
}

adapter_counters! {
    /// The line was busy, but no valid frame came.
    nonproductive_timeouts "nonproductive-timeouts",
    /// The host was silent for too long.
    idle_timeouts "idle-timeouts",
    /// Frames sent again.
    write_retries "write-retries",
    /// Frames too long, or with no buffer to take them.
    overruns "overruns",
    /// Frames whose bytes were not ready to send in time.
    underruns "underruns",
    /// Runs of 20 frames that left the link down.
    connection_problems "connection-problems",
    /// Frames with a bad FCS.
    fcs_errors "FCS-errors",
    /// Frames that the primary aborted.
    primary_aborts "primary-aborts",
    /// FRMR responses sent.
    command_rejects "command-rejects",
    /// Faults of the modem or the line.
    dce_errors "DCE-errors",
    /// Transmissions that did not finish in time.
    write_timeouts "write-timeouts",
}
