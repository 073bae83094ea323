//! The devices on a channel (Alfaskop System 41 Reference Manual, chapter 7, tables 3 to 5).
//!
//! A command gets *initial* status in answer to its code, and *ending* status after its data. What
//! happens later is *asynchronous* status, which waits until the channel takes it.
//!
//! | Command | Initial | Ending | Asynchronous |
//! |---|---|---|---|
//! | A write | None | Channel end | Device end, after any printout |
//! | A read, Sense or Sense ID | None | Channel end, device end | |
//! | A Select, or Erase All Unprotected | Channel end | | Device end |
//! | No Operation | Channel end, device end | | |
//! | Unknown, or to a device that is not available | Unit check | | |
//! | With bad data, or wrongly chained | None | Channel end, device end, unit check | |
//! | To a printer that is printing | Busy | | Device end |
//! | A read or write during a local copy | None | Channel end, device end, unit exception | Device end |
//! | While another device has status waiting | Busy, status modifier | | Control unit end |
//! | None: the operator has pressed a key | | | Attention |

mod status;

use alloc::vec::Vec;

pub use self::status::{ChannelSense, ChannelStatus, Completion};
use crate::ccw::*;
use crate::cluster::Cluster;
use crate::ds3270::{Command, Outcome, Read, ReadState};
use crate::{Fault, Notice};

/// Which locally attached 3274 the controller is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChannelModel {
    /// The 3274-1B, with one Select command.
    Model1B,
    /// The 3274-1D, with five, and with structured fields if the profile has them.
    Model1D,
}

const ATTENTION: ChannelStatus = ChannelStatus::ATTENTION;
const CHANNEL_END: ChannelStatus = ChannelStatus::CHANNEL_END;
const DEVICE_END: ChannelStatus = ChannelStatus::DEVICE_END;
const UNIT_CHECK: ChannelStatus = ChannelStatus::UNIT_CHECK;
const NONE: ChannelStatus = ChannelStatus::empty();

/// The initial and the ending status of a command, or why it gets unit check.
type Ended = Result<[ChannelStatus; 2], UnitCheck>;

#[derive(Clone, Copy, Debug)]
enum UnitCheck {
    UnknownCommand,
    DeviceUnavailable,
    /// The data or the chaining is wrong, which shows only once the command has been accepted.
    BadOperation,
}

impl UnitCheck {
    fn status(self) -> [ChannelStatus; 2] {
        match self {
            Self::UnknownCommand | Self::DeviceUnavailable => [UNIT_CHECK, NONE],
            Self::BadOperation => [NONE, CHANNEL_END | DEVICE_END | UNIT_CHECK],
        }
    }

    fn sense(self) -> ChannelSense {
        match self {
            Self::UnknownCommand => ChannelSense::COMMAND_REJECT,
            Self::DeviceUnavailable => ChannelSense::INTERVENTION_REQUIRED,
            Self::BadOperation => ChannelSense::OPERATION_CHECK,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    /// Asynchronous status that the channel has yet to take.
    waiting: ChannelStatus,
    /// Why the last unit check was given, for the Sense command to fetch.
    sense: ChannelSense,
    /// Device end is due when the device is next free.
    owes_device_end: bool,
    /// Whether the device was available when last seen. Becoming so raises device end.
    available: bool,
    /// What the device has to send, once that has raised its attention.
    attended: Option<Read>,
    /// The commands that a Select requires to be chained to it. Each device has its own chain, as a
    /// multiplexer channel interleaves them.
    required: &'static [u8],
    /// Whether the last command left a buffer address for the next.
    addressed: bool,
}

impl Slot {
    /// Takes the next status. Table 5 has attention with device end only beside unit check.
    fn take_status(&mut self) -> ChannelStatus {
        let status = if self.waiting == DEVICE_END | ATTENTION { DEVICE_END } else { self.waiting };
        self.waiting -= status;
        status
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Channel {
    model: ChannelModel,
    slots: Vec<Slot>,
    /// The port that was told that the control unit is busy.
    unit_end_owed: Option<u8>,
    data: Vec<u8>,
    /// How many bytes the latest command took from the channel.
    taken: usize,
}

impl Channel {
    pub(super) fn new(model: ChannelModel, cluster: &Cluster) -> Self {
        let slot = |port| Slot { available: cluster.is_available(port), ..Slot::default() };
        Self {
            model,
            slots: (0..cluster.profile.ports).map(slot).collect(),
            unit_end_owed: None,
            data: Vec::new(),
            taken: 0,
        }
    }

    pub(crate) fn has_port(&self, port: u8) -> bool {
        usize::from(port) < self.slots.len()
    }

    pub(crate) fn data(&self) -> &[u8] {
        &self.data
    }

    pub(crate) fn taken(&self) -> usize {
        self.taken
    }

    pub(crate) fn poll_status(&mut self) -> Option<(u8, ChannelStatus)> {
        let waiting = (0..).zip(&mut self.slots).find(|(_, slot)| !slot.waiting.is_empty());
        match waiting {
            Some((port, slot)) => Some((port, slot.take_status())),
            None => Some((self.unit_end_owed.take()?, ChannelStatus::CONTROL_UNIT_END)),
        }
    }

    /// Returns the initial and the ending status (tables 3 and 4).
    pub(crate) fn execute(
        &mut self,
        port: u8,
        command: u8,
        data: &[u8],
        chained: bool,
        cluster: &mut Cluster,
    ) -> [ChannelStatus; 2] {
        self.data.clear();
        self.taken = 0;
        if let Some(initial) = self.present_waiting(port, command, chained) {
            return [initial, NONE];
        }
        if !chained {
            let slot = &mut self.slots[usize::from(port)];
            slot.required = &[];
            slot.addressed = false;
        }
        let result = self.run(port, command, data, cluster);
        result.unwrap_or_else(|check| {
            let sense = check.sense();
            let slot = &mut self.slots[usize::from(port)];
            slot.sense = sense;
            slot.required = &[];
            let port = Some(port).filter(|&port| cluster.get(port).is_some());
            cluster.fault(port, Fault::UnitCheck { command, sense });
            check.status()
        })
    }

    /// The initial status of a command that must wait because earlier status has not been taken.
    fn present_waiting(&mut self, port: u8, command: u8, chained: bool) -> Option<ChannelStatus> {
        let own = &mut self.slots[usize::from(port)];
        if chained {
            // A channel chains only after device end, so it has taken that.
            if !own.waiting.contains(UNIT_CHECK) {
                own.waiting -= DEVICE_END;
            }
            return None;
        }
        if !own.waiting.is_empty() {
            let busy = if command == TEST_IO { NONE } else { ChannelStatus::BUSY };
            return Some(own.take_status() | busy);
        }
        if self.slots.iter().all(|slot| slot.waiting.is_empty()) {
            return None;
        }
        let [initial, _] = self.refuse_as_busy(port);
        Some(initial)
    }

    /// Says that the control unit is busy, and owes the host its end.
    pub(crate) fn refuse_as_busy(&mut self, port: u8) -> [ChannelStatus; 2] {
        self.data.clear();
        self.taken = 0;
        self.unit_end_owed.get_or_insert(port);
        [ChannelStatus::BUSY | ChannelStatus::STATUS_MODIFIER, NONE]
    }

    fn run(&mut self, port: u8, command: u8, data: &[u8], cluster: &mut Cluster) -> Ended {
        let is_printer = cluster.get(port).is_some_and(|device| device.printer.is_some());
        let accepted = self.accepts(command, cluster);
        let slot = &mut self.slots[usize::from(port)];
        // Only a command that does nothing to the device leaves the sense byte for a later Sense.
        if !matches!(command, SENSE | NO_OPERATION | TEST_IO) {
            slot.sense = ChannelSense::empty();
        }
        if !accepted {
            return Err(UnitCheck::UnknownCommand);
        }
        // Sense must work on an absent device, since it is how the host learns of the absence.
        if command != SENSE && !cluster.is_available(port) {
            return Err(UnitCheck::DeviceUnavailable);
        }
        if slot.required.split_off_first().is_some_and(|&required| required != command) {
            return Err(UnitCheck::BadOperation);
        }
        let addressed = core::mem::take(&mut slot.addressed);
        let busy = cluster.is_busy(port);
        match command {
            SENSE => self.data.push(slot.sense.bits()),
            _ if busy && is_printer => {
                slot.owes_device_end = true;
                return Ok([ChannelStatus::BUSY, NONE]);
            }
            TEST_IO => return Ok([NONE, NONE]),
            NO_OPERATION => return Ok([CHANNEL_END | DEVICE_END, NONE]),
            // FF, then the type of the control unit and its model.
            SENSE_ID => self.data.extend([
                0xFF,
                0x32,
                0x74,
                if self.model == ChannelModel::Model1B { 0x1B } else { 0x1D },
            ]),
            // An immediate command has no ending status of its own (tables 3 and 4).
            SELECT | SELECT_RB | SELECT_RMP | SELECT_RBP | SELECT_WRT | ERASE_ALL_UNPROTECTED
                if busy =>
            {
                slot.waiting |= DEVICE_END | ChannelStatus::UNIT_EXCEPTION;
                slot.owes_device_end = true;
                return Ok([CHANNEL_END, NONE]);
            }
            _ if busy => {
                slot.owes_device_end = true;
                return Ok([NONE, CHANNEL_END | DEVICE_END | ChannelStatus::UNIT_EXCEPTION]);
            }
            SELECT | SELECT_RB | SELECT_RMP | SELECT_RBP | SELECT_WRT => {
                slot.required = match command {
                    SELECT_RB => &[READ_BUFFER],
                    SELECT_RMP => &[WRITE, READ_MODIFIED],
                    SELECT_RBP => &[WRITE, READ_BUFFER],
                    SELECT_WRT => &[WRITE],
                    _ => &[],
                };
                slot.waiting |= DEVICE_END;
                return Ok([CHANNEL_END, NONE]);
            }
            _ => return self.transfer(port, command, data, addressed, cluster),
        }
        Ok([NONE, CHANNEL_END | DEVICE_END])
    }

    fn accepts(&self, command: u8, cluster: &Cluster) -> bool {
        let is_1d = self.model == ChannelModel::Model1D;
        match command {
            TEST_IO | NO_OPERATION | SENSE | SENSE_ID | SELECT => true,
            WRITE | ERASE_WRITE | ERASE_WRITE_ALTERNATE | ERASE_ALL_UNPROTECTED => true,
            READ_BUFFER | READ_MODIFIED => true,
            SELECT_RB | SELECT_RMP | SELECT_RBP | SELECT_WRT => is_1d,
            WRITE_STRUCTURED_FIELD => is_1d && cluster.profile.data_stream.extended,
            _ => false,
        }
    }

    /// A command that the buffer carries out.
    fn transfer(
        &mut self,
        port: u8,
        command: u8,
        data: &[u8],
        addressed: bool,
        cluster: &mut Cluster,
    ) -> Ended {
        let is_read = matches!(command, READ_BUFFER | READ_MODIFIED);
        let data = if is_read || command == ERASE_ALL_UNPROTECTED { &[] } else { data };
        let remote_code = Command::new(command).remote().get();
        let outcome = match cluster.apply(port, &[&[remote_code], data], addressed) {
            Some(Ok(outcome)) => outcome,
            Some(Err(error)) if error.is_command_reject() => {
                return Err(UnitCheck::UnknownCommand);
            }
            // An Alfaskop has operation check only for chaining ("Operation Check, OC").
            Some(Err(_)) if !cluster.profile.channel_checks_data => Outcome::default(),
            _ => {
                self.taken = data.len();
                return Err(UnitCheck::BadOperation);
            }
        };
        self.taken = data.len();
        let slot = &mut self.slots[usize::from(port)];
        slot.addressed = true;
        if let (Some(read), Some(device)) = (outcome.read(), cluster.touch(port)) {
            _ = device.buffer.read(read, &mut self.data);
            device.buffer.acknowledge_read();
            return Ok([NONE, CHANNEL_END | DEVICE_END]);
        }
        slot.owes_device_end = true;
        // A Read Partition raises attention, even if it only repeats one whose reply is unread.
        let state = cluster.get(port).map(|device| device.buffer.read_state());
        if command == WRITE_STRUCTURED_FIELD
            && matches!(state, Some(ReadState::PendingRead | ReadState::PendingStackedEnter))
        {
            slot.waiting |= ATTENTION;
        }
        Ok(if command == ERASE_ALL_UNPROTECTED { [CHANNEL_END, NONE] } else { [NONE, CHANNEL_END] })
    }

    /// Raises the asynchronous status that a device's state calls for (table 5).
    #[inline(never)]
    pub(super) fn sync_device(&mut self, port: u8, cluster: &mut Cluster) {
        super::update_owner_outside_sna(port, cluster);
        let available = cluster.is_available(port);
        let busy = cluster.is_busy(port);
        let pending = cluster.get(port).and_then(|device| device.buffer.pending_read());
        let slot = &mut self.slots[usize::from(port)];
        if available && !slot.available {
            slot.owes_device_end = true;
        }
        slot.available = available;
        if slot.owes_device_end && !busy {
            slot.owes_device_end = false;
            slot.waiting |= DEVICE_END;
            // The operation has ended badly, as when the paper ran out.
            if !available {
                slot.waiting |= ATTENTION | UNIT_CHECK;
                slot.sense = ChannelSense::INTERVENTION_REQUIRED;
            }
        }
        // Reset, or a write that restores the keyboard, withdraws an attention that still waits.
        if slot.attended != pending {
            slot.attended = pending;
            slot.waiting.set(ATTENTION, pending.is_some());
        }
    }

    /// A system reset. Status, sense, chains and AIDs are forgotten, and each buffer has its default
    /// size again (chapter 4, "Erase/Write Alternate Command").
    pub(crate) fn reset(&mut self, cluster: &mut Cluster) {
        for slot in &mut self.slots {
            *slot = Slot { available: slot.available, ..Slot::default() };
        }
        self.unit_end_owed = None;
        for port in cluster.ports {
            reset_device(port, cluster);
            cluster.give_notice(port, Notice::SystemReset, None);
        }
    }

    /// A selective reset (appendix 4).
    pub(crate) fn reset_selectively(&mut self, port: u8, cluster: &mut Cluster) {
        let slot = &mut self.slots[usize::from(port)];
        *slot = Slot { available: slot.available, ..Slot::default() };
        self.unit_end_owed.take_if(|owed| *owed == port);
        cluster.give_notice(port, Notice::SelectiveReset, None);
    }
}

fn reset_device(port: u8, cluster: &mut Cluster) {
    let Some(device) = cluster.touch(port) else { return };
    let unread = device.buffer.pending_aid().is_some();
    // An AID that stayed would raise its attention again, for a system that never asked.
    device.buffer.reset_read_state();
    if unread {
        cluster.fault(port, Fault::InputUnacknowledged);
    }
    let large = cluster.get(port).filter(|device| device.buffer.size() != device.sizes.0);
    if let Some((default, alternate)) = large.map(|device| device.sizes)
        && let Some(buffer) = cluster.change_screen(port)
    {
        buffer.set_sizes(default, alternate);
    }
}
