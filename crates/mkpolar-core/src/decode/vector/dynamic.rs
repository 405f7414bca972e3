//! The fast decoder's dynamic frozen bits on vectors. They need the real values of signs, so no
//! codelet has one.

use super::memory::Memory;
use crate::arithmetic::bits::{WORD_BITS, low_bits, pieces};
use crate::arithmetic::processor::Processor;
use crate::code::dynamic::{Over, Terms};
use crate::frame::grid::Node;
use crate::plan::step::{Action, Known, Step, may};

impl<P: Processor> Memory<'_, P> {
    /// Takes one [part](Step::part) of any step of a fast plan.
    #[inline(always)]
    pub fn take_any<K: Known>(&mut self, step: &Step, node: &Node) -> Option<()> {
        match step.action {
            Action::Dynamic if const { may::<K>(Action::Dynamic) } => self.lanes.outline(
                #[inline(always)]
                move || self.dynamic(step.start, node),
            ),
            _ => self.take::<K>(step, node),
        }
    }

    /// [`take_any`](Self::take_any), in the one copy that all decoders on these lanes share.
    #[inline(always)]
    pub fn call(&mut self, step: &Step, node: &Node) -> Option<()> {
        self.lanes.outline(
            #[inline(always)]
            move || self.take_any::<()>(step, node),
        )
    }

    #[inline(always)]
    fn dynamic(&mut self, input: usize, node: &Node) -> Option<()> {
        let (terms, mut ones) = (self.grid.code.constraints().on(input, Over::Words)?, 0);
        for depth in 0..node.depth {
            ones ^= self.sum_in(depth, &terms)?;
        }
        *self.sums.get_mut(node.word)? = self.lanes.signs(ones.wrapping_mul(node.repeats()));
        Some(())
    }

    /// The copies for which the `terms` in the finished children of the open node at `depth` add up
    /// to one. There is one copy, or one in each lane.
    #[inline(always)]
    fn sum_in(&self, depth: usize, terms: &Terms) -> Option<u64> {
        let (lanes, shape, stage) =
            (self.lanes, &self.grid.shape, self.grid.code.stages().get(depth)?);
        let (start, end) = stage.around(terms.end)?;
        if end <= start.max(terms.first) {
            return Some(0);
        }
        let (node, copies) = (self.grid.locate(depth, start)?, shape.copies);
        // A finished word holds one block, or inside a block one child.
        let (positions, stride, skipped) = match node.row_lanes {
            0 => (shape.block, shape.span, shape.block_of(terms.first.saturating_sub(start))),
            _ => (stage.row as usize, node.stride, 0),
        };
        let (first, mut word, mut sum) =
            (start + skipped * positions, node.sums + skipped * stride, 0);
        let (own, all) = (low_bits(positions), low_bits(copies) as u64);
        let (sums, together) = (&*self.sums, WORD_BITS / positions);
        for (at, len) in pieces(end - first, together * positions) {
            let (mut wanted, mut next) = (terms.among(first + at, len), word);
            while wanted != 0 {
                sum ^= lanes.bits(*sums.get(next)?) & ((wanted & own) as u64).wrapping_mul(all);
                (wanted, next) = (wanted.wrapping_shr(positions as u32), next + stride);
            }
            word += together * stride;
        }
        Some(if copies == 1 { u64::from(sum.count_ones() % 2) } else { sum })
    }
}
