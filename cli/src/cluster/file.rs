//! The keys of a configuration file, as `docs/configuration.md` lists them.

use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use bluewire_controller::{ChannelModel, PrinterSharing, Profile, scs};
use bluewire_ds3270::{Encoding, NumericLock};
use bluewire_sna::{PowerReport, Rh, Th};
use {bluewire_bsc as bsc, bluewire_sdlc as sdlc};

use super::reader::{Document, Table, Value};
use super::{Cluster, ascii, devices, machine};
use crate::flags;

const VERSION: u64 = 1;

type Section = fn(&mut Cluster, Value<'_>) -> Result<()>;

/// Reads a file. A `profile` from the command line takes the place of the file's.
pub(super) fn read(path: &Path, profile: Option<Profile>) -> Result<Cluster> {
    let document = Document::read(path)?;
    let parsed = document.parse()?;
    let mut top = document.root(&parsed).table()?;
    check_version(&mut top)?;
    let mut named = Profile::default();
    top.set("profile", &mut named, |v| flags::profile(v.text()?).map_err(|all| v.error(all)))?;
    let mut cluster = Cluster::new(profile.unwrap_or(named));
    let sections: [(_, Section); _] = [
        ("machine", machine::read),
        ("code", code),
        ("codepage", code_page),
        ("strict", strict),
        ("sdlc", sdlc_station),
        ("sna", sna_sessions),
        ("bsc", bsc_station),
        ("dlsw", super::dlsw::read),
        ("channel", channel),
        ("displays", displays),
        ("printers", printers),
        // It comes before `[line_terminals]`, which can turn translation off.
        ("translate", ascii::translate),
        ("ascii_terminals", ascii::terminals),
        ("ascii_printers", ascii::printers),
        ("line_terminals", ascii::line_terminals),
        ("alerts", ascii::alerts),
        ("device", devices::read),
    ];
    for (key, read) in sections {
        top.get(key).map_or(Ok(()), |value| read(&mut cluster, value))?;
    }
    top.finish("the file")?;
    Ok(cluster)
}

/// Comes first, as a later version's keys would be unknown here.
fn check_version(top: &mut Table<'_>) -> Result<()> {
    let Some(value) = top.get("version") else { return Ok(()) };
    match value.number(1..=u64::MAX) {
        Ok(VERSION) => Ok(()),
        Ok(later) => Err(value.error(format_args!(
            "this bluewire reads version {VERSION}; version {later} needs a newer one"
        ))),
        Err(_) => Err(value.expected(VERSION)),
    }
}

fn code(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    cluster
        .profile
        .set_encoding(value.choice(&[("ebcdic", Encoding::Ebcdic), ("ascii", Encoding::Ascii)])?);
    Ok(())
}

fn code_page(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    let page = flags::code_page(value.word()?).map_err(|all| value.error(all))?;
    super::set_code_page(&mut cluster.profile, page).map_err(|error| value.error(error))
}

fn strict(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    cluster.profile.data_stream.strict = value.boolean()?;
    Ok(())
}

fn no_such_link(value: Value<'_>, profile: &str) -> anyhow::Error {
    value.error(format_args!("the {profile} has no such attachment"))
}

fn sdlc_station(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    let mut table = value.table()?;
    let profile = &mut cluster.profile;
    let station = profile.sdlc.as_mut().ok_or_else(|| no_such_link(value, profile.name))?;
    table.set("address", &mut cluster.sdlc_address, |v| match v.hex(2, "C1")? {
        0x00 | 0xFF => Err(v.expected("a station's address, from 01 to FE")),
        address => Ok(sdlc::Address(address as u8)),
    })?;
    if let Some(id) = table.get("xid") {
        // The node's identity is bytes 2 to 5 in every format of XID.
        let xid = station.xid.get_or_insert_with(|| vec![0x02, 0x00]);
        xid.resize(xid.len().max(6), 0);
        xid[2..6].copy_from_slice(&id.hex(8, "01700001")?.to_be_bytes());
    }
    if let Some(length) = table.get("max_data") {
        station.max_info = length.number(73..=4105)?;
        profile.sna.segment_size = station.max_info - Th::LEN - Rh::LEN;
        cluster.limits_received_frames = true;
    }
    if let Some(length) = table.get("max_receive") {
        station.max_info = length.number(73..=4105)?;
        cluster.limits_received_frames = true;
    }
    if let Some(length) = table.get("max_send") {
        profile.sna.segment_size = length.number::<usize>(73..=4105)? - Th::LEN - Rh::LEN;
    }
    // The station has one limit, so it takes whatever it can send.
    station.max_info = station.max_info.max(profile.sna.segment_size + Th::LEN + Rh::LEN);
    table.set("window", &mut station.window, |v| v.number(1..=7))?;
    table.set("inactivity_seconds", &mut station.inactivity_timeout, |v| {
        Ok(Some(Duration::from_secs(v.number(0..=86_400)?)).filter(|time| !time.is_zero()))
    })?;
    table.finish("[sdlc]")
}

fn sna_sessions(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    let mut table = value.table()?;
    let profile = &mut cluster.profile;
    if profile.sdlc.is_none() {
        return Err(no_such_link(value, profile.name));
    }
    if let Some(notify) = table.get("notify") {
        profile.sna.power_report = match (notify.boolean()?, profile.sna.power_report) {
            (true, _) => PowerReport::Notify,
            (false, PowerReport::Notify) => PowerReport::Never,
            (false, other) => other,
        };
    }
    table.finish("[sna]")
}

fn bsc_station(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    let mut table = value.table()?;
    let profile = &mut cluster.profile;
    let station = profile.bsc.as_mut().ok_or_else(|| no_such_link(value, profile.name))?;
    table.set("unit", &mut cluster.bsc_unit, |v| {
        Ok(bsc::Unit::new(v.number(0..=bsc::Unit::COUNT - 1)?).unwrap_or_default())
    })?;
    table.set("block_size", &mut station.block_size, |v| v.number(16..=32_768))?;
    table.set("transparency", &mut station.transparency, Value::boolean)?;
    table.finish("[bsc]")
}

fn channel(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    let mut table = value.table()?;
    if !cluster.profile.channel {
        return Err(no_such_link(value, cluster.profile.name));
    }
    let models = [("1B", ChannelModel::Model1B), ("1D", ChannelModel::Model1D)];
    table.set("model", &mut cluster.channel_model, |v| v.choice(&models))?;
    table.finish("[channel]")
}

fn displays(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    use NumericLock::{Comma, Off, Period};
    let (mut table, options) = (value.table()?, &mut cluster.profile.data_stream);
    table.set("extended", &mut options.extended, Value::boolean)?;
    table.set("graphic_escape", &mut options.graphic_escape, Value::boolean)?;
    table.set("field_outlining", &mut options.field_outlining, Value::boolean)?;
    table.set("field_validation", &mut options.field_validation, Value::boolean)?;
    table.set("transparency", &mut options.transparency, Value::boolean)?;
    table.set("numeric_lock", &mut options.numeric_lock, |v| {
        v.choice(&[("off", Off), ("period", Period), ("comma", Comma)])
    })?;
    table.set("errors_lock_keyboard", &mut options.errors_inhibit, Value::boolean)?;
    table.set("null_blank", &mut options.null_blank, Value::boolean)?;
    table.finish("[displays]")
}

fn printers(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    let (mut table, Profile { scs, print, copy, .. }) = (value.table()?, &mut cluster.profile);
    if let Some(length) = table.get("line_length") {
        scs.line_length = length.number(1..=scs.max_line_length)?;
        print.line_length = scs.line_length;
    }
    table.set("page_length", &mut scs.page_length, |v| v.number(1..=scs.max_page_length))?;
    table.set("upper_case", &mut print.upper_case, Value::boolean)?;
    if let Some(list) = table.get("vertical_tabs") {
        set_vertical_tabs(scs, list)?;
    }
    table.set("sharing", &mut copy.sharing, |v| {
        v.choice(&[
            ("between-brackets", PrinterSharing::BetweenBrackets),
            ("between-sessions", PrinterSharing::BetweenSessions),
        ])
    })?;
    table.finish("[printers]")
}

/// From the last stop, VT goes on to the next form (Alfaskop System 41 Reference Manual, chapter 4,
/// "Vertical Tabulation Order").
fn set_vertical_tabs(printer: &mut scs::Options, list: Value<'_>) -> Result<()> {
    if printer.page_length < 2 {
        return Err(list.error("these need a page_length"));
    }
    let stops = list.items();
    if stops.len() > printer.vertical_tabs.len() {
        return Err(list.expected(format_args!("at most {} lines", printer.vertical_tabs.len())));
    }
    for (slot, stop) in printer.vertical_tabs.iter_mut().zip(stops) {
        *slot = stop.number(1..=printer.page_length)?;
    }
    printer.missing_stop = scs::MissingStop::NextPage;
    Ok(())
}
