//! Sequences and their keys: the default map, and the map that a terminal table implies.

use alloc::vec::Vec;
use core::time::Duration;

use crate::Key;
use crate::wire::table::{
    CONTROL_KEYS, ESC, ESCAPE_KEYS, EXTENDED, EXTENDED_KEYS, TRAILER, TableFlags, TerminalTable,
};

/// The longest key sequence.
pub(crate) const MAX_SEQUENCE: usize = 16;
pub(crate) const DEL: u8 = 0x7F;

/// The numbers in `ESC [ n ~` of the extended keys, in table order (3708 Description, table 4-17).
const VT220_KEYS: [u8; 20] =
    [17, 18, 19, 20, 21, 23, 24, 25, 26, 28, 29, 31, 32, 33, 34, 1, 3, 4, 5, 6];
const FALCO_KEYS: [u8; 20] =
    [31, 32, 33, 34, 35, 17, 18, 19, 20, 21, 23, 24, 25, 26, 28, 29, 1, 4, 5, 6];

/// The sequences of the twenty extended keys of the terminal with this ID.
pub(super) fn extended_sequences(id: u8) -> impl Iterator<Item = Vec<u8>> {
    let numbers: &[u8] = match id {
        0x21 => &VT220_KEYS,
        0x22 => &FALCO_KEYS,
        _ => &[],
    };
    numbers.iter().map(|&number| tilde_key(number, b""))
}

/// `ESC [ number modifier ~`.
pub(super) fn tilde_key(number: u8, modifier: &[u8]) -> Vec<u8> {
    let mut sequence = b"\x1B[".to_vec();
    crate::wire::cursor::decimal(number.into(), &mut sequence);
    [&sequence, modifier, b"~"].concat()
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    pub(crate) sequence: Vec<u8>,
    pub(crate) key: Key,
    /// One more character follows, whatever it is.
    pub(crate) trailer: bool,
}

/// Bindings in order of sequence, none the start of another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct KeyMap {
    pub(crate) bindings: Vec<Binding>,
    /// `ESC [` and `ESC O` begin sequences that run to a final byte.
    pub(crate) ansi: bool,
    pub(crate) timeout: Duration,
}

impl KeyMap {
    fn empty(ansi: bool) -> Self {
        // Long enough for a person to type ESC and then a digit.
        Self { bindings: Vec::new(), ansi, timeout: Duration::from_secs(1) }
    }

    /// The map for keys that no source gives.
    pub(super) fn standard(ansi: bool) -> Self {
        use Key::*;
        #[rustfmt::skip]
        const CONTROL: [(u8, Key); 25] = [
            (b'A', Attn), (b'B', Backtab), (b'C', Clear), (b'D', Dup), (b'E', EraseEof),
            (b'F', FieldMark), (b'G', CursorSelect), (b'H', Left), (b'I', Tab), (b'J', NewLine),
            (b'K', Home), (b'L', Refresh), (b'M', Enter), (b'N', NullBlank), (b'O', Insert),
            (b'P', Print), (b'R', Reset), (b'T', TypeAhead), (b'U', EraseInput),
            (b'V', ColorToggle), (b'W', Status), (b'X', DeviceCancel), (b'Y', SysReq),
            (b'\\', Reinitialize), (b']', Quit),
        ];
        #[rustfmt::skip]
        const ESCAPE: [(u8, Key); 15] = [
            (b',', Pa(1)), (b'.', Pa(2)), (b'/', Pa(3)), (b';', Ident),
            (b'<', SuspendDisplay), (b'>', ResumeDisplay), (b'{', SuspendPrinter),
            (b'}', ResumePrinter), (b'A', Up), (b'B', Down), (b'C', Right), (b'D', Left),
            (b'H', Home), (b'|', EnableFileTransfer), (b'~', DisableFileTransfer),
        ];
        let mut map = Self::empty(ansi);
        map.bind(&[DEL], Delete);
        // Many terminals' arrows take control codes, so each also works after ESC.
        for (letter, key) in CONTROL {
            map.bind(&[letter & 0x1F], key);
            map.bind(&[ESC, letter & 0x1F], key);
        }
        let function_keys = b"1234567890-=!@#$%^&*()_+".iter().copied().zip((1..).map(Pf));
        for (code, key) in function_keys.chain(ESCAPE) {
            map.bind(&[ESC, code], key);
        }
        if ansi {
            for (code, key) in ESCAPE.into_iter().filter(|entry| entry.0.is_ascii_uppercase()) {
                map.bind(&[ESC, b'[', code], key);
                map.bind(&[ESC, b'O', code], key);
            }
            map.bind(b"\x1B[Z", Backtab);
        }
        map
    }

    /// Spells out every sequence that the 3708 would accept (3708 Description, "Keytracking").
    pub(super) fn from_table(table: &TerminalTable) -> Self {
        let image = &table.image;
        let mut map = Self::empty(table.flags().contains(TableFlags::ANSI));
        let mut add = |sequence: &[u8], function: u8| {
            let (key, trailer) = (Key::from_function(function & !TRAILER), function & TRAILER != 0);
            if key != Key::Unknown || trailer {
                map.insert(Binding { sequence: sequence.to_vec(), key, trailer });
            }
        };
        add(&[DEL], Key::Delete.function().unwrap_or_default());
        let alternate = Some(image[3]).filter(|&byte| byte != 0);
        let is_lead = |byte| byte == ESC || Some(byte) == alternate;
        for code in (0..0x20).filter(|&code| !is_lead(code)) {
            add(&[code], image[CONTROL_KEYS + usize::from(code)]);
        }
        let shifts = matches!(table.id(), 0x02 | 0x03 | 0x20 | 0x24..=0x26);
        for lead in [ESC].into_iter().chain(alternate) {
            for code in (0..0x80).filter(|&code| !is_lead(code)) {
                let function = image[ESCAPE_KEYS + usize::from(code)];
                if table.skipped().all(|skipped| skipped != code) {
                    add(&[lead, code], function);
                }
                for skipped in table.skipped() {
                    match skipped {
                        // A parameter: acting on it would type the rest of the sequence as text.
                        b'[' if code < 0x40 => {}
                        b'!' if shifts && function & !TRAILER < 12 => {
                            add(&[lead, skipped, code], function + 12);
                        }
                        _ => add(&[lead, skipped, code], function),
                    }
                }
            }
        }
        if table.flags().contains(TableFlags::EXTENDED_KEYS) {
            for (sequence, &function) in extended_sequences(table.id()).zip(&image[EXTENDED_KEYS..])
            {
                if image[ESCAPE_KEYS + usize::from(sequence[2])] == EXTENDED {
                    add(&sequence, function);
                }
            }
        }
        map
    }

    /// Whether a decoder could recognise `sequence`. A lone ESC is kept for Reset.
    pub(super) fn can_bind(sequence: &[u8]) -> bool {
        (1..=MAX_SEQUENCE).contains(&sequence.len()) && sequence != [ESC]
    }

    pub(super) fn bind(&mut self, sequence: &[u8], key: Key) {
        self.insert(Binding { sequence: sequence.to_vec(), key, trailer: false });
    }

    fn insert(&mut self, new: Binding) {
        let sequence = &new.sequence;
        self.bindings.retain(|old| {
            !old.sequence.starts_with(sequence) && !sequence.starts_with(&old.sequence)
        });
        let place = self.bindings.partition_point(|old| old.sequence < *sequence);
        self.bindings.insert(place, new);
    }

    /// The first binding that begins with `start`.
    pub(crate) fn find(&self, start: &[u8]) -> Option<&Binding> {
        let place = self.bindings.partition_point(|binding| *binding.sequence < *start);
        self.bindings.get(place).filter(|binding| binding.sequence.starts_with(start))
    }
}
