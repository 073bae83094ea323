//! The rules and machinery that the primary and the secondary side share. Start at [`half`].

mod half;
mod outbox;
mod queue;
mod receive;
mod response;
mod send;
mod turns;
mod violation;

pub(crate) use half::{HalfSession, Limits};
pub(crate) use outbox::{Outbox, Request};
pub(crate) use queue::Queue;
pub(crate) use receive::Intake;
pub(crate) use response::Answer;
pub(crate) use turns::{Bracket, Kind, Mode, Side, Turn, Turns};
pub(crate) use violation::Rules;
pub use violation::{BindError, Violation};

use crate::wire::{Piu, Sense};

/// The local address of the SSCP, and of the PU.
pub(crate) const SSCP: u8 = 0;

/// The SIGNAL code that asks for the direction, the only one that terminals know.
pub(crate) const REQUEST_TO_SEND: [u8; 4] = [0x00, 0x01, 0x00, 0x00];

/// The longest RU under TS profile 1, which SSCP sessions use.
pub(crate) const MAX_SSCP_RU: usize = 256;

/// No PIU is taken while this many events wait.
pub(crate) const MAX_EVENTS: usize = 256;

/// One of the two sessions of an LU.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Session {
    /// The session with the host's control point, which carries logons and system messages.
    SscpLu,
    /// The session with an application, which carries screens and print jobs.
    LuLu,
}

/// The input was not taken, because too many events or responses are waiting.
///
/// Poll them, then offer it again. Meanwhile an SDLC station answers RNR.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("too many events or responses are waiting to be polled")]
pub struct Congested;

/// The sense data of a negative response, which is zero if the response has none.
pub(crate) fn refusal(piu: &Piu<'_>) -> Option<Sense> {
    piu.rh?.is_negative().then(|| piu.sense().unwrap_or(Sense::new(0)))
}
