//! Listens to the line ahead of the controller: for the capture, and for what the host is about
//! to ask of a device.

use std::time::Duration;

use bluewire_bsc::{self as bsc, Content};
use bluewire_capture::Direction;
use bluewire_controller::{Attachment, Config};
use bluewire_ds3270::{Command, Encoding, Outbound, Structured};
use bluewire_sdlc::{self as sdlc, Control, Modulus, ibm3705};
use bluewire_sna::{Category, Piu, RequestCode, Rh};

use super::record::Recorder;
use crate::cluster::FIRST_LU;

/// The controller reads no longer frame.
const LONGEST_FRAME: usize = 8192;

/// What a frame from the host is about to do to a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Intent {
    /// A selection or a BIND, which tells the host whether the device is on.
    Call,
    /// Any read but a query.
    Read,
    /// Any other command.
    Change(Command),
}

enum Link {
    Sdlc { address: sdlc::Address, decoder: ibm3705::Decoder },
    Bsc { unit: bsc::Unit, format: bsc::Format, decoder: Box<bsc::Decoder>, selected: Option<u8> },
}

pub(super) struct Tap {
    link: Link,
    encoding: Encoding,
    pub(super) recorder: Option<Recorder>,
}

impl Tap {
    pub(super) fn new(config: &Config, recorder: Option<Recorder>) -> Self {
        let link = match config.attachment {
            Attachment::Bsc { unit, form } => {
                let format =
                    bsc::Format::new(config.profile.bsc.unwrap_or_default().format.code, form);
                Link::Bsc {
                    unit,
                    format,
                    decoder: bsc::Decoder::new(format).into(),
                    selected: None,
                }
            }
            other => {
                let address = match other {
                    Attachment::Sdlc { address, .. } => address,
                    _ => sdlc::Address::NONE,
                };
                Link::Sdlc { address, decoder: ibm3705::Decoder::new(LONGEST_FRAME) }
            }
        };
        Self { link, encoding: config.profile.data_stream.encoding, recorder }
    }

    /// Advances `input` to the end of the host's next frame, and gives the port that it concerns.
    pub(super) fn hear(&mut self, now: Duration, input: &mut &[u8]) -> Option<(u8, Intent)> {
        let mut record = |bytes: &[u8]| {
            self.recorder.iter_mut().for_each(|r| r.write(now, Direction::FromHost, bytes));
        };
        match &mut self.link {
            Link::Sdlc { address, decoder } => {
                let bytes = decoder.decode(input)?.ok()?;
                record(bytes);
                let frame = sdlc::Frame::parse(bytes, Modulus::Eight).ok()?;
                let is_data = matches!(frame.control, Control::Information { .. });
                let piu =
                    Piu::parse(frame.info).ok().filter(|_| is_data && frame.address == *address)?;
                Some((piu.th.daf.checked_sub(FIRST_LU)?, request(&piu, self.encoding)?))
            }
            Link::Bsc { unit, format, decoder, selected } => {
                let before = *input;
                let frame = decoder.decode(input);
                record(&before[..before.len() - input.len()]);
                match frame?.ok()? {
                    bsc::Frame::Select { unit: called, device } => {
                        *selected = (called == *unit).then_some(device.get());
                        Some(((*selected)?, Intent::Call))
                    }
                    bsc::Frame::Block(block) => match block.content(format.code)? {
                        Content::Command(text) => {
                            Some(((*selected)?, intent(text, self.encoding)?))
                        }
                        _ => None,
                    },
                    bsc::Frame::Eot | bsc::Frame::Poll { .. } => {
                        *selected = None;
                        None
                    }
                    _ => None,
                }
            }
        }
    }

    /// Notes one whole transmission to the host.
    pub(super) fn say(&mut self, now: Duration, mut bytes: &[u8]) {
        let Some(recorder) = &mut self.recorder else { return };
        if matches!(self.link, Link::Bsc { .. }) {
            return recorder.write(now, Direction::ToHost, bytes);
        }
        let mut decoder = ibm3705::Decoder::new(bytes.len());
        while let Some(Ok(frame)) = decoder.decode(&mut bytes) {
            recorder.write(now, Direction::ToHost, frame);
        }
    }

    /// Forgets the frame that a lost line cut short.
    pub(super) fn reset(&mut self) {
        match &mut self.link {
            Link::Sdlc { decoder, .. } => *decoder = ibm3705::Decoder::new(LONGEST_FRAME),
            Link::Bsc { decoder, selected, .. } => (_, *selected) = (decoder.finish(), None),
        }
        self.recorder.iter_mut().for_each(Recorder::end_turn);
    }
}

fn request(piu: &Piu<'_>, encoding: Encoding) -> Option<Intent> {
    let rh = piu.rh.filter(|rh| !rh.is_response() && rh.contains(Rh::BC) && piu.th.oaf != 0)?;
    match rh.category() {
        Category::Fmd => intent(piu.ru, encoding),
        _ => (piu.request_code() == Some(RequestCode::BIND)).then_some(Intent::Call),
    }
}

fn intent(record: &[u8], encoding: Encoding) -> Option<Intent> {
    let record = Outbound::parse(record, encoding).ok()?;
    let mut fields = record.structured_fields().map_while(Result::ok);
    let reads = record.command().is_read()
        || fields.any(|field| matches!(field.content, Structured::ReadPartition { .. }));
    Some(if reads { Intent::Read } else { Intent::Change(record.command()) })
}
