//! Where the operator may have typed a secret.
//!
//! The last screen in a capture need not be the one that the next input was typed on. A write can
//! cross the input on the line, the terminal can refuse it, and it can make a field visible with a
//! password still in it. So every screen since the last input counts, until the terminal has
//! confirmed that it took a later one.

use std::ops::Range;

use bluewire_ds3270::{Attribute, Buffer, Field};

use super::MASKED;

/// The most masked fields of one input that are known again when they are repeated.
const REMEMBERED_FIELDS: usize = 64;

#[derive(Clone, Default)]
pub(super) struct Typing {
    turn: Turn,
    /// Where a secret field starts on any screen of this turn. A terminal sends a field from its
    /// first position, so input that starts elsewhere is not from such a field.
    starts: Positions,
    /// The same for the turn before, if its input may have crossed a write: the operator then
    /// types this turn's input on one of those screens.
    earlier_starts: Positions,
    /// Positions that may hold characters which were typed unseen.
    cells: Positions,
    /// One of this turn's screens is not in the capture.
    has_unknown_screen: bool,
    /// The masked fields of the last input that had any.
    sent: Vec<Sent>,
}

#[derive(Clone, Copy)]
enum Turn {
    /// The operator may be typing, on any of this many screens.
    Open { screens: u32 },
    /// The operator has pressed an attention key, which locks the keyboard until the host writes.
    Entered {
        /// The input may have crossed a write.
        may_have_crossed: bool,
        /// It had every modified field, as a PA key's does not.
        sent_fields: bool,
    },
}

impl Default for Turn {
    fn default() -> Self {
        Self::Open { screens: 0 }
    }
}

impl Typing {
    /// Whether input has come, and no write since.
    pub(super) fn awaits_write(&self) -> bool {
        matches!(self.turn, Turn::Entered { .. })
    }

    /// A write has ended, and has left `screen`.
    pub(super) fn add_screen(&mut self, screen: &Buffer, erased: bool) {
        let screens = match self.turn {
            Turn::Open { screens } => screens,
            Turn::Entered { may_have_crossed, sent_fields } => {
                self.begin_turn(may_have_crossed);
                if sent_fields && !erased {
                    self.keep_only_masked_cells(screen);
                }
                0
            }
        };
        self.turn = Turn::Open { screens: screens.saturating_add(1) };
        if erased {
            self.cells.clear();
        }
        self.add_fields(screen);
    }

    /// The terminal may have a screen that the capture lacks.
    pub(super) fn add_unknown_screen(&mut self) {
        if let Turn::Entered { may_have_crossed, .. } = self.turn {
            self.begin_turn(may_have_crossed);
            self.turn = Turn::Open { screens: 1 };
        }
        self.has_unknown_screen = true;
    }

    /// The terminal has said that it took the last write, so later input is typed on `screen`.
    pub(super) fn confirm(&mut self, screen: &Buffer) {
        if let Turn::Open { screens } = &mut self.turn {
            *screens = 1;
            self.begin_turn(false);
            self.add_fields(screen);
        }
    }

    /// The operator has pressed an attention key.
    pub(super) fn enter(&mut self, sent_fields: bool) {
        let may_have_crossed = match self.turn {
            Turn::Open { screens } => screens > 1,
            Turn::Entered { may_have_crossed, .. } => may_have_crossed,
        };
        self.turn = Turn::Entered { may_have_crossed, sent_fields };
    }

    /// The operator has pressed Clear.
    pub(super) fn clear_screen(&mut self) {
        self.cells.clear();
    }

    /// Notes the fields that were masked in an input.
    pub(super) fn remember(&mut self, mut fields: Vec<Sent>) {
        fields.truncate(REMEMBERED_FIELDS);
        self.sent = fields;
    }

    /// Whether an earlier input had this text in this field, and it was masked then.
    pub(super) fn was_masked(&self, start: u16, text: &[u8]) -> bool {
        // Either may have been cut short.
        let agrees = |sent: &Sent| sent.text.iter().zip(text).all(|(then, now)| then == now);
        self.sent.iter().any(|sent| sent.start == start && agrees(sent))
    }

    /// Whether input from `start` may be that of a secret field on another screen.
    pub(super) fn may_be_secret_field(&self, start: u16) -> bool {
        self.has_unknown_screen || self.starts.has(start) || self.earlier_starts.has(start)
    }

    /// Whether any screen that input may have been typed on has a secret field.
    pub(super) fn may_have_secret_field(&self) -> bool {
        self.has_unknown_screen || !self.starts.is_empty() || !self.earlier_starts.is_empty()
    }

    /// Whether any of `count` positions from `start` may hold what was typed unseen.
    pub(super) fn may_hold_secret(&self, screen: &Buffer, start: u16, count: u16) -> bool {
        !self.cells.is_empty()
            && span(screen, start, count).into_iter().any(|it| self.cells.has_any(it))
    }

    fn begin_turn(&mut self, may_have_crossed: bool) {
        self.earlier_starts.clear();
        if may_have_crossed {
            std::mem::swap(&mut self.earlier_starts, &mut self.starts);
        }
        self.starts.clear();
        self.has_unknown_screen = false;
    }

    /// The last input has shown what was typed, and the secret part of it is marked on the screen.
    fn keep_only_masked_cells(&mut self, screen: &Buffer) {
        self.cells.clear();
        if !self.sent.is_empty() {
            let cells = screen.cells(0, u16::MAX).zip(0..=u16::MAX);
            for (_, at) in cells.filter(|(cell, _)| cell.code() == MASKED) {
                self.cells.insert(at);
            }
        }
    }

    fn add_fields(&mut self, screen: &Buffer) {
        // This follows every write, so the loop does no more than pick out the few fields that count.
        let has_cells = !self.cells.is_empty();
        for field in screen.fields() {
            let is_hidden = field.attribute().contains(Attribute::NON_DISPLAY);
            if (is_hidden || has_cells) && can_be_sent(field) {
                self.add_field(screen, field.start(), field.width(), is_hidden);
            }
        }
    }

    #[inline(never)]
    fn add_field(&mut self, screen: &Buffer, start: u16, width: u16, is_hidden: bool) {
        if is_hidden {
            self.starts.insert(start);
            for range in span(screen, start, width) {
                self.cells.insert_all(range);
            }
        } else if self.may_hold_secret(screen, start, width) {
            self.starts.insert(start);
        }
    }
}

/// A field that was masked: enough of it to know it again.
#[derive(Clone)]
pub(super) struct Sent {
    start: u16,
    text: Vec<u8>,
}

impl Sent {
    pub(super) fn new(start: u16, text: &[u8]) -> Self {
        Self { start, text: text[..text.len().min(16)].to_vec() }
    }
}

/// Whether the operator can type into a field, or the host has asked to have it back.
fn can_be_sent(field: Field) -> bool {
    let attribute = field.attribute();
    !attribute.contains(Attribute::PROTECTED) || attribute.contains(Attribute::MODIFIED)
}

/// `count` positions from `start`: those up to the end of the screen, and those that wrap.
fn span(screen: &Buffer, start: u16, count: u16) -> [Range<usize>; 2] {
    let (cells, start) = (usize::from(screen.size().cells()), usize::from(start));
    let end = start + cells.min(count.into());
    [start..end.min(cells), 0..end.saturating_sub(cells)]
}

/// A set of buffer positions, with a bit for each.
#[derive(Clone, Default)]
struct Positions(Vec<u64>);

/// The words that have bits for `range`, each by its index and with those bits set.
fn words(range: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    let below = |end: usize, word: usize| match end.saturating_sub(64 * word) {
        64.. => u64::MAX,
        count => (1 << count) - 1,
    };
    let indexes = range.start / 64..range.end.div_ceil(64);
    let bits = move |word| (word, below(range.end, word) & !below(range.start, word));
    indexes.map(bits).filter(|&(_, bits)| bits != 0)
}

impl Positions {
    fn insert(&mut self, position: u16) {
        self.insert_all(position.into()..usize::from(position) + 1);
    }

    fn insert_all(&mut self, range: Range<usize>) {
        for (word, bits) in words(range) {
            if self.0.len() <= word {
                self.0.resize(word + 1, 0);
            }
            self.0[word] |= bits;
        }
    }

    fn has(&self, position: u16) -> bool {
        self.has_any(position.into()..usize::from(position) + 1)
    }

    fn has_any(&self, range: Range<usize>) -> bool {
        words(range).any(|(word, bits)| self.0.get(word).is_some_and(|held| held & bits != 0))
    }

    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn clear(&mut self) {
        self.0.clear();
    }
}
