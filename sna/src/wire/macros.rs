//! The shapes that many formats have.

/// The public `encoded_len` and `emit` of a `Layout`.
macro_rules! emitters {
    () => {
        /// The number of bytes that [`emit`](Self::emit) writes.
        pub fn encoded_len(&self) -> usize {
            $crate::wire::codec::measure(self).0
        }

        /// Writes the bytes. On an error nothing is written.
        pub fn emit(&self, out: &mut impl bytes::BufMut) -> Result<(), $crate::EmitError> {
            $crate::wire::codec::emit(self, out)
        }
    };
}

/// A code with constants, whose values, names and documentation are written once.
macro_rules! codes {
    ($(#[$doc:meta])* $type:ident($int:ty) { $($id:ident = $code:literal, $name:literal;)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $type($int);

        impl $type {
            $(
                #[doc = concat!("`", stringify!($code), "`: ", $name, ".")]
                pub const $id: Self = Self($code);
            )*

            /// Any code, assigned or not.
            pub const fn new(code: $int) -> Self {
                Self(code)
            }

            /// The code as it is sent.
            pub const fn get(self) -> $int {
                self.0
            }

            /// The name, if the code is one of the constants.
            pub const fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($code => Some($name),)*
                    _ => None,
                }
            }
        }

        impl core::fmt::Display for $type {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                match self.name() {
                    Some(name) => f.write_str(name),
                    None => $crate::wire::text::Hex(&self.0.to_be_bytes()).fmt(f),
                }
            }
        }
    };
}

/// A list that borrows either the bytes it was parsed from or its user's items, so that neither
/// parsing nor building allocates. An item has a `Layout` and a nom parser called `read`. If that
/// needs a context as its second argument, the context's name and type follow the list's.
macro_rules! list {
    ($(#[$doc:meta])* $list:ident<$item:ident> $(, $context:ident: $context_type:ty)?) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default)]
        pub struct $list<'a> {
            items: &'a [$item<'a>],
            parsed: Option<(&'a [u8], $($context_type)?)>,
        }

        impl<'a> $list<'a> {
            /// A list of these items.
            pub const fn new(items: &'a [$item<'a>]) -> Self {
                Self { items, parsed: None }
            }

            /// The items in order.
            pub fn iter(&self) -> impl Iterator<Item = $item<'a>> + use<'a> {
                let mut unread = self.parsed;
                self.items.iter().copied().chain(core::iter::from_fn(move || {
                    let (input, $($context)?) = unread?;
                    let (input, item) = $item::read(input, $($context)?).ok()?;
                    unread = Some((input, $($context)?));
                    Some(item)
                }))
            }

            /// Takes all of the input, once every item in it has been seen to parse.
            pub(super) fn read(all: &'a [u8], $($context: $context_type)?) -> Parsed<'a, Self> {
                let mut input = all;
                while !input.is_empty() {
                    (input, _) = $item::read(input, $($context)?)?;
                }
                Ok((input, Self { items: &[], parsed: Some((all, $($context)?)) }))
            }
        }

        impl Layout for $list<'_> {
            fn write(&self, out: &mut Writer<'_>) {
                self.items.iter().for_each(|item| item.write(out));
                out.put(self.parsed.map_or(&[], |(bytes, ..)| bytes));
            }
        }

        impl PartialEq for $list<'_> {
            fn eq(&self, other: &Self) -> bool {
                self.iter().eq(other.iter())
            }
        }

        impl Eq for $list<'_> {}

        impl fmt::Debug for $list<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_list().entries(self.iter()).finish()
            }
        }

        /// Each item in brackets, behind a blank.
        impl fmt::Display for $list<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.iter().try_for_each(|item| write!(f, " [{item}]"))
            }
        }
    };
}

pub(super) use {codes, emitters, list};
