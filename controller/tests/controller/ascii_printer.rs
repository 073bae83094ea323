//! A printer on a line of its own (IBM 3708 Description, chapter 4, "Printers").

use std::time::Duration;

use bluewire_controller::termtables::PrinterOptions;
use bluewire_controller::{AsciiPrinter, Attachment, Config, Controller, Profile};

use crate::script::{LU_1, LU_3, hex, to_hex};

const PORT: u8 = 1;
const MINUTE: Duration = Duration::from_secs(60);

struct Station {
    controller: Controller,
    printer: AsciiPrinter,
    now: Duration,
    sequence: u16,
    /// The RH and RU of each PIU that the host has got.
    sent: Vec<String>,
    paper: String,
}

impl Station {
    fn bound(bind: &str, change: impl FnOnce(&mut PrinterOptions)) -> Self {
        let mut config = Config::new(Attachment::Sna);
        config.profile = Profile::ibm_3708();
        let mut options = config.profile.conversion.clone();
        change(&mut options.printer);
        let controller = Controller::new(config).unwrap();
        let printer = AsciiPrinter::new(&controller, PORT, &options).unwrap();
        let (now, sequence, sent, paper) = Default::default();
        let mut station = Self { controller, printer, now, sequence, sent, paper };
        station.host("2D00 0000 0001 6B8000 11 0101 050000000001");
        station.host("2D00 0300 0001 6B8000 0D0101");
        station.host(&format!("2D00 0301 0001 6B8000 {bind}")).host("2D00 0301 0001 6B8000 A0");
        station.sent.clear();
        station
    }

    fn host(&mut self, piu: &str) -> &mut Self {
        self.controller.handle_input(self.now, &mut &hex(piu)[..]);
        self.settle()
    }

    fn data(&mut self, rh: &str, ru: &str) -> &mut Self {
        self.sequence += 1;
        self.host(&format!("2C00 0301 {:04X} {rh} {ru}", self.sequence))
    }

    fn keys(&mut self, keys: &str) -> &mut Self {
        self.printer.handle_input(self.now, &mut keys.as_bytes(), &mut self.controller);
        self.settle()
    }

    fn wait(&mut self, time: Duration) -> &mut Self {
        self.now += time;
        self.printer.handle_timeout(self.now);
        self.settle()
    }

    fn settle(&mut self) -> &mut Self {
        loop {
            self.printer.update(&mut self.controller);
            if let Some(event) = self.controller.poll_event() {
                self.printer.handle_event(&event);
            } else if let Some(piu) = self.controller.poll_transmit(self.now) {
                self.sent.push(to_hex(&piu[6..]));
            } else if let Some(bytes) = self.printer.poll_transmit(7, &mut self.controller) {
                self.paper += str::from_utf8(bytes).unwrap();
            } else {
                return self;
            }
        }
    }

    /// What has been printed and sent since the last call.
    #[track_caller]
    fn expect(&mut self, paper: &str, sent: &[&str]) -> &mut Self {
        assert_eq!(std::mem::take(&mut self.paper), paper);
        let sent: Vec<_> = sent.iter().map(|piu| piu.replace(' ', "")).collect();
        assert_eq!(std::mem::take(&mut self.sent), sent);
        self
    }
}

/// "Printer Input".
#[test]
fn hold_makes_the_host_wait_until_enable() {
    let mut s = Station::bound(LU_1, |_| ());
    s.keys("H").data("0380C0", "C1 5A 15").expect("", &[]);
    s.keys("E").expect("A]\r\n", &["838000"]);
}

/// "Printer Input"; chapter 3, sense code X'0811'.
#[test]
fn cancel_works_only_after_hold_and_drops_the_rest_of_the_chain() {
    let mut s = Station::bound(LU_1, |_| ());
    s.data("029080", "C1 15").keys("C").data("009000", "C2 15").expect("A\r\nB\r\n", &[]);
    s.keys("H").data("009000", "C3 15").keys("CE").data("018000", "C4 15");
    s.expect("", &["879000 08110000"]);
}

/// "Printer Input"; chapter 3, "Signal".
#[test]
fn a_pa_key_signals_sends_its_text_and_ends_the_hold() {
    let mut s = Station::bound(LU_1, |_| ());
    s.keys("2").expect("", &[]);
    s.keys("H2").expect("", &["4B8000 C9 00010000", "0390A0 C1D7C1D240F0F2"]);
    s.data("038040", "C1 15").expect("A\r\n", &["838000"]);
}

/// "Printer Input": in LU type 3 only Hold and Enable are allowed.
#[test]
fn a_buffer_printer_has_no_cancel_or_pa_keys() {
    let mut s = Station::bound(LU_3, |_| ());
    s.keys("H").data("0380C0", "F5C8 C1 19").keys("C1").expect("", &[]);
    s.keys("E").expect("\r\nA\r\n", &["838000"]);
}

/// Chapter 3, sense code X'0802' and "LU Status".
#[test]
fn ten_silent_minutes_after_xoff_need_intervention() {
    let mut s = Station::bound(LU_1, |_| ());
    s.data("038080", "").expect("", &["838000"]).keys("\x13").data("038000", "C1 15 C2 15");
    s.wait(9 * MINUTE).keys("\x13").wait(9 * MINUTE).expect("", &[]);
    assert_eq!(s.printer.poll_timeout(), Some(19 * MINUTE));
    s.wait(MINUTE).expect("", &["879000 08020000"]);
    s.keys("\x11").expect("A\r\n", &["4B9000 04 00010000"]);
}

/// "Form Feed (FF)", and "3708 May Transmit Form Feed" with its page of six lines.
#[test]
fn line_feeds_stand_for_an_scs_form_feed() {
    let no_form_feeds = |options: &mut PrinterOptions| options.scs_form_feeds = false;
    let mut s = Station::bound(LU_1, no_form_feeds);
    s.data("0380C0", "2BC20206 C1 0C C2 15").expect("A\r\n\n\n\n\n\nB\r\n", &["838000"]);
    let mut s = Station::bound(LU_3, no_form_feeds);
    s.data("0380C0", "F5C8 C1 0C 19").expect("\r\nA\r\n\x0C", &["838000"]);
}
