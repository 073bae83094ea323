//! Writes captures as their specifications lay them out, and reads them as the commands do.
#![allow(dead_code, reason = "each test uses a part")]

use std::io::Cursor;

use bluewire_capture::termtables::CP037;
use bluewire_capture::{Capture, Error, ListingFormat, Observer, Options, text};

pub(crate) const HOST_MAC: [u8; 6] = [0x40, 0, 0x37, 0x45, 0, 1];
pub(crate) const UNIT_MAC: [u8; 6] = [0x40, 0, 0x32, 0x74, 0, 1];

/// The faults and the notes, a line each.
#[derive(Default)]
pub(crate) struct Messages(pub(crate) String);

impl Observer for Messages {
    fn fault(&mut self, fault: Error) {
        self.note(&format!("fault: {fault}"));
    }

    fn note(&mut self, note: &str) {
        self.0.extend([note, "\n"]);
    }
}

pub(crate) fn hex(bytes: &[u8], separator: &str) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(separator)
}

/// Hex text in which `'TEXT'` stands for its EBCDIC, and `;` for the end of a line.
pub(crate) fn script(text: &str) -> String {
    let parts = text.split('\'').enumerate().map(|(index, part)| match index % 2 {
        0 => part.replace(';', "\n"),
        _ => hex(&CP037.encode(part).unwrap(), ""),
    });
    parts.collect()
}

/// The bytes of one line of a [`script`].
pub(crate) fn bytes(line: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    text::parse_hex(&script(line), &mut bytes).unwrap();
    bytes
}

pub(crate) fn open(file: impl AsRef<[u8]>, options: Options) -> Capture {
    Capture::from_reader(Cursor::new(file.as_ref().to_vec()), options).unwrap()
}

/// The whole listing, and the messages.
pub(crate) fn listing(file: impl AsRef<[u8]>) -> (String, String) {
    let (mut out, mut messages) = (Vec::new(), Messages::default());
    let capture = open(file, Options::default());
    if let Err(error) = capture.write_listing(ListingFormat::Full, &mut out, &mut messages) {
        messages.note(&format!("error: {error}"));
    }
    (String::from_utf8(out).unwrap(), messages.0)
}

/// Each screen as its device and its text, or the fault in its place.
pub(crate) fn screens(file: impl AsRef<[u8]>, options: Options) -> Vec<String> {
    let brief = |screen: Result<bluewire_capture::Screen, Error>| match screen {
        Ok(screen) => format!("{} {}", screen.device(), screen.to_string().trim()),
        Err(error) => error.to_string(),
    };
    open(file, options).screens().map(brief).collect()
}

pub(crate) fn pcap(link: u32, packets: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let mut file = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 65535, link].map(u32::to_le_bytes).concat();
    for packet in packets {
        let length = packet.len() as u32;
        file.extend([1, 0, length, length].map(u32::to_le_bytes).concat());
        file.extend(packet);
    }
    file
}

/// The destination and then the source.
pub(crate) fn macs(from_host: bool) -> Vec<u8> {
    if from_host { [UNIT_MAC, HOST_MAC] } else { [HOST_MAC, UNIT_MAC] }.concat()
}

/// An IEEE 802.3 frame, padded to the least length.
pub(crate) fn ethernet(from_host: bool, llc: &[u8]) -> Vec<u8> {
    let mut frame = [&macs(from_host), &(llc.len() as u16).to_be_bytes()[..], llc].concat();
    frame.resize(frame.len().max(60), 0);
    frame
}

/// A DLSw information frame, for the circuit that its receiver calls `name`.
pub(crate) fn infoframe(name: u8, piu: &[u8]) -> Vec<u8> {
    let [high, low] = (piu.len() as u16).to_be_bytes();
    [&[0x31, 0x10, high, low, 0, 0, 0, name, 0, 0, 0, 1, 0, 0, 0x0A, 0][..], piu].concat()
}

/// The host's CONTACT or the controller's CONTACTED (RFC 1795, section 3.1). The controller's
/// switch is the origin. `names` are its name for the circuit, and the host's switch's.
pub(crate) fn contact(from_host: bool, unit: u8, names: [u8; 2]) -> Vec<u8> {
    let (kind, direction, name) = if from_host { (8, 2, names[0]) } else { (9, 1, names[1]) };
    let end = |name| [0, 0, 0, 1, 0, 0, 0, name, 0, 0, 0, 0];
    [
        &[0x31, 0x48, 0, 0, 0, 0, 0, name, 0, 0, 0, 1, 0, 0, kind, 0][..],
        &[0x42, 1, 0, 0, 0, 0, 0, kind],
        &HOST_MAC,
        &[0x40, 0, 0x32, 0x74, 0, unit, 4, 4, direction, 0, 0, 0, 0, 0],
        &end(names[0]),
        &end(names[1]),
        &[0; 4],
    ]
    .concat()
}
