//! A CCW trace: each channel command word, with the first 16 bytes of its data.

use super::super::FRAME_LIMIT;
use super::super::cells::is_hex;
use super::super::output::Output;
use crate::input::error::Cause;
use crate::input::{Direction, Position, hex};

const CHAIN_DATA: u8 = 0x80;
const SUPPRESS_LENGTH: u8 = 0x20;
const TRANSFER_IN_CHANNEL: u8 = 0x08;

/// A command that has started, and whose status has not been seen.
struct Command {
    code: u8,
    count: usize,
    chains_data: bool,
    /// The storage at its address, as the trace shows it.
    shown: Vec<u8>,
    position: Position,
}

/// What a command and those that are data-chained to it have moved.
struct Transfer {
    code: u8,
    bytes: Vec<u8>,
    length: usize,
    position: Position,
}

#[derive(Default)]
pub(super) struct Channel {
    command: Option<Command>,
    transfer: Option<Transfer>,
    /// Whether the device is a line and not a local 3270, once a command has shown which.
    is_line: Option<bool>,
    has_data: bool,
}

impl Channel {
    pub(super) fn start(
        &mut self,
        ccw: [u8; 8],
        digits: &str,
        position: Position,
        out: &mut Output,
    ) -> Result<(), Cause> {
        // Format 0 has the address before the flags and the count, and format 1 after them.
        let is_format_1 =
            ccw[5] != 0 || ccw[4] & SUPPRESS_LENGTH == 0 && ccw[1] & SUPPRESS_LENGTH != 0;
        let (flags, count) = match is_format_1 {
            true => (ccw[1], [ccw[2], ccw[3]]),
            false => (ccw[4], [ccw[6], ccw[7]]),
        };
        if ccw[0] & 0x0F == TRANSFER_IN_CHANNEL {
            return Ok(());
        }
        self.complete(None, out);
        self.command = Some(Command {
            code: ccw[0],
            count: u16::from_be_bytes(count).into(),
            chains_data: flags & CHAIN_DATA != 0,
            shown: shown_bytes(digits)?,
            position,
        });
        Ok(())
    }

    /// Takes the status of the command. A read's data is shown with it.
    pub(super) fn end(
        &mut self,
        residual: usize,
        digits: &str,
        out: &mut Output,
    ) -> Result<(), Cause> {
        if let Some(command) = self.command.as_mut().filter(|_| !digits.is_empty()) {
            command.shown = shown_bytes(digits)?;
        }
        self.complete(Some(residual), out);
        Ok(())
    }

    /// Gives what is held, and says whether any command has had data.
    pub(super) fn finish(&mut self, out: &mut Output) -> bool {
        self.complete(None, out);
        if let Some(transfer) = self.transfer.take() {
            self.give(transfer, out);
        }
        self.has_data
    }

    fn complete(&mut self, residual: Option<usize>, out: &mut Output) {
        let Some(Command { code, count, chains_data, mut shown, position }) = self.command.take()
        else {
            return;
        };
        let new = || Transfer { code, bytes: Vec::new(), length: 0, position };
        let mut transfer = self.transfer.take().unwrap_or_else(new);
        // Until a read has ended, its storage has only what was there before.
        if is_read(transfer.code) && residual.is_none() {
            self.has_data = true;
            return out
                .fault(Cause::Unreadable("the trace lacks the status of this read"), position);
        }
        let moved = count.saturating_sub(residual.unwrap_or(0));
        shown.truncate(moved);
        if transfer.bytes.len() == transfer.length && transfer.length < FRAME_LIMIT {
            transfer.bytes.extend(shown);
        }
        transfer.length = transfer.length.saturating_add(moved);
        if chains_data && moved == count {
            self.transfer = Some(transfer);
        } else {
            self.give(transfer, out);
        }
    }

    fn give(&mut self, Transfer { code, mut bytes, length, position }: Transfer, out: &mut Output) {
        let shown = bytes.len();
        // Enable, Disable and Set Mode are a line's. Its writes start with a control or a FID1 TH.
        let is_line = match (code, bytes.first()) {
            (0x27 | 0x2F | 0x23, _) => Some(true),
            (0x01, Some(0x10 | 0x1C..=0x1F | 0x2D | 0x32 | 0x37)) => Some(true),
            (0x01, Some(0x02)) => Some(bytes.get(1) == Some(&0x27)),
            (0x01 | 0x05 | 0x0D | 0x11 | 0x0F, _) => Some(false),
            _ => None,
        };
        self.is_line = self.is_line.or(is_line);
        // A local 3270's command is the channel's. On a line it is the record's first byte.
        let command = match (code, self.is_line) {
            (0x01 | 0x09, Some(true)) => None,
            _ if is_read(code) => None,
            (0x01, _) => Some(0xF1),
            (0x05, Some(false)) => Some(0xF5),
            (0x0D, Some(false)) => Some(0x7E),
            (0x11, Some(false)) => Some(0xF3),
            (0x0F, Some(false)) => return self.give_erase_all_unprotected(position, out),
            _ => return,
        };
        if length == 0 {
            return;
        }
        if code == 0x02 && self.is_line == Some(false) {
            const READ_BUFFER: u8 = 0xF2;
            out.frame(vec![READ_BUFFER], Some(Direction::FromHost), position);
        }
        self.has_data = true;
        bytes.splice(..0, command);
        let direction = if is_read(code) { Direction::ToHost } else { Direction::FromHost };
        out.frame(bytes, Some(direction), position);
        if shown < length {
            let way_out =
                "display the CCW's storage with Hercules' command r, or capture the connection";
            out.fault(Cause::Partial { shown, length, way_out }, position);
        }
    }

    fn give_erase_all_unprotected(&mut self, position: Position, out: &mut Output) {
        self.has_data = true;
        out.frame(vec![0x6F], Some(Direction::FromHost), position);
    }
}

/// Read, which is a local 3270's Read Buffer, or Read Modified.
fn is_read(code: u8) -> bool {
    matches!(code, 0x02 | 0x06)
}

/// The bytes of four words at most. Their text follows, after a single space.
fn shown_bytes(digits: &str) -> Result<Vec<u8>, Cause> {
    let mut bytes = Vec::new();
    for word in digits.split(' ').take(4).take_while(|word| !word.is_empty() && is_hex(word)) {
        hex::parse_line(word, &mut bytes)
            .map_err(|_| Cause::Unreadable("the CCW's data is not hex"))?;
        if word.len() < 8 {
            break;
        }
    }
    Ok(bytes)
}
