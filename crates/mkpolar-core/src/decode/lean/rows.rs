//! Computing a child's LLRs from rows that lie without gaps.

use super::sums::read;
use crate::arithmetic::bits::{self, WORD_BITS, pieces};
use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::scalar::Scalar;
use crate::arithmetic::slices::{get, get_or_zero, put, tail, view, view_mut};
use crate::code::foresight::{Foresight, has_programs};
use crate::code::stage::Stage;
use crate::code::table::Code;
use crate::decode::general;
use crate::kernel::program::Inputs;
use crate::kernel::rules::{Operands, Rule, by_closed_form, closed_form};

/// Some columns of a node: each row's start `stride` after those of the row before.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a, T> {
    pub llrs: &'a [T],
    pub stride: usize,
}

/// One phase of one node.
pub(crate) struct Phase<'a> {
    pub code: &'a Code<'a>,
    pub stage: &'a Stage,
    pub phase: usize,
    pub rule: Rule,
    /// The earlier children's words lie one after another from bit `first_sum` on.
    pub sums: &'a [usize],
    pub first_sum: usize,
}

impl Phase<'_> {
    /// Fills `child` from `rows`, which have the node's columns from `first` on. See [`by_rule`].
    #[inline(always)]
    pub fn apply<L: Lanes, K: Foresight, const PADDED: bool>(
        &self,
        lanes: L,
        rows: Rows<L::Llr>,
        first: usize,
        child: &mut [L::Llr],
        wide: &mut [L::WideVector],
    ) -> Option<()> {
        if const { has_programs::<L, K>() } && !self.stage.has_closed_form() {
            return self.by_program(lanes, rows, first, child, wide);
        }
        for (at, count) in pieces(child.len(), WORD_BITS) {
            let word = |phase: usize| match phase < self.phase {
                true => read::<K>(
                    self.sums,
                    self.first_sum + first + at + phase * self.stage.row as usize,
                ),
                false => 0,
            };
            let sums = match (K::IS_BINARY, L::KERNELS) {
                (true, _) => [word(0), 0, 0, 0],
                (_, Kernels::Plain) => [word(0), word(1), 0, 0],
                _ => [word(0), word(1), word(2), word(3)],
            };
            let rows = Rows { llrs: rows.llrs.get(at..)?, ..rows };
            by_rule::<L, K, PADDED>(lanes, self.rule, rows, sums, child.get_mut(at..at + count)?)?;
        }
        Some(())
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
        let Self { code, stage, phase, rule, .. } = *self;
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
#[inline(always)]
pub(super) fn by_rule<L: Lanes, K: Foresight, const PADDED: bool>(
    lanes: L,
    rule: Rule,
    rows: Rows<L::Llr>,
    sums: [usize; 4],
    child: &mut [L::Llr],
) -> Option<()> {
    match (K::IS_BINARY, PADDED, rule) {
        (true, true, Rule::T2_0) => called::<L, 2, 0>(lanes, rows, sums, child),
        (true, true, _) => called::<L, 2, 1>(lanes, rows, sums, child),
        (true, false, Rule::T2_0) => exactly::<L, 2, 0>(lanes, rows, sums, child),
        (true, false, _) => exactly::<L, 2, 1>(lanes, rows, sums, child),
        (false, true, _) => by_closed_form!(L, rule, None, called(lanes, rows, sums, child), None),
        (false, false, _) => {
            by_closed_form!(L, rule, None, exactly(lanes, rows, sums, child), None)
        }
    }
}

#[inline(always)]
fn exactly<L: Lanes, const SIZE: usize, const PHASE: usize>(
    lanes: L,
    rows: Rows<L::Llr>,
    sums: [usize; 4],
    child: &mut [L::Llr],
) -> Option<()> {
    if L::WIDTH == 1 {
        return called::<L, SIZE, PHASE>(lanes, rows, sums, child);
    }
    let done = child.len() / L::WIDTH * L::WIDTH;
    let (whole, rest) = child.split_at_mut_checked(done)?;
    columns::<L, SIZE, PHASE>(lanes, rows, sums, whole)?;
    if rest.is_empty() {
        return Some(());
    }
    let rows = Rows { llrs: rows.llrs.get(done..)?, ..rows };
    let later = |index: usize| sums[index].wrapping_shr(done as u32);
    let sums = [later(0), later(1), later(2), later(3)];
    columns::<_, SIZE, PHASE>(Scalar::<L::Llr> { limit: lanes.limit() }, rows, sums, rest)
}

/// [`columns`] as a function of its own, whose arguments are single words: those that a rule does
/// not use are then not passed.
#[inline(always)]
fn called<L: Lanes, const SIZE: usize, const PHASE: usize>(
    lanes: L,
    Rows { llrs, stride }: Rows<L::Llr>,
    [u0, u1, u2, u3]: [usize; 4],
    child: &mut [L::Llr],
) -> Option<()> {
    #[inline(never)]
    #[allow(clippy::too_many_arguments)]
    fn rule<L: Lanes, const SIZE: usize, const PHASE: usize>(
        llrs: &[L::Llr],
        child: &mut [L::Llr],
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
#[inline(always)]
pub(super) fn in_line<L: Lanes>(
    lanes: L,
    rule: Rule,
    rows: Rows<L::Llr>,
    sums: [usize; 4],
    child: &mut [L::Llr],
) -> Option<()> {
    by_closed_form!(L, rule, None, columns(lanes, rows, sums, child), None)
}

/// Nothing here is a loop over rows, which a build for size would not unroll.
#[inline(always)]
fn columns<L: Lanes, const SIZE: usize, const PHASE: usize>(
    lanes: L,
    rows: Rows<L::Llr>,
    [mut u0, mut u1, mut u2, mut u3]: [usize; 4],
    child: &mut [L::Llr],
) -> Option<()> {
    let len = child.len();
    let next = |llrs, index: usize| {
        if index < SIZE { <[_]>::get(llrs, rows.stride..) } else { Some(llrs) }
    };
    let l1 = next(rows.llrs, 1)?;
    let l2 = next(l1, 2)?;
    let l3 = next(l2, 3)?;
    let l4 = next(l3, 4)?;
    let vectors = |llrs| Some(view::<L::Llr, L::Vector>(<[_]>::get(llrs, ..len)?));
    let (l4, l3, l2, l1, l0) =
        (vectors(l4)?, vectors(l3)?, vectors(l2)?, vectors(l1)?, vectors(rows.llrs)?);
    let signs = |word: usize| lanes.signs(word as u64);
    let child = view_mut(child);
    for at in 0..child.len() {
        let llrs = [get(l0, at), get(l1, at), get(l2, at), get(l3, at), get(l4, at)];
        let operands = Operands { llrs, sums: [signs(u0), signs(u1), signs(u2), signs(u3)] };
        put(child, at, closed_form::<L, SIZE, PHASE>(lanes, &operands));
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
    #[inline(always)]
    fn llr(&self, _lanes: L, row: usize) -> L::Vector {
        get_or_zero(self.llrs, row * self.stride)
    }

    #[inline(always)]
    fn sum(&self, lanes: L, phase: usize) -> L::Signs {
        let Phase { sums, first_sum, stage, .. } = *self.phase;
        let at = first_sum + phase * stage.row as usize + self.index;
        lanes.signs(if phase < self.phase.phase { bits::bit(sums, at) as u64 } else { 0 })
    }
}
