//! A minimal buffer, beside a basic one with the same options.

use bluewire_ds3270::*;
use fastrand::Rng;

use crate::generate;

/// The kinds of order that the base data stream has.
const BASE_KINDS: u8 = 11;

/// What a caller does to a buffer.
#[derive(Debug)]
enum Step {
    Write(Vec<u8>),
    WriteSscp(Vec<u8>),
    Press(Key),
    Own(ScreenOwner),
    Turn(Turn),
    Acknowledge,
}

fn any_step(rng: &mut Rng, size: Size) -> Step {
    let missing_keys = [Key::ErasingTab, Key::InsertLine, Key::NullBlank, Key::Alternate(0xC1)];
    let sending_keys = [Aid::ENTER, Aid::CLEAR, Aid::PA1, Aid::TEST_REQUEST].map(Key::Aid);
    let turns = [Turn::Host, Turn::HostUntilRestore, Turn::Operator, Turn::Either];
    match rng.u8(..16) {
        0 => Step::Write(generate::record(rng, size)),
        1 | 2 => {
            Step::Write([vec![0xF1, rng.u8(..)], generate::orders(rng, size, BASE_KINDS)].concat())
        }
        3 => Step::Write(vec![*rng.choice(&[0xF2, 0xF3, 0xF6, 0xF7, 0x6E, 0x6F]).unwrap()]),
        4 => Step::WriteSscp(generate::record(rng, size).split_off(rng.usize(..2))),
        5 => Step::Own(*rng.choice(&[ScreenOwner::Sscp, ScreenOwner::Application]).unwrap()),
        6 => Step::Turn(*rng.choice(&turns).unwrap()),
        7 => Step::Acknowledge,
        8 => Step::Press(*rng.choice(&missing_keys).unwrap()),
        9 => Step::Press(*rng.choice(&sending_keys).unwrap()),
        10 => Step::Press(Key::Reset),
        _ => Step::Press(generate::key(rng, size)),
    }
}

/// Takes a step, and describes its result and all that can then be seen of the buffer.
fn take<const MINIMAL: bool>(buffer: &mut Buffer<MINIMAL>, step: &Step) -> (String, Vec<Cell>) {
    let (mut written, mut pressed) = (None, None);
    match *step {
        Step::Write(ref record) => written = Some(buffer.apply(record)),
        Step::WriteSscp(ref message) => written = Some(buffer.write_sscp(message)),
        Step::Press(key) => pressed = Some(buffer.press(key)),
        Step::Own(owner) => buffer.set_owner(owner, buffer.sizes()),
        Step::Turn(turn) => buffer.set_turn(turn),
        Step::Acknowledge => buffer.acknowledge(),
    }
    let mut replies = Vec::new();
    for read in [buffer.aid_read(), Read::BUFFER] {
        buffer.read(read, &mut replies).unwrap();
    }
    let rows = buffer.take_changed_rows();
    let state = (buffer.cursor(), buffer.inhibit(), buffer.read_state(), rows);
    let seen = format!("{written:?} {pressed:?} {state:?} {replies:02X?}");
    (seen, buffer.cells(0, u16::MAX).collect())
}

#[test]
fn a_minimal_buffer_behaves_as_a_basic_one_without_copy() {
    let (size, alternate) = (Size::new(3, 43).unwrap(), Size::new(5, 64).unwrap());
    let mut options = Options::default();
    options.commands -= Commands::COPY;
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let mut basic = Buffer::basic(size, alternate, options);
        let mut minimal = Buffer::minimal(size, alternate);
        assert_eq!(minimal.options(), basic.options());
        for _ in 0..50 {
            let step = any_step(&mut rng, size);
            assert_eq!(take(&mut minimal, &step), take(&mut basic, &step), "seed {seed}: {step:?}");
        }
    }
}
