//! Small plans: two bits for each node of the pruned tree, depth first.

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

pub(crate) struct Symbols<'a> {
    pub words: &'a [u32],
    pub taken: usize,
}

impl Iterator for Symbols<'_> {
    type Item = Symbol;

    #[inline(always)]
    fn next(&mut self) -> Option<Symbol> {
        let bits = self.words.get(self.taken / PER_WORD)? >> (self.taken % PER_WORD * 2);
        self.taken += 1;
        Some(match bits & 3 {
            0 => Symbol::Frozen,
            1 => Symbol::Free,
            2 => Symbol::Parity,
            _ => Symbol::Mixed,
        })
    }
}
