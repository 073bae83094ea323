//! Inbound records (IBM 3708 Description, "Read Operation"; PTS-100 3274 Remote Emulator, 5.1.1).

use bluewire_ds3270::*;

use crate::support::*;

const FORM: &str = "F5 C2 1DC1 'a' 00 'b' 1D60 'c' 1DC1 1D60";

#[test]
fn read_modified_sends_tagged_fields_without_nulls() {
    assert_eq!(screen(FORM).ask("F6"), bytes("60 4040 11 40C1 'ab' 11 40C7"));
    assert_eq!(screen("F5 C2 'a' 11 5D7F 'z'").ask("F6"), bytes("60 4040 'az'"));
    assert_eq!(
        screen("F5 C2 11 5D7E 1DC1 'xyz' 1DC1 'w'").ask("F6"),
        bytes("60 4040 11 40C3 'w' 11 5D7F 'xyz'")
    );
}

#[test]
fn read_buffer_sends_every_position() {
    let mut expected = bytes("60 4040 1DC1 'a' 00 'b' 1D60 'c' 1DC1 1D60");
    expected.resize(3 + 1920 + 4, 0);
    assert_eq!(screen(FORM).ask("F2"), expected);
}

#[test]
fn the_aid_chooses_the_kind_of_read_modified() {
    for (key, modified, all) in [
        ("PF24", "4C 4040 11 40C1 'ab' 11 40C7", "4C 4040 11 40C1 'ab' 11 40C7"),
        ("PA1", "6C", "6C 4040 11 40C1 'ab' 11 40C7"),
        ("Clear", "6D", "6D 4040"),
        ("TestRequest", "01 6C 61 02 11 40C1 'ab' 11 40C7", "F0 4040 11 40C1 'ab' 11 40C7"),
    ] {
        let mut buffer = screen(FORM);
        buffer.keys(key);
        assert_eq!((buffer.ask("F6"), buffer.ask("6E")), (bytes(modified), bytes(all)), "{key}");
    }
}

#[test]
fn a_printer_has_its_own_no_aid() {
    let mut printer = Buffer::printer(Size::MODEL_2, Size::MODEL_2, Options::default());
    assert_eq!(printer.ask("F6"), bytes("E8 4040"));
}

#[test]
fn a_chained_read_starts_at_the_buffer_address() {
    let mut buffer = screen(FORM);
    buffer.host("F1 C0 11 40C4");
    buffer.chain();
    assert_eq!(buffer.ask("F6"), bytes("60 4040 11 40C7"));
    buffer.host("F1 C0 11 5D7E 'z' 11 5D7E");
    buffer.chain();
    assert_eq!(buffer.ask("F2"), bytes("60 4040 'z' 00"));
}

#[test]
fn a_read_that_wraps_leaves_the_address_at_the_next_attribute() {
    let mut buffer = screen("F5 C2 11 5D7E 1DC1 'xyz' 1D60");
    buffer.ask("F6");
    buffer.chain();
    buffer.host("F1 C0 13");
    assert_eq!(buffer.cursor(), 2);
}

#[test]
fn reply_modes_add_field_and_then_character_attributes() {
    let write = "F1 C2 29 02 C0C1 42F1 28 41F4 28 42F2 'a' 28 0000 08 A2 1D60";
    for (mode, buffer_reply, modified) in [
        ("0005 0900 00", "1DC1 'a' 08A2 1D60", "'a' 08A2"),
        ("0005 0900 01", "29 02 C0C1 42F1 'a' 08A2 29 01 C060", "'a' 08A2"),
        (
            "0006 0900 02 42",
            "29 02 C0C1 42F1 2842F2 'a' 284200 08A2 29 01 C060",
            "2842F2 'a' 284200 08A2",
        ),
    ] {
        let mut buffer = screen(write);
        buffer.host(&format!("F3 {mode}"));
        assert!(
            buffer.ask("F2").starts_with(&bytes(&format!("60 4040 {buffer_reply} 00"))),
            "{mode}"
        );
        assert_eq!(buffer.ask("F3 0005 0100F6"), bytes(&format!("61 4040 11 40C1 {modified}")));
        buffer.host("F5 C2 29 01 42F1");
        assert!(
            buffer.ask("F2").starts_with(&bytes("60 4040 1D40")),
            "an erasing write resets the mode"
        );
    }
}

fn query(buffer: &mut Buffer, request: &str) -> Vec<String> {
    let reply = buffer.ask(request);
    let fields = Inbound::parse(&reply, Encoding::Ebcdic).unwrap().structured_fields();
    fields.map(|field| field.unwrap().to_string().replace("Query Reply ", "")).collect()
}

#[test]
fn a_query_describes_the_display() {
    let mut buffer = model_4(options(|o| o.code_page = (697, 278)));
    let replies = query(&mut buffer, "F3 0005 01FF02");
    assert_eq!(
        replies[..3],
        [
            "Summary: Summary, Usable Area, Character Sets, Color, Highlighting, Reply Modes, Implicit Partition",
            "Usable Area: 43x80",
            "Character Sets: 2 sets, code page 278, code page 310, graphic escape",
        ]
    );
    assert!(replies[3].starts_with("Color: default, blue, red,") && replies[3].ends_with("white"));
    assert_eq!(
        replies[4..],
        [
            "Highlighting: default, blink, reverse, underline, intensify",
            "Reply Modes: field, extended field, character",
            "Implicit Partition: default 24x80, alternate 43x80",
        ]
    );
    assert_eq!(query(&mut buffer, "F3 0006 01FF03 80"), replies);
    assert_eq!(
        buffer.ask("F3 0008 01FF03 00 95A6"),
        bytes("88 0011 81A6 0000 0B0100 0050 0018 0050 002B")
    );
    assert_eq!(buffer.ask("F3 0007 01FF03 00 95"), bytes("88 0004 81FF"));
}

#[test]
fn a_read_that_does_not_fit_writes_nothing() {
    let (mut buffer, mut room) = (screen(FORM), [0; 11]);
    let short = buffer.read(Read::MODIFIED, &mut &mut room[..10]);
    assert_eq!(
        (short, room),
        (Err(EmitError::BufferTooShort { needed: 11, available: 10 }), [0; 11])
    );
    buffer.read(Read::MODIFIED, &mut &mut room[..]).unwrap();
    assert_eq!(room[..], bytes("60 4040 11 40C1 'ab' 11 40C7"));
}

#[test]
fn a_record_in_parts_is_the_whole_record() {
    let whole = bytes("60 4040 11 40C1 'ab' 11 40C7");
    for limit in 1..=whole.len() + 1 {
        let (mut buffer, mut reading) = (screen(FORM), Reading::new(Read::MODIFIED));
        for (index, expected) in whole.chunks(limit).enumerate() {
            let mut part = Vec::new();
            let is_last = buffer.read_part(&mut reading, limit, &mut part);
            assert_eq!((&part[..], is_last), (expected, (index + 1) * limit >= whole.len()));
        }
    }
}

#[test]
fn the_null_blank_key_does_not_disturb_a_record_in_parts() {
    let mut buffer = screen_with(options(|o| o.keys |= Keys::NULL_BLANK), FORM);
    let (mut reading, mut record) = (Reading::new(Read::MODIFIED), Vec::new());
    assert!(!buffer.read_part(&mut reading, 7, &mut record));
    buffer.keys("NullBlank");
    assert!(buffer.read_part(&mut reading, usize::MAX, &mut record));
    assert_eq!(record, bytes("60 4040 11 40C1 'ab' 11 40C7"));
    assert!(buffer.is_null_blank_mode());
}
