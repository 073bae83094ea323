//! Terminal tables, translate tables and the ABC800's file, against their manuals.

use bluewire_termtables::*;
use hex_literal::hex;

use crate::{address, contains, keys_of, painted};

/// The smallest image that parses: a 3101's CLEAR SCREEN and SET CURSOR ADDRESS.
fn image(length: usize) -> Vec<u8> {
    let mut image = vec![0; length];
    image[..3].copy_from_slice(&[0, u8::from(length == 452), 2]);
    image[0x06..0xA6].fill(0x33);
    image[0xAC..0xB2].copy_from_slice(&hex!("02 1B 4C 00 00 00"));
    image[0xCA..0xCD].copy_from_slice(&hex!("02 1B 59"));
    image
}

fn changed(mut image: Vec<u8>, changes: &[(usize, &[u8])]) -> Vec<u8> {
    for (offset, bytes) in changes {
        image[*offset..][..bytes.len()].copy_from_slice(bytes);
    }
    image
}

fn terminal(length: usize, changes: &[(usize, &[u8])]) -> Terminal {
    Terminal::from(&TerminalTable::parse(&changed(image(length), changes)).unwrap())
}

#[test]
fn the_examples_of_all_seven_cursor_classes() {
    let examples: [(u8, &[u8], u16, &[u8]); 9] = [
        (0, b"\x05\x1B&ayC", 21, &hex!("1B2661313079323143")),
        (1, b"\x03\x1B[H", 21, &hex!("1B5B31313B323248")),
        (1, b"\x04\x1B[;H", 21, &hex!("1B5B31313B323248")),
        (2, b"\x02\x1BA", 21, &hex!("1B412A35")),
        (3, b"\x02\x1BA", 21, &hex!("1B41150A")),
        (4, b"\x02\x1BA", 21, &hex!("1B41352A")),
        (5, b"\x02\x1BA", 21, &hex!("1B410A15")),
        // As printed, these lack the +20 on the line, and code column numbers 22 and 122.
        (6, b"\x03\x1By ", 22, &hex!("1B79202A2056")),
        (6, b"\x03\x1By ", 122, &hex!("1B79202A235A")),
    ];
    for (class, entry, column, expected) in examples {
        let terminal = terminal(300, &[(2, &[class]), (0xCA, entry)]);
        assert_eq!(address(&terminal, 10, column), expected, "class {class}");
    }
}

#[test]
fn long_ansi_sequences_go_both_ways() {
    let stored = changed(image(300), &[(0xD0, &hex!("85303135376D"))]);
    let sent = hex!("1B5B303B313B353B376D");
    assert_eq!(TerminalTable::parse(&stored).unwrap().control(Control::HighlightOn), sent);

    let mut table = TerminalTable::parse(&image(300)).unwrap();
    table.set_control(Control::HighlightOn, &sent).unwrap();
    let error = table.set_control(Control::Color1, b"\x1B[1;32m").unwrap_err();
    assert_eq!(error.to_string(), "a sequence of 7 bytes does not fit the SET COLOR 1 sequence");
    assert!(table.set_control(Control::Init, b"x").is_err());
    let mut out = Vec::new();
    table.emit(&mut out).unwrap();
    assert_eq!(out, stored);
    assert!(table.emit(&mut &mut [0; 299][..]).is_err());
}

#[test]
fn bad_images_are_refused_with_offset_and_cause() {
    let error = |image: &[u8]| TerminalTable::parse(image).unwrap_err().to_string();
    assert_eq!(error(&[]), "byte 0: the standard terminal table has 0 bytes, but should have 300");
    assert_eq!(
        error(&image(452)[..300]),
        "byte 300: the enhanced terminal table has 300 bytes, but should have 452"
    );
    let with = |length, offset, byte| error(&changed(image(length), &[(offset, &[byte])]));
    assert_eq!(
        with(300, 2, 7),
        "byte 2: 07 is wrong, as the cursor addressing classes are 00 to 06"
    );
    assert_eq!(
        with(300, 0xA6, 6),
        "byte 166: the count of the ERASE EOL sequence is 6, but must be from 0 to 5"
    );
    assert!(with(300, 0xD0, 0x80).starts_with("byte 208: "));
    assert!(with(300, 0xCA, 0x82).starts_with("byte 202: "));
    assert!(with(452, 0x15C, 16).starts_with("byte 348: the count of the 27 x 132"));
}

#[test]
fn images_survive_a_round_trip() {
    let odd = [(5, &[0xAA][..]), (0x16C, &[9]), (0x175, &[0xFF]), (0x1C3, &[1])];
    let built_in = Terminal::builtin_names().filter(|&name| name != "xterm").map(|name| {
        let mut out = Vec::new();
        TerminalTable::builtin(name).unwrap().emit(&mut out).unwrap();
        out
    });
    for image in built_in.chain([changed(image(452), &odd)]) {
        let mut out = Vec::new();
        TerminalTable::parse(&image).unwrap().emit(&mut out).unwrap();
        assert_eq!(out, image);
    }
}

#[test]
fn the_keyboard_map_examples() {
    let map = [(3, &b"\x01?"[..]), (0x0E, &[0x24]), (0x76, &[0x34]), (0x26 + 0x48, &[0x87])];
    let keys = keys_of(&terminal(300, &map), b"\x08\x1BP\x01P\x1B?P\x1BH\rx\x7F\x02");
    use Key::*;
    assert_eq!(keys, [Left, Print, Print, Print, Pf(8), Char('x'), Delete, Unknown]);

    let ibm = terminal(300, &[(0, &[2]), (4, b"!"), (0x26 + 0x31, &[0])]);
    assert_eq!(keys_of(&ibm, &hex!("1B31 1B2131")), [Pf(1), Pf(13)]);
}

#[test]
fn extended_keys_need_the_flag_and_a_7f() {
    let vt220 = |flags, entry| {
        terminal(300, &[(0, &[0x21, flags]), (0x26 + 0x31, &[entry]), (0x118, &[0x0C])])
    };
    assert_eq!(keys_of(&vt220(0x90, 0x7F), b"\x1B[17~"), [Key::Pf(13)]);
    assert_eq!(keys_of(&vt220(0x80, 0x7F), b"\x1B[17~"), [Key::Unknown]);
    assert_eq!(keys_of(&vt220(0x90, 0x00), b"\x1B[17~"), [Key::Unknown]);
    let built_in = Terminal::from(&TerminalTable::builtin("vt220").unwrap());
    assert_eq!(keys_of(&built_in, b"\x1B[34~\x1B[6~\x1BOA"), [Key::Pa(3), Key::SysReq, Key::Up]);
}

#[test]
fn initialisation_follows_bit_6_and_the_count() {
    for (flags, count, expected) in
        [(1, 0, "\x1B!9D"), (1, 2, "\x1B!9Dhi"), (5, 0, ""), (5, 2, "hi"), (5, 61, "")]
    {
        let terminal = terminal(452, &[(0, &[3, flags]), (0x175, &[count, b'h', b'i'])]);
        let sent = painted(&mut Painter::new(&terminal));
        assert_eq!(sent, format!("{expected}\x1BY  \x1BL").as_bytes());
    }
}

#[test]
fn mode_sequences_decide_the_sizes() {
    let plain = terminal(452, &[]);
    assert!(plain.supports(24, 80) && plain.supports(12, 40) && !plain.supports(32, 80));
    let wide = terminal(452, &[(2, &[6]), (0xCA, b"\x03\x1By "), (0x15C, b"\x03\x1Bw5")]);
    let mut painter = Painter::new(&wide);
    assert_eq!(
        painter.resize(43, 80).unwrap_err().to_string(),
        "the terminal cannot show a 43x80 screen"
    );
    painter.resize(27, 132).unwrap();
    assert!(contains(&painted(&mut painter), b"\x1Bw5"));
}

#[test]
fn translate_tables() {
    let codes = hex!("AD BD 5A 4F 4A 6A E0 5F 15 25 17 27 41 C4");
    let ascii = |table: &TranslateTable| codes.map(|code| table.to_ascii[usize::from(code)]);
    assert_eq!(&ascii(&TranslateTable::DEFAULT), b"::]![|\\^\n\n\x7F\x1B:D");
    assert_eq!(&ascii(&TranslateTable::ALTERNATE), b"[]!|\\|\\^\n\n\x7F\x1B:D");
    let ebcdic = |table: &TranslateTable| b"[]!|\\\n".map(|c| table.to_ebcdic[usize::from(c)]);
    assert_eq!(ebcdic(&TranslateTable::DEFAULT), hex!("4A 5A 4F 6A E0 25"));
    assert_eq!(ebcdic(&TranslateTable::ALTERNATE), hex!("AD BD 5A 4F 4A 25"));
    // Apart from the vertical bar, the default table is the ASCII part of code page 500.
    for c in (' '..='~').filter(|&c| c != '|') {
        assert_eq!(Some(TranslateTable::DEFAULT.to_ebcdic[c as usize]), CP500.to_byte(c));
    }

    let user = TranslateTable::DEFAULT.with(0x41, 0xE9).with(0x42, b'#');
    assert_eq!(hex!("41 42 27").map(|code| user.printable(code)), [':', '#', ' ']);
    let mut out = Vec::new();
    user.emit(&mut out).unwrap();
    assert_eq!((out[0x42], out[0x123]), (b'#', 0x42));
    assert_eq!(TranslateTable::parse(&out), Ok(user));
    assert!(TranslateTable::parse(&out[1..]).is_err());
}

fn tab(changes: &[(usize, &[u8])]) -> Vec<u8> {
    let head = [(0, &hex!("C1 02 03 10 1A 0A")[..]), (16, &hex!("0200018ABCDE")), (1473, &[3])];
    changed(changed(vec![0; 1518], &head), changes)
}

#[test]
fn an_abc800_file() {
    let file = tab(&[
        (64, &[0, 24, 25, 29, 131, 152, 153, 65, 154]),
        (320, &[200]),
        (576 + 65, &[0xC1]),
        (576 + 200, &[0xB0]),
        (832 + 0xC1, &[65]),
        (1088 + 0xB0, &[200]),
        (1344, &hex!("02 0090 C9C9")),
    ]);
    let tab = Abc800Tab::parse(&file).unwrap();
    assert_eq!((tab.address(), tab.display_lu(), tab.printer_lu()), (0xC1, 2, Some(3)));
    assert_eq!(tab.xid(), hex!("0200018ABCDE"));
    use Abc800Key::*;
    let keys: Vec<_> = (0..9).filter_map(|code| tab.key(code, false)).collect();
    let [pf24, enter, pa5, print] = [Key::Pf(24), Key::Enter, Key::Pa(5), Key::Print].map(Function);
    assert_eq!(keys, [pf24, enter, Usm, pa5, print, SuperShift, Text(65)]);
    assert_eq!(tab.key(0, true), Some(Text(200)));
    assert_eq!([tab.to_host(65), tab.to_host(200)], [(0xC1, false), (0xB0, true)]);
    assert_eq!([tab.to_internal(0xC1, false), tab.to_internal(0xB0, true)], [65, 200]);
    let mut out = Vec::new();
    tab.emit(&mut out).unwrap();
    assert_eq!(out, file);
}

#[test]
fn bad_abc800_files() {
    let error = |file: &[u8]| Abc800Tab::parse(file).unwrap_err().to_string();
    assert_eq!(error(&[0; 1519]), "byte 1518: the TAB file has 1519 bytes, but should have 1518");
    assert_eq!(
        error(&tab(&[(1344, &[125])])),
        "byte 1344: the count of the patch is 125, but must be from 0 to 124"
    );
    assert!(Abc800Tab::parse(&tab(&[(1344, &[124])])).is_ok());
    for (offset, byte) in [(0, 0xFF), (1, 5), (2, 2), (900, 128), (1472, 1), (1473, 0)] {
        assert!(error(&tab(&[(offset, &[byte])])).starts_with(&format!("byte {offset}: ")));
    }
    assert!(error(&tab(&[(16, &[0])])).contains("XID"));
}

/// The table that follows "Bit 8" in "Flags". It prints the two characters in each other's columns.
#[test]
fn the_built_in_tables_have_the_manuals_flags_class_and_characters() {
    for (names, expected) in [
        ("ibm3101 viewpoint adm3a tvi910", hex!("00 02 00 00")),
        ("ibm3151 ibm3161 ibm3162 ibm3163 ibm3164", hex!("10 02 00 21")),
        ("vt52", hex!("00 02 00 3F")),
        ("vt100", hex!("80 01 00 4F")),
        ("vt220", hex!("90 01 00 4F")),
        ("falco500", hex!("D0 01 00 00")),
        ("esprit esprit2", hex!("20 03 00 3F")),
        ("hz1500", hex!("20 03 7E 00")),
        ("hp2621b", hex!("00 00 00 00")),
        ("displayphone att5410 att5420", hex!("80 01 00 00")),
        ("tvi950", hex!("60 02 01 00")),
        ("wy50", hex!("08 02 01 00")),
        // RS begins a Dasher's key sequences, so this row alone is printed the right way round.
        ("d210", hex!("20 03 1E 00")),
    ] {
        for name in names.split(' ') {
            let mut image = Vec::new();
            TerminalTable::builtin(name).unwrap().emit(&mut image).unwrap();
            assert_eq!(image[1..5], expected, "{name}");
        }
    }
}
