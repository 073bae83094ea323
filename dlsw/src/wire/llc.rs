//! IEEE 802.2 logical link control (LLC) frames, which carry SNA on Ethernet and Token Ring.
//!
//! LLC is to a LAN what SDLC is to a line. A frame here starts after the LAN's own header.
//!
//! ```
//! use bluewire_dlsw::llc::Frame;
//!
//! let frame = Frame::parse(&[0x04, 0x04, 0x7F])?;
//! assert_eq!(frame.to_string(), "04 to 04 SABME P");
//! # Ok::<(), bluewire_dlsw::ParseError>(())
//! ```

use core::fmt;

use bytes::BufMut;
use nom::Parser;
use nom::number::complete::u8 as byte;

use super::Parsed;
use super::error::{EmitError, ParseError, check_room};

/// In the source SAP's byte.
const RESPONSE_BIT: u8 = 0x01;
/// In an unnumbered frame's control byte.
const UNNUMBERED_POLL_FINAL: u8 = 0x10;

codes! {
    /// What a supervisory frame says.
    Supervisory(u8) {
        /// Receive ready.
        RR = 0x01, "RR";
        /// Receive not ready: the sender is busy.
        RNR = 0x05, "RNR";
        /// Reject: send again from this number.
        REJ = 0x09, "REJ";
    }
}

codes! {
    /// What an unnumbered frame says: its control byte, without the poll or final bit.
    Unnumbered(u8) {
        /// Unnumbered information: a datagram.
        UI = 0x03, "UI";
        /// Disconnected mode: there is no connection.
        DM = 0x0F, "DM";
        /// Disconnect.
        DISC = 0x43, "DISC";
        /// Unnumbered acknowledgement, of SABME or DISC.
        UA = 0x63, "UA";
        /// Set asynchronous balanced mode extended: opens a connection, with counts from zero.
        SABME = 0x6F, "SABME";
        /// Frame reject.
        FRMR = 0x87, "FRMR";
        /// Exchange identification.
        XID = 0xAF, "XID";
        /// Asks for an echo, and so finds a station.
        TEST = 0xE3, "TEST";
    }
}

/// A frame's number, counted modulo 128.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sequence(u8);

impl Sequence {
    /// `count` modulo 128.
    pub const fn new(count: u8) -> Self {
        Self(count % 128)
    }

    /// The number, from 0 to 127.
    pub const fn get(self) -> u8 {
        self.0
    }
}

/// A frame's kind and counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Control {
    /// Numbered data.
    Information {
        /// This frame's number.
        ns: Sequence,
        /// The number of the frame that the sender expects next.
        nr: Sequence,
    },
    /// An acknowledgement with no data.
    Supervisory {
        /// What it says.
        code: Supervisory,
        /// The number of the frame that the sender expects next.
        nr: Sequence,
    },
    /// A frame with no counts.
    Unnumbered(Unnumbered),
}

/// One frame, borrowing its information field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame<'a> {
    /// The service that it is for. An odd value is a group of services.
    pub destination_sap: u8,
    /// The service that sent it, which is even.
    pub source_sap: u8,
    /// Whether it is a response and not a command.
    pub is_response: bool,
    /// Its kind and counts.
    pub control: Control,
    /// Poll in a command, final in a response.
    pub poll_final: bool,
    /// The information field, which may be empty. In SNA it is a PIU or an XID.
    pub info: &'a [u8],
}

impl<'a> Frame<'a> {
    /// Parses a frame. Ethernet's padding must have been cut off.
    pub fn parse(input: &'a [u8]) -> Result<Self, ParseError> {
        let addresses: Parsed<'_, _> = (byte, byte).parse(input);
        let (input, (destination_sap, source)) =
            addresses.map_err(|_| ParseError::Truncated { offset: 0, field: "LLC address" })?;
        let (info, (control, poll_final)) = control(input)
            .map_err(|_| ParseError::Truncated { offset: 2, field: "LLC control field" })?;
        Ok(Self {
            destination_sap,
            source_sap: source & !RESPONSE_BIT,
            is_response: source & RESPONSE_BIT != 0,
            control,
            poll_final,
            info,
        })
    }

    /// The number of bytes that [`emit`](Self::emit) writes.
    pub const fn encoded_len(&self) -> usize {
        match self.control {
            Control::Unnumbered(_) => 3 + self.info.len(),
            _ => 4 + self.info.len(),
        }
    }

    /// Writes the frame.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        check_room(out, self.encoded_len())?;
        out.put_u8(self.destination_sap);
        out.put_u8(self.source_sap & !RESPONSE_BIT | u8::from(self.is_response));
        let second_byte = |nr: Sequence| nr.0 << 1 | u8::from(self.poll_final);
        match self.control {
            Control::Information { ns, nr } => out.put_slice(&[ns.0 << 1, second_byte(nr)]),
            Control::Supervisory { code, nr } => out.put_slice(&[code.0, second_byte(nr)]),
            Control::Unnumbered(code) if self.poll_final => {
                out.put_u8(code.0 | UNNUMBERED_POLL_FINAL);
            }
            Control::Unnumbered(code) => out.put_u8(code.0),
        }
        out.put_slice(self.info);
        Ok(())
    }
}

/// Parses the control field and its poll or final bit. The two low bits give the frame's kind.
fn control(input: &[u8]) -> Parsed<'_, (Control, bool)> {
    let (input, first) = byte(input)?;
    if first & 0b11 == 0b11 {
        let code = Unnumbered(first & !UNNUMBERED_POLL_FINAL);
        return Ok((input, (Control::Unnumbered(code), first & UNNUMBERED_POLL_FINAL != 0)));
    }
    let (input, second) = byte(input)?;
    let nr = Sequence(second >> 1);
    let control = match first & 0b01 {
        0 => Control::Information { ns: Sequence(first >> 1), nr },
        _ => Control::Supervisory { code: Supervisory(first), nr },
    };
    Ok((input, (control, second & 1 != 0)))
}

/// The header in the standard's words, such as `04 to 04 I Ns=2 Nr=7 P`.
impl fmt::Display for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02X} to {:02X} ", self.source_sap, self.destination_sap)?;
        match self.control {
            Control::Information { ns, nr } => write!(f, "I Ns={} Nr={}", ns.0, nr.0)?,
            Control::Supervisory { code, nr } => write!(f, "{code} Nr={}", nr.0)?,
            Control::Unnumbered(code) => code.fmt(f)?,
        }
        match (self.poll_final, self.is_response) {
            (false, _) => Ok(()),
            (true, false) => f.write_str(" P"),
            (true, true) => f.write_str(" F"),
        }
    }
}
