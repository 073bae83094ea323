//! Sockets for the examples, and a scripted partner against which each can check itself.

#![allow(dead_code, reason = "no example uses all of it")]

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

/// What an example's functions return.
pub(crate) type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// How long a silent peer is waited for.
const PATIENCE: Duration = Duration::from_secs(60);

/// The next bytes, or none if `timer` runs out first. A peer that closes the connection, or stays
/// silent while no timer runs, is an error.
pub(crate) fn receive(socket: &mut TcpStream, timer: Option<Duration>) -> io::Result<Vec<u8>> {
    // A socket takes no timeout of zero.
    socket.set_read_timeout(Some(timer.unwrap_or(PATIENCE).max(Duration::from_millis(1))))?;
    let mut bytes = [0; 4096];
    match socket.read(&mut bytes) {
        Ok(0) => Err(io::Error::new(ErrorKind::UnexpectedEof, "the peer closed the connection")),
        Ok(count) => Ok(bytes[..count].into()),
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
            timer.map(|_| Vec::new()).ok_or_else(|| io::Error::other("the peer has gone silent"))
        }
        Err(error) => Err(error),
    }
}

/// What a scripted partner sends, and then what it must get back.
pub(crate) type Exchange = (&'static [u8], &'static [u8]);

/// A plain TN3270 host that asks for an ID, expects `IBM`, and says `HI`.
pub(crate) const HOST: &[Exchange] = &[
    // DO TERMINAL-TYPE, and SEND.
    (b"\xFF\xFD\x18\xFF\xFA\x18\x01\xFF\xF0", b"\xFF\xFB\x18\xFF\xFA\x18\x00IBM-3279-2-E\xFF\xF0"),
    // END-OF-RECORD and BINARY, both ways.
    (
        b"\xFF\xFD\x19\xFF\xFB\x19\xFF\xFD\x00\xFF\xFB\x00",
        b"\xFF\xFB\x19\xFF\xFD\x19\xFF\xFB\x00\xFF\xFD\x00",
    ),
    // Erase/Write: a protected "ID", then an input field that holds the cursor.
    (
        b"\xF5\xC3\x1D\x60\xC9\xC4\x1D\x40\x13\xFF\xEF",
        b"\x7D\x40\xC7\x11\x40\xC4\xC9\xC2\xD4\xFF\xEF",
    ),
    (b"\xF5\xC3\xC8\xC9\xFF\xEF", b""),
];

/// Runs `example` on a loopback connection whose other end follows `script`, and then closes.
pub(crate) fn against<T>(
    script: &'static [Exchange],
    example: impl FnOnce(TcpStream) -> Result<T>,
) -> Result<T> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let socket = TcpStream::connect(listener.local_addr()?)?;
    let (mut partner, _) = listener.accept()?;
    partner.set_read_timeout(Some(PATIENCE))?;
    let partner = std::thread::spawn(move || {
        for &(sent, expected) in script {
            partner.write_all(sent)?;
            let mut answer = vec![0; expected.len()];
            partner.read_exact(&mut answer)?;
            assert_eq!(answer, expected);
        }
        io::Result::Ok(())
    });
    let result = example(socket)?;
    partner.join().map_err(|_| "the example sent something else")??;
    Ok(result)
}
