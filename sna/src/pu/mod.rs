//! A physical unit of type 2 with its logical units: the SNA side of a cluster controller.

mod bind_check;
mod context;
mod control;
mod departures;
mod direct;
mod event;
mod lu;
mod management;
mod options;
mod receive;
mod record;
mod transmit;

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use context::{Context, Queued};
pub use departures::Departures;
pub use event::{Bound, Event, Input, Outcome, Piece, PuError, Status};
use lu::Lu;
use management::Management;
pub use options::{
    ActivationResponse, Device, Options, PowerReport, ScsPacing, SessionEnd, SysReqWhileSending,
};
pub use record::Part;
use record::WritePart;

use crate::logging::log_piu;
use crate::session::{Congested, MAX_EVENTS, Outbox, Request, SSCP, Violation};
use crate::wire::ru::Activation;
use crate::wire::{Piu, RequestCode, Rh, ScreenSize, Segment, Sense, Th};

/// A PU type 2 and its LUs of types 1, 2 and 3. It has no timers.
///
/// # Calling order
/// 1. Give each PIU from the link to [`handle_piu`](Self::handle_piu), and call
///    [`reset`](Self::reset) when the link is reset or lost.
/// 2. When the link can take a PIU, get one from [`poll_transmit`](Self::poll_transmit).
/// 3. After any call that takes `&mut self`, drain [`poll_event`](Self::poll_event).
///
/// Answer each [`Event::Data`] with [`accept`](Self::accept), [`accept_read`](Self::accept_read)
/// or [`refuse`](Self::refuse). A busy device answers later: until then the LU's response, its
/// pacing response and its further data wait, and other LUs carry on.
///
/// The methods that only tell the PU something ignore an address that was never added.
///
/// ```
/// use bluewire_sna::{Device, Event, Options, Pu};
///
/// let mut pu = Pu::new(Options::default());
/// pu.add_lu(2, Device::MODEL_2)?;
/// pu.handle_piu(b"\x2D\0\0\0\0\x01\x6B\x80\0\x11\x01\x01\x05\0\0\0\0\x01")?; // ACTPU
/// pu.handle_piu(b"\x2D\0\x02\0\0\x01\x6B\x80\0\x0D\x01\x01")?; // ACTLU
/// pu.handle_piu(b"\x2C\0\x02\0\0\x01\x03\x80\0\xC8\xC9")?; // "HI" from the SSCP
///
/// let mut screen = Vec::new();
/// while let Some(event) = pu.poll_event() {
///     if let Event::Data { lu, piece } = event {
///         screen.extend_from_slice(piece.data);
///         pu.accept(lu);
///     }
/// }
/// assert_eq!(screen, b"\xC8\xC9");
/// while let Some(piu) = pu.poll_transmit() {
///     println!("{piu:02X?}"); // three responses and a NOTIFY
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Pu {
    cx: Context,
    /// The SSCP-PU session.
    management: Option<Management>,
    lus: Vec<Lu>,
    /// For each address, its place in `lus`.
    places: Vec<u8>,
    /// The places of the LUs that may have something to send, in the order of their turns.
    round: VecDeque<u8>,
}

/// Addresses 1 to 255 fill places 0 to 254.
const NO_PLACE: u8 = u8::MAX;

impl Pu {
    /// An inactive PU with no LUs.
    pub fn new(options: Options) -> Self {
        let spare = if options.fill_segments { Rh::LEN } else { 0 };
        let mut out = Outbox::new(options.segment_size, options.segment_size.saturating_add(spare));
        out.echoes_unused_bits = options.departs(Departures::ECHOES_UNUSED_BITS);
        Self {
            cx: Context { options, out, events: VecDeque::new() },
            management: None,
            lus: Vec::new(),
            places: Vec::new(),
            round: VecDeque::new(),
        }
    }

    /// Adds an LU whose device is on. A 3274 numbers its LUs from 2.
    pub fn add_lu(&mut self, lu: u8, device: Device) -> Result<(), PuError> {
        if lu == SSCP || self.place(lu).is_some() {
            return Err(PuError::AddressTaken(lu));
        }
        let address = usize::from(lu);
        self.places.resize(self.places.len().max(address + 1), NO_PLACE);
        self.places[address] = self.lus.len() as u8;
        self.lus.reserve_exact(1);
        self.lus.push(Lu::new(lu, device));
        Ok(())
    }

    /// Takes a PIU from the link. Whatever is wrong with it becomes an event.
    pub fn handle_piu(&mut self, bytes: &[u8]) -> Result<(), Congested> {
        if self.is_congested() {
            return Err(Congested);
        }
        log_piu("received", bytes);
        match Piu::parse(bytes) {
            Ok(piu) => self.route(&piu, bytes),
            Err(error) => {
                self.cx.report(Event::Malformed(error));
                if let Ok(th) = Th::parse(bytes) {
                    self.refuse_headless(th, Violation::IncompleteRh);
                }
            }
        }
        Ok(())
    }

    /// Whether [`handle_piu`](Self::handle_piu) would fail.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn is_congested(&self) -> bool {
        self.cx.events.len() >= MAX_EVENTS || self.cx.out.is_full()
    }

    /// Ends every session and drops what was to be sent, as a link reset does.
    pub fn reset(&mut self) {
        self.cx.out.clear();
        self.deactivate();
    }

    /// Whether [`poll_event`](Self::poll_event) has anything to give.
    #[inline]
    pub fn has_events(&self) -> bool {
        !self.cx.events.is_empty()
    }

    /// The next event.
    #[inline]
    pub fn poll_event(&mut self) -> Option<Event<'_>> {
        match self.cx.events.pop_front()? {
            Queued::Data(SSCP) => Some(Event::Management { ru: self.management.as_mut()?.poll()? }),
            Queued::Data(lu) => {
                let place = self.place(lu)?;
                Some(Event::Data { lu, piece: self.lus[place].inbox.poll()? })
            }
            Queued::Event(event) => {
                if let Event::StatusChanged { lu } = event
                    && let Some(place) = self.place(lu)
                {
                    self.lus[place].announcing = false;
                }
                // Data does not wait in this form, so none is logged.
                log!(debug, "{event:?}");
                Some(event)
            }
        }
    }

    /// The next PIU for the link: responses first, then an RU from each LU in turn.
    ///
    /// It counts as sent, so ask only when the link can take it.
    pub fn poll_transmit(&mut self) -> Option<&[u8]> {
        if let Some(management) = self.management.as_mut().filter(|_| self.cx.out.is_empty()) {
            management.transmit(&mut self.cx);
        }
        while self.cx.out.is_empty() {
            let place = usize::from(self.round.pop_front()?);
            self.lus[place].transmit(&mut self.cx);
            self.lus[place].scheduled = false;
            // Most turns find nothing to send, and so change nothing.
            if cfg!(feature = "std") && self.cx.out.is_empty() && !self.lus[place].is_sending() {
                debug_assert_eq!(self.lus[place].announced, self.lus[place].status());
                continue;
            }
            self.settle(place, !self.cx.out.is_empty());
        }
        self.cx.out.next().inspect(|bytes| log_piu("sent", bytes))
    }

    /// Whether the SSCP has activated the PU.
    pub fn is_active(&self) -> bool {
        self.management.is_some()
    }

    /// The state of an LU.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn status(&self, lu: u8) -> Option<Status> {
        Some(self.lu(lu)?.status())
    }

    /// The BIND of an LU's session, from its request code on.
    pub fn bind_image(&self, lu: u8) -> Option<&[u8]> {
        let lu = self.lu(lu)?;
        lu.session.as_ref().map(|_| &lu.bind_image[..])
    }

    /// The piece that was polled and has not been answered, for a device that was busy then.
    pub fn unanswered(&self, lu: u8) -> Option<Piece<'_>> {
        self.lu(lu)?.inbox.piece()
    }

    /// Accepts the piece that was polled or, for address 0, the management request.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn accept(&mut self, lu: u8) {
        self.answer(lu, None);
    }

    /// Accepts the last piece of a chain that holds a read command. Returns true if the reply is
    /// now due, for [`send`](Self::send). If the host kept the direction or ended the bracket,
    /// the chain is refused with `0829` instead.
    pub fn accept_read(&mut self, lu: u8) -> bool {
        self.with_lu(lu, Lu::accept_read).unwrap_or(false)
    }

    /// Refuses the piece that was polled, and with it the rest of its chain; or, for address 0,
    /// the management request.
    ///
    /// After `0802`, `0807`, `082D`, `082E` or `0831`, call [`device_ready`](Self::device_ready)
    /// when the condition has passed. `0814` marks the printer [busy](Self::set_busy).
    pub fn refuse(&mut self, lu: u8, sense: Sense) {
        self.answer(lu, Some(sense));
    }

    /// Sends a record on the session that owns the device, if its [`Input`] is `Ready` or
    /// `ReplyDue`. The SSCP takes 256 bytes at most. [`Event::Delivery`] gives the outcome.
    pub fn send(&mut self, lu: u8, record: &[u8]) -> Result<(), PuError> {
        self.send_with(lu, |buffer| buffer.extend_from_slice(record))
    }

    /// As [`send`](Self::send), but `write` builds the record in the LU's own empty buffer. It is
    /// not called if the LU may not send.
    pub fn send_with(&mut self, lu: u8, write: impl FnOnce(&mut Vec<u8>)) -> Result<(), PuError> {
        if self.is_record_unfinished(lu) {
            return Err(PuError::Inhibited(Input::Sending));
        }
        self.send_part(lu, |buffer, _| {
            write(buffer);
            Part::Last
        })
    }

    /// As [`send_with`](Self::send_with), for a record that begins with a function management
    /// header. Its first RU gets the format indicator.
    pub fn send_with_header(
        &mut self,
        lu: u8,
        mut write: impl FnMut(&mut Vec<u8>),
    ) -> Result<(), PuError> {
        self.check_events()?;
        let mut write_all = |buffer: &mut Vec<u8>, _| {
            write(buffer);
            Part::Last
        };
        self.with_lu(lu, |lu, cx| lu.begin_record_with_header(&mut write_all, cx))?
    }

    /// Sends a record a part at a time, so that it need never be whole in memory and each RU leaves
    /// as soon as it is full. The first call begins the record, as [`send`](Self::send) does.
    ///
    /// `write` appends to the LU's buffer and says whether the record ends there. Its second argument
    /// is the number of bytes that would fill the next RU; it may give fewer or more.
    /// [`Event::PartDue`] comes when an RU has left and no full one waits behind it.
    ///
    /// The record is cancelled if the device is turned off, SysReq is pressed or the host refuses the
    /// chain before the last part is given. After its [`Event::Delivery`], give no more of it. To the
    /// SSCP, and where the BIND allows only chains of one RU, each part is a whole record.
    ///
    /// ```
    /// # use bluewire_sna::{Part, Pu, PuError};
    /// /// Call this to begin, and again at each `Event::PartDue`.
    /// fn feed(pu: &mut Pu, rest: &mut &[u8]) -> Result<(), PuError> {
    ///     pu.send_part(2, |buffer, room| {
    ///         let (part, later) = rest.split_at(room.min(rest.len()));
    ///         buffer.extend_from_slice(part);
    ///         *rest = later;
    ///         if later.is_empty() { Part::Last } else { Part::More }
    ///     })
    /// }
    /// ```
    pub fn send_part(
        &mut self,
        lu: u8,
        write: impl FnOnce(&mut Vec<u8>, usize) -> Part,
    ) -> Result<(), PuError> {
        let mut write = Some(write);
        self.write_part(lu, &mut |buffer, room| {
            write.take().map_or(Part::Last, |write| write(buffer, room))
        })
    }

    /// Whether [`send_part`](Self::send_part) has begun a record, and would now add to it.
    pub fn is_record_unfinished(&self, lu: u8) -> bool {
        self.lu(lu).is_some_and(Lu::is_record_unfinished)
    }

    /// Gives up the record that an LU is sending to its application, unless its last RU has left. If
    /// any RU has, CANCEL tells the host to discard them. The record's outcome is [`Outcome::Lost`].
    pub fn cancel_record(&mut self, lu: u8) {
        self.tell(lu, Lu::cancel_record);
    }

    /// Sends up to 256 bytes to the SSCP, whichever session owns the device. This is a line
    /// terminal's system request; a display uses [`sys_req`](Self::sys_req).
    pub fn send_sscp(&mut self, lu: u8, message: &[u8]) -> Result<(), PuError> {
        self.check_events()?;
        self.with_lu(lu, |lu, _| lu.send_sscp(message))?
    }

    /// Says that the operator has changed the screen, which wins contention: until the record is
    /// sent, a host that starts a bracket or an SSCP message gets `081B`. False gives that up.
    pub fn set_typing(&mut self, lu: u8, typing: bool) {
        self.tell(lu, |lu, _| lu.typing = typing && lu.status().input == Input::Ready);
    }

    /// The Attn key: sends SIGNAL, unless the last one is still unanswered.
    pub fn attn(&mut self, lu: u8) -> Result<(), PuError> {
        self.with_lu(lu, |lu, cx| lu.attention(cx))?
    }

    /// The SysReq key: gives the display to the SSCP-LU session, or takes it back.
    pub fn sys_req(&mut self, lu: u8) -> Result<(), PuError> {
        self.check_events()?;
        self.with_lu(lu, Lu::sys_req)?
    }

    /// Turns a device on or off, and tells the host as the [`Options`] say.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn set_power(&mut self, lu: u8, on: bool) {
        if self.lu(lu).is_some_and(|lu| lu.powered != on) {
            self.tell(lu, |lu, cx| lu.set_power(on, cx));
        }
    }

    /// Ends the LU-LU session, if there is one, so that the device's next user cannot inherit it.
    pub fn end_session(&mut self, lu: u8, how: SessionEnd) {
        self.tell(lu, |lu, cx| lu.end_session(how, cx));
    }

    /// Says whether a device is taken up with a local copy. A busy printer refuses a new bracket
    /// with `0814` and sends RTR when it is free; a display refuses with `082D` and sends LUSTAT.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn set_busy(&mut self, lu: u8, busy: bool) {
        if self.lu(lu).is_some_and(|lu| lu.is_busy_news(busy)) {
            self.tell(lu, |lu, cx| lu.set_busy(busy, cx));
        }
    }

    /// Reserves a printer for local copy, so that a BIND gets `0801`.
    pub fn set_local_only(&mut self, lu: u8, local_only: bool) {
        self.tell(lu, |lu, _| lu.local_only = local_only);
    }

    /// Changes the largest screen that a display's later BINDs may ask for, as when another kind of
    /// terminal is plugged in.
    pub fn set_largest_screen(&mut self, lu: u8, size: ScreenSize) {
        self.tell(lu, |lu, _| {
            if let Device::Display(largest) | Device::DisplayOrLineTerminal(largest) =
                &mut lu.device
            {
                *largest = size;
            }
        });
    }

    /// Says that the condition behind the last refusal has passed. If the host waits for a LUSTAT,
    /// the right one is sent.
    pub fn device_ready(&mut self, lu: u8) {
        self.tell(lu, |lu, cx| lu.recover(cx));
    }

    /// Sends LUSTAT with this value when the session allows, such as `081CD000` for a failed
    /// display. One waits at a time: a later one replaces it, unless that only says `0001`.
    pub fn report_status(&mut self, lu: u8, status: Sense) {
        self.tell(lu, |lu, _| lu.report_status(status));
    }

    /// Sends a RECFMS or NMVT to the SSCP. Each waits for the response to the one before.
    pub fn send_management(&mut self, ru: &[u8]) -> Result<(), PuError> {
        self.management.as_mut().ok_or(PuError::Inactive)?.send(ru)
    }

    /// Whether a RECFMS or NMVT waits to be sent, or for its response.
    #[inline]
    pub fn is_reporting(&self) -> bool {
        self.management.as_ref().is_some_and(Management::is_reporting)
    }

    /// The part of [`send_part`](Self::send_part) that is not compiled again for each caller.
    fn write_part(&mut self, lu: u8, write: WritePart<'_>) -> Result<(), PuError> {
        if self.is_record_unfinished(lu) {
            return self.with_lu(lu, |lu, cx| lu.continue_record(write, cx))?;
        }
        self.check_events()?;
        self.with_lu(lu, |lu, cx| lu.begin_record(write, cx))?
    }

    fn check_events(&self) -> Result<(), PuError> {
        if self.cx.events.len() < MAX_EVENTS { Ok(()) } else { Err(PuError::Congested) }
    }

    fn place(&self, lu: u8) -> Option<usize> {
        self.places
            .get(usize::from(lu))
            .filter(|&&place| place != NO_PLACE)
            .map(|&place| place.into())
    }

    fn lu(&self, lu: u8) -> Option<&Lu> {
        Some(&self.lus[self.place(lu)?])
    }

    fn with_lu<T>(
        &mut self,
        lu: u8,
        act: impl FnOnce(&mut Lu, &mut Context) -> T,
    ) -> Result<T, PuError> {
        let place = self.place(lu).ok_or(PuError::UnknownLu(lu))?;
        let result = act(&mut self.lus[place], &mut self.cx);
        self.settle(place, true);
        Ok(result)
    }

    fn tell(&mut self, lu: u8, act: impl FnOnce(&mut Lu, &mut Context)) {
        self.with_lu(lu, act).unwrap_or_default();
    }

    /// Follows up any change to an LU.
    fn settle(&mut self, place: usize, may_transmit: bool) {
        let lu = &mut self.lus[place];
        if !lu.inbox.is_empty() {
            lu.advance(&mut self.cx);
        }
        lu.announce_status(&mut self.cx);
        if may_transmit {
            self.schedule(place);
        }
    }

    /// Gives an LU a turn to transmit, unless it has one coming.
    #[cfg_attr(feature = "std", inline(always))]
    fn schedule(&mut self, place: usize) {
        if !core::mem::replace(&mut self.lus[place].scheduled, true) {
            self.round.push_back(place as u8);
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn answer(&mut self, lu: u8, refusal: Option<Sense>) {
        match &mut self.management {
            Some(management) if lu == SSCP => management.answer(refusal, &mut self.cx),
            _ => self.tell(lu, |lu, cx| lu.answer(refusal, cx)),
        }
    }

    fn route(&mut self, piu: &Piu<'_>, bytes: &[u8]) {
        let response = piu.rh.filter(|rh| rh.is_response());
        let result = match (self.place(piu.th.daf), &mut self.management) {
            _ if response.is_some() && piu.th.segment != Segment::Whole => {
                Err(Violation::SegmentedCommand)
            }
            (None, Some(management)) if piu.th.daf == SSCP && response.is_some() => {
                management.response(piu, &mut self.cx);
                Ok(())
            }
            (None, _) if piu.th.daf == SSCP => self.pu_request(piu),
            (_, None) => Err(Violation::PuInactive),
            (None, _) => Err(Violation::UnknownLu),
            (Some(place), _) => {
                let result = match response {
                    Some(rh) => {
                        self.lus[place].response(piu, rh, &mut self.cx);
                        Ok(())
                    }
                    None => self.lu_request(place, piu, bytes),
                };
                self.settle(place, true);
                result
            }
        };
        if let Err(cause) = result {
            self.cx.reject(piu, cause);
        }
    }

    /// Checks the order of segments, which holds whatever becomes of their RU.
    fn lu_request(&mut self, place: usize, piu: &Piu<'_>, bytes: &[u8]) -> Result<(), Violation> {
        let (th, lu) = (piu.th, &mut self.lus[place]);
        if !th.expedited || th.segment != Segment::Whole {
            let in_order = lu.inbox.is_next_segment(th);
            lu.inbox.note_segment(th);
            if !in_order && self.cx.rules().sense(Violation::SegmentOrder).is_none() {
                self.reset();
                self.cx.report(Event::Disconnect { lu: th.daf });
                return Ok(());
            }
            // A new RU goes on to its session, which refuses it in its turn.
            if !in_order && !th.segment.begins() {
                lu.inbox.run = None;
                self.refuse_headless(th, Violation::SegmentOrder);
                return Ok(());
            }
        }
        lu.request(piu, bytes, &mut self.cx)
    }

    /// Refuses a PIU that has no RH as if it were data, where the machine has a sense code for that.
    fn refuse_headless(&mut self, th: Th, cause: Violation) {
        if let Some(sense) = self.cx.rules().sense(cause) {
            self.cx.refuse(&Request { th, rh: Rh::DR1, code: None }, sense, Some(cause));
        }
    }

    fn pu_request(&mut self, piu: &Piu<'_>) -> Result<(), Violation> {
        let request = Request::of(piu).ok_or(Violation::StraySegment)?;
        match (request.code, &mut self.management) {
            _ if request.rh.is_response() => Err(Violation::UnexpectedResponse),
            _ if piu.th.oaf != SSCP => Err(Violation::AddressCombination),
            _ if piu.th.segment != Segment::Whole => Err(Violation::SegmentedCommand),
            _ if self.cx.is_on_wrong_flow(&request) => Err(Violation::UnsupportedCommand),
            (Some(RequestCode::ACTPU), _) => self.activate(&request, piu.ru),
            (_, None) => Err(Violation::PuInactive),
            (Some(RequestCode::DACTPU), _) => {
                self.deactivate();
                self.cx.out.accept(&request, &[]);
                Ok(())
            }
            (_, Some(management)) => management.request(request, piu.ru, &mut self.cx),
        }
    }

    fn activate(&mut self, request: &Request, ru: &[u8]) -> Result<(), Violation> {
        let (asked, erp) = control::activation(ru, &self.cx)?;
        let erp = erp && self.is_active();
        if erp {
            self.cx.withdraw(SSCP);
        } else {
            self.deactivate();
        }
        self.management = Some(Management::default());

        // A blank contents ID, and in format 1 control vector 07, as a 3274-compatible sends it.
        let mut body = *b"\0\x40\x40\x40\x40\x40\x40\x40\x40\0\0\x07\x01\0\0\0\0\0\0";
        let granted = if erp { Activation::ERP } else { Activation::COLD }.get();
        let (first, len) = match self.cx.options.activation_response {
            ActivationResponse::Vectors => (0x10 | granted, body.len()),
            ActivationResponse::Profiles => (granted, 9),
            ActivationResponse::Echo => (asked.get(), 9),
        };
        body[0] = first;
        self.cx.out.accept(request, &body[..len]);
        self.cx.report(Event::Activated { lu: SSCP });
        Ok(())
    }

    fn deactivate(&mut self) {
        for place in 0..self.lus.len() {
            // A host that starts again will never finish the run of segments that it was in.
            self.lus[place].inbox.run = None;
            self.lus[place].deactivate(&mut self.cx);
            self.settle(place, false);
        }
        if self.management.take().is_some() {
            self.cx.withdraw(SSCP);
            self.cx.report(Event::Deactivated { lu: SSCP });
        }
    }
}
