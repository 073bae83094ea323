//! Which LU each port is.

use super::Profile;

/// Maps ports to the local addresses of their LUs, and back.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Addresses {
    first: u8,
}

impl Addresses {
    pub(crate) const fn lu(self, port: u8) -> u8 {
        port.saturating_add(self.first)
    }

    pub(crate) const fn port(self, lu: u8) -> Option<u8> {
        lu.checked_sub(self.first)
    }
}

impl Profile {
    /// Address 0 is the PU's, and the last of 64 ports needs an address too.
    pub(crate) fn addresses(&self) -> Addresses {
        Addresses { first: self.first_lu.clamp(1, u8::MAX - 63) }
    }
}
