//! Wireshark's dissectors read what we emit as we do.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::{Command, Stdio};

use bluewire_dlsw::{
    Body, Capabilities, CircuitState, ControlHeader, MacAddress, Message, MessageType, Options,
    Signal, Vector, llc,
};
use hex_literal::hex;

use crate::pair::{HOST, Pair};
use crate::support::{Step, Switch, message, request};
use crate::wire::EVERY_VECTOR;

type Fields = BTreeMap<&'static str, String>;

/// Checks that tshark gives each Ethernet frame these fields, and finds none malformed.
fn compare(frames: &[(Vec<u8>, Fields)]) {
    let mut names: Vec<_> = frames.iter().flat_map(|(_, fields)| fields.keys().copied()).collect();
    names.sort_unstable();
    names.dedup();
    let mut pcap = hex!("D4C3B2A1 0200 0400 00000000 00000000 FFFF0000 01000000").to_vec();
    for (frame, _) in frames {
        let len = (frame.len() as u32).to_le_bytes();
        pcap.extend([&[0; 8][..], &len, &len, frame].concat());
    }
    let mut tshark = Command::new("tshark");
    tshark.args(["-n", "-r", "-", "-T", "fields", "-e", "_ws.malformed"]);
    tshark.args(names.iter().flat_map(|name| ["-e", name]));
    let mut tshark = tshark.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    tshark.stdin.take().unwrap().write_all(&pcap).unwrap();
    let output = String::from_utf8(tshark.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(output.lines().count(), frames.len());
    for (line, (frame, fields)) in output.lines().zip(frames) {
        let mut values = line.split('\t');
        assert_eq!(values.next(), Some(""), "malformed: {frame:02X?}");
        for (name, value) in names.iter().zip(values) {
            let hex = value.strip_prefix("0x").and_then(|hex| u32::from_str_radix(hex, 16).ok());
            let value = hex.map_or(value.to_owned(), |number| number.to_string());
            assert_eq!(fields.get(name).unwrap_or(&value), &value, "{name} in {frame:02X?}");
        }
    }
}

/// A TCP segment between two switches, in an Ethernet frame.
fn segment(sequence: usize, payload: &[u8]) -> Vec<u8> {
    let ip_len = (40 + payload.len() as u16).to_be_bytes();
    let to_sequence = hex!("0000 0000 4006 0000 7F000001 7F000002  0813 0811");
    let rest = hex!("00000001 5018 2000 0000 0000");
    let ethernet = hex!("020000000002 020000000001 0800  4500");
    [&ethernet[..], &ip_len, &to_sequence, &(sequence as u32).to_be_bytes(), &rest, payload]
        .concat()
}

fn colons(mac: MacAddress) -> String {
    mac.0.map(|byte| format!("{byte:02x}")).join(":")
}

fn header_fields(header: &ControlHeader, fields: &mut Fields) {
    let (origin, target) = (header.origin, header.target);
    let numbers: [(_, u32); 14] = [
        ("dlsw.protocol_id", header.protocol_id.into()),
        ("dlsw.header_number", header.header_number.into()),
        ("dlsw.largest_frame_size", header.largest_frame.into()),
        ("dlsw.flags", header.flags.into()),
        ("dlsw.circuit_priority", header.priority.into()),
        ("dlsw.old_message_type", header.old_type.get().into()),
        ("dlsw.origin_link_sap", origin.address.sap.into()),
        ("dlsw.target_link_sap", target.address.sap.into()),
        ("dlsw.frame_direction", header.direction.get().into()),
        ("dlsw.dlc_header_length", header.lan_header_len.into()),
        ("dlsw.origin_dlc_port_id", origin.id.port),
        ("dlsw.origin_dlc", origin.id.correlator),
        ("dlsw.target_dlc_port_id", target.id.port),
        ("dlsw.target_dlc", target.id.correlator),
    ];
    fields.extend(numbers.map(|(name, number)| (name, number.to_string())));
    fields.insert("dlsw.origin_transport_id", origin.transport_id.to_string());
    fields.insert("dlsw.target_transport_id", target.transport_id.to_string());
    fields.insert("dlsw.origin_mac_address", colons(origin.address.mac));
    fields.insert("dlsw.target_mac_address", colons(target.address.mac));
}

fn capability_fields(capabilities: Capabilities<'_>, fields: &mut Fields) {
    fields.insert("dlsw.capabilities_length", capabilities.encoded_len().to_string());
    let id = match capabilities {
        Capabilities::Request(vectors) => {
            let mut keys = Vec::new();
            for vector in vectors.map(Result::unwrap) {
                keys.push(format!("{:#04x}", vector.key()));
                fields.extend(match vector {
                    Vector::PacingWindow(n) => Some(("dlsw.initial_pacing_window", n.to_string())),
                    Vector::TcpConnections(n) => Some(("dlsw.tcp_connections", n.to_string())),
                    Vector::Multicast(n) => Some(("dlsw.multicast_version_number", n.to_string())),
                    Vector::Vendor([.., last]) => Some(("dlsw.oui", last.to_string())),
                    Vector::Version { version, release } => Some((
                        "dlsw.dlsw_version",
                        u16::from_be_bytes([version, release]).to_string(),
                    )),
                    Vector::VersionString(text) => {
                        Some(("dlsw.version_string", String::from_utf8_lossy(text).into()))
                    }
                    _ => None,
                });
            }
            fields.insert("dlsw.vector_type", keys.join(","));
            0x1520
        }
        Capabilities::Refused(mut objections) => {
            let objection = objections.next().unwrap();
            fields.insert("dlsw.error_pointer", objection.offset.to_string());
            fields.insert("dlsw.error_cause", objection.reason.get().to_string());
            0x1522
        }
        _ => 0x1521,
    };
    fields.insert("dlsw.gds_id", id.to_string());
}

fn fields_of(message: &Message<'_>) -> Fields {
    let mut fields = Fields::from([
        ("dlsw.version", 0x31.to_string()),
        ("dlsw.header_length", (message.encoded_len() - message.data.len()).to_string()),
        ("dlsw.message_length", message.data.len().to_string()),
        ("dlsw.remote_dlc", message.circuit.correlator.to_string()),
        ("dlsw.remote_dlc_pid", message.circuit.port.to_string()),
        ("dlsw.message_type", message.kind.get().to_string()),
    ]);
    if let Ok(Body::Capabilities(capabilities)) = message.body() {
        fields.insert("dlsw.capex_type", message.control.unwrap().direction.get().to_string());
        capability_fields(capabilities, &mut fields);
        return fields;
    }
    let bit = |is_set| u8::from(is_set).to_string();
    fields.insert("dlsw.flow_control_indication", bit(message.flow.grant().is_some()));
    if let Some(operator) = message.flow.grant() {
        fields.insert("dlsw.flow_control_ack", bit(message.flow.is_acknowledgement()));
        fields.insert("dlsw.flow_control_operator", operator.get().to_string());
    }
    fields.insert("dlsw.flow_ctrl_byte", message.flow.0.to_string());
    if let Some(header) = &message.control {
        header_fields(header, &mut fields);
    }
    fields
}

#[test]
#[ignore = "needs tshark"]
fn tshark_agrees_with_every_field_of_every_message_that_we_send() {
    let mut sent = Vec::new();
    let mut pair = Pair::new(Pair::options());
    pair.settle(|_, _| {}, |_, bytes| sent.push(bytes.to_vec()));
    pair.stations[0].send(HOST, &hex!("2C00 0102 0001 038000 7D")).unwrap();
    pair.stations[0].disconnect(HOST);
    pair.settle(|_, _| {}, |_, bytes| sent.push(bytes.to_vec()));

    use CircuitState::*;
    let others: [(_, Step<'_>); 7] = [
        (Connected, &|s| s.signals(Signal::Reset)),
        (RestartPending, &|s| s.signals(Signal::Halted)),
        (Connected, &|s| s.signals(Signal::Datagram(b"data"))),
        (Disconnected, &|s| s.signals(Signal::Datagram(b"data"))),
        (Connected, &|s| s.gets(MessageType::TEST_CIRCUIT_REQ)),
        (Connected, &|s| s.gets_with(MessageType::IFCM, 0x83, &[])),
        (ConnectPending, &|s| s.waits(60)),
    ];
    for (state, cause) in others {
        let mut switch = Switch::in_state(state, Options::default());
        cause(&mut switch);
        sent.extend(switch.sent());
    }
    let mut refusing = Switch::called(Options::default());
    refusing.gets_capabilities(&request(&hex!("04 83 0000")));
    sent.extend(refusing.sent());
    let mut every_vector = Vec::new();
    let header = message(&sent[0]).control.unwrap();
    Message::control(header, &request(&EVERY_VECTOR)).emit(&mut every_vector).unwrap();
    sent.push(every_vector);

    let mut sequence = 0;
    let frames = sent.iter().map(|bytes| {
        sequence += bytes.len();
        (segment(sequence - bytes.len(), bytes), fields_of(&message(bytes)))
    });
    compare(&frames.collect::<Vec<_>>());
}

#[test]
#[ignore = "needs tshark"]
fn tshark_agrees_with_our_llc_frames() {
    use llc::{Control, Sequence, Supervisory as S, Unnumbered as U};
    let (ns, nr) = (Sequence::new(100), Sequence::new(27));
    let supervisory = [(S::RR, "RR"), (S::RNR, "RNR"), (S::REJ, "REJ")].map(|(code, name)| {
        (Control::Supervisory { code, nr }, false, format!("S P, func={name}, N(R)=27"))
    });
    let unnumbered = [
        (U::SABME, false, "U P, func=SABME"),
        (U::DISC, false, "U P, func=DISC"),
        (U::XID, false, "U P, func=XID"),
        (U::TEST, false, "U P, func=TEST"),
        (U::UI, false, "U P, func=UI"),
        (U::UA, true, "U F, func=UA"),
        (U::DM, true, "U F, func=DM"),
        (U::FRMR, true, "U F, func=FRMR"),
    ]
    .map(|(code, is_response, words)| (Control::Unnumbered(code), is_response, words.to_owned()));
    let information = (Control::Information { ns, nr }, false, "I P, N(R)=27, N(S)=100".to_owned());
    let frames = supervisory.into_iter().chain(unnumbered).chain([information]);
    let frames = frames.map(|(control, is_response, words)| {
        let (destination_sap, source_sap) = (0x28, 0x24);
        let frame = llc::Frame {
            destination_sap,
            source_sap,
            is_response,
            control,
            poll_final: true,
            info: &[],
        };
        let mut bytes = hex!("020000000002 020000000001 00").to_vec();
        bytes.push(frame.encoded_len() as u8);
        frame.emit(&mut bytes).unwrap();
        let kind = if is_response { "Response" } else { "Command" };
        let info = format!("{words}; DSAP 0x28 Individual, SSAP 0x24 {kind}");
        (bytes, Fields::from([("_ws.col.Info", info)]))
    });
    compare(&frames.collect::<Vec<_>>());
}
