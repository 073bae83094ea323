//! What has happened on each port's sessions, kept until the ASCII terminal there asks.
//!
//! Events would tell a terminal the same, but its caller may pass those on before or after it
//! polls the terminal. What is kept here is always in step with the PU.

use alloc::vec::Vec;

use crate::cluster::Cluster;
use crate::profile::Addresses;
use crate::sna::ru::UnbindType;
use crate::sna::{Event, Pu, Session};

bitflags::bitflags! {
    /// What a line terminal has yet to act on.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct News: u8 {
        /// The SSCP has activated the LU, so a logon may be typed.
        const ACTIVATED = 1;
        /// The host's chain will not be completed, and needs no answer.
        const CHAIN_ABORTED = 1 << 1;
        /// The LU-LU session has ended.
        const UNBOUND = 1 << 2;
        /// The host has sent SIGNAL.
        const SIGNAL = 1 << 3;
    }
}

bitflags::bitflags! {
    /// The ways in which a host has let a port go (IBM 3708 Description, "Ending Host Sessions and
    /// Disconnecting from the 3708").
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Endings: u8 {
        /// UNBIND of type 1, a normal end.
        const NORMAL_UNBIND = 1;
        /// UNBIND of type 2 or 3, after which the host keeps the terminal for another session.
        const HOLDING_UNBIND = 1 << 1;
        /// UNBIND of any other type.
        const OTHER_UNBIND = 1 << 2;
        /// The LU-LU session has ended with no UNBIND from the host.
        const SESSION_CUT = 1 << 3;
        /// The LU has been deactivated.
        const LU_DEACTIVATED = 1 << 4;
        /// The PU has been deactivated, or its link has gone down.
        const HOST_LOST = 1 << 5;
    }
}

/// One port's record.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Record {
    pub(crate) news: News,
    pub(crate) endings: Endings,
}

#[derive(Clone, Debug)]
pub(crate) struct Watch {
    /// By port.
    records: Vec<Record>,
    addresses: Addresses,
}

impl Watch {
    pub(super) fn new(ports: usize, addresses: Addresses) -> Self {
        Self { records: alloc::vec![Record::default(); ports], addresses }
    }

    pub(crate) fn record(&mut self, port: u8) -> Option<&mut Record> {
        self.records.get_mut(usize::from(port))
    }

    /// Takes note of an event of the PU, before the controller acts on it.
    #[inline]
    pub(super) fn observe(&mut self, event: &Event<'_>, cluster: &mut Cluster) {
        match *event {
            Event::Deactivated { lu: 0 } => {
                for record in &mut self.records {
                    record.endings |= Endings::HOST_LOST;
                }
            }
            Event::Deactivated { lu } => self.add(lu, News::empty(), Endings::LU_DEACTIVATED),
            Event::Activated { lu } => self.add(lu, News::ACTIVATED, Endings::empty()),
            Event::ChainAborted { lu } => self.add(lu, News::CHAIN_ABORTED, Endings::empty()),
            Event::Signal { lu } => self.add(lu, News::SIGNAL, Endings::empty()),
            Event::Bound { lu, session } => switch_mode(lu, session.lu_type == 1, cluster),
            Event::Unbound { lu, unbind_type } => {
                let ending = match unbind_type.map(UnbindType::get) {
                    None => Endings::SESSION_CUT,
                    Some(1) => Endings::NORMAL_UNBIND,
                    Some(2 | 3) => Endings::HOLDING_UNBIND,
                    Some(_) => Endings::OTHER_UNBIND,
                };
                self.add(lu, News::UNBOUND, ending);
                switch_mode(lu, true, cluster);
            }
            _ => {}
        }
    }

    fn add(&mut self, lu: u8, news: News, endings: Endings) {
        if let Some(record) = self.addresses.port(lu).and_then(|port| self.record(port)) {
            record.news |= news;
            record.endings |= endings;
        }
    }
}

/// A port that switches is a display only while it is bound as LU type 2 (IBM 3708 Description,
/// "Operating Mode" and "SSCP Communications before the BIND").
fn switch_mode(lu: u8, line_mode: bool, cluster: &mut Cluster) {
    if let Some(device) =
        cluster.profile.addresses().port(lu).and_then(|port| cluster.get_mut(port))
        && device.switches_mode
    {
        device.is_line_terminal = line_mode;
    }
}

/// Answers what the SSCP had sent to a line terminal that has now become a display. The new screen
/// takes its place, and the application's data must not wait behind it.
pub(super) fn accept_displaced_message(lu: u8, pu: &mut Pu) {
    if pu.unanswered(lu).is_some_and(|piece| piece.session == Session::SscpLu) {
        pu.accept(lu);
    }
}
