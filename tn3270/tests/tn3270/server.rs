//! The server, against a scripted client.

use bluewire_tn3270::{
    DataType, Functions, Header, Indicators, Reason, Response, ResponseFlag, SendError, Server,
    ServerOptions,
};

use crate::support::*;

const NO: ResponseFlag = ResponseFlag::NO_RESPONSE;
const NOT_A_3270: &str = "'This_port_is_for_3270_emulators,_such_as_x3270. 0D 0A";

fn asked_for(device_type: &str) -> Server {
    let mut server = new_server(true);
    server.expect("IAC DO TN3270E");
    server.receives("IAC WILL TN3270E", &[]);
    server.expect(&sb("SEND DEVICE-TYPE"));
    let request = sb(&format!("DEVICE-TYPE REQUEST '{device_type}"));
    server.receives(&request, &[&format!("{device_type} Any")]);
    server.expect("");
    server
}

fn ready(device_type: &str, functions: &str) -> Server {
    let mut server = asked_for(device_type);
    server.accept("LU2", Functions::all()).unwrap();
    server.expect(&sb(&format!("DEVICE-TYPE IS '{device_type} CONNECT 'LU2")));
    server.receives(&sb(&format!("FUNCTIONS REQUEST {functions}")), &["Ready"]);
    server.expect(&sb(&format!("FUNCTIONS IS {functions}")));
    server
}

fn asking_plainly() -> Server {
    let mut server = new_server(true);
    server.receives("IAC WONT TN3270E", &[]);
    server.expect("IAC DO TN3270E IAC DO TERMINAL-TYPE");
    server.receives("IAC WILL TERMINAL-TYPE", &[]);
    server.expect(SEND_TYPE);
    server
}

fn plain(device_type: &str) -> Server {
    let mut server = asking_plainly();
    let request = format!("{device_type} Connect(\"LU2\")");
    server.receives(&terminal_type(&format!("{device_type}@LU2")), &[&request]);
    server.accept("LU2", Functions::all()).unwrap();
    server.expect(PLAIN_ASKED);
    server.receives(PLAIN_AGREED, &["Ready"]);
    server.expect("");
    server
}

#[test]
fn lu_lu_data_goes_only_between_bind_and_unbind() {
    let mut server = ready("IBM-3278-2", "BIND-IMAGE RESPONSES");
    assert_eq!(server.send(DataType::DATA_3270, &[0xF5], NO), Err(SendError::NotBound));
    assert_eq!(server.send(DataType::SSCP_LU_DATA, &[0xC8], NO), Ok(None));
    assert_eq!(server.send(DataType::BIND_IMAGE, &[0x31], NO), Ok(None));
    assert_eq!(server.send(DataType::DATA_3270, &[0xF5], NO), Ok(None));
    assert_eq!(
        server.send(DataType::DATA_3270, &[0xF1], ResponseFlag::ERROR_RESPONSE),
        Ok(Some(1))
    );
    assert_eq!(server.send(DataType::UNBIND, &[0x01], NO), Ok(None));
    server.expect(
        "07 00 00 00 00 C8 IAC EOR  03 00 00 00 00 31 IAC EOR  00 00 00 00 00 F5 IAC EOR \
         00 00 01 00 01 F1 IAC EOR  04 00 00 00 00 01 IAC EOR",
    );
    assert_eq!(server.send(DataType::DATA_3270, &[0xF5], NO), Err(SendError::NotBound));
    let scs = DataType::SCS_DATA;
    assert_eq!(server.send(scs, &[0x15], NO), Err(SendError::Unsupported(scs)));
    server.receives("02 00 01 00 01 00 IAC EOR IAC IP IAC AO", &["1 COMMAND-REJECT", "Attn"]);
}

#[test]
fn sequence_numbers_wrap_after_32767() {
    let mut server = ready("IBM-3278-2", "RESPONSES");
    for number in (0..=32767).chain([0, 1]) {
        let sent = server.send(DataType::DATA_3270, &[0xF1], ResponseFlag::ALWAYS_RESPONSE);
        assert_eq!(sent, Ok(Some(number)));
        server.poll_transmit();
    }
}

#[test]
fn functions_that_the_caller_withholds_are_struck_out() {
    let mut server = asked_for("IBM-3287-1");
    server.accept("myprt", Functions::SCS_CTL_CODES | Functions::RESPONSES).unwrap();
    server.output();
    server.receives(&sb("FUNCTIONS REQUEST DATA-STREAM-CTL SCS-CTL-CODES 05"), &[]);
    server.expect(&sb("FUNCTIONS REQUEST SCS-CTL-CODES"));
    server.receives(&sb("FUNCTIONS IS SCS-CTL-CODES"), &["Ready"]);
    assert!(!server.session().unwrap().carries(DataType::DATA_3270));
    assert_eq!(server.send(DataType::SCS_DATA, &[0x15], ResponseFlag::ALWAYS_RESPONSE), Ok(None));
    server.expect("01 00 00 00 00 15 IAC EOR");
}

#[test]
fn input_waits_for_the_callers_decision() {
    let mut server = asked_for("IBM-3278-2");
    server.receives(&sb("DEVICE-TYPE REQUEST 'IBM-3287-1 ASSOCIATE 'LU2"), &[]);
    assert_eq!(server.accept("", Functions::empty()), Err(SendError::BadName));
    server.reject(Reason::DEVICE_IN_USE).unwrap();
    server.expect(&sb("DEVICE-TYPE REJECT REASON DEVICE-IN-USE"));
    assert_eq!(server.reject(Reason::DEVICE_IN_USE), Err(SendError::NoRequest));
    server.receives("", &["IBM-3287-1 Associate(\"LU2\")"]);
}

#[test]
fn a_client_gets_one_device_even_if_it_falls_back() {
    let mut server = asked_for("IBM-3278-2");
    server.accept("LU2", Functions::all()).unwrap();
    server.output();
    server.receives(&sb("DEVICE-TYPE REQUEST 'IBM-3278-2"), &[]);
    server.expect(&sb("DEVICE-TYPE REJECT REASON UNSUPPORTED-REQ"));
    server.receives("IAC WONT TN3270E IAC WILL TERMINAL-TYPE", &[]);
    server.expect(&format!("IAC DONT TN3270E IAC DO TERMINAL-TYPE {SEND_TYPE}"));
    server.receives(&terminal_type("IBM-3279-2"), &[]);
    server.expect(PLAIN_ASKED);
    server.receives(PLAIN_AGREED, &["Ready"]);
    assert_eq!(server.session().unwrap().name(), Some("LU2"));
}

#[test]
fn options_that_a_client_volunteers_do_not_bypass_the_caller() {
    let mut server = asking_plainly();
    server.receives(&format!("{PLAIN_AGREED} 7D IAC EOR"), &[]);
    server.expect(PLAIN_ASKED);
    server.receives(&terminal_type("ibm-3278-2"), &["ibm-3278-2 Any"]);
    server.accept("LU2", Functions::empty()).unwrap();
    server.receives("6D IAC EOR", &["Ready", "3270-DATA [6D]"]);
    server.expect("");
}

#[test]
fn those_who_are_turned_away_are_told_why() {
    let mut server = asking_plainly();
    server.receives(&terminal_type("XTERM"), &[]);
    server.expect(SEND_TYPE);
    server.receives(&terminal_type("XTERM"), &["the client has no 3270 terminal type"]);
    server.expect(NOT_A_3270);
    assert!(server.is_closed());

    let mut server = new_server(false);
    let refused = "the other end will not use the telnet option TERMINAL-TYPE";
    server.receives("IAC WONT TERMINAL-TYPE", &[refused]);
    server.expect(&format!("IAC DO TERMINAL-TYPE {NOT_A_3270}"));

    let mut server = asked_for("IBM-3278-2");
    server.close("All 8 displays are taken.");
    server.expect("IAC DONT TN3270E 'All_8_displays_are_taken. 0D 0A");
    server.receives("IAC WONT TN3270E IAC DO SGA", &[]);
    server.expect("");
}

#[test]
fn a_request_that_cannot_be_read_is_rejected() {
    let mut server = new_server(true);
    server.receives("IAC WILL TN3270E", &[]);
    server.output();
    server.receives(&sb("DEVICE-TYPE REQUEST 'IBM-3278-2 CONNECT"), &[]);
    server.expect(&sb("DEVICE-TYPE REJECT REASON UNKNOWN-ERROR"));
}

#[test]
fn a_plain_printers_status_is_matched_to_its_records() {
    let mut server = plain("IBM-3287-1");
    assert_eq!(server.send(DataType::DATA_3270, &[0xF1, 0xC8], NO), Ok(Some(0)));
    assert_eq!(server.send(DataType::DATA_3270, &[0xF1, 0xC8], NO), Ok(Some(1)));
    assert_eq!(server.send(DataType::PRINT_EOJ, &[], NO), Ok(None));
    server.expect("F1 C8 IAC EOR F1 C8 IAC EOR IAC AO");
    server.receives("01 6C D9 04 10 IAC EOR", &["0 INTERVENTION-REQUIRED"]);
    server.receives(&"01 6C D9 02 00 IAC EOR ".repeat(3), &["ErrorCleared", "1 DEVICE-END"]);
}

#[test]
fn withdrawing_an_option_ends_the_session() {
    let mut server = plain("IBM-3278-2");
    let refused = "the other end will not use the telnet option TRANSMIT-BINARY";
    server.receives("IAC BRK IAC IP IAC WONT BINARY 6D IAC EOR", &["Attn", "SysReq", refused]);
    assert_eq!(server.send(DataType::DATA_3270, &[0xF5], NO), Err(SendError::NotReady));
}

#[test]
fn queues_are_bounded() {
    let mut server = plain("IBM-3278-2");
    let too_long = server.send(DataType::DATA_3270, &vec![0; 300_000], NO);
    assert!(matches!(too_long, Err(SendError::TooLong { len: 300_000, .. })));
    let mut send = || server.send(DataType::DATA_3270, &[0x40; 1022], NO);
    assert!((0..256).all(|_| send().is_ok()));
    assert_eq!(send(), Err(SendError::QueueFull));
    assert_eq!(server.output().len(), 256 * 1024);

    let flood = bytes("IAC DO TIMING-MARK").repeat(50_000);
    let mut input = &flood[..];
    server.handle_input(&mut input);
    assert_eq!(flood.len() - input.len(), 64 * 1024);
    assert_eq!(
        server.feed(input),
        ["the other end sends commands faster than it reads the answers"]
    );
}

/// RFC 2355, 7.1.3, 7.1.5 and 7.2.1.
#[test]
fn what_no_server_could_grant_is_denied() {
    let mut server = new_server(true);
    server.receives("IAC WILL TN3270E", &[]);
    server.output();
    server.receives(&sb("DEVICE-TYPE REQUEST 'VT100"), &[]);
    server.expect(&sb("DEVICE-TYPE REJECT REASON INV-DEVICE-TYPE"));
    server.receives(&sb("DEVICE-TYPE REQUEST 'IBM-3278-2 ASSOCIATE 'LU2"), &[]);
    server.expect(&sb("DEVICE-TYPE REJECT REASON INV-ASSOCIATE"));

    let mut server = asked_for("IBM-3287-1");
    server.accept("myprt", Functions::all()).unwrap();
    server.output();
    server.receives(&sb("FUNCTIONS REQUEST RESPONSES"), &[]);
    server.expect("IAC DONT TN3270E IAC DO TERMINAL-TYPE");
}

/// RFC 2355, 8 and 10.4.1.
#[test]
fn a_key_within_a_record_waits_and_a_client_may_ask_for_a_response() {
    let mut server = ready("IBM-3278-2", "RESPONSES SYSREQ");
    server.receives("00 00 02 00 05 7D IAC AO 40 IAC IP", &[]);
    server.receives("40 IAC EOR", &["3270-DATA [7D, 40, 40]", "SysReq", "Attn"]);
    let (header, _) = Header::parse(&[0, 0, 2, 0, 5]).unwrap();
    server.respond(&header, Response::Positive).unwrap();
    server.expect("02 00 00 00 05 00 IAC EOR");
}

/// RFC 1646, 3.2, 4.1 and 8.
#[test]
fn a_plain_printer_gets_marked_scs_or_a_numbered_refusal() {
    let asked = || {
        let mut options = ServerOptions::default();
        options.tn3270e = false;
        options.plain_scs = true;
        let mut server = Server::new(options);
        server.receives("IAC WILL TERMINAL-TYPE", &[]);
        server.receives(&terminal_type("IBM-3287-1_@_LU3"), &["IBM-3287-1 Connect(\"LU3\")"]);
        server.output();
        server
    };
    let mut server = asked();
    server.accept("LU3", Functions::all()).unwrap();
    server.receives(PLAIN_AGREED, &["Ready"]);
    assert_eq!(server.send(DataType::SCS_DATA, &[0xC8], NO), Ok(Some(0)));
    server.expect(&format!("{PLAIN_ASKED} 00 C8 IAC EOR"));

    let mut server = asked();
    server.reject(Reason::DEVICE_IN_USE).unwrap();
    assert!(server.output().starts_with(b"02 Requested LU unavailable\r\n"));
}

#[test]
fn contention_resolution_needs_its_option() {
    let request = sb("FUNCTIONS REQUEST RESPONSES CONTENTION-RESOLUTION");
    let mut server = asked_for("IBM-3278-2");
    server.accept("LU2", Functions::all()).unwrap();
    server.output();
    server.receives(&request, &[]);
    server.expect(&sb("FUNCTIONS REQUEST RESPONSES"));

    let mut options = ServerOptions::default();
    options.contention_resolution = true;
    let mut server = Server::new(options);
    server.feed(&bytes(&format!("IAC WILL TN3270E {}", sb("DEVICE-TYPE REQUEST 'IBM-3278-2"))));
    server.accept("LU2", Functions::all()).unwrap();
    server.receives(&request, &["Ready"]);
    server.output();
    assert_eq!(server.send(DataType::BID, &[], ResponseFlag::ALWAYS_RESPONSE), Ok(Some(0)));
    server.send_with(DataType::DATA_3270, &[0xF5], NO, Indicators::empty()).unwrap();
    server.send(DataType::DATA_3270, &[0xF1], NO).unwrap();
    server.expect("09 00 02 00 00 IAC EOR  00 00 00 00 01 F5 IAC EOR  00 01 00 00 02 F1 IAC EOR");
}
