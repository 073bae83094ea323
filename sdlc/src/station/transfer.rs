//! Numbered information transfer, which both stations run alike (PTS-100 3274 Remote Emulator,
//! 6.2.1; IBM 3708 Description, "Sequence Error Recovery Procedures").
//!
//! Each I-frame has its own number, Ns, and every I or S-frame has Nr, the number that its sender
//! expects next. So Nr acknowledges all the frames before it. What we have queued looks like this:
//!
//! ```text
//! base                 cursor         outstanding        queued
//!  |  sent in this turn  |  to send again  |  never sent  |  spare buffers
//! ```
//!
//! A receiver takes frames only in order. Whatever is still unacknowledged when the other station
//! ends its turn was lost, or came after one that was, and is sent again.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::events::Events;
use super::{Counters, DownReason, Event, SendError, bump, store};
use crate::{Address, Control, Frame, Modulus, RejectReason, Sequence, Supervisory};

/// The options that both stations have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rules {
    pub(super) max_info: usize,
    pub(super) window: u8,
    pub(super) reject: bool,
    pub(super) separate_final: bool,
}

/// One REJ is sent for each gap in the sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Gap {
    None,
    Found,
    Reported,
}

#[derive(Clone, Debug)]
pub(super) struct Transfer {
    pub(super) address: Address,
    pub(super) modulus: Modulus,
    pub(super) events: Events,
    pub(super) counters: Counters,
    /// The user takes no data for now.
    pub(super) is_user_busy: bool,
    rules: Rules,
    /// Unacknowledged information fields, oldest first, then spare buffers.
    slots: VecDeque<Vec<u8>>,
    queued: u8,
    /// How many of the queued frames have ever been sent.
    outstanding: u8,
    /// The next of them to send.
    cursor: u8,
    /// Ns of the oldest.
    base: Sequence,
    /// The number of the I-frame that we expect.
    nr: Sequence,
    gap: Gap,
    /// The other station has said RNR.
    remote_busy: bool,
}

impl Transfer {
    pub(super) fn new(address: Address, rules: Rules, max_unread: usize) -> Self {
        Self {
            address,
            modulus: Modulus::Eight,
            events: Events::new(max_unread),
            counters: Counters::default(),
            is_user_busy: false,
            rules,
            slots: VecDeque::new(),
            queued: 0,
            outstanding: 0,
            cursor: 0,
            base: Sequence::ZERO,
            nr: Sequence::ZERO,
            gap: Gap::None,
            remote_busy: false,
        }
    }

    pub(super) fn go_down(&mut self, reason: DownReason) {
        self.events.push(Event::Down { reason, unacknowledged: self.queued.into() });
        self.queued = 0;
        self.reset_counts();
    }

    /// Numbers frames from zero again, in both directions.
    pub(super) fn reset_counts(&mut self) {
        self.outstanding = 0;
        self.cursor = 0;
        self.base = Sequence::ZERO;
        self.nr = Sequence::ZERO;
        self.gap = Gap::None;
        self.remote_busy = false;
    }

    /// The send and receive counts.
    pub(super) fn counts(&self) -> (Sequence, Sequence) {
        (self.base.advance(self.outstanding, self.modulus), self.nr)
    }

    pub(super) fn unacknowledged(&self) -> usize {
        self.queued.into()
    }

    pub(super) fn has_room(&self) -> bool {
        self.queued < self.rules.window.clamp(1, self.modulus.max_window())
    }

    pub(super) fn check_len(&self, info: &[u8]) -> Result<(), SendError> {
        let (len, limit) = (info.len(), self.rules.max_info);
        if len > limit { Err(SendError::TooLong { len, limit }) } else { Ok(()) }
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn send(&mut self, info: &[u8]) -> Result<(), SendError> {
        self.check_len(info)?;
        if !self.has_room() {
            return Err(SendError::QueueFull);
        }
        if self.slots.len() == self.queued.into() {
            self.slots.push_back(Vec::new());
        }
        store(&mut self.slots[self.queued.into()], info, self.rules.max_info);
        self.queued += 1;
        Ok(())
    }

    /// Takes an I or S-frame, and returns whether it brings the next data, which the caller passes
    /// on. A frame that must be rejected changes nothing.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn receive(&mut self, frame: &Frame<'_>) -> Result<bool, RejectReason> {
        match frame.control {
            _ if frame.modulus != self.modulus => Err(RejectReason::INVALID_COMMAND),
            Control::Information { ns, nr } => {
                self.check_len(frame.info).map_err(|_| RejectReason::INFO_TOO_LONG)?;
                // Nr counts even in a frame that is out of sequence.
                self.acknowledge(nr)?;
                // An I-frame that ends a turn says "ready", as RR does.
                if frame.poll_final {
                    self.remote_busy = false;
                }
                Ok(self.accept(ns))
            }
            Control::Supervisory { code, nr } if code.name().is_some() => {
                if !frame.info.is_empty() {
                    return Err(RejectReason::INVALID_COMMAND | RejectReason::INFO_NOT_ALLOWED);
                }
                self.acknowledge(nr)?;
                self.remote_busy = code == Supervisory::RNR;
                if code == Supervisory::REJ {
                    self.rewind();
                }
                Ok(false)
            }
            _ => Err(RejectReason::INVALID_COMMAND),
        }
    }

    /// Frees the frames before `nr`.
    #[cfg_attr(feature = "std", inline(always))]
    fn acknowledge(&mut self, nr: Sequence) -> Result<(), RejectReason> {
        // An Nr from before `base` wraps round to a large count, so one test catches both errors.
        let count = nr.since(self.base, self.modulus);
        if count > self.outstanding {
            bump(&mut self.counters.bad_nr);
            return Err(RejectReason::BAD_NR);
        }
        self.queued -= count;
        // With nothing left, every buffer is spare where it is.
        if self.queued > 0 || !cfg!(feature = "std") {
            // As `rotate_left`, which would cost firmware 400 bytes.
            for _ in 0..count {
                let spare = self.slots.pop_front().unwrap_or_default();
                self.slots.push_back(spare);
            }
        }
        self.outstanding -= count;
        self.cursor = self.cursor.saturating_sub(count);
        self.base = nr;
        Ok(())
    }

    /// Counts an I-frame, and returns whether its data is taken.
    #[cfg_attr(feature = "std", inline(always))]
    fn accept(&mut self, ns: Sequence) -> bool {
        if ns != self.nr {
            bump(&mut self.counters.out_of_sequence);
            if self.rules.reject && self.gap == Gap::None {
                self.gap = Gap::Found;
            }
        } else if self.is_busy() {
            // It stays unacknowledged, so it will come again.
            bump(&mut self.counters.overruns);
        } else {
            bump(&mut self.counters.info_received);
            self.nr = ns.advance(1, self.modulus);
            self.gap = Gap::None;
            return true;
        }
        false
    }

    fn is_busy(&self) -> bool {
        self.is_user_busy || self.events.is_full()
    }

    /// The checkpoint: what the other station has not acknowledged by its P or F bit was lost.
    pub(super) fn rewind(&mut self) {
        self.cursor = 0;
    }

    /// Whether an I-frame could go now.
    pub(super) fn has_data(&self) -> bool {
        !self.remote_busy && self.cursor < self.queued
    }

    /// The next frame of this station's turn. The one with the P/F bit is the last.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn next_frame(&mut self) -> Frame<'_> {
        if !self.has_data() {
            return self.status_frame();
        }
        let index = self.cursor;
        self.cursor += 1;
        if index < self.outstanding {
            bump(&mut self.counters.retransmissions);
        } else {
            bump(&mut self.counters.info_sent);
            self.outstanding = self.cursor;
        }
        bump(&mut self.counters.frames_sent);
        // An I-frame that ends the turn says "ready", so RNR and REJ must follow it.
        let status_follows = self.rules.separate_final || self.is_busy() || self.gap == Gap::Found;
        Frame {
            address: self.address,
            control: Control::Information {
                ns: self.base.advance(index, self.modulus),
                nr: self.nr,
            },
            poll_final: !self.has_data() && !status_follows,
            modulus: self.modulus,
            info: &self.slots[index.into()],
        }
    }

    /// The S-frame that ends this station's turn.
    pub(super) fn status_frame(&mut self) -> Frame<'static> {
        let code = if self.is_busy() {
            Supervisory::RNR
        } else if self.gap == Gap::Found {
            self.gap = Gap::Reported;
            Supervisory::REJ
        } else {
            Supervisory::RR
        };
        self.last_frame(Control::Supervisory { code, nr: self.nr }, &[])
    }

    /// A frame with the P/F bit, counted as sent.
    pub(super) fn last_frame<'a>(&mut self, control: Control, info: &'a [u8]) -> Frame<'a> {
        bump(&mut self.counters.frames_sent);
        Frame { address: self.address, control, poll_final: true, modulus: self.modulus, info }
    }
}
