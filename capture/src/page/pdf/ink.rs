//! One line as PDF drawing operators.

use bluewire_controller::text::of_strike;
use bluewire_scs::{Geometry, Half, Line, Strike};
use bluewire_termtables::CodePage;
use pdf_writer::types::TextRenderingMode;
use pdf_writer::{Content, Name, Str, TextStr};

use super::embedded::{Embedded, Glyph, Glyphs};
use super::font::Font;
use super::fonts::Fonts;

/// The width of Courier, as a share of its size.
const COURIER_WIDTH: f32 = 0.6;
/// This size has 10 characters to the inch.
const FONT_SIZE: f32 = 12.0;
/// A glyph is stretched to fill its cell, unless that would make it more than this much wider.
const MAX_STRETCH: f32 = 1.25;
const BLANK: u8 = 0x40;
/// The width of rules, as in Courier's own underscore.
const RULE: f32 = 0.6;

pub(super) fn column_width(geometry: Geometry) -> f32 {
    72.0 / f32::from(geometry.characters_per_inch)
}

/// How tall characters are, as a share of the full size: close lines get shorter ones.
pub(super) fn squash(line_height: f32) -> f32 {
    (line_height / FONT_SIZE).clamp(0.5, 1.0)
}

/// Draws lines, and remembers what the page's graphics state is.
pub(super) struct Ink {
    pub(super) page: &'static CodePage,
    glyphs: Glyphs,
    face: Option<Face>,
    color: u8,
    /// The first character that no font had, and how many such there have been.
    lacking: Option<(char, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Face {
    Courier(Font),
    /// The embedded font with this index.
    Embedded(usize),
}

/// The columns of one character, counted from 0.
#[derive(Clone, Copy)]
struct Place {
    index: usize,
    columns: usize,
}

/// A line that is being drawn.
struct Pen {
    content: Content,
    baseline: f32,
    width: f32,
    height: f32,
    /// Codes in neighbouring columns that share a font, a colour and a stretch.
    run: Vec<u8>,
    /// Where the run starts, in points.
    start: f32,
    stretch: f32,
    /// The column in which the run could go on.
    next: Option<usize>,
}

impl Ink {
    pub(super) fn new(page: &'static CodePage, fonts: Fonts) -> Self {
        Self { page, glyphs: Glyphs::new(fonts), face: None, color: 0, lacking: None }
    }

    pub(super) fn embedded(&self) -> &[Embedded] {
        self.glyphs.embedded()
    }

    pub(super) fn begin_page(&mut self) {
        self.face = None;
        self.color = 0;
    }

    pub(super) fn lacking(&self) -> Option<(char, usize)> {
        self.lacking
    }

    /// Overprinted underscores become rules, and a character struck twice becomes bold, so that the
    /// page's text can still be searched. Anything else is drawn over what is there.
    pub(super) fn draw(&mut self, line: Line<'_>, baseline: f32) -> Vec<u8> {
        let geometry = line.geometry();
        let (width, height) = (column_width(geometry), geometry.line_height.into());
        let mut pen = Pen {
            content: Content::new(),
            baseline,
            width,
            height,
            run: Vec::new(),
            start: 0.0,
            stretch: 1.0,
            next: None,
        };
        let page = self.page;
        let is_rule = |strike: &Strike| of_strike(page, *strike) == '_';
        let is_repeat = |strike: &Strike| {
            let index = usize::from(strike.column) - 1;
            let style = line.styles().get(index).copied().unwrap_or_default();
            (line.text().get(index), style) == (Some(&strike.code), strike.style)
                && strike.half.is_none()
        };
        // Indexed by column, with room for a neighbour on each side.
        let (mut bold, mut rules) = ([false; 257], [None; 257]);
        for strike in line.overprint() {
            let column = usize::from(strike.column);
            bold[column] |= is_repeat(strike);
            if is_rule(strike) || strike.style.is_underlined() {
                rules[column] = Some(strike.style.color);
            }
        }
        for mut strike in line.strikes() {
            let column = usize::from(strike.column);
            // An underscore that fell between two underlined words is part of their rule.
            let in_gap =
                rules[column].is_none() && rules[column - 1].or(rules[column + 1]).is_some();
            let joins = in_gap && !strike.style.is_underlined() && is_rule(&strike);
            if joins || strike.style.is_underlined() {
                rules[column] = Some(strike.style.color);
            }
            if joins {
                strike.code = BLANK;
            }
            self.glyph(&mut pen, strike, bold[column]);
        }
        for &strike in line.overprint().iter().filter(|s| !is_rule(s) && !is_repeat(s)) {
            self.glyph(&mut pen, strike, false);
        }
        pen.show_run();

        let mut start = 0;
        for run in rules[1..=line.text().len()].chunk_by(PartialEq::eq) {
            if let Some(color) = run[0] {
                self.set_color(&mut pen, color);
                let (x, length) = (start as f32 * width, run.len() as f32 * width);
                pen.content.rect(x, baseline - 1.5 * squash(height), length, RULE).fill_nonzero();
            }
            start += run.len();
        }
        pen.content.finish().into_vec()
    }

    fn glyph(&mut self, pen: &mut Pen, strike: Strike, bold: bool) {
        let index = usize::from(strike.column) - 1;
        self.set_color(pen, strike.style.color);
        match strike.half {
            Some(Half::First(code)) => {
                for character in self.page.double_byte_text(code) {
                    self.character(pen, character, Place { index, columns: 2 }, bold);
                }
            }
            Some(Half::Second(_)) => {}
            None => {
                self.character(pen, of_strike(self.page, strike), Place { index, columns: 1 }, bold)
            }
        }
    }

    fn character(&mut self, pen: &mut Pen, character: char, place: Place, bold: bool) {
        if let Some((font, code)) = Font::find(character, bold) {
            self.set_face(pen, Face::Courier(font));
            return pen.push(place, &[code], COURIER_WIDTH);
        }
        // Rules are drawn, so that they meet at any line height.
        let arms = arms(character);
        if arms.is_none()
            && let Some(Glyph { font, id, width }) = self.glyphs.find(character, self.page)
        {
            self.set_face(pen, Face::Embedded(font));
            return pen.push(place, &id.to_be_bytes(), width);
        }
        self.set_face(pen, Face::Courier(Font::ALL[0]));
        pen.show_run();
        if let Some(arms) = arms {
            pen.draw_arms(place, arms);
        } else {
            pen.draw_box(place);
            // No font would help where the code page is what lacks the character.
            if character != char::REPLACEMENT_CHARACTER {
                self.lacking.get_or_insert((character, 0)).1 += 1;
            }
        }
        pen.hide_text(place, character);
    }

    fn set_face(&mut self, pen: &mut Pen, face: Face) {
        if self.face.replace(face) != Some(face) {
            pen.show_run();
            let name = match face {
                Face::Courier(font) => font.name(),
                Face::Embedded(index) => self.glyphs.embedded()[index].name(),
            };
            pen.content.set_font(name, FONT_SIZE);
        }
    }

    fn set_color(&mut self, pen: &mut Pen, color: u8) {
        if std::mem::replace(&mut self.color, color) != color {
            // Dark enough to read on white paper, where neutral is black.
            let [red, green, blue] = match color {
                0xF1 => [0.0, 0.0, 0.8],
                0xF2 => [0.8, 0.0, 0.0],
                0xF3 => [0.8, 0.0, 0.6],
                0xF4 => [0.0, 0.5, 0.0],
                0xF5 => [0.0, 0.5, 0.6],
                0xF6 => [0.6, 0.5, 0.0],
                _ => [0.0; 3],
            };
            pen.show_run();
            pen.content.set_fill_rgb(red, green, blue);
        }
    }
}

impl Pen {
    /// Adds a glyph whose `width` is a share of the font's size.
    fn push(&mut self, place: Place, code: &[u8], width: f32) {
        let (cell, natural) = (place.columns as f32 * self.width, width * FONT_SIZE);
        // Another pitch makes characters narrower or wider, but no taller.
        let pitch = self.width / (COURIER_WIDTH * FONT_SIZE);
        let fills = natural * pitch * MAX_STRETCH >= cell;
        let (stretch, indent) = match fills {
            true => (cell / natural, 0.0),
            // A combining mark has no width, and reaches back over the character before it.
            false if width == 0.0 => (pitch, cell),
            false => (pitch, (cell - natural * pitch) / 2.0),
        };
        if !fills || self.next != Some(place.index) || stretch != self.stretch {
            self.show_run();
            self.start = place.index as f32 * self.width + indent;
            self.stretch = stretch;
        }
        self.run.extend_from_slice(code);
        self.next = fills.then_some(place.index + place.columns);
    }

    fn show_run(&mut self) {
        self.next = None;
        if self.run.is_empty() {
            return;
        }
        let matrix = [self.stretch, 0.0, 0.0, squash(self.height), self.start, self.baseline];
        self.content.begin_text().set_text_matrix(matrix).show(Str(&self.run)).end_text();
        self.run.clear();
    }

    /// Puts `character` in the page's text without drawing it.
    fn hide_text(&mut self, place: Place, character: char) {
        let mut span = self.content.begin_marked_content_with_properties(Name(b"Span"));
        span.properties().actual_text(TextStr(character.encode_utf8(&mut [0; 4])));
        drop(span);
        self.content.set_text_rendering_mode(TextRenderingMode::Invisible);
        self.push(place, b"?", COURIER_WIDTH * place.columns as f32);
        self.show_run();
        self.content.set_text_rendering_mode(TextRenderingMode::Fill).end_marked_content();
    }

    fn draw_box(&mut self, Place { index, columns }: Place) {
        let (x, width) = ((index as f32 + 0.15) * self.width, (columns as f32 - 0.3) * self.width);
        let height = 7.0 * squash(self.height);
        self.content.rect(x, self.baseline, width, height);
        self.content.rect(x + RULE, self.baseline + RULE, width - 2.0 * RULE, height - 2.0 * RULE);
        self.content.fill_even_odd();
    }

    /// Each arm runs from the middle of the cell to its edge, where it meets its neighbour's.
    fn draw_arms(&mut self, place: Place, [left, right, up, down]: [bool; 4]) {
        let cell = place.columns as f32 * self.width;
        let (x, y) = (
            place.index as f32 * self.width + cell / 2.0,
            self.baseline + 3.0 * squash(self.height),
        );
        let reach = |arm: bool, cell: f32| if arm { cell / 2.0 } else { RULE / 2.0 };
        let (left, right) = (reach(left, cell), reach(right, cell));
        let (up, down) = (reach(up, self.height), reach(down, self.height));
        self.content.rect(x - left, y - RULE / 2.0, left + right, RULE);
        self.content.rect(x - RULE / 2.0, y - down, RULE, up + down).fill_nonzero();
    }
}

/// Whether a line-drawing character reaches left, right, up and down.
fn arms(character: char) -> Option<[bool; 4]> {
    "─│┌┐└┘├┤┬┴┼"
        .contains(character)
        .then(|| ["─┐┘┤┬┴┼", "─┌└├┬┴┼", "│└┘├┤┴┼", "│┌┐├┤┬┼"].map(|set| set.contains(character)))
}
