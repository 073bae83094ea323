//! Requests (Alfaskop System 41 Reference Manual, appendix 5; IBM 3708 Description, chapter 3).

use core::fmt;

use nom::Parser;
use nom::combinator::rest;
use nom::number::complete::{be_u32, u8};

use super::{ControlVectors, Stsn, StsnAction, length, stsn};
use crate::wire::codec::{Layout, Writer};
use crate::wire::macros::{codes, emitters};
use crate::wire::management::{Nmvt, Recfms, Reqms};
use crate::wire::parse::{Parsed, array, counted, end_of, field, request_code};
use crate::wire::text::{FlagNames, hex_field};
use crate::wire::{Bind, Name, RequestCode, Sense};

/// Byte 1 of ACTPU, ACTLU and their responses: a format, and the type of activation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Activation(u8);

impl Activation {
    /// Format 0, ending the sessions beneath this one.
    pub const COLD: Self = Self(0x01);
    /// Format 0, for error recovery: the sessions beneath this one go on.
    pub const ERP: Self = Self(0x02);

    /// Any byte, assigned or not.
    pub const fn new(byte: u8) -> Self {
        Self(byte)
    }

    /// The byte as it is sent.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The format of the RU.
    pub const fn format(self) -> u8 {
        self.0 >> 4
    }

    /// The type alone, to compare with the constants.
    #[must_use]
    pub const fn kind(self) -> Self {
        Self(self.0 & 0x0F)
    }

    pub(super) fn read(input: &[u8]) -> Parsed<'_, Self> {
        field("activation type", u8).map(Self).parse(input)
    }
}

impl fmt::Display for Activation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            Self::COLD => f.write_str("cold"),
            Self::ERP => f.write_str("ERP"),
            Self(other) => write!(f, "type={other:X}"),
        }?;
        if self.format() == 0 { Ok(()) } else { write!(f, " format={}", self.format()) }
    }
}

codes! {
    /// Why an LU-LU session ends.
    UnbindType(u8) {
        NORMAL = 0x01, "normal end";
        BIND_FORTHCOMING = 0x02, "BIND forthcoming";
        INVALID_PARAMETERS = 0x06, "invalid session parameters";
        VIRTUAL_ROUTE_INOPERATIVE = 0x07, "virtual route inoperative";
        ROUTE_EXTENSION_INOPERATIVE = 0x08, "route extension inoperative";
        HIERARCHICAL_RESET = 0x09, "hierarchical reset";
        SSCP_GONE = 0x0A, "SSCP gone";
        VIRTUAL_ROUTE_DEACTIVATED = 0x0B, "virtual route deactivated";
        UNRECOVERABLE_LU_FAILURE = 0x0C, "unrecoverable LU failure";
        RECOVERABLE_LU_FAILURE = 0x0E, "recoverable LU failure";
        CLEANUP = 0x0F, "cleanup";
        SESSION_FAILURE = 0xFE, "session failure";
    }
}

bitflags::bitflags! {
    /// The type byte of TERM-SELF. With no flag, it forces the end of the sender's active session
    /// with its primary. The 3708 sends `40` and `4C`.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Termination: u8 {
        /// Only sessions that are queued.
        const QUEUED_ONLY = 0x80;
        /// Queued sessions too.
        const QUEUED_TOO = 0x40;
        /// The primary may finish its work first.
        const ORDERLY = 0x20;
        /// The SSCP should send DACTLU afterwards.
        const DACTLU = 0x10;
        /// The session is cleaned up without the primary's help.
        const CLEANUP = 0x08;
        /// Sessions in which the partner has either role.
        const EITHER_ROLE = 0x04;
        /// Sessions in which the partner is the secondary.
        const PARTNER_IS_SLU = 0x02;
        const _ = !0;
    }
}

/// A request that has a request code. [`Ru::parse`](super::Ru::parse) reads one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Request<'a> {
    /// Activate Physical Unit: the SSCP puts a controller in service.
    Actpu {
        /// Whether sessions that exist are ended (cold) or kept (error recovery).
        activation: Activation,
        /// The FM profile in the high four bits and the TS profile in the low four: `0x01`.
        profiles: u8,
        /// The SSCP's identity. Its first byte gives the node type, `0x05`.
        sscp_id: [u8; 6],
        /// Further parameters.
        vectors: ControlVectors<'a>,
    },
    /// Deactivate Physical Unit: the SSCP takes a controller and all its devices out of service.
    Dactpu {
        /// 1 for final use, after which the link may be dropped; 2 for not final; 3 for an outage.
        kind: u8,
        /// The cause of an outage.
        rest: &'a [u8],
    },
    /// Activate Logical Unit: the SSCP puts a device in service.
    Actlu {
        /// Whether sessions that exist are ended (cold) or kept (error recovery).
        activation: Activation,
        /// The FM profile in the high four bits and the TS profile in the low four: `0x01`.
        profiles: u8,
        /// Further parameters.
        vectors: ControlVectors<'a>,
    },
    /// Deactivate Logical Unit: the SSCP takes a device out of service, which ends its sessions.
    Dactlu {
        /// Nothing, or a type (1 normal, 3 outage) and the cause of an outage.
        rest: &'a [u8],
    },
    /// Bind Session: an application starts a session with an LU, and lays down its rules and sizes.
    Bind(Bind<'a>),
    /// Unbind Session: ends the session that a BIND started.
    Unbind {
        /// Why the session ends.
        kind: UnbindType,
        /// Sense data and control vectors, in some.
        rest: &'a [u8],
    },
    /// Start Data Traffic: lets data flow, after BIND or CLEAR.
    Sdt,
    /// Clear: stops the data, and resets the session's sequence numbers, chains and brackets.
    Clear,
    /// Cancel: the sender gives up the chain that it has begun, and the receiver drops it.
    Cancel,
    /// Chase: asks for a response, which shows that every request before it has been answered.
    Chase,
    /// Bid: the primary asks whether it may begin a bracket.
    Bid,
    /// Ready to Receive: an LU that refused a bracket with sense 0814 says that it can now take it.
    Rtr,
    /// Shutdown: asks the secondary to stop sending once its bracket has ended.
    Shutd,
    /// Shutdown Complete: the secondary has stopped, as SHUTD asked.
    Shutc,
    /// Signal: overtakes the data with a code, of which `0x0001_0000` asks for the turn to send.
    Signal(u32),
    /// Logical Unit Status: an LU reports on its device, as when a printer is ready again.
    Lustat(Sense),
    /// Notify: an LU tells the SSCP whether it can take a session. The first vector has key `0C`.
    Notify(ControlVectors<'a>),
    /// Terminate Self, format 0: an LU asks the SSCP to end its session.
    TermSelf {
        /// Which sessions end, and how.
        kind: Termination,
        /// The partner LU; empty for any.
        partner: Name<'a>,
    },
    /// Request Maintenance Statistics: the SSCP asks a controller for its counters.
    Reqms(Reqms<'a>),
    /// Record Formatted Maintenance Statistics: a controller reports its counters.
    Recfms(Recfms<'a>),
    /// Network Management Vector Transport: carries alerts and response times, and requests for
    /// them.
    Nmvt(Nmvt<'a>),
    /// Any other request, unchanged.
    Other {
        /// Its code.
        code: RequestCode,
        /// What follows the code.
        body: &'a [u8],
    },
    /// Set and Test Sequence Numbers: the two ends find out what was lost when a session failed.
    Stsn(Stsn<StsnAction>),
}

/// The type of name that TERM-SELF gives: a logical unit's.
const LU_NAME: u8 = 0xF3;
/// The key of the control vector in which NOTIFY gives an LU's capabilities.
const LU_CAPABILITIES: u8 = 0x0C;

impl<'a> Request<'a> {
    /// Reads a whole RU, which begins with `code`.
    pub(super) fn read(ru: &'a [u8], code: RequestCode) -> Parsed<'a, Self> {
        let (body, ()) = request_code(code).parse(ru)?;
        let (input, request) = match code {
            // These four can also be parsed alone, so their parsers read the code themselves.
            RequestCode::BIND => Bind::read.map(Self::Bind).parse(ru),
            RequestCode::REQMS => Reqms::read.map(Self::Reqms).parse(ru),
            RequestCode::RECFMS => Recfms::read.map(Self::Recfms).parse(ru),
            RequestCode::NMVT => Nmvt::read.map(Self::Nmvt).parse(ru),

            RequestCode::ACTPU => Self::read_actpu(body),
            RequestCode::DACTPU => Self::read_dactpu(body),
            RequestCode::ACTLU => Self::read_actlu(body),
            RequestCode::DACTLU => rest.map(|rest| Self::Dactlu { rest }).parse(body),
            RequestCode::UNBIND => Self::read_unbind(body),
            RequestCode::SDT => Ok((body, Self::Sdt)),
            RequestCode::CLEAR => Ok((body, Self::Clear)),
            RequestCode::CANCEL => Ok((body, Self::Cancel)),
            RequestCode::CHASE => Ok((body, Self::Chase)),
            RequestCode::BID => Ok((body, Self::Bid)),
            RequestCode::RTR => Ok((body, Self::Rtr)),
            RequestCode::SHUTD => Ok((body, Self::Shutd)),
            RequestCode::SHUTC => Ok((body, Self::Shutc)),
            RequestCode::SIGNAL => field("signal code", be_u32).map(Self::Signal).parse(body),
            RequestCode::LUSTAT => {
                field("status", be_u32).map(Sense::new).map(Self::Lustat).parse(body)
            }
            // The other NOTIFY keys are not control vectors, and have no length byte.
            RequestCode::NOTIFY if body.first() == Some(&LU_CAPABILITIES) => {
                ControlVectors::read.map(Self::Notify).parse(body)
            }
            RequestCode::TERM_SELF if body.get(1) == Some(&LU_NAME) => Self::read_term_self(body),
            RequestCode::STSN if stsn::is_whole(body) => stsn::read.map(Self::Stsn).parse(body),
            _ => rest.map(|body| Self::Other { code, body }).parse(body),
        }?;
        let (input, ()) = end_of("request", input)?;
        Ok((input, request))
    }

    fn read_actpu(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, activation) = Activation::read(input)?;
        let (input, profiles) = field("profile byte", u8).parse(input)?;
        let (input, sscp_id) = field("SSCP ID", array::<6>).parse(input)?;
        let (input, vectors) = ControlVectors::read(input)?;
        Ok((input, Self::Actpu { activation, profiles, sscp_id, vectors }))
    }

    fn read_dactpu(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, kind) = field("DACTPU type", u8).parse(input)?;
        let (input, rest) = rest(input)?;
        Ok((input, Self::Dactpu { kind, rest }))
    }

    fn read_actlu(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, activation) = Activation::read(input)?;
        let (input, profiles) = field("profile byte", u8).parse(input)?;
        let (input, vectors) = ControlVectors::read(input)?;
        Ok((input, Self::Actlu { activation, profiles, vectors }))
    }

    fn read_unbind(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, kind) = field("UNBIND type", u8).map(UnbindType).parse(input)?;
        let (input, rest) = rest(input)?;
        Ok((input, Self::Unbind { kind, rest }))
    }

    fn read_term_self(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, kind) = field("TERM-SELF type", u8).parse(input)?;
        let (input, _name_type) = field("name type", u8).parse(input)?;
        let (input, partner) = field("LU name", counted).map(Name).parse(input)?;
        Ok((input, Self::TermSelf { kind: Termination::from_bits_retain(kind), partner }))
    }

    emitters!();

    /// The request code, which also gives the RH and the flow.
    pub const fn code(&self) -> RequestCode {
        match *self {
            Self::Actpu { .. } => RequestCode::ACTPU,
            Self::Dactpu { .. } => RequestCode::DACTPU,
            Self::Actlu { .. } => RequestCode::ACTLU,
            Self::Dactlu { .. } => RequestCode::DACTLU,
            Self::Bind(_) => RequestCode::BIND,
            Self::Unbind { .. } => RequestCode::UNBIND,
            Self::Sdt => RequestCode::SDT,
            Self::Clear => RequestCode::CLEAR,
            Self::Cancel => RequestCode::CANCEL,
            Self::Chase => RequestCode::CHASE,
            Self::Bid => RequestCode::BID,
            Self::Rtr => RequestCode::RTR,
            Self::Shutd => RequestCode::SHUTD,
            Self::Shutc => RequestCode::SHUTC,
            Self::Signal(_) => RequestCode::SIGNAL,
            Self::Lustat(_) => RequestCode::LUSTAT,
            Self::Notify(_) => RequestCode::NOTIFY,
            Self::TermSelf { .. } => RequestCode::TERM_SELF,
            Self::Reqms(_) => RequestCode::REQMS,
            Self::Recfms(_) => RequestCode::RECFMS,
            Self::Nmvt(_) => RequestCode::NMVT,
            Self::Stsn(_) => RequestCode::STSN,
            Self::Other { code, .. } => code,
        }
    }
}

impl Layout for Request<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        match self {
            Self::Bind(bind) => return bind.write(out),
            Self::Reqms(reqms) => return reqms.write(out),
            Self::Recfms(recfms) => return recfms.write(out),
            Self::Nmvt(nmvt) => return nmvt.write(out),
            _ => out.put(self.code().as_bytes()),
        }
        match *self {
            Self::Actpu { activation, profiles, sscp_id, vectors } => {
                out.put(&[activation.get(), profiles]);
                out.put(&sscp_id);
                vectors.write(out);
            }
            Self::Actlu { activation, profiles, vectors } => {
                out.put(&[activation.get(), profiles]);
                vectors.write(out);
            }
            Self::Dactpu { kind, rest } | Self::Unbind { kind: UnbindType(kind), rest } => {
                out.put(&[kind]);
                out.put(rest);
            }
            Self::Dactlu { rest: body } | Self::Other { body, .. } => out.put(body),
            Self::Signal(code) => out.put(&code.to_be_bytes()),
            Self::Lustat(status) => out.put(&status.to_bytes()),
            Self::Notify(vectors) => vectors.write(out),
            Self::Stsn(numbers) => numbers.write(out),
            Self::TermSelf { kind, partner } => {
                out.put(&[kind.bits(), LU_NAME]);
                out.counted("LU name", partner.0);
            }
            _ => {}
        }
    }
}

impl fmt::Display for Request<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bind(bind) => return bind.fmt(f),
            Self::Reqms(reqms) => return reqms.fmt(f),
            Self::Recfms(recfms) => return recfms.fmt(f),
            Self::Nmvt(nmvt) => return nmvt.fmt(f),
            _ => self.code().fmt(f)?,
        }
        match *self {
            Self::Actpu { activation, profiles, sscp_id, vectors } => {
                write_activation(f, activation, profiles)?;
                hex_field(f, "SSCP", &sscp_id)?;
                vectors.fmt(f)
            }
            Self::Actlu { activation, profiles, vectors } => {
                write_activation(f, activation, profiles)?;
                vectors.fmt(f)
            }
            Self::Dactpu { kind, rest } => {
                let names = ["final use", "not final use", "session outage"];
                write_type(f, kind, names.get(usize::from(kind.wrapping_sub(1))).copied(), rest)
            }
            Self::Dactlu { rest: &[kind, ref rest @ ..] } => {
                let name = [(1, "normal"), (3, "session outage")].into_iter().find(|n| n.0 == kind);
                write_type(f, kind, name.map(|(_, name)| name), rest)
            }
            Self::Unbind { kind, rest } => write_type(f, kind.0, kind.name(), rest),
            Self::Signal(0x0001_0000) => f.write_str(" 00010000 (request to send)"),
            Self::Signal(code) => write!(f, " {code:08X}"),
            Self::Lustat(status) => write!(f, " {status}"),
            Self::Notify(vectors) => vectors.fmt(f),
            Self::Stsn(numbers) => stsn::describe(f, numbers),
            Self::TermSelf { kind, partner } => {
                write!(f, " type={:02X} ({})", kind.bits(), FlagNames(kind))?;
                if partner.0.is_empty() { Ok(()) } else { write!(f, " LU={partner}") }
            }
            Self::Other { body, .. } => length(f, body),
            _ => Ok(()),
        }
    }
}

pub(super) fn write_activation(
    f: &mut fmt::Formatter<'_>,
    activation: Activation,
    profiles: u8,
) -> fmt::Result {
    write!(f, " {activation} FM={} TS={}", profiles >> 4, profiles & 0x0F)
}

fn write_type(
    f: &mut fmt::Formatter<'_>,
    kind: u8,
    name: Option<&str>,
    rest: &[u8],
) -> fmt::Result {
    write!(f, " type={kind:02X}")?;
    name.map_or(Ok(()), |name| write!(f, " ({name})"))?;
    hex_field(f, "rest", rest)
}
