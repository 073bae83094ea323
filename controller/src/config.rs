//! What a cluster is made of, and how it is attached.

use alloc::vec::Vec;

use crate::ds3270::{Environment, Size};
use crate::{
    AsciiHost, Authorization, ChannelModel, Profile, Tn3270Options, Tn3270Protocol, bsc, sdlc, sna,
};

/// Ports are bits of a word in the printer matrix.
const MAX_PORTS: u8 = 64;

/// How the controller reaches its host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Attachment {
    /// SNA on an SDLC line. Port 0 is LU 2.
    Sdlc {
        /// The station's address.
        address: sdlc::Address,
        /// What surrounds each frame.
        framing: Framing,
    },
    /// SNA over a link of the caller's, such as DLSw. Each input and transmission is one PIU.
    Sna,
    /// A BSC line. A port's number is its device's.
    Bsc {
        /// The unit's number.
        unit: bsc::Unit,
        /// What surrounds each frame.
        form: bsc::Form,
    },
    /// A channel, driven by [`Controller::execute`](crate::Controller::execute).
    Channel(ChannelModel),
    /// A telnet connection to a TN3270 server. It serves the cluster's one display, whose printers
    /// take local copies, or else its one printer. See [`Config::tn3270`](Config::tn3270()).
    Tn3270(Tn3270Protocol),
}

impl Attachment {
    /// SDLC station C1.
    pub const fn sdlc(framing: Framing) -> Self {
        Self::Sdlc { address: sdlc::Address(0xC1), framing }
    }

    /// BSC unit 0.
    pub fn bsc(form: bsc::Form) -> Self {
        Self::Bsc { unit: bsc::Unit::default(), form }
    }

    /// The read states that the link's buffers follow.
    pub(crate) const fn environment(&self) -> Environment {
        match self {
            Self::Bsc { .. } => Environment::Bsc,
            Self::Channel(_) => Environment::Channel,
            _ if self.is_sna() => Environment::Sna,
            _ => Environment::Direct,
        }
    }

    pub(crate) const fn is_sna(&self) -> bool {
        matches!(self, Self::Sdlc { .. } | Self::Sna)
    }
}

/// What surrounds an SDLC frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Framing {
    /// Nothing. Each input and each transmission is one frame.
    Bare,
    /// Each input and each transmission is one frame and its FCS.
    WithFcs,
    /// The line's bits. Input may be split anywhere, and a transmission is a whole turn.
    Bits(sdlc::Coding),
    /// The IBM3705 emulator's stream. Input may be split anywhere, and a transmission is a whole turn.
    Ibm3705,
}

impl From<Framing> for sdlc::Framing {
    fn from(framing: Framing) -> Self {
        match framing {
            Framing::Bare => Self::Bare,
            Framing::WithFcs => Self::WithFcs,
            Framing::Bits(coding) => Self::Bits(coding),
            Framing::Ibm3705 => Self::Ibm3705,
        }
    }
}

/// A display or a printer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceKind {
    /// A display with a keyboard. See [`Size::of_model`].
    Display {
        /// The size after Erase/Write.
        default: Size,
        /// The size after Erase/Write Alternate.
        alternate: Size,
    },
    /// A printer, with its row of the printer authorization matrix.
    Printer(Authorization),
    /// A port for a [`LineTerminal`](crate::LineTerminal). It needs SNA, and counts as a display.
    LineTerminal,
    /// A port whose mode each BIND chooses: a display for LU type 2, and a line terminal for LU
    /// type 1 and between sessions. The 3708 calls it dynamic. It needs what a line terminal does.
    DisplayOrLineTerminal {
        /// The display's size after Erase/Write.
        default: Size,
        /// Its size after Erase/Write Alternate.
        alternate: Size,
    },
    /// A port that leads to an ASCII host, which terminals reach through a
    /// [`Switchboard`](crate::Switchboard). It has no LU, and needs what a line terminal does.
    AsciiHost(AsciiHost),
    /// A display whose screen is [elsewhere](crate::Controller#remote-displays), as in a TN3270
    /// client. It needs SNA or BSC.
    RemoteDisplay {
        /// The size after Erase/Write.
        default: Size,
        /// The size after Erase/Write Alternate.
        alternate: Size,
    },
}

impl DeviceKind {
    /// The default and alternate sizes of any kind of display.
    pub const fn sizes(self) -> Option<(Size, Size)> {
        match self {
            Self::Display { default, alternate }
            | Self::DisplayOrLineTerminal { default, alternate }
            | Self::RemoteDisplay { default, alternate } => Some((default, alternate)),
            _ => None,
        }
    }
}

/// One device of a cluster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Device {
    /// Where it is plugged in, from 0. Every call and event names a device by its port.
    pub port: u8,
    /// What it is.
    pub kind: DeviceKind,
    /// Whether it starts switched on.
    pub powered: bool,
    /// A printer's default and alternate buffer sizes, if they are not the
    /// [profile's](crate::PrinterRules::buffer_sizes). They bound the size in a BIND of LU type 3.
    pub buffer_sizes: Option<(Size, Size)>,
    /// Its [device controller](crate::DeviceControllers), counted from 0. With none, devices fill
    /// the controllers in the order of their ports.
    pub device_controller: Option<u8>,
}

impl Device {
    const fn new(port: u8, kind: DeviceKind) -> Self {
        Self { port, kind, powered: true, buffer_sizes: None, device_controller: None }
    }

    /// A display that is on, with its default and alternate sizes.
    pub const fn display(port: u8, (default, alternate): (Size, Size)) -> Self {
        Self::new(port, DeviceKind::Display { default, alternate })
    }

    /// A display that is on and has its screen elsewhere, with its default and alternate sizes.
    pub const fn remote_display(port: u8, (default, alternate): (Size, Size)) -> Self {
        Self::new(port, DeviceKind::RemoteDisplay { default, alternate })
    }

    /// A line terminal's port that is on.
    pub const fn line_terminal(port: u8) -> Self {
        Self::new(port, DeviceKind::LineTerminal)
    }

    /// A port that is on, and is a display of these sizes or a line terminal as each BIND says.
    pub const fn display_or_line_terminal(port: u8, (default, alternate): (Size, Size)) -> Self {
        Self::new(port, DeviceKind::DisplayOrLineTerminal { default, alternate })
    }

    /// A port for ASCII pass-through.
    pub const fn ascii_host(port: u8, host: AsciiHost) -> Self {
        Self::new(port, DeviceKind::AsciiHost(host))
    }

    /// A printer that is on.
    pub const fn printer(port: u8, authorization: Authorization) -> Self {
        Self::new(port, DeviceKind::Printer(authorization))
    }
}

/// Everything that a [`Controller`](crate::Controller) is made from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// The link.
    pub attachment: Attachment,
    /// The machine.
    pub profile: Profile,
    /// The devices, in any order.
    pub devices: Vec<Device>,
    /// What a TN3270 terminal asks of its server. Other attachments ignore it.
    pub tn3270: Tn3270Options,
}

/// Why a [`Config`] describes no possible cluster.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// The machine lacks the link.
    #[error("the {profile} has no {link} attachment")]
    NoSuchLink {
        /// The profile's name.
        profile: &'static str,
        /// The link's name.
        link: &'static str,
    },
    /// The machine lacks the screen size.
    #[error("port {port}: the {profile} has no {size} screen")]
    NoSuchScreen {
        /// The profile's name.
        profile: &'static str,
        /// The display.
        port: u8,
        /// Its size.
        size: Size,
    },
    /// The machine lacks the port.
    #[error("port {port}: the {profile} has {ports} ports, counted from 0")]
    NoSuchPort {
        /// The profile's name.
        profile: &'static str,
        /// The port that was asked for.
        port: u8,
        /// How many it has.
        ports: u8,
    },
    /// The machine takes no line terminals, and so no ASCII hosts.
    #[error("port {port}: the {profile} takes no line terminal on this attachment")]
    NoLineTerminals {
        /// The profile's name.
        profile: &'static str,
        /// The terminal.
        port: u8,
    },
    /// Two devices share a port.
    #[error("port {0} has two devices")]
    PortTaken(u8),
    /// The machine takes fewer devices of a kind.
    #[error("port {port}: the {profile} takes at most {limit} of this kind of device")]
    TooManyDevices {
        /// The profile's name.
        profile: &'static str,
        /// The first device past the limit.
        port: u8,
        /// The limit.
        limit: u8,
    },
    /// SDLC keeps 00 and FF for itself.
    #[error("an SDLC station cannot have address {0}")]
    ReservedAddress(sdlc::Address),
    /// The profile's SNA segments do not fit its SDLC frames.
    #[error("a segment of {len} bytes and its headers do not fit an I-field of {limit}")]
    SegmentTooLong {
        /// The PU's segment size.
        len: usize,
        /// The station's limit.
        limit: usize,
    },
    /// The attachment is neither SNA nor BSC.
    #[error("port {0}: a remote display needs an SNA or BSC attachment")]
    NoRemoteDisplays(u8),
    /// A TN3270 connection carries one device.
    #[error(
        "TN3270 needs one display, with any printers for its local copies, or one printer alone"
    )]
    NotOneTn3270Device,
    /// Telnet cannot carry a name in [`Tn3270Options`], or `associate` has none.
    #[error("a terminal type or LU name must be 1 to 40 printable ASCII characters")]
    BadTn3270Name,
    /// A device names a device controller that the machine lacks.
    #[error("port {port}: the {profile} has {count} device controllers, counted from 0")]
    NoSuchDeviceController {
        /// The profile's name.
        profile: &'static str,
        /// The device.
        port: u8,
        /// How many it has.
        count: u8,
    },
    /// A device controller has no position left for a device.
    #[error("port {port}: device controller {controller} has no room for this kind of device")]
    DeviceControllerFull {
        /// The device.
        port: u8,
        /// The controller that it names.
        controller: u8,
    },
    /// A device controller has only printers.
    #[error("port {port}: device controller {controller} needs a display")]
    DeviceControllerWithoutDisplay {
        /// A printer on it.
        port: u8,
        /// The controller.
        controller: u8,
    },
}

impl Config {
    /// An IBM 3274 with a model 2 display on port 0 and a system printer on port 1.
    pub fn new(attachment: Attachment) -> Self {
        let display = Device::display(0, (Size::MODEL_2, Size::MODEL_2));
        let devices = [display, Device::printer(1, Authorization::SYSTEM)].into();
        Self { attachment, profile: Profile::default(), devices, tn3270: Tn3270Options::default() }
    }

    pub(crate) fn check(&self) -> Result<(), ConfigError> {
        self.check_link()?;
        let Profile { name: profile, .. } = &self.profile;
        let ports = self.profile.ports.min(MAX_PORTS);
        let (mut taken, mut displays, mut printers) = (0u64, 0, 0);
        for &Device { port, kind, .. } in &self.devices {
            if port >= ports {
                return Err(ConfigError::NoSuchPort { profile, port, ports });
            }
            if taken & 1 << port != 0 {
                return Err(ConfigError::PortTaken(port));
            }
            taken |= 1 << port;
            let has_line_mode = self.profile.enveloping.is_some() && self.attachment.is_sna();
            let (count, limit) = match kind {
                DeviceKind::Printer(_) => (&mut printers, self.profile.max_printers),
                DeviceKind::LineTerminal
                | DeviceKind::DisplayOrLineTerminal { .. }
                | DeviceKind::AsciiHost(_)
                    if !has_line_mode =>
                {
                    return Err(ConfigError::NoLineTerminals { profile, port });
                }
                DeviceKind::LineTerminal | DeviceKind::AsciiHost(_) => {
                    (&mut displays, self.profile.max_displays)
                }
                DeviceKind::RemoteDisplay { .. }
                    if !self.attachment.is_sna()
                        && !matches!(self.attachment, Attachment::Bsc { .. }) =>
                {
                    return Err(ConfigError::NoRemoteDisplays(port));
                }
                DeviceKind::Display { default, alternate }
                | DeviceKind::DisplayOrLineTerminal { default, alternate }
                | DeviceKind::RemoteDisplay { default, alternate } => {
                    let lacks = |&size: &Size| !self.profile.has_size(size);
                    if let Some(size) = [default, alternate].into_iter().find(lacks) {
                        return Err(ConfigError::NoSuchScreen { profile, port, size });
                    }
                    (&mut displays, self.profile.max_displays)
                }
            };
            *count += 1;
            if *count > limit {
                return Err(ConfigError::TooManyDevices { profile, port, limit });
            }
        }
        crate::cluster::wiring::positions(self).map(drop)
    }

    fn check_link(&self) -> Result<(), ConfigError> {
        let profile = &self.profile;
        let lacks = |link| Err(ConfigError::NoSuchLink { profile: profile.name, link });
        match (self.attachment, &profile.sdlc, &profile.bsc) {
            (Attachment::Sdlc { .. } | Attachment::Sna, None, _) => lacks("SNA/SDLC"),
            (Attachment::Bsc { .. }, _, None) => lacks("BSC"),
            (Attachment::Channel(_), ..) if !profile.channel => lacks("channel"),
            (Attachment::Sdlc { address, .. }, Some(station), _) => {
                let (segment, max_info) = (profile.sna.segment_size, station.max_info);
                if [sdlc::Address::NONE, sdlc::Address::BROADCAST].contains(&address) {
                    Err(ConfigError::ReservedAddress(address))
                } else if segment.saturating_add(sna::Th::LEN + sna::Rh::LEN) > max_info {
                    Err(ConfigError::SegmentTooLong { len: segment, limit: max_info })
                } else {
                    Ok(())
                }
            }
            (Attachment::Bsc { .. }, _, Some(station)) => {
                let ports = station.device_count.min(bsc::Device::COUNT);
                match self.devices.iter().find(|device| device.port >= ports) {
                    Some(&Device { port, .. }) => {
                        Err(ConfigError::NoSuchPort { profile: profile.name, port, ports })
                    }
                    None => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }
}
