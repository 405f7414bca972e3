//! The fast decoder's dynamic frozen bits on vectors.

use super::memory::Memory;
use crate::arithmetic::bits::{WORD_BITS, low_bits, pieces};
use crate::arithmetic::processor::Processor;
use crate::code::dynamic::Over;
use crate::frame::grid::{Grid, Node};
use crate::plan::step::{Action, Known, Step, may};
use core::ops::Range;

/// The part of a dynamic input's sum that lies in one vector of partial sums.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// That vector.
    pub word: usize,
    /// The lanes that count.
    pub lanes: u64,
    /// Whether it is one position, so that each lane has its own frame's part already.
    pub is_spread: bool,
}

/// Shows `visit` the terms of a dynamic `input` that lie in the finished children of the open nodes at
/// `depths`. The grid has one copy, or one in each lane.
#[cfg_attr(optimised, inline(always))]
pub fn each_term(
    grid: &Grid,
    input: usize,
    depths: Range<usize>,
    mut visit: impl FnMut(Term) -> Option<()>,
) -> Option<()> {
    let (shape, terms) = (&grid.shape, grid.code.constraints().on(input, Over::Words)?);
    for depth in depths {
        let stage = grid.code.stages().get(depth)?;
        let (start, end) = stage.around(input)?;
        if end <= start.max(terms.first) {
            continue;
        }
        let node = grid.locate(depth, start)?;
        // A finished word holds one block, or inside a block one child.
        let (positions, stride, skipped) = match node.row_lanes {
            0 => (shape.block, shape.span, shape.block_of(terms.first.saturating_sub(start))),
            _ => (stage.row as usize, node.stride, 0),
        };
        let (first, together) = (start + skipped * positions, WORD_BITS / positions);
        let mut first_word = node.sums + skipped * stride;
        for (at, len) in pieces(end - first, together * positions) {
            let mut wanted = terms.among(first + at, len);
            let mut word = first_word;
            while wanted != 0 {
                let lanes = (wanted & low_bits(positions)).wrapping_mul(low_bits(shape.copies));
                if lanes != 0 {
                    visit(Term { word, lanes: lanes as u64, is_spread: positions == 1 })?;
                }
                wanted = wanted.wrapping_shr(positions as u32);
                word += stride;
            }
            first_word += together * stride;
        }
    }
    Some(())
}

impl<P: Processor> Memory<'_, P> {
    /// Takes one [part](Step::part) of any step of a fast plan.
    #[cfg_attr(optimised, inline(always))]
    pub fn take_any<K: Known>(&mut self, step: &Step, node: &Node) -> Option<()> {
        match step.action {
            Action::Dynamic if const { may::<K>(Action::Dynamic) } => {
                *self.sums.get_mut(node.word)? = self.dynamic_sum(step.start, 0..node.depth)?;
                Some(())
            }
            _ => self.take::<K>(step, node),
        }
    }

    /// [`take_any`](Self::take_any), in the one copy that all decoders on these lanes share.
    #[cfg_attr(optimised, inline(always))]
    pub fn call(&mut self, step: &Step, node: &Node) -> Option<()> {
        self.lanes.outline(
            #[cfg_attr(optimised, inline(always))]
            move || self.take_any::<()>(step, node),
        )
    }

    /// The sum of [those terms](each_term), in every lane of its frame.
    #[cfg_attr(optimised, inline(always))]
    pub fn dynamic_sum(&self, input: usize, depths: Range<usize>) -> Option<P::Signs> {
        let (lanes, grid, sums) = (self.lanes, self.grid, &*self.sums);
        let sum = lanes.outline(
            #[cfg_attr(optimised, inline(always))]
            move || {
                let mut sum = 0;
                each_term(grid, input, depths, |term| {
                    sum ^= lanes.bits(*sums.get(term.word)?) & term.lanes;
                    Some(())
                })?;
                let is_across = grid.shape.copies == 1;
                Some(if is_across { u64::from(sum.count_ones() % 2).wrapping_neg() } else { sum })
            },
        )?;
        Some(lanes.signs(sum))
    }
}
