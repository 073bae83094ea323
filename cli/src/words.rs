//! Traffic and print in words, for the commands that show them as they happen.

use bluewire_bsc as bsc;
use bluewire_controller::text;
use bluewire_scs::Line;
use bluewire_termtables::CodePage;

/// The frames of one BSC transmission.
pub(crate) fn explain_bsc(mut bytes: &[u8], format: bsc::Format) -> String {
    let (mut decoder, mut frames) = (bsc::Decoder::new(format), Vec::new());
    while let Some(frame) = decoder.decode(&mut bytes) {
        frames.push(frame.map_or_else(|e| e.to_string(), |f| f.display(format.code).to_string()));
    }
    frames.join(", ")
}

/// What a printed line shows.
pub(crate) fn printed_text(line: Line<'_>, page: &CodePage) -> String {
    text::of_line(page, line)
}
