//! Calling over TCP, for whatever must call again and again until it is answered.

use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::time::Duration;

use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};

/// The pause between attempts doubles from the first to the longest.
pub(crate) const FIRST_PAUSE: Duration = Duration::from_millis(250);
pub(crate) const LONGEST_PAUSE: Duration = Duration::from_secs(5);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// A call that is under way.
pub(crate) type Attempt<T> = Pin<Box<dyn Future<Output = io::Result<T>>>>;

/// Makes `call` after a pause, and gives it up if it takes too long.
pub(crate) fn after<T>(
    pause: Duration,
    call: impl Future<Output = io::Result<T>> + 'static,
) -> Attempt<T> {
    Box::pin(async move {
        sleep(pause).await;
        timeout(CONNECT_TIMEOUT, call).await.unwrap_or_else(|_| Err(ErrorKind::TimedOut.into()))
    })
}

/// Calls `HOST:PORT`.
pub(crate) async fn connect(address: String) -> io::Result<TcpStream> {
    let stream = TcpStream::connect(address).await?;
    // Calling a free port of this machine, TCP can connect a socket to itself.
    if stream.local_addr()? == stream.peer_addr()? {
        return Err(ErrorKind::ConnectionRefused.into());
    }
    Ok(stream)
}
