//! Device controllers, the printer's paper, and the options of a display.

use bluewire_controller::bsc::Form;
use bluewire_controller::{
    Action, ActionError, Attachment, Authorization, Config, ConfigError, Controller, Device,
    PrinterState, Profile,
};

use super::{ACK0, ACK1, EOT, GENERAL_POLL, deliver, has_status, station, with};
use crate::support::*;

/// A device for each letter, `D` or `P`, on the controller whose digit follows it.
fn wired(devices: &str) -> Config {
    let mut config = config(Profile::dataspeed_40(), Attachment::bsc(Form::Bare));
    config.devices.clear();
    for (port, name) in (0..).zip(devices.split(' ')) {
        let mut device = match &name[..1] {
            "D" => display(port, 2),
            _ => Device::printer(port, Authorization::SYSTEM),
        };
        device.device_controller = name[1..].parse().ok();
        config.devices.push(device);
    }
    config
}

/// Section 5.
#[test]
fn the_limits_of_a_device_controller() {
    let error = |devices| Controller::new(wired(devices)).err();
    assert_eq!(error("D0 D0 D0 D0 P0 P0 D5"), None);
    for full in ["D0 D0 D0 D0 D0", "D0 P0 P0 P0 P0 P0 P0"] {
        assert!(matches!(error(full), Some(ConfigError::DeviceControllerFull { .. })));
    }
    assert!(matches!(error("D6"), Some(ConfigError::NoSuchDeviceController { .. })));
    assert!(matches!(error("D0 P1"), Some(ConfigError::DeviceControllerWithoutDisplay { .. })));
}

/// Section 7, "PRINT LOCAL".
#[test]
fn print_reaches_only_the_printer_positions_of_its_own_controller() {
    let prints = |devices, id| {
        let mut unit = Rig::new(wired(devices));
        unit.has_key(&format!("Ident{id:02}")) && unit.has_key("Print")
    };
    assert!(prints("D P", 1));
    assert!(!prints("D0 D1 P1", 2));
    assert!(!prints("D P P P", 3));
}

/// The pocket reference, "Status & Sense".
#[test]
fn copy_does_not_reach_another_controller() {
    let mut unit = Rig::new(wired("D0 D1 P1"));
    unit.exchange("04 `--BB` 05", ACK0);
    unit.exchange("02 1B `7CA` 03", ACK1);
    unit.exchange("02 1B `7C ` 03", EOT);
    has_status(&mut unit, "B", " J");
}

/// The pocket reference, in the note to its attribute characters.
#[test]
fn a_locked_screen_cannot_be_printed() {
    let mut unit = station();
    deliver(&mut unit, "`5C` 1D `-secret`");
    assert_eq!(unit.unit.press(0, Action::Print), Err(ActionError::CopyLocked));
}

/// Section 7, the PAPER button, and the pocket reference, "Status & Sense".
#[test]
fn low_paper_is_reported_by_an_idle_printer_too() {
    let mut unit = station();
    unit.exchange(GENERAL_POLL, EOT);
    unit.set_printer(PrinterState::PaperOut);
    unit.exchange(GENERAL_POLL, "01 `%R` 02 ` AB&` 03");
}

/// Section 4.2, options 402A and 402B.
#[test]
fn a_continuous_alarm_sounds_until_the_local_key() {
    for is_continuous in [false, true] {
        let mut unit = Rig::bsc(with(|options| options.continuous_alarm = is_continuous));
        deliver(&mut unit, "`5G`");
        assert_eq!((unit.alarms, unit.unit.status(0).unwrap().alarm), (1, is_continuous));
        unit.keys("Reset");
        assert!(!unit.unit.status(0).unwrap().alarm);
    }
}

/// Section 6.
#[test]
fn a_monocase_display_shows_capitals() {
    let mut unit = Rig::bsc(with(|options| options.monocase_displays = true));
    deliver(&mut unit, "`5Cab`");
    assert_eq!(unit.row(0), "AB");
}
