//! Tells who sent data where the file does not say, or says wrongly.
//!
//! Input that is taken for the host's would be listed as a write or a print job, with nothing to
//! mask it. So data counts as the host's only on evidence, and is masked where there is none.

use bluewire_ds3270::{Aid, Encoding, Inbound, Order, Outbound};
use bluewire_sna::{AnyTh, RequestCode, Rh};

use super::device::Station;
use crate::Direction::{self, FromHost, ToHost};
use crate::table::Table;

/// What a 3270 record shows of its sender.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sender {
    Host,
    Terminal,
    /// It reads both as a write and as modified fields: PF1 and PF5 have the codes of Write and
    /// Erase/Write.
    Either,
}

pub(super) fn sender_of(record: &[u8], ascii: bool) -> Sender {
    const SBA: u8 = 0x11;
    let encoding = if ascii { Encoding::Ascii } else { Encoding::Ebcdic };
    let Ok(input) = Inbound::parse(record, encoding) else { return Sender::Host };
    // An address has 14 bits, or two characters of the 12-bit code.
    let has_cursor = ascii || matches!(*record, [_, high, low, ..] if high < 0x40 || low >= 0x40);
    let is_input = input.aid().name().is_some() && (input.cursor().is_none() || has_cursor);
    let is_typed = |order| {
        use Order::{GraphicEscape, SetAttribute, SetBufferAddress, Text};
        match order {
            Ok(SetBufferAddress(_) | Text(_) | SetAttribute(_) | GraphicEscape(_)) => true,
            Ok(_) => false,
            // The first piece of a chain can end inside an order, whoever sent it.
            Err(_) => true,
        }
    };
    match (Outbound::parse(record, encoding), record) {
        _ if !is_input => Sender::Host,
        (Err(_), _) => Sender::Terminal,
        _ if input.aid() == Aid::TEST_REQUEST => Sender::Terminal,
        // PF3, since no structured field is 16 KiB long.
        (_, [0xF3, 0x40..=0xFF, ..]) => Sender::Terminal,
        (_, [0xF3, ..]) if Outbound::parse(record, encoding).is_ok_and(has_sound_fields) => {
            Sender::Host
        }
        (_, [_, _, _, SBA, ..]) if input.orders().all(is_typed) => Sender::Either,
        _ => Sender::Host,
    }
}

fn has_sound_fields(record: Outbound<'_>) -> bool {
    record.structured_fields().all(|field| field.is_ok())
}

/// Whether data that may be of any stream has something that no operator can type: a write's
/// orders, structured fields, or the end of a line.
pub(super) fn is_surely_hosts(data: &[u8]) -> bool {
    const NL: u8 = 0x15;
    const SBA: u8 = 0x11;
    let is_3270 =
        matches!(data, [0xF3, 0..0x40, ..]) || Outbound::is_3270_write(data, Encoding::Ebcdic);
    match is_3270 {
        true => sender_of(data, false) == Sender::Host,
        // The cursor's address could be 15.
        false => data.get(3..).is_some_and(|rest| rest.contains(&NL) && !rest.contains(&SBA)),
    }
}

/// Whether data that may be of any stream is the Enter key with modified fields.
pub(super) fn is_surely_input(data: &[u8]) -> bool {
    matches!(data, [0x7D, _, _, 0x11, ..])
}

/// Whether data that may be of any stream reads as modified fields.
pub(super) fn may_be_fields(data: &[u8]) -> bool {
    matches!(data, [_, _, _, 0x11, ..]) && sender_of(data, false) != Sender::Host
}

/// One end of an SNA session: its subarea, and its address there.
type End = (u32, u16);

/// Which end of each SNA session is the host's.
#[derive(Clone, Default)]
pub(super) struct Sessions {
    /// By station, destination and origin: the sessions in which the host was seen to send so,
    /// unless their addresses say as much.
    from_host: Table<(Station, End, End), ()>,
}

impl Sessions {
    /// The direction that a PIU's headers show.
    pub(super) fn direction(
        &self,
        station: Station,
        th: AnyTh<'_>,
        rh: Option<Rh>,
        ru: &[u8],
    ) -> Option<Direction> {
        if let Some(rh) = rh.filter(|&rh| starts_session(rh, ru)) {
            return Some(if rh.is_response() { ToHost } else { FromHost });
        }
        let (to, from) = ends(th)?;
        let seen = |to, from| self.from_host.contains((station, to, from));
        match (seen(to, from), seen(from, to)) {
            (true, false) => Some(FromHost),
            (false, true) => Some(ToHost),
            (true, true) => None,
            (false, false) => by_address(th),
        }
    }

    /// Takes note of a PIU that is from the host.
    pub(super) fn learn(&mut self, station: Station, th: AnyTh<'_>) {
        if let Some((to, from)) = ends(th).filter(|_| by_address(th) != Some(FromHost)) {
            self.from_host.entry((station, to, from), || ());
        }
    }
}

/// Whether an RU is a request that only a host sends, or the response to one.
pub(super) fn starts_session(rh: Rh, ru: &[u8]) -> bool {
    use RequestCode as Code;
    matches!(Code::of(rh, ru), Some(Code::ACTPU | Code::DACTPU | Code::ACTLU | Code::BIND))
}

/// The destination and the origin.
fn ends(th: AnyTh<'_>) -> Option<(End, End)> {
    let (to, from) = th.addresses()?;
    let (to_subarea, from_subarea) = th.subareas().unwrap_or_default();
    Some(((to_subarea, to), (from_subarea, from)))
}

/// On a controller's own line a host has addresses 0 and 1, and LUs start at 2.
fn by_address(th: AnyTh<'_>) -> Option<Direction> {
    match th.addresses().filter(|_| th.fid() == 2)? {
        (2.., 0 | 1) => Some(FromHost),
        (0 | 1, 2..) => Some(ToHost),
        _ => None,
    }
}

/// The `<` and `>` marks that hex text has had so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks {
    from_host: bool,
    to_host: bool,
}

impl Marks {
    pub(super) fn add(&mut self, mark: Option<Direction>) {
        self.from_host |= mark == Some(FromHost);
        self.to_host |= mark == Some(ToHost);
    }

    /// Whether the writer marks only what the terminal sends, so that no mark means the host.
    pub(super) fn leave_host_unmarked(self) -> bool {
        self.to_host && !self.from_host
    }
}
