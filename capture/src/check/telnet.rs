//! Judging TN3270E connections, with [`Monitor`] for the rules of their headers.

use bluewire_tn3270::{
    Breach, DataType, Header, Message, Monitor, ParseError, Response, ResponseFlag, Subnegotiation,
};

use super::answers::{self, Answers, Clock, Request, Wants};
use super::data::Verdict;
use super::finding::Found;
use super::rules;
use crate::pipeline::{Data, Event, Fault, Frame, Link};
use crate::table::Table;
use crate::{DeviceId, Direction};

const ANSWERS: answers::Rules = answers::Rules {
    unanswered: rules::TELNET_UNANSWERED,
    stray: rules::TELNET_STRAY,
    accepted: rules::TELNET_ACCEPTED,
    one_at_a_time: false,
};
/// Enough of a terminal type to tell a printer from a display.
const TYPE_LIMIT: usize = 40;

#[derive(Default)]
pub(super) struct Connections {
    table: Table<DeviceId, Connection>,
    gaps: u64,
}

struct Connection {
    gaps: u64,
    device_type: Option<String>,
    /// The sender of the last FUNCTIONS REQUEST, and a bit for each function in it.
    asked: Option<(Direction, u64)>,
    /// `None` unless the capture has the negotiation and all that followed.
    monitor: Option<Monitor>,
    /// For the host's records, and for the terminal's.
    answers: [Answers; 2],
    /// The types of data that have been faulted, as a bit for each. Each is reported once.
    faulted_types: u16,
}

impl Connections {
    pub(super) fn lose_track(&mut self) {
        self.gaps += 1;
    }

    pub(super) fn take(&mut self, frame: &Frame<'_>, clock: Clock, found: &mut Found) {
        let Some(device) = &frame.device else { return };
        let connection = self.table.entry(device.id, || Connection {
            gaps: 0,
            device_type: None,
            asked: None,
            monitor: None,
            answers: [(); 2].map(|()| Answers::new(&ANSWERS)),
            faulted_types: 0,
        });
        let lacks_bytes =
            matches!(frame.event, Event::Orphan(_) | Event::Data(Data { damaged: true, .. }));
        if lacks_bytes || std::mem::replace(&mut connection.gaps, self.gaps) != self.gaps {
            connection.forget();
        }
        match (frame.fault, frame.link) {
            // Any other record that is cut short ends the file, and is the capture's fault.
            (Some(Fault::Telnet(error @ ParseError::Truncated { .. })), Link::Telnet(..))
            | (Some(Fault::Telnet(error @ ParseError::Unterminated { .. })), _) => {
                found.add(rules::TELNET_FORM, frame).because(error);
                connection.forget();
            }
            (_, Link::Telnet(Message::Subnegotiation(sub), _)) => {
                connection.negotiate(frame, sub, found);
            }
            (_, Link::Telnet(_, Some(header))) if !lacks_bytes => {
                connection.take_record(frame, &header, clock, found);
            }
            (_, Link::Telnet(message, _)) if message.headers_follow() == Some(false) => {
                connection.forget();
            }
            _ => {}
        }
    }

    pub(super) fn take_verdict(&mut self, frame: &Frame<'_>, verdict: Verdict) {
        let connection = frame.device.and_then(|device| self.table.get_mut(device.id));
        if let Some(connection) = connection {
            connection.answers[0].take_verdict(frame.number, verdict);
        }
    }

    pub(super) fn finish(&mut self, clock: Clock, found: &mut Found) {
        for (_, connection) in self.table.iter_mut().filter(|(_, it)| it.gaps == self.gaps) {
            connection.answers[0].finish(clock, found);
        }
    }
}

impl Connection {
    fn forget(&mut self) {
        self.asked = None;
        self.monitor = None;
        self.answers.iter_mut().for_each(Answers::forget);
    }

    fn negotiate(&mut self, frame: &Frame<'_>, sub: Subnegotiation<'_>, found: &mut Found) {
        let set = |list: &[u8]| list.iter().fold(0, |set, &code| set | 1_u64 << code.min(63));
        match sub {
            Subnegotiation::DeviceTypeIs { device_type, .. } => {
                self.device_type = Some(device_type.chars().take(TYPE_LIMIT).collect());
            }
            Subnegotiation::FunctionsRequest(list) => {
                // Two requests that cross are each answered, so neither is the last.
                self.asked = Some((frame.direction, set(list)));
            }
            Subnegotiation::FunctionsIs(list) => {
                let asked = self.asked.filter(|&(by, _)| by != frame.direction || frame.inferred);
                self.forget();
                if asked.is_some_and(|(_, asked)| asked != set(list)) && !frame.inferred {
                    found.add(rules::TELNET_FUNCTIONS, frame);
                    return;
                }
                self.monitor = self.device_type.as_ref().map(|name| Monitor::new(name, list));
                self.faulted_types = 0;
                self.answers.iter_mut().for_each(Answers::restart);
            }
            _ => {}
        }
    }

    fn take_record(&mut self, frame: &Frame<'_>, header: &Header, clock: Clock, found: &mut Found) {
        let (own, other) = if frame.is_from_host() { (0, 1) } else { (1, 0) };
        let breach = self.monitor.as_mut().and_then(|monitor| match frame.direction {
            Direction::FromHost => monitor.handle_server_header(header),
            Direction::ToHost => monitor.handle_client_header(header),
        });
        match breach {
            Some(breach @ Breach::Unsupported(data_type)) => {
                let bit = 1 << data_type.get().min(15);
                if self.faulted_types & bit == 0 && !frame.inferred {
                    found.add(rules::TELNET_TYPE, frame).because(breach);
                }
                self.faulted_types |= bit;
                return self.answers[own].forget();
            }
            Some(breach @ Breach::Sequence { due, .. }) => {
                let finding = found.add(rules::TELNET_SEQUENCE, frame).because(breach);
                finding.expecting(format_args!("number {due}"));
            }
            Some(_) => _ = found.add(rules::TELNET_BIND, frame),
            None => {}
        }
        match header.data_type {
            DataType::RESPONSE => {
                let is_positive = header.response_flag == ResponseFlag::POSITIVE;
                self.answers[other].answer(frame, header.sequence, is_positive, found);
            }
            DataType::DATA_3270 | DataType::SCS_DATA | DataType::BID => {
                let request = Request::new(frame, header.sequence, self.wants(header), clock);
                self.answers[own].add(request);
                if breach.is_some() {
                    self.answers[own].doubt_last();
                }
            }
            // What the session had left unanswered no longer matters.
            DataType::UNBIND => self.answers.iter_mut().for_each(Answers::forget),
            // The response flag means nothing on other types, but some clients obey it.
            _ if header.response_flag != ResponseFlag::NO_RESPONSE => {
                self.answers[own].add(Request::new(frame, header.sequence, Wants::Anything, clock));
            }
            _ => {}
        }
    }

    fn wants(&self, header: &Header) -> Wants {
        let Some(monitor) = &self.monitor else { return Wants::Anything };
        let refusal = Response::Negative(bluewire_tn3270::Fault::COMMAND_REJECT);
        match (monitor.wants(header, Response::Positive), monitor.wants(header, refusal)) {
            (true, _) => Wants::Always,
            (false, true) => Wants::OnlyRefusal,
            (false, false) => Wants::Nothing,
        }
    }
}
