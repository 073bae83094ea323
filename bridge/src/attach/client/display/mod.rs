//! A TN3270 client as a display. The client owns the screen: it gets the host's records, and the
//! host gets its replies.
//!
//! This file has the host's side, and what the client is shown when the controller itself changes
//! the screen. `input` has the operator's side.

mod input;
mod link;
mod notice;

use std::collections::VecDeque;
use std::time::Duration;

use bluewire_controller::ds3270::{self, Adapted, Adapter, Command, Outbound, Relayed, Size, Wcc};
use bluewire_controller::sna::{Bind, ScreenSize, ScreenSizes};
use bluewire_controller::{Controller, Event, Owner, Refusal};
use bluewire_tn3270::{self as tn3270, DataType, Response, ResponseFlag, Server};

use self::input::Pa1;
use self::link::{Sent, follows_binds};
use super::model::Model;
use crate::attach::Fault;
use crate::attach::seats::Seats;

/// How long a client has to answer a read on BSC, where the whole line waits for it. The host
/// gives up after 3 seconds.
const BSC_PATIENCE: Duration = Duration::from_secs(2);
/// The same, for a client that has let the last read go unanswered and sent nothing since.
const SHORT_PATIENCE: Duration = Duration::from_millis(250);
/// The same in SNA, where only its own session waits.
const SNA_PATIENCE: Duration = Duration::from_secs(10);
/// The bytes waiting for a client at which the host is held back.
const MAX_BACKLOG: usize = 32 * 1024;

/// A record from the host, which waits for its verdict.
#[derive(Clone, Copy, Debug)]
pub(in crate::attach) struct HostRecord<'a> {
    pub(in crate::attach) bytes: &'a [u8],
    pub(in crate::attach) from_sscp: bool,
    pub(in crate::attach) chained: bool,
}

/// What the client has on its screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum View {
    /// A message of our own, with the device's name before it.
    Notice(&'static str),
    /// The application's records.
    Application,
    /// The SSCP's messages, as TN3270E's SSCP-LU data.
    SscpText,
    /// The controller's SSCP screen, painted for a client that has no SSCP-LU data or because the
    /// SSCP has sent fields.
    SscpScreen,
}

/// What the verdict on the host's record waits for.
#[derive(Clone, Copy, Debug)]
struct Awaited {
    /// The client's reply to a read. Otherwise its response will do.
    reply: bool,
    /// The number of the TN3270E response that may refuse the record.
    response: Option<u16>,
    until: Duration,
}

#[derive(Clone, Debug)]
pub(super) struct Display {
    port: u8,
    model: Model,
    adapter: Adapter,
    sent: Sent,
    /// There is none until the first paint.
    view: Option<View>,
    /// The client's screen must be replaced, even if the view is the same.
    stale: bool,
    /// A session or an owner is new, and with it the sizes and the reply mode.
    new_owner: bool,
    awaited: Option<Awaited>,
    /// The client has let a read go unanswered, and has sent nothing since.
    is_silent: bool,
    /// The client's records, in the host's form, that the controller has yet to take.
    inputs: VecDeque<Vec<u8>>,
    pa1: Pa1,
    /// The client's keyboard waits to be restored.
    locked: bool,
    alarm: bool,
}

impl Display {
    /// `rules` and `sizes` are those of the display that the host believes it has.
    pub(super) fn new(port: u8, model: Model, rules: ds3270::Options, sizes: (Size, Size)) -> Self {
        Self {
            port,
            model,
            adapter: model.adapter(rules, sizes),
            sent: Sent::default(),
            view: None,
            stale: true,
            new_owner: true,
            awaited: None,
            is_silent: false,
            inputs: VecDeque::new(),
            pa1: Pa1::None,
            locked: false,
            alarm: false,
        }
    }

    /// Asks a client of no fixed size what its size is. It is left with no BIND.
    pub(super) fn ask_size(server: &mut Server) {
        /// Write Structured Field, Read Partition, Query.
        const QUERY: [u8; 6] = [0xF3, 0x00, 0x05, 0x01, 0xFF, 0x02];
        let mut sent = Sent::default();
        sent.rebind(server, Some(Bind::new(2)));
        sent.send(server, DataType::DATA_3270, &QUERY);
        sent.rebind(server, None);
    }

    pub(super) fn handle_event(&mut self, event: &Event<'_>) {
        match event {
            Event::ScreenChanged { .. } => self.stale = true,
            Event::SessionUp { .. } | Event::SessionDown { .. } => self.new_owner = true,
            Event::Alarm { .. } => self.alarm = true,
            _ => {}
        }
    }

    /// The client has been given all that was sent.
    pub(super) fn handle_drained(&mut self, controller: &mut Controller) {
        self.sent.backlog = 0;
        _ = controller.set_remote_busy(self.port, false);
    }

    /// Gives the client a record of the host's, and the host its verdict if that can be known now.
    pub(super) fn relay(
        &mut self,
        now: Duration,
        record: HostRecord<'_>,
        server: &mut Server,
        seats: &mut Seats,
    ) {
        log!(trace, "port {}: relaying {} bytes", self.port, record.bytes.len());
        self.awaited = None;
        self.refresh(server, seats);
        if record.from_sscp {
            self.relay_message(record.bytes, server, seats);
        } else {
            self.release_pa1(now, server, seats);
            self.relay_record(now, record, server, seats);
        }
        if self.sent.backlog > MAX_BACKLOG {
            _ = seats.controller.set_remote_busy(self.port, true);
        }
    }

    fn relay_record(
        &mut self,
        now: Duration,
        record: HostRecord<'_>,
        server: &mut Server,
        seats: &mut Seats,
    ) {
        if record.chained {
            self.adapter.chain();
        }
        let Relayed { outcome, opaque, .. } = match self.adapter.handle_outbound(record.bytes) {
            Ok(relayed) => relayed,
            Err(error) => {
                self.pass_on(ResponseFlag::NO_RESPONSE, server, seats);
                return self.refuse_record(error, seats);
            }
        };
        self.locked &= !outcome.restored();
        // On BSC the reply to a structured field is not the answer to it, but waits for a poll.
        let is_structured = outcome.command() == Some(Command::WRITE_STRUCTURED_FIELD);
        let reply = outcome.read().is_some() && (seats.is_sna || !is_structured);
        let patience = match seats.is_sna {
            true => SNA_PATIENCE,
            false if self.is_silent => SHORT_PATIENCE,
            false => BSC_PATIENCE,
        };
        self.awaited = Some(Awaited { reply, response: None, until: now + patience });

        // Other records have been judged by the profile's rules, so the host need not wait.
        let wanted = if opaque { ResponseFlag::ALWAYS_RESPONSE } else { ResponseFlag::NO_RESPONSE };
        let response = self.pass_on(wanted, server, seats);
        match &mut self.awaited {
            Some(awaited) if reply || response.is_some() => awaited.response = response,
            Some(_) => self.accept_record(seats),
            // The adapter has answered for the client.
            None => {}
        }
    }

    /// Relays a message from the SSCP.
    fn relay_message(&mut self, message: &[u8], server: &mut Server, seats: &mut Seats) {
        let Some(screen) = seats.controller.screen(self.port) else { return };
        let encoding = screen.options().encoding;
        let is_text = !Outbound::is_3270_write(message, encoding);
        if is_text && self.view == Some(View::SscpText) {
            self.sent.send(server, DataType::SSCP_LU_DATA, &notice::for_client(message, encoding));
            self.locked = false;
            return self.accept_record(seats);
        }
        self.stale = true;
        match screen.clone().write_sscp(message) {
            Ok(outcome) => {
                self.alarm |= outcome.alarm();
                self.accept_record(seats);
            }
            Err(error) => self.refuse_record(error, seats),
        }
    }

    fn accept_record(&mut self, seats: &mut Seats) {
        self.awaited = None;
        // The host may have stopped waiting, here and wherever a verdict is given.
        _ = seats.controller.accept_record(self.port);
    }

    fn refuse_record(&mut self, error: ds3270::WriteError, seats: &mut Seats) {
        let class = if error.is_command_reject() && !seats.is_sna {
            ds3270::Fault::Command
        } else {
            error.fault()
        };
        self.fail_record(Refusal::DataStream(class), error.into(), seats);
    }

    fn fail_record(&mut self, why: Refusal, fault: Fault, seats: &mut Seats) {
        self.awaited = None;
        self.adapter.abandon_read();
        seats.report_fault(Some(self.port), fault);
        _ = seats.controller.refuse_record(self.port, why);
    }

    /// Takes the client's TN3270E response to a record.
    pub(super) fn handle_response(&mut self, sequence: u16, response: Response, seats: &mut Seats) {
        let Some(awaited) = self.awaited.filter(|awaited| awaited.response == Some(sequence))
        else {
            return;
        };
        match response {
            Response::Positive if awaited.reply => {}
            Response::Positive => self.accept_record(seats),
            Response::Negative(cause) => {
                let why = match cause {
                    tn3270::Fault::COMMAND_REJECT => Refusal::DataStream(ds3270::Fault::Function),
                    tn3270::Fault::OPERATION_CHECK => Refusal::DataStream(ds3270::Fault::Parameter),
                    _ => Refusal::DeviceFailed,
                };
                self.fail_record(why, Fault::ClientRefused(cause), seats);
            }
        }
    }

    /// Sends on what the adapter has made, and gives the number of the last response asked for.
    fn pass_on(
        &mut self,
        wanted: ResponseFlag,
        server: &mut Server,
        seats: &mut Seats,
    ) -> Option<u16> {
        let mut response = None;
        while let Some(adapted) = self.adapter.poll_adapted() {
            match adapted {
                Adapted::ToTerminal(record) => {
                    response = self.sent.send_asking(server, DataType::DATA_3270, record, wanted);
                }
                Adapted::Reply(reply) if self.awaited.is_some_and(|awaited| awaited.reply) => {
                    self.awaited = None;
                    _ = seats.controller.answer_read(self.port, reply);
                }
                // What the host has asked for goes before what the operator has entered.
                Adapted::Reply(reply) => {
                    let reply = reply.to_vec();
                    self.queue_input(reply, true, seats);
                }
                Adapted::Input(record) => {
                    let record = record.to_vec();
                    self.queue_input(record, false, seats);
                }
                _ => {}
            }
        }
        response
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        [self.awaited.map(|awaited| awaited.until), self.pa1.deadline()].into_iter().flatten().min()
    }

    /// Call it when the controller has no more events. It may cause some.
    pub(super) fn update(&mut self, now: Duration, server: &mut Server, seats: &mut Seats) {
        match self.awaited {
            Some(_) if !seats.controller.has_unanswered_record(self.port) => {
                self.awaited = None;
                self.adapter.abandon_read();
            }
            Some(Awaited { reply, until, .. }) if until <= now => {
                self.is_silent = true;
                if reply {
                    self.fail_record(Refusal::DeviceFailed, Fault::ReadUnanswered, seats);
                } else {
                    // The client has the record, and has not objected.
                    self.accept_record(seats);
                }
            }
            _ => {}
        }
        if self.pa1.deadline().is_some_and(|deadline| deadline <= now) {
            self.release_pa1(now, server, seats);
        }
        self.refresh(server, seats);
        self.enter_input(seats);
        self.restore_keyboard(server, &seats.controller);
    }

    /// What the client should have on its screen, or `None` to leave it as it is.
    fn wanted_view(&self, server: &Server, seats: &Seats) -> Option<View> {
        let status = seats.controller.status(self.port)?;
        let has_fields = seats.controller.screen(self.port)?.is_formatted();
        Some(match status.owner {
            _ if !status.powered => View::Notice("is being made ready."),
            Owner::Application => View::Application,
            // SSCP-LU data has no fields, but some SSCPs send them.
            Owner::Sscp if follows_binds(server) && !has_fields => View::SscpText,
            Owner::Sscp => View::SscpScreen,
            // On BSC the screen outlives the line.
            Owner::Offline if !seats.is_sna && self.view == Some(View::Application) => {
                View::Application
            }
            // Between two sessions the last screen stays up.
            Owner::Unowned if self.view.is_some() => return None,
            _ => View::Notice("is waiting for the host."),
        })
    }

    /// Replaces the client's screen if the controller has changed it, or has a new owner for it.
    fn refresh(&mut self, server: &mut Server, seats: &mut Seats) {
        let Some(view) = self.wanted_view(server, seats) else { return };
        let is_new = self.view.replace(view) != Some(view);
        let is_notice = matches!(view, View::Notice(_));
        let is_stale = std::mem::take(&mut self.stale) && !is_notice;
        let new_owner = std::mem::take(&mut self.new_owner) && !is_notice || is_new;
        if !new_owner && !is_stale {
            return;
        }
        let Some(screen) = seats.controller.screen(self.port) else { return };
        log!(debug, "port {}: the client is shown {view:?}", self.port);
        let client_sizes = self.model.sizes_for(screen.sizes(), follows_binds(server));
        if new_owner {
            // What the client has entered was for the last owner.
            self.alarm |= !self.inputs.is_empty();
            self.inputs.clear();
            self.pa1 = Pa1::None;
            self.adapter.restart(screen.sizes(), client_sizes);
        }

        // TN3270E carries 3270 data only under a BIND, so there is one even where the host has none.
        let image = seats.controller.bind_image(self.port).filter(|_| view == View::Application);
        let bind = image.and_then(|image| Bind::parse(image).ok()).unwrap_or(Bind::new(2));
        let spelt_out = |size: Size| ScreenSize::new(size.rows(), size.columns());
        let sizes = ScreenSizes::Switchable(spelt_out(client_sizes.0), spelt_out(client_sizes.1));
        self.sent.rebind(server, Some(bind.with_screen_sizes(sizes)));
        match view {
            View::Notice(text) => {
                let record = notice::screen(&format!("{} {text}", seats.name(self.port)));
                self.sent.send(server, DataType::DATA_3270, &record);
                self.locked = false;
            }
            View::SscpText => {
                // SSCP-LU data can only add text at the cursor, so 3270 data clears the screen.
                let erase = notice::empty_write(Command::ERASE_WRITE, Wcc::empty());
                self.sent.send(server, DataType::DATA_3270, &erase);
                self.sent.rebind(server, None);
                self.sent.send(server, DataType::SSCP_LU_DATA, &notice::sscp_text(screen));
                self.locked = false;
            }
            View::Application | View::SscpScreen => {
                self.adapter.show_screen(screen);
                self.pass_on(ResponseFlag::NO_RESPONSE, server, seats);
                self.locked = true;
            }
        }
    }
}
