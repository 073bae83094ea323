//! The tables of a configuration file that concern ASCII terminals and printers, as an IBM 3708
//! has them: `[translate]`, `[ascii_terminals]`, `[ascii_printers]`, `[line_terminals]` and `[alerts]`.

use std::io::Read;
use std::time::Duration;

use anyhow::Result;
use bluewire_controller::Profile;
use bluewire_termtables::{Delays, Pacing, TranslateTable};

use super::Cluster;
use super::reader::{SIZE_LIMIT, Table, Value};
use crate::files;

/// The most characters of a read prompt.
const LONGEST_PROMPT: usize = 20;

pub(super) fn translate(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    let (mut table, profile) = (value.table()?, &mut cluster.profile);
    if profile.sna.ascii {
        return Err(value.error("the machine works in ASCII, so there is nothing to translate"));
    }
    let both = table.get("table").map_or(Ok(TranslateTable::DEFAULT), translate_table)?;
    let mut to_terminal = table.get("to_terminal").map_or(Ok(both.clone()), translate_table)?;
    let mut to_host = table.get("to_host").map_or(Ok(both), translate_table)?;
    for pair in table.get("pairs").map(Value::items).unwrap_or_default() {
        let [ebcdic, ascii] = pair.items()[..] else {
            return Err(pair.expected("a list of pairs such as [\"AD\", \"5B\"]"));
        };
        let (ebcdic, ascii) = (byte(ebcdic)?, byte(ascii)?);
        to_terminal = to_terminal.with(ebcdic, ascii);
        to_host = to_host.with(ebcdic, ascii);
    }
    profile.set_table_to_terminal(&to_terminal);
    profile.set_table_to_host(&to_host);
    table.finish("[translate]")
}

/// One of the standard tables, or a file with the image of another.
fn translate_table(value: Value<'_>) -> Result<TranslateTable> {
    match value.text()? {
        name if name.eq_ignore_ascii_case("default") => Ok(TranslateTable::DEFAULT),
        name if name.eq_ignore_ascii_case("alternate") => Ok(TranslateTable::ALTERNATE),
        name => {
            let read = || {
                let mut image = Vec::new();
                files::open(&value.path()?)?.take(SIZE_LIMIT as u64).read_to_end(&mut image)?;
                anyhow::Ok(TranslateTable::parse(&image)?)
            };
            read().map_err(|error| {
                value.error(format_args!(
                    "{name:?} is not \"default\", \"alternate\" or a table's file: {error:#}"
                ))
            })
        }
    }
}

pub(super) fn terminals(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    let (mut table, options) = (value.table()?, &mut cluster.profile.conversion);
    receive_queue(&mut table, &mut options.max_queued, &mut options.pacing)?;
    table.finish("[ascii_terminals]")
}

pub(super) fn printers(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    let mut table = value.table()?;
    if let Some(columns) = table.get("platen") {
        cluster.profile.set_platen(columns.number(1..=u8::MAX)?);
    }
    let options = &mut cluster.profile.conversion.printer;
    delays(&mut table, &mut options.delays)?;
    table.set("obey_xoff", &mut options.receive_pacing, Value::boolean)?;
    table.set("scs_form_feeds", &mut options.scs_form_feeds, Value::boolean)?;
    table.set("page_length", &mut options.page_length, |v| v.number(1..=u8::MAX))?;
    table.finish("[ascii_printers]")
}

pub(super) fn line_terminals(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    let (mut table, Profile { name, enveloping, .. }) = (value.table()?, &mut cluster.profile);
    let options =
        enveloping.as_mut().ok_or_else(|| value.error(format_args!("the {name} has none")))?;
    table.set("echo", &mut options.echo, Value::boolean)?;
    table.set("full_duplex", &mut options.full_duplex, Value::boolean)?;
    table.set("eight_bit", &mut options.eight_bit, Value::boolean)?;
    receive_queue(&mut table, &mut options.max_queued, &mut options.pacing)?;
    for (key, chosen) in [
        ("translate_to_host", &mut options.translate_to_host),
        ("translate_to_terminal", &mut options.translate_to_terminal),
    ] {
        if !table.get(key).map_or(Ok(true), Value::boolean)? {
            *chosen = None;
        }
    }
    table.set("turnaround", &mut options.turnaround, |v| {
        let mut characters = [0; 5];
        let listed = characters_of(v, characters.len())?;
        characters[..listed.len()].copy_from_slice(&listed);
        Ok(characters)
    })?;
    table.set("text_timeout_ms", &mut options.text_timeout, |v| {
        Ok(unless_zero(Duration::from_millis(v.number(0..=255_000)?)))
    })?;
    table.set("inactivity_seconds", &mut options.inactivity_timeout, |v| {
        Ok(unless_zero(Duration::from_secs(v.number(0..=86_400)?)))
    })?;
    table.set("read_prompt", &mut options.read_prompt, |v| characters_of(v, LONGEST_PROMPT))?;
    table.set("system_request", &mut options.system_request, ascii_string)?;
    table.set("attention", &mut options.attention, |v| match v.text() {
        Ok("") => Ok(None),
        _ => byte(v).map(Some),
    })?;
    table.set("error_substitute", &mut options.error_substitute, byte)?;
    table.set("ignore_parity", &mut options.ignore_parity, Value::boolean)?;
    table.set("delete_rubout", &mut options.delete_rubout, Value::boolean)?;
    table.set("allow_break", &mut options.allow_break, Value::boolean)?;
    delays(&mut table, &mut options.delays)?;
    table.set("delay_after_receive", &mut options.delay_after_receive, Value::boolean)?;
    table.set("line_quiet", &mut options.line_quiet, count)?;
    table.finish("[line_terminals]")
}

pub(super) fn alerts(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    let (mut table, Profile { name, management, .. }) = (value.table()?, &mut cluster.profile);
    if management.product.is_none() {
        return Err(value.error(format_args!("the {name} sends none")));
    }
    let thresholds = &mut management.thresholds;
    for (key, threshold) in [
        ("sent", &mut thresholds.sent),
        ("send_errors", &mut thresholds.send_errors),
        ("received", &mut thresholds.received),
        ("receive_errors", &mut thresholds.receive_errors),
    ] {
        table.set(key, threshold, |v| Ok(Some(v.number(0..=u16::MAX)?).filter(|&n| n > 0)))?;
    }
    table.set("program_checks", &mut management.alerts_program_checks, Value::boolean)?;
    table.finish("[alerts]")
}

/// The size of a port's receive queue, and XON/XOFF in each direction.
fn receive_queue(table: &mut Table<'_>, max_queued: &mut u16, pacing: &mut Pacing) -> Result<()> {
    let sizes = [("small", 79), ("medium", 519), ("large", 1079)];
    table.set("receive_queue", max_queued, |v| v.choice(&sizes))?;
    table.set("obey_xoff", &mut pacing.receive, Value::boolean)?;
    table.set("send_xoff_at", &mut pacing.transmit_at, |v| match v.number(0..=75) {
        Ok(0) => Ok(None),
        Ok(percent @ (50 | 75)) => Ok(Some(percent)),
        _ => Err(v.expected("50 or 75 percent, or 0 for never")),
    })
}

fn delays(table: &mut Table<'_>, delays: &mut Delays) -> Result<()> {
    table.set("carriage_return_delay", &mut delays.carriage_return, count)?;
    table.set("form_feed_delay", &mut delays.form_feed, count)
}

fn count(value: Value<'_>) -> Result<u8> {
    value.number(0..=u8::MAX)
}

fn unless_zero(time: Duration) -> Option<Duration> {
    Some(time).filter(|time| !time.is_zero())
}

fn byte(value: Value<'_>) -> Result<u8> {
    Ok(value.hex(2, "0D")? as u8)
}

/// A list of at most `limit` codes, none of them 00.
fn characters_of(value: Value<'_>, limit: usize) -> Result<Vec<u8>> {
    let codes = value.items().into_iter().map(byte).collect::<Result<Vec<_>>>()?;
    if codes.len() > limit || codes.contains(&0) {
        return Err(value.error(format_args!("this takes up to {limit} codes, from 01 to FF")));
    }
    Ok(codes)
}

/// Exactly `N` ASCII characters, or none for an empty string.
pub(super) fn ascii_string<const N: usize>(value: Value<'_>) -> Result<Option<[u8; N]>> {
    let text = value.text()?;
    match text.as_bytes().try_into() {
        _ if text.is_empty() => Ok(None),
        Ok(characters) if text.is_ascii() => Ok(Some(characters)),
        _ => Err(value.expected(format_args!("{N} ASCII characters, or \"\" for none"))),
    }
}
