//! `bluewire gateway` as a process, between a controller and a TN3270 host on 127.0.0.1.

mod arguments;
mod lines;
mod peers;
mod router;
mod serial;

use std::net::SocketAddr;

use crate::application::{Application, Tn3270Host, Tn3270Port};
use crate::client::{FORM, Terminal};
use crate::support::{Attach, bytes, free_address};

const TCP_LINES: [&str; 3] = ["ibm3705-sdlc", "ibm3705-bsc", "hercules-bsc"];

/// It is run, watched and stopped as `attach` is.
type Gateway = Attach;

fn gateway(line: &str, host: &str, args: &str, files: &[(&str, &[u8])]) -> Gateway {
    Gateway::launch(&["gateway", "--line", line, "--host", host], args, files)
}

/// A gateway on a TCP line of this scheme, and the address that a controller calls.
fn listening(
    scheme: &str,
    host: &str,
    args: &str,
    files: &[(&str, &[u8])],
) -> (Gateway, SocketAddr) {
    let gateway = gateway(&format!("{scheme}://127.0.0.1:0"), host, args, files);
    let address = gateway.logs(&format!("listening for a controller on {scheme}://"));
    (gateway, address.parse().unwrap())
}

/// Sees that a client of `attach` is called through to the host, and that records pass both ways.
#[track_caller]
fn converse(attach: &Attach, port: &Tn3270Port) -> (Terminal, Tn3270Host) {
    let mut client = Terminal::seated(attach, "IBM-3278-2-E");
    let mut application = port.accept();
    application.write(&bytes(FORM));
    client.shows("NAME");
    client.keys("'AB' Enter");
    assert_eq!(application.receive(), bytes("7D 40 C8 11 40 C6 'AB'"));
    (client, application)
}

/// The `--line` of each of two DLSw peers.
fn dlsw_pair() -> (String, String) {
    let (one, other) = (free_address(), free_address());
    (format!("dlsw://{other}?local={one}"), format!("dlsw://{one}?local={other}"))
}
