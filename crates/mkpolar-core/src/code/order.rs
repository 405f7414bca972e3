//! The order in which a codeword's bits are sent.

use crate::arithmetic::slices::get;

/// The order in which a codeword's bits are sent. Every encoder and decoder follows it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// The order of x = u·G, in which G is the Kronecker product of the kernels.
    #[default]
    Natural,
    /// A pseudo-random order that depends on the length alone. It suits QAM and fading.
    Interleaved,
    /// Position i is sent at the place whose binary digits are those of i, backwards. Only a whole
    /// binary code has it.
    BitReversed,
}

impl Order {
    /// The interleaver's odd factors. Stored codes rest on them.
    #[doc(hidden)]
    pub const FACTORS: [u32; 3] = [0x9E37_79B1, 0x85EB_CA6B, 0xC2B2_AE35];

    /// The place at which `position` is sent, in a frame of `length` bits.
    #[inline]
    pub fn place(self, position: usize, length: usize) -> usize {
        if position >= length || length < 2 {
            return position;
        }
        let unused = (length as u32 - 1).leading_zeros();
        let mut place = position as u32;
        match self {
            Self::Natural => {}
            Self::BitReversed => place = place.reverse_bits() >> unused,
            // Each step permutes the numbers of so many digits. Those beyond the frame go round again.
            Self::Interleaved => loop {
                for factor in Self::FACTORS {
                    place = place.wrapping_add(1).wrapping_mul(factor) & u32::MAX >> unused;
                    place ^= place >> (32 - unused).div_ceil(2);
                }
                if (place as usize) < length {
                    break;
                }
            },
        }
        place as usize
    }

    /// Fills `natural` from as many LLRs, as they were `received`.
    #[doc(hidden)]
    #[inline]
    pub fn restore<T: bytemuck::Pod>(self, received: &[T], natural: &mut [T]) {
        for (position, llr) in natural.iter_mut().enumerate() {
            *llr = get(received, self.place(position, received.len()));
        }
    }
}
