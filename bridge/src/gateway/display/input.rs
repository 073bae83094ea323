//! What a display's operator does: input, Attn and SysReq (RFC 2355, 10.5 and 11).

use bluewire_controller::ds3270::{Aid, Command, Encoding, Inbound, Outbound, Structured};
use bluewire_controller::termtables::CodePage;
use bluewire_host::{MessageId, Outcome};
use bluewire_tn3270::{DataType, Functions, Session};

use super::lines::{NEW_LINE, typed_text};
use super::{Display, Mode, UNLOCK};
use crate::gateway::config::recode;
use crate::gateway::{Context, Fault};

/// The longest message from an SSCP.
const MAX_MESSAGE: usize = 256;
const ASCII_NEW_LINE: u8 = 0x0A;

/// A record from the display.
#[derive(Clone, Copy, Debug)]
pub(in crate::gateway) struct Input<'a> {
    pub(in crate::gateway) record: &'a [u8],
    pub(in crate::gateway) is_reply: bool,
    pub(in crate::gateway) may_repeat: bool,
}

/// Where the SysReq key has taken the operator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum SysReq {
    Off,
    /// In SNA the controller itself gives the screen to the SSCP, which is the gateway. It tells
    /// nobody, so this is known only once the operator has typed something there.
    OnController {
        /// The host has been sent the key, and must be sent it again on the way back.
        host_knows: bool,
    },
    /// On BSC the gateway shows the SSCP's lines, and keeps the records that put the application's
    /// screen back.
    InGateway(Vec<Vec<u8>>),
}

impl SysReq {
    pub(super) fn has_own_screen(&self) -> bool {
        matches!(self, Self::OnController { .. })
    }

    /// The host's session is over, and with it whatever it knew of the key.
    pub(super) fn forget_host(&mut self) {
        *self = if self.has_own_screen() {
            Self::OnController { host_knows: false }
        } else {
            Self::Off
        };
    }

    pub(super) fn take_saved_screen(&mut self) -> Option<Vec<Vec<u8>>> {
        let Self::InGateway(records) = self else { return None };
        let records = std::mem::take(records);
        *self = Self::Off;
        Some(records)
    }
}

/// The gateway's own Read Modified, which asks a BSC display whether a test request was its.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum KeySearch {
    None,
    Sent(MessageId),
    /// The next reply is the answer.
    Taken,
}

impl KeySearch {
    /// Returns whether the outcome is that of the search.
    pub(super) fn take_outcome(&mut self, id: MessageId, outcome: Outcome) -> bool {
        let is_ours = *self == Self::Sent(id);
        if is_ours {
            *self = if outcome == Outcome::Accepted { Self::Taken } else { Self::None };
        }
        is_ours
    }
}

pub(super) fn is_query(record: &[u8]) -> bool {
    Outbound::parse(record, Encoding::Ebcdic).is_ok_and(|record| {
        let mut fields = record.structured_fields().flatten();
        fields
            .any(|field| matches!(field.content, Structured::Query | Structured::QueryList { .. }))
    })
}

impl Display {
    fn host_session(&self) -> Option<&Session> {
        self.call.as_ref()?.client.session()
    }

    fn host_has_sys_req(&self) -> bool {
        self.host_session().is_some_and(|session| session.functions().contains(Functions::SYSREQ))
    }

    fn press_sys_req(&mut self) -> bool {
        self.call.as_mut().is_some_and(|call| call.client.send_sys_req().is_ok())
    }

    pub(in crate::gateway) fn take_input(&mut self, input: Input<'_>, cx: &mut Context<'_>) {
        let aid =
            Inbound::parse(input.record, cx.line.options().encoding).map(|record| record.aid());
        if input.is_reply && self.key_search == KeySearch::Taken {
            self.key_search = KeySearch::None;
            // A key that the host has had already is given again, as is "no key".
            if self.operator_waits || aid == Ok(Aid::NONE) {
                return;
            }
        } else if input.may_repeat && self.operator_waits {
            // The keyboard has been locked since the last input, so this can only be that again.
            return;
        }
        if aid == Ok(Aid::TEST_REQUEST) && self.host_has_sys_req() {
            return self.toggle_sscp_lines(cx);
        }
        let adapted = self.adapter.handle_inbound(input.record);
        self.send_adapted(cx);
        self.send_reply();
        if let Err(error) = adapted {
            cx.fault(self.id, Fault::Inbound(error));
            self.show(UNLOCK, cx);
        }
        let mut record = std::mem::take(&mut self.input);
        if !record.is_empty() {
            self.pass_on(&record, cx);
        }
        record.clear();
        self.input = record;
    }

    /// Gives the operator's record, now in the host's code, to whoever has the screen.
    fn pass_on(&mut self, record: &[u8], cx: &mut Context<'_>) {
        let Ok(parsed) = Inbound::parse(record, Encoding::Ebcdic) else { return };
        // A file transfer sends records that no key stands behind.
        self.operator_waits |= parsed.aid() != Aid::STRUCTURED_FIELD;
        let takes_logons =
            self.host_session().is_some_and(|s| s.carries(DataType::SSCP_LU_DATA) && !s.is_bound());
        match (self.mode, parsed.aid()) {
            (Mode::Application, _) => return self.send_to_host(DataType::DATA_3270, record),
            (Mode::Notice, Aid::ENTER) if self.call.is_none() => return self.dial(cx),
            // A host whose SSCP has said nothing may still be waiting for a logon.
            (Mode::Notice, Aid::ENTER) if takes_logons => {
                self.give_lines_to(Mode::Sscp);
                self.send_line(&typed_text(&parsed), cx);
            }
            (Mode::Notice, _) => {}
            (Mode::Text | Mode::Sscp, Aid::ENTER) => self.send_line(&typed_text(&parsed), cx),
            (Mode::Text | Mode::Sscp, Aid::CLEAR) => self.lines.clear(),
            (Mode::Text | Mode::Sscp, _) => return self.show(UNLOCK, cx),
        }
        self.show_lines(cx);
    }

    /// Sends a line that was typed on the screen of lines, and makes it part of them.
    fn send_line(&mut self, text: &[u8], cx: &Context<'_>) {
        // After a logon screen with fields the lines are empty, and one of those may have been hidden.
        if self.mode == Mode::Text || !self.lines.is_empty() {
            self.lines.write(text);
            self.lines.write(&[NEW_LINE]);
        }
        if self.mode == Mode::Sscp {
            self.send_to_host(DataType::SSCP_LU_DATA, text);
        } else {
            let page = cx.config.host_page();
            let mut line: String = text.iter().map(|&code| page.printable(code)).collect();
            line.retain(|character| character.is_ascii());
            line.push_str("\r\n");
            self.send_to_host(DataType::NVT_DATA, line.as_bytes());
        }
    }

    pub(in crate::gateway) fn take_attn(&mut self) {
        if let Some(call) = &mut self.call {
            // Outside a session there is nobody to interrupt.
            _ = call.client.send_attn();
        }
    }

    /// Takes the test request of a BSC station that has no other display.
    pub(in crate::gateway) fn take_test_request(&mut self, text: &[u8], cx: &mut Context<'_>) {
        let mut record = Vec::new();
        // A `Vec` always has room.
        _ = Inbound::test_request(text, cx.line.options().encoding).emit(&mut record);
        self.take_input(Input { record: &record, is_reply: false, may_repeat: false }, cx);
    }

    /// Asks a BSC display which key it last sent.
    pub(in crate::gateway) fn ask_for_key(&mut self, cx: &mut Context<'_>) {
        let mut read = Vec::new();
        _ = Outbound::new(Command::READ_MODIFIED, &[], cx.line.options().encoding).emit(&mut read);
        if self.key_search == KeySearch::None
            && let Ok(id) = cx.line.send(self.id, &read)
        {
            self.key_search = KeySearch::Sent(id);
        }
    }

    /// SysReq on BSC, for a host that has an SSCP.
    fn toggle_sscp_lines(&mut self, cx: &mut Context<'_>) {
        self.press_sys_req();
        if self.mode == Mode::Application {
            let screen = self.adapter.screen().restoring_records().unwrap_or_default();
            self.sys_req = SysReq::InGateway(screen);
            self.give_lines_to(Mode::Sscp);
            self.show_lines(cx);
        } else if matches!(self.sys_req, SysReq::InGateway(_)) {
            self.give_screen_to_application(cx);
        } else {
            self.show(UNLOCK, cx);
        }
    }

    /// Takes a line that was typed on an SNA controller's own SSCP screen, after SysReq.
    pub(in crate::gateway) fn take_sscp_input(&mut self, text: &[u8], cx: &mut Context<'_>) {
        let knew = self.sys_req == SysReq::OnController { host_knows: true };
        // Where the host's SSCP has the screen already, the key would only take it away.
        let host_knows = knew || (self.mode == Mode::Application && self.press_sys_req());
        self.sys_req = SysReq::OnController { host_knows };
        if self.host_session().is_some_and(|session| session.carries(DataType::SSCP_LU_DATA)) {
            let (from, to) = (cx.config.profile.code_page, cx.config.host_page());
            let text: Vec<u8> = text.iter().map(|&code| recode(code, from, to)).collect();
            self.send_to_host(DataType::SSCP_LU_DATA, &text);
        } else {
            self.tell_sscp_user("The host takes no commands here. Press SysReq to go back.", cx);
        }
    }

    /// Says something to an operator who is on the controller's own SSCP screen.
    pub(super) fn tell_sscp_user(&self, text: &str, cx: &mut Context<'_>) {
        if self.sys_req.has_own_screen() {
            let line = cx.config.host_page().encode(text).unwrap_or_default();
            self.send_to_sscp_screen(&[&[NEW_LINE], &line[..], &[NEW_LINE]].concat(), cx);
        }
    }

    /// Shows a message in the host's code on the controller's own SSCP screen.
    pub(super) fn send_to_sscp_screen(&self, message: &[u8], cx: &mut Context<'_>) {
        let text = match Outbound::parse(message, Encoding::Ebcdic) {
            // That screen has no fields, so of a 3270 write it is given only the words.
            Ok(write) if Outbound::is_3270_write(message, Encoding::Ebcdic) => {
                super::lines::words_of(write.orders())
            }
            _ => message.into(),
        };
        let (from, to) = (cx.config.host_page(), cx.config.profile.code_page);
        let encoding = cx.line.options().encoding;
        let text: Vec<u8> =
            text.iter().map(|&code| for_sscp_screen(code, from, to, encoding)).collect();
        for piece in text.chunks(MAX_MESSAGE) {
            if let Err(error) = cx.line.send_sscp(self.id, piece) {
                return cx.fault(self.id, Fault::NotSent(error));
            }
        }
    }

    /// An SNA display has been cleared: its operator is back from SysReq or, on a machine that does
    /// not report power, it may have been switched off and on.
    pub(super) fn screen_was_lost(&mut self, cx: &mut Context<'_>) {
        let was_away = self.is_stale || self.sys_req.has_own_screen();
        if !was_away && !cx.line.reports_power(self.id) {
            // Whoever is there now may not be the one who logged on.
            _ = cx.line.unbind(self.id);
            return;
        }
        // The key toggles, so the host is sent each press that it has not had.
        match std::mem::replace(&mut self.sys_req, SysReq::Off) {
            SysReq::OnController { host_knows: true } => _ = self.press_sys_req(),
            SysReq::Off if self.mode == Mode::Application && self.host_has_sys_req() => {
                self.press_sys_req();
                self.press_sys_req();
            }
            _ => {}
        }
        self.repaint(cx);
    }
}

fn for_sscp_screen(code: u8, from: &CodePage, to: &CodePage, encoding: Encoding) -> u8 {
    match (code, encoding) {
        (NEW_LINE, Encoding::Ebcdic) => NEW_LINE,
        (NEW_LINE, Encoding::Ascii) => ASCII_NEW_LINE,
        (..0x40, _) => encoding.space(),
        _ => recode(code, from, to),
    }
}
