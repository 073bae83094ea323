//! 32 clients transact while the line is cut and clients are killed.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;

use bluewire_sna::{Bind, Then};
use bluewire_termtables::CP037;

use crate::client::Terminal;
use crate::host::{Heard, Host, Kind, Link};
use crate::support::{Attach, bytes, eventually};

const DEVICES: u8 = 32;
const ROUNDS: usize = 4;
/// What each device must get done in each round.
const TRANSACTIONS: usize = 3;

#[derive(Default)]
struct Tally {
    done: [AtomicUsize; DEVICES as usize],
    kill: [AtomicBool; DEVICES as usize],
    misdelivered: AtomicUsize,
    stop: AtomicBool,
}

/// Echoes each message, which names the device and the person that it came from.
fn application(link: &mut Link, port: u8, heard: Heard, tally: &Tally) {
    let echo = match heard {
        Heard::On | Heard::Sscp(_) => {
            if link.kind == Kind::Sdlc {
                link.bind(port, &Bind::new(2));
            }
            String::new()
        }
        Heard::Data(data) => CP037.decode(data.get(6..).unwrap_or_default()),
        _ => return,
    };
    if !echo.is_empty() && !echo.starts_with(&format!("D{port:02}")) {
        tally.misdelivered.fetch_add(1, Relaxed);
    }
    let screen = format!("F5 C3 1D 60 'ECHO {echo}' 11 C1 50 1D 40 13 11 C2 60 1D 60 3C 4F 40 4B");
    link.send(port, &bytes(&screen), Then::EndBracket);
}

/// One person after another at a device.
fn operate(attach: &Attach, port: u8, tally: &Tally) {
    let index = usize::from(port);
    for person in 0.. {
        let mut terminal =
            Terminal::connect(attach.tn3270(), &format!("IBM-3278-2-E@LU{:02}", port + 2));
        let (own, mut count, mut idle) = (format!("D{port:02}P{person}."), 0, 0);
        // A newcomer is turned away if the last person's end has not been seen yet.
        while !terminal.is_cut && !tally.kill[index].swap(false, Relaxed) {
            if tally.stop.load(Relaxed) {
                return;
            }
            terminal.pump();
            terminal.records.truncate(2);
            let top = terminal.row(0);
            let echo = top.strip_prefix(" ECHO").map(str::trim);
            if echo.is_some_and(|echo| !echo.is_empty() && !echo.starts_with(&own)) {
                tally.misdelivered.fetch_add(1, Relaxed);
            }
            // A cut can lose a message, and an operator then tries again.
            idle += 1;
            let answered = echo.is_some() && terminal.screen.inhibit().is_empty();
            if idle > 200 && terminal.screen.is_sscp_mode() {
                // On a crowded line the device was on again before NOTIFY could say that it was off.
                idle = 0;
                terminal.keys("Reset 'LOGON' Enter");
            } else if answered || idle > 200 && terminal.client.session().is_some() {
                let is_own = answered && echo.is_some_and(|echo| echo.starts_with(&own));
                tally.done[index].fetch_add(is_own.into(), Relaxed);
                (count, idle) = (count + 1, 0);
                terminal.keys(&match echo {
                    Some(_) if terminal.screen.cursor() >= 81 => {
                        format!("Reset EraseInput '{own}{count}' Enter")
                    }
                    _ => "Reset PA1".into(),
                });
            }
        }
    }
}

/// The resident set in KiB, where the system has `/proc`.
fn memory(attach: &Attach) -> Option<usize> {
    let status = fs::read_to_string(format!("/proc/{}/status", attach.program.0.id())).ok()?;
    status.split_once("RssAnon:")?.1.split_whitespace().next()?.parse().ok()
}

/// Lets the operators go if the test fails.
struct Stop<'a>(&'a Tally);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.stop.store(true, Relaxed);
    }
}

fn run(kind: Kind) {
    let (host, tally) = (Host::with_ports(kind, DEVICES), Arc::<Tally>::default());
    let shared = tally.clone();
    host.state().application =
        Some(Box::new(move |link, port, heard| application(link, port, heard, &shared)));
    let cluster = "[[device]]\n".repeat(DEVICES.into());
    let attach = Attach::with_files(
        &host.url(),
        "--config cluster --capture line",
        &[("cluster", cluster.as_bytes())],
    );
    let mut sizes = Vec::new();
    thread::scope(|scope| {
        let (attach, tally) = (&attach, &*tally);
        let _stop = Stop(tally);
        (0..DEVICES).for_each(|port| _ = scope.spawn(move || operate(attach, port, tally)));
        for round in 0..=ROUNDS {
            for (port, done) in tally.done.iter().enumerate() {
                eventually(&format!("port {port} in round {round}"), || {
                    (done.load(Relaxed) >= TRANSACTIONS).then_some(())
                });
            }
            sizes.push(memory(attach));
            if round < ROUNDS {
                host.cut();
                let killed: Vec<_> = tally.kill.iter().skip(round).step_by(ROUNDS).collect();
                let goal = tally.done[(round + 1) % ROUNDS].load(Relaxed) + 2;
                eventually("the line", || {
                    (tally.done[(round + 1) % ROUNDS].load(Relaxed) >= goal).then_some(())
                });
                killed.iter().for_each(|kill| kill.store(true, Relaxed));
                eventually("the kills", || {
                    killed.iter().all(|kill| !kill.load(Relaxed)).then_some(())
                });
                let total: usize = tally.done.iter().map(|done| done.swap(0, Relaxed)).sum();
                eprintln!("round {round}: {total} transactions, {sizes:?} KiB");
            }
        }
    });
    assert_eq!(tally.misdelivered.load(Relaxed), 0);
    if let [_, Some(early), .., Some(last)] = sizes[..] {
        assert!(last < early + 512, "{sizes:?} KiB");
    }
}

#[test]
fn on_sna() {
    run(Kind::Sdlc);
}

#[test]
fn on_bsc() {
    run(Kind::HerculesBsc);
}
