//! The three LLR types and their saturating arithmetic.

use crate::error::Error;
use bytemuck::Pod;
use core::fmt::Debug;
use core::ops::BitXor;

/// A log-likelihood ratio ln P(0)/P(1): `f32`, `i16` or `i8`. Below zero decides 1.
///
/// Integers saturate symmetrically, so −128 is read as −127. A float NaN is read as an erasure,
/// and magnitudes above 2^100 as 2^100, which keeps every sum finite.
///
/// No other type can implement this trait.
pub trait Llr: Arithmetic {}

/// The operations behind [`Llr`].
pub trait Arithmetic: Pod + PartialOrd + Default + Debug + Send + Sync {
    /// Holds any sum of a kernel's inputs without saturating.
    type Wide: Wide;
    /// Ranks a position by its magnitude.
    type Key: Key;

    /// Whether this is `f32`.
    const FLOAT: bool;
    /// An erasure.
    const ZERO: Self;
    /// The largest magnitude that the channel can deliver.
    const LIMIT: Self;
    /// No magnitude is larger.
    const CEILING: Self;
    /// The metric of a list slot that holds no path. Metrics order as integers.
    const DEAD: u32;

    /// The largest magnitude of `bits`-bit LLRs.
    fn limit_for(bits: u32) -> Result<Self, Error>;
    /// A channel value brought into range.
    fn cleaned(self, limit: Self) -> Self;
    /// Whether it is in range already.
    fn is_clean(self, limit: Self) -> bool;
    /// `self + other`, saturating.
    fn plus(self, other: Self, limit: Self) -> Self;
    /// `self` ⊞ `other` by min-sum.
    fn min_sum(self, other: Self) -> Self;
    /// `-self`.
    fn negated(self) -> Self;
    /// `-self` if the lowest bit of `sign` is set, without a branch.
    fn flipped(self, sign: usize) -> Self;
    /// The value as a kernel's program takes it, where `limit` is that of the channel.
    #[cfg_attr(optimised, inline(always))]
    fn bounded(self, _limit: Self) -> Self {
        self
    }
    /// The same value in the wide type.
    fn widened(self) -> Self::Wide;
    /// A wide value, saturated.
    fn narrowed(wide: Self::Wide, limit: Self) -> Self;
    /// The metric that deciding 0 adds: |LLR| if it is negative.
    fn penalty(self) -> u32;
    /// |LLR| as a metric.
    fn magnitude(self) -> u32;
    /// The sum of two metrics, which is dead if the first is, and otherwise never.
    fn add_metrics(first: u32, second: u32) -> u32;
    /// The sum of two metrics that are not dead.
    #[cfg_attr(optimised, inline(always))]
    fn add_penalties(first: u32, second: u32) -> u32 {
        // No frame is long enough for bytes to saturate.
        if size_of::<Self>() == 1 {
            first.wrapping_add(second)
        } else {
            Self::add_metrics(first, second)
        }
    }
    /// The difference of two such metrics, of which the first is the larger.
    #[cfg_attr(optimised, inline(always))]
    fn subtract_penalties(first: u32, second: u32) -> u32 {
        if Self::FLOAT { Self::subtract_metrics(first, second) } else { first.wrapping_sub(second) }
    }
    /// `first - second`, which is dead if the first is.
    fn subtract_metrics(first: u32, second: u32) -> u32;
    /// A metric in LLR units.
    fn metric_value(metric: u32) -> f32;
}

/// A magnitude above a position, so that the least key is the first of the weakest.
pub trait Key: Pod + Ord + BitXor<Output = Self> {
    /// Above all others.
    const NONE: Self;

    /// The key of a [`magnitude`](Arithmetic::magnitude) at `position`.
    fn new(magnitude: u32, position: usize) -> Self;
    /// The magnitude.
    fn magnitude(self) -> u32;
    /// The position.
    fn position(self) -> usize;
}

macro_rules! key {
    ($key:ty, $position_bits:literal) => {
        impl Key for $key {
            const NONE: Self = Self::MAX;

            #[cfg_attr(optimised, inline(always))]
            fn new(magnitude: u32, position: usize) -> Self {
                (magnitude as Self) << $position_bits | position as Self
            }

            #[cfg_attr(optimised, inline(always))]
            fn magnitude(self) -> u32 {
                (self >> $position_bits) as u32
            }

            #[cfg_attr(optimised, inline(always))]
            fn position(self) -> usize {
                (self % (1 << $position_bits)) as usize
            }
        }
    };
}

key!(u16, 9);
key!(i32, 16);
key!(u32, 24);
key!(u64, 32);

/// Arithmetic on correlations, which are twice a log-probability.
///
/// Integers wrap, because idle vector lanes hold arbitrary values.
pub trait Wide: Pod + PartialOrd + Debug + Send + Sync {
    /// Zero.
    const ZERO: Self;
    /// One.
    const ONE: Self;
    /// `self + other`.
    fn plus(self, other: Self) -> Self;
    /// `self - other`.
    fn minus(self, other: Self) -> Self;
    /// `self / 2`.
    fn halved(self) -> Self;
    /// What the exact rule adds to the maximum of two correlations.
    fn correction(self, _other: Self) -> Self {
        Self::ZERO
    }
    /// `self` ⊞ `other` under the exact rule, given its min-sum value.
    fn exact_boxplus(self, _other: Self, min_sum: Self) -> Self {
        min_sum
    }

    /// `-self`.
    #[cfg_attr(optimised, inline(always))]
    fn negated(self) -> Self {
        Self::ZERO.minus(self)
    }

    /// The correlation of "either word": the maximum, or log-sum-exp.
    #[cfg_attr(optimised, inline(always))]
    fn either(self, other: Self, exact: bool) -> Self {
        let best = larger(self, other);
        if exact { best.plus(self.correction(other)) } else { best }
    }

    /// `self` ⊞ `other`.
    #[cfg_attr(optimised, inline(always))]
    fn boxplus(self, other: Self, exact: bool) -> Self {
        let min_sum = larger(smaller(self, other), larger(self, other).negated());
        if exact { self.exact_boxplus(other, min_sum) } else { min_sum }
    }
}

#[cfg_attr(optimised, inline(always))]
pub(crate) fn smaller<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

#[cfg_attr(optimised, inline(always))]
pub(crate) fn larger<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

macro_rules! integer_llr {
    ($llr:ty, $wide:ty, $key:ty) => {
        impl Llr for $llr {}

        impl Arithmetic for $llr {
            type Wide = $wide;
            type Key = $key;
            const FLOAT: bool = false;
            const ZERO: Self = 0;
            const LIMIT: Self = Self::MAX;
            const CEILING: Self = Self::MAX;
            /// Two metrics then add without overflow.
            const DEAD: u32 = i32::MAX as u32;

            #[inline]
            fn limit_for(bits: u32) -> Result<Self, Error> {
                match bits {
                    4..=Self::BITS => Ok(Self::MAX >> (Self::BITS - bits)),
                    _ => Err(Error::LlrWidth { bits }),
                }
            }
            #[cfg_attr(optimised, inline(always))]
            fn cleaned(self, limit: Self) -> Self {
                smaller(larger(self, -limit), limit)
            }
            #[cfg_attr(optimised, inline(always))]
            fn is_clean(self, limit: Self) -> bool {
                (i32::from(self) + i32::from(limit)) as u32 <= 2 * limit as u32
            }
            #[cfg_attr(optimised, inline(always))]
            fn plus(self, other: Self, limit: Self) -> Self {
                let limit: i32 = limit.into();
                smaller(larger(i32::from(self) + i32::from(other), -limit), limit) as Self
            }
            #[cfg_attr(optimised, inline(always))]
            fn min_sum(self, other: Self) -> Self {
                let (a, b) = (i32::from(self), i32::from(other));
                // Negating both changes nothing, and then the smaller is the result.
                let (a, b) = core::hint::select_unpredictable(a + b < 0, (-a, -b), (a, b));
                smaller(a, b) as Self
            }
            #[cfg_attr(optimised, inline(always))]
            fn negated(self) -> Self {
                self.wrapping_neg()
            }
            #[cfg_attr(optimised, inline(always))]
            fn flipped(self, sign: usize) -> Self {
                core::hint::select_unpredictable(sign & 1 == 1, self.wrapping_neg(), self)
            }

            #[cfg_attr(optimised, inline(always))]
            fn widened(self) -> $wide {
                self.into()
            }
            #[cfg_attr(optimised, inline(always))]
            fn narrowed(wide: $wide, limit: Self) -> Self {
                smaller(larger(wide, -limit.widened()), limit.widened()) as Self
            }
            #[cfg_attr(optimised, inline(always))]
            fn penalty(self) -> u32 {
                larger(-i32::from(self), 0) as u32
            }
            #[cfg_attr(optimised, inline(always))]
            fn magnitude(self) -> u32 {
                i32::from(self).unsigned_abs()
            }
            #[cfg_attr(optimised, inline(always))]
            fn add_metrics(first: u32, second: u32) -> u32 {
                larger(first, smaller(first.wrapping_add(second), Self::DEAD - 1))
            }
            #[cfg_attr(optimised, inline(always))]
            fn subtract_metrics(first: u32, second: u32) -> u32 {
                if first == Self::DEAD { first } else { first.wrapping_sub(second) }
            }
            #[inline]
            fn metric_value(metric: u32) -> f32 {
                metric as f32
            }
        }

        impl Wide for $wide {
            const ZERO: Self = 0;
            const ONE: Self = 1;

            #[cfg_attr(optimised, inline(always))]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
            #[cfg_attr(optimised, inline(always))]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
            #[cfg_attr(optimised, inline(always))]
            fn halved(self) -> Self {
                self >> 1
            }
        }
    };
}

integer_llr!(i8, i16, u32);
integer_llr!(i16, i32, u64);

/// A certain bit in a kernel's program, unless the frame has a limit of its own. See `frame::scale`.
const USUAL_CERTAINTY: f32 = (1u64 << 32) as f32;

impl Llr for f32 {}

impl Arithmetic for f32 {
    type Wide = f64;
    type Key = u64;
    const FLOAT: bool = true;
    const ZERO: Self = 0.0;
    const LIMIT: Self = (1u128 << 100) as f32;
    const CEILING: Self = f32::MAX;
    const DEAD: u32 = f32::INFINITY.to_bits();

    #[inline]
    fn limit_for(bits: u32) -> Result<Self, Error> {
        Err(Error::LlrWidth { bits })
    }
    #[cfg_attr(optimised, inline(always))]
    fn cleaned(self, limit: Self) -> Self {
        if self.is_nan() { 0.0 } else { smaller(larger(self, -limit), limit) }
    }
    #[cfg_attr(optimised, inline(always))]
    fn is_clean(self, limit: Self) -> bool {
        self.abs() <= limit
    }
    #[cfg_attr(optimised, inline(always))]
    fn plus(self, other: Self, _limit: Self) -> Self {
        self + other
    }
    #[cfg_attr(optimised, inline(always))]
    fn min_sum(self, other: Self) -> Self {
        larger(smaller(self, other), -larger(self, other))
    }
    #[cfg_attr(optimised, inline(always))]
    fn negated(self) -> Self {
        -self
    }
    #[cfg_attr(optimised, inline(always))]
    fn flipped(self, sign: usize) -> Self {
        Self::from_bits(self.to_bits() ^ (sign as u32) << 31)
    }

    #[cfg_attr(optimised, inline(always))]
    fn bounded(self, limit: Self) -> Self {
        let bound = if limit == Self::LIMIT { USUAL_CERTAINTY } else { limit };
        smaller(larger(self, -bound), bound)
    }
    #[cfg_attr(optimised, inline(always))]
    fn widened(self) -> f64 {
        self.into()
    }
    #[cfg_attr(optimised, inline(always))]
    fn narrowed(wide: f64, _limit: Self) -> Self {
        wide as f32
    }
    #[cfg_attr(optimised, inline(always))]
    fn penalty(self) -> u32 {
        larger(-self, 0.0).to_bits()
    }
    #[cfg_attr(optimised, inline(always))]
    fn magnitude(self) -> u32 {
        self.abs().to_bits()
    }
    #[cfg_attr(optimised, inline(always))]
    fn add_metrics(first: u32, second: u32) -> u32 {
        (f32::from_bits(first) + f32::from_bits(second)).to_bits()
    }
    #[cfg_attr(optimised, inline(always))]
    fn subtract_metrics(first: u32, second: u32) -> u32 {
        (f32::from_bits(first) - f32::from_bits(second)).to_bits()
    }
    #[inline]
    fn metric_value(metric: u32) -> f32 {
        f32::from_bits(metric)
    }
}

impl Wide for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    #[cfg_attr(optimised, inline(always))]
    fn plus(self, other: Self) -> Self {
        self + other
    }
    #[cfg_attr(optimised, inline(always))]
    fn minus(self, other: Self) -> Self {
        self - other
    }
    #[cfg_attr(optimised, inline(always))]
    fn halved(self) -> Self {
        self * 0.5
    }

    fn correction(self, other: Self) -> Self {
        2.0 * libm::log1p(libm::exp(-0.5 * (self - other).abs()))
    }

    fn exact_boxplus(self, other: Self, min_sum: Self) -> Self {
        // The product form loses large values to rounding, and the corrected minimum small ones.
        if min_sum.abs() < 1.0 {
            return 2.0 * libm::atanh(libm::tanh(0.5 * self) * libm::tanh(0.5 * other));
        }
        min_sum + 0.5 * (self.correction(-self - 2.0 * other) - self.correction(2.0 * other - self))
    }
}
