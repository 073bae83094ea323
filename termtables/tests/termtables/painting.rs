//! The painter, judged by what emulated terminals show.

use bluewire_termtables::{Cell, CellFlags, CellFlags as F, Color, Painter, StatusLine, Terminal};
use fastrand::Rng;

use crate::{builtin, contains, painted, write};

/// Writes a field of random place, length, look and text.
fn scribble(rng: &mut Rng, cells: &mut [Cell], alphabet: &[char]) {
    let start = if rng.u8(..8) == 0 { cells.len() - 3 } else { rng.usize(..cells.len()) };
    let length = if rng.u8(..12) == 0 { 1500 } else { rng.usize(1..90) };
    let flags = F::from_bits_truncate(rng.u8(..0x20) & rng.u8(..));
    let (foreground, erase) = (Color::from_code(rng.u8(0xE8..)), rng.u8(..3) == 0);
    for cell in cells[start..].iter_mut().take(length) {
        let text =
            Cell::new(*rng.choice(alphabet).unwrap(), flags).colored(foreground, Color::Default);
        *cell = if erase { Cell::BLANK } else { text };
    }
    cells[start] = Cell::new('*', flags | F::ATTRIBUTE);
}

fn shown_as(cell: &Cell) -> char {
    if cell.flags.contains(F::ATTRIBUTE) { ' ' } else { cell.character }
}

fn emulator(rows: u16, columns: u16) -> vt100::Parser {
    vt100::Parser::new(rows.try_into().unwrap(), columns.try_into().unwrap(), 0)
}

fn row(vt: &vt100::Parser, row: usize) -> String {
    vt.screen().rows(0, 200).nth(row).unwrap().trim_end().to_owned()
}

#[test]
fn a_vt_emulator_reproduces_generated_screens() {
    let mut rng = Rng::with_seed(3708);
    for (name, rows, columns, alphabet) in [
        ("xterm", 24, 80, "abc  é┌─€"),
        ("xterm", 27, 132, "xyz  "),
        ("xterm", 12, 40, "x "),
        ("vt100", 24, 80, "abc  ~["),
    ] {
        let alphabet: Vec<char> = alphabet.chars().collect();
        let mut painter = Painter::new(&builtin(name));
        painter.resize(rows, columns).unwrap();
        let mut vt = emulator(rows, columns);
        for _ in 0..80 {
            (0..rng.u8(..4)).for_each(|_| scribble(&mut rng, painter.cells_mut(), &alphabet));
            let cursor = (rng.u16(..rows), rng.u16(..columns));
            painter.set_cursor(cursor.0, cursor.1);
            vt.process(&painted(&mut painter));
            assert_eq!(vt.screen().cursor_position(), cursor);
            for (cell, i) in painter.cells_mut().iter().zip(0..) {
                let seen = vt.screen().cell(i / columns, i % columns).unwrap();
                assert_eq!(
                    seen.contents().chars().next().unwrap_or(' '),
                    shown_as(cell),
                    "{name} {i}"
                );
                let has = |flag| name == "xterm" && cell.flags & (flag | F::ATTRIBUTE) == flag;
                assert_eq!(
                    (seen.inverse(), seen.underline()),
                    (has(F::REVERSE), has(F::UNDERLINE))
                );
                if shown_as(cell) != ' ' {
                    assert_eq!(seen.bold(), cell.flags.contains(F::INTENSIFIED));
                }
            }
            assert_eq!(painted(&mut painter), b"");
        }
    }
}

/// The ADM-3A's commands and the WY-50's, on a screen that wraps.
struct Wyse {
    /// An attribute is its code with the top bit set.
    cells: [u8; 1920],
    at: usize,
    screen_attribute: u8,
    /// The last position leads to a scroll, and not to the first. A 3708 needs a WY-50 set not to.
    scrolls: bool,
}

impl Wyse {
    fn process(&mut self, bytes: &[u8]) {
        let mut bytes = bytes.iter().copied();
        while let Some(byte) = bytes.next() {
            let mut next = || bytes.next().unwrap();
            match (byte, if byte == 0x1B { next() } else { 0 }) {
                (_, b'=') => self.at = usize::from(next() - 32) * 80 + usize::from(next() - 32),
                (_, b'T') => self.cells[self.at..(self.at / 80 + 1) * 80].fill(b' '),
                (_, b'+') | (0x1A, _) => (self.cells, self.at) = ([b' '; 1920], 0),
                (_, b'G') => self.put(next() | 0x80),
                (_, b'A') => self.screen_attribute = (next(), next()).1,
                (0x0B, _) => self.at -= 80,
                (0x0A, _) => self.at += 80,
                (0x08, _) => self.at -= 1,
                (0x0C, _) => self.at += 1,
                (0x14, _) => {}
                (b' '..=b'~', _) => self.put(byte),
                other => panic!("unknown command {other:02X?}"),
            }
            assert!(self.at < 1920 || !self.scrolls, "the screen scrolled");
            self.at %= 1920;
        }
    }

    fn put(&mut self, byte: u8) {
        self.cells[self.at] = byte;
        self.at += 1;
    }
}

#[test]
fn terminals_that_scroll_or_spend_a_position_on_attributes() {
    let mut rng = Rng::with_seed(50);
    for name in ["adm3a", "wy50"] {
        let mut painter = Painter::new(&builtin(name));
        let scrolls = name == "adm3a";
        let mut wyse = Wyse { cells: [b'?'; 1920], at: 77, screen_attribute: 0, scrolls };
        let code = |cell: &Cell| if cell.flags.contains(F::INTENSIFIED) { b'0' } else { b'p' };
        let is_attribute = |cell: &Cell| name == "wy50" && cell.flags.contains(F::ATTRIBUTE);
        for _ in 0..150 {
            scribble(&mut rng, painter.cells_mut(), &['a', 'b', ' ']);
            let cursor = rng.u16(..1920);
            painter.set_cursor(cursor / 80, cursor % 80);
            wyse.process(&painted(&mut painter));
            assert_eq!(wyse.at, usize::from(cursor));
            let cells = painter.cells_mut();
            for (cell, seen) in cells[..1920 - usize::from(scrolls)].iter().zip(wyse.cells) {
                assert_eq!(
                    seen,
                    if is_attribute(cell) { code(cell) | 0x80 } else { shown_as(cell) as u8 }
                );
            }
            if let Some(last) = cells.iter().rfind(|cell| is_attribute(cell)) {
                assert_eq!(wyse.screen_attribute, code(last));
            }
        }
    }
}

#[test]
fn one_changed_field_costs_under_a_tenth_of_a_repaint() {
    for name in Terminal::builtin_names() {
        let mut painter = Painter::new(&builtin(name));
        for line in 0..12 {
            write(&mut painter, line * 160, "Customer number . . . .", F::PROTECTED);
            write(&mut painter, line * 160 + 30, "0012345678", F::INTENSIFIED);
        }
        let full = painted(&mut painter).len();
        write(&mut painter, 830, "9987654321", F::INTENSIFIED);
        painter.set_cursor(10, 40);
        let change = painted(&mut painter).len();
        assert!(change >= 10 && change * 10 < full, "{name}: {change} of {full}");
    }
}

#[test]
fn text_never_becomes_a_control_sequence() {
    let hostile = "a\x1B[2J\x07\x11\x7F\u{9B}\u{85}\u{202E}\u{301}漢~z";
    for name in Terminal::builtin_names() {
        let paint = |text: &str| {
            let mut painter = Painter::new(&builtin(name));
            write(&mut painter, 0, text, F::empty());
            painter.set_status(text, false);
            painter.toggle_status();
            painted(&mut painter)
        };
        let harmless = if name == "hz1500" { "a [2J     ????z" } else { "a [2J     ???~z" };
        assert_eq!(paint(hostile), paint(harmless), "{name}");
        assert!(name != "hz1500" || !contains(&paint(hostile), b"~z"));
    }
}

#[test]
fn colours_and_their_toggle() {
    let mut painter = Painter::new(&Terminal::xterm());
    let looks = [F::empty(), F::INTENSIFIED, F::PROTECTED, F::PROTECTED | F::INTENSIFIED];
    for (i, flags) in looks.into_iter().enumerate() {
        write(&mut painter, i, "x", flags);
    }
    painter.cells_mut()[4] = Cell::BLANK.colored(Color::Orange, Color::DeepBlue);
    let mut vt = emulator(24, 80);
    vt.process(&painted(&mut painter));
    use vt100::Color::{Default, Idx};
    let colors =
        |vt: &vt100::Parser| [0, 1, 2, 3, 4].map(|i| vt.screen().cell(0, i).unwrap().fgcolor());
    assert_eq!(colors(&vt), [Idx(10), Idx(9), Idx(12), Default, Idx(208)]);
    assert_eq!(vt.screen().cell(0, 4).unwrap().bgcolor(), Idx(4));
    painter.toggle_color();
    vt.process(&painted(&mut painter));
    assert_eq!(colors(&vt), [Default; 5]);

    let mut painter = Painter::new(&builtin("ibm3164"));
    write(&mut painter, 0, "x", F::INTENSIFIED);
    assert!(contains(&painted(&mut painter), b"\x1B4 $@x"));
    painter.toggle_color();
    assert!(contains(&painted(&mut painter), b"\x1B4Hx"));

    let mut painter = Painter::new(&builtin("vt100"));
    painted(&mut painter);
    painter.toggle_color();
    assert_eq!(painted(&mut painter), b"");
}

#[test]
fn a_status_line_that_shares_the_last_row() {
    let mut painter = Painter::new(&builtin("vt100"));
    let mut vt = emulator(24, 80);
    let mut step = |change: &dyn Fn(&mut Painter)| {
        change(&mut painter);
        let bytes = painted(&mut painter);
        vt.process(&bytes);
        (row(&vt, 23), vt.screen().cursor_position(), bytes.contains(&7))
    };
    assert_eq!(step(&|p| write(p, 1840, "last", F::empty())), ("last".into(), (0, 0), false));
    assert_eq!(step(&|p| p.set_status("X -F", true)), ("last".into(), (23, 79), true));
    assert_eq!(step(&Painter::toggle_status), ("X -F".into(), (0, 0), false));
    assert_eq!(step(&|p| p.set_status("4B", false)), ("4B".into(), (0, 0), false));
    assert_eq!(step(&|p| p.set_cursor(23, 1)), ("last".into(), (23, 1), false));
    assert_eq!(step(&Painter::ring), ("last".into(), (23, 1), true));
}

#[test]
fn status_lines_of_their_own() {
    let mut status = StatusLine::default();
    (status.session, status.condition, status.printer) = ("MYJOB", "X CLOCK", "P 03");
    (status.insert, status.null_blank, status.type_ahead) = (true, true, true);
    let text = status.to_string();
    let columns =
        ["4B", "MYJOB", "X CLOCK", "^", "N/B", "TYP", "P 03"].map(|f| text.find(f).unwrap() + 1);
    assert_eq!((columns, text.len()), ([1, 3, 11, 39, 41, 45, 61], 79));

    let mut painter = Painter::new(&builtin("tvi950"));
    painted(&mut painter);
    painter.set_status(&text, false);
    assert_eq!(painted(&mut painter), format!("\x1Bg\x1Bf{text}\r\x1B=  ").as_bytes());

    let mut painter = Painter::new(&builtin("falco500"));
    painter.set_status("4B", false);
    assert!(contains(&painted(&mut painter), b"\x1B[25;1H\x1B[1m4B"));
}

#[test]
fn a_window_clips_the_screen_or_has_room_for_status() {
    let mut painter = Painter::new(&Terminal::xterm());
    painter.cells_mut().fill(Cell::new('x', F::empty()));
    painter.set_status("ready", false);
    painter.set_cursor(23, 79);
    for (rows, columns, last_row) in [(3, 4, "xxxx"), (25, 100, "ready"), (1, 1, "x")] {
        painter.set_window(rows, columns);
        let mut vt = emulator(rows, columns);
        vt.process(&painted(&mut painter));
        assert_eq!(row(&vt, usize::from(rows) - 1), last_row);
        assert_eq!(vt.screen().cursor_position(), (rows.min(24) - 1, columns.min(80) - 1));
    }
}

#[test]
fn finishing_gives_the_shell_its_screen_back() {
    let mut vt = emulator(24, 80);
    vt.process(b"$ prompt");
    let mut painter = Painter::new(&Terminal::xterm());
    write(&mut painter, 0, "host", F::REVERSE);
    let mut out = painted(&mut painter);
    painter.finish(&mut out);
    vt.process(&out);
    assert_eq!((row(&vt, 0).as_str(), vt.screen().inverse()), ("$ prompt", false));
}

/// Puts text in cells, with two for each character that is not ASCII.
fn put_double_byte(cells: &mut [Cell], text: &str) {
    let halves = text.chars().flat_map(|character| {
        let second = Cell::new(' ', CellFlags::SECOND_HALF);
        [Some(Cell::new(character, CellFlags::empty())), (!character.is_ascii()).then_some(second)]
    });
    cells.iter_mut().zip(halves.flatten()).for_each(|(cell, half)| *cell = half);
}

#[test]
fn double_byte_characters_take_two_columns_whatever_they_replace() {
    let mut painter = Painter::new(&Terminal::builtin("xterm").unwrap());
    let mut terminal = vt100::Parser::new(24.try_into().unwrap(), 80.try_into().unwrap(), 0);
    let mut rng = fastrand::Rng::with_seed(12);
    for _ in 0..300 {
        let len = rng.usize(..30);
        let text: String =
            (0..len).map(|_| rng.choice(['国', '한', 'Ω', 'a', ' ']).unwrap()).collect();
        painter.cells_mut()[..80].fill(Cell::BLANK);
        put_double_byte(painter.cells_mut(), &text);
        let mut line = Vec::new();
        painter.paint(&mut line);
        terminal.process(&line);
        let row = terminal.screen().rows(0, 80).next().unwrap();
        assert_eq!(row.trim_end(), text.replace('Ω', "Ω ").trim_end());
    }
}

#[test]
fn a_double_byte_character_that_cannot_be_shown_still_takes_two_columns() {
    for (name, expected) in [("xterm", ["国a>", "<b"]), ("vt100", ["??a>", "<b"])] {
        let (mut painter, mut line) = (Painter::new(&Terminal::builtin(name).unwrap()), Vec::new());
        put_double_byte(&mut painter.cells_mut()[76..], "国a内b");
        painter.paint(&mut line);
        let mut terminal = vt100::Parser::new(24.try_into().unwrap(), 80.try_into().unwrap(), 0);
        terminal.process(&line);
        let rows: Vec<_> = terminal.screen().rows(0, 80).take(2).collect();
        assert_eq!([rows[0].trim(), rows[1].trim()], expected);
    }
}
