//! The rules on which real stations differ.

use alloc::vec::Vec;
use core::time::Duration;

use crate::Modulus;

/// How a [`Secondary`](crate::Secondary) behaves. The default is an IBM 3274 with no XID set.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The information field of the XID response. With `None`, XID is an invalid command.
    pub xid: Option<Vec<u8>>,
    /// The longest information field, either way. Default 265: TH, RH and 256 bytes.
    pub max_info: usize,
    /// Whether a longer one is discarded in silence, and not answered with FRMR.
    pub discard_too_long: bool,
    /// The most I-frames unacknowledged, and so the most for one poll. Default 7. Taken as at
    /// least 1 and at most what the modulus allows.
    pub window: u8,
    /// Unread events at which the station answers RNR. Default 16; taken as at least 1.
    pub max_unread: usize,
    /// Whether the final bit always comes in an S-frame of its own after the I-frames.
    pub separate_final: bool,
    /// Whether REJ is sent and accepted. Without it, recovery is by checkpoint alone.
    pub reject: bool,
    /// Whether SNRME is accepted, for modulo 128.
    pub extended: bool,
    /// Whether UI is accepted in normal response mode, and answered with UA.
    pub accept_ui: bool,
    /// Whether SIM is answered with UA. In normal response mode it restarts the link.
    pub accept_sim: bool,
    /// Whether DISC in disconnected mode is answered with UA, and not DM.
    pub acknowledge_repeated_disc: bool,
    /// Whether SNRM or SIM in normal response mode only sets the sequence counts to zero. The link
    /// stays up, and unacknowledged frames are sent again. Otherwise it goes down and comes up.
    pub restart_keeps_link: bool,
    /// How long the line may carry no good frame before the link goes down. Default: for ever.
    pub inactivity_timeout: Option<Duration>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            xid: None,
            max_info: 265,
            discard_too_long: false,
            window: 7,
            max_unread: 16,
            separate_final: false,
            reject: false,
            extended: false,
            accept_ui: false,
            accept_sim: false,
            acknowledge_repeated_disc: false,
            restart_keeps_link: false,
            inactivity_timeout: None,
        }
    }
}

/// How a [`Primary`](crate::Primary) runs its line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PrimaryOptions {
    /// Whether stations are set to modulo 8, with SNRM, or 128, with SNRME.
    pub modulus: Modulus,
    /// The longest information field, either way. Default 265.
    pub max_info: usize,
    /// The most I-frames unacknowledged for each station. Default 7. Taken as at least 1 and at
    /// most what the modulus allows.
    pub window: u8,
    /// A station's unread events at which it is polled with RNR. Default 16; taken as at least 1.
    pub max_unread: usize,
    /// Whether REJ is sent after a sequence error. An IBM 3274 would answer it with FRMR.
    pub reject: bool,
    /// How long to wait for each frame of a response. It runs from when the poll is handed out, so
    /// it must cover the time to send a window of frames. Default 3 s.
    pub reply_timeout: Duration,
    /// Fruitless polls in a row, after the first, before a station is given up. Default 15.
    pub retries: u8,
    /// The pause before an idle station is polled again. Default 100 ms.
    pub poll_interval: Duration,
    /// The pause between attempts to connect a station that refuses or was given up. Default 5 s.
    pub contact_interval: Duration,
    /// Whether the poll bit always comes in an S-frame of its own after the I-frames, as it does
    /// from an IBM 3705. Some emulated stations answer nothing else. Default `false`.
    pub separate_poll: bool,
}

impl Default for PrimaryOptions {
    fn default() -> Self {
        Self {
            modulus: Modulus::Eight,
            max_info: 265,
            window: 7,
            max_unread: 16,
            reject: false,
            reply_timeout: Duration::from_secs(3),
            retries: 15,
            poll_interval: Duration::from_millis(100),
            contact_interval: Duration::from_secs(5),
            separate_poll: false,
        }
    }
}
