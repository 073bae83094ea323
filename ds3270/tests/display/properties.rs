//! Seeded properties.

use bluewire_ds3270::*;
use fastrand::Rng;
use proptest::prelude::*;

use crate::generate;
use crate::support::*;

/// The structured fields that are parsed, and two that are only named.
const FIELD_IDS: &[&[u8]] = &[
    &[0x00],
    &[0x06],
    &[0x0C],
    &[0x0D],
    &[0x0E],
    &[0x41],
    &[0x80],
    &[0x81],
    &[0x0F, 0x01],
    &[0x0F, 0x02],
];

/// Sizes that do and do not fill their last 64-position word.
fn start(seed: u64) -> (Rng, Size, Buffer) {
    let mut rng = Rng::with_seed(seed);
    let (rows, columns) = *rng.choice(&[(1, 1), (2, 32), (3, 43), (5, 64), (12, 40)]).unwrap();
    let size = Size::new(rows, columns).unwrap();
    let mut buffer = Buffer::new(size, size, Options::default());
    buffer.apply(&generate::record(&mut rng, size)).unwrap();
    (rng, size, buffer)
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(3270),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn whatever_parses_re_emits(
        heading in prop::sample::select(&[0xF5, 0x01, 0x7D, 0x31, 0x27][..]),
        body in prop::collection::vec(prop_oneof![0..0x60_u8, any::<u8>()], 0..40),
    ) {
        let input = [vec![heading], body].concat();
        for encoding in [Encoding::Ebcdic, Encoding::Ascii] {
            for out in [re_emit_outbound(&input, encoding), re_emit_inbound(&input, encoding)].iter().flatten() {
                prop_assert_eq!(out, &input);
            }
        }
    }

    #[test]
    fn any_query_reply_re_emits(code in 0x80..0xA8_u8, body in prop::collection::vec(0..4_u8, 0..16)) {
        let input = [vec![0x88, 0, 4 + body.len() as u8, 0x81, code], body].concat();
        prop_assert_eq!(re_emit_inbound(&input, Encoding::Ebcdic), Ok(input));
    }

    #[test]
    fn a_record_may_be_split_anywhere(seed: u64, damaged: bool, longest in 1..20_usize) {
        let (mut rng, size, mut whole) = start(seed);
        let (mut split, mut record) = (whole.clone(), generate::record(&mut rng, size));
        if damaged {
            let at = rng.usize(..record.len());
            record[at] = rng.u8(..);
            record.truncate(rng.usize(at..=record.len()));
        }
        let mut rest = &record[..];
        while let Some(piece) = rest.split_off(..rng.usize(0..=longest).min(rest.len())) {
            let _ = split.write(piece);
            if rest.is_empty() {
                break;
            }
        }
        prop_assert_eq!(split.finish(), whole.apply(&record));
        prop_assert_eq!(split.all_cells(), whole.all_cells());
        prop_assert_eq!(split.reply(Read::BUFFER), whole.reply(Read::BUFFER));
    }

    /// A display with field validation does each order by itself, and one without has a quick loop.
    #[test]
    fn a_feature_that_no_write_uses_changes_nothing(seed: u64) {
        let (mut rng, size, _) = start(seed);
        let mut options = Options::default();
        let mut usual = Buffer::new(size, size, options);
        options.field_validation = true;
        let mut validating = Buffer::new(size, size, options);
        for _ in 0..8 {
            let (record, key) = (generate::record(&mut rng, size), generate::key(&mut rng, size));
            prop_assert_eq!(usual.apply(&record), validating.apply(&record));
            prop_assert_eq!(usual.press(key), validating.press(key));
            prop_assert_eq!(usual.cursor(), validating.cursor());
            prop_assert!(usual.fields().eq(validating.fields()));
            prop_assert_eq!(usual.all_cells(), validating.all_cells());
        }
    }

    #[test]
    fn any_structured_field_re_emits(
        id in prop::sample::select(FIELD_IDS),
        body in prop::collection::vec(prop_oneof![0..8_u8, any::<u8>()], 0..40),
    ) {
        let input = [&[0, (2 + id.len() + body.len()) as u8], id, &body].concat();
        for field in StructuredFields::new(&input).flatten() {
            let mut out = Vec::new();
            field.emit(&mut out).unwrap();
            prop_assert_eq!(&out, &input);
        }
    }

    #[test]
    fn a_strict_display_with_every_feature_takes_any_split_on_any_link(seed: u64) {
        let (mut rng, size, _) = start(seed);
        let mut options = Options::default();
        options.strict = rng.bool();
        options.field_outlining = true;
        options.field_validation = true;
        options.transparency = true;
        let links = [Environment::Direct, Environment::Sna, Environment::Bsc, Environment::Channel];
        let mut whole = Buffer::new(size, size, options);
        whole.set_environment(*rng.choice(&links).unwrap());
        for _ in 0..8 {
            let mut record = generate::record(&mut rng, size);
            if rng.bool() {
                // A field with any validation, outline or transparency.
                record.extend([0x29, 1, *rng.choice(&[0xC1, 0xC2, 0x46]).unwrap(), rng.u8(..16)]);
            }
            if rng.bool() {
                let at = rng.usize(..record.len());
                record[at] = rng.u8(..);
            }
            let mut split = whole.clone();
            for piece in record.chunks(rng.usize(1..9)) {
                let _ = split.write(piece);
            }
            prop_assert_eq!(split.finish(), whole.apply(&record));
            prop_assert_eq!(split.read_state(), whole.read_state());
            prop_assert!(split.fields().eq(whole.fields()));
            prop_assert_eq!(split.all_cells(), whole.all_cells());
            for key in [generate::key(&mut rng, size), Key::Aid(Aid::ENTER), Key::Reset] {
                let _ = whole.press(key);
            }
            if let Some(read) = whole.pending_read().filter(|_| rng.bool()) {
                whole.reply(read);
                whole.acknowledge();
                prop_assert_eq!(whole.pending_read(), None);
            }
        }
    }

    #[test]
    fn every_row_that_differs_is_reported(seed: u64) {
        let (mut rng, size, mut buffer) = start(seed);
        // The MDT is not seen, so it does not count as a change.
        let look = |cell: Cell| (cell.code(), cell.style(), cell.field() - Attribute::MODIFIED, cell.is_attribute());
        for _ in 0..8 {
            let before = buffer.clone();
            buffer.take_changed_rows();
            let orders = generate::orders(&mut rng, size, generate::ALL_KINDS);
            let _ = buffer.apply(&[&[0xF1, 0xC2], &orders[..orders.len().min(rng.usize(..12))]].concat());
            let _ = buffer.press(generate::key(&mut rng, size));
            let changed = buffer.take_changed_rows();
            for row in 0..size.rows() {
                prop_assert!(changed.contains(row) || buffer.row(row).map(look).eq(before.row(row).map(look)));
            }
        }
    }

    #[test]
    fn erase_unprotected_agrees_with_a_walk_of_the_screen(seed: u64) {
        let (mut rng, size, mut buffer) = start(seed);
        let (from, to) = (generate::position(&mut rng, size), generate::position(&mut rng, size));
        let mut expected: Vec<_> = buffer.all_cells().into_iter().map(Cell::code).collect();
        let mut at = from;
        loop {
            if !buffer.cell(at).field().contains(Attribute::PROTECTED) {
                expected[usize::from(at)] = 0;
            }
            at = (at + 1) % size.cells();
            if at == to {
                break;
            }
        }
        buffer.host(&format!("F1 C0 11 {from:04X} 12 {to:04X}"));
        prop_assert_eq!(buffer.all_cells().into_iter().map(Cell::code).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn field_look_up_agrees_with_a_walk_of_the_screen(seed: u64) {
        let (mut rng, size, mut buffer) = start(seed);
        let (cells, from) = (buffer.all_cells(), generate::position(&mut rng, size));
        let len = size.cells();
        let is_attribute = |at: &u16| cells[usize::from(*at)].is_attribute();
        let starts_input = |at: &u16| {
            let protected = cells[usize::from(*at)].field().contains(Attribute::PROTECTED);
            !protected && !is_attribute(at) && is_attribute(&((at + len - 1) % len))
        };
        let back = |first| (first..first + len).map(|by| (from + 2 * len - by) % len);
        prop_assert_eq!(buffer.field_at(from).map(Field::position), back(0).find(is_attribute));
        for (key, expected) in [
            (Key::Tab, back(0).rfind(starts_input)),
            (Key::Backtab, back(1).find(starts_input)),
        ] {
            for key in [Key::Reset, Key::MoveTo(from), key] {
                buffer.press(key).unwrap();
            }
            prop_assert_eq!(buffer.cursor(), expected.unwrap_or(0));
        }
    }

    #[test]
    fn read_buffer_written_back_gives_the_same_screen(seed: u64) {
        let (_, size, mut buffer) = start(seed);
        let reply = buffer.ask("F3 0009 090002 41424345 0005 0100F2");
        let mut copy = Buffer::new(size, size, Options::default());
        copy.apply(&[&[0xF5, 0xC2], &reply[3..]].concat()).unwrap();
        prop_assert_eq!(copy.all_cells(), buffer.all_cells());
    }

    #[test]
    fn the_restoring_records_give_the_same_screen_and_reads(seed: u64, alternate: bool, code: u8) {
        let (mut rng, size, _) = start(seed);
        let mut options = Options::default();
        options.transparency = true;
        options.field_outlining = true;
        let fresh = Buffer::new(if alternate { Size::MODEL_2 } else { size }, size, options);
        let mut buffer = fresh.clone();
        // An outlined field, and any code at all with a transparency.
        let _ = buffer.apply(&[0x7E, 0xC2, 0x29, 1, 0xC2, 0x0F, 0x28, 0x46, 0xFF, 0x3C, 0, 0, code, 0xC1]);
        buffer.apply(&[&[0xF1, 0xC2], &generate::orders(&mut rng, size, generate::ALL_KINDS)[..]].concat()).unwrap();
        buffer.host(["F3 0005 090000", "F3 0005 090001", "F3 0008 090002 424346"][rng.usize(..3)]);
        for _ in 0..10 {
            let _ = buffer.press(generate::key(&mut rng, size));
        }

        let mut copy = fresh;
        copy.host("F5 C2 C1 13 C2");
        copy.host("F3 0006 090002 41");
        for record in buffer.restoring_records().unwrap() {
            copy.apply(&record).unwrap();
        }
        prop_assert_eq!((copy.size(), copy.cursor()), (buffer.size(), buffer.cursor()));
        prop_assert_eq!(copy.all_cells(), buffer.all_cells());
        prop_assert_eq!(copy.reply(Read::BUFFER), buffer.reply(Read::BUFFER));
        prop_assert_eq!(copy.reply(Read::MODIFIED), buffer.reply(Read::MODIFIED));
    }

    #[test]
    fn replaying_the_operators_record_gives_the_same_record(seed: u64) {
        let (mut rng, size, mut typed) = start(seed);
        typed.host("F1 C3");
        let mut watched = typed.clone();
        let keys = (0..30).map(|_| generate::key(&mut rng, size)).filter(|&key| key != Key::EraseInput);
        for key in keys.flat_map(|key| [key, Key::Reset]) {
            let _ = typed.press(key);
        }
        for buffer in [&mut typed, &mut watched] {
            buffer.host("F3 0005 090000");
        }
        let record = typed.reply(Read::MODIFIED);
        watched.replay(&record).unwrap();
        prop_assume!(record.len() > 3);
        prop_assert_eq!(watched.reply(Read::MODIFIED), record);
    }
}
