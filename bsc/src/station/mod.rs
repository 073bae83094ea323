//! The two ends of a multipoint line, and what they share.

pub(crate) mod control;
pub(crate) mod fault;
mod message;
mod port;
pub(crate) mod tributary;

use crate::wire::frame::Frame;

/// Whether the present block's number is odd or even. Blocks count from one, and get ACK1 and ACK0
/// by turns, so that a sender can tell the answer to this block from a repeat of the last answer.
#[derive(Clone, Copy, Debug)]
enum Alternation {
    Odd,
    Even,
}

impl Alternation {
    const FIRST: Self = Self::Odd;

    /// The acknowledgement of the present block.
    const fn ack(self) -> Frame<'static> {
        match self {
            Self::Odd => Frame::Ack1,
            Self::Even => Frame::Ack0,
        }
    }

    /// Moves on to the next block, and returns the acknowledgement of the present one.
    fn advance(&mut self) -> Frame<'static> {
        let ack = self.ack();
        *self = match self {
            Self::Odd => Self::Even,
            Self::Even => Self::Odd,
        };
        ack
    }
}
