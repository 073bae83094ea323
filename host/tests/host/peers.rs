//! Controllers that are not Bluewire's, scripted from their documentation and their behaviour.

use std::time::Duration;

use bluewire_host::bsc::Form;
use bluewire_host::sdlc::Framing;
use bluewire_host::sna::RequestCode;
use bluewire_host::{Attachment, Config, Contact, DeviceId, Event, Fault, Host, OwnedEvent};

use crate::rig::FORM;

const DISPLAY: DeviceId = DeviceId { station: 0xC1, port: 0 };

struct Script {
    host: Host,
    now: Duration,
}

fn bytes(hex: &str) -> Vec<u8> {
    let digits: Vec<_> = hex.chars().filter_map(|digit| digit.to_digit(16)).collect();
    digits.chunks(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect()
}

impl Script {
    fn new(attachment: Attachment) -> Self {
        let mut config = Config::new(attachment);
        config.stations[0].devices.truncate(1);
        Self { host: Host::new(config).unwrap(), now: Duration::ZERO }
    }

    /// A host on bare PIUs whose ACTLU has had `response`.
    fn activated(response: &str) -> Self {
        let mut script = Self::new(Attachment::Sna);
        script.expect("2D00 0000 0001 6B8000 11").peer("2D00 0000 0001 EB8000 1101");
        script
            .expect("2D00 0200 0001 6B8000 0D")
            .peer(&format!("2D00 0002 0001 EB8000 {response}"));
        script
    }

    /// The host's next transmission begins with these bytes.
    #[track_caller]
    fn expect(&mut self, start: &str) -> &mut Self {
        let (sent, start) = (self.host.poll_transmit(self.now).unwrap_or_default(), bytes(start));
        assert!(sent.starts_with(&start), "{sent:02X?}");
        self
    }

    #[track_caller]
    fn silence(&mut self) -> &mut Self {
        assert_eq!(self.host.poll_transmit(self.now), None);
        self
    }

    fn peer(&mut self, hex: &str) -> &mut Self {
        self.host.handle_input(self.now, &mut &bytes(hex)[..]);
        self
    }

    fn wait(&mut self, seconds: u64) -> &mut Self {
        self.now += Duration::from_secs(seconds);
        self.host.handle_timeout(self.now);
        self
    }

    /// Accepts BIND and SDT, the first of which has this number.
    #[track_caller]
    fn start_session(&mut self, number: u16) -> &mut Self {
        for (number, code) in [(number, "31"), (number + 1, "A0")] {
            self.expect(&format!("2D00 0201 {number:04X} 6B8000 {code}"));
            self.peer(&format!("2D00 0102 {number:04X} EB8000 {code}"));
        }
        assert!(self.host.session(DISPLAY).is_some());
        self
    }

    fn events(&mut self) -> Vec<OwnedEvent> {
        std::iter::from_fn(|| self.host.poll_event().map(Event::into_owned)).collect()
    }
}

const BARE: Attachment = Attachment::Sdlc { framing: Framing::Bare };
const NOTIFY_ON: &str = "810620 0C06 03 0001 000000";

#[test]
fn every_snrm_follows_an_xid_of_format_1_answered_or_not() {
    let mut script = Script::new(BARE);
    script.expect("C1 BF 14").silence().wait(3).expect("C1 93").wait(3);
    script.expect("C1 BF 14").peer("C1 1F").expect("C1 93").peer("C1 1F").silence();
    assert_eq!(script.host.contact(0xC1), Some(Contact::Disconnected));
    script.wait(5).expect("C1 BF 14").wait(3).expect("C1 93").peer("C1 73");
    // `i3274` does not answer a poll that rides on a frame to which it owes no response.
    script.expect("C1 00 2D00 0000 0001 6B8000 11").expect("C1 11").silence();
    assert_eq!(script.host.contact(0xC1), Some(Contact::Activating));
}

#[test]
fn a_station_gets_no_more_than_its_xid_allows() {
    let mut script = Script::new(BARE);
    // It takes information fields of 41 bytes, one at a time.
    script.expect("C1 BF").peer("C1 BF 12 12 01737907 0000 00 00 0029 00 00 0000 01 00");
    script.expect("C1 93").peer("C1 73");
    script.expect("C1 00").expect("C1 11").peer("C1 30 2D00 0000 0001 EB8000 1101");
    script.expect("C1 22").expect("C1 31").peer("C1 52 2D00 0002 0001 EB8000 0D0101");
    script.expect("C1 44").expect("C1 51").peer("C1 74 2D00 0102 0002 EB8000 31");
    script.expect("C1 66").expect("C1 71").peer("C1 96 2D00 0102 0003 EB8000 A0");
    script.host.send(DISPLAY, &[FORM, &[0x4B; 60]].concat()).unwrap();
    assert_eq!(script.host.poll_transmit(script.now).unwrap().len(), 2 + 41);
    script.expect("C1 91").silence();
}

/// The Alfaskop 91 refuses BIND until its display has loaded, and then sends NOTIFY.
#[test]
fn a_display_that_is_still_loading_is_bound_at_its_notify() {
    let mut script = Script::activated("0D0101");
    script.expect("2D00 0201 0002 6B8000 31").peer("2D00 0102 0002 EF9000 08450000 31").silence();
    script.peer(&format!("2C00 0002 0000 0B8000 {NOTIFY_ON}"));
    script.expect("2C00 0200 0000 8B8000 810620").start_session(4);
    assert!(!script.events().iter().any(|event| matches!(event.as_event(), Event::Fault { .. })));
}

/// The IBM3705 emulator's `i3274` accepts a BIND with no terminal there, wants the screen's size in
/// bytes 20 and 21, never begins a bracket, and asks for responses that its BIND does not allow.
#[test]
fn an_emulator_that_bends_the_rules_is_understood() {
    let mut script = Script::activated("0D0101 0085000000 0C06 01 0001 000000");
    script.wait(60).silence().peer(&format!("2E00 0002 0001 0B0020 {NOTIFY_ON}"));
    assert_eq!(script.host.clone().poll_transmit(script.now).unwrap()[9..][20..22], [24, 80]);
    script.start_session(2).host.send(DISPLAY, FORM).unwrap();
    script.expect("2C00 0201 0001 0380C0 F5").peer("2C00 0102 0001 838000").events();
    script.peer("2E00 0102 0001 038020 7D4040").expect("2C00 0201 0001 838000");
    assert_eq!(script.events()[0].data()[..], [0x7D, 0x40, 0x40]);

    // Its user leaves, and it is bound again with nobody there. The next user's NOTIFY ends that.
    script.peer("2E00 0002 0002 0B0020 810683 114410000001F300");
    assert_eq!(script.host.session(DISPLAY), None);
    script.expect("2D00 0201 0004 6B8000 32").peer("2D00 0102 0004 EB8000 32");
    script.silence().wait(1).start_session(5).peer(&format!("2E00 0002 0001 0B0020 {NOTIFY_ON}"));
    assert_eq!(script.host.session(DISPLAY), None);
}

#[test]
fn an_activation_with_no_response_is_reported_and_tried_again() {
    let mut script = Script::new(Attachment::Sna);
    script.expect("2D00 0000 0001 6B8000 11").wait(19).silence().wait(1);
    script.expect("2D00 0000 0002 6B8000 11").wait(20).expect("2D00 0000 0003 6B8000 11");
    let fault = Fault::Unanswered(RequestCode::ACTPU);
    assert_eq!(
        script.events(),
        [Event::Fault { station: Some(0xC1), port: None, fault }.into_owned()]
    );
}

/// `i3271` refuses a selection while its terminal is away, and later just accepts one.
#[test]
fn a_display_that_comes_on_without_device_end_is_found() {
    let Script { mut host, mut now } = Script::new(Attachment::Bsc { form: Form::Bare });
    let comes_on_at = Duration::from_secs(10);
    let mut has_status = false;
    while host.session(DeviceId { station: 0, port: 0 }).is_none() {
        assert!(now < comes_on_at + Duration::from_secs(3), "it is still taken to be off");
        while let Some(sent) = host.poll_transmit(now) {
            let answer = match sent {
                [.., 0x60, 0x60, 0x40, 0x40, 0x2D] if now >= comes_on_at => "1070",
                [.., 0x60, 0x60, 0x40, 0x40, 0x2D] => {
                    has_status = true;
                    "107C"
                }
                [.., 0x2D] if std::mem::take(&mut has_status) => "01 6C D9 02 4040 4050 03",
                [.., 0x2D] | [0x10, 0x61] => "37",
                _ => "",
            };
            host.handle_input(now, &mut &bytes(answer)[..]);
            while host.poll_event().is_some() {}
        }
        now += Duration::from_millis(10);
        host.handle_timeout(now);
    }
    assert!(now >= comes_on_at);
}
