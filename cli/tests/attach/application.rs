//! The host's side of one s3270, whatever lies between the two.

use std::collections::VecDeque;
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};

use bluewire_sna::Then;
use bluewire_tn3270::{
    DataType, Functions, ResponseFlag, Server, ServerEvent, ServerOptions, Target,
};

use crate::host::Host;
use crate::support::{PATIENCE, eventually};

/// An application that has one display.
pub(crate) trait Application {
    /// Sends a record that asks for no reply, and leaves the operator free to send.
    fn write(&mut self, record: &[u8]);
    /// Sends a record, and gives its reply.
    fn ask(&mut self, record: &[u8]) -> Vec<u8>;
    /// Waits for the next inbound record.
    fn receive(&mut self) -> Vec<u8>;
}

/// The display on port 0 of the line.
impl Application for &Host {
    fn write(&mut self, record: &[u8]) {
        assert!(self.state().link.send(0, record, Then::EndBracket));
        assert_eq!(self.outcome(0), Ok(()), "{record:02X?}");
    }

    fn ask(&mut self, record: &[u8]) -> Vec<u8> {
        assert!(self.state().link.send(0, record, Then::ChangeDirection));
        let reply = self.data(0);
        // Its outcome must not be taken for that of the next write.
        eventually("the outcome", || {
            let mut state = self.state();
            let is_done = state.link.host.queued(state.link.device(0)) == 0;
            is_done.then(|| state.heard.clear())
        });
        reply
    }

    fn receive(&mut self) -> Vec<u8> {
        self.data(0)
    }
}

/// A TN3270 host's port.
pub(crate) struct Tn3270Port(TcpListener);

impl Tn3270Port {
    pub(crate) fn open() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        Self(listener)
    }

    pub(crate) fn address(&self) -> SocketAddr {
        self.0.local_addr().unwrap()
    }

    /// Waits for the next client, and for its session to begin.
    pub(crate) fn accept(&self) -> Tn3270Host {
        let (socket, _) = eventually("a client", || self.0.accept().ok());
        socket.set_nonblocking(false).and_then(|()| socket.set_nodelay(true)).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        let server = Server::new(ServerOptions::default());
        let mut host = Tn3270Host { socket, server, records: VecDeque::new(), asked_for: None };
        while host.server.session().is_none() {
            host.exchange();
        }
        host.flush();
        host
    }
}

/// A TN3270 host's connection to one client.
pub(crate) struct Tn3270Host {
    socket: TcpStream,
    server: Server,
    records: VecDeque<Vec<u8>>,
    /// The LU that the client named.
    pub(crate) asked_for: Option<String>,
}

impl Tn3270Host {
    fn flush(&mut self) {
        self.socket.write_all(self.server.poll_transmit().unwrap_or_default()).unwrap();
    }

    /// Sends what waits, and takes the next bytes that come.
    fn exchange(&mut self) {
        self.flush();
        let mut buffer = [0; 16384];
        let count = self.socket.read(&mut buffer).expect("the client's next bytes");
        assert_ne!(count, 0, "the client has hung up");
        self.server.handle_input(&mut &buffer[..count]);
        while let Some(event) = self.server.poll_event() {
            match event {
                ServerEvent::DeviceRequest(request) => {
                    if let Target::Connect(name) = request.target {
                        self.asked_for = Some(name.into());
                    }
                    self.server.accept("LU", Functions::empty()).unwrap()
                }
                ServerEvent::Record { data, .. } => self.records.push_back(data.into()),
                _ => {}
            }
        }
    }
}

impl Application for Tn3270Host {
    fn write(&mut self, record: &[u8]) {
        self.server.send(DataType::DATA_3270, record, ResponseFlag::NO_RESPONSE).unwrap();
        self.flush();
    }

    fn ask(&mut self, record: &[u8]) -> Vec<u8> {
        self.write(record);
        self.receive()
    }

    fn receive(&mut self) -> Vec<u8> {
        loop {
            match self.records.pop_front() {
                Some(record) => return record,
                None => self.exchange(),
            }
        }
    }
}
