//! The leaves of a list's plan. Each keeps exactly the L best words of its node, so pruning
//! changes no result beyond ties and rounding.

use super::metrics::{Fork, Metrics, each, set};
use super::origins::Origins;
use super::paths::{Extent, Paths};
use crate::arithmetic::bits::pieces;

use crate::arithmetic::llr::{Arithmetic, larger, smaller};
use crate::arithmetic::path_set::PathSet;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::get_or_zero;
use crate::plan::step::{Action, Step};

/// A leaf of `FRAMES` frames, which each have `PATHS` of the `MOST` slots.
pub(super) struct Leaf<
    'a,
    M: Paths<MOST>,
    const MOST: usize,
    const PATHS: usize,
    const FRAMES: usize,
> {
    pub memory: &'a mut M,
    pub node: &'a M::Node,
    pub extent: Extent,
    pub metrics: &'a mut [Metrics<M::Lanes, PATHS>; FRAMES],
}

/// One frame's part of `values`.
#[inline(always)]
pub(super) fn part<T, const MOST: usize, const PATHS: usize>(
    values: &[T; MOST],
    frame: usize,
) -> &[T; PATHS] {
    &values.as_chunks().0[frame % (MOST / PATHS)]
}

impl<P, M, const MOST: usize, const PATHS: usize, const FRAMES: usize>
    Leaf<'_, M, MOST, PATHS, FRAMES>
where
    P: Processor,
    M: Paths<MOST, Lanes = P>,
{
    /// Extends the paths through the node, writes their words, and says where they came from.
    /// The first input of a dynamic or parity leaf is one for the paths in `ones`.
    #[inline(always)]
    pub fn decode(
        mut self,
        &Step { action, depth, .. }: &Step,
        ones: PathSet<MOST>,
    ) -> Option<Origins<MOST>> {
        let origins = match action {
            Action::Free | Action::Parity => self.flips(action == Action::Parity, ones)?,
            Action::Repetition => {
                self.repetition(self.memory.context().1.stages().get(depth)?.repetition())?
            }
            Action::Dynamic if self.memory.context().1.constraints().count() != 0 => {
                self.dynamic(ones)?
            }
            _ => {
                self.memory.start_word(self.node, None)?;
                self.add(self.penalties_of(0)?);
                Origins::unmoved()
            }
        };
        if action != Action::Free {
            for metrics in self.metrics {
                metrics.normalise();
            }
        }
        Some(origins)
    }

    #[inline(always)]
    pub fn lanes(&self) -> P {
        self.metrics[0].lanes
    }

    #[inline(always)]
    fn add(&mut self, penalties: [u32; MOST]) {
        for (frame, metrics) in self.metrics.iter_mut().enumerate() {
            metrics.relative = metrics.plus(*part(&penalties, frame));
        }
    }

    /// A dynamic frozen input, which is one for the paths in `ones`.
    #[inline(always)]
    fn dynamic(&mut self, ones: PathSet<MOST>) -> Option<Origins<MOST>> {
        let (lanes, mut penalties) = (self.lanes(), [0; MOST]);
        self.memory.each_entry(
            self.node,
            #[inline(always)]
            |_, entry| {
                penalties = each(lanes, |path| {
                    get_or_zero(entry, path).flipped(ones.has(path).into()).penalty()
                });
            },
        )?;
        self.add(penalties);
        self.memory.start_word(self.node, None)?;
        self.memory.invert(self.node, 0, ones).map(|()| Origins::unmoved())
    }

    /// What it costs each path to take the word with ones at `word`.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn penalties_of(&self, mut word: u64) -> Option<[u32; MOST]> {
        let (lanes, mut sums) = (self.lanes(), [0; MOST]);
        self.memory.each_entry(
            self.node,
            #[inline(always)]
            |_, entry| {
                let penalty =
                    |path: usize, sign: usize| get_or_zero(entry, path).flipped(sign).penalty();
                let penalties: [u32; MOST] = match word & 1 {
                    0 if P::WIDTH > 1 => each(lanes, |path| penalty(path, 0)),
                    _ if P::WIDTH > 1 => each(lanes, |path| penalty(path, 1)),
                    sign => each(lanes, |path| penalty(path, sign as usize)),
                };
                sums = each(lanes, |path| P::Llr::add_penalties(sums[path], penalties[path]));
                word >>= 1;
            },
        )?;
        Some(sums)
    }

    /// A node whose only words are zero and `word`.
    #[inline(always)]
    fn repetition(&mut self, word: u64) -> Option<Origins<MOST>> {
        let (lanes, zero, one) = (self.lanes(), self.penalties_of(0)?, self.penalties_of(word)?);
        let (mut ones, mut origins) = (PathSet::NONE, Origins::unmoved());
        for (frame, metrics) in self.metrics.iter_mut().enumerate() {
            let (first, zero, one) = (
                frame * PATHS,
                metrics.plus(*part(&zero, frame)),
                metrics.plus(*part(&one, frame)),
            );
            metrics.relative = each(lanes, |path| smaller(zero[path], one[path]));
            let mut forks = each(lanes, |path| larger(zero[path], one[path]));
            let mut own =
                lanes.matches(each::<P, PATHS>(lanes, |path| u32::from(one[path] < zero[path])), 1);
            while let Some(Fork { parent, child, .. }) = metrics.next_fork(forks) {
                set(lanes, &mut forks, parent, P::Llr::DEAD);
                set(lanes, &mut forks, child, P::Llr::DEAD);
                own = own.with(child, !own.has(parent));
                origins.fork(first + parent, first + child);
            }
            ones = ones.xor(own.placed(first));
        }
        self.memory.start_word(self.node, None)?;
        for (first, count) in pieces(self.extent.positions, self.extent.block) {
            let has = |at: usize| word.wrapping_shr((first + at) as u32) as u32 & 1;
            let mut paths = if has(0) == 1 { ones } else { PathSet::NONE };
            for at in 1..count {
                paths.0[0] |= (ones.0[0] * has(at)).wrapping_shl((at * MOST) as u32);
            }
            self.memory.invert(self.node, first, paths)?;
        }
        Some(origins)
    }
}
