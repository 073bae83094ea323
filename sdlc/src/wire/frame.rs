//! A frame between its flags (PTS-100 3274 Remote Emulator, 6.2.2).

use core::fmt;

use bytes::BufMut;

use super::control::{Control, Modulus};
use super::error::{EmitError, ParseError, check_room};
use super::fcs::{fcs, fcs_of_parts};

/// The address of a secondary station. Commands and responses both carry it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(pub u8);

impl Address {
    /// Every station on the line.
    pub const BROADCAST: Self = Self(0xFF);
    /// No station.
    pub const NONE: Self = Self(0x00);
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02X}", self.0)
    }
}

/// Which end sent a frame. Its bytes do not say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sender {
    /// The host's end: the frame is a command.
    Primary,
    /// The terminal's end: the frame is a response.
    Secondary,
}

/// One frame, borrowing its information field.
///
/// Parsing judges only the format. Whether a station may receive this frame is the station's rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame<'a> {
    /// The secondary station.
    pub address: Address,
    /// The frame's kind and counts.
    pub control: Control,
    /// Poll in a command, final in a response.
    pub poll_final: bool,
    /// The form of the control field.
    pub modulus: Modulus,
    /// The information field, which may be empty.
    pub info: &'a [u8],
}

impl<'a> Frame<'a> {
    /// Parses a frame that has no FCS, as captures and most serial chips give it.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn parse(input: &'a [u8], modulus: Modulus) -> Result<Self, ParseError> {
        let (&address, rest) =
            input.split_first().ok_or(ParseError::Truncated { offset: 0, field: "address" })?;
        let (info, (control, poll_final)) = Control::parse(rest, modulus)
            .map_err(|_| ParseError::Truncated { offset: 1, field: "control field" })?;
        Ok(Self { address: Address(address), control, poll_final, modulus, info })
    }

    /// Checks the FCS that ends `input`, and parses the frame before it.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn parse_with_fcs(input: &'a [u8], modulus: Modulus) -> Result<Self, ParseError> {
        Self::parse(check_fcs(input)?, modulus)
    }

    /// The number of bytes that [`emit`](Self::emit) writes.
    pub const fn encoded_len(&self) -> usize {
        1 + self.control.encoded_len(self.modulus) + self.info.len()
    }

    /// Writes the frame with no FCS.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        check_room(out, self.encoded_len())?;
        self.with_header(|header| {
            out.put_slice(header);
            out.put_slice(self.info);
        })
    }

    /// Writes the frame and its FCS.
    pub fn emit_with_fcs(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        check_room(out, self.encoded_len() + 2)?;
        self.with_header(|header| {
            out.put_slice(header);
            out.put_slice(self.info);
            out.put_slice(&fcs_of_parts(header, self.info));
        })
    }

    /// The address and control field in a specialist's words, such as `C1 I Ns=2 Nr=7 P`.
    pub fn display(&self, sender: Sender) -> impl fmt::Display + use<'a> {
        Described(*self, sender)
    }

    /// Lends the address and control bytes to `write`.
    pub(crate) fn with_header<T>(&self, write: impl FnOnce(&[u8]) -> T) -> Result<T, EmitError> {
        let [first, second] = self.control.encode(self.poll_final, self.modulus)?;
        Ok(write(&[self.address.0, first, second][..=self.control.encoded_len(self.modulus)]))
    }
}

/// Checks the FCS that ends `input`, and gives the frame before it.
#[cfg_attr(feature = "std", inline(always))]
pub(super) fn check_fcs(input: &[u8]) -> Result<&[u8], ParseError> {
    let (body, &received) = input
        .split_last_chunk()
        .filter(|(body, _)| body.len() >= 2)
        .ok_or(ParseError::Truncated { offset: 0, field: "frame" })?;
    match fcs(body) {
        computed if computed == received => Ok(body),
        computed => Err(ParseError::BadFcs {
            offset: body.len(),
            received: u16::from_be_bytes(received),
            computed: u16::from_be_bytes(computed),
        }),
    }
}

struct Described<'a>(Frame<'a>, Sender);

impl fmt::Display for Described<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(frame, sender) = *self;
        write!(f, "{} ", frame.address)?;
        match frame.control {
            Control::Information { ns, nr } => write!(f, "I Ns={ns} Nr={nr}"),
            Control::Supervisory { code, nr } => match code.name() {
                Some(name) => write!(f, "{name} Nr={nr}"),
                None => write!(f, "S({:02X}) Nr={nr}", code.get()),
            },
            Control::Unnumbered(code) => match code.name(sender) {
                Some(name) => f.write_str(name),
                None => write!(f, "U({:02X})", code.get()),
            },
        }?;
        match (frame.poll_final, sender) {
            (false, _) => Ok(()),
            (true, Sender::Primary) => f.write_str(" P"),
            (true, Sender::Secondary) => f.write_str(" F"),
        }
    }
}
