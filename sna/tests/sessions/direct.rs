//! `handle_piu_in_place` beside `handle_piu`. The scripts and the simulation compare them at every PIU.

use bluewire_sna::{Event, OwnedEvent, Pu, Status};

use crate::script::{Script, hex};

/// Everything that follows from a PIU, up to the device's answer and the link's next turn.
#[derive(Debug, Default, PartialEq)]
struct Aftermath {
    events: Vec<OwnedEvent>,
    unanswered: Option<OwnedEvent>,
    status: Option<Status>,
    sent: Vec<Vec<u8>>,
}

impl Aftermath {
    fn take_events(&mut self, pu: &mut Pu, accepts: bool) {
        while let Some(event) = pu.poll_event() {
            self.events.push(event.into_owned());
            if accepts && let Event::Data { lu, .. } = event {
                pu.accept(lu);
            }
        }
    }

    fn finish(mut self, mut pu: Pu, lu: u8, accepts: bool) -> Self {
        self.take_events(&mut pu, accepts);
        self.unanswered = pu.unanswered(lu).map(|piece| Event::Data { lu, piece }.into_owned());
        self.status = pu.status(lu);
        pu.accept(lu);
        self.sent.extend(std::iter::from_fn(|| pu.poll_transmit().map(<[u8]>::to_vec)));
        self.take_events(&mut pu, true);
        self
    }
}

/// Gives a PIU to a copy of `pu` in each way, with a device that `accepts` at once or later.
#[track_caller]
pub(crate) fn assert_both_ways_agree(pu: &Pu, piu: &[u8], accepts: bool) {
    let (mut queued, mut direct, mut seen) = (pu.clone(), pu.clone(), Aftermath::default());
    let result = direct.handle_piu_in_place(piu, |lu, piece| {
        seen.events.push(Event::Data { lu, piece }.into_owned());
        accepts
    });
    assert_eq!(result, queued.handle_piu(piu));
    let lu = piu.get(2).copied().unwrap_or_default();
    assert_eq!(seen.finish(direct, lu, accepts), Aftermath::default().finish(queued, lu, accepts));
}

#[test]
fn a_ready_device_is_lent_the_links_own_bytes() {
    let mut s = Script::display();
    let piu = hex("2C00 0201 0001 038080 F5C3");
    let mut lent = None;
    let result = s.pu.handle_piu_in_place(&piu, |lu, piece| {
        lent = Some((lu, piece.data.as_ptr_range()));
        true
    });
    assert_eq!((result, lent), (Ok(()), Some((2, piu[9..].as_ptr_range()))));
    s.expect("2C00 0102 0001 838000").silence();
    assert!(s.pieces.is_empty());
}
