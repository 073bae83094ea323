//! The short way from the link to a device that is ready, on which data is neither copied nor queued.
//!
//! It keeps no rule of its own. It takes only what the router would put in an empty inbox, and the
//! session judges that as it judges any other data.

use super::Pu;
use super::context::Context;
use super::event::Piece;
use super::lu::Lu;
use super::receive::{Inbox, Offer, Position};
use crate::logging::log_piu;
use crate::session::{Congested, Request, SSCP, Session};
use crate::wire::{Category, Piu, Rh};

impl Pu {
    /// As [`handle_piu`](Self::handle_piu), but faster for a device that takes its data at once.
    ///
    /// If the PIU is an application's data and no event waits before it, `take` may be given the LU
    /// and the piece in place of an [`Event::Data`](crate::Event::Data). It returns true to
    /// [`accept`](Self::accept) the piece. After false, answer the piece as if it had been polled.
    #[inline]
    pub fn handle_piu_in_place(
        &mut self,
        bytes: &[u8],
        take: impl FnOnce(u8, Piece<'_>) -> bool,
    ) -> Result<(), Congested> {
        if let Ok(piu) = Piu::parse(bytes)
            && is_application_data(&piu)
            && self.is_active()
            && !self.has_events()
            && !self.is_congested()
            && let Some(place) = self.place(piu.th.daf)
            && self.lus[place].is_ready_for(&piu)
        {
            log_piu("received", bytes);
            let (lu, cx) = (&mut self.lus[place], &mut self.cx);
            // A later segment needs few of the checks, and so gets a copy of the code without them.
            match piu.rh {
                Some(rh) => {
                    let request = Request { th: piu.th, rh, code: None };
                    lu.take_directly(&piu, Some(request), bytes, take, cx);
                }
                None => lu.take_directly(&piu, None, bytes, take, cx),
            }
            self.schedule(place);
            return Ok(());
        }
        self.handle_other_piu(bytes)
    }

    /// Tells the compiler which of the two ways to favour.
    #[cold]
    fn handle_other_piu(&mut self, bytes: &[u8]) -> Result<(), Congested> {
        self.handle_piu(bytes)
    }
}

/// Whether a PIU is plain data on the normal flow from an application.
#[inline]
fn is_application_data(piu: &Piu<'_>) -> bool {
    let is_data = |rh: Rh| rh.category() == Category::Fmd && !rh.intersects(Rh::RESPONSE | Rh::FI);
    piu.th.oaf != SSCP && !piu.th.expedited && piu.rh.is_none_or(is_data)
}

impl Lu {
    /// Whether data traffic is running with the PIU's sender, and the PIU is the next in order.
    #[cfg_attr(feature = "std", inline(always))]
    fn is_ready_for(&self, piu: &Piu<'_>) -> bool {
        let Some(session) = &self.session else { return false };
        self.sscp.is_some()
            && session.traffic.is_some()
            && session.half.peer_address() == piu.th.oaf
            && self.inbox.is_empty()
            && self.inbox.is_next_segment(piu.th)
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn take_directly(
        &mut self,
        piu: &Piu<'_>,
        request: Option<Request>,
        bytes: &[u8],
        take: impl FnOnce(u8, Piece<'_>) -> bool,
        cx: &mut Context,
    ) {
        self.inbox.note_segment(piu.th);
        let position = Position::of(piu.th);
        let mut offer = match self.examine(piu.th, request, piu.ru.len(), cx) {
            // An event, such as the outcome of the device's last record, must be seen first.
            Ok(Some(offer)) if cx.events.is_empty() && !self.inbox.is_broken_off_by(&offer) => {
                offer
            }
            verdict => {
                self.inbox.keep(bytes);
                self.follow_verdict(verdict, position, cx);
                return self.announce_status(cx);
            }
        };
        let piece = offer.piece(bytes);
        // Only the two ends of a chain move the bracket or the turn.
        if piece.first {
            self.announce_turn(cx);
        }
        if !take(self.address, piece) {
            self.inbox.keep(bytes);
            offer.polled = true;
            self.inbox.offer = Some(offer);
            self.inbox.chain = Some(Session::LuLu);
            return;
        }
        self.inbox.chain = (!piece.last).then_some(Session::LuLu);
        self.end_piu(position, cx);
        if piece.last {
            self.announce_turn(cx);
        }
        debug_assert_eq!(self.announced, self.status());
    }

    /// Reports a change in the two parts of the status that an application's data can change.
    #[cfg_attr(feature = "std", inline(always))]
    fn announce_turn(&mut self, cx: &mut Context) {
        if (self.input(), self.is_in_bracket()) != (self.announced.input, self.announced.in_bracket)
        {
            self.announce_status(cx);
        }
    }
}

impl Inbox {
    /// Whether a piece begins a chain while the device is still in another.
    fn is_broken_off_by(&self, offer: &Offer) -> bool {
        offer.is_first() && self.is_mid_chain()
    }

    /// Queues a PIU that must go the long way after all.
    #[cold]
    fn keep(&mut self, bytes: &[u8]) {
        self.queue.push(&[bytes]);
    }
}
