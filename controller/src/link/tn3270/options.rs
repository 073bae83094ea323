//! What a TN3270 terminal asks of its server.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::ds3270::{Encoding, Size};
use crate::tn3270::{Client, ClientOptions, Functions};
use crate::{Attachment, Config, ConfigError, Device, DeviceKind};

/// Which kind of TN3270 a terminal speaks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tn3270Protocol {
    /// TN3270E (RFC 2355) if the server offers it, and otherwise plain TN3270.
    #[default]
    Extended,
    /// Only plain TN3270 (RFC 1576 and 1646).
    Plain,
}

/// What a terminal on [`Attachment::Tn3270`] asks of its server.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tn3270Options {
    /// The terminal type. With none it follows from the device and the profile: `IBM-3279-2-E` for
    /// a model 2 with the extended data stream, `IBM-3278-2` for one without, `IBM-DYNAMIC` for
    /// sizes that no model has, and `IBM-3287-1` for a printer.
    pub terminal_type: Option<String>,
    /// The logical units (LUs) or pools to ask for, in turn. With none, the server chooses.
    pub names: Vec<String>,
    /// The names are those of displays, and the printer paired with one is wanted.
    pub associate: bool,
    /// The TN3270E functions to ask for: all by default.
    pub functions: Functions,
    /// Whether a display asks for CONTENTION-RESOLUTION, so that the keyboard stays locked for as
    /// long as the host has the turn. On by default.
    pub contention_resolution: bool,
}

impl Default for Tn3270Options {
    fn default() -> Self {
        Self {
            terminal_type: None,
            names: Vec::new(),
            associate: false,
            functions: Functions::all(),
            contention_resolution: true,
        }
    }
}

impl Config {
    /// A TN3270 terminal that is this display or printer.
    ///
    /// ```
    /// use bluewire_controller::{Config, Controller, Device, ds3270::Size};
    ///
    /// let mut config = Config::tn3270(Device::display(0, (Size::MODEL_2, Size::MODEL_4)));
    /// config.tn3270.names.push("TERM01".into());
    /// let terminal = Controller::new(config)?;
    /// # Ok::<(), bluewire_controller::ConfigError>(())
    /// ```
    pub fn tn3270(device: Device) -> Self {
        Self { devices: [device].into(), ..Self::new(Attachment::Tn3270(Tn3270Protocol::Extended)) }
    }

    /// The port of the device that the connection serves, and a client that speaks for it.
    pub(crate) fn tn3270_client(&self) -> Result<(u8, Client), ConfigError> {
        if self.profile.data_stream.encoding != Encoding::Ebcdic {
            return Err(ConfigError::NoSuchLink { profile: self.profile.name, link: "TN3270" });
        }
        let device = self.connected_device()?;
        let Tn3270Options { terminal_type, names, .. } = &self.tn3270;
        let mut options = ClientOptions::default();
        options.device_type = terminal_type.clone().unwrap_or_else(|| self.terminal_type(device));
        options.names = names.clone();
        options.associate = self.tn3270.associate;
        options.tn3270e = self.attachment != Attachment::Tn3270(Tn3270Protocol::Plain);
        options.functions = self.tn3270.functions;
        options.contention_resolution = self.tn3270.contention_resolution;
        let client = Client::new(options).map_err(|_| ConfigError::BadTn3270Name)?;
        Ok((device.port, client))
    }

    /// The only display, whose printers serve for local copies, or else the only printer.
    fn connected_device(&self) -> Result<Device, ConfigError> {
        let is_printer = |device: &&Device| matches!(device.kind, DeviceKind::Printer(_));
        let mut others = self.devices.iter().filter(|device| !is_printer(device));
        match (others.next(), others.next(), &self.devices[..]) {
            (Some(display @ Device { kind: DeviceKind::Display { .. }, .. }), None, _) => {
                Ok(*display)
            }
            (None, _, [printer]) => Ok(*printer),
            _ => Err(ConfigError::NotOneTn3270Device),
        }
    }

    /// RFC 1576, section 4, and RFC 2355, 7.1.
    fn terminal_type(&self, device: Device) -> String {
        let DeviceKind::Display { default, alternate } = device.kind else {
            return "IBM-3287-1".into();
        };
        match (2..=5).find(|&model| Size::of_model(model) == Some((default, alternate))) {
            Some(model) if self.profile.data_stream.extended => format!("IBM-3279-{model}-E"),
            Some(model) => format!("IBM-3278-{model}"),
            None => "IBM-DYNAMIC".into(),
        }
    }
}
