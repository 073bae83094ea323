//! One line as PDF drawing operators.

use bluewire_controller::text::of_strike;
use bluewire_scs::{Geometry, Line, Strike};
use bluewire_termtables::CodePage;
use pdf_writer::types::TextRenderingMode;
use pdf_writer::{Content, Name, Str, TextStr};

use super::font::Font;

/// Courier is 0.6 of its size wide, so this size has 10 characters to the inch.
const FONT_SIZE: f32 = 12.0;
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
    page: &'static CodePage,
    font: Option<Font>,
    color: u8,
    /// The first character that Courier lacked, and how many it has lacked.
    lacking: Option<(char, usize)>,
}

/// A line that is being drawn.
struct Pen {
    content: Content,
    baseline: f32,
    width: f32,
    height: f32,
    /// Codes in neighbouring columns that share a font and a colour, and their first column.
    run: Vec<u8>,
    start: usize,
}

impl Ink {
    pub(super) fn new(page: &'static CodePage) -> Self {
        Self { page, font: None, color: 0, lacking: None }
    }

    pub(super) fn begin_page(&mut self) {
        (self.font, self.color) = (None, 0);
    }

    pub(super) fn lacking(&self) -> Option<(char, usize)> {
        self.lacking
    }

    /// Overprinted underscores become rules, and a character struck twice becomes bold, so that the
    /// page's text can still be searched. Anything else is drawn over what is there.
    pub(super) fn draw(&mut self, line: Line<'_>, baseline: f32) -> Vec<u8> {
        let geometry = line.geometry();
        let (width, height) = (column_width(geometry), geometry.line_height.into());
        let mut pen =
            Pen { content: Content::new(), baseline, width, height, run: Vec::new(), start: 0 };
        let page = self.page;
        let is_rule = |strike: &Strike| of_strike(page, *strike) == '_';
        let is_repeat = |strike: &Strike| {
            let index = usize::from(strike.column) - 1;
            let style = line.styles().get(index).copied().unwrap_or_default();
            (line.text()[index], style) == (strike.code, strike.style)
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
        let (character, index) = (of_strike(self.page, strike), usize::from(strike.column) - 1);
        self.set_color(pen, strike.style.color);
        if let Some((font, code)) = Font::find(character, bold) {
            self.set_font(pen, font);
            return pen.push(index, code);
        }
        self.set_font(pen, Font::ALL[0]);
        pen.show_run();
        if let Some(arms) = arms(character) {
            pen.draw_arms(index, arms);
        } else {
            self.lacking.get_or_insert((character, 0)).1 += 1;
            pen.draw_box(index);
        }
        pen.hide_text(index, character);
    }

    fn set_font(&mut self, pen: &mut Pen, font: Font) {
        if self.font.replace(font) != Some(font) {
            pen.show_run();
            pen.content.set_font(font.name(), FONT_SIZE);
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
    fn push(&mut self, index: usize, code: u8) {
        if self.run.is_empty() || index != self.start + self.run.len() {
            self.show_run();
            self.start = index;
        }
        self.run.push(code);
    }

    fn show_run(&mut self) {
        if self.run.is_empty() {
            return;
        }
        // Another pitch makes characters narrower or wider, but no taller.
        let stretch = self.width / (0.6 * FONT_SIZE);
        let matrix =
            [stretch, 0.0, 0.0, squash(self.height), self.start as f32 * self.width, self.baseline];
        self.content.begin_text().set_text_matrix(matrix).show(Str(&self.run)).end_text();
        self.run.clear();
    }

    /// Puts `character` in the page's text without drawing it.
    fn hide_text(&mut self, index: usize, character: char) {
        let mut span = self.content.begin_marked_content_with_properties(Name(b"Span"));
        span.properties().actual_text(TextStr(character.encode_utf8(&mut [0; 4])));
        drop(span);
        self.content.set_text_rendering_mode(TextRenderingMode::Invisible);
        self.push(index, b'?');
        self.show_run();
        self.content.set_text_rendering_mode(TextRenderingMode::Fill).end_marked_content();
    }

    fn draw_box(&mut self, index: usize) {
        let (x, width) = ((index as f32 + 0.15) * self.width, 0.7 * self.width);
        let height = 7.0 * squash(self.height);
        self.content.rect(x, self.baseline, width, height);
        self.content.rect(x + RULE, self.baseline + RULE, width - 2.0 * RULE, height - 2.0 * RULE);
        self.content.fill_even_odd();
    }

    /// Each arm runs from the middle of the cell to its edge, where it meets its neighbour's.
    fn draw_arms(&mut self, index: usize, [left, right, up, down]: [bool; 4]) {
        let (x, y) = ((index as f32 + 0.5) * self.width, self.baseline + 3.0 * squash(self.height));
        let reach = |arm: bool, cell: f32| if arm { cell / 2.0 } else { RULE / 2.0 };
        let (left, right) = (reach(left, self.width), reach(right, self.width));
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
