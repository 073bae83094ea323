//! How the tests write a data stream.

use bluewire_bridge::controller::termtables::CP037;

/// Hex bytes and quoted text in code page 037, such as `F5 C3 'HELLO'`.
pub(crate) fn bytes(spec: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (index, part) in spec.split('\'').enumerate() {
        if index % 2 == 1 {
            bytes.extend(CP037.encode(part).unwrap());
        } else {
            bytes.extend(part.split_whitespace().map(|hex| u8::from_str_radix(hex, 16).unwrap()));
        }
    }
    bytes
}
