//! Screens as a web page that needs no other file.

use std::io::{self, Write};

use bluewire_ds3270::Highlight;

use super::picture::{Glyph, Picture, rgb};

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>3270 screen</title>
<style>
body { margin: 1.5em; background: #202020; color: #c0c0c0; font-family: sans-serif }
h2 { margin: 1.5em 0 .5em; font-size: 1em; font-weight: normal }
pre { width: fit-content; margin: 0; padding: 1em; background: #000; font: 15px/1.2 monospace }
.bright { font-weight: bold }
.wide { display: inline-block; width: 2ch; text-align: center; text-decoration: inherit }
.underline { text-decoration: underline }
@media (prefers-reduced-motion: no-preference) { .blink { animation: blink 1s step-end infinite } }
@keyframes blink { 50% { color: transparent } }
</style>
</head>
<body>
"#;

pub(super) fn begin(out: &mut impl Write) -> io::Result<()> {
    out.write_all(HEAD.as_bytes())
}

pub(super) fn write(
    picture: &Picture,
    heading: Option<String>,
    out: &mut impl Write,
) -> io::Result<()> {
    if let Some(heading) = heading {
        let mut html = String::new();
        heading.chars().for_each(|character| put_escaped(character, &mut html));
        writeln!(out, "<h2>{html}</h2>")?;
    }
    writeln!(out, "<pre>")?;
    for row in picture.runs(put) {
        for (look, text) in row {
            let mut colours = [look.foreground, look.background].map(rgb);
            let mut classes = Vec::from_iter(look.bright.then_some("bright"));
            match look.highlight {
                Highlight::UNDERLINE => classes.push("underline"),
                Highlight::BLINK => classes.push("blink"),
                Highlight::REVERSE => colours.reverse(),
                _ => {}
            }
            let [ink, paper] = colours.map(|[r, g, b]| u32::from_be_bytes([0, r, g, b]));
            write!(out, "<span")?;
            if !classes.is_empty() {
                write!(out, " class=\"{}\"", classes.join(" "))?;
            }
            write!(out, " style=\"color:#{ink:06x}")?;
            if paper != 0 {
                write!(out, ";background:#{paper:06x}")?;
            }
            write!(out, "\">{text}</span>")?;
        }
        writeln!(out)?;
    }
    writeln!(out, "</pre>")
}

/// Few fonts make an ideograph exactly two letters wide, so each gets a box that is.
fn put(picture: &Picture, glyph: Glyph, html: &mut String) {
    match glyph {
        Glyph::Narrow(character) => put_escaped(character, html),
        Glyph::Wide(code) => {
            html.push_str("<span class=\"wide\">");
            picture.page.double_byte_text(code).for_each(|character| put_escaped(character, html));
            html.push_str("</span>");
        }
        Glyph::Covered => {}
    }
}

pub(super) fn end(out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "</body>\n</html>")
}

/// Enough for an element's text. Nothing from a capture goes into an attribute.
fn put_escaped(character: char, html: &mut String) {
    match character {
        '&' => html.push_str("&amp;"),
        '<' => html.push_str("&lt;"),
        '>' => html.push_str("&gt;"),
        _ => html.push(character),
    }
}
