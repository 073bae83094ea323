//! The sheet that a form is put on. All lengths are in points, of 1/72 inch.

/// The blank edge on each side. Office printers cannot print on up to half an inch of it.
pub(super) const MARGIN: f32 = 36.0;
/// 80 columns at 10 to the inch.
pub(super) const NARROW: f32 = 576.0;
/// Readers take no sheet of more than 200 inches (ISO 32000-1, annex C).
pub(super) const MAX_FORM_HEIGHT: f32 = 14_400.0 - 2.0 * MARGIN;

/// US Letter, 8.5 by 11 inches.
const LETTER: (f32, f32) = (612.0, 792.0);
/// A form of more than 14 inches would be too small to read on a Letter sheet.
const LONGEST_ON_LETTER: f32 = 1008.0;

#[derive(Clone, Copy)]
pub(super) struct Paper {
    pub(super) width: f32,
    pub(super) height: f32,
    /// Where the first column starts.
    pub(super) left: f32,
    /// The size of the print, as a share of its true size.
    pub(super) scale: f32,
}

impl Paper {
    /// A narrow form is reduced to fit an ordinary sheet. Any other keeps its size, and gets
    /// margins around it.
    pub(super) fn for_form(width: f32, height: f32) -> Self {
        if width > NARROW || height > LONGEST_ON_LETTER {
            let [width, height] = [width, height].map(|side| side + 2.0 * MARGIN);
            return Self { width, height, left: MARGIN, scale: 1.0 };
        }
        let (sheet_width, sheet_height) = LETTER;
        let across = (sheet_width - 2.0 * MARGIN) / NARROW;
        let down = (sheet_height - 2.0 * MARGIN) / height;
        let scale = across.min(down);
        let left = (sheet_width - NARROW * scale) / 2.0;
        Self { width: sheet_width, height: sheet_height, left, scale }
    }
}
