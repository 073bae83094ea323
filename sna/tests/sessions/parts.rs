//! Records that leave an RU at a time, and CANCEL (3708 Description, chapter 5, "Flow of Data from
//! the Terminal"; ABC800 3270-simulering, 4.5.5.5; PTS-100 3274 Remote Emulator, figure 7-11).

use bluewire_sna::{
    Device, Event, Input, Options, Outcome, Part, PuError, Sense, Session, SysReqWhileSending,
};

use crate::script::*;

const PART_DUE: Event<'_> = Event::PartDue { lu: 2 };

fn letters(count: usize) -> String {
    "C1".repeat(count)
}

impl Script {
    /// Gives `count` letters, and checks the room that the LU said it had.
    #[track_caller]
    fn part(&mut self, room: usize, count: usize, part: Part) -> &mut Self {
        let mut offered = None;
        let write = |buffer: &mut Vec<u8>, room| {
            offered = Some(room);
            buffer.extend(hex(&letters(count)));
            part
        };
        self.device(|pu, lu| pu.send_part(lu, write).unwrap());
        assert_eq!(offered, Some(room));
        self
    }

    #[track_caller]
    fn first_ru_leaves(&mut self) -> &mut Self {
        self.part(256, 256, Part::More).expect(&format!("2C00 0102 0001 029080 {}", letters(256)))
    }
}

#[test]
fn each_ru_leaves_when_it_is_full() {
    let mut s = Script::display();
    s.part(256, 200, Part::More).silence().input(Input::Sending).saw_no("PartDue");
    assert_eq!(s.pu.send(2, b"x"), Err(PuError::Inhibited(Input::Sending)));
    s.part(56, 400, Part::More).expect(&format!("2C00 0102 0001 029080 {}", letters(256)));
    s.saw_no("PartDue").expect(&format!("2C00 0102 0002 009000 {}", letters(256)));
    s.saw(PART_DUE).silence().saw_no("PartDue");
    s.part(168, 2, Part::Last).expect(&format!("2C00 0102 0003 019020 {}", letters(90))).silence();
    s.plu("038000 F1").positive().delivered(Session::LuLu, Outcome::Acknowledged);
}

#[test]
fn a_line_that_ends_on_a_full_ru_ends_with_an_empty_one() {
    let mut s = Script::new(Options::default(), Device::LineTerminal).activated(2).started(LINE);
    s.first_ru_leaves().saw(PART_DUE).part(256, 0, Part::Last).expect("2C00 0102 0002 019000");
    s.delivered(Session::LuLu, Outcome::Acknowledged).input(Input::Ready);
}

#[test]
fn with_chains_of_one_ru_each_part_is_a_record() {
    let bind = patched(LINE, &[(5, "10")]);
    let mut s = Script::new(Options::default(), Device::LineTerminal).activated(2).started(&bind);
    s.part(256, 1, Part::More).expect("2C00 0102 0001 039080 C1");
    assert!(!s.pu.is_record_unfinished(2));
}

#[test]
fn a_part_past_the_limit_changes_nothing() {
    let mut s = Script::active(options(|o| o.max_record = 300), 2).started(LU2);
    s.part(256, 200, Part::More);
    let too_long = s.pu.send_part(2, |buffer, _| {
        buffer.extend([0; 101]);
        Part::Last
    });
    assert_eq!(too_long, Err(PuError::TooLong { len: 301, limit: 300 }));
    s.part(56, 1, Part::Last).expect(&format!("2C00 0102 0001 0390A0 {}", letters(201)));
}

#[test]
fn an_unfinished_record_is_cancelled_when_the_screen_is_lost() {
    let mut s = Script::display();
    s.first_ru_leaves().sys_req().delivered(Session::LuLu, Outcome::Lost);
    s.expect("2C00 0102 0002 4B8000 83").host("2C00 0201 0002 CB8000 83").silence();
    s.sys_req().expect("2C00 0102 0003 4B9020 04 082B0000");

    let mut s = Script::display();
    s.first_ru_leaves().power(false).delivered(Session::LuLu, Outcome::Lost);
    assert!(s.drain().contains(&hex("2C00 0102 0002 4B8000 83")));
}

#[test]
fn a_record_that_has_not_begun_to_leave_needs_no_cancel() {
    let mut s = Script::display();
    s.part(256, 9, Part::More).device(|pu, lu| pu.cancel_record(lu)).silence();
    s.delivered(Session::LuLu, Outcome::Lost).in_bracket(false).input(Input::Ready);
    s.send("6D").expect("2C00 0102 0001 0390A0 6D");
}

#[test]
fn a_refusal_cancels_an_unfinished_record() {
    let mut s = Script::display();
    s.first_ru_leaves().host("2C00 0201 0001 879000 08120000");
    s.delivered(Session::LuLu, Outcome::Refused(Sense::from_code(0x0812)));
    s.expect("2C00 0102 0002 4B8000 83").host("2C00 0201 0002 CB8000 83").input(Input::Recovery);
}

#[test]
fn sys_req_and_a_whole_record() {
    let half_sent = |rule| {
        let mut s = Script::active(options(|o| o.sys_req_while_sending = rule), 2).started(LU2);
        s.send(&letters(257)).expect(&format!("2C00 0102 0001 029080 {}", letters(256)));
        s
    };
    half_sent(SysReqWhileSending::Finishes).sys_req().expect("2C00 0102 0002 019020 C1");
    half_sent(SysReqWhileSending::Cancels).sys_req().expect("2C00 0102 0002 4B8000 83");
    // PTS-100 3274 Remote Emulator, 3.2.22.
    let mut s = half_sent(SysReqWhileSending::Refused);
    assert_eq!(s.pu.sys_req(2), Err(PuError::Inhibited(Input::Sending)));
    s.expect("2C00 0102 0002 019020 C1").sys_req().owner(Some(Session::SscpLu));
}
