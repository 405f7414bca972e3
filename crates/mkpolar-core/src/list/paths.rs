//! Path metrics, and which forks replace which paths.

use crate::bits;
use crate::lanes::Lanes;
use crate::llr::{Llr, larger, smaller};

/// The metrics of a list's slots, in the form of [`Arithmetic::penalty`](crate::llr::Arithmetic).
#[derive(Clone, Copy, Debug)]
pub struct Metrics<const CAPACITY: usize> {
    /// Each slot's metric above `floor`. Slots from `paths` on are dead.
    pub(super) relative: [u32; CAPACITY],
    /// Taken out of all metrics, so that they neither saturate nor lose digits.
    floor: u32,
    /// A mask of all ones for the slots in use.
    in_use: [u32; CAPACITY],
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn least<const CAPACITY: usize>(values: &[u32; CAPACITY]) -> u32 {
    values.iter().copied().fold(u32::MAX, smaller)
}

impl<const CAPACITY: usize> Metrics<CAPACITY> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn one_path<T: Llr>(paths: usize) -> Self {
        let relative = core::array::from_fn(|slot| if slot == 0 { 0 } else { T::DEAD });
        let in_use = core::array::from_fn(|slot| if slot < paths { u32::MAX } else { 0 });
        Self { relative, floor: 0, in_use }
    }

    /// The slots that hold a path, best first.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn ranked<T: Llr>(&self) -> impl Iterator<Item = usize> + use<T, CAPACITY> {
        let mut left = self.relative;
        core::iter::from_fn(move || {
            let best = least(&left);
            let slot = left.iter().position(|&metric| metric == best)?;
            bits::put(&mut left, slot, T::DEAD);
            (best < T::DEAD).then_some(slot)
        })
    }

    /// The metric of the path in `slot`, in LLR units.
    pub fn value<T: Llr>(&self, slot: usize) -> f32 {
        T::metric_value(T::add_metrics(self.floor, bits::get(&self.relative, slot)))
    }

    /// Each slot's metric with its cost added.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn plus<T: Llr>(&self, costs: &[u32; CAPACITY]) -> [u32; CAPACITY] {
        let mut sums = self.relative;
        for ((sum, cost), in_use) in sums.iter_mut().zip(costs).zip(&self.in_use) {
            *sum = T::add_metrics(*sum, cost & in_use);
        }
        sums
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn normalise<T: Llr>(&mut self) {
        let best = least(&self.relative);
        self.floor = T::add_metrics(self.floor, best);
        for metric in &mut self.relative {
            *metric = T::subtract_metrics(*metric, best);
        }
    }

    /// If the best of `forks` beats the worst path, returns the slots of both.
    ///
    /// Taking forks in this order keeps the best L of all without a sort, and most leaves stop
    /// at the first question. A slot that took a fork, or that has one, is never the worst.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn next_fork<L: Lanes>(
        &self,
        lanes: L,
        forks: &[u32; CAPACITY],
    ) -> Option<(usize, usize)> {
        let mut used = self.relative;
        used.iter_mut().zip(&self.in_use).for_each(|(metric, in_use)| *metric &= in_use);
        let (best, worst) = (least(forks), used.iter().copied().fold(0, larger));
        if best < worst {
            Some((lanes.position(forks, best), lanes.position(&used, worst)))
        } else {
            None
        }
    }
}
