//! Alfaskop System 41 Reference Manual, chapter 7, "Local Operation".

use bluewire_controller::ChannelModel::{self, Model1B, Model1D};
use bluewire_controller::ds3270::{Aid, Key, Size};
use bluewire_controller::{ActionError, Attachment, PrinterState, Profile, ccw};

use crate::support::*;

// Figure 2.
const A: u8 = 0x80;
const SM: u8 = 0x40;
const CUE: u8 = 0x20;
const B: u8 = 0x10;
const CE: u8 = 0x08;
const DE: u8 = 0x04;
const UC: u8 = 0x02;
const UE: u8 = 0x01;

/// A form with two modified fields, at 1 and 81.
const FORM: &str = "05 C3 1DC1 `a` 11 C150 1DC1 `b`";

fn attached(model: ChannelModel) -> Rig {
    let mut config = config(Profile::alfaskop_41(), Attachment::Channel(model));
    config.devices[0] = display(0, 4);
    Rig::new(config)
}

fn with_form(model: ChannelModel) -> Rig {
    let mut unit = attached(model);
    unit.ccw(0, FORM, [0, CE]);
    unit.presents(&[(0, DE)]);
    unit
}

impl Rig {
    /// A command byte and its data, after `+` if it is chained. Checks the initial and the ending
    /// status, and returns what was read.
    #[track_caller]
    fn ccw(&mut self, port: u8, ccw: &str, status: [u8; 2]) -> Vec<u8> {
        let record = bytes(ccw.trim_start_matches('+'));
        let ended = self.unit.execute(port, record[0], &record[1..], ccw.starts_with('+')).unwrap();
        assert_eq!([ended.initial.bits(), ended.ending.bits()], status, "{ccw}");
        ended.data.to_vec()
    }

    #[track_caller]
    fn reads(&mut self, port: u8, ccw: &str, data: &str) {
        assert_eq!(hex(&self.ccw(port, ccw, [0, CE | DE])), hex(&bytes(data)));
    }

    /// All the asynchronous status.
    #[track_caller]
    fn presents(&mut self, expected: &[(u8, u8)]) {
        self.drain();
        let all = std::iter::from_fn(|| self.unit.poll_status());
        assert_eq!(all.map(|(port, status)| (port, status.bits())).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn sense_id_names_the_model() {
    attached(Model1B).reads(0, "E4", "FF 3274 1B");
    attached(Model1D).reads(1, "E4", "FF 3274 1D");
}

#[test]
fn a_write_an_attention_and_a_read() {
    let mut unit = attached(Model1B);
    unit.presents(&[]);
    unit.ccw(0, "05 C3 1D60 `NAME` 1D40 13", [0, CE]);
    unit.presents(&[(0, DE)]);
    unit.types("EVA");
    unit.presents(&[]);
    unit.keys("PF3");
    unit.presents(&[(0, A)]);
    unit.ccw(0, "0B", [CE, 0]);
    unit.presents(&[(0, DE)]);
    unit.reads(0, "+06", "F3 40C9 11 40C6 `EVA`");
    unit.presents(&[]);
    // The AID stays, and the keyboard is locked, until a write restores it.
    unit.reads(0, "06", "F3 40C9 11 40C6 `EVA`");
    assert!(unit.is_locked());
    unit.ccw(0, "01 C3", [0, CE]);
    unit.presents(&[(0, DE)]);
    unit.reads(0, "06", "60 40C9");
    unit.keys("PA7");
    unit.presents(&[(0, A)]);
    unit.reads(0, "06", "87");
}

#[test]
fn immediate_commands() {
    let mut unit = with_form(Model1B);
    unit.ccw(0, "03", [CE | DE, 0]);
    unit.ccw(0, "00", [0, 0]);
    unit.presents(&[]);
    unit.ccw(0, "0F", [CE, 0]);
    unit.presents(&[(0, DE)]);
    unit.reads(0, "06", "60 40C1");
}

#[test]
fn erase_write_alternate_and_read_buffer() {
    let mut unit = attached(Model1D);
    for (write, positions) in [("0D C3", 3440), ("05 C3", 1920)] {
        unit.ccw(0, write, [0, CE]);
        unit.presents(&[(0, DE)]);
        assert_eq!(unit.ccw(0, "02", [0, CE | DE]).len(), 3 + positions);
    }
}

#[test]
fn sysreq_is_a_test_request() {
    let mut unit = with_form(Model1B);
    unit.keys("SysReq");
    unit.presents(&[(0, A)]);
    unit.reads(0, "06", "01 `%/` 02 11 40C1 `a` 11 C1D1 `b`");
}

/// Chapter 4, "Buffer Start and Stop Addresses" and "Buffer Addressing".
#[test]
fn a_chained_command_goes_on_from_the_buffer_address() {
    let mut unit = with_form(Model1B);
    unit.ccw(0, "01 C2 11 C150", [0, CE]);
    unit.reads(0, "+06", "60 4040 11 C1D1 `b`");
    for (between, status) in [("+03", [CE | DE, 0]), ("+04", [0, CE | DE]), ("+0B", [CE, 0])] {
        unit.ccw(0, "01 C2 11 C150", [0, CE]);
        unit.ccw(0, between, status);
        unit.reads(0, "+06", "60 4040 11 40C1 `a` 11 C1D1 `b`");
    }
    unit.ccw(0, "05 C3 `one`", [0, CE]);
    unit.ccw(0, "+01 C3 `two`", [0, CE]);
    unit.presents(&[(0, DE)]);
    unit.ccw(0, "01 C3 `O`", [0, CE]);
    assert_eq!(unit.row(0), "Onetwo");
}

#[test]
fn the_1b_has_one_select() {
    for command in ["1B", "2B", "3B", "4B"] {
        let mut unit = attached(Model1B);
        unit.ccw(0, command, [UC, 0]);
        unit.reads(0, "04", "80");
        unit.presents(&[]);
    }
}

#[test]
fn the_1d_has_five() {
    let mut unit = with_form(Model1D);
    unit.ccw(0, "0B", [CE, 0]);
    unit.reads(0, "+06", "60 4040 11 40C1 `a` 11 C1D1 `b`");
    // Select RM leaves any other command as if it were not chained.
    unit.ccw(0, "0B", [CE, 0]);
    assert_eq!(unit.ccw(0, "+02", [0, CE | DE]).len(), 3 + 1920 + 2);
    unit.ccw(0, "1B", [CE, 0]);
    assert!(unit.ccw(0, "+02", [0, CE | DE]).starts_with(&bytes("60 4040 1DC1 `a` 00")));

    unit.ccw(0, "2B", [CE, 0]);
    unit.presents(&[(0, DE)]);
    unit.ccw(0, "+01 C2 11 C150", [0, CE]);
    unit.reads(0, "+06", "60 4040 11 C1D1 `b`");
    unit.ccw(0, "3B", [CE, 0]);
    unit.ccw(0, "+01 C2 11 5D7D", [0, CE]);
    unit.reads(0, "+02", "60 4040 00 00 00");

    unit.ccw(0, "4B", [CE, 0]);
    unit.ccw(0, "+01 C2 11 40C1 `c`", [0, CE]);
    unit.presents(&[(0, DE)]);
    assert_eq!(unit.row(0), " c");
}

#[test]
fn wrong_chaining_after_a_select_is_an_operation_check() {
    let write = Some("+01 C2 11 4040");
    for (select, first, wrong) in [
        ("1B", None, "+06"),
        ("2B", None, "+06"),
        ("2B", write, "+02"),
        ("3B", None, "+05 C3"),
        ("3B", write, "+06"),
        ("4B", None, "+05 C3"),
    ] {
        let mut unit = with_form(Model1D);
        unit.ccw(0, select, [CE, 0]);
        first.map(|write| unit.ccw(0, write, [0, CE]));
        assert_eq!(unit.ccw(0, wrong, [0, CE | DE | UC]), []);
        unit.reads(0, "04", "01");
        assert_eq!(unit.row(0), " a");
    }
}

#[test]
fn the_chains_of_two_devices_may_interleave() {
    let mut unit = with_form(Model1D);
    unit.ccw(0, "2B", [CE, 0]);
    unit.presents(&[(0, DE)]);
    unit.ccw(0, "+01 C2 11 C150", [0, CE]);
    unit.presents(&[(0, DE)]);
    unit.ccw(1, "1B", [CE, 0]);
    unit.presents(&[(1, DE)]);
    unit.reads(0, "+06", "60 4040 11 C1D1 `b`");
    unit.ccw(1, "+06", [0, CE | DE | UC]);
}

#[test]
fn sense_lasts_until_a_command_other_than_sense_no_operation_or_test_io() {
    let mut unit = attached(Model1D);
    // Copy, Read Modified All and the remote codes are not local commands, and the Alfaskop has no
    // structured fields.
    for command in ["07", "0E", "F5", "11 0005 01FF02"] {
        unit.ccw(0, command, [UC, 0]);
        unit.ccw(0, "03", [CE | DE, 0]);
        unit.ccw(0, "00", [0, 0]);
        unit.reads(0, "04", "80");
        unit.reads(0, "04", "80");
        unit.reads(1, "04", "00");
        unit.reads(0, "06", "60 4040");
        unit.reads(0, "04", "00");
    }
}

#[test]
fn a_device_that_is_absent_or_off_needs_intervention() {
    let mut unit = attached(Model1B);
    unit.unit.set_power(0, false).unwrap();
    unit.presents(&[]);
    for port in [0, 31] {
        for command in ["05 C3", "03", "00", "E4"] {
            unit.ccw(port, command, [UC, 0]);
            unit.reads(port, "04", "40");
        }
    }
    unit.unit.set_power(0, true).unwrap();
    unit.presents(&[(0, DE)]);
    assert_eq!(unit.unit.execute(32, 0x03, &[], false), Err(ActionError::NoDevice(32)));
}

/// Table 3, note 1.
#[test]
fn waiting_status_makes_the_unit_busy() {
    let mut unit = with_form(Model1B);
    unit.keys("Enter");
    unit.ccw(1, "03", [B | SM, 0]);
    unit.ccw(0, "05 C3", [A | B, 0]);
    assert_eq!(unit.row(0), " a");
    unit.presents(&[(1, CUE)]);

    unit.ccw(0, "01 C3", [0, CE]);
    unit.ccw(0, "00", [DE, 0]);
    unit.presents(&[]);
}

#[test]
fn an_attention_outlives_a_chained_write_unless_that_restores_the_keyboard() {
    for (write, status) in [("+01 40", &[(0, DE), (0, A)][..]), ("+01 C2", &[(0, DE)])] {
        let mut unit = with_form(Model1B);
        unit.ccw(0, "0B", [CE, 0]);
        unit.keys("Enter");
        unit.ccw(0, write, [0, CE]);
        unit.presents(status);
    }
    let mut unit = with_form(Model1B);
    unit.keys("Enter Reset");
    unit.presents(&[]);
}

#[test]
fn a_printer_is_busy_until_its_device_end() {
    let mut unit = attached(Model1B);
    unit.unit.set_printer_state(1, PrinterState::Busy).unwrap();
    unit.ccw(1, "05 C8 `INVOICE` 19", [0, CE]);
    unit.presents(&[]);
    unit.ccw(1, "05 C8 `NEXT` 19", [B, 0]);
    unit.reads(0, "06", "60 4040");
    unit.unit.set_printer_state(1, PrinterState::Ready).unwrap();
    unit.presents(&[(1, DE)]);
    assert_eq!(unit.paper, "INVOICE\n");
    unit.reads(1, "06", "E8 4040 `INVOICE` 19");
}

#[test]
fn a_printer_runs_out_of_paper() {
    let mut unit = attached(Model1B);
    unit.ccw(1, "05 C8 `INVOICE` 19", [0, CE]);
    unit.unit.set_printer_state(1, PrinterState::PaperOut).unwrap();
    unit.presents(&[(1, A | DE | UC)]);
    unit.reads(1, "04", "40");
    unit.ccw(1, "01 C8", [UC, 0]);
    unit.unit.set_printer_state(1, PrinterState::Ready).unwrap();
    unit.presents(&[(1, DE)]);
    unit.ccw(1, "01 C8", [0, CE]);
    unit.presents(&[(1, DE)]);
    assert_eq!(unit.paper, "INVOICE\n");
}

#[test]
fn a_display_that_waits_for_a_local_printout_gives_unit_exception() {
    let mut unit = with_form(Model1B);
    unit.unit.set_printer_state(1, PrinterState::Busy).unwrap();
    unit.ccw(1, "05 C8 `first` 19", [0, CE]);
    unit.keys("Print");
    unit.ccw(0, "05 C3", [0, CE | DE | UE]);
    unit.presents(&[]);
    unit.unit.set_printer_state(1, PrinterState::Ready).unwrap();
    unit.presents(&[(0, DE), (1, DE)]);
    assert_eq!(unit.paper, "first\n a\n b\n");
}

#[test]
fn a_system_reset_forgets_status_and_the_alternate_size() {
    let mut unit = attached(Model1D);
    unit.ccw(1, "07", [UC, 0]);
    unit.ccw(0, "0D C3", [0, CE]);
    unit.ccw(1, "03", [B | SM, 0]);
    unit.unit.handle_line_lost();
    unit.presents(&[]);
    assert_eq!(unit.unit.screen(0).unwrap().size(), Size::MODEL_2);
    unit.reads(1, "04", "00");
}

#[test]
fn a_system_reset_forgets_an_attention_that_waits_or_was_taken() {
    for taken in [false, true] {
        let mut unit = with_form(Model1D);
        unit.unit.press(0, Key::Aid(Aid::ENTER)).unwrap();
        if taken {
            unit.presents(&[(0, A)]);
        }
        unit.unit.reset_channel().unwrap();
        unit.presents(&[]);
        assert_eq!(unit.ccw(0, "06", [0, CE | DE])[0], Aid::NONE.get());

        unit.unit.press(0, Key::Aid(Aid::ENTER)).unwrap();
        unit.presents(&[(0, A)]);
        unit.unit.handle_line_lost();
        unit.presents(&[]);
    }
    let mut on_a_line = Rig::new(config(Profile::ibm_3274(), Attachment::Sna));
    assert_eq!(on_a_line.unit.reset_channel(), Err(ActionError::NotChannel));
}

#[test]
fn the_residual_count_is_what_the_control_unit_did_not_take() {
    let mut unit = Rig::new(config(Profile::ibm_3274(), Attachment::Channel(Model1B))).unit;
    let mut residual = |command, data: &[u8], takes_status| {
        let count = unit.execute(0, command, data, false).unwrap().residual;
        while takes_status && unit.poll_status().is_some() {}
        count
    };
    assert_eq!(residual(ccw::ERASE_WRITE, &[0xC3, 0xC1], false), 0);
    // Busy, as the device end has not been taken.
    assert_eq!(residual(ccw::WRITE, &[0xC3, 0xC1], true), 2);
    assert_eq!(residual(ccw::WRITE, &[0xC3, 0x11, 0x7F, 0x7F, 0xC1], true), 0);
    assert_eq!(residual(ccw::ERASE_ALL_UNPROTECTED, &[0], true), 1);
    // A 3274-1B rejects it.
    assert_eq!(residual(ccw::WRITE_STRUCTURED_FIELD, &[0, 5, 1, 0xFF, 2], true), 5);
}

#[test]
fn an_invalid_address_is_made_valid_but_not_by_a_3274() {
    let write = "05 C3 11 5EC1 `a`";
    let mut unit = attached(Model1D);
    unit.ccw(0, write, [0, CE]);
    assert_eq!(unit.row(0), " a");

    let mut ibm = Rig::new(config(Profile::ibm_3274(), Attachment::Channel(Model1D)));
    ibm.ccw(0, write, [0, CE | DE | UC]);
    ibm.reads(0, "04", "01");
}

#[test]
fn a_3274_1d_answers_a_query_with_attention() {
    let mut unit = Rig::new(config(Profile::ibm_3274(), Attachment::Channel(Model1D)));
    unit.ccw(0, "11 0005 01FF02", [0, CE]);
    unit.presents(&[(0, DE), (0, A)]);
    let reply = unit.ccw(0, "06", [0, CE | DE]);
    assert_eq!([reply[0], reply[3], reply[4]], [0x88, 0x81, 0x80]);
    unit.presents(&[]);

    let mut older = Rig::new(config(Profile::ibm_3274(), Attachment::Channel(Model1B)));
    older.ccw(0, "11 0005 01FF02", [UC, 0]);
}

/// A channel waits for ever for a device end that does not come.
#[test]
fn whatever_happens_each_channel_end_gets_its_device_end() {
    let commands =
        ["01 C3 `a`", "05 C8 `b`", "0D 40", "0F", "02", "06", "03", "04", "0B", "2B", "4B", "FF"];
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut unit, mut working) = (attached(Model1D), [false; 2]);
        let take_status = |unit: &mut Rig, working: &mut [bool; 2]| {
            unit.drain();
            while let Some((port, status)) = unit.unit.poll_status() {
                working[usize::from(port)] &= status.bits() & DE == 0;
            }
        };
        for _ in 0..60 {
            let port = random.u8(..2);
            match random.u8(..8) {
                0 => {
                    _ = unit.has_key(["Enter", "Reset", "Print", "DeviceCancel"][random.usize(..4)])
                }
                1 => unit.unit.set_power(port, random.u8(..3) != 0).unwrap(),
                2 => {
                    let states = [PrinterState::Ready, PrinterState::Busy, PrinterState::PaperOut];
                    unit.unit.set_printer_state(1, states[random.usize(..3)]).unwrap();
                }
                3 | 4 => take_status(&mut unit, &mut working),
                _ if working[usize::from(port)] => {}
                _ => {
                    let ccw = bytes(commands[random.usize(..commands.len())]);
                    let ended = unit.unit.execute(port, ccw[0], &ccw[1..], random.bool()).unwrap();
                    let status = (ended.initial | ended.ending).bits();
                    working[usize::from(port)] = status == CE || status == B || status & UE != 0;
                }
            }
        }
        // A display whose copy waits for its printer is busy until that works again.
        unit.unit.set_power(1, true).unwrap();
        unit.unit.set_printer_state(1, PrinterState::Ready).unwrap();
        take_status(&mut unit, &mut working);
        assert_eq!(working, [false; 2], "seed {seed}");
    }
}

/// Tables 3 and 4: an immediate command has no ending status of its own.
#[test]
fn select_finds_a_display_busy_after_channel_end() {
    let mut unit = with_form(Model1D);
    unit.set_printer(PrinterState::PaperOut);
    unit.keys("Print");
    unit.ccw(0, "0B", [CE, 0]);
    unit.presents(&[(0, DE | UE)]);
    unit.keys("DeviceCancel");
    unit.presents(&[(0, DE)]);
}

/// Appendix 4.
#[test]
fn a_selective_reset_forgets_one_devices_status() {
    let mut unit = attached(Model1D);
    unit.ccw(1, "05 C3", [0, CE]);
    unit.keys("Enter");
    unit.unit.reset_channel_device(1).unwrap();
    unit.presents(&[(0, A)]);
    unit.unit.reset_channel_device(0).unwrap();
    assert!(unit.status_line().contains("SELECTIVE RESET"));
    unit.unit.reset_channel().unwrap();
    assert!(unit.status_line().contains("SYSTEM/CP RESET"));
}
