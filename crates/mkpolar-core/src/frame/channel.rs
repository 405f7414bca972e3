//! Bringing the caller's LLRs into Λ_0, with the punctured and shortened positions filled in.

use super::grid::Grid;
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{put, split, view_mut};
use crate::code::table::Code;

/// The LLR of `position` in the mother code: unknown if punctured, surely 0 if shortened.
#[inline(always)]
pub fn llr_at<L: Lanes>(lanes: L, code: &Code, llrs: &[L::Llr], position: usize) -> L::Llr {
    match position.checked_sub(code.punctured()) {
        None => L::Llr::ZERO,
        Some(sent) => llrs.get(sent).map_or(lanes.limit(), |llr| llr.cleaned(lanes.limit())),
    }
}

/// Fills `target` with the positions from `first`.
#[inline(always)]
pub(crate) fn load_positions<L: Lanes>(
    lanes: L,
    code: &Code,
    llrs: &[L::Llr],
    first: usize,
    target: &mut [L::Llr],
) {
    for (position, target) in (first..).zip(target) {
        *target = llr_at(lanes, code, llrs, position);
    }
}

/// Fills one vector of `target` per block.
#[inline(always)]
pub(crate) fn load_blocks<P: Processor>(
    lanes: P,
    grid: &Grid,
    llrs: &[P::Llr],
    target: &mut [P::Vector],
) {
    let (shape, first, end) =
        (&grid.shape, grid.code.punctured(), grid.code.punctured() + llrs.len());
    let vectors = split(target, shape.blocks).0;
    // Only at the two ends of a frame does a vector's worth of LLRs reach beyond it.
    let past = shape.block_of((end + shape.block).saturating_sub(P::WIDTH)).min(vectors.len());
    let inner = shape.block_of(first + shape.block - 1).min(past)..past;
    for index in inner.clone() {
        let Some(llrs) = llrs
            .get((index * shape.block).wrapping_sub(first)..)
            .and_then(|llrs| llrs.get(..P::WIDTH))
        else {
            return;
        };
        put(vectors, index, lanes.clean(lanes.load(llrs, 0)));
    }
    for index in (0..inner.start).chain(inner.end..vectors.len()) {
        let (position, Some(vector)) = (index * shape.block, vectors.get_mut(index)) else {
            return;
        };
        if position >= first && position + shape.block <= end && llrs.len() >= P::WIDTH {
            let last = lanes.clean(lanes.load(llrs, llrs.len() - P::WIDTH));
            *vector = lanes.repeat(last, P::WIDTH, position + P::WIDTH - end, shape.block);
        } else if position >= end || position + shape.block <= first {
            *vector = lanes.splat(llr_at(lanes, &grid.code, llrs, position));
        } else {
            load_positions(
                lanes,
                &grid.code,
                llrs,
                position,
                view_mut(core::slice::from_mut(vector)),
            );
        }
    }
}

/// Fills `target` with `COPIES` of each position.
#[inline(always)]
pub(crate) fn load_copies<P: Processor, const COPIES: usize>(
    lanes: P,
    grid: &Grid,
    llrs: &[P::Llr],
    target: &mut [P::Vector],
) {
    let (code, shape) = (&grid.code, grid.shape);
    let vectors = split(target, shape.blocks * shape.span).0;
    let entries = view_mut::<_, P::Llr>(vectors).as_chunks_mut::<COPIES>().0;
    let mut fill = |position: usize, llr: P::Llr| {
        if let Some(entry) = entries.get_mut(shape.lane_of(position) / COPIES) {
            *entry = [llr; COPIES];
        }
    };
    let first = code.punctured();
    (0..first)
        .chain(first + llrs.len()..code.inputs())
        .for_each(|position| fill(position, llr_at(lanes, code, &[], position)));
    if shape.lane_of(shape.block) == shape.block * COPIES {
        entries.iter_mut().skip(first).zip(llrs).for_each(|(entry, &llr)| *entry = [llr; COPIES]);
    } else {
        (first..).zip(llrs).for_each(|(position, &llr)| fill(position, llr));
    }
    for vector in vectors {
        *vector = lanes.clean(*vector);
    }
}
