//! Path metrics, and which forks replace which paths.

use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::put;
use core::hint::select_unpredictable;

/// One value for each path.
#[inline(always)]
pub(super) fn each<P: Processor, const MOST: usize>(
    lanes: P,
    value: impl Fn(usize) -> u32,
) -> [u32; MOST] {
    let mut values = [0; MOST];
    for (path, held) in values.iter_mut().enumerate() {
        *held = value(path);
    }
    lanes.settled(values)
}

/// `values[slot] = value`. Vectors blend it in, and so stay in their registers.
#[inline(always)]
pub(super) fn set<P: Processor, const MOST: usize>(
    lanes: P,
    values: &mut [u32; MOST],
    slot: usize,
    value: u32,
) {
    let (slots, new) = (lanes.settled([slot as u32; MOST]), lanes.settled([value; MOST]));
    let old = lanes.settled(*values);
    *values =
        each(lanes, |path| select_unpredictable(slots[path] == path as u32, new[path], old[path]));
}

/// The path in slot `parent` forks into slot `child`.
pub(super) struct Fork {
    pub parent: usize,
    pub child: usize,
    pub metric: u32,
}

/// The metrics of a list's slots, in the form of [`Arithmetic::penalty`].
#[derive(Clone, Copy)]
pub(super) struct Metrics<P, const MOST: usize> {
    pub lanes: P,
    /// Each slot's metric above `floor`. Slots from `paths` on are dead.
    pub relative: [u32; MOST],
    /// Taken out of all metrics, so that they neither saturate nor lose digits.
    floor: u32,
    /// The slots in use.
    pub paths: usize,
    /// A mask of all ones for each of them.
    in_use: [u32; MOST],
}

impl<P: Processor, const MOST: usize> Metrics<P, MOST> {
    #[inline(always)]
    pub fn one_path(lanes: P, paths: usize) -> Self {
        let relative = each(lanes, |slot| if slot == 0 { 0 } else { P::Llr::DEAD });
        Self {
            lanes,
            relative,
            floor: 0,
            paths,
            in_use: each(lanes, |slot| if slot < paths { u32::MAX } else { 0 }),
        }
    }

    /// Read whole, they stay whole from one leaf to the next.
    #[inline(always)]
    fn settled(&self) -> ([u32; MOST], [u32; MOST]) {
        (self.lanes.settled(self.relative), self.lanes.settled(self.in_use))
    }

    /// Takes the best path out, and returns its slot and its metric.
    #[inline(always)]
    pub fn take_best(&mut self) -> Option<(usize, u32)> {
        let best = self.lanes.least(self.relative);
        let slot = self.first_slot(self.relative, best);
        let metric = P::Llr::add_metrics(self.floor, best);
        put(&mut self.relative, slot, P::Llr::DEAD);
        (best < P::Llr::DEAD).then_some((slot, metric))
    }

    /// Each slot's metric with its cost added.
    #[inline(always)]
    pub fn plus(&self, costs: [u32; MOST]) -> [u32; MOST] {
        let (relative, in_use) = self.settled();
        each(self.lanes, |slot| P::Llr::add_metrics(relative[slot], costs[slot] & in_use[slot]))
    }

    #[inline(always)]
    pub fn normalise(&mut self) {
        let (relative, _) = self.settled();
        let best = self.lanes.least(relative);
        self.floor = P::Llr::add_metrics(self.floor, best);
        self.relative = each(self.lanes, |slot| P::Llr::subtract_metrics(relative[slot], best));
    }

    /// If the best of `forks` beats the worst path, gives it that path's slot.
    ///
    /// Taking forks in this order keeps the best L of all without a sort, and most leaves stop
    /// at the first question. A slot that took a fork, or that has one, is never the worst.
    #[inline(always)]
    pub fn next_fork(&mut self, &forks: &[u32; MOST]) -> Option<Fork> {
        let (relative, in_use) = self.settled();
        let inverted = each(self.lanes, |slot| !(relative[slot] & in_use[slot]));
        let (metric, worst) = (self.lanes.least(forks), !self.lanes.least(inverted));
        if metric >= worst {
            return None;
        }
        let (parent, child) = (self.first_slot(forks, metric), self.first_slot(inverted, !worst));
        set(self.lanes, &mut self.relative, child, metric);
        Some(Fork { parent, child, metric })
    }

    #[inline(always)]
    fn first_slot(&self, metrics: [u32; MOST], wanted: u32) -> usize {
        self.lanes.matches(metrics, wanted).first() % MOST
    }
}
