//! The examples' own checks, and the TN3270 client against Hercules' console on 127.0.0.1.

#![allow(dead_code, reason = "each example has a main")]
#![allow(clippy::duplicate_mod, reason = "each example has its sockets")]

#[path = "../examples/ascii_terminal.rs"]
mod ascii_terminal;
#[path = "../examples/channel.rs"]
mod channel;
#[path = "../examples/tn3270_client.rs"]
mod tn3270_client;
#[path = "../examples/tn3270_server.rs"]
mod tn3270_server;

use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

#[test]
fn each_example_passes_its_own_check() {
    for check in [ascii_terminal::check, channel::check, tn3270_client::check, tn3270_server::check]
    {
        check().unwrap();
    }
}

#[test]
#[ignore = "needs hercules"]
fn the_client_gets_the_screen_of_hercules_console() {
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let configuration = Path::new(env!("CARGO_TARGET_TMPDIR")).join("console.cnf");
    let text = format!("ARCHMODE S/370\nMAINSIZE 2\nNUMCPU 1\nCNSLPORT {address}\n0010 3270\n");
    std::fs::write(&configuration, text).unwrap();
    let mut command = Command::new("hercules");
    command.args(["-d", "-f"]).arg(configuration);
    command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
    let mut hercules = command.spawn().unwrap();

    let socket = (0..600).find_map(|_| {
        std::thread::sleep(Duration::from_millis(100));
        TcpStream::connect(address).ok()
    });
    let screen = socket.map(|socket| tn3270_client::log_on(socket, &[]));
    hercules.kill().unwrap();
    hercules.wait().unwrap();
    let screen = screen.expect("Hercules listens").unwrap();
    assert!(screen.contains("Hercules Version") && screen.contains("0010"), "{screen}");
}
