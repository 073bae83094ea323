//! The TCP lines and DLSw, with `attach` as the controller.

use std::io;
use std::net::{TcpListener, TcpStream};
use std::thread;

use super::{TCP_LINES, converse, dlsw_pair, gateway, listening};
use crate::application::Tn3270Port;
use crate::client::Terminal;
use crate::support::{Attach, free_address};

#[test]
fn a_controller_that_comes_back_is_served_again_and_all_is_captured() {
    for scheme in TCP_LINES {
        let port = Tn3270Port::open();
        let (mut gateway, address) =
            listening(scheme, &port.address().to_string(), "--capture line", &[]);
        for _ in 0..2 {
            converse(&Attach::start(&format!("{scheme}://{address}"), ""), &port);
        }
        assert_eq!(gateway.stop("TERM"), Some(0));
        assert!(gateway.bluewire("decode line").contains("NAME"), "{scheme}");
    }
}

#[test]
fn a_controller_that_comes_back_behind_a_router_is_served_again() {
    let (port, (ours, theirs)) = (Tn3270Port::open(), dlsw_pair());
    let mut gateway = gateway(&ours, &port.address().to_string(), "--capture line", &[]);
    gateway.logs("listening on");
    for _ in 0..2 {
        converse(&Attach::start(&theirs, ""), &port);
    }
    assert_eq!(gateway.stop("TERM"), Some(0));
    assert!(gateway.bluewire("decode line").contains("NAME"));
}

#[test]
fn release_4_has_a_second_connection() {
    let port = Tn3270Port::open();
    let host = port.address().to_string();
    let gateway = gateway("ibm3705-sdlc://127.0.0.1:0?release=4&poll=5", &host, "", &[]);
    let line = gateway.logs("listening for a controller on ");
    converse(&Attach::start(&format!("{line}?release=4"), ""), &port);
}

#[test]
fn it_can_call_a_controller_that_listens() {
    // Both ends call, so a relay joins them.
    let (relay, port) = (TcpListener::bind("127.0.0.1:0").unwrap(), Tn3270Port::open());
    let line = format!("hercules-bsc://{}", relay.local_addr().unwrap());
    let _gateway = gateway(&format!("{line}?call"), &port.address().to_string(), "", &[]);
    let attach = Attach::start(&line, "");
    let ends = [(); 2].map(|()| relay.accept().unwrap().0);
    for (from, to) in [(0, 1), (1, 0)] {
        let [mut from, mut to] = [from, to].map(|end| ends[end].try_clone().unwrap());
        to.set_nodelay(true).unwrap();
        thread::spawn(move || io::copy(&mut from, &mut to));
    }
    converse(&attach, &port);
}

#[test]
fn a_device_asks_for_its_host_lu() {
    let port = Tn3270Port::open();
    let files = [("c.toml", &b"[[device]]\nhost_lu = 'TSO.0C4'"[..])];
    let (_gateway, address) =
        listening("ibm3705-sdlc", &port.address().to_string(), "--config c.toml", &files);
    let attach = Attach::start(&format!("ibm3705-sdlc://{address}"), "");
    assert_eq!(converse(&attach, &port).1.asked_for.as_deref(), Some("TSO.0C4"));
}

#[test]
fn the_operator_is_told_why_there_is_no_host() {
    let (gateway, address) = listening("ibm3705-bsc", &free_address().to_string(), "", &[]);
    let attach = Attach::start(&format!("ibm3705-bsc://{address}"), "");
    let mut terminal = Terminal::seated(&attach, "IBM-3278-2-E");
    terminal.until("the cause", |terminal| terminal.has("refused") || terminal.has("REFUSED"));
    gateway.logs("LU02: no connection to ");
}

#[test]
fn the_log_says_what_to_check_on_a_silent_line() {
    let host = Tn3270Port::open();
    let (gateway, address) = listening("ibm3705-sdlc", &host.address().to_string(), "", &[]);
    let _silent = TcpStream::connect(address).unwrap();
    assert!(gateway.logs("station C1 answers neither XID nor SNRM").contains("SDLC address"));
}
