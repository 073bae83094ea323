//! Through `attach`, a client must behave as a display that is wired to the controller.

use bluewire_ds3270::{Address, Addressing, Aid, Buffer, Key, Read};
use bluewire_sna::Then;
use fastrand::Rng;

use crate::client::{FORM, form};
use crate::host::Kind;
use crate::support::bytes;

/// A write that restores the keyboard. Most of it falls on a few rows, so that orders collide.
fn write(random: &mut Rng) -> Vec<u8> {
    let mut record = vec![[0xF1, 0xF1, 0xF1, 0xF5][random.usize(..4)], 0xC2 | random.u8(..2)];
    for _ in 0..random.usize(..12) {
        let position = (1900 + random.u16(..200)) % 1920;
        let [high, low] = Address::new(position, Addressing::Twelve).unwrap().0;
        let attribute = [0x40, 0x40, 0xC1, 0x60, 0x61, 0xC8, 0x4C, 0xF0][random.usize(..8)];
        let (colour, letter) = (random.u8(0xF1..=0xF7), random.u8(0xC1..=0xC9));
        record.extend(match random.u8(..12) {
            0..=2 => vec![0x11, high, low],
            3 => vec![0x11, high, low, 0x1D, attribute],
            4 => vec![0x29, 2, 0xC0, attribute, 0x42, colour],
            5 => vec![0x28, [0x42, 0x45][random.usize(..2)], colour],
            6 => vec![0x3C, high, low, [0x00, letter][random.usize(..2)]],
            7 => vec![0x12, high, low],
            8 => vec![0x11, high, low, 0x13],
            9 => vec![0x08, letter],
            _ => vec![letter; random.usize(1..6)],
        });
    }
    record
}

fn key(random: &mut Rng) -> Key {
    use Key::*;
    let moves = [Tab, Tab, Backtab, Right, Left, Down, Home];
    let edits = [Delete, EraseEof, EraseInput, Insert, Dup, FieldMark];
    match random.u8(..8) {
        0 | 1 => random.choice(moves).unwrap(),
        2 => random.choice(edits).unwrap(),
        _ => Character(random.u8(0x81..=0x89)),
    }
}

fn read(buffer: &mut Buffer, kind: Read) -> Vec<u8> {
    let mut record = Vec::new();
    buffer.read(kind, &mut record).unwrap();
    record
}

#[test]
fn random_writes_and_keys_give_the_same_screens_and_reads() {
    for (seed, kind) in [(1, Kind::Bsc), (2, Kind::Sdlc)] {
        let (host, _attach, mut terminal) = form(kind, "", "IBM-3279-2-E");
        let (mut random, mut wired) = (Rng::with_seed(seed), Buffer::default());
        wired.apply(&bytes(FORM)).unwrap();
        for round in 0..100 {
            let keys: Vec<_> = (0..random.usize(..10)).map(|_| key(&mut random)).collect();
            for screen in [&mut wired, &mut terminal.screen] {
                for &key in &keys {
                    if screen.press(key).is_err() {
                        screen.press(Key::Reset).unwrap();
                    }
                }
            }
            let (aid, name) = random.choice([(Aid::ENTER, "Enter"), (Aid::PA1, "PA1")]).unwrap();
            wired.press(Key::Aid(aid)).unwrap();
            terminal.keys(name);
            let context = format!("{kind:?}, round {round}, {keys:?}");
            assert_eq!(terminal.sent(&host, 0), read(&mut wired, Read::MODIFIED), "{context}");
            host.send(0, "F2", Then::ChangeDirection);
            assert_eq!(terminal.sent(&host, 0), read(&mut wired, Read::BUFFER), "{context}");

            let record = write(&mut random);
            wired.apply(&record).unwrap();
            assert!(host.state().link.send(0, &record, Then::EndBracket));
            terminal.until("the keyboard", |terminal| terminal.screen.inhibit().is_empty());
            let mut cells = terminal.screen.cells(0, 1920).zip(wired.cells(0, 1920)).enumerate();
            let wrong = cells.find(|(_, (shown, right))| shown != right);
            assert_eq!(wrong, None, "{context}, {record:02X?}");
            assert_eq!(terminal.screen.cursor(), wired.cursor(), "{context}");
        }
    }
}
