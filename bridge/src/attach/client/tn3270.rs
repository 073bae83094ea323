//! A TN3270 connection, from its first word until it is a display or a printer.

use std::time::Duration;

use bluewire_controller::ds3270::Size;
use bluewire_controller::{DeviceKind, Event};
use bluewire_tn3270::{DataType, Functions, Reason, Server, ServerEvent, ServerOptions, Target};

use super::display::{Display, HostRecord};
use super::model::Model;
use super::printer::{Printer, RemotePrinter};
use crate::attach::seats::{Class, Refusal, Seats, Wish};

/// How long a client of no fixed size has to say what its size is. After that it is a model 2.
const SIZING: Duration = Duration::from_secs(2);

#[derive(Clone, Debug)]
enum Role {
    Negotiating,
    /// A display that has been asked its size, and has until this time to answer.
    Sizing(Model, Duration),
    Display(Box<Display>),
    Printer(Printer),
}

#[derive(Clone, Debug)]
pub(super) struct Tn3270 {
    server: Server,
    pub(super) port: Option<u8>,
    role: Role,
    /// Why the connection is being ended.
    pub(super) closing_reason: Option<String>,
}

impl Tn3270 {
    pub(super) fn new() -> Self {
        let server = Server::new(ServerOptions::default());
        Self { server, port: None, role: Role::Negotiating, closing_reason: None }
    }

    pub(super) fn is_ready(&self) -> bool {
        !matches!(self.role, Role::Negotiating)
    }

    pub(super) fn is_closed(&self) -> bool {
        self.server.is_closed()
    }

    pub(super) fn close(&mut self, text: &str) {
        self.closing_reason.get_or_insert_with(|| text.into());
        self.server.close(text);
    }

    pub(super) fn printer(&mut self) -> Option<RemotePrinter<'_>> {
        let Role::Printer(printer) = &mut self.role else { return None };
        Some(RemotePrinter { printer, server: &mut self.server })
    }

    pub(super) fn handle_input(&mut self, now: Duration, mut input: &[u8], seats: &mut Seats) {
        while !input.is_empty() && !self.is_closed() {
            self.server.handle_input(&mut input);
            while self.step(now, seats) {}
        }
    }

    /// Acts on the client's next event, if it has one.
    fn step(&mut self, now: Duration, seats: &mut Seats) -> bool {
        let Some(event) = self.server.poll_event() else { return false };
        match (event, &mut self.role) {
            (ServerEvent::DeviceRequest(request), _) => {
                let model = Model::of(request.device_type);
                let takes_any = seats.client_sizes;
                let shows = &|size| takes_any || model.shows(size);
                let is_printer = request.is_printer();
                let class = if is_printer { Class::Printer } else { Class::Display };
                let mut wish = Wish { class, name: None, shows };
                let found = match request.target {
                    Target::Associate(name) if !is_printer || !seats.has_display(name) => {
                        Err(Refusal::Unknown)
                    }
                    Target::Connect(name) => {
                        wish.name = Some(name);
                        seats.take(now, &wish)
                    }
                    _ => seats.take(now, &wish),
                };

                self.answer(found, is_printer, seats);
            }
            (ServerEvent::Ready, _) => self.begin(now, seats),
            (ServerEvent::Failed(failure), _) => {
                _ = self.closing_reason.get_or_insert(failure.to_string())
            }
            (ServerEvent::Record { header, data }, Role::Display(display)) => {
                let data = data.to_vec();
                match header.data_type {
                    DataType::DATA_3270 => {
                        display.handle_record(now, &data, &mut self.server, seats)
                    }
                    DataType::SSCP_LU_DATA => display.handle_line(&data, seats),
                    _ => {}
                }
            }
            (ServerEvent::Record { data, .. }, &mut Role::Sizing(model, _)) => {
                if let Some(model) = model.with_size_from(data) {
                    self.begin_display(model, seats);
                }
            }
            (ServerEvent::SysReq, Role::Display(display)) => display.press_sys_req(seats),
            (ServerEvent::Attn, Role::Display(display)) => display.press_attn(now, seats),
            (ServerEvent::Response { sequence, response }, Role::Display(display)) => {
                display.handle_response(sequence, response, seats);
            }
            (ServerEvent::Response { sequence, response }, Role::Printer(printer)) => {
                printer.handle_response(sequence, response);
                self.follow_printer(seats);
            }
            (ServerEvent::ErrorCleared, Role::Printer(printer)) => {
                printer.handle_error_cleared();
                self.follow_printer(seats);
            }
            _ => {}
        }
        true
    }

    fn answer(&mut self, found: Result<u8, Refusal>, is_printer: bool, seats: &Seats) {
        let functions = match (is_printer, seats.is_sna) {
            (true, _) => {
                Functions::RESPONSES | Functions::SCS_CTL_CODES | Functions::DATA_STREAM_CTL
            }
            (false, true) => Functions::RESPONSES | Functions::SYSREQ | Functions::BIND_IMAGE,
            (false, false) => Functions::RESPONSES | Functions::SYSREQ,
        };
        // After a rejection the client may have other names to try.
        let answered = match found {
            Ok(port) => self.server.accept(seats.name(*self.port.insert(port)), functions),
            Err(Refusal::Unknown) => self.server.reject(Reason::INV_NAME),
            Err(Refusal::WrongKind(_)) => self.server.reject(Reason::TYPE_NAME_ERROR),
            Err(Refusal::InUse) => self.server.reject(Reason::DEVICE_IN_USE),
            Err(refusal) => return self.close(&refusal.to_string()),
        };
        if let Err(error) = answered {
            self.close(&error.to_string());
        }
    }

    fn begin(&mut self, now: Duration, seats: &mut Seats) {
        let (Some(port), Some(session)) = (self.port, self.server.session()) else { return };
        let model = Model::of(session.device_type());
        if !session.is_printer() && model.alternate.is_none() {
            Display::ask_size(&mut self.server);
            self.role = Role::Sizing(model, now + SIZING);
        } else if !session.is_printer() {
            self.begin_display(model, seats);
        } else if session.carries(DataType::SCS_DATA) || session.carries(DataType::DATA_3270) {
            self.role = Role::Printer(Printer::default());
            seats.start(port);
        } else {
            self.close("A printer must take SCS or the 3270 data stream.");
        }
    }

    /// Makes the client's device a remote display, now that the client's sizes are known.
    fn begin_display(&mut self, model: Model, seats: &mut Seats) {
        let Some(port) = self.port else { return };
        let own_sizes = model.sizes_on(seats.controller.profile()).filter(|_| seats.client_sizes);
        let Some((default, alternate)) = own_sizes.or(seats.sizes(port)) else { return };
        let kind = DeviceKind::RemoteDisplay { default, alternate };
        let plugged_in = match [default, alternate].into_iter().find(|&size| !model.shows(size)) {
            Some(size) => Err(Refusal::TooLarge(size)),
            None => seats.controller.replace_display(port, kind).map_err(Refusal::from),
        };
        if let Err(refusal) = plugged_in {
            return self.close(&refusal.to_string());
        }
        let display = Display::new(port, model, seats.rules, (default, alternate));
        self.role = Role::Display(display.into());
        seats.start(port);
    }

    fn follow_printer(&self, seats: &mut Seats) {
        if let (Role::Printer(printer), Some(port)) = (&self.role, self.port) {
            _ = seats.controller.set_printer_state(port, printer.state());
        }
    }

    pub(super) fn handle_event(&mut self, event: &Event<'_>) {
        if let Role::Display(display) = &mut self.role {
            display.handle_event(event);
        }
    }

    /// Gives a display a record of the host's, and returns whether the client is one.
    pub(super) fn relay(
        &mut self,
        now: Duration,
        record: HostRecord<'_>,
        seats: &mut Seats,
    ) -> bool {
        let Role::Display(display) = &mut self.role else { return false };
        display.relay(now, record, &mut self.server, seats);
        true
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        match &self.role {
            Role::Negotiating => None,
            Role::Sizing(_, deadline) => Some(*deadline),
            Role::Display(display) => display.poll_timeout(),
            Role::Printer(printer) => printer.poll_timeout(),
        }
    }

    /// Call it when the controller has no more events. It may cause some.
    pub(super) fn update(&mut self, now: Duration, seats: &mut Seats) {
        let overdue = self.poll_timeout().is_some_and(|deadline| deadline <= now);
        match &mut self.role {
            &mut Role::Sizing(mut model, _) if overdue => {
                model.alternate = Some(Size::MODEL_2);
                self.begin_display(model, seats);
            }
            Role::Negotiating | Role::Sizing(..) => {}
            Role::Display(display) => display.update(now, &mut self.server, seats),
            Role::Printer(_) if overdue => self.close("The printer has stopped answering."),
            Role::Printer(printer) => {
                let before = printer.state();
                RemotePrinter { printer, server: &mut self.server }.flush(now);
                if printer.state() != before {
                    self.follow_printer(seats);
                }
            }
        }
    }

    /// Adds what the client should get next. The client has taken all that came before.
    pub(super) fn transmit(&mut self, out: &mut Vec<u8>, seats: &mut Seats) {
        if let (Role::Display(display), false) = (&mut self.role, self.server.is_closed()) {
            display.handle_drained(&mut seats.controller);
        }
        out.extend_from_slice(self.server.poll_transmit().unwrap_or_default());
        if let (Role::Printer(printer), true) =
            (&mut self.role, out.is_empty() && !self.server.is_closed())
            && printer.handle_drained()
        {
            self.follow_printer(seats);
        }
    }
}
