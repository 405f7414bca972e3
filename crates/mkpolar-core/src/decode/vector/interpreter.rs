//! The fast decoder without machine code. It reads what each node is from the mask of open inputs, so it needs
//! no plan, and a new code costs it nothing. Each node takes the quickest of three ways that serves it:
//!
//! | Node | Way |
//! |---|---|
//! | It fits a vector, and its kernels have closed forms | [In registers](super::subtree) |
//! | It is longer, with such kernels | [On its own rows](super::rows) |
//! | Any other | By the steps of [`Memory`], here |

use super::fast::Schedule;
use super::kind::{Kind, open_among};
use super::memory::Memory;
use super::pending::{Ahead, BlockSums, Pending};
use super::rows::Rows;
use super::subtree::{self};
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::view_mut;
use crate::code::stage::KIND_SHARING_PROGRAM;
use crate::error::Error;
use crate::frame::grid::Grid;
use crate::kernel::rules::Rule;
use crate::plan::planner::sharing_pays;
use crate::plan::step::{Action, Step};

/// The schedule that works from a code's table alone.
#[derive(Clone, Copy, Debug)]
pub struct Interpreter;

impl Schedule for Interpreter {
    #[cfg_attr(optimised, inline(always))]
    fn run<P: Processor>(&self, memory: &mut Memory<P>, spare: &mut [usize]) -> Result<(), Error> {
        let (rows, code) = (Rows::new(memory.lanes, memory.grid), &memory.grid.code);
        Walk { rows, pending: Pending::new(code, view_mut(spare)), memory }
            .root()
            .ok_or(Error::Plan)
    }
}

/// Whether each block is decoded in registers from its root on.
#[cfg_attr(optimised, inline(always))]
fn has_whole_blocks<P: Processor>(grid: &Grid) -> bool {
    grid.level(grid.shape.block_depth).is_some_and(subtree::serves::<P>)
}

/// A frame on its way through the tree.
struct Walk<'w, 'a, P: Processor> {
    memory: &'w mut Memory<'a, P>,
    rows: Rows<'a, P>,
    pending: Pending<'w>,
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
                let is_static = self.pending.next >= start + node.positions;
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
                    _ if is_static && subtree::serves::<P>(node) => {
                        let (levels, llrs) = (grid.levels_from(depth), llrs.get(node.llrs)?);
                        *sums.get_mut(node.word)? = match subtree::written_out::<P>(node) {
                            Some(decode) => decode(*lanes, llrs, open),
                            None => subtree::by_level(
                                *lanes,
                                levels,
                                llrs,
                                open,
                                BlockSums::NONE.start(),
                            ),
                        };
                        Some(())
                    }
                    _ if depth >= grid.shape.standard_depth
                        && (is_static
                            || has_whole_blocks::<P>(grid) && depth <= grid.shape.block_depth) =>
                    {
                        let (llrs, word) = (
                            llrs.get_mut(node.llrs..)?,
                            sums.get_mut(node.word..)?.get_mut(..node.len)?,
                        );
                        match is_static {
                            true => self.rows.node(depth, start, open, llrs, word),
                            false => {
                                self.rows.dynamic_node(depth, start, &mut self.pending, llrs, word)
                            }
                        }
                    }
                    Kind::Free => self.memory.hard_decisions(node).map(drop),
                    Kind::Parity => self.memory.call(&step(Action::Parity), node),
                    Kind::Mixed if node.positions > 1 => self.children(depth, start),
                    Kind::Mixed => {
                        self.pending.skip();
                        self.memory.call(&step(Action::Dynamic), node)
                    }
                }
            },
        )
    }

    /// Whether the `len` inputs from `start` are always zero.
    #[cfg_attr(optimised, inline(always))]
    fn is_frozen(&self, start: usize, len: usize) -> bool {
        self.pending.next >= start + len
            && open_among(self.memory.grid.code.information(), start, len) == 0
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
            if has_whole_blocks::<P>(grid) && phase + 1 < node.size {
                let word = self.memory.sums.get(node.sums + phase * node.row..)?.get(..node.row)?;
                self.pending.finish(self.memory.lanes, grid.shape.block, first, word)?;
            }
        }
        self.memory.call(&Step { action: Action::Combine, ..step }, node)
    }
}
