//! One visit to a host, made by the terminal's code on this machine and by its image under QEMU.

mod host;
mod native;
mod qemu;

use bluewire_ds3270::{Attribute, Builder, Command, Encoding, Size, Wcc};
use bluewire_sna::{Bind, Sense, Then};
use bluewire_termtables::CP037;
use host::{Bench, DISPLAY, Heard, Machine};

fn ebcdic(text: &str) -> Vec<u8> {
    CP037.encode(text).unwrap()
}

/// Takes every buffer to its largest: by a last step of one byte, which makes a `Vec` double, and
/// the inbound record's at the end, when the heap has most holes.
fn visit(machine: &mut impl Machine) {
    let mut bench = Bench::new(machine);
    connect(&mut bench);
    log_on(&mut bench);
    fill_in_a_form(&mut bench);
    read_the_longest_records(&mut bench);

    bench.host.restart(DISPLAY.station).unwrap();
    connect(&mut bench);
    log_on(&mut bench);
    fill_in_a_form(&mut bench);
}

fn connect(bench: &mut Bench<'_>) {
    bench.expect(Heard::Unnumbered(vec![0x02, 0x00, 0x01, 0x70, 0x00, 0x00]));
    bench.expect(Heard::On);
    // All ones, so that zero insertion makes the longest frame.
    for data in [vec![0xFF; 264], vec![0xFF; 265]] {
        bench.host.send_test(DISPLAY.station, &data).unwrap();
        bench.expect(Heard::Unnumbered(data));
    }
}

fn log_on(bench: &mut Bench<'_>) {
    for message in [format!("{:-<255}", "WELCOME "), format!("{:225}{:31}", "", "ENTER COMMAND:")] {
        bench.host.send_sscp(DISPLAY, &ebcdic(&message)).unwrap();
    }
    bench.expect_row(6, "ENTER COMMAND:");
    let command = format!("{:X<256}", "LOGON APPLID(TSO) DATA=");
    bench.machine.press(format!("{command}\r").as_bytes());
    bench.expect(Heard::Sscp(ebcdic(&command)));

    let model_4 = Bind::new(2).with_presentation_services(*b"\x02\0\0\0\0\0\x2B\x50\0\0\x7E\0");
    bench.host.bind_with(DISPLAY, &model_4).unwrap();
    bench.expect(Heard::Refused(Sense::from_code(0x0821)));
    bench.host.bind_with(DISPLAY, &Bind::new(2).with_user_data(&[0x40; 220])).unwrap();
    bench.expect(Heard::Up);
}

fn fill_in_a_form(bench: &mut Bench<'_>) {
    let extended = [&[0xF5, 0xC3, 0x29, 0xFF][..], &[0x42, 0xF2].repeat(255)].concat();
    let start_print = vec![0xF5, 0xC8];
    for (record, sense) in [(extended, 0x1003), (start_print, 0x0801)] {
        bench.host.send_with(DISPLAY, &record, Then::EndBracket).unwrap();
        bench.expect(Heard::Refused(Sense::from_code(sense)));
        bench.host.clear(DISPLAY).unwrap();
    }

    let filler = |row: u8| format!("{row:.<78}\u{A2}");
    let mut form = Builder::new(Size::MODEL_2, Encoding::Ebcdic, |c| CP037.to_byte(c));
    form.field(Attribute::PROTECTED | Attribute::INTENSIFIED).text("USER");
    form.input(Attribute::empty(), 8).text("PASSWORD").input(Attribute::NON_DISPLAY, 8);
    for row in 1..24 {
        form.at(row, 0).field(Attribute::SKIP).text(&filler(row));
    }
    let form = form.finish(Command::ERASE_WRITE, Wcc::RESTORE | Wcc::ALARM).unwrap();
    bench.host.send_with(DISPLAY, &form, Then::ChangeDirection).unwrap();
    (1..24).for_each(|row| bench.expect_row(row.into(), &format!(" {}", filler(row))));
    bench.until("the host has given up the turn", |bench| bench.host.queued(DISPLAY) == 0);

    // A slip is mended with Backtab, the right arrow and Delete. Then Tab, the password, and PF3.
    bench.machine.press(b"ibmuserr\x02\x1B[C\x1B[C\x1B[C\x1B[C\x1B[C\x1B[C\x7F\tsecret\x1B3");
    let fields = [&b"\xF3\x40\x5E\x11\x40\xC6"[..], &ebcdic("ibmuser"), b"\x11\x40\xD8"];
    bench.expect(Heard::Data([fields.concat(), ebcdic("secret")].concat()));
    bench.expect_row(0, " USER ibmuser  PASSWORD");
    bench.until("the cursor is shown", |bench| bench.screen().cursor_position() == (0, 30));
    let is_bright = |column| bench.screen().cell(0, column).unwrap().bold();
    assert_eq!([1, 6].map(is_bright), [true, false]);

    bench.machine.press(b"\x01");
    bench.expect(Heard::Attention);
}

fn read_the_longest_records(bench: &mut Bench<'_>) {
    let fields = [0x1D, 0xC1].repeat(1920);
    bench.host.send_with(DISPLAY, &[&[0xF5, 0xC2], &fields[..]].concat(), Then::Keep).unwrap();
    bench.host.send_with(DISPLAY, &[0xF2], Then::ChangeDirection).unwrap();
    bench.expect(Heard::Data([&[0x60, 0x40, 0x40], &fields[..]].concat()));

    let mut addresses = Builder::new(Size::MODEL_2, Encoding::Ebcdic, |_| None);
    for (row, column) in (1..=1920).map(|position| Size::MODEL_2.row_column(position)) {
        addresses.at(row, column);
    }
    let addresses = &addresses.finish(Command::WRITE, Wcc::empty()).unwrap()[2..];
    bench.host.send_with(DISPLAY, &[0xF6], Then::ChangeDirection).unwrap();
    bench.expect(Heard::Data([&[0x60, 0x40, 0x40], addresses].concat()));
}
