//! The controller's interface: the line, the operators and the events.

mod keys;
mod ports;

pub(crate) mod remote;

use alloc::string::String;
use alloc::vec::Vec;
use core::time::Duration;

use crate::cluster::{Cluster, Device};
use crate::ds3270::{Aid, Buffer, Inbound, Key, KeyError, TypeError};
use crate::link::Link;
use crate::{
    Action, ActionError, Authorization, ChannelStatus, Completion, Config, ConfigError, Direction,
    Event, Fault, PrinterState, Profile, Status, sdlc, sna, text, tn3270,
};

/// A cluster controller with its displays and printers.
///
/// # Calling order
/// 1. Make one call that changes something: [`handle_input`](Self::handle_input),
///    [`handle_timeout`](Self::handle_timeout), or an operator's [`press`](Self::press) and the like.
/// 2. Call [`poll_event`](Self::poll_event) until it returns `None`. Printers print as you do.
/// 3. Send what [`poll_transmit`](Self::poll_transmit) returns, until it returns `None`.
/// 4. Repeat while input is left. Then wait for more, or for [`poll_timeout`](Self::poll_timeout).
///
/// Time is counted from any fixed origin.
#[derive(Clone, Debug)]
pub struct Controller {
    link: Link,
    cluster: Cluster,
    out: Vec<u8>,
}

impl Controller {
    /// A controller that waits for its host.
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        config.check()?;
        let cluster = Cluster::new(config.clone());
        let link = Link::new(&config, &cluster)?;
        let mut controller = Self { link, cluster, out: Vec::new() };
        controller.propagate_changes();
        Ok(controller)
    }

    /// The machine.
    pub fn profile(&self) -> &Profile {
        &self.cluster.profile
    }

    /// Takes the host's bytes from `input`, up to the end of the first frame, block, PIU or record.
    ///
    /// It takes nothing while the last poll is unanswered, or events or PIUs have piled up: steps 2
    /// and 3 make room. A channel has no line, and discards them. TN3270 has no way to hold the host
    /// but to stop reading: while a printer is held it keeps 64 KiB, and then takes nothing.
    pub fn handle_input(&mut self, now: Duration, input: &mut &[u8]) {
        self.link.set_time(now);
        let cluster = &mut self.cluster;
        match &mut self.link {
            _ if input.is_empty() || cluster.has_too_many_events() => return,
            Link::Sna(_, Some(line)) if line.polled => return,
            Link::Sna(sna, Some(line)) => line.receive(now, input, sna, cluster),
            Link::Sna(sna, None) if sna.pu.is_congested() => return,
            Link::Sna(sna, None) => {
                cluster.set_link_up(true);
                cluster.watch.keep_bytes(Direction::FromHost, input);
                sna.receive(core::mem::take(input), cluster);
                if sna.take_disconnect() {
                    cluster.set_link_up(false);
                }
            }
            Link::Bsc(bsc) => bsc.receive(now, input, cluster),
            Link::Channel(_) => *input = &[],
            Link::Tn3270(terminal) => terminal.receive(input, cluster),
        }
        self.propagate_changes();
    }

    /// Acts on a timer that has run out. Calling it early does no harm.
    pub fn handle_timeout(&mut self, now: Duration) {
        match &mut self.link {
            Link::Sna(sna, Some(line)) => {
                line.station.handle_timeout(now);
                line.take_events(sna, &mut self.cluster);
            }
            Link::Bsc(bsc) => {
                bsc.station.handle_timeout(now);
                bsc.take_events(&mut self.cluster);
            }
            Link::Sna(_, None) | Link::Channel(_) | Link::Tn3270(_) => {}
        }
        self.propagate_changes();
    }

    /// Says that the carrier or the connection has gone. In SNA that ends every session. On BSC,
    /// status and input wait for the host's return. A channel is [reset](Self::reset_channel). A
    /// TN3270 terminal becomes ready for a new connection.
    pub fn handle_line_lost(&mut self) {
        match &mut self.link {
            Link::Sna(sna, Some(line)) => line.drop_line(sna, &mut self.cluster),
            Link::Sna(sna, None) => sna.reset(&mut self.cluster),
            Link::Bsc(bsc) => bsc.drop_line(&mut self.cluster),
            Link::Channel(channel) => {
                self.cluster.set_link_up(false);
                channel.reset(&mut self.cluster);
            }
            Link::Tn3270(terminal) => terminal.reset(&mut self.cluster),
        }
        self.propagate_changes();
    }

    /// The next event.
    #[inline]
    pub fn poll_event(&mut self) -> Option<Event<'_>> {
        if self.cluster.is_quiet() {
            return None;
        }
        let event = self.next_event();
        if cfg!(feature = "log") { event.map(Event::logged) } else { event }
    }

    #[inline(never)]
    fn next_event(&mut self) -> Option<Event<'_>> {
        if self.cluster.watch.unseen() > 0 {
            return self.cluster.watch.next_event();
        }
        loop {
            if let event @ Some(_) = self.cluster.next_event() {
                return event;
            }
            if let Some(port) = self.cluster.hand_out_record() {
                return self.cluster.record_event(port);
            }
            match self.cluster.run_printer()? {
                Some(output) => return self.cluster.take_output(output),
                None => self.propagate_changes(),
            }
        }
    }

    /// The next transmission, as bytes for the line.
    #[inline]
    pub fn poll_transmit(&mut self, now: Duration) -> Option<&[u8]> {
        self.link.set_time(now);
        match &self.link {
            Link::Sna(_, Some(line)) if !line.polled => None,
            _ => self.transmit(now),
        }
    }

    /// Kept apart, so that a call with no poll to answer costs next to nothing.
    #[inline(never)]
    fn transmit(&mut self, now: Duration) -> Option<&[u8]> {
        self.out.clear();
        match &mut self.link {
            Link::Sna(sna, Some(line)) => line.transmit(now, sna, &mut self.cluster, &mut self.out),
            Link::Sna(sna, None) => {
                self.out.extend_from_slice(sna.pu.poll_transmit().unwrap_or_default());
                self.cluster.watch.keep_bytes(Direction::ToHost, &self.out);
            }
            Link::Bsc(bsc) if bsc.awaits_verdict() => return None,
            Link::Bsc(bsc) => {
                self.out.extend_from_slice(bsc.station.poll_transmit(now)?);
                self.cluster.watch.keep_bytes(Direction::ToHost, &self.out);
                self.cluster.set_link_up(true);
            }
            Link::Channel(_) => {}
            Link::Tn3270(terminal) => {
                // Records may have waited for the events to be taken.
                terminal.take_records(&mut self.cluster);
                terminal.transmit(&mut self.out);
                self.cluster.watch.keep_bytes(Direction::ToHost, &self.out);
            }
        }
        self.propagate_changes();
        Some(&self.out[..]).filter(|out| !out.is_empty())
    }

    /// When to go round again with [`handle_timeout`](Self::handle_timeout). It is zero if
    /// transmitting has caused events.
    pub fn poll_timeout(&self) -> Option<Duration> {
        match &self.link {
            _ if self.cluster.may_have_events() => Some(Duration::ZERO),
            Link::Sna(_, Some(line)) => line.station.poll_timeout(),
            Link::Bsc(bsc) => bsc.station.poll_timeout().filter(|_| !bsc.awaits_verdict()),
            Link::Sna(_, None) | Link::Channel(_) | Link::Tn3270(_) => None,
        }
    }

    /// Carries out one [channel command](crate::ccw). `data` is all that a write sends, with data chaining
    /// resolved; `chained` says that the command is chained from the one before.
    ///
    /// Follow it with [`poll_event`](Self::poll_event) and [`poll_status`](Self::poll_status). A
    /// chained command takes the device end of the one before, if that is still waiting.
    pub fn execute(
        &mut self,
        port: u8,
        command: u8,
        data: &[u8],
        chained: bool,
    ) -> Result<Completion<'_>, ActionError> {
        let Link::Channel(channel) = &mut self.link else { return Err(ActionError::NotChannel) };
        if !channel.has_port(port) {
            return Err(ActionError::NoDevice(port));
        }
        let [initial, ending] = if !self.cluster.has_too_many_events() {
            self.cluster.set_link_up(true);
            channel.execute(port, command, data, chained, &mut self.cluster)
        } else {
            channel.refuse_as_busy(port)
        };
        self.out.clear();
        self.out.extend_from_slice(channel.data());
        let residual = data.len() - channel.taken();
        self.propagate_changes();
        Ok(Completion { initial, ending, data: &self.out, residual })
    }

    /// A system reset of the channel, as at an initial program load.
    ///
    /// Status, sense and chains are forgotten, and so is an attention, whether it still waits or
    /// has been taken. Keyboards are restored, and a screen in its alternate size is erased to its
    /// default size.
    pub fn reset_channel(&mut self) -> Result<(), ActionError> {
        let Link::Channel(channel) = &mut self.link else { return Err(ActionError::NotChannel) };
        channel.reset(&mut self.cluster);
        self.propagate_changes();
        Ok(())
    }

    /// A selective reset of one device on the channel, which forgets its status, its sense and its
    /// chain. Its screen stays as it is, and input that has not been read raises attention again.
    pub fn reset_channel_device(&mut self, port: u8) -> Result<(), ActionError> {
        let Link::Channel(channel) = &mut self.link else { return Err(ActionError::NotChannel) };
        if !channel.has_port(port) {
            return Err(ActionError::NoDevice(port));
        }
        channel.reset_selectively(port, &mut self.cluster);
        self.propagate_changes();
        Ok(())
    }

    /// The next asynchronous status for a channel, and its port. Until it is taken, commands get busy.
    pub fn poll_status(&mut self) -> Option<(u8, ChannelStatus)> {
        if let Link::Channel(channel) = &mut self.link { channel.poll_status() } else { None }
    }

    /// A device's buffer.
    pub fn screen(&self, port: u8) -> Option<&Buffer> {
        Some(&self.cluster.get(port)?.buffer)
    }

    /// What the operator sees in a row of a display, counted from 0.
    pub fn row_text(&self, port: u8, row: u8) -> String {
        let cells = self.screen(port).into_iter().flat_map(|screen| screen.row(row));
        text::of_row(self.cluster.profile.code_page, cells)
    }

    /// What a device's status line shows.
    pub fn status(&self, port: u8) -> Option<Status> {
        self.cluster.status(port)
    }

    /// The BIND of a device's LU-LU session.
    pub fn bind_image(&self, port: u8) -> Option<&[u8]> {
        self.cluster.get(port)?;
        match &self.link {
            Link::Sna(sna, _) => sna.pu.bind_image(sna.addresses.lu(port)),
            Link::Tn3270(terminal) => terminal.bind_image(port),
            Link::Bsc(_) | Link::Channel(_) => None,
        }
    }

    /// What a TN3270 terminal has agreed with its server, such as the device's name.
    pub fn tn3270_session(&self) -> Option<&tn3270::Session> {
        if let Link::Tn3270(terminal) = &self.link { terminal.session() } else { None }
    }

    /// The statistics of an SDLC line.
    pub fn sdlc_counters(&self) -> Option<&sdlc::Counters> {
        if let Link::Sna(_, Some(line)) = &self.link { Some(line.station.counters()) } else { None }
    }

    /// Presses a key of a display, where a refused key also sounds the alarm, or one of a printer's
    /// [keys](crate::PrinterKeys).
    pub fn press(&mut self, port: u8, action: impl Into<Action>) -> Result<(), ActionError> {
        let action = action.into();
        let is_printer = self.cluster.get(port).is_some_and(|device| device.printer.is_some());
        if is_printer && let Some(key) = keys::printer_key(action) {
            return self.press_printer_key(port, action, key);
        }
        self.operate(port, |controller| {
            controller
                .act(port, action)
                .inspect_err(|&refusal| controller.lock_after(port, action, refusal))
        })
    }

    /// Types text in the profile's code page, and stops at the first character that is refused.
    pub fn type_text(&mut self, port: u8, text: &str) -> Result<(), ActionError> {
        if text.is_empty() {
            return Ok(());
        }
        let page = self.cluster.profile.code_page;
        let mut typed = Ok(());
        self.operate(port, |controller| {
            let buffer = controller.cluster.draw_own_screen(port)?;
            typed = buffer.type_text(text, |character| text::key(page, character));
            if typed.err().is_none_or(|error| error.offset() > 0) {
                controller.link.begin_typing(port);
                controller.warn_of_end_of_screen(port);
            }
            // Only a key that was pressed and refused sounds the alarm.
            match typed {
                Err(TypeError::Refused { cause, .. }) => Err(cause.into()),
                _ => Ok(()),
            }
        })?;
        Ok(typed?)
    }

    /// Enters a whole inbound record, as from a TN3270 client that keeps a screen of its own: its
    /// fields and cursor are put in the buffer, and its AID key is pressed.
    pub fn enter_record(&mut self, port: u8, record: &[u8]) -> Result<(), ActionError> {
        self.operate(port, |controller| {
            controller.on_buffer(port, true, |buffer| {
                if !buffer.inhibit().is_empty() {
                    return Err(KeyError::Inhibited(buffer.inhibit()).into());
                }
                let parsed = Inbound::parse(record, buffer.options().encoding);
                let aid = parsed.map_err(|error| ActionError::Record(error.into()))?.aid();
                buffer.replay(record)?;
                Ok(buffer.press(if aid == Aid::SELECTOR_PEN {
                    Key::CursorSelect
                } else {
                    Key::Aid(aid)
                })?)
            })
        })
    }

    /// Puts a card in a display's magnetic stripe reader or, with `None`, takes it out. The stripe
    /// is in the buffer's code. A host that is told of removals hears as soon as the display may send.
    pub fn set_card(&mut self, port: u8, stripe: Option<&[u8]>) -> Result<(), ActionError> {
        self.operate(port, |controller| match stripe {
            Some(stripe) => {
                controller.on_buffer(port, false, |buffer| Ok(buffer.insert_card(stripe)?))
            }
            None => controller.remove_card(port),
        })
    }

    /// Switches a device on or off. Off wipes its buffer, and the host is told as the profile says.
    pub fn set_power(&mut self, port: u8, on: bool) -> Result<(), ActionError> {
        self.cluster.get(port).ok_or(ActionError::NoDevice(port))?;
        self.cluster.set_power(port, on);
        self.propagate_changes();
        Ok(())
    }

    /// Ends a device's LU-LU session, if it has one, so that its next user cannot inherit a logon.
    /// A host that refuses the UNBIND gets TERM-SELF. On TN3270, close the connection instead.
    pub fn end_session(&mut self, port: u8) -> Result<(), ActionError> {
        self.cluster.get(port).ok_or(ActionError::NoDevice(port))?;
        if let Link::Sna(sna, _) = &mut self.link {
            let how = self.cluster.profile.sna.end_on_power_off.unwrap_or(sna::SessionEnd::Unbind);
            sna.pu.end_session(sna.addresses.lu(port), how);
        }
        self.propagate_changes();
        Ok(())
    }

    /// Holds a printer, takes its paper away, or lets it go on.
    pub fn set_printer_state(&mut self, port: u8, state: PrinterState) -> Result<(), ActionError> {
        self.cluster.printer(port).ok_or(ActionError::NotPrinter(port))?;
        self.cluster.set_printer_state(port, state);
        self.propagate_changes();
        Ok(())
    }

    /// Replaces a printer's row of the matrix. Queued copies that it no longer allows are refused.
    pub fn authorize(&mut self, port: u8, authorization: Authorization) -> Result<(), ActionError> {
        self.cluster.printer(port).ok_or(ActionError::NotPrinter(port))?;
        self.cluster.authorize(port, authorization);
        self.propagate_changes();
        Ok(())
    }

    /// Unread faults that an operator causes are not piled up.
    pub(crate) fn report_fault(&mut self, port: u8, fault: Fault) {
        if !self.cluster.has_too_many_events() {
            self.cluster.fault(port, fault);
        }
    }

    pub(crate) fn display(&self, port: u8) -> Result<&Device, ActionError> {
        let device = self.cluster.get(port).ok_or(ActionError::NoDevice(port))?;
        device.is_display().then_some(device).ok_or(ActionError::NotDisplay(port))
    }

    /// Presses the Null/Blank key for a terminal, in silence where the keyboard has none.
    pub(crate) fn toggle_null_blank(&mut self, port: u8) {
        _ = self.cluster.get_mut(port).map(|device| device.buffer.press(Key::NullBlank));
    }

    /// Brings the link and the devices into step. Every call that changes either ends with this.
    #[cfg_attr(feature = "std", inline(always))]
    fn propagate_changes(&mut self) {
        self.link.propagate_changes(&mut self.cluster);
        if !self.cluster.deferring.is_empty() {
            self.send_deferred_input();
        }
    }

    /// Does something at a display that is on.
    fn operate(
        &mut self,
        port: u8,
        action: impl FnOnce(&mut Self) -> Result<(), ActionError>,
    ) -> Result<(), ActionError> {
        if !self.display(port)?.powered {
            return Err(ActionError::PoweredOff);
        }
        self.dismiss_notice(port);
        let result = action(self).inspect_err(|_| self.cluster.alarm(port));
        self.propagate_changes();
        result
    }

    fn act(&mut self, port: u8, action: Action) -> Result<(), ActionError> {
        let lu = self.lu(port);
        let switches = action == Key::Aid(Aid::ENTER).into() && self.enter_is_sys_req(port);
        if action == Action::SysReq {
            self.check_sys_req(port)?;
        }
        match (if switches { Action::SysReq } else { action }, &mut self.link) {
            (Action::Key(key), _) => self.press_key(port, key)?,
            (Action::SysReq, Link::Sna(sna, _)) => sna.sys_req(port, &mut self.cluster)?,
            (Action::SysReq, Link::Tn3270(terminal)) if terminal.has_sys_req() => {
                terminal.sys_req(&mut self.cluster)?;
            }
            (Action::SysReq, _) => self.act(port, Key::Aid(Aid::TEST_REQUEST).into())?,
            (Action::Attn, Link::Sna(sna, _)) => sna.pu.attn(lu)?,
            (Action::Attn, Link::Tn3270(terminal)) => terminal.attn()?,
            (Action::Attn, _) => return Err(KeyError::NoSuchKey.into()),
            (Action::Print, _) => self.cluster.print_key(port)?,
            (Action::DeviceCancel, _) => self.cluster.device_cancel(port),
            (Action::Ident(id), _) => self.cluster.ident(port, id)?,
            (Action::LoadMatrix, _) if port == 0 => self.cluster.load_matrix(port)?,
            (Action::LoadMatrix, _) => return Err(ActionError::Unauthorized),
            (Action::CancelPrint | Action::Reprint, _) => {
                return Err(ActionError::NotPrinter(port));
            }
        }
        Ok(())
    }

    /// Does something to a screen that may ask to send. On BSC or a channel the AID waits to be read.
    fn on_buffer(
        &mut self,
        port: u8,
        edits: bool,
        action: impl FnOnce(&mut Buffer) -> Result<Option<Aid>, ActionError>,
    ) -> Result<(), ActionError> {
        let buffer = self.cluster.draw_own_screen(port)?;
        match (action(buffer)?, &mut self.link) {
            (Some(_), Link::Sna(sna, _)) => sna.send(port, buffer)?,
            (Some(_), Link::Tn3270(terminal)) => terminal.send(&mut self.cluster)?,
            (None, link) if edits => link.begin_typing(port),
            _ => {}
        }
        Ok(())
    }
}
