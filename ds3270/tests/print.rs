//! Printing from the buffer, against the manuals' rules.

use bluewire_ds3270::{Buffer, Encoding, Options, PrintOptions, PrintOrders, Size};
use hex_literal::hex;

const UNFORMATTED: &[u8] = &hex!("F5 C8");
const LINE_40: &[u8] = &hex!("F5 D8");

fn print_in(mut buffer: Buffer, options: PrintOptions, record: &[&[u8]]) -> Vec<u8> {
    let wcc = buffer.apply(&record.concat()).unwrap().print().unwrap();
    let mut out = Vec::new();
    buffer.print(wcc, &options, &mut out);
    out
}

fn print_with(options: PrintOptions, record: &[&[u8]]) -> Vec<u8> {
    print_in(Buffer::default(), options, record)
}

fn print(record: &[&[u8]]) -> Vec<u8> {
    print_with(PrintOptions::default(), record)
}

fn options(change: impl FnOnce(&mut PrintOptions)) -> PrintOptions {
    let mut options = PrintOptions::default();
    change(&mut options);
    options
}

fn line_lengths(scs: &[u8]) -> Vec<usize> {
    scs.split_inclusive(|&code| code == 0x15).map(|line| line.len() - 1).collect()
}

#[test]
fn orders_lay_out_an_unformatted_printout() {
    assert_eq!(
        print(&[UNFORMATTED, &hex!("C1 15 15 C2 0D 6D 19 C3")]),
        hex!("C1 15 15 C2 0D 6D 15")
    );
    assert_eq!(print(&[UNFORMATTED, &hex!("C1 15 19")]), hex!("C1 15"));
    assert_eq!(print(&[UNFORMATTED, &hex!("C1 00 00 C2")]), hex!("C1 40 40 C2 15"));
    assert_eq!(print(&[UNFORMATTED]), []);
}

#[test]
fn a_page_that_ends_with_form_feed_and_end_of_message_is_ejected() {
    assert_eq!(print(&[UNFORMATTED, &hex!("C1 15 0C 19")]), hex!("C1 15 0C"));
    assert_eq!(print(&[LINE_40, &hex!("C1 0C 19")]), hex!("C1 0C"));
}

#[test]
fn an_unformatted_printout_wraps_at_the_printers_line_length() {
    let record = [UNFORMATTED, &[0xC1; 200]];
    assert_eq!(line_lengths(&print(&record)), [132, 68]);
    assert_eq!(line_lengths(&print_with(options(|o| o.line_length = 80), &record)), [80, 80, 40]);
}

#[test]
fn the_wcc_gives_a_formatted_printouts_line_length() {
    for (wcc, lengths) in [(0xD8, &[40, 40, 20][..]), (0xE8, &[64, 36]), (0xF8, &[80, 20])] {
        assert_eq!(line_lengths(&print(&[&[0xF5, wcc], &[0xC1; 100]])), lengths);
    }
}

#[test]
fn a_formatted_printout_has_blanks_for_orders() {
    assert_eq!(print(&[LINE_40, &hex!("C1 15 19 0D 1C 1E")]), hex!("C1 40 40 40 5C 5E 15"));
    assert_eq!(print(&[LINE_40, &hex!("0C C1")]), hex!("0C 40 C1 15"));
    // In mid-line it prints one space on the new page, and the line still ends where it would have
    // (3270 Data Stream Programmer's Reference, chapter 8, "Introduction").
    let record = [LINE_40, &hex!("11 40E4 C1 0C C2 C3 C4")];
    assert_eq!(print(&record)[36..], hex!("C1 0C 40 C2 C3 15 C4 15"));
}

#[test]
fn null_lines_are_left_out_but_a_line_with_a_space_is_not() {
    // Line 2 is hidden, line 3 has a space, line 4 is null and line 5 has a letter.
    let orders = hex!("C1 11 40 E8 1D 4C C2 1D 40 11 C1 50 40 11 C2 60 C3");
    assert_eq!(print(&[LINE_40, &orders]), hex!("C1 15 40 15 C3 15"));
}

#[test]
fn hidden_text_and_orders_print_as_blanks_unless_revealed() {
    let record = [UNFORMATTED, &hex!("1D 4C C1 15 19 1D 40 C2 19")];
    assert_eq!(print(&record), hex!("40 40 40 40 40 C2 15"));
    assert_eq!(print_with(options(|o| o.reveal = true), &record), hex!("40 C1 15"));
}

#[test]
fn attributes_and_graphic_escapes_become_scs_controls() {
    let record = [UNFORMATTED, &hex!("28 41 F4 C1 00 28 42 F2 08 AD")];
    let styled = hex!("2841F4 C1 284100 40 2841F4 2842F2 08AD 15 284100 284200");
    assert_eq!(print(&record), styled);
    assert_eq!(print_with(options(|o| o.attributes = false), &record), hex!("C1 40 08AD 15"));
}

#[test]
fn local_copy_has_a_line_for_each_row() {
    let mut buffer = Buffer::new(Size::MODEL_2, Size::MODEL_5, Options::default());
    buffer.apply(&[&hex!("7E C3")[..], &[0xC1; 140]].concat()).unwrap();
    let mut out = Vec::new();
    buffer.print_screen(&options(|o| o.line_length = 80), &mut out);
    assert_eq!(line_lengths(&out), [132, 8]);
}

#[test]
fn ibm_3708() {
    let mut options = options(|o| {
        (o.line_length, o.full_line_ends_at_once) = (2, true);
        (o.leading_new_line, o.unformatted_null_lines) = (true, true);
    });
    let unformatted = |orders: &[u8]| print_with(options, &[UNFORMATTED, orders]);
    assert_eq!(unformatted(&hex!("C1 C1 15 C2 19")), hex!("C1 C1 15 15 C2 15"));
    assert_eq!(unformatted(&hex!("C1 C1 0D C2 19")), hex!("C1 C1 15 0D C2 15"));
    assert_eq!(line_lengths(&unformatted(&hex!("C1"))).len(), 960);
    assert_eq!(print_with(options, &[LINE_40, &hex!("C1")]), hex!("15 C1 15"));

    // Nonstandard operation bit 12.
    (options.leading_new_line, options.formatted_null_lines) = (false, true);
    options.orders_when_formatted = true;
    let record = [LINE_40, &hex!("11 40 E8 C1 15 C2 19 C3")];
    assert_eq!(print_with(options, &record), hex!("15 C1 15 C2 15"));
}

#[test]
fn pts_100() {
    let options = options(|o| (o.form_feed_only_first, o.final_new_line) = (true, true));
    let record = [UNFORMATTED, &hex!("0C C1 0C C2 15 19")];
    assert_eq!(print_with(options, &record), hex!("0C C1 40 C2 15 15"));
}

#[test]
fn alfaskop() {
    let options = options(|o| o.orders = PrintOrders::VT | PrintOrders::NL_PAIRS);
    let record = [UNFORMATTED, &hex!("C1 0D C2 0B 15 1C C3 15 1E 1C 15 19")];
    assert_eq!(print_with(options, &record), hex!("C1 40 C2 0B 0D 0B C3 0C 5C 15"));
}

#[test]
fn abc800() {
    let options = options(|o| {
        o.orders |= PrintOrders::LF | PrintOrders::IRS;
        (o.formatted_null_lines, o.final_new_line) = (true, true);
    });
    assert_eq!(print_with(options, &[UNFORMATTED, &hex!("C1 25 C2 1E")]), hex!("C1 25 C2 15 15"));
    assert_eq!(line_lengths(&print_with(options, &[LINE_40, &hex!("C1")])).len(), 48);
}

#[test]
fn dataspeed_ascii_becomes_code_page_037() {
    let mut ascii = Options::default();
    ascii.encoding = Encoding::Ascii;
    let buffer = Buffer::printer(Size::MODEL_2, Size::MODEL_2, ascii);
    let record: [&[u8]; 1] = [b"5Ha 1%\n{\x7F~\x0C\x19Z"];
    let full = print_in(buffer.clone(), PrintOptions::default(), &record);
    assert_eq!(full, hex!("81 40 F1 6C 15 C0 40 A1 0C"));
    let monocase = print_in(buffer, options(|o| o.upper_case = true), &record);
    assert_eq!(monocase, hex!("C1 40 F1 6C 15 BA 40 B0 0C"));
}

#[test]
fn a_monocase_printer_has_only_capitals() {
    let record = [UNFORMATTED, &hex!("81 99 A9 A1 08 81")];
    assert_eq!(print_with(options(|o| o.upper_case = true), &record), hex!("C1 D9 E9 A1 08 81 15"));
}
