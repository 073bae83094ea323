//! Error paths, undefined codes and the message line.

use std::time::Duration;

use bluewire_controller::ds3270::Size;
use bluewire_controller::scs::MissingStop;
use bluewire_controller::{AlfaskopKeyboard, Attachment, PrinterState, Profile, bsc};

use super::{ACK0, ACK1, EOT, POLL, polled, screen, written};
use crate::support::*;

fn sna() -> Rig {
    Rig::sna(Profile::alfaskop_41())
}

/// Appendix 2, note 1.
#[test]
fn an_undefined_code_is_read_back_as_60() {
    let mut unit = screen("F5 C3 `A` 42 3C 40C4 CB `B`");
    unit.keys("Enter");
    polled(&mut unit, "7D 4040 `A` 60 60 60 `B`");
}

/// Appendix 2, "Belgian Line Codes".
#[test]
fn the_belgian_codes() {
    let unit = Rig::bsc(Profile::alfaskop_41_with(AlfaskopKeyboard::Belgian));
    assert_eq!(written(unit, "F5 C3 4A 5A 6A 7C C0 D0 E0").row(0), "[]ùàéèç");
}

/// Appendix 1.
#[test]
fn only_six_bits_of_an_address_byte_count() {
    assert_eq!(screen("F5 C3 11 1D3F 13").cursor(), 1919);
}

/// Chapter 4, "Erase/Write Alternate Command".
#[test]
fn sys_req_ends_the_alternate_size() {
    let mut config = config(Profile::alfaskop_41(), Attachment::bsc(bsc::Form::Bare));
    config.devices[0] = display(0, 4);
    let mut unit = written(Rig::new(config), "7E C3");
    assert_eq!(unit.unit.screen(0).unwrap().size(), Size::MODEL_4);
    unit.keys("SysReq");
    unit.send(&bytes(POLL));
    unit.exchange(ACK1, EOT);
    assert_eq!(unit.unit.screen(0).unwrap().size(), Size::MODEL_2);
}

/// Chapter 3, "Magnetic Identification Device".
#[test]
fn a_card_that_is_taken_out_of_a_locked_display_is_reported_later() {
    let mut unit = screen("F5 C3");
    unit.unit.set_card(0, Some(&bytes("`12`"))).unwrap();
    polled(&mut unit, "E6 `12`");
    unit.unit.set_card(0, None).unwrap();
    polled(&mut written(unit, "F1 C2"), "E6");
}

/// Chapter 5, "Device Busy".
#[test]
fn a_busy_printer_that_is_to_copy_itself_has_operation_check() {
    let mut unit = Rig::bsc(Profile::alfaskop_41());
    unit.set_printer(PrinterState::Busy);
    unit.exchange("37 6060 C1C1 2D", ACK0);
    unit.exchange("02 27 F5 C8 `A` 19 03", "10 6B");
    unit.exchange("02 27 F7 C3 C1 03", EOT);
    unit.exchange("37 4040 C1C1 2D", "01 6C D9 02 40C1 4C C1 03");
}

/// Chapter 5, "ITB": one check covers the whole block.
#[test]
fn nothing_is_checked_at_itb() {
    let mut unit =
        Rig::new(config(Profile::alfaskop_41(), Attachment::bsc(bsc::Form::BareWithCheck)));
    unit.send(&bytes("37 6060 4040 2D"));
    unit.exchange("02 27 F5 C3 C1 1F 0000 C2 03 17F4", ACK1);
}

/// Chapter 6, "Headers".
#[test]
fn a_response_has_the_unused_bits_of_its_request() {
    sna().bound(2, LU2).exchange("2C55 0201 0001 038080 F1 C3", "2C55 0102 0001 838000");
}

/// Chapter 6, "Cancel".
#[test]
fn sys_req_cancels_the_rest_of_a_chain() {
    let mut unit = sna().bound(2, LU2);
    assert!(unit.write(0, "F5 C3 3C 4040 `a`"));
    unit.keys("Enter");
    assert!(unit.unit.poll_transmit(Duration::ZERO).is_some());
    unit.keys("SysReq");
    assert_eq!(unit.requests().last().map(|request| &request[3..]), Some(&[0x83][..]));
}

/// Appendix 5, bytes 11 and 26.
#[test]
fn a_bind_is_checked_for_room_and_not_for_cryptography() {
    assert_eq!(sna().bind(2, &format!("{LU2} 00 40")), Ok(()));
    assert_eq!(sna().bind(3, &changed(LU3, &[(9, 63), (11, 0x8F)])), Err(0x0821));
}

/// Chapter 4, "Erase/Write Alternate Command".
#[test]
fn a_printers_buffer_bounds_its_bind() {
    let bind = changed(LU3, &[(20, 24), (21, 80), (22, 43), (23, 80), (24, 0x7F)]);
    for (model, result) in [(4, Ok(())), (3, Err(0x0821))] {
        let mut config = config(Profile::alfaskop_41(), Attachment::Sna);
        config.devices[1].buffer_sizes = Size::of_model(model);
        assert_eq!(Rig::new(config).activated().bind(3, &bind), result);
    }
}

/// Chapter 4, "Vertical Tabulation Order".
#[test]
fn vt_goes_to_the_installed_stops_and_then_to_a_new_form() {
    let mut profile = Profile::alfaskop_41();
    (profile.scs.page_length, profile.scs.missing_stop) = (6, MissingStop::NextPage);
    profile.scs.vertical_tabs[0] = 3;
    let paper = printed(profile, "F5 C8 `a` 15 0B `b` 15 0B `c` 19").replace(' ', "");
    assert!(paper.starts_with("a\n\nb\n") && paper.ends_with("\x0Cc\n"), "{paper:?}");
}

/// Appendix 6.
#[test]
fn a_printer_that_has_failed_gives_081c_and_082f() {
    let mut unit = sna().bound(2, LU2).bound(3, LU1);
    unit.set_printer(PrinterState::Failed);
    unit.expect_rus(&["04 081C0000"]);
    assert_eq!(unit.request(3, 1, ALONE, "`a` 15"), Err(0x081C));
    assert_eq!(unit.request(2, 1, ALONE, "F5 FB"), Err(0x082F));
}

/// Appendix 4, "PRINTER NOT OPERABLE".
#[test]
fn a_copy_waits_for_a_printer_that_is_not_operable() {
    let mut unit = screen("F5 C3 `later`");
    unit.set_printer(PrinterState::PaperOut);
    unit.keys("Print");
    assert!(unit.status_line().contains("PRINTER NOT OPERABLE"));
    unit.set_printer(PrinterState::Ready);
    assert_eq!((unit.paper.as_str(), unit.is_locked()), ("later\n", false));
}

/// Appendix 4.
#[test]
fn the_messages_about_printers() {
    for (key, message) in [
        ("Ident07", "PU07 IS NOT IN CONFIG"),
        ("Ident50", "WRONG PRINT ID"),
        ("Ident75", "OPERATOR UNAUTHORIZED"),
        ("LoadMatrix", "WRONG PRINTER MATRIX"),
    ] {
        let mut unit = screen("F5 C3");
        assert!(!unit.has_key(key));
        assert!(unit.status_line().contains(message), "{}", unit.status_line());
        unit.keys("Reset");
        assert_eq!(unit.status_words(), "*EM* PU01");
    }
}

/// Appendix 4, fields II and III.
#[test]
fn the_session_and_its_checks_are_shown_in_sna() {
    let mut unit = Rig::new(config(Profile::alfaskop_41(), Attachment::Sna));
    assert_eq!(unit.request(0, 0, COMMAND, "11 01 01 05 0000000001"), Ok(()));
    assert_eq!(unit.status_words(), "*EM* ONLINE PU01");
    for (record, check) in [("99", "PC 01"), ("F1 C3 11 7F7F", "PC 02"), ("F2 00", "PC 03")] {
        let mut unit = sna().bound(2, LU2);
        assert!(!unit.write(0, record));
        assert!(unit.status_words().contains(&format!("MY JOB {check}")), "{}", unit.status_line());
    }
}
