//! A display whose screen is elsewhere: the host's record that waits for the caller's verdict, and
//! the caller's record that waits for the host.
//!
//! The device's buffer is only a copy, which follows the records for Copy, local copy and the
//! status line. Nothing that the host receives is read from it.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::{Cluster, Device};
use crate::ds3270::{self, Aid, Buffer, Inhibit, Outcome, Size};
use crate::{ActionError, DeviceKind, Event, Fault, Refusal};

/// The longest record that is put together from an SNA chain.
pub(crate) const MAX_RECORD: usize = 96 * 1024;

/// How a host record came.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Arrival {
    pub(crate) from_sscp: bool,
    /// On BSC, another command came before it in the same selection.
    pub(crate) chained: bool,
    /// In SNA, the host waits for its response, as it must after starting a printer.
    pub(crate) synchronized: bool,
}

/// Where the host's record has got to.
#[derive(Clone, Copy, Debug, Default)]
enum Stage {
    /// There is none, or only the first pieces of one.
    #[default]
    Idle,
    /// It is whole, and its event has yet to be taken.
    Arrived(Arrival),
    /// The caller has it, and owes its verdict.
    HandedOut(Arrival),
}

/// What the caller says of a host record.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Verdict<'a> {
    Accept,
    Reply(&'a [u8]),
    Refuse(Refusal),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Remote {
    pub(crate) record: Vec<u8>,
    stage: Stage,
    /// The caller has asked for no more records for now.
    pub(crate) busy: bool,
    input: Vec<u8>,
    /// `input` has yet to go to the host. An empty line for the SSCP is input too.
    input_waits: bool,
}

impl Remote {
    pub(crate) const fn has_record(&self) -> bool {
        !matches!(self.stage, Stage::Idle)
    }

    pub(crate) const fn is_handed_out(&self) -> bool {
        matches!(self.stage, Stage::HandedOut(_))
    }

    pub(crate) fn unsent_input(&self) -> Option<&[u8]> {
        self.input_waits.then_some(&self.input)
    }

    /// Forgets the caller's record, and returns whether there was one.
    pub(crate) fn forget_input(&mut self) -> bool {
        core::mem::take(&mut self.input_waits)
    }
}

impl Device {
    /// Makes this a display whose screen is elsewhere.
    pub(super) fn use_remote_screen(&mut self, sizes: (Size, Size), mut options: ds3270::Options) {
        // What the copy cannot follow is the real screen's to judge, and so are the read states.
        options.skip_unknown_fields = true;
        options.clear_keeps_size = true;
        self.buffer = Buffer::new(sizes.0, sizes.1, options);
        self.remote = Some(Box::default());
    }
}

impl Cluster {
    pub(crate) fn remote(&self, port: u8) -> Option<&Remote> {
        self.get(port)?.remote.as_deref()
    }

    pub(crate) fn remote_mut(&mut self, port: u8) -> Option<&mut Remote> {
        self.get_mut(port)?.remote.as_deref_mut()
    }

    /// The buffer that an operator's key is about to change, which must not be a mere copy. The
    /// SSCP's screen is the controller's own, even on a remote display.
    pub(crate) fn draw_own_screen(&mut self, port: u8) -> Result<&mut Buffer, ActionError> {
        if self.get(port).is_some_and(|d| d.remote.is_some() && !d.buffer.is_sscp_mode()) {
            return Err(ActionError::RemoteScreen(port));
        }
        self.change_screen(port).ok_or(ActionError::NoDevice(port))
    }

    /// Puts another display in the place of one that is off.
    pub(crate) fn replace_display(&mut self, port: u8, kind: DeviceKind) {
        let (options, environment) = (self.display_options, self.environment);
        let (Some(device), Some(sizes)) = (self.touch(port), kind.sizes()) else { return };
        device.sizes = sizes;
        device.switches_mode = matches!(kind, DeviceKind::DisplayOrLineTerminal { .. });
        device.is_line_terminal = device.switches_mode;
        if matches!(kind, DeviceKind::RemoteDisplay { .. }) {
            return device.use_remote_screen(sizes, options);
        }
        device.remote = None;
        device.buffer = Buffer::new(sizes.0, sizes.1, options);
        device.buffer.set_environment(environment);
    }

    /// The link has put a whole record in [`Remote::record`].
    pub(crate) fn offer_record(&mut self, port: u8, arrival: Arrival) {
        if let Some(remote) = self.remote_mut(port) {
            remote.stage = Stage::Arrived(arrival);
            self.offers.insert(port);
        }
    }

    /// The host waits no longer for the verdict on its record.
    pub(crate) fn withdraw_record(&mut self, port: u8) {
        if let Some(remote) = self.remote_mut(port) {
            remote.stage = Stage::Idle;
        }
    }

    /// Drops the caller's record, which was for a session or a user that has gone.
    pub(crate) fn drop_input(&mut self, port: u8) {
        if self.remote_mut(port).is_some_and(Remote::forget_input) {
            self.fault(port, Fault::InputUnacknowledged);
        }
    }

    pub(crate) fn set_remote_busy(&mut self, port: u8, busy: bool) {
        if let Some(remote) = self.touch(port).and_then(|device| device.remote.as_deref_mut()) {
            remote.busy = busy;
            self.offers.insert(port);
        }
    }

    /// The next port whose record can go to the caller, who then owes a verdict on it.
    pub(crate) fn hand_out_record(&mut self) -> Option<u8> {
        loop {
            let port = self.offers.next()?;
            if let Some(remote) = self.remote_mut(port)
                && let (Stage::Arrived(arrival), false) = (remote.stage, remote.busy)
            {
                remote.stage = Stage::HandedOut(arrival);
                return Some(port);
            }
        }
    }

    pub(crate) fn record_event(&self, port: u8) -> Option<Event<'_>> {
        let remote = self.remote(port)?;
        let Stage::HandedOut(Arrival { from_sscp, chained, .. }) = remote.stage else {
            return None;
        };
        Some(Event::Record { port, record: &remote.record, from_sscp, chained })
    }

    /// Ends the wait for a verdict, and lets the copy follow the record. Gives how the record came
    /// and what it asks for, as far as the copy can tell.
    pub(crate) fn close_record(
        &mut self,
        port: u8,
        verdict: Verdict<'_>,
    ) -> Result<(Arrival, Outcome), ActionError> {
        let Device { buffer, remote, .. } = self.touch(port).ok_or(ActionError::NoDevice(port))?;
        let remote = remote.as_deref_mut().ok_or(ActionError::NotRemote(port))?;
        let Stage::HandedOut(arrival) = remote.stage else {
            return Err(ActionError::NoRecord(port));
        };
        remote.stage = Stage::Idle;

        buffer.set_inhibit(Inhibit::PRINTER_NOT_WORKING, false);
        if arrival.chained {
            buffer.chain();
        }
        // A record that is refused has still been done up to its error, so the copy does it too.
        let outcome = match arrival.from_sscp {
            true => buffer.write_sscp(&remote.record),
            false => buffer.apply(&remote.record),
        };
        if matches!(verdict, Verdict::Refuse(Refusal::DataStream(_))) {
            buffer.set_inhibit(Inhibit::PROGRAM_CHECK, true);
        }
        Ok((arrival, outcome.unwrap_or_default()))
    }

    /// Keeps the caller's record until the link can send it, and lets the copy follow it.
    pub(crate) fn queue_input(&mut self, port: u8, record: &[u8]) -> Result<(), ActionError> {
        let Device { buffer, remote, .. } = self.touch(port).ok_or(ActionError::NoDevice(port))?;
        let remote = remote.as_deref_mut().ok_or(ActionError::NotRemote(port))?;
        if remote.input_waits {
            return Err(ActionError::InputWaits(port));
        }
        remote.input.clear();
        remote.input.extend_from_slice(record);
        remote.input_waits = true;

        if buffer.is_sscp_mode() {
            buffer.replay_sscp(record);
        } else if is_from_key(record) {
            // The copy follows what it can: the host judges the record.
            _ = buffer.replay(record);
            buffer.set_inhibit(Inhibit::SYSTEM, true);
        }
        Ok(())
    }
}

/// Whether an inbound record is the operator's, and not the answer to a structured field.
pub(crate) fn is_from_key(record: &[u8]) -> bool {
    !is_structured(record) && record.first() != Some(&Aid::READ_PARTITION.get())
}

/// Whether an inbound record is of structured fields.
pub(crate) fn is_structured(record: &[u8]) -> bool {
    matches!(record, [aid, _, ..] if *aid == Aid::STRUCTURED_FIELD.get())
}
