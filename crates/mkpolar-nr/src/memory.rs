//! Working memory for the largest code.

use crate::rate::MAX_INPUTS;
use bytemuck::{Pod, Zeroable};
use mkpolar_core::Error;
use mkpolar_core::engine::slices::view_mut;
use mkpolar_simd::engine::ALIGN;

/// The words of the longest plan of any format.
pub const PLAN_WORDS: usize = 2 * 640;

/// The longest mother code of a DCI or BCH.
const DOWNLINK_INPUTS: usize = 512;

/// The memory that a decoder takes.
struct Layout {
    plan_words: usize,
    /// In LLRs: the block's, and what a list needs once.
    shared: usize,
    /// Likewise a path's LLRs and partial sums.
    per_path: usize,
}

/// That of firmware, for mother codes of so many `inputs`.
const fn lean(inputs: usize) -> Layout {
    let per_path = inputs + inputs / 8;
    Layout { plan_words: 0, shared: inputs + per_path, per_path }
}

/// On vectors a partial sum is as large as an LLR.
const VECTOR_PATH: usize = 3 * MAX_INPUTS + 64;
/// Vectors take a short list for one of eight.
const VECTORS: Layout =
    Layout { plan_words: PLAN_WORDS, shared: MAX_INPUTS + 7 * VECTOR_PATH, per_path: VECTOR_PATH };
const OWN: Layout = if cfg!(target_os = "none") { lean(MAX_INPUTS) } else { VECTORS };

macro_rules! memory {
    ($(#[$doc:meta])* $name:ident: $layout:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(C, packed)]
        pub struct $name<T, const L: usize> {
            plan: [u32; $layout.plan_words],
            slack: [u8; 4 * ALIGN],
            shared: [T; $layout.shared],
            paths: [[T; $layout.per_path]; L],
        }

        impl<T: Pod, const L: usize> AsMut<[u8]> for $name<T, L> {
            fn as_mut(&mut self) -> &mut [u8] {
                bytemuck::bytes_of_mut(self)
            }
        }
    };
}

memory! {
    /// The memory that a [`Decoder`](crate::Decoder) holds inside, for `L` paths.
    Memory: OWN
}
memory! {
    /// The memory that a [`DownlinkDecoder`](crate::DownlinkDecoder) holds inside, for `L` paths.
    DownlinkMemory: lean(DOWNLINK_INPUTS)
}

/// A decoder's memory, divided.
pub struct Parts<'a, T> {
    /// Room for the list's plan, or none.
    pub plan: &'a mut [u32],
    pub block: &'a mut [T],
    pub work: &'a mut [u8],
}

impl<'a, T: Pod> Parts<'a, T> {
    /// Those for a block of so many `inputs`. The plan comes first and is aligned as the decoder is, so
    /// that it survives when it moves. The rest keeps its size wherever it lies.
    #[inline(always)]
    pub fn of(memory: &'a mut [u8], has_plan: bool, inputs: usize) -> Result<Self, Error> {
        let divide = |memory: &'a mut [u8]| {
            let (plan, rest) =
                memory.split_at_mut_checked(if has_plan { 4 * PLAN_WORDS } else { 0 })?;
            let (skip, len) = (rest.as_ptr().addr().wrapping_neg() % ALIGN, rest.len());
            let rest = rest.get_mut(skip..)?.get_mut(..len.checked_sub(ALIGN)?)?;
            let (block, work) = rest.split_at_mut_checked(inputs.max(ALIGN) * size_of::<T>())?;
            Some(Self { plan: view_mut(plan), block: view_mut(block), work })
        };
        divide(memory).ok_or(Error::Workspace)
    }
}
