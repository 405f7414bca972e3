//! The instant construction: a frozen set for any (N,K) in integers, with no table and no design point.
//!
//! It is the Gaussian approximation on the means of LLRs, in units of 1/2048. The channel's mean, its *level*,
//! rises until K inputs reach a bar. An input that passes at one level passes at all higher ones, so any
//! search finds the same code. Packets rest on these numbers, so none may change.

use crate::arithmetic::bits::Mask;
use crate::error::{Error, const_for};
use crate::kernel::matrix::{Kernel, T2, T3};

/// The mean of an LLR of 1.
pub const UNIT: u32 = 2048;
/// No mean is larger. It stands for a bit that is known.
const TOP: u32 = 128 * UNIT - 1;
/// An input passes with this mean.
const BAR: u32 = 24 * UNIT;
/// The most that [`check`] takes off the smaller mean.
const LOSS: u32 = 3 * UNIT;
/// Where two means are further apart than this, it takes nothing.
const REACH: u32 = 16 * UNIT;

/// The mean for the sum of two bits.
#[inline(never)]
const fn check(a: u32, b: u32) -> u32 {
    let (low, high) = if a < b { (a, b) } else { (b, a) };
    let nearness = REACH.saturating_sub(high - low);
    low - low * ((3 * nearness * nearness) >> 19) / (high % (TOP + 1) + LOSS)
}

/// The mean for two sights of one bit.
const fn add(a: u32, b: u32) -> u32 {
    if a + b < TOP { a + b } else { TOP }
}

/// Whether a code that sends `length` bits for a `payload` is best punctured, and not shortened.
pub const fn is_punctured(length: usize, payload: usize) -> bool {
    payload.saturating_mul(16) <= 7 * length
}

/// A mother code on T2, or with `HAS_T3` on T2 and T3, and the positions of it that are sent.
#[derive(Clone, Copy, Debug)]
pub struct Mother<const HAS_T3: bool> {
    inputs: usize,
    /// One bit for each kernel that is T3, from the root's on.
    ternary: u32,
    /// The [`check`]s on the way to the worst input.
    checks: u32,
    punctured: usize,
    length: usize,
}

/// The means of a node: `early` before position `cut`, and `late` from there on. No T2 adds a third.
#[derive(Clone, Copy)]
struct Node {
    start: usize,
    len: usize,
    ternary: u32,
    checks: u32,
    early: u32,
    late: u32,
    cut: usize,
}

/// One walk through the tree, at one level.
struct Pass<'a> {
    masks: &'a mut [u32],
    /// The allowed inputs that have passed so far.
    count: usize,
    /// In the last walk, the number that are too many. Those, and all that fail, are taken off the masks.
    surplus: Option<usize>,
}

impl Mother<false> {
    /// A power of two, of whose `inputs` so many leading ones are `punctured`, and `length` are sent.
    #[cfg_attr(optimised, inline(always))]
    pub const fn binary(inputs: usize, length: usize, punctured: usize) -> Self {
        Self { inputs, ternary: 0, checks: inputs.trailing_zeros(), punctured, length }
    }
}

impl Mother<true> {
    /// That of `kernels`, which make a valid length. It is cut at one end at most.
    pub const fn new(
        kernels: &[Kernel],
        punctured: usize,
        shortened: usize,
    ) -> Result<Self, Error> {
        let (mut inputs, mut ternary) = (1, 0u32);
        const_for!(depth in 0..kernels.len() => {
            let is_t3 = kernels[depth].same(&T3) && punctured + shortened == 0;
            if !is_t3 && !kernels[depth].same(&T2) {
                return Err(Error::InstantKernels);
            }
            (inputs, ternary) = (inputs * kernels[depth].size(), ternary | (is_t3 as u32) << depth);
        });
        let checks = kernels.len() as u32 + ternary.count_ones();
        Ok(Self { inputs, ternary, checks, punctured, length: inputs - punctured - shortened })
    }
}

impl<const HAS_T3: bool> Mother<HAS_T3> {
    /// Makes `mask` the inputs that the cut leaves usable.
    pub const fn allow_sent(&self, mask: &mut [u32]) {
        const_for!(index in 0..mask.len() => {
            let before = u32::MAX.unbounded_shl(self.punctured.saturating_sub(32 * index) as u32);
            let after = u32::MAX.unbounded_shl((self.punctured + self.length).saturating_sub(32 * index) as u32);
            mask[index] = before & !after;
        });
    }

    /// Leaves the best `count` of the inputs that `masks` allow, which must be at least so many. It returns a level
    /// at which they pass.
    ///
    /// There is one mask for each of so many `layers`, which are those of a packet's transmissions from the
    /// newest to the oldest. An ordinary code has one.
    #[inline(never)]
    pub const fn choose(&self, masks: &mut [u32], layers: usize, count: usize) -> u32 {
        // Two levels with the inputs that pass there: too few, and enough.
        let (mut low, mut high) = ((0, 0), (TOP + 1, usize::MAX));
        let mut level = UNIT + share(count, self.length * layers + 1) * (6 * UNIT / SHARES);
        let mut pass = Pass { masks, count: 0, surplus: None };
        loop {
            self.walk_layers(&mut pass, layers, level);
            if pass.surplus.is_some() {
                return level;
            }
            *(if pass.count < count { &mut low } else { &mut high }) = (level, pass.count);
            let span = high.0 - low.0;
            level = if span <= 1 || high.1 == count {
                pass.surplus = Some(high.1.saturating_sub(count));
                high.0
            } else if high.0 > TOP {
                add(low.0, low.0 / 4 + 1)
            } else if low.0 == 0 {
                high.0 - high.0.div_ceil(5)
            } else {
                // A straight line between the two, but never so near to either that the search crawls.
                let share = SHARES / 32 + share(count - low.1, high.1 - low.1) * 15 / 16;
                low.0 + 1 + (span - 2) * share / SHARES
            };
        }
    }

    const fn walk_layers(&self, pass: &mut Pass, layers: usize, level: u32) {
        let Self { inputs, ternary, checks, punctured, length } = *self;
        let mut sum = level;
        pass.count = 0;
        const_for!(index in 0..layers => {
            // A layer is seen in the difference of its transmission and the sum of the first and all later ones.
            let mean = if index + 1 < layers { check(level, sum) } else { sum };
            let (early, late, cut) = if punctured != 0 { (0, mean, punctured) } else { (mean, TOP, length) };
            Self::walk(pass, &Node { start: index * inputs, len: inputs, ternary, checks, early, late, cut });
            sum = add(sum, level);
        });
    }

    const fn walk(pass: &mut Pass, node: &Node) {
        let Node { start, len, ternary, checks, cut, .. } = *node;
        let early = if cut == 0 { node.late } else { node.early };
        let late = if cut == len { early } else { node.late };
        let (least, most) = if early < late { (early, late) } else { (late, early) };
        // Each kernel at most doubles a mean.
        let all_fail = most <= (BAR - 1).wrapping_shr(checks);
        if all_fail || least >= BAR + LOSS * checks {
            return pass.take(start, len, !all_fail);
        }
        let size = if HAS_T3 && ternary & 1 == 1 { 3 } else { 2 };
        let row = len / size;
        // The columns before the cut's have these means, and the others those.
        let (before, after) =
            if cut > row { ([early, early], [early, late]) } else { ([early, late], [late, late]) };
        let cut = if cut > row { cut - row } else { cut };
        const_for!(phase in 0..size => {
            let (is_whole, checks) = (early == late, checks + 1 - size as u32);
            let early = rule(size, phase, before);
            let late = if is_whole { early } else { rule(size, phase, after) };
            let cut = if is_whole { 0 } else { cut };
            Self::walk(pass, &Node { start: start + phase * row, len: row, ternary: ternary >> 1, checks, early, late, cut });
        });
    }
}

/// The mean of one child of a kernel of this `size`. All three means of a T3 are equal.
const fn rule(size: usize, phase: usize, [a, b]: [u32; 2]) -> u32 {
    let rest = if size == 3 && phase < 2 { check(b, b) } else { b };
    if phase == 0 { check(a, rest) } else { add(a, rest) }
}

/// The parts of a whole in [`share`].
const SHARES: u32 = 1024;

const fn share(part: usize, whole: usize) -> u32 {
    if let Some(share) = (part * SHARES as usize).checked_div(whole) { share as u32 } else { 0 }
}

impl Pass<'_> {
    /// Takes `len` inputs from `start`, which all pass or all fail.
    #[inline(never)]
    const fn take(&mut self, start: usize, len: usize, do_pass: bool) {
        let Some(surplus) = self.surplus else {
            self.count += if do_pass { Mask(self.masks).count(start, len) } else { 0 };
            return;
        };
        const_for!(input in start..start + len => {
            let (index, bit) = (input / 32, 1 << (input % 32));
            if index < self.masks.len() && self.masks[index] & bit != 0 {
                self.count += do_pass as usize;
                if !do_pass || self.count <= surplus {
                    self.masks[index] ^= bit;
                }
            }
        });
    }
}
