//! The terminal's end of the link (PTS-100 3274 Remote Emulator, 6.2; Alfaskop System 41 Reference
//! Manual, chapter 6, "Link Error Situations").
//!
//! | Mode | A poll is answered with | SNRM leads to | DISC leads to | A frame that breaks a rule |
//! |---|---|---|---|---|
//! | Disconnected | DM | Normal response | Disconnected | Is ignored |
//! | Normal response | I-frames, RR or RNR | Normal response, from zero | Disconnected | Leads to frame reject |
//! | Frame reject | FRMR, again and again | Normal response | Disconnected | Is ignored |
//!
//! XID and TEST are answered in the first two modes, and change nothing.

use alloc::vec::Vec;
use core::time::Duration;

use super::options::Options;
use super::transfer::{Rules, Transfer};
use super::{Counters, DownReason, Event, SendError, bump, store};
use crate::Sender;
use crate::{
    Address, Control, Frame, FrameReject, LineFault, Modulus, RejectReason, Supervisory, Unnumbered,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    Disconnected,
    NormalResponse,
    FrameReject(FrameReject),
}

/// What the last poll is owed.
#[derive(Clone, Copy, Debug)]
enum Reply {
    /// Whatever the mode calls for when the reply is taken.
    ByMode,
    Unnumbered(Unnumbered),
}

/// A secondary station. It speaks only when polled.
///
/// For each frame from the line:
///
/// 1. [`handle_frame`](Self::handle_frame), or [`handle_fault`](Self::handle_fault) if it was bad.
/// 2. [`poll_event`](Self::poll_event) until `None`.
/// 3. [`send`](Self::send) while [`can_send`](Self::can_send), so that answers ride on this poll.
/// 4. [`poll_transmit`](Self::poll_transmit) until `None`.
///
/// Call [`handle_timeout`](Self::handle_timeout) at [`poll_timeout`](Self::poll_timeout). Time is
/// counted from any fixed origin.
#[derive(Clone, Debug)]
pub struct Secondary {
    options: Options,
    mode: Mode,
    transfer: Transfer,
    reply: Option<Reply>,
    test_data: Vec<u8>,
    last_heard: Duration,
}

impl Secondary {
    /// A station in disconnected mode. It also answers the broadcast address.
    pub fn new(address: Address, options: Options) -> Self {
        let Options { max_info, window, reject, separate_final, .. } = options;
        let rules = Rules { max_info, window, reject, separate_final };
        Self {
            transfer: Transfer::new(address, rules, options.max_unread),
            options,
            mode: Mode::Disconnected,
            reply: None,
            test_data: Vec::new(),
            last_heard: Duration::ZERO,
        }
    }

    /// The modulus with which to parse the next frame.
    pub fn modulus(&self) -> Modulus {
        self.transfer.modulus
    }

    /// Whether the station is in normal response mode, with no frame reject condition.
    pub fn is_up(&self) -> bool {
        self.mode == Mode::NormalResponse
    }

    /// The link statistics.
    pub fn counters(&self) -> &Counters {
        &self.transfer.counters
    }

    /// Takes a good frame from the line. One for another station only shows that the line lives.
    pub fn handle_frame(&mut self, now: Duration, frame: Frame<'_>) {
        if let Some(data) = self.handle_frame_in_place(now, frame, self.options.max_info) {
            self.transfer.events.push_with(Event::Data(&[]), data);
        }
    }

    /// As [`handle_frame`](Self::handle_frame), but returns the frame's data in place of an
    /// [`Event::Data`], which saves a copy. Poll the events of earlier frames first.
    ///
    /// The layer above has room for `max_info` bytes of this frame's information field. More is
    /// treated as [`Options::max_info`] describes.
    #[must_use = "the station acknowledges this data, and does not keep it"]
    #[cfg_attr(feature = "std", inline(always))]
    pub fn handle_frame_in_place<'a>(
        &mut self,
        now: Duration,
        frame: Frame<'a>,
        max_info: usize,
    ) -> Option<&'a [u8]> {
        super::logged("received", Sender::Primary, frame);
        self.last_heard = now;
        if frame.address != self.transfer.address && frame.address != Address::BROADCAST {
            return None;
        }
        let too_long = frame.info.len() > max_info.min(self.options.max_info);
        // Such a frame is treated as if the line had lost it, poll and all.
        if self.transfer.events.is_overrun() || (too_long && self.options.discard_too_long) {
            bump(&mut self.transfer.counters.overruns);
            return None;
        }
        bump(&mut self.transfer.counters.frames_received);
        let mut has_data = false;
        let result = match frame.control {
            // The station's own limit is checked with the frame's other rules.
            Control::Information { .. }
                if frame.info.len() > max_info && max_info < self.options.max_info =>
            {
                Err(RejectReason::INFO_TOO_LONG)
            }
            Control::Unnumbered(code) => self.execute(code, frame.info),
            _ if !self.is_up() => Ok(Reply::ByMode),
            // To a machine without REJ it is an unknown command.
            Control::Supervisory { code: Supervisory::REJ, .. } if !self.options.reject => {
                Err(RejectReason::INVALID_COMMAND)
            }
            _ => self.transfer.receive(&frame).map(|is_taken| {
                has_data = is_taken;
                Reply::ByMode
            }),
        };
        let reply = result.unwrap_or_else(|reason| {
            self.reject(frame, reason);
            Reply::ByMode
        });
        if frame.poll_final {
            self.transfer.rewind();
            self.reply = Some(reply);
        }
        has_data.then_some(frame.info)
    }

    /// Counts a frame that the line damaged. It gets no answer.
    pub fn handle_fault(&mut self, fault: LineFault) {
        self.transfer.counters.count_fault(fault);
    }

    /// Runs the inactivity timer (IBM 3708 Description, "SDLC Inactivity Time Out").
    pub fn handle_timeout(&mut self, now: Duration) {
        if self.poll_timeout().is_some_and(|deadline| now >= deadline) {
            bump(&mut self.transfer.counters.timeouts);
            self.go_down(DownReason::Timeout);
        }
    }

    /// Whether [`send`](Self::send) has room.
    pub fn can_send(&self) -> bool {
        self.is_up() && self.transfer.has_room()
    }

    /// Queues the information field of one I-frame. It is kept until acknowledged.
    pub fn send(&mut self, info: &[u8]) -> Result<(), SendError> {
        if self.is_up() { self.transfer.send(info) } else { Err(SendError::LinkDown) }
    }

    /// How many information fields the primary has yet to acknowledge.
    pub fn unacknowledged(&self) -> usize {
        self.transfer.unacknowledged()
    }

    /// While busy, the station takes no I-frame and answers RNR.
    pub fn set_busy(&mut self, busy: bool) {
        self.transfer.is_user_busy = busy;
    }

    /// Enters disconnected mode, as after a segmenting error. The next poll is answered with DM.
    pub fn disconnect(&mut self) {
        self.go_down(DownReason::Requested);
    }

    /// The next event.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn poll_event(&mut self) -> Option<Event<'_>> {
        self.transfer.events.pop()
    }

    /// The next frame of the answer to a poll.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn poll_transmit(&mut self, _now: Duration) -> Option<Frame<'_>> {
        let (code, info) = match (self.reply.take()?, &self.mode) {
            (Reply::ByMode, Mode::NormalResponse) => {
                let frame = self.transfer.next_frame();
                self.reply = (!frame.poll_final).then_some(Reply::ByMode);
                return Some(super::logged("sent", Sender::Secondary, frame));
            }
            (Reply::ByMode, Mode::Disconnected) => (Unnumbered::DM, &[][..]),
            (Reply::ByMode, Mode::FrameReject(report)) => (Unnumbered::FRMR, report.as_bytes()),
            (Reply::Unnumbered(code @ Unnumbered::XID), _) => {
                (code, self.options.xid.as_deref().unwrap_or_default())
            }
            (Reply::Unnumbered(code @ Unnumbered::TEST), _) => {
                bump(&mut self.transfer.counters.tests_sent);
                (code, &self.test_data[..])
            }
            (Reply::Unnumbered(code), _) => (code, &[][..]),
        };
        let frame = self.transfer.last_frame(Control::Unnumbered(code), info);
        Some(super::logged("sent", Sender::Secondary, frame))
    }

    /// When the inactivity timer runs out.
    pub fn poll_timeout(&self) -> Option<Duration> {
        let timeout =
            self.options.inactivity_timeout.filter(|_| self.mode != Mode::Disconnected)?;
        self.last_heard.checked_add(timeout)
    }

    #[cfg_attr(feature = "std", cold)]
    fn execute(&mut self, code: Unnumbered, info: &[u8]) -> Result<Reply, RejectReason> {
        match self.mode {
            _ if self.sets_mode(code) => self.set_mode(code, info),
            // FRMR takes precedence over XID and TEST.
            Mode::FrameReject(_) => Ok(Reply::ByMode),
            _ => self.answer_unnumbered(code, info),
        }
    }

    fn sets_mode(&self, code: Unnumbered) -> bool {
        match code {
            Unnumbered::SNRM | Unnumbered::DISC => true,
            Unnumbered::SNRME => self.options.extended,
            Unnumbered::SIM => self.options.accept_sim,
            _ => false,
        }
    }

    fn set_mode(&mut self, code: Unnumbered, info: &[u8]) -> Result<Reply, RejectReason> {
        if !info.is_empty() {
            return Err(RejectReason::INVALID_COMMAND | RejectReason::INFO_NOT_ALLOWED);
        }
        let was_down = self.mode == Mode::Disconnected;
        match code {
            Unnumbered::DISC => {
                bump(&mut self.transfer.counters.disconnects);
                self.go_down(DownReason::Disconnected);
                if was_down && !self.options.acknowledge_repeated_disc {
                    return Ok(Reply::ByMode);
                }
            }
            // SIM initialises a station, and does not connect one.
            Unnumbered::SIM if was_down => {}
            // Some machines only number their frames from zero again, and keep their sessions
            // (ABC800 3270-simulering, 2.4).
            Unnumbered::SNRM | Unnumbered::SIM
                if self.options.restart_keeps_link
                    && self.is_up()
                    && self.modulus() == Modulus::Eight =>
            {
                self.transfer.reset_counts();
            }
            _ => {
                self.go_down(DownReason::Restarted);
                self.transfer.modulus = match code {
                    Unnumbered::SNRM => Modulus::Eight,
                    Unnumbered::SNRME => Modulus::Extended,
                    _ => self.transfer.modulus,
                };
                self.mode = Mode::NormalResponse;
                self.transfer.events.push(Event::Up);
            }
        }
        Ok(Reply::Unnumbered(Unnumbered::UA))
    }

    /// Takes XID, TEST or UI, which change no mode.
    fn answer_unnumbered(&mut self, code: Unnumbered, info: &[u8]) -> Result<Reply, RejectReason> {
        let answer = match code {
            Unnumbered::TEST => code,
            Unnumbered::XID if self.options.xid.is_some() => code,
            Unnumbered::UI if self.options.accept_ui && self.is_up() => Unnumbered::UA,
            _ => return Err(RejectReason::INVALID_COMMAND),
        };
        self.transfer.check_len(info).map_err(|_| RejectReason::INFO_TOO_LONG)?;
        if code == Unnumbered::TEST {
            bump(&mut self.transfer.counters.tests_received);
            store(&mut self.test_data, info, self.options.max_info);
        }
        self.transfer.events.push_with(Event::Unnumbered(code, &[]), info);
        Ok(Reply::Unnumbered(answer))
    }

    /// There is no frame reject condition in disconnected mode, and the first report stands.
    #[cfg_attr(feature = "std", cold)]
    fn reject(&mut self, frame: Frame<'_>, reason: RejectReason) {
        let (ns, nr) = self.transfer.counts();
        if self.is_up()
            && let Ok(report) = FrameReject::new(&frame, ns, nr, reason)
        {
            bump(&mut self.transfer.counters.frame_rejects);
            self.mode = Mode::FrameReject(report);
            self.transfer.events.push(Event::FrameRejected(report));
        }
    }

    fn go_down(&mut self, reason: DownReason) {
        if self.mode != Mode::Disconnected {
            self.mode = Mode::Disconnected;
            self.transfer.go_down(reason);
        }
    }
}
