//! The tree as firmware walks it: only the kind of each node, depth first.

use super::leaf::{Node, PlanKind};
use super::step::Action;
use crate::arithmetic::bits::Mask;
use crate::code::table::Code;
use crate::error::const_for;

/// The inputs of a subtree whose word fits a register.
pub const CELL_BITS: usize = 32;

/// What is done with a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// None of its inputs is open.
    Frozen,
    /// All are.
    Free,
    /// All but the first are.
    Parity,
    /// Its children are visited.
    Mixed,
    /// The same, in registers. Only one path does that.
    Cell,
    /// Only its last input is open. One path takes that for mixed.
    Repetition,
    /// It is a single dynamic input. A list takes that for frozen.
    Dynamic,
}

/// The subtrees at one depth.
#[derive(Clone, Copy, Debug)]
pub struct Cells {
    /// That depth.
    pub depth: usize,
    /// The inputs of each.
    pub len: usize,
}

impl Cells {
    /// A code's *cells*: its longest subtrees that fit a register and whose kernels have closed forms.
    /// The root is never one, since it has no LLRs of its own.
    #[cfg_attr(optimised, inline(always))]
    pub const fn new(code: &Code) -> Self {
        let mut cells = Self { depth: code.stage_count(), len: 1 };
        while cells.depth > 1
            && let Some(stage) = code.stage(cells.depth - 1)
            && stage.has_closed_form()
            && stage.len as usize <= CELL_BITS
        {
            cells = Self { depth: cells.depth - 1, len: stage.len as usize };
        }
        cells
    }
}

impl Kind {
    /// That of the node at `depth` and `start`, below the root, for a list or else for one path.
    pub const fn of(code: &Code, is_list: bool, depth: usize, start: usize) -> Self {
        Self::of_node(
            code,
            code.information(),
            is_list,
            &Node::at(code, depth, start),
            Cells::new(code).len,
        )
    }

    /// The same, given the code's `open` inputs and the length of its cells.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn of_node(
        code: &Code,
        open: Mask,
        is_list: bool,
        node: &Node,
        cell_len: usize,
    ) -> Self {
        match node.leaf(code, open, if is_list { PlanKind::List } else { PlanKind::Fast }) {
            Some(Action::Frozen) => Self::Frozen,
            Some(Action::Free) => Self::Free,
            Some(Action::Parity) => Self::Parity,
            Some(Action::Repetition) if is_list => Self::Repetition,
            Some(Action::Dynamic) => Self::Dynamic,
            // A dynamic input needs the partial sums before it in memory.
            _ if !is_list
                && cell_len != 0
                && node.len == cell_len
                && !code.has_dynamic(node.start, node.len) =>
            {
                Self::Cell
            }
            _ => Self::Mixed,
        }
    }

    /// Writes those of all nodes that are visited, as far as they fit, and returns their number.
    pub const fn write(code: &Code, is_list: bool, kinds: &mut [Self]) -> usize {
        Self::write_children(code, is_list, (0, 0), kinds, 0)
    }

    const fn write_children(
        code: &Code,
        is_list: bool,
        (depth, start): (usize, usize),
        kinds: &mut [Self],
        mut count: usize,
    ) -> usize {
        let Some(stage) = code.stage(depth) else { return count };
        const_for!(phase in 0..stage.size => {
            let first = start + (phase * stage.row) as usize;
            let kind = Self::of(code, is_list, depth + 1, first);
            if count < kinds.len() {
                kinds[count] = kind;
            }
            count += 1;
            if let Self::Mixed = kind {
                count = Self::write_children(code, is_list, (depth + 1, first), kinds, count);
            }
        });
        count
    }
}
