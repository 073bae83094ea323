//! Hercules' log: the dumps of a 2703 line or a 3705, the 3705's SNA debug lines, CCW traces and
//! storage displays, in the layouts of version 3 and of Hyperion.
//!
//! `t+` makes a line or a 3705 log its data twice or three times. The dumps have all of it, so the
//! other lines are read only where there are none.

mod ccw;
mod message;

use super::output::Output;
use super::{FRAME_LIMIT, Form};
use crate::input::error::Cause;
use crate::input::lines::Line;
use crate::input::{Direction, Position, hex};
use ccw::Channel;
use message::{Message, Record};

pub(super) fn recognise(text: &str) -> Option<Box<dyn Form>> {
    message::parse(text).map(|_| Box::<Hercules>::default() as _)
}

/// The rows of a dump or a storage display that have been read.
struct Block {
    bytes: Vec<u8>,
    direction: Option<Direction>,
    /// The address of its first byte. A dump's is zero.
    start: u64,
    /// How long the line before it says that it is.
    length: Option<usize>,
    position: Position,
}

#[derive(Default)]
struct Hercules {
    /// The first device that had data. Frames do not say whose they are, so only one is read.
    device: Option<u16>,
    has_named_other_device: bool,
    /// The device logs whole dumps.
    has_dumps: bool,
    block: Option<Block>,
    /// The length that the last line gave for the dump or display that follows it.
    next_length: Option<usize>,
    channel: Channel,
    first_line: Option<Position>,
    has_data: bool,
}

impl Form for Hercules {
    fn read(&mut self, Line { text, position }: Line<'_>, out: &mut Output) {
        self.first_line.get_or_insert(position);
        let result = match message::parse(text) {
            Some(Message::Device(device, record)) if self.is_followed(device, position, out) => {
                self.read_record(record, position, out)
            }
            // Storage is not in the line's order, and would repeat a frame.
            Some(Message::Storage { .. }) if self.has_dumps => {
                out.pass_over(position);
                Ok(())
            }
            Some(Message::Storage { address, digits }) => {
                self.add_row(None, address, digits, position, out)
            }
            Some(Message::Damaged) => {
                Err(Cause::Unreadable("the line of Hercules' log is damaged"))
            }
            _ => {
                if let Some(length) = message::displayed_length(text).filter(|_| !self.has_dumps) {
                    self.close_block(out);
                    self.next_length = Some(length);
                }
                Ok(())
            }
        };
        if let Err(cause) = result {
            self.block = None;
            self.has_data = true;
            out.fault(cause, position);
        }
    }

    fn finish(&mut self, out: &mut Output) {
        self.close_block(out);
        self.has_data |= self.channel.finish(out);
        if let Some(position) = self.first_line.take().filter(|_| !self.has_data) {
            let text = "this log of Hercules has no data; its command t+ traces a device";
            out.fault(Cause::Unreadable(text), position);
        }
    }
}

impl Hercules {
    fn is_followed(&mut self, device: u16, position: Position, out: &mut Output) -> bool {
        let followed = *self.device.get_or_insert(device);
        if device != followed && !std::mem::replace(&mut self.has_named_other_device, true) {
            let note = format!(
                "only device {followed:04X} is read; for {device:04X} or another, pick out its lines"
            );
            out.note(&note, position);
        }
        device == followed
    }

    fn read_record(
        &mut self,
        record: Record<'_>,
        at: Position,
        out: &mut Output,
    ) -> Result<(), Cause> {
        match record {
            Record::DumpLength(length) => {
                self.close_block(out);
                self.next_length = Some(length);
            }
            Record::DumpRow { direction, offset, digits } => {
                self.has_dumps = true;
                self.channel = Channel::default();
                self.add_row(Some(direction), offset, digits, at, out)?;
            }
            _ if self.has_dumps => {}
            Record::Piu { direction, digits } => {
                self.has_data = true;
                give_piu(digits, direction, at, out)?;
            }
            Record::Ccw { ccw, digits } => self.channel.start(ccw, digits, at, out)?,
            Record::Status { residual, digits } => self.channel.end(residual, digits, out)?,
        }
        Ok(())
    }

    /// Adds a row of a dump, which has a `direction`, or of a storage display, which has none.
    fn add_row(
        &mut self,
        direction: Option<Direction>,
        address: u64,
        digits: &str,
        position: Position,
        out: &mut Output,
    ) -> Result<(), Cause> {
        self.has_data = true;
        let end = |block: &Block| block.start.saturating_add(block.bytes.len() as u64);
        let open = self.block.as_ref().filter(|block| block.direction == direction);
        let expected = open.map_or(0, end);
        if open.is_none() || address != expected {
            // A display may start anywhere, but a dump starts from zero.
            if direction.is_some() && address != 0 {
                return Err(Cause::WrongOffset { found: address, expected });
            }
            self.close_block(out);
        }
        let block = self.block.get_or_insert_with(|| Block {
            bytes: Vec::new(),
            direction,
            start: address,
            length: self.next_length.take(),
            position,
        });
        let not_hex = Cause::Unreadable("the row of Hercules' dump is not hex");
        hex::parse_line(digits, &mut block.bytes).map_err(|_| not_hex)?;
        if block.bytes.len() > FRAME_LIMIT {
            return Err(Cause::LongDump(FRAME_LIMIT));
        }
        let is_short_row = direction.is_some() && !block.bytes.len().is_multiple_of(16);
        if is_short_row || block.length.is_some_and(|length| block.bytes.len() >= length) {
            self.close_block(out);
        }
        Ok(())
    }

    fn close_block(&mut self, out: &mut Output) {
        let Some(Block { mut bytes, direction, length, position, .. }) = self.block.take() else {
            return;
        };
        let (captured, length) = (bytes.len(), length.unwrap_or(bytes.len()));
        // Version 3 displays whole rows, whatever length was asked for.
        bytes.truncate(length);
        out.frame(bytes, direction, position);
        if captured < length {
            out.fault(Cause::Snapped { captured, length }, position);
        }
    }
}

/// Reads a 3705's debug line: a FID1 TH, the RH, three bytes of the RU at most, and its name.
fn give_piu(text: &str, direction: Direction, at: Position, out: &mut Output) -> Result<(), Cause> {
    const TH_LENGTH: usize = 10;
    const WORDS: usize = 7;
    let mut bytes = Vec::new();
    for word in text.split_whitespace().take(WORDS).take_while(|word| super::cells::is_hex(word)) {
        hex::parse_line(word, &mut bytes).map_err(|_| Cause::Unreadable("the PIU is not hex"))?;
    }
    let Some(&[high, low]) = bytes.get(TH_LENGTH - 2..TH_LENGTH) else {
        return Err(Cause::Unreadable("the PIU's transmission header is cut short"));
    };
    let length = TH_LENGTH + usize::from(u16::from_be_bytes([high, low]));
    bytes.truncate(length);
    let shown = bytes.len();
    out.frame(bytes, Some(direction), at);
    if shown < length {
        let way_out = "Hercules' command t+ makes the 3705 dump all of them";
        return Err(Cause::Partial { shown, length, way_out });
    }
    Ok(())
}
