//! One display that takes 3270 records, with no link under it.

use anyhow::{Context, Result, bail};
use bluewire_bsc::Form;
use bluewire_controller::{Action, ActionError, Attachment, text};
use bluewire_ds3270::{Aid, Buffer, Commands, Key, KeyError, Read};
use bluewire_termtables::CodePage;

use super::script::Step;
use super::transcript::Transcript;
use super::{Responder, judge};
use crate::cluster::Cluster;

pub(super) struct Records {
    buffer: Buffer,
    page: &'static CodePage,
}

impl Records {
    /// The cluster's first display.
    pub(super) fn new(cluster: &Cluster) -> Result<Self> {
        let profile = &cluster.profile;
        // Any link that the machine has will show whether it has the devices.
        let link = if profile.sdlc.is_some() { Attachment::Sna } else { cluster.bsc(Form::Bare) };
        cluster.config(link)?;
        let sizes = cluster.first_display();
        let (default, alternate) = sizes.context("--layer 3270 needs a cluster with a display")?;
        let mut options = profile.data_stream;
        options.invalid_address = profile.invalid_address_outside_sna;
        options.commands -= Commands::COPY;
        options.print_orders = profile.print.orders;
        Ok(Self { buffer: Buffer::new(default, alternate, options), page: profile.code_page })
    }

    fn apply(&mut self, record: &[u8], transcript: &mut Transcript) {
        match self.buffer.apply(record) {
            Ok(outcome) => {
                if outcome.alarm() {
                    transcript.note("alarm");
                }
                if let Some(read) = outcome.read() {
                    self.send(read, transcript);
                }
            }
            Err(error) if error.is_command_reject() => {
                transcript.note(format_args!("command reject: {error}"));
            }
            Err(error) => transcript.note(format_args!("operation check: {error}")),
        }
    }

    fn send(&mut self, read: Read, transcript: &mut Transcript) {
        let mut record = Vec::new();
        if let Err(error) = self.buffer.read(read, &mut record) {
            return transcript.note(error);
        }
        match self.buffer.options().parse_inbound(&record) {
            Ok(inbound) => transcript.answer(&record, inbound.display(self.buffer.size())),
            Err(error) => transcript.answer(&record, error),
        }
    }

    /// Does something at the keyboard. With no poll to wait for, an AID sends at once.
    fn operate(
        &mut self,
        transcript: &mut Transcript,
        action: impl FnOnce(&mut Buffer) -> Result<Option<Aid>, KeyError>,
    ) -> Result<(), ActionError> {
        if action(&mut self.buffer)?.is_some() {
            self.send(Read::MODIFIED, transcript);
            self.buffer.acknowledge();
        }
        Ok(())
    }

    fn press(&mut self, action: Action, transcript: &mut Transcript) -> Result<(), ActionError> {
        self.operate(transcript, |buffer| match action {
            Action::Key(key) => buffer.press(key),
            Action::SysReq => buffer.press(Key::Aid(Aid::TEST_REQUEST)),
            _ => Err(KeyError::NoSuchKey),
        })
    }

    fn key_for(&self, character: char) -> Result<Key, ActionError> {
        text::key(self.page, character).ok_or(ActionError::Unmapped(character))
    }
}

impl Responder for Records {
    fn take(&mut self, step: &Step<'_>, transcript: &mut Transcript) -> Result<()> {
        let result = match *step {
            Step::Host(record) => {
                self.apply(record, transcript);
                Ok(())
            }
            Step::Show => {
                transcript.screen(&self.buffer, self.page);
                Ok(())
            }
            Step::Type(text) => {
                text.chars().try_for_each(|c| self.press(self.key_for(c)?.into(), transcript))
            }
            Step::Keys(ref keys) => keys.iter().try_for_each(|&key| self.press(key, transcript)),
            Step::Cursor(place) => self.press(place.key(self.buffer.size())?.into(), transcript),
            Step::Card(None) => self.operate(transcript, Buffer::remove_card),
            Step::Card(Some(text)) => {
                let stripe = self.page.encode(text)?;
                self.operate(transcript, |buffer| buffer.insert_card(&stripe))
            }
            Step::Wait(_) => Ok(()),
            Step::Chain => {
                self.buffer.chain();
                Ok(())
            }
            Step::Device(_)
            | Step::Power(_)
            | Step::Printer(_)
            | Step::Hangup
            | Step::SystemReset
            | Step::SelectiveReset => {
                bail!("--layer 3270 is one display that is always on; this needs another layer")
            }
        };
        judge(result, transcript)
    }
}
