//! The probabilities of a leaf's words, for eight paths. A *cost* is −log2 of a probability.
//!
//! An LLR of x bits makes its sign right with the probability 1/(1 + t), where t = 2^−|x| is its *doubt*. So the word
//! of the signs has the probability 1/∏(1 + t), and any other word has that times the doubts where it differs.

use super::eight::{Eight, each, exp2, exponent, larger, smaller};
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
#[derive(Clone, Copy, Debug, bytemuck::Zeroable)]
pub struct Words {
    pub shift: Eight,
    pub total: Eight,
    /// The likeliest valid word has the probability `best` · 2^−`penalty` / `total`.
    pub penalty: Eight,
    pub best: Eight,
    /// What takes the place of `best` for all other valid words together.
    pub others: Eight,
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

/// Moves the exponent of `total` into `shift`, and gives the factor that this applied.
#[cfg_attr(optimised, inline(always))]
pub fn normalise(total: &mut Eight, shift: &mut Eight) -> Eight {
    let factors = each!(|lane| exponent(total[lane]).1);
    *shift = each!(|lane| shift[lane] + exponent(total[lane]).0);
    *total = each!(|lane| total[lane] * factors[lane]);
    factors
}

impl<T: Precision> Slots<'_, T> {
    #[cfg_attr(optimised, inline(always))]
    pub fn words(&self) -> Words {
        match self.leaf.action {
            Action::Free | Action::Parity => self.of_flips(),
            Action::Repetition => self.of_fixed::<true>(),
            _ => self.of_fixed::<false>(),
        }
    }

    /// Shows `visit` the LLRs of one position after another, in bits, and calls `pause` between runs of them.
    #[cfg_attr(optimised, inline(always))]
    fn read<State>(&self, mut state: State, mut visit: impl FnMut(&mut State, Eight), pause: impl Fn(&mut State)) -> State {
        let LeafReport { block, room, positions, .. } = *self.leaf;
        let (run, gap) = if block == room { (RUN, 0) } else { (block, room - block) };
        let (mut at, mut left) = (self.index, positions);
        loop {
            let taken = run.min(left);
            let llrs = &self.llrs[..=at + (taken - 1) * self.count];
            while let Some(llrs) = llrs.get(at) {
                let bits = each!(|lane| llrs[lane].to_f32() * self.bits[lane]);
                visit(&mut state, if T::FLOAT { each!(|lane| smaller(larger(bits[lane], -MOST_BITS), MOST_BITS)) } else { bits });
                at += self.count;
            }
            (at, left) = (at + gap * self.count, left - taken);
            if left == 0 {
                return state;
            }
            pause(&mut state);
        }
    }

    /// A frozen leaf has one word, and a repetition two.
    #[cfg_attr(optimised, inline(always))]
    fn of_fixed<const IS_REPETITION: bool>(&self) -> Words {
        let (mut word, mut zero, mut one) = (self.leaf.repetition, [0.0; 8], [0.0; 8]);
        let (total, shift) = self.read(
            ([1.0; 8], [0.0; 8]),
            #[cfg_attr(optimised, inline(always))]
            |(total, _), llrs| {
                *total = each!(|lane| total[lane] * (1.0 + doubt(llrs[lane])));
                zero = each!(|lane| zero[lane] - smaller(llrs[lane], 0.0));
                if IS_REPETITION {
                    let flip = (word as u32) << 31;
                    one = each!(|lane| one[lane] - smaller(f32::from_bits(llrs[lane].to_bits() ^ flip), 0.0));
                    word >>= 1;
                }
            },
            #[cfg_attr(optimised, inline(always))]
            |(total, shift)| _ = normalise(total, shift),
        );
        let mut words = Words { shift, total, penalty: each!(|lane| shift[lane] + zero[lane]), best: [1.0; 8], others: [0.0; 8] };
        if IS_REPETITION {
            words.penalty = each!(|lane| shift[lane] + smaller(zero[lane], one[lane]));
            words.others = each!(|lane| doubt(zero[lane] - one[lane]));
        }
        words
    }

    /// A free leaf has all words, and a parity leaf half of them. The word of the signs is kept apart from
    /// the sums, since taking it out of them afterwards would leave little but rounding.
    #[cfg_attr(optimised, inline(always))]
    fn of_flips(&self) -> Words {
        let parities = self.leaf.parities.as_chunks().0.get(self.index).copied().unwrap_or([0; 8]);
        let mut parity = each!(|lane| f32::from_bits(parities[lane] << 31));
        let mut weakest = [0.0; 8];
        // The weights of no wrong sign, of an even number from two, and of an odd number.
        let ([none, even, odd], shift) = self.read(
            ([[1.0; 8], [0.0; 8], [0.0; 8]], [0.0; 8]),
            #[cfg_attr(optimised, inline(always))]
            |([none, even, odd], _), llrs| {
                let doubts = each!(|lane| doubt(llrs[lane]));
                (*even, *odd) = (
                    each!(|lane| even[lane] + odd[lane] * doubts[lane]),
                    each!(|lane| odd[lane] + (none[lane] + even[lane]) * doubts[lane]),
                );
                parity = each!(|lane| f32::from_bits(parity[lane].to_bits() ^ llrs[lane].to_bits()));
                weakest = each!(|lane| larger(weakest[lane], doubts[lane]));
            },
            #[cfg_attr(optimised, inline(always))]
            |([none, even, odd], shift)| {
                let factors = normalise(&mut each!(|lane| none[lane] + even[lane] + odd[lane]), shift);
                *none = each!(|lane| larger(none[lane] * factors[lane], LEAST));
                *even = each!(|lane| even[lane] * factors[lane]);
                *odd = each!(|lane| odd[lane] * factors[lane]);
            },
        );
        let others = each!(|lane| even[lane] + odd[lane]);
        let total = each!(|lane| none[lane] + others[lane]);
        let mut words = Words { shift, total, penalty: [0.0; 8], best: none, others };
        if self.leaf.action == Action::Parity {
            // Under odd signs, the likeliest valid word goes against the weakest.
            let pick = |lane: usize, if_odd: f32, if_even: f32| if parity[lane].is_sign_negative() { if_odd } else { if_even };
            words.best = each!(|lane| pick(lane, none[lane] * weakest[lane], none[lane]));
            words.others = each!(|lane| pick(lane, larger(odd[lane] - words.best[lane], 0.0), even[lane]));
        }
        words
    }
}
