//! The flow control byte (RFC 1795, section 8.2).

codes! {
    /// How a receiver changes the window, before granting that many more messages.
    WindowOperator(u8) {
        /// The window stays as it is.
        REPEAT = 0, "repeat";
        /// The window grows by one.
        INCREMENT = 1, "increment";
        /// The window shrinks by one.
        DECREMENT = 2, "decrement";
        /// The window becomes zero, and earlier grants are taken back.
        RESET = 3, "reset";
        /// The window is halved, but not to less than one.
        HALVE = 4, "halve";
    }
}

/// A grant for data that comes the other way, an acknowledgement of one, both or neither.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FlowControl(pub u8);

impl FlowControl {
    const INDICATION: u8 = 0x80;
    const ACKNOWLEDGEMENT: u8 = 0x40;
    const OPERATOR: u8 = 0x07;

    /// The grant, which the RFC calls a flow control indication.
    pub const fn grant(self) -> Option<WindowOperator> {
        match self.0 & Self::INDICATION {
            0 => None,
            _ => Some(WindowOperator::new(self.0 & Self::OPERATOR)),
        }
    }

    /// Whether it acknowledges the last grant.
    pub const fn is_acknowledgement(self) -> bool {
        self.0 & Self::ACKNOWLEDGEMENT != 0
    }

    /// The same byte with a grant. Only the operator's three low bits are sent.
    pub const fn with_grant(self, operator: WindowOperator) -> Self {
        Self(self.0 & !Self::OPERATOR | Self::INDICATION | operator.get() & Self::OPERATOR)
    }

    /// The same byte with an acknowledgement.
    pub const fn with_acknowledgement(self) -> Self {
        Self(self.0 | Self::ACKNOWLEDGEMENT)
    }
}
