//! Records that are too long to be read from the screen at once.

use bluewire_controller::ds3270::Size;
use bluewire_controller::{Attachment, Device, Profile};

use crate::support::*;

/// A screen of 10,000 letters, whose Enter has sent the one RU that pacing allows.
fn first_ru_sent(window: u8) -> (Rig, Vec<u8>) {
    let size = Size::new(100, 100).unwrap();
    let mut config = config(Profile::ibm_3274(), Attachment::Sna);
    config.devices[0] = Device::display(0, (size, size));
    let bind = changed(LU2, &[(8, window), (20, 100), (21, 100), (24, 0x7E)]);
    let mut unit = Rig::new(config).activated().bound(2, &bind);
    assert!(unit.write(0, "F5 C3 3C 0000 `a`"));
    unit.keys("Enter");
    let sent = data(unit.drain());
    (unit, sent)
}

fn data(pius: Vec<Vec<u8>>) -> Vec<u8> {
    pius.iter().flat_map(|piu| piu[9..].to_vec()).collect()
}

fn whole_record() -> Vec<u8> {
    bytes(&format!("7D 0000 `{}`", "a".repeat(10_000)))
}

const PACING_RESPONSE: &str = "2C00 0201 0000 830100";

#[test]
fn the_parts_make_the_whole_record() {
    assert_eq!(first_ru_sent(0).1, whole_record());
}

/// PTS-100 3274 Remote Emulator, 7.1.4.1: a 3274 completes its chain.
#[test]
fn sys_req_does_not_spoil_the_rest() {
    let (mut unit, mut sent) = first_ru_sent(1);
    unit.keys("SysReq");
    for _ in 0..40 {
        sent.extend(data(unit.send(&bytes(PACING_RESPONSE))));
    }
    assert_eq!(sent, whole_record());
}

/// Alfaskop System 41 Reference Manual, chapter 6, "Cancel".
#[test]
fn power_off_cancels_the_rest() {
    let (mut unit, _) = first_ru_sent(1);
    unit.unit.set_power(0, false).unwrap();
    unit.drain();
    assert_eq!(data(unit.send(&bytes(PACING_RESPONSE))), [0x83]);
}
