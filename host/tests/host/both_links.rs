//! What an application sees the same of, whatever the link.

use bluewire_controller::ds3270::{Aid, Encoding, Key};
use bluewire_controller::{Controller, PrinterState, Profile};
use bluewire_host::sdlc::{Coding, Framing};
use bluewire_host::{
    Attachment, Config, Contact, Device, DeviceId, DeviceKind, DownReason, Event, Outcome,
    RefusalKind, SendError, Station, Status, bsc::Form,
};
use hex_literal::hex;

use crate::rig::{BSC, FORM, PRINTOUT, Rig, SDLC, far_end};

const LINKS: [Attachment; 3] = [SDLC, Attachment::Sna, BSC];

fn refusal(outcome: Outcome) -> RefusalKind {
    let Outcome::Refused(refusal) = outcome else { panic!("{outcome:?}") };
    refusal.kind()
}

#[test]
fn a_form_is_sent_and_read_in_every_framing() {
    let bits = Coding::ALL.iter().copied().map(Framing::Bits);
    let framings = [Framing::Bare, Framing::WithFcs, Framing::Ibm3705].into_iter().chain(bits);
    let forms = [Form::Line, Form::Bare, Form::BareWithCheck, Form::Hercules2703, Form::Ibm3705];
    let attachments = framings
        .map(|framing| Attachment::Sdlc { framing })
        .chain(forms.map(|form| Attachment::Bsc { form }))
        .chain([Attachment::Sna]);
    for attachment in attachments {
        let mut rig = Rig::started(attachment);
        rig.write(0, &[FORM, &[0x11, 0xC1, 0x50, 0x1D, 0x60], &[0x4B; 1500]].concat());
        rig.terminal().type_text(0, "A").unwrap();
        rig.enter();
        assert_eq!(rig.input(), (hex!("7D 40C4 1140C3 C1").into(), false), "{attachment:?}");
        rig.expect_silence(10);
    }
}

#[test]
fn every_machine_is_driven_with_the_default_options() {
    for profile in Profile::all().chain([Profile::pts_100_ascii()]) {
        let links = [profile.sdlc.as_ref().and(Some(SDLC)), profile.bsc.and(Some(BSC))];
        for attachment in links.into_iter().flatten() {
            let mut config = Config::new(attachment);
            config.options.encoding = profile.data_stream.encoding;
            let is_ascii = config.options.encoding == Encoding::Ascii;
            let mut rig = Rig::with(config, &profile);
            rig.start();
            rig.write(0, if is_ascii { b"5CHI" } else { FORM });
            assert_eq!(rig.terminal().row_text(0, 0).trim_end(), "HI", "{}", profile.name);
            rig.enter();
            assert_eq!(rig.input().0[0], if is_ascii { b'\'' } else { 0x7D });

            // Whoever switches it on next gets a session of their own.
            rig.write(0, if is_ascii { b"5C" } else { FORM });
            let first = rig.host.session(rig.device(0));
            rig.terminal().set_power(0, false).unwrap();
            rig.down(0);
            rig.run_for(10);
            assert_eq!(rig.host.session(rig.device(0)), None, "{}", profile.name);
            rig.terminal().set_power(0, true).unwrap();
            assert!(Some(rig.up(0)) > first);
        }
    }
}

#[test]
fn each_send_has_one_outcome_in_order() {
    for attachment in LINKS {
        let mut rig = Rig::started(attachment);
        let session = rig.host.session(rig.device(0)).unwrap();
        let records: [&[u8]; 4] = [&hex!("F5 C3 11 7F7F"), FORM, &hex!("99"), FORM];
        let ids = records.map(|record| rig.send(0, record));
        rig.run_for(5);
        let outcomes = rig.events.iter().filter_map(|event| match event.as_event() {
            Event::Outcome { id, session, outcome: Outcome::Accepted, .. } => {
                Some((id, session, None))
            }
            Event::Outcome { id, session, outcome, .. } => {
                Some((id, session, Some(refusal(outcome))))
            }
            _ => None,
        });
        let kinds = [Some(RefusalKind::InvalidData), None, Some(RefusalKind::Unsupported), None];
        let expected = ids.into_iter().zip(kinds).map(|(id, kind)| (id, session, kind));
        assert_eq!(outcomes.collect::<Vec<_>>(), expected.collect::<Vec<_>>(), "{attachment:?}");
    }
}

#[test]
fn the_keyboard_does_what_the_records_say() {
    const PLAIN_WRITE: &[u8] = b"\xF1\x40";
    for attachment in LINKS {
        let mut rig = Rig::started(attachment);
        rig.write(0, FORM);
        rig.write(0, PLAIN_WRITE);
        assert!(!rig.is_locked(), "{attachment:?}");

        for (read, aid) in [(&hex!("F2")[..], 0x60), (&hex!("F3 0005 01 FF 02"), 0x88)] {
            rig.write(0, read);
            let (reply, is_reply) = rig.input();
            assert_eq!((reply[0], is_reply), (aid, true));
        }
        rig.write(0, FORM);
        rig.write(0, &hex!("F6"));
        rig.input();
        rig.expect_silence(1);
        assert!(!rig.is_locked(), "{attachment:?}");

        rig.enter();
        assert!(!rig.input().1);
        rig.write(0, PLAIN_WRITE);
        rig.expect_silence(1);
        assert!(rig.is_locked(), "{attachment:?}");
        rig.write(0, b"\xF1\xC2");
        assert!(!rig.is_locked(), "{attachment:?}");
    }
}

#[test]
fn a_printout_is_accepted_once_it_is_printed() {
    for attachment in LINKS {
        let mut rig = Rig::started(attachment);
        rig.terminal().set_printer_state(1, PrinterState::Busy).unwrap();
        let id = rig.send(1, PRINTOUT);
        rig.expect_silence(30);
        rig.terminal().set_printer_state(1, PrinterState::Ready).unwrap();
        assert_eq!(rig.outcome(id), Outcome::Accepted);
        assert_eq!(rig.printed[0], hex!("C8C9"));

        rig.terminal().set_printer_state(1, PrinterState::PaperOut).unwrap();
        let id = rig.send(1, PRINTOUT);
        assert_eq!(refusal(rig.outcome(id)), RefusalKind::InterventionRequired);
        rig.expect_status(1, Status::InterventionRequired);
        rig.terminal().set_printer_state(1, PrinterState::Ready).unwrap();
        rig.expect_status(1, Status::Ready);
        rig.write(1, PRINTOUT);
        rig.expect_silence(10);
    }
}

#[test]
fn a_lost_line_drops_what_waits_and_the_contact_is_made_again() {
    for attachment in LINKS {
        let mut rig = Rig::started(attachment);
        let (device, station, reason) = (rig.device(0), rig.station, DownReason::LineLost);
        let session = rig.host.session(device).unwrap();
        let id = rig.send(0, FORM);
        rig.host.handle_line_lost();
        rig.terminal().handle_line_lost();
        let outcome = Outcome::Dropped;
        assert_eq!(rig.host.poll_event(), Some(Event::Outcome { id, device, session, outcome }));
        assert_eq!(rig.host.poll_event(), Some(Event::DeviceDown { device, session, reason }));
        assert_eq!(rig.host.send(device, FORM), Err(SendError::NoSession(device)));
        rig.expect(Event::StationDown { station, reason });
        rig.expect(Event::StationUp { station });
        assert!(rig.up(0) > session);
        rig.run_for(5);
        assert_eq!(rig.terminal().row_text(0, 0).trim_end(), "");
    }
}

#[test]
fn a_controller_that_falls_silent_is_called_until_it_is_back() {
    for attachment in [SDLC, BSC] {
        let mut rig = Rig::started(attachment);
        let station = rig.station;
        rig.is_cut = true;
        assert_eq!(rig.down(0), DownReason::Silent);
        assert_eq!(rig.host.contact(station), Some(Contact::Silent));
        rig.host.handle_input(rig.now, &mut &[0x55; 8][..]);
        assert_eq!(rig.host.contact(station), Some(Contact::Garbled));

        rig.controllers[0] = Controller::new(far_end(attachment, station)).unwrap();
        rig.is_cut = false;
        rig.up(0);
        assert_eq!(rig.host.contact(station), Some(Contact::Active));
        rig.write(0, FORM);
    }
}

#[test]
fn stations_share_a_line_and_what_they_lack_is_passed_over() {
    for (attachment, addresses) in [(SDLC, [0xC1, 0xC2, 0xC3]), (BSC, [0, 1, 31])] {
        let mut config = Config::new(attachment);
        let mut devices = config.stations[0].devices.clone();
        devices.push(Device::new(7, DeviceKind::Printer));
        config.stations = addresses.map(|address| Station::new(address, devices.clone())).into();
        let mut rig = Rig::with(config, &Profile::default());
        // The second is not plugged in.
        rig.controllers.remove(1);
        for (index, station) in [addresses[0], addresses[2]].into_iter().enumerate() {
            rig.station = station;
            rig.up(0);
            rig.write(0, &[0xF5, 0xC3, 0xF0 + index as u8]);
            assert_eq!(rig.controllers[index].row_text(0, 0).trim_end(), index.to_string());
            rig.controllers[index].press(0, Key::Aid(Aid::PA1)).unwrap();
            let from = rig.next(|event| match event {
                Event::Input { device, record: [0x6C], .. } => Some(device),
                _ => None,
            });
            assert_eq!(from, DeviceId { station, port: 0 });
            assert_eq!(rig.host.session(rig.device(7)), None);
        }
        assert_eq!(rig.host.contact(addresses[1]), Some(Contact::Silent));
    }
}

#[test]
fn the_application_can_end_a_session_or_a_contact() {
    for attachment in LINKS {
        let mut rig = Rig::started(attachment);
        let id = rig.send(0, FORM);
        rig.host.unbind(rig.device(0)).unwrap();
        assert_eq!((rig.outcome(id), rig.down(0)), (Outcome::Dropped, DownReason::Requested));
        rig.up(0);
        rig.host.restart(rig.station).unwrap();
        assert_eq!([rig.down(0), rig.down(1)], [DownReason::Requested; 2]);
        rig.start();
        assert_eq!(rig.terminal().row_text(0, 0).trim_end(), "");
        rig.write(0, FORM);
    }
}

#[test]
fn a_full_queue_refuses_more_until_an_outcome() {
    for attachment in LINKS {
        let mut config = Config::new(attachment);
        config.options.max_queued = 2;
        config.options.max_queued_bytes = 20;
        let mut rig = Rig::with(config, &Profile::default());
        rig.start();
        let device = rig.device(0);
        assert_eq!(
            rig.host.send(device, &[0xF1; 21]),
            Err(SendError::TooLong { len: 21, limit: 20 })
        );
        let first = rig.send(0, FORM);
        assert_eq!(rig.host.send(device, &[0xF1; 14]), Err(SendError::QueueFull));
        rig.send(0, FORM);
        assert_eq!(rig.host.send(device, &[0xF1]), Err(SendError::QueueFull));
        assert_eq!(rig.host.queued(device), 2);
        rig.outcome(first);
        rig.write(0, FORM);
    }
}

#[test]
fn a_clone_goes_on_from_the_same_place() {
    fn sendable<T: Send>(value: T) -> T {
        value
    }
    for attachment in LINKS {
        let mut rig = Rig::started(attachment);
        let id = rig.send(0, FORM);
        let saved = sendable((rig.host.clone(), rig.controllers.clone(), rig.now));
        assert_eq!(rig.outcome(id), Outcome::Accepted);
        (rig.host, rig.controllers, rig.now) = saved;
        assert_eq!(rig.terminal().row_text(0, 0).trim_end(), "");
        assert_eq!(rig.outcome(id), Outcome::Accepted);
        assert_eq!(rig.terminal().row_text(0, 0).trim_end(), "HI");
    }
}
