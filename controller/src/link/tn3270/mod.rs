//! One device on a TN3270 or TN3270E connection (RFC 1576, 1646 and 2355).
//!
//! The server has the SNA sessions, if there are any. The terminal learns who has its screen only
//! from the type of each record:
//!
//! | The server sends | The screen goes to |
//! |---|---|
//! | Text outside a session, or NVT-DATA | [`Mode::Text`] |
//! | SSCP-LU-DATA | [`Mode::Sscp`] |
//! | BIND-IMAGE, 3270-DATA or SCS-DATA | [`Mode::Application`] |
//! | UNBIND | [`Mode::Unowned`], unless the SSCP has it |

pub(crate) mod options;
mod terminal;

use alloc::vec::Vec;

use self::terminal::{Answer, Mode, Terminal};
use crate::cluster::{Cluster, Trouble};
use crate::ds3270::{Buffer, Inhibit, Read};
use crate::sna::Sense;
use crate::tn3270::{self, Client, ClientEvent, DataType, Header, Indicators, Response, SendError};
use crate::{ActionError, Direction, Fault, Owner};

/// Once this many bytes wait for `poll_transmit`, no more records are carried out.
const MAX_UNSENT: usize = 64 * 1024;

#[derive(Clone, Debug)]
pub(crate) struct Tn3270 {
    client: Client,
    /// The client as it was made, for the next connection.
    unused_client: Client,
    terminal: Terminal,
    /// The record that is being printed. Its response, and all later records, wait for that.
    printing: Option<Header>,
    /// The server was told that the device needs attention, and waits to hear that it is ready.
    owes_error_cleared: bool,
    /// The inbound record that is being made.
    record: Vec<u8>,
    /// About how many bytes of records wait for `poll_transmit`.
    unsent: usize,
}

impl Tn3270 {
    pub(super) fn new(port: u8, client: Client) -> Self {
        Self {
            unused_client: client.clone(),
            client,
            terminal: Terminal::new(port),
            printing: None,
            owes_error_cleared: false,
            record: Vec::new(),
            unsent: 0,
        }
    }

    pub(crate) fn session(&self) -> Option<&tn3270::Session> {
        self.client.session()
    }

    pub(crate) fn bind_image(&self, port: u8) -> Option<&[u8]> {
        self.terminal.bind_image().filter(|_| port == self.terminal.port)
    }

    /// Takes bytes up to the end of the first record, so that each screen gets its own event.
    #[inline(never)]
    pub(crate) fn receive(&mut self, input: &mut &[u8], cluster: &mut Cluster) {
        const IAC: u8 = 0xFF;
        let mut ends = memchr::memchr_iter(tn3270::Command::EOR.get(), input);
        // Stopping too early, as at a doubled IAC, does no harm.
        let end = ends.find(|&at| at == 0 || input[at - 1] == IAC).map_or(input.len(), |at| at + 1);
        let mut piece = &input[..end];
        self.client.handle_input(&mut piece);
        let (taken, rest) = input.split_at(end - piece.len());
        cluster.watch.keep_bytes(Direction::FromHost, taken);
        *input = rest;
    }

    pub(crate) fn transmit(&mut self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.client.poll_transmit().unwrap_or_default());
        self.unsent = 0;
    }

    /// The connection has gone, and the next bytes will be a new one's.
    pub(crate) fn reset(&mut self, cluster: &mut Cluster) {
        self.client.clone_from(&self.unused_client);
        self.unsent = 0;
        self.end_session(cluster);
    }

    fn end_session(&mut self, cluster: &mut Cluster) {
        self.printing = None;
        self.owes_error_cleared = false;
        self.terminal.go_offline(cluster);
    }

    /// Carries out what has arrived, for as long as the device and the caller keep up. The rest
    /// waits in the client, and in the end TCP holds the host.
    pub(crate) fn take_records(&mut self, cluster: &mut Cluster) {
        let port = self.terminal.port;
        while self.printing.is_none()
            && !cluster.is_busy(port)
            && !cluster.has_too_many_events()
            && self.unsent < MAX_UNSENT
        {
            let Some(event) = self.client.poll_event() else { return };
            match event {
                ClientEvent::Record { header, data } => {
                    let answer = self.terminal.take_record(header.data_type, data, cluster);
                    self.apply_indicators(&header, cluster);
                    self.answer(&header, answer, cluster);
                }
                ClientEvent::Text(text) => self.terminal.show_text(text, cluster),
                ClientEvent::Ready => {
                    let awaits_bind =
                        self.session().is_some_and(|s| s.carries(DataType::BIND_IMAGE));
                    self.terminal.go_online(awaits_bind, cluster);
                }
                ClientEvent::Ended => self.end_session(cluster),
                ClientEvent::Rejected(reason) => cluster.fault(port, Fault::Tn3270Rejected(reason)),
                ClientEvent::Malformed(error) => cluster.fault(port, Fault::Tn3270Malformed(error)),
                ClientEvent::Failed(failure) => {
                    cluster.fault(port, Fault::Tn3270Failed(failure));
                    self.end_session(cluster);
                }
                _ => {}
            }
        }
    }

    /// Under CONTENTION-RESOLUTION the host keeps the turn until a record gives it back.
    fn apply_indicators(&mut self, header: &Header, cluster: &mut Cluster) {
        let Some(session) = self.client.session() else { return };
        if !matches!(header.data_type, DataType::DATA_3270 | DataType::BID) {
            return;
        }
        let indicators = session.indicators(header);
        self.terminal.host_has_turn = !indicators.contains(Indicators::SEND_DATA);
        if let Some(device) = cluster.touch(self.terminal.port)
            && indicators.contains(Indicators::KEYBOARD_RESTORE)
        {
            device.buffer.restore_keyboard();
        }
    }

    fn answer(&mut self, header: &Header, answer: Answer, cluster: &mut Cluster) {
        let response = match answer {
            Answer::Later => {
                self.printing = Some(*header);
                return;
            }
            Answer::Accept | Answer::Read(_) => Response::Positive,
            Answer::Refuse(fault) => Response::Negative(fault),
        };
        if let Response::Negative(
            tn3270::Fault::INTERVENTION_REQUIRED | tn3270::Fault::COMPONENT_DISCONNECTED,
        ) = response
        {
            self.owes_error_cleared = true;
        }
        // These fail only on a connection that has failed, which has an event of its own: there
        // is room, as no record is taken while much waits to be sent.
        _ = self.client.respond(header, response);
        self.unsent += Header::LEN;
        if let (Answer::Read(read), Some(device)) = (answer, cluster.touch(self.terminal.port)) {
            _ = self.send_read(DataType::DATA_3270, read, &mut device.buffer);
        }
    }

    fn read(&mut self, read: Read, buffer: &mut Buffer) {
        self.record.clear();
        // A `Vec` always has room.
        _ = buffer.read(read, &mut self.record);
    }

    fn send_read(
        &mut self,
        data_type: DataType,
        read: Read,
        buffer: &mut Buffer,
    ) -> Result<(), SendError> {
        self.read(read, buffer);
        self.unsent += self.record.len();
        self.client.send(data_type, &self.record)
    }

    /// Sends what the operator's AID key asks to.
    pub(crate) fn send(&mut self, cluster: &mut Cluster) -> Result<(), ActionError> {
        let (port, page) = (self.terminal.port, cluster.profile.code_page);
        let buffer = cluster.change_screen(port).ok_or(ActionError::NoDevice(port))?;
        let read = buffer.aid_read();
        let sent = match self.terminal.mode {
            Mode::Offline => Err(SendError::NotReady),
            Mode::Unowned => Err(SendError::NotBound),
            Mode::Sscp => self.send_read(DataType::SSCP_LU_DATA, read, buffer),
            Mode::Application => self.send_read(DataType::DATA_3270, read, buffer),
            Mode::Text => {
                self.read(read, buffer);
                terminal::make_text_line(&mut self.record, page);
                self.client.send(DataType::NVT_DATA, &self.record)
            }
        };
        if let Err(error) = sent {
            buffer.restore_keyboard();
            buffer.set_inhibit(Inhibit::NO_FUNCTION, buffer.options().errors_inhibit);
            return Err(error.into());
        }
        buffer.acknowledge();
        match self.terminal.mode {
            // Nobody echoes the end of the line.
            Mode::Text => self.terminal.show_text(b"\n", cluster),
            Mode::Application => {
                self.terminal.host_has_turn =
                    self.session().is_some_and(|s| s.resolves_contention());
            }
            _ => {}
        }
        Ok(())
    }

    /// Whether SysReq is a telnet command. In plain TN3270 it is Test Request, as outside SNA
    /// (RFC 1576, 9).
    pub(crate) fn has_sys_req(&self) -> bool {
        self.session().is_none_or(|session| session.is_tn3270e())
    }

    /// Gives the screen to the SSCP, or takes it back (RFC 2355, 10.5). The server does not say
    /// which it has done.
    pub(crate) fn sys_req(&mut self, cluster: &mut Cluster) -> Result<(), ActionError> {
        self.client.send_sys_req()?;
        let has_application = self
            .session()
            .is_some_and(|session| session.is_bound() || !session.carries(DataType::BIND_IMAGE));
        match self.terminal.mode {
            Mode::Sscp if has_application => self.terminal.enter(Mode::Application, cluster),
            _ => self.terminal.enter(Mode::Sscp, cluster),
        }
        Ok(())
    }

    pub(crate) fn attn(&mut self) -> Result<(), ActionError> {
        Ok(self.client.send_attn()?)
    }

    /// Tells the server of the device's state, and the device of the connection's.
    #[inline(never)]
    pub(super) fn sync_device(&mut self, port: u8, cluster: &mut Cluster) {
        let Some(device) = cluster.get_mut(port) else { return };
        let verdict = device.verdict.take();
        if port != self.terminal.port {
            // A printer for local copies, of which the host knows nothing.
            device.owner = Owner::Offline;
            return;
        }
        if let Some(verdict) = verdict
            && let Some(header) = self.printing.take()
        {
            let answer = match verdict {
                Ok(()) => Answer::Accept,
                Err(Trouble::Data(sense)) => Answer::for_sense(Sense::from_code(sense)),
                Err(_) => self.terminal.refuse_as_unavailable(cluster),
            };
            self.answer(&header, answer, cluster);
        }
        if self.owes_error_cleared && cluster.is_available(port) {
            self.owes_error_cleared = false;
            // A session with no responses never heard of the error.
            _ = self.client.send_error_cleared();
        }
        self.terminal.show_status(cluster);
    }
}
