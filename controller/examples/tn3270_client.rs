//! A TN3270 client that logs on: it types each answer at the next screen, and prints the last.
//!
//! `cargo run -p bluewire-controller --example tn3270_client HOST:PORT [ANSWER...]`. With no
//! arguments it checks itself against a scripted host.

mod sockets;

use std::io::Write;
use std::net::TcpStream;
use std::time::Instant;

use bluewire_controller::ds3270::{Aid, Key, Size};
use bluewire_controller::{Config, Controller, Device, Event};
use sockets::Result;

/// Gives the screen that follows the last answer.
pub(crate) fn log_on(mut socket: TcpStream, answers: &[String]) -> Result<String> {
    let display = Device::display(0, (Size::MODEL_2, Size::MODEL_2));
    let mut terminal = Controller::new(Config::tn3270(display))?;
    let (clock, mut answers) = (Instant::now(), answers.iter());
    loop {
        let timer = terminal.poll_timeout().map(|due| due.saturating_sub(clock.elapsed()));
        let mut input = &sockets::receive(&mut socket, timer)?[..];
        terminal.handle_timeout(clock.elapsed());
        let mut is_new_screen = flush(&mut terminal, &mut socket, clock)?;
        while !input.is_empty() {
            terminal.handle_input(clock.elapsed(), &mut input);
            is_new_screen |= flush(&mut terminal, &mut socket, clock)?;
        }
        let screen = text_of(&terminal);
        let is_unlocked = terminal.status(0).is_some_and(|status| status.inhibit.is_empty());
        if is_new_screen && is_unlocked && !screen.is_empty() {
            let Some(answer) = answers.next() else { return Ok(screen) };
            terminal.type_text(0, answer)?;
            terminal.press(0, Key::Aid(Aid::ENTER))?;
            flush(&mut terminal, &mut socket, clock)?;
        }
    }
}

/// Prints faults, writes to the socket, and says whether the screen has changed.
fn flush(terminal: &mut Controller, socket: &mut TcpStream, clock: Instant) -> Result<bool> {
    let mut changed = false;
    while let Some(event) = terminal.poll_event() {
        changed |= matches!(event, Event::ScreenChanged { .. });
        if let Event::Fault { fault, .. } = event {
            eprintln!("{fault}");
        }
    }
    while let Some(bytes) = terminal.poll_transmit(clock.elapsed()) {
        socket.write_all(bytes)?;
    }
    Ok(changed)
}

/// The screen for printing, without its trailing blanks.
fn text_of(terminal: &Controller) -> String {
    let rows = (0..24).map(|row| format!("{}\n", terminal.row_text(0, row).trim_end()));
    rows.collect::<String>().trim_end().into()
}

pub(crate) fn check() -> Result<()> {
    let screen = sockets::against(sockets::HOST, |socket| log_on(socket, &["IBM".into()]))?;
    assert_eq!(screen, "HI");
    println!("{screen}");
    Ok(())
}

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let Some((address, answers)) = arguments.split_first() else { return check() };
    println!("{}", log_on(TcpStream::connect(address)?, answers)?);
    Ok(())
}
