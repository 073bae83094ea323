//! TN3270 displays. Expected records are spelt as the 3270 data stream defines them.

use bluewire_ds3270::{Buffer, Size};
use bluewire_sna::{Bind, Name, ScreenSize, ScreenSizes, Then};
use bluewire_tn3270::DataType;

use crate::client::{FORM, Terminal, everywhere, form};
use crate::host::{Heard, Host, Kind};
use crate::support::{Attach, bytes};

#[test]
fn typed_fields_reach_the_host_and_the_keyboard_waits_for_its_restore() {
    everywhere(|host, _attach, mut terminal| {
        terminal.keys("'AB' Tab 'C' PF3");
        assert_eq!(terminal.sent(&host, 0), bytes("F3 C1 D2 11 40 C6 'AB' 11 C1 D1 'C'"));
        host.send(0, "F1 40 11 C2 60 'WAIT'", Then::Keep);
        terminal.until("WAIT", |terminal| terminal.has("WAIT"));
        assert!(!terminal.screen.inhibit().is_empty());
        assert_eq!(terminal.alarms, 0);

        host.send(0, "F1 C7 11 C2 60 'DONE'", Then::EndBracket);
        terminal.shows("DONE");
        assert_eq!((terminal.alarms, terminal.row(0).as_str()), (1, " NAME AB"));
        terminal.keys("Enter");
        assert_eq!(terminal.sent(&host, 0), bytes("7D C1 D2"), "the MDTs were reset");
    });
}

#[test]
fn a_write_leaves_typing_alone_and_an_erase_does_not() {
    everywhere(|host, _attach, mut terminal| {
        terminal.keys("'AB'");
        host.write(0, "F1 C2 11 40 F0 '12:00'");
        terminal.shows("12:00");
        assert!(terminal.has("NAME AB"));
        assert_eq!(terminal.screen.cursor(), 8);
        host.write(0, "6F");
        terminal.until("EAU", |terminal| !terminal.has("AB") && terminal.has("12:00"));
        terminal.keys("'CD'");
        host.write(0, FORM);
        terminal.until("the same form, empty", |terminal| terminal.row(0) == " NAME");
    });
}

#[test]
fn reads_after_a_short_read_find_each_character_where_it_was_typed() {
    everywhere(|host, _attach, mut terminal| {
        terminal.keys("'A' Right Right 'B' PA1");
        assert_eq!(terminal.sent(&host, 0), bytes("6C"));
        host.send(0, "F2", Then::ChangeDirection);
        let reply = terminal.sent(&host, 0);
        assert_eq!(reply[..16], bytes("6C 40 4A 1D 60 'NAME' 1D C1 'A' 00 00 'B' 00"));
        assert_eq!(reply.len(), 3 + 1920 + 5);
    });
}

#[test]
fn a_read_out_of_the_blue_finds_what_has_not_been_sent() {
    let (host, _attach, mut terminal) = form(Kind::Bsc, "", "IBM-3278-2-E");
    terminal.keys("'AB'");
    host.send(0, "F6", Then::ChangeDirection);
    assert_eq!(terminal.sent(&host, 0), bytes("60 40 C8 11 40 C6 'AB'"));
    terminal.keys("'C' Enter");
    assert_eq!(terminal.sent(&host, 0), bytes("7D 40 C9 11 40 C6 'ABC'"));
}

#[test]
fn a_client_that_answers_no_read_holds_up_nobody() {
    let (host, attach, mut terminal) = form(Kind::Bsc, "", "IBM-3278-2-E");
    terminal.answers_reads = false;
    host.send(0, "F6", Then::ChangeDirection);
    assert!(host.outcome(0).is_err());
    attach.logs("LU02: the client did not answer the host's read");
    terminal.keys("'AB' Enter");
    assert_eq!(terminal.sent(&host, 0), bytes("7D 40 C8 11 40 C6 'AB'"));
}

#[test]
fn erasing_keys_numeric_fields_and_the_pen_come_out_as_on_a_display() {
    everywhere(|host, _attach, mut terminal| {
        host.write(0, "F5 C3 1D C1 13 'OLDTEXT' 1D 50 00 00 1D E4 '?PICK' 1D 60");
        terminal.shows("OLDTEXT");
        terminal.keys("Right Delete Right Right EraseEOF Tab 'X' Right Right CursorSelect Enter");
        let expected = "7D 40 4C 11 40 C1 'ODT' 11 40 C9 'X' 11 40 4C '>PICK'";
        assert_eq!(terminal.sent(&host, 0), bytes(expected));
        host.write(0, "F1 C2 11 C1 50 'AGAIN'");
        terminal.shows("AGAIN");
        terminal.keys("EraseInput Enter");
        assert_eq!(terminal.sent(&host, 0), bytes("7D 40 C1 11 40 4C '>PICK'"));
        assert_eq!(terminal.alarms, 0);
    });
}

#[test]
fn clear_leaves_an_unformatted_screen_that_can_be_typed_on() {
    everywhere(|host, _attach, mut terminal| {
        terminal.keys("Clear");
        assert_eq!(terminal.sent(&host, 0), bytes("6D"));
        host.write(0, "F1 C2 'READY' 11 C1 50 13");
        terminal.shows("READY");
        terminal.keys("'GO' Enter");
        assert_eq!(terminal.sent(&host, 0), bytes("7D C1 D2 'READYGO'"));
    });
}

#[test]
fn colour_highlighting_and_apl_reach_only_a_client_that_has_them() {
    let screen =
        "F5 C3 29 03 C0 60 42 F2 41 F4 'RED' 28 42 F4 28 45 F1 'GREEN' 28 00 00 08 C5 1D 40 'END'";
    let mut expected = Buffer::default();
    expected.apply(&bytes(screen)).unwrap();
    for kind in [Kind::Bsc, Kind::Sdlc] {
        let (host, _attach, mut terminal) = form(kind, "", "IBM-3279-2-E");
        host.write(0, screen);
        terminal.shows("END");
        assert!(terminal.screen.cells(0, 1920).eq(expected.cells(0, 1920)));
    }
    let (host, _attach, mut terminal) = form(Kind::Bsc, "", "N:IBM-3278-2");
    host.write(0, screen);
    terminal.shows("END");
    assert!(
        terminal
            .records
            .iter()
            .all(|(_, data)| !data.iter().any(|b| [0x08, 0x28, 0x29].contains(b)))
    );
}

#[test]
fn the_alternate_size_is_shown_on_the_same_model_or_a_larger_one() {
    let bind = Bind::new(2).with_screen_sizes(ScreenSizes::Query);
    let model = |number| Size::of_model(number).unwrap().1;
    for (kind, args, client, size) in [
        (Kind::Bsc, "--model 3", "IBM-3278-3-E", model(3)),
        (Kind::Bsc, "--model 3", "IBM-3278-4-E", model(4)),
        (Kind::Sdlc, "--model 3", "IBM-3278-4-E", model(3)),
        (Kind::Sdlc, "--model 3", "N:IBM-3278-4", model(4)),
    ] {
        let host = Host::start(kind);
        let attach = Attach::start(&host.url(), args);
        let mut terminal = Terminal::seated(&attach, client);
        host.open(0, bind);
        // The field runs from the last row of 32 round to the top.
        host.write(0, "7E C3 11 40 C2 1D 60 11 E7 F8 'LAST' 1D 40 13");
        terminal.shows("LAST");
        assert_eq!(terminal.screen.size(), size, "{kind:?} {client}");
        assert!(terminal.row(31).ends_with("LAST"));
        terminal.keys("'ABCD' Enter");
        assert_eq!(terminal.sent(&host, 0), bytes("7D 40 C1 11 E7 7D 'ABCD'"), "{kind:?} {client}");
    }
}

#[test]
fn a_dynamic_client_is_asked_its_size() {
    let wide = ScreenSizes::Fixed(ScreenSize::new(27, 132));
    for kind in [Kind::Bsc, Kind::Sdlc] {
        let host = Host::start(kind);
        let attach = Attach::start(&host.url(), "--model 5");
        let mut terminal = Terminal::seated(&attach, "IBM-DYNAMIC");
        terminal.until("a screen", |terminal| {
            terminal.records.iter().any(|(_, r)| r.first() == Some(&0xF5))
        });
        host.open(0, Bind::new(2).with_screen_sizes(wide));
        host.write(0, "7E C3 11 C2 40 'EDGE'");
        terminal.shows("EDGE");
        assert_eq!(terminal.row(0).len(), 132);
    }
}

#[test]
fn a_narrow_screen_is_shown_in_the_corner() {
    let (host, _attach, mut terminal) = form(Kind::Bsc, "--model 1", "IBM-3278-2");
    host.write(0, "F5 C3 1D 60 'NARROW' 11 40 E5 1D 40 13 11 40 6C 1D 60");
    terminal.shows("NARROW");
    terminal.keys("'ABCD' Enter");
    assert_eq!(terminal.row(1), "CD");
    assert_eq!(terminal.sent(&host, 0), bytes("7D 40 6A 11 40 E6 'ABCD'"));
}

#[test]
fn the_sscp_screen_sysreq_and_attn() {
    for (client, data_type) in
        [("IBM-3278-2-E", DataType::SSCP_LU_DATA), ("N:IBM-3278-2", DataType::DATA_3270)]
    {
        let host = Host::start(Kind::Sdlc);
        let attach = Attach::start(&host.url(), "");
        let mut terminal = Terminal::seated(&attach, client);
        let say = |text| host.state().link.send_sscp(0, &bytes(text));
        let enter = |terminal: &mut Terminal, text: &str| {
            terminal.keys(&format!("'{text}' Enter"));
            let heard = (0, Heard::Sscp(bytes(&format!("'{text}'"))));
            terminal.until(text, |_| host.state().heard.contains(&heard));
        };
        host.hears(0, Heard::On);
        say("'WELCOME' 15");
        terminal.shows("WELCOME");
        assert_eq!(terminal.records.last().unwrap().0.data_type, data_type);
        enter(&mut terminal, "HELLO");
        say("15 'WHAT?' 15");
        terminal.shows("WHAT?");
        assert_eq!([0, 1, 2].map(|row| terminal.row(row)), ["WELCOME", "HELLO", "WHAT?"]);
        enter(&mut terminal, "LOGON");

        host.state().link.bind(0, &Bind::new(2));
        host.send(0, FORM, Then::ChangeDirection);
        terminal.shows("NAME");
        terminal.client.send_attn().unwrap();
        terminal.flush();
        host.hears(0, Heard::Attention);
        terminal.client.send_sys_req().unwrap();
        terminal.until("a clear screen", |t| {
            !t.has("NAME") && t.records.last().unwrap().0.data_type == data_type
        });
        enter(&mut terminal, "LOGOFF");
    }
}

#[test]
fn a_logon_screen_with_fields_keeps_them() {
    let host = Host::start(Kind::Sdlc);
    let attach = Attach::start(&host.url(), "");
    let mut terminal = Terminal::seated(&attach, "IBM-3278-2-E");
    host.hears(0, Heard::On);
    host.state().link.send_sscp(0, &bytes(FORM));
    terminal.shows("NAME");
    assert!(terminal.screen.is_formatted());
    terminal.keys("'TSO' Enter");
    terminal.until("the logon", |_| host.state().heard.contains(&(0, Heard::Sscp(bytes("'TSO'")))));
}

#[test]
fn sysreq_on_bsc_is_test_request() {
    let (host, _attach, mut terminal) = form(Kind::Bsc, "", "N:IBM-3278-2");
    terminal.keys("'T' TestRequest");
    terminal.until("it", |_| {
        host.state().heard.contains(&(0, Heard::TestRequest(bytes("11 40 C6 'T'"))))
    });
}

#[test]
fn an_ascii_cluster_is_translated_both_ways() {
    let host = Host::start(Kind::AsciiBsc);
    let attach = Attach::start(&host.url(), "--profile dataspeed-40");
    let mut terminal = Terminal::seated(&attach, "IBM-3278-2");
    host.hears(0, Heard::On);
    assert!(host.state().link.send(0, b"5C\x1D-Name\x1D \x13", Then::Keep));
    terminal.shows("Name");
    terminal.keys("'Ab1' Enter");
    assert_eq!(terminal.sent(&host, 0), b"' I\x11 FAb1");
}

#[test]
fn a_session_is_passed_on_with_its_bind_and_ends_at_the_sscp() {
    let (host, _attach, mut terminal) = form(Kind::Sdlc, "", "IBM-3278-2-E");
    let name = bytes("'TSO'");
    let bind = Bind::new(2).with_plu_name(Name(&name));
    terminal.keys("Enter");
    terminal.sent(&host, 0);
    host.state().link.bind(0, &bind);
    host.write(0, "F5 C3 'READY'");
    terminal.shows("READY");
    let (_, image) =
        terminal.records.iter().rfind(|(h, _)| h.data_type == DataType::BIND_IMAGE).unwrap();
    assert_eq!(Bind::parse(image).unwrap().plu_name(), bind.plu_name());

    host.state().link.unbind(0);
    terminal.until("the SSCP's screen", |terminal| terminal.screen.is_sscp_mode());
}
