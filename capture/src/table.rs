//! A map of bounded size, for state that a capture could otherwise make grow without end.

use std::collections::HashMap;
use std::hash::Hash;

/// The most devices, stations or connections that are followed at once.
pub(crate) const LIMIT: usize = 1024;

/// Holds [`LIMIT`] entries, and forgets the least recently used to make room for another.
#[derive(Clone)]
pub(crate) struct Table<K, V> {
    slots: Vec<Slot<K, V>>,
    index: HashMap<K, usize>,
    /// Traffic comes in runs, so the last slot is tried before the hash.
    last: usize,
    clock: u64,
}

#[derive(Clone)]
struct Slot<K, V> {
    key: K,
    value: V,
    used: u64,
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self { slots: Vec::new(), index: HashMap::new(), last: 0, clock: 0 }
    }
}

impl<K: Copy + Eq + Hash, V> Table<K, V> {
    /// The value of `key`, which `new` makes if the table lacks it.
    pub(crate) fn entry(&mut self, key: K, new: impl FnOnce() -> V) -> &mut V {
        if self.slots.get(self.last).is_none_or(|slot| slot.key != key) {
            self.last = match self.index.get(&key) {
                Some(&at) => at,
                None => self.insert(Slot { key, value: new(), used: 0 }),
            };
        }
        self.clock += 1;
        let slot = &mut self.slots[self.last];
        slot.used = self.clock;
        &mut slot.value
    }

    pub(crate) fn get_mut(&mut self, key: K) -> Option<&mut V> {
        self.index.get(&key).map(|&at| &mut self.slots[at].value)
    }

    /// The entries in the order in which they were made, until the table has filled.
    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = (K, &mut V)> {
        self.slots.iter_mut().map(|slot| (slot.key, &mut slot.value))
    }

    fn insert(&mut self, slot: Slot<K, V>) -> usize {
        let key = slot.key;
        let mut at = self.slots.len();
        if at < LIMIT {
            self.slots.push(slot);
        } else {
            at = (0..LIMIT).min_by_key(|&at| self.slots[at].used).unwrap_or(0);
            self.index.remove(&std::mem::replace(&mut self.slots[at], slot).key);
        }
        self.index.insert(key, at);
        at
    }
}
