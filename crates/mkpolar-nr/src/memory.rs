//! Working memory for the largest code.

use crate::rate::MAX_INPUTS;
use bytemuck::{Pod, Zeroable};
use mkpolar_simd::engine::ALIGN;

/// The words of the longest plan of any format.
pub const PLAN_WORDS: usize = 2 * 640;
const IS_LEAN: bool = cfg!(target_os = "none");
/// The LLRs' worth of memory for each path. On vectors a partial sum is as large as an LLR.
const PER_PATH: usize = if IS_LEAN { MAX_INPUTS + MAX_INPUTS / 8 } else { 3 * MAX_INPUTS + 64 };
/// The block's LLRs, and what a list needs once. Vectors take a short list for one of eight.
const SHARED: usize = MAX_INPUTS + if IS_LEAN { PER_PATH } else { 7 * PER_PATH };

/// The memory that a [`Decoder`](crate::Decoder) holds inside, for `L` paths.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Memory<T, const L: usize> {
    plans: [[u32; PLAN_WORDS]; 2],
    slack: [u8; 4 * ALIGN],
    shared: [T; SHARED],
    paths: [[T; PER_PATH]; L],
}

impl<T: Pod, const L: usize> AsMut<[u8]> for Memory<T, L> {
    fn as_mut(&mut self) -> &mut [u8] {
        bytemuck::bytes_of_mut(self)
    }
}
