//! The SDLC bridge's stream. The FCS values are those of CRC-16/IBM-SDLC, whose register is F0 B8
//! after a good frame.

use bluewire_sdlc::serial_bridge::{self, Decoder};
use bluewire_sdlc::{Codec, Frame, Framing, LineFault, Modulus, ParseError, Sender};
use hex_literal::hex;

fn decode_bytewise(sender: Sender, stream: &[u8]) -> Vec<Result<Vec<u8>, LineFault>> {
    let mut decoder = Decoder::new(sender, 16);
    let decode = |mut byte| Some(decoder.decode(&mut byte)?.map(<[u8]>::to_vec));
    stream.chunks(1).filter_map(decode).collect()
}

#[test]
fn a_frame_goes_with_its_fcs_and_each_ff_doubled() {
    let mut stream = Vec::new();
    // The check string of the CRC catalogue, whose FCS is 6E 90.
    serial_bridge::emit(&Frame::parse(b"123456789", Modulus::Eight).unwrap(), &mut stream).unwrap();
    assert_eq!(stream, [&b"123456789"[..], &hex!("6E 90 FF EF")].concat());

    let frame = Frame::parse(&hex!("FF BF FF EF"), Modulus::Eight).unwrap();
    stream.clear();
    serial_bridge::emit(&frame, &mut stream).unwrap();
    assert_eq!(stream[..6], hex!("FF FF BF FF FF EF"));
    let frames = decode_bytewise(Sender::Primary, &stream);
    assert_eq!(Frame::parse_with_fcs(frames[0].as_ref().unwrap(), Modulus::Eight), Ok(frame));
    assert!(serial_bridge::emit(&frame, &mut &mut [0; 9][..]).is_err());
}

#[test]
fn the_register_reports_aborts_and_long_frames_are_told_apart() {
    let good = [&b"123456789"[..], &hex!("6E 90 F0 B8 FF EF")].concat();
    let stream = [&hex!("FF F4 01  C1 73 FF FE")[..], &[0x40; 19], &hex!("FF EF"), &good].concat();
    assert_eq!(
        decode_bytewise(Sender::Secondary, &stream),
        [
            Err(LineFault::Aborted { after: 2 }),
            Err(LineFault::TooLong { limit: 16 }),
            Ok(good[..11].to_vec())
        ]
    );
}

#[test]
fn no_register_of_a_damaged_frame_spoils_the_next_answer() {
    let poll = Frame::parse(&hex!("C1 11"), Modulus::Eight).unwrap();
    let good = [&b"123456789"[..], &hex!("6E 90 F0 B8 FF EF")].concat();
    for register in (0..=0xFF).flat_map(|other| [[0xFF, other], [other, 0xFF]]) {
        let mut codec = Codec::new(Framing::SerialBridge, 64);
        let damaged = [&hex!("C1 73 00 00")[..], &register, &hex!("FF EF")].concat();
        let mut input = &damaged[..];
        while let Some(frame) = codec.decode(&mut input, Modulus::Eight) {
            use {LineFault::*, ParseError::*};
            assert!(matches!(
                frame,
                Err(Aborted { .. } | Invalid(BadFcs { .. } | Truncated { .. }))
            ));
        }
        codec.encode(&poll, &mut Vec::new()).unwrap();
        let frame = codec.decode(&mut &good[..], Modulus::Eight).unwrap().unwrap();
        assert_eq!(frame.info, b"3456789");
    }
}

#[test]
fn speeds_have_the_bridges_codes() {
    assert_eq!(serial_bridge::speed_command(2_400), Some(hex!("FF F0 07")));
    assert_eq!(serial_bridge::speed_command(38_400), Some(hex!("FF F0 0B")));
    assert_eq!(serial_bridge::speed_command(300), None);
}
