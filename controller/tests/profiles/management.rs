//! What the machines tell the SSCP (PTS-100 3274 Remote Emulator, 7.2.4; IBM 3708 Description,
//! chapter 8).

use std::time::Duration;

use bluewire_controller::sna::management::{Nmvt, Subvector};
use bluewire_controller::{Attachment, Framing, Profile, sdlc};

use crate::support::*;

const SERVICE: &str = "0B8000";

fn reqms(unit: &mut Rig, kind: &str) -> Result<(), u16> {
    unit.request(0, 0, SERVICE, &format!("410304 0000 1234 {kind}"))
}

/// A PTS-100 on a real line, with the frame counts that the host must keep.
struct Line {
    unit: Rig,
    sent: u8,
    received: u8,
}

impl Line {
    fn frame(&mut self, text: &str) -> Vec<Vec<u8>> {
        let mut wire = Vec::new();
        sdlc::Frame::parse(&bytes(text), sdlc::Modulus::Eight)
            .unwrap()
            .emit_with_fcs(&mut wire)
            .unwrap();
        self.unit.send(&wire)
    }

    /// Sends a PIU with a poll, and gives the PIUs of the answer.
    fn piu(&mut self, piu: &str) -> Vec<Vec<u8>> {
        let control = self.received << 5 | 0x10 | self.sent << 1;
        let mut answer = self.frame(&format!("C1 {control:02X} {piu}"));
        answer.retain(|frame| frame[1] & 1 == 0);
        (self.sent, self.received) =
            ((self.sent + 1) % 8, (self.received + answer.len() as u8) % 8);
        answer.iter().map(|frame| frame[2..frame.len() - 2].into()).collect()
    }

    /// The RECFMS from byte 14 on.
    fn record(&mut self, kind: u8) -> String {
        let answer = self.piu(&format!("2C00 0000 0001 {SERVICE} 410304 0000 1234 {kind:02X}"));
        let (id, ru) = (hex(&answer[1][4..6]), &answer[1][9..]);
        assert_eq!(ru[..14], bytes(&format!("410384 0000 1234 {:02X} 01700000 0000", kind | 0x80)));
        self.piu(&format!("2C00 0000 {id} 8B8000 410384"));
        hex(&ru[14..])
    }
}

#[test]
fn the_pts_100_reports_what_happened_on_its_line() {
    let unit = Rig::new(config(Profile::pts_100(), Attachment::sdlc(Framing::WithFcs)));
    let mut line = Line { unit, sent: 0, received: 0 };
    (0..20).for_each(|_| _ = line.frame("C1 11"));
    line.frame("C1 93");
    (0..2).for_each(|_| _ = line.frame("C1 F3 AA"));
    (0..300).for_each(|_| _ = line.unit.send(&bytes("C1 11 0000")));
    line.piu("2D00 0200 0001 6B8000 0D0101");
    line.piu("2D00 0000 0001 6B8000 11 0101 050000000001");

    let mut expect = |kind, body| assert_eq!(line.record(kind), hex(&bytes(body)));
    expect(0x81, "0002 0000");
    expect(0x01, "0000 0000");
    // 300 bad checks, a connection problem, and the ACTLU that came before ACTPU.
    expect(0x02, "E0 0000 0000 012E 0001");
    expect(0x83, "01 5FE0 00 00 00 00 00 00 01 FF 00 00 00 00");
    expect(0x03, "01 5FE0 00 00 00 00 00 00 00 00 00 00 00 00");
    expect(0x82, "E0 0000 0000 012E 0001");
    expect(0x02, "E0 0000 0000 0000 0000");
    expect(0x05, &format!("0064 {} 10 00 10 000000", "00".repeat(51)));
}

#[test]
fn other_types_are_refused() {
    assert_eq!(reqms(&mut Rig::sna(Profile::pts_100()), "04"), Err(0x080C));
    assert_eq!(reqms(&mut Rig::sna(Profile::ibm_3708()), "05"), Err(0x080C));
}

#[test]
fn a_request_is_refused_while_a_report_is_unanswered() {
    let mut unit = Rig::sna(Profile::ibm_3708());
    assert_eq!(unit.send(&bytes("2C00 0000 0001 0B8000 410304 0000 0000 01")).len(), 2);
    assert_eq!(reqms(&mut unit, "01"), Err(0x0815));
}

#[test]
fn the_3708_measures_response_times() {
    let mut unit = Rig::showing(Profile::ibm_3708(), "F5 C3");
    unit.unit.press(0, bluewire_controller::Action::from_name("Enter").unwrap()).unwrap();
    assert!(unit.unit.poll_transmit(Duration::from_secs(10)).is_some());
    let write = bytes("2C00 0201 0002 038020 F1C2");
    unit.unit.handle_input(Duration::from_secs(13), &mut &write[..]);
    unit.requests();

    // Every LU's data. Three seconds fall between the second and third default boundaries.
    unit.request(0, 0, SERVICE, "41038D 0000 0123 00 0008 8080 0492 4000").unwrap();
    let report = &unit.requests()[0][3..];
    let subvectors: Vec<_> = Nmvt::parse(report).unwrap().subvectors.iter().collect();
    assert_eq!(subvectors[0], Subvector::Addresses { slu: 2, plu: Some(1) });
    assert!(
        matches!(subvectors.last(), Some(Subvector::RtmData(data)) if data.counters == [0, 0, 1, 0])
    );
}
