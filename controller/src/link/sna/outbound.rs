//! The host's data on its way into a device, a piece of a chain at a time.

use alloc::vec::Vec;

use super::scs_chain::ScsChain;
use super::{Answer, Lu, printer, remote};
use crate::cluster::{Cluster, Ports};
use crate::ds3270::{self, Inhibit, WriteError};
use crate::sna::{Piece, Sense, Session};
use crate::{Event, Fault};

/// Gives a piece to the port's device. The `scs_printers` are those bound as LU type 1.
#[cfg_attr(feature = "std", inline(always))]
pub(super) fn take_piece(
    port: u8,
    piece: Piece<'_>,
    lu: &mut Lu,
    scs_printers: Ports,
    cluster: &mut Cluster,
) -> Answer {
    let Some(device) = cluster.get(port) else { return Answer::Accept };
    match piece.session {
        // A line terminal fetches its data from the PU, at its own pace.
        _ if device.is_line_terminal => {
            cluster.report(Event::LineData { port });
            Answer::Later
        }
        _ if device.remote.is_some() => remote::collect(port, piece, cluster),
        // The PU refuses the SSCP's messages to a printer.
        Session::SscpLu => take_message(port, piece, &mut lu.message, cluster),
        Session::LuLu if device.printer.is_some() => {
            let scs = scs_printers.contains(port).then_some(&mut lu.chain);
            take_print_data(port, piece, scs, cluster)
        }
        Session::LuLu => take_record(port, piece, cluster),
    }
}

/// Takes a printer's data: SCS if it is bound for that, or else a 3270 record.
#[inline(never)]
fn take_print_data(
    port: u8,
    piece: Piece<'_>,
    scs: Option<&mut ScsChain>,
    cluster: &mut Cluster,
) -> Answer {
    let printer = cluster.get_mut(port).and_then(|device| device.printer.as_deref_mut());
    let answer = match (printer.and_then(printer::refusal), scs) {
        (Some(sense), _) => Answer::Refuse(sense),
        (None, Some(chain)) => chain.take(port, piece, cluster),
        (None, None) => take_record(port, piece, cluster),
    };
    // The next bracket may have begun by the time that the LU's status is read.
    // Fetching the printer also marks the port as changed.
    let printer = cluster.printer(port);
    if piece.ends_bracket
        && let Some(printer) = printer
    {
        printer.end_bracket();
    }
    answer
}

/// Collects a message from the SSCP, which is plain text, and shows it once it is whole.
#[cold]
fn take_message(
    port: u8,
    piece: Piece<'_>,
    message: &mut Vec<u8>,
    cluster: &mut Cluster,
) -> Answer {
    if piece.first {
        message.clear();
    }
    message.extend_from_slice(piece.data);
    let Some(buffer) = cluster.change_screen(port).filter(|_| piece.last) else {
        return Answer::Accept;
    };
    match buffer.write_sscp(message) {
        Ok(outcome) if outcome.alarm() => cluster.alarm(port),
        Ok(_) => {}
        Err(error) => return refuse_record(port, error, cluster),
    }
    Answer::Accept
}

/// Takes a piece of a 3270 record.
#[cfg_attr(feature = "std", inline(always))]
fn take_record(port: u8, piece: Piece<'_>, cluster: &mut Cluster) -> Answer {
    match write(port, piece, cluster) {
        Ok(Some(outcome)) => finish_record(port, outcome, piece.synchronized, cluster),
        Ok(None) => Answer::Accept,
        Err(error) => refuse_record(port, error, cluster),
    }
}

/// Writes a piece of a 3270 record, and gives the outcome if it was the last.
#[cfg_attr(feature = "std", inline(always))]
fn write(
    port: u8,
    piece: Piece<'_>,
    cluster: &mut Cluster,
) -> Result<Option<ds3270::Outcome>, WriteError> {
    // A screen is announced when its chain ends, so that nobody paints half of it.
    let buffer = match piece.last {
        true => cluster.change_screen(port),
        false => cluster.get_mut(port).map(|device| &mut device.buffer),
    };
    let Some(buffer) = buffer else { return Ok(None) };
    if piece.first {
        buffer.set_inhibit(Inhibit::PRINTER_NOT_WORKING, false);
    }
    if piece.begins_bracket {
        buffer.begin_bracket();
    }
    buffer.write_piece(piece.data, piece.first, piece.last)
}

/// Does what a whole record asks for beyond the buffer: the alarm, a printout or a read.
#[cfg_attr(feature = "std", inline(always))]
fn finish_record(
    port: u8,
    outcome: ds3270::Outcome,
    synchronized: bool,
    cluster: &mut Cluster,
) -> Answer {
    // A printout may fail, so the host must be waiting to hear before it sends any more.
    if outcome.print().is_some() && !synchronized {
        return Answer::Refuse(Sense::SYNCHRONIZATION_NOT_SUPPLIED);
    }
    cluster.show_check(port, None);
    cluster.start_alarm_and_printout(port, outcome);
    match (outcome.print(), outcome.read()) {
        // Start Print on a display asks for a local copy of its screen.
        (Some(wcc), _) if cluster.get(port).is_some_and(|device| device.printer.is_none()) => {
            cluster.request_copy(port, Some(wcc));
            Answer::Later
        }
        (Some(_), _) => Answer::Later,
        (None, Some(read)) => Answer::Read(read),
        (None, None) => Answer::Accept,
    }
}

/// Locks the keyboard with a program check, and gives the sense code for a bad record.
#[cold]
fn refuse_record(port: u8, error: WriteError, cluster: &mut Cluster) -> Answer {
    if let Some(buffer) = cluster.change_screen(port) {
        buffer.abort();
        buffer.set_inhibit(Inhibit::PROGRAM_CHECK, true);
    }
    cluster.fault(port, Fault::DataStream(error));
    Answer::Refuse(Sense::from_code(error.fault().sense()))
}
