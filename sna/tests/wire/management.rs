//! REQMS and RECFMS (PTS-100 3274 Remote Emulator, 7.2.4) and NMVT (IBM 3708 Description, chapter 8).

use bluewire_sna::management::*;
use bluewire_sna::{EmitError, NodeId};
use hex_literal::hex;

use crate::{emitted, name};

#[track_caller]
fn record(kind: u8, statistics: Statistics<'_>, body: &[u8], text: &str) {
    let asked = [&hex!("410304 0000 1234")[..], &[0x80 | kind]].concat();
    let request =
        Reqms { target: 0, prid: 0x1234, reset: true, kind: statistics.kind(), rest: &[] };
    assert_eq!(Reqms::parse(&asked), Ok(request));
    assert_eq!(emitted!(request), asked);

    let bytes =
        [&hex!("410384 0000 1234")[..], &[0x80 | kind], &hex!("01700000 0000"), body].concat();
    let reply = request.reply(NodeId(0x0170_0000), statistics);
    assert_eq!(Recfms::parse(&bytes), Ok(reply));
    assert_eq!(emitted!(reply), bytes);
    assert_eq!(reply.to_string().split_once("solicited IDBLK=017 IDNUM=00000 ").unwrap().1, text);
}

#[test]
fn link_test_summary_and_ec_levels() {
    record(
        1,
        Statistics::LinkTest { received: 258, sent: 0 },
        &hex!("0102 0000"),
        "received=258 sent=0",
    );
    let summary = Statistics::Summary {
        machine_checks: Some(1),
        communication_checks: Some(0xFFFF),
        sna_errors: None,
    };
    record(
        2,
        summary,
        &hex!("C0 0000 0001 FFFF 0000"),
        "machine-checks=1 communication-checks=65535",
    );
    record(5, Statistics::EcLevels(&hex!("006400")), &hex!("006400"), "data=006400");
}

#[test]
fn the_pts_adapter_counters_give_its_validity_mask() {
    let counters = AdapterCounters {
        nonproductive_timeouts: None,
        idle_timeouts: Some(1),
        write_retries: None,
        overruns: Some(2),
        underruns: Some(3),
        connection_problems: Some(4),
        fcs_errors: Some(5),
        primary_aborts: Some(6),
        command_rejects: Some(7),
        dce_errors: Some(8),
        write_timeouts: Some(9),
    };
    let text = "idle-timeouts=1 overruns=2 underruns=3 connection-problems=4 FCS-errors=5 \
                primary-aborts=6 command-rejects=7 DCE-errors=8 write-timeouts=9";
    record(3, Statistics::Adapter(counters), &hex!("01 5FE0 00 00 01 00 0203040506070809"), text);
}

#[test]
fn records_of_another_shape_survive() {
    let other = |kind, data| Statistics::Other { kind: StatisticsType::new(kind), data };
    record(4, other(4, &[1]), &[1], "data=01");
    record(1, other(1, &[0, 1, 0, 2, 3]), &[0, 1, 0, 2, 3], "data=0001000203");
    let request =
        Reqms { target: 0, prid: 0, reset: false, kind: StatisticsType::new(0x81), rest: &[] };
    assert_eq!(
        request.emit(&mut Vec::new()),
        Err(EmitError::TooLarge { field: "type code", value: 0x81, max: 0x7F })
    );
}

#[track_caller]
fn check(nmvt: Nmvt<'_>, parts: &[&[u8]]) {
    assert_eq!(Nmvt::parse(&parts.concat()), Ok(nmvt));
    assert_eq!(emitted!(nmvt), parts.concat());
}

const PRODUCT: [u8; 34] =
    hex!("2210 00 1F11 01 1300 12 F3F7F0F8 F0F0F1 F2F3 F0F0F1F2F3F4F5 0901 F3F2F7F4 F6F1C3");
const NAMES: [u8; 30] =
    hex!("1E03 00 02 09 D3C9D5C5F1404040 D3C9D5C5 09 E3C5D9D4F1404040 C4C5E540");

fn product() -> Subvector<'static> {
    let mut product = Product::new(name("3708"));
    (product.model, product.plant, product.serial) = (name("001"), name("23"), name("0012345"));
    product.emulates = Some((name("3274"), name("61C")));
    Subvector::Product(product)
}

fn resources() -> [Resource<'static>; 2] {
    [Resource::line(name("LINE1   ")), Resource::device(name("TERM1   "))]
}

#[test]
fn the_alert_of_table_8_1() {
    let resources = resources();
    let alert = BasicAlert::new(
        AlertType::PERMANENT,
        GeneralCause::COMMUNICATIONS,
        SpecificCause::MODEM_INTERFACE,
        AlertCode::DSR_DROPPED,
    );
    let subvectors = [
        product(),
        Subvector::Sequence(7),
        Subvector::BasicAlert(alert),
        Subvector::TextQualifier(name("PORT 1  ")),
        Subvector::HexQualifier(&hex!("0102030405060708")),
        Subvector::HexQualifier(&[0; 8]),
        Subvector::Hierarchy(Resources::new(&resources)),
    ];
    let nmvt = Nmvt::new(MajorVector::ALERT, &subvectors);
    let middle = hex!(
        "0742 EF 00000007  0E91 00 01 03 0025 003C 003C 003C 00"
        "0AA0 D7D6D9E340F14040 0AA1 0102030405060708 0AA1 0000000000000000"
    );
    check(nmvt, &[&hex!("41038D 0000 0000 00 0077 0000"), &PRODUCT, &middle, &NAMES]);
    // The table numbers the bytes from 0 to 126, and puts the keys here.
    let bytes = emitted!(nmvt);
    assert_eq!(bytes.len(), 127);
    assert_eq!([13, 16, 38, 47, 54, 68, 98].map(|at| bytes[at]), hex!("10 11 01 42 91 A0 03"));
    assert_eq!(
        nmvt.to_string(),
        "NMVT alert PRID=0000 [product=3708-001 serial=23-0012345 emulates=3274-61C] [sequence=7] \
         [type=permanent cause=communications component=modem-interface description=003C \
         action=003C detail=003C] [qualifier=PORT 1] [qualifier=X'0102030405060708'] \
         [qualifier=X'0000000000000000'] [hierarchy [LINE LINE1] [DEV TERM1]]"
    );
}

#[test]
fn the_3708_alert_codes_and_no_others_have_descriptions() {
    let ids = [
        1..=4,
        9..=17,
        20..=28,
        30..=34,
        40..=47,
        50..=50,
        52..=52,
        54..=55,
        57..=57,
        59..=60,
        62..=63,
        97..=98,
        100..=102,
        105..=106,
        108..=108,
        111..=112,
    ];
    assert!(
        (0..=0x1FF)
            .filter(|&id| AlertCode::new(id).description().is_some())
            .eq(ids.into_iter().flatten())
    );
}

#[test]
fn the_link_statistics_of_table_8_2() {
    let resources = resources();
    let counters = LinkCounters {
        sent: Some(500),
        polls: None,
        send_errors: Some(1),
        received: Some(400),
        receive_errors: Some(2),
    };
    let subvectors = [
        product(),
        Subvector::Sequence(8),
        Subvector::Hierarchy(Resources::new(&resources)),
        Subvector::LinkCounters(counters),
    ];
    let nmvt = Nmvt::new(MajorVector::LINK_STATISTICS, &subvectors);
    let (header, time) = (hex!("41038D 0000 0000 00 005B 0025"), hex!("0742 EF 00000008"));
    check(
        nmvt,
        &[&header, &PRODUCT, &time, &NAMES, &hex!("109A 01 B80000 01F4 0000 0001 0190 0002")],
    );
    assert_eq!(nmvt.encoded_len(), 99);
}

#[test]
fn the_rtm_request_of_table_8_3() {
    let settings =
        RtmSettings::ACTIVE | RtmSettings::HOST_DEFINITION | RtmSettings::HOST_BOUNDARIES;
    let control = RtmControl {
        change: settings | RtmSettings::ALERTS,
        settings,
        definition: Some(RtmDefinition::CD_OR_EB),
        boundaries: Boundaries::new(&[5, 10, 20, 0x3FFF]),
    };
    let subvectors = [
        Subvector::Addresses { slu: 2, plu: None },
        Subvector::RtmRequest(RtmRequest::RESET | RtmRequest::TARGET_LU),
        Subvector::RtmControl(control),
    ];
    let nmvt = Nmvt { prid: 0x123, ..Nmvt::new(MajorVector::REQUEST_RTM, &subvectors) };
    let bytes = hex!(
        "41038D 0000 0123 10 002B 8080  0A04 01 00000000000002  0492 9000"
        "1994 8C80 8C00 00 00 03 00 000000000000 04 0005 000A 0014 3FFF"
    );
    check(nmvt, &[&bytes]);
    assert_eq!(bytes.len(), 51);
}

#[test]
fn the_rtm_reply_of_table_8_5() {
    let conditions = RtmConditions::FIRST_OF_SESSION | RtmConditions::SESSION_ENDED;
    let status = RtmStatus {
        conditions,
        settings: RtmSettings::ACTIVE | RtmSettings::ON_SESSION_END,
        correlation: [4, 2],
    };
    let data = RtmData {
        definition: RtmDefinition::FIRST_CHARACTER,
        boundaries: Boundaries::new(&[10, 25]).unwrap(),
        counters: [3, 2, 0, 0],
        overflow: 1,
        total: 100,
        last: 7,
    };
    let subvectors = [
        Subvector::Addresses { slu: 2, plu: Some(1) },
        Subvector::RtmStatus(status),
        Subvector::Sequence(1),
        Subvector::RtmData(data),
    ];
    let bytes = hex!(
        "41038D 0000 0000 10 0046 0080  1104 02 40000000000002 00000000000001"
        "0991 108000 C000 0402  0742 EF 00000001"
        "2193 01 00 0000 0000 42 000A 0019 0000 0000 0003 0002 0000 0000 0001 00000064 0007"
    );
    check(Nmvt::new(MajorVector::RTM, &subvectors), &[&bytes]);
    assert_eq!(
        data.to_string(),
        "definition=first-character 1.0s=3 2.5s=2 over=1 total=10.0s last=0.7s"
    );
}

#[test]
fn boundaries_must_rise_and_fit() {
    for bad in [&[][..], &[1, 2, 3, 4, 5], &[2, 2], &[3, 2], &[0x4000]] {
        assert_eq!(Boundaries::new(bad), None);
    }
}

#[test]
fn subvectors_of_another_shape_or_major_vector_survive() {
    let subvectors = [
        Subvector::Other { key: 0x42, data: &hex!("0100000007") },
        Subvector::Other { key: 0x92, data: &[0x80, 0] },
    ];
    let nmvt = Nmvt { rest: &hex!("00040001"), ..Nmvt::new(MajorVector::new(0x1234), &subvectors) };
    check(nmvt, &[&hex!("41038D 0000 0000 00 000F 1234 0742 0100000007 0492 8000 00040001")]);
}

#[test]
fn bad_lengths_name_their_place() {
    for (vector, text) in [
        (&hex!("0009 0000")[..], "byte 8: the major vector is cut short"),
        (&hex!("0003 0000"), "byte 8: the vector length cannot be 03"),
        (&hex!("0006 0000 0045"), "byte 12: the vector length cannot be 00"),
        (&hex!("0008 0000 0245 0345"), "byte 14: the subvector is cut short"),
    ] {
        let bytes = [&hex!("41038D 0000 0000 00"), vector].concat();
        assert_eq!(Nmvt::parse(&bytes).unwrap_err().to_string(), text);
    }
    let long = Nmvt::new(MajorVector::ALERT, &[Subvector::HexQualifier(&[0; 254])]);
    assert_eq!(
        long.emit(&mut Vec::new()),
        Err(EmitError::TooLong { field: "subvector", len: 256, limit: 255 })
    );
}

/// "Description/User-Action Code" and "Detailed Text Reference Codes", which lists 54.
#[test]
fn every_code_of_the_3708_makes_an_alert() {
    let alert = |code| BasicAlert::from_code(AlertCode::new(code));
    assert_eq!((0..=0xFF).filter_map(alert).count(), 54);
    for (code, kind, cause) in [
        (0x0E, AlertType::DELAYED_RECOVERED, GeneralCause::HARDWARE),
        (0x14, AlertType::TEMPORARY, GeneralCause::HARDWARE_OR_MICROCODE),
        (0x20, AlertType::PERMANENT, GeneralCause::MICROCODE),
        (0x2D, AlertType::PERFORMANCE, GeneralCause::UNDETERMINED),
        (0x3F, AlertType::PERMANENT, GeneralCause::COMMUNICATIONS),
        (0x65, AlertType::PERMANENT, GeneralCause::OPERATOR),
        (0x69, AlertType::SECURITY, GeneralCause::OPERATOR),
    ] {
        assert_eq!(alert(code).map(|alert| (alert.kind, alert.cause)), Some((kind, cause)));
    }
}
