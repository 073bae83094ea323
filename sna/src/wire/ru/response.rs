//! Positive responses (Alfaskop System 41 Reference Manual, appendix 5).

use core::fmt;

use nom::Parser;
use nom::bytes::complete::take;
use nom::combinator::{cond, rest};
use nom::number::complete::u8;

use super::request::write_activation;
use super::{Activation, ControlVectors, Stsn, StsnResult, length, stsn};
use crate::wire::codec::{Layout, Writer};
use crate::wire::macros::emitters;
use crate::wire::parse::{Parsed, field, request_code};
use crate::wire::{Bind, Name, RequestCode};

/// A positive response that has a request code. [`Ru::parse`](super::Ru::parse) reads one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Response<'a> {
    /// The request code alone, which is the response to most requests.
    Plain(RequestCode),
    /// A controller's acceptance of ACTPU, in format 0 or 1.
    Actpu {
        /// The format, and the type of activation that was done.
        activation: Activation,
        /// The name of the node's load module, padded to eight bytes; blank in a terminal.
        contents_id: Name<'a>,
        /// In format 1, the PU's capabilities.
        vectors: ControlVectors<'a>,
    },
    /// A device's acceptance of ACTLU, with what the device can do.
    Actlu {
        /// The type of activation that was done.
        activation: Activation,
        /// The FM profile in the high four bits and the TS profile in the low four.
        profiles: u8,
        /// The LU's capabilities.
        vectors: ControlVectors<'a>,
    },
    /// To a negotiable BIND: the parameters that the secondary will use.
    Bind(Bind<'a>),
    /// Any other response, or a form of those above that is not typed, unchanged.
    Other {
        /// The request's code.
        code: RequestCode,
        /// What follows the code.
        body: &'a [u8],
    },
    /// To STSN: what the secondary makes of the two sequence numbers.
    Stsn(Stsn<StsnResult>),
}

/// Whether the body of a response to ACTPU is one that [`Response::Actpu`] can give back unchanged.
fn is_typed_actpu(body: &[u8]) -> bool {
    match body.split_first_chunk::<9>() {
        // Format 0 ends with the contents ID.
        Some(([0x00..=0x0F, ..], after_id)) => after_id.is_empty(),
        // Format 1 goes on with two reserved bytes and at least one control vector.
        Some(([0x10..=0x1F, ..], after_id)) => matches!(after_id, [0, 0, _, ..]),
        _ => false,
    }
}

impl<'a> Response<'a> {
    /// Reads a whole RU, which begins with `code`.
    pub(super) fn read(ru: &'a [u8], code: RequestCode) -> Parsed<'a, Self> {
        let (body, ()) = request_code(code).parse(ru)?;
        match code {
            _ if body.is_empty() => Ok((body, Self::Plain(code))),
            RequestCode::ACTPU if is_typed_actpu(body) => Self::read_actpu(body),
            RequestCode::ACTLU if body.len() >= 2 => Self::read_actlu(body),
            RequestCode::BIND => Bind::read.map(Self::Bind).parse(ru),
            RequestCode::STSN if stsn::is_whole(body) => stsn::read.map(Self::Stsn).parse(body),
            _ => rest.map(|body| Self::Other { code, body }).parse(body),
        }
    }

    fn read_actpu(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, activation) = Activation::read(input)?;
        let (input, contents_id) = field("contents ID", take(8usize)).map(Name).parse(input)?;
        let (input, _reserved) = cond(activation.format() == 1, take(2usize)).parse(input)?;
        let (input, vectors) = ControlVectors::read(input)?;
        Ok((input, Self::Actpu { activation, contents_id, vectors }))
    }

    fn read_actlu(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, activation) = Activation::read(input)?;
        let (input, profiles) = field("profile byte", u8).parse(input)?;
        let (input, vectors) = ControlVectors::read(input)?;
        Ok((input, Self::Actlu { activation, profiles, vectors }))
    }

    emitters!();

    /// The code of the request that this answers.
    pub const fn code(&self) -> RequestCode {
        match *self {
            Self::Plain(code) | Self::Other { code, .. } => code,
            Self::Actpu { .. } => RequestCode::ACTPU,
            Self::Actlu { .. } => RequestCode::ACTLU,
            Self::Bind(_) => RequestCode::BIND,
            Self::Stsn(_) => RequestCode::STSN,
        }
    }
}

impl Layout for Response<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        if let Self::Bind(bind) = self {
            return bind.write(out);
        }
        out.put(self.code().as_bytes());
        match *self {
            Self::Actpu { activation, contents_id, vectors } => {
                out.put(&[activation.get()]);
                out.name("contents ID", contents_id.0, 8);
                if vectors.iter().next().is_some() {
                    out.put(&[0, 0]);
                    vectors.write(out);
                }
            }
            Self::Actlu { activation, profiles, vectors } => {
                out.put(&[activation.get(), profiles]);
                vectors.write(out);
            }
            Self::Other { body, .. } => out.put(body),
            Self::Stsn(numbers) => numbers.write(out),
            Self::Plain(_) | Self::Bind(_) => {}
        }
    }
}

impl fmt::Display for Response<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Plain(code) => code.fmt(f),
            Self::Actpu { activation, contents_id, vectors } => {
                write!(f, "ACTPU {activation}")?;
                if contents_id.0.iter().any(|&byte| byte != 0x40) {
                    write!(f, " contents={contents_id}")?;
                }
                vectors.fmt(f)
            }
            Self::Actlu { activation, profiles, vectors } => {
                f.write_str("ACTLU")?;
                write_activation(f, activation, profiles)?;
                vectors.fmt(f)
            }
            Self::Bind(bind) => bind.fmt(f),
            Self::Stsn(numbers) => {
                f.write_str("STSN")?;
                stsn::describe(f, numbers)
            }
            Self::Other { code, body } => {
                code.fmt(f)?;
                length(f, body)
            }
        }
    }
}
