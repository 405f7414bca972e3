//! Where paths came from, and how the nodes above a leaf catch up with that.

use crate::frame::grid::Node;
use crate::kernel::rules::Rule;
use crate::plan::step::{Action, Step};

/// Memory whose paths can be moved. Every method gives `None` for a damaged plan or table.
pub trait Follower {
    /// For each path, the slot that it had before.
    type Origins: ?Sized;

    /// Whether any path may have moved.
    fn any_moved(&self, origins: &Self::Origins) -> bool;
    /// Makes `later` both moves as one.
    fn trace_back(&self, earlier: &Self::Origins, later: &mut Self::Origins);
    /// `*to = *from`.
    fn copy(&self, from: &Self::Origins, to: &mut Self::Origins);
    /// Descends or combines, for all paths.
    fn step(&mut self, step: &Step, node: &Node) -> Option<()>;
    /// Moves a node's LLRs to where their paths now are.
    fn move_llrs(&mut self, node: &Node, origins: &Self::Origins) -> Option<()>;
    /// Moves what a large kernel's phases pass to each other at a node, likewise to where its paths now are.
    fn move_state(&mut self, node: &Node, origins: &Self::Origins) -> Option<()>;
    /// Moves the partial sums of a node's first `children` to where their paths now are.
    fn move_words(&mut self, node: &Node, children: usize, origins: &Self::Origins) -> Option<()>;

    /// Takes a step that is no leaf. `latest` are the moves inside the node that ended last, and `own`
    /// those since this one's first child began.
    #[cfg_attr(optimised, inline(always))]
    fn catch_up_and_step(
        &mut self,
        step: &Step,
        node: &Node,
        latest: &mut Self::Origins,
        own: &mut Self::Origins,
    ) -> Option<()> {
        let finished = if step.action == Action::Combine { node.size } else { step.phase };
        if finished != 0 && self.any_moved(latest) {
            // All paths of a frame agree on the nodes that start it.
            if finished < node.size && step.start != 0 {
                self.move_llrs(node, latest)?;
            }
            if finished < node.size && step.rule == Rule::Sharing {
                self.move_state(node, latest)?;
            }
            if finished > 1 {
                // The word of the child that just ended has moved already.
                self.move_words(node, finished - 1, latest)?;
                self.trace_back(own, latest);
            }
        } else if finished > 1 {
            self.copy(own, latest);
        }
        if finished != 0 && finished < node.size {
            self.copy(latest, own);
        }
        self.step(step, node)
    }
}
