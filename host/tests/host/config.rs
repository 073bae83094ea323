//! Configurations that describe no line.

use bluewire_host::{Attachment, Config, DeviceKind, Host};

use crate::rig::{BSC, SDLC};

#[track_caller]
fn refused(attachment: Attachment, change: impl FnOnce(&mut Config), why: &str) {
    let mut config = Config::new(attachment);
    change(&mut config);
    assert_eq!(Host::new(config).unwrap_err().to_string(), why);
}

#[test]
fn each_mistake_is_named() {
    let twice = |config: &mut Config| config.stations.push(config.stations[0].clone());
    refused(SDLC, twice, "two stations have address C1");
    refused(Attachment::Sna, twice, "a link of bare PIUs has one station, not 2");
    refused(
        SDLC,
        |c| c.stations[0].address = 0xFF,
        "no station on this kind of line can have address FF",
    );
    refused(
        BSC,
        |c| c.stations[0].address = 32,
        "no station on this kind of line can have address 20",
    );
    refused(SDLC, |c| c.stations[0].devices[1].port = 0, "station C1 port 0 has two devices");
    refused(
        SDLC,
        |c| c.stations[0].devices[1].port = 254,
        "station C1 port 254: a station on this kind of line has 254 ports, counted from 0",
    );
    refused(
        BSC,
        |c| c.stations[0].devices[1].kind = DeviceKind::ScsPrinter,
        "station 00 port 1: BSC has no SCS and no BIND",
    );
    refused(
        SDLC,
        |c| c.stations[0].devices[0].bind = Some(vec![0x31]),
        "station C1 port 0: a BIND begins with 31, and has 8 to 256 bytes",
    );
    refused(
        SDLC,
        |c| c.options.segment_size = 4097,
        "segment_size is 4097, but must be from 1 to 4096",
    );
    refused(SDLC, |c| c.options.pacing = 64, "pacing is 64, but must be from 0 to 63");
}
