//! A TN3270 terminal, against a scripted server (RFC 1576, 1646 and 2355).

use bluewire_controller::ds3270::{BindSizeError, Inhibit, KeyError, Size};
use bluewire_controller::termtables::{PortOptions, Terminal};
use bluewire_controller::tn3270::{DataType, Failure, Reason, SendError};
use bluewire_controller::{
    ActionError, AsciiTerminal, Attachment, Authorization, Config, ConfigError, Controller, Device,
    Event, Fault, Owner, PrinterState, Profile, Tn3270Protocol,
};

use crate::script::*;

const MODEL_4: Device = Device::display(0, (Size::MODEL_2, Size::MODEL_4));
const PRINTER: Device = Device::printer(0, Authorization::SYSTEM);
/// Erase/Write with an input field that holds the cursor.
const FORM: &str = "F5C3 1D40 13";

fn ascii(text: &str) -> String {
    to_hex(text.as_bytes())
}

/// A TN3270E session on which the server has agreed to `functions`.
fn extended(config: Config, functions: &str) -> Script {
    let mut s = Script::new(config);
    s.host("FFFD28 FFFA28 0802 FFF0");
    s.host(&format!("FFFA28 0204 {} 01 {} FFF0", ascii("IBM-3278-4-E"), ascii("LU7")));
    s.sent.clear();
    s.host(&format!("FFFA28 0304 {functions} FFF0")).silence();
    assert_eq!(std::mem::take(&mut s.events), [Event::LinkUp]);
    s
}

fn plain(device: Device) -> Script {
    let mut s = Script::new(Config::tn3270(device));
    s.host("FFFD18 FFFA18 01 FFF0 FFFD19 FFFB19 FFFD00 FFFB00").sent.clear();
    s
}

impl Script {
    /// A record of the server's, with its header if the session has those.
    fn record(&mut self, record: &str) -> &mut Self {
        self.host(&format!("{record} FFEF"))
    }

    /// A BIND of LU type 2 with these bytes 20 to 24.
    fn bind_sizes(&mut self, sizes: &str) -> &mut Self {
        self.record(&format!(
            "0300000000 3101 0303 B190 3080 0000 8787 0000 02 0000000000 {sizes} 00"
        ))
    }

    #[track_caller]
    fn stands(&mut self, owner: Owner, inhibit: Inhibit) -> &mut Self {
        let status = self.controller.status(0).unwrap();
        assert_eq!((status.owner, status.inhibit), (owner, inhibit));
        self
    }
}

#[test]
fn the_terminal_type_follows_from_the_device_and_the_profile() {
    let odd = Device::display(0, (Size::MODEL_2, Size::new(62, 160).unwrap()));
    let model_2 = Device::display(0, (Size::MODEL_2, Size::MODEL_2));
    for (device, profile, name) in [
        (MODEL_4, Profile::ibm_3274(), "IBM-3279-4-E"),
        (model_2, Profile::alfaskop_41(), "IBM-3278-2"),
        (odd, Profile::ibm_3274(), "IBM-DYNAMIC"),
        (PRINTER, Profile::ibm_3274(), "IBM-3287-1"),
    ] {
        let mut config = Config::tn3270(device);
        config.attachment = Attachment::Tn3270(Tn3270Protocol::Plain);
        config.profile = profile;
        config.tn3270.names.push("0C1".into());
        let mut s = Script::new(config);
        s.host("FFFD28").expect("FFFC28");
        s.host("FFFD18 FFFA18 01 FFF0");
        s.expect(&format!("FFFB18 FFFA18 00 {} FFF0", ascii(&format!("{name}@0C1")))).silence();
    }
}

#[test]
fn a_connection_carries_one_device() {
    let error = |change: fn(&mut Config)| {
        let mut config = Config::tn3270(MODEL_4);
        change(&mut config);
        Controller::new(config).unwrap_err()
    };
    let two = error(|c| c.devices.push(Device::display(1, (Size::MODEL_2, Size::MODEL_2))));
    assert_eq!(two, ConfigError::NotOneTn3270Device);
    assert_eq!(error(|c| c.devices.clear()), ConfigError::NotOneTn3270Device);
    assert_eq!(error(|c| c.tn3270.names.push("LÜ".into())), ConfigError::BadTn3270Name);
}

#[test]
fn a_plain_display_writes_reads_and_has_both_keys() {
    let mut s = plain(MODEL_4);
    s.stands(Owner::Application, Inhibit::SYSTEM);
    // The channel's code for Erase/Write, and a WCC that does not restore the keyboard.
    s.record("05 40 1D40 13").stands(Owner::Application, Inhibit::empty());
    s.types(0, "HI").key(0, "Enter").expect("7D 40C3 11 40C1 C8C9 FFEF");
    s.stands(Owner::Application, Inhibit::SYSTEM);
    s.key(0, "Attn").expect("FFF3");
    s.record("F1C3").record("F6").expect("60 40C3 FFEF");
    s.key(0, "SysReq").expect("016C6102 FFEF");
    s.record("F3 0005 01FFFF02");
    assert!(s.sent.pop_front().unwrap().starts_with("88"));
    s.silence();
    assert_eq!(s.faults, []);
}

#[test]
fn a_logon_goes_from_the_sscp_to_an_application_and_back() {
    let mut s = extended(Config::tn3270(MODEL_4), "00 02 04");
    assert_eq!(s.controller.tn3270_session().unwrap().name(), Some("LU7"));
    s.stands(Owner::Unowned, Inhibit::SYSTEM);
    s.record("0700000000 C8C9 15").shows(0, "HI").stands(Owner::Sscp, Inhibit::empty());
    s.types(0, "A").key(0, "Enter").expect("0700000000 C1 FFEF");

    s.bind_sizes("1850 2050 7F").stands(Owner::Application, Inhibit::empty()).shows(0, "");
    assert_eq!(s.controller.bind_image(0).unwrap()[24], 0x7F);
    s.record("0000020005 7EC3 1D40 13").expect("0200000005 00 FFEF");
    assert_eq!(s.controller.screen(0).unwrap().size(), Size::MODEL_3);
    s.key(0, "PA1").expect("0000000000 6C FFEF");
    s.key(0, "Attn").expect("FFF4");

    s.key(0, "SysReq").expect("FFF5").stands(Owner::Sscp, Inhibit::empty());
    s.key(0, "SysReq").expect("FFF5").stands(Owner::Application, Inhibit::empty());
    s.record("0000000006 F5C3 C1").record("0400000000 01").shows(0, "A");
    s.stands(Owner::Unowned, Inhibit::empty());
    assert_eq!(s.try_key(0, "Enter"), Err(ActionError::Tn3270(SendError::NotBound)));
    s.silence();
    assert_eq!(
        s.events[..2],
        [Event::SessionUp { port: 0, lu_type: 2 }, Event::SessionDown { port: 0 }]
    );
}

#[test]
fn a_bind_that_does_not_fit_is_reported() {
    let mut s = extended(Config::tn3270(MODEL_4), "00");
    s.bind_sizes("1850 1B84 7F").record("0000000000 7EC3");
    assert_eq!(s.controller.screen(0).unwrap().size(), Size::MODEL_4);
    let error = BindSizeError::NoSuchSize { rows: 27, columns: 132 };
    assert_eq!(s.faults, [(Some(0), Fault::BindSize(error))]);
}

#[test]
fn responses_come_as_asked_and_before_a_reply() {
    let mut s = extended(Config::tn3270(MODEL_4), "02");
    s.record(&format!("0000010001 {FORM}")).silence();
    s.record("0000020002 F6").expect("0200000002 00 FFEF  0000000000 60 40C1 FFEF");
    s.record("0000010003 99").expect("0200010003 00 FFEF");
    s.record("0000010004 F1C3 11 7F7F").expect("0200010004 02 FFEF");
    s.stands(Owner::Application, Inhibit::PROGRAM_CHECK);
    s.record("0000000005 99").silence();
    s.record("0100020006 C1").expect("0200010006 00 FFEF");
    assert_eq!(s.faults.last(), Some(&(Some(0), Fault::Tn3270Unexpected(DataType::SCS_DATA))));
    assert_eq!(s.try_key(0, "SysReq"), Err(ActionError::Tn3270(SendError::NoSysReq)));

    s.call(|c| c.set_power(0, false)).record("0000010007 F1C3").expect("0200010007 03 FFEF");
    s.call(|c| c.set_power(0, true)).expect("0600000000 FFEF").silence();
}

#[test]
fn under_contention_resolution_the_keyboard_waits_for_send_data() {
    let mut s = extended(Config::tn3270(MODEL_4), "00 02 05");
    s.bind_sizes("0000 0000 02");
    s.record("0900020001").expect("0200000001 00 FFEF").stands(Owner::Application, Inhibit::WAIT);
    // The WCC restores the keyboard, but more is to come.
    s.record(&format!("0000010002 {FORM}")).key(0, "Reset");
    assert_eq!(s.try_key(0, "Enter"), Err(KeyError::Inhibited(Inhibit::WAIT).into()));
    s.record("0001010003 F140").stands(Owner::Application, Inhibit::empty());

    s.key(0, "PA2").expect("0000000000 6E FFEF");
    s.stands(Owner::Application, Inhibit::SYSTEM | Inhibit::WAIT);
    // A record with no data, whose header restores the keyboard.
    s.record("0003010004").stands(Owner::Application, Inhibit::empty()).silence();
    assert_eq!(s.faults, []);
}

/// RFC 2355, 8.1.2.
#[test]
fn without_it_the_request_flag_means_nothing() {
    let mut s = extended(Config::tn3270(MODEL_4), "");
    s.record(&format!("0000000000 {FORM}")).key(0, "PA2");
    s.record("0003000000").stands(Owner::Application, Inhibit::SYSTEM);
}

/// RFC 1576, section 4, and RFC 2355, 9.1.
#[test]
fn a_server_may_talk_in_text() {
    let mut s = Script::new(Config::tn3270(MODEL_4));
    s.stands(Owner::Offline, Inhibit::WAIT);
    s.host(&ascii("Host? ")).types(0, "vm").shows(0, "Host? vm");
    s.key(0, "Enter").expect(&ascii("vm\r\n"));

    let mut s = extended(Config::tn3270(MODEL_4), "");
    s.record("0000000000 F5C3 C1").record(&format!("0500000000 {}", ascii("1. TSO\r\n")));
    s.shows(0, "1. TSO").types(0, "1").key(0, "Enter").expect("0500000000 31 0D0A FFEF");
    s.record("0000000000 F1C3").shows(0, "").stands(Owner::Application, Inhibit::empty());
}

#[test]
fn a_refused_name_is_a_fault_and_a_new_connection_starts_afresh() {
    let mut config = Config::tn3270(MODEL_4);
    config.tn3270.names = vec!["A".into(), "B".into()];
    let mut s = Script::new(config);
    s.host("FFFD28 FFFA28 0802 FFF0 FFFA28 020605 01 FFF0 FFFA28 020605 03 FFF0");
    let failed = Fault::Tn3270Failed(Failure::Rejected(Reason::INV_NAME));
    assert_eq!(
        s.faults,
        [(Some(0), Fault::Tn3270Rejected(Reason::DEVICE_IN_USE)), (Some(0), failed)]
    );

    let mut s = extended(Config::tn3270(MODEL_4), "00");
    s.bind_sizes("0000 0000 02").record("0000000000 F5C3 C1").host("0000 00");
    s.controller.handle_line_lost();
    s.drain().shows(0, "A").stands(Owner::Offline, Inhibit::WAIT);
    assert_eq!(s.events[1..], [Event::SessionDown { port: 0 }, Event::LinkDown]);
    s.host("FFFD19 FFFB19 FFFD00 FFFB00").shows(0, "").record("F1C3 C2").shows(0, "B");
}

#[test]
fn a_printer_takes_both_streams_and_a_job_lasts_until_its_end() {
    let mut s = extended(Config::tn3270(PRINTER), "01 02 03");
    // Set Horizontal Format is cut in two.
    s.record("0100020000 C1 15 2BC1").expect("0200000000 00 FFEF");
    s.record("0100020001 01 C2").expect("0200000001 00 FFEF").printed(0, "A\n");
    s.record("0800000000").printed(0, "B\n|");
    s.record("0000020002 F5C8 C3 15 19").expect("0200000002 00 FFEF");
    s.record("0800000000").printed(0, "C\n|").silence();

    s.call(|c| c.set_printer_state(0, PrinterState::PaperOut));
    s.record("0100010003 C4").expect("0200010003 01 FFEF").silence();
    s.call(|c| c.set_printer_state(0, PrinterState::Ready)).expect("0600000000 FFEF").silence();
}

#[test]
fn a_held_printer_holds_the_host_and_loses_nothing() {
    let mut s = plain(PRINTER);
    s.call(|c| c.set_printer_state(0, PrinterState::Busy));
    let job = hex("00 C1 15 FFEF").repeat(20_000);
    let mut input = &job[..];
    for _ in 0..20_000 {
        s.controller.handle_input(s.now, &mut input);
    }
    assert_eq!(input.len(), job.len() - 5 - 64 * 1024);
    s.drain().silence().call(|c| c.set_printer_state(0, PrinterState::Ready));
    s.host(&to_hex(input)).host("FFF5").printed(0, &format!("{}|", "A\n".repeat(20_000)));
    assert_eq!(Vec::from(s.sent).concat(), "016CD90200FFEF".repeat(20_000));
}

#[test]
fn the_print_key_copies_to_a_local_printer() {
    let mut config = Config::tn3270(MODEL_4);
    config.devices.push(Device::printer(1, Authorization::SHARED));
    let mut s = extended(config, "");
    s.record("0000000000 F5C3 C1").key(0, "Print").silence();
    assert!(s.paper[1].starts_with("A\n"));
}

#[test]
fn an_ascii_terminal_types_ahead_of_the_first_screen() {
    let mut s = plain(Device::display(0, (Size::MODEL_2, Size::MODEL_2)));
    let vt100 = Terminal::builtin("vt100").unwrap();
    let mut options = PortOptions::default();
    options.type_ahead = true;
    let mut terminal = AsciiTerminal::new(&mut s.controller, 0, &vt100, options).unwrap();
    terminal.painter().set_window(25, 80);
    terminal.handle_input(s.now, &mut &b"HI\r"[..], &mut s.controller);
    s.record(FORM).silence();
    terminal.update(&mut s.controller);
    s.drain().expect("7D 40C3 11 40C1 C8C9 FFEF");

    let mut glass = vt100::Parser::new(25.try_into().unwrap(), 80.try_into().unwrap(), 0);
    glass.process(terminal.poll_transmit(usize::MAX, &s.controller).unwrap());
    let shown = glass.screen().contents();
    assert!(shown.starts_with(" HI") && shown.contains("X SYSTEM"), "{shown}");
}

#[test]
fn after_any_records_and_keys_a_new_connection_is_served() {
    let records = [
        FORM,
        "F5C8 C1 15 19",
        "F1C0",
        "F2",
        "F3 0005 01FF02",
        "F1C3 11 7F7F",
        "2BC1",
        "",
        "FFFF",
        "3101 0303 B190 3080 0000 8787 0000 02 0000000000 1850 2B50 7F",
    ];
    let keys = ["Enter", "Clear", "SysReq", "Attn", "Reset", "Print", "Dup", "PF3"];
    let states = [PrinterState::Ready, PrinterState::Busy, PrinterState::PaperOut];
    for seed in 0..200 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut config, printer) = (Config::tn3270(PRINTER), u8::from(rng.bool()));
        if printer == 1 {
            config.devices = vec![MODEL_4, Device::printer(1, Authorization::SHARED)];
        }
        let mut s = extended(config, ["00 01 02 03", "00 02 04 05"][usize::from(printer)]);
        for _ in 0..40 {
            match rng.u8(..8) {
                0 | 1 => _ = s.try_key(0, rng.choice(keys).unwrap()),
                2 => _ = s.call(|c| c.set_printer_state(printer, rng.choice(states).unwrap())),
                3 => _ = s.call(|c| c.set_power(0, rng.u8(..3) > 0)),
                _ => {
                    let header = [rng.u8(..14) % 11, rng.u8(..4), rng.u8(..3), 0, 0];
                    s.record(&format!("{} {}", to_hex(&header), rng.choice(records).unwrap()));
                }
            }
        }
        s.controller.handle_line_lost();
        s.call(|c| c.set_power(0, true).and(c.set_printer_state(printer, PrinterState::Ready)));
        _ = s.try_key(0, "DeviceCancel");
        s.host("FFFD19 FFFB19 FFFD00 FFFB00").sent.clear();
        s.record("F5C3 C8C9").shows(0, "HI");
        match printer {
            0 => s.expect("016CD90200 FFEF").silence(),
            _ => s.key(0, "Enter").expect("7D 4040 C8C9 FFEF").silence(),
        };
    }
}
