//! No output gives a secret away, or lets a capture act on a terminal or a browser.

use crate::support::{SAMPLE, run, script, top_row};

/// A visible field from position 1, and a non-display one from position 11.
const FORM: &str = "F5 C3 1D 40 11 40 4A 1D 4C 11 40 D4 1D 60";
const ENTRY: &str = "7D 40 C1 11 40 C1 'ADA' 11 40 4B 'SESAME'";

const OUTPUTS: [&str; 7] = [
    "decode",
    "decode --all",
    "decode --json",
    "screen --all",
    "screen --all --json",
    "screen --all --html",
    "screen --all --color always",
];

/// Checks that neither half of SESAME is in any output, as text or hex, but is with `--reveal`.
#[track_caller]
fn assert_masked(layer: &str, input: &str) {
    let input = script(input);
    for output in OUTPUTS {
        let run = run(&format!("{output} --layer {layer}"), &input);
        let all = (run.out + &run.err).replace(' ', "");
        for secret in ["SESA", "SAME", "E2C5E2", "C1D4C5", "e2c5e2", "c1d4c5"] {
            assert!(!all.contains(secret), "{output} shows {secret}:\n{all}");
        }
    }
    let revealed = run(&format!("decode --json --reveal --layer {layer}"), &input).out;
    assert!(revealed.contains("SESAME") || revealed.contains("C1D4C5"), "{revealed}");
}

#[test]
fn what_is_typed_into_a_non_display_field_is_masked() {
    assert_masked("sdlc", SAMPLE);
    assert_masked("3270", &format!("< {FORM}; > {ENTRY}"));
    let input = script(&format!("< {FORM}; > {ENTRY}"));
    assert_eq!(top_row("", &input), " ADA");
    assert_eq!(top_row("--reveal", &input), " ADA       SESAME");
    assert!(run("decode", &input).ok().contains("\"ADA\""));
}

#[test]
fn what_the_host_puts_in_one_is_masked() {
    for write in [
        "F5 C3 1D 4C 'SESAME'",
        "F5 C3 29 01 C0 6C 'SESAME'",
        "F5 C3 11 40 C1 'SESAME' 11 40 40 1D 4C",
        "F5 C3 'SESAME' 11 5D 7F 1D 4C",
        "F5 C3 1D 40 11 40 40 2C 01 C0 4C 'SESAME'",
        "F3 00 0E 40 00 F5 C3 1D 4C 'SESAME'",
        "F5 C3 11 7F 7F 1D 4C 'SESAME'",
        &format!("{FORM}; F1 C3 11 40 4B 'SESAME'"),
        &format!("{FORM}; F1 C3 11 40 C2 05 'SESAME'"),
        &format!("{FORM} 11 40 4B 13; F1 C3 'SESAME'"),
    ] {
        assert_masked("3270", write);
    }
}

#[test]
fn a_reply_to_read_buffer_is_masked_by_its_own_attributes() {
    assert_masked("3270", "> 60 40 40 1D 40 'ADA' 00 1D 4D 'SESAME' 00 00");
    assert_masked("3270", "> 60 40 40 'SESAME' 00 1D 40 'ADA' 00 1D 4D");
}

#[test]
fn it_stays_masked_when_the_host_makes_the_field_visible() {
    let input = format!("< {FORM}; > {ENTRY}; < F1 C2 11 40 4A 1D C1; > {ENTRY}");
    assert_masked("3270", &input);
    assert_eq!(top_row("", script(&input)), " ADA       ******");
}

#[test]
fn input_is_masked_if_its_screen_was_not_seen() {
    assert_masked("3270", &format!("> {ENTRY}"));
    assert_masked("3270", "> 7D 40 C6 'SESAME'");
    assert_masked("3270", &format!("< F1 C3 1D 40; > {ENTRY}"));
    // The next screen crossed it on the line.
    assert_masked("3270", &format!("< {FORM}; < F5 C3 1D 40; > {ENTRY}"));
    assert!(run("decode", script("< F5 C3; > 7D 40 C2 'HI'")).ok().contains("\"HI\""));
}

#[test]
fn input_is_masked_after_a_write_that_is_missing() {
    let visible = FORM.replace("4C", "40");
    assert_masked("3270", &format!("< {visible}; < F1 C3 11 40 4A 1D 4G; > {ENTRY}"));
    assert_masked(
        "sdlc",
        &format!(
            "< C1 00 2C 00 02 01 00 01 03 80 00 {visible}; < C1 14 2C 00 02 01 00 03 03 80 20 F1 C2;
             > C1 70 2C 00 01 02 00 01 03 90 20 {ENTRY}"
        ),
    );
}

#[test]
fn segments_retransmissions_and_refusals_are_masked() {
    let form = format!("< C1 10 2C 00 02 01 00 01 03 80 20 {FORM};");
    let first = "> C1 20 28 00 01 02 00 01 03 90 20 7D 40 C1 11 40 C1 'ADA';";
    let middle = "> C1 22 20 00 01 02 00 01 11 40 4B 'SES';";
    let last = "> C1 34 24 00 01 02 00 01 'AME';";
    assert_masked("sdlc", &format!("{form}{first}{middle}{last}{middle}{last}"));
    // With the SBA lost, the text would seem to belong to the visible field.
    assert_masked("sdlc", &format!("{form}{first} > C1 34 24 00 01 02 00 01 'SESAME'"));
    assert_masked("sna", "< 2C 00 02 01 00 01 8F 90 00 10 03 00 00 'SESAME'");
}

#[test]
fn a_write_that_the_terminal_refused_does_not_unmask_its_input() {
    let form = format!("< 2C 00 02 01 00 01 03 80 C0 {FORM}; > 2C 00 01 02 00 01 83 80 00;");
    let visible = |rh| format!("< 2C 00 02 01 00 02 {rh} F5 C3 1D 40 11 40 4A 1D 40;");
    let entry = format!("> 2C 00 01 02 00 01 03 90 A0 {ENTRY};");
    let refusal = "> 2C 00 01 02 00 02 87 90 00 08 13 00 00;";
    for rh in ["03 80 C0", "03 90 80"] {
        assert_masked("sna", &format!("{form}{}{refusal}{entry}", visible(rh)));
        assert_masked("sna", &format!("{form}{}{entry}{refusal}", visible(rh)));
    }
    let accepted = "> 2C 00 01 02 00 02 83 80 00;";
    let taken = script(&format!("{form}{}{accepted}{entry}", visible("03 80 C0")));
    assert_eq!(top_row("", taken), " ADA       SESAME");
}

#[test]
fn nor_does_one_refused_on_bsc_or_tn3270e() {
    let visible = "F5 C3 1D 40 11 40 4A 1D 40";
    let write = |record| format!("< 37 60 60 40 40 2D; > 10 70; < 02 27 {record} 03;");
    let poll = format!("< 37 40 40 7F 7F 2D; > 02 40 40 {ENTRY} 03");
    assert_masked("bsc", &format!("{} > 10 61; {} > 37; {poll}", write(FORM), write(visible)));

    let write = |record| format!("< 00 00 02 00 01 {record} FF EF;");
    let answers = format!("> 02 00 01 00 01 00 FF EF; > 00 00 00 00 00 {ENTRY} FF EF");
    assert_masked("tn3270", &format!("{}{}{answers}", write(FORM), write(visible)));
}

#[test]
fn a_damaged_frame_is_masked() {
    let input = SAMPLE.replace("C1 C4 C1 11", "C1 C4 C2 11");
    assert_masked("sdlc", &input);
    assert_eq!(run("decode", input).code, 1);
}

#[test]
fn every_link_and_session_is_masked() {
    assert_masked("tn3270", &format!("< {FORM} FF EF; > {ENTRY} FF EF"));
    assert_masked("bsc", &format!("< 60 60 40 40 2D; < 02 27 {FORM} 03; > 02 40 40 {ENTRY} 03"));
    assert_masked(
        "sna",
        "< 2C 00 02 00 00 01 03 80 00 F5 C3 1D 4C 13; > 2C 00 00 02 00 01 03 80 00 'SESAME'",
    );
}

#[test]
fn no_byte_becomes_a_control() {
    let every: String = (0..=0xFEu8).map(|byte| format!("{byte:02X}")).collect();
    let printable: String = (0x40..=0xFEu8).map(|byte| format!("{byte:02X}")).collect();
    for (layer, input) in [
        ("3270", format!("F5 C3 27 1B 07 25 0D 0A 37 {printable} 08 1B")),
        ("scs", every.clone()),
        ("sna", format!("2C 00 02 00 00 01 03 80 00 {every}")),
        ("bsc", "02 1B 35 43 1B 5B 32 4A 07 7F 03".into()),
        ("tn3270", format!("FF FA 18 00 1B 5B 32 4A FF F0 05 00 00 00 00 {every} FF EF")),
    ] {
        for output in &OUTPUTS[..6] {
            let run = run(&format!("{output} --reveal --layer {layer}"), &input);
            let all = run.out + &run.err;
            assert!(!all.contains(|c: char| c.is_control() && c != '\n'), "{output}: {all:?}");
        }
    }
}

#[test]
fn no_text_becomes_markup() {
    let page = run("screen --html", script("F5 C3 1D 60 '<script>&amp;</pre>'")).ok();
    assert!(page.contains("&lt;script&gt;&amp;amp;&lt;/pre&gt;"), "{page}");
    assert!(page.starts_with("<!DOCTYPE html>") && page.ends_with("</html>\n"));
}
