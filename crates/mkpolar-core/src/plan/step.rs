//! One step of a plan, and the two words that store it.

use crate::code::table::Code;
use crate::kernel::rules::Rule;
use crate::limits::MAX_LENGTH;
use core::fmt;

/// What a step does to its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// Computes a child's LLRs.
    Descend = 0,
    /// Also decides that child, which has rate 1. After the last child it combines the node.
    Decide = 2,
    /// Multiplies the children's partial sums by the kernel.
    Combine = 4,
    /// Decodes a node whose last input alone is free.
    Repetition = 5,
    /// Decodes a single parity-check (SPC) node, whose first input alone is frozen.
    Parity = 6,
    /// Decodes a rate-1 node, in a list.
    Free = 7,
    /// Charges a rate-0 node to the paths of a list.
    Frozen = 8,
    /// Works out a dynamic frozen input, in a fast plan.
    Dynamic = 9,
}

/// An action on one node of the decoding tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    /// What is done.
    pub action: Action,
    /// The node's distance from the root.
    pub depth: usize,
    /// The index of the node's first input.
    pub start: usize,
    /// The child in question.
    pub phase: usize,
    /// How that child's LLRs are computed.
    pub rule: Rule,
    /// Whether a fast plan opens the node here. The children that it skips are zero.
    pub enters: bool,
}

impl Step {
    /// Reads `rule | action << 4 | phase << 8 | depth << 16`, and the start. Other bits are ignored.
    #[cfg_attr(optimised, inline(always))]
    pub const fn from_words(&[head, start]: &[u32; 2]) -> Self {
        let number = head >> 4 & 15;
        let action = match number {
            0 | 1 => Action::Descend,
            2 | 3 => Action::Decide,
            4 => Action::Combine,
            5 => Action::Repetition,
            6 => Action::Parity,
            7 => Action::Free,
            8 => Action::Frozen,
            _ => Action::Dynamic,
        };
        Self {
            action,
            depth: (head >> 16) as u8 as usize,
            start: start as usize % MAX_LENGTH,
            phase: (head >> 8) as usize % 32,
            rule: Rule::numbered(head as usize),
            enters: number & !2 == 1,
        }
    }

    /// The format repeats the first byte in the fourth.
    pub(crate) const fn to_words(self) -> [u32; 2] {
        let opcode = (self.action as usize + self.enters as usize) << 4 | self.rule as usize;
        [(opcode | self.phase << 8 | self.depth << 16 | opcode << 24) as u32, self.start as u32]
    }

    /// How many [`part`](Self::part)s the fast decoder takes this step in.
    #[cfg_attr(optimised, inline(always))]
    pub const fn parts(&self, code: &Code) -> usize {
        match self.action {
            Action::Repetition if self.depth < code.stage_count() => {
                2 * (code.stage_count() - self.depth) - 1
            }
            _ => 1,
        }
    }

    /// The step itself, unless it is a repetition. That is the way down to its last input and back,
    /// so that it rounds and saturates as plain SC does.
    #[cfg_attr(optimised, inline(always))]
    pub const fn part(&self, code: &Code, index: usize) -> Option<Self> {
        if !matches!(self.action, Action::Repetition) {
            return Some(*self);
        }
        let below = self.parts(code) / 2;
        let depth = self.depth + below - below.abs_diff(index);
        let (Some(node), Some(stage)) = (code.stage(self.depth), code.stage(depth)) else {
            return None;
        };
        let phase = (stage.size as usize).wrapping_sub(1);
        let action = if index < below {
            Action::Descend
        } else if index == below {
            Action::Decide
        } else {
            Action::Combine
        };
        let start = self.start + node.len.wrapping_sub(stage.len) as usize;
        Some(Self { action, depth, start, phase, rule: stage.rule(phase), enters: index <= below })
    }
}

/// What the compiler knows of a step. It leaves out the code for all others.
pub trait Known {
    /// The step, if it is a constant.
    const STEP: Option<Step>;
    /// Its rule.
    const RULE: Option<Rule> = if let Some(step) = Self::STEP { Some(step.rule) } else { None };
}

impl Known for () {
    const STEP: Option<Step> = None;
}

/// Any step by the rule with this number.
pub(crate) struct ByRule<const RULE: usize>;

impl<const RULE: usize> Known for ByRule<RULE> {
    const STEP: Option<Step> = None;
    const RULE: Option<Rule> = Some(Rule::numbered(RULE));
}

/// Whether the step of `K` may have `action`.
pub(crate) const fn may<K: Known>(action: Action) -> bool {
    !matches!(K::STEP, Some(step) if step.action as u8 != action as u8)
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match (self.action, self.enters) {
            (Action::Descend, false) => "descend",
            (Action::Descend, true) => "enter",
            (Action::Decide, false) => "decide",
            (Action::Decide, true) => "enter-decide",
            (Action::Combine, _) => "combine",
            (Action::Repetition, _) => "repetition",
            (Action::Parity, _) => "parity",
            (Action::Free, _) => "rate-1",
            (Action::Frozen, _) => "rate-0",
            (Action::Dynamic, _) => "dynamic",
        };
        write!(f, "{name} depth={} start={}", self.depth, self.start)?;
        match self.action {
            Action::Descend | Action::Decide => write!(f, " phase={}", self.phase),
            _ => Ok(()),
        }
    }
}

/// Has `take` take stored steps, [part](Step::part) by part, until it gives `None`.
#[cfg_attr(optimised, inline(always))]
pub fn each_part(
    code: &Code,
    steps: &[[u32; 2]],
    mut take: impl FnMut(&Step) -> Option<()>,
) -> Option<()> {
    for step in steps.iter().map(Step::from_words) {
        for index in 0..step.parts(code) {
            take(&step.part(code, index)?)?;
        }
    }
    Some(())
}
