//! Alerts, and the counters of each port's line (IBM 3708 Description, tables 8-1 and 8-2).

use alloc::vec::Vec;
use core::time::Duration;

use crate::cluster::Ports;
use crate::profile::Addresses;
use crate::sna::management::{
    AlertCode, BasicAlert, LinkCounters, MajorVector, Nmvt, Product, Resource, Resources,
    SpecificCause, Subvector,
};
use crate::sna::{Event, Name, Pu, PuError};
use crate::termtables::CP037;
use crate::{ActionError, Management};

/// The alerts that count as errors in sending ("Transmit Error Threshold").
const SEND_ERRORS: [AlertCode; 7] = [
    AlertCode::INVALID_LOG_ENTRY,
    AlertCode::DSR_DROPPED,
    AlertCode::NO_CLEAR_TO_SEND,
    AlertCode::CARRIER_LOST,
    AlertCode::AUTOBAUD_OR_PARITY,
    AlertCode::DEVICE_TRANSMITTING,
    AlertCode::WRITE_TIMEOUT,
];

/// The alerts that count as errors in receiving ("Receive Error Threshold").
const RECEIVE_ERRORS: [AlertCode; 11] = [
    AlertCode::INVALID_LOG_ENTRY,
    AlertCode::HARDWARE_OVERRUN,
    AlertCode::DSR_DROPPED,
    AlertCode::NO_CLEAR_TO_SEND,
    AlertCode::CARRIER_LOST,
    AlertCode::LINE_AT_SPACE,
    AlertCode::AUTOBAUD_OR_PARITY,
    AlertCode::INACTIVITY,
    AlertCode::RECEIVE_QUEUE_OVERRUN,
    AlertCode::PORT_PASSWORD,
    AlertCode::CONTROL_PASSWORD,
];

/// What has crossed one port's line since its session began, or since it was last reported.
#[derive(Clone, Copy, Debug, Default)]
struct Counts {
    /// Messages to the terminal.
    sent: u16,
    send_errors: u16,
    /// Messages from the terminal.
    received: u16,
    receive_errors: u16,
}

impl Counts {
    fn has_reached(self, thresholds: LinkCounters) -> bool {
        let pairs = [
            (self.sent, thresholds.sent),
            (self.send_errors, thresholds.send_errors),
            (self.received, thresholds.received),
            (self.receive_errors, thresholds.receive_errors),
        ];
        pairs.into_iter().any(|(count, limit)| limit.is_some_and(|limit| count >= limit.max(1)))
    }
}

/// What a machine that sends alerts keeps for them.
#[derive(Clone, Debug)]
pub(crate) struct Alerts {
    rules: Management,
    addresses: Addresses,
    /// By port. It grows as ports are counted.
    counts: Vec<Counts>,
    /// Ports whose counters are to be reported.
    due: Ports,
    /// Ports whose applications have made an error that is to be reported.
    program_checks: Ports,
    /// The time when it was last given.
    pub(super) now: Duration,
}

impl Alerts {
    pub(super) fn new(rules: Management, addresses: Addresses) -> Self {
        Self {
            rules,
            addresses,
            counts: Vec::new(),
            due: Ports::default(),
            program_checks: Ports::default(),
            now: Duration::ZERO,
        }
    }

    /// Counts the messages of each port, and starts again with each session.
    #[inline]
    pub(super) fn observe(&mut self, event: &Event<'_>) {
        if self.rules.product.is_none() {
            return;
        }
        match *event {
            Event::Delivery { lu, .. } => {
                self.count(self.addresses.port(lu), |counts| {
                    counts.received = counts.received.saturating_add(1)
                });
            }
            Event::Bound { lu, .. } => {
                self.count(self.addresses.port(lu), |counts| *counts = Counts::default())
            }
            // A request error, a state error or an RH error is the application's (table 4-8).
            Event::Refused { lu, sense, .. } if self.rules.alerts_program_checks => {
                let is_program_check = matches!(sense.code() >> 8, 0x10 | 0x20 | 0x40);
                if let (Some(port @ ..64), true) = (self.addresses.port(lu), is_program_check) {
                    self.program_checks.insert(port);
                }
            }
            // A session that ends abnormally is reported, unless no threshold is set at all.
            Event::Unbound { lu, unbind_type: None } => {
                if let (Some(port), true) = (self.addresses.port(lu), self.has_thresholds()) {
                    self.due.insert(port);
                }
            }
            _ => {}
        }
    }

    /// Counts a chain that the host has sent to an LU.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn count_chain(&mut self, lu: u8) {
        if self.rules.product.is_some() {
            self.count(self.addresses.port(lu), |counts| {
                counts.sent = counts.sent.saturating_add(1)
            });
        }
    }

    pub(crate) fn count_receive_errors(&mut self, port: u8, errors: u16) {
        self.count(Some(port), |counts| {
            counts.receive_errors = counts.receive_errors.saturating_add(errors);
        });
    }

    /// Whether [`send_due_reports`](Self::send_due_reports) has anything to send.
    #[inline]
    pub(super) fn has_reports_due(&self) -> bool {
        !self.due.is_empty() || !self.program_checks.is_empty()
    }

    /// While another report waits for the SSCP, counters go on counting and program checks merge.
    pub(super) fn send_due_reports(&mut self, pu: &mut Pu) {
        // A PU that is not active has nobody to report to, so errors are ignored.
        while !pu.is_reporting() {
            if let Some(port) = self.due.next() {
                _ = self.send_counters(port, pu);
            } else if let Some(port) = self.program_checks.next()
                && let Some(alert) = BasicAlert::from_code(AlertCode::PROGRAM_CHECK)
            {
                _ = self.send(Some(port), alert, None, pu);
            } else {
                return;
            }
        }
    }

    /// Sends an alert. The port's number is its first detail qualifier, and `number` its second.
    pub(crate) fn send(
        &mut self,
        port: Option<u8>,
        alert: BasicAlert,
        number: Option<u16>,
        pu: &mut Pu,
    ) -> Result<(), ActionError> {
        let in_sending = SEND_ERRORS.contains(&alert.detail);
        let in_receiving = RECEIVE_ERRORS.contains(&alert.detail);
        let numbers = port.map(u16::from).into_iter().chain(number);
        let qualifiers: Vec<_> = numbers.map(|number| name("", number)).collect();
        let mut details = alloc::vec![Subvector::BasicAlert(alert)];
        details.extend(qualifiers.iter().map(|text| Subvector::TextQualifier(Name(text))));

        let names = port.map(|port| PortNames::new(port, self.addresses));
        let resources = names.as_ref().map(PortNames::resources);
        // Only a fault of the line or a breach of security names them, and a modem's only the line.
        let named = match (alert.detail, alert.component) {
            (AlertCode::RTM_OVERFLOW | AlertCode::PROGRAM_CHECK, _) => 0,
            (_, SpecificCause::MODEM_INTERFACE) => 1,
            _ => 2,
        };
        if let (Some(resources), 1..) = (&resources, named) {
            details.push(Subvector::Hierarchy(Resources::new(&resources[..named])));
        }
        self.send_nmvt(MajorVector::ALERT, &details, pu)?;

        if let (Some(port), true) = (port, in_sending || in_receiving) {
            self.count(Some(port), |counts| {
                counts.send_errors = counts.send_errors.saturating_add(in_sending.into());
                counts.receive_errors = counts.receive_errors.saturating_add(in_receiving.into());
            });
            // With no room behind the alert, they follow when there is.
            if self.send_counters(port, pu).is_err() {
                self.due.insert(port);
            }
        }
        Ok(())
    }

    fn has_thresholds(&self) -> bool {
        self.rules.thresholds != LinkCounters::default()
    }

    fn counts(&mut self, port: u8) -> &mut Counts {
        let index = usize::from(port);
        if self.counts.len() <= index {
            self.counts.resize(index + 1, Counts::default());
        }
        &mut self.counts[index]
    }

    fn count(&mut self, port: Option<u8>, change: impl FnOnce(&mut Counts)) {
        let Some(port) = port else { return };
        let thresholds = self.rules.thresholds;
        let counts = self.counts(port);
        change(counts);
        if counts.has_reached(thresholds) {
            self.due.insert(port);
        }
    }

    fn send_counters(&mut self, port: u8, pu: &mut Pu) -> Result<(), ActionError> {
        let counts = *self.counts(port);
        let names = PortNames::new(port, self.addresses);
        let resources = names.resources();
        let counters = LinkCounters {
            sent: Some(counts.sent),
            // A start/stop line is not polled.
            polls: None,
            send_errors: Some(counts.send_errors),
            received: Some(counts.received),
            receive_errors: Some(counts.receive_errors),
        };
        let details =
            [Subvector::Hierarchy(Resources::new(&resources)), Subvector::LinkCounters(counters)];
        self.send_nmvt(MajorVector::LINK_STATISTICS, &details, pu)?;
        *self.counts(port) = Counts::default();
        self.due.remove(port);
        Ok(())
    }

    /// Both records begin by saying which machine sends them, and when.
    fn send_nmvt(
        &self,
        key: MajorVector,
        details: &[Subvector<'_>],
        pu: &mut Pu,
    ) -> Result<(), ActionError> {
        let serial = self.rules.serial_number.map(serial_number);
        let mut product: Product<'_> = self.rules.product.ok_or(ActionError::NoAlerts)?;
        if let Some(serial) = &serial {
            product.serial = Name(serial);
        }
        let heading = [Subvector::Product(product), Subvector::Sequence(time_stamp(self.now))];
        let subvectors = [&heading, details].concat();
        let mut ru = Vec::new();
        Nmvt::new(key, &subvectors).emit(&mut ru).map_err(|_| PuError::NotManagement)?;
        Ok(pu.send_management(&ru)?)
    }
}

/// A port's line is named as `PORT07`, and its device as `LU09`.
struct PortNames {
    line: [u8; 8],
    device: [u8; 8],
}

impl PortNames {
    fn new(port: u8, addresses: Addresses) -> Self {
        Self { line: name("PORT", port.into()), device: name("LU", addresses.lu(port).into()) }
    }

    fn resources(&self) -> [Resource<'_>; 2] {
        [Resource::line(Name(&self.line)), Resource::device(Name(&self.device))]
    }
}

/// A word and a number of at least two digits.
fn name(word: &str, number: u16) -> [u8; 8] {
    ebcdic(&alloc::format!("{word}{number:02}"))
}

/// The last seven hex digits.
fn serial_number(number: u32) -> [u8; 7] {
    ebcdic(&alloc::format!("{:07X}", number & 0x0FFF_FFFF))
}

/// `text` in EBCDIC, padded with blanks.
fn ebcdic<const N: usize>(text: &str) -> [u8; N] {
    let mut codes = text.chars().filter_map(|character| CP037.to_byte(character));
    core::array::from_fn(|_| codes.next().unwrap_or(0x40))
}

/// Chapter 2, "3708 Relative Time Clock": 11 bits of days and 5 of three-quarter hours, which
/// together count three-quarter hours; then 16 bits of quarter seconds. Both halves wrap.
fn time_stamp(now: Duration) -> u32 {
    let three_quarter_hours = (now.as_secs() / (45 * 60)) as u16;
    let quarter_seconds = (now.as_millis() / 250) as u16;
    u32::from(three_quarter_hours) << 16 | u32::from(quarter_seconds)
}
