//! Positive responses (Alfaskop System 41 Reference Manual, appendix 5).

use core::fmt;

use super::request::write_activation;
use super::{Activation, ControlVectors, Stsn, StsnResult, length, stsn};
use crate::wire::codec::{Layout, Reader, Writer};
use crate::wire::macros::emitters;
use crate::wire::{Bind, Name, ParseError, RequestCode};

/// A positive response that has a request code. [`Ru::parse`](super::Ru::parse) reads one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Response<'a> {
    /// The request code alone, which is the response to most requests.
    Plain(RequestCode),
    /// To ACTPU, in format 0 or 1.
    Actpu {
        /// The format, and the type of activation that was done.
        activation: Activation,
        /// The name of the node's load module, padded to eight bytes; blank in a terminal.
        contents_id: Name<'a>,
        /// In format 1, the PU's capabilities.
        vectors: ControlVectors<'a>,
    },
    /// To ACTLU.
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

impl<'a> Response<'a> {
    pub(super) fn read(code: RequestCode, mut input: Reader<'a>) -> Result<Self, ParseError> {
        let whole = input.rest;
        input.code(code)?;
        Ok(match (code, input.rest) {
            (_, []) => Self::Plain(code),
            (
                RequestCode::ACTPU,
                [0x00..=0x0F, _, _, _, _, _, _, _, _]
                | [0x10..=0x1F, _, _, _, _, _, _, _, _, 0, 0, _, ..],
            ) => {
                let activation = Activation::new(input.u8("activation type")?);
                let contents_id = Name(input.take(8, "contents ID")?);
                input.take(input.rest.len().min(2), "reserved field")?;
                let vectors = ControlVectors::read(&mut input, ())?;
                Self::Actpu { activation, contents_id, vectors }
            }
            (RequestCode::ACTLU, [_, _, ..]) => Self::Actlu {
                activation: Activation::new(input.u8("activation type")?),
                profiles: input.u8("profile byte")?,
                vectors: ControlVectors::read(&mut input, ())?,
            },
            (RequestCode::BIND, _) => Self::Bind(Bind::parse(whole)?),
            (RequestCode::STSN, body) if stsn::is_whole(body) => {
                Self::Stsn(stsn::read(&mut input)?)
            }
            (_, body) => Self::Other { code, body },
        })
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
