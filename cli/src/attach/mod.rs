//! `bluewire attach`: the controller on a host's line, with its devices given to people.

mod dialler;
mod folder;
mod line;
mod listener;
mod serve;
mod service;

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use bluewire_bridge::attach::{Attach, ClientKind, Config, TerminalType};
use bluewire_capture::Layer;
use bluewire_controller::{Attachment, DeviceKind};
use bluewire_termtables::{Terminal, TerminalTable};

use self::dialler::Dialler;
use self::folder::{Folder, Format};
use self::line::{HostAddress, HostLine};
use self::listener::Listener;
use self::serve::Server;
use self::service::Service;
use crate::cluster::{self, Cluster};
use crate::console::{self, Console};
use crate::net::address;
use crate::net::dlsw::DlswLine;
use crate::net::line::Line;
use crate::net::record::Recorder;
use crate::net::{log, signal};
use crate::tls;

const DETAILS: &str = "\
Lines:
  hercules-bsc://HOST:PORT   a Hercules 2703 line
  ibm3705-sdlc://HOST:PORT   an SDLC line of the IBM3705 emulator
  ibm3705-bsc://HOST:PORT    a BSC line of the IBM3705 emulator
  dlsw://PEER[:PORT]         a router's Data Link Switching; add ?local=ADDR[:PORT] for its call back
The IBM3705 emulator never listens on 127.0.0.1: HOST is the address that it prints when it starts. Add \
?release=4 for its release 4, which has a second connection for modem signals.

The default cluster has eight displays, LU02 to LU09, and a printer, LU10.

TN3270 and telnet have no authentication: whoever can reach the port can use the host. Without \
--tls-cert, passwords cross the network in the clear. Listen on loopback, and tunnel with ssh -L.

Ctrl-C, SIGTERM or SIGHUP ends the sessions and completes the print files and the capture. On the console, \
where Ctrl-C is the Clear key, Ctrl-] does that.";

/// Run the controller on a host's line, and give its displays and printers to clients
#[derive(Debug, clap::Args)]
#[command(after_long_help = DETAILS)]
#[command(group = clap::ArgGroup::new("users").required(true).multiple(true))]
#[command(group = clap::ArgGroup::new("terminals").multiple(true))]
pub(crate) struct Args {
    /// The host's line, such as hercules-bsc://127.0.0.1:37801
    #[arg(long, value_name = "URL", value_parser = HostAddress::parse)]
    line: HostAddress,
    /// Serve TN3270 displays and printers here; a bare port is on loopback
    #[arg(long, value_name = "ADDR", value_parser = address::listening, group = "users")]
    tn3270: Option<SocketAddr>,
    /// Serve TN3270 under TLS alone, with this certificate chain in PEM form
    #[arg(long, value_name = "FILE", requires_all = ["tls_key", "tn3270"])]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key, in PEM form and unencrypted
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Serve ASCII terminals over telnet here; a bare port is on loopback
    #[arg(long, value_name = "ADDR", value_parser = address::listening, groups = ["users", "terminals"])]
    ascii: Option<SocketAddr>,
    /// The ASCII terminals' type: a built-in name, a terminfo name, a 3708 table file, or `line` for
    /// line mode [default: xterm, or for --console, $TERM]
    #[arg(long, value_name = "NAME", requires = "terminals")]
    terminal: Option<PathBuf>,
    /// Use this terminal as the first display
    #[arg(long, groups = ["users", "terminals"])]
    console: bool,
    /// Write the jobs of printers that have no client to this folder, a file for each
    #[arg(long, value_name = "DIR", group = "users")]
    print_dir: Option<PathBuf>,
    /// What the print files hold
    #[arg(long, value_name = "FORMAT", default_value = "text", requires = "print_dir")]
    print_format: Format,
    /// On BSC, which has no end of job, the silence that ends one; 0 makes each printout a job
    #[arg(long, value_name = "SECONDS", default_value_t = 3, value_parser = clap::value_parser!(u64).range(..=3600))]
    job_gap: u64,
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
        let mut cluster = self.cluster.load_for_clients(cluster::USUAL_DISPLAYS)?;
        if let HostAddress::Emulator(line) = &self.line
            && let Some(len) = line.longest_frame()
        {
            cluster.receive_by_default(len);
        }
        let terminal = self.terminal.as_deref().map(terminal).transpose().context("--terminal")?;
        if matches!(terminal, Some(TerminalType::Line)) {
            ensure!(
                !self.console,
                "--terminal line is for --ascii, and leaves --console no display"
            );
            use_line_mode(&mut cluster)?;
        }
        give_terminal_type(&mut cluster, terminal.as_ref());
        let config = self.config(&cluster)?;
        let keys = self.tls_cert.as_deref().zip(self.tls_key.as_deref());
        let acceptor =
            keys.map(|(certificate, key)| tls::acceptor(certificate, key)).transpose()?;
        ensure!(!self.console || Console::is_present(), "--console needs a full-screen terminal");
        let stop = signal::stop_signal()?;
        // The log would be written over the console's screen.
        if !(self.console && io::stderr().is_terminal()) {
            log::start();
        }
        let mut listeners = Vec::new();
        if let Some(address) = self.tn3270 {
            listeners.push(Listener::bind(address, ClientKind::Tn3270, acceptor).await?);
        }
        if let Some(address) = self.ascii {
            let terminal = terminal.clone().unwrap_or_else(|| Terminal::xterm().into());
            listeners.push(Listener::bind(address, ClientKind::Telnet(terminal), None).await?);
        }
        let (service, line) = self.open(config, &cluster).await?;
        let mut server = Server::new(service, line, listeners);
        for member in &cluster.members {
            if let Some(address) = &member.connect {
                server.call(Dialler::new(member.device.port, &member.name, address));
            }
        }
        if self.console {
            let console = Console::open()?;
            let own = terminal.filter(|_| self.ascii.is_none());
            let terminal = own.unwrap_or_else(|| console.terminal().clone().into());
            server.seat(console, terminal)?;
        }
        server.run(stop).await
    }

    fn config(&self, cluster: &Cluster) -> Result<Config> {
        let attachment = match &self.line {
            HostAddress::Emulator(line) => line.attachment(cluster),
            HostAddress::Dlsw(_) => Attachment::Sna,
        };
        let mut config = Config::new(cluster.config(attachment)?);
        let members = cluster.members.iter();
        config.names = members.map(|member| (member.device.port, member.name.clone())).collect();
        config.client_sizes = self.cluster.has_client_sizes();
        config.keeps_jobs = self.print_dir.is_some();
        if self.print_format == Format::Passthrough {
            config.controller.profile.scs.pass_through = true;
            config.controller.profile.print.pass_through = true;
        }
        config.job_gap = Duration::from_secs(self.job_gap);
        config.switchboard = cluster.switchboard();
        // A DLSw line records its own connections.
        config.watch_frames = self.capture.is_some() && attachment != Attachment::Sna;
        Ok(config)
    }

    async fn open(&self, config: Config, cluster: &Cluster) -> Result<(Service, HostLine)> {
        let layer = match config.controller.attachment {
            Attachment::Sdlc { .. } => Layer::Sdlc,
            Attachment::Sna => Layer::Dlsw,
            _ => Layer::Bsc,
        };
        let (page, rules) =
            (config.controller.profile.print_code_page(), config.controller.profile.scs);
        let attach = Attach::new(config)?;
        let folder =
            self.print_dir.as_deref().map(|path| Folder::open(path, self.print_format, page));
        let mut folder = folder.transpose()?;
        if let Some(folder) = &mut folder {
            folder.recover(rules);
        }
        // This comes last, so that no mistake in the arguments costs an earlier capture.
        let recorder =
            || self.capture.as_deref().map(|path| Recorder::create(path, layer)).transpose();
        Ok(match &self.line {
            HostAddress::Emulator(address) => {
                let service = Service::new(attach, folder, recorder()?);
                (service, HostLine::Emulator(Line::new(address.clone())))
            }
            HostAddress::Dlsw(address) => {
                let mut line = DlswLine::open(*address, cluster.dlsw_controller()).await?;
                line.record_to(recorder()?);
                (Service::new(attach, folder, None), HostLine::Dlsw(line.into()))
            }
        })
    }
}

/// Makes the displays line-mode ports, unless the cluster has such ports already.
fn use_line_mode(cluster: &mut Cluster) -> Result<()> {
    let options = cluster.profile.enveloping.as_mut();
    // A telnet client is told not to echo.
    options.context("--terminal line needs --profile ibm-3708")?.echo = true;
    if cluster.members.iter().all(|member| member.device.kind != DeviceKind::LineTerminal) {
        let displays = cluster.members.iter_mut().filter(|member| member.may_be_display());
        displays.for_each(|member| member.device.kind = DeviceKind::LineTerminal);
    }
    Ok(())
}

/// Tells the switchboard's ports what terminals to expect, unless they ask the operator.
fn give_terminal_type(cluster: &mut Cluster, kind: Option<&TerminalType>) {
    let terminal = match kind {
        Some(TerminalType::Screen(terminal)) => Terminal::clone(terminal),
        _ => Terminal::xterm(),
    };
    let displays = cluster.members.iter_mut().filter(|member| member.may_be_display());
    for port in displays.filter_map(|member| member.async_port.as_mut()) {
        port.config.terminal = (!port.asks_terminal).then(|| terminal.clone());
    }
}

/// A word is a terminal's name if there is such a terminal, and otherwise a file's.
fn terminal(name: &Path) -> Result<TerminalType> {
    /// More than any table, so that a wrong file is refused for its size.
    const LONGEST: u64 = 4096;
    if name == Path::new("line") {
        return Ok(TerminalType::Line);
    }
    let named = console::terminal_named(&name.to_string_lossy());
    let is_word = name.components().count() == 1 && name.extension().is_none();
    if named.is_ok() || is_word && !name.is_file() {
        return named.map(Into::into);
    }
    let mut image = Vec::new();
    let read = File::open(name).and_then(|file| file.take(LONGEST).read_to_end(&mut image));
    read.with_context(|| format!("cannot read {}", name.display()))?;
    let table = TerminalTable::parse(&image).with_context(|| name.display().to_string())?;
    Ok(Terminal::from(&table).into())
}
