//! The last levels of the fast decoder's tree, whose words stay in a register.
//!
//! A *cell* is the longest subtree of at most 32 inputs on kernels with closed forms. The kind of
//! each node in it is read from its mask of open inputs: all ones is free, all but the lowest is a
//! parity check, and a child whose part of the mask is zero is skipped.

use super::rows::{Rows, by_rule, in_line};
use crate::arithmetic::bits::{self, cut};
use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::view;
use crate::code::foresight::Foresight;
use crate::code::stage::{KIND_T2, Stage};
use crate::code::table::Code;
use crate::kernel::transform::Transform;

const CELL_BITS: usize = 32;
/// Stands for any height, in a code that is no constant.
const ANY: usize = usize::MAX;

/// The depth of the cells. The root is never one, since it has no LLRs of its own.
#[inline(always)]
pub(super) const fn depth(code: &Code) -> usize {
    let mut depth = code.stage_count();
    while depth > 1
        && matches!(code.stage(depth - 1), Some(stage) if stage.has_closed_form() && stage.len as usize <= CELL_BITS)
    {
        depth -= 1;
    }
    depth
}

/// The word of the cell whose LLRs are at the front of `llrs`. `stages` are those from its depth on.
#[inline(always)]
pub(super) fn decode<P: Processor, K: Foresight>(
    lanes: P,
    code: &Code,
    stages: &[Stage],
    llrs: &mut [P::Llr],
    open: usize,
) -> usize {
    below::<P, K, ANY>(lanes, code, stages, llrs, open)
}

/// The word of a node that is one level below `HEIGHT`, or else a whole cell. A constant code gets
/// a function for each height, in which all sizes are constants too.
#[inline(always)]
fn below<P: Processor, K: Foresight, const HEIGHT: usize>(
    lanes: P,
    code: &Code,
    stages: &[Stage],
    llrs: &mut [P::Llr],
    open: usize,
) -> usize {
    match const {
        match K::CODE {
            Some(code) if HEIGHT == ANY => code.stage_count() - depth(&code),
            Some(_) => HEIGHT - 1,
            None => ANY,
        }
    } {
        5 => node::<P, K, 5>(llrs, open, lanes, code, stages),
        4 => node::<P, K, 4>(llrs, open, lanes, code, stages),
        3 => node::<P, K, 3>(llrs, open, lanes, code, stages),
        2 => node::<P, K, 2>(llrs, open, lanes, code, stages),
        1 => node::<P, K, 1>(llrs, open, lanes, code, stages),
        ANY if !stages.is_empty() => node::<P, K, ANY>(llrs, open, lanes, code, stages),
        _ => usize::from(llrs.first().is_some_and(|&llr| llr < P::Llr::ZERO)),
    }
}

#[inline(never)]
fn node<P: Processor, K: Foresight, const HEIGHT: usize>(
    llrs: &mut [P::Llr],
    open: usize,
    lanes: P,
    code: &Code,
    stages: &[Stage],
) -> usize {
    let known = const {
        match K::CODE {
            Some(code) if HEIGHT <= code.stage_count() => code.stage(code.stage_count() - HEIGHT),
            _ => None,
        }
    };
    let Some(stage) = (if K::CODE.is_some() { known.as_ref() } else { stages.first() }) else {
        return 0;
    };
    let (len, row) = (stage.len as usize, stage.row as usize);
    let Some((llrs, children)) = llrs.split_at_mut_checked(len + P::WIDTH - 1) else { return 0 };
    if open | 1 == cut(usize::MAX, len) && (len > 2 || open & 1 == 1) {
        let checked = if open & 1 == 1 { 0 } else { checked::<P>(stage) as usize };
        return likeliest(lanes, llrs, len, checked);
    }

    let mut sums = [0; 5];
    each_phase::<K>(
        stage.size as usize,
        #[inline(always)]
        |phase: usize| {
            let open = cut(open.wrapping_shr((phase * row) as u32), row);
            if open != 0 {
                let (rows, before) =
                    (Rows { llrs, stride: row }, [sums[0], sums[1], sums[2], sums[3]]);
                let own = children.get_mut(..row.next_multiple_of(P::WIDTH))?;
                match K::CODE.is_some() && row <= P::WIDTH {
                    true => in_line(lanes, stage.rule(phase), rows, before, own),
                    false => by_rule::<P, K, true>(lanes, stage.rule(phase), rows, before, own),
                }?;
                *sums.get_mut(phase)? = below::<P, K, HEIGHT>(
                    lanes,
                    code,
                    stages.get(1..).unwrap_or_default(),
                    children,
                    open,
                );
            }
            Some(())
        },
    );
    combined::<P, K>(code, stage, sums)
}

/// A build for size would not unroll this loop, even for a constant code.
#[inline(always)]
fn each_phase<K: Foresight>(size: usize, mut child: impl FnMut(usize) -> Option<()>) {
    let unrolled = if K::CODE.is_some() { size.min(3) } else { 0 };
    if unrolled > 0 {
        child(0);
        child(1);
    }
    if unrolled > 2 {
        child(2);
    }
    for phase in unrolled..size {
        child(phase);
    }
}

/// The word of a node, from those of its children.
#[inline(always)]
fn combined<P: Processor, K: Foresight>(
    code: &Code,
    stage: &Stage,
    [u0, u1, u2, u3, u4]: [usize; 5],
) -> usize {
    let row = stage.row;
    let after = |word: usize, rest: usize| word | rest.wrapping_shl(row);
    let first_row = cut(usize::MAX, row as usize);
    match stage.size {
        _ if K::IS_BINARY || stage.kind == KIND_T2 => after(u0 ^ u1, u1),
        size if size == 3 || matches!(P::KERNELS, Kernels::Plain) => {
            Transform::t3(row as usize, false).within_word(after(u0, after(u1, u2)), first_row)
        }
        _ => {
            let word = after(u0, after(u1, after(u2, after(u3, u4))));
            stage.transform(K::known(code).words(), P::KERNELS).within_word(word, first_row)
        }
    }
}

/// The positions in a node's parity check, which repeat after 64.
#[inline(always)]
pub(super) fn checked<L: Lanes>(stage: &Stage) -> u64 {
    if matches!(L::KERNELS, Kernels::Plain) { u64::MAX } else { stage.parity() }
}

/// The likeliest word for the first `len` of `llrs`, up to a word's worth, in which the `checked`
/// positions have an even sum.
#[inline(never)]
pub(super) fn likeliest<P: Processor>(
    lanes: P,
    llrs: &[P::Llr],
    len: usize,
    checked: usize,
) -> usize {
    let vectors: &[P::Vector] =
        view(llrs.get(..len.next_multiple_of(P::WIDTH)).unwrap_or_default());
    let mut word = 0;
    for &vector in vectors.iter().rev() {
        word = word << P::WIDTH | lanes.bits(lanes.negative(vector)) as usize;
    }
    word = cut(word, len);
    if checked != 0 && bits::parity(word & checked) == 1 {
        let pattern = if matches!(P::KERNELS, Kernels::Plain) { u64::MAX } else { checked as u64 };
        word ^=
            1usize.wrapping_shl(weakest::<P>(llrs.get(..len).unwrap_or_default(), pattern) as u32);
    }
    word
}

/// The first of the least sure positions that are `checked`.
#[inline(never)]
pub(super) fn weakest<L: Lanes>(llrs: &[L::Llr], checked: u64) -> usize {
    let (mut least, mut weakest) = (u32::MAX, 0);
    for (at, llr) in llrs.iter().enumerate() {
        if llr.magnitude() < least
            && (matches!(L::KERNELS, Kernels::Plain) || checked >> (at % 64) & 1 == 1)
        {
            (least, weakest) = (llr.magnitude(), at);
        }
    }
    weakest
}
