//! What a TN3270 display's operator sends, on its way to the controller.

use std::time::Duration;

use bluewire_controller::ds3270::{Aid, Command, Encoding, Inbound, Inhibit, Key, Read, Wcc};
use bluewire_controller::{Action, Controller, Owner};
use bluewire_tn3270::{DataType, ResponseFlag, Server};

use super::{Display, View, notice};
use crate::attach::Fault;
use crate::attach::seats::Seats;

/// The most records, and the most bytes of them, that wait for the host.
const MAX_INPUTS: usize = 16;
const MAX_INPUT_BYTES: usize = 256 * 1024;
/// The longest message to the SSCP.
const MAX_SSCP_LINE: usize = 256;
/// How long PA1 is held back in case it is the first half of Attn.
const PA1_DELAY: Duration = Duration::from_millis(100);
/// How soon after a PA1 that has gone a BREAK is still taken for its second half.
const PA1_ECHO: Duration = Duration::from_millis(400);
/// The reasons for a locked keyboard that pass by themselves. Reset clears the others.
const WAITING: Inhibit =
    Inhibit::SYSTEM.union(Inhibit::WAIT).union(Inhibit::HELD).union(Inhibit::PRINTER_BUSY);

/// In plain TN3270, x3270 sends Attn as PA1 and then telnet's BREAK, so as to suit any host. Ours
/// must get one signal: SIGNAL in SNA, and PA1 on BSC, which has no other.
#[derive(Clone, Copy, Debug)]
pub(super) enum Pa1 {
    None,
    /// It goes to the host at this time, unless BREAK comes first.
    Held(Duration),
    /// It has gone, and a BREAK before this time is dropped.
    Sent(Duration),
}

impl Pa1 {
    pub(super) const fn deadline(self) -> Option<Duration> {
        if let Self::Held(until) = self { Some(until) } else { None }
    }
}

impl Display {
    /// Takes 3270 data from the client.
    pub(in crate::attach::client) fn handle_record(
        &mut self,
        now: Duration,
        record: &[u8],
        server: &mut Server,
        seats: &mut Seats,
    ) {
        self.is_silent = false;
        self.release_pa1(now, server, seats);
        self.pa1 = Pa1::None;
        let aid = Inbound::parse(record, Encoding::Ebcdic).map(|record| record.aid());
        let is_plain = server.session().is_some_and(|session| !session.is_tn3270e());
        let may_be_attn = is_plain && aid == Ok(Aid::PA1) && record.len() == 1;
        match self.view {
            _ if aid == Ok(Aid::TEST_REQUEST) && seats.is_sna && self.awaited.is_none() => {
                self.locked = true;
                self.press_sys_req(seats);
            }
            Some(View::Application) if may_be_attn && seats.is_sna && self.awaited.is_none() => {
                self.pa1 = Pa1::Held(now + PA1_DELAY);
            }
            Some(View::Application | View::SscpScreen) => {
                if may_be_attn {
                    self.pa1 = Pa1::Sent(now + PA1_ECHO);
                }
                self.adapt_record(record, server, seats);
            }
            // A late reply needs no answer.
            _ if matches!(aid, Ok(Aid::NONE | Aid::STRUCTURED_FIELD | Aid::READ_PARTITION)) => {}
            // The key may have been Clear, so the notice is sent again.
            _ => {
                self.view = None;
                self.refuse_input();
            }
        }
    }

    fn adapt_record(&mut self, record: &[u8], server: &mut Server, seats: &mut Seats) {
        let result = self.adapter.handle_inbound(record);
        self.pass_on(ResponseFlag::NO_RESPONSE, server, seats);
        if let Err(error) = result {
            seats.report_fault(Some(self.port), error);
            self.refuse_input();
        }
    }

    /// Lets a PA1 that was held back go to the host.
    pub(super) fn release_pa1(&mut self, now: Duration, server: &mut Server, seats: &mut Seats) {
        if let Pa1::Held(_) = self.pa1 {
            self.pa1 = Pa1::Sent(now + PA1_ECHO);
            self.adapt_record(&[Aid::PA1.get()], server, seats);
        }
    }

    /// Takes SSCP-LU data from the client.
    pub(in crate::attach::client) fn handle_line(&mut self, text: &[u8], seats: &mut Seats) {
        if self.view != Some(View::SscpText) {
            // The client is in a mode of its own, which a new screen ends.
            self.stale = true;
            return self.refuse_input();
        }
        let encoding = seats.controller.profile().data_stream.encoding;
        let line = notice::for_sscp(&text[..text.len().min(MAX_SSCP_LINE)], encoding);
        self.queue_input(line, false, seats);
        self.locked = true;
    }

    /// Attn, which does not wait for the keyboard.
    pub(in crate::attach::client) fn press_attn(&mut self, now: Duration, seats: &mut Seats) {
        match std::mem::replace(&mut self.pa1, Pa1::None) {
            Pa1::Sent(until) if now < until => return,
            // The client has locked its keyboard for a PA1 that no host will answer.
            Pa1::Held(_) => self.locked = true,
            _ => {}
        }
        // A refusal sounds the alarm.
        _ = seats.controller.press(self.port, Action::Attn);
    }

    /// SysReq: in SNA it goes to the SSCP and back, and on BSC it is Test Request.
    pub(in crate::attach::client) fn press_sys_req(&mut self, seats: &mut Seats) {
        // A client may change its own screen at this key.
        self.stale = true;
        if seats.is_sna {
            _ = seats.controller.press(self.port, Action::SysReq);
        } else if self.view == Some(View::Application) {
            let mut record = Vec::new();
            let encoding = seats.controller.profile().data_stream.encoding;
            // A `Vec` always has room.
            _ = Inbound::test_request(&[], encoding).emit(&mut record);
            self.queue_input(record, false, seats);
        } else {
            self.view = None;
        }
    }

    /// Keeps a record in the host's form until the controller can take it.
    pub(super) fn queue_input(&mut self, record: Vec<u8>, is_reply: bool, seats: &mut Seats) {
        let waiting: usize = self.inputs.iter().map(Vec::len).sum();
        if self.inputs.len() >= MAX_INPUTS || waiting + record.len() > MAX_INPUT_BYTES {
            seats.report_fault(Some(self.port), Fault::TooMuchInput);
            return self.refuse_input();
        }
        let is_structured = record.len() > 1 && record[0] == Aid::STRUCTURED_FIELD.get();
        if is_structured && self.awaited.is_some_and(|awaited| !awaited.reply) {
            // The client has answered the host's structured field, so it has taken it.
            self.accept_record(seats);
        }
        if is_reply {
            self.inputs.push_front(record);
        } else {
            self.locked |= !is_structured;
            self.inputs.push_back(record);
        }
    }

    /// Drops what the operator has sent. The keyboard is restored, with the alarm.
    fn refuse_input(&mut self) {
        self.locked = true;
        self.alarm = true;
    }

    /// Gives the controller the next record, if it can take one.
    pub(super) fn enter_input(&mut self, seats: &mut Seats) {
        let controller = &mut seats.controller;
        while !controller.has_unsent_record(self.port)
            && let Some(record) = self.inputs.pop_front()
        {
            let is_taken = match self.view {
                Some(View::SscpScreen) => self.enter_sscp_record(&record, controller),
                _ => controller.send_record(self.port, &record).is_ok(),
            };
            if !is_taken {
                self.refuse_input();
            }
        }
    }

    /// Finds the line for the SSCP in a 3270 record, and returns whether the key has a meaning there.
    fn enter_sscp_record(&mut self, record: &[u8], controller: &mut Controller) -> bool {
        let Some(mut screen) = controller.screen(self.port).cloned() else { return false };
        match screen.replay(record) {
            Ok(Aid::ENTER) => {
                let mut line = Vec::new();
                // A `Vec` always has room.
                _ = screen.read(Read::SSCP, &mut line);
                controller.send_record(self.port, &line).is_ok()
            }
            Ok(Aid::CLEAR) => {
                self.stale = true;
                controller.press(self.port, Key::Aid(Aid::CLEAR)).is_ok()
            }
            _ => false,
        }
    }

    /// Sounds the controller's own alarms, and restores a keyboard that no record of the host's
    /// will: after a repaint or a refusal, or when SNA frees it at the end of a bracket.
    pub(super) fn restore_keyboard(&mut self, server: &mut Server, controller: &Controller) {
        if !self.locked && !self.alarm {
            return;
        }
        let status = controller.status(self.port).unwrap_or_default();
        let has_input = !self.inputs.is_empty() || controller.has_unsent_record(self.port);
        // Between two sessions a script must not take the last screen for the next.
        let is_between = status.owner == Owner::Unowned && status.powered;
        let is_free = matches!(self.view, Some(View::Notice(_)))
            || !(status.inhibit.intersects(WAITING) || has_input || is_between);
        let mut wcc = Wcc::empty();
        wcc.set(Wcc::ALARM, std::mem::take(&mut self.alarm));
        wcc.set(Wcc::RESTORE, is_free && std::mem::take(&mut self.locked));
        match self.view {
            // SSCP-LU data has no alarm, and any of it restores the keyboard.
            Some(View::SscpText) if wcc.contains(Wcc::RESTORE) => {
                self.sent.send(server, DataType::SSCP_LU_DATA, &[]);
            }
            Some(View::SscpText) | None => {}
            Some(_) if wcc.is_empty() => {}
            Some(_) => {
                let write = notice::empty_write(Command::WRITE, wcc);
                self.sent.send(server, DataType::DATA_3270, &write);
            }
        }
    }
}
