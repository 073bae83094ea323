//! The keys of a `[[device]]` that make it an asynchronous port of an IBM 3708, with logon screens
//! and a choice of hosts.

use anyhow::Result;
use bluewire_controller::{AsciiHost, DeviceKind, DisconnectOption, PortConfig};

use super::ascii::ascii_string;
use super::devices::LAST_PORT;
use super::reader::{Table, Value};
use super::{Cluster, Member};
use crate::net::address;

const KEYS: [&str; 6] =
    ["logon", "short_screens", "password", "password_tries", "disconnect", "printer"];

/// A logon screen that a port may show. The password's comes with the password.
#[derive(Clone, Copy, PartialEq)]
enum Screen {
    TerminalType,
    HostSelection,
    LogonIndication,
}

/// A terminal's or a printer's port that the 3708's switchboard serves.
#[derive(Clone, Debug)]
pub(crate) struct AsyncPort {
    pub(crate) config: PortConfig,
    /// The operator is asked for the terminal's type, and `--terminal` does not give it.
    pub(crate) asks_terminal: bool,
}

impl AsyncPort {
    /// A port with no logon screens.
    fn new(port: u8) -> Self {
        let mut config = PortConfig::new(port);
        config.host_selection = false;
        config.logon_indication = false;
        Self { config, asks_terminal: false }
    }
}

/// Reads a terminal's keys. With none of them, only a dynamic port needs the switchboard.
pub(super) fn terminal(table: &mut Table<'_>, member: &mut Member) -> Result<()> {
    let values = KEYS.map(|key| table.get(key));
    let is_dynamic = matches!(member.device.kind, DeviceKind::DisplayOrLineTerminal { .. });
    if values.iter().all(Option::is_none) && !is_dynamic {
        return Ok(());
    }
    let [logon, short_screens, password, password_tries, disconnect, printer] = values;
    let AsyncPort { config, asks_terminal } =
        member.async_port.insert(AsyncPort::new(member.device.port));
    for screen in logon.map(Value::items).unwrap_or_default() {
        match screen.choice(&[
            ("terminal", Screen::TerminalType),
            ("host", Screen::HostSelection),
            ("indication", Screen::LogonIndication),
        ])? {
            Screen::TerminalType => *asks_terminal = true,
            Screen::HostSelection => config.host_selection = true,
            Screen::LogonIndication => config.logon_indication = true,
        }
    }
    config.short_screens = short_screens.map_or(Ok(false), Value::boolean)?;
    config.password = password.map(port_password).transpose()?;
    if let Some(tries) = password_tries {
        config.password_tries = tries.number(1..=9)?;
    }
    if let Some(option) = disconnect {
        config.disconnect = DisconnectOption::new(option.number(0..=5)?).unwrap_or_default();
    }
    config.printer = printer.map(|port| port.number(0..=LAST_PORT)).transpose()?;
    Ok(())
}

/// IBM 3708 Description, appendix B. The error does not repeat the password.
fn port_password(value: Value<'_>) -> Result<String> {
    let is_allowed = |character: char| character.is_ascii_graphic() && !",.".contains(character);
    let is_valid = |text: &&str| {
        (1..=8).contains(&text.len()) && text.chars().all(is_allowed) && *text != "####"
    };
    let rule =
        "expected 1 to 8 ASCII characters in quotes, with no blank, comma or period, and not ####";
    value.text().ok().filter(is_valid).map(String::from).ok_or_else(|| value.error(rule))
}

/// Reads an ASCII host's keys. `named` gains the ports of its sources, to be checked later.
pub(super) fn ascii_host<'a>(
    table: &mut Table<'a>,
    name: &str,
    named: &mut Vec<(u8, Value<'a>)>,
) -> Result<AsciiHost> {
    let mut host = AsciiHost::new(name);
    table.set("termination", &mut host.termination, ascii_string)?;
    table.set("sources", &mut host.sources, |list| super::devices::sources(list, named))?;
    Ok(host)
}

/// Reads where an ASCII host or a printer is called. That makes a printer an ASCII one.
pub(super) fn connect(table: &mut Table<'_>, member: &mut Member) -> Result<()> {
    table.set("connect", &mut member.connect, |value| {
        let address = value.text().ok().filter(|text| address::is_host_and_port(text));
        let rule = "a host and a port from 1 to 65535, such as \"127.0.0.1:9100\"";
        address.map(|text| Some(text.into())).ok_or_else(|| value.expected(rule))
    })?;
    if member.is_printer() && member.connect.is_some() {
        member.async_port = Some(AsyncPort::new(member.device.port));
    }
    Ok(())
}

/// Gives the host selection screen to every terminal that may choose an ASCII host, as there is
/// no other way to reach one.
pub(super) fn offer_ascii_hosts(cluster: &mut Cluster) {
    let sources = cluster.members.iter().fold(0, |sources, member| match member.device.kind {
        DeviceKind::AsciiHost(host) => sources | host.sources,
        _ => sources,
    });
    for member in cluster.members.iter_mut().filter(|member| member.is_terminal()) {
        let port = member.device.port;
        if sources >> port & 1 != 0 {
            let async_port = member.async_port.get_or_insert_with(|| AsyncPort::new(port));
            async_port.config.host_selection = true;
        }
    }
}
