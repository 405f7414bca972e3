//! Keeping what is slow to make.

use std::sync::RwLock;

/// Up to so many values by their keys, with the oldest dropped first.
///
/// It never waits for another thread, and makes the value anew instead. A forked process would wait
/// for ever on a lock that one of its parent's threads held.
pub struct Cache<K, V> {
    entries: RwLock<Vec<(K, V)>>,
    most: usize,
}

impl<K: PartialEq, V: Clone> Cache<K, V> {
    pub const fn new(most: usize) -> Self {
        Self { entries: RwLock::new(Vec::new()), most }
    }

    pub fn get_or_make<E>(&self, key: K, make: impl FnOnce() -> Result<V, E>) -> Result<V, E> {
        let find =
            |entries: &[(K, V)]| Some(entries.iter().find(|entry| entry.0 == key)?.1.clone());
        if let Some(value) = self.entries.try_read().ok().and_then(|entries| find(&entries)) {
            return Ok(value);
        }
        let value = make()?;
        if let Ok(mut entries) = self.entries.try_write()
            && find(&entries).is_none()
        {
            if entries.len() == self.most {
                entries.remove(0);
            }
            entries.push((key, value.clone()));
        }
        Ok(value)
    }
}
