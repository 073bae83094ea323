//! A host's side of a long conversation, recorded so that a controller can be measured alone.

use std::hint::black_box;
use std::time::Duration;

use bluewire_controller::ds3270::{Aid, Key, Size};
use bluewire_controller::sna::Then;
use bluewire_controller::{Config, Controller, Device, Event};

use super::host::{Host, Link, News};

pub enum Step {
    Line(Duration, Vec<u8>),
    Enter(u8),
}

pub struct Recording {
    pub config: Config,
    /// Activation, then one transaction on each display for each screen.
    pub rounds: Vec<Vec<Step>>,
}

impl Recording {
    /// The host writes each screen to each display. With `answered`, the operators press Enter.
    pub fn new(link: Link, displays: u8, screens: &[Vec<u8>], answered: bool) -> Self {
        let mut config = Config::new(link.attachment());
        let sizes = (Size::MODEL_2, Size::MODEL_2);
        config.devices = (0..displays).map(|port| Device::display(port, sizes)).collect();
        let mut controller = Controller::new(config.clone()).unwrap();
        let (mut host, mut now) = (Host::new(&config), Duration::ZERO);
        let mut until_all_heard = |host: &mut Host, mut steps: Vec<Step>| {
            steps.iter().for_each(|step| play(&mut controller, step, |_| panic!("out of turn")));
            while host.news.len() < displays.into() {
                let (turn, mut replies) = (host.transmit(now), Vec::new());
                if turn.is_empty() {
                    now = now.max(host.poll_timeout().unwrap());
                    host.handle_timeout(now);
                }
                for step in turn.into_iter().map(|bytes| Step::Line(now, bytes)) {
                    play(&mut controller, &step, |reply| replies.push(reply.to_vec()));
                    steps.push(step);
                }
                host.receive(now, &replies);
            }
            assert!(
                host.news
                    .drain(..)
                    .all(|(_, news)| !matches!(news, News::Undelivered | News::Lost))
            );
            steps
        };
        let mut rounds = vec![until_all_heard(&mut host, Vec::new())];
        for screen in screens {
            let then = if answered { Then::ChangeDirection } else { Then::Keep };
            (0..displays).for_each(|port| host.send(port, screen, then));
            let mut round = until_all_heard(&mut host, Vec::new());
            if answered {
                round.extend(until_all_heard(&mut host, (0..displays).map(Step::Enter).collect()));
            }
            rounds.push(round);
        }
        Self { config, rounds }
    }

    pub fn controller(&self) -> Controller {
        Controller::new(self.config.clone()).unwrap()
    }
}

/// Gives a controller a round. Any fault is a panic.
pub fn replay(controller: &mut Controller, round: &[Step]) {
    round.iter().for_each(|step| play(controller, step, |reply| _ = black_box(reply)));
}

fn play(controller: &mut Controller, step: &Step, mut transmit: impl FnMut(&[u8])) {
    let (now, mut input) = match step {
        Step::Enter(port) => return controller.press(*port, Key::Aid(Aid::ENTER)).unwrap(),
        Step::Line(now, bytes) => (*now, &bytes[..]),
    };
    while !input.is_empty() {
        controller.handle_input(now, &mut input);
        while let Some(event) = controller.poll_event() {
            assert!(!matches!(event, Event::Fault { .. }), "{event:?}");
        }
        while let Some(reply) = controller.poll_transmit(now) {
            transmit(reply);
        }
    }
}

/// An Erase/Write of 24 rows, each with a coloured label and an input field that counts as modified.
pub fn form() -> Vec<u8> {
    let mut record = vec![0xF5, 0xC2];
    for row in 0..24u16 {
        let [high, low] = (row * 80).to_be_bytes();
        record.extend([0x11, high, low, 0x29, 0x02, 0xC0, 0x60, 0x42, 0xF5]);
        record.extend((0..50).map(|column| 0xC1 + column % 9));
        record.extend([0x1D, 0xC1, 0xF1, 0xF2, 0xF3, 0x13]);
    }
    record
}
