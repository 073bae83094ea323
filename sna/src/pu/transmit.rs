//! What an LU sends when the link gives it a turn (PTS-100 3274 Remote Emulator, 7.2.2 and 7.3.2).

use super::context::Context;
use super::control::capability;

use super::lu::{Lu, LuLu, Message, SUBSIDIARY, Shutdown, Unbinding};
use super::options::{PowerReport, SessionEnd};
use crate::session::{Bracket, Kind, REQUEST_TO_SEND, SSCP, Turn};
use crate::wire::ru::UnbindType;
use crate::wire::{RequestCode, Rh, Sense, Th};

impl Lu {
    /// Puts at most one RU in the outbox, which is empty.
    pub(super) fn transmit(&mut self, cx: &mut Context) {
        self.transmit_expedited(cx);
        if cx.out.is_empty() {
            self.transmit_to_sscp(cx);
        }
        if cx.out.is_empty() {
            self.start_command(cx);
            self.transmit_normal(cx);
        }
    }

    /// Whether a chain is under way or waits for its definite response.
    pub(super) fn is_sending(&self) -> bool {
        self.session.as_ref().is_some_and(|session| session.half.is_sending())
    }

    fn transmit_expedited(&mut self, cx: &mut Context) {
        let (plu, code, parameters): (_, _, &[u8]) = match (self.unbinding, &mut self.session) {
            (Some(Unbinding::Due(plu)), _) => {
                self.unbinding = Some(Unbinding::Sent(plu));
                (plu, RequestCode::UNBIND, &const { [UnbindType::CLEANUP.get()] })
            }
            (_, Some(LuLu { half, traffic: Some(traffic), .. })) if traffic.expedited.is_none() => {
                // Shutdown is complete only when no bracket or chain is open (7.2.2.8).
                let quiet = half.turns.bracket() == Bracket::Between && !half.is_sending();
                let (code, parameters): (_, &[u8]) = if core::mem::take(&mut traffic.attention) {
                    (RequestCode::SIGNAL, &REQUEST_TO_SEND)
                } else if traffic.shutdown == Shutdown::Asked && quiet && self.inbox.is_empty() {
                    traffic.shutdown = Shutdown::Complete;
                    self.typing = false;
                    (RequestCode::SHUTC, &[])
                } else {
                    return;
                };
                traffic.expedited = Some(code);
                (half.peer_address(), code, parameters)
            }
            _ => return,
        };
        self.expedited_id = self.expedited_id.wrapping_add(1);
        cx.out.command(Th::new(plu, self.address, self.expedited_id), code, parameters);
    }

    fn transmit_to_sscp(&mut self, cx: &mut Context) {
        let powered = self.reported_power(cx);
        let Some(sscp) = &mut self.sscp else { return };
        // NOTIFY alone has identifier 0.
        let id = sscp.last_id.checked_add(1).unwrap_or(1);
        let th = Th::new(SSCP, self.address, id);
        let report = cx.options.power_report;
        let idle = sscp.command.is_none();

        // TERM-SELF and the operator do not wait for a NOTIFY that the SSCP may never answer.
        if let Some(how) = sscp.term_self.take() {
            let kind = if how == SessionEnd::TermSelfCleanup { 0x4C } else { 0x40 };
            // An LU name of no length means every session (SNA Formats, TERM-SELF format 0).
            cx.out.command(th, RequestCode::TERM_SELF, &[kind, 0xF3, 0x00]);
            sscp.command = Some((RequestCode::TERM_SELF, id));
        } else if idle
            && report == PowerReport::Notify
            && !sscp.notify_refused
            && sscp.notified != Some(powered)
        {
            cx.out.command(Th { snf: 0, ..th }, RequestCode::NOTIFY, &capability(powered));
            sscp.command = Some((RequestCode::NOTIFY, 0));
            sscp.notified = Some(powered);
            return;
        } else if sscp.message == Message::Queued {
            cx.out.push(th, Rh::OIC | Rh::DR1, &self.message, &[]);
            sscp.message = Message::Sent;
            sscp.message_id = id;
        } else if idle && report == PowerReport::Lustat && self.powered && sscp.bind_missed {
            let status = Sense::PRESENTATION_SPACE_INTEGRITY_LOST.to_bytes();
            cx.out.command(th, RequestCode::LUSTAT, &status);
            sscp.command = Some((RequestCode::LUSTAT, id));
            sscp.bind_missed = false;
        } else {
            return;
        }
        sscp.last_id = id;
    }

    /// Starts the LUSTAT, RTR or empty RU that is due, if the state allows one.
    fn start_command(&mut self, cx: &Context) {
        let Some(LuLu { half, traffic: Some(traffic), .. }) = &mut self.session else { return };
        let turn = half.turns.turn();
        if half.is_sending()
            || traffic.reply_due
            || turn == Turn::PrimarySends
            || traffic.shutdown == Shutdown::Complete
        {
            return;
        }
        let has_turn = turn == Turn::SecondarySends;
        if has_turn && self.device.is_printer() && cx.options.printer_returns_direction {
            traffic.lustat.get_or_insert(Sense::NO_DATA_TO_SEND);
        }
        if let Some(status) = traffic.lustat.take() {
            let mut flags = Rh::EXCEPTION;
            // A status about the copy printer leaves the turn with the operator (7.3.2).
            let passes_turn =
                status.detail() != SUBSIDIARY || cx.options.lustat_always_changes_direction;
            flags.set(Rh::CD, has_turn && passes_turn);
            traffic.lustat_sent = status.to_bytes();
            half.start_chain(Kind::Lustat, flags);
        } else if core::mem::take(&mut traffic.signalled) && has_turn {
            // The host asked for the turn with SIGNAL, and an empty RU hands it over.
            self.record.clear();
            half.start_chain(Kind::Data, Rh::EXCEPTION | Rh::CD);
        } else if traffic.rtr_owed
            && !self.busy
            && self.powered
            && half.turns.bracket() == Bracket::Between
        {
            // Sense 0814 promised this, for when the printer is free again (7.1.7.8).
            traffic.rtr_owed = false;
            half.start_chain(Kind::Rtr, Rh::empty());
        }
    }
}
