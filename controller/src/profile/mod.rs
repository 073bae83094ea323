//! A machine, as a value made of the crates' options.

mod abc800;
mod addresses;
mod alfaskop;
mod code;
mod dataspeed;
mod ibm3274;
mod ibm3708;
mod pts100;
mod rules;
mod status;

use alloc::vec::Vec;
use core::fmt::Display;

pub use self::abc800::Abc800LuError;
pub(crate) use self::addresses::Addresses;
pub use self::alfaskop::AlfaskopKeyboard;
pub use self::code::CodePageError;
pub use self::dataspeed::DataspeedOptions;
pub use self::ibm3708::{Ibm3708Options, Nonstandard};
pub use self::rules::{
    CopyRules, DeviceControllers, KeyboardRules, PaperOut, PrinterKeys, PrinterRules,
    PrinterSharing, ResetDuringCopy, WithoutWorkingPrinter,
};
pub use self::status::{Condition, Indicator};
use crate::ds3270::{Commands, InvalidAddress, Keys, PrintOptions, Size};
use crate::sna::management::{LinkCounters, Product};
use crate::sna::{ScreenSize, Sense, Violation};
use crate::termtables::{CodePage, EnvelopeOptions, PortOptions};
use crate::{Attachment, Status, bsc, ds3270, scs, sdlc, sna};

/// The rules and limits of one kind of control unit. Change a built-in one to make your own.
///
/// ```
/// use bluewire_controller::{Attachment, Condition, Config, Controller, Indicator, Profile, termtables};
///
/// let mut profile = Profile::ibm_3274();
/// profile.name = "branch-office";
/// (profile.ports, profile.bsc, profile.code_page) = (8, None, &termtables::CP273);
/// profile.data_stream.pf_keys = 12;
/// profile.indicators.insert(0, Indicator::new(2, Condition::LinkDown, "GETRENNT"));
///
/// let mut config = Config::new(Attachment::Sna);
/// config.profile = profile;
/// let controller = Controller::new(config)?;
/// let status = controller.status(0).unwrap();
/// assert_eq!(controller.profile().status_line(status).to_string(), "4 GETRENNT");
/// # Ok::<(), bluewire_controller::ConfigError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Profile {
    /// The name in messages.
    pub name: &'static str,
    /// The SDLC station, if the machine has SNA.
    pub sdlc: Option<sdlc::Options>,
    /// The physical unit.
    pub sna: sna::Options,
    /// The BSC station, if the machine has one. The attachment gives its form.
    pub bsc: Option<bsc::Options>,
    /// Whether the machine can be attached to a channel.
    pub channel: bool,
    /// The data stream and the keyboard. See [`data_stream_on`](Self::data_stream_on).
    pub data_stream: ds3270::Options,
    /// What an invalid buffer address does on BSC and on a channel.
    pub invalid_address_outside_sna: InvalidAddress,
    /// Printing from a buffer.
    pub print: PrintOptions,
    /// Printing SCS.
    pub scs: scs::Options,
    /// The characters of the buffer's code points. See [`set_code_page`](Self::set_code_page) and
    /// [`print_code_page`](Self::print_code_page).
    pub code_page: &'static CodePage,
    /// The number of ports, up to 64.
    pub ports: u8,
    /// The SNA address of port 0, from 1 to 192. It is 2 on every built-in machine.
    pub first_lu: u8,
    /// The most displays.
    pub max_displays: u8,
    /// The most printers.
    pub max_printers: u8,
    /// The sizes that a display may have, or none for any.
    pub screen_sizes: Vec<Size>,
    /// Whether a display is free once its screen has gone to the printer, not once it is printed.
    pub copy_frees_display: bool,
    /// The answer to a host's local copy when the printer is off or out of paper.
    pub copy_failure: Sense,
    /// The other rules of local copy.
    pub copy: CopyRules,
    /// What the printers are like.
    pub printers: PrinterRules,
    /// What the controller does at a display's keys.
    pub keyboard: KeyboardRules,
    /// The units that the devices are plugged into, if there is more than one.
    pub device_controllers: Option<DeviceControllers>,
    /// Whether a segment after the first of an RU may hold no more data than the first does.
    /// Otherwise it may fill the SDLC frame, with three more bytes in place of the request header.
    pub short_later_segments: bool,
    /// Whether an error in the data of a channel's write ends in unit check. Otherwise the write just
    /// stops there.
    pub channel_checks_data: bool,
    /// Whether a display is told the number of each program check and communication check. See
    /// [`Status::check`].
    pub numbers_checks: bool,
    /// The positions in a printer's buffer, which bound the size in a BIND of LU type 3.
    pub printer_buffer: usize,
    /// The BSC status for a command that the machine lacks.
    pub unknown_command_status: bsc::Status,
    /// Whether Enter with nothing typed for the SSCP acts as SysReq.
    pub empty_line_is_sys_req: bool,
    /// What is reported to the SSCP, where `sna.reqms` or `sna.nmvt` lets it ask.
    pub management: Management,
    /// The options that suit an [`AsciiTerminal`](crate::AsciiTerminal) on this machine.
    pub conversion: PortOptions,
    /// The options of a [`LineTerminal`](crate::LineTerminal), if the machine takes those.
    pub enveloping: Option<EnvelopeOptions>,
    /// What the [`status_line`](Self::status_line) shows.
    pub indicators: Vec<Indicator>,
}

/// What a machine tells network management. REQMS types 1, 2 and 3 get the controller's own counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Management {
    /// Whether TEST responses and retransmissions are counted.
    pub counts_sent_frames: bool,
    /// The body of RECFMS type 5. With none, that type is refused with `080C`.
    pub ec_levels: Option<&'static [u8]>,
    /// The same for type 4, which holds whatever the product likes.
    pub pu_dependent: Option<&'static [u8]>,
    /// How the machine names itself in an alert. With none, it sends no alerts.
    pub product: Option<Product<'static>>,
    /// Takes the place of the product's serial number, as its last seven hex digits.
    pub serial_number: Option<u32>,
    /// The counts of a port's messages and errors at which its link counters are reported. With any
    /// of them set, they are also reported when a session ends abnormally. Polls are not counted.
    pub thresholds: LinkCounters,
    /// Whether an application's error in the data stream or the protocol raises an alert.
    pub alerts_program_checks: bool,
}

impl Default for Profile {
    fn default() -> Self {
        Self::ibm_3274()
    }
}

impl Profile {
    /// The built-in machines.
    pub fn all() -> impl Iterator<Item = Self> {
        let machines = [
            Self::ibm_3274,
            Self::alfaskop_41,
            Self::pts_100,
            Self::abc800,
            Self::ibm_3708,
            Self::dataspeed_40,
        ];
        machines.into_iter().map(|make| make())
    }

    /// The built-in machine with a name such as `ibm-3274`, in either case. Besides
    /// [`all`](Self::all), it knows `pts-100-ascii`.
    pub fn by_name(name: &str) -> Option<Self> {
        Self::all()
            .chain(core::iter::once_with(Self::pts_100_ascii))
            .find(|profile| profile.name.eq_ignore_ascii_case(name))
    }

    /// A 3274 with no link and only the basic data stream, from which the other machines start.
    fn basic(name: &'static str, sizes: &[Size], indicators: Vec<Indicator>) -> Self {
        let mut profile = Self { name, screen_sizes: sizes.into(), indicators, ..Self::ibm_3274() };
        (profile.sdlc, profile.bsc, profile.channel) = (None, None, false);
        profile.sna.reqms = false;
        profile.sna.fm_headers = false;
        profile.printers.keys = PrinterKeys::empty();
        profile.data_stream.restore_allows_typing = false;
        (profile.data_stream.extended, profile.data_stream.graphic_escape) = (false, false);
        profile
    }

    /// Whether the machine's displays can have a screen of this size.
    pub fn has_size(&self, size: Size) -> bool {
        self.screen_sizes.is_empty() || self.screen_sizes.contains(&size)
    }

    /// The machine's status line: at most 80 columns of printable ASCII, with no trailing blanks.
    /// It honours a width, as in `{:80}`, and allocates nothing.
    pub fn status_line(&self, status: Status) -> impl Display + use<> {
        status::Line::new(&self.indicators, status)
    }

    /// [`data_stream`](Self::data_stream), less the commands and keys that `attachment` lacks.
    pub fn data_stream_on(&self, attachment: &Attachment) -> ds3270::Options {
        let mut options = self.data_stream;
        options.print_orders = self.print.orders;
        match attachment {
            Attachment::Sdlc { .. } | Attachment::Sna => {
                options.commands -= Commands::COPY | Commands::LOCAL_CODES;
                options.keys -= Keys::TEST_REQUEST;
                return options;
            }
            Attachment::Bsc { .. } => {
                options.commands -= Commands::LOCAL_CODES | Commands::READ_MODIFIED_ALL;
            }
            Attachment::Channel(_) => options.commands -= Commands::COPY,
            Attachment::Tn3270(_) => {
                options.commands -= Commands::COPY;
                // A server passes on whichever codes its host uses (RFC 2355, 13.1).
                options.commands |= Commands::LOCAL_CODES;
            }
        }
        options.invalid_address = self.invalid_address_outside_sna;
        options
    }
}

/// The values of BIND byte 24 before the 3274 could be asked for its sizes.
const SIZE_CODES: &[u8] = &[0x00, 0x02, 0x7E, 0x7F];

/// A station whose XID is of format 0 and PU type 2, with a 12-bit block and a 20-bit number.
fn station(block: u32, number: u32) -> sdlc::Options {
    let mut options = sdlc::Options::default();
    let node = block << 20 | number & 0xF_FFFF;
    options.xid = Some([&[0x02, 0x00][..], &node.to_be_bytes()].concat());
    options
}

const fn sense(cause: Violation, code: u16) -> (Violation, Option<Sense>) {
    (cause, Some(Sense::from_code(code)))
}

/// A machine's screen sizes, as a BIND gives them.
const fn bind_sizes<const N: usize>(sizes: [Size; N]) -> [ScreenSize; N] {
    let (mut bound, mut index) = ([ScreenSize::new(0, 0); N], 0);
    while index < N {
        bound[index] = ScreenSize::new(sizes[index].rows(), sizes[index].columns());
        index += 1;
    }
    bound
}
