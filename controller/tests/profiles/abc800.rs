//! ABC800 3270-simulering.

mod states;

use bluewire_controller::termtables::{Abc800Tab, CP278};
use bluewire_controller::{Action, Attachment, Config, Framing, Profile};

use crate::support::*;

/// Section 2.4.
#[test]
fn ui_sim_and_a_repeated_disc_get_ua() {
    let mut unit = Rig::sdlc(Profile::abc800());
    for (command, response) in
        [("53", "73"), ("17", "73"), ("11", "1F"), ("93", "73"), ("13 00", "73"), ("17", "73")]
    {
        unit.exchange(&format!("C1 {command}"), &format!("C1 {response}"));
    }
    // The final bit comes in an RR of its own.
    unit.exchange(
        "C1 10 2D00 0000 0001 6B8000 11 02 01 05 0000000001",
        "C1 20 2D00 0000 0001 EB8000 11 02 4040404040404040  C1 31",
    );
}

/// Section 3.6.
#[test]
fn pacing_runs_both_ways() {
    let mut unit = Rig::sna(Profile::abc800()).bound(2, &changed(LU2, &[(8, 2), (9, 2)]));
    let sent = unit.send(&bytes("2C00 0201 0001 0381A0 F2"));
    let headers: Vec<_> = sent.iter().map(|piu| hex(&piu[6..9])).collect();
    assert_eq!(headers, ["838100", "029100", "009000"]);
    assert_eq!(unit.send(&bytes("2C00 0201 0000 830100")).len(), 2);
}

/// Sections 4.1, 4.3 and 4.5.3.
#[test]
fn sscp_mode_works_in_lines() {
    let mut unit = Rig::sna(Profile::abc800());
    assert_eq!(unit.status_line(), "ON-LINE   SYS-OP");
    for message in ["`WELCOME`", "`ONE` 15 `TWO`"] {
        assert_eq!(unit.request(2, 0, DATA, message), Ok(()));
    }
    unit.types("LOGOM");
    unit.keys("Left");
    unit.types("N");
    // Other editing keys are ignored.
    unit.keys("Up Home Enter");
    unit.expect_rus(&["`LOGON`"]);
    assert_eq!([0, 1, 2, 3].map(|row| unit.row(row)), ["WELCOME", "ONE", "TWO", "LOGON"]);
    for _ in 0..21 {
        assert_eq!(unit.request(2, 0, DATA, "`MORE`"), Ok(()));
    }
    assert_ne!(unit.row(0), "WELCOME");
}

/// Sections 1.1 and 1.6.1.
#[test]
fn apl_goes_by_graphic_escape() {
    let mut unit = Rig::showing(Profile::abc800(), "F5 C3 08 9F 13");
    unit.types("⍴");
    assert_eq!(unit.row(0), "←⍴");
    unit.keys("Enter");
    unit.expect_rus(&["7D 40C2 08 9F 08 B3"]);
}

/// Sections 4.4.3.4 and 4.4.3.6.
#[test]
fn tab_steps_and_delete_stops_at_a_null() {
    let mut unit = Rig::showing(Profile::abc800(), "F5 C3 `abc` 00 `d`");
    unit.keys("Tab Tab Backtab Delete");
    assert_eq!(unit.row(0), "ac  d");
}

/// Sections 3.4, 3.5.3, 4.5.4.3 and 4.5.5.
#[test]
fn its_sense_codes_and_the_checks_that_it_lacks() {
    let mut unit = Rig::sna(Profile::abc800()).bound(2, &changed(LU2, &[(4, 0x91)]));
    assert_eq!(unit.request(0, 0, "2B8000", "01"), Err(0x4001));
    assert_eq!(unit.request(0, 0, "0B8000", "010203"), Err(0x1003));
    assert_eq!(unit.request(2, 1, FLOW, "C9 12345678"), Ok(()));
    // Outside a bracket, and with a definite response that the BIND does not allow.
    assert_eq!(unit.request(2, 1, DATA, "F5 C3"), Ok(()));
    unit.types("a");
    assert_eq!(unit.request(2, 1, OPENS, "F5 C3"), Ok(()));
    assert_eq!(unit.request(2, 1, TURNS, "F1 C3"), Err(0x0813));
}

/// Section 5.3.2.
#[test]
fn scs_channels_and_transparency() {
    let print = |data| printed_scs(Profile::abc800(), data).unwrap();
    let lines = |data| print(data).replace(' ', "");
    assert_eq!(lines("2BC2 05 06 01 06 04 `a` 04 02 `b` 15"), "a\n\n\nb\n");
    // A channel with no line is channel 1.
    assert!(lines("2BC2 05 06 01 06 04 `a` 04 05 `b` 15").ends_with("\x0Cb\n"));
    assert_eq!(print("35 02 `ab` 15"), "ab\n");
    assert_eq!(print("2BC1 04 50 01 02 `abc` 15"), "ab\nc\n");
}

/// Section 5.3.3.
#[test]
fn a_free_format_printout_obeys_lf_and_irs() {
    assert_eq!(printed(Profile::abc800(), "F5 C8 `a` 25 `b` 1E `c` 19"), "a\n b\nc\n");
}

/// A file as section 1.6.1 lays it out: station C7, with Swedish tables and a few keys.
fn tab_file(display_lu: u8, printer_lu: Option<u8>) -> Vec<u8> {
    let mut file = vec![0; 1518];
    let printer_area = printer_lu.map_or(0, |_| 26);
    file[..6].copy_from_slice(&[0xC7, display_lu, printer_lu.unwrap_or(0), 16, 26, printer_area]);
    file[8..14].copy_from_slice(&bytes("0200 017 12345"));
    let (keys, shifted, to_host) = (64, 320, 576);
    for (code, letter) in [(b'A', 'A'), (b'[', 'Ä'), (b'\\', 'Ö'), (b']', 'Å')] {
        file[keys + usize::from(code)] = code;
        file[to_host + usize::from(code)] = CP278.to_byte(letter).unwrap();
    }
    // RETURN is Enter, and three control keys are Print, PA5 and super shift.
    for (code, function) in [(0x0D, 25), (1, 152), (2, 131), (3, 153)] {
        file[keys + code] = function;
    }
    (file[shifted + usize::from(b'A')], file[to_host + 0xC1]) = (0xC1, 0xB0);
    file[1473] = 3;
    file
}

fn from_file(file: &[u8]) -> Result<Config, String> {
    let tab = Abc800Tab::parse(file).unwrap();
    Config::from_abc800_tab(&tab, Framing::Bare).map_err(|error| error.to_string())
}

#[test]
fn a_tab_file_gives_the_address_the_xid_and_the_lus() {
    let config = from_file(&tab_file(4, Some(2))).unwrap();
    assert_eq!(config.devices.iter().map(|device| device.port).collect::<Vec<_>>(), [2, 0]);
    let mut unit = Rig::new(config);
    unit.exchange("C1 BF", "");
    unit.exchange("C7 BF", "C7 BF 0200 017 12345");
}

/// Section 1.6.1: an LU's number is from 1 to 4.
#[test]
fn a_tab_file_may_use_lu_1() {
    let mut config = from_file(&tab_file(1, Some(4))).unwrap();
    assert_eq!(config.devices.iter().map(|device| device.port).collect::<Vec<_>>(), [0, 3]);
    config.attachment = Attachment::Sna;
    let mut unit = Rig::new(config);
    assert_eq!(unit.request(0, 0, COMMAND, "11 01 01 05 0000000001"), Ok(()));
    for lu in [1, 4] {
        assert_eq!(unit.request(lu, 0, COMMAND, "0D 01 01"), Ok(()));
    }
    let mut unit = unit.bound(1, LU2).bound(4, LU1);
    assert_eq!(unit.request(1, 1, OPENS, "F5 C3 `one`"), Ok(()));
    assert_eq!(unit.request(4, 1, ALONE, "`four` 15"), Ok(()));
    assert_eq!((unit.row(0).as_str(), unit.paper.as_str()), ("one", "four\n"));
    unit.keys("PA1");
    assert_eq!(hex(&unit.drain()[0][..4]), "2C000101");
}

/// Sections 1.6.1 and 5.2.
#[test]
fn a_tab_file_gives_the_printers_form() {
    let mut file = tab_file(2, Some(3));
    // Lines of 40, and pages of three lines of which the last is skipped.
    file[35..47].copy_from_slice(b"VEA11C035\x1BE\xFF");
    assert_eq!(Abc800Tab::parse(&file).unwrap().printer_start_string(), b"\x1BE");
    let line = "x".repeat(40);
    let paper = printed_scs(from_file(&file).unwrap().profile, &format!("`{line}y` 15 `z` 15"));
    assert_eq!(
        paper.unwrap().replace("\n\x0C", "\x0C").replace("\n\x0C", "\x0C"),
        format!("{line}\ny\x0Cz\n")
    );
}

/// Sections 1.5 and 4.5.4.1.
#[test]
fn a_tab_file_gives_the_memory_for_a_binds_buffers() {
    let profile = from_file(&tab_file(2, Some(3))).unwrap().profile;
    let bind =
        |ru_size| Rig::sna(profile.clone()).bind(2, &changed(LU2, &[(10, 0x88), (11, ru_size)]));
    // An area of 6.5 K holds the screen, and 2 K in each direction.
    assert_eq!([0x88, 0x98].map(bind), [Ok(()), Err(0x0821)]);
}

/// Section 1.6.2.
#[test]
fn a_txt_file_gives_the_status_lines_texts() {
    let mut profile = Profile::abc800();
    profile.set_abc800_texts("ANSLUTEN NU\rNERE\rVANTA\rINSKJUT\rPRINTER\rLOKAL\rSYSTEM\rJOBB\r");
    let mut unit = Rig::showing(profile, "F5 C3");
    unit.keys("Insert");
    assert_eq!(unit.status_words(), "ANSLUTEN JOBB INSKJUT");
}

#[test]
fn a_tab_file_gives_the_keys_and_their_translation() {
    let file = tab_file(2, None);
    let tab = Abc800Tab::parse(&file).unwrap();
    let mut config = from_file(&file).unwrap();
    config.attachment = Attachment::Sna;
    let mut unit = Rig::new(config).activated().bound(2, LU2);
    // The printer's program has no memory, but Print works (sections 1.5 and 3.5.6).
    assert_eq!(unit.bind(3, LU3), Err(0x0812));
    assert!(unit.write(0, "F5 C3"));
    for (code, shift) in [(b']', false), (b'A', false), (1, false), (b'A', true), (0x0D, false)] {
        unit.unit.press(0, Action::from_abc800_key(&tab, code, shift).unwrap()).unwrap();
        if code == 1 {
            unit.drain();
        }
    }
    unit.expect_rus(&["7D 40C3 5B C1 08 B0"]);
    assert_eq!((unit.row(0).as_str(), unit.paper.lines().next()), ("ÅA⍺", Some("ÅA")));
    assert_eq!(Action::from_abc800_key(&tab, 2, false), Action::from_name("PA5"));
    assert_eq!([3, b'B'].map(|code| Action::from_abc800_key(&tab, code, false)), [None, None]);
}

/// Section 4.3.
#[test]
fn return_on_an_empty_line_goes_back_to_the_application() {
    let mut unit = Rig::showing(Profile::abc800(), "F5 C3");
    unit.keys("SysReq");
    assert_eq!(unit.status_words(), "ON-LINE SYS-OP");
    unit.keys("Enter");
    assert!(unit.status_words().starts_with("ON-LINE MY-JOB"));
    unit.expect_rus(&["04 082B0000"]);
}
