//! The calls for displays whose screens are elsewhere, and for watching the line.

use super::Controller;
use crate::cluster::remote::{Remote, Verdict};
use crate::ds3270;
use crate::link::Link;
use crate::sna::{Input, PuError, ScreenSize};
use crate::{Action, ActionError, DeviceKind, Owner};

/// Why a [remote display](DeviceKind::RemoteDisplay) does not take a host record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// The record is wrong, or asks for what the display lacks. The host gets sense `1003` or
    /// `1005`, or on BSC command reject or operation check.
    DataStream(ds3270::Fault),
    /// The display has failed to do it, as by not answering a read. The host gets sense `081C`, or
    /// on BSC data check with unit specify.
    DeviceFailed,
}

/// # Remote displays
/// A [`DeviceKind::RemoteDisplay`] has its screen elsewhere, as in a TN3270 client. The controller
/// does its link, session and status, and gives each host record as an [`Event::Record`].
///
/// 1. Answer each record with [`accept_record`](Self::accept_record),
///    [`answer_read`](Self::answer_read) or [`refuse_record`](Self::refuse_record), at once or
///    later. In SNA only that display waits meanwhile. On BSC the whole line does, and
///    [`handle_input`](Self::handle_input) takes nothing, so answer within the host's 3 seconds.
/// 2. Give what the operator enters to [`send_record`](Self::send_record). SysReq, Attn and Print
///    go to [`press`](Self::press), and other keys are refused unless the SSCP has the screen.
/// 3. At [`Event::ScreenChanged`] the controller itself has changed the screen, by a Copy command
///    or for a new owner. Show the operator [`screen`](Self::screen), a copy that follows the
///    records in both directions.
///
/// ```
/// use bluewire_controller::{Attachment, Config, Controller, Device, Event, bsc, ds3270::Size};
/// use core::time::Duration;
///
/// let mut config = Config::new(Attachment::bsc(bsc::Form::Bare));
/// config.devices = vec![Device::remote_display(0, (Size::MODEL_2, Size::MODEL_2))];
/// let mut controller = Controller::new(config)?;
///
/// // The host selects device 0, and sends it Read Modified.
/// let mut input = &b"\x37\x60\x60\x40\x40\x2D\x02\x27\xF6\x03"[..];
/// let mut line = Vec::new();
/// while !input.is_empty() {
///     controller.handle_input(Duration::ZERO, &mut input);
///     while let Some(event) = controller.poll_event() {
///         if let Event::Record { port, record: [0xF6], .. } = event {
///             controller.answer_read(port, b"\x60\x40\x40")?;
///         }
///     }
///     line.extend_from_slice(controller.poll_transmit(Duration::ZERO).unwrap_or_default());
/// }
/// assert_eq!(line, b"\x10\x70\x02\x40\x40\x60\x40\x40\x03");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// [`Event::Record`]: crate::Event::Record
/// [`Event::ScreenChanged`]: crate::Event::ScreenChanged
impl Controller {
    /// Tells the host that a remote display has taken its record. In SNA a write that starts the
    /// printer is first printed, from the copy.
    pub fn accept_record(&mut self, port: u8) -> Result<(), ActionError> {
        self.judge_record(port, Verdict::Accept)
    }

    /// Accepts a record that asks for a reply, and sends the reply.
    ///
    /// On BSC the reply to a Read Partition structured field should wait for a poll: accept that
    /// record, and give the reply to [`send_record`](Self::send_record).
    pub fn answer_read(&mut self, port: u8, reply: &[u8]) -> Result<(), ActionError> {
        self.judge_record(port, Verdict::Reply(reply))
    }

    /// Tells the host that a remote display has refused its record.
    pub fn refuse_record(&mut self, port: u8, why: Refusal) -> Result<(), ActionError> {
        self.judge_record(port, Verdict::Refuse(why))
    }

    /// Sends a remote display's inbound record or, while the SSCP owns the display, a line of text.
    ///
    /// The record waits for a poll, or for the display's turn. One waits at a time: see
    /// [`has_unsent_record`](Self::has_unsent_record). If its session ends first, or the display is
    /// switched off, it is dropped with [`Fault::InputUnacknowledged`](crate::Fault).
    pub fn send_record(&mut self, port: u8, record: &[u8]) -> Result<(), ActionError> {
        let device = self.display(port)?;
        match (&self.link, device.owner) {
            _ if !device.powered => return Err(ActionError::PoweredOff),
            (Link::Sna(..), Owner::Offline | Owner::Unowned) => {
                return Err(PuError::Inhibited(Input::Unowned).into());
            }
            (_, Owner::Sscp) if record.is_empty() && self.profile().empty_line_is_sys_req => {
                return self.press(port, Action::SysReq);
            }
            _ => self.cluster.queue_input(port, record)?,
        }
        self.propagate_changes();
        Ok(())
    }

    /// Whether the host still waits for the verdict on a record that has been handed out. It stops
    /// waiting when its session ends, the line is lost or the display is switched off.
    pub fn has_unanswered_record(&self, port: u8) -> bool {
        self.cluster.remote(port).is_some_and(Remote::is_handed_out)
    }

    /// Whether the last record given to [`send_record`](Self::send_record) has yet to go.
    pub fn has_unsent_record(&self, port: u8) -> bool {
        self.cluster.remote(port).is_some_and(|remote| remote.unsent_input().is_some())
    }

    /// Holds back the host's records from a remote display that has fallen behind, or lets them
    /// come again. In SNA the next record waits for its response. On BSC a selection gets WACK.
    pub fn set_remote_busy(&mut self, port: u8, busy: bool) -> Result<(), ActionError> {
        if self.cluster.remote(port).ok_or(ActionError::NotRemote(port))?.busy != busy {
            self.cluster.set_remote_busy(port, busy);
            self.propagate_changes();
        }
        Ok(())
    }

    /// Plugs another display, with a screen of its own or a remote one, into the port of a display
    /// that is off.
    pub fn replace_display(&mut self, port: u8, kind: DeviceKind) -> Result<(), ActionError> {
        let device = self.cluster.get(port).ok_or(ActionError::NoDevice(port))?;
        let sizes = kind.sizes().filter(|_| device.is_display() || device.switches_mode);
        let (default, alternate) = sizes.ok_or(ActionError::NotDisplay(port))?;
        let has_line_mode =
            self.profile().enveloping.is_some() && matches!(self.link, Link::Sna(..));
        match kind {
            _ if device.powered => return Err(ActionError::PoweredOn),
            DeviceKind::RemoteDisplay { .. }
                if !matches!(self.link, Link::Sna(..) | Link::Bsc(_)) =>
            {
                return Err(ActionError::NotRemote(port));
            }
            DeviceKind::DisplayOrLineTerminal { .. } if !has_line_mode => {
                return Err(ActionError::NotLineTerminal(port));
            }
            _ => {}
        }
        if let Some(size) = [default, alternate].into_iter().find(|&s| !self.profile().has_size(s))
        {
            return Err(ActionError::NoSuchScreen(size));
        }
        self.cluster.replace_display(port, kind);
        if let Link::Sna(sna, _) = &mut self.link {
            let rows = default.rows().max(alternate.rows());
            let columns = default.columns().max(alternate.columns());
            sna.pu.set_largest_screen(sna.addresses.lu(port), ScreenSize::new(rows, columns));
        }
        self.propagate_changes();
        Ok(())
    }

    /// Starts or stops reporting what crosses the line, as [`Event::Frame`](crate::Event::Frame).
    pub fn set_watch_frames(&mut self, on: bool) {
        self.cluster.watch.is_on = on;
    }

    fn judge_record(&mut self, port: u8, verdict: Verdict<'_>) -> Result<(), ActionError> {
        let (arrival, outcome) = self.cluster.close_record(port, verdict)?;
        match &mut self.link {
            Link::Sna(sna, _) => {
                sna.answer_remote(port, verdict, arrival, outcome, &mut self.cluster)
            }
            Link::Bsc(bsc) => bsc.answer_remote(port, verdict, &mut self.cluster),
            _ => {}
        }
        self.propagate_changes();
        Ok(())
    }
}
