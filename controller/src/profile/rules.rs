//! The rules of a machine that concern its devices, whichever link it is on. Each default is the
//! IBM 3274's.

use crate::ds3270::Size;

/// How a display's screen is copied to a printer, at the Print key or at the host's request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CopyRules {
    /// Whether there is a printer authorization matrix. With none, a printer in
    /// [`PrinterMode::System`](crate::PrinterMode::System) is shared. Default `true`.
    pub needs_authorization: bool,
    /// When a shared printer is the host's.
    pub sharing: PrinterSharing,
    /// What the Print key does when no printer that it could use is working.
    pub without_working_printer: WithoutWorkingPrinter,
    /// Whether the Print key needs a session with an application.
    pub needs_session: bool,
    /// Whether the printer's buffer must be as large as the screen.
    pub needs_room: bool,
    /// Whether a protected alphanumeric attribute in the first position forbids the Print key, as it
    /// does the Copy command.
    pub obeys_copy_lock: bool,
    /// Whether the keyboard stays locked until the copy is printed, although
    /// [`copy_frees_display`](crate::Profile::copy_frees_display) lets the host write before then.
    pub keyboard_waits_for_printer: bool,
    /// Whether Device Cancel frees a keyboard whose copy is being printed. Default `true`.
    pub device_cancel_while_printing: bool,
    /// What the Reset key does to a copy.
    pub reset_key: ResetDuringCopy,
    /// Whether a host's copy has the format of its write control character. Otherwise it has the
    /// screen's rows, as the Print key's has. Default `true`.
    pub obeys_host_format: bool,
    /// Whether a form feed follows each copy.
    pub ends_with_form_feed: bool,
}

impl Default for CopyRules {
    fn default() -> Self {
        Self {
            needs_authorization: true,
            sharing: PrinterSharing::BetweenBrackets,
            without_working_printer: WithoutWorkingPrinter::WaitsForClass,
            needs_session: false,
            needs_room: false,
            obeys_copy_lock: false,
            keyboard_waits_for_printer: false,
            device_cancel_while_printing: true,
            reset_key: ResetDuringCopy::ClearsFailure,
            obeys_host_format: true,
            ends_with_form_feed: false,
        }
    }
}

/// When local copy may use a printer that it shares with an SNA host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PrinterSharing {
    /// Between the host's print jobs, each of which is a bracket.
    BetweenBrackets,
    /// Only while no application has bound the printer. A BIND waits for the copy that is being
    /// printed, and copies that are queued go to another printer or are refused.
    BetweenSessions,
}

/// What becomes of an operator's copy when its printers are off or out of paper.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WithoutWorkingPrinter {
    /// It is refused.
    Refused,
    /// It waits if the display has chosen a class of printers, and is otherwise refused.
    WaitsForClass,
    /// It waits, and the display says that the printer is not working.
    Waits,
}

/// What the Reset key does to a local copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResetDuringCopy {
    /// Nothing. Only Device Cancel frees the keyboard.
    Ignored,
    /// It frees the keyboard after a copy has failed.
    ClearsFailure,
    /// It also gives up the operator's copy, even in the middle of the printout.
    StopsCopy,
}

/// What a machine's printers are like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PrinterRules {
    /// The default and alternate sizes of a printer's buffer, unless its
    /// [`Device`](crate::Device) has its own. Default 24x80 and 27x132.
    pub buffer_sizes: (Size, Size),
    /// The keys on a printer. Default: all.
    pub keys: PrinterKeys,
    /// What the end of the paper does to the job that is being printed.
    pub paper_out: PaperOut,
    /// SCS controls that are printed before the first data of each bracket of LU type 1.
    pub before_scs_bracket: &'static [u8],
    /// The same for LU type 3.
    pub before_buffer_bracket: &'static [u8],
}

impl Default for PrinterRules {
    fn default() -> Self {
        Self {
            buffer_sizes: (Size::MODEL_2, Size::MODEL_5),
            keys: PrinterKeys::all(),
            paper_out: PaperOut::StopsJob,
            before_scs_bracket: &[],
            before_buffer_bracket: &[],
        }
    }
}

bitflags::bitflags! {
    /// The keys that [`Controller::press`](crate::Controller::press) takes for a printer.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct PrinterKeys: u8 {
        /// PA1 and PA2. In a session of LU type 1 they send SIGNAL and then, once the printer has the
        /// direction, the text `APAK 01` or `APAK 02`.
        const PROGRAM_ACCESS = 1;
        /// [`Action::CancelPrint`](crate::Action::CancelPrint).
        const CANCEL = 1 << 1;
        /// [`Action::Reprint`](crate::Action::Reprint).
        const REPRINT = 1 << 2;
    }
}

/// What [`PrinterState::PaperOut`](crate::PrinterState::PaperOut) does to a job that has begun. It
/// always prevents the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PaperOut {
    /// The job is given up, and whoever asked for it is told.
    StopsJob,
    /// The job waits for paper.
    PausesJob,
    /// The paper is only low, so the job is finished. A BSC host is told at its next poll, even if
    /// the printer was idle.
    FinishesJob,
}

/// What a display does at its keys, beyond what [`data_stream`](crate::Profile::data_stream) says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeyboardRules {
    /// Whether a key that sends, pressed while the host has the direction, locks the keyboard and
    /// takes effect when the host gives that up. Otherwise it is refused.
    pub queues_input: bool,
    /// Whether SysReq and Attn with no session for them, and a matrix that cannot be loaded, lock
    /// the keyboard until Reset. Otherwise they only sound the alarm.
    pub refusals_lock: bool,
    /// Whether SysReq is refused while a local copy waits or has failed.
    pub copy_blocks_sys_req: bool,
    /// Whether the alarm goes on until Reset. See [`Status::alarm`](crate::Status::alarm).
    pub continuous_alarm: bool,
    /// Whether the alarm sounds when typing brings the cursor to the last position but one.
    pub alarm_near_end_of_screen: bool,
}

/// The units that a machine's devices are plugged into, where those are not all one. The Copy
/// command and the Print key do not reach from one to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceControllers {
    /// How many there can be.
    pub count: u8,
    /// The positions on each for a display. A printer may take one, but not for the Print key.
    pub display_positions: u8,
    /// The positions on each that are for printers only.
    pub printer_positions: u8,
}

impl DeviceControllers {
    /// `count` units, each with so many positions of either kind.
    pub const fn new(count: u8, display_positions: u8, printer_positions: u8) -> Self {
        Self { count, display_positions, printer_positions }
    }

    pub(crate) const fn positions(self) -> u8 {
        self.display_positions.saturating_add(self.printer_positions)
    }
}
