//! A host on an SDLC line that sends a form to a display and reads it.
//!
//! With an address it waits for a controller that speaks the IBM3705 emulator's framing, such as
//! `bluewire attach --line ibm3705-sdlc://127.0.0.1:37520`. With none it checks itself against a
//! built-in one.
//!
//! ```sh
//! cargo run -p bluewire-host --example sdlc_host -- 127.0.0.1:37520
//! ```

mod support;

use bluewire_controller as controller;
use bluewire_controller::termtables::CP037;
use bluewire_host::ds3270::{Attribute, Builder, Command, Encoding, Inbound, Size, Wcc};
use bluewire_host::sdlc::Framing;
use bluewire_host::{Attachment, Config, Event, Host};
use support::{Line, Result, TYPED};

fn main() -> Result {
    let mut line = Line::accept(controller::Attachment::sdlc(controller::Framing::Ibm3705))?;
    let mut form = Builder::new(Size::MODEL_2, Encoding::Ebcdic, |c| CP037.to_byte(c));
    form.field(Attribute::SKIP).text("Your name?").at(0, 19).input(Attribute::empty(), 20);
    let reply = exchange(&mut line, &form.finish(Command::ERASE_WRITE, Wcc::RESTORE)?)?;

    let field = Inbound::parse(&reply, Encoding::Ebcdic)?.field_at(Size::MODEL_2, 0, 20);
    let name = field.map_or("nobody".into(), |field| field.text(|code| CP037.printable(code)));
    println!("The operator is {name}.");
    assert!(!line.is_self_check || name == TYPED);
    Ok(())
}

/// Shows `form` on the first display whenever it comes on, until its operator answers.
fn exchange(line: &mut Line, form: &[u8]) -> Result<Vec<u8>> {
    let mut host = Host::new(Config::new(Attachment::Sdlc { framing: Framing::Ibm3705 }))?;
    loop {
        while let Some(bytes) = host.poll_transmit(line.now()) {
            line.write(bytes)?;
        }
        let (now, mut input) = line.read(host.poll_timeout())?;
        host.handle_input(now, &mut input);
        host.handle_timeout(now);
        while let Some(event) = host.poll_event() {
            match event {
                Event::DeviceUp { device, .. } if device.port == 0 => {
                    _ = host.send(device, form)?
                }
                Event::Input { record, .. } => return Ok(record.into()),
                Event::Fault { fault, .. } => eprintln!("{fault}"),
                _ => {}
            }
        }
    }
}
