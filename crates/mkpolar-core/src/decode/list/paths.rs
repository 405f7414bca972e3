//! What a list needs of its memory.

use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::path_set::PathSet;
use crate::arithmetic::processor::Processor;
use crate::code::table::Code;
use crate::plan::step::Step;

/// The sizes of a node.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub positions: usize,
    pub children: usize,
    /// The positions that one [`Paths::invert`] can reach.
    pub block: usize,
}

/// A leaf's LLRs. Each position has an entry of one for each slot, and each `block` of positions has
/// the `room` of so many entries.
pub(crate) struct Entries<'a, T> {
    pub llrs: &'a [T],
    pub block: usize,
    pub room: usize,
}

/// Memory for up to `MOST` paths. `origins` say for each path which it was before. Every method
/// gives `None` for a damaged plan or table.
pub(crate) trait Paths<const MOST: usize> {
    type Lanes: Processor;
    type Node;

    fn context(&self) -> (Self::Lanes, &Code<'_>);
    /// The copies of each position.
    fn slots(&self) -> usize;
    /// The node of `step`.
    fn find(&self, step: &Step) -> Option<(Self::Node, Extent)>;
    /// Descends or combines, for all paths.
    fn step(&mut self, step: &Step, node: &Self::Node) -> Option<()>;
    /// Moves a node's LLRs to where their paths now are.
    fn move_llrs(&mut self, node: &Self::Node, origins: &[u8; MOST]) -> Option<()>;
    /// The same for the state of its sharing program.
    fn move_state(&mut self, step: &Step, node: &Self::Node, origins: &[u8; MOST]) -> Option<()>;
    /// The same for the words of its first `children`.
    fn move_words(
        &mut self,
        node: &Self::Node,
        children: usize,
        origins: &[u8; MOST],
    ) -> Option<()>;
    /// Those of a leaf, and whatever follows them.
    fn entries(&self, node: &Self::Node) -> Option<Entries<'_, <Self::Lanes as Lanes>::Llr>>;
    /// Shows `visit` each position of a leaf in turn, with each path's LLR there.
    fn each_entry(
        &self,
        node: &Self::Node,
        visit: impl FnMut(usize, &[<Self::Lanes as Lanes>::Llr]),
    ) -> Option<()>;
    /// Sets a leaf's words to the hard decisions of `origins`, or else to zero.
    fn start_word(&mut self, node: &Self::Node, origins: Option<&[u8; MOST]>) -> Option<()>;
    /// Inverts a leaf's words at `position` for `paths`. Where a block has several positions, the set's
    /// next `MOST` bits stand for the next.
    fn invert(&mut self, node: &Self::Node, position: usize, paths: PathSet<MOST>) -> Option<()>;

    /// Shows `visit` a leaf's words from position `first` on, for as long as it wants more. It gets the
    /// ones as [`invert`](Self::invert) does, and how many positions they stand for.
    fn read_words(
        &self,
        node: &Self::Node,
        first: usize,
        visit: impl FnMut(PathSet<MOST>, usize) -> bool,
    ) -> Option<()>;

    /// Follows the last step, and may spend the LLRs on making [`codeword`](Self::codeword) quicker.
    #[inline(always)]
    fn finish(&mut self) {}
    /// Packs the codeword of one path.
    fn codeword(&self, path: usize, codeword: &mut [usize]);
}
