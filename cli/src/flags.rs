//! Parsers for the values of flags that several commands have.

use bluewire_capture::{FrameCheck, Layer};
use bluewire_controller::Profile;
use bluewire_termtables::CodePage;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

/// Parses the value of `--profile`.
pub(crate) fn profile(name: &str) -> Result<Profile, String> {
    Profile::by_name(name).ok_or_else(|| {
        let names: Vec<_> =
            Profile::all().chain([Profile::pts_100_ascii()]).map(|profile| profile.name).collect();
        format!("the profiles are {}", names.join(", "))
    })
}

/// Parses the value of `--codepage`.
pub(crate) fn code_page(name: &str) -> Result<&'static CodePage, String> {
    CodePage::by_name(name).ok_or_else(|| {
        let pages: Vec<_> = CodePage::all().map(CodePage::to_string).collect();
        format!("the code pages are {}", pages.join(", "))
    })
}

/// The parser of a capture's `--layer`.
pub(crate) fn layer() -> impl TypedValueParser<Value = Layer> {
    let values = [
        (Layer::Bsc, "BSC transmissions, in EBCDIC or ASCII"),
        (Layer::Sdlc, "SDLC frames, from the address on"),
        (Layer::SdlcBits, "The bits of an SDLC line, in NRZ or NRZI and either bit order"),
        (Layer::Sna, "SNA path information units, from the TH on"),
        (Layer::Ds3270, "3270 records, from the command or AID on"),
        (Layer::Scs, "An SNA character string"),
        (Layer::Tn3270, "A telnet stream, with or without TN3270E"),
        (Layer::Dlsw, "The messages that DLSw switches send each other"),
    ];
    let values = values.map(|(layer, help)| PossibleValue::new(layer.name()).help(help));
    PossibleValuesParser::new(values).try_map(|name| Layer::by_name(&name).ok_or("no such layer"))
}

/// The parser of `--check`.
pub(crate) fn check() -> impl TypedValueParser<Value = FrameCheck> {
    let values = [
        (FrameCheck::None, "They do not"),
        (FrameCheck::Crc, "An FCS in SDLC; a CRC-16, or parity and an LRC, in BSC"),
    ];
    let values = values.map(|(check, help)| PossibleValue::new(check.name()).help(help));
    PossibleValuesParser::new(values)
        .try_map(|name| FrameCheck::by_name(&name).ok_or("no such check"))
}
