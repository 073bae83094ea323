//! What the capture has shown of each device, and which record its data belongs to.

use std::fmt;

use bluewire_sna::Bind;
use bluewire_termtables::CodePage;

use super::direction::{self, Sender, Sessions};
use super::frame::{Data, Event, Stream};
use crate::Direction;
use crate::table::Table;

/// Rows and columns.
pub(crate) type Size = (u16, u16);

/// A display or printer within a capture. `Display` gives its name, such as `C1/02`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DeviceId {
    /// The one device of bare records, or of BSC blocks before any selection.
    Only,
    /// An SNA logical unit (LU).
    #[non_exhaustive]
    Lu {
        /// Its controller's SDLC address, if the capture has that layer.
        station: Option<u8>,
        /// Its local address.
        address: u16,
    },
    /// A device on a BSC line.
    #[non_exhaustive]
    Bsc {
        /// Its control unit's number.
        unit: u8,
        /// Its number on that unit.
        device: u8,
    },
    /// The device of a telnet connection, numbered from 1 in the file.
    Connection(u32),
    /// An SNA logical unit behind a DLSw circuit or an LLC connection on a LAN.
    #[non_exhaustive]
    Circuit {
        /// The circuit or connection, numbered from 1 in the file.
        number: u32,
        /// The LU's local address.
        address: u16,
    },
}

/// The controller that a PIU is to or from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Station {
    /// The capture starts above the link.
    Unnamed,
    Sdlc(u8),
    Circuit(u32),
}

impl Station {
    /// Its LU at `address`.
    pub(super) fn lu(self, address: u16) -> DeviceId {
        match self {
            Self::Unnamed => DeviceId::Lu { station: None, address },
            Self::Sdlc(station) => DeviceId::Lu { station: Some(station), address },
            Self::Circuit(number) => DeviceId::Circuit { number, address },
        }
    }
}

impl DeviceId {
    /// Whether `--device NAME` means this device: its whole name, or the part after the `/`.
    pub(crate) fn is_called(self, name: &str) -> bool {
        let full = self.to_string();
        let mut parts = full.rsplit('/');
        name.rsplit('/').all(|wanted| {
            parts.next().is_some_and(|part| {
                part.trim_start_matches('0').eq_ignore_ascii_case(wanted.trim_start_matches('0'))
            })
        })
    }
}

impl fmt::Display for DeviceId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Only => f.write_str("1"),
            Self::Lu { station: Some(station), address } => {
                write!(f, "{station:02X}/{address:02X}")
            }
            Self::Lu { station: None, address } => write!(f, "{address:02X}"),
            Self::Bsc { unit, device } => write!(f, "{unit}/{device}"),
            Self::Circuit { number, address } => write!(f, "L{number}/{address:02X}"),
            Self::Connection(number) => number.fmt(f),
        }
    }
}

/// A device as it stands at one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Device {
    pub(crate) id: DeviceId,
    /// From the BIND.
    pub(crate) lu_type: Option<u8>,
    /// From the BIND, where it gives one.
    pub(crate) default_size: Option<Size>,
    pub(crate) alternate_size: Option<Size>,
    /// From the telnet terminal type or the trace's heading.
    pub(crate) model: Option<u8>,
    /// The alternate size in the trace's heading.
    pub(crate) own_size: Option<Size>,
    /// From the trace's heading.
    pub(crate) code_page: Option<&'static CodePage>,
    /// The telnet terminal type is a printer's.
    pub(super) printer: bool,
    /// Changes whenever data for the device may have been missed or refused.
    pub(crate) losses: u32,
    /// Changes whenever its link shows that the capture lacks a frame, in either direction.
    pub(crate) gaps: u32,
    /// Changes whenever it says that it has taken the host's last record.
    pub(crate) confirmations: u32,
    /// What `losses` was when it last started afresh.
    losses_at_activation: Option<u32>,
}

impl Device {
    /// Whether the capture has all that it was sent since its LU was activated, its session was
    /// bound or its connection was opened.
    pub(crate) fn is_newly_active(&self) -> bool {
        self.losses_at_activation == Some(self.losses)
    }

    /// Whether the capture says so. Without a BIND or terminal type, a printer looks like a display.
    pub(crate) fn is_printer(&self) -> bool {
        self.printer || matches!(self.lu_type, Some(1 | 3))
    }
}

/// One direction of one session.
#[derive(Clone, Copy, Default)]
pub(super) struct Flow {
    /// The record in progress: its stream, and whether it is ASCII.
    open: Option<(Stream, bool)>,
    /// The record has begun, but only with empty pieces, so its stream is still to be told.
    begun: bool,
    /// The stream that the chain's first RU gave, where that does not follow from the session.
    pub(super) announced: Option<Stream>,
    /// Of the BIU whose segments are passing.
    pub(super) ends_chain: bool,
    pub(super) ends_bracket: bool,
    /// It has begun a bracket that may yet be refused.
    pub(super) bids: bool,
    pub(super) snf: u16,
    /// A hash of the last RU from the middle of a chain with its number, and the frame that had it.
    pub(super) middle: Option<(u64, u64)>,
}

impl Flow {
    pub(super) fn is_open(&self) -> bool {
        self.open.is_some() || self.begun
    }
}

#[derive(Clone)]
pub(super) struct State {
    pub(super) device: Device,
    /// The device before the last BIND, in case that is refused.
    unbound: Option<Device>,
    /// What the data looks like, where no BIND says.
    guess: Option<Stream>,
    flows: [Flow; 4],
    /// For each direction, the number of the last request on the normal flow of its LU-LU session.
    pub(super) numbers: [Option<u16>; 2],
    ascii: bool,
}

/// A piece of data as its link gives it.
pub(super) struct Piece<'a> {
    pub(super) direction: Direction,
    /// `None` leaves it to the BIND or to a guess.
    pub(super) stream: Option<Stream>,
    pub(super) sscp: bool,
    pub(super) ascii: bool,
    pub(super) bytes: &'a [u8],
    pub(super) first: bool,
    pub(super) last: bool,
}

impl State {
    pub(super) fn flow(&mut self, direction: Direction, sscp: bool) -> &mut Flow {
        &mut self.flows[usize::from(direction == Direction::ToHost) + 2 * usize::from(sscp)]
    }

    pub(super) fn bind(&mut self, bind: &Bind<'_>) {
        let size = |size: bluewire_sna::ScreenSize| (size.rows.into(), size.columns.into());
        let sizes = matches!(bind.lu_type(), 0 | 2 | 3).then(|| bind.screen_sizes());
        self.unbound = Some(self.device);
        self.device.lu_type = Some(bind.lu_type());
        self.device.default_size = sizes.and_then(|sizes| sizes.default_size()).map(size);
        self.device.alternate_size = sizes.and_then(|sizes| sizes.alternate_size()).map(size);
        self.guess = None;
        self.restart_numbers();
        self.activate();
    }

    pub(super) fn refuse_bind(&mut self) {
        if let Some(before) = self.unbound.take() {
            let Device { losses, gaps, confirmations, .. } = self.device;
            self.device = Device { losses, gaps, confirmations, ..before };
        }
    }

    /// The LU type stays, for a capture that misses the next BIND.
    pub(super) fn unbind(&mut self) {
        self.flows = Default::default();
    }

    /// Something sent in `direction` is not in the capture.
    pub(super) fn lose(&mut self, direction: Direction) {
        *self.flow(direction, false) = Flow::default();
        *self.flow(direction, true) = Flow::default();
        if direction == Direction::FromHost {
            self.doubt();
        }
    }

    /// The device may not have all that the host sent it.
    pub(super) fn doubt(&mut self) {
        self.device.losses = self.device.losses.wrapping_add(1);
    }

    /// The device has said that it took the host's last record.
    pub(super) fn confirm(&mut self) {
        self.device.confirmations = self.device.confirmations.wrapping_add(1);
    }

    /// The device starts afresh, with a blank screen.
    pub(super) fn activate(&mut self) {
        self.device.losses_at_activation = Some(self.device.losses);
    }

    /// The next request in each direction is number 1.
    pub(super) fn restart_numbers(&mut self) {
        self.numbers = [Some(0); 2];
    }

    /// Counts a request. If any came between it and the last, so may a write have.
    pub(super) fn count_request(&mut self, direction: Direction, number: u16) {
        // A first request shows that the session is new, so the other end counts from 1 as well.
        if number == 1 && self.numbers == [None; 2] {
            self.restart_numbers();
        }
        let last = self.numbers[usize::from(direction == Direction::ToHost)].replace(number);
        if last.is_some_and(|last| matches!(number.wrapping_sub(last), 2..0x8000)) {
            self.doubt();
        }
    }

    /// Takes the device's positive response to the host's request of this number.
    pub(super) fn accept(&mut self, number: u16) {
        match self.numbers[0].map(|last| number.wrapping_sub(last)) {
            Some(0) => self.confirm(),
            // It answers a request that the capture lacks.
            None | Some(1..0x8000) => self.doubt(),
            Some(_) => {}
        }
    }

    /// Its later data is of a kind that is not listed, unless a BIND says otherwise.
    pub(super) fn expect_opaque_data(&mut self) {
        self.guess = Some(Stream::Opaque);
    }

    /// Its later data is for an SCS printer, unless a BIND says otherwise.
    pub(super) fn expect_scs(&mut self) {
        self.guess = Some(Stream::Scs);
    }

    /// Whether the BIND, or else the data so far, allows that.
    pub(super) fn may_be_scs_printer(&self) -> bool {
        match self.device.lu_type {
            Some(1) => true,
            Some(2..) => false,
            Some(0) | None => matches!(self.guess, None | Some(Stream::Scs)),
        }
    }

    /// Places `piece` in its record.
    pub(super) fn take<'a>(&mut self, mut piece: Piece<'a>) -> Event<'a> {
        piece.ascii |= self.ascii;
        let Piece { direction, sscp, bytes, last, .. } = piece;
        let flow = *self.flow(direction, sscp);
        let first = piece.first || flow.begun;
        let (stream, ascii) = match flow.open {
            _ if first && bytes.is_empty() => {
                let flow = self.flow(direction, sscp);
                (flow.open, flow.begun) = (None, !last);
                return Event::None;
            }
            _ if first => (piece.stream.unwrap_or_else(|| self.stream_of(&piece)), piece.ascii),
            Some(open) => open,
            // SCS can be read from anywhere.
            None if self.device.lu_type == Some(1) && !sscp => (Stream::Scs, piece.ascii),
            None => {
                self.lose(direction);
                return Event::Orphan(bytes);
            }
        };
        let flow = self.flow(direction, sscp);
        (flow.open, flow.begun) = ((!last).then_some((stream, ascii)), false);
        Event::Data(Data { stream, bytes, first, last, ascii, damaged: false })
    }

    fn stream_of(&mut self, piece: &Piece<'_>) -> Stream {
        match self.device.lu_type {
            Some(1) => Stream::Scs,
            Some(2 | 3) => Stream::Ds3270,
            Some(4..) => Stream::Opaque,
            _ if self.guess == Some(Stream::Opaque) => Stream::Opaque,
            _ if piece.ascii || self.guess == Some(Stream::Ds3270) => Stream::Ds3270,
            _ if piece.direction == Direction::ToHost => self.guess.unwrap_or(Stream::Ds3270),
            _ => *self.guess.insert(guess(piece.bytes, self.guess == Some(Stream::Scs))),
        }
    }
}

/// Tells a 3270 record from SCS. Command codes are digits and signs, with which text may start too.
fn guess(record: &[u8], was_scs: bool) -> Stream {
    const NL: u8 = 0x15;
    const START_PRINTER: u8 = 0x08;
    let has_orders = memchr::memchr2(0x11, 0x1D, record).is_some();
    let is_3270 = match *record {
        [0xF1 | 0xF5 | 0x7E, ..] if has_orders => true,
        _ if was_scs => false,
        [0xF1 | 0xF5 | 0x7E, wcc, ..] => wcc & START_PRINTER != 0 || !record.contains(&NL),
        [0xF3, 0..0x40, ..] | [0xF1 | 0xF5 | 0x7E | 0xF2 | 0xF6 | 0x6E | 0x6F] => true,
        _ => false,
    };
    if is_3270 { Stream::Ds3270 } else { Stream::Scs }
}

/// Every device that is being followed.
#[derive(Clone, Default)]
pub(super) struct Devices {
    table: Table<DeviceId, State>,
    pub(super) terminal: crate::input::Terminal,
    pub(super) sessions: Sessions,
    /// The caller has asked to see secrets.
    pub(super) reveal: bool,
    /// Some data has been masked because its sender could not be told.
    pub(super) has_unknown_sender: bool,
    /// Their data is ASCII, whatever the link says.
    pub(super) ascii: bool,
    /// Starts each device's count of losses, so that one that was forgotten does not look unchanged.
    made: u32,
    circuits: u32,
}

impl Devices {
    pub(super) fn new(ascii: bool, reveal: bool) -> Self {
        Self { ascii, reveal, ..Self::default() }
    }

    pub(super) fn get(&mut self, id: DeviceId) -> &mut State {
        self.table.entry(id, || {
            self.made = self.made.wrapping_add(1 << 12);
            let device = Device {
                id,
                lu_type: None,
                default_size: None,
                alternate_size: None,
                model: self.terminal.model,
                own_size: self.terminal.size,
                code_page: self.terminal.code_page,
                printer: false,
                losses: self.made,
                gaps: 0,
                confirmations: 0,
                losses_at_activation: None,
            };
            State {
                device,
                unbound: None,
                guess: None,
                flows: Default::default(),
                numbers: [None; 2],
                ascii: self.ascii,
            }
        })
    }

    /// Names the next DLSw circuit or LLC connection.
    pub(super) fn new_circuit(&mut self) -> Station {
        self.circuits = self.circuits.wrapping_add(1);
        Station::Circuit(self.circuits)
    }

    /// Whether to mask data for `id` that may be from either end. Its screen is in doubt anyway.
    pub(super) fn mask_unknown_sender(&mut self, id: DeviceId) -> bool {
        self.get(id).doubt();
        self.has_unknown_sender |= !self.reveal;
        !self.reveal
    }

    /// The direction of a 3270 record for `id` that has no mark.
    pub(super) fn infer_record(&mut self, id: DeviceId, record: &[u8]) -> Direction {
        match direction::sender_of(record, self.ascii) {
            Sender::Terminal => Direction::ToHost,
            // As input to a screen that is in doubt, all its text is masked.
            Sender::Either if self.mask_unknown_sender(id) => Direction::ToHost,
            Sender::Either | Sender::Host => Direction::FromHost,
        }
    }

    /// Any of the devices that `affected` picks may have had a write that the capture lacks.
    pub(super) fn doubt(&mut self, affected: impl Fn(DeviceId) -> bool) {
        for (_, state) in self.table.iter_mut().filter(|(id, _)| affected(*id)) {
            state.doubt();
            state.device.gaps = state.device.gaps.wrapping_add(1);
        }
    }

    /// Something sent in `direction` is missing, for any of the devices that `affected` picks.
    pub(super) fn lose(&mut self, direction: Direction, affected: impl Fn(DeviceId) -> bool) {
        for (_, state) in self.table.iter_mut().filter(|(id, _)| affected(*id)) {
            state.lose(direction);
            state.device.gaps = state.device.gaps.wrapping_add(1);
        }
    }
}
