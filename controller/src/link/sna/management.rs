//! The SSCP-PU session: statistics and response times (PTS-100 3274 Remote Emulator, 7.2.4;
//! IBM 3708 Description, chapter 8).

use alloc::vec::Vec;
use core::time::Duration;

use super::PU_ADDRESS;
use super::alerts::Alerts;
use crate::cluster::Ports;
use crate::ds3270::{Buffer, Command, Inhibit};
use crate::profile::Addresses;
use crate::sna::management::{
    AdapterCounters, AlertCode, BasicAlert, Reqms, Statistics, StatisticsType,
};
use crate::sna::{Event, Input, NodeId, Piece, Pu, ResponseTimeMonitor, Rh, Sense, Session};
use crate::{Management, Profile, sdlc};

/// Frames in a row that leave the link down and so count as one connection problem.
const CONNECTION_PROBLEM: u8 = 20;

const WRITES: [Command; 4] = [
    Command::WRITE,
    Command::ERASE_WRITE,
    Command::ERASE_WRITE_ALTERNATE,
    Command::ERASE_ALL_UNPROTECTED,
];

/// Totals since the controller was made. A report gives what has been added since its last reset.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    pub(crate) link: sdlc::Counters,
    /// Negative responses sent.
    sna_errors: u32,
    /// Segments out of order, wrong sequence numbers and requests to an inactive PU.
    path_errors: u32,
    connection_problems: u32,
}

impl Totals {
    fn communication_checks(&self) -> u32 {
        let link = &self.link;
        let adapter = [link.timeouts, link.overruns, link.fcs_errors, link.aborts];
        // An invalid command or Nr is counted with the FRMR that it causes.
        let others =
            [link.frame_rejects, link.disconnects, self.path_errors, self.connection_problems];
        adapter.into_iter().chain(others).fold(0, u32::wrapping_add)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Manager {
    rules: Management,
    addresses: Addresses,
    node: NodeId,
    pub(crate) totals: Totals,
    /// The totals when types 1, 2 and 3 were last reset.
    reset: [Totals; 3],
    frames_while_down: u8,
    monitor: Option<ResponseTimeMonitor>,
    now: Duration,
    /// Displays whose AID keys have been pressed since the time was last given.
    pub(super) entered: Ports,
    pub(crate) alerts: Alerts,
    ru: Vec<u8>,
}

impl Manager {
    pub(super) fn new(profile: &Profile, displays: impl Iterator<Item = u8>) -> Self {
        let xid = profile.sdlc.as_ref().and_then(|options| options.xid.as_deref());
        let node = xid.and_then(|xid| xid.get(2..)?.first_chunk().copied()).unwrap_or_default();
        let addresses = profile.addresses();
        Self {
            rules: profile.management,
            addresses,
            node: NodeId(u32::from_be_bytes(node)),
            totals: Totals::default(),
            reset: Default::default(),
            frames_while_down: 0,
            monitor: profile
                .sna
                .nmvt
                .then(|| ResponseTimeMonitor::new(displays.map(|port| addresses.lu(port)))),
            now: Duration::ZERO,
            entered: Ports::default(),
            alerts: Alerts::new(profile.management, addresses),
            ru: Vec::new(),
        }
    }

    /// A key has no time of its own, so its transaction starts when the time is next given.
    pub(crate) fn set_time(&mut self, now: Duration) {
        self.now = now;
        self.alerts.now = now;
        if let Some(monitor) = &mut self.monitor {
            for port in core::mem::take(&mut self.entered) {
                monitor.handle_aid(now, self.addresses.lu(port));
            }
        }
    }

    pub(crate) fn count_frame(&mut self, link_up: bool) {
        self.frames_while_down = if link_up { 0 } else { self.frames_while_down + 1 };
        if self.frames_while_down == CONNECTION_PROBLEM {
            self.frames_while_down = 0;
            self.totals.connection_problems = self.totals.connection_problems.wrapping_add(1);
        }
    }

    /// Counts the host's chains, and tells the monitor of writes.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn observe_data(&mut self, lu: u8, piece: Piece<'_>) {
        if piece.last {
            self.alerts.count_chain(lu);
        }
        if let Some(monitor) = &mut self.monitor
            && piece.first
            && piece.session == Session::LuLu
        {
            let command = piece.data.first().map(|&code| Command::new(code).remote());
            if command.is_some_and(|command| WRITES.contains(&command)) {
                monitor.handle_write(self.now, lu);
            }
        }
    }

    /// Counts errors, and tells the monitor of sessions.
    pub(super) fn observe(&mut self, event: &Event<'_>) {
        if let Event::Refused { sense, .. } = *event {
            let totals = &mut self.totals;
            // A wrong sequence number, a segmenting error, or a PU that is not active.
            let in_path = matches!(sense.code(), 0x2001 | 0x8007 | 0x8008);
            totals.sna_errors = totals.sna_errors.wrapping_add(1);
            totals.path_errors = totals.path_errors.wrapping_add(in_path.into());
        }
        self.alerts.observe(event);
        let Some(monitor) = &mut self.monitor else { return };
        match *event {
            // A cold activation has ended its sessions by now.
            Event::Activated { lu: PU_ADDRESS } | Event::Deactivated { lu: PU_ADDRESS } => {
                monitor.handle_pu_reset(true)
            }
            Event::Deactivated { lu } => monitor.handle_dactlu(lu),
            Event::Bound { lu, session } => monitor.handle_bind(lu, session.plu),
            Event::Unbound { lu, .. } => monitor.handle_unbind(lu),
            _ => {}
        }
    }

    /// A display has taken a whole chain that was no read.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn chain_written(&mut self, lu: u8, pu: &Pu, buffer: &Buffer) {
        if let Some(monitor) = &mut self.monitor
            && let Some(status) = pu.status(lu)
        {
            // Either indicator gives the display the turn, and the monitor treats them alike.
            let turned = if status.input == Input::Ready { Rh::CD } else { Rh::empty() };
            monitor.handle_chain_end(
                self.now,
                lu,
                turned,
                !buffer.inhibit().contains(Inhibit::SYSTEM),
            );
        }
    }

    /// Takes a REQMS or an NMVT. What it asks for is sent by [`transmit`](Self::transmit).
    pub(super) fn request(&mut self, ru: &[u8], busy: bool) -> Result<(), Sense> {
        if busy {
            return Err(Sense::FUNCTION_ACTIVE);
        }
        match (Reqms::parse(ru), &mut self.monitor) {
            (Ok(request), _) => self.report(request),
            (Err(_), Some(monitor)) => monitor.handle_request(ru),
            (Err(_), None) => Err(Sense::from_code(0x1002)),
        }
    }

    fn report(&mut self, request: Reqms<'_>) -> Result<(), Sense> {
        let (rules, now) = (self.rules, self.totals);
        let unsupported = Sense::from_code(0x080C);
        let slot = self.reset.get_mut(usize::from(request.kind.get()).wrapping_sub(1));
        let then = slot.as_deref().copied().unwrap_or_default();
        let since = |total: fn(&Totals) -> u32| total(&now).wrapping_sub(total(&then));
        // A counter that is full stays so.
        let word = |total| u16::try_from(since(total)).unwrap_or(u16::MAX);
        let byte = |total| Some(u8::try_from(since(total)).unwrap_or(u8::MAX));
        let statistics = match request.kind {
            StatisticsType::LINK_TEST => Statistics::LinkTest {
                received: word(|totals| totals.link.tests_received),
                sent: if rules.counts_sent_frames {
                    word(|totals| totals.link.tests_sent)
                } else {
                    0
                },
            },
            // There is no hardware, so no machine check, underrun, modem error or write timeout.
            StatisticsType::SUMMARY => Statistics::Summary {
                machine_checks: Some(0),
                communication_checks: Some(word(Totals::communication_checks)),
                sna_errors: Some(word(|totals| totals.sna_errors)),
            },
            StatisticsType::ADAPTER => Statistics::Adapter(AdapterCounters {
                nonproductive_timeouts: None,
                idle_timeouts: byte(|totals| totals.link.timeouts),
                write_retries: byte(|totals| totals.link.retransmissions)
                    .filter(|_| rules.counts_sent_frames),
                overruns: byte(|totals| totals.link.overruns),
                underruns: Some(0),
                connection_problems: byte(|totals| totals.connection_problems),
                fcs_errors: byte(|totals| totals.link.fcs_errors),
                primary_aborts: byte(|totals| totals.link.aborts),
                command_rejects: byte(|totals| totals.link.frame_rejects),
                dce_errors: Some(0),
                write_timeouts: Some(0),
            }),
            StatisticsType::EC_LEVELS => Statistics::EcLevels(rules.ec_levels.ok_or(unsupported)?),
            kind @ StatisticsType::PU_DEPENDENT => {
                Statistics::Other { kind, data: rules.pu_dependent.ok_or(unsupported)? }
            }
            _ => return Err(unsupported),
        };
        request.reply(self.node, statistics).emit(&mut self.ru).map_err(|_| unsupported)?;
        if request.reset
            && let Some(slot) = slot
        {
            *slot = now;
        }
        Ok(())
    }

    /// Gives the PU whatever is due to the SSCP.
    #[inline]
    pub(super) fn transmit(&mut self, pu: &mut Pu) {
        if !self.ru.is_empty() || self.monitor.is_some() || self.alerts.has_reports_due() {
            self.send_reports(pu);
        }
    }

    #[inline(never)]
    fn send_reports(&mut self, pu: &mut Pu) {
        // A PU that is no longer active has nobody to report to.
        if !self.ru.is_empty() {
            _ = pu.send_management(&self.ru);
            self.ru.clear();
        }
        while let Some(lu) = self.monitor.as_mut().and_then(ResponseTimeMonitor::poll_alert) {
            if let Some(alert) = BasicAlert::from_code(AlertCode::RTM_OVERFLOW) {
                _ = self.alerts.send(self.addresses.port(lu), alert, None, pu);
            }
        }
        self.alerts.send_due_reports(pu);
        // One report is out at a time, so with none out the last has had its response.
        if let Some(monitor) = &mut self.monitor
            && !pu.is_reporting()
        {
            monitor.handle_response();
            if let Some(ru) = monitor.poll_transmit() {
                _ = pu.send_management(ru);
            }
        }
    }
}
