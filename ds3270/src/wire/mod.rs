//! The wire floor: formats that parse and emit, and know nothing of the buffer.

/// Declares a one-byte code with its assigned values, `new`, `get`, `name` and `Display`.
macro_rules! codes {
    ($(#[$doc:meta])* $type:ident { $($constant:ident = $value:literal $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $type(u8);

        impl $type {
            $(
                #[doc = concat!("`", stringify!($value), "`: ", $name, ".")]
                pub const $constant: Self = Self($value);
            )*

            /// Any code, assigned or not.
            pub const fn new(code: u8) -> Self {
                Self(code)
            }

            /// The byte in an EBCDIC data stream.
            pub const fn get(self) -> u8 {
                self.0
            }

            /// The name in the manuals, if the code is assigned.
            pub const fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($value => Some($name),)*
                    _ => None,
                }
            }
        }

        impl core::fmt::Display for $type {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                match self.name() {
                    Some(name) => f.write_str(name),
                    None => write!(f, "X'{:02X}'", self.0),
                }
            }
        }
    };
}

pub(crate) mod address;
pub(crate) mod aid;
pub(crate) mod attribute;
pub(crate) mod builder;
pub(crate) mod command;
pub(crate) mod encoding;
pub(crate) mod error;
pub(crate) mod field_id;
pub(crate) mod fields;
pub(crate) mod order;
pub(crate) mod parameter;
pub(crate) mod partition;
pub(crate) mod query;
pub(crate) mod query_code;
pub(crate) mod record;
pub(crate) mod structured;
pub(crate) mod symbols;
pub(crate) mod transfer;

use core::fmt;

/// Writes items with commas between them, or `none`.
pub(crate) fn write_list<T: fmt::Display>(
    f: &mut fmt::Formatter<'_>,
    mut items: impl Iterator<Item = T>,
) -> fmt::Result {
    let Some(first) = items.next() else { return f.write_str("none") };
    first.fmt(f)?;
    items.try_for_each(|item| write!(f, ", {item}"))
}

/// Writes the words whose condition holds, as a list.
pub(crate) fn write_words(f: &mut fmt::Formatter<'_>, words: &[(bool, &str)]) -> fmt::Result {
    write_list(f, words.iter().filter(|(holds, _)| *holds).map(|(_, word)| word))
}
