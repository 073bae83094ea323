//! The devices as logical units: host data in, sense codes and operator input out.

mod alerts;
mod inbound;
mod management;
mod printer;
mod remote;
mod scs_chain;
pub(crate) mod watch;

use alloc::vec::Vec;

use self::management::Manager;
use self::scs_chain::ScsChain;
use self::watch::Watch;
use crate::cluster::{Cluster, Ports};
use crate::ds3270::{self, Inhibit, Read, Reading, ScreenOwner, Size, Turn, WriteError};
use crate::profile::Addresses;
use crate::sna::{self, Input, Outcome, Piece, Pu, ScreenSize, Sense, Session};
use crate::{Event, Fault, Owner, PrinterSharing};

/// What the PU is to be told about a piece of host data.
enum Answer {
    Accept,
    Read(Read),
    Refuse(Sense),
    /// The verdict of a printout, or of a remote display's caller, will say.
    Later,
}

#[derive(Clone, Debug)]
pub(crate) struct Sna {
    pub(crate) pu: Pu,
    pub(crate) addresses: Addresses,
    pub(crate) manager: Manager,
    pub(crate) watch: Watch,
    /// The sizes of each port's BIND.
    bound: Vec<Option<(Size, Size)>>,
    /// Printers that are bound as LU type 1.
    scs: Ports,
    /// How far each of those has read its chain.
    chains: Vec<ScsChain>,
    /// Printers whose hosts were told that intervention is required.
    stopped: Ports,
    /// Printers whose hosts were told that they have failed.
    failed: Ports,
    /// The segments so far of each port's message from the SSCP.
    messages: Vec<Vec<u8>>,
    /// How far each port's last record has been read.
    readings: Vec<Reading>,
    disconnect: bool,
}

impl Sna {
    pub(super) fn new(cluster: &Cluster) -> Self {
        let mut options = cluster.profile.sna;
        if cluster.profile.copy.sharing == PrinterSharing::BetweenSessions {
            options.departures |= sna::Departures::BIND_WAITS_FOR_COPY;
        }
        let mut pu = Pu::new(options);
        let addresses = cluster.profile.addresses();
        for (port, device) in cluster.ports.filter_map(|port| Some((port, cluster.get(port)?))) {
            let (default, alternate) = device.sizes;
            let rows = default.rows().max(alternate.rows());
            let largest = ScreenSize::new(rows, default.columns().max(alternate.columns()));
            let kind = if let Some(printer) = &device.printer {
                sna::Device::Printer(printer.largest_buffer)
            } else if device.switches_mode {
                sna::Device::DisplayOrLineTerminal(largest)
            } else if device.is_line_terminal {
                sna::Device::LineTerminal
            } else {
                sna::Device::Display(largest)
            };
            // The configuration was checked, so that no address is taken twice.
            _ = pu.add_lu(addresses.lu(port), kind);
        }
        let count = cluster.ports.last().map_or(0, |port| usize::from(port) + 1);
        let displays = cluster.ports.filter(|&port| {
            cluster.get(port).is_some_and(|device| device.is_display() || device.switches_mode)
        });
        Self {
            pu,
            addresses,
            manager: Manager::new(&cluster.profile, displays),
            watch: Watch::new(count, addresses),
            bound: alloc::vec![None; count],
            scs: Ports::default(),
            chains: alloc::vec![ScsChain::default(); count],
            stopped: Ports::default(),
            failed: Ports::default(),
            messages: alloc::vec![Vec::new(); count],
            readings: alloc::vec![Reading::new(Read::MODIFIED); count],
            disconnect: false,
        }
    }

    /// Takes a PIU. The caller has seen that the PU is not congested.
    pub(crate) fn receive(&mut self, piu: &[u8], cluster: &mut Cluster) {
        _ = self.pu.handle_piu(piu);
        self.take_events(cluster);
    }

    pub(crate) fn reset(&mut self, cluster: &mut Cluster) {
        self.pu.reset();
        self.take_events(cluster);
        cluster.set_link_up(false);
    }

    /// Whether a segmenting error has reset the PU, so that the link should go down.
    pub(crate) fn take_disconnect(&mut self) -> bool {
        core::mem::take(&mut self.disconnect)
    }

    /// Most calls find nothing, so they are kept cheap.
    #[inline]
    pub(crate) fn take_events(&mut self, cluster: &mut Cluster) {
        if self.pu.has_events() {
            self.follow_events(cluster);
        }
        self.manager.transmit(&mut self.pu);
    }

    fn follow_events(&mut self, cluster: &mut Cluster) {
        while self.pu.has_events() {
            let reporting = self.pu.is_reporting();
            let Some(event) = self.pu.poll_event() else { return };
            self.manager.observe(&event);
            self.watch.observe(&event, cluster);
            let (address, fault) = match event {
                sna::Event::Data { lu, piece } => {
                    let Some(port) = self.addresses.port(lu) else { continue };
                    if cluster.get(port).is_some_and(|device| device.is_line_terminal) {
                        cluster.report(Event::LineData { port });
                        continue;
                    }
                    let ends_write = piece.last && piece.session == Session::LuLu;
                    let answer = match piece.session {
                        _ if cluster.remote(port).is_some() => {
                            remote::collect(port, piece, cluster)
                        }
                        Session::SscpLu => take_message(
                            port,
                            piece,
                            &mut self.messages[usize::from(port)],
                            cluster,
                        ),
                        Session::LuLu => {
                            let chain = &mut self.chains[usize::from(port)];
                            take_data(
                                port,
                                piece,
                                self.scs.contains(port).then_some(chain),
                                cluster,
                            )
                        }
                    };
                    // The next bracket may have begun by the time that the LU's status is read.
                    if let (true, Some(printer)) = (piece.ends_bracket, cluster.printer(port)) {
                        printer.end_bracket();
                    }
                    let written = ends_write && matches!(answer, Answer::Accept);
                    self.answer(port, answer, cluster);
                    if let (true, Some(device)) = (written, cluster.get(port)) {
                        self.manager.chain_written(lu, &self.pu, &device.buffer);
                    }
                    continue;
                }
                sna::Event::PartDue { lu } => {
                    if let Some(port) = self.addresses.port(lu).filter(|&port| {
                        cluster.get(port).is_some_and(|device| !device.is_line_terminal)
                    }) {
                        self.send_next_part(port, cluster);
                    }
                    continue;
                }
                sna::Event::Management { ru } => {
                    match self.manager.request(ru, reporting) {
                        Ok(()) => self.pu.accept(0),
                        Err(sense) => self.pu.refuse(0, sense),
                    }
                    continue;
                }
                sna::Event::Refused { lu, sense, cause: Some(cause) } => {
                    (lu, Fault::Refused { sense, cause })
                }
                sna::Event::Refused { lu, sense, .. } => (lu, Fault::DeviceRefused(sense)),
                sna::Event::HostRefused { lu, sense, .. } => (lu, Fault::HostRefused(sense)),
                sna::Event::Discarded { lu, cause } => (lu, Fault::Discarded(cause)),
                sna::Event::Malformed(error) => (0, Fault::Malformed(error)),
                sna::Event::Disconnect { lu } => {
                    self.disconnect = true;
                    (lu, Fault::Discarded(sna::Violation::SegmentOrder))
                }
                other => {
                    if let sna::Event::Bound { lu, .. } | sna::Event::Cleared { lu } = other
                        && let Some(port) = self.addresses.port(lu)
                    {
                        self.chains[usize::from(port)].reset();
                    }
                    note(other, &mut self.bound, &mut self.scs, cluster);
                    continue;
                }
            };
            cluster.fault(
                self.addresses.port(address).filter(|&port| cluster.get(port).is_some()),
                fault,
            );
        }
    }

    fn answer(&mut self, port: u8, answer: Answer, cluster: &mut Cluster) {
        match answer {
            Answer::Accept => self.accept(port, cluster),
            Answer::Refuse(sense) => {
                if sense == Sense::INTERVENTION_REQUIRED {
                    self.stopped.insert(port);
                }
                self.pu.refuse(self.addresses.lu(port), sense);
            }
            Answer::Read(read) => {
                if let (true, Some(device)) =
                    (self.pu.accept_read(self.addresses.lu(port)), cluster.get_mut(port))
                {
                    // If the session cannot send, the host has been told why.
                    _ = self.send_read(port, &mut device.buffer, read);
                }
            }
            Answer::Later => {}
        }
    }

    /// Tells the PU of a device's state, and the device of its LU's.
    pub(super) fn follow(&mut self, port: u8, cluster: &mut Cluster) {
        let lu = self.addresses.lu(port);
        let display_busy = cluster.is_busy(port);
        let Some(device) = cluster.get_mut(port) else { return };
        self.pu.set_power(lu, device.powered);
        if device.switches_mode && device.is_display() {
            watch::accept_displaced_message(lu, &mut self.pu);
        }
        let (news, verdict) = (device.copier.news.take(), device.verdict.take());
        let is_printer = device.printer.is_some();
        if is_printer {
            self.follow_printer(port, verdict.is_some(), cluster);
        } else {
            self.pu.set_busy(lu, display_busy && !device.copier.is_for_host());
        }
        if let Some(verdict) = verdict {
            let refusal =
                verdict.err().map(|trouble| printer::sense(trouble, is_printer, &cluster.profile));
            self.answer(port, refusal.map_or(Answer::Accept, Answer::Refuse), cluster);
        }
        if let Some(news) = news {
            self.report_printer_news(port, news);
        }
        self.send_remote_input(port, cluster);
        if let Some(status) = self.pu.status(lu) {
            show(port, status, cluster);
        }
    }
}

/// Makes a device's owner, keyboard and bracket agree with its LU.
fn show(port: u8, status: sna::Status, cluster: &mut Cluster) {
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

/// Follows a change in an LU's sessions.
fn note(
    event: sna::Event<'_>,
    bound: &mut [Option<(Size, Size)>],
    scs: &mut Ports,
    cluster: &mut Cluster,
) -> Option<()> {
    let addresses = cluster.profile.addresses();
    let port = |lu| addresses.port(lu);
    match event {
        sna::Event::StatusChanged { lu } => _ = cluster.touch(port(lu)?),
        sna::Event::Bound { lu, session } => {
            let port = port(lu)?;
            let size = |size: ScreenSize| Size::new(size.rows, size.columns);
            bound[usize::from(port)] =
                session.sizes.and_then(|[default, alternate]| size(default).zip(size(alternate)));
            if session.lu_type == 1 {
                scs.insert(port)
            } else {
                _ = scs.remove(port)
            }
            cluster.show_check(port, None);
            cluster.report(Event::SessionUp { port, lu_type: session.lu_type });
            cluster.printer(port)?.reset_due = true;
        }
        // What was entered before the reset is not for whatever the application does next.
        sna::Event::Cleared { lu } => {
            cluster.drop_input(port(lu)?);
            cluster.forget_refused_copy(port(lu)?);
            cluster.report_interruption(port(lu)?);
        }
        sna::Event::Activated { lu: 0 } => cluster.set_pu_active(true),
        sna::Event::Deactivated { lu: 0 } => cluster.set_pu_active(false),
        sna::Event::Signal { lu } if cluster.get(port(lu)?)?.is_line_terminal => {
            cluster.report(Event::Signal { port: port(lu)? });
        }
        sna::Event::Unbound { lu, .. } => {
            cluster.forget_refused_copy(port(lu)?);
            cluster.report(Event::SessionDown { port: port(lu)? });
            cluster.printer(port(lu)?)?.reset_due = true;
        }
        sna::Event::OwnerChanged { lu, owner } => {
            let port = port(lu)?;
            let own = cluster.get(port)?.sizes;
            let (owner, sizes) = match owner {
                None => (ScreenOwner::Nobody, own),
                Some(Session::SscpLu) => (ScreenOwner::Sscp, own),
                Some(Session::LuLu) => {
                    (ScreenOwner::Application, bound[usize::from(port)].unwrap_or(own))
                }
            };
            cluster.drop_input(port);
            cluster.draw(port)?.set_owner(owner, sizes);
        }
        sna::Event::ChainAborted { lu } => {
            let port = port(lu)?;
            cluster.report_interruption(port);
            cluster.abort_host_job(port);
            if cluster.get(port)?.copier.is_for_host() {
                cluster.cancel_copy(port);
            }
            cluster.withdraw_record(port);
            if cluster.remote(port).is_none() {
                cluster.draw(port)?.abort();
            }
            cluster.get_mut(port)?.verdict = None;
        }
        sna::Event::Delivery { lu, outcome, .. } => {
            let port = port(lu)?;
            let is_remote = cluster.remote(port).is_some();
            let buffer = &mut cluster.touch(port)?.buffer;
            let from_operator = buffer.pending_aid().is_some()
                || is_remote && buffer.inhibit().contains(Inhibit::SYSTEM);
            buffer.acknowledge();
            match outcome {
                Outcome::Refused(sense) => {
                    buffer.set_inhibit(Inhibit::PROGRAM_CHECK, true);
                    cluster.fault(port, Fault::HostRefused(sense));
                }
                Outcome::Lost if from_operator => cluster.fault(port, Fault::InputUnacknowledged),
                _ => {}
            }
        }
        _ => {}
    }
    Some(())
}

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
    let Some(buffer) = cluster.draw(port).filter(|_| piece.last) else { return Answer::Accept };
    match buffer.write_sscp(message) {
        Ok(outcome) if outcome.alarm() => cluster.alarm(port),
        Ok(_) => {}
        Err(error) => return refuse_record(port, error, cluster),
    }
    Answer::Accept
}

fn take_data(
    port: u8,
    piece: Piece<'_>,
    scs: Option<&mut ScsChain>,
    cluster: &mut Cluster,
) -> Answer {
    if let Some(printer) = cluster.get_mut(port).and_then(|device| device.printer.as_deref_mut()) {
        if let Some(sense) = printer::refusal(printer) {
            return Answer::Refuse(sense);
        }
        if let Some(chain) = scs {
            return chain.take(port, piece, cluster);
        }
    }
    match write(port, piece, cluster) {
        Ok(Some(outcome)) => conclude(port, outcome, piece.synchronized, cluster),
        Ok(None) => Answer::Accept,
        Err(error) => refuse_record(port, error, cluster),
    }
}

/// Writes a piece of a 3270 record, and gives the outcome if it was the last.
fn write(
    port: u8,
    piece: Piece<'_>,
    cluster: &mut Cluster,
) -> Result<Option<ds3270::Outcome>, WriteError> {
    // A screen is announced when its chain ends, so that nobody paints half of it.
    let buffer = match piece.last {
        true => cluster.draw(port),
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

fn conclude(
    port: u8,
    outcome: ds3270::Outcome,
    synchronized: bool,
    cluster: &mut Cluster,
) -> Answer {
    if outcome.print().is_some() && !synchronized {
        return Answer::Refuse(Sense::SYNCHRONIZATION_NOT_SUPPLIED);
    }
    cluster.show_check(port, None);
    cluster.follow(port, outcome);
    match (outcome.print(), outcome.read()) {
        (Some(wcc), _) if cluster.get(port).is_some_and(|device| device.printer.is_none()) => {
            cluster.request_copy(port, Some(wcc));
            Answer::Later
        }
        (Some(_), _) => Answer::Later,
        (None, read) => read.map_or(Answer::Accept, Answer::Read),
    }
}

fn refuse_record(port: u8, error: WriteError, cluster: &mut Cluster) -> Answer {
    if let Some(buffer) = cluster.draw(port) {
        buffer.abort();
        buffer.set_inhibit(Inhibit::PROGRAM_CHECK, true);
    }
    cluster.fault(port, Fault::DataStream(error));
    Answer::Refuse(Sense::from_code(error.fault().sense()))
}
