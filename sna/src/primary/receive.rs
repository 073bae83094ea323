//! The requests that a PU and its LUs send to the host.

use super::event::{MessageOutcome, PrimaryEvent};
use super::partner::{Context, PLU, Partner, Queued};
use crate::session::{Bracket, Intake, Kind, Request, Rules, SSCP, Session, Violation};
use crate::wire::{Category, Piu, RequestCode, Rh, Segment, Sense};

const RULES: Rules = Rules(&[]);
/// See [`Primary::set_strict`](crate::Primary::set_strict).
const LENIENT_RULES: Rules = Rules(&[
    (Violation::OutsideBracket, None),
    (Violation::NoResponse, None),
    (Violation::DefiniteResponse, None),
    (Violation::ExceptionResponse, None),
]);

/// Refuses a PIU, or discards it if it cannot be answered.
pub(super) fn reject(piu: &Piu<'_>, cause: Violation, cx: &mut Context) {
    let request = Request::of(piu).filter(|request| request.rh.allows_response());
    let sense = request.map(|request| {
        cx.out.refuse(&request, RULES.refusal(cause));
        RULES.refusal(cause)
    });
    cx.report(PrimaryEvent::Violation { lu: piu.th.oaf, cause, sense });
}

fn status(ru: &[u8]) -> Result<Sense, Violation> {
    let &[_, a, b, c, d, ..] = ru else { return Err(Violation::RuLength) };
    Ok(Sense::from_bytes([a, b, c, d]))
}

impl Partner {
    pub(super) fn request(&mut self, piu: &Piu<'_>, cx: &mut Context) -> Result<(), Violation> {
        match piu.th.daf {
            SSCP => {}
            PLU if self.half.is_none() => return Err(Violation::NotBound),
            PLU if piu.th.expedited => {}
            PLU => {
                self.normal(piu, cx);
                return Ok(());
            }
            _ => return Err(Violation::UnknownLu),
        }
        let request = Request::of(piu).ok_or(Violation::StraySegment)?;
        if piu.th.segment != Segment::Whole {
            return Err(Violation::SegmentedCommand);
        }
        if piu.th.daf == PLU {
            self.expedited(&request, cx)?;
        } else if let Some(sense) = self.refuse_next.take() {
            cx.out.refuse(&request, sense);
            return Ok(());
        } else {
            self.sscp_request(&request, piu.ru, cx)?;
        }
        cx.out.accept(&request, &[]);
        Ok(())
    }

    fn sscp_request(
        &mut self,
        request: &Request,
        ru: &[u8],
        cx: &mut Context,
    ) -> Result<(), Violation> {
        let lu = self.address;
        match request.code {
            Some(RequestCode::RECFMS | RequestCode::NMVT) => {
                cx.data.push(&[ru]);
                cx.events.push_back(Queued::Management);
            }
            Some(RequestCode::NOTIFY) => {
                let &[_, _, _, 0x0C, _, capability, ..] = ru else {
                    return Err(Violation::UnsupportedService);
                };
                let on = capability & 0x0F == 0x03;
                self.powered = Some(on);
                cx.report(PrimaryEvent::Power { lu, on });
            }
            Some(RequestCode::TERM_SELF | RequestCode::TERM_SELF_1) => self.terminate(cx),
            Some(RequestCode::LUSTAT) => {
                cx.report(PrimaryEvent::Status { lu, status: status(ru)? })
            }
            _ if request.rh.category() != Category::Fmd => {
                return Err(Violation::UnsupportedCommand);
            }
            _ if request.rh.contains(Rh::FI) => return Err(Violation::UnsupportedService),
            _ => {
                cx.data.push(&[ru]);
                cx.events.push_back(Queued::Data(lu, Session::SscpLu));
            }
        }
        Ok(())
    }

    fn expedited(&mut self, request: &Request, cx: &mut Context) -> Result<(), Violation> {
        let lu = self.address;
        match request.code {
            Some(RequestCode::UNBIND) => self.end_session(cx),
            Some(RequestCode::SIGNAL) => cx.report(PrimaryEvent::Attn { lu }),
            Some(RequestCode::SHUTC) => cx.report(PrimaryEvent::ShutDown { lu }),
            _ => return Err(Violation::UnsupportedCommand),
        }
        Ok(())
    }

    fn normal(&mut self, piu: &Piu<'_>, cx: &mut Context) {
        let lu = self.address;
        // What crosses a CLEAR or an UNBIND is not answered: the LU will have forgotten it.
        if !self.started {
            return cx.report(PrimaryEvent::Violation {
                lu,
                cause: Violation::TrafficReset,
                sense: None,
            });
        }
        let result = self.examine(piu, cx);
        let Some(half) = &mut self.half else { return };
        if let Err(cause) = result {
            let sense = half.arriving_ru().map(|_| RULES.refusal(cause));
            half.refuse_ru(RULES.refusal(cause), &mut cx.out);
            cx.report(PrimaryEvent::Violation { lu, cause, sense });
        }
        if piu.th.segment.ends() {
            half.finish_ru(&mut cx.out);
        }
    }

    fn examine(&mut self, piu: &Piu<'_>, cx: &mut Context) -> Result<(), Violation> {
        let (lu, has_messages) = (self.address, self.has_messages());
        let Some(half) = &mut self.half else { return Ok(()) };
        let intake = match Request::of(piu) {
            Some(request) => {
                // Whatever the LU was busy with when it won contention has moved on.
                self.first_message.resume();
                let was_in_bracket = half.turns.bracket() == Bracket::In;
                let intake =
                    half.begin_ru(request, if cx.lenient { LENIENT_RULES } else { RULES })?;
                if intake == Intake::Take(Kind::Data) {
                    self.lu_began_bracket |= !was_in_bracket || request.rh.contains(Rh::BB);
                }
                intake
            }
            None if half.is_purging() => Intake::Purge,
            None => Intake::Take(Kind::Data),
        };
        let current = half.arriving_ru().ok_or(Violation::StraySegment)?;
        let Intake::Take(kind) = intake else { return Ok(()) };
        if current.rh.category() != Category::Fmd && piu.th.segment != Segment::Whole {
            return Err(Violation::SegmentedCommand);
        }
        if current.th.snf != piu.th.snf {
            return Err(Violation::SegmentOrder);
        }
        half.count_segment(piu.ru.len())?;
        match kind {
            Kind::Lustat => cx.report(PrimaryEvent::Status { lu, status: status(piu.ru)? }),
            Kind::Rtr
                if !has_messages
                    || half.is_sending()
                    || half.turns.bracket() != Bracket::Between =>
            {
                half.refuse_ru(Sense::RTR_NOT_REQUIRED, &mut cx.out);
            }
            Kind::Data => {
                if piu.rh.is_some_and(|rh| rh.contains(Rh::BC)) {
                    half.confirm_last_chain();
                    self.chain.clear();
                }
                self.chain.extend_from_slice(piu.ru);
                if let Some(sense) = self.refuse_next.take() {
                    half.refuse_ru(sense, &mut cx.out);
                } else if piu.th.segment.ends() && current.rh.contains(Rh::EC) {
                    // The LU would have refused our last message before it sent this.
                    self.report_unconfirmed(MessageOutcome::Accepted, cx);
                    cx.data.push(&[&self.chain]);
                    cx.events.push_back(Queued::Data(lu, Session::LuLu));
                }
            }
            _ => {}
        }
        Ok(())
    }
}
