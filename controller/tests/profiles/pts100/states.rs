//! The states of the keyboard, undefined codes, and the limits on what a host sends.

use bluewire_controller::{Attachment, PrinterState, Profile};

use super::in_session;
use crate::support::*;

/// Data that begins a bracket and keeps the direction.
const KEEPS: &str = "038080";

/// Section 7.1.3.4.
#[test]
fn in_receive_state_the_operator_may_type_but_not_send() {
    let mut unit = in_session();
    assert_eq!(unit.request(2, 1, KEEPS, "F5 C3"), Ok(()));
    unit.types("a");
    assert!(!unit.has_key("Enter"));
    unit.keys("Reset");
    // A write with no restore leaves the keyboard as it found it.
    assert_eq!(unit.request(2, 1, DATA, "F1 C0"), Ok(()));
    unit.types("b");
    assert_eq!(unit.request(2, 1, TURNS, "F1 C0"), Ok(()));
    unit.keys("Enter");
    unit.expect_rus(&["7D 40C2 `ab`"]);
    assert_eq!(unit.request(2, 1, DATA, "F1 C0"), Ok(()));
    assert!(unit.unit.type_text(0, "c").is_err());
}

/// Section 3.3.1.
#[test]
fn a_write_ends_insert_mode() {
    let mut unit = in_session();
    unit.keys("Insert");
    assert_eq!(unit.request(2, 1, KEEPS, "F1 C2"), Ok(()));
    assert!(!unit.unit.status(0).unwrap().insert);
}

/// Sections 3.2.22 and 3.2.23: a record is being sent until its definite response comes.
#[test]
fn sys_req_and_attn_do_not_work_while_a_record_is_being_sent() {
    let mut unit = Rig::sna(Profile::pts_100()).bound(2, &changed(LU2, &[(5, 0xA0)]));
    unit.keys("Enter");
    assert_eq!(unit.drain().len(), 1);
    assert!(!unit.has_key("SysReq"));
    _ = unit.has_key("Attn");
    assert!(unit.drain().is_empty());
    unit.send(&bytes("2C00 0201 0001 838000"));
    unit.keys("SysReq");
    assert_eq!(unit.status_words(), "SYSTEM OPERATOR");
}

/// Sections 3.2.23 and 3.3.2.
#[test]
fn sys_req_and_attn_with_no_session_lock_the_keyboard() {
    let inactive = Rig::new(config(Profile::pts_100(), Attachment::Sna));
    for (mut unit, key) in [(inactive, "SysReq"), (Rig::sna(Profile::pts_100()), "Attn")] {
        assert!(!unit.has_key(key) && unit.is_locked(), "{key}");
        unit.keys("Reset");
        assert!(!unit.is_locked());
    }
}

/// Section 2.2.2.
#[test]
fn the_alarm_warns_of_the_end_of_the_screen() {
    let mut unit = Rig::showing(Profile::pts_100(), "F5 C3 11 5D7C 13");
    let alarms = ["a", "b", "c"].map(|letter| {
        unit.types(letter);
        unit.drain();
        unit.alarms
    });
    assert_eq!(alarms, [0, 1, 1]);
}

/// The notes to the I/O code chart, and section 3.2.10.
#[test]
fn undefined_codes_are_blank_and_a_field_mark_prints_as_an_asterisk() {
    let mut unit = Rig::showing(Profile::pts_100(), "F5 C3 `A` 42 CB `B`");
    assert_eq!(unit.row(0), "A  B");
    unit.keys("Enter");
    unit.expect_rus(&["7D 4040 `A` 42 CB `B`"]);
    assert_eq!(printed(Profile::pts_100(), "F5 C8 `a` 42 1E 19"), "a *\n");
}

/// Section 7.1.7.9.
#[test]
fn more_requests_than_the_pacing_window_are_refused() {
    let mut unit = Rig::sna(Profile::pts_100()).bound(3, LU1);
    unit.set_printer(PrinterState::Busy);
    let mut sent = Vec::new();
    for (number, rh) in (1..).zip(["029180", "009000", "009000", "018000"]) {
        sent.extend(unit.send(&bytes(&format!("2C00 0301 000{number} {rh} `a` 15"))));
    }
    unit.unit.set_printer_state(1, PrinterState::Ready).unwrap();
    sent.extend(unit.drain());
    assert!(hex(&sent.concat()).contains("08010000"));
}

/// Section 7.1.7.2.
#[test]
fn a_later_segment_holds_256_bytes_at_most() {
    for (length, is_rejected) in [(256, false), (257, true)] {
        let mut unit = Rig::sdlc(Profile::pts_100());
        unit.exchange("C1 93", "C1 73");
        let sent = unit.send(&bytes(&format!("C1 10 2000 0201 0001 {}", "C1".repeat(length))));
        assert_eq!(sent.concat()[1] == 0x97, is_rejected);
    }
}
