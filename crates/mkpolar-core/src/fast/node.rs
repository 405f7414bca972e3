//! A node that fits in one vector, and the words of its leaves.

use super::rarely;
use crate::bits::WORD_BITS;
use crate::code::stage::{KIND_T2, Stage};
use crate::lanes::{Lanes, MAX_WIDTH};
use crate::llr::Arithmetic;
use crate::mixer::Mixer;
use crate::rules::{Inputs, Rule, Values};

/// A node whose rows lie side by side in one vector, and its partial sums likewise in a word.
#[derive(Clone, Copy)]
pub(super) struct Node<L: Lanes> {
    pub llrs: L::Vector,
    pub sums: usize,
    pub row: usize,
    len: usize,
}

impl<L: Lanes> Node<L> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(stage: &Stage, llrs: L::Vector, sums: usize) -> Self {
        Self { llrs, sums, row: stage.row as usize, len: stage.len as usize }
    }
}

impl<L: Lanes> Inputs<L> for Node<L> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn llr(&self, lanes: L, row: usize) -> L::Vector {
        if row == 0 { self.llrs } else { lanes.shift_down(self.llrs, row * self.row, self.len) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sum(&self, phase: usize) -> usize {
        self.sums.wrapping_shr((phase * self.row) as u32)
    }
}

/// The mask of a row. Rows are shorter than a word, since a node has at least two.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn row_mask(stage: &Stage) -> usize {
    (1 << (stage.row as usize % WORD_BITS)) - 1
}

/// Hard decisions, with the first of the weakest inverted if their parity is odd.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn parity_word<L: Lanes>(lanes: L, stage: &Stage, llrs: L::Vector) -> usize {
    let node = usize::MAX.wrapping_shr(stage.len.wrapping_neg());
    let checked = stage.parity() as usize & node;
    let hard = lanes.negative(llrs) & node;
    // The frozen input of such a node is nearly good enough to use, so this branch is predictable.
    if (hard & checked).count_ones().is_multiple_of(2) {
        return hard;
    }
    rarely();
    let magnitudes = lanes.select(checked, lanes.abs(llrs), lanes.splat(L::Llr::CEILING));
    let weakest = lanes.equal(magnitudes, lanes.least(magnitudes, stage.len as usize)) & checked;
    hard ^ (weakest & weakest.wrapping_neg())
}

/// The word of a T2 or T3 node whose last child is rate-1, and whose others are rate-0.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn tail_word<L: Lanes>(lanes: L, stage: &Stage, llrs: L::Vector) -> usize {
    let node = Node::new(stage, llrs, 0);
    macro_rules! by {
        ($rule:expr) => {{
            let hard = $rule.decide(lanes, &node) & row_mask(stage);
            Mixer::of_rule($rule, stage)
                .within_word(hard.wrapping_shl(stage.len.wrapping_sub(stage.row)), row_mask(stage))
        }};
    }
    if stage.kind == KIND_T2 { by!(Rule::T2_1) } else { by!(Rule::T3_2) }
}

/// The word of a T5 node of single inputs, of which `free` marks those to decide.
///
/// Eight lanes each assume one value of u_1, u_2 and u_3, so that no phase waits for another.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn t5_word<L: Lanes>(lanes: L, llrs: L::Vector, free: u32) -> usize {
    let mut inputs = Values { llrs: [llrs; 5], sums: [0, 0xAA, 0xCC, 0xF0] };
    for (row, llrs) in (0..).zip(&mut inputs.llrs) {
        *llrs = lanes.shuffle(*llrs, &lanes.prepare(&[row; MAX_WIDTH]));
    }
    let mut decided = 0;
    if free & 1 != 0 {
        decided = Rule::T5_0.decide(lanes, &inputs) & 1;
        inputs.sums[0] = decided.wrapping_neg();
    }
    macro_rules! decide {
        ($($phase:literal)*) => {
            $(if free >> $phase & 1 != 0 {
                decided |= (Rule::standard(5, $phase).decide(lanes, &inputs) >> (decided >> 1) & 1) << $phase;
            })*
        };
    }
    decide!(1 2 3 4);
    Mixer::of_rule(Rule::T5_4, &Stage { row: 1, ..bytemuck::Zeroable::zeroed() })
        .standard_word(decided, 1)
}
