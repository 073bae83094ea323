//! One-byte codes and the names that the RFCs give them.

use core::fmt;

pub(crate) const IAC: u8 = 255;
pub(crate) const SB: u8 = 250;
pub(crate) const SE: u8 = 240;
pub(crate) const EOR: u8 = 239;

/// Defines a code that can hold any byte, with each value and its name written once.
macro_rules! code {
    ($(#[$doc:meta])* $type:ident, $unassigned:literal:
     $($constant:ident = $value:literal, $name:literal, $meaning:literal;)*) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $type(pub(super) u8);

        impl $type {
            $(#[doc = $meaning] pub const $constant: Self = Self($value);)*

            /// Takes any value, assigned or not.
            pub const fn new(code: u8) -> Self {
                Self(code)
            }

            /// The byte on the wire.
            pub const fn get(self) -> u8 {
                self.0
            }

            /// The name, if the value is assigned.
            pub const fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($value => Some($name),)*
                    _ => None,
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self.name() {
                    Some(name) => f.write_str(name),
                    None => write!(f, "{}({})", $unassigned, self.0),
                }
            }
        }
    };
}

code! {
    /// A telnet command that stands alone after IAC (RFC 854).
    Command, "COMMAND":
    EOR = 239, "EOR", "End of record (RFC 885). It stands alone only between text.";
    SE = 240, "SE", "The end of a subnegotiation that never began.";
    NOP = 241, "NOP", "No operation, which serves as a keep-alive.";
    DATA_MARK = 242, "DM", "The data stream's part of a Synch.";
    BREAK = 243, "BRK", "Break: the Attn key in plain TN3270.";
    INTERRUPT_PROCESS = 244, "IP", "The Attn key in TN3270E, and SysReq in plain TN3270.";
    ABORT_OUTPUT = 245, "AO", "The SysReq key in TN3270E, and a print job's end in plain TN3270.";
    ARE_YOU_THERE = 246, "AYT", "Are You There: asks for a sign that the other end is alive.";
    ERASE_CHARACTER = 247, "EC", "Erase the last character.";
    ERASE_LINE = 248, "EL", "Erase the current line.";
    GO_AHEAD = 249, "GA", "The other end may send.";
}

code! {
    /// A feature of telnet that the two ends can agree to use.
    TelnetOption, "OPTION":
    BINARY = 0, "TRANSMIT-BINARY", "Eight-bit data (RFC 856).";
    ECHO = 1, "ECHO", "The sender echoes what it receives (RFC 857).";
    SUPPRESS_GO_AHEAD = 3, "SUPPRESS-GO-AHEAD", "Full duplex (RFC 858).";
    TIMING_MARK = 6, "TIMING-MARK", "Answered once all before it has been handled (RFC 860).";
    TERMINAL_TYPE = 24, "TERMINAL-TYPE", "The client names its terminal (RFC 1091).";
    END_OF_RECORD = 25, "END-OF-RECORD", "Data comes in records (RFC 885).";
    REGIME_3270 = 29, "3270-REGIME", "A forerunner of TN3270E (RFC 1041).";
    WINDOW_SIZE = 31, "NAWS", "The client reports its window's size (RFC 1073).";
    LINEMODE = 34, "LINEMODE", "The client edits lines (RFC 1184).";
    NEW_ENVIRON = 39, "NEW-ENVIRON", "Environment variables (RFC 1572).";
    TN3270E = 40, "TN3270E", "TN3270 Enhancements (RFC 2355).";
    START_TLS = 46, "START-TLS", "A switch to TLS.";
}

code! {
    /// What follows a TN3270E header (RFC 2355, 8.1.1).
    DataType, "DATA-TYPE":
    DATA_3270 = 0, "3270-DATA", "The 3270 data stream.";
    SCS_DATA = 1, "SCS-DATA", "SNA Character String: a printer's text and its controls.";
    RESPONSE = 2, "RESPONSE", "The answer to the record with this sequence number.";
    BIND_IMAGE = 3, "BIND-IMAGE", "The BIND that began an LU-LU session.";
    UNBIND = 4, "UNBIND", "The end of the LU-LU session, with the UNBIND type.";
    NVT_DATA = 5, "NVT-DATA", "ASCII text.";
    REQUEST = 6, "REQUEST", "No data: the request flag is the message.";
    SSCP_LU_DATA = 7, "SSCP-LU-DATA", "Text on the SSCP-LU session.";
    PRINT_EOJ = 8, "PRINT-EOJ", "The end of a print job.";
    BID = 9, "BID", "The host asks to send, under [`Function::CONTENTION_RESOLUTION`].";
}

code! {
    /// An optional part of TN3270E (RFC 2355, 7.2.2).
    Function, "FUNCTION":
    BIND_IMAGE = 0, "BIND-IMAGE", "The server passes on BIND and UNBIND.";
    DATA_STREAM_CTL = 1, "DATA-STREAM-CTL", "A printer takes the 3270 data stream.";
    RESPONSES = 2, "RESPONSES", "Records are numbered and can be answered.";
    SCS_CTL_CODES = 3, "SCS-CTL-CODES", "A printer takes SCS.";
    SYSREQ = 4, "SYSREQ", "The client has a SysReq key.";
    CONTENTION_RESOLUTION = 5, "CONTENTION-RESOLUTION", "BID, from a draft that followed the RFC.";
}

code! {
    /// Why a server rejects a request for a device (RFC 2355, 7.1.5).
    Reason, "REASON":
    CONN_PARTNER = 0, "CONN-PARTNER", "The printer is a display's partner: use ASSOCIATE.";
    DEVICE_IN_USE = 1, "DEVICE-IN-USE", "Another client has the device.";
    INV_ASSOCIATE = 2, "INV-ASSOCIATE", "ASSOCIATE needs a printer's type and a display's name.";
    INV_NAME = 3, "INV-NAME", "No device or pool has the name.";
    INV_DEVICE_TYPE = 4, "INV-DEVICE-TYPE", "The server does not support the device type.";
    TYPE_NAME_ERROR = 5, "TYPE-NAME-ERROR", "The named device is of another type.";
    UNKNOWN_ERROR = 6, "UNKNOWN-ERROR", "Any other fault.";
    UNSUPPORTED_REQ = 7, "UNSUPPORTED-REQ", "The server does not take this kind of request.";
}

code! {
    /// Why a record failed, as a negative response gives it (RFC 2355, 10.4.1).
    Fault, "FAULT":
    COMMAND_REJECT = 0, "COMMAND-REJECT", "The command is not valid: sense 1003.";
    INTERVENTION_REQUIRED = 1, "INTERVENTION-REQUIRED", "The printer is not ready: sense 0802.";
    OPERATION_CHECK = 2, "OPERATION-CHECK", "An order or address is not valid: sense 1005.";
    COMPONENT_DISCONNECTED = 3, "COMPONENT-DISCONNECTED", "The printer is off: sense 0831.";
}
