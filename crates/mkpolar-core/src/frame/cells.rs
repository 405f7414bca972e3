//! A frame's bits as *cells*: one integer per block, with one bit per lane.

use super::grid::Grid;
use super::packed::transform_bits;
use crate::arithmetic::bits::{WORD_BITS, every, low_bits, pieces};
use crate::arithmetic::lanes::Kernels;
use crate::arithmetic::processor::{Cell, Processor};
use crate::arithmetic::slices::{split, view_mut};
use crate::code::stage::{KIND_T2, KIND_T3};
use crate::code::table::Code;
use crate::kernel::transform::Transform;

/// Multiplies a frame of cells by G or by its inverse, in place.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn transform<P: Processor>(lanes: P, grid: &Grid, words: &mut [usize], inverse: bool) {
    let (code, words) = (&grid.code, split(words, grid.shape.cell_words()).0);
    if P::WIDTH == 1 {
        return transform_bits::<P>(code, words, inverse);
    }
    lanes.outline(
        #[cfg_attr(optimised, inline(always))]
        move || {
            for depth in 0..code.stage_count() {
                transform_stage::<P>(grid, depth, words, inverse);
            }
        },
    );
}

/// One stage of that. The stages may come in any order.
#[cfg_attr(optimised, inline(always))]
pub fn transform_stage<P: Processor>(
    grid: &Grid,
    depth: usize,
    words: &mut [usize],
    inverse: bool,
) {
    let Some(node) = grid.level(depth) else { return };
    let first_rows = (node.row_lanes != 0).then(|| {
        let rows = low_bits(node.row_lanes).wrapping_mul(node.repeats() as usize);
        (rows & low_bits(grid.shape.block)).wrapping_mul(every(P::WIDTH) as usize)
    });
    let (row, blocks, words) =
        (node.stride, grid.shape.blocks, split(words, grid.shape.cell_words()).0);
    match (node.kind, inverse) {
        (KIND_T2, _) => plain_stage::<P::Cell>(Transform::t2(row), first_rows, words, blocks),
        (KIND_T3, false) => {
            plain_stage::<P::Cell>(Transform::t3(row, false), first_rows, words, blocks)
        }
        (KIND_T3, true) => {
            plain_stage::<P::Cell>(Transform::t3(row, true), first_rows, words, blocks)
        }
        _ => {
            let Some(stage) = grid.code.stages().get(depth) else { return };
            let kernel =
                Transform { inverse, row, ..stage.transform(grid.code.words(), P::KERNELS) };
            any_stage::<P::Cell>(kernel, first_rows, words, blocks);
        }
    }
}

/// The target and the source row of each addition that undoes the stage at `depth`, in turn.
pub fn inverse_additions(code: &Code, depth: usize) -> impl Iterator<Item = (usize, usize)> {
    code.stages().get(depth).into_iter().flat_map(|stage| {
        let kernel = Transform { inverse: true, ..stage.transform(code.words(), Kernels::Any) };
        (0..kernel.additions.len()).map(move |index| kernel.addition(index))
    })
}

#[cfg_attr(optimised, inline(always))]
fn within_words(kernel: Transform, first_rows: usize, words: &mut [usize]) {
    for word in words {
        *word = kernel.within_word(*word, first_rows);
    }
}

/// A stage of T2 or T3. `first_rows` marks its nodes' first rows, if they lie inside cells.
#[cfg_attr(optimised, inline(always))]
fn plain_stage<C: Cell>(
    kernel: Transform,
    first_rows: Option<usize>,
    words: &mut [usize],
    blocks: usize,
) {
    if let Some(first_rows) = first_rows {
        return within_words(kernel, first_rows, words);
    }
    if kernel.size == 2
        && kernel.row * 16 * size_of::<C>() <= WORD_BITS
        && kernel.row.is_power_of_two()
    {
        // Such nodes lie inside words too.
        let row = kernel.row * 8 * size_of::<C>();
        let first_rows = low_bits(row).wrapping_mul(every(2 * row) as usize);
        return within_words(Transform::t2(row), first_rows, words);
    }
    let cells = split(view_mut::<_, C>(words), blocks).0;
    // Most nodes are tiny. With a constant row, it is the loop over the nodes that vectorises.
    match kernel.row {
        0 => {}
        1 => all_nodes(Transform { row: 1, ..kernel }, cells),
        2 => all_nodes(Transform { row: 2, ..kernel }, cells),
        3 => all_nodes(Transform { row: 3, ..kernel }, cells),
        4 => all_nodes(Transform { row: 4, ..kernel }, cells),
        9 => all_nodes(Transform { row: 9, ..kernel }, cells),
        _ => all_nodes(kernel, cells),
    }
}

#[cfg_attr(optimised, inline(always))]
fn all_nodes<C: Cell>(kernel: Transform, mut cells: &mut [C]) {
    while let Some(rest) = kernel.by_columns(cells, C::bitxor) {
        cells = rest;
    }
}

fn any_stage<C: Cell>(
    kernel: Transform,
    first_rows: Option<usize>,
    words: &mut [usize],
    blocks: usize,
) {
    if let Some(first_rows) = first_rows {
        return within_words(kernel, first_rows, words);
    }
    for (start, _) in pieces(blocks, kernel.size * kernel.row) {
        kernel.by_rows(split(view_mut(words), start).1, kernel.row, C::bitxor);
    }
}
