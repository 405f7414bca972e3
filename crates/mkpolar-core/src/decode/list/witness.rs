//! What a list shows of each leaf, to whoever weighs its paths.

use crate::plan::step::Action;

/// A leaf that has just been decoded. Every list in it has one value for each slot.
#[derive(Debug)]
pub struct LeafReport<'a> {
    /// Frozen, free, parity or repetition.
    pub action: Action,
    /// The slots of each frame.
    pub share: usize,
    /// Its first input.
    pub start: usize,
    /// Its length.
    pub positions: usize,
    /// The word of its last input alone.
    pub repetition: u64,
    /// The bytes of its LLRs, in entries of one LLR for each slot, as they were before any fork. What
    /// dynamic inputs add to a frozen leaf or a repetition has been taken off them.
    pub llrs: &'a [u8],
    /// So many positions take one entry each, and then the rest of `room` entries are idle.
    pub block: usize,
    /// See [`block`](Self::block).
    pub room: usize,
    /// The parity that each word must have. It is empty where all are even.
    pub parities: &'a [u32],
    /// The metrics before the leaf. A list of one path keeps none.
    pub before: &'a [u32],
    /// The metrics after it.
    pub after: &'a [u32],
    /// The slot that each path came from. One that stayed took its likeliest word.
    pub origins: &'a [u16],
}

/// Is shown every leaf of a list.
pub trait Witness: core::fmt::Debug {
    /// The next leaf.
    fn see(&self, leaf: &LeafReport);
}
