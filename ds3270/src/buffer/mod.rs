//! The buffer of one display or printer.

mod copy;
pub(crate) mod double_byte;
pub(crate) mod error;
mod extension;
pub(crate) mod extras;
pub(crate) mod grid;
pub(crate) mod minimal;
mod orders;
pub(crate) mod parts;
pub(crate) mod query;
pub(crate) mod read;
pub(crate) mod read_state;
mod replay;
mod restore;
pub(crate) mod rows;
mod sscp;
pub(crate) mod stream;
mod strict;
pub(crate) mod structured;
pub(crate) mod undefined;
pub(crate) mod view;

use crate::keyboard::Keyboard;
use crate::{Aid, Emphasis, Options, Size};
use extension::{EXTENSION, Extension};
use grid::Grid;
use minimal::Rules;
use read::{Read, ReplyFormat};
use read_state::{Environment, ReadState};
use rows::Rows;
use stream::Record;

/// The buffer of a display with its keyboard, or of a printer.
///
/// A *position* counts cells from 0, row by row. In the order of a transaction:
///
/// 1. Give each host record to [`apply`](Self::apply), or its pieces to [`write`](Self::write)
///    and then call [`finish`](Self::finish). Do what the [`Outcome`](crate::Outcome) asks.
/// 2. Paint each [`row`](Self::row) that [`take_changed_rows`](Self::take_changed_rows) names.
/// 3. Give keystrokes to [`press`](Self::press).
/// 4. While there is a [`pending_aid`](Self::pending_aid), [`read`](Self::read) the inbound record,
///    and call [`acknowledge`](Self::acknowledge) once the host has it.
///
/// That suits TN3270. On another link, call [`set_environment`](Self::set_environment) first.
/// On BSC and on a channel, step 4 then sends the [`pending_read`](Self::pending_read).
///
/// `MINIMAL` is true only of a [`MinimalBuffer`](crate::MinimalBuffer), and need never be written.
#[derive(Clone, Debug)]
pub struct Buffer<const MINIMAL: bool = false> {
    pub(crate) options: Rules<MINIMAL>,
    pub(crate) grid: Grid<MINIMAL>,
    pub(crate) cursor: usize,
    pub(crate) keyboard: Keyboard,
    /// Where the operator's input starts, while the SSCP owns the screen.
    pub(crate) sscp_start: Option<usize>,
    pub(crate) message_waiting: bool,
    pub(crate) read_state: ReadState,
    /// What the last Read Partition asked for: the reference's *inbound operation*.
    partition_read: Read,
    environment: Environment,
    extension: Option<&'static Extension<MINIMAL>>,
    default: Size,
    alternate: Size,
    /// The largest size that the device was made with, whatever a BIND has said since.
    surface: Size,
    /// Whether a strict buffer has had an extended order since it was last erased.
    has_extended_orders: bool,
    /// The current buffer address.
    address: usize,
    no_aid: Aid,
    format: ReplyFormat,
    record: Record,
}

impl Default for Buffer {
    /// A model 2 display on an IBM 3274.
    fn default() -> Self {
        Self::new(Size::MODEL_2, Size::MODEL_2, Options::default())
    }
}

impl Buffer {
    /// A display's buffer, empty and in its default size. See [`Size::of_model`].
    pub fn new(default: Size, alternate: Size, mut options: Options) -> Self {
        options.strict_attributes |= options.strict;
        if !double_byte::ENABLED {
            options.double_byte = None;
        }
        Self { extension: Some(&EXTENSION), ..Self::empty(default, alternate, options) }
    }

    /// A display's buffer with only the base data stream, for a device that is short of memory.
    /// A program that makes no other kind links no code for styles, structured fields, strict
    /// checks or field validation, and the options that need those are off whatever `options` says.
    pub fn basic(default: Size, alternate: Size, mut options: Options) -> Self {
        options.extended = false;
        options.graphic_escape = false;
        options.strict = false;
        options.field_validation = false;
        options.double_byte = None;
        Self::empty(default, alternate, options)
    }

    /// A printer's buffer, which answers a read with [`Aid::NONE_PRINTER`].
    pub fn printer(default: Size, alternate: Size, options: Options) -> Self {
        Self { no_aid: Aid::NONE_PRINTER, ..Self::new(default, alternate, options) }
    }
}

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    fn empty(default: Size, alternate: Size, options: Options) -> Self {
        Self {
            options: Rules(options),
            grid: Grid::new(default),
            cursor: 0,
            keyboard: Keyboard::new(&options),
            sscp_start: None,
            message_waiting: false,
            read_state: ReadState::Normal,
            partition_read: Read::MODIFIED,
            environment: Environment::Direct,
            extension: None,
            default,
            alternate,
            surface: query::larger(default, alternate),
            has_extended_orders: false,
            address: 0,
            no_aid: Aid::NONE,
            format: ReplyFormat::FIELD,
            record: Record::default(),
        }
    }

    pub(crate) fn extension(&self) -> Option<&'static Extension<MINIMAL>> {
        if MINIMAL { None } else { self.extension }
    }

    pub(crate) fn is_printer(&self) -> bool {
        !MINIMAL && self.no_aid == Aid::NONE_PRINTER
    }

    /// The machine's rules.
    pub const fn options(&self) -> &Options {
        self.options.get()
    }

    /// The size that is in use.
    pub const fn size(&self) -> Size {
        self.grid.size()
    }

    /// The default and alternate sizes.
    pub const fn sizes(&self) -> (Size, Size) {
        (self.default, self.alternate)
    }

    /// Takes the sizes of a BIND. A screen that is not in the new default size is erased to it.
    pub fn set_sizes(&mut self, default: Size, alternate: Size) {
        (self.default, self.alternate) = (default, alternate);
        if self.size() != default {
            self.erase(default);
        }
    }

    /// The cursor's position.
    pub const fn cursor(&self) -> u16 {
        self.cursor as u16
    }

    /// Whether the host has announced a message, under [`Options::unsolicited_message_order`].
    pub const fn message_waiting(&self) -> bool {
        self.message_waiting
    }

    /// The rows that may look different since this was last called, by the host's doing or the
    /// operator's. The first call gives every row.
    pub fn take_changed_rows(&mut self) -> Rows {
        let rows = self.grid.take_changed();
        // Under these options, or amid double-byte text, a change in one row can show in any other.
        let spreads = self.options.underline_order
            || self.options.emphasis == Emphasis::ByAttribute
            || self.grid.may_have_double_byte();
        if spreads && !rows.is_empty() { self.grid.all_rows() } else { rows }
    }

    /// Returns to the state at power-on, so that nothing of the last user is left.
    pub fn reset(&mut self) {
        self.abort();
        self.set_sscp_mode(false);
        self.keyboard = Keyboard::new(&self.options);
        self.message_waiting = false;
    }

    /// Where the next order of a write takes effect.
    pub(crate) const fn current_address(&self) -> usize {
        self.address
    }

    pub(crate) fn erase(&mut self, size: Size) {
        self.grid.erase(size);
        self.cursor = 0;
        self.address = 0;
        self.has_extended_orders = false;
        self.keyboard.primed = None;
        self.sscp_start = self.sscp_start.and(Some(0));
    }

    /// What the Clear key does to the screen.
    pub(crate) fn clear(&mut self) {
        self.format = ReplyFormat::FIELD;
        self.erase(match self.sscp_start {
            Some(_) if self.options.sscp_alternate_size => self.alternate,
            _ if self.options.clear_keeps_size => self.size(),
            _ => self.default,
        });
    }

    /// What the Clear Partition key does to the screen.
    pub(crate) fn clear_partition(&mut self) {
        self.format = ReplyFormat::FIELD;
        self.erase(self.size());
    }

    /// What Erase All Unprotected and the Erase Input key do to the screen.
    pub(crate) fn erase_input(&mut self) {
        self.grid.erase_where(0..self.grid.len(), false);
        self.grid.reset_modified(true);
        self.cursor = self.grid.home();
    }
}
