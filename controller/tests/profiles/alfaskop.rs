//! Alfaskop System 41 Reference Manual, on BSC and SNA.

mod errors;

use bluewire_controller::ds3270::{CardReader, Highlight, PrintOrders, Size};
use bluewire_controller::{AlfaskopKeyboard, Attachment, Device, PrinterState, Profile};

use crate::support::*;

const POLL: &str = "37 4040 7F7F 2D";
const ACK0: &str = "10 70";
const ACK1: &str = "10 61";
const EOT: &str = "37";

fn written(mut unit: Rig, record: &str) -> Rig {
    unit.exchange("37 6060 4040 2D", ACK0);
    unit.exchange(&format!("02 27 {record} 03"), ACK1);
    unit.exchange(EOT, "");
    unit
}

fn screen(record: &str) -> Rig {
    written(Rig::bsc(Profile::alfaskop_41()), record)
}

#[track_caller]
fn polled(unit: &mut Rig, message: &str) {
    unit.exchange(POLL, &format!("02 4040 {message} 03"));
    unit.exchange(ACK1, EOT);
}

/// Chapter 4, table 2.
#[test]
fn pa4_to_pa10_are_short_reads() {
    for (number, aid) in (4..=10).zip(["84", "85", "86", "87", "88", "89", "91"]) {
        let mut unit = screen("F5 C3 `text`");
        unit.keys(&format!("PA{number}"));
        polled(&mut unit, aid);
    }
}

#[test]
fn the_usm_order_lights_a_lamp_until_the_key_is_sent() {
    let mut unit = screen("F5 C3 `a` 2F `b`");
    assert_eq!((unit.row(0).as_str(), unit.status_words().as_str()), ("ab", "*EM* PU01 USM"));
    unit.keys("USM");
    polled(&mut unit, "92");
    assert!(!unit.unit.status(0).unwrap().message_waiting);
}

#[test]
fn the_underline_order_marks_a_word() {
    let unit = screen("F5 C3 `a_bc d`");
    let cells = unit.unit.screen(0).unwrap().row(0).take(6);
    let marked: Vec<_> = cells.map(|cell| cell.style().highlight == Highlight::UNDERLINE).collect();
    assert_eq!((unit.row(0).as_str(), &marked[2..]), ("a bc d", &[true, true, false, false][..]));
}

/// Chapter 4, "Buffer Addressing", and appendix 6.
#[test]
fn an_invalid_address_is_made_valid_except_in_sna() {
    let record = "F5 C3 11 5EC1 `a`";
    assert_eq!(screen(record).row(0), " a");
    assert_eq!(
        Rig::sna(Profile::alfaskop_41()).bound(2, LU2).request(2, 1, OPENS, record),
        Err(0x1005)
    );
}

#[test]
fn erase_write_needs_no_wcc_and_program_tab_clears_an_unformatted_screen() {
    assert_eq!(written(screen("F5 C3 `abc`"), "F5").row(0), "");
    assert_eq!(screen("F5 C3 `abc` 11 40C1 05").row(0), "a");
}

/// Chapter 3, "Keyboard Locking".
#[test]
fn a_write_that_does_not_restore_the_keyboard_locks_it() {
    assert_eq!([screen("F5 C1").is_locked(), screen("F5 C3").is_locked()], [true, false]);
}

#[test]
fn lines_are_inserted_and_deleted_below_the_last_attribute() {
    let mut unit = screen("F5 C3 1D40 11 C150 `b` 13");
    unit.keys("InsertLine");
    assert_eq!([1, 2].map(|row| unit.row(row)), ["", "b"]);
    unit.keys("DeleteLine Up");
    assert_eq!(unit.row(1), "b");
    assert!(!unit.has_key("DeleteLine"));
}

/// Chapter 4, table 2.
#[test]
fn an_id_card_is_reported_going_in_and_coming_out() {
    for (reader, inserted, removed) in
        [(None, "E6", "E6"), (Some(CardReader::IdentityAsEnter), "7D", "6D")]
    {
        let mut profile = Profile::alfaskop_41();
        profile.data_stream.card_reader = reader.unwrap_or(profile.data_stream.card_reader);
        let mut unit = written(Rig::bsc(profile), "F5 C3 `kept`");
        unit.unit.set_card(0, Some(&bytes("`4711`"))).unwrap();
        polled(&mut unit, &format!("{inserted} `4711`"));
        let mut unit = written(unit, "F1 C2");
        unit.unit.set_card(0, None).unwrap();
        polled(&mut unit, removed);
        assert_eq!(unit.row(0), "kept");
    }
}

/// Appendix 2, and chapter 3, "Numeric Lock".
#[test]
fn national_versions() {
    use AlfaskopKeyboard::*;
    for (keyboard, text, codes, point) in [
        (NorthAmerican, "¢$#@", "4A 5B 7B 7C", "."),
        (English, "£#@", "5B 7B 7C", "."),
        (SwedishFinnish, "ÅÄÖåä", "5B 7B 7C D0 C0", "."),
        (DanishNorwegian, "ÅÆØåæ", "5B 7B 7C D0 C0", ","),
        (AustrianGerman, "ÄÜÖß", "4A 5A E0 A1", ","),
        (Spanish, "Ññ", "7B 6A", ","),
        (French, "éèçà", "C0 D0 E0 7C", ","),
    ] {
        let unit = || Rig::bsc(Profile::alfaskop_41_with(keyboard));
        let mut free = written(unit(), "F5 C3");
        free.types(text);
        assert_eq!(free.row(0), text);
        free.keys("Home Enter");
        polled(&mut free, &format!("7D 4040 {codes}"));

        let mut numeric = written(unit(), "F5 C3 1D50 13");
        [".", ","].iter().for_each(|mark| _ = numeric.unit.type_text(0, mark));
        assert_eq!(numeric.row(0).trim(), point, "{keyboard:?}");
    }
}

/// Chapter 4, "Erase/Write Alternate Command", and appendix 5.
#[test]
fn a_960_character_display_starts_as_12_by_40() {
    let small = |link| {
        let mut config = config(Profile::alfaskop_41(), link);
        config.devices[0] = Device::display(0, (Size::SMALL, Size::MODEL_1));
        Rig::new(config)
    };
    let text = format!("C3 `{}y`", "x".repeat(40));
    let bsc = Attachment::bsc(bluewire_controller::bsc::Form::Bare);
    let unit = written(small(bsc), &format!("F5 {text}"));
    assert_eq!(unit.row(1), "y");
    assert_eq!(written(unit, &format!("7E {text}")).row(0).len(), 41);

    let mut unit = small(Attachment::Sna).activated();
    assert_eq!(unit.bind(2, LU2), Err(0x0821));
    assert_eq!(unit.bind(2, &changed(LU2, &[(20, 10), (22, 10)])), Err(0x0821));
    let mut unit = unit.bound(2, &changed(LU2, &[(20, 12), (21, 40), (22, 12)]));
    assert!(unit.write(0, &format!("F5 {text}")));
    assert_eq!(unit.row(1), "y");
}

/// Chapter 5: figure 1, note 16; "ENQ"; and "Transparent Monitor Mode".
#[test]
fn bsc_recovery() {
    let mut unit = screen("F5 C3");
    unit.keys("PA1");
    unit.exchange(POLL, "02 4040 6C 03");
    unit.exchange(ACK0, "02 4040 6C 03");
    unit.exchange("2D", "3D");
    unit.exchange("37 6060 4040 2D", ACK0);
    unit.exchange("10 02 27 F5 C3 `a` 10 03", "");
    assert_eq!(unit.row(0), "");
}

/// Chapter 5, "Status and Sense Information".
#[test]
fn bsc_status() {
    for (command, status) in
        [("6E", "4060"), ("F3 0005 01FF02", "4060"), ("F7 C3", "40C1"), ("F7 C3 C5", "40D1")]
    {
        let mut unit = Rig::bsc(Profile::alfaskop_41());
        unit.exchange("37 6060 4040 2D", ACK0);
        unit.exchange(&format!("02 27 {command} 03"), EOT);
        unit.exchange("37 4040 4040 2D", &format!("01 `%R` 02 4040 {status} 03"));
        unit.exchange("10 7C", EOT);
        unit.exchange(POLL, EOT);
    }
}

/// Chapter 4, "Printout Format Orders". The pairs are a special feature.
#[test]
fn form_feed_may_come_anywhere_and_as_a_pair() {
    let mut profile = Profile::alfaskop_41();
    assert_eq!(printed(profile.clone(), "F5 C8 `a` 15 0C `b` 19").matches('\x0C').count(), 1);
    assert_eq!(printed(profile.clone(), "F5 C8 `a` 15 1E `b` 19"), "a\n;b\n");
    profile.print.orders |= PrintOrders::NL_PAIRS;
    assert_eq!(printed(profile, "F5 C8 `a` 15 1E `b` 19").matches('\x0C').count(), 1);
}

/// Chapter 3, "Printer Unit".
#[test]
fn the_display_is_free_while_its_copy_prints() {
    let mut unit = screen("F5 C3 `copy`");
    unit.unit.set_printer_state(1, PrinterState::Busy).unwrap();
    unit.keys("Print");
    unit.types("C");
    unit.unit.set_printer_state(1, PrinterState::Ready).unwrap();
    unit.drain();
    assert_eq!(unit.paper, "copy\n");
}

/// Appendices 4 and 5, and chapter 6, "Session Interaction".
#[test]
fn a_logon() {
    let mut unit = Rig::new(config(Profile::alfaskop_41(), Attachment::Sna));
    assert_eq!(unit.status_words(), "*EM* HOST LINE IS DOWN PU01");
    let actpu = unit.response(0, 0, COMMAND, "11 01 01 05 0000000001");
    assert_eq!(actpu, Ok(bytes("11 01 4040404040404040")));
    assert!(unit.status_line().starts_with("*EM* ONLINE"));
    assert_eq!(unit.response(2, 0, COMMAND, "0D 01 01"), Ok(bytes("0D 01 01")));
    assert!(unit.status_line().starts_with("*EM* UNOWNED"));
    unit.keys("SysReq");
    assert!(unit.status_line().starts_with("*EM* SYSTEM OPERATOR"));
    // Only what lies before the cursor is sent.
    unit.types("LOGONXX");
    unit.keys("Left Left Enter");
    unit.expect_rus(&["`LOGON`"]);

    let default = "31 01 03 03 B1 90 3080 00 00 87 87 0000 02 0000000000 00000000 02 00 00";
    let mut unit = unit.bound(2, default);
    assert!(unit.write(0, "F5 C3"));
    unit.keys("SysReq SysReq");
    unit.expect_rus(&["04 082B0000"]);
}

/// Chapter 6, "Segmenting Inbound".
#[test]
fn later_segments_hold_259_bytes() {
    let mut unit = Rig::sna(Profile::alfaskop_41()).bound(2, &changed(LU2, &[(10, 0x87)]));
    let sent = unit.send(&bytes("2C00 0201 0001 0390A0 F2"));
    let lengths: Vec<_> = sent.iter().take(4).map(Vec::len).collect();
    assert_eq!(lengths, [9 + 256, 6 + 259, 6 + 259, 6 + 250]);
}

/// Chapter 4.
#[test]
fn the_usm_order_reserves_a_printer() {
    let mut unit = Rig::showing(Profile::alfaskop_41(), "F5 C3 `copy`").bound(3, LU3);
    assert!(unit.write(1, "F5 C0 2F"));
    unit.keys("Print");
    unit.drain();
    assert!(unit.paper.is_empty() && unit.is_locked());
    assert!(unit.write(1, "F5 C0"));
    assert_eq!(unit.paper, "copy\n");
}
