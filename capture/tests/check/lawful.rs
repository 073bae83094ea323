//! Traffic that looks wrong, and is not.

use bluewire_capture::Layer::{self, Bsc, Ds3270, Sdlc, Sna, Tn3270};

use crate::{findings, frames, options};

const LAWFUL: &[(&str, Layer, &str)] = &[
    (
        "both ends begin a bracket, and the host's request is recorded first",
        Sna,
        "SESSION; < 2C0002010001 0380A0 F1C3; > 2C0001020001 0390A0 6D
         > 2C0001020001 879000 08130000; < 2C0002010002 038040 F5C3; > 2C0001020002 838000",
    ),
    (
        "both ends begin a bracket, and the terminal's request is recorded first",
        Sna,
        "SESSION; > 2C0001020001 0390A0 6D; < 2C0002010001 0380A0 F1C3
         > 2C0001020001 879000 08130000; < 2C0002010002 038040 F5C3; > 2C0001020002 838000",
    ),
    (
        "a busy display refuses a chain, and says when it is free",
        Sna,
        "SESSION; < 2C0002010001 029080 F1C3; > 2C0001020001 879000 082D0000
         < 2C0002010002 018000 C1; > 2C0001020001 4B9000 040001D000
         < 2C0002010003 038080 F1C3; > 2C0001020003 838000",
    ),
    (
        "a refused chain has not ended its bracket",
        Sna,
        "SESSION; > 2C0001020001 0390A0 6D; < 2C0002010001 038040 F5C3
         > 2C0001020001 879000 082B0000; < 2C0002010002 038020 F6; > 2C0001020002 838000
         > 2C0001020002 039020 604040",
    ),
    (
        "the capture starts with input that crosses CLEAR",
        Sna,
        "> 2C0001020008 039020 6D; > 2D0001020005 EB8000 A1; < 2D0002010006 6B8000 A0
         > 2D0001020006 EB8000 A0; > 2C0001020001 0390A0 6D",
    ),
    ("the capture starts within a unit's message", Bsc, "> 02C6C9C3C403; < 1070; > 37"),
    (
        "input crosses UNBIND",
        Sna,
        "SESSION; < 2D0002010003 6B8000 3201; > 2C0001020001 0390A0 6D; > 2D0001020003 EB8000 32",
    ),
    (
        "the capture starts within a chain, on a large screen",
        Sna,
        "< 240002010122 C1; < 2C0002010123 018020 C1; > 2C0001020123 838000
         > 2C0001020040 039020 7D7F7F; < 2C0002010124 038000 F1C3117F7F",
    ),
    ("a write on a screen of unknown size", Ds3270, "< 7EC3 117F7F; < F1C3 117F7F"),
    ("a function that the device may have", Ds3270, "< F3 0006 0C000000"),
    (
        "an I-frame is lost, and it and the next are sent again",
        Sdlc,
        "< C193; > C173; < C112 2D0003000001 6B8000 0D0101; > C111
         < C100 2D0002000001 6B8000 0D0101; < C112 2D0003000001 6B8000 0D0101; > C151",
    ),
    (
        "a poll is lost, and its answer is late",
        Sdlc,
        "< C193; > C173; < C111; < C111; > C111; > C111",
    ),
    (
        "a block is lost, and then refused",
        Bsc,
        "< 37; < 606040402D; > 1070; < 0227F1C303; < 2D; > 1070; < 0227F1C303; > 3D
         < 0227F1C303; > 1061; < 37",
    ),
    (
        "input crosses the host's UNBIND",
        Tn3270,
        "NEGOTIATION; BIND_IMAGE; < 0400000000 01 FFEF; > 0000000000 6D FFEF",
    ),
];

#[test]
fn races_refusals_and_recovery_are_no_findings() {
    for &(what, layer, script) in LAWFUL {
        assert_eq!(findings(frames(script).join("\n"), options(layer)), [], "{what}");
    }
}
