//! The controller's use of the heap, by a counting allocator.

mod support;

use std::time::Duration;

use allocation_counter::measure;
use bluewire_controller::ds3270::{Aid, Key, Size};
use bluewire_controller::{Config, Controller, Device};
use support::host::Link;
use support::recording::{Recording, form, replay};

#[test]
fn a_steady_state_allocates_nothing() {
    for link in [Link::Sdlc, Link::Bsc] {
        let recording = Recording::new(link, 32, &vec![form(); 12], true);
        let (warm_up, steady) = recording.rounds.split_at(5);
        let mut controller = recording.controller();
        warm_up.iter().for_each(|round| replay(&mut controller, round));
        let used = measure(|| steady.iter().for_each(|round| replay(&mut controller, round)));
        assert_eq!(used.count_total, 0, "{link:?}");
    }
}

#[test]
fn a_tn3270_terminal_allocates_nothing_either() {
    let display = Device::display(0, (Size::MODEL_2, Size::MODEL_2));
    let mut terminal = Controller::new(Config::tn3270(display)).unwrap();
    let mut transact = |mut input: &[u8]| {
        while !input.is_empty() {
            terminal.handle_input(Duration::ZERO, &mut input);
        }
        terminal.type_text(0, "HI").unwrap();
        terminal.press(0, Key::Aid(Aid::ENTER)).unwrap();
        while terminal.poll_event().is_some() {}
        assert!(terminal.poll_transmit(Duration::ZERO).is_some());
    };
    let screen = b"\xF5\xC3\x1D\x40\x13\xFF\xEF";
    transact(&[b"\xFF\xFD\x19\xFF\xFB\x19\xFF\xFD\x00\xFF\xFB\x00", &screen[..]].concat());
    (0..3).for_each(|_| transact(screen));
    assert_eq!(measure(|| (0..10).for_each(|_| transact(screen))).count_total, 0);
}

#[test]
fn ten_thousand_displays_take_under_24_kib_each() {
    let recording = Recording::new(Link::Sdlc, 32, &[form()], true);
    let used = measure(|| {
        let mut controllers: Vec<_> = (0..313).map(|_| recording.controller()).collect();
        for controller in &mut controllers {
            recording.rounds.iter().for_each(|round| replay(controller, round));
            assert!(controller.row_text(31, 23).starts_with(" ABCDEFGHI"));
        }
    });
    let each = used.bytes_max / (313 * 32);
    println!("{each} bytes a display");
    assert!(each < 24 * 1024);
}
