//! `Capture::findings`: silent on lawful traffic, and exact on a breach.

mod corpus;
mod lawful;
mod planted;
mod simulation;
#[path = "../support/mod.rs"]
mod support;

use std::io::Cursor;

use bluewire_capture::{Capture, Finding, Layer, Options};

fn options(layer: Layer) -> Options {
    let mut options = Options::default();
    options.layer = Some(layer);
    options
}

/// The findings of a file that has no fault.
#[track_caller]
fn findings(file: impl Into<Vec<u8>>, options: Options) -> Vec<Finding> {
    let capture = Capture::from_reader(Cursor::new(file.into()), options).unwrap();
    capture.findings().collect::<Result<_, _>>().unwrap()
}

/// ACTPU, ACTLU, BIND and SDT for LU 2, each with its response. The BIND is VTAM's D4C32782, with
/// RUs of 64 bytes from the terminal and a pacing window of 2 from the host.
const SESSION: &str = "
    < 2D0000000001 6B8000 110101050000000001
    > 2D0000000001 EB8000 1101
    < 2D0002000001 6B8000 0D0101
    > 2D0000020001 EB8000 0D0101
    < 2D0002010001 6B8000 31010303B1903080000283F80000 020000000000185020507F00
    > 2D0001020001 EB8000 31
    < 2D0002010002 6B8000 A0
    > 2D0001020002 EB8000 A0";

/// A 3278 model 2 that agrees to BIND-IMAGE and RESPONSES.
const NEGOTIATION: &str = "
    < FFFD28
    > FFFB28
    < FFFA28 0802 FFF0
    > FFFA28 0207 49424D2D333237382D32 FFF0
    < FFFA28 0204 49424D2D333237382D32 01 4C5531 FFF0
    > FFFA28 0307 0002 FFF0
    < FFFA28 0304 0002 FFF0";

const BIND_IMAGE: &str = "< 0300000000 31010303B1903080000087F80000 020000000000185018507F00 FFEF";

/// The frames of a script, in which `;` or a new line ends each and a name stands for its frames.
fn frames(script: &str) -> Vec<String> {
    let script = (script.replace("SESSION", SESSION))
        .replace("NEGOTIATION", NEGOTIATION)
        .replace("BIND_IMAGE", BIND_IMAGE)
        .replace("LONG", &"C1".repeat(65));
    script.split([';', '\n']).map(str::trim).filter(|it| !it.is_empty()).map(String::from).collect()
}
