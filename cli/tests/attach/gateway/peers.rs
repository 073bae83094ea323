//! s3270 and pr3287 through `attach` and `gateway`, and Hercules and a TLS server as hosts.

use std::fs;
use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use bluewire_controller::Profile;
use fastrand::Rng;

use super::{Gateway, TCP_LINES, dlsw_pair, gateway, listening};
use crate::application::{Application, Tn3270Port};
use crate::client::{FORM, Terminal};
use crate::host::{Host, Kind};
use crate::support::{Attach, Program, bytes, eventually, free_address};
use crate::tls::certificates;
use crate::twins::{Twin, compare, terminal};

/// How many transmissions a bad line spoils in each direction. Each costs a timeout.
const MISHAPS: usize = 3;

/// Passes bytes on in pieces, and loses or damages a few of the longer transmissions.
fn spoil(
    mut from: TcpStream,
    mut to: TcpStream,
    mut random: Rng,
    has_check: bool,
    count: &AtomicUsize,
) -> io::Result<()> {
    let (mut buffer, mut left) = ([0; 16384], MISHAPS);
    to.set_nodelay(true)?;
    while let length @ 1.. = from.read(&mut buffer)? {
        let data = &mut buffer[..length];
        if left > 0 && length > 24 && random.u8(..5) == 0 {
            left -= 1;
            count.fetch_add(1, Ordering::Relaxed);
            if !has_check || random.bool() {
                continue;
            }
            data[length - 6] ^= 0x08;
        }
        let (first, second) = data.split_at(random.usize(..length));
        to.write_all(first).and_then(|()| to.write_all(second))?;
    }
    to.shutdown(Shutdown::Both)
}

/// A bad line to `far_end` for one caller, and the count of its mishaps.
fn bad_line(far_end: SocketAddr, seed: u64, has_check: bool) -> (SocketAddr, Arc<AtomicUsize>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, count) = (listener.local_addr().unwrap(), Arc::new(AtomicUsize::new(0)));
    let counted = count.clone();
    thread::spawn(move || {
        let (near, far) = (listener.accept()?.0, TcpStream::connect(far_end)?);
        let (from, to) = (near.try_clone()?, far.try_clone()?);
        thread::scope(|scope| {
            scope.spawn(|| spoil(from, to, Rng::with_seed(seed), has_check, &counted));
            spoil(far, near, Rng::with_seed(!seed), has_check, &counted)
        })
    });
    (address, count)
}

fn compare_through(line: &str, port: &Tn3270Port, model: u8, seed: u64) {
    eprintln!("{line}, model {model}, seed {seed}");
    let attach = Attach::start(line, &format!("--model {model}"));
    let terminal = terminal(model, &attach.tn3270().to_string());
    compare(seed, model, Twin { terminal, application: &mut port.accept() });
}

/// Models 2 to 5 on a good line, and one on a bad line. Only the 3705's BSC has a real check.
fn twins_on(scheme: &str, first_seed: u64) {
    for (seed, (model, is_bad)) in
        (first_seed..).zip([(2, false), (3, false), (4, false), (5, false), (4, true)])
    {
        let port = Tn3270Port::open();
        let (_gateway, address) =
            listening(scheme, &port.address().to_string(), &format!("--model {model}"), &[]);
        let bad = is_bad.then(|| bad_line(address, seed, scheme == "ibm3705-bsc"));
        let address = bad.as_ref().map_or(address, |bad| bad.0);
        compare_through(&format!("{scheme}://{address}"), &port, model, seed);
        assert!(bad.is_none_or(|(_, mishaps)| mishaps.load(Ordering::Relaxed) > 0));
    }
}

#[test]
#[ignore = "needs s3270"]
fn twins_agree_on_sdlc() {
    twins_on("ibm3705-sdlc", 1000);
}

#[test]
#[ignore = "needs s3270"]
fn twins_agree_on_a_3705_bsc_line() {
    twins_on("ibm3705-bsc", 2000);
}

#[test]
#[ignore = "needs s3270"]
fn twins_agree_on_a_hercules_line() {
    twins_on("hercules-bsc", 3000);
}

#[test]
#[ignore = "needs s3270"]
fn twins_agree_over_dlsw() {
    for model in 2..=5 {
        let (port, (ours, theirs)) = (Tn3270Port::open(), dlsw_pair());
        let gateway = gateway(&ours, &port.address().to_string(), &format!("--model {model}"), &[]);
        gateway.logs("listening on");
        compare_through(&theirs, &port, model, 4000 + u64::from(model));
    }
}

/// A gateway to `host`, and `attach` as its controller. Both have `args`.
fn both(scheme: &str, host: &str, args: &str) -> (Gateway, Attach) {
    let (gateway, address) = listening(scheme, host, args, &[]);
    (gateway, Attach::start(&format!("{scheme}://{address}"), &format!("{args} --job-gap 0")))
}

#[test]
#[ignore = "needs pr3287"]
fn pr3287_prints_through_both() {
    for scheme in TCP_LINES {
        let port = Tn3270Port::open();
        let (_gateway, attach) = both(scheme, &port.address().to_string(), "");
        let mut command = Command::new("pr3287");
        command.args(["-codepage", "cp037", "-eojtimeout", "1", "-command", "cat >> paper"]);
        let _pr3287 =
            Program::start(command.arg(attach.tn3270().to_string()).current_dir(attach.path("")));
        let mut application = port.accept();
        application.write(&bytes("F5 C8 'FIRST' 15 'JOB' 15 19"));
        application.write(&bytes("F5 C8 'SECOND' 15 19"));
        eventually("the printout", || {
            (attach.file("paper") == "FIRST\nJOB\nSECOND\n").then_some(())
        });
    }
}

#[test]
#[ignore = "needs hercules"]
fn every_machine_shows_the_console_of_hercules() {
    let (folder, console) = (tempfile::tempdir().unwrap(), free_address());
    let setup = format!("ARCHMODE S/370\nMAINSIZE 2\nNUMCPU 1\nCNSLPORT {console}\n0010.32 3270\n");
    fs::write(folder.path().join("cnf"), setup).unwrap();
    let mut command = Command::new("hercules");
    command.args(["-d", "-f", "cnf"]).current_dir(&folder);
    let _hercules = Program::start(command.stdout(Stdio::null()).stderr(Stdio::null()));
    eventually("Hercules' console", || TcpStream::connect(console).ok());

    for profile in Profile::all() {
        let name = profile.name;
        let links =
            [("ibm3705-sdlc", profile.sdlc.is_some()), ("ibm3705-bsc", profile.bsc.is_some())];
        for (scheme, _) in links.into_iter().filter(|link| link.1) {
            eprintln!("{name} on {scheme}");
            let (_gateway, attach) =
                both(scheme, &console.to_string(), &format!("--profile {name}"));
            let mut terminal = Terminal::seated(&attach, "IBM-3278-2-E");
            terminal.until("the console", |terminal| terminal.has("Hercules Version"));
        }
    }
}

#[test]
#[ignore = "needs openssl"]
fn a_tls_host_is_used_only_if_its_certificate_is_trusted() {
    let folder = certificates(&["own", "other"]);
    let path = |name| folder.path().join(name).display().to_string();
    // Another `attach` is the TLS server.
    let host = Host::start(Kind::Bsc);
    let keys = format!("--tls-cert {} --tls-key {}", path("own.pem"), path("own.key"));
    let server = Attach::start(&host.url(), &keys);
    for (name, authority) in
        [("localhost", "other.pem"), ("127.0.0.1", "own.pem"), ("localhost", "own.pem")]
    {
        let url = format!("tls://{name}:{}", server.tn3270().port());
        let (gateway, address) =
            listening("hercules-bsc", &url, &format!("--ca {}", path(authority)), &[]);
        let attach = Attach::start(&format!("hercules-bsc://{address}"), "");
        let mut terminal = Terminal::seated(&attach, "IBM-3278-2-E");
        if (name, authority) == ("localhost", "own.pem") {
            host.open(0, bluewire_sna::Bind::new(2));
            host.write(0, FORM);
            terminal.shows("NAME");
            terminal.keys("'AB' Enter");
            assert_eq!(host.data(0), bytes("7D 40 C8 11 40 C6 'AB'"));
        } else {
            assert!(gateway.logs("no connection to ").contains("certificate"));
        }
    }
}
