//! The line as a stream of bits (PTS-100 3274 Remote Emulator, 6.2.2).
//!
//! Both directions work on words whose least significant bit is the first on the line.

pub(crate) mod decoder;
pub(crate) mod encoder;
mod stuffing;
mod word;

use core::fmt;

/// How a bit is signalled on the line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Signalling {
    /// The level is the bit.
    #[default]
    Nrz,
    /// A 0 changes the level and a 1 keeps it. The line starts at 1.
    Nrzi,
}

/// How line bits are packed into bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum BitOrder {
    /// The first bit on the line is the least significant, as in a UART.
    #[default]
    LsbFirst,
    /// The first bit on the line is the most significant, as in SPI.
    MsbFirst,
}

/// How a byte stream carries the line's bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Coding {
    /// NRZ or NRZI.
    pub signalling: Signalling,
    /// The packing.
    pub bit_order: BitOrder,
}

impl Coding {
    /// Every coding, for trying each on a recording.
    pub const ALL: &'static [Self] = &[
        Self::new(Signalling::Nrz, BitOrder::LsbFirst),
        Self::new(Signalling::Nrz, BitOrder::MsbFirst),
        Self::new(Signalling::Nrzi, BitOrder::LsbFirst),
        Self::new(Signalling::Nrzi, BitOrder::MsbFirst),
    ];

    /// The coding with this signalling and packing.
    pub const fn new(signalling: Signalling, bit_order: BitOrder) -> Self {
        Self { signalling, bit_order }
    }

    /// Converts each byte of `word` between the packing and line order.
    #[inline]
    fn reorder(self, word: u64) -> u64 {
        match self.bit_order {
            BitOrder::LsbFirst => word,
            // Swap the halves of each byte, then of each half, then of each quarter.
            BitOrder::MsbFirst => {
                let swap = |word: u64, low: u64, by: u32| (word & low) << by | word >> by & low;
                let word = swap(word, 0x0F0F_0F0F_0F0F_0F0F, 4);
                let word = swap(word, 0x3333_3333_3333_3333, 2);
                swap(word, 0x5555_5555_5555_5555, 1)
            }
        }
    }
}

impl fmt::Display for Coding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.signalling {
            Signalling::Nrz => "NRZ, ",
            Signalling::Nrzi => "NRZI, ",
        })?;
        f.write_str(match self.bit_order {
            BitOrder::LsbFirst => "least significant bit first",
            BitOrder::MsbFirst => "most significant bit first",
        })
    }
}
