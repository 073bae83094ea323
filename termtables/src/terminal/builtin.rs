//! The terminals that the 3708 lists, and xterm.
//!
//! IDs, flags, classes, introducers and extended keys are from the 3708 Description, chapter 4; control
//! sequences and other keys are those that terminfo records.

use alloc::vec::Vec;
use core::time::Duration;

use super::keymap::{DEL, KeyMap, extended_sequences, tilde_key};
use super::{Controls, Terminal};
use crate::wire::table::{ESCAPE_KEYS, EXTENDED, EXTENDED_KEYS};
use crate::{Control, Control::*, CursorClass, Key, TableFlags, TerminalTable};

type Bytes = &'static [u8];

/// Keys that differ in one character.
struct Row {
    before: Bytes,
    codes: Bytes,
    after: Bytes,
    keys: Keys,
}

enum Keys {
    /// PF keys, counting from this one.
    Pf(u8),
    Listed(&'static [Key]),
}

const fn pf(before: Bytes, codes: Bytes, after: Bytes, first: u8) -> Row {
    Row { before, codes, after, keys: Keys::Pf(first) }
}

const fn row(before: Bytes, codes: Bytes, keys: &'static [Key]) -> Row {
    Row { before, codes, after: b"", keys: Keys::Listed(keys) }
}

const fn arrows(before: Bytes, codes: Bytes) -> Row {
    row(before, codes, &[Key::Up, Key::Down, Key::Left, Key::Right, Key::Home])
}

/// A numeric keypad in application mode: 1 to 9, 0, minus and comma.
const fn keypad(before: Bytes) -> Row {
    pf(before, b"qrstuvwxypml", b"", 1)
}

#[derive(Clone, Copy)]
struct Model {
    name: &'static str,
    id: u8,
    flags: TableFlags,
    /// The manual does not have it scroll, but terminfo says that it would as it is delivered, so
    /// its last cell is left empty all the same.
    spares_last_cell: bool,
    class: CursorClass,
    /// The alternate and the intermediate character.
    introducers: [u8; 2],
    address: Bytes,
    clear: Bytes,
    erase: Bytes,
    /// Up, down, left and right.
    moves: [Bytes; 4],
    /// On and off.
    highlight: [Bytes; 2],
    more: &'static [(Control, Bytes)],
    keys: &'static [Row],
    /// The function numbers of the extended keys.
    extended: Bytes,
}

const SCROLLS: TableFlags = TableFlags::SCROLLS;
const ANSI_EXTENDED: TableFlags = TableFlags::ANSI.union(TableFlags::EXTENDED_KEYS);
const PLAIN: [Bytes; 2] = [b"", b""];
const ENTER: &[Key] = &[Key::Enter];
const EDITING: &[Key] = &[Key::Insert, Key::Delete, Key::EraseEof, Key::Backtab];

const VT52: Model = Model {
    name: "vt52",
    id: 0x04,
    flags: TableFlags::empty(),
    spares_last_cell: false,
    class: CursorClass::RowColumnOffset,
    introducers: [0, b'?'],
    address: b"\x1BY",
    clear: b"\x1BH\x1BJ",
    erase: b"\x1BK",
    moves: [b"\x1BA", b"\x1BB", b"\x1BD", b"\x1BC"],
    highlight: PLAIN,
    more: &[],
    keys: &[pf(b"\x1B", b"PQR", b"", 1), keypad(b"\x1B?"), row(b"\x1B?", b"M", ENTER)],
    extended: b"",
};

const IBM3161: Model = Model {
    name: "ibm3161",
    id: 0x02,
    flags: TableFlags::EXTENDED_KEYS,
    spares_last_cell: true,
    introducers: [0, b'!'],
    erase: b"\x1BI",
    highlight: [b"\x1B4H", b"\x1B4@"],
    more: &[(StartPrinter, b"\x10\x12"), (StopPrinter, b"\x10\x14")],
    keys: &[
        pf(b"\x1B!", b"abcdefghijkl", b"\r", 13),
        pf(b"\x1B", b"abcdefghijkl", b"\r", 1),
        row(b"\x1B", b"QI2", &[Key::Delete, Key::EraseEof, Key::Backtab]),
        Row { after: b"\r", ..row(b"\x1B", b"L", &[Key::Clear]) },
        Row { after: b" \x08", ..row(b"\x1B", b"P", &[Key::Insert]) },
    ],
    ..VT52
};

const IBM3162: Model = Model { name: "ibm3162", highlight: [b"\x1B4(a", b"\x1B4@"], ..IBM3161 };

const VT100: Model = Model {
    name: "vt100",
    id: 0x05,
    flags: TableFlags::ANSI,
    spares_last_cell: false,
    class: CursorClass::Ansi,
    introducers: [0, b'O'],
    address: b"\x1B[H",
    // The cursor is sent home first.
    clear: b"\x1B[J",
    erase: b"\x1B[K",
    moves: [b"\x1B[A", b"\x1B[B", b"\x08", b"\x1B[C"],
    highlight: [b"\x1B[1m", b"\x1B[m"],
    more: &[],
    keys: &[pf(b"\x1BO", b"PQRS", b"", 1), keypad(b"\x1BO"), row(b"\x1BO", b"M", ENTER)],
    extended: b"",
};

const VT220: Model = Model {
    name: "vt220",
    id: 0x21,
    flags: ANSI_EXTENDED,
    more: &[(StartPrinter, b"\x1B[5i"), (StopPrinter, b"\x1B[4i")],
    extended: b"\x0C\x0D\x0E\x0F\x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1A\x27\x2F\x28\x37\x1C",
    ..VT100
};

const TELETYPE: Model = Model {
    name: "att5410",
    id: 0x0E,
    spares_last_cell: true,
    introducers: [0, 0],
    highlight: [b"\x1B[7m", b"\x1B[m"],
    keys: &[pf(b"\x1BO", b"PQRSTUVW", b"", 1)],
    ..VT100
};

const ADM3A: Model = Model {
    name: "adm3a",
    id: 0x08,
    spares_last_cell: true,
    introducers: [0, 0],
    address: b"\x1B=",
    clear: b"\x1A",
    erase: b"",
    moves: [b"\x0B", b"\n", b"\x08", b"\x0C"],
    keys: &[arrows(b"", b"\x0B\n\x08\x0C\x1E")],
    ..VT52
};

const TELEVIDEO_PF: Row = pf(b"\x01", b"@ABCDEFGHIJ", b"\r", 1);
const TVI910: Model = Model {
    name: "tvi910",
    id: 0x06,
    spares_last_cell: false,
    erase: b"\x1BT",
    keys: &[arrows(b"", b"\x0B\n\x08\x0C\x1E"), TELEVIDEO_PF],
    ..ADM3A
};

const TVI950: Model = Model {
    name: "tvi950",
    id: 0x07,
    flags: TableFlags::STATUS_LINE.union(SCROLLS),
    introducers: [0x01, 0],
    clear: b"\x1B*",
    erase: b"\x1Bt",
    more: &[
        (StatusOn, b"\x1Bg\x1Bf"),
        (StatusOff, b"\r"),
        (StartPrinter, b"\x1B`"),
        (StopPrinter, b"\x1Ba"),
    ],
    keys: &[
        arrows(b"", b"\x0B\x16\x08\x0C\x1E"),
        row(b"\x1B", b"QWtI", EDITING),
        TELEVIDEO_PF,
        // The initialisation gives F1 this code.
        pf(b"\x01", b"K", b"\r", 1),
    ],
    ..TVI910
};

const ESPRIT: Model = Model {
    name: "esprit",
    id: 0x0B,
    flags: SCROLLS,
    class: CursorClass::ColumnRow,
    address: b"\x1B\x11",
    clear: b"\x1B\x1C",
    erase: b"\x1B\x0F",
    moves: [b"\x1B\x0C", b"\x1B\x0B", b"\x08", b"\x10"],
    highlight: [b"\x1B\x1F", b"\x1B\x19"],
    keys: &[
        row(b"\x1B", b"\x0C\x0B\x12", &[Key::Up, Key::Down, Key::Home]),
        row(b"", b"\x10", &[Key::Right]),
        pf(b"\x02", b"123456789", b"\n", 1),
    ],
    ..VT52
};

static MODELS: [Model; 24] = [
    Model {
        name: "ibm3101",
        id: 0x01,
        flags: TableFlags::empty(),
        introducers: [0, 0],
        clear: b"\x1BL",
        moves: [b"\x1BA", b"\n", b"\x08", b"\x1BC"],
        highlight: PLAIN,
        more: &[],
        keys: &[pf(b"\x1B", b"abcdefgh", b"\r", 1), row(b"\x1B", b"U", &[Key::Echo])],
        ..IBM3161
    },
    Model { name: "ibm3151", id: 0x25, ..IBM3162 },
    IBM3161,
    IBM3162,
    Model { name: "ibm3163", ..IBM3161 },
    Model {
        name: "ibm3164",
        id: 0x03,
        more: &[
            (Color1, b"\x1B4 \"@"),
            (Color2, b"\x1B4 $@"),
            (Color3, b"\x1B4 !@"),
            (Color4, b"\x1B4 '@"),
            (StartPrinter, b"\x10\x12"),
            (StopPrinter, b"\x10\x14"),
        ],
        ..IBM3161
    },
    VT52,
    VT100,
    VT220,
    Model {
        name: "falco500",
        id: 0x22,
        flags: ANSI_EXTENDED.union(TableFlags::STATUS_LINE),
        introducers: [0, 0],
        // The manual's descriptions, PF1 to PF16: its function numbers repeat the VT220's.
        extended:
            b"\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0A\x0B\x0C\x0D\x0E\x0F\x27\x28\x37\x1C",
        ..VT220
    },
    TVI910,
    Model {
        name: "tvi925",
        id: 0,
        clear: b"\x1A",
        erase: b"\x1BT",
        moves: [b"\x0B", b"\x16", b"\x08", b"\x0C"],
        more: &[(StatusOn, b"\x1Bh\x1Bf"), (StatusOff, b"\r\x1Bg")],
        keys: &[arrows(b"", b"\x0B\x16\x08\x0C\x1E"), row(b"\x1B", b"QWT", EDITING), TELEVIDEO_PF],
        ..TVI950
    },
    TVI950,
    Model {
        name: "wy50",
        id: 0x23,
        // An attribute may belong in the last cell ("Color and Highlighting Restrictions").
        flags: TableFlags::FIELD_ATTRIBUTES,
        introducers: [0x01, 0],
        clear: b"\x1B+",
        // Normal and dim.
        highlight: [b"\x1BG0", b"\x1BGp"],
        more: &[(StartPrinter, b"\x18"), (StopPrinter, b"\x14")],
        keys: &[
            arrows(b"", b"\x0B\n\x08\x0C\x1E"),
            row(b"\x1B", b"QWTI", EDITING),
            pf(b"\x01", b"@ABCDEFGHIJKLMNO", b"\r", 1),
        ],
        ..TVI910
    },
    ADM3A,
    Model {
        name: "viewpoint",
        id: 0x09,
        address: b"\x1BY",
        clear: b"\x0C",
        erase: b"\x1BK",
        moves: [b"\x1A", b"\n", b"\x08", b"\x06"],
        highlight: [b"\x0E", b"\x0F"],
        keys: &[arrows(b"", b"\x1A\n\x15\x06\x01")],
        ..ADM3A
    },
    Model {
        name: "hz1500",
        id: 0x0A,
        introducers: [b'~', 0],
        address: b"~\x11",
        clear: b"~\x1C",
        erase: b"~\x0F",
        moves: [b"~\x0C", b"~\x0B", b"\x08", b"\x10"],
        highlight: [b"~\x1F", b"~\x19"],
        keys: &[
            row(b"~", b"\x0C\x12", &[Key::Up, Key::Home]),
            row(b"", b"\n\x10", &[Key::Down, Key::Right]),
        ],
        ..ESPRIT
    },
    ESPRIT,
    Model { name: "esprit2", id: 0x0C, ..ESPRIT },
    Model { name: "displayphone", id: 0x0D, highlight: PLAIN, keys: &[], ..TELETYPE },
    TELETYPE,
    Model {
        name: "att5420",
        id: 0x0F,
        address: b"\x1B[x",
        more: &[(StartPrinter, b"\x1B[?4i"), (StopPrinter, b"\x1B[?9i")],
        keys: &[pf(b"\x1BO", b"cdefghij", b"", 1)],
        ..TELETYPE
    },
    Model {
        name: "hp2621b",
        id: 0x10,
        spares_last_cell: true,
        class: CursorClass::Decimal,
        introducers: [0, 0],
        address: b"\x1B&ayC",
        moves: [b"\x1BA", b"\n", b"\x08", b"\x1BC"],
        keys: &[
            pf(b"\x1B", b"pqrstuvw", b"\r", 1),
            row(b"\x1B", b"hi", &[Key::Home, Key::Backtab]),
        ],
        ..VT52
    },
    Model {
        name: "d210",
        id: 0x11,
        introducers: [0x1E, 0],
        address: b"\x10",
        clear: b"\x0C",
        erase: b"\x0B",
        moves: [b"\x17", b"\x1A", b"\x19", b"\x18"],
        // Dim off and dim on.
        highlight: [b"\x1D", b"\x1C"],
        keys: &[arrows(b"", b"\x17\x1A\x19\x18\x08"), pf(b"\x1E", b"qrstuvwxyz{|}~p", b"", 1)],
        ..ESPRIT
    },
];

impl Model {
    fn find(name: &str) -> Option<&'static Self> {
        MODELS.iter().find(|model| model.name.eq_ignore_ascii_case(name))
    }

    fn own_keys(&self) -> impl Iterator<Item = (Vec<u8>, Key)> {
        self.keys.iter().flat_map(|row| {
            row.codes.iter().enumerate().map(move |(i, &code)| {
                let key = match row.keys {
                    Keys::Pf(first) => Key::Pf(first + i as u8),
                    Keys::Listed(keys) => keys[i],
                };
                ([row.before, &[code], row.after].concat(), key)
            })
        })
    }

    /// The table without its keys.
    fn table(&self) -> Option<TerminalTable> {
        let mut table =
            TerminalTable::new(self.flags, self.class, self.address, self.clear).ok()?;
        table.image[0] = self.id;
        table.set_introducers(self.introducers[0], self.introducers[1]);
        let moves = [Up, Down, Left, Right].into_iter().zip(self.moves);
        let highlight = [HighlightOn, HighlightOff].into_iter().zip(self.highlight);
        let usual = [(EraseLine, self.erase), (Bell, b"\x07")];
        for (control, sequence) in moves.chain(highlight).chain(usual).chain(self.more.to_vec()) {
            table.set_control(control, sequence).ok()?;
        }
        Some(table)
    }

    fn standard_keys(&self) -> KeyMap {
        KeyMap::standard(self.flags.contains(TableFlags::ANSI))
    }
}

impl TerminalTable {
    /// A built-in terminal as a 3708 table, to emit or to change. There is none for xterm.
    pub fn builtin(name: &str) -> Option<Self> {
        let model = Model::find(name)?;
        let mut table = model.table()?;
        let standard = model.standard_keys().bindings.into_iter().map(|b| (b.sequence, b.key));
        for (sequence, key) in standard.chain(model.own_keys()) {
            // The format has no room for some, such as Quit.
            _ = table.set_key(&sequence, key);
        }
        table.image[EXTENDED_KEYS..][..model.extended.len()].copy_from_slice(model.extended);
        for sequence in extended_sequences(model.id) {
            table.image[ESCAPE_KEYS + usize::from(sequence[2])] = EXTENDED;
        }
        Some(table)
    }
}

impl Terminal {
    /// The names that [`builtin`](Self::builtin) knows.
    pub fn builtin_names() -> impl Iterator<Item = &'static str> {
        MODELS.iter().map(|model| model.name).chain(["xterm"])
    }

    /// A built-in terminal, with its own keys over the default map.
    pub fn builtin(name: &str) -> Option<Self> {
        if name.eq_ignore_ascii_case("xterm") {
            return Some(Self::xterm());
        }
        let model = Model::find(name)?;
        let mut keys = model.standard_keys();
        let functions = model.extended.iter().map(|&number| Key::from_function(number));
        for (sequence, key) in model.own_keys().chain(extended_sequences(model.id).zip(functions)) {
            keys.bind(&sequence, key);
        }
        let mut controls = Controls::from(&model.table()?);
        if model.spares_last_cell {
            controls.flags |= SCROLLS;
        }
        controls.standout = matches!(model.id, 0x09 | 0x0E | 0x0F);
        Some(Self { controls, keys })
    }

    /// xterm and its many relatives: UTF-8, 16 host colours, any size, the alternate screen.
    pub fn xterm() -> Self {
        let mut controls = Controls {
            class: Some(CursorClass::Ansi),
            exit: b"\x1B[?1049l".to_vec(),
            ansi_colors: Some(256),
            any_size: true,
            utf8: true,
            ..Controls::default()
        };
        let own: [(Control, Bytes); 7] = [
            (Init, b"\x1B[?1049h"),
            (StartPrinter, b"\x1B[5i"),
            (StopPrinter, b"\x1B[4i"),
            (Address, VT100.address),
            (Clear, VT100.clear),
            (EraseLine, VT100.erase),
            (Bell, b"\x07"),
        ];
        for (control, sequence) in [Up, Down, Left, Right].into_iter().zip(VT100.moves).chain(own) {
            controls.set(control, sequence);
        }
        Self { controls, keys: xterm_keys() }
    }
}

fn xterm_keys() -> KeyMap {
    let mut keys = KeyMap::standard(true);
    // Alt sends ESC and a character at once, so nobody needs to type them apart.
    keys.timeout = Duration::from_millis(100);
    for (code, number) in b"PQRS".iter().zip(1..) {
        keys.bind(&[b"\x1BO", &[*code][..]].concat(), Key::Pf(number));
        keys.bind(&[b"\x1B[1;2", &[*code][..]].concat(), Key::Pf(number + 12));
    }
    for (code, number) in [11, 12, 13, 14, 15, 17, 18, 19, 20, 21, 23, 24].into_iter().zip(1..) {
        keys.bind(&tilde_key(code, b""), Key::Pf(number));
        keys.bind(&tilde_key(code, b";2"), Key::Pf(number + 12));
    }
    let editing = [Key::Home, Key::Insert, Key::Delete, Key::EraseEof, Key::Pf(7), Key::Pf(8)];
    for (code, key) in (1..).zip(editing) {
        keys.bind(&tilde_key(code, b""), key);
    }
    keys.bind(b"\x1B[F", Key::EraseEof);
    keys.bind(b"\x1BOF", Key::EraseEof);
    keys.bind(b"\x1BOM", Key::Enter);
    keys.bind(&[DEL], Key::Backspace);
    keys.bind(b"\x08", Key::Backspace);
    keys
}
