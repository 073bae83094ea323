//! The formats, each checked against the same literal bytes in both directions.

mod bind;
mod corpus;
mod fmh;
mod headers;
mod management;
mod properties;
mod units;

use bluewire_sna::Name;

/// The bytes that a value emits, which must be as many as it said.
macro_rules! emitted {
    ($value:expr) => {{
        let (value, mut out) = (&$value, Vec::new());
        value.emit(&mut out).unwrap();
        assert_eq!(value.encoded_len(), out.len());
        out
    }};
}
use emitted;

fn name(text: &str) -> Name<'static> {
    Name::encode(text, vec![0; text.len()].leak()).unwrap()
}
