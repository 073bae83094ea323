//! Text in which frames stand one after another, each as a line of hex, a dump or a literal, and
//! perhaps with a mark or a label that says who sent it.

use pcap_file::DataLink;

use super::cells::is_hex;
use super::dump::{Dump, Row};
use super::label::{self, Label};
use super::literal::{self, Literal};
use super::output::Output;
use super::wrapped::Wrapped;
use super::{FRAME_LIMIT, Form, listing};
use crate::input::error::Cause;
use crate::input::hex::{self, is_space, split_direction};
use crate::input::lines::Line;
use crate::input::{Direction, Position, pcap};

const LOST_START: &str = "the first rows of the packet's dump are missing";

pub(super) fn recognise(text: &str) -> Option<Box<dyn Form>> {
    let is_mark = matches!(split_direction(text), (Some(_), ""));
    (is_mark || is_frame(text) || listing::is_heading(text)).then(|| Box::<Pasted>::default() as _)
}

/// Whether a line is a frame, the start of one, or its label.
pub(super) fn is_frame(text: &str) -> bool {
    let is_data = |text: &str| {
        let (mut bytes, rest) = (Vec::new(), split_direction(text).1);
        hex::parse_line(rest, &mut bytes).is_ok() && !bytes.is_empty()
            || Row::parse(rest, None).is_some()
            || literal::starts(rest)
    };
    let text = without_backticks(text);
    match Label::parse(text) {
        _ if is_comment(text) => false,
        Some(label) if label.rest.is_empty() && label.has_side => true,
        Some(label) if !label.rest.is_empty() => is_data(label.rest),
        _ => is_data(text),
    }
}

/// Whether a line is a comment, a shell's prompt and command, or a rule across the page.
pub(super) fn is_comment(text: &str) -> bool {
    let text = text.trim_matches(is_space);
    text.starts_with('#')
        || text.starts_with("//")
        || text.starts_with("$ ")
        || text.starts_with("/*") && text.find("*/") == Some(text.len() - 2)
        || text.len() >= 3 && text.bytes().all(|byte| matches!(byte, b'-' | b'='))
        || literal::is_length(text)
}

/// Whether a line of a log tells of something other than data: it has a time, and no bytes.
pub(super) fn is_event(text: &str) -> bool {
    Label::parse(text).is_some_and(|label| {
        let is_bytes = |word: &&str| word.len() >= 2 && is_hex(word);
        let words = || label.rest.split([' ', ',', ':']).filter(is_bytes);
        let has_bytes = words().count() >= 2 || words().any(|word| word.len() >= 6);
        !has_bytes && (!label.has_side || label::starts_with_time(text) && words().count() == 0)
    })
}

fn without_backticks(text: &str) -> &str {
    if text.starts_with('`') { text.trim_end().trim_matches('`') } else { text }
}

/// Whether a line starts as `0010  c1 ` does.
fn is_wiresharks_row(text: &str) -> bool {
    let words = || text.get(..9).unwrap_or_default().split(' ');
    words().map(str::len).eq([4, 0, 2, 0]) && words().all(is_hex)
}

/// A frame that later lines may add to.
enum Open {
    Dump(Dump),
    Literal(Literal, Option<Direction>, Position),
    Wrapped(Wrapped),
    /// Lines of hex that have not yet reached the length that their label states.
    Counted(Vec<u8>, Option<Direction>, Position),
}

#[derive(Default)]
pub(super) struct Pasted {
    open: Option<Open>,
    /// The direction that a mark or label has given to the next frame.
    direction: Option<Direction>,
    /// The length that a label has stated for the next frame.
    length: Option<usize>,
    /// The line before was plain hex with no mark.
    follows_hex: bool,
    /// Where a heading showed that this is a listing of packets, in which only dumps are data.
    listing: Option<Position>,
    /// The next dump repeats bytes of the packet before it.
    next_is_copy: bool,
    has_dump: bool,
    /// The link of the last whole packet.
    link: Option<DataLink>,
}

impl Form for Pasted {
    fn read(&mut self, line: Line<'_>, out: &mut Output) {
        let line = Line { text: without_backticks(line.text), ..line };
        let (mark, rest) = split_direction(line.text);
        if self.open.is_some() && self.continue_frame(line, mark, rest, out) {
            return;
        }
        if self.listing.is_some() {
            return self.read_listing(line, rest, out);
        }
        // A time's colons would pass for those between bytes.
        let has_time = matches!(rest.as_bytes(), [_, _, b':', ..] | [b'[', _, _, b':', ..])
            && label::starts_with_time(rest);
        if has_time {
            return self.read_words(line, None, out);
        }
        if let Err(cause) = self.start_frame(line, mark, rest, out) {
            self.read_words(line, Some(cause), out);
        }
    }

    fn finish(&mut self, out: &mut Output) {
        self.close(false, out);
        if let Some(position) = self.listing.take().filter(|_| !self.has_dump) {
            let text = "this listing of packets does not have their bytes; give the capture itself, \
                        or make the listing with tcpdump -X or tshark -x";
            out.fault(Cause::Unreadable(text), position);
        }
    }

    /// Without `-q`, `tshark` lists the packets before it follows a stream.
    fn was_preamble(&self, text: &str) -> bool {
        self.listing.is_some() && !self.has_dump && text.starts_with("Follow: ")
    }
}

impl Pasted {
    /// Adds the line to the open frame and says so, or else closes that frame.
    fn continue_frame(
        &mut self,
        line: Line<'_>,
        mark: Option<Direction>,
        rest: &str,
        out: &mut Output,
    ) -> bool {
        let Line { text, position } = line;
        let is_blank = mark.is_none() && (rest.is_empty() || rest.starts_with('#'));
        let (is_taken, is_complete) = match &mut self.open {
            Some(Open::Dump(dump)) => {
                // A log may put its label before every row.
                let labelled = || {
                    let label = Label::parse(text).filter(|_| self.listing.is_none())?;
                    Some((label.direction, Row::parse(label.rest, Some(dump))?))
                };
                match Row::parse(rest, Some(dump)).map(|row| (mark, row)).or_else(labelled) {
                    Some((mark, row)) => {
                        let is_own = dump.owns(row) && (mark.is_none() || mark == dump.direction);
                        if is_own {
                            dump.add(text, row, position);
                        }
                        (is_own, matches!(row, Row::End(_)))
                    }
                    // Mail and editors put blank lines and notes between rows.
                    None => (is_blank || dump.is_second_type(text), dump.is_complete()),
                }
            }
            Some(Open::Literal(literal, ..)) if literal.is_continued_by(text.trim_start()) => {
                self.read_literal(text.trim_start(), position, out);
                return true;
            }
            Some(Open::Wrapped(wrapped)) => (wrapped.add(line), false),
            Some(Open::Counted(bytes, ..)) => {
                let before = bytes.len();
                let is_hex = mark.is_none() && !is_blank && !label::starts_with_time(rest);
                let is_taken = is_hex && hex::parse_line(rest, bytes).is_ok();
                if !is_taken {
                    bytes.truncate(before);
                }
                (is_taken, Some(bytes.len()) >= self.length)
            }
            Some(Open::Literal(..)) | None => (false, false),
        };
        if !is_taken || is_complete {
            let hex_follows = mark.is_none() && !is_blank && rest.split(is_space).all(is_hex);
            self.close(hex_follows, out);
        }
        is_taken
    }

    /// Reads `rest`, which follows the line's mark or label. It is an error if that is not data.
    fn start_frame(
        &mut self,
        line: Line<'_>,
        mark: Option<Direction>,
        rest: &str,
        out: &mut Output,
    ) -> Result<(), Cause> {
        let Line { text, position } = line;
        let direction = mark.or(self.direction);
        let follows_hex = std::mem::take(&mut self.follows_hex);
        if let Some(row @ Row::Bytes(first)) = Row::parse(rest, None) {
            let mut dump = Dump::new(text, first, direction, position);
            dump.add(text, row, position);
            self.open(Open::Dump(dump));
            return Ok(());
        }
        if mark.is_none()
            && !follows_hex
            && let Some(mut wrapped) =
                Wrapped::start(text, direction).filter(|_| self.length.is_none())
        {
            wrapped.add(line);
            self.open(Open::Wrapped(wrapped));
            return Ok(());
        }
        let mut bytes = out.buffer();
        let parsed = hex::parse_span(text, text.len() - rest.len()..text.len(), &mut bytes);
        let may_be_literal = parsed.is_err()
            || !rest.starts_with(|c: char| c.is_ascii_hexdigit())
            || rest.starts_with("0x")
            || rest.starts_with("b'")
            || rest.starts_with("b\"");
        if may_be_literal && !is_comment(rest) && literal::starts(rest) {
            self.open(Open::Literal(Literal::default(), direction, position));
            self.read_literal(rest, position, out);
            return Ok(());
        }
        parsed?;
        if bytes.is_empty() {
            self.direction = direction;
        } else if self.length.is_some_and(|length| bytes.len() < length && length <= FRAME_LIMIT) {
            self.open(Open::Counted(bytes, direction, position));
        } else {
            self.direction = None;
            self.follows_hex = mark.is_none();
            self.give(bytes, direction, position, out);
        }
        Ok(())
    }

    fn open(&mut self, frame: Open) {
        self.direction = None;
        self.open = Some(frame);
    }

    /// Reads a line that does not start with data. `cause` says why it is not hex.
    fn read_words(&mut self, line: Line<'_>, cause: Option<Cause>, out: &mut Output) {
        let Line { text, position } = line;
        if is_comment(text) {
            return;
        }
        if listing::is_heading(text) || self.link.is_some() && listing::heads_a_copy(text) {
            self.listing = Some(position);
            return self.read_listing(line, text, out);
        }
        let is_only_marked = |label: &Label<'_>| label.rest == split_direction(text).1;
        let Some(label) = Label::parse(text).filter(|label| !is_only_marked(label)) else {
            self.direction = None;
            return out.fault(cause.unwrap_or(Cause::UnknownText), position);
        };
        self.direction = label.direction;
        self.length = label.length;
        if let Err(cause) = self.start_frame(line, None, label.rest, out) {
            self.direction = None;
            self.length = None;
            if is_event(text) { out.pass_over(position) } else { out.fault(cause, position) }
        }
    }

    /// Reads a line of a listing of packets.
    fn read_listing(&mut self, Line { text, position }: Line<'_>, rest: &str, out: &mut Output) {
        match Row::parse(rest, None) {
            Some(row @ Row::Bytes(first)) if !first.is_doubtful && first.digits != 7 => {
                let mut dump = Dump::new(text, first, None, position);
                dump.add(text, row, position);
                self.open(Open::Dump(dump));
            }
            // Wireshark's rows have no colon, so one that has lost those above it is not seen as one.
            _ if is_wiresharks_row(text) => out.fault(Cause::Unreadable(LOST_START), position),
            _ => self.next_is_copy |= listing::heads_a_copy(text),
        }
    }

    fn read_literal(&mut self, text: &str, position: Position, out: &mut Output) {
        let Some(Open::Literal(literal, direction, start)) = &mut self.open else { return };
        let mut frames = Vec::new();
        let result = literal.read(text, &mut frames);
        let (direction, start, is_complete) = (*direction, *start, literal.is_complete());
        for bytes in frames {
            self.give(bytes, direction, start, out);
        }
        if let Err(cause) = result {
            out.fault(cause, position);
        }
        if is_complete {
            self.close(false, out);
        }
    }

    /// Gives the open frame, if there is one.
    fn close(&mut self, hex_follows: bool, out: &mut Output) {
        match self.open.take() {
            Some(Open::Dump(dump)) => {
                self.has_dump = true;
                let (direction, position) = (dump.direction, dump.position);
                let lacks_start = self.listing.is_some() && !dump.starts_at_zero();
                match dump.into_bytes() {
                    _ if std::mem::take(&mut self.next_is_copy) => {}
                    _ if lacks_start => out.fault(Cause::Unreadable(LOST_START), position),
                    Ok(bytes) => self.give(bytes, direction, position, out),
                    Err(error) => out.report(error),
                }
            }
            Some(Open::Literal(literal, direction, position)) => match literal.finish() {
                Ok(bytes) => self.give(bytes, direction, position, out),
                Err(cause) => out.fault(cause, position),
            },
            Some(Open::Wrapped(wrapped)) => {
                self.follows_hex = hex_follows;
                for (bytes, direction, position) in wrapped.into_frames(hex_follows, out) {
                    self.give(bytes, direction, position, out);
                }
            }
            Some(Open::Counted(bytes, direction, position)) => {
                self.give(bytes, direction, position, out);
            }
            None => return,
        }
        self.length = None;
    }

    /// Gives the bytes as a frame, or as a packet if they are one.
    fn give(
        &mut self,
        bytes: Vec<u8>,
        direction: Option<Direction>,
        at: Position,
        out: &mut Output,
    ) {
        let length = self.length.take().filter(|&length| length > bytes.len());
        let lack = length.map(|length| Cause::Snapped { captured: bytes.len(), length });
        if pcap::recognise(&bytes).is_some() {
            let text =
                "this is a dump of a capture file; give the file itself, which xxd -r restores";
            return out.fault(Cause::Unreadable(text), at);
        }
        let own_link = listing::link_of(&bytes);
        self.link = own_link.or(self.link);
        match self.link {
            _ if bytes.is_empty() => {}
            Some(_) if own_link.is_none() && listing::is_sdlc(&bytes) => {
                out.packet(DataLink::SDLC, bytes, None, at);
            }
            Some(link) => out.packet(link, bytes, None, at),
            None => out.frame(bytes, direction, at),
        }
        if let Some(cause) = lack {
            out.fault(cause, at);
        }
    }
}
