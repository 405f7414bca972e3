//! Parity nodes: hard decisions, with the first of the weakest inverted if their sum is odd.

use crate::arithmetic::bits::low_bits;
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::llr::{Arithmetic, smaller};
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::view;
use crate::frame::grid::Node;
use bytemuck::{Pod, Zeroable};

/// Where a node's check lies in the lanes of its vectors.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Check {
    /// The positions that it covers. All ones stand for any length.
    pub(crate) pattern: u64,
    /// See [`Node::repeats`](crate::frame::grid::Node).
    pub(crate) repeats: u64,
    /// The positions in a vector.
    pub positions: u64,
}

impl Check {
    /// Inverts the first of the weakest positions of `llrs` in `word`.
    #[cfg_attr(optimised, inline(always))]
    pub fn mend<P: Processor>(self, lanes: P, llrs: &[P::Vector], word: &mut [P::Signs]) {
        let mut least = lanes.splat(P::Llr::CEILING);
        for (index, &llrs) in llrs.iter().enumerate() {
            least = lanes.select(
                lanes.signs(self.lanes(index)),
                lanes.min(least, lanes.abs(llrs)),
                least,
            );
        }
        let least = lanes.splat(view(&[least]).iter().copied().fold(P::Llr::CEILING, smaller));
        for (index, (&llrs, signs)) in llrs.iter().zip(word).enumerate() {
            let weakest = lanes.bits(lanes.equal(lanes.abs(llrs), least)) & self.lanes(index);
            if weakest != 0 {
                let first = weakest & weakest.wrapping_neg();
                *signs = lanes.xor(*signs, lanes.signs(first.wrapping_mul(self.repeats)));
                return;
            }
        }
    }

    /// The lanes that it covers in vector `index`.
    #[cfg_attr(optimised, inline(always))]
    fn lanes(&self, index: usize) -> u64 {
        self.pattern.rotate_right((index as u64 * self.positions) as u32)
            & low_bits(self.positions as usize) as u64
    }
}

/// The one part of the fast decoder that branches on the frame.
pub trait Mend: Lanes {
    /// If the first [`Check::positions`] lanes of `sum` add up to one, does what [`Check::mend`] does.
    fn mend_if_odd(
        self,
        sum: Self::Signs,
        check: Check,
        llrs: &[Self::Vector],
        word: &mut [Self::Signs],
    );
}

impl<P: Processor> Mend for P {
    #[cfg_attr(optimised, inline(always))]
    fn mend_if_odd(self, sum: P::Signs, check: Check, llrs: &[P::Vector], word: &mut [P::Signs]) {
        // The frozen input of such a node is nearly good enough to use, so this is predictable.
        if (self.bits(sum) & low_bits(check.positions as usize) as u64).count_ones() % 2 == 1 {
            rarely();
            match (llrs, word) {
                // In line, so that a node in a register can stay there.
                (llrs @ [_], word @ [_]) => check.mend(self, llrs, word),
                (llrs, word) => self.outline(
                    #[cfg_attr(optimised, inline(always))]
                    move || check.mend(self, llrs, word),
                ),
            }
        }
    }
}

#[cold]
#[inline]
pub(super) fn rarely() {}

/// Mends the hard decisions `word` of a parity `node`, where a vector holds a `block` of positions.
#[cfg_attr(optimised, inline(always))]
pub(super) fn mend_leaf<L: Mend>(
    lanes: L,
    node: &Node,
    block: usize,
    llrs: &[L::Vector],
    word: &mut [L::Signs],
) {
    if node.len == node.positions {
        within_lanes(lanes, node.parity, llrs, word);
    } else {
        let positions = if node.len == 1 { node.positions } else { block } as u64;
        across_lanes(
            lanes,
            Check { pattern: node.parity, repeats: node.repeats(), positions },
            llrs,
            word,
        );
    }
}

/// Mends the hard decisions `word` of one frame's node, which lies across the lanes.
#[cfg_attr(optimised, inline(always))]
fn across_lanes<L: Mend>(lanes: L, check: Check, llrs: &[L::Vector], word: &mut [L::Signs]) {
    let mut sum = Zeroable::zeroed();
    for (index, &signs) in word.iter().enumerate() {
        let is_whole = check.pattern == u64::MAX;
        sum = lanes.xor(
            sum,
            if is_whole { signs } else { lanes.and(signs, lanes.signs(check.lanes(index))) },
        );
    }
    lanes.mend_if_odd(sum, check, llrs, word);
}

/// Mends the hard decisions `word` of one frame per lane.
#[cfg_attr(optimised, inline(always))]
fn within_lanes<L: Lanes>(lanes: L, pattern: u64, llrs: &[L::Vector], word: &mut [L::Signs]) {
    let is_checked = |at: usize| pattern == u64::MAX || pattern.wrapping_shr(at as u32) & 1 == 1;
    let (mut odd, mut least) = (Zeroable::zeroed(), lanes.splat(L::Llr::CEILING));
    for (at, (&llr, &signs)) in llrs.iter().zip(&*word).enumerate() {
        if is_checked(at) {
            (odd, least) = (lanes.xor(odd, signs), lanes.min(least, lanes.abs(llr)));
        }
    }
    for (at, (&llr, signs)) in llrs.iter().zip(word).enumerate() {
        if is_checked(at) {
            let wrong = lanes.and(odd, lanes.equal(lanes.abs(llr), least));
            (*signs, odd) = (lanes.xor(*signs, wrong), lanes.xor(odd, wrong));
        }
    }
}
