//! Synchronous DATASPEED 40/4 Stations.

mod cluster;

use bluewire_controller::bsc::{Form, Unit};
use bluewire_controller::ds3270::{Emphasis, Highlight};
use bluewire_controller::{
    Action, Attachment, Controller, DataspeedOptions, PrinterState, Profile,
};

use crate::support::*;

const SELECT: &str = "04 `--  ` 05";
const GENERAL_POLL: &str = "04 `  \"\"` 05";
const SPECIFIC_POLL: &str = "04 `    ` 05";
const ACK0: &str = "10 `0`";
const ACK1: &str = "10 `1`";
const EOT: &str = "04";

fn station() -> Rig {
    Rig::bsc(Profile::dataspeed_40())
}

fn with(change: impl FnOnce(&mut DataspeedOptions)) -> Profile {
    let mut options = DataspeedOptions::default();
    change(&mut options);
    Profile::dataspeed_40_with(options)
}

/// The address of a row and a column, counted from 1, in the characters of figure 21.
fn at(row: usize, column: usize) -> String {
    const CHARACTERS: &str = " ABCDEFGHI[.<(+!&JKLMNOPQR]$*);^-/STUVWXYZ|,%_>?0123456789:#@'=\"";
    let position = (row - 1) * 80 + column - 1;
    let [high, low] = [position / 64, position % 64].map(|six| &CHARACTERS[six..=six]);
    format!("`{high}{low}`")
}

fn deliver(unit: &mut Rig, message: &str) {
    unit.exchange(SELECT, ACK0);
    unit.exchange(&format!("02 1B {message} 03"), ACK1);
    unit.exchange(EOT, "");
}

/// Row, column and width of the form's blanks, and what figure 4 has in them.
const BLANKS: [(usize, usize, usize, &str); 21] = [
    (1, 10, 30, "JOHN A. GRANT"),
    (1, 50, 30, "BINKES INC."),
    (3, 10, 30, "2655 JANSON BLVD."),
    (3, 50, 30, "4321 N. SOUTH ST."),
    (4, 10, 30, "CHICAGO, ILL. 60634"),
    (4, 50, 30, "CHICAGO, ILL. 60621"),
    (6, 11, 12, "321-543-7666"),
    (6, 51, 12, "321-746-5434"),
    (10, 2, 6, "344567"),
    (10, 15, 2, "6"),
    (10, 25, 20, "CIRCUIT CARD"),
    (10, 60, 7, "15.00"),
    (11, 2, 6, "576342"),
    (11, 15, 2, "2"),
    (11, 25, 20, "CABLE"),
    (11, 60, 7, "3.70"),
    (12, 2, 6, "272895"),
    (12, 15, 2, "12"),
    (12, 25, 20, "CONNECTOR"),
    (12, 60, 7, "2.40"),
    (16, 11, 30, "JONATHAN BINKES"),
];

/// Figures 7 to 9, which leave the columns to the programmer. Labels are protected and highlighted.
fn form() -> String {
    let labels = [
        (1, 1, "NAME"),
        (1, 41, "COMPANY"),
        (3, 1, "ADDRESS"),
        (3, 41, "ADDRESS"),
        (6, 1, "TEL. NO."),
        (6, 41, "TEL. NO."),
        (16, 1, "APPROVAL"),
    ];
    let mut form = String::new();
    for (row, column, label) in labels {
        form += &format!("11 {} 1D `Y{label}`", at(row, column));
    }
    let [description, price] = [at(8, 25), at(8, 60)];
    form += &format!(
        "11 {} 1D `YPART NO.     QTY` 11 {description} `DESCRIPTION` 14 {price} ` PRICE`",
        at(8, 1)
    );
    for (row, column, width, text) in BLANKS {
        let kind = if text.contains(char::is_alphabetic) { " " } else { "&" };
        form += &format!(
            "11 {} 1D `{kind}` 11 {} 1D `0`",
            at(row, column - 1),
            at(row, column + width)
        );
    }
    form + &format!("11 {} 13", at(1, 10))
}

/// Section 4.1.
#[test]
fn the_illustrative_example() {
    let mut unit = station();
    deliver(&mut unit, "`5CTERMINAL STARTED`");
    assert_eq!([unit.row(0), unit.status_line()], ["TERMINAL STARTED", "LOCAL"]);
    unit.exchange(GENERAL_POLL, EOT);

    // The operator asks for a form.
    unit.keys("EraseInput");
    unit.types("FORM169A");
    unit.keys("Enter");
    unit.exchange(GENERAL_POLL, "02 `  ' HFORM169A` 03");
    unit.exchange(ACK1, EOT);
    deliver(&mut unit, &format!("`5G` {}", form()));
    assert_eq!(unit.alarms, 1);
    assert_eq!(unit.row(7), format!(" PART NO.     QTY{:7}DESCRIPTION{:24}PRICE", "", ""));

    // A full blank skips by itself. A numeric one takes no letters.
    for (_, _, width, text) in BLANKS {
        if text == "344567" {
            assert!(unit.unit.type_text(0, "X").is_err());
        }
        unit.types(text);
        if text.len() < width {
            unit.keys("Tab");
        }
    }
    assert_eq!(unit.row(0), format!(" NAME    {:32}COMPANY BINKES INC.", "JOHN A. GRANT"));
    unit.keys("Enter");

    // Only the entries are sent, in blocks of at most 256 characters.
    let fields = BLANKS.map(|(row, column, _, text)| format!("11 {} `{text}`", at(row, column)));
    let first = unit.send(&unit.bytes(GENERAL_POLL)).concat();
    assert_eq!(unit.send(&[0x15]).concat(), first);
    let second = unit.send(&unit.bytes(ACK1)).concat();
    unit.exchange(ACK0, EOT);
    let ([0x02, one @ .., 0x17], [0x02, two @ .., 0x03]) = (&first[..], &second[..]) else {
        panic!("{} {}", hex(&first), hex(&second));
    };
    assert!(first.len() <= 256);
    assert_eq!(
        [one, two].concat(),
        unit.bytes(&format!("`  '` {} {}", at(1, 10), fields.concat()))
    );

    // The computer erases a wrong part number and puts the cursor there (figure 10).
    let (message, wrong, beyond) = (at(18, 1), at(11, 2), at(11, 8));
    let complaint = "NO SUCH NO. AS 576342 RE-ENTER";
    deliver(
        &mut unit,
        &format!("`1C` 11 {message} 1D `Y{complaint}` 11 {wrong} 12 {beyond} 11 {wrong} 13"),
    );
    assert_eq!(unit.row(17).trim(), complaint);
    assert_eq!(unit.row(10).split_whitespace().collect::<Vec<_>>(), ["2", "CABLE", "3.70"]);
    unit.types("533296");
    unit.keys("Enter");
    unit.exchange(SPECIFIC_POLL, &format!("02 `  '` {} 11 {wrong} `533296` 03", at(11, 15)));
    unit.exchange(ACK1, EOT);

    // It accepts the form, and then fills one in itself (figure 11).
    deliver(&mut unit, "`?`");
    assert_eq!((unit.row(9).as_str(), unit.cursor(), unit.is_locked()), ("", 9, false));
    unit.types("SOMEONE WITH A LONG NAME");
    deliver(
        &mut unit,
        &format!("`1C` 11 {} `FRED E. AMES` 09 `AMITY CO.` 09 `612 S. WATER`", at(1, 10)),
    );
    assert_eq!(unit.row(0), format!(" NAME    {:32}COMPANY AMITY CO.", "FRED E. AMES"));
    assert!(unit.row(2).starts_with(" ADDRESS 612 S. WATER "));
}

/// The pocket reference, "SYNs & PADs" and "ASCII Code with Odd Parity".
#[test]
fn the_line_has_four_syns_odd_parity_and_an_lrc() {
    let mut unit = Rig::new(config(Profile::dataspeed_40(), Attachment::bsc(Form::Line)));
    unit.keys("PA1");
    // The LRC of SP SP % ETX is 26, which has odd parity as it stands.
    unit.exchange("1616 04 FF 1616 2020 A2A2 85 FF", "16161616 02 2020 25 83 26 FF");
}

/// Figure 12.
#[test]
fn station_31_has_a_device_35() {
    let link = Attachment::Bsc { unit: Unit::new(31).unwrap(), form: Form::Bare };
    let mut config = config(Profile::dataspeed_40(), link);
    config.devices = vec![display(35, 2)];
    let mut unit = Rig::new(config);
    unit.exchange("04 `\"\"TT` 05", ACK0);
    unit.unit.press(35, Action::from_name("PF12").unwrap()).unwrap();
    unit.exchange("04 `^^\"\"` 05", "02 `^T@  ` 03");
}

#[test]
fn a_mini_cluster_has_three_devices() {
    let mut config = config(with(|o| o.mini_cluster = true), Attachment::bsc(Form::Bare));
    config.devices.push(display(2, 2));
    assert!(Controller::new(config.clone()).is_ok());
    config.devices.push(display(3, 2));
    let error = Controller::new(config).unwrap_err().to_string();
    assert_eq!(error, "port 3: the dataspeed-40 has 3 ports, counted from 0");
}

/// Figure 18, and the messages before it.
#[test]
fn aids() {
    for (key, message) in [
        ("PF10", "02 `  :  a` 03"),
        ("PA2", "02 `  >` 03"),
        ("Clear", "02 `  _` 03"),
        ("SysReq", "01 `%/` 02 `a` 03"),
    ] {
        let mut unit = Rig::showing(Profile::dataspeed_40(), "F5 `Ca`");
        unit.keys(key);
        unit.exchange(GENERAL_POLL, message);
    }
    let mut unit = station();
    unit.exchange("04 `--AA` 05", ACK0);
    unit.exchange("02 1B `6` 03", "02 ` AY  ` 03");
}

#[track_caller]
fn has_status(unit: &mut Rig, device: &str, status: &str) {
    unit.exchange(
        &format!("04 `  {device}{device}` 05"),
        &format!("01 `%R` 02 ` {device}{status}` 03"),
    );
    unit.exchange(ACK1, EOT);
}

/// Figure 20.
#[test]
fn command_errors_wait_for_a_specific_poll() {
    // No ESC; no such command; a copy from a device that is absent; a copy from a locked buffer.
    for (command, status) in
        [("`1C`", " A"), ("1B `9`", " A"), ("1B `7CB`", " J"), ("1B `7C `", "DA")]
    {
        let mut unit = Rig::showing(Profile::dataspeed_40(), "F5 `C` 1D `-`");
        unit.exchange("04 `--AA` 05", ACK0);
        unit.exchange(&format!("02 {command} 03"), EOT);
        unit.exchange(GENERAL_POLL, EOT);
        unit.exchange("04 `--AA` 05", "10 `<`");
        has_status(&mut unit, "A", status);
    }
    let mut unit = station();
    has_status(&mut unit, "B", " &");
    unit.exchange(SELECT, ACK0);
    unit.exchange("02 1B `1C` 05", "15");
    unit.exchange(GENERAL_POLL, "01 `%R` 02 `   D` 03");
}

/// Figure 20.
#[test]
fn a_printer_is_busy_then_done_or_out_of_paper() {
    for (end, status) in [(PrinterState::Ready, "B "), (PrinterState::PaperOut, "B&")] {
        let mut unit = Rig::showing(Profile::dataspeed_40(), "F5 `Ccopied`");
        unit.unit.set_printer_state(1, PrinterState::Busy).unwrap();
        unit.exchange("04 `--AA` 05", ACK0);
        unit.exchange("02 1B `7# ` 03", "10 `;`");
        unit.exchange("04 `--AA` 05", "10 `;`");
        has_status(&mut unit, "A", "H ");
        unit.exchange(SELECT, ACK0);
        unit.exchange("02 1B `7CA` 03", EOT);
        has_status(&mut unit, " ", "HA");
        unit.unit.set_printer_state(1, end).unwrap();
        unit.drain();
        unit.exchange(GENERAL_POLL, &format!("01 `%R` 02 ` A{status}` 03"));
        // The paper is only low, so the printout is finished (section 6).
        assert_eq!(unit.paper, "copied\n");
    }
}

#[test]
fn a_block_is_sent_again_seven_times() {
    let mut unit = station();
    unit.keys("PA1");
    unit.exchange(GENERAL_POLL, "02 `  %` 03");
    for refusal in ["15", ACK0, "15", "15", "15", "15", "15"] {
        unit.exchange(refusal, "02 `  %` 03");
    }
    unit.exchange("15", EOT);
}

/// Figure 17.
#[test]
fn option_403() {
    let look = |emphasis, attribute| {
        let unit =
            Rig::showing(with(|o| o.emphasis = emphasis), &format!("F5 `C` 1D `{attribute}a`"));
        let cell = unit.cell(1);
        (cell.is_intensified(), cell.style().highlight == Highlight::BLINK)
    };
    assert_eq!(look(Emphasis::Intensify, "9"), (true, false));
    assert_eq!(look(Emphasis::Blink, "9"), (false, true));
    assert_eq!(look(Emphasis::ByAttribute, "H"), (true, false));
    assert_eq!(look(Emphasis::ByAttribute, "["), (false, true));
}

/// Section 9, "Printer Vocabulary".
#[test]
fn a_monocase_printer_folds_the_last_two_columns() {
    let record = "F5 `Ha{b}` 0A `c` 19";
    assert_eq!(printed(Profile::dataspeed_40(), record), "a{b}\nc\n");
    assert_eq!(printed(with(|o| o.monocase_printers = true), record), "A[B]\nC\n");
}

/// Section 7.
#[test]
fn editing_keys() {
    let record = format!("F5 `C` 11 {} 1D ` ` 13 `abcd` 00 1D ` e` 1D `-`", at(1, 78));
    let mut unit = Rig::showing(Profile::dataspeed_40(), &record);
    // The row is full, though the field is not.
    assert!(!unit.has_key("Insert"));
    unit.keys("Delete");
    assert_eq!([unit.row(0).trim(), &unit.row(1)], ["bc", "d   e"]);
    unit.keys("ErasingTab");
    assert_eq!((unit.row(0).as_str(), unit.cursor()), ("", 84));
    unit.keys("CursorReturn");
    assert_eq!(unit.cursor(), 80);
    unit.keys("Home");
    assert_eq!(unit.cursor(), 0);
    assert!(!unit.has_key("InsertLine"));
}
