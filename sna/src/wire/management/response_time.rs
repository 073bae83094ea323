//! The subvectors of the response time monitor (IBM 3708 Description, tables 8-3 and 8-5).
//! Times are in tenths of a second.

use core::fmt;

use nom::Parser;
use nom::bytes::complete::take;
use nom::combinator::{map_opt, opt};
use nom::multi::fill;
use nom::number::complete::{be_u16, be_u24, be_u32, u8};

use crate::wire::codec::{Layout, Writer};
use crate::wire::macros::codes;
use crate::wire::parse::{Parsed, array, halfwords};
use crate::wire::text::FlagNames;

codes! {
    /// What ends a transaction.
    RtmDefinition(u8) {
        FIRST_CHARACTER = 0x01, "first-character";
        KEYBOARD_UNLOCKED = 0x02, "keyboard-unlocked";
        CD_OR_EB = 0x03, "CD/EB";
    }
}

bitflags::bitflags! {
    /// What the host asks of the monitor.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct RtmRequest: u16 {
        /// Clear the data: once it is sent, or at once if none is asked for.
        const RESET = 0x8000;
        /// Send the data of every LU that has any.
        const NONZERO_LUS = 0x4000;
        /// Send the data of every LU.
        const ALL_LUS = 0x2000;
        /// Send the data of the LU in the address list.
        const TARGET_LU = 0x1000;
        /// The control subvector is for every LU, not for the one in the address list.
        const CONTROL_ALL = 0x0800;
        const _ = !0;
    }

    /// How the monitor is set for one LU.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct RtmSettings: u16 {
        /// Transactions are measured.
        const ACTIVE = 0x8000;
        /// Data is sent unasked when a session ends.
        const ON_SESSION_END = 0x4000;
        /// Data is sent unasked when a counter is full.
        const ON_OVERFLOW = 0x2000;
        /// The definition is the host's, not the default.
        const HOST_DEFINITION = 0x0800;
        /// The boundaries are the host's, not the defaults.
        const HOST_BOUNDARIES = 0x0400;
        /// The controller's operator may see the data.
        const LOCAL_DISPLAY = 0x0100;
        /// A full counter raises an alert.
        const ALERTS = 0x0080;
        const _ = !0;
    }

    /// What a reply says about its data: three bytes of state, reason and possible loss.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct RtmConditions: u32 {
        /// No transaction has been counted.
        const NO_DATA = 0x40_0000;
        /// This LU was asked for by address, but its monitor is not active.
        const INACTIVE = 0x20_0000;
        /// This is the first reply of the LU's session.
        const FIRST_OF_SESSION = 0x10_0000;
        /// The data is from more than one session.
        const SESSIONS_COMBINED = 0x08_0000;
        /// Sent because the session ended.
        const SESSION_ENDED = 0x8000;
        /// Sent because a counter is full.
        const OVERFLOWED = 0x4000;
        /// A counter is full, and counting has stopped.
        const FROZEN = 0x40;
        /// The controller was started or its PU activated, and earlier data is lost.
        const RESTARTED = 0x20;
        /// A session began before the last one's data was sent, and was not measured until then.
        const SESSION_MISSED = 0x10;
        /// The definition or boundaries changed, and the data was cleared unsent.
        const REDEFINED = 0x08;
        const _ = 0xFF_FFFF;
    }
}

/// The upper limits of one to four counters, in tenths of a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Boundaries {
    tenths: [u16; 4],
    len: u8,
}

impl Boundaries {
    /// The largest boundary, 27 minutes and 18.3 seconds. Its counter takes all longer times too.
    pub const MAX: u16 = 0x3FFF;

    /// `None` unless there are one to four, they rise, and none is over [`MAX`](Self::MAX).
    pub fn new(tenths: &[u16]) -> Option<Self> {
        let mut all = [0; 4];
        all.get_mut(..tenths.len())?.copy_from_slice(tenths);
        let valid = *tenths.last()? <= Self::MAX && tenths.is_sorted_by(|a, b| a < b);
        valid.then_some(Self { tenths: all, len: tenths.len() as u8 })
    }

    /// The boundaries, rising.
    pub fn as_slice(&self) -> &[u16] {
        &self.tenths[..self.len.into()]
    }

    /// A count in the low four bits of a byte, and up to four boundaries. `None` if there are none,
    /// or if [`new`](Self::new) does not take them.
    fn read(input: &[u8]) -> Parsed<'_, Option<Self>> {
        let (input, count) = u8(input)?;
        let mut tenths = [0; 4];
        let boundary = opt(be_u16).map(Option::unwrap_or_default);
        let (input, ()) = fill(boundary, &mut tenths).parse(input)?;
        Ok((input, tenths.get(..usize::from(count & 0x0F)).and_then(Self::new)))
    }
}

/// 1, 2, 5 and 10 seconds.
impl Default for Boundaries {
    fn default() -> Self {
        Self { tenths: [10, 20, 50, 100], len: 4 }
    }
}

impl fmt::Display for Boundaries {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_slice().iter().enumerate().try_for_each(|(index, &tenths)| {
            write!(f, "{}{}", if index == 0 { "" } else { "," }, Seconds(tenths.into()))
        })
    }
}

struct Seconds(u32);

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}s", self.0 / 10, self.0 % 10)
    }
}

/// The host's change to the monitor's settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RtmControl {
    /// Which settings change.
    pub change: RtmSettings,
    /// What they change to.
    pub settings: RtmSettings,
    /// The definition, for [`RtmSettings::HOST_DEFINITION`].
    pub definition: Option<RtmDefinition>,
    /// The boundaries, for [`RtmSettings::HOST_BOUNDARIES`].
    pub boundaries: Option<Boundaries>,
}

impl RtmControl {
    pub(super) fn read(input: &[u8]) -> Parsed<'_, Self> {
        let (input, change) = be_u16.map(RtmSettings::from_bits_retain).parse(input)?;
        let (input, settings) = be_u16.map(RtmSettings::from_bits_retain).parse(input)?;
        let (input, _unused) = be_u16(input)?;
        let (input, definition) = u8(input)?;
        let (input, _unused) = take(7usize).parse(input)?;
        let (input, boundaries) = Boundaries::read(input)?;
        let definition = (definition != 0).then_some(RtmDefinition(definition));
        Ok((input, Self { change, settings, definition, boundaries }))
    }
}

impl Layout for RtmControl {
    fn write(&self, out: &mut Writer<'_>) {
        let boundaries = self.boundaries.as_ref().map_or(&[][..], Boundaries::as_slice);
        out.words(&[self.change.bits(), self.settings.bits(), 0]);
        out.put(&[self.definition.map_or(0, RtmDefinition::get), 0, 0, 0, 0, 0, 0, 0]);
        out.put(&[boundaries.len() as u8]);
        out.words(boundaries);
    }
}

impl fmt::Display for RtmControl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (on, off) = (self.change & self.settings, self.change.difference(self.settings));
        write!(f, "control on={} off={}", FlagNames(on), FlagNames(off))?;
        self.definition.map_or(Ok(()), |definition| write!(f, " definition={definition}"))?;
        self.boundaries.map_or(Ok(()), |boundaries| write!(f, " boundaries={boundaries}"))
    }
}

/// The state of one LU's monitor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RtmStatus {
    /// Why the reply was sent, and how far its data can be trusted.
    pub conditions: RtmConditions,
    /// How the monitor is set now.
    pub settings: RtmSettings,
    /// A count of the LU's sessions, which wraps, and then the LU's address.
    pub correlation: [u8; 2],
}

impl RtmStatus {
    pub(super) fn read(input: &[u8]) -> Parsed<'_, Self> {
        let (input, conditions) = be_u24.map(RtmConditions::from_bits_retain).parse(input)?;
        let (input, settings) = be_u16.map(RtmSettings::from_bits_retain).parse(input)?;
        let (input, correlation) = array::<2>(input)?;
        Ok((input, Self { conditions, settings, correlation }))
    }
}

impl Layout for RtmStatus {
    fn write(&self, out: &mut Writer<'_>) {
        out.put(&self.conditions.bits().to_be_bytes()[1..]);
        out.words(&[self.settings.bits()]);
        out.put(&self.correlation);
    }
}

impl fmt::Display for RtmStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "status={} settings={}", FlagNames(self.conditions), FlagNames(self.settings))?;
        write!(f, " session={:04X}", u16::from_be_bytes(self.correlation))
    }
}

/// One LU's response times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RtmData {
    /// What ended each transaction.
    pub definition: RtmDefinition,
    /// The upper limit of each counter.
    pub boundaries: Boundaries,
    /// The transactions within each boundary and over the one before it.
    pub counters: [u16; 4],
    /// The transactions over the last boundary.
    pub overflow: u16,
    /// The time of them all, in tenths of a second.
    pub total: u32,
    /// The time of the last, in tenths of a second.
    pub last: u16,
}

impl RtmData {
    pub(super) fn read(input: &[u8]) -> Parsed<'_, Self> {
        let (input, definition) = u8.map(RtmDefinition).parse(input)?;
        let (input, _unused) = take(5usize).parse(input)?;
        // Unlike the host's control, the data must have boundaries.
        let (input, boundaries) = map_opt(Boundaries::read, |found| found).parse(input)?;
        let (input, counters) = halfwords::<4>(input)?;
        let (input, overflow) = be_u16(input)?;
        let (input, total) = be_u32(input)?;
        let (input, last) = be_u16(input)?;
        Ok((input, Self { definition, boundaries, counters, overflow, total, last }))
    }
}

impl Layout for RtmData {
    fn write(&self, out: &mut Writer<'_>) {
        // Four boundaries are always sent; the low four bits say how many of them count.
        out.put(&[self.definition.0, 0, 0, 0, 0, 0, 0x40 | self.boundaries.len]);
        out.words(&self.boundaries.tenths);
        out.words(&self.counters);
        out.words(&[self.overflow]);
        out.put(&self.total.to_be_bytes());
        out.words(&[self.last]);
    }
}

impl fmt::Display for RtmData {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "definition={}", self.definition)?;
        for (&boundary, count) in self.boundaries.as_slice().iter().zip(self.counters) {
            write!(f, " {}={count}", Seconds(boundary.into()))?;
        }
        let (total, last) = (Seconds(self.total), Seconds(self.last.into()));
        write!(f, " over={} total={total} last={last}", self.overflow)
    }
}
