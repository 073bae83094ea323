//! Network management vector transport (IBM 3708 Description, chapter 8).

use core::fmt;

use nom::Parser;
use nom::bytes::complete::take;
use nom::combinator::{opt, rest};
use nom::number::complete::{be_u16, be_u32, u8};
use nom::sequence::preceded;

use super::{
    BasicAlert, LinkCounters, Product, Resources, RtmControl, RtmData, RtmRequest, RtmStatus,
};
use crate::wire::codec::{Layout, Writer, reproduces};
use crate::wire::macros::{codes, emitters, list};
use crate::wire::parse::{Parsed, field, request_code, run, vector};
use crate::wire::text::{FlagNames, Hex, hex_field, words};
use crate::wire::{Name, ParseError, RequestCode};

codes! {
    /// The key of a major vector. Those of requests have the top bit set.
    MajorVector(u16) {
        ALERT = 0x0000, "alert";
        LINK_STATISTICS = 0x0025, "link-statistics";
        RTM = 0x0080, "RTM";
        PRODUCT_SET = 0x0090, "product-set-ID";
        REQUEST_RTM = 0x8080, "request-RTM";
        REQUEST_PRODUCT_SET = 0x8090, "request-product-set-ID";
    }
}

bitflags::bitflags! {
    /// Byte 7 of an NMVT: whether it is a reply, and its place among several.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct NmvtFlags: u8 {
        /// It answers a request.
        const SOLICITED = 0x80;
        /// More replies to the same request follow.
        const NOT_LAST = 0x40;
        /// Other replies to the same request came before.
        const NOT_FIRST = 0x20;
        /// The first subvector is an address list.
        const ADDRESS_LIST = 0x10;
        const _ = !0;
    }
}

/// A Network Management Vector Transport (NMVT): one report or request, in its major vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Nmvt<'a> {
    /// Bytes 3 and 4, which have no meaning and are kept as they came.
    pub reserved: u16,
    /// Bytes 5 and 6, whose low 12 bits tie a reply to its request.
    pub prid: u16,
    /// Byte 7: whether this is a reply, and its place among several.
    pub flags: NmvtFlags,
    /// What the major vector is.
    pub key: MajorVector,
    /// The parts of the major vector.
    pub subvectors: Subvectors<'a>,
    /// Any further major vectors, unparsed.
    pub rest: &'a [u8],
}

impl<'a> Nmvt<'a> {
    /// An NMVT that stands alone and answers no request, flagged if it begins with addresses.
    pub const fn new(key: MajorVector, subvectors: &'a [Subvector<'a>]) -> Self {
        let flags = match subvectors {
            [Subvector::Addresses { .. }, ..] => NmvtFlags::ADDRESS_LIST,
            _ => NmvtFlags::empty(),
        };
        Self {
            reserved: 0,
            prid: 0,
            flags,
            key,
            subvectors: Subvectors::new(subvectors),
            rest: &[],
        }
    }

    /// Parses an RU from its network services header on.
    pub fn parse(input: &'a [u8]) -> Result<Self, ParseError> {
        run(Self::read, input)
    }

    pub(in crate::wire) fn read(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, ()) = request_code(RequestCode::NMVT).parse(input)?;
        let (input, (reserved, prid)) = field("NMVT header", (be_u16, be_u16)).parse(input)?;
        let (input, flags) = field("NMVT flag byte", u8).parse(input)?;
        let (input, major) = field("major vector", vector(2)).parse(input)?;
        let (input, rest) = rest(input)?;

        let (major, key) = field("major vector key", be_u16).map(MajorVector).parse(major)?;
        let (_, subvectors) = Subvectors::read(major, key)?;
        let flags = NmvtFlags::from_bits_retain(flags);
        Ok((input, Self { reserved, prid, flags, key, subvectors, rest }))
    }

    emitters!();
}

impl Layout for Nmvt<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        out.put(RequestCode::NMVT.as_bytes());
        out.words(&[self.reserved, self.prid]);
        out.put(&[self.flags.bits()]);
        out.vector(2, "major vector", |out| {
            out.words(&[self.key.0]);
            self.subvectors.write(out);
        });
        out.put(self.rest);
    }
}

impl fmt::Display for Nmvt<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "NMVT {} PRID={:04X}", self.key, self.prid)?;
        let flags = [NmvtFlags::SOLICITED, NmvtFlags::NOT_FIRST, NmvtFlags::NOT_LAST];
        let [solicited, not_first, not_last] = flags.map(|flag| self.flags.contains(flag));
        words(f, &[(solicited, "solicited"), (not_first, "not-first"), (not_last, "not-last")])?;
        self.subvectors.fmt(f)?;
        hex_field(f, "rest", self.rest)
    }
}

/// One part of a major vector. Keys from `80` on mean what their major vector says they mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subvector<'a> {
    /// `03`: the names of the resources that lead to the one at fault.
    Hierarchy(Resources<'a>),
    /// `04`: an SNA address list of one LU, or of one session.
    Addresses {
        /// The local address of the secondary LU.
        slu: u8,
        /// The local address of its primary.
        plu: Option<u8>,
    },
    /// `10`: a product set ID of one hardware product.
    Product(Product<'a>),
    /// `42`: relative time, given as the place of this record among those sent.
    Sequence(u32),
    /// `45`: the counters were cleared when they were sent.
    DataReset,
    /// `91` in an alert: what happened.
    BasicAlert(BasicAlert),
    /// `A0` in an alert: a detail in EBCDIC. The 3708 sends eight bytes.
    TextQualifier(Name<'a>),
    /// `A1` in an alert: a detail in binary.
    HexQualifier(&'a [u8]),
    /// `9A` in link statistics: the traffic and errors of a line.
    LinkCounters(LinkCounters),
    /// `92` in a request to the response time monitor (RTM): which data the host wants.
    RtmRequest(RtmRequest),
    /// `94` in an RTM request: new settings for the monitor.
    RtmControl(RtmControl),
    /// `91` in an RTM reply: the state of one LU's monitor.
    RtmStatus(RtmStatus),
    /// `93` in an RTM reply: one LU's response times.
    RtmData(RtmData),
    /// Any other subvector, unchanged.
    Other {
        /// Its key.
        key: u8,
        /// What follows the key.
        data: &'a [u8],
    },
}

/// The unit of relative time that means a sequence number.
const NOT_TIME: u8 = 0xEF;
/// Marks an address that is followed by its session partner's.
const PARTNER_FOLLOWS: u8 = 0x40;

impl<'a> Subvector<'a> {
    /// The byte that says which subvector this is.
    pub const fn key(&self) -> u8 {
        match *self {
            Self::Hierarchy(_) => 0x03,
            Self::Addresses { .. } => 0x04,
            Self::Product(_) => 0x10,
            Self::Sequence(_) => 0x42,
            Self::DataReset => 0x45,
            Self::BasicAlert(_) | Self::RtmStatus(_) => 0x91,
            Self::RtmRequest(_) => 0x92,
            Self::RtmData(_) => 0x93,
            Self::RtmControl(_) => 0x94,
            Self::LinkCounters(_) => 0x9A,
            Self::TextQualifier(_) => 0xA0,
            Self::HexQualifier(_) => 0xA1,
            Self::Other { key, .. } => key,
        }
    }

    fn read(input: &'a [u8], major: MajorVector) -> Parsed<'a, Self> {
        let (input, body) = field("subvector", vector(1)).parse(input)?;
        let (data, key) = field("subvector key", u8).parse(body)?;
        let is_exact =
            |typed: Self| reproduces(&|out: &mut Writer<'_>| typed.write_data(out), data);
        match Self::read_data(data, major, key) {
            Ok((_, typed)) if is_exact(typed) => Ok((input, typed)),
            _ => Ok((input, Self::Other { key, data })),
        }
    }

    /// Reads what follows the key. These parsers may pass over counts, constants and reserved
    /// fields, because [`read`](Self::read) drops a result that does not emit the same bytes.
    fn read_data(input: &'a [u8], major: MajorVector, key: u8) -> Parsed<'a, Self> {
        match (major, key) {
            (_, 0x03) => Self::read_hierarchy(input),
            (_, 0x04) => Self::read_addresses(input),
            (_, 0x10) => Product::read.map(Self::Product).parse(input),
            (_, 0x42) => Self::read_sequence(input),
            (_, 0x45) => Ok((input, Self::DataReset)),
            (MajorVector::ALERT, 0x91) => BasicAlert::read.map(Self::BasicAlert).parse(input),
            (MajorVector::ALERT, 0xA0) => rest.map(Name).map(Self::TextQualifier).parse(input),
            (MajorVector::ALERT, 0xA1) => rest.map(Self::HexQualifier).parse(input),
            (MajorVector::LINK_STATISTICS, 0x9A) => {
                LinkCounters::read.map(Self::LinkCounters).parse(input)
            }
            (MajorVector::REQUEST_RTM, 0x92) => {
                be_u16.map(RtmRequest::from_bits_retain).map(Self::RtmRequest).parse(input)
            }
            (MajorVector::REQUEST_RTM, 0x94) => RtmControl::read.map(Self::RtmControl).parse(input),
            (MajorVector::RTM, 0x91) => RtmStatus::read.map(Self::RtmStatus).parse(input),
            (MajorVector::RTM, 0x93) => RtmData::read.map(Self::RtmData).parse(input),
            _ => rest.map(|data| Self::Other { key, data }).parse(input),
        }
    }

    fn read_hierarchy(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, _reserved) = u8(input)?;
        let (input, _count) = u8(input)?;
        let (input, names) = Resources::read(input)?;
        Ok((input, Self::Hierarchy(names)))
    }

    fn read_addresses(input: &'a [u8]) -> Parsed<'a, Self> {
        // An entry is a flag byte and an address of six bytes, of which a local one fills the last.
        let entry = || preceded(take(6usize), u8);
        let (input, _count) = u8(input)?;
        let (input, slu) = entry().parse(input)?;
        let (input, plu) = opt(entry()).parse(input)?;
        Ok((input, Self::Addresses { slu, plu }))
    }

    fn read_sequence(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, _time_unit) = u8(input)?;
        let (input, number) = be_u32(input)?;
        Ok((input, Self::Sequence(number)))
    }

    fn write_data(&self, out: &mut Writer<'_>) {
        match *self {
            Self::Hierarchy(names) => {
                out.put(&[0, names.iter().count() as u8]);
                names.write(out);
            }
            Self::Addresses { slu, plu: None } => out.put(&[1, 0, 0, 0, 0, 0, 0, slu]),
            Self::Addresses { slu, plu: Some(plu) } => {
                out.put(&[2, PARTNER_FOLLOWS, 0, 0, 0, 0, 0, slu, 0, 0, 0, 0, 0, 0, plu]);
            }
            Self::Product(product) => product.write(out),
            Self::Sequence(number) => {
                out.put(&[NOT_TIME]);
                out.put(&number.to_be_bytes());
            }
            Self::DataReset => {}
            Self::BasicAlert(alert) => alert.write(out),
            Self::LinkCounters(counters) => counters.write(out),
            Self::RtmRequest(request) => out.words(&[request.bits()]),
            Self::RtmControl(control) => control.write(out),
            Self::RtmStatus(status) => status.write(out),
            Self::RtmData(data) => data.write(out),
            Self::TextQualifier(Name(data))
            | Self::HexQualifier(data)
            | Self::Other { data, .. } => out.put(data),
        }
    }
}

impl Layout for Subvector<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        out.vector(1, "subvector", |out| {
            out.put(&[self.key()]);
            self.write_data(out);
        });
    }
}

impl fmt::Display for Subvector<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Hierarchy(names) => write!(f, "hierarchy{names}"),
            Self::Addresses { slu, plu: None } => write!(f, "SLU={slu:02X}"),
            Self::Addresses { slu, plu: Some(plu) } => write!(f, "SLU={slu:02X} PLU={plu:02X}"),
            Self::Product(product) => product.fmt(f),
            Self::Sequence(number) => write!(f, "sequence={number}"),
            Self::DataReset => f.write_str("data-reset"),
            Self::BasicAlert(alert) => alert.fmt(f),
            Self::TextQualifier(text) => write!(f, "qualifier={text}"),
            Self::HexQualifier(data) => write!(f, "qualifier=X'{}'", Hex(data)),
            Self::LinkCounters(counters) => counters.fmt(f),
            Self::RtmRequest(request) => write!(f, "request={}", FlagNames(request)),
            Self::RtmControl(control) => control.fmt(f),
            Self::RtmStatus(status) => status.fmt(f),
            Self::RtmData(data) => data.fmt(f),
            Self::Other { key, data } => {
                write!(f, "SV{key:02X}")?;
                hex_field(f, "data", data)
            }
        }
    }
}

list! {
    /// The subvectors of a major vector.
    Subvectors<Subvector>, major: MajorVector
}
