//! What a server is told, and what it reports.

use crate::session::is_printer;
use crate::{Failure, Header, ParseError, Response, Target};
#[cfg(doc)]
use crate::{Indicators, Server};

/// What a server offers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ServerOptions {
    /// Whether to offer TN3270E before plain TN3270. On by default.
    pub tn3270e: bool,
    /// Whether to agree to CONTENTION-RESOLUTION with a display. Off by default. See
    /// [`Server::send_with`] and [`Indicators`].
    pub contention_resolution: bool,
    /// Whether a plain TN3270 printer may be sent SCS, in the form of RFC 1646. Off by default, as
    /// a client cannot say whether it knows that form.
    pub plain_scs: bool,
}

impl Default for ServerOptions {
    fn default() -> Self {
        Self { tn3270e: true, contention_resolution: false, plain_scs: false }
    }
}

/// A client's request for a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceRequest<'a> {
    /// Such as `IBM-3278-2-E`, `IBM-DYNAMIC` or `IBM-3287-1`.
    pub device_type: &'a str,
    /// The device, which a plain TN3270 client names after `@` in its terminal type.
    pub target: Target<'a>,
}

impl DeviceRequest<'_> {
    /// Whether the client is a printer.
    pub fn is_printer(&self) -> bool {
        is_printer(self.device_type)
    }
}

/// What a [`Server`] has to report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ServerEvent<'a> {
    /// The client wants a device. No more input is read until [`Server::accept`],
    /// [`Server::reject`] or [`Server::close`] is called.
    DeviceRequest(DeviceRequest<'a>),
    /// The session has begun: see [`Server::session`]. This comes once.
    Ready,
    /// Data from the client. Give its header to [`Server::respond`] once it has been processed.
    ///
    /// In plain TN3270 the header is made up to match.
    Record {
        /// The type of data.
        header: Header,
        /// What follows the header.
        data: &'a [u8],
    },
    /// The answer to a record.
    Response {
        /// What [`Server::send`] returned for that record.
        sequence: u16,
        /// How it fared.
        response: Response,
    },
    /// A printer that needed attention is ready again.
    ErrorCleared,
    /// The operator pressed Attention, to interrupt the application.
    Attn,
    /// The operator pressed System Request, to switch between the application and the host's logon
    /// service.
    SysReq,
    /// Something could not be read, and was skipped.
    Malformed(ParseError),
    /// The connection is of no more use. This is the last event.
    Failed(Failure),
}
