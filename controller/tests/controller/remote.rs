//! Displays whose screens are elsewhere, and watching the line.

use std::time::Duration;

use bluewire_controller::ds3270::{self, Size};
use bluewire_controller::{
    ActionError, Attachment, Authorization, ChannelModel, Config, ConfigError, Controller, Device,
    DeviceKind, Direction, Event, Fault, Framing, Refusal, bsc,
};

use crate::script::*;

const MODEL_2: (Size, Size) = (Size::MODEL_2, Size::MODEL_2);
const POLL: &str = "37 4040 7F7F 2D";
const SELECT: &str = "37 6060 4040 2D";

/// A remote display on port 0, and a printer that it may copy to.
fn remote(attachment: Attachment) -> Config {
    let mut config = cluster(attachment, [Authorization::SHARED; 2]);
    config.devices[0] = Device::remote_display(0, MODEL_2);
    config
}

fn bound() -> Script {
    let mut s = Script::activated(remote(Attachment::Sna));
    s.bind(0, LU_2).bind(2, LU_2);
    s
}

fn unit() -> Script {
    Script::new(remote(Attachment::bsc(bsc::Form::Bare)))
}

impl Script {
    /// The caller has been handed this record, and no other.
    #[track_caller]
    fn handed(&mut self, record: &str) -> &mut Self {
        assert_eq!(std::mem::take(&mut self.records), [hex(record)]);
        self
    }
}

#[test]
fn a_chain_is_one_record_and_its_response_waits_for_the_verdict() {
    let mut s = bound();
    s.data(0, "029080", "F5C2 1140").data(0, "018020", "C2 C1").silence().handed("F5C2 1140C2 C1");
    s.call(|c| c.accept_record(0)).accepted().shows(0, "  A");
    assert_eq!(s.controller.accept_record(0), Err(ActionError::NoRecord(0)));
    assert_eq!(s.try_key(0, "Enter"), Err(ActionError::RemoteScreen(0)));

    s.call(|c| c.send_record(0, &hex("7D40C5 C1C2"))).request(0, "7D40C5 C1C2");
    s.data(0, CD, "F6").silence().handed("F6");
    s.call(|c| c.answer_read(0, &hex("7D4040"))).accepted().request(0, "7D4040").silence();
}

#[test]
fn other_displays_carry_on_meanwhile() {
    let mut s = bound();
    s.data(0, BB_CD, "F6").silence();
    s.data(2, BB_EB, "F5C2 C1").accepted().shows(2, "A");
}

#[test]
fn a_refusal_becomes_a_sense_code() {
    for (why, sense) in [
        (Refusal::DataStream(ds3270::Fault::Function), "1003"),
        (Refusal::DataStream(ds3270::Fault::Parameter), "1005"),
        (Refusal::DeviceFailed, "081C"),
    ] {
        bound().data(0, BB_CD, "F3 0004 D0 00").call(|c| c.refuse_record(0, why)).refused(sense);
    }
}

#[test]
fn input_waits_for_the_direction_and_goes_with_its_session() {
    let mut s = bound();
    s.data(0, BB, "F5C2").call(|c| c.accept_record(0)).accepted();
    s.call(|c| c.send_record(0, &[0x6C])).silence();
    assert_eq!(s.controller.send_record(0, &[0x6E]), Err(ActionError::InputWaits(0)));
    s.data(0, CD, "F1C2").call(|c| c.accept_record(0)).accepted().request(0, "6C");

    s.call(|c| c.send_record(0, &[0x6E])).data(0, "038000", "F1C2");
    s.command(0, "3201").accepted().bind(0, LU_2).silence();
    assert!(!s.controller.has_unsent_record(0) && !s.controller.has_unanswered_record(0));
    assert!(s.faults.contains(&(Some(0), Fault::InputUnacknowledged)));
}

#[test]
fn a_busy_display_is_handed_nothing() {
    let mut s = bound();
    s.call(|c| c.set_remote_busy(0, true)).data(0, BB_EB, "F5C2").silence();
    assert!(s.records.is_empty());
    s.call(|c| c.set_remote_busy(0, false)).handed("F5C2");

    let mut s = unit();
    s.call(|c| c.set_remote_busy(0, true)).host(SELECT).expect("106B");
    s.call(|c| c.set_remote_busy(0, false)).host(POLL).expect("01 6CD9 02 4040 C240 03");
    // One that is switched off is no longer busy: it needs intervention.
    s.call(|c| c.set_remote_busy(0, true)).call(|c| c.set_power(0, false));
    s.host(SELECT).expect("107C");
}

#[test]
fn the_hosts_local_copy_is_printed_from_the_copy() {
    let mut s = bound();
    s.data(0, BB_EB, "F5F8 C8C9").call(|c| c.accept_record(0)).accepted().printed(1, "HI\n|");
}

#[test]
fn a_bsc_line_stands_still_until_the_verdict() {
    let mut s = unit();
    s.host(SELECT).expect("1070").host("02 27 F5C3 C1 03").silence().handed("F5C3 C1");
    let mut enquiry = &[0x2D][..];
    s.controller.handle_input(Duration::ZERO, &mut enquiry);
    assert_eq!((enquiry.len(), s.controller.poll_timeout()), (1, None));
    s.call(|c| c.accept_record(0)).expect("1061");

    s.host("02 27 F2 03").handed("F2").call(|c| c.refuse_record(0, Refusal::DeviceFailed));
    s.expect("37").host(POLL).expect("01 6CD9 02 4040 C4C4 03");
}

#[test]
fn bsc_input_is_kept_until_a_poll_or_a_read_has_fetched_it() {
    let mut s = unit();
    s.call(|c| c.send_record(0, &hex("7D4040")));
    s.host(POLL).expect("02 4040 7D4040 03").host("37");
    s.host(POLL).expect("02 4040 7D4040 03").host("1061").expect("37");
    assert!(!s.controller.has_unsent_record(0));

    s.call(|c| c.send_record(0, &hex("F14040"))).host(SELECT).expect("1070").host("02 27 F6 03");
    s.call(|c| c.answer_read(0, &hex("F14040"))).expect("02 4040 F14040 03");
    s.host("1061").expect("37").host(POLL).expect("37");
}

#[test]
fn switching_off_lets_a_waiting_bsc_line_go_on() {
    let mut s = unit();
    s.host(SELECT).expect("1070").host("02 27 F6 03").silence();
    s.call(|c| c.set_power(0, false)).expect("37");
    assert_eq!(s.controller.accept_record(0), Err(ActionError::NoRecord(0)));
}

#[test]
fn copy_works_on_the_copy_which_follows_both_directions() {
    let mut s = unit();
    s.host(SELECT).expect("1070").host("02 27 F5C3 1D40 03").call(|c| c.accept_record(0));
    s.expect("1061").call(|c| c.send_record(0, &hex("7D40C3 1140C1 C8C9")));
    s.host("37 6060 C2C2 2D").expect("1070").host("02 27 F7 C3 40 03").expect("1061");
    s.shows(2, " HI");
}

#[test]
fn a_display_that_is_off_can_be_replaced() {
    let mut s = Script::sna([Authorization::SYSTEM; 2]);
    let tall = DeviceKind::RemoteDisplay { default: Size::MODEL_2, alternate: Size::MODEL_4 };
    assert_eq!(s.controller.replace_display(0, tall), Err(ActionError::PoweredOn));
    assert_eq!(s.controller.replace_display(1, tall), Err(ActionError::NotDisplay(1)));
    s.call(|c| c.set_power(0, false)).call(|c| c.replace_display(0, tall));
    s.call(|c| c.set_power(0, true)).sent.clear();
    s.bind(0, "3101 0303 B190 3080 00 00 8787 0000 02 0000 0000 00 1850 2B50 7F 00 00");
    assert_eq!(s.controller.screen(0).unwrap().sizes(), (Size::MODEL_2, Size::MODEL_4));

    let on_channel = Controller::new(remote(Attachment::Channel(ChannelModel::Model1D)));
    assert_eq!(on_channel.err(), Some(ConfigError::NoRemoteDisplays(0)));
}

#[test]
fn frames_are_reported_in_order_and_without_their_framing() {
    for (attachment, input, heard, said) in [
        (Attachment::sdlc(Framing::Ibm3705), "7E C193 470F7E", "C193", "C173"),
        (Attachment::bsc(bsc::Form::Bare), POLL, POLL, "37"),
    ] {
        let mut controller = Controller::new(Config::new(attachment)).unwrap();
        controller.set_watch_frames(true);
        controller.handle_input(Duration::ZERO, &mut &hex(input)[..]);
        assert!(controller.poll_transmit(Duration::ZERO).is_some());
        let mut frames = Vec::new();
        while let Some(event) = controller.poll_event() {
            if let Event::Frame { direction, bytes } = event {
                frames.push((direction, bytes.to_vec()));
            }
        }
        assert_eq!(frames, [(Direction::FromHost, hex(heard)), (Direction::ToHost, hex(said))]);
    }
}
