//! What the ASCII terminals on the controller's ports need of it, and the alerts about those ports.

use super::Controller;
use crate::link::Link;
use crate::link::sna::watch::{Endings, News};
use crate::sna::management::{AlertCode, BasicAlert};
use crate::sna::{self, ScreenSize};
use crate::termtables::Terminal;
use crate::{ActionError, AsciiHost};

impl Controller {
    /// Whether a port exchanges lines with the host, and has no screen. A
    /// [`DeviceKind::DisplayOrLineTerminal`](crate::DeviceKind) does unless it is bound as LU type 2.
    pub fn is_line_terminal(&self, port: u8) -> bool {
        self.cluster.get(port).is_some_and(|device| device.is_line_terminal)
    }

    /// Sends an NMVT alert about a port or, with none, about the controller.
    ///
    /// [`BasicAlert::from_code`] makes any of the 3708's. One that reports an error of the port's
    /// line is counted, and the port's link counters follow it.
    pub fn send_alert(&mut self, port: Option<u8>, alert: BasicAlert) -> Result<(), ActionError> {
        if let Some(port) = port
            && self.cluster.get(port).is_none()
            && self.ascii_hosts().all(|(host_port, _)| host_port != port)
        {
            return Err(ActionError::NoDevice(port));
        }
        let Link::Sna(sna, _) = &mut self.link else { return Err(ActionError::NoAlerts) };
        sna.manager.alerts.send(port, alert, None, &mut sna.pu)
    }

    /// Sends one of the 3708's alerts about a port, perhaps with a number that qualifies it.
    pub(crate) fn raise_alert(&mut self, port: u8, code: AlertCode, number: Option<u16>) {
        if let (Link::Sna(sna, _), Some(alert)) = (&mut self.link, BasicAlert::from_code(code)) {
            // With no SSCP, or on a machine that has no alerts, there is nobody to tell.
            _ = sna.manager.alerts.send(Some(port), alert, number, &mut sna.pu);
        }
    }

    /// Counts parity and framing errors on a port's line.
    pub(crate) fn count_damaged_characters(&mut self, port: u8, count: u16) {
        if let (Link::Sna(sna, _), 1..) = (&mut self.link, count) {
            sna.manager.alerts.count_receive_errors(port, count);
            self.propagate_changes();
        }
    }

    /// The ports that lead to ASCII hosts.
    pub(crate) fn ascii_hosts(&self) -> impl Iterator<Item = (u8, AsciiHost)> {
        self.cluster.ascii_hosts.iter().copied()
    }

    /// Whether a port is a printer's.
    pub(crate) fn is_printer(&self, port: u8) -> bool {
        self.cluster.get(port).is_some_and(|device| device.printer.is_some())
    }

    /// Whether a port can ever be a display.
    pub(crate) fn may_be_display(&self, port: u8) -> bool {
        self.cluster.get(port).is_some_and(|device| device.is_display() || device.switches_mode)
    }

    /// Whether a port can ever be a line terminal.
    pub(crate) fn may_be_line_terminal(&self, port: u8) -> bool {
        self.cluster.get(port).is_some_and(|device| device.is_line_terminal || device.switches_mode)
    }

    /// Puts a display in line mode whenever it is not bound. It takes the same BINDs as before.
    pub(crate) fn use_line_mode_for_logon(&mut self, port: u8) {
        let is_bound = self.bind_image(port).is_some();
        if let Some(device) = self.cluster.get_mut(port).filter(|device| device.is_display()) {
            device.switches_mode = true;
            device.is_line_terminal = !is_bound;
        }
    }

    /// Refuses any BIND for a screen that a display's terminal cannot show (IBM 3708 Description,
    /// "Specifying Sizes With the BIND").
    pub(crate) fn fit_binds_to(&mut self, port: u8, terminal: &Terminal) {
        let Some(device) = self.cluster.get(port) else { return };
        let (default, alternate) = device.sizes;
        let rows = default.rows().max(alternate.rows());
        let columns = default.columns().max(alternate.columns());
        let mut largest = ScreenSize::new(0, 0);
        for size in [default, alternate].iter().chain(&self.cluster.profile.screen_sizes) {
            let fits_port = size.rows() <= rows && size.columns() <= columns;
            if fits_port && terminal.supports(size.rows().into(), size.columns().into()) {
                largest.rows = largest.rows.max(size.rows());
                largest.columns = largest.columns.max(size.columns());
            }
        }
        let lu = self.lu(port);
        self.with_pu(|pu| pu.set_largest_screen(lu, largest));
    }

    /// Refuses the host's copies of a wide screen that a display's own printer would cut short.
    /// Screens of 80 columns are copied whatever the printer's width.
    pub(crate) fn fit_host_copies_to(&mut self, port: u8, platen: u8) {
        if let Some(device) = self.cluster.get_mut(port) {
            device.copier.widest_host_copy = Some(platen.max(80));
        }
    }

    /// The physical unit, if the attachment is SNA.
    pub(crate) fn pu(&self) -> Option<&sna::Pu> {
        if let Link::Sna(sna, _) = &self.link { Some(&sna.pu) } else { None }
    }

    /// The address of a port's LU.
    pub(crate) fn lu(&self, port: u8) -> u8 {
        self.cluster.profile.addresses().lu(port)
    }

    /// The state of a port's LU.
    pub(crate) fn lu_status(&self, port: u8) -> Option<sna::Status> {
        self.pu()?.status(self.lu(port))
    }

    /// Lets a line terminal work its LU.
    pub(crate) fn with_pu<T>(&mut self, work: impl FnOnce(&mut sna::Pu) -> T) -> Option<T> {
        let Link::Sna(sna, _) = &mut self.link else { return None };
        let result = work(&mut sna.pu);
        self.propagate_changes();
        Some(result)
    }

    /// What has happened on a port's sessions since this was last called.
    pub(crate) fn take_news(&mut self, port: u8) -> News {
        let Link::Sna(sna, _) = &mut self.link else { return News::empty() };
        sna.watch.record(port).map(|record| core::mem::take(&mut record.news)).unwrap_or_default()
    }

    /// How the host has let a port go since this was last called.
    pub(crate) fn take_endings(&mut self, port: u8) -> Endings {
        let Link::Sna(sna, _) = &mut self.link else { return Endings::empty() };
        let record = sna.watch.record(port);
        record.map(|record| core::mem::take(&mut record.endings)).unwrap_or_default()
    }
}
