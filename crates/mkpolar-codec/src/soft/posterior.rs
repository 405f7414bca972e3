//! From weighted codewords to the LLR of each bit.

use crate::memory::zeros;
use crate::{Code, Encoder, Precision, Result};
use std::ops::Range;

/// No a-posteriori LLR is larger. Beyond it, the odds would not fit a float of 64 bits.
const SUREST: f64 = 700.0;

/// The weight of the codewords that have a 0 and a 1 at each position.
#[derive(Clone, Debug)]
pub struct Posterior {
    encoder: Encoder,
    payload: Vec<u8>,
    codeword: Vec<u8>,
    weights: Vec<[f64; 2]>,
}

impl Posterior {
    pub fn new(code: &Code) -> Result<Self> {
        Ok(Self {
            encoder: Encoder::new(code),
            payload: vec![0; code.message_bytes()],
            codeword: vec![0; code.codeword_bytes()],
            weights: zeros(code.length())?,
        })
    }

    /// The sent bits of a frame's `block`. Only a long 5G frame has two.
    fn positions(code: &Code, block: usize) -> Range<usize> {
        let length = code.nr_format().map_or(code.length(), |format| format.block_length());
        block * length..(block + 1) * length
    }

    /// Adds the codeword of a block's `message`.
    pub fn add(&mut self, code: &Code, block: usize, message: &[u8], weight: f64) -> Result<()> {
        let payload = code.chain().map_or(message, |chain| {
            self.payload.fill(0);
            chain.code.deliver::<true>(block, message, &mut self.payload);
            &self.payload
        });
        self.encoder.encode_packed(payload, &mut self.codeword)?;
        for at in Self::positions(code, block) {
            self.weights[at][usize::from(self.codeword[at / 8] >> (7 - at % 8) & 1)] += weight;
        }
        Ok(())
    }

    /// Writes a block's part of `llrs`, and starts afresh. Codewords outside the list have the weight
    /// `dropped`, and each of their bits follows its own LLR: `given`, at `scale` times the true one.
    pub fn finish<T: Precision>(
        &mut self,
        code: &Code,
        block: usize,
        dropped: f64,
        (given, scale): (&[T], f32),
        llrs: &mut [f32],
    ) {
        for at in Self::positions(code, block) {
            let own = f64::from(given[at].cleaned(T::LIMIT).to_f32()) / f64::from(scale);
            let odds = libm::exp(own.clamp(-SUREST, SUREST));
            let [zero, one] = std::mem::take(&mut self.weights[at]);
            let zero = zero + dropped * (odds / (1.0 + odds));
            let one = one + dropped / (1.0 + odds);
            let odds = if zero == one { 1.0 } else { zero / one };
            llrs[at] = libm::log(odds).clamp(-SUREST, SUREST) as f32;
        }
    }
}
