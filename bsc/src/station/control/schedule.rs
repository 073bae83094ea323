//! Whose turn it is: the poll list, the waiting messages and the health of each unit.

use alloc::vec::Vec;
use core::time::Duration;

use super::event::MessageId;
use crate::station::message::Message;
use crate::wire::address::{Device, Unit};

/// A set of devices, over all units.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct DeviceSet([u64; Unit::COUNT as usize]);

impl DeviceSet {
    /// Puts a device in or takes it out, and returns whether it was in.
    pub(super) fn replace(&mut self, unit: Unit, device: Device, member: bool) -> bool {
        let (bits, bit) = (&mut self.0[usize::from(unit.get())], 1 << device.get());
        let was = *bits & bit != 0;
        *bits = if member { *bits | bit } else { *bits & !bit };
        was
    }
}

/// What a selection is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Errand {
    /// To deliver the message, in as many attempts as the options allow.
    Deliver,
    /// Only to see, once, whether the device can be selected.
    Probe,
}

#[derive(Clone, Debug)]
pub(super) struct Outbound {
    pub(super) id: MessageId,
    pub(super) unit: Unit,
    pub(super) device: Device,
    pub(super) message: Message,
    pub(super) errand: Errand,
    /// The selections that have failed.
    pub(super) failures: u8,
    pub(super) not_before: Duration,
    pub(super) busy_since: Option<Duration>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Health {
    pub(super) presence: Presence,
    /// Polls and selections in a row that got no answer.
    pub(super) silences: u8,
    pub(super) poll_after: Duration,
}

/// What the caller was last told of a unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Presence {
    /// It has neither answered nor been given up.
    #[default]
    Unknown,
    Up,
    Down,
}

pub(super) enum Turn {
    Poll(Unit, Option<Device>),
    /// The message at this place in the queue.
    Select(usize),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Schedule {
    /// Earliest first. A message stays until its outcome is known.
    pub(super) queue: Vec<Outbound>,
    polls: Vec<(Unit, Option<Device>)>,
    next_poll: usize,
    /// When the next pass through the poll list may begin.
    next_pass: Duration,
    /// Polls and selections alternate, so that neither starves the other.
    selected_last: bool,
    health: [Health; Unit::COUNT as usize],
}

impl Schedule {
    pub(super) fn set_polls(&mut self, polls: impl IntoIterator<Item = (Unit, Option<Device>)>) {
        self.polls.clear();
        self.polls.extend(polls);
        self.next_poll = 0;
    }

    pub(super) fn health(&mut self, unit: Unit) -> &mut Health {
        &mut self.health[usize::from(unit.get())]
    }

    /// Lets a device's messages go at once.
    pub(super) fn wake(&mut self, unit: Unit, device: Device) {
        if let Some(first) = self.queue.iter_mut().find(|m| (m.unit, m.device) == (unit, device)) {
            first.not_before = Duration::ZERO;
        }
    }

    /// The place and time of each device's first message. Later ones may not overtake it.
    fn selections(&self) -> impl Iterator<Item = (usize, Duration)> {
        let mut seen = DeviceSet::default();
        let first = move |(_, m): &(usize, &Outbound)| !seen.replace(m.unit, m.device, true);
        self.queue.iter().enumerate().filter(first).map(|(index, m)| (index, m.not_before))
    }

    /// The place and time of each poll, in the order in which they come.
    fn polls(&self) -> impl Iterator<Item = (usize, Duration)> {
        (self.next_poll..self.polls.len()).chain(0..self.next_poll).map(|index| {
            let unit = self.health[usize::from(self.polls[index].0.get())].poll_after;
            (index, if index < self.next_poll { unit.max(self.next_pass) } else { unit })
        })
    }

    pub(super) fn due(&self) -> Option<Duration> {
        self.selections().chain(self.polls()).map(|(_, due)| due).min()
    }

    pub(super) fn take_turn(&mut self, now: Duration, poll_interval: Duration) -> Option<Turn> {
        let ready = |(index, due)| (due <= now).then_some(index);
        let selection = self.selections().find_map(ready);
        let poll = self.polls().find_map(ready);
        if let Some(index) = poll.filter(|_| self.selected_last || selection.is_none()) {
            self.selected_last = false;
            self.next_poll = index + 1;
            self.next_pass = now.saturating_add(poll_interval);
            let (unit, device) = self.polls[index];
            return Some(Turn::Poll(unit, device));
        }
        let index = selection?;
        self.selected_last = true;
        Some(Turn::Select(index))
    }
}
