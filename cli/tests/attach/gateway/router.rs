//! A router with two controllers behind it.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::thread;
use std::time::Instant;

use bluewire_controller::{Attachment, Config, Controller};
use bluewire_dlsw::{Address, Connection, Event, Link, MacAddress, Options, Peer, Request, Signal};

use super::gateway;
use crate::application::{Application, Tn3270Host, Tn3270Port};
use crate::support::{bytes, eventually, free_address};

const HOST: Address = Address { mac: MacAddress([0x40, 0, 0x37, 0x45, 0, 1]), sap: 4 };

struct Router {
    peer: Peer,
    outgoing: TcpStream,
    incoming: TcpStream,
    controllers: Vec<(Link, Controller)>,
    is_up: bool,
    started: Instant,
}

impl Router {
    /// Takes the gateway's call, and calls it back.
    fn start(listener: &TcpListener, gateway: SocketAddr) -> Self {
        let (mut peer, started) = (Peer::new(Options::default()), Instant::now());
        peer.handle_timeout(started.elapsed());
        let (incoming, outgoing) =
            (listener.accept().unwrap().0, TcpStream::connect(gateway).unwrap());
        incoming.set_nonblocking(true).and_then(|()| outgoing.set_nodelay(true)).unwrap();
        peer.handle_connected(started.elapsed(), Connection::Outgoing);
        peer.handle_connected(started.elapsed(), Connection::Incoming);
        let mut router =
            Self { peer, outgoing, incoming, controllers: Vec::new(), is_up: false, started };
        router.until("the capabilities", |router| router.is_up);
        router
    }

    fn signal(&mut self, link: Link, signal: Signal<'_>) {
        self.peer.handle_signal(self.started.elapsed(), link, signal).unwrap();
    }

    fn step(&mut self) {
        let (now, mut buffer) = (self.started.elapsed(), [0; 16384]);
        let count = self.incoming.read(&mut buffer).unwrap_or(0);
        let mut input = &buffer[..count];
        while !input.is_empty() {
            self.peer.handle_input(now, Connection::Incoming, &mut input);
        }
        while let Some(event) = self.peer.poll_event() {
            match event {
                Event::Up => self.is_up = true,
                Event::Request(link, Request::Xid(_)) => self.identify(link),
                Event::Request(link, Request::Contact) => self.signal(link, Signal::Contacted),
                _ => {}
            }
        }
        for (link, controller) in &mut self.controllers {
            while let Some(mut piu) = self.peer.receive(*link) {
                controller.handle_input(now, &mut piu);
                while controller.poll_event().is_some() {}
            }
            while self.peer.can_send(*link)
                && let Some(piu) = controller.poll_transmit(now)
            {
                self.peer.handle_signal(now, *link, Signal::Info(piu)).unwrap();
            }
        }
        while let Some((_, message)) = self.peer.poll_transmit(now) {
            self.outgoing.write_all(message).unwrap();
        }
    }

    #[track_caller]
    fn until(&mut self, what: &str, holds: impl Fn(&Self) -> bool) {
        eventually(what, || {
            self.step();
            holds(self).then_some(())
        });
    }

    fn identify(&mut self, link: Link) {
        self.signal(link, Signal::Xid(&bytes("02 00 01 70 00 01")));
    }

    /// Switches on one more controller, and waits for its display to call the host.
    fn add_controller(&mut self, port: &Tn3270Port) -> Tn3270Host {
        let mac = MacAddress([0x40, 0, 0x31, 0x74, 0, self.controllers.len() as u8]);
        let link = Link { local: Address { mac, sap: 4 }, remote: HOST };
        let mut config = Config::new(Attachment::Sna);
        config.devices.truncate(1);
        self.controllers.push((link, Controller::new(config).unwrap()));
        self.identify(link);
        thread::scope(|scope| {
            let host = scope.spawn(|| port.accept());
            self.until("a call to the host", |_| host.is_finished());
            host.join().unwrap()
        })
    }

    fn shows(&mut self, controller: usize, text: &str) {
        self.until(text, |router| router.controllers[controller].1.row_text(0, 0).contains(text));
    }
}

#[test]
fn two_controllers_have_their_own_sessions_and_one_outlives_the_other() {
    let (listener, local) = (TcpListener::bind("127.0.0.1:0").unwrap(), free_address());
    let line = format!("dlsw://{}?local={local}", listener.local_addr().unwrap());
    let port = Tn3270Port::open();
    let gateway = gateway(&line, &port.address().to_string(), "", &[]);
    gateway.logs("listening on");
    let mut router = Router::start(&listener, local);
    let [mut first, mut second] = [(); 2].map(|()| router.add_controller(&port));

    first.write(&bytes("F5 C3 'FIRST'"));
    second.write(&bytes("F5 C3 'SECOND'"));
    router.shows(0, "FIRST");
    router.shows(1, "SECOND");

    router.signal(router.controllers[0].0, Signal::Error);
    router.until("the first's end", |_| gateway.log().contains("LU02: off"));
    second.write(&bytes("F5 C3 'STILL HERE'"));
    router.shows(1, "STILL HERE");
    assert_eq!(gateway.log().matches("LU02: off").count(), 1);
}
