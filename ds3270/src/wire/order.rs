//! Orders, and the runs of text between them.

use core::fmt;
use core::iter::FusedIterator;

use bytes::BufMut;

use super::address::{Address, Size};
use super::attribute::{Attribute, AttributeType, Pair, Pairs};
use super::encoding::Encoding;
use super::error::{EmitError, ParseError, emit_parts};

const PT: u8 = 0x05;
pub(crate) const GE: u8 = 0x08;
pub(crate) const SBA: u8 = 0x11;
const EUA: u8 = 0x12;
const IC: u8 = 0x13;
pub(crate) const SF: u8 = 0x1D;
pub(crate) const SA: u8 = 0x28;
pub(crate) const SFE: u8 = 0x29;
const MF: u8 = 0x2C;
const RA: u8 = 0x3C;
const SO: u8 = 0x0E;
const ASCII_PT: u8 = 0x09;
const ASCII_RA: u8 = 0x14;

/// An order, or a run of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order<'a> {
    /// Code points to store, among them nulls and other controls that are not orders.
    Text(&'a [u8]),
    /// Start Field (SF): begins a field with this attribute, which takes one position.
    StartField(Attribute),
    /// Start Field Extended (SFE): begins a field with these attributes, such as a colour.
    StartFieldExtended(Pairs<'a>),
    /// Set Buffer Address (SBA): what follows goes from this position on.
    SetBufferAddress(Address),
    /// Set Attribute (SA): gives the characters that follow an attribute of their own, in place of
    /// their field's.
    SetAttribute(Pair),
    /// Modify Field (MF): changes these attributes of the field that starts at the present
    /// position.
    ModifyField(Pairs<'a>),
    /// Insert Cursor (IC): puts the cursor at the present position.
    InsertCursor,
    /// Program Tab (PT): moves to the next unprotected field. After text, it first erases the rest
    /// of the present field.
    ProgramTab,
    /// Repeat to Address (RA): fills with one character, from the present position on.
    RepeatToAddress {
        /// The first position that is not filled.
        stop: Address,
        /// The code point to repeat.
        code: u8,
        /// Whether a Graphic Escape comes before the code point.
        escaped: bool,
    },
    /// Erase Unprotected to Address (EUA): erases what the operator could type over, up to but not
    /// including this position.
    EraseUnprotectedToAddress(Address),
    /// Graphic Escape (GE): one character of the alternate set, which has APL and line drawing.
    GraphicEscape(u8),
}

/// The EBCDIC code of the order that `byte` starts, if it starts one.
#[inline]
const fn order_code(byte: u8, encoding: Encoding) -> Option<u8> {
    match (byte, encoding) {
        (SBA | EUA | IC | SF, _) | (PT | GE | SA | SFE | MF | RA, Encoding::Ebcdic) => Some(byte),
        (ASCII_PT, Encoding::Ascii) => Some(PT),
        (ASCII_RA, Encoding::Ascii) => Some(RA),
        _ => None,
    }
}

/// Whether `byte` starts an order of the extended data stream.
pub(crate) const fn starts_extended(byte: u8, encoding: Encoding) -> bool {
    matches!((byte, encoding), (SA | SFE | MF, Encoding::Ebcdic))
}

/// The number of bytes before the first order.
#[inline]
pub(crate) fn text_len(input: &[u8], encoding: Encoding) -> usize {
    run_len::<false>(input, encoding)
}

/// The bytes in a machine word.
const WORD: usize = size_of::<usize>();

/// The top bit of each byte from 01 to 3F. Every order is among those, and EBCDIC text seldom is.
#[inline(always)]
const fn controls_in(bytes: [u8; WORD]) -> usize {
    // 01 in every byte. Multiplying a byte by it makes a word of copies of that byte.
    const ONES: usize = usize::MAX / 0xFF;
    let word = usize::from_le_bytes(bytes);
    // Adding 7F to a byte's low six bits sets its top bit unless they are all zero.
    let nonzero = (word & (ONES * 0x3F)) + ONES * 0x7F;
    // The shift lays each byte's second bit over its top bit, and a control has neither set.
    !(word | word << 1) & nonzero & (ONES * 0x80)
}

/// The number of bytes before the first order or, if `SHIFTS`, the first Shift Out.
#[cfg_attr(feature = "std", inline(always))]
#[cfg_attr(not(feature = "std"), inline)]
fn run_len<const SHIFTS: bool>(input: &[u8], encoding: Encoding) -> usize {
    let is_order = |&byte: &u8| order_code(byte, encoding).is_some() || (SHIFTS && byte == SO);
    // Firmware has more time than room.
    if !cfg!(feature = "std") {
        return input.iter().position(is_order).unwrap_or(input.len());
    }
    let skipped = skip_to_control(input);
    if input.get(skipped).is_some_and(is_order) {
        return skipped;
    }
    let (words, tail) = input[skipped..].as_chunks::<WORD>();
    for (index, bytes) in words.iter().enumerate() {
        let mut controls = controls_in(*bytes);
        while controls != 0 {
            let at = controls.trailing_zeros() as usize / 8;
            if is_order(&bytes[at]) {
                return skipped + index * WORD + at;
            }
            // That control was text, as NL is. Clear its bit, which is the lowest.
            controls &= controls - 1;
        }
    }
    skipped + words.len() * WORD + tail.iter().position(is_order).unwrap_or(tail.len())
}

/// The offset of the first byte from 01 to 3F, or else the end of the last whole pair of words.
#[inline(always)]
fn skip_to_control(input: &[u8]) -> usize {
    let mut offset = 0;
    for pair in input.as_chunks::<WORD>().0.as_chunks::<2>().0 {
        // Unlike `any`, a fold does not stop early, and so becomes one vector comparison.
        if pair.as_flattened().iter().fold(false, |found, byte| found | matches!(byte, 0x01..=0x3F))
        {
            let (first, second) = (controls_in(pair[0]), controls_in(pair[1]));
            let bits = match first {
                0 => usize::BITS + second.trailing_zeros(),
                _ => first.trailing_zeros(),
            };
            return offset + bits as usize / 8;
        }
        offset += 2 * WORD;
    }
    offset
}

impl<'a> Order<'a> {
    /// Parses the order or text that starts `input`, which is at `offset` in its record.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn parse(
        input: &'a [u8],
        encoding: Encoding,
        offset: usize,
    ) -> Result<(Self, &'a [u8]), ParseError> {
        Self::parse_with::<false>(input, encoding, offset)
    }

    /// As `parse`. If `SHIFTS`, Shift Out is only ever the first byte of a run of text.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn parse_with<const SHIFTS: bool>(
        input: &'a [u8],
        encoding: Encoding,
        offset: usize,
    ) -> Result<(Self, &'a [u8]), ParseError> {
        let Some(code) = input.first().and_then(|&byte| order_code(byte, encoding)) else {
            let skipped = usize::from(SHIFTS && input.first() == Some(&SO));
            let (text, rest) =
                input.split_at(skipped + run_len::<SHIFTS>(&input[skipped..], encoding));
            return Ok((Self::Text(text), rest));
        };
        // `move` lets the compiler see an `encoding` that is constant, and drop the other one.
        let address = move |high, low| Address::parse([high, low], encoding, offset + 1);
        Ok(match (code, &input[1..]) {
            (SBA, &[high, low, ref rest @ ..]) => {
                (Self::SetBufferAddress(address(high, low)?), rest)
            }
            (SF, &[byte, ref rest @ ..]) => {
                let bits = encoding.decode(byte, offset + 1)?;
                (Self::StartField(Attribute::from_bits_retain(bits)), rest)
            }
            (SFE | MF, &[count, ref rest @ ..]) if rest.len() >= usize::from(count) * 2 => {
                let (pairs, rest) = rest.split_at(usize::from(count) * 2);
                let pairs = Pairs(pairs.as_chunks().0);
                (
                    if code == SFE {
                        Self::StartFieldExtended(pairs)
                    } else {
                        Self::ModifyField(pairs)
                    },
                    rest,
                )
            }
            (SA, &[kind, value, ref rest @ ..]) => {
                (Self::SetAttribute(Pair { kind: AttributeType::new(kind), value }), rest)
            }
            (IC, rest) => (Self::InsertCursor, rest),
            (PT, rest) => (Self::ProgramTab, rest),
            (RA, &[high, low, code, ref rest @ ..])
                if code != GE || encoding == Encoding::Ascii =>
            {
                (Self::RepeatToAddress { stop: address(high, low)?, code, escaped: false }, rest)
            }
            (RA, &[high, low, GE, code, ref rest @ ..]) => {
                (Self::RepeatToAddress { stop: address(high, low)?, code, escaped: true }, rest)
            }
            (EUA, &[high, low, ref rest @ ..]) => {
                (Self::EraseUnprotectedToAddress(address(high, low)?), rest)
            }
            (GE, &[code, ref rest @ ..]) => (Self::GraphicEscape(code), rest),
            _ => return Err(ParseError::Truncated { offset, field: order_name(code) }),
        })
    }

    /// The number of bytes that [`emit`](Self::emit) writes.
    pub const fn encoded_len(&self) -> usize {
        match *self {
            Self::Text(text) => text.len(),
            Self::InsertCursor | Self::ProgramTab => 1,
            Self::StartField(_) | Self::GraphicEscape(_) => 2,
            Self::SetBufferAddress(_)
            | Self::SetAttribute(_)
            | Self::EraseUnprotectedToAddress(_) => 3,
            Self::RepeatToAddress { escaped, .. } => 4 + escaped as usize,
            Self::StartFieldExtended(pairs) | Self::ModifyField(pairs) => 2 + 2 * pairs.0.len(),
        }
    }

    /// Writes the order.
    pub fn emit(&self, encoding: Encoding, out: &mut impl BufMut) -> Result<(), EmitError> {
        let ascii = encoding == Encoding::Ascii;
        if ascii && (self.is_extended() || self.is_escaped()) {
            return Err(EmitError::NotInAscii("extended order"));
        }
        let mut put = |head: &[u8], tail: &[u8]| emit_parts(out, head, tail);
        match *self {
            Self::Text(text) => match text.get(text_len(text, encoding)) {
                Some(&order) => Err(EmitError::OrderInText(order)),
                None => put(text, &[]),
            },
            Self::StartField(attribute) => put(&[SF, encoding.encode_bits(attribute.bits())], &[]),
            Self::StartFieldExtended(pairs) => put(&[SFE, pairs.count()], pairs.0.as_flattened()),
            Self::SetBufferAddress(address) => put(&[SBA], &address.encode(encoding)?),
            Self::SetAttribute(Pair { kind, value }) => put(&[SA, kind.get(), value], &[]),
            Self::ModifyField(pairs) => put(&[MF, pairs.count()], pairs.0.as_flattened()),
            Self::InsertCursor => put(&[IC], &[]),
            Self::ProgramTab => put(&[if ascii { ASCII_PT } else { PT }], &[]),
            Self::RepeatToAddress { code: GE, escaped: false, .. } if !ascii => {
                Err(EmitError::OrderInText(GE))
            }
            Self::RepeatToAddress { stop, code, escaped } => {
                let [high, low] = stop.encode(encoding)?;
                let head = [if ascii { ASCII_RA } else { RA }, high, low];
                put(&head, &[GE, code][usize::from(!escaped)..])
            }
            Self::EraseUnprotectedToAddress(stop) => put(&[EUA], &stop.encode(encoding)?),
            Self::GraphicEscape(code) => put(&[GE, code], &[]),
        }
    }

    /// The order in a specialist's words, such as `SBA(2,1)` or `SF(protected, intensified)`.
    ///
    /// Characters are never shown, as they need translating and may be secret: a run is
    /// `text(5 bytes)`, and RA and GE leave theirs for the caller to add.
    pub fn display(&self, size: Size) -> impl fmt::Display + use<'a> {
        Described(*self, size)
    }

    /// Whether the order belongs to the extended data stream.
    pub(crate) const fn is_extended(&self) -> bool {
        matches!(self, Self::StartFieldExtended(_) | Self::SetAttribute(_) | Self::ModifyField(_))
    }

    /// Whether the order holds a graphic escape.
    pub(crate) const fn is_escaped(&self) -> bool {
        matches!(self, Self::GraphicEscape(_) | Self::RepeatToAddress { escaped: true, .. })
    }
}

#[cold]
const fn order_name(code: u8) -> &'static str {
    match code {
        SBA => "SBA order",
        SF => "SF order",
        SFE => "SFE order",
        SA => "SA order",
        MF => "MF order",
        RA => "RA order",
        EUA => "EUA order",
        _ => "GE order",
    }
}

struct Described<'a>(Order<'a>, Size);

impl fmt::Display for Described<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(order, size) = *self;
        match order {
            Order::Text([_]) => f.write_str("text(1 byte)"),
            Order::Text(text) => write!(f, "text({} bytes)", text.len()),
            Order::StartField(attribute) => write!(f, "SF({attribute})"),
            Order::StartFieldExtended(pairs) => write!(f, "SFE({pairs})"),
            Order::SetBufferAddress(address) => write!(f, "SBA{}", address.display(size)),
            Order::SetAttribute(pair) => write!(f, "SA({pair})"),
            Order::ModifyField(pairs) => write!(f, "MF({pairs})"),
            Order::InsertCursor => f.write_str("IC"),
            Order::ProgramTab => f.write_str("PT"),
            Order::RepeatToAddress { stop, escaped, .. } => {
                write!(f, "RA{}{}", stop.display(size), if escaped { " GE" } else { "" })
            }
            Order::EraseUnprotectedToAddress(stop) => write!(f, "EUA{}", stop.display(size)),
            Order::GraphicEscape(_) => f.write_str("GE"),
        }
    }
}

/// The orders and text of a record. An error is the last item.
#[derive(Clone, Debug)]
pub struct Orders<'a> {
    rest: &'a [u8],
    encoding: Encoding,
    offset: usize,
}

impl<'a> Orders<'a> {
    /// Reads orders with no command or heading before them.
    pub const fn new(input: &'a [u8], encoding: Encoding) -> Self {
        Self::at(input, encoding, 0)
    }

    pub(crate) const fn at(rest: &'a [u8], encoding: Encoding, offset: usize) -> Self {
        Self { rest, encoding, offset }
    }

    /// Where the next item starts in the record.
    pub const fn offset(&self) -> usize {
        self.offset
    }
}

impl<'a> Iterator for Orders<'a> {
    type Item = Result<Order<'a>, ParseError>;

    fn next(&mut self) -> Option<Self::Item> {
        let input = Some(core::mem::take(&mut self.rest)).filter(|input| !input.is_empty())?;
        Some(Order::parse(input, self.encoding, self.offset).map(|(order, rest)| {
            self.offset += input.len() - rest.len();
            self.rest = rest;
            order
        }))
    }
}

impl FusedIterator for Orders<'_> {}
