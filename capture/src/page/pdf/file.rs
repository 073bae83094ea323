//! The structure of a PDF file, written front to back.
//!
//! `pdf_writer::Pdf` keeps a whole document in memory, so objects are made one at a time and the
//! cross-reference table is written here (ISO 32000-1, 7.5). A long document is written in volumes,
//! each an incremental update of the ones before (7.5.6), so that no table grows with its length.

use std::io::{self, BufWriter, Write};

use pdf_writer::writers::Catalog;
use pdf_writer::{Chunk, Content, Rect, Ref};

use super::embedded::{self, Embedded};
use super::font::Font;
use super::paper::{MARGIN, Paper};

const CATALOG: Ref = Ref::new(1);
const PAGE_TREE: Ref = Ref::new(2);
const FIRST_FONT: i32 = 3;
const FIRST_VOLUME: usize = FIRST_FONT as usize + Font::ALL.len();
/// The drawing, its length, the origin that it is drawn from, and the page itself.
const OBJECTS_PER_PAGE: usize = 4;
const PAGES_PER_VOLUME: usize = 4096;
/// A node of the page tree, and then its pages.
const OBJECTS_PER_VOLUME: usize = 1 + PAGES_PER_VOLUME * OBJECTS_PER_PAGE;
/// The table has ten digits for an offset.
const MAX_OFFSET: u64 = 9_999_999_999;

pub(super) struct File<W: Write> {
    out: BufWriter<W>,
    written: u64,
    /// Where each object starts: those before the first volume, and then this volume's.
    /// Object 0 is never used.
    offsets: Vec<u64>,
    /// The volumes that are finished, and where the last one's table starts.
    volumes: usize,
    last_table: Option<u64>,
    /// Where the open page's drawing starts.
    drawing: u64,
}

impl<W: Write> File<W> {
    /// Nothing is written before the first page begins.
    pub(super) fn new(out: W) -> Self {
        let out = BufWriter::with_capacity(64 * 1024, out);
        let offsets = vec![0; FIRST_VOLUME + 1];
        Self { out, written: 0, offsets, volumes: 0, last_table: None, drawing: 0 }
    }

    fn write_heading(&mut self) -> io::Result<()> {
        self.put(b"%PDF-1.6\n%\x80\x80\x80\x80\n")?;
        self.object(CATALOG, |chunk, id| {
            chunk.indirect(id).start::<Catalog<'_>>().pages(PAGE_TREE);
        })?;
        for (id, font) in fonts() {
            self.object(id, |chunk, id| font.write(chunk, id))?;
        }
        Ok(())
    }

    pub(super) fn pages(&self) -> usize {
        self.volumes * PAGES_PER_VOLUME + self.pages_in_volume()
    }

    fn pages_in_volume(&self) -> usize {
        (self.offsets.len() - FIRST_VOLUME - 1) / OBJECTS_PER_PAGE
    }

    /// Opens a stream whose length follows it, so that no page is held in memory.
    pub(super) fn begin_page(&mut self) -> io::Result<()> {
        if self.written == 0 {
            self.write_heading()?;
        }
        if self.pages_in_volume() == PAGES_PER_VOLUME {
            self.end_volume(&[])?;
        }
        let id = page_objects(self.pages())[0].get();
        self.offsets.extend([self.written; OBJECTS_PER_PAGE]);
        self.put(format!("{id} 0 obj\n<< /Length {} 0 R >>\nstream\n", id + 1).as_bytes())?;
        self.drawing = self.written;
        Ok(())
    }

    /// Adds to the open page, whose origin is the top left corner within its margins.
    pub(super) fn draw(&mut self, content: &[u8]) -> io::Result<()> {
        self.put(content)?;
        self.put(b"\n")
    }

    pub(super) fn end_page(&mut self, paper: Paper) -> io::Result<()> {
        let Paper { width, height, left, scale } = paper;
        let [drawing, length, origin, page] = page_objects(self.pages() - 1);
        let bytes = i32::try_from(self.written - self.drawing).map_err(|_| too_large())?;
        self.put(b"\nendstream\nendobj\n")?;
        self.object(length, |chunk, id| chunk.indirect(id).primitive(bytes))?;
        // The top edge is known only now, so a stream that runs first moves the origin there.
        let mut shift = Content::new();
        shift.transform([scale, 0.0, 0.0, scale, left, height - MARGIN]);
        let shift = [&shift.finish()[..], b"\n"].concat();
        self.object(origin, |chunk, id| drop(chunk.stream(id, &shift)))?;
        let parent = volume(self.volumes);
        self.object(page, |chunk, id| {
            let size = Rect::new(0.0, 0.0, width, height);
            chunk.page(id).parent(parent).media_box(size).contents_array([origin, drawing]);
        })
    }

    pub(super) fn finish(mut self, embedded: &[Embedded]) -> io::Result<()> {
        self.end_volume(embedded)?;
        self.out.flush()
    }

    /// Makes the file a whole document, with every page so far. Which glyphs the embedded fonts need
    /// is known only at the end, so they follow the last volume's pages.
    fn end_volume(&mut self, embedded: &[Embedded]) -> io::Result<()> {
        let (volumes, count) = (self.volumes, self.pages());
        let mut embedded_ids = Vec::new();
        for font in embedded {
            let first = self.offsets.len() + volumes * OBJECTS_PER_VOLUME;
            let ids: [Ref; embedded::OBJECTS] =
                std::array::from_fn(|part| Ref::new((first + part) as i32));
            self.offsets.extend([0; embedded::OBJECTS]);
            for (id, object) in ids.into_iter().zip(font.objects(ids)?) {
                self.object(id, |chunk, _| chunk.extend(&object))?;
            }
            embedded_ids.push((font.name(), ids[0]));
        }
        let pages = volumes * PAGES_PER_VOLUME..count;
        self.object(volume(volumes), |chunk, id| {
            let mut node = chunk.pages(id);
            node.parent(PAGE_TREE).count(pages.len() as i32);
            node.kids(pages.map(|index| page_objects(index)[3]));
        })?;
        self.object(PAGE_TREE, |chunk, id| {
            let mut tree = chunk.pages(id);
            tree.count(count as i32).kids((0..=volumes).map(volume));
            tree.resources()
                .fonts()
                .pairs(fonts().map(|(id, font)| (font.name(), id)))
                .pairs(embedded_ids);
        })?;

        let (start, first) = (self.written, volume(volumes).get() as usize);
        let own = self.offsets.split_off(FIRST_VOLUME);
        let size = first + own.len();
        let (heading, previous) = match self.last_table.replace(start) {
            None => {
                (format!("0 {size}\n0000000000 65535 f \n{}", entries(&self.offsets[1..])), None)
            }
            Some(previous) => {
                let tree = PAGE_TREE.get() as usize;
                let changed = entries(&self.offsets[tree..=tree]);
                (format!("{tree} 1\n{changed}{first} {}\n", own.len()), Some(previous))
            }
        };
        self.put(format!("xref\n{heading}").as_bytes())?;
        own.chunks(256).try_for_each(|offsets| self.put(entries(offsets).as_bytes()))?;
        let previous = previous.map_or(String::new(), |offset| format!(" /Prev {offset}"));
        let trailer = format!("<< /Size {size} /Root {} 0 R{previous} >>", CATALOG.get());
        self.put(format!("trailer\n{trailer}\nstartxref\n{start}\n%%EOF\n").as_bytes())?;
        self.offsets.push(0);
        self.volumes += 1;
        Ok(())
    }

    fn object(&mut self, id: Ref, write: impl FnOnce(&mut Chunk, Ref)) -> io::Result<()> {
        let mut chunk = Chunk::new();
        write(&mut chunk, id);
        let id = id.get() as usize;
        let earlier = if id < FIRST_VOLUME { 0 } else { self.volumes * OBJECTS_PER_VOLUME };
        self.offsets[id - earlier] = self.written;
        self.put(chunk.as_bytes())
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.written += bytes.len() as u64;
        if self.written > MAX_OFFSET { Err(too_large()) } else { self.out.write_all(bytes) }
    }
}

/// Lines of a cross-reference table.
fn entries(offsets: &[u64]) -> String {
    offsets.iter().map(|offset| format!("{offset:010} 00000 n \n")).collect()
}

fn fonts() -> impl Iterator<Item = (Ref, Font)> {
    (FIRST_FONT..).map(Ref::new).zip(Font::ALL)
}

fn volume(index: usize) -> Ref {
    Ref::new((FIRST_VOLUME + index * OBJECTS_PER_VOLUME) as i32)
}

fn page_objects(index: usize) -> [Ref; OBJECTS_PER_PAGE] {
    let node = volume(index / PAGES_PER_VOLUME).get() as usize;
    let first = node + 1 + index % PAGES_PER_VOLUME * OBJECTS_PER_PAGE;
    std::array::from_fn(|part| Ref::new((first + part) as i32))
}

fn too_large() -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, "a PDF holds at most 10 GB, and 2 GB in a page")
}
