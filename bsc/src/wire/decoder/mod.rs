//! Bytes to frames: finding sync, and the control sequences.
//!
//! A receiver hunts for two SYNs, and the first other character says what kind of frame follows
//! (Alfaskop System 41 Reference Manual, chapter 5, "Data Link Control Characters").
//!
//! | State | Next | Leads to |
//! |---|---|---|
//! | Hunt | SYN SYN | Idle |
//! | Idle | EOT, ENQ or NAK | Pad |
//! | | DLE | Dle |
//! | | SOH or STX | A block: see `block.rs` |
//! | | PAD | Hunt |
//! | | Anything else | Address |
//! | Dle | The rest of ACK0, ACK1, WACK, RVI or DLE EOT | Pad |
//! | | STX | A transparent block |
//! | Address | The unit twice, the device twice, and ENQ | Pad |
//! | Pad | PAD or SYN, which proves the control sequence | Hunt |
//!
//! What fits none of these is noise, and the hunt begins again. Only a real line has Pad. A form
//! with no SYNs rests in Idle, and skips noise in Junk.

mod block;
mod whole;

use alloc::vec::Vec;

use super::address::{Device, GENERAL, SELECT, Unit};
use super::check::has_odd_parity;
use super::code::{Characters, Code, DLE, ETX, PAD, SOH, STX};
use super::error::ParseError;
use super::format::{Form, Format};
use super::frame::{Block, End, Frame, Start};

/// Finds the frames in a stream of bytes, however the stream is split.
///
/// A damaged block is reported once, where its transmission ends, which is when its receiver
/// answers NAK. Decoding then goes on with the next frame.
#[derive(Clone, Debug)]
pub struct Decoder {
    format: Format,
    limit: usize,
    state: State,
    /// The offset of the byte being looked at.
    offset: usize,
    /// Where the present frame starts, after any SYNs.
    frame_offset: usize,
    /// The bounds of the bytes skipped so far.
    noise: Option<(usize, usize)>,
    /// Where the present block starts. Its parts after an ITB are frames of their own.
    block_offset: usize,
    /// By how much the CRC after the last ITB was wrong, where that is not tested there.
    carried_crc_error: [u8; 2],
    address: [u8; 4],
    /// Exactly the bytes that the block check covers.
    buffer: Vec<u8>,
    shape: Shape,
    /// The first fault in the transmission.
    damage: Option<ParseError>,
    /// What the last step found. It is too large to pass from every step.
    found: Found,
    /// Text has begun, or DLE SYN has come, since a station last asked.
    sync_seen: bool,
}

/// Where in a transmission the next byte falls. `after_syn` says that a SYN came just before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// Out of character phase: nothing counts until two SYNs come.
    Hunt { after_syn: bool },
    /// Between frames.
    Idle { after_syn: bool },
    /// In a poll or selection, of which `len` characters have come. Here `after_syn` is about the
    /// first of them.
    Address { len: u8, after_syn: bool },
    /// A poll has been taken without its ENQ, which may yet come.
    AfterPoll,
    /// Skipping, in a form that has no SYN to hunt for.
    Junk,
    /// A frame has begun with DLE.
    Dle,
    /// A control sequence waits for its PAD.
    Pad,
    /// After SOH, until the text begins.
    Heading,
    /// DLE has come where only DLE STX may: in a heading, or after an ITB.
    HeadingDle,
    /// In normal text, where control characters have their meaning.
    Text { after_syn: bool },
    /// In transparent text, where any byte but DLE is data.
    Transparent,
    /// After a DLE in transparent text.
    TransparentDle,
    /// In the block check, with the first byte of a CRC if that has come.
    Check { first: Option<u8> },
    /// After an intermediate block's check. More of the same block follows.
    AfterItb,
}

/// Where the parts of a block lie in the buffer.
#[derive(Clone, Copy, Debug)]
struct Shape {
    follows_itb: bool,
    heading: Option<(usize, usize)>,
    start: Start,
    /// Where the text starts. It runs up to the ending character, which is the buffer's last.
    text: usize,
    end: End,
}

impl Shape {
    const fn new(follows_itb: bool) -> Self {
        Self { follows_itb, heading: None, start: Start::Omitted, text: 0, end: End::Etx }
    }
}

/// What one byte did.
enum Step {
    /// The byte is used up, and has ended nothing.
    Next,
    /// The state changed, and the byte belongs to the new one.
    Again,
    /// The byte ended something.
    Found,
    /// Something ended before the byte.
    FoundBefore,
}

/// A result that borrows nothing.
#[derive(Clone, Copy, Debug)]
enum Found {
    Control(Frame<'static>),
    Block,
    Error(ParseError),
}

impl Decoder {
    /// The most bytes of heading and text in one block, unless
    /// [`with_limit`](Self::with_limit) says otherwise.
    pub const DEFAULT_LIMIT: usize = 32 * 1024;

    /// A decoder that is between frames.
    pub const fn new(format: Format) -> Self {
        Self::with_limit(format, Self::DEFAULT_LIMIT)
    }

    /// A decoder that refuses blocks with more than `limit` bytes of heading and text.
    pub const fn with_limit(format: Format, limit: usize) -> Self {
        Self {
            format,
            limit,
            state: Self::at_rest(format),
            offset: 0,
            frame_offset: 0,
            block_offset: 0,
            carried_crc_error: [0; 2],
            noise: None,
            address: [0; 4],
            buffer: Vec::new(),
            shape: Shape::new(false),
            damage: None,
            found: Found::Block,
            sync_seen: false,
        }
    }

    /// Advances `input` to the end of the next frame or fault, and returns that. `None` means that
    /// all of `input` has been taken in.
    // Only this shell is inlined, so that the frame is built where the caller wants it.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn decode(&mut self, input: &mut &[u8]) -> Option<Result<Frame<'_>, ParseError>> {
        if input.is_empty() {
            return None;
        }
        match self.whole_block(input) {
            Some(rest) => {
                self.offset = self.offset.wrapping_add(input.len() - rest.len());
                *input = rest;
            }
            None => self.decode_by_states(input)?,
        }
        Some(self.last_found())
    }

    /// Reads on until something is found, or the input ends.
    #[inline(never)]
    fn decode_by_states(&mut self, input: &mut &[u8]) -> Option<()> {
        loop {
            self.take_run(input);
            let (&byte, rest) = input.split_first()?;
            let step = self.step(byte);
            if matches!(step, Step::Next | Step::Found) {
                *input = rest;
                self.offset = self.offset.wrapping_add(1);
            }
            if matches!(step, Step::Found | Step::FoundBefore) {
                return Some(());
            }
        }
    }

    /// Says that the input has ended or the line has gone quiet. Returns a control sequence that
    /// lacked only its PAD, or the fault in what was left over. The decoder can then be used again.
    pub fn finish(&mut self) -> Option<Result<Frame<'static>, ParseError>> {
        let result = match self.state {
            State::Pad => self.last_found().ok().and_then(|frame| frame.as_control()).map(Ok),
            State::Hunt { .. } | State::Idle { .. } | State::AfterPoll | State::Junk => {
                self.take_noise().map(Err)
            }
            State::Address { .. } | State::Dle => {
                self.noise = Some((self.frame_offset, self.offset));
                self.take_noise().map(Err)
            }
            _ => Some(Err(self.take_truncation())),
        };
        self.state = Self::at_rest(self.format);
        result
    }

    /// Whether something has begun that [`finish`](Self::finish) would end.
    pub(crate) const fn is_in_frame(&self) -> bool {
        !matches!(self.state, State::Hunt { .. } | State::Idle { .. })
    }

    /// Whether a block has begun and has no fault so far.
    pub(crate) const fn is_in_good_block(&self) -> bool {
        use State::{Address, AfterPoll, Dle, Junk, Pad};
        self.is_in_frame()
            && self.damage.is_none()
            && !matches!(self.state, Address { .. } | AfterPoll | Junk | Dle | Pad)
    }

    /// Whether the present or latest block is transparent.
    pub(crate) const fn is_transparent(&self) -> bool {
        matches!(self.shape.start, Start::Transparent)
    }

    /// The latest block's fault, with its offset counted from the block's first character.
    pub(crate) fn within_frame(&self, mut error: ParseError) -> ParseError {
        use ParseError::{BadCrc, BadEscape, BadLrc, BadParity, Truncated};
        if let BadCrc { offset, .. }
        | BadLrc { offset, .. }
        | BadParity { offset }
        | BadEscape { offset, .. }
        | Truncated { offset } = &mut error
        {
            *offset = offset.wrapping_sub(self.block_offset);
        }
        error
    }

    /// Whether text has begun, or DLE SYN has come, since the last call.
    pub(crate) fn take_sync(&mut self) -> bool {
        core::mem::take(&mut self.sync_seen)
    }

    const fn at_rest(format: Format) -> State {
        match format.is_synchronous() {
            true => State::Hunt { after_syn: false },
            false => State::Idle { after_syn: false },
        }
    }

    const fn characters(&self) -> &'static Characters {
        self.format.code.characters()
    }

    #[inline]
    fn last_found(&self) -> Result<Frame<'_>, ParseError> {
        let Shape { follows_itb, heading, start, text, end } = self.shape;
        match self.found {
            Found::Control(frame) => Ok(frame),
            Found::Error(error) => Err(error),
            Found::Block => Ok(Frame::Block(Block {
                follows_itb,
                heading: heading.map(|(from, to)| &self.buffer[from..to]),
                start,
                text: &self.buffer[text..self.buffer.len() - 1],
                end,
            })),
        }
    }

    /// Takes all the text that needs no decision.
    fn take_run(&mut self, input: &mut &[u8]) {
        let len = match self.state {
            State::Text { after_syn: false } => self.format.code.text_run(input),
            State::Transparent => memchr::memchr(DLE, input).unwrap_or(input.len()),
            _ => return,
        };
        let (run, rest) = input.split_at(len);
        if self.state == State::Transparent {
            self.store(run);
        } else {
            self.store_characters(run);
        }
        self.offset = self.offset.wrapping_add(len);
        *input = rest;
    }

    fn step(&mut self, byte: u8) -> Step {
        let c = self.characters();
        let character = byte & c.mask;
        match self.state {
            State::Hunt { after_syn } => self.in_hunt(byte, after_syn),
            State::Idle { .. } if character == c.syn => self.enter(State::Idle { after_syn: true }),
            State::Idle { after_syn } => self.in_idle(byte, after_syn),
            // A sender may fill time with SYNs, which are no part of the frame.
            State::Address { .. } | State::Heading | State::AfterItb if character == c.syn => {
                Step::Next
            }
            State::Address { len, after_syn } => self.in_address(byte, len, after_syn),
            State::AfterPoll => {
                self.state = Self::at_rest(self.format);
                if character == c.enq { Step::Next } else { Step::Again }
            }
            State::Junk => self.in_junk(character),
            State::Dle => self.after_dle(byte),
            State::Pad => self.in_pad(byte),
            State::Heading => self.in_heading(byte),
            State::HeadingDle => self.after_heading_dle(byte),
            State::Text { after_syn } => self.in_text(byte, after_syn),
            // `take_run` has taken everything up to a DLE.
            State::Transparent => self.enter(State::TransparentDle),
            State::TransparentDle => self.after_transparent_dle(byte),
            State::Check { first } => self.in_check(byte, first),
            State::AfterItb => self.after_itb(byte),
        }
    }

    fn enter(&mut self, state: State) -> Step {
        self.state = state;
        Step::Next
    }

    fn found_with_byte(&mut self, found: Found) -> Step {
        self.found = found;
        Step::Found
    }

    fn found_before_byte(&mut self, found: Found) -> Step {
        self.found = found;
        Step::FoundBefore
    }

    /// Whether the byte has the wrong parity, in a format that has parity.
    fn is_garbled(&self, byte: u8) -> bool {
        self.format.has_parity() && !has_odd_parity(byte)
    }

    fn in_hunt(&mut self, byte: u8, after_syn: bool) -> Step {
        let is_syn = byte == self.characters().syn;
        if is_syn && after_syn {
            self.state = State::Idle { after_syn };
            return match self.take_noise() {
                Some(noise) => self.found_with_byte(Found::Error(noise)),
                None => Step::Next,
            };
        }
        // Leading and trailing pads, and an idle line, are not noise.
        if !is_syn && !matches!(byte, PAD | 0x7F | 0x00 | 0x55 | 0xAA) {
            self.skip_byte();
        }
        self.enter(State::Hunt { after_syn: is_syn })
    }

    fn skip_byte(&mut self) {
        let from = self.noise.map_or(self.offset, |(from, _)| from);
        self.noise = Some((from, self.offset.wrapping_add(1)));
    }

    fn take_noise(&mut self) -> Option<ParseError> {
        let (offset, end) = self.noise.take()?;
        Some(ParseError::Noise { offset, len: end.wrapping_sub(offset) })
    }

    /// What began as a control sequence is not one.
    fn abandon(&mut self) -> Step {
        self.noise = Some((self.frame_offset, self.offset));
        self.state =
            if self.format.is_synchronous() { Self::at_rest(self.format) } else { State::Junk };
        Step::Again
    }

    /// Skips until a character that could open a frame, or past one that could close the lost one.
    fn in_junk(&mut self, character: u8) -> Step {
        let c = self.characters();
        let opens = [SOH, STX, DLE, c.eot, c.nak, c.syn].contains(&character);
        let closes = [c.enq, ETX, c.etb].contains(&character);
        if !opens {
            self.skip_byte();
            if !closes {
                return Step::Next;
            }
        }
        self.state = Self::at_rest(self.format);
        match self.take_noise().map(Found::Error) {
            Some(noise) if opens => self.found_before_byte(noise),
            Some(noise) => self.found_with_byte(noise),
            None => Step::Again,
        }
    }

    fn in_idle(&mut self, byte: u8, after_syn: bool) -> Step {
        let c = self.characters();
        // That emulator's frames may follow a pad with no new SYNs, so a pad does not lose sync.
        if self.format.form == Form::Ibm3705 && matches!(byte, PAD | 0x00 | 0xAA) {
            return Step::Next;
        }
        if byte == PAD {
            return self.enter(Self::at_rest(self.format));
        }
        self.frame_offset = self.offset;
        self.shape.start = Start::Omitted;
        if self.is_garbled(byte) {
            return self.abandon_with_byte();
        }
        match byte & c.mask {
            SOH | STX => {
                self.begin_block(false);
                if byte & c.mask == SOH {
                    self.begin_heading()
                } else {
                    self.begin_text(Start::Stx)
                }
            }
            DLE => self.enter(State::Dle),
            character if character == c.eot => self.end_control_sequence(Frame::Eot),
            character if character == c.enq => self.end_control_sequence(Frame::Enq),
            character if character == c.nak => self.end_control_sequence(Frame::Nak),
            _ => {
                self.state = State::Address { len: 0, after_syn };
                Step::Again
            }
        }
    }

    /// As `abandon`, and the present byte is noise too.
    fn abandon_with_byte(&mut self) -> Step {
        self.abandon();
        self.skip_byte();
        Step::Next
    }

    fn in_address(&mut self, byte: u8, len: u8, after_syn: bool) -> Step {
        let character = byte & self.characters().mask;
        if self.is_garbled(byte) {
            return self.abandon();
        }
        if character == self.characters().enq {
            return match addressed(self.address, self.format.code).filter(|_| len == 4) {
                Some(frame) => self.end_control_sequence(frame),
                None => {
                    let offset = self.frame_offset;
                    self.end_frame(Found::Error(ParseError::BadAddress { offset }))
                }
            };
        }
        // A first character that is no address is skipped, or Idle would send it back here.
        if len == 4 || self.format.code.six_bits(character).is_none() {
            return if len == 0 { self.abandon_with_byte() } else { self.abandon() };
        }
        self.address[usize::from(len)] = character;
        // Hercules's POLL command sends SYNs and the address, and no ENQ.
        if len == 3
            && after_syn
            && self.format.form == Form::Hercules2703
            && let Some(poll @ Frame::Poll { .. }) = addressed(self.address, self.format.code)
        {
            self.state = State::AfterPoll;
            return self.found_with_byte(Found::Control(poll));
        }
        self.enter(State::Address { len: len + 1, after_syn })
    }

    fn after_dle(&mut self, byte: u8) -> Step {
        let c = self.characters();
        match byte & c.mask {
            _ if self.is_garbled(byte) => self.abandon(),
            STX => {
                self.begin_block(false);
                self.begin_text(Start::Transparent)
            }
            character if character == c.ack0 => self.end_control_sequence(Frame::Ack0),
            character if character == c.ack1 => self.end_control_sequence(Frame::Ack1),
            character if character == c.wack => self.end_control_sequence(Frame::Wack),
            character if character == c.rvi => self.end_control_sequence(Frame::Rvi),
            character if character == c.eot => self.end_control_sequence(Frame::Disconnect),
            _ => self.abandon(),
        }
    }

    /// A control sequence has no check, so on a real line it counts only once its PAD has come.
    fn end_control_sequence(&mut self, frame: Frame<'static>) -> Step {
        match self.format.form {
            Form::Line => {
                self.found = Found::Control(frame);
                self.enter(State::Pad)
            }
            _ => self.end_frame(Found::Control(frame)),
        }
    }

    /// Only the first four bits of a PAD are sure to arrive before the carrier drops.
    fn in_pad(&mut self, byte: u8) -> Step {
        let after_syn = byte == self.characters().syn;
        if byte & 0x0F != 0x0F && !after_syn {
            return self.abandon();
        }
        self.state = State::Hunt { after_syn };
        Step::Found
    }

    #[inline]
    fn end_frame(&mut self, found: Found) -> Step {
        // A poll list entry may have an EOT between the SYNs and the address.
        let after_syn = self.state == State::Idle { after_syn: true }
            && matches!(found, Found::Control(Frame::Eot));
        self.state = match self.format.form {
            Form::Line => State::Hunt { after_syn: false },
            _ => State::Idle { after_syn },
        };
        self.found_with_byte(found)
    }
}

/// The poll or selection that four address characters make.
fn addressed(
    [unit, unit_again, device, device_again]: [u8; 4],
    code: Code,
) -> Option<Frame<'static>> {
    if unit != unit_again || device != device_again {
        return None;
    }
    let (address, device) = (code.six_bits(unit)?, code.six_bits(device)?);
    let unit = Unit::new(address & !SELECT)?;
    Some(match (address & SELECT != 0, device) {
        (false, GENERAL) => Frame::Poll { unit, device: None },
        (false, _) => Frame::Poll { unit, device: Some(Device::new(device)?) },
        (true, _) => Frame::Select { unit, device: Device::new(device)? },
    })
}
