//! The `[[device]]` tables of a configuration file.

use anyhow::Result;
use bluewire_controller::{Authorization, Device, PrinterMode};
use bluewire_ds3270::Size;

use super::reader::{Table, Value};
use super::{Cluster, Member, ports};

pub(super) const LAST_PORT: u8 = 63;
const FIRST_CLASS: u8 = 70;
const LAST_CLASS: u8 = 85;
const KINDS: [(&str, Kind); 5] = [
    ("display", Kind::Display),
    ("printer", Kind::Printer),
    ("line", Kind::Line),
    ("dynamic", Kind::Dynamic),
    ("ascii-host", Kind::AsciiHost),
];

#[derive(Clone, Copy)]
enum Kind {
    Display,
    Printer,
    Line,
    Dynamic,
    AsciiHost,
}

/// The ports that devices name as their sources, to be checked once all devices are known.
#[derive(Default)]
struct Sources<'a> {
    of_printers: Vec<(u8, Value<'a>)>,
    of_ascii_hosts: Vec<(u8, Value<'a>)>,
}

pub(super) fn read(cluster: &mut Cluster, list: Value<'_>) -> Result<()> {
    // They replace those of a TAB file.
    cluster.members.clear();
    let mut sources = Sources::default();
    for entry in list.items() {
        let next_port = cluster.members.last().map_or(0, |last| last.device.port + 1);
        let member = member(entry, next_port, cluster.profile.first_lu, &mut sources)?;
        let port = member.device.port;
        if cluster.on_port(port).is_some() {
            return Err(entry.error(format_args!("port {port} already has a device")));
        }
        if let Some(Member { name, device, .. }) = cluster.named(&member.name) {
            return Err(entry.error(format_args!("{name} already names port {}", device.port)));
        }
        cluster.members.push(member);
    }
    if cluster.members.is_empty() {
        return Err(list.error("a cluster needs at least one"));
    }
    for (port, value) in sources.of_printers {
        if !cluster.on_port(port).is_some_and(Member::may_be_display) {
            return Err(value.error(format_args!("port {port} has no display")));
        }
    }
    for (port, value) in sources.of_ascii_hosts {
        if !cluster.on_port(port).is_some_and(Member::is_terminal) {
            return Err(value.error(format_args!("port {port} has no terminal")));
        }
    }
    ports::offer_ascii_hosts(cluster);
    Ok(())
}

fn member<'a>(
    entry: Value<'a>,
    mut port: u8,
    first_lu: u8,
    sources: &mut Sources<'a>,
) -> Result<Member> {
    let mut table = entry.table()?;
    let mut kind = Kind::Display;
    table.set("port", &mut port, |v| v.number(0..=LAST_PORT))?;
    if port > LAST_PORT {
        return Err(entry.error(format_args!("no port comes after {LAST_PORT}")));
    }
    table.set("kind", &mut kind, |v| v.choice(&KINDS))?;
    let mut member = Member::new(Device::line_terminal(port), first_lu);
    member.origin = Some(entry.place());
    table.set("name", &mut member.name, name)?;
    table.set("host_lu", &mut member.host_lu, host_lu)?;
    let noun;
    (member.device, noun) = match kind {
        Kind::Display => (Device::display(port, sizes(&mut table)?), "a display"),
        Kind::Printer => (printer(port, &mut table, &mut sources.of_printers)?, "a printer"),
        Kind::Line => (Device::line_terminal(port), "a line terminal"),
        Kind::Dynamic => {
            (Device::display_or_line_terminal(port, sizes(&mut table)?), "a dynamic port")
        }
        Kind::AsciiHost => {
            let host = ports::ascii_host(&mut table, &member.name, &mut sources.of_ascii_hosts)?;
            (Device::ascii_host(port, host), "an ASCII host")
        }
    };
    table.set("powered", &mut member.device.powered, Value::boolean)?;
    if member.is_terminal() {
        ports::terminal(&mut table, &mut member)?;
    } else {
        ports::connect(&mut table, &mut member)?;
    }
    table.set("device_controller", &mut member.device.device_controller, |v| {
        v.number(0..=LAST_PORT).map(Some)
    })?;
    table.finish(noun)?;
    Ok(member)
}

/// A name that VTAM could give an LU.
fn name(value: Value<'_>) -> Result<String> {
    let name = value.text()?;
    let valid = (1..=8).contains(&name.len())
        && !name.starts_with(|c: char| c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "@#$".contains(c));
    let rule = "1 to 8 letters, digits, @, # or $, with no digit first";
    if valid { Ok(name.to_ascii_uppercase()) } else { Err(value.expected(rule)) }
}

/// A name on a TN3270 host, which may be a pool's or, on Hercules, a device number.
fn host_lu(value: Value<'_>) -> Result<Option<String>> {
    let name = value.text()?;
    let valid = (1..=40).contains(&name.len()) && name.chars().all(|c| c.is_ascii_graphic());
    let rule = "1 to 40 ASCII characters, with no spaces";
    if valid { Ok(Some(name.into())) } else { Err(value.expected(rule)) }
}

fn sizes(table: &mut Table<'_>) -> Result<(Size, Size)> {
    let (model, default, alternate) =
        (table.get("model"), table.get("size"), table.get("alternate_size"));
    if let Some(model) = model {
        if let Some(size) = default.or(alternate) {
            return Err(size.error("a display has a model or sizes, not both"));
        }
        return Size::of_model(model.number(1..=5)?).ok_or_else(|| model.expected("a model"));
    }
    let default = default.map_or(Ok(Size::MODEL_2), size)?;
    Ok((default, alternate.map_or(Ok(default), size)?))
}

fn size(value: Value<'_>) -> Result<Size> {
    let parse = |text: &str| {
        let (rows, columns) = text.split_once(['x', 'X', '×'])?;
        Size::new(rows.trim().parse().ok()?, columns.trim().parse().ok()?)
    };
    let rule = "rows and columns from 1 to 255, such as \"24x80\"";
    value.text().ok().and_then(parse).ok_or_else(|| value.expected(rule))
}

fn printer<'a>(
    port: u8,
    table: &mut Table<'a>,
    sources: &mut Vec<(u8, Value<'a>)>,
) -> Result<Device> {
    let mut device = Device::printer(port, authorization(table, sources)?);
    table.set("buffer", &mut device.buffer_sizes, |v| {
        Size::of_model(v.number(1..=5)?).map(Some).ok_or_else(|| v.expected("a model"))
    })?;
    Ok(device)
}

fn authorization<'a>(
    table: &mut Table<'a>,
    named: &mut Vec<(u8, Value<'a>)>,
) -> Result<Authorization> {
    use PrinterMode::{Local, Shared, System};
    let mut mode = System;
    table.set("mode", &mut mode, |v| {
        v.choice(&[("system", System), ("local", Local), ("shared", Shared)])
    })?;
    let (classes, sources) = (table.get("classes"), table.get("sources"));
    if mode == System {
        let unused = "this is for local copy, which needs mode = \"local\" or \"shared\"";
        return classes.or(sources).map_or(Ok(Authorization::SYSTEM), |v| Err(v.error(unused)));
    }
    let mut row = Authorization { mode, ..Authorization::SHARED };
    for class in classes.map(Value::items).unwrap_or_default() {
        row.classes |= 1 << (class.number(FIRST_CLASS..=LAST_CLASS)? - FIRST_CLASS);
    }
    if let Some(list) = sources {
        row.sources = self::sources(list, named)?;
    }
    Ok(row)
}

/// A list of ports as the bits of a word. `named` gains each of them.
pub(super) fn sources<'a>(list: Value<'a>, named: &mut Vec<(u8, Value<'a>)>) -> Result<u64> {
    let mut ports = 0;
    for source in list.items() {
        let port = source.number(0..=LAST_PORT)?;
        ports |= 1 << port;
        named.push((port, source));
    }
    Ok(ports)
}
