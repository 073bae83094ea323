//! A display as a capture shows it: the host's writes and the operator's input, put back on a screen.

mod mask;

use bluewire_bsc::Form;
use bluewire_controller::{Attachment, Profile};
use bluewire_ds3270::{
    Aid, Buffer, Encoding, Inbound, Options, Outcome, QueryReply, Size, Structured, WriteError,
};
use bluewire_termtables::{ASCII, CodePage};

use crate::options::{Machine, NoSuchScreen};
use crate::pipeline::{Data, Device, Event, Frame, Link, Stream};
pub(crate) use mask::Mask;
pub use mask::Secret;

/// Stands in the buffer for each masked character that the operator typed, so that a secret stays
/// hidden when the host later makes its field visible. It is ASCII's SUB, and no order in either code.
pub(crate) const MASKED: u8 = 0x1A;

/// The longest record that is put together from pieces. A longer one is applied, but not listed.
const RECORD_LIMIT: usize = 64 * 1024;

/// The ID of IND$FILE's structured fields, which leave the screen alone.
const FILE_TRANSFER: u8 = 0xD0;

/// How far the buffer can be trusted to say which fields are non-display.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Knowledge {
    /// Nothing has erased the screen, so it may have fields besides those seen.
    Partial,
    Whole,
    /// A write is missing or failed, so any field may have changed.
    Stale,
}

/// The pieces of one direction's record so far.
#[derive(Clone, Default)]
struct Pieces {
    bytes: Vec<u8>,
    too_long: bool,
    open: bool,
}

impl Pieces {
    fn add(&mut self, data: Data<'_>) {
        if data.first {
            self.bytes.clear();
            self.too_long = false;
        }
        self.open = !data.last;
        let added = if data.first && data.last { &[] } else { data.bytes };
        self.too_long |=
            !data.first && !added.is_empty() && self.bytes.len() + added.len() > RECORD_LIMIT;
        if !self.too_long {
            self.bytes.extend_from_slice(added);
        }
    }

    fn record<'a>(&'a self, data: Data<'a>) -> Option<&'a [u8]> {
        match (data.first, data.last) {
            (true, true) => Some(data.bytes),
            (_, true) if !self.too_long => Some(&self.bytes),
            _ => None,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Terminal {
    buffer: Buffer,
    knowledge: Knowledge,
    reveal: bool,
    /// The alternate size in the device's query reply.
    reported: Option<Size>,
    losses: Option<u32>,
    /// Where the cursor was before the last host record.
    start: u16,
    outbound: Pieces,
    inbound: Pieces,
}

impl Terminal {
    /// A device of `machine`, on the link that `frame` came by.
    pub(crate) fn new(machine: &Machine, frame: &Frame<'_>) -> Self {
        let mut options =
            machine.profile.as_ref().map_or_else(Options::default, |profile| match frame.link {
                Link::Bsc(..) => profile.data_stream_on(&Attachment::bsc(Form::BareWithCheck)),
                _ if frame.sna.is_some() => profile.data_stream_on(&Attachment::Sna),
                Link::None => bare_options(profile),
                _ => profile.data_stream,
            });
        options.double_byte = machine.text.codepage.double_byte().map(|half| half.ids());
        Self {
            buffer: Buffer::new(Size::MODEL_2, Size::MODEL_2, options),
            knowledge: Knowledge::Partial,
            reveal: machine.text.reveal,
            reported: None,
            losses: None,
            start: 0,
            outbound: Pieces::default(),
            inbound: Pieces::default(),
        }
    }

    pub(crate) fn buffer(&self) -> &Buffer {
        &self.buffer
    }

    /// Does what `frame` does to its device's screen.
    pub(crate) fn take(&mut self, machine: &Machine, frame: &Frame<'_>) -> Result<(), Error> {
        let Some(device) = &frame.device else { return Ok(()) };
        if self.losses.replace(device.losses).is_some_and(|before| before != device.losses) {
            self.knowledge = Knowledge::Stale;
        }
        let data = match frame.event {
            Event::Data(data) if matches!(data.stream, Stream::Ds3270 | Stream::Sscp) => data,
            Event::Cancel | Event::Orphan(_) if frame.is_from_host() => {
                self.buffer.abort();
                self.outbound.open = false;
                return Ok(());
            }
            _ => return Ok(()),
        };
        let mut lack = None;
        if data.first {
            let sizes = self.sizes(machine, device);
            if sizes != self.buffer.sizes() && !device.is_printer() {
                lack = machine.lacks(sizes);
            }
            self.prepare(sizes, data, frame.is_from_host());
        }
        let result = if frame.is_from_host() { self.write(data) } else { self.read(data) };
        let written = match result {
            Ok(()) | Err(WriteError::UnsupportedField { id: FILE_TRANSFER, .. }) => Ok(()),
            Err(error) => {
                if frame.is_from_host() {
                    self.knowledge = Knowledge::Stale;
                }
                match error {
                    // The capture's terminal may have had what this one lacks.
                    WriteError::UnsupportedField { .. } => Ok(()),
                    WriteError::AddressOutOfRange { .. } if device.alternate_size.is_none() => {
                        Err(Error::Model(error))
                    }
                    _ => Err(Error::Write(error)),
                }
            }
        };
        lack.map_or(written, |lack| Err(lack.into()))
    }

    /// The whole record that `data` ends, once it has been taken.
    pub(crate) fn record<'a>(&'a self, from_host: bool, data: Data<'a>) -> Option<&'a [u8]> {
        if from_host { self.outbound.record(data) } else { self.inbound.record(data) }
    }

    /// What there is of a host record that has not ended.
    pub(crate) fn unfinished(&self) -> Option<Data<'_>> {
        let stream = if self.buffer.is_sscp_mode() { Stream::Sscp } else { Stream::Ds3270 };
        let (bytes, ascii) = (&self.outbound.bytes[..], self.encoding() == Encoding::Ascii);
        self.outbound.open.then_some(Data { stream, bytes, first: true, last: true, ascii })
    }

    /// Why input to the SSCP must be masked. It names no field, so any hidden one counts.
    pub(crate) fn sscp_secret(&self) -> Option<Secret> {
        match self.knowledge {
            _ if self.reveal => None,
            Knowledge::Stale => Some(Secret::Unknown),
            _ => mask::has_hidden_field(&self.buffer).then_some(Secret::NonDisplay),
        }
    }

    /// The code page of the screen's text, given the one for EBCDIC.
    pub(crate) fn page(&self, ebcdic: &'static CodePage) -> &'static CodePage {
        if self.encoding() == Encoding::Ascii { &ASCII } else { ebcdic }
    }

    pub(crate) fn encoding(&self) -> Encoding {
        self.buffer.options().encoding
    }

    /// Gives the buffer the code, the sizes and the owner that the record starting with `data` needs.
    fn prepare(&mut self, (default, alternate): (Size, Size), data: Data<'_>, from_host: bool) {
        let encoding = if data.ascii { Encoding::Ascii } else { Encoding::Ebcdic };
        if encoding != self.encoding() {
            let mut options = *self.buffer.options();
            options.encoding = encoding;
            self.buffer = Buffer::new(default, alternate, options);
            self.knowledge = Knowledge::Partial;
        } else if self.buffer.sizes() != (default, alternate) {
            self.buffer.set_sizes(default, alternate);
        }
        let sscp = data.stream == Stream::Sscp;
        if sscp != self.buffer.is_sscp_mode() {
            self.buffer.set_sscp_mode(sscp);
            if from_host && self.knowledge == Knowledge::Stale && sscp {
                self.knowledge = Knowledge::Whole;
            } else if !sscp {
                self.knowledge = Knowledge::Partial;
            }
        }
        if from_host {
            self.start = self.buffer.cursor();
            if self.outbound.open {
                self.buffer.abort();
                self.knowledge = Knowledge::Stale;
            }
        }
    }

    fn sizes(&self, machine: &Machine, device: &Device) -> (Size, Size) {
        // A printer's buffer may reach to the last 12-bit address.
        let usual = Size::new(51, 80).filter(|_| device.is_printer()).unwrap_or(Size::MODEL_2);
        let alternate = device.alternate_size.and_then(size).or_else(|| {
            (machine.model.map(|(_, alternate)| alternate).or(self.reported))
                .or_else(|| device.own_size.and_then(size))
                .or_else(|| Some(Size::of_model(device.model?)?.1))
        });
        let own = machine.model.filter(|_| !device.is_printer()).map(|(default, _)| default);
        (device.default_size.and_then(size).or(own).unwrap_or(usual), alternate.unwrap_or(usual))
    }

    fn write(&mut self, data: Data<'_>) -> Result<(), WriteError> {
        self.outbound.add(data);
        let outcome = if data.stream == Stream::Sscp {
            let message = self.outbound.record(data);
            message.map_or(Ok(Outcome::default()), |message| self.buffer.write_sscp(message))?
        } else {
            // An error comes back from `finish` too, and is told once, there.
            let _ = self.buffer.write(data.bytes);
            if !data.last {
                return Ok(());
            }
            self.buffer.finish()?
        };
        if outcome.erased() {
            self.knowledge = Knowledge::Whole;
        } else if outcome.copy().is_some() {
            self.knowledge = Knowledge::Stale;
        }
        Ok(())
    }

    fn read(&mut self, data: Data<'_>) -> Result<(), WriteError> {
        self.inbound.add(data);
        let Some(bytes) = self.inbound.record(data) else { return Ok(()) };
        if data.stream == Stream::Sscp {
            match self.sscp_secret() {
                Some(_) => self.buffer.replay_sscp(&vec![MASKED; bytes.len()]),
                None => self.buffer.replay_sscp(bytes),
            }
            return Ok(());
        }
        let record = Inbound::parse(bytes, self.encoding())?;
        for field in record.structured_fields() {
            if let Structured::QueryReply(
                QueryReply::UsableArea { rows, columns, .. }
                | QueryReply::ImplicitPartition { alternate: (rows, columns), .. },
            ) = field?.content
            {
                self.reported = size((rows, columns));
            }
        }
        let masked = Mask::inbound(self, &record).apply(bytes, &record);
        if self.buffer.replay(masked.as_deref().unwrap_or(bytes))? == Aid::CLEAR {
            self.knowledge = Knowledge::Whole;
        }
        Ok(())
    }
}

/// A machine's rules for records with no link, which are outside SNA.
fn bare_options(profile: &Profile) -> Options {
    let mut options = profile.data_stream;
    options.invalid_address = profile.invalid_address_outside_sna;
    options
}

fn size((rows, columns): crate::pipeline::Size) -> Option<Size> {
    Size::new(rows.try_into().ok()?, columns.try_into().ok()?)
}

/// Why a record could not be put on the screen.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("3270 {0}")]
    Write(WriteError),
    /// An address is off a screen whose size no BIND gave.
    #[error("3270 {0}; is --model right?")]
    Model(WriteError),
    #[error(transparent)]
    Screen(#[from] NoSuchScreen),
}
