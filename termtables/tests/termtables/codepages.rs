use std::io::Write;
use std::process::{Command, Stdio};

use bluewire_termtables::*;
use hex_literal::hex;

#[test]
fn known_characters() {
    assert_eq!(CP037.decode(&hex!("C8 85 93 93 96 40 4A 5F")), "Hello ¢¬");
    assert_eq!(CP273.encode("Äß").unwrap(), hex!("4A A1"));
    assert_eq!(CP1140.to_byte('€'), Some(0x9F));
    assert_eq!(CP875.to_char(0x6A), Some('|'));
    assert_eq!(GRAPHIC_ESCAPE.decode(&hex!("C5 A2 D5 85 AD")), "┌─┐│[");
    assert_eq!(ASCII.decode(b"a\x1B~\x7F\xC1"), "a ~  ");
    assert_eq!(BRACKET.decode(&hex!("AD BD BA BB")), "[]Ý¨");
    assert_eq!(CP924.decode(&hex!("9F B7 B0 4A AD")), "€Œ¢Ý[");
    assert_eq!(CP880.to_char(0xB8), Some('Ю'));
    let error = CP037.encode("é€").unwrap_err();
    assert_eq!(error.to_string(), "byte 2: code page 037 has no '€'");
}

#[test]
fn lookup() {
    for name in ["37", "037", "cp037", "IBM-037", "ibm037", "CCSID 37", "US"] {
        assert_eq!(CodePage::by_name(name), Some(&CP037), "{name}");
    }
    assert_eq!(CodePage::by_ids(37, None), Some(&CP037));
    assert_eq!(CodePage::by_ids(1027, Some(300)), Some(&CP1399));
    assert_eq!(CodePage::by_name("oldibm"), Some(&BRACKET));
    assert_eq!(CodePage::by_name("Swedish"), Some(&CP278));
    for name in ["", "cp", "38", "é", "cé", "65573"] {
        assert_eq!(CodePage::by_name(name), None, "{name}");
    }
}

#[test]
fn every_page_goes_both_ways_and_yields_no_control() {
    let bytes: Vec<u8> = (0..=255).chain([0xC1; 300]).collect();
    for page in CodePage::all() {
        for byte in 0..=255 {
            if let Some(c) = page.to_char(byte) {
                // Thai has its tone marks twice.
                let again = page.to_byte(c).unwrap();
                assert!(again == byte || *page == CP1160, "{page} {byte:02X}");
                assert_eq!(page.to_char(again), Some(c));
            }
            assert!(!page.printable(byte).is_control());
        }
        assert_eq!(page.to_byte('\0'), None);
        let mut out = b">".to_vec();
        page.decode_into(&bytes, &mut out);
        let text: String = bytes.iter().map(|&byte| page.printable(byte)).collect();
        assert_eq!(out[1..], *text.as_bytes());
        assert_eq!(CodePage::by_name(&page.to_string()), Some(page));
        assert_eq!(CodePage::by_name(page.name()), Some(page));
    }
}

#[test]
fn double_byte_text_is_shifted_out_and_in() {
    let bytes = hex!("C1 0E 458F 458E 4040 0F C2");
    assert_eq!(CP939.decode(&bytes), "A国内\u{3000}B");
    assert_eq!(CP939.encode("A国内\u{3000}B").unwrap(), bytes);
    // JIS X 0213 has a kana that Unicode spells with a mark, and ideographs past U+FFFF.
    assert_eq!(CP1399.decode(&hex!("0E ECB5 0F")), "か\u{309A}");
    assert_eq!(CP1399.encode("か\u{309A}").unwrap(), hex!("0E ECB5 0F"));
    assert_eq!(CP1399.decode(&CP1399.encode("𠀋").unwrap()), "𠀋");
    assert_eq!(CP939.encode("国한").unwrap_err().offset, 3);
}

#[test]
fn double_byte_text_that_is_unknown_or_cut_short_is_never_latin() {
    let mut text = String::new();
    let mut decoder = TextDecoder::new(&CP037);
    for piece in hex!("C1 0E 458F 45 0F C2 0E 45").chunks(3) {
        decoder.decode(piece, |character| text.push(character));
    }
    decoder.finish(|character| text.push(character));
    assert_eq!(text, "A��B�");
    assert_eq!(CP939.decode(&hex!("0E FEFE 41FF 3F41 0000 0F")), "��� ");
}

fn convert(program: &str, arguments: &[&str], input: Vec<u8>) -> Vec<u8> {
    let mut child = Command::new(program)
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdin = child.stdin.take().unwrap();
    std::thread::spawn(move || stdin.write_all(&input).unwrap());
    child.wait_with_output().unwrap().stdout
}

/// What a converter makes of each code, which is nothing if it lacks the code.
fn decode_each(program: &str, page: &CodePage, codes: &[Vec<u8>]) -> Vec<String> {
    let input = codes.iter().flat_map(|code| code.iter().copied().chain([0x25])).collect();
    let skip = if program == "uconv" { "-i" } else { "-c" };
    let output = convert(program, &[skip, "-f", &format!("IBM{page}"), "-t", "utf-8"], input);
    let lines: Vec<_> = String::from_utf8(output).unwrap().lines().map(str::to_owned).collect();
    assert_eq!(lines.len(), codes.len(), "{program} {page}");
    lines
}

/// The bytes on which a converter and the page differ.
fn differences(program: &str, page: &CodePage) -> Vec<u8> {
    let codes: Vec<_> = (0x40..0xFF).map(|byte| vec![byte]).collect();
    let theirs = (0x40..0xFF).zip(decode_each(program, page, &codes));
    theirs.filter(|(byte, text)| page.to_char(*byte) != text.chars().next()).map(|p| p.0).collect()
}

#[test]
#[ignore = "needs uconv and iconv"]
fn pages_agree_with_icu_and_glibc() {
    let in_neither = [&GRAPHIC_ESCAPE, &ASCII, &CP924, &BRACKET];
    for page in CodePage::all().filter(|page| !in_neither.contains(page)) {
        if ![274, 275, 880].contains(&page.number()) {
            assert_eq!(differences("uconv", page), b"", "{page}");
        }
        let disputed: &[u8] = match page.number() {
            _ if page.double_byte().is_some() => continue,
            274 | 275 | 880 => &[0x41],
            278 => &[0x71, 0xE0],
            285 => &[0xA1],
            424 => &[0x78, 0x8F, 0xB3, 0xBC],
            870 => &[0xB0],
            871 => &[0x4A, 0xC0],
            875 => &[0x6A, 0x74, 0xDD],
            1026 => &[0x9A, 0x9D, 0xBC],
            _ => &[],
        };
        assert_eq!(differences("iconv", page), disputed, "{page}");
    }
}

#[test]
#[ignore = "needs uconv"]
fn every_double_byte_code_agrees_with_icu_both_ways() {
    let halves = 0x41..=0xFE;
    let codes: Vec<_> =
        halves.clone().flat_map(|a| halves.clone().map(move |b| vec![0x0E, a, b, 0x0F])).collect();
    let pages: Vec<_> = CodePage::all().filter(|page| page.double_byte().is_some()).collect();
    assert_eq!(pages.len(), 10);
    for page in pages {
        let mut all = String::new();
        for (code, theirs) in codes.iter().zip(decode_each("uconv", page, &codes)) {
            let expected = if theirs.is_empty() { "\u{FFFD}" } else { &theirs };
            assert_eq!(page.decode(code), expected, "{page} {code:02X?}");
            all += &theirs;
        }
        let theirs =
            convert("uconv", &["-f", "utf-8", "-t", &format!("IBM{page}")], all.clone().into());
        assert!(page.encode(&all).unwrap() == theirs, "{page}");
    }
}
