//! The host's side (Synchronous DATASPEED 40/4 Stations, "Replies & Responses").

use bluewire_bsc::{
    ControlEvent, ControlOptions, ControlStation, Fault, Outcome, SendError, Status,
};

use super::unit::{
    ACK0, ACK1, ENQ, EOT, GENERAL_POLL, NAK, POLL_0, RVI, SELECT_0, WACK, WRITE, status,
};
use super::*;

const CLEAR: &str = "02 40 40 6D 03";

struct Host {
    station: ControlStation,
    now: Duration,
    outcomes: Vec<Outcome>,
    events: Vec<String>,
}

impl Host {
    fn new(change: impl FnOnce(&mut ControlOptions)) -> Self {
        let mut options = ControlOptions::default();
        (options.format, options.attempts) = (BARE, 3);
        change(&mut options);
        let (outcomes, events) = Default::default();
        Self { station: ControlStation::new(options), now: Duration::ZERO, outcomes, events }
    }

    fn polling(change: impl FnOnce(&mut ControlOptions)) -> Self {
        let mut host = Self::new(change);
        host.station.set_poll_list([(unit(0), None)]);
        host.exchange("", GENERAL_POLL);
        host
    }

    fn selecting(command: &str, change: impl FnOnce(&mut ControlOptions)) -> Self {
        let mut host = Self::new(change);
        host.station.send(unit(0), device(0), &hex(command)).unwrap();
        host.exchange("", SELECT_0);
        host
    }

    fn writing() -> Self {
        let mut host = Self::selecting("F1 C3", |_| {});
        host.exchange(ACK0, WRITE);
        host
    }

    /// The unit sends, and the host answers exactly `reply`.
    #[track_caller]
    fn exchange(&mut self, from_unit: &str, reply: &str) {
        self.station.handle_input(self.now, &mut &hex(from_unit)[..]);
        while let Some(event) = self.station.poll_event() {
            match event {
                ControlEvent::Sent { outcome, .. } => self.outcomes.push(outcome),
                ControlEvent::Received { device, text, reply_to, may_repeat, .. } => {
                    let kind = if reply_to.is_some() { " reply" } else { "" };
                    let doubt = if may_repeat { " again?" } else { "" };
                    self.events.push(format!("{device}{kind} {text:02X?}{doubt}"));
                }
                ControlEvent::TestRequest { text, .. } => {
                    self.events.push(format!("test {text:02X?}"))
                }
                ControlEvent::Status { status, .. } => self.events.push(status.to_string()),
                ControlEvent::Fault { fault, .. } => self.events.push(format!("{fault:?}")),
                ControlEvent::UnitDown(unit) => self.events.push(format!("{unit} down")),
                _ => {}
            }
        }
        let mut sent = Vec::new();
        while let Some(bytes) = self.station.poll_transmit(self.now) {
            sent.extend_from_slice(bytes);
        }
        assert_eq!(format!("{sent:02X?}"), format!("{:02X?}", hex(reply)));
    }

    /// The next timer runs out after exactly this many milliseconds, and the host sends `reply`.
    #[track_caller]
    fn after(&mut self, millis: u64, reply: &str) {
        self.now += Duration::from_millis(millis);
        assert_eq!(self.station.poll_timeout(), Some(self.now));
        self.station.handle_timeout(self.now);
        self.exchange("", reply);
    }

    #[track_caller]
    fn expect_outcome(&self, outcome: Outcome) {
        assert_eq!(self.outcomes, [outcome]);
        assert_eq!(self.station.poll_timeout(), None);
    }
}

#[test]
fn the_poll_list_is_gone_round_with_a_pause() {
    let mut host = Host::new(|_| {});
    host.station.set_poll_list([(unit(0), None), (unit(1), Some(device(2)))]);
    host.exchange("", GENERAL_POLL);
    host.exchange(EOT, "37 C1 C1 C2 C2 2D");
    host.exchange(EOT, "");
    host.after(100, GENERAL_POLL);
}

#[test]
fn one_poll_brings_status_blocked_data_and_a_test_request() {
    let mut host = Host::polling(|_| {});
    host.exchange(&status("C1 C2 40"), ACK1);
    host.exchange("02 40 C2 7D 26", ACK0);
    host.exchange(ENQ, ACK0);
    host.exchange("02 C1 2D", NAK);
    host.exchange("02 C1 03", ACK1);
    host.exchange("01 6C 61 02 E3 03", ACK0);
    host.exchange(EOT, "");
    assert_eq!(host.events, ["device end", "ForwardAbort", "device 2 [7D, C1]", "test [E3]"]);
}

#[test]
fn a_silent_unit_goes_down_and_is_polled_seldom() {
    let mut host = Host::polling(|_| {});
    host.after(3000, &format!("{EOT} {GENERAL_POLL}"));
    host.after(3000, &format!("{EOT} {GENERAL_POLL}"));
    host.after(3000, EOT);
    assert_eq!(host.events, ["unit 0 down"]);
    host.after(30_000, GENERAL_POLL);
    host.station.handle_input(host.now, &mut &hex(EOT)[..]);
    assert_eq!(host.station.poll_event(), Some(ControlEvent::UnitUp(unit(0))));
}

#[test]
fn an_unconfirmed_acknowledgement_marks_the_next_message() {
    let mut host = Host::polling(|_| {});
    host.exchange(CLEAR, ACK1);
    host.after(9000, &format!("{EOT} {GENERAL_POLL}"));
    host.exchange(CLEAR, ACK1);
    host.exchange(EOT, "");
    host.after(100, GENERAL_POLL);
    host.exchange(CLEAR, ACK1);
    assert_eq!(
        host.events,
        ["device 0 [6D]", "NoResponse", "device 0 [6D] again?", "device 0 [6D]"]
    );
}

/// The line repeated the poll, so the unit answered twice and would credit ACK1 to device 1.
#[test]
fn two_blocks_for_one_poll_are_not_acknowledged() {
    let mut host = Host::polling(|_| {});
    host.exchange(&format!("{CLEAR} 02 40 C1 6D 03"), EOT);
    host.after(100, GENERAL_POLL);
    host.exchange(CLEAR, ACK1);
    assert_eq!(host.events, ["device 0 [6D]", "OutOfTurn", "device 0 [6D] again?"]);
}

#[test]
fn a_unit_that_misbehaves_gets_eot() {
    for (block, event) in [("02 C1 40 6D 03", "WrongAddress"), ("02 40 40 C1*11 26", "TooLong")] {
        let mut host = Host::polling(|options| options.max_message = 10);
        host.exchange(block, EOT);
        assert_eq!(host.events, [event]);
    }
}

#[test]
fn a_test_request_is_held_to_the_same_limit_though_it_has_no_addresses() {
    for (last_block, reply, event) in
        [("02 C1*2 03", ACK0, "test [C1, C1, C1, C1]"), ("02 C1*3 03", EOT, "TooLong")]
    {
        let mut host = Host::polling(|options| options.max_message = 4);
        host.exchange("01 6C 61 02 C1*2 26", ACK1);
        host.exchange(last_block, reply);
        assert_eq!(host.events, [event]);
    }
    let mut host = Host::polling(|options| options.max_message = 4);
    host.exchange("01 6C 61 02 C1*5 03", EOT);
    assert_eq!(host.events, ["TooLong"]);
}

#[test]
fn a_unit_that_never_stops_gets_rvi() {
    let mut host = Host::polling(|_| {});
    (0..72).for_each(|count| host.exchange(CLEAR, [ACK1, ACK0][count % 2]));
    host.exchange(CLEAR, RVI);
    host.exchange(CLEAR, EOT);
}

#[test]
fn a_lost_block_or_ack_is_found_out_with_enq() {
    let mut host = Host::writing();
    host.after(3000, ENQ);
    host.exchange(ACK0, WRITE);
    host.exchange(ACK1, EOT);
    host.expect_outcome(Outcome::Delivered);

    let mut host = Host::writing();
    host.exchange(ACK0, ENQ);
    host.exchange(ACK1, EOT);
    host.expect_outcome(Outcome::Delivered);
}

#[test]
fn naks_mean_failure_but_silence_means_doubt() {
    let mut host = Host::writing();
    [WRITE, WRITE, EOT].into_iter().for_each(|reply| host.exchange(NAK, reply));
    host.expect_outcome(Outcome::Failed(Fault::TooManyAttempts));

    let mut host = Host::writing();
    [ENQ, ENQ, EOT].into_iter().for_each(|reply| host.after(3000, reply));
    host.expect_outcome(Outcome::InDoubt(Fault::NoResponse));
}

#[test]
fn two_acknowledgements_for_one_block_mean_doubt() {
    let mut host = Host::writing();
    host.exchange("10 61 10 70", EOT);
    host.expect_outcome(Outcome::InDoubt(Fault::OutOfTurn));
}

#[test]
fn two_acknowledgements_within_a_message_end_it() {
    let mut host = Host::selecting("F1 C3 C1*10", |options| options.block_size = Some(10));
    host.exchange(ACK0, "02 27 F1 C3 C1*5 26");
    host.exchange(&format!("{ACK1} {ACK0}"), EOT);
    host.expect_outcome(Outcome::InDoubt(Fault::OutOfTurn));
}

#[test]
fn an_unanswered_selection_fails() {
    let mut host = Host::selecting("F1 C3", |_| {});
    for _ in 0..2 {
        host.after(3000, EOT);
        host.after(3000, SELECT_0);
    }
    host.after(3000, EOT);
    host.expect_outcome(Outcome::Failed(Fault::NoResponse));
}

#[test]
fn blocks_keep_orders_whole_and_a_partial_message_is_in_doubt() {
    let mut host =
        Host::selecting("F1 C3 C1*5 3C 40 40 C2", |options| options.block_size = Some(12));
    host.exchange(ACK0, "02 27 F1 C3 C1*5 26");
    host.exchange(WACK, ENQ);
    host.exchange(ACK1, "02 3C 40 40 C2 03");
    ["02 3C 40 40 C2 03", "02 3C 40 40 C2 03", EOT]
        .into_iter()
        .for_each(|reply| host.exchange(NAK, reply));
    host.expect_outcome(Outcome::InDoubt(Fault::TooManyAttempts));
}

#[test]
fn no_later_block_starts_with_esc() {
    let mut host = Host::selecting("F3 C1*6 27 C2", |options| options.block_size = Some(12));
    host.exchange(ACK0, "10 02 27 F3 C1*5 10 26");
    host.exchange(ACK1, "10 02 C1 27 C2 10 03");

    // Nor where bytes that look like a long SFE order have to be split.
    let mut host = Host::selecting("F3 C1 29 FF C1*6 27", |options| options.block_size = Some(12));
    host.exchange(ACK0, "10 02 27 F3 C1 10 26");
    host.exchange(ACK1, "10 02 29 FF C1*5 10 26");
    host.exchange(ACK0, "10 02 C1 27 10 03");
}

#[test]
fn eot_after_a_command_fetches_the_status() {
    let mut host = Host::writing();
    host.exchange(EOT, POLL_0);
    host.exchange(&status("40 40 60"), ACK1);
    host.exchange(EOT, "");
    host.expect_outcome(Outcome::Failed(Fault::Status(Status::COMMAND_REJECT)));
}

#[test]
fn rvi_fetches_the_status_and_selects_again_unless_the_device_is_off() {
    let mut host = Host::selecting("F1 C3", |_| {});
    for (sense, next) in [("40 40 C1", SELECT_0), ("40 40 50", "")] {
        host.exchange(RVI, POLL_0);
        host.exchange(&status(sense), ACK1);
        host.exchange(EOT, next);
    }
    host.expect_outcome(Outcome::Failed(Fault::Status(Status::INTERVENTION_REQUIRED)));
}

#[test]
fn a_busy_device_holds_only_its_own_messages_until_device_end() {
    let mut host = Host::selecting("F1 C8", |_| {});
    host.station.send(unit(0), device(0), &hex("F5 C8")).unwrap();
    host.station.send(unit(0), device(1), &hex("F1 C3")).unwrap();
    host.exchange(WACK, "37 37 60 60 C1 C1 2D");
    host.exchange(ACK0, WRITE);
    host.station.set_poll_list([(unit(0), None)]);
    host.exchange(ACK1, &format!("{EOT} {GENERAL_POLL}"));
    host.exchange(&status("40 C2 40"), ACK1);
    host.exchange(EOT, SELECT_0);
    host.exchange(ACK0, "02 27 F1 C8 03");
    host.exchange(WACK, &format!("{EOT} {SELECT_0}"));
    assert_eq!(host.outcomes, [Outcome::Delivered; 2]);
}

#[test]
fn a_device_that_stays_busy_fails_the_message() {
    let mut host = Host::selecting("F1 C8", |options| options.max_busy_wait = seconds(3));
    host.exchange(WACK, EOT);
    host.after(3000, SELECT_0);
    host.exchange(WACK, EOT);
    host.expect_outcome(Outcome::Failed(Fault::Busy));
}

#[test]
fn a_read_command_is_answered_with_text() {
    let mut host = Host::selecting("F6", |_| {});
    host.exchange(ACK0, "02 27 F6 03");
    host.exchange("02 40 40 60 26", ACK1);
    host.exchange("02 C1 03", ACK0);
    host.exchange(EOT, "");
    host.expect_outcome(Outcome::Delivered);
    assert_eq!(host.events, ["device 0 reply [60, C1]"]);
}

#[test]
fn a_command_that_needs_it_is_transparent() {
    Host::selecting("F1 C3 03", |_| {}).exchange(ACK0, "10 02 27 F1 C3 03 10 03");
    Host::selecting("F3 00 00", |_| {}).exchange(ACK0, "10 02 27 F3 00 00 10 03");
}

#[test]
fn what_cannot_be_queued_is_refused() {
    let mut host = Host::selecting("F1 C3", |options| {
        (options.max_queued, options.max_message, options.transparency) = (1, 2, false);
    });
    for (command, error) in [
        ("", SendError::Empty),
        ("F1 C3 C1", SendError::TooLong { len: 3, limit: 2 }),
        ("F1 03", SendError::NeedsTransparency),
        ("F1 C3", SendError::QueueFull { limit: 1 }),
    ] {
        assert_eq!(host.station.send(unit(0), device(0), &hex(command)), Err(error));
    }
}
