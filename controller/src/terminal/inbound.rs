//! A line terminal's typing on its way to the host (IBM 3708 Description, chapter 5, "Flow of Data
//! from the Terminal").

use alloc::vec::Vec;

use crate::sna::{Input, Part, Pu, PuError};
use crate::{Controller, Fault};

/// A line goes to the host in request units (RUs) of this size, each as soon as it is full.
const RU: usize = 256;
/// `####` in EBCDIC, which hangs up during a logon (chapter 2, "3708 Port Logon Screens").
const LEAVE: [u8; 4] = [0x7B; 4];

/// The line that the waiting bytes belong to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Line {
    /// It has not ended. The host may have the direction, and its output waits for the end of the
    /// line, so the typing must go on meanwhile. The envelope ends a line at 32 KiB.
    Typing,
    /// It has ended, and no more is taken until it has gone.
    Ended,
    /// It has ended, and began with the system request string, so it is for the SSCP.
    SystemRequest,
    /// Its chain was broken off. The rest would pass for a whole line, so it is dropped.
    Abandoned,
}

#[derive(Clone, Debug)]
pub(super) struct Inbound {
    port: u8,
    line: Line,
    /// What the session has yet to take.
    waiting: Vec<u8>,
    /// The session has the start of the line, and waits for the rest.
    chain_open: bool,
    /// `####` is not sent to the SSCP, but sets `has_left`.
    pub(super) may_leave: bool,
    pub(super) has_left: bool,
}

impl Inbound {
    pub(super) fn new(port: u8) -> Self {
        Self {
            port,
            line: Line::Typing,
            waiting: Vec::new(),
            chain_open: false,
            may_leave: false,
            has_left: false,
        }
    }

    /// Whether a whole line waits, so that nothing more may be added.
    pub(super) fn is_full(&self) -> bool {
        matches!(self.line, Line::Ended | Line::SystemRequest)
    }

    pub(super) fn add(&mut self, data: &[u8], ends_line: bool) {
        if self.line != Line::Abandoned {
            self.waiting.extend_from_slice(data);
        }
        if ends_line {
            self.line = if self.line == Line::Abandoned { Line::Typing } else { Line::Ended };
        }
    }

    pub(super) fn add_system_request(&mut self, message: &[u8]) {
        self.waiting.extend_from_slice(message);
        self.line = Line::SystemRequest;
    }

    /// What was typed for an application must not go to the SSCP, or to the next application.
    pub(super) fn end_session(&mut self, controller: &mut Controller) {
        if self.line != Line::SystemRequest && (self.chain_open || !self.waiting.is_empty()) {
            self.abandon(Fault::LineRefused(PuError::Inhibited(Input::Unowned)), controller);
        }
    }

    /// Gives the session as much as it will take.
    pub(super) fn send(&mut self, controller: &mut Controller) {
        let lu = controller.lu(self.port);
        if self.chain_open && !controller.pu().is_some_and(|pu| pu.is_record_unfinished(lu)) {
            // The host has refused the chain, or has reset the session under it.
            self.abandon(Fault::InputUnacknowledged, controller);
        }
        if self.is_leave_word(controller) {
            self.has_left = true;
            return;
        }
        while self.is_full() || !self.waiting.is_empty() {
            let is_line_mode = controller.is_line_terminal(self.port);
            let sent =
                controller.with_pu(|pu| is_line_mode.then(|| self.send_ru(lu, pu))).flatten();
            match sent.unwrap_or(Err(PuError::Inhibited(Input::Unowned))) {
                Ok(()) => {}
                // What is typed with nobody there must not wait for the next session.
                Err(error @ PuError::Inhibited(Input::Unowned | Input::PoweredOff)) => {
                    self.abandon(Fault::LineRefused(error), controller);
                }
                Err(PuError::Inhibited(_) | PuError::Congested) => return,
                Err(error) => self.abandon(Fault::LineRefused(error), controller),
            }
        }
    }

    fn is_leave_word(&self, controller: &Controller) -> bool {
        let is_logon = controller.bind_image(self.port).is_none() && self.line == Line::Ended;
        // The last character is the one that ended the line.
        self.may_leave && is_logon && self.waiting.split_last().is_some_and(|line| line.1 == LEAVE)
    }

    fn send_ru(&mut self, lu: u8, pu: &mut Pu) -> Result<(), PuError> {
        let ru = &self.waiting[..self.waiting.len().min(RU)];
        let ends_line = self.is_full() && ru.len() == self.waiting.len();
        if self.line == Line::SystemRequest {
            pu.send_sscp(lu, ru)?;
        } else if self.chain_open || !ru.is_empty() {
            pu.send_part(lu, |record, _| {
                record.extend_from_slice(ru);
                if ends_line { Part::Last } else { Part::More }
            })?;
            // To the SSCP, and where the BIND allows no longer chains, each RU stands alone.
            self.chain_open = pu.is_record_unfinished(lu);
        }
        self.waiting.drain(..ru.len());
        if ends_line {
            self.line = Line::Typing;
        }
        Ok(())
    }

    /// Drops the present line, with whatever of it has yet to be typed.
    fn abandon(&mut self, fault: Fault, controller: &mut Controller) {
        self.waiting.clear();
        self.chain_open = false;
        self.line = if self.is_full() { Line::Typing } else { Line::Abandoned };
        controller.report_fault(self.port, fault);
    }
}
