//! The value of `--line dlsw://PEER[:PORT]?local=ADDR[:PORT]`.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs};

use bluewire_dlsw::PORT;

const SCHEME: &str = "dlsw://";

/// Where the two switches listen.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DlswAddress {
    pub(super) peer: SocketAddr,
    pub(super) local: SocketAddr,
}

impl DlswAddress {
    /// Parses a line's URL. `None` means that it is of another scheme.
    pub(crate) fn parse(text: &str) -> Option<Result<Self, String>> {
        text.strip_prefix(SCHEME).map(Self::parse_after_scheme)
    }

    fn parse_after_scheme(text: &str) -> Result<Self, String> {
        let (peer, option) = text.split_once('?').unwrap_or((text, ""));
        let peer = resolve(peer.trim_end_matches('/'))?;
        let local = match option.strip_prefix("local=") {
            Some(local) => resolve(local)?,
            None if !option.is_empty() => return Err("the one option is ?local=ADDR[:PORT]".into()),
            None if peer.is_ipv4() => (Ipv4Addr::LOCALHOST, PORT).into(),
            None => (Ipv6Addr::LOCALHOST, PORT).into(),
        };
        if peer.ip().is_unspecified() {
            return Err("the peer must be one machine's address".into());
        }
        if local.is_ipv4() != peer.is_ipv4() {
            return Err("the peer and the local address must both be IPv4, or both IPv6".into());
        }
        if local == peer {
            return Err(format!("both switches cannot listen on {peer}; give ?local=ADDR[:PORT]"));
        }
        if local.ip().is_loopback() && !peer.ip().is_loopback() {
            return Err(format!(
                "{} cannot call back to loopback; add ?local=ADDR, the address that it knows this \
                 machine by",
                peer.ip()
            ));
        }
        Ok(Self { peer, local })
    }
}

/// Looks a name up once, as each call from the peer is checked against the result.
fn resolve(text: &str) -> Result<SocketAddr, String> {
    let found = match text.trim_matches(['[', ']']).parse::<IpAddr>() {
        Ok(address) => return Ok((address, PORT).into()),
        Err(_) if text.contains(':') => text.to_socket_addrs(),
        Err(_) => (text, PORT).to_socket_addrs(),
    };
    let found = found.map_err(|error| format!("\"{text}\" is not ADDR or ADDR:PORT ({error})"))?;
    let address = found.filter(|address| address.port() != 0).min_by_key(SocketAddr::is_ipv6);
    address.ok_or_else(|| format!("\"{text}\" has no address with a port from 1 to 65535"))
}

impl fmt::Display for DlswAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{SCHEME}{}", self.peer)
    }
}
