//! The logical unit of a display whose screen is elsewhere.

use super::{Answer, Sna};
use crate::cluster::Cluster;
use crate::cluster::remote::{Arrival, MAX_RECORD, Verdict, is_from_key};
use crate::ds3270::Outcome;
use crate::sna::{Input, Piece, PuError, Sense, Session};
use crate::{Fault, Owner, Refusal};

const REQUEST_NOT_EXECUTABLE: Sense = Sense::from_code(0x081C);
const INSUFFICIENT_RESOURCE: Sense = Sense::from_code(0x0812);

/// Adds a piece of a chain to its record. The last piece waits for the caller's verdict.
pub(super) fn collect(port: u8, piece: Piece<'_>, cluster: &mut Cluster) -> Answer {
    let Some(remote) = cluster.remote_mut(port) else { return Answer::Accept };
    if piece.first {
        remote.record.clear();
    }
    if remote.record.len() + piece.data.len() > MAX_RECORD {
        return Answer::Refuse(INSUFFICIENT_RESOURCE);
    }
    remote.record.extend_from_slice(piece.data);
    // An empty chain only carries an indicator, such as the end of a bracket.
    if !piece.last || remote.record.is_empty() {
        return Answer::Accept;
    }
    let from_sscp = piece.session == Session::SscpLu;
    cluster.offer_record(
        port,
        Arrival { from_sscp, chained: false, synchronized: piece.synchronized },
    );
    Answer::Later
}

impl Sna {
    /// Gives the host the caller's verdict on a record, whose `outcome` the copy has found.
    pub(crate) fn answer_remote(
        &mut self,
        port: u8,
        verdict: Verdict<'_>,
        arrival: Arrival,
        outcome: Outcome,
        cluster: &mut Cluster,
    ) {
        let lu = self.addresses.lu(port);
        match (verdict, outcome.print()) {
            (Verdict::Refuse(Refusal::DataStream(fault)), _) => {
                self.pu.refuse(lu, Sense::from_code(fault.sense()));
            }
            (Verdict::Refuse(Refusal::DeviceFailed), _) => {
                self.pu.refuse(lu, REQUEST_NOT_EXECUTABLE)
            }
            _ if arrival.from_sscp => self.pu.accept(lu),
            (Verdict::Reply(reply), _) => {
                // If the host has kept the direction, it has been told so and gets no reply.
                if self.pu.accept_read(lu) && self.pu.send(lu, reply).is_err() {
                    cluster.fault(port, Fault::InputUnacknowledged);
                }
            }
            (Verdict::Accept, Some(_)) if !arrival.synchronized => {
                self.pu.refuse(lu, Sense::SYNCHRONIZATION_NOT_SUPPLIED);
            }
            // The printout's verdict answers the host.
            (Verdict::Accept, Some(wcc)) => cluster.request_copy(port, Some(wcc)),
            (Verdict::Accept, None) if outcome.read().is_some() => _ = self.pu.accept_read(lu),
            (Verdict::Accept, None) => {
                self.pu.accept(lu);
                if let Some(device) = cluster.get(port) {
                    self.manager.chain_written(lu, &self.pu, &device.buffer);
                }
            }
        }
    }

    /// Sends the caller's record, if one waits and the display has the turn.
    pub(super) fn send_remote_input(&mut self, port: u8, cluster: &mut Cluster) {
        let Some(remote) = cluster.remote(port).filter(|remote| !remote.has_record()) else {
            return;
        };
        let Some(record) = remote.unsent_input() else { return };
        let is_key = is_from_key(record);
        match self.pu.send(self.addresses.lu(port), record) {
            Err(PuError::Inhibited(Input::Unowned) | PuError::TooLong { .. }) => {
                return cluster.drop_input(port);
            }
            // The change of status that ends the wait brings us here again.
            Err(_) => return,
            Ok(()) => {}
        }
        if let Some(remote) = cluster.remote_mut(port) {
            remote.forget_input();
        }
        if is_key && cluster.get(port).is_some_and(|device| device.owner == Owner::Application) {
            self.manager.entered.insert(port);
        }
    }
}
