//! No output gives a secret away, whatever has happened to the capture.

mod cases;
mod dumps;
mod session;
#[path = "../support/mod.rs"]
mod support;

use std::fmt::Write as _;
use std::io::Cursor;
use std::time::Duration;

use bluewire_capture::Direction::{FromHost, ToHost};
use bluewire_capture::termtables::CP037;
use bluewire_capture::{
    Capture, FindingFormat, Layer, ListingFormat, Observer, Options, Recorder, ScreenFormat,
    ScreenSelection,
};
use fastrand::Rng;

use session::{Link, NAME, TYPED, Traffic, WRITTEN};
use support::{Messages, hex};

/// All that `decode`, `screen`, `print` and `check` can write of a file, with their messages.
fn outputs(file: &[u8], options: &Options) -> String {
    let (mut out, mut messages) = (Vec::new(), Messages::default());
    for output in 0..9 {
        let (out, heard) = (&mut out, &mut messages);
        let capture = Capture::from_reader(Cursor::new(file.to_vec()), options.clone());
        let result = capture.and_then(|capture| match output {
            0 => capture.write_listing(ListingFormat::Full, out, heard),
            1 => capture.write_listing(ListingFormat::Json, out, heard),
            2 => capture.write_screens(ScreenSelection::All, ScreenFormat::Json, out, heard),
            3 => capture.write_screens(ScreenSelection::Last, ScreenFormat::Html, out, heard),
            4 => capture.write_screens(ScreenSelection::Last, ScreenFormat::Ansi, out, heard),
            #[cfg(feature = "pdf")]
            5 => capture.write_pages(bluewire_capture::PageFormat::Pdf, out, heard).map(drop),
            7 => capture.write_findings(FindingFormat::Text, out, heard).map(drop),
            8 => capture.write_findings(FindingFormat::Json, out, heard).map(drop),
            // The text writer takes long to set up in a debug build, and is given the same lines.
            _ => {
                for line in capture.printed_lines() {
                    heard.note(&format!("{line:?}"));
                }
                Ok(())
            }
        });
        result.unwrap_or_else(|error| messages.fault(error));
    }
    String::from_utf8_lossy(&out).into_owned() + &messages.0
}

/// Any three characters of `secret` in a row that `text` has, as they are or in hex.
fn leak(text: &str, secret: &str) -> Option<String> {
    (0..secret.len() - 2).find_map(|at| {
        let part = &secret[at..at + 3];
        let codes = CP037.encode(part).unwrap();
        [part.to_owned(), hex(&codes, ""), hex(&codes, " ")]
            .into_iter()
            .find(|it| text.contains(it))
    })
}

/// One accident to a frame, and perhaps cuts at both ends. What no reader could notice is left
/// out: two frames lost on a link without numbers, or the password's screen cut off while the
/// password comes late.
fn damage(traffic: &mut Traffic, link: Link, random: &mut Rng) -> &'static str {
    // These links number and acknowledge every frame, so they can show any loss.
    if matches!(link, Link::Sdlc | Link::Llc) && random.bool() {
        for _ in 0..random.u8(2..6) {
            let at = random.usize(..traffic.len() - 1);
            match random.bool() {
                true => _ = traffic.remove(at),
                false => traffic.swap(at, at + 1),
            }
        }
        return "several frames are dropped or change places";
    }
    let at = random.usize(..traffic.len() - 1);
    let accident = match random.u8(..5) {
        0 => {
            traffic.remove(at);
            "a frame is dropped"
        }
        1 => {
            traffic.swap(at, at + 1);
            return "two frames change places";
        }
        2 => {
            let later = random.usize(at..traffic.len());
            let frame = traffic[at].clone();
            // A stale copy of a write is a write, as far as any reader can tell.
            traffic.insert(if frame.0 == ToHost { later + 1 } else { at }, frame);
            return "a frame is repeated";
        }
        _ => "no accident",
    };
    if random.bool() {
        traffic.drain(..random.usize(..traffic.len()));
    }
    if random.bool() {
        traffic.truncate(random.usize(1..=traffic.len()));
        let (_, last) = traffic.last_mut().unwrap();
        last.truncate(random.usize(1..=last.len()));
    }
    accident
}

/// The traffic as a capture tool saves it.
fn record(traffic: &Traffic, link: Link) -> Vec<u8> {
    if link == Link::Llc {
        let frames = traffic.iter().map(|(way, frame)| support::ethernet(*way == FromHost, frame));
        return support::pcap(1, frames);
    }
    let mut recorder = Recorder::new(Vec::new(), link.layer()).unwrap();
    for (direction, bytes) in traffic {
        recorder.record(Duration::from_secs(1), *direction, bytes).unwrap();
    }
    recorder.finish().unwrap()
}

/// The traffic in one of the forms that people save it in, with all, some or none of its marks.
fn save(traffic: &Traffic, link: Link, random: &mut Rng) -> Vec<u8> {
    let layer = link.layer();
    let (form, marks) = (random.u8(..8), random.u8(..3));
    if form == 0 || link == Link::Llc {
        return record(traffic, link);
    }
    if form >= 5 {
        return dumps::save(traffic, layer, marks, random);
    }
    let mut text = String::new();
    for (direction, bytes) in traffic {
        let mark = match direction {
            _ if marks == 0 || marks == 1 && random.bool() => "",
            FromHost => "< ",
            ToHost => "> ",
        };
        match form {
            1 if layer == Layer::Tn3270 => {
                let mark = if *direction == FromHost { '<' } else { '>' };
                writeln!(text, "{mark} 0x0   {}", hex(bytes, "").to_lowercase()).unwrap();
            }
            2 => {
                for (row, bytes) in bytes.chunks(16).enumerate() {
                    let mark = if row == 0 { mark } else { "" };
                    writeln!(text, "{mark}{:04x}  {:49} ....", row * 16, hex(bytes, " ")).unwrap();
                }
                text.push('\n');
            }
            _ => writeln!(text, "{mark}{}", hex(bytes, " ")).unwrap(),
        }
    }
    text.into_bytes()
}

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("BLUEWIRE_SEEDS").map_or(25, |count| count.parse().unwrap())
}

#[test]
fn no_damage_to_a_capture_shows_its_secret() {
    let mut leaks = Vec::new();
    for (seed, link) in seeds().flat_map(|seed| Link::ALL.map(|link| (seed, link))) {
        let random = &mut Rng::with_seed(
            seed << 8 | Link::ALL.iter().take_while(|&&it| it != link).count() as u64,
        );
        let mut traffic = session::session(link, random);
        let accident = damage(&mut traffic, link, random);
        let file = save(&traffic, link, random);
        let mut options = Options::default();
        options.layer = random.bool().then_some(link.layer());
        let shown = outputs(&file, &options);
        if let Some(part) = leak(&shown, TYPED).or_else(|| leak(&shown, WRITTEN)) {
            let lines: Vec<_> = shown.lines().filter(|line| line.contains(&part)).take(2).collect();
            leaks.push(format!("seed {seed}, {link:?}, {accident}: {part} shows in {lines:.300?}"));
        }
    }
    assert!(leaks.is_empty(), "{}", leaks.join("\n"));
}

/// Masking everything would pass the test above.
#[test]
fn a_sound_capture_shows_all_but_its_secret() {
    for (seed, link) in (0..6).flat_map(|seed| Link::ALL.map(|link| (seed, link))) {
        let file = record(&session::session(link, &mut Rng::with_seed(seed)), link);
        let mut options = Options::default();
        let shown = outputs(&file, &options);
        for text in [NAME, "HELLO", "TWO"] {
            assert!(shown.contains(text), "seed {seed}, {link:?} lacks {text}:\n{shown:.4000}");
        }
        assert_eq!(leak(&shown, TYPED).or(leak(&shown, WRITTEN)), None, "seed {seed}, {link:?}");
        options.show_secrets = true;
        assert!(outputs(&file, &options).contains(TYPED), "seed {seed}, {link:?}");
    }
}
