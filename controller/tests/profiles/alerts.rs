//! The 3708's alerts and link counters (IBM 3708 Description, chapter 8).

use std::time::Duration;

use bluewire_controller::sna::management::{
    AlertCode, BasicAlert, LinkCounters, MajorVector, Nmvt, Subvector,
};
use bluewire_controller::{ActionError, Ibm3708Options, Profile};

use crate::support::*;

fn alert(code: AlertCode) -> BasicAlert {
    BasicAlert::from_code(code).unwrap()
}

fn with_thresholds(thresholds: LinkCounters) -> Profile {
    let mut profile = Profile::ibm_3708();
    profile.management.thresholds = thresholds;
    profile
}

/// The messages sent and received in each NMVT 0025 among the unit's requests.
fn traffic_reports(unit: &mut Rig) -> Vec<(u16, u16)> {
    let requests = unit.requests();
    let nmvts = requests.iter().filter_map(|request| Nmvt::parse(&request[3..]).ok());
    nmvts
        .filter(|nmvt| nmvt.key == MajorVector::LINK_STATISTICS)
        .map(|nmvt| match nmvt.subvectors.iter().last() {
            Some(Subvector::LinkCounters(counters)) => {
                (counters.sent.unwrap(), counters.received.unwrap())
            }
            other => panic!("{other:?}"),
        })
        .collect()
}

/// Tables 8-1 and 8-2, and "3708 Relative Time Clock" in chapter 2.
#[test]
fn an_alert_about_a_line_is_followed_by_its_counters() {
    let mut options = Ibm3708Options::default();
    options.serial_number = 0x76;
    let mut unit = Rig::sna(Profile::ibm_3708_with(options));
    // One day, 45 minutes and one second: 356,404 quarter seconds.
    assert_eq!(unit.unit.poll_transmit(Duration::from_secs(86_400 + 2701)), None);
    unit.unit.send_alert(Some(1), alert(AlertCode::LINE_AT_SPACE)).unwrap();
    let heading = "2210 00 1F1101 130012 `3708001  0000076` 0901 `327461C` 0742 EF 0021 7034";
    let names = "1E03 00 02 09 `PORT01  LINE` 09 `LU03    DEV `";
    unit.expect_rus(&[
        &format!(
            "41038D 0000 0000 00 0063 0000 {heading}
             0E91 00 01 03 0012 0061 0061 0061 00  0AA0 `01      ` {names}"
        ),
        &format!(
            "41038D 0000 0000 00 005B 0025 {heading} {names} 109A 01 B80000 0000 0000 0000 0000 0001"
        ),
    ]);
}

/// Table 8-1, bytes 97 to 100.
#[test]
fn a_modem_error_names_only_the_line_and_a_response_time_alert_nothing() {
    let names = |code| {
        let mut unit = Rig::sna(Profile::ibm_3708());
        unit.unit.send_alert(Some(0), alert(code)).unwrap();
        let request = unit.requests().remove(0);
        match Nmvt::parse(&request[3..]).unwrap().subvectors.iter().last() {
            Some(Subvector::Hierarchy(names)) => names.iter().count(),
            _ => 0,
        }
    };
    let codes = [AlertCode::PORT_PASSWORD, AlertCode::NO_CLEAR_TO_SEND, AlertCode::RTM_OVERFLOW];
    assert_eq!(codes.map(names), [2, 1, 0]);
}

#[test]
fn other_machines_send_no_alerts() {
    let refused = Rig::sna(Profile::pts_100()).unit.send_alert(None, alert(AlertCode::INACTIVITY));
    assert_eq!(refused, Err(ActionError::NoAlerts));
}

/// "NMVT 0025 Alert Format".
#[test]
fn the_counters_are_reported_at_a_threshold_and_when_a_session_is_cut() {
    let thresholds = LinkCounters { sent: Some(2), ..LinkCounters::default() };
    let mut unit = Rig::showing(with_thresholds(thresholds), "F5 C3");
    unit.keys("Enter");
    assert_eq!(traffic_reports(&mut unit), []);
    unit.request(2, 1, TURNS, "F1 C2").unwrap();
    assert_eq!(traffic_reports(&mut unit), [(2, 1)]);

    unit.keys("Enter");
    unit.requests();
    unit.request(2, 1, TURNS, "F1 C2").unwrap();
    assert_eq!(traffic_reports(&mut unit), []);
    unit.unit.set_power(0, false).unwrap();
    assert_eq!(traffic_reports(&mut unit), [(1, 1)]);

    let mut unit = Rig::showing(with_thresholds(LinkCounters::default()), "F5 C3");
    unit.unit.set_power(0, false).unwrap();
    assert_eq!(traffic_reports(&mut unit), [], "a threshold of zero disables the reports");
}

/// "Description/User-Action Code", X'4B70'.
#[test]
fn a_program_check_can_raise_an_alert() {
    let mut profile = Profile::ibm_3708();
    profile.management.alerts_program_checks = true;
    let mut unit = Rig::sna(profile).bound(2, LU2);
    assert_eq!(unit.request(2, 1, OPENS, "F5 C3 11 7F7F"), Err(0x1005));
    let requests = unit.requests();
    let subvectors: Vec<_> = Nmvt::parse(&requests[0][3..]).unwrap().subvectors.iter().collect();
    assert_eq!(subvectors[2], Subvector::BasicAlert(alert(AlertCode::PROGRAM_CHECK)));
}

/// "Negative Responses" and table 8-4.
#[test]
fn an_unknown_request_differs_from_an_unknown_category() {
    let mut unit = Rig::sna(Profile::ibm_3708());
    assert_eq!(unit.request(0, 0, "0B8000", "410305 0000 0000 01"), Err(0x1003));
    assert_eq!(unit.request(0, 0, "0B8000", "410205 0000 0000 01"), Err(0x1007));
}
