//! The values of `--line`, `--tn3270` and `--ascii`.

use std::fmt;
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};

use bluewire_bsc::Form;
use bluewire_controller::{Attachment, Framing};

use crate::cluster::Cluster;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scheme {
    HerculesBsc,
    Ibm3705Sdlc,
    Ibm3705Bsc,
}

const SCHEMES: [(&str, Scheme); 3] = [
    ("hercules-bsc", Scheme::HerculesBsc),
    ("ibm3705-sdlc", Scheme::Ibm3705Sdlc),
    ("ibm3705-bsc", Scheme::Ibm3705Bsc),
];

impl Scheme {
    pub(crate) fn named(name: &str) -> Option<Self> {
        SCHEMES.iter().find(|known| known.0 == name).map(|known| known.1)
    }
}

/// Where the host's line is, and what it carries.
#[derive(Clone, Debug)]
pub(crate) struct LineAddress {
    pub(crate) scheme: Scheme,
    /// `HOST:PORT`. A name is looked up at each attempt, as it may not exist yet.
    pub(crate) host: String,
    /// Release 4 of the IBM3705 emulator wants a second connection, for modem signals.
    pub(crate) has_modem: bool,
}

impl LineAddress {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        Self::parse_if(text, is_host_and_port)
    }

    /// As [`parse`](Self::parse), but port 0 leaves the choice to the system.
    pub(crate) fn parse_to_listen(text: &str) -> Result<Self, String> {
        Self::parse_if(text, |host| is_host_and_port(host) || host.ends_with(":0"))
    }

    fn parse_if(text: &str, is_valid: fn(&str) -> bool) -> Result<Self, String> {
        let known = |(name, rest)| Some((Scheme::named(name)?, rest));
        let (scheme, rest): (_, &str) =
            text.split_once("://").and_then(known).ok_or_else(|| {
                let names = SCHEMES.map(|(name, _)| format!("{name}://"));
                format!("a line begins with one of {}, dlsw://", names.join(", "))
            })?;
        let (host, option) = rest.split_once('?').unwrap_or((rest, ""));
        let has_modem = match (scheme, option) {
            (_, "") => false,
            (Scheme::HerculesBsc, _) => return Err("a Hercules line has no options".into()),
            (_, "release=4") => true,
            (_, "release=5") => false,
            _ => return Err("the options are ?release=4 and ?release=5".into()),
        };
        let host = host.strip_suffix('/').unwrap_or(host);
        if !is_valid(host) {
            return Err("HOST:PORT must follow the scheme, with a port from 1 to 65535".into());
        }
        Ok(Self { scheme, host: host.into(), has_modem })
    }

    pub(crate) fn attachment(&self, cluster: &Cluster) -> Attachment {
        match self.scheme {
            Scheme::HerculesBsc => cluster.bsc(Form::Hercules2703),
            Scheme::Ibm3705Sdlc => cluster.sdlc(Framing::Ibm3705),
            Scheme::Ibm3705Bsc => cluster.bsc(Form::Ibm3705),
        }
    }

    /// The longest SDLC frame that the other end may send, whatever our own limit.
    pub(crate) fn longest_frame(&self) -> Option<usize> {
        /// The emulator's sample NCPs have a MAXDATA of up to 4,096, and then come nine header bytes.
        const IBM3705: usize = 4105;
        (self.scheme == Scheme::Ibm3705Sdlc).then_some(IBM3705)
    }

    /// What the host's operator must do before the line takes a call.
    pub(crate) fn advice(&self) -> &'static str {
        match self.scheme {
            Scheme::HerculesBsc => "Hercules takes the call once its guest has enabled the line",
            _ if self.has_modem => {
                "the 3705 emulator must have its NCP loaded; it never listens on 127.0.0.1, but on \
                 the address that it prints when it starts; release 4 must be restarted once a \
                 caller has gone"
            }
            _ => {
                "the 3705 emulator must have its NCP loaded; it never listens on 127.0.0.1, but on \
                 the address that it prints when it starts"
            }
        }
    }
}

impl fmt::Display for LineAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = SCHEMES.iter().find(|(_, scheme)| *scheme == self.scheme).map_or("", |s| s.0);
        write!(f, "{name}://{}", self.host)
    }
}

/// Whether an address to call has the form `HOST:PORT`.
pub(crate) fn is_host_and_port(text: &str) -> bool {
    text.rsplit_once(':')
        .is_some_and(|(name, port)| !name.is_empty() && matches!(port.parse::<u16>(), Ok(1..)))
}

/// Parses an address to listen on. A bare port is on loopback.
pub(crate) fn listening(text: &str) -> Result<SocketAddr, String> {
    if let Ok(port) = text.parse::<u16>() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    let found = text.to_socket_addrs().map_err(|error| {
        format!("expected a port up to 65535, or ADDRESS:PORT such as 127.0.0.1:3270 ({error})")
    })?;
    found.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| "that name has no address".into())
}
