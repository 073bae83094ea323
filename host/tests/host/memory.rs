//! The host's use of the heap, by a counting allocator.

use std::time::Duration;

use allocation_counter::{measure, opt_out};
use bluewire_controller::Controller;
use bluewire_controller::ds3270::{Aid, Key, Size};
use bluewire_host::{Attachment, Config, Device, Event, Host};

use crate::rig::{BSC, FORM, SDLC, far_end};

/// Answers each of 32 displays' input with a screen, until there have been `inputs` of them.
fn converse(
    host: &mut Host,
    far: &mut Controller,
    now: &mut Duration,
    screen: &[u8],
    inputs: usize,
) {
    let mut heard = 0;
    while heard < inputs {
        *now += Duration::from_millis(10);
        host.handle_timeout(*now);
        if let Some(mut bytes) = host.poll_transmit(*now) {
            opt_out(|| {
                while !bytes.is_empty() {
                    far.handle_input(*now, &mut bytes);
                    while far.poll_event().is_some() {}
                }
            });
        }
        loop {
            let mut reply = None;
            opt_out(|| reply = far.poll_transmit(*now).map(<[u8]>::to_vec));
            let Some(reply) = reply else { break };
            host.handle_input(*now, &mut &reply[..]);
            opt_out(|| drop(reply));
        }
        while let Some(event) = host.poll_event() {
            match event {
                Event::DeviceUp { device, .. } | Event::Input { device, .. } => {
                    heard += 1;
                    host.send(device, screen).unwrap();
                }
                Event::Outcome { device, .. } => {
                    opt_out(|| far.press(device.port, Key::Aid(Aid::ENTER)).unwrap());
                }
                _ => {}
            }
        }
    }
}

#[test]
fn a_steady_state_allocates_nothing() {
    let screen = [FORM, &[0x1D, 0xC1], &[0x4B; 900]].concat();
    let sizes = (Size::MODEL_2, Size::MODEL_2);
    for attachment in [SDLC, Attachment::Sna, BSC] {
        let mut config = Config::new(attachment);
        let mut far = far_end(attachment, config.stations[0].address);
        config.stations[0].devices = (0..32).map(|port| Device::display(port, sizes)).collect();
        far.devices =
            (0..32).map(|port| bluewire_controller::Device::display(port, sizes)).collect();
        let (mut host, mut far) = (Host::new(config).unwrap(), Controller::new(far).unwrap());
        let mut now = Duration::ZERO;
        converse(&mut host, &mut far, &mut now, &screen, 32 * 12);
        let used = measure(|| converse(&mut host, &mut far, &mut now, &screen, 32 * 10));
        assert_eq!(used.count_total, 0, "{attachment:?}");
    }
}
