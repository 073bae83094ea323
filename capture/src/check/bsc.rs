//! Judging the exchanges on a multipoint BSC line.
//!
//! Recovery can repeat almost anything, so a reply is judged only when it comes straight after
//! what it answers.

use bluewire_bsc::{self as bsc, Block, Code, Content, Device, End, Unit};

use super::data::Verdict;
use super::finding::Found;
use super::rules;
use crate::Direction::{self, FromHost, ToHost};
use crate::pipeline::{Data, Event, Frame, Stream};

#[derive(Default)]
pub(super) struct Line {
    mode: Mode,
    /// Whether the host has been heard, and whether a unit has. Some logs have only one side.
    heard: [bool; 2],
}

#[derive(Clone, Copy, Default)]
enum Mode {
    /// The capture has not shown the start of this exchange, or the line is point-to-point.
    #[default]
    Unknown,
    /// EOT has ended the last exchange.
    Control,
    Polled(Addressed),
    Selected(Addressed),
    /// The unit has declined a selection.
    Declined,
    Text(Exchange),
}

#[derive(Clone, Copy)]
struct Addressed {
    frame: u64,
    unit: Unit,
    device: Option<Device>,
}

#[derive(Clone, Copy)]
struct Exchange {
    addressed: Addressed,
    /// The end that sends text.
    sender: Direction,
    /// The acknowledgement of the next new block, if that is known.
    next_ack: Option<Ack>,
    step: Step,
    /// The last block ended a message, or there has been none.
    is_between_messages: bool,
    /// The frame of the message that the device refuses.
    refused: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    MaySend,
    AwaitsReply {
        frame: u64,
    },
    /// Something was lost or refused.
    Recovering,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ack {
    Zero,
    One,
}

impl Ack {
    fn of(link: &bsc::Frame<'_>) -> Option<Self> {
        match link {
            bsc::Frame::Ack0 => Some(Self::Zero),
            bsc::Frame::Ack1 => Some(Self::One),
            _ => None,
        }
    }

    fn other(self) -> Self {
        if self == Self::Zero { Self::One } else { Self::Zero }
    }

    fn name(self) -> &'static str {
        if self == Self::Zero { "ACK0" } else { "ACK1" }
    }
}

impl Line {
    pub(super) fn lose_track(&mut self) {
        self.mode = Mode::Unknown;
    }

    /// Whether the line has been followed from its last poll or selection. If not, a later block of
    /// a unit's message can pass for the first.
    pub(super) fn is_in_step(&self) -> bool {
        matches!(self.mode, Mode::Text(_))
    }

    /// Takes what the device makes of the block that came last.
    pub(super) fn take_verdict(&mut self, verdict: Verdict) {
        if let (Mode::Text(exchange), Verdict::Refused(_)) = (&mut self.mode, verdict)
            && let Step::AwaitsReply { frame } = exchange.step
        {
            exchange.refused.get_or_insert(frame);
        }
    }

    pub(super) fn take(
        &mut self,
        frame: &Frame<'_>,
        link: &bsc::Frame<'_>,
        code: Code,
        found: &mut Found,
    ) {
        self.heard[usize::from(!frame.is_from_host())] = true;
        let before = found.0.len();
        let next = self.follow(frame, link, code, found);
        let starts_exchange = matches!(next, Mode::Polled(_) | Mode::Selected(_));
        self.mode = if found.0.len() > before && !starts_exchange { Mode::Unknown } else { next };
    }

    fn follow(
        &self,
        frame: &Frame<'_>,
        link: &bsc::Frame<'_>,
        code: Code,
        found: &mut Found,
    ) -> Mode {
        use bsc::Frame as F;
        let has_both_sides = self.heard == [true; 2];
        let at = |unit, device| Addressed { frame: frame.number, unit, device };
        let in_text_mode = matches!(self.mode, Mode::Text(_));
        if in_text_mode && matches!(link, F::Poll { .. } | F::Select { .. }) {
            found.add(rules::BSC_EOT, frame).because(bsc::Fault::MissingEot);
        }
        match (self.mode, *link, frame.direction) {
            (_, F::Poll { unit, device }, _) => Mode::Polled(at(unit, device)),
            (_, F::Select { unit, device }, _) => Mode::Selected(at(unit, Some(device))),
            // Without a poll or a selection, the line may be point-to-point.
            (Mode::Unknown, ..) => Mode::Unknown,
            (_, F::Eot | F::Disconnect, _) => Mode::Control,
            (Mode::Text(exchange), ..) => exchange.follow(frame, link, code, found),

            (Mode::Selected(addressed), F::Ack0, ToHost) => {
                Mode::Text(Exchange::new(addressed, FromHost))
            }
            (Mode::Selected(_), F::Wack | F::Rvi | F::Nak, ToHost) => Mode::Declined,
            (Mode::Polled(addressed), F::Block(_), ToHost) => {
                Exchange::new(addressed, ToHost).follow(frame, link, code, found)
            }
            (Mode::Selected(addressed), F::Ack1 | F::Block(_), ToHost)
            | (Mode::Polled(addressed), F::Ack0 | F::Ack1 | F::Rvi, ToHost) => {
                let finding = found.add(rules::BSC_REPLY, frame).answering(addressed.frame);
                finding.because(link.display(code));
                Mode::Unknown
            }
            (_, F::Block(_), _) if has_both_sides => {
                found.add(rules::BSC_TURN, frame);
                Mode::Unknown
            }
            _ => Mode::Unknown,
        }
    }
}

impl Exchange {
    fn new(addressed: Addressed, sender: Direction) -> Self {
        Self {
            addressed,
            sender,
            next_ack: Some(Ack::One),
            step: Step::MaySend,
            is_between_messages: true,
            refused: None,
        }
    }

    fn follow(
        mut self,
        frame: &Frame<'_>,
        link: &bsc::Frame<'_>,
        code: Code,
        found: &mut Found,
    ) -> Mode {
        match (link, Ack::of(link)) {
            (bsc::Frame::Block(block), _) if block.end != End::Enq => {
                self.take_block(frame, block, code, found);
            }
            (_, Some(ack)) if frame.direction != self.sender => self.take_ack(frame, ack, found),
            // The block is not counted, and will come again.
            (bsc::Frame::Nak, _) if self.step != Step::MaySend => self.step = Step::Recovering,
            _ => {
                self.step = Step::Recovering;
                self.next_ack = None;
            }
        }
        Mode::Text(self)
    }

    fn take_block(&mut self, frame: &Frame<'_>, block: &Block<'_>, code: Code, found: &mut Found) {
        let is_first_try = self.step != Step::Recovering;
        if frame.direction != self.sender {
            // Text answers text: the reply to a read command, or a command in place of an
            // acknowledgement. Stations differ on how they count from there.
            self.sender = frame.direction;
            self.next_ack = None;
            self.refused = None;
        } else if let (Step::AwaitsReply { .. }, false) = (self.step, block.follows_itb) {
            found.add(rules::BSC_TURN, frame).expecting("ENQ, to ask for the last block's reply");
            return;
        }
        if self.is_between_messages && is_first_try {
            self.refused = None;
            self.judge_start(frame, block, code, found);
        }
        self.is_between_messages = block.end == End::Etx;
        self.step = Step::AwaitsReply { frame: frame.number };
    }

    /// Judges the first block of a message.
    fn judge_start(&self, frame: &Frame<'_>, block: &Block<'_>, code: Code, found: &mut Found) {
        if matches!(frame.event, Event::Data(Data { stream: Stream::Text, .. })) {
            return;
        }
        let Addressed { unit: polled, device: chosen, .. } = self.addressed;
        match (block.content(code), frame.direction) {
            (Some(Content::Command([_, ..])), FromHost) => {}
            (_, FromHost) => _ = found.add(rules::BSC_ESCAPE, frame),
            (Some(Content::TestRequest(_)), _) => {}
            (
                Some(Content::Data { unit, device, .. } | Content::Status { unit, device, .. }),
                _,
            ) if unit == polled && chosen.is_none_or(|chosen| chosen == device) => {}
            _ => {
                let finding = found.add(rules::BSC_ADDRESS, frame);
                match chosen {
                    Some(device) => finding.expecting(format_args!("{polled} {device}")),
                    None => finding.expecting(format_args!("{polled}, and one of its devices")),
                };
            }
        }
    }

    fn take_ack(&mut self, frame: &Frame<'_>, ack: Ack, found: &mut Found) {
        let Step::AwaitsReply { frame: block } = self.step else {
            // It repeats an earlier reply, so the block that follows may be an old one.
            self.step = Step::Recovering;
            self.next_ack = Some(ack.other());
            return;
        };
        if let Some(due) = self.next_ack.filter(|&due| due != ack) {
            let finding = found.add(rules::BSC_ALTERNATION, frame).answering(block);
            finding.because(ack.name()).expecting(due.name());
        } else if let Some(refused) = self.refused.filter(|_| self.is_between_messages) {
            found.add(rules::BSC_ACCEPTED, frame).answering(refused).because(ack.name());
        }
        self.step = Step::MaySend;
        self.next_ack = Some(ack.other());
    }
}
