//! Finds the SDLC frames whose length the two ends disagree on. Neither end says so on the line.

use bluewire_controller::Direction;
use bluewire_controller::sdlc::{Address, Control, Frame, Modulus, Sequence};

use super::Fault;

/// How many times a frame is sent before that is reported. Noise does not lose so many in a row.
const ATTEMPTS: u32 = 8;

#[derive(Clone, Debug)]
pub(super) struct FrameWatch {
    address: Address,
    /// The longest information field that the station takes.
    limit: usize,
    /// The host has polled, so the next frame of ours begins a turn.
    polled: bool,
    /// The number of the frame that began our last turn, and how many turns it has begun.
    oldest: Option<(Sequence, u32)>,
}

impl FrameWatch {
    pub(super) fn new(address: Address, limit: usize) -> Self {
        Self { address, limit, polled: false, oldest: None }
    }

    /// Takes a frame that has crossed the line. Modulo 128 is not followed.
    pub(super) fn check(&mut self, direction: Direction, bytes: &[u8]) -> Option<Fault> {
        let frame = Frame::parse(bytes, Modulus::Eight).ok()?;
        let len = frame.info.len();
        if frame.address != self.address {
            return None;
        }
        if direction == Direction::FromHost {
            self.polled |= frame.poll_final;
            let acknowledged = match frame.control {
                Control::Information { nr, .. } | Control::Supervisory { nr, .. } => Some(nr),
                _ => None,
            };
            self.oldest.take_if(|(number, _)| acknowledged != Some(*number));
            return (len > self.limit).then_some(Fault::FrameTooLong { len, limit: self.limit });
        }
        // A turn begins with the oldest frame that is not acknowledged.
        let begins_turn = std::mem::take(&mut self.polled);
        let (Control::Information { ns, .. }, true) = (frame.control, begins_turn) else {
            return None;
        };
        let (_, attempts) = self.oldest.get_or_insert((ns, 0));
        *attempts = attempts.saturating_add(1);
        (*attempts == ATTEMPTS).then_some(Fault::FrameNotAcknowledged { len })
    }
}
