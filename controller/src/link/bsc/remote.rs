//! A display on a BSC line whose screen is elsewhere. The line has one exchange at a time, so it
//! stands still from a command until the caller's verdict.

use super::{Bsc, data_answer};
use crate::Refusal;
use crate::bsc::{Answer, Status};
use crate::cluster::Cluster;
use crate::cluster::remote::{Arrival, Remote, Verdict, is_from_key};
use crate::ds3270::{self, Command, Inhibit, Outbound};

/// Keeps a command for the caller, and returns whether it did. Copy spans devices, so the
/// controller does that itself, on the copies.
pub(super) fn offer(port: u8, text: &[u8], chained: bool, cluster: &mut Cluster) -> bool {
    let encoding = cluster.profile.data_stream.encoding;
    let is_copy = || Outbound::parse(text, encoding).is_ok_and(|r| r.command() == Command::COPY);
    let Some(remote) = cluster.remote_mut(port).filter(|_| !is_copy()) else { return false };
    remote.record.clear();
    remote.record.extend_from_slice(text);
    cluster.offer_record(port, Arrival { chained, ..Arrival::default() });
    true
}

impl Bsc {
    /// Gives the host the caller's verdict on its command, and lets the line go on.
    pub(crate) fn answer_remote(&mut self, port: u8, verdict: Verdict<'_>, cluster: &mut Cluster) {
        let answer = match verdict {
            Verdict::Accept => Answer::Done,
            Verdict::Reply(reply) => data_answer(reply, cluster),
            Verdict::Refuse(Refusal::DataStream(ds3270::Fault::Command)) => {
                Answer::Status(cluster.profile.unknown_command_status)
            }
            Verdict::Refuse(Refusal::DataStream(_)) => Answer::Status(Status::OPERATION_CHECK),
            Verdict::Refuse(Refusal::DeviceFailed) => Answer::Status(super::DEVICE_FAILED),
        };
        // A read that comes before the poll has fetched the operator's record by another way.
        let repeats_input = |input: &[u8]| match verdict {
            Verdict::Reply(reply) => is_from_key(input) && reply.first() == input.first(),
            _ => false,
        };
        self.reply_repeats_input =
            cluster.remote(port).and_then(Remote::unsent_input).is_some_and(repeats_input);
        self.awaited = None;
        if self.station.answer(answer).is_err() {
            self.fail_answer(port, cluster);
        }
        self.sync_device(port, cluster);
        self.take_events(cluster);
    }

    /// Answers a poll with the caller's record.
    pub(super) fn send_remote_input(&mut self, port: u8, cluster: &mut Cluster) {
        let input = cluster.remote(port).and_then(Remote::unsent_input);
        let answer = input.map_or(Answer::Done, |record| data_answer(record, cluster));
        if self.station.answer(answer).is_err() {
            if let Some(remote) = cluster.remote_mut(port) {
                remote.forget_input();
            }
            self.fail_answer(port, cluster);
        } else if let Some(device) = cluster.touch(port) {
            device.buffer.set_inhibit(Inhibit::WAIT, true);
        }
    }

    /// The host has accepted a message of the device's.
    pub(super) fn forget_delivered_input(&mut self, port: u8, polled: bool, cluster: &mut Cluster) {
        if (polled || self.reply_repeats_input)
            && let Some(remote) = cluster.remote_mut(port)
        {
            remote.forget_input();
        }
    }

    /// Lets the line go on if the command that it waits on has been withdrawn from the caller.
    pub(super) fn release_line(&mut self, port: u8, cluster: &mut Cluster) {
        if self.awaited == Some(port) && !cluster.remote(port).is_some_and(Remote::has_record) {
            self.awaited = None;
            // An answer of status is never refused.
            _ = self.station.answer(Answer::Status(Status::INTERVENTION_REQUIRED));
            self.take_events(cluster);
        }
    }
}
