//! Turning float LLRs into integers.

use crate::cpu::Cpu;
use crate::magnitude::Magnitudes;
use crate::precision::Precision;
use core::marker::PhantomData;
use mkpolar_core::Error;

/// Scales, rounds and saturates float LLRs to `T`. NaN becomes an erasure. For `f32` it copies.
///
/// Min-sum decoding does not depend on the scale of its input, so by default each call picks
/// the scale that suits the LLRs it is given. That needs no estimate of the noise, but it does
/// need the code's [rate](Self::with_rate).
#[derive(Clone, Copy, Debug)]
pub struct Quantizer<T> {
    cpu: Cpu,
    /// Where the channel's LLRs and the decoder's saturate.
    limit: f32,
    inner_limit: f32,
    rate: Option<f32>,
    scale: Option<f32>,
    llr: PhantomData<T>,
}

/// For each code rate: the `i8` that a magnitude should become, and how many deviations below the
/// typical one that magnitude lies. A low rate adds up many weak LLRs, and needs room. A high rate
/// turns on its few weakest, and needs resolution there, however far fading takes the others.
///
/// The search for the best code races on these LLRs, so a change must keep its pinned choices.
const TARGETS: [(f32, [f32; 2]); 11] = [
    (1.0 / 128.0, [LEAST_TARGET, 0.0]),
    (1.0 / 32.0, [2.4, 0.0]),
    (1.0 / 16.0, [3.1, 0.0]),
    (1.0 / 8.0, [4.2, 0.0]),
    (1.0 / 4.0, [7.0, 0.0]),
    (0.4, [MIDDLE, 0.0]),
    (0.6, [MIDDLE, 0.0]),
    (3.0 / 4.0, [13.5, 1.1]),
    (7.0 / 8.0, [14.0, 1.85]),
    (15.0 / 16.0, [15.0, 2.2]),
    (31.0 / 32.0, [15.0, 2.5]),
];
const LEAST_TARGET: f32 = 1.2;
/// The square root of 127, which splits the bits evenly between resolution and room.
const MIDDLE: f32 = 11.25;

fn target_at(rate: f32) -> [f32; 2] {
    let next = TARGETS.partition_point(|point| point.0 < rate).clamp(1, TARGETS.len() - 1);
    let ((left, low), (right, high)) = (TARGETS[next - 1], TARGETS[next]);
    let share = ((rate - left) / (right - left)).clamp(0.0, 1.0);
    [0, 1].map(|part| low[part] + (high[part] - low[part]) * share)
}

impl<T: Precision> Quantizer<T> {
    /// A quantiser for a decoder that uses the whole range of `T`, and a rate near 1/2.
    pub fn new() -> Self {
        let limit = T::LIMIT.to_f32().min(i16::MAX.into());
        Self {
            cpu: Cpu::best(),
            limit,
            inner_limit: limit,
            rate: None,
            scale: None,
            llr: PhantomData,
        }
    }

    /// A quantiser to `channel_bits` bits, for a decoder that works in `inner_bits` bits.
    ///
    /// # Errors
    /// If a width is out of range for `T`, or the channel's is above the decoder's.
    pub fn with_bits(channel_bits: u32, inner_bits: u32) -> Result<Self, Error> {
        let inner = T::limit_for(inner_bits)?.to_f32();
        let limit = T::limit_for(channel_bits)?.to_f32().min(inner);
        Ok(Self { limit, inner_limit: inner, ..Self::new() })
    }

    /// Suits the scale to a code with `rate` message bits per bit sent.
    pub fn with_rate(self, rate: f64) -> Self {
        Self { rate: Some(rate as f32).filter(|rate| !rate.is_nan()), ..self }
    }

    /// [`with_rate`](Self::with_rate), unless it has a rate.
    #[doc(hidden)]
    pub fn or_rate(self, rate: f64) -> Self {
        self.with_rate(self.rate.map_or(rate, f64::from))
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
    /// It goes by the geometric mean of the magnitudes. Zeros, infinities and NaNs do not count,
    /// and nor do values that stand apart from the rest, as known bits do.
    pub fn scale_for(&self, llrs: &[f32]) -> f32 {
        self.scale.or_else(|| Some(self.scales(llrs)?[0])).unwrap_or(1.0)
    }

    /// The scale, if it is fixed.
    #[doc(hidden)]
    pub fn fixed_scale(&self) -> Option<f32> {
        self.scale
    }

    /// How a scale suits `llrs`: the scale that would, the largest that leaves the decoder its
    /// room, and the one that makes a typical magnitude 1.
    #[doc(hidden)]
    pub fn scales(&self, llrs: &[f32]) -> Option<[f32; 3]> {
        let (magnitudes, rate) = (Magnitudes::of(self.cpu, llrs)?, self.rate.unwrap_or(0.5));
        let ([byte, deviations], typical) = (target_at(rate), magnitudes.below_mean(0.0));
        let roomy = byte * (self.inner_limit / 127.0) / magnitudes.below_mean(deviations);
        let root = ((self.inner_limit as u32) << 8).isqrt() as f32 / 16.0;
        // More bits have resolution to spare, and fewer have no room to give for it.
        let suited = match self.inner_limit {
            127.0 if self.limit == 127.0 => roomy,
            ..=127.0 => {
                (root * (byte / MIDDLE).min(1.0)).max(LEAST_TARGET).min(0.4 * self.limit) / typical
            }
            _ => (root.min(0.4 * self.limit) / typical).min(roomy),
        };
        Some([suited, roomy.max(suited), 1.0 / typical].map(|scale| scale.min(f32::MAX)))
    }

    /// Whether whole `llrs` may be over `factor` times too large to leave the decoder its room. It
    /// goes by their plain mean, which is quicker than [`scales`](Self::scales) and never less.
    #[doc(hidden)]
    #[inline]
    pub fn may_exceed(&self, llrs: &[T], factor: f32) -> bool {
        let (mut sum, mut received) = (0, 0);
        self.cpu.vectorise(
            #[cfg_attr(optimised, inline(always))]
            || {
                // Bytes add up far sooner in 16 bits.
                for llrs in llrs.chunks(384).filter(|_| size_of::<T>() == 1) {
                    sum += u64::from(
                        llrs.iter().map(|llr| u16::from(llr.magnitude() as u8)).sum::<u16>(),
                    );
                    received +=
                        u32::from(llrs.iter().map(|&llr| u16::from(llr != T::ZERO)).sum::<u16>());
                }
                for llrs in llrs.chunks(usize::from(u16::MAX)).filter(|_| size_of::<T>() == 2) {
                    sum += u64::from(llrs.iter().map(|llr| llr.magnitude()).sum::<u32>());
                    received += llrs.iter().map(|&llr| u32::from(llr != T::ZERO)).sum::<u32>();
                }
            },
        );
        let roomy = target_at(self.rate.unwrap_or(0.5))[0] * self.inner_limit / 127.0;
        sum as f32 > factor * roomy * received as f32
    }

    /// Converts `llrs` into `target`, as many as both hold.
    #[inline]
    pub fn quantize(&self, llrs: &[f32], target: &mut [T]) {
        self.quantize_scaled(llrs, target);
    }

    /// Converts `llrs` into `target`, and returns the factor that it applied, which soft output needs.
    #[inline(never)]
    pub fn quantize_scaled(&self, llrs: &[f32], target: &mut [T]) -> f32 {
        let (scale, limit) = (if T::FLOAT { 1.0 } else { self.scale_for(llrs) }, self.limit);
        self.cpu.vectorise(
            #[cfg_attr(optimised, inline(always))]
            move || {
                for (target, &llr) in target.iter_mut().zip(llrs) {
                    let scaled = mkpolar_core::engine::Arithmetic::cleaned(llr * scale, limit);
                    *target = T::from_f32(if T::FLOAT { llr } else { scaled });
                }
            },
        );
        scale
    }
}

impl<T: Precision> Default for Quantizer<T> {
    fn default() -> Self {
        Self::new()
    }
}
