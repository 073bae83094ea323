//! `bluewire check`: its two forms of output, and its exit codes.

use serde_json::json;

use crate::support::{SAMPLE, run};

const PAST_THE_END: &str = "< F5 C3 11 5E 40";

#[test]
fn a_lawful_capture_gives_no_output() {
    assert_eq!(run("check", SAMPLE).ok(), "");
}

#[test]
fn a_finding_is_written_as_the_manual_shows() {
    let checked = run("check --layer 3270", PAST_THE_END);
    assert_eq!(checked.code, 1);
    assert!(checked.out.starts_with("frame 1, host"));
    assert!(include_str!("../../../docs/check.md").contains(&checked.out), "{}", checked.out);
}

#[test]
fn json_has_a_line_for_each_finding() {
    let checked = run("check --json --layer 3270", format!("{PAST_THE_END}\n< F5 C3\n> 7D 40"));
    let fields = ["frame", "from", "layer", "sense"];
    let found: Vec<_> =
        checked.json().iter().map(|line| json!(fields.map(|it| &line[it]))).collect();
    assert_eq!(
        found,
        [json!([1, "host", "3270", "10050000"]), json!([3, "terminal", "3270", null])]
    );
    assert_eq!(checked.code, 1);
}

#[test]
fn a_damaged_frame_is_counted_and_is_no_finding() {
    let checked = run("check --layer sdlc --check crc", "< C1 93 27 7A\n< C1 93 27 7B");
    assert!(checked.err.contains("count: 1"), "{checked:?}");
    assert_eq!(checked.ok(), "");
}
