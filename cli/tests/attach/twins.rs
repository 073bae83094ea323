//! Two s3270s get the same screens and keys: one straight from a TN3270 host, and one through
//! whatever is under test. Every inbound record must be the same.
//!
//! `BLUEWIRE_SEEDS` is the number of rounds for each path and model.

use bluewire_ds3270::{Address, Addressing, Size};
use bluewire_sna::{Bind, ScreenSizes};
use fastrand::Rng;

use crate::application::{Application, Tn3270Port};
use crate::host::{Host, Kind};
use crate::support::{Attach, S3270, bytes};

/// Set Reply Mode for field, extended field and character mode.
const REPLY_MODES: [&str; 3] = ["00 05 09 00 00", "00 05 09 00 01", "00 09 09 00 02 41 42 43 45"];
const READS: [&str; 6] =
    ["F2", "F6", "F6", "F3 00 05 01 00 F2", "F3 00 05 01 00 F6", "F3 00 05 01 FF 02"];
const KEYS: [&str; 16] = [
    "Tab()",
    "Tab()",
    "BackTab()",
    "Right()",
    "Left()",
    "Down()",
    "Home()",
    "Newline()",
    "Delete()",
    "EraseEOF()",
    "EraseInput()",
    "Dup()",
    "FieldMark()",
    "Insert() Key(i)",
    "Key(apl_alpha)",
    "FieldEnd()",
];
const AIDS: [&str; 7] = ["Enter()", "Enter()", "Enter()", "PF(3)", "PF(24)", "PA(2)", "Clear()"];

/// An s3270 and its application.
pub(crate) struct Twin<'a> {
    pub(crate) terminal: S3270,
    pub(crate) application: &'a mut dyn Application,
}

/// The same terminal that a twin of this model must be. `host` may have s3270's prefixes.
pub(crate) fn terminal(model: u8, host: &str) -> S3270 {
    S3270::start(&format!("3279-{model}"), host)
}

struct Twins<'a> {
    straight: Twin<'a>,
    tested: Twin<'a>,
    random: Rng,
    model: u8,
    size: Size,
    /// What has been done since the screen was last erased, for a failure's message.
    story: Vec<String>,
}

impl Drop for Twins<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{:#?}", self.story);
        }
    }
}

impl Twins<'_> {
    fn both<T>(&mut self, mut step: impl FnMut(&mut Twin<'_>) -> T) -> (T, T) {
        (step(&mut self.straight), step(&mut self.tested))
    }

    fn write(&mut self, record: &[u8]) {
        self.story.push(format!("{record:02X?}"));
        self.both(|twin| twin.application.write(record));
    }

    /// A read also shows that each terminal has done the writes before it.
    fn read(&mut self) {
        let read = *self.random.choice(&READS).unwrap();
        self.story.push(read.into());
        let (straight, tested) = self.both(|twin| twin.application.ask(&bytes(read)));
        assert!(tested == straight, "{tested:02X?}\n{straight:02X?}");
    }

    fn act(&mut self, actions: &str) {
        self.story.push(actions.into());
        self.both(|twin| twin.terminal.run(actions));
    }

    /// Most addresses fall on a few rows round the screen's end, so that orders collide and wrap.
    fn address(&mut self) -> [u8; 2] {
        let position = (self.size.cells() - 40 + self.random.u16(..200)) % self.size.cells();
        let form = if self.random.u8(..8) == 0 { Addressing::Fourteen } else { Addressing::Twelve };
        Address::new(position, form).unwrap().0
    }

    fn orders(&mut self) -> Vec<u8> {
        let mut orders = Vec::new();
        for _ in 0..self.random.usize(..12) {
            let [high, low] = self.address();
            let random = &mut self.random;
            let attribute =
                *random.choice(&[0x40, 0x40, 0xC1, 0x60, 0x61, 0xC8, 0x4C, 0xF0, 0xE4]).unwrap();
            let colour = random.u8(0xF1..=0xF7);
            let letter = *random.choice(&[0xC1, 0xC2, 0x83, 0x6F, 0x6E, 0x40]).unwrap();
            orders.extend(match random.u8(..15) {
                0..=1 => vec![0x11, high, low],
                2..=3 => vec![0x11, high, low, 0x1D, attribute],
                4 => vec![0x29, 2, 0xC0, attribute, 0x42, colour],
                5 => vec![0x28, [0x42, 0x45][random.usize(..2)], colour],
                6 => vec![0x3C, high, low, [0x00, letter][random.usize(..2)]],
                7 => vec![0x12, high, low],
                8 => vec![0x11, high, low, 0x1D, 0x40, 0x13],
                9 => vec![0x08, 0xC5],
                10 => vec![0x05],
                11 => vec![0x11, high, low, 0x1D, attribute, 0x11, high, low, 0x2C, 1, 0x41, 0xF4],
                _ => vec![letter; random.usize(1..6)],
            });
        }
        orders
    }

    fn type_something(&mut self) {
        let mut actions = Vec::new();
        for _ in 0..self.random.usize(..8) {
            let key = *self.random.choice(&KEYS).unwrap();
            actions.push(if self.random.bool() {
                key.into()
            } else {
                format!("Key({})", self.random.lowercase())
            });
        }
        // Reset clears whatever error a key has made.
        for action in actions {
            self.act(&action);
            self.both(|twin| twin.terminal.run("Reset()"));
        }
    }

    /// A screen, typing, a write during the typing, more typing, and a key that sends.
    fn round(&mut self, number: usize, erases: bool) -> &'static str {
        let mut command = 0xF1;
        if erases {
            let (default, alternate) = Size::of_model(self.model).unwrap();
            (command, self.size) =
                if self.random.bool() { (0xF5, default) } else { (0x7E, alternate) };
            self.story.clear();
        }
        let screen = [vec![command, 0xC2 | self.random.u8(..2)], self.orders()].concat();
        self.write(&screen);
        self.write(&bytes(&format!("F3 {}", REPLY_MODES[number % REPLY_MODES.len()])));
        self.read();
        self.type_something();

        if self.random.u8(..4) == 0 {
            // A field that the host has selected, and the operator deselects.
            let [high, low] = self.address();
            self.write(&[0xF1, 0x40, 0x11, high, low, 0x1D, 0xC5, 0x13, 0x6E]);
            self.read();
            // After a query s3270 would keep the key until the next write.
            self.act("Reset() CursorSelect()");
        }
        let interruption = match self.random.u8(..8) {
            0 => vec![0x6F],
            _ => {
                [vec![0xF1, *self.random.choice(&[0x40, 0x40, 0xC1, 0xC2]).unwrap()], self.orders()]
                    .concat()
            }
        };
        self.write(&interruption);
        self.read();
        self.type_something();

        // In SNA the read has left the host the direction, which any write gives back.
        self.write(&[0xF1, 0x40]);
        let key = *self.random.choice(&AIDS).unwrap();
        self.act(key);
        let (straight, tested) = self.both(|twin| twin.application.receive());
        assert!(tested == straight, "{tested:02X?}\n{straight:02X?}");
        self.read();
        key
    }
}

/// Compares a twin of this model with one that is connected straight. Its session has begun.
pub(crate) fn compare(seed: u64, model: u8, tested: Twin<'_>) {
    let port = Tn3270Port::open();
    let terminal = terminal(model, &port.address().to_string());
    let mut host = port.accept();
    let mut twins = Twins {
        straight: Twin { terminal, application: &mut host },
        tested: Twin { terminal: tested.terminal, application: tested.application },
        random: Rng::with_seed(seed),
        model,
        size: Size::MODEL_2,
        story: Vec::new(),
    };
    // s3270 reads no action until it has seen an input field.
    twins.write(&bytes("F5 C3 1D 40 13"));
    twins.read();
    let rounds = std::env::var("BLUEWIRE_SEEDS").map_or(12, |count| count.parse().unwrap());
    let mut erases = true;
    for number in 0..rounds {
        let key = twins.round(number, erases);
        erases = key == "Clear()" || twins.random.u8(..3) == 0;
    }
}

/// Models 2 to 5 on one kind of line: in TN3270E, and in plain TN3270 with each client's own sizes.
fn through_attach(kind: Kind) {
    for model in 2..=5 {
        for (prefix, flag) in [("", model.to_string()), ("N:", "client".into())] {
            let host = Host::start(kind);
            let attach = Attach::start(&host.url(), &format!("--model {flag}"));
            let terminal = terminal(model, &format!("{prefix}{}", attach.tn3270()));
            host.open(0, Bind::new(2).with_screen_sizes(ScreenSizes::Query));
            let seed = 100 * kind as u64 + 10 * u64::from(model) + prefix.len() as u64;
            eprintln!("{kind:?}, model {prefix}{model}, seed {seed}");
            compare(seed, model, Twin { terminal, application: &mut &host });
        }
    }
}

#[test]
#[ignore = "needs s3270"]
fn through_attach_on_sdlc() {
    through_attach(Kind::Sdlc);
}

#[test]
#[ignore = "needs s3270"]
fn through_attach_on_a_3705_bsc_line() {
    through_attach(Kind::Bsc);
}

#[test]
#[ignore = "needs s3270"]
fn through_attach_on_a_hercules_line() {
    through_attach(Kind::HerculesBsc);
}
