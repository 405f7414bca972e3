//! The steps of the pruned core, which visits the nodes that the software's fast decoder does.

use crate::tree;
use mkpolar_core::engine::{Action as Leaf, leaf};
use mkpolar_std::{Code, PlanKind, T2};

/// A parity leaf of up to so many positions is decided in one cycle.
const GROUP: usize = 8;
/// So is a repetition on two T2s. A longer one descends to that.
const REPEATED: usize = 4;

/// One word of the ROM. `verilog/fast/sequencer.v` explains it.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub action: &'static str,
    pub stage: usize,
    pub number: usize,
}

#[derive(Debug)]
pub struct Plan {
    pub steps: Vec<Step>,
    /// Those of one frame, if nothing stalls.
    pub cycles: usize,
    /// Whether the root's last child is written to Π. Otherwise the next stage keeps it.
    pub stores_last_child: bool,
    pub has_repetition: bool,
    rows: Vec<usize>,
    lanes: usize,
}

impl Plan {
    pub fn new(code: &Code, lanes: usize) -> Self {
        let rows: Vec<usize> = tree::rows(code).collect();
        let stores_last_child = rows[0] <= lanes;
        let mut plan = Self {
            steps: Vec::new(),
            cycles: 0,
            stores_last_child,
            has_repetition: false,
            rows,
            lanes,
        };
        plan.node(code, 0, 0, 0);
        plan.push("EMIT", 0, 0, code.frozen().len() / lanes);
        plan.push("WAIT", 0, 0, 1);
        plan
    }

    fn push(&mut self, action: &'static str, stage: usize, number: usize, cycles: usize) {
        self.steps.push(Step { action, stage, number });
        self.cycles += cycles;
    }

    /// Visits the node at `depth` and `start`, whose end ends a child of each stage from `top` on.
    fn node(&mut self, code: &Code, depth: usize, start: usize, top: usize) {
        let (row, size) = (self.rows[depth], code.kernels()[depth].size());
        let kind =
            |phase: usize| leaf(&code.core(), PlanKind::Fast, depth + 1, start + phase * row);
        let visited = Vec::from_iter((0..size).filter(|&phase| kind(phase) != Some(Leaf::Frozen)));
        let words = row.div_ceil(self.lanes);
        let repeats = row == REPEATED && words == 1 && code.kernels()[depth + 1..] == [T2, T2];
        for &phase in &visited {
            let top = if visited.last() == Some(&phase) { top } else { depth };
            let action = match kind(phase) {
                Some(Leaf::Free) => "RATE_ONE",
                Some(Leaf::Parity) if row <= GROUP && words == 1 => "SHORT_PARITY",
                Some(Leaf::Parity) => "LONG_PARITY",
                Some(Leaf::Repetition) if repeats => "REPETITION",
                _ => {
                    self.push("DESCEND", depth, phase, words);
                    self.node(code, depth + 1, start + phase * row, top);
                    continue;
                }
            };
            self.has_repetition |= action == "REPETITION";
            self.stores_last_child |= depth == 0 && phase == size - 1;
            self.push("TO_LEAF", depth, phase, words);
            // The weakest position takes time to find, and a deep memory to show its word.
            let is_long = action == "LONG_PARITY";
            self.pause(depth, if is_long { 1 + usize::from(self.lanes > GROUP) } else { 0 });
            self.push(action, depth, top, 1);
            self.pause(depth, usize::from(is_long && words > 1));
        }
    }

    fn pause(&mut self, stage: usize, cycles: usize) {
        (0..cycles).for_each(|_| self.push("PAUSE", stage, 0, 1));
    }
}
