//! A whole controller, on a line or a channel.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use bluewire_controller::{Attachment, Controller, Event, Framing};
use bluewire_sdlc::{Frame, Modulus, Sender};
use bluewire_sna::Piu;
use {bluewire_bsc as bsc, bluewire_scs as scs};

use super::hints::hint;
use super::script::Step;
use super::teletype::Teletype;
use super::transcript::Transcript;
use super::{Responder, judge, telnet};
use crate::cluster::{Cluster, Member};
use crate::words::{explain_bsc, printed_text};

pub(super) struct Attached {
    controller: Controller,
    cluster: Cluster,
    attachment: Attachment,
    teletypes: Vec<Teletype>,
    /// The device that the script has chosen.
    port: u8,
    /// The next channel command is chained.
    chained: bool,
    /// Only `wait` moves it.
    now: Duration,
    /// The LUs that a TN3270 terminal asks for.
    lu_names: Vec<String>,
    /// The host has sent something since the start or the last `hangup`.
    is_connected: bool,
}

impl Attached {
    pub(super) fn new(
        cluster: Cluster,
        attachment: Attachment,
        lu_names: Vec<String>,
    ) -> Result<Self> {
        let first = cluster.members.iter().min_by_key(|member| !member.is_terminal());
        let port = first.map_or(0, |member| member.device.port);
        let mut controller = match attachment {
            Attachment::Tn3270(_) => telnet::terminal(&cluster, attachment, port, &lu_names)?,
            _ => Controller::new(cluster.config(attachment)?)?,
        };
        let teletypes = (cluster.members.iter())
            .filter(|member| member.may_be_line_terminal())
            .filter(|_| !matches!(attachment, Attachment::Tn3270(_)))
            .map(|member| Teletype::new(&mut controller, member.device.port, member.name.clone()))
            .collect::<Result<_>>()?;
        Ok(Self {
            controller,
            cluster,
            attachment,
            teletypes,
            port,
            chained: false,
            now: Duration::ZERO,
            lu_names,
            is_connected: false,
        })
    }

    fn is_channel(&self) -> bool {
        matches!(self.attachment, Attachment::Channel(_))
    }

    fn receive(&mut self, mut input: &[u8], transcript: &mut Transcript) -> Result<()> {
        self.is_connected = true;
        hint(input, self.attachment, &self.cluster).into_iter().for_each(|h| transcript.note(h));
        while !input.is_empty() {
            let before = input.len();
            self.controller.handle_input(self.now, &mut input);
            let busy = self.drain(transcript);
            ensure!(busy || input.len() < before, "the controller has no room for these bytes");
        }
        Ok(())
    }

    /// The answer is the initial and ending status in one byte, and then what was read.
    fn execute(&mut self, command: u8, data: &[u8], transcript: &mut Transcript) -> Result<()> {
        let chained = std::mem::take(&mut self.chained);
        let done = self.controller.execute(self.port, command, data, chained)?;
        let bytes = [&[(done.initial | done.ending).bits()], done.data].concat();
        match done.ending.is_empty() {
            true => transcript.answer(&bytes, format_args!("initial status: {}", done.initial)),
            false => transcript.answer(&bytes, format_args!("ending status: {}", done.ending)),
        }
        Ok(())
    }

    fn wait(&mut self, time: Duration, transcript: &mut Transcript) {
        let end = self.now + time;
        while let Some(due) = self.next_timeout().filter(|&due| due <= end) {
            self.now = self.now.max(due);
            self.controller.handle_timeout(self.now);
            for line in &mut self.teletypes {
                line.terminal.handle_timeout(self.now);
            }
            self.drain(transcript);
        }
        self.now = end;
    }

    fn next_timeout(&self) -> Option<Duration> {
        let terminals = self.teletypes.iter().filter_map(|line| line.terminal.poll_timeout());
        terminals.chain(self.controller.poll_timeout()).min()
    }

    /// Writes down all that the controller has to say, and returns whether there was anything.
    fn drain(&mut self, transcript: &mut Transcript) -> bool {
        let mut busy = false;
        loop {
            let mut more = false;
            for line in &mut self.teletypes {
                more |= line.drain(&mut self.controller, transcript);
            }
            if !(self.drain_controller(transcript) || more) {
                return busy;
            }
            busy = true;
        }
    }

    fn drain_controller(&mut self, transcript: &mut Transcript) -> bool {
        let mut busy = false;
        loop {
            let headers = self.controller.tn3270_session().is_some_and(|it| it.is_tn3270e());
            if let Some(event) = self.controller.poll_event() {
                tell(&event, &self.cluster, transcript);
            } else if let Some((port, status)) = self.controller.poll_status() {
                let name = name(&self.cluster, port);
                transcript.answer(&[status.bits()], format_args!("status of {name}: {status}"));
            } else if let Some(bytes) = self.controller.poll_transmit(self.now) {
                let words = match self.attachment {
                    Attachment::Tn3270(_) => telnet::explain(bytes, headers),
                    _ => explain(bytes, self.attachment, &self.cluster),
                };
                transcript.answer(bytes, words);
            } else {
                return busy;
            }
            busy = true;
        }
    }

    fn choose(&mut self, name: &str) -> Result<()> {
        let named = self.cluster.named(name).map(|member| member.device.port);
        // A channel can address an empty port, and gets an answer.
        let exists = |&port: &u8| self.is_channel() || self.cluster.on_port(port).is_some();
        self.port = named.or(name.parse().ok().filter(exists)).with_context(|| {
            let describe = |member: &Member| format!("{} or {}", member.name, member.device.port);
            let all: Vec<_> = self.cluster.members.iter().map(describe).collect();
            format!("there is no device {name:.20}; the cluster has {}", all.join(", "))
        })?;
        if matches!(self.attachment, Attachment::Tn3270(_)) && !self.is_connected {
            self.controller =
                telnet::terminal(&self.cluster, self.attachment, self.port, &self.lu_names)?;
        }
        Ok(())
    }

    /// The chosen device if it is a printer, or else the first that is.
    fn printer(&self) -> Result<u8> {
        let printers = self.cluster.members.iter().filter(|member| member.is_printer());
        let ports = printers.map(|member| member.device.port);
        ports.min_by_key(|&port| port != self.port).context("the cluster has no printer")
    }

    fn act(&mut self, step: &Step<'_>, transcript: &mut Transcript) -> Result<()> {
        let (port, page) = (self.port, self.cluster.profile.code_page);
        if let Some(line) = self.teletypes.iter_mut().find(|line| line.terminal.port() == port)
            && self.controller.is_line_terminal(port)
            && let Step::Type(_) | Step::Keys(_) | Step::Cursor(_) | Step::Show | Step::Card(_) =
                step
        {
            return line.operate(self.now, step, &mut self.controller, transcript);
        }
        let screen = self.controller.screen(port).context("the chosen port has no device");
        match *step {
            Step::Host(&[command, ref data @ ..]) if self.is_channel() => {
                self.execute(command, data, transcript)?;
            }
            Step::Host(bytes) => self.receive(bytes, transcript)?,
            Step::Type(text) => judge(self.controller.type_text(port, text), transcript)?,
            Step::Keys(ref keys) => {
                let pressed = keys.iter().try_for_each(|&key| self.controller.press(port, key));
                judge(pressed, transcript)?;
            }
            Step::Cursor(place) => {
                let key = place.key(screen?.size())?;
                judge(self.controller.press(port, key), transcript)?;
            }
            Step::Show => transcript.screen(screen?, page),
            Step::Device(name) => self.choose(name)?,
            Step::Power(on) => self.controller.set_power(port, on)?,
            Step::Printer(state) => self.controller.set_printer_state(self.printer()?, state)?,
            Step::Card(text) => {
                let stripe = text.map(|text| page.encode(text)).transpose()?;
                judge(self.controller.set_card(port, stripe.as_deref()), transcript)?;
            }
            Step::Wait(time) => self.wait(time, transcript),
            Step::Hangup => {
                self.is_connected = false;
                self.controller.handle_line_lost();
            }

            Step::SystemReset => self.controller.reset_channel()?,
            Step::SelectiveReset => self.controller.reset_channel_device(port)?,
            Step::Chain => {
                ensure!(self.is_channel(), "`chain` is for --layer channel and --layer 3270");
                self.chained = true;
            }
        }
        Ok(())
    }
}

impl Responder for Attached {
    fn take(&mut self, step: &Step<'_>, transcript: &mut Transcript) -> Result<()> {
        let result = self.act(step, transcript);
        self.drain(transcript);
        result
    }
}

fn name(cluster: &Cluster, port: u8) -> String {
    cluster.on_port(port).map_or_else(|| format!("port {port}"), |member| member.name.clone())
}

fn tell(event: &Event<'_>, cluster: &Cluster, transcript: &mut Transcript) {
    let (port, news) = match *event {
        Event::LinkUp => return transcript.note("link up"),
        Event::LinkDown => return transcript.note("link down"),
        Event::Fault { port: None, fault } => return transcript.note(fault),
        Event::Fault { port: Some(port), fault } => (port, fault.to_string()),
        Event::SessionUp { port, lu_type } => (port, format!("bound as LU type {lu_type}")),
        Event::SessionDown { port } => (port, "session ended".into()),
        Event::Alarm { port } | Event::Printed { port, output: scs::Event::Bell } => {
            (port, "alarm".into())
        }
        Event::Printed { port, output: scs::Event::Line(line) } => {
            (port, format!("prints |{}", printed_text(line, cluster.profile.print_code_page())))
        }
        Event::Printed { port, output: scs::Event::PageEnd(_) } => (port, "ends the page".into()),
        Event::JobEnded { port } => (port, "ends the job".into()),
        _ => return,
    };
    transcript.note(format_args!("{}: {news}", name(cluster, port)));
}

/// A transmission of the controller's, in the words that `decode` uses.
fn explain(bytes: &[u8], attachment: Attachment, cluster: &Cluster) -> String {
    match attachment {
        Attachment::Sdlc { framing, .. } => {
            let parse = if framing == Framing::Bare { Frame::parse } else { Frame::parse_with_fcs };
            parse(bytes, Modulus::Eight).map_or_else(|error| error.to_string(), explain_frame)
        }
        Attachment::Bsc { form, .. } => {
            let code = cluster.profile.bsc.unwrap_or_default().format.code;
            explain_bsc(bytes, bsc::Format::new(code, form))
        }
        _ => explain_piu(bytes),
    }
}

fn explain_frame(frame: Frame<'_>) -> String {
    let words = frame.display(Sender::Secondary);
    match frame.control {
        bluewire_sdlc::Control::Information { .. } => {
            format!("{words}, {}", explain_piu(frame.info))
        }
        _ => words.to_string(),
    }
}

fn explain_piu(bytes: &[u8]) -> String {
    match Piu::parse(bytes).map(|piu| (piu, piu.sense(), piu.request_code())) {
        Ok((piu, Some(sense), _)) => format!("{piu}, sense {sense}"),
        Ok((piu, _, Some(request))) => format!("{piu}, {request}"),
        Ok((piu, ..)) => piu.to_string(),
        Err(error) => error.to_string(),
    }
}
