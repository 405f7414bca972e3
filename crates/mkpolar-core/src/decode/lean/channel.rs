//! Reading the root's LLRs where the caller has them.

use super::rows::Rows;
use super::walk::Branch;
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::slices::{split, view};
use crate::code::table::Code;
use crate::frame::channel::llr_at;

/// The caller's LLRs.
#[derive(Clone, Copy)]
pub(super) struct Channel<'a, T> {
    pub llrs: &'a [T],
    /// How many at their front are in range. Usually all are, and checking that once costs less than
    /// bringing them into range for each child.
    clean: usize,
}

impl<'a, T: Arithmetic> Channel<'a, T> {
    #[cfg_attr(optimised, inline(always))]
    pub fn new<L: Lanes<Llr = T>>(lanes: L, llrs: &'a [T]) -> Self {
        let mut clean = 0;
        for &vector in view(&llrs[..llrs.len() / L::WIDTH * L::WIDTH]) {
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
    pub fn rows<'w, L: Lanes<Llr = T>>(
        self,
        lanes: L,
        code: &Code,
        root: Branch,
        first: usize,
        window: &'w mut [T],
    ) -> (Rows<'w, T>, usize)
    where
        'a: 'w,
    {
        let sent =
            self.llrs.get(first.wrapping_sub(code.punctured())..self.clean).unwrap_or_default();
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
