//! Computing a child's LLRs from rows that lie without gaps.

use crate::arithmetic::bits::{self, WORD_BITS};
use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::slices::{get, get_or_zero, put, tail, view, view_mut};
use crate::code::stage::Stage;
use crate::code::table::Code;
use crate::decode::general;
use crate::kernel::program::Inputs;
use crate::kernel::rules::{Operands, Rule, by_closed_form, closed_form};

/// Up to this length, a row is quicker column by column. Firmware saves the flash instead.
const SHORT_ROW: usize = 8;

/// One phase of one node.
pub(crate) struct Phase<'a, L> {
    pub lanes: L,
    pub stage: &'a Stage,
    pub phase: usize,
    pub rule: Rule,
    /// The earlier children's words start at bit `first_sum`, and lie `stride` apart.
    pub sums: &'a [usize],
    pub first_sum: usize,
    pub stride: usize,
}

impl<L: Lanes> Phase<'_, L> {
    /// Fills `child` from the rows of `row` LLRs in `llrs`, which are those from `skipped` on of the
    /// node's. Both must have room for a whole last vector.
    #[inline(always)]
    pub fn apply(
        &self,
        code: &Code,
        (llrs, row, skipped): (&[L::Llr], usize, usize),
        child: &mut [L::Llr],
        wide: &mut [L::WideVector],
    ) -> Option<()> {
        if const { matches!(L::KERNELS, Kernels::Any) }
            && matches!(self.rule, Rule::General | Rule::Sharing)
        {
            return self.lanes.shared(
                #[inline(always)]
                || self.by_program(code, (llrs, row, skipped), child, wide),
            );
        }
        if const { L::WIDTH == 1 && !L::SAVES_FLASH } && row <= SHORT_ROW {
            let (rows, child) = ((view(llrs), row, skipped), view_mut(child.get_mut(..row)?));
            return by_closed_form!(L, self.rule, None, by_columns(self, rows, child), None);
        }
        self.lanes.shared(
            #[inline(always)]
            || self.closed(llrs, row, skipped, child),
        )
    }

    /// [`apply`](Self::apply) for a kernel without a closed form.
    #[inline(always)]
    fn by_program(
        &self,
        code: &Code,
        (llrs, row, skipped): (&[L::Llr], usize, usize),
        child: &mut [L::Llr],
        wide: &mut [L::WideVector],
    ) -> Option<()> {
        for (index, result) in view_mut(child.get_mut(..row)?).iter_mut().enumerate() {
            let column = self.column((view(llrs), row, skipped), index);
            let copies = self.stride.checked_div(self.stage.row as usize)?;
            let state = (
                (self.stage.state as usize).checked_mul(copies)?.checked_add(column.index)?,
                self.stride,
            );
            *result = general::llr(
                self.lanes,
                (code, self.stage),
                (self.rule, self.phase),
                &column,
                wide,
                state,
            )?;
        }
        Some(())
    }

    #[inline(always)]
    fn column<'a>(
        &'a self,
        (llrs, row, skipped): (&'a [L::Vector], usize, usize),
        index: usize,
    ) -> Column<'a, L> {
        Column { phase: self, llrs: tail(llrs, index), row, index: skipped + index }
    }

    /// Takes one word of partial sums at a time.
    #[inline(always)]
    fn closed(
        &self,
        llrs: &[L::Llr],
        row: usize,
        skipped: usize,
        child: &mut [L::Llr],
    ) -> Option<()> {
        let has_t5 = !matches!(L::KERNELS, Kernels::Plain) && self.stage.size == 5;
        let len = row.next_multiple_of(L::WIDTH);
        let whole = |first: usize| Some(view(llrs.get(first..)?.get(..len)?));
        let (first, second, third) =
            (whole(0)?, whole(row)?, whole(if self.stage.size == 2 { row } else { 2 * row })?);
        let rows = match has_t5 {
            true => [first, second, third, whole(3 * row)?, whole(4 * row)?],
            false => [first, second, third, third, third],
        };
        let (child, mut done) = (view_mut(child.get_mut(..len)?), 0);
        while done < child.len() {
            let word = |phase: usize| match phase < self.phase {
                true => bits::read(
                    self.sums,
                    self.first_sum + skipped + phase * self.stride + done * L::WIDTH,
                ),
                false => 0,
            };
            let sums = if has_t5 {
                [word(0), word(1), word(2), word(3)]
            } else {
                [word(0), word(1), 0, 0]
            };
            let end = child.len().min(done + WORD_BITS / L::WIDTH);
            let piece = child.get_mut(..end)?;
            by_closed_form!(
                L,
                self.rule,
                None,
                piece_of_rows(self.lanes, rows, sums, piece, done),
                return None
            );
            done = end;
        }
        Some(())
    }
}

/// Fills `child` from `first` on. Nothing here is a loop over rows, which a build for size would not unroll.
#[inline(always)]
fn piece_of_rows<L: Lanes, const SIZE: usize, const PHASE: usize>(
    lanes: L,
    [l0, l1, l2, l3, l4]: [&[L::Vector]; 5],
    [mut u0, mut u1, mut u2, mut u3]: [usize; 4],
    child: &mut [L::Vector],
    first: usize,
) {
    let signs = |word: usize| lanes.signs(word as u64);
    for at in first..child.len() {
        let llrs = [get(l0, at), get(l1, at), get(l2, at), get(l3, at), get(l4, at)];
        let operands = Operands { llrs, sums: [signs(u0), signs(u1), signs(u2), signs(u3)] };
        put(child, at, closed_form::<L, SIZE, PHASE>(lanes, &operands));
        (u0, u1, u2, u3) = (u0 >> L::WIDTH, u1 >> L::WIDTH, u2 >> L::WIDTH, u3 >> L::WIDTH);
    }
}

#[inline(always)]
fn by_columns<L: Lanes, const SIZE: usize, const PHASE: usize>(
    phase: &Phase<L>,
    rows: (&[L::Vector], usize, usize),
    child: &mut [L::Vector],
) -> Option<()> {
    for (index, result) in child.iter_mut().enumerate() {
        let (lanes, column) = (phase.lanes, phase.column(rows, index));
        let operands = Operands {
            llrs: core::array::from_fn(|row| column.llr(lanes, row)),
            sums: core::array::from_fn(|phase| column.sum(lanes, phase)),
        };
        *result = closed_form::<L, SIZE, PHASE>(lanes, &operands);
    }
    Some(())
}

/// One LLR of each row. A damaged program may ask for any row and phase.
struct Column<'a, L: Lanes> {
    phase: &'a Phase<'a, L>,
    llrs: &'a [L::Vector],
    row: usize,
    index: usize,
}

impl<L: Lanes> Inputs<L> for Column<'_, L> {
    #[inline(always)]
    fn llr(&self, _lanes: L, row: usize) -> L::Vector {
        get_or_zero(self.llrs, row * self.row)
    }

    #[inline(always)]
    fn sum(&self, lanes: L, phase: usize) -> L::Signs {
        let Phase { sums, first_sum, stride, .. } = *self.phase;
        lanes.signs(if phase < self.phase.phase {
            bits::bit(sums, first_sum + phase * stride + self.index) as u64
        } else {
            0
        })
    }
}
