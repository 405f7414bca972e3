//! The last levels of the tree, whose words stay in a register.
//!
//! The fast decoder reads the kind of each node in a [cell](Cells::new) from its mask of open inputs:
//! all ones is free, all but the lowest is a parity check, and a child whose part of the mask is zero
//! is skipped.

use super::rows::{Rows, by_rule, in_line};
use crate::arithmetic::bits::{self, Mask, WORD_BITS, cut, repeated};
use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get_or_zero, tail, view};
use crate::code::stage::{KIND_T2, Stage};
use crate::code::table::Code;
use crate::error::const_for;
use crate::kernel::transform::Transform;
use crate::plan::foresight::Foresight;
use crate::plan::kinds::{CELL_BITS, Cells};

/// Stands for any height, in a code that is no constant.
const ANY: usize = usize::MAX;

/// The `len` bits of `mask` for the cell that starts at `first`.
#[cfg_attr(optimised, inline(always))]
pub(super) fn part_of<K: Foresight>(mask: Mask, first: usize, len: usize) -> usize {
    let word = if K::IS_BINARY || !K::HAS_CELLS {
        get_or_zero(mask.0, first / 32) >> (first % 32)
    } else if WORD_BITS == 32 {
        bits::read(view(mask.0), first) as u32
    } else {
        mask.read(first, len) as u32
    };
    cut(word as usize, len)
}

/// What the compiler knows of the nodes at one height above the single inputs, inside the cells.
#[derive(Clone, Copy)]
struct Level {
    stage: Stage,
    /// Whether any is free or a parity check, which a whole cell never is.
    has_leaves: bool,
    /// One bit for each child that any of the others visits.
    phases: u32,
}

impl Level {
    const fn of<K: Foresight>(height: usize) -> Option<Self> {
        let Some(code) = K::CODE else { return None };
        let cells = Cells::new(&code);
        if height > code.stage_count() - cells.depth {
            return None;
        }
        let Some(stage) = code.stage(code.stage_count() - height) else { return None };
        let (len, row) = (stage.len as usize, stage.row as usize);
        let mut level = Self { stage, has_leaves: false, phases: 0 };
        const_for!(node in 0..code.inputs() / len => {
            let open = code.information().read(node * len, len);
            level.has_leaves |= is_leaf(open, len) && len < cells.len;
            const_for!(phase in 0..len / row => {
                level.phases |= ((!is_leaf(open, len) && cut(open >> (phase * row), row) != 0) as u32) << phase;
            });
        });
        Some(level)
    }
}

/// Of two inputs, the second alone is a repetition.
#[cfg_attr(optimised, inline(always))]
const fn is_leaf(open: usize, len: usize) -> bool {
    open | (len > 2) as usize == cut(usize::MAX, len)
}

/// Multiplies the word of one of `cells` by its kernels, or by their inverses.
#[cfg_attr(optimised, inline(always))]
pub(super) fn transform<L: Lanes, K: Foresight>(
    code: &Code,
    cells: Cells,
    mut word: usize,
    inverse: bool,
) -> usize {
    let apply = |word: usize, stage: &Stage, first_rows: usize| {
        let row = stage.row as usize;
        match stage.size {
            size if size == 2 || K::IS_BINARY => Transform::t2(row).within_word(word, first_rows),
            size if size == 3 && K::CODE.is_some() => {
                Transform::t3(row, inverse).within_word(word, first_rows)
            }
            _ => Transform { inverse, ..stage.transform(code.words(), L::KERNELS) }
                .within_word(word, first_rows),
        }
    };
    macro_rules! at_heights {
        ($($height:literal)*) => {
            $(if let Some((stage, first_rows)) = const {
                match Level::of::<K>($height) {
                    Some(Level { stage, .. }) => Some((stage, first_rows(&stage, CELL_BITS))),
                    None => None,
                }
            } {
                word = apply(word, &stage, first_rows);
            })*
        };
    }
    if K::CODE.is_some() {
        at_heights!(1 2 3 4 5);
        return word;
    }
    for stage in tail(code.stages(), cells.depth) {
        let first_rows = if K::IS_BINARY {
            usize::MAX / (1usize.wrapping_shl(stage.row) | 1)
        } else {
            first_rows(stage, cells.len)
        };
        word = apply(word, stage, first_rows);
    }
    word
}

/// The first rows of the nodes of `stage` among `len` positions.
#[cfg_attr(optimised, inline(always))]
const fn first_rows(stage: &Stage, len: usize) -> usize {
    repeated(cut(usize::MAX, stage.row as usize), stage.len as usize, len)
}

/// The word of the cell at `depth` whose LLRs are at the front of `llrs`.
#[cfg_attr(optimised, inline(always))]
pub(super) fn decode<P: Processor, K: Foresight>(
    lanes: P,
    code: &Code,
    depth: usize,
    llrs: &mut [P::Llr],
    open: usize,
) -> Option<usize> {
    // With a length that it knows, the compiler drops the checks of all levels.
    let llrs = match const { room::<K>(P::WIDTH) } {
        Some(room) => llrs.get_mut(..room)?,
        None => llrs,
    };
    Some(below::<P, K, ANY>(lanes, code, depth, llrs, open))
}

/// The LLRs of a constant code's cell and of all below it, for vectors of `width` lanes.
const fn room<K: Foresight>(width: usize) -> Option<usize> {
    let Some(code) = K::CODE else { return None };
    let mut room = width;
    const_for!(depth in Cells::new(&code).depth..code.stage_count() => {
        if let Some(stage) = code.stage(depth) {
            room += stage.len as usize + width - 1;
        }
    });
    Some(room)
}

/// The word of a node that is one level below `HEIGHT`, or else a whole cell. A constant code gets
/// a function for each height, in which all sizes are constants too.
#[cfg_attr(optimised, inline(always))]
fn below<P: Processor, K: Foresight, const HEIGHT: usize>(
    lanes: P,
    code: &Code,
    depth: usize,
    llrs: &mut [P::Llr],
    open: usize,
) -> usize {
    match const {
        match K::CODE {
            Some(code) if HEIGHT == ANY => code.stage_count() - Cells::new(&code).depth,
            Some(_) => HEIGHT - 1,
            None => ANY,
        }
    } {
        5 => node::<P, K, 5>(llrs, open, lanes, code, depth),
        4 => node::<P, K, 4>(llrs, open, lanes, code, depth),
        3 => node::<P, K, 3>(llrs, open, lanes, code, depth),
        2 => node::<P, K, 2>(llrs, open, lanes, code, depth),
        1 => node::<P, K, 1>(llrs, open, lanes, code, depth),
        ANY if depth < code.stage_count() => node::<P, K, ANY>(llrs, open, lanes, code, depth),
        _ => usize::from(llrs.first().is_some_and(|&llr| llr < P::Llr::ZERO)),
    }
}

#[inline(never)]
fn node<P: Processor, K: Foresight, const HEIGHT: usize>(
    llrs: &mut [P::Llr],
    open: usize,
    lanes: P,
    code: &Code,
    depth: usize,
) -> usize {
    let level = match const { Level::of::<K>(HEIGHT) } {
        None if K::CODE.is_none() => code.stages().get(depth).map(|&stage| Level {
            stage,
            has_leaves: true,
            phases: u32::MAX,
        }),
        known => known,
    };
    let Some(Level { stage, has_leaves, phases }) = level else { return 0 };
    let (size, len, row) = (stage.size as usize, stage.len as usize, stage.row as usize);
    let Some((llrs, children)) = llrs.split_at_mut_checked(len + P::WIDTH - 1) else { return 0 };
    if has_leaves && is_leaf(open, len) {
        let checked =
            if matches!(P::KERNELS, Kernels::Plain) { usize::MAX } else { stage.parity() as usize };
        return likeliest(lanes, llrs, len, if open & 1 == 1 { 0 } else { checked });
    }

    let padded = row.next_multiple_of(P::WIDTH);
    if children.len() < padded {
        return 0;
    }
    let mut sums = [0; 5];
    each_phase::<K>(
        size,
        #[cfg_attr(optimised, inline(always))]
        |phase: usize| {
            let open = cut(open.wrapping_shr((phase * row) as u32), row);
            if phases >> (phase % 32) & 1 == 1 && open != 0 {
                let (rows, before) =
                    (Rows { llrs, stride: row }, [sums[0], sums[1], sums[2], sums[3]]);
                let own = children.get_mut(..padded)?;
                match K::CODE.is_some() && row == 1 {
                    true => in_line(lanes, stage.rule(phase), rows, before, own),
                    false => by_rule::<P, K, true>(lanes, (size, phase), rows, before, own),
                }?;
                *sums.get_mut(phase)? =
                    below::<P, K, HEIGHT>(lanes, code, depth + 1, children, open);
            }
            Some(())
        },
    );
    combined::<P, K>(code, &stage, sums)
}

/// A build for size would not unroll this loop, even for a constant code.
#[cfg_attr(optimised, inline(always))]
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
#[cfg_attr(optimised, inline(always))]
fn combined<P: Processor, K: Foresight>(
    code: &Code,
    stage: &Stage,
    [u0, u1, u2, u3, u4]: [usize; 5],
) -> usize {
    let after = |word: usize, rest: usize| word | rest.wrapping_shl(stage.row);
    match stage.size {
        _ if K::IS_BINARY || stage.kind == KIND_T2 => after(u0 ^ u1, u1),
        size if size == 3 || matches!(P::KERNELS, Kernels::Plain) => {
            after(u0 ^ u1, after(u0 ^ u2, u0 ^ u1 ^ u2))
        }
        _ => {
            let word = after(u0, after(u1, after(u2, after(u3, u4))));
            stage
                .transform(K::known(code).words(), P::KERNELS)
                .within_word(word, cut(usize::MAX, stage.row as usize))
        }
    }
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
        word ^= 1usize
            .wrapping_shl(weakest::<P>(llrs.get(..len).unwrap_or_default(), checked as u64) as u32);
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
