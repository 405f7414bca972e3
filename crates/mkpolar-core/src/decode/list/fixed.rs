//! The leaves of a list that have one or two words: frozen ones, and repetitions.

use super::leaf::Leaf;
use super::metrics::{Fork, each};
use crate::arithmetic::bits::pieces;
use crate::arithmetic::llr::{Arithmetic, larger, smaller};
use crate::arithmetic::path_set::PathSet;
use crate::arithmetic::processor::Processor;

impl<P: Processor, const MOST: usize, const PATHS: usize, const FRAMES: usize>
    Leaf<'_, '_, P, MOST, PATHS, FRAMES>
{
    /// A node whose only word is zero.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn frozen(&mut self) -> Option<()> {
        if const { PATHS > 1 } {
            self.metrics.relative = self.metrics.plus(self.penalties_of(0)?);
        }
        Some(())
    }

    /// A node whose only words are zero and one other. Each path takes the likelier, and offers the other.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn repetition(&mut self) -> Option<()> {
        let (lanes, word) = (self.lanes(), self.repeated_word());
        let (mut zero, mut one) = (self.penalties_of(0)?, self.penalties_of(word)?);
        if const { PATHS > 1 } {
            (zero, one) = (self.metrics.plus(zero), self.metrics.plus(one));
        }
        let mut ones = lanes.matches(each(lanes, |slot| u32::from(one[slot] < zero[slot])), 1);
        if const { PATHS > 1 } {
            self.metrics.relative = each(lanes, |slot| smaller(zero[slot], one[slot]));
            let origins = &mut *self.origins;
            self.metrics.take_forks(
                each(lanes, |slot| larger(zero[slot], one[slot])),
                #[cfg_attr(optimised, inline(always))]
                |Fork { parent, child, .. }| {
                    ones = ones.with(child, !ones.has(parent));
                    origins.fork(parent, child);
                    Some([P::Llr::DEAD; 2])
                },
            )?;
            if self.offsets.is_some() {
                self.paths.move_word(self.node, self.origins)?;
            }
        }
        if self.repeats_everywhere() {
            return self.paths.invert_all(self.node, ones);
        }
        self.add_words(
            #[cfg_attr(optimised, inline(always))]
            |at| if word.wrapping_shr(at as u32) & 1 == 1 { ones } else { PathSet::NONE },
        )
    }

    /// Makes each path's word its offset, and takes that off its LLRs. The rest is then as without one.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn start_from_offsets(&mut self) -> Option<()> {
        self.paths.clear_words(self.node)?;
        let (lanes, Some(offsets)) = (self.lanes(), self.offsets) else { return Some(()) };
        self.add_words(
            #[cfg_attr(optimised, inline(always))]
            |at| lanes.matches(each::<P, MOST>(lanes, |slot| offsets[slot] >> (at % 32) & 1), 1),
        )?;
        self.paths.flip_llrs(self.node)
    }

    /// Inverts the words at each position, for the paths that are `ones` there.
    #[cfg_attr(optimised, inline(always))]
    fn add_words(&mut self, ones: impl Fn(usize) -> PathSet<MOST>) -> Option<()> {
        let block = if const { MOST >= P::WIDTH } { 1 } else { self.paths.memory.grid.shape.block };
        for (first, count) in pieces(self.node.positions, block) {
            let mut paths = PathSet::NONE;
            for at in 0..count {
                paths = paths.xor(ones(first + at).shifted(at * MOST));
            }
            self.paths.invert(self.node, first, paths)?;
        }
        Some(())
    }

    /// What `word` costs each path.
    #[cfg_attr(optimised, inline(always))]
    fn penalties_of(&self, mut word: u64) -> Option<[u32; MOST]> {
        let (lanes, mut sums) = (self.lanes(), [0; MOST]);
        self.paths.each_entry(
            self.node,
            #[cfg_attr(optimised, inline(always))]
            |_, entry| {
                // Vectors are slow unless each case has a loop of its own.
                let penalties: [u32; MOST] = match word & 1 {
                    0 => each(lanes, |slot| entry[slot].penalty()),
                    _ => each(lanes, |slot| entry[slot].negated().penalty()),
                };
                sums = each(lanes, |slot| P::Llr::add_penalties(sums[slot], penalties[slot]));
                word >>= 1;
            },
        )?;
        Some(sums)
    }
}
