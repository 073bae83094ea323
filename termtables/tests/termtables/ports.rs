//! Protocol conversion ports, printers and pass-through.

use bluewire_termtables::{Key::*, *};

use crate::{T0, builtin, contains, ms, write};

fn port(name: &str, change: impl Fn(&mut PortOptions)) -> Port {
    let mut options = PortOptions::default();
    change(&mut options);
    let mut port = Port::new(&builtin(name), options);
    assert!(!sent(&mut port).is_empty());
    port
}

fn sent(port: &mut Port) -> Vec<u8> {
    std::iter::from_fn(|| port.poll_transmit(7).map(Vec::from)).flatten().collect()
}

fn typed(port: &mut Port, mut input: &[u8]) -> Vec<PortEvent> {
    let mut events = Vec::new();
    loop {
        port.handle_input(T0, &mut input);
        events.extend(std::iter::from_fn(|| port.poll_event()));
        if input.is_empty() {
            return events;
        }
    }
}

#[test]
fn type_ahead_holds_keys_while_the_host_works() {
    let mut port = port("vt100", |_| {});
    port.set_locked(true);
    assert_eq!(typed(&mut port, b"a\x14"), [Char('a'), TypeAhead].map(PortEvent::Key));
    assert_eq!(typed(&mut port, b"\x1B8\x0E\x01b"), [PortEvent::Key(Attn)]);
    port.set_locked(false);
    assert_eq!(port.poll_event(), Some(PortEvent::Key(Pf(8))));
    port.set_locked(true);
    assert_eq!((port.poll_event(), port.null_blank()), (None, false));
    port.set_locked(false);
    assert_eq!(typed(&mut port, b""), [NullBlank, Char('b')].map(PortEvent::Key));
    assert!(port.null_blank() && port.type_ahead());
}

#[test]
fn overflow_is_reported_and_needs_reset() {
    let mut port = port("vt100", |options| options.type_ahead = true);
    assert_eq!(typed(&mut port, &[b'a'; 500]), [PortEvent::Key(Char('a')); 500]);
    port.set_locked(true);
    assert_eq!(typed(&mut port, &[b'a'; 500]), [PortEvent::Overflow]);
    assert_eq!(sent(&mut port), b"\x07");
    port.set_locked(false);
    assert_eq!(typed(&mut port, b""), [PortEvent::Key(Char('a')); 79]);
    assert_eq!(typed(&mut port, b"b\x12c"), [Reset, Char('c')].map(PortEvent::Key));

    port.set_locked(true);
    assert_eq!(typed(&mut port, b"abc\x1B"), []);
    port.handle_timeout(ms(1000));
    assert_eq!(typed(&mut port, b""), [PortEvent::Key(Reset)]);
    port.set_locked(false);
    assert_eq!(port.poll_event(), None);
}

#[test]
fn line_errors_lock_the_keyboard_unless_they_are_nulls() {
    let error = LineError::Parity(b'x');
    let mut strict = port("vt100", |_| {});
    let mut input = &b"ab"[..];
    strict.handle_input(T0, &mut input);
    assert!(input.is_empty());
    strict.handle_line_error(T0, error);
    assert_eq!(typed(&mut strict, b"c"), [PortEvent::LineError(error)]);
    let mut lenient = port("vt100", |options| options.errors_as_null = true);
    lenient.handle_line_error(T0, error);
    assert_eq!(typed(&mut lenient, b"c"), [PortEvent::Key(Char('c'))]);
}

/// 3708 Description, appendix D, "Protocol Conversion Features".
#[test]
fn between_the_file_transfer_keys_a_parity_error_does_not_lock_the_keyboard() {
    let mut port = port("ibm3101", |_| {});
    assert_eq!(typed(&mut port, b"\x1B|"), []);
    port.handle_line_error(T0, LineError::Parity(b'x'));
    assert_eq!(typed(&mut port, b"c\x1B~"), [PortEvent::Key(Char('c'))]);
    port.handle_line_error(T0, LineError::Parity(b'x'));
    assert_eq!(typed(&mut port, b"c"), [PortEvent::LineError(LineError::Parity(b'x'))]);
}

#[test]
fn local_keys_stay_in_the_port() {
    let mut port = port("ibm3101", |_| {});
    for (input, output) in
        [(&b"\x1Bz"[..], &b"\x07"[..]), (b"\x1BU", b"\x1BU"), (b"\x0C", b"\x1BY  \x1BL")]
    {
        assert_eq!(typed(&mut port, input), []);
        assert_eq!(sent(&mut port), output);
    }
}

#[test]
fn pacing_in_both_directions() {
    let mut port = port("vt100", |options| {
        (options.pacing.receive, options.pacing.transmit_at) = (true, Some(75));
        options.type_ahead = true;
    });
    // An XOFF may fall inside a key's sequence.
    assert_eq!(typed(&mut port, b"\x1B[\x13A"), [PortEvent::Key(Up)]);
    for text in ["one", "two"] {
        write(port.painter(), 0, text, CellFlags::empty());
        assert_eq!(sent(&mut port), b"");
    }
    typed(&mut port, b"\x11");
    assert_eq!(sent(&mut port), b"two\x08\x08\x08");

    // Figure 2-9: XOFF with 20 places free and XON with 60, give or take the 80th.
    port.set_locked(true);
    typed(&mut port, &[b'a'; 59]);
    assert_eq!(sent(&mut port), b"");
    typed(&mut port, b"a");
    assert_eq!(sent(&mut port), b"\x13");
    port.set_locked(false);
    (0..40).for_each(|_| _ = port.poll_event());
    assert_eq!(sent(&mut port), b"");
    port.poll_event();
    assert_eq!(sent(&mut port), b"\x11");
}

#[test]
fn the_auxiliary_printer_yields_to_the_display() {
    let mut port = port("vt220", |_| {});
    assert_eq!(port.printer().send_text("P\x1B[4i\r\n"), 7);
    write(port.painter(), 0, "D", CellFlags::empty());
    assert_eq!(sent(&mut port), b"D\x08\x1B[5iP [4i\r\n\x1B[4i");

    typed(&mut port, b"\x1B{");
    port.printer().send_text("Q");
    assert_eq!(sent(&mut port), b"");
    assert_eq!(typed(&mut port, b"\x1B<\x1B}x"), []);
    write(port.painter(), 0, "E", CellFlags::empty());
    assert_eq!(sent(&mut port), b"\x1B[5iQ\x1B[4i");
    typed(&mut port, b"\x1B>");
    assert!(contains(&sent(&mut port), b"E"));
}

#[test]
fn a_printer_that_is_switched_by_hand() {
    let mut port = port("ibm3101", |_| {});
    port.printer().send_text("P");
    typed(&mut port, b"\x1B<");
    assert_eq!(sent(&mut port), b"");
    typed(&mut port, b"\x1B}");
    assert_eq!(sent(&mut port), b"P");
}

#[test]
fn printer_delays_keys_and_limit() {
    let mut options = PrinterOptions::default();
    (options.platen, options.delays.carriage_return, options.delays.form_feed) = (8, 4, 3);
    options.translate_transparent = Some(TranslateTable::DEFAULT);
    let mut printer = Printer::new(options);
    printer.send_text("abcd\r\r\x0C");
    printer.send_transparent(&[0x27, 0xC5]);
    assert_eq!(printer.poll_transmit(99).unwrap(), b"abcd\r\x7F\x7F\r\x0C\x7F\x7F\x7F\x1BE");

    assert_eq!(printer.send_text(&"x".repeat(3000)), 2000);
    assert_eq!(printer.send_transparent(b"x"), 0);
    for (byte, key, prints) in [
        (b'C', None, true),
        (b'H', None, false),
        (b'C', Some(PrinterKey::Cancel), false),
        (b'2', Some(PrinterKey::Pa(2)), true),
        (0x13, None, false),
        (0x11, None, true),
    ] {
        assert_eq!(printer.handle_input(&mut &[byte][..]), key);
        assert_eq!(printer.poll_transmit(1).is_some(), prints);
    }
    let mut input = &b"HCE"[..];
    assert_eq!((printer.handle_input(&mut input), input), (Some(PrinterKey::Cancel), &b"E"[..]));
    printer.discard();
    assert!(printer.is_idle());
}

fn taken(cable: &mut PassThrough, from: Side, input: &[u8]) -> usize {
    let mut left = input;
    cable.handle_input(from, &mut left);
    input.len() - left.len()
}

#[test]
fn pass_through_is_a_cable_until_the_termination_sequence() {
    let mut cable = PassThrough::new(Some(*b"END"));
    assert_eq!(taken(&mut cable, Side::Terminal, b"END\x13\xFF"), 5);
    assert!(cable.handle_line_error(Side::Terminal, LineError::Break));
    assert_eq!(taken(&mut cable, Side::Terminal, b"ENxD"), 4);
    assert_eq!(cable.poll_transmit(Side::Terminal, 99), None);
    assert_eq!(cable.poll_transmit(Side::Host, 99), Some(Relayed::Data(b"END\x13\xFF")));
    assert_eq!(cable.poll_transmit(Side::Host, 99), Some(Relayed::Error(LineError::Break)));
    assert_eq!(cable.poll_transmit(Side::Host, 2), Some(Relayed::Data(b"EN")));

    assert_eq!(taken(&mut cable, Side::Host, &[0; 1000]), 980);
    assert!(cable.handle_line_error(Side::Terminal, LineError::Break));
    assert_eq!(taken(&mut cable, Side::Terminal, b"ENDmenu"), 3);
    assert!(cable.is_ended());
    assert_eq!(cable.poll_transmit(Side::Terminal, 99), None);
}

/// "3708 May Transmit Form Feed": on a page of six lines, one line and FF give CR LF and five LFs.
#[test]
fn line_feeds_can_stand_for_a_form_feed() {
    let mut options = PrinterOptions::default();
    options.page_length = 3;
    let mut printer = Printer::new(options);
    printer.send_text("A\r\n");
    assert!(printer.feed_to_next_page(Some(6)));
    assert_eq!(printer.poll_transmit(99), Some(&b"A\r\n\n\n\n\n\n"[..]));
    printer.send_text("\n\n\nB\r\n");
    assert!(printer.feed_to_next_page(None));
    assert_eq!(printer.poll_transmit(99), Some(&b"\n\n\nB\r\n\n\n"[..]));
}
