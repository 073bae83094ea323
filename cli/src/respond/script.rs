//! The lines of a script. Each begins with `<` or a word, so new words can be added.

use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use bluewire_capture::text::parse_hex;
use bluewire_controller::{Action, PrinterState};
use bluewire_ds3270::{Key, Size};

const WORDS: &str = "type, key, cursor, show, device, power, paper, printer, card, wait, hangup, \
                     chain or reset";
const LONGEST_WAIT: Duration = Duration::from_secs(86_400);

pub(super) enum Step<'a> {
    Host(&'a [u8]),
    Type(&'a str),
    Keys(Vec<Action>),
    Cursor(Place),
    Show,
    Device(&'a str),
    Power(bool),
    Printer(PrinterState),
    Card(Option<&'a str>),
    Wait(Duration),
    Hangup,
    Chain,
    SystemReset,
    SelectiveReset,
}

/// A row and a column, counted from 1.
#[derive(Clone, Copy)]
pub(super) struct Place(u8, u8);

impl Place {
    /// The key that goes there.
    pub(super) fn key(self, size: Size) -> Result<Key> {
        let Self(row, column) = self;
        let position = size.position(row.wrapping_sub(1), column.wrapping_sub(1));
        position
            .map(Key::MoveTo)
            .with_context(|| format!("row {row}, column {column} is not on a {size} screen"))
    }
}

/// Whether a line comes from a capture or the like, and not from an editor.
pub(super) fn is_binary(line: &str) -> bool {
    line.contains(|c| matches!(c, '\0'..='\x08'))
}

/// The step on a line, if it has one. A host's bytes are put in `bytes`.
pub(super) fn parse<'a>(line: &'a str, bytes: &'a mut Vec<u8>) -> Result<Option<Step<'a>>> {
    bytes.clear();
    // Web pages add zero-width spaces, and DOS ends a file with Ctrl-Z.
    let text = line.trim_start_matches(|c: char| c.is_whitespace() || "\u{200B}\x1A".contains(c));
    if text.starts_with('<') {
        parse_hex(line, bytes)?;
        return Ok((!bytes.is_empty()).then_some(Step::Host(bytes)));
    }
    if text.is_empty() || text.starts_with(['>', '#']) || text.starts_with("//") {
        return Ok(None);
    }
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    // Names such as `LU#2` are allowed, so a comment's `#` begins a word.
    let operands: Vec<_> =
        rest.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
    let is = |wanted: &str| operands.first().is_some_and(|word| word.eq_ignore_ascii_case(wanted));
    let word = word.to_ascii_lowercase();
    let usage = |operands: &str| anyhow!("`{word}` takes {operands}");
    Ok(Some(match (&*word, &operands[..]) {
        ("type", _) if !rest.is_empty() => Step::Type(rest),
        ("type", _) => return Err(usage("the text to type")),
        ("key", [_, ..]) => Step::Keys(keys(&operands)?),
        ("key", _) => return Err(usage("the name of a key, such as Enter")),
        ("cursor", _) => Step::Cursor(place(&operands).ok_or_else(|| usage("a row and a column"))?),
        ("device", [name]) => Step::Device(name),
        ("device", _) => return Err(usage("a name or a port")),
        ("power", [_]) if is("on") || is("off") => Step::Power(is("on")),
        ("power", _) => return Err(usage("on or off")),
        ("paper", [_]) if is("in") => Step::Printer(PrinterState::Ready),
        ("paper", [_]) if is("out") => Step::Printer(PrinterState::PaperOut),
        ("paper", _) => return Err(usage("in or out")),
        ("printer", [_]) if is("ready") => Step::Printer(PrinterState::Ready),
        ("printer", [_]) if is("busy") => Step::Printer(PrinterState::Busy),
        ("printer", [_]) if is("failed") => Step::Printer(PrinterState::Failed),
        ("printer", _) => return Err(usage("ready, busy or failed")),
        ("card", [_, stripe]) if is("in") => Step::Card(Some(stripe)),
        ("card", [_]) if is("out") => Step::Card(None),
        ("card", _) => return Err(usage("in and the stripe's text, or out")),
        ("reset", [_]) if is("system") => Step::SystemReset,
        ("reset", [_]) if is("selective") => Step::SelectiveReset,
        ("reset", _) => return Err(usage("system or selective; for the key, write `key Reset`")),
        ("wait", _) => Step::Wait(time(&operands).ok_or_else(|| usage("0 to 86400 seconds"))?),
        ("show", []) => Step::Show,
        ("hangup", []) => Step::Hangup,
        ("chain", []) => Step::Chain,
        ("show" | "hangup" | "chain", _) => return Err(usage("nothing after it")),
        _ if parse_hex(line, bytes).is_ok() && !bytes.is_empty() => {
            bail!("these bytes have no direction; put < before what the host sends")
        }
        _ => bail!("a line begins with <, >, #, {WORDS}; not with {:?}", shortened(&word)),
    }))
}

fn shortened(word: &str) -> String {
    word.chars().take(20).collect()
}

/// Several keys, or one whose name has spaces, such as `Erase EOF`.
fn keys(names: &[&str]) -> Result<Vec<Action>> {
    let key = |name: &str| {
        let name = name.replace(['-', '_'], "");
        // A PC's keyboard has F3 for PF3.
        let as_pf = || name.starts_with(['F', 'f']).then(|| Action::from_name(&format!("P{name}")));
        Action::from_name(&name).or_else(|| as_pf()?)
    };
    if let Some(action) = key(&names.concat()) {
        return Ok(vec![action]);
    }
    let known = |name: &&str| {
        key(name).with_context(|| {
            let name = shortened(name);
            format!("no key is named {name:?}; try Enter, PF3, PA1, Tab, Clear, Reset or SysReq")
        })
    };
    names.iter().map(known).collect()
}

fn place(operands: &[&str]) -> Option<Place> {
    let [row, column] = operands else { return None };
    Some(Place(row.parse().ok()?, column.parse().ok()?))
}

fn time(operands: &[&str]) -> Option<Duration> {
    let [seconds] = operands else { return None };
    Duration::try_from_secs_f64(seconds.parse().ok()?).ok().filter(|&time| time <= LONGEST_WAIT)
}
