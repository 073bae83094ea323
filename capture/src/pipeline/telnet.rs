//! Telnet connections: their records, with or without TN3270E headers, and what is negotiated.

use std::io;

use bluewire_sna::RequestCode;
use bluewire_tn3270::{
    DataType, Decoder, Header, Message, ParseError, ResponseFlag, Subnegotiation,
};

use super::device::{DeviceId, State};
use super::frame::{Data, Event, Fault, Frame, Link, Sna, Stream};
use super::{Origin, Output, sna};
use crate::Direction;
use crate::table::Table;

const IAC: u8 = 0xFF;

#[derive(Clone, Default)]
struct Connection {
    decoders: [Decoder; 2],
    /// Where each direction was last heard from.
    last: [Option<Origin>; 2],
    talk: Conversation,
}

#[derive(Clone, Default)]
pub(super) struct Telnet {
    connections: Table<u32, Connection>,
}

impl Telnet {
    pub(super) fn push(
        &mut self,
        origin: Origin,
        number: u32,
        after_gap: bool,
        bytes: &[u8],
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let Connection { decoders, last, talk } = self.connections.entry(number, Default::default);
        let (id, decoder) = (DeviceId::Connection(number), &mut decoders[origin.side()]);
        last[origin.side()] = Some(origin);
        if after_gap {
            *decoder = Decoder::new();
            talk.broken[origin.side()] = true;
            out.devices.get(id).lose(origin.direction.unwrap_or(Direction::FromHost));
        }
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
            let Some(found) = decoder.decode(&mut rest) else { return Ok(()) };
            talk.read(start, id, found, out)?;
        }
    }

    pub(super) fn finish(&mut self, out: &mut Output<'_>) -> io::Result<()> {
        for (number, Connection { decoders, last, talk }) in self.connections.iter_mut() {
            for (decoder, origin) in decoders.iter_mut().zip(last) {
                let (Some(origin), Err(error)) = (*origin, decoder.finish()) else { continue };
                let found = match decoder.take_unfinished() {
                    text if talk.records == 0 && is_text(text) => Ok(Message::Text(text)),
                    _ => Err(error),
                };
                talk.read(origin, DeviceId::Connection(number), found, out)?;
            }
        }
        Ok(())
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
    /// The next record in this direction has lost its start.
    broken: [bool; 2],
}

impl Conversation {
    fn read(
        &mut self,
        origin: Origin,
        id: DeviceId,
        found: Result<Message<'_>, ParseError>,
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let mut frame = out.frame(origin, Direction::FromHost);
        let state = out.devices.get(id);
        match found {
            Ok(message) => {
                frame.link = Link::Telnet(message, None);
                self.message(&mut frame, message, origin.side(), state);
            }
            Err(error) => frame.fault = Some(Fault::Telnet(error)),
        }
        if frame.fault.is_some() {
            state.lose(frame.direction);
        }
        frame.device = Some(state.device);
        out.emit(&frame)
    }

    fn message<'a>(
        &mut self,
        frame: &mut Frame<'a>,
        message: Message<'a>,
        side: usize,
        state: &mut State,
    ) {
        match message {
            Message::Record(record) if std::mem::take(&mut self.broken[side]) => {
                frame.event = Event::Orphan(record);
            }
            Message::Record(record) => {
                self.records += 1;
                frame.bytes = Some(record);
                if !self.headers.unwrap_or_else(|| has_header(record)) {
                    frame.event = whole(Stream::Ds3270, record);
                    return;
                }
                match Header::parse(record) {
                    Ok((header, data)) => {
                        frame.link = Link::Telnet(message, Some(header));
                        extended(frame, header, data, state);
                    }
                    Err(error) => frame.fault = Some(Fault::Telnet(error)),
                }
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
        self.headers = message.headers_follow().or(self.headers);
    }
}

/// No command or AID is 00, 03, 04, 07 or 08, and a local write has no WCC of 00 before a small byte.
fn has_header(record: &[u8]) -> bool {
    matches!(record, [0..=9, 0..=7, 0..=2, _, _, ..])
}

fn whole(stream: Stream, bytes: &[u8]) -> Event<'_> {
    if bytes.is_empty() {
        return Event::None;
    }
    Event::Data(Data { stream, bytes, first: true, last: true, ascii: stream == Stream::Nvt })
}

fn extended<'a>(frame: &mut Frame<'a>, header: Header, data: &'a [u8], state: &mut State) {
    match header.data_type {
        DataType::DATA_3270 => frame.event = whole(Stream::Ds3270, data),
        DataType::SCS_DATA => frame.event = whole(Stream::Scs, data),
        DataType::SSCP_LU_DATA => frame.event = whole(Stream::Sscp, data),
        DataType::NVT_DATA => frame.event = whole(Stream::Nvt, data),
        DataType::BIND_IMAGE => {
            frame.sna = Some(Sna { th: None, rh: None, ru: data, is_command: true });
            sna::command(frame, RequestCode::BIND.rh(), data, state);
        }
        DataType::UNBIND => frame.event = Event::Unbind,
        DataType::PRINT_EOJ => frame.ends_job = true,
        DataType::RESPONSE
            if !frame.is_from_host() && header.response_flag == ResponseFlag::NEGATIVE =>
        {
            state.doubt()
        }
        DataType::RESPONSE | DataType::REQUEST | DataType::BID => {}
        _ => frame.event = whole(Stream::Opaque, data),
    }
}
