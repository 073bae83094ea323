//! Tells from a file's first units which layer it holds, and in which of that layer's forms.

use bluewire_bsc::{Code, Decoder, Form, Format};
use bluewire_ds3270::{Aid, Encoding, Outbound};
use bluewire_scs as scs;
use bluewire_sdlc::{BitDecoder, BitEvent, Coding, Control, Frame, Modulus, Sender};
use bluewire_sna::AnyTh;
use memchr::memmem;

use super::line::{self, FRAME_LIMIT};
use super::sdlc::Fcs;
use super::{FrameCheck, Layer, telnet};
use crate::{Direction, Error};

/// Hex lines or captured frames, or the start of a plain file as one piece.
pub(super) type Sample<'a> = [(Option<Direction>, &'a [u8])];

/// How well a line reads as a layer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    No,
    Could,
    /// Chance would hardly give it.
    Surely,
}

impl Fit {
    fn of(could: bool, surely: bool) -> Self {
        match (could, surely) {
            (false, _) => Self::No,
            (_, false) => Self::Could,
            _ => Self::Surely,
        }
    }
}

/// The layer of hex text: the one that explains most lines, or of those the one sure of most.
/// `ascii` says that the machine works in ASCII.
pub(super) fn hex_layer(sample: &Sample<'_>, ascii: bool) -> Result<Layer, Error> {
    if sample.first().is_some_and(|(_, line)| starts_telnet(line)) {
        return Ok(Layer::Tn3270);
    }
    match hex_scores(sample, ascii) {
        [([best, _], _), ..] if best * 2 < sample.len() || best == 0 => recording_layer(sample),
        [(best, one), (second, other), ..] if best == second => Err(Error::options(format!(
            "the bytes could be {one} or {other}; give --layer {one} or --layer {other}"
        ))),
        [(_, layer), ..] => Ok(layer),
    }
}

/// The layer of a few lines of hex text, if it alone explains them all.
pub(super) fn clear_hex_layer(sample: &Sample<'_>, ascii: bool) -> Option<Layer> {
    let [(best, layer), (second, _), ..] = hex_scores(sample, ascii);
    if sample.first().is_some_and(|(_, line)| starts_telnet(line)) {
        return Some(Layer::Tn3270);
    }
    (best[0] == sample.len() && best != second).then_some(layer)
}

/// For each layer, how many lines it could explain and how many it is sure of. The best is first.
fn hex_scores(sample: &Sample<'_>, ascii: bool) -> [([usize; 2], Layer); 6] {
    let score = |fit: &dyn Fn(Option<Direction>, &[u8]) -> Fit| {
        let fits: Vec<_> = sample.iter().map(|&(direction, line)| fit(direction, line)).collect();
        [Fit::Could, Fit::Surely].map(|least| fits.iter().filter(|&&fit| fit >= least).count())
    };
    let is_bsc = |line: &[u8]| bsc_formats(None).any(|f| bsc_score(f, line, true).is_sound());
    let record_fit = |direction, line: &[u8]| match line {
        // ASCII's Write, Erase/Write and Erase/Write Alternate.
        [0x31 | 0x35 | 0x3D, _, ..] if ascii && line.is_ascii() => Fit::Surely,
        _ => Fit::of(is_3270(direction, line), false),
    };
    let mut scores = [
        (score(&|_, line| Fit::of(is_bsc(line), true)), Layer::Bsc),
        (score(&|_, line| sdlc_fit(line)), Layer::Sdlc),
        (score(&|_, line| Fit::of(is_piu(line), true)), Layer::Sna),
        (score(&|_, line| Fit::of(is_dlsw(line), true)), Layer::Dlsw),
        (score(&record_fit), Layer::Ds3270),
        (score(&|_, line| telnet_fit(line)), Layer::Tn3270),
    ];
    scores.sort_by_key(|&(score, _)| std::cmp::Reverse(score));
    scores
}

/// The layer of bytes that are not parted into frames.
pub(super) fn recording_layer(sample: &Sample<'_>) -> Result<Layer, Error> {
    let start = sample.first().map_or(&[][..], |(_, bytes)| bytes);
    let is_bsc = |format| {
        let score = bsc_score(format, start, false);
        score.frames >= 2 && score.frames > 4 * score.faults
    };
    Ok(if starts_telnet(start) {
        Layer::Tn3270
    } else if is_dlsw(start) {
        Layer::Dlsw
    } else if is_ibm3705(start) || is_serial_bridge(start) {
        Layer::Sdlc
    } else if best_coding(sample).is_some_and(|(_, frames)| frames >= 2) {
        Layer::SdlcBits
    } else if bsc_formats(None).any(is_bsc) {
        Layer::Bsc
    } else if is_3270(None, start) && Outbound::is_3270_write(start, Encoding::Ebcdic) {
        Layer::Ds3270
    } else if matches!(start, [0x2B, 0xC1 | 0xC2 | 0xC6 | 0xD2, 1..0x40, ..])
        || !is_3270(None, start) && is_scs(sample)
    {
        Layer::Scs
    } else {
        let names: Vec<_> = Layer::ALL.iter().map(Layer::to_string).collect();
        let message = "the bytes do not show which layer they are; give --layer";
        return Err(Error::options(format!("{message} {}", names.join("|"))));
    })
}

/// Whether the bytes are lines of EBCDIC text, with no control that SCS lacks.
fn is_scs(sample: &Sample<'_>) -> bool {
    const LINE_ENDS: [scs::Control; 4] =
        [scs::Control::NL, scs::Control::FF, scs::Control::LF, scs::Control::IRS];
    let (mut decoder, mut has_text, mut has_lines) = (scs::Decoder::new(), false, false);
    for &(direction, mut bytes) in sample {
        // A 3270's input has text, and its addresses can pass for line ends.
        if direction.is_none()
            && is_3270(Some(Direction::ToHost), bytes)
            && bytes.get(3) == Some(&0x11)
        {
            return false;
        }
        while let Some(element) = decoder.decode(&mut bytes) {
            match element {
                // Letters and digits are past 80 in EBCDIC, and ASCII has nothing there.
                Ok(scs::Element::Text(text)) => has_text |= !text.is_ascii(),
                Ok(scs::Element::Control(control)) if control.name().is_none() => return false,
                Ok(scs::Element::Control(control)) => has_lines |= LINE_ENDS.contains(&control),
                Ok(_) => {}
                Err(_) => return false,
            }
        }
    }
    has_text && has_lines
}

fn starts_telnet(bytes: &[u8]) -> bool {
    matches!(bytes, [0xFF, 0xFA..=0xFE, _, ..])
}

pub(super) fn is_ibm3705(bytes: &[u8]) -> bool {
    matches!(bytes, [0x7E, ..] | [0x00 | 0xAA, 0x7E, ..])
        && memmem::find(bytes, &[0x47, 0x0F, 0x7E]).is_some()
}

/// Whether a stream is the SDLC bridge's. Its frames end in FF EF as telnet's records do, but
/// have an FCS before that.
pub(super) fn is_serial_bridge(mut bytes: &[u8]) -> bool {
    let (mut decoder, mut good, mut bad) = (line::bridge_decoder(), 0, 0);
    while let Some(found) = decoder.decode(&mut bytes) {
        match found {
            Ok(frame) if has_fcs(line::without_register(frame)) => good += 1,
            _ => bad += 1,
        }
    }
    good > bad
}

/// Whether a line is a TN3270E record as logs show them: with its header, and no IAC EOR.
pub(super) fn is_bare_tn3270e(line: &[u8]) -> bool {
    let fits_its_type = match line {
        [0, _, _, _, _, record @ ..] => {
            is_3270(None, record) || is_3270(Some(Direction::ToHost), record)
        }
        _ => true,
    };
    telnet::has_header(line) && fits_its_type && memmem::find(line, &[0xFF, 0xEF]).is_none()
}

/// Whether bytes start with a whole DLSw message of a known type.
fn is_dlsw(mut bytes: &[u8]) -> bool {
    use bluewire_dlsw::{Decoder, Packet};
    let mut decoder = Decoder::new();
    let first = decoder.decode(&mut bytes).map(|found| found.and_then(Packet::parse));
    matches!(first, Some(Ok(Packet::Message(message))) if message.kind.name().is_some())
}

fn is_piu(bytes: &[u8]) -> bool {
    match bytes {
        [0x28..=0x2F, 0, _, _, _, _, _, _, _, ..] | [0x20..=0x27, 0, _, _, _, _, ..] => true,
        // Between subareas, the TH of FID1 or FID4 counts the bytes that follow it.
        [0x10..=0x1F | 0x40..=0x4F, ..] => AnyTh::parse(bytes).is_ok_and(|th| {
            th.dcf().is_some_and(|count| {
                count > 0 && usize::from(count) == bytes.len() - th.encoded_len()
            })
        }),
        _ => false,
    }
}

pub(super) fn has_fcs(bytes: &[u8]) -> bool {
    Frame::parse_with_fcs(bytes, Modulus::Eight).is_ok()
}

/// A frame that was pasted with its flags, without them.
pub(super) fn unflagged(bytes: &[u8]) -> &[u8] {
    match bytes {
        [0x7E, frame @ .., 0x7E] if has_fcs(frame) => frame,
        [0x7E, frame @ .., 0x47, 0x0F, 0x7E] => frame,
        _ => bytes,
    }
}

fn telnet_fit(line: &[u8]) -> Fit {
    let ends_record = line.ends_with(&[0xFF, 0xEF]) && !is_serial_bridge(line);
    Fit::of(ends_record || is_bare_tn3270e(line), true)
}

fn sdlc_fit(bytes: &[u8]) -> Fit {
    let fit = |modulus| match Frame::parse(unflagged(bytes), modulus) {
        Ok(Frame { control: Control::Information { .. }, info, .. }) => Fit::of(is_piu(info), true),
        Ok(Frame { control: Control::Supervisory { code, .. }, info, .. }) => {
            Fit::of(code.name().is_some() && info.is_empty(), false)
        }
        Ok(Frame { control: Control::Unnumbered(code), info, .. }) => {
            let named = code.name(Sender::Primary).is_some();
            Fit::of(named && (info.is_empty() || bytes[0] & 0xF0 != 0xF0), false)
        }
        Err(_) => Fit::No,
    };
    let checked = Fit::of(has_fcs(unflagged(bytes)) || is_serial_bridge(bytes), true);
    checked.max(fit(Modulus::Eight)).max(fit(Modulus::Extended))
}

/// Whether a record begins with Enter, Clear or a PA key, none of which is a command.
fn is_surely_input(record: &[u8]) -> bool {
    matches!(record, [0x7D, _, _, ..] | [0x6B..=0x6D])
}

fn is_3270(direction: Option<Direction>, record: &[u8]) -> bool {
    if record.ends_with(&[0xFF, 0xEF]) {
        return false;
    }
    let has_fields = direction.is_none()
        && matches!(
            record,
            [
                0x7A..=0x7C | 0xC1..=0xC9 | 0xF2 | 0xF4 | 0xF6..=0xF9,
                0x40..=0xFF,
                0x40..=0xFF,
                0x11,
                ..,
            ]
        );
    if direction == Some(Direction::ToHost) || is_surely_input(record) || has_fields {
        return match *record {
            [aid, ..] if Aid::new(aid).name().is_none() => false,
            // The cursor's address has 14 bits, or two characters of the 12-bit code.
            [_] | [_, ..0x40, _, ..] => true,
            [_, high, low, ..] => high & low & 0x40 != 0,
            _ => false,
        };
    }
    matches!(
        record,
        [0xF1 | 0xF5 | 0x7E, _, ..] | [0xF3, 0..0x40, ..] | [0xF2 | 0xF6 | 0x6E | 0x6F]
    ) && !(record.len() > 4 && unflagged(record).len() < record.len())
}

/// Whether SDLC frames end in an FCS.
pub(super) fn fcs(sample: &Sample<'_>, check: Option<FrameCheck>) -> Fcs {
    let frames = || sample.iter().map(|(_, bytes)| unflagged(bytes));
    // An S-frame has nothing after its control field, so two more bytes are an FCS, even a bad one.
    let is_checked = |bytes: &[u8]| {
        has_fcs(bytes) || matches!(*bytes, [_, c, _, _] if c & 0x03 == 0x01 || c & 0xEF == 0x83)
    };
    match check {
        Some(FrameCheck::None) => Fcs::Absent,
        Some(FrameCheck::Crc) => Fcs::Present,
        None if !frames().any(is_checked) => Fcs::Absent,
        None if frames().filter(|bytes| bytes.len() < 4).count() * 4 >= sample.len() => Fcs::Mixed,
        None => Fcs::Present,
    }
}

/// The modulus under which more frames are sound, for a capture that starts after SNRME.
pub(super) fn modulus(sample: &Sample<'_>) -> Modulus {
    let pius = |modulus| {
        let frames = sample.iter().flat_map(|(_, bytes)| Frame::parse(unflagged(bytes), modulus));
        let is_poll = |frame: &Frame<'_>| {
            matches!(frame.control, Control::Supervisory { .. }) && frame.info.is_empty()
        };
        frames.filter(|frame| is_piu(frame.info) || is_poll(frame)).count()
    };
    if pius(Modulus::Extended) > pius(Modulus::Eight) { Modulus::Extended } else { Modulus::Eight }
}

/// The coding that gives the most frames with a good FCS, and how many it gives.
pub(super) fn best_coding(sample: &Sample<'_>) -> Option<(Coding, usize)> {
    let score = |coding| {
        let mut decoders = [(); 2].map(|()| BitDecoder::new(coding, FRAME_LIMIT));
        let mut frames = 0;
        for &(direction, mut bytes) in sample {
            let decoder = &mut decoders[usize::from(direction == Some(Direction::ToHost))];
            while let Some(event) = decoder.decode(&mut bytes) {
                frames += usize::from(matches!(event, BitEvent::Frame(frame) if has_fcs(frame)));
            }
        }
        (coding, frames)
    };
    Coding::ALL.iter().copied().rev().map(score).max_by_key(|&(_, n)| n).filter(|&(_, n)| n > 0)
}

/// The forms of BSC that `check` allows, the likelier first.
pub(super) fn bsc_formats(check: Option<FrameCheck>) -> impl Iterator<Item = Format> {
    let forms: &[Form] = match check {
        Some(FrameCheck::None) => &[Form::Hercules2703],
        Some(FrameCheck::Crc) => &[Form::BareWithCheck, Form::Ibm3705],
        None => &[Form::Hercules2703, Form::BareWithCheck, Form::Ibm3705],
    };
    [Code::Ebcdic, Code::Ascii]
        .into_iter()
        .flat_map(move |code| forms.iter().map(move |&form| Format::new(code, form)))
}

#[derive(Clone, Copy, Default)]
pub(super) struct Score {
    frames: usize,
    faults: usize,
    /// The blocks that start with a 3270's ESC or address in this code.
    known: usize,
}

impl Score {
    pub(super) fn is_sound(self) -> bool {
        self.frames > 0 && self.faults == 0
    }
}

/// How well `bytes` read in `format`. Unless they are `whole`, they may stop anywhere.
pub(super) fn bsc_score(format: Format, mut bytes: &[u8], whole: bool) -> Score {
    let mut decoder = Decoder::new(format);
    let mut score = Score::default();
    let mut count = |found: Result<bluewire_bsc::Frame<'_>, _>| {
        *(if found.is_ok() { &mut score.frames } else { &mut score.faults }) += 1;
        if let Ok(bluewire_bsc::Frame::Block(block)) = found {
            score.known += usize::from(block.content(format.code).is_some());
        }
    };
    while let Some(found) = decoder.decode(&mut bytes) {
        count(found);
    }
    match decoder.finish() {
        Some(found) if whole || found.is_ok() => count(found),
        _ => {}
    }
    score
}

/// Whether a stream has a sound block in some form, with more bytes after it.
pub(super) fn has_bsc_block(sample: &Sample<'_>) -> bool {
    let format = bsc_format(sample, None, false, Code::Ebcdic);
    sample.iter().any(|&(_, bytes)| {
        let score = bsc_score(format, &bytes[..bytes.len().saturating_sub(3)], false);
        score.known > 0 && score.faults == 0
    })
}

/// The form of BSC in which the sample has the most frames and the fewest faults.
///
/// A block with a bad check is one fault in its own form, and a block and one fault in a bare form.
/// Faults weigh more than frames, and a tie between faulty readings goes to the checked one.
/// STX and ETX are the same in both codes, so what follows them decides that tie, and then `likely`.
pub(super) fn bsc_format(
    sample: &Sample<'_>,
    check: Option<FrameCheck>,
    whole: bool,
    likely: Code,
) -> Format {
    let rank = |format: &Format| {
        let scores = sample.iter().map(|(_, bytes)| bsc_score(*format, bytes, whole));
        let (frames, faults, known) =
            scores.fold((0, 0, 0), |sum, s| (sum.0 + s.frames, sum.1 + s.faults, sum.2 + s.known));
        let checked = format.form != Form::Hercules2703;
        let cost = match (checked, frames + faults) {
            (_, 0) => i64::MAX,
            (true, _) => 4 * faults as i64 - 2 * frames as i64,
            (false, _) => 7 * faults as i64 - 2 * frames as i64,
        };
        (cost, std::cmp::Reverse(known), format.code != likely)
    };
    bsc_formats(check).min_by_key(rank).unwrap_or_default()
}
