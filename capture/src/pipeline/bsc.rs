//! BSC transmissions: who sent each, which device a block is for, and which blocks are repeats.

use std::collections::VecDeque;
use std::hash::{BuildHasher, RandomState};
use std::io;

use bluewire_bsc::{Block, Code, Content, Decoder, End, Format, Frame, ParseError};
use bluewire_ds3270::{Encoding, Outbound};

use super::device::{DeviceId, Piece};
use super::frame::{Data, Event, Fault, Link, Stream};
use super::{FrameCheck, Origin, Output, detect};
use crate::Direction::{self, FromHost, ToHost};

/// How many ITB blocks of one transmission are remembered, to know them when they are sent again.
const BLOCK_LIMIT: usize = 256;
/// How many of the terminals' blocks are remembered, to know a stray copy that has no mark.
const INPUT_LIMIT: usize = 64;

#[derive(Clone)]
pub(super) struct Bsc {
    format: Format,
    check: Option<FrameCheck>,
    decoder: Decoder,
    talk: Conversation,
}

impl Bsc {
    pub(super) fn new(format: Format, check: Option<FrameCheck>) -> Self {
        let talk = Conversation {
            master: FromHost,
            device: DeviceId::Only,
            replying: false,
            last_ack: None,
            blocks: Vec::new(),
            inputs: VecDeque::new(),
            again: None,
            damaged: false,
            opening: Opening::Unseen,
            is_multipoint: false,
            due: Due::Anything,
            hasher: RandomState::new(),
        };
        Self { format, check, decoder: Decoder::new(format), talk }
    }

    /// Takes a line of hex, which is whole transmissions in a form of its own.
    pub(super) fn push_line(
        &mut self,
        origin: Origin,
        bytes: &[u8],
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let mut formats = std::iter::once(self.format).chain(detect::bsc_formats(self.check));
        let sound = formats.find(|&format| detect::bsc_score(format, bytes, true).is_sound());
        let format = sound.unwrap_or(self.format);
        self.decoder = Decoder::new(format);
        let usual = std::mem::replace(&mut self.format, format);
        self.push(origin, bytes, out)?;
        self.finish(origin, out)?;
        self.format = usual;
        Ok(())
    }

    pub(super) fn push(
        &mut self,
        origin: Origin,
        bytes: &[u8],
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let mut rest = bytes;
        loop {
            let start = origin.advance(bytes.len() - rest.len());
            let Some(found) = self.decoder.decode(&mut rest) else { return Ok(()) };
            self.talk.read(start, found, self.format.code, out)?;
        }
    }

    pub(super) fn finish(&mut self, last: Origin, out: &mut Output<'_>) -> io::Result<()> {
        match self.decoder.finish() {
            Some(found) => self.talk.read(last, found, self.format.code, out),
            None => Ok(()),
        }
    }
}

#[derive(Clone)]
struct Conversation {
    /// The end that may send text.
    master: Direction,
    device: DeviceId,
    /// The last transmission was a block, which the other end has yet to answer.
    replying: bool,
    last_ack: Option<Frame<'static>>,
    /// The hash and frame number of each block in the last transmission.
    blocks: Vec<(u64, u64)>,
    /// The hashes of the last blocks from terminals, the oldest first.
    inputs: VecDeque<u64>,
    /// The transmission was refused, and this many of its blocks have come again.
    again: Option<usize>,
    /// The capture's copy of the last block was bad.
    damaged: bool,
    opening: Opening,
    /// There has been a poll or a selection.
    is_multipoint: bool,
    due: Due,
    hasher: RandomState,
}

/// How the present transmission began.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Opening {
    /// The line is idle, or the capture lacks the start.
    Unseen,
    /// A poll or a selection, which names the device.
    Addressed,
    /// An ENQ alone, with which one end of a point-to-point line asks to send.
    Bid,
}

/// What an acknowledgement would answer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Due {
    /// A selection, a bid or a request to repeat; or the capture has only just begun.
    Anything,
    /// The host's block, which ends a record.
    EndOfWrite,
    /// Nothing: the last block has been answered, so another answer means that one is missing.
    Nothing,
}

impl Conversation {
    fn read(
        &mut self,
        origin: Origin,
        found: Result<Frame<'_>, ParseError>,
        code: Code,
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let link = match found {
            Ok(link) => link,
            Err(error) => {
                if !matches!(error, ParseError::Noise { .. } | ParseError::BadAddress { .. }) {
                    (self.damaged, self.replying) = (true, true);
                    self.master = origin.direction.unwrap_or(self.master);
                }
                let mut frame = out.frame(origin, self.master);
                frame.fault = Some(Fault::Bsc(error));
                return out.emit(&frame);
            }
        };
        let inferred = self.infer(&link, code, out);
        let mut frame = out.frame(origin, inferred);
        frame.link = Link::Bsc(link, code);
        if !matches!(link, Frame::Enq | Frame::Ttd) {
            let refused = link == Frame::Nak || self.replying && self.last_ack == Some(link);
            if self.skips_reply(&link, frame.direction, out) {
                self.again = Some(0);
            }
            if std::mem::take(&mut self.damaged) && !refused {
                out.devices.get(self.device).lose(self.master);
            }
            // A device that answers a command with EOT has not carried it out.
            if link == Frame::Eot
                && self.replying
                && self.master == FromHost
                && frame.direction == ToHost
            {
                out.devices.get(self.device).doubt();
            }
            if refused {
                self.again = Some(0);
            }
            self.replying = false;
        }
        self.follow_acknowledgements(&link, frame.direction, out);
        let id = |unit: bluewire_bsc::Unit, device: bluewire_bsc::Device| DeviceId::Bsc {
            unit: unit.get(),
            device: device.get(),
        };
        match link {
            Frame::Select { unit, device } => self.restart(FromHost, id(unit, device), out),
            Frame::Poll { unit, device } => {
                self.restart(ToHost, device.map_or(self.device, |device| id(unit, device)), out);
            }
            Frame::Eot | Frame::Disconnect => {
                if !self.blocks.is_empty() {
                    frame.device = Some(out.devices.get(self.device).device);
                    frame.ends_job = true;
                }
                self.restart(FromHost, self.device, out);
            }
            Frame::Enq
                if self.opening == Opening::Unseen
                    && self.blocks.is_empty()
                    && !self.is_multipoint =>
            {
                self.opening = Opening::Bid;
                self.master = frame.direction;
            }
            Frame::Ack0 => self.last_ack = Some(Frame::Ack0),
            Frame::Ack1 => self.last_ack = Some(Frame::Ack1),
            Frame::Wack | Frame::Rvi => self.last_ack = None,
            Frame::Block(block) if block.end != End::Enq => {
                if std::mem::replace(&mut self.master, frame.direction) != frame.direction {
                    self.last_ack = None;
                }
                self.replying = true;
                let hash = self.hasher.hash_one(block.text);
                if frame.direction == ToHost {
                    self.remember_input(hash);
                }
                let may_be_input =
                    frame.inferred && frame.is_from_host() && self.inputs.contains(&hash);
                frame.event = match self.repeated(&block, hash, frame.number) {
                    Some(number) => Event::Retransmission(number),
                    None if self.is_plain_text(&block, code, out) => {
                        self.text(block, code, frame.inferred, out)
                    }
                    None if may_be_input && out.devices.mask_unknown_sender(self.device) => {
                        out.devices.get(self.device).lose(FromHost);
                        Event::Data(Data::opaque(block.text))
                    }
                    None => self.block(block, code, id, out),
                };
                frame.device = Some(out.devices.get(self.device).device);
            }
            _ => {}
        }
        match link {
            Frame::Select { .. } | Frame::Poll { .. } => {
                self.opening = Opening::Addressed;
                self.is_multipoint = true;
            }
            Frame::Eot | Frame::Disconnect => self.opening = Opening::Unseen,
            _ => {}
        }
        out.emit(&frame)
    }

    /// Whether `link` is a block in the middle of a record, with no reply to the block before it on
    /// a line whose replies are in the capture. If it is the same block, it is a repeat. Applied
    /// twice, it could put hidden text in a visible field.
    fn skips_reply(&self, link: &Frame<'_>, from: Direction, out: &mut Output<'_>) -> bool {
        matches!(link, Frame::Block(block) if !block.follows_itb)
            && self.replying
            && self.last_ack.is_some()
            && from == self.master
            && out.devices.get(self.device).flow(from, false).is_open()
    }

    fn remember_input(&mut self, hash: u64) {
        if self.inputs.len() == INPUT_LIMIT {
            self.inputs.pop_front();
        }
        self.inputs.push_back(hash);
    }

    /// Learns from the replies which writes a device has taken, and which blocks the capture lacks.
    fn follow_acknowledgements(&mut self, link: &Frame<'_>, from: Direction, out: &mut Output<'_>) {
        self.due = match (link, self.due) {
            (Frame::Block(block), _) if from == FromHost && block.end == End::Etx => {
                Due::EndOfWrite
            }
            (Frame::Ack0 | Frame::Ack1, due) => {
                let state = out.devices.get(self.device);
                match due {
                    // The same reply again is a refusal.
                    Due::EndOfWrite if self.again.is_none() => state.confirm(),
                    Due::Nothing if self.last_ack != Some(*link) => state.lose(self.master),
                    _ => {}
                }
                Due::Nothing
            }
            _ => Due::Anything,
        };
    }

    /// Whether `block` is for something other than a 3270, such as a 2780 or 3780.
    fn is_plain_text(&self, block: &Block<'_>, code: Code, out: &mut Output<'_>) -> bool {
        let encoding = if code == Code::Ascii { Encoding::Ascii } else { Encoding::Ebcdic };
        let is_command = |record: &[u8]| Outbound::parse(record, encoding).is_ok();
        let has_orders = block.text.iter().any(|byte| matches!(byte, 0x11 | 0x1D));
        if out.devices.get(self.device).flow(self.master, false).is_open() {
            return false;
        }
        match (self.opening, block.content(code)) {
            (Opening::Bid, Some(Content::Command(record))) => !is_command(record),
            (Opening::Bid, _) => !has_orders,
            (Opening::Unseen, _) | (_, Some(Content::Command(_))) => false,
            // What the host sends a 3270 starts with ESC.
            (Opening::Addressed, _) => {
                self.master == FromHost && !has_orders && ends_line(block.text, code)
            }
        }
    }

    fn text<'a>(
        &mut self,
        block: Block<'a>,
        code: Code,
        inferred: bool,
        out: &mut Output<'_>,
    ) -> Event<'a> {
        // Either end of a point-to-point line can bid.
        let is_masked = inferred
            && !ends_line(block.text, code)
            && out.devices.mask_unknown_sender(self.device);
        out.devices.get(self.device).take(Piece {
            direction: self.master,
            stream: Some(if is_masked { Stream::Opaque } else { Stream::Text }),
            sscp: false,
            ascii: code == Code::Ascii,
            bytes: block.text,
            first: true,
            last: true,
        })
    }

    fn restart(&mut self, master: Direction, device: DeviceId, out: &mut Output<'_>) {
        // With its selection missing, a write may have been for any device.
        if !self.blocks.is_empty() && self.opening == Opening::Unseen && self.master == FromHost {
            out.devices.doubt(|_| true);
        }
        if !self.blocks.is_empty() {
            let state = out.devices.get(self.device);
            *state.flow(FromHost, false) = Default::default();
            *state.flow(ToHost, false) = Default::default();
        }
        (self.master, self.device, self.last_ack, self.again) = (master, device, None, None);
        self.blocks.clear();
    }

    /// The number of the frame that first carried `block`, if this is not it.
    fn repeated(&mut self, block: &Block<'_>, hash: u64, number: u64) -> Option<u64> {
        match self.again.take().map(|at| (at, self.blocks.get(at))) {
            Some((at, Some(&(earlier, first)))) if earlier == hash => {
                self.again = (block.end == End::Itb).then_some(at + 1);
                return Some(first);
            }
            _ if !block.follows_itb => self.blocks.clear(),
            _ => {}
        }
        if self.blocks.len() < BLOCK_LIMIT {
            self.blocks.push((hash, number));
        }
        None
    }

    fn block<'a>(
        &mut self,
        block: Block<'a>,
        code: Code,
        id: impl Fn(bluewire_bsc::Unit, bluewire_bsc::Device) -> DeviceId,
        out: &mut Output<'_>,
    ) -> Event<'a> {
        let direction = self.master;
        let continues = out.devices.get(self.device).flow(direction, false).is_open();
        let mut stream = Stream::Ds3270;
        let (bytes, first) = match (block.content(code), direction) {
            (Some(Content::Command(record)), FromHost) => (record, true),
            (Some(Content::Status { unit, device, .. }), _) => {
                self.device = id(unit, device);
                return Event::None;
            }
            (Some(Content::TestRequest(text)), _) => {
                stream = Stream::Opaque;
                (text, true)
            }
            (Some(Content::Data { unit, device, text }), ToHost) if !continues => {
                self.device = id(unit, device);
                (text, true)
            }
            _ => (block.text, false),
        };
        out.devices.get(self.device).take(Piece {
            direction,
            stream: Some(stream),
            sscp: false,
            ascii: code == Code::Ascii,
            bytes,
            first,
            last: block.end == End::Etx,
        })
    }

    fn infer(&self, link: &Frame<'_>, code: Code, out: &mut Output<'_>) -> Direction {
        let listener = if self.master == FromHost { ToHost } else { FromHost };
        match link {
            Frame::Poll { .. } | Frame::Select { .. } | Frame::Disconnect => FromHost,
            Frame::Eot if self.replying => listener,
            Frame::Eot | Frame::Enq | Frame::Ttd => self.master,
            Frame::Block(block) => match block.content(code) {
                Some(Content::Command(_)) => FromHost,
                _ if self.opening == Opening::Bid => self.master,
                _ if out.devices.get(self.device).flow(self.master, false).is_open() => self.master,
                // After a selection, a terminal sends text only as its reply to a block.
                _ if self.opening == Opening::Addressed && !self.replying => self.master,
                Some(_) => ToHost,
                None => self.master,
            },
            _ => listener,
        }
    }
}

/// Whether text ends as a record of a batch terminal does: in IRS or NL, or in ASCII's RS or LF.
fn ends_line(text: &[u8], code: Code) -> bool {
    let new_line = if code == Code::Ascii { 0x0A } else { 0x15 };
    text.last().is_some_and(|&last| last == 0x1E || last == new_line)
}
