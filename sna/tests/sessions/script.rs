//! A PU with a display (LU 2) and a printer (LU 3), driven by PIUs in hex.

use bluewire_sna::{Device, Event, Input, Options, Outcome, Pu, Sense, Session, Status, Violation};

pub(crate) const ACTPU: &str = "11 01 01 05 0000000001";
/// The 3708 Description's suggested BINDs.
pub(crate) const LU1: &str = "31010303 B1B03080 0001 8585 0000 01 0000000000 0000000000 0000";
pub(crate) const LU2: &str = "31010303 B1B03080 0000 8585 0000 02 0000000000 0000000000 0000";
pub(crate) const LU3: &str = "31010303 B1B03080 0000 8585 0000 03 0000000000 0000000000 0000";
pub(crate) const LINE: &str = "31010303 B1903040 0000 8585 0000 01 0000000000 0000000000 0000";

pub(crate) fn hex(text: &str) -> Vec<u8> {
    let digits: Vec<_> = text.split_whitespace().flat_map(str::chars).collect();
    digits.chunks(2).map(|pair| u8::from_str_radix(&String::from_iter(pair), 16).unwrap()).collect()
}

pub(crate) fn text(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

/// A BIND with some bytes replaced.
pub(crate) fn patched(bind: &str, changes: &[(usize, &str)]) -> String {
    let mut bytes = hex(bind);
    for (at, new) in changes {
        let new = hex(new);
        bytes[*at..][..new.len()].copy_from_slice(&new);
    }
    text(&bytes)
}

pub(crate) fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

pub(crate) struct Script {
    pub(crate) pu: Pu,
    /// The LU that the shorthands address.
    pub(crate) lu: u8,
    /// The device leaves data unanswered.
    pub(crate) hold: bool,
    /// What the device was given: `[` for first and `]` for last of chain, around hex.
    pub(crate) pieces: Vec<String>,
    pub(crate) snf: u16,
    events: Vec<String>,
    last: Vec<u8>,
}

impl Script {
    pub(crate) fn new(options: Options, display: Device) -> Self {
        let mut pu = Pu::new(options);
        pu.add_lu(2, display).unwrap();
        pu.add_lu(3, Device::PRINTER).unwrap();
        Self { pu, lu: 2, hold: false, pieces: vec![], snf: 0, events: vec![], last: vec![] }
    }

    /// With the PU and one LU active, and any NOTIFY accepted.
    pub(crate) fn activated(mut self, lu: u8) -> Self {
        self.lu = lu;
        self.host(&format!("2D00 0000 0001 6B8000 {ACTPU}"));
        self.sscp("6B8000 0D0101");
        if self.drain().len() == 3 {
            self.host(&format!("2C00 {lu:02X}00 0000 8B8000 810620"));
        }
        self.forget();
        self
    }

    pub(crate) fn active(options: Options, lu: u8) -> Self {
        Self::new(options, Device::MODEL_2).activated(lu)
    }

    /// Bound, and between brackets.
    pub(crate) fn started(mut self, bind: &str) -> Self {
        self.command(bind).positive();
        self.command("A0").positive();
        self.forget();
        self
    }

    pub(crate) fn display() -> Self {
        Self::active(Options::default(), 2).started(LU2)
    }

    pub(crate) fn printer(bind: &str) -> Self {
        Self::active(Options::default(), 3).started(bind)
    }

    /// In a bracket that the host began, with the host still sending.
    pub(crate) fn receiving(mut self) -> Self {
        self.plu("038080 F5C3").positive().forget();
        self
    }

    /// In a bracket that the host began, with the direction handed over.
    pub(crate) fn sending(mut self) -> Self {
        self.plu("0380A0 F5C3").positive().forget();
        self
    }

    pub(crate) fn host(&mut self, piu: &str) -> &mut Self {
        self.last = hex(piu);
        for accepts in [false, true] {
            crate::direct::assert_both_ways_agree(&self.pu, &self.last, accepts);
        }
        self.pu.handle_piu(&self.last).unwrap();
        self.settle()
    }

    /// An RH and RU from the SSCP, expedited if it is session control.
    pub(crate) fn sscp(&mut self, biu: &str) -> &mut Self {
        let first = if biu.starts_with("6B") { "2D" } else { "2C" };
        self.host(&format!("{first}00 {:02X}00 0007 {biu}", self.lu))
    }

    /// An RH and RU from the PLU on the normal flow, with the next sequence number.
    pub(crate) fn plu(&mut self, biu: &str) -> &mut Self {
        self.snf = self.snf.wrapping_add(1);
        self.host(&format!("2C00 {:02X}01 {:04X} {biu}", self.lu, self.snf))
    }

    /// An expedited command from the PLU.
    pub(crate) fn command(&mut self, ru: &str) -> &mut Self {
        let rh = if ru.starts_with('C') { "4B8000" } else { "6B8000" };
        self.snf = if ru == "A0" { 0 } else { self.snf };
        self.host(&format!("2D00 {:02X}01 0009 {rh} {ru}", self.lu))
    }

    /// Does something at the device.
    pub(crate) fn device<T>(&mut self, act: impl FnOnce(&mut Pu, u8) -> T) -> &mut Self {
        act(&mut self.pu, self.lu);
        self.settle()
    }

    pub(crate) fn send(&mut self, record: &str) -> &mut Self {
        self.device(|pu, lu| pu.send(lu, &hex(record)).unwrap())
    }

    pub(crate) fn sys_req(&mut self) -> &mut Self {
        self.device(|pu, lu| pu.sys_req(lu).unwrap())
    }

    pub(crate) fn power(&mut self, on: bool) -> &mut Self {
        self.device(|pu, lu| pu.set_power(lu, on))
    }

    /// The device refuses the next request.
    pub(crate) fn plu_refused(&mut self, biu: &str, code: u16) -> &mut Self {
        self.hold = true;
        self.plu(biu).hold = false;
        self.device(|pu, lu| pu.refuse(lu, Sense::from_code(code))).negative(code, None)
    }

    fn settle(&mut self) -> &mut Self {
        while let Some(event) = self.pu.poll_event() {
            let Event::Data { lu, piece } = event else {
                self.events.push(format!("{event:?}"));
                continue;
            };
            let marks = (if piece.first { "[" } else { "" }, if piece.last { "]" } else { "" });
            self.pieces.push(format!("{}{}{}", marks.0, text(piece.data), marks.1));
            if !self.hold {
                self.pu.accept(lu);
            }
        }
        self
    }

    pub(crate) fn next(&mut self) -> Option<Vec<u8>> {
        let piu = self.pu.poll_transmit().map(<[u8]>::to_vec);
        self.settle();
        piu
    }

    pub(crate) fn drain(&mut self) -> Vec<Vec<u8>> {
        std::iter::from_fn(|| self.next()).collect()
    }

    pub(crate) fn forget(&mut self) -> &mut Self {
        self.events.clear();
        self.pieces.clear();
        self
    }

    #[track_caller]
    pub(crate) fn expect(&mut self, piu: &str) -> &mut Self {
        assert_eq!(self.next().map(|piu| text(&piu)), Some(text(&hex(piu))), "{:#?}", self.events);
        self
    }

    #[track_caller]
    pub(crate) fn silence(&mut self) -> &mut Self {
        assert_eq!(self.next().map(|piu| text(&piu)), None);
        self
    }

    /// The RH and RU of the response to the last request.
    #[track_caller]
    fn response(&mut self) -> Vec<u8> {
        let (piu, last) = (self.next().expect("a response"), &self.last);
        let th = [0x2C | last[0] & 1, 0, last[3], last[2], last[4], last[5]];
        assert_eq!((&piu[..6], piu[6] & 0x83), (&th[..], 0x83), "{}", text(&piu));
        piu[6..].to_vec()
    }

    #[track_caller]
    pub(crate) fn positive(&mut self) -> &mut Self {
        let response = self.response();
        assert_eq!(response[1] & 0x90, 0x80, "{} {:#?}", text(&response), self.events);
        self
    }

    /// A negative response to the last request, and the event that says why.
    #[track_caller]
    pub(crate) fn negative(&mut self, code: u16, cause: impl Into<Option<Violation>>) -> &mut Self {
        let (response, sense) = (self.response(), Sense::from_code(code));
        assert_eq!((response[0] & 0x04, response[1] & 0x10), (0x04, 0x10), "{}", text(&response));
        assert_eq!(text(&response[3..7]), text(&sense.to_bytes()), "{:#?}", self.events);
        self.saw(Event::Refused { lu: self.last[2], sense, cause: cause.into() })
    }

    /// The event has come, and is now forgotten.
    #[track_caller]
    pub(crate) fn saw(&mut self, event: Event<'_>) -> &mut Self {
        let at = self.events.iter().position(|seen| *seen == format!("{event:?}"));
        assert!(at.is_some(), "no {event:?} in {:#?}", self.events);
        self.events.remove(at.unwrap());
        self
    }

    #[track_caller]
    pub(crate) fn saw_no(&mut self, name: &str) -> &mut Self {
        assert!(!self.events.iter().any(|event| event.starts_with(name)), "{:#?}", self.events);
        self
    }

    #[track_caller]
    pub(crate) fn delivered(&mut self, session: Session, outcome: Outcome) -> &mut Self {
        self.saw(Event::Delivery { lu: self.lu, session, outcome }).saw_no("Delivery")
    }

    #[track_caller]
    pub(crate) fn given(&mut self, pieces: &[&str]) -> &mut Self {
        assert_eq!(std::mem::take(&mut self.pieces), pieces);
        self
    }

    pub(crate) fn status(&self) -> Status {
        self.pu.status(self.lu).unwrap()
    }

    #[track_caller]
    pub(crate) fn input(&mut self, input: Input) -> &mut Self {
        assert_eq!(self.status().input, input);
        self
    }

    #[track_caller]
    pub(crate) fn in_bracket(&mut self, inside: bool) -> &mut Self {
        assert_eq!(self.status().in_bracket, inside);
        self
    }

    #[track_caller]
    pub(crate) fn owner(&mut self, owner: Option<Session>) -> &mut Self {
        assert_eq!(self.status().owner, owner);
        self
    }
}
