//! The IBM 3274, which every crate's default options describe.

use alloc::vec::Vec;

use super::station;
use super::status::indicators;
use crate::ds3270::{Inhibit, InvalidAddress, PrintOptions};
use crate::sna::Sense;
use crate::{Condition as When, Management, Owner, Profile, bsc, ds3270, scs, sna, termtables};

/// The operator information area, with words for its symbols.
const STATUS_LINE: &[(u8, When, &str)] = &[
    (0, When::Always, "4"),
    (2, When::Owner(Owner::Offline), "OFFLINE"),
    (2, When::Owner(Owner::Unowned), "UNOWNED"),
    (2, When::Owner(Owner::Sscp), "SYSOP"),
    (2, When::Owner(Owner::Application), "MY JOB"),
    (11, When::Inhibit(Inhibit::COMMUNICATION_CHECK), "X COMM"),
    (11, When::Inhibit(Inhibit::PROGRAM_CHECK), "X PROG"),
    (11, When::Inhibit(Inhibit::PRINTER_NOT_WORKING), "X PRINTER NOT WORKING"),
    (11, When::Inhibit(Inhibit::PRINTER_BUSY), "X PRINTER BUSY"),
    (11, When::Inhibit(Inhibit::UNAUTHORIZED), "X OPERATOR UNAUTHORIZED"),
    (11, When::Inhibit(Inhibit::PROTECTED), "X GO ELSEWHERE"),
    (11, When::Inhibit(Inhibit::NUMERIC), "X NUM"),
    (11, When::Inhibit(Inhibit::OVERFLOW), "X TOO MUCH"),
    (11, When::Inhibit(Inhibit::MANDATORY_FILL), "X FILL FIELD"),
    (11, When::Inhibit(Inhibit::MANDATORY_ENTRY), "X ENTRY REQUIRED"),
    (11, When::Inhibit(Inhibit::NO_FUNCTION), "X -f"),
    (11, When::Inhibit(Inhibit::WAIT.union(Inhibit::HELD)), "X WAIT"),
    (11, When::Inhibit(Inhibit::SYSTEM), "X SYSTEM"),
    (52, When::Insert, "^"),
    (59, When::Printing, "PRINTING {}"),
    (59, When::PrinterAssigned, "PRINTER {}"),
];

impl Profile {
    /// An IBM 3274 with the extended data stream.
    pub fn ibm_3274() -> Self {
        let mut sna = sna::Options::default();
        sna.reqms = true;
        sna.fm_headers = true;
        Self {
            name: "ibm-3274",
            sdlc: Some(station(0x017, 0)),
            sna,
            bsc: Some(bsc::Options::default()),
            channel: true,
            data_stream: ds3270::Options::default(),
            invalid_address_outside_sna: InvalidAddress::Reject,
            print: PrintOptions::default(),
            scs: scs::Options::default(),
            code_page: &termtables::CP037,
            ports: 32,
            max_displays: 32,
            max_printers: 32,
            screen_sizes: Vec::new(),
            copy_frees_display: false,
            copy_failure: Sense::SUBSIDIARY_INTERVENTION_REQUIRED,
            copy: Default::default(),
            printers: Default::default(),
            keyboard: Default::default(),
            device_controllers: None,
            short_later_segments: false,
            channel_checks_data: true,
            numbers_checks: false,
            printer_buffer: 4096,
            first_lu: 2,
            unknown_command_status: bsc::Status::COMMAND_REJECT,
            empty_line_is_sys_req: false,
            management: Management {
                counts_sent_frames: true,
                ec_levels: None,
                pu_dependent: None,
                product: None,
                serial_number: None,
                thresholds: Default::default(),
                alerts_program_checks: false,
            },
            conversion: termtables::PortOptions::default(),
            enveloping: None,
            indicators: indicators(STATUS_LINE),
        }
    }
}
