//! Function management headers in a capture. The bytes follow SNA Formats, GA27-3136.

use std::io::Cursor;

use bluewire_capture::{Capture, Frame, Item, Layer, Options, Stream};

/// Attach ECHO for the user ADA, whose password is SESAME.
const ATTACH: &str = "1C 05 02FF 00 03 D0 00 00 04 C5C3C8D6 0D 04 02 C1C4C1 07 01 E2C5E2C1D4C5";
/// A type 1 header that announces structured fields.
const FIELDS: &str = "06 01 00 0B 60 00";

fn open(text: &str, show_secrets: bool) -> Capture {
    let mut options = Options::default();
    options.layer = Some(Layer::Sna);
    options.show_secrets = show_secrets;
    Capture::from_reader(Cursor::new(text.to_owned()), options).unwrap()
}

fn frames(text: &str, show_secrets: bool) -> Vec<Frame> {
    open(text, show_secrets).frames().map(Result::unwrap).collect()
}

fn printed(text: &str) -> Vec<String> {
    open(text, false).printed_lines().map(|line| line.unwrap().text().to_owned()).collect()
}

#[test]
fn an_attach_shows_its_password_only_on_request() {
    let text = format!("< 2C0002010001 0B9120 {ATTACH} 0006 12FF C8C9");
    let words = "FMH-5 attach program=ECHO basic user=ADA password=";
    let frame = &frames(&text, false)[0];
    assert_eq!(frame.fm_headers(), [format!("{words}(hidden)")]);
    assert!(frame.to_string().contains(words));
    assert!(frame.to_json().contains(r#""fm_headers":[{"type":5,"length":28,"#));
    assert!(matches!(frame.items(), [Item::Masked { length: 6, .. }]));
    assert_eq!(frames(&text, true)[0].fm_headers(), [format!("{words}SESAME")]);
}

#[test]
fn no_split_of_an_attach_shows_or_prints_its_password() {
    let attach = ATTACH.replace(' ', "");
    for at in (2..attach.len()).step_by(2) {
        let (start, end) = attach.split_at(at);
        let segments = format!("< 280002010001 0B9120 {start}\n< 240002010001 {end}");
        let chain = format!("< 2C0002010001 0A9100 {start}\n< 2C0002010002 019120 {end}");
        for text in [segments, chain] {
            let shown = format!("{:?}{:?}", frames(&text, false), printed(&text));
            assert!(!shown.contains("SESA") && !shown.contains("AME"), "{text}: {shown}");
        }
    }
}

#[test]
fn headers_are_not_printed_even_with_no_bind() {
    assert_eq!(printed("< 2C0003010001 0B90C0 060100006000 C1C215"), ["AB"]);
    // A type 2 header follows the first.
    assert_eq!(printed("< 2C0003010001 0B90C0 068100006000 0402C1C1 C1C215"), ["AB"]);
}

#[test]
fn scs_data_is_listed_and_printed_however_its_chain_is_split() {
    // A field that no printer knows, then SCS Data with AB and New Line.
    let fields = "0004 77C3 0007 41 00 C1C215".replace(' ', "");
    for at in (0..fields.len()).step_by(2) {
        let (start, end) = fields.split_at(at);
        let text = format!("< 2C0003010001 0A9080 {FIELDS} {start}\n< 2C0003010002 019040 {end}");
        assert_eq!(printed(&text), ["AB"], "{text}");
        let last = frames(&text, false).pop().unwrap();
        assert_eq!(last.stream(), Some(Stream::StructuredFields));
        assert!(last.items().contains(&Item::Text("AB".into())), "{last}");
    }
}

#[test]
fn a_printers_query_and_its_reply_are_named() {
    let text = format!(
        "< 2C0003010001 0B90A0 {FIELDS} 0005 01 FF 02\n\
         > 2C0001030001 0B9020 06 01 00 8B 60 00 0006 81 80 80 81"
    );
    let listing: String = frames(&text, false).iter().map(Frame::to_string).collect();
    for words in ["structured fields, reply", "Read Partition: Query", "Query Reply Summary"] {
        assert!(listing.contains(words), "{listing}");
    }
}
