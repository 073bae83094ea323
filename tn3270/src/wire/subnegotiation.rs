//! The parameters of the telnet options TERMINAL-TYPE (RFC 1091) and TN3270E (RFC 2355, 7).
//!
//! ```text
//! TERMINAL-TYPE  SEND
//!                IS <type>
//! TN3270E        SEND DEVICE-TYPE
//!                DEVICE-TYPE REQUEST <type> [CONNECT <name> | ASSOCIATE <name>]
//!                DEVICE-TYPE IS <type> CONNECT <name>
//!                DEVICE-TYPE REJECT REASON <code>
//!                FUNCTIONS REQUEST <list>
//!                FUNCTIONS IS <list>
//! ```

use core::{fmt, slice};

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::combinator::{all_consuming, map_res, rest, success, value};
use nom::number::complete::u8;
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::codes::{Function, Reason, TelnetOption};
use super::error::EmitError;

// The keywords of TERMINAL-TYPE.
const TYPE_IS: u8 = 0;
const TYPE_SEND: u8 = 1;

// The keywords of TN3270E.
const ASSOCIATE: u8 = 0;
const CONNECT: u8 = 1;
const DEVICE_TYPE: u8 = 2;
const FUNCTIONS: u8 = 3;
const IS: u8 = 4;
const REASON: u8 = 5;
const REJECT: u8 = 6;
const REQUEST: u8 = 7;
const SEND: u8 = 8;

/// The device that a client asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target<'a> {
    /// Any free device of the right type.
    Any,
    /// The device with this name, or one from the pool with this name.
    Connect(&'a str),
    /// The printer that is paired with this display.
    Associate(&'a str),
}

/// The parameters of a telnet option, which travel between the commands IAC SB and IAC SE. Types
/// and names are printable ASCII.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subnegotiation<'a> {
    /// TERMINAL-TYPE SEND: the server asks what kind of terminal the client is.
    SendTerminalType,
    /// TERMINAL-TYPE IS: the client names its type. A device name may follow, after `@` (RFC 1646).
    TerminalType(&'a str),
    /// TN3270E SEND DEVICE-TYPE: the server invites the client to ask for a device.
    SendDeviceType,
    /// TN3270E DEVICE-TYPE REQUEST: the client asks for a device.
    DeviceTypeRequest {
        /// The kind of display or printer, such as `IBM-3278-2-E`.
        device_type: &'a str,
        /// Which device of that type is wanted.
        target: Target<'a>,
    },
    /// TN3270E DEVICE-TYPE IS: the server grants a device.
    DeviceTypeIs {
        /// The type that was asked for.
        device_type: &'a str,
        /// The device that was given.
        name: &'a str,
    },
    /// TN3270E DEVICE-TYPE REJECT: the server refuses the request, and says why.
    DeviceTypeReject(Reason),
    /// TN3270E FUNCTIONS REQUEST: either end proposes the optional parts to use, a [`Function`] in
    /// each byte.
    FunctionsRequest(&'a [u8]),
    /// TN3270E FUNCTIONS IS: agrees to the list that was proposed, a [`Function`] in each byte.
    FunctionsIs(&'a [u8]),
    /// Another option's parameters, or ones that fit no form above.
    Other {
        /// The option.
        option: TelnetOption,
        /// The bytes after it.
        data: &'a [u8],
    },
}

impl<'a> Subnegotiation<'a> {
    /// Never fails: parameters that fit no form are kept as [`Other`](Self::Other).
    pub(crate) fn parse(option: TelnetOption, data: &'a [u8]) -> Self {
        let typed = match option {
            TelnetOption::TERMINAL_TYPE => all_consuming(Self::read_terminal_type).parse(data).ok(),
            TelnetOption::TN3270E => all_consuming(Self::read_tn3270e).parse(data).ok(),
            _ => None,
        };
        typed.map_or(Self::Other { option, data }, |(_, parameters)| parameters)
    }

    fn read_terminal_type(input: &'a [u8]) -> Parsed<'a, Self> {
        alt((
            value(Self::SendTerminalType, keywords(&[TYPE_SEND])),
            preceded(keywords(&[TYPE_IS]), name).map(Self::TerminalType),
        ))
        .parse(input)
    }

    fn read_tn3270e(input: &'a [u8]) -> Parsed<'a, Self> {
        let connect = preceded(keywords(&[CONNECT]), name);
        alt((
            value(Self::SendDeviceType, keywords(&[SEND, DEVICE_TYPE])),
            preceded(keywords(&[DEVICE_TYPE, REQUEST]), (name, target))
                .map(|(device_type, target)| Self::DeviceTypeRequest { device_type, target }),
            preceded(keywords(&[DEVICE_TYPE, IS]), (name, connect))
                .map(|(device_type, name)| Self::DeviceTypeIs { device_type, name }),
            preceded(keywords(&[DEVICE_TYPE, REJECT, REASON]), u8)
                .map(|code| Self::DeviceTypeReject(Reason::new(code))),
            preceded(keywords(&[FUNCTIONS, REQUEST]), rest).map(Self::FunctionsRequest),
            preceded(keywords(&[FUNCTIONS, IS]), rest).map(Self::FunctionsIs),
        ))
        .parse(input)
    }

    /// The option that the parameters belong to.
    pub const fn option(&self) -> TelnetOption {
        match self {
            Self::SendTerminalType | Self::TerminalType(_) => TelnetOption::TERMINAL_TYPE,
            Self::Other { option, .. } => *option,
            _ => TelnetOption::TN3270E,
        }
    }

    /// The bytes after the option: keywords, a value, a keyword and a second value.
    pub(crate) fn parts(&self) -> [&[u8]; 4] {
        let (keywords, value, target): (&[u8], &[u8], _) = match self {
            Self::SendTerminalType => (&[TYPE_SEND], &[], Target::Any),
            Self::TerminalType(name) => (&[TYPE_IS], name.as_bytes(), Target::Any),
            Self::SendDeviceType => (&[SEND, DEVICE_TYPE], &[], Target::Any),
            Self::DeviceTypeRequest { device_type, target } => {
                (&[DEVICE_TYPE, REQUEST], device_type.as_bytes(), *target)
            }
            Self::DeviceTypeIs { device_type, name } => {
                (&[DEVICE_TYPE, IS], device_type.as_bytes(), Target::Connect(name))
            }
            Self::DeviceTypeReject(reason) => {
                (&[DEVICE_TYPE, REJECT, REASON], slice::from_ref(&reason.0), Target::Any)
            }
            Self::FunctionsRequest(list) => (&[FUNCTIONS, REQUEST], list, Target::Any),
            Self::FunctionsIs(list) => (&[FUNCTIONS, IS], list, Target::Any),
            Self::Other { data, .. } => (&[], data, Target::Any),
        };
        match target {
            Target::Any => [keywords, value, &[], &[]],
            Target::Connect(name) => [keywords, value, &[CONNECT], name.as_bytes()],
            Target::Associate(name) => [keywords, value, &[ASSOCIATE], name.as_bytes()],
        }
    }

    /// A control character in a name would be read as a keyword.
    pub(crate) fn check_names(&self) -> Result<(), EmitError> {
        let names = match *self {
            Self::TerminalType(only)
            | Self::DeviceTypeRequest { device_type: only, target: Target::Any } => [only; 2],
            Self::DeviceTypeIs { device_type, name }
            | Self::DeviceTypeRequest {
                device_type,
                target: Target::Connect(name) | Target::Associate(name),
            } => [device_type, name],
            _ => return Ok(()),
        };
        if names.into_iter().all(is_name) { Ok(()) } else { Err(EmitError::BadName) }
    }
}

/// Whether `text` can be sent as a terminal type or a device name.
pub(crate) fn is_name(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(is_printable)
}

fn is_printable(byte: u8) -> bool {
    (b' '..=b'~').contains(&byte)
}

/// The input that a parser left, and the value that it read. A failure needs no cause, because it
/// is never reported.
type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

fn keywords(codes: &'static [u8]) -> impl Fn(&[u8]) -> Parsed<'_, &[u8]> {
    move |input| tag(codes).parse(input)
}

/// A type or a name. It has no length, and ends at the next keyword, as those are not printable.
fn name(input: &[u8]) -> Parsed<'_, &str> {
    map_res(take_while1(is_printable), str::from_utf8).parse(input)
}

fn target(input: &[u8]) -> Parsed<'_, Target<'_>> {
    alt((
        preceded(keywords(&[CONNECT]), name).map(Target::Connect),
        preceded(keywords(&[ASSOCIATE]), name).map(Target::Associate),
        success(Target::Any),
    ))
    .parse(input)
}

impl fmt::Display for Subnegotiation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let functions = |f: &mut fmt::Formatter<'_>, verb, list: &[u8]| {
            write!(f, " FUNCTIONS {verb}")?;
            list.iter().try_for_each(|&code| write!(f, " {}", Function::new(code)))
        };
        self.option().fmt(f)?;
        match *self {
            Self::SendTerminalType => f.write_str(" SEND"),
            Self::TerminalType(name) => write!(f, " IS {name}"),
            Self::SendDeviceType => f.write_str(" SEND DEVICE-TYPE"),
            Self::DeviceTypeRequest { device_type, target } => {
                write!(f, " DEVICE-TYPE REQUEST {device_type}")?;
                match target {
                    Target::Any => Ok(()),
                    Target::Connect(name) => write!(f, " CONNECT {name}"),
                    Target::Associate(name) => write!(f, " ASSOCIATE {name}"),
                }
            }
            Self::DeviceTypeIs { device_type, name } => {
                write!(f, " DEVICE-TYPE IS {device_type} CONNECT {name}")
            }
            Self::DeviceTypeReject(reason) => write!(f, " DEVICE-TYPE REJECT REASON {reason}"),
            Self::FunctionsRequest(list) => functions(f, "REQUEST", list),
            Self::FunctionsIs(list) => functions(f, "IS", list),
            Self::Other { data, .. } => data.iter().try_for_each(|byte| write!(f, " {byte:02X}")),
        }
    }
}
