//! The decoding tree, pruned once into a flat list of steps.
//!
//! A plan is a stored format: two words of header, then two words per step. It does not depend
//! on the back end or the LLR type.

use crate::bits::Mask;
use crate::code::spec::Writer;
use crate::code::stage::{KIND_SHARING_PROGRAM, Stage};
use crate::code::{Code, Field};
use crate::error::const_for;
use crate::rules::Rule;
use crate::{Error, MAX_STAGES, twig};
use core::fmt;

/// "MK", a byte for the kind, and the format version.
const MAGIC: u32 = 0x4D4B_0001;

/// The decoder that a plan is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanKind {
    /// The fast decoder.
    Fast,
    /// The list decoder, on the pruned tree.
    List,
    /// The list decoder, bit by bit.
    UnprunedList,
}

/// What a step does to its node. Plans store these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Action(pub u8);

impl Action {
    /// Computes a child's LLRs.
    pub const DESCEND: Self = Self(0);
    /// The same as a node's first step, when all earlier children are zero.
    pub const ENTER: Self = Self(1);
    /// Decides a rate-1 child without storing its LLRs. The last child also combines the node.
    pub const DECIDE: Self = Self(2);
    /// The same as a node's first step.
    pub const ENTER_DECIDE: Self = Self(3);
    /// Applies the kernel to the children's partial sums.
    pub const COMBINE: Self = Self(4);
    /// Decodes a node whose last input alone is free.
    pub const REPETITION: Self = Self(5);
    /// Decodes a node whose first input alone is frozen.
    pub const PARITY: Self = Self(6);
    /// Decodes a rate-1 node, in a list.
    pub const FREE: Self = Self(7);
    /// Charges a rate-0 node to the paths of a list.
    pub const FROZEN: Self = Self(8);

    const NAMES: [&str; 9] = [
        "descend",
        "enter",
        "decide",
        "enter-decide",
        "combine",
        "repetition",
        "parity",
        "rate-1",
        "rate-0",
    ];

    /// The first byte of a step, which is all that a decoder branches on.
    pub const fn with(self, rule: Rule) -> u8 {
        self.0 << 3 | rule.0
    }
}

/// One step. Its words are `opcode | phase << 8 | stage << 16 | short cut << 24`, and the node's
/// start. The short cut is the opcode again, unless the step begins a [`twig`]. Then the first
/// word also has the twig's steps from bit 13, and the second its children's kinds from bit 20.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a>(pub &'a [u32; 2]);

impl Step<'_> {
    /// A byte of the first word. Loading it takes fewer instructions than shifting it out.
    #[inline(always)]
    fn byte(self, index: usize) -> u8 {
        let bytes: &[u8; 4] = bytemuck::cast_ref(&self.0[0]);
        bytes[if cfg!(target_endian = "little") { index } else { 3 - index }]
    }
    #[inline(always)]
    pub fn opcode(self) -> u8 {
        self.byte(0)
    }
    #[inline(always)]
    pub fn action(self) -> Action {
        Action(self.opcode() >> 3)
    }
    #[inline(always)]
    pub fn rule(self) -> Rule {
        Rule(self.opcode() & 7)
    }
    #[inline(always)]
    pub fn phase(self) -> usize {
        usize::from(self.byte(1)) % 32
    }
    #[inline(always)]
    pub fn stage(self) -> usize {
        self.byte(2).into()
    }
    #[inline(always)]
    pub fn short_cut(self) -> u8 {
        self.byte(3)
    }
    /// A twig's steps, and its children's kinds.
    #[inline(always)]
    pub fn twig(self) -> (usize, u32) {
        ((self.byte(1) >> 5).into(), self.0[1] >> 20)
    }
    /// The index of the node's first input.
    #[inline(always)]
    pub fn start(self) -> usize {
        self.0[1] as usize % crate::MAX_LENGTH
    }
}

/// A borrowed plan. It prints as one step a line.
#[derive(Clone, Copy, Debug)]
pub struct Plan<'a> {
    magic: u32,
    fingerprint: u32,
    pub(crate) steps: &'a [[u32; 2]],
}

impl<'a> Plan<'a> {
    /// Opens a plan from [`write`](Self::write) or `mkpolar construct`.
    pub const fn new(words: &'a [u32]) -> Result<Self, Error> {
        match words.as_chunks() {
            ([[magic, fingerprint], steps @ ..], []) if *magic & !0xff00 == MAGIC => {
                let fingerprint: u32 = *fingerprint ^ steps.len() as u32;
                Ok(Self { magic: *magic, fingerprint, steps })
            }
            _ => Err(Error::Plan),
        }
    }

    /// Writes the plan for `code` to `words` and returns its length. If that is more than
    /// `words.len()`, the plan is incomplete: pass an empty slice first to learn the size.
    pub const fn write(code: &Code, kind: PlanKind, words: &mut [u32]) -> usize {
        let mut planner: Planner = Planner {
            stages: [None; MAX_STAGES + 1],
            information: code.information(),
            kind,
            twig: None,
            out: Writer { words, len: 0 },
        };
        const_for!(depth in 0..MAX_STAGES => { planner.stages[depth] = code.stage(depth) });
        planner.out.push(&[MAGIC | (kind as u32) << 8, 0]);
        planner.node(0, 0, code.inputs());
        // With the length mixed in, a truncated plan belongs to no code.
        planner.out.set(1, (code.field(Field::Fingerprint) ^ (planner.out.len / 2 - 1)) as u32);
        planner.out.len
    }

    /// Refuses a plan for another code, or for the other of the fast and list decoders.
    #[inline(always)]
    pub(crate) const fn check(&self, code: &Code, fast: bool) -> Result<(), Error> {
        let ours: bool = self.fingerprint as usize == code.field(Field::Fingerprint);
        if ours && (self.magic == MAGIC) == fast { Ok(()) } else { Err(Error::Plan) }
    }
}

impl fmt::Display for Plan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for step in self.steps.iter().map(Step) {
            let name: &str = Action::NAMES.get(usize::from(step.action().0)).unwrap_or(&"unknown");
            write!(f, "{name} depth={} start={}", step.stage(), step.start())?;
            if step.action().0 < Action::COMBINE.0 {
                write!(f, " phase={}", step.phase())?;
            }
            f.write_str("\n")?;
        }
        Ok(())
    }
}

struct Planner<'a> {
    stages: [Option<Stage>; MAX_STAGES + 1],
    information: Mask<'a>,
    kind: PlanKind,
    /// What the next step adds to its words, if it begins a twig.
    twig: Option<[u32; 2]>,
    out: Writer<'a>,
}

impl Planner<'_> {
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
        let free: usize = self.information.count(start, len);
        let fast: bool = matches!(self.kind, PlanKind::Fast);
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

    const fn node(&mut self, depth: usize, start: usize, len: usize) {
        let fast: bool = matches!(self.kind, PlanKind::Fast);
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
        let (Some(opcode), Some(child)) =
            (twig::opcode(self.stages.split_at(depth).1), self.stages[depth + 1])
        else {
            return None;
        };
        let (row, tail): (usize, usize) = (child.len as usize, child.row as usize);
        let (mut kinds, mut steps, mut kind): (u32, u32, u32) = (0, 0, 0);
        const_for!(phase in 0..stage.size as usize => {
            let first: usize = start + phase * row;
            let is_tail: bool = self.information.count(first, row) == tail && self.information.count(first + row - tail, tail) == tail;
            kind = match self.leaf(depth + 1, first, row) {
                Some(Action::FROZEN) => 0,
                Some(Action::FREE) => twig::FREE,
                Some(Action::PARITY) => twig::PARITY,
                Some(_) => twig::REPETITION,
                None if is_tail => twig::TAIL,
                None => return None,
            };
            kinds |= kind << (twig::KIND_BITS * phase);
            steps += (kind != 0) as u32 + (kind > twig::FREE) as u32;
        });
        // A last child of rate 1 combines the node in its own step.
        steps += (kind != twig::FREE) as u32;
        Some([(opcode as u32) << 24 | steps << 13, kinds << 20])
    }

    const fn children(&mut self, stage: &Stage, depth: usize, start: usize) {
        let (size, row): (usize, usize) = (stage.size as usize, stage.row as usize);
        let fast: bool = matches!(self.kind, PlanKind::Fast);
        let mut wanted: usize = 0;
        const_for!(phase in 0..size => {
            wanted += (self.information.count(start + phase * row, row) != 0) as usize;
        });
        // Sharing must run the frozen phases too, so it pays only if most are wanted.
        let sharing: bool = fast && stage.kind == KIND_SHARING_PROGRAM && 2 * wanted > size;
        let mut first: bool = fast;
        const_for!(phase in 0..size => {
            let free: usize = self.information.count(start + phase * row, row);
            if fast && free == 0 && !sharing {
                continue;
            }
            let rule: Rule = if sharing { Rule::SHARING } else { Rule::of(stage, phase) };
            let decide: bool = fast && free == row;
            let action: Action = match (first, decide) {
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
