//! The whole pipeline, from any file to frames, screens, pages and findings. It gives the same however a file
//! arrives, says nothing that a terminal would obey, puts a TCP stream together from segments in
//! any order, and never shows what was typed into a field that may be hidden.
#![no_main]

use std::io::{self, Cursor, Read};
use std::time::Duration;

use bluewire_capture::{
    Capture, Direction, Error, FindingFormat, Layer, ListingFormat, Observer, Options, PageFormat,
    Recorder, ScreenFormat, ScreenSelection,
};
use etherparse::PacketBuilder;

/// The start of each form of text, which chooses its reader, and of a gzip file.
const TEXT_FORMS: [&[u8]; 18] = [
    b"00000000  c1 93 27 7a  |..'z|\n*\n000",
    b"0000000 c3f5 4011\n*\n000",
    b"0000000 365 303   @  \\0\n000",
    b"00000000: 4011c3f5 20424140  ...@@AB \n0000000",
    b"unsigned char record[] = {\n  0xf5, ",
    b"b'\\xf5\\x",
    b"12:00:00 Host -> terminal (9 bytes): F5 C3",
    b"```\n 40 40 40 40 40 40 40 40 40 40 40 40 40 40 40 40\n",
    b"reading from file x\n\t0x0000:  4500 002b 1234 0000 ff06 9596 0a00 0002\n\t0x0010:  ",
    b"Follow: tcp,hex\nNode 0: 10.0.0.1:23\n00000000  ff fd 18\n",
    b"char peer0_0[] = { 0xff, 0xfd, 0x18 };\n",
    b"peers:\n  - peer: 0\n    data: !!binary |\n      //0Y\n",
    b"HHCCA300D 0604:Writ : 0000: 37",
    b"HHCCP048I 0604:CCW=05000600 A0000006=>C3C8C9\nHHCCP075I 0604:Stat=0C00 Count=",
    b"HHC01062D 0:0660 COMM: WR: 1F00 3809 0800 0001 ",
    b"r 610.20\nR:00000610:K:06=",
    b"BUFF A /B OUTBOUND\nVTAM TH=1C00 0001 0002 0001 0009 RH=038000\n",
    b"\x1F\x8B\x08\0\0\0\0\0\0\x03",
];

/// A pipe that yields this many bytes at a time.
struct Trickle(Cursor<Vec<u8>>, u64);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(self.1).read(buffer)
    }
}

#[derive(Default)]
struct Messages(String);

impl Observer for Messages {
    fn fault(&mut self, fault: Error) {
        self.note(&fault.to_string());
    }

    fn note(&mut self, note: &str) {
        assert!(!note.contains(char::is_control), "{note:?}");
        self.0.extend([note, "\n"]);
    }
}

fn open(file: &[u8], step: u64, options: &Options) -> Result<Capture, Error> {
    Capture::from_reader(Trickle(Cursor::new(file.to_vec()), step), options.clone())
}

/// Every textual output of a file, with the messages.
fn outputs(file: &[u8], step: u64, options: &Options) -> String {
    let (mut out, mut messages) = (Vec::new(), Messages::default());
    for output in 0..7 {
        let (out, heard) = (&mut out, &mut messages);
        let result = open(file, step, options).and_then(|capture| match output {
            0 => capture.write_listing(ListingFormat::Folded, out, heard),
            1 => capture.write_listing(ListingFormat::Json, out, heard),
            2 => capture.write_screens(ScreenSelection::Last, ScreenFormat::Json, out, heard),
            3 => capture.write_pages(PageFormat::Text, out, heard).map(drop),
            4 => capture.write_findings(FindingFormat::Text, out, heard).map(drop),
            5 => capture.write_findings(FindingFormat::Json, out, heard).map(drop),
            _ => capture.write_pages(PageFormat::Pdf, io::sink(), heard).map(drop),
        });
        result.unwrap_or_else(|error| messages.fault(error));
    }
    let text = String::from_utf8(out).unwrap();
    assert!(!text.contains(|c: char| c.is_control() && !matches!(c, '\n' | '\x0C')));
    text + &messages.0
}

/// Each piece as a frame or record of `layer`. Its first byte gives its direction.
fn recording<'a>(layer: Layer, pieces: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    let mut recorder = Recorder::new(Vec::new(), layer).unwrap();
    for (side, bytes) in pieces.filter_map(<[u8]>::split_first) {
        let direction = if side & 1 == 0 { Direction::FromHost } else { Direction::ToHost };
        recorder.record(Duration::from_secs(1), direction, bytes).unwrap();
    }
    recorder.finish().unwrap()
}

/// Whatever came before, a password that is typed into the host's non-display field stays masked.
fn keep_a_secret(data: &[u8], options: &Options) {
    let form = [0, 0xF5, 0xC3, 0x1D, 0x4C, 0x13];
    let entry = [1, 0x7D, 0x40, 0xC7, 0x11, 0x40, 0xC1, 0xE2, 0xC5, 0xE2, 0xC1, 0xD4, 0xC5];
    // With no letter M, the other records cannot spell it.
    let data: Vec<u8> = data.iter().copied().filter(|&byte| byte != 0xD4).collect();
    let before = data.split(|&byte| byte == 0xAA);
    let file = recording(Layer::Ds3270, before.chain([&form[..], &entry]));
    assert!(!outputs(&file, u64::MAX, options).contains("SESAME"));
}

fn pcap(link: u32, packets: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let mut file = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 65535, link].map(u32::to_le_bytes).concat();
    for packet in packets {
        file.extend(
            [1, 0, packet.len() as u32, packet.len() as u32].map(u32::to_le_bytes).concat(),
        );
        file.extend(packet);
    }
    file
}

/// A section with one SDLC interface, then a block of the type in each piece's first byte.
fn pcapng(data: &[u8]) -> Vec<u8> {
    let start = [0x0A0D_0D0A, 28, 0x1A2B_3C4D, 1, 0, 0, 28, 1, 20, 268, 0, 20];
    let mut file = start.map(u32::to_le_bytes).concat();
    for (kind, body) in data.split(|&byte| byte == 0xAA).filter_map(<[u8]>::split_first) {
        let length = body.len() / 4 * 4;
        let total = (length as u32 + 12).to_le_bytes();
        file.extend([&u32::from(kind % 8).to_le_bytes(), &total, &body[..length], &total].concat());
    }
    file
}

/// A raw IP packet. The flags are: from the host, SYN, FIN, ACK, and two bits of the client's port.
fn segment(flags: u8, sequence: u32, ack: u32, payload: &[u8]) -> Vec<u8> {
    let client = 50_000 + u16::from(flags >> 4 & 3);
    let (from, to) = if flags & 1 != 0 { (23, client) } else { (client, 23) };
    let mut tcp =
        PacketBuilder::ipv4([127, 0, 0, 1], [127, 0, 0, 1], 64).tcp(from, to, sequence, 9);
    tcp = if flags & 2 != 0 { tcp.syn() } else { tcp };
    tcp = if flags & 4 != 0 { tcp.fin() } else { tcp };
    tcp = if flags & 8 != 0 { tcp.ack(ack) } else { tcp };
    let mut packet = Vec::new();
    tcp.write(&mut packet, payload).unwrap();
    packet
}

/// Slices of one stream, chosen by `data`, then all of it: the reader must give just that stream.
fn reassemble(data: &[u8]) {
    let stream: Vec<u8> =
        [0xFF, 0xFD, 0x19].into_iter().chain(0..255).chain([0xFF, 0xEF]).collect();
    let first = u32::MAX - 100;
    let slices = data.chunks_exact(2).take(200).map(|pair| {
        let start = usize::from(pair[0]);
        (start, stream.len().min(start + usize::from(pair[1] % 32)))
    });
    let slices = slices.chain([(0, stream.len())]);
    let packets = slices.map(|(a, b)| segment(1, first.wrapping_add(a as u32), 0, &stream[a..b]));
    let file = pcap(101, [segment(11, first - 1, 0, &[])].into_iter().chain(packets));
    let mut options = Options::default();
    options.show_secrets = true;
    let frames: Vec<_> = open(&file, u64::MAX, &options).unwrap().frames().flatten().collect();
    assert_eq!((frames.len(), frames[1].bytes()), (2, Some(&stream[3..stream.len() - 2])));
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [form, step, data @ ..] = data else { return };
    let pieces = data.split(|&byte| byte == 0xAA);
    // Numbers near zero, so that segments meet, and a few from all round the circle.
    let number = |byte: u8| if byte < 240 { u32::from(byte) } else { u32::from(byte) << 28 };
    let layer = Layer::ALL[usize::from(*step) % Layer::ALL.len()];
    let mut options = Options::default();
    let file = match form % 12 {
        0 => data.to_vec(),
        1 => [b"Trace started\n< 0x0   fffd28\n", data].concat(),
        2 => [TEXT_FORMS[usize::from(*step) % TEXT_FORMS.len()], data].concat(),
        3 => [pcap(268, []), data.to_vec()].concat(),
        4 => pcapng(data),
        5 => pcap([0, 1, 101, 113, 276][usize::from(step % 5)], pieces.map(<[u8]>::to_vec)),
        6 => pcap(
            101,
            pieces.filter_map(<[u8]>::split_first_chunk).map(
                |(&[flags, sequence, ack], payload)| {
                    segment(
                        flags,
                        number(sequence),
                        number(ack),
                        &payload[..payload.len().min(1400)],
                    )
                },
            ),
        ),
        7 => return reassemble(data),
        8 => return keep_a_secret(data, &options),
        9 => {
            options.raw = true;
            options.layer = (*step < 200).then_some(layer);
            data.to_vec()
        }
        _ => recording(layer, pieces),
    };
    options.show_secrets = form & 0x80 != 0;
    let slow = outputs(&file, u64::from(*step) + 1, &options);
    // On a slow pipe, other forms have their layer told from fewer frames.
    if matches!(form % 12, 1 | 5 | 6) {
        assert_eq!(slow, outputs(&file, u64::MAX, &options));
    }
    if let Ok(capture) = open(&file, u64::MAX, &options) {
        assert!(capture.screens().count() <= 3 * file.len() + 2, "the reader does not advance");
    }
});
