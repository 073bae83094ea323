//! IBM 3708 Network Conversion Unit Description, GA27-3768.

use alloc::vec::Vec;

use super::status::indicators;
use super::{SIZE_CODES, bind_sizes, sense, station};
use crate::ds3270::{CardReader, CodeSet, Inhibit, Keys, NumericLock, Reach, Size, UndefinedCodes};
use crate::scs::{Handling, UndefinedGraphics};
use crate::sna::management::Product;
use crate::sna::{Departures, Name, ScreenSize, ScsPacing, Sense, SessionEnd, Violation};
use crate::termtables::{EnvelopeOptions, PortOptions, TranslateTable};
use crate::{Condition as When, Owner, PrinterKeys, Profile};

const SIZES: [Size; 4] = [Size::MODEL_2, Size::MODEL_3, Size::MODEL_4, Size::MODEL_5];
const BIND_SIZES: [ScreenSize; 4] = bind_sizes(SIZES);

/// Appendix F, figure F-1, which has the CR print order.
const DEFINED_CODES: CodeSet = CodeSet::BASE.with(&[0x0D]);
const COLON: u8 = 0x7A;
const FORM_FEED: u8 = 0x0C;
const NEW_LINE: u8 = 0x15;

/// Chapter 4, "Status Line Format".
const STATUS_LINE: &[(u8, When, &str)] = &[
    (0, When::Always, "4B"),
    (2, When::Owner(Owner::Application), "MYJOB"),
    (2, When::Owner(Owner::Sscp), "SSCP"),
    (10, When::CommunicationCheck, "X CC {nnn}"),
    (10, When::ProgramCheck, "X PC {nnn}"),
    (10, When::Inhibit(Inhibit::COMMUNICATION_CHECK), "X CC"),
    (10, When::Inhibit(Inhibit::PROGRAM_CHECK), "X PC"),
    (10, When::Inhibit(Inhibit::PRINTER_NOT_WORKING), "X PRTNW"),
    (10, When::Inhibit(Inhibit::PRINTER_BUSY), "X PRTBSY"),
    (10, When::Inhibit(Inhibit::UNAUTHORIZED), "X OP X"),
    (10, When::Inhibit(Inhibit::PROTECTED), "X <-OP-> X"),
    (10, When::Inhibit(Inhibit::NUMERIC), "X OP#"),
    (10, When::Inhibit(Inhibit::OVERFLOW), "X OP>"),
    (10, When::Inhibit(Inhibit::NO_FUNCTION), "X -F"),
    (10, When::Inhibit(Inhibit::all()), "X CLOCK"),
    (38, When::Insert, "^"),
    (60, When::Printing, "PRNT"),
    (60, When::PrinterAssigned, "P {}"),
    // "Printer IDs in the Status Line": the ID of a display that may use no printer.
    (60, When::Always, "P 00"),
];

/// Chapter 3, "SNA Sense Codes".
const SENSES: &[(Violation, Option<Sense>)] = &[
    sense(Violation::UnknownLu, 0x0806),
    sense(Violation::ForeignOrigin, 0x800E),
    sense(Violation::SegmentOrder, 0x8007),
    sense(Violation::IncompleteRh, 0x1002),
    sense(Violation::AlreadyBound, 0x0805),
    sense(Violation::OwnedByApplication, 0x082D),
    sense(Violation::SscpDeviceBusy, 0x082D),
    sense(Violation::ContentionBracketRace, 0x080B),
    sense(Violation::RepeatedBid, 0x0813),
    sense(Violation::RepeatedClear, 0x2009),
    sense(Violation::IdleCancel, 0x2002),
    sense(Violation::IdleDactlu, 0x0816),
    sense(Violation::SessionControlFlow, 0x1003),
    sense(Violation::ActivationType, 0x0821),
    (Violation::NoResponse, None),
];

/// A 3708 model 001 that emulates a 3274-61C ("Product Instance ID Vector Support"; the model is
/// that of figure 2-4). The plant of manufacture is left blank.
const PRODUCT: Product<'static> = {
    let mut product = Product::new(Name(b"\xF3\xF7\xF0\xF8"));
    product.model = Name(b"\xF0\xF0\xF1");
    product.emulates = Some((Name(b"\xF3\xF2\xF7\xF4"), Name(b"\xF6\xF1\xC3")));
    product
};

bitflags::bitflags! {
    /// The 3708's nonstandard operations (its Description, chapter 7). Bit 1 is the leftmost, as on
    /// its General Definition screen. Bit 3 concerns only its self-test.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Nonstandard: u32 {
        /// Bit 1: during logon, CR ends a line only if it is a turnaround character.
        const STRICT_LOGON_TURNAROUND = 1 << 31;
        /// Bit 2: type-ahead and null/blank processing start on.
        const TYPE_AHEAD_AND_NULL_BLANK = 1 << 30;
        /// Bit 4: delays are filled with NUL, not DEL.
        const IDLE_NULL = 1 << 28;
        /// Bit 5: a parity or framing error is a NUL, and does not lock the keyboard.
        const ERRORS_AS_NULL = 1 << 27;
        /// Bit 6: Clear keeps the alternate size.
        const CLEAR_KEEPS_SIZE = 1 << 26;
        /// Bit 7: in enveloping, input between the end of a line and the host's write is dropped.
        const DISCARD_UNTIL_WRITE = 1 << 25;
        /// Bit 8: transparent SCS data is translated.
        const TRANSLATE_TRANSPARENT = 1 << 24;
        /// Bit 9: characters are echoed during logon.
        const ECHO_LOGON = 1 << 23;
        /// Bit 10: delays are filled with XON. It overrides bit 4.
        const IDLE_XON = 1 << 22;
        /// Bit 11: XID carries the serial number.
        const SERIAL_IN_XID = 1 << 21;
        /// Bit 12: a formatted printout has its blank lines and obeys NL, CR and EM. It implies bit 13.
        const PRINT_AS_UNFORMATTED = 1 << 20;
        /// Bit 13: no new line comes before a formatted printout.
        const NO_LEADING_NEW_LINE = 1 << 19;
        /// Bit 14: TERM-SELF, where it is chosen, is of type `4C`.
        const TERM_SELF_CLEANUP = 1 << 18;
    }
}

/// How a 3708 is configured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ibm3708Options {
    /// The nonstandard operations.
    pub nonstandard: Nonstandard,
    /// The serial number, in hex digits. Alerts have its last seven and, with
    /// [`Nonstandard::SERIAL_IN_XID`], the XID has its last five.
    pub serial_number: u32,
    /// Whether a terminal that disconnects ends its session with TERM-SELF, and not UNBIND.
    pub term_self: bool,
    /// Whether a form feed follows each local copy.
    pub form_feed_after_copy: bool,
    /// Whether each bracket of an SCS printer begins with a form feed.
    pub form_feed_at_bracket: bool,
    /// Whether the new line that begins each bracket of a printer of LU type 3 is left out.
    pub no_new_line_at_bracket: bool,
}

impl Ibm3708Options {
    fn has(self, bit: Nonstandard) -> bool {
        self.nonstandard.contains(bit)
    }

    /// The options of a port in protocol conversion, and of its printer.
    fn port(self) -> PortOptions {
        let mut port = PortOptions::default();
        let on = self.has(Nonstandard::TYPE_AHEAD_AND_NULL_BLANK);
        (port.type_ahead, port.null_blank) = (on, on);
        port.errors_as_null = self.has(Nonstandard::ERRORS_AS_NULL);
        port.translate_to_terminal = Some(TranslateTable::DEFAULT);
        port.translate_to_host = Some(TranslateTable::DEFAULT);
        port.printer.delays.idle = self.idle();
        port.printer.translate_transparent =
            self.has(Nonstandard::TRANSLATE_TRANSPARENT).then_some(TranslateTable::DEFAULT);
        port
    }

    /// The options of a port in protocol enveloping.
    fn envelope(self) -> EnvelopeOptions {
        let mut envelope = EnvelopeOptions::default();
        envelope.strict_logon_turnaround = self.has(Nonstandard::STRICT_LOGON_TURNAROUND);
        envelope.discard_until_write = self.has(Nonstandard::DISCARD_UNTIL_WRITE);
        envelope.echo_logon = self.has(Nonstandard::ECHO_LOGON);
        envelope.delays.idle = self.idle();
        envelope
    }

    fn idle(self) -> u8 {
        match (self.has(Nonstandard::IDLE_XON), self.has(Nonstandard::IDLE_NULL)) {
            (true, _) => 0x11,
            (false, true) => 0x00,
            (false, false) => 0x7F,
        }
    }
}

fn colons_outside(defined: CodeSet) -> UndefinedGraphics {
    UndefinedGraphics::new(COLON, |code| defined.contains(code))
}

impl Profile {
    /// An IBM 3708 Network Conversion Unit with no nonstandard operations.
    pub fn ibm_3708() -> Self {
        Self::ibm_3708_with(Ibm3708Options::default())
    }

    /// Sets the table that turns the host's codes into ASCII, for every kind of ASCII terminal and
    /// printer. A code to which it gives a character of its own is no longer undefined.
    pub fn set_table_to_terminal(&mut self, table: &TranslateTable) {
        self.define_codes(|code| table.printable(code) != ':');
        self.conversion.translate_to_terminal = Some(table.clone());
        if let Some(transparent) = &mut self.conversion.printer.translate_transparent {
            transparent.clone_from(table);
        }
        if let Some(enveloping) = &mut self.enveloping {
            enveloping.translate_to_terminal = Some(table.clone());
        }
    }

    /// Makes sure that the graphic codes which have a character are not taken for undefined ones.
    pub(super) fn define_codes(&mut self, has_character: impl Fn(u8) -> bool) {
        let codes: Vec<u8> = (0x40..=u8::MAX).filter(|&code| has_character(code)).collect();
        let defined = self.data_stream.defined_codes.with(&codes);
        self.data_stream.defined_codes = defined;
        if let Some(graphics) = &mut self.scs.undefined_graphics {
            *graphics = colons_outside(defined);
        }
    }

    /// Sets the width of the printers: the length of a line where the host gives none, and the most
    /// that it may give (IBM 3708 Description, "Maximum Platen Length").
    pub fn set_platen(&mut self, columns: u8) {
        self.scs.line_length = columns;
        self.scs.max_line_length = columns;
        self.print.line_length = columns;
        self.conversion.printer.platen = columns;
    }

    /// Sets the table that turns what an ASCII terminal types into the host's codes.
    pub fn set_table_to_host(&mut self, table: &TranslateTable) {
        self.conversion.translate_to_host = Some(table.clone());
        if let Some(enveloping) = &mut self.enveloping {
            enveloping.translate_to_host = Some(table.clone());
        }
    }

    /// An IBM 3708 Network Conversion Unit.
    pub fn ibm_3708_with(options: Ibm3708Options) -> Self {
        let mut profile = Self::basic("ibm-3708", &SIZES, indicators(STATUS_LINE));
        // The host takes one of ten ports. Each of the others has a display and its printer, under
        // any of 32 device numbers.
        (profile.max_displays, profile.max_printers) = (9, 9);
        profile.printer_buffer = 1920;
        profile.numbers_checks = true;

        // Chapter 4, "Local Copy Function".
        profile.copy_failure = Sense::from_code(0x082F);
        profile.copy.needs_session = true;
        profile.copy.device_cancel_while_printing = false;
        profile.copy.obeys_host_format = false;
        profile.copy.ends_with_form_feed = options.form_feed_after_copy;

        // Chapter 4, "Printer Input" and "Printer Authorization Matrix Options".
        let printers = &mut profile.printers;
        printers.keys = PrinterKeys::PROGRAM_ACCESS | PrinterKeys::CANCEL;
        if options.form_feed_at_bracket {
            printers.before_scs_bracket = &[FORM_FEED];
        }
        if !options.no_new_line_at_bracket {
            printers.before_buffer_bracket = &[NEW_LINE];
        }

        // Chapter 3.
        let serial = options.has(Nonstandard::SERIAL_IN_XID).then_some(options.serial_number);
        profile.sdlc = Some(station(0x04B, serial.unwrap_or(0)));
        let sna = &mut profile.sna;
        sna.sscp_owns_idle_display = true;
        (sna.strict_primary_protocols, sna.strict_secondary_protocols) = (true, true);
        sna.scs_pacing = ScsPacing::UnlessDefinite;
        (sna.screen_sizes, sna.size_codes) = (&BIND_SIZES, SIZE_CODES);
        (sna.min_send_ru, sna.max_send_ru) = (256, 256);
        (sna.max_bind_ru, sna.max_receive_ru) = (Some(4096), 32_767);
        sna.max_window_bytes = [None; 3];
        (sna.inbound_pacing, sna.isolated_pacing) = (false, true);
        sna.end_on_power_off = Some(match options.term_self {
            false => SessionEnd::Unbind,
            true if options.has(Nonstandard::TERM_SELF_CLEANUP) => SessionEnd::TermSelfCleanup,
            true => SessionEnd::TermSelf,
        });
        sna.printer_returns_direction = false;
        sna.activates_as_powered_off = true;
        sna.local_printer_refuses_actlu = true;
        sna.lustat_always_changes_direction = true;
        // "BIND Check" looks at nothing past byte 24.
        sna.departures |= Departures::IGNORES_CRYPTOGRAPHY;
        sna.senses = SENSES;

        // Chapters 5 and 8.
        (sna.reqms, sna.nmvt) = (true, true);
        profile.management.product = Some(PRODUCT);
        profile.management.serial_number = Some(options.serial_number);
        (profile.conversion, profile.enveloping) = (options.port(), Some(options.envelope()));

        // Chapter 4, "Displays".
        let stream = &mut profile.data_stream;
        stream.keys |= Keys::NULL_BLANK;
        stream.numeric_lock = NumericLock::NoSmallLetters;
        (stream.insert_reach, stream.erase_eof_reach) = (Reach::Row, Reach::Row);
        stream.null_blank = options.has(Nonstandard::TYPE_AHEAD_AND_NULL_BLANK);
        stream.clear_keeps_size = options.has(Nonstandard::CLEAR_KEEPS_SIZE);
        stream.card_reader = CardReader::None;
        stream.sscp_alternate_size = false;

        // Appendix F, figure F-1.
        stream.defined_codes = DEFINED_CODES;
        stream.undefined_codes = UndefinedCodes::Replaced(COLON);
        stream.graphic_escape_is_undefined = true;

        // Chapter 4, "3270 Data Stream (LU type 3)" and "(LU type 1)".
        let print = &mut profile.print;
        let unformatted = options.has(Nonstandard::PRINT_AS_UNFORMATTED);
        (print.full_line_ends_at_once, print.unformatted_null_lines) = (true, true);
        (print.orders_when_formatted, print.formatted_null_lines) = (unformatted, unformatted);
        print.leading_new_line = !unformatted && !options.has(Nonstandard::NO_LEADING_NEW_LINE);
        let scs = &mut profile.scs;
        (scs.max_line_length, scs.max_page_length) = (132, 102);
        (scs.strict_formats, scs.vertical_channels) = (true, false);
        (scs.graphic_escape, scs.set_attribute) = (Handling::Print(0x60), Handling::Print(0x40));
        scs.line_density = Handling::Ignore;
        // What table 4-5 lacks is an undefined code.
        scs.later_controls = Handling::Print(COLON);
        scs.unknown_control = Handling::Print(COLON);
        scs.undefined_graphics = Some(colons_outside(DEFINED_CODES));
        profile
    }
}
