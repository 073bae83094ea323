//! A breach of a rule, and its forms as text and as JSON.

use std::fmt::{self, Display};
use std::io::{self, Write};

use bluewire_sna::Sense;

use super::Rule;
use crate::json::Object;
use crate::pipeline::Frame;
use crate::report::{Observed, Outlet, Queue};
use crate::{DeviceId, Direction, Position};

/// A frame that breaks a rule. It holds none of a record's text, and so no secret.
///
/// `Display` gives the lines that `bluewire check` writes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    place: Place,
    rule: &'static Rule,
    detail: Option<String>,
    expected: Option<String>,
    sense: Option<Sense>,
    request: Option<u64>,
}

impl Finding {
    /// The frame's number, as [`Frame`](crate::Frame) and `bluewire decode` give it.
    pub fn frame(&self) -> u64 {
        self.place.frame
    }

    /// Where the frame is in the file.
    pub fn position(&self) -> Position {
        self.place.position
    }

    /// The side at fault: [`Direction::FromHost`] for the host, and otherwise the terminal.
    pub fn direction(&self) -> Direction {
        self.place.sender
    }

    /// The device that the frame was to or from, if it has one.
    pub fn device(&self) -> Option<DeviceId> {
        self.place.device
    }

    /// The rule that was broken.
    pub fn rule(&self) -> &'static Rule {
        self.rule
    }

    /// How this frame breaks it, where there is more to say than the rule does.
    pub fn detail(&self) -> Option<&str> {
        self.detail.as_deref()
    }

    /// What should have been sent.
    pub fn expected(&self) -> &str {
        self.expected.as_deref().unwrap_or(self.rule.remedy())
    }

    /// The SNA sense code that names the fault, if there is one.
    pub fn sense(&self) -> Option<Sense> {
        self.sense
    }

    /// For an answer that is wrong or missing, the frame that called for it.
    pub fn request(&self) -> Option<u64> {
        self.request
    }

    /// The line that `bluewire check --json` writes, without its line feed.
    pub fn to_json(&self) -> String {
        let line = Object::line(|object| {
            object.put("frame", self.frame()).put("from", self.side());
            object.put("layer", self.rule.layer().name()).put("id", self.rule.id());
            object.put("rule", self.rule.sentence()).some("detail", self.detail());
            object.some("sense", self.sense.map(|sense| format!("{:08X}", sense.get())));
            object.put("expected", self.expected()).put("manual", self.rule.manual());
            object.some("device", self.device().map(|device| device.to_string()));
            object.some("request", self.request);
        });
        String::from_utf8_lossy(line.trim_ascii_end()).into_owned()
    }

    fn side(&self) -> &'static str {
        if self.place.sender == Direction::FromHost { "host" } else { "terminal" }
    }

    pub(super) fn because(&mut self, detail: impl Display) -> &mut Self {
        self.detail = Some(detail.to_string());
        self
    }

    pub(super) fn expecting(&mut self, expected: impl Display) -> &mut Self {
        self.expected = Some(expected.to_string());
        self
    }

    pub(super) fn with_sense(&mut self, sense: Option<Sense>) -> &mut Self {
        self.sense = sense;
        self
    }

    pub(super) fn answering(&mut self, request: u64) -> &mut Self {
        self.request = Some(request);
        self
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "frame {}, {}", self.frame(), self.side())?;
        if let Some(device) = self.device() {
            write!(f, ", device {device}")?;
        }
        writeln!(f, ": {} [{}]", self.rule.sentence(), self.rule.id())?;
        if let Some(detail) = self.detail() {
            writeln!(f, "  found:    {detail}")?;
        }
        if let Some(request) = self.request {
            writeln!(f, "  request:  frame {request}")?;
        }
        writeln!(f, "  expected: {}", self.expected())?;
        if let Some(sense) = self.sense {
            writeln!(f, "  sense:    {sense}")?;
        }
        write!(f, "  see:      {}", self.rule.manual())
    }
}

/// How [`Capture::write_findings`](crate::Capture::write_findings) writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FindingFormat {
    /// A few lines for each finding.
    Text,
    /// One line of JSON for each finding.
    Json,
}

/// A frame and its sender, kept for a finding that may come later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    pub(super) frame: u64,
    pub(super) position: Position,
    pub(super) sender: Direction,
    pub(super) device: Option<DeviceId>,
}

impl Place {
    pub(super) fn of(frame: &Frame<'_>) -> Self {
        let device = frame.device.as_ref().map(|device| device.id);
        Self { frame: frame.number, position: frame.position, sender: frame.direction, device }
    }
}

/// The findings that one frame has brought to light.
#[derive(Default)]
pub(super) struct Found(pub(super) Vec<Finding>);

impl Found {
    /// Blames the sender of `frame`.
    pub(super) fn add(&mut self, rule: &'static Rule, frame: &Frame<'_>) -> &mut Finding {
        self.add_at(rule, Place::of(frame))
    }

    pub(super) fn add_at(&mut self, rule: &'static Rule, place: Place) -> &mut Finding {
        let at = self.0.len();
        self.0.push(Finding {
            place,
            rule,
            detail: None,
            expected: None,
            sense: None,
            request: None,
        });
        &mut self.0[at]
    }
}

/// A destination of findings.
pub(crate) trait FindingOutlet: Outlet {
    fn finding(&mut self, finding: Finding) -> io::Result<()>;
}

impl FindingOutlet for Queue<Finding> {
    fn finding(&mut self, finding: Finding) -> io::Result<()> {
        self.items.push_back(Ok(finding));
        Ok(())
    }
}

/// Writes findings as they come.
pub(crate) struct Written<'a, W: Write> {
    pub(crate) format: FindingFormat,
    pub(crate) to: Observed<'a, W>,
}

impl<W: Write> FindingOutlet for Written<'_, W> {
    fn finding(&mut self, finding: Finding) -> io::Result<()> {
        match self.format {
            FindingFormat::Text => writeln!(self.to.out, "{finding}"),
            FindingFormat::Json => writeln!(self.to.out, "{}", finding.to_json()),
        }
    }
}

impl<W: Write> Outlet for Written<'_, W> {
    fn fault(&mut self, fault: crate::Error) -> io::Result<()> {
        self.to.fault(fault)
    }

    fn note(&mut self, note: &str) -> io::Result<()> {
        self.to.note(note)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.to.flush()
    }
}
