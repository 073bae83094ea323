//! Recordings of an SDLC line, in which the frames have yet to be found.

use std::io;

use bluewire_sdlc::{
    BitDecoder, BitEvent, Coding, LineFault, Modulus, Sender, ibm3705, serial_bridge,
};

use super::detect::has_fcs;
use super::frame::Fault;
use super::sdlc::{Fcs, Sdlc};
use super::{Origin, Output};

/// The longest frame, FCS included.
pub(super) const FRAME_LIMIT: usize = 64 * 1024;

#[derive(Clone)]
enum Framing {
    /// A decoder for each direction.
    Bits(Box<[BitDecoder; 2]>),
    Ibm3705(ibm3705::Decoder),
    /// The SDLC bridge's serial stream, with a decoder for each direction.
    Bridge([serial_bridge::Decoder; 2]),
}

#[derive(Clone)]
pub(super) struct Line {
    framing: Framing,
    sdlc: Sdlc,
    /// Where the last event ended, and so where the next frame starts.
    start: Option<Origin>,
}

impl Line {
    pub(super) fn bits(coding: Coding, fcs: Fcs) -> Self {
        let decoders = [(); 2].map(|()| BitDecoder::new(coding, FRAME_LIMIT));
        Self {
            framing: Framing::Bits(Box::new(decoders)),
            sdlc: Sdlc::new(fcs, Modulus::Eight),
            start: None,
        }
    }

    pub(super) fn ibm3705() -> Self {
        let framing = Framing::Ibm3705(ibm3705::Decoder::new(FRAME_LIMIT));
        Self { framing, sdlc: Sdlc::new(Fcs::Absent, Modulus::Eight), start: None }
    }

    pub(super) fn serial_bridge() -> Self {
        let framing = Framing::Bridge([(); 2].map(|()| bridge_decoder()));
        Self { framing, sdlc: Sdlc::new(Fcs::Present, Modulus::Eight), start: None }
    }

    pub(super) fn push(
        &mut self,
        origin: Origin,
        bytes: &[u8],
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let mut rest = bytes;
        loop {
            let found: Option<Result<&[u8], LineFault>> = match &mut self.framing {
                Framing::Ibm3705(decoder) => decoder.decode(&mut rest),
                Framing::Bridge(decoders) => {
                    decoders[origin.side()].decode(&mut rest).map(|it| it.map(without_register))
                }
                Framing::Bits(decoders) => match decoders[origin.side()].decode(&mut rest) {
                    Some(BitEvent::Frame(frame)) => Some(Ok(frame)),
                    Some(BitEvent::Fault(fault)) => Some(Err(fault)),
                    Some(_) => continue,
                    None => None,
                },
            };
            let Some(found) = found else { return Ok(()) };
            let start = self.start.replace(origin.advance(bytes.len() - rest.len()));
            let start = start.filter(|_| origin.direction.is_none()).unwrap_or(origin);
            self.sdlc.push(start, found.map_err(Fault::Line), out)?;
        }
    }

    pub(super) fn finish(&mut self, last: Origin, out: &mut Output<'_>) -> io::Result<()> {
        if matches!(&self.framing, Framing::Bits(both) if both.iter().any(|d| d.is_mid_frame())) {
            let fault = Fault::Other("the recording is cut short in the middle of a frame");
            self.sdlc.push(self.start.unwrap_or(last), Err(fault), out)?;
        }
        self.sdlc.finish(out)
    }
}

/// A decoder that keeps every byte of a frame, so that it need not know who sent it.
pub(super) fn bridge_decoder() -> serial_bridge::Decoder {
    serial_bridge::Decoder::new(Sender::Primary, FRAME_LIMIT)
}

/// A frame without the two bytes of its CRC register, which the bridge adds to those it receives.
pub(super) fn without_register(frame: &[u8]) -> &[u8] {
    const AFTER_A_GOOD_FRAME: [u8; 2] = [0xF0, 0xB8];
    frame.strip_suffix(&AFTER_A_GOOD_FRAME).filter(|rest| has_fcs(rest)).unwrap_or(frame)
}
