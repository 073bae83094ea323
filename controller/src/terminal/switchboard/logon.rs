//! The screens that a terminal answers before it reaches a host (IBM 3708 Description, chapter 2,
//! "3708 Port Logon Screens").

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::termtables::{EnvelopeOptions, Terminal, TranslateTable};

/// The answer that hangs up, at any screen.
pub(super) const LEAVE: &str = "####";
pub(super) const HOST_UNAVAILABLE: &str = "HOST UNAVAILABLE, RETRY LATER";
pub(super) const ASCII_HOST_CONNECTED: &str = "ASCII HOST CONNECTED";
pub(super) const INCORRECT_RESPONSE: &str = "INCORRECT RESPONSE";

/// The most characters of an answer. Any more are dropped.
const LONGEST_ANSWER: usize = 64;
const FIRST_USER_TERMINAL: usize = 20;

/// Figure 2-4, less the terminals that have no built-in table: the number, the name on the screen
/// and the name of the table.
const TERMINALS: [(&str, &str, &str); 21] = [
    ("1", "IBM 3101", "ibm3101"),
    ("2", "IBM 3161/62/63", "ibm3161"),
    ("2B", "IBM 3151", "ibm3151"),
    ("3", "IBM 3164", "ibm3164"),
    ("4", "DEC VT52", "vt52"),
    ("5", "DEC VT100", "vt100"),
    ("5A", "DEC VT220", "vt220"),
    ("5B", "FALCO 500", "falco500"),
    ("5C", "WYSE 50", "wy50"),
    ("6", "TV 910", "tvi910"),
    ("7", "TV 950", "tvi950"),
    ("8", "LS ADM3A", "adm3a"),
    ("9", "ADDS VP", "viewpoint"),
    ("10", "HAZEL 1500", "hz1500"),
    ("11", "HAZEL ESP I", "esprit"),
    ("12", "HAZEL ESP II", "esprit2"),
    ("13", "NT DISPLAY", "displayphone"),
    ("14", "TT 5410", "att5410"),
    ("15", "TT 5420", "att5420"),
    ("16", "HP 2621B", "hp2621b"),
    ("17", "DG D210", "d210"),
];

/// The logon screens, in the order in which they come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Screen {
    Password,
    TerminalType,
    HostSelection,
    /// It takes no answer: what is typed next goes to the host.
    LogonIndication,
}

impl Screen {
    /// The screen's text. `choices` are the lines that a short screen leaves out.
    pub(super) fn text(self, port: u8, choices: Option<&[String]>) -> String {
        let instruction = match self {
            Self::Password => "C1: Type port password",
            Self::TerminalType => "C2: Type the number of your terminal:",
            Self::HostSelection => "C3: Type the number of the desired connection:",
            Self::LogonIndication => "C4: You can now type your system logon",
        };
        let mut text = format!("{}\r\n{instruction}\r\n", heading(port));
        if let Some(choices) = choices {
            for line in choices {
                text += line;
                text += "\r\n";
            }
            text += "    To disconnect from the 3708, type \"####.\"\r\n";
        }
        text + "====> "
    }
}

/// The line that begins every screen and says where the terminal is connected.
pub(super) fn heading(port: u8) -> String {
    format!("\r\n=====IBM 3708=====PORT {port:02}=====")
}

/// The choices of the terminal type screen, three to a line.
pub(super) fn terminal_choices(user_terminals: &[(String, Terminal)]) -> Vec<String> {
    let built_in = TERMINALS.iter().map(|(number, name, _)| format!("{number:2}-{name:22}"));
    let users = (FIRST_USER_TERMINAL..).zip(user_terminals);
    let users = users.map(|(number, (name, _))| format!("{number:<2}-{name:22.22}"));
    let choices: Vec<_> = built_in.chain(users).collect();
    choices.chunks(3).map(|line| line.concat().trim_end().into()).collect()
}

/// The terminal that an answer to the terminal type screen names.
pub(super) fn chosen_terminal(
    answer: &str,
    user_terminals: &[(String, Terminal)],
) -> Option<Terminal> {
    match TERMINALS.iter().find(|(number, ..)| number.eq_ignore_ascii_case(answer)) {
        Some((.., table)) => Terminal::builtin(table),
        None => {
            let index = answer.parse::<usize>().ok()?.checked_sub(FIRST_USER_TERMINAL)?;
            Some(user_terminals.get(index)?.1.clone())
        }
    }
}

/// A screen that waits for its answer.
#[derive(Clone)]
pub(super) struct Question {
    pub(super) screen: Screen,
    typed: String,
}

impl Question {
    pub(super) fn new(screen: Screen) -> Self {
        Self { screen, typed: String::new() }
    }

    /// Takes a character, adds its echo to `out`, and gives the answer if that ends it.
    pub(super) fn take(
        &mut self,
        byte: u8,
        options: &EnvelopeOptions,
        out: &mut Vec<u8>,
    ) -> Option<String> {
        const BACKSPACE: u8 = 0x08;
        const RUBOUT: u8 = 0x7F;
        let character = byte & 0x7F;
        let code = TranslateTable::DEFAULT.to_ebcdic[usize::from(character)];
        let is_return = character == b'\r' && !options.strict_logon_turnaround;
        if is_return || (code != 0 && options.turnaround.contains(&code)) {
            return Some(core::mem::take(&mut self.typed).trim().into());
        }
        let echo: &[u8] = match character {
            BACKSPACE | RUBOUT if self.typed.pop().is_some() => b"\x08 \x08",
            b' '..=b'~' if self.typed.len() < LONGEST_ANSWER => {
                self.typed.push(character.into());
                &[character]
            }
            _ => b"",
        };
        if (options.echo || options.echo_logon) && self.screen != Screen::Password {
            out.extend(echo);
        }
        None
    }
}

/// What has been typed may be a password.
impl core::fmt::Debug for Question {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Question").field("screen", &self.screen).finish_non_exhaustive()
    }
}
