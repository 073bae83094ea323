//! PTS-100 3274 Remote Emulator, 6.2, unless a test names another manual.

use std::time::Duration;

use bluewire_sdlc::*;

use crate::{bytes, hex};

struct Unit(Secondary, Duration);

impl Unit {
    fn host_sends(&mut self, frame: &str) -> &mut Self {
        self.0.handle_frame(self.1, Frame::parse(&bytes(frame), self.0.modulus()).unwrap());
        self
    }

    /// These frames, and then silence.
    #[track_caller]
    fn expect(&mut self, frames: &[&str]) -> &mut Self {
        let sent: Vec<_> = std::iter::from_fn(|| self.0.poll_transmit(self.1).map(hex)).collect();
        assert_eq!(sent, frames);
        self
    }

    #[track_caller]
    fn expect_events(&mut self, events: &[Event<'_>]) {
        events.iter().for_each(|event| assert_eq!(self.0.poll_event(), Some(*event)));
        assert_eq!(self.0.poll_event(), None);
    }
}

fn disconnected(change: impl FnOnce(&mut Options)) -> Unit {
    let mut options = Options::default();
    options.xid = Some(bytes("02 00 01 70 00 00"));
    change(&mut options);
    Unit(Secondary::new(Address(0xC1), options), Duration::ZERO)
}

fn connected(change: impl FnOnce(&mut Options)) -> Unit {
    let mut unit = disconnected(change);
    unit.host_sends("C1 93").expect(&["C1 73"]).expect_events(&[Event::Up]);
    unit
}

fn down(reason: DownReason, unacknowledged: usize) -> Event<'static> {
    Event::Down { reason, unacknowledged }
}

#[test]
fn disconnected_mode_answers_dm_to_all_but_test_xid_and_snrm() {
    let mut unit = disconnected(|_| {});
    for command in ["C1 11", "C1 10 2C", "C1 53", "C1 13", "C1 FF", "C1 DF", "C1 93 00"] {
        unit.host_sends(command).expect(&["C1 1F"]);
    }
    unit.expect_events(&[]);
    unit.host_sends("C1 F3 12 34").expect(&["C1 F3 12 34"]);
    unit.host_sends("FF BF").expect(&["C1 BF 02 00 01 70 00 00"]);
    unit.host_sends("C1 01").host_sends("C2 93").expect(&[]);
    assert_eq!(unit.0.send(b"x"), Err(SendError::LinkDown));
    assert_eq!((unit.0.counters().tests_received, unit.0.counters().tests_sent), (1, 1));
}

#[test]
fn data_waits_for_a_poll_and_is_repeated_until_acknowledged() {
    let mut unit = connected(|_| {});
    unit.0.send(&[0xAA]).unwrap();
    unit.0.send(&[0xBB]).unwrap();
    unit.expect(&[]);
    unit.host_sends("C1 11").expect(&["C1 00 AA", "C1 12 BB"]);
    unit.host_sends("C1 31").expect(&["C1 12 BB"]);
    unit.host_sends("C1 51").expect(&["C1 11"]);
    assert_eq!((unit.0.unacknowledged(), unit.0.counters().retransmissions), (0, 1));
}

#[test]
fn a_frame_sent_thirty_times_is_applied_once() {
    let mut unit = connected(|_| {});
    for _ in 0..30 {
        unit.host_sends("C1 10 AA").expect(&["C1 31"]);
    }
    unit.host_sends("C1 93").expect(&["C1 73"]);
    unit.expect_events(&[Event::Data(&[0xAA]), down(DownReason::Restarted, 0), Event::Up]);
    unit.host_sends("C1 11").expect(&["C1 11"]);
}

/// Alfaskop System 41 Reference Manual, chapter 6, "Sequence Error".
#[test]
fn a_frame_out_of_sequence_is_discarded_but_its_nr_and_poll_count() {
    let mut unit = connected(|_| {});
    unit.0.send(&[0xAA]).unwrap();
    unit.host_sends("C1 11").expect(&["C1 10 AA"]);
    unit.0.send(&[0xBB]).unwrap();
    unit.host_sends("C1 32 01").expect(&["C1 12 BB"]).expect_events(&[]);
    unit.host_sends("C1 50 00").expect(&["C1 31"]).expect_events(&[Event::Data(&[0])]);
}

#[test]
fn rej_is_sent_once_for_a_gap_and_is_obeyed() {
    let mut unit = connected(|options| options.reject = true);
    unit.host_sends("C1 12 01").expect(&["C1 19"]);
    unit.host_sends("C1 14 02").expect(&["C1 11"]);
    unit.0.send(&[0xAA]).unwrap();
    unit.host_sends("C1 11").expect(&["C1 10 AA"]);
    unit.host_sends("C1 19").expect(&["C1 10 AA"]);
}

/// IBM 3708 Description, "Supervisory Commands".
#[test]
fn rnr_holds_data_both_ways() {
    let mut unit = connected(|options| options.max_unread = 1);
    unit.0.send(&[0xAA]).unwrap();
    unit.host_sends("C1 15").expect(&["C1 11"]);
    unit.host_sends("C1 00 01").host_sends("C1 12 02").expect(&["C1 20 AA", "C1 35"]);
    unit.expect_events(&[Event::Data(&[1])]);
    unit.host_sends("C1 31").expect(&["C1 31"]);
    unit.0.set_busy(true);
    unit.host_sends("C1 32 02").expect(&["C1 35"]).expect_events(&[]);
}

#[test]
fn each_fault_has_its_frmr_which_stands_until_the_mode_is_set() {
    let too_long = format!("C1 10{}", " 00".repeat(266));
    for (command, report) in [
        ("C1 FF", "FF 00 01"),
        ("C1 19", "19 00 01"),
        ("C1 13 00", "13 00 01"),
        ("C1 11 00", "11 00 03"),
        ("C1 53 00", "53 00 03"),
        (&too_long, "10 00 04"),
        ("C1 31", "31 00 08"),
    ] {
        let mut unit = connected(|_| {});
        let frmr = format!("C1 97 {report}");
        for command in [command, "C1 11", "C1 BF", "C1 F3", "C1 10 AA"] {
            unit.host_sends(command).expect(&[&frmr]);
        }
        unit.expect_events(&[Event::FrameRejected(FrameReject::parse(&bytes(report)).unwrap())]);
        unit.host_sends("C1 93").expect(&["C1 73"]).host_sends("C1 11").expect(&["C1 11"]);
    }
}

/// Alfaskop System 41 Reference Manual, chapter 6, "Link Error Situations".
#[test]
fn without_a_poll_nothing_is_answered_and_long_frames_may_be_discarded() {
    let mut unit = connected(|options| options.discard_too_long = true);
    unit.host_sends(&format!("C1 10{}", " 00".repeat(266))).expect(&[]);
    unit.host_sends("C1 EF").expect(&[]).host_sends("C1 11").expect(&["C1 97 EF 00 01"]);
    unit.host_sends("C1 43").expect(&[]).host_sends("C1 11").expect(&["C1 1F"]);
}

/// ABC800 3270-simulering, 2.4.
#[test]
fn options_give_ui_sim_and_three_frames_with_a_separate_final() {
    let mut unit = connected(|options| {
        (options.window, options.separate_final) = (3, true);
        (options.accept_ui, options.accept_sim, options.acknowledge_repeated_disc) =
            (true, true, true);
    });
    (0..3).for_each(|byte| unit.0.send(&[byte]).unwrap());
    assert_eq!(unit.0.send(&[3]), Err(SendError::QueueFull));
    unit.host_sends("C1 11").expect(&["C1 00 00", "C1 02 01", "C1 04 02", "C1 11"]);
    unit.host_sends("C1 13 AA").expect(&["C1 73"]).host_sends("C1 17").expect(&["C1 73"]);
    unit.expect_events(&[
        Event::Unnumbered(Unnumbered::UI, &[0xAA]),
        down(DownReason::Restarted, 3),
        Event::Up,
    ]);
    unit.host_sends("C1 53").expect(&["C1 73"]).host_sends("C1 53").expect(&["C1 73"]);
}

#[test]
fn snrme_selects_modulo_128() {
    let mut unit = disconnected(|options| options.extended = true);
    unit.host_sends("C1 DF").expect(&["C1 73"]);
    unit.host_sends("C1 00 01 AA").expect(&["C1 01 03"]);
    unit.host_sends("C1 01 FF").expect(&["C1 97 01 FF 00 02 08"]);
}

/// IBM 3708 Description, "SDLC Inactivity Time Out".
#[test]
fn a_silent_line_takes_the_link_down() {
    let second = Duration::from_secs(1);
    let mut unit = connected(|options| options.inactivity_timeout = Some(30 * second));
    unit.1 = 10 * second;
    unit.host_sends("C2 11").0.handle_timeout(39 * second);
    assert_eq!(unit.0.poll_timeout(), Some(40 * second));
    unit.0.handle_timeout(40 * second);
    unit.expect_events(&[down(DownReason::Timeout, 0)]);
    assert_eq!(unit.0.poll_timeout(), None);
}

#[test]
fn unread_events_stop_the_station_and_do_not_pile_up() {
    let mut unit = disconnected(|_| {});
    (0..1000).for_each(|_| _ = unit.host_sends("C1 93"));
    assert!(std::iter::from_fn(|| unit.0.poll_event().map(drop)).count() < 30);
    unit.host_sends("C1 11").expect(&["C1 11"]);
}

#[test]
fn data_taken_in_place_is_given_once_and_is_no_event() {
    let mut unit = connected(|_| {});
    let mut host_sends = |frame, room| {
        let line = bytes(frame);
        let frame = Frame::parse(&line, Modulus::Eight).unwrap();
        unit.0.handle_frame_in_place(Duration::ZERO, frame, room).map(<[u8]>::to_vec)
    };
    assert_eq!(host_sends("C1 00 AA BB", 2), Some(bytes("AA BB")));
    // A repeat, another station's frame, and a poll.
    for frame in ["C1 00 AA BB", "C2 02 CC", "C1 11"] {
        assert_eq!(host_sends(frame, 2), None);
    }
    assert_eq!(host_sends("C1 12 CC", 2), Some(bytes("CC")));
    unit.expect(&["C1 51"]).expect_events(&[]);
}
