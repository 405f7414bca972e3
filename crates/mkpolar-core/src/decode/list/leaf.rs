//! The leaves of a list's plan. Each keeps exactly the L best words of its node, so pruning
//! changes no result beyond ties and rounding.

use super::metrics::{Fork, Metrics, each, set};
use super::origins::Origins;
use super::paths::{Extent, Paths};
use super::running::Offsets;
use crate::arithmetic::bits::pieces;
use crate::arithmetic::llr::{Arithmetic, larger, smaller};
use crate::arithmetic::path_set::PathSet;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::get_or_zero;
use crate::plan::step::{Action, Step};
use core::hint::select_unpredictable;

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
    /// Those of a parity leaf are its parity.
    pub offsets: Option<&'a Offsets<MOST>>,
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
    #[inline(always)]
    pub fn decode(mut self, &Step { action, depth, .. }: &Step) -> Option<Origins<MOST>> {
        let origins = match action {
            Action::Free | Action::Parity => self.flips(action == Action::Parity)?,
            _ => {
                self.memory.start_word(self.node, None)?;
                let origins = match action {
                    Action::Repetition => {
                        self.repetition(self.memory.context().1.stages().get(depth)?.repetition())?
                    }
                    _ => {
                        self.add(self.penalties_of(0)?);
                        Origins::unmoved()
                    }
                };
                self.add_offsets(&origins)?;
                origins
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

    /// What it costs each path to take the word with ones at `word`, plus its offset.
    #[inline(always)]
    fn penalties_of(&self, word: u64) -> Option<[u32; MOST]> {
        // So many paths fit no registers, and their loops are long to compile in each place.
        if const { MOST > 8 && FRAMES == 1 && (MOST > 32 || P::WIDTH < 32) } {
            return self.lanes().shared(
                #[inline(always)]
                || self.penalties_in_line(word),
            );
        }
        self.penalties_in_line(word)
    }

    #[inline(always)]
    fn penalties_in_line(&self, word: u64) -> Option<[u32; MOST]> {
        match self.offsets {
            // Vectors are slow unless each case has a loop of its own.
            None => self.sum_penalties(word, None),
            Some(offsets) => self.sum_penalties(word, Some(offsets)),
        }
    }

    #[inline(always)]
    fn sum_penalties(&self, mut word: u64, offsets: Option<&Offsets<MOST>>) -> Option<[u32; MOST]> {
        let (lanes, mut sums) = (self.lanes(), [0; MOST]);
        self.memory.each_entry(
            self.node,
            #[inline(always)]
            |position, entry| {
                let penalty =
                    |path: usize, sign: usize| get_or_zero(entry, path).flipped(sign).penalty();
                let own =
                    |path: usize| offsets.map_or(0, |all| all[path].wrapping_shr(position as u32));
                let penalties: [u32; MOST] = match (word as usize & 1, offsets) {
                    (sign, Some(_)) => {
                        let signs = each::<P, MOST>(lanes, |path| (sign as u32 ^ own(path)) & 1);
                        each(lanes, |path| {
                            select_unpredictable(
                                signs[path] == 0,
                                penalty(path, 0),
                                penalty(path, 1),
                            )
                        })
                    }
                    (0, None) => each(lanes, |path| penalty(path, 0)),
                    (_, None) => each(lanes, |path| penalty(path, 1)),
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
            while let Some(Fork { parent, child, .. }) = metrics.next_fork(&forks) {
                set(lanes, &mut forks, parent, P::Llr::DEAD);
                set(lanes, &mut forks, child, P::Llr::DEAD);
                own = own.with(child, !own.has(parent));
                origins.fork(first + parent, first + child);
            }
            ones = ones.xor(own.placed(first));
        }
        self.add_words(
            #[inline(always)]
            |at| if word.wrapping_shr(at as u32) & 1 == 1 { ones } else { PathSet::NONE },
        )?;
        Some(origins)
    }

    #[inline(always)]
    fn add_offsets(&mut self, origins: &Origins<MOST>) -> Option<()> {
        let (lanes, Some(&(mut offsets))) = (self.lanes(), self.offsets) else { return Some(()) };
        lanes.permute(&mut offsets, &origins.slots);
        self.add_words(
            #[inline(always)]
            |at| lanes.matches(each::<P, MOST>(lanes, |path| offsets[path] >> (at % 32) & 1), 1),
        )
    }

    /// Inverts the words at each position, for the paths that are `ones` there.
    #[inline(always)]
    fn add_words(&mut self, ones: impl Fn(usize) -> PathSet<MOST>) -> Option<()> {
        for (first, count) in pieces(self.extent.positions, self.extent.block) {
            let mut paths = ones(first);
            for at in 1..count {
                paths.0[0] |= ones(first + at).0[0].wrapping_shl((at * MOST) as u32);
            }
            self.memory.invert(self.node, first, paths)?;
        }
        Some(())
    }
}
