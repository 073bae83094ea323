//! A TCP connection, plain or under TLS, that never makes its caller wait.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

/// A peer that has vanished must not keep a logon, or keep the line from being called again.
const PROBES: TcpKeepalive =
    TcpKeepalive::new().with_time(Duration::from_secs(30)).with_interval(Duration::from_secs(10));

trait Stream: AsyncRead + AsyncWrite + Unpin {}

impl<T: AsyncRead + AsyncWrite + Unpin> Stream for T {}

/// Makes a connection send at once, and notice a peer that vanishes.
pub(crate) fn tune(stream: &TcpStream) {
    // These fail only on a connection that is lost, as the first read will find.
    _ = stream.set_nodelay(true);
    _ = SockRef::from(stream).set_tcp_keepalive(&PROBES);
}

pub(crate) struct Socket {
    stream: Box<dyn Stream>,
    /// What is left to write.
    pub(crate) out: Vec<u8>,
}

impl Socket {
    pub(crate) fn new(stream: TcpStream) -> Self {
        tune(&stream);
        Self::over(stream)
    }

    /// Any other stream, such as TLS on a connection that has been [tuned](tune).
    pub(crate) fn over(stream: impl AsyncRead + AsyncWrite + Unpin + 'static) -> Self {
        Self { stream: Box::new(stream), out: Vec::new() }
    }

    /// The bytes that have come, perhaps none. `None` is the end of the stream.
    pub(crate) fn read<'a>(
        &mut self,
        cx: &mut Context<'_>,
        buffer: &'a mut [u8],
    ) -> io::Result<Option<&'a [u8]>> {
        let mut filled = ReadBuf::new(buffer);
        let polled = Pin::new(&mut self.stream).poll_read(cx, &mut filled)?;
        let count = filled.filled().len();
        Ok((polled.is_pending() || count > 0).then_some(&buffer[..count]))
    }

    /// Writes what the socket will take, and returns whether that was anything.
    pub(crate) fn write(&mut self, cx: &mut Context<'_>) -> io::Result<bool> {
        let mut written = 0;
        if !self.out.is_empty()
            && let Poll::Ready(count) = Pin::new(&mut self.stream).poll_write(cx, &self.out)?
        {
            written = count;
        }
        self.out.drain(..written);
        // TLS keeps back what the connection had no room for.
        _ = Pin::new(&mut self.stream).poll_flush(cx)?;
        Ok(written > 0)
    }

    /// Tells the other end that nothing more will come. Closing outright, with input unread, could
    /// make it discard what it was last sent.
    pub(crate) fn shut_down(&mut self, cx: &mut Context<'_>) {
        _ = Pin::new(&mut self.stream).poll_shutdown(cx);
    }
}
