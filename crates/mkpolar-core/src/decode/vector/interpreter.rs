//! The fast decoder without machine code. It reads what each node is from the mask of open inputs, so it needs
//! no plan, and a new code costs it nothing. Each node takes the quickest of three ways that serves it:
//!
//! | Node | Way |
//! |---|---|
//! | It fits a vector, and its kernels have closed forms | [In registers](super::subtree) |
//! | It is longer, with such kernels and no dynamic frozen input | [On its own rows](super::rows) |
//! | Any other | By the steps of [`Memory`], here |

use super::fast::Schedule;
use super::kind::{Kind, open_among};
use super::memory::Memory;
use super::rows::Rows;
use super::subtree::{self, Dynamics};
use super::update::long_rows;
use crate::arithmetic::processor::Processor;
use crate::code::stage::{KIND_SHARING_PROGRAM, KIND_T2};
use crate::error::Error;
use crate::frame::grid::Node;
use crate::kernel::rules::Rule;
use crate::kernel::transform::Transform;
use crate::plan::planner::sharing_pays;
use crate::plan::step::{Action, Step};

/// The schedule that works from a code's table alone.
#[derive(Clone, Copy, Debug)]
pub struct Interpreter;

impl Schedule for Interpreter {
    #[cfg_attr(optimised, inline(always))]
    fn run<P: Processor>(&self, memory: &mut Memory<P>) -> Result<(), Error> {
        let (rows, code) = (Rows::new(memory.lanes, memory.grid), &memory.grid.code);
        Walk { rows, dynamics: Dynamics::of(code), memory }.root().ok_or(Error::Plan)
    }
}

/// A frame on its way through the tree.
struct Walk<'w, 'a, P: Processor> {
    memory: &'w mut Memory<'a, P>,
    rows: Rows<'a, P>,
    dynamics: Dynamics<'a>,
}

impl<P: Processor> Walk<'_, '_, P> {
    /// Out of line, the whole walk is compiled once for all decoders on these lanes.
    #[inline(never)]
    fn root(&mut self) -> Option<()> {
        self.node(0, 0)
    }

    /// Decodes the node at `depth` and `start`, whose LLRs are there.
    fn node(&mut self, depth: usize, start: usize) -> Option<()> {
        self.memory.lanes.prepared(
            #[cfg_attr(optimised, inline(always))]
            move || {
                let Memory { lanes, grid, llrs, sums, .. } = self.memory;
                let node = &grid.locate(depth, start)?;
                let open = open_among(grid.code.information(), start, node.positions);
                let is_static = self.dynamics.next >= start + node.positions;
                let kind = if is_static {
                    Kind::of(open, node.positions, node.parity)
                } else {
                    Kind::Mixed
                };
                let step = |action| Step {
                    action,
                    depth,
                    start,
                    phase: 0,
                    rule: Rule::T2_0,
                    enters: false,
                };
                match kind {
                    Kind::Frozen => Some(()),
                    // It has no parent to decide it, and so its children are.
                    Kind::Free if depth == 0 => self.children(depth, start),
                    _ if subtree::serves::<P>(node) => {
                        let top = subtree::Top { lanes: *lanes, grid, sums, depth, start };
                        *sums.get_mut(node.word)? =
                            top.decode(&mut self.dynamics, llrs.get(node.llrs)?, open)?;
                        Some(())
                    }
                    _ if is_static && depth >= grid.shape.standard_depth => {
                        let word = sums.get_mut(node.word..)?.get_mut(..node.len)?;
                        self.rows.node(depth, start, open, llrs.get_mut(node.llrs..)?, word)
                    }
                    Kind::Free => self.memory.hard_decisions(node).map(drop),
                    Kind::Parity => self.memory.call(&step(Action::Parity), node),
                    Kind::Mixed
                        if node.kind == KIND_T2 && node.row_lanes == 0 && node.positions > 1 =>
                    {
                        self.halves(node, start)
                    }
                    Kind::Mixed if node.positions > 1 => self.children(depth, start),
                    Kind::Mixed => {
                        self.dynamics.take()?;
                        self.memory.call(&step(Action::Dynamic), node)
                    }
                }
            },
        )
    }

    /// Whether the `len` inputs from `start` are always zero.
    #[cfg_attr(optimised, inline(always))]
    fn is_frozen(&self, start: usize, len: usize) -> bool {
        self.dynamics.next >= start + len
            && open_among(self.memory.grid.code.information(), start, len) == 0
    }

    /// [`children`](Self::children) for T2 on whole vectors, where a call would cost more than a step.
    #[cfg_attr(optimised, inline(always))]
    fn halves(&mut self, node: &Node, start: usize) -> Option<()> {
        let (lanes, half) = (self.memory.lanes, node.positions / 2);
        for (phase, first) in [(0, start), (1, start + half)] {
            if self.is_frozen(first, half) {
                continue;
            }
            let (own, below) =
                self.memory.llrs.get_mut(node.llrs..)?.split_at_mut_checked(node.len)?;
            let (sums, child) = (self.memory.sums.get(node.sums..)?, below.get_mut(..node.row)?);
            match phase {
                0 => long_rows::<P, 2, 0>(lanes, own, sums, child),
                _ => long_rows::<P, 2, 1>(lanes, own, sums, child),
            }?;
            self.node(node.depth + 1, first)?;
        }
        let words = self.memory.sums.get_mut(node.sums..)?;
        Transform::t2(node.row)
            .by_columns(
                words,
                #[cfg_attr(optimised, inline(always))]
                |a, b| lanes.xor(a, b),
            )
            .map(drop)
    }

    /// Decodes a node's children in turn, and combines them.
    #[inline(never)]
    fn children(&mut self, depth: usize, start: usize) -> Option<()> {
        let (grid, code) = (self.memory.grid, &self.memory.grid.code);
        let (node, stage) = (&grid.locate(depth, start)?, code.stages().get(depth)?);
        let shares = stage.kind == KIND_SHARING_PROGRAM && sharing_pays(code, stage, start);
        let mut step = Step {
            action: Action::Descend,
            depth,
            start,
            phase: 0,
            rule: Rule::Sharing,
            enters: true,
        };
        let row = stage.row as usize;
        for phase in 0..node.size {
            let first = start + phase * row;
            let is_frozen = self.is_frozen(first, row);
            (step.phase, step.rule) =
                (phase, if shares { Rule::Sharing } else { stage.rule(phase) });
            if shares || !is_frozen {
                self.memory.call(&step, node)?;
                step.enters = false;
            }
            if !is_frozen {
                self.node(depth + 1, first)?;
            }
        }
        self.memory.call(&Step { action: Action::Combine, ..step }, node)
    }
}
