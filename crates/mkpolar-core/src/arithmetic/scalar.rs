//! The back end of one lane, which firmware runs.

use super::lanes::{Kernels, Lanes};
use super::llr::{Llr, Wide, larger, smaller};
use super::processor::Processor;

/// One lane, on any CPU. Without `ANY_KERNEL` it serves only T2 and T3.
#[derive(Clone, Copy, Debug)]
pub struct Scalar<
    T,
    const ANY_KERNEL: bool = true,
    const EXACT: bool = false,
    const SAVES_FLASH: bool = { cfg!(target_os = "none") },
> {
    /// See [`Lanes::limit`].
    pub limit: T,
}

impl<T: Llr, const ANY_KERNEL: bool, const EXACT: bool, const SAVES_FLASH: bool>
    Scalar<T, ANY_KERNEL, EXACT, SAVES_FLASH>
{
    #[cfg_attr(optimised, inline(always))]
    fn wide(self, a: T) -> T::Wide {
        a.bounded(self.limit).widened()
    }
}

impl<T: Llr, const ANY_KERNEL: bool, const EXACT: bool, const SAVES_FLASH: bool> Lanes
    for Scalar<T, ANY_KERNEL, EXACT, SAVES_FLASH>
{
    type Llr = T;
    type Vector = T;
    /// Only the lowest bit counts.
    type Signs = usize;
    type WideVector = T::Wide;

    const WIDTH: usize = 1;
    const EXACT: bool = EXACT;
    const SAVES_FLASH: bool = SAVES_FLASH;
    const KERNELS: Kernels = if ANY_KERNEL { Kernels::Any } else { Kernels::Plain };

    #[inline(never)]
    fn outline<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[cfg_attr(optimised, inline(always))]
    fn limit(self) -> T {
        self.limit
    }

    #[cfg_attr(optimised, inline(always))]
    fn with_limit(self, limit: T) -> Self {
        Self { limit }
    }

    #[cfg_attr(optimised, inline(always))]
    fn splat(self, value: T) -> T {
        value
    }

    #[cfg_attr(optimised, inline(always))]
    fn min(self, a: T, b: T) -> T {
        smaller(a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn max(self, a: T, b: T) -> T {
        larger(a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn raw_add(self, a: T, b: T) -> T {
        a.plus(b, self.limit)
    }

    #[cfg_attr(optimised, inline(always))]
    fn raw_subtract(self, a: T, b: T) -> T {
        a.plus(b.negated(), self.limit)
    }

    #[cfg_attr(optimised, inline(always))]
    fn negate(self, a: T) -> T {
        a.negated()
    }

    #[cfg_attr(optimised, inline(always))]
    fn negative(self, a: T) -> usize {
        usize::from(a < T::ZERO)
    }

    #[cfg_attr(optimised, inline(always))]
    fn equal(self, a: T, b: T) -> usize {
        usize::from(a == b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn select(self, signs: usize, set: T, clear: T) -> T {
        core::hint::select_unpredictable(signs & 1 == 1, set, clear)
    }

    #[cfg_attr(optimised, inline(always))]
    fn flip(self, signs: usize, a: T) -> T {
        a.flipped(signs)
    }

    #[cfg_attr(optimised, inline(always))]
    fn signs(self, bits: u64) -> usize {
        bits as usize
    }

    #[cfg_attr(optimised, inline(always))]
    fn xor(self, a: usize, b: usize) -> usize {
        a ^ b
    }

    #[cfg_attr(optimised, inline(always))]
    fn and(self, a: usize, b: usize) -> usize {
        a & b
    }

    #[cfg_attr(optimised, inline(always))]
    fn boxplus(self, a: T, b: T) -> T {
        if EXACT {
            return T::narrowed(self.wide(a).boxplus(self.wide(b), true), self.limit);
        }
        a.min_sum(b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn log_zero(self, a: T) -> T {
        if EXACT {
            let half = self.wide(a).minus(self.wide(a).either(self.wide(a).negated(), true));
            return T::narrowed(half.halved(), self.limit);
        }
        smaller(a, T::ZERO)
    }

    #[cfg_attr(optimised, inline(always))]
    fn is_clean(self, a: T) -> bool {
        a.is_clean(self.limit)
    }

    #[cfg_attr(optimised, inline(always))]
    fn clean(self, a: T) -> T {
        a.cleaned(self.limit)
    }
}

impl<T: Llr, const ANY_KERNEL: bool, const EXACT: bool, const SAVES_FLASH: bool> Processor
    for Scalar<T, ANY_KERNEL, EXACT, SAVES_FLASH>
{
    type Cell = u8;

    #[cfg_attr(optimised, inline(always))]
    fn bits(self, signs: usize) -> u64 {
        signs as u64 & 1
    }
}
