//! What we say in a capabilities exchange, and what we require (RFC 1795, section 7).

use alloc::vec::Vec;

use crate::{
    Capabilities, CircuitEnd, ControlHeader, Direction, Message, MessageType, Objection, Options,
    ParseError, RefusalReason, SapList, Vector, Vectors,
};

use super::context::Context;

/// What we keep of the other switch's capabilities.
#[derive(Clone, Copy, Debug)]
pub(super) struct Partner {
    /// What its first grant on each circuit is worth.
    pub(super) window: u16,
    pub(super) offers_one_connection: bool,
    /// Its name for the TCP connection, which our control messages echo.
    pub(super) transport_id: u32,
}

pub(super) fn send_request(context: &mut Context) {
    let Options { window, one_connection, .. } = context.options;
    // The first four are required, in this order. Version 1 and no multicast vector decline all
    // that RFC 2166 adds, and the list of SAPs declines NetBIOS.
    let ours = [
        Vector::Vendor([0; 3]),
        Vector::Version { version: 1, release: 0 },
        Vector::PacingWindow(window),
        Vector::Saps(SapList::WITHOUT_NETBIOS),
        Vector::TcpConnections(if one_connection { 1 } else { 2 }),
        Vector::VersionString(b"Bluewire"),
    ];
    let mut vectors = Vec::new();
    for vector in ours {
        // Each is far shorter than a vector's limit.
        _ = vector.emit(&mut vectors);
    }
    send(Capabilities::Request(Vectors::new(&vectors)), context);
}

pub(super) fn send(capabilities: Capabilities<'_>, context: &mut Context) {
    let direction = match capabilities {
        Capabilities::Request(_) => Direction::FROM_ORIGIN,
        _ => Direction::FROM_TARGET,
    };
    let nobody = CircuitEnd::default();
    let header = ControlHeader::new(MessageType::CAP_EXCHANGE, direction, nobody, nobody);
    let mut data = Vec::new();
    // Ours are far shorter than the limit.
    _ = capabilities.emit(&mut data);
    context.send(Message::control(header, &data));
}

/// Checks the other switch's first request.
///
/// The order of its vectors is not checked, as nothing here depends on it. Unknown vectors are
/// ignored (RFC 2166, section 16, on 3.5.7).
pub(super) fn check_request(
    mut vectors: Vectors<'_>,
    transport_id: u32,
) -> Result<Partner, Objection> {
    let mut partner = Partner { window: 0, offers_one_connection: false, transport_id };
    let mut seen = [false; 256];
    loop {
        let offset = vectors.offset() as u16;
        let object = |reason| Err(Objection { offset, reason });
        let vector = match vectors.next() {
            None => break,
            Some(Ok(vector)) => vector,
            Some(Err(ParseError::Truncated { .. })) => {
                return object(RefusalReason::LENGTHS_DIFFER);
            }
            Some(Err(_)) => return object(RefusalReason::BAD_VECTOR_LENGTH),
        };
        let was_seen = core::mem::replace(&mut seen[usize::from(vector.key())], true);
        if was_seen && !may_repeat(&vector) {
            return object(RefusalReason::DUPLICATE);
        }
        match vector {
            Vector::PacingWindow(0) | Vector::TcpConnections(0 | 3..) => {
                return object(RefusalReason::BAD_VALUE);
            }
            Vector::PacingWindow(window) => partner.window = window,
            Vector::TcpConnections(count) => partner.offers_one_connection = count == 1,
            _ => {}
        }
    }
    let required = [
        (Vector::Vendor([0; 3]), RefusalReason::NO_VENDOR),
        (Vector::Version { version: 0, release: 0 }, RefusalReason::NO_VERSION),
        (Vector::PacingWindow(0), RefusalReason::NO_WINDOW),
        (Vector::Saps(SapList::default()), RefusalReason::NO_SAP_LIST),
    ];
    match required.iter().find(|(vector, _)| !seen[usize::from(vector.key())]) {
        Some(&(_, reason)) => Err(Objection { offset: 0, reason }),
        None => Ok(partner),
    }
}

const fn may_repeat(vector: &Vector<'_>) -> bool {
    matches!(
        vector,
        Vector::MacAddresses { .. }
            | Vector::NetBiosName { .. }
            | Vector::VendorContext(_)
            | Vector::Unknown { .. }
    )
}
