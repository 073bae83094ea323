//! What an operator can do, and why it may be refused.

use crate::ds3270::{Aid, Key, KeyError, Size, TypeError, WriteError};
use crate::sna::PuError;
use crate::{MatrixError, termtables, tn3270};

/// A key of a display or a printer, or one that the controller itself serves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Action {
    /// A key that acts on the buffer.
    Key(Key),
    /// In SNA and TN3270E, gives the display to the SSCP or takes it back. Elsewhere it is Test Request.
    SysReq,
    /// In SNA and TN3270, asks the application for the turn.
    Attn,
    /// Copies the screen to the display's printer.
    Print,
    /// Gives up a copy that waits or has failed.
    DeviceCancel,
    /// Chooses the display's printer: a port, or a class from 70 to 85.
    Ident(u8),
    /// Loads the printer authorization matrix that is on the screen. Only port 0 may.
    LoadMatrix,
    /// On a printer, gives up the SCS chain that it is printing. The host gets sense `0811`.
    CancelPrint,
    /// On a printer, prints its last buffer again.
    Reprint,
}

impl From<Key> for Action {
    fn from(key: Key) -> Self {
        Self::Key(key)
    }
}

impl Action {
    /// The action with a name such as `Enter`, `PF3`, `SysReq` or `Ident71`, in either case.
    pub fn from_name(name: &str) -> Option<Self> {
        const NAMES: [(&str, Action); 7] = [
            ("SysReq", Action::SysReq),
            ("Attn", Action::Attn),
            ("Print", Action::Print),
            ("DeviceCancel", Action::DeviceCancel),
            ("LoadMatrix", Action::LoadMatrix),
            ("CancelPrint", Action::CancelPrint),
            ("Reprint", Action::Reprint),
        ];
        if let Some((ident, id)) = name.split_at_checked(5)
            && ident.eq_ignore_ascii_case("Ident")
        {
            return id.trim().parse().ok().map(Self::Ident);
        }
        let own = NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        own.map(|&(_, action)| action).or_else(|| Key::from_name(name).map(Self::Key))
    }

    /// The 3270 key that a terminal's function stands for (IBM 3708 Description, table 4-15).
    pub(crate) fn of_terminal(key: termtables::Key) -> Option<Self> {
        use termtables::Key as Function;
        Some(Self::Key(match key {
            Function::Attn => return Some(Self::Attn),
            Function::SysReq => return Some(Self::SysReq),
            Function::Print => return Some(Self::Print),
            Function::DeviceCancel => return Some(Self::DeviceCancel),
            Function::Pf(number) => Key::Aid(Aid::pf(number)?),
            Function::Pa(number) => Key::Aid(Aid::pa(number)?),
            Function::Enter => Key::Aid(Aid::ENTER),
            Function::Clear => Key::Aid(Aid::CLEAR),
            Function::CursorSelect => Key::CursorSelect,
            Function::Up => Key::Up,
            Function::Down => Key::Down,
            Function::Left => Key::Left,
            Function::Right => Key::Right,
            Function::Tab => Key::Tab,
            Function::Backtab => Key::Backtab,
            Function::NewLine => Key::NewLine,
            Function::Home => Key::Home,
            Function::FieldMark => Key::FieldMark,
            Function::Dup => Key::Dup,
            Function::EraseEof => Key::EraseEof,
            Function::EraseInput => Key::EraseInput,
            Function::Insert => Key::Insert,
            Function::Delete => Key::Delete,
            Function::Reset => Key::Reset,
            _ => return None,
        }))
    }
}

/// Why a call on a device was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ActionError {
    /// The port is empty.
    #[error("port {0} has no device")]
    NoDevice(u8),
    /// The call is for displays.
    #[error("the device on port {0} is not a display")]
    NotDisplay(u8),
    /// The call is for printers.
    #[error("the device on port {0} is not a printer")]
    NotPrinter(u8),
    /// The call is for line terminals.
    #[error("the device on port {0} is not a line terminal")]
    NotLineTerminal(u8),
    /// The machine sends no alerts, or is not attached by SNA.
    #[error("this controller sends no alerts")]
    NoAlerts,
    /// The call is for a channel attachment.
    #[error("the controller is not attached to a channel")]
    NotChannel,
    /// The display is off.
    #[error("the display is switched off")]
    PoweredOff,
    /// The keyboard refused the key.
    #[error(transparent)]
    Key(#[from] KeyError),
    /// The code page lacks a character.
    #[error("the code page has no {0:?}")]
    Unmapped(char),
    /// An inbound record does not fit the screen.
    #[error(transparent)]
    Record(#[from] WriteError),
    /// The state of the SNA session does not allow it.
    #[error(transparent)]
    Session(#[from] PuError),
    /// The matrix gives this display no such printer, or it is not the display that may load it.
    #[error("the printer authorization matrix does not allow that")]
    Unauthorized,
    /// The display's printer is off or out of paper.
    #[error("the printer is not working")]
    PrinterNotWorking,
    /// The screen holds no valid matrix.
    #[error(transparent)]
    Matrix(#[from] MatrixError),
    /// The call is for remote displays.
    #[error("port {0} has no remote display")]
    NotRemote(u8),
    /// The call needs the display's own screen.
    #[error("the screen of the display on port {0} is elsewhere")]
    RemoteScreen(u8),
    /// There is nothing to give a verdict on, or the host has stopped waiting for it.
    #[error("no host record waits for an answer from port {0}")]
    NoRecord(u8),
    /// A remote display holds one inbound record at a time.
    #[error("the last record from port {0} has yet to go to the host")]
    InputWaits(u8),
    /// The call is for a display that is off.
    #[error("the display is switched on")]
    PoweredOn,
    /// The machine lacks the screen size.
    #[error("this controller has no {0} screen")]
    NoSuchScreen(Size),
    /// The state of the TN3270 connection does not allow it.
    #[error(transparent)]
    Tn3270(#[from] tn3270::SendError),
    /// The host has forbidden copies of this screen.
    #[error("the screen begins with a protected field, which forbids copying it")]
    CopyLocked,
    /// The printer has a job, or the host has it for one.
    #[error("the printer is in use")]
    PrinterInUse,
    /// The printer's last job was not a printout of a buffer.
    #[error("the printer holds no buffer to print again")]
    NothingToReprint,
}

impl From<TypeError> for ActionError {
    fn from(error: TypeError) -> Self {
        match error {
            TypeError::Unmapped { character, .. } => Self::Unmapped(character),
            TypeError::Refused { cause, .. } => Self::Key(cause),
        }
    }
}
