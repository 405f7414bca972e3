//! The probabilities of a leaf's words, for eight paths. A *cost* is −log2 of a probability.
//!
//! An LLR of x bits makes its sign right with the probability 1/(1 + t), where t = 2^−|x| is its *doubt*. So the word
//! of the signs has the probability 1/∏(1 + t), and any other word has that times the doubts where it differs.

use super::eight::{Eight, Operand};
use crate::isa::Isa;
use crate::precision::Precision;
use mkpolar_core::engine::{Action, LeafReport};

/// No LLR counts for more bits than this, which keeps all sums finite.
pub const MOST_BITS: f32 = 1e4;
/// No sign is surer than this many bits. Products of two such doubts are still normal floats.
const SUREST: f32 = 40.0;
/// Ratios of probabilities stay within this many bits of 1, so that their products are normal floats.
/// At either end the risk can only grow by it.
pub const RANGE: f32 = 60.0;
pub const LEAST: f32 = 1.0 / (1u64 << RANGE as u32) as f32;
/// So many factors of up to 2 are multiplied before the product is brought back into range.
const RUN: usize = 32;

/// The word of the signs, which need not be valid, has the probability 2^−`shift` / `total`. No logarithm is taken, since all
/// that follows would have to wait for it.
#[derive(Clone, Copy)]
pub struct Words<I: Isa> {
    pub shift: Eight<I>,
    pub total: Eight<I>,
    /// The likeliest valid word has the probability `best` · 2^−`penalty` / `total`.
    pub penalty: Eight<I>,
    pub best: Eight<I>,
    /// What takes the place of `best` for all other valid words together.
    pub others: Eight<I>,
}

/// Eight slots of a leaf, whose LLRs have so many `bits` to the unit.
pub struct Slots<'a, T, I: Isa> {
    pub cpu: I,
    pub leaf: &'a LeafReport<'a>,
    /// All slots' LLRs, in eights.
    pub llrs: &'a [[T; 8]],
    /// Which eight they are, and of how many.
    pub index: usize,
    pub count: usize,
    pub bits: Eight<I>,
}

#[cfg_attr(optimised, inline(always))]
fn doubt<I: Isa>(llrs: Eight<I>) -> Eight<I> {
    llrs.negative().max(-SUREST).exp2()
}

/// Moves the exponent of `total` into `shift`, and gives the factor that this applied.
#[cfg_attr(optimised, inline(always))]
pub fn normalise<I: Isa>(total: &mut Eight<I>, shift: &mut Eight<I>) -> Eight<I> {
    let (exponent, factor) = total.exponent();
    (*total, *shift) = (*total * factor, *shift + exponent);
    factor
}

impl<T: Precision, I: Isa> Slots<'_, T, I> {
    #[cfg_attr(optimised, inline(always))]
    pub fn words(&self) -> Words<I> {
        match self.leaf.action {
            Action::Free | Action::Parity => self.of_flips(),
            Action::Repetition => self.of_fixed::<true>(),
            _ => self.of_fixed::<false>(),
        }
    }

    /// Shows `visit` the LLRs of one position after another, in bits, and calls `pause` between runs of them.
    #[cfg_attr(optimised, inline(always))]
    fn read<State>(
        &self,
        mut state: State,
        mut visit: impl FnMut(&mut State, Eight<I>),
        pause: impl Fn(&mut State),
    ) -> State {
        let LeafReport { block, room, positions, .. } = *self.leaf;
        let (block, gap) = if block == room { (positions, 0) } else { (block, room - block) };
        let (mut at, mut done, mut in_block) = (self.index, 0, block);
        loop {
            // Rounding depends on where it pauses, so that must not depend on the blocks.
            let taken = (RUN - done % RUN).min(in_block).min(positions - done);
            let llrs = &self.llrs[..=at + (taken - 1) * self.count];
            while let Some(llrs) = llrs.get(at) {
                let bits = Eight::of(self.cpu, |lane| llrs[lane].to_f32()) * self.bits;
                visit(
                    &mut state,
                    if T::FLOAT { bits.max(-MOST_BITS).min(MOST_BITS) } else { bits },
                );
                at += self.count;
            }
            (done, in_block) = (done + taken, in_block - taken);
            if done == positions {
                return state;
            }
            if in_block == 0 {
                (at, in_block) = (at + gap * self.count, block);
            }
            if done % RUN == 0 {
                pause(&mut state);
            }
        }
    }

    /// A frozen leaf has one word, and a repetition two.
    #[cfg_attr(optimised, inline(always))]
    fn of_fixed<const IS_REPETITION: bool>(&self) -> Words<I> {
        let (nothing, best) = (0.0.on(self.cpu), 1.0.on(self.cpu));
        let (mut word, mut zero, mut one) = (self.leaf.repetition, nothing, nothing);
        let (total, shift) = self.read(
            (best, nothing),
            #[cfg_attr(optimised, inline(always))]
            |(total, _), llrs| {
                (*total, zero) = (*total * (doubt(llrs) + 1.0), zero - llrs.min(0.0));
                if IS_REPETITION {
                    one = one - (llrs ^ f32::from_bits((word as u32) << 31)).min(0.0);
                    word >>= 1;
                }
            },
            #[cfg_attr(optimised, inline(always))]
            |(total, shift)| _ = normalise(total, shift),
        );
        match IS_REPETITION {
            true => Words {
                shift,
                total,
                penalty: shift + zero.min(one),
                best,
                others: doubt(zero - one),
            },
            false => Words { shift, total, penalty: shift + zero, best, others: nothing },
        }
    }

    /// A free leaf has all words, and a parity leaf half of them. The word of the signs is kept apart from
    /// the sums, since taking it out of them afterwards would leave little but rounding.
    #[cfg_attr(optimised, inline(always))]
    fn of_flips(&self) -> Words<I> {
        let parities = self.leaf.parities.as_chunks().0.get(self.index).unwrap_or(&[0; 8]);
        let nothing = 0.0.on(self.cpu);
        let (mut parity, mut weakest) = (Eight::of(self.cpu, |lane| parities[lane] << 31), nothing);
        // The weights of no wrong sign, of an even number from two, and of an odd number.
        let ([none, even, odd], shift) = self.read(
            ([1.0.on(self.cpu), nothing, nothing], nothing),
            #[cfg_attr(optimised, inline(always))]
            |([none, even, odd], _), llrs| {
                let doubts = doubt(llrs);
                (*even, *odd) = (*even + *odd * doubts, *odd + (*none + *even) * doubts);
                (parity, weakest) = (parity ^ llrs, weakest.max(doubts));
            },
            #[cfg_attr(optimised, inline(always))]
            |([none, even, odd], shift)| {
                let factor = normalise(&mut (*none + *even + *odd), shift);
                (*none, *even, *odd) = ((*none * factor).max(LEAST), *even * factor, *odd * factor);
            },
        );
        let mut words = Words {
            shift,
            total: none + (even + odd),
            penalty: nothing,
            best: none,
            others: even + odd,
        };
        if self.leaf.action == Action::Parity {
            // Under odd signs, the likeliest valid word goes against the weakest.
            let is_odd = (parity & -0.0 ^ 1.0).is_below(0.0);
            words.best = is_odd.select(none * weakest, none);
            words.others = is_odd.select((odd - none * weakest).max(0.0), even);
        }
        words
    }
}
