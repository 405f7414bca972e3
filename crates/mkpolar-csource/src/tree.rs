//! The nodes that a decoder visits.

use mkpolar_codec::{Code, PlanKind};
use mkpolar_core::engine::{Action, leaf};
use serde::Serialize;
use std::collections::BTreeSet;

/// The inputs of a subtree whose word fits a register.
pub const CELL_BITS: usize = 32;

/// The length of the nodes at each depth, from the root to the single inputs.
pub fn lengths(code: &Code) -> Vec<usize> {
    let kernels = code.kernels();
    (0..=kernels.len())
        .map(|depth| kernels[depth..].iter().map(|kernel| kernel.size()).product())
        .collect()
}

/// Which of the kinds of node occur at one depth inside the cells.
#[derive(Clone, Default, Serialize)]
pub struct Kinds {
    pub has_free: bool,
    pub has_parity: bool,
    /// The children of mixed nodes that are not frozen.
    pub phases: BTreeSet<usize>,
}

/// A pruned tree.
#[derive(Default)]
pub struct Tree {
    /// The kind of each node below the root, depth first and down to the cells.
    pub plan: Vec<&'static str>,
    /// The depth of the deepest of those.
    pub depth: usize,
    /// The kernel and the phase of each rule that the root needs.
    pub root_rules: BTreeSet<(usize, usize)>,
    /// The same for the other nodes above the cells.
    pub rules: BTreeSet<(usize, usize)>,
    /// By depth, from that of the cells on.
    pub cells: Vec<Kinds>,
}

/// What prunes it.
pub struct Pruner<'a> {
    pub code: &'a Code,
    pub kind: PlanKind,
    pub lengths: &'a [usize],
    /// Mixed nodes at this depth are decoded in registers.
    pub cell_depth: Option<usize>,
}

impl Pruner<'_> {
    pub fn tree(&self) -> Tree {
        let mut tree = Tree::default();
        if self.leaf(0, 0) != Some(Action::Parity) {
            self.children(&mut tree, 0, 0);
        }
        tree
    }

    fn leaf(&self, depth: usize, start: usize) -> Option<Action> {
        let is_list = self.kind == PlanKind::List;
        // One path reaches a repetition's last input as it does any other.
        leaf(&self.code.core(), self.kind, depth, start)
            .filter(|&leaf| is_list || leaf != Action::Repetition)
    }

    fn children(&self, tree: &mut Tree, depth: usize, start: usize) {
        let (size, row) = (self.code.kernels()[depth].size(), self.lengths[depth + 1]);
        tree.depth = tree.depth.max(depth + 1);
        for phase in 0..size {
            let first = start + phase * row;
            let is_list = self.kind == PlanKind::List;
            let kind = match self.leaf(depth + 1, first) {
                Some(Action::Frozen) if is_list && self.is_before_all(first + row) => "SKIPPED",
                Some(Action::Frozen) => "FROZEN",
                Some(Action::Free) => "FREE",
                Some(Action::Parity) => "PARITY",
                Some(Action::Repetition) => "REPETITION",
                Some(_) => "DYNAMIC",
                None if self.cell_depth == Some(depth + 1) => "CELL",
                None => "MIXED",
            };
            tree.plan.push(kind);
            if !matches!((kind, is_list), ("SKIPPED" | "DYNAMIC", _) | ("FROZEN", false)) {
                let rules =
                    if depth == 0 && !is_list { &mut tree.root_rules } else { &mut tree.rules };
                rules.insert((size, phase));
            }
            match kind {
                "MIXED" => self.children(tree, depth + 1, first),
                "CELL" => self.cell(&mut tree.cells, 0, first),
                _ => {}
            }
        }
    }

    /// Whether all inputs before `end` are zero.
    fn is_before_all(&self, end: usize) -> bool {
        self.code.frozen()[..end].iter().all(|&frozen| frozen)
            && !self.code.core().has_dynamic(0, end)
    }

    /// Notes the kinds of the nodes in a cell, from one that is `level` below its top.
    fn cell(&self, cells: &mut Vec<Kinds>, level: usize, start: usize) {
        let depth = self.cell_depth.unwrap_or(0) + level;
        let Some(kernel) = self.code.kernels().get(depth) else { return };
        cells.resize(cells.len().max(level + 1), Kinds::default());
        match self.leaf(depth, start) {
            Some(Action::Free) => cells[level].has_free = true,
            Some(Action::Parity) => cells[level].has_parity = true,
            _ => {
                for phase in 0..kernel.size() {
                    let first = start + phase * self.lengths[depth + 1];
                    if self.leaf(depth + 1, first) != Some(Action::Frozen) {
                        cells[level].phases.insert(phase);
                        self.cell(cells, level + 1, first);
                    }
                }
            }
        }
    }
}
