//! `bluewire gateway`: the host on a controller's line, with its devices put on a TN3270 host.

mod address;
mod host;
mod route;
mod serve;
mod service;
mod words;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use bluewire_bridge::gateway::{Config, Gateway};
use bluewire_capture::Layer;
use bluewire_controller::{DeviceKind as Kind, PrinterMode};
use bluewire_host::{Attachment, Device, DeviceId, DeviceKind, Station};
use bluewire_termtables::CodePage;

use self::address::{Carrier, LineUrl};
use self::host::{Dialler, HostAddress};
use self::serve::Lines;
use self::service::{Service, Settings};
use crate::cluster::{self, Cluster, Member};
use crate::flags;
use crate::net::dlsw::DlswLine;
use crate::net::record::Recorder;
use crate::net::{log, signal};

const DETAILS: &str = "\
Lines that a controller calls, as it would call that emulator (add ?call to dial instead):
  hercules-bsc://ADDR:PORT   a Hercules 2703 line
  ibm3705-sdlc://ADDR:PORT   an SDLC line of the IBM3705 emulator
  ibm3705-bsc://ADDR:PORT    a BSC line of the IBM3705 emulator
Serial devices that act as a real controller's modem (add ?speed=BITS to change the speed):
  sdlc-bridge:PATH           the SDLC bridge of the alfaskop_emu project
  bsc-bridge:PATH            the BSC bridge of the same project
  bsc-dongle:PATH            the usb-bsc-dongle
Controllers behind a router:
  dlsw://PEER[:PORT]?local=ADDR[:PORT]
On all but DLSw, ?poll=MS sets the pause between polls of an idle controller. Join options with &.

The default cluster has eight displays, LU02 to LU09, and a printer, LU10. Those that the \
controller lacks are passed over.

A line has no authentication: whoever can reach its port can use the host. Ctrl-C, SIGTERM or \
SIGHUP hangs up every connection and completes the capture.";

/// Be the host on a controller's line, and put its displays and printers on a TN3270 host
#[derive(Debug, clap::Args)]
#[command(after_long_help = DETAILS)]
#[command(mut_arg("profile", |arg| arg.help("The machine on the line [default: ibm-3274]")))]
#[command(mut_arg("model", |arg| arg.help("The model of every display [default: 2]")))]
#[command(mut_arg("codepage", |arg| arg.help("The terminals' code page, by number or name [default: the profile's]")))]
#[command(mut_arg("strict", |arg| arg.hide(true)))]
pub(crate) struct Args {
    /// The controller's line, such as sdlc-bridge:/dev/ttyACM0 or ibm3705-sdlc://127.0.0.1:37520
    #[arg(long, value_name = "URL", value_parser = LineUrl::parse)]
    line: LineUrl,
    /// The TN3270 host, as HOST:PORT or tls://NAME:PORT
    #[arg(long, value_name = "ADDR", value_parser = HostAddress::parse)]
    host: HostAddress,
    /// Trust only the authorities in this PEM file for a tls:// host [default: the system's]
    #[arg(long, value_name = "FILE")]
    ca: Option<PathBuf>,
    /// The host's code page, by number or name [default: the terminals', or 037 for ASCII ones]
    #[arg(long, value_name = "PAGE", value_parser = flags::code_page)]
    host_codepage: Option<&'static CodePage>,
    /// Record the line for `decode`: SDLC and DLSw as pcapng, BSC as hex text
    #[arg(long, value_name = "FILE")]
    capture: Option<PathBuf>,
    #[command(flatten)]
    cluster: cluster::Args,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        crate::net::run(self.serve())
    }

    async fn serve(self) -> Result<()> {
        let cluster = self.cluster.load(cluster::USUAL_DISPLAYS)?;
        let gateway = Gateway::new(self.config(&cluster)?)?;
        let dialler = Dialler::new(self.host.clone(), self.ca.as_deref())?;
        let settings = Settings::new(&cluster, &self.line, dialler);
        let stop = signal::stop_signal()?;
        log::start();
        // The capture is made last, so that no mistake in the arguments costs an earlier one.
        let record = |layer| self.capture.as_deref().map(|path| Recorder::create(path, layer));
        let lines = if let Carrier::Dlsw(address) = self.line.carrier {
            let mut line = DlswLine::open(address, cluster.dlsw_host()).await?;
            line.record_to(record(Layer::Dlsw).transpose()?);
            Lines::behind_router(line, gateway, settings)
        } else {
            let line = route::open(&self.line).await?;
            let layer = if self.line.is_sna() { Layer::Sdlc } else { Layer::Bsc };
            Lines::Own(line, Service::new(gateway, settings, record(layer).transpose()?).into())
        };
        lines.run(stop).await
    }

    fn config(&self, cluster: &Cluster) -> Result<Config> {
        // The cluster must be one that the machine can have, on a link that it has.
        let is_sna = self.line.is_sna();
        let far_end = match is_sna {
            true => bluewire_controller::Attachment::Sna,
            false => cluster.bsc(Default::default()),
        };
        cluster.config(far_end)?;
        let station = if is_sna { cluster.sdlc_address.0 } else { cluster.bsc_unit.get() };
        let devices: Vec<_> = cluster.members.iter().filter_map(device).collect();
        ensure!(!devices.is_empty(), "the cluster has no display or printer for a TN3270 host");

        let mut line = self.line.config(&cluster.profile).context("--line")?;
        line.stations = vec![Station::new(station, devices)];
        line.options.watch_frames = self.capture.is_some() && line.attachment != Attachment::Sna;
        let mut config = Config::new(line);
        config.profile = cluster.profile.clone();
        config.host_code_page = self.host_codepage;
        for member in &cluster.members {
            let id = DeviceId { station, port: member.device.port };
            config.host_lus.extend(member.host_lu.clone().map(|name| (id, name)));
        }
        Ok(config)
    }
}

/// A member as the host sees it. TN3270 has no line terminals, and a local printer has no host.
fn device(member: &Member) -> Option<Device> {
    let kind = match member.device.kind {
        Kind::Display { default, alternate }
        | Kind::DisplayOrLineTerminal { default, alternate } => {
            DeviceKind::Display { default, alternate }
        }
        Kind::Printer(row) if row.mode != PrinterMode::Local => DeviceKind::Printer,
        _ => return None,
    };
    Some(Device::new(member.device.port, kind))
}
