//! The steps of a plan, on vectors.
//!
//! The LLRs are the paper's Λ. The partial sums lie in place: a node's word replaces those of its
//! children, so the root's is the codeword. Every method gives `None` for a damaged plan or table.

use super::parity::{self, Mend};
use super::update::Update;
use crate::arithmetic::bits::low_bits;
use crate::arithmetic::lanes::Lanes;
use crate::code::stage::{KIND_T2, KIND_T3};
use crate::frame::grid::{Grid, Node};
use crate::kernel::matrix::{Kernel, T2, T3};
use crate::kernel::transform::Transform;
use crate::plan::step::{Action, Known, Step, may};
use bytemuck::Zeroable;

/// What a frame's steps work on.
pub struct Memory<'a, L: Lanes> {
    /// The arithmetic.
    pub lanes: L,
    /// Where each node lies.
    pub grid: &'a Grid<'a>,
    /// Λ.
    pub llrs: &'a mut [L::Vector],
    /// The partial sums.
    pub sums: &'a mut [L::Signs],
    /// The registers of kernel programs, and then their state.
    pub wide: &'a mut [L::WideVector],
}

impl<L: Mend> Memory<'_, L> {
    /// The node of `step`.
    #[cfg_attr(optimised, inline(always))]
    pub fn locate(&self, step: &Step) -> Option<Node> {
        self.grid.locate(step.depth, step.start).filter(|node| step.phase < node.size)
    }

    /// Takes one [part](Step::part) of a step that is not dynamic. If the step is known and the node is
    /// a constant too, only their arithmetic is left.
    #[cfg_attr(optimised, inline(always))]
    pub fn take<K: Known>(&mut self, step: &Step, node: &Node) -> Option<()> {
        match step.action {
            Action::Descend | Action::Decide
                if const { may::<K>(Action::Descend) || may::<K>(Action::Decide) } =>
            {
                self.descend::<K>(step, node)?;
                if matches!(step.action, Action::Descend) || step.phase + 1 != node.size {
                    return Some(());
                }
            }
            Action::Parity if const { may::<K>(Action::Parity) } => return self.parity(node),
            Action::Combine => {}
            _ => return None,
        }
        if const { may::<K>(Action::Combine) || may::<K>(Action::Decide) } {
            self.combine(node)
        } else {
            None
        }
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn descend<K: Known>(&mut self, step: &Step, node: &Node) -> Option<()> {
        let lanes = self.lanes;
        if step.enters && node.row_lanes != 0 {
            // Unlike the frame's partial sums, the open block's do not start as zeros.
            for child in 0..node.size {
                *self.sums.get_mut(node.sums + child * node.stride)? = Zeroable::zeroed();
            }
        }
        let llrs = self.llrs.get_mut(node.llrs..)?.get_mut(..node.len + node.row)?;
        let sums = self.sums.get_mut(node.sums..)?;
        Update { lanes, step, node, sums }.run::<K>(self.grid, llrs, self.wide)?;
        if matches!(step.action, Action::Decide) {
            decide(lanes, llrs.get(node.len..)?, sums.get_mut(step.phase * node.stride..)?)?;
        }
        Some(())
    }

    /// Turns the children's words into the node's.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn combine(&mut self, node: &Node) -> Option<()> {
        let (lanes, code) = (self.lanes, &self.grid.code);
        let general = || {
            Some(Transform {
                row: node.stride,
                ..code.stages().get(node.depth)?.transform(code.words(), L::KERNELS)
            })
        };

        let (children, xor) = (
            self.sums.get_mut(node.sums..)?,
            #[cfg_attr(optimised, inline(always))]
            |a, b| lanes.xor(a, b),
        );
        let word = match (node.kind, node.row_lanes) {
            (KIND_T2, 0) => return Transform::t2(node.row).by_columns(children, xor).map(drop),
            (KIND_T3, 0) => {
                return Transform::t3(node.row, false).by_columns(children, xor).map(drop);
            }
            (KIND_T2, _) => join(lanes, node, children, const { Kernel::rows(&T2) })?,
            (KIND_T3, _) => join(lanes, node, children, const { Kernel::rows(&T3) })?,
            (_, 0) => return general()?.by_rows(children, node.row, xor),
            _ => {
                general()?.by_rows(children, 1, xor)?;
                let together = node.size.checked_div(node.len)?;
                for block in 0..node.len {
                    let children = self.sums.get(node.sums + block * together * node.stride..)?;
                    let word = join(lanes, node, children, IDENTITY.get(..together)?)?;
                    *self.sums.get_mut(node.word + block)? = word;
                }
                return Some(());
            }
        };
        *self.sums.get_mut(node.word)? = word;
        Some(())
    }

    #[cfg_attr(optimised, inline(always))]
    fn parity(&mut self, node: &Node) -> Option<()> {
        let (lanes, block) = (self.lanes, self.grid.shape.block);
        let (llrs, word) = self.hard_decisions(node)?;
        parity::mend_leaf(lanes, node, block, llrs, word);
        Some(())
    }

    /// Makes a leaf's hard decisions its word. Returns its LLRs and that word.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn hard_decisions(&mut self, node: &Node) -> Option<Leaf<'_, L>> {
        let llrs = self.llrs.get(node.llrs..)?.get(..node.len)?;
        Some((llrs, decide(self.lanes, llrs, self.sums.get_mut(node.word..)?)?))
    }
}

type Leaf<'a, L> = (&'a [<L as Lanes>::Vector], &'a mut [<L as Lanes>::Signs]);

const IDENTITY: [u32; 32] = {
    let (mut rows, mut row) = ([0; 32], 0);
    while row < 32 {
        rows[row] = 1 << row;
        row += 1;
    }
    rows
};

/// Writes the hard decisions of `llrs` to the front of `sums`, and returns that.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn decide<'a, L: Lanes>(
    lanes: L,
    llrs: &[L::Vector],
    sums: &'a mut [L::Signs],
) -> Option<&'a mut [L::Signs]> {
    let word = sums.get_mut(..llrs.len())?;
    for (signs, &llrs) in word.iter_mut().zip(llrs) {
        *signs = lanes.negative(llrs);
    }
    Some(word)
}

/// The word of a node inside a block: its children's words times `matrix`. Each child repeats
/// across the vector, so masks put it in its columns and no lane has to move.
#[cfg_attr(optimised, inline(always))]
pub(super) fn join<L: Lanes>(
    lanes: L,
    node: &Node,
    children: &[L::Signs],
    matrix: &[u32],
) -> Option<L::Signs> {
    let first_column = (low_bits(node.row_lanes) as u64).wrapping_mul(node.repeats());
    let mut word = Zeroable::zeroed();
    for (index, &row) in matrix.iter().enumerate() {
        let mut child = *children.get(index * node.stride)?;
        if row.count_ones() as usize != matrix.len() {
            let (mut mask, mut columns) = (0, row);
            while columns != 0 {
                mask |= first_column.wrapping_shl(columns.trailing_zeros() * node.row_lanes as u32);
                columns &= columns - 1;
            }
            child = lanes.and(child, lanes.signs(mask));
        }
        word = lanes.xor(word, child);
    }
    Some(word)
}
