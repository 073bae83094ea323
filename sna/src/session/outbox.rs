//! What waits for the link, and its segmenting (PTS-100 3274 Remote Emulator, 7.1.7).

use super::queue::Queue;
use crate::wire::{Piu, RequestCode, Rh, Segment, Sense, Th};

/// No PIU is taken while this many bytes of responses wait.
const MAX_BACKLOG: usize = 8192;

/// The bits of an RH that mean nothing to a terminal of type 2.
const UNUSED_BITS: Rh = Rh::from_bits_retain(0x10_4C17);

/// What a response needs to know of its request.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub(crate) th: Th,
    pub(crate) rh: Rh,
    pub(crate) code: Option<RequestCode>,
}

impl Request {
    /// `None` for a segment that continues an RU.
    pub(crate) fn of(piu: &Piu<'_>) -> Option<Self> {
        Some(Self { th: piu.th, rh: piu.rh?, code: piu.request_code() })
    }

    fn code_bytes(&self) -> &[u8] {
        self.code.as_ref().map_or(&[], RequestCode::as_bytes)
    }
}

/// Whole BIUs in the order of sending. The segments of one RU go out with nothing between them.
#[derive(Clone, Debug)]
pub(crate) struct Outbox {
    queue: Queue,
    /// Where the next segment's data starts in the first entry, or 0.
    resume_at: usize,
    /// Where the last segment's TH is in that entry.
    header_at: usize,
    first_segment: usize,
    later_segments: usize,
    /// A response has the unused bits of its request.
    pub(crate) echoes_unused_bits: bool,
}

impl Outbox {
    /// The sizes count bytes of RU.
    pub(crate) fn new(first_segment: usize, later_segments: usize) -> Self {
        Self {
            queue: Queue::default(),
            resume_at: 0,
            header_at: 0,
            first_segment: first_segment.max(1),
            later_segments: later_segments.max(1),
            echoes_unused_bits: false,
        }
    }

    /// Changes the bytes of RU in every segment from the next on.
    pub(crate) fn set_segment_size(&mut self, size: usize) {
        self.first_segment = size.max(1);
        self.later_segments = size.max(1);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn is_full(&self) -> bool {
        if cfg!(feature = "std") && self.is_empty() {
            return false;
        }
        // Only the first entry can be a request, and it may be long.
        self.queue.size() - self.queue.front().map_or(0, <[u8]>::len) >= MAX_BACKLOG
    }

    pub(crate) fn clear(&mut self) {
        self.queue.clear();
        self.resume_at = 0;
    }

    pub(crate) fn push(&mut self, th: Th, rh: Rh, start: &[u8], rest: &[u8]) {
        self.queue.push(&[&th.to_bytes(), &rh.to_bytes(), start, rest]);
    }

    /// Queues a command that asks for a definite response, on the flow that it belongs to.
    pub(crate) fn command(&mut self, th: Th, code: RequestCode, parameters: &[u8]) {
        let th = Th { expedited: code.is_expedited(), ..th };
        self.push(th, code.rh(), code.as_bytes(), parameters);
    }

    /// Queues a positive response, if the request asks for one.
    pub(crate) fn accept(&mut self, request: &Request, parameters: &[u8]) {
        self.accept_with(request, Rh::empty(), parameters);
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn accept_with(&mut self, request: &Request, flags: Rh, parameters: &[u8]) {
        if request.rh.wants_definite_response() {
            let rh = request.rh.positive_response() | flags;
            self.respond(request, rh, request.code_bytes(), parameters);
        }
    }

    /// Queues a negative response. A terminal sends one even if the request allowed none.
    pub(crate) fn refuse(&mut self, request: &Request, sense: Sense) {
        let form = if request.rh.allows_response() { Rh::empty() } else { Rh::DR1 };
        let rh = request.rh.negative_response() | form;
        self.respond(request, rh, &sense.to_bytes(), request.code_bytes());
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn respond(&mut self, request: &Request, mut rh: Rh, start: &[u8], rest: &[u8]) {
        let mut th = request.th.reply();
        // Alfaskop System 41 Reference Manual, chapter 6, "Headers".
        if cfg!(feature = "departures") && self.echoes_unused_bits {
            th.odai = request.th.odai;
            th.reserved = request.th.reserved;
            rh |= request.rh & UNUSED_BITS;
        }
        self.push(th, rh, start, rest);
    }

    /// The next PIU. A segment's TH is written over data that has been sent, which saves a copy.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn next(&mut self) -> Option<&[u8]> {
        let biu = self.queue.front_mut()?;
        let (start, end) = match self.resume_at {
            // Only the first segment has the RH.
            0 => (0, self.first_segment.saturating_add(Th::LEN + Rh::LEN)),
            resume => (resume - Th::LEN, resume.saturating_add(self.later_segments)),
        };
        let last = end >= biu.len();
        // A BIU that fits one segment goes as it stands. Each segment of another needs its own TH.
        if start > 0 || !last {
            let previous = if start == 0 { 0 } else { self.header_at };
            let th = Th::parse(&biu[previous..]).ok()?;
            let th = Th { segment: Segment::new(start == 0, last), ..th };
            biu[start..start + Th::LEN].copy_from_slice(&th.to_bytes());
            self.header_at = start;
        }
        self.resume_at = if last { 0 } else { end };
        if last { self.queue.pop()?.get(start..) } else { self.queue.front()?.get(start..end) }
    }
}
