//! The leaves of a list's plan. Each keeps exactly the L best words of its node, so pruning
//! changes no result beyond ties and rounding.

use super::metrics::{Fork, Metrics, each, set};
use super::origins::Origins;
use super::paths::{Entries, Extent, Paths};
use super::running::Offsets;
use super::witness::{LeafReport, Witness};
use crate::arithmetic::bits::pieces;
use crate::arithmetic::llr::{Arithmetic, larger, smaller};
use crate::arithmetic::path_set::PathSet;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get_or_zero, view};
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
    pub fn decode(mut self, step: &Step, witness: Option<&dyn Witness>) -> Option<Origins<MOST>> {
        let mut before = None;
        if witness.is_some() {
            before = Some(self.all_metrics());
        }
        let origins = match step.action {
            Action::Free | Action::Parity if const { PATHS == 1 } => self.likeliest(step.action)?,
            Action::Free | Action::Parity => self.flips(step.action == Action::Parity)?,
            action => {
                self.memory.start_word(self.node, None)?;
                let mut origins = Origins::unmoved();
                if action == Action::Repetition {
                    origins = self.repetition(self.repeated_word(step)?)?;
                } else if const { PATHS > 1 } {
                    self.add(self.penalties_of(0)?);
                }
                self.add_offsets(&origins)?;
                origins
            }
        };
        if let (Some(witness), Some(before)) = (witness, &before) {
            self.report(step, witness, before, origins)?;
        }
        if step.action != Action::Free && const { PATHS > 1 } {
            for metrics in self.metrics {
                metrics.normalise();
            }
        }
        Some(origins)
    }

    #[inline(always)]
    fn repeated_word(&self, step: &Step) -> Option<u64> {
        Some(self.memory.context().1.stages().get(step.depth)?.repetition())
    }

    #[inline(always)]
    fn all_metrics(&self) -> [u32; MOST] {
        let mut all = [0; MOST];
        if const { PATHS > 1 } {
            for (part, metrics) in all.as_chunks_mut().0.iter_mut().zip(&*self.metrics) {
                *part = metrics.relative;
            }
        }
        all
    }

    /// It hands out only copies, so that the originals may stay in registers.
    #[inline(always)]
    fn report(
        &self,
        step: &Step,
        witness: &dyn Witness,
        &before: &[u32; MOST],
        origins: Origins<MOST>,
    ) -> Option<()> {
        let (Entries { llrs, block, room }, offsets) =
            (self.memory.entries(self.node)?, self.offsets.copied());
        witness.see(&LeafReport {
            action: step.action,
            start: step.start,
            positions: self.extent.positions,
            repetition: self.repeated_word(step).unwrap_or(1),
            llrs: view(llrs),
            block,
            room,
            offsets: offsets.as_ref().map_or(&[], |offsets| offsets),
            before: &before,
            after: &self.all_metrics(),
            origins: &origins.slots,
        });
        Some(())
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
        if const { PATHS == 1 } {
            ones = lanes.matches(each(lanes, |path| u32::from(one[path] < zero[path])), 1);
        }
        for (frame, metrics) in self.metrics.iter_mut().enumerate().filter(|_| PATHS > 1) {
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
