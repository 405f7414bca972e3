//! The back end of one lane, which firmware runs.

use crate::lanes::{LaneMap, Lanes};
use crate::llr::{Llr, Wide, larger, smaller};

/// One lane, on any CPU. The parameters are [`Lanes::ANY_KERNEL`] and [`Lanes::EXACT`].
#[derive(Clone, Copy, Debug)]
pub struct Scalar<T, const ANY_KERNEL: bool = true, const EXACT: bool = false> {
    /// See [`Lanes::limit`].
    pub limit: T,
}

impl<T: Llr, const ANY_KERNEL: bool, const EXACT: bool> Lanes for Scalar<T, ANY_KERNEL, EXACT> {
    type Llr = T;
    type Vector = T;
    type WideVector = T::Wide;
    type Cell = u8;
    type Shuffle = ();
    const WIDTH: usize = 1;
    const EXACT: bool = EXACT;
    const ANY_KERNEL: bool = ANY_KERNEL;

    #[inline(always)]
    fn limit(self) -> T {
        self.limit
    }
    #[inline(never)]
    fn outline<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
    #[inline(always)]
    fn splat(self, value: T) -> T {
        value
    }
    #[inline(always)]
    fn min(self, a: T, b: T) -> T {
        smaller(a, b)
    }
    #[inline(always)]
    fn max(self, a: T, b: T) -> T {
        larger(a, b)
    }
    #[inline(always)]
    fn raw_add(self, a: T, b: T) -> T {
        a.plus(b, self.limit)
    }
    #[inline(always)]
    fn negate(self, a: T) -> T {
        a.negated()
    }
    #[inline(always)]
    fn select(self, mask: usize, set: T, clear: T) -> T {
        core::hint::select_unpredictable(mask & 1 == 1, set, clear)
    }
    #[inline(always)]
    fn negative(self, a: T) -> usize {
        usize::from(a < T::ZERO)
    }
    #[inline(always)]
    fn equal(self, a: T, b: T) -> usize {
        usize::from(a == b)
    }
    #[inline(always)]
    fn prepare(self, _map: &LaneMap) {}
    #[inline(always)]
    fn shuffle(self, a: T, _shuffle: &()) -> T {
        a
    }
    #[inline(always)]
    fn shift_down(self, a: T, _by: usize, _len: usize) -> T {
        a
    }
    #[inline(always)]
    fn least(self, magnitudes: T, _len: usize) -> T {
        magnitudes
    }
    #[inline(always)]
    fn boxplus(self, a: T, b: T) -> T {
        if EXACT {
            return T::narrowed(a.widened().boxplus(b.widened(), true), self.limit);
        }
        larger(smaller(a, b), larger(a, b).negated())
    }
    #[inline(always)]
    fn log_zero(self, a: T) -> T {
        if EXACT {
            let half = a.widened().minus(a.widened().either(a.widened().negated(), true));
            return T::narrowed(half.halved(), self.limit);
        }
        smaller(a, T::ZERO)
    }
    #[inline(always)]
    fn clean(self, a: T) -> T {
        a.cleaned(self.limit)
    }
    #[inline(always)]
    fn load(self, llrs: &[T], at: usize) -> T {
        llrs.get(at).copied().unwrap_or(T::ZERO)
    }
    #[inline(always)]
    fn store(self, llrs: &mut [T], at: usize, a: T) {
        crate::bits::put(llrs, at, a);
    }
}
