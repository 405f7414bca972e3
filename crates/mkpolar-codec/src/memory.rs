//! The working memory of decoders: how much they need, and a heap buffer for it.

use crate::{Algorithm, Code, CodeError, MAX_LIST, Result};
use mkpolar_core::engine::{lean_fast, lean_list, sc};
use mkpolar_simd::engine::ALIGN;
use std::io;

/// Aligned memory.
#[derive(Clone, Default)]
pub struct Buffer(Vec<u8>);

impl Buffer {
    pub fn new(bytes: usize) -> Result<Self> {
        // Aligning by hand keeps the allocation lazy: pages that no job touches cost nothing.
        zeros(bytes + ALIGN).map(Self)
    }

    #[inline(always)]
    pub fn aligned(&mut self) -> &mut [u8] {
        let skip = self.0.as_ptr().addr().wrapping_neg() % ALIGN;
        &mut self.0[skip..]
    }

    pub fn bytes(&self) -> usize {
        self.0.len()
    }
}

/// Like `vec!`, but a lack of memory is an error.
pub fn zeros<T: bytemuck::Zeroable>(len: usize) -> Result<Vec<T>> {
    bytemuck::try_zeroed_vec(len).map_err(|()| {
        let megabytes = (len * size_of::<T>()).div_ceil(1 << 20);
        let cause = format!(
            "there is no room for {megabytes} MB of working memory; take a shorter list, narrower LLRs or fewer threads"
        );
        io::Error::new(io::ErrorKind::OutOfMemory, cause).into()
    })
}

/// What a decoder stores when it works on one LLR at a time, as in firmware or hardware.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Footprint {
    /// LLRs, with a frame's for a code that is sent in another order.
    pub llrs: usize,
    /// Partial sums, and a list's running sums of dynamic frozen bits, of one bit each.
    pub partial_sums: usize,
    /// Decisions, of one bit each.
    pub decisions: usize,
    /// Values of twice an LLR's width, for the programs of kernels other than T2, T3 and T5.
    pub registers: usize,
}

impl Footprint {
    /// The footprint of `algorithm` on `code`.
    ///
    /// # Errors
    /// If the list size is outside 1 to 128.
    pub fn new(code: &Code, algorithm: Algorithm) -> Result<Self> {
        let inputs = code.layout().length;
        let (needs, partial_sums, decisions) = match algorithm.list() {
            Some((size, _)) if !(1..=MAX_LIST).contains(&size) => {
                return Err(CodeError::ListSize { size }.into());
            }
            Some((paths, _)) => {
                let core = &code.core();
                (lean_list::needs(core, paths), paths * lean_list::bits_per_path(core), inputs)
            }
            None if algorithm.starts_fast() => (lean_fast::needs(&code.core()), inputs, 0),
            None => (sc::needs(&code.core()), code.layout().partial_sums, inputs),
        };
        Ok(Self {
            llrs: needs.llrs + code.core().reordered_llrs(),
            partial_sums,
            decisions,
            registers: needs.wide,
        })
    }

    /// The whole footprint in bits, with LLRs of `q_bits` bits.
    pub fn bits(&self, q_bits: u32) -> usize {
        (self.llrs + 2 * self.registers) * q_bits as usize + self.partial_sums + self.decisions
    }

    /// The whole footprint in bytes, with each LLR in the narrowest type that has `q_bits` bits.
    pub fn bytes(&self, q_bits: u32) -> usize {
        let llr_bytes = q_bits.div_ceil(8).next_power_of_two() as usize;
        (self.llrs + 2 * self.registers) * llr_bytes
            + self.partial_sums.div_ceil(8)
            + self.decisions.div_ceil(8)
    }
}
