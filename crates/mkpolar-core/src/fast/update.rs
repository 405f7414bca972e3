//! Computing a child's LLRs, for nodes that span whole cells.

use super::{Engine, rarely};
use crate::bits::{self, WORD_BITS, pieces, view_mut};
use crate::cells::{self, Cell};
use crate::code::stage::Stage;
use crate::grid::state_slots;
use crate::lanes::Lanes;
use crate::rules::{Inputs, Phase, Rule, Scratch, Values, specialise};
use bytemuck::Zeroable;

/// One cell of each row of a node, for kernels of any size.
struct Rows<'a, L: Lanes> {
    llrs: &'a [L::Vector],
    row: usize,
    at: usize,
    raw: bool,
    sums: &'a [usize],
    first_cell: usize,
}

impl<L: Lanes> Inputs<L> for Rows<'_, L> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn llr(&self, lanes: L, row: usize) -> L::Vector {
        let llrs = bits::get(self.llrs, row * self.row + self.at);
        if self.raw { lanes.clean(llrs) } else { llrs }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sum(&self, phase: usize) -> usize {
        cells::read::<L>(self.sums, self.first_cell + phase * self.row + self.at)
    }
}

/// A node's LLRs, whether they are the caller's and so may be out of range, and its child's.
pub(super) type Node<'a, V> = (&'a [V], bool, &'a mut [V]);

#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn node<'a, L: Lanes>(
    channel: &'a [L::Vector],
    llrs: &'a mut [L::Vector],
    stage: &Stage,
) -> Option<Node<'a, L::Vector>> {
    let (start, len, row) = (stage.llrs as usize, stage.len as usize, stage.row as usize);
    if L::WIDTH == 1 && start == 0 {
        return Some((channel, true, llrs.get_mut(..row)?));
    }
    let start = if L::WIDTH == 1 { start.wrapping_sub(channel.len()) } else { start };
    let (node, child) =
        llrs.get_mut(start..start.wrapping_add(len + row))?.split_at_mut_checked(len)?;
    Some((node, false, child))
}

/// The first rows of a standard kernel's node. T2 repeats its second, which its rules never read.
#[cfg_attr(not(debug_assertions), inline(always))]
fn three_rows<V>(node: &[V], row: usize, rule: Rule) -> Option<[&[V]; 3]> {
    let (first, rest) = node.split_at_checked(row)?;
    let (second, rest) = rest.split_at_checked(row)?;
    Some([first, second, if rule.size() == 2 { second } else { rest.get(..row)? }])
}

/// All its rows, likewise.
#[cfg_attr(not(debug_assertions), inline(always))]
fn five_rows<V>(node: &[V], row: usize, rule: Rule) -> Option<[&[V]; 5]> {
    let [first, second, third] = three_rows(node, row, rule)?;
    let [_, fourth, fifth] =
        if rule.size() == 5 { three_rows(node.get(2 * row..)?, row, rule)? } else { [third; 3] };
    Some([first, second, third, fourth, fifth])
}

impl<L: Lanes, const BLOCKS: bool> Engine<'_, L, BLOCKS> {
    /// Stores a child's LLRs, or only their hard decisions. Vectors need `rule` to be a constant.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn update(
        &mut self,
        stage: &Stage,
        phase: usize,
        rule: Rule,
        cell: usize,
        decide: bool,
    ) -> Option<()> {
        if L::WIDTH == 1 && rule.is_t2_or_t3() {
            // One copy for all callers keeps firmware small.
            return self.lanes.outline(|| self.update_bits(stage, rule, cell, decide));
        }
        if L::WIDTH > 1 && rule.is_standard() {
            return match stage.row {
                1 if BLOCKS => self.update_vectors::<true>(
                    &Stage { row: 1, len: rule.size(), ..*stage },
                    rule,
                    cell,
                    decide,
                ),
                _ => self.update_vectors::<false>(stage, rule, cell, decide),
            };
        }
        rarely();
        if !L::ANY_KERNEL {
            return None;
        }
        let rule = rule.general();
        self.outline(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |engine| engine.update_any(stage, phase, rule, cell, decide),
        )?;
        self.newest = *node::<L>(self.channel, self.llrs, stage)?.2.last()?;
        Some(())
    }

    /// Standard kernels on vectors, whose partial sums are whole integers. A `SINGLE` vector is all
    /// that the next step waits for, so it is worked out ahead.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn update_vectors<const SINGLE: bool>(
        &mut self,
        stage: &Stage,
        rule: Rule,
        cell: usize,
        decide: bool,
    ) -> Option<()> {
        let (lanes, row): (L, usize) = (self.lanes, stage.row as usize);
        let (llrs, _, child) = node::<L>(self.channel, self.llrs, stage)?;
        let (rows, child) = (five_rows(llrs, row, rule)?, child.get_mut(..row)?);
        let mut own: &mut [L::Cell] = &mut [];
        let mut earlier: [&[L::Cell]; 4] = [&[]; 4];
        if decide || rule.phase() > 0 {
            own = view_mut(self.sums).get_mut(cell..)?;
            for sums in earlier.iter_mut().take(rule.phase()) {
                (*sums, own) = own.split_at_mut_checked(row).map(|(sums, rest)| (&*sums, rest))?;
            }
            own = own.get_mut(..row)?;
        }
        for at in 0..row {
            let mut inputs: Values<L, 5, 4> = Values { llrs: Zeroable::zeroed(), sums: [0; 4] };
            for (llrs, row) in inputs.llrs.iter_mut().zip(rows) {
                *llrs = bits::get(row, at);
            }
            for (sums, row) in inputs.sums.iter_mut().zip(earlier) {
                *sums = bits::get(row, at).mask();
            }
            if decide {
                bits::put(own, at, Cell::of(rule.decide(lanes, &inputs)));
            } else {
                self.newest = if SINGLE {
                    rule.apply_ahead(lanes, &inputs)
                } else {
                    rule.apply(lanes, &inputs)
                };
                bits::put(child, at, self.newest);
            }
        }
        Some(())
    }

    /// T2 and T3 on one lane, whose partial sums are single bits.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn update_bits(&mut self, stage: &Stage, rule: Rule, cell: usize, decide: bool) -> Option<()> {
        let (lanes, row) = (self.lanes, stage.row as usize);
        let (llrs, raw, child) = node::<L>(self.channel, self.llrs, stage)?;
        let (rows, child) = (three_rows(llrs, row, rule)?, child.get_mut(..row)?);
        for (first, count) in pieces(row, WORD_BITS) {
            let mut sums = [0; 2];
            for (earlier, sums) in sums.iter_mut().enumerate().take(rule.phase()) {
                *sums = bits::read(self.sums, cell + earlier * row + first);
            }
            macro_rules! run {
                ($rule:expr, $clean:expr) => {
                    for at in first..row.min(first + count) {
                        let llrs = [
                            $clean(bits::get(rows[0], at)),
                            $clean(bits::get(rows[1], at)),
                            $clean(bits::get(rows[2], at)),
                        ];
                        bits::put(child, at, $rule.apply(lanes, &Values::<L, 3, 2> { llrs, sums }));
                        sums = [sums[0] >> 1, sums[1] >> 1];
                    }
                };
            }
            // Only the root reads the caller's LLRs, so one loop serves all its rules.
            match raw {
                true => run!(rule, |llr| lanes.clean(llr)),
                false => specialise!(rule, |rule| run!(rule, |llr| llr), ()),
            }
        }
        if decide {
            write_decisions(lanes, child, self.sums, cell + rule.phase() * row);
        }
        self.newest = *child.last()?;
        Some(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn update_any(
        &mut self,
        stage: &Stage,
        phase: usize,
        rule: Rule,
        first_cell: usize,
        decide: bool,
    ) -> Option<()> {
        let (lanes, row) = (self.lanes, stage.row as usize);
        let update = Phase { table: self.grid.code.words(), stage, phase, rule };
        let slots = if rule == Rule::SHARING { state_slots(stage, update.table) } else { 0 };
        let (llrs, raw, child) = node::<L>(self.channel, self.llrs, stage)?;
        for (at, result) in child.iter_mut().enumerate() {
            let inputs = Rows { llrs, row, at, raw, sums: self.sums, first_cell };
            let state = bits::split(self.state, stage.state as usize + at * slots).1;
            *result =
                update.apply_other(lanes, &inputs, Scratch { registers: self.registers, state });
        }
        if decide {
            write_decisions(lanes, child, self.sums, first_cell + phase * row);
        }
        Some(())
    }
}

/// Writes the hard decisions of `llrs` to the cells from `first_cell`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn write_decisions<L: Lanes>(lanes: L, llrs: &[L::Vector], sums: &mut [usize], first_cell: usize) {
    for (first, count) in pieces(llrs.len(), cells::group::<L>()) {
        let mut hard = 0;
        for &llrs in bits::span(llrs, first, count).iter().rev() {
            hard = hard << 1 | lanes.negative(llrs);
        }
        cells::write::<L>(sums, first_cell + first, count, hard);
    }
}
