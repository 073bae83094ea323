//! The keys that the controller has a part in, beyond giving them to a display's buffer.

use alloc::vec::Vec;

use super::Controller;
use crate::cluster::Deferred;
use crate::cluster::notices::Panel;
use crate::ds3270::{Aid, Buffer, Inhibit, Key, KeyError, Read};
use crate::link::Link;
use crate::sna::{Input, PuError};
use crate::{Action, ActionError, Fault, Notice, Owner, PrinterKeys};

/// The key of a printer that an action stands for.
pub(super) fn printer_key(action: Action) -> Option<PrinterKeys> {
    match action {
        Action::Key(Key::Aid(Aid::PA1 | Aid::PA2)) => Some(PrinterKeys::PROGRAM_ACCESS),
        Action::CancelPrint => Some(PrinterKeys::CANCEL),
        Action::Reprint => Some(PrinterKeys::REPRINT),
        _ => None,
    }
}

impl Controller {
    /// Presses a key for which [`printer_key`] has given `key`.
    pub(super) fn press_printer_key(
        &mut self,
        port: u8,
        action: Action,
        key: PrinterKeys,
    ) -> Result<(), ActionError> {
        if !self.cluster.profile.printers.keys.contains(key) {
            return Err(KeyError::NoSuchKey.into());
        }
        if !self.cluster.get(port).is_some_and(|device| device.powered) {
            return Err(ActionError::PrinterNotWorking);
        }
        match (action, &mut self.link) {
            (Action::Reprint, _) => self.cluster.reprint(port)?,
            (Action::CancelPrint, _) => self.cluster.cancel_print(port),
            (Action::Key(Key::Aid(aid)), Link::Sna(sna, _)) => {
                sna.press_program_access(port, aid, &mut self.cluster)?
            }
            _ => return Err(KeyError::NoSuchKey.into()),
        }
        self.propagate_changes();
        Ok(())
    }

    /// A key that acts on a display's buffer.
    pub(super) fn press_key(&mut self, port: u8, key: Key) -> Result<(), ActionError> {
        let rules = self.cluster.profile.keyboard;
        if key == Key::Reset {
            self.reset_display(port);
        }
        let result = self.on_buffer(port, key.edits(), |buffer| Ok(buffer.press(key)?));
        let Some(device) = self.cluster.get_mut(port) else { return result };
        match (key, result) {
            // ABC800 3270-simulering, 4.5.5.2.3.
            (Key::Aid(aid), Err(ActionError::Key(KeyError::Inhibited(Inhibit::WAIT))))
                if rules.queues_input && device.buffer.can_type_ahead() =>
            {
                device.buffer.set_inhibit(Inhibit::HELD, true);
                self.defer(port, Deferred::Key(aid));
                return Ok(());
            }
            (Key::Character(_), Ok(())) => self.warn_of_end_of_screen(port),
            _ => {}
        }
        result
    }

    /// Sounds the alarm if typing has brought the cursor near the end, on a machine that does so
    /// (PTS-100 3274 Remote Emulator, 2.2.2).
    pub(super) fn warn_of_end_of_screen(&mut self, port: u8) {
        if self.cluster.profile.keyboard.alarm_near_end_of_screen
            && self.cluster.get(port).is_some_and(|device| is_near_end(&device.buffer))
        {
            self.cluster.alarm(port);
        }
    }

    /// What the Reset key does outside the buffer.
    fn reset_display(&mut self, port: u8) {
        self.cluster.reset_copy(port);
        let Some(device) = self.cluster.touch(port) else { return };
        device.panel = Panel::default();
        if device.deferred.take_if(|input| matches!(input, Deferred::Key(_))).is_some() {
            device.buffer.set_inhibit(Inhibit::HELD, false);
        }
    }

    /// The operator has gone on, and has no more need of a notice.
    pub(super) fn dismiss_notice(&mut self, port: u8) {
        if let Some(device) = self.cluster.get_mut(port)
            && device.panel.notice.is_some_and(|notice| notice != Notice::PrinterReserved)
            && device.buffer.inhibit().is_empty()
        {
            device.panel.notice = None;
            self.cluster.touch(port);
        }
    }

    /// Whether Enter changes the display's mode, as it has no line to send (ABC800 3270-simulering,
    /// 4.2 and 4.3).
    pub(super) fn enter_is_sys_req(&mut self, port: u8) -> bool {
        self.cluster.profile.empty_line_is_sys_req
            && self.cluster.get_mut(port).is_some_and(|device| {
                device.owner == Owner::Unowned || is_empty_sscp_line(&mut device.buffer)
            })
    }

    /// Fails if a local copy keeps the operator from SysReq (PTS-100 3274 Remote Emulator, 3.2.22).
    pub(super) fn check_sys_req(&self, port: u8) -> Result<(), ActionError> {
        let device = self.display(port)?;
        let inhibit = device.buffer.inhibit();
        let is_held_up =
            device.copier.is_queued() || inhibit.contains(Inhibit::PRINTER_NOT_WORKING);
        if is_held_up && self.cluster.profile.keyboard.copy_blocks_sys_req {
            return Err(KeyError::Inhibited(inhibit).into());
        }
        Ok(())
    }

    /// Locks the keyboard after a refusal, where the machine does (PTS-100 3274 Remote Emulator,
    /// 3.3.2 and 4.3).
    pub(super) fn lock_after(&mut self, port: u8, action: Action, refusal: ActionError) {
        let locks = matches!(
            (action, refusal),
            (
                Action::SysReq | Action::Attn,
                ActionError::Session(PuError::Inhibited(Input::Unowned))
            ) | (Action::LoadMatrix, ActionError::Matrix(_))
        );
        if locks
            && self.cluster.profile.keyboard.refusals_lock
            && let Some(device) = self.cluster.touch(port)
        {
            device.buffer.set_inhibit(Inhibit::NO_FUNCTION, true);
        }
    }

    /// Takes a card out of a display's reader. No lock can keep the card in, so the host is told as
    /// soon as the display may send (Alfaskop System 41 Reference Manual, chapter 3, "Magnetic
    /// Identification Device").
    pub(super) fn remove_card(&mut self, port: u8) -> Result<(), ActionError> {
        match self.on_buffer(port, false, |buffer| Ok(buffer.remove_card()?)) {
            Err(ActionError::Key(KeyError::Inhibited(_) | KeyError::NoFunction)) => {
                self.defer(port, Deferred::CardRemoval);
                Ok(())
            }
            result => result,
        }
    }

    fn defer(&mut self, port: u8, input: Deferred) {
        if let Some(device) = self.cluster.touch(port) {
            device.deferred = Some(input);
            self.cluster.deferring.insert(port);
        }
    }

    /// Sends the deferred input that can now go, and drops what has lost its session.
    pub(super) fn send_deferred_input(&mut self) {
        for port in self.cluster.deferring {
            if self.is_done_with_deferred(port) {
                self.cluster.deferring.remove(port);
                self.link.propagate_changes(&mut self.cluster);
            }
        }
    }

    fn is_done_with_deferred(&mut self, port: u8) -> bool {
        let is_sna = matches!(self.link, Link::Sna(..));
        let Some(device) = self.cluster.get_mut(port) else { return true };
        let Some(input) = device.deferred else { return true };
        let inhibit = device.buffer.inhibit();
        let result = match input {
            Deferred::CardRemoval if is_sna && !device.is_bound => Ok(()),
            Deferred::CardRemoval if !inhibit.is_empty() || device.buffer.is_sscp_mode() => {
                return false;
            }
            Deferred::CardRemoval => {
                self.on_buffer(port, false, |buffer| Ok(buffer.remove_card()?))
            }
            Deferred::Key(_) if device.owner != Owner::Application => {
                device.buffer.set_inhibit(Inhibit::HELD, false);
                Err(PuError::Inhibited(Input::Unowned).into())
            }
            Deferred::Key(_) if inhibit != Inhibit::HELD => return false,
            Deferred::Key(aid) => {
                device.buffer.set_inhibit(Inhibit::HELD, false);
                self.on_buffer(port, false, |buffer| Ok(buffer.press(Key::Aid(aid))?))
            }
        };
        if result.is_err() {
            self.cluster.fault(port, Fault::InputUnacknowledged);
        }
        if let Some(device) = self.cluster.touch(port) {
            device.deferred = None;
        }
        true
    }
}

fn is_near_end(screen: &Buffer) -> bool {
    screen.size().cells().checked_sub(2) == Some(screen.cursor())
}

fn is_empty_sscp_line(buffer: &mut Buffer) -> bool {
    let mut line = Vec::new();
    buffer.is_sscp_mode()
        && buffer.inhibit().is_empty()
        && buffer.read(Read::SSCP, &mut line).is_ok()
        && line.is_empty()
}
