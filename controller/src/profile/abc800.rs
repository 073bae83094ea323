//! ABC800 3270-simulering, 1982.

use alloc::string::String;
use alloc::vec::Vec;

use super::status::indicators;
use super::{sense, station};
use crate::ds3270::{
    Aid, CardReader, Commands, Emphasis, Inhibit, InsertKey, Key, Keys, PrintOrders, Size,
    SscpScreen,
};
use crate::scs::MissingStop;
use crate::sna::{
    ActivationResponse, Departures, PowerReport, ScsPacing, Sense, SysReqWhileSending, Violation,
};
use crate::termtables::{self, Abc800Key, Abc800Tab};
use crate::{
    Action, Attachment, Authorization, Condition as When, Config, Device, Framing, Indicator,
    Owner, PaperOut, PrinterMode, Profile, ResetDuringCopy, WithoutWorkingPrinter, sdlc,
};

/// The eight fields of section 1.4. The machine took their texts from a file of the user's.
const STATUS_LINE: &[(u8, When, &str)] = &[
    (0, When::LinkUp, "ON-LINE"),
    (0, When::LinkDown, "OFF-LINE"),
    (10, When::Owner(Owner::Application), "MY-JOB"),
    (10, When::Owner(Owner::Sscp), "SYS-OP"),
    (10, When::Always, "LOCAL"),
    (20, When::Inhibit(Inhibit::all()), "LOCKED"),
    (30, When::Insert, "INSERT"),
    (70, When::Inhibit(Inhibit::PRINTER_NOT_WORKING), "NOT READY"),
];

/// The line of `SDLC3270.TXT` that has each of those texts.
const LINES_OF_TEXTS: [usize; STATUS_LINE.len()] = [1, 2, 8, 7, 6, 3, 4, 5];

/// What the display's program, or the printer's for LU type 3, needs besides its buffers.
const FIXED_AREA: usize = 2560;

/// Sections 3.4, 3.5 and 4.5.
const SENSES: &[(Violation, Option<Sense>)] = &[
    sense(Violation::NetworkControl, 0x4001),
    sense(Violation::SessionControlFlow, 0x4001),
    sense(Violation::StartBeforeBind, 0x0812),
    sense(Violation::UnsupportedService, 0x1003),
    sense(Violation::OwnedByApplication, 0x0812),
    sense(Violation::BindPoweredOff, 0x0812),
    sense(Violation::LocalOnly, 0x0812),
    sense(Violation::BoundToOther, 0x0815),
    sense(Violation::Direction, 0x0813),
    (Violation::ExceptionResponse, None),
    (Violation::DefiniteResponse, None),
    (Violation::SignalCode, None),
    (Violation::OutsideBracket, None),
    (Violation::OperatorTyping, None),
];

/// Sections 3.5 and 4.5.
const DEPARTURES: Departures = Departures::BID_BEGINS_BRACKET
    .union(Departures::CLEAR_GIVES_DISPLAY_TO_SSCP)
    .union(Departures::SYS_REQ_LEAVES_DISPLAY_UNOWNED)
    .union(Departures::BARE_BIND_RESPONSE)
    .union(Departures::TRUNCATES_LONG_RUS);

impl Profile {
    /// A Luxor ABC800 with its 3270 program, which passes for an IBM 3276. See also
    /// [`Config::from_abc800_tab`].
    pub fn abc800() -> Self {
        let mut profile = Self::basic("abc800", &[Size::MODEL_2], indicators(STATUS_LINE));
        // LUs 2 to 4.
        (profile.ports, profile.max_displays, profile.max_printers) = (3, 1, 1);

        // Section 2.4.
        let sdlc = profile.sdlc.insert(station(0x018, 0));
        (sdlc.window, sdlc.separate_final) = (3, true);
        sdlc.restart_keeps_link = true;
        (sdlc.accept_ui, sdlc.accept_sim, sdlc.acknowledge_repeated_disc) = (true, true, true);

        // Sections 3 and 4.5.
        let sna = &mut profile.sna;
        sna.activation_response = ActivationResponse::Echo;
        sna.erp_activation = false;
        sna.sscp_owns_idle_display = true;
        (sna.negotiable_bind, sna.strict_secondary_protocols) = (true, true);
        sna.scs_pacing = ScsPacing::Optional;
        sna.power_report = PowerReport::Never;
        sna.printer_returns_direction = false;
        (sna.senses, sna.departures) = (SENSES, DEPARTURES);
        sna.sys_req_while_sending = SysReqWhileSending::Cancels;
        sna.reqms = true;
        profile.management.pu_dependent = Some(&[]);
        profile.management.ec_levels = Some(&[]);
        profile.empty_line_is_sys_req = true;

        // Sections 4.1 to 4.4, and 6.1.
        let stream = &mut profile.data_stream;
        stream.commands = Commands::READS;
        stream.graphic_escape = true;
        stream.emphasis = Emphasis::None;
        (stream.keys, stream.pa_keys) = (Keys::ERASE_EOF | Keys::UNSOLICITED_MESSAGE, 5);
        stream.errors_inhibit = false;
        stream.tab_steps_without_fields = true;
        (stream.insert_key, stream.delete_stops_at_null) = (InsertKey::TogglesMode, true);
        stream.card_reader = CardReader::None;
        stream.sscp_screen = SscpScreen::Lines;
        (stream.restore_allows_typing, stream.reset_allows_typing) = (true, true);
        profile.keyboard.queues_input = true;
        let copy = &mut profile.copy;
        (copy.needs_authorization, copy.ends_with_form_feed) = (false, true);
        copy.reset_key = ResetDuringCopy::StopsCopy;
        copy.without_working_printer = WithoutWorkingPrinter::Waits;

        // Section 5.3.
        profile.printers.buffer_sizes = (Size::MODEL_2, Size::MODEL_2);
        profile.printer_buffer = Size::MODEL_2.cells().into();
        profile.printers.paper_out = PaperOut::PausesJob;
        let print = &mut profile.print;
        print.orders |= PrintOrders::LF | PrintOrders::IRS;
        (print.formatted_null_lines, print.final_new_line) = (true, true);
        print.form_feed_when_formatted = false;
        let scs = &mut profile.scs;
        scs.max_horizontal_tabs = 50;
        (scs.wrap_at_right_margin, scs.binary_channels) = (true, true);
        scs.missing_stop = MissingStop::NextPage;
        scs.print_transparent = true;
        profile
    }
}

/// An `SDLC3270.TAB` gives a device an LU that no port has. No file that parses does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("byte {offset}: no port has that LU")]
pub struct Abc800LuError {
    offset: usize,
}

impl Config {
    /// The ABC800 that an `SDLC3270.TAB` describes (section 1.6.1): its address and XID, a display
    /// and a printer on the ports of their LUs, the printer's form, and the memory that bounds a
    /// BIND. Port 0 is LU 2, or LU 1 if the file uses that.
    ///
    /// A printer that the file gives no memory serves only the Print key. The code page is 278 if
    /// the file translates Ä, Ö and Å as that does, and otherwise 037.
    pub fn from_abc800_tab(tab: &Abc800Tab<'_>, framing: Framing) -> Result<Self, Abc800LuError> {
        let mut profile = Profile::abc800();
        profile.follow_tab(tab);
        let port = |lu, offset| profile.addresses().port(lu).ok_or(Abc800LuError { offset });
        let display = port(tab.display_lu(), 1)?;
        let printer = match tab.printer_lu() {
            Some(lu) => Device::printer(port(lu, 2)?, Authorization::SHARED),
            None => {
                let mut local = Authorization::SHARED;
                local.mode = PrinterMode::Local;
                Device::printer(u8::from(display == 0), local)
            }
        };
        Ok(Self {
            attachment: Attachment::Sdlc { address: sdlc::Address(tab.address()), framing },
            profile,
            devices: [Device::display(display, (Size::MODEL_2, Size::MODEL_2)), printer].into(),
            tn3270: crate::Tn3270Options::default(),
        })
    }
}

impl Profile {
    fn follow_tab(&mut self, tab: &Abc800Tab<'_>) {
        self.sdlc.get_or_insert_default().xid = Some(tab.xid().into());
        if tab.display_lu() == 1 || tab.printer_lu() == Some(1) {
            (self.first_lu, self.ports) = (1, 4);
        }
        // Swedish ASCII has the three letters in place of these.
        if b"[\\]".map(|code| tab.to_host(code).0) == [0x7B, 0x7C, 0x5B] {
            self.code_page = &termtables::CP278;
        }
        // Section 5.2.
        if let Some(form) = tab.printer() {
            (self.print.line_length, self.scs.line_length) = (form.line_length, form.line_length);
            self.scs.page_length = form.page_length;
            self.scs.perforation_skip = form.perforation_skip;
        }
        // Section 1.5. An area that could not hold the screen itself sets no limit.
        let (display, printer) = tab.memory();
        let for_buffers = |area: usize| area.checked_sub(FIXED_AREA).filter(|&rest| rest > 0);
        if for_buffers(display).is_some() {
            self.sna.departures |= Departures::BUFFERS_SHARE_MEMORY;
            self.sna.max_window_bytes = [Some(printer), for_buffers(display), for_buffers(printer)];
        }
    }

    /// Takes the status line's texts from an ABC800's `SDLC3270.TXT` (section 1.6.2), which has one
    /// on each line. Only the first nine characters count, and a line that is missing is blank.
    pub fn set_abc800_texts(&mut self, file: &str) {
        let file = file.replace("\r\n", "\n");
        let texts = file.split(['\r', '\n']).map(|line| line.chars().take(9).collect::<String>());
        let texts: Vec<_> = texts.take(STATUS_LINE.len()).collect();
        let lines = STATUS_LINE.iter().zip(LINES_OF_TEXTS);
        self.indicators = lines
            .map(|(&(column, when, _), line)| {
                Indicator::new(column, when, texts.get(line - 1).cloned().unwrap_or_default())
            })
            .collect();
    }
}

impl Action {
    /// What a code from an ABC800's keyboard does, by the key and translate tables of an
    /// `SDLC3270.TAB`. It is `None` for a key that is ignored, and for trace, quit and super shift,
    /// which [`Abc800Tab::key`] tells apart.
    pub fn from_abc800_key(tab: &Abc800Tab<'_>, code: u8, super_shift: bool) -> Option<Self> {
        Some(Self::Key(match tab.key(code, super_shift)? {
            Abc800Key::Text(code) => match tab.to_host(code) {
                (byte, true) => Key::Alternate(byte),
                (byte, false) => Key::Character(byte),
            },
            Abc800Key::Usm => Key::Aid(Aid::UNSOLICITED_MESSAGE),
            Abc800Key::Function(key) => return Self::of_terminal(key),
            _ => return None,
        }))
    }
}
