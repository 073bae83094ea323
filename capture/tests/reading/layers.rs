//! What is told from the bytes themselves: the layer, and the code page.

use bluewire_capture::Options;
use bluewire_capture::termtables::CP037;

use crate::support::{bytes, listing, open, screens, script};

const MODEL: &str = " Model 3279-2-E, 24 rows x 80 cols, color display, extended data stream";
/// "Größe" in code page 273.
const GERMAN: &str = "f5c3c7996aa185";

#[test]
fn a_trace_names_its_code_page() {
    for heading in [
        &format!("{MODEL}, code page cp273\n Host codepage: 37"),
        &format!("{MODEL}, german charset"),
        " Host codepage: 273",
        " Command: pr3287 -trace -codepage 273 host",
    ] {
        let trace = format!("{heading}\n< 0x0   {GERMAN}ffef");
        assert_eq!(screens(&trace, Options::default()), ["1 Größe"], "{heading}");
        assert!(listing(&trace).0.contains("\"Größe\""));
        let mut options = Options::default();
        options.code_page = Some(&CP037);
        assert_eq!(screens(&trace, options), ["1 Gr¦~e"]);
    }
    let job = " Host codepage: 273\n< 0x0   0100000000c7996aa18515ffef";
    let lines = open(job, Options::default()).printed_lines();
    assert_eq!(lines.map(|line| line.unwrap().to_string()).collect::<Vec<_>>(), ["Größe"]);
    let (_, messages) = listing(format!("{MODEL}, code page klingon\n< 0x0   {GERMAN}ffef"));
    assert!(messages.contains("\"klingon\" is not known"), "{messages}");
}

#[test]
fn a_query_reply_names_its_own_devices_code_page() {
    // Character set 697 in code page 273.
    let reply = "88 001B 8185 8200 090C 00000000 07 001000 02B90111 0100F1 03C30136";
    let file = format!(
        "> 2C00 0102 0001 039020 {reply}\n< 2C00 0201 0001 039020 {GERMAN}\n\
         < 2C00 0301 0001 039020 {GERMAN}"
    );
    assert_eq!(screens(file, Options::default()), ["02 Größe", "03 Gr¦~e"]);
}

#[test]
fn a_stale_offset_costs_a_warning_and_the_proof_of_the_screen() {
    let trace = script("< 0x0   f5c31d40'HI'; < 0x40  'AB'ffef; > 0x0   7d40401140c1'SESAME'ffef");
    assert_eq!(screens(&trace, Options::default()), ["1 HIAB", "1 ******"]);
    let (_, messages) = listing(&trace);
    assert!(messages.starts_with("line 2: the offset is 0x40"), "{messages}");
}

#[test]
fn each_of_these_is_told_with_no_flag() {
    let fid4 = "40000000 00000000 00000001 00000001 1C000014 001B0001 0009";
    for (file, words) in [
        ("1F00 3809 0800 0001 0006 6B8000 0D0101", "ACTLU"),
        (&format!("{fid4} 0380C0 F5C3 1D40 'HI'"), "\"HI\""),
        ("00 00 00 00 00 F5 C3 'HI'; 02 00 00 00 00 00", "\"HI\""),
        ("FF FD 28; < 00 00 00 00 00 F5 C3 'HI'", "\"HI\""),
        // The SDLC bridge adds its CRC register to what it receives.
        ("C1 93 27 7A FF EF; C1 73 29 9D F0 B8 FF EF", "> SDLC  C1 UA"),
    ] {
        let (listing, messages) = listing(script(file));
        assert!(listing.contains(words) && messages.is_empty(), "{file}:\n{listing}{messages}");
    }
    let mut options = Options::default();
    options.raw = true;
    let stream = bytes("FF F0 09  C1 93 27 7A FF EF  C1 73 29 9D F0 B8 FF EF");
    assert_eq!(open(stream, options).frames().map(Result::unwrap).count(), 2);
}

#[test]
fn bsc_text_for_a_batch_terminal_is_listed_as_text() {
    for opening in ["< 2D", "2D", "< 37 6060 4040 2D"] {
        let mark = if opening == "2D" { "" } else { "<" };
        let file = format!("{opening}; 1070; {mark} 02 'ONE' 1E 26; 1061; {mark} 02 'TWO' 1E 03");
        let (listing, messages) = listing(script(&file));
        assert!(listing.contains("text  \"ONE\"") && listing.contains("\"TWO\""), "{listing}");
        assert_eq!(messages, "");
    }
    // A terminal's first card is its sign-on, which has a password.
    let (listing, _) = listing(script("> 2D; < 1070; > 02 '/*SIGNON SESAME' 1E 03"));
    assert!(listing.contains("masked") && !listing.contains("SESAME"), "{listing}");
}
