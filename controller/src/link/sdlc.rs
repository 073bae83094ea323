//! The SDLC line under the physical unit.

use alloc::vec::Vec;
use core::time::Duration;

use super::sna::Sna;
use crate::cluster::Cluster;
use crate::sdlc::{
    Address, BitDecoder, BitEncoder, BitEvent, EmitError, Event, Frame, LineFault, Options,
    Secondary, ibm3705,
};
use crate::{Direction, Fault, Framing};

/// A frame that is too long must still be read if it is to be answered with FRMR.
const LONGEST_FRAME: usize = 8192;

#[derive(Clone, Debug)]
enum Codec {
    Frames { fcs: bool },
    Bits(BitDecoder, BitEncoder),
    Ibm3705(ibm3705::Decoder),
}

impl Codec {
    fn new(framing: Framing, limit: usize) -> Self {
        match framing {
            Framing::Bare => Self::Frames { fcs: false },
            Framing::WithFcs => Self::Frames { fcs: true },
            Framing::Bits(coding) => {
                Self::Bits(BitDecoder::new(coding, limit), BitEncoder::new(coding))
            }
            Framing::Ibm3705 => Self::Ibm3705(ibm3705::Decoder::new(limit)),
        }
    }

    /// The next frame's bytes, and whether they end in an FCS.
    fn decode<'a, 'b: 'a>(
        &'a mut self,
        input: &mut &'b [u8],
    ) -> Option<Result<(&'a [u8], bool), LineFault>> {
        match self {
            Self::Frames { fcs } => Some(Ok((core::mem::take(input), *fcs))),
            Self::Ibm3705(decoder) => Some(decoder.decode(input)?.map(|bytes| (bytes, false))),
            Self::Bits(decoder, _) => match decoder.decode(input)? {
                BitEvent::Frame(bytes) => Some(Ok((bytes, true))),
                BitEvent::Fault(fault) => Some(Err(fault)),
                _ => None,
            },
        }
    }

    /// Writes a frame, and returns whether the transmission is whole.
    fn encode(&mut self, frame: &Frame<'_>, out: &mut Vec<u8>) -> Result<bool, EmitError> {
        match self {
            Self::Frames { fcs: false } => return frame.emit(out).map(|()| true),
            Self::Frames { fcs: true } => return frame.emit_with_fcs(out).map(|()| true),
            Self::Ibm3705(_) => ibm3705::emit(frame, out)?,
            Self::Bits(_, encoder) => {
                // Whatever the line last carried, these leave an NRZI receiver in step.
                if out.is_empty() {
                    encoder.flag(out)?;
                    encoder.flag(out)?;
                }
                encoder.frame(frame, out)?;
                if frame.poll_final {
                    encoder.idle(out)?;
                }
            }
        }
        Ok(frame.poll_final)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Sdlc {
    pub(crate) station: Secondary,
    framing: Framing,
    limit: usize,
    codec: Codec,
    /// A poll may be owed its answer.
    pub(crate) polled: bool,
}

impl Sdlc {
    pub(super) fn new(address: Address, framing: Framing, options: Options) -> Self {
        let limit = LONGEST_FRAME.max(options.max_info.saturating_add(5));
        let station = Secondary::new(address, options);
        Self { station, framing, limit, codec: Codec::new(framing, limit), polled: false }
    }

    /// Takes at most one frame from `input`.
    pub(crate) fn receive(
        &mut self,
        now: Duration,
        input: &mut &[u8],
        sna: &mut Sna,
        cluster: &mut Cluster,
    ) {
        let Some(decoded) = self.codec.decode(input) else { return };
        let parsed = decoded.and_then(|(bytes, fcs)| {
            let parse = if fcs { Frame::parse_with_fcs } else { Frame::parse };
            Ok(parse(bytes, self.station.modulus())?)
        });
        match parsed {
            Ok(frame) => {
                // A `Vec` always has room.
                cluster.watch.keep(Direction::FromHost, |kept| _ = frame.emit(kept));
                self.station.set_busy(sna.pu.is_congested());
                self.station.handle_frame(now, frame);
                self.polled |= frame.poll_final;
                sna.manager.count_frame(self.station.is_up());
                self.take_events(sna, cluster);
            }
            Err(fault) => {
                self.station.handle_fault(fault);
                cluster.fault(None, Fault::Line(fault));
            }
        }
    }

    pub(crate) fn take_events(&mut self, sna: &mut Sna, cluster: &mut Cluster) {
        sna.manager.totals.link = *self.station.counters();
        while let Some(event) = self.station.poll_event() {
            match event {
                Event::Up => cluster.set_link_up(true),
                Event::Down { .. } => sna.reset(cluster),
                Event::FrameRejected(report) => cluster.fault(None, Fault::FrameRejected(report)),
                Event::Data(piu) => {
                    sna.receive(piu, cluster);
                    if sna.take_disconnect() {
                        self.station.disconnect();
                    }
                }
                _ => {}
            }
        }
    }

    /// The carrier has gone, and with it any frame that had begun.
    pub(crate) fn drop_line(&mut self, sna: &mut Sna, cluster: &mut Cluster) {
        self.codec = Codec::new(self.framing, self.limit);
        self.station.disconnect();
        self.take_events(sna, cluster);
        while self.station.poll_transmit(Duration::ZERO).is_some() {}
        self.polled = false;
    }

    /// Builds the next transmission in `out`, which is empty.
    pub(crate) fn transmit(
        &mut self,
        now: Duration,
        sna: &mut Sna,
        cluster: &mut Cluster,
        out: &mut Vec<u8>,
    ) {
        while self.polled && self.station.can_send() {
            let Some(piu) = sna.pu.poll_transmit() else { break };
            // The configuration was checked, so that every segment fits.
            _ = self.station.send(piu);
            sna.take_events(cluster);
        }
        self.station.set_busy(sna.pu.is_congested());
        while let Some(frame) = self.station.poll_transmit(now) {
            cluster.watch.keep(Direction::ToHost, |kept| _ = frame.emit(kept));
            if self.codec.encode(&frame, out) != Ok(false) {
                self.polled = !frame.poll_final;
                return;
            }
        }
        self.polled = false;
    }
}
