//! What only SNA has.

use bluewire_controller::ds3270::{Key, Size};
use bluewire_controller::{Action, Profile};
use bluewire_host::sna::{Piu, Protocols, RequestCode, Rh, Sense};
use bluewire_host::{
    Attachment, Config, Device, DeviceKind, DownReason, Event, Fault, Outcome, Refusal, Status,
    Then,
};
use hex_literal::hex;

use crate::rig::{FORM, Rig, SDLC};

const DISPLAY: DeviceKind =
    DeviceKind::Display { default: Size::MODEL_2, alternate: Size::MODEL_2 };

fn started_with(change: impl FnOnce(&mut Config)) -> Rig {
    let mut config = Config::new(Attachment::Sna);
    change(&mut config);
    let mut rig = Rig::with(config, &Profile::default());
    rig.start();
    rig.sent.clear();
    rig
}

#[test]
fn the_contact_is_xid_snrm_actpu_actlu_bind_and_sdt() {
    let mut rig = Rig::new(SDLC);
    rig.expect(Event::Identified { station: 0xC1, xid: &hex!("0200 01700000") });
    rig.start();
    assert_eq!([&rig.sent[0][..3], &rig.sent[1][..2]], [&hex!("C1 BF 14")[..], &hex!("C1 93")]);
    let pius = rig.sent[2..].iter().filter_map(|frame| Piu::parse(&frame[2..]).ok());
    let requests = pius.filter(|piu| piu.th.daf <= 2 && !piu.rh.unwrap().is_response());
    let codes: Vec<_> = requests.filter_map(|piu| piu.request_code()).collect();
    assert_eq!(
        codes,
        [RequestCode::ACTPU, RequestCode::ACTLU, RequestCode::BIND, RequestCode::SDT]
    );
}

#[test]
fn sizes_and_pacing_are_options() {
    let mut rig = started_with(|config| {
        config.options.segment_size = 100;
        config.options.outbound_ru_size = 160;
        config.options.pacing = 1;
    });
    rig.write(0, &[&FORM[..2], &[0x4B; 318]].concat());
    let data = rig.sent.iter().map(|bytes| Piu::parse(bytes).unwrap());
    let shapes: Vec<_> = data
        .filter(|piu| piu.th.oaf == 1 && !piu.th.expedited)
        .map(|piu| (piu.ru.len(), piu.rh.map(|rh| rh.contains(Rh::PACING))))
        .collect();
    assert_eq!(shapes, [(100, Some(true)), (60, None), (100, Some(true)), (60, None)]);
}

#[test]
fn an_scs_job_may_be_several_records() {
    let mut rig =
        started_with(|config| config.stations[0].devices[1].kind = DeviceKind::ScsPrinter);
    rig.host.send_with(rig.device(1), &hex!("C1C2"), Then::Keep).unwrap();
    rig.write(1, &hex!("C3 15"));
    assert_eq!(rig.printed, [hex!("C1C2C3")]);
}

#[test]
fn a_logon_goes_through_the_sscp_when_binds_are_by_request() {
    let mut config = Config::new(SDLC);
    config.options.bind_automatically = false;
    let mut rig = Rig::with(config, &Profile::default());
    let device = rig.device(0);
    rig.expect_status(0, Status::SwitchedOn);
    let id = rig.host.send_sscp(device, &hex!("6E")).unwrap();
    assert_eq!(rig.outcome(id), Outcome::Accepted);
    rig.terminal().type_text(0, "TSO").unwrap();
    rig.enter();
    rig.expect(Event::SscpInput { device, text: &hex!("E3E2D6") });
    assert_eq!(rig.host.session(device), None);

    rig.host.bind(device).unwrap();
    rig.up(0);
    rig.host.unbind(device).unwrap();
    assert_eq!(rig.down(0), DownReason::Requested);
    rig.events.clear();
    rig.expect_silence(30);
}

#[test]
fn refusals_on_both_sessions_carry_their_own_ids() {
    let mut rig = Rig::started(SDLC);
    let record = rig.send(0, &hex!("99"));
    let message = rig.host.send_sscp(rig.device(0), &hex!("C1")).unwrap();
    let refused = |code| Outcome::Refused(Refusal::Sense(Sense::from_code(code)));
    assert_eq!([rig.outcome(record), rig.outcome(message)], [refused(0x1003), refused(0x081B)]);
}

#[test]
fn attn_and_sys_req_are_heard() {
    let mut rig = Rig::started(SDLC);
    rig.terminal().press(0, Action::Attn).unwrap();
    rig.expect(Event::Attn { device: rig.device(0) });
    rig.terminal().press(0, Action::SysReq).unwrap();
    let id = rig.send(0, FORM);
    assert_eq!(rig.outcome(id), Outcome::Refused(Refusal::Sense(Sense::LU_BUSY)));
    rig.terminal().press(0, Action::SysReq).unwrap();
    rig.expect_status(0, Status::ScreenLost);
    rig.write(0, FORM);
    assert!(rig.host.reports_power(rig.device(0)));
}

#[test]
fn a_record_that_loses_to_typing_is_sent_when_the_operator_is_done() {
    let mut rig = Rig::started(SDLC);
    rig.write(0, FORM);
    rig.terminal().type_text(0, "A").unwrap();
    let id = rig.send(0, FORM);
    rig.expect_silence(5);
    rig.terminal().press(0, Key::Character(0xC2)).unwrap();
    rig.enter();
    assert_eq!(rig.input().0, hex!("7D 40C5 1140C3 C1C2 C8C9"));
    assert_eq!(rig.outcome(id), Outcome::Accepted);
}

#[test]
fn the_direction_can_be_taken_back() {
    let mut rig = Rig::started(SDLC);
    let device = rig.device(0);
    rig.host.send_with(device, FORM, Then::ChangeDirection).unwrap();
    let id = rig.host.send_with(device, FORM, Then::ChangeDirection).unwrap();
    rig.run_for(5);
    assert_eq!(rig.host.queued(device), 1);
    rig.host.signal(device).unwrap();
    assert_eq!(rig.outcome(id), Outcome::Accepted);

    let id = rig.send(0, FORM);
    rig.host.clear(device).unwrap();
    assert_eq!(rig.outcome(id), Outcome::Dropped);
    rig.write(0, FORM);
}

#[test]
fn a_session_with_only_exception_responses_still_has_outcomes() {
    let mut rig = Rig::started(SDLC);
    let bind = rig.host.options().bind_for(DISPLAY);
    let bind = bind.with_primary_protocols(Protocols::from_bits_retain(0x91));
    rig.host.bind_with(rig.device(0), &bind).unwrap();
    rig.up(0);
    let ids = [FORM, &hex!("99"), FORM, &hex!("F6")].map(|record| rig.send(0, record));
    let refused = Outcome::Refused(Refusal::Sense(Sense::FUNCTION_NOT_SUPPORTED));
    let accepted = Outcome::Accepted;
    assert_eq!(ids.map(|id| rig.outcome(id)), [accepted, refused, accepted, accepted]);
    assert!(rig.input().1);
}

#[test]
fn refused_commands_are_reported_once() {
    let mut config = Config::new(SDLC);
    config.stations[0].devices =
        vec![Device::new(1, DISPLAY), Device::new(2, DISPLAY), Device::new(0, DISPLAY)];
    let mut rig = Rig::with(config, &Profile::default());
    rig.run_for(60);
    let faults = rig.events.iter().filter_map(|event| match event.as_event() {
        Event::Fault { port, fault: Fault::Refused { request, sense }, .. } => {
            Some((port, request, sense.code()))
        }
        _ => None,
    });
    let expected = [(Some(2), RequestCode::ACTLU, 0x8004), (Some(1), RequestCode::BIND, 0x0821)];
    assert_eq!(faults.collect::<Vec<_>>(), expected);
    rig.write(0, FORM);
}

#[test]
fn the_line_and_the_controller_can_be_asked_how_they_are() {
    let mut rig = Rig::started(SDLC);
    rig.host.send_test(0xC1, b"ECHO").unwrap();
    rig.expect(Event::TestEcho { station: 0xC1, data: b"ECHO" });
    // REQMS for link test statistics.
    rig.host.send_management(0xC1, &hex!("410304 0000 0000 01")).unwrap();
    rig.next(|event| {
        matches!(event, Event::Management { ru: [0x41, 0x03, 0x84, ..], .. }).then_some(())
    });
}
