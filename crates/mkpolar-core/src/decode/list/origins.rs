//! Where paths came from, and how the nodes above a leaf catch up with that.

use crate::arithmetic::slices::{get, put};
use crate::frame::grid::Node;
use crate::kernel::rules::Rule;
use crate::plan::step::{Action, Step};
use bytemuck::{Pod, Zeroable};

/// For each path, the slot of its ancestor at some earlier time.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Origins<const MOST: usize> {
    pub slots: [u8; MOST],
}

impl<const MOST: usize> Origins<MOST> {
    #[cfg_attr(optimised, inline(always))]
    pub fn unmoved() -> Self {
        const {
            let (mut slots, mut slot) = ([0; MOST], 0);
            while slot < MOST {
                (slots[slot], slot) = (slot as u8, slot + 1);
            }
            Self { slots }
        }
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn of(&self, path: usize) -> usize {
        usize::from(get(&self.slots, path)) % MOST
    }

    /// Records that `child` now holds a fork of `parent`.
    #[cfg_attr(optimised, inline(always))]
    pub fn fork(&mut self, parent: usize, child: usize) {
        let origin = get(&self.slots, parent);
        put(&mut self.slots, child, origin);
    }
}

/// Memory whose paths can be moved. Every method gives `None` for a damaged plan or table.
pub trait Follower {
    /// For each path, the slot that it had before.
    type Origins: Copy;

    /// Those of paths that stayed.
    fn unmoved(&self) -> Self::Origins;
    /// Whether any may not have.
    fn any_moved(&self, origins: &Self::Origins) -> bool;
    /// Two moves as one.
    fn followed(&self, earlier: &Self::Origins, later: &Self::Origins) -> Self::Origins;
    /// Descends or combines, for all paths.
    fn step(&mut self, step: &Step, node: &Node) -> Option<()>;
    /// Moves a node's LLRs to where their paths now are.
    fn move_llrs(&mut self, node: &Node, origins: &Self::Origins) -> Option<()>;
    /// The same for the state of its sharing program.
    fn move_state(&mut self, node: &Node, origins: &Self::Origins) -> Option<()>;
    /// The same for the words of its first `children`.
    fn move_words(&mut self, node: &Node, children: usize, origins: &Self::Origins) -> Option<()>;

    /// Takes a step that is no leaf. `latest` are the moves inside the node that ended last, and `own`
    /// those since this one began.
    #[cfg_attr(optimised, inline(always))]
    fn catch_up_and_step(
        &mut self,
        step: &Step,
        node: &Node,
        latest: &mut Self::Origins,
        own: &mut Self::Origins,
    ) -> Option<()> {
        let finished = if step.action == Action::Combine { node.size } else { step.phase };
        if finished == 0 {
            *own = self.unmoved();
        } else if self.any_moved(latest) {
            // The word of the child that just ended has moved already.
            self.move_words(node, finished - 1, latest)?;
            // All paths of a frame have the same channel.
            if finished < node.size && step.depth > 0 {
                self.move_llrs(node, latest)?;
            }
            if finished < node.size && step.rule == Rule::Sharing {
                self.move_state(node, latest)?;
            }
            *own = self.followed(own, latest);
        }
        *latest = *own;
        self.step(step, node)
    }
}
