//! The formats, laid out from RFC 1795 and RFC 2166, in both directions.

use bluewire_dlsw::{
    Body, Capabilities, CircuitId, Decoder, Direction, EmitError, MacAddress, Message, MessageType,
    Packet, ParseError, SapList, Vector, Vectors, WindowOperator, llc,
};
use hex_literal::hex;
use proptest::prelude::*;

use crate::pair::{HOST, TERMINAL};
use crate::support::message;

const ICANREACH: [u8; 72] = hex!(
    "31 48 0000  00000002 00000001  0000 04 81"
    "42 01 0000  18 00 03 04  400037450001 400031740001  04 08 02 00  0000 0000"
    "00000001 00000002 00000003  00000004 00000005 00000006  00000000"
);

/// One vector of each kind (RFC 1795, section 7.6; RFC 2166, section 11.1).
pub(crate) const EVERY_VECTOR: [u8; 74] = hex!(
    "05 81 00000C  04 82 0200  04 83 0014  12 86 2AAAAAAAAAAAAAAAAAAAAAAAAAAAAA80"
    "04 84 5631  03 85 01  03 87 01  03 88 00  0E 89 400031740000 FFFFFFFF0000"
    "05 8A 01 412A  05 8B 00000C  03 8C 01  03 D0 99"
);

#[test]
fn a_control_header_has_each_field_where_3_1_puts_it() {
    let parsed = message(&ICANREACH);
    let header = parsed.control.unwrap();
    assert_eq!((parsed.kind, header.direction), (MessageType::ICANREACH, Direction::FROM_TARGET));
    assert_eq!(parsed.flow.grant(), Some(WindowOperator::INCREMENT));
    assert_eq!((header.largest_frame, header.priority), (0x18, 3));
    assert_eq!((header.origin.address, header.origin.transport_id), (TERMINAL, 3));
    assert_eq!((header.target.address.mac, header.target.address.sap), (HOST.mac, 8));
    assert_eq!(header.target.id, CircuitId { port: 4, correlator: 5 });
    assert_eq!(parsed.circuit, header.origin.id);

    let mut built = Message::control(header, &[]);
    built.flow = built.flow.with_grant(WindowOperator::INCREMENT);
    let mut bytes = Vec::new();
    built.emit(&mut bytes).unwrap();
    assert_eq!(bytes, ICANREACH);
    let too_short = EmitError::BufferTooShort { needed: 72, available: 71 };
    assert_eq!(built.emit(&mut &mut [0; 71][..]), Err(too_short));
}

#[test]
fn every_vector_parses_and_emits() {
    let vectors: Vec<_> = Vectors::new(&EVERY_VECTOR).map(Result::unwrap).collect();
    let saps = SapList(hex!("2AAAAAAAAAAAAAAAAAAAAAAAAAAAAA80"));
    let (value, mask) = (MacAddress(hex!("400031740000")), MacAddress(hex!("FFFFFFFF0000")));
    assert_eq!(
        vectors,
        [
            Vector::Vendor([0, 0, 0x0C]),
            Vector::Version { version: 2, release: 0 },
            Vector::PacingWindow(20),
            Vector::Saps(saps),
            Vector::VersionString(b"V1"),
            Vector::MacExclusivity(1),
            Vector::TcpConnections(1),
            Vector::NetBiosExclusivity(0),
            Vector::MacAddresses { value, mask },
            Vector::NetBiosName { group: 1, name: b"A*" },
            Vector::VendorContext([0, 0, 0x0C]),
            Vector::Multicast(1),
            Vector::Unknown { key: 0xD0, data: &[0x99] },
        ]
    );
    let mut bytes = Vec::new();
    vectors.iter().for_each(|vector| vector.emit(&mut bytes).unwrap());
    assert_eq!(bytes, EVERY_VECTOR);
    // The example of section 7.6.6: every fourth SAP from 04 to EC, and F0.
    let listed: Vec<u8> = (0..=0xFE).step_by(2).filter(|sap| saps.contains(*sap)).collect();
    assert_eq!(listed, (0x04..=0xF0).step_by(4).collect::<Vec<u8>>());
}

#[test]
fn errors_name_the_offset_and_the_cause() {
    let error = |bytes| Packet::parse(bytes).unwrap_err().to_string();
    assert_eq!(error(&ICANREACH[..40]), "byte 0: the header is cut short");
    assert_eq!(error(&hex!("32 04 0002 00")), "byte 4: the message's data is cut short");
    assert_eq!(error(&hex!("31 02 0000")), "byte 0: the header cannot be 2 bytes long");
    let mut vectors = Vectors::new(&hex!("03 87 01  03 83 14  03 87 01")).skip(1);
    let bad_length = ParseError::BadLength { offset: 7, field: "control vector", len: 3 };
    assert_eq!((vectors.next(), vectors.next()), (Some(Err(bad_length)), None));
    assert!("4000.3174.001".parse::<MacAddress>().is_err());
    assert!("4000.3174.00011".parse::<MacAddress>().is_err());
}

#[test]
fn llc_frames_have_their_standard_names() {
    for (bytes, words) in [
        (&hex!("04 08 04 0F 2C")[..], "08 to 04 I Ns=2 Nr=7 P"),
        (&hex!("04 05 05 FF"), "04 to 04 RNR Nr=127 F"),
        (&hex!("00 04 F3"), "04 to 00 TEST P"),
        (&hex!("04 05 73"), "04 to 04 UA F"),
        (&hex!("04 04 AF 02"), "04 to 04 XID"),
    ] {
        assert_eq!(llc::Frame::parse(bytes).unwrap().to_string(), words);
    }
    assert!(llc::Frame::parse(&hex!("04 04 00")).is_err());
}

fn packet() -> impl Strategy<Value = Vec<u8>> {
    let version = prop_oneof![4 => Just(0x31), 1 => 0x31..=0x3Fu8];
    let header_len = prop_oneof![Just(16), Just(72), 4..80usize];
    let bytes = |len| prop::collection::vec(any::<u8>(), len);
    (version, header_len, bytes(80..81), bytes(0..50), 0..0x22u8).prop_map(
        |(version, header_len, mut header, data, kind)| {
            header[..4].copy_from_slice(&[version, header_len as u8, 0, data.len() as u8]);
            header[14] = kind;
            [&header[..header_len], &data].concat()
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_packet_and_its_body_survive_a_round_trip(bytes in packet()) {
        let packet = Packet::parse(&bytes).unwrap();
        let mut again = Vec::new();
        packet.emit(&mut again).unwrap();
        prop_assert_eq!((&again, packet.encoded_len()), (&bytes, bytes.len()));
        if let Packet::Message(message) = packet
            && let Ok(body) = message.body()
            && !matches!(body, Body::Halt(_) if message.data.len() > 6)
        {
            again.clear();
            body.emit(&mut again).unwrap();
            prop_assert_eq!(again, message.data);
        }
    }

    #[test]
    fn the_decoder_resumes_at_any_byte(
        packets in prop::collection::vec(packet(), 1..5),
        piece_len in 1..200usize,
    ) {
        let (mut decoder, mut found) = (Decoder::new(), Vec::new());
        for mut piece in packets.concat().chunks(piece_len) {
            while let Some(packet) = decoder.decode(&mut piece) {
                found.push(packet.unwrap().to_vec());
            }
        }
        prop_assert_eq!((found, decoder.pending()), (packets, 0));
    }

    #[test]
    fn any_llc_frame_or_response_survives_a_round_trip(bytes in any::<[u8; 6]>(), id in 0x20..0x24u8) {
        let mut again = Vec::new();
        llc::Frame::parse(&bytes).unwrap().emit(&mut again).unwrap();
        prop_assert_eq!(&again, &bytes);

        let data = [&[0, 10, 0x15, id][..], &bytes].concat();
        again.clear();
        Capabilities::parse(&data).unwrap().emit(&mut again).unwrap();
        prop_assert_eq!(again, data);
    }
}
