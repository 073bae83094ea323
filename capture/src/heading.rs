//! The comment that begins the output of `bluewire respond` and of a `Recorder`. It stands in for
//! the options that were left out.

use bluewire_controller::Profile;
use bluewire_termtables::CodePage;

use crate::{Error, FrameCheck, Layer, Options};

const STARTS: [&str; 2] = ["# bluewire respond --layer ", "# bluewire capture --layer "];

/// Fills in `options` from a file's first line, if that is a heading.
pub(crate) fn apply(line: &str, options: &mut Options) -> Result<(), Error> {
    let Some(rest) = STARTS.iter().find_map(|start| line.strip_prefix(start)) else {
        return Ok(());
    };
    let mut words = rest.split_whitespace();
    let layer = match words.next().unwrap_or_default() {
        "channel" => {
            let message = "this is a channel's status and data, which only `respond` lists";
            return Err(Error::content(message));
        }
        name => Layer::by_name(name),
    };
    let Some(layer) = layer else { return Ok(()) };
    options.layer.get_or_insert(layer);

    let mut flag = "";
    // Other words are skipped, as a later version may write more flags.
    for value in words {
        let unknown = || Error::options(format!("line 1: {flag}: {value:?} is not known"));
        match flag {
            "--check" if options.check.is_none() => {
                options.check = Some(FrameCheck::by_name(value).ok_or_else(unknown)?);
            }
            "--profile" if options.profile.is_none() => {
                options.profile = Some(Profile::by_name(value).ok_or_else(unknown)?);
            }
            "--codepage" if options.code_page.is_none() => {
                options.code_page = Some(CodePage::by_name(value).ok_or_else(unknown)?);
            }
            "--model" if options.model.is_none() => {
                options.model = value.parse().ok().filter(|model| (1..=5).contains(model));
            }
            _ => {}
        }
        flag = value;
    }
    Ok(())
}
