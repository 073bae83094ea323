//! What host records do to the buffer (Alfaskop System 41 Reference Manual, chapter 4; IBM 3708
//! Description, chapter 4).

use bluewire_ds3270::*;

use crate::support::*;

#[test]
fn a_write_starts_at_the_cursor_and_a_chained_one_where_the_last_ended() {
    let mut buffer = screen("F5 C3 'AB' 13 'CD'");
    buffer.host("F1 C0 'x'");
    buffer.chain();
    buffer.host("F1 C0 'y'");
    assert_eq!((buffer.line(0).as_str(), buffer.cursor()), ("ABxy", 2));
    buffer.host("F1 C0 'z'");
    assert_eq!(buffer.line(0), "ABzy");
}

#[test]
fn text_and_repeats_wrap_and_overwrite_attributes() {
    let mut buffer = screen("F5 C3 1D 60 11 5D7E 'ABCD'");
    assert_eq!((buffer.line(0).as_str(), buffer.is_formatted()), ("CD", false));
    buffer.host("F1 C0 11 5D7F 3C 40C1 '*'");
    assert_eq!((buffer.line(0).as_str(), buffer.line(23).trim()), ("*D", "A*"));
    buffer.host("F1 C0 11 C150 3C C150 '.'");
    assert!(buffer.all_cells().iter().all(|cell| cell.code() == 0x4B));
}

#[test]
fn the_erasing_commands_choose_the_size() {
    for (model, rows, columns) in [(1, 12, 80), (2, 24, 80), (3, 32, 80), (4, 43, 80), (5, 27, 132)]
    {
        let (default, alternate) = Size::of_model(model).unwrap();
        let mut buffer = Buffer::new(default, alternate, Options::default());
        assert!(buffer.host("7E C3").erased());
        assert_eq!(Some(buffer.size()), Size::new(rows, columns));
        assert!(!buffer.host("F1 C3").erased());
        buffer.host("F5 C3");
        assert_eq!(buffer.size().cells(), if model == 1 { 480 } else { 1920 });
    }
}

#[test]
fn a_bind_changes_the_sizes() {
    let mut buffer = screen("F5 C3 'A'");
    buffer.set_sizes(Size::MODEL_2, Size::MODEL_5);
    assert_eq!(buffer.line(0), "A");
    buffer.host("7E C3 'B'");
    assert_eq!(buffer.size(), Size::MODEL_5);
    buffer.set_sizes(Size::MODEL_1, Size::MODEL_1);
    assert_eq!((buffer.size(), buffer.line(0).as_str()), (Size::MODEL_1, ""));
}

#[test]
fn oversize_screens_use_wider_addresses() {
    for (rows, columns, address) in [(62, 160, "26BF"), (255, 255, "FE00")] {
        let size = Size::new(rows, columns).unwrap();
        let mut buffer = Buffer::new(size, size, Options::default());
        buffer.host(&format!("F5 C3 11 {address} 13 'Z'"));
        assert_eq!(buffer.cursor(), size.cells() - 1);
        assert_eq!(buffer.ask("F6"), bytes(&format!("60 {address} 'Z'")));
    }
}

#[test]
fn the_wcc_is_reported() {
    let mut buffer = screen("F5 C3 1D C1");
    let outcome = buffer.host("F1 7C");
    assert_eq!((outcome.alarm(), outcome.restored()), (true, false));
    assert_eq!(outcome.print().unwrap().line_length(), Some(80));
    assert_eq!(buffer.ask("F6"), bytes("60 4040 11 40C1"));
    let outcome = buffer.host("F1 C3");
    assert_eq!((outcome.alarm(), outcome.restored(), outcome.print()), (false, true, None));
    assert_eq!(buffer.ask("F6"), bytes("60 4040"));
}

#[test]
fn program_tab_erases_only_after_text() {
    let form = "F5 C3 1D40 'aaa' 1D60 'bbb' 1D40 'ccc' 1D60";
    for (orders, expected) in [
        ("11 40C2 05 'X'", " aaa bbb Xcc"),
        ("11 40C1 'Y' 05 'X'", " Y   bbb Xcc"),
        ("11 40C5 'Y' 05 'X'", " aaa Y   Xcc"),
        ("11 40C1 'YYY' 05 'X'", " YYY bbb Xcc"),
        ("11 4040 05 'X'", " Xaa bbb ccc"),
        ("11 404A 05 'X'", "Xaaa bbb ccc"),
    ] {
        let mut buffer = screen(form);
        buffer.host(&format!("F1 C0 {orders}"));
        assert_eq!(buffer.line(0), expected, "{orders}");
    }
}

#[test]
fn a_second_program_tab_erases_the_rest_of_a_wrapped_field() {
    let mut buffer = screen("F5 C3 11 5D7C 1D40 'abcde' 1D40 'f'");
    buffer.host("F1 C0 11 5D7D 'X' 05");
    assert_eq!((buffer.line(23).trim(), buffer.line(0).as_str()), ("X", "de f"));
    buffer.host("F1 C0 11 5D7D 'X' 05 05 'Y'");
    assert_eq!(buffer.line(0), "   Y");
}

#[test]
fn erase_unprotected_spares_attributes_and_protected_text() {
    let mut buffer = screen("F5 C3 1DC1 'aaa' 1D61 'bbb' 1DC1 'ccc' 1D60");
    buffer.host("F1 C0 11 40C2 12 404A 'X'");
    assert_eq!(buffer.line(0), " a   bbb  Xc");
    assert!(buffer.host("6F").restored());
    assert_eq!(buffer.ask("F6"), bytes("60 40C1 11 40C5 'bbb'"));
    assert_eq!(buffer.line(0), "     bbb");
}

#[test]
fn a_background_colour_covers_a_repeat() {
    let buffer = screen("F5 C3 28 45 F2 3C 40 C5 C1");
    let backgrounds: Vec<_> = buffer.cells(0, 6).map(|cell| cell.style().background).collect();
    assert_eq!(backgrounds, [[Color::RED; 5].as_slice(), &[Color::DEFAULT]].concat());
}

#[test]
fn an_unknown_colour_is_shown_unless_strict() {
    let buffer = screen("F5 C3 28 42 7F C1");
    assert_eq!((buffer.line(0).as_str(), buffer.cell(0).style()), ("A", Style::DEFAULT));
    let mut strict = screen_with(options(|o| o.strict_attributes = true), "F5 C3");
    let error = strict.refuses("F5 C3 28 42 7F C1");
    assert_eq!(error.to_string(), "byte 2: the attribute foreground X'7F' is not supported");
    assert_eq!(
        strict.refuses("F5 C3 2C 00"),
        WriteError::NoFieldToModify { offset: 2, position: 0 }
    );
}

#[test]
fn an_attributes_own_position_is_a_plain_blank() {
    let buffer = screen("F5 C3 29 02 C0 60 41 F4 C1");
    assert_eq!((buffer.cell(0).style(), buffer.line(0).as_str()), (Style::DEFAULT, " A"));
    assert_eq!(buffer.cell(1).style().highlight, Highlight::UNDERLINE);
}

#[test]
fn sfe_without_a_field_attribute_is_unprotected() {
    let buffer = screen("F5 C3 29 01 42 F2 C1");
    assert_eq!(buffer.fields().map(Field::attribute).collect::<Vec<_>>(), [Attribute::empty()]);
    assert_eq!(buffer.cell(1).style().foreground, Color::RED);
}

#[test]
fn characters_override_their_field_until_the_write_ends() {
    let mut buffer = screen("F5 C3 29 02 42F1 41F2 'a' 28 42F2 'b' 28 0000 'c' 08 A2 28 42F6 13");
    buffer.host("F1 C0 'd'");
    let styles: Vec<_> = buffer.cells(1, 5).map(Cell::style).collect();
    let blue = Style::DEFAULT.with_foreground(Color::BLUE).with_highlight(Highlight::REVERSE);
    let escaped = blue.with_character_set(CharacterSet::ALTERNATE);
    assert_eq!(styles, [blue, blue.with_foreground(Color::RED), blue, escaped, blue]);
    buffer.host("F1 C0 11 4040 2C 02 C0E8 4100 'A'");
    assert_eq!(buffer.cell(1).style(), blue.with_highlight(Highlight::DEFAULT));
    assert_eq!((buffer.cell(1).is_intensified(), buffer.line(0).as_str()), (true, " Abc─d"));
}

#[test]
fn base_colours_follow_protection_and_intensity() {
    let buffer = screen("F5 C3 1D40 'a' 1DC8 'b' 1D60 'c' 1DE8 'd'");
    let colours = [1, 3, 5, 7].map(|position| buffer.cell(position).foreground());
    assert_eq!(colours, [Color::GREEN, Color::RED, Color::BLUE, Color::NEUTRAL_WHITE]);
}

#[test]
fn a_non_display_field_is_blank_until_revealed() {
    let buffer = screen("F5 C3 11 5D7E 1D4C 'key' 1D60 1C 1E 15");
    assert_eq!(buffer.line(0), "   *;");
    assert_eq!(
        [1917, 1919, 1, 3, 1920].map(|at| buffer.is_hidden(at)),
        [false, true, true, false, false]
    );
    let field = buffer.field_at(0).unwrap();
    let text =
        buffer.cells(field.start(), field.width()).map(|cell| cell.revealed().to_char(to_char));
    assert_eq!(text.collect::<String>(), "key");
}

#[test]
fn changed_rows_cover_text_and_the_field_that_an_attribute_governs() {
    let mut buffer = screen("F5 C3 1D60 11 C650 1D60");
    assert_eq!(buffer.take_changed_rows().count(), 24);
    buffer.host("F1 C3 13");
    assert!(buffer.take_changed_rows().is_empty());
    buffer.host("F1 C3 11 C14F 'ab'");
    assert_eq!(buffer.take_changed_rows().collect::<Vec<_>>(), [0, 1]);
    buffer.host("F1 C3 11 C3F0 1DE8");
    assert_eq!(buffer.take_changed_rows().collect::<Vec<_>>(), [3, 4]);
}

/// IBM 3708 Description, table 4-8.
#[test]
fn each_error_has_its_sense_code() {
    use Fault::{Command, Function, Parameter};
    for (record, fault, sense, message) in [
        ("C1", Command, 0x1003, "byte 0: C1 is not a 3270 command"),
        ("F6 00", Function, 0x1003, "byte 1: the command should end here"),
        (
            "F1 C2 'A' 11 5E40",
            Parameter,
            0x1005,
            "byte 3: SBA to 1920 is past the end of a 24x80 screen",
        ),
        (
            "F1 C2 3C 8040 00",
            Parameter,
            0x1005,
            "byte 2: the RA address begins with the reserved bits 10",
        ),
        ("F1 C2 12 40", Parameter, 0x1005, "byte 2: the EUA order is cut short"),
        ("F7 C3", Parameter, 0x1005, "byte 0: the Copy command is cut short"),
        ("F3 0004 0C00", Function, 0x1003, "byte 1: structured field 0C is not supported"),
        ("F3 0005 4000 F2", Command, 0x1003, "byte 5: this device has no Read Buffer command"),
        (
            "F3 0006 4001 F1C2",
            Parameter,
            0x1005,
            "byte 1: structured field 40 names a partition that does not exist",
        ),
        (
            "F3 0005 090007",
            Function,
            0x1003,
            "byte 1: structured field 09 has a reserved reply mode",
        ),
        (
            "F3 0005 01FF02 0004 0300",
            Parameter,
            0x1005,
            "byte 6: structured field 03 follows a Read Partition",
        ),
        ("F3 0009 4000 F1C2", Parameter, 0x1005, "byte 1: the structured field is cut short"),
    ] {
        let error = Buffer::default().refuses(record);
        assert_eq!(
            (error.fault(), error.fault().sense(), error.to_string().as_str()),
            (fault, sense, message)
        );
    }
    let endless = Buffer::default().refuses(&format!("F3 0000 01 {}", "00".repeat(260)));
    assert_eq!(endless.to_string(), "byte 1: structured field 01 is too long");
}

#[test]
fn an_error_keeps_what_came_before_and_leaves_the_keyboard_locked() {
    let mut buffer = Buffer::default();
    buffer.keys("Enter");
    let error = buffer.write(&bytes("F5 C3 'A' 11 7F7F")).unwrap_err();
    assert_eq!((buffer.write(&bytes("'B'")), buffer.finish()), (Err(error), Err(error)));
    assert_eq!((buffer.line(0).as_str(), buffer.inhibit()), ("A", Inhibit::SYSTEM));
    buffer.write(&bytes("F1 C2 11")).unwrap();
    buffer.abort();
    assert!(buffer.host("F1 C2").restored());
}

#[test]
fn structured_fields_erase_and_write() {
    let mut buffer = model_4(Options::default());
    let outcome = buffer.host("F3 0004 0380 0008 4000 F1C4 'A' 13 0000 4000 F1C2 'B'");
    assert_eq!((buffer.size(), buffer.line(0).as_str()), (Size::MODEL_4, "AB"));
    assert!(outcome.erased() && outcome.alarm() && outcome.restored());
}

#[test]
fn an_unknown_structured_field_can_be_passed_over() {
    let rules = options(|o| o.skip_unknown_fields = true);
    assert_eq!(screen_with(rules, "F3 0005 D0 4711 0007 4000 F1C2 'A' 0000 D0 00").line(0), "A");
}

/// Alfaskop System 41 Reference Manual, chapter 4, table 4.
#[test]
fn copy_takes_the_text_that_the_ccc_names() {
    let source = screen("F5 C3 1D40 'in' 1D60 'out' 13");
    for (ccc, expected) in [("40", ""), ("C1", " in"), ("C2", "    out"), ("7B", " in out")] {
        let mut to = screen("F5 C3 'something else'");
        let (ccc, from) = to.host(&format!("F7 {ccc} C5")).copy().unwrap();
        let outcome = to.copy_from(&source, ccc).unwrap();
        assert_eq!(
            (from, to.line(0).as_str(), to.fields().count(), to.cursor()),
            (0xC5, expected, 2, 7)
        );
        assert_eq!(outcome.print().is_some(), expected == " in out");
        let mut same = source.clone();
        same.copy_within(ccc).unwrap();
        assert_eq!(same.all_cells(), to.all_cells());
    }
}

#[test]
fn copy_refuses_a_locked_or_larger_source() {
    let (mut to, mut large) = (screen("F5 C3 'kept'"), model_4(Options::default()));
    large.host("7E C3 1DF0");
    assert_eq!(to.copy_from(&screen("F5 C3 1D60"), Ccc::all()), Err(CopyError::Locked));
    assert_eq!(to.copy_from(&large, Ccc::all()), Err(CopyError::TooLarge(Size::MODEL_4)));
    assert_eq!(to.line(0), "kept");
}

#[test]
fn replay_puts_the_operators_fields_back() {
    let mut buffer = screen("F5 C3 1D40 'old text' 1D4C 0000 1D60 'end'");
    assert_eq!(buffer.replay(&bytes("7D 404B 11 40C1 'new' 11 404A 'secret'")), Ok(Aid::ENTER));
    assert_eq!((buffer.line(0).as_str(), buffer.cursor()), (" new         end", 11));
    assert_eq!(buffer.ask("F6"), bytes("60 404B 11 40C1 'new' 11 404A 'se'"));
    let before = buffer.all_cells();
    for record in ["60 4040 1D40 'x'", "6C", "7E 404B 11 40C1", "88 0004 81FF"] {
        buffer.replay(&bytes(record)).unwrap();
        assert_eq!(buffer.all_cells(), before, "{record}");
    }
    assert_eq!(buffer.replay(&[0x6D]), Ok(Aid::CLEAR));
    assert_eq!((buffer.line(0).as_str(), buffer.is_formatted()), ("", false));
}

#[test]
fn replay_keeps_the_layout_of_an_unformatted_screen() {
    let mut buffer = screen("F5 C3 11 C150 'READY' 11 C260 13");
    buffer.replay(&bytes("7D C2E2 'READYgo'")).unwrap();
    assert_eq!([0, 1, 2].map(|row| buffer.line(row)), ["", "READY", "go"]);
}
