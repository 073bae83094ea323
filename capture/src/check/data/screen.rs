//! Judging the records of one display or 3270 printer, on a strict [`Buffer`].

use bluewire_bsc::Form;
use bluewire_controller::Attachment;
use bluewire_ds3270::{
    Aid, Buffer, Command, Encoding, Environment, FieldId, Inbound, Options, Outcome, ParseError,
    ReadState, Size, Structured, Turn, WriteError,
};
use bluewire_sna::{Rh, Sense};

use super::Verdict;
use crate::check::finding::Found;
use crate::check::{Rule, rules};
use crate::display::{Pieces, alternate_size};
use crate::options::Machine;
use crate::pipeline::{Data, Device, Frame, Link};

/// The attribute type that lets an operator mix single-byte and double-byte text.
const INPUT_CONTROL: u8 = 0xFE;

pub(super) struct Screen {
    buffer: Buffer,
    /// The device's count of what may have been missed or refused, as it was at its last data.
    losses: Option<u32>,
    /// The buffer has the size that the device's has: an erase has set it, and nothing is missing.
    is_erased: bool,
    /// Whether the capture gives the default size, and whether it gives the alternate one.
    knows_sizes: (bool, bool),
    /// The last erase chose the alternate size.
    is_alternate: bool,
    /// The alternate size in the device's query reply.
    reported: Option<Size>,
    /// The host has used a function that the buffer lacks and the device may have.
    has_more_functions: bool,
    /// The host's record in progress: its command, and the indicators of its chain so far.
    write: Option<(Command, Rh)>,
    /// The frame of a Read Partition that the terminal's next record must answer.
    query: Option<u64>,
    input: Pieces,
    is_following_input: bool,
}

impl Screen {
    pub(super) fn new(
        machine: &Machine,
        frame: &Frame<'_>,
        device: &Device,
        is_blank: bool,
    ) -> Self {
        let profile = machine.profile.clone().unwrap_or_default();
        let is_sna = frame.sna.is_some();
        let mut options = match frame.link {
            Link::Bsc(..) => profile.data_stream_on(&Attachment::bsc(Form::BareWithCheck)),
            _ if is_sna => profile.data_stream_on(&Attachment::Sna),
            _ => profile.data_stream,
        };
        if machine.profile.is_none() {
            options.field_outlining = true;
            options.field_validation = true;
            options.transparency = true;
        }
        options.strict = true;
        options.strict_attributes |= machine.profile.is_none();
        options.double_byte = machine.page_of(device).double_byte().map(|half| half.ids());
        Self {
            buffer: buffer(options, device, is_sna),
            losses: None,
            is_erased: is_blank,
            knows_sizes: (false, false),
            is_alternate: false,
            reported: None,
            has_more_functions: false,
            write: None,
            query: None,
            input: Pieces::default(),
            is_following_input: false,
        }
    }

    /// About how many bytes it holds on the heap.
    pub(super) fn weight(&self) -> usize {
        const BYTES_PER_CELL: usize = 16;
        let (default, alternate) = self.buffer.sizes();
        usize::from(default.cells().max(alternate.cells())) * BYTES_PER_CELL + self.input.weight()
    }

    pub(super) fn catch_up(&mut self, losses: u32) {
        if self.losses.replace(losses).is_some_and(|last| last != losses) {
            self.interrupt(false);
        }
    }

    /// Gives up the records in progress. A session that `starts` has a blank screen.
    pub(super) fn interrupt(&mut self, starts: bool) {
        self.buffer.abort();
        self.buffer.reset_read_state();
        self.write = None;
        self.query = None;
        self.is_following_input = false;
        self.is_erased = starts;
        if starts {
            let (default, alternate) = self.buffer.sizes();
            self.buffer.set_sizes(default, alternate);
            self.losses = None;
            self.is_alternate = false;
        }
    }

    pub(super) fn take(
        &mut self,
        machine: &Machine,
        frame: &Frame<'_>,
        device: &Device,
        data: Data<'_>,
        found: &mut Found,
    ) -> Option<Verdict> {
        // A plain TN3270 printer's SCS and status have marks that are no command or AID (RFC 1646).
        let is_marked = data.bytes.first().is_some_and(|&first| first <= 0x01);
        if is_marked && device.is_printer() && matches!(frame.link, Link::Telnet(_, None)) {
            return None;
        }
        if data.first {
            self.prepare(machine, frame, device, data);
        }
        if frame.is_from_host() {
            return self.take_write(machine, frame, data, found);
        }
        self.is_following_input |= data.first;
        self.input.add(data);
        let input = std::mem::take(&mut self.input);
        if let Some(record) = input.record(data).filter(|_| self.is_following_input) {
            self.take_input(frame, record, found);
        }
        self.input = input;
        None
    }

    /// Gives the buffer the code and the sizes that the record starting with `data` needs.
    fn prepare(&mut self, machine: &Machine, frame: &Frame<'_>, device: &Device, data: Data<'_>) {
        let mut options = *self.buffer.options();
        options.encoding = if data.ascii { Encoding::Ascii } else { Encoding::Ebcdic };
        if options.encoding != self.buffer.options().encoding {
            self.buffer = buffer(options, device, frame.sna.is_some());
        }
        let (default, alternate) = machine.known_sizes(device, self.reported);
        // Without its BIND an SNA session may have any default size, and so may a printer.
        let is_usual = !device.is_printer() && (frame.sna.is_none() || device.lu_type.is_some());
        self.knows_sizes = (default.is_some() || is_usual, alternate.is_some());
        let usual = Machine::usual_size(device);
        let sizes = (default.unwrap_or(usual), alternate.unwrap_or(usual));
        if sizes != self.buffer.sizes() {
            self.buffer.set_sizes(sizes.0, sizes.1);
            self.is_erased &= !self.is_alternate;
        }
    }

    fn take_write(
        &mut self,
        machine: &Machine,
        frame: &Frame<'_>,
        data: Data<'_>,
        found: &mut Found,
    ) -> Option<Verdict> {
        let rh = frame.sna.and_then(|sna| sna.rh);
        if data.first {
            self.begin_write(data, rh.unwrap_or_default());
        }
        let Some((command, chain)) = &mut self.write else { return Some(Verdict::Doubtful) };
        // The first RU has the brackets, and the last the direction and the form of response.
        if let Some(rh) = rh {
            *chain = rh | *chain & (Rh::BB | Rh::EB);
        }
        let (command, chain) = (*command, *chain);
        match self.buffer.write_piece(data.bytes, data.first, data.last) {
            Ok(None) => None,
            Ok(Some(outcome)) => {
                self.write = None;
                if outcome.erased() && command == Command::WRITE_STRUCTURED_FIELD {
                    self.is_erased = true;
                    // Where the two sizes look alike, it may have chosen either.
                    let (default, alternate) = self.buffer.sizes();
                    self.is_alternate = default == alternate || self.buffer.size() != default;
                }
                let verdict = match frame.sna {
                    Some(_) => self.end_chain(frame, outcome, chain, found),
                    None => None,
                };
                verdict.or(outcome.print().map(|_| Verdict::Prints))
            }
            Err(error) => {
                let verdict = self.judge_error(machine, frame, command, error, found);
                self.interrupt(false);
                Some(verdict)
            }
        }
    }

    fn begin_write(&mut self, data: Data<'_>, rh: Rh) {
        let record = data.bytes.get(..1).unwrap_or_default();
        let command = match (record, self.buffer.options().encoding) {
            // These are the two erasing commands in ASCII.
            (b"5", Encoding::Ascii) => Command::ERASE_WRITE,
            (b"=", Encoding::Ascii) => Command::ERASE_WRITE_ALTERNATE,
            (&[code], Encoding::Ebcdic) => Command::new(code).remote(),
            _ => Command::WRITE,
        };
        if matches!(command, Command::ERASE_WRITE | Command::ERASE_WRITE_ALTERNATE) {
            self.is_erased = true;
            self.is_alternate = command == Command::ERASE_WRITE_ALTERNATE;
        }
        // A chain that begins a bracket may have crossed the input that it seems to ignore.
        if rh.contains(Rh::BB) {
            self.buffer.reset_read_state();
        }
        self.query = None;
        self.write = Some((command, rh));
    }

    /// Judges what a record asks for by the indicators of its chain.
    fn end_chain(
        &mut self,
        frame: &Frame<'_>,
        outcome: Outcome,
        chain: Rh,
        found: &mut Found,
    ) -> Option<Verdict> {
        let (gives_direction, ends_bracket) = (chain.contains(Rh::CD), chain.contains(Rh::EB));
        let is_structured = outcome.command() == Some(Command::WRITE_STRUCTURED_FIELD);
        let is_synchronized = gives_direction || chain.wants_definite_response();
        let (rule, sense) = if outcome.read().is_some() && (!gives_direction || ends_bracket) {
            (rules::SNA_READ, Sense::CHANGE_DIRECTION_REQUIRED)
        } else if outcome.print().is_some() && !is_synchronized {
            (rules::SNA_PRINT, Sense::SYNCHRONIZATION_NOT_SUPPLIED)
        } else {
            let reads_partition = outcome.read().is_some() && is_structured;
            if reads_partition && !chain.contains(Rh::BB) {
                self.query = Some(frame.number);
            }
            if outcome.read().is_none() && (gives_direction || ends_bracket) {
                self.buffer.set_turn(Turn::Operator);
            }
            return None;
        };
        found.add(rule, frame).with_sense(Some(sense));
        self.interrupt(false);
        Some(Verdict::Refused(sense))
    }

    fn judge_error(
        &mut self,
        machine: &Machine,
        frame: &Frame<'_>,
        command: Command,
        error: WriteError,
        found: &mut Found,
    ) -> Verdict {
        use WriteError::*;
        let is_any_device = machine.profile.is_none();
        let erases = matches!(command, Command::ERASE_WRITE | Command::ERASE_WRITE_ALTERNATE);
        let may_be_function = match error {
            UnsupportedField { id, .. } => {
                FieldId::new(id.into()).name().is_some() || matches!(id, 0x0F | 0x10)
            }
            UnknownCharacterSet { .. } => true,
            // Shift Out and Shift In, for a device with double-byte text.
            InvalidOrder { code: 0x0E | 0x0F, .. } => true,
            UnknownAttribute { pair, .. } => pair.kind.get() == INPUT_CONTROL,
            _ => false,
        };
        self.has_more_functions |= is_any_device && may_be_function;
        let is_proven = match error {
            _ if is_any_device && may_be_function => false,
            AddressOutOfRange { position, .. } => self.is_off_screen(position),
            // Another partition may have been made.
            BadField { .. } => !self.has_more_functions,
            // These depend on what was on the screen before.
            NoFieldToModify { .. } => self.is_erased,
            BadDoubleByte { .. } | HalfCharacter { .. } => erases,
            _ => true,
        };
        if !is_proven {
            return Verdict::Doubtful;
        }
        let sense = Sense::from_code(error.fault().sense());
        found.add(rule_of(error, command), frame).because(error).with_sense(Some(sense));
        // Many devices let pass what only a strict buffer minds.
        let is_strict = machine.profile.as_ref().is_some_and(|it| it.data_stream.strict);
        let all_refuse = matches!(
            error,
            Parse(_)
                | UnsupportedCommand { .. }
                | UnsupportedOrder { .. }
                | UnsupportedField { .. }
                | BadField { .. }
                | AddressOutOfRange { .. }
                | ReservedAddress { .. }
        );
        if all_refuse || is_strict { Verdict::Refused(sense) } else { Verdict::Doubtful }
    }

    /// Whether a position that is past the end of the buffer is surely past the device's too.
    fn is_off_screen(&self, position: u16) -> bool {
        let (knows_default, knows_alternate) = self.knows_sizes;
        let knows_size = if self.is_alternate { knows_alternate } else { knows_default };
        self.is_erased && knows_size && !self.has_more_functions || self.is_off_both(position)
    }

    fn is_off_both(&self, position: u16) -> bool {
        let (default, alternate) = self.buffer.sizes();
        self.knows_sizes == (true, true)
            && !self.has_more_functions
            && position >= default.cells().max(alternate.cells())
    }

    fn take_input(&mut self, frame: &Frame<'_>, record: &[u8], found: &mut Found) {
        let query = self.query.take();
        match self.read_input(record) {
            Ok(aid) if aid.name().is_none() => {
                found.add(rules::STREAM_INPUT, frame).because("the AID is not assigned");
            }
            Ok(aid) => {
                let is_reply = matches!(aid, Aid::STRUCTURED_FIELD | Aid::READ_PARTITION);
                if let Some(query) = query.filter(|_| !is_reply) {
                    found.add(rules::STREAM_REPLY, frame).answering(query);
                }
            }
            // Input may cross a write that changes the size.
            Err(WriteError::AddressOutOfRange { position, .. }) if !self.is_off_both(position) => {}
            // A position can spell two characters of a record that is out of step.
            Err(WriteError::AddressOutOfRange { offset, order, size, .. }) => {
                let detail = format_args!("byte {offset}: the {order} is off a {size} screen");
                found.add(rules::STREAM_INPUT, frame).because(detail);
            }
            Err(WriteError::Parse(ParseError::NotCoded { offset, .. })) => {
                let detail = format_args!("byte {offset}: the character carries no six bits");
                found.add(rules::STREAM_INPUT, frame).because(detail);
            }
            Err(error) => _ = found.add(rules::STREAM_INPUT, frame).because(error),
        }
        // Outside SNA, Clear may cross a write that chooses the alternate size.
        if record.first() == Some(&Aid::CLEAR.get()) || self.buffer.size() != self.chosen_size() {
            self.is_erased &= frame.sna.is_some();
            self.is_alternate = false;
        }
    }

    fn chosen_size(&self) -> Size {
        let (default, alternate) = self.buffer.sizes();
        if self.is_alternate { alternate } else { default }
    }

    fn read_input(&mut self, record: &[u8]) -> Result<Aid, WriteError> {
        let inbound = Inbound::parse(record, self.buffer.options().encoding)?;
        let aid = inbound.aid();
        // A reply to a read command is no new entry, and repeats the AID of the last.
        if self.buffer.read_state() != ReadState::RetryEnter {
            self.buffer.replay_read_state(aid);
        }
        for field in inbound.structured_fields() {
            if let Structured::QueryReply(reply) = field?.content {
                self.reported = alternate_size(&reply).or(self.reported);
            }
        }
        // What is typed would overwrite the record that is being written.
        if aid != Aid::STRUCTURED_FIELD && aid.name().is_some() && self.write.is_none() {
            self.buffer.replay(record)?;
        }
        Ok(aid)
    }
}

fn buffer(options: Options, device: &Device, is_sna: bool) -> Buffer {
    let size = Machine::usual_size(device);
    let new = if device.is_printer() { Buffer::printer } else { Buffer::new };
    let mut buffer = new(size, size, options);
    // On other links a repeated or crossing record can look like a read that came too soon.
    if is_sna {
        buffer.set_environment(Environment::Sna);
    }
    buffer
}

fn rule_of(error: WriteError, command: Command) -> &'static Rule {
    use WriteError::*;
    match error {
        Parse(ParseError::UnknownCommand { .. } | ParseError::TooLong { .. })
        | UnsupportedCommand { .. } => rules::STREAM_COMMAND,
        AddressOutOfRange { .. } | ReservedAddress { .. } | MixedAddress { .. } => {
            rules::STREAM_ADDRESS
        }
        Unacknowledged { .. } => rules::STREAM_READ_STATE,
        UnsupportedField { .. } | BadField { .. } | ReservedValue { .. } | PrintNotLast { .. } => {
            rules::STREAM_FIELD
        }
        Parse(_) if command == Command::WRITE_STRUCTURED_FIELD => rules::STREAM_FIELD,
        _ => rules::STREAM_ORDER,
    }
}
