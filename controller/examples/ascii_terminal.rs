//! A VT100 on standard input and output, as a 3270 on a TN3270 host. It ends when the host does,
//! or at the Quit key.
//!
//! `stty raw -echo; cargo run -p bluewire-controller --example ascii_terminal HOST:PORT; stty sane`.
//! With no arguments it checks itself against a scripted host.

mod sockets;

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use bluewire_controller::ds3270::Size;
use bluewire_controller::termtables::{PortOptions, Terminal};
use bluewire_controller::{AsciiTerminal, Config, Controller, Device};
use sockets::Result;

fn run(mut host: TcpStream, keys: impl Read + Send + 'static, out: &mut impl Write) -> Result<()> {
    let (sender, arrivals) = mpsc::channel();
    forward(host.try_clone()?, Source::Host, sender.clone());
    forward(keys, Source::Keyboard, sender);

    let display = Device::display(0, (Size::MODEL_2, Size::MODEL_2));
    let mut unit = Controller::new(Config::tn3270(display))?;
    let mut options = PortOptions::default();
    options.type_ahead = true;
    let vt100 = Terminal::builtin("vt100").ok_or("there is no such terminal")?;
    let (mut terminal, clock) =
        (AsciiTerminal::new(&mut unit, 0, &vt100, options)?, Instant::now());
    while !terminal.has_quit() {
        let due = terminal.poll_timeout().into_iter().chain(unit.poll_timeout()).min();
        let wait = due.map_or(Duration::MAX, |due| due.saturating_sub(clock.elapsed()));
        let (source, bytes) = arrivals.recv_timeout(wait).unwrap_or((Source::Timer, Vec::new()));
        let (now, mut input) = (clock.elapsed(), &bytes[..]);
        match source {
            Source::Host if input.is_empty() => return Ok(()),
            Source::Host => {
                while !input.is_empty() {
                    unit.handle_input(now, &mut input);
                    follow(&mut unit, &mut terminal, &mut host, now)?;
                }
            }
            Source::Keyboard => terminal.handle_input(now, &mut input, &mut unit),
            Source::Timer => terminal.handle_timeout(now),
        }
        unit.handle_timeout(now);
        follow(&mut unit, &mut terminal, &mut host, now)?;
        out.write_all(terminal.poll_transmit(usize::MAX, &unit).unwrap_or_default())?;
        out.flush()?;
    }
    Ok(())
}

fn follow(
    unit: &mut Controller,
    terminal: &mut AsciiTerminal,
    host: &mut TcpStream,
    now: Duration,
) -> io::Result<()> {
    while let Some(event) = unit.poll_event() {
        terminal.handle_event(&event);
    }
    terminal.update(unit);
    host.write_all(unit.poll_transmit(now).unwrap_or_default())
}

#[derive(Clone, Copy)]
enum Source {
    Host,
    Keyboard,
    Timer,
}

/// Reads on a thread of its own. No bytes mean the end.
fn forward(mut from: impl Read + Send + 'static, source: Source, to: Sender<(Source, Vec<u8>)>) {
    std::thread::spawn(move || {
        let mut bytes = [0; 4096];
        while let Ok(count @ 1..) = from.read(&mut bytes) {
            to.send((source, bytes[..count].into()))?;
        }
        to.send((source, Vec::new()))
    });
}

pub(crate) fn check() -> Result<()> {
    let mut painted = Vec::new();
    sockets::against(sockets::HOST, |host| run(host, &b"IBM\r"[..], &mut painted))?;
    assert!(painted.windows(2).any(|bytes| bytes == b"HI"));
    println!("{}", painted.escape_ascii());
    Ok(())
}

fn main() -> Result<()> {
    let Some(address) = std::env::args().nth(1) else { return check() };
    run(TcpStream::connect(address)?, io::stdin(), &mut io::stdout())
}
