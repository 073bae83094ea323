//! The same screens and keys given to s3270 and to us.
//!
//! Where the two differ the manuals decide. Each such case is in `where_s3270_differs_the_manuals_decide`, and
//! the generated runs either set the matching option or keep clear of it.

use std::io::{BufRead, BufReader, Read as _, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{self, Child, ChildStdout, Stdio};
use std::time::Duration;

use bluewire_ds3270::*;
use fastrand::Rng;

use crate::generate;
use crate::support::*;

const SIZE: Size = Size::MODEL_2;

pub(crate) struct S3270 {
    child: Child,
    output: BufReader<ChildStdout>,
    line: BufReader<TcpStream>,
}

impl S3270 {
    fn start() -> Self {
        Self::with_code_page("037")
    }

    pub(crate) fn with_code_page(page: &str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mut child = process::Command::new("s3270")
            .args([
                "-model",
                "3279-2-E",
                "-codepage",
                page,
                "-utf8",
                "-clear",
                "aidWait",
                "-clear",
                "blankFill",
            ])
            .args(["-xrm", "s3270.unlockDelay: false", &listener.local_addr().unwrap().to_string()])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("s3270 is installed");
        let output = BufReader::new(child.stdout.take().unwrap());
        let (mut line, _) = listener.accept().unwrap();
        line.set_nodelay(true).unwrap();
        line.set_read_timeout(Some(Duration::from_secs(20))).unwrap();
        // Terminal type, end of record and binary.
        line.write_all(&bytes("FFFD18 FFFA1801FFF0 FFFD19 FFFB19 FFFD00 FFFB00")).unwrap();
        let mut peer = Self { child, output, line: BufReader::new(line) };
        // It takes no action until it has seen an input field.
        peer.exchange(&[bytes("F5 C3 1D40 13"), bytes("F6")]);
        peer
    }

    /// Sends records, of which the last asks for a reply, and gives the reply.
    pub(crate) fn exchange(&mut self, records: &[Vec<u8>]) -> Vec<u8> {
        let mut framed = Vec::new();
        for record in records {
            framed
                .extend(record.iter().flat_map(|&byte| vec![byte; 1 + usize::from(byte == 0xFF)]));
            framed.extend([0xFF, 0xEF]);
        }
        self.line.get_mut().write_all(&framed).unwrap();
        self.receive()
    }

    pub(crate) fn receive(&mut self) -> Vec<u8> {
        let mut record = Vec::new();
        let mut stream = self.line.by_ref().bytes().map(Result::unwrap);
        loop {
            match stream.next().unwrap() {
                0xFF => match stream.next().unwrap() {
                    0xEF => return record,
                    0xFF => record.push(0xFF),
                    _ => {}
                },
                byte => record.push(byte),
            }
        }
    }

    /// Returns whether the keyboard is unlocked afterwards, and the cursor.
    pub(crate) fn press(&mut self, key: Key) -> (bool, u16) {
        let action = match key {
            Key::Character(code) => {
                format!("Key(U+{:04X})", u32::from(to_char(code, CharacterSet::BASE)))
            }
            Key::MoveTo(position) => format!("MoveCursor({position})"),
            Key::Aid(aid) => match (aid.pf_number(), aid.pa_number()) {
                (Some(number), _) => format!("PF({number})"),
                (_, Some(number)) => format!("PA({number})"),
                _ => format!("{aid}()"),
            },
            _ => format!("{key:?}()"),
        };
        self.act(&action)
    }

    /// Begins an action that the host must help with.
    pub(crate) fn begin(&mut self, action: &str) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{action}").unwrap();
    }

    /// Waits for the end of an action, and gives its output and the status line.
    pub(crate) fn result(&mut self) -> (Vec<String>, String) {
        let mut lines = self.output.by_ref().lines().map(Result::unwrap);
        let mut data = Vec::new();
        loop {
            let line = lines.next().unwrap();
            let Some(text) = line.strip_prefix("data: ") else {
                lines.next();
                return (data, line);
            };
            data.push(text.to_owned());
        }
    }

    /// As `press`, for any action.
    pub(crate) fn act(&mut self, action: &str) -> (bool, u16) {
        self.begin(action);
        let (_, status) = self.result();
        let words: Vec<_> = status.split(' ').collect();
        (
            words[0] == "U",
            SIZE.position(words[8].parse().unwrap(), words[9].parse().unwrap()).unwrap(),
        )
    }
}

impl Drop for S3270 {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Shows a long reply briefly.
pub(crate) fn brief(reply: &[u8]) -> String {
    let run = |run: &[u8]| {
        if run.len() > 3 {
            format!("{:02X}*{} ", run[0], run.len())
        } else {
            format!("{:02X} ", run[0]).repeat(run.len())
        }
    };
    reply.chunk_by(|a, b| a == b).map(run).collect()
}

/// Gives both the same records, of which the last is a read, and returns our reply and its.
pub(crate) fn both(peer: &mut S3270, buffer: &mut Buffer, records: &[Vec<u8>]) -> (String, String) {
    let read = records.iter().filter_map(|record| buffer.apply(record).unwrap().read()).last();
    (brief(&buffer.reply(read.unwrap())), brief(&peer.exchange(records)))
}

#[test]
#[ignore = "needs s3270"]
fn generated_writes_read_back_as_from_s3270() {
    let mut peer = S3270::start();
    for seed in 0..300 {
        let (mut rng, mut buffer) = (Rng::with_seed(seed), Buffer::default());
        let [first, second] = [0xF5, 0xF1].map(|command| {
            [
                vec![command, 0xC2 + rng.u8(..2)],
                generate::orders(&mut rng, SIZE, generate::ALL_KINDS - 1),
            ]
            .concat()
        });
        let erases = first.contains(&0x12) || second.contains(&0x12);
        let mode = ["0005 090000", "0005 090001", "0007 090002 4142"]
            [rng.usize(..if erases { 2 } else { 3 })];
        for records in
            [&[first, second, bytes(&format!("F3 {mode}")), bytes("F2")][..], &[bytes("F6")]]
        {
            let (ours, theirs) = both(&mut peer, &mut buffer, records);
            assert_eq!(ours, theirs, "seed {seed}");
        }
    }
}

#[test]
#[ignore = "needs s3270"]
fn generated_program_tabs_go_where_they_do_in_s3270() {
    let mut peer = S3270::start();
    for seed in 0..100 {
        let (mut rng, mut buffer) = (Rng::with_seed(seed), Buffer::default());
        let mut form = String::from("F5 C3 1D60 'a' 1D40 'b' 1D40 'c'");
        for _ in 0..8 {
            form += &format!(
                "1D{} '{}'",
                rng.choice(["40", "60"]).unwrap(),
                "d".repeat(rng.usize(1..6))
            );
        }
        let write = format!(
            "F1 C2 11 00{:02X} {} 05 {} 13",
            rng.u8(6..50),
            rng.choice(["", "'x'", "08A2"]).unwrap(),
            "05".repeat(rng.usize(..2))
        );
        let (ours, theirs) = both(&mut peer, &mut buffer, &[&form, &write, "F2"].map(bytes));
        assert_eq!(ours, theirs, "{form}, then {write}");
    }
}

/// Whether `key` would now meet one of the known differences.
fn would_differ(buffer: &Buffer, key: Key) -> bool {
    let field = buffer.field_at(buffer.cursor());
    let wraps = field.is_some_and(|field| field.start() + field.width() > SIZE.cells());
    match key {
        Key::EraseInput => buffer.fields().any(|field| field.width() == 0),
        Key::Delete => !buffer.is_formatted(),
        Key::Character(_) | Key::Dup | Key::FieldMark => buffer.is_insert_mode() && wraps,
        _ => false,
    }
}

#[test]
#[ignore = "needs s3270"]
fn generated_keystrokes_do_what_they_do_in_s3270() {
    let rules = options(|o| (o.numeric_lock, o.delete_reach) = (NumericLock::Off, Reach::Field));
    let mut peer = S3270::start();
    for seed in 0..150 {
        let (mut rng, mut buffer) = (Rng::with_seed(seed), Buffer::new(SIZE, SIZE, rules));
        let write = [bytes("F5 C3"), generate::orders(&mut rng, SIZE, 9)].concat();
        both(&mut peer, &mut buffer, &[write, bytes("F6")]);
        peer.press(Key::Reset);
        for _ in 0..30 {
            let key = generate::key(&mut rng, SIZE);
            if would_differ(&buffer, key) {
                continue;
            }
            let accepted = buffer.press(key).is_ok();
            assert_eq!((accepted, buffer.cursor()), peer.press(key), "seed {seed}, {key:?}");
            if !accepted {
                buffer.keys("Reset");
                peer.press(Key::Reset);
            }
        }
        let aid =
            Key::Aid(rng.choice([Aid::ENTER, Aid::PF1, Aid::PF24, Aid::PA2, Aid::CLEAR]).unwrap());
        buffer.press(aid).unwrap();
        peer.press(aid);
        assert_eq!(brief(&buffer.reply(Read::MODIFIED)), brief(&peer.receive()), "seed {seed}");
        for read in ["F2", "6E"] {
            let (ours, theirs) = both(&mut peer, &mut buffer, &[bytes(read)]);
            assert_eq!(ours, theirs, "seed {seed}");
        }
    }
}

#[test]
#[ignore = "needs s3270"]
fn where_s3270_differs_the_manuals_decide() {
    let letter = Key::Character(0xE7);
    let empty = format!("60 4040 {}", "00".repeat(1920));
    let cases: [(&str, &str, &[Key], &str); 10] = [
        (
            "3708, Program Tab: a third PT follows an order, and erases nothing",
            "F5 C3 1D60 1DC1 'a' 1DC1 'b' 1D60 'c' 05 05 05",
            &[],
            "60 4040 11 40C2 'a' 11 40C4 'b'",
        ),
        (
            "3708, Erase Unprotected to Address: an attribute that was overwritten protects nothing",
            "F5 C3 1DC1 'a' 1D60 'b' 11 40C2 'c' 12 4040",
            &[],
            "60 4040 11 40C1 'ac'",
        ),
        (
            "3708, Program Tab: the search ends at the last position, and does not wrap",
            "F5 C3 1D40 1D60 11 4040 1D40 00 11 40C1 05 13",
            &[],
            "60 4040",
        ),
        (
            "3708, Program Tab: a second PT goes on erasing from position 0",
            "F5 C3 'ab' 05 05",
            &[],
            "60 4040",
        ),
        (
            "3708, Erase All Unprotected: erased characters lose their attributes",
            "F3 0004 0300 0006 090002 42 0000 4000 F1C3 28 42F2 'a' 11 4040 12 40C1",
            &[],
            &empty,
        ),
        (
            "PTS-100, 3.2.7: Delete leaves the field's other rows alone",
            "F5 C3 11 C14D 1D40 13 'abc' 1D60",
            &[Key::Delete, Key::Right, letter],
            "60 C150 11 C14E 'bXc'",
        ),
        (
            "PTS-100, 3.2.20: a numeric field refuses a letter",
            "F5 C3 1D50 13",
            &[letter],
            "60 40C1",
        ),
        (
            "PTS-100, 3.2.5: Erase Input goes to the first unprotected character, not to an attribute",
            "F5 C3 1D40 1D60 1D40",
            &[Key::EraseInput],
            "60 40C3",
        ),
        (
            "PTS-100, 3.2.6: inserting shifts text up to the first null, also where the field wraps",
            "F5 C3 11 5D7C 1D40 13 'abcde' 00 'f' 1D60",
            &[Key::Insert, letter],
            "60 5D7E 11 5D7D 'Xabcdef'",
        ),
        ("3708, Erase/Write: with no WCC nothing is erased", "F5", &[], "60 4040 'kept'"),
    ];
    let mut peer = S3270::start();
    for (rule, write, keys, expected) in cases {
        let (mut buffer, read) = (Buffer::default(), if expected == empty { "F2" } else { "F6" });
        both(&mut peer, &mut buffer, &["F5 C3 'kept'", write, "F6"].map(bytes));
        peer.press(Key::Reset);
        for &key in keys {
            let _ = buffer.press(key);
            peer.press(key);
        }
        let (ours, theirs) = both(&mut peer, &mut buffer, &[bytes(read)]);
        assert_eq!(ours, brief(&bytes(expected)), "{rule}");
        assert_ne!(theirs, ours, "s3270 now agrees: {rule}");
    }
}
