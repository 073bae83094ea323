//! 802.2 frames on a LAN: which end is the host, and whether the receiver took a frame's data.

use std::hash::{BuildHasher, RandomState};
use std::io;

use bluewire_dlsw::llc::{Control, Frame, Sequence, Unnumbered};

use super::device::Station;
use super::frame::{Event, Fault, Link};
use super::{Origin, Output, sna};
use crate::Direction::{self, FromHost, ToHost};
use crate::input::Stations;
use crate::table::{Budget, Table};

const MODULUS: u8 = 128;
/// How many frames of one end may wait for an earlier one. Past this, that one is taken for lost.
const EARLY_LIMIT: usize = 32;

/// One end's LAN address and service access point.
type Address = ([u8; 6], u8);

#[derive(Clone)]
pub(super) struct Llc {
    /// By their two ends, the lower first.
    connections: Table<[Address; 2], Connection>,
    hasher: RandomState,
}

#[derive(Clone, Default)]
struct Connection {
    /// Its name, once it has carried a PIU.
    station: Option<Station>,
    ends: [End; 2],
    host: Host,
}

/// Which of a connection's two ends is the host's.
#[derive(Clone, Copy, Default)]
enum Host {
    #[default]
    Unknown,
    /// By who opened the connection, or sent a controller's XID.
    Likely(usize),
    /// By a PIU.
    Shown(usize),
}

#[derive(Clone, Default)]
struct End {
    /// The number of its next new information frame, once that is known.
    next: Option<u8>,
    /// By number, the hash of the last information frame that was applied, and that frame's place.
    sent: Vec<(u64, u64)>,
    /// Frames that came before their turn.
    early: Vec<Early>,
}

#[derive(Clone)]
struct Early {
    origin: Origin,
    stations: Stations,
    number: u8,
    hash: u64,
    bytes: Vec<u8>,
}

/// A frame, and where it was found.
#[derive(Clone, Copy)]
struct Arrival<'a> {
    origin: Origin,
    stations: Stations,
    bytes: &'a [u8],
    frame: Frame<'a>,
    /// The end that sent it.
    side: usize,
    hash: u64,
}

impl Default for Llc {
    fn default() -> Self {
        let weigh = |connection: &Connection| {
            let early = connection.ends.iter().flat_map(|end| &end.early);
            early.map(|frame| frame.bytes.len()).sum()
        };
        Self { connections: Table::within(Budget::Connections, weigh), hasher: RandomState::new() }
    }
}

impl Llc {
    pub(super) fn push(
        &mut self,
        origin: Origin,
        stations: Stations,
        bytes: &[u8],
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let frame = match Frame::parse(bytes) {
            Ok(frame) => frame,
            Err(error) => {
                let mut frame = out.frame(origin, FromHost);
                frame.bytes = Some(bytes);
                frame.fault = Some(Fault::Llc(error));
                return out.emit(&frame);
            }
        };
        let from = (stations.from.0, frame.source_sap);
        let to = (stations.to.0, frame.destination_sap);
        let (side, hash) = (usize::from(from > to), self.hasher.hash_one(frame.info));
        let connection = self.connections.entry([from.min(to), from.max(to)], Default::default);
        connection.take(Arrival { origin, stations, bytes, frame, side, hash }, out)
    }

    pub(super) fn finish(&mut self, out: &mut Output<'_>) -> io::Result<()> {
        for (_, connection) in self.connections.iter_mut() {
            (0..2).try_for_each(|side| connection.give_up_waiting(side, out))?;
        }
        let note = self.connections.note_on_forgotten("LLC connections");
        note.map_or(Ok(()), |note| out.sink.outlet().note(&note))
    }
}

/// How far `number` is past `due`, unless it is nearer to call it before.
fn lead(number: u8, due: u8) -> Option<u8> {
    Some(number.wrapping_sub(due) % MODULUS).filter(|&lead| lead < MODULUS / 2)
}

impl Connection {
    fn take(&mut self, arrival: Arrival<'_>, out: &mut Output<'_>) -> io::Result<()> {
        let Arrival { side, frame, .. } = arrival;
        match frame.control {
            Control::Information { ns, nr } => {
                self.acknowledge(1 - side, nr, out)?;
                return self.take_information(arrival, ns.get(), out);
            }
            Control::Supervisory { nr, .. } => self.acknowledge(1 - side, nr, out)?,
            Control::Unnumbered(Unnumbered::SABME) => {
                (0..2).try_for_each(|side| self.give_up_waiting(side, out))?;
                self.ends = [(); 2].map(|()| End { next: Some(0), ..End::default() });
                self.suppose_host(side);
            }
            Control::Unnumbered(Unnumbered::XID) if sna::is_controllers_xid(frame.info) => {
                self.suppose_host(1 - side);
            }
            Control::Unnumbered(_) => {}
        }
        self.emit(arrival, Event::None, out).map(drop)
    }

    fn take_information(
        &mut self,
        arrival: Arrival<'_>,
        number: u8,
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let Arrival { origin, stations, bytes, side, hash, .. } = arrival;
        let end = &mut self.ends[side];
        let due = *end.next.get_or_insert(number);
        match (lead(number, due), end.sent.get(usize::from(number))) {
            (Some(0), _) => {
                self.apply(arrival, number, out)?;
                self.release_early(side, out)
            }
            (_, Some(&(earlier, first))) if earlier == hash => {
                self.emit(arrival, Event::Retransmission(first), out).map(drop)
            }
            (Some(_), _) if end.early.iter().any(|early| early.number == number) => {
                self.emit(arrival, Event::OutOfSequence, out).map(drop)
            }
            // The frame that is due may yet come, first or again.
            (Some(_), _) => {
                end.early.push(Early { origin, stations, number, hash, bytes: bytes.to_vec() });
                if end.early.len() > EARLY_LIMIT { self.give_up_waiting(side, out) } else { Ok(()) }
            }
            // It was given up for lost, and has come after all.
            (None, _) => {
                self.apply(arrival, number, out)?;
                self.ends[side].next = Some(due);
                self.lose(out);
                Ok(())
            }
        }
    }

    /// The other end has had every frame of `side` before `nr`, whether or not the capture has.
    fn acknowledge(&mut self, side: usize, nr: Sequence, out: &mut Output<'_>) -> io::Result<()> {
        let is_missing =
            |end: &End| matches!(end.next.and_then(|due| lead(nr.get(), due)), Some(1..));
        if is_missing(&self.ends[side]) {
            self.give_up_waiting(side, out)?;
        }
        if is_missing(&self.ends[side]) {
            self.ends[side].next = Some(nr.get());
            self.lose(out);
        }
        Ok(())
    }

    /// Applies the early frames whose turn has come.
    fn release_early(&mut self, side: usize, out: &mut Output<'_>) -> io::Result<()> {
        loop {
            let End { next, early, .. } = &mut self.ends[side];
            let Some(at) = early.iter().position(|frame| Some(frame.number) == *next) else {
                return Ok(());
            };
            let Early { origin, stations, number, hash, bytes } = early.swap_remove(at);
            if let Ok(frame) = Frame::parse(&bytes) {
                self.apply(
                    Arrival { origin, stations, bytes: &bytes, frame, side, hash },
                    number,
                    out,
                )?;
            }
        }
    }

    /// Applies every early frame, and takes those between them for lost.
    fn give_up_waiting(&mut self, side: usize, out: &mut Output<'_>) -> io::Result<()> {
        loop {
            let End { next, early, .. } = &mut self.ends[side];
            let numbers = early.iter().map(|frame| frame.number);
            let Some(first) = numbers.min_by_key(|&number| lead(number, next.unwrap_or(0))) else {
                return Ok(());
            };
            *next = Some(first);
            self.lose(out);
            self.release_early(side, out)?;
        }
    }

    fn apply(&mut self, arrival: Arrival<'_>, number: u8, out: &mut Output<'_>) -> io::Result<()> {
        let place = self.emit(arrival, Event::None, out)?;
        let end = &mut self.ends[arrival.side];
        end.next = Some((number + 1) % MODULUS);
        end.sent.resize(MODULUS.into(), (0, 0));
        end.sent[usize::from(number)] = (arrival.hash, place);
        Ok(())
    }

    /// Hands a frame on, with its PIU applied unless `event` says why not. Gives its number.
    fn emit(
        &mut self,
        arrival: Arrival<'_>,
        event: Event<'static>,
        out: &mut Output<'_>,
    ) -> io::Result<u64> {
        let Arrival { origin, stations, bytes, frame: link, side, .. } = arrival;
        let has_piu = matches!(link.control, Control::Information { .. }) && !link.info.is_empty();
        let mut station = Station::Unnamed;
        if has_piu {
            station = *self.station.get_or_insert_with(|| out.devices.new_circuit());
            let known = matches!(self.host, Host::Shown(_)).then(|| self.direction(side));
            match sna::direction_on_circuit(link.info, station, known, out.devices) {
                Some(FromHost) => self.host = Host::Shown(side),
                Some(ToHost) => self.host = Host::Shown(1 - side),
                None => {}
            }
        }
        let mut frame = out.frame(origin, self.direction(side));
        frame.bytes = Some(bytes);
        frame.link = Link::Llc(link, stations);
        frame.event = event;
        match event {
            Event::None if has_piu => sna::read(&mut frame, link.info, station, out.devices),
            Event::None => {}
            _ => sna::headers(&mut frame, link.info),
        }
        out.emit(&frame).map(|()| frame.number)
    }

    fn suppose_host(&mut self, side: usize) {
        if !matches!(self.host, Host::Shown(_)) {
            self.host = Host::Likely(side);
        }
    }

    fn direction(&mut self, side: usize) -> Direction {
        match self.host {
            Host::Likely(host) | Host::Shown(host) if host == side => FromHost,
            Host::Likely(_) | Host::Shown(_) => ToHost,
            Host::Unknown => {
                self.host = Host::Likely(side);
                FromHost
            }
        }
    }

    /// A frame of this connection is not in the capture.
    fn lose(&self, out: &mut Output<'_>) {
        if let Some(station) = self.station {
            out.devices.lose(FromHost, |id| sna::is_on(id, station));
            out.devices.lose(ToHost, |id| sna::is_on(id, station));
        }
    }
}
