//! A host on a BSC line that sends a form to a display, and reads every field that was filled in.
//!
//! With an address it waits for a controller that speaks as it would to a Hercules 2703 line, such
//! as `bluewire attach --line hercules-bsc://127.0.0.1:3781`. With none it checks itself against a
//! built-in one.
//!
//! ```sh
//! cargo run -p bluewire-host --example bsc_host -- 127.0.0.1:3781
//! ```

mod support;

use bluewire_controller::termtables::CP037;
use bluewire_host::bsc::Form;
use bluewire_host::ds3270::{Attribute, Builder, Command, Encoding, Inbound, Size, Wcc};
use bluewire_host::{Attachment, Config, Event, Host};
use support::{Line, Result, TYPED};

const SCREEN: Size = Size::MODEL_2;

fn main() -> Result {
    let mut line = Line::accept(bluewire_controller::Attachment::bsc(Form::Hercules2703))?;
    let mut order = Builder::new(SCREEN, Encoding::Ebcdic, |c| CP037.to_byte(c));
    order.at(0, 0).field(Attribute::SKIP).text("Customer").input(Attribute::empty(), 30);
    order.at(1, 0).field(Attribute::SKIP).text("Quantity").input(Attribute::NUMERIC, 4);
    let reply = exchange(&mut line, &order.finish(Command::ERASE_WRITE, Wcc::RESTORE)?)?;

    let mut filled = Vec::new();
    for field in Inbound::parse(&reply, Encoding::Ebcdic)?.fields(SCREEN) {
        let field = field?;
        filled.push((field.row_column(), field.text(|code| CP037.printable(code))));
    }
    println!("By row and column: {filled:?}");
    assert!(!line.is_self_check || filled == [((0, 10), TYPED.into())]);
    Ok(())
}

/// Shows `screen` on the display whenever it comes on, until its operator answers.
fn exchange(line: &mut Line, screen: &[u8]) -> Result<Vec<u8>> {
    let mut host = Host::new(Config::new(Attachment::Bsc { form: Form::Hercules2703 }))?;
    loop {
        let (now, mut input) = line.read(host.poll_timeout())?;
        host.handle_input(now, &mut input);
        host.handle_timeout(now);
        while let Some(event) = host.poll_event() {
            match event {
                Event::Input { record, .. } => return Ok(record.into()),
                Event::DeviceUp { device, .. } if device.port == 0 => {
                    _ = host.send(device, screen)?
                }
                Event::Outcome { outcome, .. } => println!("The form's outcome: {outcome:?}"),
                _ => {}
            }
        }
        while let Some(transmission) = host.poll_transmit(now) {
            line.write(transmission)?;
        }
    }
}
