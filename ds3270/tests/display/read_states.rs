//! Every cell of the read-state tables, and what acknowledges a transmission (3270 Data Stream
//! Programmer's Reference, tables 3-8, 9-1 and 10-1).

use bluewire_ds3270::Environment::{Bsc, Channel, Direct, Sna};
use bluewire_ds3270::ReadState::*;
use bluewire_ds3270::*;

use crate::support::*;

/// The states by their numbers in tables 9-1 and 10-1.
const STATES: [ReadState; 7] = [
    Normal,
    PendingEnter,
    PendingRead,
    PendingStackedEnter,
    RetryEnter,
    RetryRead,
    RetryStackedEnter,
];

/// A Query List for Reply Modes, and its reply.
const QUERY: &str = "F3 0007 01FF03 00 88";
const QUERY_REPLY: &str = "88 0007 8188 000102";
/// Read Partition that asks for Read Modified. Unlike a query, it is not acknowledged by the Write
/// Structured Field command that brings the next one.
const READ_PARTITION: &str = "F3 0005 0100F6";
const ENTERED: &str = "7D 40C1 'A'";

/// Sends what waits, as each link does.
fn send_pending(buffer: &mut Buffer) -> Vec<u8> {
    let record = match buffer.environment() {
        Channel => buffer.ask("F6"),
        _ => buffer.reply(buffer.pending_read().unwrap()),
    };
    match buffer.environment() {
        Channel => buffer.acknowledge_read(),
        _ => buffer.acknowledge(),
    }
    record
}

/// A display with an `A` typed, brought to `state`. Any Read Partition that it needs is `request`.
fn display(environment: Environment, strict: bool, state: ReadState, request: &str) -> Buffer {
    let mut buffer = screen_with(options(|o| o.strict = strict), "F5 C3");
    buffer.set_environment(environment);
    buffer.keys("'A'");
    if matches!(state, PendingEnter | PendingStackedEnter | RetryEnter | RetryStackedEnter) {
        buffer.keys("Enter");
    }
    if matches!(state, PendingRead | PendingStackedEnter | RetryRead | RetryStackedEnter) {
        buffer.host(request);
    }
    if matches!(state, RetryEnter | RetryRead | RetryStackedEnter) {
        send_pending(&mut buffer);
    }
    assert_eq!(buffer.read_state(), state);
    buffer
}

/// What a cell of a table says.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Entry {
    To(usize),
    /// Reject, with no change of state.
    R,
    /// Retry, with no change of state.
    G,
    /// No action.
    N,
}
use Entry::{G, N, R, To};

/// Checks a cell. `event` returns `R` or `G` if that is what it saw, and otherwise `N`.
#[track_caller]
fn check(mut buffer: Buffer, event: fn(&mut Buffer) -> Entry, cell: Entry) {
    let before = buffer.read_state();
    let seen = event(&mut buffer);
    let expected = match cell {
        To(number) => (N, STATES[number - 1]),
        unchanged => (unchanged, before),
    };
    assert_eq!((seen, buffer.read_state()), expected);
}

fn enter_action(buffer: &mut Buffer) -> Entry {
    match buffer.press(Key::Aid(Aid::ENTER)) {
        Err(KeyError::Inhibited(_)) => R,
        result => result.map(|_| N).unwrap(),
    }
}

fn read_command(buffer: &mut Buffer) -> Entry {
    let last_sent = match buffer.read_state() {
        RetryEnter => Some(bytes(ENTERED)),
        RetryRead | RetryStackedEnter => Some(bytes(QUERY_REPLY)),
        _ => None,
    };
    let reply = buffer.ask("F6");
    buffer.acknowledge_read();
    if Some(reply) == last_sent { G } else { N }
}

fn read_partition(buffer: &mut Buffer) -> Entry {
    match buffer.apply(&bytes(QUERY)) {
        Ok(outcome) => {
            // Only SNA sends the reply unasked.
            assert_eq!(outcome.read().is_some(), buffer.environment() == Sna);
            if let Some(read) = outcome.read() {
                assert_eq!(buffer.reply(read), bytes(QUERY_REPLY));
            }
            N
        }
        Err(error) => {
            assert_eq!((error.fault().sense(), error.is_command_reject()), (0x0871, false));
            R
        }
    }
}

fn poll(buffer: &mut Buffer) -> Entry {
    let expected = match buffer.read_state() {
        PendingEnter => Some(bytes(ENTERED)),
        PendingRead | PendingStackedEnter => Some(bytes(QUERY_REPLY)),
        _ => None,
    };
    assert_eq!(buffer.pending_read().map(|_| send_pending(buffer)), expected);
    N
}

/// Input is acknowledged by a write that restores the keyboard, and a query by any write.
fn host_acknowledges(buffer: &mut Buffer) -> Entry {
    buffer.host(if matches!(buffer.read_state(), PendingEnter | RetryEnter) {
        "F1 02"
    } else {
        "F1 00"
    });
    N
}

fn reset_key(buffer: &mut Buffer) -> Entry {
    buffer.keys("Reset");
    N
}

/// Makes a module of a row of table 9-1 or 10-1, with a test for each cell.
macro_rules! row {
    ($environment:ident, $event:ident, $request:ident, [$($cell:expr),*]) => {
        row!(@cells $environment, $event, $request, [$($cell),*], [
            normal = Normal, pending_enter = PendingEnter, pending_read = PendingRead,
            pending_stacked_enter = PendingStackedEnter, retry_enter = RetryEnter,
            retry_read = RetryRead, retry_stacked_enter = RetryStackedEnter
        ]);
    };
    (@cells $environment:ident, $event:ident, $request:ident, [$($cell:expr),*], [$($name:ident = $state:ident),*]) => {
        mod $event {
            use crate::read_states::*;
            $(
                #[test]
                fn $name() {
                    check(display($environment, true, $state, $request), $event, $cell);
                }
            )*
        }
    };
}

mod table_9_1_bsc {
    row!(Bsc, enter_action, QUERY, [To(2), R, R, R, R, R, R]);
    row!(Bsc, read_command, QUERY, [To(1), To(1), To(1), To(1), G, G, G]);
    row!(Bsc, read_partition, READ_PARTITION, [To(3), To(4), R, R, To(4), R, R]);
    row!(Bsc, poll, QUERY, [N, To(5), To(6), To(7), N, N, N]);
    row!(Bsc, host_acknowledges, QUERY, [N, To(1), To(1), To(2), To(1), To(1), To(2)]);
    row!(Bsc, reset_key, QUERY, [N, To(1), N, To(3), To(1), N, To(6)]);
}

mod table_10_1_channel {
    row!(Channel, enter_action, QUERY, [To(2), R, R, R, R, R, R]);
    row!(Channel, read_command, QUERY, [To(1), To(5), To(6), To(7), G, G, G]);
    row!(Channel, read_partition, READ_PARTITION, [To(3), To(4), R, R, To(4), R, R]);
    row!(Channel, host_acknowledges, QUERY, [N, To(1), To(1), To(2), To(1), To(1), To(2)]);
    row!(Channel, reset_key, QUERY, [N, To(1), N, To(3), To(1), N, To(6)]);
}

/// In SNA the key sends at once.
fn enter_and_send(buffer: &mut Buffer) -> Entry {
    let seen = enter_action(buffer);
    buffer.acknowledge();
    seen
}

/// The states keep the numbers of the other tables. The last row is that of tables 3-6 and 3-7, as
/// table 3-8 prints it one column to the left.
mod table_3_8_sna {
    macro_rules! sna_row {
        ($event:ident, $request:ident, $cells:tt) => {
            row!(@cells Sna, $event, $request, $cells, [normal = Normal, retry_enter = RetryEnter, retry_read = RetryRead]);
        };
    }
    sna_row!(enter_and_send, QUERY, [To(5), R, R]);
    sna_row!(read_command, QUERY, [To(1), G, G]);
    sna_row!(read_partition, READ_PARTITION, [To(6), R, R]);
    sna_row!(host_acknowledges, QUERY, [N, To(1), To(1)]);
}

/// Whether `record`, good or bad, returns a display in `state` to the normal state.
fn acknowledges(environment: Environment, state: ReadState, request: &str, record: &str) -> bool {
    let mut buffer = display(environment, true, state, request);
    _ = buffer.apply(&bytes(record));
    buffer.read_state() == Normal
}

#[test]
fn anything_but_a_read_or_a_faulty_write_acknowledges_a_query() {
    for environment in [Direct, Sna, Bsc, Channel] {
        for record in ["F3", "F3 0004 9900", "6F", "F1", "F5", "F1 00", "7E 00 'B'"] {
            assert!(
                acknowledges(environment, RetryRead, QUERY, record),
                "{environment:?} {record}"
            );
        }
        for record in ["F6", "F2", "6E", "F1 C2 11 7F7F", "C1"] {
            assert!(
                !acknowledges(environment, RetryRead, QUERY, record),
                "{environment:?} {record}"
            );
        }
    }
}

#[test]
fn input_and_partition_reads_need_a_restore_or_an_erase_reset() {
    let outstanding = [(RetryEnter, ""), (RetryRead, READ_PARTITION), (PendingEnter, "")];
    for environment in [Sna, Bsc, Channel] {
        for (state, request) in outstanding {
            let acknowledged = |record| acknowledges(environment, state, request, record);
            for record in ["F1 02", "6F", "F3 0006 4000 F102", "F3 0005 4000 6F", "F3 0004 0300"] {
                assert!(acknowledged(record), "{environment:?} {state:?} {record}");
            }
            // A later field's error does not undo it.
            assert!(acknowledged("F3 0004 0300 0004 9900"));
            for record in ["F3", "F3 0005 090001", "F1 02 11 7F7F", "F3 0004 9900 0004 0300"] {
                assert!(!acknowledged(record), "{environment:?} {state:?} {record}");
            }
            // On BSC any write will do, once the data has been sent.
            let any_write = environment == Bsc && state != PendingEnter;
            for record in ["F1 00", "F1", "F5 00", "F3 0006 4000 F100"] {
                assert_eq!(acknowledged(record), any_write, "{environment:?} {state:?} {record}");
            }
        }
    }
    assert!(acknowledges(Sna, RetryEnter, "", "F5 40"));
}

#[test]
fn in_sna_the_direction_acknowledges() {
    for (turn, state) in
        [(Turn::Operator, Normal), (Turn::Either, Normal), (Turn::Host, RetryEnter)]
    {
        let mut buffer = display(Sna, true, RetryEnter, "");
        buffer.set_turn(turn);
        assert_eq!(buffer.read_state(), state);
        // Change direction alone leaves the system lock on.
        assert_eq!(buffer.inhibit().contains(Inhibit::SYSTEM), turn != Turn::Either);
    }
}

#[test]
fn copy_acknowledges_at_its_destination() {
    let mut buffer = display(Bsc, false, PendingEnter, "");
    buffer.copy_from(&screen("F5 C3 'B'"), Ccc::UNPROTECTED).unwrap();
    assert_eq!(buffer.pending_read(), None);
}

#[test]
fn read_modified_repeats_the_read_that_read_partition_named() {
    for environment in [Direct, Sna, Bsc, Channel] {
        let mut buffer = display(environment, false, RetryRead, "F3 0005 0100F2");
        let whole = [bytes("61 40C1 'A'"), vec![0; 1919]].concat();
        assert_eq!(buffer.ask("F6"), whole);
        // The other reads are themselves, and change nothing.
        assert_eq!(buffer.ask("6E"), bytes("60 40C1 'A'"));
        buffer.acknowledge_read();
        assert_eq!(buffer.ask("F6"), whole);
    }
}

#[test]
fn a_stacked_enter_follows_the_query_reply() {
    for environment in [Bsc, Channel] {
        let mut buffer = display(environment, false, RetryStackedEnter, QUERY);
        assert_eq!((buffer.pending_read(), buffer.pending_aid()), (None, Some(Aid::ENTER)));
        buffer.host("F1 C0");
        assert_eq!(send_pending(&mut buffer), bytes(ENTERED));
    }
}

#[test]
fn a_lenient_buffer_takes_what_the_tables_reject_and_loses_nothing() {
    for environment in [Sna, Bsc, Channel] {
        let mut buffer = display(environment, false, RetryRead, READ_PARTITION);
        buffer.host(QUERY);
        assert_eq!(send_pending(&mut buffer), bytes(QUERY_REPLY));
    }
    let mut buffer = display(Channel, false, PendingRead, QUERY);
    buffer.keys("Enter");
    assert_eq!(send_pending(&mut buffer), bytes(QUERY_REPLY));
    buffer.host("F1 00");
    assert_eq!(send_pending(&mut buffer), bytes(ENTERED));
}

#[test]
fn without_a_link_input_that_was_sent_is_not_sent_again() {
    let mut buffer = display(Direct, true, RetryEnter, "");
    assert_eq!(buffer.ask(QUERY), bytes(QUERY_REPLY));
    assert_eq!(buffer.ask("F6"), bytes(QUERY_REPLY));
    buffer.host("F1 00");
    assert_eq!((buffer.read_state(), buffer.pending_read()), (Normal, None));
}

#[test]
fn a_read_partition_that_was_refused_is_not_repeated() {
    // The session refuses the first for want of the direction, and the buffer the second.
    for request in [QUERY, "F3 0005 0100F2 0004 0300"] {
        let mut buffer = display(Sna, true, Normal, "");
        _ = buffer.apply(&bytes(request));
        assert_eq!(buffer.ask("F6"), bytes("60 40C1 'A'"));
    }
}

#[test]
fn an_sna_printer_takes_read_modified_only_to_repeat_a_query() {
    let rules = options(|o| o.commands -= Commands::READS);
    let mut printer = Buffer::printer(Size::MODEL_2, Size::MODEL_2, rules);
    printer.set_environment(Sna);
    assert!(printer.refuses("F6").is_command_reject());
    assert_eq!(printer.ask(QUERY), printer.ask("F6"));
    assert!(printer.refuses("F2").is_command_reject());
}

#[test]
fn a_recorded_terminals_state_can_be_followed() {
    let mut buffer = display(Sna, true, Normal, "");
    buffer.replay_read_state(Aid::PF3);
    assert_eq!(buffer.refuses(QUERY).fault(), Fault::Unacknowledged);
    buffer.host("F1 02");
    buffer.host(READ_PARTITION);
    buffer.replay_read_state(Aid::READ_PARTITION);
    assert_eq!(buffer.read_state(), RetryRead);
}

/// Chapter 2, "System Lock Condition" and "Terminal Wait (TWAIT) Condition".
#[test]
fn a_restore_allows_typing_but_not_sending_while_the_host_has_the_direction() {
    let mut buffer = display(Sna, true, Normal, "");
    buffer.begin_bracket();
    buffer.host("F1 00");
    buffer.set_turn(Turn::HostUntilRestore);
    let waiting = Err(KeyError::Inhibited(Inhibit::WAIT | Inhibit::SYSTEM));
    assert_eq!(buffer.press(Key::Character(0xC2)), waiting);
    buffer.host("F1 02");
    buffer.set_turn(Turn::HostUntilRestore);
    buffer.keys("'B'");
    assert_eq!(buffer.press(Key::Aid(Aid::CLEAR)), Err(KeyError::Inhibited(Inhibit::WAIT)));
    assert_eq!(buffer.line(0), "AB");
    buffer.set_turn(Turn::Operator);
    buffer.keys("Enter");
}
