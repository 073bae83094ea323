//! The rules that join a session to a display.

use bluewire_ds3270::{
    Aid, BindSizeError, Buffer, Inhibit, Key, KeyError, Options, Read, ScreenOwner, Size, Turn,
    TypeError,
};

const MODEL_4: (Size, Size) = (Size::MODEL_2, Size::MODEL_4);

fn capital(character: char) -> Option<Key> {
    ('A'..='I').contains(&character).then(|| Key::Character(character as u8 - b'A' + 0xC1))
}

fn entered(buffer: &mut Buffer) -> Vec<u8> {
    buffer.press(Key::Aid(Aid::ENTER)).unwrap();
    let mut record = Vec::new();
    buffer.read(buffer.aid_read(), &mut record).unwrap();
    buffer.acknowledge();
    record
}

#[test]
fn a_bind_gives_sizes_in_six_ways() {
    let sizes = |bytes: [u8; 5]| Size::of_bind(&[&[0; 20], &bytes[..]].concat(), MODEL_4);
    assert_eq!(sizes([0, 0, 0, 0, 0x00]), Ok((Size::MODEL_2, Size::MODEL_2)));
    assert_eq!(sizes([0, 0, 0, 0, 0x01]), Ok((Size::SMALL, Size::SMALL)));
    assert_eq!(sizes([32, 80, 0, 0, 0x02]), Ok((Size::MODEL_2, Size::MODEL_2)));
    assert_eq!(sizes([0, 0, 0, 0, 0x03]), Ok(MODEL_4));
    assert_eq!(sizes([32, 80, 0, 0, 0x7E]), Ok((Size::MODEL_3, Size::MODEL_3)));
    assert_eq!(sizes([12, 80, 32, 80, 0x7F]), Ok((Size::MODEL_1, Size::MODEL_3)));
    assert_eq!(Size::of_bind(&[0x31], MODEL_4), Ok((Size::MODEL_2, Size::MODEL_2)));

    let lacks = |rows, columns| Err(BindSizeError::NoSuchSize { rows, columns });
    assert_eq!(sizes([24, 80, 27, 132, 0x7F]), lacks(27, 132));
    assert_eq!(sizes([0, 80, 0, 0, 0x7E]), lacks(0, 80));
    assert_eq!(sizes([0, 0, 0, 0, 0x04]), Err(BindSizeError::UnknownCode(4)));
}

#[test]
fn the_owner_decides_the_size_and_what_enter_sends() {
    let mut buffer = Buffer::new(MODEL_4.0, MODEL_4.1, Options::default());
    buffer.set_owner(ScreenOwner::Sscp, MODEL_4);
    buffer.type_text("AB", capital).unwrap();
    assert_eq!(entered(&mut buffer), [0xC1, 0xC2]);

    buffer.set_owner(ScreenOwner::Application, (Size::MODEL_3, Size::MODEL_3));
    assert_eq!(buffer.size(), Size::MODEL_3);
    buffer.type_text("C", capital).unwrap();
    assert_eq!(entered(&mut buffer), [0x7D, 0x40, 0xC1, 0xC3]);

    buffer.set_owner(ScreenOwner::Nobody, MODEL_4);
    assert_eq!((buffer.size(), buffer.cursor()), (Size::MODEL_3, 1));
    assert_eq!(buffer.inhibit(), Inhibit::empty());

    buffer.write_sscp(&[0xC1]).unwrap();
    buffer.apply_from_application(&[0xF1, 0xC2]).unwrap();
    assert_eq!((buffer.aid_read(), buffer.cursor()), (Read::MODIFIED, 0));
}

#[test]
fn the_keyboard_follows_the_turn() {
    let mut buffer = Buffer::default();
    entered(&mut buffer);
    for (turn, inhibit) in [
        (Turn::Host, Inhibit::SYSTEM | Inhibit::WAIT),
        (Turn::Operator, Inhibit::SYSTEM),
        (Turn::Either, Inhibit::empty()),
    ] {
        buffer.set_turn(turn);
        assert_eq!(buffer.inhibit(), inhibit);
    }
}

#[test]
fn typing_says_where_it_stopped() {
    let mut buffer = Buffer::default();
    // A field of two positions, and then a protected one that is no skip field.
    buffer.write_piece(&[0xF5, 0xC3, 0x1D], true, false).unwrap();
    buffer.write_piece(&[0x40, 0x13, 0, 0, 0x1D, 0x60], false, true).unwrap().unwrap();
    let unmapped = TypeError::Unmapped { offset: 1, character: 'é' };
    assert_eq!(buffer.type_text("Aé", capital), Err(unmapped));
    let refused = TypeError::Refused { offset: 1, cause: KeyError::Protected };
    assert_eq!(buffer.type_text("BC", capital), Err(refused));
}
