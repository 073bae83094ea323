//! The host's end of a point-to-point or multipoint line.

use alloc::borrow::ToOwned;
use alloc::vec::Vec;
use core::time::Duration;

use super::options::PrimaryOptions;
use super::transfer::{Rules, Transfer};
use super::{Counters, DownReason, Event, SendError, bump};
use crate::Sender;
use crate::{Address, Control, Frame, FrameReject, LineFault, Modulus, Unnumbered};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Idle,
    Connecting,
    Up,
    /// DISC is owed; then the station is connected again, or left idle.
    Disconnecting {
        reconnect: bool,
    },
}

/// Who has the line.
#[derive(Clone, Copy, Debug)]
enum Turn {
    Free,
    /// More frames follow for the current station.
    Sending,
    /// The current station was polled, with this command if unnumbered, and owes a final bit.
    Waiting {
        deadline: Duration,
        command: Option<Unnumbered>,
    },
}

/// The primary's view of one secondary.
#[derive(Clone, Debug)]
struct Link {
    state: State,
    transfer: Transfer,
    /// An XID, TEST or UI that the user asked for.
    command: Option<Unnumbered>,
    command_info: Vec<u8>,
    /// The information field of the XID that begins each attempt to connect, if one does.
    contact_xid: Option<Vec<u8>>,
    /// This attempt to connect has had its XID, and SNRM is next.
    xid_tried: bool,
    next_poll: Duration,
    /// Polls in a row that got no answer.
    silences: u8,
    /// Answers in a row that acknowledged none of the I-frames just sent.
    refusals: u8,
    sent_data: bool,
    got_data: bool,
}

/// A primary station. It polls its secondaries in turn, one at a time, and keeps trying to connect
/// each until told to [`disconnect`](Self::disconnect) it.
///
/// After any `handle_*`, `send*` or `connect` call, take [`poll_event`](Self::poll_event) and then
/// [`poll_transmit`](Self::poll_transmit) until each gives `None`. Then wait for a frame, or call
/// [`handle_timeout`](Self::handle_timeout) at [`poll_timeout`](Self::poll_timeout). Time is counted
/// from any fixed origin.
#[derive(Clone, Debug)]
pub struct Primary {
    options: PrimaryOptions,
    links: Vec<Link>,
    current: usize,
    turn: Turn,
}

impl Primary {
    /// A line with no stations.
    pub fn new(options: PrimaryOptions) -> Self {
        Self { options, links: Vec::new(), current: 0, turn: Turn::Free }
    }

    /// The modulus with which to parse frames.
    pub fn modulus(&self) -> Modulus {
        self.options.modulus
    }

    /// Whether `address` is in normal response mode.
    pub fn is_up(&self, address: Address) -> bool {
        self.find(address).is_some_and(|link| link.state == State::Up)
    }

    /// The statistics of `address`, once it has been named in any call.
    pub fn counters(&self, address: Address) -> Option<&Counters> {
        self.find(address).map(|link| &link.transfer.counters)
    }

    /// Starts to set `address` to normal response mode.
    pub fn connect(&mut self, address: Address) {
        let link = self.link(address);
        match link.state {
            State::Idle => link.enter(State::Connecting),
            State::Disconnecting { .. } => link.state = State::Disconnecting { reconnect: true },
            State::Connecting | State::Up => {}
        }
    }

    /// Makes each attempt to connect `address` begin with an XID that has this information field.
    ///
    /// Some stations refuse SNRM until they have had one, and others do not know the command. So it
    /// is sent once in each attempt, and SNRM follows whether or not it is answered. An answer is
    /// an [`Event::Unnumbered`].
    pub fn set_contact_xid(&mut self, address: Address, info: &[u8]) -> Result<(), SendError> {
        let link = self.link(address);
        link.transfer.check_len(info)?;
        link.contact_xid = Some(info.into());
        Ok(())
    }

    /// Sends DISC to `address` and stops polling it. Queued data is dropped, and reported.
    pub fn disconnect(&mut self, address: Address) {
        let link = self.link(address);
        if link.state != State::Idle {
            link.go_down(DownReason::Requested, State::Disconnecting { reconnect: false });
        }
    }

    /// Whether [`send`](Self::send) has room for `address`.
    pub fn can_send(&self, address: Address) -> bool {
        self.find(address).is_some_and(|link| link.state == State::Up && link.transfer.has_room())
    }

    /// Queues the information field of one I-frame. It is kept until acknowledged.
    pub fn send(&mut self, address: Address, info: &[u8]) -> Result<(), SendError> {
        let link = self.link(address);
        if link.state == State::Up { link.transfer.send(info) } else { Err(SendError::LinkDown) }
    }

    /// How many information fields `address` has yet to acknowledge.
    pub fn unacknowledged(&self, address: Address) -> usize {
        self.find(address).map_or(0, |link| link.transfer.unacknowledged())
    }

    /// Asks `address` for its identity. The answer is an [`Event::Unnumbered`].
    pub fn send_xid(&mut self, address: Address, info: &[u8]) -> Result<(), SendError> {
        self.link(address).queue_command(Unnumbered::XID, info)
    }

    /// Asks `address` to echo `info`. The answer is an [`Event::Unnumbered`].
    pub fn send_test(&mut self, address: Address, info: &[u8]) -> Result<(), SendError> {
        self.link(address).queue_command(Unnumbered::TEST, info)
    }

    /// Sends `info` in a UI frame, once, with no assurance that it arrives.
    pub fn send_ui(&mut self, address: Address, info: &[u8]) -> Result<(), SendError> {
        self.link(address).queue_command(Unnumbered::UI, info)
    }

    /// While busy, the primary takes no I-frame from `address` and polls it with RNR.
    pub fn set_busy(&mut self, address: Address, busy: bool) {
        self.link(address).transfer.held = busy;
    }

    /// Takes a good frame from the line. One that no poll asked for is ignored.
    pub fn handle_frame(&mut self, now: Duration, frame: Frame<'_>) {
        super::logged("received", Sender::Secondary, frame);
        let Turn::Waiting { command, deadline } = self.turn else { return };
        let link = &mut self.links[self.current];
        if frame.address != link.transfer.address {
            return;
        }
        if link.transfer.events.is_overrun() {
            return bump(&mut link.transfer.counters.overruns);
        }
        let accepted = link.transfer.counters.info_received;
        link.receive(&frame, command);
        if frame.poll_final {
            link.end_turn(now, command, &self.options);
            self.turn = Turn::Free;
        } else {
            // Only new data buys time, so that a babbling station cannot keep the line.
            let fresh = link.transfer.counters.info_received != accepted;
            let later = now.saturating_add(self.options.reply_timeout);
            self.turn = Turn::Waiting { deadline: if fresh { later } else { deadline }, command };
        }
    }

    /// Counts a frame that the line damaged, against the station last polled.
    pub fn handle_fault(&mut self, fault: LineFault) {
        if let Some(link) = self.links.get_mut(self.current) {
            link.transfer.counters.count_fault(fault);
        }
    }

    /// Gives up waiting for a final bit, if its time has come.
    pub fn handle_timeout(&mut self, now: Duration) {
        if let Turn::Waiting { deadline, command } = self.turn
            && now >= deadline
        {
            self.links[self.current].time_out(now, command, &self.options);
            self.turn = Turn::Free;
        }
    }

    /// The next event, and the station that it concerns.
    pub fn poll_event(&mut self) -> Option<(Address, Event<'_>)> {
        let link = self.links.iter_mut().find(|link| !link.transfer.events.is_empty())?;
        Some((link.transfer.address, link.transfer.events.pop()?))
    }

    /// The next frame to send.
    pub fn poll_transmit(&mut self, now: Duration) -> Option<Frame<'_>> {
        match self.turn {
            Turn::Waiting { .. } => return None,
            Turn::Sending => {}
            Turn::Free => {
                let count = self.links.len();
                self.current = (1..=count)
                    .map(|step| (self.current + step) % count)
                    .find(|&index| self.links[index].due().is_some_and(|due| due <= now))?;
            }
        }
        let frame = self.links[self.current].next_frame();
        let deadline = now.saturating_add(self.options.reply_timeout);
        self.turn = match (frame, frame.map(|frame| frame.control)) {
            (None, _) => Turn::Free,
            (_, Some(Control::Unnumbered(code))) => Turn::Waiting { deadline, command: Some(code) },
            (Some(frame), _) if frame.poll_final => Turn::Waiting { deadline, command: None },
            _ => Turn::Sending,
        };
        Some(super::logged("sent", Sender::Primary, frame?))
    }

    /// When to call [`handle_timeout`](Self::handle_timeout) and then
    /// [`poll_transmit`](Self::poll_transmit). It may be in the past.
    pub fn poll_timeout(&self) -> Option<Duration> {
        match self.turn {
            Turn::Waiting { deadline, .. } => Some(deadline),
            Turn::Sending => Some(Duration::ZERO),
            Turn::Free => self.links.iter().filter_map(Link::due).min(),
        }
    }

    fn find(&self, address: Address) -> Option<&Link> {
        self.links.iter().find(|link| link.transfer.address == address)
    }

    fn link(&mut self, address: Address) -> &mut Link {
        let known = self.links.iter().position(|link| link.transfer.address == address);
        let index = known.unwrap_or_else(|| {
            self.links.push(Link::new(address, &self.options));
            self.links.len() - 1
        });
        &mut self.links[index]
    }
}

impl Link {
    fn new(address: Address, options: &PrimaryOptions) -> Self {
        let PrimaryOptions { max_info, window, reject, .. } = *options;
        let rules = Rules { max_info, window, reject, separate_final: options.separate_poll };
        let mut transfer = Transfer::new(address, rules, options.max_unread);
        transfer.modulus = options.modulus;
        Self {
            state: State::Idle,
            transfer,
            command: None,
            command_info: Vec::new(),
            contact_xid: None,
            xid_tried: false,
            next_poll: Duration::ZERO,
            silences: 0,
            refusals: 0,
            sent_data: false,
            got_data: false,
        }
    }

    fn enter(&mut self, state: State) {
        (self.state, self.next_poll, self.silences, self.refusals) = (state, Duration::ZERO, 0, 0);
        self.xid_tried = false;
    }

    fn go_down(&mut self, reason: DownReason, next: State) {
        if self.state == State::Up {
            self.transfer.go_down(reason);
        }
        self.enter(next);
    }

    fn queue_command(&mut self, code: Unnumbered, info: &[u8]) -> Result<(), SendError> {
        self.transfer.check_len(info)?;
        if self.command.is_some() {
            return Err(SendError::QueueFull);
        }
        self.command = Some(code);
        info.clone_into(&mut self.command_info);
        Ok(())
    }

    /// When this station next needs the line.
    fn due(&self) -> Option<Duration> {
        match self.state {
            _ if self.transfer.events.is_overrun() => None,
            _ if self.command.is_some() || self.transfer.has_data() => Some(Duration::ZERO),
            State::Idle => None,
            _ => Some(self.next_poll),
        }
    }

    fn next_frame(&mut self) -> Option<Frame<'_>> {
        let (code, info) = match (self.command, self.state) {
            (Some(code), _) => (code, &self.command_info[..]),
            (None, State::Idle) => return None,
            (None, State::Disconnecting { .. }) => (Unnumbered::DISC, &[][..]),
            (None, State::Connecting) if self.contact_xid.is_some() && !self.xid_tried => {
                self.xid_tried = true;
                (Unnumbered::XID, self.contact_xid.as_deref().unwrap_or_default())
            }
            (None, State::Connecting) => match self.transfer.modulus {
                Modulus::Eight => (Unnumbered::SNRM, &[][..]),
                Modulus::Extended => (Unnumbered::SNRME, &[][..]),
            },
            // After silence, learn what arrived before sending anything again.
            (None, State::Up) if self.silences > 0 => return Some(self.transfer.status_frame()),
            (None, State::Up) => {
                self.sent_data |= self.transfer.has_data();
                return Some(self.transfer.next_frame());
            }
        };
        match code {
            Unnumbered::UI => self.command = None,
            Unnumbered::TEST => bump(&mut self.transfer.counters.tests_sent),
            _ => {}
        }
        Some(self.transfer.last_frame(Control::Unnumbered(code), info))
    }

    fn receive(&mut self, frame: &Frame<'_>, command: Option<Unnumbered>) {
        bump(&mut self.transfer.counters.frames_received);
        let Control::Unnumbered(code) = frame.control else {
            return self.receive_numbered(frame);
        };
        let asked_to_connect = matches!(command, Some(Unnumbered::SNRM | Unnumbered::SNRME));
        match (code, self.state) {
            (Unnumbered::UA, State::Connecting) if asked_to_connect => {
                self.enter(State::Up);
                self.transfer.events.push(Event::Up);
            }
            (Unnumbered::UA | Unnumbered::DM, State::Disconnecting { reconnect })
                if command == Some(Unnumbered::DISC) =>
            {
                self.enter(if reconnect { State::Connecting } else { State::Idle });
            }
            (Unnumbered::DM, State::Up) => {
                self.go_down(DownReason::Disconnected, State::Connecting)
            }
            (Unnumbered::RD, State::Up) => {
                self.go_down(DownReason::Disconnected, State::Disconnecting { reconnect: true });
            }
            (Unnumbered::FRMR, State::Up) => {
                bump(&mut self.transfer.counters.frame_rejects);
                if let Ok(report) = FrameReject::parse(frame.info) {
                    self.transfer.events.push(Event::FrameRejected(report));
                }
                self.go_down(DownReason::ProtocolError, State::Connecting);
            }
            (
                Unnumbered::XID
                | Unnumbered::TEST
                | Unnumbered::UI
                | Unnumbered::RIM
                | Unnumbered::BCN,
                _,
            ) if self.transfer.check_len(frame.info).is_ok() => {
                if code == Unnumbered::TEST {
                    bump(&mut self.transfer.counters.tests_received);
                }
                self.command.take_if(|asked| *asked == code && command == Some(code));
                self.transfer.events.push_with(Event::Unnumbered(code, &[]), frame.info);
            }
            _ => {}
        }
    }

    fn receive_numbered(&mut self, frame: &Frame<'_>) {
        if self.state != State::Up {
            return;
        }
        let (waiting, accepted) =
            (self.transfer.unacknowledged(), self.transfer.counters.info_received);
        if self.transfer.receive(frame).is_err() {
            return self.go_down(DownReason::ProtocolError, State::Connecting);
        }
        self.got_data |= self.transfer.counters.info_received != accepted;
        if self.transfer.unacknowledged() < waiting {
            (self.sent_data, self.refusals) = (false, 0);
            // The answer to what it took may be ready by the next poll.
            self.got_data = true;
        }
    }

    fn end_turn(&mut self, now: Duration, command: Option<Unnumbered>, options: &PrimaryOptions) {
        let (sent_data, got_data) = (self.sent_data, self.got_data);
        (self.sent_data, self.got_data, self.silences) = (false, false, 0);
        self.transfer.rewind();
        if let Some(refused) = self.command.take_if(|asked| Some(*asked) == command) {
            self.transfer.events.push(Event::Unanswered(refused));
        }
        let pause = match (self.state, command) {
            (State::Up, None) if !got_data => options.poll_interval,
            (State::Connecting, Some(Unnumbered::SNRM | Unnumbered::SNRME)) => {
                self.xid_tried = false;
                options.contact_interval
            }
            (State::Disconnecting { .. }, Some(Unnumbered::DISC)) => options.contact_interval,
            _ => Duration::ZERO,
        };
        self.next_poll = now.saturating_add(pause);
        if sent_data && self.transfer.has_data() {
            self.refusals = self.refusals.saturating_add(1);
            if self.refusals > options.retries.min(u8::MAX - 1) {
                self.go_down(DownReason::NotAccepted, State::Connecting);
            }
        }
    }

    fn time_out(&mut self, now: Duration, command: Option<Unnumbered>, options: &PrimaryOptions) {
        bump(&mut self.transfer.counters.timeouts);
        // A station that does not know XID may ignore it, so only SNRM shows that it is absent.
        if command == Some(Unnumbered::XID) && self.command.is_none() && self.xid_tried {
            return;
        }
        self.xid_tried = false;
        if self.silences < options.retries {
            self.silences += 1;
            return;
        }
        if let Some(code) = self.command.take() {
            self.transfer.events.push(Event::Unanswered(code));
        }
        let next = match self.state {
            State::Idle | State::Disconnecting { reconnect: false } => State::Idle,
            _ => State::Connecting,
        };
        self.go_down(DownReason::Timeout, next);
        // From now on a dead station costs the others one timeout in each interval.
        if next == State::Connecting {
            self.silences = options.retries;
            self.next_poll = now.saturating_add(options.contact_interval);
        }
    }
}
