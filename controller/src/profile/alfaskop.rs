//! Datasaab Alfaskop System 41 Reference Manual, IBM 3270 Emulation.

use super::status::indicators;
use super::{SIZE_CODES, bind_sizes};
use crate::ds3270::{
    CardReader, CodeSet, Inhibit, InvalidAddress, Keys, NumericLock, PrintOrders, ProgramTab, Size,
    SscpScreen, UndefinedCodes,
};
use crate::sna::{
    ActivationResponse, Departures, PowerReport, ScreenSize, ScsPacing, SysReqWhileSending,
};
use crate::termtables::{self, CodePage};
use crate::{Condition as When, Notice, Owner, Profile, WithoutWorkingPrinter, bsc, sdlc};

/// Appendix 2 has the orders VT and USM beside the usual codes.
const CODES: CodeSet = CodeSet::BASE.with(&[0x0B, 0x2F]);
/// What is shown, and read back, in place of any other code.
const OVERBAR: u8 = 0x60;
/// Appendix 5 wants a printer's pacing window to fit its buffer, and gives no number. This is half
/// of the processor's memory.
const BUFFER_PRINTER_WINDOW: usize = 32 * 1024;

const SIZES: [Size; 5] = [Size::SMALL, Size::MODEL_1, Size::MODEL_2, Size::MODEL_3, Size::MODEL_4];
const BIND_SIZES: [ScreenSize; 5] = bind_sizes(SIZES);

/// The message line of appendix 4, and then the keyboard's lamps.
const STATUS_LINE: &[(u8, When, &str)] = &[
    (0, When::Always, "*EM*"),
    (5, When::SnaOwner(Owner::Application), "MY JOB"),
    (5, When::SnaOwner(Owner::Sscp), "SYSTEM OPERATOR"),
    (5, When::SnaOwner(Owner::Unowned), "UNOWNED"),
    (5, When::PuActive, "ONLINE"),
    (21, When::CommunicationCheck, "CC {nn}"),
    (21, When::ProgramCheck, "PC {nn}"),
    (27, When::Notice(Notice::BadMatrix), "WRONG PRINTER MATRIX"),
    (27, When::Notice(Notice::NoSuchPrinter), "PU{p} IS NOT IN CONFIG"),
    (27, When::Notice(Notice::NotAPrinter), "PU{p} IS NOT IN CONFIG"),
    (27, When::Notice(Notice::BadPrintId), "WRONG PRINT ID"),
    (27, When::Notice(Notice::SystemReset), "SYSTEM/CP RESET"),
    (27, When::Notice(Notice::SelectiveReset), "SELECTIVE RESET"),
    (27, When::Inhibit(Inhibit::PRINTER_NOT_WORKING), "PRINTER NOT OPERABLE"),
    (27, When::Inhibit(Inhibit::PRINTER_BUSY), "PRINTER IS BUSY"),
    (27, When::Inhibit(Inhibit::UNAUTHORIZED), "OPERATOR UNAUTHORIZED"),
    (27, When::LinkDown, "HOST LINE IS DOWN"),
    (49, When::PrinterAssigned, "PU{}"),
    (54, When::MessageWaiting, "USM"),
    (59, When::Insert, "INSERT MODE"),
    (72, When::Inhibit(Inhibit::all()), "KB LOCK"),
];

/// A national version of the Alfaskop (its Reference Manual, appendix 2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AlfaskopKeyboard {
    /// Code page 037.
    #[default]
    NorthAmerican,
    /// Code page 285.
    English,
    /// Code page 278.
    SwedishFinnish,
    /// Code page 277, with a decimal comma.
    DanishNorwegian,
    /// Code page 273, with a decimal comma.
    AustrianGerman,
    /// Code page 284, with a decimal comma.
    Spanish,
    /// Code page 297, with a decimal comma.
    French,
    /// Code page 274, with a decimal comma.
    Belgian,
}

impl AlfaskopKeyboard {
    fn rules(self) -> (&'static CodePage, NumericLock) {
        match self {
            Self::NorthAmerican => (&termtables::CP037, NumericLock::Period),
            Self::English => (&termtables::CP285, NumericLock::Period),
            Self::SwedishFinnish => (&termtables::CP278, NumericLock::Period),
            Self::DanishNorwegian => (&termtables::CP277, NumericLock::Comma),
            Self::AustrianGerman => (&termtables::CP273, NumericLock::Comma),
            Self::Spanish => (&termtables::CP284, NumericLock::Comma),
            Self::French => (&termtables::CP297, NumericLock::Comma),
            Self::Belgian => (&termtables::CP274, NumericLock::Comma),
        }
    }
}

impl Profile {
    /// A Datasaab Alfaskop System 41 with North American keyboards.
    pub fn alfaskop_41() -> Self {
        Self::alfaskop_41_with(AlfaskopKeyboard::default())
    }

    /// A Datasaab Alfaskop System 41 in a national version.
    pub fn alfaskop_41_with(keyboard: AlfaskopKeyboard) -> Self {
        let mut profile = Self::basic("alfaskop-41", &SIZES, indicators(STATUS_LINE));
        (profile.channel, profile.channel_checks_data) = (true, false);
        profile.printers.buffer_sizes = (Size::MODEL_2, Size::MODEL_4);
        profile.printer_buffer = Size::MODEL_4.cells().into();

        // Appendix 4.
        profile.copy_frees_display = true;
        profile.copy.without_working_printer = WithoutWorkingPrinter::Waits;
        profile.numbers_checks = true;

        // Chapter 5.
        let bsc = profile.bsc.insert(bsc::Options::default());
        bsc.transparency = false;
        bsc.format.checks_at_itb = false;
        bsc.poll_order = bsc::PollOrder::Arrival;
        bsc.wrong_ack_is_nak = true;
        bsc.nak_enquiry_after_text = true;
        bsc.rvi_clears_all_status = true;
        bsc.eot_clears_intervention = true;

        // Chapter 6, and appendices 5 and 6. The station has no XID.
        profile.sdlc.insert(sdlc::Options::default()).discard_too_long = true;
        let sna = &mut profile.sna;
        sna.activation_response = ActivationResponse::Profiles;
        sna.erp_activation = false;
        (sna.screen_sizes, sna.size_codes) = (&BIND_SIZES, SIZE_CODES);
        sna.scs_pacing = ScsPacing::Optional;
        (sna.round_send_ru, sna.fill_segments) = (true, true);
        sna.inbound_pacing = false;
        sna.power_report = PowerReport::Lustat;
        sna.printer_returns_direction = false;
        sna.busy_loses_screen = true;
        sna.sys_req_while_sending = SysReqWhileSending::Cancels;
        sna.departures = Departures::ECHOES_UNUSED_BITS | Departures::IGNORES_CRYPTOGRAPHY;
        sna.max_window_bytes[2] = Some(BUFFER_PRINTER_WINDOW);

        // Chapter 4.
        profile.invalid_address_outside_sna = InvalidAddress::Wrap;
        profile.print.orders = PrintOrders::VT;
        let stream = &mut profile.data_stream;
        stream.erase_without_wcc = true;
        (stream.six_bit_addresses, stream.test_request_resets_size) = (true, true);
        (stream.defined_codes, stream.undefined_codes) = (CODES, UndefinedCodes::Replaced(OVERBAR));
        stream.program_tab = ProgramTab::AlsoUnformatted;
        (stream.unsolicited_message_order, stream.underline_order) = (true, true);

        // Chapter 3.
        (profile.code_page, stream.numeric_lock) = keyboard.rules();
        stream.keys |= Keys::UNSOLICITED_MESSAGE | Keys::LINE_EDIT;
        stream.pa_keys = 10;
        (stream.errors_inhibit, stream.write_locks_keyboard) = (false, true);
        stream.line_edit_below_fields = true;
        stream.card_reader = CardReader::Identity;
        stream.sscp_screen = SscpScreen::ToCursor;
        profile
    }
}
