//! A screen as one line of JSON. `docs/captures.md` lists the fields, whose names are permanent.

use std::io::{self, Write};

use bluewire_ds3270::{Attribute, Color, Field, Highlight};

use super::Screen;
use super::picture::Picture;
use crate::Direction;
use crate::json::Object;

pub(super) fn write(screen: &Screen, out: &mut impl Write) -> io::Result<()> {
    let Screen { moment, picture, fields } = screen;
    let line = Object::line(|o| {
        o.put("frame", moment.frame).words("device", moment.device);
        o.put("from", if moment.direction == Direction::FromHost { "host" } else { "terminal" });
        o.put("columns", picture.columns()).put("rows", picture.rows().collect::<Vec<_>>());
        o.object("cursor", |o| place(o, picture, picture.cursor));
        o.objects("fields", fields, |o, &each| field(o, picture, each));
    });
    out.write_all(&line)
}

fn place(o: &mut Object, picture: &Picture, position: usize) {
    o.put("row", position / picture.columns()).put("column", position % picture.columns());
}

fn field(o: &mut Object, picture: &Picture, field: Field) {
    let (start, attribute, style) = (usize::from(field.start()), field.attribute(), field.style());
    place(o, picture, start);
    o.put("length", field.width());
    o.put("protected", attribute.contains(Attribute::PROTECTED));
    o.put("numeric", attribute.contains(Attribute::NUMERIC));
    o.put("intensified", attribute.is_intensified());
    o.put("hidden", attribute.contains(Attribute::NON_DISPLAY));
    o.put("modified", attribute.contains(Attribute::MODIFIED));
    for (name, color) in [("foreground", style.foreground), ("background", style.background)] {
        o.some(name, color.name().filter(|_| color != Color::DEFAULT));
    }
    o.some("highlight", style.highlight.name().filter(|_| style.highlight != Highlight::DEFAULT));
    o.put("text", picture.text_of(field));
}
