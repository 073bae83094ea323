//! A TN3270 client as a printer. The controller's printer is held until the client has answered,
//! so the host goes at the client's pace and nothing piles up.

use std::time::Duration;

use bluewire_controller::ds3270::{Command, Wcc};
use bluewire_controller::scs::{self, Line};
use bluewire_controller::{Event, PrinterState};
use bluewire_tn3270::{DataType, Fault, Response, ResponseFlag, Server};

/// How long a printer may take over one record.
const PATIENCE: Duration = Duration::from_secs(120);
/// With one more line, this still fits the 1,920 positions of the smallest 3287.
const BATCH: usize = 1400;
const SPACE: u8 = 0x40;
const GRAPHIC_ESCAPE: u8 = 0x08;
const FORM_FEED: u8 = 0x0C;
const CARRIAGE_RETURN: u8 = 0x0D;
const SHIFT_OUT: u8 = 0x0E;
const SHIFT_IN: u8 = 0x0F;
const NEW_LINE: u8 = 0x15;
const END_OF_MESSAGE: u8 = 0x19;

/// What lets the printer go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Awaited {
    Response(u16),
    /// A client without responses has only to take the bytes.
    Transmission,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Printer {
    /// Lines for a client that takes no SCS.
    batch: Vec<u8>,
    awaited: Option<(Awaited, Duration)>,
    stopped: bool,
}

impl Printer {
    pub(super) fn state(&self) -> PrinterState {
        match (self.stopped, self.awaited) {
            (true, _) => PrinterState::PaperOut,
            (false, Some(_)) => PrinterState::Busy,
            // The host must not hear that lines are printed which the client has yet to get.
            (false, None) if !self.batch.is_empty() => PrinterState::Buffering,
            (false, None) => PrinterState::Ready,
        }
    }

    pub(super) fn handle_response(&mut self, sequence: u16, response: Response) {
        self.awaited.take_if(|(awaited, _)| *awaited == Awaited::Response(sequence));
        self.stopped |= matches!(
            response,
            Response::Negative(Fault::INTERVENTION_REQUIRED | Fault::COMPONENT_DISCONNECTED)
        );
    }

    pub(super) fn handle_error_cleared(&mut self) {
        self.stopped = false;
    }

    /// The client has taken all that was sent.
    pub(super) fn handle_drained(&mut self) -> bool {
        self.awaited.take_if(|(awaited, _)| *awaited == Awaited::Transmission).is_some()
    }

    /// When the client is given up.
    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        self.awaited.map(|(_, deadline)| deadline)
    }
}

/// A printer with its connection.
pub(in crate::attach) struct RemotePrinter<'a> {
    pub(super) printer: &'a mut Printer,
    pub(super) server: &'a mut Server,
}

impl RemotePrinter<'_> {
    /// Takes an event of the client's job, and gives the state that the controller's printer must
    /// take at once.
    pub(in crate::attach) fn print(
        &mut self,
        now: Duration,
        event: &Event<'_>,
    ) -> Option<PrinterState> {
        let takes_scs = self.server.session()?.carries(DataType::SCS_DATA);
        match (event, takes_scs) {
            (&Event::PrintData { scs: scs @ [_, ..], .. }, true) => {
                self.send(now, DataType::SCS_DATA, scs)
            }
            (&Event::Printed { output: scs::Event::Line(line), .. }, false) => {
                self.add(line, NEW_LINE);
            }
            // The rest of the line will start with blanks, which leave this part as it is.
            (&Event::Printed { output: scs::Event::LinePart(line), .. }, false) => {
                self.add(line, CARRIAGE_RETURN);
            }
            (Event::Printed { output: scs::Event::PageEnd(_), .. }, false) => {
                self.printer.batch.push(FORM_FEED);
            }
            _ => {}
        }
        if self.printer.batch.len() >= BATCH {
            self.flush(now);
        }
        Some(self.printer.state()).filter(|&state| state != PrinterState::Ready)
    }

    pub(in crate::attach) fn end_job(&mut self, now: Duration) {
        self.flush(now);
        // This fails only on a connection that is over.
        _ = self.server.send(DataType::PRINT_EOJ, &[], ResponseFlag::NO_RESPONSE);
    }

    fn add(&mut self, line: Line<'_>, ending: u8) {
        let batch = &mut self.printer.batch;
        let mut shifted_out = false;
        for strike in line.strikes() {
            // In a 3270 buffer a shift takes a column, so it takes a blank's place where it can.
            if strike.half.is_some() && !shifted_out {
                batch.pop_if(|code| *code == SPACE);
                batch.push(SHIFT_OUT);
                shifted_out = true;
            } else if strike.half.is_none() && shifted_out {
                batch.push(SHIFT_IN);
                shifted_out = false;
                if strike.code == SPACE {
                    continue;
                }
            }
            let is_escaped = strike.style.is_graphic_escape() && strike.code != SPACE;
            batch.extend(is_escaped.then_some(GRAPHIC_ESCAPE));
            batch.push(strike.code.max(SPACE));
        }
        batch.extend(shifted_out.then_some(SHIFT_IN));
        batch.push(ending);
    }

    /// Sends the lines so far as an unformatted printout.
    pub(super) fn flush(&mut self, now: Duration) {
        if !self.printer.batch.is_empty() {
            let mut record = vec![Command::ERASE_WRITE.get(), Wcc::START_PRINT.coded().bits()];
            record.append(&mut self.printer.batch);
            record.push(END_OF_MESSAGE);
            self.send(now, DataType::DATA_3270, &record);
        }
    }

    fn send(&mut self, now: Duration, data_type: DataType, data: &[u8]) {
        let sent = self.server.send(data_type, data, ResponseFlag::ALWAYS_RESPONSE);
        if let Err(error) = &sent {
            self.server.close(&format!("The job cannot be sent: {error}."));
        }
        let awaited = sent.ok().flatten().map_or(Awaited::Transmission, Awaited::Response);
        self.printer.awaited = Some((awaited, now + PATIENCE));
    }
}
