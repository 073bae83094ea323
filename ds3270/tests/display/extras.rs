//! Field outlining, transparency and validation (3270 Data Stream Programmer's Reference, chapter 4).

use bluewire_ds3270::*;

use crate::support::*;

fn all_extras() -> Options {
    options(|o| (o.field_outlining, o.field_validation, o.transparency) = (true, true, true))
}

/// The start of the reply to Read Buffer, after the heading.
fn read_back(buffer: &mut Buffer, expected: &str) {
    let expected = bytes(expected);
    assert_eq!(buffer.ask("F2")[3..][..expected.len()], expected);
}

#[test]
fn fields_keep_and_read_back_their_extras_under_the_options() {
    let record = "F5 C3 29 05 C060 C20F C106 46FF 42F2 'A' 1D60";
    let mut buffer = screen_with(all_extras(), record);
    let field = buffer.field_at(1).unwrap();
    assert_eq!(field.outlining(), Outlining::all());
    assert_eq!(field.validation(), Validation::MANDATORY_FILL | Validation::MANDATORY_ENTRY);
    assert_eq!(
        [1, 3].map(|at| buffer.transparency(at)),
        [Transparency::OPAQUE, Transparency::DEFAULT]
    );
    read_back(&mut buffer, "1D60 'A' 1D60");
    buffer.host("F3 0005 090001");
    read_back(&mut buffer, "29 05 C060 42F2 46FF C106 C20F 'A' 29 01 C060");

    let mut plain = screen(record);
    plain.host("F3 0005 090001");
    read_back(&mut plain, "29 02 C060 42F2 'A'");
}

#[test]
fn modify_field_changes_only_what_it_names_and_a_new_field_starts_afresh() {
    let mut buffer = screen_with(all_extras(), "F5 C3 29 02 C201 C104");
    buffer.host("F1 C3 2C 01 C208");
    let field = buffer.field_at(0).unwrap();
    assert_eq!(
        (field.outlining(), field.validation()),
        (Outlining::LEFT, Validation::MANDATORY_FILL)
    );

    let mut copy = screen_with(all_extras(), "F5 C3");
    copy.copy_from(&buffer, Ccc::UNPROTECTED).unwrap();
    assert_eq!(copy.field_at(0), Some(field));

    buffer.host("F1 C3 1D 40");
    assert_eq!(buffer.field_at(0).unwrap().outlining(), Outlining::empty());
}

#[test]
fn transparency_belongs_to_the_character() {
    let mut buffer = screen_with(all_extras(), "F5 C3 28 46F1 'A' 3C 40C3 'B' 28 0000 'C'");
    buffer.host("F3 0006 090002 46");
    assert_eq!(buffer.ask("F6"), bytes("60 4040 28 46F1 'ABB' 28 4600 'C'"));
    buffer.keys("Delete 'X'");
    assert_eq!(buffer.ask("F6"), bytes("60 40C1 'X' 28 46F1 'B' 28 4600 'C'"));
    buffer.keys("EraseInput");
    assert_eq!(buffer.transparency(1), Transparency::DEFAULT);
}

#[test]
fn reserved_values_are_refused_or_taken_as_the_default() {
    for orders in ["29 01 C108", "29 01 C210", "29 01 46F2", "28 4601", "28 C201", "28 C104"] {
        let record = format!("F5 C3 {orders} 'A'");
        let mut rules = all_extras();
        let mut lenient = screen_with(rules, &record);
        lenient.host("F3 0006 090002 46");
        read_back(&mut lenient, if orders.starts_with("29") { "29 01 C040 'A'" } else { "'A'" });
        rules.strict = true;
        assert_eq!(model_4(rules).refuses(&record).fault().sense(), 0x1003, "{orders}");
    }
}

/// A field of three positions with this validation, then a plain input field at 5.
fn form(validation: &str) -> Buffer {
    screen_with(all_extras(), &format!("F5 C3 29 01 C1{validation} 13 11 40C4 1D40"))
}

#[test]
fn a_changed_mandatory_fill_field_holds_the_cursor_until_it_is_full() {
    let mut buffer = form("04");
    buffer.keys("Tab Backtab 'A' Left Right");
    for key in [Key::Tab, Key::Down, Key::Aid(Aid::PF1), Key::Aid(Aid::PA1)] {
        assert_eq!(buffer.press(key), Err(KeyError::MandatoryFill));
        assert_eq!((buffer.cursor(), buffer.inhibit()), (2, Inhibit::MANDATORY_FILL));
        buffer.keys("Reset");
    }
    buffer.keys("'BC'");
    assert_eq!(buffer.cursor(), 5);
}

#[test]
fn typing_in_the_last_position_does_not_leave_a_field_with_a_gap() {
    let mut buffer = form("04");
    buffer.keys("@3 'C'");
    assert_eq!((buffer.line(0).as_str(), buffer.cursor()), ("   C", 3));
    assert_eq!(buffer.inhibit(), Inhibit::MANDATORY_FILL);
}

#[test]
fn what_frees_a_mandatory_fill_field() {
    for keys in ["Dup", "ErrorOverride Tab", "EraseInput Tab"] {
        let mut buffer = form("04");
        buffer.keys(&format!("'A' {keys}"));
        assert_eq!(buffer.cursor(), 5, "{keys}");
    }
    let mut buffer = form("04");
    buffer.keys("'A'");
    buffer.host("F1 C2");
    buffer.keys("Tab Backtab 'A' Clear");
    assert_eq!(buffer.pending_aid(), Some(Aid::CLEAR));
}

#[test]
fn a_mandatory_entry_field_must_be_modified_before_data_is_sent() {
    let mut buffer = form("02");
    for key in [Key::Aid(Aid::ENTER), Key::Aid(Aid::PF24)] {
        buffer.keys("Tab");
        assert_eq!(buffer.press(key), Err(KeyError::MandatoryEntry));
        assert_eq!((buffer.cursor(), buffer.inhibit()), (1, Inhibit::MANDATORY_ENTRY));
        assert_eq!(buffer.pending_aid(), None);
        buffer.keys("Reset");
    }
    buffer.keys("Tab");
    assert_eq!(buffer.insert_card(&[0xF1]), Err(KeyError::MandatoryEntry));
    buffer.keys("Reset PA1 Reset ' ' Enter");
    assert_eq!(buffer.ask("F6"), bytes("7D 40C2 11 40C1 ' '"));
}

#[test]
fn validation_needs_its_option_and_an_input_field() {
    screen("F5 C3 29 01 C106 13").keys("'A' Down Enter");
    screen_with(all_extras(), "F5 C3 29 02 C060 C106 'A' 1D40 13").keys("Enter");
    assert_eq!(Buffer::default().press(Key::ErrorOverride), Err(KeyError::NoSuchKey));
}
