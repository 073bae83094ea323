//! Control vectors (IBM 3708 Description, chapter 3, NOTIFY; SNA Formats, GA27-3136).

use core::fmt;

use nom::Parser;
use nom::bytes::complete::{tag, take};
use nom::combinator::rest;
use nom::number::complete::{be_u16, u8};

use crate::wire::RuSize;
use crate::wire::codec::{Layout, Writer};
use crate::wire::macros::list;
use crate::wire::parse::{Parsed, counted, field};
use crate::wire::text::hex_field;

/// A keyed parameter of an activation request, its response, or NOTIFY.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ControlVector<'a> {
    /// `00`: SSCP-LU session capabilities.
    SscpLu {
        /// The longest RU that either end may send.
        max_ru: RuSize,
        /// `0x8000` if the SSCP may send unsolicited text, `0x4000` if formatted requests.
        flags: u16,
    },
    /// `07`: what FMD requests a PU takes.
    PuUsage {
        /// `0x01` if it takes any, such as REQMS.
        flags: u8,
    },
    /// `0C`: LU-LU session services capabilities.
    LuLu {
        /// Four bits as a primary and then four as a secondary: 0 inhibited, 1 disabled, 3 enabled.
        capability: u8,
        /// How many LU-LU sessions the LU can have; 0 for no limit.
        session_limit: u16,
        /// How many it has.
        session_count: u16,
        /// A byte of flags, and in some a mode table name.
        rest: &'a [u8],
    },
    /// Any other key, or one of those above with reserved bits set or fields missing.
    Other {
        /// The key.
        key: u8,
        /// What follows the key and its length byte.
        data: &'a [u8],
    },
}

/// The two oldest vectors have no length byte.
const fn fixed_len(key: u8) -> Option<usize> {
    match key {
        0x00 => Some(4),
        0x07 => Some(7),
        _ => None,
    }
}

impl<'a> ControlVector<'a> {
    /// The `0C` vector by which a terminal's LU says whether its device is switched on.
    pub const fn power(on: bool) -> Self {
        let capability = if on { 0x03 } else { 0x01 };
        Self::LuLu { capability, session_limit: 1, session_count: 0, rest: &[0] }
    }

    fn read(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, key) = field("control vector", u8).parse(input)?;
        let (input, data) = match fixed_len(key) {
            Some(len) => field("control vector", take(len)).parse(input)?,
            None => field("control vector", counted).parse(input)?,
        };
        let typed = match key {
            0x00 => Self::read_sscp_lu(data).ok(),
            0x07 => Self::read_pu_usage(data).ok(),
            0x0C => Self::read_lu_lu(data).ok(),
            _ => None,
        };
        Ok((input, typed.map_or(Self::Other { key, data }, |(_, vector)| vector)))
    }

    fn read_sscp_lu(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, max_ru) = u8.map(RuSize::new).parse(input)?;
        let (input, flags) = be_u16(input)?;
        let (input, _reserved) = tag(&[0][..]).parse(input)?;
        Ok((input, Self::SscpLu { max_ru, flags }))
    }

    fn read_pu_usage(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, flags) = u8(input)?;
        let (input, _reserved) = tag(&[0; 6][..]).parse(input)?;
        Ok((input, Self::PuUsage { flags }))
    }

    fn read_lu_lu(input: &'a [u8]) -> Parsed<'a, Self> {
        let (input, capability) = u8(input)?;
        let (input, session_limit) = be_u16(input)?;
        let (input, session_count) = be_u16(input)?;
        let (input, rest) = rest(input)?;
        Ok((input, Self::LuLu { capability, session_limit, session_count, rest }))
    }
}

impl Layout for ControlVector<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        match *self {
            Self::SscpLu { max_ru, flags } => {
                let [high, low] = flags.to_be_bytes();
                out.put(&[0x00, max_ru.get(), high, low, 0]);
            }
            Self::PuUsage { flags } => out.put(&[0x07, flags, 0, 0, 0, 0, 0, 0]),
            Self::LuLu { capability, session_limit, session_count, rest } => {
                out.limit("control vector", 5 + rest.len(), 255);
                out.put(&[0x0C, (5 + rest.len()) as u8, capability]);
                out.words(&[session_limit, session_count]);
                out.put(rest);
            }
            Self::Other { key, data } => {
                out.put(&[key]);
                let Some(len) = fixed_len(key) else { return out.counted("control vector", data) };
                out.limit("control vector", data.len(), len);
                out.put(data);
                (data.len()..len).for_each(|_| out.put(&[0]));
            }
        }
    }
}

impl fmt::Display for ControlVector<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::SscpLu { max_ru, flags } => {
                write!(f, "CV00 SSCP-LU RU={max_ru} flags={flags:04X}")
            }
            Self::PuUsage { flags } => write!(f, "CV07 PU-usage flags={flags:02X}"),
            Self::LuLu { capability, session_limit, session_count, .. } => {
                let [plu, slu] = [capability >> 4, capability & 0x0F].map(|state| match state {
                    0 => "inhibited",
                    1 => "disabled",
                    3 => "enabled",
                    _ => "reserved",
                });
                write!(f, "CV0C LU-LU PLU={plu} SLU={slu} sessions={session_count}/{session_limit}")
            }
            Self::Other { key, data } => {
                write!(f, "CV{key:02X}")?;
                hex_field(f, "data", data)
            }
        }
    }
}

list! {
    /// The control vectors that end an RU.
    ControlVectors<ControlVector>
}

impl ControlVectors<'_> {
    /// Whether the LU can take a BIND now, if a `0C` vector says.
    pub fn power(&self) -> Option<bool> {
        self.iter().find_map(|vector| match vector {
            ControlVector::LuLu { capability, .. } => Some(capability & 0x0F == 3),
            _ => None,
        })
    }
}
