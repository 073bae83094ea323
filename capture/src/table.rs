//! A map of bounded size, for state that a capture could otherwise make grow without end.
//!
//! This is no cache from a library such as `lru`, for three reasons. Values grow after they are put
//! in, so they must be weighed again when they are left. A run of frames for one key must cost no
//! hashing. And reports list the entries in the order in which they were made, not last used.

use std::collections::HashMap;
use std::hash::Hash;

/// The most devices, stations or connections that are followed at once.
pub(crate) const LIMIT: usize = 1024;

/// The most bytes that the entries of one table may hold between them.
///
/// A job has one table of devices and three of connections: telnet, DLSw and LLC. With the 44 MiB
/// that may wait in the TCP, IP and SDLC readers, they stay within the documented ceiling.
#[derive(Clone, Copy)]
pub(crate) enum Budget {
    Devices = 80 * 1024 * 1024,
    Connections = 24 * 1024 * 1024,
}

/// Holds [`LIMIT`] entries within its [`Budget`], and forgets the least recently used to make room.
#[derive(Clone)]
pub(crate) struct Table<K, V> {
    slots: Vec<Slot<K, V>>,
    index: HashMap<K, usize>,
    /// Traffic comes in runs, so the last slot is tried before the hash.
    last: usize,
    clock: u64,
    /// About how many bytes a value holds on the heap.
    weigh: fn(&V) -> usize,
    budget: Budget,
    /// The sum of the slots' weights. The last slot's is brought up to date when it is left.
    weight: usize,
    forgotten: u64,
}

#[derive(Clone)]
struct Slot<K, V> {
    key: K,
    value: V,
    used: u64,
    weight: usize,
}

impl<K, V> Default for Table<K, V> {
    /// A table of values that are small.
    fn default() -> Self {
        Self::within(Budget::Devices, |_| 0)
    }
}

impl<K, V> Table<K, V> {
    pub(crate) fn within(budget: Budget, weigh: fn(&V) -> usize) -> Self {
        let (slots, index) = Default::default();
        Self { slots, index, last: 0, clock: 0, weigh, budget, weight: 0, forgotten: 0 }
    }

    pub(crate) fn has_forgotten(&self) -> bool {
        self.forgotten > 0
    }

    /// What to tell the user if entries had to be forgotten. `what` names them.
    pub(crate) fn note_on_forgotten(&self, what: &str) -> Option<String> {
        let count = Some(self.forgotten).filter(|&count| count > 0)?;
        Some(format!(
            "the capture has more {what} than can be followed at once, so the state of those \
             that were idle longest was forgotten (times: {count})"
        ))
    }
}

impl<K: Copy + Eq + Hash, V> Table<K, V> {
    /// The value of `key`, which `new` makes if the table lacks it.
    #[inline]
    pub(crate) fn entry(&mut self, key: K, new: impl FnOnce() -> V) -> &mut V {
        if self.slots.get(self.last).is_none_or(|slot| slot.key != key) {
            self.make_room_for(key);
            self.last = *self.index.entry(key).or_insert_with(|| {
                self.slots.push(Slot { key, value: new(), used: 0, weight: 0 });
                self.slots.len() - 1
            });
        }
        self.clock += 1;
        let slot = &mut self.slots[self.last];
        slot.used = self.clock;
        &mut slot.value
    }

    pub(crate) fn contains(&self, key: K) -> bool {
        self.index.contains_key(&key)
    }

    pub(crate) fn get_mut(&mut self, key: K) -> Option<&mut V> {
        let is_last = self.slots.get(self.last).is_some_and(|slot| slot.key == key);
        let at = if is_last { self.last } else { *self.index.get(&key)? };
        Some(&mut self.slots[at].value)
    }

    /// The entries in the order in which they were made, until one has been forgotten.
    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = (K, &mut V)> {
        self.slots.iter_mut().map(|slot| (slot.key, &mut slot.value))
    }

    fn make_room_for(&mut self, key: K) {
        if let Some(left) = self.slots.get_mut(self.last) {
            self.weight -= left.weight;
            left.weight = (self.weigh)(&left.value);
            self.weight += left.weight;
        }
        while self.weight > self.budget as usize || self.slots.len() == LIMIT && !self.contains(key)
        {
            let others = self.slots.iter().enumerate().filter(|(_, slot)| slot.key != key);
            let Some((at, _)) = others.min_by_key(|(_, slot)| slot.used) else { break };
            let idlest = self.slots.swap_remove(at);
            self.index.remove(&idlest.key);
            self.weight -= idlest.weight;
            self.forgotten += 1;
            if let Some(moved) = self.slots.get(at) {
                self.index.insert(moved.key, at);
            }
        }
    }
}
