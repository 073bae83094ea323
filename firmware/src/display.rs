//! The display as a logical unit: host data in, sense codes and operator input out.

use alloc::vec::Vec;

use bluewire_ds3270::{
    Buffer, Inhibit, Key, MinimalBuffer, Outcome, Read, Reading, ScreenOwner, Size, Turn,
    WriteError,
};
use bluewire_sna::{
    self as sna, Device, Event, Input, Part, Piece, Pu, ScreenSize, Sense, Session,
};

use crate::LU;
use crate::console::Stroke;

/// The longest RU that is sent, whatever the BIND allows.
const MAX_RU: usize = 256;
/// The longest RU of an SSCP-LU session.
const MAX_MESSAGE: usize = 256;

pub(crate) struct Display {
    pub(crate) pu: Pu,
    pub(crate) buffer: MinimalBuffer,
    /// Whether the alarm is yet to sound.
    pub(crate) alarm: bool,
    /// The segments so far of a message from the SSCP.
    message: Vec<u8>,
    /// How far the record that is being sent has been read.
    reading: Reading,
}

impl Display {
    pub(crate) fn new() -> Self {
        let mut session = sna::Options::new();
        session.sscp_owns_idle_display = true;
        session.screen_sizes = const { &[ScreenSize::new(24, 80)] };
        // An RU is copied while it is sent.
        session.max_send_ru = MAX_RU;
        let mut pu = Pu::new(session);
        // The address is free in a new PU.
        _ = pu.add_lu(LU, Device::MODEL_2);

        // The base data stream: colour and APL would take four more bytes a position.
        let buffer = Buffer::minimal(Size::MODEL_2, Size::MODEL_2);
        Self {
            pu,
            buffer,
            alarm: false,
            message: Vec::with_capacity(MAX_MESSAGE),
            reading: Reading::new(Read::MODIFIED),
        }
    }

    /// Takes a PIU, and returns false if the PU had no room for it.
    #[inline(never)]
    pub(crate) fn receive(&mut self, piu: &[u8]) -> bool {
        self.pu.handle_piu(piu).is_ok()
    }

    pub(crate) fn reset(&mut self) {
        self.pu.reset();
        self.take_events();
    }

    pub(crate) fn press(&mut self, stroke: Stroke) {
        let done = match stroke {
            Stroke::Key(key) => self.press_key(key),
            Stroke::Attention => self.pu.attn(LU).is_ok(),
            Stroke::SysReq => self.pu.sys_req(LU).is_ok(),
            Stroke::Unknown => false,
        };
        self.alarm |= !done;
        self.take_events();
    }

    fn press_key(&mut self, key: Key) -> bool {
        match self.buffer.press(key) {
            Ok(Some(_)) => self.send(self.buffer.aid_read()),
            Ok(None) => {
                if key.edits() {
                    self.pu.set_typing(LU, true);
                }
                true
            }
            Err(_) => false,
        }
    }

    fn send(&mut self, read: Read) -> bool {
        self.reading = Reading::new(read);
        let sent = self.send_part();
        if !sent {
            self.buffer.restore_keyboard();
        }
        sent
    }

    /// Reads the next RU of a record from the screen, so that the whole record is never in memory.
    fn send_part(&mut self) -> bool {
        let sent = self.pu.send_part(LU, |record, room| {
            // Growing the buffer by steps would leave holes in the heap.
            record.reserve_exact(MAX_RU);
            let is_last = self.buffer.read_part(&mut self.reading, room, record);
            if is_last { Part::Last } else { Part::More }
        });
        sent.is_ok()
    }

    /// Follows the PU's events, and returns false if the link must go down.
    pub(crate) fn take_events(&mut self) -> bool {
        let mut link_is_good = true;
        while let Some(event) = self.pu.poll_event() {
            match event {
                Event::Data { piece, .. } => {
                    let buffer = &mut self.buffer;
                    let result = match piece.session {
                        Session::SscpLu => show_message(piece, &mut self.message, buffer),
                        Session::LuLu => write(piece, buffer),
                    };
                    self.answer(result);
                }
                Event::PartDue { .. } => _ = self.send_part(),
                Event::ChainAborted { .. } => self.buffer.abort(),
                Event::OwnerChanged { owner: Some(session), .. } => {
                    let owner = match session {
                        Session::SscpLu => ScreenOwner::Sscp,
                        Session::LuLu => ScreenOwner::Application,
                    };
                    self.buffer.set_owner(owner, (Size::MODEL_2, Size::MODEL_2));
                }
                Event::Delivery { outcome, .. } => {
                    self.buffer.acknowledge();
                    if let sna::Outcome::Refused(_) = outcome {
                        self.buffer.set_inhibit(Inhibit::PROGRAM_CHECK, true);
                    }
                }
                Event::Disconnect { .. } => link_is_good = false,
                _ => {}
            }
        }
        self.follow_session();
        link_is_good
    }

    fn answer(&mut self, result: Result<Outcome, Sense>) {
        match result {
            // There is no printer to copy to.
            Ok(outcome) if outcome.print().is_some() => {
                self.pu.refuse(LU, Sense::RESOURCE_NOT_AVAILABLE);
            }
            Ok(outcome) => {
                self.alarm |= outcome.alarm();
                match outcome.read() {
                    Some(read) => _ = self.pu.accept_read(LU) && self.send(read),
                    None => self.pu.accept(LU),
                }
            }
            Err(sense) => {
                self.buffer.set_inhibit(Inhibit::PROGRAM_CHECK, true);
                self.pu.refuse(LU, sense);
            }
        }
    }

    /// Locks the keyboard while the session cannot take input.
    fn follow_session(&mut self) {
        let Some(status) = self.pu.status(LU) else { return };
        self.buffer.set_turn(match status.input {
            Input::Ready if status.in_bracket => Turn::Operator,
            Input::Ready => Turn::Either,
            _ => Turn::Host,
        });
    }
}

/// Takes a reference, as copies of so large an error cost flash.
fn sense(error: &WriteError) -> Sense {
    Sense::from_code(error.fault().sense())
}

/// Writes a piece of a 3270 record. All but the last ask nothing of the display.
fn write(piece: Piece<'_>, buffer: &mut MinimalBuffer) -> Result<Outcome, Sense> {
    match buffer.write_piece(piece.data, piece.first, piece.last) {
        Ok(outcome) => Ok(outcome.unwrap_or_default()),
        Err(error) => Err(sense(&error)),
    }
}

fn show_message(
    piece: Piece<'_>,
    message: &mut Vec<u8>,
    buffer: &mut MinimalBuffer,
) -> Result<Outcome, Sense> {
    if piece.first {
        message.clear();
    }
    if message.len() + piece.data.len() > MAX_MESSAGE {
        return Err(Sense::from_code(0x1002));
    }
    message.extend_from_slice(piece.data);
    if piece.last {
        buffer.write_sscp(message).map_err(|error| sense(&error))
    } else {
        Ok(Outcome::default())
    }
}
