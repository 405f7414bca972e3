//! The lane trait that every algorithm is written over.

use crate::bits::{WORD_BITS, low_bits};
use crate::cells::Cell;
use crate::llr::{Arithmetic, Llr};
use bytemuck::Pod;

/// The most lanes that any back end has.
pub const MAX_WIDTH: usize = 64;

/// For each lane, the lane that it takes its value from.
pub type LaneMap = [u8; MAX_WIDTH];

/// `WIDTH` LLRs side by side. Holding a value proves that the CPU has the instructions.
///
/// A mask is a `usize` with one bit per lane, lowest first. Bits above `WIDTH` are ignored in
/// arguments and zero in results.
pub trait Lanes: Copy {
    /// The type of one lane.
    type Llr: Llr;
    /// `WIDTH` LLRs.
    type Vector: Pod;
    /// `[Wide; WIDTH]`. Plain loops over it vectorise, so back ends write no wide arithmetic.
    type WideVector: Pod;
    /// The integer with `WIDTH` bits. One lane does not use it.
    type Cell: Cell;
    /// A [`LaneMap`] in the form that [`shuffle`](Self::shuffle) needs.
    type Shuffle: Copy;
    /// The number of lanes: 1, 8, 16, 32 or 64.
    const WIDTH: usize;
    /// The bits that [`shuffle_bits`](Self::shuffle_bits) moves at once.
    const BIT_LANES: usize = WORD_BITS;
    /// Whether to marginalise by log-sum-exp instead of min-sum.
    const EXACT: bool = false;
    /// Whether kernels other than T2 and T3 can occur. If not, their code is left out.
    const ANY_KERNEL: bool = true;

    /// The largest magnitude, at which sums saturate.
    fn limit(self) -> Self::Llr;
    /// Runs `work` as a function of its own, compiled for this back end.
    fn outline<R>(self, work: impl FnOnce() -> R) -> R;
    /// `value` in every lane.
    fn splat(self, value: Self::Llr) -> Self::Vector;
    /// The smaller of each pair.
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The larger of each pair.
    fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a + b`, saturating at the type's range or at the limit.
    fn raw_add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `-a`.
    fn negate(self, a: Self::Vector) -> Self::Vector;
    /// `set` where `mask` has a one, and `clear` elsewhere.
    fn select(self, mask: usize, set: Self::Vector, clear: Self::Vector) -> Self::Vector;
    /// The lanes below zero: the hard decisions.
    fn negative(self, a: Self::Vector) -> usize;
    /// The lanes that are equal.
    fn equal(self, a: Self::Vector, b: Self::Vector) -> usize;
    /// Prepares `map`, whose entries count modulo `WIDTH`.
    fn prepare(self, map: &LaneMap) -> Self::Shuffle;
    /// Rearranges the lanes.
    fn shuffle(self, a: Self::Vector, shuffle: &Self::Shuffle) -> Self::Vector;
    /// Moves lanes `by..len` to the front. The other lanes are unspecified.
    fn shift_down(self, a: Self::Vector, by: usize, len: usize) -> Self::Vector;
    /// The least of the magnitudes in lanes `..len`, in each of them. Later lanes hold no less.
    fn least(self, magnitudes: Self::Vector, len: usize) -> Self::Vector;

    /// `a`, which the compiler must finish here instead of merging it with later work.
    #[inline(always)]
    fn settled(self, a: Self::Vector) -> Self::Vector {
        a
    }

    /// `a`, saturated at the limit.
    #[inline(always)]
    fn clamp(self, a: Self::Vector) -> Self::Vector {
        let above = self.max(a, self.splat(self.limit().negated()));
        // Nothing lies above the type's own limit. The compiler must not merge the two cases.
        match self.limit() == Self::Llr::CEILING {
            true => above,
            false => self.settled(self.min(above, self.splat(self.limit()))),
        }
    }

    /// `a + b`, saturating at the limit.
    #[inline(always)]
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        let sum = self.raw_add(a, b);
        if Self::Llr::FLOAT || Self::WIDTH == 1 { sum } else { self.clamp(sum) }
    }

    /// `a`, negated where `mask` has a one.
    #[inline(always)]
    fn flip(self, mask: usize, a: Self::Vector) -> Self::Vector {
        self.select(mask, self.negate(a), a)
    }

    /// `|a|`.
    #[inline(always)]
    fn abs(self, a: Self::Vector) -> Self::Vector {
        self.max(a, self.negate(a))
    }

    /// `a` ⊞ `b`: the LLR of the sum of two bits.
    #[inline(always)]
    fn boxplus(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.max(self.min(a, b), self.negate(self.max(a, b)))
    }

    /// ln P(0) of a bit with LLR `a`.
    #[inline(always)]
    fn log_zero(self, a: Self::Vector) -> Self::Vector {
        self.min(a, self.splat(Self::Llr::ZERO))
    }

    /// Channel values brought into range, with NaN as an erasure.
    #[inline(always)]
    fn clean(self, a: Self::Vector) -> Self::Vector {
        if Self::Llr::FLOAT {
            return self.clamp(self.select(self.equal(a, a), a, self.splat(Self::Llr::ZERO)));
        }
        self.clamp(a)
    }

    /// `WIDTH` LLRs from `at`, or erasures if they do not all exist.
    #[inline(always)]
    fn load(self, llrs: &[Self::Llr], at: usize) -> Self::Vector {
        match llrs.get(at..at.wrapping_add(Self::WIDTH)) {
            Some(llrs) => bytemuck::pod_read_unaligned(bytemuck::cast_slice(llrs)),
            None => self.splat(Self::Llr::ZERO),
        }
    }

    /// Writes `WIDTH` LLRs at `at`, if they all fit.
    #[inline(always)]
    fn store(self, llrs: &mut [Self::Llr], at: usize, a: Self::Vector) {
        if let Some(llrs) = llrs.get_mut(at..at.wrapping_add(Self::WIDTH)) {
            llrs.copy_from_slice(bytemuck::cast_slice(core::slice::from_ref(&a)));
        }
    }

    /// The first of at most 32 `metrics` that equals `value`. Vector back ends take whole eights.
    #[inline(always)]
    fn position(self, metrics: &[u32], value: u32) -> usize {
        let marks =
            metrics.iter().enumerate().map(|(slot, &held)| u32::from(held == value) << (slot % 32));
        marks.fold(0, |slots, mark| slots | mark).trailing_zeros() as usize
    }

    /// `table[index]` for the first `count` of `indices`, which are below 32. The other entries
    /// are unspecified.
    #[inline(always)]
    fn look_up(self, table: &LaneMap, indices: &LaneMap, count: usize) -> LaneMap {
        let mut found = [0; MAX_WIDTH];
        for (found, &index) in found.iter_mut().zip(indices).take(count) {
            *found = table[usize::from(index) % MAX_WIDTH];
        }
        found
    }

    /// Rearranges groups of `group` bits, each as the first `group` entries of `map` say. The
    /// rest of `map` repeats them, and `firsts` marks the first bit of each group.
    #[inline(always)]
    fn shuffle_bits(self, bits: usize, map: &LaneMap, group: usize, firsts: usize) -> usize {
        let mut moved = 0;
        for (to, &from) in map.iter().take(group).enumerate() {
            moved |= (bits.wrapping_shr(from.into()) & firsts).wrapping_shl(to as u32);
        }
        moved
    }

    /// The bits of `word` that `mask` selects, moved together to the low end.
    #[inline(always)]
    fn extract(self, word: usize, mask: usize) -> usize {
        Runs::of(mask).fold(0, |bits, (run, gap)| bits | (word & run) >> gap)
    }

    /// The low bits of `bits`, spread to the places that `mask` selects.
    #[inline(always)]
    fn deposit(self, bits: usize, mask: usize) -> usize {
        Runs::of(mask).fold(0, |word, (run, gap)| word | (bits << gap) & run)
    }
}

/// The runs of ones in a mask, each with the count of zeros below it. Frozen sets have few.
struct Runs {
    rest: usize,
    ones: u32,
}

impl Runs {
    #[inline(always)]
    fn of(mask: usize) -> Self {
        Self { rest: mask, ones: 0 }
    }
}

impl Iterator for Runs {
    type Item = (usize, u32);

    #[inline(always)]
    fn next(&mut self) -> Option<(usize, u32)> {
        if self.rest == 0 {
            return None;
        }
        let start = self.rest.trailing_zeros();
        let len = (self.rest >> start).trailing_ones();
        let item = (low_bits(len as usize) << start, start - self.ones);
        self.rest ^= item.0;
        self.ones += len;
        Some(item)
    }
}
