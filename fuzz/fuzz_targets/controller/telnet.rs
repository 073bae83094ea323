//! The TN3270 terminal, as a display or a printer. Whatever it sends is well-formed telnet.

use std::time::Duration;

use bluewire_controller::tn3270::{DataType, Decoder, Header, ResponseFlag};
use bluewire_controller::{Action, Config, Controller, PrinterState};

use crate::{Step, operate};

/// TN3270E with every function and CONTENTION-RESOLUTION, for a display and for a printer.
const DEVICE: &[u8] = b"\xFF\xFD\x28\xFF\xFA\x28\x08\x02\xFF\xF0\xFF\xFA\x28\x02\x04T\x01N\xFF\xF0";
const DISPLAY_FUNCTIONS: &[u8] = b"\xFF\xFA\x28\x03\x04\x00\x02\x04\x05\xFF\xF0";
const PRINTER_FUNCTIONS: &[u8] = b"\xFF\xFA\x28\x03\x04\x00\x01\x02\x03\xFF\xF0";
const PLAIN: &[u8] = b"\xFF\xFD\x19\xFF\xFB\x19\xFF\xFD\x00\xFF\xFB\x00";

/// Gives what the terminal sends. A held printer may leave some of `input` unread.
fn exchange(terminal: &mut Controller, mut input: &[u8]) -> Vec<u8> {
    let (mut sent, mut budget) = (Vec::new(), 1..10_000_000);
    loop {
        let before = input.len();
        terminal.handle_input(Duration::ZERO, &mut input);
        while terminal.poll_event().is_some() {
            budget.next().expect("events end");
        }
        let bytes = terminal.poll_transmit(Duration::ZERO).unwrap_or_default();
        sent.extend_from_slice(bytes);
        if bytes.is_empty() && input.len() == before && terminal.poll_timeout().is_none() {
            break;
        }
        budget.next().expect("transmissions end");
    }
    let (mut decoder, mut rest) = (Decoder::new(), &sent[..]);
    while let Some(message) = decoder.decode(&mut rest) {
        message.unwrap();
    }
    sent
}

pub(crate) fn run(mut config: Config, is_printer: bool, is_plain: bool, steps: Vec<Step<'_>>) {
    let port = u8::from(is_printer);
    config.devices.retain(|device| device.port >= port);
    let Ok(mut terminal) = Controller::new(config) else { return };
    let functions = if is_printer { PRINTER_FUNCTIONS } else { DISPLAY_FUNCTIONS };
    let negotiation = if is_plain { PLAIN.into() } else { [DEVICE, functions].concat() };
    exchange(&mut terminal, &negotiation);

    for step in steps.into_iter().take(200) {
        let mut input = Vec::new();
        match step {
            Step::Send(kind, flags, data) => {
                let mut header = Header::new(DataType::new(kind % 11));
                header.request_flag = flags >> 4;
                header.response_flag = ResponseFlag::new(flags % 4);
                header.emit_record(data, &mut input).unwrap();
            }
            Step::Inject(record) => input = [record, b"\xFF\xEF"].concat(),
            Step::Noise(bytes) => input = bytes.into(),
            Step::Turns(_) => input.clone_from(&negotiation),
            _ => operate(&mut terminal, step),
        }
        exchange(&mut terminal, &input);
    }

    // The operator sees to the devices, and calls a new server.
    terminal.set_printer_state(1, PrinterState::Ready).unwrap();
    terminal.handle_line_lost();
    terminal.set_power(port, true).unwrap();
    _ = terminal.press(port, Action::DeviceCancel);
    exchange(&mut terminal, &[]);
    exchange(&mut terminal, PLAIN);
    let answer = exchange(&mut terminal, b"\xF5\xC3\xC8\xC9\xFF\xEF");
    // A printer that is kept for local copies refuses the host, but it too must answer.
    if is_printer {
        assert!(answer.starts_with(b"\x01\x6C\xD9"));
    } else {
        assert_eq!(terminal.row_text(0, 0).trim_end(), "HI");
    }
}
