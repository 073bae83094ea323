//! The states of the link, the session and the keyboard.

use bluewire_controller::{Attachment, Config, PrinterState, Profile};

use crate::support::*;

/// Data that begins a bracket and keeps the direction.
const KEEPS: &str = "038080";

fn in_session() -> Rig {
    Rig::sna(Profile::abc800()).bound(2, LU2)
}

/// Section 2.4.
#[test]
fn snrm_in_normal_response_mode_resets_only_the_counts() {
    let mut unit = Rig::sdlc(Profile::abc800());
    unit.exchange("C1 93", "C1 73");
    unit.send(&bytes("C1 10 2D00 0000 0001 6B8000 11 01 01 05 0000000001"));
    unit.exchange("C1 31", "C1 31");
    unit.exchange("C1 93", "C1 73");
    let sent = unit.send(&bytes("C1 10 2D00 0200 0001 6B8000 0D 01 01")).concat();
    assert!(hex(&sent).starts_with("C1202D0000020001EB80000D"), "{}", hex(&sent));
}

/// Sections 3.5.7 and 4.5.4.2.
#[test]
fn session_control_that_is_out_of_place() {
    assert_eq!(Rig::sna(Profile::abc800()).request(2, 1, COMMAND, "A0"), Err(0x0812));
    let sent = in_session().send(&bytes("2C00 0201 0001 6B8000 A0")).concat();
    assert_eq!(hex(&sent[9..11]), "4001");
}

/// Section 4.5.4.2.
#[test]
fn a_bind_is_answered_with_its_request_code_alone() {
    let bind = changed(LU2, &[(1, 0)]);
    assert_eq!(Rig::sna(Profile::abc800()).response(2, 1, COMMAND, &bind), Ok(vec![0x31]));
}

/// Section 3.5.7.
#[test]
fn what_exceeds_the_binds_ru_size_is_dropped() {
    let mut unit = in_session();
    assert!(unit.write(0, &format!("F5 C3 `{}`", "a".repeat(300))));
    assert_eq!((0..4).map(|row| unit.row(row).len()).sum::<usize>(), 254);
}

/// Section 4.5.5.5.
#[test]
fn a_bid_may_begin_the_bracket() {
    let mut unit = in_session();
    assert_eq!(unit.request(2, 1, "4B8080", "C8"), Ok(()));
    assert_eq!(unit.request(2, 1, TURNS, "F5 C3"), Ok(()));
    unit.keys("Enter");
    assert_eq!(unit.requests()[0][2], 0x20);
}

/// Section 4.5.5.5.
#[test]
fn sys_req_cancels_the_rest_of_a_chain() {
    let mut unit = Rig::sna(Profile::abc800()).bound(2, &changed(LU2, &[(8, 1)]));
    assert!(unit.write(0, "F5 C3 3C 4040 `a`"));
    unit.keys("Enter");
    unit.drain();
    unit.keys("SysReq");
    let sent = unit.send(&bytes("2C00 0201 0000 830100"));
    assert_eq!(sent.iter().map(|piu| &piu[9..]).collect::<Vec<_>>(), [[0x83]]);
}

/// Sections 4.5.3 and 4.5.6.
#[test]
fn clear_gives_the_display_to_the_sscp_which_has_no_controls_but_nl() {
    let mut unit = in_session();
    assert_eq!(unit.request(2, 1, COMMAND, "A1"), Ok(()));
    assert_eq!(unit.request(2, 0, DATA, "`A` 0D 25 `B`"), Ok(()));
    assert_eq!((unit.row(0).as_str(), unit.status_words().as_str()), ("AB", "ON-LINE SYS-OP"));
    assert_eq!(unit.request(2, 1, COMMAND, "A0"), Ok(()));
    assert!(unit.status_words().starts_with("ON-LINE MY-JOB"));
}

/// Sections 4.2 and 4.3.
#[test]
fn with_no_application_an_empty_line_goes_to_local_mode_and_back() {
    let mut unit = Rig::sna(Profile::abc800());
    unit.keys("Enter");
    assert_eq!(unit.status_words(), "ON-LINE LOCAL");
    unit.keys("Enter");
    assert_eq!(unit.status_words(), "ON-LINE SYS-OP");
}

/// Sections 4.4.3.10 and 4.5.5.2.3.
#[test]
fn input_is_queued_until_the_host_gives_up_the_direction() {
    let mut unit = in_session();
    assert_eq!(unit.request(2, 1, KEEPS, "F5 C0"), Ok(()));
    unit.keys("Reset");
    unit.types("a");
    unit.keys("Enter");
    unit.expect_rus(&[]);
    assert!(unit.unit.type_text(0, "b").is_err());
    assert_eq!(unit.request(2, 1, TURNS, ""), Ok(()));
    unit.expect_rus(&["7D 40C1 `a`"]);
}

/// Section 4.4.3.13. There is no matrix, so the host's printer serves.
#[test]
fn a_copy_ends_with_a_form_feed() {
    let mut config = Config::new(Attachment::Sna);
    config.profile = Profile::abc800();
    let mut unit = Rig::new(config).activated().bound(2, LU2);
    assert!(unit.write(0, "F5 C3 `copy`"));
    unit.keys("Print");
    unit.drain();
    assert!(unit.paper.starts_with("copy\n") && unit.paper.ends_with('\x0C'), "{:?}", unit.paper);
}

/// Section 4.4.3.13.
#[test]
fn reset_stops_a_copy() {
    let mut unit = Rig::showing(Profile::abc800(), "F5 C3 `copy`");
    unit.set_printer(PrinterState::Busy);
    unit.keys("Print Reset");
    unit.set_printer(PrinterState::Ready);
    assert_eq!((unit.paper.as_str(), unit.is_locked()), ("", false));
}

/// Section 1.6.2, text 5.
#[test]
fn a_copy_pauses_while_the_printer_is_not_ready() {
    let mut unit = Rig::showing(Profile::abc800(), "F5 C3 `copy`");
    unit.keys("Print");
    unit.set_printer(PrinterState::PaperOut);
    assert!(unit.paper.is_empty() && unit.status_line().ends_with("NOT READY"));
    unit.set_printer(PrinterState::Ready);
    assert!(unit.paper.starts_with("copy\n") && !unit.is_locked());
}

/// Section 5.3.3.
#[test]
fn a_fixed_format_prints_controls_as_blanks() {
    assert!(printed(Profile::abc800(), "F5 F8 0C `a`").starts_with(" a\n"));
}
