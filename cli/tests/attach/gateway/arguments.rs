//! Mistakes on the command line.

use std::fs;
use std::net::TcpListener;
use std::process::Command;

use crate::support::BLUEWIRE;

#[test]
fn each_mistake_is_named_and_costs_no_earlier_capture() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("kept"), "earlier").unwrap();
    fs::write(folder.path().join("lu.toml"), "[[device]]\nhost_lu = 'A B'").unwrap();
    for (args, cause) in [
        ("sdlc://@ --host @", "sdlc-bridge:, bsc-bridge:, bsc-dongle:"),
        ("sdlc-bridge: --host @", "a serial device must follow"),
        ("sdlc-bridge:tty?speed=1200 --host @", "speeds are [2400,"),
        ("bsc-dongle:tty?call --host @", "speed=BITS and poll=MS"),
        ("hercules-bsc://@?poll=soon --host @", "expected a number"),
        ("hercules-bsc://127.0.0.1:0?call --host @", "a port from 1"),
        ("hercules-bsc://@ --host @", "cannot listen on 127.0.0.1"),
        ("hercules-bsc://@ --host 127.0.0.1", "HOST:PORT"),
        ("hercules-bsc://@ --host @ --ca kept", "tls://"),
        ("hercules-bsc://@ --host tls://@ --ca kept", "kept"),
        ("hercules-bsc://@ --host @ --profile abc800", "has no BSC attachment"),
        ("hercules-bsc://@ --host @ --config lu.toml", "with no spaces"),
    ] {
        let mut command = Command::new(BLUEWIRE);
        command.args(["gateway", "--capture", "kept", "--line"]).current_dir(&folder);
        let run = command.args(args.replace('@', &address).split(' ')).output().unwrap();
        let error = String::from_utf8(run.stderr).unwrap();
        assert!(run.status.code() == Some(2) && error.contains(cause), "{args}: {error}");
    }
    assert_eq!(fs::read(folder.path().join("kept")).unwrap(), b"earlier");
}
