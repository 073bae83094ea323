//! Sessions with a secret in them, on every link.

use bluewire_capture::Direction::{self, FromHost, ToHost};
use bluewire_capture::Layer;
use bluewire_capture::termtables::CP037;
use fastrand::Rng;

use crate::support::{contact, infoframe};

/// What the operator types into non-display fields, and what the host hides in them. No other
/// text has any three of these letters in a row.
pub(crate) const TYPED: &str = "CQZXJKVW";
pub(crate) const WRITTEN: &str = "ZQJXWKQV";
/// What the operator types into a visible field before the first secret.
pub(crate) const NAME: &str = "ADA";

pub(crate) type Traffic = Vec<(Direction, Vec<u8>)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    Records,
    Telnet,
    Tn3270e,
    Bsc,
    Sdlc,
    Llc,
    Dlsw,
    /// PIUs with a TH of this format.
    Pius(u8),
}

impl Link {
    pub(crate) const ALL: [Self; 11] = [
        Self::Records,
        Self::Telnet,
        Self::Tn3270e,
        Self::Bsc,
        Self::Sdlc,
        Self::Pius(1),
        Self::Pius(2),
        Self::Pius(3),
        Self::Pius(4),
        Self::Llc,
        Self::Dlsw,
    ];

    pub(crate) fn layer(self) -> Layer {
        match self {
            Self::Records => Layer::Ds3270,
            Self::Telnet | Self::Tn3270e => Layer::Tn3270,
            Self::Bsc => Layer::Bsc,
            Self::Sdlc => Layer::Sdlc,
            Self::Pius(_) | Self::Llc => Layer::Sna,
            Self::Dlsw => Layer::Dlsw,
        }
    }
}

/// A record, and whether it is on the SSCP-LU session.
type Step = (Direction, Vec<u8>, bool);

fn ebcdic(text: &str) -> Vec<u8> {
    CP037.encode(text).unwrap()
}

/// A 12-bit address.
fn address(position: u16) -> [u8; 2] {
    [position >> 6, position & 0x3F].map(|bits| 0x40 | bits as u8)
}

fn sba(position: u16) -> Vec<u8> {
    [&[0x11][..], &address(position)].concat()
}

/// A screen with a visible field at 101, and a second field at `second`.
fn form(random: &mut Rng, second: u16, hidden: bool) -> Vec<u8> {
    let attribute = if hidden { 0x4C } else { 0x40 };
    let start = match random.bool() {
        true => vec![0x1D, attribute],
        false => vec![0x29, 1, 0xC0, attribute],
    };
    let note = [vec![0x1D, 0x6C], ebcdic(WRITTEN), vec![0x1D, 0x60]].concat();
    let write = [
        vec![0xF5, 0xC3, 0x1D, 0x60],
        ebcdic("HELLO"),
        if random.bool() { note } else { Vec::new() },
        [sba(100), vec![0x1D, 0x40, 0x13], sba(120), vec![0x1D, 0x60]].concat(),
        [sba(second - 1), start, sba(second + 20), vec![0x1D, 0x60]].concat(),
    ]
    .concat();
    match random.u8(..4) {
        0 => [&[0xF3, 0, write.len() as u8 + 4, 0x40, 0][..], &write].concat(),
        _ => write,
    }
}

/// A logon. The screens before and after the password's have a visible field in its place.
fn dialogue(random: &mut Rng, has_sscp: bool) -> Vec<Step> {
    let second = random.u16(200..1800);
    let entry = |random: &mut Rng, text: &str| {
        // PF1, PF3 and PF5 have the codes of commands.
        let aid = random.choice([0x7D, 0x7D, 0xF1, 0xF3, 0xF5, 0xC1]).unwrap();
        let fields = [sba(101), ebcdic(NAME), sba(second), ebcdic(text)].concat();
        [&[aid][..], &address(second), &fields].concat()
    };
    let mut steps = Vec::new();
    if has_sscp && random.bool() {
        steps.push((FromHost, [ebcdic("LOG ON"), vec![0x15]].concat(), true));
        steps.push((ToHost, ebcdic("LOGON"), true));
        steps.push((FromHost, [&[0xF5, 0xC2, 0x1D, 0x4C, 0x13][..]].concat(), true));
        steps.push((ToHost, ebcdic(TYPED), true));
    }
    steps.push((FromHost, form(random, second, false), false));
    steps.push((ToHost, entry(random, "ONE"), false));
    let show_or_hide = |attribute| [vec![0xF1, 0xC2], sba(second - 1), vec![0x1D, attribute]];
    let hide = show_or_hide(0x4C).concat();
    steps.push((FromHost, if random.bool() { hide } else { form(random, second, true) }, false));
    steps.push((ToHost, entry(random, TYPED), false));
    if random.bool() {
        // The field is shown with the password still in it, and is sent again.
        steps.push((FromHost, show_or_hide(0xC1).concat(), false));
        steps.push((ToHost, entry(random, TYPED), false));
    }
    steps.push((FromHost, form(random, second, false), false));
    steps.push((ToHost, entry(random, "TWO"), false));
    steps
}

pub(crate) fn session(link: Link, random: &mut Rng) -> Traffic {
    let steps = dialogue(random, !matches!(link, Link::Records | Link::Telnet | Link::Bsc));
    match link {
        Link::Records => steps.into_iter().map(|(to, record, _)| (to, record)).collect(),
        Link::Telnet | Link::Tn3270e => telnet(steps, link == Link::Tn3270e, random),
        Link::Bsc => bsc(steps, random),
        Link::Sdlc => sdlc(pius(steps, 2, random)),
        Link::Llc => llc(pius(steps, 2, random)),
        Link::Dlsw => dlsw(pius(steps, 2, random), random),
        Link::Pius(format) => pius(steps, format, random),
    }
}

fn telnet(steps: Vec<Step>, extended: bool, random: &mut Rng) -> Traffic {
    let opening: &[u8] =
        if extended { b"\xFF\xFA\x28\x03\x04\x02\xFF\xF0" } else { b"\xFF\xFD\x19" };
    let mut traffic = vec![(FromHost, opening.to_vec())];
    let mut number = 0;
    for (direction, record, sscp) in steps {
        let is_numbered = direction == FromHost && !sscp;
        let asks = extended && is_numbered && random.bool();
        number += u8::from(is_numbered);
        let sequence = if is_numbered { number } else { 0 };
        let header = [if sscp { 7 } else { 0 }, 0, u8::from(asks) * 2, 0, sequence];
        let header = if extended { &header[..] } else { &[] };
        traffic.push((direction, [header, &record, &[0xFF, 0xEF]].concat()));
        if asks {
            traffic.push((ToHost, vec![2, 0, 0, 0, number, 0, 0xFF, 0xEF]));
        }
    }
    traffic
}

fn bsc(steps: Vec<Step>, random: &mut Rng) -> Traffic {
    let mut traffic = Vec::new();
    for (direction, record, _) in steps {
        let (other, heading): (_, &[u8]) = match direction {
            FromHost => {
                traffic.push((FromHost, vec![0x37, 0x60, 0x60, 0x40, 0x40, 0x2D]));
                traffic.push((ToHost, vec![0x10, 0x70]));
                (ToHost, &[0x27])
            }
            ToHost => {
                traffic.push((FromHost, vec![0x37, 0x40, 0x40, 0x7F, 0x7F, 0x2D]));
                (FromHost, &[0x40, 0x40])
            }
        };
        let text = [heading, &record].concat();
        let blocks: Vec<_> = text.chunks(random.usize(6..80)).collect();
        for (index, block) in blocks.iter().enumerate() {
            let end = if index + 1 == blocks.len() { 0x03 } else { 0x26 };
            let escaped = block.iter().flat_map(|&byte| vec![byte; 1 + usize::from(byte == 0x10)]);
            let framed = [0x10, 0x02].into_iter().chain(escaped).chain([0x10, end]);
            traffic.push((direction, framed.collect()));
            traffic.push((other, vec![0x10, [0x61, 0x70][index % 2]]));
        }
        traffic.push((direction, vec![0x37]));
    }
    traffic
}

fn pius(steps: Vec<Step>, format: u8, random: &mut Rng) -> Traffic {
    let piu = |direction, sscp: bool, number: u8, biu: &[u8]| {
        let host = u8::from(!sscp);
        let (to, from) = if direction == FromHost { (2, host) } else { (host, 2) };
        let count = biu.len() as u8;
        let th = match format {
            1 => vec![0x1C, 0, 8, to, 8, from, 0, number, 0, count],
            2 => vec![0x2C, 0, to, from, 0, number],
            3 => vec![0x3C, host << 7 | 0x42],
            _ => [&[0x40][..], &[0; 15], &[0x1C, 0, 0, to, 0, from, 0, number, 0, count]].concat(),
        };
        (direction, [&th, biu].concat())
    };
    let (mut traffic, mut numbers) = (Vec::new(), [0; 4]);
    for (direction, record, sscp) in steps {
        let number = &mut numbers[usize::from(direction == ToHost) + 2 * usize::from(sscp)];
        // A TH of format 3 has no number, so nothing would show that a part of a chain is missing.
        let size = if sscp || format == 3 { 200 } else { random.usize(4..80) };
        let units: Vec<_> = record.chunks(size).collect();
        let asks = direction == FromHost && random.bool();
        for (index, unit) in units.iter().enumerate() {
            let (first, last) = (index == 0, index + 1 == units.len());
            let wants = if asks && last { 0x80 } else { 0x90 };
            let rh = [u8::from(first) << 1 | u8::from(last), wants, u8::from(last && !sscp) << 5];
            *number += 1;
            traffic.push(piu(direction, sscp, *number, &[&rh, *unit].concat()));
        }
        if asks {
            traffic.push(piu(ToHost, sscp, *number, &[0x83, 0x80, 0]));
        }
    }
    traffic
}

fn sdlc(pius: Traffic) -> Traffic {
    let mut traffic = vec![(FromHost, vec![0xC1, 0x93]), (ToHost, vec![0xC1, 0x73])];
    let mut sent = [0u8; 2];
    for (direction, piu) in pius {
        let side = usize::from(direction == ToHost);
        let control = (sent[1 - side] % 8) << 5 | 0x10 | (sent[side] % 8) << 1;
        sent[side] += 1;
        traffic.push((direction, [&[0xC1, control][..], &piu].concat()));
    }
    traffic
}

fn llc(pius: Traffic) -> Traffic {
    let mut traffic = vec![(FromHost, vec![4, 4, 0x7F]), (ToHost, vec![4, 5, 0x73])];
    let mut sent = [0u8; 2];
    for (direction, piu) in pius {
        let side = usize::from(direction == ToHost);
        traffic
            .push((direction, [&[4, 4, sent[side] << 1, sent[1 - side] << 1][..], &piu].concat()));
        sent[side] += 1;
    }
    traffic
}

fn dlsw(pius: Traffic, random: &mut Rng) -> Traffic {
    let names = [random.u8(1..3), random.u8(1..3)];
    let mut traffic = vec![(FromHost, contact(true, 1, names)), (ToHost, contact(false, 1, names))];
    for (direction, piu) in pius {
        traffic.push((direction, infoframe(names[usize::from(direction == ToHost)], &piu)));
    }
    traffic
}
