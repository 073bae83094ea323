//! Decides which characters of a record are secret.
//!
//! What the operator may have typed is secret unless the capture proves that its field was visible.
//! What the host writes is secret if it lands in a field that is known to be non-display.

use bluewire_ds3270::{Aid, Attribute, Buffer, Cell, Inbound, Order, Outbound, Size, Structured};

use super::pen::{self, Pen, Placed, Span};
use super::typing::Sent;
use super::{Knowledge, MASKED, Terminal};

/// Why characters are masked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Secret {
    /// They are in a non-display field, or were typed into one.
    NonDisplay,
    /// The capture does not prove that their field was visible.
    Unknown,
}

/// Follows the orders of one record, once the [`Terminal`] has taken it.
pub(crate) struct Mask<'a> {
    terminal: &'a Terminal,
    /// The screen as this write or input left it.
    screen: &'a Buffer,
    walk: Walk,
}

enum Walk {
    /// Nothing is to be masked.
    Open,
    /// A write that the screen has taken, so the screen says where its text is hidden.
    Write(Pen),
    /// A write to a screen that lacks some non-display attribute. Its text is shown only behind a
    /// visible attribute of its own, with none of these `hidden` ones in between.
    DoubtfulWrite { pen: Pen, hidden: Vec<Placed> },
    /// A reply to Read Buffer, which has the terminal's own attributes.
    Buffer(Pen),
    /// Modified fields, whose nulls are left out: each is judged as a whole.
    Fields { start: Option<u16>, secret: Option<Secret> },
    /// The middle of a host's record: only an attribute in it says anything of the text behind it.
    Fragment { hidden: Option<bool> },
    /// Every character is masked.
    Closed,
}

/// The screen that each write of a host record meets and leaves. A record of structured fields can
/// hold several writes, and a later one may erase what an earlier one hid.
pub(crate) struct Writes<'a> {
    terminal: &'a Terminal,
    /// The screen from before the record, on which its fields are done again one by one.
    replayed: Option<Buffer>,
    cursor: u16,
    failed: bool,
}

impl<'a> Writes<'a> {
    pub(crate) fn new(terminal: &'a Terminal) -> Self {
        let replayed = terminal.before_fields.as_deref().cloned();
        Self { terminal, replayed, cursor: terminal.start, failed: terminal.write_failed }
    }

    /// Moves on to the next structured field.
    pub(crate) fn apply(&mut self, field: &Structured<'_>) {
        let Some(screen) = &mut self.replayed else { return };
        // A length of 0 makes a field run to the end of its record.
        let (heading, body): (_, &[u8]) = match *field {
            Structured::Outbound3270 { partition, record } => {
                ([0xF3, 0, 0, 0x40, partition], record)
            }
            Structured::EraseReset { alternate } => {
                ([0xF3, 0, 0, 0x03, u8::from(alternate) << 7], &[])
            }
            _ => return,
        };
        self.cursor = screen.cursor();
        // An error comes back from `finish` too.
        let _ = screen.write(&heading).and_then(|()| screen.write(body));
        self.failed |= screen.finish().is_err();
    }

    /// The mask of the record's own write, or of that in the field which was last applied.
    pub(crate) fn mask(&self, write: &Outbound<'_>) -> Mask<'_> {
        let terminal = self.terminal;
        let screen = self.replayed.as_ref().unwrap_or(&terminal.buffer);
        let (size, start) = (screen.size(), pen::start_of(write, self.cursor));
        let mut hidden = Vec::new();
        if self.failed || terminal.lacks_hidden_field {
            hidden = pen::attributes(write, size, self.cursor);
            hidden.retain(|placed| placed.is_hidden());
        }
        let has_secrets = || !hidden.is_empty() || has_hidden_field(screen);
        let walk = if terminal.reveal {
            Walk::Open
        } else if terminal.lacks_hidden_field || self.failed && has_secrets() {
            Walk::DoubtfulWrite { pen: Pen::unbounded(size, start), hidden }
        } else {
            Walk::Write(Pen::on_screen(size, start))
        };
        Mask { terminal, screen, walk }
    }
}

impl<'a> Mask<'a> {
    pub(crate) fn inbound(terminal: &'a Terminal, record: &Inbound<'_>) -> Self {
        let screen = &terminal.buffer;
        let last_attribute =
            record.orders().flatten().filter_map(|it| pen::attribute_of(&it)).last();
        let walk = match last_attribute {
            _ if terminal.reveal => Walk::Open,
            Some(_) if !may_be_whole_buffer(record) => Walk::Closed,
            Some(attribute) => {
                // What comes before a buffer's first attribute belongs to its last field.
                let mut pen = Pen::on_screen(screen.size(), 0);
                pen.field = Some(Placed { position: None, attribute });
                Walk::Buffer(pen)
            }
            None => {
                // Text with no address is from a screen with no fields, which hides nothing.
                let is_plain = terminal.knowledge == Knowledge::Whole
                    && !screen.is_formatted()
                    && record.aid() != Aid::CLEAR
                    && !screen.cells(0, u16::MAX).any(is_secret)
                    && !terminal.typing.may_hold_secret(screen, 0, u16::MAX);
                Walk::Fields { start: None, secret: (!is_plain).then_some(Secret::Unknown) }
            }
        };
        Self { terminal, screen, walk }
    }

    /// For a piece of a record whose start is missing.
    pub(crate) fn fragment(terminal: &'a Terminal, from_host: bool) -> Self {
        let walk = match from_host {
            _ if terminal.reveal => Walk::Open,
            true => Walk::Fragment { hidden: None },
            false => Walk::Closed,
        };
        Self { terminal, screen: &terminal.buffer, walk }
    }

    pub(crate) fn screen(&self) -> &Buffer {
        self.screen
    }

    pub(crate) fn size(&self) -> Size {
        self.screen.size()
    }

    /// Whether the AID and cursor address of `record` may really be typed text: the end of a record
    /// whose start is missing, or a logon on a session that is not known to be the SSCP's. Most
    /// letters and digits are also the AIDs of PF keys.
    pub(crate) fn hides_heading(&self, record: &Inbound<'_>) -> bool {
        let aid = record.aid();
        let starts_with_text = matches!(record.orders().next(), Some(Ok(Order::Text(_))));
        match self.walk {
            Walk::Fields { secret: Some(_), .. } if aid.name().is_none() => true,
            Walk::Fields { secret: Some(_), .. } => starts_with_text && aid.get() > 0x80,
            _ => false,
        }
    }

    /// Takes the next order, and says why any characters in it must be masked.
    pub(crate) fn judge(&mut self, order: &Order<'_>) -> Option<Secret> {
        let Self { terminal, screen, walk } = self;
        let has_characters = matches!(
            order,
            Order::Text(_) | Order::GraphicEscape(_) | Order::RepeatToAddress { .. }
        );
        match walk {
            Walk::Open => None,
            Walk::Closed => has_characters.then_some(Secret::Unknown),
            Walk::Write(pen) => {
                let span = pen.advance(order)?;
                lands_hidden(screen, pen.field, &span).then_some(Secret::NonDisplay)
            }
            Walk::DoubtfulWrite { pen, hidden } => {
                let span = pen.advance(order)?;
                doubtful_secret(pen.field, &span, hidden)
            }
            Walk::Buffer(pen) => {
                let span = pen.advance(order)?;
                let (Some(start), Some(_)) = (span.start, pen.field) else {
                    return Some(Secret::Unknown);
                };
                let count = span.count.min(u16::MAX.into()) as u16;
                let typed_unseen = terminal.typing.may_hold_secret(screen, start as u16, count);
                (typed_unseen || lands_hidden(screen, pen.field, &span))
                    .then_some(Secret::NonDisplay)
            }
            Walk::Fields { start, secret } => {
                match (*order, *start) {
                    (Order::SetBufferAddress(address), _) => {
                        *start = address.position(screen.size().addressing());
                        *secret = field_secret(terminal, *start);
                    }
                    (Order::Text(text), Some(start)) if secret.is_none() => {
                        *secret = text_secret(terminal, start, text);
                    }
                    _ => {}
                }
                secret.filter(|_| has_characters)
            }
            Walk::Fragment { hidden } if has_characters => {
                hidden.map_or(Some(Secret::Unknown), |hidden| hidden.then_some(Secret::NonDisplay))
            }
            Walk::Fragment { hidden } => {
                if !matches!(order, Order::SetAttribute(_) | Order::InsertCursor) {
                    *hidden =
                        pen::attribute_of(order).map(|it| it.contains(Attribute::NON_DISPLAY));
                }
                None
            }
        }
    }

    /// Takes the secrets out of an input. `record` is the parsed form of `bytes`.
    pub(super) fn apply(mut self, bytes: &[u8], record: &Inbound<'_>) -> Masked {
        let mut masked = Masked { record: None, fields: Vec::new() };
        let mut orders = record.orders();
        while let Some(Ok(order)) = orders.next() {
            if self.judge(&order).is_none() {
                continue;
            }
            let text = if let Order::Text(text) = order { text } else { &[0] };
            let end = orders.offset();
            let copy = masked.record.get_or_insert_with(|| bytes.to_vec());
            // Nulls mark a reply to Read Buffer, which must not be taken for typing.
            for byte in copy[end - text.len()..end].iter_mut().filter(|byte| **byte != 0) {
                *byte = MASKED;
            }
            if let Walk::Fields { start: Some(start), .. } = self.walk {
                masked.fields.push(Sent::new(start, text));
            }
        }
        masked
    }
}

/// An input without its secrets.
pub(super) struct Masked {
    /// The record with [`MASKED`] for each secret character, if it has any.
    pub(super) record: Option<Vec<u8>>,
    /// The fields that were masked.
    pub(super) fields: Vec<Sent>,
}

/// Whether input with attributes can be a reply to Read Buffer, which has an AID and no addresses.
/// If not, it is a part of some other record, and its attributes prove nothing.
fn may_be_whole_buffer(record: &Inbound<'_>) -> bool {
    let has_address = record.orders().any(|it| matches!(it, Ok(Order::SetBufferAddress(_))));
    record.aid().name().is_some() && !has_address
}

/// Whether the characters of `span` are hidden on `screen`, or by the record's own attribute.
fn lands_hidden(screen: &Buffer, own_field: Option<Placed>, span: &Span) -> bool {
    let count = span.count.min(screen.size().cells().into()) as u16;
    match (own_field, span.start) {
        (Some(field), _) if field.is_hidden() => true,
        (_, Some(start)) => has_secret_cell(screen, start as u16, count),
        (Some(_), None) => false,
        (None, None) => has_hidden_field(screen),
    }
}

/// Whether any of `count` positions from `start` is in a non-display field.
fn has_secret_cell(screen: &Buffer, start: u16, count: u16) -> bool {
    match screen.field_at(start) {
        None => false,
        Some(field) if field.attribute().contains(Attribute::NON_DISPLAY) => true,
        // Most text stays within one field, and then no cell need be looked at.
        Some(field)
            if field.start() <= start
                && u32::from(start - field.start()) + u32::from(count) <= field.width().into() =>
        {
            false
        }
        Some(_) => screen.cells(start, count).any(is_secret),
    }
}

fn doubtful_secret(own_field: Option<Placed>, span: &Span, hidden: &[Placed]) -> Option<Secret> {
    let Some(field) = own_field else { return Some(Secret::Unknown) };
    if field.is_hidden() {
        return Some(Secret::NonDisplay);
    }
    let may_cover = |other: &Placed| match (field.position, span.start, other.position) {
        (Some(from), Some(start), Some(at)) => (from..start + span.count).contains(&at),
        _ => true,
    };
    // A record can have thousands of both. Past a real screen's number, the search is given up.
    (hidden.len() > 256 || hidden.iter().any(may_cover)).then_some(Secret::Unknown)
}

/// Why a modified field that the terminal sent from `start` must be masked.
fn field_secret(terminal: &Terminal, start: Option<u16>) -> Option<Secret> {
    let Terminal { buffer, typing, knowledge, .. } = terminal;
    let Some(field) = start.and_then(|start| buffer.field_at(start)) else {
        return Some(Secret::Unknown);
    };
    if field.attribute().contains(Attribute::NON_DISPLAY) {
        return Some(Secret::NonDisplay);
    }
    // A terminal sends a field from its first position, so any other address means that its screen
    // is not the one that the capture has built.
    if Some(field.start()) != start || *knowledge != Knowledge::Whole {
        return Some(Secret::Unknown);
    }
    if buffer.cells(field.start(), field.width()).any(is_secret) {
        return Some(Secret::NonDisplay);
    }
    let may_be_secret = typing.may_be_secret_field(field.start())
        || typing.may_hold_secret(buffer, field.start(), field.width());
    may_be_secret.then_some(Secret::Unknown)
}

/// Why `text` must be masked, although the field from `start` seems to be visible.
fn text_secret(terminal: &Terminal, start: u16, text: &[u8]) -> Option<Secret> {
    let width = terminal.buffer.field_at(start).map_or(0, |field| field.width());
    // Text that overfills its field has lost an address, or is from another screen.
    let overfills = text.len() > width.into();
    (overfills || terminal.typing.was_masked(start, text)).then_some(Secret::Unknown)
}

fn is_secret(cell: Cell) -> bool {
    cell.is_hidden() || cell.code() == MASKED
}

pub(super) fn has_hidden_field(buffer: &Buffer) -> bool {
    buffer.fields().any(|field| field.attribute().contains(Attribute::NON_DISPLAY))
}
