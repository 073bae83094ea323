//! A 3708's ports with their logon screens and hosts (IBM 3708 Description, chapters 2 and 6).

use std::time::Duration;

use bluewire_controller::ds3270::Size;
use bluewire_controller::termtables::{LineError, Terminal};
use bluewire_controller::{
    AsciiHost, Attachment, Authorization, Config, Controller, Device, DisconnectOption, PortConfig,
    PortOutput, Profile, Switchboard, SwitchboardConfig, SwitchboardError,
};

use crate::script::{hex, to_hex};

const LINE_BIND: &str = "3101 0303 B190 3040 00 00 8585 0000 01 0000 0000 0000 0000 0000 00 00";
const SCREEN_BIND: &str = "3101 0303 B190 3080 00 00 8585 0000 02 0000 0000 0018 5018 507F 00 00";
const PRINTER_BIND: &str = "3101 0303 B190 3080 00 01 8585 0000 01 0000 0000 0000 0000 0000 00 00";
const POWER_ON: &str = "8106200C0603";
const POWER_OFF: &str = "8106200C0601";

/// Port 0 is the terminal under test, 1 its printer, 2 another terminal and 3 an ASCII host.
struct Unit {
    hosts: Vec<Controller>,
    board: Switchboard,
    now: Duration,
    /// For each host, the RUs of the requests that it has got and no test has taken.
    requests: [Vec<String>; 2],
    /// For each host, the sense code of its last response: empty if that was positive.
    sense: [String; 2],
    /// What each port has been sent, with `<break>` and `<hang up>`.
    lines: [String; 4],
}

impl Unit {
    fn new(hosts: usize, change: impl FnOnce(&mut PortConfig)) -> Self {
        let mut unix = AsciiHost::new("UNIX");
        unix.termination = Some(*b"END");
        let mut config = Config::new(Attachment::Sna);
        config.profile = Profile::ibm_3708();
        config.devices = vec![
            Device::display_or_line_terminal(0, (Size::MODEL_2, Size::MODEL_5)),
            Device::printer(1, Authorization::SHARED),
            Device::line_terminal(2),
            Device::ascii_host(3, unix),
        ];
        let mut hosts = vec![Controller::new(config).unwrap(); hosts];
        let mut port = PortConfig::new(0);
        port.terminal = Terminal::builtin("vt220");
        change(&mut port);
        let mut setup = SwitchboardConfig::new(vec![port, PortConfig::new(2)]);
        setup.host_names = vec!["TSOHOST".into()];
        let board = Switchboard::new(setup, &mut hosts).unwrap();
        let (now, requests, sense, lines) = Default::default();
        Self { hosts, board, now, requests, sense, lines }
    }

    /// A terminal that is with the only host, and has been bound.
    fn bound(bind: &str, change: impl FnOnce(&mut PortConfig)) -> Self {
        let mut unit = Self::new(1, change);
        unit.activate(0).connect(0);
        if unit.lines[0].contains("C3:") {
            unit.types(0, "1\r");
        }
        unit.bind(0, 2, bind).forget();
        unit
    }

    fn activate(&mut self, host: usize) -> &mut Self {
        self.host(host, "2D00 0000 0001 6B8000 11 0101 050000000001");
        for lu in 2..=4 {
            self.host(host, &format!("2D00 {lu:02X}00 0001 6B8000 0D0101"));
        }
        self.requests[host].clear();
        self
    }

    fn command(&mut self, host: usize, lu: u8, ru: &str) -> &mut Self {
        self.host(host, &format!("2D00 {lu:02X}01 0001 6B8000 {ru}"))
    }

    #[track_caller]
    fn bind(&mut self, host: usize, lu: u8, image: &str) -> &mut Self {
        assert_eq!(self.command(host, lu, image).sense[host], "");
        self.command(host, lu, "A0")
    }

    fn host(&mut self, host: usize, piu: &str) -> &mut Self {
        self.hosts[host].handle_input(self.now, &mut &hex(piu)[..]);
        self.settle()
    }

    fn connect(&mut self, port: u8) -> &mut Self {
        self.board.connect(self.now, port, &mut self.hosts).unwrap();
        self.settle()
    }

    fn disconnect(&mut self, port: u8) -> &mut Self {
        self.board.disconnect(self.now, port, &mut self.hosts);
        self.settle()
    }

    fn types(&mut self, port: u8, text: &str) -> &mut Self {
        let mut input = text.as_bytes();
        self.board.handle_input(self.now, port, &mut input, &mut self.hosts);
        assert_eq!(input, b"");
        self.settle()
    }

    /// Runs everything until it is quiet. The hosts accept every request that asks for a response.
    fn settle(&mut self) -> &mut Self {
        loop {
            let mut is_busy = false;
            for index in 0..self.hosts.len() {
                while let Some(event) = self.hosts[index].poll_event() {
                    self.board.handle_event(index, &event);
                    is_busy = true;
                }
                self.board.update(self.now, &mut self.hosts);
                while let Some(piu) = self.hosts[index].poll_transmit(self.now).map(<[u8]>::to_vec)
                {
                    self.take_piu(index, &piu);
                    is_busy = true;
                }
            }
            for (port, line) in (0..).zip(&mut self.lines) {
                while let Some(output) =
                    self.board.poll_transmit(self.now, port, 50, &mut self.hosts)
                {
                    *line += match output {
                        PortOutput::Data(bytes) => str::from_utf8(bytes).unwrap(),
                        PortOutput::HangUp => "<hang up>",
                        _ => "<break>",
                    };
                    is_busy = true;
                }
            }
            if !is_busy {
                return self;
            }
        }
    }

    fn take_piu(&mut self, host: usize, piu: &[u8]) {
        if piu[6] & 0x80 != 0 {
            self.sense[host] = if piu[6] & 0x04 == 0 { String::new() } else { to_hex(&piu[9..11]) };
            return;
        }
        self.requests[host].push(to_hex(&piu[9..]));
        if piu[7] & 0x90 == 0x80 {
            let header = [piu[0], 0, piu[3], piu[2], piu[4], piu[5], piu[6] | 0x83, 0x80, 0];
            let code = if piu[6] & 0x60 == 0 { &[][..] } else { &piu[9..10] };
            self.hosts[host].handle_input(self.now, &mut &[&header, code].concat()[..]);
        }
    }

    fn forget(&mut self) -> &mut Self {
        self.requests = Default::default();
        self.lines = Default::default();
        self
    }

    /// What a port has been sent since the last call.
    fn line(&mut self, port: usize) -> String {
        std::mem::take(&mut self.lines[port])
    }

    /// A port has been sent these, in this order.
    #[track_caller]
    fn shows(&mut self, port: usize, texts: &[&str]) -> &mut Self {
        let line = self.line(port);
        let found = texts.iter().try_fold(&line[..], |rest, text| Some(rest.split_once(text)?.1));
        assert!(found.is_some(), "{line:?}");
        self
    }

    /// A host has got exactly these requests, each given by its start.
    #[track_caller]
    fn got(&mut self, host: usize, starts: &[&str]) -> &mut Self {
        let requests = std::mem::take(&mut self.requests[host]);
        let matches = requests.iter().zip(starts).all(|(ru, start)| ru.starts_with(start));
        assert!(matches && requests.len() == starts.len(), "{requests:?}");
        self
    }
}

fn without_screens(port: &mut PortConfig) {
    port.host_selection = false;
    port.logon_indication = false;
}

/// "3708 Port Logon Screens" and "SNA Host Logon".
#[test]
fn the_screens_lead_to_the_second_host_which_alone_hears_of_the_terminal() {
    let mut unit =
        Unit::new(2, |port| (port.password, port.terminal) = (Some("XYZZY".into()), None));
    unit.activate(0).connect(0).shows(0, &["PORT 00", "C1: Type port password", "====> "]);
    unit.types(0, "XYZZY\r").shows(0, &["C2:", "5A-DEC VT220", "20-XTERM"]);
    unit.types(0, "5a\r").shows(0, &["C3:", "1-TSOHOST\r\n2-HOSTB\r\n3-UNIX\r\n"]);
    unit.types(0, "2\r").shows(0, &["HOST UNAVAILABLE, RETRY LATER", "C3:"]);
    unit.activate(1).types(0, "2\r").shows(0, &["C4: You can now type your system logon"]);
    unit.got(0, &[]).got(1, &[POWER_ON]);
    unit.types(0, "TSO\r").got(0, &[]).got(1, &["E3E2D60D"]);
    assert_eq!(unit.command(0, 2, SCREEN_BIND).sense[0], "0845");
    unit.types(0, "####\r").shows(0, &["<hang up>"]).got(1, &[POWER_OFF]);
}

/// "3708 Port Logon Screens", and chapter 4, "Operating Mode".
#[test]
fn a_port_for_conversion_only_logs_on_line_by_line_on_a_clear_screen() {
    let mut unit = Unit::new(1, |_| ());
    let mut config = Config::new(Attachment::Sna);
    config.profile = Profile::ibm_3708();
    unit.hosts = vec![Controller::new(config).unwrap()];
    let mut port = PortConfig::new(0);
    port.terminal = Terminal::builtin("adm3a");
    unit.board = Switchboard::new(SwitchboardConfig::new(vec![port]), &mut unit.hosts).unwrap();
    unit.activate(0).connect(0).types(0, "1\rA\r").got(0, &[POWER_ON, "C10D"]);
    unit.shows(0, &["\x1A", "C3:", "\x1A", "C4:"]);
    assert_eq!(unit.command(0, 2, LINE_BIND).sense[0], "0821");
    unit.bind(0, 2, SCREEN_BIND).host(0, "2C00 0201 0001 0380A0 F5C3 C8C9").shows(0, &["HI"]);
}

/// "Short Logon Screens".
#[test]
fn a_short_screen_grows_after_a_question_mark_or_a_wrong_answer() {
    let mut unit = Unit::new(1, |port| port.short_screens = true);
    assert_eq!(unit.connect(0).line(0).trim().lines().count(), 3);
    unit.types(0, "?\r").shows(0, &["1-TSOHOST"]);
    unit.types(0, "7\r").shows(0, &["INCORRECT RESPONSE", "1-TSOHOST"]);
    assert_eq!(unit.types(0, "####\r").line(0), "<hang up>");
}

/// Appendix B, "Port Passwords".
#[test]
fn too_many_passwords_raise_an_alert_on_both_hosts_and_leave_one_try() {
    let mut unit =
        Unit::new(2, |port| (port.password, port.password_tries) = (Some("A".into()), 2));
    unit.activate(0).activate(1).connect(0).types(0, "B\r");
    assert!(!unit.line(0).contains("<hang up>"));
    unit.types(0, "B\r").shows(0, &["<hang up>"]);
    // A105, with the port and the limit as its qualifiers.
    let alert = "0069006900690 00AA0F0F0404040404040 0AA0F0F2404040404040".replace(' ', "");
    assert!(unit.requests.iter().all(|requests| requests[0].contains(&alert)));

    unit.connect(0).types(0, "B\r").shows(0, &["<hang up>"]);
    unit.connect(0).types(0, "A\r").disconnect(0).connect(0).types(0, "B\r");
    assert!(!unit.line(0).contains("<hang up>"));
}

/// Chapter 4, "Operating Mode".
#[test]
fn each_bind_chooses_conversion_or_enveloping() {
    let mut unit = Unit::bound(LINE_BIND, without_screens);
    assert_eq!(unit.host(0, "2C00 0201 0001 0380C0 C8C9 15").line(0), "HI\n");
    unit.types(0, "A\r").got(0, &["C10D"]);

    // Initialisation comes with the BIND: ESC = is the VT220's.
    unit.command(0, 2, "3202").bind(0, 2, SCREEN_BIND).shows(0, &["\x1B="]);
    unit.host(0, "2C00 0201 0001 0380A0 F5C3 C8C9 5A").shows(0, &["HI]"]);
    unit.types(0, "[\r").got(0, &["7D40C14AC95A"]);

    unit.command(0, 2, "3201").forget().host(0, "2C00 0200 0001 038000 D6D2 15");
    assert_eq!(unit.line(0), "OK\r\n");
}

/// "Specifying Sizes With the BIND".
#[test]
fn a_bind_must_suit_the_terminal_as_well_as_the_port() {
    let model_5 = SCREEN_BIND.replace("5018 507F", "501B 847F");
    for (terminal, sense) in [("vt220", "0821"), ("xterm", "")] {
        let mut unit = Unit::new(1, |port| port.terminal = Terminal::builtin(terminal));
        unit.activate(0).connect(0).types(0, "1\r");
        assert_eq!(unit.command(0, 2, &model_5).sense[0], sense);
    }
}

#[test]
fn a_message_that_the_terminal_is_too_slow_for_does_not_hold_up_the_first_screen() {
    let mut unit = Unit::new(1, without_screens);
    unit.activate(0).connect(0);
    unit.hosts[0].handle_input(unit.now, &mut &hex("2C00 0200 0001 038000 C1C2")[..]);
    unit.bind(0, 2, SCREEN_BIND).host(0, "2C00 0201 0001 0380A0 F5C3 C8C9").shows(0, &["HI"]);
}

/// "Conditional Disconnection".
#[test]
fn the_disconnect_option_decides_which_endings_hang_up() {
    let endings = [
        "2D00 0201 0002 6B8000 3201",
        "2D00 0201 0002 6B8000 3202",
        "2D00 0201 0002 6B8000 3203",
        "2D00 0201 0002 6B8000 320F",
        "2D00 0200 0002 6B8000 0E",
    ];
    // H hangs up, C offers the choice of host again, and a dash keeps the terminal with its host.
    for (option, expected) in (0..).zip(["HHHHH", "C--CH", "H--HH", "C--HH", "H--HC", "C--HC"]) {
        let outcome = |ending| {
            let mut unit = Unit::bound(LINE_BIND, |port| {
                port.disconnect = DisconnectOption::new(option).unwrap()
            });
            match unit.host(0, ending).line(0).as_str() {
                "<hang up>" => 'H',
                "" => '-',
                screen if screen.contains("C3:") => 'C',
                other => panic!("{other}"),
            }
        };
        assert_eq!(String::from_iter(endings.map(outcome)), expected, "option {option}");
    }
}

/// "Unconditional Disconnection and Session Termination".
#[test]
fn a_host_that_goes_away_is_unavailable() {
    let message = ["\x1B[J", "PORT 00", "HOST UNAVAILABLE, RETRY LATER\r\n<hang up>"];
    Unit::bound(SCREEN_BIND, |_| ()).host(0, "2D00 0000 0002 6B8000 1201").shows(0, &message);
    let mut unit = Unit::bound(SCREEN_BIND, |_| ());
    unit.hosts[0].handle_line_lost();
    unit.settle().shows(0, &message);

    let mut unit = Unit::new(1, without_screens);
    unit.activate(0).connect(0).host(0, "2D00 0200 0002 6B8000 0E").shows(0, &message[1..]);
}

/// "Unconditional Session Termination", and appendix B, "Inactivity Timeout".
#[test]
fn a_terminal_that_goes_or_falls_silent_loses_its_session() {
    Unit::bound(SCREEN_BIND, |_| ()).disconnect(0).got(0, &["320F", POWER_OFF]);

    let mut unit = Unit::bound(SCREEN_BIND, |port| {
        let options = port.enveloping.insert(Default::default());
        options.inactivity_timeout = Some(Duration::from_secs(60));
    });
    unit.now = Duration::from_secs(59);
    assert_eq!(unit.types(0, "A").board.poll_timeout(), Some(Duration::from_secs(119)));
    unit.now = Duration::from_secs(119);
    unit.settle().shows(0, &["<hang up>"]);
    assert!(unit.requests[0].iter().any(|ru| ru.contains("006500650065")));
    assert!(unit.requests[0].contains(&"320F".into()));
}

/// Chapter 3, "Backing Up an SNA Host Link".
#[test]
fn a_port_with_no_choice_goes_to_the_first_host_to_activate_it_and_then_to_the_other() {
    let mut unit = Unit::new(2, without_screens);
    unit.activate(1).activate(0).connect(0).got(0, &[]).got(1, &[POWER_ON]);
    unit.hosts[1].handle_line_lost();
    unit.settle().shows(0, &["HOST UNAVAILABLE", "<hang up>"]).connect(0).got(0, &[POWER_ON]);
}

/// Chapter 4, "LU Session Restrictions".
#[test]
fn the_auxiliary_printer_is_there_only_while_its_display_is_bound() {
    let mut unit =
        Unit::bound(LINE_BIND, |port| (port.printer, port.host_selection) = (Some(1), false));
    assert_eq!(unit.command(0, 3, PRINTER_BIND).sense[0], "0845");
    unit.command(0, 2, "3201").bind(0, 2, SCREEN_BIND).got(0, &[POWER_ON]);
    unit.bind(0, 3, PRINTER_BIND).host(0, "2C00 0301 0001 0380C0 C8C9 15");
    unit.shows(0, &["\x1B[5iHI\r\n\x1B[4i"]);
    unit.command(0, 2, "3201").got(0, &["320F", POWER_OFF]);
}

/// Chapter 3, "SNA Sense Codes", X'0801'.
#[test]
fn the_host_may_not_copy_a_screen_that_is_wider_than_the_auxiliary_printer() {
    let model_5 = SCREEN_BIND.replace("5018 507F", "501B 847F");
    for (platen, sense) in [(80, "0801"), (132, "")] {
        let mut unit = Unit::bound(&model_5, |port| {
            (port.terminal, port.printer) = (Some(Terminal::xterm()), Some(1));
            port.conversion.insert(Default::default()).printer.platen = platen;
        });
        assert_eq!(unit.host(0, "2C00 0201 0001 0380C0 7EC8 C1").sense[0], sense);
    }
}

/// "ASCII Host Logon" and "Terminating Pass-Through Mode".
#[test]
fn an_ascii_host_serves_one_terminal_until_the_termination_sequence() {
    let mut unit = Unit::new(1, |_| ());
    unit.connect(0).types(0, "2\r").shows(0, &["HOST UNAVAILABLE"]);
    unit.connect(3).types(0, "2\r").shows(0, &["ASCII HOST CONNECTED"]);
    unit.connect(2).types(2, "2\r").shows(2, &["HOST UNAVAILABLE"]);
    assert_eq!(unit.types(0, "\x13ls\r").line(3), "\x13ls\r");
    assert_eq!(unit.types(3, "\x1B[H").line(0), "\x1B[H");

    assert!(unit.board.handle_line_error(unit.now, 0, LineError::Break, &mut unit.hosts));
    assert_eq!(unit.types(0, "EN").line(3), "<break>EN");
    assert_eq!(unit.types(0, "D").shows(0, &["C3:"]).line(3), "");
    unit.types(2, "2\r").shows(2, &["ASCII HOST CONNECTED"]);
}

/// "ASCII Hosts", "Unconditional Disconnection".
#[test]
fn when_one_end_of_a_pass_through_drops_the_other_gets_its_last_words_and_is_dropped() {
    for (dropping, partner) in [(0, 3), (3, 0)] {
        let mut unit = Unit::new(1, |_| ());
        unit.connect(3).connect(0).types(0, "2\r").forget();
        unit.board.handle_input(unit.now, dropping, &mut &b"bye"[..], &mut unit.hosts);
        assert_eq!(unit.disconnect(dropping).line(partner), "bye<hang up>");
        unit.connect(3).connect(0).types(0, "2\r").shows(0, &["ASCII HOST CONNECTED"]);
    }
}

#[test]
fn a_setup_must_suit_its_controllers() {
    let mut hosts = Unit::new(1, |_| ()).hosts;
    let mut refusal =
        |ports| Switchboard::new(SwitchboardConfig::new(ports), &mut hosts).unwrap_err();
    assert_eq!(refusal(vec![PortConfig::new(9)]), SwitchboardError::NoSuchPort(9));
    assert_eq!(refusal(vec![PortConfig::new(3)]), SwitchboardError::PortTaken(3));
    let mut port = PortConfig::new(0);
    port.printer = Some(2);
    assert_eq!(refusal(vec![port]), SwitchboardError::NotPrinter(2));
    let hosts = &mut [Controller::new(Config::new(Attachment::Sna)).unwrap()];
    let refused = Switchboard::new(SwitchboardConfig::new(Vec::new()), hosts);
    assert_eq!(refused.unwrap_err(), SwitchboardError::NoLineMode(0));
}
