//! IND$FILE's fields emit the bytes that they came from. Whatever its ends do or are sent, none
//! panics, and a transfer that nobody disturbed is complete only if the whole file arrived.
#![no_main]

use arbitrary::Arbitrary;
use bluewire_ds3270::transfer::*;

#[derive(Arbitrary, Debug)]
enum Step<'a> {
    Exchange,
    /// The reply is lost, and the host asks for it again.
    ExchangeWithRetry,
    HostAborts,
    TerminalAborts,
    /// The body of a field that the other end never sent.
    ToHost(&'a [u8]),
    ToTerminal(&'a [u8]),
}

/// A record with one field, which is first checked to survive a round trip.
fn record(first: u8, body: &[u8]) -> Vec<u8> {
    let field = [&(body.len() as u16).wrapping_add(3).to_be_bytes()[..], &[0xD0], body].concat();
    if let Ok(parsed) = Field::parse(&field) {
        let mut emitted = Vec::new();
        parsed.emit(&mut emitted).unwrap();
        assert_eq!(emitted, field);
        assert!(!parsed.to_string().contains(char::is_control));
    }
    [&[first], &field[..]].concat()
}

/// The file as one party has it.
#[derive(Default)]
struct Copy {
    sent: usize,
    received: Vec<u8>,
    outcome: Option<Outcome>,
}

impl Copy {
    /// Gives the block that is wanted, if one is.
    fn take<'a>(&mut self, event: Event<'_>, file: &'a [u8]) -> Option<&'a [u8]> {
        match event {
            Event::Data(data) => self.received.extend(data),
            Event::Finished { outcome, .. } => self.outcome = Some(outcome),
            Event::DataWanted { limit } => {
                let block = &file[self.sent..file.len().min(self.sent + limit)];
                self.sent += block.len();
                return Some(block);
            }
            _ => {}
        }
        None
    }
}

libfuzzer_sys::fuzz_target!(|input: (bool, u16, &[u8], Vec<Step>)| {
    let (upload, size, file, steps) = input;
    let direction = if upload { Direction::Upload } else { Direction::Download };
    let (mut host, mut terminal) = (Host::new(direction, size), Terminal::new(size));
    let mut monitor = Monitor::new();
    let [mut at_host, mut at_terminal, mut watched] = [(); 3].map(|()| Copy::default());
    let mut disturbed = false;
    for step in steps {
        let request = match step {
            Step::Exchange | Step::ExchangeWithRetry => host.poll_transmit().map(<[u8]>::to_vec),
            Step::ToTerminal(body) => Some(record(0xF3, body)),
            _ => None,
        };
        if let Some(request) = request {
            let _ = terminal.handle_record(&request);
            let _ = monitor.handle_host_record(&request);
        }
        while let Some(event) = terminal.poll_event() {
            at_terminal.take(event, file).inspect(|block| _ = terminal.send(block));
        }
        let mut replies = Vec::from_iter(terminal.poll_transmit().map(<[u8]>::to_vec));
        match step {
            Step::ExchangeWithRetry if !replies.is_empty() => {
                assert_eq!(terminal.handle_record(&[0xF6]), Ok(true));
                replies.extend(terminal.poll_transmit().map(<[u8]>::to_vec));
                assert_eq!(replies[0], replies[1]);
            }
            Step::HostAborts => host.abort("TRANS99 Stopped"),
            Step::TerminalAborts => terminal.abort(),
            Step::ToHost(body) => replies.push(record(0x88, body)),
            _ => {}
        }
        disturbed |= matches!(step, Step::ToHost(_) | Step::ToTerminal(_));
        for reply in replies.iter().map(Some).chain([None]) {
            while let Some(event) = monitor.poll_event() {
                watched.take(event, file);
            }
            reply.inspect(|reply| _ = monitor.handle_terminal_record(reply));
        }
        replies.last().inspect(|reply| _ = host.handle_record(reply));
        while let Some(event) = host.poll_event() {
            at_host.take(event, file).inspect(|block| _ = host.send(block));
        }
    }
    let receiver = if upload { at_host } else { at_terminal };
    for copy in [receiver, watched] {
        assert!(disturbed || copy.outcome != Some(Outcome::Complete) || copy.received == file);
    }
});
