//! Small plans: two bits for each node of the pruned tree, depth first.
//!
//! They are a stored format that callers still pass, but the decoders read the same from the table.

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
