//! A display as a TN3270 client. This file has its life and what the host sends it; `input` has
//! what its operator does.
//!
//! One of the host's records is on the line at a time, and the next is not read from the connection
//! before the display has taken it.

mod input;
mod lines;

use std::time::Duration;

use bluewire_controller::ds3270::{
    Adapted, Adapter, Encoding, Outbound, Relayed, Size, WriteError,
};
use bluewire_host::{DeviceId, DownReason, MessageId, Outcome, RefusalKind, SessionId, Status};
use bluewire_tn3270::{self as tn3270, Client, DataType, Header, Response};

pub(super) use self::input::Input;
use self::input::{KeySearch, SysReq};
use self::lines::Lines;
use super::call::{Call, Heard};
use super::seat::{Device, response_to, response_to_error};
use super::{Config, Context, Event, Fault};

/// How long a display has to answer a read. A whole model 5 screen takes 12 s at 2,400 bit/s, and
/// others may be ahead of it on the line.
const READ_PATIENCE: Duration = Duration::from_secs(60);
/// The same for a query, whose reply is short. Some machines take one and never answer.
const QUERY_PATIENCE: Duration = Duration::from_secs(10);

/// Erase/Write that restores the keyboard.
const ERASE: &[u8] = b"\xF5\xC2";
/// Write that only restores the keyboard.
const UNLOCK: &[u8] = b"\xF1\xC2";

/// Whose text is on the screen, and so where the operator's goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    /// The gateway's own. Nothing that is typed on it goes anywhere.
    Notice,
    /// A telnet host's, outside a 3270 session.
    Text,
    /// The host's system services control point (SSCP), for logging on and off.
    Sscp,
    /// An application's, or simply the host's.
    Application,
}

/// The host's record that the display has yet to take.
#[derive(Clone, Copy, Debug)]
struct Delivery {
    header: Header,
    /// The last of the records that it became.
    last: MessageId,
    /// What the host will be told, so far.
    response: Response,
    restores_keyboard: bool,
    /// The display must answer it.
    reads: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Display {
    id: DeviceId,
    sizes: (Size, Size),
    session: Option<SessionId>,
    /// It is taken to have the extended data stream, until it shows that it has not.
    extended: bool,
    /// The client as it was made, for each new call.
    unused_client: Client,
    call: Option<Call>,
    adapter: Adapter,
    mode: Mode,
    lines: Lines,
    /// The host's last record.
    record: Vec<u8>,
    delivery: Option<Delivery>,
    /// The gateway's own answer to that record, which must follow the response to it.
    reply: Vec<u8>,
    /// When to give up on the reply to a read, and the record if it is a query.
    read_deadline: Option<Duration>,
    query: Vec<u8>,
    /// The operator has sent input, and no write has restored the keyboard since.
    operator_waits: bool,
    /// The display was in other use and missed a record, so it is to be painted afresh.
    is_stale: bool,
    sys_req: SysReq,
    key_search: KeySearch,
    /// The operator's record, while it is on its way to the host.
    input: Vec<u8>,
}

impl Display {
    pub(super) fn new(id: DeviceId, sizes: (Size, Size), client: Client, config: &Config) -> Self {
        let extended = config.is_extended();
        Self {
            id,
            sizes,
            session: None,
            extended,
            unused_client: client,
            call: None,
            adapter: config.adapter(sizes, extended),
            mode: Mode::Notice,
            lines: Lines::new(sizes.0),
            record: Vec::new(),
            delivery: None,
            reply: Vec::new(),
            read_deadline: None,
            query: Vec::new(),
            operator_waits: false,
            is_stale: false,
            sys_req: SysReq::Off,
            key_search: KeySearch::None,
            input: Vec::new(),
        }
    }

    /// Whether the line still has the session that this display knows of. The line runs ahead of its
    /// events, and may have begun the next person's, which must get nothing of this one.
    pub(super) fn is_up(&self, cx: &Context<'_>) -> bool {
        self.session.is_some() && cx.line.session(self.id) == self.session
    }

    fn dial(&mut self, cx: &mut Context<'_>) {
        self.call = Some(Call::dial(self.id, self.unused_client.clone(), cx));
        self.lines.clear();
        self.show_notice(&["Bluewire is waiting for the host."], cx);
    }

    /// Hangs up, and forgets all of the call. Nothing of it may reach whoever is here next.
    fn end_call(&mut self, cx: &mut Context<'_>) {
        if let Some(call) = self.call.take() {
            call.hang_up(cx);
        }
        self.adapter = cx.config.adapter(self.sizes, self.extended);
        self.delivery = None;
        self.reply.clear();
        self.read_deadline = None;
        self.operator_waits = false;
        self.sys_req.forget_host();
    }

    fn lose_host(&mut self, reason: String, cx: &mut Context<'_>) {
        self.end_call(cx);
        // A telnet host's last words may say why it turned the call away.
        if self.mode != Mode::Text {
            self.lines.clear();
        }
        self.lines.write(&[lines::NEW_LINE]);
        let notice = format!("Bluewire has no connection to the host: {reason}.");
        self.show_notice(&[&notice, "Press Enter to call again."], cx);
        cx.events.push_back(Event::Disconnected { device: self.id, reason });
    }

    fn show_notice(&mut self, paragraphs: &[&str], cx: &mut Context<'_>) {
        self.mode = Mode::Notice;
        for paragraph in paragraphs {
            self.lines.say(paragraph, cx.config.host_page());
        }
        self.show_lines(cx);
    }

    /// Starts on lines of another owner's, unless they are that owner's already.
    fn give_lines_to(&mut self, mode: Mode) {
        if std::mem::replace(&mut self.mode, mode) != mode {
            self.lines.clear();
        }
    }

    fn show_lines(&mut self, cx: &mut Context<'_>) {
        self.show(&self.lines.record(), cx);
    }

    /// Sends a record of the gateway's own, which is in the host's code like any other.
    fn show(&mut self, record: &[u8], cx: &mut Context<'_>) {
        // The gateway's own records have no errors.
        _ = self.adapter.handle_outbound(record);
        self.operator_waits = false;
        self.send_adapted(cx);
    }

    /// Puts back what the host has written, on a screen that has lost it.
    fn repaint(&mut self, cx: &mut Context<'_>) {
        self.is_stale = false;
        for record in self.adapter.screen().restoring_records().unwrap_or_default() {
            self.show(&record, cx);
        }
    }

    /// Queues what the adapter has made for the display, and gives the last record's id. A reply
    /// and input are kept for the caller to send on.
    fn send_adapted(&mut self, cx: &mut Context<'_>) -> Option<MessageId> {
        let (mut last, is_up) = (None, self.is_up(cx));
        while let Some(adapted) = self.adapter.poll_adapted() {
            match adapted {
                Adapted::ToTerminal(_) if !is_up => {}
                Adapted::ToTerminal(record) => match cx.line.send(self.id, record) {
                    Ok(id) => last = Some(id),
                    Err(error) => cx.fault(self.id, Fault::NotSent(error)),
                },
                Adapted::Reply(record) => record.clone_into(&mut self.reply),
                Adapted::Input(record) => record.clone_into(&mut self.input),
                _ => {}
            }
        }
        last
    }

    fn send_to_host(&mut self, data_type: DataType, data: &[u8]) {
        let Some(call) = &mut self.call else { return };
        if call.client.send(data_type, data) == Err(tn3270::SendError::QueueFull) {
            call.close("the host has stopped reading");
        }
    }

    fn send_reply(&mut self) {
        if !self.reply.is_empty() {
            let mut reply = std::mem::take(&mut self.reply);
            self.send_to_host(DataType::DATA_3270, &reply);
            reply.clear();
            self.reply = reply;
            self.read_deadline = None;
        }
    }

    fn take_from_host(&mut self, heard: Heard, data: &[u8], cx: &mut Context<'_>) {
        match heard {
            Heard::Record(header) => self.take_record(header, data, cx),
            Heard::Text => self.show_text(data, cx),
            Heard::NewSession => self.leave_application(self.sizes),
            Heard::End(reason) => self.lose_host(reason, cx),
        }
    }

    fn take_record(&mut self, header: Header, data: &[u8], cx: &mut Context<'_>) {
        match header.data_type {
            DataType::DATA_3270 => {
                self.give_screen_to_application(cx);
                self.relay(header, data, cx);
            }
            DataType::SSCP_LU_DATA => self.show_message(data, cx),
            DataType::NVT_DATA => self.show_text(data, cx),
            // The server has accepted it already. A record that does not fit will be refused.
            DataType::BIND_IMAGE => {
                self.leave_application(Size::of_bind(data, self.sizes).unwrap_or(self.sizes));
                self.tell_sscp_user("An application has started. Press SysReq to go to it.", cx);
            }
            DataType::UNBIND => {
                self.leave_application(self.sizes);
                self.give_lines_to(Mode::Sscp);
                self.show_lines(cx);
            }
            _ => self.respond(&header, Response::Negative(tn3270::Fault::COMMAND_REJECT)),
        }
    }

    /// The host begins afresh, with these sizes. The screen is erased when it next writes.
    fn leave_application(&mut self, sizes: (Size, Size)) {
        self.adapter.restart(sizes, self.sizes);
        self.lines = Lines::new(sizes.0);
        self.mode = Mode::Notice;
        self.read_deadline = None;
        self.sys_req.forget_host();
    }

    fn give_screen_to_application(&mut self, cx: &mut Context<'_>) {
        if std::mem::replace(&mut self.mode, Mode::Application) != Mode::Application {
            for record in self.sys_req.take_saved_screen().unwrap_or_else(|| vec![ERASE.into()]) {
                self.show(&record, cx);
            }
        }
    }

    fn show_text(&mut self, text: &[u8], cx: &mut Context<'_>) {
        self.give_lines_to(Mode::Text);
        self.lines.write_ascii(text, cx.config.host_page());
        self.show_lines(cx);
    }

    fn show_message(&mut self, message: &[u8], cx: &mut Context<'_>) {
        if self.sys_req.has_own_screen() {
            return self.send_to_sscp_screen(message, cx);
        }
        self.give_lines_to(Mode::Sscp);
        if Outbound::is_3270_write(message, Encoding::Ebcdic) {
            self.lines.clear();
            self.show(message, cx);
            self.show(UNLOCK, cx);
        } else {
            self.lines.write(message);
            self.show_lines(cx);
        }
    }

    fn relay(&mut self, header: Header, record: &[u8], cx: &mut Context<'_>) {
        let relayed = self.adapter.handle_outbound(record);
        let last = self.send_adapted(cx);
        let response = self.judge(relayed, cx);
        let outcome = relayed.map(|relayed| relayed.outcome).unwrap_or_default();
        let reads = outcome.read().is_some() && self.reply.is_empty();
        if reads {
            self.query.clear();
            self.query
                .extend(Some(record).filter(|record| input::is_query(record)).unwrap_or_default());
        }
        match last {
            Some(last) => {
                let restores_keyboard = outcome.restored();
                self.delivery = Some(Delivery { header, last, response, restores_keyboard, reads });
            }
            None => self.respond(&header, response),
        }
    }

    fn judge(&self, relayed: Result<Relayed, WriteError>, cx: &mut Context<'_>) -> Response {
        let Err(error) = relayed else { return Response::Positive };
        cx.fault(self.id, Fault::HostRecord(error));
        response_to_error(error)
    }

    fn respond(&mut self, header: &Header, response: Response) {
        if let Some(call) = &mut self.call {
            call.respond(header, response);
        }
        self.send_reply();
    }

    /// Takes the outcome of the last record that the host's became.
    fn delivered(&mut self, delivery: Delivery, outcome: Outcome, cx: &mut Context<'_>) {
        let mut response = delivery.response;
        let is_query = delivery.reads && !self.query.is_empty();
        match outcome {
            Outcome::Accepted if delivery.reads => {
                let patience = if is_query { QUERY_PATIENCE } else { READ_PATIENCE };
                self.read_deadline = Some(cx.now + patience);
            }
            Outcome::Accepted => {}
            Outcome::Refused(refusal) if is_query && refusal.kind() == RefusalKind::Unsupported => {
                self.answer_query_for_display(cx);
                response = Response::Positive;
            }
            // No reply will come, and the host must not wait for one.
            _ if delivery.reads => {
                self.adapter.abandon_read();
                if response == Response::Positive {
                    response = Response::Negative(tn3270::Fault::OPERATION_CHECK);
                }
            }
            _ => {}
        }
        self.operator_waits &= !delivery.restores_keyboard;
        self.respond(&delivery.header, response);
    }

    /// The display has shown that it lacks the extended data stream that its profile has.
    fn answer_query_for_display(&mut self, cx: &mut Context<'_>) {
        cx.fault(self.id, Fault::NoQueries);
        let screen = self.adapter.screen().clone();
        self.extended = false;
        self.adapter = cx.config.adapter(self.sizes, false);
        self.adapter.restart(screen.sizes(), self.sizes);
        for record in screen.restoring_records().unwrap_or_default() {
            self.show(&record, cx);
        }
        _ = self.adapter.handle_outbound(&self.query);
        self.send_adapted(cx);
    }

    fn give_up_read(&mut self, cx: &mut Context<'_>) {
        self.read_deadline = None;
        // In SNA the display still has the direction. BSC has none, and refuses the call.
        _ = cx.line.clear(self.id);
        if self.query.is_empty() {
            self.adapter.abandon_read();
            cx.fault(self.id, Fault::ReadUnanswered);
        } else {
            self.answer_query_for_display(cx);
            self.send_reply();
        }
    }

    fn is_ready_for_host(&self, cx: &Context<'_>) -> bool {
        self.delivery.is_none() && cx.line.queued(self.id) == 0 && self.is_up(cx)
    }
}

impl Device for Display {
    fn id(&self) -> DeviceId {
        self.id
    }

    fn call(&mut self) -> Option<&mut Call> {
        self.call.as_mut()
    }

    fn came_up(&mut self, session: SessionId, cx: &mut Context<'_>) {
        self.session = Some(session);
        cx.events.push_back(Event::DeviceUp { device: self.id });
        self.dial(cx);
    }

    fn went_down(&mut self, reason: DownReason, cx: &mut Context<'_>) {
        self.session = None;
        self.end_call(cx);
        self.lines = Lines::new(self.sizes.0);
        self.is_stale = false;
        self.sys_req = SysReq::Off;
        self.key_search = KeySearch::None;
        cx.events.push_back(Event::DeviceDown { device: self.id, reason });
    }

    fn take_outcome(&mut self, id: MessageId, outcome: Outcome, cx: &mut Context<'_>) {
        if self.key_search.take_outcome(id, outcome) || !self.is_up(cx) {
            return;
        }
        let delivery = self.delivery.filter(|delivery| delivery.last == id);
        let is_read = delivery.is_some_and(|delivery| delivery.reads);
        match outcome {
            Outcome::Refused(refusal) => match refusal.kind() {
                // The operator has pressed SysReq, or is making a local copy. The adapter's copy
                // has the record, and the display is painted from that when it is free again.
                RefusalKind::Busy => self.is_stale = true,
                // A status follows that says the same.
                RefusalKind::ScreenLost => {}
                _ => {
                    cx.fault(self.id, Fault::Refused(refusal));
                    if let Some(delivery) = &mut self.delivery {
                        delivery.response = response_to(refusal);
                        // In SNA the keyboard now waits for a host that may never notice.
                        _ = self.adapter.handle_outbound(UNLOCK);
                        self.send_adapted(cx);
                    }
                }
            },
            // On BSC, nobody can tell how much of the write has arrived.
            Outcome::Dropped if !is_read && !cx.config.is_sna() => self.repaint(cx),
            _ => {}
        }
        if let Some(delivery) = self.delivery.take_if(|delivery| delivery.last == id) {
            self.delivered(delivery, outcome, cx);
        }
    }

    fn take_status(&mut self, status: Status, cx: &mut Context<'_>) {
        match status {
            Status::Ready if self.is_stale => self.repaint(cx),
            Status::ScreenLost => self.screen_was_lost(cx),
            _ => {}
        }
    }

    fn advance(&mut self, cx: &mut Context<'_>) {
        if self.read_deadline.is_some_and(|deadline| deadline <= cx.now) {
            self.give_up_read(cx);
        }
        if let Some(call) = &mut self.call {
            call.check_deadline(cx.now);
        }
        let mut data = std::mem::take(&mut self.record);
        while self.is_ready_for_host(cx)
            && let Some(heard) = self.call.as_mut().and_then(|call| call.listen(&mut data, cx))
        {
            self.take_from_host(heard, &data, cx);
        }
        self.record = data;
    }

    fn poll_timeout(&self) -> Option<Duration> {
        let call = self.call.as_ref().and_then(|call| call.deadline);
        call.into_iter().chain(self.read_deadline).min()
    }
}
