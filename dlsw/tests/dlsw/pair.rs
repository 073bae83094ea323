//! A terminal and a host, each with its switch, joined by connections that lose nothing.

use std::time::Duration;

use bluewire_dlsw::{Address, Connection, MacAddress, Role, Station, StationEvent, StationOptions};

pub(crate) const HOST: Address = Address { mac: MacAddress([0x40, 0, 0x37, 0x45, 0, 1]), sap: 4 };
pub(crate) const TERMINAL: Address =
    Address { mac: MacAddress([0x40, 0, 0x31, 0x74, 0, 1]), sap: 4 };
/// Format 0, from a PU type 2.
pub(crate) const XID: [u8; 6] = [0x02, 0x00, 0x01, 0x70, 0x00, 0x01];

pub(crate) struct Pair {
    /// The terminal, and the host.
    pub(crate) stations: [Station; 2],
    pub(crate) now: Duration,
}

impl Pair {
    pub(crate) fn options() -> [StationOptions; 2] {
        let mut terminal = StationOptions::new(Role::Terminal { xid: XID.into() }, TERMINAL);
        terminal.partners.push(HOST);
        [terminal, StationOptions::new(Role::Host, HOST)]
    }

    pub(crate) fn new(options: [StationOptions; 2]) -> Self {
        Self { stations: options.map(Station::new), now: Duration::ZERO }
    }

    pub(crate) fn connected() -> Self {
        let mut pair = Self::new(Self::options());
        pair.settle(|_, _| {}, |_, _| {});
        pair
    }

    /// Runs until both are silent, and shows each side's events and messages to the caller.
    pub(crate) fn settle(
        &mut self,
        mut on_event: impl FnMut(usize, StationEvent),
        mut on_message: impl FnMut(usize, &[u8]),
    ) {
        let mut quiet_turns = 0;
        for side in [0, 1].into_iter().cycle() {
            let [ours, theirs] = self.stations.get_disjoint_mut([side, 1 - side]).unwrap();
            quiet_turns += 1;
            ours.handle_timeout(self.now);
            while let Some(event) = ours.poll_event() {
                quiet_turns = 0;
                match event {
                    StationEvent::Call => {
                        ours.handle_connected(self.now, Connection::Outgoing);
                        theirs.handle_connected(self.now, Connection::Incoming);
                    }
                    StationEvent::HangUp(ours) => {
                        theirs.handle_disconnected(self.now, far_end(ours))
                    }
                    _ => {}
                }
                on_event(side, event);
            }
            if let Some((connection, mut message)) = ours.poll_transmit(self.now) {
                quiet_turns = 0;
                on_message(side, message);
                theirs.handle_input(self.now, far_end(connection), &mut message);
            }
            if quiet_turns == 2 {
                return;
            }
        }
    }

    /// Sends a PIU from the terminal, and has the host take it.
    pub(crate) fn pass(&mut self, piu: &[u8]) {
        self.stations[0].send(HOST, piu).unwrap();
        self.settle(|_, _| {}, |_, _| {});
        assert_eq!(self.stations[1].peek(TERMINAL), Some(piu));
        assert_eq!(self.stations[1].receive(TERMINAL), Some(piu));
    }
}

pub(crate) fn far_end(connection: Connection) -> Connection {
    match connection {
        Connection::Outgoing => Connection::Incoming,
        Connection::Incoming => Connection::Outgoing,
    }
}
