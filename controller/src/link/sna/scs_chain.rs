//! The chains of a printer that is bound as LU type 1. Most are plain text. One that begins with a
//! function management (FM) header may hold structured fields instead, and so a query.

use alloc::vec::Vec;

use super::{Answer, Sna};
use crate::Fault;
use crate::cluster::Cluster;
use crate::ds3270::{ScsFields, ScsQuery, Size, WriteError};
use crate::sna::fmh::{Content, Destination, FmHeader, FmhType, Selection, StreamProfile};
use crate::sna::{ParseError, Piece, Sense};

/// The answer to a header that is cut short, or asks for what the printer cannot do (3270 Data
/// Stream Programmer's Reference, table A-1, "FMH-1").
const INVALID_FM_HEADER: Sense = Sense::from_code(0x1008);

/// What the next byte of a chain is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Stage {
    Header,
    #[default]
    Text,
    Fields,
}

/// Why a chain is refused.
enum Refusal {
    Header(ParseError),
    Fields(WriteError),
}

/// One printer's place in its host's data.
#[derive(Clone, Debug, Default)]
pub(super) struct ScsChain {
    stage: Stage,
    /// What follows this chain's headers.
    data: Stage,
    /// What a chain with no header holds. A header can choose that for the chains after its own.
    selected: Stage,
    /// The header that is arriving.
    header: Vec<u8>,
    fields: ScsFields,
    /// The text in the latest piece's structured fields.
    text: Vec<u8>,
    /// Whether the printer has been given any of this chain.
    printed: bool,
    /// A query that is answered once the text before it has been printed.
    query: Option<ScsQuery>,
}

impl ScsChain {
    /// Returns to plain text, as a new session does.
    pub(super) const fn reset(&mut self) {
        self.selected = Stage::Text;
        self.query = None;
    }

    /// Takes a piece of a chain, and gives its text to the printer.
    pub(super) fn take(&mut self, port: u8, piece: Piece<'_>, cluster: &mut Cluster) -> Answer {
        if piece.first {
            self.data = self.selected;
            self.stage = if piece.fm_header { Stage::Header } else { self.data };
            self.header.clear();
            self.fields.abort();
            self.printed = false;
            self.query = None;
        }
        // A chain that is all text goes to the printer even if it is empty.
        let is_plain = self.stage == Stage::Text;
        let (fault, sense) = match self.read(piece) {
            Ok(plain) => {
                let text = if self.stage == Stage::Fields { &self.text } else { plain };
                if text.is_empty() && !self.printed && !is_plain {
                    return Answer::Accept;
                }
                self.printed = true;
                cluster.print_scs(port, text, piece.last);
                return Answer::Later;
            }
            Err(Refusal::Header(error)) => (Fault::Malformed(error), INVALID_FM_HEADER),
            Err(Refusal::Fields(error)) => {
                (Fault::DataStream(error), Sense::from_code(error.fault().sense()))
            }
        };
        // The printer may be in the middle of a control that this chain began.
        cluster.abort_host_job(port);
        cluster.fault(port, fault);
        Answer::Refuse(sense)
    }

    /// Reads a piece, and returns what follows its headers.
    fn read<'a>(&mut self, piece: Piece<'a>) -> Result<&'a [u8], Refusal> {
        let mut data = piece.data;
        while self.stage == Stage::Header
            && let Some((&byte, rest)) = data.split_first()
        {
            data = rest;
            self.header.push(byte);
            // A header's first byte is its length.
            if self.header.len() >= self.header[0].into() {
                self.end_header().map_err(Refusal::Header)?;
            }
        }
        match self.stage {
            Stage::Header if piece.last => self.end_header().map_err(Refusal::Header)?,
            Stage::Fields => {
                self.text.clear();
                self.fields.write(data, &mut self.text).map_err(Refusal::Fields)?;
                if piece.last {
                    self.query = self.fields.finish().map_err(Refusal::Fields)?;
                }
            }
            Stage::Header | Stage::Text => {}
        }
        Ok(data)
    }

    /// Follows a type 1 header, and passes over any other.
    fn end_header(&mut self) -> Result<(), ParseError> {
        let invalid =
            |offset, field, value: u8| ParseError::Invalid { offset, field, value: value.into() };
        let header = FmHeader::parse(&self.header)?;
        match header.content {
            Content::Destination(destination) if destination.is_packed() => {
                return Err(invalid(4, "FM header's compression", self.header[4]));
            }
            Content::Destination(destination) => {
                self.data = match destination.profile() {
                    StreamProfile::DEFAULT => Stage::Text,
                    StreamProfile::STRUCTURED_FIELDS => Stage::Fields,
                    other => return Err(invalid(3, "FM header's data stream", other.get())),
                };
                match destination.selection() {
                    Selection::BEGIN | Selection::RESUME | Selection::CONTINUE => {
                        self.selected = self.data
                    }
                    Selection::BEGIN_AND_END => {}
                    _ => self.selected = Stage::Text,
                }
            }
            _ if header.kind() == FmhType::DESTINATION => {
                return Err(invalid(0, "FM header's length", self.header[0]));
            }
            _ => {}
        }
        if !header.concatenated {
            self.stage = self.data;
        }
        self.header.clear();
        Ok(())
    }

    /// Whether the chain has ended with a query, whose reply is due.
    pub(super) fn has_query(&self) -> bool {
        self.query.is_some()
    }
}

impl Sna {
    /// Accepts a piece and, if it ends an SCS printer's query, sends the reply behind a header.
    pub(super) fn accept(&mut self, port: u8, cluster: &Cluster) {
        let Some(query) = self.lus[usize::from(port)].chain.query.take() else {
            return self.pu.accept(self.addresses.lu(port));
        };
        // If the host has kept the direction, the PU refuses the chain.
        if !self.pu.accept_read(self.addresses.lu(port)) {
            return;
        }
        let profile = &cluster.profile;
        let page = Size::new(profile.scs.max_page_length, profile.scs.max_line_length);
        let header = Destination::new(StreamProfile::STRUCTURED_FIELDS).for_reply();
        let sent = self.pu.send_with_header(self.addresses.lu(port), |record| {
            // A `Vec` always has room.
            _ = FmHeader::from(Content::Destination(header)).emit(record);
            query.answer(&profile.data_stream, page.unwrap_or(Size::MODEL_2), record);
        });
        // Only a BIND that allows one short RU a chain leaves no room for it.
        if sent.is_err() {
            _ = self.pu.send(self.addresses.lu(port), &[]);
        }
    }
}
