//! A display's records on their way to the host, a part at a time.

use super::Sna;
use crate::ActionError;
use crate::cluster::Cluster;
use crate::ds3270::{Buffer, Inhibit, Read, Reading};
use crate::sna::{Input, Part, PuError, SysReqWhileSending};

/// The least that is read from a screen at once. Each part passes over the whole screen, and this
/// makes most records one part.
const SMALLEST_PART: usize = 4096;

impl Sna {
    /// Sends what the operator's AID key asks to.
    pub(crate) fn send(&mut self, port: u8, buffer: &mut Buffer) -> Result<(), ActionError> {
        if !buffer.is_sscp_mode() {
            self.manager.entered.insert(port);
        }
        if let Err(refusal) = self.send_read(port, buffer, buffer.aid_read()) {
            buffer.restore_keyboard();
            buffer.set_inhibit(Inhibit::NO_FUNCTION, buffer.options().errors_inhibit);
            return Err(refusal.into());
        }
        Ok(())
    }

    /// Begins a record, and gives the PU its first part.
    pub(super) fn send_read(
        &mut self,
        port: u8,
        buffer: &mut Buffer,
        read: Read,
    ) -> Result<(), PuError> {
        if self.pu.is_record_unfinished(self.addresses.lu(port)) {
            return Err(PuError::Inhibited(Input::Sending));
        }
        self.lus[usize::from(port)].reading = Reading::new(read);
        self.send_part(port, buffer, SMALLEST_PART)
    }

    /// Gives the PU at least `least` more bytes of an unfinished record, or all that is left.
    fn continue_record(&mut self, port: u8, least: usize, cluster: &mut Cluster) {
        if self.pu.is_record_unfinished(self.addresses.lu(port))
            && let Some(device) = cluster.get_mut(port)
            && self.send_part(port, &mut device.buffer, least).is_err()
        {
            self.pu.cancel_record(self.addresses.lu(port));
        }
    }

    /// The PU has sent all that it had of a record.
    pub(super) fn send_next_part(&mut self, port: u8, cluster: &mut Cluster) {
        self.continue_record(port, SMALLEST_PART, cluster);
    }

    /// The SysReq key.
    pub(crate) fn sys_req(&mut self, port: u8, cluster: &mut Cluster) -> Result<(), PuError> {
        // The key erases the screen, so a record that is to be finished must be read out first.
        if cluster.profile.sna.sys_req_while_sending == SysReqWhileSending::Finishes {
            self.continue_record(port, usize::MAX, cluster);
        }
        self.pu.sys_req(self.addresses.lu(port))
    }

    fn send_part(&mut self, port: u8, buffer: &mut Buffer, least: usize) -> Result<(), PuError> {
        let reading = &mut self.lus[usize::from(port)].reading;
        self.pu.send_part(self.addresses.lu(port), |record, room| {
            let is_last = buffer.read_part(reading, room.max(least), record);
            if is_last { Part::Last } else { Part::More }
        })
    }
}
