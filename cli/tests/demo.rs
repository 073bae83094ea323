//! `bluewire demo`, piped and on a terminal.

use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

const PROGRAM: &str = env!("CARGO_BIN_EXE_bluewire");
const MACHINES: [&str; 9] = [
    "--profile ibm-3274",
    "--profile ibm-3274 --link bsc",
    "--profile alfaskop-41",
    "--profile alfaskop-41 --link bsc",
    "--profile pts-100",
    "--profile pts-100-ascii",
    "--profile abc800",
    "--profile ibm-3708",
    "--profile dataspeed-40",
];

/// The exit code, standard output and standard error.
fn demo(arguments: &str) -> (i32, String, String) {
    let output = Command::new(PROGRAM).arg("demo").args(arguments.split_whitespace()).output();
    let (output, text) = (output.unwrap(), |bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn every_machine_plays_the_visit() {
    for machine in MACHINES {
        let (code, out, summary) = demo(machine);
        assert!(code == 0 && summary.contains(" 0 damaged"), "{machine}: {summary}");
        let mut rest = &*out;
        for shown in [
            "MAIN MENU",
            "SPARE PARTS",
            "Part ===> Coax cable, 30 m",
            "Give a quantity",
            "Order 1 is placed",
            "│ Coax cable, 30 m            12 │",
            "│ Send to: Third floor",
            "SAMPLER",
        ] {
            rest = rest.split_once(shown).unwrap_or_else(|| panic!("no {shown} in {out}")).1;
        }
        assert!(!out.contains('\x1B') && !out.contains("xyzzy"), "{out}");
    }
}

#[test]
fn noise_changes_no_screen() {
    for machine in MACHINES {
        let (_, quiet, _) = demo(machine);
        for (seed, rate) in [0.2, 0.3, 0.5, 0.7].into_iter().enumerate() {
            let (code, out, summary) = demo(&format!("{machine} --noise {rate} --seed {seed}"));
            assert_eq!((code, &out), (0, &quiet), "{machine} at {rate}: {summary}");
            assert!(!summary.contains(" 0 damaged"), "{summary}");
        }
    }
}

#[test]
fn the_trace_shows_recovery_and_a_seed_repeats_it() {
    for (link, recovery) in [("sdlc", "frame discarded"), ("bsc", "NAK")] {
        let trace = |seed| demo(&format!("--link {link} --noise 40% --trace --seed {seed}")).1;
        let first = trace(1);
        assert!(first.contains("is flipped") && first.contains(recovery), "{first}");
        assert_eq!(first, trace(1));
        assert_ne!(first, trace(2));
    }
}

#[test]
fn a_bsc_fault_is_placed_within_its_transmission() {
    let trace = demo("--link bsc --noise 40% --trace").1;
    let number = |line: &str, before, after| -> Option<usize> {
        line.split_once(after)?.0.rsplit_once(before)?.1.parse().ok()
    };
    let (mut length, mut faults) = (0, 0);
    for line in trace.lines() {
        length = number(line, " of ", " is flipped").map_or(length, |bits| bits / 8);
        if let Some(offset) = number(line, "byte ", ": the CRC") {
            assert!(offset < length, "{line}, in {length} bytes");
            faults += 1;
        }
    }
    assert!(faults > 2, "{trace}");
}

#[test]
fn what_cannot_be_done_is_refused() {
    for (arguments, cause) in [
        ("--profile abc800 --link bsc", "the abc800 has no BSC attachment"),
        ("--profile dataspeed-40 --link sdlc", "the dataspeed-40 has no SNA/SDLC attachment"),
        ("--profile vt100", "the profiles are ibm-3274, "),
        ("--noise 1.5", "a rate is from 0 to 1"),
        ("--noise -1", "a rate is from 0 to 1"),
        ("--noise NaN", "a rate is from 0 to 1"),
        // On SDLC a flipped bit spares a turn's other frames, and some seeds get through.
        ("--link bsc --noise 1", "try a lower --noise"),
    ] {
        let (code, _, error) = demo(arguments);
        assert!(code == 2 && error.contains(cause), "{arguments}: {error}");
    }
}

/// A shell command on a pseudo-terminal, shown by an independent terminal emulator.
struct Window {
    script: Child,
    output: Receiver<Vec<u8>>,
    emulator: vt100::Parser,
}

impl Window {
    /// The shell prints the demo's process id before it, and the terminal's modes after it.
    fn open(arguments: &str) -> Self {
        let demo = format!("sh -c 'echo pid $$; exec \"$0\" demo {arguments}' '{PROGRAM}'");
        let shell = format!("stty rows 24 cols 80; {demo}; echo exit $?; stty -a; echo end");
        let mut command = Command::new("script");
        command.args(["-qfc", &shell, "/dev/null"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        command.envs([("TERM", "xterm"), ("LC_ALL", "C.UTF-8"), ("SHELL", "/bin/sh")]);
        let mut script = command.spawn().unwrap();
        let (mut pipe, (sender, output)) = (script.stdout.take().unwrap(), mpsc::channel());
        thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = pipe.read(&mut bytes)
                && sender.send(bytes[..count].to_vec()).is_ok()
            {}
        });
        let [rows, columns] = [24, 80].map(|count: u16| count.try_into().unwrap());
        Self { script, output, emulator: vt100::Parser::new(rows, columns, 0) }
    }

    fn press(&mut self, keys: &str) {
        self.script.stdin.as_mut().unwrap().write_all(keys.as_bytes()).unwrap();
    }

    #[track_caller]
    fn expect(&mut self, text: &str) {
        self.wait_until(&format!("no {text:?}"), |screen| screen.contains(text));
    }

    #[track_caller]
    fn expect_gone(&mut self, text: &str) {
        self.wait_until(&format!("still {text:?}"), |screen| !screen.contains(text));
    }

    #[track_caller]
    fn wait_until(&mut self, complaint: &str, is_right: impl Fn(&str) -> bool) {
        // Idle polls keep the output coming, so it is the number of pieces that is bounded.
        for _ in 0..5000 {
            if is_right(&self.emulator.screen().contents()) {
                return;
            }
            let Ok(bytes) = self.output.recv_timeout(Duration::from_secs(60)) else { break };
            self.emulator.process(&bytes);
        }
        panic!("{complaint} in\n{}", self.emulator.screen().contents());
    }

    #[track_caller]
    fn expect_restored(&mut self) {
        ["exit 0", " icanon ", " echo "].into_iter().for_each(|text| self.expect(text));
        assert!(!self.emulator.screen().alternate_screen());
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        let _ = self.script.kill();
        let _ = self.script.wait();
    }
}

#[test]
#[ignore = "needs script, from util-linux"]
fn an_operator_orders_and_prints() {
    for (link, traffic) in [("sdlc", "C1 RR Nr="), ("bsc", "general poll")] {
        let mut window = Window::open(&format!("--link {link}"));
        window.expect("Choice");
        window.expect(traffic);
        // All but the first two keys are typed ahead.
        window.press("1\rFuses\t6\tCellar\r2\r");
        window.expect("Send to: Cellar");
        window.press("\x03");
        window.expect_restored();
    }
}

#[test]
#[ignore = "needs script, from util-linux"]
fn a_locked_keyboard_gets_a_plain_hint_beside_the_machines_own_words() {
    for (profile, indicator) in
        [("ibm-3274", "X GO ELSEWHERE"), ("ibm-3708", "X <-OP-> X"), ("pts-100", "INPUT INHIBITED")]
    {
        let mut window = Window::open(&format!("--profile {profile}"));
        window.expect("Choice");
        // Cursor Up leaves the input field.
        window.press("\x1B[Ax");
        window.expect("Not a field: Esc, then Tab");
        window.expect(indicator);

        // Doing as it says unlocks the keyboard, and the hint goes with the indicator.
        window.press("\x1B");
        window.expect_gone(indicator);
        window.expect_gone("Not a field");
        window.press("\t1\r");
        window.expect("SPARE PARTS");
        window.press("\x03");
        window.expect_restored();
    }
}

#[test]
#[ignore = "needs script, from util-linux"]
fn a_signal_restores_the_terminal() {
    let mut window = Window::open("--noise 1");
    window.expect("is flipped");
    window.emulator.process(b"\x1B[?47l");
    let shell = window.emulator.screen().contents();
    window.emulator.process(b"\x1B[?47h");
    let pid = shell.split_whitespace().nth(1).unwrap();
    assert!(Command::new("sh").args(["-c", &format!("kill {pid}")]).status().unwrap().success());
    window.expect_restored();
}
