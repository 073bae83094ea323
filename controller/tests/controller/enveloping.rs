//! A line-mode terminal as an LU of type 1 (IBM 3708 Description, chapter 5).

use std::time::Duration;

use bluewire_controller::termtables::{EnvelopeOptions, LineError};
use bluewire_controller::{
    Attachment, Config, ConfigError, Controller, Device, Fault, LineTerminal, Profile,
};

use crate::script::*;

/// Half-duplex contention with RUs of 256 bytes.
const BIND: &str = "3101 0303 B1B0 3040 00 00 8585 0000 01 0000 0000 0000 0000 0000 00 00";

struct Teletype {
    s: Script,
    terminal: LineTerminal,
}

impl Teletype {
    fn new(change: impl FnOnce(&mut EnvelopeOptions)) -> Self {
        let mut config = Config::new(Attachment::Sna);
        (config.profile, config.devices) = (Profile::ibm_3708(), vec![Device::line_terminal(0)]);
        change(config.profile.enveloping.as_mut().unwrap());
        let mut s = Script::activated(config);
        let terminal = LineTerminal::new(s.now, &mut s.controller, 0).unwrap();
        Self { s, terminal }
    }

    /// What the terminal prints, given time.
    fn paper(&mut self) -> String {
        let mut paper = Vec::new();
        loop {
            let before = paper.len();
            let events = std::mem::take(&mut self.s.drain().events);
            events.iter().for_each(|event| self.terminal.handle_event(event));
            paper.extend(
                self.terminal.poll_transmit(10, &mut self.s.controller).unwrap_or_default(),
            );
            if paper.len() == before && self.s.drain().events.is_empty() {
                return String::from_utf8(paper).unwrap();
            }
        }
    }

    /// Returns how much was not taken.
    fn types(&mut self, text: &str) -> usize {
        let mut input = text.as_bytes();
        self.terminal.handle_input(self.s.now, &mut input, &mut self.s.controller);
        self.s.drain();
        input.len()
    }
}

#[test]
fn a_logon_and_a_conversation() {
    let mut t = Teletype::new(|options| options.read_prompt = vec![0x6F]);
    t.s.host("2C00 0200 0001 038000 C8C9 15").silence();
    assert_eq!(t.paper(), "HI\r\n?");
    t.s.expect("2C00 0002 0001 838000");
    t.types("TSO\r");
    t.s.expect("2C00 0002 0001 038000 E3E2D6 0D").host("2C00 0200 0001 838000").bind(0, BIND);

    t.s.data(0, "029080", "C1 27").data(0, "018000", "C2").silence();
    assert_eq!(t.paper(), "A\x1BB?", "control sequences pass");
    t.s.accepted();
    t.types("ok\r");
    t.s.request(0, "96 92 0D").silence();
}

#[test]
fn the_system_request_string_reaches_the_sscp_and_returns() {
    let mut t = Teletype::new(|_| ());
    t.s.bind(0, BIND);
    t.types("99999X\r");
    t.s.expect("2C00 0002 0001 038000 E7 0D").host("2C00 0200 0001 838000");
    t.s.host("2C00 0200 0002 038000 C1");
    assert_eq!(t.paper(), "A");
    t.s.expect("2C00 0002 0002 838000");
    t.types("B\r");
    assert!(t.s.sent[0].starts_with("2C000102"));
    t.s.request(0, "C2 0D").silence();
}

#[test]
fn lines_wait_while_the_host_has_the_direction() {
    let mut t = Teletype::new(|_| ());
    t.s.bind(0, &BIND.replace("3040", "3080")).data(0, BB, "");
    t.paper();
    t.s.accepted();
    assert_eq!(t.types(&format!("A\r{}", "B".repeat(100))), 21, "79 characters can wait");
    t.s.silence().data(0, CD, "C8");
    assert_eq!(t.paper(), "H");
    t.s.accepted().request(0, "C1 0D").silence();
}

#[test]
fn break_and_signal_stand_for_each_other() {
    let mut t = Teletype::new(|options| options.allow_break = true);
    t.s.bind(0, BIND);
    assert!(t.terminal.handle_line_error(t.s.now, LineError::Break));
    t.paper();
    t.s.request(0, "C9 00010000").host("2D00 0201 0009 4B8000 C9 00010000");
    t.paper();
    assert_eq!([t.terminal.take_break(), t.terminal.take_break()], [true, false]);
}

#[test]
fn a_line_that_nobody_can_take_is_reported_and_not_kept() {
    let mut t = Teletype::new(|_| ());
    t.s.controller.handle_line_lost();
    assert_eq!(t.types("secret\r"), 0);
    assert!(matches!(t.s.faults[..], [(Some(0), Fault::LineRefused(_))]));
}

#[test]
fn an_endless_line_goes_in_chains() {
    let mut t = Teletype::new(|_| ());
    t.s.bind(0, BIND);
    assert_eq!(t.types(&"A".repeat(32 * 1024)), 0);
    assert_eq!(t.s.sent.len(), 128);
}

#[test]
fn inactivity_raises_an_alert() {
    let mut t = Teletype::new(|options| options.inactivity_timeout = Some(Duration::from_secs(60)));
    t.terminal.handle_timeout(t.terminal.poll_timeout().unwrap());
    t.paper();
    assert!(t.terminal.is_inactive());
    assert!(t.s.sent[0].contains("0E910001110012006500650065"), "{:?}", t.s.sent);
}

#[test]
fn only_a_machine_that_envelopes_takes_a_line_terminal() {
    let mut config = Config::new(Attachment::Sna);
    config.devices = vec![Device::line_terminal(0)];
    assert!(matches!(Controller::new(config), Err(ConfigError::NoLineTerminals { port: 0, .. })));
}

/// "Flow of Data from the SNA Host".
#[test]
fn host_data_waits_for_the_end_of_the_line_and_comes_once() {
    let mut t = Teletype::new(|_| ());
    t.s.bind(0, BIND);
    t.types("A");
    t.s.data(0, "0290C0", "D6D5C5").data(0, "018000", "E3E6D6");
    assert_eq!(t.paper(), "");
    t.types("\r");
    assert_eq!(t.paper(), "ONETWO");
    t.s.accepted().request(0, "C1 0D").silence();
}

/// Chapter 3, "SNA Sense Codes", X'0811'; "Full Duplex Control Unit", note 3.
#[test]
fn break_in_a_chain_refuses_it_in_half_duplex_only() {
    for (full_duplex, paper, sense) in [(false, "", "0811"), (true, "B", "")] {
        let mut t = Teletype::new(|options| options.full_duplex = full_duplex);
        t.s.bind(0, BIND).data(0, "029080", "C1");
        assert_eq!(t.paper(), "A");
        assert!(t.terminal.handle_line_error(t.s.now, LineError::Break));
        t.paper();
        t.s.request(0, "C9 00010000").data(0, "018000", "C2");
        assert_eq!(t.paper(), paper);
        if full_duplex { t.s.accepted() } else { t.s.refused(sense) }.silence();
    }
}

/// Chapter 3, "Pacing".
#[test]
fn the_pacing_response_waits_until_the_terminal_has_the_data() {
    let mut t = Teletype::new(|_| ());
    t.s.bind(0, BIND).data(0, "029180", "C1C2");
    assert_eq!(t.terminal.poll_transmit(1, &mut t.s.controller), Some(&b"A"[..]));
    t.s.drain().silence();
    assert_eq!(t.paper(), "B");
    t.s.expect("2C00 0102 0001 830100");
}

/// Chapter 3, "Clear".
#[test]
fn clear_drops_the_rest_of_a_message_and_of_a_line() {
    let mut t = Teletype::new(|_| ());
    t.s.bind(0, BIND).data(0, BB_EB, "C1C2");
    assert_eq!(t.terminal.poll_transmit(1, &mut t.s.controller), Some(&b"A"[..]));
    t.s.command(0, "A1").accepted().command(0, "A0").accepted();
    t.s.host("2C00 0201 0001 0380C0 C3");
    assert_eq!(t.paper(), "C");
    t.s.expect("2C00 0102 0001 838000");

    t.types(&"A".repeat(300));
    t.s.request(0, &"C1".repeat(256)).command(0, "A1").accepted().command(0, "A0").accepted();
    t.types("\rB\r");
    t.s.request(0, "C2 0D").silence();
    assert_eq!(t.s.faults, [(Some(0), Fault::InputUnacknowledged)]);
}

/// "Flow of Data from the Terminal" and "Transparency".
#[test]
fn a_full_ru_leaves_at_once_and_a_pause_ends_its_chain() {
    let mut t = Teletype::new(|options| options.text_timeout = Some(Duration::from_secs(1)));
    t.s.bind(0, BIND);
    t.types(&"A".repeat(256));
    t.s.expect(&format!("2C00 0102 0001 029080 {}", "C1".repeat(256))).silence();
    t.terminal.handle_timeout(Duration::from_secs(1));
    t.paper();
    t.s.expect("2C00 0102 0002 019000").silence();
}

/// Chapter 3, "Messages from the Terminal", and "BIND for Protocol Enveloping", byte 5.
#[test]
fn where_a_chain_is_one_ru_a_long_line_goes_as_several() {
    let (line, full) = (format!("{}\r", "A".repeat(256)), "C1".repeat(256));
    let mut t = Teletype::new(|_| ());
    t.types(&line);
    t.s.expect(&format!("2C00 0002 0001 038000 {full}")).silence().host("2C00 0200 0001 838000");
    t.paper();
    t.s.expect("2C00 0002 0002 038000 0D").host("2C00 0200 0002 838000");

    t.s.bind(0, &BIND.replace("B1B0", "B110"));
    t.types(&line);
    t.paper();
    t.s.expect(&format!("2C00 0102 0001 039080 {full}")).expect("2C00 0102 0002 039000 0D");
}

#[test]
fn a_line_that_waits_when_its_session_ends_does_not_go_to_the_sscp() {
    let mut t = Teletype::new(|_| ());
    t.s.bind(0, &BIND.replace("3040", "3080")).data(0, BB, "");
    t.paper();
    t.types("secret\r");
    t.s.accepted().command(0, "3201").accepted();
    t.paper();
    assert!(matches!(t.s.silence().faults[..], [(Some(0), Fault::LineRefused(_))]));
}

/// "Send Read Prompt".
#[test]
fn actlu_brings_the_read_prompt() {
    let mut t = Teletype::new(|options| options.read_prompt = vec![0x6F]);
    t.s.host("2D00 0200 0002 6B8000 0D0101");
    assert_eq!(t.paper(), "?");
}

/// Chapter 3, "SNA Sense Codes", X'080B'.
#[test]
fn a_second_begin_bracket_is_a_race_in_flip_flop_too() {
    let mut t = Teletype::new(|_| ());
    t.s.bind(0, &BIND.replace("3040", "3080")).data(0, BB, "");
    t.paper();
    t.s.accepted().data(0, BB, "").refused("080B");
}

/// Chapter 3, "Change Direction", the last paragraph.
#[test]
fn a_refused_chain_changes_the_direction_in_contention_only() {
    for (mode, is_sent) in [("3040", true), ("3080", false)] {
        let mut t = Teletype::new(|_| ());
        t.s.bind(0, &BIND.replace("3040", mode)).data(0, BB, "");
        t.paper();
        t.s.accepted().data(0, "0B8020", "C1").refused("400F");
        t.types("A\r");
        assert_eq!(t.s.sent.len(), usize::from(is_sent));
    }
}

/// Chapter 8, "Receive Error Threshold".
#[test]
fn parity_errors_are_counted() {
    let mut config = Config::new(Attachment::Sna);
    (config.profile, config.devices) = (Profile::ibm_3708(), vec![Device::line_terminal(0)]);
    config.profile.management.thresholds.receive_errors = Some(2);
    let mut s = Script::activated(config);
    let terminal = LineTerminal::new(s.now, &mut s.controller, 0).unwrap();
    let mut t = Teletype { s, terminal };
    for reports in [0, 1] {
        assert!(t.terminal.handle_line_error(t.s.now, LineError::Parity(b'A')));
        t.paper();
        assert_eq!(t.s.sent.len(), reports);
    }
    assert!(t.s.sent[0].ends_with("9A01B8000000000000000000000002"), "{:?}", t.s.sent);
}
