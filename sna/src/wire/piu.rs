//! A path information unit: what one SDLC I-frame carries.

use core::fmt;

use bytes::BufMut;

use super::code::RequestCode;
use super::codec::check_room;
use super::error::{EmitError, ParseError};
use super::rh::{Category, Rh};
use super::ru::Ru;
use super::sense::Sense;
use super::th::{Segment, Th};

/// A FID2 path information unit, borrowing its RU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piu<'a> {
    /// The transmission header, with the addresses and the sequence number.
    pub th: Th,
    /// The request/response header. Middle and last segments have none.
    pub rh: Option<Rh>,
    /// The RU or this segment's part of it, with any sense data in front.
    pub ru: &'a [u8],
}

impl<'a> Piu<'a> {
    /// A whole BIU or a first segment.
    pub const fn new(th: Th, rh: Rh, ru: &'a [u8]) -> Self {
        Self { th, rh: Some(rh), ru }
    }

    /// Parses the headers. The RU is not judged.
    #[inline]
    pub fn parse(input: &'a [u8]) -> Result<Self, ParseError> {
        let th = Th::parse(input)?;
        let after_th = &input[Th::LEN..];
        if !th.segment.begins() {
            return Ok(Self { th, rh: None, ru: after_th });
        }
        match after_th.split_first_chunk() {
            Some((&rh, ru)) => Ok(Self::new(th, Rh::from_bytes(rh), ru)),
            None => Err(ParseError::Truncated { offset: Th::LEN, field: "RH" }),
        }
    }

    /// The number of bytes that [`emit`](Self::emit) writes.
    pub const fn encoded_len(&self) -> usize {
        Th::LEN + if self.rh.is_some() { Rh::LEN } else { 0 } + self.ru.len()
    }

    /// Writes the PIU. On an error nothing is written.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        if self.rh.is_some() != self.th.segment.begins() {
            return Err(EmitError::MisplacedRh);
        }
        check_room(out, self.encoded_len())?;
        out.put_slice(&self.th.to_bytes());
        if let Some(rh) = self.rh {
            out.put_slice(&rh.to_bytes());
        }
        out.put_slice(self.ru);
        Ok(())
    }

    /// The sense data of a negative response or an exception request.
    pub fn sense(&self) -> Option<Sense> {
        let bytes = self.ru.first_chunk()?;
        self.rh?.contains(Rh::SDI).then(|| Sense::from_bytes(*bytes))
    }

    /// The code of this request, or of the request that this answers. Data has none.
    pub fn request_code(&self) -> Option<RequestCode> {
        RequestCode::of(self.rh?, self.ru)
    }

    /// Parses the RU. Error offsets count from the start of the RU.
    ///
    /// A segment is data, and so is FMD between two LUs, even when it begins with an FM header.
    pub fn parse_ru(&self) -> Result<Ru<'a>, ParseError> {
        match self.rh {
            Some(rh) if self.th.segment == Segment::Whole => {
                let between_lus = self.th.daf != 0 && self.th.oaf != 0;
                let data = between_lus && rh.category() == Category::Fmd;
                Ru::parse(if data { rh.difference(Rh::FI) } else { rh }, self.ru)
            }
            _ => Ok(Ru::Data(self.ru)),
        }
    }

    /// Splits the PIU into segments of at most `max_ru` RU bytes each; 0 is taken as 1.
    pub fn segments(&self, max_ru: usize) -> impl Iterator<Item = Piu<'a>> + use<'a> {
        let mut left = Some(*self);
        core::iter::from_fn(move || {
            let piu = left.take()?;
            if piu.ru.len() <= max_ru.max(1) {
                return Some(piu);
            }
            let (head, tail) = piu.ru.split_at(max_ru.max(1));
            let th = |begins, ends| Th { segment: Segment::new(begins, ends), ..piu.th };
            left = Some(Piu { th: th(false, piu.th.segment.ends()), rh: None, ru: tail });
            Some(Piu { th: th(piu.th.segment.begins(), false), rh: piu.rh, ru: head })
        })
    }
}

/// The TH and the RH.
impl fmt::Display for Piu<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.th.fmt(f)?;
        self.rh.map_or(Ok(()), |rh| write!(f, " {rh}"))
    }
}
