//! A controller, the gateway, and a host with one server for each call.

#[path = "../support/notation.rs"]
mod notation;

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use bluewire_bridge::controller::ds3270::{Aid, Key};
use bluewire_bridge::controller::{self, Action, Controller, Framing, Profile, bsc, scs};
use bluewire_bridge::gateway::{Config, ConnectionId, Event, Gateway};
use bluewire_bridge::host::{self, Attachment};
use bluewire_bridge::tn3270::{
    DataType, Functions, Response, ResponseFlag, Server, ServerEvent, ServerOptions,
};

pub(crate) use notation::bytes;

pub(crate) const SDLC: Attachment = Attachment::Sdlc { framing: host::sdlc::Framing::Ibm3705 };
pub(crate) const BSC: Attachment = Attachment::Bsc { form: bsc::Form::Line };
pub(crate) const DISPLAY: u8 = 0;
pub(crate) const PRINTER: u8 = 1;
/// A label, and an input field at position 6 with the cursor in it.
pub(crate) const FORM: &str = "F5 C3 1D 60 'NAME' 1D 40 13 11 40 50 1D 60";

/// What a device has told the host.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Heard {
    Record(DataType, Vec<u8>),
    Response(Response),
    ErrorCleared,
    Attn,
    SysReq,
}

pub(crate) fn data(spec: &str) -> Heard {
    Heard::Record(DataType::DATA_3270, bytes(spec))
}

pub(crate) struct Connection {
    pub(crate) id: ConnectionId,
    pub(crate) server: Server,
    pub(crate) heard: VecDeque<Heard>,
    /// What the server has written, and the gateway has not taken.
    pub(crate) unread: Vec<u8>,
}

pub(crate) struct Rig {
    pub(crate) terminal: Controller,
    pub(crate) gateway: Gateway,
    pub(crate) now: Duration,
    /// By port.
    pub(crate) connections: BTreeMap<u8, Connection>,
    pub(crate) host_is_down: bool,
    pub(crate) tn3270e: bool,
    pub(crate) functions: Functions,
    pub(crate) line_is_cut: bool,
    pub(crate) events: Vec<Event>,
    /// Each printed line, and `END` for the end of a job.
    pub(crate) paper: Vec<String>,
}

impl Rig {
    pub(crate) fn new(attachment: Attachment, profile: &Profile) -> Self {
        Self::with(attachment, profile, |_, _| {})
    }

    pub(crate) fn with(
        attachment: Attachment,
        profile: &Profile,
        change: impl FnOnce(&mut Config, &mut controller::Config),
    ) -> Self {
        let mut far = controller::Config::new(match attachment {
            Attachment::Sdlc { .. } => controller::Attachment::sdlc(Framing::Ibm3705),
            Attachment::Bsc { form } => controller::Attachment::bsc(form),
            _ => controller::Attachment::Sna,
        });
        let mut near = Config::new(host::Config::new(attachment));
        far.profile = profile.clone();
        near.profile = profile.clone();
        change(&mut near, &mut far);
        Self {
            terminal: Controller::new(far).unwrap(),
            gateway: Gateway::new(near).unwrap(),
            now: Duration::ZERO,
            connections: BTreeMap::new(),
            host_is_down: false,
            tn3270e: true,
            functions: Functions::all() - Functions::BIND_IMAGE,
            line_is_cut: false,
            events: Vec::new(),
            paper: Vec::new(),
        }
    }

    /// An IBM 3274 whose display shows the form.
    pub(crate) fn at_form(attachment: Attachment) -> Self {
        let mut rig = Self::new(attachment, &Profile::default());
        rig.write(DISPLAY, FORM);
        rig
    }

    fn carry_line(&mut self) {
        let sent = self.gateway.poll_line_transmit(self.now).unwrap_or_default().to_vec();
        let mut input = if self.line_is_cut { &[][..] } else { &sent[..] };
        loop {
            self.terminal.handle_input(self.now, &mut input);
            let page = self.terminal.profile().print_code_page();
            while let Some(event) = self.terminal.poll_event() {
                match event {
                    controller::Event::Printed { output: scs::Event::Line(line), .. } => {
                        self.paper.push(page.decode(line.text()));
                    }
                    // A remote display stands for one that takes every record and answers none.
                    controller::Event::Record { port, .. } => {
                        self.terminal.accept_record(port).unwrap()
                    }
                    controller::Event::JobEnded { .. } => self.paper.push("END".into()),
                    _ => {}
                }
            }
            while let Some(mut reply) = self.terminal.poll_transmit(self.now) {
                self.gateway.handle_line_input(self.now, &mut reply);
            }
            if input.is_empty() {
                return;
            }
        }
    }

    fn carry_connections(&mut self) {
        for Connection { id, server, heard, unread } in self.connections.values_mut() {
            server.handle_input(&mut self.gateway.poll_host_transmit(*id).unwrap_or_default());
            while let Some(event) = server.poll_event() {
                match event {
                    ServerEvent::DeviceRequest(_) => {
                        server.accept("TERM1", self.functions).unwrap()
                    }
                    ServerEvent::Record { header, data } => {
                        heard.push_back(Heard::Record(header.data_type, data.into()));
                    }
                    ServerEvent::Response { response, .. } => {
                        heard.push_back(Heard::Response(response))
                    }
                    ServerEvent::ErrorCleared => heard.push_back(Heard::ErrorCleared),
                    ServerEvent::Attn => heard.push_back(Heard::Attn),
                    ServerEvent::SysReq => heard.push_back(Heard::SysReq),
                    _ => {}
                }
            }
            unread.extend(server.poll_transmit().unwrap_or_default());
            let mut rest = &unread[..];
            self.gateway.handle_host_input(self.now, *id, &mut rest);
            unread.drain(..unread.len() - rest.len());
        }
    }

    pub(crate) fn step(&mut self) {
        let due = self.gateway.poll_timeout().unwrap_or(self.now);
        self.now =
            due.clamp(self.now + Duration::from_millis(1), self.now + Duration::from_millis(100));
        self.gateway.handle_timeout(self.now);
        self.terminal.handle_timeout(self.now);
        self.carry_line();
        self.carry_connections();
        while let Some(event) = self.gateway.poll_event() {
            match event {
                Event::Call { id, .. } if self.host_is_down => {
                    self.gateway.handle_disconnected(self.now, id, "connection refused");
                }
                Event::Call { id, device } => {
                    let mut options = ServerOptions::default();
                    options.tn3270e = self.tn3270e;
                    options.plain_scs = true;
                    let (server, heard, unread) =
                        (Server::new(options), VecDeque::new(), Vec::new());
                    let old = self
                        .connections
                        .insert(device.port, Connection { id, server, heard, unread });
                    assert!(old.is_none(), "a device has one connection at a time");
                    self.gateway.handle_connected(self.now, id);
                }
                Event::HangUp { id } => self.connections.retain(|_, open| open.id != id),
                other => self.events.push(other),
            }
        }
    }

    #[track_caller]
    pub(crate) fn until(&mut self, what: &str, done: impl Fn(&Self) -> bool) {
        let end = self.now + Duration::from_secs(200);
        while !done(self) {
            assert!(self.now < end, "no {what}:\n{}\n{:#?}", self.screen(DISPLAY), self.events);
            self.step();
        }
    }

    pub(crate) fn run_for(&mut self, seconds: u64) {
        let end = self.now + Duration::from_secs(seconds);
        self.until("end of time", |rig| rig.now >= end);
    }

    pub(crate) fn screen(&self, port: u8) -> String {
        let rows = self.terminal.screen(port).unwrap().size().rows();
        let rows: Vec<_> =
            (0..rows).map(|row| self.terminal.row_text(port, row).trim_end().to_owned()).collect();
        rows.join("\n").trim_end().into()
    }

    /// Waits until the display has `text`, and its keyboard is free.
    #[track_caller]
    pub(crate) fn shows(&mut self, text: &str) {
        let is_free = |rig: &Self| rig.terminal.status(DISPLAY).unwrap().inhibit.is_empty();
        self.until(text, |rig| rig.screen(DISPLAY).contains(text) && is_free(rig));
    }

    /// A device's connection, once it has a session.
    #[track_caller]
    pub(crate) fn connection(&mut self, port: u8) -> &mut Connection {
        let has_session = |open: &Connection| open.server.session().is_some();
        self.until("session", |rig| rig.connections.get(&port).is_some_and(has_session));
        self.connections.get_mut(&port).unwrap()
    }

    #[track_caller]
    pub(crate) fn send(&mut self, port: u8, data_type: DataType, record: &str) {
        let server = &mut self.connection(port).server;
        server.send(data_type, &bytes(record), ResponseFlag::ALWAYS_RESPONSE).unwrap();
    }

    /// Sends a 3270 record, and waits until the device has taken it.
    #[track_caller]
    pub(crate) fn write(&mut self, port: u8, record: &str) {
        self.send(port, DataType::DATA_3270, record);
        assert_eq!(self.hear(port), Heard::Response(Response::Positive));
    }

    #[track_caller]
    pub(crate) fn hear(&mut self, port: u8) -> Heard {
        self.until("word", |rig| {
            rig.connections.get(&port).is_some_and(|open| !open.heard.is_empty())
        });
        self.connection(port).heard.pop_front().unwrap()
    }

    #[track_caller]
    pub(crate) fn hear_nothing(&mut self, port: u8, seconds: u64) {
        self.run_for(seconds);
        assert_eq!(self.connection(port).heard, []);
    }

    pub(crate) fn hang_up(&mut self, port: u8) {
        let id = self.connection(port).id;
        self.carry_connections();
        self.gateway.handle_disconnected(self.now, id, "the host hung up");
    }

    #[track_caller]
    pub(crate) fn press(&mut self, action: impl Into<Action>) {
        self.terminal.press(DISPLAY, action).unwrap();
    }

    #[track_caller]
    pub(crate) fn enter(&mut self, text: &str) {
        self.terminal.type_text(DISPLAY, text).unwrap();
        self.press(Key::Aid(Aid::ENTER));
    }
}
