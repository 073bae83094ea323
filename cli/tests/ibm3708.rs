//! The IBM 3708's configuration keys, seen through `bluewire respond`.

#[allow(dead_code, reason = "other tests use the rest")]
#[path = "captures/support.rs"]
mod support;

use std::fs;

use support::Run;
use tempfile::TempDir;

const ACTIVATE: &str = "< 2D 00 00 00 00 01 6B 80 00 11 01 01 05 00 00 00 00 01
    < 2D 00 02 00 00 01 6B 80 00 0D 01 01
    < 2C 00 02 00 00 00 8B 80 00 81 06 20";
const START: &str = "< 2D 00 02 01 00 01 6B 80 00 A0";
const LINE_BIND: &str =
    "< 2D 00 02 01 00 01 6B 80 00 31 01 03 03 B1 90 30 40 00 00 85 85 00 00 01 00 00 00 00 00";
const SCREEN_BIND: &str =
    "< 2D 00 02 01 00 01 6B 80 00 31 01 03 03 B1 90 30 80 00 00 85 85 00 00 02 00 00 00 00 00";
/// The start of a message that is a bracket of its own.
const MESSAGE: &str = "< 2C 00 02 01 00 01 03 80 C0";

fn respond(config: &str, script: &str) -> Run {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("c.toml");
    fs::write(&path, format!("profile = 'ibm-3708'\n{config}")).unwrap();
    // An image in which every EBCDIC code is `*`, and every ASCII one is 5C.
    fs::write(folder.path().join("stars"), [[b'*'; 256].as_slice(), &[0x5C; 128]].concat())
        .unwrap();
    support::run(&format!("respond --config {} --layer sna", path.display()), script)
}

/// IBM 3708 Description, "Protocol Enveloping Configuration Options" and appendix F.
#[test]
fn each_enveloping_key_reaches_the_line_terminal() {
    let says = |data: &str| format!("{MESSAGE} {data}");
    for (keys, script, expected) in [
        ("line_terminals.turnaround = ['5E', '4B']", "type A.".into(), "03 90 80 C1 4B "),
        ("line_terminals.text_timeout_ms = 500", "type A\nwait 1".into(), "03 90 80 C1 "),
        ("line_terminals.inactivity_seconds = 9", "wait 10".into(), "00 65 00 65 00 65 "),
        ("line_terminals.read_prompt = ['6E', '40']", says("C1"), "gets \"A> \""),
        (
            "line_terminals.system_request = '%%%%%'",
            "type %%%%%A\nkey Enter".into(),
            "03 80 00 C1 0D ",
        ),
        ("line_terminals.system_request = ''", "type 99999\nkey Enter".into(), "03 90 80 F9 F9 "),
        ("line_terminals.attention = '5B'", "type A\nkey Attn Enter".into(), "80 C1 5B 0D "),
        ("line_terminals.attention = ''", "type A\nkey Attn Enter".into(), "80 C1 0D "),
        ("line_terminals.delete_rubout = true", "type A\x7FB\nkey Enter".into(), "80 C1 C2 0D "),
        (
            "line_terminals.allow_break = true",
            "< 2D 00 02 01 00 01 4B 80 00 C9 00 01 00 00".into(),
            "gets Break",
        ),
        ("line_terminals.carriage_return_delay = 2", says("0D C1"), r#"gets "\r\x7f\x7fA""#),
        ("line_terminals.form_feed_delay = 1", says("0C C1"), r#"gets "\x0c\x7fA""#),
        (
            "line_terminals = { line_quiet = 1, delay_after_receive = true, carriage_return_delay = 1 }",
            "key Enter\n< 2C 00 02 01 00 01 03 80 00 C1".into(),
            r#"gets "\x7f\x7fA""#,
        ),
        (
            "line_terminals.obey_xoff = true",
            format!("type \x13\n{}\ntype \x11", says("C1")),
            "line 8: LU02: gets \"A\"",
        ),
        (
            "line_terminals = { send_xoff_at = 50, receive_queue = 'medium' }",
            format!("< 2C 00 02 01 00 01 02 90 80\nkey Enter\ntype {}\ntype A", "A".repeat(259)),
            r#"line 9: LU02: gets "\x13""#,
        ),
        ("line_terminals.translate_to_host = false", "type A\nkey Enter".into(), "80 41 0D "),
        ("line_terminals.translate_to_terminal = false", says("41"), "gets \"A\""),
        ("", says("5A AD"), "gets \"]:\""),
        ("translate.table = 'alternate'", says("5A AD"), "gets \"![\""),
        ("translate.to_host = 'alternate'", "type [\nkey Enter".into(), "80 AD 0D "),
        ("translate.to_terminal = 'stars'", says("C1"), "gets \"*\""),
        ("translate.pairs = [['BA', '5B']]", "type [\nkey Enter".into(), "80 BA 0D "),
        ("alerts.sent = 1", says("C1"), " 9A 01 B8 00 00 00 01 "),
        (
            "alerts.program_checks = true",
            "< 2C 00 02 01 00 09 03 80 C0".into(),
            "00 70 00 70 00 70 ",
        ),
    ] {
        let config = format!("{keys}\n[[device]]\nkind = 'line'");
        let run = respond(&config, &format!("{ACTIVATE}\n{LINE_BIND}\n{START}\n{script}"));
        assert!(run.out.contains(expected), "{keys}: {run:?}");
    }
}

/// Chapter 4, "Operating Mode".
#[test]
fn a_dynamic_port_takes_either_bind() {
    let script = format!(
        "{ACTIVATE}\n{LINE_BIND}\n{START}\n{MESSAGE} C1
         < 2D 00 02 01 00 02 6B 80 00 32 02\n{SCREEN_BIND}\n{START}\n{MESSAGE} F5 C3 C2\ntype X\nshow"
    );
    let out = respond("[[device]]\nkind = 'dynamic'", &script).ok();
    assert!(out.contains("gets \"A\"") && out.contains("|X"), "{out}");
}

#[test]
fn the_serial_number_is_in_alerts() {
    let config = "machine.serial_number = '0012345'\nalerts.sent = 1\n[[device]]\nkind = 'line'";
    let out = respond(config, &format!("{ACTIVATE}\n< 2C 00 02 00 00 01 03 80 00 C1")).ok();
    assert!(out.contains("F0 F0 F1 F2 F3 F4 F5 "), "{out}");
}

#[test]
fn a_mistake_is_reported_with_its_line_and_cause() {
    for (config, message) in [
        ("line_terminals.turnaround = ['00']", "2: turnaround: this takes up to 5 codes"),
        ("line_terminals.system_request = '99'", "2: system_request: expected 5 ASCII characters"),
        ("line_terminals.send_xoff_at = 60", "2: send_xoff_at: expected 50 or 75 percent"),
        ("translate.table = 'c.toml'", "2: table: \"c.toml\" is not \"default\", \"alternate\" or"),
        ("translate.pairs = ['AD', '5B']", "2: pairs: expected a list of pairs"),
        ("[[device]]\ndisconnect = 6", "3: disconnect: expected a number from 0 to 5"),
        ("[[device]]\npassword = 'a b'", "3: password: expected 1 to 8 ASCII characters"),
        (
            "[[device]]\nkind = 'printer'\nconnect = '9100'",
            "4: connect: expected a host and a port",
        ),
        ("[[device]]\nprinter = 1", "2: port 1 has no printer"),
        ("[[device]]\nkind = 'ascii-host'\nsources = [0]", "4: sources: port 0 has no terminal"),
    ] {
        let run = respond(config, "");
        assert!(run.err.contains(&format!("c.toml: line {message}")), "{config}: {run:?}");
        assert_eq!(run.code, 2);
    }
}
