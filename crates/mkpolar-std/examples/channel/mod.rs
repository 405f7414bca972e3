//! The channel of all examples: BPSK in white Gaussian noise.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Seeded, so that each run prints the same.
pub struct Channel {
    random: Xoshiro256PlusPlus,
    variance: f32,
}

#[allow(dead_code, reason = "not every example sends random bits")]
impl Channel {
    /// One with this Eb/N0 in dB, for a code of this `rate`.
    pub fn new(ebn0_db: f32, rate: f64) -> Self {
        let variance = 1.0 / (2.0 * rate as f32 * 10f32.powf(ebn0_db / 10.0));
        Self { random: Xoshiro256PlusPlus::seed_from_u64(1), variance }
    }

    /// So many random bits, one to a byte.
    pub fn random_bits(&mut self, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.random.random_range(0..2)).collect()
    }

    /// Sends 0 as +1 and 1 as −1, and gives the true LLR of each received value y, which is 2y/σ².
    pub fn send(&mut self, bits: &[u8]) -> Vec<f32> {
        let llr = |&bit: &u8| {
            let (radius, turn) = self.random.random::<(f32, f32)>();
            let noise = (-2.0 * self.variance * (1.0 - radius).ln()).sqrt()
                * (std::f32::consts::TAU * turn).cos();
            2.0 * (1.0 - 2.0 * f32::from(bit) + noise) / self.variance
        };
        bits.iter().map(llr).collect()
    }
}
