//! The rules on which real printers differ.

use crate::{Control, Element};

/// What a printer does with a kind of control.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Handling {
    /// Carry it out. A control that this crate does not know is skipped.
    Obey,
    /// Skip it, with its parameters.
    Ignore,
    /// Print this code point in place of it and its parameters.
    Print(u8),
    /// Refuse it with [`PrintError::Unsupported`](crate::PrintError::Unsupported).
    Reject,
}

/// What VT does below the last tab stop, and VCS with a channel that has no line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MissingStop {
    /// Move down one line.
    LineFeed,
    /// Go to channel 1, the top margin of the next page.
    NextPage,
}

/// The single-byte codes from `40` up for which a printer has no character, and what it prints
/// in their place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UndefinedGraphics {
    /// A bit for each code.
    codes: [u8; 32],
    stand_in: u8,
}

impl UndefinedGraphics {
    /// Prints `stand_in` for every code that `is_defined` denies.
    pub fn new(stand_in: u8, is_defined: impl Fn(u8) -> bool) -> Self {
        let mut codes = [0; 32];
        for code in (0x40..=u8::MAX).filter(|&code| !is_defined(code)) {
            codes[usize::from(code / 8)] |= 1 << (code % 8);
        }
        Self { codes, stand_in }
    }

    pub(super) fn printed(&self, code: u8) -> u8 {
        let is_undefined = self.codes[usize::from(code / 8)] & 1 << (code % 8) != 0;
        if is_undefined { self.stand_in } else { code }
    }
}

/// A printer's defaults, limits and rules. The default obeys every control that this crate knows,
/// on continuous paper of 132 columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The line length (MPP) where SHF gives none. Default 132; 0 counts as 1.
    pub line_length: u8,
    /// The longest line that SHF may set. Default 255.
    pub max_line_length: u8,
    /// The page length (MPL) where SVF gives none. With 0 or the default, 1, the paper is
    /// continuous and only the host ends a page.
    pub page_length: u8,
    /// The longest page that SVF may set. Default 255.
    pub max_page_length: u8,
    /// The lines left blank at the foot of a page where SVF gives no bottom margin. Default 0.
    pub perforation_skip: u8,
    /// The vertical tab stops that were set when the printer was installed, with zeros for the rest.
    /// They hold until SVF gives others. Default: none.
    pub vertical_tabs: [u8; 16],
    /// The most tab stops that SHF may set. Default 255, which is more than it can carry.
    pub max_horizontal_tabs: u8,
    /// Refuse a zero anywhere in SHF or SVF, and a tab stop in column 1. Default `false`: a zero
    /// asks for the default.
    pub strict_formats: bool,
    /// Start a new line past SHF's right margin, not past its line length. Default `false`.
    pub wrap_at_right_margin: bool,
    /// On continuous paper, take FF as NL. Default `false`.
    pub form_feed_needs_page_length: bool,
    /// VCS skips to its channel. Default `true`; otherwise every VCS is a line feed.
    pub vertical_channels: bool,
    /// VCS also takes a channel as a binary number from 1 to 12. Default `false`.
    pub binary_channels: bool,
    /// Where VT and VCS go when there is no stop for them. Default [`MissingStop::LineFeed`].
    pub missing_stop: MissingStop,
    /// Print TRN data as text, with a hyphen for each code below `40`. Default `false`: it is
    /// passed on as [`Event::Transparent`](crate::Event::Transparent).
    pub print_transparent: bool,
    /// GE. Default [`Handling::Obey`].
    pub graphic_escape: Handling,
    /// SA. Default [`Handling::Obey`].
    pub set_attribute: Handling,
    /// SLD. Default [`Handling::Obey`].
    pub line_density: Handling,
    /// The controls of later printers: PP, SPD, ATRN, RNL, RFF, SO and SI.
    /// Default [`Handling::Obey`].
    pub later_controls: Handling,
    /// Any other control that starts with `2B`. Default [`Handling::Ignore`].
    pub unknown_sequence: Handling,
    /// Any other code below `40`. By default it prints as a hyphen, `60`.
    pub unknown_control: Handling,
    /// The codes that it cannot print. Default: none.
    pub undefined_graphics: Option<UndefinedGraphics>,
    /// Pass on what is meant for a printer with a language of its own, such as PCL, in its place
    /// among the text: see [`Event::Escape`](crate::Event::Escape). It overrides the options for
    /// TRN, ATRN and ESC. Default `false`.
    pub pass_through: bool,
}

/// What a printer shows for a code that it has no graphic for.
pub(super) const HYPHEN: u8 = 0x60;

impl Options {
    /// What a printer with these options does with a control or with text.
    #[inline]
    pub fn handling(&self, element: &Element<'_>) -> Handling {
        match element {
            Element::GraphicEscape(_) => self.graphic_escape,
            Element::SetAttribute { .. } => self.set_attribute,
            Element::SetLineDensity(_) => self.line_density,
            Element::PresentationPosition(..)
            | Element::SetPrintDensity(_)
            | Element::AsciiTransparent(_)
            | Element::Control(Control::RNL | Control::RFF | Control::SO | Control::SI) => {
                self.later_controls
            }
            Element::Other { .. } => self.unknown_sequence,
            Element::Control(control) if control.name().is_none() => self.unknown_control,
            _ => Handling::Obey,
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            line_length: 132,
            max_line_length: 255,
            page_length: 1,
            max_page_length: 255,
            perforation_skip: 0,
            vertical_tabs: [0; 16],
            max_horizontal_tabs: 255,
            strict_formats: false,
            wrap_at_right_margin: false,
            form_feed_needs_page_length: false,
            vertical_channels: true,
            binary_channels: false,
            missing_stop: MissingStop::LineFeed,
            print_transparent: false,
            graphic_escape: Handling::Obey,
            set_attribute: Handling::Obey,
            line_density: Handling::Obey,
            later_controls: Handling::Obey,
            unknown_sequence: Handling::Ignore,
            unknown_control: Handling::Print(HYPHEN),
            undefined_graphics: None,
            pass_through: false,
        }
    }
}
