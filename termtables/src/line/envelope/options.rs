//! The settings of a line-mode port (3708 Description, "Protocol Enveloping Configuration Options").

use alloc::vec::Vec;
use core::time::Duration;

use crate::{Delays, Pacing, TranslateTable};

/// How an [`Envelope`](crate::Envelope) behaves. Characters for or from the host are given as the host sees them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EnvelopeOptions {
    /// How many characters can wait to be processed: 79.
    pub max_queued: u16,
    /// How the flow of characters is paused and resumed, with XOFF and XON.
    pub pacing: Pacing,
    /// Host data may go out while a line is being typed. Echo overrides this.
    pub full_duplex: bool,
    /// Typed characters are sent back.
    pub echo: bool,
    /// Characters have eight data bits, not seven and parity.
    pub eight_bit: bool,
    /// The table for data to the host: the default one.
    pub translate_to_host: Option<TranslateTable>,
    /// The table for data to the terminal: the default one.
    pub translate_to_terminal: Option<TranslateTable>,
    /// The characters that end a line, with 00 for an unused place: CR.
    pub turnaround: [u8; 5],
    /// A pause this long ends a line.
    pub text_timeout: Option<Duration>,
    /// A silence this long is reported, so that the line can be dropped.
    pub inactivity_timeout: Option<Duration>,
    /// Sent after each host message.
    pub read_prompt: Vec<u8>,
    /// What is typed at the start of a line, in ASCII, to address it to the SSCP: `99999`.
    pub system_request: Option<[u8; 5]>,
    /// What Break adds to a line being typed: 4F.
    pub attention: Option<u8>,
    /// What replaces a damaged character: SUB.
    pub error_substitute: u8,
    /// A character with wrong parity is not damaged.
    pub ignore_parity: bool,
    /// Rubouts are dropped.
    pub delete_rubout: bool,
    /// The host's SIGNAL becomes a Break.
    pub allow_break: bool,
    /// Idle characters after the host's CR or HT, and FF or VT.
    pub delays: Delays,
    /// The carriage return delay also follows a line from the terminal.
    pub delay_after_receive: bool,
    /// How many idle characters let a half-duplex line settle after it turns round.
    pub line_quiet: u8,
    /// Before BIND, CR ends a line only if it is in `turnaround` (nonstandard operation 1).
    pub strict_logon_turnaround: bool,
    /// Input between the end of a line and the host's reply is dropped (nonstandard operation 7).
    pub discard_until_write: bool,
    /// Before BIND, characters are echoed whatever `echo` says (nonstandard operation 9).
    pub echo_logon: bool,
}

impl Default for EnvelopeOptions {
    fn default() -> Self {
        Self {
            max_queued: 79,
            pacing: Pacing::default(),
            full_duplex: false,
            echo: false,
            eight_bit: false,
            translate_to_host: Some(TranslateTable::DEFAULT),
            translate_to_terminal: Some(TranslateTable::DEFAULT),
            turnaround: [0x0D, 0, 0, 0, 0],
            text_timeout: None,
            inactivity_timeout: None,
            read_prompt: Vec::new(),
            system_request: Some(*b"99999"),
            attention: Some(0x4F),
            error_substitute: 0x3F,
            ignore_parity: false,
            delete_rubout: false,
            allow_break: false,
            delays: Delays::default(),
            delay_after_receive: false,
            line_quiet: 0,
            strict_logon_turnaround: false,
            discard_until_write: false,
            echo_logon: false,
        }
    }
}
