//! The way through the decoding tree, depth first and without a stack.

use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::code::table::Code;
use crate::plan::foresight::Foresight;
use crate::plan::kinds::Kind;
use crate::plan::leaf::Node;
use crate::plan::small::Symbols;

/// One child of a node.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    /// The node's depth and first input.
    pub depth: usize,
    pub start: usize,
    /// The number of its children, and the length of each.
    pub size: usize,
    pub row: usize,
    /// Which child it is.
    pub phase: usize,
    /// The LLRs of one path between those of the root and those of the child.
    pub llrs_above: usize,
}

impl Branch {
    /// The child's first input.
    #[cfg_attr(optimised, inline(always))]
    pub fn first(&self) -> usize {
        self.start + self.phase * self.row
    }

    /// The node's length.
    #[cfg_attr(optimised, inline(always))]
    pub fn len(&self) -> usize {
        self.size * self.row
    }
}

/// The positions in the parity check of a node at `depth`, which repeat after 64.
#[cfg_attr(optimised, inline(always))]
pub(super) fn checked<L: Lanes>(code: &Code, depth: usize) -> u64 {
    if matches!(L::KERNELS, Kernels::Plain) { u64::MAX } else { code.patterns(depth).parity }
}

/// A decoder on its way.
pub(super) trait Visitor {
    const IS_LIST: bool;

    /// Computes a child's LLRs, and decodes it unless it is mixed. Gives `None` for a damaged table.
    fn visit(&mut self, branch: Branch, kind: Kind) -> Option<()>;
    /// Turns the words of a node's children into its own. The branch is any of them.
    fn combine(&mut self, branch: Branch);
}

/// The kinds of the nodes below the root are those of `symbols`, or else those that `K` knows, or else
/// they are worked out.
#[cfg_attr(optimised, inline(always))]
pub(super) fn walk<L: Lanes, K: Foresight, V: Visitor>(
    code: &Code,
    mut symbols: Option<Symbols>,
    visitor: &mut V,
) -> Option<()> {
    let (mut kinds, cells) = (K::KINDS[V::IS_LIST as usize].iter(), K::cells(code));
    // The node in question, its next input, and whether it was only just entered.
    let (mut depth, mut len, mut llrs_above) = (0, code.inputs(), 0);
    let (mut next, mut is_new) = (0usize, true);
    loop {
        let size = K::size(code, depth);
        let row = len.checked_div(size)?;
        let phase = next.checked_div(row)? % size;
        let branch = Branch { depth, start: next - phase * row, size, row, phase, llrs_above };
        if phase == 0 && !is_new {
            visitor.combine(Branch { start: next - len, ..branch });
            let Some(parent) = depth.checked_sub(1) else { return Some(()) };
            (depth, len, llrs_above) = (parent, len * K::size(code, parent), llrs_above - len);
            continue;
        }
        let kind = if let Some(symbols) = &mut symbols {
            symbols.next_kind(row)?
        } else if const { K::KINDS[V::IS_LIST as usize].is_empty() } {
            // Being last matters only where a parity check and a repetition are the same.
            let node = Node {
                start: next,
                len: row,
                is_root: false,
                is_last: row == 2,
                checked: checked::<L>(code, depth + 1),
            };
            Kind::of_node(code, K::information(code), V::IS_LIST, &node, cells.len)
        } else {
            *kinds.next()?
        };
        visitor.visit(branch, kind)?;
        is_new = kind == Kind::Mixed;
        match is_new {
            true => (depth, len, llrs_above) = (depth + 1, row, llrs_above + row),
            false => next += row,
        }
    }
}
