//! ASCII terminals on the controller's ports, as the IBM 3708 serves them.

mod ascii_host;
mod display;
mod inbound;
mod line;
mod printer;
mod spool;
mod switchboard;

pub use self::ascii_host::AsciiHost;
pub use self::display::AsciiTerminal;
pub use self::line::LineTerminal;
pub use self::printer::AsciiPrinter;
pub use self::switchboard::{
    DisconnectOption, PortConfig, PortOutput, Switchboard, SwitchboardConfig, SwitchboardError,
};
use crate::ActionError;
use crate::termtables::SizeError;

/// Why a terminal cannot serve a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TerminalError {
    /// The port has no device of the right kind.
    #[error(transparent)]
    Port(#[from] ActionError),
    /// The terminal cannot show the display's default screen.
    #[error(transparent)]
    Size(#[from] SizeError),
}
