//! This terminal in raw mode, put back as it was on any exit that a process can see coming.

use std::io::{self, IsTerminal, Read, Write};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::{env, fs, panic, thread};

use anyhow::{Context, Result, ensure};
use bluewire_termtables::{Painter, Terminal};
use crossterm::terminal;
use tokio::sync::mpsc::{self, Receiver, Sender};

/// Values of `TERM` that begin so take xterm's controls, which say more than terminfo can.
const LIKE_XTERM: [&str; 8] =
    ["xterm", "tmux", "screen", "rxvt", "alacritty", "foot", "wezterm", "konsole"];

/// What undoes the painter's work. The panic hook needs it too, or the message would be lost.
static FAREWELL: Mutex<Option<Vec<u8>>> = Mutex::new(None);

/// What the user or the system has done.
#[derive(Debug)]
pub(crate) enum Event {
    /// Bytes from the keyboard. Ctrl-C is among them, and raises no signal.
    Input(Vec<u8>),
    /// The window has a new [`size`](Console::size).
    Resized,
    /// The terminal has gone, or a signal has asked the process to end.
    Closed,
}

/// The terminal on standard input and output. Dropping it restores the terminal.
pub(crate) struct Console {
    terminal: Terminal,
    events: Receiver<Event>,
}

impl Console {
    /// Whether someone can type and watch.
    pub(crate) fn is_present() -> bool {
        io::stdin().is_terminal()
            && io::stdout().is_terminal()
            && env::var_os("TERM").is_none_or(|name| name != "dumb")
    }

    /// Takes the terminal over. Call it within a tokio runtime that has I/O enabled.
    pub(crate) fn open() -> Result<Self> {
        ensure!(Self::is_present(), "standard input and output are not a full-screen terminal");
        let name = env::var("TERM").unwrap_or_default();
        let known = !LIKE_XTERM.iter().any(|start| name.starts_with(start));
        let mut terminal =
            known.then(|| terminal_named(&name).ok()).flatten().unwrap_or_else(Terminal::xterm);
        if !locale_is_utf8() {
            terminal.set_utf8(false);
        }
        let (sender, events) = mpsc::channel(16);
        watch_signals(&sender)?;
        terminal::enable_raw_mode().context("cannot put the terminal in raw mode")?;

        let mut farewell = Vec::new();
        Painter::new(&terminal).finish(&mut farewell);
        *FAREWELL.lock().unwrap_or_else(PoisonError::into_inner) = Some(farewell);
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            restore();
            report(info);
        }));
        // Tokio's own standard input would keep the runtime from ending until one more key came.
        thread::spawn(move || read_keys(&sender));
        Ok(Self { terminal, events })
    }

    /// The controls and keys of this terminal.
    pub(crate) fn terminal(&self) -> &Terminal {
        &self.terminal
    }

    /// The window's rows and columns.
    pub(crate) fn size(&self) -> (u16, u16) {
        match terminal::size() {
            Ok((columns @ 1.., rows @ 1..)) => (rows, columns),
            _ => (24, 80),
        }
    }

    /// Waits for something to happen. Nothing is lost if the wait is cancelled.
    pub(crate) async fn next_event(&mut self) -> Event {
        self.events.recv().await.unwrap_or(Event::Closed)
    }

    /// Blocks until the terminal has taken `bytes`.
    pub(crate) fn write(&self, bytes: &[u8]) -> io::Result<()> {
        write(bytes)
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        restore();
    }
}

/// A built-in terminal, or else one from the system's terminfo.
pub(crate) fn terminal_named(name: &str) -> Result<Terminal> {
    if let Some(terminal) = Terminal::builtin(name) {
        return Ok(terminal);
    }
    let entry = terminfo_entry(name).with_context(|| {
        let names: Vec<_> = Terminal::builtin_names().collect();
        format!("{name:?} is not in terminfo, and the built-in terminals are {}", names.join(", "))
    })?;
    Terminal::from_terminfo(&entry).with_context(|| format!("the terminfo entry for {name}"))
}

/// Looks where terminfo(5) says, under the first letter or, as on macOS, its code.
///
/// A library such as `termini` searches too, but gives only its own parse of the entry, and would
/// be a second parser beside the `no_std` one that `Terminal::from_terminfo` has.
fn terminfo_entry(name: &str) -> Option<Vec<u8>> {
    let first = name.chars().next().filter(|_| !name.contains(['/', '\\']))?;
    let mut folders: Vec<PathBuf> = env::var_os("TERMINFO").map(Into::into).into_iter().collect();
    folders.extend(env::home_dir().map(|home| home.join(".terminfo")));
    folders.extend(env::split_paths(&env::var_os("TERMINFO_DIRS").unwrap_or_default()));
    folders.extend(["/etc/terminfo", "/lib/terminfo", "/usr/share/terminfo"].map(Into::into));
    folders.iter().filter(|folder| !folder.as_os_str().is_empty()).find_map(|folder| {
        let shelves = [first.to_string(), format!("{:02x}", u32::from(first))];
        shelves.iter().find_map(|shelf| fs::read(folder.join(shelf).join(name)).ok())
    })
}

/// With no locale set, as in a container, the terminal is nearly always UTF-8 all the same.
fn locale_is_utf8() -> bool {
    let mut settings = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().flat_map(env::var);
    settings.find(|value| !value.is_empty()).is_none_or(|v| v.to_lowercase().contains("utf"))
}

fn write(bytes: &[u8]) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes)?;
    out.flush()
}

fn restore() {
    if let Some(farewell) = FAREWELL.lock().unwrap_or_else(PoisonError::into_inner).take() {
        // These fail only if the terminal has gone.
        let _ = write(&farewell);
        let _ = terminal::disable_raw_mode();
    }
}

fn read_keys(sender: &Sender<Event>) {
    let mut buffer = [0; 1024];
    loop {
        let event = match io::stdin().read(&mut buffer) {
            Ok(count @ 1..) => Event::Input(buffer[..count].into()),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            _ => break,
        };
        if sender.blocking_send(event).is_err() {
            return;
        }
    }
    let _ = sender.blocking_send(Event::Closed);
}

#[cfg(unix)]
fn watch_signals(sender: &Sender<Event>) -> io::Result<()> {
    use tokio::signal::unix::{SignalKind as Kind, signal};
    let resize = Kind::window_change();
    for kind in [resize, Kind::interrupt(), Kind::terminate(), Kind::hangup(), Kind::quit()] {
        let (mut signal, sender) = (signal(kind)?, sender.clone());
        tokio::spawn(async move {
            let event = || if kind == resize { Event::Resized } else { Event::Closed };
            while signal.recv().await.is_some() && sender.send(event()).await.is_ok() {}
        });
    }
    Ok(())
}

#[cfg(not(unix))]
fn watch_signals(_: &Sender<Event>) -> io::Result<()> {
    Ok(())
}
