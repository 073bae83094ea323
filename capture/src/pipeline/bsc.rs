//! BSC transmissions: who sent each, which device a block is for, and which blocks are repeats.

use std::hash::{BuildHasher, RandomState};
use std::io;

use bluewire_bsc::{Block, Code, Content, Decoder, End, Format, Frame, ParseError};

use super::device::{DeviceId, Piece};
use super::frame::{Event, Fault, Link, Stream};
use super::{Check, Origin, Output, detect};
use crate::Direction::{self, FromHost, ToHost};

/// How many ITB blocks of one transmission are remembered, to know them when they are sent again.
const BLOCK_LIMIT: usize = 256;

#[derive(Clone)]
pub(super) struct Bsc {
    format: Format,
    check: Option<Check>,
    decoder: Decoder,
    talk: Conversation,
}

impl Bsc {
    pub(super) fn new(format: Format, check: Option<Check>) -> Self {
        let talk = Conversation {
            master: FromHost,
            device: DeviceId::Only,
            replying: false,
            last_ack: None,
            blocks: Vec::new(),
            again: None,
            damaged: false,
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
    /// The transmission was refused, and this many of its blocks have come again.
    again: Option<usize>,
    /// The capture's copy of the last block was bad.
    damaged: bool,
    hasher: RandomState,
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
            Frame::Ack0 => self.last_ack = Some(Frame::Ack0),
            Frame::Ack1 => self.last_ack = Some(Frame::Ack1),
            Frame::Wack | Frame::Rvi => self.last_ack = None,
            Frame::Block(block) if block.end != End::Enq => {
                if std::mem::replace(&mut self.master, frame.direction) != frame.direction {
                    self.last_ack = None;
                }
                self.replying = true;
                frame.event = match self.repeated(&block, frame.number) {
                    Some(number) => Event::Retransmission(number),
                    None => self.block(block, code, id, out),
                };
                frame.device = Some(out.devices.get(self.device).device);
            }
            _ => {}
        }
        out.emit(&frame)
    }

    fn restart(&mut self, master: Direction, device: DeviceId, out: &mut Output<'_>) {
        if !self.blocks.is_empty() {
            let state = out.devices.get(self.device);
            *state.flow(FromHost, false) = Default::default();
            *state.flow(ToHost, false) = Default::default();
        }
        (self.master, self.device, self.last_ack, self.again) = (master, device, None, None);
        self.blocks.clear();
    }

    /// The number of the frame that first carried `block`, if this is not it.
    fn repeated(&mut self, block: &Block<'_>, number: u64) -> Option<u64> {
        let hash = self.hasher.hash_one(block.text);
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
                _ if out.devices.get(self.device).flow(self.master, false).is_open() => self.master,
                Some(_) => ToHost,
                None => self.master,
            },
            _ => listener,
        }
    }
}
