//! Why a PIU is refused, and the sense code that says so (PTS-100 3274 Remote Emulator, table 7-3).

use crate::wire::{ScreenSize, Sense};

/// Defines each cause, its words and its usual sense code in one place.
macro_rules! violations {
    ($($(#[$note:meta])* $name:ident = $sense:tt, $text:literal;)*) => {
        /// Why a PIU was refused or discarded.
        ///
        /// Each names the sense code that an IBM 3274 sends;
        /// [`Options::senses`](crate::Options::senses) changes that. One marked *waivable* is no
        /// fault at all where it has no sense code.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
        #[non_exhaustive]
        pub enum Violation {
            $(
                #[doc = concat!("`", stringify!($sense), "`: ", $text, ".")]
                $(#[$note])*
                #[error($text)]
                $name,
            )*
            /// `0x0821`: the BIND asks for what the LU cannot do.
            #[error(transparent)]
            Bind(#[from] BindError),
        }

        impl Violation {
            const fn usual_sense(self) -> Option<Sense> {
                match self.usual_code() {
                    0 => None,
                    code => Some(Sense::from_code(code)),
                }
            }

            /// 0 for none. On its own, this compiles to a table of two bytes a violation.
            #[inline(never)]
            const fn usual_code(self) -> u16 {
                match self {
                    $(Self::$name => violations!(@code $sense),)*
                    Self::Bind(_) => Sense::INVALID_SESSION_PARAMETERS.code(),
                }
            }
        }
    };
    (@code None) => { 0 };
    (@code $code:literal) => { $code };
}

violations! {
    UnknownLu = 0x8004, "no LU has this address";
    NotBound = 0x8005, "the LU is not bound";
    ForeignOrigin = 0x8005, "the LU is bound to another application";
    PuInactive = 0x8008, "the PU is not active";
    LuInactive = 0x8009, "the LU is not active";
    AddressCombination = 0x800F, "this request cannot flow between these addresses";
    /// Without a sense code the PU resets and asks for the link to be disconnected.
    SegmentOrder = None, "segments are out of order";
    SegmentedCommand = 0x8007, "only data for an LU may come in segments";
    /// Without a sense code the PIU is discarded.
    IncompleteRh = None, "the PIU ends within its RH";
    RuTooLong = 0x800A, "the RU is longer than the limit";

    /// Waivable.
    ExceptionResponse = 0x4006, "the BIND does not allow exception responses";
    /// Waivable.
    DefiniteResponse = 0x4007, "the BIND does not allow definite responses";
    /// Waivable, and then taken as asking for an exception response.
    NoResponse = 0x400A, "the request allows no response";
    FmHeader = 0x400F, "the data has an FM header";

    Sequence = 0x2001, "the sequence number is not the next";
    Chaining = 0x2002, "chain indicators are out of order";
    /// Waivable.
    IdleCancel = None, "CANCEL came between chains";
    /// Waivable, and then data counts as a bracket of its own.
    OutsideBracket = 0x2003, "the request needs a bracket, and none has begun";
    NestedBracket = 0x2003, "the secondary began a bracket within another";
    Direction = 0x2004, "the sender does not have the direction";
    TrafficReset = 0x2005, "data traffic has not been started";
    TrafficActive = 0x2009, "data traffic has been started already";
    /// Waivable.
    RepeatedClear = None, "CLEAR came while data traffic was reset";

    RuLength = 0x1002, "the RU is too short for its command, or longer than the BIND allows";
    UnsupportedCommand = 0x1003, "the command is not supported";
    NetworkControl = 0x1003, "network control is not supported";
    /// Waivable.
    SignalCode = 0x1003, "the SIGNAL code is not 00010000";
    UnsupportedService = 0x1007, "the network service is not supported";
    SscpDataToPrinter = 0x1007, "a printer takes no SSCP data";

    LocalOnly = 0x0801, "the printer is reserved for local copy";
    Overrun = 0x0801, "more data came than a busy device can hold";
    BoundToOther = 0x0805, "the LU already has a session with another application";
    AlreadyBound = 0x0815, "the LU already has a session with this application";
    BindPoweredOff = 0x080A, "the device is off, and the SSCP will not hear when it is on";
    BindBeforePowerOn = 0x0845, "the device is off, and the SSCP will hear when it is on";
    ChainTooLong = 0x0812, "the chain is longer than the limit";
    BracketRace = 0x0813, "the data begins a bracket while one is open";
    /// The same as [`BracketRace`](Self::BracketRace), for a line terminal, whose session is
    /// usually half-duplex contention.
    ContentionBracketRace = 0x0813, "the data begins a bracket while one is open";
    BidInBracket = 0x0813, "BID came while a bracket is open";
    /// Waivable.
    RepeatedBid = None, "BID came while a bracket was promised";
    PrinterBusy = 0x0814, "the printer is busy with a local copy";
    ManagementBusy = 0x0815, "the last management request has not been answered";
    /// Waivable.
    IdleDactlu = None, "DACTLU came while the LU was not active";
    /// Waivable.
    OperatorTyping = 0x081B, "the operator has begun to type";
    ReceiverSending = 0x081B, "the receiver is sending";
    OwnedByApplication = 0x081B, "the LU-LU session owns the device";
    SscpDeviceBusy = 0x081B, "the display is busy with a local copy";
    ActivationProfile = 0x0821, "the FM and TS profiles are not 0 and 1";
    /// Waivable, and then taken as cold.
    ActivationType = None, "the activation is neither cold nor ERP";
    ReadWithoutDirection = 0x0829, "a read command came without change direction, or with end bracket";
    ScreenLost = 0x082B, "the screen was cleared since the application last wrote it";
    OwnedBySscp = 0x082D, "the SSCP-LU session owns the display";
    DisplayBusy = 0x082D, "the display is busy with a local copy";
    PoweredOff = 0x0831, "the device is off";

    /// It is discarded.
    UnexpectedResponse = None, "the response answers no request";
    /// It is discarded.
    StraySegment = None, "the segment continues an RU that was refused or reset";

    /// Waivable, and then it is carried out as if it were expedited.
    SessionControlFlow = None, "session control came on the normal flow";
    /// Waivable, and then it is [`NotBound`](Self::NotBound).
    StartBeforeBind = None, "SDT came before BIND";
    /// Waivable, and then only [`Overrun`](Self::Overrun) limits what a busy printer holds.
    PacingOverrun = None, "more requests came than pacing allows";
}

/// The BIND parameter that an LU cannot honour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BindError {
    /// It stops before the LU type.
    #[error("the BIND ends before byte 14")]
    Truncated,
    /// It is negotiable, or of a later format.
    #[error("BIND byte 1: the format or type is not supported")]
    Type,
    /// It is for another kind of session.
    #[error("BIND bytes 2-3: the FM and TS profiles are not 3")]
    Profile,
    /// The primary's rules.
    #[error("BIND byte 4: the primary's protocols are not supported")]
    PrimaryProtocols,
    /// The secondary's rules.
    #[error("BIND byte 5: the secondary's protocols are not supported")]
    SecondaryProtocols,
    /// FM headers, brackets, direction or recovery.
    #[error("BIND bytes 6-7: the common protocols are not supported")]
    CommonProtocols,
    /// ASCII for an EBCDIC machine, or the reverse.
    #[error("BIND byte 6: the character code is not the device's")]
    Code,
    /// An SCS printer could be overrun.
    #[error("BIND byte 9: LU type 1 needs pacing")]
    Pacing,
    /// The secondary's RUs would be too short.
    #[error("BIND byte 10: the secondary's RU size is too small")]
    SecondaryRuSize,
    /// The primary's RUs, or a pacing window of them, would not fit.
    #[error("BIND bytes 9 and 11: the primary's RUs do not fit the buffer")]
    PrimaryRuSize,
    /// The type is for another device.
    #[error("BIND byte 14: the device is not an LU of type {0}")]
    LuType(u8),
    /// The device has no such size.
    #[error("BIND bytes 20-24: the device has no size of {0}")]
    ScreenSize(ScreenSize),
    /// The way of giving sizes is unknown.
    #[error("BIND byte 24: the size code is not supported")]
    SizeCode,
    /// It asks for enciphered data.
    #[error("BIND byte 26: cryptography is not supported")]
    Cryptography,
}

/// A machine's exceptions to the usual sense codes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rules(pub(crate) &'static [(Violation, Option<Sense>)]);

impl Rules {
    pub(crate) fn sense(self, violation: Violation) -> Option<Sense> {
        let chosen = self.0.iter().find(|(cause, _)| *cause == violation);
        chosen.map_or(violation.usual_sense(), |&(_, sense)| sense)
    }

    /// The sense code of a violation that cannot be waived.
    pub(crate) fn refusal(self, violation: Violation) -> Sense {
        self.sense(violation).or(violation.usual_sense()).unwrap_or(Sense::REQUEST_NOT_EXECUTABLE)
    }

    /// Fails if a waivable rule is `broken` and this machine enforces it.
    pub(crate) fn check(self, broken: bool, violation: Violation) -> Result<(), Violation> {
        if broken && self.sense(violation).is_some() { Err(violation) } else { Ok(()) }
    }
}
