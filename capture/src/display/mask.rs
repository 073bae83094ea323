//! Decides which characters of a record are secret. Input is secret until shown to be otherwise.

use bluewire_ds3270::{
    Address, Attribute, AttributeType, Buffer, Cell, Command, Inbound, Order, Pairs, Size,
};

use super::{Knowledge, MASKED, Terminal};

/// Why characters are masked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Secret {
    /// They are in a non-display field, or were typed into one.
    NonDisplay,
    /// The capture does not show the field that they were typed into.
    Unknown,
}

/// Follows the orders of one record, on the screen as it is once the record has been applied.
pub(crate) struct Mask<'a> {
    terminal: &'a Terminal,
    walk: Walk,
}

enum Walk {
    /// A write, or a reply to Read Buffer: characters lie where the orders put them.
    Positions {
        /// Unknown after Program Tab.
        at: Option<u16>,
        /// Whether the attribute that the record itself put before them is non-display.
        field: Option<bool>,
        /// The screen has something to hide.
        look: bool,
    },
    /// Modified fields, whose nulls are left out: each is judged as a whole.
    Fields(Option<Secret>),
    /// The middle of a record: only an attribute in it says anything of the text that follows.
    Fragment(Option<bool>),
}

impl<'a> Mask<'a> {
    pub(crate) fn outbound(terminal: &'a Terminal, command: Command) -> Self {
        let at = if command.remote() == Command::WRITE { terminal.start } else { 0 };
        let look = has_hidden_field(&terminal.buffer);
        Self { terminal, walk: Walk::Positions { at: Some(at), field: None, look } }
    }

    pub(crate) fn inbound(terminal: &'a Terminal, record: &Inbound<'_>) -> Self {
        let buffer = &terminal.buffer;
        // What comes before a buffer's first attribute belongs to its last field.
        let walk = match record.orders().flatten().filter_map(|order| starts_hidden(&order)).last()
        {
            field @ Some(_) => Walk::Positions { at: Some(0), field, look: true },
            None if terminal.knowledge != Knowledge::Whole || buffer.is_formatted() => {
                Walk::Fields(Some(Secret::Unknown))
            }
            None => {
                let tainted = buffer.cells(0, u16::MAX).any(is_secret);
                Walk::Fields(tainted.then_some(Secret::Unknown))
            }
        };
        Self { terminal, walk }
    }

    pub(crate) fn fragment(terminal: &'a Terminal) -> Self {
        Self { terminal, walk: Walk::Fragment(None) }
    }

    pub(crate) fn size(&self) -> Size {
        self.terminal.buffer.size()
    }

    /// Takes the next order, and says why any characters in it must be masked.
    pub(crate) fn judge(&mut self, order: &Order<'_>) -> Option<Secret> {
        if self.terminal.reveal {
            return None;
        }
        let (buffer, size) = (&self.terminal.buffer, self.size());
        // Some machines wrap an address that is off the screen.
        let position =
            |address: Address| address.position(size.addressing()).map(|at| at % size.cells());
        let has_characters = matches!(
            order,
            Order::Text(_) | Order::GraphicEscape(_) | Order::RepeatToAddress { .. }
        );
        let (at, field, look) = match (&mut self.walk, *order) {
            (Walk::Fields(secret), Order::SetBufferAddress(address)) => {
                *secret = field_secret(self.terminal, address.position(size.addressing()));
                return None;
            }
            (Walk::Fields(secret), _) => return secret.filter(|_| has_characters),
            (Walk::Fragment(field), _) if has_characters => {
                return field.map_or(Some(Secret::Unknown), |h| h.then_some(Secret::NonDisplay));
            }
            (Walk::Fragment(_), Order::SetAttribute(_) | Order::InsertCursor) => return None,
            (Walk::Fragment(field), _) => {
                *field = starts_hidden(order);
                return None;
            }
            (Walk::Positions { at, field, look }, _) => (at, field, *look),
        };
        let cells = usize::from(size.cells());
        let (start, count) = (*at, |stop: u16, at: u16| {
            (usize::from(stop) + cells - 1 - usize::from(at) % cells) % cells + 1
        });
        let step = |by: usize| start.map(|at| ((usize::from(at) + by) % cells) as u16);
        let count = match *order {
            Order::Text(text) => text.len(),
            Order::GraphicEscape(_) => 1,
            Order::RepeatToAddress { stop, .. } => {
                position(stop).zip(start).map_or(cells, |(stop, at)| count(stop, at))
            }
            _ => {
                (*at, *field) = match *order {
                    Order::SetBufferAddress(to) | Order::EraseUnprotectedToAddress(to) => {
                        (position(to), None)
                    }
                    Order::StartField(_) | Order::StartFieldExtended(_) => {
                        (step(1), starts_hidden(order))
                    }
                    Order::ModifyField(pairs) => (step(1), hides(pairs)),
                    Order::ProgramTab => (None, None),
                    _ => (start, *field),
                };
                return None;
            }
        };
        *at = step(count);
        let hidden = match start {
            _ if *field == Some(true) => true,
            Some(start) => look && buffer.cells(start, count.min(cells) as u16).any(is_secret),
            None => look && field.is_none(),
        };
        hidden.then_some(Secret::NonDisplay)
    }

    /// `bytes` with [`MASKED`] for each secret character, if `record`, its parsed form, has any.
    pub(super) fn apply(mut self, bytes: &[u8], record: &Inbound<'_>) -> Option<Vec<u8>> {
        let mut masked = None;
        let mut orders = record.orders();
        while let Some(Ok(order)) = orders.next() {
            if self.judge(&order).is_some() {
                let end = orders.offset();
                let count = if let Order::Text(text) = order { text.len() } else { 1 };
                let copy: &mut Vec<u8> = masked.get_or_insert_with(|| bytes.to_vec());
                // Nulls mark a reply to Read Buffer, which must not be taken for typing.
                copy[end - count..end].iter_mut().filter(|b| **b != 0).for_each(|b| *b = MASKED);
            }
        }
        masked
    }
}

/// A terminal sends a modified field from its first position, so any other address means that its
/// screen is not the one that the capture has built.
fn field_secret(terminal: &Terminal, start: Option<u16>) -> Option<Secret> {
    let buffer = &terminal.buffer;
    match start.and_then(|start| buffer.field_at(start)) {
        Some(field) if field.attribute().contains(Attribute::NON_DISPLAY) => {
            Some(Secret::NonDisplay)
        }
        Some(field) if Some(field.start()) == start && terminal.knowledge != Knowledge::Stale => {
            buffer.cells(field.start(), field.width()).any(is_secret).then_some(Secret::NonDisplay)
        }
        _ => Some(Secret::Unknown),
    }
}

fn is_secret(cell: Cell) -> bool {
    cell.is_hidden() || cell.code() == MASKED
}

pub(super) fn has_hidden_field(buffer: &Buffer) -> bool {
    buffer.fields().any(|field| field.attribute().contains(Attribute::NON_DISPLAY))
}

/// If `order` starts a field, whether that is non-display.
fn starts_hidden(order: &Order<'_>) -> Option<bool> {
    match *order {
        Order::StartField(attribute) => Some(attribute.contains(Attribute::NON_DISPLAY)),
        Order::StartFieldExtended(pairs) => Some(hides(pairs) == Some(true)),
        _ => None,
    }
}

fn hides(pairs: Pairs<'_>) -> Option<bool> {
    let attribute = pairs.iter().filter(|pair| pair.kind == AttributeType::FIELD).last()?;
    Some(Attribute::from_bits_retain(attribute.value).contains(Attribute::NON_DISPLAY))
}
