//! The screen as it is seen: cells with their attributes resolved, and fields.

use core::ops::Range;

use super::Buffer;
use super::double_byte::{self, BLANK, Role, Walk};
use super::extras::Extras;
use super::grid::{ESCAPED, Grid};
use crate::{
    Attribute, CharacterSet, Color, Emphasis, Encoding, Highlight, Options, Outlining, Style,
    Transparency, UndefinedCodes, Validation,
};

pub(crate) const DUP: u8 = 0x1C;
pub(crate) const FIELD_MARK: u8 = 0x1E;
/// The error character, which ASCII lacks.
pub(crate) const SUBSTITUTE: u8 = 0x3F;
/// Alfaskop System 41 Reference Manual, chapter 4, "Underline Order".
const UNDERLINE: u8 = 0x6D;
/// Synchronous DATASPEED 40/4 Stations, figure 17, option 403c.
const BLINKED: Attribute = Attribute::from_bits_retain(0x02);

bitflags::bitflags! {
    /// What a cell is. They share a byte, so that a cell fits a register.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    struct Shape: u8 {
        const ATTRIBUTE = 1;
        const GRAPHIC = 1 << 1;
        const INTENSIFIED = 1 << 2;
        const FIRST_HALF = 1 << 3;
        const SECOND_HALF = 1 << 4;
        /// A small ASCII letter, or a sign beside those, on a screen that has only capitals.
        const FOLDED = 1 << 5;
    }
}

/// One of the two cells of a double-byte character, with the whole character's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Half {
    /// The cell with the first byte. In a row's last column, its character goes on in the next row.
    First([u8; 2]),
    /// The cell with the second byte.
    Second([u8; 2]),
}

/// One position, with all that it takes from its field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    style: Style,
    code: u8,
    /// The code of the other half of a double-byte character.
    other_half: u8,
    field: Attribute,
    shape: Shape,
}

impl Cell {
    /// The code point as the host or operator gave it, even in a non-display field.
    /// It is 0 for a null and for a field attribute.
    pub const fn code(self) -> u8 {
        self.code
    }

    /// The colours, highlighting and character set. A field attribute's own position has none.
    pub const fn style(self) -> Style {
        self.style
    }

    /// The attribute of the field. It is empty on an unformatted screen.
    pub const fn field(self) -> Attribute {
        self.field
    }

    /// Whether this position holds a field attribute.
    pub const fn is_attribute(self) -> bool {
        self.shape.contains(Shape::ATTRIBUTE)
    }

    /// Its place in a double-byte character, even in a non-display field. A double-byte blank, null
    /// or control has none: it is given as two single-byte cells, which look the same.
    pub const fn half(self) -> Option<Half> {
        if self.shape.contains(Shape::FIRST_HALF) {
            Some(Half::First([self.code, self.other_half]))
        } else if self.shape.contains(Shape::SECOND_HALF) {
            Some(Half::Second([self.other_half, self.code]))
        } else {
            None
        }
    }

    /// Whether the character is shown bright, by its field or by its highlighting.
    pub const fn is_intensified(self) -> bool {
        self.shape.contains(Shape::INTENSIFIED)
    }

    /// Whether the character is in a non-display field.
    pub const fn is_hidden(self) -> bool {
        self.field.contains(Attribute::NON_DISPLAY) && !self.is_attribute()
    }

    /// The same cell as if its field were displayed.
    pub const fn revealed(self) -> Self {
        if self.is_hidden() {
            Self { field: self.field.difference(Attribute::NON_DISPLAY), ..self }
        } else {
            self
        }
    }

    /// The colour to paint: its own or its field's, or else that of a 3279 in base colour mode.
    pub const fn foreground(self) -> Color {
        match (
            self.style.foreground,
            self.field.contains(Attribute::PROTECTED),
            self.field.is_intensified(),
        ) {
            (Color::DEFAULT, false, false) => Color::GREEN,
            (Color::DEFAULT, false, true) => Color::RED,
            (Color::DEFAULT, true, false) => Color::BLUE,
            (Color::DEFAULT, true, true) => Color::NEUTRAL_WHITE,
            (color, ..) => color,
        }
    }

    /// Whether the cell shows its code point, and not a blank or a stand-in.
    pub(crate) const fn is_graphic(self) -> bool {
        self.shape.contains(Shape::GRAPHIC) && !self.is_hidden()
    }

    /// What the operator sees. Attributes, controls and hidden text are blanks, DUP is `*`,
    /// Field Mark is `;` and Substitute is `●`. `translate` is asked for the rest, and for
    /// each byte of a double-byte character with [`CharacterSet::DOUBLE_BYTE`]: see
    /// [`half`](Self::half).
    #[inline]
    pub fn to_char(self, translate: impl FnOnce(u8, CharacterSet) -> char) -> char {
        match self.code {
            code if self.is_graphic() => {
                let shown = if self.shape.contains(Shape::FOLDED) { code - 0x20 } else { code };
                translate(shown, self.style.character_set)
            }
            DUP if !self.is_hidden() => '*',
            FIELD_MARK if !self.is_hidden() => ';',
            SUBSTITUTE if !self.is_hidden() => '●',
            _ => ' ',
        }
    }
}

/// A field of a formatted screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    position: u16,
    start: u16,
    width: u16,
    attribute: Attribute,
    style: Style,
    extras: Extras,
}

impl Field {
    /// The position of the attribute.
    pub const fn position(self) -> u16 {
        self.position
    }

    /// The position after the attribute.
    pub const fn start(self) -> u16 {
        self.start
    }

    /// The number of characters, which may be 0 and may wrap to the top of the screen.
    pub const fn width(self) -> u16 {
        self.width
    }

    /// The attribute's low six bits.
    pub const fn attribute(self) -> Attribute {
        self.attribute
    }

    /// The colours, highlighting and character set.
    pub const fn style(self) -> Style {
        self.style
    }

    /// The lines around it, under [`Options::field_outlining`](crate::Options::field_outlining).
    pub const fn outlining(self) -> Outlining {
        Outlining::from_bits_retain(self.extras.outlining)
    }

    /// What it demands of the operator, under
    /// [`Options::field_validation`](crate::Options::field_validation).
    pub const fn validation(self) -> Validation {
        Validation::from_bits_retain(self.extras.validation)
    }

    /// The transparency of its background, under
    /// [`Options::transparency`](crate::Options::transparency).
    pub const fn transparency(self) -> Transparency {
        Transparency::new(self.extras.transparency)
    }

    /// Whether its Input Control attribute lets the operator type double-byte text among
    /// single-byte text, under [`Options::double_byte`](crate::Options::double_byte).
    pub const fn allows_shifts(self) -> bool {
        self.extras.input_control != 0
    }
}

/// Walks positions, carrying the field along so that no cell has to look for it.
struct Cells<'a, const MINIMAL: bool> {
    buffer: &'a Buffer<MINIMAL>,
    positions: Range<usize>,
    field: Attribute,
    field_style: Style,
    /// `Intensify`, `Blink` or `None`.
    emphasis: Emphasis,
    underlining: bool,
    /// Some graphic codes do not show as themselves.
    lacks_characters: bool,
    /// There is none on a screen with no double-byte text.
    walk: Option<Walk>,
    /// The last cell, if it is a null with no style of its own.
    #[cfg(feature = "std")]
    null: Option<Cell>,
}

impl<const MINIMAL: bool> Iterator for Cells<'_, MINIMAL> {
    type Item = Cell;

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline)]
    fn next(&mut self) -> Option<Cell> {
        let position = self.buffer.grid.wrap(self.positions.next()?);
        // Much of a screen is runs of nulls, whose cells need be worked out only once.
        #[cfg(feature = "std")]
        if self.buffer.grid.is_plain_null(position) && self.walk.is_none() {
            if self.null.is_none() {
                self.null = Some(self.cell(position));
            }
            return self.null;
        } else {
            self.null = None;
        }
        Some(self.cell(position))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.positions.size_hint()
    }
}

impl<const MINIMAL: bool> Cells<'_, MINIMAL> {
    #[inline]
    fn cell(&mut self, position: usize) -> Cell {
        let mut cell = self.single_byte_cell(position);
        if double_byte::ENABLED
            && let Some(walk) = self.walk
        {
            let next;
            (cell, next) = pair_up(cell, walk, &self.buffer.grid, position);
            self.walk = Some(next);
        }
        cell
    }

    #[inline]
    fn single_byte_cell(&mut self, position: usize) -> Cell {
        let Buffer { grid, options, .. } = self.buffer;
        let own = grid.style(position);
        if let Some(field) = grid.attribute(position) {
            (self.field, self.field_style, self.underlining) = (field, own, false);
            return Cell {
                style: Style::DEFAULT,
                code: 0,
                other_half: 0,
                field,
                shape: Shape::ATTRIBUTE,
            };
        }
        let (code, space) = (grid.code(position), options.encoding.space());
        let mut style = inherit(own, self.field_style);
        let mut shape = if code < space || code == 0xFF { Shape::empty() } else { Shape::GRAPHIC };
        if self.lacks_characters && shape == Shape::GRAPHIC {
            shape = shape_on_limited_screen(code, options);
        }
        if options.underline_order {
            self.underlining =
                code == UNDERLINE || (self.underlining && code != 0 && code != space);
            if code == UNDERLINE {
                shape = Shape::empty();
            } else if self.underlining {
                style.highlight = Highlight::UNDERLINE;
            }
        }
        let emphasis = if self.field.is_intensified() { self.emphasis } else { Emphasis::None };
        if emphasis == Emphasis::Blink {
            style.highlight = Highlight::BLINK;
        }
        let intensified =
            emphasis == Emphasis::Intensify || style.highlight == Highlight::INTENSIFY;
        shape.set(Shape::INTENSIFIED, intensified);
        Cell { style, code, other_half: 0, field: self.field, shape }
    }
}

/// Gives a cell its place in double-byte text. The walk goes by value, so that the loop over a
/// single-byte screen can keep its state in registers.
#[cold]
fn pair_up<const MINIMAL: bool>(
    mut cell: Cell,
    mut walk: Walk,
    grid: &Grid<MINIMAL>,
    position: usize,
) -> (Cell, Walk) {
    let (_, role) = walk.step(grid, position);
    cell.style.character_set = match (grid.pair(position, role), role) {
        (Some([BLANK, BLANK] | [0, 0..BLANK]), _) => CharacterSet::BASE,
        (Some([first, second]), _) => {
            let is_first = role == Role::FirstHalf;
            cell.other_half = if is_first { second } else { first };
            cell.shape |= if is_first { Shape::FIRST_HALF } else { Shape::SECOND_HALF };
            cell.shape |= Shape::GRAPHIC;
            CharacterSet::DOUBLE_BYTE
        }
        (None, Role::Dead) if cell.code > BLANK => CharacterSet::DOUBLE_BYTE,
        (None, Role::Dead) => CharacterSet::BASE,
        (None, _) => cell.style.character_set,
    };
    (cell, walk)
}

impl<const MINIMAL: bool> ExactSizeIterator for Cells<'_, MINIMAL> {}

/// How a graphic code shows on a screen that lacks some characters.
fn shape_on_limited_screen(code: u8, options: &Options) -> Shape {
    match options.encoding {
        // Synchronous DATASPEED 40/4 Stations, "Display Vocabulary".
        Encoding::Ascii if options.upper_case_screen && matches!(code, 0x60..=0x7E) => {
            Shape::GRAPHIC | Shape::FOLDED
        }
        _ if options.is_undefined(code) => Shape::empty(),
        _ => Shape::GRAPHIC,
    }
}

#[inline]
fn inherit(own: Style, field: Style) -> Style {
    let or = |own: u8, field: u8| if own == 0 { field } else { own };
    Style {
        foreground: Color::new(or(own.foreground.get(), field.foreground.get())),
        background: Color::new(or(own.background.get(), field.background.get())),
        highlight: Highlight::new(or(own.highlight.get(), field.highlight.get())),
        character_set: match own.character_set {
            CharacterSet::BASE => field.character_set,
            ESCAPED => CharacterSet::ALTERNATE,
            set => set,
        },
    }
}

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// `count` cells from `start`, wrapping at the end and stopping after one screen.
    /// There are none if `start` is off the screen.
    pub fn cells(&self, start: u16, count: u16) -> impl ExactSizeIterator<Item = Cell> + '_ {
        let grid = &self.grid;
        let (start, count) = match usize::from(start) {
            start if start < grid.len() => (start, usize::from(count).min(grid.len())),
            _ => (0, 0),
        };
        let attribute = |field| Attribute::from_bits_retain(grid.code(field));
        let blinked =
            |field| attribute(field).is_intensified() && attribute(field).contains(BLINKED);
        let field = grid.field_at(start);
        Cells {
            buffer: self,
            positions: start..start + count,
            field: field.map(attribute).unwrap_or_default(),
            field_style: field.map(|field| grid.style(field)).unwrap_or_default(),
            emphasis: match self.options.emphasis {
                Emphasis::ByAttribute if grid.fields_from(0).any(blinked) => Emphasis::Blink,
                Emphasis::ByAttribute => Emphasis::Intensify,
                emphasis => emphasis,
            },
            underlining: self.options.underline_order && self.follows_underline(start),
            walk: grid.may_have_double_byte().then(|| Walk::to(grid, start)),
            #[cfg(feature = "std")]
            null: None,
            lacks_characters: self.options.upper_case_screen
                || self.options.undefined_codes == UndefinedCodes::Blank,
        }
    }

    /// Whether the word that runs up to `position` holds an underline order.
    fn follows_underline(&self, position: usize) -> bool {
        let (grid, space) = (&self.grid, self.options.encoding.space());
        (0..position)
            .rev()
            .take_while(|&at| grid.attribute(at).is_none() && ![0, space].contains(&grid.code(at)))
            .any(|at| grid.code(at) == UNDERLINE)
    }

    /// The cells of a row, counted from 0. A row below the screen has none.
    pub fn row(&self, row: u8) -> impl ExactSizeIterator<Item = Cell> + '_ {
        self.cells(self.size().position(row, 0).unwrap_or(u16::MAX), self.size().columns().into())
    }

    /// What the operator sees in a row: see [`Cell::to_char`].
    pub fn row_text<'a>(
        &'a self,
        row: u8,
        mut translate: impl FnMut(u8, CharacterSet) -> char + 'a,
    ) -> impl Iterator<Item = char> + 'a {
        self.row(row).map(move |cell| cell.to_char(&mut translate))
    }

    /// Whether the screen has a field.
    pub fn is_formatted(&self) -> bool {
        self.grid.is_formatted()
    }

    /// The fields, in the order of their attributes.
    #[inline]
    pub fn fields(&self) -> impl Iterator<Item = Field> + '_ {
        // Looking one attribute ahead gives each width without a search.
        let mut attributes = self.grid.all_fields();
        let first = attributes.next();
        let len = self.grid.len();
        // The last field wraps, and ends at the first one's attribute.
        let last_end = len + first.unwrap_or(0);
        let mut next = first.unwrap_or(len);
        core::iter::from_fn(move || {
            let position = Some(next).filter(|&position| position < len)?;
            next = attributes.next().unwrap_or(last_end);
            Some(self.field(position, next - position - 1))
        })
    }

    /// The field that holds `position`, which may be its attribute's.
    pub fn field_at(&self, position: u16) -> Option<Field> {
        let position =
            Some(usize::from(position)).filter(|&position| position < self.grid.len())?;
        let attribute = self.grid.field_at(position)?;
        Some(self.field(attribute, self.grid.rest_of_field(self.grid.wrap(attribute + 1))))
    }

    /// Whether `position` is in a non-display field.
    pub fn is_hidden(&self, position: u16) -> bool {
        self.field_at(position)
            .is_some_and(|field| field.attribute.contains(Attribute::NON_DISPLAY))
    }

    #[inline]
    fn field(&self, position: usize, width: usize) -> Field {
        Field {
            position: position as u16,
            start: self.grid.wrap(position + 1) as u16,
            width: width as u16,
            attribute: Attribute::from_bits_retain(self.grid.code(position)),
            style: self.grid.style(position),
            extras: self.grid.extras(position),
        }
    }
}
