//! Printers.

use bluewire_bridge::controller::termtables::CP273;
use bluewire_bridge::controller::{PrinterState, Profile};
use bluewire_bridge::gateway::Event;
use bluewire_bridge::tn3270::{DataType, Fault, Functions, Response};

use crate::displays::machines;
use crate::rig::{BSC, Heard, PRINTER, Rig, SDLC};

const POSITIVE: Heard = Heard::Response(Response::Positive);

fn lines(rig: &mut Rig) -> Vec<String> {
    rig.paper.drain(..).filter(|line| !line.is_empty() && line != "END").collect()
}

#[test]
fn every_machine_prints_both_kinds_of_data() {
    let report: Vec<_> =
        (0..120).map(|line| format!("LINE {line:03} OF A REPORT THAT IS LONG")).collect();
    let scs: String = report.iter().map(|line| format!("'{line}' 15 ")).collect();
    for (link, profile) in machines() {
        eprintln!("{} on {link:?}", profile.name);
        let mut rig = Rig::new(link, &profile);
        let id = rig.connection(PRINTER).id;
        rig.write(PRINTER, "F5 C8 'FIRST' 15 19");
        assert_eq!(lines(&mut rig), ["FIRST"]);
        rig.send(PRINTER, DataType::PRINT_EOJ, "");

        // It ends within Set Attribute, which some of the machines lack.
        rig.send(PRINTER, DataType::SCS_DATA, &format!("{scs} 28 41"));
        assert_eq!(rig.hear(PRINTER), POSITIVE);
        assert_eq!(lines(&mut rig), report);
        rig.send(PRINTER, DataType::SCS_DATA, "00 'UNENDED'");
        rig.send(PRINTER, DataType::PRINT_EOJ, "");
        assert_eq!(rig.hear(PRINTER), POSITIVE);

        rig.write(PRINTER, "F5 C8 'LAST' 15 19");
        let lines = lines(&mut rig);
        assert_eq!(lines.iter().map(|line| line.trim()).collect::<Vec<_>>(), ["UNENDED", "LAST"]);
        assert_eq!(rig.connection(PRINTER).id, id);
    }
}

#[test]
fn in_sna_a_job_ends_where_the_host_ends_it() {
    for (data_type, record) in
        [(DataType::SCS_DATA, "'A' 15"), (DataType::DATA_3270, "F5 C8 'A' 15 19")]
    {
        let mut rig = Rig::new(SDLC, &Profile::default());
        rig.send(PRINTER, data_type, record);
        rig.send(PRINTER, data_type, record);
        rig.run_for(5);
        assert_eq!(rig.paper, ["A", "A"]);
        rig.send(PRINTER, DataType::PRINT_EOJ, "");
        rig.run_for(5);
        assert_eq!(rig.paper, ["A", "A", "END"]);
    }
}

#[test]
fn a_record_is_answered_once_it_is_printed_and_paper_out_reaches_the_host() {
    for (link, tn3270e) in [(SDLC, true), (SDLC, false), (BSC, true), (BSC, false)] {
        let mut rig = Rig::new(link, &Profile::default());
        rig.tn3270e = tn3270e;
        rig.connection(PRINTER);
        rig.terminal.set_printer_state(PRINTER, PrinterState::Busy).unwrap();
        rig.send(PRINTER, DataType::SCS_DATA, "'ONE' 15");
        rig.hear_nothing(PRINTER, 30);
        rig.terminal.set_printer_state(PRINTER, PrinterState::Ready).unwrap();
        assert_eq!(rig.hear(PRINTER), POSITIVE);
        assert_eq!(lines(&mut rig), ["ONE"]);

        rig.terminal.set_printer_state(PRINTER, PrinterState::PaperOut).unwrap();
        rig.send(PRINTER, DataType::SCS_DATA, "'TWO' 15");
        let paper_out = Heard::Response(Response::Negative(Fault::INTERVENTION_REQUIRED));
        assert_eq!(rig.hear(PRINTER), paper_out);
        rig.hear_nothing(PRINTER, 10);
        rig.terminal.set_printer_state(PRINTER, PrinterState::Ready).unwrap();
        assert_eq!(rig.hear(PRINTER), Heard::ErrorCleared);
        rig.send(PRINTER, DataType::SCS_DATA, "'TWO' 15");
        assert_eq!(rig.hear(PRINTER), POSITIVE);
        assert_eq!(lines(&mut rig), ["TWO"]);
    }
}

#[test]
fn a_job_that_nobody_would_send_again_waits_for_paper_and_outlives_its_connection() {
    for link in [SDLC, BSC] {
        let mut rig = Rig::new(link, &Profile::default());
        rig.functions -= Functions::RESPONSES;
        rig.connection(PRINTER);
        rig.terminal.set_printer_state(PRINTER, PrinterState::PaperOut).unwrap();
        rig.send(PRINTER, DataType::SCS_DATA, "'ONE' 15");
        rig.send(PRINTER, DataType::SCS_DATA, "'TWO' 15");
        rig.run_for(10);
        rig.hang_up(PRINTER);
        rig.terminal.set_printer_state(PRINTER, PrinterState::Ready).unwrap();
        rig.run_for(10);
        assert_eq!(lines(&mut rig), ["ONE", "TWO"]);
    }
}

#[test]
fn print_data_is_translated() {
    for link in [SDLC, BSC] {
        let mut rig =
            Rig::with(link, &Profile::default(), |near, _| near.host_code_page = Some(&CP273));
        rig.write(PRINTER, "F5 C8 4A 15 19");
        rig.send(PRINTER, DataType::SCS_DATA, "E0 15");
        assert_eq!(rig.hear(PRINTER), POSITIVE);
        assert_eq!(lines(&mut rig), ["Ä", "Ö"]);
    }
}

#[test]
fn a_printer_calls_again_by_itself_and_complains_once() {
    let mut rig = Rig::new(SDLC, &Profile::default());
    rig.host_is_down = true;
    rig.run_for(100);
    let complaint = |event: &&Event| matches!(event, Event::Disconnected { device, .. } if device.port == PRINTER);
    assert_eq!(rig.events.iter().filter(complaint).count(), 1);
    rig.host_is_down = false;
    rig.write(PRINTER, "F5 C8 'A' 15 19");

    rig.terminal.set_power(PRINTER, false).unwrap();
    rig.until("hanging up", |rig| !rig.connections.contains_key(&PRINTER));
}
