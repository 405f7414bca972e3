//! Computing a child's LLRs from its node's.

use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::slices::{get, get_or_zero, put, split, view_mut};
use crate::code::table::Field;
use crate::decode::general;
use crate::frame::grid::{Grid, Node};
use crate::kernel::program::{self, Inputs};
use crate::kernel::rules::{Operands, by_closed_form, closed_form};
use crate::plan::step::{Known, Step};
use bytemuck::Zeroable;

/// What one phase of a node reads.
#[derive(Clone, Copy)]
pub(super) struct Update<'a, L: Lanes> {
    pub lanes: L,
    pub step: &'a Step,
    pub node: &'a Node,
    pub llrs: &'a [L::Vector],
    /// From the first child's word on.
    pub sums: &'a [L::Signs],
}

impl<L: Lanes> Update<'_, L> {
    /// Fills `child`.
    #[inline(always)]
    pub fn run<K: Known>(
        self,
        grid: &Grid,
        child: &mut [L::Vector],
        wide: &mut [L::WideVector],
    ) -> Option<()> {
        by_closed_form!(L, self.step.rule, K::RULE, rows::<K>(self, child), {
            if const { matches!(L::KERNELS, Kernels::Any) } {
                self.by_program(grid, child, wide)
            } else {
                None
            }
        })
    }

    #[inline]
    fn by_program(
        self,
        grid: &Grid,
        child: &mut [L::Vector],
        wide: &mut [L::WideVector],
    ) -> Option<()> {
        self.lanes.outline(
            #[inline(always)]
            move || {
                let (Self { lanes, step, node, .. }, code, span) =
                    (self, &grid.code, grid.shape.span);
                let (stage, registers) =
                    (code.stages().get(node.depth)?, code.field(Field::Registers));
                let (slots, entry) =
                    (stage.state_slots(code.words()), general::entry(stage, step.rule, step.phase));
                for (index, result) in child.iter_mut().enumerate() {
                    // Each block's slots lie together, so that they share the cache well.
                    let within = index & (span - 1);
                    let (column, state) = (
                        &Column { update: &self, index },
                        node.state + (index - within) * slots + within,
                    );
                    *result = match grid.routines {
                        Some(routines) => {
                            let (wide, operands) = wide.split_last_chunk_mut()?;
                            let (registers, states) = split(wide, registers);
                            let (registers, state) =
                                (view_mut(registers), view_mut(split(states, state).1));
                            program::call(
                                lanes,
                                (node.size, step.phase),
                                column,
                                operands,
                                |operands| {
                                    routines.run(node.depth, entry, operands, registers, state)
                                },
                            )
                        }
                        None => general::llr(
                            lanes,
                            (code, stage),
                            (step.rule, step.phase),
                            column,
                            wide,
                            (state, span),
                        ),
                    }?;
                }
                Some(())
            },
        )
    }
}

/// Applies a closed form to whole rows.
#[inline(always)]
fn rows<L: Lanes, const SIZE: usize, const PHASE: usize, K: Known>(
    update: Update<L>,
    child: &mut [L::Vector],
) -> Option<()> {
    let (Update { lanes, node, llrs, sums, .. }, count) = (update, update.node.row_lanes);
    if count == 0 {
        // In the interpreter each loop is a function of its own, and so has all registers.
        return match const { K::STEP.is_none() } {
            true => lanes.outline(
                #[inline(always)]
                move || long_rows::<L, SIZE, PHASE>(lanes, llrs, sums, child),
            ),
            false => long_rows::<L, SIZE, PHASE>(lanes, llrs, sums, child),
        };
    }
    let mut operands = Operands { llrs: Zeroable::zeroed(), sums: Zeroable::zeroed() };
    for index in 0..SIZE {
        operands.llrs[index] = lanes.repeat(*llrs.first()?, SIZE * count, index * count, count);
    }
    for index in 0..PHASE {
        operands.sums[index] = *sums.get(index * node.stride)?;
    }
    *child.first_mut()? = closed_form::<L, SIZE, PHASE>(lanes, &operands);
    Some(())
}

#[inline(always)]
fn long_rows<L: Lanes, const SIZE: usize, const PHASE: usize>(
    lanes: L,
    llrs: &[L::Vector],
    sums: &[L::Signs],
    child: &mut [L::Vector],
) -> Option<()> {
    let (llrs, sums) = (cut::<_, SIZE>(llrs, child.len())?, cut::<_, PHASE>(sums, child.len())?);
    let mut operands = Operands { llrs: Zeroable::zeroed(), sums: Zeroable::zeroed() };
    for at in 0..child.len() {
        for (operand, llrs) in operands.llrs.iter_mut().zip(llrs) {
            *operand = get(llrs, at);
        }
        for (operand, sums) in operands.sums.iter_mut().zip(sums) {
            *operand = get(sums, at);
        }
        put(child, at, closed_form::<L, SIZE, PHASE>(lanes, &operands));
    }
    Some(())
}

/// The first `ROWS` rows of `len` items each.
#[inline(always)]
fn cut<T, const ROWS: usize>(mut items: &[T], len: usize) -> Option<[&[T]; ROWS]> {
    let mut rows = [items; ROWS];
    for row in &mut rows {
        (*row, items) = items.split_at_checked(len)?;
    }
    Some(rows)
}

/// One vector of each row. A damaged program may ask for any row and phase.
struct Column<'a, L: Lanes> {
    update: &'a Update<'a, L>,
    index: usize,
}

impl<L: Lanes> Inputs<L> for Column<'_, L> {
    #[inline(always)]
    fn llr(&self, lanes: L, row: usize) -> L::Vector {
        let Update { llrs, node, .. } = *self.update;
        match node.row_lanes {
            0 => get_or_zero(llrs, row * node.row + self.index),
            count => lanes.repeat(get(llrs, 0), node.size * count, row * count, count),
        }
    }

    #[inline(always)]
    fn sum(&self, _lanes: L, phase: usize) -> L::Signs {
        get_or_zero(self.update.sums, phase * self.update.node.stride + self.index)
    }
}
