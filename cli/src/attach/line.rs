//! The two kinds of line to a host: an emulator's, and a router's.

use std::task::Context;
use std::time::Duration;

use anyhow::Result;
use bluewire_dlsw::Address;

use super::service::Service;
use crate::net::address::LineAddress;
use crate::net::dlsw::{Circuits, DlswAddress, DlswLine};
use crate::net::line::{Line, LineEnd};

/// The value of `--line`.
#[derive(Clone, Debug)]
pub(super) enum HostAddress {
    Emulator(LineAddress),
    Dlsw(DlswAddress),
}

impl HostAddress {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        match DlswAddress::parse(text) {
            Some(address) => address.map(Self::Dlsw),
            None => LineAddress::parse(text).map(Self::Emulator),
        }
    }
}

pub(super) enum HostLine {
    Emulator(Line),
    Dlsw(Box<DlswLine>),
}

impl HostLine {
    /// Moves some bytes, and returns whether anything happened.
    pub(super) fn poll(
        &mut self,
        cx: &mut Context<'_>,
        now: Duration,
        service: &mut Service,
    ) -> bool {
        match self {
            Self::Emulator(line) => line.poll(cx, now, service),
            Self::Dlsw(line) => line.poll(cx, now, service),
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        match self {
            Self::Emulator(_) => None,
            Self::Dlsw(line) => line.poll_timeout(),
        }
    }

    /// Completes the capture, where the line keeps it.
    pub(super) fn finish(self) -> Result<()> {
        match self {
            Self::Emulator(_) => Ok(()),
            Self::Dlsw(line) => line.finish(),
        }
    }
}

/// A controller has one host at a time, whatever its address.
impl Circuits for Service {
    fn end(&mut self, _: Duration, _: Address) -> Option<&mut dyn LineEnd> {
        Some(self)
    }
}
