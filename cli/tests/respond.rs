//! `bluewire respond`, as a user runs it.

#[allow(dead_code, reason = "other tests use the rest")]
#[path = "captures/support.rs"]
mod support;

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use support::{run, top_row};

const FORM: &str = include_str!("../../samples/bsc.script");
const SELECT: &str = "< 37 60 60 40 40 2D\n";
const POLL: &str = "< 37 40 40 7F 7F 2D\n";
/// ACTPU, ACTLU, BIND and SDT for LU 2, and then Erase/Write with one input field.
const SESSION: &str = "\
    < 2D 00 00 00 00 01 6B 80 00 11 01 01 05 00 00 00 00 01
    < 2D 00 02 00 00 01 6B 80 00 0D 01 01
    < 2D 00 02 01 00 01 6B 80 00 31 01 03 03 B1 90 30 80 00 00 87 87 00 00 02 000000000000000000 02 00 00
    < 2D 00 02 01 00 02 6B 80 00 A0
    < 2C 00 02 01 00 01 03 80 A0 F5 C3 1D 40 13\n";

/// The transmissions, without their explanations.
#[track_caller]
fn answers(arguments: &str, script: impl AsRef<[u8]>) -> Vec<String> {
    let out = run(&format!("respond {arguments}"), script).ok();
    assert!(out.lines().all(|line| line.starts_with(['>', '#'])), "{out}");
    let sent = out.lines().filter_map(|line| line.strip_prefix("> "));
    sent.map(|line| line.split('#').next().unwrap().trim().into()).collect()
}

#[test]
fn bsc_write_and_poll() {
    let read = "02 40 40 7D 40 4D 11 40 C6 C6 A4 A2 85 40 F2 C1 03";
    assert_eq!(answers("--layer bsc", FORM), ["10 70", "10 61", "37", read, "37"]);
}

#[test]
fn a_bad_bsc_check_gets_nak_and_a_reason() {
    // CRC-16/ARC of 27 F5 C3 03 is 770A.
    let script = format!("{SELECT}< 02 27 F5 C3 03 00 00\n< 02 27 F5 C3 03 0A 77\n");
    assert_eq!(answers("--layer bsc --check crc", &script), ["10 70", "3D", "10 61"]);
    assert!(
        run("respond --layer bsc --check crc", script).ok().contains("# line 2: LU02: byte 5: ")
    );
}

#[test]
fn an_unanswered_block_gets_enq_after_three_seconds() {
    let sent = format!("key PA1\n{POLL}wait 2.9\n");
    assert_eq!(answers("--layer bsc", &sent), ["02 40 40 6C 03"]);
    assert_eq!(answers("--layer bsc", sent + "wait 0.2"), ["02 40 40 6C 03", "2D"]);
}

#[test]
fn paper_and_power_give_intervention_required() {
    let poll = |device| format!("< 37 40 40 {device} {device} 2D\n");
    let paper = format!("paper out\n{}", poll("C1"));
    assert_eq!(answers("--layer bsc", paper), ["01 6C D9 02 40 C1 40 50 03"]);
    let power = format!("device lu02\npower off\n{}", poll("40"));
    assert_eq!(answers("--layer bsc", power), ["01 6C D9 02 40 40 40 50 03"]);
}

#[test]
fn a_printer_prints_into_comments() {
    let out = run("respond --layer bsc", "< 37 60 60 C1 C1 2D\n< 02 27 F5 C8 C8 C9 19 03\n").ok();
    assert!(out.contains("# line 2: LU03: prints |HI\n"), "{out}");
}

#[test]
fn sdlc_with_and_without_an_fcs() {
    let script = "< C1 11\n< C2 93\n< C1 93\n> C1 FF\n< C1 11\nhangup\n< C1 11\n";
    assert_eq!(answers("--layer sdlc", script), ["C1 1F", "C1 73", "C1 11", "C1 1F"]);
    assert_eq!(
        answers("--layer sdlc --check crc", "< C1 93 00 00\n< C1 93 27 7A"),
        ["C1 73 29 9D"]
    );
}

#[test]
fn sna_sends_what_was_entered() {
    let sent = answers("--layer sna", format!("{SESSION}type Hi\nkey PF3\n"));
    let last = sent.last().unwrap();
    assert!(last.starts_with("2C 00 01 02 00 01 03"), "{last}");
    assert!(last.ends_with("F3 40 C3 11 40 C1 C8 89"), "{last}");
}

#[test]
fn only_a_strict_display_refuses_what_real_hosts_get_away_with() {
    // Modify Field where there is no field attribute: a parameter error.
    let script = format!("{SESSION}key Enter\n< 2C 00 02 01 00 02 03 80 20 F1 C3 2C 01 42 F2\n");
    let last = |flags| answers(flags, &script).pop().unwrap();
    assert_eq!(last("--layer sna"), "2C 00 01 02 00 02 83 80 00");
    assert!(last("--layer sna --strict").starts_with("2C 00 01 02 00 02 87 90 00 10 05 00 00"));
}

#[test]
fn records_go_to_one_display() {
    let script = "< F5 C3 1D 40 13\ntype a#b\ncursor 24 80\nkey Enter # sends\nkey Clear\n\
                  < F1 C2\nkey Home Erase-EOF PA2\n< F1 C2 11 7F 7F\n< F6";
    assert_eq!(answers("--layer 3270", script), ["7D 5D 7F 11 40 C1 81 7B 82", "6E", "6E"]);
    let out = run("respond --layer 3270", script).ok();
    assert!(out.contains("# line 5: refused: input is inhibited"), "{out}");
    assert!(out.contains("# line 8: operation check: byte 2: "), "{out}");
}

#[test]
fn trailing_blanks_are_typed_with_a_note() {
    let out = run("respond --layer 3270", "type A \nkey Enter").ok();
    assert!(out.contains("# line 1: the blanks") && out.contains("> 7D 40 C2 C1 40 "), "{out}");
}

#[test]
fn the_model_and_code_page_apply() {
    let script = "< 7E C3\ncursor 27 132\nkey Enter";
    assert_eq!(answers("--layer 3270 --model 5", script), ["7D F7 6B"]);
    assert_eq!(answers("--layer 3270 --codepage 278", "type Å\nkey Enter"), ["7D 40 C1 5B"]);
}

#[test]
fn a_channel_answers_with_status_and_data() {
    let script = "< E4\n< 05 C3 1D 40 13\ntype HI\nkey Enter\n< 06\n< 99\n< 04\n";
    let read = "0C 7D 40 C3 11 40 C1 C8 C9";
    assert_eq!(
        answers("--layer channel", script),
        ["0C FF 32 74 1D", "08", "04", "80", read, "02", "0C 80"]
    );
    // Select WRT must have a Write chained to it.
    let chained = answers("--layer channel", "< 4B\nchain\n< 06\n< 04");
    assert_eq!(chained[2..], ["0E", "0C 01"]);
}

#[test]
fn records_are_outside_sna() {
    // There, the Alfaskop takes address 1921 for 1.
    let script = "< F5 C3 11 5E C1 13\nkey Enter";
    assert_eq!(answers("--layer 3270 --profile alfaskop-41", script), ["7D 40 C1"]);
}

#[test]
fn a_dataspeed_speaks_ascii() {
    let script = "< 04 2D 2D 20 20 05\n< 02 1B 35 43 48 49 03\n";
    assert_eq!(answers("--layer bsc --profile dataspeed-40", script), ["10 30", "10 31"]);
}

#[test]
fn decode_reads_the_output_and_respond_reads_its_echo() {
    let typed = "type Hi\nshow\nkey Enter\n";
    let frames = "< C1 93\n< C1 10 2D 00 00 00 00 01 6B 80 00 11 01 01 05 00 00 00 00 01\n";
    for (layer, script, words) in [
        ("bsc", FORM.into(), "Enter cursor(1,14)"),
        ("sdlc", frames.into(), "ACTPU"),
        ("sdlc --check crc", "< C1 93 27 7A".into(), "C1 UA F"),
        ("sdlc", "< C1 53".into(), "C1 DM F"),
        ("bsc --check crc", format!("key PA1\n{POLL}"), "PA1"),
        ("bsc --profile dataspeed-40", "key PA1\n< 04 20 20 22 22 05".into(), "PA1"),
        ("3270 --profile dataspeed-40", "key Enter".into(), "Enter cursor(1,1)"),
        ("3270", "key SysReq".into(), "Test Request"),
        ("sna", format!("{SESSION}{typed}"), "Enter cursor(1,4)"),
        ("3270", format!("< F5 C3 1D 40 13\n{typed}"), "Enter cursor(1,4)"),
    ] {
        for echo in ["", " --echo"] {
            let out = run(&format!("respond --layer {layer}{echo}"), &script).ok();
            let listing = run("decode", out).ok();
            assert!(listing.contains(words), "{layer}{echo}: {listing}");
        }
    }
    let echo = run("respond --layer sdlc --echo", frames).ok();
    assert_eq!(answers("--layer sdlc", echo), answers("--layer sdlc", frames));
}

#[test]
fn the_heading_gives_screen_the_machine() {
    let out = run("respond --layer 3270 --echo --model 4 --codepage 278", "< 7E C3 5B").ok();
    let screen = run("screen", &out).ok();
    assert_eq!((screen.lines().count(), screen.trim_end()), (43, "Å"));
    assert_eq!(top_row("--codepage 37", &out), "$");
    assert_eq!(top_row("", "# bluewire respond --layer bsc|sna\nF5 C3 C1"), "A");
    let channel = run("decode", run("respond --layer channel", "< E4").ok());
    assert!(channel.code == 2 && channel.err.contains("a channel's status"), "{channel:?}");
}

#[test]
fn a_likely_slip_is_pointed_out() {
    for (layer, script, note) in [
        ("sdlc", "< C2 93", "this is for station C2, and the cluster is C1"),
        ("sdlc", "< 7E C1 93 7E", "with no flags"),
        ("sdlc", "< C1 93 27 7A", "a good FCS, which is data without --check crc"),
        ("bsc", "< 37 C1 C1 7F 7F 2D", "this is for unit 1, and the cluster is unit 0"),
        ("bsc", "< 04 20 20 22 22 05", "this is ASCII, and the cluster works in EBCDIC"),
        ("bsc", "< 02 27 F5 C3 03 0A 77", "a good check, which is noise without --check crc"),
        ("bsc --check crc", "< 02 27 F5 C3 03", "the block has not ended yet"),
    ] {
        let out = run(&format!("respond --layer {layer}"), script).ok();
        assert!(out.contains(note), "{out}");
    }
    // The link comes up, and the script shows the screen.
    assert_eq!(run("respond --layer bsc", FORM).ok().matches("# line").count(), 2);
}

#[test]
fn scripts_are_read_however_they_were_saved() {
    let script = "<0xF5, 0xC3\r\n\r\n  TYPE\té\r\nKey  pf 3\r\n";
    let wide: Vec<_> =
        format!("\u{FEFF}{script}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<_> = script.chars().map(|character| character as u8).collect();
    for bytes in [script.as_bytes(), &wide, &latin] {
        assert_eq!(answers("--layer 3270", bytes), ["F3 40 C1 51"]);
    }
    assert_eq!(answers("--layer 3270", "key f3"), ["F3 40 40"]);
}

#[test]
fn a_mistake_is_named_and_the_script_goes_on() {
    for (line, cause) in [
        ("< C1 9G", "column 7: 'G' is not a hex digit"),
        ("C1 93", "put < before"),
        ("press Enter", "not with \"press\""),
        ("key PF25", "no key is named \"PF25\""),
        ("key", "`key` takes"),
        ("type 日", "the code page has no '日'"),
        ("cursor 25 1", "row 25, column 1 is not on a 24x80 screen"),
        ("device 7", "the cluster has LU02 or 0, LU03 or 1"),
        ("power up", "`power` takes on or off"),
        ("wait -1", "`wait` takes 0 to 86400 seconds"),
        ("chain", "is for --layer channel"),
    ] {
        let run = run("respond --layer sdlc", format!("# first\n{line}\n< C1 93\n"));
        assert_eq!(run.code, 1, "{line}");
        assert!(run.err.starts_with("bluewire: line 2: ") && run.err.contains(cause), "{run:?}");
        assert!(run.out.contains("> C1 73"), "{run:?}");
    }
}

#[test]
fn what_cannot_be_done_is_refused() {
    for (arguments, script, cause) in [
        ("sna --check crc", &b""[..], "bsc and sdlc"),
        ("bsc --profile abc800", b"", "the abc800 has no BSC attachment"),
        ("channel --profile pts-100", b"", "the pts-100 has no channel attachment"),
        ("3270 --profile abc800 --model 5", b"", "--model 5: port 0: the abc800 has no 27x132"),
        ("bsc --profile dataspeed-40 --codepage 37", b"", "works in ASCII"),
        ("sdlc", b"\xD4\xC3\xB2\xA1\x02\x00\x04\x00", "is not text"),
        ("sdlc", b"\x0A\x0D\x0D\x0A\x1C\x00\x00\x00\x4D\x3C\x2B\x1A\x01\x00", "is not text"),
    ] {
        let run = run(&format!("respond --layer {arguments}"), script);
        assert!(run.code == 2 && run.err.contains(cause), "{run:?}");
    }
}

#[test]
fn each_line_is_answered_before_the_next_is_read() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bluewire"));
    command.args(["respond", "-", "--layer", "sdlc"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    for (sent, answer) in [("< C1 93", "> C1 73 "), ("< C1 11", "> C1 11 ")] {
        writeln!(child.stdin.as_mut().unwrap(), "{sent}").unwrap();
        assert!(lines.find(|line| line.starts_with('>')).unwrap().starts_with(answer));
    }
    assert!(child.wait().unwrap().success());
}

/// The negotiation of RFC 2355, 13.4, for a display and then for a printer.
#[test]
fn tn3270_takes_and_gives_a_telnet_stream() {
    let ask = "< FF FD 28\n< FF FA 28 08 02 FF F0\n";
    let give = "< FF FA 28 02 04 41 01 42 FF F0\n";
    let script = format!(
        "{ask}{give}< FF FA 28 03 04 02 FF F0\n\
         < 00 00 02 00 07 F5 C3 1D\n< 40 13 FF EF\ntype HI\nkey Enter\n"
    );
    let expected = [
        "FF FB 28",
        "FF FA 28 02 07 49 42 4D 2D 33 32 37 38 2D 34 2D 45 01 42 FF F0",
        "FF FA 28 03 07 00 02 04 05 FF F0",
        "02 00 00 00 07 00 FF EF",
        "00 00 00 00 00 7D 40 C3 11 40 C1 C8 C9 FF EF",
    ];
    assert_eq!(answers("--layer tn3270 --model 4 --lu B", &script), expected);
    let conversation = run("respond --layer tn3270 --echo", &script).ok();
    assert!(run("screen", conversation).ok().contains(" HI"));

    let job = format!(
        "device LU03\n{ask}{give}< FF FA 28 03 04 03 FF F0\n< 01 00 00 00 00 C8 C9 15 FF EF\n"
    );
    let out = run("respond --layer tn3270", job).ok();
    assert!(out.contains("REQUEST IBM-3287-1") && out.contains("LU03: prints |HI"), "{out}");
}
