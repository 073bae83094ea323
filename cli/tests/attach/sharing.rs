//! Who gets which device, what the next person finds, and clients that misbehave.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::thread;

use bluewire_sna::{Bind, Then};
use bluewire_tn3270::DataType;

use crate::client::{FORM, Terminal, form};
use crate::host::{Heard, Host, Kind};
use crate::support::{Attach, PATIENCE, bytes};

const CLUSTER: &[u8] = b"
[[device]]
name = 'BIG'
model = 4
[[device]]
name = 'SMALL'
[[device]]
kind = 'printer'
name = 'PAPER'
";

#[track_caller]
fn turned_away(attach: &Attach, kind: &str, text: &str) {
    let mut terminal = Terminal::connect(attach.tn3270(), kind);
    terminal.until("the end", |terminal| terminal.is_cut);
    assert!(terminal.text.contains(text), "{kind}: {}", terminal.text);
}

#[test]
fn each_client_gets_the_device_that_it_names_or_the_first_that_suits() {
    let host = Host::start(Kind::Bsc);
    let attach = Attach::with_files(&host.url(), "--config cluster", &[("cluster", CLUSTER)]);
    let small = Terminal::seated(&attach, "IBM-3278-2");
    assert_eq!(small.name(), "SMALL");
    turned_away(&attach, "IBM-3278-2", "has a 43x80 screen, which your terminal cannot show");
    turned_away(&attach, "N:IBM-3278-4@SMALL", "in use");
    turned_away(&attach, "IBM-3278-4@NOSUCH", "no device has that name");
    turned_away(&attach, "IBM-3278-4@PAPER", "of another type");

    let big = Terminal::seated(&attach, "IBM-3278-4@SMALL@big");
    let printer = Terminal::seated(&attach, "IBM-3287-1");
    assert_eq!([big.name(), printer.name()], ["BIG", "PAPER"]);
    turned_away(&attach, "IBM-3278-4", "Every display is taken.");
    turned_away(&attach, "N:IBM-3278-4", "Every display is taken.");
    turned_away(&attach, "IBM-3287-1", "Every printer is taken.");
}

#[test]
fn the_next_person_gets_nothing_of_the_last_one() {
    let secret = bytes("'SECRET'");
    for kind in [Kind::Bsc, Kind::Sdlc] {
        let (host, attach, mut first) = form(kind, "", "IBM-3278-2-E");
        first.keys("'SECRET' Enter");
        first.sent(&host, 0);
        // This input is still waiting for the keyboard when its sender goes.
        first.client.send(DataType::DATA_3270, &bytes("7D 40 C6 11 40 C6 'SECRET'")).unwrap();
        first.flush();
        drop(first);
        attach.logs("LU02: free");

        let mut next = Terminal::seated(&attach, "IBM-3278-2-E@LU02");
        next.shows("LU02 is being made ready.");
        if kind == Kind::Sdlc {
            host.hears(0, Heard::Unbound);
            assert!(!host.state().link.send(0, &bytes("F5 C3 'SECRET'"), Then::EndBracket));
        } else {
            host.send(0, "F5 C3 'SECRET'", Then::EndBracket);
            assert!(host.outcome(0).is_err());
        }
        host.open(0, Bind::new(2));
        host.send(0, "F2", Then::ChangeDirection);
        assert_eq!(next.sent(&host, 0), [bytes("60 40 40"), vec![0; 1920]].concat());
        assert!(!next.records.iter().any(|(_, data)| data.windows(6).any(|w| w == secret)));
    }
}

#[test]
fn a_logon_that_is_under_way_is_not_inherited() {
    let host = Host::start(Kind::Sdlc);
    let attach = Attach::start(&host.url(), "");
    let mut first = Terminal::seated(&attach, "IBM-3278-2-E");
    first.until("the SSCP's screen", |terminal| terminal.screen.is_sscp_mode());
    first.keys("'LOGON' Enter");
    host.hears(0, Heard::Sscp(bytes("'LOGON'")));
    drop(first);
    host.hears(0, Heard::Off);

    assert_eq!(Terminal::seated(&attach, "IBM-3278-2-E").name(), "LU03");
    let _next = Terminal::seated(&attach, "IBM-3278-2-E@LU02");
    host.state().link.bind(0, &Bind::new(2));
    assert!(host.outcome(0).unwrap_err().starts_with("08"));
    host.hears(0, Heard::On);
}

#[test]
fn silent_deaf_and_flooding_clients_do_not_hold_up_another() {
    let (host, attach, mut terminal) = form(Kind::Bsc, "", "IBM-3278-2-E");
    let silent: Vec<_> = (0..70).map(|_| TcpStream::connect(attach.tn3270()).unwrap()).collect();
    silent[0].set_read_timeout(Some(PATIENCE)).unwrap();
    assert_eq!((&silent[0]).read_to_end(&mut Vec::new()).unwrap(), 3, "the oldest is cut");

    let mut deaf = Terminal::seated(&attach, "IBM-3278-2-E");
    let mut flooding = Terminal::seated(&attach, "N:IBM-3278-2");
    let mut noisy = TcpStream::connect(attach.tn3270()).unwrap();
    host.open(1, Bind::new(2));
    thread::scope(|scope| {
        scope.spawn(move || {
            let mut random = fastrand::Rng::with_seed(1);
            _ = noisy.write_all(&(0..200_000).map(|_| random.u8(..)).collect::<Vec<_>>());
            for _ in 0..5000 {
                let record = [0x7D, random.u8(..), random.u8(..), 0x11, random.u8(..), 0x40, 0xC1];
                flooding.client.send(DataType::DATA_3270, &record[..random.usize(..8)]).unwrap();
                flooding.flush();
            }
        });
        for round in 0..20 {
            host.write(1, &format!("F5 C3 3C 40 40 {:02X} 'ROUND {round}'", 0x81 + round % 9));
            terminal.keys("'A' Enter");
            assert_eq!(terminal.sent(&host, 0), bytes("7D 40 C7 11 40 C6 'A'"));
            host.write(0, &format!("{FORM} 'ROUND {round}'"));
            terminal.shows(&format!("ROUND {round}"));
        }
    });
    deaf.shows("ROUND 19");
}

#[test]
fn a_signal_ends_the_sessions_and_tells_the_clients() {
    for signal in ["INT", "TERM", "HUP"] {
        let (_host, mut attach, mut terminal) = form(Kind::Sdlc, "", "IBM-3278-2-E");
        assert_eq!(attach.stop(signal), Some(0));
        terminal.until("the end", |terminal| terminal.is_cut);
        assert_eq!(terminal.text, "The controller has been stopped.\r\n");
        attach.logs("LU02: unbound");
    }
}

#[test]
fn a_caller_that_says_nothing_is_told_so_and_cut() {
    let host = Host::start(Kind::Bsc);
    let attach = Attach::start(&host.url(), "");
    let (mut silent, mut heard) = (TcpStream::connect(attach.tn3270()).unwrap(), Vec::new());
    silent.set_read_timeout(Some(PATIENCE)).unwrap();
    silent.read_to_end(&mut heard).unwrap();
    assert!(heard.ends_with(b"No 3270 emulator has answered.\r\n"));
}
