//! Writes `samples/logon.hex`, an SDLC line on which an operator logs on, by running both its ends.
//!
//! ```sh
//! cargo run --example logon > samples/logon.hex
//! ```

use std::error::Error;
use std::fmt::Write;
use std::time::Duration;

use bluewire_controller::{self as controller, Controller};
use bluewire_ds3270::{Aid, Attribute, Builder, Color, Command, Encoding, Key, Size, Style, Wcc};
use bluewire_host::{Attachment, Config, DeviceId, Event, Host, Then};
use bluewire_sdlc::Framing;
use bluewire_sna::{ActivationResponse, Bind, Name, PowerReport, RuSize};
use bluewire_termtables::CP037;

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const DISPLAY: DeviceId = DeviceId { station: 0xC1, port: 0 };

#[cfg_attr(test, allow(dead_code))]
fn main() -> Result {
    print!("{}", logon()?);
    Ok(())
}

/// The sample's text.
pub(crate) fn logon() -> Result<String> {
    let mut line = Line::new()?;
    line.text += "# An operator logs on over SDLC and SNA. Each line is a frame with its FCS:\n";
    line.text += "# < from the host, > to the host. Made by `cargo run --example logon`.\n";

    let name = CP037.encode("ORDERS")?;
    let bind = Bind::new(2)
        .with_plu_name(Name(&name))
        .with_primary_ru_size(RuSize::new(0x85))
        .with_secondary_ru_size(RuSize::new(0x85));
    line.host.bind_with(DISPLAY, &bind)?;
    line.until(|event| matches!(event, Event::DeviceUp { .. }))?;
    line.write(&form()?)?;
    for _ in 0..3 {
        line.turn()?;
    }
    for text in ["ADA", "OPENSESAME"] {
        line.terminal.type_text(DISPLAY.port, text)?;
        line.terminal.press(DISPLAY.port, Key::Tab)?;
    }
    line.terminal.press(DISPLAY.port, Key::Aid(Aid::ENTER))?;
    line.until(|event| matches!(event, Event::Input { .. }))?;
    line.write(&welcome()?)?;
    Ok(line.text)
}

fn screen() -> Builder<impl FnMut(char) -> Option<u8>> {
    Builder::new(Size::MODEL_2, Encoding::Ebcdic, |character| CP037.to_byte(character))
}

fn form() -> Result<Vec<u8>> {
    let mut form = screen();
    form.at(1, 1).field(Attribute::SKIP | Attribute::INTENSIFIED).text("BLUEWIRE ORDER ENTRY");
    form.at(3, 1).field(Attribute::SKIP).text("User . . . .");
    form.field(Attribute::empty()).cursor().at(3, 27).field(Attribute::SKIP);
    form.at(4, 1).field(Attribute::SKIP).text("Password . .").input(Attribute::NON_DISPLAY, 12);
    Ok(form.finish(Command::ERASE_WRITE, (Wcc::RESTORE | Wcc::RESET_MDT).coded())?)
}

fn welcome() -> Result<Vec<u8>> {
    let yellow = Style::DEFAULT.with_foreground(Color::YELLOW);
    let mut message = screen();
    message.at(6, 1).styled_field(Attribute::SKIP, yellow).text("Welcome, ADA. 3 orders are open.");
    Ok(message.finish(Command::WRITE, (Wcc::RESTORE | Wcc::RESET_MDT).coded())?)
}

/// Both ends of the line, and what has crossed it.
struct Line {
    host: Host,
    terminal: Controller,
    now: Duration,
    text: String,
}

impl Line {
    /// Neither end says more than it must, which keeps the sample short.
    fn new() -> Result<Self> {
        let mut near = Config::new(Attachment::Sdlc { framing: Framing::WithFcs });
        near.stations[0].devices.truncate(1);
        near.options.xid = None;
        near.options.sdlc.separate_poll = false;
        let mut far =
            controller::Config::new(controller::Attachment::sdlc(controller::Framing::WithFcs));
        far.profile.sna.activation_response = ActivationResponse::Profiles;
        far.profile.sna.power_report = PowerReport::Never;
        let (host, terminal) = (Host::new(near)?, Controller::new(far)?);
        Ok(Self { host, terminal, now: Duration::ZERO, text: String::new() })
    }

    /// Carries the host's next poll and the answer to it.
    fn turn(&mut self) -> Result {
        self.now = self.now.max(self.host.poll_timeout().unwrap_or_default());
        while let Some(mut frame) = self.host.poll_transmit(self.now) {
            note(&mut self.text, '<', frame)?;
            self.terminal.handle_input(self.now, &mut frame);
        }
        while let Some(mut frame) = self.terminal.poll_transmit(self.now) {
            note(&mut self.text, '>', frame)?;
            self.host.handle_input(self.now, &mut frame);
        }
        Ok(())
    }

    fn until(&mut self, wanted: impl Fn(Event<'_>) -> bool) -> Result {
        loop {
            match self.host.poll_event() {
                Some(event) if wanted(event) => return Ok(()),
                Some(_) => {}
                None => self.turn()?,
            }
        }
    }

    fn write(&mut self, record: &[u8]) -> Result {
        self.host.send_with(DISPLAY, record, Then::ChangeDirection)?;
        self.until(|event| matches!(event, Event::Outcome { .. }))
    }
}

fn note(text: &mut String, direction: char, frame: &[u8]) -> Result {
    text.push(direction);
    frame.iter().try_for_each(|byte| write!(text, " {byte:02X}"))?;
    Ok(writeln!(text)?)
}
