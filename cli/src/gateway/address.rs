//! The value of the gateway's `--line`, and the timers that suit each kind of line.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use bluewire_bsc::{self as bsc, Form};
use bluewire_controller::Profile;
use bluewire_ds3270::Encoding;
use bluewire_host::{Attachment, Config};
use bluewire_sdlc::{self as sdlc, Framing};

use crate::net::address::{LineAddress, Scheme};
use crate::net::dlsw::DlswAddress;

/// The pauses between polls of an idle controller. An operator's key waits for the next.
const TCP_POLL: Duration = Duration::from_millis(10);
const SERIAL_POLL: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SerialDevice {
    SdlcBridge,
    BscBridge,
    BscDongle,
}

/// Each with its scheme, and its line's usual speed in bits a second.
const SERIAL_DEVICES: [(SerialDevice, &str, u32); 3] = [
    (SerialDevice::SdlcBridge, "sdlc-bridge", 9600),
    (SerialDevice::BscBridge, "bsc-bridge", bsc::serial_bridge::SPEED),
    (SerialDevice::BscDongle, "bsc-dongle", 300),
];

#[derive(Clone, Debug)]
pub(super) enum Carrier {
    Listen(LineAddress),
    Call(LineAddress),
    Serial { device: SerialDevice, path: PathBuf, speed: u32 },
    Dlsw(DlswAddress),
}

#[derive(Clone, Debug)]
pub(super) struct LineUrl {
    pub(super) carrier: Carrier,
    poll_interval: Duration,
}

impl LineUrl {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        if let Some(address) = DlswAddress::parse(text) {
            return Ok(Self { carrier: Carrier::Dlsw(address?), poll_interval: TCP_POLL });
        }
        let (place, options) = text.split_once('?').unwrap_or((text, ""));
        let mut url = Self::parse_place(place)?;
        for option in options.split('&').filter(|option| !option.is_empty()) {
            url.set(place, option)?;
        }
        Ok(url)
    }

    fn parse_place(place: &str) -> Result<Self, String> {
        let (scheme, path) = place.split_once(':').unwrap_or((place, ""));
        if let Some(&(device, _, speed)) = SERIAL_DEVICES.iter().find(|known| known.1 == scheme) {
            let path = path.strip_prefix("//").unwrap_or(path);
            if path.is_empty() {
                return Err(format!("a serial device must follow, as in {scheme}:/dev/ttyACM0"));
            }
            let carrier = Carrier::Serial { device, path: path.into(), speed };
            return Ok(Self { carrier, poll_interval: SERIAL_POLL });
        }
        if Scheme::named(scheme).is_none() {
            return Err(
                "a line begins with one of hercules-bsc://, ibm3705-sdlc://, ibm3705-bsc://, \
                 sdlc-bridge:, bsc-bridge:, bsc-dongle:, dlsw://"
                    .into(),
            );
        }
        Ok(Self {
            carrier: Carrier::Listen(LineAddress::parse_to_listen(place)?),
            poll_interval: TCP_POLL,
        })
    }

    fn set(&mut self, place: &str, option: &str) -> Result<(), String> {
        let number = |value: &str, range: std::ops::RangeInclusive<u32>| {
            let (least, most) = (*range.start(), *range.end());
            let number = value.parse().ok().filter(|number| range.contains(number));
            number.ok_or_else(|| format!("?{option}: expected a number from {least} to {most}"))
        };
        match (option.split_once('=').unwrap_or((option, "")), &mut self.carrier) {
            (("poll", value), _) => {
                self.poll_interval = Duration::from_millis(number(value, 0..=10_000)?.into());
            }
            (("speed", value), Carrier::Serial { device, speed, .. }) => {
                *speed = number(value, 50..=1_000_000)?;
                if *device == SerialDevice::SdlcBridge
                    && !sdlc::serial_bridge::SPEEDS.contains(speed)
                {
                    return Err(format!(
                        "the SDLC bridge's speeds are {:?}",
                        sdlc::serial_bridge::SPEEDS
                    ));
                }
            }
            (("call", ""), Carrier::Listen(address) | Carrier::Call(address)) => {
                // A call needs a port that is not 0.
                LineAddress::parse(place)?;
                self.carrier = Carrier::Call(address.clone());
            }
            (("release", _), Carrier::Listen(address) | Carrier::Call(address)) => {
                address.has_modem =
                    LineAddress::parse_to_listen(&format!("{place}?{option}"))?.has_modem;
            }
            (_, Carrier::Serial { .. }) => {
                return Err("the options are speed=BITS and poll=MS".into());
            }
            _ => return Err("the options are call, poll=MS, release=4 and release=5".into()),
        }
        Ok(())
    }

    fn attachment(&self) -> Attachment {
        match &self.carrier {
            Carrier::Listen(address) | Carrier::Call(address) => match address.scheme {
                Scheme::HerculesBsc => Attachment::Bsc { form: Form::Hercules2703 },
                Scheme::Ibm3705Bsc => Attachment::Bsc { form: Form::Ibm3705 },
                Scheme::Ibm3705Sdlc => Attachment::Sdlc { framing: Framing::Ibm3705 },
            },
            Carrier::Serial { device, .. } => match device {
                SerialDevice::SdlcBridge => Attachment::Sdlc { framing: Framing::SerialBridge },
                SerialDevice::BscBridge => Attachment::Bsc { form: Form::Bare },
                SerialDevice::BscDongle => Attachment::Bsc { form: Form::Line },
            },
            Carrier::Dlsw(_) => Attachment::Sna,
        }
    }

    pub(super) fn is_sna(&self) -> bool {
        !matches!(self.attachment(), Attachment::Bsc { .. })
    }

    pub(super) fn serial_device(&self) -> Option<SerialDevice> {
        match self.carrier {
            Carrier::Serial { device, .. } => Some(device),
            _ => None,
        }
    }

    /// The host's end of this line, but for its stations.
    pub(super) fn config(&self, profile: &Profile) -> Result<Config> {
        let mut config = Config::new(self.attachment());
        let options = &mut config.options;
        if let Carrier::Serial { device, speed, .. } = self.carrier {
            let is_ebcdic = profile.data_stream.encoding == Encoding::Ebcdic;
            ensure!(
                self.is_sna() || is_ebcdic,
                "this device carries only EBCDIC, and the {} works in ASCII",
                profile.name
            );
            let down_interval = options.bsc.down_interval;
            match device {
                // A whole window of frames goes out before the station can answer the poll.
                SerialDevice::SdlcBridge => {
                    let bytes = usize::from(options.sdlc.window) * (options.segment_size + 16);
                    options.sdlc.reply_timeout += Duration::from_secs(10 * bytes as u64) / speed;
                }
                SerialDevice::BscBridge => {
                    options.bsc = bsc::serial_bridge::options();
                    options.bsc.byte_time =
                        options.bsc.byte_time * bsc::serial_bridge::SPEED / speed;
                }
                SerialDevice::BscDongle => {
                    options.bsc = bsc::dongle::options();
                    options.bsc.byte_time = Duration::from_secs(8) / speed;
                }
            }
            options.bsc.down_interval = down_interval;
            // Looking for devices that have gone must leave a slow line to those that have not.
            options.probe_interval = options.probe_interval.max(Some(options.bsc.byte_time * 200));
        }
        options.sdlc.poll_interval = self.poll_interval;
        options.bsc.poll_interval = self.poll_interval;
        Ok(config)
    }
}
