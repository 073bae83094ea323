//! A record on its way from a device to the host, whole or a part at a time, and its CANCEL
//! (3708 Network Conversion Unit Description, chapter 5, "Flow of Data from the Terminal";
//! ABC800 3270-simulering, 4.5.5.5).

use alloc::vec::Vec;

use super::context::Context;
use super::event::{Event, Input, Outcome, PuError};
use super::lu::{Lu, LuLu, Message};
use crate::session::{Kind, MAX_SSCP_RU, Mode, Session};
use crate::wire::{Protocols, Rh};

/// What a device has just given to [`Pu::send_part`](crate::Pu::send_part).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// More of the record follows, so its chain stays open.
    More,
    /// The record ends here.
    Last,
}

/// Adds a part to the buffer, given the bytes that would fill the next RU.
pub(super) type WritePart<'a> = &'a mut dyn FnMut(&mut Vec<u8>, usize) -> Part;

impl Lu {
    /// Whether a record has been begun and its last part is still to come.
    pub(super) fn is_record_unfinished(&self) -> bool {
        let traffic = self.session.as_ref().and_then(|session| session.traffic.as_ref());
        traffic.is_some_and(|traffic| traffic.unfinished)
    }

    /// Whether some of a record's RUs have gone to the link, and others have not.
    pub(super) fn is_mid_record(&self) -> bool {
        self.session.as_ref().is_some_and(|session| session.half.is_mid_chain())
    }

    /// Begins a record on the session that owns the device.
    pub(super) fn begin_record(
        &mut self,
        write: WritePart<'_>,
        cx: &mut Context,
    ) -> Result<(), PuError> {
        let input = self.input();
        if !matches!(input, Input::Ready | Input::ReplyDue) {
            return Err(PuError::Inhibited(input));
        }
        let (buffer, ru_size, limit) = match (self.owner, &self.session) {
            (Some(Session::LuLu), Some(LuLu { half, .. })) => {
                (&mut self.record, half.send_ru(), half.max_send().min(cx.options.max_record))
            }
            _ => (&mut self.message, MAX_SSCP_RU, MAX_SSCP_RU),
        };
        buffer.clear();
        let part = write(buffer, ru_size);
        if buffer.len() > limit {
            let len = core::mem::take(buffer).len();
            return Err(PuError::TooLong { len, limit });
        }
        if self.owner == Some(Session::LuLu) {
            // The direction can come back without data, as with CANCEL.
            self.deliver(Session::LuLu, Outcome::Acknowledged, cx);
        }

        self.start_chain(part);
        Ok(())
    }

    /// As [`begin_record`](Self::begin_record), for one that starts with a function management header.
    pub(super) fn begin_record_with_header(
        &mut self,
        write: WritePart<'_>,
        cx: &mut Context,
    ) -> Result<(), PuError> {
        let allowed = self.session.as_ref().is_some_and(|session| session.half.allows_fm_headers());
        if !allowed || self.owner != Some(Session::LuLu) {
            return Err(PuError::NoFmHeaders);
        }
        self.begin_record(write, cx)?;
        if let Some(session) = &mut self.session {
            session.half.mark_fm_header();
        }
        Ok(())
    }

    fn start_chain(&mut self, part: Part) {
        self.typing = false;
        match (self.owner, &mut self.sscp, &mut self.session) {
            (Some(Session::LuLu), _, Some(LuLu { half, traffic: Some(traffic), .. })) => {
                let mut flags = Rh::EXCEPTION;
                flags.set(Rh::CD, half.turns.mode() == Mode::FlipFlop || traffic.signalled);
                half.start_chain(Kind::Data, flags);
                traffic.record_open = true;
                // Where a chain is a single RU, there is nothing to keep open.
                traffic.unfinished =
                    part == Part::More && half.allows(Protocols::MULTIPLE_RU_CHAINS);
                traffic.reply_due = false;
                traffic.signalled = false;
            }
            (_, Some(sscp), _) => sscp.message = Message::Queued,
            _ => {}
        }
    }

    /// Adds to the record that is unfinished.
    pub(super) fn continue_record(
        &mut self,
        write: WritePart<'_>,
        cx: &Context,
    ) -> Result<(), PuError> {
        let Some(LuLu { half, traffic: Some(traffic), .. }) = &mut self.session else {
            return Ok(());
        };
        self.record.drain(..half.forget_sent().min(self.record.len()));
        let waiting = self.record.len();
        let part = write(&mut self.record, half.send_ru().saturating_sub(waiting));
        let (len, limit) = (self.record.len(), cx.options.max_record);
        if len > limit {
            self.record.truncate(waiting);
            return Err(PuError::TooLong { len, limit });
        }
        traffic.unfinished = part == Part::More;
        Ok(())
    }

    /// Gives the link the next RU of the record or command that has been started, if one is ready.
    pub(super) fn transmit_normal(&mut self, cx: &mut Context) {
        let Some(LuLu { half, traffic: Some(traffic), .. }) = &mut self.session else { return };
        let body: &[u8] = match half.sending() {
            Some(Kind::Data) => &self.record,
            Some(Kind::Lustat) => &traffic.lustat_sent,
            _ => &[],
        };
        let completed = half.transmit_part(body, traffic.unfinished, &mut cx.out);
        if traffic.unfinished && !cx.out.is_empty() && !half.has_full_ru(body) {
            cx.report(Event::PartDue { lu: self.address });
        }
        // Under contention the host's next request may have crossed ours, so it proves nothing.
        if completed && half.turns.mode() == Mode::Contention && !half.is_sending() {
            self.deliver(Session::LuLu, Outcome::Acknowledged, cx);
        }
    }

    /// Gives up a record whose device can no longer supply the rest of it.
    pub(super) fn cancel_unfinished_record(&mut self, cx: &mut Context) {
        if self.is_record_unfinished() {
            self.cancel_record(cx);
        }
    }

    /// Gives up the record that is being sent, unless its last RU has gone to the link.
    pub(super) fn cancel_record(&mut self, cx: &mut Context) {
        let Some(LuLu { half, traffic: Some(traffic), .. }) = &mut self.session else { return };
        if half.abandon_chain() {
            traffic.unfinished = false;
            self.deliver(Session::LuLu, Outcome::Lost, cx);
        }
    }
}
