//! Sorting and parallel loops that are compiled once, and not anew for each closure. That would take
//! as long as all the rest of a design's code.

use rayon::prelude::*;
use std::cell::Cell;
use std::cmp::Ordering;
use std::sync::{Mutex, OnceLock, PoisonError};

thread_local!(static IS_ALONE: Cell<bool> = const { Cell::new(false) });

/// Stable sorts, for where speed does not matter.
pub trait Order<T> {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.order_by(|a, b| key(a).cmp(&key(b)));
    }
}

impl<T> Order<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        for (first, second) in swaps(self.len(), &|a, b| compare(&self[a], &self[b])) {
            self.swap(first, second);
        }
    }
}

/// The swaps that sort `len` items.
#[inline(never)]
fn swaps(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    let mut sources: Vec<usize> = (0..len).collect();
    sources.sort_by(|&a, &b| compare(a, b));
    let mut swaps = Vec::new();
    for start in 0..len {
        // Each cycle carries its first item along to the end.
        let mut at = start;
        while let source = std::mem::replace(&mut sources[at], at)
            && source != start
            && source != at
        {
            swaps.push((at, source));
            at = source;
        }
    }
    swaps
}

/// What `job` gives for each number below `count`, from all threads of the current pool.
pub fn in_parallel<R: Send>(count: usize, job: impl Fn(usize) -> R + Sync) -> Vec<R> {
    let results: Vec<_> = (0..count).map(|_| Mutex::new(None)).collect();
    for_each(count, &|index| {
        *results[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(job(index));
    });
    results.into_iter().filter_map(|result| result.into_inner().ok()?).collect()
}

#[inline(never)]
fn for_each(count: usize, job: &(dyn Fn(usize) + Sync)) {
    match count < 2 || IS_ALONE.get() {
        true => (0..count).for_each(job),
        false => (0..count).into_par_iter().for_each(job),
    }
}

/// Does `work` without starting or using any other thread.
pub fn on_this_thread<R>(work: impl FnOnce() -> R) -> R {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            IS_ALONE.set(self.0);
        }
    }
    let _restore = Restore(IS_ALONE.replace(true));
    work()
}

/// Like `get_or_init`, but it holds no lock while it makes the value. A forked process would wait on that
/// for ever.
#[inline]
pub fn get_or_make<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::thread::current;

    #[test]
    fn work_stays_on_this_thread_only_while_that_is_asked_for() {
        let (own, threads) = (current().id(), || in_parallel(8, |_| current().id()));
        assert_eq!(on_this_thread(threads), [own; 8]);
        assert!(!threads().contains(&own));
    }
}
