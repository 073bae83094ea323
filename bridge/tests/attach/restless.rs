//! A sound host with any records, and clients that do anything. The bridge never hangs or talks
//! without end, and afterwards it serves a newcomer a clean screen. The fuzz target runs this too.

use bluewire_bridge::tn3270::{DataType, Fault, Response};
use bluewire_host::Outcome;

use crate::rig::{FORM, Line, Rig, bytes};

const CLIENTS: [&str; 6] =
    ["IBM-3278-2-E", "N:IBM-3278-2", "IBM-3279-4-E", "N:IBM-3278-5-E", "IBM-DYNAMIC", "IBM-3287-1"];
/// Records are put together from these, so that most get past their first byte.
const COMMANDS: [&str; 16] = [
    "F1 C2",
    "F1 40",
    "F5 C3",
    "7E C3",
    "F5 F8",
    "6F",
    "F2",
    "F6",
    "6E",
    "F7 C3 C1",
    "F3 00 05 01 FF 02",
    "F3 00 05 01 00 F2",
    "F3 00 06 09 00 02 42",
    "F3 00 04 03 80 00 00 40 00 F1 C2",
    "F3 00 00 D0",
    "F3",
];
const KEYS: [&str; 8] =
    ["7D 40 C1", "6D", "6C", "60 40 40", "61 40 40", "88 00 00 81", "88 00 00 D0", "01 6C 61 02"];
const ORDERS: [&str; 12] = [
    "1D", "11 40", "11 C7", "13 C1", "05 40", "3C 40 40", "12 C1", "08", "28 43", "29 01 C0",
    "2C 01 42", "0E 45",
];

/// The choices of one run. Once they are used up, each is 0.
struct Choices<'a>(std::slice::Iter<'a, u8>);

impl Choices<'_> {
    fn byte(&mut self) -> u8 {
        self.0.next().copied().unwrap_or(0)
    }

    fn below(&mut self, count: usize) -> usize {
        usize::from(self.byte()) % count
    }

    fn record(&mut self, headings: &[&str]) -> Vec<u8> {
        let mut record = bytes(headings[self.below(headings.len())]);
        for _ in 0..self.below(12).saturating_sub(5) {
            record.extend(bytes(ORDERS[self.below(ORDERS.len())]));
            record.push(self.byte());
        }
        record
    }
}

fn act_as_host(rig: &mut Rig, choices: &mut Choices<'_>) {
    let device = rig.device(choices.byte() % 3);
    // The host may have no session with the device.
    match choices.below(16) {
        0 => _ = rig.host.unbind(device),
        1 => _ = rig.host.bind(device),
        2 => _ = rig.host.send_sscp(device, &choices.record(&["F5 C3", "C1 15"])),
        _ => _ = rig.host.send(device, &choices.record(&COMMANDS)),
    }
}

fn act_as_client(rig: &mut Rig, index: usize, choices: &mut Choices<'_>) {
    let terminal = &mut rig.terminals[index];
    // The client may have been closed.
    match choices.below(16) {
        0 => rig.attach.disconnect(rig.now, rig.terminals.remove(index).id),
        1 => _ = terminal.client.send_attn(),
        2 => _ = terminal.client.send_sys_req(),
        3 => terminal.reads ^= true,
        4 => _ = terminal.client.send(DataType::SSCP_LU_DATA, &choices.record(&[""])),
        5 => rig.attach.handle_client_input(rig.now, terminal.id, &mut &[0xFF, choices.byte()][..]),
        6 | 7 => {
            let refusal = Response::Negative(Fault::new(choices.byte() % 4));
            let response = if choices.below(2) == 0 { Response::Positive } else { refusal };
            if let Some((header, _)) = terminal.records.last() {
                _ = terminal.client.respond(header, response);
            }
        }
        _ => _ = terminal.client.send(DataType::DATA_3270, &choices.record(&KEYS)),
    }
}

pub(crate) fn run(choices: &[u8]) {
    let mut choices = Choices(choices.iter());
    let line = [Line::Sna, Line::Bsc][choices.below(2)];
    let mut rig = Rig::new(line, choices.byte() % 4 + 1, |config| {
        config.client_sizes = choices.below(4) == 0;
        config.keeps_jobs = true;
        config.controller.profile.data_stream.extended = choices.below(4) > 0;
    });
    for _ in 0..choices.0.len().min(60) {
        match (choices.below(12), rig.terminals.len()) {
            (0, _) | (_, 0) => rig.connect(CLIENTS[choices.below(CLIENTS.len())]),
            (1, _) => rig.run(u64::from(choices.byte()) * 10),
            (2..=6, _) => act_as_host(&mut rig, &mut choices),
            (_, count) => act_as_client(&mut rig, choices.below(count), &mut choices),
        }
        rig.run(20);
    }

    for terminal in std::mem::take(&mut rig.terminals) {
        rig.attach.disconnect(rig.now, terminal.id);
    }
    rig.run(25_000);
    rig.connect("IBM-3278-4-E");
    // The host may have been told to leave the device unbound.
    if rig.host.session(rig.device(0)).is_none() {
        _ = rig.host.bind(rig.device(0));
    }
    rig.run(4000);
    assert_eq!(rig.terminals[0].row(0), "", "nothing of the last user is left");
    assert_eq!(rig.send(0, FORM), Some(Outcome::Accepted));
    rig.inputs.clear();
    assert_eq!(rig.enter("'A' Enter"), bytes("7D 40 C2 11 40 C1 'A'"));
}
