//! Computing a child's LLRs from rows that lie without gaps.

use super::sums::read;
use crate::arithmetic::bits::{self, WORD_BITS};
use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::scalar::Scalar;
use crate::arithmetic::slices::{get_or_zero, split, tail, view, view_mut};
use crate::code::table::Code;
use crate::decode::general;
use crate::kernel::program::Inputs;
use crate::kernel::rules::{Operands, Rule, by_closed_form, closed_form};
use crate::plan::foresight::{Foresight, has_programs};

/// Some columns of a node: each row's start `stride` after those of the row before.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a, T> {
    pub llrs: &'a [T],
    pub stride: usize,
}

/// One phase of one node.
pub(crate) struct Phase<'a> {
    pub code: &'a Code<'a>,
    pub depth: usize,
    /// The number of the node's children, and the length of each.
    pub size: usize,
    pub row: usize,
    pub phase: usize,
    /// Whether the phases of its program share their work.
    pub shares: bool,
    /// The earlier children's words lie one after another from bit `first_sum` on.
    pub sums: &'a [usize],
    pub first_sum: usize,
}

impl Phase<'_> {
    /// Fills `child` from the node's `llrs`. See [`by_rule`].
    #[cfg_attr(optimised, inline(always))]
    pub fn apply<L: Lanes, K: Foresight, const PADDED: bool>(
        &self,
        lanes: L,
        mut llrs: &[L::Llr],
        mut child: &mut [L::Llr],
        wide: &mut [L::WideVector],
    ) -> Option<()> {
        let mut first = 0;
        loop {
            let (piece, rest) = child.split_at_mut(child.len().min(WORD_BITS));
            self.piece::<L, K, PADDED>(lanes, Rows { llrs, stride: self.row }, first, piece, wide)?;
            if rest.is_empty() {
                return Some(());
            }
            (llrs, child, first) = (llrs.get(WORD_BITS..)?, rest, first + WORD_BITS);
        }
    }

    /// The same for up to a word's worth of columns, which are the node's from `first` on.
    #[cfg_attr(optimised, inline(always))]
    pub fn piece<L: Lanes, K: Foresight, const PADDED: bool>(
        &self,
        lanes: L,
        rows: Rows<L::Llr>,
        first: usize,
        child: &mut [L::Llr],
        wide: &mut [L::WideVector],
    ) -> Option<()> {
        if const { has_programs::<L, K>() }
            && !self.code.stages().get(self.depth)?.has_closed_form()
        {
            return self.by_program(lanes, rows, first, child, wide);
        }
        let word = |phase: usize| match phase < self.phase {
            true => read::<K>(self.sums, self.first_sum + first + phase * self.row),
            false => 0,
        };
        let sums = match (K::IS_BINARY, L::KERNELS) {
            (true, _) => [word(0), 0, 0, 0],
            (_, Kernels::Plain) => [word(0), word(1), 0, 0],
            _ => [word(0), word(1), word(2), word(3)],
        };
        by_rule::<L, K, PADDED>(lanes, (self.size, self.phase), rows, sums, child)
    }

    /// The same for a kernel without a closed form, which takes one lane.
    #[inline(never)]
    fn by_program<L: Lanes>(
        &self,
        lanes: L,
        rows: Rows<L::Llr>,
        first: usize,
        child: &mut [L::Llr],
        wide: &mut [L::WideVector],
    ) -> Option<()> {
        let (code, stage, phase) = (self.code, self.code.stages().get(self.depth)?, self.phase);
        let rule = if self.shares { Rule::Sharing } else { Rule::General };
        for (at, result) in view_mut(child).iter_mut().enumerate() {
            let column = Column {
                phase: self,
                llrs: tail(view(rows.llrs), at),
                stride: rows.stride,
                index: first + at,
            };
            let state = ((stage.state as usize).checked_add(column.index)?, stage.row as usize);
            *result = general::llr(lanes, (code, stage), (rule, phase), &column, wide, state)?;
        }
        Some(())
    }
}

/// Fills `child`, of at most a word's worth of columns, by a rule that has a closed form. `sums`
/// has the earlier children's bits.
///
/// With `PADDED`, `child` is of whole vectors and the rows have room for them. Otherwise the
/// columns after the last whole vector are taken one by one.
#[cfg_attr(optimised, inline(always))]
pub(super) fn by_rule<L: Lanes, K: Foresight, const PADDED: bool>(
    lanes: L,
    (size, phase): (usize, usize),
    rows: Rows<L::Llr>,
    sums: [usize; 4],
    child: &mut [L::Llr],
) -> Option<()> {
    macro_rules! rule {
        ($size:literal, $phase:literal) => {
            match PADDED || L::WIDTH == 1 {
                true => called::<L, $size, $phase>(lanes, rows, sums, whole::<L>(child)),
                false => exactly::<L, $size, $phase>(lanes, rows, sums, child),
            }
        };
    }
    match (size, phase) {
        (_, 0) if K::IS_BINARY || size == 2 => rule!(2, 0),
        _ if K::IS_BINARY || size == 2 => rule!(2, 1),
        (5, _) if const { !matches!(L::KERNELS, Kernels::Plain) } => match phase {
            0 => rule!(5, 0),
            1 => rule!(5, 1),
            2 => rule!(5, 2),
            3 => rule!(5, 3),
            _ => rule!(5, 4),
        },
        (_, 0) => rule!(3, 0),
        (_, 1) => rule!(3, 1),
        _ => rule!(3, 2),
    }
}

/// The whole vectors at the front of `llrs`.
#[cfg_attr(optimised, inline(always))]
fn whole<L: Lanes>(llrs: &mut [L::Llr]) -> &mut [L::Vector] {
    view_mut(split(llrs, llrs.len() / L::WIDTH * L::WIDTH).0)
}

#[cfg_attr(optimised, inline(always))]
fn exactly<L: Lanes, const SIZE: usize, const PHASE: usize>(
    lanes: L,
    rows: Rows<L::Llr>,
    sums: [usize; 4],
    child: &mut [L::Llr],
) -> Option<()> {
    columns::<L, SIZE, PHASE>(lanes, rows, sums, whole::<L>(child))?;
    let done = child.len() / L::WIDTH * L::WIDTH;
    if done == child.len() {
        return Some(());
    }
    let rows = Rows { llrs: rows.llrs.get(done..)?, ..rows };
    let later = |index: usize| sums[index].wrapping_shr(done as u32);
    let sums = [later(0), later(1), later(2), later(3)];
    called::<_, SIZE, PHASE>(
        Scalar::<L::Llr> { limit: lanes.limit() },
        rows,
        sums,
        child.get_mut(done..)?,
    )
}

/// [`columns`] as a function of its own, whose arguments are single words: those that a rule does
/// not use are then not passed.
#[cfg_attr(optimised, inline(always))]
fn called<L: Lanes, const SIZE: usize, const PHASE: usize>(
    lanes: L,
    Rows { llrs, stride }: Rows<L::Llr>,
    [u0, u1, u2, u3]: [usize; 4],
    child: &mut [L::Vector],
) -> Option<()> {
    #[inline(never)]
    #[allow(clippy::too_many_arguments)]
    fn rule<L: Lanes, const SIZE: usize, const PHASE: usize>(
        llrs: &[L::Llr],
        child: &mut [L::Vector],
        stride: usize,
        lanes: L,
        u0: usize,
        u1: usize,
        u2: usize,
        u3: usize,
    ) {
        let filled =
            columns::<L, SIZE, PHASE>(lanes, Rows { llrs, stride }, [u0, u1, u2, u3], child);
        debug_assert!(filled.is_some(), "an index is out of range");
    }
    rule::<L, SIZE, PHASE>(llrs, child, stride, lanes, u0, u1, u2, u3);
    Some(())
}

/// The same in line, for a rule that the compiler knows and a `child` of one vector.
#[cfg_attr(optimised, inline(always))]
pub(super) fn in_line<L: Lanes>(
    lanes: L,
    rule: Rule,
    rows: Rows<L::Llr>,
    sums: [usize; 4],
    child: &mut [L::Llr],
) -> Option<()> {
    by_closed_form!(L, rule, None, columns(lanes, rows, sums, whole::<L>(child)), None)
}

/// Nothing here is a loop over rows, which a build for size would not unroll.
#[cfg_attr(optimised, inline(always))]
fn columns<L: Lanes, const SIZE: usize, const PHASE: usize>(
    lanes: L,
    rows: Rows<L::Llr>,
    [mut u0, mut u1, mut u2, mut u3]: [usize; 4],
    child: &mut [L::Vector],
) -> Option<()> {
    let (count, len) = (child.len(), child.len() * L::WIDTH);
    let next = |llrs, index: usize| {
        if index < SIZE { <[_]>::get(llrs, rows.stride..) } else { Some(llrs) }
    };
    let l1 = next(rows.llrs, 1)?;
    let l2 = next(l1, 2)?;
    let l3 = next(l2, 3)?;
    let l4 = next(l3, 4)?;
    let vectors = |llrs| view::<L::Llr, L::Vector>(<[_]>::get(llrs, ..len)?).get(..count);
    let (l4, l3, l2, l1, l0) =
        (vectors(l4)?, vectors(l3)?, vectors(l2)?, vectors(l1)?, vectors(rows.llrs)?);
    let signs = |word: usize| lanes.signs(word as u64);
    for at in 0..count {
        let llrs = [l0[at], l1[at], l2[at], l3[at], l4[at]];
        let operands = Operands { llrs, sums: [signs(u0), signs(u1), signs(u2), signs(u3)] };
        child[at] = closed_form::<L, SIZE, PHASE>(lanes, &operands);
        (u0, u1, u2, u3) = (u0 >> L::WIDTH, u1 >> L::WIDTH, u2 >> L::WIDTH, u3 >> L::WIDTH);
    }
    Some(())
}

/// One LLR of each row. A damaged program may ask for any row and phase.
struct Column<'a, V> {
    phase: &'a Phase<'a>,
    llrs: &'a [V],
    stride: usize,
    index: usize,
}

impl<L: Lanes> Inputs<L> for Column<'_, L::Vector> {
    #[cfg_attr(optimised, inline(always))]
    fn llr(&self, _lanes: L, row: usize) -> L::Vector {
        get_or_zero(self.llrs, row * self.stride)
    }

    #[cfg_attr(optimised, inline(always))]
    fn sum(&self, lanes: L, phase: usize) -> L::Signs {
        let Phase { sums, first_sum, row, .. } = *self.phase;
        let at = first_sum + phase * row + self.index;
        lanes.signs(if phase < self.phase.phase { bits::bit(sums, at) as u64 } else { 0 })
    }
}
