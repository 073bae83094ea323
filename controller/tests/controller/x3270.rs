//! The TN3270 terminal in the place of x3270 and pr3287. It is given the host's side of each
//! trace and the keys that the trace records, and must send the same telnet messages in the same
//! order. Each difference is listed with its reason.

use std::collections::VecDeque;

use bluewire_controller::ds3270::{Key, Size};
use bluewire_controller::termtables::CodePage;
use bluewire_controller::tn3270::Decoder;
use bluewire_controller::{Authorization, Config, Device};

use crate::script::*;

/// How the message of x3270's begins, how ours begins, and why. `""` is no message.
type Difference = (&'static str, &'static str, &'static str);

const QUERY_REASON: &str = "each terminal describes itself: x3270 also lists partitions, file \
    transfer and its own name, and has another pixel size";
const QUERY_REPLY: Difference = ("88 000E 8180", "88 000B 8180", QUERY_REASON);
const ENVIRONMENT: Difference =
    ("FFFB27", "FFFC27", "we refuse NEW-ENVIRON, which gives out the user's name");

fn display(alternate: Size) -> Config {
    Config::tn3270(Device::display(0, (Size::MODEL_2, alternate)))
}

/// A model 4 that, like the x3270 of the older traces, does not ask for CONTENTION-RESOLUTION.
fn older_display() -> Config {
    let mut config = display(Size::MODEL_4);
    config.tn3270.contention_resolution = false;
    config
}

/// Presses the key of a line such as `script -> PF("3")`, if it has one.
fn press(s: &mut Script, line: &str) {
    // A key map's line comes as well as that of the action which it runs.
    let Some((_, action)) = line.split_once(" -> ").filter(|(by, _)| !by.contains(" base")) else {
        return;
    };
    let Some((name, argument)) = action.trim_end_matches(')').split_once('(') else { return };
    let number = |digits: &str| u32::from_str_radix(digits.trim_end_matches('\''), 16).unwrap();
    match (name, argument.split_at_checked(2)) {
        ("Key", Some(("U+", digits))) => {
            s.types(0, &char::from_u32(number(digits)).unwrap().to_string())
        }
        ("Key", Some(("X'", digits))) => {
            s.call(|c| c.press(0, Key::Character(number(digits) as u8)))
        }
        ("PF" | "PA", _) => s.key(0, &format!("{name}{}", argument.trim_matches('"'))),
        ("Enter" | "Tab", _) => s.key(0, name),
        // It empties the field, and then types its command as keys that are in the trace.
        ("Transfer", _) => s.key(0, "EraseEOF"),
        _ => s,
    };
}

/// The telnet messages in a stream, in hex.
fn messages(stream: &str) -> VecDeque<String> {
    let (bytes, mut decoder) = (hex(stream), Decoder::new());
    let (mut input, mut messages) = (&bytes[..], VecDeque::new());
    while let Some(message) = decoder.decode(&mut input) {
        let mut emitted = Vec::new();
        message.unwrap().emit(&mut emitted).unwrap();
        messages.push_back(to_hex(&emitted));
    }
    messages
}

/// Gives the terminal afterwards, and the messages that x3270 sent.
fn replay(trace: &str, config: Config) -> (Script, VecDeque<String>) {
    let corpus = std::env::var("BLUEWIRE_CORPUS").expect("BLUEWIRE_CORPUS names the corpus");
    let text = std::fs::read(format!("{corpus}/{trace}.trc")).unwrap();
    let (mut s, mut theirs) = (Script::new(config), String::new());
    for line in String::from_utf8_lossy(&text).lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["<", offset, bytes] if offset.starts_with("0x") => _ = s.host(bytes),
            [">", offset, bytes] if offset.starts_with("0x") => theirs += bytes,
            _ => press(&mut s, line),
        }
    }
    (s, messages(&theirs))
}

/// Returns how many messages were the same.
#[track_caller]
fn compare(trace: &str, config: Config, differences: &[Difference]) -> usize {
    let (mut s, mut theirs) = replay(trace, config);
    assert_eq!(s.faults, [], "{trace}");
    let mut ours = messages(s.sent.make_contiguous().concat().as_str());
    let (mut differences, mut same) = (differences.iter(), 0);
    while !(theirs.is_empty() && ours.is_empty()) {
        if theirs.front() == ours.front() {
            theirs.pop_front();
            ours.pop_front();
            same += 1;
            continue;
        }
        let Some(&(their_start, our_start, reason)) = differences.next() else {
            panic!("{trace}: x3270 sent {:?}, and we sent {:?}", theirs.front(), ours.front());
        };
        for (sent, start) in [(&mut theirs, their_start), (&mut ours, our_start)] {
            if !start.is_empty() {
                let message = sent.pop_front().unwrap_or_default();
                assert!(message.starts_with(&to_hex(&hex(start))), "{trace}: {message}: {reason}");
            }
        }
    }
    assert_eq!(differences.next(), None, "{trace}");
    same
}

#[test]
#[ignore = "needs the corpus"]
fn ibmlink_with_and_without_contention_resolution() {
    assert_eq!(compare("tn3270e/bid", display(Size::MODEL_4), &[]), 5);
    assert_eq!(compare("tn3270/ibmlink_help", older_display(), &[]), 7);
}

#[test]
#[ignore = "needs the corpus"]
fn tso_on_a_screen_of_no_model() {
    let query = ("0000000001 88 000E 8180", "0000000001 88 000B 8180", QUERY_REASON);
    assert_eq!(compare("tn3270/bid-bug", display(Size::new(43, 132).unwrap()), &[query]), 9);
}

#[test]
#[ignore = "needs the corpus"]
fn z_vm_which_falls_back_to_plain_tn3270() {
    assert_eq!(compare("tn3270/sruvm", older_display(), &[QUERY_REPLY]), 10);
}

#[test]
#[ignore = "needs the corpus"]
fn a_host_that_asks_for_the_environment() {
    let mut config = older_display();
    config.tn3270.terminal_type = Some("IBM-3278-4-E".into());
    assert_eq!(compare("tn3270/login", config, &[ENVIRONMENT]), 6);
}

#[test]
#[ignore = "needs the corpus"]
fn a_file_transfer() {
    let mut config = older_display();
    config.profile.data_stream.skip_unknown_fields = true;
    let unanswered = |start| (start, "", "the terminal has no file to transfer");
    let differences = [
        QUERY_REPLY,
        unanswered("88 0005 D000"),
        unanswered("88 3FF5 D046"),
        ("88 3FF5 D046", "60", "a Read Modified gets x3270's block again, and our screen"),
        unanswered("88 0E00 D046"),
        unanswered("88 0009 D046"),
        unanswered("88 0005 D041"),
        unanswered("88 0005 D000"),
        unanswered("88 000B D047"),
    ];
    assert_eq!(compare("tn3270/ft_dft", config, &differences), 8);
}

#[test]
#[ignore = "needs the corpus"]
fn read_buffer_in_each_reply_mode() {
    let reason = "x3270 puts GE before every character of the alternate set, and we leave it out \
        where the field's attribute or an SA order in the reply gives the set";
    let differences =
        ["0000000000 60", "0000000001 60", "0000000002 60"].map(|start| (start, start, reason));
    assert_eq!(compare("tn3270/reply_modes_rb", display(Size::MODEL_4), &differences), 3);

    let (s, theirs) = replay("tn3270/reply_modes_rb", display(Size::MODEL_4));
    let without_ge = |messages: VecDeque<String>| {
        let mut bytes = hex(&Vec::from(messages).concat());
        bytes.retain(|&byte| byte != 0x08);
        bytes
    };
    assert_eq!(without_ge(s.sent), without_ge(theirs));
}

#[test]
#[ignore = "needs the corpus"]
fn double_byte_text() {
    let variables = ("FFFA27", "", "having refused NEW-ENVIRON, we send no variables");
    for (trace, page) in [("dbcs/korean", 933), ("dbcs/dbcs-wrap", 939)] {
        let mut config = display(Size::MODEL_4);
        config.profile.set_code_page(CodePage::by_number(page).unwrap()).unwrap();
        assert!(compare(trace, config, &[ENVIRONMENT, variables]) >= 5);
    }
}

#[test]
#[ignore = "needs the corpus"]
fn a_cics_printer() {
    let mut config = Config::tn3270(Device::printer(0, Authorization::SYSTEM));
    config.tn3270.names.push("TDC01702".into());
    config.tn3270.associate = true;
    assert_eq!(compare("tn3270/pr3287-smoke", config, &[]), 13);
}

#[test]
#[ignore = "needs the corpus"]
fn the_test_screens() {
    let negotiation = ["FFFB28", "FFFA28 0207", "FFFA28 0307"]
        .map(|start| ("", start, "these traces have only the host's side"));
    for trace in ["tn3270/all_chars", "tn3270/apl", "tn3270/ra_test"] {
        compare(trace, display(Size::MODEL_4), &negotiation);
    }
}
