//! The three lines, their loss and return, and their captures.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use bluewire_sna::{Bind, Then};

use crate::client::{FORM, Terminal, form};
use crate::host::{Heard, Host, Kind};
use crate::support::{Attach, PATIENCE, bytes, eventually};

fn listen(scheme: &str, option: &str) -> (TcpListener, Attach) {
    listen_with(scheme, option, "")
}

/// `cluster` is the configuration file.
fn listen_with(scheme: &str, option: &str, cluster: &str) -> (TcpListener, Attach) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let line = format!("{scheme}://{}{option}", listener.local_addr().unwrap());
    (listener, Attach::with_files(&line, "--config cluster", &[("cluster", cluster.as_bytes())]))
}

fn answer(listener: &TcpListener) -> TcpStream {
    let (socket, _) = eventually("a call", || listener.accept().ok());
    socket.set_nonblocking(false).and_then(|()| socket.set_nodelay(true)).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket
}

/// Sends a byte at a time, and expects exactly `reply`.
#[track_caller]
fn exchange(socket: &mut TcpStream, sent: &str, reply: &str) {
    bytes(sent).iter().for_each(|&byte| socket.write_all(&[byte]).unwrap());
    let mut got = vec![0; bytes(reply).len()];
    socket.read_exact(&mut got).unwrap();
    assert_eq!(got, bytes(reply));
}

#[test]
fn a_hercules_line_is_bare_and_its_autopoll_has_no_enq() {
    let (listener, _attach) = listen("hercules-bsc", "");
    let mut line = answer(&listener);
    exchange(&mut line, "37 40 40 7F 7F 2D", "37");
    // Device 0 has no client: intervention required.
    exchange(&mut line, "37 40 40 40 40 2D", "01 6C D9 02 40 40 40 50 03");
}

#[test]
fn a_3705_bsc_line_has_syn_and_pad() {
    let (listener, _attach) = listen("ibm3705-bsc", "");
    exchange(&mut answer(&listener), "AA 32 32 37 FF 00 32 32 40 40 7F 7F 2D FF", "32 32 37 FF");
}

#[test]
fn release_5_makes_one_connection_and_frames_end_in_470f() {
    let (listener, _attach) = listen("ibm3705-sdlc", "?release=5");
    let mut line = answer(&listener);
    exchange(&mut line, "AA 7E 7E C1 93 47 0F 7E", "7E C1 73 47 0F 7E");
    exchange(&mut line, "7E C2 11 47 0F 7E 7E C1 11 47 0F 7E", "7E C1 11 47 0F 7E");
    assert!(listener.accept().is_err());
}

/// An SDLC line that is in normal response mode.
fn connected(cluster: &str) -> (TcpStream, Attach) {
    let (listener, attach) = listen_with("ibm3705-sdlc", "", cluster);
    let mut line = answer(&listener);
    exchange(&mut line, "7E C1 93 47 0F 7E", "7E C1 73 47 0F 7E");
    (line, attach)
}

#[test]
fn the_3705_may_send_long_frames_unless_a_key_says_otherwise() {
    // A response that nobody waits for draws no answer. RR acknowledges it, and 97 is FRMR.
    for (cluster, len, control) in [
        ("", 4105, "31"),
        ("sdlc.max_send = 73", 4105, "31"),
        ("", 4106, "97"),
        ("sdlc.max_data = 265", 457, "97"),
        ("sdlc.max_receive = 456", 457, "97"),
        ("sdlc = { max_data = 265, max_receive = 457 }", 457, "31"),
    ] {
        let (mut line, attach) = connected(cluster);
        let frame =
            format!("7E C1 10 2C 00 02 01 00 01 83 80 00 {} 47 0F 7E", "40 ".repeat(len - 9));
        exchange(&mut line, &frame, &format!("7E C1 {control}"));
        if control == "97" {
            let warning = attach.logs(&format!("the host sent {len} bytes in a frame"));
            assert!(warning.contains("[sdlc] max_receive"), "{warning}");
        }
    }
}

#[test]
fn frames_to_the_3705_stay_short_unless_a_key_says_otherwise() {
    for (cluster, longest) in
        [("", 265), ("sdlc.max_receive = 999", 265), ("sdlc.max_send = 137", 137)]
    {
        let host = Host::start(Kind::Sdlc);
        let files = [("cluster", cluster.as_bytes())];
        let mut attach = Attach::with_files(&host.url(), "--config cluster --capture line", &files);
        let mut terminal = Terminal::seated(&attach, "IBM-3278-2");
        host.open(0, Bind::new(2));
        host.send(0, "F2", Then::ChangeDirection);
        terminal.sent(&host, 0);
        attach.stop("INT");
        // The empty screen goes as runs of nulls, of which each frame holds one.
        let capture = std::fs::read(attach.path("line")).unwrap();
        let nulls = capture.split(|&byte| byte != 0).map(<[u8]>::len).max().unwrap();
        assert!((longest - 9..=longest).contains(&nulls), "{cluster}: {nulls}");
    }
}

#[test]
fn a_frame_that_is_never_acknowledged_is_logged_with_its_key() {
    let (mut line, attach) = connected("");
    // ACTPU, and then polls that never count its response.
    let actpu = "7E C1 10 2D 00 00 00 00 01 6B 80 00 11 01 01 05 00 00 00 00 01 47 0F 7E";
    line.write_all(&bytes(&format!("{actpu} {}", "7E C1 11 47 0F 7E ".repeat(20)))).unwrap();
    assert!(attach.logs("never acknowledges a frame of").contains("[sdlc] max_send"));
}

#[test]
fn notify_can_be_turned_off() {
    for (cluster, notifies) in [("", true), ("sna.notify = false", false)] {
        let host = Host::start(Kind::Sdlc);
        let files = [("cluster", cluster.as_bytes())];
        let mut attach = Attach::with_files(&host.url(), "--config cluster --capture line", &files);
        let mut terminal = Terminal::seated(&attach, "IBM-3278-2-E");
        terminal.until("the SSCP's screen", |terminal| terminal.screen.is_sscp_mode());
        terminal.keys("'LOGON' Enter");
        host.hears(0, Heard::Sscp(bytes("'LOGON'")));
        attach.stop("INT");
        assert_eq!(attach.bluewire("decode line").contains("NOTIFY"), notifies);
    }
}

#[test]
fn release_4_gets_cts_for_rts_and_both_connections_again_if_one_is_lost() {
    for (scheme, poll, reply) in [
        ("ibm3705-sdlc", "7E C1 93 47 0F 7E", "7E C1 73 47 0F 7E"),
        ("ibm3705-bsc", "32 32 37 FF 32 32 40 40 7F 7F 2D FF", "32 32 37 FF"),
    ] {
        let (listener, _attach) = listen(scheme, "?release=4");
        for _ in 0..2 {
            let (mut line, mut modem) = (answer(&listener), answer(&listener));
            exchange(&mut modem, "04 0C", "80");
            exchange(&mut line, poll, reply);
            drop(modem);
            assert_eq!(line.read(&mut [0]).unwrap(), 0);
        }
    }
}

#[test]
fn it_says_once_what_it_waits_for_and_keeps_calling() {
    let (listener, attach) = listen("hercules-bsc", "");
    let mut terminal = Terminal::seated(&attach, "IBM-3278-2");
    terminal.shows("LU02 is waiting for the host.");
    (0..3).for_each(|_| drop(answer(&listener)));
    exchange(&mut answer(&listener), "37 40 40 7F 7F 2D", "01 6C D9 02 40 40 C2 40 03");
    assert_eq!(attach.log().matches("hung up; Hercules takes the call once its guest").count(), 1);
}

#[test]
fn a_bsc_screen_outlives_the_line() {
    for kind in [Kind::Bsc, Kind::HerculesBsc] {
        let (host, _attach, mut terminal) = form(kind, "", "IBM-3278-2");
        terminal.keys("'A'");
        host.cut();
        terminal.keys("'B' Enter");
        assert_eq!(terminal.sent(&host, 0), bytes("7D 40 C8 11 40 C6 'AB'"));
    }
}

#[test]
fn an_sna_client_stays_connected_while_the_line_comes_back() {
    let (host, _attach, mut terminal) = form(Kind::Sdlc, "", "IBM-3278-2-E");
    host.cut();
    terminal.until("the old screen to go", |terminal| !terminal.has("NAME"));
    host.open(0, Bind::new(2));
    host.write(0, FORM);
    terminal.shows("NAME");
}

/// Records one transaction in the file `line`.
pub(crate) fn captured(kind: Kind) -> Attach {
    let (host, mut attach, mut terminal) = form(kind, "--capture line", "IBM-3278-2-E");
    terminal.keys("'ADA' Enter");
    terminal.sent(&host, 0);
    host.write(0, "F1 C2 11 C2 60 'THANKS'");
    terminal.shows("THANKS");
    assert_eq!(attach.stop("INT"), Some(0));
    attach
}

#[test]
fn decode_and_screen_read_every_kind_of_capture() {
    for (kind, word) in [(Kind::Sdlc, "SNRM"), (Kind::Bsc, "ACK1"), (Kind::HerculesBsc, "ACK1")] {
        let attach = captured(kind);
        let listing = attach.bluewire("decode line");
        assert!(listing.contains(word) && listing.contains("ADA"), "{listing}");
        let screen = attach.bluewire("screen line");
        assert!(screen.contains("NAME ADA") && screen.contains("THANKS"), "{screen}");
    }
}

#[test]
fn a_write_to_a_display_whose_user_left_after_the_selection_is_not_kept() {
    let (listener, attach) = listen("hercules-bsc", "");
    let mut line = answer(&listener);
    let take_device_end = |line: &mut TcpStream| {
        exchange(line, "37 40 40 7F 7F 2D", "01 6C D9 02 40 40 C2 40 03");
        exchange(line, "10 61", "37");
        exchange(line, "37 60 60 40 40 2D", "10 70");
    };
    let mut first = Terminal::seated(&attach, "IBM-3278-2");
    first.shows("waiting for the host");
    take_device_end(&mut line);
    drop(first);
    attach.logs("LU02: free");
    line.write_all(&bytes("02 27 F5 C3 'SECRET' 03")).unwrap();
    assert!(line.read(&mut [0; 16]).unwrap() > 0);

    let mut next = Terminal::seated(&attach, "IBM-3278-2");
    next.until("the display", |next| !next.records.is_empty() && !next.has("LU02"));
    assert!(!next.has("SECRET"));
}
