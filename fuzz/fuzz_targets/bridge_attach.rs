//! `Attach` between a sound host with any records, and clients that send anything. It never hangs
//! or talks without end, and afterwards it serves a newcomer a clean screen.

#![no_main]

#[allow(dead_code, reason = "the tests use more of it")]
#[path = "../../bridge/tests/attach/rig.rs"]
mod rig;

use arbitrary::Arbitrary;
use bluewire_bridge::tn3270::DataType;
use bluewire_host::Outcome;
use rig::{FORM, Line, Rig, bytes};

const CLIENTS: [&str; 6] =
    ["IBM-3278-2-E", "N:IBM-3278-2", "IBM-3279-4-E", "N:IBM-3278-5-E", "IBM-DYNAMIC", "IBM-3287-1"];

#[derive(Arbitrary, Debug)]
enum Step<'a> {
    Connect(u8),
    Disconnect(u8),
    /// A record from the host, with a valid command.
    Send(u8, u8, &'a [u8]),
    Message(u8, &'a [u8]),
    Unbind(u8),
    Record(u8, &'a [u8]),
    Line(u8, &'a [u8]),
    Noise(u8, &'a [u8]),
    Attn(u8),
    SysReq(u8),
    Reading(u8, bool),
    Wait(u8),
}

fn take(rig: &mut Rig, step: Step<'_>) -> Option<()> {
    let count = rig.terminals.len();
    let pick = |number: u8| usize::from(number).checked_rem(count);
    match step {
        Step::Connect(kind) => rig.connect(CLIENTS[usize::from(kind) % CLIENTS.len()]),
        Step::Disconnect(client) => {
            let terminal = rig.terminals.remove(pick(client)?);
            rig.attach.disconnect(rig.now, terminal.id);
        }
        Step::Send(port, command, data) => {
            let command = [0xF1, 0xF5, 0x7E, 0x6F, 0xF2, 0xF6, 0x6E, 0xF3, 0xF7][usize::from(command) % 9];
            _ = rig.host.send(rig.device(port % 3), &[&[command], data].concat());
        }
        Step::Message(port, text) => _ = rig.host.send_sscp(rig.device(port % 3), text),
        Step::Unbind(port) => _ = rig.host.unbind(rig.device(port % 3)),
        Step::Record(client, data) => _ = rig.terminals[pick(client)?].client.send(DataType::DATA_3270, data),
        Step::Line(client, data) => _ = rig.terminals[pick(client)?].client.send(DataType::SSCP_LU_DATA, data),
        Step::Noise(client, mut data) => {
            rig.attach.handle_client_input(rig.now, rig.terminals[pick(client)?].id, &mut data);
        }
        Step::Attn(client) => _ = rig.terminals[pick(client)?].client.send_attn(),
        Step::SysReq(client) => _ = rig.terminals[pick(client)?].client.send_sys_req(),
        Step::Reading(client, reads) => rig.terminals[pick(client)?].reads = reads,
        Step::Wait(time) => rig.run(u64::from(time) * 10),
    }
    Some(())
}

libfuzzer_sys::fuzz_target!(|input: (bool, u8, bool, bool, Vec<Step<'_>>)| {
    let (is_sna, model, client_sizes, is_plain, steps) = input;
    let line = if is_sna { Line::Sna } else { Line::Bsc };
    let mut rig = Rig::new(line, model % 4 + 1, |config| {
        config.client_sizes = client_sizes;
        config.keeps_jobs = true;
        config.controller.profile.data_stream.extended = !is_plain;
    });
    for step in steps.into_iter().take(40) {
        take(&mut rig, step);
        rig.run(20);
    }

    for terminal in std::mem::take(&mut rig.terminals) {
        rig.attach.disconnect(rig.now, terminal.id);
    }
    rig.run(30_000);
    rig.connect("IBM-3278-4-E");
    _ = rig.host.bind(rig.device(0));
    rig.run(5000);
    rig.inputs.clear();
    assert_eq!(rig.terminals[0].row(0), "", "nothing of the last user is left");
    assert_eq!(rig.send(0, FORM), Some(Outcome::Accepted));
    assert_eq!(rig.enter("'A' Enter"), bytes("7D 40 C2 11 40 C1 'A'"));
});
