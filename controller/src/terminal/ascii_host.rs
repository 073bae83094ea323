//! The port of an ASCII host (IBM 3708 Description, chapter 6).

/// A computer, modem or other device that terminals reach by ASCII pass-through: one at a time,
/// with every character unchanged, as if by a cable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AsciiHost {
    /// Printable ASCII, padded with blanks.
    name: [u8; 8],
    /// The terminals that may choose it: bit 0 is port 0. Default: all.
    pub sources: u64,
    /// What a terminal sends after Break to leave the host and choose another. Default: none, so
    /// that the terminal must hang up.
    pub termination: Option<[u8; 3]>,
}

impl AsciiHost {
    /// A host that the host selection screen shows by the first eight characters of `name`. Any
    /// that is not printable ASCII becomes `?`.
    pub fn new(name: &str) -> Self {
        let mut padded = [b' '; 8];
        for (byte, character) in padded.iter_mut().zip(name.chars()) {
            *byte = if matches!(character, ' '..='~') { character as u8 } else { b'?' };
        }
        Self { name: padded, sources: u64::MAX, termination: None }
    }

    /// Its name on the host selection screen.
    pub fn name(&self) -> &str {
        str::from_utf8(self.name.trim_ascii_end()).unwrap_or_default()
    }
}
