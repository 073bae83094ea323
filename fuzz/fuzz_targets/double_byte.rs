//! Whatever the shifts, orders and keys, double-byte characters stay whole on the screen, in a
//! printout and on a terminal, however a record or a job is split.
#![no_main]

use arbitrary::Arbitrary;
use bluewire_capture::page::TextWriter;
use bluewire_controller::text;
use bluewire_ds3270::*;
use bluewire_scs as scs;
use bluewire_termtables::{self as termtables, CP1399, CellFlags, Painter, Terminal};

#[derive(Arbitrary, Debug)]
enum Step<'a> {
    Write(Vec<Part>, u8),
    Key(u8, [u8; 2]),
    CharacterMode,
    Replay(&'a [u8]),
    Job(&'a [u8], u8),
}

/// A fuzzer would seldom find these orders by itself.
#[derive(Arbitrary, Debug)]
enum Part {
    Known(u8),
    Address(u8, u8),
    Byte(u8),
}

impl Part {
    fn emit(&self, record: &mut Vec<u8>) {
        const KNOWN: [&[u8]; 10] = [
            b"\x0E",
            b"\x0F",
            b"\x45\x8F",
            b"\0\0",
            b"\x1D\x40",
            b"\x29\x01\x43\xF8",
            b"\x29\x01\xFE\x01",
            b"\x2C\x01\x43\xF8",
            b"\x28\x43\xF8",
            b"\x28\0\0",
        ];
        match *self {
            Self::Known(index) => record.extend(KNOWN[usize::from(index) % KNOWN.len()]),
            Self::Address(order, to) => {
                record.extend([[0x11, 0x12, 0x3C][usize::from(order % 3)], 0, to % 32]);
            }
            Self::Byte(byte) => record.push(byte),
        }
    }
}

fn key(choice: u8, code: [u8; 2]) -> Key {
    use Key::*;
    let typing = [DoubleByte(code), Character(code[0]), Alternate(code[0]), Dup, FieldMark];
    let others = [Insert, Delete, EraseEof, Reset, Left, Right, Down, Tab, CursorSelect];
    [&typing[..], &others].concat()[usize::from(choice) % (typing.len() + others.len())]
}

/// The text of a job, with its escapes passed through.
fn print(job: &[u8], piece: usize) -> Vec<u8> {
    let mut options = scs::Options::default();
    options.pass_through = true;
    options.line_length = 7;
    let (mut printer, mut out) = (scs::Printer::new(options), Vec::new());
    let mut writer = TextWriter::pass_through(&mut out, &CP1399);
    for mut input in job.chunks(piece) {
        while let Some(result) = printer.print(&mut input) {
            if let Ok(scs::Event::Line(line) | scs::Event::LinePart(line)) = result {
                let mut strikes = line.strikes();
                while let Some(strike) = strikes.next() {
                    if let Some(half) = strike.half {
                        let scs::Half::First(code) = half else { panic!("a second half alone") };
                        assert_eq!(strikes.next().unwrap().half, Some(scs::Half::Second(code)));
                    }
                }
            }
            result.into_iter().for_each(|event| writer.write(event).unwrap());
        }
    }
    writer.finish().unwrap();
    out
}

fn check_screen(buffer: &mut Buffer, painter: &mut Painter) {
    let cells: Vec<_> = buffer.cells(0, u16::MAX).collect();
    for (position, cell) in cells.iter().enumerate() {
        assert_eq!(buffer.cells(position as u16, 1).next(), Some(*cell));
        if let Some(Half::First(code)) = cell.half() {
            assert_eq!(cells[(position + 1) % cells.len()].half(), Some(Half::Second(code)));
        }
        let mut flags = CellFlags::empty();
        flags.set(CellFlags::SECOND_HALF, matches!(cell.half(), Some(Half::Second(_))));
        let character = text::of_cell(&CP1399, *cell);
        painter.cells_mut()[position] = termtables::Cell::new(character, flags);
    }
    let mut bytes = Vec::new();
    painter.paint(&mut bytes);
    for read in [Read::BUFFER, Read::MODIFIED] {
        bytes.clear();
        buffer.read(read, &mut bytes).unwrap();
        assert_eq!(bytes.len(), buffer.read_len(read));
    }
}

libfuzzer_sys::fuzz_target!(|input: (bool, u8, u8, Vec<Step>)| {
    let (strict, rows, columns, steps) = input;
    let size = Size::new(1 + rows % 4, 1 + columns % 12).unwrap();
    let mut options = Options::default();
    options.double_byte = Some((370, 300));
    options.strict = strict;
    options.errors_inhibit = false;
    let mut buffer = Buffer::new(size, size, options);
    let mut painter = Painter::new(&Terminal::builtin("xterm").unwrap());
    painter.resize(size.rows().into(), size.columns().into()).unwrap();
    for step in steps {
        match step {
            Step::Write(parts, piece) => {
                let (mut record, mut split) = (vec![0xF1, 0xC3], buffer.clone());
                parts.iter().for_each(|part| part.emit(&mut record));
                record.chunks(usize::from(piece) + 1).for_each(|piece| _ = split.write(piece));
                assert_eq!(split.finish(), buffer.apply(&record));
                assert!(split.cells(0, u16::MAX).eq(buffer.cells(0, u16::MAX)));
            }
            Step::Key(choice, code) => {
                let before = buffer.clone();
                let refused = buffer.press(key(choice, code)).is_err();
                assert!(!refused || before.cells(0, u16::MAX).eq(buffer.cells(0, u16::MAX)));
            }
            Step::CharacterMode => _ = buffer.apply(b"\xF3\0\x06\x09\0\x02\x43"),
            Step::Replay(record) => _ = buffer.replay(record),
            Step::Job(bytes, piece) => {
                let mut job = Vec::new();
                buffer.print_screen(&PrintOptions::default(), &mut job);
                job.extend(bytes);
                assert_eq!(print(&job, usize::from(piece) + 1), print(&job, usize::MAX));
                assert!(!CP1399.decode(bytes).contains(char::is_control));
            }
        }
        check_screen(&mut buffer, &mut painter);
    }
});
