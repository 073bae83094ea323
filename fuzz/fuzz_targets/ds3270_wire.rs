//! Whatever parses as a 3270 record, in either code and direction, emits the same bytes from its parts.
#![no_main]

use bluewire_ds3270::{Encoding, Inbound, Orders, Outbound, Size, StructuredFields};

/// Checks that the items, up to any error, emit as the start of `body`.
fn check_body(orders: Orders, fields: StructuredFields, encoding: Encoding, body: &[u8]) {
    let (mut out, mut len, mut whole) = (Vec::new(), 0, true);
    for order in orders {
        whole &= order.is_ok();
        let Ok(order) = order else { continue };
        assert!(!order.display(Size::MODEL_2).to_string().is_empty());
        order.emit(encoding, &mut out).unwrap();
        len += order.encoded_len();
    }
    for field in fields {
        whole &= field.is_ok();
        let Ok(field) = field else { continue };
        assert!(!field.to_string().is_empty());
        field.emit(&mut out).unwrap();
        len += field.encoded_len();
    }
    assert_eq!(out, body[..len]);
    assert_eq!(whole, len == body.len());
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    // One field that fills the input, so that every ID is reached without a length to guess.
    let field = [&[0, 0], data].concat();
    check_body(
        Orders::new(&[], Encoding::Ebcdic),
        StructuredFields::new(&field),
        Encoding::Ebcdic,
        &field,
    );
    for encoding in [Encoding::Ebcdic, Encoding::Ascii] {
        if let Ok(record) = Outbound::parse(data, encoding) {
            let mut out = Vec::new();
            record.emit(&mut out).unwrap();
            assert_eq!(out, data);
            assert!(!record.to_string().is_empty());
            let heading =
                1 + usize::from(record.wcc().is_some()) + record.copy_source().map_or(0, |_| 2);
            check_body(record.orders(), record.structured_fields(), encoding, &data[heading..]);
        }
        if let Ok(record) = Inbound::parse(data, encoding) {
            let mut out = Vec::new();
            record.emit(&mut out).unwrap();
            assert_eq!(out, data);
            assert!(!record.display(Size::MODEL_2).to_string().is_empty());
            let body = &data[record.orders().offset()..];
            check_body(record.orders(), record.structured_fields(), encoding, body);
        }
    }
});
