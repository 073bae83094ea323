//! ASCII terminals over telnet and on the console, watched by an independent VT emulator.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;
use std::time::Duration;

use bluewire_sna::{Bind, RuSize, SendReceiveMode};
use bluewire_termtables::TerminalTable;
use bluewire_tn3270::{Decoder, Message};
use tempfile::TempDir;

use crate::client::FORM;
use crate::host::{Heard, Host, Kind};
use crate::support::{Attach, BLUEWIRE, bytes, eventually, output};

pub(crate) struct Telnet {
    socket: TcpStream,
    decoder: Decoder,
    /// All that has come, less the telnet commands.
    pub(crate) received: Vec<u8>,
}

impl Telnet {
    pub(crate) fn connect(attach: &Attach) -> Self {
        let socket = TcpStream::connect(attach.logs("listening for ASCII terminals on ")).unwrap();
        socket.set_read_timeout(Some(Duration::from_millis(10))).unwrap();
        let mut decoder = Decoder::new();
        decoder.set_text(true);
        Self { socket, decoder, received: Vec::new() }
    }

    fn screen(&mut self) -> String {
        let mut buffer = [0; 16384];
        let count = self.socket.read(&mut buffer).unwrap_or(0);
        let mut input = &buffer[..count];
        while let Some(message) = self.decoder.decode(&mut input) {
            if let Message::Text(text) = message.unwrap() {
                self.received.extend(text);
            }
        }
        let mut emulator = vt100::Parser::new(25.try_into().unwrap(), 80.try_into().unwrap(), 0);
        emulator.process(&self.received);
        emulator.screen().contents()
    }

    #[track_caller]
    pub(crate) fn shows(&mut self, text: &str) -> String {
        eventually(text, || Some(self.screen()).filter(|screen| screen.contains(text)))
    }

    pub(crate) fn keys(&mut self, keys: &[u8]) {
        self.socket.write_all(keys).unwrap();
    }
}

#[test]
fn a_terminal_is_built_in_or_comes_from_a_table() {
    let mut table = Vec::new();
    TerminalTable::builtin("vt100").unwrap().emit(&mut table).unwrap();
    for (kind, terminal) in
        [(Kind::Bsc, ""), (Kind::Sdlc, "--terminal vt220"), (Kind::Sdlc, "--terminal table")]
    {
        let host = Host::start(kind);
        let attach =
            Attach::with_files(&host.url(), &format!("--ascii 0 {terminal}"), &[("table", &table)]);
        let mut telnet = Telnet::connect(&attach);
        host.open(0, Bind::new(2));
        host.write(0, FORM);
        telnet.shows("NAME");
        // What follows Return waits for the host's answer.
        telnet.keys(b"Ada\tB\r\nnext\r\0");
        assert_eq!(host.data(0), bytes("7D C1 D2 11 40 C6 'Ada' 11 C1 D1 'B'"));
        telnet.shows("NAME Ada");
        host.send(0, FORM, bluewire_sna::Then::EndBracket);
        assert_eq!(host.data(0), bytes("7D 40 4A 11 40 C6 'next'"));
    }
}

#[test]
fn quitting_ends_the_session_and_drops_what_was_typed_ahead() {
    let host = Host::start(Kind::Sdlc);
    let cluster = [("cluster", &b"[[device]]"[..])];
    let attach = Attach::with_files(&host.url(), "--ascii 0 --config cluster", &cluster);
    let mut first = Telnet::connect(&attach);
    host.open(0, Bind::new(2));
    host.write(0, FORM);
    first.shows("NAME");
    Telnet::connect(&attach).shows("Every display is taken.");

    first.keys(b"\r\0SECRET\r\0\x1D");
    assert!(!first.shows("Goodbye.").contains("NAME"));
    host.hears(0, Heard::Unbound);
    let mut next = Telnet::connect(&attach);
    host.open(0, Bind::new(2));
    host.write(0, FORM);
    next.shows("NAME");
    next.keys(b"\r\0");
    assert_eq!(host.data(0), bytes("7D 40 C6"));
}

#[test]
fn a_line_mode_terminal_logs_on_and_converses_as_lu_type_1() {
    let host = Host::start(Kind::Sdlc);
    let attach = Attach::start(&host.url(), "--ascii 0 --terminal line --profile ibm-3708");
    let mut telnet = Telnet::connect(&attach);
    host.hears(0, Heard::On);
    host.state().link.send_sscp(0, &bytes("'WELCOME' 15"));
    telnet.shows("WELCOME");
    telnet.keys(b"TSO\r\0");
    host.hears(0, Heard::Sscp(bytes("'TSO' 0D")));

    let bind = Bind::new(1).with_send_receive_mode(SendReceiveMode::Contention);
    host.state().link.bind(0, &bind.with_primary_ru_size(RuSize::new(0x85)));
    host.write(0, "0D 25 'READY' 0D 25");
    telnet.keys(b"time\r\0");
    assert_eq!(host.data(0), bytes("'time' 0D"));
    assert_eq!(telnet.shows("time"), "WELCOME\nTSO\nREADY\ntime");
    drop(telnet);
    host.hears(0, Heard::Unbound);
}

/// A tmux server of the test's own.
struct Tmux(TempDir);

impl Tmux {
    fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new("tmux");
        command.args(["-f", "/dev/null", "-S"]).arg(self.0.path().join("socket")).args(args);
        command
    }

    #[track_caller]
    fn shows(&self, text: &str) -> String {
        eventually(text, || {
            Some(output(&mut self.command(&["capture-pane", "-p"]))).filter(|s| s.contains(text))
        })
    }
}

impl Drop for Tmux {
    fn drop(&mut self) {
        _ = self.command(&["kill-server"]).status();
    }
}

#[test]
#[ignore = "needs tmux"]
fn the_console_is_a_display_and_is_restored_at_the_end() {
    let (host, tmux) = (Host::start(Kind::Sdlc), Tmux(TempDir::new().unwrap()));
    let script =
        format!("'{BLUEWIRE}' attach --console --line {}; echo exit $?; stty -a; cat", host.url());
    output(&mut tmux.command(&["new-session", "-d", "-x", "80", "-y", "30", &script]));
    host.open(0, Bind::new(2));
    host.write(0, FORM);
    assert!(!tmux.shows("NAME").contains("INFO"));
    output(&mut tmux.command(&["send-keys", "Ada", "F3"]));
    assert_eq!(host.data(0), bytes("F3 40 C9 11 40 C6 'Ada'"));
    output(&mut tmux.command(&["send-keys", "C-]"]));
    let screen = tmux.shows(" icanon");
    assert!(screen.contains("exit 0") && !screen.contains("NAME"), "{screen}");
}
