//! A terminal calls a host through two switches, sends it a PIU, and gets it back.
//!
//! The two TCP connections are simulated, so this runs with no network. With sockets, `Call` opens
//! one, and each transmission is written to the connection that it names.

use std::time::Duration;

use bluewire_dlsw::{Address, Connection, Role, Station, StationEvent, StationOptions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let host = Address { mac: "4000.3745.0001".parse()?, sap: 4 };
    let terminal = Address { mac: "4000.3174.0001".parse()?, sap: 4 };
    let xid = vec![0x02, 0x00, 0x01, 0x70, 0x00, 0x01];
    let mut options = StationOptions::new(Role::Terminal { xid }, terminal);
    options.partners.push(host);
    let (mut ours, mut theirs) =
        (&mut Station::new(options), &mut Station::new(StationOptions::new(Role::Host, host)));

    // The two take turns, a millisecond apart.
    for now in (0..100).map(Duration::from_millis) {
        ours.handle_timeout(now);
        while let Some(event) = ours.poll_event() {
            println!("{event:?}");
            match event {
                StationEvent::Call => {
                    ours.handle_connected(now, Connection::Outgoing);
                    theirs.handle_connected(now, Connection::Incoming);
                }
                StationEvent::Writable(to) if to == host => ours.send(to, b"a PIU")?,
                StationEvent::Readable(from) => {
                    let piu = ours.receive(from).unwrap_or_default().to_vec();
                    if from == host {
                        assert_eq!(piu, b"a PIU");
                        return Ok(());
                    }
                    ours.send(from, &piu)?;
                }
                _ => {}
            }
        }
        while let Some((_, mut message)) = ours.poll_transmit(now) {
            theirs.handle_input(now, Connection::Incoming, &mut message);
        }
        std::mem::swap(&mut ours, &mut theirs);
    }
    Err("the PIU did not come back".into())
}
