//! Request codes (IBM 3708 Network Conversion Unit Description, chapter 3).

use core::fmt;

use super::rh::{Category, Rh};
use super::text::Hex;

/// What a request is: its category with its code byte, or its three-byte network services header.
///
/// The category is part of it because codes repeat: C0 is both CRV and SHUTD.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RequestCode(Category, [u8; 3]);

impl RequestCode {
    /// The code of a category: the low three bytes of `code` for FMD, and else its low byte.
    pub const fn new(category: Category, code: u32) -> Self {
        let [_, a, b, c] = code.to_be_bytes();
        Self(category, if matches!(category, Category::Fmd) { [a, b, c] } else { [0, 0, c] })
    }

    /// The code in an RU, after any sense data. `None` for data, or an RU too short to have one.
    ///
    /// Formatted FMD is taken as network services, though between LUs it begins with an FM header.
    pub fn of(rh: Rh, ru: &[u8]) -> Option<Self> {
        let ru = if rh.contains(Rh::SDI) { ru.get(4..)? } else { ru };
        match rh.category() {
            Category::Fmd if rh.contains(Rh::FI) => Some(Self(Category::Fmd, *ru.first_chunk()?)),
            Category::Fmd => None,
            category => Some(Self(category, [0, 0, *ru.first()?])),
        }
    }

    /// The code as a number, without its category.
    pub const fn get(self) -> u32 {
        u32::from_be_bytes([0, self.1[0], self.1[1], self.1[2]])
    }

    /// The RU category.
    pub const fn category(self) -> Category {
        self.0
    }

    /// The one or three bytes that begin the request and its response.
    pub const fn as_bytes(&self) -> &[u8] {
        self.1.split_at(if matches!(self.0, Category::Fmd) { 0 } else { 2 }).1
    }

    /// Whether the request travels on the expedited flow.
    pub const fn is_expedited(self) -> bool {
        matches!(self.0, Category::Sc | Category::Nc)
            || matches!(
                self,
                Self::SBI
                    | Self::QEC
                    | Self::RELQ
                    | Self::SHUTD
                    | Self::SHUTC
                    | Self::RSHUTD
                    | Self::SIGNAL
            )
    }

    /// The request's usual header: formatted, only in chain, definite response 1.
    pub const fn rh(self) -> Rh {
        Rh::FI.union(Rh::OIC).union(Rh::DR1).with_category(self.0)
    }
}

impl fmt::Display for RequestCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => f.write_str(name),
            None => write!(f, "{}({})", self.0, Hex(self.as_bytes())),
        }
    }
}

macro_rules! request_codes {
    ($($(#[$doc:meta])* $id:ident = $category:ident $code:literal, $name:literal;)*) => {
        impl RequestCode {
            $($(#[$doc])* pub const $id: Self = Self::new(Category::$category, $code);)*

            /// The mnemonic, if the code is one of the constants.
            pub const fn name(self) -> Option<&'static str> {
                match self {
                    $(Self::$id => Some($name),)*
                    _ => None,
                }
            }
        }
    };
}

request_codes! {
    /// Activate Logical Unit: the SSCP puts a device in service.
    ACTLU = Sc 0x0D, "ACTLU";
    /// Deactivate Logical Unit: the SSCP takes a device out of service, which ends its sessions.
    DACTLU = Sc 0x0E, "DACTLU";
    /// Activate Physical Unit: the SSCP puts a controller in service.
    ACTPU = Sc 0x11, "ACTPU";
    /// Deactivate Physical Unit: the SSCP takes a controller and all its devices out of service.
    DACTPU = Sc 0x12, "DACTPU";
    /// Bind Session: an application starts a session with an LU, and lays down its rules and sizes.
    BIND = Sc 0x31, "BIND";
    /// Unbind Session: ends the session that a BIND started.
    UNBIND = Sc 0x32, "UNBIND";
    /// Start Data Traffic: lets data flow, after BIND or CLEAR.
    SDT = Sc 0xA0, "SDT";
    /// Clear: stops the data, and resets the session's sequence numbers, chains and brackets.
    CLEAR = Sc 0xA1, "CLEAR";
    /// Set and Test Sequence Numbers: the two ends find out what was lost when a session failed.
    STSN = Sc 0xA2, "STSN";
    /// Request Recovery: the secondary asks the primary to clear or end the session.
    RQR = Sc 0xA3, "RQR";
    /// Cryptography Verification: checks that both ends have the same session key.
    CRV = Sc 0xC0, "CRV";
    /// Logical Unit Status: an LU reports on its device, as when a printer is ready again.
    LUSTAT = Dfc 0x04, "LUSTAT";
    /// Ready to Receive: an LU that refused a bracket with sense 0814 says that it can now take it.
    RTR = Dfc 0x05, "RTR";
    /// Bracket Initiation Stopped: the sender will begin no more brackets.
    BIS = Dfc 0x70, "BIS";
    /// Stop Bracket Initiation: asks the other end to begin no more brackets.
    SBI = Dfc 0x71, "SBI";
    /// Quiesce at End of Chain: asks the other end to stop sending after its present chain.
    QEC = Dfc 0x80, "QEC";
    /// Quiesce Complete: the sender has stopped, as QEC asked.
    QC = Dfc 0x81, "QC";
    /// Release Quiesce: lets an end that has quiesced send again.
    RELQ = Dfc 0x82, "RELQ";
    /// Cancel: the sender gives up the chain that it has begun, and the receiver drops it.
    CANCEL = Dfc 0x83, "CANCEL";
    /// Chase: asks for a response, which shows that every request before it has been answered.
    CHASE = Dfc 0x84, "CHASE";
    /// Shutdown: asks the secondary to stop sending once its bracket has ended.
    SHUTD = Dfc 0xC0, "SHUTD";
    /// Shutdown Complete: the secondary has stopped, as SHUTD asked.
    SHUTC = Dfc 0xC1, "SHUTC";
    /// Request Shutdown: the secondary asks the primary to end the session.
    RSHUTD = Dfc 0xC2, "RSHUTD";
    /// Bid: the primary asks whether it may begin a bracket.
    BID = Dfc 0xC8, "BID";
    /// Signal: overtakes the data to ask for the turn to send, as the Attn key does.
    SIGNAL = Dfc 0xC9, "SIGNAL";
    /// Request Discontact: a controller asks the SSCP to drop its link.
    REQDISCONT = Fmd 0x01021B, "REQDISCONT";
    /// Network Services Procedure Error: the SSCP says that a session could not be started or
    /// ended.
    NSPE = Fmd 0x010604, "NSPE";
    /// Initiate Self, format 0: an LU asks the SSCP for a session with an application.
    INIT_SELF = Fmd 0x010681, "INIT-SELF";
    /// Terminate Self, format 0: an LU asks the SSCP to end its session.
    TERM_SELF = Fmd 0x010683, "TERM-SELF";
    /// Request Maintenance Statistics: the SSCP asks a controller for its counters.
    REQMS = Fmd 0x410304, "REQMS";
    /// Record Formatted Maintenance Statistics: a controller reports its counters.
    RECFMS = Fmd 0x410384, "RECFMS";
    /// Network Management Vector Transport: carries alerts and response times, and requests for
    /// them.
    NMVT = Fmd 0x41038D, "NMVT";
    /// Notify: an LU tells the SSCP of a change, as when its device is switched on or off.
    NOTIFY = Fmd 0x810620, "NOTIFY";
    /// Initiate Self, format 1: the later form of [`INIT_SELF`](Self::INIT_SELF).
    INIT_SELF_1 = Fmd 0x810681, "INIT-SELF";
    /// Terminate Self, format 1: the later form of [`TERM_SELF`](Self::TERM_SELF).
    TERM_SELF_1 = Fmd 0x810683, "TERM-SELF";
}
