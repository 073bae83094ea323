//! Subsets of fonts, embedded as composite fonts (ISO 32000-1, 9.7).

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::sync::Arc;

use bluewire_termtables::CodePage;
use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Chunk, Name, Rect, Ref, Str};
use subsetter::GlyphRemapper;

use super::fonts::{Fonts, Source};

/// The font, its descendant, the descriptor, the map to Unicode, and the font file.
pub(super) const OBJECTS: usize = 5;

/// Each code in the text is the number of a glyph in the subset.
const IDENTITY: SystemInfo<'_> =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// A character in an embedded font.
#[derive(Clone, Copy)]
pub(super) struct Glyph {
    /// An index into [`Glyphs::embedded`].
    pub(super) font: usize,
    pub(super) id: u16,
    /// As a share of the font's size.
    pub(super) width: f32,
}

/// The glyphs that a document uses. There are no more than its code pages have characters.
pub(super) struct Glyphs {
    fonts: Fonts,
    embedded: Vec<Embedded>,
    known: HashMap<char, Option<Glyph>>,
}

impl Glyphs {
    pub(super) fn new(fonts: Fonts) -> Self {
        Self { fonts, embedded: Vec::new(), known: HashMap::new() }
    }

    pub(super) fn embedded(&self) -> &[Embedded] {
        &self.embedded
    }

    /// The glyph of `character`, which is added to a subset if it is new.
    pub(super) fn find(&mut self, character: char, page: &CodePage) -> Option<Glyph> {
        if let Some(&glyph) = self.known.get(&character) {
            return glyph;
        }
        let glyph = self.choose_font(character, page).and_then(|font| {
            let (id, width) = self.embedded[font].add(character)?;
            Some(Glyph { font, id, width })
        });
        self.known.insert(character, glyph);
        glyph
    }

    fn choose_font(&mut self, character: char, page: &CodePage) -> Option<usize> {
        if let Some(source) = self.fonts.find_added(character, page) {
            let same = |font: &Embedded| {
                Arc::ptr_eq(&font.source.data, &source.data) && font.source.index == source.index
            };
            return self.embedded.iter().position(same).or_else(|| Some(self.embed(source)));
        }
        // A site's own characters are private ones, for which only its own font is right.
        if ('\u{E000}'..='\u{F8FF}').contains(&character) {
            return None;
        }
        let has = |font: &Embedded| {
            font.source.face().is_some_and(|face| face.glyph_index(character).is_some())
        };
        if let Some(font) = self.embedded.iter().position(has) {
            return Some(font);
        }
        let source = self.fonts.find_installed(character, page)?;
        Some(self.embed(source))
    }

    fn embed(&mut self, source: Source) -> usize {
        let index = self.embedded.len();
        let (name, remapper) = (format!("E{index}"), GlyphRemapper::new());
        self.embedded.push(Embedded { name, source, remapper, glyphs: Vec::new() });
        index
    }
}

/// A font, and the glyphs that its subset will have.
pub(super) struct Embedded {
    /// What the pages call it.
    name: String,
    source: Source,
    remapper: GlyphRemapper,
    /// The character and the width of each glyph of the subset, from number 1.
    glyphs: Vec<(char, f32)>,
}

impl Embedded {
    pub(super) fn name(&self) -> Name<'_> {
        Name(self.name.as_bytes())
    }

    /// Gives the character's number in the subset, and its width.
    fn add(&mut self, character: char) -> Option<(u16, f32)> {
        let face = self.source.face()?;
        let glyph = face.glyph_index(character)?;
        let width = f32::from(face.glyph_hor_advance(glyph)?) / f32::from(face.units_per_em());
        let id = self.remapper.remap(glyph.0);
        // Two characters can share a glyph.
        if usize::from(id) > self.glyphs.len() {
            self.glyphs.push((character, width));
        }
        Some((id, width))
    }

    /// Makes the subset, and the objects that have these numbers.
    pub(super) fn objects(&self, ids: [Ref; OBJECTS]) -> io::Result<[Chunk; OBJECTS]> {
        let damaged = || {
            let message = format!("the font {} is damaged", self.source.name());
            io::Error::new(io::ErrorKind::InvalidData, message)
        };
        let face = self.source.face().ok_or_else(damaged)?;
        let subset = subsetter::subset(&self.source.data, self.source.index, &self.remapper);
        let subset = subset.map_err(|_| damaged())?;
        let is_truetype = face.tables().glyf.is_some();
        let name = format!("{}+{}", subset_tag(&subset), self.source.name());
        let name = Name(name.as_bytes());
        // PDF measures a font in thousandths of its size.
        let scaled = |units: i16| f32::from(units) * 1000.0 / f32::from(face.units_per_em());

        let [font_id, descendant_id, descriptor_id, unicode_id, file_id] = ids;
        let mut chunks: [Chunk; OBJECTS] = std::array::from_fn(|_| Chunk::new());
        let [font, descendant, descriptor, unicode, file] = &mut chunks;
        font.type0_font(font_id)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(descendant_id)
            .to_unicode(unicode_id);
        {
            let mut descendant = descendant.cid_font(descendant_id);
            descendant.subtype(if is_truetype { CidFontType::Type2 } else { CidFontType::Type0 });
            descendant.base_font(name).system_info(IDENTITY).font_descriptor(descriptor_id);
            if is_truetype {
                descendant.cid_to_gid_map_predefined(Name(b"Identity"));
            }
            descendant.widths().consecutive(1, self.glyphs.iter().map(|(_, width)| width * 1000.0));

            let bounds = face.global_bounding_box();
            let [left, bottom, right, top] =
                [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max].map(scaled);
            let mut descriptor = descriptor.font_descriptor(descriptor_id);
            descriptor.name(name).flags(FontFlags::SYMBOLIC).italic_angle(0.0).stem_v(80.0);
            descriptor.bbox(Rect::new(left, bottom, right, top));
            descriptor.ascent(scaled(face.ascender())).descent(scaled(face.descender()));
            descriptor.cap_height(scaled(face.capital_height().unwrap_or(face.ascender())));

            let mut file = file.stream(file_id, &subset);
            if is_truetype {
                descriptor.font_file2(file_id);
                file.pair(Name(b"Length1"), subset.len() as i32);
            } else {
                descriptor.font_file3(file_id);
                file.pair(Name(b"Subtype"), Name(b"OpenType"));
            }
        }
        let mut map = UnicodeCmap::<u16>::new(Name(b"Custom"), IDENTITY);
        for (id, &(character, _)) in (1..).zip(&self.glyphs) {
            map.pair(id, character);
        }
        unicode.stream(unicode_id, &map.finish());
        Ok(chunks)
    }
}

/// Six capitals that tell this subset from others of the same font.
fn subset_tag(subset: &[u8]) -> String {
    let mut hasher = DefaultHasher::new();
    subset.hash(&mut hasher);
    hasher.finish().to_le_bytes()[..6].iter().map(|byte| char::from(b'A' + byte % 26)).collect()
}
