//! What each control does to the print position (PTS-100 3274 Remote Emulator, 3.5.3).

use super::axis::Axis;
use super::error::{PrintError, within};
use super::line::{Geometry, Style};
use super::options::{Handling, MissingStop, Options};
use super::paper::Paper;
use crate::wire::codes::BLANK;
use crate::{Channel, Control, Element, Movement};

const DEFAULT_LINE_HEIGHT: u8 = 12;
const DEFAULT_PITCH: u8 = 10;

fn page_length(page: &Axis) -> Option<u8> {
    Some(page.size).filter(|&lines| lines != 0)
}

/// The print head and the paper under it.
#[derive(Clone, Debug)]
pub(super) struct Carriage {
    pub(super) options: Options,
    pub(super) paper: Paper,
    format: Axis,
    /// From 1. It rests past the end of a full line, so that NL there makes no blank line.
    pub(super) column: usize,
    style: Style,
    /// Whether SO has come, and SI not yet.
    shifted_out: bool,
    /// The first byte of a double-byte character, until its second comes.
    first_half: Option<u8>,
    /// The sizes in force, which each line lends.
    pub(super) geometry: Geometry,
}

impl Carriage {
    pub(super) fn new(options: Options) -> Self {
        let (format, page) = (Axis::horizontal(&options), Axis::vertical(&options));
        Self {
            geometry: Geometry {
                line_length: format.size,
                page_length: page_length(&page),
                line_height: DEFAULT_LINE_HEIGHT,
                characters_per_inch: DEFAULT_PITCH,
            },
            paper: Paper::new(page),
            format,
            options,
            column: 1,
            style: Style::default(),
            shifted_out: false,
            first_half: None,
        }
    }

    #[inline]
    fn columns_left(&self) -> usize {
        (usize::from(self.format.last) + 1).saturating_sub(self.column)
    }

    /// The most text that `put` takes at once: at least one byte.
    #[inline]
    pub(super) fn room(&self) -> usize {
        if self.style.double_byte { 1 } else { self.columns_left().max(1) }
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn put(&mut self, text: &[u8]) {
        if self.style.double_byte || self.options.undefined_graphics.is_some() {
            self.put_bytewise(text);
        } else {
            self.put_styled(text, self.style);
        }
    }

    #[inline(never)]
    fn put_bytewise(&mut self, text: &[u8]) {
        match (text, self.options.undefined_graphics) {
            (&[byte], _) if self.style.double_byte => self.put_half(byte),
            (_, Some(undefined)) => {
                for &code in text {
                    self.put_styled(&[undefined.printed(code)], self.style);
                }
            }
            (_, None) => self.put_styled(text, self.style),
        }
    }

    fn put_half(&mut self, byte: u8) {
        match self.first_half.take() {
            Some(first) => {
                self.paper.row.put_pair(self.column - 1, [first, byte], self.style);
                self.column += 2;
            }
            // Margins that leave one column cannot hold a character, so its bytes stay apart.
            None if self.format.first >= self.format.last => self.put_styled(&[byte], self.style),
            None => {
                // Both halves go on one line.
                if self.columns_left() < 2 {
                    self.new_line();
                }
                self.first_half = Some(byte);
            }
        }
    }

    /// Prints a first byte whose second has not come, as a control ends the character.
    #[inline]
    pub(super) fn end_character(&mut self) {
        if let Some(first) = self.first_half.take() {
            self.paper.row.put(self.column - 1, &[first], self.style);
            self.column += 1;
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn put_styled(&mut self, text: &[u8], style: Style) {
        if self.columns_left() == 0 {
            self.new_line();
        }
        self.paper.row.put(self.column - 1, text, style);
        self.column += text.len();
    }

    /// Prints one single-byte character, even amid double-byte text.
    fn put_single(&mut self, code: u8, character_set: u8) {
        let style = Style { character_set, double_byte: false, ..self.style };
        self.put_styled(&[code.max(BLANK)], style);
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn new_line(&mut self) {
        self.carriage_return();
        self.paper.feed();
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn carriage_return(&mut self) {
        self.end_character();
        self.column = self.format.first.into();
    }

    /// Applies the options to a control, and says whether it is still to be carried out.
    pub(super) fn admit(
        &mut self,
        element: &Element<'_>,
        offset: usize,
    ) -> Result<bool, PrintError> {
        let handling = self.options.handling(element);
        match handling {
            Handling::Obey | Handling::Ignore => {}
            Handling::Print(code) => self.put_single(code, 0),
            Handling::Reject => {
                return Err(PrintError::Unsupported { offset, code: element.code() });
            }
        }
        Ok(handling == Handling::Obey)
    }

    /// Carries out a control that moves the print position or sets a format.
    pub(super) fn obey(&mut self, element: Element<'_>, offset: usize) -> Result<(), PrintError> {
        match element {
            Element::Control(control) => self.control(control),
            Element::GraphicEscape(code) => self.put_single(code, Style::GRAPHIC_ESCAPE),
            Element::VerticalChannelSelect(channel) => self.select_channel(channel, offset)?,
            Element::SetAttribute { kind, value } => self.set_attribute(kind, value),
            Element::PresentationPosition(how, value) => self.position(how, value, offset)?,
            Element::SetHorizontalFormat(format) => {
                self.format.set_horizontal(format, &self.options, offset)?;
                self.geometry.line_length = self.format.size;
            }
            Element::SetVerticalFormat(format) => {
                self.paper.format.set_vertical(format, &self.options, offset)?;
                self.geometry.page_length = page_length(&self.paper.format);
                self.paper.restart_count();
            }
            Element::SetLineDensity(None | Some(0)) => {
                self.geometry.line_height = DEFAULT_LINE_HEIGHT
            }
            Element::SetLineDensity(Some(points)) => self.geometry.line_height = points,
            Element::SetPrintDensity(None | Some(0)) => {
                self.geometry.characters_per_inch = DEFAULT_PITCH
            }
            Element::SetPrintDensity(Some(pitch)) => {
                self.geometry.characters_per_inch =
                    within(offset, "SPD density", pitch, (0, u8::MAX))?;
            }
            _ => {}
        }
        Ok(())
    }

    fn control(&mut self, control: Control) {
        match control {
            Control::NL | Control::RNL | Control::IRS => self.new_line(),
            Control::CR => self.carriage_return(),
            Control::LF => self.paper.feed(),
            Control::FF | Control::RFF => self.form_feed(),
            // The left margin does not stop a backspace.
            Control::BS => self.column = (self.column - 1).max(1),
            Control::HT => match self.format.stop_after(self.column) {
                Some(stop) => self.column = stop,
                None => self.put_styled(&[BLANK], Style::default()),
            },
            Control::VT => match self.paper.format.stop_after(self.paper.line()) {
                Some(stop) => self.paper.down_to(stop),
                None => self.miss_stop(),
            },
            Control::SO | Control::SI => {
                self.shifted_out = control == Control::SO;
                self.update_width();
            }
            _ => {}
        }
    }

    fn form_feed(&mut self) {
        if self.options.form_feed_needs_page_length && self.paper.format.size == 0 {
            return self.new_line();
        }
        self.carriage_return();
        self.paper.next_page(self.paper.format.first.into());
    }

    fn miss_stop(&mut self) {
        match self.options.missing_stop {
            MissingStop::LineFeed => self.paper.feed(),
            MissingStop::NextPage => self.paper.next_page(self.paper.format.first.into()),
        }
    }

    /// Channel 1 is the top margin, and the tab stops are the rest (ABC800 3270-simulering, 5.3.2).
    fn select_channel(&mut self, channel: Channel, offset: usize) -> Result<(), PrintError> {
        if !self.options.vertical_channels {
            self.paper.feed();
            return Ok(());
        }
        let code = channel.get();
        let binary =
            Some(code).filter(|code| self.options.binary_channels && (1..=12).contains(code));
        let unassigned = PrintError::Unassigned { offset, parameter: "VCS channel", code };
        let line = match channel.number().or(binary).ok_or(unassigned)? {
            1 => self.paper.format.first,
            number => self.paper.format.stops.get(usize::from(number) - 2).copied().unwrap_or(0),
        };
        match line {
            0 => self.miss_stop(),
            line => self.skip_to(line.into()),
        }
        Ok(())
    }

    /// Paper only moves forward, so a line that is not below this one is on the next page.
    fn skip_to(&mut self, line: usize) {
        if line > self.paper.line() { self.paper.down_to(line) } else { self.paper.next_page(line) }
    }

    fn position(&mut self, how: Movement, value: u8, offset: usize) -> Result<(), PrintError> {
        let (line, amount) = (self.paper.line(), usize::from(value));
        match how {
            Movement::AHPP | Movement::AVPP | Movement::RVPP if value == 0 => {}
            Movement::AHPP => {
                self.column = within(offset, "PP column", value, (1, self.format.size))?.into();
            }
            Movement::RHPP => self.column += amount.min(self.columns_left()),
            Movement::AVPP if amount == line => {}
            Movement::AVPP => {
                let limit = self.geometry.page_length.unwrap_or(u8::MAX);
                self.skip_to(within(offset, "PP line", value, (1, limit))?.into());
            }
            Movement::RVPP => self.paper.down_to(line.saturating_add(amount)),
            _ => {
                return Err(PrintError::Unassigned {
                    offset,
                    parameter: "PP movement",
                    code: how.get(),
                });
            }
        }
        Ok(())
    }

    fn set_attribute(&mut self, kind: u8, value: u8) {
        match kind {
            0x00 => self.style = Style::default(),
            0x41 => self.style.highlight = value,
            0x42 => self.style.color = value,
            0x43 => self.style.character_set = value,
            // Outlining and the like change no position, so the text is still right without them.
            _ => {}
        }
        self.update_width();
    }

    fn update_width(&mut self) {
        self.style.double_byte = self.shifted_out || self.style.character_set == Style::DOUBLE_BYTE;
    }
}
