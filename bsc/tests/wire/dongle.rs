//! The USB dongle's commands and responses.

use std::time::Duration;

use bluewire_bsc::dongle::{Dongle, Error};
use bluewire_bsc::{Block, Decoder, End, Format, Frame, Start};
use hex_literal::hex;

fn heard(dongle: &mut Dongle, seconds: u64, serial: &[u8]) -> Vec<Result<Vec<u8>, Error>> {
    let now = Duration::from_secs(seconds);
    let decode = |mut byte| Some(dongle.decode(now, &mut byte)?.map(<[u8]>::to_vec));
    serial.chunks(1).filter_map(decode).collect()
}

#[test]
fn eot_is_written_and_a_poll_or_block_waits_for_its_reply() {
    let mut serial = Vec::new();
    let mut dongle = Dongle::new();
    dongle.encode(&hex!("32 32 37 FF  32 32 40 40 7F 7F 2D FF"), &mut serial).unwrap();
    assert_eq!(serial, hex!("01 0002 32 37  03 0006 32 40 40 7F 7F 2D"));

    // Read Modified, with the CRC that the dongle's README gives.
    serial.clear();
    dongle.encode(&hex!("32 32 02 27 F6 03 B7 AA FF"), &mut serial).unwrap();
    assert_eq!(serial, hex!("03 0007 32 02 27 F6 03 B7 AA"));
}

#[test]
fn a_frame_that_the_dongle_cannot_hold_is_refused() {
    let mut line = Vec::new();
    Frame::Block(Block::new(&[0xC1; 300], End::Etx)).emit(Format::default(), &mut line).unwrap();
    let refusal = Dongle::new().encode(&line, &mut Vec::new());
    assert_eq!(refusal, Err(Error::TooLong { len: 305, limit: 295 }));
}

#[test]
fn remarks_and_acknowledgements_are_passed_over_and_failures_named() {
    let serial = hex!("89 0002 4F4B  81 0000  93 0000  C7 0000  83 0004 32 10 70 FF");
    assert_eq!(
        heard(&mut Dongle::new(), 0, &serial),
        [Err(Error::TimedOut), Err(Error::Refused(0xC7)), Ok(hex!("32 32 10 70 FF").to_vec())]
    );
}

#[test]
fn noise_and_a_response_cut_short_do_not_hide_the_next() {
    let mut dongle = Dongle::new();
    let eot = Ok(hex!("32 32 37 FF").to_vec());
    assert_eq!(heard(&mut dongle, 0, &hex!("83 0009 32 02")), []);
    assert_eq!(heard(&mut dongle, 3, &hex!("41 83 0003 32 37 FF")), [Err(Error::Noise(0x41)), eot]);
}

#[test]
fn a_dle_in_transparent_text_is_doubled_again() {
    let block = Block { start: Start::Transparent, ..Block::new(&hex!("88 10 03"), End::Etx) };
    let mut line = Vec::new();
    Frame::Block(block).emit(Format::default(), &mut line).unwrap();
    let check_and_pad = &line[line.len() - 3..];
    let serial = [&hex!("83 000B 32 10 02 88 10 03 10 03")[..], check_and_pad].concat();
    let restored = heard(&mut Dongle::new(), 0, &serial).remove(0).unwrap();
    let mut decoder = Decoder::new(Format::default());
    assert_eq!(decoder.decode(&mut &restored[..]), Some(Ok(Frame::Block(block))));
}
