//! Flow control on one circuit (RFC 1795, section 8).
//!
//! A switch may send only as many data messages as the other has granted. Each grant adds one
//! window's worth, and is acknowledged on the next message that goes the other way. The two
//! directions are independent.

use crate::{Fault, FlowControl, MessageType, WindowOperator};

/// What the other switch lets us send.
#[derive(Clone, Debug)]
pub(super) struct Allowance {
    window: u16,
    units: u32,
    owed: Owed,
}

/// The acknowledgement that we owe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Owed {
    Nothing,
    /// It rides on our next message.
    ForGrant,
    /// It needs a message of its own, at once (section 8.4.1).
    ForReset,
}

impl Allowance {
    pub(super) const fn new(window: u16) -> Self {
        Self { window, units: 0, owed: Owed::Nothing }
    }

    pub(super) const fn has_units(&self) -> bool {
        self.units > 0
    }

    pub(super) fn owes_message(&self) -> bool {
        self.owed == Owed::ForReset
    }

    /// Applies a grant (section 8.3). A second grant before we have acknowledged the first breaks
    /// the rules too, but harms nothing and is taken.
    pub(super) fn apply_grant(&mut self, operator: WindowOperator) -> Result<(), Fault> {
        let window = self.window;
        let new_window = match (operator, window) {
            (WindowOperator::RESET, _) => {
                *self = Self { window: 0, units: 0, owed: Owed::ForReset };
                return Ok(());
            }
            (WindowOperator::INCREMENT, _) if window < u16::MAX => window + 1,
            // A reset leaves a window of zero, and only an increment may follow it.
            (WindowOperator::REPEAT, 1..) | (WindowOperator::HALVE, 1) => window,
            (WindowOperator::DECREMENT, 2..) => window - 1,
            (WindowOperator::HALVE, 2..) => window / 2,
            _ => return Err(Fault::BadGrant { operator, window }),
        };
        self.window = new_window;
        self.units = self.units.saturating_add(new_window.into());
        self.owed = Owed::ForGrant;
        Ok(())
    }

    /// Accounts for a message that we send, and adds our acknowledgement to its byte.
    pub(super) fn spend(&mut self, kind: MessageType, flow: FlowControl) -> FlowControl {
        if kind.is_data_unit() {
            self.units = self.units.saturating_sub(1);
        }
        // On an IFCM an acknowledgement always means that of a reset.
        let fitting = if kind == MessageType::IFCM { Owed::ForReset } else { Owed::ForGrant };
        if self.owed != fitting {
            return flow;
        }
        self.owed = Owed::Nothing;
        flow.with_acknowledgement()
    }
}

/// What we have let the other switch send. Our window never changes (section 8.7.1).
#[derive(Clone, Debug)]
pub(super) struct Grants {
    window: usize,
    /// Units granted and not yet used.
    units: usize,
    awaits_acknowledgement: bool,
}

impl Grants {
    pub(super) const fn new(window: u16) -> Self {
        Self { window: window as usize, units: 0, awaits_acknowledgement: false }
    }

    /// Accounts for a message from the other switch.
    pub(super) fn receive(&mut self, kind: MessageType, flow: FlowControl) -> Result<(), Fault> {
        if flow.is_acknowledgement() {
            self.awaits_acknowledgement = false;
        }
        if kind.is_data_unit() {
            self.units = self.units.checked_sub(1).ok_or(Fault::GrantExceeded)?;
        }
        Ok(())
    }

    /// Whether to grant more. Counting the `unread` messages as still granted is what makes a slow
    /// station hold its own circuit, and keeps them to two windows.
    pub(super) const fn is_due(&self, unread: usize) -> bool {
        !self.awaits_acknowledgement && self.units + unread <= self.window
    }

    /// Adds a grant to the byte of a message that we send.
    pub(super) const fn grant(&mut self, flow: FlowControl) -> FlowControl {
        self.units += self.window;
        self.awaits_acknowledgement = true;
        flow.with_grant(WindowOperator::REPEAT)
    }
}
