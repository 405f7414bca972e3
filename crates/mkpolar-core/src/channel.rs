//! Bringing the caller's LLRs into Λ_0, with the punctured and shortened positions filled in.

use crate::bits::{self, view_mut};
use crate::code::Code;
use crate::grid::Grid;
use crate::lanes::Lanes;
use crate::llr::Arithmetic;

/// The LLR of `position` in the mother code: unknown if punctured, surely 0 if shortened.
#[inline(always)]
pub fn llr_at<L: Lanes>(lanes: L, code: &Code, llrs: &[L::Llr], position: usize) -> L::Llr {
    match position.checked_sub(code.punctured()) {
        None => L::Llr::ZERO,
        Some(sent) => llrs.get(sent).map_or(lanes.limit(), |llr| llr.cleaned(lanes.limit())),
    }
}

/// Fills the first N of `target`.
#[inline(always)]
pub(crate) fn load_flat<L: Lanes>(lanes: L, code: &Code, llrs: &[L::Llr], target: &mut [L::Llr]) {
    let first = code.punctured();
    let whole = if L::WIDTH == 1 { 0 } else { llrs.len() - llrs.len() % L::WIDTH };
    for (at, _) in bits::pieces(whole, L::WIDTH) {
        lanes.store(target, first + at, lanes.clean(lanes.load(llrs, at)));
    }
    for rest in 0..code.inputs().saturating_sub(whole) {
        let position = if rest < first { rest } else { rest + whole };
        bits::put(target, position, llr_at(lanes, code, llrs, position));
    }
}

/// Fills one vector of `target` per block.
#[inline(always)]
pub(crate) fn load_blocks<L: Lanes>(
    lanes: L,
    grid: &Grid,
    llrs: &[L::Llr],
    target: &mut [L::Vector],
) {
    let (block, first) = (grid.shape.block, grid.code.punctured());
    let end = first + llrs.len();
    let (mut vectors, mut position): (&mut [L::Vector], usize) =
        (bits::split(target, grid.shape.cells).0, 0);
    loop {
        // Whole vectors get a loop of their own. Only the two ends of a frame need more.
        let mut rest: &[L::Llr] = bits::tail(llrs, position.wrapping_sub(first));
        while rest.len() >= L::WIDTH
            && let Some(vector) = vectors.split_off_first_mut()
        {
            *vector = lanes.clean(lanes.load(rest, 0));
            (rest, position) = (bits::tail(rest, block.min(L::WIDTH)), position + block);
        }
        let Some(vector) = vectors.split_off_first_mut() else { return };
        if position >= first && position + block <= end && llrs.len() >= L::WIDTH {
            let last = lanes.clean(lanes.load(llrs, llrs.len() - L::WIDTH));
            *vector = lanes.shift_down(last, position + L::WIDTH - end, L::WIDTH);
        } else if position >= end || position + block <= first {
            *vector = lanes.splat(llr_at(lanes, &grid.code, llrs, position));
        } else {
            let values = view_mut(core::slice::from_mut(vector));
            for (lane, value) in values.iter_mut().take(block).enumerate() {
                *value = llr_at(lanes, &grid.code, llrs, position + lane);
            }
        }
        position += block;
    }
}
