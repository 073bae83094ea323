//! What an [`Attach`](super::Attach) is made from.

use std::collections::BTreeMap;
use std::time::Duration;

use bluewire_controller::termtables::Terminal;
use bluewire_controller::{self as controller, Attachment, SwitchboardConfig, SwitchboardError};

/// RFC 2355 allows a device's name this many characters.
const LONGEST_NAME: usize = 8;

/// The cluster, and how its devices are given out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// The link, the machine and the devices. A device is on only while it has a client, whatever
    /// it says here, except as under [`keeps_jobs`](Self::keeps_jobs).
    pub controller: controller::Config,
    /// What TN3270E clients call the device on each port. One that is not listed is named for its
    /// logical unit (LU), on any link: `LU02` is port 0.
    pub names: BTreeMap<u8, String>,
    /// Whether a display takes its TN3270 client's screen sizes, and not the configured ones.
    pub client_sizes: bool,
    /// Whether the caller takes the jobs of printers that have no client, as
    /// [`Event::Printed`](super::Event::Printed). Printers that are configured as on then stay on.
    pub keeps_jobs: bool,
    /// On BSC, which has no end of job, the silence that ends one. The default is 3 seconds.
    pub job_gap: Duration,
    /// Whether what crosses the line is reported, as [`Event::Frame`](super::Event::Frame).
    pub watch_frames: bool,
    /// The asynchronous ports of a 3708, with their logon screens, ASCII hosts and ASCII printers.
    /// TN3270 clients cannot have these ports, and their printers make no jobs. A port with no
    /// options of its own types ahead, and echoes in line mode.
    pub switchboard: Option<SwitchboardConfig>,
}

impl Config {
    /// Gives this cluster's devices to clients.
    pub fn new(controller: controller::Config) -> Self {
        Self {
            controller,
            names: BTreeMap::new(),
            client_sizes: false,
            keeps_jobs: false,
            job_gap: Duration::from_secs(3),
            watch_frames: false,
            switchboard: None,
        }
    }

    pub(super) fn name(&self, port: u8) -> String {
        let lu = u16::from(port) + u16::from(self.controller.profile.first_lu);
        let default = || format!("LU{lu:02}");
        self.names.get(&port).cloned().unwrap_or_else(default)
    }

    pub(super) fn is_sna(&self) -> bool {
        matches!(self.controller.attachment, Attachment::Sdlc { .. } | Attachment::Sna)
    }

    pub(super) fn check(&self) -> Result<(), ConfigError> {
        if !self.is_sna() && !matches!(self.controller.attachment, Attachment::Bsc { .. }) {
            return Err(ConfigError::NoLine);
        }
        let mut seen = Vec::new();
        for port in self.controller.devices.iter().map(|device| device.port) {
            let name = self.name(port).to_ascii_uppercase();
            let is_word = name.chars().all(|c| c.is_ascii_alphanumeric() || "@#$".contains(c));
            if !is_word || !(1..=LONGEST_NAME).contains(&name.len()) {
                return Err(ConfigError::BadName(port));
            }
            // Two devices on one port are the controller's to refuse.
            if seen.iter().any(|(other, taken)| *other != port && *taken == name) {
                return Err(ConfigError::NameTaken(port));
            }
            seen.push((port, name));
        }
        Ok(())
    }
}

/// Why a [`Config`] cannot be served.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// There is no such cluster.
    #[error(transparent)]
    Controller(#[from] controller::ConfigError),
    /// The switchboard does not suit the cluster.
    #[error(transparent)]
    Switchboard(#[from] SwitchboardError),
    /// The attachment is neither SNA nor BSC.
    #[error("clients can be attached only to an SNA or BSC line")]
    NoLine,
    /// The device on this port has a name that no client could ask for.
    #[error("port {0}: a name has 1 to 8 letters, digits, @, # or $")]
    BadName(u8),
    /// The device on this port has the name of an earlier one.
    #[error("port {0}: another device has the same name")]
    NameTaken(u8),
}

/// What has connected.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ClientKind {
    /// A TN3270 or TN3270E client, which will say whether it is a display or a printer.
    Tn3270,
    /// An ASCII terminal behind a telnet client. If the [switchboard](Config::switchboard) has
    /// terminals' ports it gets one of those and no other, and that port's config gives its type.
    Telnet(TerminalType),
    /// An ASCII terminal whose bytes come as they are, as on a console or a serial port. It is
    /// never closed for being slow.
    Direct(TerminalType),
    /// Whatever belongs on this port of the [switchboard](Config::switchboard): an ASCII host, an
    /// ASCII printer or a terminal. Its bytes come as they are, it is never closed for being slow,
    /// and it is not told why it is closed. Read from it only while
    /// [`wants_client_input`](super::Attach::wants_client_input).
    Port(u8),
}

/// A kind of ASCII terminal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum TerminalType {
    /// A full-screen terminal, which gets a display.
    Screen(Box<Terminal>),
    /// A line-mode terminal, which gets a line terminal's port.
    Line,
}

impl From<Terminal> for TerminalType {
    fn from(terminal: Terminal) -> Self {
        Self::Screen(terminal.into())
    }
}
