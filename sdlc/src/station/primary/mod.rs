//! The host's end of a point-to-point or multipoint line.
//!
//! This file shares the line among the stations. [`link`] has the rules for each one.

mod link;

use alloc::vec::Vec;
use core::time::Duration;

use self::link::Link;
use super::options::PrimaryOptions;
use super::{Counters, Event, SendError, bump};
use crate::{Address, Control, Frame, LineFault, Modulus, Sender, Unnumbered};

/// Who has the line.
#[derive(Clone, Copy, Debug)]
enum Turn {
    Free,
    /// More frames follow for the current station.
    Sending,
    /// The current station was polled, with this command if unnumbered, and owes a final bit.
    Waiting {
        deadline: Duration,
        command: Option<Unnumbered>,
    },
}

/// A primary station. It polls its secondaries in turn, one at a time, and keeps trying to connect
/// each until told to [`disconnect`](Self::disconnect) it.
///
/// After any `handle_*`, `send*` or `connect` call, take [`poll_event`](Self::poll_event) and then
/// [`poll_transmit`](Self::poll_transmit) until each gives `None`. Then wait for a frame, or call
/// [`handle_timeout`](Self::handle_timeout) at [`poll_timeout`](Self::poll_timeout). Time is counted
/// from any fixed origin.
#[derive(Clone, Debug)]
pub struct Primary {
    options: PrimaryOptions,
    links: Vec<Link>,
    current: usize,
    turn: Turn,
}

impl Primary {
    /// A line with no stations.
    pub fn new(options: PrimaryOptions) -> Self {
        Self { options, links: Vec::new(), current: 0, turn: Turn::Free }
    }

    /// The modulus with which to parse frames.
    pub fn modulus(&self) -> Modulus {
        self.options.modulus
    }

    /// Whether `address` is in normal response mode.
    pub fn is_up(&self, address: Address) -> bool {
        self.find(address).is_some_and(Link::is_up)
    }

    /// The statistics of `address`, once it has been named in any call.
    pub fn counters(&self, address: Address) -> Option<&Counters> {
        self.find(address).map(|link| &link.transfer.counters)
    }

    /// Starts to set `address` to normal response mode.
    pub fn connect(&mut self, address: Address) {
        self.link(address).connect();
    }

    /// Makes each attempt to connect `address` begin with an XID that has this information field.
    ///
    /// Some stations refuse SNRM until they have had one, and others do not know the command. So it
    /// is sent once in each attempt, and SNRM follows whether or not it is answered. An answer is
    /// an [`Event::Unnumbered`].
    pub fn set_contact_xid(&mut self, address: Address, info: &[u8]) -> Result<(), SendError> {
        let link = self.link(address);
        link.transfer.check_len(info)?;
        link.contact_xid = Some(info.into());
        Ok(())
    }

    /// Sends DISC to `address` and stops polling it. Queued data is dropped, and reported.
    pub fn disconnect(&mut self, address: Address) {
        self.link(address).disconnect();
    }

    /// Whether [`send`](Self::send) has room for `address`.
    pub fn can_send(&self, address: Address) -> bool {
        self.find(address).is_some_and(|link| link.is_up() && link.transfer.has_room())
    }

    /// Queues the information field of one I-frame. It is kept until acknowledged.
    pub fn send(&mut self, address: Address, info: &[u8]) -> Result<(), SendError> {
        let link = self.link(address);
        if link.is_up() { link.transfer.send(info) } else { Err(SendError::LinkDown) }
    }

    /// How many information fields `address` has yet to acknowledge.
    pub fn unacknowledged(&self, address: Address) -> usize {
        self.find(address).map_or(0, |link| link.transfer.unacknowledged())
    }

    /// Asks `address` for its identity. The answer is an [`Event::Unnumbered`].
    pub fn send_xid(&mut self, address: Address, info: &[u8]) -> Result<(), SendError> {
        self.link(address).queue_command(Unnumbered::XID, info)
    }

    /// Asks `address` to echo `info`. The answer is an [`Event::Unnumbered`].
    pub fn send_test(&mut self, address: Address, info: &[u8]) -> Result<(), SendError> {
        self.link(address).queue_command(Unnumbered::TEST, info)
    }

    /// Sends `info` in a UI frame, once, with no assurance that it arrives.
    pub fn send_ui(&mut self, address: Address, info: &[u8]) -> Result<(), SendError> {
        self.link(address).queue_command(Unnumbered::UI, info)
    }

    /// While busy, the primary takes no I-frame from `address` and polls it with RNR.
    pub fn set_busy(&mut self, address: Address, busy: bool) {
        self.link(address).transfer.is_user_busy = busy;
    }

    /// Takes a good frame from the line. One that no poll asked for is ignored.
    pub fn handle_frame(&mut self, now: Duration, frame: Frame<'_>) {
        super::logged("received", Sender::Secondary, frame);
        let Turn::Waiting { command, deadline } = self.turn else { return };
        let link = &mut self.links[self.current];
        if frame.address != link.transfer.address {
            return;
        }
        if link.transfer.events.is_overrun() {
            return bump(&mut link.transfer.counters.overruns);
        }
        let accepted = link.transfer.counters.info_received;
        link.receive(&frame, command);
        if frame.poll_final {
            link.end_turn(now, command, &self.options);
            self.turn = Turn::Free;
        } else {
            // Only new data buys time, so that a babbling station cannot keep the line.
            let fresh = link.transfer.counters.info_received != accepted;
            let later = now.saturating_add(self.options.reply_timeout);
            self.turn = Turn::Waiting { deadline: if fresh { later } else { deadline }, command };
        }
    }

    /// Counts a frame that the line damaged, against the station last polled.
    pub fn handle_fault(&mut self, fault: LineFault) {
        if let Some(link) = self.links.get_mut(self.current) {
            link.transfer.counters.count_fault(fault);
        }
    }

    /// Gives up waiting for a final bit, if its time has come.
    pub fn handle_timeout(&mut self, now: Duration) {
        if let Turn::Waiting { deadline, command } = self.turn
            && now >= deadline
        {
            self.links[self.current].time_out(now, command, &self.options);
            self.turn = Turn::Free;
        }
    }

    /// The next event, and the station that it concerns.
    pub fn poll_event(&mut self) -> Option<(Address, Event<'_>)> {
        let link = self.links.iter_mut().find(|link| !link.transfer.events.is_empty())?;
        Some((link.transfer.address, link.transfer.events.pop()?))
    }

    /// The next frame to send.
    pub fn poll_transmit(&mut self, now: Duration) -> Option<Frame<'_>> {
        match self.turn {
            Turn::Waiting { .. } => return None,
            Turn::Sending => {}
            // Going round from the last station gives each its turn.
            Turn::Free => {
                let count = self.links.len();
                self.current = (1..=count)
                    .map(|step| (self.current + step) % count)
                    .find(|&index| self.links[index].due().is_some_and(|due| due <= now))?;
            }
        }
        let Some(frame) = self.links[self.current].next_frame() else {
            self.turn = Turn::Free;
            return None;
        };
        let deadline = now.saturating_add(self.options.reply_timeout);
        self.turn = match frame.control {
            Control::Unnumbered(code) => Turn::Waiting { deadline, command: Some(code) },
            _ if frame.poll_final => Turn::Waiting { deadline, command: None },
            _ => Turn::Sending,
        };
        Some(super::logged("sent", Sender::Primary, frame))
    }

    /// When to call [`handle_timeout`](Self::handle_timeout) and then
    /// [`poll_transmit`](Self::poll_transmit). It may be in the past.
    pub fn poll_timeout(&self) -> Option<Duration> {
        match self.turn {
            Turn::Waiting { deadline, .. } => Some(deadline),
            Turn::Sending => Some(Duration::ZERO),
            Turn::Free => self.links.iter().filter_map(Link::due).min(),
        }
    }

    fn find(&self, address: Address) -> Option<&Link> {
        self.links.iter().find(|link| link.transfer.address == address)
    }

    fn link(&mut self, address: Address) -> &mut Link {
        let known = self.links.iter().position(|link| link.transfer.address == address);
        let index = known.unwrap_or_else(|| {
            self.links.push(Link::new(address, &self.options));
            self.links.len() - 1
        });
        &mut self.links[index]
    }
}
