//! Hercules runs a channel program on a 2703 line, with no operating system.

use std::fs;
use std::process::{Command, Stdio};

use crate::support::{Attach, Program, S3270, bytes, eventually, free_address};

const CODE: usize = 0x200;
const CCWS: usize = 0x400;
const DATA: usize = 0x600;
/// Where every read goes but the operator's input.
const REPLY: usize = 0x800;
const INPUT: usize = 0x900;
const ABILITIES: usize = 0xA00;
const IDLE: usize = 0xC00;
/// Where the channel leaves the unit's status at the end of a program.
const UNIT_STATUS: usize = 0x44;

enum Ccw {
    Enable,
    Write(&'static str),
    Read(usize),
}

/// An S/370 core image that writes a screen to device 0, polls until it sends, queries it, polls
/// until it has replied, polls once more, and stops.
fn core() -> Vec<u8> {
    use Ccw::*;
    const POLL: Ccw = Write("37 40 40 7F 7F 2D");
    const ACK1: Ccw = Write("10 61");
    let programs: [&[Ccw]; 8] = [
        // The first poll takes the device end of a display that has been switched on.
        // EOT is a unit exception, which ends a chain.
        &[Enable, POLL, Read(REPLY), ACK1, Read(REPLY)],
        &[
            Write("37 60 60 40 40 2D"),
            Read(REPLY),
            Write("02 27 F5 C3 1D 60 'FROM HERCULES' 1D 40 13 03"),
            Read(REPLY),
        ],
        &[POLL, Read(INPUT)],
        &[ACK1, Read(REPLY)],
        // Transparent text ends in a write of its own.
        &[
            Write("37 60 60 40 40 2D"),
            Read(REPLY),
            Write("10 02 27 F3 00 05 01 FF 02"),
            Write("10 03"),
            Read(REPLY),
        ],
        &[POLL, Read(ABILITIES)],
        &[ACK1, Read(REPLY)],
        &[POLL, Read(IDLE)],
    ];
    let (mut code, mut ccws, mut data) = (Vec::new(), Vec::new(), Vec::new());
    let word = |value: usize| (value as u16).to_be_bytes();
    for program in programs {
        let start = CODE + code.len();
        // LA 1,program; ST 1,CAW; SIO 604; TIO 604; BC 2,*-4
        code.extend([[0x41, 0x10], word(CCWS + ccws.len()), [0x50, 0x10], word(0x48)].concat());
        code.extend(
            [[0x9C, 0], word(0x604), [0x9D, 0], word(0x604), [0x47, 0x20], word(start + 12)]
                .concat(),
        );
        // A poll is repeated until it gets STX, or DLE: CLI address,first; BNE start
        if let Some((address, first)) = [(INPUT, 0x02), (ABILITIES, 0x10)]
            .into_iter()
            .find(|&(wanted, _)| matches!(program, [_, Read(address)] if *address == wanted))
        {
            code.extend([[0x95, first], word(address), [0x47, 0x70], word(start)].concat());
        }
        for (index, ccw) in program.iter().enumerate() {
            let (command, address, count) = match *ccw {
                Enable => (0x27, REPLY, 1),
                Read(address) => (0x02, address, 256),
                Write(text) => (0x01, DATA + data.len(), bytes(text).len()),
            };
            if let Write(text) = ccw {
                data.extend(bytes(text));
            }
            // Suppress incorrect length, and chain all but the last.
            let flags = if index + 1 < program.len() { 0x60 } else { 0x20 };
            ccws.extend([[command, 0], word(address), [flags, 0], word(count)].concat());
        }
    }
    // LPSW of a disabled wait.
    code.extend(bytes("82 00 01 00"));
    let mut core = vec![0; 0x1000];
    let psws = [(0, bytes("00 00 00 00 00 00 02 00")), (0x100, bytes("00 02 00 00 00 00 00 00"))];
    for (at, part) in psws.into_iter().chain([(CODE, code), (CCWS, ccws), (DATA, data)]) {
        core[at..][..part.len()].copy_from_slice(&part);
    }
    core
}

#[test]
#[ignore = "needs hercules and s3270"]
fn s3270_gets_a_screen_from_core_and_its_query_reply_does_not_wedge_the_line() {
    let (line, console) = (free_address(), free_address());
    let configuration = format!(
        "ARCHMODE S/370\nMAINSIZE 2\nNUMCPU 1\nCPUPRIO 0\nCNSLPORT {console}\n0010 3270\n\
         0604 2703 lnctl=BSC lhost=127.0.0.1 lport={} dial=IN rto=30000\n",
        line.port()
    );
    // Core can be saved only once the program has stopped.
    let script =
        format!("loadcore core 0\nrestart\n{}", "pause 1\nsavecore saved 0 FFF\n".repeat(120));
    let files = [
        ("hercules.cnf", configuration.as_bytes()),
        ("script", script.as_bytes()),
        ("core", &core()),
    ];
    let attach = Attach::with_files(&format!("hercules-bsc://{line}"), "--capture line", &files);
    let mut s3270 = S3270::start("3279-2", "");
    s3270.run(&format!("Connect(C:{})", attach.tn3270()));
    s3270.shows("LU02 is waiting for the host.");

    let mut command = Command::new("hercules");
    command
        .args(["-d", "-f", "hercules.cnf"])
        .env("HERCULES_RC", "script")
        .current_dir(attach.path(""));
    let _hercules = Program::start(command.stdout(Stdio::null()).stderr(Stdio::null()));
    s3270.shows("FROM HERCULES");
    s3270.run("String(Hello) Enter()");
    let saved = eventually("the core", || {
        fs::read(attach.path("saved")).ok().filter(|c| c.len() > IDLE + 32)
    });
    let expected = bytes("02 40 40 7D 40 D4 11 40 4F 'Hello' 03");
    assert_eq!(saved[INPUT..][..expected.len()], expected);
    assert_eq!(saved[ABILITIES..][..5], bytes("10 02 40 40 88"));
    // EOT has ended the last read, with unit exception. A time-out would be a unit check.
    assert_eq!((saved[IDLE], saved[UNIT_STATUS]), (0x37, 0x0D));
}
