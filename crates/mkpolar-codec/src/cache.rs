//! Keeping what is slow to make.

use lru::LruCache;
use std::hash::Hash;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// How often a lock is tried. Another thread holds it for well under a microsecond.
const TRIES: usize = 200;

/// Values by their keys, of which the least recently used go when they weigh more than a budget.
///
/// It never waits long for another thread, and makes the value anew instead. A forked process would
/// wait for ever on a lock that one of its parent's threads held.
pub struct Cache<K, V> {
    entries: Mutex<Option<Entries<K, V>>>,
    budget: AtomicUsize,
    /// A value may put on weight, which counts from its next use.
    weigh: fn(&V) -> usize,
}

struct Entries<K, V> {
    /// Each with its weight at its last use.
    values: LruCache<K, (V, usize)>,
    weight: usize,
}

impl<K: Hash + Eq, V: Clone> Cache<K, V> {
    pub const fn new(budget: usize, weigh: fn(&V) -> usize) -> Self {
        Self { entries: Mutex::new(None), budget: AtomicUsize::new(budget), weigh }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        self.with_entries(|entries| {
            let (value, weight) = entries.values.get_mut(key)?;
            let before = std::mem::replace(weight, (self.weigh)(value));
            entries.weight = entries.weight + *weight - before;
            Some(value.clone())
        })?
    }

    pub fn get_or_make<E>(&self, key: K, make: impl FnOnce() -> Result<V, E>) -> Result<V, E> {
        if let Some(value) = self.get(&key) {
            return Ok(value);
        }
        let value = make()?;
        let kept = self.with_entries(|entries| {
            let (kept, _) = entries.values.get_or_insert(key, || {
                let weight = (self.weigh)(&value);
                entries.weight += weight;
                (value.clone(), weight)
            });
            kept.clone()
        });
        Ok(kept.unwrap_or(value))
    }

    /// What all values weigh.
    pub fn weight(&self) -> usize {
        self.with_entries(|entries| entries.weight).unwrap_or_default()
    }

    pub fn set_budget(&self, budget: usize) {
        self.budget.store(budget, Relaxed);
        self.with_entries(|_| ());
    }

    /// Does `work`, unless the lock cannot be had, and then keeps to the budget.
    fn with_entries<R>(&self, work: impl FnOnce(&mut Entries<K, V>) -> R) -> Option<R> {
        let try_lock = |_| self.entries.try_lock().inspect_err(|_| std::hint::spin_loop()).ok();
        let mut guard = (0..TRIES).find_map(try_lock)?;
        let entries =
            guard.get_or_insert_with(|| Entries { values: LruCache::unbounded(), weight: 0 });
        let (result, mut evicted) = (work(entries), Vec::new());
        while entries.weight > self.budget.load(Relaxed)
            && let Some((_, (value, weight))) = entries.values.pop_lru()
        {
            entries.weight -= weight;
            evicted.push(value);
        }
        // Freeing machine code is slow, and needs no lock.
        drop(guard);
        Some(result)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Arc;

    type Weights = Cache<char, Arc<AtomicUsize>>;

    fn add(cache: &Weights, key: char, weight: usize) -> Arc<AtomicUsize> {
        cache.get_or_make(key, || Ok::<_, ()>(Arc::new(weight.into()))).unwrap()
    }

    #[test]
    fn the_least_recently_used_go_first() {
        let cache = Weights::new(10, |weight| weight.load(Relaxed));
        let first = add(&cache, 'a', 4);
        add(&cache, 'b', 4);
        assert!(Arc::ptr_eq(&first, &add(&cache, 'a', 99)));
        add(&cache, 'c', 4);
        assert!(cache.get(&'b').is_none() && cache.get(&'c').is_some());
        assert_eq!(cache.weight(), 8);

        first.store(7, Relaxed);
        assert!(cache.get(&'a').is_some() && cache.get(&'c').is_none());
        assert_eq!(cache.weight(), 7);
        cache.set_budget(0);
        assert_eq!(cache.weight(), 0);
    }

    #[test]
    fn a_lock_that_is_never_given_back_stops_nothing() {
        let cache = Weights::new(10, |weight| weight.load(Relaxed));
        let _held = cache.entries.lock();
        assert_eq!(add(&cache, 'a', 4).load(Relaxed), 4);
    }
}
