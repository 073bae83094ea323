//! TN3270 displays. Expected records are spelt as the 3270 data stream defines them.

use bluewire_bridge::attach::{Attach, Config, ConfigError, Event, Fault};
use bluewire_bridge::controller::ds3270::{Encoding, Inbound, QueryReply, Structured};
use bluewire_bridge::controller::{self, Attachment};
use bluewire_bridge::tn3270::{self, DataType, Response};
use bluewire_host::{Outcome, Then};

use crate::rig::{FORM, Line, PRINTER, Rig, bytes};

const LINES: [Line; 2] = [Line::Sna, Line::Bsc];
const QUERY: &str = "F3 00 05 01 FF 02";
/// File transfer's Close, which no screen has anything to do with.
const FOREIGN: &str = "F3 00 05 D0 41 12";

fn has_fault(rig: &Rig, wanted: Fault) -> bool {
    rig.events.iter().any(|event| matches!(event, Event::Fault { fault, .. } if *fault == wanted))
}

/// The alternate size in the answer to a query.
fn alternate_size(rig: &mut Rig) -> Option<(u16, u16)> {
    rig.write(0, QUERY);
    let reply = rig.input();
    let mut fields = Inbound::parse(&reply, Encoding::Ebcdic).unwrap().structured_fields();
    fields.find_map(|field| match field.unwrap().content {
        Structured::QueryReply(QueryReply::ImplicitPartition { alternate, .. }) => Some(alternate),
        _ => None,
    })
}

#[test]
fn a_write_acts_on_what_the_operator_has_typed() {
    for (write, expected) in [
        // Erase Unprotected to Address, Repeat to Address of nulls, and a reset of the tags.
        ("F1 40 11 40 40 12 40 40", "7D 40 C4 11 40 C1"),
        ("F1 40 11 40 C1 3C 40 C9 00", "7D 40 C4 11 40 C1"),
        ("F1 C1", "7D 40 C4"),
        // Insert Cursor where the host last put it.
        ("F1 40 11 40 C1 13", "7D 40 C1 11 40 C1 'old'"),
    ] {
        for line in LINES {
            for client in ["IBM-3278-2-E", "N:IBM-3278-2"] {
                let mut rig = Rig::with_form(line, client);
                rig.terminals[0].keys("'old'");
                rig.terminals[0].records.clear();
                rig.write(0, write);
                assert_eq!(rig.terminals[0].records[0].1, bytes(write));
                assert_eq!(rig.enter("Enter"), bytes(expected), "{line:?} {client} {write}");
            }
        }
    }
}

#[test]
fn the_end_of_a_bracket_frees_the_keyboard_whatever_the_write_says() {
    let mut rig = Rig::with_form(Line::Sna, "IBM-3278-2-E");
    rig.enter("Enter");
    for (then, is_free) in [(Then::Keep, false), (Then::EndBracket, true)] {
        rig.host.send_with(rig.device(0), &bytes("F1 40"), then).unwrap();
        rig.run(100);
        assert_eq!(rig.terminals[0].screen.inhibit().is_empty(), is_free);
    }
}

#[test]
fn the_host_is_told_of_the_configured_sizes_or_of_each_clients() {
    for client in ["IBM-3278-4-E", "N:IBM-3278-4"] {
        let mut rig = Rig::new(Line::Bsc, 3, |_| ());
        rig.connect(client);
        assert_eq!(alternate_size(&mut rig), Some((32, 80)), "{client}");
    }
    for (client, size) in
        [("IBM-3278-4-E", (43, 80)), ("IBM-DYNAMIC", (27, 132)), ("IBM-3278-2", (24, 80))]
    {
        let mut rig = Rig::new(Line::Bsc, 3, |config| config.client_sizes = true);
        rig.connect(client);
        assert_eq!(alternate_size(&mut rig), Some(size), "{client}");
    }
}

#[test]
fn a_bind_may_name_the_size_that_a_client_has_brought() {
    let mut rig = Rig::new(Line::Sna, 4, |config| {
        config.controller.devices = controller::Config::new(Attachment::Sna).devices;
        config.client_sizes = true;
    });
    rig.connect("IBM-3278-4-E");
    rig.write(0, "7E C3 11 F4 60 'LAST'");
    assert_eq!(rig.terminals[0].row(42), "LAST");
}

#[test]
fn the_profile_decides_what_the_host_may_send_and_what_it_may_get() {
    let mut rig = Rig::new(Line::Bsc, 2, |config| {
        config.controller.profile.data_stream.extended = false;
        config.controller.profile.data_stream.pf_keys = 12;
    });
    rig.connect("IBM-3279-2-E");
    assert!(matches!(rig.send(0, QUERY), Some(Outcome::Refused(_))));
    assert!(matches!(rig.send(0, "F5 C3 'A' 28 42 F2 'B'"), Some(Outcome::Refused(_))));
    assert_eq!(rig.terminals[0].row(0), "A", "a real display has done that much");

    rig.write(0, FORM);
    rig.terminals[0].keys("PF13");
    rig.run(1000);
    assert!(rig.inputs.is_empty());
    assert_eq!(rig.enter("PF12"), bytes("7C 40 C1"), "the keyboard has been restored");
}

#[test]
fn the_client_judges_the_structured_fields_that_only_it_knows() {
    for line in LINES {
        let mut rig = Rig::with_form(line, "IBM-3278-2-E");
        assert_eq!(rig.send(0, FOREIGN), None);
        rig.terminals[0].respond(Response::Negative(tn3270::Fault::COMMAND_REJECT));
        rig.run(1000);
        assert!(matches!(rig.outcomes.pop(), Some(Outcome::Refused(_))));
        assert!(has_fault(&rig, Fault::ClientRefused(tn3270::Fault::COMMAND_REJECT)));

        let mut rig = Rig::with_form(line, "N:IBM-3278-2-E");
        rig.write(0, FOREIGN);
        assert_eq!(rig.terminals[0].records.last().unwrap().1, bytes(FOREIGN));
        let mut rig = Rig::with_form(line, "N:IBM-3278-2");
        assert!(matches!(rig.send(0, FOREIGN), Some(Outcome::Refused(_))));
    }
}

#[test]
fn a_read_that_is_not_answered_is_refused_and_its_late_answer_dropped() {
    for line in LINES {
        let mut rig = Rig::with_form(line, "IBM-3278-2-E");
        rig.terminals[0].reads = false;
        rig.host.send(rig.device(0), &bytes("F2")).unwrap();
        rig.run(11_000);
        assert!(matches!(rig.outcomes[..], [Outcome::Refused(_)]), "{:?}", rig.outcomes);
        assert!(has_fault(&rig, Fault::ReadUnanswered));
        rig.terminals[0].reads = true;
        rig.write(0, FORM);
        assert_eq!(rig.enter("Enter"), bytes("7D 40 C1"));
    }
}

#[test]
fn a_client_that_falls_behind_holds_back_its_host_and_loses_nothing() {
    for line in LINES {
        let mut rig = Rig::with_form(line, "IBM-3278-2-E");
        rig.connect("IBM-3278-2-E");
        rig.terminals[0].reads = false;
        rig.terminals[0].records.clear();
        let screen = [bytes("F5 C3"), vec![0xC1; 1900]].concat();
        (0..100).for_each(|_| _ = rig.host.send(rig.device(0), &screen).unwrap());
        rig.run(2000);
        assert!(rig.outcomes.len() < 25, "{line:?}: {}", rig.outcomes.len());
        let held = std::mem::take(&mut rig.outcomes).len();
        rig.write(1, "F5 C3 'OTHER'");

        rig.terminals[0].reads = true;
        rig.run(5000);
        assert_eq!(rig.outcomes, vec![Outcome::Accepted; 100 - held]);
        assert_eq!(rig.terminals[0].records.len(), 100);
    }
}

#[test]
fn pa1_and_then_break_is_one_signal() {
    // The delay between them, and what an SNA and a BSC host get: SIGNALs, and PA1s.
    for (gap, on_sna, on_bsc) in
        [(0, (1, 0), (0, 1)), (50, (1, 0), (0, 1)), (200, (0, 1), (0, 1)), (2000, (1, 1), (0, 1))]
    {
        for (line, expected) in [(Line::Sna, on_sna), (Line::Bsc, on_bsc)] {
            let mut rig = Rig::with_form(line, "N:IBM-3278-2-E");
            rig.terminals[0].keys("PA1");
            rig.run(gap);
            rig.terminals[0].client.send_attn().unwrap();
            rig.run(1000);
            assert_eq!((rig.signals, rig.inputs.len()), expected, "{line:?}, {gap} ms");
            assert_eq!(rig.terminals[0].screen.inhibit().is_empty(), rig.inputs.is_empty());
        }
    }
}

#[test]
fn copy_shows_one_clients_screen_on_another_and_on_paper() {
    let mut rig = Rig::new(Line::Bsc, 2, |config| config.keeps_jobs = true);
    rig.connect("IBM-3278-2-E");
    rig.connect("N:IBM-3278-2");
    rig.write(0, FORM);
    rig.enter("'TYPED' Enter");
    rig.write(1, "F7 C3 40");
    assert_eq!(rig.terminals[1].row(0), " TYPED");
    rig.write(PRINTER, "F7 7B 40");
    assert_eq!(rig.printed(), " TYPED\n");
}

#[test]
fn the_host_can_have_a_clients_screen_printed() {
    let mut rig = Rig::new(Line::Sna, 2, |config| config.keeps_jobs = true);
    rig.connect("IBM-3278-2-E");
    rig.write(0, "F5 7B 'LOCAL COPY'");
    assert_eq!(rig.printed(), "LOCAL COPY\n");
}

#[test]
fn records_that_the_host_will_not_take_are_not_piled_up() {
    let mut rig = Rig::with_form(Line::Sna, "IBM-3278-2-E");
    for _ in 0..100 {
        rig.terminals[0].client.send(DataType::DATA_3270, &bytes("7D 40 C1")).unwrap();
    }
    rig.run(1000);
    assert_eq!(rig.inputs.len(), 1);
    assert!(has_fault(&rig, Fault::TooMuchInput));
}

#[test]
fn names_and_links_that_cannot_be_served_are_refused() {
    let error = |attachment, names: &[(u8, &str)]| {
        let mut config = Config::new(controller::Config::new(attachment));
        config.names = names.iter().map(|&(port, name)| (port, name.into())).collect();
        Attach::new(config).err()
    };
    assert_eq!(error(Attachment::Sna, &[(0, "DESK")]), None);
    assert_eq!(error(Attachment::Sna, &[(0, "MY DESK")]), Some(ConfigError::BadName(0)));
    assert_eq!(error(Attachment::Sna, &[(1, "lu02")]), Some(ConfigError::NameTaken(1)));
    let channel = Attachment::Channel(controller::ChannelModel::Model1D);
    assert_eq!(error(channel, &[]), Some(ConfigError::NoLine));
}
