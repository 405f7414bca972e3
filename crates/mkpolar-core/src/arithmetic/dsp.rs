//! The back end of four `i8` in a 32-bit register, for the DSP instructions of a Cortex-M4, M7 or M33.

use super::lanes::{Kernels, Lanes};
use super::processor::Processor;
use bytemuck::cast;
use mkpolar_dsp::{Four, add, max, min, select, subtract};

/// Without `WITH_T5` it serves only T2 and T3. No other kernel has the registers that it needs.
#[derive(Clone, Copy, Debug)]
pub struct Dsp<const WITH_T5: bool> {
    /// See [`Lanes::limit`].
    pub limit: i8,
}

impl<const WITH_T5: bool> Lanes for Dsp<WITH_T5> {
    type Llr = i8;
    type Vector = Four;
    /// Only the lowest four bits count.
    type Signs = u32;
    type WideVector = i16;

    const WIDTH: usize = 4;
    const SAVES_FLASH: bool = true;
    const KERNELS: Kernels = if WITH_T5 { Kernels::Standard } else { Kernels::Plain };

    #[inline(never)]
    fn outline<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[cfg_attr(optimised, inline(always))]
    fn limit(self) -> i8 {
        self.limit
    }

    #[cfg_attr(optimised, inline(always))]
    fn with_limit(self, limit: i8) -> Self {
        Self { limit }
    }

    #[cfg_attr(optimised, inline(always))]
    fn splat(self, value: i8) -> Four {
        cast(u32::from(value as u8) * 0x0101_0101)
    }

    #[cfg_attr(optimised, inline(always))]
    fn min(self, a: Four, b: Four) -> Four {
        min(a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn max(self, a: Four, b: Four) -> Four {
        max(a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn raw_add(self, a: Four, b: Four) -> Four {
        add(a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn raw_subtract(self, a: Four, b: Four) -> Four {
        subtract(a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn negative(self, a: Four) -> u32 {
        // The product gathers the four sign bits at the top.
        (u32::from_le_bytes(cast(a)) & 0x8080_8080).wrapping_mul(0x0020_4081) >> 28
    }

    #[cfg_attr(optimised, inline(always))]
    fn is_clean(self, a: Four) -> bool {
        cast::<_, u32>(self.clean(a)) == cast(a)
    }

    #[cfg_attr(optimised, inline(always))]
    fn equal(self, a: Four, b: Four) -> u32 {
        (0..4).fold(0, |signs, lane| signs | u32::from(a[lane] == b[lane]) << lane)
    }

    #[cfg_attr(optimised, inline(always))]
    fn select(self, signs: u32, set: Four, clear: Four) -> Four {
        select(cast(signs.to_le_bytes()), set, clear)
    }

    #[cfg_attr(optimised, inline(always))]
    fn signs(self, bits: u64) -> u32 {
        bits as u32
    }

    #[cfg_attr(optimised, inline(always))]
    fn xor(self, a: u32, b: u32) -> u32 {
        a ^ b
    }

    #[cfg_attr(optimised, inline(always))]
    fn and(self, a: u32, b: u32) -> u32 {
        a & b
    }
}

impl<const WITH_T5: bool> Processor for Dsp<WITH_T5> {
    type Cell = u8;

    #[cfg_attr(optimised, inline(always))]
    fn bits(self, signs: u32) -> u64 {
        (signs & 15).into()
    }
}
