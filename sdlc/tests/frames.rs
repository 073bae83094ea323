//! Frames and FRMR bodies, against the same literal bytes in both directions.

use bluewire_sdlc::*;
use hex_literal::hex;
use proptest::prelude::*;

fn seq(value: u8) -> Sequence {
    Sequence::new(value).unwrap()
}

#[track_caller]
fn both_ways(bytes: &[u8], modulus: Modulus, control: Control, poll_final: bool, info: &[u8]) {
    let frame = Frame { address: Address(0xC1), control, poll_final, modulus, info };
    assert_eq!(Frame::parse(bytes, modulus), Ok(frame));
    let mut out = Vec::new();
    frame.emit(&mut out).unwrap();
    assert_eq!(out, bytes);
}

/// IBM 3708 Description, "Nonsequenced Commands and Responses".
#[test]
fn unnumbered_codes_are_the_manuals() {
    use Unnumbered as U;
    for (byte, code) in [
        (0x93, U::SNRM),
        (0x53, U::DISC),
        (0x73, U::UA),
        (0x1F, U::DM),
        (0x97, U::FRMR),
        (0xF3, U::TEST),
        (0xBF, U::XID),
    ] {
        for modulus in [Modulus::Eight, Modulus::Extended] {
            both_ways(&[0xC1, byte], modulus, Control::Unnumbered(code), true, &[]);
        }
    }
}

/// PTS-100 3274 Remote Emulator, figure 6-3.
#[test]
fn numbered_frames_carry_their_counts() {
    let data = Control::Information { ns: seq(2), nr: seq(5) };
    both_ways(&[0xC1, 0b1010_0100, 0x2C], Modulus::Eight, data, false, &[0x2C]);
    let busy = Control::Supervisory { code: Supervisory::RNR, nr: seq(3) };
    both_ways(&[0xC1, 0b0111_0101], Modulus::Eight, busy, true, &[]);
}

#[test]
fn modulo_128_takes_a_second_byte() {
    let data = Control::Information { ns: seq(100), nr: seq(127) };
    both_ways(&hex!("C1 C8 FF 2C"), Modulus::Extended, data, true, &[0x2C]);
    let reject = Control::Supervisory { code: Supervisory::REJ, nr: seq(9) };
    both_ways(&hex!("C1 09 12"), Modulus::Extended, reject, false, &[]);
}

#[test]
fn a_shared_code_is_named_by_its_sender() {
    let frame = Frame::parse(&hex!("C1 53"), Modulus::Eight).unwrap();
    assert_eq!(frame.display(Sender::Primary).to_string(), "C1 DISC P");
    assert_eq!(frame.display(Sender::Secondary).to_string(), "C1 RD F");
}

#[test]
fn errors_name_the_offset_and_the_cause() {
    let cut = Frame::parse(&hex!("C1 00"), Modulus::Extended).unwrap_err();
    assert_eq!(cut.to_string(), "byte 1: the control field is cut short");
    // 906E is the catalogued check value of CRC-16/IBM-SDLC.
    let bad = Frame::parse_with_fcs(b"123456789\x47\x0F", Modulus::Eight).unwrap_err();
    assert_eq!(bad.to_string(), "byte 9: the FCS is 470F, but the frame's bytes give 6E90");
}

#[test]
fn what_cannot_be_emitted_writes_nothing() {
    let frame = Frame::parse(&hex!("C1 C8 FF"), Modulus::Extended).unwrap();
    let mut out = [0; 4];
    let short = frame.emit_with_fcs(&mut &mut out[..]);
    assert_eq!(short, Err(EmitError::BufferTooShort { needed: 5, available: 4 }));
    let narrow = Frame { modulus: Modulus::Eight, ..frame }.emit(&mut &mut out[..]);
    assert_eq!(narrow, Err(EmitError::SequenceTooLarge(seq(100))));
    assert_eq!(out, [0; 4]);
}

/// PTS-100 3274 Remote Emulator, figure 6-4.
#[test]
fn frmr_reports_the_command_and_the_counts() {
    let frame = Frame::parse(&hex!("C1 B1"), Modulus::Eight).unwrap();
    let report = FrameReject::new(&frame, seq(2), seq(3), RejectReason::BAD_NR).unwrap();
    assert_eq!(report.as_bytes(), hex!("B1 64 08"));
    assert_eq!(FrameReject::parse(&hex!("B1 64 08")), Ok(report));
    assert_eq!(report.to_string(), "control B1 rejected at Ns=2 Nr=3: bad Nr");

    let extended = FrameReject::parse(&hex!("01 FF C8 12 03")).unwrap();
    assert_eq!(
        extended.to_string(),
        "control 01FF rejected at Ns=100 Nr=9: invalid command, I-field not allowed"
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(3270),
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_frame_re_emits_to_its_bytes(
        bytes in prop::collection::vec(any::<u8>(), 3..400),
        modulus in prop::sample::select(&[Modulus::Eight, Modulus::Extended][..]),
    ) {
        let frame = Frame::parse(&bytes, modulus).unwrap();
        let mut out = Vec::new();
        frame.emit_with_fcs(&mut out).unwrap();
        prop_assert_eq!(&out[..bytes.len()], &bytes[..]);
        prop_assert_eq!(Frame::parse_with_fcs(&out, modulus), Ok(frame));
    }
}

#[test]
fn long_frames_have_the_fcs_that_plain_division_gives() {
    let bit_by_bit = crc::Crc::<u16, crc::NoTable>::new(&crc::CRC_16_IBM_SDLC);
    let mut random = fastrand::Rng::with_seed(1);
    for len in 2..700 {
        let bytes: Vec<u8> = (0..len).map(|_| random.u8(..)).collect();
        let mut line = Vec::new();
        Frame::parse(&bytes, Modulus::Eight).unwrap().emit_with_fcs(&mut line).unwrap();
        assert_eq!(line[len..], bit_by_bit.checksum(&bytes).to_le_bytes());
        assert_eq!(line[len..], bluewire_sdlc::fcs(&bytes));
    }
}
