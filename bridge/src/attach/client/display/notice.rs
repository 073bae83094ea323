//! What a TN3270 client is sent that is not the host's: notices, and the SSCP's screen as text.

use bluewire_controller::ds3270::{Attribute, Buffer, Builder, Command, Encoding, Size, Wcc};
use bluewire_controller::termtables::{ASCII, CP037};

const SPACE: u8 = 0x40;
const NEW_LINE: u8 = 0x15;
const ASCII_NEW_LINE: u8 = 0x0A;

/// A screen with one line of text, and no input field.
pub(super) fn screen(text: &str) -> Vec<u8> {
    Builder::new(Size::MODEL_2, Encoding::Ebcdic, |c| CP037.to_byte(c).or(Some(SPACE)))
        .field(Attribute::PROTECTED)
        .text(text)
        .finish(Command::ERASE_WRITE, Wcc::RESTORE)
        .unwrap_or_default()
}

/// A write with no orders.
pub(super) fn empty_write(command: Command, wcc: Wcc) -> [u8; 2] {
    [command.get(), wcc.coded().bits()]
}

/// The SSCP's text, which is in the cluster's code, in a client's EBCDIC.
pub(super) fn for_client(text: &[u8], encoding: Encoding) -> Vec<u8> {
    let translate = |&code| match (encoding, code) {
        (Encoding::Ebcdic, _) => code,
        (Encoding::Ascii, ASCII_NEW_LINE) => NEW_LINE,
        (Encoding::Ascii, _) => CP037.to_byte(ASCII.printable(code)).unwrap_or(SPACE),
    };
    text.iter().map(translate).collect()
}

/// A client's line for the SSCP, in the cluster's code.
pub(super) fn for_sscp(text: &[u8], encoding: Encoding) -> Vec<u8> {
    let translate = |&code| match encoding {
        Encoding::Ebcdic => code,
        Encoding::Ascii => ASCII.to_byte(CP037.printable(code)).unwrap_or(b'?'),
    };
    text.iter().map(translate).collect()
}

/// The message that writes the SSCP's screen up to its cursor, for a client whose screen is empty.
pub(super) fn sscp_text(screen: &Buffer) -> Vec<u8> {
    let encoding = screen.options().encoding;
    let new_line = if encoding == Encoding::Ascii { ASCII_NEW_LINE } else { NEW_LINE };
    let columns = usize::from(screen.size().columns());
    let codes: Vec<_> = screen.cells(0, screen.cursor()).map(|cell| cell.code()).collect();
    let mut text = Vec::new();
    for row in codes.chunks(columns) {
        let used = row.iter().rposition(|&code| code != 0).map_or(0, |last| last + 1);
        let ends_early = row.len() == columns && used < columns;
        let kept = if ends_early { &row[..used] } else { row };
        text.extend(kept.iter().map(|&code| code.max(encoding.space())));
        text.extend(ends_early.then_some(new_line));
    }
    for_client(&text, encoding)
}
