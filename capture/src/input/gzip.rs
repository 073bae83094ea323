//! Unpacks a gzip file as it is read, so that its size does not matter.

use std::io::{self, BufRead, Read};

use flate2::bufread::MultiGzDecoder;

use super::source::Source;

const MAGIC: &[u8] = b"\x1F\x8B\x08";

/// `source` itself, or its contents if it is a gzip file.
pub(super) fn unpacked(mut source: Source) -> io::Result<Source> {
    // Other input on a live pipe is not kept waiting for more than its first byte.
    let is_gzip = source.fill(1)?.starts_with(&MAGIC[..1]) && source.fill(3)?.starts_with(MAGIC);
    Ok(if is_gzip { Source::new(Gzip(MultiGzDecoder::new(Packed(source)))) } else { source })
}

/// Whether a file starts as gzip, zip, zstd, xz, LZ4 or bzip2 does.
pub(super) fn is_compressed(start: &[u8]) -> bool {
    let magics: [&[u8]; 5] =
        [MAGIC, b"PK\x03\x04", b"\x28\xB5\x2F\xFD", b"\xFD7zX", b"\x04\x22\x4D\x18"];
    magics.iter().any(|magic| start.starts_with(magic))
        || matches!(start, [b'B', b'Z', b'h', b'1'..=b'9', ..])
}

struct Gzip(MultiGzDecoder<Packed>);

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            kind @ io::ErrorKind::UnexpectedEof => {
                io::Error::new(kind, "the gzip file is cut short")
            }
            kind @ (io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData) => {
                io::Error::new(kind, format!("the gzip file is damaged: {error}"))
            }
            _ => error,
        })
    }
}

/// The file as it is stored, with the bytes that have already been looked at.
struct Packed(Source);

impl Read for Packed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Packed {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.0.fill(1)
    }

    fn consume(&mut self, count: usize) {
        self.0.take(count);
    }
}
