//! Displays: their connections, and their records in both directions.

use bluewire_bridge::controller::ds3270::{
    Encoding, Inbound, QueryCode, QueryReply, Size, Structured,
};
use bluewire_bridge::controller::termtables::{ASCII, CP037, CP273, CP278};
use bluewire_bridge::controller::{self, Profile};
use bluewire_bridge::gateway::{Config, ConfigError, Event, Fault, Gateway};
use bluewire_bridge::host::{self, Attachment, Contact, DeviceId};
use bluewire_bridge::tn3270::{self, DataType, Functions, Response, ResponseFlag};

use crate::rig::{BSC, DISPLAY, FORM, Heard, Rig, SDLC, bytes, data};

const QUERY: &str = "F3 00 05 01 FF 02";

/// Every machine on each link that it has.
pub(crate) fn machines() -> Vec<(Attachment, Profile)> {
    let mut machines = vec![(Attachment::Sna, Profile::default())];
    for profile in Profile::all().chain([Profile::pts_100_ascii()]) {
        let links = [profile.sdlc.as_ref().and(Some(SDLC)), profile.bsc.and(Some(BSC))];
        machines.extend(links.into_iter().flatten().map(|link| (link, profile.clone())));
    }
    machines
}

fn query(rig: &mut Rig) -> Vec<QueryCode> {
    rig.write(DISPLAY, QUERY);
    let Heard::Record(_, reply) = rig.hear(DISPLAY) else { panic!("no reply") };
    let fields = Inbound::parse(&reply, Encoding::Ebcdic).unwrap().structured_fields();
    let code = |content| match content {
        Structured::QueryReply(reply @ QueryReply::ImplicitPartition { alternate, .. }) => {
            assert_eq!(alternate, (24, 80));
            reply.code()
        }
        Structured::QueryReply(reply) => reply.code(),
        other => panic!("{other}"),
    };
    fields.map(|field| code(field.unwrap().content)).collect()
}

#[test]
fn every_machine_shows_a_coloured_form_and_answers_a_query() {
    for (link, profile) in machines() {
        eprintln!("{} on {link:?}", profile.name);
        let mut rig = Rig::new(link, &profile);
        let replies = query(&mut rig);
        assert!(replies.contains(&QueryCode::IMPLICIT_PARTITION));
        assert_eq!(replies.contains(&QueryCode::COLOR), profile.data_stream.extended);

        rig.write(DISPLAY, "F5 C3 29 02 C0 60 42 F2 28 41 F4 'NAME' 1D 40 13 11 40 50 1D 60");
        rig.shows(" NAME");
        rig.enter("AB1");
        assert_eq!(rig.hear(DISPLAY), data("7D 40 C9 11 40 C6 'AB1'"));
        rig.write(DISPLAY, "F6");
        assert!(
            matches!(rig.hear(DISPLAY), Heard::Record(_, reply) if reply.ends_with(&bytes("'AB1'")))
        );
        assert!(
            !rig.events.iter().any(|event| matches!(event, Event::Fault { .. })),
            "{:?}",
            rig.events
        );
    }
}

#[test]
fn a_plain_host_is_told_the_model_and_the_lu() {
    let sizes = Size::of_model(4).unwrap();
    let mut rig = Rig::with(SDLC, &Profile::default(), |near, far| {
        near.line.stations[0].devices[0] = host::Device::display(0, sizes);
        near.host_lus.insert(DeviceId { station: 0xC1, port: 0 }, "00C1".into());
        far.devices[0] = controller::Device::display(0, sizes);
    });
    rig.tn3270e = false;
    assert_eq!(rig.connection(DISPLAY).server.session().unwrap().device_type(), "IBM-3279-4-E");
    // A channel's code for Erase/Write Alternate, and the last row.
    rig.send(DISPLAY, DataType::DATA_3270, "0D C3 11 F4 60 'LAST'");
    rig.shows("LAST");
    assert_eq!(rig.terminal.row_text(DISPLAY, 42).trim_end(), "LAST");
    let asked = |event: &Event| matches!(event, Event::Connected { name: Some(name), is_tn3270e: false, .. } if name == "00C1");
    assert!(rig.events.iter().any(asked));
}

#[test]
fn code_pages_are_translated() {
    let mut swedish = Profile::alfaskop_41();
    swedish.set_code_page(&CP278).unwrap();
    let mut rig = Rig::with(SDLC, &swedish, |near, _| near.host_code_page = Some(&CP273));
    // In page 273, Ä is 4A and Ö is E0.
    rig.write(DISPLAY, "F5 C3 1D 60 4A 1D 40 13 11 40 50 1D 60");
    rig.shows("Ä");
    rig.enter("Ö");
    assert_eq!(rig.hear(DISPLAY), data("7D 40 C4 11 40 C3 E0"));

    let mut config = Config::new(host::Config::new(SDLC));
    config.host_code_page = Some(&ASCII);
    assert!(matches!(Gateway::new(config.clone()), Err(ConfigError::HostCodePage(_))));
    config.host_code_page = Some(&CP037);
    config.host_lus.insert(DeviceId { station: 0xC1, port: 1 }, String::new());
    assert!(matches!(Gateway::new(config), Err(ConfigError::BadName(_))));
}

#[test]
fn when_the_host_is_down_or_hangs_up_the_screen_says_so_and_enter_calls_again() {
    for link in [SDLC, BSC] {
        let mut rig = Rig::new(link, &Profile::default());
        rig.host_is_down = true;
        rig.shows("no connection to the host: connection refused.\nPress Enter to call again.");
        rig.host_is_down = false;
        rig.run_for(60);
        assert!(!rig.connections.contains_key(&DISPLAY));
        rig.enter("");
        rig.write(DISPLAY, "F1 C3 'SECRET'");
        assert_eq!(rig.screen(DISPLAY), "SECRET");

        rig.hang_up(DISPLAY);
        rig.shows("the host hung up");
        assert!(!rig.screen(DISPLAY).contains("SECRET"));
        rig.enter("");
        rig.write(DISPLAY, "F6");
        assert_eq!(rig.hear(DISPLAY), data("60 40 40"));
    }
}

#[test]
fn the_next_person_never_gets_the_last_ones_session() {
    for (link, profile) in machines() {
        // A display that is off and on at once is seen to be so only where the line can say it.
        let pauses: &[u64] =
            if link == BSC || profile.name != "ibm-3274" { &[0, 10] } else { &[10] };
        for (&pause, is_waiting) in pauses.iter().flat_map(|pause| [(pause, false), (pause, true)])
        {
            eprintln!("{} on {link:?}, off for {pause} s, waiting: {is_waiting}", profile.name);
            let mut rig = Rig::new(link, &profile);
            rig.write(DISPLAY, FORM);
            let first = rig.connection(DISPLAY).id;
            if is_waiting {
                rig.enter("");
                rig.hear(DISPLAY);
            }
            rig.terminal.set_power(DISPLAY, false).unwrap();
            rig.run_for(pause);
            rig.terminal.set_power(DISPLAY, true).unwrap();
            rig.run_for(1);
            if let Some(old) = rig.connections.get_mut(&DISPLAY).filter(|open| open.id == first) {
                let late = bytes("F5 C3 'SECRET'");
                old.server.send(DataType::DATA_3270, &late, ResponseFlag::NO_RESPONSE).unwrap();
            }
            rig.until("new call", |rig| {
                assert!(!rig.screen(DISPLAY).contains("SECRET"));
                rig.connections.get(&DISPLAY).is_some_and(|open| open.id != first)
            });
            rig.write(DISPLAY, FORM);
        }
    }
}

#[test]
fn a_lost_line_hangs_up_every_call_and_a_silent_one_is_reported() {
    for (link, station) in [(SDLC, 0xC1), (BSC, 0)] {
        let mut rig = Rig::at_form(link);
        rig.gateway.handle_line_lost();
        assert_eq!(rig.gateway.poll_timeout(), None);
        rig.line_is_cut = true;
        rig.events.clear();
        rig.run_for(30);
        assert!(rig.connections.is_empty());
        let stalls: Vec<_> =
            rig.events.iter().filter(|event| matches!(event, Event::Stalled { .. })).collect();
        assert_eq!(stalls, [&Event::Stalled { station, contact: Contact::Silent }]);
        rig.line_is_cut = false;
        rig.shows("waiting for the host");
        rig.write(DISPLAY, FORM);
    }
}

#[test]
fn errors_are_answered_whoever_finds_them() {
    let negative = |fault| Heard::Response(Response::Negative(fault));
    for link in [SDLC, BSC] {
        let mut rig = Rig::at_form(link);
        rig.send(DISPLAY, DataType::DATA_3270, "99");
        assert_eq!(rig.hear(DISPLAY), negative(tn3270::Fault::COMMAND_REJECT));
        rig.send(DISPLAY, DataType::DATA_3270, "F1 C3 11 7F 7F");
        assert_eq!(rig.hear(DISPLAY), negative(tn3270::Fault::OPERATION_CHECK));
        // Only the terminal can judge a structured field such as this.
        rig.send(DISPLAY, DataType::DATA_3270, "F3 00 05 0F 99 00");
        assert!(matches!(rig.hear(DISPLAY), Heard::Response(Response::Negative(_))));
        rig.write(DISPLAY, FORM);
    }
}

/// As an Alfaskop does under the default profile.
#[test]
fn a_machine_that_refuses_a_query_is_answered_for_and_sent_plain_orders() {
    for link in [SDLC, BSC] {
        let mut rig = Rig::with(link, &Profile::default(), |_, far| {
            far.profile.data_stream.extended = false;
        });
        assert!(!query(&mut rig).contains(&QueryCode::COLOR));
        assert!(
            rig.events
                .iter()
                .any(|event| matches!(event, Event::Fault { fault: Fault::NoQueries, .. }))
        );
        rig.write(DISPLAY, "F5 C3 29 02 C0 60 42 F2 'RED'");
        rig.shows("RED");
    }
}

/// As an Alfaskop 91 does.
#[test]
fn a_query_that_is_taken_and_never_answered_is_answered_in_the_end() {
    let mut rig = Rig::with(SDLC, &Profile::default(), |_, far| {
        far.devices[0].kind = controller::DeviceKind::RemoteDisplay {
            default: Size::MODEL_2,
            alternate: Size::MODEL_2,
        };
    });
    assert!(!query(&mut rig).contains(&QueryCode::COLOR));
    rig.write(DISPLAY, FORM);
}

#[test]
fn a_slow_line_holds_the_host_back() {
    let mut rig = Rig::at_form(SDLC);
    let screen = |number| bytes(&format!("F5 C3 'SCREEN {number:03}{:1500}'", ""));
    rig.line_is_cut = true;
    for number in 0..150 {
        let server = &mut rig.connection(DISPLAY).server;
        server.send(DataType::DATA_3270, &screen(number), ResponseFlag::NO_RESPONSE).unwrap();
    }
    rig.run_for(5);
    let written = 150 * screen(0).len();
    assert!(written - rig.connection(DISPLAY).unread.len() < 70 * 1024);
    rig.line_is_cut = false;
    rig.shows("SCREEN 149");
}

#[test]
fn a_logon_goes_through_the_hosts_sscp_and_its_bind_gives_the_sizes() {
    let sizes = Size::of_model(4).unwrap();
    for link in [SDLC, BSC] {
        let mut rig = Rig::with(link, &Profile::default(), |near, far| {
            near.line.stations[0].devices[0] = host::Device::display(0, sizes);
            far.devices[0] = controller::Device::display(0, sizes);
        });
        rig.functions = Functions::all();
        rig.send(DISPLAY, DataType::SSCP_LU_DATA, "'WELCOME' 15 'ENTER COMMAND:'");
        rig.shows("WELCOME\nENTER COMMAND:");
        rig.enter("TSO");
        assert_eq!(rig.hear(DISPLAY), Heard::Record(DataType::SSCP_LU_DATA, bytes("'TSO'")));

        let bind =
            "31 01 03 03 B1 90 30 80 00 00 87 87 00 00 02 00 00 00 00 00 18 50 20 50 7F 00 00";
        rig.send(DISPLAY, DataType::BIND_IMAGE, bind);
        // Its alternate size is 32x80, where the address after the last is the first.
        rig.write(DISPLAY, "7E C3 11 E7 7F 'ZA'");
        assert_eq!(rig.terminal.row_text(DISPLAY, 0).trim_end(), "A");

        rig.send(DISPLAY, DataType::UNBIND, "01");
        rig.send(DISPLAY, DataType::SSCP_LU_DATA, "F5 C3 1D 60 'PASSWORD' 1D 4C 13 11 40 D4 1D 60");
        rig.shows("PASSWORD");
        rig.run_for(1);
        rig.enter("HIDDEN");
        assert_eq!(rig.hear(DISPLAY), Heard::Record(DataType::SSCP_LU_DATA, bytes("'HIDDEN'")));
        rig.run_for(1);
        assert!(!rig.screen(DISPLAY).contains("HIDDEN"));
    }
}

#[test]
fn a_host_that_turns_the_call_away_has_its_words_shown() {
    let mut rig = Rig::new(BSC, &Profile::default());
    rig.until("call", |rig| rig.connections.contains_key(&DISPLAY));
    let id = rig.connections.remove(&DISPLAY).unwrap().id;
    rig.gateway.handle_host_input(rig.now, id, &mut &b"No device is free.\r\n"[..]);
    rig.gateway.handle_disconnected(rig.now, id, "the host hung up");
    rig.shows("No device is free.\n\nBluewire has no connection");

    // This one says nothing at all.
    rig.enter("");
    rig.until("call", |rig| rig.connections.contains_key(&DISPLAY));
    rig.connections.remove(&DISPLAY);
    rig.shows("the host took the call, but");
}
