//! The devices on a channel (Alfaskop System 41 Reference Manual, chapter 7).

use alloc::vec::Vec;
use core::fmt;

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

bitflags::bitflags! {
    /// A unit status byte.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ChannelStatus: u8 {
        /// A display has something to be read.
        const ATTENTION = 0x80;
        /// With busy: it is the control unit that is busy.
        const STATUS_MODIFIER = 0x40;
        /// The control unit is no longer busy.
        const CONTROL_UNIT_END = 0x20;
        /// The command was not accepted, and may be given again later.
        const BUSY = 0x10;
        /// The data has been transferred.
        const CHANNEL_END = 0x08;
        /// The device has finished, or has become ready.
        const DEVICE_END = 0x04;
        /// Sense says what is wrong.
        const UNIT_CHECK = 0x02;
        /// The device was found busy with a local copy. Device end follows.
        const UNIT_EXCEPTION = 0x01;
    }

    /// The sense byte.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ChannelSense: u8 {
        /// The command is invalid.
        const COMMAND_REJECT = 0x80;
        /// The device is absent, off or out of paper.
        const INTERVENTION_REQUIRED = 0x40;
        /// The data, or the chaining after a Select, is invalid.
        const OPERATION_CHECK = 0x01;
    }
}

fn write_names<T>(
    f: &mut fmt::Formatter<'_>,
    names: impl Iterator<Item = (&'static str, T)>,
) -> fmt::Result {
    let mut separator = "";
    for (name, _) in names {
        f.write_str(core::mem::replace(&mut separator, ", "))?;
        name.chars().try_for_each(|c| {
            write!(f, "{}", if c == '_' { ' ' } else { c.to_ascii_lowercase() })
        })?;
    }
    if separator.is_empty() { f.write_str("none") } else { Ok(()) }
}

impl fmt::Display for ChannelStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_names(f, self.iter_names())
    }
}

impl fmt::Display for ChannelSense {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_names(f, self.iter_names())
    }
}

const ATTENTION: ChannelStatus = ChannelStatus::ATTENTION;
const CE: ChannelStatus = ChannelStatus::CHANNEL_END;
const DE: ChannelStatus = ChannelStatus::DEVICE_END;
const UC: ChannelStatus = ChannelStatus::UNIT_CHECK;
const NONE: ChannelStatus = ChannelStatus::empty();

/// How a channel command went. Where it lacks device end, that comes as asynchronous status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Completion<'a> {
    /// The answer to the command byte. With busy or unit check, the command was not accepted.
    pub initial: ChannelStatus,
    /// The status after the data. It is empty if the initial status ended the command.
    pub ending: ChannelStatus,
    /// What a read or a sense sends. The caller cuts it to the CCW's count.
    pub data: &'a [u8],
    /// The residual count of a write: how many of the caller's bytes the control unit did not take.
    /// It takes all of them before it finds any fault in them, and none if it is busy, rejects the
    /// command, or has no use for data, as with Erase All Unprotected.
    pub residual: usize,
}

/// The initial and the ending status, with a sense byte if one of them has unit check.
type Ended = Result<[ChannelStatus; 2], ([ChannelStatus; 2], ChannelSense)>;

#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    waiting: ChannelStatus,
    sense: ChannelSense,
    /// Device end is due when the device is next free.
    owes_end: bool,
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
        let status = if self.waiting == DE | ATTENTION { DE } else { self.waiting };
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
            (slot.required, slot.addressed) = (&[], false);
        }
        let result = self.run(port, command, data, cluster);
        result.unwrap_or_else(|(status, sense)| {
            let slot = &mut self.slots[usize::from(port)];
            (slot.sense, slot.required) = (sense, &[]);
            let port = Some(port).filter(|&port| cluster.get(port).is_some());
            cluster.fault(port, Fault::UnitCheck { command, sense });
            status
        })
    }

    fn present_waiting(&mut self, port: u8, command: u8, chained: bool) -> Option<ChannelStatus> {
        let own = &mut self.slots[usize::from(port)];
        if chained {
            // A channel chains only after device end, so it has taken that.
            if !own.waiting.contains(UC) {
                own.waiting -= DE;
            }
            return None;
        }
        if !own.waiting.is_empty() {
            let busy = if command == TEST_IO { NONE } else { ChannelStatus::BUSY };
            return Some(own.take_status() | busy);
        }
        self.slots.iter().any(|slot| !slot.waiting.is_empty()).then(|| self.refuse_as_busy(port)[0])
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
        if !matches!(command, SENSE | NO_OPERATION | TEST_IO) {
            slot.sense = ChannelSense::empty();
        }
        if !accepted {
            return Err(([UC, NONE], ChannelSense::COMMAND_REJECT));
        }
        if command != SENSE && !cluster.is_available(port) {
            return Err(([UC, NONE], ChannelSense::INTERVENTION_REQUIRED));
        }
        if slot.required.split_off_first().is_some_and(|&required| required != command) {
            return Err(([NONE, CE | DE | UC], ChannelSense::OPERATION_CHECK));
        }
        let addressed = core::mem::take(&mut slot.addressed);
        let busy = cluster.is_busy(port);
        match command {
            SENSE => self.data.push(slot.sense.bits()),
            _ if busy && is_printer => {
                slot.owes_end = true;
                return Ok([ChannelStatus::BUSY, NONE]);
            }
            TEST_IO => return Ok([NONE, NONE]),
            NO_OPERATION => return Ok([CE | DE, NONE]),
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
                slot.waiting |= DE | ChannelStatus::UNIT_EXCEPTION;
                slot.owes_end = true;
                return Ok([CE, NONE]);
            }
            _ if busy => {
                slot.owes_end = true;
                return Ok([NONE, CE | DE | ChannelStatus::UNIT_EXCEPTION]);
            }
            SELECT | SELECT_RB | SELECT_RMP | SELECT_RBP | SELECT_WRT => {
                slot.required = match command {
                    SELECT_RB => &[READ_BUFFER],
                    SELECT_RMP => &[WRITE, READ_MODIFIED],
                    SELECT_RBP => &[WRITE, READ_BUFFER],
                    SELECT_WRT => &[WRITE],
                    _ => &[],
                };
                slot.waiting |= DE;
                return Ok([CE, NONE]);
            }
            _ => return self.transfer(port, command, data, addressed, cluster),
        }
        Ok([NONE, CE | DE])
    }

    fn accepts(&self, command: u8, cluster: &Cluster) -> bool {
        let later = self.model == ChannelModel::Model1D;
        match command {
            TEST_IO | NO_OPERATION | SENSE | SENSE_ID | SELECT => true,
            WRITE | ERASE_WRITE | ERASE_WRITE_ALTERNATE | ERASE_ALL_UNPROTECTED => true,
            READ_BUFFER | READ_MODIFIED => true,
            SELECT_RB | SELECT_RMP | SELECT_RBP | SELECT_WRT => later,
            WRITE_STRUCTURED_FIELD => later && cluster.profile.data_stream.extended,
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
        let outcome = match cluster.apply(
            port,
            &[&[Command::new(command).remote().get()], data],
            addressed,
        ) {
            Some(Ok(outcome)) => outcome,
            Some(Err(error)) if error.is_command_reject() => {
                return Err(([UC, NONE], ChannelSense::COMMAND_REJECT));
            }
            // An Alfaskop has operation check only for chaining ("Operation Check, OC").
            Some(Err(_)) if !cluster.profile.channel_checks_data => Outcome::default(),
            _ => {
                self.taken = data.len();
                return Err(([NONE, CE | DE | UC], ChannelSense::OPERATION_CHECK));
            }
        };
        self.taken = data.len();
        let slot = &mut self.slots[usize::from(port)];
        slot.addressed = true;
        if let (Some(read), Some(device)) = (outcome.read(), cluster.touch(port)) {
            _ = device.buffer.read(read, &mut self.data);
            device.buffer.acknowledge_read();
            return Ok([NONE, CE | DE]);
        }
        slot.owes_end = true;
        // A Read Partition raises attention, even if it only repeats one whose reply is unread.
        let state = cluster.get(port).map(|device| device.buffer.read_state());
        if command == WRITE_STRUCTURED_FIELD
            && matches!(state, Some(ReadState::PendingRead | ReadState::PendingStackedEnter))
        {
            slot.waiting |= ATTENTION;
        }
        Ok(if command == ERASE_ALL_UNPROTECTED { [CE, NONE] } else { [NONE, CE] })
    }

    /// Raises the asynchronous status that a device's state calls for (table 5).
    pub(super) fn follow(&mut self, port: u8, cluster: &mut Cluster) {
        super::follow_outside_sna(port, cluster);
        let (available, busy) = (cluster.is_available(port), cluster.is_busy(port));
        let pending = cluster.get(port).and_then(|device| device.buffer.pending_read());
        let slot = &mut self.slots[usize::from(port)];
        slot.owes_end |= available && !slot.available;
        slot.available = available;
        if !busy && core::mem::take(&mut slot.owes_end) {
            slot.waiting |= DE;
            if !available {
                slot.waiting |= ATTENTION | UC;
                slot.sense = ChannelSense::INTERVENTION_REQUIRED;
            }
        }
        // Reset, or a write that restores the keyboard, withdraws an attention that still waits.
        if core::mem::replace(&mut slot.attended, pending) != pending {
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
        && let Some(buffer) = cluster.draw(port)
    {
        buffer.set_sizes(default, alternate);
    }
}
