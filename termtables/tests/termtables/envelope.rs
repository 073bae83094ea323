//! Protocol enveloping, against chapter 5 of the 3708 Description.

use bluewire_termtables::{Envelope, EnvelopeEvent, EnvelopeOptions, LineError};
use hex_literal::hex;

use crate::{T0, ms};

struct Line {
    port: Envelope,
    events: Vec<String>,
    shown: Vec<u8>,
}

impl Line {
    fn bound(change: impl Fn(&mut EnvelopeOptions)) -> Self {
        let mut options = EnvelopeOptions::default();
        change(&mut options);
        let mut port = Envelope::new(T0, options);
        port.set_bound(true);
        Self { port, events: Vec::new(), shown: Vec::new() }
    }

    fn settle(&mut self) {
        loop {
            if let Some(event) = self.port.poll_event() {
                self.events.push(format!("{event:?}"));
            } else if let Some(bytes) = self.port.poll_transmit(16) {
                self.shown.extend(bytes);
            } else {
                return;
            }
        }
    }

    fn types(&mut self, mut input: &[u8]) -> &mut Self {
        while !input.is_empty() {
            self.port.handle_input(T0, &mut input);
            self.settle();
        }
        self
    }

    fn error(&mut self, error: LineError) -> &mut Self {
        assert!(self.port.handle_line_error(T0, error));
        self
    }

    fn host(&mut self, data: &[u8], last: bool) -> &mut Self {
        assert_eq!(self.port.send(data, last), Some(data.len()));
        self
    }

    #[track_caller]
    fn expect(&mut self, events: &[EnvelopeEvent<'_>], shown: &[u8]) {
        self.settle();
        let events: Vec<_> = events.iter().map(|event| format!("{event:?}")).collect();
        assert_eq!(std::mem::take(&mut self.events), events);
        assert_eq!(std::mem::take(&mut self.shown), shown);
    }
}

fn only(data: &[u8]) -> EnvelopeEvent<'_> {
    EnvelopeEvent::Data { data, first: true, last: true }
}

#[test]
fn half_duplex_output_waits_for_the_turnaround() {
    let mut line = Line::bound(|options| (options.echo, options.read_prompt) = (true, vec![0x6F]));
    line.types(b"A").host(&hex!("D6 D2"), true).expect(&[], b"A");
    assert_eq!(line.port.send(b"", true), None);
    line.types(b"\r").expect(&[only(&hex!("C1 0D")), EnvelopeEvent::Delivered], b"\rOK?");

    let mut line = Line::bound(|options| options.full_duplex = true);
    line.types(b"A").host(&hex!("D6 27"), false).expect(&[], b"O\x1B");
}

#[test]
fn long_lines_are_chained_and_a_pause_ends_one() {
    let mut line = Line::bound(|options| {
        (options.text_timeout, options.inactivity_timeout) = (Some(ms(500)), Some(ms(900)));
    });
    let part = |data, first, last| EnvelopeEvent::Data { data, first, last };
    line.types(&[b'A'; 513])
        .expect(&[part(&[0xC1; 256], true, false), part(&[0xC1; 256], false, false)], b"");
    assert_eq!(line.port.poll_timeout(), Some(ms(500)));
    line.port.handle_timeout(ms(499));
    line.expect(&[], b"");
    line.port.handle_timeout(ms(500));
    line.expect(&[part(&[0xC1], false, true)], b"");
    line.port.handle_timeout(ms(900));
    line.expect(&[EnvelopeEvent::Inactive], b"");
    assert_eq!(line.port.poll_timeout(), None);
}

#[test]
fn the_system_request_string_counts_only_at_the_start() {
    let mut line = Line::bound(|_| {});
    line.types(b"99999A\r").expect(&[EnvelopeEvent::SystemRequest(&hex!("C1 0D"))], b"");
    line.types(b"9999A9\r").expect(&[only(&hex!("F9F9F9F9 C1 F9 0D"))], b"");
    line.types(b"99999")
        .types(&[b'A'; 251])
        .expect(&[EnvelopeEvent::SystemRequest(&[0xC1; 251])], b"");
}

#[test]
fn break_is_attention_in_a_line_and_signal_outside_one() {
    use EnvelopeEvent::{Delivered, SendBreak, Signal};
    let mut line = Line::bound(|options| options.allow_break = true);
    line.types(b"A").error(LineError::Break).types(b"\r").expect(&[only(&hex!("C1 4F 0D"))], b"");
    line.error(LineError::Break).expect(&[Signal], b"");
    line.host(&[0xC1; 9], false).error(LineError::Break).expect(&[Signal], b"");
    line.host(&[0xC2], true).expect(&[Delivered], b"");
    line.host(&[0xC3], true).expect(&[Delivered], b"C");
    line.port.handle_signal();
    line.expect(&[SendBreak], b"");
}

#[test]
fn damage_rubouts_and_repeated_turnarounds() {
    let mut line =
        Line::bound(|options| (options.delete_rubout, options.error_substitute) = (true, 0x6F));
    line.error(LineError::Parity(b'A'))
        .types(b"\x7F\xC2\r")
        .expect(&[only(&hex!("6F C2 0D"))], b"");
    line.types(b"\r\r\r\r").expect(&[only(&[0x0D]); 2], b"");
}

#[test]
fn delays_follow_the_head_and_the_turnaround() {
    let mut line = Line::bound(|options| {
        (options.delays.carriage_return, options.delays.form_feed, options.delays.idle) = (2, 1, 0);
        (options.delay_after_receive, options.line_quiet) = (true, 1);
    });
    line.types(b"\r")
        .host(&hex!("C1 0D 0C"), false)
        .expect(&[only(&[0x0D])], b"\0\0\0A\r\0\0\x0C\0");
}

#[test]
fn eight_bit_transparency_applies_once_bound() {
    let mut line = Line::bound(|options| {
        (options.translate_to_host, options.translate_to_terminal) = (None, None);
        (options.eight_bit, options.turnaround, options.echo_logon) = (true, [0; 5], true);
    });
    let all: Vec<u8> = (0..=255).collect();
    line.host(&all, false).expect(&[], &all);
    line.types(&all).expect(&[EnvelopeEvent::Data { data: &all, first: true, last: false }], b"");
    line.port.set_bound(false);
    line.types(b"A\r")
        .expect(&[EnvelopeEvent::Data { data: &hex!("C1 0D"), first: false, last: true }], b"A\r");
}

#[test]
fn input_can_be_discarded_until_the_host_writes() {
    let mut line = Line::bound(|options| options.discard_until_write = true);
    line.types(b"A\rB\r").expect(&[only(&hex!("C1 0D"))], b"");
    line.host(&[], false).types(b"C\r").expect(&[only(&hex!("C3 0D"))], b"");
}

#[test]
fn an_xon_gets_past_a_full_queue() {
    let mut line = Line::bound(|options| (options.echo, options.pacing.receive) = (true, true));
    line.types(b"\x13").host(&[0xC8], false).expect(&[], b"");
    line.types(&[&[b'a'; 100][..], b"\x11"].concat())
        .expect(&[], &[&b"H"[..], &[b'a'; 100]].concat());
}

/// Chapter 3, sense code X'0811'.
#[test]
fn break_interrupts_only_a_message_that_the_terminal_does_not_have_whole() {
    let mut line = Line::bound(|_| {});
    line.host(&[0xC1], true).expect(&[EnvelopeEvent::Delivered], b"A");
    assert!(!line.error(LineError::Break).port.is_interrupted());
    assert!(line.host(&[0xC2], true).error(LineError::Break).port.is_interrupted());
    line.port.discard_message();
    line.expect(&[EnvelopeEvent::Signal], b"");
}

/// "BREAK from the Terminal".
#[test]
fn break_after_a_whole_line_that_waits_is_a_signal() {
    let mut line = Line::bound(|_| {});
    line.port.set_locked(true);
    line.types(b"A\r").error(LineError::Break).expect(&[EnvelopeEvent::Signal], b"");
}

/// "Flow of Data from the SNA Host".
#[test]
fn the_read_prompt_waits_for_the_last_of_several_messages() {
    let mut line = Line::bound(|options| options.read_prompt = vec![0x6F]);
    assert_eq!(line.host(&[0xC1], true).port.poll_transmit(9), Some(&b"A"[..]));
    assert_eq!(line.port.poll_event(), Some(EnvelopeEvent::Delivered));
    line.host(&[0xC2], true).expect(&[EnvelopeEvent::Delivered], b"B?");
}
