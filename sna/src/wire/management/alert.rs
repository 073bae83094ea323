//! Alerts and the counters that follow them (IBM 3708 Description, tables 8-1 and 8-2).

use core::fmt;

use nom::Parser;
use nom::number::complete::{be_u16, u8};

use super::{mask, masked};
use crate::wire::codec::{Layout, Writer};
use crate::wire::macros::codes;
use crate::wire::parse::{Parsed, halfwords};
use crate::wire::text::counters;

codes! {
    /// How grave an alert is.
    AlertType(u8) {
        PERMANENT = 0x01, "permanent";
        TEMPORARY = 0x02, "temporary";
        PERFORMANCE = 0x03, "performance";
        OPERATIONAL = 0x0D, "operational";
        SECURITY = 0x0E, "security";
        DELAYED_RECOVERED = 0x0F, "delayed-recovered";
    }
}

codes! {
    /// What kind of thing caused an alert.
    GeneralCause(u8) {
        HARDWARE_OR_MICROCODE = 0x01, "hardware-or-microcode";
        SOFTWARE = 0x02, "software";
        COMMUNICATIONS = 0x03, "communications";
        HARDWARE = 0x0B, "hardware";
        MICROCODE = 0x0C, "microcode";
        SNA_PROTOCOL = 0x0D, "SNA-protocol";
        UNDETERMINED = 0x0F, "undetermined";
        OPERATOR = 0x11, "operator";
        CUSTOMIZING = 0x12, "customizing";
    }
}

codes! {
    /// Which component caused an alert.
    SpecificCause(u16) {
        BASE_PROCESSOR = 0x0001, "base-processor";
        REMOTE_PRODUCT = 0x000E, "remote-product";
        PORT = 0x0012, "port";
        MODEM_INTERFACE = 0x0025, "modem-interface";
        APPLICATION = 0x0056, "application";
        UNDETERMINED = 0x00FF, "undetermined";
    }
}

codes! {
    /// A code that selects the host's text for an alert. Each product has its own; the constants
    /// are the 3708's for its ports, and its alert log shows them in decimal, `6F` as A111.
    AlertCode(u16) {
        INVALID_LOG_ENTRY = 0x2F, "invalid link error log entry";
        PORT_FAILURE = 0x32, "port failure";
        HARDWARE_OVERRUN = 0x39, "hardware overrun";
        DSR_DROPPED = 0x3C, "data set ready dropped";
        NO_CLEAR_TO_SEND = 0x3E, "clear to send not active";
        CARRIER_LOST = 0x3F, "carrier lost";
        LINE_AT_SPACE = 0x61, "receive line at space";
        AUTOBAUD_OR_PARITY = 0x62, "autobaud or parity error";
        DEVICE_TRANSMITTING = 0x64, "device began in transmit mode";
        INACTIVITY = 0x65, "inactivity timeout";
        RECEIVE_QUEUE_OVERRUN = 0x66, "receive queue overrun";
        PORT_PASSWORD = 0x69, "too many port passwords";
        CONTROL_PASSWORD = 0x6A, "too many control terminal passwords";
        WRITE_TIMEOUT = 0x6C, "write timeout";
        RTM_OVERFLOW = 0x6F, "RTM counter overflow";
        PROGRAM_CHECK = 0x70, "application program check";
    }
}

impl AlertCode {
    /// The class of fault that the code stands for on a 3708. Every code that it sends has one.
    pub const fn description(self) -> Option<&'static str> {
        Some(match self.0 {
            0x01..=0x03 | 0x09 => "delayed recovered control unit error",
            0x04 => "permanent control unit error",
            0x0A..=0x0D | 0x10 | 0x1F | 0x22 => "delayed recovered microcode error",
            0x0E | 0x0F | 0x11 => "delayed recovered hardware error",
            0x14 | 0x2C => "temporary control unit error",
            0x15..=0x1C | 0x1E | 0x20 | 0x21 | 0x2B | 0x2E | 0x2F => "permanent microcode error",
            0x28 | 0x29 | 0x32 | 0x34 => "permanent hardware error",
            0x2A => "undetermined",
            0x2D => "recovered from slowdown",
            0x36 | 0x37 => "temporary error",
            0x39 | 0x6C => "permanent port error",
            0x3B | 0x3C | 0x3F | 0x61 | 0x62 => "permanent communications error",
            0x3E => "permanent modem error",
            0x64 => "permanent error of a remote product",
            0x65 => "permanent operator error",
            0x66 => "permanent error, undetermined",
            0x69 | 0x6A => "security error",
            0x6F | 0x70 => return self.name(),
            _ => return None,
        })
    }
}

/// The basic alert subvector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BasicAlert {
    /// How grave it is.
    pub kind: AlertType,
    /// What kind of thing caused it.
    pub cause: GeneralCause,
    /// Which component caused it.
    pub component: SpecificCause,
    /// Selects the description.
    pub description: AlertCode,
    /// Selects the recommended action.
    pub action: AlertCode,
    /// Selects the detailed text.
    pub detail: AlertCode,
}

impl BasicAlert {
    /// An alert with one code for its description, action and detail, as the 3708 sends.
    pub const fn new(
        kind: AlertType,
        cause: GeneralCause,
        component: SpecificCause,
        code: AlertCode,
    ) -> Self {
        Self { kind, cause, component, description: code, action: code, detail: code }
    }

    /// The alert that a 3708 sends with one of its codes, or `None` for a code that it lacks.
    ///
    /// The manual describes each code in words, such as "permanent modem error". The type and the
    /// causes are the ones that those words name.
    pub const fn from_code(code: AlertCode) -> Option<Self> {
        use {GeneralCause as Cause, SpecificCause as Part};
        if code.description().is_none() {
            return None;
        }
        let kind = match code.0 {
            0x01..=0x03 | 0x09..=0x11 | 0x1F | 0x22 => AlertType::DELAYED_RECOVERED,
            0x14 | 0x2C | 0x36 | 0x37 => AlertType::TEMPORARY,
            0x2D | 0x6F => AlertType::PERFORMANCE,
            0x69 | 0x6A => AlertType::SECURITY,
            _ => AlertType::PERMANENT,
        };
        let (cause, component) = match code.0 {
            0x01..=0x09 | 0x14 | 0x2C => (Cause::HARDWARE_OR_MICROCODE, Part::BASE_PROCESSOR),
            0x0E | 0x0F | 0x11 | 0x28 | 0x29 | 0x34 => (Cause::HARDWARE, Part::BASE_PROCESSOR),
            0x0A..=0x22 | 0x2B | 0x2E | 0x2F => (Cause::MICROCODE, Part::BASE_PROCESSOR),
            0x32 | 0x39 | 0x6C => (Cause::HARDWARE, Part::PORT),
            0x3B | 0x61 | 0x62 => (Cause::COMMUNICATIONS, Part::PORT),
            0x3C | 0x3E | 0x3F => (Cause::COMMUNICATIONS, Part::MODEM_INTERFACE),
            0x64 => (Cause::COMMUNICATIONS, Part::REMOTE_PRODUCT),
            0x65 | 0x69 | 0x6A => (Cause::OPERATOR, Part::PORT),
            0x6F => (Cause::UNDETERMINED, Part::PORT),
            0x70 => (Cause::SNA_PROTOCOL, Part::APPLICATION),
            _ => (Cause::UNDETERMINED, Part::UNDETERMINED),
        };
        Some(Self::new(kind, cause, component, code))
    }

    pub(super) fn read(input: &[u8]) -> Parsed<'_, Self> {
        let (input, _flags) = u8(input)?;
        let (input, kind) = u8.map(AlertType).parse(input)?;
        let (input, cause) = u8.map(GeneralCause).parse(input)?;
        let (input, component) = be_u16.map(SpecificCause).parse(input)?;
        let (input, description) = be_u16.map(AlertCode).parse(input)?;
        let (input, action) = be_u16.map(AlertCode).parse(input)?;
        let (input, detail) = be_u16.map(AlertCode).parse(input)?;
        let (input, _reserved) = u8(input)?;
        Ok((input, Self { kind, cause, component, description, action, detail }))
    }
}

impl Layout for BasicAlert {
    fn write(&self, out: &mut Writer<'_>) {
        out.put(&[0, self.kind.0, self.cause.0]);
        out.words(&[self.component.0, self.description.0, self.action.0, self.detail.0]);
        out.put(&[0]);
    }
}

/// The codes show as numbers, because their meaning depends on the product.
impl fmt::Display for BasicAlert {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "type={} cause={} component={}", self.kind, self.cause, self.component)?;
        let [description, action, detail] = [self.description.0, self.action.0, self.detail.0];
        write!(f, " description={description:04X} action={action:04X} detail={detail:04X}")
    }
}

/// The traffic and errors of a start/stop line. A counter that is `None` is marked as not valid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LinkCounters {
    /// Messages sent.
    pub sent: Option<u16>,
    /// Polls of the line.
    pub polls: Option<u16>,
    /// Errors in sending.
    pub send_errors: Option<u16>,
    /// Messages received.
    pub received: Option<u16>,
    /// Errors in receiving.
    pub receive_errors: Option<u16>,
}

impl LinkCounters {
    pub(super) fn read(input: &[u8]) -> Parsed<'_, Self> {
        let (input, _link_type) = u8(input)?;
        let (input, [sent, polls, send_errors, received, receive_errors]) =
            masked(input, halfwords)?;
        Ok((input, Self { sent, polls, send_errors, received, receive_errors }))
    }

    const fn to_array(self) -> [Option<u16>; 5] {
        [self.sent, self.polls, self.send_errors, self.received, self.receive_errors]
    }
}

impl Layout for LinkCounters {
    fn write(&self, out: &mut Writer<'_>) {
        const START_STOP: u8 = 0x01;
        let [high, low] = mask(&self.to_array()).to_be_bytes();
        out.put(&[START_STOP, high, low, 0]);
        out.words(&self.to_array().map(Option::unwrap_or_default));
    }
}

impl fmt::Display for LinkCounters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("start/stop")?;
        let labels = ["sent", "polls", "send-errors", "received", "receive-errors"];
        counters(f, labels.into_iter().zip(self.to_array()))
    }
}
