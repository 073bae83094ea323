//! How the gateway comes by its line: it is called, it calls, or it opens a serial device.

use std::fmt;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use bluewire_bsc::dongle;
use bluewire_sdlc::serial_bridge;
use serial2_tokio::SerialPort;
use tokio::net::TcpListener;
use tokio::time::sleep;
use tracing::{info, warn};

use super::address::{Carrier, LineUrl, SerialDevice};
use crate::net::address::LineAddress;
use crate::net::dial::{self, Attempt};
use crate::net::line::{Call, Line, Route};
use crate::net::socket::Socket;

/// The SDLC bridge is a USB device, to which the speed of its serial side means nothing.
const ANY_SPEED: u32 = 115_200;

/// A line of its own, which is opened again whenever it is lost.
pub(super) async fn open(url: &LineUrl) -> Result<Line> {
    Ok(match url.carrier.clone() {
        Carrier::Listen(address) => Line::over(Listening::bind(address).await?),
        Carrier::Call(address) => {
            info!("calling {address}");
            Line::over(Calling(address))
        }
        Carrier::Serial { device, path, speed } => {
            info!("opening {}", path.display());
            Line::over(Serial { device, path, speed })
        }
        Carrier::Dlsw(address) => bail!("{address} is a router's, and carries many lines"),
    })
}

/// It takes one controller at a time. The next waits until that one has gone.
struct Listening {
    address: LineAddress,
    listener: Rc<TcpListener>,
}

impl Listening {
    async fn bind(mut address: LineAddress) -> Result<Self> {
        let listener = TcpListener::bind(&address.host).await;
        let listener = listener.with_context(|| format!("cannot listen on {}", address.host))?;
        let local = listener.local_addr()?;
        address.host = local.to_string();
        info!("listening for a controller on {address}");
        if !local.ip().is_loopback() {
            warn!("anyone who can reach {local} can use the host, and nothing is encrypted");
        }
        Ok(Self { address, listener: listener.into() })
    }
}

impl Route for Listening {
    fn open(&self, pause: Duration) -> Attempt<Call> {
        let (listener, has_modem) = (self.listener.clone(), self.address.has_modem);
        Box::pin(async move {
            sleep(pause.min(dial::FIRST_PAUSE)).await;
            let data = Socket::new(listener.accept().await?.0);
            // A controller of release 4 calls a second time, for modem signals.
            let second_call = async move { Ok(Socket::new(listener.accept().await?.0)) };
            let modem = if has_modem {
                Some(dial::after(Duration::ZERO, second_call).await?)
            } else {
                None
            };
            Ok(Call::new(data, modem))
        })
    }

    fn opened(&self) -> String {
        format!("a controller has called {self}")
    }

    fn advice(&self) -> &'static str {
        "the caller has said nothing"
    }
}

impl fmt::Display for Listening {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.address.fmt(f)
    }
}

struct Calling(LineAddress);

impl Route for Calling {
    fn open(&self, pause: Duration) -> Attempt<Call> {
        self.0.open(pause)
    }

    fn opened(&self) -> String {
        format!("connected to {self}")
    }

    fn advice(&self) -> &'static str {
        "with ?call the controller must listen there; most call instead, so try without it"
    }
}

impl fmt::Display for Calling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

struct Serial {
    device: SerialDevice,
    path: PathBuf,
    speed: u32,
}

impl Route for Serial {
    fn open(&self, pause: Duration) -> Attempt<Call> {
        let (serial_speed, greeting) = match self.device {
            SerialDevice::SdlcBridge => {
                let set_speed = serial_bridge::speed_command(self.speed).unwrap_or_default();
                (ANY_SPEED, [&serial_bridge::RESET_COMMAND[..], &set_speed].concat())
            }
            SerialDevice::BscBridge => (self.speed, Vec::new()),
            SerialDevice::BscDongle => (dongle::SERIAL_SPEED, dongle::RESET_COMMAND.into()),
        };
        let path = self.path.clone();
        dial::after(pause, async move {
            let port = SerialPort::open(path, serial_speed)?;
            // What is waiting there answers some earlier program.
            port.discard_input_buffer()?;
            let mut data = Socket::over(port);
            data.out = greeting;
            Ok(Call::new(data, None))
        })
    }

    fn opened(&self) -> String {
        format!("opened {self}")
    }

    fn advice(&self) -> &'static str {
        "check that the device is plugged in, and that you may use it (often by the dialout group)"
    }
}

impl fmt::Display for Serial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.display().fmt(f)
    }
}
