//! A printer for each device of a capture, fed with what the host sends it.

use std::fmt::Display;
use std::io;

use bluewire_ds3270::{Buffer, Ccc, Encoding, Outbound, PrintOptions, ScsFields, Structured, Wcc};
use bluewire_scs::Printer;
use bluewire_termtables::CodePage;

use super::PrintOutlet;
use crate::display::Terminal;
use crate::options::Machine;
use crate::pipeline::{Data, DeviceId, Event, Frame, Link, Sink, Stream};
use crate::report::Outlet;
use crate::table::{Budget, Table};
use crate::{Error, Options};

pub(crate) struct Spool<O> {
    pub(crate) outlet: O,
    scs: bluewire_scs::Options,
    lu3: PrintOptions,
    machine: Machine,
    /// Displays are followed too, as the host can have them printed or copied.
    terminals: Table<DeviceId, Terminal>,
    printers: Table<DeviceId, (Printer, &'static CodePage)>,
    /// The chains of structured fields that have begun, and have had no error.
    fields: Table<DeviceId, Option<ScsFields>>,
    /// A buffer's printout, as SCS.
    printout: Vec<u8>,
}

impl<O: PrintOutlet> Sink for Spool<O> {
    fn frame(&mut self, frame: &Frame<'_>) -> io::Result<()> {
        let Some(device) = &frame.device else { return Ok(()) };
        let id = device.id;
        if !matches!(frame.event, Event::None) {
            let followed = self.terminals.get_mut(id).map(|terminal| terminal.ebcdic_page());
            let page = followed.unwrap_or_else(|| self.machine.page_of(device));
            self.printers.entry(id, || (Printer::new(self.scs), page)).1 = page;
        }
        match frame.event {
            Event::Data(Data { stream: Stream::Scs, bytes, .. }) if frame.is_from_host() => {
                self.print(id, bytes, frame)?;
            }
            Event::Data(data @ Data { stream: Stream::StructuredFields, .. })
                if frame.is_from_host() =>
            {
                self.print_fields(id, data, frame)?;
            }
            Event::Data(Data { stream: Stream::Ds3270 | Stream::Sscp, .. }) => {
                self.take_record(id, frame)?;
            }
            Event::Cancel if frame.is_from_host() => {
                self.take_record(id, frame)?;
                // The host has given up whatever control it was sending.
                let _ = self.printer(id).end_chain();
            }
            Event::Orphan(bytes) if frame.is_from_host() && device.is_printer() => {
                self.outlet.fault(frame.error(format_args!(
                    "{} bytes are not printed, as their record's start is missing",
                    bytes.len()
                )))?;
            }
            Event::Bind | Event::Unbind => {
                self.end_job(id, Some(frame))?;
                *self.printer(id) = Printer::new(self.scs);
            }
            _ => {}
        }
        if frame.ends_job { self.end_job(id, Some(frame)) } else { Ok(()) }
    }

    /// Prints what the end of the input leaves unfinished.
    fn finish(&mut self) -> io::Result<()> {
        if let Some(note) = self.terminals.note_on_forgotten("devices") {
            self.outlet.note(&note)?;
        }
        for (id, terminal) in std::mem::take(&mut self.terminals).iter_mut() {
            if let Some(wcc) = terminal.unfinished().and_then(|data| start_print(data, data.bytes))
            {
                terminal.buffer().print(wcc, &self.lu3, &mut self.printout);
                self.print_buffer(id, None)?;
                let cause = format!("the last record to device {id} is cut short");
                self.outlet.fault(fault(None, cause))?;
            }
        }
        let ids: Vec<_> = self.printers.iter_mut().map(|(id, _)| id).collect();
        for id in ids {
            self.end_job(id, None)?;
        }
        self.outlet.finish()
    }

    fn outlet(&mut self) -> &mut dyn Outlet {
        &mut self.outlet
    }
}

impl<O: PrintOutlet> Spool<O> {
    pub(crate) fn new(machine: Machine, options: &Options, outlet: O) -> Self {
        let profile = machine.profile.as_ref();
        let (mut scs, mut lu3) = profile.map(|it| (it.scs, it.print)).unwrap_or_default();
        scs.print_transparent |= profile.is_none();
        scs.page_length = options.page_length.unwrap_or(scs.page_length);
        if let Some(columns) = options.line_length {
            scs.line_length = columns;
            lu3.line_length = columns;
        }
        lu3.reveal = machine.text.reveal;
        let (terminals, printers) =
            (Table::within(Budget::Devices, Terminal::weight), Table::default());
        let fields = Table::default();
        Self { outlet, scs, lu3, machine, terminals, printers, fields, printout: Vec::new() }
    }

    /// Has the printers hand on escapes and transparent data.
    pub(crate) fn pass_through(&mut self) {
        self.scs.pass_through = true;
        self.lu3.pass_through = true;
    }

    fn printer(&mut self, id: DeviceId) -> &mut Printer {
        &mut self.printers.entry(id, || (Printer::new(self.scs), self.machine.text.codepage)).0
    }

    fn print(&mut self, id: DeviceId, mut scs: &[u8], frame: &Frame<'_>) -> io::Result<()> {
        let Some((printer, page)) = self.printers.get_mut(id) else { return Ok(()) };
        while let Some(result) = printer.print(&mut scs) {
            match result {
                Ok(bluewire_scs::Event::Line(line)) => self.outlet.line(id, page, line)?,
                Ok(event) => self.outlet.event(id, page, event)?,
                Err(error) => self.outlet.fault(frame.error(format_args!("SCS {error}")))?,
            }
        }
        Ok(())
    }

    /// Prints the SCS Data among the structured fields in a piece of a chain.
    fn print_fields(&mut self, id: DeviceId, data: Data<'_>, frame: &Frame<'_>) -> io::Result<()> {
        let chain = self.fields.entry(id, || None);
        if data.first {
            *chain = Some(ScsFields::skipping_unknown());
        }
        let Some(fields) = chain else { return Ok(()) };
        let mut scs = Vec::new();
        let mut result = fields.write(data.bytes, &mut scs);
        if data.last && result.is_ok() {
            result = fields.finish().map(drop);
        }
        if result.is_err() {
            *chain = None;
        }
        self.print(id, &scs, frame)?;
        result.or_else(|error| self.outlet.fault(frame.error(format_args!("3270 {error}"))))
    }

    /// Ends a printer's job at `frame`, or at the end of the input.
    fn end_job(&mut self, id: DeviceId, frame: Option<&Frame<'_>>) -> io::Result<()> {
        let Some((printer, page)) = self.printers.get_mut(id) else { return Ok(()) };
        while let Some(event) = printer.flush() {
            self.outlet.event(id, page, event)?;
        }
        printer.end_chain().or_else(|error| self.outlet.fault(fault(frame, format!("SCS {error}"))))
    }

    /// Prints `printout`, and empties it.
    fn print_buffer(&mut self, id: DeviceId, frame: Option<&Frame<'_>>) -> io::Result<()> {
        // A TN3270E printer may get both streams, and a printout starts on a line of its own.
        self.end_job(id, frame)?;
        let Some((printer, page)) = self.printers.get_mut(id) else { return Ok(()) };
        let mut rest = &self.printout[..];
        while let Some(result) = printer.print(&mut rest) {
            // A printout may hold controls that the machine would refuse from the host.
            if let Ok(event) = result {
                self.outlet.event(id, page, event)?;
            }
        }
        self.printout.clear();
        Ok(())
    }

    fn take_record(&mut self, id: DeviceId, frame: &Frame<'_>) -> io::Result<()> {
        let terminal = self.terminals.entry(id, || Terminal::new(&self.machine, frame));
        if let Err(error) = terminal.take(&self.machine, frame) {
            return self.outlet.fault(frame.error(error));
        }
        let Event::Data(data @ Data { stream: Stream::Ds3270, last: true, .. }) = frame.event
        else {
            return Ok(());
        };
        if !frame.is_from_host() {
            return Ok(());
        }
        let Some(record) = terminal.record(true, data) else {
            return self
                .outlet
                .fault(frame.error("the record is too long to print, or another has cut into it"));
        };
        if let Some(wcc) = start_print(data, record) {
            terminal.buffer().print(wcc, &self.lu3, &mut self.printout);
        } else if let Some((ccc, source)) = copy(id, frame, record) {
            let Some(source) = self.terminals.get_mut(source).map(|it| it.buffer()) else {
                return self.outlet.fault(frame.error("the screen to copy is not in the input"));
            };
            let mut buffer = Buffer::printer(source.size(), source.size(), *source.options());
            // The host sees the refusal of a locked screen, and nothing is printed.
            if buffer.copy_from(source, ccc).is_ok() {
                buffer.print(ccc.wcc(), &self.lu3, &mut self.printout);
            }
        }
        if self.printout.is_empty() { Ok(()) } else { self.print_buffer(id, Some(frame)) }
    }
}

/// A fault in `frame`, or at the end of the input.
fn fault(frame: Option<&Frame<'_>>, cause: impl Display) -> Error {
    match frame {
        Some(frame) => frame.error(cause),
        None => Error::fault(None, format_args!("at the end of the input: {cause}")),
    }
}

fn encoding(ascii: bool) -> Encoding {
    if ascii { Encoding::Ascii } else { Encoding::Ebcdic }
}

/// The WCC with which `record` starts the printer, even from within a structured field.
fn start_print(data: Data<'_>, record: &[u8]) -> Option<Wcc> {
    let parse = |record| Outbound::parse(record, encoding(data.ascii)).ok();
    let outer = parse(record).filter(|_| data.stream == Stream::Ds3270)?;
    let inner = outer.structured_fields().flatten().filter_map(|field| match field.content {
        Structured::Outbound3270 { record, .. } => parse(record)?.wcc(),
        _ => None,
    });
    inner.chain(outer.wcc()).filter(|wcc| wcc.contains(Wcc::START_PRINT)).last()
}

/// The CCC and the source of a BSC Copy command that starts the printer.
fn copy(to: DeviceId, frame: &Frame<'_>, record: &[u8]) -> Option<(Ccc, DeviceId)> {
    let (DeviceId::Bsc { unit, .. }, Link::Bsc(_, code)) = (to, frame.link) else { return None };
    let command = Outbound::parse(record, encoding(code == bluewire_bsc::Code::Ascii)).ok()?;
    let (ccc, source) = command.copy_source().filter(|(ccc, _)| ccc.contains(Ccc::START_PRINT))?;
    let device = bluewire_bsc::Device::from_character(source, code)?.get();
    Some((ccc, DeviceId::Bsc { unit, device }))
}
