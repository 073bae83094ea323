//! Raytheon PTS-100 3274 Remote Emulator.

mod copy;
mod states;

use bluewire_controller::{Attachment, PrinterState, Profile};

use crate::support::*;

fn ascii_bind(bind: &str) -> String {
    changed(bind, &[(6, 0x38)])
}

fn in_session() -> Rig {
    Rig::sna(Profile::pts_100()).bound(2, LU2)
}

/// Table 7-1, byte 6.
#[test]
fn the_bind_must_choose_the_machines_code() {
    assert_eq!(Rig::sna(Profile::pts_100()).bind(2, &ascii_bind(LU2)), Err(0x0821));
    assert_eq!(Rig::sna(Profile::pts_100_ascii()).bind(2, LU2), Err(0x0821));
}

/// Section 5.1 and table 5-1.
#[test]
fn the_ascii_data_stream() {
    for (key, inbound) in [
        ("Enter", "27 ` I` 11 ` F[x]`"),
        ("PF22", "5B ` I` 11 ` F[x]`"),
        ("PA3", "2C"),
        ("Clear", "5F"),
    ] {
        let mut unit = Rig::sna(Profile::pts_100_ascii()).bound(2, &ascii_bind(LU2));
        assert_eq!(unit.request(2, 1, "0380A8", "35 `C` 1D `-NAME` 1D ` ` 13"), Ok(()));
        unit.types("[x]");
        assert_eq!(unit.row(0), " NAME [x]");
        unit.keys(key);
        unit.expect_rus(&[inbound]);
    }
    let mut unit = Rig::sna(Profile::pts_100_ascii()).bound(2, &ascii_bind(LU2));
    assert_eq!(unit.request(2, 1, "0380A8", "F5 C3"), Err(0x1003));
}

#[test]
fn an_ascii_printout() {
    let mut unit = Rig::sna(Profile::pts_100_ascii()).bound(3, &ascii_bind(LU3));
    assert_eq!(unit.request(3, 1, "0380C8", "35 `HOne` 0A `[two]` 19"), Ok(()));
    assert_eq!(unit.paper, "One\n[two]\n");
}

/// Section 4.3, in both codes.
#[test]
fn the_matrix_is_loaded_from_the_screen() {
    for (profile, bind) in
        [(Profile::pts_100(), LU2.into()), (Profile::pts_100_ascii(), ascii_bind(LU2))]
    {
        let mut config = config(profile, Attachment::Sna);
        config.devices = bluewire_controller::Config::new(Attachment::Sna).devices;
        let mut unit = Rig::new(config).activated().bound(2, &bind);
        // Printer 01 is local, in class 71, for display 0.
        let matrix = format!(
            "`5C` 11 `B-` 1D`-` 1D`A` 1D`M` 1D`-` 11 `C0` 1D`-01L01{}1{}` 11 `E ` 1D`-` 1D`E` 1D`N` 1D`D`",
            "0".repeat(14),
            "0".repeat(31),
        );
        assert!(unit.write(0, &matrix));
        assert!(!unit.has_key("Print"));
        assert!(unit.status_line().starts_with("OU"));
        unit.keys("Reset LoadMatrix Ident71 Print");
        unit.drain();
        assert!(unit.paper.starts_with(" 01L01"), "{}", unit.paper);
        assert_eq!(unit.bind(3, &changed(&bind, &[(14, 3)])), Err(0x0801));
    }
}

/// Section 7.3.2, for a display.
#[test]
fn lustat_follows_each_refusal_of_a_display() {
    let mut unit = in_session();
    unit.keys("SysReq");
    assert_eq!(unit.request(2, 1, ALONE, "F5 C3"), Err(0x082D));
    unit.keys("SysReq");
    unit.expect_rus(&["04 082B0000"]);

    let mut unit = in_session();
    unit.unit.set_power(0, false).unwrap();
    unit.expect_rus(&["04 08310000"]);
    assert_eq!(unit.request(2, 1, ALONE, "F5 C3"), Err(0x0831));
    unit.unit.set_power(0, true).unwrap();
    unit.expect_rus(&["04 082B0000"]);
}

/// Sections 4.5.1.1 and 7.3.2.
#[test]
fn lustat_follows_a_local_copy() {
    let mut unit = in_session().bound(3, LU3);
    assert_eq!(unit.request(3, 1, "038080", "F5 C0"), Ok(()));
    assert_eq!(unit.request(2, 1, ALONE, "F5 C3 `a`"), Ok(()));
    unit.keys("Print");
    assert_eq!(unit.request(2, 1, ALONE, "F1 C3"), Err(0x082D));
    assert_eq!(unit.request(3, 1, "038040", "F5 C0"), Ok(()));
    unit.expect_rus(&["04 0001D000"]);

    assert_eq!(unit.request(3, 1, "038080", "F5 C0"), Ok(()));
    assert_eq!(unit.request(2, 1, ALONE, "F1 FB"), Err(0x0807));
    assert_eq!(unit.request(3, 1, "038040", "F5 C0"), Ok(()));
    unit.expect_rus(&["04 0001B000"]);
}

/// Section 7.3.2, for a printer.
#[test]
fn a_printer_hands_back_the_direction_and_says_when_it_has_paper() {
    let mut unit = Rig::sna(Profile::pts_100()).bound(3, LU1);
    assert_eq!(unit.request(3, 1, OPENS, "`a` 15"), Ok(()));
    unit.expect_rus(&["04 00020000"]);
    unit.unit.set_printer_state(1, PrinterState::PaperOut).unwrap();
    assert_eq!(unit.request(3, 1, DATA, "`b` 15"), Err(0x0802));
    unit.unit.set_printer_state(1, PrinterState::Ready).unwrap();
    unit.expect_rus(&["04 00010000"]);
}

/// Section 3.5.3.
#[test]
fn scs_defaults() {
    let print = |data: &str| printed_scs(Profile::pts_100(), data);
    assert_eq!(print("`a` 0C `b` 15").unwrap(), "a\nb\n");
    assert_eq!(print("`a` 05 `b` 0B `c` 1E").unwrap(), "a b\n   c\n");
    assert_eq!(print(&format!("`{}` 15", "x".repeat(133))).unwrap().find('\n'), Some(132));
    assert_eq!(print("2BC1 02 85"), Err(0x1005));
    for later in ["28 42F2", "08 AD", "2BC6 02 0C"] {
        assert_eq!(print(later), Err(0x1003), "{later}");
    }
}

/// Sections 3.5 and 3.5.1.
#[test]
fn form_feed_counts_only_in_the_first_position() {
    // The page length is set on the printer controller's thumbwheels.
    let mut profile = Profile::pts_100();
    profile.scs.page_length = 66;
    assert_eq!(printed(profile.clone(), "F5 C8 `a` 0C `b` 15 19"), "a b\n\n");
    assert!(printed(profile, "F5 C8 0C `a` 19").contains('\x0C'));
}

/// Section 3.2.1.
#[test]
fn automatic_skip_may_stop_in_a_protected_field() {
    let mut unit = Rig::showing(Profile::pts_100(), "F5 C3 1D40 13 00 1DF0 00 1D60 00 1D40");
    unit.types("a");
    assert_eq!(unit.cursor(), 5);
}

/// Section 7.1.5.5.
#[test]
fn sscp_input_is_gathered_from_the_whole_screen() {
    let mut unit = Rig::sna(Profile::pts_100());
    unit.keys("SysReq");
    assert_eq!(unit.status_words(), "SYSTEM OPERATOR");
    unit.types("LOG");
    unit.keys("Up");
    unit.types("ON");
    unit.keys("Enter");
    unit.expect_rus(&["`LOGON`"]);
}

/// Section 5.1.2.3.
#[test]
fn a_bind_with_no_size_gives_960_characters() {
    let unit = Rig::sna(Profile::pts_100()).bound(2, &changed(LU2, &[(24, 0x00)]));
    assert_eq!(unit.unit.screen(0).unwrap().size().to_string(), "12x80");
}
