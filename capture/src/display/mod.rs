//! A display as a capture shows it: the host's writes and the operator's input, put back on a screen.

mod mask;
mod pen;
mod pieces;
mod query;
mod typing;

use bluewire_bsc::Form;
use bluewire_controller::{Attachment, Profile};
use bluewire_ds3270::{
    Address, Aid, Attribute, Buffer, Command, Encoding, Inbound, Options, Order, Outbound, Outcome,
    Size, Structured, Wcc, WriteError,
};
use bluewire_termtables::{ASCII, CodePage};

use crate::options::{Machine, NoSuchScreen};
use crate::pipeline::{Data, Device, Event, Frame, Link, Stream};
pub use mask::Secret;
pub(crate) use mask::{Mask, Writes};
pub(crate) use pieces::Pieces;
pub(crate) use query::alternate_size;
use typing::Typing;

/// Stands in the buffer for each masked character that the operator typed, so that a secret stays
/// hidden when the host later makes its field visible. It is ASCII's SUB, and no order in either code.
pub(crate) const MASKED: u8 = 0x1A;

/// The ID of IND$FILE's structured fields, which leave the screen alone.
const FILE_TRANSFER: u8 = 0xD0;

/// How far the buffer can be trusted to say which fields are non-display.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Knowledge {
    /// Nothing has erased the screen, so it may have fields besides those seen, and text that was
    /// typed unseen.
    Partial,
    Whole,
    /// A write is missing or failed, so any field may have changed.
    Stale,
}

#[derive(Clone)]
pub(crate) struct Terminal {
    buffer: Buffer,
    knowledge: Knowledge,
    typing: Typing,
    reveal: bool,
    /// Its records are listed, and not only put on the screen.
    is_listed: bool,
    /// The code page of EBCDIC data.
    page: &'static CodePage,
    /// The alternate size in the device's query reply.
    reported: Option<Size>,
    /// The device's counts of losses and of confirmations, as they were at its last frame.
    counts: Option<(u32, u32)>,
    /// The largest size that the buffer has had room for.
    most_cells: u16,
    /// Where the cursor was before the last host record.
    start: u16,
    /// The screen before the last host record, if that is of structured fields and may be listed.
    before_fields: Option<Box<Buffer>>,
    /// The screen has not taken all of the last host record.
    write_failed: bool,
    /// A write has made a non-display field that the buffer does not have.
    lacks_hidden_field: bool,
    /// The host's last record was a read command, so the next input is no new entry.
    read_is_due: bool,
    /// The SSCP's message has turned off the showing of what is typed.
    sscp_hides_input: bool,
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
        let page = frame.device.map_or(machine.text.codepage, |device| machine.page_of(&device));
        options.double_byte = page.double_byte().map(|half| half.ids());
        Self {
            buffer: Buffer::new(Size::MODEL_2, Size::MODEL_2, options),
            knowledge: Knowledge::Partial,
            typing: Typing::default(),
            reveal: machine.text.reveal,
            page,
            is_listed: false,
            reported: None,
            counts: None,
            most_cells: Size::MODEL_2.cells(),
            start: 0,
            before_fields: None,
            write_failed: false,
            lacks_hidden_field: false,
            read_is_due: false,
            sscp_hides_input: false,
            outbound: Pieces::default(),
            inbound: Pieces::default(),
        }
    }

    /// The same for a listing, which needs [`Writes`].
    pub(crate) fn listed(machine: &Machine, frame: &Frame<'_>) -> Self {
        Self { is_listed: true, ..Self::new(machine, frame) }
    }

    pub(crate) fn buffer(&self) -> &Buffer {
        &self.buffer
    }

    /// About how many bytes it holds on the heap.
    pub(crate) fn weight(&self) -> usize {
        /// Those of the buffer, and of either a copy or a picture of it.
        const BYTES_PER_CELL: usize = 20;
        usize::from(self.most_cells) * BYTES_PER_CELL
            + self.outbound.weight()
            + self.inbound.weight()
    }

    /// Does what `frame` does to its device's screen.
    pub(crate) fn take(&mut self, machine: &Machine, frame: &Frame<'_>) -> Result<(), Error> {
        let Some(device) = &frame.device else { return Ok(()) };
        let is_first_sight = self.counts.is_none();
        self.catch_up_with(device);
        let data = match frame.event {
            Event::Data(data) if matches!(data.stream, Stream::Ds3270 | Stream::Sscp) => data,
            Event::Cancel | Event::Orphan(_) if frame.is_from_host() => {
                self.abandon_write();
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
            let was_sscp = self.buffer.is_sscp_mode();
            self.prepare(sizes, data, frame.is_from_host());
            // A session begins with a blank screen. Only SNA shows that of the SSCP's session.
            let begins = match data.stream {
                Stream::Sscp => is_first_sight && frame.sna.is_some(),
                _ => is_first_sight || was_sscp,
            };
            if begins && device.is_newly_active() && self.knowledge != Knowledge::Stale {
                self.knowledge = Knowledge::Whole;
            }
        }
        let result = match frame.is_from_host() {
            true => self.write(data),
            false => self.read(data, machine.may_learn_page(device)),
        };
        let written = match result {
            // The capture's terminal may have had what this one lacks.
            Ok(()) | Err(WriteError::UnsupportedField { .. }) => Ok(()),
            Err(error @ WriteError::AddressOutOfRange { .. })
                if device.alternate_size.is_none() =>
            {
                Err(Error::Model(error))
            }
            Err(error) => Err(Error::Write(error)),
        };
        lack.map_or(written, |lack| Err(lack.into()))
    }

    /// The whole record that `data` ends, once it has been taken.
    pub(crate) fn record<'a>(&'a self, from_host: bool, data: Data<'a>) -> Option<&'a [u8]> {
        if from_host { self.outbound.record(data) } else { self.inbound.record(data) }
    }

    /// What there is of a host record that has not ended.
    pub(crate) fn unfinished(&self) -> Option<Data<'_>> {
        let (stream, bytes) = self.outbound.unfinished()?;
        let ascii = self.encoding() == Encoding::Ascii;
        Some(Data { stream, bytes, first: true, last: true, ascii, damaged: false })
    }

    /// Why input to the SSCP must be masked. It names no field, so any hidden one counts.
    pub(crate) fn sscp_secret(&self) -> Option<Secret> {
        if self.reveal {
            None
        } else if self.sscp_hides_input || mask::has_hidden_field(&self.buffer) {
            Some(Secret::NonDisplay)
        } else if self.knowledge != Knowledge::Whole || self.typing.may_have_secret_field() {
            Some(Secret::Unknown)
        } else {
            None
        }
    }

    /// The code page of the screen's text.
    pub(crate) fn page(&self) -> &'static CodePage {
        if self.encoding() == Encoding::Ascii { &ASCII } else { self.page }
    }

    /// The code page of the device's EBCDIC data, and of what it prints.
    pub(crate) fn ebcdic_page(&self) -> &'static CodePage {
        self.page
    }

    pub(crate) fn encoding(&self) -> Encoding {
        self.buffer.options().encoding
    }

    /// Takes in what the link has learnt of the device since its last data.
    fn catch_up_with(&mut self, device: &Device) {
        let now = (device.losses, device.confirmations);
        let (losses, confirmations) = self.counts.replace(now).unwrap_or(now);
        if device.losses != losses {
            self.lose_track();
        } else if device.confirmations != confirmations && self.knowledge != Knowledge::Stale {
            self.typing.confirm(&self.buffer);
        }
    }

    /// The terminal's screen may no longer be the one in the buffer.
    fn lose_track(&mut self) {
        self.knowledge = Knowledge::Stale;
        self.typing.add_unknown_screen();
    }

    /// Gives up the host record that is in progress, if there is one. What it has written stays.
    fn abandon_write(&mut self) {
        self.buffer.abort();
        if self.outbound.abandon() {
            self.lose_track();
        }
    }

    /// Gives the buffer the code, the sizes and the owner that the record starting with `data` needs.
    fn prepare(&mut self, (default, alternate): (Size, Size), data: Data<'_>, from_host: bool) {
        self.most_cells = self.most_cells.max(default.cells()).max(alternate.cells());
        let encoding = if data.ascii { Encoding::Ascii } else { Encoding::Ebcdic };
        // A query reply can change the code page. A buffer that is about to be erased can follow it.
        let double_byte = self.page.double_byte().map(|half| half.ids());
        let erases = from_host
            && data.stream == Stream::Ds3270
            && matches!(data.bytes, [0xF5 | 0x7E, _, ..]);
        if encoding != self.encoding() || erases && double_byte != self.buffer.options().double_byte
        {
            let mut options = *self.buffer.options();
            options.double_byte = double_byte;
            options.encoding = encoding;
            self.buffer = Buffer::new(default, alternate, options);
            self.knowledge = Knowledge::Partial;
        } else if self.buffer.sizes() != (default, alternate) {
            self.buffer.set_sizes(default, alternate);
        }
        let sscp = data.stream == Stream::Sscp;
        if sscp != self.buffer.is_sscp_mode() {
            self.buffer.set_sscp_mode(sscp);
            self.knowledge = Knowledge::Partial;
            // The rest of the other session's write would miss the attributes that are now erased.
            self.abandon_write();
        }
        if from_host {
            if self.outbound.is_open() {
                self.abandon_write();
            }
            self.start = self.buffer.cursor();
            self.write_failed = false;
            let has_fields =
                matches!(data.bytes, [0xF3 | 0x11, ..]) && self.is_listed && !self.reveal;
            self.before_fields = has_fields.then(|| Box::new(self.buffer.clone()));
        }
    }

    fn sizes(&self, machine: &Machine, device: &Device) -> (Size, Size) {
        let (default, alternate) = machine.known_sizes(device, self.reported);
        let usual = Machine::usual_size(device);
        (default.unwrap_or(usual), alternate.unwrap_or(usual))
    }

    fn write(&mut self, data: Data<'_>) -> Result<(), WriteError> {
        if !self.outbound.add(data) {
            self.lose_track();
            return Ok(());
        }
        if data.stream == Stream::Ds3270 {
            // An error comes back from `finish` too, and is told once, there.
            self.write_failed |= self.buffer.write(data.bytes).is_err();
        }
        if !data.last {
            return Ok(());
        }
        let result = match data.stream {
            Stream::Sscp => self.write_message(data),
            _ => self.buffer.finish(),
        };
        let outcome = result.unwrap_or_default();
        if outcome.erased() {
            self.knowledge = Knowledge::Whole;
            self.lacks_hidden_field = false;
        }
        self.read_is_due = outcome.read().is_some();
        let is_write = outcome.erased() || outcome.command().is_none_or(|it| !it.is_read());
        // Nothing is masked for those who have asked to see secrets.
        if is_write && !self.read_is_due_alone(data) && !self.reveal {
            self.typing.add_screen(&self.buffer, outcome.erased());
        }
        if let Err(error) = result {
            self.follow_failed_write(data, error);
        }
        if outcome.copy().is_some() || data.damaged {
            self.lose_track();
        }
        self.lacks_hidden_field |= data.damaged;
        result.map(drop)
    }

    /// Whether the record that `data` ends is one structured field that asks for a read or a query.
    fn read_is_due_alone(&self, data: Data<'_>) -> bool {
        const READ_PARTITION: u8 = 0x01;
        // Nothing may follow that field.
        self.read_is_due
            && matches!(self.outbound.record(data), Some([_, _, _, READ_PARTITION, ..]))
    }

    /// Shows the SSCP's message that `data` ends.
    fn write_message(&mut self, data: Data<'_>) -> Result<Outcome, WriteError> {
        const INHIBIT_PRESENTATION: u8 = 0x24;
        const START_FIELD: u8 = 0x1D;
        let Some(message) = self.outbound.record(data) else {
            self.lose_track();
            return Ok(Outcome::default());
        };
        if self.typing.awaits_write() {
            self.sscp_hides_input = false;
        }
        if !Outbound::is_3270_write(message, self.buffer.options().encoding) {
            // Some terminals obey these even in plain text, and hosts use them to ask for passwords.
            let hides = |pair: &[u8]| {
                pair[0] == START_FIELD
                    && Attribute::from_bits_retain(pair[1]).contains(Attribute::NON_DISPLAY)
            };
            self.sscp_hides_input |=
                message.contains(&INHIBIT_PRESENTATION) || message.windows(2).any(hides);
            // An SSCP that prompts in plain text has put no fields on the screen.
            if self.knowledge == Knowledge::Partial {
                self.knowledge = Knowledge::Whole;
            }
        }
        self.buffer.write_sscp(message)
    }

    /// Keeps what a refused record says of non-display fields. The real terminal may have taken all
    /// of it, as it may have a larger screen or more functions than this one.
    fn follow_failed_write(&mut self, data: Data<'_>, error: WriteError) {
        self.write_failed = true;
        let (size, encoding) = (self.buffer.size(), self.encoding());
        let Some(record) = self.outbound.record(data) else {
            self.lacks_hidden_field = true;
            return self.lose_track();
        };
        let record = Outbound::parse(record, encoding);
        let attributes =
            record.map(|it| pen::attributes(&it, size, self.start)).unwrap_or_default();
        let is_transfer = matches!(error, WriteError::UnsupportedField { id: FILE_TRANSFER, .. });
        if is_transfer && attributes.is_empty() {
            return;
        }
        self.lose_track();
        if !attributes.iter().any(|placed| placed.is_hidden()) {
            return;
        }
        for placed in attributes {
            let position = placed.position.filter(|&at| at < size.cells().into());
            let is_set = position.is_some_and(|at| self.put_attribute(at as u16, placed.attribute));
            self.lacks_hidden_field |= placed.is_hidden() && !is_set;
        }
    }

    /// Starts a field at `position`, and says whether that worked.
    fn put_attribute(&mut self, position: u16, attribute: Attribute) -> bool {
        let encoding = self.encoding();
        let Some(address) = Address::new(position, self.buffer.size().addressing()) else {
            return false;
        };
        let mut record = Vec::new();
        let orders = [Order::SetBufferAddress(address), Order::StartField(attribute)];
        Outbound::write(Command::WRITE, Wcc::empty(), &[], encoding).emit(&mut record).is_ok()
            && orders.iter().all(|order| order.emit(encoding, &mut record).is_ok())
            && self.buffer.apply(&record).is_ok()
    }

    fn read(&mut self, data: Data<'_>, may_learn_page: bool) -> Result<(), WriteError> {
        self.inbound.add(data);
        let is_entry = data.first
            && !std::mem::take(&mut self.read_is_due)
            && data.bytes.first() != Some(&Aid::STRUCTURED_FIELD.get());
        // The last entry locked the keyboard, so the write that unlocked it is missing. And input
        // in the middle of a host's record may be from the screen before it or the one after.
        if is_entry && (self.typing.awaits_write() || self.outbound.is_open()) || data.damaged {
            self.lose_track();
        }
        let Some(bytes) = self.inbound.record(data) else { return Ok(()) };
        if data.stream == Stream::Sscp {
            match self.sscp_secret() {
                Some(_) => self.buffer.replay_sscp(&vec![MASKED; bytes.len()]),
                None => self.buffer.replay_sscp(bytes),
            }
            self.typing.enter(true);
            return Ok(());
        }
        let record = Inbound::parse(bytes, self.encoding())?;
        for field in record.structured_fields() {
            if let Structured::QueryReply(reply) = field?.content {
                self.reported = alternate_size(&reply).or(self.reported);
                let named = query::code_page(&reply, self.page).filter(|_| may_learn_page);
                self.page = named.unwrap_or(self.page);
            }
        }
        if record.aid() == Aid::STRUCTURED_FIELD {
            return Ok(());
        }
        let masked = Mask::inbound(self, &record).apply(bytes, &record);
        if !masked.fields.is_empty() {
            self.typing.remember(masked.fields);
        }
        if record.aid() != Aid::NONE && !self.reveal {
            self.typing.enter(record.cursor().is_some());
        }
        if self.buffer.replay(masked.record.as_deref().unwrap_or(bytes))? == Aid::CLEAR {
            self.knowledge = Knowledge::Whole;
            self.lacks_hidden_field = false;
            self.typing.clear_screen();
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

pub(crate) fn size((rows, columns): crate::pipeline::Size) -> Option<Size> {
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
