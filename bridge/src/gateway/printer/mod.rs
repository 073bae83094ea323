//! A printer as a TN3270 client (RFC 2355, 10.1, 10.2 and 10.4; RFC 1646).
//!
//! The host's record is answered only when the printer has taken it, and the next is not read from
//! the connection before that. In SNA the printer is bound for whichever kind of data the host
//! sends. One that has no SCS, as none on BSC has, gets the same lines as 3270 printouts.

mod scs;

use std::collections::VecDeque;
use std::time::Duration;

use bluewire_controller::ds3270::{Adapted, Adapter, Size};
use bluewire_host::{
    DeviceId, DeviceKind, DownReason, MessageId, Outcome, RefusalKind, SendError, SessionId,
    Status, Then,
};
use bluewire_tn3270::{
    self as tn3270, Client, DataType, Functions, Header, Response, ResponseFlag,
};

use self::scs::{Filter, Typesetter};
use super::call::{Call, Heard};
use super::seat::{Device, response_to, response_to_error};
use super::{Config, Context, Event, Fault};

/// A printer has no Enter key, so it calls again after a pause that doubles each time.
const FIRST_PAUSE: Duration = Duration::from_secs(2);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// A Write with no orders.
const EMPTY_WRITE: &[u8] = b"\xF1\x40";

/// The printer's session on the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Session {
    None,
    Up(DeviceKind),
    /// The gateway has asked for a session of the other kind, and keeps the connection meanwhile.
    Changing,
}

/// What the host's record is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Work {
    Write,
    Scs,
    EndOfJob,
}

/// The host's record that is being printed.
#[derive(Clone, Copy, Debug)]
struct Task {
    /// It has none if it is the end of a job that the host did not end itself.
    header: Option<Header>,
    work: Work,
    /// How much of the record has been made into pieces, once that has begun.
    taken: Option<usize>,
    response: Response,
}

/// What the first of the pieces waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Wait {
    Nothing,
    Outcome(MessageId),
    /// The printer needs an operator, and the host cannot be told, so the piece is sent again then.
    Operator,
}

#[derive(Clone, Debug)]
pub(super) struct Printer {
    id: DeviceId,
    unused_client: Client,
    call: Option<Call>,
    session: Session,
    /// The kind that the line will next bind it as.
    kind: DeviceKind,
    has_scs: bool,
    adapter: Adapter,
    filter: Filter,
    typesetter: Typesetter,
    record: Vec<u8>,
    task: Option<Task>,
    /// The records for the line that the task has become so far.
    pieces: VecDeque<Vec<u8>>,
    wait: Wait,
    /// Something has been printed since the last end of a job.
    in_job: bool,
    /// The host was told that the printer needs an operator, and waits to hear that it is ready.
    owes_error_cleared: bool,
    redial_at: Option<Duration>,
    pause: Duration,
    last_reason: String,
}

/// The adapter's copy is as large as 12-bit addresses reach. The printer judges what fits its own.
fn buffer_sizes() -> (Size, Size) {
    let size = Size::new(64, 64).unwrap_or(Size::MODEL_2);
    (size, size)
}

impl Printer {
    pub(super) fn new(id: DeviceId, kind: DeviceKind, client: Client, config: &Config) -> Self {
        Self {
            id,
            unused_client: client,
            call: None,
            session: Session::None,
            kind,
            has_scs: config.is_sna(),
            adapter: config.adapter(buffer_sizes(), config.is_extended()),
            filter: Filter::default(),
            typesetter: Typesetter::new(config.profile.scs.line_length),
            record: Vec::new(),
            task: None,
            pieces: VecDeque::new(),
            wait: Wait::Nothing,
            in_job: false,
            owes_error_cleared: false,
            redial_at: None,
            pause: FIRST_PAUSE,
            last_reason: String::new(),
        }
    }

    /// A printer that refuses to be bound for one kind of data is bound for the other.
    pub(super) fn bind_refused(&mut self, cx: &mut Context<'_>) {
        if self.kind == DeviceKind::ScsPrinter {
            self.has_scs = false;
            self.bind_as(DeviceKind::Printer, cx);
        } else if self.session != Session::None {
            self.stop(DownReason::EndedByDevice, cx);
        }
    }

    pub(super) fn station_went_down(&mut self, cx: &mut Context<'_>) {
        if self.session != Session::None {
            self.stop(DownReason::LineLost, cx);
        }
    }

    fn bind_as(&mut self, kind: DeviceKind, cx: &mut Context<'_>) {
        let bind = cx.line.options().bind_for(kind);
        // The device exists, the line is SNA, and the BIND is the host crate's own.
        _ = cx.line.bind_with(self.id, &bind);
        self.kind = kind;
        self.in_job = false;
        if self.session != Session::None {
            self.session = Session::Changing;
        }
    }

    /// The printer has gone, and takes its connection with it.
    fn stop(&mut self, reason: DownReason, cx: &mut Context<'_>) {
        if let Some(call) = self.call.take() {
            call.hang_up(cx);
        }
        let fresh = Self::new(self.id, self.kind, self.unused_client.clone(), cx.config);
        *self = Self { has_scs: self.has_scs, ..fresh };
        cx.events.push_back(Event::DeviceDown { device: self.id, reason });
    }

    fn take_from_host(&mut self, heard: Heard, cx: &mut Context<'_>) {
        let (header, work) = match heard {
            Heard::Record(header) => match header.data_type {
                DataType::DATA_3270 => (Some(header), Work::Write),
                DataType::SCS_DATA => (Some(header), Work::Scs),
                DataType::PRINT_EOJ | DataType::UNBIND => (None, Work::EndOfJob),
                _ => return,
            },
            Heard::Text => return,
            Heard::NewSession => (None, Work::EndOfJob),
            Heard::End(reason) => {
                self.lose_host(reason, cx);
                (None, Work::EndOfJob)
            }
        };
        if header.is_some() {
            self.pause = FIRST_PAUSE;
            self.last_reason.clear();
        } else {
            self.record.clear();
        }
        self.task = Some(Task { header, work, taken: None, response: Response::Positive });
    }

    fn lose_host(&mut self, reason: String, cx: &mut Context<'_>) {
        if let Some(call) = self.call.take() {
            call.hang_up(cx);
        }
        self.owes_error_cleared = false;
        self.redial_at = Some(cx.now + self.pause);
        self.pause = LONGEST_PAUSE.min(self.pause * 2);
        if self.last_reason != reason {
            self.last_reason.clone_from(&reason);
            cx.events.push_back(Event::Disconnected { device: self.id, reason });
        }
    }

    /// Takes the task one step on: a change of session, a piece for the line, or its response.
    fn work_on(&mut self, mut task: Task, bound: DeviceKind, cx: &mut Context<'_>) {
        let needed = match task.work {
            Work::Scs if self.has_scs => DeviceKind::ScsPrinter,
            Work::Scs | Work::Write => DeviceKind::Printer,
            Work::EndOfJob => bound,
        };
        if needed != bound {
            return self.bind_as(needed, cx);
        }
        if self.pieces.is_empty() {
            self.make_pieces(&mut task, bound, cx);
            self.task = Some(task);
        }
        let Some(piece) = self.pieces.front() else { return self.finish(task.response) };
        // The bracket lasts as long as the job, so that no local copy comes into the middle of it.
        let is_last = task.work == Work::EndOfJob && self.pieces.len() == 1;
        match cx.line.send_with(self.id, piece, if is_last { Then::EndBracket } else { Then::Keep })
        {
            Ok(id) => {
                self.wait = Wait::Outcome(id);
                self.in_job = !is_last;
            }
            // The event that says so is next.
            Err(SendError::NoSession(_)) => self.wait = Wait::Operator,
            Err(error) => {
                cx.fault(self.id, Fault::NotSent(error));
                self.finish(Response::Negative(tn3270::Fault::OPERATION_CHECK));
            }
        }
    }

    /// Turns the next part of the record into records for the line. None means that it is done.
    fn make_pieces(&mut self, task: &mut Task, bound: DeviceKind, cx: &mut Context<'_>) {
        let record = std::mem::take(&mut self.record);
        let (is_new, mut rest) = (task.taken.is_none(), &record[task.taken.unwrap_or(0)..]);
        match (task.work, bound) {
            (Work::Write, _) if is_new => task.response = self.adapt(&record, cx),
            (Work::Write, _) => {}
            (Work::Scs, DeviceKind::ScsPrinter) => {
                let (mut piece, data) = (Vec::new(), std::mem::take(&mut rest));
                let filtered =
                    self.filter.apply(data, cx.config.host_page(), &cx.config.profile, &mut piece);
                if let Err(error) = filtered {
                    cx.fault(self.id, Fault::HostScs(error));
                    task.response = Response::Negative(tn3270::Fault::OPERATION_CHECK);
                }
                self.pieces.extend(Some(piece).filter(|piece| !piece.is_empty()));
            }
            (Work::Scs, _) => {
                if let Some(printout) = self.typesetter.next_printout(&mut rest, false) {
                    self.adapt(&printout, cx);
                }
            }
            (Work::EndOfJob, _) if is_new => self.end_job(bound, cx),
            (Work::EndOfJob, _) => {}
        }
        task.taken = Some(record.len() - rest.len());
        self.record = record;
    }

    fn end_job(&mut self, bound: DeviceKind, cx: &mut Context<'_>) {
        self.filter = Filter::default();
        while let Some(printout) = self.typesetter.next_printout(&mut &[][..], true) {
            self.adapt(&printout, cx);
        }
        // Something must carry the end of the bracket.
        if self.pieces.is_empty() && self.in_job && cx.config.is_sna() {
            match bound {
                DeviceKind::ScsPrinter => self.pieces.push_back(Vec::new()),
                _ => _ = self.adapt(EMPTY_WRITE, cx),
            }
        }
    }

    /// Adds the pieces of a 3270 record, and gives what the host is to be told if all goes well.
    fn adapt(&mut self, record: &[u8], cx: &mut Context<'_>) -> Response {
        let relayed = self.adapter.handle_outbound(record);
        // A TN3270 printer sends nothing but responses, so a read has no way back.
        if relayed.is_ok_and(|relayed| relayed.outcome.read().is_some()) {
            self.adapter.abandon_read();
            return Response::Negative(tn3270::Fault::COMMAND_REJECT);
        }
        while let Some(adapted) = self.adapter.poll_adapted() {
            if let Adapted::ToTerminal(piece) = adapted {
                self.pieces.push_back(piece.into());
            }
        }
        let Err(error) = relayed else { return Response::Positive };
        cx.fault(self.id, Fault::HostRecord(error));
        response_to_error(error)
    }

    fn finish(&mut self, response: Response) {
        self.pieces.clear();
        let header = self.task.take().and_then(|task| task.header);
        if let (Some(header), Some(call)) = (header, &mut self.call) {
            call.respond(&header, response);
        }
    }

    /// Whether the host would hear of a negative response to the task.
    fn host_hears_errors(&self) -> bool {
        let call = self.call.as_ref().filter(|call| call.is_open());
        let session = call.and_then(|call| call.client.session());
        session.zip(self.task.and_then(|task| task.header)).is_some_and(|(session, header)| {
            let has_responses =
                !session.is_tn3270e() || session.functions().contains(Functions::RESPONSES);
            has_responses && header.response_flag != ResponseFlag::NO_RESPONSE
        })
    }
}

impl Device for Printer {
    fn id(&self) -> DeviceId {
        self.id
    }

    fn call(&mut self) -> Option<&mut Call> {
        self.call.as_mut()
    }

    fn came_up(&mut self, _: SessionId, cx: &mut Context<'_>) {
        if std::mem::replace(&mut self.session, Session::Up(self.kind)) == Session::None {
            cx.events.push_back(Event::DeviceUp { device: self.id });
            self.redial_at = Some(cx.now);
        }
    }

    fn went_down(&mut self, reason: DownReason, cx: &mut Context<'_>) {
        if !(self.session == Session::Changing && reason == DownReason::Requested) {
            self.stop(reason, cx);
        }
    }

    fn take_outcome(&mut self, id: MessageId, outcome: Outcome, cx: &mut Context<'_>) {
        if self.wait != Wait::Outcome(id) {
            return;
        }
        self.wait = Wait::Nothing;
        match outcome {
            Outcome::Accepted => _ = self.pieces.pop_front(),
            Outcome::Refused(refusal) if refusal.kind() == RefusalKind::InterventionRequired => {
                if self.host_hears_errors() {
                    self.owes_error_cleared = true;
                    self.finish(response_to(refusal));
                } else {
                    self.wait = Wait::Operator;
                }
            }
            Outcome::Refused(refusal) => {
                cx.fault(self.id, Fault::Refused(refusal));
                self.finish(response_to(refusal));
            }
            // The printer may have part of it, and the host is the one to start the job again.
            _ => self.finish(Response::Negative(tn3270::Fault::OPERATION_CHECK)),
        }
    }

    fn take_status(&mut self, status: Status, cx: &mut Context<'_>) {
        match status {
            Status::Ready | Status::ScreenLost => {
                if self.wait == Wait::Operator {
                    self.wait = Wait::Nothing;
                }
                if let (true, Some(call)) =
                    (std::mem::take(&mut self.owes_error_cleared), &mut self.call)
                {
                    // It fails only on a connection that has failed.
                    _ = call.client.send_error_cleared();
                }
            }
            Status::SwitchedOff if self.session == Session::Changing => {
                self.stop(DownReason::SwitchedOff, cx);
            }
            _ => {}
        }
    }

    fn advance(&mut self, cx: &mut Context<'_>) {
        if self.redial_at.take_if(|due| *due <= cx.now).is_some() {
            self.call = Some(Call::dial(self.id, self.unused_client.clone(), cx));
        }
        if let Some(call) = &mut self.call {
            call.check_deadline(cx.now);
        }
        while let (Session::Up(bound), Wait::Nothing) = (self.session, self.wait) {
            if let Some(task) = self.task {
                self.work_on(task, bound, cx);
            } else if let Some(heard) =
                self.call.as_mut().and_then(|call| call.listen(&mut self.record, cx))
            {
                self.take_from_host(heard, cx);
            } else {
                return;
            }
        }
    }

    fn poll_timeout(&self) -> Option<Duration> {
        self.call.as_ref().and_then(|call| call.deadline).or(self.redial_at)
    }
}
