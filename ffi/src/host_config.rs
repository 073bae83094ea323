//! A host's configuration: its stations, their devices and its options

use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::time::Duration;

use bluewire_controller::Attachment as TerminalEnd;
use bluewire_host::bsc::Unit;
use bluewire_host::ds3270::Encoding;
use bluewire_host::sdlc::Address;
use bluewire_host::{Attachment, Config, Device, DeviceKind, Options, Station};

use crate::boundary::{create, narrow, required};
use crate::config::{attachment, size};
use crate::error::{BW_ERR_CONFIG, Error, Result, attempt};

/// Whether the data stream is in ASCII: 0 or 1. The default is 0, for EBCDIC.
pub const BW_HOST_OPT_ASCII: c_int = 1;
/// SNA: whether a device gets a session whenever it is on and has none: 0 or 1. The default is 1.
/// With 0, each session waits for `bw_host_bind`.
pub const BW_HOST_OPT_BIND_AUTOMATICALLY: c_int = 2;
/// SNA: the most bytes of data in one frame. The default is 256.
pub const BW_HOST_OPT_SEGMENT_SIZE: c_int = 3;
/// SNA: the longest request unit (RU) that the host sends. The default is 256.
pub const BW_HOST_OPT_OUTBOUND_RU_SIZE: c_int = 4;
/// SNA: the longest RU that a device may send. The default is 1024.
pub const BW_HOST_OPT_INBOUND_RU_SIZE: c_int = 5;
/// SNA: the RUs that a display or 3270 printer is sent before it must ask for more, up to 63. The
/// default is 0, for no pacing.
pub const BW_HOST_OPT_PACING: c_int = 6;
/// SNA: the same for an SCS printer. The default is 1.
pub const BW_HOST_OPT_SCS_PACING: c_int = 7;
/// SNA: the milliseconds that a command may go unanswered. The default is 20000.
pub const BW_HOST_OPT_RESPONSE_TIMEOUT: c_int = 8;
/// The most records that wait for one device. The default is 256.
pub const BW_HOST_OPT_MAX_QUEUED: c_int = 9;

/// What hosts are made from. They copy it, so it may be freed at once.
#[derive(Debug, Default)]
pub struct bw_host_config {
    stations: Vec<Station>,
    options: Options,
}

impl bw_host_config {
    pub(crate) fn on(&self, link: c_int) -> Result<Config> {
        let mut config = Config::new(match attachment(link, Address::NONE, Unit::default())? {
            TerminalEnd::Sdlc { framing, .. } => Attachment::Sdlc { framing: framing.into() },
            TerminalEnd::Sna => Attachment::Sna,
            TerminalEnd::Bsc { form, .. } => Attachment::Bsc { form },
            _ => return Err(Error::new(BW_ERR_CONFIG, "a host needs an SDLC, SNA or BSC link")),
        });
        config.stations = self.stations.clone();
        config.options = self.options.clone();
        Ok(config)
    }

    fn set(&mut self, option: c_int, value: i64) -> Result<()> {
        let options = &mut self.options;
        match option {
            BW_HOST_OPT_ASCII if value == 0 => options.encoding = Encoding::Ebcdic,
            BW_HOST_OPT_ASCII => options.encoding = Encoding::Ascii,
            BW_HOST_OPT_BIND_AUTOMATICALLY => options.bind_automatically = value != 0,
            BW_HOST_OPT_SEGMENT_SIZE => options.segment_size = narrow(value, "the size")?,
            BW_HOST_OPT_OUTBOUND_RU_SIZE => options.outbound_ru_size = narrow(value, "the size")?,
            BW_HOST_OPT_INBOUND_RU_SIZE => options.inbound_ru_size = narrow(value, "the size")?,
            BW_HOST_OPT_PACING => options.pacing = narrow(value, "the window")?,
            BW_HOST_OPT_SCS_PACING => options.scs_pacing = narrow(value, "the window")?,
            BW_HOST_OPT_RESPONSE_TIMEOUT => {
                options.response_timeout = Duration::from_millis(narrow(value, "the time")?);
            }
            BW_HOST_OPT_MAX_QUEUED => options.max_queued = narrow(value, "the count")?,
            _ => return Err(Error::unknown("host option", option)),
        }
        Ok(())
    }

    fn add(&mut self, station: c_int, port: c_int, kind: DeviceKind) -> Result<()> {
        let address = narrow(station, "station")?;
        let device = Device::new(narrow(port, "port")?, kind);
        match self.stations.iter_mut().find(|station| station.address == address) {
            Some(station) => station.devices.push(device),
            None => self.stations.push(Station::new(address, [device])),
        }
        Ok(())
    }
}

/// Starts with no stations, and options that suit every controller that Bluewire knows.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_config_new(out: Option<&mut MaybeUninit<*mut bw_host_config>>) -> c_int {
    attempt(|| create(out, || Ok(bw_host_config::default())))
}

/// Frees a host's configuration.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_config_free(config: Option<Box<bw_host_config>>) {
    drop(config);
}

/// Sets a `BW_HOST_OPT_*`. `bw_host_new` checks that the values go together.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_config_set(
    config: Option<&mut bw_host_config>,
    option: c_int,
    value: i64,
) -> c_int {
    attempt(|| required(config, "config")?.set(option, value))
}

/// Adds a display, as `bw_config_add_display` does. `station` is its controller's SDLC address,
/// such as 0xC1, or BSC unit number. A station is added with its first device.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_config_add_display(
    config: Option<&mut bw_host_config>,
    station: c_int,
    port: c_int,
    rows: c_int,
    columns: c_int,
    alt_rows: c_int,
    alt_columns: c_int,
) -> c_int {
    attempt(|| {
        let (default, alternate) = (size(rows, columns)?, size(alt_rows, alt_columns)?);
        required(config, "config")?.add(station, port, DeviceKind::Display { default, alternate })
    })
}

/// Adds a printer. With `lu_type` 3 it takes 3270 writes. With 1 it takes SCS, and needs SNA.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_config_add_printer(
    config: Option<&mut bw_host_config>,
    station: c_int,
    port: c_int,
    lu_type: c_int,
) -> c_int {
    attempt(|| {
        let kind = match lu_type {
            1 => DeviceKind::ScsPrinter,
            3 => DeviceKind::Printer,
            _ => return Err(Error::unknown("printer of LU type", lu_type)),
        };
        required(config, "config")?.add(station, port, kind)
    })
}
