//! Finds packets in a TCP stream.

use alloc::vec::Vec;

use super::error::ParseError;
use super::packet::Prefix;

/// Finds the packets in one direction of a TCP connection, however the stream is split.
///
/// It holds at most one packet, which the format limits to 65,790 bytes.
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    /// The start of a packet whose end has not come.
    partial: Vec<u8>,
    /// The last packet that came in pieces, which the caller borrows.
    whole: Vec<u8>,
}

impl Decoder {
    /// A decoder at the start of a connection.
    pub const fn new() -> Self {
        Self { partial: Vec::new(), whole: Vec::new() }
    }

    /// Reads `input` up to the end of the next packet, and gives its bytes for
    /// [`Packet::parse`](crate::Packet::parse). `None` means that all of `input` has been read.
    ///
    /// Only its length marks where a packet ends, so after an error nothing says where the next
    /// begins. The rest of `input` is discarded, and the next call starts afresh.
    pub fn decode<'a, 'input: 'a>(
        &'a mut self,
        input: &mut &'input [u8],
    ) -> Option<Result<&'a [u8], ParseError>> {
        // Most packets arrive whole, and need no copy.
        if self.partial.is_empty()
            && let Ok(prefix) = Prefix::parse(input)
            && let Some(packet) = input.split_off(..prefix.packet_len())
        {
            return Some(Ok(packet));
        }
        self.fill_to(Prefix::LEN, input)?;
        let prefix = match Prefix::parse(&self.partial) {
            Ok(prefix) => prefix,
            Err(error) => {
                self.partial.clear();
                *input = &[];
                return Some(Err(error));
            }
        };
        self.fill_to(prefix.packet_len(), input)?;
        core::mem::swap(&mut self.partial, &mut self.whole);
        self.partial.clear();
        Some(Ok(&self.whole))
    }

    /// How many bytes of an unfinished packet it holds.
    pub const fn pending(&self) -> usize {
        self.partial.len()
    }

    /// Takes input until `len` bytes are held. `None` means that the input ran out first.
    fn fill_to(&mut self, len: usize, input: &mut &[u8]) -> Option<()> {
        let wanted = len.saturating_sub(self.partial.len());
        let (taken, rest) = input.split_at(wanted.min(input.len()));
        self.partial.extend_from_slice(taken);
        *input = rest;
        (taken.len() == wanted).then_some(())
    }
}
