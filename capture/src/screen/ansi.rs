//! A screen in colour, for a terminal.

use std::io::{self, Write};

use bluewire_ds3270::Highlight;

use super::picture::{Picture, rgb};

/// Paints on black, since a 3270's colours are not legible on white.
pub(super) fn write(picture: &Picture, out: &mut impl Write) -> io::Result<()> {
    for row in picture.runs(Picture::put) {
        for (look, text) in row {
            let bold = if look.bright { ";1" } else { "" };
            let highlight = match look.highlight {
                Highlight::UNDERLINE => ";4",
                Highlight::BLINK => ";5",
                Highlight::REVERSE => ";7",
                _ => "",
            };
            let [foreground, background] = [look.foreground, look.background].map(rgb).map(indexed);
            write!(out, "\x1B[0{bold}{highlight};38;5;{foreground};48;5;{background}m{text}")?;
        }
        writeln!(out, "\x1B[0m")?;
    }
    Ok(())
}

/// The nearest colour in xterm's 6x6x6 cube, which more terminals have than direct colour.
fn indexed(rgb: [u8; 3]) -> u8 {
    let level = |value: u8| if value < 48 { 0 } else { (value.saturating_sub(35) / 40).max(1) };
    16 + rgb.into_iter().fold(0, |index, value| index * 6 + level(value))
}
