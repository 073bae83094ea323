//! What each type of TN3270 record does to the device.

use alloc::vec::Vec;

use crate::cluster::Cluster;
use crate::ds3270::{Buffer, Inhibit, Outcome, Read, ScreenOwner, Size, Turn, WriteError};
use crate::sna::{Bind, Sense};
use crate::termtables::CodePage;
use crate::tn3270::{self, DataType};
use crate::{Event, Fault, Owner, PrinterState};

/// EBCDIC's New Line.
const NEW_LINE: u8 = 0x15;

/// Whose data is on the screen, and so where the operator's goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    /// There is no connection, or it is still being negotiated.
    Offline,
    /// The server talks in ASCII lines, as to telnet's network virtual terminal (NVT).
    Text,
    /// The server passes on BINDs, and there is none.
    Unowned,
    /// The SSCP, for logging on and off.
    Sscp,
    /// An application, or simply the host.
    Application,
}

/// What the server is to be told about a record.
#[derive(Clone, Copy, Debug)]
pub(super) enum Answer {
    Accept,
    /// Accept it, and then send this reply.
    Read(Read),
    Refuse(tn3270::Fault),
    /// The verdict of a printout will say.
    Later,
}

impl Answer {
    /// TN3270E has only two codes for bad data (RFC 2355, 10.4.1).
    pub(super) fn for_sense(sense: Sense) -> Self {
        Self::Refuse(match sense {
            Sense::FUNCTION_NOT_SUPPORTED => tn3270::Fault::COMMAND_REJECT,
            _ => tn3270::Fault::OPERATION_CHECK,
        })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Terminal {
    pub(super) port: u8,
    pub(super) mode: Mode,
    /// Under CONTENTION-RESOLUTION, the application has yet to say that the operator may send.
    pub(super) host_has_turn: bool,
    /// The keyboard is locked until the host's first record, so that nothing is typed in vain.
    awaits_first_record: bool,
    bind: Option<Bound>,
}

/// The application's session.
#[derive(Clone, Debug)]
struct Bound {
    image: Vec<u8>,
    /// The sizes of the BIND, if the device can take them.
    sizes: Option<(Size, Size)>,
}

impl Terminal {
    pub(super) fn new(port: u8) -> Self {
        let mode = Mode::Offline;
        Self { port, mode, host_has_turn: false, awaits_first_record: false, bind: None }
    }

    pub(super) fn bind_image(&self) -> Option<&[u8]> {
        self.bind.as_ref().map(|bound| &bound.image[..])
    }

    pub(super) fn go_online(&mut self, awaits_bind: bool, cluster: &mut Cluster) {
        cluster.set_link_up(true);
        // This erases whatever an earlier connection left.
        self.give_screen(Mode::Application, cluster);
        if awaits_bind {
            self.give_screen(Mode::Unowned, cluster);
        }
        if let Some(device) = cluster.touch(self.port).filter(|device| device.is_display()) {
            device.buffer.set_inhibit(Inhibit::SYSTEM, true);
            self.awaits_first_record = true;
        }
    }

    /// The last screen stays up, as it may say why the connection ended.
    pub(super) fn go_offline(&mut self, cluster: &mut Cluster) {
        self.unbind(cluster);
        self.end_print_job(cluster);
        self.mode = Mode::Offline;
        cluster.touch(self.port);
        cluster.set_link_up(false);
    }

    /// Changes the mode, which erases the screen (RFC 2355, 9.1).
    pub(super) fn enter(&mut self, mode: Mode, cluster: &mut Cluster) {
        if self.mode != mode {
            self.give_screen(mode, cluster);
        }
    }

    fn give_screen(&mut self, mode: Mode, cluster: &mut Cluster) {
        log!(debug, "port {}: from {:?} to {mode:?}", self.port, self.mode);
        self.mode = mode;
        self.host_has_turn = false;
        self.awaits_first_record = false;
        let Some(own) = cluster.get(self.port).map(|device| device.sizes) else { return };
        let bound = self.bind.as_ref().and_then(|bound| bound.sizes);
        let (owner, sizes) = match mode {
            Mode::Offline | Mode::Unowned => (ScreenOwner::Nobody, own),
            // The SSCP's screen is the one for typing and showing plain lines.
            Mode::Text | Mode::Sscp => (ScreenOwner::Sscp, own),
            Mode::Application => (ScreenOwner::Application, bound.unwrap_or(own)),
        };
        if let Some(buffer) = cluster.change_screen(self.port) {
            buffer.set_owner(owner, sizes);
        }
    }

    /// Makes the device's owner and keyboard agree with the connection.
    pub(super) fn show_status(&self, cluster: &mut Cluster) {
        let link_up = cluster.link_up;
        let Some(device) = cluster.get_mut(self.port) else { return };
        device.owner = match self.mode {
            Mode::Text if link_up => Owner::Sscp,
            Mode::Offline | Mode::Text => Owner::Offline,
            Mode::Unowned => Owner::Unowned,
            Mode::Sscp => Owner::Sscp,
            Mode::Application => Owner::Application,
        };
        // Switching the device off has reset its buffer.
        if device.powered
            && matches!(self.mode, Mode::Text | Mode::Sscp)
            && !device.buffer.is_sscp_mode()
        {
            device.buffer.set_sscp_mode(true);
        }
        if device.is_display() {
            let waits = self.host_has_turn || self.mode == Mode::Offline;
            device.buffer.set_turn(if waits { Turn::Host } else { Turn::Operator });
        }
    }

    pub(super) fn take_record(
        &mut self,
        data_type: DataType,
        data: &[u8],
        cluster: &mut Cluster,
    ) -> Answer {
        let is_printer = cluster.get(self.port).is_some_and(|device| device.printer.is_some());
        match data_type {
            DataType::DATA_3270 | DataType::SCS_DATA if !cluster.is_available(self.port) => {
                return self.refuse_as_unavailable(cluster);
            }
            DataType::DATA_3270 => return self.write(data, cluster),
            DataType::SCS_DATA if is_printer => {
                self.begin_print_job(cluster);
                // A server may cut its records anywhere, even within a control.
                cluster.print_scs(self.port, data, false);
                return Answer::Later;
            }
            DataType::PRINT_EOJ if is_printer => self.end_print_job(cluster),
            DataType::SSCP_LU_DATA if !is_printer => return self.show_message(data, cluster),
            DataType::NVT_DATA => self.show_text(data, cluster),
            DataType::BIND_IMAGE => self.bind(data, cluster),
            DataType::UNBIND => {
                self.unbind(cluster);
                if self.mode == Mode::Application {
                    self.enter(Mode::Unowned, cluster);
                }
            }
            // A BID only takes the turn. We ask for no responses, so one that comes says nothing.
            DataType::BID | DataType::RESPONSE => {}
            _ => {
                cluster.fault(self.port, Fault::Tn3270Unexpected(data_type));
                return Answer::Refuse(tn3270::Fault::COMMAND_REJECT);
            }
        }
        Answer::Accept
    }

    /// The answer of a device that is off, broken or out of paper. The user hears of it too, as the server
    /// may have asked for no response.
    pub(super) fn refuse_as_unavailable(&self, cluster: &mut Cluster) -> Answer {
        let needs_paper = cluster.get(self.port).is_some_and(|device| {
            let has_failed = device
                .printer
                .as_ref()
                .is_some_and(|printer| printer.state == PrinterState::Failed);
            device.powered && !has_failed
        });
        let (sense, fault) = if needs_paper {
            (Sense::INTERVENTION_REQUIRED, tn3270::Fault::INTERVENTION_REQUIRED)
        } else {
            (Sense::COMPONENT_DISCONNECTED, tn3270::Fault::COMPONENT_DISCONNECTED)
        };
        cluster.fault(self.port, Fault::DeviceRefused(sense));
        Answer::Refuse(fault)
    }

    fn write(&mut self, record: &[u8], cluster: &mut Cluster) -> Answer {
        self.begin_print_job(cluster);
        self.enter(Mode::Application, cluster);
        let Some(buffer) = cluster.change_screen(self.port) else { return Answer::Accept };
        if core::mem::take(&mut self.awaits_first_record) {
            buffer.set_inhibit(Inhibit::SYSTEM, false);
        }
        let result = buffer.apply(record);
        self.finish_record(result, cluster)
    }

    fn show_message(&mut self, message: &[u8], cluster: &mut Cluster) -> Answer {
        self.enter(Mode::Sscp, cluster);
        let Some(buffer) = self.lit_screen(cluster) else { return Answer::Accept };
        let result = buffer.write_sscp(message);
        self.finish_record(result, cluster)
    }

    /// The buffer, unless the device is off and so must stay empty.
    fn lit_screen<'a>(&self, cluster: &'a mut Cluster) -> Option<&'a mut Buffer> {
        let powered = cluster.get(self.port)?.powered;
        cluster.change_screen(self.port).filter(|_| powered)
    }

    /// Does what a record asks for beyond the buffer, or reports its fault, and gives the answer.
    fn finish_record(&self, result: Result<Outcome, WriteError>, cluster: &mut Cluster) -> Answer {
        match result {
            Ok(outcome) => {
                cluster.start_alarm_and_printout(self.port, outcome);
                match outcome.read() {
                    _ if cluster.is_busy(self.port) => Answer::Later,
                    Some(read) => Answer::Read(read),
                    None => Answer::Accept,
                }
            }
            Err(error) => {
                if let Some(device) = cluster.touch(self.port).filter(|device| device.is_display())
                {
                    device.buffer.set_inhibit(Inhibit::PROGRAM_CHECK, true);
                }
                cluster.fault(self.port, Fault::DataStream(error));
                Answer::for_sense(Sense::from_code(error.fault().sense()))
            }
        }
    }

    /// Shows the server's ASCII text. A printer keeps it in its buffer, where it can be read.
    pub(super) fn show_text(&mut self, text: &[u8], cluster: &mut Cluster) {
        self.enter(Mode::Text, cluster);
        let page = cluster.profile.code_page;
        let to_host_code = |&byte: &u8| match byte {
            b'\n' => Some(NEW_LINE),
            b' '..=b'~' => page.to_byte(byte.into()).or(page.to_byte('?')),
            _ => None,
        };
        let message: Vec<u8> = text.iter().filter_map(to_host_code).collect();
        if let Some(buffer) = self.lit_screen(cluster) {
            // Only a message with orders can fail, and this has none.
            _ = buffer.write_sscp(&message);
        }
    }

    /// The server has accepted the BIND already, so sizes that do not fit can only be reported.
    fn bind(&mut self, image: &[u8], cluster: &mut Cluster) {
        self.unbind(cluster);
        let Some(device) = cluster.get(self.port) else { return };
        let (own, is_display) = (device.sizes, device.is_display());
        let usual_type = if is_display { 2 } else { 3 };
        let lu_type = Bind::parse(image).map_or(usual_type, |bind| bind.lu_type());
        let sizes = if is_display {
            let sizes = Size::of_bind(image, own);
            sizes.inspect_err(|&error| cluster.fault(self.port, Fault::BindSize(error))).ok()
        } else {
            printer_sizes(image, own, cluster.profile.printer_buffer).filter(|_| lu_type != 1)
        };
        self.bind = Some(Bound { image: image.into(), sizes });
        cluster.report(Event::SessionUp { port: self.port, lu_type });
        if let Some(printer) = cluster.printer(self.port) {
            printer.reset_due = true;
        }
        self.give_screen(Mode::Application, cluster);
    }

    fn unbind(&mut self, cluster: &mut Cluster) {
        if self.bind.take().is_none() {
            return;
        }
        self.end_print_job(cluster);
        cluster.report(Event::SessionDown { port: self.port });
        if let Some(printer) = cluster.printer(self.port) {
            printer.reset_due = true;
        }
    }

    /// A job lasts until PRINT-EOJ, however many records it has.
    fn begin_print_job(&mut self, cluster: &mut Cluster) {
        if let Some(printer) = cluster.printer(self.port) {
            printer.in_bracket = true;
            self.enter(Mode::Application, cluster);
        }
    }

    fn end_print_job(&self, cluster: &mut Cluster) {
        let Some(printer) = cluster.printer(self.port) else { return };
        printer.in_bracket = false;
        printer.end_bracket();
        // A record that is still being printed, when the connection goes, is printed to its end.
        if !printer.is_busy() {
            cluster.abort_host_job(self.port);
        }
    }
}

/// A printer's buffer takes any shape that it has the positions for.
fn printer_sizes(image: &[u8], own: (Size, Size), positions: usize) -> Option<(Size, Size)> {
    let any_shape = Size::new(u8::MAX, u8::MAX)?;
    let (default, alternate) = Size::of_bind(image, (own.0, any_shape)).ok()?;
    let fits = |size: Size| usize::from(size.cells()) <= positions;
    (fits(default) && fits(alternate)).then_some((default, alternate))
}

/// Turns what the operator typed into a line of telnet's ASCII.
pub(super) fn make_text_line(line: &mut Vec<u8>, page: &CodePage) {
    for code in line.iter_mut() {
        *code = u8::try_from(page.printable(*code)).ok().filter(u8::is_ascii).unwrap_or(b'?');
    }
    line.extend_from_slice(b"\r\n");
}
