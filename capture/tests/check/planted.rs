//! One breach of each rule, in traffic that is lawful without it.

use std::time::Duration;

use bluewire_capture::Layer::{self, Bsc, Ds3270, Scs, Sdlc, Sna, Tn3270};
use bluewire_capture::{Direction, Recorder, Rule};

use crate::support::{contact, infoframe};
use crate::{findings, frames, options};

/// The rule, the layer of the script, the sense code or 0, and the script. In that, the frame
/// `bad | good` is the breach and what would have been lawful, which may be no frame or several.
const BREACHES: &[(&str, Layer, u16, &str)] = &[
    ("sdlc-command", Sdlc, 0, "< C193; > C173; < C1DB | < C111; > C197 DB0001"),
    ("sdlc-command", Sdlc, 0, "< C193; > C173; < C111; > C1DB | > C111"),
    ("sdlc-information", Sdlc, 0, "< C193; > C173; < C111 00 | < C111"),
    ("sdlc-information", Sdlc, 0, "< C193; > C173 00 | > C173; < C111; > C111"),
    ("sdlc-nr", Sdlc, 0, "< C193; > C173; < C111; > C131 | > C111; < C111; > C131 ~ > C111"),
    ("sdlc-nr", Sdlc, 0, "< C193; > C173; < C171 | < C111; > C111; < C111; > C111"),
    (
        "sdlc-ns",
        Sdlc,
        0,
        "< C193; > C173; < C110 2D0000000001 6B8000 110101; > C131
         < C110 2D0002000001 6B8000 0D0101 | < C112 2D0002000001 6B8000 0D0101",
    ),
    (
        "sdlc-ns",
        Sdlc,
        0,
        "< C193; > C173; < C111; > C114 2C0000020001 038000 C1 | > C110 2C0000020001 038000 C1
         < C111; > C110 2C0000020001 038000 C1; < C131; > C111",
    ),
    (
        "sdlc-window",
        Sdlc,
        0,
        "< C193; > C173; < C100; < C102; < C104; < C106; < C108; < C10A; < C10C; < C11E | < C111",
    ),
    ("sdlc-unpolled", Sdlc, 0, "< C193; > C173; < C111; > C111; > C111 |; < C111; > C111"),
    ("sdlc-answer", Sdlc, 0, "< C193; > C111 | > C173; < C111; > C111"),
    ("sdlc-answer", Sdlc, 0, "< C193; > C173; < C153; > C173; < C111; > C111 | > C11F"),
    //
    (
        "bsc-eot",
        Bsc,
        0,
        "< 37; < 606040402D; > 1070; < 0227F1C303; > 1061; < 40407F7F2D | < 37; > 37",
    ),
    ("bsc-turn", Bsc, 0, "< 37; < 606040402D; > 106B; < 0227F1C303 |; < 37"),
    ("bsc-turn", Bsc, 0, "< 37; < 40407F7F2D; > 37; > 0240406D03 |; < 37"),
    ("bsc-turn", Bsc, 0, "< 37; < 606040402D; > 1070; < 0227F1C326; < 02C103 | < 2D; > 1061"),
    ("bsc-reply", Bsc, 0, "< 37; < 606040402D; > 1061 | > 1070; < 37"),
    ("bsc-reply", Bsc, 0, "< 37; < 40407F7F2D; > 1070 | > 37; < 37"),
    ("bsc-alternation", Bsc, 0, "< 37; < 606040402D; > 1070; < 0227F1C303; > 1070 | > 1061; < 37"),
    ("bsc-alternation", Bsc, 0, "< 37; < 40407F7F2D; > 0240406D03; < 1070 | < 1061; > 37"),
    ("bsc-escape", Bsc, 0, "< 37; < 606040402D; > 1070; < 02F1C303 | < 0227F1C303; > 37"),
    ("bsc-address", Bsc, 0, "< 37; < 40407F7F2D; > 02C1406D03 | > 0240406D03; < 1061; > 37"),
    //
    ("sna-header", Sna, 0x4005, "SESSION; < 2C0002010001 0380 | < 2C0002010001 038080 F1C3"),
    ("sna-header", Sna, 0x800B, "SESSION; > 2C000102 | > 2C0001020001 0390A0 6D"),
    (
        "sna-session",
        Sna,
        0x8005,
        "SESSION; < 2D0002010003 6B8000 3201; > 2D0001020003 EB8000 32
         < 2C0002010001 039080 F1C3 |; < 2C0002010002 039000 F1C3 ~",
    ),
    (
        "sna-session",
        Sna,
        0x8005,
        "SESSION; < 2D0002010003 6B8000 3201; > 2D0001020003 EB8000 32; > 2C0001020001 0390A0 6D |",
    ),
    ("sna-traffic", Sna, 0x2009, "SESSION; < 2D0002010003 6B8000 A0 |"),
    (
        "sna-traffic",
        Sna,
        0x2005,
        "SESSION; < 2D0002010003 6B8000 A1; > 2D0001020003 EB8000 A1; < 2C0002010001 039080 F1C3 |",
    ),
    (
        "sna-bind",
        Sna,
        0x0821,
        "< 2D0002010001 6B8000 31010404B1903080000087F8000002 | \
         < 2D0002010001 6B8000 31010303B1903080000087F8000002",
    ),
    ("sna-command", Sna, 0x1003, "SESSION; < 2D0002010003 4B8000 80 | < 2D0002010003 4B8000 C0"),
    ("sna-command", Sna, 0x1003, "SESSION; > 2C0001020001 4B9000 77 | > 2C0001020001 4B8000 05"),
    (
        "sna-segments",
        Sna,
        0,
        "SESSION; < 280002010001 038080 F1C3; < 240002010001 C1; < 240002010001 C2 |",
    ),
    (
        "sna-sequence",
        Sna,
        0x2001,
        "SESSION; < 2C0002010001 039080 F1C3; < 2C0002010007 039000 F1C3 | < 2C0002010002 039000 F1C3
         < 2C0002010003 039000 F1C3; < 2C0002010004 039040 F1C3",
    ),
    (
        "sna-sequence",
        Sna,
        0x2001,
        "SESSION; < 2C0002010009 038080 F1C3 | < 2C0002010001 038080 F1C3; > 2C0001020001 838000
         < 2C0002010002 038040 F1C3; > 2C0001020002 838000",
    ),
    ("sna-sequence", Sna, 0x2001, "SESSION; > 2C0001020000 0390A0 6D | > 2C0001020001 0390A0 6D"),
    (
        "sna-chaining",
        Sna,
        0x2002,
        "SESSION; < 2C0002010001 029080 F1C3; < 2C0002010002 029000 C1 | < 2C0002010002 009000 C1
         < 2C0002010003 019000 C2",
    ),
    ("sna-chaining", Sna, 0x2002, "SESSION; > 2C0001020001 0190A0 6D | > 2C0001020001 0390A0 6D"),
    ("sna-indicators", Sna, 0x4007, "SESSION; > 2C0001020001 0380A0 6D | > 2C0001020001 0390A0 6D"),
    ("sna-indicators", Sna, 0x400A, "SESSION; < 2C0002010001 030080 F1C3 |"),
    ("sna-length", Sna, 0x1002, "SESSION; > 2C0001020001 0390A0 7D4040 LONG |"),
    (
        "sna-pacing",
        Sna,
        0,
        "SESSION; < 2C0002010001 039180 F1C3; < 2C0002010002 039000 F1C3
         < 2C0002010003 039100 F1C3 | > 2C0001020001 830100",
    ),
    ("sna-bracket", Sna, 0x2003, "SESSION; < 2C0002010001 039000 F1C3 | < 2C0002010001 039080 F1C3"),
    (
        "sna-bracket",
        Sna,
        0x0813,
        "SESSION; < 2C0002010001 039080 F1C3; < 2C0002010002 039080 F1C3 | < 2C0002010002 039000 F1C3",
    ),
    ("sna-bracket", Sna, 0x2003, "SESSION; > 2C0001020001 039020 6D | > 2C0001020001 0390A0 6D"),
    (
        "sna-direction",
        Sna,
        0x2004,
        "SESSION; < 2C0002010001 038080 F1C3; > 2C0001020001 838000; > 2C0001020001 039020 6D |",
    ),
    ("sna-direction", Sna, 0x2004, "SESSION; < 2C0002010001 0390A0 F1C3; < 2C0002010002 039000 F1C3 |"),
    ("sna-read", Sna, 0x0829, "SESSION; < 2C0002010001 038080 F2 | < 2C0002010001 0380A0 F2"),
    ("sna-print", Sna, 0x0843, "SESSION; < 2C0002010001 039080 F1C8 | < 2C0002010001 038080 F1C8"),
    (
        "sna-early",
        Sna,
        0,
        "SESSION; < 2C0002010001 038080 F1C3; < 2C0002010002 038000 F1C3 |
         > 2C0001020001 838000; > 2C0001020002 838000 ~",
    ),
    (
        "sna-unanswered",
        Sna,
        0,
        "SESSION; < 2C0002010001 0380A0 F1C3; > 2C0001020001 039020 6D | > 2C0001020001 838000",
    ),
    (
        "sna-stray",
        Sna,
        0,
        "SESSION; < 2C0002010001 0380A0 F1C3; > 2C0001020009 838000 | > 2C0001020001 838000
         > 2C0001020001 039020 6D",
    ),
    ("sna-stray", Sna, 0, "SESSION; > 2C0001020001 0390A0 6D; < 2C0002010001 838000 |"),
    (
        "sna-refused",
        Sna,
        0x2001,
        "SESSION; < 2C0002010001 038080 F1C3; > 2C0001020001 879000 20010000 | > 2C0001020001 838000",
    ),
    //
    ("tn3270-form", Tn3270, 0, "NEGOTIATION; BIND_IMAGE; > 7D4040 FFEF | > 0000000000 7D4040 FFEF"),
    ("tn3270-functions", Tn3270, 0, "> FFFA28 0307 02 FFF0; < FFFA28 0304 0002 FFF0 | < FFFA28 0304 02 FFF0"),
    ("tn3270-type", Tn3270, 0, "NEGOTIATION; BIND_IMAGE; < 0100000000 C115 FFEF |"),
    ("tn3270-type", Tn3270, 0, "NEGOTIATION; BIND_IMAGE; > 0400000000 01 FFEF |"),
    ("tn3270-bind", Tn3270, 0, "NEGOTIATION; < 0000000000 F5C3 FFEF | BIND_IMAGE; < 0000000001 F5C3 FFEF"),
    (
        "tn3270-sequence",
        Tn3270,
        0,
        "NEGOTIATION; BIND_IMAGE; < 0000000000 F5C3 FFEF; < 0000000005 F5C3 FFEF | < 0000000001 F5C3 FFEF
         < 0000000002 F5C3 FFEF; < 0000000003 F5C3 FFEF",
    ),
    (
        "tn3270-unanswered",
        Tn3270,
        0,
        "NEGOTIATION; BIND_IMAGE; < 0000020000 F5C3 FFEF; < 0000020001 F5C3 FFEF
         > 0200000001 00 FFEF | > 0200000000 00 FFEF",
    ),
    ("tn3270-stray", Tn3270, 0, "NEGOTIATION; BIND_IMAGE; < 0000010000 F5C3 FFEF; > 0200000000 00 FFEF |"),
    //
    ("3270-command", Ds3270, 0x1003, "< F9C3 | < F5C3"),
    ("3270-command", Sna, 0x1003, "SESSION; < 2C0002010001 038080 05C3 | < 2C0002010001 038080 F5C3"),
    ("3270-order", Ds3270, 0x1005, "< F5C3 C1 1140 | < F5C3 C1 114040"),
    ("3270-order", Ds3270, 0x1003, "< F5C3 C1 07 | < F5C3 C1"),
    ("3270-address", Ds3270, 0x1005, "< F5C3; < F1C3 115E40 | < F1C3 115D7F; < F1C3 C1"),
    (
        "3270-address",
        Sna,
        0x1005,
        "SESSION; < 2C0002010001 029080 F5C3; < 2C0002010002 009000 115E40 | < 2C0002010002 009000 C1
         < 2C0002010003 019000 115D7F",
    ),
    ("3270-field", Ds3270, 0x1003, "< F3 0004 7700 | < F3 0004 0300"),
    (
        "3270-read-state",
        Sna,
        0x0871,
        "SESSION; > 2C0001020001 0390A0 6D
         < 2C0002010001 038020 F3000501FF02 | < 2C0002010001 039000 F1C2, < 2C0002010002 038020 F3000501FF02",
    ),
    ("3270-input", Ds3270, 0, "< F5C3; > 7D40 | > 7D4040"),
    ("3270-input", Ds3270, 0, "< F5C3; > 414040 | > 7D4040"),
    ("3270-input", Sna, 0, "SESSION; > 2C0001020001 0390A0 7D7F7F | > 2C0001020001 0390A0 7D4040"),
    (
        "3270-reply",
        Sna,
        0,
        "SESSION; < 2C0002010001 039080 F1C2; < 2C0002010002 039020 F3000501FF02
         > 2C0001020001 039020 7D4040 | > 2C0001020001 039020 88 0005818080",
    ),
    ("scs-control", Scs, 0x1005, "< C1 2BC100 15 | < C1 2BC101 15"),
];

/// A faulty request, and then the positive answer that is a second mistake.
const WRONG_ANSWERS: &[(&str, Layer, &str)] = &[
    ("bsc-accepted", Bsc, "< 37; < 606040402D; > 1070; < 0227F5C3115E4003; > 1061 | > 37"),
    (
        "sna-accepted",
        Sna,
        "SESSION; < 2C0002010001 029080 F5C3115E40; < 2C0002010002 018000 C1
         > 2C0001020002 838000 | > 2C0001020001 879000 10050000",
    ),
    (
        "sna-accepted",
        Sna,
        "SESSION; < 2D0002010003 6B8000 A0; > 2D0001020003 EB8000 A0 | > 2D0001020003 EF9000 20090000 A0",
    ),
    (
        "tn3270-accepted",
        Tn3270,
        "NEGOTIATION; BIND_IMAGE; < 0000020000 F5C3115E40 FFEF; > 0200000000 00 FFEF | > 0200010000 02 FFEF",
    ),
];

/// The script with the breach and without it, and the number and sender of the faulty frame. A
/// frame `bad ~ good` differs between the two as a result of the breach.
fn versions(script: &str) -> ([String; 2], u64, Direction) {
    let frames = frames(script);
    let at = frames.iter().position(|frame| frame.contains('|')).unwrap();
    let sender = if frames[at].starts_with('<') { Direction::FromHost } else { Direction::ToHost };
    let version = |choice: usize| {
        let chosen =
            frames.iter().map(|frame| frame.split(['|', '~']).nth(choice).unwrap_or(frame));
        chosen.flat_map(|frames| frames.split(',')).map(str::trim).collect::<Vec<_>>().join("\n")
    };
    ([version(0), version(1)], at as u64 + 1, sender)
}

#[test]
fn one_breach_gives_one_finding_with_its_side_and_frame() {
    let mut wrong = Vec::new();
    for &(rule, layer, sense, script) in BREACHES {
        let ([bad, good], frame, sender) = versions(script);
        let found = findings(bad, options(layer));
        let code = |it: &bluewire_capture::Finding| it.sense().map_or(0, |sense| sense.code());
        let named = found.iter().map(|it| (it.rule().id(), it.frame(), it.direction(), code(it)));
        let lawful = findings(good, options(layer));
        if !named.eq([(rule, frame, sender, sense)]) || !lawful.is_empty() {
            let lines =
                |all: &[_]| all.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n");
            wrong.push(format!("{rule}: {script}\n{}\nlawful:\n{}", lines(&found), lines(&lawful)));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
fn breaches_of_sna_are_found_within_dlsw() {
    let mut count = 0;
    for &(rule, _, _, script) in BREACHES.iter().filter(|breach| breach.1 == Sna) {
        let ([bad, _], frame, sender) = versions(script);
        let mut recorder = Recorder::new(Vec::new(), Layer::Dlsw).unwrap();
        let mut record =
            |way, bytes: Vec<u8>| recorder.record(Duration::ZERO, way, &bytes).unwrap();
        record(Direction::FromHost, contact(true, 1, [1, 2]));
        record(Direction::ToHost, contact(false, 1, [1, 2]));
        for line in bad.lines() {
            let digits: Vec<_> = line.chars().filter_map(|digit| digit.to_digit(16)).collect();
            let piu: Vec<_> = digits.chunks(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect();
            match line.starts_with('<') {
                true => record(Direction::FromHost, infoframe(1, &piu)),
                false => record(Direction::ToHost, infoframe(2, &piu)),
            }
        }
        let found = findings(recorder.finish().unwrap(), Default::default());
        let named: Vec<_> =
            found.iter().map(|it| (it.rule().id(), it.frame(), it.direction())).collect();
        assert_eq!(named, [(rule, frame + 2, sender)], "{script}");
        count += 1;
    }
    assert!(count > 20);
}

#[test]
fn accepting_a_faulty_request_is_a_finding_of_its_own() {
    for &(rule, layer, script) in WRONG_ANSWERS {
        let ([bad, good], frame, sender) = versions(script);
        let [request, answer] = &findings(bad, options(layer))[..] else { panic!("{script}") };
        assert_eq!((answer.rule().id(), answer.frame(), answer.direction()), (rule, frame, sender));
        assert_eq!(answer.request(), Some(request.frame()));
        assert_eq!(findings(good, options(layer)), std::slice::from_ref(request));
    }
}

#[test]
fn every_rule_is_planted_and_is_in_the_manual() {
    let manual = std::fs::read_to_string("../docs/check.md").unwrap();
    let planted: Vec<_> =
        BREACHES.iter().map(|it| it.0).chain(WRONG_ANSWERS.iter().map(|it| it.0)).collect();
    for rule in Rule::ALL {
        assert!(planted.contains(&rule.id()), "{}", rule.id());
        let row = format!("| `{}` | {} | {} |", rule.id(), rule.sentence(), rule.manual());
        assert!(manual.contains(&row), "{row}");
    }
}

#[test]
fn a_long_silence_is_a_missing_answer_and_a_short_one_is_not() {
    let request = "< C193; > C173; < C110 2D0002000001 6B8000 0D0101; > C131;";
    let with_polls = |count| frames(&(request.to_owned() + &"< C111; > C131;".repeat(count)));
    assert_eq!(findings(with_polls(20).join("\n"), options(Sdlc)), []);
    let [finding] = &findings(with_polls(600).join("\n"), options(Sdlc))[..] else { panic!() };
    assert_eq!(finding.rule().id(), "sna-unanswered");
    assert_eq!((finding.frame(), finding.direction()), (3, Direction::ToHost));
}

#[test]
fn a_profile_decides_what_its_machine_refuses() {
    let (start_field_extended, mut options) = ("< F5C3 2901C060", options(Ds3270));
    assert_eq!(findings(start_field_extended, options.clone()), []);
    options.profile = bluewire_capture::controller::Profile::by_name("alfaskop-41");
    assert_eq!(findings(start_field_extended, options)[0].rule().id(), "3270-order");
}

#[test]
fn a_chosen_device_has_only_its_own_findings() {
    let script = "SESSION; < 2C0003010005 039000 F5C3115E; < 2C0002010001 039080 F5C3115E40";
    let (file, mut options) = (frames(script).join("\n"), options(Sna));
    assert_eq!(findings(file.clone(), options.clone()).len(), 2);
    options.device = Some("02".into());
    assert_eq!(findings(file, options).iter().map(|it| it.frame()).collect::<Vec<_>>(), [10]);
}
