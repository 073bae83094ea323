//! The run loop. One task serves the line and every connection in turn.

use std::collections::BTreeMap;
use std::future::poll_fn;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Poll};
use std::time::Duration;

use anyhow::Result;
use bluewire_bridge::gateway::Gateway;
use bluewire_dlsw::Address;
use tokio::time::{Instant, sleep_until};
use tracing::info;

use super::service::{Service, Settings};
use crate::net::dlsw::{Circuits, DlswLine};
use crate::net::line::{Line, LineEnd};

/// How long to wait when something is due and nothing can move, as when the line takes no bytes.
const BLOCKED_PAUSE: Duration = Duration::from_millis(1);

/// The controllers behind a router, each with a gateway of its own.
pub(super) struct Controllers {
    /// A gateway as it was made, for each new controller.
    unused: Gateway,
    settings: Rc<Settings>,
    services: BTreeMap<Address, Service>,
}

impl Circuits for Controllers {
    fn end(&mut self, _: Duration, remote: Address) -> Option<&mut dyn LineEnd> {
        Some(self.services.entry(remote).or_insert_with(|| {
            let mut service = Service::new(self.unused.clone(), self.settings.clone(), None);
            service.label = format!("{remote}: ");
            service
        }))
    }
}

pub(super) enum Lines {
    Own(Line, Box<Service>),
    BehindRouter(Box<DlswLine>, Box<Controllers>),
}

impl Lines {
    pub(super) fn behind_router(line: DlswLine, unused: Gateway, settings: Rc<Settings>) -> Self {
        Self::BehindRouter(
            line.into(),
            Controllers { unused, settings, services: BTreeMap::new() }.into(),
        )
    }

    /// Serves until `stop`. Then every connection is closed, which ends its session at the host.
    pub(super) async fn run(mut self, stop: impl Future<Output = ()>) -> Result<()> {
        let origin = Instant::now();
        let (mut stop, mut timer) = (pin!(stop), pin!(sleep_until(origin)));
        poll_fn(|cx| {
            if stop.as_mut().poll(cx).is_ready() {
                return Poll::Ready(());
            }
            let now = origin.elapsed();
            // Going round by way of the runtime lets it see to the sockets first.
            if self.turn(cx, now) {
                cx.waker().wake_by_ref();
            } else if let Some(due) = self.poll_timeout() {
                timer.as_mut().reset(origin + if due > now { due } else { now + BLOCKED_PAUSE });
                if timer.as_mut().poll(cx).is_ready() {
                    cx.waker().wake_by_ref();
                }
            }
            Poll::Pending
        })
        .await;
        info!("stopping");
        match self {
            Self::Own(_, service) => service.finish(origin.elapsed()),
            Self::BehindRouter(line, _) => line.finish(),
        }
    }

    /// Gives everything one turn, and returns whether anything happened.
    fn turn(&mut self, cx: &mut Context<'_>, now: Duration) -> bool {
        match self {
            Self::Own(line, service) => service.poll(cx, now) | line.poll(cx, now, &mut **service),
            Self::BehindRouter(line, controllers) => {
                let mut moved = false;
                for service in controllers.services.values_mut() {
                    moved |= service.poll(cx, now);
                }
                moved |= line.poll(cx, now, &mut **controllers);
                // Losing its circuit has hung up all of a controller's connections.
                controllers.services.retain(|remote, _| line.is_connected(*remote));
                moved
            }
        }
    }

    fn poll_timeout(&self) -> Option<Duration> {
        match self {
            Self::Own(_, service) => service.poll_timeout(),
            Self::BehindRouter(line, controllers) => {
                let services = controllers.services.values().filter_map(Service::poll_timeout);
                services.chain(line.poll_timeout()).min()
            }
        }
    }
}
