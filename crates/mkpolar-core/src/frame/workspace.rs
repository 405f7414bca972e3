//! The working memory of an encoder or decoder, which its caller owns.

use crate::arithmetic::bits::WORD_BITS;
use crate::arithmetic::llr::Llr;
use crate::arithmetic::slices::{split, view_mut};
use crate::error::Error;

/// How much of each kind of memory a job needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Needs {
    /// LLRs.
    pub llrs: usize,
    /// Words of packed bits.
    pub words: usize,
    /// Wide values, for the registers and state of kernel programs.
    pub wide: usize,
}

impl Needs {
    /// The bytes of the LLRs, the words and the wide values, each rounded up to `align`.
    #[cfg_attr(optimised, inline(always))]
    const fn parts(&self, llr_bytes: usize, align: usize) -> [usize; 3] {
        [
            (self.llrs * llr_bytes).next_multiple_of(align),
            (self.words * (WORD_BITS / 8)).next_multiple_of(align),
            (self.wide * 2 * llr_bytes).next_multiple_of(align),
        ]
    }

    /// The bytes that [`Workspace::carve`] takes, for LLRs of `llr_bytes` each.
    #[cfg_attr(optimised, inline(always))]
    pub const fn bytes(&self, llr_bytes: usize, align: usize) -> usize {
        let [llrs, words, wide] = self.parts(llr_bytes, align);
        llrs + words + wide
    }
}

/// Borrowed working memory. What it holds beforehand never matters.
#[derive(Debug)]
pub struct Workspace<'a, T: Llr> {
    /// See [`Needs::llrs`].
    pub llrs: &'a mut [T],
    /// See [`Needs::words`].
    pub words: &'a mut [usize],
    /// See [`Needs::wide`].
    pub wide: &'a mut [T::Wide],
}

impl<'a, T: Llr> Workspace<'a, T> {
    /// Divides `bytes`, which must be aligned to `align`.
    #[cfg_attr(optimised, inline(always))]
    pub fn carve(bytes: &'a mut [u8], needs: Needs, align: usize) -> Result<Self, Error> {
        if bytes.len() < needs.bytes(size_of::<T>(), align)
            || !bytes.as_ptr().addr().is_multiple_of(align)
        {
            return Err(Error::Workspace);
        }
        let [llrs, words, wide] = needs.parts(size_of::<T>(), align);
        let (llrs, rest) = split(bytes, llrs);
        let (words, rest) = split(rest, words);
        Ok(Self {
            llrs: view_mut(llrs),
            words: view_mut(words),
            wide: view_mut(split(rest, wide).0),
        })
    }

    /// The same memory, borrowed for a shorter time.
    #[cfg_attr(optimised, inline(always))]
    pub fn reborrow(&mut self) -> Workspace<'_, T> {
        Workspace { llrs: self.llrs, words: self.words, wide: self.wide }
    }

    /// The same memory where `T` is `i8`, for lanes that have no wide values.
    #[cfg_attr(optimised, inline(always))]
    pub fn of_bytes(self) -> Workspace<'a, i8> {
        Workspace { llrs: view_mut(self.llrs), words: self.words, wide: &mut [] }
    }

    /// Refuses memory that is smaller than `needs`.
    #[cfg_attr(optimised, inline(always))]
    pub fn check(&self, needs: Needs) -> Result<(), Error> {
        let fits = self.llrs.len() >= needs.llrs
            && self.words.len() >= needs.words
            && self.wide.len() >= needs.wide;
        if fits { Ok(()) } else { Err(Error::Workspace) }
    }
}
