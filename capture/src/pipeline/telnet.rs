//! Telnet connections: their records, with or without TN3270E headers, and what is negotiated.

use std::io;

use bluewire_sna::RequestCode;
use bluewire_tn3270::{
    DataType, Decoder, Header, Message, ParseError, ResponseFlag, Subnegotiation, TelnetOption,
    Verb,
};

use super::device::{DeviceId, Devices, State};
use super::frame::{Data, Event, Fault, Frame, Link, Sna, Stream};
use super::{Origin, Output, direction, sna};
use crate::Direction;
use crate::input::{Joint, TelnetPiece};
use crate::table::{Budget, Table};

const IAC: u8 = 0xFF;
/// The most that a decoder keeps.
const LONGEST_RECORD: usize = 256 * 1024;

#[derive(Clone, Default)]
struct Connection {
    decoders: [Decoder; 2],
    /// Where each direction was last heard from.
    last: [Option<Origin>; 2],
    /// For each direction, the bytes since its last record, and the most that there have been.
    pending: [(usize, usize); 2],
    talk: Conversation,
}

#[derive(Clone)]
pub(super) struct Telnet {
    connections: Table<u32, Connection>,
}

impl Default for Telnet {
    fn default() -> Self {
        // A decoder's buffer doubles as it grows, and does not shrink.
        let weigh =
            |connection: &Connection| 2 * (connection.pending[0].1 + connection.pending[1].1);
        Self { connections: Table::within(Budget::Connections, weigh) }
    }
}

impl Telnet {
    /// Takes a line that is one TN3270E record with no IAC EOR, as logs show them.
    pub(super) fn push_record(
        &mut self,
        origin: Origin,
        record: &[u8],
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let talk = &mut self.connections.entry(1, Default::default).talk;
        talk.read(origin, DeviceId::Connection(1), Ok(Message::Record(record)), out)
    }

    pub(super) fn push(
        &mut self,
        origin: Origin,
        piece: &TelnetPiece,
        bytes: &[u8],
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let connection = self.connections.entry(piece.connection, Default::default);
        let Connection { decoders, last, pending, talk } = connection;
        let (id, side) = (DeviceId::Connection(piece.connection), origin.side());
        let (decoder, (pending, most_pending)) = (&mut decoders[side], &mut pending[side]);
        last[side] = Some(origin);
        talk.ends_are_guessed = piece.ends_are_guessed;
        match piece.joint {
            Joint::Sound => {}
            Joint::Doubtful => talk.joints[side] = talk.joints[side].max(Joint::Doubtful),
            Joint::Broken => {
                *decoder = Decoder::new();
                talk.joints[side] = Joint::Broken;
                out.devices.get(id).lose(origin.direction.unwrap_or(Direction::FromHost));
            }
        }
        // With no marks both ends share a decoder, and input must not join a write that lost its end.
        let is_input = [0, Header::LEN]
            .iter()
            .filter_map(|&at| bytes.get(at..))
            .any(direction::is_surely_input);
        if let (None, true, Err(error)) = (origin.direction, is_input, decoder.finish()) {
            *decoder = Decoder::new();
            talk.read(origin, id, Err(error), out)?;
        }
        *pending += bytes.len();
        let mut rest = bytes;
        loop {
            let start = origin.advance(bytes.len() - rest.len());
            // Before any record, what a negotiation follows is a banner or a line-mode logon.
            if talk.records == 0 && matches!(rest, [IAC, 0xFB..=0xFE, ..]) {
                let text = decoder.take_unfinished();
                if !text.is_empty() {
                    talk.read(start, id, Ok(Message::Text(text)), out)?;
                }
            }
            let Some(found) = decoder.decode(&mut rest) else {
                *most_pending = (*most_pending).max(*pending).min(LONGEST_RECORD);
                return Ok(());
            };
            if matches!(found, Ok(Message::Record(_))) {
                *most_pending = (*most_pending).max(*pending - rest.len());
                *pending = rest.len();
            }
            talk.read(start, id, found, out)?;
        }
    }

    pub(super) fn finish(&mut self, out: &mut Output<'_>) -> io::Result<()> {
        for (number, Connection { decoders, last, talk, .. }) in self.connections.iter_mut() {
            for (decoder, origin) in decoders.iter_mut().zip(last) {
                let (Some(origin), Err(error)) = (*origin, decoder.finish()) else { continue };
                let found = match decoder.take_unfinished() {
                    text if talk.records == 0 && is_text(text) => Ok(Message::Text(text)),
                    _ => Err(error),
                };
                talk.read(origin, DeviceId::Connection(number), found, out)?;
            }
        }
        let note = self.connections.note_on_forgotten("connections");
        note.map_or(Ok(()), |note| out.sink.outlet().note(&note))
    }
}

fn is_text(bytes: &[u8]) -> bool {
    !bytes.is_empty() && bytes.is_ascii()
}

#[derive(Clone, Default)]
struct Conversation {
    /// Whether records have TN3270E headers. Unknown if the capture missed the negotiation.
    headers: Option<bool>,
    records: u64,
    /// For each direction, whether the next record has lost bytes.
    joints: [Joint; 2],
    /// Nothing but the ports says which end is the host.
    ends_are_guessed: bool,
}

impl Conversation {
    fn read(
        &mut self,
        origin: Origin,
        id: DeviceId,
        found: Result<Message<'_>, ParseError>,
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let side = origin.side();
        let mut is_masked = false;
        let mut frame = out.frame(origin, Direction::FromHost);
        if let Ok(message) = found
            && (frame.inferred || self.ends_are_guessed)
        {
            frame.inferred = true;
            match self.infer(message, id, out.devices) {
                Some(direction) => frame.direction = direction,
                // What the terminal sends is masked unless its screen is known.
                None if !frame.is_from_host() => out.devices.get(id).doubt(),
                None => is_masked = out.devices.mask_unknown_sender(id),
            }
        }
        let state = out.devices.get(id);
        match found {
            Ok(message) => {
                frame.link = Link::Telnet(message, None);
                self.message(&mut frame, message, side, state);
                if let (Event::Data(data), true) = (&mut frame.event, is_masked) {
                    data.stream = Stream::Opaque;
                }
            }
            Err(error) => frame.fault = Some(Fault::Telnet(error)),
        }
        if frame.fault.is_some() {
            state.lose(frame.direction);
        }
        frame.device = Some(state.device);
        out.emit(&frame)
    }

    /// Who sent `message`, by what it holds. `None` for text that either end could have sent.
    fn infer(
        &self,
        message: Message<'_>,
        id: DeviceId,
        devices: &mut Devices,
    ) -> Option<Direction> {
        use Direction::{FromHost, ToHost};
        let record = match message {
            Message::Record(record) => record,
            Message::Text(_) => return None,
            _ => return Some(if is_terminals(message) { ToHost } else { FromHost }),
        };
        let has_header = self.headers.unwrap_or_else(|| has_header(record));
        let Some((header, data)) = Header::parse(record).ok().filter(|_| has_header) else {
            return Some(devices.infer_record(id, record));
        };
        match header.data_type {
            DataType::DATA_3270 => Some(devices.infer_record(id, data)),
            DataType::SSCP_LU_DATA => direction::is_surely_hosts(data).then_some(FromHost),
            DataType::NVT_DATA => None,
            DataType::RESPONSE | DataType::REQUEST => Some(ToHost),
            _ => Some(FromHost),
        }
    }

    fn message<'a>(
        &mut self,
        frame: &mut Frame<'a>,
        message: Message<'a>,
        side: usize,
        state: &mut State,
    ) {
        match message {
            Message::Record(record) if self.joints[side] == Joint::Broken => {
                frame.event = Event::Orphan(record);
            }
            Message::Record(record) => {
                self.records += 1;
                frame.bytes = Some(record);
                match Header::parse(record) {
                    _ if !self.headers.unwrap_or_else(|| has_header(record)) => {
                        frame.event = whole(Stream::Ds3270, record);
                    }
                    Ok((header, data)) => {
                        frame.link = Link::Telnet(message, Some(header));
                        extended(frame, header, data, state);
                    }
                    Err(error) => frame.fault = Some(Fault::Telnet(error)),
                }
            }
            Message::Negotiation(_, TelnetOption::TERMINAL_TYPE | TelnetOption::TN3270E)
                if self.records == 0 =>
            {
                state.activate()
            }
            Message::Text(text) => frame.event = whole(Stream::Nvt, text),
            Message::Subnegotiation(
                Subnegotiation::TerminalType(name)
                | Subnegotiation::DeviceTypeRequest { device_type: name, .. }
                | Subnegotiation::DeviceTypeIs { device_type: name, .. },
            ) => match name.to_ascii_uppercase().strip_prefix("IBM-32").map(str::as_bytes) {
                Some([b'8', ..]) => state.device.printer = true,
                Some([b'7', _, b'-', model @ b'2'..=b'5', ..]) => {
                    state.device.model = Some(model - b'0');
                }
                _ => {}
            },
            _ => {}
        }
        if matches!(message, Message::Record(_))
            && std::mem::take(&mut self.joints[side]) == Joint::Doubtful
        {
            match &mut frame.event {
                Event::Data(data) => data.damaged = true,
                _ => state.doubt(),
            }
        }
        self.headers = message.headers_follow().or(self.headers);
    }
}

/// No command or AID is 00, 03, 04, 07 or 08, and a local write has no WCC of 00 before a small byte.
pub(super) fn has_header(record: &[u8]) -> bool {
    matches!(record, [0..=9, 0..=7, 0..=2, _, _, ..])
}

/// Whether a telnet command is one that only a terminal sends.
fn is_terminals(message: Message<'_>) -> bool {
    use Subnegotiation::{DeviceTypeRequest, TerminalType};
    match message {
        Message::Negotiation(Verb::Will | Verb::Wont, option) => {
            matches!(option, TelnetOption::TERMINAL_TYPE | TelnetOption::TN3270E)
        }
        Message::Subnegotiation(sub) => matches!(sub, TerminalType(_) | DeviceTypeRequest { .. }),
        _ => false,
    }
}

fn whole(stream: Stream, bytes: &[u8]) -> Event<'_> {
    if bytes.is_empty() {
        return Event::None;
    }
    let ascii = stream == Stream::Nvt;
    Event::Data(Data { stream, bytes, first: true, last: true, ascii, damaged: false })
}

fn extended<'a>(frame: &mut Frame<'a>, header: Header, data: &'a [u8], state: &mut State) {
    // The host numbers its records only if responses were agreed on. If not, all are number 0.
    if frame.is_from_host() && matches!(header.data_type, DataType::DATA_3270 | DataType::SCS_DATA)
    {
        state.count_request(Direction::FromHost, header.sequence);
    }
    match header.data_type {
        DataType::DATA_3270 => frame.event = whole(Stream::Ds3270, data),
        DataType::SCS_DATA => frame.event = whole(Stream::Scs, data),
        DataType::SSCP_LU_DATA => frame.event = whole(Stream::Sscp, data),
        DataType::NVT_DATA => frame.event = whole(Stream::Nvt, data),
        DataType::BIND_IMAGE => {
            frame.sna =
                Some(Sna { th: None, rh: None, ru: data, is_command: true, has_fm_headers: false });
            // Unlike SNA's, these numbers run on through a BIND.
            let numbers = state.numbers;
            sna::command(frame, RequestCode::BIND.rh(), data, state);
            state.numbers = numbers;
        }
        DataType::UNBIND => frame.event = Event::Unbind,
        DataType::PRINT_EOJ => frame.ends_job = true,
        DataType::RESPONSE
            if !frame.is_from_host() && header.response_flag == ResponseFlag::NEGATIVE =>
        {
            state.doubt()
        }
        DataType::RESPONSE if !frame.is_from_host() => state.accept(header.sequence),
        DataType::BID => state.count_request(Direction::FromHost, header.sequence),
        DataType::RESPONSE | DataType::REQUEST => {}
        _ => frame.event = whole(Stream::Opaque, data),
    }
}
