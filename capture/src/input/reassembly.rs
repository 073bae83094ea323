//! Puts the segments of one TCP connection back in order.

use std::time::Duration;

use super::Position;
use super::segment::Segment;

/// The segments that may wait for an earlier one. Past this, that one is reported as lost.
const WAITING_LIMIT: usize = 256;
/// The segments that are looked at to find the start of a stream whose SYN was not captured.
const START_WINDOW: usize = 16;

/// How far sequence number `a` is past `b`.
fn past(a: u32, b: u32) -> i32 {
    a.wrapping_sub(b) as i32
}

/// The next part of one direction's stream.
pub(super) struct Piece {
    pub(super) side: usize,
    /// How many bytes are missing here. A piece has either these or `bytes`.
    pub(super) missing: u32,
    pub(super) bytes: Vec<u8>,
    pub(super) time: Option<Duration>,
    pub(super) position: Position,
}

/// Both directions of a connection, merged in the order in which their ends saw them.
#[derive(Default)]
pub(super) struct Reassembly {
    /// For each side, the sequence number that is due.
    pub(super) due: [Option<u32>; 2],
    /// Whether the wait for a missing SYN is over.
    started: bool,
    waiting: Vec<Segment>,
    pub(super) waiting_bytes: usize,
    pub(super) pieces: Vec<Piece>,
}

impl Reassembly {
    /// Drops all that it holds, as the stream is of no interest.
    pub(super) fn forget_data(&mut self) {
        *self = Self { due: self.due, ..Self::default() };
    }

    pub(super) fn add(&mut self, segment: Segment, short_of_memory: bool) {
        if segment.syn {
            self.due[segment.side()].get_or_insert(segment.sequence);
        }
        if self.settles_start(&segment) {
            self.find_starts();
        }
        if segment.length() > 0 {
            self.waiting_bytes += segment.weight();
            self.waiting.push(segment);
        }
        self.release();
        let limit = if short_of_memory { 0 } else { WAITING_LIMIT };
        if self.waiting.len() > START_WINDOW {
            self.find_starts();
        }
        self.give_up_until(limit);
    }

    /// Whether `segment` only acknowledges data of a stream whose start is still sought. Whatever
    /// came before that data has then passed too, so a live capture need not wait for more.
    fn settles_start(&self, segment: &Segment) -> bool {
        let other = 1 - segment.side();
        let (true, None, Some(ack)) = (segment.is_empty(), self.due[other], segment.ack) else {
            return false;
        };
        self.earliest(other).is_some_and(|first| past(ack, self.waiting[first].sequence) > 0)
    }

    /// A segment waits for the bytes before it, and for those that it acknowledges.
    fn is_ready(&self, segment: &Segment) -> bool {
        let other = 1 - segment.side();
        let answers_unseen = || match (segment.ack, self.due[other]) {
            (Some(ack), Some(due)) => past(ack, due) > 0,
            (Some(_), None) => !self.started || self.earliest(other).is_some(),
            (None, _) => false,
        };
        self.due[segment.side()].is_some_and(|due| past(segment.sequence, due) <= 0)
            && !answers_unseen()
    }

    fn release(&mut self) {
        while let Some(index) = self.waiting.iter().position(|segment| self.is_ready(segment)) {
            self.deliver(index);
        }
    }

    /// The index of the waiting segment that comes first in a side's stream.
    fn earliest(&self, side: usize) -> Option<usize> {
        let of_side = self.waiting.iter().enumerate().filter(|(_, each)| each.side() == side);
        let origin = self.due[side].or(of_side.clone().next().map(|(_, first)| first.sequence))?;
        of_side.min_by_key(|(_, segment)| past(segment.sequence, origin)).map(|(index, _)| index)
    }

    fn find_starts(&mut self) {
        self.started = true;
        for side in 0..2 {
            if self.due[side].is_none() {
                let first = self.earliest(side).map(|index| &self.waiting[index]);
                // A keep-alive puts a zero in the place of the last byte that was sent.
                self.due[side] =
                    first.map(|first| first.sequence.wrapping_add((first.bytes == [0]).into()));
            }
        }
        self.release();
    }

    /// Stops waiting for what has not come, until at most `limit` segments wait.
    pub(super) fn give_up_until(&mut self, limit: usize) {
        if self.waiting.len() > limit {
            self.find_starts();
        }
        while self.waiting.len() > limit {
            self.deliver(self.earliest(self.waiting[0].side()).unwrap_or(0));
            self.release();
        }
    }

    fn deliver(&mut self, index: usize) {
        let segment = self.waiting.remove(index);
        self.waiting_bytes -= segment.weight();
        if self.waiting.is_empty() {
            self.waiting.shrink_to(4);
        }
        let (side, end) = (segment.side(), segment.sequence.wrapping_add(segment.length()));
        let Segment { sequence, mut bytes, uncaptured, time, position, .. } = segment;
        let due = self.due[side].unwrap_or(sequence);
        if past(end, due) <= 0 {
            return;
        }
        self.due[side] = Some(end);
        let repeated = past(due, sequence).max(0) as usize;
        let cut = uncaptured.saturating_sub(repeated.saturating_sub(bytes.len()) as u32);
        bytes.drain(..repeated.min(bytes.len()));
        let gap = past(sequence, due).max(0) as u32;
        for (missing, bytes) in [(gap, Vec::new()), (0, bytes), (cut, Vec::new())] {
            if missing > 0 || !bytes.is_empty() {
                self.pieces.push(Piece { side, missing, bytes, time, position });
            }
        }
    }
}
