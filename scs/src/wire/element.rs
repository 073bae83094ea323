//! Text runs and controls (IBM 3708 Description, "3270 Data Stream (LU type 1)").

use bytes::BufMut;
use nom::bytes::streaming::take;
use nom::multi::length_data;
use nom::number::streaming::u8 as byte;
use nom::{IResult, Parser};

use super::codes::{ATRN, BLANK, CSP, GE, PP, SA, SHF, SLD, SPD, SPD_TYPE, SVF, TRN, VCS};
use super::codes::{Channel, Control, Movement};
use super::error::{EmitError, ParseError};
use super::format::Format;

/// A run of text or one control.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Element<'a> {
    /// Code points from `40` up, in the host's code page.
    Text(&'a [u8]),
    /// A control with no parameters.
    Control(Control),
    /// GE: one character of the graphic-escape set.
    GraphicEscape(u8),
    /// VCS: skip to a channel of the form.
    VerticalChannelSelect(Channel),
    /// SA: set an attribute of the text that follows.
    SetAttribute {
        /// `41` highlighting, `42` colour, `43` character set, or `00` to reset all.
        kind: u8,
        /// The value, coded as in the 3270 data stream.
        value: u8,
    },
    /// PP: move the print position to, or by, a value.
    PresentationPosition(Movement, u8),
    /// TRN: up to 255 bytes that are not scanned for controls.
    Transparent(&'a [u8]),
    /// ATRN: up to 255 bytes for an ASCII printer, neither scanned nor translated.
    AsciiTransparent(&'a [u8]),
    /// SHF: line length, margins and tab stops.
    SetHorizontalFormat(Format<'a>),
    /// SVF: page length, margins, tab stops and channels.
    SetVerticalFormat(Format<'a>),
    /// SLD: the height of a line in points. `None` and 0 ask for the default.
    SetLineDensity(Option<u8>),
    /// SPD: characters per inch. `None` and 0 ask for the default.
    SetPrintDensity(Option<u16>),
    /// Any other control that starts with `2B`.
    Other {
        /// The byte after `2B`.
        class: u8,
        /// Up to 254 bytes that follow the count.
        parameters: &'a [u8],
    },
}

/// What a whole control means, or the name and count of one whose count is impossible.
type Parsed<'a> = Result<Element<'a>, (&'static str, u8)>;

impl<'a> Element<'a> {
    /// Parses the first element of `input`. The next starts [`encoded_len`](Self::encoded_len)
    /// bytes on. [`Decoder`](crate::Decoder) walks a whole stream.
    pub fn parse(input: &'a [u8]) -> Result<Self, ParseError> {
        match text_len(input) {
            0 => match control(input) {
                Ok((_, parsed)) => located(parsed, 0),
                Err(_) => Err(truncated(input, 0)),
            },
            length => Ok(Self::Text(&input[..length])),
        }
    }

    /// The number of bytes that [`emit`](Self::emit) writes.
    pub fn encoded_len(&self) -> usize {
        self.with_parts(|head, data, _| head.len() + data.len())
    }

    /// Writes the element.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        if let Self::Text(text) = self {
            let offset = text_len(text);
            if let Some(&code) = text.get(offset) {
                return Err(EmitError::ControlInText { offset, code });
            }
        }
        self.with_parts(|head, data, limit| {
            let (needed, available) = (head.len() + data.len(), out.remaining_mut());
            if data.len() > limit {
                return Err(EmitError::TooLong { len: data.len(), limit });
            }
            if needed > available {
                return Err(EmitError::BufferTooShort { needed, available });
            }
            out.put_slice(head);
            out.put_slice(data);
            Ok(())
        })
    }

    /// Gives `visit` the fixed bytes, the data after them, and the most data that may follow.
    fn with_parts<T>(&self, visit: impl FnOnce(&[u8], &[u8], usize) -> T) -> T {
        let count = |data: &[u8]| (data.len() as u8).wrapping_add(1);
        match *self {
            Self::Text(text) => visit(&[], text, usize::MAX),
            Self::Control(control) => visit(&[control.get()], &[], 0),
            Self::GraphicEscape(code) => visit(&[GE, code], &[], 0),
            Self::VerticalChannelSelect(channel) => visit(&[VCS, channel.get()], &[], 0),
            Self::SetAttribute { kind, value } => visit(&[SA, kind, value], &[], 0),
            Self::PresentationPosition(how, value) => visit(&[PP, how.get(), value], &[], 0),
            Self::Transparent(data) => visit(&[TRN, data.len() as u8], data, 255),
            Self::AsciiTransparent(data) => visit(&[ATRN, data.len() as u8], data, 255),
            Self::SetHorizontalFormat(f) => {
                visit(&[CSP, SHF, count(f.as_bytes())], f.as_bytes(), 254)
            }
            Self::SetVerticalFormat(f) => {
                visit(&[CSP, SVF, count(f.as_bytes())], f.as_bytes(), 254)
            }
            Self::SetLineDensity(None) => visit(&[CSP, SLD, 1], &[], 0),
            Self::SetLineDensity(Some(points)) => visit(&[CSP, SLD, 2, points], &[], 0),
            Self::SetPrintDensity(None) => visit(&[CSP, SPD, 2, SPD_TYPE], &[], 0),
            Self::SetPrintDensity(Some(n)) => visit(&[CSP, SPD, 4, SPD_TYPE], &n.to_be_bytes(), 2),
            Self::Other { class, parameters } => {
                visit(&[CSP, class, count(parameters)], parameters, 254)
            }
        }
    }

    /// The control's first byte, or its first two if it starts with `2B`.
    pub(crate) fn code(&self) -> u16 {
        self.with_parts(|head, _, _| match *head {
            [CSP, class, ..] => u16::from_be_bytes([CSP, class]),
            [code, ..] => code.into(),
            [] => BLANK.into(),
        })
    }
}

/// How many bytes [`text_len`] tests at once.
pub(super) const BLOCK: usize = 32;

/// The length of the text that `input` starts with.
#[inline]
pub(crate) fn text_len(input: &[u8]) -> usize {
    let mut length = 0;
    for block in input.as_chunks::<BLOCK>().0 {
        // Unlike `any`, a fold does not stop early, and so becomes a vector comparison.
        if block.iter().fold(false, |found, &code| found | (code < BLANK)) {
            // Which half has the control cannot be predicted, so it is chosen without a branch.
            let halves = block.as_chunks().0;
            let half = usize::from(controls_in(halves[0]) == 0);
            return length
                + half * BLOCK / 2
                + controls_in(halves[half]).trailing_zeros() as usize / 8;
        }
        length += BLOCK;
    }
    length + input[length..].iter().take_while(|&&code| code >= BLANK).count()
}

/// The top bit of each control, which is a byte with neither of its top two bits set.
#[inline]
fn controls_in(codes: [u8; BLOCK / 2]) -> u128 {
    // 80 in every byte.
    const TOP_BITS: u128 = u128::MAX / 0xFF * 0x80;
    let codes = u128::from_le_bytes(codes);
    !(codes | codes << 1) & TOP_BITS
}

/// Parses the control that `input` starts with. The only nom error is `Incomplete`.
pub(super) fn control(input: &[u8]) -> IResult<&[u8], Parsed<'_>, ()> {
    let (rest, code) = byte(input)?;
    if let Some(control) = Control::new(code) {
        return Ok((rest, Ok(Element::Control(control))));
    }
    let (rest, element) = match code {
        GE => byte.map(Element::GraphicEscape).parse(rest),
        VCS => byte.map(Channel::new).map(Element::VerticalChannelSelect).parse(rest),
        SA => (byte, byte).map(|(kind, value)| Element::SetAttribute { kind, value }).parse(rest),
        PP => (byte.map(Movement::new), byte)
            .map(|(how, value)| Element::PresentationPosition(how, value))
            .parse(rest),
        TRN => length_data(byte).map(Element::Transparent).parse(rest),
        ATRN => length_data(byte).map(Element::AsciiTransparent).parse(rest),
        _ => return sequence(rest),
    }?;
    Ok((rest, Ok(element)))
}

/// Parses what follows `2B`.
fn sequence(input: &[u8]) -> IResult<&[u8], Parsed<'_>, ()> {
    let (rest, (class, count)) = (byte, byte).parse(input)?;
    let (rest, parameters) = take(count.saturating_sub(1))(rest)?;
    let parsed = match (class, parameters) {
        _ if count == 0 => Err((name(&[CSP, class]), count)),
        (SHF, _) => Ok(Element::SetHorizontalFormat(Format::new(parameters))),
        (SVF, _) => Ok(Element::SetVerticalFormat(Format::new(parameters))),
        (SLD, [] | [_]) => Ok(Element::SetLineDensity(parameters.first().copied())),
        (SLD, _) => Err(("SLD", count)),
        (SPD, [SPD_TYPE]) => Ok(Element::SetPrintDensity(None)),
        (SPD, &[SPD_TYPE, high, low]) => {
            Ok(Element::SetPrintDensity(Some(u16::from_be_bytes([high, low]))))
        }
        (SPD, [SPD_TYPE, ..]) => Err(("SPD", count)),
        _ => Ok(Element::Other { class, parameters }),
    };
    Ok((rest, parsed))
}

pub(super) fn located(parsed: Parsed<'_>, offset: usize) -> Result<Element<'_>, ParseError> {
    parsed.map_err(|(control, count)| ParseError::BadCount { offset, control, count })
}

pub(super) fn truncated(start: &[u8], offset: usize) -> ParseError {
    ParseError::Truncated { offset, control: name(start) }
}

/// Names a control from as much of it as there is.
fn name(start: &[u8]) -> &'static str {
    match start {
        [GE, ..] => "GE",
        [VCS, ..] => "VCS",
        [SA, ..] => "SA",
        [PP, ..] => "PP",
        [TRN, ..] => "TRN",
        [ATRN, ..] => "ATRN",
        [CSP, SHF, ..] => "SHF",
        [CSP, SVF, ..] => "SVF",
        [CSP, SLD, ..] => "SLD",
        [CSP, SPD, _, SPD_TYPE, ..] => "SPD",
        [CSP, ..] => "2B control",
        _ => "stream",
    }
}
