//! A controller and a log of what it did, so that a test reads like a sequence diagram.

use std::collections::VecDeque;
use std::time::Duration;

use bluewire_controller::ds3270::Size;
use bluewire_controller::{
    Action, ActionError, Attachment, Authorization, Config, Controller, Device, Event, Fault, bsc,
    scs,
};

/// BINDs with multiple-RU chains, brackets, half-duplex flip-flop and RUs of 1,024 bytes.
pub(crate) const LU_1: &str =
    "3101 0303 B190 3080 00 01 8787 0000 01 0000 0000 0000 0000 0000 00 00";
pub(crate) const LU_2: &str =
    "3101 0303 B190 3080 00 00 8787 0000 02 0000 0000 0000 0000 0002 00 00";
pub(crate) const LU_3: &str =
    "3101 0303 B190 3080 00 00 8787 0000 03 0000 0000 0000 0000 0002 00 00";

/// Request headers of a whole chain that asks for a definite response.
pub(crate) const BB: &str = "038080";
pub(crate) const BB_CD: &str = "0380A0";
pub(crate) const BB_EB: &str = "0380C0";
pub(crate) const CD: &str = "038020";
pub(crate) const EB: &str = "038040";

pub(crate) fn hex(text: &str) -> Vec<u8> {
    let digits: String = text.split_whitespace().collect();
    (0..digits.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap())
        .collect()
}

pub(crate) fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

/// Displays on ports 0 and 2, and printers on 1 and 3.
pub(crate) fn cluster(attachment: Attachment, printers: [Authorization; 2]) -> Config {
    let mut config = Config::new(attachment);
    config.devices = vec![
        Device::display(0, (Size::MODEL_2, Size::MODEL_2)),
        Device::printer(1, printers[0]),
        Device::display(2, (Size::MODEL_2, Size::MODEL_4)),
        Device::printer(3, printers[1]),
    ];
    config
}

pub(crate) struct Script {
    pub(crate) controller: Controller,
    pub(crate) now: Duration,
    pub(crate) sent: VecDeque<String>,
    pub(crate) faults: Vec<(Option<u8>, Fault)>,
    /// The events that lend nothing, other than faults and changes of screen or status.
    pub(crate) events: Vec<Event<'static>>,
    /// The host's records that remote displays have been handed.
    pub(crate) records: Vec<Vec<u8>>,
    /// For each port, its paper, with `|` for the end of a job.
    pub(crate) paper: [String; 4],
    /// For each port, the last sequence number from the application.
    sequence: [u16; 4],
    /// The TH of the response to the last request.
    pending: String,
}

impl Script {
    pub(crate) fn new(config: Config) -> Self {
        let (now, sent, faults, events, records, paper, sequence, pending) = Default::default();
        let controller = Controller::new(config).unwrap();
        Self { controller, now, sent, faults, events, records, paper, sequence, pending }
    }

    pub(crate) fn bsc(printers: [Authorization; 2]) -> Self {
        Self::new(cluster(Attachment::bsc(bsc::Form::Bare), printers))
    }

    pub(crate) fn sna(printers: [Authorization; 2]) -> Self {
        Self::activated(cluster(Attachment::Sna, printers))
    }

    /// The PU and every LU are active, and each NOTIFY has been answered.
    pub(crate) fn activated(config: Config) -> Self {
        let ports: Vec<_> = config.devices.iter().map(|device| device.port).collect();
        let mut s = Self::new(config);
        s.host("2D00 0000 0001 6B8000 11 0101 050000000001");
        for lu in ports.into_iter().map(|port| port + 2) {
            s.host(&format!("2D00 {lu:02X}00 0001 6B8000 0D0101"));
            if s.sent.back().is_some_and(|piu| piu[18..].starts_with("810620")) {
                s.host(&format!("2C00 {lu:02X}00 0000 8B8000 810620"));
            }
        }
        assert_eq!(s.faults, []);
        s.sent.clear();
        s.events.clear();
        s
    }

    pub(crate) fn bind(&mut self, port: u8, image: &str) -> &mut Self {
        self.sequence[usize::from(port)] = 0;
        self.command(port, image).accepted().command(port, "A0").accepted()
    }

    /// A session control request.
    pub(crate) fn command(&mut self, port: u8, ru: &str) -> &mut Self {
        self.pending = format!("2D0001{:02X}0001", port + 2);
        self.host(&format!("2D00 {:02X}01 0001 6B8000 {ru}", port + 2))
    }

    /// The application's next request.
    pub(crate) fn data(&mut self, port: u8, rh: &str, ru: &str) -> &mut Self {
        self.sequence[usize::from(port)] += 1;
        let (lu, snf) = (port + 2, self.sequence[usize::from(port)]);
        self.pending = format!("2C0001{lu:02X}{snf:04X}");
        self.host(&format!("2C00 {lu:02X}01 {snf:04X} {rh} {ru}"))
    }

    #[track_caller]
    fn response(&mut self) -> (u8, String) {
        let piu = self.sent.pop_front().expect("a response");
        let rest =
            piu.strip_prefix(&self.pending).unwrap_or_else(|| panic!("{piu} is no response"));
        (hex(rest)[0] & 0x84, rest[6..].into())
    }

    #[track_caller]
    pub(crate) fn accepted(&mut self) -> &mut Self {
        let (flags, ru) = self.response();
        assert_eq!(flags, 0x80, "{ru}");
        self
    }

    #[track_caller]
    pub(crate) fn refused(&mut self, sense: &str) -> &mut Self {
        let (flags, ru) = self.response();
        assert_eq!((flags, ru.get(..sense.len())), (0x84, Some(sense)));
        self
    }

    /// The next transmission is a request from `port` whose RU is this.
    #[track_caller]
    pub(crate) fn request(&mut self, port: u8, ru: &str) -> &mut Self {
        let piu = hex(&self.sent.pop_front().expect("a request"));
        assert_eq!((piu[3], piu[6] & 0x80, to_hex(&piu[9..])), (port + 2, 0, to_hex(&hex(ru))));
        self
    }

    pub(crate) fn host(&mut self, text: &str) -> &mut Self {
        let bytes = hex(text);
        let mut input = &bytes[..];
        while !input.is_empty() {
            self.controller.handle_input(self.now, &mut input);
            self.drain();
        }
        self
    }

    #[track_caller]
    pub(crate) fn expect(&mut self, text: &str) -> &mut Self {
        assert_eq!(self.sent.pop_front(), Some(to_hex(&hex(text))));
        self
    }

    #[track_caller]
    pub(crate) fn silence(&mut self) -> &mut Self {
        assert_eq!(self.sent, [""; 0]);
        self
    }

    /// Makes a call on the controller that must succeed.
    #[track_caller]
    pub(crate) fn call(
        &mut self,
        call: impl FnOnce(&mut Controller) -> Result<(), ActionError>,
    ) -> &mut Self {
        call(&mut self.controller).unwrap();
        self.drain()
    }

    pub(crate) fn try_key(&mut self, port: u8, name: &str) -> Result<(), ActionError> {
        let result = self.controller.press(port, Action::from_name(name).unwrap());
        self.drain();
        result
    }

    #[track_caller]
    pub(crate) fn key(&mut self, port: u8, name: &str) -> &mut Self {
        self.try_key(port, name).unwrap();
        self
    }

    #[track_caller]
    pub(crate) fn types(&mut self, port: u8, text: &str) -> &mut Self {
        self.call(|controller| controller.type_text(port, text))
    }

    #[track_caller]
    pub(crate) fn shows(&mut self, port: u8, text: &str) -> &mut Self {
        assert_eq!(self.controller.row_text(port, 0).trim_end(), text);
        self
    }

    /// What `port` has printed since this was last asked, without blank lines.
    #[track_caller]
    pub(crate) fn printed(&mut self, port: u8, text: &str) -> &mut Self {
        assert_eq!(std::mem::take(&mut self.paper[usize::from(port)]), text);
        self
    }

    pub(crate) fn drain(&mut self) -> &mut Self {
        let page = self.controller.profile().print_code_page();
        loop {
            while let Some(event) = self.controller.poll_event() {
                assert_eq!(event.clone().into_owned().as_event(), event);
                let (port, text) = match event {
                    Event::Printed { port, output: scs::Event::Line(line) }
                        if !line.text().is_empty() =>
                    {
                        (
                            port,
                            line.text()
                                .iter()
                                .map(|&code| page.printable(code))
                                .chain(['\n'])
                                .collect(),
                        )
                    }
                    Event::Printed { port, output: scs::Event::PageEnd(_) } => {
                        (port, "\x0C".into())
                    }
                    Event::Record { record, .. } => {
                        self.records.push(record.into());
                        continue;
                    }
                    Event::JobEnded { port } => (port, String::from("|")),
                    other => {
                        if let Event::Fault { port, fault } = other {
                            self.faults.push((port, fault));
                        }
                        self.events.extend(keep(&other));
                        continue;
                    }
                };
                self.paper[usize::from(port)] += &text;
            }
            let Some(bytes) = self.controller.poll_transmit(self.now) else { return self };
            self.sent.push_back(to_hex(bytes));
        }
    }
}

fn keep(event: &Event<'_>) -> Option<Event<'static>> {
    Some(match *event {
        Event::LinkUp => Event::LinkUp,
        Event::LinkDown => Event::LinkDown,
        Event::SessionUp { port, lu_type } => Event::SessionUp { port, lu_type },
        Event::SessionDown { port } => Event::SessionDown { port },
        Event::Alarm { port } => Event::Alarm { port },
        Event::LineData { port } => Event::LineData { port },
        Event::Signal { port } => Event::Signal { port },
        _ => return None,
    })
}
