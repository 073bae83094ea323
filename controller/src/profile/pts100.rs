//! Raytheon PTS-100 3274 Remote Emulator.

use super::status::indicators;
use super::{SIZE_CODES, bind_sizes, sense, station};
use crate::ds3270::{CodeSet, Encoding, Inhibit, Size, SscpScreen, UndefinedCodes};
use crate::scs::Handling;
use crate::sna::{
    ActivationResponse, Departures, PowerReport, ScreenSize, Sense, SysReqWhileSending, Violation,
};
use crate::{
    Condition as When, Notice, Owner, PrinterKeys, Profile, ResetDuringCopy, WithoutWorkingPrinter,
};

const CARRIAGE_RETURN: u8 = 0x0D;
const SIZES: [Size; 2] = [Size::MODEL_1, Size::MODEL_2];
const BIND_SIZES: [ScreenSize; 2] = bind_sizes(SIZES);

/// The last line of sections 4.6 and 7.1.2, with words for its symbols, and the lamps of 3.3.
const STATUS_LINE: &[(u8, When, &str)] = &[
    (0, When::Notice(Notice::BadMatrix), "FV{p}"),
    (0, When::Notice(Notice::NoSuchPrinter), "OU{p}"),
    (0, When::Notice(Notice::NotAPrinter), "OU{p}"),
    (0, When::Notice(Notice::PrinterReserved), "VB{}"),
    (0, When::Inhibit(Inhibit::UNAUTHORIZED), "OU{p}"),
    (0, When::Inhibit(Inhibit::PRINTER_NOT_WORKING), "NOT WORKING {}"),
    (0, When::Printing, "PRINTING {p}"),
    (0, When::Inhibit(Inhibit::PRINTER_BUSY), "BUSY {}"),
    (16, When::Owner(Owner::Application), "SYSTEM AVAILABLE"),
    (16, When::Owner(Owner::Sscp), "SYSTEM OPERATOR"),
    (16, When::Owner(Owner::Unowned), "UNOWNED"),
    (16, When::LinkUp, "LINK ACTIVE"),
    (35, When::Inhibit(Inhibit::all()), "INPUT INHIBITED"),
    (53, When::Insert, "INSERT MODE"),
];

/// Bytes 14 to 72 of the record in section 7.2.4. The scan is sure of the offsets of the first two
/// only, and of the values of all.
const EC_LEVELS: [u8; 59] = {
    let mut levels = [0; 59];
    levels[1] = 0x64;
    (levels[53], levels[55]) = (0x10, 0x10);
    levels
};

const SENSES: &[(Violation, Option<Sense>)] = &[sense(Violation::PacingOverrun, 0x0801)];

impl Profile {
    /// A Raytheon PTS-100 3274 Remote Emulator in EBCDIC.
    pub fn pts_100() -> Self {
        let mut profile = Self::basic("pts-100", &SIZES, indicators(STATUS_LINE));
        profile.max_printers = 31;
        profile.printers.keys = PrinterKeys::all();
        profile.printers.buffer_sizes = (Size::MODEL_2, Size::MODEL_2);
        profile.printer_buffer = Size::MODEL_2.cells().into();

        // Sections 4.5 and 4.6.
        profile.copy_frees_display = true;
        let copy = &mut profile.copy;
        (copy.keyboard_waits_for_printer, copy.needs_room) = (true, true);
        copy.without_working_printer = WithoutWorkingPrinter::Refused;
        copy.reset_key = ResetDuringCopy::Ignored;

        // Sections 6 and 7.
        profile.sdlc = Some(station(0x017, 0));
        let sna = &mut profile.sna;
        sna.activation_response = ActivationResponse::Profiles;
        sna.erp_activation = false;
        (sna.screen_sizes, sna.size_codes) = (&BIND_SIZES, SIZE_CODES);
        // Section 5.1.2.3.
        sna.unspecified_size = BIND_SIZES[0];
        sna.inbound_pacing = false;
        sna.power_report = PowerReport::Never;
        sna.reqms = true;
        sna.senses = SENSES;
        sna.sys_req_while_sending = SysReqWhileSending::Refused;
        sna.departures = Departures::NO_ATTN_WHILE_SENDING;
        profile.short_later_segments = true;
        profile.management.counts_sent_frames = false;
        profile.management.ec_levels = Some(&EC_LEVELS);
        profile.data_stream.sscp_screen = SscpScreen::Characters;

        // Section 3.
        let keyboard = &mut profile.keyboard;
        (keyboard.refusals_lock, keyboard.copy_blocks_sys_req) = (true, true);
        keyboard.alarm_near_end_of_screen = true;
        let stream = &mut profile.data_stream;
        stream.skip_stops_at_protected = true;
        (stream.restore_allows_typing, stream.write_leaves_keyboard_unlocked) = (true, true);
        stream.write_ends_insert_mode = true;
        stream.defined_codes = CodeSet::BASE.with(&[CARRIAGE_RETURN]);
        stream.undefined_codes = UndefinedCodes::Blank;
        profile.print.field_mark_as_asterisk = true;
        (profile.print.form_feed_only_first, profile.print.final_new_line) = (true, true);
        let scs = &mut profile.scs;
        (scs.max_line_length, scs.max_page_length) = (132, 127);
        scs.form_feed_needs_page_length = true;
        (scs.graphic_escape, scs.set_attribute) = (Handling::Reject, Handling::Reject);
        (scs.line_density, scs.later_controls) = (Handling::Reject, Handling::Reject);
        (scs.unknown_sequence, scs.unknown_control) = (Handling::Reject, Handling::Reject);
        profile
    }

    /// The PTS-100 with its ASCII feature, named `pts-100-ascii`. A BIND must choose the alternate
    /// code. SCS is still EBCDIC.
    pub fn pts_100_ascii() -> Self {
        let mut profile = Self::pts_100();
        profile.name = "pts-100-ascii";
        profile.set_encoding(Encoding::Ascii);
        profile
    }
}
