//! Fitting the arithmetic of large kernels to the scale of a frame of floats.
//!
//! A kernel's program subtracts sums of LLRs from each other in `f64`. A certain bit must outweigh
//! all others there, and yet leave them enough digits. So it counts as 2^32 times a usual LLR.

use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::llr::Llr;
use crate::code::table::{Code, Field};
use bytemuck::{cast, cast_slice};

const CERTAIN_OCTAVES: i32 = 32;
/// LLRs between these powers of two are served well as if the usual one were 1.
const PLAIN_OCTAVES: [i32; 2] = [-6, 20];
/// A frame is of that scale if one LLR in so many is. The others may be erasures or known bits.
const PLAIN_SHARE: usize = 16;
/// Magnitudes from here on are certain at any scale.
const LIMIT_OCTAVE: i32 = 100;

/// `lanes`, with the [`limit`](Lanes::limit) that `llrs` call for.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn fitted<L: Lanes>(lanes: L, code: &Code, llrs: &[L::Llr]) -> L {
    if const { L::EXACT || !matches!(L::KERNELS, Kernels::Any) } {
        return lanes;
    }
    own_limit(code, llrs).map_or(lanes, |limit| lanes.with_limit(limit))
}

/// The magnitude of a certain bit, if the frame's scale is so unusual that it needs its own.
#[cfg_attr(optimised, inline(always))]
pub fn own_limit<T: Llr>(code: &Code, llrs: &[T]) -> Option<T> {
    if const { !T::FLOAT } || code.field(Field::Registers) == 0 {
        return None;
    }
    own_float_limit(cast_slice(llrs), code.payload_bits()).map(cast)
}

fn own_float_limit(llrs: &[f32], payload_bits: usize) -> Option<f32> {
    let between = |low: i32, high: i32| {
        let (low, high) = (power_of_two(low), power_of_two(high));
        llrs.iter().map(|llr| u32::from((llr.abs() >= low) & (llr.abs() < high))).sum::<u32>()
            as usize
    };
    if between(PLAIN_OCTAVES[0], PLAIN_OCTAVES[1]) * PLAIN_SHARE >= llrs.len() {
        return None;
    }
    // The usual LLR is the weakest of the strongest few that could fix a message.
    let (mut low, mut high) = (f32::MIN_EXP - 1, LIMIT_OCTAVE);
    let wanted = payload_bits.min(between(low, high).div_ceil(2));
    if wanted == 0 {
        return None;
    }
    while high - low > 1 {
        let middle = low.midpoint(high);
        if between(middle, LIMIT_OCTAVE) >= wanted { low = middle } else { high = middle }
    }
    Some(power_of_two((low + CERTAIN_OCTAVES).min(LIMIT_OCTAVE - 1)))
}

fn power_of_two(octave: i32) -> f32 {
    f32::from_bits(((octave + f32::MAX_EXP - 1) as u32) << (f32::MANTISSA_DIGITS - 1))
}
