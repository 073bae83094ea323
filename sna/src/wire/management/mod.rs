//! What a PU tells network management: statistics, alerts and response times.
//!
//! A record or subvector is typed when its type can give back every bit of it, and is kept as
//! `Other` when it cannot.
//!
//! ```
//! use bluewire_sna::NodeId;
//! use bluewire_sna::management::{Reqms, Statistics};
//!
//! let request = Reqms::parse(&[0x41, 0x03, 0x04, 0, 0, 0, 7, 0x81])?;
//! let reply = request.reply(NodeId(0x0170_0000), Statistics::LinkTest { received: 3, sent: 3 });
//! let mut ru = Vec::new();
//! reply.emit(&mut ru)?;
//! assert_eq!(ru[..8], [0x41, 0x03, 0x84, 0, 0, 0, 7, 0x81]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod alert;
mod nmvt;
mod product;
mod response_time;
mod statistics;

use nom::Parser;
use nom::number::complete::{be_u16, u8};

use super::parse::{Fault, Parsed};

pub use alert::{AlertCode, AlertType, BasicAlert, GeneralCause, LinkCounters, SpecificCause};
pub use nmvt::{MajorVector, Nmvt, NmvtFlags, Subvector, Subvectors};
pub use product::{Product, Resource, Resources};
pub use response_time::{
    Boundaries, RtmConditions, RtmControl, RtmData, RtmDefinition, RtmRequest, RtmSettings,
    RtmStatus,
};
pub use statistics::{AdapterCounters, Recfms, Reqms, Statistics, StatisticsType};

/// A validity mask, first counter leftmost.
fn mask<N>(counters: &[Option<N>]) -> u16 {
    counters.iter().enumerate().map(|(index, n)| u16::from(n.is_some()) << (15 - index)).sum()
}

/// Reads a validity mask, a reserved byte and the `counters`, and keeps those that are marked valid.
fn masked<'a, N: Copy, const LEN: usize>(
    input: &'a [u8],
    mut counters: impl Parser<&'a [u8], Output = [N; LEN], Error = Fault<'a>>,
) -> Parsed<'a, [Option<N>; LEN]> {
    let (input, mask) = be_u16(input)?;
    let (input, _reserved) = u8(input)?;
    let (input, counters) = counters.parse(input)?;
    let is_valid = |index| mask << index & 0x8000 != 0;
    Ok((input, core::array::from_fn(|index| is_valid(index).then_some(counters[index]))))
}
