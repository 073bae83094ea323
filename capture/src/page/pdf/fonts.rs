//! Where a PDF finds the characters that Courier lacks.

use std::path::Path;
use std::sync::{Arc, LazyLock};
use std::{fmt, fs, io};

use bluewire_termtables::CodePage;
use fontdb::{Database, FaceInfo, Stretch, Style, Weight};
use subsetter::GlyphRemapper;
use ttf_parser::{Face, Permissions};

/// More faces than any real collection has.
const MAX_FACES: u32 = 256;

/// Read once, and only by a program that meets a character which it needs them for.
static INSTALLED: LazyLock<Database> = LazyLock::new(|| {
    let mut database = Database::new();
    database.load_system_fonts();
    database
});

/// Why a font cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FontError {
    /// The file cannot be read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// It is some other kind of file, or is damaged.
    #[error("the file is not a TrueType or OpenType font")]
    NotAFont,
    /// It has only bitmaps, or outlines of a kind that PDF lacks.
    #[error("the font has no outlines that a PDF can hold")]
    NoOutlines,
    /// Its maker has marked it so.
    #[error("the font's licence forbids embedding a subset of it")]
    Restricted,
}

/// The fonts from which a [`PdfWriter`](super::PdfWriter) embeds what Courier lacks: those that are
/// added, in their order, and then perhaps the system's. Only the glyphs in use are embedded.
#[derive(Clone, Debug)]
pub struct Fonts {
    added: Vec<Source>,
    system: bool,
}

/// One face of a font file.
#[derive(Clone)]
pub(super) struct Source {
    pub(super) data: Arc<Vec<u8>>,
    pub(super) index: u32,
}

impl Fonts {
    /// The fonts that are installed.
    pub fn system() -> Self {
        Self { added: Vec::new(), system: true }
    }

    /// No fonts but those that are added, for output that is the same on every machine.
    pub fn empty() -> Self {
        Self { added: Vec::new(), system: false }
    }

    /// Adds a TrueType or OpenType font, or a collection of them.
    pub fn add_file(&mut self, path: impl AsRef<Path>) -> Result<(), FontError> {
        // A device or a pipe might never end.
        if !fs::metadata(&path)?.is_file() {
            return Err(FontError::NotAFont);
        }
        self.add(fs::read(path)?)
    }

    /// As [`add_file`](Self::add_file), with the file's contents.
    pub fn add(&mut self, data: Vec<u8>) -> Result<(), FontError> {
        let count = ttf_parser::fonts_in_collection(&data).unwrap_or(1).clamp(1, MAX_FACES);
        (0..count).try_for_each(|index| check_embeddable(&data, index))?;
        let data = Arc::new(data);
        self.added.extend((0..count).map(|index| Source { data: data.clone(), index }));
        Ok(())
    }

    /// The best of the added fonts that has `character`.
    pub(super) fn find_added(&self, character: char, page: &CodePage) -> Option<Source> {
        let mut having = self.added.iter().filter(|font| has(&font.data, font.index, character));
        let first = having.next()?;
        // A collection has a face for each country's forms of the ideographs.
        let national = having
            .find(|font| Arc::ptr_eq(&font.data, &first.data) && is_national(&font.name(), page));
        Some(national.filter(|_| !is_national(&first.name(), page)).unwrap_or(first).clone())
    }

    /// The installed font that has `character`, and looks most like a printer's.
    pub(super) fn find_installed(&self, character: char, page: &CodePage) -> Option<Source> {
        if !self.system {
            return None;
        }
        let mut faces: Vec<_> = INSTALLED.faces().collect();
        faces.sort_by_key(|face| (unsuitability(face, page), &face.post_script_name));
        faces.into_iter().find_map(|face| {
            INSTALLED.with_face_data(face.id, |data, index| {
                let usable = has(data, index, character) && check_embeddable(data, index).is_ok();
                usable.then(|| Source { data: Arc::new(data.to_vec()), index })
            })?
        })
    }
}

impl Default for Fonts {
    /// The system's.
    fn default() -> Self {
        Self::system()
    }
}

impl Source {
    pub(super) fn face(&self) -> Option<Face<'_>> {
        Face::parse(&self.data, self.index).ok()
    }

    /// The PostScript name, with nothing that a PDF name would have to escape.
    pub(super) fn name(&self) -> String {
        let names = self.face().into_iter().flat_map(|face| face.names());
        let mut names = names.filter(|name| name.name_id == ttf_parser::name_id::POST_SCRIPT_NAME);
        let mut name = names.find_map(|name| name.to_string()).unwrap_or_else(|| "Font".into());
        name.retain(|character| character.is_ascii_alphanumeric() || character == '-');
        name.truncate(63);
        name
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name())
    }
}

fn has(data: &[u8], index: u32, character: char) -> bool {
    Face::parse(data, index).is_ok_and(|face| face.glyph_index(character).is_some())
}

fn check_embeddable(data: &[u8], index: u32) -> Result<(), FontError> {
    let face = Face::parse(data, index).map_err(|_| FontError::NotAFont)?;
    let is_restricted = |table: ttf_parser::os2::Table<'_>| {
        table.permissions() == Some(Permissions::Restricted) || !table.is_subsetting_allowed()
    };
    if face.tables().os2.is_some_and(is_restricted) {
        return Err(FontError::Restricted);
    }
    let subset = subsetter::subset(data, index, &GlyphRemapper::new());
    subset.map(drop).map_err(|_| FontError::NoOutlines)
}

/// Lower is better: upright and of normal weight, then of the page's country, then fixed in width.
fn unsuitability(face: &FaceInfo, page: &CodePage) -> impl Ord + use<> {
    (
        face.style != Style::Normal || face.stretch != Stretch::Normal,
        face.weight.0.abs_diff(Weight::NORMAL.0),
        !is_national(&face.post_script_name, page),
        !face.monospaced,
    )
}

/// Whether a font's name says that it is for the country of a double-byte page, as those of the
/// Noto and Source Han families do.
fn is_national(name: &str, page: &CodePage) -> bool {
    // The number of the double-byte code page.
    let marks = match page.double_byte().map(|page| page.ids().1) {
        Some(300) => ["jp", "JP"],
        Some(834) => ["kr", "KR"],
        Some(835) => ["tc", "TC"],
        Some(837) => ["sc", "SC"],
        _ => return false,
    };
    let family = name.split('-').next().unwrap_or(name);
    marks.iter().any(|mark| family.ends_with(mark))
}
