//! The host: an application on `bluewire_host`.
//!
//! Like the crates, it does no I/O. Line bytes and time go in, and line bytes come out.

mod app;
mod screens;

use std::collections::VecDeque;
use std::time::Duration;

use anyhow::{Result, bail};
use bluewire_ds3270::{Command, Encoding, Outbound, Wcc};
use bluewire_host::{
    Attachment, Config, DeviceId, DeviceKind, Event, Fault, Host, MessageId, Outcome, Refusal,
    Status, Then,
};
use bluewire_scs::{Control, Element};

pub(super) use app::App;
pub(super) use screens::{ROWS, Terminal};

/// How long a station waits for an answer. A full window of frames takes less at the line's speed.
pub(super) const TIMEOUT: Duration = Duration::from_secs(1);

/// A device of the cluster. Its value is its port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Device {
    Display = 0,
    Printer = 1,
}

/// Carries an [`App`]'s messages over a line.
pub(super) struct AccessMethod {
    host: Host,
    station: u8,
    prints_scs: bool,
    /// The last message from the SSCP, whose outcome is not the application's concern.
    hint: Option<MessageId>,
    /// What has gone wrong, for the host's operator.
    pub(super) complaints: VecDeque<String>,
}

impl AccessMethod {
    pub(super) fn new(mut config: Config) -> Result<Self> {
        let prints_scs = !matches!(config.attachment, Attachment::Bsc { .. });
        if prints_scs {
            config.stations[0].devices[Device::Printer as usize].kind = DeviceKind::ScsPrinter;
        }
        let options = &mut config.options;
        options.sdlc.reply_timeout = TIMEOUT;
        options.sdlc.contact_interval = TIMEOUT;
        options.bsc.reply_timeout = TIMEOUT;
        options.bsc.down_interval = TIMEOUT;
        // Noise delays a response, but does not lose it.
        options.response_timeout = Duration::MAX;
        let station = config.stations[0].address;
        Ok(Self {
            host: Host::new(config)?,
            station,
            prints_scs,
            hint: None,
            complaints: VecDeque::new(),
        })
    }

    /// Takes bytes from the line.
    pub(super) fn handle_input(
        &mut self,
        now: Duration,
        mut input: &[u8],
        app: &mut App,
    ) -> Result<()> {
        self.host.handle_input(now, &mut input);
        self.take_events(app)
    }

    /// Acts on timers that have run out, and gives the next transmission, which may be empty.
    pub(super) fn poll_transmit(&mut self, now: Duration, app: &mut App) -> Result<Vec<u8>> {
        self.host.handle_timeout(now);
        self.take_events(app)?;
        // Each message ends its bracket, so the operator may begin the next or make a local copy.
        if let Some(display) = self.if_up(Device::Display)
            && let Some(screen) = app.poll_screen()?
        {
            self.host.send_with(display, &screen, Then::EndBracket)?;
        }
        if let Some(printer) = self.if_up(Device::Printer)
            && let Some(lines) = app.poll_printout()
        {
            let encode = if self.prints_scs { scs_job } else { print_command };
            self.host.send_with(printer, &encode(app.terminal(), &lines)?, Then::EndBracket)?;
        }
        Ok(self.host.poll_transmit(now).unwrap_or_default().into())
    }

    /// When [`poll_transmit`](Self::poll_transmit) is next due.
    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        self.host.poll_timeout()
    }

    fn if_up(&self, device: Device) -> Option<DeviceId> {
        let device = DeviceId { station: self.station, port: device as u8 };
        self.host.session(device).and(Some(device))
    }

    fn take_events(&mut self, app: &mut App) -> Result<()> {
        while let Some(event) = self.host.poll_event() {
            match event {
                // On BSC it may be a repeat. The application can tell.
                Event::Input { record, .. } => app.handle_record(record),
                Event::DeviceUp { device: DeviceId { port: 0, .. }, .. }
                | Event::Status { status: Status::ScreenLost, .. }
                | Event::TestRequest { .. } => app.redraw(),
                Event::SscpInput { device, .. } => {
                    let hint = " This is the SSCP. SysReq (Ctrl-Y) goes back to the application.";
                    self.hint =
                        Some(self.host.send_sscp(device, &app.terminal().page.encode(hint)?)?);
                }
                Event::Outcome { id, device, outcome, .. } if Some(id) != self.hint => {
                    self.settle(device, outcome, app);
                }
                Event::StationDown { reason, .. } => {
                    self.complaints.push_back(format!("link down: {reason}"));
                }
                Event::Fault { fault: fault @ Fault::Refused { .. }, .. } => bail!(fault),
                Event::Fault { fault: Fault::Line(fault), .. } => {
                    self.complaints.push_back(format!("frame discarded: {fault}"));
                }
                Event::Fault { fault, .. } => self.complaints.push_back(fault.to_string()),
                _ => {}
            }
        }
        Ok(())
    }

    fn settle(&mut self, device: DeviceId, outcome: Outcome, app: &mut App) {
        let is_done = match outcome {
            Outcome::Accepted => true,
            // Sending it again at once would be no use. A status says when the device is ready.
            Outcome::Refused(refusal @ Refusal::Sense(_)) => {
                self.complaints.push_back(format!("{device} refused data: {refusal}"));
                true
            }
            _ => {
                self.complaints.push_back(format!("will write to {device} again"));
                false
            }
        };
        app.settle(if device.port == 0 { Device::Display } else { Device::Printer }, is_done);
    }
}

fn scs_job(terminal: &Terminal, lines: &[String]) -> Result<Vec<u8>> {
    let mut job = Vec::new();
    for line in lines {
        Element::Text(&terminal.scs_page.encode(line)?).emit(&mut job)?;
        Element::Control(Control::NL).emit(&mut job)?;
    }
    Ok(job)
}

/// BSC has no SCS. A write fills the printer's buffer, and its WCC starts the printout.
fn print_command(terminal: &Terminal, lines: &[String]) -> Result<Vec<u8>> {
    const END_OF_MESSAGE: u8 = 0x19;
    let new_line = if terminal.encoding == Encoding::Ascii { 0x0A } else { 0x15 };
    let (mut text, mut command) = (Vec::new(), Vec::new());
    for line in lines {
        text.extend(terminal.page.encode(line)?);
        text.push(new_line);
    }
    text.push(END_OF_MESSAGE);
    Outbound::write(Command::ERASE_WRITE, Wcc::START_PRINT.coded(), &text, terminal.encoding)
        .emit(&mut command)?;
    Ok(command)
}
