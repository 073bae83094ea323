//! The attachments. Each gives the host's commands to the cluster, and its state to the host.
//!
//! The cluster, which is the devices, knows no link. Whatever changes a device puts its port in
//! `Cluster::changed`, and [`Link::propagate_changes`] then calls the link's `sync_device` for it.
//! Each link says the same things to its host in its own way:
//!
//! | What has happened | SNA | BSC | Channel | TN3270E |
//! |---|---|---|---|---|
//! | The operator has sent | A chain | A message at the next poll | Attention | A record |
//! | A command is carried out | Positive response | ACK | Device end | Positive response |
//! | A command is refused | Sense code | EOT, then status | Unit check | Negative response |
//! | A printer is printing | The response waits | WACK | Device end waits | The response waits |
//! | A printer is ready again | LUSTAT | Device end | Device end | ERR-COND-CLEARED |

pub(crate) mod bsc;
pub(crate) mod channel;
pub(crate) mod sdlc;
pub(crate) mod sna;
pub(crate) mod tn3270;

use alloc::boxed::Box;
use core::time::Duration;

use self::bsc::Bsc;
use self::channel::Channel;
use self::sdlc::Sdlc;
use self::sna::Sna;
use self::tn3270::Tn3270;
use crate::cluster::Cluster;
use crate::{Attachment, Config, ConfigError, Owner};

#[derive(Clone, Debug)]
pub(crate) enum Link {
    /// With no SDLC, the caller carries the PIUs.
    Sna(Box<Sna>, Option<Box<Sdlc>>),
    Bsc(Box<Bsc>),
    Channel(Box<Channel>),
    Tn3270(Box<Tn3270>),
}

impl Link {
    /// The configuration has been checked, and the cluster made from it.
    pub(crate) fn new(config: &Config, cluster: &Cluster) -> Result<Self, ConfigError> {
        let profile = &cluster.profile;
        Ok(match config.attachment {
            Attachment::Sdlc { address, framing } => {
                let line = Sdlc::new(address, framing, profile.sdlc.clone().unwrap_or_default());
                Self::Sna(Sna::new(cluster).into(), Some(line.into()))
            }
            Attachment::Sna => Self::Sna(Sna::new(cluster).into(), None),
            Attachment::Bsc { unit, form } => Self::Bsc(Bsc::new(unit, form, cluster).into()),
            Attachment::Channel(model) => Self::Channel(Channel::new(model, cluster).into()),
            Attachment::Tn3270(_) => {
                let (port, client) = config.tn3270_client()?;
                Self::Tn3270(Tn3270::new(port, client).into())
            }
        })
    }

    pub(crate) fn set_time(&mut self, now: Duration) {
        if let Self::Sna(sna, _) = self {
            sna.manager.set_time(now);
        }
    }

    /// The operator has changed the screen, and so in SNA wins any contention for it.
    pub(crate) fn begin_typing(&mut self, port: u8) {
        if let Self::Sna(sna, _) = self {
            sna.pu.set_typing(sna.addresses.lu(port), true);
        }
    }

    /// Brings the link and the cluster into step after any change to either.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn propagate_changes(&mut self, cluster: &mut Cluster) {
        match self {
            Self::Sna(sna, _) => sna.take_events(cluster),
            Self::Tn3270(terminal) => terminal.take_records(cluster),
            Self::Bsc(_) | Self::Channel(_) => {}
        }
        if !cluster.changed.is_empty() {
            self.sync_devices(cluster);
        }
    }

    /// Kept apart, as most calls find no device changed.
    #[inline(never)]
    fn sync_devices(&mut self, cluster: &mut Cluster) {
        // One change can cause another, as when a printer that has finished takes a waiting copy.
        while !cluster.changed.is_empty() {
            cluster.run_copies();
            for port in core::mem::take(&mut cluster.changed) {
                match self {
                    Self::Sna(sna, _) => {
                        sna.sync_device(port, cluster);
                        sna.take_events(cluster);
                    }
                    Self::Bsc(bsc) => bsc.sync_device(port, cluster),
                    Self::Channel(channel) => channel.sync_device(port, cluster),
                    Self::Tn3270(terminal) => {
                        terminal.sync_device(port, cluster);
                        terminal.take_records(cluster);
                    }
                }
            }
        }
    }
}

/// Outside SNA the host has every device, and no printout has a response to wait for.
fn update_owner_outside_sna(port: u8, cluster: &mut Cluster) {
    let owner = if cluster.link_up { Owner::Application } else { Owner::Offline };
    if let Some(device) = cluster.get_mut(port) {
        device.owner = owner;
        device.verdict = None;
    }
}
