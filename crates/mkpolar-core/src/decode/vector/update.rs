//! Computing a child's LLRs from its node's.

use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::slices::{get, get_or_zero, put, split, view, view_mut};
use crate::code::table::Field;
use crate::decode::general;
use crate::frame::grid::{Grid, Node, Shape};
use crate::kernel::program::{self, Buffers, Inputs};
use crate::kernel::rules::{Operands, by_closed_form, closed_form};
use crate::plan::step::{Known, Step};
use bytemuck::Zeroable;

/// What one phase of a node reads.
#[derive(Clone, Copy)]
pub(super) struct Update<'a, L: Lanes> {
    pub lanes: L,
    pub step: &'a Step,
    pub node: &'a Node,
    /// From the first child's word on.
    pub sums: &'a [L::Signs],
}

impl<L: Lanes> Update<'_, L> {
    /// `llrs` has the node's LLRs, and then room for the child's.
    #[cfg_attr(optimised, inline(always))]
    pub fn run<K: Known>(
        self,
        grid: &Grid,
        llrs: &mut [L::Vector],
        wide: &mut [L::WideVector],
    ) -> Option<()> {
        by_closed_form!(L, self.step.rule, K::RULE, rows::<K>(self, llrs), {
            if const { matches!(L::KERNELS, Kernels::Any) } {
                self.by_program(grid, llrs, wide)
            } else {
                None
            }
        })
    }

    #[cfg_attr(optimised, inline(always))]
    fn by_program(
        self,
        grid: &Grid,
        llrs: &mut [L::Vector],
        wide: &mut [L::WideVector],
    ) -> Option<()> {
        let Some(routines) = grid.routines else { return self.by_interpreter(grid, llrs, wide) };
        let (Self { lanes, step, node, sums }, code) = (self, &grid.code);
        let stage = code.stages().get(node.depth)?;
        let (slots, entry) =
            (stage.state_slots(code.words()), general::entry(stage, step.rule, step.phase));
        let (registers, states) = wide.split_at_mut_checked(code.field(Field::Registers))?;
        let bound = bytemuck::try_cast(L::Llr::CEILING.bounded(lanes.limit())).unwrap_or_default();
        let mut result: [L::WideVector; 1] = Zeroable::zeroed();
        for (index, state) in columns(node, &grid.shape, slots) {
            let buffers = Buffers {
                llrs: view(llrs.get(index..)?),
                sums: view(sums.get(index..)?),
                registers: view_mut(registers),
                state: view_mut(split(states, state).1),
                result: view_mut(&mut result),
            };
            routines.run(node.depth, entry, buffers, bound)?;
            *llrs.get_mut(node.len + index)? =
                match (program::narrow(lanes, result[0]), node.row_lanes) {
                    (child, 0) => child,
                    (child, count) => lanes.repeat(child, L::WIDTH, 0, count),
                };
        }
        Some(())
    }

    #[cfg_attr(optimised, inline(always))]
    fn by_interpreter(
        self,
        grid: &Grid,
        llrs: &mut [L::Vector],
        wide: &mut [L::WideVector],
    ) -> Option<()> {
        self.lanes.outline(
            #[cfg_attr(optimised, inline(always))]
            move || {
                let (Self { lanes, step, node, .. }, code, shape) = (self, &grid.code, &grid.shape);
                let stage = code.stages().get(node.depth)?;
                for (index, state) in columns(node, shape, stage.state_slots(code.words())) {
                    let column = &Column { update: &self, shape, llrs, index };
                    *llrs.get_mut(node.len + index)? = general::llr(
                        lanes,
                        (code, stage),
                        (step.rule, step.phase),
                        column,
                        wide,
                        (state, shape.span),
                    )?;
                }
                Some(())
            },
        )
    }
}

/// Each vector of a child, with the first of its `slots` of state. Each block's lie together, so that they share the cache well.
#[cfg_attr(optimised, inline(always))]
fn columns(node: &Node, shape: &Shape, slots: usize) -> impl Iterator<Item = (usize, usize)> {
    let (span, mut first, mut within) = (shape.span, node.state, 0);
    (0..node.row).map(move |index| {
        let state = first + within;
        within += 1;
        if within == span {
            (first, within) = (first + span * slots, 0);
        }
        (index, state)
    })
}

/// Applies a closed form to whole rows.
#[cfg_attr(optimised, inline(always))]
fn rows<L: Lanes, const SIZE: usize, const PHASE: usize, K: Known>(
    update: Update<L>,
    llrs: &mut [L::Vector],
) -> Option<()> {
    let (Update { lanes, node, sums, .. }, count) = (update, update.node.row_lanes);
    let (llrs, child) = llrs.split_at_mut_checked(node.len)?;
    let llrs = &*llrs;
    if count == 0 {
        return match const { K::RULE.is_none() } {
            true => long_rows_apart::<L, SIZE, PHASE>(lanes, llrs, sums, child),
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

/// [`long_rows`] as a function of its own, which has all registers.
#[inline]
pub(super) fn long_rows_apart<L: Lanes, const SIZE: usize, const PHASE: usize>(
    lanes: L,
    llrs: &[L::Vector],
    sums: &[L::Signs],
    child: &mut [L::Vector],
) -> Option<()> {
    lanes.outline(
        #[cfg_attr(optimised, inline(always))]
        move || long_rows::<L, SIZE, PHASE>(lanes, llrs, sums, child),
    )
}

/// Applies a closed form to rows of whole vectors, each as long as the `child`.
#[cfg_attr(optimised, inline(always))]
pub(super) fn long_rows<L: Lanes, const SIZE: usize, const PHASE: usize>(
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
#[cfg_attr(optimised, inline(always))]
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
    shape: &'a Shape,
    llrs: &'a [L::Vector],
    index: usize,
}

impl<L: Lanes> Inputs<L> for Column<'_, L> {
    #[cfg_attr(optimised, inline(always))]
    fn llr(&self, lanes: L, row: usize) -> L::Vector {
        let node = self.update.node;
        let lane = self.shape.lane_of_row(node, row);
        let vector = get_or_zero(self.llrs, lane / L::WIDTH + self.index);
        match node.row_lanes {
            0 => vector,
            count => lanes.repeat(vector, L::WIDTH.min(node.size * count), lane % L::WIDTH, count),
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn sum(&self, _lanes: L, phase: usize) -> L::Signs {
        get_or_zero(self.update.sums, phase * self.update.node.stride + self.index)
    }
}
