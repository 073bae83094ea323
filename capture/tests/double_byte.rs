//! Double-byte text in a capture's screens, listing and printouts.

use bluewire_capture::termtables::{CP933, CP939, CodePage};
use bluewire_capture::{Capture, Item, Layer, Options, Screen, ScreenFormat};

/// "A", 国内 between SO and SI, and "B".
const MIXED: &str = "F5 C3 C1 0E 458F 458E 0F C2";

fn open(hex: &str, layer: Layer, page: Option<&'static CodePage>) -> Capture {
    let mut options = Options::default();
    options.layer = Some(layer);
    options.code_page = page;
    Capture::from_reader(std::io::Cursor::new(hex.to_owned()), options).unwrap()
}

fn last_screen(hex: &str) -> Screen {
    open(hex, Layer::Ds3270, Some(&CP939)).screens().last().unwrap().unwrap()
}

fn row(screen: &Screen, index: usize) -> String {
    screen.rows().nth(index).unwrap().trim_end().to_owned()
}

fn listed_text(hex: &str, layer: Layer) -> Vec<String> {
    let frames = open(hex, layer, Some(&CP939)).frames().map(Result::unwrap);
    let text = |item: &Item| if let Item::Text(text) = item { Some(text.clone()) } else { None };
    frames.flat_map(|frame| frame.items().iter().filter_map(text).collect::<Vec<_>>()).collect()
}

#[test]
fn each_form_of_a_screen_gives_a_character_two_columns() {
    let screen = last_screen("F5 C3 1D60 C1 0E 458F 4161 0F C2 11 004E 0E 458E 0F C3");
    // The Greek letter is narrow in Unicode, and the last ideograph overhangs its row.
    assert_eq!(row(&screen, 0), format!(" A 国Α  B{}内", " ".repeat(70)));
    assert_eq!(row(&screen, 1), "  C");
    assert!(screen.fields().next().unwrap().1.starts_with("A 国Α B"));
    assert!(screen.render(ScreenFormat::Ansi).contains("A 国Α  B"));
    assert!(screen.render(ScreenFormat::Json).contains("\" A 国Α  B"));
    let boxes = r#"<span class="wide">国</span><span class="wide">Α</span> B"#;
    assert!(screen.render(ScreenFormat::Html).contains(boxes));
}

#[test]
fn hidden_double_byte_text_stays_hidden() {
    let form = "F5 C3 29 02 C04C FE01 13 11 0010 1D60\n> 7D 40C5 11 40C1 0E 458F 0F";
    let shown = format!("{form}\nF1 C3 11 0000 1D40");
    assert_eq!([row(&last_screen(form), 0), row(&last_screen(&shown), 0)], ["", " ****"]);
    assert_eq!(row(&last_screen("F5 C3 29 02 C04C 43F8 458F 1D60 C1"), 0), "    A");
    assert!(listed_text(form, Layer::Ds3270).is_empty());
}

#[test]
fn the_listing_follows_shifts_fields_and_attributes() {
    assert_eq!(listed_text(MIXED, Layer::Ds3270), ["A", "国内", "B"]);
    let field = "F5 C3 29 01 43F8 458F 1D40 C1 28 43F8 458E 28 0000 C2";
    assert_eq!(listed_text(field, Layer::Ds3270), ["国", "A", "内", "B"]);
    // Only the screen says what an address leads into.
    let later = format!("{MIXED}\nF1 C3 11 0004 458F");
    assert_eq!(listed_text(&later, Layer::Ds3270).last().unwrap(), "国");
    assert_eq!(listed_text("C1 0E 458F 45\n8E 0F C2", Layer::Scs), ["A", "国", "内", "B"]);
}

#[test]
fn with_no_such_page_it_is_never_latin_and_a_note_names_the_flag() {
    let is_one_hint = |notes: &[String]| notes.len() == 1 && notes[0].contains("--codepage 939");
    let twice = format!("{MIXED}\n{MIXED} C3").replace("F5 C3", "F5 C8");

    let mut screens = open(&twice, Layer::Ds3270, None).screens();
    assert_eq!(row(&screens.by_ref().last().unwrap().unwrap(), 0), "A ���� BC");
    assert!(is_one_hint(screens.notes()));

    let mut lines = open(&twice, Layer::Ds3270, None).printed_lines();
    assert_eq!(lines.by_ref().last().unwrap().unwrap().text(), "A ���� BC");
    assert!(is_one_hint(lines.notes()));

    let mut frames = open(&twice, Layer::Ds3270, None).frames();
    assert!(frames.by_ref().last().unwrap().unwrap().to_string().contains("SO \"��\" SI"));
    assert!(is_one_hint(frames.notes()));
}

#[test]
#[ignore = "needs BLUEWIRE_CORPUS"]
fn the_traces_show_what_their_commentary_says() {
    for (name, page) in [("korean", &CP933), ("dbcs-wrap", &CP939)] {
        let path = format!("{}/dbcs/{name}.trc", std::env::var("BLUEWIRE_CORPUS").unwrap());
        let commentary = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        let commentary = commentary.replace(" ...\n... ", "");
        let echo = commentary.split("'No such service: ' SO '").nth(1).unwrap();
        let expected = format!("No such service:  {}", echo.split('\'').next().unwrap());
        let mut options = Options::default();
        options.code_page = Some(page);
        let mut screens = Capture::open(&path, options).unwrap().screens().map(Result::unwrap);
        assert!(
            screens.any(|screen| screen.rows().any(|row| row.trim_end() == expected)),
            "{name}"
        );
    }
}
