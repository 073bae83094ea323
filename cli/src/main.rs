//! The `bluewire` command.

#![forbid(unsafe_code)]

mod attach;
mod check;
mod cluster;
mod completions;
mod console;
mod decode;
mod demo;
mod files;
mod flags;
mod gateway;
mod net;
mod print;
mod progress;
mod report;
mod respond;
mod screen;
mod source;
mod tls;
mod words;

use std::io;
use std::process::ExitCode;

use bluewire_capture::ErrorKind;
use clap::Parser;

use report::Report;

const EXIT_CODES: &str = "\
Exit codes:
  0  all went well
  1  the input has faults; everything else in it was read
  2  the job could not be done: a wrong argument, or a file that cannot be read or written";

/// Read IBM 3270, SNA, SDLC and BSC captures, and run a 3274 on a host's line
#[derive(Debug, Parser)]
#[command(name = "bluewire", version, after_help = EXIT_CODES, propagate_version = true)]
enum Command {
    Demo(demo::Args),
    Decode(decode::Args),
    Screen(screen::Args),
    Print(print::Args),
    Check(check::Args),
    Respond(respond::Args),
    Attach(Box<attach::Args>),
    Gateway(Box<gateway::Args>),
    Completions(completions::Args),
}

fn main() -> ExitCode {
    let mut report = Report::default();
    let result = match Command::parse() {
        Command::Demo(args) => args.run(),
        Command::Decode(args) => args.run(&mut report),
        Command::Screen(args) => args.run(&mut report),
        Command::Print(args) => args.run(&mut report),
        Command::Check(args) => args.run(&mut report),
        Command::Respond(args) => args.run(&mut report),
        Command::Attach(args) => args.run(),
        Command::Gateway(args) => args.run(),
        Command::Completions(args) => args.run(),
    };
    match result {
        Ok(()) => report.finish(),
        // The reader has what it wanted, as `head` does.
        Err(error) if is_broken_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            report::note(format_args!("{error:#}"));
            ExitCode::from(2)
        }
    }
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    let own = error.downcast_ref::<io::Error>().map(|error| ErrorKind::Io(error.kind()));
    let kind = own.or(error.downcast_ref().map(bluewire_capture::Error::kind));
    kind == Some(ErrorKind::Io(io::ErrorKind::BrokenPipe))
}
