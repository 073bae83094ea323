//! What the start, reset and end of a session do to its device.

use super::Lu;
use crate::cluster::{Cluster, Ports};
use crate::ds3270::{Inhibit, ScreenOwner, Size, Turn};
use crate::sna::{self, Input, Outcome, ScreenSize, Session};
use crate::{Event, Fault, Owner};

/// The type of LU whose data is the SNA character string.
const SCS_LU_TYPE: u8 = 1;

/// Makes a device's owner, keyboard and bracket agree with its LU.
pub(super) fn apply_status(port: u8, status: sna::Status, cluster: &mut Cluster) {
    cluster.set_bound(port, status.lu_type.is_some() || status.bind_waiting);
    let Some(device) = cluster.get_mut(port) else { return };
    device.owner = match status.owner {
        _ if !status.active => Owner::Offline,
        None => Owner::Unowned,
        Some(Session::SscpLu) => Owner::Sscp,
        Some(Session::LuLu) => Owner::Application,
    };
    device.buffer.set_turn(match status.input {
        Input::Ready if !status.in_bracket => Turn::Either,
        Input::Ready | Input::Unowned | Input::PoweredOff => Turn::Operator,
        Input::Receiving if device.owner == Owner::Application => Turn::HostUntilRestore,
        _ => Turn::Host,
    });
    if device.printer.as_ref().is_some_and(|printer| printer.in_bracket != status.in_bracket)
        && let Some(printer) = cluster.printer(port)
    {
        printer.in_bracket = status.in_bracket;
        if !status.in_bracket {
            printer.end_bracket();
        }
    }
}

/// Changes a device as an event of its LU's sessions requires. Other events do nothing.
#[inline(never)]
pub(super) fn apply_event(
    event: sna::Event<'_>,
    lus: &mut [Lu],
    scs_printers: &mut Ports,
    cluster: &mut Cluster,
) {
    let (sna::Event::StatusChanged { lu }
    | sna::Event::Bound { lu, .. }
    | sna::Event::Cleared { lu }
    | sna::Event::Signal { lu }
    | sna::Event::Unbound { lu, .. }
    | sna::Event::OwnerChanged { lu, .. }
    | sna::Event::ChainAborted { lu }
    | sna::Event::Delivery { lu, .. }) = event
    else {
        return;
    };
    let Some(port) = cluster.profile.addresses().port(lu) else { return };
    match event {
        // Touching the device leads to `apply_status`.
        sna::Event::StatusChanged { .. } => _ = cluster.touch(port),
        sna::Event::Bound { session, .. } => {
            let lu = &mut lus[usize::from(port)];
            let size = |size: ScreenSize| Size::new(size.rows, size.columns);
            lu.chain.reset();
            lu.bind_sizes =
                session.sizes.and_then(|[default, alternate]| size(default).zip(size(alternate)));
            if session.lu_type == SCS_LU_TYPE {
                scs_printers.insert(port);
            } else {
                scs_printers.remove(port);
            }
            cluster.show_check(port, None);
            cluster.report(Event::SessionUp { port, lu_type: session.lu_type });
            schedule_printer_reset(port, cluster);
        }
        // What was entered before the reset is not for whatever the application does next.
        sna::Event::Cleared { .. } => {
            lus[usize::from(port)].chain.reset();
            cluster.drop_input(port);
            cluster.forget_refused_copy(port);
            cluster.report_interruption(port);
        }
        sna::Event::Signal { .. }
            if cluster.get(port).is_some_and(|device| device.is_line_terminal) =>
        {
            cluster.report(Event::Signal { port });
        }
        sna::Event::Unbound { .. } => {
            cluster.forget_refused_copy(port);
            cluster.report(Event::SessionDown { port });
            schedule_printer_reset(port, cluster);
        }
        sna::Event::OwnerChanged { owner, .. } => hand_over_screen(port, owner, lus, cluster),
        sna::Event::ChainAborted { .. } => abandon_chain(port, cluster),
        sna::Event::Delivery { outcome, .. } => end_delivery(port, outcome, cluster),
        _ => {}
    }
}

/// One session's margins and tab stops must not reach the next.
fn schedule_printer_reset(port: u8, cluster: &mut Cluster) {
    if let Some(printer) = cluster.printer(port) {
        printer.reset_due = true;
    }
}

/// Gives the screen to another session. Only an application's has the sizes of the BIND.
fn hand_over_screen(port: u8, owner: Option<Session>, lus: &[Lu], cluster: &mut Cluster) {
    let Some(device) = cluster.get(port) else { return };
    let (owner, sizes) = match owner {
        None => (ScreenOwner::Nobody, device.sizes),
        Some(Session::SscpLu) => (ScreenOwner::Sscp, device.sizes),
        Some(Session::LuLu) => {
            (ScreenOwner::Application, lus[usize::from(port)].bind_sizes.unwrap_or(device.sizes))
        }
    };
    cluster.drop_input(port);
    if let Some(buffer) = cluster.change_screen(port) {
        buffer.set_owner(owner, sizes);
    }
}

/// The host's chain will not be finished, so whatever it began is stopped and gets no response.
fn abandon_chain(port: u8, cluster: &mut Cluster) {
    cluster.report_interruption(port);
    cluster.abort_host_job(port);
    let Some(device) = cluster.get(port) else { return };
    if device.copier.is_for_host() {
        cluster.cancel_copy(port);
    }
    cluster.withdraw_record(port);
    // A remote display's buffer is given only whole records.
    if cluster.remote(port).is_none()
        && let Some(buffer) = cluster.change_screen(port)
    {
        buffer.abort();
    }
    if let Some(device) = cluster.get_mut(port) {
        device.verdict = None;
    }
}

/// The PU has finished with the device's record, for good or ill. It is not sent again.
fn end_delivery(port: u8, outcome: Outcome, cluster: &mut Cluster) {
    let is_remote = cluster.remote(port).is_some();
    let Some(device) = cluster.touch(port) else { return };
    let buffer = &mut device.buffer;
    let from_operator =
        buffer.pending_aid().is_some() || is_remote && buffer.inhibit().contains(Inhibit::SYSTEM);
    buffer.acknowledge();
    match outcome {
        Outcome::Refused(sense) => {
            buffer.set_inhibit(Inhibit::PROGRAM_CHECK, true);
            cluster.fault(port, Fault::HostRefused(sense));
        }
        // The host can repeat a read of its own, but not what the operator entered.
        Outcome::Lost if from_operator => cluster.fault(port, Fault::InputUnacknowledged),
        _ => {}
    }
}
