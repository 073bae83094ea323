//! What a cluster is made of, and the rules on which machines differ.

use crate::session::Violation;
use crate::wire::{ScreenSize, Sense};

/// The device behind an LU, which decides the BINDs that it takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// LU type 2, with its largest screen. A BIND may ask for any size that fits within it.
    Display(ScreenSize),
    /// LU type 1 or 3, with the positions in its type 3 buffer.
    Printer(usize),
    /// A keyboard printer or line-mode terminal: LU type 1, flip-flop or contention, unpaced if
    /// the host likes.
    LineTerminal,
    /// A display that also takes the BINDs of a [`LineTerminal`](Self::LineTerminal).
    DisplayOrLineTerminal(ScreenSize),
}

impl Device {
    /// A display of 24x80.
    pub const MODEL_2: Self = Self::Display(ScreenSize::new(24, 80));
    /// A printer whose buffer holds the largest standard screen.
    pub const PRINTER: Self = Self::Printer(4096);

    pub(super) fn is_printer(self) -> bool {
        matches!(self, Self::Printer(_))
    }
}

/// What follows the request code in a positive response to ACTPU and ACTLU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ActivationResponse {
    /// Control vectors, which tell the SSCP whether each device is on.
    Vectors,
    /// The activation type; then a blank contents ID for the PU, and the profiles for an LU.
    Profiles,
    /// The activation type as it was asked for; then a blank contents ID for the PU.
    Echo,
}

/// How the SSCP hears of a device's power.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PowerReport {
    /// NOTIFY after ACTLU and at each change, until the SSCP refuses one.
    Notify,
    /// LUSTAT `082B` at power on, if a BIND was refused meanwhile.
    Lustat,
    /// The SSCP is never told.
    Never,
}

/// How an LU ends its own LU-LU session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SessionEnd {
    /// UNBIND type `0F`, and the session is over at once. If the host refuses it, TERM-SELF follows.
    Unbind,
    /// TERM-SELF type `40` asks the SSCP to force the end. Until the UNBIND comes, the session is
    /// cut off from the device. If the SSCP refuses, the LU sends UNBIND itself.
    TermSelf,
    /// The same with type `4C`, cleanup, for sessions through a gateway.
    TermSelfCleanup,
}

/// Whether a BIND for an SCS printer must have pacing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ScsPacing {
    /// A BIND with no pacing is refused.
    Required,
    /// A BIND with no pacing is refused, unless every chain asks for a definite response.
    UnlessDefinite,
    /// A BIND with no pacing is accepted.
    Optional,
}

/// What the SysReq key does while the display's record is on its way to the application.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SysReqWhileSending {
    /// The SSCP gets the display, and the record is still sent if the LU has all of it.
    Finishes,
    /// The SSCP gets the display, and CANCEL ends a chain that has begun to leave.
    Cancels,
    /// Nothing, until the record has left and any definite response has come. The same holds for a
    /// message to the SSCP.
    Refused,
}

/// The rules on which machines differ. The default is an IBM 3274.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The form of the responses to ACTPU and ACTLU. Default: vectors.
    pub activation_response: ActivationResponse,
    /// An ERP activation leaves the sessions under it alone; otherwise it is cold. Default: true.
    pub erp_activation: bool,
    /// The SSCP-LU session owns a display that is not bound, without SysReq. Default: false.
    pub sscp_owns_idle_display: bool,
    /// The response to ACTLU, and the NOTIFY after it, say that the device is off. If it is on, a
    /// second NOTIFY says so. Default: false.
    pub activates_as_powered_off: bool,
    /// ACTLU is refused for a printer that is reserved for local copy, as BIND is. Default: false.
    pub local_printer_refuses_actlu: bool,
    /// REQMS goes up as [`Event::Management`](crate::Event::Management). Default: false.
    pub reqms: bool,
    /// So does NMVT. Default: false.
    pub nmvt: bool,

    /// A BIND must choose the alternate code, ASCII; otherwise it must not. Default: false.
    pub ascii: bool,
    /// A printer's BIND of LU type 1 may allow function management headers, which the device must
    /// then read: see [`Piece::fm_header`](crate::Piece::fm_header). Default: false.
    pub fm_headers: bool,
    /// A negotiable BIND is taken, and answered with its own image. Default: false.
    pub negotiable_bind: bool,
    /// A BIND must give the primary multiple-RU chains and no two-phase commit. Default: false.
    pub strict_primary_protocols: bool,
    /// A BIND must not give the secondary delayed requests, two-phase commit, compression or,
    /// unless it is a line terminal, end bracket. Default: false.
    pub strict_secondary_protocols: bool,
    /// Whether an SCS printer needs pacing. Default: required.
    pub scs_pacing: ScsPacing,
    /// The only sizes that a BIND may name, or empty for any that fits. Default: empty.
    pub screen_sizes: &'static [ScreenSize],
    /// The values of BIND byte 24 that are known. Default: `00 01 02 03 7E 7F`.
    pub size_codes: &'static [u8],
    /// The size of a display whose BIND gives none, or as much of it as the display has.
    /// Default: 24x80.
    pub unspecified_size: ScreenSize,
    /// The least that a BIND may give as the secondary's RU size. Default: 64.
    pub min_send_ru: usize,
    /// The most that a BIND may give as the primary's RU size. A line terminal's limit is
    /// [`max_receive_ru`](Self::max_receive_ru). Default: none.
    pub max_bind_ru: Option<usize>,
    /// For LU types 1, 2 and 3, the most bytes that a BIND may allow in a pacing window: the RU
    /// size times the count. Default: 4,096 for type 1 and none for the others.
    pub max_window_bytes: [Option<usize>; 3],

    /// The longest RU that is sent, whatever the BIND allows. Default: 1,024.
    pub max_send_ru: usize,
    /// An RU size over 256 is rounded down to a multiple of 256. Default: false.
    pub round_send_ru: bool,
    /// The bytes of RU in a segment that is sent. Default: 256.
    pub segment_size: usize,
    /// Segments after the first use the RH's three bytes for data too. Default: false.
    pub fill_segments: bool,
    /// What is sent is paced as BIND byte 8 asks. Default: true.
    pub inbound_pacing: bool,
    /// A pacing response never rides on a positive response. Default: false.
    pub isolated_pacing: bool,

    /// The longest RU that is received; past it, `800A`. Default: 65,535.
    pub max_receive_ru: usize,
    /// The longest chain that is received; past it, `0812`. Default: 16 MiB.
    pub max_chain: usize,
    /// The bytes that an LU holds while its device has not answered; past them, all that is held
    /// is refused with `0801`. Default: 32 KiB.
    pub max_held: usize,
    /// The longest record that [`Pu::send`](crate::Pu::send) takes, and the most of one that may wait
    /// after [`Pu::send_part`](crate::Pu::send_part). Default: 256 KiB.
    pub max_record: usize,

    /// How the SSCP hears of power. Default: NOTIFY.
    pub power_report: PowerReport,
    /// How power off ends the LU-LU session. Default: it does not, and LUSTAT `0831` says so.
    pub end_on_power_off: Option<SessionEnd>,
    /// A printer hands the direction back with LUSTAT `0002`. Default: true.
    pub printer_returns_direction: bool,
    /// A display that has the direction gives it up with any LUSTAT, even one about its printer.
    /// Default: false.
    pub lustat_always_changes_direction: bool,
    /// A display that was busy reports `082B`, not `0001`, when it is free. Default: false.
    pub busy_loses_screen: bool,
    /// What SysReq does to a record that is being sent. Default: the record is finished.
    pub sys_req_while_sending: SysReqWhileSending,
    /// Sense codes that differ from those listed with [`Violation`]. `None` waives a rule that is
    /// waivable, and leaves any other as it is. Default: empty.
    pub senses: &'static [(Violation, Option<Sense>)],
    /// Rarer rules, under the `departures` feature. Default: none.
    #[cfg(feature = "departures")]
    pub departures: super::Departures,
}

impl Options {
    /// The default, for use in constants.
    pub const fn new() -> Self {
        Self {
            activation_response: ActivationResponse::Vectors,
            erp_activation: true,
            sscp_owns_idle_display: false,
            activates_as_powered_off: false,
            local_printer_refuses_actlu: false,
            reqms: false,
            nmvt: false,
            ascii: false,
            fm_headers: false,
            negotiable_bind: false,
            strict_primary_protocols: false,
            strict_secondary_protocols: false,
            scs_pacing: ScsPacing::Required,
            screen_sizes: &[],
            size_codes: &[0x00, 0x01, 0x02, 0x03, 0x7E, 0x7F],
            unspecified_size: ScreenSize::new(24, 80),
            min_send_ru: 64,
            max_bind_ru: None,
            max_window_bytes: [Some(4096), None, None],
            max_send_ru: 1024,
            round_send_ru: false,
            segment_size: 256,
            fill_segments: false,
            inbound_pacing: true,
            isolated_pacing: false,
            max_receive_ru: 65_535,
            max_chain: 16 << 20,
            max_held: 32 << 10,
            max_record: 256 << 10,
            power_report: PowerReport::Notify,
            end_on_power_off: None,
            printer_returns_direction: true,
            lustat_always_changes_direction: false,
            busy_loses_screen: false,
            sys_req_while_sending: SysReqWhileSending::Finishes,
            senses: &[],
            #[cfg(feature = "departures")]
            departures: super::Departures::empty(),
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}
