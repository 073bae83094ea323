//! SNA in 802.2 frames, on Ethernet and Token Ring.

use bluewire_capture::Options;
use serde_json::Value;

use crate::support::{bytes, ethernet, listing, macs, open, pcap, screens};

const SABME: &str = "04 04 7F";

/// The host's information frame number `ns`, which adds a letter to the screen.
fn write(ns: u8, letter: char) -> (bool, Vec<u8>) {
    let piu = format!("2C00 0201 00{:02X} 039000 F1C3 '{letter}' 13", ns + 1);
    (true, bytes(&format!("04 04 {:02X} 00 {piu}", ns << 1)))
}

fn logon() -> Vec<(bool, Vec<u8>)> {
    let form = "2C00 0201 0001 039020 F5C3 1D40 11404A 1D4C 1140D4 1D60";
    let entry = "2C00 0102 0001 039020 7D40C1 1140C1 'ADA' 11404B 'SESAME'";
    let frames = [
        (false, "04 04 BF 0200 01700001"),
        (true, SABME),
        (false, "04 05 73"),
        (true, &format!("04 04 00 00 {form}")),
        (false, "04 05 01 02"),
        (false, &format!("04 04 00 02 {entry}")),
    ];
    frames.map(|(from_host, frame)| (from_host, bytes(frame))).into()
}

fn on_ethernet(frames: impl IntoIterator<Item = (bool, Vec<u8>)>) -> Vec<u8> {
    pcap(1, frames.into_iter().map(|(from_host, llc)| ethernet(from_host, &llc)))
}

/// The logon in each of the ways that a LAN carries it.
fn captures() -> Vec<Vec<u8>> {
    type Wrap = fn(Vec<u8>, &[u8]) -> Vec<u8>;
    let forms: [(u32, Wrap); 5] = [
        (1, |macs, llc| [&macs, &[0, llc.len() as u8][..], llc, &[0; 9]].concat()),
        (1, |macs, llc| [&macs, &[0x80, 0xD5, 0, llc.len() as u8, 0][..], llc, &[0; 9]].concat()),
        (1, |macs, llc| [&macs, &[0x81, 0, 0, 7, 0, llc.len() as u8][..], llc].concat()),
        (6, |macs, llc| [&[0x10, 0x40][..], &macs, llc].concat()),
        (6, |mut macs, llc| {
            macs[6] |= 0x80;
            [&[0x10, 0x40][..], &macs, &[0x06, 0x30, 0x00, 0x11, 0x00, 0x20], llc].concat()
        }),
    ];
    let capture = |(link, wrap): (u32, Wrap)| {
        pcap(link, logon().into_iter().map(|(from_host, llc)| wrap(macs(from_host), &llc)))
    };
    forms.map(capture).into()
}

#[test]
fn every_form_of_lan_frame_gives_the_same_session() {
    for file in captures() {
        assert_eq!(screens(&file, Options::default()), ["L1/02 ", "L1/02 ADA"]);
        let (listing, messages) = listing(&file);
        assert!(
            listing.contains("SAP 04 to 04 SABME P") && listing.contains("masked"),
            "{listing}"
        );
        assert_eq!(messages, "");
    }
}

#[test]
fn data_is_applied_once_and_in_order() {
    let [a, b, c] = [write(0, 'A'), write(1, 'B'), write(2, 'C')];
    let reject = (false, bytes("04 05 09 02"));
    for frames in [
        vec![&a, &b, &b, &c, &a],
        vec![&a, &c, &b],
        // The line loses B, and the host goes back to it.
        vec![&a, &c, &reject, &b, &c],
    ] {
        let frames = [(true, bytes(SABME))].into_iter().chain(frames.into_iter().cloned());
        let shown = screens(on_ethernet(frames), Options::default());
        assert_eq!(shown, ["L1/02 A", "L1/02 AB", "L1/02 ABC"]);
    }
    // The capture loses B, which the controller acknowledges.
    let file = on_ethernet([a.clone(), c, (false, bytes("04 05 01 06"))]);
    assert_eq!(screens(file, Options::default()), ["L1/02 A", "L1/02 AC"]);
    assert!(listing(on_ethernet([a.clone(), a])).0.contains("(retransmission of frame 1)"));
}

#[test]
fn counts_wrap_at_128() {
    let frames = (0..200).map(|count: u8| {
        let (_, mut frame) = write(count % 128, 'A');
        frame[9] = count + 1;
        (true, frame)
    });
    assert_eq!(screens(on_ethernet(frames), Options::default()).len(), 200);
}

#[test]
#[ignore = "needs tshark"]
fn the_fields_agree_with_tshark() {
    let path = std::env::temp_dir().join(format!("bluewire-llc-{}.pcap", std::process::id()));
    for file in captures() {
        std::fs::write(&path, &file).unwrap();
        let fields = "-Tfields -ellc.dsap -ellc.control.n_s -ellc.control.n_r -esna.th.snf";
        let mut tshark = std::process::Command::new("tshark");
        let theirs = tshark.arg("-r").arg(&path).args(fields.split(' ')).output().unwrap().stdout;
        let ours = open(&file, Options::default()).frames().map(|frame| {
            let frame: Value = serde_json::from_str(&frame.unwrap().to_json()).unwrap();
            let number = |value: &Value| value.as_u64().map_or(String::new(), |it| it.to_string());
            let (llc, snf) = (&frame["llc"], number(&frame["th"]["snf"]));
            let dsap = llc["dsap"].as_u64().unwrap();
            format!("{dsap:#04x}\t{}\t{}\t{snf}\n", number(&llc["ns"]), number(&llc["nr"]))
        });
        assert_eq!(ours.collect::<String>(), String::from_utf8(theirs).unwrap());
    }
    std::fs::remove_file(path).unwrap();
}
