//! The arithmetic that every rule and decoder is written over.

use super::llr::{Arithmetic, Llr};
use bytemuck::{Pod, Zeroable};

/// The most lanes that any back end has.
pub const MAX_WIDTH: usize = 64;

/// The kernels that can occur. The code for any others is left out.
#[derive(Clone, Copy, Debug)]
pub enum Kernels {
    /// T2 and T3.
    Plain,
    /// T2, T3 and T5.
    Standard,
    /// All.
    Any,
}

/// `WIDTH` LLRs side by side.
pub trait Lanes: Copy {
    /// The type of one lane.
    type Llr: Llr;
    /// `WIDTH` LLRs.
    type Vector: Pod;
    /// `WIDTH` bits, in the form that is quickest to decide and to apply. All zeros are zeros.
    type Signs: Pod;
    /// `[Wide; WIDTH]`. Plain loops over it vectorise, so back ends write no wide arithmetic.
    type WideVector: Pod;

    /// The number of lanes: 1, 4, 8, 16, 32 or 64.
    const WIDTH: usize;
    /// Whether to marginalise by log-sum-exp instead of min-sum.
    const EXACT: bool = false;
    /// The kernels that these lanes must serve.
    const KERNELS: Kernels = Kernels::Any;

    /// Whether to take the way that needs the least flash, as firmware does, over the quickest.
    const SAVES_FLASH: bool = false;

    /// The largest magnitude, at which sums saturate.
    fn limit(self) -> Self::Llr;
    /// The same lanes with another limit.
    fn with_limit(self, limit: Self::Llr) -> Self;
    /// Runs `work` as a function of its own, compiled for this back end.
    fn outline<R>(self, work: impl FnOnce() -> R) -> R;
    /// Runs `work` as one function for all the decoders on these lanes. Firmware links only one of
    /// them, and keeps what it knows of a constant code by running it in line.
    #[cfg_attr(optimised, inline(always))]
    fn shared<R>(self, work: impl FnOnce() -> R) -> R {
        if const { Self::SAVES_FLASH } { work() } else { self.outline(work) }
    }
    /// `value` in every lane.
    fn splat(self, value: Self::Llr) -> Self::Vector;
    /// The smaller of each pair.
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The larger of each pair.
    fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a + b`, saturating at the type's range or at the limit.
    fn raw_add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a - b`, likewise.
    fn raw_subtract(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The lanes below zero: the hard decisions.
    fn negative(self, a: Self::Vector) -> Self::Signs;
    /// The lanes that are equal.
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Self::Signs;
    /// `set` where `signs` has a one, and `clear` elsewhere.
    fn select(self, signs: Self::Signs, set: Self::Vector, clear: Self::Vector) -> Self::Vector;
    /// One bit of `bits` per lane, from the lowest.
    fn signs(self, bits: u64) -> Self::Signs;
    /// The sum of two sets of bits.
    fn xor(self, a: Self::Signs, b: Self::Signs) -> Self::Signs;
    /// Their product.
    fn and(self, a: Self::Signs, b: Self::Signs) -> Self::Signs;

    /// The `count` lanes from `first`, over and over, where `a` repeats its first `len` lanes.
    /// If it does not, only the result's first `len` lanes count.
    ///
    /// Lanes that never hold two positions of one frame need not provide it.
    #[cfg_attr(optimised, inline(always))]
    fn repeat(self, a: Self::Vector, _len: usize, _first: usize, _count: usize) -> Self::Vector {
        a
    }

    /// `-a`.
    #[cfg_attr(optimised, inline(always))]
    fn negate(self, a: Self::Vector) -> Self::Vector {
        self.raw_subtract(Zeroable::zeroed(), a)
    }

    /// A raw sum, saturated at the limit. Floats and single lanes need nothing.
    #[cfg_attr(optimised, inline(always))]
    fn saturate(self, sum: Self::Vector) -> Self::Vector {
        if Self::Llr::FLOAT || Self::WIDTH == 1 { sum } else { clamp(self, sum) }
    }

    /// `a + b`, saturating at the limit.
    #[cfg_attr(optimised, inline(always))]
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.saturate(self.raw_add(a, b))
    }

    /// `a`, negated where `signs` has a one.
    #[cfg_attr(optimised, inline(always))]
    fn flip(self, signs: Self::Signs, a: Self::Vector) -> Self::Vector {
        self.select(signs, self.negate(a), a)
    }

    /// `flip(signs, a) + b`. Vectors take both sums first, since the signs arrive last.
    #[cfg_attr(optimised, inline(always))]
    fn add_flipped(self, signs: Self::Signs, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        if Self::WIDTH == 1 {
            return self.add(self.flip(signs, a), b);
        }
        self.saturate(self.select(signs, self.raw_subtract(b, a), self.raw_add(b, a)))
    }

    /// `|a|`.
    #[cfg_attr(optimised, inline(always))]
    fn abs(self, a: Self::Vector) -> Self::Vector {
        self.max(a, self.negate(a))
    }

    /// `a` ⊞ `b`: the LLR of the sum of two bits.
    #[cfg_attr(optimised, inline(always))]
    fn boxplus(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.max(self.min(a, b), self.negate(self.max(a, b)))
    }

    /// ln P(0) of a bit with LLR `a`.
    #[cfg_attr(optimised, inline(always))]
    fn log_zero(self, a: Self::Vector) -> Self::Vector {
        self.min(a, Zeroable::zeroed())
    }

    /// Whether channel values are in range already.
    #[cfg_attr(optimised, inline(always))]
    fn is_clean(self, a: Self::Vector) -> bool {
        bytemuck::cast_slice(&[a]).iter().all(|llr: &Self::Llr| llr.is_clean(self.limit()))
    }

    /// Channel values brought into range, with NaN as an erasure.
    #[cfg_attr(optimised, inline(always))]
    fn clean(self, a: Self::Vector) -> Self::Vector {
        let is_number = self.equal(a, a);
        clamp(
            self,
            if Self::Llr::FLOAT { self.select(is_number, a, Zeroable::zeroed()) } else { a },
        )
    }
}

#[cfg_attr(optimised, inline(always))]
fn clamp<L: Lanes>(lanes: L, a: L::Vector) -> L::Vector {
    lanes.min(lanes.max(a, lanes.splat(lanes.limit().negated())), lanes.splat(lanes.limit()))
}
