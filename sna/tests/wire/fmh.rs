//! Function management headers, and STSN.

use bluewire_sna::fmh::*;
use bluewire_sna::ru::{Request, Response, Ru, Stsn, StsnAction, StsnResult};
use bluewire_sna::{EmitError, RequestCode, Rh};
use hex_literal::hex;

use crate::{emitted, name};

/// z/OS Communications Server: SNA Programmer's LU 6.2 Guide, "Example of an FMH-5": program TP1,
/// password SAMPLPW and user PROG1, and then initialization parameters.
const ATTACH: [u8; 44] = hex!(
    "200502FF 0803D000 4003E3D7 F1100801 E2C1D4D7 D3D7E606 02D7D9D6 C7F10000"
    "000C12F5 000812E2 E3C5E2E3"
);

fn masked(ru: &[u8]) -> Vec<u8> {
    let mut copy = ru.to_vec();
    FmHeader::secrets(ru).for_each(|range| copy[range].fill(0));
    copy
}

#[test]
fn a_printers_query_and_its_reply_have_type_1_headers() {
    let query = Destination::new(StreamProfile::STRUCTURED_FIELDS);
    let punch = Destination::new(StreamProfile::DEFAULT)
        .with_medium(Medium::CARD, 1)
        .with_selection(Selection::BEGIN);
    for (bytes, destination, text) in [
        (hex!("0601000B6000"), query, "FMH-1 begin and end, console 0, structured fields"),
        (
            hex!("0601008B6000"),
            query.for_reply(),
            "FMH-1 begin and end, console 0, structured fields, reply",
        ),
        (hex!("060121004000"), punch, "FMH-1 begin, card 1, default data stream"),
    ] {
        let header = FmHeader::from(Content::Destination(destination));
        assert_eq!(FmHeader::parse(&bytes), Ok(header));
        assert_eq!(emitted!(header), bytes);
        assert_eq!(header.to_string(), text);
    }
}

#[test]
fn an_attach_names_its_program_and_hides_its_password() {
    let mut attach = Attach::new(name("TP1"), Conversation::BASIC);
    attach.modifiers = 0x08;
    attach.sync_level = SyncLevel::CONFIRM;
    attach.security = Some(Security::parse(&ATTACH[14..30]).unwrap());
    attach.rest = &[0, 0];
    let header = FmHeader::from(Content::Attach(attach));
    assert_eq!(FmHeader::parse(&ATTACH), Ok(header));
    assert_eq!(emitted!(header), ATTACH[..32]);
    assert_eq!(attach.security.unwrap().password(), Some(name("SAMPLPW").0));
    assert_eq!(
        header.to_string(),
        "FMH-5 attach program=TP1 basic sync=confirm user=PROG1 password=(hidden)"
    );
    assert!(format!("{header:#}").ends_with(" password=SAMPLPW"));
    assert!(!format!("{header:?}").contains("226, 193"), "{header:?}");
    assert!(FmHeader::secrets(&ATTACH).eq(Some(16..23)));
}

#[test]
fn no_damage_to_an_attach_shows_its_password() {
    // Cut short anywhere, and behind another header.
    let behind = [&hex!("0681000B6000")[..], &ATTACH].concat();
    for len in 22..=behind.len() {
        assert!(masked(&behind[..len])[22..len.min(29)].iter().all(|&byte| byte == 0), "{len}");
    }
    // A wrong length of the header, the fixed part, the name, the security field or a subfield,
    // and another command code.
    for (index, value) in
        [(0, 0), (0, 0xFF), (2, 0), (5, 4), (9, 0xF0), (13, 0x70), (14, 0), (23, 9)]
    {
        let mut damaged = ATTACH;
        damaged[index] = value;
        assert_eq!(masked(&damaged)[16..23], [0; 7], "byte {index}");
        assert!(!format!("{:?}", FmHeaders::new(&damaged)).contains("226, 193"));
    }
}

#[test]
fn other_headers_are_passed_over_by_their_length() {
    let ru = hex!("0482 0102  0787 08640000 00  060100006000 C1C2");
    let headers: Vec<_> = FmHeaders::new(&ru).map(Result::unwrap).collect();
    let texts: Vec<_> = headers.iter().map(FmHeader::to_string).collect();
    assert_eq!(
        texts[..2],
        ["FMH-2 data management (4 bytes)", "FMH-7 error description (7 bytes)"]
    );
    assert_eq!(headers.iter().flat_map(|header| emitted!(*header)).collect::<Vec<_>>(), ru[..17]);
    assert_eq!(FmHeaders::new(&ru).into_data(), Ok(&hex!("C1C2")[..]));
}

#[test]
fn a_bad_header_is_named_with_its_offset() {
    for (ru, message) in [
        (&[][..], "byte 0: the FM header is cut short"),
        (&hex!("0601 00"), "byte 0: the FM header is cut short"),
        (&hex!("0282 0101"), "byte 2: the FM header's length cannot be 01"),
        (&hex!("0282"), "byte 2: the FM header is cut short"),
    ] {
        assert_eq!(FmHeaders::new(ru).into_data().unwrap_err().to_string(), message);
    }
    let long = FmHeader::from(Content::Other { kind: FmhType::ERROR, body: &[0; 254] });
    assert_eq!(
        long.emit(&mut Vec::new()),
        Err(EmitError::TooLong { field: "FM header", len: 256, limit: 255 })
    );
}

/// IMS Communications and Connections, "STSN command format".
#[test]
fn stsn_has_two_sequence_numbers() {
    let rh = RequestCode::STSN.rh();
    let asked = Stsn { inbound: (StsnAction::Set, 44), outbound: (StsnAction::SetAndTest, 27) };
    let told = Stsn { inbound: (StsnResult::Positive, 44), outbound: (StsnResult::Negative, 26) };
    for (rh, bytes, ru, text) in [
        (
            rh,
            hex!("A2 70 002C 001B"),
            Ru::Request(Request::Stsn(asked)),
            "STSN inbound=44 (set) outbound=27 (set and test)",
        ),
        (
            rh | Rh::RESPONSE,
            hex!("A2 70 002C 001A"),
            Ru::Response(Response::Stsn(told)),
            "STSN inbound=44 (positive) outbound=26 (negative)",
        ),
    ] {
        assert_eq!(Ru::parse(rh, &bytes), Ok(ru));
        assert_eq!(emitted!(ru), bytes);
        assert_eq!(ru.to_string(), text);
    }
    let short = Request::Other { code: RequestCode::STSN, body: &[0x80] };
    assert_eq!(Ru::parse(rh, &hex!("A2 80")), Ok(Ru::Request(short)));
}
