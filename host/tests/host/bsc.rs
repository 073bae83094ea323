//! What only BSC has.

use bluewire_controller::ds3270::{Aid, Key};
use bluewire_controller::{Controller, PrinterState, Profile};
use bluewire_host::{Config, DownReason, Event, Fault, Outcome, SendError, Status};

use crate::rig::{BSC, FORM, PRINTOUT, Rig, far_end};

#[test]
fn a_display_that_is_off_and_on_between_two_polls_gets_a_new_session() {
    let mut rig = Rig::started(BSC);
    rig.terminal().set_power(0, false).unwrap();
    rig.terminal().set_power(0, true).unwrap();
    assert_eq!(rig.down(0), DownReason::SwitchedOff);
    rig.up(0);
    rig.expect_silence(10);
}

#[test]
fn without_probes_a_record_shows_that_a_display_is_off() {
    let mut config = Config::new(BSC);
    config.options.probe_interval = None;
    let mut rig = Rig::with(config, &Profile::default());
    rig.start();
    rig.terminal().set_power(0, false).unwrap();
    rig.expect_silence(60);
    let [first, second] = [rig.send(0, FORM), rig.send(0, FORM)];
    assert!(matches!(rig.outcome(first), Outcome::Refused(_)));
    assert_eq!((rig.outcome(second), rig.down(0)), (Outcome::Dropped, DownReason::SwitchedOff));
    rig.expect_status(0, Status::SwitchedOff);
}

#[test]
fn a_printout_that_a_restart_cuts_short_is_not_accepted() {
    let mut rig = Rig::started(BSC);
    rig.terminal().set_printer_state(1, PrinterState::Busy).unwrap();
    let id = rig.send(1, PRINTOUT);
    rig.expect_silence(5);
    rig.controllers[0] = Controller::new(far_end(BSC, 0)).unwrap();
    assert_eq!(rig.outcome(id), Outcome::Dropped);
}

#[test]
fn a_test_request_names_only_its_station() {
    let mut rig = Rig::started(BSC);
    rig.terminal().type_text(0, "1").unwrap();
    rig.terminal().press(0, Key::Aid(Aid::TEST_REQUEST)).unwrap();
    rig.expect(Event::TestRequest { station: 0, text: &[0xF1] });
}

#[test]
fn input_from_a_device_that_is_not_configured_is_reported() {
    let mut config = Config::new(BSC);
    config.stations[0].devices.remove(0);
    let mut rig = Rig::with(config, &Profile::default());
    rig.enter();
    rig.expect(Event::Fault { station: Some(0), port: Some(0), fault: Fault::UnknownDevice });
}

#[test]
fn what_bsc_lacks_is_an_error() {
    let mut rig = Rig::started(BSC);
    let device = rig.device(0);
    assert_eq!(rig.host.send_sscp(device, b"A"), Err(SendError::NeedsLink("SNA")));
    assert_eq!(rig.host.bind(device), Err(SendError::NeedsLink("SNA")));
    assert_eq!(rig.host.send_test(0, b"A"), Err(SendError::NeedsLink("SDLC")));
    assert_eq!(rig.host.send(device, &[]), Err(SendError::Empty));
    assert_eq!(rig.host.send(rig.device(5), FORM), Err(SendError::NoSuchDevice(rig.device(5))));
}
