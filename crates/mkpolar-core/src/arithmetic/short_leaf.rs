//! A leaf of a list, as a back end may take it.

/// Which words a leaf has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Words {
    /// Only zero.
    Zero,
    /// All zeros and all ones.
    Repetition,
    /// Those with a given parity.
    Parity,
    /// All.
    Free,
}

/// See [`Processor::short_leaf`](super::processor::Processor::short_leaf).
#[derive(Debug)]
pub struct ShortLeaf<'a, Vector, Signs, const MOST: usize> {
    /// Its kind.
    pub words: Words,
    /// Its length.
    pub positions: usize,
    /// The positions in a vector. A shorter leaf repeats across it.
    pub block: usize,
    /// The list size.
    pub size: usize,
    /// Its LLRs.
    pub llrs: &'a [Vector],
    /// Takes each path's word. Where there are at most two, it is added to that of the path's origin.
    pub word: &'a mut [Signs],
    /// Each path's parity, unless all are even.
    pub parities: Option<&'a [u32; MOST]>,
    /// The metrics.
    pub metrics: &'a mut [u32; MOST],
    /// Takes the slot that each path came from.
    pub origins: &'a mut [u8; MOST],
}
