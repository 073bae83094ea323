//! Bell System PUB 41716, Synchronous DATASPEED 40/4 Stations.

use super::status::indicators;
use crate::bsc::{self, Code, Status};
use crate::ds3270::{
    CardReader, Commands, Emphasis, Encoding, Inhibit, InsertKey, Keys, PrintOrders, ProgramTab,
    Reach, Size,
};
use crate::{Condition as When, DeviceControllers, PaperOut, Profile, termtables};

/// The machine has no status line. These are the two keys that say whether it takes input.
const STATUS_LINE: &[(u8, When, &str)] =
    &[(0, When::Inhibit(Inhibit::all()), "S/R"), (0, When::Always, "LOCAL")];

/// How a DATASPEED 40/4 station is equipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DataspeedOptions {
    /// How highlighted fields look: [`Emphasis::Intensify`], the default, is option 403a,
    /// [`Emphasis::Blink`] 403b and [`Emphasis::ByAttribute`] 403c.
    pub emphasis: Emphasis,
    /// Whether the printers have 64 characters, and not all of ASCII.
    pub monocase_printers: bool,
    /// Whether the station is a mini-cluster of three devices, and not a maxi-cluster of 36.
    pub mini_cluster: bool,
    /// Whether the displays show lower-case letters as capitals.
    pub monocase_displays: bool,
    /// Whether the alarm goes on until the operator stops it, and does not sound just once (option
    /// 402).
    pub continuous_alarm: bool,
}

impl Default for DataspeedOptions {
    fn default() -> Self {
        Self {
            emphasis: Emphasis::Intensify,
            monocase_printers: false,
            mini_cluster: false,
            monocase_displays: false,
            continuous_alarm: false,
        }
    }
}

impl Profile {
    /// A Synchronous DATASPEED 40/4 maxi-cluster with option 403a.
    pub fn dataspeed_40() -> Self {
        Self::dataspeed_40_with(DataspeedOptions::default())
    }

    /// A Synchronous DATASPEED 40/4 station.
    pub fn dataspeed_40_with(options: DataspeedOptions) -> Self {
        let mut profile = Self::basic("dataspeed-40", &[Size::MODEL_2], indicators(STATUS_LINE));
        // Section 5. Each of the six device controllers needs a display.
        (profile.ports, profile.max_displays, profile.max_printers) =
            if options.mini_cluster { (3, 2, 2) } else { (36, 24, 30) };
        profile.device_controllers = Some(if options.mini_cluster {
            DeviceControllers::new(1, 2, 1)
        } else {
            DeviceControllers::new(6, 4, 2)
        });

        // Section 4.2 and the pocket reference.
        let bsc = profile.bsc.insert(bsc::Options::default());
        (bsc.format.code, bsc.format.syn_count) = (Code::Ascii, 4);
        bsc.device_count = 36;
        bsc.attempts = 8;
        bsc.transparency = false;
        bsc.one_message_per_poll = true;
        bsc.general_poll_status = Status::DEVICE_END | Status::CONTROL_CHECK | Status::DATA_CHECK;
        (bsc.busy_status, bsc.abort_status) = (Status::DEVICE_BUSY, Status::DATA_CHECK);
        bsc.wrong_ack_is_nak = true;
        profile.unknown_command_status = Status::OPERATION_CHECK;
        profile.code_page = &termtables::ASCII;
        let stream = &mut profile.data_stream;
        stream.encoding = Encoding::Ascii;
        stream.commands = Commands::READS | Commands::COPY;
        stream.program_tab = ProgramTab::SparesProtected;
        stream.emphasis = options.emphasis;
        stream.upper_case_screen = options.monocase_displays;

        // Section 7.
        stream.keys -= Keys::CURSOR_SELECT | Keys::ERASE_EOF;
        stream.keys |= Keys::LINE_EDIT | Keys::ERASING_TAB | Keys::CURSOR_RETURN;
        (stream.pf_keys, stream.pa_keys) = (12, 2);
        stream.errors_inhibit = false;
        stream.home_to_origin = true;
        stream.insert_key = InsertKey::OpensGap;
        (stream.insert_reach, stream.delete_reach) = (Reach::Row, Reach::Field);
        stream.card_reader = CardReader::None;
        profile.keyboard.continuous_alarm = options.continuous_alarm;
        (profile.copy.needs_authorization, profile.copy.obeys_copy_lock) = (false, true);

        // Section 6.
        let print = &mut profile.print;
        (print.line_length, print.orders) = (80, PrintOrders::empty());
        print.upper_case = options.monocase_printers;
        profile.printers.buffer_sizes = (Size::MODEL_2, Size::MODEL_2);
        profile.printers.paper_out = PaperOut::FinishesJob;
        profile
    }
}
