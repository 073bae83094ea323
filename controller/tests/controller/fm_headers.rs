//! Function management headers to a printer of LU type 1.

use bluewire_controller::{Attachment, Authorization, PrinterState, Profile};

use crate::script::*;

/// Request headers of a whole chain with the format indicator.
const HEADER_BB_EB: &str = "0B80C0";
const HEADER_BB_CD: &str = "0B80A0";
const FIELDS: &str = "0601000B6000";
/// A Query List for Data Streams, and the reply behind its header.
const QUERY: &str = "0007 01FF03 00 A2";
const REPLY: &str = "0601008B6000 0005 81A2 00";

fn with_headers(image: &str) -> String {
    image.replace("3080", "7080")
}

fn bound() -> Script {
    let mut s = Script::sna([Authorization::SYSTEM; 2]);
    s.bind(1, &with_headers(LU_1));
    s
}

#[test]
fn only_a_3274s_lu_1_may_be_bound_with_headers() {
    let mut s = Script::sna([Authorization::SYSTEM; 2]);
    s.command(0, &with_headers(LU_2)).refused("0821");
    s.command(1, &with_headers(LU_3)).refused("0821");
    s.bind(1, LU_1).data(1, HEADER_BB_EB, "060100006000 C115").refused("400F");

    let mut config = cluster(Attachment::Sna, [Authorization::SYSTEM; 2]);
    config.profile = Profile::alfaskop_41();
    Script::activated(config).command(1, &with_headers(LU_1)).refused("0821");
}

#[test]
fn headers_are_not_printed() {
    let mut s = bound();
    for headers in ["060100006000", "0482 0102 060100006000", "0402 0102"] {
        s.data(1, HEADER_BB_EB, &format!("{headers} C115")).accepted().printed(1, "A\n|");
    }
    // One may cross from RU to RU, but only the first RU can say that it is there.
    s.data(1, "0A90C0", "0601").data(1, "018000", "00006000 C215").accepted().printed(1, "B\n|");
    s.data(1, "0290C0", "C3").data(1, "098000", "060100006000").refused("400F");
}

#[test]
fn a_query_is_answered_behind_a_header_and_prints_nothing() {
    let mut s = bound();
    s.data(1, HEADER_BB_CD, &format!("{FIELDS} {QUERY}")).accepted();
    s.expect(&format!("2C00 0103 0001 0B9020 {REPLY}")).silence().printed(1, "");
    s.data(1, EB, "C115").accepted().printed(1, "A\n|");
    s.data(1, HEADER_BB_EB, &format!("{FIELDS} {QUERY}")).refused("0829").silence();
}

#[test]
fn a_query_waits_for_the_text_before_it() {
    let mut s = bound();
    s.call(|c| c.set_printer_state(1, PrinterState::Busy));
    s.data(1, HEADER_BB_CD, &format!("{FIELDS} 0006 4100 C115 {QUERY}")).silence();
    s.call(|c| c.set_printer_state(1, PrinterState::Ready));
    s.printed(1, "A\n").accepted().request(1, REPLY).silence();
}

#[test]
fn a_header_can_choose_structured_fields_for_later_chains() {
    let mut s = bound();
    s.data(1, "0B8080", "0601000B4000").accepted();
    s.data(1, "038000", "0006 4100 C115").accepted().printed(1, "A\n");
    s.data(1, "0B8000", "0601000B2000").accepted();
    s.data(1, EB, "C215").accepted().printed(1, "B\n|");
}

/// 3270 Data Stream Programmer's Reference, table A-1.
#[test]
fn faulty_headers_and_fields_have_their_sense_codes() {
    for (ru, sense) in [
        ("", "1008"),
        ("0601 00", "1008"),
        ("0101", "1008"),
        ("0401 0000 C1", "1008"),
        ("068100006000", "1008"),
        ("0601000D6000", "1008"),
        ("060100006400 C1", "1008"),
        ("0601000B6000 0004 0300", "1003"),
        ("0601000B6000 0009 01FF02", "1005"),
    ] {
        let mut s = bound();
        s.data(1, HEADER_BB_CD, ru).refused(sense).silence().printed(1, "");
        s.data(1, BB_EB, "C115").accepted().printed(1, "A\n|");
    }
}
