//! The read states and the strict refusals on each link (3270 Data Stream Programmer's Reference,
//! chapters 3, 9 and 10).

use bluewire_controller::ds3270::{Inhibit, KeyError};
use bluewire_controller::{
    ActionError, Attachment, Authorization, ChannelModel, ChannelSense, ChannelStatus, Config,
    Fault, bsc, ccw,
};

use crate::script::*;

/// The fields of a Query List for Reply Modes, and the reply.
const QUERY: &str = "0007 01FF03 00 88";
const REPLY: &str = "88 0007 8188 000102";

fn config(attachment: Attachment, strict: bool) -> Config {
    let mut config = cluster(attachment, [Authorization::SYSTEM; 2]);
    config.profile.data_stream.strict = strict;
    config
}

fn sna(strict: bool) -> Script {
    let mut s = Script::activated(config(Attachment::Sna, strict));
    s.bind(0, LU_2).bind(1, LU_3);
    s
}

#[test]
fn in_sna_read_modified_repeats_a_query_reply_until_it_is_acknowledged() {
    // A printer has Read Modified for nothing else.
    for port in [0, 1] {
        let mut s = sna(false);
        s.data(port, BB_CD, &format!("F3 {QUERY}")).accepted().request(port, REPLY);
        s.data(port, CD, "F6").accepted().request(port, REPLY);
        s.data(port, "038000", "F1 00").accepted().data(port, CD, "F6");
        match port {
            0 => s.accepted().request(0, "60 4040").silence(),
            _ => s.refused("1003").silence(),
        };
    }
}

#[test]
fn a_strict_lu_refuses_read_partition_until_the_host_has_acknowledged() {
    let mut s = sna(true);
    s.data(0, BB_CD, "F5 C3").accepted().key(0, "Enter").request(0, "7D 4040");
    s.data(0, CD, &format!("F3 {QUERY}")).refused("0871");
    // The direction alone acknowledges, and leaves the system lock on.
    s.data(0, CD, "F1 00").accepted();
    assert_eq!(s.controller.status(0).unwrap().inhibit, Inhibit::SYSTEM | Inhibit::PROGRAM_CHECK);
    s.key(0, "Reset").key(0, "PA1").request(0, "6C");
    s.data(0, "038000", "F1 02").accepted();
    s.data(0, CD, &format!("F3 {QUERY}")).accepted().request(0, REPLY).silence();
}

#[test]
fn a_query_without_the_direction_leaves_nothing_to_repeat() {
    let mut s = sna(true);
    s.data(0, BB, &format!("F3 {QUERY}")).refused("0829");
    s.data(0, BB_CD, "F6").accepted().request(0, "60 4040").silence();
}

#[test]
fn after_a_restore_the_operator_types_and_the_status_line_shows_no_wait() {
    let mut s = sna(false);
    let line = |s: &Script| {
        s.controller.profile().status_line(s.controller.status(0).unwrap()).to_string()
    };
    s.data(0, BB, "F5 C1").accepted();
    assert!(line(&s).contains("X WAIT"));
    s.data(0, "038000", "F1 C3").accepted().types(0, "A");
    assert!(!line(&s).contains("X WAIT"));
    assert_eq!(s.try_key(0, "Enter"), Err(ActionError::Key(KeyError::Inhibited(Inhibit::WAIT))));
    s.data(0, CD, "F1 00").accepted().key(0, "Enter").request(0, "7D 40C1 C1");
    assert!(s.controller.type_text(0, "B").is_err());
}

#[test]
fn begin_bracket_locks_a_strict_display_until_reset_or_end_bracket() {
    for (strict, rh, locked) in [(true, BB_CD, true), (true, BB_EB, false), (false, BB_CD, false)] {
        let mut s = sna(strict);
        s.data(0, rh, "F5 00").accepted();
        assert_eq!(s.controller.type_text(0, "A").is_err(), locked);
        s.key(0, "Reset").types(0, "B");
    }
}

const POLL: &str = "37 4040 7F7F 2D";

impl Script {
    /// Selects a BSC device and sends it one transparent command.
    #[track_caller]
    fn order(&mut self, device: &str, command: &str) -> &mut Self {
        self.host(&format!("37 6060 {device}{device} 2D")).expect("1070");
        self.host(&format!("1002 27 {command} 1003"))
    }
}

#[test]
fn on_bsc_a_query_reply_waits_for_a_poll_and_goes_before_a_pending_enter() {
    let mut s = Script::new(config(Attachment::bsc(bsc::Form::Bare), false));
    let reply = format!("1002 4040 {REPLY} 1003");
    s.order("40", "F5 C3 C1").expect("1061").host("37").key(0, "Enter");
    s.order("40", &format!("F3 {QUERY}")).expect("1061");
    // A reply that the host does not accept is sent again.
    s.host(POLL).expect(&reply).host(POLL).expect(&reply).host("1061").expect("37");
    s.host(POLL).expect("37");
    s.order("40", "F6").expect(&reply).host("1061").expect("37");
    s.order("40", "F1 C0").expect("1061");
    s.host(POLL).expect("02 4040 7D 4040 C1 03").host("1061").expect("37").silence();
    assert_eq!(s.faults, []);
}

#[test]
fn on_bsc_erase_reset_and_copy_discard_a_pending_enter_and_say_so() {
    for command in ["F3 0004 0300", "F7 C3 C2", "F3 0007 4000 F7C3C2"] {
        let mut s = Script::new(config(Attachment::bsc(bsc::Form::Bare), false));
        s.key(0, "Enter").order("40", command).expect("1061").host(POLL).expect("37");
        assert_eq!(s.faults, [(Some(0), Fault::InputUnacknowledged)], "{command}");
    }
}

#[test]
fn on_bsc_a_strict_refusal_is_an_operation_check() {
    let mut s = Script::new(config(Attachment::bsc(bsc::Form::Bare), true));
    s.order("C2", "F5 C3 29 01 C040").expect("1061");
    // The last is a command that the device lacks, but inside a structured field.
    for (command, status) in
        [("F5 C3 04", "40C1"), ("F7 C3 C2", "C4C1"), ("F3 0005 4000 F2", "40C1")]
    {
        s.order("40", command).expect("37");
        s.host("37 4040 4040 2D").expect(&format!("01 6CD9 02 4040 {status} 03"));
        s.host("1061").expect("37");
    }
}

impl Script {
    /// Does a channel command on port 0. Returns what it read, and whether attention followed.
    fn execute(&mut self, command: u8, data: &str) -> (Vec<u8>, bool) {
        let read = self.controller.execute(0, command, &hex(data), false).unwrap().data.to_vec();
        (read, self.has_attention())
    }

    fn has_attention(&mut self) -> bool {
        self.drain();
        let statuses: Vec<_> = std::iter::from_fn(|| self.controller.poll_status()).collect();
        statuses.contains(&(0, ChannelStatus::ATTENTION))
    }
}

#[test]
fn on_a_channel_each_pending_record_raises_its_own_attention() {
    let mut s = Script::new(config(Attachment::Channel(ChannelModel::Model1D), false));
    assert!(s.key(0, "Enter").has_attention());
    assert_eq!(s.execute(ccw::WRITE_STRUCTURED_FIELD, QUERY), (vec![], true));
    assert_eq!(s.execute(ccw::READ_MODIFIED, ""), (hex(REPLY), false));
    assert_eq!(s.execute(ccw::READ_MODIFIED, ""), (hex(REPLY), false));
    assert_eq!(s.execute(ccw::WRITE, "C0"), (vec![], true));
    assert_eq!(s.execute(ccw::READ_MODIFIED, ""), (hex("7D 4040"), false));
    assert_eq!(s.faults, []);
}

#[test]
fn on_a_channel_a_strict_display_waits_while_a_query_is_outstanding() {
    let mut s = Script::new(config(Attachment::Channel(ChannelModel::Model1D), true));
    s.execute(ccw::WRITE_STRUCTURED_FIELD, QUERY);
    assert!(s.try_key(0, "Enter").is_err());
    s.execute(ccw::WRITE, "C0 04");
    assert_eq!(s.execute(ccw::SENSE, "").0, [ChannelSense::OPERATION_CHECK.bits()]);
    s.execute(ccw::WRITE, "C0");
    assert!(s.key(0, "Enter").has_attention());
}
