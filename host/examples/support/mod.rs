//! The examples' socket, and a terminal that calls it when no real one is named.

use std::error::Error;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::{Duration, Instant};

use bluewire_controller::ds3270::{Aid, Key};
use bluewire_controller::{Attachment, Config, Controller};

pub(crate) type Result<T = ()> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// What the built-in terminal's operator types.
pub(crate) const TYPED: &str = "ADA";

/// A connection, and the clock that the host's timers go by.
pub(crate) struct Line {
    socket: TcpStream,
    start: Instant,
    buffer: Vec<u8>,
    /// The caller is the built-in terminal, so its input is known.
    pub(crate) is_self_check: bool,
}

impl Line {
    /// Waits for a controller to call the address in the first argument. With no argument, a
    /// built-in one with this attachment calls.
    pub(crate) fn accept(built_in: Attachment) -> Result<Self> {
        let address = std::env::args().nth(1);
        let listener = TcpListener::bind(address.as_deref().unwrap_or("127.0.0.1:0"))?;
        if address.is_none() {
            let line = Self::new(TcpStream::connect(listener.local_addr()?)?, true)?;
            thread::spawn(move || operate(built_in, line));
        }
        Self::new(listener.accept()?.0, address.is_none())
    }

    fn new(socket: TcpStream, is_self_check: bool) -> Result<Self> {
        socket.set_nodelay(true)?;
        Ok(Self { socket, start: Instant::now(), buffer: vec![0; 4096], is_self_check })
    }

    pub(crate) fn now(&self) -> Duration {
        self.start.elapsed()
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.socket.write_all(bytes)
    }

    /// The time, and the bytes that came before `deadline`, which may be none.
    pub(crate) fn read(&mut self, deadline: Option<Duration>) -> Result<(Duration, &[u8])> {
        let wait = deadline.map(|deadline| deadline.saturating_sub(self.now()));
        self.socket.set_read_timeout(wait.map(|wait| wait.max(Duration::from_micros(1))))?;
        let len = match self.socket.read(&mut self.buffer) {
            Ok(0) => return Err("the other end hung up".into()),
            Ok(len) => len,
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => 0,
            Err(error) => return Err(error.into()),
        };
        Ok((self.now(), &self.buffer[..len]))
    }
}

/// Runs a controller whose operator fills in the first form that appears.
fn operate(attachment: Attachment, mut line: Line) -> Result {
    let mut controller = Controller::new(Config::new(attachment))?;
    let mut has_answered = false;
    loop {
        let (now, input) = line.read(controller.poll_timeout())?;
        let (mut input, mut reply) = (input, Vec::new());
        while !input.is_empty() {
            controller.handle_input(now, &mut input);
            while controller.poll_event().is_some() {}
            reply.extend(controller.poll_transmit(now).unwrap_or_default());
        }
        controller.handle_timeout(now);
        reply.extend(controller.poll_transmit(now).unwrap_or_default());
        line.write(&reply)?;
        if !has_answered && !controller.row_text(0, 0).trim().is_empty() {
            controller.type_text(0, TYPED)?;
            controller.press(0, Key::Aid(Aid::ENTER))?;
            has_answered = true;
        }
    }
}
