//! The paper's memory layout, computed from the kernels.

use crate::error::{Error, const_for};
use crate::kernel::matrix::Kernel;
use crate::limits::MAX_LENGTH;

/// What a successive-cancellation decoder stores for a kernel order.
///
/// ```
/// use mkpolar_core::{Layout, T2, T3};
///
/// let layout = Layout::new(&[T2, T2, T3])?;
/// assert_eq!((layout.length, layout.llrs, layout.partial_sums), (12, 22, 15));
/// # Ok::<(), mkpolar_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layout {
    /// N: the product of the kernel sizes.
    pub length: usize,
    /// M_LLR: the LLRs in Λ_0 to Λ_s.
    pub llrs: usize,
    /// M_PS: the bits in Π_1 to Π_s.
    pub partial_sums: usize,
    /// The LLRs of a decoder that keeps the whole graph.
    pub naive_llrs: usize,
    /// The partial sums of a decoder that keeps the whole graph.
    pub naive_partial_sums: usize,
}

impl Layout {
    /// The layout for `kernels`, in Kronecker order.
    ///
    /// # Errors
    /// If there is no kernel, or their sizes multiply to more than [`MAX_LENGTH`](crate::MAX_LENGTH).
    pub const fn new(kernels: &[Kernel]) -> Result<Self, Error> {
        if kernels.is_empty() {
            return Err(Error::CodeLength);
        }
        let (mut length, mut llrs) = (1, 1);
        const_for!(depth in 0..kernels.len() => {
            length *= kernels[kernels.len() - 1 - depth].size();
            llrs += length;
            if length > MAX_LENGTH {
                return Err(Error::CodeLength);
            }
        });
        // Π_j is as large as Λ_(j-1), except that Π_1 lacks a column.
        let partial_sums = llrs - 1 - length / kernels[0].size();
        let naive_partial_sums = length * kernels.len();
        let naive_llrs = naive_partial_sums + length;
        Ok(Self { length, llrs, partial_sums, naive_llrs, naive_partial_sums })
    }
}
