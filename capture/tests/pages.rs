//! Pages with text that is not Latin, and with data for the printer itself.

use bluewire_capture::page::{Document, Omission};
use bluewire_scs::{Options, Printer};
use bluewire_termtables::{CP037, CP939};
use hex_literal::hex;

/// "A", two ideographs between SO and SI, "B".
const JAPANESE: [u8; 9] = hex!("C1 0E 458F 458E 0F C2 15");

/// Prints a job a byte at a time.
fn print(job: &[u8], options: Options, mut document: Document<&mut Vec<u8>>) -> Vec<Omission> {
    let mut printer = Printer::new(options);
    for mut piece in job.chunks(1) {
        while let Some(event) = printer.print(&mut piece) {
            document.write(event.unwrap()).unwrap();
        }
    }
    while let Some(event) = printer.flush() {
        document.write(event).unwrap();
    }
    document.finish().unwrap()
}

#[test]
fn double_byte_text_fills_two_columns_a_character() {
    // A Greek capital is narrow in Unicode, so a blank fills its second column.
    let job = [&JAPANESE[..], &hex!("0E 4161 4040 0F C2 15")].concat();
    let mut out = Vec::new();
    assert_eq!(print(&job, Options::default(), Document::text(&mut out, &CP939)), []);
    assert_eq!(str::from_utf8(&out), Ok("A国内B\nΑ   B\n"));
}

#[test]
fn double_byte_text_with_no_page_is_reported() {
    let mut out = Vec::new();
    let omissions = print(&JAPANESE, Options::default(), Document::text(&mut out, &CP037));
    assert_eq!(
        (str::from_utf8(&out), &omissions[..]),
        (Ok("A����B\n"), &[Omission::DoubleByte][..])
    );
    assert!(omissions[0].to_string().contains("--codepage 939"));
}

fn passed_through(job: &[u8]) -> Vec<u8> {
    let (mut options, mut out) = (Options::default(), Vec::new());
    options.pass_through = true;
    assert_eq!(print(job, options, Document::pass_through(&mut out, &CP037)), []);
    out
}

#[test]
fn escapes_and_transparent_data_keep_their_place() {
    assert_eq!(passed_through(&hex!("27 5093F1D6 C1 15")), b"\x1B&l1OA\n");
    // Blanks before an escape are kept, and a job that ends with a reset gains no line.
    assert_eq!(passed_through(&hex!("C1 40 27 5084C4 C2 15 0C 27 C5")), b"A \x1B&dDB\n\x0C\x1BE");
    assert_eq!(passed_through(&hex!("C1 35 03 1B00FF C2 03 02 0D15 15")), b"A\x1B\0\xFFB\r\x15\n");
    // A carriage return before an escape is not lost.
    assert_eq!(passed_through(&hex!("C1 C2 0D 27 F9 6D 15")), b"AB\r\x1B9_\n");
}

#[test]
fn no_line_ends_inside_an_escape_sequence() {
    let job = [&[0xC1; 130][..], &hex!("27 4DA2"), &[0xF1; 300], &hex!("C8 C2 15")].concat();
    let expected = format!("{}\x1B(s{}HB\n", "A".repeat(130), "1".repeat(300));
    assert_eq!(passed_through(&job), expected.as_bytes());
}

#[cfg(feature = "pdf")]
mod pdf {
    use std::process::Command;

    use bluewire_capture::page::{FontError, Fonts};
    use bluewire_termtables::{CP875, CP1025, CodePage};

    use super::*;

    const DEJAVU: &str = "/usr/share/fonts/truetype/dejavu/DejaVuSansMono.ttf";

    /// Runs one of poppler's programs, which must find nothing wrong with the file.
    fn poppler(program: &str, arguments: &[&str]) -> Vec<u8> {
        let output = Command::new(program).args(arguments).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        output.stdout
    }

    /// The text of a job's PDF, and its list of fonts.
    fn read_back(name: &str, job: &[u8], page: &'static CodePage, fonts: Fonts) -> [String; 2] {
        let mut out = Vec::new();
        let document = Document::pdf_with_fonts(&mut out, page, fonts);
        assert_eq!(print(job, Options::default(), document), []);
        assert!(out.len() < job.len() * 400 + 20_000, "{} bytes are no subset", out.len());
        let path = format!("{}/{name}.pdf", env!("CARGO_TARGET_TMPDIR"));
        std::fs::write(&path, out).unwrap();
        let picture = poppler("pdftoppm", &["-gray", "-r", "50", "-l", "1", &path]);
        assert!(picture[20..].iter().any(|&shade| shade < 0xC0), "nothing is drawn");
        [poppler("pdftotext", &["-l", "1", &path, "-"]), poppler("pdffonts", &[&path])]
            .map(|text| String::from_utf8(text).unwrap().trim().to_owned())
    }

    #[test]
    #[ignore = "needs poppler, fonts-dejavu-core and fonts-wqy-microhei"]
    fn what_courier_lacks_comes_from_the_systems_fonts() {
        let cases = [
            ("greek", CP875.encode("Ελλάδα").unwrap(), &CP875, "Ελλάδα"),
            ("cyrillic", CP1025.encode("Привет, мир").unwrap(), &CP1025, "Привет, мир"),
            ("apl", hex!("08B2 08B3 08BA").to_vec(), &CP037, "⍳⍴∇"),
            ("japanese", JAPANESE[1..7].to_vec(), &CP939, "国内"),
        ];
        for (name, job, page, expected) in cases {
            let [text, fonts] = read_back(name, &job, page, Fonts::system());
            assert_eq!(text, expected);
            // Embedded, a subset, and mapped to Unicode.
            assert!(fonts.contains("yes yes yes"), "{fonts}");
        }
    }

    #[test]
    #[ignore = "needs poppler and fonts-dejavu-core"]
    fn a_font_that_is_given_serves_every_volume_of_a_long_document() {
        let mut fonts = Fonts::empty();
        fonts.add_file(DEJAVU).unwrap();
        let job = [CP1025.encode("мир").unwrap(), vec![0x0C; 4100]].concat();
        let [text, fonts] = read_back("volumes", &job, &CP1025, fonts);
        assert_eq!(text, "мир");
        assert!(fonts.contains("+DejaVuSansMono"), "{fonts}");
    }

    #[test]
    fn what_no_font_has_is_reported() {
        let mut out = Vec::new();
        let document = Document::pdf_with_fonts(&mut out, &CP939, Fonts::empty());
        let omissions = print(&JAPANESE, Options::default(), document);
        assert_eq!(omissions, [Omission::Glyphs { first: '国', count: 2 }]);
    }

    #[test]
    fn a_file_that_is_no_font_is_refused() {
        assert!(matches!(Fonts::empty().add(b"%PDF-1.5".to_vec()), Err(FontError::NotAFont)));
        assert!(matches!(Fonts::empty().add_file("."), Err(FontError::NotAFont)));
    }
}
