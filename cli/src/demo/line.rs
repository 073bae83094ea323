//! A half-duplex line that takes time, and may flip bits.

use std::time::Duration;

use bluewire_capture::Direction;

pub(super) const BITS_PER_SECOND: u64 = 19_200;
pub(super) const BYTE_TIME: Duration = Duration::from_nanos(8_000_000_000 / BITS_PER_SECOND);
/// The time that the modems take to turn the line round.
const TURNAROUND: Duration = Duration::from_millis(15);

pub(super) struct Noise {
    rate: f64,
    random: fastrand::Rng,
}

impl Noise {
    pub(super) fn new(rate: f64, seed: u64) -> Self {
        Self { rate, random: fastrand::Rng::with_seed(seed) }
    }

    /// Flips one bit, which every check of both protocols is sure to catch, and says which.
    fn strike(&mut self, bytes: &mut [u8]) -> Option<usize> {
        (self.random.f64() < self.rate).then(|| {
            // A range of `usize` would draw differently on a 32-bit machine.
            let bit = self.random.u32(..8 * bytes.len() as u32) as usize;
            bytes[bit / 8] ^= 1 << (bit % 8);
            bit
        })
    }
}

pub(super) struct Transmission {
    pub(super) direction: Direction,
    pub(super) bytes: Vec<u8>,
    arrival: Duration,
}

pub(super) struct Line {
    noise: Noise,
    carrying: Option<Transmission>,
    pub(super) transmissions: u64,
    pub(super) damaged: u64,
}

impl Line {
    pub(super) fn new(noise: Noise) -> Self {
        Self { noise, carrying: None, transmissions: 0, damaged: 0 }
    }

    /// Starts a transmission on a free line, and returns the bit that noise flips in it, if any.
    pub(super) fn send(
        &mut self,
        now: Duration,
        direction: Direction,
        sent: &[u8],
    ) -> Option<usize> {
        let mut bytes = sent.to_vec();
        let flipped = self.noise.strike(&mut bytes);
        let arrival = now + TURNAROUND + BYTE_TIME * bytes.len() as u32;
        self.carrying = Some(Transmission { direction, bytes, arrival });
        self.transmissions += 1;
        self.damaged += u64::from(flipped.is_some());
        flipped
    }

    /// When the line will be free, unless it is.
    pub(super) fn busy_until(&self) -> Option<Duration> {
        self.carrying.as_ref().map(|transmission| transmission.arrival)
    }

    pub(super) fn receive(&mut self, now: Duration) -> Option<Transmission> {
        self.carrying.take_if(|transmission| transmission.arrival <= now)
    }
}
