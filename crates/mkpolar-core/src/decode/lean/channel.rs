//! Reading the root's LLRs where the caller has them.

use super::rows::Rows;
use super::walk::Branch;
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::slices::{split, view};
use crate::code::table::Code;
use crate::frame::channel::llr_at;
use crate::frame::received::Received;

/// The caller's LLRs.
#[derive(Clone, Copy)]
pub(super) struct Channel<R> {
    pub llrs: R,
    /// How many at their front are in range. Usually all are, and checking that once costs less than
    /// bringing them into range for each child.
    clean: usize,
}

impl<R> Channel<R> {
    #[cfg_attr(optimised, inline(always))]
    pub fn new<L: Lanes>(lanes: L, llrs: R) -> Self
    where
        R: Received<L::Llr>,
    {
        let (stored, mut clean) = (llrs.in_memory(), 0);
        for &vector in view(&stored[..stored.len() / L::WIDTH * L::WIDTH]) {
            if !lanes.is_clean(vector) {
                break;
            }
            clean += L::WIDTH;
        }
        Self { llrs, clean }
    }

    /// Some whole vectors of the root's columns from `first` on, and how many columns those are. Where
    /// they cannot be read as they are, the `window` takes one vector of each row.
    #[cfg_attr(optimised, inline(always))]
    pub fn rows<'w, L: Lanes>(
        &'w self,
        lanes: L,
        code: &Code,
        root: Branch,
        first: usize,
        window: &'w mut [L::Llr],
    ) -> (Rows<'w, L::Llr>, usize)
    where
        R: Received<L::Llr>,
    {
        let sent = self
            .llrs
            .in_memory()
            .get(first.wrapping_sub(code.punctured())..self.clean)
            .unwrap_or_default();
        let count = sent.len().saturating_sub(root.len() - root.row) / L::WIDTH * L::WIDTH;
        if count != 0 {
            return (Rows { llrs: sent, stride: root.row }, count);
        }
        for (at, llr) in split(window, root.size * L::WIDTH).0.iter_mut().enumerate() {
            *llr = llr_at(lanes, code, self.llrs, first + at / L::WIDTH * root.row + at % L::WIDTH);
        }
        (Rows { llrs: window, stride: L::WIDTH }, L::WIDTH)
    }
}
