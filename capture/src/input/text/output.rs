//! Where the reader of each form puts what it finds.

use std::collections::VecDeque;
use std::time::Duration;

use pcap_file::DataLink;

use crate::input::error::{Cause, Error};
use crate::input::packets::{Packet, Packets};
use crate::input::{Content, Direction, Next, Position, Unit};

/// Units, faults and notes that wait to be given out, in order.
#[derive(Default)]
pub(super) struct Output {
    queue: VecDeque<Result<(Unit<'static>, Vec<u8>), Error>>,
    /// The buffer of an earlier unit, so that a steady state allocates nothing.
    spare: Vec<u8>,
    packets: Packets,
    streams: u32,
    /// The first line of prose, and how many there have been.
    prose: Option<(Position, u64)>,
}

impl Output {
    /// An empty buffer for a unit's bytes.
    pub(super) fn buffer(&mut self) -> Vec<u8> {
        self.spare.clear();
        std::mem::take(&mut self.spare)
    }

    /// Gives a frame or record of any layer. `direction` is `None` unless the file states it.
    pub(super) fn frame(&mut self, bytes: Vec<u8>, direction: Option<Direction>, at: Position) {
        if bytes.is_empty() {
            self.spare = bytes;
            return;
        }
        let unit = Unit { bytes: &[], content: Content::Hex, direction, time: None, position: at };
        self.unit(unit, bytes);
    }

    pub(super) fn unit(&mut self, unit: Unit<'static>, bytes: Vec<u8>) {
        self.queue.push_back(Ok((unit, bytes)));
    }

    /// Reads a whole packet as one from a pcap file is read.
    pub(super) fn packet(
        &mut self,
        link: DataLink,
        mut bytes: Vec<u8>,
        time: Option<Duration>,
        at: Position,
    ) {
        let packet = Packet { link, time, length: bytes.len(), direction: None };
        if let Some(own_frame) = self.packets.add(packet, &mut bytes, at) {
            self.queue.push_back(own_frame.map(|unit| (unit, bytes)));
        }
        self.take_from_packets();
    }

    /// A number for a TCP stream that no other in the file has.
    pub(super) fn number_stream(&mut self) -> u32 {
        self.streams = self.streams.wrapping_add(1);
        self.streams
    }

    pub(super) fn fault(&mut self, cause: impl Into<Cause>, at: Position) {
        self.report(cause.into().at(at));
    }

    pub(super) fn report(&mut self, error: Error) {
        self.queue.push_back(Err(error));
    }

    pub(super) fn note(&mut self, note: &str, at: Position) {
        self.fault(Cause::Note(format!("{at}: {note}")), at);
    }

    /// Counts a line of prose, for a note at the end.
    pub(super) fn pass_over(&mut self, at: Position) {
        self.prose.get_or_insert((at, 0)).1 += 1;
    }

    pub(super) fn finish(&mut self, at: Position) {
        self.packets.finish();
        self.take_from_packets();
        if let Some(summary) = self.packets.summary(at) {
            self.report(summary);
        }
        match self.prose.take() {
            Some((first, 1)) => self.note("passed over, as it is not traffic", first),
            Some((first, count)) => {
                self.note(
                    &format!("passed over, the first of {count} lines that are not traffic"),
                    first,
                );
            }
            None => {}
        }
    }

    /// The next in the queue. A unit's bytes are put in `out`.
    pub(super) fn next(&mut self, out: &mut Vec<u8>) -> Next {
        Some(self.queue.pop_front()?.map(|(unit, bytes)| {
            self.spare = std::mem::replace(out, bytes);
            unit
        }))
    }

    fn take_from_packets(&mut self) {
        let mut bytes = Vec::new();
        while let Some(next) = self.packets.next(&mut bytes) {
            self.queue.push_back(next.map(|unit| (unit, std::mem::take(&mut bytes))));
        }
    }
}
