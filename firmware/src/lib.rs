//! A 3270 terminal on an SDLC line: a secondary station, a PU type 2 and one 24x80 display, shown on
//! an ANSI terminal. This is all but the hardware, which is a [`Board`].
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod console;
mod display;

use core::time::Duration;

use bluewire_sdlc::{
    Address, BitDecoder, BitEncoder, BitEvent, BitOrder, Coding, EmitError, Event, Frame, Options,
    Secondary, Signalling,
};
use console::Console;
use display::Display;

/// The heap that the terminal needs once every buffer has grown to its largest.
pub const HEAP_SIZE: usize = 9_216;
/// The station's address.
pub const ADDRESS: Address = Address(0xC1);
/// The display's local address.
pub const LU: u8 = 2;
/// How the line's bits are packed.
pub const CODING: Coding = Coding::new(Signalling::Nrz, BitOrder::LsbFirst);

/// A 3274's XID: format 0, PU type 2, block 017, number 00000.
const XID: [u8; 6] = [0x02, 0x00, 0x01, 0x70, 0x00, 0x00];
/// The address, the control field, a TH, an RH and 256 bytes of RU.
const MAX_FRAME: usize = 2 + 6 + 3 + 256;
/// The station is given no timer, so it needs no clock.
const NOW: Duration = Duration::ZERO;

/// The hardware. Only [`write_line`](Self::write_line) may wait.
pub trait Board {
    /// The next eight bits from the line, if they have come.
    fn read_line(&mut self) -> Option<u8>;
    /// Sends bits on the line, which is half duplex.
    fn write_line(&mut self, bits: &[u8]);
    /// The next byte from the keyboard, if one has come.
    fn read_console(&mut self) -> Option<u8>;
    /// Sends a byte to the screen, or returns false if the port is busy.
    fn write_console(&mut self, byte: u8) -> bool;
    /// Switches the Input Inhibited lamp.
    fn set_lamp(&mut self, on: bool);
}

/// The whole terminal.
pub struct Terminal {
    decoder: BitDecoder,
    station: Secondary,
    display: Display,
    console: Console,
}

impl Default for Terminal {
    // Functions with large frames are not inlined, so that they take turns on the stack.
    #[inline(never)]
    fn default() -> Self {
        let mut options = Options::default();
        options.xid = Some(XID.into());
        // Each frame is kept until it is acknowledged, so a window costs memory.
        options.window = 3;
        Self {
            decoder: BitDecoder::new(CODING, MAX_FRAME + 2),
            station: Secondary::new(ADDRESS, options),
            display: Display::new(),
            console: Console::new(),
        }
    }
}

impl Terminal {
    /// Moves at most one byte from the line, one from the keyboard and one to the screen.
    #[inline(never)]
    pub fn step(&mut self, board: &mut impl Board) {
        if let Some(bits) = board.read_line() {
            self.receive(bits);
            // The encoder has room for any frame, and a frame that is not sent is polled for again.
            _ = self.answer_poll(board);
        }
        if let Some(key) = board.read_console().and_then(|byte| self.console.decode(byte)) {
            self.display.press(key);
        }
        self.console.paint(&mut self.display, board);
        board.set_lamp(!self.display.buffer.inhibit().is_empty());
    }

    fn receive(&mut self, bits: u8) {
        let frame = match self.decoder.decode(&mut &[bits][..]) {
            Some(BitEvent::Frame(bytes)) => Frame::parse_with_fcs(bytes, self.station.modulus()),
            Some(BitEvent::Fault(fault)) => return self.station.handle_fault(fault),
            _ => return,
        };
        match frame {
            Ok(frame) => self.station.handle_frame(NOW, frame),
            Err(error) => self.station.handle_fault(error.into()),
        }
        while let Some(event) = self.station.poll_event() {
            match event {
                Event::Data(piu) => {
                    let link_is_good = self.display.receive(piu) && self.display.take_events();
                    if !link_is_good {
                        self.station.disconnect();
                    }
                }
                Event::Down { .. } => self.display.reset(),
                _ => {}
            }
        }
        while self.station.can_send()
            && let Some(piu) = self.display.pu.poll_transmit()
        {
            // The PU's segments are no longer than the station's information field.
            _ = self.station.send(piu);
            self.display.take_events();
        }
        // Take no request while its response would have to wait in the PU's memory.
        self.station.set_busy(self.station.is_up() && !self.station.can_send());
    }

    #[inline(never)]
    fn answer_poll(&mut self, board: &mut impl Board) -> Result<(), EmitError> {
        let mut encoder = BitEncoder::new(CODING);
        while let Some(frame) = self.station.poll_transmit(NOW) {
            // Room for the idle bits that end the answer, too.
            let mut bits = [0; BitEncoder::max_encoded_len(MAX_FRAME) + 3];
            let mut rest = &mut bits[..];
            encoder.frame(&frame, &mut rest)?;
            if frame.poll_final {
                encoder.idle(&mut rest)?;
            }
            let unused = rest.len();
            board.write_line(&bits[..bits.len() - unused]);
        }
        Ok(())
    }
}
