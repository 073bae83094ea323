//! Runs `attach` and the peer programs.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use bluewire_termtables::CP037;
use tempfile::TempDir;

pub(crate) const PATIENCE: Duration = Duration::from_secs(60);
pub(crate) const BLUEWIRE: &str = env!("CARGO_BIN_EXE_bluewire");

#[track_caller]
pub(crate) fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    while Instant::now() < deadline {
        if let Some(value) = attempt() {
            return value;
        }
        thread::sleep(Duration::from_millis(5));
    }
    panic!("timed out waiting for {what}");
}

/// Hex bytes and quoted text in code page 037, such as `F5 C3 'HELLO'`.
pub(crate) fn bytes(spec: &str) -> Vec<u8> {
    let parts = spec.split('\'').enumerate();
    let hex = |part: &str| {
        part.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
    };
    parts
        .flat_map(|(n, part)| if n % 2 == 1 { CP037.encode(part).unwrap() } else { hex(part) })
        .collect()
}

/// An address for a program that cannot choose its own port.
pub(crate) fn free_address() -> SocketAddr {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap()
}

/// The output of a program that must succeed.
#[track_caller]
pub(crate) fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// A program that ends with the test.
pub(crate) struct Program(pub(crate) Child);

impl Program {
    pub(crate) fn start(command: &mut Command) -> Self {
        Self(command.stdin(Stdio::piped()).spawn().unwrap())
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// `bluewire attach`, in a folder of its own.
pub(crate) struct Attach {
    pub(crate) program: Program,
    folder: TempDir,
}

impl Attach {
    /// Starts it with a TN3270 port.
    pub(crate) fn start(line: &str, args: &str) -> Self {
        Self::with_files(line, args, &[])
    }

    pub(crate) fn with_files(line: &str, args: &str, files: &[(&str, &[u8])]) -> Self {
        let attach = Self::launch(&["attach", "--tn3270", "0", "--line", line], args, files);
        attach.logs("calling ");
        attach
    }

    /// Starts any command that keeps a log, with `args` after `words`.
    pub(crate) fn launch(words: &[&str], args: &str, files: &[(&str, &[u8])]) -> Self {
        let folder = TempDir::new().unwrap();
        files.iter().for_each(|(name, data)| fs::write(folder.path().join(name), data).unwrap());
        let mut command = Command::new(BLUEWIRE);
        command.args(words).args(args.split_whitespace());
        command.stderr(fs::File::create(folder.path().join("log")).unwrap());
        Self { program: Program::start(command.current_dir(&folder)), folder }
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn log(&self) -> String {
        fs::read_to_string(self.path("log")).unwrap()
    }

    /// Waits for `text` in the log, and gives the rest of its line.
    #[track_caller]
    pub(crate) fn logs(&self, text: &str) -> String {
        eventually(text, || Some(self.log().split_once(text)?.1.split_once('\n')?.0.to_owned()))
    }

    pub(crate) fn tn3270(&self) -> SocketAddr {
        self.logs("listening for TN3270 on ").parse().unwrap()
    }

    /// Sends a signal, and gives the exit code.
    pub(crate) fn stop(&mut self, signal: &str) -> Option<i32> {
        output(Command::new("sh").args(["-c", &format!("kill -{signal} {}", self.program.0.id())]));
        eventually("the exit", || self.program.0.try_wait().unwrap()).code()
    }

    /// Waits for a file, and gives its text.
    #[track_caller]
    pub(crate) fn file(&self, name: &str) -> String {
        let data = eventually(name, || fs::read(self.path(name)).ok());
        String::from_utf8_lossy(&data).into()
    }

    /// Runs another command of ours in the same folder.
    #[track_caller]
    pub(crate) fn bluewire(&self, args: &str) -> String {
        output(Command::new(BLUEWIRE).args(args.split(' ')).current_dir(&self.folder))
    }
}

impl Drop for Attach {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("{}", self.log());
        }
    }
}

pub(crate) struct S3270 {
    program: Program,
    output: BufReader<ChildStdout>,
}

impl S3270 {
    pub(crate) fn start(model: &str, host: &str) -> Self {
        let mut command = Command::new("s3270");
        command
            .args(["-codepage", "cp037", "-clear", "aidWait", "-clear", "blankFill", "-model"])
            .args(model.split(' '));
        let mut program =
            Program::start(command.args(host.split_whitespace()).stdout(Stdio::piped()));
        Self { output: BufReader::new(program.0.stdout.take().unwrap()), program }
    }

    /// Runs actions, and gives what they print.
    pub(crate) fn run(&mut self, actions: &str) -> String {
        self.begin(actions);
        self.result()
    }

    /// Starts actions that end only when the host has done its part.
    pub(crate) fn begin(&mut self, actions: &str) {
        writeln!(self.program.0.stdin.as_ref().unwrap(), "{actions}").unwrap();
    }

    /// Waits for the actions that were begun, and gives what they print.
    pub(crate) fn result(&mut self) -> String {
        let lines = (&mut self.output).lines().map(Result::unwrap);
        let lines: Vec<_> = lines.take_while(|line| line != "ok" && line != "error").collect();
        let data: Vec<_> = lines.iter().filter_map(|line| line.strip_prefix("data: ")).collect();
        data.join("\n")
    }

    /// Waits until the screen has `text` and the keyboard is free.
    #[track_caller]
    pub(crate) fn shows(&mut self, text: &str) {
        eventually(text, || self.run("Ascii()").contains(text).then_some(()));
        self.run("Wait(60,Unlock)");
    }
}
