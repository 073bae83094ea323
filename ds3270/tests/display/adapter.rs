//! The record adapter. Expected records are spelt as the data stream defines them, and the seeded
//! tests compare a terminal behind an adapter with one that the host writes to directly.

use bluewire_ds3270::*;
use fastrand::Rng;

use crate::generate;
use crate::support::{Drive, bytes, options, to_char, to_code};

const MODEL_2: (Size, Size) = (Size::MODEL_2, Size::MODEL_2);

fn plain() -> Options {
    options(|options| {
        options.extended = false;
        options.graphic_escape = false;
    })
}

/// A terminal behind an adapter.
struct Rig {
    adapter: Adapter,
    terminal: Buffer,
    /// The records that each end has had since they were last taken.
    shown: Vec<Vec<u8>>,
    replies: Vec<Vec<u8>>,
    inputs: Vec<Vec<u8>>,
}

impl Rig {
    fn new(host: AdapterEnd, terminal: AdapterEnd) -> Self {
        Self {
            adapter: Adapter::new(host, terminal),
            terminal: Buffer::new(terminal.default, terminal.alternate, terminal.options),
            shown: Vec::new(),
            replies: Vec::new(),
            inputs: Vec::new(),
        }
    }

    /// A model 2 with these rules, for a host that believes in a 3274's.
    fn with(terminal: Options) -> Self {
        Self::new(AdapterEnd::new(Options::default(), MODEL_2), AdapterEnd::new(terminal, MODEL_2))
    }

    fn deliver(&mut self) {
        let mut answer = None;
        while let Some(adapted) = self.adapter.poll_adapted() {
            match adapted {
                Adapted::ToTerminal(record) => {
                    self.shown.push(record.into());
                    let read = self.terminal.apply(record).unwrap().read();
                    answer = read.map(|read| self.terminal.reply(read));
                }
                Adapted::Reply(record) => self.replies.push(record.into()),
                Adapted::Input(record) => self.inputs.push(record.into()),
                _ => unreachable!(),
            }
        }
        if let Some(answer) = answer {
            self.adapter.handle_inbound(&answer).unwrap();
            self.deliver();
        }
    }

    /// Gives the records that the terminal gets for one of the host's.
    fn send(&mut self, record: &[u8]) -> Vec<Vec<u8>> {
        self.shown.clear();
        self.adapter.handle_outbound(record).unwrap();
        self.deliver();
        self.shown.clone()
    }

    #[track_caller]
    fn gives(&mut self, record: &str, expected: &[&str]) {
        let expected: Vec<_> = expected.iter().map(|record| bytes(record)).collect();
        assert_eq!(self.send(&bytes(record)), expected);
    }

    fn ask(&mut self, record: &str) -> Vec<u8> {
        self.send(&bytes(record));
        self.replies.pop().unwrap()
    }

    fn press(&mut self, aid: Aid) -> Vec<u8> {
        self.terminal.press(Key::Aid(aid)).unwrap();
        let record = self.terminal.reply(Read::MODIFIED);
        self.terminal.acknowledge();
        self.adapter.handle_inbound(&record).unwrap();
        self.deliver();
        self.inputs.pop().unwrap()
    }
}

fn query_replies(record: &[u8]) -> Vec<QueryReply<'_>> {
    let fields = Inbound::parse(record, Encoding::Ebcdic).unwrap().structured_fields();
    fields
        .filter_map(|field| match field.unwrap().content {
            Structured::QueryReply(reply) => Some(reply),
            _ => None,
        })
        .collect()
}

#[test]
fn between_equals_every_record_passes_byte_for_byte() {
    let mut rig = Rig::with(Options::default());
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let record = generate::record(&mut rng, Size::MODEL_2);
        assert_eq!(rig.send(&record), [record]);
    }
    let transfer = bytes("F3 00 06 D0 41 12 FF");
    assert!(rig.adapter.handle_outbound(&transfer).unwrap().opaque);
    assert_eq!(rig.adapter.poll_adapted(), Some(Adapted::ToTerminal(&transfer)));
    let answer = bytes("88 00 05 D0 41 09");
    rig.adapter.handle_inbound(&answer).unwrap();
    assert_eq!(rig.adapter.poll_adapted(), Some(Adapted::Input(&answer)));
}

#[test]
fn extended_orders_become_plain_ones() {
    let mut rig = Rig::with(plain());
    rig.gives(
        "05 02 29 02 42 F2 C0 20 'A' 28 41 F4 'B' 29 01 42 F1 11 00 50 08 C5 3C 00 53 08 A2",
        &["F5 C2 1D 60 'AB' 1D 40 11 C1 50 '+' 3C C1 D3 '-'"],
    );
    // Only a Modify Field that gives the field attribute may touch the modified data tag.
    rig.gives("F1 C2 11 40 40 2C 01 C0 E8 'X'", &["F1 C2 11 40 40 1D E8 'X'"]);
    rig.gives("F1 C2 11 40 40 2C 01 42 F2 'X'", &["F1 C2 11 40 40 11 40 C1 'X'"]);
    // After an order, Program Tab does not erase.
    rig.gives("F1 C2 11 40 C1 'Y' 28 00 00 05", &["F1 C2 11 40 C1 'Y' 11 40 C2 05"]);
    rig.gives("F1 C2 28 43 F1 85 C1 28 43 00 C1", &["F1 C2 '| A'"]);
}

#[test]
fn structured_fields_are_unwrapped_answered_or_refused() {
    let mut rig = Rig::with(plain());
    rig.gives("F3 00 04 03 00 00 09 40 00 F1 C2 1D 40 13", &["F5 40", "F1 C2 1D 40 13"]);

    let reply = rig.ask("F3 00 05 01 FF 02");
    assert!(rig.shown.is_empty());
    let codes: Vec<_> = query_replies(&reply).iter().map(|reply| reply.code().get()).collect();
    assert_eq!(codes, [0x80, 0x81, 0x85, 0x88, 0xA6]);
    assert_eq!(query_replies(&reply)[0], QueryReply::Summary(&codes));
    assert_eq!(rig.ask("F3 00 07 01 FF 03 00 86"), bytes("88 00 04 81 FF"), "it has no colours");

    rig.terminal.keys("'AB'");
    assert_eq!(rig.ask("F3 00 05 01 00 F6"), bytes("61 40 C3 11 40 C1 'AB'"));
    rig.gives("F3 00 05 09 00 01", &[]);
    assert_eq!(rig.ask("F2")[..9], bytes("60 40 C3 29 01 C0 C1 'AB'"));

    let error = rig.adapter.handle_outbound(&bytes("F3 00 05 D0 41 12")).unwrap_err();
    assert_eq!(error.fault(), Fault::Function);
    assert_eq!(rig.adapter.poll_adapted(), None);
}

#[test]
fn a_bad_record_is_relayed_up_to_its_error_and_restores_nothing() {
    let mut rig = Rig::with(Options::default());
    let error = rig.adapter.handle_outbound(&bytes("F5 C7 'OK' 11 7F 7F 'NO'")).unwrap_err();
    assert!(matches!(error, WriteError::AddressOutOfRange { offset: 4, .. }));
    assert_eq!(rig.adapter.poll_adapted(), Some(Adapted::ToTerminal(&bytes("F5 C1 'OK'"))));
    rig.gives("F1 C2 'NEXT'", &["F1 C2 'NEXT'"]);
}

#[test]
fn an_ascii_terminal_gets_its_own_orders_and_text() {
    let mut ascii = plain();
    ascii.encoding = Encoding::Ascii;
    let mut rig = Rig::new(AdapterEnd::new(plain(), MODEL_2), AdapterEnd::new(ascii, MODEL_2));
    rig.adapter.set_translation(Translation::new(
        |code| {
            (0x40..0xFF)
                .contains(&code)
                .then(|| to_char(code, CharacterSet::BASE))
                .filter(char::is_ascii)
                .map(|c| c as u8)
        },
        |code| to_code(code.into()),
    ));
    let shown = rig.send(&bytes("F5 C3 1D 60 'Né' 15 1D 40 13 3C 40 C9 00 05"));
    assert_eq!(shown, [b"5C\x1D-N?\n\x1D \x13\x14 I\0\x09"]);
    b"Ab1".iter().for_each(|&code| _ = rig.terminal.press(Key::Character(code)).unwrap());
    assert_eq!(rig.press(Aid::ENTER), bytes("7D 40 C8 11 40 C5 'Ab1'"));
}

#[test]
fn a_line_without_transparency_gets_no_link_control() {
    let mut terminal = AdapterEnd::new(Options::default(), MODEL_2);
    terminal.transparent = false;
    let mut rig = Rig::new(AdapterEnd::new(Options::default(), MODEL_2), terminal);
    rig.gives("F5 02 11 00 03 29 01 C0 01 'A' 37 00", &["F5 C2 11 40 C3 1D C1 'A' 40 00"]);
}

#[test]
fn the_query_reply_gives_the_sizes_that_the_host_may_use() {
    let host = AdapterEnd::new(Options::default(), MODEL_2);
    let terminal = AdapterEnd::new(Options::default(), (Size::MODEL_2, Size::MODEL_4));
    let mut rig = Rig::new(host, terminal);
    assert_eq!(rig.ask("F3 00 05 01 FF 02"), Buffer::default().ask("F3 00 05 01 FF 02"));
    rig.gives("7E C3 'A'", &["F5 C3 'A'"]);
    rig.gives("F3 00 04 03 80", &["F3 00 04 03 00"]);
}

#[test]
fn a_key_that_crosses_a_read_is_not_taken_for_its_answer() {
    let mut adapter = Rig::with(Options::default()).adapter;
    let enter = bytes("7D 40 40");
    for (read, answer) in [("F6", enter.clone()), ("F2", [enter.clone(), vec![0; 1920]].concat())] {
        adapter.handle_outbound(&bytes("F5 C3")).unwrap();
        adapter.handle_outbound(&bytes(read)).unwrap();
        adapter.handle_inbound(&enter).unwrap();
        assert_eq!(adapter.poll_adapted(), Some(Adapted::Input(&enter)));
        adapter.handle_inbound(&answer).unwrap();
        assert_eq!(adapter.poll_adapted(), Some(Adapted::Reply(&answer)));
    }
    adapter.handle_outbound(&bytes("F6")).unwrap();
    adapter.abandon_read();
    adapter.handle_inbound(&enter).unwrap();
    assert_eq!(adapter.poll_adapted(), None, "the host has stopped waiting");
}

#[test]
fn a_chained_command_starts_where_the_last_one_ended() {
    let mut rig = Rig::with(Options::default());
    rig.send(&bytes("F5 C3 1D 60 'AB'"));
    rig.adapter.chain();
    rig.gives("F1 C3 'C' 11 5D 7D", &["F1 C3 11 40 C3 'C' 11 5D 7D"]);
    rig.adapter.chain();
    assert_eq!(rig.ask("F2"), bytes("60 40 40 00 00 00"));
}

/// Writes, typing and reads give the host the same records as a terminal of its own kind.
fn behaves_like_the_real_thing(host: AdapterEnd, terminal: AdapterEnd, reads: &[&str]) {
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let mut rig = Rig::new(host, terminal);
        let size = host.alternate;
        let mut real = Buffer::new(host.default, size, host.options);
        let place = |position: u16, shown: Size| {
            let (row, column) = size.row_column(position);
            shown.position(row, column).unwrap()
        };
        for round in 0..15 {
            let context = format!("seed {seed}, round {round}");
            // A write that does not begin with an address starts where only the terminal knows.
            let command = if round == 0 || rng.u8(..5) == 0 { 0x7E } else { 0xF1 };
            let orders = generate::orders(&mut rng, size, generate::ALL_KINDS);
            let heading = [command, 0xC2 | rng.u8(..2), 0x11, 0x40, 0x40];
            let mut record = [&heading[..], &orders].concat();
            // In a corner, a field that the host cuts short loses the tags of the rows cut off.
            let mut after = real.clone();
            after.apply(&record).unwrap();
            let layout = |screen: &Buffer| Vec::from_iter(screen.fields().map(Field::position));
            if size != terminal.alternate && layout(&after) != layout(&real) {
                record[1] = 0xC3;
            }
            real.apply(&record).unwrap();
            rig.send(&record);
            assert_eq!(
                rig.terminal.cursor(),
                place(real.cursor(), rig.terminal.size()),
                "{context}"
            );

            for _ in 0..rng.u8(..6) {
                let (position, code) =
                    (generate::position(&mut rng, size), generate::graphic(&mut rng));
                let home = generate::position(&mut rng, size);
                let shown = rig.terminal.size();
                for (screen, shown) in [(&mut real, size), (&mut rig.terminal, shown)] {
                    screen.press(Key::MoveTo(place(position, shown))).unwrap();
                    _ = screen.press(Key::Character(code));
                    screen.press(Key::Reset).unwrap();
                    screen.press(Key::MoveTo(place(home, shown))).unwrap();
                }
            }
            if rng.bool() {
                real.press(Key::Aid(Aid::ENTER)).unwrap();
                let expected = real.reply(Read::MODIFIED);
                real.acknowledge();
                assert_eq!(rig.press(Aid::ENTER), expected, "{context}");
            }
            let read = rng.choice(reads).unwrap();
            assert_eq!(rig.ask(read), real.ask(read), "{context}, {read}");
        }
    }
}

const READS: [&str; 4] = ["F2", "F6", "6E", "F3 00 05 01 00 F6"];

#[test]
fn a_terminal_without_extended_orders_sends_the_same_records() {
    let terminal = options(|options| options.extended = false);
    behaves_like_the_real_thing(
        AdapterEnd::new(Options::default(), MODEL_2),
        AdapterEnd::new(terminal, MODEL_2),
        &READS,
    );
}

#[test]
fn a_screen_in_the_corner_of_a_larger_one_sends_the_same_records() {
    for (inner, outer) in [
        (Size::SMALL, Size::MODEL_2),
        (Size::MODEL_1, Size::MODEL_2),
        (Size::MODEL_3, Size::MODEL_4),
        (Size::MODEL_3, Size::new(50, 140).unwrap()),
    ] {
        behaves_like_the_real_thing(
            AdapterEnd::new(Options::default(), (inner, inner)),
            AdapterEnd::new(Options::default(), (Size::MODEL_2, outer)),
            &[&READS[..], &["F3 00 07 09 00 02 42 41 00 05 01 00 F2"]].concat(),
        );
    }
}
