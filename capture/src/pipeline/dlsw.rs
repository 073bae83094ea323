//! DLSw streams: their messages, which circuit each is on, and which end of it is the host.
//!
//! An information frame names its circuit only as its receiver does, so each direction is a
//! [`Half`] with a name of its own. The control messages that set a circuit up have both stations'
//! addresses, and tie the halves together.

use std::io;

use bluewire_dlsw::{CircuitId, ControlHeader, Decoder, Message, MessageType, Packet, ParseError};

use super::device::{DeviceId, Station};
use super::frame::{Fault, Link};
use super::{Origin, Output, sna};
use crate::Direction::{self, FromHost, ToHost};
use crate::input::{DlswPiece, Joint};
use crate::table::{Budget, Table};

/// One station's LAN address and service access point.
type Address = ([u8; 6], u8);
/// A stream, and the name that its receiver gives a circuit.
type HalfKey = (u64, CircuitId);

#[derive(Clone)]
pub(super) struct Dlsw {
    streams: Table<u64, Stream>,
    circuits: Circuits,
}

#[derive(Clone)]
struct Stream {
    decoder: Decoder,
    /// The most bytes that the decoder has held.
    most_pending: usize,
    switches: u64,
    last: Origin,
}

#[derive(Clone, Default)]
struct Circuits {
    halves: Table<HalfKey, Half>,
    /// By the switches, and the two stations with the lower first.
    by_stations: Table<(u64, [Address; 2]), Station>,
    switches: Table<u64, Switches>,
}

#[derive(Clone, Copy)]
struct Half {
    station: Station,
    /// As its PIUs have shown it.
    direction: Option<Direction>,
}

/// What is known of a pair of switches.
#[derive(Clone, Copy)]
struct Switches {
    /// One of their streams and the direction that it seems to have. Any other has the opposite.
    reference: (u64, Direction),
    strays: Strays,
}

/// The halves between two switches whose circuits were set up before the capture began.
#[derive(Clone, Copy)]
enum Strays {
    None,
    One(HalfKey),
    /// One in each direction and no more, so they are taken for one circuit. This is the second.
    Paired(HalfKey),
    /// Nothing says which belong together.
    Several,
}

impl Default for Dlsw {
    fn default() -> Self {
        // A decoder has two buffers, each of which doubles as it grows.
        let streams = Table::within(Budget::Connections, |stream: &Stream| 4 * stream.most_pending);
        Self { streams, circuits: Circuits::default() }
    }
}

impl Dlsw {
    pub(super) fn push(
        &mut self,
        origin: Origin,
        piece: DlswPiece,
        bytes: &[u8],
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let switches = piece.switches;
        let new = || Stream { decoder: Decoder::new(), most_pending: 0, switches, last: origin };
        let stream = self.streams.entry(piece.stream, new);
        // After a message that was cut short, a whole one must not be taken for the rest of it.
        if stream.decoder.pending() > 0 && matches!(Packet::parse(bytes), Ok(Packet::Message(_))) {
            self.circuits.report_cut(stream, piece.stream, out)?;
        }
        if piece.joint != Joint::Sound {
            stream.decoder = Decoder::new();
            lose_all(out);
        }
        stream.last = origin;
        let mut rest = bytes;
        loop {
            let start = origin.advance(bytes.len() - rest.len());
            let Some(found) = stream.decoder.decode(&mut rest) else { break };
            stream.most_pending = stream.most_pending.max(found.map_or(0, <[u8]>::len));
            self.circuits.read(start, piece, found, out)?;
        }
        stream.most_pending = stream.most_pending.max(stream.decoder.pending());
        Ok(())
    }

    pub(super) fn finish(&mut self, out: &mut Output<'_>) -> io::Result<()> {
        for (id, stream) in self.streams.iter_mut().filter(|(_, it)| it.decoder.pending() > 0) {
            self.circuits.report_cut(stream, id, out)?;
        }
        let note = (self.streams.note_on_forgotten("DLSw connections"))
            .or_else(|| self.circuits.halves.note_on_forgotten("DLSw circuits"));
        note.map_or(Ok(()), |note| out.sink.outlet().note(&note))
    }
}

/// Part of a stream is missing, and it may have been of any circuit.
fn lose_all(out: &mut Output<'_>) {
    for direction in [FromHost, ToHost] {
        out.devices.lose(direction, |id| matches!(id, DeviceId::Circuit { .. }));
    }
}

impl Circuits {
    fn report_cut(&mut self, stream: &mut Stream, id: u64, out: &mut Output<'_>) -> io::Result<()> {
        stream.decoder = Decoder::new();
        lose_all(out);
        let piece = DlswPiece { switches: stream.switches, stream: id, joint: Joint::Sound };
        let mut frame = out.frame(stream.last, self.likely_direction(piece));
        frame.fault = Some(Fault::Other("the DLSw message is cut short"));
        out.emit(&frame)
    }

    fn read(
        &mut self,
        origin: Origin,
        piece: DlswPiece,
        found: Result<&[u8], ParseError>,
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let packet = match found.and_then(Packet::parse) {
            Ok(packet) => packet,
            Err(error) => {
                lose_all(out);
                let mut frame = out.frame(origin, self.likely_direction(piece));
                frame.fault = Some(Fault::Dlsw(error));
                return out.emit(&frame);
            }
        };
        let mut piu = None;
        let mut direction = None;
        match packet {
            Packet::Message(
                message @ Message { kind: MessageType::INFOFRAME, data: [_, ..], .. },
            ) => {
                let half = self.half_of_piu(piece, &message, origin.direction, out);
                piu = Some((message.data, half.station));
                direction = half.direction;
            }
            Packet::Message(message @ Message { control: Some(control), .. }) => {
                self.follow_control(piece, &message, &control, out);
                direction = self
                    .halves
                    .get_mut((piece.stream, message.circuit))
                    .and_then(|it| it.direction);
            }
            _ => {}
        }
        let mut frame =
            out.frame(origin, direction.unwrap_or_else(|| self.likely_direction(piece)));
        frame.bytes = found.ok();
        frame.link = Link::Dlsw(packet);
        if let Some((piu, station)) = piu {
            sna::read(&mut frame, piu, station, out.devices);
        }
        out.emit(&frame)
    }

    /// Ties a circuit's name on this stream to its two stations.
    fn follow_control(
        &mut self,
        piece: DlswPiece,
        message: &Message<'_>,
        control: &ControlHeader,
        out: &mut Output<'_>,
    ) {
        use MessageType as Type;
        if message.kind == Type::XIDFRAME && sna::is_controllers_xid(message.data) {
            self.switches(piece).reference = (piece.stream, ToHost);
        }
        // The first message of a circuit cannot know the receiver's name for it.
        let names_circuit = !control.is_explorer()
            && matches!(
                message.kind,
                Type::ICANREACH
                    | Type::REACH_ACK
                    | Type::XIDFRAME
                    | Type::CONTACT
                    | Type::CONTACTED
            );
        if !names_circuit {
            return;
        }
        let ends = [control.origin, control.target].map(|end| end.address);
        let [a, b] = ends.map(|address| (address.mac.without_route_bit().0, address.sap));
        let key = (piece.switches, [a.min(b), a.max(b)]);
        let station = *self.by_stations.entry(key, || out.devices.new_circuit());
        let fresh = Half { station, direction: None };
        let half = self.halves.entry((piece.stream, message.circuit), || fresh);
        // A switch may give an old name to a new circuit.
        if half.station != station {
            *half = fresh;
        }
    }

    /// The half that an information frame is on. `mark` is the direction that the file gives.
    fn half_of_piu(
        &mut self,
        piece: DlswPiece,
        message: &Message<'_>,
        mark: Option<Direction>,
        out: &mut Output<'_>,
    ) -> Half {
        let key = (piece.stream, message.circuit);
        let mut half = match self.halves.get_mut(key) {
            Some(half) => *half,
            None => {
                let shown = mark.or(sna::direction(message.data, Station::Unnamed, out.devices));
                Half { station: self.place_stray(piece, key, shown, out), direction: None }
            }
        };
        let known = mark.or(half.direction);
        half.direction = sna::direction_on_circuit(message.data, half.station, known, out.devices);
        *self.halves.entry(key, || half) = half;
        if let Some(direction) = half.direction {
            self.switches(piece).reference = (piece.stream, direction);
        }
        half
    }

    /// Finds a circuit for a half that no control message has named.
    fn place_stray(
        &mut self,
        piece: DlswPiece,
        key: HalfKey,
        direction: Option<Direction>,
        out: &mut Output<'_>,
    ) -> Station {
        let strays = std::mem::replace(&mut self.switches(piece).strays, Strays::Several);
        match strays {
            Strays::None => self.switches(piece).strays = Strays::One(key),
            Strays::One(first) => {
                let other = self.halves.get_mut(first).copied();
                let is_opposite =
                    |it: &Half| it.direction.zip(direction).is_some_and(|(a, b)| a != b);
                if let Some(Half { station, .. }) = other.filter(is_opposite) {
                    self.switches(piece).strays = Strays::Paired(key);
                    // They may yet prove to be two circuits, and one's screen is no guide to the other's input.
                    if first.1 != key.1 {
                        out.devices.doubt(|id| sna::is_on(id, station));
                    }
                    return station;
                }
            }
            Strays::Paired(second) => {
                if let Some(half) = self.halves.get_mut(second) {
                    let station = std::mem::replace(&mut half.station, out.devices.new_circuit());
                    out.devices.doubt(|id| sna::is_on(id, station));
                }
            }
            Strays::Several => {}
        }
        out.devices.new_circuit()
    }

    /// The direction of a message that does not show one. A controller's switch speaks first.
    fn likely_direction(&mut self, piece: DlswPiece) -> Direction {
        match self.switches(piece).reference {
            (stream, direction) if stream == piece.stream => direction,
            (_, FromHost) => ToHost,
            (_, ToHost) => FromHost,
        }
    }

    fn switches(&mut self, piece: DlswPiece) -> &mut Switches {
        let new = || Switches { reference: (piece.stream, ToHost), strays: Strays::None };
        self.switches.entry(piece.switches, new)
    }
}
