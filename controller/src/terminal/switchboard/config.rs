//! How a [`Switchboard`](crate::Switchboard) and each of its ports are set up.

use alloc::string::String;
use alloc::vec::Vec;

use crate::link::sna::watch::Endings;
use crate::termtables::{EnvelopeOptions, PortOptions, Terminal};

/// Everything that a [`Switchboard`](crate::Switchboard) is made from, besides its controllers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SwitchboardConfig {
    /// The ports of terminals and printers. Those of ASCII hosts are found in the controllers.
    pub ports: Vec<PortConfig>,
    /// The names of the SNA hosts on the host selection screen, in the order of their controllers.
    /// One that has none is `HOSTA` or `HOSTB`.
    pub host_names: Vec<String>,
    /// The terminals that the terminal type screen offers from number 20 on, each with its name.
    /// Default: xterm.
    pub user_terminals: Vec<(String, Terminal)>,
}

impl SwitchboardConfig {
    /// A switchboard with these ports.
    pub fn new(ports: Vec<PortConfig>) -> Self {
        let user_terminals = alloc::vec![("XTERM".into(), Terminal::xterm())];
        Self { ports, host_names: Vec::new(), user_terminals }
    }
}

/// The port of one terminal or printer. It has the same number in each controller that has it, and
/// its terminal may choose any of those controllers' hosts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PortConfig {
    /// The port.
    pub port: u8,
    /// What must be typed before anything else. Default: none.
    pub password: Option<String>,
    /// The wrong passwords after which the port hangs up and raises an alert. From then on one is
    /// enough, until the right one is given. Default: 7.
    pub password_tries: u8,
    /// The kind of terminal, where the port can be a display. Default: none, and it is asked for.
    pub terminal: Option<Terminal>,
    /// Whether the operator chooses a host from a list. Otherwise the port goes to the SNA host
    /// that activates it first, and to the other if that one fails. Default: true.
    pub host_selection: bool,
    /// Whether a screen says that the host's logon may now be typed. Default: true.
    pub logon_indication: bool,
    /// Whether a screen leaves out its choices until it gets `?` or a wrong answer. Default: false.
    pub short_screens: bool,
    /// What ends the connection as well as the session. Default: option 1.
    pub disconnect: DisconnectOption,
    /// The port of the printer that hangs on this terminal. It is on only while the terminal is
    /// bound as a display. Default: none.
    pub printer: Option<u8>,
    /// Takes the place of the profile's [`conversion`](crate::Profile::conversion).
    pub conversion: Option<PortOptions>,
    /// Takes the place of the profile's [`enveloping`](crate::Profile::enveloping). Its echo,
    /// turnaround characters and read prompt serve the logon screens too, and its inactivity
    /// timeout every mode.
    pub enveloping: Option<EnvelopeOptions>,
}

impl PortConfig {
    /// A port that shows every logon screen but the password's.
    pub fn new(port: u8) -> Self {
        Self {
            port,
            password: None,
            password_tries: 7,
            terminal: None,
            host_selection: true,
            logon_indication: true,
            short_screens: false,
            disconnect: DisconnectOption::default(),
            printer: None,
            conversion: None,
            enveloping: None,
        }
    }
}

/// The 3708's DISCONNECT option: which ways of ending a session also hang up on the terminal (its
/// Description, chapter 2, "Conditional Disconnection").
///
/// UNBIND of type 1 is a normal end, and with types 2 and 3 the host means to keep the terminal.
///
/// | Option | Hangs up at UNBIND of | Hangs up at DACTLU |
/// |---|---|---|
/// | 0 | Any type | Yes |
/// | 1 | No type | Yes |
/// | 2 | Any type but 2 and 3 | Yes |
/// | 3 | Any type but 1, 2 and 3 | Yes |
/// | 4 | Any type but 2 and 3 | No |
/// | 5 | Any type but 1, 2 and 3 | No |
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DisconnectOption(u8);

impl Default for DisconnectOption {
    fn default() -> Self {
        Self(1)
    }
}

/// What becomes of a terminal that its host has let go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Parting {
    /// It waits for the host's next session.
    Stays,
    /// It goes back to the host selection screen, if the port has one.
    ChoosesAgain,
    HangsUp,
    /// It is told that the host is unavailable, and hung up on.
    LosesHost,
}

impl DisconnectOption {
    /// The option with this number, from 0 to 5.
    pub const fn new(number: u8) -> Option<Self> {
        if number <= 5 { Some(Self(number)) } else { None }
    }

    /// The option's number.
    pub const fn get(self) -> u8 {
        self.0
    }

    pub(super) fn judge(self, endings: Endings) -> Parting {
        let final_unbinds = Endings::NORMAL_UNBIND | Endings::OTHER_UNBIND;
        let fatal_unbinds = match self.0 {
            0 => final_unbinds | Endings::HOLDING_UNBIND,
            1 => Endings::empty(),
            2 | 4 => final_unbinds,
            _ => Endings::OTHER_UNBIND,
        };
        let is_fatal_dactlu = endings.contains(Endings::LU_DEACTIVATED) && self.0 < 4;
        if endings.contains(Endings::HOST_LOST) {
            Parting::LosesHost
        } else if endings.intersects(fatal_unbinds)
            || (is_fatal_dactlu && endings.contains(Endings::SESSION_CUT))
        {
            Parting::HangsUp
        } else if is_fatal_dactlu {
            // With no session to end, it is the "unexpected DACTLU" of a host that is going away.
            Parting::LosesHost
        } else if endings.intersects(final_unbinds | Endings::LU_DEACTIVATED) {
            Parting::ChoosesAgain
        } else {
            Parting::Stays
        }
    }
}

/// Why a [`SwitchboardConfig`] does not suit its controllers, or a port cannot be connected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SwitchboardError {
    /// There are no controllers, or too many.
    #[error("a switchboard has one or two controllers, not {0}")]
    HostCount(usize),
    /// The controller, counted from 0, is not on SNA or takes no line terminals.
    #[error("controller {0} cannot serve a terminal in line mode, as a logon needs")]
    NoLineMode(usize),
    /// Neither controller has a terminal or a printer there, or the switchboard was not given it.
    #[error("port {0} has no terminal, printer or ASCII host")]
    NoSuchPort(u8),
    /// The port is named twice, or is of two kinds in the two controllers.
    #[error("port {0} has two uses")]
    PortTaken(u8),
    /// A terminal's printer is on a port that has none.
    #[error("port {0} has no printer")]
    NotPrinter(u8),
    /// Something is connected to the port already, or its hang-up has not been taken.
    #[error("port {0} is connected already")]
    Connected(u8),
}
