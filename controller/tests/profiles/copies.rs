//! Local copy on every SNA machine, under whatever the host, the operator and the printer do.

use bluewire_controller::ds3270::Inhibit;
use bluewire_controller::{Action, PrinterSharing, PrinterState, Profile};

use crate::support::*;

const KEYS: [&str; 7] =
    ["Print", "Print", "DeviceCancel", "Reset", "SysReq", "CancelPrint", "Reprint"];
const STATES: [PrinterState; 4] =
    [PrinterState::Ready, PrinterState::Busy, PrinterState::PaperOut, PrinterState::Failed];

/// A host that waits for each response before its next request to the same LU.
struct Host {
    unit: Rig,
    /// For ports 0 and 1.
    is_waiting: [bool; 2],
    sequence: [u8; 2],
}

impl Host {
    fn take(&mut self, sent: Vec<Vec<u8>>) {
        for piu in sent.iter().filter(|piu| piu[0] & 0x08 != 0 && piu[2] == 1) {
            let is_response = piu[6] & 0x80 != 0;
            if is_response {
                // A pacing response answers no request.
                self.is_waiting[usize::from(piu[3] - 2)] &= piu[7] & 0x80 == 0;
            } else if piu[7] & 0x90 == 0x80 {
                let header = [piu[0], 0, piu[3], 1, piu[4], piu[5], piu[6] | 0x83, 0x80, 0];
                let sent = self.unit.send(&[&header, &piu[9..10]].concat());
                self.take(sent);
            }
        }
    }

    fn write(&mut self, port: u8, record: &str) {
        let index = usize::from(port);
        if !std::mem::replace(&mut self.is_waiting[index], true) {
            self.sequence[index] += 1;
            let header = format!("2C00 0{}01 00{:02X}", port + 2, self.sequence[index]);
            let sent = self.unit.send(&bytes(&format!("{header} {ALONE} {record}")));
            self.take(sent);
        }
    }

    fn poll(&mut self) {
        let sent = self.unit.drain();
        self.take(sent);
    }
}

#[test]
fn once_the_printer_works_nobody_is_left_waiting() {
    for (machine, seed) in (0..5).flat_map(|machine| (0..100).map(move |seed| (machine, seed))) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut profile = Profile::all().nth(machine).unwrap();
        let has_printer_session = random.bool();
        if !has_printer_session {
            profile.copy.sharing = PrinterSharing::BetweenSessions;
        }
        let mut unit = Rig::sna(profile).bound(2, LU2);
        if has_printer_session {
            unit = unit.bound(3, LU3);
        }
        let mut host = Host { unit, is_waiting: [false; 2], sequence: [0; 2] };
        for _ in 0..60 {
            let controller = &mut host.unit.unit;
            match random.u8(..8) {
                0..=2 => {
                    let key = Action::from_name(KEYS[random.usize(..KEYS.len())]).unwrap();
                    _ = controller.press(random.u8(..2), key);
                }
                3 => controller.set_printer_state(1, STATES[random.usize(..4)]).unwrap(),
                4 => controller.set_power(1, random.u8(..3) != 0).unwrap(),
                5 => host.write(0, ["F5 C3 `a`", "F5 FB `b`"][random.usize(..2)]),
                6 if has_printer_session => host.write(1, "F5 C8 `c` 19"),
                _ => host.poll(),
            }
        }
        host.unit.unit.set_power(1, true).unwrap();
        host.unit.unit.set_printer_state(1, PrinterState::Ready).unwrap();
        host.poll();
        let inhibit = host.unit.unit.status(0).unwrap().inhibit;
        assert!(!inhibit.contains(Inhibit::PRINTER_BUSY), "machine {machine}, seed {seed}");
        // A printer that is switched off may take its session with it.
        assert!(!host.is_waiting[0], "machine {machine}, seed {seed}");
        assert!(
            !host.is_waiting[1] || host.unit.unit.bind_image(1).is_none(),
            "machine {machine}, seed {seed}"
        );
    }
}
