//! Macros that the whole crate uses.

/// Writes to the `log` crate, and compiles to nothing without that feature.
macro_rules! log {
    ($level:ident, $($argument:tt)+) => {{
        #[cfg(feature = "log")]
        ::log::$level!($($argument)+);
    }};
}

/// Defines a newtype for a field of codes, in which unassigned values survive.
macro_rules! codes {
    (
        $(#[$doc:meta])* $type:ident($int:ty) {
            $($(#[$code_doc:meta])* $code:ident = $value:literal, $name:literal;)+
        }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $type($int);

        impl $type {
            $($(#[$code_doc])* pub const $code: Self = Self($value);)+

            /// Any code, assigned or not.
            pub const fn new(code: $int) -> Self {
                Self(code)
            }

            /// The code as it is sent.
            pub const fn get(self) -> $int {
                self.0
            }

            /// The name of an assigned code.
            pub const fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($value => Some($name),)+
                    _ => None,
                }
            }
        }

        impl core::fmt::Display for $type {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                match self.name() {
                    Some(name) => f.write_str(name),
                    None => write!(f, "code {:02X}", self.0),
                }
            }
        }
    };
}
