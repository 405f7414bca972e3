//! The steps on nodes that fit in one vector.
//!
//! A single frame is bound by latency, so the newest LLRs and the block's partial sums pass from
//! step to step in registers. Memory is read only for values that are long since ready.

use super::node::{Node, parity_word, row_mask, t5_word, tail_word};
use super::{Engine, rarely};
use crate::bits;
use crate::code::stage::{KIND_T2, KIND_T3, KIND_T5, Stage};
use crate::lanes::Lanes;
use crate::mixer::Mixer;
use crate::plan::{Action, Step};
use crate::rules::{Phase, Rule, Scratch};
use crate::twig;
use core::slice::Iter;

/// More than the depths inside a block, and a power of two, so that indexing needs no check.
const DEPTHS: usize = 8;

/// The LLRs of the open nodes, by their depth modulo `DEPTHS`, and one spare.
pub(super) type Stack<L> = [<L as Lanes>::Vector; DEPTHS + 1];

/// The block being decoded.
struct Block<'a, L: Lanes> {
    /// The LLRs that the last step computed. The next one takes them: if they stayed, the compiler
    /// would see a loop invariant, and work out every twig from them in advance.
    llrs: L::Vector,
    sums: usize,
    /// The index of its first input. Only the low bits count.
    start: u32,
    stack: &'a mut Stack<L>,
}

impl<L: Lanes> Block<'_, L> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_llrs(&mut self) -> L::Vector {
        core::mem::replace(&mut self.llrs, bytemuck::Zeroable::zeroed())
    }
}

impl<L: Lanes, const BLOCKS: bool> Engine<'_, L, BLOCKS> {
    /// Takes steps for as long as they lie in the block with these LLRs, and returns its word.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn block(
        &mut self,
        llrs: L::Vector,
        steps: &mut Iter<[u32; 2]>,
        stack: &mut Stack<L>,
    ) -> usize {
        let first = self.grid.shape.block_stage;
        let stages = self.grid.stages;
        let start = steps.as_slice().first().map_or(0, |step| step[1]);
        stack[first % DEPTHS] = llrs;
        let mut block = Block { llrs, sums: 0, start, stack };
        while let Some(step) = steps.as_slice().first().map(Step)
            && step.stage() >= first
        {
            steps.next();
            let depth = step.stage();
            // One flat match, so that a step costs one jump.
            macro_rules! dispatch {
                ($($action:ident: $($rule:ident)*;)* => $($shape:literal)*) => {
                    match step.short_cut() {
                        $($(opcode if opcode == const { Action::$action.with(Rule::$rule) } => {
                            self.act(&mut block, step, Action::$action, Rule::$rule, Rule::$rule.phase());
                            continue;
                        })*)*
                        $(opcode if opcode == twig::FIRST_OPCODE + $shape => {
                            self.twig(&mut block, twig::SHAPES[$shape], twig::SHAPES[$shape][0].size, step)
                        })*
                        twig::ANY_T2 => self.twig(&mut block, bits::tail(stages, depth), 2, step),
                        twig::ANY_T3 => self.twig(&mut block, bits::tail(stages, depth), 3, step),
                        twig::LAST_T5 => t5_word(self.lanes, block.take_llrs(), step.twig().1),
                        _ => {
                            rarely();
                            self.act(&mut block, step, step.action(), step.rule().general(), step.phase());
                            continue;
                        }
                    }
                };
            }
            let word = dispatch! {
                DESCEND: T2_1 T3_1 T3_2 T5_1 T5_2 T5_3 T5_4;
                ENTER: T2_0 T2_1 T3_0 T3_1 T3_2 T5_0 T5_1 T5_2 T5_3 T5_4;
                DECIDE: T2_1 T3_1 T3_2 T5_1 T5_2 T5_3 T5_4;
                ENTER_DECIDE: T2_0 T2_1 T3_0 T3_1 T3_2 T5_0 T5_1 T5_2 T5_3 T5_4;
                COMBINE: T2_1 T3_2 T5_4;
                PARITY: T2_0;
                REPETITION: T2_0;
                => 0 1 2 3 4
            };
            block.sums |= word.wrapping_shl(step.0[1].wrapping_sub(start));
            let Some(rest) = steps.as_slice().get(step.twig().0.wrapping_sub(1)..) else { break };
            *steps = rest.iter();
        }
        block.sums
    }

    /// The word of the twig that `step` begins. `stages` are those of its node and below.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn twig(&mut self, block: &mut Block<L>, stages: &[Stage], size: u32, step: Step) -> usize {
        let llrs = block.take_llrs();
        let ([stage, child, ..], lanes) = (stages, self.lanes) else { return 0 };
        let mut word = 0;
        // A loop would not be unrolled, and the rules would not be constants.
        macro_rules! children {
            ($($phase:literal)*) => {
                $(let kind = step.twig().1 >> (twig::KIND_BITS * $phase);
                if $phase < size && kind % (1 << twig::KIND_BITS) != 0 {
                    let (rule, node) = (Rule::standard(size, $phase), Node::new(stage, llrs, word));
                    let part = if kind & twig::FREE != 0 {
                        rule.decide_ahead(lanes, &node) & row_mask(stage)
                    } else if kind & twig::PARITY != 0 {
                        parity_word(lanes, child, rule.apply_ahead(lanes, &node))
                    } else if kind & twig::REPETITION != 0 {
                        self.repetition_word::<false>(rule.apply_ahead(lanes, &node), bits::tail(stages, 1), block.stack)
                    } else {
                        tail_word(lanes, child, rule.apply_ahead(lanes, &node))
                    };
                    word |= part.wrapping_shl($phase * stage.row);
                })*
            };
        }
        children!(0 1 2);
        Mixer::of_rule(Rule::standard(size, 0), stage).within_word(word, row_mask(stage))
    }

    /// The word of a repetition node, whose stages and those below are `stages`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn repetition_word<const ANY_KERNEL: bool>(
        &mut self,
        llrs: L::Vector,
        stages: &[Stage],
        stack: &mut Stack<L>,
    ) -> usize {
        let ones =
            (self.fold_block::<ANY_KERNEL>(llrs, stages, &mut stack[DEPTHS]) & 1).wrapping_neg();
        stages.first().map_or(0, Stage::repetition) as usize & ones
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn act(&mut self, block: &mut Block<L>, step: Step, action: Action, rule: Rule, phase: usize) {
        let (depth, at, lanes) = (step.stage(), step.0[1].wrapping_sub(block.start), self.lanes);
        let llrs = block.take_llrs();
        let Some(stage) = self.grid.stages.get(depth) else { return };
        let node = match action {
            Action::DESCEND | Action::DECIDE => {
                Node::new(stage, block.stack[depth % DEPTHS], block.sums.wrapping_shr(at))
            }
            _ => Node::new(stage, llrs, 0),
        };
        let mut complete = action == Action::COMBINE;
        match action {
            Action::DESCEND | Action::ENTER => {
                let child = &mut block.stack[(depth + 1) % DEPTHS];
                block.llrs = match action == Action::DESCEND && rule.is_standard() {
                    true => rule.apply_ahead(lanes, &node),
                    false => self.child_llrs(stage, rule, phase, node, child),
                };
                *child = block.llrs;
            }
            Action::DECIDE | Action::ENTER_DECIDE => {
                let hard = match (rule.is_standard(), action) {
                    (true, Action::DECIDE) => rule.decide_ahead(lanes, &node),
                    (true, _) => rule.decide(lanes, &node),
                    _ => lanes.negative(self.child_llrs(
                        stage,
                        rule,
                        phase,
                        node,
                        &mut block.stack[DEPTHS],
                    )),
                };
                block.sums |= (hard & row_mask(stage))
                    .wrapping_shl(at.wrapping_add((phase * node.row) as u32));
                complete = rule.is_last::<L>(stage, phase);
            }
            Action::PARITY => block.sums |= parity_word(lanes, stage, node.llrs).wrapping_shl(at),
            Action::REPETITION if rule != Rule::OTHER => {
                let stages = bits::tail(self.grid.stages, depth);
                block.sums |=
                    self.repetition_word::<true>(node.llrs, stages, block.stack).wrapping_shl(at);
            }
            _ => {}
        }
        if complete {
            let first_row = row_mask(stage).wrapping_shl(at);
            block.sums = match rule.is_standard() {
                true => Mixer::of_rule(rule, stage).standard_word(block.sums, first_row),
                false => stage.mixer(self.grid.code.words()).within_word(block.sums, first_row),
            };
        }
    }

    /// Rare kernels return their result through `spare`, so that no other has to visit memory.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn child_llrs(
        &mut self,
        stage: &Stage,
        rule: Rule,
        phase: usize,
        node: Node<L>,
        spare: &mut L::Vector,
    ) -> L::Vector {
        if rule.is_standard() {
            return rule.apply(self.lanes, &node);
        }
        rarely();
        let (sums, result): (usize, &mut L::Vector) = (node.sums, spare);
        *result = node.llrs;
        self.outline(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |engine| {
                let state = bits::split(engine.state, stage.state as usize).1;
                let update: Phase = Phase { table: engine.grid.code.words(), stage, phase, rule };
                let node: Node<L> = Node::new(stage, *result, sums);
                *result = update.apply_other(
                    engine.lanes,
                    &node,
                    Scratch { registers: engine.registers, state },
                );
            },
        );
        *spare
    }

    /// The last input of a node with these stages whose other inputs are zero, in the lowest bit.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn fold_block<const ANY_KERNEL: bool>(
        &mut self,
        mut llrs: L::Vector,
        stages: &[Stage],
        spare: &mut L::Vector,
    ) -> usize {
        for stage in stages {
            let node = Node::new(stage, llrs, 0);
            llrs = match (stage.kind, stage.row) {
                (KIND_T2, 1) => return Rule::T2_1.decide(self.lanes, &node),
                (KIND_T2, _) => Rule::T2_1.apply(self.lanes, &node),
                (kind, _) if kind == KIND_T3 || !ANY_KERNEL => Rule::T3_2.apply(self.lanes, &node),
                (KIND_T5, _) => Rule::T5_4.apply(self.lanes, &node),
                _ => self.child_llrs(
                    stage,
                    Rule::OTHER,
                    (stage.size as usize).saturating_sub(1),
                    node,
                    spare,
                ),
            };
        }
        self.lanes.negative(llrs)
    }
}
