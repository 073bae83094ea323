//! An ASCII terminal on a display, as an independent VT emulator sees it.

use std::path::Path;
use std::time::Duration;

use bluewire_controller::ds3270::Size;
use bluewire_controller::termtables::{CP037, CP939, CodePage, LineError, PortOptions, Terminal};
use bluewire_controller::{
    AsciiTerminal, Attachment, Authorization, Config, Controller, Device, Event, Fault,
    TerminalError, bsc,
};
use fastrand::Rng;

use crate::script::*;

const NOW: Duration = Duration::ZERO;

struct Desk {
    controller: Controller,
    terminal: AsciiTerminal,
    glass: vt100::Parser,
    /// Everything that the terminal has been sent.
    line: Vec<u8>,
}

impl Desk {
    fn new(name: &str, alternate: Size) -> Self {
        Self::in_page(name, alternate, &CP037)
    }

    fn in_page(name: &str, alternate: Size, page: &'static CodePage) -> Self {
        let mut config = Config::new(Attachment::bsc(bsc::Form::Bare));
        config.devices = vec![
            Device::display(0, (Size::MODEL_2, alternate)),
            Device::printer(1, Authorization::SHARED),
        ];
        config.profile.data_stream.skip_unknown_fields = true;
        config.profile.set_code_page(page).unwrap();
        let mut controller = Controller::new(config).unwrap();
        let kind = Terminal::builtin(name).unwrap();
        let mut options = PortOptions::default();
        options.pacing.receive = true;
        let mut terminal = AsciiTerminal::new(&mut controller, 0, &kind, options).unwrap();
        terminal.painter().set_window(44, 132);
        terminal.connect_printer(1);
        Self {
            controller,
            terminal,
            glass: vt100::Parser::new(44.try_into().unwrap(), 132.try_into().unwrap(), 0),
            line: Vec::new(),
        }
    }

    fn settle(&mut self) -> &mut Self {
        loop {
            while let Some(event) = self.controller.poll_event() {
                assert!(
                    !matches!(
                        event,
                        Event::Fault { fault: Fault::DataStream(_) | Fault::Bsc(_), .. }
                    ),
                    "{event:?}"
                );
                self.terminal.handle_event(&event);
                self.terminal.update(&mut self.controller);
            }
            while self.controller.poll_transmit(NOW).is_some() {}
            let Some(bytes) = self.terminal.poll_transmit(500, &self.controller) else {
                return self;
            };
            self.glass.process(bytes);
            self.line.extend(bytes);
            self.terminal.update(&mut self.controller);
        }
    }

    /// Sends a record as transparent text.
    fn write(&mut self, port: u8, record: &[u8]) -> &mut Self {
        let device = [0x40, 0xC1][usize::from(port)];
        let doubled = record.iter().flat_map(|&byte| vec![byte; 1 + usize::from(byte == 0x10)]);
        let block = [vec![0x10, 0x02, 0x27], doubled.collect(), vec![0x10, 0x03]].concat();
        for bytes in [&[0x37, 0x60, 0x60, device, device, 0x2D], &block[..], &[0x37]] {
            let mut input = bytes;
            while !input.is_empty() {
                self.controller.handle_input(NOW, &mut input);
                self.settle();
            }
        }
        self
    }

    fn keys(&mut self, bytes: &str) -> &mut Self {
        self.terminal.handle_input(NOW, &mut bytes.as_bytes(), &mut self.controller);
        self.settle()
    }

    fn row(&self, row: usize) -> String {
        self.glass.screen().rows(0, 132).nth(row).unwrap().trim_end().into()
    }

    #[track_caller]
    fn assert_shows_the_buffer(&self) {
        let screen = self.controller.screen(0).unwrap();
        for row in 0..screen.size().rows() {
            let expected = self.controller.row_text(0, row).replace(['\u{A0}', '\u{AD}'], " ");
            assert_eq!(
                self.row(row.into()).replace(['\u{A0}', '\u{AD}'], " ").trim_end(),
                expected.trim_end()
            );
        }
        let columns = u16::from(screen.size().columns());
        assert_eq!(
            self.glass.screen().cursor_position(),
            (screen.cursor() / columns, screen.cursor() % columns)
        );
    }
}

#[test]
fn double_byte_text_is_painted_and_typed() {
    let mut desk = Desk::in_page("xterm", Size::MODEL_2, &CP939);
    desk.write(0, &hex("F5C3 1D60 0E458F458E0F 2902C040FE01 13 1140D8 1D60 C1"));
    desk.keys("a外のb").assert_shows_the_buffer();
    assert_eq!(desk.row(0), "  国内  a 外の b         A");
    let codes: Vec<_> = desk.controller.screen(0).unwrap().cells(8, 8).map(|c| c.code()).collect();
    assert_eq!(codes, hex("81 0E 4694 449A 0F 82"));
}

#[test]
fn a_form_is_painted_and_filled_in() {
    let mut desk = Desk::new("xterm", Size::MODEL_2);
    desk.write(0, &hex("F5C3 2902C06042F2 C1 1D40 13 1140C8 1D4C 1140D0 1D60"));
    desk.keys("\x7Fxyz\x7F\tsecret").assert_shows_the_buffer();
    assert_eq!(desk.row(0), " A xy");
    assert_ne!(
        desk.glass.screen().cell(0, 1).unwrap().fgcolor(),
        desk.glass.screen().cell(0, 3).unwrap().fgcolor()
    );
    assert!(!String::from_utf8_lossy(&desk.line).contains("secret"));
    desk.keys("\x1BOR");
    assert_eq!(desk.controller.screen(0).unwrap().pending_aid().unwrap().get(), 0xF3);
    assert!(desk.row(24).contains('X'), "the status line shows the lock");
}

#[test]
fn type_ahead_waits_for_the_keyboard() {
    let mut desk = Desk::new("xterm", Size::MODEL_2);
    desk.keys("\x14\rab");
    assert_eq!((desk.row(0), &desk.row(24)[44..47]), (String::new(), "TYP"));
    assert_eq!(desk.write(0, &hex("F5C3")).row(0), "ab");
}

#[test]
fn an_unknown_sequence_rings_and_changes_nothing() {
    let mut desk = Desk::new("xterm", Size::MODEL_2);
    desk.settle().line.clear();
    assert_eq!(desk.keys("\x1B[99~").line, b"\x07");
}

#[test]
fn a_line_error_needs_reset() {
    let mut desk = Desk::new("xterm", Size::MODEL_2);
    desk.terminal.handle_line_error(NOW, LineError::Parity(b'a'));
    assert_eq!(&desk.keys("b").row(24)[10..18], "X PARITY");
    assert_eq!(desk.keys("\x12c").row(0), "c");
    assert!(!desk.row(24).contains("PARITY"));
}

#[test]
fn ident_takes_two_digits() {
    let mut desk = Desk::new("xterm", Size::MODEL_2);
    assert_eq!(&desk.keys("\x1B;0").row(24)[60..], "P 0_");
    assert_eq!(desk.keys("1a").row(0), "a");
    assert!(desk.keys("\x1B;b").row(24).contains("X OP#?"));
}

#[test]
fn keys_after_quit_are_ignored() {
    let mut desk = Desk::new("xterm", Size::MODEL_2);
    assert_eq!(desk.keys("a\x1Db").row(0), "a");
    assert!(desk.terminal.has_quit());
}

#[test]
fn xoff_holds_the_auxiliary_printer_and_loses_nothing() {
    let mut desk = Desk::new("vt220", Size::MODEL_2);
    desk.keys("\x13").write(1, &hex("7EF8 3C4040 C1"));
    assert!(desk.controller.status(1).unwrap().printing);
    desk.line.clear();
    desk.keys("\x11");
    assert!(!desk.controller.status(1).unwrap().printing);
    let text = String::from_utf8_lossy(&desk.line);
    let printed: String =
        text.split("\x1B[5i").skip(1).map(|part| part.split("\x1B[4i").next().unwrap()).collect();
    assert_eq!(printed.matches('A').count(), 27 * 132);
}

#[test]
fn a_terminal_must_fit_its_display() {
    let mut config = Config::new(Attachment::Sna);
    config.devices[0] = Device::display(0, (Size::MODEL_4, Size::MODEL_4));
    let mut controller = Controller::new(config).unwrap();
    let adm3a = Terminal::builtin("adm3a").unwrap();
    let mut plug = |port| AsciiTerminal::new(&mut controller, port, &adm3a, PortOptions::default());
    assert!(matches!(plug(0), Err(TerminalError::Size(_))));
    assert!(matches!(plug(1), Err(TerminalError::Port(_))));
}

#[test]
#[ignore = "needs the corpus"]
fn every_real_screen_is_reproduced_after_each_write_and_key() {
    let corpus = std::env::var_os("BLUEWIRE_CORPUS").expect("BLUEWIRE_CORPUS names the corpus");
    let (mut rng, mut writes) = (Rng::with_seed(3708), 0);
    let keys = ["a", "Z", "7", "\t", "\x1B[A", "\x1B[C", "\x7F", "\x05", "\x0F", "\x12", "\n"];
    for entry in Path::new(&corpus).join("screens").read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_none_or(|extension| extension != "json") {
            continue;
        }
        let file: serde_json::Value =
            serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        let (_, alternate) = Size::of_model(file["model"].as_u64().unwrap() as u8).unwrap();
        let mut desk = Desk::new("xterm", alternate);
        for step in file["steps"].as_array().unwrap() {
            let mut record = hex(step["record"].as_str().unwrap());
            // The recordings have a channel's command codes.
            record[0] = match record[0] {
                0x01 | 0x05 => record[0] | 0xF0,
                0x0D => 0x7E,
                0x0F => 0x6F,
                0x11 => 0xF3,
                remote => remote,
            };
            desk.write(0, &record).assert_shows_the_buffer();
            for _ in 0..10 {
                desk.keys(keys[rng.usize(..keys.len())]).keys("\x12").assert_shows_the_buffer();
            }
            writes += usize::from(desk.controller.screen(0).unwrap().is_formatted());
        }
    }
    assert!(writes > 30, "{writes}");
}

/// IBM 3708 Description, "Changing the Print ID", `X OP#?` and `X STATLN`.
#[test]
fn ident_needs_the_status_line_and_ends_at_a_wrong_key_or_a_write() {
    let mut desk = Desk::new("xterm", Size::MODEL_2);
    assert!(desk.keys("\x1B;99").row(24).contains("X OP#?"));
    assert!(desk.keys("\x12\x1B;\t").row(24).contains("X ?+"));
    assert_eq!(desk.keys("\x12").keys("\x1B;").write(0, &hex("F1C2")).keys("0").row(0), "0");

    desk.terminal.painter().set_window(24, 80);
    assert!(desk.keys("\x1B;").keys("\x17").row(23).contains("X STATLN"));
}
