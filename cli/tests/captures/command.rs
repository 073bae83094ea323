//! Arguments, exit codes, and telling the layer.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};

use crate::support::{SAMPLE, run, sample_pcap, script, top_row, unhex};

#[test]
fn the_sample_is_what_the_emitters_give() {
    assert_eq!(crate::logon::logon().unwrap(), SAMPLE, "cargo run --example logon");
}

#[test]
fn idle_frames_are_folded_unless_all_are_asked_for() {
    let folded = run("decode", SAMPLE).ok();
    assert!(folded.contains("7 idle frames folded (13 to 19)") && !folded.contains(" RR "));
    assert!(folded.contains("BIND LU2 PLU=ORDERS"));
    assert_eq!(run("decode --all", SAMPLE).ok().matches(" RR ").count(), 7);
    assert_eq!(run("decode --json", SAMPLE).json().len(), 22);
}

#[test]
fn each_layer_is_told_from_its_bytes() {
    for input in [
        "F5 C3 'HI'",
        "2C 00 02 01 00 01 03 80 00 F5 C3 'HI'",
        "C1 00 2C 00 02 01 00 01 03 80 00 F5 C3 'HI'",
        "7E C1 00 2C 00 02 01 00 01 03 80 00 F5 C3 'HI' 47 0F 7E",
        "02 27 F5 C3 'HI' 03",
        "02 1B 35 43 48 49 03",
        "F5 C3 'HI' FF EF",
        "FF FD 19; F5 C3 'H'; 'I' FF EF",
    ] {
        assert_eq!(top_row("", script(input)), "HI", "{input}");
    }
    assert_eq!(top_row("--raw", unhex("FF FD 19 F5 C3 C8 C9 FF EF")), "HI");
    assert_eq!(top_row("--raw --layer 3270", unhex("F5 C3 C8 C9")), "HI");
}

#[test]
fn the_less_likely_reading_loses_a_tie() {
    for (input, words) in [
        ("> C1 73 29 9D", "SDLC  C1 UA F"),
        ("> C1 97 10 00 04", "SDLC  C1 FRMR"),
        ("> C1 F3 01 02", "SDLC  C1 TEST"),
        ("> C1 70 2C 00 01 02 00 01 83 80 00", "+RSP"),
        ("> C1 40 C5", "PF13 cursor(1,6)"),
        ("10 61", "BSC   ACK1"),
    ] {
        assert!(run("decode", input).ok().contains(words), "{input}");
    }
}

#[test]
fn plain_reports_and_screens_need_no_layer() {
    assert_eq!(run("print", script("'HI' 15; 'HO' 15 0C")).ok(), "HI\nHO\n\x0C");
    assert_eq!(run("print --raw", unhex("C8 C9 15")).ok().trim_end(), "HI");
    assert_eq!(top_row("--raw", unhex("F5 C3 1D 40 C8 C9")), " HI");
    // A report that begins "1H", or a Write to a printer.
    assert_eq!(run("print --raw", unhex("F1 C8 C9 15")).code, 2);
}

#[test]
fn input_with_no_mark_is_told_from_its_aid() {
    let listing = run("decode", "6D\n7D 40 40").ok();
    assert!(listing.contains("> 3270  Clear") && listing.contains("(inferred)"), "{listing}");
}

#[test]
fn json_lists_a_record_that_never_ends() {
    let begun = |lu, text| format!("2C 00 {lu} 01 00 01 02 90 00 F5 C3 '{text}';");
    let input = [begun("02", "ONE"), begun("02", "TWO"), begun("03", "THREE")].concat();
    let frames = run("decode --json", script(&input)).json();
    let listed = |frame: &serde_json::Value| -> Vec<_> {
        let records = frame["unfinished"].as_array().into_iter().flatten();
        records
            .map(|record| format!("{} {}", record["device"], record["items"][1]["text"]))
            .collect()
    };
    let expected = [&[r#""02" "ONE""#][..], &[], &[r#""02" "TWO""#, r#""03" "THREE""#]];
    assert_eq!(frames.iter().map(listed).collect::<Vec<_>>(), expected);
}

#[test]
fn hex_may_be_coloured_for_a_terminal() {
    assert_eq!(top_row("", "\x1B[01;31m\x1B[KF5\x1B[m C3 \x1B[32mC8C9\x1B[0m"), "HI");
    assert!(run("screen", "F5 C3 \x1B[2A C8").err.contains("not a hex digit"));
}

#[test]
fn an_unclear_layer_is_asked_for() {
    // F1 C1 is a Write, and an RR to station F1.
    for (args, input) in [("decode", "F1 C1"), ("decode", "C1 C2 C3"), ("screen --raw", "text")] {
        let run = run(args, input);
        assert!(run.code == 2 && run.out.is_empty() && run.err.contains("--layer"), "{run:?}");
    }
    assert!(run("decode --layer bsc", sample_pcap()).err.contains("holds sdlc, not bsc"));
}

#[test]
fn wrong_arguments_are_explained() {
    for (args, words) in [
        ("screen --model 6", "1..=5"),
        ("screen --codepage 999", "037, 273"),
        ("screen --device 09", "it has C1/02"),
        ("screen --json --html", "cannot be used with"),
    ] {
        let run = run(args, SAMPLE);
        assert!(run.code == 2 && run.err.contains(words), "{run:?}");
    }
}

#[test]
fn scs_is_listed_by_its_controls() {
    let listing = run("decode --layer scs", script("2B C1 02 50 'TOTAL' 15 'END' 0C")).ok();
    assert!(listing.contains("SHF") && listing.contains("\"TOTAL\" NL\n"), "{listing}");
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, SAMPLE.repeat(200)).unwrap();
    let mut child = Command::new(env!("CARGO_BIN_EXE_bluewire"))
        .arg("decode")
        .arg(file.path())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &[][..]));
}

#[test]
fn each_frame_of_a_live_pipe_is_listed_before_the_next_comes() {
    let mut child = Command::new(env!("CARGO_BIN_EXE_bluewire"))
        .args(["decode", "--json", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    for (number, frame) in (1..).zip(SAMPLE.lines().filter(|line| !line.starts_with('#'))) {
        writeln!(input, "{frame}").unwrap();
        assert!(lines.next().unwrap().unwrap().starts_with(&format!("{{\"frame\":{number},")));
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
#[cfg(unix)]
fn an_endless_configuration_is_refused() {
    let run = run("respond --layer sdlc --config /dev/zero", "");
    assert!(run.code == 2 && run.err.contains("a configuration has at most"), "{run:?}");
}

#[test]
fn completions_know_the_options() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bluewire"));
    let output = command.args(["completions", "bash"]).output().unwrap();
    assert!(String::from_utf8(output.stdout).unwrap().contains("--reveal"));
}
