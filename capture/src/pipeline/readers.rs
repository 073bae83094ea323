//! Chooses the reader of each kind of unit, and hands units to them.

use std::io;

use bluewire_bsc::Code;
use bluewire_controller::Profile;

use super::bsc::Bsc;
use super::detect::{self, Sample};
use super::device::Station;
use super::direction::Marks;
use super::dlsw::Dlsw;
use super::frame::Stream;
use super::line::{FRAME_LIMIT, Line};
use super::llc::Llc;
use super::sdlc::{Fcs, Sdlc};
use super::telnet::Telnet;
use super::{Held, Origin, Output, sna};
use crate::input::{Content, DlswPiece, TelnetPiece};
use crate::options::Machine;
use crate::report::Outlet;
use crate::{Direction, Error, FrameCheck, Layer, Options, Position};

/// A reader for each kind of [`Content`]. One capture may have packets of several links.
#[derive(Clone)]
pub(super) struct Readers {
    /// For hex text and plain bytes, which are all of one layer.
    plain: Option<Plain>,
    /// For SDLC packets, once there has been one.
    sdlc: Option<Sdlc>,
    telnet: Telnet,
    llc: Llc,
    dlsw: Dlsw,
    check: Option<FrameCheck>,
    marks: Marks,
    last: Origin,
}

#[derive(Clone)]
enum Plain {
    Bsc(Box<Bsc>),
    Sdlc(Sdlc),
    Line(Line),
    Sna,
    Dlsw,
    /// A line of hex is a record, and so is the whole of a plain file.
    Records {
        stream: Stream,
        open: bool,
    },
    Telnet,
    /// Each line is a TN3270E record with no IAC EOR, or a telnet command.
    TelnetRecords,
    /// Either of those two, as only commands have come so far.
    TelnetOpening,
}

/// The bytes of the units that are of the same kind as the first.
fn sample_of<'a>(units: &[&'a Held]) -> Vec<(Option<Direction>, &'a [u8])> {
    let alike = units.iter().filter(|unit| unit.content == units[0].content);
    alike.map(|unit| (unit.origin.direction, &unit.bytes[..])).collect()
}

/// Whether more units would hardly change what [`Readers::choose`] makes of these.
pub(super) fn is_clear(units: &[&Held], options: &Options, machine: &Machine) -> bool {
    let Some(first) = units.first() else { return false };
    let sample = sample_of(units);
    let raw = first.content == Content::Raw;
    let layer = match (first.content, options.layer) {
        (Content::Sdlc | Content::Telnet(_) | Content::Llc(_) | Content::Dlsw(_), _) => {
            return true;
        }
        (_, Some(layer)) => Some(layer),
        (Content::Raw, None) => detect::recording_layer(&sample).ok(),
        (Content::Hex, None) => detect::clear_hex_layer(&sample, machine.ascii),
    };
    match layer {
        None => false,
        Some(Layer::SdlcBits) => {
            options.check == Some(FrameCheck::None) || detect::best_coding(&sample).is_some()
        }
        // Plain bytes that are not a stream are one frame, which ends with the file.
        Some(Layer::Sdlc) if raw => detect::is_ibm3705(sample[0].1) || is_serial_bridge(&sample),
        // Polls and replies have no check characters, so only a block shows whether there are any.
        Some(Layer::Bsc) if raw => options.check.is_some() || detect::has_bsc_block(&sample),
        Some(_) => true,
    }
}

impl Readers {
    /// The readers for a file that begins with `units`, of which there is at least one.
    pub(super) fn choose(
        units: &[&Held],
        options: &Options,
        machine: &Machine,
        outlet: &mut dyn Outlet,
    ) -> Result<Self, Error> {
        let (Held { origin, content, .. }, sample) = (units[0], sample_of(units));
        let (check, raw) = (options.check, *content == Content::Raw);
        let contained = match content {
            Content::Sdlc => Some(Layer::Sdlc),
            Content::Telnet(_) => Some(Layer::Tn3270),
            Content::Llc(_) => Some(Layer::Sna),
            Content::Dlsw(_) => Some(Layer::Dlsw),
            Content::Hex | Content::Raw => None,
        };
        let layer = match (contained, options.layer) {
            (Some(held), Some(given)) if held != given => {
                let message = format!("the file holds {held}, not {given}; leave out --layer");
                return Err(Error::options(message));
            }
            (Some(layer), _) | (_, Some(layer)) => layer,
            _ if raw => detect::recording_layer(&sample)?,
            _ => detect::hex_layer(&sample, machine.ascii)?,
        };
        let code = if machine.ascii { Code::Ascii } else { Code::Ebcdic };
        let bsc = (layer == Layer::Bsc).then(|| detect::bsc_format(&sample, check, !raw, code));
        check_link(machine, layer, bsc.map(|format| format.code))?;

        let (telnet, llc, dlsw) = Default::default();
        let mut marks = Marks::default();
        sample.iter().for_each(|&(mark, _)| marks.add(mark));
        let mut readers =
            Self { plain: None, sdlc: None, telnet, llc, dlsw, check, marks, last: *origin };
        if *content == Content::Sdlc {
            readers.sdlc = Some(sdlc_reader(&sample, check));
        }
        if contained.is_some() {
            return Ok(readers);
        }
        readers.plain = Some(match layer {
            Layer::Sdlc if raw && detect::is_ibm3705(sample[0].1) => Plain::Line(Line::ibm3705()),
            Layer::Sdlc if is_serial_bridge(&sample) => Plain::Line(Line::serial_bridge()),
            Layer::Sdlc | Layer::Sna if raw && sample[0].1.len() > FRAME_LIMIT => {
                return Err(Error::options(format!(
                    "plain bytes do not show where one {layer} frame ends and the next begins; \
                     for a line recording, give --layer sdlc-bits"
                )));
            }
            Layer::Sdlc => Plain::Sdlc(sdlc_reader(&sample, check)),
            Layer::SdlcBits => Plain::Line(bit_reader(&sample, check, outlet)?),
            Layer::Bsc => Plain::Bsc(Box::new(Bsc::new(bsc.unwrap_or_default(), check))),
            Layer::Sna => Plain::Sna,
            Layer::Ds3270 => Plain::Records { stream: Stream::Ds3270, open: false },
            Layer::Scs => Plain::Records { stream: Stream::Scs, open: false },
            Layer::Tn3270 if !raw && !has_end_of_record(&sample) => Plain::TelnetOpening,
            Layer::Tn3270 => Plain::Telnet,
            Layer::Dlsw => Plain::Dlsw,
        });
        Ok(readers)
    }

    /// Whether a unit of this kind reads the same when it is cut in two.
    pub(super) fn takes_pieces(&self, content: Content) -> bool {
        match &self.plain {
            Some(Plain::Line(_) | Plain::Telnet | Plain::Dlsw) => true,
            Some(Plain::Bsc(_) | Plain::Records { .. }) => content == Content::Raw,
            _ => matches!(content, Content::Telnet(_) | Content::Dlsw(_)),
        }
    }

    #[inline(always)]
    pub(super) fn push(
        &mut self,
        origin: Origin,
        content: Content,
        bytes: &[u8],
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        match (content, &mut self.sdlc) {
            (Content::Sdlc, Some(sdlc)) => sdlc.push(origin, Ok(detect::unflagged(bytes)), out),
            _ => self.route(origin, content, bytes, out),
        }
    }

    #[inline(never)]
    fn route(
        &mut self,
        mut origin: Origin,
        content: Content,
        bytes: &[u8],
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        if content == Content::Hex {
            origin.direction = self.direction_of_line(origin.direction);
        }
        if matches!(self.plain, Some(Plain::TelnetOpening)) && !bytes.starts_with(&[0xFF]) {
            let is_record = detect::is_bare_tn3270e(bytes);
            self.plain = Some(if is_record { Plain::TelnetRecords } else { Plain::Telnet });
        }
        self.last = origin;
        match (content, &mut self.plain) {
            (Content::Telnet(piece), _) => {
                out.devices.terminal = piece.terminal;
                self.telnet.push(origin, &piece, bytes, out)
            }
            (Content::Llc(stations), _) => self.llc.push(origin, stations, bytes, out),
            (Content::Dlsw(piece), _) => self.dlsw.push(origin, piece, bytes, out),
            (_, Some(Plain::Dlsw)) => {
                let piece = DlswPiece { stream: origin.side() as u64, ..DlswPiece::default() };
                self.dlsw.push(origin, piece, bytes, out)
            }
            (Content::Sdlc, _) | (_, None) => {
                let first = || sdlc_reader(&[(origin.direction, bytes)], self.check);
                self.sdlc.get_or_insert_with(first).push(origin, Ok(detect::unflagged(bytes)), out)
            }
            (_, Some(Plain::TelnetRecords)) if !is_telnet_stream(bytes) => {
                self.telnet.push_record(origin, bytes, out)
            }
            (_, Some(Plain::Telnet | Plain::TelnetRecords | Plain::TelnetOpening)) => {
                self.telnet.push(origin, &TelnetPiece::of_connection(1), bytes, out)
            }
            (Content::Hex, Some(Plain::Bsc(bsc))) => bsc.push_line(origin, bytes, out),
            (_, Some(Plain::Bsc(bsc))) => bsc.push(origin, bytes, out),
            (_, Some(Plain::Sdlc(sdlc))) => sdlc.push(origin, Ok(detect::unflagged(bytes)), out),
            (_, Some(Plain::Line(line))) => line.push(origin, bytes, out),
            (_, Some(Plain::Sna)) => {
                let inferred = sna::direction(bytes, Station::Unnamed, out.devices)
                    .unwrap_or(Direction::FromHost);
                let mut frame = out.frame(origin, inferred);
                frame.bytes = Some(bytes);
                sna::read(&mut frame, bytes, Station::Unnamed, out.devices);
                out.emit(&frame)
            }
            (_, Some(Plain::Records { stream, open })) => {
                let first = !std::mem::replace(open, content == Content::Raw);
                out.record(origin, *stream, bytes, first, !*open)
            }
        }
    }

    /// The direction of a line of hex with this `mark`. `None` leaves it to be inferred.
    fn direction_of_line(&mut self, mark: Option<Direction>) -> Option<Direction> {
        self.marks.add(mark);
        // A PIU or a record shows its sender well enough, and so catches a forgotten mark.
        let is_line = matches!(self.plain, Some(Plain::Sdlc(_) | Plain::Line(_) | Plain::Bsc(_)));
        mark.or((is_line && self.marks.leave_host_unmarked()).then_some(Direction::FromHost))
    }

    /// Reports a part of the file that could not be read.
    pub(super) fn damage(&mut self, fault: Error, out: &mut Output<'_>) -> io::Result<()> {
        if let Some(sdlc) = &mut self.sdlc {
            sdlc.finish(out)?;
        }
        match &mut self.plain {
            // Ns and TCP's own numbers show whether anything is missing.
            Some(Plain::Sdlc(sdlc)) => sdlc.finish(out)?,
            None if matches!(fault.position(), Some(Position::Packet { .. })) => {}
            _ => {
                out.devices.lose(Direction::FromHost, |_| true);
                out.devices.lose(Direction::ToHost, |_| true);
            }
        }
        out.sink.outlet().fault(fault)
    }

    pub(super) fn finish(&mut self, out: &mut Output<'_>) -> io::Result<()> {
        match &mut self.plain {
            Some(Plain::Bsc(bsc)) => bsc.finish(self.last, out)?,
            Some(Plain::Sdlc(sdlc)) => sdlc.finish(out)?,
            Some(Plain::Line(line)) => line.finish(self.last, out)?,
            Some(Plain::Records { stream, open: true }) => {
                out.record(self.last, *stream, &[], false, true)?;
            }
            _ => {}
        }
        if let Some(sdlc) = &mut self.sdlc {
            sdlc.finish(out)?;
        }
        self.llc.finish(out)?;
        self.dlsw.finish(out)?;
        self.telnet.finish(out)
    }
}

fn is_serial_bridge(sample: &Sample<'_>) -> bool {
    sample.iter().filter(|(_, bytes)| detect::is_serial_bridge(bytes)).count() * 2 > sample.len()
}

/// Whether a line has a telnet command at either end.
fn is_telnet_stream(line: &[u8]) -> bool {
    line.starts_with(&[0xFF]) || line.ends_with(&[0xFF, 0xEF])
}

fn has_end_of_record(sample: &Sample<'_>) -> bool {
    sample.iter().any(|(_, line)| memchr::memmem::find(line, &[0xFF, 0xEF]).is_some())
}

fn sdlc_reader(sample: &Sample<'_>, check: Option<FrameCheck>) -> Sdlc {
    Sdlc::new(detect::fcs(sample, check), detect::modulus(sample))
}

fn bit_reader(
    sample: &Sample<'_>,
    check: Option<FrameCheck>,
    outlet: &mut dyn Outlet,
) -> Result<Line, Error> {
    let (coding, fcs) = match (check, detect::best_coding(sample)) {
        (Some(FrameCheck::None), _) => (Default::default(), Fcs::Absent),
        (_, Some((coding, _))) => (coding, Fcs::Present),
        (_, None) => {
            return Err(Error::content(
                "no coding gives a frame with a good FCS: tried NRZ and NRZI, in both bit orders",
            ));
        }
    };
    outlet.remark(&format!("line coding: {coding}"))?;
    Ok(Line::bits(coding, fcs))
}

/// Refuses a capture that `machine` cannot have made. `code` is that of a BSC line.
fn check_link(machine: &Machine, layer: Layer, code: Option<Code>) -> Result<(), Error> {
    let name = machine.profile.as_ref().map_or("machine", |profile| profile.name);
    let mismatch = match (layer, &machine.profile) {
        (
            Layer::Sdlc | Layer::SdlcBits | Layer::Sna | Layer::Dlsw,
            Some(Profile { sdlc: None, .. }),
        ) => {
            format!(", but the {name} has no SNA/SDLC attachment")
        }
        (Layer::Bsc, Some(Profile { bsc: None, .. })) => {
            format!(", but the {name} has no BSC attachment")
        }
        _ if machine.ascii && (layer == Layer::Tn3270 || code == Some(Code::Ebcdic)) => {
            format!(" in EBCDIC, but this {name} works in ASCII")
        }
        _ => return Ok(()),
    };
    Err(Error::options(format!("the capture is of {layer}{mismatch}")))
}
