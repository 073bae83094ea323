//! The public API, as a program that links it uses it.

use std::io::{self, Cursor, Read};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bluewire_capture::Direction::{self, FromHost, ToHost};
use bluewire_capture::ds3270::{Aid, Attribute};
use bluewire_capture::{
    Capture, Error, ErrorKind, Frame, Item, Layer, Link, ListingFormat, Observer, Options,
    PageFormat, PrintedLine, Recorder, Screen, ScreenFormat, ScreenSelection, Secret, Tracer, text,
};

/// A form with a visible field and a non-display one, and ADA and SESAME typed into them.
const FORM: &str = "F5 C3 1D 40 11 40 4A 1D 4C 11 40 D4 1D 60";
const ENTRY: &str = "7D 40 C1 11 40 C1 C1 C4 C1 11 40 4B E2 C5 E2 C1 D4 C5";

fn open(file: impl Into<Vec<u8>>) -> Capture {
    Capture::from_reader(Cursor::new(file.into()), Options::default()).unwrap()
}

#[derive(Default)]
struct Heard(Vec<String>);

impl Observer for Heard {
    fn fault(&mut self, fault: Error) {
        self.0.push(fault.to_string());
    }

    fn note(&mut self, note: &str) {
        self.0.push(note.to_owned());
    }
}

fn logon(layer: Layer) -> String {
    let (out, back) = ("2C00 0201 0001 038020", "2C00 0102 0001 039020");
    match layer {
        Layer::Sdlc => format!("< C193\n> C173\n< C110 {out} {FORM}\n> C130 {back} {ENTRY}"),
        Layer::Sna => format!("< {out} {FORM}\n> {back} {ENTRY}"),
        Layer::Bsc => format!(
            "< 37 60 60\n< 40 40 2D\n> 1070\n< 0227 {FORM}\n< 03\n> 1061\n< 37 4040 7F7F 2D\n\
             > 02 4040 {ENTRY} 03"
        ),
        Layer::Tn3270 => format!("< FFFD19 {FORM}\n< FFEF\n> {ENTRY} FFEF"),
        _ => format!("< {FORM}\n> {ENTRY}"),
    }
}

fn traffic(hex: &str) -> Vec<(Direction, Vec<u8>)> {
    let parse = |line| {
        let mut bytes = Vec::new();
        (text::parse_hex(line, &mut bytes).unwrap().unwrap(), bytes)
    };
    hex.lines().map(parse).collect()
}

#[test]
fn frames_come_by_layer_with_secrets_masked() {
    let frames: Vec<Frame> = open(logon(Layer::Sdlc)).frames().map(Result::unwrap).collect();
    let entry = &frames[3];
    assert!(matches!(entry.link(), Some(Link::Sdlc { address, .. }) if address.0 == 0xC1));
    assert_eq!(entry.th().unwrap().addresses(), Some((1, 2)));
    assert_eq!((entry.direction(), entry.device().unwrap().to_string()), (ToHost, "C1/02".into()));
    assert!(matches!(
        entry.items(),
        [Item::Aid(Aid::ENTER), _, Item::Text(name), _, Item::Masked { length: 6, reason, .. }]
            if name == "ADA" && *reason == Secret::NonDisplay
    ));
    assert_eq!(entry.bytes(), None);

    let mut options = Options::default();
    options.show_secrets = true;
    let capture = Capture::from_reader(Cursor::new(logon(Layer::Sdlc)), options).unwrap();
    let entry = capture.frames().last().unwrap().unwrap();
    assert_eq!(entry.items().last(), Some(&Item::Text("SESAME".into())));
    assert_eq!(entry.bytes().unwrap()[..2], [0xC1, 0x30]);
}

#[test]
fn owned_frames_give_what_the_listing_gives() {
    // The first record never ends.
    let file = format!("< 2C00 0201 0001 029000 F5C3 C1\n{}", logon(Layer::Sna));
    let frames: Vec<Frame> = open(&*file).frames().map(Result::unwrap).collect();
    let written = |format| {
        let mut out = Vec::new();
        open(&*file).write_listing(format, &mut out, &mut Heard::default()).unwrap();
        String::from_utf8(out).unwrap()
    };
    let listing: String = frames.iter().map(Frame::to_string).collect();
    assert!(listing.contains("does not end"));
    assert_eq!(listing, written(ListingFormat::Full));
    let json: String = frames.iter().map(|frame| frame.to_json() + "\n").collect();
    assert_eq!(json, written(ListingFormat::Json));
}

#[test]
fn a_fault_is_an_item_and_the_rest_follows() {
    let items: Vec<_> = open("< F5 C3 C1\n< F5 GG\n< F5 C3 C2").screens().collect();
    let [Ok(first), Err(fault), Ok(second)] = &items[..] else { panic!("{items:?}") };
    assert_eq!([first, second].map(|screen| screen.to_string().trim().to_owned()), ["A", "B"]);
    assert_eq!(fault.kind(), ErrorKind::Fault);
    assert!(fault.to_string().starts_with("line 2, column 6"), "{fault}");

    let items: Vec<_> = open("F1 C1").frames().collect();
    assert!(matches!(&items[..], [Err(error)] if error.kind() == ErrorKind::Options));
}

#[test]
fn a_screen_has_its_fields_and_its_cursor() {
    let screen = open(logon(Layer::Ds3270)).screens().last().unwrap().unwrap();
    assert_eq!((screen.frame(), screen.direction(), screen.cursor()), (2, ToHost, (0, 1)));
    let fields = screen.fields().map(|(field, text)| {
        (field.start(), field.attribute().contains(Attribute::NON_DISPLAY), text)
    });
    let expected = [(1, false, "ADA".into()), (11, true, "".into()), (21, false, "".into())];
    assert_eq!(fields.collect::<Vec<_>>(), expected);
    assert!(screen.render(ScreenFormat::Html).ends_with("</html>\n"));
}

#[test]
fn an_iterator_gives_every_screen_of_a_long_stream() {
    let mut options = Options::default();
    options.raw = true;
    let records = (0..1500).flat_map(|n| [0xF5, 0xC3, 0xC1 + (n % 2) as u8, 0xFF, 0xEF]);
    let stream: Vec<u8> = [0xFF, 0xFD, 0x19].into_iter().chain(records).collect();
    let screens = Capture::from_reader(Cursor::new(stream), options).unwrap().screens();
    assert_eq!(screens.map(Result::unwrap).count(), 1500);
}

#[test]
fn printed_lines_know_their_pages() {
    let lines = open("C1 15 15 15 C2 0C C3 15").printed_lines().map(Result::unwrap);
    let lines: Vec<_> = lines.map(|line| format!("{} {line}", line.page())).collect();
    assert_eq!(lines, ["1 A", "1 ", "1 ", "1 B", "2 C"]);

    let mut out = Vec::new();
    let printed = open(FORM).write_pages(PageFormat::Text, &mut out, &mut Heard::default());
    assert_eq!((printed, &out[..]), (Ok(false), &[][..]));
}

#[test]
fn a_tracer_gives_the_frames_of_a_recording() {
    let brief = |frame: Result<Frame, Error>| {
        let frame = frame.unwrap();
        (frame.number(), frame.direction(), frame.link().cloned(), frame.items().to_vec())
    };
    for layer in [Layer::Sdlc, Layer::Sna, Layer::Bsc, Layer::Tn3270, Layer::Ds3270] {
        let mut tracer = Tracer::new(layer, Options::default()).unwrap();
        let mut recorder = Recorder::new(Vec::new(), layer).unwrap();
        let mut live = Vec::new();
        for (second, (direction, bytes)) in (1..).zip(traffic(&logon(layer))) {
            let now = Duration::from_secs(second);
            live.extend(tracer.record(now, direction, &bytes).map(brief));
            recorder.record(now, direction, &bytes).unwrap();
        }
        assert_eq!(tracer.finish().count(), 0, "{layer}: nothing should have waited");
        assert!(live.last().unwrap().3.contains(&Item::Text("ADA".into())), "{layer}");
        let recorded: Vec<_> = open(recorder.finish().unwrap()).frames().map(brief).collect();
        assert_eq!(live, recorded, "{layer}");
    }
}

#[test]
fn a_recording_parts_the_connections_of_a_telnet_line() {
    let mut recorder = Recorder::new(Vec::new(), Layer::Tn3270).unwrap();
    for letter in [0xC1, 0xC2] {
        let stream = [0xFF, 0xFD, 0x19, 0xF5, 0xC3, letter, 0xFF, 0xEF];
        recorder.record(Duration::from_secs(1), FromHost, &stream).unwrap();
        recorder.record_line_lost().unwrap();
    }
    let screens = open(recorder.finish().unwrap()).screens().map(Result::unwrap);
    let screens: Vec<_> =
        screens.map(|it| format!("{} {}", it.device(), it).trim().to_owned()).collect();
    assert_eq!(screens, ["1 A", "2 B"]);
}

/// Gives a piece at each read, and notes how many lines had been written by then.
struct Pipe {
    pieces: std::vec::IntoIter<Vec<u8>>,
    written: Shared,
    lines_before_read: Arc<Mutex<Vec<usize>>>,
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let lines = self.written.0.lock().unwrap().iter().filter(|&&byte| byte == b'\n').count();
        self.lines_before_read.lock().unwrap().push(lines);
        self.pieces.next().unwrap_or_default().as_slice().read(buffer)
    }
}

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Vec<u8>>>);

impl io::Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn lines_before_each_read(
    pieces: &[impl AsRef<[u8]>],
    write: impl FnOnce(Capture, Shared, &mut Heard) -> Result<(), Error>,
) -> Vec<usize> {
    let (written, lines) = (Shared::default(), Arc::default());
    let pieces = Vec::from_iter(pieces.iter().map(|piece| piece.as_ref().to_vec())).into_iter();
    let pipe = Pipe { pieces, written: written.clone(), lines_before_read: Arc::clone(&lines) };
    let capture = Capture::from_reader(pipe, Options::default()).unwrap();
    write(capture, written, &mut Heard::default()).unwrap();
    lines.lock().unwrap().clone()
}

#[test]
fn output_is_flushed_before_each_wait_for_a_pipe() {
    let json = |capture: Capture, out, heard: &mut Heard| {
        capture.write_listing(ListingFormat::Json, out, heard)
    };
    let hex = ["< C1 93\n# a note\n> C1", " 73\n", "< C1 11\n"];
    assert_eq!(lines_before_each_read(&hex, json), [0, 1, 2, 3]);

    let mut recorder = Recorder::new(Vec::new(), Layer::Sdlc).unwrap();
    recorder.record(Duration::from_secs(1), FromHost, &[0xC1, 0x93]).unwrap();
    recorder.record(Duration::from_secs(2), ToHost, &[0xC1, 0x73]).unwrap();
    let file = recorder.finish().unwrap();
    let (start, end) = file.split_at(file.len() - 5);
    assert_eq!(lines_before_each_read(&[start, end], json), [0, 1, 2]);

    let screens = lines_before_each_read(&["< F5 C3 C1\n", "< F5 C3 C2\n"], |it, out, heard| {
        it.write_screens(ScreenSelection::All, ScreenFormat::Json, out, heard)
    });
    assert_eq!(screens, [0, 1, 2]);
    let job = ["< 2C00 0201 0001 039000 C1 15\n", "< 2C00 0201 0002 039000 C2 15\n"];
    let printed = lines_before_each_read(&job, |capture, out, heard| {
        capture.write_pages(PageFormat::Text, out, heard).map(drop)
    });
    assert_eq!(printed, [0, 1, 2]);
}

#[test]
fn endless_zeros_are_refused() {
    let items: Vec<_> =
        Capture::from_reader(io::repeat(0), Options::default()).unwrap().frames().collect();
    assert!(matches!(&items[..], [Err(error)] if error.to_string().contains("--raw")));
    let mut lines = text::Lines::new(io::repeat(0));
    assert!(lines.next_line().unwrap().is_err() && lines.next_line().is_none());
}

#[test]
fn values_can_go_to_other_threads() {
    fn value<T: Clone + Send + std::fmt::Debug>() {}
    fn reader<T: Send>() {}
    let _ = [value::<Frame>, value::<Screen>, value::<PrintedLine>, value::<Tracer>];
    let _ = [reader::<bluewire_capture::Frames>, reader::<bluewire_capture::Screens>];
}
