//! Print jobs: who gets them, when the host is answered, and whether they were complete.

use bluewire_bridge::attach::Event;
use bluewire_bridge::controller::scs;
use bluewire_bridge::controller::termtables::CP037;
use bluewire_bridge::tn3270::Response;
use bluewire_host::{Outcome, Then};

use crate::rig::{Line, PRINTER, Rig, bytes};

impl Rig {
    /// The lines that the caller has been given, without blank ones.
    pub(crate) fn printed(&self) -> String {
        let lines = self.events.iter().filter_map(|event| match event {
            Event::Printed { output, .. } => match output.as_event() {
                scs::Event::Line(line) if !line.text().is_empty() => {
                    Some(CP037.decode(line.text()) + "\n")
                }
                _ => None,
            },
            _ => None,
        });
        lines.collect()
    }

    /// For each job that has ended, whether it was complete.
    fn jobs(&self) -> Vec<bool> {
        let ended = |event: &Event| match *event {
            Event::JobEnded { complete, .. } => Some(complete),
            _ => None,
        };
        self.events.iter().filter_map(ended).collect()
    }

    fn print(&mut self, data: &str, then: Then) -> Option<Outcome> {
        self.host.send_with(self.device(PRINTER), &bytes(data), then).unwrap();
        self.run(100);
        self.outcomes.pop()
    }
}

#[test]
fn a_job_is_incomplete_if_its_session_ends_before_its_bracket() {
    let mut rig = Rig::new(Line::Sna, 2, |config| config.keeps_jobs = true);
    rig.run(100);
    rig.print("'ONE' 15", Then::EndBracket);
    rig.print("'TWO'", Then::Keep);
    rig.host.unbind(rig.device(PRINTER)).unwrap();
    rig.run(100);
    assert_eq!((rig.printed().as_str(), rig.jobs()), ("ONE\nTWO\n", vec![true, false]));

    // CLEAR ends the bracket too, and VTAM sends it before UNBIND.
    rig.host.bind(rig.device(PRINTER)).unwrap();
    rig.run(100);
    rig.print("'THREE' 15", Then::Keep);
    rig.host.clear(rig.device(PRINTER)).unwrap();
    rig.run(100);
    rig.print("'FOUR' 15", Then::EndBracket);
    assert_eq!(rig.jobs(), [true, false, false, true]);
}

#[test]
fn the_host_is_answered_only_when_the_client_has_every_line() {
    for client in ["IBM-3287-1", "N:IBM-3287-1"] {
        let mut rig = Rig::new(Line::Sna, 2, |_| ());
        rig.connect(client);
        assert_eq!(rig.print("'ONE' 15 'TWO' 15", Then::Keep), None, "{client}");
        rig.terminals[0].respond(Response::Positive);
        rig.run(100);
        assert_eq!(rig.outcomes.pop(), Some(Outcome::Accepted));

        assert_eq!(rig.print("'THREE' 15", Then::EndBracket), None);
        rig.attach.disconnect(rig.now, rig.terminals[0].id);
        rig.run(100);
        assert!(matches!(rig.outcomes[..], [outcome] if outcome != Outcome::Accepted));
        assert_eq!(rig.jobs(), [false]);
    }
}

#[test]
fn a_bsc_job_ends_after_a_silence_or_at_shutdown() {
    let mut rig = Rig::new(Line::Bsc, 2, |config| config.keeps_jobs = true);
    rig.run(1000);
    rig.write(PRINTER, "F5 C8 'ONE' 15 19");
    rig.write(PRINTER, "F5 C8 'TWO' 15 19");
    assert_eq!(rig.jobs(), []);
    rig.run(3000);
    rig.write(PRINTER, "F5 C8 'THREE' 15 19");
    rig.attach.shut_down(rig.now);
    rig.run(10);
    assert_eq!((rig.printed().as_str(), rig.jobs()), ("ONE\nTWO\nTHREE\n", vec![true, true]));
}
