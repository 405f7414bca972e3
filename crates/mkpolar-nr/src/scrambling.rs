//! The scrambling of PDCCH and PBCH (TS 38.211, 5.2.1, 7.3.2.3 and 7.3.3.1).

use crate::bits;
use crate::error::Error;
use mkpolar_core::engine::check_packed;
use mkpolar_simd::Precision;

/// The sequence starts after so many steps of its registers.
const WARM_UP: usize = 1600;
/// The registers can take so many steps at once.
const LONGEST_STRIDE: usize = 28;
const LAST_CELL: u32 = 1007;

/// A place in the standard's Gold sequence. Scrambling twice undoes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scrambling {
    /// The next 31 bits of each register, from the lowest.
    first: u32,
    second: u32,
}

pub(crate) fn check_cell(id: u32) -> Result<u16, Error> {
    if id <= LAST_CELL { Ok(id as u16) } else { Err(Error::Cell { id }) }
}

impl Scrambling {
    /// The scrambling of PDCCH in the cell with this ID, unless the network has set another.
    ///
    /// # Errors
    /// If the ID is over 1007.
    pub fn pdcch(cell: u32) -> Result<Self, Error> {
        Ok(Self::pdcch_for(check_cell(cell)?, 0))
    }

    /// The scrambling of PDCCH, with the n_ID and the n_RNTI that the network has set.
    pub fn pdcch_for(id: u16, rnti: u16) -> Self {
        let seed = (u32::from(rnti) << 16 | u32::from(id)) & u32::MAX >> 1;
        Self { first: 1, second: seed }.skipping(WARM_UP)
    }

    pub(crate) fn skipping(mut self, mut bits: usize) -> Self {
        while bits != 0 {
            let stride = bits.min(LONGEST_STRIDE);
            self.take(stride);
            bits -= stride;
        }
        self
    }

    /// The next `count` bits, from the lowest.
    pub(crate) fn take(&mut self, count: usize) -> u32 {
        let (Self { first, second }, mask) = (*self, (1 << count) - 1);
        let shifted = |register: u32, fed: u32| register >> count | (fed & mask) << (31 - count);
        self.first = shifted(first, first ^ first >> 3);
        self.second = shifted(second, second ^ second >> 1 ^ second >> 2 ^ second >> 3);
        (first ^ second) & mask
    }

    /// Scrambles `length` packed bits.
    ///
    /// # Errors
    /// If the slice has another length than those bits take.
    pub fn bits(mut self, packed: &mut [u8], length: usize) -> Result<(), Error> {
        check_packed(length.div_ceil(8), packed.len())?;
        (0..length).for_each(|at| bits::add(packed, at, self.take(1) as u8));
        Ok(())
    }

    /// Descrambles LLRs.
    pub fn llrs<T: Precision>(mut self, llrs: &mut [T]) {
        for llrs in llrs.chunks_mut(LONGEST_STRIDE) {
            let flips = self.take(llrs.len());
            for (at, llr) in llrs.iter_mut().enumerate() {
                *llr = llr.cleaned(T::LIMIT).flipped((flips >> at & 1) as usize);
            }
        }
    }
}
