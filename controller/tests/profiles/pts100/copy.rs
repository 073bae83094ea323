//! Local copy, and the printer's keys.

use bluewire_controller::ds3270::Size;
use bluewire_controller::{
    Action, ActionError, Attachment, Authorization, Device, PrinterSharing, PrinterState, Profile,
};

use crate::support::*;

/// A write whose control character starts the printer.
const HOSTS_COPY: &str = "F5 FB `copy`";

fn showing_text(profile: Profile) -> Rig {
    let mut unit = Rig::sna(profile).bound(2, LU2);
    assert_eq!(unit.request(2, 1, ALONE, "F5 C3 `screen`"), Ok(()));
    unit
}

fn sharing_between_sessions() -> Rig {
    let mut profile = Profile::pts_100();
    profile.copy.sharing = PrinterSharing::BetweenSessions;
    showing_text(profile)
}

/// Sections 4.5.1.1 and 4.6, "Printer Printing".
#[test]
fn the_keyboard_waits_for_the_printer_and_the_host_does_not() {
    let mut unit = showing_text(Profile::pts_100());
    unit.keys("Print");
    unit.unit.set_printer_state(1, PrinterState::Busy).unwrap();
    assert!(unit.status_line().starts_with("PRINTING 01"));
    unit.keys("Reset");
    assert!(unit.is_locked());
    assert_eq!(unit.request(2, 1, ALONE, "F5 C3 `next`"), Ok(()));
    assert!(unit.is_locked());
    unit.set_printer(PrinterState::Ready);
    assert_eq!((unit.paper.trim_end(), unit.is_locked()), ("screen", false));
}

/// Section 3.2.17.
#[test]
fn device_cancel_frees_the_keyboard_and_the_copy_goes_on() {
    let mut unit = showing_text(Profile::pts_100());
    unit.keys("Print DeviceCancel");
    assert!(!unit.is_locked());
    unit.drain();
    assert_eq!(unit.paper.trim_end(), "screen");
}

/// Sections 3.2.8, 3.2.22 and 4.6.
#[test]
fn only_device_cancel_clears_a_printer_that_is_not_working() {
    let mut unit = showing_text(Profile::pts_100());
    unit.set_printer(PrinterState::PaperOut);
    assert!(!unit.has_key("Print"));
    unit.keys("Reset");
    assert!(!unit.has_key("SysReq"));
    assert!(unit.status_line().starts_with("NOT WORKING 01"));
    unit.keys("DeviceCancel");
    assert!(!unit.is_locked());
    unit.set_printer(PrinterState::Ready);
    assert_eq!(unit.paper, "");
}

/// Section 4.6, "Operator Unauthorized".
#[test]
fn a_printer_needs_a_buffer_as_large_as_the_screen() {
    let mut config = config(Profile::pts_100(), Attachment::Sna);
    config.devices[1].buffer_sizes = Some((Size::MODEL_1, Size::MODEL_1));
    let mut unit = Rig::new(config).activated().bound(2, LU2);
    assert_eq!(unit.unit.press(0, Action::Print), Err(ActionError::Unauthorized));
    assert!(unit.status_line().starts_with("OU01"));
}

/// Section 4.6, "Operator Unauthorized".
#[test]
fn ident_shows_the_number_that_it_refuses() {
    for number in ["00", "07", "50"] {
        let mut unit = showing_text(Profile::pts_100());
        assert!(!unit.has_key(&format!("Ident{number}")));
        assert!(unit.status_line().starts_with(&format!("OU{number}")), "{}", unit.status_line());
    }
}

/// Sections 4.3 and 4.6, "Format Violation".
#[test]
fn a_bad_matrix_locks_the_keyboard_and_names_the_last_good_row() {
    let header = "F5 C3 11 C260 1D60 1DC1 1DD4 1D60";
    let mut unit = Rig::showing(Profile::pts_100(), &format!("{header} 11 C3F0 1D60 `01L`"));
    assert!(!unit.has_key("LoadMatrix"));
    assert!(unit.is_locked() && unit.status_line().starts_with("FV01"));
    unit.keys("Reset");
    assert_eq!(unit.status_words(), "SYSTEM AVAILABLE");
}

/// Section 7.3.2.
#[test]
fn a_refused_copy_is_followed_by_news_of_the_printer() {
    for (row, lustat) in [(Authorization::SHARED, "0001B000"), (Authorization::SYSTEM, "0801B000")]
    {
        let mut unit = Rig::sna(Profile::pts_100()).bound(2, LU2);
        unit.set_printer(PrinterState::PaperOut);
        assert_eq!(unit.request(2, 1, ALONE, HOSTS_COPY), Err(0x082E));
        // The host may go on with other work in the meantime.
        assert_eq!(unit.request(2, 1, ALONE, "F5 C3"), Ok(()));
        unit.unit.authorize(1, row).unwrap();
        unit.set_printer(PrinterState::Ready);
        unit.expect_rus(&[&format!("04 {lustat}")]);
    }
}

/// Section 7.1.6, "Between Session Sharing", and 4.6, "Very Busy".
#[test]
fn between_sessions_a_bound_printer_is_the_hosts() {
    let mut unit = sharing_between_sessions().bound(3, LU1);
    unit.keys("Print");
    unit.drain();
    assert!(unit.paper.is_empty() && unit.status_line().starts_with("VB01"));
    assert_eq!(unit.request(3, 1, COMMAND, "32 01"), Ok(()));
    assert_eq!(unit.paper.trim_end(), "screen");
}

/// Section 7.1.6, "Between Session Sharing".
#[test]
fn between_sessions_a_bind_waits_for_one_copy_and_refuses_the_queue() {
    let mut profile = Profile::pts_100();
    profile.copy.sharing = PrinterSharing::BetweenSessions;
    let mut config = config(profile, Attachment::Sna);
    config.devices.push(Device::display(2, (Size::MODEL_2, Size::MODEL_2)));
    let mut unit = Rig::new(config).activated();
    unit.set_printer(PrinterState::Busy);
    unit.unit.press(2, Action::Print).unwrap();
    unit.keys("Print");
    assert!(unit.send(&bytes(&format!("2D00 0301 0000 {COMMAND} {LU1}"))).is_empty());
    assert!(unit.status_line().starts_with("OU01"));
    unit.unit.set_printer_state(1, PrinterState::Ready).unwrap();
    assert_eq!(hex(&unit.drain().concat()), "2D0001030000EB800031");
}

/// Section 7.2.2.4.
#[test]
fn a_printers_pa_key_asks_for_the_direction_and_then_sends_its_name() {
    let mut unit = Rig::sna(Profile::pts_100()).bound(3, LU1);
    assert_eq!(unit.request(3, 1, "038080", "`page` 15"), Ok(()));
    assert_eq!(unit.unit.press(1, Action::from_name("PA2").unwrap()), Ok(()));
    unit.expect_rus(&["C9 00010000"]);
    assert_eq!(unit.request(3, 1, TURNS, ""), Ok(()));
    unit.expect_rus(&["`APAK 02`"]);
}

/// Table 7-3, sense `0811`.
#[test]
fn cancel_print_refuses_the_rest_of_a_chain() {
    let mut unit = Rig::sna(Profile::pts_100()).bound(3, LU1);
    unit.send(&bytes("2C00 0301 0001 029180 `one` 15"));
    assert_eq!(unit.unit.press(1, Action::CancelPrint), Ok(()));
    let sent = unit.send(&bytes("2C00 0301 0002 018100 `two` 15")).concat();
    assert!(hex(&sent).contains("08110000"), "{}", hex(&sent));
    assert_eq!(unit.paper, "one\n");
}

/// Section 3.5.
#[test]
fn reprint_prints_the_buffer_again() {
    let mut unit = Rig::sna(Profile::pts_100()).bound(3, LU3);
    assert_eq!(unit.unit.press(1, Action::Reprint), Err(ActionError::NothingToReprint));
    assert!(unit.write(1, "F5 C8 `twice` 19"));
    assert_eq!(unit.unit.press(1, Action::Reprint), Ok(()));
    unit.drain();
    assert_eq!(unit.paper, "twice\ntwice\n");
}
