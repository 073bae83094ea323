//! The cluster that a command runs: a profile, changed by a configuration file and then by flags.

mod ascii;
mod devices;
mod dlsw;
mod file;
mod machine;
mod ports;
mod reader;

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use bluewire_controller::{
    Attachment, Authorization, ChannelModel, Config, ConfigError, Controller, Device, DeviceKind,
    Framing, Profile, Switchboard, SwitchboardConfig, SwitchboardError,
};
use bluewire_ds3270::{Encoding, Size};
use bluewire_termtables::{ASCII, CodePage};
use {bluewire_bsc as bsc, bluewire_sdlc as sdlc};

use self::ports::AsyncPort;
use crate::flags;

/// How many displays a cluster on a live line has, unless a file describes it.
pub(crate) const USUAL_DISPLAYS: u8 = 8;

/// The flags that describe a cluster.
#[derive(Clone, Debug, clap::Args)]
#[group(id = "cluster")]
pub(crate) struct Args {
    /// The machine to behave as [default: ibm-3274]
    #[arg(long, value_name = "NAME", value_parser = flags::profile)]
    profile: Option<Profile>,
    /// A TOML file, or an ABC800's SDLC3270.TAB, that describes the cluster; flags override it
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The model of every display; in `attach`, `client` leaves it to each client [default: 2]
    #[arg(long, value_name = "1..5", value_parser = Model::parse)]
    model: Option<Model>,
    /// The host's code page, by number or name [default: the profile's]
    #[arg(long, value_name = "PAGE", value_parser = flags::code_page)]
    codepage: Option<&'static CodePage>,
    /// Refuse all that IBM's data stream reference forbids, although real hosts send some of it
    #[arg(long)]
    strict: bool,
}

/// The value of `--model`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Model {
    Number(u8),
    /// Each TN3270 client's own.
    Client,
}

impl Model {
    fn parse(text: &str) -> Result<Self, &'static str> {
        match text.parse() {
            Ok(number @ 1..=5) => Ok(Self::Number(number)),
            _ if text == "client" => Ok(Self::Client),
            _ => Err("a model is in 1..=5, or for `attach` is `client`"),
        }
    }
}

impl Args {
    /// The cluster. Unless the file lists devices, it has `displays` displays and then a printer,
    /// or as many of those as the profile takes.
    pub(crate) fn load(&self, displays: u8) -> Result<Cluster> {
        ensure!(
            !self.has_client_sizes(),
            "--model client is for `attach`; give a model from 1 to 5"
        );
        self.load_for_clients(displays)
    }

    /// Whether each display is to take the sizes of its TN3270 client.
    pub(crate) fn has_client_sizes(&self) -> bool {
        self.model == Some(Model::Client)
    }

    /// As [`load`](Self::load), for a command that follows [`has_client_sizes`](Self::has_client_sizes).
    pub(crate) fn load_for_clients(&self, displays: u8) -> Result<Cluster> {
        let mut cluster = match &self.config {
            Some(path) if path.extension().is_some_and(|end| end.eq_ignore_ascii_case("tab")) => {
                let cluster = machine::read_tab(path)?;
                let fits =
                    self.profile.as_ref().is_none_or(|asked| asked.name == cluster.profile.name);
                ensure!(fits, "{} describes an abc800; leave out --profile", path.display());
                cluster
            }
            Some(path) => file::read(path, self.profile.clone())?,
            None => Cluster::new(self.profile.clone().unwrap_or_default()),
        };
        if cluster.members.is_empty() {
            cluster.add_default_devices(displays);
        }
        cluster.members.sort_by_key(|member| member.device.port);
        cluster.profile.data_stream.strict |= self.strict;
        if let Some(page) = self.codepage {
            set_code_page(&mut cluster.profile, page).context("--codepage")?;
        }
        if let Some(Model::Number(model)) = self.model
            && let Some((default, alternate)) = Size::of_model(model)
        {
            for member in cluster.members.iter_mut().filter(|member| member.may_be_display()) {
                member.device.kind = if member.is_display() {
                    DeviceKind::Display { default, alternate }
                } else {
                    DeviceKind::DisplayOrLineTerminal { default, alternate }
                };
                member.origin = Some(format!("--model {model}"));
            }
        }
        Ok(cluster)
    }

    /// The built-in machine that was asked for, unless a file may have changed its rules.
    pub(crate) fn unchanged_profile(&self) -> Option<Profile> {
        self.profile.clone().filter(|_| self.config.is_none())
    }
}

/// Choosing ASCII as the page puts the whole machine in ASCII.
pub(crate) fn set_code_page(profile: &mut Profile, page: &'static CodePage) -> Result<()> {
    if *page == ASCII {
        profile.set_encoding(Encoding::Ascii);
    }
    Ok(profile.set_code_page(page)?)
}

/// A device and its name.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub(crate) device: Device,
    /// What a TN3270E client or a script calls it, in capitals.
    pub(crate) name: String,
    /// A terminal's logon screens and the like, if it is on one of a 3708's asynchronous ports.
    pub(crate) async_port: Option<AsyncPort>,
    /// The `HOST:PORT` at which `attach` calls an ASCII host or an ASCII printer.
    pub(crate) connect: Option<String>,
    /// The LU that `gateway` asks its TN3270 host for.
    pub(crate) host_lu: Option<String>,
    /// The flag or the line of the file to blame if the machine cannot have it.
    origin: Option<String>,
}

impl Member {
    /// Named for its LU's address, on any link.
    fn new(device: Device, first_lu: u8) -> Self {
        Self {
            device,
            name: format!("LU{:02}", u16::from(device.port) + u16::from(first_lu)),
            async_port: None,
            connect: None,
            host_lu: None,
            origin: None,
        }
    }

    pub(crate) fn is_display(&self) -> bool {
        matches!(self.device.kind, DeviceKind::Display { .. })
    }

    pub(crate) fn may_be_display(&self) -> bool {
        self.is_display() || matches!(self.device.kind, DeviceKind::DisplayOrLineTerminal { .. })
    }

    pub(crate) fn may_be_line_terminal(&self) -> bool {
        matches!(
            self.device.kind,
            DeviceKind::LineTerminal | DeviceKind::DisplayOrLineTerminal { .. }
        )
    }

    pub(crate) fn is_terminal(&self) -> bool {
        self.may_be_display() || self.may_be_line_terminal()
    }

    pub(crate) fn is_printer(&self) -> bool {
        matches!(self.device.kind, DeviceKind::Printer(_))
    }
}

/// A control unit and its devices, ready for any of its links.
#[derive(Clone, Debug)]
pub(crate) struct Cluster {
    pub(crate) profile: Profile,
    /// In order of port, and never empty.
    pub(crate) members: Vec<Member>,
    pub(crate) sdlc_address: sdlc::Address,
    pub(crate) bsc_unit: bsc::Unit,
    channel_model: ChannelModel,
    dlsw: dlsw::Dlsw,
    /// The file says how long an SDLC frame from the host may be.
    limits_received_frames: bool,
}

impl Cluster {
    fn new(profile: Profile) -> Self {
        Self {
            profile,
            members: Vec::new(),
            sdlc_address: sdlc::Address(0xC1),
            bsc_unit: bsc::Unit::default(),
            channel_model: ChannelModel::Model1D,
            dlsw: dlsw::Dlsw::default(),
            limits_received_frames: false,
        }
    }

    /// The sizes of the first display.
    pub(crate) fn first_display(&self) -> Option<(Size, Size)> {
        self.members.iter().find_map(|member| match member.device.kind {
            DeviceKind::Display { default, alternate } => Some((default, alternate)),
            _ => None,
        })
    }

    /// Its station on an SDLC line.
    pub(crate) fn sdlc(&self, framing: Framing) -> Attachment {
        Attachment::Sdlc { address: self.sdlc_address, framing }
    }

    /// Takes SDLC frames whose information field is this long, unless the file has its own limit.
    pub(crate) fn receive_by_default(&mut self, len: usize) {
        if let Some(station) = self.profile.sdlc.as_mut().filter(|_| !self.limits_received_frames) {
            station.max_info = station.max_info.max(len);
        }
    }

    /// Its unit on a BSC line.
    pub(crate) fn bsc(&self, form: bsc::Form) -> Attachment {
        Attachment::Bsc { unit: self.bsc_unit, form }
    }

    /// Its model on a channel.
    pub(crate) fn channel(&self) -> Attachment {
        Attachment::Channel(self.channel_model)
    }

    /// What a controller on `attachment` is made from. [`Controller::new`] will take it.
    pub(crate) fn config(&self, attachment: Attachment) -> Result<Config> {
        let mut config = Config::new(attachment);
        config.profile = self.profile.clone();
        config.devices = self.members.iter().map(|member| member.device).collect();
        let error = match Controller::new(config.clone()) {
            Ok(controller) => return self.check_async_ports(controller).map(|()| config),
            Err(error) => error,
        };
        let origin = match error {
            ConfigError::NoSuchScreen { port, .. }
            | ConfigError::NoSuchPort { port, .. }
            | ConfigError::NoLineTerminals { port, .. }
            | ConfigError::TooManyDevices { port, .. }
            | ConfigError::NoSuchDeviceController { port, .. }
            | ConfigError::DeviceControllerFull { port, .. }
            | ConfigError::DeviceControllerWithoutDisplay { port, .. } => {
                self.on_port(port).and_then(|member| member.origin.as_ref())
            }
            _ => None,
        };
        Err(origin.map_or(error.into(), |origin| anyhow!("{origin}: {error}")))
    }

    /// The configuration of the asynchronous ports, if there are any.
    pub(crate) fn switchboard(&self) -> Option<SwitchboardConfig> {
        let ports = self.members.iter().filter_map(|member| member.async_port.as_ref());
        let switchboard = SwitchboardConfig::new(ports.map(|port| port.config.clone()).collect());
        (!switchboard.ports.is_empty()).then_some(switchboard)
    }

    fn check_async_ports(&self, controller: Controller) -> Result<()> {
        let Some(switchboard) = self.switchboard() else { return Ok(()) };
        let Err(error) = Switchboard::new(switchboard, &mut [controller]) else { return Ok(()) };
        let is_to_blame = |member: &&Member| match (&member.async_port, error) {
            (
                Some(port),
                SwitchboardError::NotPrinter(named) | SwitchboardError::PortTaken(named),
            ) => port.config.printer == Some(named),
            (port, _) => port.is_some(),
        };
        let member = self.members.iter().find(is_to_blame);
        let origin = member.and_then(|member| member.origin.as_deref()).unwrap_or_default();
        match error {
            SwitchboardError::NoLineMode(_) => Err(anyhow!(
                "{origin}: logon screens, DISCONNECT options and ASCII printers need the ibm-3708"
            )),
            _ => Err(anyhow!("{origin}: {error}")),
        }
    }

    pub(crate) fn on_port(&self, port: u8) -> Option<&Member> {
        self.members.iter().find(|member| member.device.port == port)
    }

    /// The device with a name, in either case.
    pub(crate) fn named(&self, name: &str) -> Option<&Member> {
        self.members.iter().find(|member| member.name.eq_ignore_ascii_case(name))
    }

    fn add_default_devices(&mut self, displays: u8) {
        let Profile { ports, max_displays, max_printers, first_lu, .. } = self.profile;
        let printers = max_printers.min(1);
        let displays = displays.min(max_displays).min(ports.saturating_sub(printers));
        self.members.extend((0..displays + printers).map(|port| {
            let device = match port < displays {
                true => Device::display(port, (Size::MODEL_2, Size::MODEL_2)),
                false => Device::printer(port, Authorization::SYSTEM),
            };
            Member::new(device, first_lu)
        }));
    }
}
