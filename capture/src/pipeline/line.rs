//! Recordings of an SDLC line, in which the frames have yet to be found.

use std::io;

use bluewire_sdlc::{BitDecoder, BitEvent, Coding, LineFault, Modulus, ibm3705};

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
