//! Reading the root's LLRs where the caller has them.

use super::rows::Rows;
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::slices::{put, view, view_mut};
use crate::code::stage::Stage;
use crate::code::table::Code;
use crate::frame::channel::llr_at;

/// The LLRs of the channel that are brought into range at a time.
pub(super) const WINDOW: usize = 64;

/// The caller's LLRs.
#[derive(Clone, Copy)]
pub(super) struct Channel<'a, T> {
    pub llrs: &'a [T],
    /// How many at their front are known to be in range already.
    clean: usize,
}

impl<'a, T: Arithmetic> Channel<'a, T> {
    /// For one lane, checking the LLRs once costs less than bringing them into range for each child.
    #[inline(always)]
    pub fn new<L: Lanes<Llr = T>>(lanes: L, llrs: &'a [T]) -> Self {
        let mut clean = 0;
        while L::WIDTH == 1 && llrs.get(clean).is_some_and(|&llr| llr.is_clean(lanes.limit())) {
            clean += 1;
        }
        Self { llrs, clean }
    }

    /// `count` columns of the root from `first` on, which is a whole number of vectors.
    #[inline(always)]
    pub fn rows<'w, L: Lanes<Llr = T>>(
        self,
        lanes: L,
        (code, root): (&Code, &Stage),
        first: usize,
        count: usize,
        window: &'w mut [T; WINDOW],
    ) -> Option<Rows<'w, T>>
    where
        'a: 'w,
    {
        let (row, sent) = (root.row as usize, first.wrapping_sub(code.punctured()));
        if L::WIDTH == 1
            && sent < self.clean
            && sent + root.len as usize - row + count <= self.clean
        {
            return Some(Rows { llrs: self.llrs.get(sent..)?, stride: row });
        }
        for index in 0..root.size as usize {
            let target = window.get_mut(index * count..)?.get_mut(..count)?;
            self.load(lanes, code, first + index * row, target);
        }
        Some(Rows { llrs: window, stride: count })
    }

    /// Fills `target` with the positions from `first` on.
    #[inline(always)]
    fn load<L: Lanes<Llr = T>>(self, lanes: L, code: &Code, first: usize, target: &mut [T]) {
        let sent = self
            .llrs
            .get(first.wrapping_sub(code.punctured())..)
            .and_then(|llrs| llrs.get(..target.len()));
        if let (Some(sent), 2..) = (sent, L::WIDTH) {
            let (sent, target) = (view(sent), view_mut(target));
            return (0..sent.len()).for_each(|at| put(target, at, lanes.clean(sent[at])));
        }
        for at in 0..target.len() {
            put(target, at, llr_at(lanes, code, self.llrs, first + at));
        }
    }
}
