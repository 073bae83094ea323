//! The normal flow of the SSCP-PU session (3708 Network Conversion Unit Description, chapter 8).

use alloc::vec::Vec;

use super::context::{Context, Queued};
use super::control::unsupported;
use super::event::PuError;
use crate::session::{MAX_SSCP_RU, Queue, Request, SSCP, Violation, refusal};
use crate::wire::{Piu, RequestCode, Sense, Th};

/// The most bytes of reports that wait for the SSCP.
const MAX_REPORTS: usize = 8192;

#[derive(Clone, Debug, Default)]
pub(super) struct Management {
    /// The request that has not been answered, and whether it has been polled.
    request: Option<(Request, bool)>,
    ru: Vec<u8>,
    reports: Queue,
    last_id: u16,
    waiting: bool,
}

impl Management {
    pub(super) fn request(
        &mut self,
        request: Request,
        ru: &[u8],
        cx: &mut Context,
    ) -> Result<(), Violation> {
        let known = match request.code {
            Some(RequestCode::REQMS) => cx.options.reqms,
            Some(RequestCode::NMVT) => cx.options.nmvt,
            // Only the first two bytes of the header name the category (table 8-4).
            _ if cx.options.nmvt && matches!(ru, [0x41, 0x03, ..]) => {
                return Err(Violation::UnsupportedCommand);
            }
            _ => false,
        };
        if !known || request.th.expedited {
            return Err(unsupported(&request));
        }
        if ru.len() > MAX_SSCP_RU {
            return Err(Violation::RuTooLong);
        }
        if self.request.is_some() {
            return Err(Violation::ManagementBusy);
        }
        self.request = Some((request, false));
        self.ru.clear();
        self.ru.extend_from_slice(ru);
        cx.events.push_back(Queued::Data(SSCP));
        Ok(())
    }

    pub(super) fn is_reporting(&self) -> bool {
        self.waiting || !self.reports.is_empty()
    }

    pub(super) fn poll(&mut self) -> Option<&[u8]> {
        self.request.as_mut()?.1 = true;
        Some(&self.ru)
    }

    pub(super) fn answer(&mut self, refusal: Option<Sense>, cx: &mut Context) {
        let Some((request, _)) = self.request.take_if(|(_, polled)| *polled) else { return };
        match refusal {
            Some(sense) => cx.refuse(&request, sense, None),
            None => cx.out.accept(&request, &[]),
        }
    }

    pub(super) fn send(&mut self, ru: &[u8]) -> Result<(), PuError> {
        if ![RequestCode::RECFMS, RequestCode::NMVT]
            .iter()
            .any(|code| ru.starts_with(code.as_bytes()))
        {
            return Err(PuError::NotManagement);
        }
        if ru.len() > MAX_SSCP_RU {
            return Err(PuError::TooLong { len: ru.len(), limit: MAX_SSCP_RU });
        }
        if self.reports.size() + ru.len() > MAX_REPORTS {
            return Err(PuError::Congested);
        }
        self.reports.push(&[ru]);
        Ok(())
    }

    pub(super) fn transmit(&mut self, cx: &mut Context) {
        if !self.waiting
            && let Some(ru) = self.reports.pop()
        {
            self.last_id = self.last_id.wrapping_add(1);
            self.waiting = true;
            cx.out.push(Th::new(SSCP, SSCP, self.last_id), RequestCode::NMVT.rh(), ru, &[]);
        }
    }

    pub(super) fn response(&mut self, piu: &Piu<'_>, cx: &mut Context) {
        let expected = self.waiting && piu.th.oaf == SSCP && piu.th.snf == self.last_id;
        self.waiting &= !expected;
        if !expected || refusal(piu).is_some() {
            cx.stray_response(piu);
        }
    }
}
