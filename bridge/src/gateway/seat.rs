//! A display or a printer, behind one face.

use std::time::Duration;

use bluewire_controller::ds3270::WriteError;
use bluewire_host::{
    DeviceId, DeviceKind, DownReason, MessageId, Outcome, Refusal, RefusalKind, SessionId, Status,
};
use bluewire_tn3270::{self as tn3270, Response};

use super::call::Call;
use super::display::Display;
use super::printer::Printer;
use super::{Config, ConfigError, Context};

/// What a device does with the events of the line and of its connection.
pub(super) trait Device {
    fn id(&self) -> DeviceId;
    fn call(&mut self) -> Option<&mut Call>;
    /// A session on the line has begun.
    fn came_up(&mut self, session: SessionId, cx: &mut Context<'_>);
    /// That session has ended.
    fn went_down(&mut self, reason: DownReason, cx: &mut Context<'_>);
    fn take_outcome(&mut self, id: MessageId, outcome: Outcome, cx: &mut Context<'_>);
    fn take_status(&mut self, status: Status, cx: &mut Context<'_>);
    /// Acts on its timers, and carries out what the host has sent for as long as the line keeps up.
    fn advance(&mut self, cx: &mut Context<'_>);
    fn poll_timeout(&self) -> Option<Duration>;
}

#[derive(Clone, Debug)]
pub(super) enum Seat {
    Display(Box<Display>),
    Printer(Box<Printer>),
}

impl Seat {
    pub(super) fn new(
        id: DeviceId,
        kind: DeviceKind,
        config: &Config,
    ) -> Result<Self, ConfigError> {
        let client = config.client(id, kind)?;
        Ok(match kind {
            DeviceKind::Display { default, alternate } => {
                Self::Display(Display::new(id, (default, alternate), client, config).into())
            }
            _ => Self::Printer(Printer::new(id, kind, client, config).into()),
        })
    }

    pub(super) fn device(&self) -> &dyn Device {
        match self {
            Self::Display(display) => &**display,
            Self::Printer(printer) => &**printer,
        }
    }

    pub(super) fn device_mut(&mut self) -> &mut dyn Device {
        match self {
            Self::Display(display) => &mut **display,
            Self::Printer(printer) => &mut **printer,
        }
    }

    pub(super) fn display(&mut self) -> Option<&mut Display> {
        match self {
            Self::Display(display) => Some(display),
            Self::Printer(_) => None,
        }
    }
}

/// A refusal in the four codes that TN3270E has (RFC 2355, 10.4.1).
pub(super) fn response_to(refusal: Refusal) -> Response {
    Response::Negative(match refusal.kind() {
        RefusalKind::Unsupported => tn3270::Fault::COMMAND_REJECT,
        RefusalKind::InterventionRequired | RefusalKind::Busy => {
            tn3270::Fault::INTERVENTION_REQUIRED
        }
        RefusalKind::SwitchedOff => tn3270::Fault::COMPONENT_DISCONNECTED,
        _ => tn3270::Fault::OPERATION_CHECK,
    })
}

/// The answer to a record that the gateway itself finds wrong.
pub(super) fn response_to_error(error: WriteError) -> Response {
    const FUNCTION_NOT_SUPPORTED: u16 = 0x1003;
    Response::Negative(match error.fault().sense() {
        FUNCTION_NOT_SUPPORTED => tn3270::Fault::COMMAND_REJECT,
        _ => tn3270::Fault::OPERATION_CHECK,
    })
}
