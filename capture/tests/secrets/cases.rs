//! Each way in which a secret could slip out, by itself.

use bluewire_capture::{Layer, Options};

use crate::{leak, outputs, support};

/// A visible field from position 1, and a non-display one from position 11.
const FORM: &str = "F5 C3 1D 40 11 40 4A 1D 4C 11 40 D4 1D 60";
const VISIBLE: &str = "F5 C3 1D 40 11 40 4A 1D 40 11 40 D4 1D 60";
const ENTRY: &str = "7D 40 C1 11 40 C1 'ADA' 11 40 4B 'SESAME'";
const OUT: &str = "< 2C00 0201";
const BACK: &str = "> 2C00 0102";

/// The outputs of a [`support::script`].
fn shown(layer: Layer, script: &str) -> String {
    let mut options = Options::default();
    options.layer = Some(layer);
    outputs(support::script(script).as_bytes(), &options)
}

#[track_caller]
fn assert_masked(layer: Layer, script: &str) -> String {
    let shown = shown(layer, script);
    assert!(leak(&shown, "SESAME").is_none() && shown.contains("masked"), "{shown:.3000}");
    shown
}

#[track_caller]
fn assert_shown(layer: Layer, script: &str) {
    let shown = shown(layer, script);
    assert!(shown.contains("\"SESAME\""), "{shown:.3000}");
}

#[test]
fn input_that_may_have_crossed_a_write_is_judged_by_both_screens() {
    // The second write is a whole bracket, and asks for no response.
    let writes = format!("{OUT} 0001 0390C0 {FORM}; {OUT} 0002 0390C0 {VISIBLE};");
    let shown = assert_masked(Layer::Sna, &format!("{writes} {BACK} 0001 0390A0 {ENTRY}"));
    assert!(shown.contains("\"ADA\""));
    assert_masked(Layer::Ds3270, &format!("< {FORM}; < {VISIBLE}; > {ENTRY}"));
    // The operator's first entry crossed the form, and the second the screen after it.
    let first = "7D 40 C1 11 40 4B 'ADA'";
    assert_masked(
        Layer::Ds3270,
        &format!("< {VISIBLE}; < {FORM}; > {first}; < {VISIBLE}; > {ENTRY}"),
    );
}

#[test]
fn a_screen_that_the_terminal_confirmed_is_the_only_one() {
    let writes = format!("{OUT} 0001 0390C0 {FORM}; {OUT} 0002 0380C0 {VISIBLE};");
    let entry = format!("{BACK} 0001 0390A0 {ENTRY}");
    assert_shown(Layer::Sna, &format!("{writes} {BACK} 0002 838000; {entry}"));
    assert_masked(Layer::Sna, &format!("{writes} {BACK} 0001 838000; {entry}"));

    let write = |record| format!("< 37 6060 4040 2D; > 1070; < 02 27 {record} 03; > 1061;");
    let poll = format!("< 37 4040 7F7F 2D; > 02 4040 {ENTRY} 03");
    assert_shown(Layer::Bsc, &format!("{}{}{poll}", write(FORM), write(VISIBLE)));
    // A write that does not erase leaves what was typed, wherever it puts the field's start.
    assert_masked(Layer::Bsc, &format!("{}{}{poll}", write(FORM), write("F1 C2 11 40 4A 1D 40")));
    let joined = poll.replace("11 40 4B ", "");
    assert_masked(Layer::Bsc, &format!("{}{}{joined}", write(FORM), write("F1 C2 11 40 4A 00")));
}

#[test]
fn a_screen_is_known_only_from_its_erasure_or_the_start_of_its_session() {
    let session = format!("< F1 C2 11 40 4A 1D C1 FFEF; > {ENTRY} FFEF");
    assert_masked(Layer::Tn3270, &session);
    assert_shown(Layer::Tn3270, &format!("< FF FD 18; {session}"));
}

#[test]
fn input_shows_that_a_write_is_missing() {
    let first = "7D 40 C1 11 40 C1 'ADA'";
    assert_masked(Layer::Ds3270, &format!("< {VISIBLE}; > {first}; > {ENTRY}"));
    // The host may read the same input again.
    assert_shown(Layer::Ds3270, &format!("< {VISIBLE}; > 7D 40 C1; < F6; > {ENTRY}"));
    let write = format!("< C1 93; > C1 73; < C1 10 2C00 0201 0001 039020 {VISIBLE};");
    let entry = |control, number| format!("> C1 {control} 2C00 0102 {number} 039020 {ENTRY}");
    assert_shown(Layer::Sdlc, &(write.clone() + &entry("30", "0001")));
    assert_masked(Layer::Sdlc, &(write + &entry("50", "0001")));
}

#[test]
fn input_to_the_sscp_needs_its_screen() {
    let (prompt, input) = ("< 2C00 0200 0001 038000", "> 2C00 0002 0001 038000 'SESAME'");
    assert_masked(Layer::Sna, input);
    assert_masked(Layer::Tn3270, "> 07 00 00 0000 'SESAME' FFEF");
    assert_masked(Layer::Sna, &format!("{prompt} 'PASSWORD' 24; {input}"));
    assert_masked(Layer::Sna, &format!("{prompt} 'PASSWORD' 1D 4C; {input}"));
    assert_shown(Layer::Sna, &format!("{prompt} 'LOG ON' 15; {input}"));
    assert_shown(Layer::Sna, &format!("< 2D00 0200 0001 6B8000 0D0101; {input}"));
}

#[test]
fn each_write_is_judged_by_the_screen_that_it_meets() {
    let erase = "00 06 40 00 F5 C3";
    let fill = "00 0F 40 00 F1 C3 11 40 4B 'SESAME'";
    assert_masked(Layer::Ds3270, &format!("< {FORM}; < F3 {fill} {erase}"));
    assert_masked(Layer::Ds3270, &format!("< {FORM}; < F3 {fill} 00 04 03 00"));
    assert_shown(Layer::Ds3270, &format!("< {VISIBLE}; < F3 {fill} 00 08 40 00 F5 C3 1D 4C"));
}

#[test]
fn a_write_is_not_resumed_after_the_sscps_session_has_cut_in() {
    for other in ["> 2C00 0002 0001 038000 'LOGOFF'", "< 2C00 0200 0001 038000 'HI'"] {
        let chain =
            format!("{OUT} 0001 029000 F5 C3 1D 4C; {other}; {OUT} 0002 019000 F1 C3 'SESAME'");
        assert_eq!(leak(&shown(Layer::Sna, &chain), "SESAME"), None, "{other}");
    }
}

#[test]
fn a_repeat_from_the_middle_of_a_chain_is_applied_once() {
    // Taken for an attribute, the S would start a visible field.
    let middle = format!("{OUT} 0002 009000 'SESAME' 1D;");
    let chain = format!("{OUT} 0001 029000 F5 C3 1D 4C; {middle} {middle} {OUT} 0003 019000 60");
    assert!(assert_masked(Layer::Sna, &chain).contains(r#""retransmission_of":2"#));
}

#[test]
fn a_failed_write_still_hides_its_fields() {
    // E740 is past the end of a model 2.
    for script in [
        "< 7E C3 11 E7 40 1D 4C 11 E7 50 1D 60 11 E7 C1 'SESAME'",
        "< 7E C3 11 E7 40 1D 4C; < F1 C3 11 E7 C1 'SESAME'",
        "< 7E C3 11 40 4B 'SESAME' 11 E7 40 1D 60 11 40 4A 1D 4C",
        "< 7E C3 11 E7 40 1D 60 11 40 4A 1D 4C; < F1 C3 11 40 4B 'SESAME'",
        "< F3 00 04 D0 00 00 08 40 00 F5 C3 1D 4C; < F1 C3 11 40 C1 'SESAME'",
    ] {
        assert_masked(Layer::Ds3270, script);
    }
    assert_shown(Layer::Ds3270, "< 7E C3 11 E7 40 1D 4C 11 E7 50 1D 60 'SESAME'");
}

#[test]
fn data_whose_sender_cannot_be_told_is_masked_with_a_note() {
    for (layer, script) in [
        (Layer::Ds3270, "F1 40 C1 11 40 4B 'SESAME'"),
        (Layer::Sna, "1C00 0801 0802 0001 0009 038000 'SESAME'"),
        (Layer::Sna, "3C42 038000 'SESAME'"),
        (Layer::Tn3270, "07 00 00 0000 'SESAME' FFEF"),
        (Layer::Bsc, "2D; 1070; 02 'SESAME' 03"),
        // The marks are the wrong way round.
        (Layer::Sna, &format!("< 2C00 0102 0001 039020 {ENTRY}")),
    ] {
        assert!(assert_masked(layer, script).contains("which end sent"), "{script}");
    }
    let inferred = assert_masked(Layer::Ds3270, &format!("{FORM}; {ENTRY}"));
    assert!(inferred.contains("\"ADA\"") && !inferred.contains("which end sent"));
}

#[test]
fn the_password_of_an_attach_header_is_masked() {
    let attach = "1A 05 02FF 00 03 D00000 04 'ECHO' 08 07 01 'SESAME' 00 00";
    for direction in [OUT, BACK] {
        assert_masked(Layer::Sna, &format!("{direction} 0001 0B9080 {attach}"));
    }
}

#[test]
fn the_data_of_an_unknown_telnet_option_is_masked() {
    let environment = "> FF FA 27 00 03 50 57 01 'SESAME' FF F0";
    assert_masked(Layer::Tn3270, environment);
}

#[test]
fn typed_text_is_not_listed_as_a_key_and_a_cursor() {
    // C is also the AID of PF15, and the rest would make an address.
    let shown = assert_masked(Layer::Tn3270, "> 'CASESAME' FFEF");
    assert!(!shown.contains("PF15"), "{shown}");
}

#[test]
fn a_new_sessions_first_input_must_be_its_first_request() {
    let session = |number| format!("{OUT} 0001 039020 {VISIBLE}; {BACK} {number} 039020 {ENTRY}");
    assert_shown(Layer::Sna, &session("0001"));
    assert_masked(Layer::Sna, &session("0002"));
}

#[test]
fn a_write_that_the_controller_counted_stays_missing_until_it_is_seen() {
    // The controller counts two frames. Only the first comes, and late.
    let start = "< C1 93; > C1 73";
    let prompt = "< C1 10 2C00 0200 0001 039000 'LOG ON' 15";
    let input = |control| format!("> C1 {control} 2C00 0002 0001 039000 'SESAME'");
    assert_masked(Layer::Sdlc, &format!("{start}; > C1 51; {prompt}; {}", input("50")));
    assert_shown(Layer::Sdlc, &format!("{start}; > C1 31; {prompt}; {}", input("30")));
}

#[test]
fn input_whose_first_piece_ends_inside_an_order_is_not_taken_for_a_write() {
    // F1 is both PF1 and Write, and these addresses do not say which end is the host's.
    let first = "1C00 0801 0802 0001 000D 029000 F1 40 C1 11 40 C1 'ADA' 11";
    let last = "1C00 0801 0802 0002 000B 019020 40 4B 'SESAME'";
    assert_masked(Layer::Sna, &format!("{first}; {last}"));
}

#[test]
fn a_bsc_block_that_comes_twice_before_its_reply_is_applied_once() {
    // Taken for an attribute, the S would start a visible field.
    let start = "< 37 6060 4040 2D; > 1070; < 02 27 F5 C3 1D 4C 26; > 1061";
    let middle = "< 02 'SSESAME' 1D 26";
    let write = format!("{start}; {middle}; {middle}; > 1070; < 02 60 03; > 1061");
    assert!(assert_masked(Layer::Bsc, &write).contains(r#""retransmission_of":6"#));
}

#[test]
fn the_rest_of_a_bsc_write_that_lacks_a_block_is_not_taken_for_input() {
    // The two blanks could be a device's address, and the 1 an AID.
    let start = "37 6060 4040 2D; 1070; 02 27 F5 C3 26; 1061; 1070";
    let shown = assert_masked(Layer::Bsc, &format!("{start}; 02 '  1  SESAME' 1D 60 03; 1061"));
    assert!(!shown.contains("PF1"), "{shown}");
}

#[test]
fn attributes_prove_nothing_in_input_that_is_no_reply_to_read_buffer() {
    let input = |orders| format!("< {VISIBLE}; < F2; > 60 40 40 {orders}");
    assert_shown(Layer::Ds3270, &input("1D 40 'SESAME' 1D 60"));
    assert_masked(Layer::Ds3270, &input("'SESAME' 11 40 4A 1D 60"));
}

#[test]
fn a_stray_copy_of_bsc_input_is_not_taken_for_part_of_a_write() {
    let select = "37 6060 4040 2D; 1070";
    let input = format!("02 4040 {ENTRY} 03");
    let logon = format!("{select}; 02 27 {FORM} 03; 1061; 37 4040 7F7F 2D; {input}; 1061; 37");
    let script = format!("{logon}; {select}; 02 27 {VISIBLE} 26; 1061; {input}");
    assert!(assert_masked(Layer::Bsc, &script).contains("which end sent"));
}
