//! IBM 3708 Network Conversion Unit Description.

use bluewire_controller::ds3270::Size;
use bluewire_controller::termtables::{StatusLine, TranslateTable};
use bluewire_controller::{
    Attachment, Authorization, Ibm3708Options, Nonstandard, PrinterMode, PrinterState, Profile,
};

use crate::support::*;

fn options(nonstandard: Nonstandard) -> Ibm3708Options {
    let mut options = Ibm3708Options::default();
    (options.nonstandard, options.serial_number) = (nonstandard, 0x0123_4567);
    options.no_new_line_at_bracket = true;
    options
}

fn with(nonstandard: Nonstandard) -> Profile {
    Profile::ibm_3708_with(options(nonstandard))
}

fn in_session() -> Rig {
    Rig::sna(Profile::ibm_3708()).bound(2, LU2)
}

/// Chapter 3, "BIND Check".
#[test]
fn bind_check() {
    for change in [(4, 0x31), (4, 0xB9), (5, 0xF0), (5, 0xB1), (6, 0x38), (20, 12), (24, 0x03)] {
        assert_eq!(
            Rig::sna(Profile::ibm_3708()).bind(2, &changed(LU2, &[change])),
            Err(0x0821),
            "{change:X?}"
        );
    }
    assert_eq!(Rig::sna(Profile::ibm_3708()).bind(2, &format!("{LU2} 00 10")), Ok(()));
    // An SCS printer needs no pacing if every chain asks for a definite response.
    assert_eq!(Rig::sna(Profile::ibm_3708()).bind(3, &changed(LU1, &[(4, 0xA1), (9, 0)])), Ok(()));
}

/// Chapter 3, "SNA Sense Codes", "Clear", "Cancel" and "3708 Bracket State Errors".
#[test]
fn sense_codes() {
    let mut unit = in_session();
    assert_eq!(unit.request(4, 0, COMMAND, "0D 01 01"), Err(0x0806));
    assert_eq!(unit.request(2, 7, DATA, "F5 C3"), Err(0x800E));
    assert_eq!(unit.request(3, 0, COMMAND, "0D 03 01"), Err(0x0821));
    assert_eq!([(); 2].map(|()| unit.request(3, 0, COMMAND, "0E")), [Ok(()), Err(0x0816)]);
    assert_eq!([(); 2].map(|()| unit.request(2, 1, FLOW, "C8")), [Ok(()), Err(0x0813)]);
    assert_eq!(unit.request(2, 1, FLOW, "83"), Err(0x2002));
    assert_eq!([(); 2].map(|()| unit.request(2, 1, COMMAND, "A1")), [Ok(()), Err(0x2009)]);

    let mut unit = in_session();
    assert_eq!(unit.send(&bytes("2C00 0201 0001 0300C0 F5 C3 `a`")).len(), 0);
    assert_eq!(unit.row(0), "a");
    assert_eq!(unit.send(&bytes("2400 0201 0002 `b`"))[0][9..11], [0x80, 0x07]);
}

/// Chapter 3, "Transmission Header".
#[test]
fn session_control_is_refused_on_the_normal_flow() {
    for request in ["0201 0001 6B8000 A1", "0201 0001 6B8000 3201", "0200 0001 6B8000 0E"] {
        let mut unit = in_session();
        assert_eq!(unit.send(&bytes(&format!("2C00 {request}")))[0][9..11], [0x10, 0x03]);
        assert_eq!(unit.request(2, 1, COMMAND, "A0"), Err(0x2009), "data traffic is still active");
    }
}

/// Chapter 3, "Activate Logical Unit" and "NOTIFY".
#[test]
fn every_device_is_first_said_to_be_off() {
    let mut unit = Rig::sna(Profile::ibm_3708());
    let response = unit.response(2, 0, COMMAND, "0D 01 01").unwrap();
    assert_eq!(response[8..11], *bytes("0C 06 01"));
    unit.expect_rus(&["810620 0C06 01 0001 0000 00", "810620 0C06 03 0001 0000 00"]);
}

/// Chapter 3, "SNA Printer Control".
#[test]
fn a_local_printer_refuses_actlu() {
    let mut unit = Rig::sna(Profile::ibm_3708());
    let local = Authorization { mode: PrinterMode::Local, ..Authorization::SHARED };
    unit.unit.authorize(1, local).unwrap();
    assert_eq!(unit.bind(3, LU3), Err(0x0801));
    assert_eq!(unit.request(3, 0, COMMAND, "0D 01 01"), Err(0x0801));
}

/// Appendix F, "Converting Between ASCII and EBCDIC" and figure F-1.
#[test]
fn undefined_codes_and_graphic_escapes_are_colons() {
    let mut unit = Rig::showing(Profile::ibm_3708(), "F5 C3 C1 41 08AD AD 3C40C6 FE C2");
    assert_eq!(unit.row(0), "A:::::B");
    unit.keys("Enter");
    unit.expect_rus(&["7D 4040 C1 7A7A7A7A7A C2"]);
    assert_eq!(printed(Profile::ibm_3708(), "F5 C8 C1 CA 08AD 19").trim(), "A::");

    // "Alternate Translate Table" gives AD and BD characters of their own.
    let mut profile = Profile::ibm_3708();
    profile.set_table_to_terminal(&TranslateTable::ALTERNATE);
    let unit = Rig::showing(profile, "F5 C3 AD BD BE");
    assert_eq!([0, 1, 2].map(|position| unit.cell(position).code()), [0xAD, 0xBD, 0x7A]);

    // A code page stands for a table of the user's.
    let mut profile = Profile::ibm_3708();
    profile.set_code_page(&bluewire_controller::termtables::CP037).unwrap();
    assert_eq!(printed_scs(profile.clone(), "51 15").unwrap(), "é\n");
    assert_eq!(Rig::showing(profile, "F5 C3 51").cell(0).code(), 0x51);
}

/// Chapter 4, "Printer IDs in the Status Line".
#[test]
fn a_display_that_may_use_no_printer_has_print_id_00() {
    let mut unit = Rig::showing(Profile::ibm_3708(), "F5 C3");
    unit.unit.authorize(1, Authorization::SYSTEM).unwrap();
    assert_eq!(unit.status_words(), "4BMYJOB P 00");
}

/// Chapter 3, "Pacing".
#[test]
fn a_pacing_response_is_always_isolated() {
    let mut unit = Rig::sna(Profile::ibm_3708()).bound(3, LU1);
    let sent = unit.send(&bytes("2C00 0301 0001 0381C0 `a` 15"));
    let mut headers: Vec<_> = sent.iter().map(|piu| hex(&piu[6..])).collect();
    headers.sort();
    assert_eq!(headers, ["830100", "838000"]);
}

/// Chapter 4, figure 4-4.
#[test]
fn the_status_line_has_its_fields_in_their_columns() {
    let mut unit = Rig::showing(Profile::ibm_3708(), "F5 C3 1D60");
    unit.keys("Insert");
    assert!(unit.unit.type_text(0, "a").is_err());
    let mut fields = StatusLine::default();
    (fields.session, fields.condition) = ("MYJOB", "X <-OP-> X");
    (fields.insert, fields.printer) = (true, "P 01");
    assert_eq!(unit.status_line(), fields.to_string().trim_end());
    unit.keys("SysReq");
    assert!(!unit.has_key("PF1"));
    assert!(unit.status_line().starts_with("4BSSCP    X -F"));
}

/// Chapter 4, "Key Sequences for 3270 Functions" and "Alphameric/Numeric".
#[test]
fn editing_stops_at_the_end_of_the_row_and_capitals_pass_the_numeric_lock() {
    let mut unit = Rig::showing(Profile::ibm_3708(), "F5 C3 11 C14D 1D50 13 `123` 00 1D60");
    unit.keys("Insert");
    assert!(unit.unit.type_text(0, "0").is_err());
    assert!(unit.status_line().contains("X OP>"));
    unit.keys("Reset EraseEOF");
    unit.types("A");
    assert_eq!([unit.row(0).trim(), &unit.row(1)], ["A", "3"]);
}

/// Chapter 4, "Printer Compatibility Features".
#[test]
fn a_full_line_ends_at_once() {
    let line = "x".repeat(132);
    let print =
        |order| printed(with(Nonstandard::empty()), &format!("F5 C8 `{line}` {order} `b` 19"));
    assert_eq!([print("15"), print("0D")], [format!("{line}\n\nb\n"), format!("{line}\nb\n")]);
}

/// Chapter 4, "SCS Control Code Descriptions".
#[test]
fn scs() {
    let print = |data| printed_scs(Profile::ibm_3708(), data);
    assert_eq!(print("`a` 08 AD 28 42F2 2BC6 02 0C `b` 15").unwrap(), "a- b\n");
    assert_eq!([print("2BC1 02 00"), print("2BC1 02 85")], [Err(0x1005), Err(0x1005)]);
}

/// Chapter 4, table 4-5, "Set Line Density" and "Set Horizontal Format"; appendix F, figure F-1.
#[test]
fn scs_that_the_machine_lacks() {
    let print = |data| printed_scs(Profile::ibm_3708(), data);
    assert_eq!(print("`a` 1A 06 CA `b` 15").unwrap(), "a:::b\n");
    assert_eq!(print("2BC6 03 0C 00"), Err(0x1005));

    let mut narrow = Profile::ibm_3708();
    narrow.set_platen(4);
    assert_eq!(printed_scs(narrow.clone(), "`abcde` 15").unwrap(), "abcd\ne\n");
    assert_eq!(printed_scs(narrow, "2BC1 02 05"), Err(0x1005));
}

/// Chapter 4, "Printer Authorization Matrix Options".
#[test]
fn a_bracket_may_begin_with_a_new_line_or_a_form_feed() {
    let mut unit = Rig::sna(Profile::ibm_3708()).bound(3, LU3);
    unit.request(3, 1, "038080", "F5 C8 `a` 19").unwrap();
    unit.request(3, 1, "038040", "F5 C8 `b` 19").unwrap();
    assert_eq!(unit.paper, "\na\nb\n");

    let mut options = Ibm3708Options::default();
    assert_eq!(printed_scs(Profile::ibm_3708_with(options), "`a` 15").unwrap(), "a\n");
    options.form_feed_at_bracket = true;
    assert_eq!(printed_scs(Profile::ibm_3708_with(options), "`a` 15").unwrap(), "\x0Ca\n");
}

/// Chapter 4, "The Write Control Character (WCC) Byte" and "Local Copy Printed Format".
#[test]
fn a_copy_has_the_rows_of_the_screen_whatever_the_wcc_says() {
    for wcc in ["C8", "D8"] {
        let unit = Rig::showing(
            Profile::ibm_3708(),
            &format!("F5 {wcc} `A` 11C150 `B` 11C260 `C` 19 `D`"),
        );
        assert_eq!(unit.paper, "\nA\nB\nC D\n");
    }
    let mut options = Ibm3708Options::default();
    options.form_feed_after_copy = true;
    assert_eq!(Rig::showing(Profile::ibm_3708_with(options), "F5 C8 `A`").paper, "\nA\n\x0C");
}

/// Chapter 4, "Performing an Operator-Initiated Local Copy" and "DEV CNCL".
#[test]
fn the_print_key_needs_a_session_and_the_turn_and_is_not_cancelled_once_it_prints() {
    assert!(!Rig::sna(Profile::ibm_3708()).has_key("Print"));
    let mut unit = in_session();
    unit.request(2, 1, "038080", "F5 C3 `A`").unwrap();
    assert!(!unit.has_key("Print"));

    unit.request(2, 1, TURNS, "F1 C2").unwrap();
    unit.unit.set_printer_state(1, PrinterState::Busy).unwrap();
    unit.keys("Print DeviceCancel Reset");
    assert_eq!(unit.status_words(), "4BMYJOB X PRTBSY PRNT");
}

/// Chapter 4, "Host Interference with Operator Copy".
#[test]
fn the_sscp_finds_a_display_busy_during_its_copy() {
    let mut unit = Rig::showing(Profile::ibm_3708(), "F5 C3");
    unit.unit.set_printer_state(1, PrinterState::Busy).unwrap();
    unit.keys("SysReq Print");
    assert_eq!(unit.request(2, 0, DATA, "`A`"), Err(0x082D));
}

/// Chapter 4, "Printer Busy Condition"; chapter 3, "LU Status".
#[test]
fn the_host_hears_of_a_free_printer_whatever_it_has_written_since() {
    let mut unit = in_session().bound(3, LU3);
    unit.request(3, 1, "038080", "F5 C0").unwrap();
    unit.request(2, 1, "038080", "F5 C0").unwrap();
    assert_eq!(unit.request(2, 1, DATA, "F1 C8"), Err(0x0807));
    unit.request(2, 1, TURNS, "F1 C2").unwrap();
    unit.request(3, 1, "038040", "F5 C0").unwrap();
    assert_eq!(unit.requests(), [bytes("4B9020 04 0001B000")]);
}

/// Chapter 4, table 4-8.
#[test]
fn a_program_check_has_its_number_until_the_host_recovers() {
    for (rh, record, sense, number) in [
        (DATA, "F3 0005 01FF02", 0x1003, 401),
        (DATA, "F1 C3 11 7F7F", 0x1005, 402),
        (DATA, "F1 C3 11 8040", 0x1005, 402),
        (DATA, "6F 00", 0x1003, 403),
        (DATA, "F1 C3 3C 40", 0x1005, 404),
        ("0B8000", "F1 C3", 0x400F, 423),
        (DATA, "F6", 0x0829, 443),
    ] {
        let mut unit = in_session();
        unit.request(2, 1, "038080", "F5 C3").unwrap();
        assert_eq!(unit.request(2, 1, rh, record), Err(sense), "{record}");
        assert_eq!(unit.status_words(), format!("4BMYJOB X PC {number} P 01"));
        unit.request(2, 1, TURNS, "F1 C2").unwrap();
        assert_eq!(unit.status_words(), "4BMYJOB P 01");
    }
}

#[test]
fn the_bits_are_numbered_from_the_left() {
    use Nonstandard as Bit;
    let field = Bit::from_bits(0b0100_0100_0010_0100 << 16);
    let named = Bit::TYPE_AHEAD_AND_NULL_BLANK
        | Bit::CLEAR_KEEPS_SIZE
        | Bit::SERIAL_IN_XID
        | Bit::TERM_SELF_CLEANUP;
    assert_eq!(field, Some(named));
}

#[test]
fn bit_2_starts_null_blank_processing() {
    for (bits, sent) in
        [(Nonstandard::empty(), "ab"), (Nonstandard::TYPE_AHEAD_AND_NULL_BLANK, "a b")]
    {
        let mut unit = Rig::showing(with(bits), "F5 C2 1DC1 `a` 00 `b` 1D60");
        unit.keys("Enter");
        unit.expect_rus(&[&format!("7D 4040 11 40C1 `{sent}`")]);
        assert_eq!(with(bits).conversion.type_ahead, !bits.is_empty());
    }
}

#[test]
fn bit_6_keeps_the_alternate_size_after_clear() {
    for (bits, size) in
        [(Nonstandard::empty(), Size::MODEL_2), (Nonstandard::CLEAR_KEEPS_SIZE, Size::MODEL_5)]
    {
        let mut config = config(with(bits), Attachment::Sna);
        config.devices[0] = display(0, 5);
        let mut unit = Rig::new(config).activated().bound(2, &changed(LU2, &[(22, 27), (23, 132)]));
        assert!(unit.write(0, "7E C3"));
        unit.keys("Clear");
        assert_eq!(unit.unit.screen(0).unwrap().size(), size);
        unit.requests();
        unit.keys("SysReq");
        assert_eq!(unit.unit.screen(0).unwrap().size(), Size::MODEL_2);
    }
}

#[test]
fn bit_11_puts_the_serial_number_in_the_xid() {
    Rig::sdlc(with(Nonstandard::empty())).exchange("C1 BF", "C1 BF 0200 04B 00000");
    Rig::sdlc(with(Nonstandard::SERIAL_IN_XID)).exchange("C1 BF", "C1 BF 0200 04B 34567");
}

#[test]
fn bits_12_and_13_change_formatted_printouts() {
    let print = |bits| printed(with(bits), "F5 F8 `a` 11 C260 `b` 19 `c`");
    assert_eq!(print(Nonstandard::empty()), "\na\nb c\n");
    assert_eq!(print(Nonstandard::NO_LEADING_NEW_LINE), "a\nb c\n");
    assert_eq!(print(Nonstandard::PRINT_AS_UNFORMATTED), "a\n\nb\n");
}

#[test]
fn bit_14_chooses_the_type_of_term_self() {
    for (bits, kind) in [(Nonstandard::empty(), 0x40), (Nonstandard::TERM_SELF_CLEANUP, 0x4C)] {
        let mut options = options(bits);
        options.term_self = true;
        let mut unit = Rig::showing(Profile::ibm_3708_with(options), "F5 C3");
        unit.unit.set_power(0, false).unwrap();
        let requests = unit.requests();
        assert_eq!(requests[0][3..7], [0x01, 0x06, 0x83, kind]);
        assert_eq!(requests[1][3..9], *bytes("810620 0C 06 01"));
    }
}

#[test]
fn the_other_bits_are_options_of_the_terminal_ports() {
    use Nonstandard as Bit;
    let idle = |bits| {
        [with(bits).conversion.printer.delays.idle, with(bits).enveloping.unwrap().delays.idle]
    };
    let bits = [Bit::empty(), Bit::IDLE_NULL, Bit::IDLE_NULL | Bit::IDLE_XON];
    assert_eq!(bits.map(idle), [[0x7F; 2], [0x00; 2], [0x11; 2]]);

    let bits = [
        Bit::STRICT_LOGON_TURNAROUND,
        Bit::ERRORS_AS_NULL,
        Bit::DISCARD_UNTIL_WRITE,
        Bit::TRANSLATE_TRANSPARENT,
        Bit::ECHO_LOGON,
    ];
    for bit in bits {
        let (port, envelope) = (with(bit).conversion, with(bit).enveloping.unwrap());
        let set = [
            envelope.strict_logon_turnaround,
            port.errors_as_null,
            envelope.discard_until_write,
            port.printer.translate_transparent == Some(TranslateTable::DEFAULT),
            envelope.echo_logon,
        ];
        assert_eq!(set, bits.map(|other| other == bit));
    }
}

/// Chapter 3, "BIND Check".
#[test]
fn a_printer_has_1920_positions() {
    let sized = |rows| changed(LU3, &[(20, rows), (21, 80), (24, 0x7E)]);
    assert_eq!(Rig::sna(Profile::ibm_3708()).bind(3, &sized(24)), Ok(()));
    assert_eq!(Rig::sna(Profile::ibm_3708()).bind(3, &sized(43)), Err(0x0821));
}

/// Chapter 4, `X OP#`.
#[test]
fn the_numeric_lock_refuses_small_letters_unless_the_field_begins_with_a_blank() {
    let mut unit = Rig::showing(Profile::ibm_3708(), "F5 C3 1D50 13");
    unit.types("A1?");
    assert!(unit.unit.type_text(0, "a").is_err());
    assert_eq!(unit.status_words(), "4BMYJOB X OP# P 01");
    unit.keys("Reset Home");
    unit.types(" a");
}
