//! The steps on nodes that span whole cells.

use super::update::{Node, node};
use super::{Engine, rarely};
use crate::bits::{self, WORD_BITS, low_bits, pieces};
use crate::cells;
use crate::code::stage::Stage;
use crate::lanes::Lanes;
use crate::llr::Arithmetic;
use crate::mixer::Mixer;
use crate::plan::{Action, Step};
use crate::rules::{Rule, specialise};

impl<L: Lanes, const BLOCKS: bool> Engine<'_, L, BLOCKS> {
    /// Whether all lanes belong to one frame.
    const ONE_FRAME: bool = BLOCKS || L::WIDTH == 1;

    /// Performs a step on the node at `cell`. Returns something only if that opens a child.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn row_step(&mut self, stage: &Stage, step: Step, cell: usize) -> Option<()> {
        // Vectors take one jump to a copy of the step for their rule. Firmware keeps to one copy.
        if L::WIDTH == 1 {
            return self.act_on_rows(stage, step.action(), step.rule(), step.phase(), step, cell);
        }
        macro_rules! dispatch {
            ($($action:ident, $first:ident: $($rule:ident)*;)*) => {
                match step.opcode() {
                    $($(opcode if opcode == const { Action::$action.with(Rule::$rule) } || opcode == const { Action::$first.with(Rule::$rule) } => {
                        self.act_on_rows(stage, Action::$action, Rule::$rule, Rule::$rule.phase(), step, cell)
                    })*)*
                    _ => self.act_on_rows(stage, step.action(), step.rule().general(), step.phase(), step, cell),
                }
            };
        }
        dispatch! {
            DESCEND, ENTER: T2_0 T2_1 T3_0 T3_1 T3_2 T5_0 T5_1 T5_2 T5_3 T5_4;
            DECIDE, ENTER_DECIDE: T2_0 T2_1 T3_0 T3_1 T3_2 T5_0 T5_1 T5_2 T5_3 T5_4;
            COMBINE, COMBINE: T2_1 T3_2 T5_4;
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn act_on_rows(
        &mut self,
        stage: &Stage,
        action: Action,
        rule: Rule,
        phase: usize,
        step: Step,
        cell: usize,
    ) -> Option<()> {
        match action {
            Action::DESCEND | Action::ENTER => return self.update(stage, phase, rule, cell, false),
            Action::DECIDE | Action::ENTER_DECIDE => {
                self.update(stage, phase, rule, cell, true);
                if !rule.is_last::<L>(stage, phase) {
                    return None;
                }
            }
            Action::COMBINE => {}
            Action::PARITY => return self.parity(stage, cell).and(None),
            _ if L::WIDTH == 1 => return self.repetition(stage, step.stage(), cell).and(None),
            _ => {
                if BLOCKS {
                    rarely();
                }
                self.outline(
                    #[cfg_attr(not(debug_assertions), inline(always))]
                    move |engine| engine.repetition(stage, step.stage(), cell),
                );
                return None;
            }
        }
        if L::WIDTH > 1 && rule.is_standard() {
            let node: &mut [L::Cell] = bits::view_mut(self.sums).get_mut(cell..)?;
            Mixer::of_rule(rule, stage).standard_node(node);
        } else {
            stage.mixer(self.grid.code.words()).one_node::<L>(self.sums, cell);
        }
        None
    }

    /// The part of a node's bit pattern that falls in the group of cells from `cell`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pattern_at(pattern: u64, block: usize, cell: usize) -> usize {
        let bits = pattern.rotate_right((cell * if BLOCKS { block } else { 1 }) as u32) as usize;
        match L::WIDTH {
            1 => bits,
            _ if BLOCKS => bits & low_bits(block),
            _ => (bits & 1).wrapping_neg(),
        }
    }

    /// Takes hard decisions and, if their parity is odd, inverts the first of the weakest.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn parity(&mut self, stage: &Stage, first_cell: usize) -> Option<()> {
        let (lanes, block, pattern) = (self.lanes, self.grid.shape.block, stage.parity());
        let (llrs, raw, _) = node::<L>(self.channel, self.llrs, stage)?;
        let (mut least, mut odd) = (lanes.splat(L::Llr::CEILING), 0);
        for (first, count) in pieces(llrs.len(), cells::group::<L>()) {
            let checked = Self::pattern_at(pattern, block, first);
            let mut hard = 0;
            for offset in 0..if L::WIDTH == 1 { count } else { 1 } {
                let llrs = bits::get(llrs, first + offset);
                let llrs = if raw { lanes.clean(llrs) } else { llrs };
                hard |= lanes.negative(llrs) << (offset % WORD_BITS);
                least = lanes.select(
                    checked >> (offset % WORD_BITS),
                    lanes.min(least, lanes.abs(llrs)),
                    least,
                );
            }
            odd ^= hard & checked;
            cells::write::<L>(self.sums, first_cell + first, count, hard);
        }
        if Self::ONE_FRAME {
            odd = (odd.count_ones() as usize & 1).wrapping_neg();
            if odd == 0 {
                return Some(());
            }
            least = lanes.least(least, block);
        }
        for (at, &llrs) in llrs.iter().enumerate() {
            // Short nodes of vectors run on: where the last odd frame is mended is anyone's guess.
            if odd == 0 && (L::WIDTH == 1 || stage.len > 8) {
                break;
            }
            let weakest = lanes.equal(lanes.abs(if raw { lanes.clean(llrs) } else { llrs }), least);
            let mut wrong = weakest & odd & Self::pattern_at(pattern, block, at);
            if Self::ONE_FRAME {
                wrong &= wrong.wrapping_neg();
                odd &= usize::from(wrong == 0).wrapping_neg();
            } else {
                odd ^= wrong;
            }
            cells::toggle::<L>(self.sums, first_cell + at, wrong);
        }
        Some(())
    }

    /// Sums the node in the order of plain SC, so that rounding and saturation agree with it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn repetition(&mut self, node: &Stage, depth: usize, first_cell: usize) -> Option<()> {
        let (block_stage, block) = (self.grid.shape.block_stage, self.grid.shape.block);
        for stage in self.grid.stages.get(depth..block_stage)? {
            // The node's own cells are still zero, so they stand for the frozen siblings.
            let phase = (stage.size as usize).saturating_sub(1);
            let rule = Rule::of(stage, phase);
            match L::WIDTH {
                1 => self.update(stage, phase, rule, first_cell, false),
                _ => {
                    specialise!(rule, |rule| self.update(stage, phase, rule, first_cell, false), self.update(stage, phase, Rule::OTHER, first_cell, false), T2_1 T3_2 T5_4)
                }
            }?;
        }
        let mut sum = self.newest;
        let hard = if BLOCKS {
            self.fold_block::<true>(sum, bits::tail(self.grid.stages, block_stage), &mut sum)
        } else {
            self.lanes.negative(sum)
        };
        let ones = if Self::ONE_FRAME { (hard & 1).wrapping_neg() } else { hard };
        for (first, count) in pieces(node.len as usize, cells::group::<L>()) {
            let word = Self::pattern_at(node.repetition(), block, first) & ones;
            cells::write::<L>(self.sums, first_cell + first, count, word);
        }
        Some(())
    }
}
