//! Random bits and normal noise, as plain loops that vectorise.
//!
//! Only IEEE operations are used, so every CPU draws the same values.

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};
use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_4, LN_2};

/// The generators that run side by side.
const STREAMS: usize = 8;
/// Normal values come in groups of this many.
pub const GROUP: usize = 32;

#[derive(Clone, Debug)]
pub struct Noise([Xoshiro256PlusPlus; STREAMS]);

impl Noise {
    /// Different keys give unrelated streams.
    pub fn new(key: [u64; 3]) -> Self {
        let mixed: u64 =
            key.iter().fold(0, |mixed, part| SplitMix64::seed_from_u64(mixed ^ part).next_u64());
        let mut seeds = SplitMix64::seed_from_u64(mixed);
        Self(std::array::from_fn(|_| Xoshiro256PlusPlus::from_rng(&mut seeds)))
    }

    /// Fills whole groups of 64 bytes.
    #[inline(always)]
    pub fn fill<T: bytemuck::Pod>(&mut self, values: &mut [T]) {
        let mut streams = self.0.clone();
        for group in bytemuck::cast_slice_mut::<T, u8>(values).as_chunks_mut::<{ 8 * STREAMS }>().0
        {
            for (bytes, stream) in group.as_chunks_mut().0.iter_mut().zip(&mut streams) {
                *bytes = stream.next_u64().to_le_bytes();
            }
        }
        self.0 = streams;
    }

    /// Fills whole [`GROUP`]s with standard normal values.
    #[inline(always)]
    pub fn normal(&mut self, values: &mut [f32]) {
        self.fill(values);
        let (first, second) = values.split_at_mut(values.len() / 2);
        for (a, b) in first.iter_mut().zip(second) {
            [*a, *b] = box_muller(a.to_bits(), b.to_bits());
        }
    }
}

/// Two normal values from 64 random bits. The radius takes 40 of them, and so reaches 7.5σ.
#[inline(always)]
fn box_muller(a: u32, b: u32) -> [f32; 2] {
    let (high, low) = ((a >> 8) as i32, ((a & 0xff) << 8 | b & 0xff) as i32);
    let uniform = (high as f32 * 65536.0 + (low as f32 + 0.5)) * (1.0 / (1u64 << 40) as f32);
    let radius = (2.0 * logarithm(uniform)).abs().sqrt();
    // A half turn, by doubling an angle within ±π/4. One more bit mirrors it.
    let angle: f32 = ((b as i32 >> 9) as f32 + 0.5) * (FRAC_PI_4 / (1 << 22) as f32);
    let square = angle * angle;
    let sine =
        angle * (1.0 + square * (-1.0 / 6.0 + square * (1.0 / 120.0 - square * (1.0 / 5080.0))));
    let cosine = 1.0
        + square
            * (-0.5 + square * (1.0 / 24.0 + square * (-1.0 / 720.0 + square * (1.0 / 40320.0))));
    let mirrored = f32::from_bits(radius.to_bits() ^ (b >> 8) << 31);
    [mirrored * (1.0 - 2.0 * sine * sine), radius * (2.0 * sine * cosine)]
}

/// ln x for a normal, positive x.
#[inline(always)]
fn logarithm(x: f32) -> f32 {
    let exponent = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32 >> 23;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub((exponent << 23) as u32));
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    exponent as f32 * LN_2
        + ratio * (2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_transform_is_exact_out_to_its_last_value() {
        for (a, b) in (0..32).flat_map(|shift| {
            (0..200u32)
                .map(move |turn| (0xDEAD_BEEFu32 >> shift >> 1, turn.wrapping_mul(0x9E37_79B1)))
        }) {
            let uniform = (f64::from(a) * 256.0 + f64::from(b & 0xff) + 0.5) / 2f64.powi(40);
            let (radius, angle) = (
                (-2.0 * uniform.ln()).sqrt(),
                (f64::from(b as i32 >> 9) + 0.5) * std::f64::consts::PI / 2f64.powi(23),
            );
            let [x, y] = box_muller(a, b).map(f64::from);
            assert!(
                (x.abs() - radius * angle.cos()).abs() < 1e-5
                    && (y - radius * angle.sin()).abs() < 1e-5,
                "{a} {b}"
            );
        }
        assert!(box_muller(0, 0)[0] > 7.5);
    }

    #[test]
    fn both_far_tails_hold_their_share() {
        let (mut noise, mut values, mut tails) =
            (Noise::new([1, 2, 3]), vec![0.0; 4096], Vec::new());
        let rounds = 100_000;
        for _ in 0..rounds {
            noise.normal(&mut values);
            tails.extend(values.iter().filter(|value| value.abs() > 3.0));
        }
        for threshold in [3.0, 3.5, 4.0, 4.5, 5.0, 5.3] {
            let expected =
                4096.0 * f64::from(rounds) * 0.5 * libm::erfc(threshold / std::f64::consts::SQRT_2);
            for sign in [1.0, -1.0] {
                let count = tails
                    .iter()
                    .filter(|&&value: &&f32| sign * f64::from(value) > threshold)
                    .count() as f64;
                assert!(
                    (count - expected).abs() < 4.0 * expected.sqrt(),
                    "{threshold}: {count} against {expected}"
                );
            }
        }
    }
}
