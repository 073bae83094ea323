//! Line bits, against the manual's rule applied one bit at a time, and the 3705 emulator's framing.

use bluewire_sdlc::*;
use hex_literal::hex;
use proptest::prelude::*;

const FLAG: &str = "01111110";

/// PTS-100 3274 Remote Emulator, 6.2.2: low-order bit first, and a 0 after any five 1 bits.
fn stuffed(bytes: &[u8]) -> String {
    let bits: String = bytes.iter().map(|byte| format!("{:08b}", byte.reverse_bits())).collect();
    bits.replace("11111", "111110")
}

/// Packs `bits`, filled out with 1 bits, as `coding` says.
fn pack(bits: &str, coding: Coding) -> Vec<u8> {
    let mut level = true;
    let mut bytes = vec![0; bits.len().div_ceil(8)];
    let bits = bits.bytes().map(|bit| bit == b'1').chain([true; 7]).take(bytes.len() * 8);
    for (index, bit) in bits.enumerate() {
        level = if coding.signalling == Signalling::Nrzi { level == bit } else { bit };
        let shift = if coding.bit_order == BitOrder::LsbFirst { index % 8 } else { 7 - index % 8 };
        bytes[index / 8] |= u8::from(level) << shift;
    }
    bytes
}

/// A frame's bytes, a fault, or `Ok(None)` for idle.
type Found = Result<Option<Vec<u8>>, LineFault>;

fn decode(line: &[u8], coding: Coding, limit: usize, piece: usize) -> Vec<Found> {
    let mut decoder = BitDecoder::new(coding, limit);
    let mut found = Vec::new();
    for mut input in line.chunks(piece) {
        while let Some(event) = decoder.decode(&mut input) {
            found.push(match event {
                BitEvent::Frame(bytes) => Ok(Some(bytes.to_vec())),
                BitEvent::Fault(fault) => Err(fault),
                _ => Ok(None),
            });
        }
    }
    found
}

fn decode_bits(bits: &str) -> Vec<Found> {
    decode(&pack(bits, Coding::default()), Coding::default(), 16, 64)
}

fn frame(bytes: &[u8]) -> Found {
    Ok(Some(bytes.to_vec()))
}

#[test]
fn a_zero_is_inserted_between_five_ones_and_the_closing_flag() {
    let bytes = (0..=255).map(|c| [0xC1, c]).find(|bytes| fcs(bytes)[1] >> 2 == 0b111110).unwrap();
    let mut encoder = BitEncoder::new(Coding::default());
    let mut line = Vec::new();
    encoder.frame(&Frame::parse(&bytes, Modulus::Eight).unwrap(), &mut line).unwrap();
    encoder.finish(&mut line).unwrap();
    let bits: String = line.iter().map(|byte| format!("{:08b}", byte.reverse_bits())).collect();
    assert!(bits.trim_end_matches('1').ends_with(&format!("0111110{FLAG}")), "{bits}");
}

#[test]
fn flags_may_be_shared_repeated_or_overlap() {
    let (a, b) = (stuffed(b"one"), stuffed(b"two"));
    for between in [FLAG, "0111111001111110", "011111101111110", "0111111011101111110"] {
        assert_eq!(
            decode_bits(&format!("{FLAG}{a}{between}{b}{FLAG}")),
            [b"one", b"two"].map(|f| frame(f))
        );
    }
}

#[test]
fn abort_discards_the_frame_and_idle_is_reported_once() {
    let mut encoder = BitEncoder::new(Coding::default());
    let mut line = Vec::new();
    encoder.flag(&mut line).unwrap();
    encoder.data(b"abc", &mut line).unwrap();
    encoder.abort(&mut line).unwrap();
    encoder.idle(&mut line).unwrap();
    let bits = format!("{FLAG}{}{}", stuffed(b"abc"), "1".repeat(32));
    assert_eq!(line, pack(&bits, Coding::default()));
    assert_eq!(
        decode_bits(&format!("{bits}{FLAG}{}{FLAG}", stuffed(b"next"))),
        [Err(LineFault::Aborted { after: 3 }), Ok(None), frame(b"next")]
    );
}

#[test]
fn a_bad_frame_does_not_cost_the_next() {
    let good = format!("{FLAG}{}{FLAG}", stuffed(&[7; 16]));
    assert_eq!(
        decode_bits(&format!("{FLAG}{}000{good}", stuffed(b"abcd"))),
        [Err(LineFault::Misaligned { bits: 35 }), frame(&[7; 16])]
    );
    assert_eq!(
        decode_bits(&format!("{FLAG}{}{good}", stuffed(&[7; 17]))),
        [Err(LineFault::TooLong { limit: 16 }), frame(&[7; 16])]
    );
}

#[test]
fn the_3705_emulators_frames_end_only_at_its_trailer() {
    let line = hex!(
        "AA 7E 7E C1 93 47 0F 7E  00 7E C1 00 7E 47 47 0F 7E  7E C1 00 01 02 03 47 0F 7E  C1 11 47 0F 7E"
    );
    for piece in [1, 2, line.len()] {
        let mut decoder = ibm3705::Decoder::new(4);
        let mut found = Vec::new();
        for mut input in line.chunks(piece) {
            while let Some(result) = decoder.decode(&mut input) {
                found.push(result.map(|bytes| Some(bytes.to_vec())));
            }
        }
        let long = Err(LineFault::TooLong { limit: 4 });
        assert_eq!(
            found,
            [frame(&hex!("C1 93")), frame(&hex!("C1 00 7E 47")), long, frame(&hex!("C1 11"))]
        );
    }
    let mut out = Vec::new();
    ibm3705::emit(&Frame::parse(&hex!("C1 73"), Modulus::Eight).unwrap(), &mut out).unwrap();
    assert_eq!(out, hex!("7E C1 73 47 0F 7E"));
    assert_eq!([0x0C, 0x04].map(ibm3705::answer_modem_signals), [Some(0x80), None]);
}

#[test]
fn every_byte_follows_the_rule_after_every_other() {
    let pairs: Vec<u8> = (0..=u16::MAX).flat_map(u16::to_be_bytes).collect();
    // Six bytes that get nine zeros, which is the most without an FF, at each place in a word.
    let densest = (0..48).flat_map(|gap| [&[0; 48][..gap], &hex!("F0 BF EF 7F 9F EF 7F")].concat());
    let data: Vec<u8> = pairs.into_iter().chain(densest).collect();

    let mut encoder = BitEncoder::new(Coding::default());
    let mut line = Vec::new();
    encoder.flag(&mut line).unwrap();
    encoder.data(&data, &mut line).unwrap();
    encoder.flag(&mut line).unwrap();
    encoder.finish(&mut line).unwrap();
    assert!(line == pack(&format!("{FLAG}{}{FLAG}", stuffed(&data)), Coding::default()));
    assert!(decode(&line, Coding::default(), data.len(), 1000) == [frame(&data)]);
}

/// Bytes rich in long runs of 1 bits.
fn runs(len: std::ops::Range<usize>) -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(prop_oneof![any::<u8>(), Just(0xFF), Just(0x7E), Just(0x1F)], len)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: proptest::test_runner::RngSeed::Fixed(3270),
        ..ProptestConfig::default()
    })]

    #[test]
    fn both_directions_follow_the_rule(
        frames in prop::collection::vec(runs(2..600), 1..4),
        coding in prop::sample::select(Coding::ALL),
        piece in 1..700usize,
    ) {
        let mut encoder = BitEncoder::new(coding);
        let (mut line, mut bits, mut expected) = (Vec::new(), FLAG.to_owned(), Vec::new());
        for bytes in frames {
            let before = line.len();
            encoder.frame(&Frame::parse(&bytes, Modulus::Eight).unwrap(), &mut line).unwrap();
            prop_assert!(line.len() - before <= BitEncoder::max_encoded_len(bytes.len()));
            let checked = [&bytes[..], &fcs(&bytes)].concat();
            bits += &(stuffed(&checked) + FLAG);
            expected.push(frame(&checked));
        }
        encoder.finish(&mut line).unwrap();
        prop_assert_eq!(&line, &pack(&bits, coding));
        prop_assert_eq!(decode(&line, coding, 601, piece), expected);
    }

    #[test]
    fn noise_decodes_alike_however_it_is_split(
        line in runs(0..500),
        coding in prop::sample::select(Coding::ALL),
        limit in 0..40usize,
    ) {
        prop_assert_eq!(decode(&line, coding, limit, 500), decode(&line, coding, limit, 1));
    }
}
