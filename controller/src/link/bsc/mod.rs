//! The devices on a BSC line (Alfaskop System 41 Reference Manual, chapter 5, "Status and Sense
//! Information").
//!
//! The station keeps the line's rules. This file gives it each device's answer:
//!
//! | The command | The answer |
//! |---|---|
//! | Is carried out | Done; or Busy, if a printout has begun; or the data of a read |
//! | Has an unknown code | The profile's status for that |
//! | Has a bad order or address | Operation check |
//! | Copies from a device that is absent, busy or locked | Operation check, with a bit for which |

mod remote;

use alloc::vec::Vec;
use core::time::Duration;

use crate::bsc::{self, Answer, Code, DeviceState, Event, Form, Status, Tributary, Unit};
use crate::cluster::Cluster;
use crate::cluster::remote::is_structured;
use crate::ds3270::{Ccc, CopyError, Inhibit, Outcome, Read, WriteError};
use crate::{Direction, Fault, PaperOut, PrinterState};

/// A test request read starts with SOH % / STX, which the station writes itself.
const SOH: u8 = 0x01;
const TEST_REQUEST_HEADING: usize = 4;
/// The status of a device that cannot give what it was asked for.
const DEVICE_FAILED: Status = Status::DATA_CHECK.union(Status::UNIT_SPECIFY);

#[derive(Clone, Debug)]
pub(crate) struct Bsc {
    pub(crate) station: Tributary,
    code: Code,
    record: Vec<u8>,
    /// A command that is chained from Copy starts as if it were not chained.
    after_copy: bool,
    /// The remote display whose caller has yet to answer the host's command.
    awaited: Option<u8>,
    /// The reply that is on the line holds what a remote display was waiting to send.
    reply_repeats_input: bool,
}

/// What the station is to be told.
enum Reply {
    Now(Answer<'static>),
    Read(Read),
}

impl Bsc {
    pub(super) fn new(unit: Unit, form: Form, cluster: &Cluster) -> Self {
        let mut options = cluster.profile.bsc.unwrap_or_default();
        options.format.form = form;
        let ready = cluster.ports.filter(|&port| cluster.is_available(port));
        let station = Tributary::new(unit, ready.filter_map(bsc::Device::new), options);
        Self {
            station,
            code: options.format.code,
            record: Vec::new(),
            after_copy: false,
            awaited: None,
            reply_repeats_input: false,
        }
    }

    #[inline(never)]
    pub(crate) fn receive(&mut self, now: Duration, input: &mut &[u8], cluster: &mut Cluster) {
        let offered = *input;
        self.station.handle_input(now, input);
        cluster.watch.keep_bytes(Direction::FromHost, &offered[..offered.len() - input.len()]);
        self.take_events(cluster);
    }

    /// Whether the station must be left alone: polling it would answer the command by default.
    pub(crate) const fn awaits_verdict(&self) -> bool {
        self.awaited.is_some()
    }

    /// The connection has gone, and with it the host's wait for any verdict.
    pub(crate) fn drop_line(&mut self, cluster: &mut Cluster) {
        if let Some(port) = self.awaited {
            cluster.withdraw_record(port);
            self.release_line(port, cluster);
            // The refusal is for nobody.
            self.station.poll_transmit(Duration::ZERO);
        }
        cluster.set_link_up(false);
    }

    pub(crate) fn take_events(&mut self, cluster: &mut Cluster) {
        while !self.awaits_verdict()
            && let Some(event) = self.station.poll_event()
        {
            match event {
                Event::Command { device, text, chained, .. } => {
                    let port = device.get();
                    let chained = chained && !self.after_copy;
                    if remote::offer(port, text, chained, cluster) {
                        self.after_copy = false;
                        self.awaited = Some(port);
                    } else {
                        let result = cluster.apply(port, &[text], chained);
                        self.answer_command(port, result, cluster);
                    }
                }
                Event::Polled { device } => self.answer_poll(device.get(), cluster),
                Event::Acknowledged { device, polled } => {
                    self.forget_delivered_input(device.get(), polled, cluster);
                    if let Some(device) = cluster.touch(device.get()) {
                        device.buffer.set_inhibit(Inhibit::WAIT, false);
                        if polled {
                            device.buffer.acknowledge();
                        } else {
                            device.buffer.acknowledge_read();
                        }
                    }
                    self.sync_device(device.get(), cluster);
                }
                // The input is off the line and still pending, so Reset may withdraw it again.
                Event::Kept { device, .. } => {
                    if let Some(device) = cluster.touch(device.get()) {
                        device.buffer.set_inhibit(Inhibit::WAIT, false);
                    }
                    self.sync_device(device.get(), cluster);
                }
                Event::Fault { device, fault } => {
                    // The host may have addressed a port with nothing on it.
                    let port = Some(device.get()).filter(|&port| cluster.get(port).is_some());
                    cluster.fault(port, Fault::Bsc(fault));
                }
                _ => {}
            }
        }
    }

    /// Answers a command, given what the device's buffer made of it.
    fn answer_command(
        &mut self,
        port: u8,
        result: Option<Result<Outcome, WriteError>>,
        cluster: &mut Cluster,
    ) {
        self.after_copy = matches!(result, Some(Ok(outcome)) if outcome.copy().is_some());
        let finished = match result {
            Some(Ok(outcome)) => self.finish_command(port, outcome, cluster),
            Some(Err(error)) if error.is_command_reject() => {
                Err(cluster.profile.unknown_command_status)
            }
            Some(Err(_)) | None => Err(Status::OPERATION_CHECK),
        };
        let reply = finished.unwrap_or_else(|status| Reply::Now(Answer::Status(status)));
        self.reply(port, reply, cluster);
        self.sync_device(port, cluster);
    }

    /// Answers a poll with what the operator has entered, if that is still waiting.
    fn answer_poll(&mut self, port: u8, cluster: &mut Cluster) {
        if cluster.remote(port).is_some() {
            self.send_remote_input(port, cluster);
        } else {
            let waiting = cluster.get(port).and_then(|device| device.buffer.pending_read());
            self.reply(port, waiting.map_or(Reply::Now(Answer::Done), Reply::Read), cluster);
        }
        self.sync_device(port, cluster);
    }

    /// Does the part of a command that one buffer cannot: a Copy from another device.
    fn finish_command(
        &self,
        port: u8,
        outcome: Outcome,
        cluster: &mut Cluster,
    ) -> Result<Reply, Status> {
        if let Some((ccc, from)) = outcome.copy() {
            let from =
                bsc::Device::from_character(from, self.code).ok_or(Status::OPERATION_CHECK)?;
            copy(port, from.get(), ccc, cluster)?;
        }
        Ok(match outcome.read() {
            _ if cluster.is_busy(port) => Reply::Now(Answer::Busy),
            Some(read) => Reply::Read(read),
            None => Reply::Now(Answer::Done),
        })
    }

    fn reply(&mut self, port: u8, reply: Reply, cluster: &mut Cluster) {
        let answer = match (reply, cluster.touch(port)) {
            (Reply::Now(answer), _) => answer,
            (Reply::Read(_), None) => Answer::Done,
            (Reply::Read(read), Some(device)) => {
                // Reset must not withdraw input that is already on the line.
                device.buffer.set_inhibit(Inhibit::WAIT, true);
                self.record.clear();
                _ = device.buffer.read(read, &mut self.record);
                data_answer(&self.record, cluster)
            }
        };
        if self.station.answer(answer).is_err() {
            self.fail_answer(port, cluster);
        }
    }

    /// Sends status, which always can be sent, in place of a record that this station cannot send.
    fn fail_answer(&mut self, port: u8, cluster: &mut Cluster) {
        _ = self.station.answer(Answer::Status(DEVICE_FAILED));
        if let Some(device) = cluster.get_mut(port) {
            device.buffer.set_inhibit(Inhibit::WAIT, false);
            device.buffer.acknowledge();
        }
        cluster.fault(port, Fault::InputUnacknowledged);
    }

    /// Tells the station of a device's state.
    #[inline(never)]
    pub(super) fn sync_device(&mut self, port: u8, cluster: &mut Cluster) {
        super::update_owner_outside_sna(port, cluster);
        self.release_line(port, cluster);
        let (Some(address), Some(device)) = (bsc::Device::new(port), cluster.get(port)) else {
            return;
        };
        let remote = device.remote.as_deref();
        let is_busy = cluster.is_busy(port) || remote.is_some_and(|remote| remote.busy);
        let state = match (cluster.is_available(port), is_busy) {
            // A job may outlast the paper.
            (_, true) => DeviceState::Busy,
            (false, false) if has_low_paper(port, cluster) => DeviceState::NeedsPaper,
            (false, false) => DeviceState::Unavailable,
            (true, false) => DeviceState::Ready,
        };
        self.station.set_state(address, state);
        let has_input = remote.is_some_and(|remote| remote.unsent_input().is_some());
        if has_input || device.buffer.pending_read().is_some() {
            self.station.request_send(address);
        } else {
            self.station.cancel_send(address);
        }
    }
}

/// The kind of message that carries an inbound record.
fn data_answer<'a>(record: &'a [u8], cluster: &Cluster) -> Answer<'a> {
    match record {
        [SOH, _, _, _, ..] => Answer::TestRequest(&record[TEST_REQUEST_HEADING..]),
        _ if is_structured(record) && cluster.profile.data_stream.extended => {
            Answer::Transparent(record)
        }
        _ => Answer::Data(record),
    }
}

/// Whether a printer needs paper, on a machine that reports that unasked.
fn has_low_paper(port: u8, cluster: &Cluster) -> bool {
    let printer = cluster
        .get(port)
        .filter(|device| device.powered)
        .and_then(|device| device.printer.as_ref());
    cluster.profile.printers.paper_out == PaperOut::FinishesJob
        && printer.is_some_and(|printer| printer.state == PrinterState::PaperOut)
}

/// The Copy command.
fn copy(to: u8, from: u8, ccc: Ccc, cluster: &mut Cluster) -> Result<(), Status> {
    let refuse = |status| Status::OPERATION_CHECK | status;
    // Copy does not reach another device controller (Synchronous DATASPEED 40/4 Stations, 4.2).
    let controller = |port| cluster.get(port).map(|device| device.position.controller);
    if !cluster.is_available(from) || controller(from) != controller(to) {
        return Err(refuse(Status::INTERVENTION_REQUIRED));
    }
    if cluster.is_busy(from) {
        return Err(refuse(cluster.profile.bsc.unwrap_or_default().busy_status));
    }
    let has_input =
        |cluster: &Cluster| cluster.get(to).is_some_and(|to| to.buffer.pending_aid().is_some());
    let had_input = has_input(cluster);
    let result = match cluster.buffers(to, from) {
        Some((to, from)) => to.copy_from(from, ccc),
        None => cluster.change_screen(to).ok_or(Status::OPERATION_CHECK)?.copy_within(ccc),
    };
    // The copy has wiped out input that the host never fetched.
    if had_input && !has_input(cluster) {
        cluster.fault(to, Fault::InputUnacknowledged);
    }
    match result {
        Ok(outcome) => {
            cluster.start_alarm_and_printout(to, outcome);
            Ok(())
        }
        Err(error) => {
            cluster.fault(to, Fault::Copy(error));
            Err(match error {
                CopyError::Locked | CopyError::Extended => refuse(Status::UNIT_SPECIFY),
                _ => Status::OPERATION_CHECK,
            })
        }
    }
}
