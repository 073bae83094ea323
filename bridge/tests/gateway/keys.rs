//! Attn and SysReq.

use bluewire_bridge::controller::ds3270::{Aid, Key, Size};
use bluewire_bridge::controller::{self, Action, Profile};
use bluewire_bridge::host;
use bluewire_bridge::tn3270::{DataType, Functions};

use crate::rig::{BSC, DISPLAY, FORM, Heard, Rig, SDLC, bytes, data};

const TEST_REQUEST: Key = Key::Aid(Aid::TEST_REQUEST);

#[test]
fn attn_reaches_the_host() {
    for tn3270e in [true, false] {
        let mut rig = Rig::new(SDLC, &Profile::default());
        rig.tn3270e = tn3270e;
        rig.functions = Functions::empty();
        rig.send(DISPLAY, DataType::DATA_3270, FORM);
        rig.shows("NAME");
        rig.press(Action::Attn);
        assert_eq!(rig.hear(DISPLAY), Heard::Attn);
        rig.hear_nothing(DISPLAY, 5);
    }
}

#[test]
fn sys_req_takes_a_command_to_the_sscp_and_the_screen_comes_back() {
    for (link, key) in [(SDLC, Action::SysReq), (BSC, TEST_REQUEST.into())] {
        let mut rig = Rig::at_form(link);
        rig.press(key);
        rig.run_for(1);
        assert_eq!(rig.screen(DISPLAY), "");
        rig.enter("HELP");
        assert_eq!(rig.hear(DISPLAY), Heard::SysReq);
        assert_eq!(rig.hear(DISPLAY), Heard::Record(DataType::SSCP_LU_DATA, bytes("'HELP'")));
        rig.send(DISPLAY, DataType::SSCP_LU_DATA, "15 'COMMAND UNRECOGNIZED'");
        rig.shows("COMMAND UNRECOGNIZED");
        rig.run_for(1);

        rig.press(key);
        assert_eq!(rig.hear(DISPLAY), Heard::SysReq);
        rig.shows("NAME");
        rig.run_for(1);
        rig.enter("A");
        assert_eq!(rig.hear(DISPLAY), data("7D 40 C7 11 40 C6 'A'"));
    }
}

#[test]
fn what_the_host_writes_during_sys_req_is_shown_afterwards() {
    let mut rig = Rig::at_form(SDLC);
    rig.press(Action::SysReq);
    rig.write(DISPLAY, "F1 C2 11 C1 50 'NEWS'");
    assert_eq!(rig.screen(DISPLAY), "");
    rig.press(Action::SysReq);
    assert_eq!([rig.hear(DISPLAY), rig.hear(DISPLAY)], [Heard::SysReq, Heard::SysReq]);
    rig.shows(" NAME\nNEWS");
}

#[test]
fn a_test_request_goes_to_the_host_of_the_display_that_sent_it() {
    let mut rig = Rig::with(BSC, &Profile::default(), |near, far| {
        for port in [2, 3] {
            near.line.stations[0]
                .devices
                .push(host::Device::display(port, (Size::MODEL_2, Size::MODEL_2)));
            far.devices.push(controller::Device::display(port, (Size::MODEL_2, Size::MODEL_2)));
        }
    });
    rig.functions = Functions::RESPONSES;
    [0, 2, 3].into_iter().for_each(|port| rig.write(port, FORM));
    rig.enter("A");
    rig.hear(DISPLAY);
    rig.terminal.type_text(2, "T").unwrap();
    rig.terminal.press(2, TEST_REQUEST).unwrap();
    assert_eq!(rig.hear(2), data("01 6C 61 02 11 40 C6 'T'"));
    [0, 2, 3].into_iter().for_each(|port| rig.hear_nothing(port, 2));
}
