//! The printer authorization matrix (PTS-100 3274 Remote Emulator, 4.1 to 4.4).

use super::{Cluster, Ports};
use crate::ds3270::{Buffer, Inhibit, KeyError};
use crate::termtables::CodePage;
use crate::{ActionError, Notice};

const FIRST_CLASS: u8 = 70;
const CLASSES: core::ops::Range<u8> = FIRST_CLASS..FIRST_CLASS + 16;
/// The attributes that open and close a matrix on the screen, and that open each row of it.
const HEADER: [u8; 4] = [0x60, 0xC1, 0xD4, 0x60];
const TRAILER: [u8; 4] = [0x60, 0xC5, 0xD5, 0xC4];
const DESCRIPTOR: [u8; 1] = [0x60];

/// Who may use a printer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PrinterMode {
    /// Only the host.
    System,
    /// Only local copy.
    Local,
    /// Both. In SNA a copy waits until the host is between brackets.
    Shared,
}

/// A printer's row of the printer authorization matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Authorization {
    /// Who may use it.
    pub mode: PrinterMode,
    /// Its classes: bit 0 is class 70, and bit 15 is class 85.
    pub classes: u16,
    /// The displays that may copy to it: bit 0 is port 0.
    pub sources: u64,
}

impl Authorization {
    /// The host's alone, as with no matrix.
    pub const SYSTEM: Self = Self { mode: PrinterMode::System, classes: 0, sources: 0 };
    /// Shared by the host and every display.
    pub const SHARED: Self = Self { mode: PrinterMode::Shared, classes: 0, sources: u64::MAX };

    fn admits(self, display: u8) -> bool {
        self.mode != PrinterMode::System && Ports(self.sources).contains(display)
    }

    fn is_in_class(self, class: u8) -> bool {
        class.checked_sub(FIRST_CLASS).is_some_and(|bit| bit < 16 && self.classes >> bit & 1 != 0)
    }
}

/// Why a matrix could not be loaded. The rows above the one named have taken effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MatrixError {
    /// The screen holds no matrix.
    #[error("row 3 does not begin with the attributes 60 C1 D4 60 that mark a matrix")]
    NoHeader,
    /// This row, counted from 1, is neither a printer's nor the end.
    #[error("row {0} of the screen is neither a printer's row nor the end of the matrix")]
    Format(u8),
    /// This row, counted from 1, names a display or an empty port.
    #[error("row {0} of the screen names a port that has no printer")]
    NoPrinter(u8),
}

impl Cluster {
    fn authorization(&self, port: u8) -> Option<Authorization> {
        Some(self.get(port)?.printer.as_ref()?.authorization)
    }

    /// A printer's row of the matrix, if `display` may copy to it.
    fn authorization_for(&self, port: u8, display: u8) -> Option<Authorization> {
        let row = match self.authorization(port)? {
            Authorization::SYSTEM if !self.profile.copy.needs_authorization => {
                Authorization::SHARED
            }
            row => row,
        };
        let (printer, source) = (self.get(port)?.position, self.get(display)?.position);
        let is_in_reach = printer.controller == source.controller && !printer.is_misplaced_printer;
        (is_in_reach && row.admits(display)).then_some(row)
    }

    /// The Ident key and its two digits.
    pub(crate) fn ident(&mut self, display: u8, id: u8) -> Result<(), ActionError> {
        let is_allowed = !self.printers_for(display, Some(id)).is_empty();
        let device = self.touch(display).ok_or(ActionError::NoDevice(display))?;
        if !device.buffer.inhibit().is_empty() {
            return Err(KeyError::Inhibited(device.buffer.inhibit()).into());
        }
        if is_allowed {
            device.copier.print_id = Some(id);
            return Ok(());
        }
        device.buffer.set_inhibit(Inhibit::UNAUTHORIZED, true);
        if id < self.profile.ports {
            self.explain_lack_of_printer(display, id);
        } else if !CLASSES.contains(&id) {
            self.give_notice(display, Notice::BadPrintId, Some(id));
        }
        Err(ActionError::Unauthorized)
    }

    /// Tells the operator what a port has, if that is not a printer.
    fn explain_lack_of_printer(&mut self, display: u8, port: u8) {
        match self.get(port) {
            None => self.give_notice(display, Notice::NoSuchPrinter, Some(port)),
            Some(device) if device.printer.is_none() => {
                self.give_notice(display, Notice::NotAPrinter, Some(port))
            }
            Some(_) => {}
        }
    }

    /// The printers that `id`, a port or a class, names and that `display` may use.
    pub(super) fn printers_for(&self, display: u8, id: Option<u8>) -> Ports {
        let mut found = Ports::default();
        for port in self.ports {
            if let (Some(row), Some(id)) = (self.authorization_for(port, display), id)
                && (id == port || row.is_in_class(id))
            {
                found.insert(port);
            }
        }
        found
    }

    /// Gives each display with no valid choice its lowest printer: by its lowest class if it has one
    /// (IBM 3708 Description, "Printer IDs in the Status Line").
    pub(super) fn assign_printers(&mut self) {
        for display in self.ports {
            let chosen = self.get(display).and_then(|device| device.copier.print_id);
            if !self.printers_for(display, chosen).is_empty() {
                continue;
            }
            let id = { self.ports }.find_map(|port| {
                let row = self.authorization_for(port, display)?;
                Some(if row.classes == 0 {
                    port
                } else {
                    FIRST_CLASS + row.classes.trailing_zeros() as u8
                })
            });
            if let Some(device) = self.touch(display) {
                device.copier.print_id = id;
            }
        }
    }

    pub(crate) fn authorize(&mut self, port: u8, authorization: Authorization) {
        if let Some(printer) = self.printer(port) {
            printer.authorization = authorization;
            self.assign_printers();
        }
    }

    /// Loads the matrix on a screen. A printer that it leaves out keeps its row.
    pub(crate) fn load_matrix(&mut self, display: u8) -> Result<(), MatrixError> {
        let mut last_loaded = None;
        let result = self.load_rows(display, &mut last_loaded);
        if let Err(MatrixError::NoHeader | MatrixError::Format(_)) = result {
            self.give_notice(display, Notice::BadMatrix, last_loaded);
        }
        result
    }

    fn load_rows(&mut self, display: u8, last_loaded: &mut Option<u8>) -> Result<(), MatrixError> {
        // The two rows above the header are for the operator to read.
        const HEADER_ROW: u8 = 2;
        let page = self.profile.code_page;
        let mut row = HEADER_ROW;
        loop {
            let screen = &self.get(display).ok_or(MatrixError::NoHeader)?.buffer;
            let number = row.saturating_add(1);
            if row == HEADER_ROW {
                begins_with(screen, row, &HEADER).then_some(()).ok_or(MatrixError::NoHeader)?;
            } else if begins_with(screen, row, &TRAILER) {
                return Ok(());
            } else {
                let (port, entry) = descriptor(screen, row, page)
                    .filter(|_| row < u8::MAX)
                    .ok_or(MatrixError::Format(number))?;
                if self.authorization(port).is_none() {
                    self.explain_lack_of_printer(display, port);
                    return Err(MatrixError::NoPrinter(number));
                }
                self.authorize(port, entry);
                *last_loaded = Some(port);
            }
            row = number;
        }
    }
}

fn begins_with(screen: &Buffer, row: u8, attributes: &[u8]) -> bool {
    let found = screen.row(row).take_while(|cell| cell.is_attribute());
    found
        .map(|cell| cell.field().coded().bits())
        .take(attributes.len())
        .eq(attributes.iter().copied())
}

/// Columns 2 and 3 are the port, 4 the mode, 5 to 20 the classes and 21 to 52 the sources.
fn descriptor(screen: &Buffer, row: u8, page: &CodePage) -> Option<(u8, Authorization)> {
    begins_with(screen, row, &DESCRIPTOR).then_some(())?;
    let mut text = screen.row(row).skip(1).map(|cell| page.printable(cell.code()));
    let port = text.next()?.to_digit(10)? * 10 + text.next()?.to_digit(10)?;
    let mode = match text.next()? {
        'L' => PrinterMode::Local,
        'J' => PrinterMode::Shared,
        _ => PrinterMode::System,
    };
    let bits: u64 = text.zip(0..48).map(|(mark, bit)| u64::from(mark == '1') << bit).sum();
    Some((port as u8, Authorization { mode, classes: bits as u16, sources: bits >> 16 }))
}
