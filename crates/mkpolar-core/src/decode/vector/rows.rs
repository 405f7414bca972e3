//! Nodes that are longer than a vector, with closed forms alone.
//!
//! A node is given just its own part of the memory. All lengths follow from that of its word, so that a step
//! needs almost no checks.

use super::kind::{Kind, MIXED, Open, open_among};
use super::memory::decide;
use super::parity;
use super::pending::{Ahead, BlockSums, Pending};
use super::subtree::{self, ANY_ROW, WrittenOut, by_level};
use super::update::{long_rows, long_rows_apart};
use crate::arithmetic::bits::{Mask, WORD_BITS, cut};
use crate::arithmetic::processor::Processor;
use crate::frame::grid::{Grid, Node};
use crate::kernel::transform::Transform;

/// Whether nodes of a few vectors, which are most, get code without loops or calls between them. It would gain
/// too little on lanes that take no subtree in registers.
const fn writes_out<P: Processor>() -> bool {
    subtree::has_registers::<P>() && P::SHUFFLES
}

/// What all such nodes of a frame share.
pub(super) struct Rows<'a, P: Processor> {
    lanes: P,
    grid: &'a Grid<'a>,
    inputs: Mask<'a>,
    /// What decodes a block, if it has a usual shape.
    block: Option<WrittenOut<P>>,
}

/// A mixed node, while its children are decoded.
struct Parent<'n, P: Processor> {
    depth: usize,
    positions: usize,
    start: usize,
    open: Open,
    llrs: &'n [P::Vector],
    /// Room for the LLRs of a child, and of all below that.
    below: &'n mut [P::Vector],
    word: &'n mut [P::Signs],
}

impl<'a, P: Processor> Rows<'a, P> {
    #[cfg_attr(optimised, inline(always))]
    pub fn new(lanes: P, grid: &'a Grid<'a>) -> Self {
        let block = grid.level(grid.shape.block_depth).and_then(subtree::written_out::<P>);
        Self { lanes, grid, inputs: grid.code.information(), block }
    }

    /// Decodes a node that is not frozen into its `word`, which must be zeros. `llrs` starts with its own.
    pub fn node(
        &self,
        depth: usize,
        start: usize,
        open: Open,
        llrs: &mut [P::Vector],
        word: &mut [P::Signs],
    ) -> Option<()> {
        self.lanes.prepared(
            #[cfg_attr(optimised, inline(always))]
            move || {
                let (lanes, level) = (self.lanes, self.grid.level(depth)?);
                let (llrs, below) = llrs.split_at_mut_checked(word.len())?;
                match Kind::of(open, level.positions, level.parity) {
                    Kind::Mixed => {
                        let Node { positions, size, .. } = *level;
                        let node = Parent { depth, positions, start, open, llrs, below, word };
                        match (size, node.word.len()) {
                            (_, 2) if const { writes_out::<P>() } => {
                                self.mixed::<2, 1>(node, &mut ())
                            }
                            (_, 3) if const { writes_out::<P>() } => {
                                self.mixed::<3, 1>(node, &mut ())
                            }
                            (_, 4) if const { writes_out::<P>() } => {
                                self.mixed::<2, 2>(node, &mut ())
                            }
                            (_, 8) if const { writes_out::<P>() } => {
                                self.mixed::<2, 4>(node, &mut ())
                            }
                            (2, _) => self.mixed::<2, ANY_ROW>(node, &mut ()),
                            (3, _) => self.mixed::<3, ANY_ROW>(node, &mut ()),
                            _ => self.mixed::<5, ANY_ROW>(node, &mut ()),
                        }
                    }
                    kind => {
                        let word = decide(lanes, llrs, word)?;
                        if kind == Kind::Parity {
                            parity::mend_leaf(lanes, level, self.grid.shape.block, llrs, word);
                        }
                        Some(())
                    }
                }
            },
        )
    }

    /// [`node`](Self::node) for one that has dynamic inputs. Only lanes that take subtrees in registers can.
    #[cfg_attr(optimised, inline(always))]
    pub fn dynamic_node(
        &self,
        depth: usize,
        start: usize,
        pending: &mut Pending,
        llrs: &mut [P::Vector],
        word: &mut [P::Signs],
    ) -> Option<()> {
        if const { !subtree::has_registers::<P>() } {
            return None;
        }
        self.lanes.outline(
            #[cfg_attr(optimised, inline(always))]
            move || {
                let levels @ [Node { positions, size, .. }, ..] = self.grid.levels_from(depth)
                else {
                    return None;
                };
                let (llrs, below) = llrs.split_at_mut_checked(word.len())?;
                if let ([llrs], [word]) = (&*llrs, &mut *word) {
                    let (open, mut own) =
                        (cut(self.inputs.window(start), *positions), BlockSums::NONE);
                    pending.take_block(start, *positions, &mut own)?;
                    *word = by_level(self.lanes, levels, llrs, open, own.start());
                    return Some(());
                }
                let node =
                    Parent { depth, positions: *positions, start, open: MIXED, llrs, below, word };
                match size {
                    2 => self.mixed::<2, ANY_ROW>(node, pending),
                    3 => self.mixed::<3, ANY_ROW>(node, pending),
                    _ => self.mixed::<5, ANY_ROW>(node, pending),
                }
            },
        )
    }

    /// Decodes the `SIZE` children of a node, which have `ROW` vectors each, and combines them.
    #[cfg_attr(optimised, inline(always))]
    fn mixed<'d, const SIZE: usize, const ROW: usize>(
        &self,
        mut node: Parent<P>,
        ahead: &mut impl Ahead<'d>,
    ) -> Option<()> {
        let (lanes, row) = (self.lanes, if ROW == ANY_ROW { node.word.len() / SIZE } else { ROW });
        let positions = node.positions / SIZE;
        macro_rules! phases {
            ($($phase:literal)*) => {
                $(if const { $phase < SIZE } {
                    self.child::<SIZE, ROW, $phase>(&mut node, row, positions, ahead)?;
                    if const { $phase + 1 < SIZE } {
                        let word = node.word.get($phase * row..($phase + 1) * row).unwrap_or_default();
                        ahead.finish(lanes, self.grid.shape.block, node.start + $phase * positions, word)?;
                    }
                })*
            };
        }
        phases!(0 1 2 3 4);
        let (word, xor) = (
            node.word,
            #[cfg_attr(optimised, inline(always))]
            |a, b| lanes.xor(a, b),
        );
        match const { SIZE } {
            2 => Transform::t2(row).by_columns(word, xor).map(drop),
            3 => Transform::t3(row, false).by_columns(word, xor).map(drop),
            _ => {
                let (code, depth) = (&self.grid.code, node.depth);
                let kernel = code.stages().get(depth)?.transform(code.words(), P::KERNELS);
                Transform { row, ..kernel }.by_rows(word, row, xor)
            }
        }
    }

    /// Decodes one child, which has `row` vectors and so many `positions`.
    #[cfg_attr(optimised, inline(always))]
    fn child<'d, const SIZE: usize, const ROW: usize, const PHASE: usize>(
        &self,
        node: &mut Parent<P>,
        row: usize,
        positions: usize,
        ahead: &mut impl Ahead<'d>,
    ) -> Option<()> {
        let (lanes, depth, start) = (self.lanes, node.depth + 1, node.start + PHASE * positions);
        let pending = ahead.before(start + positions);
        let open = match const { SIZE * ROW * P::WIDTH } {
            _ if pending.is_some() => MIXED,
            1..=WORD_BITS => cut(node.open.wrapping_shr((PHASE * positions) as u32), positions),
            _ if positions <= WORD_BITS => cut(self.inputs.window(start), positions),
            _ => open_among(self.inputs, start, positions),
        };
        if open == 0 {
            return Some(());
        }
        let child = node.below.get_mut(..row)?;
        match const { SIZE == 5 } {
            true => long_rows_apart::<P, SIZE, PHASE>(lanes, node.llrs, node.word, child),
            false => long_rows::<P, SIZE, PHASE>(lanes, node.llrs, node.word, child),
        }?;
        let word = node.word.get_mut(PHASE * row..(PHASE + 1) * row)?;
        if let Some(pending) = pending {
            return self.dynamic_node(depth, start, pending, node.below, word);
        }
        match (word, self.block) {
            ([word], _) if cut(!open, positions) == 0 => {
                *word = lanes.negative(*node.below.first()?)
            }
            ([word], Some(block)) => *word = block(lanes, node.below.first()?, open),
            ([word], None) => *word = self.any_block(open, node.below.first()?)?,
            (word, _) if const { ROW > 1 } && cut(!open, positions.min(WORD_BITS)) > 1 => {
                let (llrs, below) = node.below.split_at_mut_checked(ROW)?;
                let child = Parent { depth, positions, start, open, llrs, below, word };
                if const { ROW == 4 } {
                    self.mixed::<2, 2>(child, &mut ())?
                } else {
                    self.mixed::<2, 1>(child, &mut ())?
                }
            }
            (word, _) => self.node(depth, start, open, node.below, word)?,
        }
        Some(())
    }

    #[inline(never)]
    fn any_block(&self, open: Open, llrs: &P::Vector) -> Option<P::Signs> {
        let levels = self.grid.levels_from(self.grid.shape.block_depth);
        match const { subtree::has_registers::<P>() } {
            true => Some(by_level(self.lanes, levels, llrs, open, BlockSums::NONE.start())),
            false => None,
        }
    }
}
