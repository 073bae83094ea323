//! Request/response units (RUs): the commands of SNA and their responses, field by field.
//!
//! ```
//! use bluewire_sna::RequestCode;
//! use bluewire_sna::ru::{Request, Ru, UnbindType};
//!
//! let unbind = Ru::Request(Request::Unbind { kind: UnbindType::BIND_FORTHCOMING, rest: &[] });
//! assert_eq!(Ru::parse(RequestCode::UNBIND.rh(), &[0x32, 0x02])?, unbind);
//! assert_eq!(unbind.to_string(), "UNBIND type=02 (BIND forthcoming)");
//! # Ok::<(), bluewire_sna::ParseError>(())
//! ```

mod control_vector;
mod request;
mod response;
mod stsn;

use core::fmt;

use nom::Parser;
use nom::combinator::rest;
use nom::number::complete::be_u32;

pub use control_vector::{ControlVector, ControlVectors};
pub use request::{Activation, Request, Termination, UnbindType};
pub use response::Response;
pub use stsn::{Stsn, StsnAction, StsnResult};

use super::codec::{Layout, Writer};
use super::macros::emitters;
use super::parse::{Parsed, field, request_code, run};
use super::{Category, ParseError, RequestCode, Rh, Sense};

/// Any RU. Whatever parses emits the same bytes.
///
/// `Display` never shows data or the body of an unknown request, as they may hold a password.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ru<'a> {
    /// Bytes with no request code: data for the layer above, or the empty RU of a response.
    Data(&'a [u8]),
    /// A command, such as BIND.
    Request(Request<'a>),
    /// The acceptance of a command.
    Response(Response<'a>),
    /// A negative response, or an exception request.
    Exception {
        /// What went wrong.
        sense: Sense,
        /// The request, unless it was data.
        code: Option<RequestCode>,
        /// What follows: for data, up to three of its first bytes.
        rest: &'a [u8],
    },
}

impl<'a> Ru<'a> {
    /// Parses a whole RU as its header describes it. Formatted FMD is taken as network services;
    /// [`Piu::parse_ru`](crate::Piu::parse_ru) knows when it is not.
    pub fn parse(rh: Rh, ru: &'a [u8]) -> Result<Self, ParseError> {
        let code = RequestCode::of(rh, ru);
        if rh.contains(Rh::SDI) {
            return run(|input| Self::read_exception(input, code), ru);
        }
        match code {
            Some(code) if rh.is_response() => {
                run(|input| Response::read(input, code), ru).map(Self::Response)
            }
            Some(code) => run(|input| Request::read(input, code), ru).map(Self::Request),
            None if rh.is_response() || rh.category() == Category::Fmd => Ok(Self::Data(ru)),
            None => Err(ParseError::Truncated { offset: 0, field: "request code" }),
        }
    }

    fn read_exception(input: &'a [u8], code: Option<RequestCode>) -> Parsed<'a, Self> {
        let (input, sense) = field("sense data", be_u32).map(Sense::new).parse(input)?;
        let (input, ()) = match code {
            Some(code) => request_code(code).parse(input)?,
            None => (input, ()),
        };
        let (input, rest) = rest(input)?;
        Ok((input, Self::Exception { sense, code, rest }))
    }

    emitters!();
}

impl Layout for Ru<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        match self {
            Self::Data(data) => out.put(data),
            Self::Request(request) => request.write(out),
            Self::Response(response) => response.write(out),
            Self::Exception { sense, code, rest } => {
                out.put(&sense.to_bytes());
                out.put(code.as_ref().map_or(&[], RequestCode::as_bytes));
                out.put(rest);
            }
        }
    }
}

impl fmt::Display for Ru<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Data([]) => f.write_str("no data"),
            Self::Data(data) => {
                f.write_str("data")?;
                length(f, data)
            }
            Self::Request(request) => request.fmt(f),
            Self::Response(response) => response.fmt(f),
            Self::Exception { sense, code: Some(code), .. } => write!(f, "{code} sense={sense:#}"),
            Self::Exception { sense, code: None, .. } => write!(f, "sense={sense:#}"),
        }
    }
}

/// Says how many bytes are not shown.
fn length(f: &mut fmt::Formatter<'_>, bytes: &[u8]) -> fmt::Result {
    match bytes.len() {
        0 => Ok(()),
        1 => f.write_str(" (1 byte)"),
        len => write!(f, " ({len} bytes)"),
    }
}
