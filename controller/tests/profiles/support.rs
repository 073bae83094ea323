//! A host that speaks in the manuals' notation.

use std::time::Duration;

use bluewire_controller::ds3270::{Cell, Encoding, Size};
use bluewire_controller::termtables::{CP037, CodePage};
use bluewire_controller::{
    Action, Attachment, Authorization, Config, Controller, Device, Event, Framing, PrinterState,
    Profile, bsc, scs,
};

/// Bytes 0 to 24 of the BINDs that the IBM 3708 Description recommends, which every machine takes.
pub(crate) const LU1: &str = "31 01 03 03 B1 B0 3080 00 01 85 85 0000 01 0000000000 00000000 00";
pub(crate) const LU2: &str = "31 01 03 03 B1 B0 3080 00 00 85 85 0000 02 0000000000 18501850 7F";
pub(crate) const LU3: &str = "31 01 03 03 B1 B0 3080 00 00 85 85 0000 03 0000000000 00000000 00";

/// Request headers that ask for a definite response.
pub(crate) const COMMAND: &str = "6B8000";
pub(crate) const FLOW: &str = "4B8000";
pub(crate) const DATA: &str = "038000";
/// Data that begins a bracket and hands over the direction.
pub(crate) const OPENS: &str = "0380A0";
/// Data that hands over the direction.
pub(crate) const TURNS: &str = "038020";
/// Data that is a bracket of its own.
pub(crate) const ALONE: &str = "0380C0";

/// Hex, with text in the code page between backquotes.
pub(crate) fn bytes_in(page: &CodePage, source: &str) -> Vec<u8> {
    let hex = |part: &str| -> Vec<u8> {
        let digits = part.replace([' ', '\n'], "");
        let pair = |at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
        (0..digits.len()).step_by(2).map(pair).collect()
    };
    let parts = source.split('`').zip([false, true].into_iter().cycle());
    parts
        .flat_map(|(part, text)| if text { page.encode(part).unwrap() } else { hex(part) })
        .collect()
}

pub(crate) fn bytes(source: &str) -> Vec<u8> {
    bytes_in(&CP037, source)
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

/// A BIND with some bytes changed.
pub(crate) fn changed(bind: &str, changes: &[(usize, u8)]) -> String {
    let mut image = bytes(bind);
    changes.iter().for_each(|&(offset, value)| image[offset] = value);
    hex(&image)
}

/// A model 2 on port 0 and a printer that it may use on port 1.
pub(crate) fn config(profile: Profile, attachment: Attachment) -> Config {
    let mut config = Config::new(attachment);
    config.profile = profile;
    config.devices[1] = Device::printer(1, Authorization::SHARED);
    config
}

pub(crate) fn display(port: u8, model: u8) -> Device {
    Device::display(port, Size::of_model(model).unwrap())
}

pub(crate) struct Rig {
    pub(crate) unit: Controller,
    /// What has been printed, with a form feed for the end of each page.
    pub(crate) paper: String,
    pub(crate) alarms: usize,
    /// The last sequence number sent to each LU.
    sequence: [u16; 5],
    /// The requests that the controller has sent and no test has taken, as RH and RU.
    requests: Vec<Vec<u8>>,
}

impl Rig {
    pub(crate) fn new(config: Config) -> Self {
        let unit = Controller::new(config).unwrap();
        Self { unit, paper: String::new(), alarms: 0, sequence: [0; 5], requests: Vec::new() }
    }

    pub(crate) fn bsc(profile: Profile) -> Self {
        Self::new(config(profile, Attachment::bsc(bsc::Form::Bare)))
    }

    pub(crate) fn sdlc(profile: Profile) -> Self {
        Self::new(config(profile, Attachment::sdlc(Framing::Bare)))
    }

    /// The PU and both LUs are active.
    pub(crate) fn sna(profile: Profile) -> Self {
        Self::new(config(profile, Attachment::Sna)).activated()
    }

    pub(crate) fn activated(mut self) -> Self {
        assert_eq!(self.request(0, 0, COMMAND, "11 01 01 05 0000000001"), Ok(()));
        for lu in [2, 3] {
            assert_eq!(self.request(lu, 0, COMMAND, "0D 01 01"), Ok(()));
        }
        self.requests.clear();
        self
    }

    /// The LU is bound and its data traffic started.
    pub(crate) fn bound(mut self, lu: u8, bind: &str) -> Self {
        assert_eq!(self.bind(lu, bind), Ok(()));
        assert_eq!(self.request(lu, 1, COMMAND, "A0"), Ok(()));
        self
    }

    /// The display shows `record` and has the turn, on whichever link the machine has.
    pub(crate) fn showing(profile: Profile, record: &str) -> Self {
        let mut rig = Self::ready(profile, 2, LU2);
        assert!(rig.write(0, record));
        rig
    }

    /// Ready for [`write`](Self::write).
    pub(crate) fn ready(profile: Profile, lu: u8, bind: &str) -> Self {
        if profile.sdlc.is_some() { Self::sna(profile).bound(lu, bind) } else { Self::bsc(profile) }
    }

    /// Whether the device takes a record. Its first byte is the EBCDIC command.
    pub(crate) fn write(&mut self, port: u8, record: &str) -> bool {
        let mut record = self.bytes(record);
        if self.unit.profile().sdlc.is_some() {
            let rh = if port == 0 { OPENS } else { ALONE };
            return self.request(port + 2, 1, rh, &hex(&record)).is_ok();
        }
        assert_eq!(self.unit.profile().data_stream.encoding, Encoding::Ascii);
        record[0] = CP037.printable(record[0]) as u8;
        let device = [" ", "A"][usize::from(port)];
        self.exchange(&format!("04 `--{device}{device}` 05"), "10 30");
        let reply = self.send(&[&[0x02, 0x1B], &record[..], &[0x03]].concat());
        self.exchange("04", "");
        reply[0][0] == 0x10
    }

    pub(crate) fn bytes(&self, source: &str) -> Vec<u8> {
        bytes_in(self.unit.profile().code_page, source)
    }

    /// Takes the events, and returns the transmissions.
    pub(crate) fn drain(&mut self) -> Vec<Vec<u8>> {
        let page = self.unit.profile().print_code_page();
        let mut sent = Vec::new();
        loop {
            while let Some(event) = self.unit.poll_event() {
                match event {
                    Event::Printed { output: scs::Event::Line(line), .. } => {
                        self.paper += page.decode(line.text()).trim_end();
                        self.paper.push('\n');
                    }
                    Event::Printed { output: scs::Event::PageEnd(_), .. } => {
                        self.paper.push('\x0C')
                    }
                    Event::Alarm { .. } => self.alarms += 1,
                    _ => {}
                }
            }
            let Some(transmission) = self.unit.poll_transmit(Duration::ZERO) else { return sent };
            sent.push(transmission.to_vec());
        }
    }

    pub(crate) fn send(&mut self, mut input: &[u8]) -> Vec<Vec<u8>> {
        let mut sent = Vec::new();
        while !input.is_empty() {
            self.unit.handle_input(Duration::ZERO, &mut input);
            sent.extend(self.drain());
        }
        sent
    }

    /// The host sends something, and gets exactly `reply`.
    #[track_caller]
    pub(crate) fn exchange(&mut self, host: &str, reply: &str) {
        let sent = self.send(&self.bytes(host)).concat();
        assert_eq!(hex(&sent), hex(&self.bytes(reply)), "in reply to {host}");
    }

    /// Sends a request from the SSCP, 0, or the application, 1. Returns the RU of a positive
    /// response, or the sense code of a negative one.
    pub(crate) fn response(
        &mut self,
        lu: u8,
        from: u8,
        rh: &str,
        ru: &str,
    ) -> Result<Vec<u8>, u16> {
        let (rh, ru) = (bytes(rh), self.bytes(ru));
        let expedited = rh[0] & 0x60 == 0x60 || (rh[0] & 0x60 == 0x40 && ru[0] == 0xC9);
        let mut number = 0;
        if from == 1 && !expedited {
            self.sequence[usize::from(lu)] += 1;
            number = self.sequence[usize::from(lu)];
        }
        let [high, low] = number.to_be_bytes();
        let th = [0x2C | u8::from(expedited), 0, lu, from, high, low];
        let sent = self.send(&[&th[..], &rh, &ru].concat());
        let response = self.sort(sent).expect("a response");
        match response[6] & 0x04 {
            0 => Ok(response[9..].to_vec()),
            _ => Err(u16::from_be_bytes([response[9], response[10]])),
        }
    }

    pub(crate) fn request(&mut self, lu: u8, from: u8, rh: &str, ru: &str) -> Result<(), u16> {
        self.response(lu, from, rh, ru).map(drop)
    }

    pub(crate) fn bind(&mut self, lu: u8, image: &str) -> Result<(), u16> {
        self.request(lu, 1, COMMAND, image)
    }

    /// Keeps the requests among `sent`, answers those that ask for it, and gives the first response.
    fn sort(&mut self, sent: Vec<Vec<u8>>) -> Option<Vec<u8>> {
        let mut response = None;
        for piu in sent {
            if piu[0] & 0x08 == 0 {
                self.requests.last_mut().unwrap().extend(&piu[6..]);
            } else if piu[6] & 0x80 != 0 {
                response.get_or_insert(piu);
            } else {
                self.requests.push(piu[6..].to_vec());
                if piu[7] & 0x90 == 0x80 {
                    let header =
                        [piu[0], 0, piu[3], piu[2], piu[4], piu[5], piu[6] | 0x83, 0x80, 0];
                    let code = if piu[6] & 0x60 == 0 { &[][..] } else { &piu[9..10] };
                    let more = self.send(&[&header, code].concat());
                    self.sort(more);
                }
            }
        }
        response
    }

    /// The requests sent since the last call, each as its RH and RU.
    pub(crate) fn requests(&mut self) -> Vec<Vec<u8>> {
        let sent = self.drain();
        self.sort(sent);
        std::mem::take(&mut self.requests)
    }

    /// The RUs of the requests sent since the last call.
    #[track_caller]
    pub(crate) fn expect_rus(&mut self, rus: &[&str]) {
        let sent: Vec<_> = self.requests().iter().map(|request| hex(&request[3..])).collect();
        assert_eq!(sent, rus.iter().map(|ru| hex(&self.bytes(ru))).collect::<Vec<_>>());
    }

    /// Presses named keys on port 0.
    #[track_caller]
    pub(crate) fn keys(&mut self, names: &str) {
        for name in names.split(' ') {
            assert_eq!(self.unit.press(0, Action::from_name(name).unwrap()), Ok(()), "{name}");
        }
    }

    pub(crate) fn has_key(&mut self, name: &str) -> bool {
        self.unit.press(0, Action::from_name(name).unwrap()).is_ok()
    }

    #[track_caller]
    pub(crate) fn types(&mut self, text: &str) {
        assert_eq!(self.unit.type_text(0, text), Ok(()));
    }

    /// Changes the state of the printer on port 1, and lets it print.
    pub(crate) fn set_printer(&mut self, state: PrinterState) {
        self.unit.set_printer_state(1, state).unwrap();
        let sent = self.drain();
        self.sort(sent);
    }

    pub(crate) fn row(&self, row: u8) -> String {
        self.unit.row_text(0, row).trim_end().into()
    }

    pub(crate) fn cell(&self, position: u16) -> Cell {
        self.unit.screen(0).unwrap().cells(position, 1).next().unwrap()
    }

    pub(crate) fn cursor(&self) -> u16 {
        self.unit.screen(0).unwrap().cursor()
    }

    pub(crate) fn is_locked(&self) -> bool {
        !self.unit.status(0).unwrap().inhibit.is_empty()
    }

    pub(crate) fn status_line(&self) -> String {
        self.unit.profile().status_line(self.unit.status(0).unwrap()).to_string()
    }

    /// The status line, with one blank between its words.
    pub(crate) fn status_words(&self) -> String {
        self.status_line().split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

/// What a machine's printer makes of a 3270 record.
pub(crate) fn printed(profile: Profile, record: &str) -> String {
    let mut rig = Rig::ready(profile, 3, LU3);
    assert!(rig.write(1, record));
    rig.paper
}

/// What a machine's printer makes of SCS.
pub(crate) fn printed_scs(profile: Profile, data: &str) -> Result<String, u16> {
    let mut rig = Rig::sna(profile).bound(3, LU1);
    rig.request(3, 1, ALONE, data).map(|()| rig.paper)
}
