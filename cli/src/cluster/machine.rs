//! Settings that only one machine has: the `[machine]` table, and the ABC800's own file.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use bluewire_controller::{
    AlfaskopKeyboard, Attachment, Config, DataspeedOptions, Framing, Ibm3708Options, Nonstandard,
    Profile,
};
use bluewire_ds3270::{CardReader, Emphasis, PrintOrders};
use bluewire_termtables::Abc800Tab;

use super::reader::{SIZE_LIMIT, Table, Value};
use super::{Cluster, Member};
use crate::files;

/// Reads `[machine]`, which replaces the profile, so it comes before other settings.
pub(super) fn read(cluster: &mut Cluster, value: Value<'_>) -> Result<()> {
    let (mut table, name) = (value.table()?, cluster.profile.name);
    match name {
        "alfaskop-41" => cluster.profile = alfaskop(&mut table)?,
        "dataspeed-40" => cluster.profile = dataspeed(&mut table)?,
        "ibm-3708" => cluster.profile = ibm_3708(&mut table)?,
        "abc800" => abc800(cluster, &mut table)?,
        _ => return Err(value.error(format_args!("the {name} has no settings of its own"))),
    }
    table.finish(&format!("[machine] of the {name}"))
}

fn abc800(cluster: &mut Cluster, table: &mut Table<'_>) -> Result<()> {
    table.set("tab", cluster, |file| {
        read_tab(&file.path()?).map_err(|error| file.error(format_args!("{error:#}")))
    })?;
    if let Some(file) = table.get("txt") {
        let texts = read_small(&file.path()?, "TXT")
            .map_err(|error| file.error(format_args!("{error:#}")))?;
        cluster.profile.set_abc800_texts(&String::from_utf8_lossy(&texts));
    }
    Ok(())
}

fn read_small(path: &Path, kind: &str) -> Result<Vec<u8>> {
    let (mut image, name) = (Vec::new(), || path.display().to_string());
    files::open(path)?.take(SIZE_LIMIT as u64).read_to_end(&mut image).with_context(name)?;
    ensure!(image.len() < SIZE_LIMIT, "{}: this is far too large for a {kind} file", name());
    Ok(image)
}

/// The cluster of an `SDLC3270.TAB`.
pub(super) fn read_tab(path: &Path) -> Result<Cluster> {
    let (image, name) = (read_small(path, "TAB")?, || path.display().to_string());
    let tab = Abc800Tab::parse(&image).with_context(name)?;
    let config = Config::from_abc800_tab(&tab, Framing::Bare).with_context(name)?;
    let mut cluster = Cluster::new(config.profile);
    if let Attachment::Sdlc { address, .. } = config.attachment {
        cluster.sdlc_address = address;
    }
    let first_lu = cluster.profile.first_lu;
    cluster.members.extend(config.devices.into_iter().map(|device| Member::new(device, first_lu)));
    Ok(cluster)
}

fn alfaskop(table: &mut Table<'_>) -> Result<Profile> {
    use AlfaskopKeyboard::*;
    let mut keyboard = AlfaskopKeyboard::default();
    table.set("keyboard", &mut keyboard, |v| {
        v.choice(&[
            ("north-american", NorthAmerican),
            ("english", English),
            ("swedish-finnish", SwedishFinnish),
            ("danish-norwegian", DanishNorwegian),
            ("austrian-german", AustrianGerman),
            ("spanish", Spanish),
            ("french", French),
            ("belgian", Belgian),
        ])
    })?;
    let mut profile = Profile::alfaskop_41_with(keyboard);
    if table.get("cards_as_enter").map_or(Ok(false), Value::boolean)? {
        profile.data_stream.card_reader = CardReader::IdentityAsEnter;
    }
    if let Some(pairs) = table.get("nl_pairs") {
        profile.print.orders.set(PrintOrders::NL_PAIRS, pairs.boolean()?);
    }
    Ok(profile)
}

fn dataspeed(table: &mut Table<'_>) -> Result<Profile> {
    use Emphasis::{Blink, ByAttribute, Intensify};
    let mut options = DataspeedOptions::default();
    table.set("highlight", &mut options.emphasis, |v| {
        v.choice(&[("intensify", Intensify), ("blink", Blink), ("by-attribute", ByAttribute)])
    })?;
    table.set("monocase_printers", &mut options.monocase_printers, Value::boolean)?;
    table.set("mini_cluster", &mut options.mini_cluster, Value::boolean)?;
    table.set("monocase_displays", &mut options.monocase_displays, Value::boolean)?;
    table.set("continuous_alarm", &mut options.continuous_alarm, Value::boolean)?;
    Ok(Profile::dataspeed_40_with(options))
}

fn ibm_3708(table: &mut Table<'_>) -> Result<Profile> {
    let mut options = Ibm3708Options::default();
    table.set("serial_number", &mut options.serial_number, |v| v.hex(7, "0000076"))?;
    table.set("term_self", &mut options.term_self, Value::boolean)?;
    table.set("form_feed_after_copy", &mut options.form_feed_after_copy, Value::boolean)?;
    table.set("form_feed_at_bracket", &mut options.form_feed_at_bracket, Value::boolean)?;
    table.set("new_line_at_bracket", &mut options.no_new_line_at_bracket, |v| Ok(!v.boolean()?))?;
    for bit in table.get("nonstandard").map(Value::items).unwrap_or_default() {
        let flag = bit
            .number(1..=32u32)
            .ok()
            .and_then(|number| Nonstandard::from_bits(1 << (32 - number)));
        options.nonstandard |= flag.ok_or_else(|| bit.expected("bit 1, 2, or 4 to 14"))?;
    }
    Ok(Profile::ibm_3708_with(options))
}
