//! What an SNA host hears of a printer: its own LU's, or the one that a display copies to (PTS-100
//! 3274 Remote Emulator, 7.3).

use super::Sna;
use crate::cluster::copy::PrinterNews;
use crate::cluster::printer::Printer;
use crate::cluster::{Cluster, Trouble};
use crate::ds3270::Aid;
use crate::sna::{Input, PuError, Sense, Session};
use crate::{PrinterMode, PrinterState, Profile};

/// The detail of a LUSTAT that is about a display's printer.
const SUBSIDIARY: u16 = 0xB000;
const BREAK: Sense = Sense::from_code(0x0811);
const SUBSIDIARY_FAILED: Sense = Sense::from_code(0x082F);
/// `APAK 0` in EBCDIC. The key's number follows (IBM 3708 Description, "Printer Input").
const PROGRAM_ACCESS: [u8; 6] = [0xC1, 0xD7, 0xC1, 0xD2, 0x40, 0xF0];

/// The sense code for a printout that did not happen, on the printer's session or on a display's.
pub(super) fn sense(trouble: Trouble, is_printer: bool, profile: &Profile) -> Sense {
    match trouble {
        Trouble::Unauthorized => Sense::RESOURCE_NOT_AVAILABLE,
        Trouble::InUse => Sense::SUBSIDIARY_BUSY,
        Trouble::NotWorking if is_printer => Sense::INTERVENTION_REQUIRED,
        Trouble::NotWorking => profile.copy_failure,
        Trouble::Failed if is_printer => Sense::REQUEST_NOT_EXECUTABLE,
        Trouble::Failed => SUBSIDIARY_FAILED,
        Trouble::Cancelled => BREAK,
        Trouble::Data(code) => Sense::from_code(code),
    }
}

/// Why a printer cannot take the piece that has come for it.
pub(super) fn refusal(printer: &mut Printer) -> Option<Sense> {
    let is_cancelled = printer.take_cancellation();
    match printer.state {
        _ if is_cancelled => Some(BREAK),
        PrinterState::PaperOut => Some(Sense::INTERVENTION_REQUIRED),
        PrinterState::Failed => Some(Sense::REQUEST_NOT_EXECUTABLE),
        _ if printer.authorization.mode == PrinterMode::Local => {
            Some(Sense::RESOURCE_NOT_AVAILABLE)
        }
        _ => None,
    }
}

impl Sna {
    /// Tells the PU of a printer's state. If `job_ended`, the host is about to get a response.
    #[inline(never)]
    pub(super) fn report_printer_state(
        &mut self,
        port: u8,
        job_ended: bool,
        cluster: &mut Cluster,
    ) {
        let lu = self.addresses.lu(port);
        let Some(printer) = cluster.get_mut(port).and_then(|device| device.printer.as_deref_mut())
        else {
            return;
        };
        self.pu.set_local_only(lu, printer.authorization.mode == PrinterMode::Local);
        self.pu.set_busy(lu, printer.is_copying());
        if printer.state.takes_jobs() && self.told_stopped.remove(port) {
            self.pu.device_ready(lu);
        }
        if printer.state != PrinterState::Failed {
            self.told_failed.remove(port);
        } else if !self.told_failed.contains(port) {
            self.told_failed.insert(port);
            // A job that the failure ended reports it in its response.
            if !job_ended {
                self.pu.report_status(lu, Sense::REQUEST_NOT_EXECUTABLE);
            }
        }
        if let Some(number) = printer.program_access {
            let sent = self.pu.send_with(lu, |record| {
                record.extend(PROGRAM_ACCESS);
                record.push(0xF0 + number);
            });
            // It waits for the direction, but does not outlive the session's data traffic.
            if matches!(
                sent,
                Ok(()) | Err(PuError::Inhibited(Input::TrafficReset | Input::Unowned))
            ) {
                printer.program_access = None;
            }
        }
    }

    /// The PA1 or PA2 key of a printer, which asks for the direction with SIGNAL (7.2.2.4).
    pub(crate) fn press_program_access(
        &mut self,
        port: u8,
        aid: Aid,
        cluster: &mut Cluster,
    ) -> Result<(), PuError> {
        if !self.scs_printers.contains(port) {
            return Err(PuError::Inhibited(Input::Unowned));
        }
        self.pu.attn(self.addresses.lu(port))?;
        if let Some(printer) = cluster.printer(port) {
            printer.program_access = aid.pa_number();
        }
        Ok(())
    }

    /// Sends the LUSTAT that a refused copy promised, whatever the host has written since (4.6).
    pub(super) fn report_printer_news(&mut self, port: u8, news: PrinterNews) {
        let status = match news {
            PrinterNews::Available => Sense::COMPONENT_AVAILABLE,
            PrinterNews::Withdrawn => Sense::RESOURCE_NOT_AVAILABLE,
        };
        // An application that has lost the display hears of that when it gets it back.
        let lu_status = self.pu.status(self.addresses.lu(port));
        if lu_status
            .is_some_and(|lu| lu.owner == Some(Session::LuLu) && lu.input != Input::PoweredOff)
        {
            self.pu.report_status(self.addresses.lu(port), status.with_detail(SUBSIDIARY));
        }
    }
}
