//! The order of a transmission's bits.
//!
//! Each block steps through its places by the golden ratio, which spreads a burst evenly over it. The
//! blocks of a packet take turns, so that they share a burst too. Who goes first rotates, or QAM would
//! give some block all its weak bits.

use crate::rate::quotient;

/// 2^16 over the golden ratio.
const GOLDEN: usize = 40_503;

/// Finds `x · factor mod modulus` without a division, for `x · modulus` below 2^32.
#[derive(Clone, Copy, Debug)]
struct Multiples {
    /// `factor / modulus` in 32 binary places, rounded up.
    fraction: u32,
    modulus: u32,
}

impl Multiples {
    /// `factor` is at most `modulus`, which is below 2^16.
    fn new(factor: usize, modulus: usize) -> Self {
        let high = quotient(factor << 16, modulus);
        let low = quotient(((factor << 16) - high * modulus) << 16, modulus);
        Self {
            fraction: ((high as u32) << 16 | low as u32).wrapping_add(1),
            modulus: modulus as u32,
        }
    }

    #[inline(always)]
    fn of(self, x: usize) -> usize {
        ((u64::from((x as u32).wrapping_mul(self.fraction)) * u64::from(self.modulus)) >> 32)
            as usize
    }
}

/// Where each bit of some equal blocks is sent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interleaver {
    steps: Multiples,
    turns: Multiples,
}

impl Interleaver {
    /// For `count` blocks of `length` bits.
    #[inline(never)]
    pub fn new(length: usize, count: usize) -> Self {
        // With a prime, every step visits all places.
        let (mut prime, mut divisor) = (length.wrapping_sub(1) | 1, 3);
        while divisor * divisor <= prime {
            (prime, divisor) = if quotient(prime, divisor) * divisor == prime {
                (prime - 2, 3)
            } else {
                (prime, divisor + 2)
            };
        }
        Self {
            steps: Multiples::new((prime * GOLDEN) >> 16, prime),
            turns: Multiples::new(1, count),
        }
    }

    /// The place of bit `at` of a `block`.
    #[inline(always)]
    pub fn place(&self, block: usize, at: usize) -> usize {
        let round = if at < self.steps.modulus as usize { self.steps.of(at) } else { at };
        match self.turns.modulus as usize {
            1 => round,
            count => round * count + self.turns.of(round + block),
        }
    }
}

#[test]
fn multiples_are_exact_at_the_largest_sizes() {
    for (factor, modulus) in [(20_239, 32_749), (22, 37), (1, 13_108), (1, 2), (1, 4096), (1, 1)] {
        let multiples = Multiples::new(factor, modulus);
        assert!((0..32_768 + 13_108).all(|x| multiples.of(x) == x * factor % modulus), "{modulus}");
    }
}
