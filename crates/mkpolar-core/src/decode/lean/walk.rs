//! The way through the decoding tree, depth first and without a stack.

use crate::code::stage::Stage;

/// One child of a node.
#[derive(Clone, Copy)]
pub(super) struct Branch<'a> {
    /// The node's stage, depth and first input.
    pub stage: &'a Stage,
    pub depth: usize,
    pub start: usize,
    /// Which child it is.
    pub phase: usize,
}

impl Branch<'_> {
    /// The child's first input.
    #[inline(always)]
    pub fn first(&self) -> usize {
        self.start + self.phase * self.row()
    }

    /// The child's length.
    #[inline(always)]
    pub fn row(&self) -> usize {
        self.stage.row as usize
    }
}

/// What is left to do below a child.
#[derive(PartialEq, Eq)]
pub(super) enum Rest {
    Nothing,
    Children,
}

/// A decoder on its way. Each method gives `None` for a damaged table.
pub(super) trait Visitor {
    /// Computes a child's LLRs, and decodes it if it is a leaf.
    fn visit(&mut self, branch: Branch) -> Option<Rest>;
    /// Turns the words of a node's children into its own.
    fn combine(&mut self, stage: &Stage, start: usize);
}

#[inline(always)]
pub(super) fn walk(stages: &[Stage], visitor: &mut impl Visitor) -> Option<()> {
    let mut branch = Branch { stage: stages.first()?, depth: 0, start: 0, phase: 0 };
    loop {
        if visitor.visit(branch)? == Rest::Children {
            let depth = branch.depth + 1;
            branch = Branch { stage: stages.get(depth)?, depth, start: branch.first(), phase: 0 };
            continue;
        }
        // On to the next sibling, of this child or of an ancestor that it completes.
        while branch.phase + 1 >= branch.stage.size as usize {
            visitor.combine(branch.stage, branch.start);
            let depth = branch.depth.wrapping_sub(1);
            let Some(stage) = stages.get(depth) else { return Some(()) };
            let offset = (branch.start as u32).checked_rem(stage.len)?;
            let phase = offset.checked_div(stage.row)? as usize;
            branch = Branch { stage, depth, start: branch.start - offset as usize, phase };
        }
        branch.phase += 1;
    }
}
