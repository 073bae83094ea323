//! `Attach` between a sound host with any records, and clients that do anything.

#![no_main]

#[path = "../../bridge/tests/attach/restless.rs"]
mod restless;
#[allow(dead_code, reason = "the tests use more of it")]
#[path = "../../bridge/tests/attach/rig.rs"]
mod rig;

libfuzzer_sys::fuzz_target!(|choices: &[u8]| restless::run(choices));
