//! The table of circuits, in which stations look by link and messages by circuit ID.

use alloc::collections::BTreeMap;

use super::circuit::{Circuit, CircuitState};
use super::context::Context;
use super::exchange::Partner;
use crate::{CircuitId, Link};

/// Our circuits differ in their correlators, and all have this DLC port ID.
const PORT_ID: u32 = 1;

/// Every circuit that is not in state DISCONNECTED.
#[derive(Clone, Debug, Default)]
pub(super) struct Circuits {
    by_id: BTreeMap<CircuitId, Circuit>,
    ids: BTreeMap<Link, CircuitId>,
    /// Correlators count up, so that a late message cannot reach a link's next circuit.
    last_correlator: u32,
}

impl Circuits {
    pub(super) fn len(&self) -> usize {
        self.by_id.len()
    }

    pub(super) fn contains(&self, id: CircuitId) -> bool {
        self.by_id.contains_key(&id)
    }

    pub(super) fn id(&self, link: Link) -> Option<CircuitId> {
        self.ids.get(&link).copied()
    }

    pub(super) fn get(&self, link: Link) -> Option<&Circuit> {
        self.by_id.get(&self.id(link)?)
    }

    pub(super) fn get_mut(&mut self, link: Link) -> Option<&mut Circuit> {
        let id = self.id(link)?;
        self.by_id.get_mut(&id)
    }

    /// The link's circuit. A new one stays only if the next change takes it out of DISCONNECTED.
    pub(super) fn find_or_add(
        &mut self,
        link: Link,
        partner: Partner,
        context: &Context,
    ) -> CircuitId {
        if let Some(id) = self.id(link) {
            return id;
        }
        let id = loop {
            self.last_correlator = self.last_correlator.checked_add(1).unwrap_or(1);
            let id = CircuitId { port: PORT_ID, correlator: self.last_correlator };
            if !self.contains(id) {
                break id;
            }
        };
        self.ids.insert(link, id);
        self.by_id.insert(id, Circuit::new(link, id, partner, context));
        id
    }

    /// Lets `change` work on one circuit, and removes the circuit if that ends it.
    pub(super) fn change<T>(
        &mut self,
        id: CircuitId,
        context: &mut Context,
        change: impl FnOnce(&mut Circuit, &mut Context) -> T,
    ) -> Option<T> {
        let circuit = self.by_id.get_mut(&id)?;
        let result = change(circuit, context);
        circuit.update_flow(context);
        if circuit.state() == CircuitState::Disconnected {
            self.ids.remove(&circuit.link());
            self.by_id.remove(&id);
        }
        Some(result)
    }

    /// Lets `change` work on every circuit, and removes those that it ends.
    pub(super) fn change_all(
        &mut self,
        context: &mut Context,
        change: impl Fn(&mut Circuit, &mut Context),
    ) {
        self.by_id.retain(|_, circuit| {
            change(circuit, context);
            circuit.update_flow(context);
            let has_ended = circuit.state() == CircuitState::Disconnected;
            if has_ended {
                self.ids.remove(&circuit.link());
            }
            !has_ended
        });
    }
}
