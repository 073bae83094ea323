//! A station's connection to the line: whole transmissions in and out, and their timers.

use alloc::vec::Vec;
use core::time::Duration;

use crate::wire::decoder::Decoder;
use crate::wire::error::ParseError;
use crate::wire::format::{Form, Format};
use crate::wire::frame::{Block, End, Frame, Start};

/// The most that BSC adds to a message's first block: a heading or two addresses.
const PREFIX: usize = 2;

/// One transmission from the other station.
#[derive(Clone, Copy, Debug)]
pub(super) enum Input {
    Control(Frame<'static>),
    /// A good block, which [`Port::block`] lends.
    Block,
    Damaged(ParseError),
    /// A block that its sender ended with ENQ, to say that it is to be ignored.
    Aborted,
    /// A block that takes its message past the limit.
    TooLong,
}

/// A timer that has run out.
#[derive(Clone, Copy, Debug)]
pub(super) enum Expiry {
    /// The line went quiet in the middle of a block.
    Block(ParseError),
    /// No reply to our transmission has begun.
    Reply,
}

#[derive(Clone, Debug)]
pub(super) struct Port {
    format: Format,
    limit: usize,
    timeout: Duration,
    byte_time: Duration,
    decoder: Decoder,
    /// The blocks accepted so far, then the block that is being judged.
    text: Vec<u8>,
    /// How many bytes of `text` are accepted.
    accepted: usize,
    /// The heading of the latest block. All those that mean anything have two characters.
    heading: Option<[u8; 2]>,
    end: End,
    /// The latest block did not fit. That is reported when its transmission ends.
    overflowed: bool,
    /// When to give up on a frame that has begun.
    frame_deadline: Option<Duration>,
    /// When transparent text began or last had DLE SYN.
    last_sync: Duration,
    /// The next transmission while `unsent`, and after that the last one.
    out: Vec<u8>,
    unsent: bool,
    /// How many timeouts to wait for a reply to `out`.
    patience: u32,
    reply_deadline: Option<Duration>,
}

impl Port {
    pub(super) fn new(
        format: Format,
        limit: usize,
        timeout: Duration,
        byte_time: Duration,
    ) -> Self {
        let limit = limit.saturating_add(PREFIX);
        Self {
            format,
            limit,
            timeout,
            byte_time,
            decoder: Decoder::with_limit(format, limit),
            text: Vec::new(),
            accepted: 0,
            heading: None,
            end: End::Etx,
            overflowed: false,
            frame_deadline: None,
            last_sync: Duration::ZERO,
            out: Vec::new(),
            unsent: false,
            patience: 0,
            reply_deadline: None,
        }
    }

    /// Advances `input` to the end of the next transmission. A station that is `monitoring` follows
    /// transparent text only for as long as DLE SYN keeps coming.
    pub(super) fn receive(
        &mut self,
        now: Duration,
        input: &mut &[u8],
        monitoring: bool,
    ) -> Option<Input> {
        if input.is_empty() {
            return None;
        }
        let found = self.next_transmission(input);
        if self.decoder.take_sync() {
            self.last_sync = now;
        }
        self.frame_deadline = self.decoder.is_in_frame().then(|| {
            // Shorter than the timeout, so that the remains are gone when the sender's ENQ comes.
            let quiet = now.saturating_add(self.timeout / 3 * 2);
            match monitoring && self.format.form == Form::Line && self.decoder.is_transparent() {
                true => quiet.min(self.last_sync.saturating_add(self.timeout)),
                false => quiet,
            }
        });
        found
    }

    /// Joins intermediate blocks, and passes over noise.
    fn next_transmission(&mut self, input: &mut &[u8]) -> Option<Input> {
        loop {
            let block = match self.decoder.decode(input)? {
                Ok(Frame::Block(block)) => block,
                Ok(frame) => {
                    log!(trace, "received {}", frame.display(self.format.code));
                    return frame.as_control().map(Input::Control);
                }
                Err(ParseError::Noise { .. } | ParseError::BadAddress { .. }) => continue,
                Err(ParseError::TooLong { .. }) => return Some(Input::TooLong),
                Err(error) => return Some(Input::Damaged(self.decoder.within_frame(error))),
            };
            log!(trace, "received {} bytes and {}", block.text.len(), block.end);
            if !block.follows_itb {
                self.text.truncate(self.accepted);
                self.heading = block.heading.map(|heading| heading.try_into().unwrap_or_default());
                self.overflowed = false;
            }
            self.overflowed |= self.text.len() + block.text.len() > self.limit;
            if !self.overflowed {
                self.text.extend_from_slice(block.text);
            }
            self.end = block.end;
            match block.end {
                End::Itb => {}
                End::Enq => return Some(Input::Aborted),
                _ if self.overflowed => return Some(Input::TooLong),
                End::Etb | End::Etx => return Some(Input::Block),
            }
        }
    }

    /// The latest good block.
    pub(super) fn block(&self) -> Block<'_> {
        Block {
            heading: self.heading.as_ref().map(|heading| &heading[..]),
            start: if self.is_transparent() { Start::Transparent } else { Start::Stx },
            ..Block::new(&self.text[self.accepted..], self.end)
        }
    }

    /// Whether the latest block, good or not, was transparent.
    pub(super) fn is_transparent(&self) -> bool {
        self.decoder.is_transparent()
    }

    /// Adds the latest block to the message.
    pub(super) fn accept_block(&mut self) {
        self.accepted = self.text.len();
    }

    /// The blocks accepted so far.
    pub(super) fn message(&self) -> &[u8] {
        &self.text[..self.accepted]
    }

    /// Forgets the blocks accepted so far, but not one that is being judged.
    pub(super) fn forget_message(&mut self) {
        self.text.drain(..self.accepted);
        self.accepted = 0;
    }

    /// Adds a frame that needs no reply to the next transmission.
    pub(super) fn send(&mut self, frame: Frame<'_>) {
        self.send_and_wait(frame, 0);
    }

    /// Adds a frame whose reply is due within one timeout.
    pub(super) fn send_for_reply(&mut self, frame: Frame<'_>) {
        self.send_and_wait(frame, 1);
    }

    /// Adds a frame whose reply is due within `patience` timeouts. Zero starts no timer.
    pub(super) fn send_and_wait(&mut self, frame: Frame<'_>, patience: u32) {
        if !self.unsent {
            self.out.clear();
        }
        frame.write(self.format, &mut self.out);
        self.unsent = true;
        self.patience = patience;
        self.reply_deadline = None;
    }

    /// Takes back what has not been transmitted.
    pub(super) const fn withdraw_unsent(&mut self) {
        self.unsent = false;
    }

    pub(super) const fn has_unsent(&self) -> bool {
        self.unsent
    }

    /// Hands out the transmission that waits, and starts the timer for its reply.
    pub(super) fn transmit(&mut self, now: Duration) -> Option<&[u8]> {
        if !core::mem::take(&mut self.unsent) {
            return None;
        }
        let sending = self.byte_time.saturating_mul(self.out.len().try_into().unwrap_or(u32::MAX));
        let wait = sending.saturating_add(self.timeout.saturating_mul(self.patience));
        self.reply_deadline = (self.patience > 0).then(|| now.saturating_add(wait));
        Some(&self.out)
    }

    pub(super) fn stop_waiting(&mut self) {
        self.reply_deadline = None;
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        // A reply that is still coming in is not late.
        let reply = self.reply_deadline.filter(|_| !self.decoder.is_in_good_block());
        [reply, self.frame_deadline].into_iter().flatten().min()
    }

    /// Stops a timer that has run out, and says which it was.
    pub(super) fn expire(&mut self, now: Duration) -> Option<Expiry> {
        if self.frame_deadline.take_if(|deadline| *deadline <= now).is_some()
            && let Some(Err(error @ ParseError::Truncated { .. })) = self.decoder.finish()
        {
            return Some(Expiry::Block(self.decoder.within_frame(error)));
        }
        self.deadline().filter(|&deadline| deadline <= now)?;
        self.reply_deadline = None;
        Some(Expiry::Reply)
    }
}
