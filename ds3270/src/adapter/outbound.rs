//! The host's records, on their way to the terminal.
//!
//! A record is fed to the copy an order at a time. What the copy has taken is written out for the
//! terminal, so a record with an error is relayed as far as a real device would have done it.

use core::ops::Range;

use super::inbound::{PendingRead, Shape};
use super::inset::Inset;
use super::orders::TextState;
use super::{Adapter, Destination, Relayed, query};
use crate::wire::structured::{ERASE_RESET, OUTBOUND_3270DS, READ_PARTITION, SET_REPLY_MODE};
use crate::{
    Buffer, Command, Commands, InvalidAddress, Order, Outbound, Read, Structured, StructuredField,
    Wcc, WriteError,
};

/// The length, the ID and the partition of Outbound 3270DS.
const WRAPPER_LEN: usize = 4;

/// What a record has been found to ask of the terminal.
#[derive(Clone, Copy, Debug, Default)]
struct Findings {
    request: Option<Request>,
    opaque: bool,
}

/// A reply that the host asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Request {
    Read(Command),
    /// The terminal has been given the structured field that asks for a reply of this shape.
    Relayed(Shape),
    /// A Read Partition that the terminal cannot answer as it is.
    Partition,
    /// A query that the terminal cannot answer.
    Query,
}

impl Adapter {
    /// Takes a whole record from the host.
    ///
    /// It fails where the device that the host believes it has would, and for a structured field
    /// that a plain terminal cannot be given. What came before the error is still relayed, as a
    /// real device would have done that much, but it does not restore the keyboard.
    pub fn handle_outbound(&mut self, record: &[u8]) -> Result<Relayed, WriteError> {
        self.output.clear();
        let chained = core::mem::take(&mut self.chained);
        // Only a write leaves an address other than 0 for the next command of a chain.
        let from_middle = chained && self.copy.current_address() != 0;
        if chained {
            self.copy.chain();
        }
        let mut findings = Findings::default();
        // The copy keeps the first error, and `finish` gives it.
        let relayed = self.relay_record(record, chained, &mut findings);
        self.output.end_record(Destination::Terminal);
        let outcome = self.copy.finish()?;
        relayed?;

        self.aid_sent &= !outcome.restored();
        if let (Some(request), Some(read)) = (findings.request, outcome.read()) {
            self.ask_terminal(request, read, from_middle);
        }
        Ok(Relayed { outcome, opaque: findings.opaque })
    }

    /// Replaces the terminal's screen with one that the host's kind of device has, as after a Copy
    /// command or for a late joiner. The keyboard is left as it is.
    ///
    /// It must have the sizes of this session. Poll as after a record of the host's.
    pub fn show_screen(&mut self, screen: &Buffer) {
        self.output.clear();
        let size = screen.size();
        let (default_size, _) = self.copy.sizes();
        self.put_erase(size != default_size);
        if self.copy.size() == size {
            self.copy.grid.copy_from(&screen.grid, size);
            self.copy.cursor = screen.cursor;
            let mut whole = Inset::new(size, size);
            let inset = self.inset.as_mut().unwrap_or(&mut whole);
            inset.note_contents(&self.copy);
            inset.put_changes(&self.copy, &self.dialects, &mut self.output.bytes);
        }
        self.output.end_record(Destination::Terminal);
    }

    fn relay_record(
        &mut self,
        record: &[u8],
        chained: bool,
        findings: &mut Findings,
    ) -> Result<(), WriteError> {
        let Ok(parsed) = Outbound::parse(record, self.dialects.host.options.encoding) else {
            return self.copy.write(record);
        };
        match parsed.command().remote() {
            Command::WRITE_STRUCTURED_FIELD => self.relay_fields(record, parsed, findings),
            command if command.is_read() => {
                findings.request = Some(Request::Read(command));
                self.copy.write(record)
            }
            _ => self.relay_command(record, chained),
        }
    }

    /// Relays a command that changes the screen, which may have come in a structured field.
    fn relay_command(&mut self, record: &[u8], chained: bool) -> Result<(), WriteError> {
        let Ok(parsed) = Outbound::parse(record, self.dialects.host.options.encoding) else {
            return self.copy.write(record);
        };
        let command = parsed.command().remote();
        let heading_len = if parsed.wcc().is_some() { 2 } else { record.len() };
        self.copy.write(&record[..heading_len])?;
        let Some(wcc) = parsed.wcc() else {
            // No Operation and Copy are not for the terminal, and a bare write does nothing.
            let erases = command.is_write() && self.dialects.host.options.erase_without_wcc;
            if command == Command::ERASE_ALL_UNPROTECTED {
                self.put_command(command);
            } else if erases && command != Command::WRITE {
                self.put_erase(command == Command::ERASE_WRITE_ALTERNATE);
            }
            return Ok(());
        };

        let adapted = match command {
            Command::WRITE => command,
            _ => self.follow_erase(command == Command::ERASE_WRITE_ALTERNATE),
        };
        self.put_command(adapted);
        let wcc_at = self.output.bytes.len();
        self.output.bytes.push(self.dialects.wcc_for_terminal(wcc));
        if chained && command == Command::WRITE && self.inset.is_none() {
            self.put_current_address();
        }
        let result = self.relay_orders(record, parsed);
        if let Some(inset) = &mut self.inset {
            inset.put_changes(&self.copy, &self.dialects, &mut self.output.bytes);
        }
        if result.is_err() {
            // These bits act at the end of a write, which this one never reaches.
            let unfinished = wcc - Wcc::RESTORE - Wcc::ALARM - Wcc::START_PRINT;
            self.output.bytes[wcc_at] = self.dialects.wcc_for_terminal(unfinished);
        }
        result
    }

    fn relay_orders(&mut self, record: &[u8], parsed: Outbound<'_>) -> Result<(), WriteError> {
        let mut orders = parsed.orders();
        let mut state = TextState::BASE;
        // Program Tab erases after text and not after an order, so a dropped order needs a stand-in.
        let mut dropped_last = false;
        loop {
            let start = orders.offset();
            let order = match orders.next() {
                None => return Ok(()),
                Some(Ok(order)) => order,
                Some(Err(error)) => {
                    return self.copy.write(&record[start..]).and(Err(error.into()));
                }
            };
            let from = self.copy.current_address();
            self.copy.write(&record[start..orders.offset()])?;
            if let Some(inset) = &mut self.inset {
                inset.note_order(order, from, &self.copy);
                continue;
            }
            if dropped_last && order == Order::ProgramTab {
                self.put_address(from);
            }
            let written = self.output.bytes.len();
            self.put_order(order, from, &mut state);
            dropped_last = self.output.bytes.len() == written;
        }
    }

    /// Writes an order that the copy has just done from the position `from`.
    fn put_order(&mut self, order: Order<'_>, from: usize, state: &mut TextState) {
        let plain = !self.dialects.terminal_is_extended();
        let reached = self.copy.current_address();
        // An old terminal knows only 12-bit addresses, and another may not wrap as the host expects.
        let restated = plain || self.dialects.host.options.invalid_address == InvalidAddress::Wrap;
        let address = self.copy.size().address(reached as u16);
        let order = match order {
            Order::SetBufferAddress(_) if restated => Order::SetBufferAddress(address),
            Order::EraseUnprotectedToAddress(_) if restated => {
                Order::EraseUnprotectedToAddress(address)
            }
            Order::RepeatToAddress { code, escaped, .. } if restated => {
                Order::RepeatToAddress { stop: address, code, escaped }
            }
            // Away from a field attribute, Modify Field does nothing.
            Order::ModifyField(_) if plain && reached == from => return,
            // Start Field would reset a modified data tag that the operator has set.
            Order::ModifyField(pairs)
                if plain && super::orders::field_attribute(pairs).is_none() =>
            {
                Order::SetBufferAddress(address)
            }
            other => other,
        };
        let stores_text = matches!(order, Order::Text(_) | Order::RepeatToAddress { .. });
        if stores_text
            && self.dialects.needs_character_sets()
            && let Some(cell) = self.copy.cells(from as u16, 1).next()
        {
            state.set = cell.style().character_set;
        }
        self.dialects.put_for_terminal(order, state, &mut self.output.bytes);
    }

    fn put_current_address(&mut self) {
        self.put_address(self.copy.current_address());
    }

    fn put_address(&mut self, position: usize) {
        let order = Order::SetBufferAddress(self.copy.size().address(position as u16));
        self.dialects.put_for_terminal(order, &mut { TextState::BASE }, &mut self.output.bytes);
    }

    pub(super) fn put_command(&mut self, command: Command) {
        self.output.bytes.push(self.dialects.terminal.options.encoding.encode_bits(command.get()));
    }

    /// Erases the copy and the terminal's screen, and leaves the keyboard as it is.
    pub(super) fn put_erase(&mut self, alternate: bool) {
        let (default_size, alternate_size) = self.copy.sizes();
        self.copy.erase(if alternate { alternate_size } else { default_size });
        let command = self.follow_erase(alternate);
        self.put_command(command);
        self.output.bytes.push(self.dialects.wcc_for_terminal(Wcc::RESET));
    }

    fn relay_fields(
        &mut self,
        record: &[u8],
        parsed: Outbound<'_>,
        findings: &mut Findings,
    ) -> Result<(), WriteError> {
        self.copy.write(&record[..1])?;
        let mut fields = parsed.structured_fields();
        loop {
            let start = fields.offset();
            let field = match fields.next() {
                None => return Ok(()),
                Some(Ok(field)) => field,
                // A field that is cut short is not relayed, so the copy must not do it either.
                Some(Err(error)) => return Err(error.into()),
            };
            let range = start..fields.offset();
            if self.dialects.terminal_is_extended() {
                self.pass_field(record, range, field, findings)?;
            } else {
                self.unwrap_field(&record[range], field.content, findings)?;
            }
        }
    }

    /// Gives a plain terminal the command that does what a structured field does.
    fn unwrap_field(
        &mut self,
        bytes: &[u8],
        field: Structured<'_>,
        findings: &mut Findings,
    ) -> Result<(), WriteError> {
        let result = match field {
            Structured::Outbound3270 { record, .. } => {
                self.copy.write(&bytes[..WRAPPER_LEN])?;
                self.relay_command(record, false)
            }
            _ => self.copy.write(bytes),
        };
        match field {
            _ if result.is_err() => {}
            Structured::EraseReset { alternate } => self.put_erase(alternate),
            Structured::SetReplyMode { .. } => self.reply_mode_set = true,
            Structured::ReadPartition { .. } => findings.request = Some(Request::Partition),
            Structured::Query | Structured::QueryList { .. } => {
                findings.request = Some(Request::Query);
            }
            _ => {}
        }
        self.output.end_record(Destination::Terminal);
        result
    }

    /// Gives an extended terminal the structured field at `range` of the record.
    fn pass_field(
        &mut self,
        record: &[u8],
        range: Range<usize>,
        field: StructuredField<'_>,
        findings: &mut Findings,
    ) -> Result<(), WriteError> {
        let bytes = &record[range];
        match field.content {
            Structured::Outbound3270 { partition: 0, record } => {
                return self.pass_wrapped_command(bytes, record, field.open_ended);
            }
            content if is_opaque(content) => findings.opaque = true,
            _ => self.copy.write(bytes)?,
        }
        match field.content {
            Structured::EraseReset { alternate } => {
                let (default_size, alternate_size) = self.copy.sizes();
                self.copy.erase(if alternate { alternate_size } else { default_size });
                let alternate = self.follow_erase(alternate) == Command::ERASE_WRITE_ALTERNATE;
                let content = Structured::EraseReset { alternate };
                self.begin_fields();
                // A `Vec` has room for four bytes.
                _ = StructuredField { content, ..field }.emit(&mut self.output.bytes);
                return Ok(());
            }
            Structured::ReadPartition { partition: 0, .. } if self.inset.is_some() => {
                findings.request = Some(Request::Partition);
                return Ok(());
            }
            Structured::ReadPartition { partition: 0, .. } => {
                findings.request = Some(Request::Relayed(Shape::Partition));
            }
            Structured::Query | Structured::QueryList { .. } => {
                findings.request = Some(Request::Relayed(Shape::QueryReply));
            }
            _ => {}
        }
        self.begin_fields();
        self.output.bytes.extend_from_slice(bytes);
        Ok(())
    }

    /// Relays Outbound 3270DS, whose `bytes` end in the command `record`.
    fn pass_wrapped_command(
        &mut self,
        bytes: &[u8],
        record: &[u8],
        open_ended: bool,
    ) -> Result<(), WriteError> {
        self.copy.write(&bytes[..WRAPPER_LEN])?;
        let before = self.output.bytes.len();
        self.begin_fields();
        let start = self.output.bytes.len();
        self.output.bytes.extend([0, 0, OUTBOUND_3270DS, 0]);
        let result = self.relay_command(record, false);

        let len = self.output.bytes.len() - start;
        match u16::try_from(len) {
            _ if len == WRAPPER_LEN => self.output.bytes.truncate(before),
            _ if open_ended => {}
            Ok(len) => self.output.bytes[start..][..2].copy_from_slice(&len.to_be_bytes()),
            // It has outgrown its length field, and a length of 0 must be a record's last.
            Err(_) => self.output.end_record(Destination::Terminal),
        }
        result
    }

    /// Starts a Write Structured Field record, unless one is being written.
    fn begin_fields(&mut self) {
        if self.output.bytes.len() == self.output.record_start() {
            self.put_command(Command::WRITE_STRUCTURED_FIELD);
        }
    }

    /// Gets the host its reply: from the terminal, by way of the terminal's whole buffer, or at once.
    fn ask_terminal(&mut self, request: Request, read: Read, from_middle: bool) {
        let commands = self.dialects.terminal.options.commands;
        let answers_as_it_is = |command| match command {
            _ if from_middle || self.inset.is_some() => false,
            Command::READ_BUFFER => !self.reply_mode_set,
            Command::READ_MODIFIED_ALL => commands.contains(Commands::READ_MODIFIED_ALL),
            _ => true,
        };
        let pending = match request {
            Request::Query => return self.answer_query(read),
            Request::Relayed(shape) => PendingRead::relayed(shape),
            Request::Read(command) if answers_as_it_is(command) => {
                self.put_command(command);
                let is_whole = command == Command::READ_BUFFER;
                PendingRead::relayed(if is_whole { Shape::Buffer } else { Shape::Modified })
            }
            Request::Read(_) | Request::Partition => self.read_whole_buffer(read, None),
        };
        self.output.end_record(Destination::Terminal);
        // The host waits for one reply at a time, so it has given up on any earlier one.
        self.reads.retain(|earlier| !earlier.is_for_host());
        self.reads.push_back(pending);
    }

    fn answer_query(&mut self, read: Read) {
        let mut full = alloc::vec::Vec::new();
        // A `Vec` always has room. The copy is spared the read, as the terminal owns the read state.
        _ = self.copy.clone().read(read, &mut full);
        query::put_reply(&full, &self.dialects, self.copy.sizes(), &mut self.output.bytes);
        self.output.end_record(Destination::Reply);
    }
}

/// Whether only the terminal can tell what a field does, or whether it is valid.
fn is_opaque(field: Structured<'_>) -> bool {
    match field {
        Structured::Query | Structured::QueryList { .. } | Structured::EraseReset { .. } => false,
        Structured::ReadPartition { partition, .. }
        | Structured::SetReplyMode { partition, .. }
        | Structured::Outbound3270 { partition, .. } => partition != 0,
        // With one of these IDs it is malformed, as the copy will say.
        Structured::Other { id, .. } => {
            !matches!(id, READ_PARTITION | ERASE_RESET | SET_REPLY_MODE | OUTBOUND_3270DS)
        }
        _ => true,
    }
}
