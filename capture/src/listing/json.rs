//! A frame as one line of JSON. `docs/captures.md` lists the fields, whose names are permanent.

use std::fmt::Display;
use std::io::{self, Write};
use std::mem::{replace, take};

use bluewire_bsc::Content;
use bluewire_ds3270::{Address, Order, Size};
use bluewire_sdlc::{Control, Sender};
use bluewire_sna::ru::Ru;
use bluewire_sna::{AnyTh, RequestCode, Rh, Segment};
use bluewire_tn3270::{Header, Message};

use super::items::{Hex, Item, Items};
use super::{Decoded, FrameOutlet, Info, lan};
use crate::display::Secret;
use crate::json::Object;
use crate::pipeline::{DeviceId, Event, Link, Stream};
use crate::report::{Observed, Outlet};
use crate::{Error, Position};

/// Writes a line for each frame.
pub(crate) struct Json<'a, W: Write> {
    to: Observed<'a, W>,
    /// The last line. It waits while it may have to list a record that never ends.
    held: Vec<u8>,
}

impl<'a, W: Write> Json<'a, W> {
    pub(crate) fn new(to: Observed<'a, W>) -> Self {
        Self { to, held: Vec::new() }
    }
}

impl<W: Write> FrameOutlet for Json<'_, W> {
    fn frame(&mut self, decoded: &Decoded<'_>) -> io::Result<()> {
        self.to.out.write_all(&replace(&mut self.held, line(decoded)))?;
        if decoded.within_record { Ok(()) } else { self.to.out.write_all(&take(&mut self.held)) }
    }

    fn unfinished(&mut self, records: &[(DeviceId, Items<'_>)]) -> io::Result<()> {
        self.held = add_unfinished(take(&mut self.held), records);
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        self.to.out.write_all(&take(&mut self.held))?;
        self.to.flush()
    }
}

impl<W: Write> Outlet for Json<'_, W> {
    fn fault(&mut self, fault: Error) -> io::Result<()> {
        self.to.fault(fault)
    }

    fn note(&mut self, note: &str) -> io::Result<()> {
        self.to.note(note)
    }

    fn remark(&mut self, remark: &str) -> io::Result<()> {
        self.to.note(remark)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.to.flush()
    }
}

/// Adds the records that will never end to the line of the last frame before that became clear.
pub(super) fn add_unfinished(line: Vec<u8>, records: &[(DeviceId, Items<'_>)]) -> Vec<u8> {
    Object::extend_line(line, |o| {
        o.objects("unfinished", records, |o, (device, items)| {
            o.words("device", device).objects("items", &items.list, item);
        });
    })
}

pub(super) fn line(decoded: &Decoded<'_>) -> Vec<u8> {
    let frame = decoded.frame;
    Object::line(|o| {
        o.put("frame", frame.number);
        match frame.position {
            Position::Packet { number, offset } => o.put("packet", number).put("offset", offset),
            Position::Line { number, offset } => o.put("line", number).put("offset", offset),
            Position::Byte(offset) => o.put("offset", offset),
        };
        o.some("time", frame.time.map(|time| time.as_micros() as f64 / 1e6));
        o.put("from", if frame.is_from_host() { "host" } else { "terminal" });
        o.put("inferred", frame.inferred);
        o.some("length", frame.bytes.map(<[u8]>::len));
        frame.device.map(|device| o.words("device", device.id));
        match frame.link {
            Link::None => {}
            Link::Sdlc { frame, checked } => o.object("sdlc", |o| sdlc(o, decoded, frame, checked)),
            Link::Bsc(link, code) => o.object("bsc", |o| bsc(o, link, code, frame.is_from_host())),
            Link::Llc(link, stations) => {
                o.object("llc", |o| lan::llc_json(o, decoded, link, stations))
            }
            Link::Dlsw(packet) => o.object("dlsw", |o| lan::dlsw_json(o, decoded, packet)),
            Link::Telnet(message, header) => {
                o.object("telnet", |o| telnet(o, decoded, message));
                header.inspect(|&header| o.object("tn3270e", |o| tn3270e(o, header)));
            }
        }
        if let Some(sna) = frame.sna {
            sna.th.inspect(|&header| o.object("th", |o| th(o, header)));
            sna.rh.inspect(|&header| o.object("rh", |o| rh(o, header)));
            o.object("ru", |o| {
                o.put("length", sna.ru.len());
                decoded.ru.inspect(|&unit| ru(o, unit, sna.rh, sna.ru));
            });
            if sna.has_fm_headers {
                o.objects("fm_headers", decoded.fm_headers(), |o, header| {
                    o.put("type", header.kind().get()).put("length", header.encoded_len());
                    o.put("description", decoded.fm_header_words(header));
                });
            }
        }
        match frame.event {
            Event::Retransmission(of) => _ = o.put("retransmission_of", of),
            Event::OutOfSequence => _ = o.put("out_of_sequence", true),
            Event::Orphan(bytes) => o.object("data", |o| {
                o.put("stream", "unknown").put("length", bytes.len()).put("first", false);
                o.objects("items", &decoded.items.list, item);
            }),
            Event::Data(data) => o.object("data", |o| {
                let stream = match data.stream {
                    Stream::Ds3270 => "3270",
                    Stream::Scs => "scs",
                    Stream::Sscp => "sscp-lu",
                    Stream::Nvt => "nvt",
                    Stream::Text => "text",
                    Stream::Opaque => "unknown",
                    Stream::StructuredFields => "structured-fields",
                };
                o.put("stream", stream).put("length", data.bytes.len());
                o.put("first", data.first).put("last", data.last);
                o.objects("items", &decoded.items.list, item);
            }),
            _ => {}
        }
        decoded.errors().next().map(|error| o.words("error", error));
        frame
            .bytes
            .filter(|_| decoded.reveal)
            .map(|bytes| o.words("hex", format_args!("{:#}", Hex(bytes))));
    })
}

fn sdlc(o: &mut Object, decoded: &Decoded<'_>, frame: bluewire_sdlc::Frame<'_>, checked: bool) {
    let sender = if decoded.frame.is_from_host() { Sender::Primary } else { Sender::Secondary };
    o.put("address", frame.address.0);
    match frame.control {
        Control::Information { ns, .. } => {
            o.put("format", "I").put("name", "I").put("ns", ns.get())
        }
        Control::Supervisory { code, .. } => {
            o.put("format", "S").some("name", code.name()).put("code", code.get())
        }
        Control::Unnumbered(code) => {
            o.put("format", "U").some("name", code.name(sender)).put("code", code.get())
        }
    };
    o.some("nr", frame.control.nr().map(|nr| nr.get())).put("poll_final", frame.poll_final);
    o.put("modulus", u16::from(frame.modulus.max_window()) + 1).put("fcs", checked);
    match &decoded.info {
        Some(Info::Xid(xid)) => _ = o.words("description", xid),
        Some(Info::Frmr(reject)) => _ = o.words("description", reject),
        None => {}
    }
}

fn bsc(o: &mut Object, frame: bluewire_bsc::Frame<'_>, code: bluewire_bsc::Code, from_host: bool) {
    use bluewire_bsc::{End, Frame, Start};
    o.put("code", if code == bluewire_bsc::Code::Ascii { "ascii" } else { "ebcdic" });
    match frame {
        Frame::Poll { unit, device } => {
            o.put("name", "poll").put("unit", unit.get()).some("device", device.map(|d| d.get()));
        }
        Frame::Select { unit, device } => {
            o.put("name", "select").put("unit", unit.get()).put("device", device.get());
        }
        Frame::Block(block) => {
            if let (Some(Content::Status { unit, device, status }), false) =
                (block.content(code), from_host)
            {
                o.put("name", "status").put("unit", unit.get()).put("device", device.get());
                o.put("status", status.iter_names().map(|(name, _)| name).collect::<Vec<_>>());
            } else {
                o.put("name", "text");
            }
            o.put("transparent", block.start == Start::Transparent);
            o.words("end", if block.end == End::Enq { &"ENQ" as &dyn Display } else { &block.end });
        }
        _ => _ = o.words("name", frame.display(code)),
    }
    o.words("description", frame.display(code));
}

fn telnet(o: &mut Object, decoded: &Decoded<'_>, message: Message<'_>) {
    let words = || decoded.telnet_words(message);
    match message {
        Message::Record(_) => o.put("type", "record"),
        Message::Text(_) => o.put("type", "text"),
        Message::Negotiation(..) => o.put("type", "negotiation").put("description", words()),
        Message::Subnegotiation(_) => o.put("type", "subnegotiation").put("description", words()),
        _ => o.put("type", "command").put("description", words()),
    };
}

fn tn3270e(o: &mut Object, header: Header) {
    o.words("data_type", header.data_type).put("request_flag", header.request_flag);
    o.put("response_flag", header.response_flag.get()).put("sequence", header.sequence);
}

fn th(o: &mut Object, th: AnyTh<'_>) {
    let segment = match th.segment() {
        Segment::Whole => "whole",
        Segment::First => "first",
        Segment::Middle => "middle",
        Segment::Last => "last",
    };
    o.put("fid", th.fid()).put("segment", segment).put("expedited", th.expedited());
    let mut bytes = Vec::new();
    let fid2 = th.emit(&mut bytes).ok().and_then(|()| bluewire_sna::Th::parse(&bytes).ok());
    o.some("odai", fid2.map(|th| th.odai));
    th.subareas().map(|(dsaf, osaf)| o.put("dsaf", dsaf).put("osaf", osaf));
    th.addresses().map(|(daf, oaf)| o.put("daf", daf).put("oaf", oaf));
    o.some("lsid", th.lsid()).some("snf", th.snf()).some("dcf", th.dcf());
}

fn rh(o: &mut Object, rh: Rh) {
    const BITS: [(&str, Rh); 19] = [
        ("response", Rh::RESPONSE),
        ("fi", Rh::FI),
        ("sdi", Rh::SDI),
        ("bc", Rh::BC),
        ("ec", Rh::EC),
        ("dr1", Rh::DR1),
        ("lcc", Rh::LCC),
        ("dr2", Rh::DR2),
        ("exception", Rh::EXCEPTION),
        ("rlw", Rh::RLW),
        ("qri", Rh::QRI),
        ("pacing", Rh::PACING),
        ("bb", Rh::BB),
        ("eb", Rh::EB),
        ("cd", Rh::CD),
        ("csi", Rh::CSI),
        ("edi", Rh::EDI),
        ("pdi", Rh::PDI),
        ("ceb", Rh::CEB),
    ];
    o.words("category", rh.category());
    for (name, bit) in BITS {
        o.put(name, rh.contains(bit));
    }
}

fn ru(o: &mut Object, ru: Ru<'_>, rh: Option<Rh>, bytes: &[u8]) {
    let code = match ru {
        Ru::Exception { sense, code, .. } => {
            o.object("sense", |o| {
                o.words("code", format_args!("{:08X}", sense.get()));
                o.some("name", sense.name().or(sense.category())).some("meaning", sense.meaning());
            });
            code
        }
        _ => rh.map_or(Some(RequestCode::BIND), |rh| RequestCode::of(rh, bytes)),
    };
    code.map(|code| o.words("name", code));
    o.words("description", ru);
}

fn item(o: &mut Object, item: &Item<'_>) {
    let position = |address: Address, size: Size| address.position(size.addressing());
    match *item {
        Item::Text(text, page) => {
            o.put("type", "text").put("text", page.decode(text));
            return;
        }
        Item::DoubleByte(ref text) => {
            o.put("type", "text").put("text", text);
            return;
        }
        Item::Command(record) => {
            o.put("type", "command").words("name", record.command().remote());
            o.some("wcc", record.wcc().map(|wcc| wcc.bits()));
        }
        Item::Aid(record, size) => {
            o.put("type", "aid").words("name", record.aid());
            o.some("address", record.cursor().and_then(|cursor| position(cursor, size)));
        }
        Item::Order(order, size, _) => {
            let (name, address) = match order {
                Order::StartField(_) => ("SF", None),
                Order::StartFieldExtended(_) => ("SFE", None),
                Order::SetBufferAddress(address) => ("SBA", Some(address)),
                Order::SetAttribute(_) => ("SA", None),
                Order::ModifyField(_) => ("MF", None),
                Order::InsertCursor => ("IC", None),
                Order::ProgramTab => ("PT", None),
                Order::RepeatToAddress { stop, .. } => ("RA", Some(stop)),
                Order::EraseUnprotectedToAddress(stop) => ("EUA", Some(stop)),
                _ => ("GE", None),
            };
            o.put("type", "order").put("name", name);
            o.some("address", address.and_then(|address| position(address, size)));
        }
        Item::Structured(_) | Item::Transfer(_) => _ = o.put("type", "structured_field"),
        Item::Control(..) | Item::Words(_) => _ = o.put("type", "control"),
        Item::Masked(length, secret) => {
            let reason = if secret == Secret::NonDisplay { "non-display" } else { "unknown" };
            o.put("type", "masked").put("length", length).put("reason", reason);
            return;
        }
    }
    o.words("description", item);
}
