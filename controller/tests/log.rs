//! The `log` feature shows state changes and healthy traffic, and never what is in a field.

use std::sync::Mutex;
use std::time::Duration;

use bluewire_controller::ds3270::{Aid, Key, Size};
use bluewire_controller::{Attachment, Config, Controller, Device, Framing, bsc};
use log::{LevelFilter, Log, Metadata, Record};

struct Lines(Mutex<String>);

impl Log for Lines {
    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &Record<'_>) {
        let line = format!("{} {} {}\n", record.level(), record.target(), record.args());
        self.0.lock().unwrap().push_str(&line);
    }

    fn flush(&self) {}
}

static LINES: Lines = Lines(Mutex::new(String::new()));

/// The host writes `QQQ`, the operator types `ZZZ` and presses Enter, and the host polls.
fn visit(config: Config, before: &[&[u8]], after: &[&[u8]]) -> String {
    let mut controller = Controller::new(config).unwrap();
    let mut sent = Vec::new();
    let mut exchange = |controller: &mut Controller, mut input: &[u8]| {
        loop {
            controller.handle_input(Duration::ZERO, &mut input);
            while controller.poll_event().is_some() {}
            while let Some(bytes) = controller.poll_transmit(Duration::ZERO) {
                sent.extend_from_slice(bytes);
            }
            if input.is_empty() {
                break;
            }
        }
    };
    before.iter().for_each(|input| exchange(&mut controller, input));
    controller.type_text(0, "ZZZ").unwrap();
    controller.press(0, Key::Aid(Aid::ENTER)).unwrap();
    after.iter().for_each(|input| exchange(&mut controller, input));
    assert!(sent.windows(3).any(|bytes| bytes == b"\xE9\xE9\xE9"));

    let log = std::mem::take(&mut *LINES.0.lock().unwrap());
    let squeezed = log.to_uppercase().replace([' ', ','], "");
    for secret in ["QQQ", "D8D8", "216216", "ZZZ", "E9E9", "233233"] {
        assert!(!squeezed.contains(secret), "{secret} is in:\n{log}");
    }
    log
}

#[test]
fn every_layer_logs_and_none_gives_a_field_away() {
    log::set_logger(&LINES).unwrap();
    log::set_max_level(LevelFilter::Trace);
    let has = |log: &str, lines: &[(&str, &str)]| {
        for (start, words) in lines {
            let found = log.lines().any(|line| line.starts_with(start) && line.contains(words));
            assert!(found, "no {start} line has {words}:\n{log}");
        }
    };

    let session: &[&[u8]] = &[
        b"\xC1\x93",
        b"\xC1\x00\x2D\0\0\0\0\x01\x6B\x80\0\x11\x01\x01\x05\0\0\0\0\x01",
        b"\xC1\x02\x2D\0\x02\0\0\x01\x6B\x80\0\x0D\x01\x01",
        b"\xC1\x04\x2D\0\x02\x01\0\x01\x6B\x80\0\x31\x01\x03\x03\xB1\x90\x30\x80\0\0\x87\x87\0\0\x02\0\0\0\0\0\0\0\0\0\x02\0",
        b"\xC1\x06\x2D\0\x02\x01\0\x02\x6B\x80\0\xA0",
        b"\xC1\x08\x2C\0\x02\x01\0\x01\x03\x90\xA0\xF5\xC3\xD8\xD8\xD8\x1D\x4C\x13",
    ];
    let log = visit(Config::new(Attachment::sdlc(Framing::Bare)), session, &[b"\xC1\x11"]);
    has(
        &log,
        &[
            ("TRACE bluewire_sdlc", "SNRM"),
            ("DEBUG bluewire_sdlc", "Up"),
            ("TRACE bluewire_sna", "sent"),
            ("DEBUG bluewire_sna", "Bound"),
            ("TRACE bluewire_ds3270", "Erase/Write"),
            ("DEBUG bluewire_controller", "SessionUp"),
        ],
    );

    let write: &[&[u8]] =
        &[b"\x37\x60\x60\x40\x40\x2D", b"\x02\x27\xF5\xC3\xD8\xD8\xD8\x1D\x4C\x13\x03"];
    let config = Config::new(Attachment::bsc(bsc::Form::Bare));
    let log = visit(config, write, &[b"\x37\x40\x40\x7F\x7F\x2D"]);
    has(&log, &[("TRACE bluewire_bsc", "general poll"), ("DEBUG bluewire_controller", "LinkUp")]);

    let stream: &[&[u8]] =
        &[b"QQQ\xFF\xFD\x19\xFF\xFB\x19\xFF\xFD\x00\xFF\xFB\x00\xF5\xC3\xD8\xD8\xD8\x1D\x4C\x13\xFF\xEF"];
    let config = Config::tn3270(Device::display(0, (Size::MODEL_2, Size::MODEL_2)));
    let log = visit(config, stream, &[b""]);
    has(
        &log,
        &[("TRACE bluewire_tn3270", "record of 8 bytes"), ("DEBUG bluewire_tn3270", "ready")],
    );
}
