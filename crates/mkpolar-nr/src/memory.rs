//! Working memory for the largest code.

use crate::rate::MAX_INPUTS;
use bytemuck::{Pod, Zeroable, cast_slice_mut, try_cast_slice_mut};
use mkpolar_core::Error;
use mkpolar_simd::engine::ALIGN;

/// The words of the longest plan of any format.
pub const PLAN_WORDS: usize = 2 * 640;

/// The LLRs' worth of memory that a decoder takes once, and for each path.
struct Layout {
    /// The block's LLRs, and what a list needs once.
    shared: usize,
    /// A path's LLRs and partial sums.
    per_path: usize,
}

const LEAN_PATH: usize = MAX_INPUTS + MAX_INPUTS / 8;
/// On vectors a partial sum is as large as an LLR.
const VECTOR_PATH: usize = 3 * MAX_INPUTS + 64;

/// That of firmware.
const LEAN: Layout = Layout { shared: MAX_INPUTS + LEAN_PATH, per_path: LEAN_PATH };
/// Vectors take a short list for one of eight.
const VECTORS: Layout = Layout { shared: MAX_INPUTS + 7 * VECTOR_PATH, per_path: VECTOR_PATH };
const OWN: Layout = if cfg!(target_os = "none") { LEAN } else { VECTORS };

/// The memory that a [`Decoder`](crate::Decoder) holds inside, for `L` paths.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Memory<T, const L: usize> {
    plans: [[u32; PLAN_WORDS]; 2],
    slack: [u8; 4 * ALIGN],
    shared: [T; OWN.shared],
    paths: [[T; OWN.per_path]; L],
}

impl<T: Pod, const L: usize> AsMut<[u8]> for Memory<T, L> {
    fn as_mut(&mut self) -> &mut [u8] {
        bytemuck::bytes_of_mut(self)
    }
}

/// A decoder's memory, divided.
pub struct Parts<'a, T> {
    /// The fast decoder's plan, and the list's.
    pub plans: &'a mut [[u32; PLAN_WORDS]],
    pub block: &'a mut [T],
    pub work: &'a mut [u8],
}

impl<'a, T: Pod> Parts<'a, T> {
    /// The plans come first and are aligned as the decoder is, so that they survive when it moves.
    /// The rest keeps its size wherever it lies.
    pub fn of(memory: &'a mut [u8]) -> Result<Self, Error> {
        let divide = |memory: &'a mut [u8]| {
            let (plans, rest) = memory.split_at_mut_checked(2 * 4 * PLAN_WORDS)?;
            let (skip, len) = (rest.as_ptr().addr().wrapping_neg() % ALIGN, rest.len());
            let rest = rest.get_mut(skip..)?.get_mut(..len.checked_sub(ALIGN)?)?;
            let (block, work) = rest.split_at_mut_checked(MAX_INPUTS * size_of::<T>())?;
            Some(Self {
                plans: try_cast_slice_mut(plans).ok()?,
                block: cast_slice_mut(block),
                work,
            })
        };
        divide(memory).ok_or(Error::Workspace)
    }
}
