//! The ceiling on memory holds for a capture that makes every connection and device hold all it can.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Read};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bluewire_capture::{Capture, ListingFormat, Options};
use etherparse::PacketBuilder;

mod support;

/// The figure in docs/captures.md.
const CEILING: usize = 256 * 1024 * 1024;
const CONNECTIONS: u16 = 1000;

static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: each call is passed on to the system's allocator as it came.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(HELD.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// A pcap file that is made as it is read.
struct Generated<I> {
    pieces: I,
    piece: io::Cursor<Vec<u8>>,
}

impl<I: Iterator<Item = Vec<u8>>> Read for Generated<I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == self.piece.get_ref().len() as u64 {
            self.piece = io::Cursor::new(self.pieces.next().unwrap_or_default());
        }
        self.piece.read(buffer)
    }
}

/// A connection with a screen of 255 by 255, a record that never ends, and a segment after a gap.
fn greedy_connection(number: u16) -> Vec<u8> {
    let bind = "03 00 00 0000 31010303 B1903080 00008585 00000200 00000000 FFFFFFFF FFFFFFFF 7F000000 FFEF";
    let opening = support::bytes(&format!("FFFD28 {bind} 00 00 00 0000 F5 C3 FFEF"));
    let (mut file, mut sequence) = (Vec::new(), 0);
    let filler = vec![0x40; 50_000];
    for (gap, data) in
        [(0, &[][..]), (1, &opening), (0, &filler), (0, &filler), (0, &filler), (9, &filler)]
    {
        sequence += gap;
        let tcp = PacketBuilder::ipv4([192, 0, 2, 1], [192, 0, 2, 2], 64).tcp(
            23,
            10_000 + number,
            sequence,
            9,
        );
        let mut packet = Vec::new();
        if data.is_empty() { tcp.syn() } else { tcp }.write(&mut packet, &[]).unwrap();
        // Working out a checksum would take most of the test's time.
        packet.extend_from_slice(data);
        let length = packet.len() as u16;
        packet[2..4].copy_from_slice(&length.to_be_bytes());
        file.extend([1, 0, length.into(), length.into()].map(u32::to_le_bytes).concat());
        file.extend_from_slice(&packet);
        sequence += data.len() as u32;
    }
    file
}

#[test]
fn all_connections_and_devices_together_stay_under_the_ceiling() {
    let pieces = (0..CONNECTIONS).map(greedy_connection);
    let file = Generated { pieces, piece: io::Cursor::new(support::pcap(101, [])) };
    let capture = Capture::from_reader(file, Options::default()).unwrap();
    let mut messages = support::Messages::default();
    capture.write_listing(ListingFormat::Folded, io::sink(), &mut messages).unwrap();
    for what in ["connections", "devices"] {
        assert!(messages.0.contains(&format!("more {what} than can be followed")), "{what}");
    }
    assert!(PEAK.load(Relaxed) < CEILING, "{} bytes", PEAK.load(Relaxed));
}
