//! What the log tells an owner to check.

use bluewire_bridge::gateway::Fault;
use bluewire_host::sna::RequestCode;
use bluewire_host::{self as host, Contact};

use super::address::{LineUrl, SerialDevice};

/// How far the contact has got, and what would stop it there.
pub(super) fn stall(line: &LineUrl, station: u8, contact: Contact) -> String {
    let wiring = match line.serial_device() {
        Some(SerialDevice::SdlcBridge) => {
            ", the cable, ?speed=, and that it is set to NRZ and not NRZI"
        }
        Some(_) => ", the cable, and the line's speed",
        None => ", and that the line's scheme is the one that it speaks",
    };
    match (contact, line.is_sna()) {
        (Contact::Silent, true) => format!(
            "station {station:02X} answers neither XID nor SNRM; check that the controller is on and \
             loaded, its SDLC address (address under [sdlc] in --config){wiring}"
        ),
        (Contact::Silent, false) => format!(
            "unit {station} answers no poll; check that the controller is on and loaded, its BSC \
             address (unit under [bsc] in --config), its code (EBCDIC or ASCII){wiring}"
        ),
        (Contact::Garbled, _) => format!(
            "bytes come from the line, but no answer can be read in them; check the controller's \
             protocol (SDLC or BSC), its address and code{wiring}"
        ),
        (Contact::Disconnected, _) => format!(
            "station {station:02X} answers, but does not accept SNRM; it may still be loading, or be \
             set for a switched line that wants another XID"
        ),
        (Contact::Activating, _) => {
            "the link is up, but the controller has not accepted ACTPU; check \
             that it is set up as an SNA controller of PU type 2"
                .into()
        }
        _ => "the controller is in contact, but no device has come on; check that a display is \
              switched on, and that its port and model are those of --config and --model"
            .into(),
    }
}

/// Whether a fault only means that the controller has fewer LUs than the cluster.
pub(super) fn is_absence(fault: Fault) -> bool {
    matches!(fault, Fault::Line(host::Fault::Refused { request: RequestCode::ACTLU, .. }))
}

/// What to add to a fault that a setting would mend.
pub(super) fn advice(fault: Fault) -> &'static str {
    match fault {
        Fault::Line(host::Fault::Refused { request: RequestCode::BIND, .. }) => {
            "; check that the port has this kind of device, and --model and --profile"
        }
        Fault::Line(host::Fault::FrameRejected(_)) => {
            "; if it is too long, lower max_data under [sdlc]"
        }
        Fault::Line(host::Fault::UnknownDevice) => "; list it in --config",
        Fault::Refused(_) | Fault::NoQueries => {
            "; a --profile that is nearer the machine may suit it"
        }
        _ => "",
    }
}
