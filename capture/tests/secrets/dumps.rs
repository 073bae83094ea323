//! Traffic as other programs dump and log it.

use std::io::Write as _;

use bluewire_capture::Direction::{self, FromHost};
use bluewire_capture::Layer;
use fastrand::Rng;
use flate2::Compression;
use flate2::write::GzEncoder;

use super::hex;
use super::session::Traffic;

/// `marks` is 0 for no labels that name an end, 1 for some, and 2 for all.
pub(super) fn save(traffic: &Traffic, layer: Layer, marks: u8, random: &mut Rng) -> Vec<u8> {
    let form = random.u8(..8);
    let is_followed = form == 7 && layer == Layer::Tn3270;
    // Either end may be the first peer of a followed stream.
    let host_is_first = random.bool();
    let mut text = String::from(if is_followed { "Follow: tcp,raw\n" } else { "" });
    for (direction, bytes) in traffic {
        let is_hosts = *direction == FromHost;
        let label = match marks == 2 || marks == 1 && random.bool() {
            true if is_hosts => "Host:",
            true => "Terminal -> host:",
            false => ["TX:", "RX:", ""][random.usize(..3)],
        };
        text += &match form {
            _ if is_followed && is_hosts == host_is_first => hex(bytes, ""),
            _ if is_followed => format!("\t{}", hex(bytes, "")),
            0 => format!("{label}\n{}", od_words(bytes)),
            1 => format!("{label}\nunsigned char frame[] = {{\n  0x{}\n}};", hex(bytes, ",\n  0x")),
            2 => format!("{label} b'\\x{}'", hex(bytes, "\\x")),
            3 => format!("{label}\n{}\n", rows(bytes, 30, |_, row| hex(row, "").to_lowercase())),
            4 => hercules_dump(*direction, bytes),
            5 => format!("Then:\n```\n{label} {}\n```", hex(bytes, " ")),
            _ => format!("12:00:00.000 {label} {}", hex(bytes, " ")),
        };
        text.push('\n');
    }
    if random.bool() {
        return text.into_bytes();
    }
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    packed.finish().unwrap()
}

fn rows(bytes: &[u8], width: usize, row: impl Fn(usize, &[u8]) -> String) -> String {
    let rows = bytes.chunks(width).enumerate().map(|(index, bytes)| row(index * width, bytes));
    rows.collect::<Vec<_>>().join("\n")
}

fn od_words(bytes: &[u8]) -> String {
    let word = |pair: &[u8]| format!(" {:02x}{:02x}", pair.get(1).unwrap_or(&0), pair[0]);
    let row = |at, row: &[u8]| format!("{at:07o}{}", String::from_iter(row.chunks(2).map(word)));
    format!("{}\n{:07o}", rows(bytes, 16, row), bytes.len())
}

fn hercules_dump(direction: Direction, bytes: &[u8]) -> String {
    let verb = if direction == FromHost { "Writ" } else { "Read" };
    rows(bytes, 16, |at, row| format!("HHCCA300D 0604:{verb} : {at:04X}: {}", hex(row, "")))
}
