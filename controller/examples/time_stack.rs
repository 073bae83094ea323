//! Times the whole stack beside the buffer alone, on the same 3270 records:
//! `cargo run --release -p bluewire-controller --example time_stack [RECORDS]`.
//!
//! RECORDS has one write a line, in hex, for a model 2; without it a form is used. The stack takes
//! SDLC frames with their FCS and RUs in segments of 256 bytes, and makes its responses. The output
//! is the best seconds of the stack, then of the buffer.

#[path = "../tests/support/mod.rs"]
mod support;

use std::hint::black_box;
use std::time::{Duration, Instant};

use bluewire_controller::ds3270::Buffer;
use support::host::Link;
use support::recording::{Recording, form, replay};

/// The records are repeated until they come to this much.
const BYTES: usize = 1 << 20;
const RUNS: usize = 250;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut records = vec![form()];
    if let Some(path) = std::env::args_os().nth(1) {
        let text = std::fs::read_to_string(path)?;
        records = text.lines().map(hex).collect::<Option<_>>().ok_or("a line is not hex")?;
    }
    let count = BYTES.div_ceil(records.concat().len().max(1)) * records.len();
    let records: Vec<_> = records.into_iter().cycle().take(count).collect();
    let recording = Recording::new(Link::Sdlc, 1, &records, false);

    let (mut stack, mut alone) = (Duration::MAX, Duration::MAX);
    for _ in 0..RUNS {
        let (mut controller, mut buffer) = (recording.controller(), Buffer::default());
        let start = Instant::now();
        recording.rounds.iter().for_each(|round| replay(&mut controller, round));
        stack = stack.min(start.elapsed());
        let start = Instant::now();
        for record in &records {
            black_box((buffer.apply(record)?, buffer.take_changed_rows()));
        }
        alone = alone.min(start.elapsed());
        let screen = controller.screen(0).ok_or("no display")?;
        if !screen.cells(0, u16::MAX).eq(buffer.cells(0, u16::MAX)) {
            return Err("the screens differ".into());
        }
    }
    println!("{:.9} {:.9}", stack.as_secs_f64(), alone.as_secs_f64());
    Ok(())
}

fn hex(line: &str) -> Option<Vec<u8>> {
    let digits: String = line.split_whitespace().collect();
    let byte = |at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok();
    (0..digits.len()).step_by(2).map(byte).collect()
}
