//! Attention identifiers (Alfaskop System 41 Reference Manual, chapter 4, table 2).

codes! {
    /// The attention identifier: why a terminal sends a record.
    ///
    /// PA8 is [`Aid::pa(8)`](Aid::pa), as its code is that of `STRUCTURED_FIELD`.
    Aid {
        NONE = 0x60 "no AID",
        NONE_PRINTER = 0xE8 "no AID (printer)",
        STRUCTURED_FIELD = 0x88 "structured fields",
        READ_PARTITION = 0x61 "Read Partition",
        TRIGGER = 0x7F "trigger action",
        TEST_REQUEST = 0xF0 "Test Request",
        ENTER = 0x7D "Enter",
        CLEAR = 0x6D "Clear",
        CLEAR_PARTITION = 0x6A "Clear Partition",
        SELECTOR_PEN = 0x7E "selector pen",
        CARD_READER = 0xE6 "operator ID reader",
        MAGNETIC_READER = 0xE7 "magnetic reader",
        UNSOLICITED_MESSAGE = 0x92 "USM",
        PF1 = 0xF1 "PF1",
        PF2 = 0xF2 "PF2",
        PF3 = 0xF3 "PF3",
        PF4 = 0xF4 "PF4",
        PF5 = 0xF5 "PF5",
        PF6 = 0xF6 "PF6",
        PF7 = 0xF7 "PF7",
        PF8 = 0xF8 "PF8",
        PF9 = 0xF9 "PF9",
        PF10 = 0x7A "PF10",
        PF11 = 0x7B "PF11",
        PF12 = 0x7C "PF12",
        PF13 = 0xC1 "PF13",
        PF14 = 0xC2 "PF14",
        PF15 = 0xC3 "PF15",
        PF16 = 0xC4 "PF16",
        PF17 = 0xC5 "PF17",
        PF18 = 0xC6 "PF18",
        PF19 = 0xC7 "PF19",
        PF20 = 0xC8 "PF20",
        PF21 = 0xC9 "PF21",
        PF22 = 0x4A "PF22",
        PF23 = 0x4B "PF23",
        PF24 = 0x4C "PF24",
        PA1 = 0x6C "PA1",
        PA2 = 0x6E "PA2",
        PA3 = 0x6B "PA3",
        PA4 = 0x84 "PA4",
        PA5 = 0x85 "PA5",
        PA6 = 0x86 "PA6",
        PA7 = 0x87 "PA7",
        PA9 = 0x89 "PA9",
        PA10 = 0x91 "PA10",
    }
}

const PF: &[u8; 24] = b"\
    \xF1\xF2\xF3\xF4\xF5\xF6\xF7\xF8\xF9\x7A\x7B\x7C\
    \xC1\xC2\xC3\xC4\xC5\xC6\xC7\xC8\xC9\x4A\x4B\x4C";
const PA: &[u8; 10] = b"\x6C\x6E\x6B\x84\x85\x86\x87\x88\x89\x91";

impl Aid {
    /// Program function key 1 to 24.
    pub fn pf(number: u8) -> Option<Self> {
        PF.get(usize::from(number.checked_sub(1)?)).copied().map(Self)
    }

    /// Program access key 1 to 10.
    pub fn pa(number: u8) -> Option<Self> {
        PA.get(usize::from(number.checked_sub(1)?)).copied().map(Self)
    }

    /// The number of a program function key.
    pub fn pf_number(self) -> Option<u8> {
        PF.iter().zip(1..).find_map(|(&code, number)| (code == self.0).then_some(number))
    }

    /// The number of a program access key.
    pub fn pa_number(self) -> Option<u8> {
        PA.iter().zip(1..).find_map(|(&code, number)| (code == self.0).then_some(number))
    }

    /// Whether Read Modified sends this AID alone.
    pub(crate) fn is_short_read(self) -> bool {
        matches!(self, Self::CLEAR | Self::CLEAR_PARTITION | Self::UNSOLICITED_MESSAGE)
            || self.pa_number().is_some()
    }
}
