//! Local copy (PTS-100 3274 Remote Emulator, 4.5, 4.6 and 7.1.6; IBM 3708 Description, "Local Copy
//! Operation"; Alfaskop System 41 Reference Manual, appendix 4).
//!
//! A request waits in one queue for a printer, its screen is transferred, and it ends when that has
//! been printed. [`CopyRules`](crate::CopyRules) says when the host and the keyboard are let go.

use super::printer::Origin;
use super::{Cluster, Ports, Trouble};
use crate::ds3270::{Attribute, Buffer, Inhibit, KeyError, Wcc};
use crate::sna::{Input, PuError};
use crate::{
    ActionError, Notice, PrinterSharing, PrinterState, ResetDuringCopy, WithoutWorkingPrinter, scs,
};

#[derive(Clone, Copy, Debug)]
struct Request {
    /// The write control character of a host that asked; none for the Print key.
    wcc: Option<Wcc>,
    stage: Stage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Queued,
    /// The host and the keyboard both wait for this printer.
    Printing(u8),
    /// The host may write again, and only the keyboard waits for this printer.
    PrintingBehind(u8),
}

/// What a display's printers can do for it now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Prospect {
    Free(u8),
    /// A printer will be free when its present job ends.
    Busy,
    /// The host has every one that works.
    Reserved,
    /// All are off, out of paper or failed, and some can be put right.
    NotWorking,
    Failed,
    /// None has a large enough buffer.
    TooSmall,
    Unauthorized,
}

/// What a host whose copy was refused is now to hear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PrinterNews {
    /// It is worth asking again.
    Available,
    /// The matrix no longer gives the display a printer.
    Withdrawn,
}

/// A display's side of local copy.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Copier {
    pub(crate) print_id: Option<u8>,
    /// The link takes this.
    pub(crate) news: Option<PrinterNews>,
    /// The host may not copy a screen with more columns, as the display's own printer lacks them
    /// (IBM 3708 Description, chapter 3, sense `0801`).
    pub(crate) widest_host_copy: Option<u8>,
    request: Option<Request>,
}

impl Copier {
    /// Whether the host must leave the screen alone.
    pub(super) fn holds_screen(&self) -> bool {
        self.request.is_some_and(|request| !matches!(request.stage, Stage::PrintingBehind(_)))
    }

    /// The printer that has the screen.
    pub(super) fn printer(&self) -> Option<u8> {
        match self.request?.stage {
            Stage::Queued => None,
            Stage::Printing(port) | Stage::PrintingBehind(port) => Some(port),
        }
    }

    pub(crate) fn is_queued(&self) -> bool {
        self.request.is_some_and(|request| request.stage == Stage::Queued)
    }

    pub(crate) fn is_for_host(&self) -> bool {
        self.request.is_some_and(|request| request.wcc.is_some())
    }
}

/// A host forbids copies with a protected alphanumeric attribute in the first position.
fn is_copy_locked(screen: &Buffer) -> bool {
    let first = screen.cells(0, 1).next().filter(|cell| cell.is_attribute());
    first.is_some_and(|cell| cell.field() & Attribute::SKIP == Attribute::PROTECTED)
}

impl Cluster {
    /// The Print key.
    pub(crate) fn print_key(&mut self, display: u8) -> Result<(), ActionError> {
        let rules = self.profile.copy;
        let device = self.get(display).ok_or(ActionError::NoDevice(display))?;
        if !device.buffer.inhibit().is_empty() {
            return Err(KeyError::Inhibited(device.buffer.inhibit()).into());
        }
        if rules.needs_session && !device.is_bound {
            return Err(PuError::Inhibited(Input::Unowned).into());
        }
        if rules.obeys_copy_lock && is_copy_locked(&device.buffer) {
            return Err(ActionError::CopyLocked);
        }
        self.request_copy(display, None);
        match self.obstacle(display, self.prospect(display)) {
            Some(Trouble::Unauthorized) => Err(ActionError::Unauthorized),
            Some(_) => Err(ActionError::PrinterNotWorking),
            None => Ok(()),
        }
    }

    /// Queues a copy for the operator or, with a write control character, for the host.
    pub(crate) fn request_copy(&mut self, display: u8, wcc: Option<Wcc>) {
        // The operator's last copy may still be printing, and goes on by itself.
        self.cancel_copy(display);
        if wcc.is_some() {
            self.awaiting_printer.remove(display);
        }
        let Some(device) = self.touch(display) else { return };
        device.copier.request = Some(Request { wcc, stage: Stage::Queued });
        device.buffer.set_inhibit(Inhibit::PRINTER_BUSY, true);
        self.copy_queue.push_back(display);
    }

    /// The Device Cancel key. A host that waits for the copy hears that the printer is in use.
    pub(crate) fn device_cancel(&mut self, display: u8) {
        let cancels_printing = self.profile.copy.device_cancel_while_printing;
        let Some(device) = self.touch(display) else { return };
        device.buffer.set_inhibit(Inhibit::PRINTER_NOT_WORKING, false);
        match device.copier.request {
            Some(Request { wcc: Some(_), stage: Stage::Queued }) => {
                self.end_copy(display, Err(Trouble::InUse))
            }
            Some(Request { wcc: None, stage }) if stage == Stage::Queued || cancels_printing => {
                self.cancel_copy(display);
            }
            _ => {}
        }
    }

    /// What the Reset key does to a display's copy.
    pub(crate) fn reset_copy(&mut self, display: u8) {
        let rule = self.profile.copy.reset_key;
        let Some(device) = self.touch(display) else { return };
        if rule != ResetDuringCopy::Ignored {
            device.buffer.set_inhibit(Inhibit::PRINTER_NOT_WORKING, false);
        }
        // ABC800 3270-simulering, 4.4.3.13.
        if rule == ResetDuringCopy::StopsCopy && !device.copier.is_for_host() {
            let port = device.copier.printer();
            self.cancel_copy(display);
            if let Some(printer) = port.and_then(|port| self.printer(port)) {
                printer.drop_copy();
            }
        }
    }

    /// Frees a display from its copy, with no word to the host. What has begun is still printed.
    pub(crate) fn cancel_copy(&mut self, display: u8) {
        let Some(device) = self.touch(display) else { return };
        let port = device.copier.printer();
        if device.copier.request.take().is_none() {
            return;
        }
        device.buffer.set_inhibit(Inhibit::PRINTER_BUSY | Inhibit::PRINTER_NOT_WORKING, false);
        device.panel.notice.take_if(|notice| *notice == Notice::PrinterReserved);
        match port.and_then(|port| self.printer(port)) {
            Some(printer) => printer.detach_copy(),
            None => self.copy_queue.retain(|&queued| queued != display),
        }
    }

    pub(super) fn end_copy(&mut self, display: u8, result: Result<(), Trouble>) {
        let for_host = self.get(display).is_some_and(|device| device.copier.is_for_host());
        self.cancel_copy(display);
        let Some(device) = self.get_mut(display) else { return };
        if for_host {
            device.verdict = Some(result);
        }
        match (result, for_host) {
            (Err(Trouble::NotWorking | Trouble::Failed), _) => {
                device.buffer.set_inhibit(Inhibit::PRINTER_NOT_WORKING, true);
            }
            (Err(_), false) => device.buffer.set_inhibit(Inhibit::UNAUTHORIZED, true),
            _ => {}
        }
        if for_host && matches!(result, Err(Trouble::InUse | Trouble::NotWorking)) {
            self.awaiting_printer.insert(display);
        }
    }

    /// The session whose copy was refused is over, so nobody waits to hear of a printer.
    pub(crate) fn forget_refused_copy(&mut self, display: u8) {
        self.awaiting_printer.remove(display);
    }

    /// Notes whether an application has bound a device. Under sharing between sessions, the copies
    /// that were queued for a printer are then refused unless another can take them.
    pub(crate) fn set_bound(&mut self, port: u8, is_bound: bool) {
        let Some(device) = self.get_mut(port).filter(|device| device.is_bound != is_bound) else {
            return;
        };
        device.is_bound = is_bound;
        if self.profile.copy.sharing != PrinterSharing::BetweenSessions {
            return;
        }
        self.touch(port);
        for display in self.ports {
            let is_queued = self.get(display).is_some_and(|device| device.copier.is_queued());
            if is_bound
                && is_queued
                && self.chosen_printers(display).contains(port)
                && self.prospect(display) == Prospect::Reserved
            {
                self.end_copy(display, Err(Trouble::Unauthorized));
            }
        }
    }

    fn chosen_printers(&self, display: u8) -> Ports {
        self.printers_for(display, self.get(display).and_then(|device| device.copier.print_id))
    }

    /// The best that any of a display's printers offers.
    fn prospect(&self, display: u8) -> Prospect {
        let rank = |prospect: &Prospect| match prospect {
            Prospect::Free(_) => 0,
            Prospect::Busy => 1,
            Prospect::Reserved => 2,
            Prospect::NotWorking => 3,
            Prospect::Failed => 4,
            Prospect::TooSmall => 5,
            Prospect::Unauthorized => 6,
        };
        let offers =
            self.chosen_printers(display).filter_map(|port| self.prospect_at(port, display));
        offers.min_by_key(rank).unwrap_or(Prospect::Unauthorized)
    }

    fn prospect_at(&self, port: u8, display: u8) -> Option<Prospect> {
        let rules = self.profile.copy;
        let (device, screen) = (self.get(port)?, &self.get(display)?.buffer);
        let printer = device.printer.as_ref()?;
        let is_reserved = printer.in_bracket
            || rules.sharing == PrinterSharing::BetweenSessions && device.is_bound
            // The USM order reserves a printer for the host (Alfaskop System 41, chapter 4).
            || device.buffer.message_waiting();
        Some(match printer.state {
            _ if rules.needs_room && printer.largest_buffer < screen.size().cells().into() => {
                Prospect::TooSmall
            }
            _ if !device.powered => Prospect::NotWorking,
            PrinterState::PaperOut => Prospect::NotWorking,
            PrinterState::Failed => Prospect::Failed,
            _ if is_reserved => Prospect::Reserved,
            _ if printer.is_busy() => Prospect::Busy,
            _ => Prospect::Free(port),
        })
    }

    /// Why a queued copy must be refused, if it cannot wait.
    fn obstacle(&self, display: u8, prospect: Prospect) -> Option<Trouble> {
        let copier = self.get(display)?.copier;
        let for_host = copier.is_for_host();
        let columns = self.get(display)?.buffer.size().columns();
        if for_host && copier.widest_host_copy.is_some_and(|widest| columns > widest) {
            return Some(Trouble::Unauthorized);
        }
        let waits_for_repair = !for_host
            && match self.profile.copy.without_working_printer {
                WithoutWorkingPrinter::Refused => false,
                WithoutWorkingPrinter::WaitsForClass => {
                    copier.print_id.is_some_and(|id| self.get(id).is_none())
                }
                WithoutWorkingPrinter::Waits => true,
            };
        match prospect {
            Prospect::Free(_) | Prospect::Busy => None,
            Prospect::Reserved | Prospect::TooSmall if for_host => Some(Trouble::InUse),
            Prospect::Reserved => None,
            Prospect::NotWorking | Prospect::Failed if waits_for_repair => None,
            Prospect::NotWorking => Some(Trouble::NotWorking),
            Prospect::Failed => Some(Trouble::Failed),
            Prospect::TooSmall | Prospect::Unauthorized => Some(Trouble::Unauthorized),
        }
    }

    /// Starts or refuses whichever queued copies can be.
    #[inline]
    pub(crate) fn run_copies(&mut self) {
        if !self.copy_queue.is_empty() || !self.awaiting_printer.is_empty() {
            self.serve_copies();
            self.find_news_for_hosts();
        }
    }

    #[cold]
    fn serve_copies(&mut self) {
        let mut index = 0;
        while let Some(&display) = self.copy_queue.get(index) {
            let prospect = self.prospect(display);
            if let Some(trouble) = self.obstacle(display, prospect) {
                self.end_copy(display, Err(trouble));
                continue;
            }
            self.show_reason_for_wait(display, prospect);
            if let Prospect::Free(printer) = prospect {
                self.copy_queue.remove(index);
                self.transfer(display, printer);
            } else {
                index += 1;
            }
        }
    }

    fn show_reason_for_wait(&mut self, display: u8, prospect: Prospect) {
        let says_not_working = self.profile.copy.without_working_printer
            == WithoutWorkingPrinter::Waits
            && matches!(prospect, Prospect::NotWorking | Prospect::Failed);
        // The link has no part in this, so only the status line is reviewed.
        self.status_to_check.insert(display);
        let Some(device) = self.get_mut(display) else { return };
        device.buffer.set_inhibit(Inhibit::PRINTER_NOT_WORKING, says_not_working);
        device.panel.notice = (prospect == Prospect::Reserved).then_some(Notice::PrinterReserved);
        device.panel.subject = None;
    }

    /// PTS-100 3274 Remote Emulator, 7.3.2. A printer that has failed for good is reported as
    /// available too, and the host learns the truth when it asks again.
    #[cold]
    fn find_news_for_hosts(&mut self) {
        for display in self.awaiting_printer {
            let news = match self.prospect(display) {
                Prospect::Free(_) | Prospect::Failed => PrinterNews::Available,
                Prospect::Unauthorized => PrinterNews::Withdrawn,
                _ => continue,
            };
            self.awaiting_printer.remove(display);
            if let Some(device) = self.touch(display) {
                device.copier.news = Some(news);
            }
        }
    }

    fn transfer(&mut self, display: u8, port: u8) {
        self.printer(port);
        self.touch(display);
        let rules = self.profile.copy;
        let ports = [display, port].map(usize::from);
        let Ok([Some(source), Some(target)]) = self.devices.get_disjoint_mut(ports) else { return };
        let (Some(request), Some(printer)) = (&mut source.copier.request, &mut target.printer)
        else {
            return;
        };
        let out = printer.start(Origin::Copy(Some(display)));
        match request.wcc.filter(|_| rules.obeys_host_format) {
            Some(wcc) => source.buffer.print(wcc, &self.profile.print, out),
            None => source.buffer.print_screen(&self.profile.print, out),
        }
        if rules.ends_with_form_feed {
            out.push(scs::Control::FF.get());
        }
        let frees_screen = request.wcc.is_none() && self.profile.copy_frees_display;
        request.stage =
            if frees_screen { Stage::PrintingBehind(port) } else { Stage::Printing(port) };
        if frees_screen && !rules.keyboard_waits_for_printer {
            self.cancel_copy(display);
        }
    }
}
