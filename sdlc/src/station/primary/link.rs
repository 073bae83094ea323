//! The primary's view of one secondary station.
//!
//! | State | Polls with | The answer | Leads to |
//! |---|---|---|---|
//! | Idle | Nothing | | |
//! | Connecting | Any contact XID, then SNRM | UA to SNRM | Up |
//! | Up | I-frames, or RR | DM, FRMR or a frame that breaks a rule | Connecting |
//! | | | RD, a request to disconnect | Disconnecting, and then Connecting |
//! | | | Too many silences, or too many refusals of our data | Connecting |
//! | Disconnecting | DISC | UA or DM, or too many silences | Idle or Connecting |
//!
//! An XID, TEST or UI that the user asks for goes first in any state.

use alloc::borrow::ToOwned;
use alloc::vec::Vec;
use core::time::Duration;

use crate::station::options::PrimaryOptions;
use crate::station::transfer::{Rules, Transfer};
use crate::station::{DownReason, Event, SendError, bump};
use crate::{Address, Control, Frame, FrameReject, Modulus, Unnumbered};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Idle,
    Connecting(Attempt),
    Up,
    Disconnecting(Afterwards),
}

/// How far one attempt to connect has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Attempt {
    Starting,
    /// The contact XID has gone, and SNRM is next whatever became of it.
    XidSent,
}

/// What follows a DISC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Afterwards {
    StayIdle,
    Reconnect,
}

impl Afterwards {
    const fn state(self) -> State {
        match self {
            Self::StayIdle => State::Idle,
            Self::Reconnect => CONNECTING,
        }
    }
}

const CONNECTING: State = State::Connecting(Attempt::Starting);

/// What has happened since the station last ended its turn.
#[derive(Clone, Copy, Debug, Default)]
struct Exchange {
    /// We sent I-frames, and it has acknowledged none of them.
    data_ignored: bool,
    /// It sent new data or took some of ours, so it may well have more to say.
    is_lively: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Link {
    state: State,
    pub(super) transfer: Transfer,
    /// An XID, TEST or UI that the user asked for, and its information field.
    user_command: Option<Unnumbered>,
    user_info: Vec<u8>,
    /// The information field of the XID that begins each attempt to connect, if one does.
    pub(super) contact_xid: Option<Vec<u8>>,
    next_poll: Duration,
    /// Polls in a row that got no answer.
    silences: u8,
    /// Answers in a row that acknowledged none of the I-frames just sent.
    refusals: u8,
    exchange: Exchange,
}

impl Link {
    pub(super) fn new(address: Address, options: &PrimaryOptions) -> Self {
        let PrimaryOptions { max_info, window, reject, .. } = *options;
        let rules = Rules { max_info, window, reject, separate_final: options.separate_poll };
        let mut transfer = Transfer::new(address, rules, options.max_unread);
        transfer.modulus = options.modulus;
        Self {
            state: State::Idle,
            transfer,
            user_command: None,
            user_info: Vec::new(),
            contact_xid: None,
            next_poll: Duration::ZERO,
            silences: 0,
            refusals: 0,
            exchange: Exchange::default(),
        }
    }

    pub(super) fn is_up(&self) -> bool {
        self.state == State::Up
    }

    pub(super) fn connect(&mut self) {
        match self.state {
            State::Idle => self.enter(CONNECTING),
            State::Disconnecting(_) => self.state = State::Disconnecting(Afterwards::Reconnect),
            State::Connecting(_) | State::Up => {}
        }
    }

    pub(super) fn disconnect(&mut self) {
        if self.state != State::Idle {
            self.go_down(DownReason::Requested, State::Disconnecting(Afterwards::StayIdle));
        }
    }

    pub(super) fn queue_command(&mut self, code: Unnumbered, info: &[u8]) -> Result<(), SendError> {
        self.transfer.check_len(info)?;
        if self.user_command.is_some() {
            return Err(SendError::QueueFull);
        }
        self.user_command = Some(code);
        info.clone_into(&mut self.user_info);
        Ok(())
    }

    /// When this station next needs the line.
    pub(super) fn due(&self) -> Option<Duration> {
        if self.transfer.events.is_overrun() {
            // Whatever it answered would be lost until the user reads some events.
            None
        } else if self.user_command.is_some() || self.transfer.has_data() {
            Some(Duration::ZERO)
        } else if self.state == State::Idle {
            None
        } else {
            Some(self.next_poll)
        }
    }

    /// The next frame of our turn. The one with the poll bit is the last.
    pub(super) fn next_frame(&mut self) -> Option<Frame<'_>> {
        let (code, info) = match (self.user_command, self.state, &self.contact_xid) {
            (Some(code), ..) => (code, &self.user_info[..]),
            (None, State::Idle, _) => return None,
            (None, State::Disconnecting(_), _) => (Unnumbered::DISC, &[][..]),
            (None, CONNECTING, Some(xid)) => {
                self.state = State::Connecting(Attempt::XidSent);
                (Unnumbered::XID, &xid[..])
            }
            (None, State::Connecting(_), _) => match self.transfer.modulus {
                Modulus::Eight => (Unnumbered::SNRM, &[][..]),
                Modulus::Extended => (Unnumbered::SNRME, &[][..]),
            },
            // After silence, learn what arrived before sending anything again.
            (None, State::Up, _) if self.silences > 0 => return Some(self.transfer.status_frame()),
            (None, State::Up, _) => {
                self.exchange.data_ignored |= self.transfer.has_data();
                return Some(self.transfer.next_frame());
            }
        };
        match code {
            // A UI frame has no answer of its own, and is never sent again.
            Unnumbered::UI => self.user_command = None,
            Unnumbered::TEST => bump(&mut self.transfer.counters.tests_sent),
            _ => {}
        }
        Some(self.transfer.last_frame(Control::Unnumbered(code), info))
    }

    /// Takes one frame of the answer to a poll. `polled_with` is the poll's code, if unnumbered.
    pub(super) fn receive(&mut self, frame: &Frame<'_>, polled_with: Option<Unnumbered>) {
        bump(&mut self.transfer.counters.frames_received);
        let Control::Unnumbered(code) = frame.control else {
            return self.receive_numbered(frame);
        };
        match (code, self.state) {
            (Unnumbered::UA, State::Connecting(_)) if is_mode_setting(polled_with) => {
                self.enter(State::Up);
                self.transfer.events.push(Event::Up);
            }
            // DM says that the station was disconnected already.
            (Unnumbered::UA | Unnumbered::DM, State::Disconnecting(afterwards))
                if polled_with == Some(Unnumbered::DISC) =>
            {
                self.enter(afterwards.state());
            }
            // The station has restarted, or timed out.
            (Unnumbered::DM, State::Up) => self.go_down(DownReason::Disconnected, CONNECTING),
            (Unnumbered::RD, State::Up) => {
                self.go_down(DownReason::Disconnected, State::Disconnecting(Afterwards::Reconnect));
            }
            // Only a command that sets the mode clears a frame reject condition.
            (Unnumbered::FRMR, State::Up) => {
                bump(&mut self.transfer.counters.frame_rejects);
                if let Ok(report) = FrameReject::parse(frame.info) {
                    self.transfer.events.push(Event::FrameRejected(report));
                }
                self.go_down(DownReason::ProtocolError, CONNECTING);
            }
            _ if is_for_user(code) && self.transfer.check_len(frame.info).is_ok() => {
                if code == Unnumbered::TEST {
                    bump(&mut self.transfer.counters.tests_received);
                }
                if polled_with == Some(code) && self.user_command == Some(code) {
                    self.user_command = None;
                }
                self.transfer.events.push_with(Event::Unnumbered(code, &[]), frame.info);
            }
            _ => {}
        }
    }

    fn receive_numbered(&mut self, frame: &Frame<'_>) {
        if self.state != State::Up {
            return;
        }
        let waiting_before = self.transfer.unacknowledged();
        let Ok(has_data) = self.transfer.receive(frame) else {
            // A primary cannot send FRMR, so it sets the mode again.
            return self.go_down(DownReason::ProtocolError, CONNECTING);
        };
        if has_data {
            self.transfer.events.push_with(Event::Data(&[]), frame.info);
            self.exchange.is_lively = true;
        }
        if self.transfer.unacknowledged() < waiting_before {
            self.refusals = 0;
            self.exchange = Exchange { data_ignored: false, is_lively: true };
        }
    }

    /// The station has sent its final bit.
    pub(super) fn end_turn(
        &mut self,
        now: Duration,
        polled_with: Option<Unnumbered>,
        options: &PrimaryOptions,
    ) {
        let exchange = core::mem::take(&mut self.exchange);
        self.silences = 0;
        self.transfer.rewind();
        // Had it answered the user's command in kind, that command would be gone by now.
        if let Some(refused) = self.user_command.take_if(|code| Some(*code) == polled_with) {
            self.transfer.events.push(Event::Unanswered(refused));
        }
        let pause = match self.state {
            State::Up if polled_with.is_none() && !exchange.is_lively => options.poll_interval,
            // It has refused SNRM or DISC, and is not asked again at once.
            State::Connecting(_) if is_mode_setting(polled_with) => {
                self.state = CONNECTING;
                options.contact_interval
            }
            State::Disconnecting(_) if polled_with == Some(Unnumbered::DISC) => {
                options.contact_interval
            }
            _ => Duration::ZERO,
        };
        self.next_poll = now.saturating_add(pause);

        // A station that is busy says RNR, and then we have no data that could go.
        if exchange.data_ignored && self.transfer.has_data() {
            self.refusals = self.refusals.saturating_add(1);
            if self.refusals > options.retries.min(u8::MAX - 1) {
                self.go_down(DownReason::NotAccepted, CONNECTING);
            }
        }
    }

    /// No final bit has come in time.
    pub(super) fn time_out(
        &mut self,
        now: Duration,
        polled_with: Option<Unnumbered>,
        options: &PrimaryOptions,
    ) {
        bump(&mut self.transfer.counters.timeouts);
        if self.state == State::Connecting(Attempt::XidSent) {
            // A station that does not know XID may ignore it, so only SNRM shows that it is absent.
            if polled_with == Some(Unnumbered::XID) && self.user_command.is_none() {
                return;
            }
            self.state = CONNECTING;
        }
        if self.silences < options.retries {
            self.silences += 1;
            return;
        }
        if let Some(code) = self.user_command.take() {
            self.transfer.events.push(Event::Unanswered(code));
        }
        let next = match self.state {
            State::Idle => State::Idle,
            State::Disconnecting(afterwards) => afterwards.state(),
            State::Connecting(_) | State::Up => CONNECTING,
        };
        self.go_down(DownReason::Timeout, next);
        // From now on a dead station costs the others one timeout in each interval.
        if next == CONNECTING {
            self.silences = options.retries;
            self.next_poll = now.saturating_add(options.contact_interval);
        }
    }

    fn go_down(&mut self, reason: DownReason, next: State) {
        if self.state == State::Up {
            self.transfer.go_down(reason);
        }
        self.enter(next);
    }

    fn enter(&mut self, state: State) {
        self.state = state;
        self.next_poll = Duration::ZERO;
        self.silences = 0;
        self.refusals = 0;
    }
}

const fn is_mode_setting(command: Option<Unnumbered>) -> bool {
    matches!(command, Some(Unnumbered::SNRM | Unnumbered::SNRME))
}

/// Whether a response means nothing to the link itself, and is passed up.
const fn is_for_user(response: Unnumbered) -> bool {
    matches!(
        response,
        Unnumbered::XID | Unnumbered::TEST | Unnumbered::UI | Unnumbered::RIM | Unnumbered::BCN
    )
}
