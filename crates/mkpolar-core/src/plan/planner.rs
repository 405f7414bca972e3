//! Pruning a code's tree into the steps of a plan.

use super::leaf::{PlanKind, leaf};
use super::records;
use super::small::{PER_WORD, Symbol};
use super::step::{Action, Step};
use crate::arithmetic::bits::Mask;
use crate::code::stage::{KIND_SHARING_PROGRAM, Stage};
use crate::code::table::Code;
use crate::code::writer::Writer;
use crate::error::const_for;
use crate::kernel::rules::Rule;
use crate::limits::MAX_STAGES;

/// A list moves a sharing program's state with its paths, which on longer rows costs more than it saves.
const LONGEST_SHARED_ROW: usize = 4;

/// Sharing must run the frozen phases too, so for one path it pays only if most are wanted.
pub(crate) const fn sharing_pays(code: &Code, stage: &Stage, start: usize) -> bool {
    let (size, row, mut wanted) = (stage.size as usize, stage.row as usize, 0);
    const_for!(phase in 0..size => {
        wanted += (code.information().run(start + phase * row, row, false) != row) as usize;
    });
    2 * wanted > size
}

pub(crate) struct Planner<'a> {
    stages: [Option<Stage>; MAX_STAGES + 1],
    information: Mask<'a>,
    code: Code<'a>,
    kind: PlanKind,
    pub out: Writer<'a>,
}

impl<'a> Planner<'a> {
    pub const fn new(code: &Code<'a>, kind: PlanKind, words: &'a mut [u32]) -> Self {
        let mut stages = [None; MAX_STAGES + 1];
        const_for!(depth in 0..MAX_STAGES => { stages[depth] = code.stage(depth) });
        Self {
            stages,
            information: code.information(),
            code: *code,
            kind,
            out: Writer { words, len: 0 },
        }
    }

    const fn push(&mut self, step: Step) {
        self.out.push(&step.to_words());
    }

    /// Writes a node's symbols after the `count` before them, and returns the new count.
    pub const fn symbols(&mut self, depth: usize, start: usize, mut count: usize) -> usize {
        let symbol = match leaf(&self.code, self.kind, depth, start) {
            Some(Action::Frozen) => Symbol::Frozen,
            // As in a fast plan, the root has no parent to decide it.
            Some(Action::Free) if depth > 0 => Symbol::Free,
            Some(Action::Parity | Action::Dynamic) => Symbol::Parity,
            _ => Symbol::Mixed,
        };
        if count.is_multiple_of(PER_WORD) {
            self.out.push(&[0]);
        }
        if self.out.len <= self.out.words.len() {
            self.out.words[self.out.len - 1] |= (symbol as u32) << (count % PER_WORD * 2);
        }
        count += 1;
        if let (Symbol::Mixed, Some(Stage { size, row, .. })) = (symbol, self.stages[depth]) {
            const_for!(phase in 0..size => {
                count = self.symbols(depth + 1, start + (phase * row) as usize, count);
            });
        }
        count
    }

    pub const fn node(&mut self, depth: usize, start: usize, len: usize) {
        let fast = matches!(self.kind, PlanKind::Fast);
        match (leaf(&self.code, self.kind, depth, start), self.stages[depth]) {
            // The fast decoder starts from zeroed partial sums.
            (Some(Action::Frozen), _) if fast => {}
            (Some(Action::Free), Some(stage)) if fast => self.children(&stage, depth, start),
            (Some(action), _) => {
                let leaf = Step { action, depth, start, phase: 0, rule: Rule::T2_0, enters: false };
                self.push(leaf);
                if !fast && self.code.constraints().count() != 0 {
                    self.records(&leaf, len);
                }
            }
            (None, Some(stage)) => self.children(&stage, depth, start),
            (None, None) => {}
        }
    }

    /// Out of line, its arrays stay out of the recursion's stack.
    #[inline(never)]
    const fn records(&mut self, leaf: &Step, len: usize) {
        let is_dynamic = self.code.has_dynamic(leaf.start, len);
        if is_dynamic {
            records::write_offsets(&mut self.out, &self.code, leaf, len);
        }
        if is_dynamic || !matches!(leaf.action, Action::Frozen) {
            records::write_taps(&mut self.out, &self.code, leaf, len);
        }
    }

    const fn shares(&self, stage: &Stage, start: usize) -> bool {
        match self.kind {
            PlanKind::Fast => sharing_pays(&self.code, stage, start),
            kind => {
                matches!(kind, PlanKind::SharingList) && stage.row as usize <= LONGEST_SHARED_ROW
            }
        }
    }

    const fn children(&mut self, stage: &Stage, depth: usize, start: usize) {
        let (size, row) = (stage.size as usize, stage.row as usize);
        let fast = matches!(self.kind, PlanKind::Fast);
        let sharing = stage.kind == KIND_SHARING_PROGRAM && self.shares(stage, start);
        let mut enters = fast;
        const_for!(phase in 0..size => {
            let free = self.information.count(start + phase * row, row);
            if fast && free == 0 && !sharing && !self.code.has_dynamic(start + phase * row, row) {
                continue;
            }
            let rule = if sharing { Rule::Sharing } else { stage.rule(phase) };
            let decide = fast && free == row;
            let action = if decide { Action::Decide } else { Action::Descend };
            self.push(Step { action, depth, start, phase, rule, enters });
            enters = false;
            if !decide {
                self.node(depth + 1, start + phase * row, row);
            } else if phase == size - 1 {
                return;
            }
        });
        let (action, phase) = (Action::Combine, size - 1);
        self.push(Step { action, depth, start, phase, rule: stage.rule(phase), enters: false });
    }
}
