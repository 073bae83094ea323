//! VTAM's buffer contents trace, as IPCS and the older service aids print it (SNA Diagnosis Volume 1,
//! "Buffer contents trace output").
//!
//! A `VTAM` record has a whole PIU. A `USER` record has the same data as the application saw it,
//! with no headers, so those are read only from a trace that has nothing else.

use bluewire_sna::AnyTh;

use super::cells::is_hex;
use super::output::Output;
use super::{FRAME_LIMIT, Form};
use crate::input::error::Cause;
use crate::input::lines::Line;
use crate::input::{Direction, Position, hex};

/// How many `USER` records wait for a `VTAM` record, before the trace is taken to have none.
const USER_RECORDS_HELD: usize = 16;
const RH_LENGTH: usize = 3;

pub(super) fn recognise(text: &str) -> Option<Box<dyn Form>> {
    let is_headers = text.contains("TH=") && text.contains(" RH=");
    (is_heading(text) || is_headers).then(|| Box::<Vtam>::default() as _)
}

fn is_heading(text: &str) -> bool {
    let has = |wanted: &str| text.split_whitespace().any(|word| word == wanted);
    has("BUFF") && (has("INBOUND") || has("OUTBOUND"))
}

struct Record {
    bytes: Vec<u8>,
    is_user: bool,
    direction: Option<Direction>,
    position: Position,
}

#[derive(Default)]
struct Vtam {
    /// What the last heading said.
    direction: Option<Direction>,
    /// The last heading was of a middle or last segment, whose data continues the open record.
    is_later_segment: bool,
    record: Option<Record>,
    users: Users,
}

/// What becomes of `USER` records.
enum Users {
    Held(Vec<Record>),
    Read,
    /// They repeat `VTAM` records. The flag says whether the user has been told.
    Dropped(bool),
}

impl Default for Users {
    fn default() -> Self {
        Self::Held(Vec::new())
    }
}

impl Form for Vtam {
    fn read(&mut self, line: Line<'_>, out: &mut Output) {
        if let Err(cause) = self.read_line(line, out) {
            self.record = None;
            out.fault(cause, line.position);
        }
    }

    fn finish(&mut self, out: &mut Output) {
        self.close(out);
        self.release_users(out);
    }
}

impl Vtam {
    fn read_line(&mut self, line: Line<'_>, out: &mut Output) -> Result<(), Cause> {
        let Line { text, position } = line;
        let data = text.split('*').next().unwrap_or_default().trim();
        if is_heading(data) {
            self.is_later_segment = data.contains("SEGMENT")
                && data.split_whitespace().any(|word| word == "MIDDLE" || word == "LAST");
            if !self.is_later_segment {
                self.close(out);
            }
            let is_inbound = data.contains("INBOUND");
            self.direction = Some(if is_inbound { Direction::ToHost } else { Direction::FromHost });
            return Ok(());
        }
        let (is_user, data) = match (data.strip_prefix("USER"), data.split_once("TH=")) {
            (Some(data), _) => (true, data),
            (_, Some((_, headers))) => (false, headers),
            _ => {
                return self
                    .read_row(data.strip_prefix("VTAM").unwrap_or(data), text.contains('*'));
            }
        };
        let is_continued = self.is_later_segment && self.record.is_some();
        if !is_continued {
            self.close(out);
            let direction = self.direction.take();
            self.record = Some(Record { bytes: Vec::new(), is_user, direction, position });
        }
        match is_user {
            true => self.read_row(data, true),
            // Each segment repeats the headers.
            false if is_continued => Ok(()),
            false => self.read_row(&data.replace("RH=", " "), true),
        }
    }

    /// Adds a row of data. Other lines give times, jobs and page numbers.
    fn read_row(&mut self, data: &str, is_surely_data: bool) -> Result<(), Cause> {
        let Some(record) = &mut self.record else { return Ok(()) };
        let words = || data.split_whitespace().filter(|word| !word.starts_with('+'));
        if !words().all(|word| is_hex(word) && word.len().is_multiple_of(2)) {
            let has_data =
                is_surely_data || words().next().is_some_and(|it| it.len() == 8 && is_hex(it));
            let bad_row = Cause::Unreadable("the row of the buffer trace is not hex");
            return if has_data { Err(bad_row) } else { Ok(()) };
        }
        for word in words() {
            hex::parse_line(word, &mut record.bytes)?;
        }
        if record.bytes.len() > FRAME_LIMIT { Err(Cause::LongDump(FRAME_LIMIT)) } else { Ok(()) }
    }

    fn close(&mut self, out: &mut Output) {
        let Some(record) = self.record.take() else { return };
        match &mut self.users {
            Users::Held(held) if record.is_user => {
                held.push(record);
                if held.len() == USER_RECORDS_HELD {
                    self.release_users(out);
                }
            }
            Users::Dropped(_) if record.is_user => self.drop_user(record.position, out),
            Users::Held(held) => {
                let first = held.first().map(|user| user.position);
                self.users = Users::Dropped(false);
                if let Some(position) = first {
                    self.drop_user(position, out);
                }
                record.give(out);
            }
            Users::Read | Users::Dropped(_) => record.give(out),
        }
    }

    fn drop_user(&mut self, position: Position, out: &mut Output) {
        if let Users::Dropped(false) = std::mem::replace(&mut self.users, Users::Dropped(true)) {
            out.note("USER records are passed over, as VTAM records repeat their data", position);
        }
    }

    fn release_users(&mut self, out: &mut Output) {
        if let Users::Held(held) = &mut self.users {
            for record in held.drain(..) {
                record.give(out);
            }
            self.users = Users::Read;
        }
    }
}

impl Record {
    fn give(self, out: &mut Output) {
        const ENTER: u8 = 0x7D;
        let th = AnyTh::parse(&self.bytes).ok().filter(|_| !self.is_user);
        let stated = th.and_then(|th| Some(th.encoded_len() + usize::from(th.dcf()?)));
        let ru = self.bytes.get(th.map_or(0, |th| th.encoded_len() + RH_LENGTH));
        // In the host that owns a terminal, its input is outbound too, to the application's host.
        let may_be_input = self.direction == Some(Direction::FromHost) && ru == Some(&ENTER);
        let shown = self.bytes.len();
        out.frame(self.bytes, self.direction.filter(|_| !may_be_input), self.position);
        if let Some(length) = stated.filter(|&length| length > shown) {
            let way_out = "start the trace with AMOUNT=FULL";
            out.fault(Cause::Partial { shown, length, way_out }, self.position);
        }
    }
}
