//! The SDLC line under the physical unit.

use alloc::vec::Vec;
use core::time::Duration;

use super::sna::{PU_ADDRESS, Sna};
use crate::cluster::Cluster;
use crate::cluster::notices::DISCONNECTED;
use crate::sdlc::{Address, Codec, Event, Options, Secondary};
use crate::sna::{Rh, Th};
use crate::{Direction, Fault, Framing};

/// A frame that is too long must still be read if it is to be answered with FRMR.
const LONGEST_FRAME: usize = 8192;

#[derive(Clone, Debug)]
pub(crate) struct Sdlc {
    pub(crate) station: Secondary,
    codec: Codec,
    /// A poll may be owed its answer.
    pub(crate) polled: bool,
}

impl Sdlc {
    pub(super) fn new(address: Address, framing: Framing, options: Options) -> Self {
        let limit = LONGEST_FRAME.max(options.max_info.saturating_add(5));
        let station = Secondary::new(address, options);
        Self { station, codec: Codec::new(framing.into(), limit), polled: false }
    }

    /// Takes at most one frame from `input`.
    pub(crate) fn receive(
        &mut self,
        now: Duration,
        input: &mut &[u8],
        sna: &mut Sna,
        cluster: &mut Cluster,
    ) {
        let Some(parsed) = self.codec.decode(input, self.station.modulus()) else { return };
        match parsed {
            Ok(frame) => {
                cluster.watch.keep_frame(Direction::FromHost, frame);
                self.station.set_busy(sna.pu.is_congested());
                let room = room_for(frame.info, &cluster.profile);
                let piu = self.station.handle_frame_in_place(now, frame, room);
                self.polled |= frame.poll_final;
                sna.manager.count_frame(self.station.is_up());
                if let Some(piu) = piu {
                    // Only the PU itself can be asked for the statistics.
                    if Th::parse(piu).is_ok_and(|th| th.daf == PU_ADDRESS) {
                        sna.manager.totals.link = *self.station.counters();
                    }
                    sna.receive(piu, cluster);
                    if sna.take_disconnect() {
                        self.station.disconnect();
                    }
                }
                self.take_events(sna, cluster);
            }
            Err(fault) => {
                self.station.handle_fault(fault);
                cluster.fault(None, Fault::Line(fault));
            }
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn take_events(&mut self, sna: &mut Sna, cluster: &mut Cluster) {
        while let Some(event) = self.station.poll_event() {
            apply_event(event, sna, cluster);
        }
    }

    /// The carrier has gone, and with it any frame that had begun.
    pub(crate) fn drop_line(&mut self, sna: &mut Sna, cluster: &mut Cluster) {
        self.codec.reset();
        self.station.disconnect();
        self.take_events(sna, cluster);
        // Whatever the station still had to say is for nobody.
        while self.station.poll_transmit(Duration::ZERO).is_some() {}
        self.polled = false;
    }

    /// Builds the next transmission in `out`, which is empty.
    pub(crate) fn transmit(
        &mut self,
        now: Duration,
        sna: &mut Sna,
        cluster: &mut Cluster,
        out: &mut Vec<u8>,
    ) {
        // Data leaves the physical unit only when a poll lets it onto the line. Until then a
        // session's reset can still take it back.
        while self.polled && self.station.can_send() {
            let Some(piu) = sna.pu.poll_transmit() else { break };
            // The configuration was checked, so that every segment fits.
            _ = self.station.send(piu);
            sna.take_events(cluster);
        }
        self.station.set_busy(sna.pu.is_congested());
        while let Some(frame) = self.station.poll_transmit(now) {
            cluster.watch.keep_frame(Direction::ToHost, frame);
            // `Ok(false)` says that this framing puts more frames in the same transmission.
            if self.codec.encode(&frame, out) != Ok(false) {
                self.polled = !frame.poll_final;
                return;
            }
        }
        self.polled = false;
    }
}

/// Tells the layers above of a change in the link.
#[cold]
fn apply_event(event: Event<'_>, sna: &mut Sna, cluster: &mut Cluster) {
    match event {
        Event::Up => cluster.set_link_up(true),
        Event::Down { reason, .. } => {
            sna.reset(cluster);
            if reason == crate::sdlc::DownReason::Disconnected {
                cluster.show_line_check(Some(DISCONNECTED));
            }
        }
        Event::FrameRejected(report) => cluster.fault(None, Fault::FrameRejected(report)),
        _ => {}
    }
}

/// The longest information field that the machine takes for this segment (PTS-100 3274 Remote
/// Emulator, 7.1.7.2).
#[inline]
fn room_for(piu: &[u8], profile: &crate::Profile) -> usize {
    match &profile.sdlc {
        Some(station)
            if profile.short_later_segments
                && Th::parse(piu).is_ok_and(|th| !th.segment.begins()) =>
        {
            station.max_info.saturating_sub(Rh::LEN)
        }
        _ => usize::MAX,
    }
}
