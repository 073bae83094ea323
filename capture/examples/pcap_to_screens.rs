//! Shows every screen of a capture: `cargo run -p bluewire-capture --example pcap_to_screens FILE`.
//!
//! With no FILE it records a logon as pcapng, and reads that.

use std::error::Error;
use std::io::Cursor;
use std::time::Duration;

use bluewire_capture::Direction::{FromHost, ToHost};
use bluewire_capture::{Capture, Layer, Options, Recorder};
use hex_literal::hex;

fn main() -> Result<(), Box<dyn Error>> {
    if let Some(path) = std::env::args_os().nth(1) {
        show(Capture::open(path, Options::default())?);
        return Ok(());
    }
    let shown = show(Capture::from_reader(Cursor::new(logon()?), Options::default())?);
    assert!(shown.contains("USER ADA") && !shown.contains("SESAME"));
    Ok(())
}

fn show(capture: Capture) -> String {
    let mut last = String::new();
    for screen in capture.screens() {
        match screen {
            Ok(screen) => {
                last = screen.to_string();
                println!("device {}, frame {}:", screen.device(), screen.frame());
                println!("{}", last.trim_end());
            }
            // Reading goes on after a fault.
            Err(error) => eprintln!("{error}"),
        }
    }
    last
}

/// A form with USER and a non-display field, and the operator's ADA and SESAME.
fn logon() -> std::io::Result<Vec<u8>> {
    let form = hex!("FFFD19 F5C3 1D60 E4E2C5D9 1D40 11404F 1D4C 1140D9 1D60 FFEF");
    let entry = hex!("FFFB19 7D40C6 1140C6 C1C4C1 114050 E2C5E2C1D4C5 FFEF");
    let mut recorder = Recorder::new(Vec::new(), Layer::Tn3270)?;
    recorder.record(Duration::from_secs(1), FromHost, &form)?;
    recorder.record(Duration::from_secs(2), ToHost, &entry)?;
    recorder.finish()
}
