//! Double-byte text (3270 Data Stream Programmer's Reference, chapter 12).

use bluewire_ds3270::*;
use fastrand::Rng;

use crate::corpus;
use crate::s3270::{S3270, both};
use crate::support::*;

/// 国, 内 and 外 in code page 939.
const IDEOGRAPHS: [(char, [u8; 2]); 3] =
    [('国', [0x45, 0x8F]), ('内', [0x45, 0x8E]), ('外', [0x46, 0x94])];
const PAIR: Key = Key::DoubleByte([0x46, 0x94]);
const X: Key = Key::Character(0xE7);

/// The starts of a field in which the operator can create shifts, cannot, and of a double-byte one.
const MIXED: &str = "29 02 C040 FE01";
const PLAIN: &str = "1D 40";
const DOUBLE: &str = "29 02 C040 43F8";

fn device() -> Options {
    options(|o| o.double_byte = Some((370, 300)))
}

/// A field at position 0 that holds `text`, and nothing more, with the cursor `at` places into it.
fn form(field: &str, text: &str, at: u16) -> String {
    format!("F5 C3 {field} {text} 1D60 11 00{:02X} 13", at + 1)
}

fn field_codes(buffer: &Buffer) -> Vec<u8> {
    let field = buffer.field_at(1).unwrap();
    buffer.cells(field.start(), field.width()).map(Cell::code).collect()
}

/// `(` and `)` for the halves of a character, `?` for a dead byte, and `.` for anything else.
fn shape(buffer: &Buffer, start: u16, count: u16) -> String {
    let mark = |cell: Cell| match cell.half() {
        Some(Half::First(_)) => '(',
        Some(Half::Second(_)) => ')',
        None if cell.style().character_set == CharacterSet::DOUBLE_BYTE => '?',
        None => '.',
    };
    buffer.cells(start, count).map(mark).collect()
}

#[test]
fn any_device_shows_where_double_byte_text_is() {
    for (write, expected) in [
        ("'A' 0E 458F 458E 0F 'B'", "..()().."),
        ("29 01 43F8 458F 4040 45 1D40 'B'", ".()..?.."),
        ("'A' 28 43F8 458F 458E 28 4300 'BC'", ".()()..."),
        // A field ends a subfield, and so does an SI that comes too soon.
        ("0E 458F 1D40 'AB'", ".()....."),
        ("0E 458F 45 0F 'AB'", ".()?...."),
        ("3C 40C1 0E 458F", ".()....."),
    ] {
        let buffer = screen(&format!("F5 C3 {write}"));
        assert_eq!(shape(&buffer, 0, 8), expected, "{write}");
        assert_eq!(shape(&buffer, 2, 6), expected[2..], "{write}");
        assert!(buffer.has_double_byte_text());
    }
    assert!(!screen("F5 C3 0E 0F 'A'").has_double_byte_text());
}

#[test]
fn a_character_spans_rows_and_a_field_wraps_but_an_unformatted_screen_does_not() {
    let buffer = screen("F5 C3 11 004E 0E 458F 0F");
    assert_eq!(buffer.row(0).last().unwrap().half(), Some(Half::First([0x45, 0x8F])));
    assert_eq!(buffer.row(1).next().unwrap().half(), Some(Half::Second([0x45, 0x8F])));
    assert_eq!(shape(&screen("F5 C3 11 077D 1D40 0E 458F 0F"), 1919, 2), "()");
    assert_eq!(shape(&screen("F5 C3 11 077E 0E 458F 0F"), 1919, 2), "?.");
}

#[test]
fn a_shift_changes_the_look_of_later_rows() {
    let mut buffer = screen("F5 C3 11 0051 458F");
    buffer.take_changed_rows();
    buffer.host("F1 C3 0E");
    assert!(buffer.take_changed_rows().any(|row| row == 1));
}

#[test]
fn keys_edit_as_the_reference_shows() {
    use Key::{Delete, Dup, EraseEof, FieldMark, Insert};
    /// A field with its text and cursor, some keys, and the text and cursor that they leave.
    type Case<'a> = (&'a str, &'a str, u16, &'a [Key], &'a str, u16);
    #[rustfmt::skip]
    let cases: [Case; 21] = [
        // The figures of "Outside DBCS Subfield", "Inside DBCS Subfield" and "Automatic Delete".
        (MIXED, "'ABCDEF'", 1, &[PAIR], "'A' 0E 4694 0F 'F'", 4),
        (MIXED, "0E 4141 4242 4343 4444 4545 0F", 3, &[X], "0E 4141 0F 'X ' 0E 4444 4545 0F", 5),
        (MIXED, "'AB' 0E 4343 4545 0F", 1, &[PAIR], "'A' 0E 4694 4545 0F 00", 4),
        // In the last character no SO is added, and an SI that is overwritten comes back.
        (MIXED, "0E 4141 4242 0F", 3, &[X], "0E 4141 0F 'X '", 5),
        (PLAIN, "0E 4141 0F 'ABC'", 3, &[PAIR], "0E 4141 4694 0F 'C'", 5),
        (MIXED, "0E 4141 0F 0E 4242 0F", 3, &[PAIR], "0E 4141 4694 4242 0F", 5),
        (MIXED, "0E 4141 0F 'AB'", 3, &[X], "0E 4141 0F 'XB'", 5),
        (MIXED, "0E 4141 4242 0F", 0, &[X], "'X ' 0E 4242 0F", 1),
        // Inserting takes four nulls outside a subfield, and never those inside one.
        (MIXED, "'A' 00 'B' 000000 'C'", 0, &[Insert, PAIR], "0E 4694 0F 'ABC'", 3),
        (MIXED, "0E 4141 0000 0F 0000", 1, &[Insert, PAIR], "0E 4694 4141 0000 0F", 3),
        (MIXED, "0E 4141 4242 0F 000000", 3, &[Insert, X], "0E 4141 0F 'X' 0E 4242 0F", 5),
        (MIXED, "0E 4141 0F 00", 1, &[Insert, X], "'X' 0E 4141 0F", 1),
        (MIXED, "0E 4141 4242 0F 'A'", 1, &[Delete], "0E 4242 0F 'A' 0000", 1),
        (MIXED, "0E 4141 0F 'A'", 1, &[Delete, Key::Left, Delete], "'A' 00000000", 0),
        (MIXED, "0E 4141 0F 0E 4242 0F", 3, &[Delete], "0E 4141 4242 0F 0000", 3),
        (MIXED, "0E 4141 4242 0F 'A'", 3, &[EraseEof], "0E 4141 0F 000000", 3),
        (DOUBLE, "4141 4242 00", 0, &[PAIR], "4694 4242 00", 2),
        (DOUBLE, "4141 0000 00", 0, &[Insert, PAIR], "4694 4141 00", 2),
        (DOUBLE, "4141 4242 43", 0, &[Delete], "4242 0000 43", 0),
        (DOUBLE, "4141 4242 00", 0, &[FieldMark, Dup], "001E 001C 00", 0),
        // The cursor skips the dead position, and then the attribute.
        (DOUBLE, "4141 00", 0, &[PAIR], "4694 00", 4),
    ];
    for (field, text, at, keys, expected, cursor) in cases {
        let mut buffer = screen_with(device(), &form(field, text, at));
        for &key in keys {
            buffer.press(key).unwrap();
        }
        let result = (field_codes(&buffer), buffer.cursor() - 1);
        assert_eq!(result, (bytes(expected), cursor), "{text} at {at}, {keys:?}");
        assert!(buffer.field_at(1).unwrap().attribute().contains(Attribute::MODIFIED));
    }
}

#[test]
fn a_key_that_would_spoil_the_text_changes_nothing() {
    use KeyError::{Numeric, Overflow, WrongWidth};
    for (field, text, at, insert, key, error) in [
        (PLAIN, "00000000", 0, false, PAIR, WrongWidth),
        (PLAIN, "0E 4141 4242 4343 0F", 3, false, X, WrongWidth),
        (DOUBLE, "0000", 0, false, X, WrongWidth),
        (MIXED, "0E 4141 0F 'A'", 0, false, Key::Delete, WrongWidth),
        (MIXED, "0E 4141 0F 'A'", 3, false, Key::Delete, WrongWidth),
        (MIXED, "000000", 0, false, PAIR, Overflow),
        (MIXED, "0E 4141 0F", 3, false, X, Overflow),
        (MIXED, "'A' 000000", 0, true, PAIR, Overflow),
        (MIXED, "0E 4141 0000 0F", 1, true, PAIR, Overflow),
        (DOUBLE, "4141 00", 0, true, PAIR, Overflow),
        (DOUBLE, "4141 00", 2, false, PAIR, Overflow),
        ("29 02 C050 FE01", "00000000", 0, false, PAIR, Numeric),
    ] {
        let mut buffer = screen_with(device(), &form(field, text, at));
        buffer.keys(if insert { "Insert" } else { "" });
        let before = (buffer.all_cells(), buffer.cursor());
        assert_eq!(buffer.press(key), Err(error), "{text} at {at}");
        assert!((buffer.all_cells(), buffer.cursor()) == before && !buffer.inhibit().is_empty());
    }
    assert_eq!(screen(&form(MIXED, "00000000", 0)).press(PAIR), Err(KeyError::NoSuchKey));
    let mut buffer = screen_with(device(), &form(DOUBLE, "00000000", 0));
    assert_eq!(buffer.press(Key::DoubleByte([0x45, 0x0F])), Err(KeyError::BadCharacter(0x0F)));
    assert_eq!(buffer.insert_card(&bytes("'1'")), Err(WrongWidth));
}

#[test]
fn in_character_mode_an_attribute_stands_in_for_the_shifts() {
    let mut buffer = screen_with(device(), &form(PLAIN, "'ABCD'", 1));
    buffer.host("F3 0006 090002 43");
    buffer.press(PAIR).unwrap();
    let reply = buffer.ask("F6");
    assert_eq!(reply, bytes("60 40C4 11 40C1 'A' 28 43F8 4694 28 4300 'D'"));

    let mut copy = screen(&form(PLAIN, "'ABCD'", 1));
    copy.replay(&reply).unwrap();
    assert_eq!(shape(&copy, 1, 4), ".().");
}

#[test]
fn the_cursor_never_rests_on_a_second_half() {
    let mut buffer = screen_with(device(), &form(MIXED, "0E 4141 4242 0F", 2));
    assert_eq!(buffer.cursor(), 2);
    for (keys, cursor) in [("Right", 4), ("Right", 6), ("Left", 4), ("@3", 4), ("@85 Up", 6)] {
        buffer.keys(keys);
        assert_eq!(buffer.cursor(), cursor, "{keys}");
    }
}

#[test]
fn delete_reaches_past_the_row_and_designators_are_double_byte() {
    let mut buffer = screen_with(device(), "F5 C3 11 004D 1D40 13 'abc' 1D60");
    buffer.keys("Delete");
    assert_eq!(buffer.line(1), "");
    let mut buffer = screen_with(device(), &form("29 02 C004 43F8", "426F 4141", 0));
    buffer.keys("CursorSelect");
    assert_eq!(field_codes(&buffer), bytes("426E 4141"));
}

#[test]
fn reads_send_only_whole_characters() {
    // A null, New Line, two bytes that are no character, and a byte in the dead position.
    let text = "4141 0000 0015 4100 42";
    let mut buffer = screen_with(device(), &form("29 02 C001 43F8", text, 0));
    assert_eq!(buffer.ask("F6"), bytes("60 40C1 11 40C1 4141 0015 4040"));
    assert_eq!(buffer.ask("F2")[5..14], bytes("4141 0000 0015 4040 00"));
}

#[test]
fn repeat_to_address_repeats_a_pair_however_the_record_is_split() {
    for (write, expected) in [
        ("1D40 0E 3C 0006 458F 0F", "0E 458F 458F 0F"),
        ("29 01 43F8 3C 0005 458F 4141", "458F 458F 4141"),
        ("1D40 28 43F8 3C 0005 458F 28 0000 3C 0007 'A'", "458F 458F 'AA'"),
    ] {
        let record = bytes(&format!("F5 C3 {write} 1D60"));
        for size in [1, 99] {
            let mut buffer = screen_with(device(), "F5 C3");
            record.chunks(size).for_each(|piece| buffer.write(piece).unwrap());
            buffer.finish().unwrap();
            assert_eq!(field_codes(&buffer), bytes(expected), "{write}");
        }
    }
}

#[test]
fn a_strict_device_refuses_the_exception_conditions() {
    let mut strict = device();
    strict.strict = true;
    // A subfield at positions 1 to 6, and a double-byte field whose text is at 9 to 13.
    let base = "F5 C3 1D40 0E 4141 4242 0F 'A' 29 01 43F8 4343 4444 00 1D60";
    for (write, sense) in [
        ("11 0002 458F 11 0009 3C 000D 4040 11 000A 1D40", None),
        ("11 0002 12 0004 11 0006 0F 05", None),
        ("11 0002 0E", Some(0x1003)),
        ("11 0007 0F", Some(0x1003)),
        ("11 0009 0E", Some(0x1003)),
        ("11 0002 4100", Some(0x1003)),
        ("11 0002 45 13 8F", Some(0x1003)),
        ("11 0001 0E 05", Some(0x1003)),
        ("11 0007 3C 0008 0E", Some(0x1003)),
        ("11 0009 3C 000D 0041", Some(0x1003)),
        // Found only when the write has ended.
        ("11 0001 'A'", Some(0x1003)),
        ("11 0002 08C1 08C1", Some(0x1003)),
        ("11 0000 29 01 43F8", Some(0x1003)),
        ("11 0002 45", Some(0x1005)),
        ("11 0003 458F", Some(0x1005)),
        ("11 000A 3C 000C 4040", Some(0x1005)),
        ("11 0009 3C 000C 4040", Some(0x1005)),
        ("11 0003 12 0006", Some(0x1005)),
        ("11 0002 12 0005", Some(0x1005)),
        ("11 0002 12 000B", Some(0x1005)),
    ] {
        let record = bytes(&format!("F1 C3 {write}"));
        let error = screen_with(strict, base).apply(&record).err();
        assert_eq!(error.map(|error| error.fault().sense()), sense, "{write}: {error:?}");
        screen_with(device(), base).apply(&record).unwrap();
    }
}

fn printout(write: &str, options: &PrintOptions) -> Vec<u8> {
    let (mut buffer, mut scs) = (Buffer::default(), Vec::new());
    let wcc = buffer.host(write).print().unwrap();
    buffer.print(wcc, options, &mut scs);
    scs
}

#[test]
fn a_printout_keeps_the_columns_of_the_shifts_and_each_character_whole() {
    let mut options = PrintOptions::default();
    let expected = "'A ' 0E 458F 458E 0F ' B' 15";
    assert_eq!(printout("F5 C8 'A' 0E 458F 458E 0F 'B' 19", &options), bytes(expected));
    let two_lines = "F5 C8 29 01 43F8 458F 0015 458E 0019";
    assert_eq!(printout(two_lines, &options), bytes("40 0E 458F 0F 15 0E 458E 0F 15"));
    // On formatted lines of 40 columns, the character overhangs its line.
    let overhang = format!("{} 0E 458F 0F 15 '  A' 15", "40".repeat(39));
    assert_eq!(printout("F5 D8 11 0026 0E 458F 0F 'A'", &options), bytes(&overhang));
    options.line_length = 4;
    let expected = "40 0E 458F 0F 15 0E 458E 0F 15";
    assert_eq!(printout("F5 C8 0E 458F 458E 0F 19", &options), bytes(expected));

    assert_eq!(printout("F5 C8 27 'E' 19", &options), bytes("' E' 15"));
    options.pass_through = true;
    assert_eq!(printout("F5 C8 27 '&l1O' 19", &options), bytes("27 '&l1O' 15"));
}

/// Valid mixed text of exactly `len` bytes.
fn mixed_text(rng: &mut Rng, len: usize) -> String {
    let mut text = String::new();
    while text.len() < 2 * len {
        let pairs = rng.usize(1..4);
        text += &match rng.u8(..4) {
            0 if text.len() + 4 * pairs + 4 <= 2 * len => format!("0E{}0F", "458F".repeat(pairs)),
            1 => "C1".to_owned(),
            _ => "00".to_owned(),
        };
    }
    text
}

fn some_key(rng: &mut Rng) -> Key {
    use Key::*;
    let pair = DoubleByte(rng.choice(IDEOGRAPHS).unwrap().1);
    let keys =
        [pair, pair, pair, pair, X, X, Left, Left, Right, Right, Delete, Insert, Reset, Home];
    if rng.u8(..30) == 0 { EraseEof } else { rng.choice(keys).unwrap() }
}

fn some_form(rng: &mut Rng) -> String {
    let len = rng.usize(8..30);
    match rng.u8(..4) {
        0 => form(DOUBLE, &("458F".repeat(len / 4) + &"00".repeat(len / 2)), 0),
        _ => form(MIXED, &mixed_text(rng, len), 0),
    }
}

#[test]
fn no_typing_leaves_what_a_strict_device_would_refuse() {
    let mut strict = device();
    strict.strict = true;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let mut buffer = screen_with(strict, &some_form(rng));
        for _ in 0..40 {
            if buffer.press(some_key(rng)).is_err() {
                buffer.keys("Reset");
            }
            let codes = field_codes(&buffer);
            let count = |shift| codes.iter().filter(|&&code| code == shift).count();
            assert_eq!(count(0x0E), count(0x0F), "seed {seed}");
            assert!(!shape(&buffer, 0, 40).contains('?'), "seed {seed}");
        }
        buffer.host("F1 C2");
    }
}

#[test]
fn any_mixture_of_shifts_orders_and_keys_is_the_same_however_it_is_split() {
    let parts = [
        "0E",
        "0F",
        "458F",
        "45",
        "00",
        "0000",
        "4040",
        "001C",
        "1D40",
        "29 01 43F8",
        "29 01 FE01",
        "2C 01 43F8",
        "28 43F8",
        "28 0000",
        "08C1",
        "05",
        "13",
        "11 0003",
        "11 0000",
        "3C 0005",
        "12 0004",
    ];
    for seed in 0..2000 {
        let rng = &mut Rng::with_seed(seed);
        let size = Size::new(rng.u8(1..4), rng.u8(6..9)).unwrap();
        let mut rules = device();
        rules.strict = rng.u8(..3) == 0;
        rules.errors_inhibit = false;
        let mut whole = Buffer::new(size, size, rules);
        for _ in 0..4 {
            let orders: String = (0..rng.usize(..10)).map(|_| rng.choice(parts).unwrap()).collect();
            let (record, mut split) = (bytes(&format!("F1 C3 {orders}")), whole.clone());
            record.chunks(1).for_each(|piece| _ = split.write(piece));
            assert_eq!(split.finish(), whole.apply(&record), "seed {seed}");
            assert_eq!(split.all_cells(), whole.all_cells(), "seed {seed}");
            for _ in 0..6 {
                let before = whole.all_cells();
                let refused = whole.press(some_key(rng)).is_err();
                assert!(!refused || whole.all_cells() == before, "seed {seed}");
            }
            // A read has a byte for each position, and one more for an attribute or an escape.
            assert!(whole.reply(Read::BUFFER).len() >= 3 + usize::from(size.cells()));
            let shape = shape(&whole, 0, size.cells());
            assert_eq!(shape.matches('(').count(), shape.matches(')').count(), "seed {seed}");
        }
    }
}

fn press_on_peer(peer: &mut S3270, key: Key) -> (bool, u16) {
    match IDEOGRAPHS.iter().find(|(_, code)| key == Key::DoubleByte(*code)) {
        Some((character, _)) => peer.act(&format!("Key(U+{:04X})", u32::from(*character))),
        None => peer.press(key),
    }
}

/// Whether `key` would now meet a case in which s3270 departs from the reference.
fn would_differ(buffer: &Buffer, key: Key) -> bool {
    let field = buffer.field_at(buffer.cursor()).unwrap();
    let left = field.start() + field.width() - buffer.cursor();
    let ahead: Vec<_> = buffer.cells(buffer.cursor(), left.min(5)).map(Cell::code).collect();
    let follows_shift_in = buffer.cell(buffer.cursor().saturating_sub(1)).code() == 0x0F;
    match key {
        // "The sequence starts with the current cursor position", but s3270 extends the subfield
        // before it. Nor has s3270 the automatic delete that joins the subfield after it.
        Key::DoubleByte(_) if follows_shift_in => true,
        Key::DoubleByte(_) if !buffer.is_insert_mode() => {
            ahead.iter().skip(1).any(|&code| code == 0x0E)
        }
        // With no room after the SI, s3270 goes on to the next field.
        Key::Character(_) => ahead == [0x0F],
        _ => false,
    }
}

#[test]
#[ignore = "needs s3270"]
fn generated_typing_gives_the_inbound_records_of_s3270() {
    let mut peer = S3270::with_code_page("939");
    let mut buffer = screen_with(device(), "F5 C3");
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let len = rng.usize(8..30);
        // s3270 turns double-byte nulls into blanks, which the reference forbids.
        let (field, text) = match seed % 4 {
            0 => (DOUBLE, "458F".repeat(len / 2)),
            _ => (MIXED, mixed_text(rng, len)),
        };
        let write = format!("F5 C3 1D60 11 0045 {field} 13 {text} 1D60");
        both(&mut peer, &mut buffer, &[bytes(&write), bytes("F6")]);
        buffer.keys("Reset");
        peer.press(Key::Reset);
        for _ in 0..25 {
            let key = some_key(rng);
            let makes_nulls = field == DOUBLE && matches!(key, Key::Delete | Key::EraseEof);
            if makes_nulls || would_differ(&buffer, key) {
                continue;
            }
            let accepted = buffer.press(key).is_ok();
            let theirs = press_on_peer(&mut peer, key);
            assert_eq!((accepted, buffer.cursor()), theirs, "seed {seed}, {key:?}");
            if !accepted {
                buffer.keys("Reset");
                peer.press(Key::Reset);
            }
            let (ours, theirs) = both(&mut peer, &mut buffer, &[bytes("F6")]);
            assert_eq!(ours, theirs, "seed {seed}, {key:?}");
        }
    }
}

#[test]
#[ignore = "needs s3270"]
fn where_s3270_differs_the_reference_decides() {
    let mut peer = S3270::with_code_page("939");
    for (text, key, expected) in [
        ("0E 4141 0F 13 00000000", PAIR, "0E 4141 0F 0E 4694 0F"),
        ("'A' 13 'B' 0E 4141 4242 0F", PAIR, "'A' 0E 4694 4242 0F"),
        ("13 'A' 0E 4141 0000 0F", X, "'X' 0E 4141 0F"),
    ] {
        let mut buffer = screen_with(device(), "F5 C3");
        let write = format!("F5 C3 1D60 {MIXED} {text} 1D60");
        both(&mut peer, &mut buffer, &[bytes(&write), bytes("F6")]);
        buffer.press(key).unwrap();
        press_on_peer(&mut peer, key);
        let ours = buffer.ask("F6");
        assert_eq!(ours[6..], bytes(expected));
        assert_ne!(peer.exchange(&[bytes("F6")]), ours, "s3270 now agrees: {text}");
    }
}

/// The rows of a screen with no blanks, as ICU reads its bytes in `page`.
fn rows_by_icu(buffer: &Buffer, page: &str) -> Vec<String> {
    let mut codes = Vec::new();
    for row in 0..buffer.size().rows() {
        for cell in buffer.row(row) {
            match cell.half() {
                Some(Half::First([first, second])) => codes.extend([0x0E, first, second, 0x0F]),
                None if cell.code() > 0x40 => codes.push(cell.code()),
                _ => {}
            }
        }
        codes.push(0x25);
    }
    let path = format!("{}/{page}.ebcdic", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, codes).unwrap();
    let icu = std::process::Command::new("uconv").args(["-f", page, "-t", "utf-8", &path]).output();
    String::from_utf8(icu.unwrap().stdout).unwrap().lines().map(str::to_owned).collect()
}

/// Gives a buffer each host record of a trace, and types what the recorded operator did, which must
/// make the recorded reply. `check` sees the screen after each host record.
fn follow(name: &str, mut check: impl FnMut(&Buffer, &[u8])) {
    let traces = corpus::files("dbcs", "trc");
    let trace = traces.iter().find(|path| path.ends_with(name)).unwrap();
    let mut replies = corpus::records(trace, ">").into_iter();
    let mut buffer = model_4(device());
    for (step, record) in corpus::records(trace, "<").iter().enumerate() {
        buffer.apply(record).unwrap();
        check(&buffer, record);
        let Some(reply) = replies.next() else { continue };
        if step == 0 {
            for &code in reply[7..reply.len() - 1].as_chunks().0 {
                buffer.press(Key::DoubleByte(code)).unwrap();
            }
        }
        buffer.press(Key::Aid(Aid::new(reply[0]))).unwrap();
        assert_eq!(buffer.reply(Read::MODIFIED), reply, "{name}, step {step}");
    }
    assert_eq!(replies.next(), None);
}

#[test]
#[ignore = "needs BLUEWIRE_CORPUS, s3270 and uconv"]
fn every_step_of_the_japanese_trace_matches_s3270() {
    let mut peer = S3270::with_code_page("939");
    let mut steps = 0;
    follow("dbcs-wrap.trc", |buffer, record| {
        let theirs = peer.exchange(&[record.to_vec(), bytes("F2")]);
        assert_eq!(buffer.clone().reply(Read::BUFFER), theirs);
        peer.begin("Ascii()");
        let mut rows = peer.result().0;
        rows.iter_mut().for_each(|row| row.retain(|character| !character.is_whitespace()));
        assert_eq!(rows_by_icu(buffer, "ibm-939"), rows);
        steps += 1;
    });
    assert_eq!(steps, 2);
}

#[test]
#[ignore = "needs BLUEWIRE_CORPUS and uconv"]
fn the_korean_trace_reads_as_its_operator_typed() {
    let mut rows = Vec::new();
    follow("korean.trc", |buffer, _| rows = rows_by_icu(buffer, "ibm-933"));
    let traces = corpus::files("dbcs", "trc");
    let trace = std::fs::read(traces.iter().find(|path| path.ends_with("korean.trc")).unwrap());
    let trace = String::from_utf8_lossy(&trace.unwrap()).into_owned();
    let typed = trace.split("read 'string ").nth(1).unwrap().split('\'').next().unwrap();
    assert_eq!(rows[22], format!("==>{}", typed.replace(' ', "")));
}
