//! Each form of file, read whole and as a slow pipe gives it.

mod captures;
mod forms;
mod tcp;
mod text;

use std::io::{self, Cursor, Read};

use super::{Content, Direction, Input, Step, Unit};

/// A pipe that yields one byte at a time.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(1).read(buffer)
    }
}

/// What `describe` makes of each unit, and each error's message.
fn list(mut input: Input, describe: impl Fn(Unit<'_>) -> String) -> Vec<String> {
    input.announce_reads();
    let mut list = Vec::new();
    loop {
        match input.step() {
            Step::Unit(unit) => list.push(describe(unit)),
            Step::Fault(error) => list.push(error.to_string()),
            Step::Note(note) => list.push(format!("note: {note}")),
            Step::AboutToRead { .. } => {}
            Step::End => return list,
        }
    }
}

fn open(file: impl AsRef<[u8]>) -> Input {
    Input::new(Cursor::new(file.as_ref().to_vec()), false).unwrap()
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

/// Such as `< C193`. Telnet has its connection in front, `!` after a gap, and `~` after what may be one.
fn brief(unit: Unit<'_>) -> String {
    let mark = match unit.direction {
        Some(Direction::FromHost) => '<',
        Some(Direction::ToHost) => '>',
        None => '?',
    };
    match unit.content {
        Content::Telnet(piece) => {
            let joint = ["", "~", "!"][piece.joint as usize];
            format!("{}{mark} {joint}{}", piece.connection, hex(unit.bytes))
        }
        _ => format!("{mark} {}", hex(unit.bytes)),
    }
}

#[track_caller]
fn read(file: impl AsRef<[u8]>) -> Vec<String> {
    let whole = list(open(&file), brief);
    let slow = Input::new(Trickle(Cursor::new(file.as_ref().to_vec())), false).unwrap();
    assert_eq!(list(slow, brief), whole);
    whole
}

#[test]
fn raw_bytes_come_in_chunks_whatever_they_look_like() {
    let input = Input::new(Cursor::new(b"\xD4\xC3\xB2\xA1".repeat(50_000)), true).unwrap();
    let chunks = list(input, |unit| format!("{}: {}", unit.position, unit.bytes.len()));
    assert_eq!(chunks, ["file offset 0: 131072", "file offset 131072: 68928"]);
}

#[test]
fn a_failing_read_is_reported_once() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the disk is gone"))
        }
    }
    let input = Input::new(Cursor::new("C1 93\n").chain(Broken), false).unwrap();
    assert_eq!(list(input, brief), ["? C193", "line 2: the disk is gone"]);
}

#[test]
fn a_file_that_cannot_be_opened_is_named() {
    for path in ["no-such-capture.pcap", "."] {
        let error = crate::Capture::open(path, Default::default()).unwrap_err().to_string();
        assert!(error.starts_with(&format!("cannot read {path}: ")), "{error}");
    }
}
