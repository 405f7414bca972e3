//! Turning float LLRs into integers.

use crate::dispatch::{Cpu, Precision};
use core::marker::PhantomData;
use mkpolar_core::Error;

/// Scales, rounds and saturates float LLRs to `T`. NaN becomes an erasure. For `f32` it copies.
///
/// Min-sum decoding does not depend on the scale of its input, so by default each call picks
/// the scale that suits the LLRs it is given. That needs no estimate of the noise.
#[derive(Clone, Copy, Debug)]
pub struct Quantizer<T> {
    cpu: Cpu,
    limit: f32,
    /// The integer that a typical magnitude becomes.
    typical: f32,
    scale: Option<f32>,
    llr: PhantomData<T>,
}

/// A typical magnitude at the square root of the limit splits the bits evenly between
/// resolution and room for the decoder's sums.
fn typical_for(limit: f32) -> f32 {
    ((limit as u32) << 8).isqrt() as f32 / 16.0
}

impl<T: Precision> Quantizer<T> {
    /// A quantiser for a decoder that uses the whole range of `T`.
    pub fn new() -> Self {
        let limit: f32 = T::LIMIT.to_f32().min(i16::MAX.into());
        Self { cpu: Cpu::best(), limit, typical: typical_for(limit), scale: None, llr: PhantomData }
    }

    /// A quantiser to `channel_bits` bits, for a decoder that works in `inner_bits` bits.
    pub fn with_bits(channel_bits: u32, inner_bits: u32) -> Result<Self, Error> {
        let inner: f32 = T::limit_for(inner_bits)?.to_f32();
        let limit: f32 = T::limit_for(channel_bits)?.to_f32().min(inner);
        Ok(Self { limit, typical: typical_for(inner).min(0.4 * limit), ..Self::new() })
    }

    /// Fixes the factor from LLRs to integers.
    pub fn with_scale(self, scale: f32) -> Self {
        Self { scale: Some(scale), ..self }
    }

    /// The magnitude at which integers saturate.
    pub fn limit(&self) -> f32 {
        self.limit
    }

    /// The scale that [`quantize`](Self::quantize) would apply to `llrs`.
    ///
    /// The typical magnitude is a geometric mean, which a few huge values do not upset. Zeros,
    /// infinities and NaNs do not count.
    pub fn scale_for(&self, llrs: &[f32]) -> f32 {
        if let Some(scale) = self.scale {
            return scale;
        }
        // A float's bits are close to its logarithm, and their sum is the same on every CPU.
        let (logarithms, count): (u64, u64) = self.cpu.vectorise(
            #[inline(always)]
            || {
                let mut totals: (u64, u64) = (0, 0);
                for chunk in llrs.chunks(1 << 15) {
                    let (mut logarithms, mut count): (u32, u32) = (0, 0);
                    for llr in chunk {
                        let counts: u32 = u32::from(llr.is_normal());
                        logarithms += (llr.abs().to_bits() >> 15) & counts.wrapping_neg();
                        count += counts;
                    }
                    totals = (totals.0 + u64::from(logarithms), totals.1 + u64::from(count));
                }
                totals
            },
        );
        match logarithms.checked_div(count) {
            Some(mean) => (self.typical / f32::from_bits((mean as u32) << 15)).min(f32::MAX),
            None => 1.0,
        }
    }

    /// Converts `llrs` into `target`, as many as both hold.
    pub fn quantize(&self, llrs: &[f32], target: &mut [T]) {
        let (scale, limit): (f32, f32) =
            (if T::FLOAT { 1.0 } else { self.scale_for(llrs) }, self.limit);
        self.cpu.vectorise(
            #[inline(always)]
            || {
                for (target, &llr) in target.iter_mut().zip(llrs) {
                    let scaled: f32 = mkpolar_core::engine::Arithmetic::cleaned(llr * scale, limit);
                    *target = T::from_f32(if T::FLOAT { llr } else { scaled });
                }
            },
        );
    }
}

impl<T: Precision> Default for Quantizer<T> {
    fn default() -> Self {
        Self::new()
    }
}
