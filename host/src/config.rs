//! What is on the line, and how the host treats it.

use alloc::vec::Vec;
use core::fmt;
use core::time::Duration;

use crate::ds3270::{Encoding, Size};
use crate::sna::{Bind, CommonProtocols, NodeId, RuSize, ScreenSize, ScreenSizes, Xid, XidLink};
use crate::{ConfigError, bsc, sdlc, sna};

/// The headers before the data in a frame's information field.
pub(crate) const HEADERS: usize = sna::Th::LEN + sna::Rh::LEN;
/// The longest request that starts a session or that the SSCP sends.
const MAX_COMMAND: usize = 256;

/// How the host reaches its controllers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Attachment {
    /// SNA on an SDLC line, with any number of stations.
    Sdlc {
        /// What surrounds each frame.
        framing: sdlc::Framing,
    },
    /// SNA with one station, over a link of the caller's such as DLSw. Each input and each
    /// transmission is one PIU.
    Sna,
    /// A BSC line, with up to 32 stations.
    Bsc {
        /// What surrounds each frame.
        form: bsc::Form,
    },
}

/// Names a display or a printer on the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DeviceId {
    /// The [`Station::address`] of its controller.
    pub station: u8,
    /// Its [`Device::port`].
    pub port: u8,
}

impl fmt::Display for DeviceId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "station {:02X} port {}", self.station, self.port)
    }
}

/// What a device is, which decides the session that it is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceKind {
    /// A display with a keyboard: LU type 2 in SNA. See [`Size::of_model`].
    Display {
        /// The size after Erase/Write.
        default: Size,
        /// The size after Erase/Write Alternate.
        alternate: Size,
    },
    /// A printer that takes 3270 writes: LU type 3 in SNA, and the only kind on BSC.
    Printer,
    /// A printer that takes the SNA Character String (SCS): LU type 1. It needs SNA.
    ScsPrinter,
}

/// One device of a station.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Device {
    /// Where it is plugged in, from 0. Port 0 is usually LU 2 in SNA, and is device 0 on BSC.
    pub port: u8,
    /// What it is.
    pub kind: DeviceKind,
    /// The bytes of the BIND that starts its sessions, in place of [`Options::bind_for`] its kind.
    pub bind: Option<Vec<u8>>,
}

impl Device {
    /// A device of any kind.
    pub const fn new(port: u8, kind: DeviceKind) -> Self {
        Self { port, kind, bind: None }
    }

    /// A display with its default and alternate sizes.
    pub const fn display(port: u8, (default, alternate): (Size, Size)) -> Self {
        Self::new(port, DeviceKind::Display { default, alternate })
    }
}

/// One controller on the line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Station {
    /// Its SDLC address, such as `0xC1`, or its BSC unit number from 0 to 31. With
    /// [`Attachment::Sna`] it is only a name.
    pub address: u8,
    /// Its devices, in any order. One that the controller turns out to lack is passed over.
    pub devices: Vec<Device>,
}

impl Station {
    /// A station with these devices.
    pub fn new(address: u8, devices: impl IntoIterator<Item = Device>) -> Self {
        Self { address, devices: devices.into_iter().collect() }
    }
}

/// The host's sizes, timers and limits. The defaults suit every controller that Bluewire knows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The code of the 3270 data stream. ASCII is chosen in each BIND, and is the code of a BSC
    /// line. Default: EBCDIC.
    pub encoding: Encoding,
    /// The most records that wait for one device. Default 256.
    pub max_queued: usize,
    /// The most bytes that wait for one device, and so the longest record. Default 1 MiB, which is
    /// also the most that SNA allows.
    pub max_queued_bytes: usize,
    /// Whether what crosses the line is reported, as [`Event::Transmitted`](crate::Event::Transmitted)
    /// and [`Event::Received`](crate::Event::Received), for a capture. Default `false`.
    pub watch_frames: bool,

    /// SDLC: the line's timers and window. The default takes information fields of 4,105 bytes, and
    /// polls in a frame of its own.
    pub sdlc: sdlc::PrimaryOptions,
    /// SDLC: the information field of the XID that is sent before each SNRM, or `None` to send none.
    /// Default: format 1, from a primary station of a type 4 node.
    pub xid: Option<Vec<u8>>,

    /// SNA: the local address of the LU on port 0. Address 0 is the controller's own, and most
    /// machines do not use 1. Default 2.
    pub first_lu: u8,
    /// SNA: whether a device is given a session whenever it is switched on and has none. Otherwise
    /// each session waits for [`Host::bind`](crate::Host::bind). Default `true`.
    pub bind_automatically: bool,
    /// SNA: the most bytes of data in one frame. It is lowered for a station whose XID asks for
    /// less. Default 256.
    pub segment_size: usize,
    /// SNA: the longest request unit (RU) that the host sends. A longer record goes as a chain of
    /// them. It is rounded down to what a BIND can say. Default 256, which needs no segments.
    pub outbound_ru_size: usize,
    /// SNA: the longest RU that a device may send. Default 1,024.
    pub inbound_ru_size: usize,
    /// SNA: how many RUs a display or 3270 printer is sent before it must ask for more, up to 63.
    /// Default 0, for no such pacing.
    pub pacing: u8,
    /// SNA: the same for an SCS printer, which needs it. Default 1.
    pub scs_pacing: u8,
    /// SNA: whether to refuse input that bends its BIND harmlessly. See
    /// [`sna::Primary::set_strict`]. Default `false`.
    pub strict: bool,
    /// SNA: how long a command may go unanswered before that is reported. Default 20 s.
    pub response_timeout: Duration,
    /// SNA: the pause before a refused activation or BIND is tried again. Default 3 s.
    pub retry_interval: Duration,

    /// BSC: the line's timers and limits. The attachment gives its form, and `encoding` its code.
    /// The default polls a station that is down every 5 s.
    pub bsc: bsc::ControlOptions,
    /// BSC: a device does not say when it is switched off, so each quiet one is selected in turn to
    /// find out, and so is each that is off. This is the pause between two such selections at a
    /// station. Default 500 ms. With `None`, only a failed record or a device end shows a change.
    pub probe_interval: Option<Duration>,
}

impl Default for Options {
    fn default() -> Self {
        let mut sdlc = sdlc::PrimaryOptions::default();
        sdlc.max_info = 4096 + HEADERS;
        sdlc.separate_poll = true;
        let mut bsc = bsc::ControlOptions::default();
        bsc.down_interval = Duration::from_secs(5);
        Self {
            encoding: Encoding::Ebcdic,
            max_queued: 256,
            max_queued_bytes: 1 << 20,
            watch_frames: false,
            xid: Some(usual_xid(&sdlc)),
            sdlc,
            first_lu: 2,
            bind_automatically: true,
            segment_size: 256,
            outbound_ru_size: 256,
            inbound_ru_size: 1024,
            pacing: 0,
            scs_pacing: 1,
            strict: false,
            response_timeout: Duration::from_secs(20),
            retry_interval: Duration::from_secs(3),
            bsc,
            probe_interval: Some(Duration::from_millis(500)),
        }
    }
}

/// An Alfaskop 91 refuses every frame until it has had an XID of format 1.
fn usual_xid(line: &sdlc::PrimaryOptions) -> Vec<u8> {
    let mut link = XidLink::default();
    link.primary = true;
    link.max_info = u16::try_from(line.max_info).unwrap_or(u16::MAX);
    link.max_frames = line.window;
    let mut bytes = Vec::new();
    // Its last byte says that no station address follows. A `Vec` always has room.
    _ = Xid::new(NodeId(0)).with_node_type(4).with_link(link, &[0]).emit(&mut bytes);
    bytes
}

impl Options {
    /// The BIND that these options give a device of this kind. It is the place to start one's own.
    pub fn bind_for(&self, kind: DeviceKind) -> Bind<'static> {
        let screen = |size: Size| ScreenSize::new(size.rows(), size.columns());
        let (bind, pacing) = match kind {
            // The sizes are spelt out even for 24x80, as some controllers know no other form.
            DeviceKind::Display { default, alternate } => {
                let sizes = if default == alternate {
                    ScreenSizes::Fixed(screen(default))
                } else {
                    ScreenSizes::Switchable(screen(default), screen(alternate))
                };
                (Bind::new(2).with_screen_sizes(sizes), self.pacing)
            }
            DeviceKind::Printer => (Bind::new(3), self.pacing),
            DeviceKind::ScsPrinter => (Bind::new(1), self.scs_pacing),
        };
        let ru_size = |bytes| RuSize::at_most(bytes).unwrap_or(RuSize::UNSPECIFIED);
        let mut protocols = bind.common_protocols();
        protocols.set(CommonProtocols::ALTERNATE_CODE, self.encoding == Encoding::Ascii);
        bind.with_common_protocols(protocols)
            .with_primary_ru_size(ru_size(self.outbound_ru_size))
            .with_secondary_ru_size(ru_size(self.inbound_ru_size))
            .with_secondary_receive_window(pacing)
    }

    fn check(&self, attachment: Attachment) -> Result<(), ConfigError> {
        let in_range = |option, value, least, most| {
            if (least..=most).contains(&value) {
                Ok(())
            } else {
                Err(ConfigError::OutOfRange { option, value, least, most })
            }
        };
        let frame = match attachment {
            Attachment::Bsc { .. } => return Ok(()),
            Attachment::Sdlc { .. } => self.sdlc.max_info,
            Attachment::Sna => usize::MAX,
        };
        in_range("first_lu", self.first_lu.into(), 1, 255)?;
        in_range("segment_size", self.segment_size, 1, frame.saturating_sub(HEADERS))?;
        in_range("xid", self.xid.as_ref().map_or(0, Vec::len), 0, frame)?;
        in_range("outbound_ru_size", self.outbound_ru_size, 8, 1 << 20)?;
        in_range("inbound_ru_size", self.inbound_ru_size, 8, 1 << 20)?;
        in_range("pacing", self.pacing.into(), 0, 63)?;
        in_range("scs_pacing", self.scs_pacing.into(), 0, 63)
    }
}

/// Everything that a [`Host`](crate::Host) is made from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// The link.
    pub attachment: Attachment,
    /// The controllers on it.
    pub stations: Vec<Station>,
    /// Sizes, timers and limits.
    pub options: Options,
}

impl Config {
    /// One station, SDLC address C1 or BSC unit 0, with a 24x80 display on port 0 and a 3270 printer
    /// on port 1. That is the default of `bluewire-controller` too.
    pub fn new(attachment: Attachment) -> Self {
        let address = if matches!(attachment, Attachment::Bsc { .. }) { 0 } else { 0xC1 };
        let display = Device::display(0, (Size::MODEL_2, Size::MODEL_2));
        let station = Station::new(address, [display, Device::new(1, DeviceKind::Printer)]);
        Self { attachment, stations: [station].into(), options: Options::default() }
    }

    pub(crate) fn check(&self) -> Result<(), ConfigError> {
        self.options.check(self.attachment)?;
        if self.attachment == Attachment::Sna && self.stations.len() != 1 {
            return Err(ConfigError::NeedsOneStation(self.stations.len()));
        }
        for (index, station) in self.stations.iter().enumerate() {
            let address = station.address;
            let is_possible = match self.attachment {
                Attachment::Sdlc { .. } => !matches!(address, 0x00 | 0xFF),
                Attachment::Sna => true,
                Attachment::Bsc { .. } => address < bsc::Unit::COUNT,
            };
            if !is_possible {
                return Err(ConfigError::NoSuchAddress(address));
            }
            if self.stations[..index].iter().any(|earlier| earlier.address == address) {
                return Err(ConfigError::AddressTaken(address));
            }
            self.check_devices(station)?;
        }
        Ok(())
    }

    fn check_devices(&self, station: &Station) -> Result<(), ConfigError> {
        let is_bsc = matches!(self.attachment, Attachment::Bsc { .. });
        let ports = if is_bsc { bsc::Device::COUNT } else { u8::MAX - self.options.first_lu + 1 };
        for (index, Device { port, kind, bind }) in station.devices.iter().enumerate() {
            let device = DeviceId { station: station.address, port: *port };
            if *port >= ports {
                return Err(ConfigError::NoSuchPort { device, ports });
            }
            if station.devices[..index].iter().any(|earlier| earlier.port == *port) {
                return Err(ConfigError::PortTaken(device));
            }
            if is_bsc && (*kind == DeviceKind::ScsPrinter || bind.is_some()) {
                return Err(ConfigError::NeedsSna(device));
            }
            if bind.as_deref().is_some_and(|image| !is_bind(image)) {
                return Err(ConfigError::InvalidBind(device));
            }
        }
        Ok(())
    }
}

/// Whether these bytes can be sent as a BIND.
pub(crate) fn is_bind(image: &[u8]) -> bool {
    image.len() <= MAX_COMMAND && Bind::parse(image).is_ok()
}
