//! Inbound records (Alfaskop System 41 Reference Manual, chapter 4, "Read-Type Commands").

use alloc::vec::Vec;
use core::ops::Range;

use bytes::BufMut;

use super::Buffer;
use super::double_byte::{self, BLANK, Mode, Role};
use super::grid::ESCAPED;
use super::query::QuerySet;
use crate::wire::error::{Put, check_room, measure};
use crate::wire::order::{GE, SA, SBA, SF, SFE};
use crate::wire::record::test_request_heading;
use crate::{
    Aid, Attribute, AttributeType, CharacterSet, Command, EmitError, ReplyMode, Structured,
    StructuredField, Style,
};

/// The most that one position can add to a reply: an SFE with every attribute.
const MAX_PER_POSITION: usize = 20;
/// More than a heading, a card's code or all the query replies.
const MAX_FIXED: usize = 512;

/// A kind of inbound record, for [`Buffer::read`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Read {
    kind: Kind,
    /// Where a chained read starts.
    start: usize,
    /// Whether Read Partition asked for it.
    partition: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Buffer,
    Modified,
    ModifiedAll,
    Sscp,
    Query(QuerySet),
}

impl Read {
    /// Read Buffer: every position of the screen, with its field attributes and nulls.
    pub const BUFFER: Self = Self::new(Kind::Buffer);
    /// Read Modified, which is also what an AID key sends. By the AID, it may be a short read or
    /// a test request read, which starts with the four bytes SOH % / STX.
    pub const MODIFIED: Self = Self::new(Kind::Modified);
    /// Read Modified All: the modified fields, even after a key that would give a short read.
    pub const MODIFIED_ALL: Self = Self::new(Kind::ModifiedAll);
    /// What Enter sends to the SSCP: at most 256 characters, with no AID or orders.
    pub const SSCP: Self = Self::new(Kind::Sscp);

    const fn new(kind: Kind) -> Self {
        Self { kind, start: 0, partition: false }
    }

    pub(super) const fn of_command(command: Command) -> Self {
        match command {
            Command::READ_BUFFER => Self::BUFFER,
            Command::READ_MODIFIED => Self::MODIFIED,
            _ => Self::MODIFIED_ALL,
        }
    }

    pub(super) const fn query(asked: QuerySet) -> Self {
        Self::new(Kind::Query(asked)).of_partition()
    }

    pub(super) const fn starting_at(self, start: usize) -> Self {
        Self { start, ..self }
    }

    pub(super) const fn of_partition(self) -> Self {
        Self { partition: true, ..self }
    }

    pub(super) const fn is_of_partition(self) -> bool {
        self.partition
    }

    pub(super) const fn is_query(self) -> bool {
        matches!(self.kind, Kind::Query(_))
    }
}

/// What Set Reply Mode has asked for.
#[derive(Clone, Copy, Debug)]
pub(super) struct ReplyFormat {
    extended_fields: bool,
    /// Which character attributes are reported, in the order of `character_pairs`.
    reported: [bool; 5],
}

impl ReplyFormat {
    pub(super) const FIELD: Self = Self { extended_fields: false, reported: [false; 5] };

    pub(super) fn new(mode: ReplyMode, types: &[u8]) -> Option<Self> {
        let reported = match mode {
            ReplyMode::FIELD => return Some(Self::FIELD),
            ReplyMode::EXTENDED_FIELD => [false; 5],
            ReplyMode::CHARACTER => {
                character_pairs(Style::DEFAULT, 0).map(|[kind, _]| types.contains(&kind))
            }
            _ => return None,
        };
        Some(Self { extended_fields: true, reported })
    }

    /// The Set Reply Mode that asks for this format, unless it is the one that erasing leaves.
    pub(super) fn setting_field(self) -> Option<Vec<u8>> {
        let kinds = character_pairs(Style::DEFAULT, 0).map(|[kind, _]| kind);
        let reported = kinds.into_iter().zip(self.reported);
        let types: Vec<u8> = reported.filter_map(|(kind, on)| on.then_some(kind)).collect();
        let mode = match (self.extended_fields, types.is_empty()) {
            (false, _) => return None,
            (true, true) => ReplyMode::EXTENDED_FIELD,
            (true, false) => ReplyMode::CHARACTER,
        };
        let mut field = Vec::new();
        let content = Structured::SetReplyMode { partition: 0, mode, types: &types };
        StructuredField::from(content).emit(&mut field).ok()?;
        Some(field)
    }
}

/// The type and value of each attribute that a character can have.
pub(super) const fn character_pairs(style: Style, transparency: u8) -> [[u8; 2]; 5] {
    let [foreground, background, highlight, set] = style.pairs();
    [foreground, background, highlight, set, [AttributeType::TRANSPARENCY.get(), transparency]]
}

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// The AID that a read would send now.
    pub fn aid(&self) -> Aid {
        self.keyboard.aid.unwrap_or(self.no_aid)
    }

    /// Whether the reply mode is the character mode, and reports each character's set.
    pub(crate) const fn reports_character_sets(&self) -> bool {
        let [.., reports_set, _] = self.format.reported;
        reports_set
    }

    /// The number of bytes that [`read`](Self::read) would write now.
    pub fn read_len(&self, read: Read) -> usize {
        measure(|put| {
            self.put_record(read, put);
        })
    }

    /// Writes an inbound record. It can be read again, as the screen does not change.
    pub fn read(&mut self, read: Read, out: &mut impl BufMut) -> Result<(), EmitError> {
        if out.remaining_mut() < MAX_FIXED + MAX_PER_POSITION * self.grid.len() {
            check_room(out, self.read_len(read))?;
        }
        self.address = self.put_record(read, &mut |bytes| out.put_slice(bytes));
        self.note_read(read);
        Ok(())
    }

    /// Returns the buffer address at which the read ends.
    pub(super) fn put_record(&self, read: Read, put: Put<'_>) -> usize {
        let aid = if read.partition { Aid::READ_PARTITION } else { self.aid() };
        // The screen may have shrunk since the read was asked for.
        let start = if read.start < self.grid.len() { read.start } else { 0 };
        let mut reply = Reply { buffer: self, put, sent: [0; 5] };
        match (read.kind, self.card()) {
            (Kind::Query(asked), _) => {
                if let Some(extension) = self.extension() {
                    (extension.put_query_replies)(self, asked, reply.put);
                }
            }
            (Kind::Sscp, _) => self.put_sscp_input(reply.put),
            (Kind::Buffer, _) => {
                reply.heading(aid);
                reply.everything(start);
            }
            (Kind::Modified, Some(card)) if !read.partition => {
                reply.coded(aid.get());
                (reply.put)(card);
            }
            (Kind::Modified, _) if aid.is_short_read() => reply.coded(aid.get()),
            (Kind::Modified, _) if aid == Aid::TEST_REQUEST => {
                (reply.put)(test_request_heading(self.options.encoding));
                return reply.modified(start, true);
            }
            (kind, _) => {
                reply.heading(aid);
                return reply
                    .modified(start, kind == Kind::ModifiedAll || aid != Aid::SELECTOR_PEN);
            }
        }
        0
    }
}

pub(super) struct Reply<'a, const MINIMAL: bool> {
    buffer: &'a Buffer<MINIMAL>,
    put: Put<'a>,
    /// The values that SA orders have set so far, in the order of `character_pairs`.
    sent: [u8; 5],
}

impl<const MINIMAL: bool> Reply<'_, MINIMAL> {
    fn coded(&mut self, value: u8) {
        (self.put)(&[self.buffer.options.encoding.encode_bits(value)]);
    }

    fn address(&mut self, position: usize) {
        let encoding = self.buffer.options.encoding;
        (self.put)(
            &self.buffer.size().address(position as u16).0.map(|byte| encoding.encode_bits(byte)),
        );
    }

    fn heading(&mut self, aid: Aid) {
        self.coded(aid.get());
        self.address(self.buffer.cursor);
    }

    fn everything(&mut self, mut start: usize) {
        let grid = &self.buffer.grid;
        for field in grid.fields_from(start) {
            self.with_nulls(start..field);
            match self.buffer.extension() {
                Some(extension) if self.buffer.format.extended_fields => {
                    (extension.put_extended_field)(self, field)
                }
                _ => {
                    (self.put)(&[SF]);
                    self.coded(Attribute::from_bits_retain(grid.code(field)).coded().bits());
                }
            }
            start = field + 1;
        }
        self.with_nulls(start..grid.len());
    }

    pub(super) fn extended_field(&mut self, field: usize) {
        let grid = &self.buffer.grid;
        let attribute = Attribute::from_bits_retain(grid.code(field));
        // Attributes that have their default value are left out.
        let pairs = [grid.style(field).pairs(), grid.extras(field).pairs()];
        let pairs = pairs.as_flattened().iter().filter(|[_, value]| *value != 0);
        let count = 1 + pairs.clone().count() as u8;
        (self.put)(&[SFE, count, AttributeType::FIELD.get(), attribute.coded().bits()]);
        pairs.for_each(|pair| (self.put)(pair));
    }

    fn with_nulls(&mut self, range: Range<usize>) {
        if !self.has_double_byte() {
            self.characters(range);
        } else if !range.is_empty() {
            self.double_byte_text(range.start, range.len(), true);
        }
    }

    fn has_double_byte(&self) -> bool {
        self.buffer.is_double_byte_device() && self.buffer.grid.may_have_double_byte()
    }

    /// Sends only whole, valid characters (3270 Data Stream Programmer's Reference, chapter 12,
    /// "Display Buffer Manipulation").
    fn double_byte_text(&mut self, start: usize, count: usize, with_nulls: bool) {
        let grid = &self.buffer.grid;
        let mut lacks_shift_in = grid.lacks_shift_in(start);
        for (position, mode, role) in grid.roles(start, count) {
            if role == Role::ShiftOut && mode == Mode::SingleByte {
                lacks_shift_in = grid.lacks_shift_in(position);
            }
            let code = grid.code(position);
            let (sent, is_null) = match grid.pair(position, role) {
                // The reference forbids an SO with no SI. x3270 sends the nulls after one as blanks.
                Some([0, 0]) if mode == Mode::Subfield && lacks_shift_in => (BLANK, false),
                // The first byte of a double-byte control is not a null.
                Some(pair) if double_byte::is_valid(pair) => (code, pair == [0, 0]),
                Some(_) => (BLANK, false),
                None if role == Role::Dead => (0, true),
                None => (code, code == 0),
            };
            match role {
                _ if is_null && !with_nulls => {}
                // No order may come between the halves.
                Role::SecondHalf => (self.put)(&[sent]),
                Role::Single => self.characters(position..position + 1),
                _ => {
                    self.restyle(grid.style(position), grid.extras(position).transparency);
                    (self.put)(&[sent]);
                }
            }
        }
    }

    /// Returns the address of the attribute that ends a modified field which wraps, or else 0.
    fn modified(&mut self, start: usize, with_text: bool) -> usize {
        let grid = &self.buffer.grid;
        // An unformatted screen is read whole, however the command is chained.
        if !grid.is_formatted() && with_text {
            self.without_nulls(0, grid.len());
        }
        let mut end = 0;
        for field in grid
            .fields_from(start)
            .filter(|&field| grid.code(field) & Attribute::MODIFIED.bits() != 0)
        {
            let first = grid.wrap(field + 1);
            let count = grid.rest_of_field(first);
            (self.put)(&[SBA]);
            self.address(first);
            if with_text {
                self.without_nulls(first, count);
            }
            end = (field + 1 + count).saturating_sub(grid.len());
        }
        end
    }

    fn without_nulls(&mut self, start: usize, count: usize) {
        if self.has_double_byte() {
            return self.double_byte_text(start, count, false);
        }
        let grid = &self.buffer.grid;
        // Null/blank processing sends the nulls between two characters as blanks.
        let mut gap = None;
        for range in grid.span(start, count) {
            let mut at = range.start;
            for run in grid.codes()[range].chunk_by(|a, b| (*a == 0) == (*b == 0)) {
                if run[0] == 0 {
                    gap = gap.map(|nulls| nulls + run.len());
                } else {
                    let blanks = gap.replace(0).filter(|_| self.buffer.is_null_blank_mode());
                    (0..blanks.unwrap_or(0))
                        .for_each(|_| (self.put)(&[self.buffer.options.encoding.space()]));
                    self.characters(at..at + run.len());
                }
                at += run.len();
            }
        }
    }

    fn characters(&mut self, range: Range<usize>) {
        let grid = &self.buffer.grid;
        match self.buffer.extension() {
            Some(extension) if grid.has_styles() => (extension.put_styled_characters)(self, range),
            _ if range.is_empty() => {}
            _ => (self.put)(&grid.codes()[range]),
        }
    }

    pub(super) fn styled_characters(&mut self, Range { mut start, end }: Range<usize>) {
        let grid = &self.buffer.grid;
        let [.., reports_set, _] = self.buffer.format.reported;
        while start < end {
            let run = &grid.codes()[start..start + grid.same_style(start, end)];
            let style = grid.style(start);
            let transparency = grid.extras(start).transparency;
            let set = style.character_set;
            if set == ESCAPED || (set == CharacterSet::ALTERNATE && !reports_set) {
                self.restyle(style.with_character_set(CharacterSet::BASE), transparency);
                run.iter().for_each(|&code| (self.put)(&[GE, code]));
            } else {
                self.restyle(style, transparency);
                (self.put)(run);
            }
            start += run.len();
        }
    }

    /// Sends SA for each reported attribute that changes.
    fn restyle(&mut self, style: Style, transparency: u8) {
        for index in (0..5).filter(|&index| self.buffer.format.reported[index]) {
            let [kind, value] = character_pairs(style, transparency)[index];
            if value != self.sent[index] {
                self.sent[index] = value;
                (self.put)(&[SA, kind, value]);
            }
        }
    }
}
