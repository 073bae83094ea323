//! The client, against a scripted server.

use bluewire_tn3270::{
    Client, ClientOptions, DataType, Fault, Functions, Header, Indicators, Response, SendError,
};

use crate::support::*;

fn asked_for_its_device(mut client: Client) -> Client {
    client.receives("IAC DO TN3270E", &[]);
    client.expect("IAC WILL TN3270E");
    client.receives(&sb("SEND DEVICE-TYPE"), &[]);
    client
}

fn display_that_has_asked_for_functions() -> Client {
    let mut client = asked_for_its_device(new_client("IBM-3279-2", |_| {}));
    client.expect(&sb("DEVICE-TYPE REQUEST 'IBM-3278-2"));
    client.receives(&sb("DEVICE-TYPE IS 'IBM-3278-2 CONNECT 'anyterm"), &[]);
    client.expect(&sb("FUNCTIONS REQUEST BIND-IMAGE RESPONSES SYSREQ"));
    client
}

fn plain(mut client: Client, name: &str) -> Client {
    client.receives(&format!("IAC DO TERMINAL-TYPE {SEND_TYPE}"), &[]);
    client.expect(&format!("IAC WILL TERMINAL-TYPE {}", terminal_type(name)));
    client.receives(PLAIN_ASKED, &["Ready"]);
    client.expect(PLAIN_AGREED);
    client
}

fn header(notation: &str) -> Header {
    Header::parse(&bytes(notation)).unwrap().0
}

#[test]
fn a_display_answers_only_as_asked() {
    let mut client = display_that_has_asked_for_functions();
    assert_eq!(client.send(DataType::DATA_3270, &[0x6D]), Err(SendError::NotReady));
    client.receives(&sb("FUNCTIONS IS RESPONSES"), &["Ready"]);
    assert_eq!(client.session().unwrap().name(), Some("anyterm"));
    client.receives("00 00 02 00 07 F1 C2 IAC EOR", &["3270-DATA ALWAYS-RESPONSE seq=7 [F1, C2]"]);
    client.expect("");

    let bad = Response::Negative(Fault::OPERATION_CHECK);
    for (flag, response, answer) in [
        ("00", Response::Positive, ""),
        ("00", bad, ""),
        ("01", Response::Positive, ""),
        ("01", bad, "02 00 01 00 07 02 IAC EOR"),
        ("02", Response::Positive, "02 00 00 00 07 00 IAC EOR"),
    ] {
        client.respond(&header(&format!("00 00 {flag} 00 07")), response).unwrap();
        client.expect(answer);
    }
    assert_eq!(client.send_sys_req(), Err(SendError::NoSysReq));
    client.receives("00 00 IAC EOR", &["byte 0: the TN3270E header is cut short"]);
}

#[test]
fn a_counter_proposal_is_taken_or_narrowed() {
    let mut client = display_that_has_asked_for_functions();
    client.receives(&sb("FUNCTIONS REQUEST RESPONSES SCS-CTL-CODES 09"), &[]);
    client.expect(&sb("FUNCTIONS REQUEST RESPONSES"));
    client.receives(&sb("FUNCTIONS REQUEST"), &["Ready"]);
    client.expect(&sb("FUNCTIONS IS"));
    assert_eq!(client.session().unwrap().functions(), Functions::empty());
}

#[test]
fn a_server_that_adds_a_function_loses_tn3270e() {
    let mut client = display_that_has_asked_for_functions();
    client.receives(&sb("FUNCTIONS IS SCS-CTL-CODES"), &[]);
    client.expect("IAC WONT TN3270E");
    client.receives("IAC DONT TN3270E IAC DO TN3270E", &[]);
    client.expect("IAC WONT TN3270E");
    assert!(!plain(client, "IBM-3279-2").session().unwrap().is_tn3270e());
}

#[test]
fn names_are_tried_in_turn_and_no_other_device_is_taken() {
    let names =
        |options: &mut ClientOptions| options.names = vec!["myterm".into(), "herterm".into()];
    let mut client = asked_for_its_device(new_client("IBM-3278-5", names));
    client.expect(&sb("DEVICE-TYPE REQUEST 'IBM-3278-5 CONNECT 'myterm"));
    client.receives(&sb("DEVICE-TYPE REJECT REASON DEVICE-IN-USE"), &["rejected DEVICE-IN-USE"]);
    client.expect(&sb("DEVICE-TYPE REQUEST 'IBM-3278-5 CONNECT 'herterm"));
    let failed = "the request for a device was rejected: no device has that name";
    client.receives(&sb("DEVICE-TYPE REJECT REASON INV-NAME"), &[failed]);
    client.receives(PLAIN_ASKED, &[]);
    client.expect("");
}

#[test]
fn a_server_that_takes_no_names_in_tn3270e_is_asked_plainly() {
    let mut client =
        asked_for_its_device(new_client("IBM-3278-2", |o| o.names = vec!["00C1".into()]));
    client.output();
    client
        .receives(&sb("DEVICE-TYPE REJECT REASON UNSUPPORTED-REQ"), &["rejected UNSUPPORTED-REQ"]);
    client.expect("IAC WONT TN3270E");
    assert_eq!(plain(client, "IBM-3278-2@00C1").session().unwrap().name(), Some("00C1"));
}

#[test]
fn an_associated_printer_needs_tn3270e() {
    let partner = |o: &mut ClientOptions| (o.names, o.associate) = (vec!["termxyz".into()], true);
    asked_for_its_device(new_client("IBM-3287-1", partner))
        .expect(&sb("DEVICE-TYPE REQUEST 'IBM-3287-1 ASSOCIATE 'termxyz"));
    new_client("IBM-3287-1", partner)
        .receives(PLAIN_ASKED, &["the other end will not use the telnet option TN3270E"]);
}

#[test]
fn a_plain_host_may_leave_3270_mode_and_come_back() {
    let mut client = plain(new_client("IBM-3278-2", |_| {}), "IBM-3278-2");
    client.receives("F5 C3 IAC EOR", &["3270-DATA NO-RESPONSE seq=0 [F5, C3]"]);
    client.send_attn().unwrap();
    client.send_sys_req().unwrap();
    client.expect("IAC BRK IAC IP");
    client.receives("F1 IAC WONT BINARY 'Bye", &["Ended", "text Bye"]);
    client.expect("IAC DONT BINARY");
    client.receives("IAC WILL BINARY 6F IAC EOR", &["Ready", "3270-DATA NO-RESPONSE seq=0 [6F]"]);
}

#[test]
fn a_plain_printer_gives_status() {
    let mut client = plain(new_client("IBM-3287-1", |_| {}), "IBM-3287-1");
    client.receives(
        "F1 C8 IAC EOR IAC AO",
        &["3270-DATA ALWAYS-RESPONSE seq=0 [F1, C8]", "PRINT-EOJ []"],
    );
    let jam = Response::Negative(Fault::INTERVENTION_REQUIRED);
    client.respond(&header("00 00 02 00 00"), jam).unwrap();
    client.send_error_cleared().unwrap();
    client.expect("01 6C D9 04 10 IAC EOR 01 6C D9 02 00 IAC EOR");
}

#[test]
fn what_is_already_so_is_not_acknowledged() {
    let mut client = plain(new_client("IBM-3278-2", |_| {}), "IBM-3278-2");
    client.receives(&format!("{PLAIN_ASKED} IAC DONT ECHO IAC WONT 27"), &[]);
    client.expect("");
}

#[test]
fn endless_negotiation_fails_but_keep_alives_do_not() {
    let mut client = new_client("IBM-3278-2", |_| {});
    for _ in 0..1000 {
        client.receives("IAC DO TIMING-MARK", &[]);
        client.expect("IAC WILL TIMING-MARK");
    }
    client.receives(&"IAC DO 27 ".repeat(256), &[]);
    client.receives("IAC DO 27", &["the other end keeps negotiating and sends no data"]);
    client.expect(&"IAC WONT 27 ".repeat(256));
}

#[test]
fn names_that_the_wire_cannot_carry_are_refused() {
    for name in ["", "LU\u{1}2", "LÜ", &"A".repeat(41)] {
        let mut options = ClientOptions::default();
        options.names.push(name.into());
        assert_eq!(Client::new(options).unwrap_err(), SendError::BadName);
    }
}

/// RFC 2355, 8.1.3 and 10.3.
#[test]
fn only_lu_lu_data_is_answered_and_it_needs_a_bind() {
    let mut client = display_that_has_asked_for_functions();
    client.receives(&sb("FUNCTIONS IS BIND-IMAGE RESPONSES"), &["Ready"]);
    for data_type in ["03", "04", "05", "07", "08", "09"] {
        client.respond(&header(&format!("{data_type} 00 02 00 01")), Response::Positive).unwrap();
    }
    assert_eq!(client.send(DataType::DATA_3270, &[0x6D]), Err(SendError::NotBound));
    client.expect("");
    client.receives("03 00 00 00 00 31 IAC EOR", &["BIND-IMAGE [31]"]);
    client.send(DataType::DATA_3270, &[0x6D]).unwrap();
    client.receives("04 00 00 00 00 01 IAC EOR", &["UNBIND [01]"]);
    assert_eq!(client.send(DataType::DATA_3270, &[0x6D]), Err(SendError::NotBound));
    client.expect("00 00 00 00 00 6D IAC EOR");
}

/// RFC 2355, 7.1 and 7.2.1.
#[test]
fn a_printer_with_no_data_stream_gives_up_tn3270e() {
    for verb in ["IS", "REQUEST"] {
        let mut client = asked_for_its_device(new_client("ibm-3287-1", |_| {}));
        client.expect(&sb("DEVICE-TYPE REQUEST 'IBM-3287-1"));
        client.receives(&sb("DEVICE-TYPE IS 'IBM-3287-1 CONNECT 'myprt"), &[]);
        client.output();
        client.receives(&sb(&format!("FUNCTIONS {verb} RESPONSES")), &[]);
        client.expect("IAC WONT TN3270E");
    }
}

/// RFC 1646, 3.2.
#[test]
fn a_zero_marks_a_plain_printers_scs() {
    let mut client = plain(new_client("IBM-3287-1", |_| {}), "IBM-3287-1");
    client.receives("00 C8 15 IAC EOR", &["SCS-DATA ALWAYS-RESPONSE seq=0 [C8, 15]"]);
    client.respond(&header("01 00 02 00 00"), Response::Positive).unwrap();
    client.expect("01 6C D9 02 00 IAC EOR");
}

#[test]
fn contention_resolution_is_asked_for_and_a_bid_is_answered() {
    let mut client =
        asked_for_its_device(new_client("IBM-3278-2", |o| o.contention_resolution = true));
    client.output();
    client.receives(&sb("DEVICE-TYPE IS 'IBM-3278-2 CONNECT 'anyterm"), &[]);
    client.expect(&sb("FUNCTIONS REQUEST BIND-IMAGE RESPONSES SYSREQ CONTENTION-RESOLUTION"));
    client.receives(&sb("FUNCTIONS IS RESPONSES CONTENTION-RESOLUTION"), &["Ready"]);
    client.respond(&header("09 00 02 00 01"), Response::Positive).unwrap();
    client.expect("02 00 00 00 01 00 IAC EOR");

    let session = client.session().unwrap();
    assert_eq!(session.functions(), Functions::RESPONSES);
    assert_eq!(session.indicators(&header("00 02 01 00 02")), Indicators::KEYBOARD_RESTORE);
}
