//! The refusals of table A-1 in the 3270 Data Stream Programmer's Reference, and other rules of it.

use bluewire_ds3270::*;

use crate::support::*;

fn strict() -> Buffer {
    model_4(options(|o| o.strict = true))
}

#[test]
fn a_strict_buffer_refuses_what_a_lenient_one_takes() {
    for (record, sense, message) in [
        ("F5 C3 'A' 04", 0x1003, "byte 3: 04 is neither an order nor a character"),
        ("F5 C3 0E 4040 0F", 0x1003, "byte 2: 0E is neither an order nor a character"),
        ("F3 0007 4000 F1C3 2F", 0x1003, "byte 7: 2F is neither an order nor a character"),
        ("F5 C3 08 05", 0x1003, "byte 2: GE holds 05, which is no character"),
        ("F5 C3 08 FF", 0x1003, "byte 2: GE holds FF, which is no character"),
        ("F5 C3 3C 40C5 11", 0x1003, "byte 2: RA holds 11, which is no character"),
        ("F5 C3 3C 40C5 08 00", 0x1003, "byte 2: RA holds 00, which is no character"),
        (
            "F5 C3 11 4005",
            0x1005,
            "byte 2: the SBA address begins in the 12-bit form and does not end in it",
        ),
        ("F5 C3 2C 00", 0x1005, "byte 2: MF at position 0, which holds no field attribute"),
        ("F5 C3 28 43 40", 0x0863, "byte 2: this device has no character set X'40'"),
        ("F5 C3 29 01 43 01", 0x0863, "byte 2: this device has no character set X'01'"),
        (
            "F5 C3 1D60 114040 2C 01 43F8",
            0x0863,
            "byte 7: this device has no character set double-byte",
        ),
        ("F5 C3 28 43 FF", 0x1003, "byte 2: the attribute character set X'FF' is not supported"),
        ("F5 C3 28 42 7F", 0x1003, "byte 2: the attribute foreground X'7F' is not supported"),
        ("F5 C3 28 C0 60", 0x1003, "byte 2: the attribute protected is not supported"),
        ("F5 C3 28 00 01", 0x1003, "byte 2: the attribute all X'01' is not supported"),
        ("F5 C3 29 01 0000", 0x1003, "byte 2: the attribute all default is not supported"),
        ("F3 0006 090002 99", 0x1003, "byte 1: structured field 09 has a reserved attribute type"),
        ("F3 0006 4000 05C3", 0x1003, "byte 5: this device has no Erase/Write (local) command"),
        (
            "F3 0006 4000 F5C8 0006 4000 F1C3",
            0x1001,
            "byte 7: a structured field follows one that starts the printer",
        ),
    ] {
        Buffer::default().host(record);
        let error = strict().refuses(record);
        assert_eq!((error.fault().sense(), error.to_string().as_str()), (sense, message));
        assert!(!error.is_command_reject());
    }
}

#[test]
fn faulty_structured_fields_have_their_sense_codes_in_any_buffer() {
    for (record, sense) in [
        ("F3 0005 090003", 0x1003),
        ("F3 0004 0301", 0x1003),
        ("F3 0005 01FF04", 0x1003),
        ("F3 0006 01FF03 C0", 0x1003),
        ("F3 0006 01FF03 01", 0x1003),
        ("F3 0005 4000 C1", 0x1003),
        ("F3 0006 4000 6F00", 0x1003),
        ("F3 0005 010002", 0x1005),
        ("F3 0005 0101F6", 0x1005),
        ("F3 0006 01FF02 00", 0x1005),
        ("F3 0005 01FF03", 0x1005),
        ("F3 0003 03", 0x1005),
        ("F3 0005 030000", 0x1005),
        ("F3 0007 4000 F7C340 0004 0300", 0x1005),
    ] {
        for mut buffer in [Buffer::default(), strict()] {
            let error = buffer.refuses(record);
            assert_eq!(
                (error.fault().sense(), error.is_command_reject()),
                (sense, false),
                "{record}"
            );
        }
    }
}

#[test]
fn a_strict_buffer_takes_what_the_reference_allows() {
    let controls = "00 0C 0D 15 19 1C 1E 3F FF";
    let mut buffer = strict();
    assert_eq!(buffer.host(&format!("F5 C3 {controls}")).command(), Some(Command::ERASE_WRITE));
    assert_eq!(buffer.ask("F2")[3..12], bytes(controls));
    for record in ["F1", "F3", "F1 C3 3C 4040 00", "F1 C3 28 43F1 08 40 11 0005", "F1 C3 1D 02"] {
        buffer.host(record);
    }
    model_4(options(|o| (o.strict, o.double_byte) = (true, Some((370, 300)))))
        .host("F5 C3 0E 4040 0F 28 43F8");
    model_4(options(|o| (o.strict, o.print_orders) = (true, PrintOrders::VT))).host("F5 C3 0B");
    model_4(options(|o| (o.strict, o.encoding) = (true, Encoding::Ascii))).host("35 43 41 0A 19");
}

#[test]
fn text_before_a_refused_code_is_stored() {
    let mut buffer = strict();
    buffer.refuses("F5 C3 'AB' 04 'C'");
    assert_eq!(buffer.line(0), "AB");
}

#[test]
fn a_missing_alternate_set_has_its_own_sense_code() {
    let mut buffer = model_4(options(|o| (o.strict, o.graphic_escape) = (true, false)));
    for record in ["F5 C3 08 C1", "F5 C3 28 43F1"] {
        assert_eq!(buffer.refuses(record).fault().sense(), 0x0863);
    }
}

/// Chapter 8, "Local Copy Command in the BSC Environment".
#[test]
fn an_extended_screen_is_copied_only_whole_and_to_paper() {
    let print_all = Ccc::START_PRINT | Ccc::PROTECTED | Ccc::UNPROTECTED;
    let printer = || Buffer::printer(Size::MODEL_2, Size::MODEL_2, *strict().options());
    for orders in ["29 01 C060", "28 0000", "08 C1"] {
        let mut source = strict();
        source.host(&format!("F5 C3 'A' {orders}"));
        assert_eq!(strict().copy_from(&source, print_all), Err(CopyError::Extended));
        assert_eq!(
            printer().copy_from(&source, print_all - Ccc::PROTECTED),
            Err(CopyError::Extended)
        );
        assert!(printer().copy_from(&source, print_all).is_ok());
        source.host("F5 C3 'A'");
        assert!(strict().copy_from(&source, print_all).is_ok());
    }
}

/// Chapter 5, "Outbound 3270DS".
#[test]
fn among_structured_fields_only_erase_reset_changes_the_size() {
    let mut buffer = model_4(Options::default());
    buffer.host("F3 0006 4000 7EC3");
    assert_eq!(buffer.size(), Size::MODEL_2);
    buffer.host("F3 0004 0380 0000 4000 F5C3 11 07D0 'A'");
    assert_eq!((buffer.size(), buffer.line(25).as_str()), (Size::MODEL_4, "A"));
    assert_eq!(
        buffer.host("F3 0007 4000 F7C3C1").copy(),
        Some((Ccc::from_bits_retain(0xC3), 0xC1))
    );
}

/// Chapter 9, "Read Buffer Command" and "Read Modified Command".
#[test]
fn on_an_unformatted_screen_only_read_buffer_follows_a_chain() {
    for (read, reply) in [("F2", "60 4040 00"), ("F6", "60 4040 'A'")] {
        let mut buffer = screen("F5 C3 11 5D7E 'A'");
        buffer.chain();
        assert_eq!(buffer.ask(read), bytes(reply));
    }
}

#[test]
fn an_erasing_write_clears_a_program_check() {
    let mut buffer = Buffer::default();
    buffer.set_inhibit(Inhibit::PROGRAM_CHECK, true);
    buffer.host("F1 00");
    assert_eq!(buffer.inhibit(), Inhibit::PROGRAM_CHECK);
    buffer.host("F5 00");
    assert_eq!(buffer.inhibit(), Inhibit::empty());
}

#[test]
fn substitute_shows_as_a_solid_circle_unless_it_is_hidden() {
    assert_eq!(screen("F5 C3 'A' 3F 1D4C 3F 1D40 'B'").line(0), "A●   B");
}

/// Chapter 7, "Clear Partition".
#[test]
fn clear_partition_keeps_the_size() {
    let mut buffer = model_4(options(|o| o.keys |= Keys::CLEAR_PARTITION));
    buffer.host("7E C3 'A'");
    buffer.keys("ClearPartition");
    assert_eq!(
        (buffer.size(), buffer.line(0), buffer.ask("F6")),
        (Size::MODEL_4, "".into(), vec![0x6A])
    );
}

#[test]
fn a_basic_buffer_has_no_structured_fields() {
    let mut buffer = Buffer::basic(Size::MODEL_2, Size::MODEL_2, Options::default());
    assert!(buffer.refuses("F3 0005 01FF02").is_command_reject());
    buffer.host("F5 C3 'A'");
    assert_eq!(buffer.line(0), "A");
}
