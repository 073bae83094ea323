//! Serves one TN3270 client on a loopback port, through a controller on a BSC line.
//!
//! The host at the other end of that line is in this program too, and echoes what is entered.
//!
//! ```sh
//! cargo run -p bluewire-bridge --example attach 3270
//! x3270 127.0.0.1:3270
//! ```
//!
//! With no port it checks itself, with a client of its own.

use std::error::Error;
use std::io::{ErrorKind, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::time::{Duration, Instant};

use bluewire_bridge::attach::{Attach, ClientKind, Config};
use bluewire_bridge::controller::ds3270::{Attribute, Builder, Command, Encoding, Size, Wcc};
use bluewire_bridge::controller::termtables::CP037;
use bluewire_bridge::controller::{self, Attachment, Controller, Device, bsc};
use bluewire_host::{self as host, Host};

const FORM: bsc::Form = bsc::Form::Bare;
/// The AID, the cursor's address, and the order that gives the field's.
const BEFORE_TEXT: usize = 6;

fn main() -> Result<(), Box<dyn Error>> {
    let port = std::env::args().nth(1).map(|port| port.parse()).transpose()?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port.unwrap_or(0)))?;
    let address = listener.local_addr()?;
    println!("connect a 3270 emulator to {address}");
    let own_client = port.is_none().then(|| std::thread::spawn(move || wait_for_form(address)));
    serve(listener.accept()?.0)?;
    if let Some(client) = own_client {
        client.join().map_err(|_| "the client failed")??;
    }
    Ok(())
}

fn serve(mut socket: TcpStream) -> Result<(), Box<dyn Error>> {
    // A real program would sleep until `poll_timeout`, or until one of its sockets is ready.
    socket.set_read_timeout(Some(Duration::from_millis(10)))?;

    let mut host = Host::new(host::Config::new(host::Attachment::Bsc { form: FORM }))?;
    let mut attach = Attach::new(Config::new(controller::Config::new(Attachment::bsc(FORM))))?;
    let origin = Instant::now();
    let client = attach.connect(origin.elapsed(), &ClientKind::Tn3270);
    let mut from_host = Vec::new();
    let mut buffer = [0; 4096];

    while attach.is_connected(client) {
        let now = origin.elapsed();
        match socket.read(&mut buffer) {
            Ok(count @ 1..) => attach.handle_client_input(now, client, &mut &buffer[..count]),
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {}
            _ => attach.disconnect(now, client),
        }
        attach.handle_timeout(now);
        print_events(&mut attach);

        // The bridge leaves the host's bytes untaken while a client owes the answer to a read.
        from_host.extend_from_slice(run_host(&mut host, now)?);
        let mut unread = &from_host[..];
        attach.handle_line_input(now, &mut unread);
        from_host.drain(..from_host.len() - unread.len());
        print_events(&mut attach);

        while let Some(mut bytes) = attach.poll_line_transmit(now) {
            host.handle_input(now, &mut bytes);
        }
        while let Some(bytes) = attach.poll_client_transmit(now, client) {
            socket.write_all(bytes)?;
        }
    }
    Ok(())
}

fn print_events(attach: &mut Attach) {
    while let Some(event) = attach.poll_event() {
        println!("{event:?}");
    }
}

/// Sends a form to a display that comes on or sends something, and gives the bytes for the line.
fn run_host(host: &mut Host, now: Duration) -> Result<&[u8], Box<dyn Error>> {
    host.handle_timeout(now);
    while let Some(event) = host.poll_event() {
        let (device, entered) = match event {
            host::Event::DeviceUp { device, .. } => (device, String::new()),
            host::Event::Input { device, record, .. } => {
                let text = record.get(BEFORE_TEXT..).unwrap_or_default();
                (device, text.iter().map(|&code| CP037.printable(code)).collect())
            }
            _ => continue,
        };
        let form = Builder::new(Size::MODEL_2, Encoding::Ebcdic, |c| CP037.to_byte(c))
            .field(Attribute::PROTECTED)
            .text("Type something:")
            .input(Attribute::empty(), 20)
            .at(2, 1)
            .text(&entered)
            .finish(Command::ERASE_WRITE, Wcc::RESTORE)?;
        host.send(device, &form)?;
    }
    Ok(host.poll_transmit(now).unwrap_or_default())
}

/// Calls as a TN3270 display, and hangs up once the host's form is on its screen.
fn wait_for_form(address: SocketAddr) -> std::io::Result<()> {
    let display = Device::display(0, (Size::MODEL_2, Size::MODEL_2));
    let mut terminal =
        Controller::new(controller::Config::tn3270(display)).map_err(std::io::Error::other)?;
    let mut socket = TcpStream::connect(address)?;
    let mut byte = [0];
    while !terminal.row_text(0, 0).contains("Type something:") {
        socket.read_exact(&mut byte)?;
        terminal.handle_input(Duration::ZERO, &mut &byte[..]);
        while terminal.poll_event().is_some() {}
        socket.write_all(terminal.poll_transmit(Duration::ZERO).unwrap_or_default())?;
    }
    Ok(())
}
