//! Frames and their bytes, in both directions.

mod corpus;
mod dongle;
mod faults;
mod frames;
mod peers;
mod properties;

use bluewire_bsc::{Block, Code, Decoder, Device, End, Form, Format, Frame, ParseError, Unit};

const LINE: Format = Format::new(Code::Ebcdic, Form::Line);
const BARE: Format = Format::new(Code::Ebcdic, Form::Bare);
const CHECKED: Format = Format::new(Code::Ebcdic, Form::BareWithCheck);
const ASCII_LINE: Format = Format::new(Code::Ascii, Form::Line);

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|word| u8::from_str_radix(word, 16).unwrap()).collect()
}

fn text(text: &[u8], end: End) -> Frame<'_> {
    Frame::Block(Block::new(text, end))
}

fn poll(unit: u8, device: Option<u8>) -> Frame<'static> {
    Frame::Poll { unit: Unit::new(unit).unwrap(), device: device.and_then(Device::new) }
}

fn select(unit: u8, device: u8) -> Frame<'static> {
    Frame::Select { unit: Unit::new(unit).unwrap(), device: Device::new(device).unwrap() }
}

fn emit(format: Format, frames: &[Frame<'_>]) -> Vec<u8> {
    let mut out = Vec::new();
    frames.iter().for_each(|frame| frame.emit(format, &mut out).unwrap());
    assert_eq!(out.len(), frames.iter().map(|frame| frame.encoded_len(format)).sum());
    out
}

/// Everything that a decoder finds, as text, since frames borrow from it.
fn decode_in_pieces(mut decoder: Decoder, bytes: &[u8], piece: usize) -> Vec<String> {
    let mut found = Vec::new();
    for mut input in bytes.chunks(piece) {
        while let Some(result) = decoder.decode(&mut input) {
            found.push(format!("{result:?}"));
        }
    }
    found.extend(decoder.finish().map(|result| format!("{result:?}")));
    found
}

#[track_caller]
fn assert_decodes(format: Format, bytes: &[u8], expected: &[Result<Frame<'_>, ParseError>]) {
    let expected: Vec<_> = expected.iter().map(|result| format!("{result:?}")).collect();
    for piece in [1, 3, usize::MAX] {
        assert_eq!(decode_in_pieces(Decoder::new(format), bytes, piece), expected);
    }
}

#[track_caller]
fn assert_both_ways(format: Format, bytes: &str, frames: &[Frame<'_>]) {
    assert_eq!(emit(format, frames), hex(bytes));
    assert_decodes(format, &hex(bytes), &frames.iter().copied().map(Ok).collect::<Vec<_>>());
}

/// CRC-16 a bit at a time from its polynomial, x^16 + x^15 + x^2 + 1, as hex in line order.
fn crc(covered: &str) -> String {
    let shift = |sum: u16, _| (sum >> 1) ^ if sum & 1 == 1 { 0xA001 } else { 0 };
    let sum = hex(covered).into_iter().fold(0, |sum, b| (0..8).fold(sum ^ u16::from(b), shift));
    format!("{:02X} {:02X}", sum & 0xFF, sum >> 8)
}
