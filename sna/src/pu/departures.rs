//! Rules that only a machine or two has. Without the `departures` feature their code is left out.

use super::options::Options;

bitflags::bitflags! {
    /// The ways in which a machine's sessions depart from an IBM 3274's.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Departures: u16 {
        /// A BID that carries begin bracket opens the bracket itself.
        const BID_BEGINS_BRACKET = 1;
        /// CLEAR gives a display to the SSCP, until SDT.
        const CLEAR_GIVES_DISPLAY_TO_SSCP = 1 << 1;
        /// SysReq takes a display that is not bound from the SSCP, and leaves it unowned, even under
        /// [`Options::sscp_owns_idle_display`].
        const SYS_REQ_LEAVES_DISPLAY_UNOWNED = 1 << 2;
        /// The response to a negotiable BIND is the request code alone.
        const BARE_BIND_RESPONSE = 1 << 3;
        /// The cryptography options of a BIND are not looked at.
        const IGNORES_CRYPTOGRAPHY = 1 << 4;
        /// A BIND for a printer that is busy with a local copy is answered when the copy is over.
        const BIND_WAITS_FOR_COPY = 1 << 5;
        /// The buffer for what the LU sends counts toward [`Options::max_window_bytes`]: a display's
        /// RU, or 64 bytes for a printer. Where the BIND gives no sizes, they are 2,560 bytes
        /// received and 512 sent.
        const BUFFERS_SHARE_MEMORY = 1 << 6;
        /// What an RU holds beyond the size in the BIND is dropped, with no error.
        const TRUNCATES_LONG_RUS = 1 << 7;
        /// A response has the unused bits of its request's headers, and not zeros.
        const ECHOES_UNUSED_BITS = 1 << 8;
        /// Attn does nothing while a record is being sent, or once the session has been shut down.
        const NO_ATTN_WHILE_SENDING = 1 << 9;
    }
}

impl Options {
    /// Whether the machine has a rule.
    #[cfg(feature = "departures")]
    pub(super) const fn departs(&self, rule: Departures) -> bool {
        self.departures.contains(rule)
    }

    #[cfg(not(feature = "departures"))]
    pub(super) const fn departs(&self, _: Departures) -> bool {
        false
    }
}
