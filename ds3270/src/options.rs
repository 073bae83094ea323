//! The rules on which real machines differ.

use crate::{Aid, CodeSet, Command, Encoding, Inbound, ParseError, PrintOrders, UndefinedCodes};

/// The rules on which real machines differ. The default is an IBM 3274 with the extended data stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The code of the data stream and of the buffer's text.
    pub encoding: Encoding,
    /// The optional commands that the device accepts.
    pub commands: Commands,
    /// Whether structured fields and the SFE, SA and MF orders are accepted.
    pub extended: bool,
    /// Whether GE is accepted, and characters of the alternate set can be typed.
    pub graphic_escape: bool,
    /// Refuse all that IBM's 3270 Data Stream Programmer's Reference forbids, with the sense codes of
    /// its appendix A, and lock the keyboard wherever it says. Real hosts break these rules, so it
    /// is for testing them. It turns on [`strict_attributes`](Self::strict_attributes) too.
    pub strict: bool,
    /// Refuse an unknown attribute type or value, and MF away from a field attribute.
    /// Otherwise the value is taken as the default and the rest is ignored.
    pub strict_attributes: bool,
    /// Whether a structured field that the buffer lacks is passed over, as suits a capture, or a
    /// caller that does file transfer itself. Otherwise it is refused.
    pub skip_unknown_fields: bool,
    /// What an address past the end of the screen does.
    pub invalid_address: InvalidAddress,
    /// Whether only the low six bits of each byte of an address count, so that there is no 14-bit form.
    pub six_bit_addresses: bool,
    /// The codes that the machine has, for [`undefined_codes`](Self::undefined_codes).
    pub defined_codes: CodeSet,
    /// What becomes of any other code.
    pub undefined_codes: UndefinedCodes,
    /// Whether a machine that replaces undefined codes does the same to GE and its character, where
    /// it has no [`graphic_escape`](Self::graphic_escape). Otherwise it refuses the order.
    pub graphic_escape_is_undefined: bool,
    /// Whether an ASCII screen shows codes `60` to `7E` as `40` to `5E`, as it has no small letters.
    pub upper_case_screen: bool,
    /// Whether an erasing write with no WCC still erases. Otherwise it does nothing.
    pub erase_without_wcc: bool,
    /// What PT erases.
    pub program_tab: ProgramTab,
    /// Whether `2F` in a write is an order that announces a message, and is not stored.
    pub unsolicited_message_order: bool,
    /// Whether `6D` shows as a blank and underlines the word after it.
    pub underline_order: bool,
    /// How intensified fields look.
    pub emphasis: Emphasis,
    /// The character set and code page numbers that a query reports for the base set.
    pub code_page: (u16, u16),
    /// The same numbers for the double-byte set, if the device has one. Its keyboard and its reads
    /// then follow chapter 12 of the reference. This needs the `double-byte` feature.
    pub double_byte: Option<(u16, u16)>,
    /// The longest file transfer record, if the caller does file transfer. A query reports it, and
    /// the buffer passes over the fields that are for a [`transfer::Terminal`](crate::transfer::Terminal).
    pub file_transfer: Option<u16>,
    /// Whether fields keep their [`Outlining`](crate::Outlining).
    pub field_outlining: bool,
    /// Whether fields keep their [`Validation`](crate::Validation), and the keyboard enforces
    /// mandatory fill and mandatory entry.
    pub field_validation: bool,
    /// Whether fields and characters keep their [`Transparency`](crate::Transparency).
    pub transparency: bool,
    /// The orders of the machine's printers, which a [`strict`](Self::strict) buffer lets pass.
    pub print_orders: PrintOrders,

    /// The optional keys that the keyboard has.
    pub keys: Keys,
    /// The number of PF keys, up to 24.
    pub pf_keys: u8,
    /// The number of PA keys, up to 10.
    pub pa_keys: u8,
    /// What a numeric field takes.
    pub numeric_lock: NumericLock,
    /// Whether a refused key inhibits input until Reset. Otherwise the caller just sounds the alarm.
    pub errors_inhibit: bool,
    /// Whether a write whose WCC does not restore the keyboard locks it.
    pub write_locks_keyboard: bool,
    /// Whether the operator can type once the host has restored the keyboard, although the host has
    /// kept the direction. See [`Turn::HostUntilRestore`](crate::Turn::HostUntilRestore).
    pub restore_allows_typing: bool,
    /// Whether any write lets the operator type in that way, if it found the keyboard unlocked.
    pub write_leaves_keyboard_unlocked: bool,
    /// Whether the Reset key does too.
    pub reset_allows_typing: bool,
    /// Whether a write ends insert mode.
    pub write_ends_insert_mode: bool,
    /// Whether a screen in its alternate size returns to its default size once the host has a test
    /// request.
    pub test_request_resets_size: bool,
    /// Whether Clear leaves the screen in its alternate size.
    pub clear_keeps_size: bool,
    /// Whether Home goes to the first position even if that is protected.
    pub home_to_origin: bool,
    /// Whether Tab and Backtab move by one position on a screen with no input field.
    /// Otherwise they go to the first position.
    pub tab_steps_without_fields: bool,
    /// Whether automatic skip stops at the next field that is not a skip field, even a protected one.
    pub skip_stops_at_protected: bool,
    /// What the Insert key does.
    pub insert_key: InsertKey,
    /// How far inserting shifts text. It never shifts past a null.
    pub insert_reach: Reach,
    /// How far Delete shifts text.
    pub delete_reach: Reach,
    /// Whether Delete also stops at a null, and does nothing on one.
    pub delete_stops_at_null: bool,
    /// How far Erase EOF erases.
    pub erase_eof_reach: Reach,
    /// Whether lines can be inserted and deleted on a formatted screen, below its last attribute.
    pub line_edit_below_fields: bool,
    /// Whether null/blank processing starts on: see [`Key::NullBlank`](crate::Key::NullBlank).
    pub null_blank: bool,
    /// The magnetic stripe reader.
    pub card_reader: CardReader,
    /// How the operator and the SSCP share the screen.
    pub sscp_screen: SscpScreen,
    /// Whether the SSCP-LU screen has the alternate size.
    pub sscp_alternate_size: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self::IBM_3274
    }
}

impl Options {
    pub(crate) const IBM_3274: Self = Self {
        encoding: Encoding::Ebcdic,
        commands: Commands::all(),
        extended: true,
        graphic_escape: true,
        strict: false,
        strict_attributes: false,
        skip_unknown_fields: false,
        invalid_address: InvalidAddress::Reject,
        six_bit_addresses: false,
        defined_codes: CodeSet::BASE,
        undefined_codes: UndefinedCodes::Shown,
        graphic_escape_is_undefined: false,
        upper_case_screen: false,
        erase_without_wcc: false,
        program_tab: ProgramTab::AfterText,
        unsolicited_message_order: false,
        underline_order: false,
        emphasis: Emphasis::Intensify,
        code_page: (697, 37),
        double_byte: None,
        file_transfer: None,
        field_outlining: false,
        field_validation: false,
        transparency: false,
        print_orders: PrintOrders::CR,
        keys: Keys::DUP_FIELD_MARK
            .union(Keys::CURSOR_SELECT)
            .union(Keys::ERASE_EOF)
            .union(Keys::TEST_REQUEST),
        pf_keys: 24,
        pa_keys: 3,
        numeric_lock: NumericLock::Period,
        errors_inhibit: true,
        write_locks_keyboard: false,
        restore_allows_typing: true,
        write_leaves_keyboard_unlocked: false,
        reset_allows_typing: false,
        write_ends_insert_mode: false,
        test_request_resets_size: false,
        clear_keeps_size: false,
        home_to_origin: false,
        tab_steps_without_fields: false,
        skip_stops_at_protected: false,
        insert_key: InsertKey::SetsMode,
        insert_reach: Reach::Field,
        delete_reach: Reach::Row,
        delete_stops_at_null: false,
        erase_eof_reach: Reach::Field,
        line_edit_below_fields: false,
        null_blank: false,
        card_reader: CardReader::Field,
        sscp_screen: SscpScreen::Positions,
        sscp_alternate_size: true,
    };

    /// Whether orders need the checks or the attributes that most devices do without.
    pub(crate) const fn takes_orders_carefully(&self) -> bool {
        self.strict
            || self.field_outlining
            || self.field_validation
            || self.transparency
            || self.double_byte.is_some()
            || self.stand_in().is_some()
    }

    /// Parses a record from a terminal with these rules, which say what follows a card's AID.
    pub fn parse_inbound<'a>(&self, record: &'a [u8]) -> Result<Inbound<'a>, ParseError> {
        match self.card_reader {
            CardReader::Identity => Inbound::parse_with_identity(record, self.encoding),
            _ => Inbound::parse(record, self.encoding),
        }
    }

    pub(crate) fn has_command(&self, command: Command) -> bool {
        let has = |needed| self.commands.contains(needed);
        (command == command.remote() || has(Commands::LOCAL_CODES))
            && match command.remote() {
                Command::WRITE_STRUCTURED_FIELD => self.extended,
                Command::ERASE_WRITE_ALTERNATE => has(Commands::ERASE_WRITE_ALTERNATE),
                Command::READ_BUFFER | Command::READ_MODIFIED => has(Commands::READS),
                Command::READ_MODIFIED_ALL => has(Commands::READS | Commands::READ_MODIFIED_ALL),
                Command::COPY => has(Commands::COPY),
                Command::NO_OPERATION => has(Commands::LOCAL_CODES),
                _ => true,
            }
    }

    pub(crate) fn has_aid_key(&self, aid: Aid) -> bool {
        let numbered = aid.pf_number().is_some_and(|number| number <= self.pf_keys)
            || aid.pa_number().is_some_and(|number| number <= self.pa_keys);
        let present = match aid {
            Aid::ENTER | Aid::CLEAR => true,
            Aid::CLEAR_PARTITION => self.keys.contains(Keys::CLEAR_PARTITION),
            Aid::TEST_REQUEST => self.keys.contains(Keys::TEST_REQUEST),
            Aid::UNSOLICITED_MESSAGE => self.keys.contains(Keys::UNSOLICITED_MESSAGE),
            _ => numbered,
        };
        present && self.encoding.encode(aid.get(), "AID").is_ok()
    }
}

bitflags::bitflags! {
    /// Commands that not every device or link has. All have Write, Erase/Write and
    /// Erase All Unprotected.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Commands: u16 {
        /// Erase/Write Alternate, which gives the screen its alternate size.
        const ERASE_WRITE_ALTERNATE = 1;
        /// The read commands. An LU type 3 has none.
        const READS = 1 << 1;
        /// Read Modified All, given `READS`.
        const READ_MODIFIED_ALL = 1 << 2;
        /// Copy, which belongs to BSC.
        const COPY = 1 << 3;
        /// The channel's codes for the commands, which TN3270 hosts send too, and No Operation.
        const LOCAL_CODES = 1 << 4;
    }
}

bitflags::bitflags! {
    /// Keys that not every keyboard has.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Keys: u16 {
        /// DUP and Field Mark, which type marks for the application: "as before" and "end of item".
        const DUP_FIELD_MARK = 1;
        /// Cursor Select, which does at the cursor what a light pen would.
        const CURSOR_SELECT = 1 << 1;
        /// Erase EOF, which erases from the cursor to the end of its field.
        const ERASE_EOF = 1 << 2;
        /// Test Request, which is SysReq outside SNA.
        const TEST_REQUEST = 1 << 3;
        /// USM, which asks for the message that the host has announced.
        const UNSOLICITED_MESSAGE = 1 << 4;
        /// Insert Line and Delete Line.
        const LINE_EDIT = 1 << 5;
        /// A tab that erases what it passes over.
        const ERASING_TAB = 1 << 6;
        /// Cursor Return, which goes to the start of the row.
        const CURSOR_RETURN = 1 << 7;
        /// The null/blank processing toggle.
        const NULL_BLANK = 1 << 8;
        /// Clear Partition, which is Clear with another AID and no change of size.
        const CLEAR_PARTITION = 1 << 9;
    }
}

/// What an address past the end of the screen does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InvalidAddress {
    /// The write ends with an error.
    Reject,
    /// The address is taken modulo the screen's size.
    Wrap,
}

/// What the PT order erases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProgramTab {
    /// After text, the rest of the field.
    AfterText,
    /// The same, and the rest of an unformatted screen whatever came before.
    AlsoUnformatted,
    /// After text, the rest of the field if that is unprotected.
    SparesProtected,
}

/// How intensified fields look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emphasis {
    /// They are brighter than other fields.
    Intensify,
    /// They blink, as on a terminal with one brightness.
    Blink,
    /// Bright, unless one of them has the attribute's reserved bit `02` set: then all blink.
    ByAttribute,
    /// Like any other field.
    None,
}

/// What a numeric field takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NumericLock {
    /// Any character: the attribute is not enforced.
    Off,
    /// Digits, minus, DUP and the period.
    Period,
    /// Digits, minus, DUP and the comma.
    Comma,
    /// Anything but `a` to `z`, and those too in a field that begins with a blank.
    NoSmallLetters,
}

/// What the Insert key does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InsertKey {
    /// Starts insert mode, which Reset or an AID ends.
    SetsMode,
    /// Starts or ends insert mode.
    TogglesMode,
    /// Opens one empty position at the cursor. There is no mode.
    OpensGap,
}

/// How far an editing key acts. On an unformatted screen the field ends at the last position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reach {
    /// To the end of the field.
    Field,
    /// To the end of the field or of the cursor's row, whichever is first.
    Row,
}

/// The kind of magnetic stripe reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CardReader {
    /// There is none.
    None,
    /// The card becomes a protected, non-display field at the cursor.
    Field,
    /// The card stays in the reader and the buffer is untouched. Inserting it sends AID `E6` and
    /// its code; removing it sends the AID alone.
    Identity,
    /// As `Identity`, with the AIDs of Enter and Clear, for IMS.
    IdentityAsEnter,
}

/// How the operator and the SSCP share the screen. Input starts where the host left the cursor,
/// and is sent without nulls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SscpScreen {
    /// Enter sends the next 256 positions.
    Positions,
    /// Enter sends the next 256 characters, however far apart.
    Characters,
    /// Enter sends up to the cursor.
    ToCursor,
    /// The screen scrolls, each message starts a line, and Enter sends one line. Only characters,
    /// Left and Erase EOF, which erases the whole line, edit it.
    Lines,
}
