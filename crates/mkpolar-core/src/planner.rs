//! Pruning a code's tree into the steps of a plan.

use crate::bits::Mask;
use crate::code::Code;
use crate::code::spec::Writer;
use crate::code::stage::{KIND_SHARING_PROGRAM, Stage};
use crate::error::const_for;
use crate::plan::{Action, PlanKind};
use crate::rules::Rule;
use crate::{MAX_STAGES, twig};

pub(crate) struct Planner<'a> {
    stages: [Option<Stage>; MAX_STAGES + 1],
    information: Mask<'a>,
    kind: PlanKind,
    /// What the next step adds to its words, if it begins a twig.
    twig: Option<[u32; 2]>,
    pub out: Writer<'a>,
}

impl<'a> Planner<'a> {
    pub const fn new(code: &Code<'a>, kind: PlanKind, words: &'a mut [u32]) -> Self {
        let mut stages = [None; MAX_STAGES + 1];
        const_for!(depth in 0..MAX_STAGES => { stages[depth] = code.stage(depth) });
        Self {
            stages,
            information: code.information(),
            kind,
            twig: None,
            out: Writer { words, len: 0 },
        }
    }

    const fn push(&mut self, opcode: u8, depth: usize, phase: usize, start: usize) {
        let [first, second]: [u32; 2] = match self.twig.take() {
            Some(summary) => summary,
            None => [(opcode as u32) << 24, 0],
        };
        self.out.push(&[
            (opcode as usize | phase << 8 | depth << 16) as u32 | first,
            start as u32 | second,
        ]);
    }

    /// The leaf that a node can be decoded as, if any.
    const fn leaf(&self, depth: usize, start: usize, len: usize) -> Option<Action> {
        let free = self.information.count(start, len);
        let fast = matches!(self.kind, PlanKind::Fast);
        match self.stages[depth] {
            // A list's root holds the channel, which its paths share, so it is never a leaf.
            Some(_) if matches!(self.kind, PlanKind::UnprunedList) || (!fast && depth == 0) => None,
            _ if free == 0 => Some(Action::FROZEN),
            _ if free == len => Some(Action::FREE),
            // Two or three inputs are decided sooner in one fused step.
            Some(stage) if free == 1 && len <= 64 && self.information.has(start + len - 1) => {
                if fast && stage.row == 1 {
                    None
                } else {
                    Some(Action::REPETITION)
                }
            }
            Some(stage)
                if free == len - 1
                    && !self.information.has(start)
                    && (stage.parity() == u64::MAX || (fast && stage.parity() != 0)) =>
            {
                Some(Action::PARITY)
            }
            _ => None,
        }
    }

    pub const fn node(&mut self, depth: usize, start: usize, len: usize) {
        let fast = matches!(self.kind, PlanKind::Fast);
        match (self.leaf(depth, start, len), self.stages[depth]) {
            // The fast decoder starts from zeroed partial sums.
            (Some(Action::FROZEN), _) if fast => {}
            (Some(Action::FREE), Some(stage)) if fast => self.children(&stage, depth, start),
            (Some(leaf), _) => self.push(leaf.with(Rule::T2_0), depth, 0, start),
            (None, Some(stage)) => {
                if fast && len <= 64 {
                    self.twig = self.summary(&stage, depth, start);
                }
                self.children(&stage, depth, start);
            }
            (None, None) => {}
        }
    }

    /// What marks a node's first step, if the node is a twig.
    const fn summary(&self, stage: &Stage, depth: usize, start: usize) -> Option<[u32; 2]> {
        let Some(opcode) = twig::opcode(self.stages.split_at(depth).1) else { return None };
        let row = stage.row as usize;
        let tail = if let Some(child) = self.stages[depth + 1] { child.row as usize } else { 1 };
        let (mut kinds, mut steps, mut kind): (u32, u32, u32) = (0, 0, 0);
        const_for!(phase in 0..stage.size as usize => {
            let first = start + phase * row;
            let is_tail = self.information.count(first, row) == tail && self.information.count(first + row - tail, tail) == tail;
            kind = match self.leaf(depth + 1, first, row) {
                Some(Action::FROZEN) => 0,
                Some(Action::FREE) => twig::FREE,
                Some(Action::PARITY) => twig::PARITY,
                Some(_) => twig::REPETITION,
                None if is_tail => twig::TAIL,
                None => return None,
            };
            kinds |= kind << (phase * if opcode == twig::LAST_T5 { 1 } else { twig::KIND_BITS });
            steps += (kind != 0) as u32 + (kind > twig::FREE) as u32;
        });
        // A last child of rate 1 combines the node in its own step.
        steps += (kind != twig::FREE) as u32;
        Some([(opcode as u32) << 24 | steps << 13, kinds << 20])
    }

    const fn children(&mut self, stage: &Stage, depth: usize, start: usize) {
        let (size, row) = (stage.size as usize, stage.row as usize);
        let fast = matches!(self.kind, PlanKind::Fast);
        let mut wanted = 0;
        const_for!(phase in 0..size => {
            wanted += (self.information.count(start + phase * row, row) != 0) as usize;
        });
        // Sharing must run the frozen phases too, so it pays only if most are wanted.
        let sharing = fast && stage.kind == KIND_SHARING_PROGRAM && 2 * wanted > size;
        let mut first = fast;
        const_for!(phase in 0..size => {
            let free = self.information.count(start + phase * row, row);
            if fast && free == 0 && !sharing {
                continue;
            }
            let rule = if sharing { Rule::SHARING } else { Rule::of(stage, phase) };
            let decide = fast && free == row;
            let action = match (first, decide) {
                (false, false) => Action::DESCEND,
                (true, false) => Action::ENTER,
                (false, true) => Action::DECIDE,
                (true, true) => Action::ENTER_DECIDE,
            };
            self.push(action.with(rule), depth, phase, start);
            first = false;
            if !decide {
                self.node(depth + 1, start + phase * row, row);
            } else if phase == size - 1 {
                return;
            }
        });
        self.push(Action::COMBINE.with(Rule::of(stage, size - 1)), depth, size - 1, start);
    }
}
