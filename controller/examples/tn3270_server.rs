//! A TN3270 server application: it asks for a name and greets it, until PF3.
//!
//! `cargo run -p bluewire-controller --example tn3270_server PORT` serves 127.0.0.1. With no
//! arguments it checks itself against a scripted client.

mod sockets;

use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::time::{Duration, Instant};

use bluewire_controller::ds3270::{
    Aid, Attribute, Builder, Command, Encoding, Inbound, Order, Size, Wcc,
};
use bluewire_controller::termtables::CP037;
use bluewire_controller::tn3270::{
    DataType, Functions, ResponseFlag, Server, ServerEvent, ServerOptions,
};
use sockets::Result;

fn serve(mut socket: TcpStream) -> Result<()> {
    let mut server = Server::new(ServerOptions::default());
    // Telnet has no timers, so the application decides how long a silent client may stay.
    let (patience, mut last_heard) = (Duration::from_secs(600), Instant::now());
    loop {
        socket.write_all(server.poll_transmit().unwrap_or_default())?;
        if server.is_closed() {
            return Ok(());
        }
        let timer = patience.saturating_sub(last_heard.elapsed());
        match &sockets::receive(&mut socket, Some(timer))?[..] {
            [] => server.close("Timed out."),
            mut bytes => server.handle_input(&mut bytes),
        }
        while let Some(event) = server.poll_event() {
            last_heard = Instant::now();
            match event {
                ServerEvent::DeviceRequest(_) => server.accept("TERM01", Functions::empty())?,
                ServerEvent::Ready => show(&mut server, "NAME")?,
                ServerEvent::Record { data, .. } => match greeting(data)? {
                    Some(prompt) => show(&mut server, &prompt)?,
                    None => server.close("Goodbye."),
                },
                _ => {}
            }
        }
    }
}

/// Prints a prompt and an input field on the client's screen.
fn show(server: &mut Server, prompt: &str) -> Result<()> {
    let record = Builder::new(Size::MODEL_2, Encoding::Ebcdic, |c| CP037.to_byte(c))
        .field(Attribute::PROTECTED)
        .text(prompt)
        .input(Attribute::empty(), 8)
        .finish(Command::ERASE_WRITE, Wcc::RESTORE)?;
    server.send(DataType::DATA_3270, &record, ResponseFlag::NO_RESPONSE)?;
    Ok(())
}

/// The application: the next prompt, or none for PF3.
fn greeting(record: &[u8]) -> Result<Option<String>> {
    let input = Inbound::parse(record, Encoding::Ebcdic)?;
    let typed = input.orders().flatten().filter_map(|order| match order {
        Order::Text(text) => Some(CP037.decode(text)),
        _ => None,
    });
    Ok((input.aid() != Aid::PF3).then(|| format!("HI {}", typed.collect::<String>())))
}

/// A TN3270E client that asks for no functions, types `A`, and presses PF3.
const CLIENT: &[sockets::Exchange] = &[
    (b"", b"\xFF\xFD\x28"),
    (b"\xFF\xFB\x28", b"\xFF\xFA\x28\x08\x02\xFF\xF0"),
    (
        b"\xFF\xFA\x28\x02\x07IBM-3278-2\xFF\xF0",
        b"\xFF\xFA\x28\x02\x04IBM-3278-2\x01TERM01\xFF\xF0",
    ),
    (b"\xFF\xFA\x28\x03\x07\xFF\xF0", b"\xFF\xFA\x28\x03\x04\xFF\xF0"),
    (
        b"",
        b"\0\0\0\0\0\xF5\xC2\x1D\x60\xD5\xC1\xD4\xC5\x1D\x40\x13\0\0\0\0\0\0\0\0\x1D\xF0\xFF\xEF",
    ),
    (
        b"\0\0\0\0\0\x7D\x40\xC7\x11\x40\xC6\xC1\xFF\xEF",
        b"\0\0\0\0\0\xF5\xC2\x1D\x60\xC8\xC9\x40\xC1\x1D\x40\x13\0\0\0\0\0\0\0\0\x1D\xF0\xFF\xEF",
    ),
    (b"\0\0\0\0\0\xF3\x40\xC6\xFF\xEF", b"\xFF\xFE\x28Goodbye.\r\n"),
];

pub(crate) fn check() -> Result<()> {
    sockets::against(CLIENT, serve)?;
    println!("greeted a client");
    Ok(())
}

fn main() -> Result<()> {
    let Some(port) = std::env::args().nth(1) else { return check() };
    for socket in TcpListener::bind(("127.0.0.1", port.parse()?))?.incoming() {
        let socket = socket?;
        std::thread::spawn(|| serve(socket).inspect_err(|error| eprintln!("{error}")));
    }
    Ok(())
}
