//! A machine's code and code page, which several layers must agree on.

use super::Profile;
use crate::bsc::Code;
use crate::ds3270::Encoding;
use crate::termtables::{ASCII, CP037, CodePage, GRAPHIC_ESCAPE};

/// Why a machine cannot work in a code page.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CodePageError {
    /// It is the graphic-escape set.
    #[error("page 310 has only the characters of the GE order")]
    GraphicEscape,
    /// The machine with this name works in ASCII.
    #[error("the page is EBCDIC, but the {0} works in ASCII")]
    WorksInAscii(&'static str),
    /// The machine with this name works in EBCDIC.
    #[error("the page is ASCII, but the {0} works in EBCDIC")]
    WorksInEbcdic(&'static str),
}

impl Profile {
    /// Puts the BSC line, the BIND and the data stream in one code. A change of code also chooses
    /// ASCII or page 037, and ASCII has no extended orders.
    pub fn set_encoding(&mut self, encoding: Encoding) {
        if core::mem::replace(&mut self.data_stream.encoding, encoding) == encoding {
            return;
        }
        let ascii = encoding == Encoding::Ascii;
        self.sna.ascii = ascii;
        self.data_stream.extended &= !ascii;
        self.data_stream.graphic_escape &= !ascii;
        if let Some(station) = &mut self.bsc {
            station.format.code = if ascii { Code::Ascii } else { Code::Ebcdic };
        }
        self.use_page(if ascii { &ASCII } else { &CP037 });
    }

    /// Sets [`code_page`](Self::code_page), and what a query reply says of it. A page with
    /// double-byte text makes the devices double-byte ones.
    pub fn set_code_page(&mut self, page: &'static CodePage) -> Result<(), CodePageError> {
        match (*page == ASCII, self.data_stream.encoding == Encoding::Ascii) {
            _ if *page == GRAPHIC_ESCAPE => return Err(CodePageError::GraphicEscape),
            (false, true) => return Err(CodePageError::WorksInAscii(self.name)),
            (true, false) => return Err(CodePageError::WorksInEbcdic(self.name)),
            _ => self.use_page(page),
        }
        Ok(())
    }

    /// The characters of printed lines. Printouts are SCS, so an ASCII machine's are code page 037.
    pub fn print_code_page(&self) -> &'static CodePage {
        if self.data_stream.encoding == Encoding::Ascii { &CP037 } else { self.code_page }
    }

    fn use_page(&mut self, page: &'static CodePage) {
        self.code_page = page;
        self.data_stream.code_page = page.ids();
        self.data_stream.double_byte = page.double_byte().map(|half| half.ids());
        // A translate table would hide the page from full-screen terminals.
        if self.conversion.translate_to_terminal.take().is_some() {
            // Only the last code is a control in every page.
            self.define_codes(|code| code != u8::MAX);
        }
        self.conversion.translate_to_host = None;
    }
}
