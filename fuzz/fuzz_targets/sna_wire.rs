//! Whatever parses as an SNA format emits the same bytes and displays as plain text, and the
//! response time monitor sends only well-formed reports, and only finitely many.
#![no_main]

use std::fmt::Display;
use std::time::Duration;

use bluewire_sna::fmh::{Content, FmHeader, FmHeaders};
use bluewire_sna::management::{Nmvt, Subvector};
use bluewire_sna::ru::Ru;
use bluewire_sna::{AnyTh, Piu, RequestCode, ResponseTimeMonitor, Rh, Xid};

macro_rules! check {
    ($value:expr, $bytes:expr) => {{
        let mut out = Vec::new();
        $value.emit(&mut out).unwrap();
        assert_eq!(out, $bytes);
        assert_eq!(out.len(), $value.encoded_len());
        check_text(&$value);
    }};
}

fn check_text(value: &dyn Display) {
    assert!(value.to_string().bytes().all(|c| c == b' ' || c.is_ascii_graphic()));
}

fn check_ru(rh: Rh, bytes: &[u8]) {
    match Ru::parse(rh, bytes) {
        Ok(ru) => check!(ru, bytes),
        Err(error) => assert!(error.offset() <= bytes.len()),
    }
}

/// Headers emit as they came, and none has a password left once its secrets are blanked.
fn check_fm_headers(ru: &[u8]) {
    let mut offset = 0;
    for header in FmHeaders::new(ru).flatten() {
        check!(header, ru[offset..][..header.encoded_len()]);
        offset += header.encoded_len();
    }
    let mut masked = ru.to_vec();
    FmHeader::secrets(ru).for_each(|range| masked[range].fill(0));
    for header in FmHeaders::new(&masked).flatten() {
        if let Content::Attach(attach) = header.content {
            let password = attach.security.and_then(|security| security.password());
            assert!(password.unwrap_or_default().iter().all(|&byte| byte == 0));
        }
    }
}

/// An NMVT with the right length around `subvectors`.
fn nmvt(key: u16, subvectors: &[u8]) -> Vec<u8> {
    let flags = if subvectors.get(1) == Some(&0x04) { 0x10 } else { 0 };
    let len = (subvectors.len() as u16).wrapping_add(4).to_be_bytes();
    [&[0x41, 0x03, 0x8D, 0, 0, 0, 1, flags][..], &len, &key.to_be_bytes(), subvectors].concat()
}

fn drive_monitor(mut script: &[u8]) {
    const LUS: [u8; 3] = [0, 1, 2];
    let mut monitor = ResponseTimeMonitor::new(LUS);
    let drain = |monitor: &mut ResponseTimeMonitor| {
        for _ in LUS {
            monitor.handle_response();
            let Some(report) = monitor.poll_transmit() else { break };
            let subvectors = Nmvt::parse(report).unwrap().subvectors;
            assert!(!subvectors.iter().any(|part| matches!(part, Subvector::Other { .. })));
        }
        monitor.handle_response();
        assert_eq!(monitor.poll_transmit(), None);
    };
    while let [operation, value, rest @ ..] = script {
        script = rest;
        let (lu, now) = (operation >> 6, Duration::from_millis(u64::from(*value).pow(3)));
        match operation % 10 {
            0 => monitor.handle_bind(lu, *value),
            1 => monitor.handle_unbind(lu),
            2 => monitor.handle_aid(now, lu),
            3 => monitor.handle_write(now, lu),
            4 => monitor.handle_chain_end(now, lu, Rh::from_bytes([0, 0, *value]), value & 1 != 0),
            5 => monitor.handle_dactlu(lu),
            6 => monitor.handle_pu_reset(value & 1 != 0),
            7 => drain(&mut monitor),
            8 => _ = monitor.poll_transmit(),
            _ => {
                let body;
                (body, script) = rest.split_at(rest.len().min(usize::from(value % 40)));
                let request = nmvt(0x8080, body);
                if monitor.handle_request(&request).is_ok() {
                    assert!(Nmvt::parse(&request).is_ok());
                }
            }
        }
    }
    drain(&mut monitor);
    assert_eq!(monitor.handle_request(&nmvt(0x8080, &[4, 0x92, 0x20, 0])), Ok(()));
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Ok(th) = AnyTh::parse(data) {
        check!(th, data[..th.encoded_len()]);
    }
    if let Ok(xid) = Xid::parse(data) {
        check!(xid, data);
    }
    if let Ok(piu) = Piu::parse(data) {
        check!(piu, data);
        if let Ok(ru) = piu.parse_ru() {
            check!(ru, piu.ru);
        }
        assert!(piu.segments(piu.th.daf.into()).flat_map(|segment| segment.ru).eq(piu.ru));
    }
    for code in [
        RequestCode::BIND,
        RequestCode::NOTIFY,
        RequestCode::TERM_SELF,
        RequestCode::RECFMS,
        RequestCode::STSN,
    ] {
        check_ru(code.rh(), &[code.as_bytes(), data].concat());
    }
    for key in [0x0000, 0x0025, 0x0080, 0x8080] {
        check_ru(RequestCode::NMVT.rh(), &nmvt(key, data));
    }
    check_fm_headers(data);
    let attach = [(data.len() as u8).wrapping_add(9), 5, 0x02, 0xFF, 0, 3, 0xD0, 0, 0];
    check_fm_headers(&[&attach, data].concat());
    drive_monitor(data);
});
