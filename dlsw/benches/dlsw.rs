//! PIUs through the decoder, and through two switches, beside a plain copy of the same bytes.

use std::hint::black_box;
use std::time::Duration;

use bluewire_dlsw::{CircuitId, Decoder, Message, MessageType, Packet};
use criterion::{Criterion, Throughput};

#[path = "../tests/dlsw/pair.rs"]
mod pair;

/// The largest PIU that a 3274 takes on SDLC.
const PIU: [u8; 265] = [0x40; 265];
const PIUS: usize = 1_000;

fn main() {
    let mut stream = Vec::new();
    for _ in 0..PIUS {
        let message = Message::information(MessageType::INFOFRAME, CircuitId::default(), &PIU);
        message.emit(&mut stream).expect("a vector has room");
    }
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("dlsw");
    group
        .measurement_time(Duration::from_secs(2))
        .throughput(Throughput::Bytes(stream.len() as u64));

    let mut copy = stream.clone();
    group.bench_function("copy", |b| b.iter(|| black_box(&mut copy).copy_from_slice(&stream)));
    group.bench_function("decode and parse", |b| {
        b.iter(|| {
            let (mut decoder, mut input) = (Decoder::new(), black_box(&stream[..]));
            while let Some(bytes) = decoder.decode(&mut input) {
                black_box(bytes.and_then(Packet::parse)).expect("the stream is sound");
            }
        });
    });
    let mut pair = pair::Pair::connected();
    group.bench_function("two switches", |b| b.iter(|| (0..PIUS).for_each(|_| pair.pass(&PIU))));
    group.finish();
    criterion.final_summary();
}
