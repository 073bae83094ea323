//! A 3708's ports: logon screens, pass-through and ASCII printers (IBM 3708 Description, chapters
//! 2, 4 and 6).

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;

use bluewire_sna::{Bind, RuSize};

use crate::ascii::Telnet;
use crate::client::FORM;
use crate::host::{Heard, Host, Kind};
use crate::support::{Attach, PATIENCE, bytes, eventually};

/// An ASCII host or printer, which `attach` calls.
struct Peer(TcpListener);

impl Peer {
    fn new() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        Self(listener)
    }

    fn key(&self) -> String {
        format!("connect = '{}'\n", self.0.local_addr().unwrap())
    }

    fn answer(&self) -> TcpStream {
        let (socket, _) = eventually("a call", || self.0.accept().ok());
        socket.set_nonblocking(false).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket
    }
}

#[track_caller]
fn reads(socket: &mut TcpStream, expected: &str) {
    let mut text = vec![0; expected.len()];
    socket.read_exact(&mut text).unwrap();
    assert_eq!(String::from_utf8_lossy(&text), expected);
}

fn start(host: &Host, devices: &str) -> Attach {
    let args = "--ascii 0 --profile ibm-3708 --config cluster --print-dir jobs";
    Attach::with_files(&host.url(), args, &[("cluster", devices.as_bytes())])
}

/// A terminal that has chosen the ASCII host, and that host's end.
fn pass_through(host: &Host, peer: &Peer) -> (Attach, Telnet, TcpStream) {
    let unix = "[[device]]\nkind = 'ascii-host'\nname = 'UNIX'\ntermination = 'END'\n";
    let attach = start(host, &format!("[[device]]\n{unix}{}", peer.key()));
    let unix = peer.answer();
    attach.logs("UNIX: taken by ");
    let mut telnet = Telnet::connect(&attach);
    telnet.shows("2-UNIX");
    telnet.keys(b"2\r\0");
    telnet.shows("ASCII HOST CONNECTED");
    (attach, telnet, unix)
}

/// The host activates its LUs in order, and the cluster lacks the last.
fn awaits_activation(host: &Host) {
    assert!(host.outcome(8).is_err());
}

fn scs_printer() -> Bind<'static> {
    Bind::new(1).with_secondary_receive_window(1).with_primary_ru_size(RuSize::new(0x85))
}

#[test]
fn a_terminal_passes_through_to_an_ascii_host_and_then_chooses_the_sna_host() {
    let (host, peer) = (Host::start(Kind::Sdlc), Peer::new());
    let (_attach, mut telnet, mut unix) = pass_through(&host, &peer);
    telnet.keys(b"ls\r\0");
    reads(&mut unix, "ls\r");
    unix.write_all(b"notes.txt\r\n").unwrap();
    telnet.shows("notes.txt");

    // Telnet's Break, and the termination sequence.
    telnet.keys(b"\xFF\xF3END");
    eventually("the menu", || (!telnet.shows("2-UNIX").contains("notes.txt")).then_some(()));
    awaits_activation(&host);
    telnet.keys(b"1\r\0");
    host.open(0, Bind::new(2));
    host.write(0, FORM);
    telnet.shows("NAME");
    telnet.keys(b"Ada\r\0");
    assert_eq!(host.data(0), bytes("7D 40 C9 11 40 C6 'Ada'"));
}

#[test]
fn an_ascii_host_is_hung_up_on_when_its_terminal_goes_and_is_called_again() {
    let (host, peer) = (Host::start(Kind::Sdlc), Peer::new());
    let (_attach, mut telnet, mut unix) = pass_through(&host, &peer);
    telnet.keys(b"bye");
    reads(&mut unix, "bye");
    drop(telnet);
    assert_eq!(unix.read(&mut [0; 16]).unwrap(), 0);
    drop(unix);
    peer.answer();
}

#[test]
fn all_that_an_ascii_host_sends_before_hanging_up_reaches_the_terminal() {
    const LINES: usize = 20_000;
    let (host, peer) = (Host::start(Kind::Sdlc), Peer::new());
    let (_attach, mut telnet, mut unix) = pass_through(&host, &peer);
    thread::spawn(move || unix.write_all("@ line\r\n".repeat(LINES).as_bytes()));
    telnet.shows("Goodbye.");
    assert_eq!(telnet.received.iter().filter(|&&byte| byte == b'@').count(), LINES);
}

#[test]
fn a_port_with_a_password_is_the_only_kind_that_telnet_gets() {
    let host = Host::start(Kind::Sdlc);
    let attach = start(&host, "[[device]]\n[[device]]\npassword = 'OPEN'\nlogon = ['terminal']");
    let mut telnet = Telnet::connect(&attach);
    telnet.shows("C1:");
    Telnet::connect(&attach).shows("Every terminal port is taken.");
    telnet.keys(b"OPEN\r\0");
    telnet.shows("20-XTERM");
    telnet.keys(b"5\r\0");
    host.open(1, Bind::new(2));
    host.write(1, FORM);
    telnet.shows("NAME");
    drop(telnet);
    host.hears(1, Heard::Unbound);
    Telnet::connect(&attach).shows("C1:");
}

#[test]
fn the_auxiliary_printer_prints_through_its_terminal_and_makes_no_file() {
    let host = Host::start(Kind::Sdlc);
    let mut attach = start(&host, "[[device]]\nprinter = 1\n[[device]]\nkind = 'printer'");
    let mut telnet = Telnet::connect(&attach);
    host.open(0, Bind::new(2));
    host.open(1, scs_printer());
    host.write(1, "'REPORT' 15");
    eventually("the printout", || {
        telnet.shows("");
        let text = String::from_utf8_lossy(&telnet.received);
        text.contains("\x1B[5iREPORT\r\n\x1B[4i").then_some(())
    });
    assert_eq!(attach.stop("TERM"), Some(0));
    assert_eq!(attach.path("jobs").read_dir().unwrap().count(), 0);
}

#[test]
fn an_ascii_printer_is_on_while_it_is_connected() {
    let (host, peer) = (Host::start(Kind::Sdlc), Peer::new());
    let _attach = start(&host, &format!("[[device]]\nkind = 'printer'\n{}", peer.key()));
    let mut printer = peer.answer();
    host.open(0, scs_printer());
    host.write(0, "'REPORT' 15");
    reads(&mut printer, "REPORT\r\n");
    drop(printer);
    host.hears(0, Heard::Unbound);
    let _printer = peer.answer();
    host.hears(0, Heard::On);
}
