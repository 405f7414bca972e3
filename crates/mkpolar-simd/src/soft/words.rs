//! The probabilities of a leaf's words, for eight paths. A *cost* is −log2 of a probability.
//!
//! An LLR of x bits makes its sign right with the probability 1/(1 + t), where t = 2^−|x|. So the word
//! of the signs costs Σ log2(1 + t), and any other costs the |x| where it differs besides.

use super::eight::{Eight, each, exp2, larger, log2, smaller};
use crate::precision::Precision;
use mkpolar_core::engine::{Action, LeafReport};

/// No LLR counts for more bits than this, which keeps all sums finite.
pub const MOST_BITS: f32 = 1e4;
/// No sign is surer than this many bits. Products of two such doubts are still normal floats.
const SUREST: f32 = 40.0;
/// So many factors of up to 2 are multiplied before a logarithm is taken.
const RUN: usize = 32;

#[derive(Clone, Copy, Debug, bytemuck::Zeroable)]
pub struct Words {
    /// The cost of the word of the signs, which need not be valid.
    pub signs: Eight,
    /// The cost of the likeliest valid word.
    pub best: Eight,
    /// The other valid words have the probability `others` · 2^−`others_cost`.
    pub others: Eight,
    pub others_cost: Eight,
}

impl Words {
    /// The words of paths that had these `costs` before the leaf.
    #[cfg_attr(optimised, inline(always))]
    pub fn after(self, costs: Eight) -> Self {
        Self {
            signs: each!(|lane| costs[lane] + self.signs[lane]),
            best: each!(|lane| costs[lane] + self.best[lane]),
            others_cost: each!(|lane| costs[lane] + self.others_cost[lane]),
            ..self
        }
    }
}

/// Eight slots of a leaf, whose LLRs have so many `bits` to the unit.
pub struct Slots<'a, T> {
    pub leaf: &'a LeafReport<'a>,
    /// All slots' LLRs, in eights.
    pub llrs: &'a [[T; 8]],
    /// Which eight they are, and of how many.
    pub index: usize,
    pub count: usize,
    pub bits: Eight,
}

#[cfg_attr(optimised, inline(always))]
fn doubt(llr: f32) -> f32 {
    exp2(larger(-llr.abs(), -SUREST))
}

impl<T: Precision> Slots<'_, T> {
    #[cfg_attr(optimised, inline(always))]
    pub fn words(&self) -> Words {
        let parities = self.leaf.parities.as_chunks().0.get(self.index).copied().unwrap_or([0; 8]);
        match self.leaf.action {
            Action::Free | Action::Parity => self.of_flips(parities),
            _ => self.of_fixed(),
        }
    }

    /// Gives the LLRs of one position after another, in bits.
    #[cfg_attr(optimised, inline(always))]
    fn reader(&self) -> impl FnMut() -> Eight {
        let LeafReport { block, room, .. } = *self.leaf;
        let (mut at, mut left) = (self.index, block);
        #[cfg_attr(optimised, inline(always))]
        move || {
            let llrs = self.llrs[at];
            at += self.count;
            left -= 1;
            if left == 0 {
                (at, left) = (at + (room - block) * self.count, block);
            }
            let bits = each!(|lane| llrs[lane].to_f32() * self.bits[lane]);
            if T::FLOAT {
                each!(|lane| smaller(larger(bits[lane], -MOST_BITS), MOST_BITS))
            } else {
                bits
            }
        }
    }

    /// A frozen leaf has one word, and a repetition two.
    #[cfg_attr(optimised, inline(always))]
    fn of_fixed(&self) -> Words {
        let is_repetition = self.leaf.action == Action::Repetition;
        let mut word = if is_repetition { self.leaf.repetition } else { 0 };
        let (mut next, mut signs) = (self.reader(), [0.0; 8]);
        let (mut zero, mut one) = ([0.0; 8], [0.0; 8]);
        for first in (0..self.leaf.positions).step_by(RUN) {
            let mut product = [1.0; 8];
            for _ in first..self.leaf.positions.min(first + RUN) {
                let llrs = next();
                let flip = (word as u32) << 31;
                product = each!(|lane| product[lane] * (1.0 + doubt(llrs[lane])));
                zero = each!(|lane| zero[lane] - smaller(llrs[lane], 0.0));
                one = each!(|lane| {
                    one[lane] - smaller(f32::from_bits(llrs[lane].to_bits() ^ flip), 0.0)
                });
                word >>= 1;
            }
            signs = each!(|lane| signs[lane] + log2(product[lane]));
        }
        Words {
            signs,
            best: each!(|lane| signs[lane] + smaller(zero[lane], one[lane])),
            others: [if is_repetition { 1.0 } else { 0.0 }; 8],
            others_cost: each!(|lane| signs[lane] + larger(zero[lane], one[lane])),
        }
    }

    /// A free leaf has all words, and a parity leaf half of them. The word of the signs is kept apart from
    /// the sums, since taking it out of them afterwards would leave little but rounding.
    #[cfg_attr(optimised, inline(always))]
    fn of_flips(&self, parities: [u32; 8]) -> Words {
        let (mut next, mut signs) = (self.reader(), [0.0; 8]);
        // The probabilities of no wrong sign, of an even number from two, and of an odd number.
        let (mut none, mut even, mut odd) = ([1.0; 8], [0.0; 8], [0.0; 8]);
        let mut parity = each!(|lane| f32::from_bits(parities[lane] << 31));
        let mut least = [MOST_BITS; 8];
        for first in (0..self.leaf.positions).step_by(RUN) {
            for _ in first..self.leaf.positions.min(first + RUN) {
                let llrs = next();
                let doubts = each!(|lane| doubt(llrs[lane]));
                (even, odd) = (
                    each!(|lane| even[lane] + odd[lane] * doubts[lane]),
                    each!(|lane| odd[lane] + (none[lane] + even[lane]) * doubts[lane]),
                );
                parity =
                    each!(|lane| f32::from_bits(parity[lane].to_bits() ^ llrs[lane].to_bits()));
                least = each!(|lane| smaller(least[lane], llrs[lane].abs()));
            }
            let total = each!(|lane| none[lane] + even[lane] + odd[lane]);
            let share = each!(|lane| 1.0 / total[lane]);
            signs = each!(|lane| signs[lane] + log2(total[lane]));
            none = each!(|lane| none[lane] * share[lane]);
            even = each!(|lane| even[lane] * share[lane]);
            odd = each!(|lane| odd[lane] * share[lane]);
        }
        let mut words = Words {
            signs,
            best: signs,
            others: each!(|lane| even[lane] + odd[lane]),
            others_cost: [0.0; 8],
        };
        if self.leaf.action == Action::Parity {
            // Under odd signs, the likeliest valid word goes against the weakest.
            let others = each!(|lane| larger(odd[lane] - none[lane] * doubt(least[lane]), 0.0));
            let pick = |lane: usize, if_odd: f32, if_even: f32| {
                if parity[lane].is_sign_negative() { if_odd } else { if_even }
            };
            words.best = each!(|lane| signs[lane] + pick(lane, least[lane], 0.0));
            words.others = each!(|lane| pick(lane, others[lane], even[lane]));
        }
        words
    }
}
