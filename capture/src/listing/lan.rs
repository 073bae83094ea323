//! LLC frames and DLSw messages, in words and as JSON.

use bluewire_dlsw::llc::{self, Control, Supervisory, Unnumbered};
use bluewire_dlsw::{Body, Capabilities, Message, MessageType, Packet};

use super::items::Bytes;
use super::{Decoded, Info};
use crate::input::Stations;
use crate::json::Object;
use crate::pipeline::Link;

/// The stations' exchange of identification, if the frame is one.
pub(super) fn xid_of(link: Link<'_>) -> Option<&[u8]> {
    match link {
        Link::Llc(frame, _) if frame.control == Control::Unnumbered(Unnumbered::XID) => {
            Some(frame.info)
        }
        Link::Dlsw(Packet::Message(Message { kind: MessageType::XIDFRAME, data, .. })) => {
            Some(data)
        }
        _ => None,
    }
}

pub(super) fn is_idle_llc(frame: &llc::Frame<'_>) -> bool {
    matches!(frame.control, Control::Supervisory { code: Supervisory::RR, .. })
}

pub(super) fn is_idle_dlsw(packet: &Packet<'_>) -> bool {
    matches!(packet, Packet::Message(Message { kind: MessageType::KEEPALIVE, .. }))
}

/// What follows the header, unless it is a PIU. Data of any other kind is given by its length.
pub(super) fn contents(decoded: &Decoded<'_>) -> Option<String> {
    let data = match (decoded.frame.link, &decoded.info) {
        (_, Some(Info::Xid(xid))) => return Some(xid.to_string()),
        (Link::Llc(frame, _), _) => frame.info,
        (Link::Dlsw(Packet::Message(message)), _) => match message.body() {
            Ok(Body::Capabilities(Capabilities::Accepted)) => return Some("accepted".into()),
            Ok(Body::Capabilities(Capabilities::Refused(objections))) => {
                let objections: Vec<_> = objections.map(|it| it.to_string()).collect();
                return Some(format!("refused: {}", objections.join("; ")));
            }
            Ok(Body::Halt(reason)) => return Some(format!("({reason})")),
            _ => message.data,
        },
        _ => return None,
    };
    (!data.is_empty() && decoded.frame.sna.is_none()).then(|| format!("({})", Bytes(data.len())))
}

pub(super) fn llc_json(
    o: &mut Object,
    decoded: &Decoded<'_>,
    frame: llc::Frame<'_>,
    stations: Stations,
) {
    o.words("source", stations.from).words("destination", stations.to);
    o.put("ssap", frame.source_sap).put("dsap", frame.destination_sap);
    match frame.control {
        Control::Information { ns, nr } => {
            o.put("format", "I").put("name", "I").put("ns", ns.get()).put("nr", nr.get())
        }
        Control::Supervisory { code, nr } => o
            .put("format", "S")
            .some("name", code.name())
            .put("code", code.get())
            .put("nr", nr.get()),
        Control::Unnumbered(code) => {
            o.put("format", "U").some("name", code.name()).put("code", code.get())
        }
    };
    o.put("response", frame.is_response).put("poll_final", frame.poll_final);
    o.some("description", contents(decoded));
}

pub(super) fn dlsw_json(o: &mut Object, decoded: &Decoded<'_>, packet: Packet<'_>) {
    if let Packet::Message(message) = packet {
        o.some("name", message.kind.name()).put("code", message.kind.get());
        o.put("port", message.circuit.port).put("correlator", message.circuit.correlator);
        let names_stations = message.kind != MessageType::CAP_EXCHANGE;
        if let Some(control) = message.control.filter(|_| names_stations) {
            o.words("origin", control.origin.address).words("target", control.target.address);
        }
    }
    match contents(decoded) {
        Some(contents) => o.words("description", format_args!("{packet} {contents}")),
        None => o.words("description", packet),
    };
}
