//! The typical magnitude of a channel's LLRs, apart from known bits and stand-ins for erasures.

use crate::cpu::Cpu;
use core::ops::RangeInclusive;

const SAMPLES: usize = 64;
/// Magnitudes that lie this factor apart are in different groups.
const GAP: f32 = 2.5;
/// Magnitudes this factor beyond the channel's group are not the channel's.
const FAR: f32 = 64.0;
/// Leaving values out must move the mean by half an octave to count.
const MATTERS: u32 = 1 << 22;
/// No channel spreads its magnitudes by more than 2.5 octaves, here in 256ths.
const WIDEST_DEVIATION: u32 = 640;

/// The magnitudes that belong to the channel, judged from a sample.
fn channel_range(llrs: &[f32]) -> Option<RangeInclusive<f32>> {
    let mut sample = [0.0; SAMPLES];
    let mut count = 0;
    for index in 0..llrs.len().min(SAMPLES) {
        // Steps of the golden ratio fall in step with no pattern of known bits.
        let spread = u64::from((index as u32).wrapping_mul(0x9E37_79B9)) * llrs.len() as u64;
        let llr = llrs[if llrs.len() <= SAMPLES { index } else { (spread >> 32) as usize }];
        sample[count] = llr.abs();
        count += usize::from(llr.is_normal());
    }
    let sample = &mut sample[..count];
    sample.sort_unstable_by_key(|magnitude| magnitude.to_bits());
    let groups = || {
        let ends = |group: &[f32]| (group[0], group[group.len() - 1], group.len());
        sample.chunk_by(|low, high| *high < GAP * low).map(ends)
    };
    // Noise spreads the channel's magnitudes. Without any, it is the group nearest to 1.
    let (low, high, _) =
        groups().filter(|group| 8 * group.2 >= count.max(9)).min_by_key(|&(low, high, _)| {
            (high < GAP * low, high.to_bits().abs_diff(1f32.to_bits()))
        })?;
    let constants =
        || groups().filter(|&(low, high, len)| low == high && len > 1).map(|group| group.0);
    let below = constants().filter(|&value| value < low).fold(low / FAR, f32::max);
    let above = constants().filter(|&value| value > high).fold(high * FAR, f32::min);
    Some(below.next_up()..=above.next_down())
}

/// The mean and the deviation of the logarithms of magnitudes, in the units of a float's bits.
#[derive(Clone, Copy)]
pub struct Magnitudes {
    mean: u32,
    deviation: u32,
}

impl Magnitudes {
    /// Zeros, infinities and NaNs never count. There may be nothing else.
    pub fn of(cpu: Cpu, llrs: &[f32]) -> Option<Self> {
        let all = Self::within(cpu, llrs, 0.0..=f32::MAX)?;
        let channel = channel_range(llrs).and_then(|range| Self::within(cpu, llrs, range));
        Some(channel.filter(|channel| channel.mean.abs_diff(all.mean) > MATTERS).unwrap_or(all))
    }

    fn within(cpu: Cpu, llrs: &[f32], range: RangeInclusive<f32>) -> Option<Self> {
        let first = range.start().max(f32::MIN_POSITIVE).to_bits();
        let span = range.end().to_bits() - first;
        // A float's bits are close to its logarithm, and their sum is the same on every CPU.
        let [count, sum, squares] = cpu.vectorise(
            #[cfg_attr(optimised, inline(always))]
            || {
                let mut totals = [0u128; 3];
                for chunk in llrs.chunks(1 << 15) {
                    let (mut count, mut sum, mut squares) = (0, 0, 0);
                    for llr in chunk {
                        let bits = llr.abs().to_bits();
                        let counts = u32::from(bits.wrapping_sub(first) <= span);
                        let logarithm = (bits >> 15) & counts.wrapping_neg();
                        (count, sum) = (count + counts, sum + logarithm);
                        squares += u64::from(logarithm * logarithm);
                    }
                    totals = [
                        totals[0] + u128::from(count),
                        totals[1] + u128::from(sum),
                        totals[2] + u128::from(squares),
                    ];
                }
                totals
            },
        );
        let mean = sum.checked_div(count)? as u32;
        let variance = ((squares * count - sum * sum) / (count * count)) as u32;
        Some(Self { mean: mean << 15, deviation: variance.isqrt().min(WIDEST_DEVIATION) << 15 })
    }

    /// The magnitude that lies this many deviations below the geometric mean.
    pub fn below_mean(self, deviations: f32) -> f32 {
        f32::from_bits(self.mean.saturating_sub((deviations * self.deviation as f32) as u32))
    }
}
