//! Bringing the caller's LLRs into Λ_0, with the punctured and shortened positions filled in.

use super::grid::{Grid, Shape};
use super::received::Received;
use crate::arithmetic::lanes::{Lanes, MAX_WIDTH};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get, split, tail, view_mut};
use crate::code::table::Code;
use bytemuck::Zeroable;
use core::ops::Range;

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
    let inner = inner_blocks(shape, first, llrs.len(), P::WIDTH);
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

/// The blocks from which so many LLRs can be read, where `count` are sent from position `first` on. Only those at the two
/// ends of a frame reach beyond it.
#[cfg_attr(optimised, inline(always))]
fn inner_blocks(shape: &Shape, first: usize, count: usize, reach: usize) -> Range<usize> {
    let past =
        shape.block_of((first + count + shape.block).saturating_sub(reach)).min(shape.blocks);
    shape.block_of(first + shape.block - 1).min(past)..past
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
    let (block, span) = (block.clamp(1, room), span.max(1));
    let vectors = split(target, blocks * span).0;
    let inner = inner_blocks(&grid.shape, first, llrs.len(), room);
    let mut sent = tail(llrs, (inner.start * block).wrapping_sub(first));
    for vectors in vectors
        .get_mut(inner.start * span..inner.end * span)
        .unwrap_or_default()
        .chunks_exact_mut(span)
    {
        let Some(own) = sent.get(..room) else { return };
        vectors.fill(shared_out(lanes, own, COPIES));
        sent = &sent[block..];
    }
    let mut edge = [P::Llr::ZERO; MAX_WIDTH / 8];
    for index in (0..inner.start).chain(inner.end..blocks) {
        let edge = split(&mut edge, room).0;
        load_positions(lanes, code, llrs, index * block, edge);
        split(split(vectors, index * span).1, span).0.fill(shared_out(lanes, edge, COPIES));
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
