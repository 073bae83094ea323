//! Well-formed frames.

use bluewire_bsc::{Content, Start, Status};

use super::*;

const CONTROLS: [Frame<'_>; 9] = {
    use Frame::*;
    [Eot, Enq, Nak, Ack0, Ack1, Wack, Rvi, Ttd, Disconnect]
};

#[test]
fn control_sequences() {
    assert_both_ways(BARE, "37 2D 3D 10 70 10 61 10 6B 10 7C 02 2D 10 37", &CONTROLS);
    let ascii = |form| Format::new(Code::Ascii, form);
    assert_both_ways(ascii(Form::Bare), "04 05 15 10 30 10 31 10 3B 10 3C 02 05 10 04", &CONTROLS);
    let with_parity = "04 85 15 10 B0 10 31 10 3B 10 BC 02 85 10 04";
    assert_both_ways(ascii(Form::BareWithCheck), with_parity, &CONTROLS);
}

#[test]
fn eot_and_a_poll_each_have_syns_and_a_pad() {
    let frames = [Frame::Eot, poll(1, None)];
    assert_both_ways(LINE, "32 32 37 FF 32 32 C1 C1 7F 7F 2D FF", &frames);
    assert_both_ways(ASCII_LINE, "16 16 04 FF 16 16 C1 C1 A2 A2 85 FF", &frames);
    // A DATASPEED 40/4 takes a PAD whose last bit is lost.
    assert_decodes(ASCII_LINE, &hex("16 16 16 16 04 7F"), &[Ok(Frame::Eot)]);
}

#[test]
fn ebcdic_addresses() {
    let polls = "40 C1 C2 C3 C4 C5 C6 C7 C8 C9 4A 4B 4C 4D 4E 4F \
                 50 D1 D2 D3 D4 D5 D6 D7 D8 D9 5A 5B 5C 5D 5E 5F";
    let selections = "60 61 E2 E3 E4 E5 E6 E7 E8 E9 6A 6B 6C 6D 6E 6F \
                      F0 F1 F2 F3 F4 F5 F6 F7 F8 F9 7A 7B 7C 7D 7E 7F";
    for (n, (p, s)) in (0..).zip(polls.split(' ').zip(selections.split(' '))) {
        assert_both_ways(BARE, &format!("{p} {p} {p} {p} 2D"), &[poll(n, Some(n))]);
        assert_both_ways(BARE, &format!("{s} {s} {p} {p} 2D"), &[select(n, n)]);
    }
}

#[test]
fn ascii_addresses_reach_device_35() {
    let format = Format::new(Code::Ascii, Form::Bare);
    for (bytes, frame) in [
        (b"  \"\"\x05", poll(0, None)),
        (b"[[--\x05", poll(10, Some(32))),
        (b"^^//\x05", poll(31, Some(33))),
        (b"--SS\x05", select(0, 34)),
        (b"\"\"TT\x05", select(31, 35)),
        (b"00]]\x05", select(16, 26)),
    ] {
        assert_eq!(emit(format, &[frame]), bytes);
        assert_decodes(format, bytes, &[Ok(frame)]);
    }
    assert_eq!((Unit::new(32), Device::new(36)), (None, None));
}

#[test]
fn the_crc_covers_what_follows_the_opening_character() {
    assert_eq!(crc("31 32 33 34 35 36 37 38 39"), "3D BB", "the catalogued check value");
    let bytes = format!("32 32 02 C8 C9 26 {} FF", crc("C8 C9 26"));
    assert_both_ways(LINE, &bytes, &[text(b"\xC8\xC9", End::Etb)]);

    let headed = Block { heading: Some(b"\x6C\x61"), ..Block::new(b"\xC1", End::Etx) };
    let bytes = format!("01 6C 61 02 C1 03 {}", crc("6C 61 02 C1 03"));
    assert_both_ways(CHECKED, &bytes, &[Frame::Block(headed)]);

    let alone = Block { start: Start::Omitted, text: b"", end: End::Etb, ..headed };
    let bytes = format!("01 6C 61 26 {}", crc("6C 61 26"));
    assert_both_ways(CHECKED, &bytes, &[Frame::Block(alone)]);
}

#[test]
fn ascii_has_odd_parity_and_an_lrc() {
    // 1B ^ 35 ^ 43 ^ 03 is 6E, which has odd parity; 1B ^ 3F ^ 03 is 27, which has not.
    assert_both_ways(ASCII_LINE, "16 16 02 9B B5 43 83 6E FF", &[text(b"\x1B5C", End::Etx)]);
    assert_both_ways(ASCII_LINE, "16 16 02 9B BF 83 A7 FF", &[text(b"\x1B?", End::Etx)]);
}

#[test]
fn a_check_byte_that_equals_a_control_character_is_still_the_check() {
    for control in [0x32, 0x10, 0x37, 0xFF] {
        for position in [0, 1] {
            let covered = (0x4000..=0xFFFF_u16)
                .map(|n| format!("{:02X} {:02X} 03", n >> 8, n & 0xFF | 0x40))
                .find(|covered| hex(&crc(covered))[position] == control)
                .unwrap();
            let bytes = format!("32 32 02 {covered} {} FF 32 32 37 FF", crc(&covered));
            assert_both_ways(LINE, &bytes, &[text(&hex(&covered)[..2], End::Etx), Frame::Eot]);
        }
    }
}

#[test]
fn time_fill_is_left_out_of_the_text_and_the_check() {
    let bytes = format!("55 32 32 32 02 C8 32 32 C9 03 {} FF FF", crc("C8 C9 03"));
    assert_decodes(LINE, &hex(&bytes), &[Ok(text(b"\xC8\xC9", End::Etx))]);
}

#[test]
fn transparent_text_doubles_dle_and_checks_it_once() {
    let block = Block { start: Start::Transparent, ..Block::new(b"\x03\x10\x32\x37", End::Etx) };
    let check = crc("03 10 32 37 03");
    let frame = Frame::Block(block);
    assert_both_ways(CHECKED, &format!("10 02 03 10 10 32 37 10 03 {check}"), &[frame]);
    let filled = format!("10 02 03 10 32 10 10 32 37 10 03 {check}");
    assert_decodes(CHECKED, &hex(&filled), &[Ok(frame)]);
}

#[test]
fn after_itb_the_check_restarts_and_covers_any_stx() {
    let next = |start, text, end| {
        Frame::Block(Block { follows_itb: true, heading: None, start, text, end })
    };
    let [a, b, c, d] = ["C1 1F", "C2 1F", "02 C3 1F", "10 02 C4 03"].map(crc);
    assert_both_ways(
        CHECKED,
        &format!("02 C1 1F {a} C2 1F {b} 02 C3 1F {c} 10 02 C4 10 03 {d}"),
        &[
            text(b"\xC1", End::Itb),
            next(Start::Omitted, b"\xC2", End::Itb),
            next(Start::Stx, b"\xC3", End::Itb),
            next(Start::Transparent, b"\xC4", End::Etx),
        ],
    );
}

#[test]
fn a_fault_in_an_itb_part_is_counted_from_the_start_of_the_block() {
    let bytes = hex("02 27 F5 C3 C1 1F 00 00 C2 03 00 00");
    let (mut decoder, mut input) = (bluewire_bsc::Decoder::new(CHECKED), &bytes[..]);
    let mut errors = Vec::new();
    while let Some(result) = decoder.decode(&mut input) {
        errors.extend(result.err().map(|error| error.to_string()));
    }
    assert!(errors[0].starts_with("byte 6: "), "{errors:?}");
}

#[test]
fn a_forward_abort_has_no_check() {
    assert_both_ways(LINE, "32 32 02 C1 2D FF", &[text(b"\xC1", End::Enq)]);
}

#[test]
fn first_blocks_tell_what_they_hold() {
    let (unit, device) = (Unit::new(1).unwrap(), Device::new(2).unwrap());
    let content =
        |heading, text| Block { heading, ..Block::new(text, End::Etx) }.content(Code::Ascii);
    assert_eq!(content(None, b"\x1B5C"), Some(Content::Command(b"5C")));
    assert_eq!(content(None, b"AB'"), Some(Content::Data { unit, device, text: b"'" }));
    assert_eq!(content(Some(b"%/"), b"T"), Some(Content::TestRequest(b"T")));
    let status = Status::DEVICE_BUSY | Status::OPERATION_CHECK;
    assert_eq!(content(Some(b"%R"), b"ABHA"), Some(Content::Status { unit, device, status }));
    assert_eq!(content(Some(b"%R"), b"ABH"), None);
    assert_eq!(content(None, b"ab"), None);
}

#[test]
fn frames_read_in_the_manuals_words() {
    let headed = |heading, text| {
        Frame::Block(Block { heading: Some(heading), ..Block::new(text, End::Etx) })
    };
    for (frame, words) in [
        (poll(0, None), "general poll unit 0"),
        (poll(3, Some(6)), "specific poll unit 3 device 6"),
        (select(3, 6), "select unit 3 device 6"),
        (Frame::Disconnect, "DLE EOT"),
        (text(b"secret", End::Etb), "STX 6 bytes ETB"),
        (text(b"s", End::Enq), "STX 1 byte ENQ (forward abort)"),
        (headed(b"%/", b"secret"), "test request STX 6 bytes ETX"),
        (headed(b"job", b""), "SOH 3 bytes STX 0 bytes ETX"),
        (headed(b"%R", b" AB&"), "status unit 0 device 1: device end, intervention required"),
        (headed(b"%R", b" A& "), "status unit 0 device 1: reserved bits 1000"),
    ] {
        assert_eq!(frame.display(Code::Ascii).to_string(), words);
    }
}

#[test]
fn long_blocks_have_the_crc_that_plain_division_gives() {
    let mut random = fastrand::Rng::with_seed(1);
    for len in 100..600 {
        let text: String = (0..len).map(|_| format!("{:02X} ", random.u8(0x40..))).collect();
        let line = crate::hex(&format!("32 32 02 {text}03 {} FF", crc(&format!("{text}03"))));
        let mut decoder = bluewire_bsc::Decoder::new(bluewire_bsc::Format::default());
        let block = Block::new(&line[3..3 + len], End::Etx);
        assert_eq!(decoder.decode(&mut &line[..]), Some(Ok(Frame::Block(block))));
    }
}
