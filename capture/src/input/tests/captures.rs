//! pcap and pcapng, written out here as their specifications lay them out.

use hex_literal::hex;

use super::{brief, list, open, read};

pub(super) fn pcap<P: AsRef<[u8]>>(link: u32, packets: impl IntoIterator<Item = P>) -> Vec<u8> {
    let mut file = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 65535, link].map(u32::to_le_bytes).concat();
    for packet in packets {
        let length = packet.as_ref().len() as u32;
        file.extend([7, 500, length, length].map(u32::to_le_bytes).concat());
        file.extend(packet.as_ref());
    }
    file
}

/// Big-endian pcapng with one SDLC interface, and then these blocks.
fn pcapng(blocks: &[(u32, Vec<u32>)]) -> Vec<u8> {
    let start = [(0x0A0D_0D0A, vec![0x1A2B_3C4D, 1 << 16, !0, !0]), (1, vec![268 << 16, 0])];
    let words = start.iter().chain(blocks).flat_map(|(kind, body)| {
        let length = 12 + 4 * body.len() as u32;
        [&[*kind, length][..], body, &[length]].concat()
    });
    words.flat_map(u32::to_be_bytes).collect()
}

/// An enhanced packet block that holds `C1 93`.
fn packet(flags: u32) -> (u32, Vec<u32>) {
    (6, vec![0, 0, 1_500_000, 2, 2, 0xC193_0000, 2 << 16 | 4, flags, 0])
}

#[test]
fn pcap_gives_frames_with_their_places_and_times() {
    let file = pcap(268, [hex!("C1 93"), hex!("C1 73")]);
    assert_eq!(read(&file), ["? C193", "? C173"]);
    assert_eq!(
        list(open(file), |unit| format!("{} {:?}", unit.position, unit.time.unwrap())),
        ["frame 1 (file offset 24) 7.0005s", "frame 2 (file offset 42) 7.0005s"]
    );
    let big_endian_nanoseconds = [0xA1B2_3C4D, 0x0002_0004, 0, 0, 0, 268, 1, 5, 4, 4, 0xC111_3DDD];
    let file = big_endian_nanoseconds.map(u32::to_be_bytes).concat();
    assert_eq!(list(open(file), |unit| format!("{:?}", unit.time.unwrap())), ["1.000000005s"]);
    assert!(read(pcap(268, [[0; 0]; 0])).is_empty());
}

#[test]
fn pcapng_gives_directions_and_may_have_several_sections() {
    let (statistics, simple) = ((5, vec![9]), (3, vec![2, 0xC173_0000]));
    let file = pcapng(&[packet(2), statistics, packet(1), packet(0), simple]).repeat(2);
    assert_eq!(read(&file), ["< C193", "> C193", "? C193", "? C173"].repeat(2));
    assert_eq!(list(open(file), |unit| format!("{:?}", unit.time))[0], "Some(1.5s)");
}

#[test]
fn a_capture_cut_anywhere_gives_what_came_before_and_an_error() {
    let files = [
        (pcap(268, [hex!("C1 93"); 2]), [24, 42, 60]),
        (pcapng(&[packet(0), packet(0)]), [48, 96, 144]),
    ];
    for (file, ends) in files {
        for cut in (4..=file.len()).filter(|&cut| cut != 28) {
            let mut found = read(&file[..cut]);
            if !ends.contains(&cut) {
                assert!(found.pop().unwrap().contains("the capture is cut short"), "{cut}");
            }
            assert_eq!(
                found,
                ["? C193"].repeat(ends[1..].iter().filter(|&&end| end <= cut).count())
            );
        }
    }
}

#[test]
fn damage_ends_the_capture_and_is_named() {
    let damaged = |mut file: Vec<u8>, at: usize, word: [u8; 4]| {
        file[at..at + 4].copy_from_slice(&word);
        let found = read(file);
        assert_eq!((found.len(), &*found[0]), (2, "? C193"));
        found[1].replace("the capture is damaged: ", "")
    };
    assert_eq!(
        damaged(pcap(268, [hex!("C1 93"); 3]), 50, [0xFF; 4]),
        "frame 2 (file offset 42): a packet of 4294967295 bytes is over the limit of 1048576"
    );
    let three = pcapng(&[packet(0), packet(0), packet(0)]);
    for (at, word, cause) in [
        (100, [0x7F, 0, 0, 0], "over the limit"),
        (100, [0; 4], "too short"),
        (104, [0, 0, 0, 9], "interface ID: 9"),
        (140, [0; 4], "don't match"),
    ] {
        let error = damaged(three.clone(), at, word);
        assert!(
            error.starts_with("frame 2 (file offset 96): ") && error.contains(cause),
            "{error}"
        );
    }
    let interfaces = pcapng(&vec![(1, vec![268 << 16, 0]); 1024]);
    assert!(read(interfaces)[0].ends_with("the capture has more than 1024 interfaces"));
}

#[test]
fn frames_that_cannot_be_used_are_reported_and_skipped() {
    let mut snapped = pcap(268, [hex!("C1 00"), hex!("C1 11")]);
    snapped[36] = 90;
    let error = "frame 1 (file offset 24): only 2 of the frame's 90 bytes were captured";
    assert_eq!(read(snapped), [error, "? C111"]);
    let wireless = read(pcap(105, [[0; 30]; 3]));
    assert!(wireless[0].contains("link type 105 is not SDLC"));
    assert_eq!(wireless[1..], ["note: passed over: 3 frames of link type 105"]);
}

#[test]
#[ignore = "needs BLUEWIRE_CORPUS and tshark"]
fn real_captures_read_as_tshark_reads_them() {
    let corpus = std::env::var("BLUEWIRE_CORPUS").expect("BLUEWIRE_CORPUS names the corpus");
    let tshark = |path: &str, arguments: &str| {
        let mut command = std::process::Command::new("tshark");
        let output = command.args(["-r", path, "-Tfields"]).args(arguments.split(' ')).output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    let path = format!("{corpus}/sdlc/vtam-tso-logon.pcap");
    let ours = list(open(std::fs::read(&path).unwrap()), |unit| {
        let time = unit.time.unwrap();
        format!("{}.{:09}\t{}", time.as_secs(), time.subsec_nanos(), unit.bytes.len())
    });
    assert_eq!(ours.len(), 4429);
    assert_eq!(ours, tshark(&path, "-eframe.time_epoch -eframe.len").lines().collect::<Vec<_>>());

    let path = format!("{corpus}/tn3270/tso-over-tcp.pcapng");
    let theirs = tshark(&path, "-Ytcp.len>0&&!tcp.analysis.keep_alive -etcp.srcport -etcp.payload");
    let theirs = theirs.lines().filter_map(|line| line.split_once('\t')).map(|(port, bytes)| {
        format!("1{} {}", if port == "3270" { '<' } else { '>' }, bytes.to_uppercase())
    });
    assert_eq!(list(open(std::fs::read(&path).unwrap()), brief), theirs.collect::<Vec<_>>());
}
