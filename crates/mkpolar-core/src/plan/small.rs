//! Small plans: two bits for each node of the pruned tree, depth first.

use super::kinds::Kind;

/// What a node is. Plans store these numbers, sixteen to a word from its low end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Symbol {
    Frozen = 0,
    Free = 1,
    /// Of a single input, it means a dynamic one.
    Parity = 2,
    /// None of those. Its children follow.
    Mixed = 3,
}

pub(crate) const PER_WORD: usize = 16;

/// The symbols of a plan that are still to be read.
#[derive(Debug)]
pub struct Symbols<'a> {
    pub(super) words: &'a [u32],
    pub(super) taken: usize,
}

impl Symbols<'_> {
    /// The kind of the next node, which has `len` inputs.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn next_kind(&mut self, len: usize) -> Option<Kind> {
        let bits = self.words.get(self.taken / PER_WORD)? >> (self.taken % PER_WORD * 2);
        self.taken += 1;
        Some(match bits % 4 {
            0 => Kind::Frozen,
            1 => Kind::Free,
            2 if len == 1 => Kind::Dynamic,
            2 => Kind::Parity,
            _ => Kind::Mixed,
        })
    }
}
