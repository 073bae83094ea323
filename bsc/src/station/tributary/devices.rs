//! Each device's state, status and turn to send (Alfaskop System 41 Reference Manual, "Status and
//! Sense Information").

use alloc::vec::Vec;
use core::ops::{Index, IndexMut};

use super::event::DeviceState;
use super::options::{Options, PollOrder};
use crate::wire::address::Device;
use crate::wire::status::Status;

/// Synchronous DATASPEED 40/4 Stations, pocket reference, "Status & Sense".
const PAPER_OUT: Status = Status::DEVICE_END.union(Status::INTERVENTION_REQUIRED);

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Slot {
    pub(super) state: DeviceState,
    /// Status that the host has yet to acknowledge.
    pub(super) pending: Status,
    /// The host has been told that the device is busy, and waits to hear that it is not.
    pub(super) owes_device_end: bool,
    /// What the present general poll has had, so that it cannot go round for ever.
    pub(super) sent_status: bool,
    pub(super) sent_data: bool,
}

impl Slot {
    /// The status that lasts as long as the state does.
    pub(super) const fn standing_status(&self) -> Status {
        match self.state {
            DeviceState::Unavailable => Status::INTERVENTION_REQUIRED,
            DeviceState::NeedsPaper => PAPER_OUT,
            DeviceState::Ready => Status::empty(),
            DeviceState::Busy => Status::DEVICE_BUSY,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Devices {
    slots: [Slot; Device::COUNT as usize],
    /// The devices that have asked to send, earliest first.
    waiting: Vec<Device>,
    /// The address at which a rotation goes on.
    pub(super) next: u8,
}

impl Devices {
    pub(super) fn new() -> Self {
        Self { slots: [Slot::default(); _], waiting: Vec::new(), next: 0 }
    }

    /// Changes a device's state, and raises the status that tells the host of the change.
    pub(super) fn set_state(&mut self, device: Device, state: DeviceState) {
        let slot = &mut self[device];
        let was = core::mem::replace(&mut slot.state, state);
        // Paper that came before the host heard of its lack needs no report but device end.
        if was == DeviceState::NeedsPaper && state.is_available() {
            slot.pending -= Status::INTERVENTION_REQUIRED;
        }
        match state {
            _ if was == state => return,
            DeviceState::NeedsPaper => slot.pending |= PAPER_OUT,
            // A device that comes back busy announces itself once it is free.
            DeviceState::Busy => {
                slot.owes_device_end = !was.is_available();
                return;
            }
            DeviceState::Ready if slot.owes_device_end || !was.is_available() => {
                slot.pending |= Status::DEVICE_END;
            }
            DeviceState::Ready => {}
            // The printout that the host waits for has ended badly.
            DeviceState::Unavailable if slot.owes_device_end => {
                slot.pending |= Status::DEVICE_END | Status::INTERVENTION_REQUIRED;
            }
            DeviceState::Unavailable => {}
        }
        slot.owes_device_end = false;
        if !state.is_available() {
            self.withdraw(device);
        }
    }

    pub(super) fn request(&mut self, device: Device) {
        if !self.waiting.contains(&device) {
            self.waiting.push(device);
        }
    }

    pub(super) fn withdraw(&mut self, device: Device) {
        self.waiting.retain(|&waiting| waiting != device);
    }

    pub(super) fn has_data(&self, device: Device) -> bool {
        let slot = &self[device];
        slot.state == DeviceState::Ready && !slot.sent_data && self.waiting.contains(&device)
    }

    pub(super) fn begin_poll(&mut self) {
        for slot in &mut self.slots {
            slot.sent_status = false;
            slot.sent_data = false;
        }
    }

    pub(super) fn clear_status(&mut self) {
        for slot in &mut self.slots {
            slot.pending = Status::empty();
        }
    }

    /// The device whose status a general poll takes next.
    pub(super) fn next_with_status(&self, options: &Options) -> Option<Device> {
        self.rotation(options).find(|&device| {
            let slot = &self[device];
            !slot.sent_status && slot.pending.intersects(options.general_poll_status)
        })
    }

    /// The device whose data a general poll takes next.
    pub(super) fn next_with_data(&self, options: &Options) -> Option<Device> {
        let has_data =
            |&device: &Device| device.get() < options.device_count && self.has_data(device);
        match options.poll_order {
            PollOrder::Rotation => self.rotation(options).find(has_data),
            PollOrder::Arrival => self.waiting.iter().copied().find(has_data),
        }
    }

    fn rotation(&self, options: &Options) -> impl Iterator<Item = Device> {
        let count = options.device_count.min(Device::COUNT);
        (self.next..count).chain(0..self.next.min(count)).filter_map(Device::new)
    }
}

impl Index<Device> for Devices {
    type Output = Slot;

    fn index(&self, device: Device) -> &Slot {
        &self.slots[usize::from(device.get())]
    }
}

impl IndexMut<Device> for Devices {
    fn index_mut(&mut self, device: Device) -> &mut Slot {
        &mut self.slots[usize::from(device.get())]
    }
}
