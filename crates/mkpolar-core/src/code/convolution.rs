//! The convolution of a PAC code whose message stands before it.
//!
//! The inputs are u = v·g, where v holds the payload at the open inputs and zeros elsewhere. The frozen
//! inputs of u are dynamic, so encoders and decoders need only turn the open ones.

/// Goes along the open inputs, in rising order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Convolution {
    /// Bit i is the tap on the v that lies i + 1 inputs back.
    taps: u64,
    /// The latest v is the lowest.
    recent: u64,
    next: usize,
}

impl Convolution {
    #[cfg_attr(optimised, inline(always))]
    pub const fn new(taps: u64) -> Self {
        Self { taps, recent: 0, next: 0 }
    }

    /// Turns v at `input` into u, or with `inverse` u into v.
    #[cfg_attr(optimised, inline(always))]
    pub fn turn(&mut self, input: usize, bit: u32, inverse: bool) -> u32 {
        let recent = self.recent.unbounded_shl(input.wrapping_sub(self.next) as u32);
        let turned = bit ^ (recent & self.taps).count_ones() & 1;
        self.recent = recent << 1 | u64::from(if inverse { turned } else { bit });
        self.next = input + 1;
        turned
    }
}
