//! An SNA station inside the switch: it makes and keeps its connections, and its user sees PIUs.
//!
//! | Step | A terminal | A host |
//! |---|---|---|
//! | Its partner is found | Sends its XID, which starts the circuit | Sends an empty XID, likewise |
//! | An empty XID comes | Answers with its XID | Answers with an empty one |
//! | Another XID comes | Answers with its XID | Opens the connection |
//! | The circuit stays idle | Ends it, and calls again | Sends an empty XID; then opens the connection |

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::time::Duration;

use crate::{
    Address, CircuitState, Connection, DownReason, Event, Fault, Link, Options, Peer, Request,
    SendError, Signal,
};

/// DLSw does not say whether an XID is a command or a response. Two stations that each took the
/// other's for a command would answer for ever, so we stop at this many on one circuit.
const MAX_XIDS: u8 = 4;

/// The SAP at which every station answers a search (RFC 2166, section 16, on 5.4).
const NULL_SAP: u8 = 0x00;

/// Which end of an SNA link a [`Station`] is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// A controller, which has one host at a time.
    Terminal {
        /// The XID by which the host knows it.
        xid: Vec<u8>,
    },
    /// A host, which takes any controller that calls.
    Host,
}

/// Who a [`Station`] is, and whom it calls.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StationOptions {
    /// Which end it is.
    pub role: Role,
    /// Its own address.
    pub address: Address,
    /// The stations that it calls. It also takes calls from others. Default: none.
    pub partners: Vec<Address>,
    /// How long it waits before calling again, and on an idle circuit. Default 5 s.
    pub retry_interval: Duration,
    /// The options of its switch.
    pub peer: Options,
}

impl StationOptions {
    /// A station that waits to be called.
    pub fn new(role: Role, address: Address) -> Self {
        let retry_interval = Duration::from_secs(5);
        Self { role, address, partners: Vec::new(), retry_interval, peer: Options::default() }
    }
}

/// Something that the user of a [`Station`] should know or do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StationEvent {
    /// Open [`Connection::Outgoing`] to the other switch, and report it as connected or closed.
    Call,
    /// Close this connection, or give up calling, and report nothing more of it.
    HangUp(Connection),
    /// The two switches have exchanged capabilities.
    PeerUp,
    /// The other switch is lost, and will be called again.
    PeerDown(DownReason),
    /// PIUs can pass to and from this station.
    LinkUp(Address),
    /// The connection to this station has ended, and every SNA session with it.
    LinkDown(Address),
    /// PIUs from this station wait for [`Station::receive`]. It is not said again until none is left.
    Readable(Address),
    /// [`Station::send`] will take a PIU for this station again.
    Writable(Address),
    /// A circuit to this station is refused or ends, for this reason.
    Fault(Address, Fault),
    /// Someone looked for an address that is not ours. That is common on a LAN, but if nothing
    /// connects it shows which address the other side has been given.
    NotOurs(Link),
}

/// How far the contact with one remote station has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Contact {
    /// The circuit is being made or ended, and the switch keeps the time.
    Changing,
    /// There is a circuit but no connection.
    Identifying {
        xids_sent: u8,
        idle_at: Duration,
    },
    Connected,
}

/// An SNA terminal or host that reaches its partners through a data link switch of its own.
///
/// It finds them, starts circuits, exchanges XIDs, opens connections and, when any of that is lost,
/// does it again. Its calling order is that of [`Peer`].
#[derive(Clone, Debug)]
pub struct Station {
    options: StationOptions,
    peer: Peer,
    /// Every remote station to which there is a circuit.
    contacts: BTreeMap<Address, Contact>,
    now: Duration,
    /// When to look for the partners that have no circuit.
    call_at: Option<Duration>,
}

impl Station {
    /// A station whose first timeout is due at once, and calls the other switch.
    pub fn new(mut options: StationOptions) -> Self {
        for address in options.partners.iter_mut().chain([&mut options.address]) {
            address.mac = address.mac.without_route_bit();
        }
        let peer = Peer::new(options.peer);
        Self { options, peer, contacts: BTreeMap::new(), now: Duration::ZERO, call_at: None }
    }

    /// As [`Peer::handle_connected`].
    pub fn handle_connected(&mut self, now: Duration, connection: Connection) {
        self.now = now;
        self.peer.handle_connected(now, connection);
    }

    /// As [`Peer::handle_disconnected`].
    pub fn handle_disconnected(&mut self, now: Duration, connection: Connection) {
        self.now = now;
        self.peer.handle_disconnected(now, connection);
    }

    /// As [`Peer::handle_input`].
    pub fn handle_input(&mut self, now: Duration, connection: Connection, input: &mut &[u8]) {
        self.now = now;
        self.peer.handle_input(now, connection, input);
    }

    /// Acts on timers that have run out. Calling it early does no harm.
    pub fn handle_timeout(&mut self, now: Duration) {
        self.now = now;
        self.peer.handle_timeout(now);
        if self.call_at.is_some_and(|call_at| call_at <= now) {
            self.look_for_partners();
        }
        while let Some((remote, xids_sent)) = self.next_idle_circuit() {
            self.prod_idle_circuit(remote, xids_sent);
        }
    }

    /// Sends a PIU to a connected station.
    pub fn send(&mut self, remote: Address, piu: &[u8]) -> Result<(), SendError> {
        self.peer.handle_signal(self.now, self.link_to(remote), Signal::Info(piu))
    }

    /// Whether [`send`](Self::send) would take a PIU now.
    pub fn can_send(&self, remote: Address) -> bool {
        self.peer.can_send(self.link_to(remote))
    }

    /// Takes the oldest PIU that has come from a station. Leaving PIUs untaken holds that station
    /// back, and no other.
    pub fn receive(&mut self, remote: Address) -> Option<&[u8]> {
        self.peer.receive(self.link_to(remote))
    }

    /// What [`receive`](Self::receive) would take, for a user that may have no room for it.
    pub fn peek(&self, remote: Address) -> Option<&[u8]> {
        self.peer.peek(self.link_to(remote))
    }

    /// Ends the circuit to a station. A partner is called again later.
    pub fn disconnect(&mut self, remote: Address) {
        self.signal(self.link_to(remote), Signal::Error);
    }

    /// The next event.
    pub fn poll_event(&mut self) -> Option<StationEvent> {
        loop {
            let event = match self.peer.poll_event()? {
                Event::Call => Some(StationEvent::Call),
                Event::HangUp(connection) => Some(StationEvent::HangUp(connection)),
                Event::Up => {
                    self.look_for_partners();
                    Some(StationEvent::PeerUp)
                }
                Event::Down(reason) => {
                    self.call_at = None;
                    Some(StationEvent::PeerDown(reason))
                }
                Event::Request(link, request) => self.carry_out(link, request),
                Event::StateChanged(link, state) => self.follow_circuit(link, state),
                Event::Fault(link, fault) => Some(StationEvent::Fault(link.remote, fault)),
                Event::Ignored(_) => None,
            };
            if event.is_some() {
                return event;
            }
        }
    }

    /// As [`Peer::poll_transmit`].
    pub fn poll_transmit(&mut self, now: Duration) -> Option<(Connection, &[u8])> {
        self.now = now;
        self.peer.poll_transmit(now)
    }

    /// When to go round again with [`handle_timeout`](Self::handle_timeout).
    pub fn poll_timeout(&self) -> Option<Duration> {
        let idle_times = self.contacts.values().filter_map(|contact| match contact {
            Contact::Identifying { idle_at, .. } => Some(*idle_at),
            _ => None,
        });
        idle_times.chain(self.call_at).chain(self.peer.poll_timeout()).min()
    }

    fn carry_out(&mut self, link: Link, request: Request) -> Option<StationEvent> {
        let ours = self.options.address;
        match request {
            Request::Resolve
                if link.local.mac == ours.mac && [NULL_SAP, ours.sap].contains(&link.local.sap) =>
            {
                self.signal(link, Signal::Resolved);
            }
            Request::Resolve => return Some(StationEvent::NotOurs(link)),
            Request::Found => self.call_partners_at(link),
            Request::Start if link.local != ours => {
                self.signal(link, Signal::Error);
                return Some(StationEvent::NotOurs(link));
            }
            Request::Start if self.is_free_for(link.remote) => self.signal(link, Signal::Started),
            Request::Start => self.signal(link, Signal::Error),
            Request::Xid(xid) if self.options.role == Role::Host && !xid.is_empty() => {
                self.signal(link, Signal::Contacted);
            }
            Request::Xid(_) => self.send_xid(link.remote),
            Request::Contact => self.signal(link, Signal::Contacted),
            Request::Info => return Some(StationEvent::Readable(link.remote)),
            Request::ExitBusy => return Some(StationEvent::Writable(link.remote)),
            Request::Halt => self.signal(link, Signal::Halted),
            // SNA sends no datagrams, and `can_send` says when to stop.
            Request::Datagram(_) | Request::EnterBusy => {}
        }
        None
    }

    fn follow_circuit(&mut self, link: Link, state: CircuitState) -> Option<StationEvent> {
        if link.local != self.options.address {
            return None;
        }
        let before = match state {
            CircuitState::Disconnected => self.contacts.remove(&link.remote),
            CircuitState::Connected => {
                self.contacts.insert(link.remote, Contact::Connected);
                return Some(StationEvent::LinkUp(link.remote));
            }
            CircuitState::CircuitEstablished => {
                let idle_at = self.now.saturating_add(self.options.retry_interval);
                self.contacts.insert(link.remote, Contact::Identifying { xids_sent: 0, idle_at })
            }
            _ => self.contacts.insert(link.remote, Contact::Changing),
        };
        (before == Some(Contact::Connected)).then_some(StationEvent::LinkDown(link.remote))
    }

    fn look_for_partners(&mut self) {
        if self.options.partners.is_empty() {
            return;
        }
        self.call_at = Some(self.now.saturating_add(self.options.retry_interval));
        for index in 0..self.options.partners.len() {
            let partner = self.options.partners[index];
            if self.may_call(partner) {
                self.signal(self.link_to(Address { sap: NULL_SAP, ..partner }), Signal::Explore);
            }
        }
    }

    /// Starts a circuit to each partner at the MAC address that a search has found.
    fn call_partners_at(&mut self, found: Link) {
        for index in 0..self.options.partners.len() {
            let partner = self.options.partners[index];
            if partner.mac == found.remote.mac && self.may_call(partner) {
                self.send_xid(partner);
            }
        }
    }

    fn may_call(&self, partner: Address) -> bool {
        self.peer.state(self.link_to(partner)) == CircuitState::Disconnected
            && self.is_free_for(partner)
    }

    /// A terminal has one host at a time.
    fn is_free_for(&self, remote: Address) -> bool {
        self.options.role == Role::Host || self.contacts.keys().all(|other| *other == remote)
    }

    fn send_xid(&mut self, remote: Address) {
        if let Some(Contact::Identifying { xids_sent, .. }) = self.contacts.get_mut(&remote) {
            if *xids_sent >= MAX_XIDS {
                return;
            }
            *xids_sent += 1;
        }
        let link = self.link_to(remote);
        let xid = match &self.options.role {
            Role::Terminal { xid } => &xid[..],
            Role::Host => &[],
        };
        // If the circuit cannot carry it, the idle timer or the next call tries again.
        _ = self.peer.handle_signal(self.now, link, Signal::Xid(xid));
    }

    /// Finds a circuit that has been idle too long, and starts its timer again.
    fn next_idle_circuit(&mut self) -> Option<(Address, u8)> {
        // An interval of zero would never let the caller's loop end.
        let interval = self.options.retry_interval.max(Duration::from_millis(1));
        self.contacts.iter_mut().find_map(|(remote, contact)| match contact {
            Contact::Identifying { xids_sent, idle_at } if *idle_at <= self.now => {
                *idle_at = self.now.checked_add(interval)?;
                Some((*remote, *xids_sent))
            }
            _ => None,
        })
    }

    fn prod_idle_circuit(&mut self, remote: Address, xids_sent: u8) {
        match self.options.role {
            Role::Terminal { .. } if xids_sent >= MAX_XIDS => self.disconnect(remote),
            // Old controllers never answer an XID.
            Role::Host if xids_sent > 0 => self.signal(self.link_to(remote), Signal::Contacted),
            _ => self.send_xid(remote),
        }
    }

    /// Gives a signal that carries no data. One that fails is made again by the next call.
    fn signal(&mut self, link: Link, signal: Signal<'_>) {
        _ = self.peer.handle_signal(self.now, link, signal);
    }

    const fn link_to(&self, remote: Address) -> Link {
        Link { local: self.options.address, remote }
    }
}
