//! The terminal's records, on their way to the host.
//!
//! Nothing marks a record as the answer to a read, and an operator's record can cross a read on its
//! way. So each read is remembered with the shape that its answer must have.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::inset::Layout;
use super::orders::TextState;
use super::{Adapter, Destination, query};
use crate::{Aid, Buffer, Command, Inbound, Order, Outbound, ParseError, Read, Structured, Wcc};

/// Why an [`Adapter`] has dropped a terminal's record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InboundError {
    /// The record is not well formed.
    #[error(transparent)]
    Parse(#[from] ParseError),
    /// The device that the host believes it has could not have sent this attention identifier.
    #[error("the host's kind of display has no {0} key")]
    NoSuchKey(Aid),
}

/// What the answer to a read looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// Structured fields that begin with a query reply.
    QueryReply,
    /// Anything under the AID of Read Partition.
    Partition,
    /// Every position, and no address.
    Buffer,
    /// The same as an operator's record.
    Modified,
}

/// A read that the terminal has yet to answer.
#[derive(Clone, Debug)]
pub(super) struct PendingRead {
    shape: Shape,
    purpose: Purpose,
}

#[derive(Clone, Debug)]
enum Purpose {
    /// The answer goes to the host.
    Relay,
    /// The terminal sends its whole buffer, from which the host's record is read.
    Rebuild(Box<Rebuild>),
    /// Nobody waits for the answer any longer.
    Abandoned,
}

#[derive(Clone, Debug)]
struct Rebuild {
    /// An empty buffer in the size and reply mode of the moment when the terminal was asked.
    buffer: Buffer,
    layout: Layout,
    read: Read,
    /// The key that the operator pressed, if it is not the host that asked.
    key: Option<Aid>,
}

impl PendingRead {
    pub(super) const fn relayed(shape: Shape) -> Self {
        Self { shape, purpose: Purpose::Relay }
    }

    pub(super) fn is_for_host(&self) -> bool {
        !matches!(&self.purpose, Purpose::Rebuild(rebuild) if rebuild.key.is_some())
    }

    pub(super) fn abandon(&mut self) {
        self.purpose = Purpose::Abandoned;
    }
}

impl Adapter {
    /// Takes a whole record from the terminal. An answer that nobody waits for is dropped.
    pub fn handle_inbound(&mut self, record: &[u8]) -> Result<(), InboundError> {
        self.output.clear();
        let parsed = Inbound::parse(record, self.dialects.terminal.options.encoding)?;
        let shape = self.shape_of(&parsed);
        // The answer to Read Modified carries an AID only if the operator's record has come before.
        let crossed_read = shape == Some(Shape::Modified) && is_key(parsed.aid()) && !self.aid_sent;
        let answers = |read: &PendingRead| {
            // Read Modified of a full screen without fields looks just like Read Buffer.
            let alike = (read.shape, shape) == (Shape::Modified, Some(Shape::Buffer));
            (Some(read.shape) == shape || alike) && !crossed_read
        };
        let Some(index) = self.reads.iter().position(answers) else {
            return self.relay_input(record, &parsed, shape);
        };
        let result = match self.reads.remove(index).map(|read| read.purpose) {
            Some(Purpose::Relay) => self.relay_to_host(record, &parsed, Destination::Reply),
            Some(Purpose::Rebuild(rebuild)) => self.rebuild(*rebuild, &parsed),
            Some(Purpose::Abandoned) | None => Ok(()),
        };
        result.inspect_err(|_| self.output.discard_record())
    }

    /// Which kind of read a record could be the answer to.
    fn shape_of(&self, record: &Inbound<'_>) -> Option<Shape> {
        if record.aid() == Aid::READ_PARTITION {
            return Some(Shape::Partition);
        }
        if let Some(first) = record.structured_fields().next() {
            let is_query_reply = matches!(first.ok()?.content, Structured::QueryReply(_));
            return is_query_reply.then_some(Shape::QueryReply);
        }
        let terminal = &self.dialects.terminal;
        let fewest_positions = terminal.default.cells().min(terminal.alternate.cells());
        let is_whole = record.encoded_len() > usize::from(fewest_positions)
            && !record.orders().any(|order| matches!(order, Ok(Order::SetBufferAddress(_))));
        Some(if is_whole { Shape::Buffer } else { Shape::Modified })
    }

    /// Relays a record that answers no read.
    fn relay_input(
        &mut self,
        record: &[u8],
        parsed: &Inbound<'_>,
        shape: Option<Shape>,
    ) -> Result<(), InboundError> {
        let aid = parsed.aid();
        match shape {
            Some(Shape::QueryReply | Shape::Partition) => return Ok(()),
            Some(_) if !is_key(aid) => return Ok(()),
            Some(_) => self.aid_sent = true,
            None => return self.relay_to_host(record, parsed, Destination::Input),
        }
        let is_numbered = aid.pf_number().or(aid.pa_number()).is_some();
        if is_numbered && !self.dialects.host.options.has_aid_key(aid) {
            return Err(InboundError::NoSuchKey(aid));
        }
        if self.inset.is_some() && !aid.is_short_read() {
            // The terminal has each row of a field as a field, and sends only the rows typed in.
            let pending = self.read_whole_buffer(Read::MODIFIED, Some(aid));
            self.output.end_record(Destination::Terminal);
            self.reads.retain(PendingRead::is_for_host);
            self.reads.push_back(pending);
            return Ok(());
        }
        let result = self.relay_to_host(record, parsed, Destination::Input);
        result.inspect_err(|_| self.output.discard_record())?;
        match parsed.cursor().and_then(|cursor| cursor.position(self.copy.size().addressing())) {
            _ if aid == Aid::CLEAR => self.follow_clear(),
            Some(cursor) if cursor < self.copy.size().cells() => self.copy.cursor = cursor.into(),
            _ => {}
        }
        Ok(())
    }

    /// The Clear key has emptied the terminal's screen, and may have changed its size.
    fn follow_clear(&mut self) {
        let terminal = self.dialects.terminal;
        let before = self.copy.size();
        let (host_default, _) = self.copy.sizes();
        self.copy.clear();
        if self.inset.is_none() && host_default == terminal.default {
            self.copy.erase(if terminal.options.clear_keeps_size { before } else { host_default });
        } else {
            // The terminal's own idea of the size after Clear is not the host's.
            self.put_erase(self.copy.size() != host_default);
            self.output.end_record(Destination::Terminal);
        }
    }

    fn relay_to_host(
        &mut self,
        record: &[u8],
        parsed: &Inbound<'_>,
        destination: Destination,
    ) -> Result<(), InboundError> {
        let encoding = self.dialects.host.options.encoding;
        let out = &mut self.output.bytes;
        let is_structured = parsed.structured_fields().next().is_some();
        if is_structured && !self.dialects.host.options.extended {
            return Err(InboundError::NoSuchKey(parsed.aid()));
        } else if is_structured && destination == Destination::Reply {
            query::put_reply(record, &self.dialects, self.copy.sizes(), out);
        } else if is_structured || self.dialects.host_reads_terminal() {
            out.extend_from_slice(record);
        } else {
            let heading = match parsed.cursor() {
                None if parsed.aid() == Aid::TEST_REQUEST => Inbound::test_request(&[], encoding),
                cursor => Inbound::new(parsed.aid(), cursor, &[], encoding),
            };
            heading.emit(out).map_err(|_| InboundError::NoSuchKey(parsed.aid()))?;
            let mut state = TextState::BASE;
            for order in parsed.orders() {
                self.dialects.put_for_host(order?, &mut state, out);
            }
        }
        self.output.end_record(destination);
        Ok(())
    }

    /// Asks the terminal for its whole buffer, so that `read` can be done on that.
    pub(super) fn read_whole_buffer(&mut self, read: Read, key: Option<Aid>) -> PendingRead {
        self.put_command(Command::READ_BUFFER);
        let size = self.copy.size();
        let mut buffer = self.copy.clone();
        buffer.erase(size);
        let layout = self.inset.as_ref().map_or(Layout::same(size), |inset| inset.layout);
        let rebuild = Rebuild { buffer, layout, read, key };
        PendingRead { shape: Shape::Buffer, purpose: Purpose::Rebuild(Box::new(rebuild)) }
    }

    /// Writes the terminal's whole buffer into an empty one of the host's kind, and reads that.
    fn rebuild(&mut self, rebuild: Rebuild, whole: &Inbound<'_>) -> Result<(), InboundError> {
        let Rebuild { mut buffer, layout, read, key } = rebuild;
        let encoding = self.dialects.host.options.encoding;
        let mut record = Vec::new();
        // A `Vec` always has room.
        _ = Outbound::write(Command::WRITE, Wcc::empty(), &[], encoding).emit(&mut record);
        let mut state = TextState::BASE;
        let modified_rows = layout.extract(whole.orders(), |order| {
            self.dialects.put_for_host(order, &mut state, &mut record);
        })?;
        // If the terminal has sent an order that the host's kind of device lacks, the rest is lost.
        _ = buffer.apply(&record);
        for position in modified_rows {
            buffer.grid.set_modified(position, true);
        }

        let cursor = whole.cursor().and_then(|cursor| cursor.position(layout.outer.addressing()));
        buffer.cursor = layout.nearest(cursor.unwrap_or(0));
        buffer.keyboard.aid = key.or(Some(whole.aid()));
        _ = buffer.read(read, &mut self.output.bytes);
        if self.copy.size() == buffer.size() {
            self.copy.cursor = buffer.cursor;
        }
        self.output.end_record(if key.is_some() { Destination::Input } else { Destination::Reply });
        Ok(())
    }
}

/// Whether an attention identifier stands for something that the operator did.
fn is_key(aid: Aid) -> bool {
    !matches!(aid, Aid::NONE | Aid::NONE_PRINTER)
}
