//! A terminal's port, from the moment that it is connected until it is hung up on (IBM 3708
//! Description, chapter 2, "Logon Procedures" and "Ending Host Sessions").
//!
//! ```text
//! Vacant -> Asking: password, terminal type -+-> Asking: host -+-> WithHost ------+-> HangingUp
//!                                            |                 +-> PassingThrough +
//!                                            +-> AwaitingHost ---> WithHost
//! ```
//! A terminal that its host lets go returns to the choice of host, or waits for a host again.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::time::Duration;

use super::config::Parting;
use super::logon::{self, Question, Screen};
use super::pass_through::HostPort;
use super::session::{Equipment, Session};
use super::{PortConfig, PortOutput, SwitchboardConfig, SwitchboardError};
use crate::sna::management::AlertCode;
use crate::termtables::{LineError, Painter, Side, TranslateTable};
use crate::{Controller, Event};

/// No answer is taken while so many bytes of screens wait for the terminal.
const MAX_WAITING: usize = 4096;

/// What lies outside a port.
pub(super) struct Context<'a> {
    pub(super) now: Duration,
    pub(super) hosts: &'a mut [Controller],
    pub(super) ascii_hosts: &'a mut [HostPort],
    pub(super) config: &'a SwitchboardConfig,
}

#[derive(Clone, Debug)]
enum Stage {
    /// No terminal is connected.
    Vacant,
    /// A logon screen waits for its answer.
    Asking(Question),
    /// The port has no host selection screen, and no host has activated it. Input is ignored.
    AwaitingHost,
    /// The terminal is with an SNA host.
    WithHost(Session),
    /// The terminal is joined to the ASCII host with this index.
    PassingThrough(usize),
    /// The terminal gets what still waits, and is then hung up on.
    HangingUp,
}

/// A line of the host selection screen: an index of the controllers, or of the ASCII hosts.
#[derive(Clone, Copy, Debug)]
enum Destination {
    Sna(usize),
    Ascii(usize),
}

#[derive(Clone, Debug)]
pub(super) struct TerminalPort {
    config: PortConfig,
    equipment: Equipment,
    /// The controllers that have this port.
    hosts: Vec<usize>,
    /// The one that activated it first, and still has it active.
    first_host: Option<usize>,
    stage: Stage,
    /// The wrong passwords of this call.
    wrong_passwords: u8,
    /// A call has used up its tries, and no right password has come since.
    is_suspicious: bool,
    /// The terminal has been set up as a display, and must be put back as it was.
    is_painted: bool,
    idle_deadline: Option<Duration>,
    /// The port's own words, which go out before anything of a host's.
    out: Vec<u8>,
    lent: Vec<u8>,
}

impl TerminalPort {
    pub(super) fn new(config: PortConfig, equipment: Equipment, hosts: Vec<usize>) -> Self {
        Self {
            config,
            equipment,
            hosts,
            first_host: None,
            stage: Stage::Vacant,
            wrong_passwords: 0,
            is_suspicious: false,
            is_painted: false,
            idle_deadline: None,
            out: Vec::new(),
            lent: Vec::new(),
        }
    }

    pub(super) fn port(&self) -> u8 {
        self.config.port
    }

    pub(super) fn is_connected(&self) -> bool {
        !matches!(self.stage, Stage::Vacant)
    }

    pub(super) fn connect(&mut self, cx: &mut Context<'_>) -> Result<(), SwitchboardError> {
        if self.is_connected() {
            return Err(SwitchboardError::Connected(self.port()));
        }
        self.equipment.terminal = self.config.terminal.clone();
        self.wrong_passwords = 0;
        self.restart_idle_timer(cx.now);
        if self.config.password.is_some() {
            self.ask(Screen::Password, cx);
        } else {
            self.find_terminal_type(cx);
        }
        self.update(cx);
        Ok(())
    }

    /// The terminal has gone.
    pub(super) fn disconnect(&mut self, cx: &mut Context<'_>) {
        self.hang_up(cx);
        self.out.clear();
        self.stage = Stage::Vacant;
    }

    /// The ASCII host has gone, and had yet to give the terminal `rest`.
    pub(super) fn lose_ascii_host(&mut self, rest: &[u8]) {
        self.out.extend_from_slice(rest);
        self.stage = Stage::HangingUp;
        self.idle_deadline = None;
    }

    pub(super) fn handle_input(&mut self, input: &mut &[u8], cx: &mut Context<'_>) {
        // The host may have changed the mode, or let the terminal go, since the last call.
        self.update(cx);
        while let Some((&byte, rest)) = input.split_first() {
            let offered = input.len();
            match &mut self.stage {
                Stage::Vacant | Stage::AwaitingHost | Stage::HangingUp => *input = &[],
                Stage::Asking(_) if self.out.len() >= MAX_WAITING => {}
                Stage::Asking(question) => {
                    *input = rest;
                    let screen = question.screen;
                    let answer = question.take(byte, &self.equipment.enveloping, &mut self.out);
                    if let Some(answer) = answer {
                        self.take_answer(screen, &answer, cx);
                    }
                }
                Stage::WithHost(session) => session.handle_input(cx.now, input, cx.hosts),
                Stage::PassingThrough(index) => {
                    cx.ascii_hosts[*index].handle_input(Side::Terminal, input);
                }
            }
            if input.len() == offered {
                return;
            }
            self.restart_idle_timer(cx.now);
            self.update(cx);
        }
    }

    pub(super) fn handle_line_error(&mut self, error: LineError, cx: &mut Context<'_>) -> bool {
        self.update(cx);
        let taken = match &mut self.stage {
            Stage::WithHost(session) => session.handle_line_error(cx.now, error),
            Stage::PassingThrough(index) => {
                cx.ascii_hosts[*index].handle_line_error(Side::Terminal, error)
            }
            _ => true,
        };
        self.update(cx);
        taken
    }

    pub(super) fn handle_event(&mut self, host: usize, event: &Event<'_>) {
        if let Stage::WithHost(session) = &mut self.stage {
            session.handle_event(host, event);
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        let session = match &self.stage {
            Stage::WithHost(session) => session.poll_timeout(),
            _ => None,
        };
        session.into_iter().chain(self.idle_deadline).min()
    }

    /// Acts on the timers, and on whatever the hosts have done.
    pub(super) fn update(&mut self, cx: &mut Context<'_>) {
        // Chapter 3, "Backing Up an SNA Host Link".
        let candidates = self.first_host.into_iter().chain(self.hosts.iter().copied());
        self.first_host = { candidates }.find(|&host| self.is_active(host, cx));

        if self.idle_deadline.is_some_and(|deadline| deadline <= cx.now) {
            self.raise_alert(AlertCode::INACTIVITY, None, cx);
            self.hang_up(cx);
        }
        match self.stage {
            Stage::WithHost(_) => self.follow_host(cx),
            Stage::PassingThrough(index) if cx.ascii_hosts[index].release_if_ended() => {
                self.find_host(cx);
            }
            _ => {}
        }
        if let (Stage::AwaitingHost, Some(host)) = (&self.stage, self.first_host) {
            self.join_sna_host(host, cx);
        }
    }

    pub(super) fn poll_transmit<'a>(
        &'a mut self,
        max: usize,
        hosts: &mut [Controller],
        ascii_hosts: &'a mut [HostPort],
    ) -> Option<PortOutput<'a>> {
        if !self.out.is_empty() {
            return super::lend(&mut self.out, max, &mut self.lent);
        }
        if matches!(self.stage, Stage::HangingUp) {
            self.stage = Stage::Vacant;
            return Some(PortOutput::HangUp);
        }
        match &mut self.stage {
            Stage::WithHost(session) => session.poll_transmit(max, hosts),
            Stage::PassingThrough(index) => ascii_hosts[*index].poll_transmit(Side::Terminal, max),
            _ => None,
        }
    }

    fn is_active(&self, host: usize, cx: &Context<'_>) -> bool {
        cx.hosts[host].lu_status(self.port()).is_some_and(|lu| lu.active)
    }

    fn restart_idle_timer(&mut self, now: Duration) {
        let timeout = self.equipment.enveloping.inactivity_timeout;
        self.idle_deadline = timeout.map(|timeout| now.saturating_add(timeout));
    }

    /// An alert goes to the host that has the terminal or, if none has, to all (chapter 8).
    fn raise_alert(&self, code: AlertCode, number: Option<u16>, cx: &mut Context<'_>) {
        for (index, host) in cx.hosts.iter_mut().enumerate() {
            if !matches!(&self.stage, Stage::WithHost(session) if session.host != index) {
                host.raise_alert(self.port(), code, number);
            }
        }
    }

    fn find_terminal_type(&mut self, cx: &mut Context<'_>) {
        let may_be_display = |&host: &usize| cx.hosts[host].may_be_display(self.port());
        if self.equipment.terminal.is_none() && self.hosts.iter().any(may_be_display) {
            self.ask(Screen::TerminalType, cx);
        } else {
            self.find_host(cx);
        }
    }

    fn find_host(&mut self, cx: &mut Context<'_>) {
        if self.config.host_selection {
            self.ask(Screen::HostSelection, cx);
        } else {
            self.stage = Stage::AwaitingHost;
        }
    }

    fn ask(&mut self, screen: Screen, cx: &Context<'_>) {
        self.clear_for_logon();
        self.show(screen, self.config.short_screens, cx);
        self.prompt();
        self.stage = Stage::Asking(Question::new(screen));
    }

    /// Asks again, with the long form of the screen.
    fn repeat(&mut self, screen: Screen, reason: &str, cx: &Context<'_>) {
        self.say(reason);
        self.show(screen, false, cx);
        self.prompt();
    }

    fn show(&mut self, screen: Screen, is_short: bool, cx: &Context<'_>) {
        let choices = match screen {
            Screen::TerminalType => logon::terminal_choices(&cx.config.user_terminals),
            Screen::HostSelection => self.host_choices(cx),
            Screen::Password | Screen::LogonIndication => Vec::new(),
        };
        let text = screen.text(self.port(), (!is_short).then_some(&choices));
        // The names are the installation's own, and must not act as control sequences.
        let is_plain = |character: &char| matches!(character, ' '..='~' | '\r' | '\n');
        self.out.extend(text.chars().filter(is_plain).map(|character| character as u8));
    }

    fn clear_for_logon(&mut self) {
        if self.equipment.clears_for_logon {
            self.clear_screen();
        }
    }

    /// A terminal whose type is not known yet cannot be cleared.
    fn clear_screen(&mut self) {
        if let Some(terminal) = &self.equipment.terminal {
            Painter::new(terminal).finish(&mut self.out);
        }
    }

    fn say(&mut self, message: &str) {
        if !message.is_empty() {
            self.out.extend(["\r\n", message, "\r\n"].concat().bytes());
        }
    }

    fn prompt(&mut self) {
        let prompt = self.equipment.enveloping.read_prompt.iter();
        self.out.extend(prompt.map(|&code| TranslateTable::DEFAULT.to_ascii[usize::from(code)]));
    }

    fn destinations(&self, cx: &Context<'_>) -> Vec<Destination> {
        let ascii_hosts = cx.ascii_hosts.iter().enumerate();
        let allowed = ascii_hosts.filter(|(_, host)| host.admits(self.port()));
        let sna_hosts = self.hosts.iter().map(|&host| Destination::Sna(host));
        sna_hosts.chain(allowed.map(|(index, _)| Destination::Ascii(index))).collect()
    }

    fn host_choices(&self, cx: &Context<'_>) -> Vec<String> {
        let name = |destination| match destination {
            Destination::Ascii(index) => cx.ascii_hosts[index].host.name(),
            Destination::Sna(index) => match cx.config.host_names.get(index) {
                Some(name) => name,
                None => ["HOSTA", "HOSTB"][index],
            },
        };
        let numbered = (1..).zip(self.destinations(cx));
        numbered.map(|(number, destination)| format!("{number}-{}", name(destination))).collect()
    }

    fn take_answer(&mut self, screen: Screen, answer: &str, cx: &mut Context<'_>) {
        match screen {
            _ if answer == logon::LEAVE => self.hang_up(cx),
            Screen::Password => self.check_password(answer, cx),
            _ if answer == "?" => self.repeat(screen, "", cx),
            Screen::TerminalType => {
                match logon::chosen_terminal(answer, &cx.config.user_terminals) {
                    Some(terminal) => {
                        self.equipment.terminal = Some(terminal);
                        self.find_host(cx);
                    }
                    None => self.repeat(screen, logon::INCORRECT_RESPONSE, cx),
                }
            }
            Screen::HostSelection | Screen::LogonIndication => self.choose_host(answer, cx),
        }
    }

    /// Appendix B, "Port Passwords".
    fn check_password(&mut self, answer: &str, cx: &mut Context<'_>) {
        if self.config.password.as_deref() == Some(answer) {
            self.is_suspicious = false;
            return self.find_terminal_type(cx);
        }
        self.wrong_passwords += 1;
        let limit = if self.is_suspicious { 1 } else { self.config.password_tries };
        if self.wrong_passwords < limit {
            return self.repeat(Screen::Password, logon::INCORRECT_RESPONSE, cx);
        }
        self.is_suspicious = true;
        self.raise_alert(AlertCode::PORT_PASSWORD, Some(limit.into()), cx);
        self.hang_up(cx);
    }

    fn choose_host(&mut self, answer: &str, cx: &mut Context<'_>) {
        let index = answer.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        match index.and_then(|index| self.destinations(cx).get(index).copied()) {
            None => self.repeat(Screen::HostSelection, logon::INCORRECT_RESPONSE, cx),
            Some(Destination::Sna(host)) if self.is_active(host, cx) => {
                self.join_sna_host(host, cx)
            }
            Some(Destination::Ascii(index)) if cx.ascii_hosts[index].join(self.port()) => {
                self.say(logon::ASCII_HOST_CONNECTED);
                self.stage = Stage::PassingThrough(index);
            }
            Some(_) => self.repeat(Screen::HostSelection, logon::HOST_UNAVAILABLE, cx),
        }
    }

    fn join_sna_host(&mut self, host: usize, cx: &mut Context<'_>) {
        if self.config.logon_indication || self.config.host_selection {
            self.clear_for_logon();
        }
        if self.config.logon_indication {
            self.show(Screen::LogonIndication, self.config.short_screens, cx);
        }
        self.stage = Stage::WithHost(Session::begin(cx.now, host, &self.equipment, cx.hosts));
    }

    fn follow_host(&mut self, cx: &mut Context<'_>) {
        let port = self.port();
        let Stage::WithHost(session) = &mut self.stage else { return };
        let endings = cx.hosts[session.host].take_endings(port);
        let is_active = cx.hosts[session.host].lu_status(port).is_some_and(|lu| lu.active);
        match self.config.disconnect.judge(endings) {
            Parting::HangsUp => self.hang_up(cx),
            Parting::LosesHost => {
                self.hang_up(cx);
                self.out.extend(logon::heading(port).bytes());
                self.say(logon::HOST_UNAVAILABLE);
            }
            Parting::ChoosesAgain if self.config.host_selection || !is_active => {
                self.leave_host(cx);
                self.find_host(cx);
            }
            // With no choice to make, the terminal is back with the SSCP for another logon.
            Parting::ChoosesAgain | Parting::Stays => {
                let has_unbound = !endings.is_empty();
                session.follow_mode(cx.now, has_unbound, &self.equipment, cx.hosts, &mut self.out);
                session.update(cx.now, cx.hosts);
                self.is_painted |= session.is_screen();
                if session.has_left() {
                    self.hang_up(cx);
                }
            }
        }
    }

    /// Parts the terminal from whichever host has it, and leaves its screen clear.
    fn leave_host(&mut self, cx: &mut Context<'_>) {
        match core::mem::replace(&mut self.stage, Stage::AwaitingHost) {
            Stage::WithHost(session) => session.end(self.port(), cx.hosts, &mut self.out),
            Stage::PassingThrough(index) => cx.ascii_hosts[index].lose_terminal(),
            _ => {}
        }
        if core::mem::take(&mut self.is_painted) {
            self.clear_screen();
        }
    }

    fn hang_up(&mut self, cx: &mut Context<'_>) {
        self.leave_host(cx);
        self.stage = Stage::HangingUp;
        self.idle_deadline = None;
    }
}
