//! The steps on nodes that fit in one vector.
//!
//! A single frame is bound by latency, so the newest LLRs and the block's partial sums pass from
//! step to step in registers. Memory is read only for values that are long since ready.

use super::Engine;
use crate::bits::{self, WORD_BITS};
use crate::cells::{self, Mixer, T2_ADDITIONS, T3_ADDITIONS};
use crate::code::stage::{KIND_T2, KIND_T3, Stage};
use crate::lanes::Lanes;
use crate::llr::Arithmetic;
use crate::plan::{Action, Step};
use crate::rules::{Inputs, Phase, Rule, Scratch};

/// The block being decoded.
pub(super) struct Block<L: Lanes> {
    /// The LLRs computed last.
    llrs: L::Vector,
    sums: usize,
    cell: usize,
    /// The index of its first input.
    start: usize,
}

impl<L: Lanes> Block<L> {
    #[inline(always)]
    pub fn new(llrs: L::Vector, cell: usize, start: usize) -> Self {
        Self { llrs, sums: 0, cell, start }
    }
}

/// A node whose rows lie side by side in one vector, and its partial sums likewise in a word.
#[derive(Clone, Copy)]
struct Node<L: Lanes> {
    llrs: L::Vector,
    sums: usize,
    row: usize,
    len: usize,
}

impl<L: Lanes> Node<L> {
    #[inline(always)]
    fn new(stage: &Stage, llrs: L::Vector, sums: usize) -> Self {
        Self { llrs, sums, row: stage.row as usize, len: stage.len as usize }
    }
}

impl<L: Lanes> Inputs<L> for Node<L> {
    #[inline(always)]
    fn llr(&self, lanes: L, row: usize) -> L::Vector {
        if row == 0 { self.llrs } else { lanes.shift_down(self.llrs, row * self.row, self.len) }
    }

    #[inline(always)]
    fn sum(&self, phase: usize) -> usize {
        self.sums.wrapping_shr((phase * self.row) as u32)
    }
}

/// A node with assumed partial sums, the same in every lane.
struct Guess<L: Lanes>(Node<L>, [bool; 2]);

impl<L: Lanes> Inputs<L> for Guess<L> {
    #[inline(always)]
    fn llr(&self, lanes: L, row: usize) -> L::Vector {
        self.0.llr(lanes, row)
    }

    #[inline(always)]
    fn sum(&self, phase: usize) -> usize {
        usize::from(self.1[phase % 2]).wrapping_neg()
    }
}

/// The hard decisions of a T2 or T3 phase. They are worked out for each value of the partial
/// sums, which need not wait for the earlier children, and then picked bit by bit.
#[inline(always)]
fn decide_ahead<L: Lanes>(lanes: L, rule: Rule, node: Node<L>) -> usize {
    let pick = |sums: usize, one: usize, zero: usize| zero ^ (sums & (one ^ zero));
    macro_rules! given {
        ($u0:expr, $u1:expr) => {
            lanes.negative(rule.apply(lanes, &Guess(node, [$u0, $u1])))
        };
    }
    match rule.phase() {
        0 => given!(false, false),
        1 => pick(node.sum(0), given!(true, false), given!(false, false)),
        _ => pick(
            node.sum(1),
            pick(node.sum(0), given!(true, true), given!(false, true)),
            pick(node.sum(0), given!(true, false), given!(false, false)),
        ),
    }
}

/// The mask of a row. Rows are shorter than a word, since a node has at least two.
#[inline(always)]
fn row_mask(stage: &Stage) -> usize {
    (1 << (stage.row as usize % WORD_BITS)) - 1
}

impl<L: Lanes, const BLOCKS: bool> Engine<'_, L, BLOCKS> {
    #[inline(always)]
    pub(super) fn block_step(&mut self, block: &mut Block<L>, stage: &Stage, step: Step) {
        let at: u32 = step.start().wrapping_sub(block.start) as u32;
        // One flat match, so that a step costs one jump.
        macro_rules! dispatch {
            ($($action:ident: $($rule:ident)*;)*) => {
                match step.opcode() {
                    $($(opcode if opcode == const { Action::$action.with(Rule::$rule) } => {
                        let (action, rule) = (Action::$action, Rule::$rule);
                        self.act(block, stage, action, rule, rule.phase(), at)
                    })*)*
                    _ => {
                        let rule: Rule = if step.rule() == Rule::SHARING { Rule::SHARING } else { Rule::OTHER };
                        self.act(block, stage, step.action(), rule, step.phase(), at)
                    }
                }
            };
        }
        if step.action() == Action::REPETITION {
            let sum: L::Vector = self.fold_block(block.llrs, step.stage());
            let ones: usize = (self.lanes.negative(sum) & 1).wrapping_neg();
            block.sums |= (stage.repetition() as usize).wrapping_shl(at) & ones;
            return cells::write(self.sums, L::WIDTH, block.cell, 1, block.sums);
        }
        dispatch! {
            DESCEND: T2_1 T3_1 T3_2;
            ENTER: T2_0 T2_1 T3_0 T3_1 T3_2;
            DECIDE: T2_1 T3_1 T3_2;
            ENTER_DECIDE: T2_0 T2_1 T3_0 T3_1 T3_2;
            COMBINE: T2_1 T3_2;
            PARITY: T2_0;
        }
    }

    /// Performs a step on the node at lane `at` of the block.
    #[inline(always)]
    fn act(
        &mut self,
        block: &mut Block<L>,
        stage: &Stage,
        action: Action,
        rule: Rule,
        phase: usize,
        at: u32,
    ) {
        let node: Node<L> = match action {
            Action::DESCEND | Action::DECIDE => Node::new(
                stage,
                bits::get(self.llrs, stage.llrs as usize),
                block.sums.wrapping_shr(at),
            ),
            _ => Node::new(stage, block.llrs, 0),
        };
        let mut complete: bool = action == Action::COMBINE;
        match action {
            Action::DESCEND | Action::ENTER => {
                block.llrs = self.child_llrs(stage, rule, phase, node);
                return bits::put(self.llrs, stage.llrs as usize + 1, block.llrs);
            }
            Action::DECIDE | Action::ENTER_DECIDE => {
                let hard: usize = match action == Action::DECIDE && rule.is_t2_or_t3() {
                    true => decide_ahead(self.lanes, rule, node),
                    false => {
                        let llrs: L::Vector = self.child_llrs(stage, rule, phase, node);
                        self.lanes.negative(llrs)
                    }
                };
                block.sums |= (hard & row_mask(stage))
                    .wrapping_shl(at.wrapping_add((phase * node.row) as u32));
                complete = match rule.is_t2_or_t3() {
                    true => rule == Rule::T2_1 || rule == Rule::T3_2,
                    false => phase + 1 == stage.size as usize,
                };
            }
            Action::PARITY => block.sums |= self.parity_word(stage, node.llrs).wrapping_shl(at),
            _ => {}
        }
        if complete {
            let mixer: Mixer = stage.mixer(self.grid.code.words());
            let mixer: Mixer = match rule {
                Rule::T2_1 => Mixer { additions: T2_ADDITIONS, ..mixer },
                Rule::T3_2 => Mixer { additions: T3_ADDITIONS, ..mixer },
                _ => mixer,
            };
            block.sums = mixer.within_word(block.sums, row_mask(stage).wrapping_shl(at));
        }
        cells::write(self.sums, L::WIDTH, block.cell, 1, block.sums);
    }

    #[inline(always)]
    fn child_llrs(&mut self, stage: &Stage, rule: Rule, phase: usize, node: Node<L>) -> L::Vector {
        if rule.is_t2_or_t3() {
            return rule.apply(self.lanes, &node);
        }
        self.outline(
            #[inline(always)]
            move |engine| {
                let state = bits::split(engine.state, stage.state as usize).1;
                let update: Phase = Phase { table: engine.grid.code.words(), stage, phase, rule };
                update.apply_other(
                    engine.lanes,
                    &node,
                    Scratch { registers: engine.registers, state },
                )
            },
        )
    }

    /// The LLR of the last input of a node at `depth` whose other inputs are zero, in lane 0.
    #[inline(always)]
    pub(super) fn fold_block(&mut self, mut llrs: L::Vector, depth: usize) -> L::Vector {
        for stage in bits::tail(self.grid.stages, depth) {
            let node: Node<L> = Node::new(stage, llrs, 0);
            llrs = match stage.kind {
                KIND_T2 => Rule::T2_1.apply(self.lanes, &node),
                KIND_T3 => Rule::T3_2.apply(self.lanes, &node),
                _ => self.child_llrs(
                    stage,
                    Rule::OTHER,
                    (stage.size as usize).saturating_sub(1),
                    node,
                ),
            };
        }
        llrs
    }

    /// Hard decisions, with the first of the weakest inverted if their parity is odd.
    #[inline(always)]
    fn parity_word(&self, stage: &Stage, llrs: L::Vector) -> usize {
        let (lanes, len): (L, usize) = (self.lanes, stage.len as usize);
        let node: usize = bits::low_bits(len);
        let checked: usize = stage.parity() as usize & node;
        let hard: usize = lanes.negative(llrs) & node;
        let magnitudes: L::Vector =
            lanes.select(checked, lanes.abs(llrs), lanes.splat(L::Llr::CEILING));
        let odd: usize = ((hard & checked).count_ones() as usize & 1).wrapping_neg();
        let weakest: usize =
            lanes.equal(magnitudes, lanes.least(magnitudes, len)) & (checked & odd);
        hard ^ (weakest & weakest.wrapping_neg())
    }
}
