//! The steps on nodes that span whole cells.

use super::Engine;
use super::block::Block;
use crate::bits::{self, WORD_BITS, low_bits, pieces};
use crate::cells::{self, Mixer, T2_ADDITIONS, T3_ADDITIONS};
use crate::code::stage::Stage;
use crate::grid::state_slots;
use crate::lanes::Lanes;
use crate::llr::Arithmetic;
use crate::plan::{Action, Step};
use crate::rules::{Inputs, Phase, Rule, Scratch, specialise};

/// One cell of each row of a node.
struct Rows<'a, L: Lanes> {
    llrs: &'a [L::Vector],
    row: usize,
    at: usize,
    /// Whether the LLRs are the caller's, and so may be out of range.
    raw: bool,
    /// The partial sums of the first two phases, which is all that T2 and T3 need.
    early_sums: [usize; 2],
    sums: &'a [usize],
    first_cell: usize,
}

impl<L: Lanes> Inputs<L> for Rows<'_, L> {
    #[inline(always)]
    fn llr(&self, lanes: L, row: usize) -> L::Vector {
        let llrs: L::Vector = bits::get(self.llrs, row * self.row + self.at);
        if self.raw { lanes.clean(llrs) } else { llrs }
    }

    #[inline(always)]
    fn sum(&self, phase: usize) -> usize {
        match self.early_sums.get(phase) {
            Some(&sums) => sums,
            None => cells::read(self.sums, L::WIDTH, self.first_cell + phase * self.row + self.at),
        }
    }
}

impl<L: Lanes, const BLOCKS: bool> Engine<'_, L, BLOCKS> {
    /// Whether all lanes belong to one frame.
    const ONE_FRAME: bool = BLOCKS || L::WIDTH == 1;

    #[inline(always)]
    pub(super) fn row_step(&mut self, block: &mut Block<L>, stage: &Stage, step: Step) {
        let cell: usize = match BLOCKS {
            true => ((step.start() as u64 * self.grid.shape.reciprocal) >> 32) as usize,
            false => step.start(),
        };
        let (phase, rule): (usize, Rule) = (step.phase(), step.rule());
        match step.action() {
            Action::DESCEND | Action::ENTER => {
                let llrs: L::Vector = self.update::<false>(stage, phase, rule, cell);
                let child: usize = cell + phase * stage.row as usize;
                *block = Block::new(llrs, child, child * self.grid.shape.block);
            }
            Action::DECIDE | Action::ENTER_DECIDE => {
                self.update::<true>(stage, phase, rule, cell);
                if phase + 1 == stage.size as usize {
                    self.combine(stage, rule, cell);
                }
            }
            Action::COMBINE => self.combine(stage, rule, cell),
            Action::PARITY => self.parity(stage, cell),
            _ => self.outline(
                #[inline(always)]
                |engine| engine.repetition(stage, step.stage(), cell),
            ),
        }
    }

    /// A node's LLRs, whether they are the caller's, and the memory after them.
    #[inline(always)]
    fn node<'n>(
        channel: &'n [L::Vector],
        llrs: &'n mut [L::Vector],
        stage: &Stage,
    ) -> (&'n [L::Vector], bool, &'n mut [L::Vector]) {
        let (start, len): (usize, usize) = (stage.llrs as usize, stage.len as usize);
        if L::WIDTH == 1 && start == 0 {
            return (channel, true, llrs);
        }
        let start: usize = if L::WIDTH == 1 { start.wrapping_sub(channel.len()) } else { start };
        let (node, below) = bits::split(bits::split(llrs, start).1, len);
        (node, false, below)
    }

    /// Computes a child's LLRs. Stores them, or with `DECIDE` only their hard decisions.
    #[inline(always)]
    fn update<const DECIDE: bool>(
        &mut self,
        stage: &Stage,
        phase: usize,
        rule: Rule,
        cell: usize,
    ) -> L::Vector {
        specialise!(
            rule,
            |rule| self.update_by::<DECIDE>(stage, rule.phase(), rule, cell),
            self.outline(
                #[inline(always)]
                |engine| {
                    let rule: Rule = if rule == Rule::SHARING { rule } else { Rule::OTHER };
                    match L::ANY_KERNEL {
                        true => engine.update_by::<DECIDE>(stage, phase, rule, cell),
                        false => engine.lanes.splat(L::Llr::ZERO),
                    }
                }
            )
        )
    }

    /// Returns the last vector, which is the whole child if that is a block.
    #[inline(always)]
    fn update_by<const DECIDE: bool>(
        &mut self,
        stage: &Stage,
        phase: usize,
        rule: Rule,
        first_cell: usize,
    ) -> L::Vector {
        let (lanes, row): (L, usize) = (self.lanes, stage.row as usize);
        let update: Phase = Phase { table: self.grid.code.words(), stage, phase, rule };
        let slots: usize = if rule == Rule::SHARING { state_slots(stage, update.table) } else { 0 };
        let (llrs, raw, child) = Self::node(self.channel, self.llrs, stage);
        let mut result: L::Vector = lanes.splat(L::Llr::ZERO);
        for (first, count) in pieces(row, cells::group(L::WIDTH)) {
            let mut early_sums: [usize; 2] = [0; 2];
            for (earlier, sums) in early_sums.iter_mut().enumerate().take(phase) {
                *sums = cells::read(self.sums, L::WIDTH, first_cell + earlier * row + first);
            }
            let mut hard: usize = 0;
            for offset in 0..if L::WIDTH == 1 { count } else { 1 } {
                let at: usize = first + offset;
                let inputs: Rows<L> =
                    Rows { llrs, row, at, raw, early_sums, sums: self.sums, first_cell };
                let state = bits::split(self.state, stage.state as usize + at * slots).1;
                result = update.apply(lanes, &inputs, Scratch { registers: self.registers, state });
                early_sums = [early_sums[0] >> 1, early_sums[1] >> 1];
                if DECIDE {
                    hard |= lanes.negative(result) << (offset % WORD_BITS);
                } else {
                    bits::put(child, at, result);
                }
            }
            if DECIDE {
                cells::write(self.sums, L::WIDTH, first_cell + phase * row + first, count, hard);
            }
        }
        result
    }

    #[inline(always)]
    fn combine(&mut self, stage: &Stage, rule: Rule, cell: usize) {
        let mixer: Mixer = stage.mixer(self.grid.code.words());
        match rule {
            Rule::T2_1 if L::WIDTH > 1 => {
                Mixer { additions: T2_ADDITIONS, size: 2, ..mixer }.one_node(
                    self.sums,
                    L::WIDTH,
                    cell,
                );
            }
            Rule::T3_2 if L::WIDTH > 1 => {
                Mixer { additions: T3_ADDITIONS, size: 3, ..mixer }.one_node(
                    self.sums,
                    L::WIDTH,
                    cell,
                );
            }
            _ => mixer.one_node(self.sums, L::WIDTH, cell),
        }
    }

    /// The part of a node's bit pattern that falls in the group of cells from `cell`.
    #[inline(always)]
    fn pattern_at(&self, pattern: u64, cell: usize) -> usize {
        let block: usize = if BLOCKS { self.grid.shape.block } else { 1 };
        let bits: usize = pattern.rotate_right((cell * block) as u32) as usize;
        match L::WIDTH {
            1 => bits,
            _ if BLOCKS => bits & low_bits(block),
            _ => (bits & 1).wrapping_neg(),
        }
    }

    /// Takes hard decisions and, if their parity is odd, inverts the first of the weakest.
    #[inline(always)]
    fn parity(&mut self, stage: &Stage, first_cell: usize) {
        let (lanes, len): (L, usize) = (self.lanes, stage.len as usize);
        let ceiling: L::Vector = lanes.splat(L::Llr::CEILING);
        let (mut least, mut odd): (L::Vector, usize) = (ceiling, 0);
        for (first, count) in pieces(len, cells::group(L::WIDTH)) {
            let checked: usize = self.pattern_at(stage.parity(), first);
            let mut hard: usize = 0;
            for offset in 0..if L::WIDTH == 1 { count } else { 1 } {
                let llrs: L::Vector = self.llrs_at(stage, first + offset);
                hard |= lanes.negative(llrs) << (offset % WORD_BITS);
                let weakest: L::Vector = lanes.min(least, lanes.abs(llrs));
                least = lanes.select(checked >> (offset % WORD_BITS), weakest, least);
            }
            odd ^= hard & checked;
            cells::write(self.sums, L::WIDTH, first_cell + first, count, hard);
        }
        if Self::ONE_FRAME {
            odd = (odd.count_ones() as usize & 1).wrapping_neg();
            least = lanes.least(least, self.grid.shape.block);
        }
        for at in 0..len {
            // Vectors run on: a branch on the data would cost them more than it saves.
            if L::WIDTH == 1 && odd == 0 {
                return;
            }
            let weakest: usize = lanes.equal(lanes.abs(self.llrs_at(stage, at)), least);
            let mut wrong: usize = weakest & odd & self.pattern_at(stage.parity(), at);
            if Self::ONE_FRAME {
                wrong &= wrong.wrapping_neg();
                odd &= usize::from(wrong == 0).wrapping_neg();
            } else {
                odd ^= wrong;
            }
            cells::toggle(self.sums, L::WIDTH, first_cell + at, wrong);
        }
    }

    #[inline(always)]
    fn llrs_at(&mut self, stage: &Stage, at: usize) -> L::Vector {
        let (llrs, raw, _) = Self::node(self.channel, self.llrs, stage);
        if raw { self.lanes.clean(bits::get(llrs, at)) } else { bits::get(llrs, at) }
    }

    /// Sums the node in the order of plain SC, so that rounding and saturation agree with it.
    #[inline(always)]
    fn repetition(&mut self, node: &Stage, depth: usize, first_cell: usize) {
        let block_stage: usize = self.grid.shape.block_stage;
        let mut sum: L::Vector = self.lanes.splat(L::Llr::ZERO);
        for stage in self.grid.stages.get(depth..block_stage).unwrap_or_default() {
            // The node's own cells are still zero, so they stand for the frozen siblings.
            let phase: usize = (stage.size as usize).saturating_sub(1);
            sum = self.update::<false>(stage, phase, Rule::of(stage, phase), first_cell);
        }
        if BLOCKS {
            sum = self.fold_block(sum, block_stage);
        }
        let hard: usize = self.lanes.negative(sum);
        let ones: usize = if Self::ONE_FRAME { (hard & 1).wrapping_neg() } else { hard };
        for (first, count) in pieces(node.len as usize, cells::group(L::WIDTH)) {
            let word: usize = self.pattern_at(node.repetition(), first) & ones;
            cells::write(self.sums, L::WIDTH, first_cell + first, count, word);
        }
    }
}
