//! Bringing the caller's LLRs into Λ_0, with the punctured and shortened positions filled in.

use super::grid::{Grid, Shape};
use super::received::Received;
use crate::arithmetic::lanes::{Lanes, MAX_WIDTH};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get, split, tail, view_mut};
use crate::code::table::Code;
use bytemuck::Zeroable;

/// The LLR of `position` in the mother code: unknown if punctured, surely 0 if shortened.
#[cfg_attr(optimised, inline(always))]
pub fn llr_at<L: Lanes>(
    lanes: L,
    code: &Code,
    llrs: impl Received<L::Llr>,
    position: usize,
) -> L::Llr {
    match position.checked_sub(code.punctured()) {
        None => L::Llr::ZERO,
        Some(sent) => llrs.llr(sent).map_or(lanes.limit(), |llr| llr.cleaned(lanes.limit())),
    }
}

/// Fills `target` with the positions from `first`.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn load_positions<L: Lanes>(
    lanes: L,
    code: &Code,
    llrs: impl Received<L::Llr>,
    first: usize,
    target: &mut [L::Llr],
) {
    for (position, target) in (first..).zip(target) {
        *target = llr_at(lanes, code, llrs, position);
    }
}

/// Fills one vector of `target` per block.
#[cfg_attr(optimised, inline(always))]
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
    let sent = tail(llrs, (inner.start * shape.block).wrapping_sub(first));
    let (block, whole) = (shape.block, vectors.get_mut(inner.clone()).unwrap_or_default());
    lanes.shared(
        #[cfg_attr(optimised, inline(always))]
        move || load_inner(lanes, sent, block, whole),
    );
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

/// Fills `vectors` with the LLRs from every `block`th on.
#[cfg_attr(optimised, inline(always))]
fn load_inner<P: Processor>(
    lanes: P,
    mut llrs: &[P::Llr],
    block: usize,
    vectors: &mut [P::Vector],
) {
    if block >= P::WIDTH {
        for (vector, llrs) in vectors.iter_mut().zip(llrs.chunks_exact(P::WIDTH)) {
            *vector = lanes.clean(lanes.load(llrs, 0));
        }
        return;
    }
    for vector in vectors {
        if llrs.len() < P::WIDTH {
            return;
        }
        (*vector, llrs) = (lanes.clean(lanes.load(llrs, 0)), &llrs[block..]);
    }
}

/// Fills `target` with `COPIES` of each position.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn load_copies<P: Processor, const COPIES: usize>(
    lanes: P,
    grid: &Grid,
    span: usize,
    llrs: &[P::Llr],
    target: &mut [P::Vector],
) {
    let (code, Shape { block, blocks, .. }, first) =
        (&grid.code, grid.shape, grid.code.punctured());
    let room = P::WIDTH.div_ceil(COPIES);
    let (block, mut edge) = (block.min(room), [P::Llr::ZERO; MAX_WIDTH / 8]);
    // Where frames are punctured or end, this is too short.
    let mut sent = tail(llrs, first.wrapping_neg());
    for (index, vectors) in split(target, blocks * span).0.chunks_exact_mut(span.max(1)).enumerate()
    {
        if sent.len() >= room {
            vectors.fill(shared_out(lanes, &sent[..room], COPIES));
            sent = &sent[block..];
        } else {
            let edge = split(&mut edge, room).0;
            load_positions(lanes, code, llrs, index * block, edge);
            vectors.fill(shared_out(lanes, edge, COPIES));
            sent = tail(llrs, ((index + 1) * block).wrapping_sub(first));
        }
    }
}

/// Fills one vector of `target` per position, with an equal share of its lanes for each of `FRAMES`.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn load_frames<P: Processor, const FRAMES: usize>(
    lanes: P,
    code: &Code,
    frames: &[&[P::Llr]; FRAMES],
    target: &mut [P::Vector],
) {
    const TILE: usize = 32;
    for (tile, vectors) in split(target, code.inputs()).0.chunks_mut(TILE).enumerate() {
        let mut rows = [[P::Llr::ZERO; TILE]; FRAMES];
        for (llrs, row) in frames.iter().zip(&mut rows) {
            match tail(llrs, (tile * TILE).wrapping_sub(code.punctured())).first_chunk() {
                Some(sent) => *row = *sent,
                None => load_positions(lanes, code, *llrs, tile * TILE, row),
            }
        }
        let mut columns = [[P::Llr::ZERO; FRAMES]; TILE];
        for (at, column) in columns.iter_mut().enumerate() {
            for (llr, row) in column.iter_mut().zip(&rows) {
                *llr = row[at];
            }
        }
        for (vector, column) in vectors.iter_mut().zip(&columns) {
            *vector = shared_out(lanes, column, P::WIDTH / FRAMES);
        }
    }
}

/// The clean vector with `copies` of each of `llrs`.
#[cfg_attr(optimised, inline(always))]
fn shared_out<P: Processor>(lanes: P, llrs: &[P::Llr], copies: usize) -> P::Vector {
    let mut vector = [Zeroable::zeroed()];
    for (lane, llr) in view_mut::<P::Vector, P::Llr>(&mut vector).iter_mut().enumerate() {
        *llr = get(llrs, lane / copies);
    }
    lanes.clean(vector[0])
}
