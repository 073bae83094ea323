//! The devices as logical units: host data in, sense codes and operator input out.
//!
//! The physical unit (PU) keeps SNA's rules, and has a logical unit (LU) for each device. This file
//! hands the PU's events to the files beside it, and tells the PU of changes in the devices.
//!
//! | File | Job |
//! |---|---|
//! | `outbound`, `scs_chain` | The host's data, into a buffer or onto a printer |
//! | `inbound` | A display's records, to the host |
//! | `sessions` | What the start, reset and end of a session do to its device |
//! | `printer` | Printers' troubles, as sense codes and LUSTAT |
//! | `remote` | Displays whose screens are elsewhere |
//! | `management`, `alerts`, `watch` | Network management, and what is kept track of beside the data |

mod alerts;
mod inbound;
mod management;
mod outbound;
mod printer;
mod remote;
mod scs_chain;
mod sessions;
pub(crate) mod watch;

use alloc::vec::Vec;

use self::management::Manager;
use self::scs_chain::ScsChain;
use self::watch::Watch;
use crate::cluster::{Cluster, Ports};
use crate::ds3270::{Read, Reading, Size};
use crate::profile::Addresses;
use crate::sna::{self, Pu, ScreenSize, Sense, Session};
use crate::{Fault, PrinterSharing};

/// The local address of the physical unit itself.
pub(super) const PU_ADDRESS: u8 = 0;

/// What the PU is to be told about a piece of host data.
enum Answer {
    Accept,
    Read(Read),
    Refuse(Sense),
    /// A line terminal will say, or the verdict of a printout or of a remote display's caller.
    Later,
}

/// What is kept for one port's logical unit, beside the PU's own state.
#[derive(Clone, Debug)]
struct Lu {
    /// The default and alternate screen sizes that its BIND asked for.
    bind_sizes: Option<(Size, Size)>,
    /// How far a printer that is bound as LU type 1 has read its chain.
    chain: ScsChain,
    /// The segments so far of a message from the SSCP.
    message: Vec<u8>,
    /// How far its last record has been read out of the screen.
    reading: Reading,
}

impl Lu {
    fn new() -> Self {
        Self {
            bind_sizes: None,
            chain: ScsChain::default(),
            message: Vec::new(),
            reading: Reading::new(Read::MODIFIED),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Sna {
    pub(crate) pu: Pu,
    pub(crate) addresses: Addresses,
    pub(crate) manager: Manager,
    pub(crate) watch: Watch,
    /// By port.
    lus: Vec<Lu>,
    /// Printers that are bound as LU type 1.
    scs_printers: Ports,
    /// Printers whose hosts were told that intervention is required.
    told_stopped: Ports,
    /// Printers whose hosts were told that they have failed.
    told_failed: Ports,
    /// A segmenting error has reset the PU, and the link has yet to hear of it.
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
            lus: alloc::vec![Lu::new(); count],
            scs_printers: Ports::default(),
            told_stopped: Ports::default(),
            told_failed: Ports::default(),
            disconnect: false,
        }
    }

    /// Takes a PIU. The caller has seen that the PU is not congested. Most data goes straight to its
    /// device, and the rest comes as events.
    pub(crate) fn receive(&mut self, piu: &[u8], cluster: &mut Cluster) {
        let (mut written, mut unanswered) = (None, None);
        _ = self.pu.handle_piu_in_place(
            piu,
            #[inline(always)]
            |lu, piece| {
                self.manager.observe_data(lu, piece);
                let Some(port) = self.addresses.port(lu) else { return false };
                let state = &mut self.lus[usize::from(port)];
                match outbound::take_piece(port, piece, state, self.scs_printers, cluster) {
                    // The answer to a printer's query is more than a response.
                    Answer::Accept if !state.chain.has_query() => {
                        written = piece.last.then_some(port)
                    }
                    answer => unanswered = Some((port, answer, piece.last)),
                }
                unanswered.is_none()
            },
        );
        if let Some(port) = written {
            self.note_write(port, cluster);
        }
        if let Some((port, answer, ends_write)) = unanswered {
            self.answer_piece(port, answer, ends_write, cluster);
        }
        if self.pu.has_events() {
            self.dispatch_events(cluster);
        }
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
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn take_events(&mut self, cluster: &mut Cluster) {
        if self.pu.has_events() {
            self.dispatch_events(cluster);
        }
        self.manager.transmit(&mut self.pu);
    }

    #[inline(never)]
    fn dispatch_events(&mut self, cluster: &mut Cluster) {
        while self.pu.has_events() {
            let reporting = self.pu.is_reporting();
            let Some(event) = self.pu.poll_event() else { return };
            self.manager.observe(&event);
            self.watch.observe(&event, cluster);
            match event {
                sna::Event::Data { lu, piece } => {
                    self.manager.observe_data(lu, piece);
                    let Some(port) = self.addresses.port(lu) else { continue };
                    let ends_write = piece.last && piece.session == Session::LuLu;
                    let state = &mut self.lus[usize::from(port)];
                    let answer =
                        outbound::take_piece(port, piece, state, self.scs_printers, cluster);
                    self.answer_piece(port, answer, ends_write, cluster);
                }
                sna::Event::PartDue { lu } => {
                    if let Some(port) = self.addresses.port(lu)
                        && cluster.get(port).is_some_and(|device| !device.is_line_terminal)
                    {
                        self.send_next_part(port, cluster);
                    }
                }
                sna::Event::Management { ru } => match self.manager.request(ru, reporting) {
                    Ok(()) => self.pu.accept(PU_ADDRESS),
                    Err(sense) => self.pu.refuse(PU_ADDRESS, sense),
                },
                sna::Event::Activated { lu: PU_ADDRESS } => cluster.set_pu_active(true),
                sna::Event::Deactivated { lu: PU_ADDRESS } => cluster.set_pu_active(false),
                sna::Event::Refused { lu, sense, cause: Some(cause) } => {
                    self.report_fault(lu, Fault::Refused { sense, cause }, cluster);
                }
                // With no rule of SNA broken, the refusal was the device's own.
                sna::Event::Refused { lu, sense, .. } => {
                    self.report_fault(lu, Fault::DeviceRefused(sense), cluster);
                }
                sna::Event::HostRefused { lu, sense, .. } => {
                    self.report_fault(lu, Fault::HostRefused(sense), cluster);
                }
                sna::Event::Discarded { lu, cause } => {
                    self.report_fault(lu, Fault::Discarded(cause), cluster);
                }
                sna::Event::Malformed(error) => {
                    self.report_fault(PU_ADDRESS, Fault::Malformed(error), cluster);
                }
                sna::Event::Disconnect { lu } => {
                    self.disconnect = true;
                    self.report_fault(lu, Fault::Discarded(sna::Violation::SegmentOrder), cluster);
                }
                _ => sessions::apply_event(event, &mut self.lus, &mut self.scs_printers, cluster),
            }
        }
    }

    /// Reports a fault against the device at a local address, or against none if there is none.
    fn report_fault(&self, address: u8, fault: Fault, cluster: &mut Cluster) {
        let port = self.addresses.port(address).filter(|&port| cluster.get(port).is_some());
        cluster.fault(port, fault);
    }

    /// Gives the PU a device's answer to a piece, which `ends_write` if it ends an application's chain.
    fn answer_piece(&mut self, port: u8, answer: Answer, ends_write: bool, cluster: &mut Cluster) {
        let is_written = ends_write && matches!(answer, Answer::Accept);
        self.answer(port, answer, cluster);
        if is_written {
            self.note_write(port, cluster);
        }
    }

    /// A device has accepted a whole chain from its application.
    #[cfg_attr(feature = "std", inline(always))]
    fn note_write(&mut self, port: u8, cluster: &Cluster) {
        if let Some(device) = cluster.get(port) {
            self.manager.chain_written(self.addresses.lu(port), &self.pu, &device.buffer);
        }
    }

    fn answer(&mut self, port: u8, answer: Answer, cluster: &mut Cluster) {
        match answer {
            Answer::Accept => self.accept(port, cluster),
            Answer::Refuse(sense) => {
                if sense == Sense::INTERVENTION_REQUIRED {
                    self.told_stopped.insert(port);
                }
                self.pu.refuse(self.addresses.lu(port), sense);
            }
            Answer::Read(read) => {
                let may_reply = self.pu.accept_read(self.addresses.lu(port));
                if may_reply && let Some(device) = cluster.get_mut(port) {
                    // If the session cannot send, the host has been told why.
                    _ = self.send_read(port, &mut device.buffer, read);
                }
            }
            Answer::Later => {}
        }
    }

    /// Tells the PU of a device's state, and the device of its LU's.
    pub(super) fn sync_device(&mut self, port: u8, cluster: &mut Cluster) {
        let lu = self.addresses.lu(port);
        let display_busy = cluster.is_busy(port);
        let Some(device) = cluster.get_mut(port) else { return };
        self.pu.set_power(lu, device.powered);
        if device.switches_mode && device.is_display() {
            watch::accept_displaced_message(lu, &mut self.pu);
        }
        let news = device.copier.news.take();
        let verdict = device.verdict.take();
        let is_printer = device.printer.is_some();
        if is_printer {
            self.report_printer_state(port, verdict.is_some(), cluster);
        } else {
            // A copy that the host asked for already holds the host, by its response.
            self.pu.set_busy(lu, display_busy && !device.copier.is_for_host());
        }
        // A printout has ended, so the response that waited for it can go.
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
            sessions::apply_status(port, status, cluster);
        }
    }
}
